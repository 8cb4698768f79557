"""Reads an open workbook as it stands, unsaved edits included, into the same grids as a file."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping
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

_MOST_CELLS_READ_WHOLE = 100_000
"""A larger range may be mostly formatting, so it is first cut down to what is filled."""
_MOST_HEADING_ROWS = 30
"""The most rows checked for merged headings, since each check is a call to Excel."""
_VERY_HIDDEN = 2
"""Excel's xlSheetVeryHidden."""


def local_path(book: xlwings.Book) -> Path | None:
    """The workbook's file on this computer.

    None if it was never saved, or is on OneDrive or SharePoint with no synced copy to be found.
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
    return Source(live_book(book), local_path(book), find_open=partial(_find_open, book.app))


def selection_source(book: xlwings.Book) -> tuple[Source, Hints]:
    """The selected table as an input, with the hints that pick it out of the workbook.

    Selecting a single cell means its whole sheet.
    """
    cells = book.selection
    if cells is None or "," in cells.address:
        raise RetroError(
            "Select one block of cells: the table of actuals, with its headings and years."
        )
    area = _area_of(cells)
    top, left, bottom, right = area
    is_one_cell = top == bottom and left == right
    sheet = cells.sheet.name
    hints = Hints(sheet=sheet, range="" if is_one_cell else area_text(area))
    # Only this sheet is offered, so that no other can stop the reading.
    one_sheet = replace(live_book(book), sheets=[sheet])
    return Source(one_sheet, local_path(book)), hints


def _area_of(cells: xlwings.Range) -> Area:
    height, width = cells.shape
    top = cells.row
    left = cells.column
    return top, left, top + height - 1, left + width - 1


def _find_open(app: xlwings.App, path: Path) -> Book | None:
    """The file as it is open in Excel, if it is.

    A workbook of the same name will do if the file is not to be found, as on SharePoint.
    """
    for book in app.books:
        if book.name.casefold() != path.name.casefold():
            continue
        if is_same_file(local_path(book), path) or not path.exists():
            return live_book(book)
    return None


def live_book(book: xlwings.Book) -> Book:
    name = book.name
    sheets = {sheet.name: sheet for sheet in book.sheets}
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
        bottom = max(top, min(bottom, last_used.row))
        right = max(left, min(right, last_used.column))
        return live_grid(name, sheets[title].range((top, left), (bottom, right)))

    def names() -> Mapping[str, str]:
        """The defined names, read from a copy, or on a Mac from the file as it was last saved."""
        with as_a_file(book) as (file, _):
            return open_book(file).names()

    def detail_of(place: Place) -> CellDetail:
        cell = sheets[place.sheet].range((place.row, place.column))
        is_formula = str(cell.formula).startswith("=")
        return CellDetail(is_formula, str(cell.number_format))

    return Book(name, list(sheets), cache(load), hidden, load_part, cache(names), detail_of)


def live_grid(file: str, cells: xlwings.Range) -> Grid:
    sheet = cells.sheet
    cells = _filled_part(cells)
    height, width = cells.shape
    place = Place(file, sheet.name)
    limits.check(height * width, 10 * limits.SHEET_CELLS, "cells", "Select only the table.", place)
    grid = grid_of(file, sheet.name, range_values(cells), cells.row, cells.column)
    grid.counts_days_from_1904 = counts_days_from_1904(sheet.book)
    for row, column in _headings_that_may_be_merged(grid):
        grid.merges.append(_area_of(sheet.range((row, column)).merge_area))
    return grid


def _headings_that_may_be_merged(grid: Grid) -> Iterator[tuple[int, int]]:
    """The row and column of each text with a blank to its right, in a row that has no number."""
    heading_rows = [
        row
        for row, cells in grid.rows.items()
        if float not in map(type, cells.values()) and len(cells) > 1
    ]
    for row in heading_rows[:_MOST_HEADING_ROWS]:
        cells = grid.rows[row]
        for column, value in cells.items():
            if isinstance(value, str) and column + 1 not in cells:
                yield row, column


def _filled_part(cells: xlwings.Range) -> xlwings.Range:
    """The range, without its trailing empty rows and columns if it is large.

    Counting is used because Excel's Find and End skip filtered rows.
    """
    height, width = cells.shape
    if height * width <= _MOST_CELLS_READ_WHOLE or system.is_mac():
        return cells
    count_filled = cells.sheet.book.app.api.WorksheetFunction.CountA
    total = count_filled(cells.api)

    def holds_everything(rows: int, columns: int) -> bool:
        return bool(count_filled(cells.resize(rows, columns).api) == total)

    height = _fewest(height, lambda rows: holds_everything(rows, width))
    width = _fewest(width, lambda columns: holds_everything(height, columns))
    return cells.resize(height, width)


def _fewest(most: int, is_enough: Callable[[int], bool]) -> int:
    """The least count from 1 to ``most`` that is enough, found by halving."""
    return 1 + bisect_left(range(1, most), True, key=is_enough)


def url_of(book: xlwings.Book) -> str:
    """The URL for a link to the workbook. Excel finds an open one with no file by its name."""
    path = local_path(book)
    return path.as_uri() if path else quote(book.name)


@contextmanager
def as_a_file(book: xlwings.Book) -> Iterator[tuple[Path, list[str]]]:
    """The workbook as a file, with any notes for the user about that file.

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
        # A workbook that was never saved has a name such as Book1.
        name = book.name if Path(book.name).suffix else f"{book.name}.xlsx"
        copy = folder / name
        book.api.SaveCopyAs(str(copy))
        yield copy, []
