"""Reads .xls, .xlsb and .ods, through calamine."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import python_calamine as calamine

from retro_xl import limits
from retro_xl.errors import Place, RetroError
from retro_xl.spreadsheet.read.damage import DAMAGED, ENCRYPTED, damage_reported
from retro_xl.spreadsheet.read.grid import ERROR_NUMBERS, Book, Grid, grid_of

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_ERRORS_OF_DAMAGE = (
    calamine.CalamineError,
    calamine.XmlError,
    calamine.ZipError,
    calamine.WorksheetNotFound,
)
"""The errors that mean a damaged file. calamine's others mean that it was called wrongly."""
_MOST_CELLS = 10 * limits.SHEET_CELLS
"""The limit on a sheet's cells. It is higher because calamine counts blank cells too."""


def calamine_book(data: bytes, file: str, ods: zipfile.ZipFile | None = None) -> Book:
    """The workbook as calamine reads it. For an .ods, ``ods`` is the same data as an archive."""
    with _refusal_reported(file):
        workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))

    def load(name: str) -> Grid:
        return _read_sheet(workbook, file, name, ods)

    names = []
    hidden = set()
    for sheet in workbook.sheets_metadata:
        if sheet.typ == calamine.SheetTypeEnum.WorkSheet:
            names.append(sheet.name)
            if sheet.visible != calamine.SheetVisibleEnum.Visible:
                hidden.add(sheet.name)
    return Book(file, names, cache(load), hidden)


def _read_sheet(
    workbook: calamine.CalamineWorkbook, file: str, name: str, ods: zipfile.ZipFile | None
) -> Grid:
    with _refusal_reported(file):
        sheet = workbook.get_sheet_by_name(name, load_merged_cells=ods is None)
        remedy = "Delete the stray cells far from the table, or save it as .xlsx."
        limits.check(sheet.height * sheet.width, _MOST_CELLS, "cells", remedy, Place(file, name))
        raw_rows = sheet.to_python(preserve_errors=True)
    rows = (map(_with_error_as_text, row) for row in raw_rows)
    # calamine counts rows and columns from 0.
    top, left = sheet.start or (0, 0)
    grid = grid_of(file, name, rows, top + 1, left + 1)
    if ods is None:
        for (top, left), (bottom, right) in sheet.merged_cell_ranges:
            grid.merges.append((top + 1, left + 1, bottom + 1, right + 1))
    else:
        with damage_reported(file):
            _complete_ods(grid, ods)
    return grid


@contextmanager
def _refusal_reported(file: str) -> Iterator[None]:
    try:
        yield
    except calamine.PasswordError:
        raise RetroError(ENCRYPTED, Place(file)) from None
    except BaseException as error:
        # A panic in calamine's Rust code is not an Exception, and its class cannot be imported.
        is_a_panic = type(error).__name__ == "PanicException"
        if is_a_panic or type(error) in _ERRORS_OF_DAMAGE:
            raise RetroError(DAMAGED, Place(file)) from error
        raise


def _with_error_as_text(cell: object) -> object:
    return _error_text(cell.value) if isinstance(cell, calamine.CellError) else cell


def _error_text(shown: str) -> str:
    return shown if shown in ERROR_NUMBERS else "#VALUE!"


def _complete_ods(grid: Grid, archive: zipfile.ZipFile) -> None:
    """Add the merged cells of an .ods, which calamine omits, and its errors, read as blanks."""
    tables = ElementTree.fromstring(archive.read("content.xml")).iter(f"{_TABLE}table")
    table = next(table for table in tables if table.get(f"{_TABLE}name") == grid.sheet)
    for row, cells in _with_numbers(table.iter(f"{_TABLE}table-row"), "rows"):
        for column, cell in _with_numbers(iter(cells), "columns"):
            if cell.get(_VALUE_TYPE) == "error":
                shown = "".join(cell.itertext()).strip()
                in_row = grid.rows.get(row, {}) | {column: _error_text(shown)}
                grid.rows[row] = dict(sorted(in_row.items()))
            height = int(cell.get(f"{_TABLE}number-rows-spanned", 1))
            width = int(cell.get(f"{_TABLE}number-columns-spanned", 1))
            if height * width > 1:
                grid.merges.append((row, column, row + height - 1, column + width - 1))
    grid.rows = dict(sorted(grid.rows.items()))


def _with_numbers(elements: Iterator[Element], kind: str) -> Iterator[tuple[int, Element]]:
    """Each row or cell element with its row or column number.

    One element may stand for a run of like rows or cells. It gets the number of the first.
    """
    number = 1
    for element in elements:
        yield number, element
        number += int(element.get(f"{_TABLE}number-{kind}-repeated", 1))
