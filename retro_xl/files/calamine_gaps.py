"""What calamine hands over as blanks: the error cells of an .xls or .ods, and the merged cells of an .ods."""

import io
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from retro_xl.files.grid import ERROR_NUMBERS, Grid

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def complete_xls(grid: Grid, data: bytes) -> None:
    import xlrd

    workbook = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), on_demand=True, ragged_rows=True, ignore_workbook_corruption=True
    )
    for row, cells in enumerate(workbook.sheet_by_name(grid.sheet).get_rows(), 1):
        for column, cell in enumerate(cells, 1):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                _put_error(grid, row, column, xlrd.error_text_from_code.get(cell.value, ""))


def complete_ods(grid: Grid, archive: zipfile.ZipFile) -> None:
    tables = ElementTree.fromstring(archive.read("content.xml")).iter(f"{_TABLE}table")
    table = next(table for table in tables if table.get(f"{_TABLE}name") == grid.sheet)
    for row, cells in _numbered(table.iter(f"{_TABLE}table-row"), "rows"):
        for column, cell in _numbered(iter(cells), "columns"):
            if cell.get(_VALUE_TYPE) == "error":
                _put_error(grid, row, column, "".join(cell.itertext()).strip())
            height, width = (int(cell.get(f"{_TABLE}number-{kind}-spanned", 1)) for kind in ("rows", "columns"))
            if height * width > 1:
                grid.merges.append((row, column, row + height - 1, column + width - 1))


def _numbered(elements: Iterator[Element], kind: str) -> Iterator[tuple[int, Element]]:
    """One element may stand for a run of like rows or cells. It gets the number of the first."""
    number = 1
    for element in elements:
        yield number, element
        number += int(element.get(f"{_TABLE}number-{kind}-repeated", 1))


def _put_error(grid: Grid, row: int, column: int, shown: str) -> None:
    cells = {**grid.rows.get(row, {}), column: shown if shown in ERROR_NUMBERS else "#VALUE!"}
    is_a_new_row = row not in grid.rows
    grid.rows[row] = dict(sorted(cells.items()))
    if is_a_new_row:
        grid.rows = dict(sorted(grid.rows.items()))
