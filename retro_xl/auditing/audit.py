"""The audit: tells what kind of file it has, and has it checked in the way that suits it."""

from pathlib import Path

from retro_xl.auditing.built.supplied import other_actuals
from retro_xl.auditing.built.workbook import OwnAudit
from retro_xl.auditing.findings import Findings
from retro_xl.auditing.lines import PrintedLine, sheet_lines, text_lines
from retro_xl.auditing.printed.by_labels import allow_for_rounded_actuals, check_tables
from retro_xl.auditing.printed.pdf_text import bureau_s_pages, is_ours, pdf_lines
from retro_xl.auditing.printed.tables import PrintedTable, find_tables
from retro_xl.auditing.what_prints import check_uncovered, check_what_prints
from retro_xl.errors import Log, Place, RetroError
from retro_xl.files.opening import is_pdf, is_workbook, open_workbook, open_xlsx, read_bytes
from retro_xl.files.text_file import decode
from retro_xl.files.xlsx_file import XlsxFile
from retro_xl.model import headings
from retro_xl.model.study import Study
from retro_xl.reading.checks.flaws import short_components
from retro_xl.reading.load import load_study
from retro_xl.reading.saved import own_books
from retro_xl.reading.sources import Source
from retro_xl.xlsx import seal

_AS_HAND_MADE = "So the workbook is checked only as a hand-made one would be."


def audit(path: Path, supplied: Study | None = None) -> Findings:
    findings, data, name = Findings(), read_bytes(path), path.name
    if is_pdf(data):
        _audit_text(list(pdf_lines(data, name)), supplied, findings)
    elif not is_workbook(data):
        _audit_text(list(text_lines(decode(data, name), name)), supplied, findings)
    elif file := open_xlsx(data, name):
        if file.rounds_as_shown:
            text = "Excel is set to round every figure as it shows, so a recalculation would change them."
            findings.alteration(Place(name), f"{text} Set precision as displayed should be off.")
        if not _audit_own(file, supplied, findings):
            _audit_hand_made(file, supplied, findings)
    else:
        book = open_workbook(data, name)
        tables = [table for sheet in book.sheets for table in find_tables(sheet_lines(book.load(sheet)), findings)]
        check_tables(tables, supplied, findings)
        findings.unread(Place(name), "Its formulas and formats are unchecked. To have them checked, save it as .xlsx.")
    return findings


def _audit_text(lines: list[PrintedLine], supplied: Study | None, findings: Findings) -> None:
    is_own = is_ours(lines)
    check_tables(list(find_tables(bureau_s_pages(lines, findings) if is_own else lines, findings)), supplied, findings)
    if is_own:
        allow_for_rounded_actuals(findings)


def _audit_own(file: XlsxFile, supplied: Study | None, findings: Findings) -> bool:
    """Return False if the workbook is not one that retro-xl built, or can no longer be read as one."""
    book = file.book()
    own_book = own_books.recognise(book, Log(), look_everywhere=False)
    if own_book is None and seal.read_seal(file).get(seal.KIND) == headings.EXHIBITS:
        if own_books.recognise(book, Log()):
            findings.remarks.append(f"Its sheets have been renamed. {_AS_HAND_MADE}")
        else:
            findings.alteration(Place(file.file, headings.METHOD_SHEET), f"This sheet is missing. {_AS_HAND_MADE}")
    if own_book is None or own_book.kind != headings.EXHIBITS:
        return False
    try:
        study = load_study(Source(book))
        own_audit = OwnAudit(file, own_book, study, findings)
    except RetroError as error:
        text, place = error.problems[0].text, error.problems[0].place or Place(file.file)
        findings.alteration(place, f"{text} {_AS_HAND_MADE}")
        return False
    own_audit.run()
    findings.remarks += dict.fromkeys(text for view in study.by_measure for _, text in short_components(view))
    findings.other_actuals += other_actuals(study, supplied) if supplied else []
    return True


def _audit_hand_made(file: XlsxFile, supplied: Study | None, findings: Findings) -> None:
    grids = {sheet: file.grid(sheet, detail=True) for sheet in file.sheet_parts}
    tables: list[PrintedTable] = []
    for sheet, grid in grids.items():
        # Nobody sees the workings on a hidden sheet, so they need not be read. A table there is reported below.
        tables += find_tables(sheet_lines(grid), Findings() if sheet in file.hidden else findings)
    checker = check_tables(tables, supplied, findings)
    lines = [row.line for table in tables for row in table.rows]
    for sheet, grid in grids.items():
        if cells := {
            line.place.row: [piece.left for piece in line.pieces] for line in lines if line.place.sheet == sheet
        }:
            # The titles and the headings stand above the figures, and say what they are.
            shown = {row: in_row for row, in_row in grid.rows.items() if row <= max(cells)}
            check_what_prints(file, grid, shown, findings, unprinted=_time_columns(tables, sheet))
            check_uncovered(file, grid, range(min(cells), max(cells) + 1), findings)
    if lines and any(grid.formulas for grid in grids.values()):
        from retro_xl.auditing.printed.formulas import FormulaChecker
        from retro_xl.formulas.engine import IS_INSTALLED, NOT_INSTALLED

        if not IS_INSTALLED:
            findings.unread(Place(file.file), f"Its figures were checked, and not its formulas. {NOT_INSTALLED}")
            return
        formulas = FormulaChecker(file, grids, findings)
        printed = [line.place_of(piece.left) for line in lines for piece in line.pieces]
        if formulas.check_stored_values(printed):
            figures = [row.line.place_of(piece.left) for table in tables for row in table.rows for piece in row.figures]
            formulas.check_calculations(checker.agreeing, figures)


def _time_columns(tables: list[PrintedTable], sheet: str) -> set[int]:
    """retro-xl's own column of times is a working, and need not print. It is the last of its table."""
    last_columns = (max(table.series.items()) for table in tables if table.series and table.where.sheet == sheet)
    return {column for column, heading in last_columns if heading.startswith(headings.YEARS_SINCE)}
