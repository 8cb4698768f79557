"""Flattens an outline, as in a pivot table's compact form, where names and periods share one
column.
"""

import math
from dataclasses import replace
from itertools import takewhile

from retro_xl.importing import vocabulary
from retro_xl.importing.layouts.detecting.blocks import period_rows
from retro_xl.importing.layouts.detecting.context import SheetContext
from retro_xl.importing.layouts.layout import is_figure
from retro_xl.importing.numbers import number
from retro_xl.spreadsheet.read.grid import Cells, Grid, text_of

_REMEDY = "To trend it, give it a row for each period, under a name of its own."


def flattened(sheet: SheetContext, column: int, are_headed: bool) -> Grid:
    """The grid as a plain table, less its subtotals. One that is no outline comes back as it is."""
    grid, periods = sheet.grid, period_rows(sheet.grid, column, are_headed)
    names = {
        row
        for row, cells in grid.rows.items()
        if row not in periods and _is_name_with_figures(cells, column)
    }
    under_periods = {row for row in names if row - 1 in periods}
    if len(under_periods) > max(2, len(periods) / 2):
        return _with_names_beside_periods(sheet, column, periods, names)
    is_pivot = any(cells.get(column) in vocabulary.PIVOT for cells in grid.rows.values())
    rows = dict(grid.rows)
    for row in sorted(names):
        parts = [
            grid.rows[below]
            for below in takewhile(periods.__contains__, range(row + 1, max(grid.rows) + 1))
        ]
        if parts and (is_pivot or sums_up(grid.rows[row], parts)):
            _set_subtotal_aside(sheet, row, column)
            rows[row] = {column: grid.rows[row][column]}
    return replace(grid, rows=rows)


def sums_up(cells: Cells, parts: list[Cells]) -> bool:
    """True if each of a row's figures is the sum or the mean of those in these other rows."""

    def matches(column: int) -> bool:
        whole, amounts = number(cells[column]), [number(part.get(column)) for part in parts]
        figures = [amount for amount in amounts if amount is not None and not math.isnan(amount)]
        results = (sum(figures), sum(figures) / len(figures)) if figures else ()
        return whole is not None and any(
            math.isclose(whole, result, rel_tol=2e-3) for result in results
        )

    return all(matches(column) for column, value in cells.items() if is_figure(value))


def _is_name_with_figures(cells: Cells, column: int) -> bool:
    name = cells.get(column)
    if (
        not isinstance(name, str)
        or is_figure(name)
        or name in vocabulary.SUMMARY_ROW
        or name in vocabulary.PIVOT
    ):
        return False
    return any(map(is_figure, cells.values())) and name not in vocabulary.ONLY_PERIOD


def _with_names_beside_periods(
    sheet: SheetContext, column: int, periods: set[int], names: set[int]
) -> Grid:
    """Each period heads its own names or quarters, which move to a new column after the last."""
    grid = sheet.grid
    spare = max(max(cells) for cells in grid.rows.values()) + 1
    rows: dict[int, Cells] = {}
    period_row = 0
    for row, cells in grid.rows.items():
        if row in periods:
            period_row = row
            _set_subtotal_aside(sheet, row, column)
        elif row in names and period_row:
            rows[row] = {**cells, column: grid.rows[period_row][column], spare: cells[column]}
        else:
            rows[row] = cells
    return replace(grid, rows=rows)


def _set_subtotal_aside(sheet: SheetContext, row: int, column: int) -> None:
    cells = sheet.grid.rows[row]
    sheet.ledger.use(row, [column])
    sheet.ledger.set_row_aside(
        row, set(cells) - {column}, text_of(cells[column]), "a subtotal", _REMEDY
    )
