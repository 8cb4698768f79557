"""Time. A period is the number of its first month, counted from January of year 0."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

UNITS = {12: "year", 6: "half-year", 3: "quarter", 1: "month"}
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


@dataclass(frozen=True)
class Calendar:
    """How long a period is, in months, and whether it is a policy, accident or calendar period."""

    step: int = 12
    basis: str = "policy"

    @property
    def unit(self) -> str:
        return UNITS[self.step]

    @property
    def noun(self) -> str:
        return f"{self.basis} {self.unit}"

    @property
    def heading(self) -> str:
        return self.noun.title()

    def label(self, period: int, short: bool = False) -> str:
        """'2019', '2019H2', '2019Q3' or 'Jul 2019'; ``short`` keeps two digits of the year."""
        year, month = divmod(period, 12)
        digits = f"{year % 100:02d}" if short else str(year)
        if self.step == 1:
            return f"{MONTHS[month][:3]} {digits}"
        if self.step == 12:
            return digits
        return f"{digits}{'Q' if self.step == 3 else 'H'}{month // self.step + 1}"

    def cell(self, period: int) -> int | str:
        """The label as a cell holds it: a year is a number."""
        return period // 12 if self.step == 12 else self.label(period)

    def window(self, first: int, last: int, points: int) -> str:
        return f"{self.label(first)}-{self.label(last)} ({points})"

    def span(self, periods: Sequence[int]) -> str:
        first, last = self.label(periods[0]), self.label(periods[-1])
        return first if first == last else f"{first} to {last}"

    def is_whole(self, years: float) -> bool:
        """Is this a whole number of periods? A twelfth may be written 0.0833."""
        months = round(years * 12, 2)
        return months > 0 and not months % self.step

    def midpoint(self, period: int) -> date:
        """The average accident date. Policies run a year, which puts theirs six months later."""
        year, month = divmod(period + self.step // 2 + (6 if self.basis == "policy" else 0), 12)
        return date(year, month + 1, 15 if self.step % 2 else 1)

    def years_to(self, period: int, day: date) -> float:
        """Whole months from the period's midpoint to the day, over 12."""
        start = self.midpoint(period)
        return ((day.year - start.year) * 12 + day.month - start.month - (day.day < start.day)) / 12


def long_date(day: date) -> str:
    return f"{day.day} {MONTHS[day.month - 1]} {day.year}"
