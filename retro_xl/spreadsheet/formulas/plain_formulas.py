"""Rewrites a workbook's formulas in plain references, so that they can be evaluated away from their
own cells.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from retro_xl.spreadsheet.formulas.sheet_formulas import FormulaCell
from retro_xl.spreadsheet.read.damage import damage_reported
from retro_xl.spreadsheet.read.grid import Area, area_text, parse_area
from retro_xl.spreadsheet.read.references import BRACKETS, SHEET, TEXT, Reference, shifted
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.words import quoted_sheet

_WORD = re.compile(
    rf"{TEXT}|(?P<sheet>{SHEET})?(?<![\w.$#])(?P<name>[^\W\d][\w.]*)(?P<columns>{BRACKETS})?|{SHEET}|{BRACKETS}"
)
_SPILL = re.compile(
    rf"{TEXT}|(?:_xlfn\.)?ANCHORARRAY\((?P<sheet>{SHEET})?(?P<cell>\$?[A-Z]+\$?\d+)\)"
)
_OWN_PLACE = re.compile(rf"{TEXT}|(?<![\w.])(?P<which>ROW|COLUMN)\(\)")
_MARK = re.compile(rf"({TEXT})|_xl(?:fn|ws|pm)\.|_xlop\.(\w+)")
_DEEPEST, _LONGEST = 20, 50_000
"""Names may be made of names, even of themselves."""

Spills = Mapping[tuple[str, int, int], Area]
"""The cells that an array formula fills, by the sheet, row and column of its first."""


class Table(NamedTuple):
    part: str
    sheet: str
    area: Area
    columns: list[str]
    heading_rows: int
    total_rows: int

    def cells(self, columns: str, row: int) -> str | None:
        """The range that a reference such as [[#All],[Paid]:[Incurred]] means, in a formula in this
        row.
        """
        items = re.findall(r"\[((?:'.|[^]['])*)]", columns)
        items = [re.sub("'(.)", r"\1", table_part).casefold() for table_part in items if table_part]
        top, left, bottom, right = self.area
        first, last = top + self.heading_rows, bottom - self.total_rows
        bands = {
            "#all": (top, bottom),
            "#data": (first, last),
            "#headers": (top, top),
            "#totals": (bottom, bottom),
        }
        bands["#this row"] = row, row
        rows = [band for item in items if item in bands for band in bands[item]] or [first, last]
        names = [item for item in items if item not in bands]
        if not set(names) <= set(self.columns):
            return None
        across = [left + self.columns.index(name) for name in names] or [left, right]
        return (
            f"{quoted_sheet(self.sheet)}!{_range((min(rows), min(across), max(rows), max(across)))}"
        )


@dataclass
class PlainFormulas:
    """What a workbook's formulas may refer to by name."""

    names: dict[tuple[str, str], str] = field(default_factory=dict)
    """Each defined name's formula, by its sheet, if it is one sheet's, and by the name in lower
    case.
    """
    tables: dict[str, Table] = field(default_factory=dict)
    spills: Spills = field(default_factory=dict)

    @classmethod
    def of(cls, file: XlsxFile, cells: Mapping[str, Sequence[FormulaCell]]) -> "PlainFormulas":
        """``cells`` has the formulas of each sheet."""
        spills = {
            (sheet, *calculated[:2]): calculated.fills
            for sheet, on_sheet in cells.items()
            for calculated in on_sheet
            if calculated.fills
        }
        found = cls(spills=spills)
        with damage_reported(file.file):
            for defined in file.xml(file.main_part).iterfind("{*}definedNames/{*}definedName"):
                sheet = (
                    file.every_sheet[int(defined.attrib["localSheetId"])]
                    if "localSheetId" in defined.attrib
                    else ""
                )
                # The engine has our own LAMBDAs already.
                if not defined.attrib["name"].upper().startswith("RETRO."):
                    found.names[sheet, defined.attrib["name"].casefold()] = defined.text or ""
            for sheet, sheet_part in file.sheet_parts.items():
                for part in (
                    part for kind, part in file.related(sheet_part).values() if kind == "table"
                ):
                    table = file.xml(part)
                    columns = [
                        heading.attrib["name"].casefold()
                        for heading in table.iterfind(".//{*}tableColumn")
                    ]
                    rows = int(table.get("headerRowCount", 1)), int(table.get("totalsRowCount", 0))
                    area = parse_area(table.attrib["ref"])
                    found.tables[table.attrib["displayName"].casefold()] = Table(
                        part, sheet, area, columns, *rows
                    )
        return found

    def plain(self, formula: str, sheet: str, row: int, column: int) -> str:
        """The formula of this cell as it would be typed, with no name, table, spill, ROW() or
        COLUMN() in it.
        """
        for _ in range(_DEEPEST):
            before, formula = (
                formula,
                _WORD.sub(lambda word: self._spelled_out(word, sheet, row, column), formula),
            )
            if formula == before or len(formula) > _LONGEST:
                break
        formula = with_spills_as_ranges(formula, sheet, self.spills)
        position = {"ROW": str(row), "COLUMN": str(column)}
        formula = _OWN_PLACE.sub(lambda match: position.get(match["which"], match[0]), formula)
        return _MARK.sub(lambda match: match[1] or (f"[{match[2]}]" if match[2] else ""), formula)

    def _spelled_out(self, word: re.Match[str], sheet: str, row: int, column: int) -> str:
        name, scope = (
            (word["name"] or "").casefold(),
            Reference(word["sheet"] or "", "").sheet or sheet,
        )
        if name in self.tables:
            return self.tables[name].cells(word["columns"] or "", row) or word[0]
        formula = self.names.get((scope, name), self.names.get(("", name)))
        is_called = word.string.startswith("(", word.end())
        if formula is None or (is_called and "LAMBDA(" not in formula):
            return word[0]
        # A name's relative references are written as if it were used in A1.
        formula = shifted(formula, row - 1, column - 1)
        is_whole = formula.startswith("_xlfn.LAMBDA(") or re.fullmatch(rf"{SHEET}[$\w:]+", formula)
        return formula if is_whole else f"({formula})"


def with_spills_as_ranges(formula: str, sheet: str, spills: Spills) -> str:
    """B5#, which a file spells ANCHORARRAY(B5), becomes the cells that it fills now if it is one of
    these spills.
    """

    def cells(found: re.Match[str]) -> str:
        anchor = Reference(found["sheet"] or "", found["cell"] or "")
        area = found["cell"] and spills.get((anchor.sheet or sheet, *anchor.area[:2]))
        return anchor.prefix + _range(area) if area else found[0]

    return _SPILL.sub(cells, formula) if "ANCHORARRAY" in formula else formula


def _range(area: Area) -> str:
    first, last = (re.sub(r"([A-Z]+)", r"$\1$", corner) for corner in area_text(area).split(":"))
    return first if first == last else f"{first}:{last}"
