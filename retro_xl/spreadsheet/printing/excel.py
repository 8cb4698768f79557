"""Prints with Excel. xlwings is loaded only when something is printed."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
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


def print_each(workbooks: Iterable[Path]) -> Generator[tuple[Path, str], None, None]:
    """Print each workbook to a PDF beside it. Yield it when done, with why it failed if it did.

    One Excel prints them all, as they come. A failure may have broken it, so then another starts.
    """
    with ExitStack() as stack:
        app = None
        our_books: set[str] = set()
        for workbook in workbooks:
            our_books.add(workbook.name)
            failure = ""
            try:
                with _reported():
                    if app is None:
                        app = stack.enter_context(_hidden_excel(our_books))
                    _open_and_print(app, workbook)
            except RetroError as error:
                failure = str(error)
                stack.close()
                app = None
            yield workbook, failure


@contextmanager
def _hidden_excel(our_books: set[str]) -> Iterator["xlwings.App"]:
    """A separate Excel, which leaves the user's windows alone."""
    from retro_xl.spreadsheet.excel.safe_xlwings import xlwings

    app = xlwings.App(visible=False, add_book=False)
    our_books.update(book.name for book in app.books)
    try:
        yield app
    finally:
        # An Excel that has crashed answers nothing.
        with suppress(Exception):
            # A workbook that the user opened meanwhile may have landed in this Excel.
            # Then it is theirs to close.
            open_books = {book.name for book in app.books}
            if open_books <= our_books:
                app.quit()
            else:
                app.visible = True


def _open_and_print(app: "xlwings.App", workbook: Path) -> None:
    book = app.books.open(str(workbook), read_only=True, add_to_mru=False)
    try:
        _print(book, workbook.with_suffix(".pdf"))
    finally:
        book.close()


def print_open(
    book: "xlwings.Book", copies: Iterable[Path]
) -> Generator[tuple[Path, str], None, None]:
    """As `print_each`, for copies of a workbook that is open. It is printed in their place."""
    for copy in copies:
        failure = ""
        try:
            _print(book, copy.with_suffix(".pdf"))
        except RetroError as error:
            failure = str(error)
        yield copy, failure


def _print(book: "xlwings.Book", pdf: Path) -> None:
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
