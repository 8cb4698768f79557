"""Makes the workbook's style for each look of a cell, from the template's sample cells."""

import re
from copy import copy

from openpyxl.cell.cell import Cell as SheetCell
from openpyxl.styles import Alignment, Border, PatternFill, Side

from retro_xl.spreadsheet.page.page import FIGURE, GREY, SHADED, TEXT, decimals_in
from retro_xl.spreadsheet.write import boxes, text_pages
from retro_xl.spreadsheet.write import openpyxl_private as private
from retro_xl.spreadsheet.write.layout import Layout
from retro_xl.spreadsheet.write.template import Template

_Look = tuple[str, str, tuple[str, ...]]
"""A cell's role, number format and trim."""
_SHADE = PatternFill("solid", fgColor="FFFFF9DB")
_RULE = Side("thin", color="FFD9D9D9")
_GREY = "FF7F7F7F"
_ONE_LINE = ("label", "figure", "boxed", "selected")
"""The roles whose text does not wrap."""
_LITERAL_OR_DIGITS = re.compile(r'(?P<literal>"[^"]*"|\[[^]]*])|0(?:\.[0#]+)?(?![0#,])')
"""In a number format: text in quotes or square brackets, or else the units and their decimals."""


def figure_format(sample: str, decimals: int, marks_thousands: bool = False) -> str:
    """The sample's number format with these decimals, so that brackets and colours come through."""
    digits = "0"
    if decimals:
        digits += "." + "0" * decimals
    is_percent = "%" in sample
    if marks_thousands and ("," not in sample or is_percent):
        digits = f"#,##{digits}"
    if "0" not in sample or is_percent:
        return digits
    return _LITERAL_OR_DIGITS.sub(lambda match: match["literal"] or digits, sample)


def column_look(layout: Layout, column: int) -> _Look | None:
    """The look of a column's cells under the table, if they have one. It is counted from 1."""
    trim = (SHADED,) if column in layout.shaded_columns else ()
    if column in layout.text_columns:
        return "text", TEXT, trim
    return ("label", "", trim) if trim else None


class Styles(dict[_Look, int]):
    """The workbook's style number for each look. A style is made when it is first looked up."""

    def __init__(self, template: Template, decimals: int) -> None:
        super().__init__()
        self._template = template
        self._decimals = decimals
        self.digit = template.digit

    def __missing__(self, look: _Look) -> int:
        role, number_format, trim = look
        sample = self._template.samples[role]
        number_format = self._in_excel(number_format, sample)
        cell = private.loose_cell_like(sample)
        cell.number_format = number_format or "General"
        alignment = copy(sample.alignment)
        alignment.wrap_text = role not in _ONE_LINE
        if boxes.INDENTED in trim and alignment.horizontal == "right":
            if number_format:
                cell.number_format = boxes.indented_format(number_format)
            else:
                alignment.indent += 1
        _line_up(alignment, trim)
        cell.alignment = alignment
        if role == boxes.BOXED:
            cell.border = _outline(sample, trim)
        if SHADED in trim:
            cell.fill = _SHADE
            cell.border = Border(_RULE, _RULE, _RULE, _RULE)
        if GREY in trim:
            font = copy(sample.font)
            font.color = _GREY
            font.italic = True
            cell.font = font
        self[look] = cell.style_id
        return self[look]

    def _in_excel(self, number_format: str, sample: SheetCell) -> str:
        """A page's number format as Excel spells it."""
        if number_format == FIGURE:
            return figure_format(sample.number_format, self._decimals)
        decimals = decimals_in(number_format)
        if decimals is not None:
            return figure_format(sample.number_format, decimals, marks_thousands=True)
        return number_format

    def register(self, layout: Layout) -> None:
        """Make a table's styles now, since openpyxl writes them before the rows are written."""
        looks = ((cell.role, cell.format, cell.trim) for row in layout.rows for cell in row.cells)
        for look in dict.fromkeys(looks):  # each once, in order
            self[look]
        for column in (*layout.text_columns, *layout.shaded_columns):
            if under_the_table := column_look(layout, column):
                self[under_the_table]


def _line_up(alignment: Alignment, trim: tuple[str, ...]) -> None:
    """Set the alignment of a cell on a page of text."""
    if text_pages.AT_THE_TOP in trim:
        alignment.vertical = "top"
    if text_pages.AT_THE_LEFT in trim:
        alignment.horizontal = "left"
    if text_pages.SET_IN in trim:
        alignment.horizontal = "left"
        alignment.indent += 1


def _outline(sample: SheetCell, trim: tuple[str, ...]) -> Border:
    """The sample's border, without the sides that are inside the box."""
    border = copy(sample.border)
    for side in boxes.SIDES:
        if side not in trim:
            setattr(border, side, Side())
    return border
