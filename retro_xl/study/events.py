"""Events, such as a reform or COVID, and the share of each period that one of them touches."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from enum import Enum
from typing import NamedTuple

from retro_xl.errors import Place
from retro_xl.study.periods import Calendar, months_at


class Kind(Enum):
    """Each value is what the column Kind calls it."""

    LEVEL = "level"
    TEMPORARY = "temporary"
    SLOPE = "slope"
    EXCLUDE = "exclude"
    RATE = "rate"


class DateBasis(Enum):
    """Which dates within a period an event is compared with."""

    ACCIDENTS = "the dates of its accidents"
    WRITTEN_PREMIUM = "the dates on which its written premium was written"
    EARNED_PREMIUM = "the dates on which its earned premium was written"


class Moment(NamedTuple):
    """The instant at which an event starts, or the first instant after it."""

    months: float
    """From the start of year 0."""
    text: str
    """The day or the period, as a table of events has it."""
    is_a_day: bool = False
    is_rolling: bool = False
    """True for a rolling year. It and later ones count in full, though earlier ones overlap."""

    @classmethod
    def of_day(cls, day: date, is_an_end: bool = False) -> "Moment":
        starts_on = day + timedelta(days=1) if is_an_end else day
        return cls(months_at(starts_on), day.isoformat(), is_a_day=True)

    @classmethod
    def of_period(cls, period: int, calendar: Calendar, is_an_end: bool = False) -> "Moment":
        months = calendar.start(period + calendar.step if is_an_end else period)
        return cls(months, calendar.label(period), is_rolling=calendar.is_rolling)

    def share_after(
        self, period: float, calendar: Calendar, date_basis: DateBasis = DateBasis.ACCIDENTS
    ) -> float:
        """The share of a period that falls on or after this moment."""
        months_in = self.months - calendar.start(0) - period
        term = calendar.policy_months
        if self.is_rolling:
            return float(months_in <= 0)
        is_by_policy = calendar.basis == "policy"
        if self.is_a_day and date_basis is DateBasis.ACCIDENTS and is_by_policy:
            return _parallelogram(months_in, calendar.length, term)
        if self.is_a_day and date_basis is DateBasis.EARNED_PREMIUM and not is_by_policy:
            # The first premium that is earned in the period was written a whole term before it.
            return _parallelogram(months_in + term, calendar.length, term)
        return _even_share(months_in, calendar.length)


class NewRates(NamedTuple):
    """The policies that will be written at the new rates."""

    start: float
    """In months from the start of year 0."""
    months: int
    """For how long they are written."""
    calendar: Calendar
    """The data's calendar, with the policies' own term."""

    def share_after(self, moment: Moment) -> float:
        """The share of their accidents that fall on or after a moment.

        A policy period counts its policies in full.
        """
        months_in = moment.months - self.start
        if self.calendar.basis == "policy" and not moment.is_a_day:
            return _even_share(months_in, self.months)
        return _parallelogram(months_in, self.months, self.calendar.policy_months)


def _even_share(months_in: float, length: int) -> float:
    """The share of ``length`` months that comes after ``months_in``."""
    return min(1.0, max(0.0, 1 - months_in / length))


def _parallelogram(months_in: float, length: int, term: int) -> float:
    """The share of dates that come after ``months_in``, by the parallelogram method.

    The dates are spread evenly over ``length`` months, and each again over a policy's ``term``.
    """

    def triangle(side: float) -> float:
        return max(side, 0.0) ** 2 / 2

    before = triangle(months_in) - triangle(months_in - length) - triangle(months_in - term)
    before += triangle(months_in - length - term)
    return 1 - before / (length * term)


@dataclass(frozen=True, eq=False)
class Event:
    """A row of the Events sheet."""

    name: str
    kind: Kind
    start: Moment
    end: Moment | None = None
    size: float | None = None
    """The change that it made, as a fraction. With none, the fit estimates it."""
    component: str = ""
    measure: str = ""
    """A measure's key. A blank component or measure means all."""
    reason: str = ""
    place: Place | None = field(default=None, repr=False)
    is_local: bool = False
    """True if it is of one state alone, and so does not bear on Countrywide."""

    @property
    def is_estimated(self) -> bool:
        return self.size is None and self.kind is not Kind.EXCLUDE

    @property
    def dates(self) -> str:
        """'from 2019-07-01', '2020 to 2021' or '2020'."""
        if self.end is None:
            return f"from {self.start.text}"
        if self.end.text == self.start.text:
            return self.start.text
        return f"{self.start.text} to {self.end.text}"

    def share_of(
        self, period: float, calendar: Calendar, date_basis: DateBasis = DateBasis.ACCIDENTS
    ) -> float:
        """The share of a period that the event touches."""
        after_it = self.end.share_after(period, calendar, date_basis) if self.end else 0.0
        return max(0.0, self.start.share_after(period, calendar, date_basis) - after_it)

    def share_today(self, new_rates: NewRates | None) -> float:
        """Its share of today's level, which is that under the new rates.

        With no date, a lasting event is all in.
        """
        if new_rates is None or self.kind is Kind.RATE:
            return 0.0 if self.end else 1.0
        after_it = new_rates.share_after(self.end) if self.end else 0.0
        return max(0.0, new_rates.share_after(self.start) - after_it)
