"""Fills the placeholders of a template's covers, extra sheets, letterhead, headers and footers."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from xml.etree.ElementTree import Element

from openpyxl.cell.cell import Cell as SheetCell
from openpyxl.cell.rich_text import CellRichText
from openpyxl.worksheet.worksheet import Worksheet

from retro_xl.errors import Log, Place
from retro_xl.pages.fields import PLACEHOLDER, TODAYS_ESTIMATES, Fields, Live
from retro_xl.pages.page import Cell, Row
from retro_xl.words import column_letter, fixed
from retro_xl.xlsx import openpyxl_private as private
from retro_xl.xlsx import text_size
from retro_xl.xlsx.layout import TALLEST_ROW
from retro_xl.xlsx.rows import escaped, figure_format
from retro_xl.xlsx.template import Template, face_of
from retro_xl.xlsx.unsupported_features import first_row
from retro_xl.xlsx.widths import PADDING

StoredValues = dict[str, float | str]
"""The value of each formula on a sheet, by address."""
_MUST_BE_TOLD = {
    "left_out": "point counts were left out",
    "excluded": "periods are excluded",
    "boxed": "figures are boxed",
}
_LOGO_ROWS = 6
_LONGEST_HEADER, _LONGEST_LITERAL = 255, 120


class Filler:
    def __init__(self, template: Template, as_values: bool, log: Log) -> None:
        self.template, self.as_values, self.log = template, as_values, log

    def sheet(self, sheet: Worksheet, fields: Fields, is_cover: bool, additions: Mapping[str, str]) -> StoredValues:
        """Each of the ``additions`` follows the first paragraph that has the placeholder of its name."""
        values: StoredValues = {}
        used: set[str] = set()
        for cell in private.cells_of(sheet):
            text = str(cell.value).replace(TODAYS_ESTIMATES, "{estimates}") if is_cover else str(cell.value)
            if not isinstance(cell, SheetCell) or cell.data_type != "s" or not PLACEHOLDER.search(text):
                continue
            place = Place(self.template.name, sheet.title, cell.row, cell.column)
            names = set(PLACEHOLDER.findall(text))
            if is_cover:
                self._check(names, fields, place)
            if isinstance(cell.value, CellRichText):
                self.log.warn("This cell has a placeholder, so all its text takes the cell's own font.", place)
            added = "".join(f" {words}" for name, words in additions.items() if name in names - used)
            used |= names
            if any(fields.get(name, "") is None for name in names):
                cell.value = None
                _close_up(sheet, cell.row)
            else:
                self._cell(cell, text + "{added}", {**fields, "added": added}, values)
        for name, fact in _MUST_BE_TOLD.items():
            if is_cover and fields.get(name) and name not in used:
                text = f"This cover does not say that {fact}. Add a sentence with {{{name}}}."
                self.log.warn(text, Place(self.template.name, sheet.title))
        return values

    def _check(self, names: set[str], fields: Fields, place: Place) -> None:
        for name in sorted(names - set(fields)):
            choices = ", ".join(f"{{{each}}}" for each in fields)
            self.log.problem(f"{{{name}}} is not a placeholder here. Use one of {choices}.", place)

    def _cell(self, cell: SheetCell, text: str, fields: Fields, values: StoredValues) -> None:
        pieces = [
            fields.get(piece, f"{{{piece}}}") or "" if index % 2 else piece
            for index, piece in enumerate(PLACEHOLDER.split(text))
        ]
        pieces = [piece for piece in pieces if piece]
        value: float | str = "".join(map(self._text, pieces))
        formula = "&".join(map(self._formula, pieces)) if any(isinstance(piece, Live) for piece in pieces) else ""
        if len(pieces) == 1 and isinstance(pieces[0], Live):
            formula, value, decimals = pieces[0]
            cell.number_format = figure_format(cell.number_format, decimals)
        if formula and not self.as_values:
            cell.value = f"={formula}"
            values[cell.coordinate] = value
        else:
            cell.value = value
            if isinstance(value, str):
                cell.data_type = "s"  # or a name such as =1+1 would become a formula
        if isinstance(value, str) and cell.alignment.wrap_text:
            self._fit_row(cell, value)

    def _text(self, piece: str | Live) -> str:
        if isinstance(piece, str):
            return piece
        return piece.value if isinstance(piece.value, str) else fixed(piece.value, piece.decimals)

    def _formula(self, piece: str | Live) -> str:
        if isinstance(piece, str):
            parts = (piece[start : start + _LONGEST_LITERAL] for start in range(0, len(piece), _LONGEST_LITERAL))
            return "&".join('"' + part.replace('"', '""') + '"' for part in parts)
        if isinstance(piece.value, str):
            return piece.formula
        # FIXED, unlike TEXT, means the same in every language of Excel.
        return f'IF(ISNUMBER({piece.formula}),FIXED({piece.formula},{piece.decimals},TRUE),"n/a")'

    def _fit_row(self, cell: SheetCell, text: str) -> None:
        """A row that holds only this text is made to fit it; any other may grow but not shrink."""
        sheet, face = cell.parent, face_of(cell)
        merge = next((each for each in sheet.merged_cells.ranges if cell.coordinate in each), None)
        columns = range(cell.column, (merge.max_col if merge else cell.column) + 1)
        room = sum(column_width(sheet, column) for column in columns) * self.template.digit - PADDING
        needed = text_size.lines(text, face, room * 0.96) * face.line_height
        row = sheet.row_dimensions[cell.row]
        if not merge or merge.max_row == cell.row:
            alone = sum(other.value is not None for other in sheet[cell.row]) == 1
            row.height = min(TALLEST_ROW, max(needed + 3, 0 if alone else row.height or 0))

    def rows(self, rows: list[Row], fields: Fields) -> list[Row]:
        """The letterhead, or the rows under the sample table."""

        def filled(cell: Cell) -> Cell:
            sample = self.template.samples[cell.role]
            place = Place(self.template.name, self.template.table.title, sample.row, sample.column)
            if sample.data_type == "f":
                return cell._replace(value=None)
            return cell._replace(value=self._plain(str(cell.value), {**fields, "page": ""}, place, str))

        return [row._replace(cells=[filled(cell) for cell in row.cells if isinstance(cell, Cell)]) for row in rows]

    def header_footer(self, sheet: str, element: Element | None, fields: Fields) -> str:
        """The template's own XML, filled. openpyxl would lose a change of font within a header."""
        if element is None:
            return ""
        place, parts = Place(self.template.name, sheet), []
        for part in element:
            # After a font size, a leading digit would be read as more of the size.
            text = re.sub(r"(&\d+)(?=\{)", r"\1 ", re.sub("(&&)|&G", r"\1", part.text or ""))
            for most in (_LONGEST_HEADER, 100, 60, 30, 10):
                filled = self._plain(text, fields, place, partial(_in_header, most=most))
                if len(filled) <= _LONGEST_HEADER:
                    break
                self.log.warn(f"A header or footer holds {_LONGEST_HEADER} characters, so a name in it is cut.", place)
            tag = part.tag.rpartition("}")[2]
            parts.append(f"<{tag}>{escaped(filled)}</{tag}>")
        attributes = "".join(f' {name}="{value}"' for name, value in element.items() if value.isalnum())
        return f"<headerFooter{attributes}>{''.join(parts)}</headerFooter>"

    def _plain(self, text: str, fields: Fields, place: Place, quote: Callable[[str], str]) -> str:
        self._check(set(PLACEHOLDER.findall(text)), fields, place)

        def value(match: re.Match[str]) -> str:
            piece = self._text(fields.get(match[1]) or "")
            return piece if match[1] == "page" else quote(piece)

        return PLACEHOLDER.sub(value, text)


def _close_up(sheet: Worksheet, row: int) -> None:
    """A paragraph that is left out gives up its row, and a plain blank row under it, unless a logo needs the room."""
    if any(0 <= row - first_row(image) < _LOGO_ROWS for image in private.pictures_of(sheet)):
        return
    for number in (row, row + 1):
        cells = [cell for cell in private.cells_of(sheet) if cell.row == number]
        if any(cell.value is not None or number > row and cell.has_style for cell in cells):
            return
        sheet.row_dimensions[number].height = 0.75


def _in_header(value: str, most: int) -> str:
    return (value if len(value) <= most else value[: most - 1] + "…").replace("&", "&&")


def column_width(sheet: Worksheet, column: int) -> float:
    """In digits. One entry of a sheet's widths may cover several columns."""
    for letter, each in sheet.column_dimensions.items():
        if (each.min or 0) <= column <= (each.max or 0) or letter == column_letter(column):
            return float(each.width)
    return float(sheet.sheet_format.defaultColWidth or 8.7)
