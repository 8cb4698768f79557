"""Prints with Excel, through xlwings."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from retro_xl.errors import RetroError

if TYPE_CHECKING:
    import xlwings


def is_installed() -> bool:
    if sys.platform == "win32":
        import winreg

        try:
            return bool(winreg.QueryValue(winreg.HKEY_CLASSES_ROOT, r"Excel.Application\CLSID"))
        except OSError:
            return False
    return Path("/Applications/Microsoft Excel.app").exists()


def print_pdf(workbook: Path, pdf: Path) -> None:
    """In a hidden Excel of our own, which leaves the user's windows alone."""
    import xlwings

    with _reported(), xlwings.App(visible=False, add_book=False) as app:
        print_open(app.books.open(str(workbook), read_only=True, add_to_mru=False), pdf)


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
