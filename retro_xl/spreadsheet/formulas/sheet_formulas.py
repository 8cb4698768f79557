"""The formulas in the XML of one sheet, and the same XML with some of them changed or taken out."""

import html
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from retro_xl.spreadsheet.read.grid import Area
from retro_xl.spreadsheet.read.references import Reference, shifted
from retro_xl.words import column_number

_ROW_OR_CELL = re.compile(
    r"<(?:\w+:)?row\b(?P<row>[^>]*)>|<(?P<space>(?:\w+:)?)c\b(?P<attributes>[^>]*?)(?:/>"
    r"|>(?P<content>.*?)</(?P=space)c>)",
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
    """As it is in this cell, even if it is shared and written only in another."""
    group: str | None
    """The number of its shared formula."""
    fills: Area | None
    """For an array formula."""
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
        """Its XML with another formula.

        Unless it ``is_shared`` still, the formula becomes this cell's own.
        """
        old = self.formula_element
        assert old
        attributes = old["attributes"]
        if not is_shared and attribute(attributes, "t") == "shared":
            attributes = _without(attributes, "t|si|ref")
        return self.xml[0].replace(
            old[0], f"<{old['tag']}{attributes}>{escaped(formula)}</{old['tag']}>", 1
        )

    def frozen(self) -> str:
        """Its XML with the value alone. Text that no formula gives must be an inline string."""
        space, attributes = self.xml["space"], _without(self.xml["attributes"], "cm")
        content = _FORMULA.sub("", self.xml["content"] or "")
        if attribute(attributes, "t") == "str":
            stored = _VALUE.search(content)
            attributes = f'{_without(attributes, "t")} t="inlineStr"'
            content = (
                f"<{space}is><{space}t "
                f'xml:space="preserve">{stored[1] if stored else ""}</{space}t></{space}is>'
            )
        return f"<{space}c{attributes}>{content}</{space}c>"


def escaped(text: str) -> str:
    return html.escape(text, quote=False)


def attribute(attributes: str, name: str) -> str | None:
    found = re.search(rf"""\s{name}=(["'])(.*?)\1""", attributes)
    return html.unescape(found[2]) if found else None


def _without(attributes: str, names: str) -> str:
    return re.sub(rf"""\s(?:{names})=(["']).*?\1""", "", attributes)


def _cells(xml: str) -> Iterator[SheetCell]:
    """A row or a cell with no address follows the one before it."""
    row = column = 0
    for found in _ROW_OR_CELL.finditer(xml):
        if found["row"] is not None:
            row, column = int(attribute(found["row"], "r") or row + 1), 0
        else:
            address = attribute(found["attributes"], "r")
            column = column_number(address.rstrip("0123456789")) if address else column + 1
            if found["content"]:
                yield SheetCell(row, column, found)


def formula_cells(xml: str) -> list[FormulaCell]:
    found, firsts = [], dict[str, FormulaCell]()
    for cell in _cells(xml):
        if not (element := cell.formula_element):
            continue
        kind, cells, group = (attribute(element["attributes"], name) for name in ("t", "ref", "si"))
        formula, group = html.unescape(element["text"] or ""), group if kind == "shared" else None
        if group and not formula:
            first = firsts[group]
            formula = shifted(first.formula, cell.row - first.row, cell.column - first.column)
        fills = Reference("", cells).area if kind == "array" and cells else None
        is_dynamic = bool(fills and attribute(cell.xml["attributes"], "cm"))
        if formula:
            found.append(FormulaCell(cell.row, cell.column, formula, group, fills, is_dynamic))
        if group:
            firsts.setdefault(group, found[-1])
    return found


def with_cells(xml: str, change: Callable[[SheetCell], str | None]) -> str:
    """The XML with each cell for which ``change`` gives something replaced by that."""
    pieces, position = [], 0
    for cell in _cells(xml):
        if (new := change(cell)) is not None:
            pieces += [xml[position : cell.xml.start()], new]
            position = cell.xml.end()
    return "".join([*pieces, xml[position:]])
