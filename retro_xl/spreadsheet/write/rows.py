"""Writes a table's rows as XML, each formula with its value.

openpyxl can store only one or the other.
"""

import math
import operator
import re
from collections.abc import Iterator

from retro_xl import limits
from retro_xl.errors import Place
from retro_xl.spreadsheet.page.page import ACTUAL_COLUMN, RESULT_COLUMN, Cell, Figures, Row
from retro_xl.spreadsheet.write.layout import Layout
from retro_xl.spreadsheet.write.seal import CellDigest, constant_content, formula_content
from retro_xl.spreadsheet.write.styles import Styles, column_look
from retro_xl.words import NOT_AVAILABLE, column_letter


def escaped(text: str) -> str:
    """Text as a workbook's XML spells it."""
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    if "_x" in text:
        # Excel would read _x0041_ as the letter A, unless its first underscore is escaped.
        text = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text)
    return text


def stored(value: float | str | None) -> tuple[str, str]:
    """The type attribute and the element that hold a formula's value."""
    if value is None:
        return "", ""
    if isinstance(value, str):
        return ' t="str"', f"<v>{escaped(value)}</v>"
    if math.isnan(value):
        return stored(NOT_AVAILABLE)
    return "", f"<v>{value!r}</v>"


class RowWriter:
    """Writes one sheet's rows, and adds their contents to the digest."""

    def __init__(self, layout: Layout, styles: Styles, as_values: bool) -> None:
        self._layout = layout
        self._styles = styles
        self._as_values = as_values
        # A formula may cite a column a little to the right of the table's last.
        columns = len(layout.every_width) + 2
        self._letters = [column_letter(column + 1) for column in range(columns)]
        self._contents: list[str] = []  # of the row in hand, for the digest
        self._merges: list[str] = []

    def xml(self, sheet: str, digest: CellDigest) -> Iterator[str]:
        """The widths, the rows and the merged cells, which follow one another in a sheet's XML."""
        yield f"<cols>{''.join(self._columns())}</cols><sheetData>"
        yield from self._rows(sheet, digest)
        yield "</sheetData>"
        if self._merges:
            yield f'<mergeCells count="{len(self._merges)}">{"".join(self._merges)}</mergeCells>'

    def _columns(self) -> Iterator[str]:
        """Each column's XML. A text column beyond the table is as wide as the table's last."""
        widths = self._layout.every_width
        text_columns = self._layout.text_columns
        beyond_the_table = max(text_columns, default=0) - len(widths)
        if beyond_the_table > 0:
            widths = widths + [widths[-1]] * beyond_the_table
        for number, width in enumerate(widths, 1):
            look = column_look(self._layout, number)
            style = f' style="{self._styles[look]}"' if look else ""
            digits = round(width / self._styles.digit, 2)
            yield f'<col width="{digits:g}" customWidth="1" min="{number}" max="{number}"{style}/>'

    def _rows(self, sheet: str, digest: CellDigest) -> Iterator[str]:
        rows = zip(self._layout.rows, self._layout.heights, strict=True)
        for number, (row, height) in enumerate(rows, 1):
            if not self._as_values:
                _check_formula_lengths(row, sheet)
            cells = []
            for column, cell in self._layout.placed(row):
                if not isinstance(cell, Figures):
                    cells.append(self._cell(cell, number, column))
                elif cell.formula and not self._as_values:
                    cells.append(self._figures_as_formulas(cell, number, column))
                else:
                    cells.append(self._figures_as_values(cell, number, column))
            digest.add(sheet, self._contents)
            self._contents = []
            attributes = f'r="{number}" ht="{height:g}" customHeight="1"{self._outline(number)}'
            yield f"<row {attributes}>{''.join(cells)}</row>"

    def _outline(self, number: int) -> str:
        """The attributes of a row that is folded, or that opens those under it."""
        row, *following = self._layout.rows[number - 1 : number + 1]
        if row.is_folded:
            return ' hidden="1" outlineLevel="1"'
        return ' collapsed="1"' if following and following[0].is_folded else ""

    def _cell(self, cell: Cell, row: int, column: int) -> str:
        address = f"{self._letters[column]}{row}"
        style = self._styles[cell.role, cell.format, cell.trim]
        value = cell.value
        if value != value:  # the quickest test for NaN, in a value of any type
            value = NOT_AVAILABLE
        if cell.formula and not self._as_values:
            self._contents.append(f"{address} {formula_content(cell.formula)}")
            type_attribute, element = stored(value)
            rest = f"{type_attribute}><f>{escaped(cell.formula)}</f>{element}</c>"
        elif value is None or value == "":
            rest = "/>"
        elif isinstance(value, str):
            self._contents.append(f"{address} {constant_content(value)}")
            rest = f' t="inlineStr"><is><t xml:space="preserve">{escaped(value)}</t></is></c>'
        else:
            # A spreadsheet keeps 15 digits. With more, the digest would depend on how it rounds
            # them on saving. Adding 0.0 turns -0 into 0.
            self._contents.append(f"{address} {value + 0.0:.15g}")
            rest = f"><v>{value:.15g}</v></c>"
        if cell.span > 1:
            merged = self._letters[column + 1 : column + cell.span]
            rest += "".join([f'<c r="{letter}{row}" s="{style}"/>' for letter in merged])
            self._merges.append(f'<mergeCell ref="{address}:{merged[-1]}{row}"/>')
        return f'<c r="{address}" s="{style}"{rest}'

    def _figures_as_values(self, figures: Figures, row: int, first_column: int) -> str:
        cells = []
        for column, value in enumerate(figures.values.tolist(), first_column):
            if figures.for_chart and math.isnan(value):
                value = None
            cell = Cell(value, figures.role, format=figures.format, trim=figures.trim)
            cells.append(self._cell(cell, row, column))
        return "".join(cells)

    def _figures_as_formulas(self, figures: Figures, row: int, first_column: int) -> str:
        """A run of formula cells. Most cells are written here, so what they share is made once."""
        values = figures.values.tolist()
        count = len(values)
        letters = self._letters[first_column : first_column + count]
        # A row's formula is the same in each column, except for the letters that replace its
        # two tokens.
        first_series = first_column - self._layout.labels
        actual_letters = self._letters[first_series + 1 : first_series + 1 + count]
        result_letters = self._letters[first_series + 2 : first_series + 2 + count]

        def for_each_series(text: str) -> list[str]:
            parts = text.split(ACTUAL_COLUMN)
            if RESULT_COLUMN not in text:
                return [actual.join(parts) for actual in actual_letters]
            return [
                actual.join(parts).replace(RESULT_COLUMN, result)
                for actual, result in zip(actual_letters, result_letters, strict=False)
            ]

        contents = for_each_series(f"{row} {formula_content(figures.formula)}")
        self._contents += map(operator.add, letters, contents)  # B and '7 =A1' make 'B7 =A1'

        if figures.for_chart:
            nan_type = ' t="e"'
            nan_element = "<v>#N/A</v>"
        else:
            nan_type, nan_element = stored(NOT_AVAILABLE)
        row_and_style = f'{row}" s="{self._styles[figures.role, figures.format, figures.trim]}"'
        formulas = for_each_series(escaped(figures.formula))
        cells = []
        for letter, formula, value in zip(letters, formulas, values, strict=True):
            if value == value:  # the quickest test that it is not NaN
                cells.append(f'<c r="{letter}{row_and_style}><f>{formula}</f><v>{value!r}</v></c>')
            else:
                cells.append(
                    f'<c r="{letter}{row_and_style}{nan_type}><f>{formula}</f>{nan_element}</c>'
                )
        return "".join(cells)


def _check_formula_lengths(row: Row, sheet: str) -> None:
    longest = limits.FORMULA_LENGTH
    for cell in row.cells:
        length = len(cell.formula)
        if length > longest:
            remedy = "Use fewer events or exclusions, or build with --values."
            limits.check(length, longest, "characters in a formula", remedy, Place("", sheet))
