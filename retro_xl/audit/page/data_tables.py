"""The figures that have a period, whether the periods run down or across, and those supplied."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from retro_xl.audit.findings import Key
from retro_xl.audit.page import labels
from retro_xl.audit.page.blocks import Figure, FigureColumn
from retro_xl.audit.page.lines import Piece, restore_last_zeros
from retro_xl.errors import Place
from retro_xl.importing.layouts.period_columns import Unreadable, read_periods
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.study.component import Component
from retro_xl.study.measures import Quantity
from retro_xl.study.period_labels import parse_period, period_among
from retro_xl.study.periods import Calendar

_FEWEST_PERIODS = 3
_Run = dict[Piece, Figure]
"""A column or a row of figures, by the labels of their periods."""


@dataclass(eq=False)
class Series:
    """A column of a table, or one that is worked out from its amounts.

    Each array has a figure for each period.
    """

    name: str
    quantity: Quantity | None
    table: "DataTable"
    values: Floats
    """The best that is known of each figure."""
    uncertainty: Floats
    """How far the figure that the filer used may lie from that."""
    pieces: dict[int, Piece] = field(default_factory=dict)
    """By the period's position."""
    columns: set[FigureColumn] = field(default_factory=set)
    corrected: dict[int, float] = field(default_factory=dict)
    """By position: what should have been printed, where the printed figure is wrong."""

    @property
    def numbers(self) -> dict[int, Piece]:
        """Its pieces, without any that is n/a."""
        return {at: piece for at, piece in self.pieces.items() if not math.isnan(piece.shown.value)}

    @property
    def place(self) -> Place:
        return next(iter(self.pieces.values())).place

    @property
    def is_percent(self) -> bool:
        return any(piece.is_percent for piece in self.pieces.values())

    @property
    def printed(self) -> Floats:
        printed = self.values.copy()
        printed[list(self.pieces)] = [piece.shown.value for piece in self.pieces.values()]
        return printed

    @property
    def is_fitted(self) -> bool:
        """True for fitted values and for changes, on which nobody fits a trend."""
        says_so = labels.FITTED.search(self.name) or labels.CHANGE.search(self.name)
        return bool(
            self.pieces and (says_so or (labels.window_in(self.name) and not self.quantity))
        )


@dataclass(eq=False)
class DataTable:
    periods: Sequence[int]
    """In ascending order."""
    calendar: Calendar
    component: str
    titles: list[str]
    page: str = ""
    order: int = 0
    """How many blocks stand before it."""
    series: list[Series] = field(default_factory=list)

    @classmethod
    def of(cls, component: Component, calendar: Calendar, name: str) -> "DataTable":
        """A study's table, as if an exhibit had printed it unrounded."""
        table = cls(component.periods, calendar, name, [name])
        for heading, values in zip(component.series, component.values.T, strict=True):
            exact = np.zeros_like(values)
            table.series.append(Series(heading, labels.quantity_in(heading), table, values, exact))
        return table

    def period_named(self, label: str) -> int | None:
        return period_among(label, self.periods, self.calendar)

    @property
    def unfitted_series(self) -> list[Series]:
        return [series for series in self.series if not series.is_fitted]

    @property
    def keys(self) -> list[Key]:
        """What a finding calls a figure of each period."""
        return [Key("", self.component, year=self.calendar.cell(period)) for period in self.periods]


def find_data_tables(figures: Iterable[Figure]) -> list[DataTable]:
    parts: list[list[_Run]] = []
    for _, of_block in groupby(figures, key=lambda figure: figure.block):
        runs: dict[object, _Run] = {}
        for figure in of_block:
            if period := figure.row.period:
                runs.setdefault(figure.column, {})[period] = figure
            elif figure.headed.headings and labels.is_period(figure.headed.headings[-1].text):
                runs.setdefault(figure.row, {})[figure.headed.headings[-1]] = figure
        part = list(runs.values())
        if parts and _goes_on(parts[-1], part):
            parts[-1] = [before | rest for before, rest in zip(parts[-1], part, strict=True)]
        elif part:
            parts.append(part)
    return list(filter(None, map(_table, parts)))


def _first(run: _Run) -> Figure:
    return next(iter(run.values()))


def _goes_on(before: list[_Run], part: list[_Run]) -> bool:
    """True for the rest of a table, as on its next page."""
    if [_first(run).name for run in before] != [_first(run).name for run in part]:
        return False
    return {label.text for label in before[0]}.isdisjoint(label.text for label in part[0])


def _table(runs: list[_Run]) -> DataTable | None:
    """None unless there are enough periods, all distinct and of one kind."""
    period_labels = list(dict.fromkeys(label for run in runs for label in run))
    stamps = [parse_period(label.value, is_period_cell=True) for label in period_labels]
    if len(stamps) < _FEWEST_PERIODS or None in stamps:
        return None
    try:
        periods, calendar, *_ = read_periods(list(filter(None, stamps)))
    except Unreadable:
        return None
    if len(set(periods)) < len(periods):
        return None
    block = _first(runs[0]).block
    sheet = block.line.place.sheet
    other_labels = [label.text for label in block.rows[0].labels if label not in period_labels]
    titles = [sheet, *other_labels, *block.titles]
    table = DataTable(sorted(periods), calendar, sheet, titles, block.line.page_name, block.order)
    position_of = dict(zip(period_labels, map(table.periods.index, periods), strict=True))
    for run in runs:
        pieces = {position_of[label]: figure.piece for label, figure in run.items()}
        table.series.append(_series(table, dict(sorted(pieces.items())), list(run.values())))
    return table


def _series(table: DataTable, pieces: dict[int, Piece], figures: list[Figure]) -> Series:
    restore_last_zeros(pieces.values())
    values, uncertainty = np.full((2, len(table.periods)), np.nan)
    for position, piece in pieces.items():
        values[position] = piece.number
        uncertainty[position] = piece.rounding
    first = figures[0]
    hints = first.headed.hints if first.row.period else first.row.carried
    quantity = labels.quantity_in(first.name) or labels.quantity_in("".join(hints[:1]))
    name = first.name or "the column with no heading"
    columns = {figure.column for figure in figures}
    return Series(name, quantity, table, values, uncertainty, pieces, columns)
