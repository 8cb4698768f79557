"""The heights of a cover's rows, once its placeholders are filled.

Not every program fits a row to its text.
"""

from openpyxl.cell.cell import Cell as SheetCell
from openpyxl.worksheet.worksheet import Worksheet

from retro_xl.spreadsheet.write import openpyxl_private as private
from retro_xl.spreadsheet.write import text_size
from retro_xl.spreadsheet.write.layout import TALLEST_ROW
from retro_xl.spreadsheet.write.template import face_of
from retro_xl.spreadsheet.write.unsupported_features import first_row
from retro_xl.spreadsheet.write.widths import PADDING
from retro_xl.words import column_letter

_LOGO_ROWS = 6
_UNUSED_PADDING = 4.0
"""The points of PADDING that are only there for safety."""
_CLOSED_ROW = 0.75
"""Points: one pixel. A lower row counts as hidden, or as having no height of its own."""


def fit_row(cell: SheetCell, text: str, digit: float) -> None:
    """A row that holds only this text is made to fit it; any other may grow but not shrink.

    A paragraph takes the gap under it into its own row. Its lines can then be counted with no
    slack, which keeps the gaps even: if a program needs one line more, that line fills the gap, and
    is not cut off.
    """
    sheet, face, rows = cell.parent, face_of(cell), cell.parent.row_dimensions
    merge = next(
        (merged for merged in sheet.merged_cells.ranges if cell.coordinate in merged), None
    )
    if merge and merge.max_row > cell.row:
        return
    columns = range(cell.column, (merge.max_col if merge else cell.column) + 1)
    room = sum(column_width(sheet, column) for column in columns) * digit - PADDING
    is_alone = sum(other.value is not None for other in sheet[cell.row]) == 1
    gap = (rows[cell.row + 1].height or 0) if _can_close(sheet, cell.row + 1) else 0
    if is_alone and cell.alignment.vertical == "top" and gap >= face.size:
        height = (
            text_size.lines(text, face, (room + _UNUSED_PADDING) * text_size.SLACK)
            * face.row_height
            + gap
            - _CLOSED_ROW
        )
        rows[cell.row + 1].height = _CLOSED_ROW
    else:
        needed = text_size.lines(text, face, room * 0.96) * face.line_height + 3
        height = max(needed, 0 if is_alone else rows[cell.row].height or 0)
    rows[cell.row].height = min(TALLEST_ROW, height)


def close_up(sheet: Worksheet, row: int) -> None:
    """A paragraph that is left out gives up its row, and a plain blank row under it."""
    if _is_by_a_logo(sheet, row) or any(cell.value is not None for cell in _cells_in(sheet, row)):
        return
    rows, closed = sheet.row_dimensions, [row, row + 1] if _can_close(sheet, row + 1) else [row]
    for number in closed:
        rows[number].height = _CLOSED_ROW
    # The gap above gives up what the closed rows keep, to stay even with the others.
    above = next(
        (number for number in range(row - 1, 0, -1) if rows[number].height != _CLOSED_ROW), 0
    )
    ends_in_a_gap = above and (above < row - 1 or _can_close(sheet, above))
    if ends_in_a_gap and (rows[above].height or 0) > 4 * _CLOSED_ROW:
        rows[above].height -= len(closed) * _CLOSED_ROW


def _can_close(sheet: Worksheet, row: int) -> bool:
    is_plain = not any(cell.value is not None or cell.has_style for cell in _cells_in(sheet, row))
    return is_plain and not _is_by_a_logo(sheet, row)


def _is_by_a_logo(sheet: Worksheet, row: int) -> bool:
    """The logo may need the row's room."""
    return any(0 <= row - first_row(image) < _LOGO_ROWS for image in private.pictures_of(sheet))


def _cells_in(sheet: Worksheet, row: int) -> list[SheetCell]:
    return [cell for cell in private.cells_of(sheet) if cell.row == row]


def column_width(sheet: Worksheet, column: int) -> float:
    """In digits. One entry of a sheet's widths may cover several columns."""
    for letter, dimension in sheet.column_dimensions.items():
        if (dimension.min or 0) <= column <= (dimension.max or 0) or letter == column_letter(
            column
        ):
            return float(dimension.width)
    return float(sheet.sheet_format.defaultColWidth or 8.7)
