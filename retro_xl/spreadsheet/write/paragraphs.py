"""The heights of a cover sheet's rows, once its placeholders are filled.

Not every program fits a row to its text.
"""

from openpyxl.cell.cell import Cell as SheetCell
from openpyxl.worksheet.worksheet import Worksheet

from retro_xl.spreadsheet.write import openpyxl_private as private
from retro_xl.spreadsheet.write import text_size
from retro_xl.spreadsheet.write.row_heights import TALLEST_ROW
from retro_xl.spreadsheet.write.template import face_of
from retro_xl.spreadsheet.write.text_size import Face
from retro_xl.spreadsheet.write.unsupported_features import first_row
from retro_xl.spreadsheet.write.widths import PADDING
from retro_xl.words import column_letter

_LOGO_ROWS = 6
"""How many rows a logo is taken to cover."""
_DEFAULT_COLUMN_WIDTH = 8.7
"""In Excel's unit of column width, which is the width of one digit."""
_UNUSED_PADDING = 4.0
"""The points of PADDING that are only there for safety."""
_CLOSED_ROW = 0.75
"""Points: one pixel. A lower row counts as hidden, or as having no height of its own."""


def fit_row(cell: SheetCell, text: str, digit: float) -> None:
    """Set the height of a cell's row for this text.

    A row that holds only this text is made to fit it; any other may grow but not shrink.
    A paragraph takes the gap under it into its own row. Its lines can then be counted with no
    slack, which keeps the gaps even: if a program needs one line more, that line fills the gap, and
    is not cut off.
    """
    sheet = cell.parent
    rows = sheet.row_dimensions
    last_row, last_column = _last_of_merge(cell)
    if last_row > cell.row:
        return
    face = face_of(cell)
    columns = range(cell.column, last_column + 1)
    room = sum(column_width(sheet, column) for column in columns) * digit - PADDING
    is_alone = sum(other.value is not None for other in sheet[cell.row]) == 1
    gap = 0
    if _can_close(sheet, cell.row + 1):
        gap = rows[cell.row + 1].height or 0

    if is_alone and cell.alignment.vertical == "top" and gap >= face.size:
        room_with_no_slack = (room + _UNUSED_PADDING) * text_size.SLACK
        lines = text_size.lines(text, face, room_with_no_slack)
        height = lines * face.row_height + gap - _CLOSED_ROW
        rows[cell.row + 1].height = _CLOSED_ROW
    else:
        height = height_with_slack(text, face, room)
        if not is_alone:
            height = max(height, rows[cell.row].height or 0)
    rows[cell.row].height = min(TALLEST_ROW, height)


def height_with_slack(text: str, face: Face, room: float) -> float:
    """The row height for this text, even if a program finds a little less width than we do."""
    return text_size.lines(text, face, room * 0.96) * face.line_height + 3


def _last_of_merge(cell: SheetCell) -> tuple[int, int]:
    """The last row and column of the merged range that a cell is in, or else the cell's own."""
    for merged in cell.parent.merged_cells.ranges:
        if cell.coordinate in merged:
            return merged.max_row, merged.max_col
    return cell.row, cell.column


def close_up(sheet: Worksheet, row: int) -> None:
    """Shrink the row of a paragraph that is left out, and a plain blank row under it."""
    if _is_by_a_logo(sheet, row) or any(cell.value is not None for cell in _cells_in(sheet, row)):
        return
    rows = sheet.row_dimensions
    closed = [row]
    if _can_close(sheet, row + 1):
        closed.append(row + 1)
    for number in closed:
        rows[number].height = _CLOSED_ROW

    # The gap above gives up what the closed rows keep, to stay even with the others.
    above = row - 1
    while above > 0 and rows[above].height == _CLOSED_ROW:
        above -= 1
    if above == 0:
        return
    has_taken_its_gap = above < row - 1
    ends_in_a_gap = has_taken_its_gap or _can_close(sheet, above)
    if ends_in_a_gap and (rows[above].height or 0) > 4 * _CLOSED_ROW:
        rows[above].height -= len(closed) * _CLOSED_ROW


def _can_close(sheet: Worksheet, row: int) -> bool:
    is_plain = not any(cell.value is not None or cell.has_style for cell in _cells_in(sheet, row))
    return is_plain and not _is_by_a_logo(sheet, row)


def _is_by_a_logo(sheet: Worksheet, row: int) -> bool:
    """True if a logo may need this row's height."""
    return any(0 <= row - first_row(image) < _LOGO_ROWS for image in private.pictures_of(sheet))


def _cells_in(sheet: Worksheet, row: int) -> list[SheetCell]:
    return [cell for cell in private.cells_of(sheet) if cell.row == row]


def column_width(sheet: Worksheet, column: int) -> float:
    """A column's width in digits. One entry of a sheet's widths may cover several columns."""
    for letter, dimension in sheet.column_dimensions.items():
        is_covered = (dimension.min or 0) <= column <= (dimension.max or 0)
        if is_covered or letter == column_letter(column):
            return float(dimension.width)
    return float(sheet.sheet_format.defaultColWidth or _DEFAULT_COLUMN_WIDTH)
