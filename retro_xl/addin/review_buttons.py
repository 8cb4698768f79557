"""The buttons for whoever files a workbook or reviews one: Hand over, Audit and Compare."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from retro_xl.addin import live, placing
from retro_xl.addin.replies import Reply, show_progress
from retro_xl.audit import report
from retro_xl.audit.audit import audit
from retro_xl.audit.findings import AGREES, Findings
from retro_xl.errors import Log, Place, RetroError
from retro_xl.importing.hints import NO_HINTS, Hints
from retro_xl.importing.saved import saved_workbooks
from retro_xl.jobs import comparing, workbooks
from retro_xl.jobs.handing_over import handover
from retro_xl.jobs.sides import read_sides
from retro_xl.spreadsheet.excel.safe_xlwings import xlwings
from retro_xl.spreadsheet.page.page import Cell, Page, heading_row
from retro_xl.spreadsheet.saving import Destination, draft_folder, replacing
from retro_xl.study import defaults
from retro_xl.study.study import Study


def hand_over(book: xlwings.Book, freezes_lambdas: bool = False) -> Reply:
    """Write the copy, after asking about its receiver if it would need LAMBDAs."""
    show_progress(book.app, f"Checking the calls in {book.name}")
    with live.as_a_file(book) as (file, notes), draft_folder() as folder:
        draft = Path(folder, handover.handover_name(file.name))
        handed = handover.hand_over(file, draft, freezes_lambdas=freezes_lambdas)
        copy = draft.read_bytes()

    def deliver(book: xlwings.Book) -> Reply:
        path = placing.unused_name_beside(book, draft.name)
        with replacing(Destination.as_it_is(path)) as output:
            output.write(copy)
        summary = f"The copy is {path}. {handed.summary}"
        return Reply([summary, *notes, *handed.warnings, *handed.frozen_lines])

    if not handed.has_lambdas or freezes_lambdas:
        return deliver(book)
    question = (
        "Some calls can stay live only as LAMBDAs. "
        "Does the receiver have Excel 365, Excel 2024 or Excel for the web? "
        "With Yes, they stay live in the copy. "
        "With No, those calls are frozen to their values."
    )
    return Reply([question], if_yes=deliver, if_no=partial(hand_over, freezes_lambdas=True))


def audit_workbook(book: xlwings.Book) -> Reply:
    show_progress(book.app, f"Auditing {book.name}")
    with live.as_a_file(book) as (file, notes):
        findings = audit(file, pointed=_pointed_at(book))
    if not findings.checked and not any(report.problems(findings)):
        raise RetroError(
            f"No figure could be checked. {book.name} has no exhibit that is understood. "
            "Select the series that its trends were fitted on, and press Audit again."
        )
    if findings.status == AGREES:
        return Reply([report.verdict(findings), *notes, *dict.fromkeys(findings.remarks)])
    _open_pages(book, "audit", [_findings_page(findings, book.name, live.url_of(book))])
    return Reply([report.verdict(findings), *notes])


def _findings_page(findings: Findings, name: str, url: str) -> Page:
    """The findings as a page, with links into the workbook ``name``, which is at ``url``."""
    page = Page(
        "Audit",
        [f"Audit of {name}", report.verdict(findings)],
        [heading_row(("Place", "Finding"), ())],
        labels=0,
        widths=[40, 70],
    )
    for problem in report.problems(findings):
        place = problem.place or Place(name)
        if place.sheet:
            address = str(place).removeprefix(f"{place.file}, ")
            where = Cell(address, "link", leads_to=place._replace(file=url))
        else:
            where = Cell(name, "text")
        page.add(where, Cell(problem.kind + problem.text, "text"))
    for remark in dict.fromkeys(findings.remarks):
        page.add(Cell("Remark", "text"), Cell(remark, "text"))
    return page


def _pointed_at(book: xlwings.Book) -> Hints:
    """The selection, if it is one block of several cells."""
    try:
        _, hints = live.selection_source(book)
    except RetroError:
        return NO_HINTS
    return hints if hints.range else NO_HINTS


def compare_workbooks(book: xlwings.Book) -> Reply:
    """Compare the active workbook, as the new one, with another open one that the user picks."""
    others = [other for other in book.app.books if other.name != book.name]
    candidates = [other.name for other in others if _is_study_or_filing(other)]
    if not candidates:
        raise RetroError(
            "Open last year's study or filing too. Then press Compare in this year's. "
            "If the two have the same name, rename one first: "
            "Excel holds only one workbook of a name."
        )
    return _ask_which(book, candidates)


def _is_study_or_filing(book: xlwings.Book) -> bool:
    return bool(saved_workbooks.recognise(live.live_book(book), Log(), look_everywhere=False))


def _ask_which(book: xlwings.Book, names: Sequence[str]) -> Reply:
    """Offer each of the workbooks in turn as the old one."""
    name, *later_names = names
    question = f"Show what has changed from {name} to {book.name}?"
    ask_of_the_next = partial(_ask_which, names=later_names) if later_names else None
    return Reply([question], if_yes=partial(_compare, old_name=name), if_no=ask_of_the_next)


def _compare(book: xlwings.Book, old_name: str) -> Reply:
    old_book = book.app.books[old_name]
    show_progress(book.app, f"Comparing {old_name} with {book.name}")
    old, new = read_sides(live.live_source(old_book), live.live_source(book))

    def urls(before: Study, after: Study) -> tuple[str, str]:
        return _url_of_actuals(before, old_book), _url_of_actuals(after, book)

    compared = comparing.pages_of(old, new, has_charts=True, urls=urls)
    pages = [page for _, its_pages in compared.by_filing for page in its_pages]
    _open_pages(book, "changes", pages, comparing.decimals_of(old, new))
    return Reply([*str(compared.failure or "").splitlines(), *compared.warnings])


def _url_of_actuals(study: Study, book: xlwings.Book) -> str:
    """The URL of the workbook with the actuals: the one the study links to, or else the study."""
    if linked_file := study.linked_files.get("data_workbook"):
        return linked_file.resolve().as_uri()
    return live.url_of(book)


def _open_pages(
    book: xlwings.Book, kind: str, pages: list[Page], decimals: int = defaults.DECIMALS
) -> None:
    path = placing.unused_name_beside(book, f"{Path(book.name).stem}-{kind}.xlsx")
    destination = workbooks.Output(path).check(kind)
    workbooks.write_pages(kind, kind.capitalize(), pages, destination, decimals)
    book.app.books.open(str(path))
