"""Parts a sheet that holds several tables, side by side or out of line, so that each keeps its own
periods.

Tables that stand one under another with their periods in the same column need no parting, unless
their ages, codes, notes or totals stand in different columns.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from retro_xl import limits
from retro_xl.importing import vocabulary
from retro_xl.importing.layouts.detecting.axis import Evidence, evidence_of, is_period_heading
from retro_xl.importing.layouts.layout import is_figure
from retro_xl.spreadsheet.read.grid import Cells, Grid, Value, text_of
from retro_xl.study.period_labels import parse_period

_FAR = 2 * limits.SHEET_ROWS
_NO_SERIES = (
    *(vocabulary.AGE, vocabulary.CODE, vocabulary.COUNTER, vocabulary.VALUATION, vocabulary.NOTE),
    *(vocabulary.TOTAL, vocabulary.MAY_BE_TOTAL, vocabulary.SERIES, vocabulary.COMPONENT),
)


class Anchor(NamedTuple):
    """A heading such as Year, with an even run of periods under it or beside it."""

    row: int
    column: int
    runs_down: bool
    last_row: int
    heading: str
    has_repeats: bool


def table_regions(grid: Grid) -> list[Grid]:
    """The parts of the sheet, from the top and then from the left."""
    return _parted(grid, _anchors(grid))


def cut_before_column(grid: Grid, column: int) -> list[Grid]:
    return [grid.within((1, 1, _FAR, column - 1)), grid.within((1, column, _FAR, _FAR))]


def _parted(grid: Grid, anchors: list[Anchor]) -> list[Grid]:
    if (
        len(
            {(anchor.column, anchor.runs_down, _other_headings(grid, anchor)) for anchor in anchors}
        )
        < 2
    ):
        return [grid]
    if row := _row_between(grid, anchors):
        upper, lower = grid.within((1, 1, row - 1, _FAR)), grid.within((row, 1, _FAR, _FAR))
        return _parted(upper, [a for a in anchors if a.row < row]) + _parted(
            lower, [a for a in anchors if a.row >= row]
        )
    if column := _column_between(grid, anchors):
        left, right = cut_before_column(grid, column)
        on_the_left = [anchor for anchor in anchors if anchor.column < column]
        return _parted(left, on_the_left) + _parted(
            right, [anchor for anchor in anchors if anchor not in on_the_left]
        )
    return [grid]


def _other_headings(grid: Grid, anchor: Anchor) -> tuple[tuple[int, Value], ...]:
    """The headings beside the periods' that may be of no series, with their columns."""
    headings = grid.rows[anchor.row].items() if anchor.runs_down else ()
    return tuple(
        (column, text)
        for column, text in headings
        if column != anchor.column and any(text in words for words in _NO_SERIES)
    )


def _anchors(grid: Grid) -> list[Anchor]:
    found = []
    for column, cells in grid.columns().items():
        for row, run in _runs_after_headings(cells).items():
            has_repeats = len(set(run.values())) < len(run)
            found.append(Anchor(row, column, True, max(run), text_of(cells[row]), has_repeats))
    found += [
        part
        for anchor in found
        for part in _short_last_parts(grid, anchor)
        if part[:2] not in _cells_of(found)
    ]
    down = _cells_of(found)
    for row, cells in grid.rows.items():
        if len(cells) > 3 and is_period_heading(next(iter(cells.values()))):
            beside = (column for column in _runs_after_headings(cells) if (row, column) not in down)
            found += [
                Anchor(row, column, False, row, text_of(cells[column]), False) for column in beside
            ]
    return sorted(set(found))


def _cells_of(anchors: list[Anchor]) -> set[tuple[int, int]]:
    return {(anchor.row, anchor.column) for anchor in anchors}


def _short_last_parts(grid: Grid, anchor: Anchor) -> Iterator[Anchor]:
    """The same heading further along its row heads periods too, though one or two are too few to
    show a run.
    """
    for column, value in grid.rows[anchor.row].items():
        if column > anchor.column and text_of(value) == anchor.heading:
            rows = [
                row
                for row in (anchor.row + 1, anchor.row + 2)
                if parse_period(grid.get(row, column), is_period_cell=True)
            ]
            if rows:
                yield anchor._replace(column=column, last_row=rows[-1], has_repeats=False)


def _runs_after_headings(line: Cells) -> dict[int, dict[int, Value]]:
    """In one column or row: the periods that follow each period heading, by position."""
    runs: dict[int, dict[int, Value]] = {}
    current: dict[int, Value] | None = None
    for position, value in line.items():
        if is_period_heading(value) and value not in vocabulary.SUMMARY_ROW:
            current = runs[position] = {}
        elif current is not None and parse_period(value, is_period_cell=True):
            current[position] = value
        elif is_figure(value):
            current = None

    def is_of_periods(heading: Value, run: dict[int, Value]) -> bool:
        # Quarters numbered 1 to 4 and ages in months look like an even run of two-digit years.
        has_full_years = any(
            found.year >= 100
            for value in run.values()
            if (found := parse_period(value, is_period_cell=True))
        )
        is_even = evidence_of([heading, *run.values()]) is Evidence.HEADING_AND_RUN
        return len(run) > 2 and is_even and (has_full_years or "year" in text_of(heading).lower())

    return {position: run for position, run in runs.items() if is_of_periods(line[position], run)}


def _row_between(grid: Grid, anchors: list[Anchor]) -> int | None:
    """The first row of a table that starts under the end of all those before it.

    Its titles go with it.
    """
    bottom = anchors[0].last_row
    for anchor in anchors[1:]:
        if anchor.row > bottom:
            with_figures = (
                row
                for row in range(bottom, anchor.row)
                if any(map(is_figure, grid.rows.get(row, {}).values()))
            )
            return max(with_figures, default=bottom) + 1
        bottom = max(bottom, anchor.last_row)
    return None


def _column_between(grid: Grid, anchors: list[Anchor]) -> int | None:
    """The first column of a table that stands beside another.

    Each must have figures after its periods.
    """
    columns = grid.columns()
    down = sorted(
        (anchor for anchor in anchors if anchor.runs_down), key=lambda found: found.column
    )
    others = {found.column for found in down}

    def figure_columns(anchor: Anchor, stop: int) -> list[int]:
        rows = range(anchor.row + 1, anchor.last_row + 1)
        after = (
            column for column in columns if anchor.column < column < stop and column not in others
        )
        return [
            column for column in after if any(is_figure(columns[column].get(row)) for row in rows)
        ]

    for left, right in pairwise(down):
        between = figure_columns(left, right.column)
        if not between or not figure_columns(right, _FAR) or right.heading in vocabulary.VALUATION:
            continue
        gap = next(
            (column for column in range(between[-1], right.column) if column not in columns), None
        )
        if gap or not (left.has_repeats or right.has_repeats):
            return gap or between[-1] + 1
    return None
