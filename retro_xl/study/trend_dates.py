"""The dates that one component's losses and premium are trended between.

Times are months from the start of year 0.
"""

from datetime import date
from typing import NamedTuple

from retro_xl.study.events import DateBasis, NewRates
from retro_xl.study.periods import Calendar


class TrendDates(NamedTuple):
    calendar: Calendar
    by_year: Calendar
    """The calendar of the experience years. Both calendars have the component's policy term."""
    latest: int
    """The latest period of the data."""
    future_date: date | None
    """The average accident date under the new rates."""
    trend_period: float | None
    """The years to that date from the latest period's midpoint."""
    rates_months: int
    """For how long the new rates will be in effect."""

    @property
    def new_rates(self) -> NewRates | None:
        if self.trend_period is None:
            return None
        start = round(self.future_written() - self.rates_months / 2, 9)
        return NewRates(start, self.rates_months, self.calendar)

    def past_years(self, year: int) -> float:
        """The years from an experience year's average accident to the latest period's."""
        return (self.calendar.middle(self.latest) - self.by_year.middle(year)) / 12

    def year_written(self, year: int) -> float:
        """When an experience year's earned premium was written, on average."""
        return _written(self.by_year, year, DateBasis.EARNED_PREMIUM)

    def latest_written(self, premium: DateBasis) -> float:
        return _written(self.calendar, self.latest, premium)

    def future_written(self) -> float:
        """When the average new policy is written: half a term before its average accident."""
        average_accident = self.calendar.middle(self.latest) + 12 * (self.trend_period or 0)
        return average_accident - self.calendar.policy_months / 2

    def premium_years(self, year: int, premium: DateBasis) -> tuple[float, float]:
        """The years of past trend and of future trend, for premium."""
        latest = self.latest_written(premium)
        past = (latest - self.year_written(year)) / 12
        future = (self.future_written() - latest) / 12
        return past, future


def _written(calendar: Calendar, period: int, premium: DateBasis) -> float:
    """When a period's premium was written, on average."""
    middle = calendar.start(period) + calendar.length / 2
    if premium is DateBasis.EARNED_PREMIUM and calendar.basis != "policy":
        # What is earned in a period was written half a term earlier.
        return middle - calendar.policy_months / 2
    return middle
