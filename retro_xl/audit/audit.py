"""The audit: detects the kind of file, and runs the checks that suit it."""

from pathlib import Path

from retro_xl.audit.findings import Findings
from retro_xl.audit.hand_made import check_lines, check_workbook
from retro_xl.audit.ours.open_filing import OpenFiling
from retro_xl.audit.ours.pdf import ask_for_workbook, check_pdf, has_our_marks
from retro_xl.audit.ours.supplied import other_actuals
from retro_xl.audit.ours.workbook import audit_filing
from retro_xl.audit.page.lines import sheet_lines, text_lines
from retro_xl.audit.page.pdf_lines import pdf_lines, pdf_words
from retro_xl.errors import Log, Place, RetroError
from retro_xl.importing.checks.flaws import short_components
from retro_xl.importing.hints import NO_HINTS, Hints
from retro_xl.importing.saved import saved_workbooks
from retro_xl.importing.upgrade.as_filed import what_was_assumed
from retro_xl.spreadsheet.printing.pdf import is_ours as is_sealed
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


def audit(path: Path, supplied: Study | None = None, pointed: Hints = NO_HINTS) -> Findings:
    """``pointed`` has the range and the sheet of a series that the reviewer points at."""
    data = read_bytes(path)
    name = path.name
    if is_pdf(data):
        return _audit_pdf(path, data, supplied, pointed)
    if not is_workbook(data):
        return check_lines(list(text_lines(decode(data, name), name)), supplied, pointed)
    if file := open_xlsx(data, name):
        findings = Findings()
        _audit_xlsx(file, name, supplied, findings, pointed)
        return findings
    book = open_workbook(data, name)
    lines = [line for sheet in book.sheets for line in sheet_lines(book.load(sheet))]
    findings = check_lines(lines, supplied, pointed)
    findings.unread(
        Place(name),
        "Its formulas and formats are unchecked. To have them checked, save it as .xlsx.",
    )
    return findings


def _audit_pdf(path: Path, data: bytes, supplied: Study | None, pointed: Hints) -> Findings:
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
                findings = Findings()
                _audit_xlsx(file, workbook.name, None if workbook in given else supplied, findings)
                findings.take_in(compared)
                findings.remarks.append(f"{name} was compared with {workbook.name}.")
                return findings
    findings = check_lines(list(pdf_lines(pages, name)), supplied, pointed)
    return ask_for_workbook(beside.name, name, findings) if is_marked else findings


def _filing_at(path: Path) -> XlsxFile | None:
    """The workbook there, if it is a filing of ours."""
    try:
        data = read_bytes(path)
        file = open_xlsx(data, path.name) if is_workbook(data) else None
        saved = file and saved_workbooks.recognise(file.book(), Log(), look_everywhere=False)
    except RetroError:
        return None
    return file if saved and saved.kind == headings.EXHIBITS else None


def _audit_xlsx(
    file: XlsxFile, name: str, supplied: Study | None, findings: Findings, pointed: Hints = NO_HINTS
) -> None:
    if file.rounds_as_shown:
        findings.alteration(
            Place(name),
            "Excel is set to round every figure as it shows, so a recalculation would change them. "
            "Set precision as displayed should be off.",
        )
    if not _audit_if_built_by_us(file, supplied, findings):
        findings.take_in(check_workbook(file, supplied, pointed))
    elif pointed.range:
        findings.remarks.append("The range is not used, since retro-xl built this filing.")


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
        filing = OpenFiling(file, saved)
    except RetroError as error:
        problem = error.problems[0]
        findings.alteration(problem.place or Place(file.file), f"{problem.text} {_AS_HAND_MADE}")
        return False
    audit_filing(filing, findings)
    study = filing.as_built
    findings.remarks += what_was_assumed(study)
    too_short = [text for view in study.by_measure for _, text in short_components(view)]
    findings.remarks += dict.fromkeys(too_short)
    if supplied:
        findings.other_actuals += other_actuals(study, supplied)
    return True
