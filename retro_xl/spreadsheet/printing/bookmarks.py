"""Gives a PDF a bookmark for each exhibit and table, whichever program printed it."""

import io
from collections.abc import Sequence
from functools import cache
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from pypdf import PdfWriter


class Bookmark(NamedTuple):
    """One sheet of the workbook."""

    exhibit: str
    table: str
    """It is empty for a cover, and so is the exhibit for a template's own sheet."""
    titles: Sequence[str]
    """What its first page prints."""
    pages: int
    """How many it is laid out to take.

    A sheet of the template's is taken to need one, and workings take none.
    """


def with_bookmarks(data: bytes, sheets: Sequence[Bookmark]) -> bytes:
    from pypdf import PdfWriter

    writer = PdfWriter(clone_from=io.BytesIO(data))
    # LibreOffice makes bookmarks of its own, from the sheets' short names.
    writer.root_object.pop("/Outlines", None)

    _drop_blank_pages(writer, sheets)
    sheets = [sheet for sheet in sheets if sheet.pages]

    @cache
    def text_on(page: int) -> str:
        return "".join(writer.pages[page].extract_text().split())

    count = len(writer.pages)
    is_as_laid_out = count == sum(sheet.pages for sheet in sheets)
    parents, expected, earliest = {}, 0, 0
    for sheet in sheets:
        page = min(expected, count - 1)
        if sheet.titles and not is_as_laid_out:
            # A long cover has run over, or the printer measures otherwise. The titles show where
            # the table is.
            titles = ["".join(title.split()) for title in sheet.titles]
            page = next(
                (n for n in range(earliest, count) if all(title in text_on(n) for title in titles)),
                page,
            )
        if sheet.exhibit and sheet.exhibit not in parents:
            parents[sheet.exhibit] = writer.add_outline_item(title=sheet.exhibit, page_number=page)
        if sheet.table:
            writer.add_outline_item(
                title=sheet.table, page_number=page, parent=parents[sheet.exhibit]
            )
        expected, earliest = page + sheet.pages, page + 1
    writer.page_mode = "/UseOutlines"
    result = io.BytesIO()
    writer.write(result)
    return result.getvalue()


def _drop_blank_pages(writer: "PdfWriter", sheets: Sequence[Bookmark]) -> None:
    """A sheet of workings has an empty print area.

    A program may print a blank page for it even so.
    """
    surplus = len(writer.pages) - sum(sheet.pages for sheet in sheets)
    most = min(surplus, sum(not sheet.pages for sheet in sheets))
    blank = (
        n
        for n, page in enumerate(writer.pages)
        if not page.extract_text().strip() and not page.images
    )
    for number in reversed(list(islice(blank, max(most, 0)))):
        writer.remove_page(number)
