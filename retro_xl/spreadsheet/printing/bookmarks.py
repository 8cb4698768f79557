"""Gives a PDF a bookmark for each exhibit and table, whichever program printed it."""

import io
from collections.abc import Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from pypdf import PdfWriter


class Bookmark(NamedTuple):
    """One sheet of the workbook."""

    exhibit: str
    table: str
    """The table's name: empty for a cover sheet. A template's own sheet has no exhibit either."""
    titles: Sequence[str]
    """The titles printed on the sheet's first page."""
    pages: int
    """How many pages the sheet is expected to take.

    A sheet from the template is assumed to take one, and a sheet of workings takes none.
    """


def with_bookmarks(data: bytes, sheets: Sequence[Bookmark]) -> bytes:
    from pypdf import PdfWriter

    writer = PdfWriter(clone_from=io.BytesIO(data))
    # LibreOffice makes bookmarks of its own, from the sheets' short names.
    writer.root_object.pop("/Outlines", None)

    _drop_blank_pages(writer, sheets)
    printed = [sheet for sheet in sheets if sheet.pages]

    exhibit_marks = {}
    for sheet, page in _with_first_pages(writer, printed):
        if sheet.exhibit and sheet.exhibit not in exhibit_marks:
            mark = writer.add_outline_item(title=sheet.exhibit, page_number=page)
            exhibit_marks[sheet.exhibit] = mark
        if sheet.table:
            parent = exhibit_marks[sheet.exhibit]
            writer.add_outline_item(title=sheet.table, page_number=page, parent=parent)
    writer.page_mode = "/UseOutlines"
    result = io.BytesIO()
    writer.write(result)
    return result.getvalue()


def _with_first_pages(
    writer: "PdfWriter", sheets: Sequence[Bookmark]
) -> Iterator[tuple[Bookmark, int]]:
    """Each sheet with the page that it starts on, counted from 0."""
    page_count = len(writer.pages)
    is_as_laid_out = page_count == sum(sheet.pages for sheet in sheets)

    @cache
    def text_on(page: int) -> str:
        return _without_spaces(writer.pages[page].extract_text())

    expected_page = 0
    earliest_page = 0
    for sheet in sheets:
        page = min(expected_page, page_count - 1)
        if sheet.titles and not is_as_laid_out:
            # A long cover sheet has run over, or the printer measures differently.
            # The titles show where the table is. The contents have them too, so the pages that
            # the sheets before it should have taken are looked at last.
            titles = [_without_spaces(title) for title in sheet.titles]
            for candidate in (*range(page, page_count), *range(earliest_page, page)):
                if all(title in text_on(candidate) for title in titles):
                    page = candidate
                    break
        yield sheet, page
        expected_page = page + sheet.pages
        earliest_page = page + 1


def _without_spaces(text: str) -> str:
    return "".join(text.split())


def _drop_blank_pages(writer: "PdfWriter", sheets: Sequence[Bookmark]) -> None:
    """Remove the blank pages that were printed for sheets of workings.

    A sheet of workings has an empty print area, but a program may print a blank page for it.
    """
    surplus_pages = len(writer.pages) - sum(sheet.pages for sheet in sheets)
    sheets_of_workings = sum(not sheet.pages for sheet in sheets)
    most_to_drop = min(surplus_pages, sheets_of_workings)
    blank_pages: list[int] = []
    for number, page in enumerate(writer.pages):
        if len(blank_pages) >= most_to_drop:
            break
        if not page.extract_text().strip() and not page.images:
            blank_pages.append(number)
    for number in reversed(blank_pages):
        writer.remove_page(number)
