"""Reads the values of a range exactly, with each error cell in its place."""

import re
from datetime import date
from decimal import Decimal
from typing import Any

from retro_xl.spreadsheet.excel import system
from retro_xl.spreadsheet.excel.safe_xlwings import xlwings
from retro_xl.spreadsheet.read.grid import ERROR_NUMBERS

Rows = list[list[Any]]
_PLAIN_NUMBER = re.compile(r"[-\d.,%() ]*")


def range_values(cells: xlwings.Range) -> Rows:
    """A list for each row of the range. An error is its text, or on Windows its COM number."""
    return _mac_values(cells) if system.is_mac() else _windows_values(cells)


def counts_days_from_1904(book: xlwings.Book) -> bool | None:
    """Which of Excel's two date systems the workbook has, or None if Excel does not say."""
    try:
        return bool(book.api.date_1904.get() if system.is_mac() else book.api.Date1904)
    except Exception:  # COM and AppleScript have no error class in common.
        return None


def _windows_values(cells: xlwings.Range) -> Rows:
    rows: Rows = cells.options(ndim=2, err_to_str=True).value
    if not any(isinstance(value, Decimal) for row in rows for value in row):
        return rows
    # A cell in a currency format has come rounded to four places. Value2 has every digit.
    exact = [[cells.api.Value2]] if cells.shape == (1, 1) else cells.api.Value2
    exact_rows = [list(values) for values in rows]
    for row, values in enumerate(rows):
        for column, value in enumerate(values):
            if isinstance(value, Decimal):
                exact_rows[row][column] = exact[row][column]
    return exact_rows


def _mac_values(cells: xlwings.Range) -> Rows:
    """The values of a range on a Mac.

    A range that comes back short is read in halves.
    Excel for Mac may drop error cells from a range, which would slide their neighbours into their
    places. xlwings's own remedy fails on any range of several rows.
    """
    values = _in_shape(cells.api.value.get(), cells.shape)
    texts = _in_shape(cells.api.string_value.get(), cells.shape)
    if values is None or texts is None:
        return _mac_halves(cells)
    exact: Rows | None = values
    if _may_have_currency(values, texts):
        # A currency format keeps only four places. value2 has every digit.
        exact = _in_shape(cells.api.value2.get(), cells.shape)
    if exact is None:
        return _mac_halves(cells)
    rows = []
    for value_row, text_row, exact_row in zip(values, texts, exact, strict=True):
        rows.append(list(map(_mac_cell, value_row, text_row, exact_row)))
    return rows


def _may_have_currency(values: Rows, texts: Rows) -> bool:
    """True if any number is shown with more than digits and the usual marks."""
    for value_row, text_row in zip(values, texts, strict=True):
        for value, text in zip(value_row, text_row, strict=True):
            if isinstance(value, float) and not _PLAIN_NUMBER.fullmatch(text):
                return True
    return False


def _mac_halves(cells: xlwings.Range) -> Rows:
    height, width = cells.shape
    if height > 1:
        upper_rows = _mac_values(cells[: height // 2, :])
        lower_rows = _mac_values(cells[height // 2 :, :])
        return upper_rows + lower_rows
    if width > 1:
        left_cells = _mac_values(cells[:, : width // 2])[0]
        right_cells = _mac_values(cells[:, width // 2 :])[0]
        return [left_cells + right_cells]
    text = cells.api.string_value.get()
    return [[_mac_cell(None, text, None)]]


def _mac_cell(value: object, text: str, exact: object) -> object:
    """One cell, from its value, the text that it shows, and its value with every digit."""
    if text in ERROR_NUMBERS:
        return text
    if isinstance(value, float):
        return exact
    if isinstance(value, str | int | date):
        return value
    # An error under its name in another language, or in a column too narrow to show it.
    return "#VALUE!" if str(text).startswith("#") else None


def _in_shape(answer: Any, shape: tuple[int, int]) -> Rows | None:
    """AppleScript's answer as a list of rows, or None if cells are lacking.

    One row may come as a plain list.
    """
    height, width = shape
    rows = answer if isinstance(answer, list) else [answer]
    is_flat = not all(isinstance(row, list) for row in rows)
    if is_flat and height == 1:
        rows = [rows]
    elif is_flat:
        rows = [[value] for value in rows]
    is_complete = len(rows) == height and all(len(row) == width for row in rows)
    return rows if is_complete else None
