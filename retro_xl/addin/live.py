"""Reads an open workbook as it stands, unsaved edits included, into the grids that a file would give."""

from bisect import bisect_left
from functools import cache
from pathlib import Path

from retro_xl import limits
from retro_xl.errors import Place, RetroError
from retro_xl.excel import system
from retro_xl.excel.safe_xlwings import xlwings
from retro_xl.excel.values import range_values
from retro_xl.files.grid import Book, Grid, grid_of

_READ_WHOLE = 100_000
"""Cells. A larger range may be mostly formatting, so it is first cut down to what is filled."""
_HEADING_ROWS = 8
_VERY_HIDDEN = 2


def local_path(book: xlwings.Book) -> Path | None:
    """None for a book never saved, and for one on OneDrive or SharePoint with no synced copy to be found."""
    try:
        path = Path(book.fullname)
    except Exception:  # Looking for the synced copy, xlwings fails in several ways.
        return None
    return path if path.is_absolute() and path.is_file() else None


def live_book(book: xlwings.Book) -> Book:
    name, sheets = book.name, {sheet.name: sheet for sheet in book.sheets}
    hidden = {title for title, sheet in sheets.items() if not sheet.visible or sheet.visible == _VERY_HIDDEN}
    return Book(name, list(sheets), cache(lambda title: live_grid(name, sheets[title].used_range)), hidden)


def selected_table(book: xlwings.Book) -> xlwings.Range:
    """The selection, less what lies beyond the sheet's used range. One cell stands for its whole sheet."""
    cells = book.selection
    if cells is None or "," in cells.address:
        raise RetroError("Select one block of cells: the table of actuals, with its headings and years.")
    used = cells.sheet.used_range
    if cells.shape == (1, 1):
        return used
    height = min(cells.shape[0], used.row + used.shape[0] - cells.row)
    width = min(cells.shape[1], used.column + used.shape[1] - cells.column)
    return cells.resize(max(height, 1), max(width, 1))


def live_grid(file: str, cells: xlwings.Range) -> Grid:
    sheet, cells = cells.sheet, _filled(cells)
    height, width = cells.shape
    limits.check(height * width, 10 * limits.SHEET_CELLS, "cells", "Select only the table.", Place(file, sheet.name))
    grid = grid_of(file, sheet.name, range_values(cells), cells.row, cells.column)
    for row, own in list(grid.rows.items())[:_HEADING_ROWS]:
        for column in (c for c, value in own.items() if isinstance(value, str) and c + 1 not in own):
            area = sheet.range((row, column)).merge_area
            grid.merges.append((area.row, area.column, area.row + area.shape[0] - 1, area.column + area.shape[1] - 1))
    return grid


def _filled(cells: xlwings.Range) -> xlwings.Range:
    """Counting is used because Excel's Find and End pass over filtered rows."""
    height, width = cells.shape
    if height * width <= _READ_WHOLE or system.is_mac():
        return cells
    count = cells.sheet.book.app.api.WorksheetFunction.CountA
    total = count(cells.api)
    height = 1 + bisect_left(range(1, height), True, key=lambda rows: count(cells.resize(rows, width).api) == total)
    width = 1 + bisect_left(range(1, width), True, key=lambda each: count(cells.resize(height, each).api) == total)
    return cells.resize(height, width)
