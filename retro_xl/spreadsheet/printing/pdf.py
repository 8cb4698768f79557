"""Puts the PDF of a workbook in place, sealed so that a later build can tell it from the user's
own.
"""

import hashlib
import re
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from retro_xl.errors import Place, RetroError
from retro_xl.spreadsheet.printing import excel, libreoffice
from retro_xl.spreadsheet.printing.bookmarks import Bookmark, with_bookmarks
from retro_xl.spreadsheet.read.damage import is_of_the_file
from retro_xl.spreadsheet.saving import Destination, check_output, draft_folder, replacing

if TYPE_CHECKING:
    from retro_xl.spreadsheet.excel.safe_xlwings import xlwings

_SEAL = re.compile(rb"%retro-xl ([0-9a-f]{64})\n")


class Printer(NamedTuple):
    print_pdf: Callable[[Path, Path], None]
    """Prints the workbook at the first path to the second, or raises RetroError."""
    draft_folder: Path | None = None
    """Where both paths must be, if the program cannot use the system's temporary folder."""


def printers(open_book: "xlwings.Book | None" = None) -> list[Printer]:
    """The programs to try, Excel first.

    Given the workbook already open in an Excel, that one prints it.
    """
    found = []
    if open_book:
        found.append(Printer(lambda _, pdf: excel.print_open(open_book, pdf), excel.draft_folder()))
    elif excel.is_installed():
        found.append(Printer(excel.print_pdf, excel.draft_folder()))
    if libreoffice.program():
        found.append(Printer(libreoffice.print_pdf))
    return found


def check_pdf(path: Path, force: bool = False) -> Destination:
    return check_output(path, (), force, _objection)


def write_pdf(
    workbook: Path,
    destination: Destination,
    programs: Sequence[Printer],
    bookmarks: Sequence[Bookmark] = (),
) -> None:
    """The first program that succeeds prints a copy, so that nothing locks or saves the workbook
    itself.
    """
    path, failures = destination.path, []
    for printer in programs:
        try:
            data = _sealed(_bookmarked(_printed(workbook, printer), bookmarks))
        except (RetroError, OSError) as error:
            failures.append(str(error))
            continue
        with replacing(destination) as file:
            file.write(data)
        return
    why = (
        f"{' '.join(failures)} Open the workbook and save it as a PDF." if failures else _NO_PROGRAM
    )
    stale = " Any PDF of this name is from an earlier build." if path.exists() else ""
    raise RetroError(f"The workbook is written, but not this PDF. {why}{stale}", Place(str(path)))


_NO_PROGRAM = (
    "Printing needs Excel or LibreOffice: install LibreOffice, which is free, from libreoffice.org."
)


def _printed(workbook: Path, printer: Printer) -> bytes:
    if printer.draft_folder:
        printer.draft_folder.mkdir(parents=True, exist_ok=True)
    with draft_folder(printer.draft_folder) as folder:
        copy, draft = Path(folder, "retro-xl-print.xlsx"), Path(folder, "retro-xl-print.pdf")
        shutil.copyfile(workbook, copy)
        printer.print_pdf(copy, draft)
        return draft.read_bytes() if draft.exists() else b""


def _bookmarked(data: bytes, bookmarks: Sequence[Bookmark]) -> bytes:
    if not data.startswith(b"%PDF") or b"%%EOF" not in data.rpartition(b"startxref")[2]:
        raise RetroError("The program gave no complete PDF.")
    try:
        return with_bookmarks(data, bookmarks) if bookmarks else data
    except Exception as error:
        if not is_of_the_file(error):
            raise
        raise RetroError(f"The program gave a PDF that cannot be read ({error}).") from error


def _sealed(data: bytes) -> bytes:
    """A comment before the last startxref moves nothing that the file points to."""
    before, keyword, after = data.rpartition(b"startxref")
    return b"%s%%retro-xl %s\n%s%s" % (
        before,
        hashlib.sha256(data).hexdigest().encode(),
        keyword,
        after,
    )


def _objection(path: Path) -> str:
    data = path.read_bytes()
    seal = _SEAL.search(data)
    if seal is None:
        return "retro-xl did not write this file."
    is_unedited = hashlib.sha256(data.replace(seal[0], b"")).hexdigest() == seal[1].decode()
    return "" if is_unedited else "This file has been edited since retro-xl wrote it."


def is_ours(path: Path) -> bool:
    return _SEAL.search(path.read_bytes()) is not None
