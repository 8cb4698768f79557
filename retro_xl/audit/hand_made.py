"""Checks an .xlsx that retro-xl did not build: its figures, whether they show, and the formulas
behind them.
"""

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
        tables += find_tables(sheet_lines(grid), Findings() if sheet in file.hidden else findings)
    checker = check_tables(tables, supplied, findings)
    lines = [row.line for table in tables for row in table.rows]
    for sheet, grid in grids.items():
        if rows := [line.place.row for line in lines if line.place.sheet == sheet]:
            # The titles and the headings stand above the figures, and say what they are.
            shown = {row: in_row for row, in_row in grid.rows.items() if row <= max(rows)}
            check_what_prints(file, grid, shown, findings, unprinted=_time_columns(tables, sheet))
            check_uncovered(file, grid, {row: grid.rows[row] for row in rows}, findings)
    if not findings.checked or not any(grid.formulas for grid in grids.values()):
        return
    if not IS_INSTALLED:
        findings.unread(Place(file.file), _NO_ENGINE)
        return
    formulas = FormulaChecker(file, grids, findings)
    if formulas.check_stored_values(
        [line.place_of(piece.left) for line in lines for piece in line.pieces]
    ):
        figures = [
            row.line.place_of(piece.left)
            for table in tables
            for row in table.rows
            for piece in row.figures
        ]
        formulas.check_calculations(checker.agreeing, figures)


def _time_columns(tables: list[PrintedTable], sheet: str) -> set[int]:
    """retro-xl's own column of times is a working, and need not print.

    It is the last of its table.
    """
    last_columns = (
        max(table.series.items()) for table in tables if table.series and table.where.sheet == sheet
    )
    return {column for column, heading in last_columns if heading.startswith(headings.YEARS_SINCE)}


def check_trend_workbook(
    file: XlsxFile, grids: Mapping[str, Grid], supplied: Study | None, findings: Findings
) -> None:
    """Insurers hide old quarters and workings as a matter of course, so that is only
    remarked on.
    """
    lines = [line for grid in grids.values() for line in sheet_entries(grid)]
    places = [entry.place for entry in check_trend_exhibit(lines, supplied, findings).checked]
    cells = defaultdict[str, dict[int, list[int]]](dict)
    for place in places:
        cells[place.sheet].setdefault(place.row, []).append(place.column)
    for sheet, checked in cells.items():
        check_styles(grids[sheet], checked, findings)
        check_uncovered(file, grids[sheet], checked, findings)
        if rows := sorted(grids[sheet].appearance.hidden_rows & checked.keys()):
            findings.remarks.append(
                f"Hidden on sheet '{sheet}', and read as if shown: rows {spanned(rows)}."
            )
    if hidden := [f"'{sheet}'" for sheet in cells if sheet in file.hidden]:
        findings.remarks.append(f"Hidden, and read as if shown: sheet {listed(hidden)}.")
    if not places or not any(grid.formulas for grid in grids.values()):
        return
    if not IS_INSTALLED:
        findings.remarks.append(_NO_ENGINE)
        return
    of_formulas = Findings()
    FormulaChecker(file, grids, of_formulas).check_stored_values(places)
    # Each of these figures has been worked out afresh, so a formula that cannot be evaluated fails
    # nothing.
    findings.altered += of_formulas.altered
    findings.remarks += [*map(str, of_formulas.not_read), *of_formulas.remarks]
