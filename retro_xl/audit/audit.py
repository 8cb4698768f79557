"""The audit: detects the kind of file, and runs the checks that suit it."""

from collections.abc import Callable, Collection, Iterable
from functools import partial
from pathlib import Path

from retro_xl.audit.bureau.by_labels import check_tables
from retro_xl.audit.bureau.pdf_text import pdf_lines
from retro_xl.audit.bureau.tables import find_tables
from retro_xl.audit.findings import Findings
from retro_xl.audit.hand_made import check_bureau_workbook, check_trend_workbook
from retro_xl.audit.insurer.checking import check_trend_exhibit
from retro_xl.audit.insurer.entries import Line, sheet_entries, text_entries
from retro_xl.audit.ours.by_figures import AuditByFigures
from retro_xl.audit.ours.pdf import ask_for_workbook, check_pdf, has_our_marks
from retro_xl.audit.ours.supplied import other_actuals
from retro_xl.audit.ours.workbook import OwnAudit
from retro_xl.audit.page.lines import PrintedLine, sheet_lines, text_lines
from retro_xl.audit.page.pdf_words import pdf_words
from retro_xl.errors import Log, Place, RetroError
from retro_xl.importing.checks.flaws import short_components
from retro_xl.importing.saved import saved_workbooks
from retro_xl.importing.sources import Source
from retro_xl.importing.upgrade.as_filed import load_as_filed, what_was_assumed
from retro_xl.spreadsheet.printing.pdf import is_ours as is_sealed
from retro_xl.spreadsheet.read.grid import Book
from retro_xl.spreadsheet.read.opening import (
    is_pdf,
    is_workbook,
    open_workbook,
    open_xlsx,
    read_bytes,
)
from retro_xl.spreadsheet.read.text_file import decode
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.spreadsheet.write import seal
from retro_xl.study import headings
from retro_xl.study.study import Study

_AS_HAND_MADE = "So the workbook is checked only as a hand-made one would be."
_MANY_FIGURES = 100
_MANY_ROWS = 15
"""This many agreeing figures, or this many bureau rows, show that the layout is a bureau's."""


def audit(path: Path, supplied: Study | None = None) -> Findings:
    findings = Findings()
    data = read_bytes(path)
    name = path.name
    if is_pdf(data):
        _audit_pdf(path, data, supplied, findings)
    elif not is_workbook(data):
        lines = list(text_lines(decode(data, name), name))
        _audit_print(lines, text_entries, supplied, findings)
    elif file := open_xlsx(data, name):
        _audit_xlsx(file, name, supplied, findings)
    else:
        _audit_other_workbook(open_workbook(data, name), supplied, findings)
    return findings


def _audit_pdf(path: Path, data: bytes, supplied: Study | None, findings: Findings) -> None:
    """Our own PDF is checked against its workbook, and any other by what it prints."""
    name = path.name
    pages = pdf_words(data, name)
    is_marked = is_sealed(path) or has_our_marks(pages)
    beside = path.with_suffix(".xlsx")
    given = [Path(file) for file in supplied.files] if supplied else []
    for workbook in (*given, beside):
        if file := _filing_at(workbook):
            compared = Findings()
            check_pdf(pages, name, file, compared)
            # Another's exhibit may be given our filing as the source of its actuals.
            if is_marked or compared.agreeing > len(compared.disagreements + compared.altered):
                _audit_xlsx(file, workbook.name, None if workbook in given else supplied, findings)
                findings.take_in(compared)
                findings.remarks.append(f"{name} was compared with {workbook.name}.")
                return
    lines = list(pdf_lines(data, name))
    in_print = Findings()
    _audit_print(lines, partial(_pdf_entries, data, name), supplied, in_print)
    findings.take_in(ask_for_workbook(beside.name, name, in_print) if is_marked else in_print)


def _filing_at(path: Path) -> XlsxFile | None:
    """The workbook there, if it is a filing of ours."""
    try:
        data = read_bytes(path)
        file = open_xlsx(data, path.name) if is_workbook(data) else None
        saved = file and saved_workbooks.recognise(file.book(), Log(), look_everywhere=False)
    except RetroError:
        return None
    return file if saved and saved.kind == headings.EXHIBITS else None


def _audit_xlsx(file: XlsxFile, name: str, supplied: Study | None, findings: Findings) -> None:
    if file.rounds_as_shown:
        findings.alteration(
            Place(name),
            "Excel is set to round every figure as it shows, so a recalculation would change them. "
            "Set precision as displayed should be off.",
        )
    is_built_by_us = _audit_if_built_by_us(file, supplied, findings)
    if is_built_by_us:
        return
    grids = {sheet: file.grid(sheet, detail=True) for sheet in file.sheet_parts}
    as_the_bureau_s = partial(check_bureau_workbook, file, grids, supplied)
    as_a_trend_exhibit = partial(check_trend_workbook, file, grids, supplied)
    findings.take_in(_in_the_better_layout(as_the_bureau_s, as_a_trend_exhibit))


def _in_the_better_layout(
    as_the_bureau_s: Callable[[Findings], object], as_a_trend_exhibit: Callable[[Findings], object]
) -> Findings:
    """The findings from reading the file as a bureau's exhibit or as an insurer's.

    A row such as '12 Point Linear' could belong to either, so the layout in which more figures
    agree is chosen.
    """
    bureau = Findings()
    as_the_bureau_s(bureau)
    if bureau.agreeing >= _MANY_FIGURES or bureau.bureau_rows >= _MANY_ROWS:
        return bureau
    trend = Findings()
    as_a_trend_exhibit(trend)
    if bureau.checked or bureau.bureau_rows:
        mostly_agrees = 2 * trend.agreeing > trend.checked
        return trend if trend.agreeing > bureau.agreeing and mostly_agrees else bureau
    return trend if trend.checked or trend.not_read else bureau


def _pdf_entries(data: bytes, file: str, lines: Collection[PrintedLine]) -> Iterable[Line]:
    from retro_xl.audit.insurer.pdf_entries import pdf_entries

    return pdf_entries(data, file, {line.page for line in lines})


def _audit_print(
    lines: list[PrintedLine],
    entries_of: Callable[[list[PrintedLine]], Iterable[Line]],
    supplied: Study | None,
    findings: Findings,
) -> None:
    """Audit a PDF or a text."""

    def as_the_bureau_s(findings: Findings) -> None:
        check_tables(list(find_tables(lines, findings)), supplied, findings)

    def as_a_trend_exhibit(findings: Findings) -> None:
        check_trend_exhibit(list(entries_of(lines)), supplied, findings)

    findings.take_in(_in_the_better_layout(as_the_bureau_s, as_a_trend_exhibit))


def _audit_other_workbook(book: Book, supplied: Study | None, findings: Findings) -> None:
    """Audit a workbook that is not an .xlsx, so that only its values can be read."""
    grids = [book.load(sheet) for sheet in book.sheets]

    def as_the_bureau_s(findings: Findings) -> None:
        tables = [table for grid in grids for table in find_tables(sheet_lines(grid), findings)]
        check_tables(tables, supplied, findings)

    lines = [line for grid in grids for line in sheet_entries(grid)]
    as_a_trend_exhibit = partial(check_trend_exhibit, lines, supplied)
    findings.take_in(_in_the_better_layout(as_the_bureau_s, as_a_trend_exhibit))
    findings.unread(
        Place(book.file),
        "Its formulas and formats are unchecked. To have them checked, save it as .xlsx.",
    )


def _audit_if_built_by_us(file: XlsxFile, supplied: Study | None, findings: Findings) -> bool:
    """Audit a retro-xl filing. Return False if this is not one, or it cannot be read back."""
    book = file.book()
    saved = saved_workbooks.recognise(book, Log(), look_everywhere=False)
    if saved is None and seal.read_seal(file).get(seal.KIND) == headings.EXHIBITS:
        if saved_workbooks.recognise(book, Log()):
            findings.remarks.append(f"Its sheets have been renamed. {_AS_HAND_MADE}")
        else:
            findings.alteration(
                Place(file.file, headings.METHOD_SHEET), f"This sheet is missing. {_AS_HAND_MADE}"
            )
    if saved is None or saved.kind != headings.EXHIBITS:
        return False
    try:
        study = load_as_filed(Source(book), is_as_built=True)
        route = OwnAudit if saved.release.is_this_one else AuditByFigures
        own_audit = route(file, saved, study, findings)
    except RetroError as error:
        problem = error.problems[0]
        findings.alteration(problem.place or Place(file.file), f"{problem.text} {_AS_HAND_MADE}")
        return False
    own_audit.run()
    findings.remarks += what_was_assumed(study)
    too_short = [text for view in study.by_measure for _, text in short_components(view)]
    findings.remarks += dict.fromkeys(too_short)
    if supplied:
        findings.other_actuals += other_actuals(study, supplied)
    return True
