"""Checks that a hand-made workbook's cells show their figures, and that its formulas give them."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import product

from retro_xl.audit.bureau.checking import BureauChecker
from retro_xl.audit.bureau.formulas import check_calculations
from retro_xl.audit.findings import Findings
from retro_xl.audit.page import what_prints
from retro_xl.audit.page.recalculation import CellSet, Recalculation
from retro_xl.audit.page.verdicts import Verdicts
from retro_xl.errors import Place, Problem
from retro_xl.spreadsheet.formulas.engine import IS_INSTALLED, NOT_INSTALLED
from retro_xl.spreadsheet.formulas.plain_formulas import PlainFormulas
from retro_xl.spreadsheet.formulas.sheet_formulas import formula_cells
from retro_xl.spreadsheet.read.damage import damage_reported
from retro_xl.spreadsheet.read.grid import Grid
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.study.headings import YEARS_SINCE
from retro_xl.words import counted, spanned

_GIVES_SEVERAL = re.compile(r"(LINEST|LOGEST|TREND|GROWTH)\(")


def check_cells(
    file: XlsxFile, grids: Mapping[str, Grid], bureau: BureauChecker | None, verdicts: Verdicts
) -> None:
    findings = verdicts.findings
    places = {piece.place for piece in verdicts.checked}
    for table in bureau.tables if bureau else ():
        places.update(piece.place for row in table.rows for piece in row.line.pieces)
    by_sheet = defaultdict[str, dict[int, list[int]]](dict)
    for place in sorted(places):
        by_sheet[place.sheet].setdefault(place.row, []).append(place.column)
    for sheet, cells in by_sheet.items():
        what_prints.check_uncovered(file, grids[sheet], cells, findings)
        if bureau:
            _check_all_shows(file, grids[sheet], max(cells), findings)
        else:
            _check_figures_show(file, grids[sheet], cells, findings)

    if not findings.checked or not any(grid.formulas for grid in grids.values()):
        return
    unchecked = [Problem(f"Its formulas were not worked out. {NOT_INSTALLED}", Place(file.file))]
    if IS_INSTALLED:
        book = Recalculation(grids, _formulas_by_cell(file), is_chained=True)
        failing = _failures_behind(places, book)
        unchecked = _report_failures(failing, book, findings)
        if bureau and not failing:
            check_calculations(book, bureau.agreeing, findings)
    if bureau:
        findings.not_read += unchecked
    else:
        # Each figure has been worked out afresh, so a formula that is unchecked fails nothing.
        findings.remarks += map(str, unchecked)


def _check_all_shows(file: XlsxFile, grid: Grid, last_row: int, findings: Findings) -> None:
    """The titles and the headings stand above the figures, and say what they are."""
    cells = {row: cells for row, cells in grid.rows.items() if row <= last_row}
    what_prints.check_not_hidden(file, grid, cells, findings)
    what_prints.check_styles(grid, cells, findings)
    # A column of times is one of retro-xl's workings, and need not print.
    times = [
        at
        for at, column in grid.columns().items()
        if str(next(iter(column.values()))).startswith(YEARS_SINCE)
    ]
    what_prints.check_print_area(file, grid, cells, times, findings)


def _check_figures_show(
    file: XlsxFile, grid: Grid, cells: what_prints.Cells, findings: Findings
) -> None:
    """Insurers routinely hide old quarters and workings, so hiding only gets a remark."""
    what_prints.check_styles(grid, cells, findings)
    if grid.sheet in file.hidden:
        findings.remarks.append(f"Hidden, and read as if shown: sheet '{grid.sheet}'.")
    if rows := sorted(grid.appearance.hidden_rows & cells.keys()):
        text = f"Hidden on sheet '{grid.sheet}', and read as if shown: rows {spanned(rows)}."
        findings.remarks.append(text)


def _formulas_by_cell(file: XlsxFile) -> dict[Place, str]:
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


def _failures_behind(places: Collection[Place], book: Recalculation) -> list[Place]:
    """The failing formulas among these cells, and those that they lead back to."""
    every_failure = CellSet(filter(book.fails, book.formulas))
    failing: set[Place] = set()
    latest = set(filter(book.fails, places))
    while latest:
        failing |= latest
        latest = {cited for at in latest for cited in every_failure.cited_by(book.formulas[at], at)}
        latest -= failing
    return sorted(failing)


def _report_failures(
    failing: list[Place], book: Recalculation, findings: Findings
) -> list[Problem]:
    """Report those that start a failure. Return a problem for each sheet with any unchecked."""
    # Formulas that go round in a circle have no first, so any one of them is reported.
    causes = book.first_failures(failing) or failing[:1]
    unchecked = defaultdict[str, list[Place]](list)
    for place in causes:
        # IFERROR may hide a function that the engine lacks.
        if book.is_trusted(place) and "IFERROR(" not in book.formulas[place]:
            book.report(place, findings)
        else:
            unchecked[place.sheet].append(place)
    if effects := len(failing) - len(causes):
        findings.remarks.append(f"{counted(effects, 'more formula')} hang on those that fail.")
    text = "This formula is unchecked, since it cannot be evaluated here"
    return [
        Problem(f"{text} ({len(places):,} on this sheet).", places[0])
        for places in unchecked.values()
    ]
