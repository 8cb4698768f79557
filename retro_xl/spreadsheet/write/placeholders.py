"""Fills the placeholders of a template's covers, extra sheets, letterhead, headers and footers."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from xml.etree.ElementTree import Element

from openpyxl.cell.cell import Cell as SheetCell
from openpyxl.cell.rich_text import CellRichText
from openpyxl.worksheet.worksheet import Worksheet

from retro_xl.errors import Log, Place
from retro_xl.spreadsheet.page.fields import PLACEHOLDER, REWORDED, Fields, Live, as_text, joined
from retro_xl.spreadsheet.page.page import Cell, Row
from retro_xl.spreadsheet.read.xlsx_file import unescaped
from retro_xl.spreadsheet.write import openpyxl_private as private
from retro_xl.spreadsheet.write.paragraphs import close_up, fit_row
from retro_xl.spreadsheet.write.rows import escaped, figure_format
from retro_xl.spreadsheet.write.template import Template

StoredValues = dict[str, float | str]
"""The value of each formula on a sheet, by address."""
_MUST_BE_TOLD = {
    "left_out": "point counts were left out",
    "excluded": "periods are excluded",
    "boxed": "figures are boxed",
}
_LONGEST_HEADER = 255


class Filler:
    def __init__(self, template: Template, as_values: bool, log: Log) -> None:
        self.template, self.as_values, self.log = template, as_values, log

    def sheet(
        self, sheet: Worksheet, fields: Fields, is_cover: bool, additions: Mapping[str, str]
    ) -> StoredValues:
        """Each of the ``additions`` follows the first paragraph that has the placeholder of its
        name.
        """
        values: StoredValues = {}
        used: set[str] = set()
        for cell in private.cells_of(sheet):
            text = str(cell.value)
            for former, words in REWORDED.items() if is_cover else ():
                text = text.replace(former, words)
            if (
                not isinstance(cell, SheetCell)
                or cell.data_type != "s"
                or not PLACEHOLDER.search(text)
            ):
                continue
            place = Place(self.template.name, sheet.title, cell.row, cell.column)
            names = set(PLACEHOLDER.findall(text))
            if is_cover:
                self._check(names, fields, place)
            if isinstance(cell.value, CellRichText):
                self.log.warn(
                    "This cell has a placeholder, so all its text takes the cell's own font.", place
                )
            added = "".join(
                f" {words}" for name, words in additions.items() if words and name in names - used
            )
            used |= names
            if any(fields.get(name, "") is None for name in names):
                cell.value = None
                close_up(sheet, cell.row)
            else:
                self._cell(cell, text + "{added}", {**fields, "added": added}, values)
        for name, fact in _MUST_BE_TOLD.items():
            if is_cover and fields.get(name) and name not in used:
                text = f"This cover does not say that {fact}. Add a sentence with {{{name}}}."
                self.log.warn(text, Place(self.template.name, sheet.title))
        return values

    def _check(self, names: set[str], fields: Fields, place: Place) -> None:
        for name in sorted(names - set(fields)):
            choices = ", ".join(f"{{{field_name}}}" for field_name in fields)
            self.log.problem(f"{{{name}}} is not a placeholder here. Use one of {choices}.", place)

    def _cell(self, cell: SheetCell, text: str, fields: Fields, values: StoredValues) -> None:
        pieces = [
            fields.get(piece, f"{{{piece}}}") or "" if index % 2 else piece
            for index, piece in enumerate(PLACEHOLDER.split(text))
        ]
        pieces = [piece for piece in pieces if piece]
        # A cell with nothing but a figure in it stays a number.
        whole = pieces[0] if len(pieces) == 1 else joined(pieces)
        formula, value, decimals = whole if isinstance(whole, Live) else Live("", whole)
        if isinstance(value, float):
            cell.number_format = figure_format(cell.number_format, decimals)
        if formula and not self.as_values:
            cell.value = f"={formula}"
            values[cell.coordinate] = value
        else:
            cell.value = value
            if isinstance(value, str):
                cell.data_type = "s"  # or a name such as =1+1 would become a formula
        if isinstance(value, str) and cell.alignment.wrap_text:
            fit_row(cell, value, self.template.digit)

    def rows(self, rows: list[Row], fields: Fields) -> list[Row]:
        """The letterhead, or the rows under the sample table."""

        def filled(cell: Cell) -> Cell:
            sample = self.template.samples[cell.role]
            place = Place(self.template.name, self.template.table.title, sample.row, sample.column)
            if sample.data_type == "f":
                return cell._replace(value=None)
            return cell._replace(
                value=self._plain(
                    str(cell.value), {**fields, "citation": "", "page": ""}, place, str
                )
            )

        return [
            row._replace(cells=[filled(cell) for cell in row.cells if isinstance(cell, Cell)])
            for row in rows
        ]

    def header_footer(self, sheet: str, element: Element | None, fields: Fields) -> str:
        """The template's own XML, filled. openpyxl would lose a change of font within a header."""
        if element is None:
            return ""
        place, parts = Place(self.template.name, sheet), []
        for part in element:
            # After a font size, a leading digit would be read as more of the size.
            text = re.sub(
                r"(&\d+)(?=\{)", r"\1 ", re.sub("(&&)|&G", r"\1", unescaped(part.text or ""))
            )
            text = "\n".join(text.splitlines())
            for most in (_LONGEST_HEADER, 100, 60, 30, 10):
                filled = self._plain(text, fields, place, partial(_in_header, most=most))
                if len(filled) <= _LONGEST_HEADER:
                    break
                self.log.warn(
                    f"A header or footer holds {_LONGEST_HEADER} characters, so a "
                    "name in it is cut.",
                    place,
                )
            tag = part.tag.rpartition("}")[2]
            parts.append(f"<{tag}>{escaped(filled)}</{tag}>")
        attributes = "".join(
            f' {name}="{value}"' for name, value in element.items() if value.isalnum()
        )
        return f"<headerFooter{attributes}>{''.join(parts)}</headerFooter>"

    def _plain(self, text: str, fields: Fields, place: Place, quote: Callable[[str], str]) -> str:
        self._check(set(PLACEHOLDER.findall(text)), fields, place)

        def value(match: re.Match[str]) -> str:
            piece = as_text(fields.get(match[1]) or "")
            return piece if match[1] == "page" else quote(piece)

        return PLACEHOLDER.sub(value, text)


def _in_header(value: str, most: int) -> str:
    return (value if len(value) <= most else value[: most - 1] + "…").replace("&", "&&")
