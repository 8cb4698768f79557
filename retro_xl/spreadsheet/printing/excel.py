"""Prints with Excel. xlwings is loaded only when something is printed."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from retro_xl.errors import RetroError
from retro_xl.spreadsheet.excel import system

if TYPE_CHECKING:
    from retro_xl.spreadsheet.excel.safe_xlwings import xlwings

MAC_APPLICATION = Path("/Applications/Microsoft Excel.app")


def is_installed() -> bool:
    if system.is_mac():
        return MAC_APPLICATION.exists()
    return bool(system.registry_text("HKEY_CLASSES_ROOT", r"Excel.Application\CLSID"))


def draft_folder() -> Path | None:
    """Where Excel can read and write with no questions asked.

    None means that any temporary folder will do.
    """
    return system.mac_office_folder() if system.is_mac() else None


def print_pdf(workbook: Path, pdf: Path) -> None:
    """Print in a separate, hidden Excel, which leaves the user's windows alone."""
    with _reported():
        from retro_xl.spreadsheet.excel.safe_xlwings import xlwings

        app = xlwings.App(visible=False, add_book=False)
        our_books = {book.name for book in app.books}
        our_books.add(workbook.name)
        try:
            book = app.books.open(str(workbook), read_only=True, add_to_mru=False)
            try:
                print_open(book, pdf)
            finally:
                book.close()
        finally:
            # A workbook that the user opened meanwhile may have landed in this Excel.
            # Then it is theirs to close.
            open_books = {book.name for book in app.books}
            if open_books <= our_books:
                app.quit()
            else:
                app.visible = True


def print_open(book: "xlwings.Book", pdf: Path) -> None:
    with _reported():
        # xlwings leaves out the sheets whose names start with this. No sheet's name can.
        book.to_pdf(str(pdf), exclude_start_string="[")


@contextmanager
def _reported() -> Iterator[None]:
    try:
        yield
    except RetroError:
        raise
    except Exception as error:  # COM and AppleScript have no error class in common.
        raise RetroError(f"Excel could not print it ({error}).") from error
