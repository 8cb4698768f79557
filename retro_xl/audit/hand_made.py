"""Checks an .xlsx that retro-xl did not build: its figures, how they show, and their formulas."""

from collections import defaultdict
from collections.abc import Mapping

from retro_xl.audit.bureau.by_labels import check_tables
from retro_xl.audit.bureau.formulas import FormulaChecker
from retro_xl.audit.bureau.tables import PrintedTable, find_tables
from retro_xl.audit.findings import Findings
from retro_xl.audit.insurer.checking import check_trend_exhibit
from retro_xl.audit.insurer.entries import sheet_entries
from retro_xl.audit.page.lines import sheet_lines
from retro_xl.audit.page.what_prints import check_styles, check_uncovered, check_what_prints
from retro_xl.errors import Place
from retro_xl.spreadsheet.formulas.engine import IS_INSTALLED, NOT_INSTALLED
from retro_xl.spreadsheet.read.grid import Grid
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.study import headings
from retro_xl.study.study import Study
from retro_xl.words import listed, spanned

_NO_ENGINE = f"Its figures were checked, and not its formulas. {NOT_INSTALLED}"


def check_bureau_workbook(
    file: XlsxFile, grids: Mapping[str, Grid], supplied: Study | None, findings: Findings
) -> None:
    tables: list[PrintedTable] = []
    for sheet, grid in grids.items():
        # Nobody sees the workings on a hidden sheet, so they need not be read. A table there is
        # reported below.
        sheet_findings = Findings() if sheet in file.hidden else findings
        tables += find_tables(sheet_lines(grid), sheet_findings)
    checker = check_tables(tables, supplied, findings)
    rows = [row for table in tables for row in table.rows]
    for sheet, grid in grids.items():
        row_numbers = [row.line.place.row for row in rows if row.line.place.sheet == sheet]
        if row_numbers:
            _check_rows_show(file, grid, row_numbers, _time_columns(tables, sheet), findings)
    if not findings.checked or not _has_formulas(grids):
        return
    if not IS_INSTALLED:
        findings.unread(Place(file.file), _NO_ENGINE)
        return
    formulas = FormulaChecker(file, grids, findings)
    cells = [row.line.place_of(piece.left) for row in rows for piece in row.line.pieces]
    give_what_they_show = formulas.check_stored_values(cells)
    if give_what_they_show:
        figures = [row.line.place_of(piece.left) for row in rows for piece in row.figures]
        formulas.check_calculations(checker.agreeing, figures)


def _has_formulas(grids: Mapping[str, Grid]) -> bool:
    return any(grid.formulas for grid in grids.values())


def _check_rows_show(
    file: XlsxFile, grid: Grid, rows: list[int], unprinted: set[int], findings: Findings
) -> None:
    # The titles and the headings stand above the figures, and say what they are.
    last_row = max(rows)
    with_titles = {row: cells for row, cells in grid.rows.items() if row <= last_row}
    check_what_prints(file, grid, with_titles, findings, unprinted=unprinted)
    check_uncovered(file, grid, {row: grid.rows[row] for row in rows}, findings)


def _time_columns(tables: list[PrintedTable], sheet: str) -> set[int]:
    """The sheet's columns of times, which are retro-xl's workings and need not print.

    Such a column is the last of its table.
    """
    last_columns = (
        max(table.series.items()) for table in tables if table.series and table.where.sheet == sheet
    )
    return {column for column, heading in last_columns if heading.startswith(headings.YEARS_SINCE)}


def check_trend_workbook(
    file: XlsxFile, grids: Mapping[str, Grid], supplied: Study | None, findings: Findings
) -> None:
    lines = [line for grid in grids.values() for line in sheet_entries(grid)]
    verdicts = check_trend_exhibit(lines, supplied, findings)
    places = [entry.place for entry in verdicts.checked]
    _check_cells_show(file, grids, places, findings)
    if not places or not _has_formulas(grids):
        return
    if not IS_INSTALLED:
        findings.remarks.append(_NO_ENGINE)
        return
    formula_findings = Findings()
    FormulaChecker(file, grids, formula_findings).check_stored_values(places)
    findings.altered += formula_findings.altered
    # Each figure has been worked out afresh, so a formula that cannot be evaluated fails nothing.
    findings.remarks += [str(problem) for problem in formula_findings.not_read]
    findings.remarks += formula_findings.remarks


def _check_cells_show(
    file: XlsxFile, grids: Mapping[str, Grid], places: list[Place], findings: Findings
) -> None:
    """Check that these cells show what they hold.

    Insurers routinely hide old quarters and workings, so hidden rows and sheets only get a remark.
    """
    cells_by_sheet: dict[str, dict[int, list[int]]] = defaultdict(dict)
    for place in places:
        cells_by_sheet[place.sheet].setdefault(place.row, []).append(place.column)
    for sheet, cells in cells_by_sheet.items():
        grid = grids[sheet]
        check_styles(grid, cells, findings)
        check_uncovered(file, grid, cells, findings)
        if hidden_rows := sorted(grid.appearance.hidden_rows & cells.keys()):
            findings.remarks.append(
                f"Hidden on sheet '{sheet}', and read as if shown: rows {spanned(hidden_rows)}."
            )
    if hidden_sheets := [f"'{sheet}'" for sheet in cells_by_sheet if sheet in file.hidden]:
        findings.remarks.append(f"Hidden, and read as if shown: sheet {listed(hidden_sheets)}.")
