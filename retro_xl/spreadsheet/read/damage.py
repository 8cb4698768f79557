"""Distinguishes a damaged file from a bug in our code, which is never blamed on the file."""

import traceback
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree import ElementTree

from retro_xl.errors import Place, RetroError

DAMAGED = "This workbook is damaged. Open it in Excel, let it repair the file, and save it again."
ENCRYPTED = "This workbook is protected by a password. Save a copy without one."

_ERRORS_OF_WRONG_CONTENTS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    RuntimeError,
    ElementTree.ParseError,
    LookupError,
    ValueError,
    OverflowError,
    StopIteration,
)


@contextmanager
def damage_reported(file: str) -> Iterator[None]:
    """Report an error in our own reading of a workbook's zip and XML as a damaged file."""
    try:
        yield
    except _ERRORS_OF_WRONG_CONTENTS as error:
        raise RetroError(DAMAGED, Place(file)) from error


def is_of_the_file(error: Exception) -> bool:
    """True if an error from openpyxl or pypdf is to be blamed on the file.

    They raise errors of any kind on a damaged file. The file is not to blame if the error arose
    in our own code, or at the call that our code made.
    """
    if isinstance(error, Warning | ImportError | NameError | MemoryError):
        return False
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    raising_module = frames[-1].f_globals["__name__"]
    return not raising_module.startswith("retro_xl.")
