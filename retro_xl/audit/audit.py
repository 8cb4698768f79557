"""The audit: detects the kind of file, and runs the checks that suit it."""

from pathlib import Path

from retro_xl.audit.findings import Findings
from retro_xl.audit.hand_made import check_exhibit
from retro_xl.audit.hand_made_cells import Workbook
from retro_xl.audit.ours.open_filing import OpenFiling
from retro_xl.audit.ours.pdf import check_pdf, has_our_marks
from retro_xl.audit.ours.workbook import audit_filing
from retro_xl.audit.page.lines import sheet_lines, text_lines
from retro_xl.audit.page.pdf_lines import pdf_lines
from retro_xl.errors import Place, RetroError
from retro_xl.importing.hints import NO_HINTS, Hints
from retro_xl.importing.saved.saved_workbooks import recognise_filing
from retro_xl.spreadsheet.printing.pdf import is_ours as is_sealed
from retro_xl.spreadsheet.read import opening
from retro_xl.spreadsheet.read.pdf_words import pdf_words
from retro_xl.spreadsheet.read.text_file import decode
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.spreadsheet.write import seal
from retro_xl.study import headings
from retro_xl.study.study import Study


def audit(path: Path, supplied: Study | None = None, pointed: Hints = NO_HINTS) -> Findings:
    """``pointed`` has the range and the sheet of a series that the reviewer points at."""
    data = opening.read_bytes(path)
    name = path.name
    if opening.is_pdf(data):
        return _audit_pdf(path, data, supplied, pointed)
    if not opening.is_workbook(data):
        return check_exhibit(text_lines(decode(data, name), name), supplied, pointed)
    if file := opening.open_xlsx(data, name):
        return _audit_xlsx(file, supplied, pointed)
    book = opening.open_workbook(data, name)
    findings = check_exhibit(sheet_lines(map(book.load, book.sheets)), supplied, pointed)
    text = "Its formulas and formats are unchecked. To have them checked, save it as .xlsx."
    findings.unread(Place(name), text)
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
            compared = check_pdf(pages, name, file)
            # Another's exhibit may be given our filing as the source of its actuals.
            if is_marked or compared.agreeing > len(compared.disagreements + compared.altered):
                findings = _audit_xlsx(file, None if workbook in given else supplied, NO_HINTS)
                findings.take_in(compared)
                findings.remarks.append(f"{name} was compared with {workbook.name}.")
                return findings
    findings = check_exhibit(pdf_lines(pages, name), supplied, pointed)
    remedy = f"Put {beside.name} beside it, or give the workbook with --actuals."
    return _as_far_as_is_sure(findings, Place(name), remedy) if is_marked else findings


def _as_far_as_is_sure(in_print: Findings, place: Place, remedy: str) -> Findings:
    """The result for a filing of ours that had to be read as another's."""
    findings = Findings(in_print.agreeing, is_recognised=True)
    # Where some of it could not be read, a figure may have been taken for another.
    if not in_print.not_read and not in_print.not_understood:
        findings.checked = in_print.checked
        findings.disagreements = in_print.disagreements
        findings.other_actuals = in_print.other_actuals
    text = "retro-xl built this filing, and only its workbook can confirm every figure"
    findings.unread(place, f"{text}, or any fit with terms or weights. {remedy}")
    return findings


def _filing_at(path: Path) -> XlsxFile | None:
    """The workbook there, if it is a filing of ours."""
    try:
        data = opening.read_bytes(path)
        file = opening.open_xlsx(data, path.name) if opening.is_workbook(data) else None
        return file if file and recognise_filing(file.book()) else None
    except RetroError:
        return None


def _audit_xlsx(file: XlsxFile, supplied: Study | None, pointed: Hints) -> Findings:
    findings = Findings()
    if file.rounds_as_shown:
        findings.alteration(
            Place(file.file),
            "Excel is set to round every figure as it shows, so a recalculation would change them. "
            "Set precision as displayed should be off.",
        )
    remedy = ""
    if saved := recognise_filing(file.book()):
        try:
            filing = OpenFiling(file, saved)
        except RetroError as error:
            problem = error.problems[0]
            findings.alteration(problem.place or Place(file.file), problem.text)
            remedy = "Ask for it as it was built."
        else:
            audit_filing(filing, supplied, findings)
            if pointed.range:
                findings.remarks.append("The range is not used, since retro-xl built this filing.")
            return findings
    elif seal.read_seal(file).get(seal.KIND) == headings.EXHIBITS:
        remedy = "Its sheets need the names that they were built with."
        if not recognise_filing(file.book(), look_everywhere=True):
            findings.alteration(Place(file.file, headings.METHOD_SHEET), "This sheet is missing.")
    book = Workbook(file)
    as_hand_made = check_exhibit(sheet_lines(book.grids.values()), supplied, pointed, book)
    if remedy:
        findings.remarks.append("It cannot be read back, so it is checked only as a hand-made one.")
    if remedy and (as_hand_made.not_read or as_hand_made.not_understood):
        as_hand_made = _as_far_as_is_sure(as_hand_made, Place(file.file), remedy)
    findings.take_in(as_hand_made)
    return findings
