"""What an audit finds, and the rule by which a printed figure agrees."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from retro_xl.errors import MOST_OF_A_KIND, Place, Problem
from retro_xl.study.periods import Calendar
from retro_xl.words import fixed

# The statuses that an audit may end with.
AGREES = 0
DISAGREES = 1
UNCHECKED = 2

UNFOUNDED = "it does not follow from the filing's inputs"
FROM_ROUNDING = "small enough to come from actuals rounded for print"
NO_STORED_VALUE = "This formula has no stored value. Open the workbook in Excel and save it."
_MOST_DECIMALS = 9
_NOISE = 1e-12
"""Floating-point noise, as a share of a figure. It lets an exact tie print either way."""


class Key(NamedTuple):
    """Identifies a figure, except for its series."""

    table: str
    component: str
    fit: str = ""
    points: int | None = None
    first_year: int | str | None = None
    last_year: int | str | None = None
    year: int | str | None = None

    def in_periods(
        self, calendar: Calendar, window: Sequence[int], period: int | None = None
    ) -> "Key":
        """The key of a figure of the fit on this window, perhaps for one period."""
        return self._replace(
            points=len(window),
            first_year=calendar.cell(window[0]),
            last_year=calendar.cell(window[-1]),
            year=None if period is None else calendar.cell(period),
        )


COLUMNS = (*Key._fields, "series", "printed", "expected", "place", "note")


class Disagreement(NamedTuple):
    key: Key
    series: str
    printed: str
    expected: float
    decimals: int
    place: Place
    note: str = ""
    is_an_effect: bool = False
    """True if it follows from another finding, which is the one to report."""


class Printed(NamedTuple):
    value: float
    """NaN for n/a."""
    decimals: int

    def __str__(self) -> str:
        return fixed(self.value, self.decimals)

    def agrees(self, expected: float, slack: float = 0.0) -> bool:
        if math.isnan(self.value) or math.isnan(expected):
            return math.isnan(self.value) and math.isnan(expected)
        half_a_digit = 0.5 * 10.0**-self.decimals
        noise = _NOISE * max(1, abs(expected))
        return abs(self.value - expected) <= half_a_digit + noise + slack


@dataclass
class Findings:
    checked: int = 0
    disagreements: list[Disagreement] = field(default_factory=list)
    altered: list[Problem] = field(default_factory=list)
    """Whatever else is not as it should be: a formula, a label, a row, or how a cell shows."""
    not_read: list[Problem] = field(default_factory=list)
    not_understood: list[Problem] = field(default_factory=list)
    """What keeps another's exhibit from passing, though nothing shows it to be wrong."""
    other_actuals: list[Problem] = field(default_factory=list)
    """Printed actuals that differ from those supplied, or that have no counterpart there."""
    remarks: list[str] = field(default_factory=list)
    """What is absent, and other things that do not fail the audit."""
    is_recognised: bool = False
    """True for a file of a known kind, though no figure of it may have been checked."""

    def alteration(self, place: Place, text: str, kind: str = "") -> None:
        """``kind`` is a plural, such as 'wrong charts', by which `summed_up` counts many."""
        self.altered.append(Problem(text, place, kind))

    def unread(self, place: Place, text: str, kind: str = "") -> None:
        self.not_read.append(Problem(text, place, kind))

    def doubt(self, place: Place, text: str) -> None:
        self.not_understood.append(Problem(text, place))

    def take_in(self, other: "Findings") -> None:
        for name, more in vars(other).items():
            setattr(self, name, getattr(self, name) + more)

    @property
    def agreeing(self) -> int:
        return self.checked - len(self.disagreements)

    @property
    def status(self) -> int:
        if not (self.checked or self.altered or self.is_recognised):
            return UNCHECKED
        is_in_doubt = self.not_read or self.not_understood
        if self.disagreements or self.altered or self.other_actuals or is_in_doubt:
            return DISAGREES
        return AGREES


def summed_up(problems: Iterable[Problem]) -> Iterator[Problem]:
    """Of many of a kind on a sheet, or the same again, only the first is given, with a count."""
    alike: dict[object, list[Problem]] = {}
    for problem in dict.fromkeys(problems):
        sheet = problem.place and problem.place.sheet
        alike.setdefault((sheet, problem.kind or problem.text), []).append(problem)
    for first, *others in alike.values():
        if len(others) < MOST_OF_A_KIND:
            yield from (first, *others)
        else:
            count = f"It is the first of {len(others) + 1:,} {first.kind or 'like it'}."
            yield first._replace(text=f"{first.text} {count}")


def decimals_held(value: float) -> int:
    """The number of decimals in a value, within the 15 digits that Excel keeps."""
    if not math.isfinite(value):
        return 0
    exponent = int(Decimal(f"{value:.15g}").as_tuple().exponent)
    return min(max(0, -exponent), _MOST_DECIMALS)
