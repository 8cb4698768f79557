"""Writes a table's rows as XML, each formula with its value. openpyxl can store only one or the other."""

import re
from collections.abc import Iterator
from copy import copy

from openpyxl.styles import Side

from retro_xl.pages.page import ACTUAL_COLUMN, FIGURE, RESULT_COLUMN, Cell, Figures, own_decimals
from retro_xl.words import NOT_AVAILABLE, column_letter
from retro_xl.xlsx import boxes
from retro_xl.xlsx import openpyxl_private as private
from retro_xl.xlsx.layout import Layout
from retro_xl.xlsx.seal import CellDigest, constant_content, formula_content
from retro_xl.xlsx.template import Template

_ONE_LINE = ("label", "figure", "boxed", "selected")


def escaped(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text) if "_x" in text else text


def stored(value: float | str | None) -> tuple[str, str]:
    """The type attribute and the element that hold a formula's value."""
    if isinstance(value, float) and value != value:
        value = NOT_AVAILABLE
    if isinstance(value, str):
        return ' t="str"', f"<v>{escaped(value)}</v>"
    return "", "" if value is None else f"<v>{value!r}</v>"


def figure_format(sample: str, decimals: int, marks_thousands: bool = False) -> str:
    """The sample's number format with the study's decimals, so that brackets and colours come through."""
    digits = "0." + "0" * decimals if decimals else "0"
    if marks_thousands and ("," not in sample or "%" in sample):
        digits = f"#,##{digits}"
    if "0" not in sample or "%" in sample:
        return digits
    return re.sub(r'("[^"]*"|\[[^]]*])|0(?:\.[0#]+)?(?![0#,])', lambda match: match[1] or digits, sample)


_Look = tuple[str, str, tuple[str, ...]]
"""A cell's role, number format and trim."""


class Styles(dict[_Look, int]):
    """The workbook's style number for each look."""

    def __init__(self, template: Template, decimals: int) -> None:
        super().__init__()
        self._template, self._decimals = template, decimals

    def __missing__(self, key: _Look) -> int:
        (role, number_format, trim), sample = key, self._template.samples[key[0]]
        cell = private.loose_cell_like(sample)
        if number_format == FIGURE:
            number_format = figure_format(sample.number_format, self._decimals)
        elif (decimals := own_decimals(number_format)) is not None:
            number_format = figure_format(sample.number_format, decimals, marks_thousands=True)
        cell.number_format = number_format or "General"
        alignment = copy(sample.alignment)
        alignment.wrap_text = role not in _ONE_LINE
        if boxes.INDENTED in trim and alignment.horizontal == "right":
            if number_format:
                cell.number_format = boxes.indented_format(number_format)
            else:
                alignment.indent += 1
        cell.alignment = alignment
        if role == boxes.BOXED:
            border = copy(sample.border)
            for side in set(boxes.SIDES) - set(trim):
                setattr(border, side, Side())
            cell.border = border
        self[key] = cell.style_id
        return self[key]

    def register(self, layout: Layout) -> None:
        """Styles must be known before openpyxl writes them, which is before the rows are written."""
        for key in dict.fromkeys((cell.role, cell.format, cell.trim) for row in layout.rows for cell in row.cells):
            self[key]


class RowWriter:
    """Writes one sheet's rows, and adds their contents to the digest."""

    def __init__(self, layout: Layout, styles: Styles, as_values: bool) -> None:
        self._layout, self._styles, self._as_values = layout, styles, as_values
        self._letters = [column_letter(column + 1) for column in range(len(layout.every_width) + 2)]
        self._contents: list[str] = []

    def rows(self, sheet: str, digest: CellDigest) -> Iterator[str]:
        for number, (row, height) in enumerate(zip(self._layout.rows, self._layout.heights, strict=True), 1):
            cells = [
                self._figures(cell, number, column) if isinstance(cell, Figures) else self._cell(cell, number, column)
                for column, cell in self._layout.placed(row)
            ]
            digest.add(sheet, self._contents)
            self._contents = []
            yield f'<row r="{number}" ht="{height:g}" customHeight="1">{"".join(cells)}</row>'

    def _cell(self, cell: Cell, row: int, column: int) -> str:
        address, style = f"{self._letters[column]}{row}", self._styles[cell.role, cell.format, cell.trim]
        value = NOT_AVAILABLE if cell.value != cell.value else cell.value
        if cell.formula and not self._as_values:
            self._contents.append(f"{address} {formula_content(cell.formula)}")
            kind, element = stored(value)
            rest = f"{kind}><f>{escaped(cell.formula)}</f>{element}</c>"
        elif value is None or value == "":
            rest = "/>"
        elif isinstance(value, str):
            self._contents.append(f"{address} {constant_content(value)}")
            rest = f' t="inlineStr"><is><t xml:space="preserve">{escaped(value)}</t></is></c>'
        else:
            # A spreadsheet keeps 15 digits. With more, the digest would hang on how it rounds them on saving.
            self._contents.append(f"{address} {value + 0.0:.15g}")
            rest = f"><v>{value:.15g}</v></c>"
        merged = (f'<c r="{letter}{row}" s="{style}"/>' for letter in self._letters[column + 1 : column + cell.span])
        return f'<c r="{address}" s="{style}"{rest}{"".join(merged)}'

    def _figures(self, figures: Figures, row: int, column: int) -> str:
        values = figures.values.tolist()
        if self._as_values or not figures.formula:
            plain = (None if value != value and figures.for_chart else value for value in values)
            cells = (Cell(value, figures.role, format=figures.format, trim=figures.trim) for value in plain)
            return "".join(self._cell(cell, row, own) for own, cell in enumerate(cells, column))
        series, letters = column - self._layout.labels, self._letters
        marks = list(zip(letters[series + 1 : series + 1 + len(values)], letters[series + 2 :], strict=False))

        def for_each_series(text: str) -> list[str]:
            return [text.replace(ACTUAL_COLUMN, one).replace(RESULT_COLUMN, two) for one, two in marks]

        address = f"{ACTUAL_COLUMN if self._layout.labels == 1 else RESULT_COLUMN}{row}"
        self._contents += for_each_series(f"{address} {formula_content(figures.formula)}")
        style = self._styles[figures.role, figures.format, figures.trim]
        starts = for_each_series(f'<c r="{address}" s="{style}"><f>{escaped(figures.formula)}</f>')
        kind, missing = (' t="e"', "<v>#N/A</v>") if figures.for_chart else stored(NOT_AVAILABLE)
        return "".join(
            [
                f"{start}<v>{value!r}</v></c>"
                if value == value
                else f"{start.replace('>', kind + '>', 1)}{missing}</c>"
                for start, value in zip(starts, values, strict=True)
            ]
        )
