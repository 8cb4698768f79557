"""A table's layout, whichever way it runs: each figure's cell, with its period and its labels.

Detecting proposes it, and extracting follows it without a guess.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from retro_xl.importing.numbers import is_number
from retro_xl.spreadsheet.read.grid import Area, Cells, Grid, Uncalculated, Value
from retro_xl.study.period_labels import PeriodLabel, parse_period

Address = tuple[int, int]
"""A cell's row and column."""
NO_STORED_VALUE = (
    "This formula has no stored value. Open the workbook in Excel, save it, and try again."
)


class Role(Enum):
    """What a label tells of the figures."""

    COMPONENT = "the component"
    SERIES = "the series"
    EITHER = "the component or the series"
    DOUBTFUL = "a name, only if the periods repeat without it"
    SECTION = "a title over some of the rows, which may be the component"
    HEADING = "the heading over the values"
    PART = "the quarter, half or month of the year"
    VALUATION = "the year or the date at which they were valued"
    AGE = "the age at which they were valued"


class Label(NamedTuple):
    role: Role
    heading: str = ""
    column: int = 0
    """The label's column, or 0 if it is not in a column."""


class PeriodCell(NamedTuple):
    value: Value
    row: int
    column: int
    status: str = ""
    """What a status column, a title or an upper heading says of it, such as Projected."""


class Entry(NamedTuple):
    """A cell that holds one figure."""

    names: tuple[str, ...]
    """One for each of the table's labels."""
    period: PeriodCell
    row: int
    column: int


@dataclass(eq=False)
class TableLayout:
    grid: Grid
    labels: list[Label]
    entries: list[Entry] = field(default_factory=list)
    period_heading: str = ""
    runs_down: bool = True
    name: str = ""
    """The component, where something outside the table's labels names it."""
    titles: list[str] = field(default_factory=list)
    """The lines above it, nearest last."""

    @property
    def area(self) -> Area:
        """The cells from its first period or label to its last figure."""
        rows = {entry.row for entry in self.entries}
        rows.update(entry.period.row for entry in self.entries)
        columns = {entry.column for entry in self.entries}
        columns.update(entry.period.column for entry in self.entries)
        columns.update(label.column for label in self.labels if label.column)
        return min(rows), min(columns), max(rows), max(columns)

    def having(self, *roles: Role) -> list[int]:
        """The positions of the labels with these roles."""
        return [index for index, label in enumerate(self.labels) if label.role in roles]

    def names_of(self, index: int) -> list[str]:
        """The names under one label, in the order in which they first come."""
        return list(dict.fromkeys(entry.names[index] for entry in self.entries))

    def drop_label(self, index: int) -> None:
        del self.labels[index]
        self.entries = [
            entry._replace(names=entry.names[:index] + entry.names[index + 1 :])
            for entry in self.entries
        ]


def is_figure(value: Value | None) -> bool:
    return is_number(value) or value is Uncalculated.FORMULA


def has_figures(cells: Cells) -> bool:
    return any(map(is_figure, cells.values()))


def figure_count(cells: Cells) -> int:
    return sum(map(is_figure, cells.values()))


def has_full_year(stamp: PeriodLabel) -> bool:
    """True for 2019, but not for 19."""
    return stamp.year >= 100


def is_surely_a_period(stamp: PeriodLabel) -> bool:
    """True for 2019 and for 19Q3. A bare 19 may as well be an age or a count."""
    return has_full_year(stamp) or stamp.step != 12


def any_has_full_year(values: Iterable[Value]) -> bool:
    """True if one of these cells reads as a period whose year is written in full."""
    stamps = (parse_period(value, is_period_cell=True) for value in values)
    return any(has_full_year(stamp) for stamp in stamps if stamp)
