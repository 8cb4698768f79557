"""Puts the PDF of a workbook in place, sealed so that a later build can tell it from the user's own."""

import hashlib
import re
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from retro_xl.errors import Place, RetroError
from retro_xl.printing import excel, libreoffice
from retro_xl.saving import check_output, replacing

Printer = Callable[[Path, Path], None]
"""Prints the workbook at the first path to the second, or raises RetroError."""

_SEAL = re.compile(rb"%retro-xl ([0-9a-f]{64})\n")


def printers(open_excel: Printer | None = None) -> list[Printer]:
    """Excel first: the one that is open, if the caller has it."""
    found = (
        (open_excel or excel.is_installed(), open_excel or excel.print_pdf),
        (libreoffice.program(), libreoffice.print_pdf),
    )
    return [printer for is_there, printer in found if is_there]


def check_pdf(path: Path, force: bool = False) -> None:
    check_output(path, (), force, _objection)


def write_pdf(workbook: Path, path: Path, programs: Sequence[Printer]) -> None:
    """The first program that succeeds prints a copy, so that nothing locks or saves the workbook itself."""
    failures = []
    for printer in programs:
        with TemporaryDirectory(prefix="retro-xl-", ignore_cleanup_errors=True) as folder:
            copy, draft = Path(folder, "retro-xl-print.xlsx"), Path(folder, "retro-xl-print.pdf")
            try:
                shutil.copyfile(workbook, copy)
                printer(copy, draft)
                data = _sealed(draft.read_bytes() if draft.exists() else b"")
            except (RetroError, OSError) as error:
                failures.append(str(error))
                continue
        with replacing(path) as file:
            file.write(data)
        return
    why = f"{' '.join(failures)} Open the workbook and save it as a PDF." if failures else _NO_PROGRAM
    stale = " The PDF that is there is from an earlier build." if path.exists() else ""
    raise RetroError(f"The workbook is written, but not this PDF. {why}{stale}", Place(str(path)))


_NO_PROGRAM = "Printing needs Excel or LibreOffice: install LibreOffice, which is free, from libreoffice.org."


def _sealed(data: bytes) -> bytes:
    """A comment before the last startxref moves nothing that the file points to."""
    before, keyword, after = data.rpartition(b"startxref")
    if not data.startswith(b"%PDF") or b"%%EOF" not in after:
        raise RetroError("The program gave no complete PDF.")
    return b"%s%%retro-xl %s\n%s%s" % (before, hashlib.sha256(data).hexdigest().encode(), keyword, after)


def _objection(path: Path) -> str:
    data = path.read_bytes()
    seal = _SEAL.search(data)
    if seal is None:
        return "retro-xl did not write this file."
    is_unedited = hashlib.sha256(data.replace(seal[0], b"")).hexdigest() == seal[1].decode()
    return "" if is_unedited else "This file has been edited since retro-xl wrote it."
