"""Writes a table's rows as XML, each formula with its value. openpyxl can store only one or the
other.
"""

import operator
import re
from collections.abc import Iterator
from copy import copy

from openpyxl.styles import Side

from retro_xl import limits
from retro_xl.errors import Place
from retro_xl.spreadsheet.page.page import (
    ACTUAL_COLUMN,
    FIGURE,
    RESULT_COLUMN,
    TEXT,
    Cell,
    Figures,
    own_decimals,
)
from retro_xl.spreadsheet.write import boxes, text_pages
from retro_xl.spreadsheet.write import openpyxl_private as private
from retro_xl.spreadsheet.write.layout import Layout
from retro_xl.spreadsheet.write.seal import CellDigest, constant_content, formula_content
from retro_xl.spreadsheet.write.template import Template
from retro_xl.words import NOT_AVAILABLE, column_letter

_ONE_LINE = ("label", "figure", "boxed", "selected")


def escaped(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text) if "_x" in text else text


def stored(value: float | str | None) -> tuple[str, str]:
    """The type attribute and the element that hold a formula's value."""
    if isinstance(value, float):
        return ("", f"<v>{value!r}</v>") if value == value else stored(NOT_AVAILABLE)
    if isinstance(value, str):
        return ' t="str"', f"<v>{escaped(value)}</v>"
    return "", "" if value is None else f"<v>{value!r}</v>"


def figure_format(sample: str, decimals: int, marks_thousands: bool = False) -> str:
    """The sample's number format with the study's decimals, so that brackets and colours come
    through.
    """
    digits = "0." + "0" * decimals if decimals else "0"
    if marks_thousands and ("," not in sample or "%" in sample):
        digits = f"#,##{digits}"
    if "0" not in sample or "%" in sample:
        return digits
    return re.sub(
        r'("[^"]*"|\[[^]]*])|0(?:\.[0#]+)?(?![0#,])', lambda match: match[1] or digits, sample
    )


_Look = tuple[str, str, tuple[str, ...]]
"""A cell's role, number format and trim."""
_TYPED_TEXT: _Look = "text", TEXT, ()


class Styles(dict[_Look, int]):
    """The workbook's style number for each look."""

    def __init__(self, template: Template, decimals: int) -> None:
        super().__init__()
        self._template, self._decimals, self.digit = template, decimals, template.digit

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
        if text_pages.AT_THE_TOP in trim:
            alignment.vertical = "top"
        if text_pages.AT_THE_LEFT in trim or text_pages.SET_IN in trim:
            alignment.horizontal, alignment.indent = (
                "left",
                alignment.indent + (text_pages.SET_IN in trim),
            )
        cell.alignment = alignment
        if role == boxes.BOXED:
            border = copy(sample.border)
            for side in set(boxes.SIDES) - set(trim):
                setattr(border, side, Side())
            cell.border = border
        self[key] = cell.style_id
        return self[key]

    def register(self, layout: Layout) -> None:
        """Styles must be known before openpyxl writes them, which is before the rows
        are written.
        """
        for key in dict.fromkeys(
            (cell.role, cell.format, cell.trim) for row in layout.rows for cell in row.cells
        ):
            self[key]
        if layout.text_columns:
            self[_TYPED_TEXT]


class RowWriter:
    """Writes one sheet's rows, and adds their contents to the digest."""

    def __init__(self, layout: Layout, styles: Styles, as_values: bool) -> None:
        self._layout, self._styles, self._as_values = layout, styles, as_values
        self._letters = [column_letter(column + 1) for column in range(len(layout.every_width) + 2)]
        self._contents: list[str] = []
        self._merges: list[str] = []

    def xml(self, sheet: str, digest: CellDigest) -> Iterator[str]:
        """The columns' widths, the rows and the merged cells, which follow one another in a sheet's
        part.
        """
        yield f"<cols>{''.join(self._columns())}</cols><sheetData>"
        yield from self._rows(sheet, digest)
        yield "</sheetData>"
        if self._merges:
            yield f'<mergeCells count="{len(self._merges)}">{"".join(self._merges)}</mergeCells>'

    def _columns(self) -> Iterator[str]:
        """A column of text that lies beyond the table is as wide as the table's last."""
        widths, text_columns = self._layout.every_width, self._layout.text_columns
        spare = max(text_columns, default=0) - len(widths)
        for number, width in enumerate([*widths, *widths[-1:] * spare], 1):
            style = f' style="{self._styles[_TYPED_TEXT]}"' if number in text_columns else ""
            digits = round(width / self._styles.digit, 2)
            yield f'<col width="{digits:g}" customWidth="1" min="{number}" max="{number}"{style}/>'

    def _rows(self, sheet: str, digest: CellDigest) -> Iterator[str]:
        for number, (row, height) in enumerate(
            zip(self._layout.rows, self._layout.heights, strict=True), 1
        ):
            for cell in (
                cell
                for cell in row.cells
                if len(cell.formula) > limits.FORMULA_LENGTH and not self._as_values
            ):
                remedy = "Use fewer events or exclusions, or build with --values."
                limits.check(
                    len(cell.formula),
                    limits.FORMULA_LENGTH,
                    "characters in a formula",
                    remedy,
                    Place("", sheet),
                )
            cells = [
                self._figures(cell, number, column)
                if isinstance(cell, Figures)
                else self._cell(cell, number, column)
                for column, cell in self._layout.placed(row)
            ]
            digest.add(sheet, self._contents)
            self._contents = []
            yield f'<row r="{number}" ht="{height:g}" customHeight="1">{"".join(cells)}</row>'

    def _cell(self, cell: Cell, row: int, column: int) -> str:
        address, style = (
            f"{self._letters[column]}{row}",
            self._styles[cell.role, cell.format, cell.trim],
        )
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
            # A spreadsheet keeps 15 digits. With more, the digest would hang on how it rounds them
            # on saving.
            self._contents.append(f"{address} {value + 0.0:.15g}")
            rest = f"><v>{value:.15g}</v></c>"
        if cell.span > 1:
            merged = self._letters[column + 1 : column + cell.span]
            rest += "".join([f'<c r="{letter}{row}" s="{style}"/>' for letter in merged])
            self._merges.append(f'<mergeCell ref="{address}:{merged[-1]}{row}"/>')
        return f'<c r="{address}" s="{style}"{rest}'

    def _figures(self, figures: Figures, row: int, column: int) -> str:
        values = figures.values.tolist()
        if self._as_values or not figures.formula:
            plain = (None if value != value and figures.for_chart else value for value in values)
            cells = (
                Cell(value, figures.role, format=figures.format, trim=figures.trim)
                for value in plain
            )
            return "".join(self._cell(cell, row, at) for at, cell in enumerate(cells, column))
        # A row's formula is the same in each column, but for the letters that stand in place of its
        # two tokens.
        series = column - self._layout.labels
        letters = self._letters[column : column + len(values)]
        pairs = list(
            zip(
                self._letters[series + 1 : series + 1 + len(values)],
                self._letters[series + 2 :],
                strict=False,
            )
        )

        def for_each_series(text: str) -> list[str]:
            parts = text.split(ACTUAL_COLUMN)
            if RESULT_COLUMN not in text:
                return [actual.join(parts) for actual, _ in pairs]
            return [actual.join(parts).replace(RESULT_COLUMN, result) for actual, result in pairs]

        contents = for_each_series(f"{row} {formula_content(figures.formula)}")
        self._contents += map(operator.add, letters, contents)
        attributes = f'{row}" s="{self._styles[figures.role, figures.format, figures.trim]}"'
        kind, missing = (' t="e"', "<v>#N/A</v>") if figures.for_chart else stored(NOT_AVAILABLE)
        elements = [
            f'<c r="{letter}{attributes}><f>{formula}</f><v>{value!r}</v></c>'
            if value == value
            else f'<c r="{letter}{attributes}{kind}><f>{formula}</f>{missing}</c>'
            for letter, formula, value in zip(
                letters, for_each_series(escaped(figures.formula)), values, strict=True
            )
        ]
        return "".join(elements)
