"""The blocks that have a figure for each period, whether the periods run down or across."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from retro_xl.audit.findings import Key
from retro_xl.audit.insurer.blocks import Block, Figure, FigureColumn
from retro_xl.audit.insurer.labels import quantity_in
from retro_xl.audit.page.lines import Piece, restore_last_zeros
from retro_xl.importing.layouts.period_columns import Unreadable, read_periods
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.study.measures import Quantity
from retro_xl.study.period_labels import parse_period
from retro_xl.study.periods import Calendar

_FEWEST_PERIODS = 3


@dataclass(eq=False)
class Series:
    """A column of a table, or one that is worked out from its amounts.

    Each array has a figure for each period.
    """

    name: str
    quantity: Quantity | None
    table: "DataTable"
    printed: Floats
    values: Floats
    """The best that is known of each figure."""
    uncertainty: Floats
    """How far the figure that the filer used may lie from that."""
    figures: dict[int, Figure] = field(default_factory=dict)
    """By the period's position."""
    corrected: dict[int, float] = field(default_factory=dict)
    """By position: what should have been printed, where the printed figure is wrong."""
    is_fitted: bool = False
    """True for fitted values and for changes, on which nobody fits a trend."""

    @cached_property
    def columns(self) -> set[FigureColumn]:
        return {figure.column for figure in self.figures.values()}

    @property
    def pieces(self) -> list[Piece]:
        return [figure.piece for figure in self.figures.values()]

    @property
    def printed_positions(self) -> list[int]:
        """The positions of the periods for which the series prints a number."""
        return [position for position in sorted(self.figures) if np.isfinite(self.values[position])]

    def pieces_at(self, positions: Sequence[int]) -> list[Piece]:
        return [self.figures[position].piece for position in positions]


@dataclass(eq=False)
class DataTable:
    periods: list[int]
    """In ascending order."""
    calendar: Calendar
    titles: list[str]
    page: str
    order: int
    """How many blocks stand before it."""
    component: str = ""
    series: list[Series] = field(default_factory=list)

    @classmethod
    def of(
        cls, labels: list[Piece], block: Block, order: int
    ) -> "tuple[DataTable, dict[Piece, int]] | None":
        """A table of these periods, and each one's position.

        None unless there are enough of them, all distinct and of one kind.
        """
        parsed = [parse_period(label.value, is_period_cell=True) for label in labels]
        stamps = [stamp for stamp in parsed if stamp]
        if len(stamps) < max(_FEWEST_PERIODS, len(labels)):
            return None
        try:
            periods, calendar, *_ = read_periods(stamps)
        except Unreadable:
            return None
        if len(set(periods)) < len(periods):
            return None
        other_labels = [label.text for label in block.rows[0].labels if label not in labels]
        titles = [block.sheet, *other_labels, *block.titles]
        table = cls(sorted(periods), calendar, titles, block.page, order, block.sheet)
        return table, dict(zip(labels, map(table.periods.index, periods), strict=True))

    @property
    def unfitted_series(self) -> list[Series]:
        return [series for series in self.series if not series.is_fitted]

    def key_at(self, position: int) -> Key:
        """What a finding calls a figure of the period at this position."""
        return Key("", self.component, year=self.calendar.cell(self.periods[position]))

    def label_at(self, position: int) -> str:
        return self.calendar.label(self.periods[position])


@dataclass
class _PartSeries:
    name: str
    hints: list[str]
    """Nearby headings or labels, which may say what the series is."""
    figures: dict[Piece, Figure]
    """By the label of their period."""


@dataclass
class _Part:
    """One block's figures, by their series and their period."""

    block: Block
    order: int
    labels: list[Piece]
    series: list[_PartSeries]

    def take_in(self, rest: "_Part") -> None:
        self.labels += rest.labels
        for series, more in zip(self.series, rest.series, strict=True):
            series.figures |= more.figures


def find_data_tables(blocks: Sequence[Block]) -> list[DataTable]:
    parts: list[_Part] = []
    for order, block in enumerate(blocks):
        part = _part(block, order)
        if part is None:
            continue
        if parts and _goes_on(parts[-1], part):
            parts[-1].take_in(part)
        else:
            parts.append(part)
    tables = [_table(part) for part in parts]
    return [table for table in tables if table]


def _part(block: Block, order: int) -> _Part | None:
    """The block's figures by series and period, or None if it has no periods, down or across."""
    periods_down = [row.period for row in block.rows if row.period]
    if len(periods_down) == len(block.rows):
        return _Part(block, order, periods_down, list(_series_down(block)))
    periods_across = {}
    for figure in block.figures:
        if label := figure.headed.period:
            periods_across[figure.headed] = label
    if len(periods_across) < _FEWEST_PERIODS:
        return None
    series = list(_series_across(block, periods_across))
    return _Part(block, order, list(periods_across.values()), series)


def _series_down(block: Block) -> Iterator[_PartSeries]:
    for column in block.columns:
        figures = [figure for figure in block.figures if figure.column is column]
        by_label = {figure.row.period: figure for figure in figures if figure.row.period}
        headed = figures[0].headed
        if not headed.rivals:
            yield _PartSeries(headed.heading, headed.hints, by_label)


def _series_across(block: Block, periods: dict[FigureColumn, Piece]) -> Iterator[_PartSeries]:
    for row in block.rows:
        figures = [figure for figure in block.figures if figure.row is row]
        by_label = {
            periods[figure.headed]: figure for figure in figures if figure.headed in periods
        }
        yield _PartSeries(row.label, row.carried, by_label)


def _goes_on(before: _Part, part: _Part) -> bool:
    """True for the rest of a table, as on its next page."""
    if [series.name for series in before.series] != [series.name for series in part.series]:
        return False
    earlier_periods = {label.text for label in before.labels}
    return earlier_periods.isdisjoint(label.text for label in part.labels)


def _table(part: _Part) -> DataTable | None:
    dated = DataTable.of(part.labels, part.block, part.order)
    if dated is None:
        return None
    table, positions = dated
    for series in part.series:
        by_position = {positions[label]: figure for label, figure in series.figures.items()}
        table.series.append(series_of(series.name, series.hints, table, by_position))
    return table


def series_of(name: str, hints: list[str], table: DataTable, figures: dict[int, Figure]) -> Series:
    restore_last_zeros([figure.piece for figure in figures.values()])
    printed, values, uncertainty = np.full((3, len(table.periods)), np.nan)
    for position, figure in figures.items():
        printed[position] = figure.piece.shown.value
        values[position] = figure.piece.number
        uncertainty[position] = figure.piece.rounding
    quantity = quantity_in(name)
    if quantity is None and hints:
        quantity = quantity_in(hints[0])
    name = name or "the column with no heading"
    return Series(name, quantity, table, printed, values, uncertainty, figures)
