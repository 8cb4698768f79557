"""Splits a sheet whose tables are side by side or out of line, so each keeps its periods.

Tables that are one under another with their periods in the same column need no splitting, unless
their ages, codes, notes or totals are in different columns.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from retro_xl import limits
from retro_xl.importing import vocabulary
from retro_xl.importing.layouts.detecting.axis import Evidence, evidence_of, is_period_heading
from retro_xl.importing.layouts.layout import Address, any_has_full_year, has_figures, is_figure
from retro_xl.spreadsheet.read.grid import Cells, Grid, Value, text_of
from retro_xl.study.period_labels import parse_period

_FAR = 2 * limits.SHEET_ROWS
"""A row or a column past the end of any sheet."""
_NO_SERIES = (
    vocabulary.AGE,
    vocabulary.CODE,
    vocabulary.COUNTER,
    vocabulary.VALUATION,
    vocabulary.NOTE,
    vocabulary.TOTAL,
    vocabulary.MAY_BE_TOTAL,
    vocabulary.SERIES,
    vocabulary.COMPONENT,
)
_SHORTEST_RUN = 3
"""Fewer periods than this do not show that they are a run."""


class Anchor(NamedTuple):
    """A heading such as Year, with an even run of periods under it or beside it."""

    row: int
    column: int
    runs_down: bool
    last_row: int
    heading: str
    has_repeats: bool

    @property
    def address(self) -> Address:
        return self.row, self.column


def table_regions(grid: Grid) -> list[Grid]:
    """The parts of the sheet, from the top and then from the left."""
    return _parted(grid, _anchors(grid))


def cut_before_column(grid: Grid, column: int) -> tuple[Grid, Grid]:
    return grid.within((1, 1, _FAR, column - 1)), grid.within((1, column, _FAR, _FAR))


def _cut_before_row(grid: Grid, row: int) -> tuple[Grid, Grid]:
    return grid.within((1, 1, row - 1, _FAR)), grid.within((row, 1, _FAR, _FAR))


def _parted(grid: Grid, anchors: list[Anchor]) -> list[Grid]:
    arrangements = {
        (anchor.column, anchor.runs_down, _other_headings(grid, anchor)) for anchor in anchors
    }
    if len(arrangements) < 2:
        return [grid]
    if row := _row_between(grid, anchors):
        upper, lower = _cut_before_row(grid, row)
        upper_anchors = [anchor for anchor in anchors if anchor.row < row]
        lower_anchors = [anchor for anchor in anchors if anchor.row >= row]
        return _parted(upper, upper_anchors) + _parted(lower, lower_anchors)
    if column := _column_between(grid, anchors):
        left, right = cut_before_column(grid, column)
        left_anchors = [anchor for anchor in anchors if anchor.column < column]
        right_anchors = [anchor for anchor in anchors if anchor.column >= column]
        return _parted(left, left_anchors) + _parted(right, right_anchors)
    return [grid]


def _other_headings(grid: Grid, anchor: Anchor) -> tuple[tuple[int, Value], ...]:
    """The headings in the anchor's row that may not be series, with their columns."""
    if not anchor.runs_down:
        return ()
    return tuple(
        (column, text)
        for column, text in grid.rows[anchor.row].items()
        if column != anchor.column and any(text in words for words in _NO_SERIES)
    )


def _anchors(grid: Grid) -> list[Anchor]:
    down = _anchors_down(grid)
    heads_a_column = {anchor.address for anchor in down}
    across = [anchor for anchor in _anchors_across(grid) if anchor.address not in heads_a_column]
    return sorted(set(down + across))


def _anchors_down(grid: Grid) -> list[Anchor]:
    anchors = []
    for column, cells in grid.columns().items():
        for row, run in _runs_after_headings(cells).items():
            anchor = Anchor(
                row,
                column,
                runs_down=True,
                last_row=max(run),
                heading=text_of(cells[row]),
                has_repeats=len(set(run.values())) < len(run),
            )
            anchors.append(anchor)
    addresses = {anchor.address for anchor in anchors}
    last_parts = [part for anchor in anchors for part in _short_last_parts(grid, anchor)]
    return anchors + [part for part in last_parts if part.address not in addresses]


def _anchors_across(grid: Grid) -> Iterator[Anchor]:
    for row, cells in grid.rows.items():
        if len(cells) <= _SHORTEST_RUN:
            continue
        first_cell = next(iter(cells.values()))
        if not is_period_heading(first_cell):
            continue
        for column in _runs_after_headings(cells):
            heading = text_of(cells[column])
            yield Anchor(
                row, column, runs_down=False, last_row=row, heading=heading, has_repeats=False
            )


def _short_last_parts(grid: Grid, anchor: Anchor) -> Iterator[Anchor]:
    """Anchors for the same heading further along its row, even over only one or two periods."""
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

    return {position: run for position, run in runs.items() if _is_of_periods(line[position], run)}


def _is_of_periods(heading: Value, run: dict[int, Value]) -> bool:
    if len(run) < _SHORTEST_RUN:
        return False
    if evidence_of([heading, *run.values()]) is not Evidence.HEADING_AND_RUN:
        return False
    # Quarters numbered 1 to 4 and ages in months look like an even run of two-digit years.
    return any_has_full_year(run.values()) or "year" in text_of(heading).lower()


def _row_between(grid: Grid, anchors: list[Anchor]) -> int | None:
    """The first row of a table that starts under the end of all those before it.

    Its titles go with it.
    """
    bottom = anchors[0].last_row
    for anchor in anchors[1:]:
        if anchor.row > bottom:
            between = range(bottom, anchor.row)
            with_figures = [row for row in between if has_figures(grid.rows.get(row, {}))]
            return max(with_figures, default=bottom) + 1
        bottom = max(bottom, anchor.last_row)
    return None


def _column_between(grid: Grid, anchors: list[Anchor]) -> int | None:
    """The first column of a table that stands beside another.

    Each must have figures after its periods.
    """
    columns = grid.columns()
    down = [anchor for anchor in anchors if anchor.runs_down]
    down.sort(key=lambda anchor: anchor.column)
    period_columns = {anchor.column for anchor in down}

    def figure_columns(anchor: Anchor, stop: int) -> list[int]:
        rows = range(anchor.row + 1, anchor.last_row + 1)
        with_figures = []
        for column, cells in columns.items():
            is_after_the_periods = anchor.column < column < stop and column not in period_columns
            if is_after_the_periods and any(is_figure(cells.get(row)) for row in rows):
                with_figures.append(column)
        return with_figures

    for left, right in pairwise(down):
        between = figure_columns(left, right.column)
        if not between or not figure_columns(right, _FAR) or right.heading in vocabulary.VALUATION:
            continue
        last_of_figures = between[-1]
        for column in range(last_of_figures, right.column):
            is_blank = column not in columns
            if is_blank:
                return column
        if not left.has_repeats and not right.has_repeats:
            return last_of_figures + 1
    return None
