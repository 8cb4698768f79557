"""Flattens an outline, such as a compact pivot table, where names and periods share a column."""

import math
from dataclasses import replace

from retro_xl.importing import vocabulary
from retro_xl.importing.layouts.detecting.blocks import period_rows
from retro_xl.importing.layouts.detecting.context import SheetContext
from retro_xl.importing.layouts.layout import has_figures, is_figure
from retro_xl.importing.numbers import number
from retro_xl.spreadsheet.read.grid import Cells, Grid, text_of

_REMEDY = "To trend it, give it a row for each period, under a name of its own."
_SUBTOTAL_TOLERANCE = 2e-3
"""How far, as a share, a subtotal may differ from its rows' sum or mean through rounding."""


def flattened(sheet: SheetContext, column: int, are_headed: bool) -> Grid:
    """An outline as a plain table, without its subtotals. Any other grid is unchanged."""
    grid = sheet.grid
    periods = period_rows(grid, column, are_headed)
    name_rows = {
        row
        for row, cells in grid.rows.items()
        if row not in periods and _is_name_with_figures(cells, column)
    }
    names_under_periods = {row for row in name_rows if row - 1 in periods}
    if len(names_under_periods) > max(2, len(periods) / 2):
        return _with_names_beside_periods(sheet, column, periods, name_rows)

    is_pivot = any(cells.get(column) in vocabulary.PIVOT for cells in grid.rows.values())
    rows = dict(grid.rows)
    for row in sorted(name_rows):
        parts = []
        below = row + 1
        while below in periods:
            parts.append(grid.rows[below])
            below += 1
        if parts and (is_pivot or sums_up(grid.rows[row], parts)):
            _set_subtotal_aside(sheet, row, column)
            rows[row] = {column: grid.rows[row][column]}
    return replace(grid, rows=rows)


def sums_up(cells: Cells, parts: list[Cells]) -> bool:
    """True if each of a row's figures is the sum or the mean of those in these other rows."""

    def matches(column: int) -> bool:
        whole = number(cells[column])
        amounts = [number(part.get(column)) for part in parts]
        figures = [amount for amount in amounts if amount is not None and not math.isnan(amount)]
        if whole is None or not figures:
            return False
        total = sum(figures)
        is_the_sum = math.isclose(whole, total, rel_tol=_SUBTOTAL_TOLERANCE)
        is_the_mean = math.isclose(whole, total / len(figures), rel_tol=_SUBTOTAL_TOLERANCE)
        return is_the_sum or is_the_mean

    return all(matches(column) for column, value in cells.items() if is_figure(value))


def _is_name_with_figures(cells: Cells, column: int) -> bool:
    name = cells.get(column)
    if not isinstance(name, str) or is_figure(name):
        return False
    if name in vocabulary.SUMMARY_ROW or name in vocabulary.PIVOT:
        return False
    return has_figures(cells) and name not in vocabulary.ONLY_PERIOD


def _with_names_beside_periods(
    sheet: SheetContext, column: int, periods: set[int], name_rows: set[int]
) -> Grid:
    """The grid with the names or quarters under each period moved to a new last column."""
    grid = sheet.grid
    new_column = max(max(cells) for cells in grid.rows.values()) + 1
    rows: dict[int, Cells] = {}
    period_row = 0
    for row, cells in grid.rows.items():
        if row in periods:
            period_row = row
            _set_subtotal_aside(sheet, row, column)
        elif row in name_rows and period_row:
            period = grid.rows[period_row][column]
            rows[row] = {**cells, column: period, new_column: cells[column]}
        else:
            rows[row] = cells
    return replace(grid, rows=rows)


def _set_subtotal_aside(sheet: SheetContext, row: int, column: int) -> None:
    cells = sheet.grid.rows[row]
    sheet.ledger.use(row, [column])
    other_columns = set(cells) - {column}
    sheet.ledger.set_row_aside(row, other_columns, text_of(cells[column]), "a subtotal", _REMEDY)
