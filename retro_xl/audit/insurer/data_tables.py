"""The blocks that have a figure for each period, whether the periods run down or across."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from retro_xl.audit.insurer.blocks import Block, Column, Figure
from retro_xl.audit.insurer.entries import Entry
from retro_xl.audit.insurer.labels import is_period, quantity_in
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
    doubt: Floats
    """How far the figure that the filer used may lie from that."""
    figures: dict[int, Figure] = field(default_factory=dict)
    """By the period's position."""
    put_right: dict[int, float] = field(default_factory=dict)
    """Likewise: what should have been printed, where that is something else."""
    is_fitted: bool = False
    """True for fitted values and for changes, on which nobody fits a trend."""

    @cached_property
    def columns(self) -> set[Column]:
        return {figure.column for figure in self.figures.values()}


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


@dataclass
class _Part:
    """One block's figures, by the name of their series and the label of their period."""

    block: Block
    order: int
    labels: list[Entry]
    series: list[tuple[str, list[str], dict[Entry, Figure]]]
    """Each with its name, and any hints at its name."""


def find_data_tables(blocks: Sequence[Block]) -> list[DataTable]:
    parts: list[_Part] = []
    for part in filter(None, (_part(block, order) for order, block in enumerate(blocks))):
        if parts and _goes_on(parts[-1], part):
            parts[-1].labels += part.labels
            for (*_, figures), (*_, more) in zip(parts[-1].series, part.series, strict=True):
                figures |= more
        else:
            parts.append(part)
    return [table for part in parts if (table := _table(part))]


def _part(block: Block, order: int) -> _Part | None:
    across = {
        figure.headed: label for figure in block.figures if (label := _period_over(figure.headed))
    }
    if all(row.period for row in block.rows):
        labels = [row.period for row in block.rows if row.period]
        return _Part(block, order, labels, list(_series_down(block)))
    if len(across) >= _FEWEST_PERIODS:
        series = []
        for row in block.rows:
            figures = (
                figure for figure in block.figures if figure.row is row and figure.headed in across
            )
            series.append(
                (row.label, row.carried, {across[figure.headed]: figure for figure in figures})
            )
        return _Part(block, order, list(across.values()), series)
    return None


def _period_over(column: Column) -> Entry | None:
    return column.headings[-1] if column.headings and is_period(column.headings[-1].text) else None


def _series_down(block: Block) -> Iterator[tuple[str, list[str], dict[Entry, Figure]]]:
    for column in block.columns:
        figures = [figure for figure in block.figures if figure.column is column]
        by_label = {figure.row.period: figure for figure in figures if figure.row.period}
        yield figures[0].headed.heading, figures[0].headed.hints, by_label


def _goes_on(before: _Part, part: _Part) -> bool:
    """True for the rest of a table, as on its next page."""
    are_alike = [name for name, *_ in before.series] == [name for name, *_ in part.series]
    return are_alike and not {label.text for label in before.labels} & {
        label.text for label in part.labels
    }


def _table(part: _Part) -> DataTable | None:
    stamps = [
        stamp for label in part.labels if (stamp := parse_period(label.value, is_period_cell=True))
    ]
    if len(stamps) < max(_FEWEST_PERIODS, len(part.labels)):
        return None
    try:
        periods, calendar, *_ = read_periods(stamps)
    except Unreadable:
        return None
    if len(set(periods)) < len(periods):
        return None
    block = part.block
    titles = [
        *(label.text for label in block.rows[0].labels if label not in part.labels),
        *block.titles,
    ]
    sheet = block.figures[0].entry.place.sheet
    table = DataTable(sorted(periods), calendar, [sheet, *titles], block.page, part.order, sheet)
    positions = {
        label: table.periods.index(period)
        for label, period in zip(part.labels, periods, strict=True)
    }
    for name, hints, figures in part.series:
        by_position = {positions[label]: figure for label, figure in figures.items()}
        table.series.append(_series(name, hints, table, by_position))
    return table


def _series(name: str, hints: list[str], table: DataTable, figures: dict[int, Figure]) -> Series:
    restore_last_zeros([figure.entry for figure in figures.values()])
    printed, values, doubt = np.full((3, len(table.periods)), np.nan)
    for position, figure in figures.items():
        entry = figure.entry
        printed[position], values[position], doubt[position] = (
            entry.shown.value,
            entry.number,
            entry.rounding,
        )
    quantity = next(filter(None, map(quantity_in, [name, *hints[:1]])), None)
    return Series(
        name or "the column with no heading", quantity, table, printed, values, doubt, figures
    )


def restore_last_zeros(entries: Sequence[Entry]) -> None:
    """A cell with no format holds 153.5 where those around it have two decimals."""
    plain = [entry for entry in entries if not entry.has_format]
    for usual, _ in Counter(entry.shown.decimals for entry in plain).most_common(1):
        for entry in (entry for entry in plain if entry.shown.decimals < usual):
            entry.shown, entry.rounding = entry.shown._replace(decimals=usual), 0.5 * 10.0**-usual
