"""Rewrites a workbook's formulas in plain references.

They can then be evaluated away from their own cells.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from retro_xl.errors import Place
from retro_xl.spreadsheet.formulas.sheet_formulas import FormulaCell, formula_cells
from retro_xl.spreadsheet.read.damage import damage_reported
from retro_xl.spreadsheet.read.grid import Area, area_text, parse_area
from retro_xl.spreadsheet.read.references import BRACKETS, SHEET, TEXT, Reference, shifted
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.words import quoted_sheet

# Each pattern also matches what it must skip, such as text in quotes.
_NAME = re.compile(
    rf"{TEXT}"
    rf"|(?P<sheet>{SHEET})?(?<![\w.$#])(?P<name>[^\W\d][\w.]*)(?P<columns>{BRACKETS})?"
    rf"|{SHEET}|{BRACKETS}"
)
_SPILL = re.compile(
    rf"{TEXT}|(?:_xlfn\.)?ANCHORARRAY\((?P<sheet>{SHEET})?(?P<cell>\$?[A-Z]+\$?\d+)\)"
)
_ROW_OR_COLUMN_CALL = re.compile(rf"{TEXT}|(?<![\w.])(?P<function>ROW|COLUMN)\(\)")
_FILE_PREFIX = re.compile(rf"(?P<text>{TEXT})|_xl(?:fn|ws|pm)\.|_xlop\.(?P<optional>\w+)")
"""What a file puts before a newer function or a LAMBDA's parameter, and Excel does not show."""
_GIVES_SEVERAL = re.compile(r"(LINEST|LOGEST|TREND|GROWTH)\(")

# Names may be made of names, even of themselves, so spelling them out must stop somewhere.
_DEEPEST_NESTING = 20
_LONGEST_FORMULA = 50_000

Spills = Mapping[tuple[str, int, int], Area]
"""The cells that an array formula fills, by the sheet, row and column of its first."""


class Table(NamedTuple):
    """An Excel table, which a formula may cite as Losses[Paid]."""

    part: str
    sheet: str
    area: Area
    columns: list[str]
    heading_rows: int
    total_rows: int

    def cells(self, columns: str, row: int) -> str | None:
        """The range that [[#All],[Paid]:[Incurred]] or the like means in a formula in this row."""
        top, left, bottom, right = self.area
        data_rows = [top + self.heading_rows, bottom - self.total_rows]
        rows_meant_by = {
            "#all": [top, bottom],
            "#data": data_rows,
            "#headers": [top],
            "#totals": [bottom],
            "#this row": [row],
        }
        rows = []
        column_numbers = []
        for item in _bracketed_items(columns):
            if item in rows_meant_by:
                rows += rows_meant_by[item]
            elif item in self.columns:
                column_numbers.append(left + self.columns.index(item))
            else:
                return None
        rows = rows or data_rows
        column_numbers = column_numbers or [left, right]
        area = (min(rows), min(column_numbers), max(rows), max(column_numbers))
        return f"{quoted_sheet(self.sheet)}!{_absolute_range(area)}"


def _bracketed_items(text: str) -> list[str]:
    """[[#All],[Paid]] gives #all and paid. An apostrophe escapes the character after it."""
    items = re.findall(r"\[((?:'.|[^]['])*)]", text)
    return [re.sub("'(.)", r"\1", item).casefold() for item in items if item]


@dataclass
class PlainFormulas:
    """What a workbook's formulas may refer to by name."""

    names: dict[tuple[str, str], str] = field(default_factory=dict)
    """Each defined name's formula, by its sheet and by the name in lower case.

    The sheet is empty for a name of the whole workbook.
    """
    tables: dict[str, Table] = field(default_factory=dict)
    spills: Spills = field(default_factory=dict)

    @classmethod
    def of(cls, file: XlsxFile, cells: Mapping[str, Sequence[FormulaCell]]) -> "PlainFormulas":
        """``cells`` has the formulas of each sheet."""
        spills = {}
        for sheet, on_sheet in cells.items():
            for cell in on_sheet:
                if cell.fills:
                    spills[sheet, cell.row, cell.column] = cell.fills
        with damage_reported(file.file):
            return cls(_defined_names(file), _tables(file), spills)

    def plain(self, formula: str, sheet: str, row: int, column: int) -> str:
        """This cell's formula as typed, but with no name, table, spill, ROW() or COLUMN()."""
        for _ in range(_DEEPEST_NESTING):
            before = formula
            formula = _NAME.sub(lambda match: self._spelled_out(match, sheet, row, column), formula)
            if formula == before or len(formula) > _LONGEST_FORMULA:
                break
        formula = with_spills_as_ranges(formula, sheet, self.spills)
        results = {"ROW": str(row), "COLUMN": str(column)}
        formula = _ROW_OR_COLUMN_CALL.sub(
            lambda match: results.get(match["function"], match[0]), formula
        )
        return _FILE_PREFIX.sub(_as_typed, formula)

    def _spelled_out(self, match: re.Match[str], sheet: str, row: int, column: int) -> str:
        """What a table or a defined name stands for. Any other word stays as it is."""
        as_written = match[0]
        name = (match["name"] or "").casefold()
        if name in self.tables:
            return self.tables[name].cells(match["columns"] or "", row) or as_written

        # A sheet's own name overrides the workbook's.
        sheet_of_name = Reference(match["sheet"] or "", "").sheet or sheet
        formula = self.names.get((sheet_of_name, name))
        if formula is None:
            formula = self.names.get(("", name))
        if formula is None:
            return as_written
        is_called = match.string.startswith("(", match.end())
        if is_called and "LAMBDA(" not in formula:
            return as_written

        # A name's relative references are written as if it were used in A1.
        formula = shifted(formula, row - 1, column - 1)
        if formula.startswith("_xlfn.LAMBDA(") or re.fullmatch(rf"{SHEET}[$\w:]+", formula):
            return formula
        return f"({formula})"


def formulas_by_cell(file: XlsxFile) -> dict[Place, str]:
    """The workbook's formulas, by cell. Each cell of an array formula has that formula."""
    with damage_reported(file.file):
        by_sheet = {
            sheet: formula_cells(file.archive.read(part).decode())
            for sheet, part in file.sheet_parts.items()
        }
    plain = PlainFormulas.of(file, by_sheet)
    formulas = {}
    for sheet, cells in by_sheet.items():
        for cell in cells:
            formula = plain.plain(cell.formula, sheet, cell.row, cell.column)
            gives_several = cell.fills or _GIVES_SEVERAL.match(formula)
            top, left, bottom, right = cell.area
            for row, column in product(range(top, bottom + 1), range(left, right + 1)):
                # Each cell takes its own result, so that nothing spills.
                own = f"INDEX(VSTACK({formula}),{row - top + 1},{column - left + 1})"
                formulas[Place(file.file, sheet, row, column)] = own if gives_several else formula
    return formulas


def _defined_names(file: XlsxFile) -> dict[tuple[str, str], str]:
    names = {}
    for defined in file.xml(file.main_part).iterfind("{*}definedNames/{*}definedName"):
        sheet = ""
        if "localSheetId" in defined.attrib:
            sheet = file.every_sheet[int(defined.attrib["localSheetId"])]
        name = defined.attrib["name"]
        # The engine has our own LAMBDAs already.
        if not name.upper().startswith("RETRO."):
            names[sheet, name.casefold()] = defined.text or ""
    return names


def _tables(file: XlsxFile) -> dict[str, Table]:
    tables = {}
    for sheet, sheet_part in file.sheet_parts.items():
        for part in file.related_parts(sheet_part, "table"):
            table = file.xml(part)
            headings = table.iterfind(".//{*}tableColumn")
            tables[table.attrib["displayName"].casefold()] = Table(
                part=part,
                sheet=sheet,
                columns=[heading.attrib["name"].casefold() for heading in headings],
                heading_rows=int(table.get("headerRowCount", 1)),
                total_rows=int(table.get("totalsRowCount", 0)),
                area=parse_area(table.attrib["ref"]),
            )
    return tables


def _as_typed(prefix: re.Match[str]) -> str:
    """A prefix is dropped, and a LAMBDA's optional parameter is put in square brackets."""
    if prefix["text"]:
        return prefix["text"]
    if prefix["optional"]:
        return f"[{prefix['optional']}]"
    return ""


def with_spills_as_ranges(formula: str, sheet: str, spills: Spills) -> str:
    """B5# becomes the cells that it fills now, if it is one of these spills.

    A file spells it ANCHORARRAY(B5).
    """
    if "ANCHORARRAY" not in formula:
        return formula

    def cells_filled(match: re.Match[str]) -> str:
        if not match["cell"]:
            return match[0]
        anchor = Reference(match["sheet"] or "", match["cell"])
        row, column, _, _ = anchor.area
        area = spills.get((anchor.sheet or sheet, row, column))
        if not area:
            return match[0]
        return anchor.prefix + _absolute_range(area)

    return _SPILL.sub(cells_filled, formula)


def _absolute_range(area: Area) -> str:
    """$B$4:$F$22, or $B$4 for one cell."""
    with_dollars = re.sub(r"([A-Z]+)", r"$\1$", area_text(area))
    first, last = with_dollars.split(":")
    return first if first == last else with_dollars
