"""Reads an open workbook as it stands, unsaved edits included, into the grids that a file would
give.
"""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from urllib.parse import quote

from retro_xl import limits
from retro_xl.errors import Place, RetroError
from retro_xl.importing.hints import Hints
from retro_xl.importing.sources import Source
from retro_xl.spreadsheet.excel import system
from retro_xl.spreadsheet.excel.safe_xlwings import xlwings
from retro_xl.spreadsheet.excel.values import counts_days_from_1904, range_values
from retro_xl.spreadsheet.read.grid import Area, Book, CellDetail, Grid, area_text, grid_of
from retro_xl.spreadsheet.read.opening import open_book
from retro_xl.spreadsheet.saving import draft_folder, is_same_file

_READ_WHOLE = 100_000
"""Cells. A larger range may be mostly formatting, so it is first cut down to what is filled."""
_MOST_HEADING_ROWS = 30
"""Each merged heading costs a question to Excel."""
_VERY_HIDDEN = 2


def local_path(book: xlwings.Book) -> Path | None:
    """None for a book never saved, and for one on OneDrive or SharePoint with no synced copy to be
    found.
    """
    try:
        path = Path(book.fullname)
    except Exception:  # Looking for the synced copy, xlwings fails in several ways.
        return None
    return path if path.is_absolute() and path.is_file() else None


def live_source(book: xlwings.Book) -> Source:
    """The workbook as an input.

    If it is a study that links to another open workbook, that is read live too.
    """
    return Source(live_book(book), local_path(book), find_open=partial(_open_book, book.app))


def selection_source(book: xlwings.Book) -> tuple[Source, Hints]:
    """The selected table as an input, with the hints that pick it out of the workbook.

    One cell is its whole sheet.
    """
    cells = book.selection
    if cells is None or "," in cells.address:
        raise RetroError(
            "Select one block of cells: the table of actuals, with its headings and years."
        )
    (height, width), top, left = cells.shape, cells.row, cells.column
    area = (
        "" if height == width == 1 else area_text((top, left, top + height - 1, left + width - 1))
    )
    name = cells.sheet.name
    # Only this sheet is offered, so that no other can stop the reading.
    whole = replace(live_book(book), sheets=[name])
    return Source(whole, local_path(book)), Hints(sheet=name, range=area)


def _open_book(app: xlwings.App, path: Path) -> Book | None:
    """An open workbook of the same name will do if the file is not to be found, as with one that is
    on SharePoint.
    """
    for book in app.books:
        if book.name.casefold() == path.name.casefold() and (
            is_same_file(local_path(book), path) or not path.exists()
        ):
            return live_book(book)
    return None


def live_book(book: xlwings.Book) -> Book:
    name, sheets = book.name, {sheet.name: sheet for sheet in book.sheets}
    hidden = {
        title
        for title, sheet in sheets.items()
        if not sheet.visible or sheet.visible == _VERY_HIDDEN
    }

    def load(title: str) -> Grid:
        return live_grid(name, sheets[title].used_range)

    def load_part(title: str, area: Area) -> Grid:
        top, left, bottom, right = area
        last_used = sheets[title].used_range.last_cell
        corner = max(top, min(bottom, last_used.row)), max(left, min(right, last_used.column))
        return live_grid(name, sheets[title].range((top, left), corner))

    def names() -> Mapping[str, str]:
        """They are read from a copy, or on a Mac from the file as it was last saved."""
        with as_a_file(book) as (file, _):
            return open_book(file).names()

    def detail_of(place: Place) -> CellDetail:
        cell = sheets[place.sheet].range((place.row, place.column))
        return CellDetail(str(cell.formula).startswith("="), "%" in str(cell.number_format))

    return Book(name, list(sheets), cache(load), hidden, load_part, cache(names), detail_of)


def live_grid(file: str, cells: xlwings.Range) -> Grid:
    sheet, cells = cells.sheet, _filled(cells)
    height, width = cells.shape
    limits.check(
        height * width,
        10 * limits.SHEET_CELLS,
        "cells",
        "Select only the table.",
        Place(file, sheet.name),
    )
    grid = grid_of(file, sheet.name, range_values(cells), cells.row, cells.column)
    grid.counts_days_from_1904 = counts_days_from_1904(sheet.book)
    of_text = [
        (row, in_row)
        for row, in_row in grid.rows.items()
        if float not in map(type, in_row.values()) and len(in_row) > 1
    ]
    for row, texts in of_text[:_MOST_HEADING_ROWS]:
        for column in (
            c for c, value in texts.items() if isinstance(value, str) and c + 1 not in texts
        ):
            area = sheet.range((row, column)).merge_area
            grid.merges.append(
                (
                    area.row,
                    area.column,
                    area.row + area.shape[0] - 1,
                    area.column + area.shape[1] - 1,
                )
            )
    return grid


def _filled(cells: xlwings.Range) -> xlwings.Range:
    """Counting is used because Excel's Find and End pass over filtered rows."""
    height, width = cells.shape
    if height * width <= _READ_WHOLE or system.is_mac():
        return cells
    count = cells.sheet.book.app.api.WorksheetFunction.CountA
    total = count(cells.api)
    height = 1 + bisect_left(
        range(1, height), True, key=lambda rows: count(cells.resize(rows, width).api) == total
    )
    width = 1 + bisect_left(
        range(1, width), True, key=lambda columns: count(cells.resize(height, columns).api) == total
    )
    return cells.resize(height, width)


def url_of(book: xlwings.Book) -> str:
    """Where a link finds it. Excel finds an open workbook that has no file by its name."""
    path = local_path(book)
    return path.as_uri() if path else quote(book.name)


@contextmanager
def as_a_file(book: xlwings.Book) -> Iterator[tuple[Path, list[str]]]:
    """The workbook as a file, with anything that the user should know of that.

    The workbook itself is not saved.
    """
    if system.is_mac():
        path = local_path(book)
        if path is None:
            raise RetroError(
                "Save this workbook in a folder on this computer first.", Place(book.name)
            )
        yield path, [f"This is of {book.name} as it was last saved."]
        return
    with draft_folder() as folder:
        copy = folder / (book.name if Path(book.name).suffix else f"{book.name}.xlsx")
        book.api.SaveCopyAs(str(copy))
        yield copy, []
