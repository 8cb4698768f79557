"""Prints a workbook to PDF and saves the PDF.

The PDF gets a "seal": a comment holding a digest (a hash) of its contents. A later build uses
the seal to distinguish an unedited PDF of ours from one that the user made or edited.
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

_SEAL = re.compile(rb"%retro-xl (?P<digest>[0-9a-f]{64})\n")
_NO_PROGRAM = (
    "Printing needs Excel or LibreOffice: install LibreOffice, which is free, from libreoffice.org."
)


class Printer(NamedTuple):
    print_pdf: Callable[[Path, Path], None]
    """Prints the workbook at the first path to the second, or raises RetroError."""
    draft_folder: Path | None = None
    """Where both paths must be, if the program cannot use the system's temporary folder."""


def printers(open_book: "xlwings.Book | None" = None) -> list[Printer]:
    """The programs to try, Excel first.

    Given the workbook already open in an Excel, that one prints it.
    """
    programs = []
    if open_book:
        in_that_excel = Printer(
            lambda _, pdf: excel.print_open(open_book, pdf), excel.draft_folder()
        )
        programs.append(in_that_excel)
    elif excel.is_installed():
        programs.append(Printer(excel.print_pdf, excel.draft_folder()))
    if libreoffice.program():
        programs.append(Printer(libreoffice.print_pdf))
    return programs


def check_pdf(path: Path, force: bool = False) -> Destination:
    return check_output(path, (), force, _objection)


def write_pdf(
    workbook: Path,
    destination: Destination,
    programs: Sequence[Printer],
    bookmarks: Sequence[Bookmark] = (),
) -> None:
    """The first program that succeeds makes the PDF."""
    path = destination.path
    failures = []
    for printer in programs:
        try:
            data = _printed(workbook, printer)
            data = _bookmarked(data, bookmarks)
            data = _sealed(data)
        except (RetroError, OSError) as error:
            failures.append(str(error))
            continue
        with replacing(destination) as file:
            file.write(data)
        return
    if failures:
        why = f"{' '.join(failures)} Open the workbook and save it as a PDF."
    else:
        why = _NO_PROGRAM
    stale = " Any PDF of this name is from an earlier build." if path.exists() else ""
    raise RetroError(f"The workbook is written, but not this PDF. {why}{stale}", Place(str(path)))


def _printed(workbook: Path, printer: Printer) -> bytes:
    """The bytes of the PDF. A copy is printed, so nothing locks or saves the workbook itself."""
    if printer.draft_folder:
        printer.draft_folder.mkdir(parents=True, exist_ok=True)
    with draft_folder(printer.draft_folder) as folder:
        copy = folder / "retro-xl-print.xlsx"
        draft = folder / "retro-xl-print.pdf"
        shutil.copyfile(workbook, copy)
        printer.print_pdf(copy, draft)
        return draft.read_bytes() if draft.exists() else b""


def _bookmarked(data: bytes, bookmarks: Sequence[Bookmark]) -> bytes:
    _, _, ending = data.rpartition(b"startxref")
    if not data.startswith(b"%PDF") or b"%%EOF" not in ending:
        raise RetroError("The program gave no complete PDF.")
    if not bookmarks:
        return data
    try:
        return with_bookmarks(data, bookmarks)
    except Exception as error:
        if not is_of_the_file(error):
            raise
        raise RetroError(f"The program gave a PDF that cannot be read ({error}).") from error


def _sealed(data: bytes) -> bytes:
    """The PDF with its seal added.

    A comment before the last startxref moves nothing that the file points to.
    """
    before, keyword, after = data.rpartition(b"startxref")
    seal = f"%retro-xl {_digest(data)}\n".encode()
    return before + seal + keyword + after


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _objection(path: Path) -> str:
    data = path.read_bytes()
    seal = _SEAL.search(data)
    if seal is None:
        return "retro-xl did not write this file."
    unsealed = data.replace(seal[0], b"")
    if _digest(unsealed) != seal["digest"].decode():
        return "This file has been edited since retro-xl wrote it."
    return ""


def is_ours(path: Path) -> bool:
    return _SEAL.search(path.read_bytes()) is not None
