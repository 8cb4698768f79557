"""Checks an exhibit that retro-xl did not build, in the bureau's layout or in an insurer's."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import groupby

from retro_xl.audit.bureau.by_labels import check_tables
from retro_xl.audit.bureau.checking import Checker
from retro_xl.audit.bureau.formulas import FormulaChecker
from retro_xl.audit.bureau.tables import PrintedTable, find_tables
from retro_xl.audit.findings import Findings
from retro_xl.audit.insurer.checking import check_trend_exhibit, report_percentages_in_words
from retro_xl.audit.page.lines import PrintedLine, sheet_lines
from retro_xl.audit.page.what_prints import (
    check_not_hidden,
    check_print_area,
    check_styles,
    check_uncovered,
)
from retro_xl.errors import Place
from retro_xl.importing.hints import Hints
from retro_xl.spreadsheet.formulas.engine import IS_INSTALLED, NOT_INSTALLED
from retro_xl.spreadsheet.read.grid import Grid
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.study import headings
from retro_xl.study.study import Study
from retro_xl.words import listed, spanned

_NO_ENGINE = f"Its figures were checked, and not its formulas. {NOT_INSTALLED}"
_MANY_FIGURES = 100
_MANY_ROWS = 15
"""This many agreeing figures, or this many bureau rows, show that the layout is a bureau's."""

_Check = Callable[[Findings], object]


def check_lines(lines: Sequence[PrintedLine], supplied: Study | None, pointed: Hints) -> Findings:
    """Check the figures of a PDF, of a text, or of a workbook of which only the values are read."""
    return _in_the_better_layout(
        lambda findings: _check_bureau_lines(lines, supplied, findings),
        lambda findings: check_trend_exhibit(lines, supplied, pointed, findings),
        pointed,
    )


def check_workbook(file: XlsxFile, supplied: Study | None, pointed: Hints) -> Findings:
    """Check the figures of an .xlsx, how they show, and their formulas."""
    grids = {sheet: file.grid(sheet, detail=True) for sheet in file.sheet_parts}
    lines = [line for grid in grids.values() for line in sheet_lines(grid)]

    def as_the_bureau_s(findings: Findings) -> None:
        tables, checker = _check_bureau_lines(lines, supplied, findings, file.hidden)
        _check_bureau_cells(file, grids, tables, checker)

    def as_an_insurer_s(findings: Findings) -> None:
        verdicts = check_trend_exhibit(lines, supplied, pointed, findings)
        _check_insurer_cells(file, grids, [piece.place for piece in verdicts.checked], findings)

    return _in_the_better_layout(as_the_bureau_s, as_an_insurer_s, pointed)


def _in_the_better_layout(
    as_the_bureau_s: _Check, as_an_insurer_s: _Check, pointed: Hints
) -> Findings:
    """A row such as '12 Point Linear' could belong to either, so go by which has more agree."""
    bureau = Findings()
    as_the_bureau_s(bureau)
    if bureau.agreeing >= _MANY_FIGURES or bureau.bureau_rows >= _MANY_ROWS:
        if pointed.range:
            bureau.remarks.append("The range is not used, since this is in the bureau's layout.")
        return bureau
    insurer = Findings()
    as_an_insurer_s(insurer)
    if (bureau.checked or bureau.bureau_rows) and not pointed.range:
        mostly_agrees = 2 * insurer.agreeing > insurer.checked
        return insurer if insurer.agreeing > bureau.agreeing and mostly_agrees else bureau
    return insurer if insurer.checked or insurer.not_read or insurer.not_understood else bureau


def _check_bureau_lines(
    lines: Sequence[PrintedLine],
    supplied: Study | None,
    findings: Findings,
    hidden: Iterable[str] = (),
) -> tuple[list[PrintedTable], Checker]:
    tables: list[PrintedTable] = []
    for sheet, group in groupby(lines, key=lambda line: line.place.sheet):
        on_sheet = list(group)
        # Nobody sees the workings on a hidden sheet. A table there is reported as hidden.
        sheet_findings = Findings() if sheet in hidden else findings
        tables += find_tables(on_sheet, sheet_findings)
        in_tables = {row.line.place for table in tables for row in table.rows}
        for line in on_sheet:
            if line.place not in in_tables:
                texts = (piece.as_printed for piece in line.pieces)
                report_percentages_in_words(" ".join(texts), line.place, sheet_findings)
    return tables, check_tables(tables, supplied, findings)


def _check_bureau_cells(
    file: XlsxFile, grids: Mapping[str, Grid], tables: list[PrintedTable], checker: Checker
) -> None:
    findings = checker.findings
    rows = [row for table in tables for row in table.rows]
    for sheet, on_sheet in groupby(rows, key=lambda row: row.line.place.sheet):
        grid = grids[sheet]
        of_figures = {row.line.place.row: grid.rows[row.line.place.row] for row in on_sheet}
        # The titles and the headings stand above the figures, and say what they are.
        last_row = max(of_figures)
        with_titles = {row: cells for row, cells in grid.rows.items() if row <= last_row}
        check_not_hidden(file, grid, with_titles, findings)
        check_styles(grid, with_titles, findings)
        check_print_area(file, grid, with_titles, _time_columns(tables, sheet), findings)
        check_uncovered(file, grid, of_figures, findings)
    if not findings.checked or not _has_formulas(grids):
        return
    if not IS_INSTALLED:
        findings.unread(Place(file.file), _NO_ENGINE)
        return
    formulas = FormulaChecker(file, grids, findings)
    if formulas.check_stored_values([piece.place for row in rows for piece in row.line.pieces]):
        figures = [piece.place for row in rows for piece in row.figures]
        formulas.check_calculations(checker.agreeing, figures)


def _has_formulas(grids: Mapping[str, Grid]) -> bool:
    return any(grid.formulas for grid in grids.values())


def _time_columns(tables: list[PrintedTable], sheet: str) -> set[int]:
    """The sheet's columns of times, which are retro-xl's workings and need not print."""
    on_sheet = (table for table in tables if table.where.sheet == sheet)
    columns = (column for table in on_sheet for column in table.series.items())
    return {int(left) for left, heading in columns if heading.startswith(headings.YEARS_SINCE)}


def _check_insurer_cells(
    file: XlsxFile, grids: Mapping[str, Grid], places: list[Place], findings: Findings
) -> None:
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
