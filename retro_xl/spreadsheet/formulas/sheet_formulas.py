"""The formulas in the XML of one sheet, and the same XML with some of them changed or taken out."""

import html
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from retro_xl.spreadsheet.read.grid import Area
from retro_xl.spreadsheet.read.references import Reference, shifted
from retro_xl.words import column_number

_ROW_OR_CELL = re.compile(
    r"<(?:\w+:)?row\b(?P<row>[^>]*)>"
    r"|<(?P<space>(?:\w+:)?)c\b(?P<attributes>[^>]*?)(?:/>|>(?P<content>.*?)</(?P=space)c>)",
    re.S,
)
_FORMULA = re.compile(
    r"<(?P<tag>(?:\w+:)?f)\b(?P<attributes>[^>]*?)(?:/>|>(?P<text>[^<]*)</(?P=tag)>)"
)
_VALUE = re.compile(r"<(?:\w+:)?v(?: [^>]*)?>([^<]*)</(?:\w+:)?v>")


class FormulaCell(NamedTuple):
    row: int
    column: int
    formula: str
    """The formula as it applies to this cell, even if it is shared and stored in another."""
    group: str | None
    """The number of its shared formula."""
    fills: Area | None
    """The cells that an array formula fills, or None for any other formula."""
    is_dynamic: bool
    """True for an array formula that spills, and so fills just as many cells as it has results."""

    @property
    def area(self) -> Area:
        """The cells that show its results."""
        return self.fills or (self.row, self.column, self.row, self.column)


class SheetCell(NamedTuple):
    row: int
    column: int
    xml: re.Match[str]

    @property
    def formula_element(self) -> re.Match[str] | None:
        return _FORMULA.search(self.xml["content"] or "")

    def with_formula(self, formula: str, is_shared: bool) -> str:
        """The cell's XML with another formula.

        Unless ``is_shared`` is true, the cell stops sharing its formula with others.
        """
        old = self.formula_element
        assert old
        attributes = old["attributes"]
        if not is_shared and attribute(attributes, "t") == "shared":
            attributes = _without(attributes, "t|si|ref")
        tag = old["tag"]
        new = f"<{tag}{attributes}>{escaped(formula)}</{tag}>"
        return self.xml[0].replace(old[0], new, 1)

    def with_ordinary_formula(self, formula: str) -> str:
        """The cell's XML with a formula that is neither shared nor an array formula."""
        old = self.formula_element
        assert old
        prefix = self.xml["space"]
        attributes = _without(self.xml["attributes"], "cm")
        new = f"<{prefix}f>{escaped(formula)}</{prefix}f>"
        return f"<{prefix}c{attributes}>{self.xml['content'].replace(old[0], new, 1)}</{prefix}c>"

    def frozen(self) -> str:
        """The cell's XML with only its value. Text with no formula must be an inline string."""
        prefix = self.xml["space"]
        # cm marks a formula that spills.
        attributes = _without(self.xml["attributes"], "cm")
        content = _FORMULA.sub("", self.xml["content"] or "")
        if attribute(attributes, "t") == "str":
            stored = _VALUE.search(content)
            text = stored[1] if stored else ""
            attributes = _without(attributes, "t") + ' t="inlineStr"'
            content = f'<{prefix}is><{prefix}t xml:space="preserve">{text}</{prefix}t></{prefix}is>'
        return f"<{prefix}c{attributes}>{content}</{prefix}c>"


def escaped(text: str) -> str:
    return html.escape(text, quote=False)


def attribute(attributes: str, name: str) -> str | None:
    match = re.search(rf"""\s{name}=(["'])(.*?)\1""", attributes)
    return html.unescape(match[2]) if match else None


def _without(attributes: str, names: str) -> str:
    """The attributes except for those in ``names``, which are separated by bars."""
    return re.sub(rf"""\s(?:{names})=(["']).*?\1""", "", attributes)


def _cells(xml: str) -> Iterator[SheetCell]:
    """Each cell in a sheet's XML that has content.

    A row or a cell with no address follows the one before it.
    """
    row = 0
    column = 0
    for match in _ROW_OR_CELL.finditer(xml):
        if match["row"] is not None:
            row = int(attribute(match["row"], "r") or row + 1)
            column = 0
        else:
            address = attribute(match["attributes"], "r")
            column = column_number(address.rstrip("0123456789")) if address else column + 1
            if match["content"]:
                yield SheetCell(row, column, match)


def formula_cells(xml: str) -> list[FormulaCell]:
    formulas = []
    first_of_group: dict[str, FormulaCell] = {}
    for cell in _cells(xml):
        element = cell.formula_element
        if not element:
            continue
        attributes = element["attributes"]
        kind = attribute(attributes, "t")
        formula = html.unescape(element["text"] or "")

        # A shared formula is written only in the first cell of its group.
        group = attribute(attributes, "si") if kind == "shared" else None
        if group and not formula:
            first = first_of_group[group]
            formula = shifted(first.formula, cell.row - first.row, cell.column - first.column)
        if not formula:
            continue

        array_range = attribute(attributes, "ref") if kind == "array" else None
        fills = Reference("", array_range).area if array_range else None
        is_dynamic = bool(fills and attribute(cell.xml["attributes"], "cm"))
        formula_cell = FormulaCell(cell.row, cell.column, formula, group, fills, is_dynamic)
        formulas.append(formula_cell)
        if group:
            first_of_group.setdefault(group, formula_cell)
    return formulas


def with_cells(xml: str, change: Callable[[SheetCell], str | None]) -> str:
    """The XML with each cell for which ``change`` gives something replaced by that."""
    pieces = []
    copied_to = 0
    for cell in _cells(xml):
        replacement = change(cell)
        if replacement is not None:
            pieces.append(xml[copied_to : cell.xml.start()])
            pieces.append(replacement)
            copied_to = cell.xml.end()
    pieces.append(xml[copied_to:])
    return "".join(pieces)
