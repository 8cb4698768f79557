"""The buttons for whoever files a workbook or reviews one: Hand over, Audit and Compare."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from retro_xl.addin import live, placing
from retro_xl.addin.replies import Reply, show_progress
from retro_xl.audit import report
from retro_xl.audit.audit import audit
from retro_xl.audit.findings import AGREES
from retro_xl.errors import Log, RetroError
from retro_xl.importing.saved import own_books
from retro_xl.importing.upgrade.as_filed import load_as_filed
from retro_xl.jobs import workbooks
from retro_xl.jobs.comparison import change_pages, warnings_of
from retro_xl.jobs.handing_over import handover
from retro_xl.spreadsheet.excel.safe_xlwings import xlwings
from retro_xl.spreadsheet.page.page import Page
from retro_xl.study import defaults


def hand_over(book: xlwings.Book) -> Reply:
    question = (
        "Does the receiver have Excel 365, Excel 2024 or Excel for the web? With Yes, the "
        "functions stay live in the "
        "copy. With No, they are frozen to their values."
    )
    return Reply(
        [question],
        if_yes=partial(_hand_over, as_values=False),
        if_no=partial(_hand_over, as_values=True),
    )


def _hand_over(book: xlwings.Book, as_values: bool) -> Reply:
    show_progress(book.app, f"Checking the calls in {book.name}")
    with live.as_a_file(book) as (file, notes):
        path = placing.unused_name(
            book.app, placing.folder_for(book) / handover.handover_name(file.name)
        )
        handed = handover.hand_over(file, path, as_values)
    frozen = [] if as_values else handed.frozen_lines
    return Reply([f"The copy is {path}. {handed.summary}", *notes, *handed.warnings, *frozen])


def audit_workbook(book: xlwings.Book) -> Reply:
    show_progress(book.app, f"Auditing {book.name}")
    with live.as_a_file(book) as (file, notes):
        findings = audit(file)
    if not findings.checked and not report.problems(findings):
        raise RetroError(
            f"No figure could be checked. {book.name} has no exhibit in the bureau's layout."
        )
    if findings.status == AGREES:
        return Reply([report.verdict(findings), *notes, *findings.remarks])
    _open_pages(book, "audit", [report.findings_page(findings, book.name, live.url_of(book))])
    return Reply([report.verdict(findings), *notes])


def compare_workbooks(book: xlwings.Book) -> Reply:
    """The active workbook is the new one.

    The user says which of the others that are open is the old.
    """
    others = [open_book for open_book in book.app.books if open_book.name != book.name]
    studies = [
        other_book.name
        for other_book in others
        if own_books.recognise(live.live_book(other_book), Log(), look_everywhere=False)
    ]
    if not studies:
        raise RetroError(
            "Open last year's study or filing too. Then press Compare in this year's. "
            "If the two have the same name, rename one first: "
            "Excel holds only one workbook of a name."
        )
    return _ask_which(book, studies)


def _ask_which(book: xlwings.Book, names: Sequence[str]) -> Reply:
    question = f"Show what has changed from {names[0]} to {book.name}?"
    ask_of_the_next = partial(_ask_which, names=names[1:]) if names[1:] else None
    return Reply([question], if_yes=partial(_compare, old_name=names[0]), if_no=ask_of_the_next)


def _compare(book: xlwings.Book, old_name: str) -> Reply:
    books = book.app.books[old_name], book
    old, new = (load_as_filed(live.live_source(book)) for book in books)
    old_url, new_url = (
        file.resolve().as_uri()
        if (file := study.linked_files.get("data_workbook"))
        else live.url_of(source_book)
        for study, source_book in zip((old, new), books, strict=True)
    )
    decimals = max(old.settings.decimals, new.settings.decimals)
    _open_pages(book, "changes", change_pages(old, new, (old_url, new_url)), decimals)
    return Reply(warnings_of(old, new))


def _open_pages(
    book: xlwings.Book, kind: str, pages: list[Page], decimals: int = defaults.DECIMALS
) -> None:
    path = placing.unused_name(
        book.app, placing.folder_for(book) / f"{Path(book.name).stem}-{kind}.xlsx"
    )
    workbooks.write_pages(
        kind, kind.capitalize(), pages, workbooks.Output(path).check(kind), decimals
    )
    book.app.books.open(str(path))
