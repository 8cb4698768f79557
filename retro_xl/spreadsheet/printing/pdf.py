"""Prints workbooks to PDF and saves the PDFs.

The PDF gets a "seal": a comment holding a digest (a hash) of its contents. A later build uses
the seal to distinguish an unedited PDF of ours from one that the user made or edited.
"""

import hashlib
import re
import shutil
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from retro_xl.errors import Place, RetroError
from retro_xl.spreadsheet.printing import excel, libreoffice
from retro_xl.spreadsheet.printing.bookmarks import Bookmark, with_bookmarks
from retro_xl.spreadsheet.printing.print_areas import copy_with_print_areas
from retro_xl.spreadsheet.read.damage import is_of_the_file
from retro_xl.spreadsheet.saving import Destination, check_output, draft_folder, replacing

if TYPE_CHECKING:
    from retro_xl.spreadsheet.excel.safe_xlwings import xlwings

_SEAL = re.compile(rb"%retro-xl (?P<digest>[0-9a-f]{64})\n")
_NO_PROGRAM = (
    "Printing needs Excel or LibreOffice: install LibreOffice, which is free, from libreoffice.org."
)


class Printer(NamedTuple):
    print_each: Callable[[Iterable[Path]], Generator[tuple[Path, str], None, None]]
    """Prints each workbook to a PDF beside it, and yields it with why it failed, if it did."""
    draft_folder: Path | None = None
    """Where the files must be, if the program cannot use the system's temporary folder."""
    copy: Callable[[Path, Path], object] = shutil.copyfile
    """Makes the copy that is printed, so that nothing locks or saves the workbook itself."""


@dataclass(eq=False)
class PrintJob:
    workbook: Path
    destination: Destination
    bookmarks: Sequence[Bookmark]
    faults: list[str] = field(default_factory=list)
    """Why each program that has tried could not print it."""


def printers(open_book: "xlwings.Book | None" = None, processes: int = 1) -> list[Printer]:
    """The programs to try, Excel first.

    Given the workbook already open in an Excel, that one prints it.
    """
    programs = []
    if open_book:
        programs.append(Printer(partial(excel.print_open, open_book), excel.draft_folder()))
    elif excel.is_installed():
        programs.append(Printer(excel.print_each, excel.draft_folder()))
    if libreoffice.program():
        print_each = partial(libreoffice.print_each, processes=processes)
        programs.append(Printer(print_each, copy=copy_with_print_areas))
    return programs


def check_pdf(path: Path, force: bool = False) -> Destination:
    return check_output(path, (), force, _objection)


def write_pdf(job: PrintJob, programs: Sequence[Printer]) -> None:
    [(_, failure)] = write_pdfs([job], programs)
    if failure:
        raise failure


def write_pdfs(
    jobs: Iterable[PrintJob], programs: Sequence[Printer]
) -> Generator[tuple[PrintJob, RetroError | None], None, None]:
    """Yield each job as it ends, with its failure if it has one.

    The first program that succeeds makes a PDF. It may start before all the jobs have come.
    """
    for printer in programs:
        unprinted: list[PrintJob] = []
        with closing(_printed(jobs, printer, unprinted)) as printed:
            for job, data in printed:
                yield job, _save(data, job.destination)
        jobs = unprinted
        if not unprinted:
            return
    for job in jobs:
        yield job, _failure_of(job)


def _printed(
    jobs: Iterable[PrintJob], printer: Printer, unprinted: list[PrintJob]
) -> Generator[tuple[PrintJob, bytes], None, None]:
    """Each job that the program prints, with its finished PDF. The rest go in ``unprinted``."""
    under_way: dict[Path, PrintJob] = {}

    def give_up(job: PrintJob, fault: object) -> None:
        job.faults.append(str(fault))
        unprinted.append(job)

    def copies(folder: Path) -> Iterator[Path]:
        for number, job in enumerate(jobs, 1):
            copy = folder / f"retro-xl-print-{number}.xlsx"
            try:
                printer.copy(job.workbook, copy)
            except (RetroError, OSError) as error:
                give_up(job, error)
                continue
            under_way[copy] = job
            yield copy

    with ExitStack() as stack:
        try:
            if printer.draft_folder:
                printer.draft_folder.mkdir(parents=True, exist_ok=True)
            folder = stack.enter_context(draft_folder(printer.draft_folder))
        except OSError as error:
            for job in jobs:
                give_up(job, error)
            return
        results = stack.enter_context(closing(printer.print_each(copies(folder))))
        for copy, fault in results:
            job = under_way.pop(copy)
            if fault:
                give_up(job, fault)
                continue
            try:
                data = _finished(copy.with_suffix(".pdf"), job.bookmarks)
            except (RetroError, OSError) as error:
                give_up(job, error)
                continue
            yield job, data


def _finished(draft: Path, bookmarks: Sequence[Bookmark]) -> bytes:
    data = draft.read_bytes() if draft.exists() else b""
    return _sealed(_bookmarked(data, bookmarks))


def _save(data: bytes, destination: Destination) -> RetroError | None:
    try:
        with replacing(destination) as file:
            file.write(data)
    except RetroError as failure:
        return failure
    return None


def _failure_of(job: PrintJob) -> RetroError:
    path = job.destination.path
    if job.faults:
        why = f"{' '.join(job.faults)} Open the workbook and save it as a PDF."
    else:
        why = _NO_PROGRAM
    stale = " Any PDF of this name is from an earlier build." if path.exists() else ""
    return RetroError(f"The workbook is written, but not this PDF. {why}{stale}", Place(str(path)))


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
