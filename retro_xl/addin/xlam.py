"""Builds the add-in from the blank one that xlwings ships.

It holds xlwings's code, so it is never committed.
"""

import io
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

from pyopenvba import ExcelFile, PyOpenVBAError

from retro_xl.addin import vba
from retro_xl.spreadsheet.excel.safe_xlwings import xlwings

NAME = "retro-xl.xlam"
RIBBON_PART = "customUI/customUI.xml"


def build_xlam(interpreter: str) -> bytes:
    with TemporaryDirectory(prefix="retro-xl-") as folder:
        draft = Path(folder, NAME)
        _save_with_our_vba(draft, interpreter)
        return _with_our_ribbon(draft)


def _save_with_our_vba(draft: Path, interpreter: str) -> None:
    blank_add_in = Path(xlwings.__file__).with_name("quickstart_addin_ribbon.xlam")
    with ExcelFile(blank_add_in) as file:
        project = file.vba_project()
        project.delete_module("RibbonMyAddin")
        file.set_module("xlwings", _with_crlf(vba.xlwings_module(file.get_module("xlwings"))))
        file.set_module("ThisWorkbook", _with_crlf(vba.stored_text("ThisWorkbook.cls")))
        for name, source in vba.modules(interpreter).items():
            project.add_module(name, _with_crlf(source))
        file.save(draft)


def _with_our_ribbon(draft: Path) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(draft) as source, zipfile.ZipFile(buffer, "w") as archive:
        for part in source.namelist():
            if part == RIBBON_PART:
                data = vba.stored_text("ribbon.xml").encode()
            else:
                data = source.read(part)
            archive.writestr(zipfile.ZipInfo(part), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def is_ours(path: Path) -> bool:
    try:
        with ExcelFile(path) as file:
            return vba.SETTINGS_MODULE in file.module_names()
    except (PyOpenVBAError, zipfile.BadZipFile, KeyError):
        return False


def is_of_another_release(path: Path) -> bool:
    """True if the file is our add-in from another release. False if it cannot be read."""
    try:
        with ExcelFile(path) as file:
            settings = file.get_module(vba.SETTINGS_MODULE)
    except (OSError, PyOpenVBAError, zipfile.BadZipFile, KeyError):
        return False
    return _with_crlf(vba.VERSION_FUNCTION) not in settings


def _with_crlf(source: str) -> str:
    return source.replace("\n", "\r\n")
