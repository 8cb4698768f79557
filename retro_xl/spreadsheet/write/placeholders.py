"""Fills placeholders in a template's cover and extra sheets, letterhead, headers and footers."""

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
from retro_xl.spreadsheet.write.rows import escaped
from retro_xl.spreadsheet.write.styles import figure_format
from retro_xl.spreadsheet.write.template import Template

StoredValues = dict[str, float | str]
"""The value of each formula on a sheet, by address."""
_MUST_BE_DISCLOSED = {
    "left_out": "point counts were left out",
    "excluded": "periods are excluded",
    "boxed": "figures are boxed",
}
"""A cover sheet that lacks one of these placeholders gets a warning, if there is text for it."""
_LONGEST_HEADER = 255
_LONGEST_NAMES = (_LONGEST_HEADER, 100, 60, 30, 10)
"""The lengths that the names in a header are cut to, in turn, until it fits."""


class Filler:
    """Fills placeholders, and reports those that are wrong or missing."""

    def __init__(self, template: Template, as_values: bool, log: Log) -> None:
        self.template = template
        self.as_values = as_values
        self.log = log

    def sheet(
        self, sheet: Worksheet, fields: Fields, is_cover: bool, additions: Mapping[str, str]
    ) -> StoredValues:
        """Fill a sheet's cells, and return the values of those that became formulas.

        Each of the ``additions`` follows the first paragraph that has the placeholder of its name.
        """
        values: StoredValues = {}
        used: set[str] = set()
        for cell in private.cells_of(sheet):
            if not isinstance(cell, SheetCell) or cell.data_type != "s":
                continue
            text = _reworded(str(cell.value)) if is_cover else str(cell.value)
            names = set(PLACEHOLDER.findall(text))
            if not names:
                continue
            place = Place(self.template.name, sheet.title, cell.row, cell.column)
            if is_cover:
                self._check(names, fields, place)
            if isinstance(cell.value, CellRichText):
                message = "This cell has a placeholder, so all its text takes the cell's own font."
                self.log.warn(message, place)
            added = _sentences_for(names - used, additions)
            used |= names
            is_left_out = any(fields.get(name, "") is None for name in names)
            if is_left_out:
                cell.value = None
                close_up(sheet, cell.row)
            else:
                self._cell(cell, text + "{added}", {**fields, "added": added}, values)
        if is_cover:
            self._warn_of_missing_disclosures(sheet, fields, used)
        return values

    def _warn_of_missing_disclosures(
        self, cover: Worksheet, fields: Fields, used: set[str]
    ) -> None:
        for name, fact in _MUST_BE_DISCLOSED.items():
            if fields.get(name) and name not in used:
                message = f"This cover does not say that {fact}. Add a sentence with {{{name}}}."
                self.log.warn(message, Place(self.template.name, cover.title))

    def _check(self, names: set[str], fields: Fields, place: Place) -> None:
        for name in sorted(names - set(fields)):
            choices = ", ".join(f"{{{field_name}}}" for field_name in fields)
            self.log.problem(f"{{{name}}} is not a placeholder here. Use one of {choices}.", place)

    def _cell(self, cell: SheetCell, text: str, fields: Fields, values: StoredValues) -> None:
        pieces = _pieces(text, fields)
        # A cell with nothing but a figure in it stays a number.
        whole = pieces[0] if len(pieces) == 1 else joined(pieces)
        if not isinstance(whole, Live):
            whole = Live(formula="", value=whole)
        formula, value, decimals, _ = whole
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
        """The letterhead or the rows under the sample table, with placeholders filled."""
        fields = {**fields, "citation": "", "page": ""}

        def filled(cell: Cell) -> Cell:
            sample = self.template.samples[cell.role]
            place = Place(self.template.name, self.template.table.title, sample.row, sample.column)
            if sample.data_type == "f":
                return cell._replace(value=None)
            return cell._replace(value=self._plain(str(cell.value), fields, place, quote=str))

        filled_rows = []
        for row in rows:
            cells = [filled(cell) for cell in row.cells if isinstance(cell, Cell)]
            filled_rows.append(row._replace(cells=cells))
        return filled_rows

    def header_footer(self, sheet: str, element: Element | None, fields: Fields) -> str:
        """The template's own XML, filled. openpyxl would lose a change of font within a header."""
        if element is None:
            return ""
        place = Place(self.template.name, sheet)
        parts = ""
        for part in element:
            filled = self._header(_header_text(part), fields, place)
            tag = part.tag.rpartition("}")[2]  # without its namespace
            parts += f"<{tag}>{escaped(filled)}</{tag}>"
        attributes = "".join(
            f' {name}="{value}"' for name, value in element.items() if value.isalnum()
        )
        return f"<headerFooter{attributes}>{parts}</headerFooter>"

    def _header(self, text: str, fields: Fields, place: Place) -> str:
        """One header or footer, with its names cut short if it would be too long."""
        for longest in _LONGEST_NAMES:
            filled = self._plain(text, fields, place, partial(_in_header, longest=longest))
            if len(filled) <= _LONGEST_HEADER:
                break
            self.log.warn(
                f"A header or footer holds {_LONGEST_HEADER} characters, so a name in it is cut.",
                place,
            )
        return filled

    def _plain(self, text: str, fields: Fields, place: Place, quote: Callable[[str], str]) -> str:
        """The text filled with no formula. The page number is a code, and so is not quoted."""
        self._check(set(PLACEHOLDER.findall(text)), fields, place)

        def value(placeholder: re.Match[str]) -> str:
            name = placeholder[1]
            piece = as_text(fields.get(name) or "")
            return piece if name == "page" else quote(piece)

        return PLACEHOLDER.sub(value, text)


def _reworded(text: str) -> str:
    for former, words in REWORDED.items():
        text = text.replace(former, words)
    return text


def _sentences_for(names: set[str], additions: Mapping[str, str]) -> str:
    """What is added to a paragraph that is the first to have these placeholders."""
    return "".join(f" {words}" for name, words in additions.items() if words and name in names)


def _pieces(text: str, fields: Fields) -> list[str | Live]:
    """The text's own words, and what fills its placeholders. Unknown ones stay as they are."""
    pieces = []
    # Splitting gives words and placeholders' names by turns.
    for index, part in enumerate(PLACEHOLDER.split(text)):
        is_a_name = index % 2 == 1
        piece = fields.get(part, "{" + part + "}") if is_a_name else part
        if piece:
            pieces.append(piece)
    return pieces


def _header_text(part: Element) -> str:
    """A header or footer of the template's, made ready for filling."""
    text = unescaped(part.text or "")
    # &G stands for a picture, which does not come through. && is a plain ampersand.
    text = re.sub("(&&)|&G", r"\1", text)
    # After a font size, a leading digit would be read as more of the size.
    text = re.sub(r"(&\d+)(?=\{)", r"\1 ", text)
    return "\n".join(text.splitlines())


def _in_header(name: str, longest: int) -> str:
    if len(name) > longest:
        name = name[: longest - 1] + "…"
    return name.replace("&", "&&")
