"""Time. A period is held as the month that its label names, counted from January of year 0.

That number is all that a fit needs. The calendar turns it into a label, and into the span of time
that it stands for.
"""

from calendar import monthrange
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from enum import Enum

UNITS = {12: "year", 6: "half-year", 3: "quarter", 1: "month"}
MONTHS = (
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
)


class NamedBy(Enum):
    """Which end of a period its label names, unless it is a calendar year or a part of one."""

    START = "the year from July 2024 is 2024"
    END = "the year to June 2025 is 2025"
    BOTH = "the year from July 2024 is 2024/25"


@dataclass(frozen=True)
class Calendar:
    """What kind of periods the data have: how long they are, their year basis and their labels."""

    step: int = 12
    """The months from one period to the next."""
    basis: str = "policy"
    """Policy, accident or calendar."""
    is_rolling: bool = False
    """True if each period is the twelve months that end with its label's half, quarter or month."""
    year_starts: int | None = 0
    """The first month of the year, from 0. None is a fiscal year whose start nobody has given."""
    named_by: NamedBy = NamedBy.START
    is_off_cycle: bool = False
    """True for quarters or halves such as February to April, named by their first or last month."""
    policy_months: int = field(default=12, compare=False)
    """How long a policy runs. It fixes the midpoint of a policy period."""
    is_basis_assumed: bool = field(default=False, compare=False)
    """True if neither the data nor the settings name the basis."""

    @property
    def unit(self) -> str:
        """The name of the interval between periods, such as 'quarter'."""
        return UNITS[self.step]

    @property
    def length(self) -> int:
        """The months that a period covers."""
        return 12 if self.is_rolling else self.step

    @property
    def is_fiscal(self) -> bool:
        return self.named_by is not NamedBy.START and not self.is_off_cycle

    @property
    def has_numbers_for_labels(self) -> bool:
        return self.step == 12 and self.named_by is not NamedBy.BOTH

    @property
    def noun(self) -> str:
        """What a sentence calls a period, such as 'policy year' or 'rolling year'."""
        words = []
        if self.is_rolling:
            words.append("rolling")
        elif self.is_fiscal:
            words.append("fiscal")
        # 'Calendar' would mislead for periods that do not follow the calendar year.
        is_shifted = self.is_rolling or self.is_fiscal or self.is_off_cycle or self.year_starts
        if self.basis and not (self.basis == "calendar" and is_shifted):
            words.append(self.basis)
        words.append(UNITS[self.length])
        return " ".join(words)

    @property
    def heading(self) -> str:
        """The heading of a column of periods.

        With their labels, it says enough to read the calendar back.
        """
        noun = self.noun.removeprefix("rolling ").removeprefix("fiscal ").title()
        if self.is_off_cycle:
            return f"{noun} {'Ending' if self.named_by is NamedBy.END else 'Beginning'}"
        if self.step == 12 and self.year_starts:
            if self.named_by is NamedBy.END:
                return f"{noun} Ending {MONTHS[self.year_starts - 1]}"
            return f"{noun} Beginning {MONTHS[self.year_starts]}"
        heading = f"{noun} Ending {self.unit.title()}" if self.is_rolling else noun
        return f"Fiscal {heading}" if self.named_by is NamedBy.END else heading

    @property
    def heading_as_given(self) -> str:
        """The heading in a study, which names no basis that was only assumed."""
        if self.is_basis_assumed:
            return self.heading.removeprefix(f"{self.basis.title()} ")
        return self.heading

    @property
    def description(self) -> str:
        """The periods' kind and length, in words."""
        apart = f", a {self.unit} apart" if self.is_rolling else ""
        months = "months" if self.length > 1 else "month"
        return f"{self.noun}s of {self.length} {months}{apart}"

    def is_like(self, other: "Calendar") -> bool:
        """True if the same label means the same span in both."""
        return replace(self, basis=other.basis) == other

    def label(self, period: int, short: bool = False) -> str:
        """'2019', '2019/20', '2019H2', '2019Q3' or 'Jul 2019'.

        A short label keeps two digits of the year.
        """
        year, month = divmod(period, 12)
        digits = f"{year % 100:02d}" if short else str(year)
        if self.step == 1 or self.is_off_cycle:
            return f"{MONTHS[month][:3]} {digits}"
        if self.named_by is NamedBy.BOTH:
            digits += f"/{(year + 1) % 100:02d}"
        if self.step == 12:
            return digits
        letter = "Q" if self.step == 3 else "H"
        return f"{digits}{letter}{month // self.step + 1}"

    def cell(self, period: int) -> int | str:
        """The label as a cell holds it: a plain year is a number."""
        return period // 12 if self.has_numbers_for_labels else self.label(period)

    def window(self, first: int, last: int, points: int) -> str:
        return f"{self.label(first)}-{self.label(last)} ({points})"

    def span(self, periods: Sequence[int]) -> str:
        first = self.label(periods[0])
        last = self.label(periods[-1])
        return first if first == last else f"{first} to {last}"

    def is_whole(self, years: float) -> bool:
        """True if so many years are a whole number of steps. A twelfth may be written 0.0833."""
        months = round(years * 12, 2)
        return months > 0 and months % self.step == 0

    def start(self, period: int) -> int:
        """The first month that the period covers."""
        is_named_by_end = self.named_by is NamedBy.END
        shift = self.year_starts or 0
        if self.is_off_cycle:
            shift = 1 - self.step if is_named_by_end else 0
        elif shift and is_named_by_end:
            shift -= 12
        return period + shift + self.step - self.length

    def by_year(self, first_month: int | None = None) -> "Calendar":
        """The calendar of whole years on the same basis: accident years for accident quarters.

        Years and fiscal quarters keep their own first month. Other periods make years from
        ``first_month``, each named for its end.
        """
        if self.step == 12 or self.is_fiscal:
            return replace(self, step=12, is_rolling=False)
        named_by = NamedBy.END if first_month else NamedBy.START
        return replace(
            self,
            step=12,
            is_rolling=False,
            is_off_cycle=False,
            year_starts=first_month or 0,
            named_by=named_by,
        )

    def middle(self, period: int) -> float:
        """The average accident date, in months.

        For a policy period, it is half a policy term after the period's middle.
        """
        half_a_term = self.policy_months / 2 if self.basis == "policy" else 0
        return self.start(period) + self.length / 2 + half_a_term

    def midpoint(self, period: int) -> date:
        """The average accident date."""
        return day_at(self.middle(period))

    def years_to(self, period: int, day: date) -> float:
        """From the period's midpoint to the day."""
        return (months_at(day) - self.middle(period)) / 12


def months_at(day: date) -> float:
    """A day as months from the start of year 0, to the nearest half month.

    The 1st to the 8th are a month's start, the 9th to the 23rd its middle, and the rest the next
    month's start.
    """
    half_months = round((day.day - 1) / 15)
    return day.year * 12 + day.month - 1 + half_months / 2


def day_at(months: float) -> date:
    """The inverse of `months_at`. The middle of a month is its 15th."""
    year, month = divmod(int(months), 12)
    return date(year, month + 1, 1 if months == int(months) else 15)


def months_after(day: date, months: float) -> date:
    """The day so many whole or half months later. Whole months keep the day of the month."""
    if months != int(months):
        return day_at(months_at(day) + months)
    year, month = divmod(day.year * 12 + day.month - 1 + int(months), 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def long_date(day: date) -> str:
    return f"{day.day} {MONTHS[day.month - 1]} {day.year}"


def month_named(word: str) -> int | None:
    """The month, from 0, whose name starts with these three or more letters."""
    word = word.lower().rstrip(".")
    if len(word) < 3:
        return None
    for month, name in enumerate(MONTHS):
        if name.lower().startswith(word):
            return month
    return None
