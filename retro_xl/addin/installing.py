"""Puts the add-in in the user's start-up folder, where Excel loads it with no rights or prompts.

The add-in works with neither a Python nor an Excel from the Microsoft Store. Windows gives a Store
app a private copy of the user's settings folder and of the registry. So Excel never sees an add-in
that Store Python installs, and Store Excel never finds the server that Python starts.
"""

import os
import sys
from pathlib import Path, PureWindowsPath

from retro_xl.addin import xlam
from retro_xl.errors import Place, RetroError
from retro_xl.spreadsheet.excel import system
from retro_xl.spreadsheet.excel.safe_xlwings import xlwings
from retro_xl.spreadsheet.saving import Destination, Occupied, check_output, replacing

PYTHON_FAULT = "This Python is from the Microsoft Store, and the add-in will not work with it."
PYTHON_REMEDY = (
    "Install Python from python.org, make a new virtual environment with it, "
    "and install retro-xl in that."
)
EXCEL_FAULT = "Excel is from the Microsoft Store, and the add-in will not work in it."
EXCEL_REMEDY = (
    "Uninstall that Office, and install the Click-to-Run one from office.com, "
    "which the same licence covers."
)

_IN_USE = "Excel has the add-in open. Close Excel, and run this again."
_EXCEL_PATH_KEY = r"Software\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
_EXCEL_PACKAGES = (
    "Microsoft.Office.Desktop_8wekyb3d8bbwe",
    "Microsoft.Office.Desktop.Excel_8wekyb3d8bbwe",
)


def has_store_python() -> bool:
    """True for a Python from the Microsoft Store, or a virtual environment made from one."""
    if not system.is_windows():
        return False
    return _is_in_store(sys.executable) or _is_in_store(sys.base_prefix)


def has_store_excel() -> bool:
    """True if Excel is from the Microsoft Store.

    The registry decides if it names a program, since a Store package's folder may be left over from
    an Office that was replaced.
    """
    if not system.is_windows():
        return False
    programs = [
        system.registry_text(root, _EXCEL_PATH_KEY)
        for root in ("HKEY_CURRENT_USER", "HKEY_LOCAL_MACHINE")
    ]
    if any(programs):
        return all(_is_in_store(program) for program in programs if program)
    local_data = os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local"
    packages = Path(local_data, "Packages")
    return any((packages / name).is_dir() for name in _EXCEL_PACKAGES)


def _is_in_store(path: str) -> bool:
    return "windowsapps" in PureWindowsPath(path.lower()).parts


def installed_path() -> Path | None:
    """Where the add-in is installed, or None on a system that has no Excel."""
    if system.is_windows():
        roaming = os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming"
        return Path(roaming, "Microsoft", "Excel", "XLSTART", xlam.NAME)
    if system.is_mac():
        user_content = system.mac_office_folder() / "User Content.localized"
        return user_content / "Startup.localized" / "Excel" / xlam.NAME
    return None


def mac_script() -> Path:
    """The script by which Excel for Mac starts Python."""
    folder = Path.home() / "Library/Application Scripts/com.microsoft.Excel"
    return folder / f"xlwings-{xlwings.__version__}.applescript"


def install(folder: Path | None = None, force: bool = False) -> Path:
    """Build the add-in and put it where Excel loads it. Given a ``folder``, only build it there."""
    path = folder / xlam.NAME if folder else installed_path()
    if path is None:
        raise RetroError(
            "Excel does not run on this system. To build the add-in all the same, give --to FOLDER."
        )
    if has_store_python():
        raise RetroError(f"{PYTHON_FAULT} {PYTHON_REMEDY}", Place(sys.executable))
    if has_store_excel() and not folder and not force:
        doubt = (
            "If File > Account > About Excel does not say Microsoft Store, "
            "run this again with --force."
        )
        raise RetroError(f"{EXCEL_FAULT} {EXCEL_REMEDY} {doubt}")
    _write_add_in(path, force)
    if system.is_mac() and not folder:
        _write_mac_script()
    return path


def _write_add_in(path: Path, force: bool) -> None:
    data = xlam.build_xlam(sys.executable)
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.is_file() and path.read_bytes() == data:
        return
    destination = check_output(path, (), force, _objection_to_replacing)
    try:
        with replacing(destination) as file:
            file.write(data)
    except Occupied:
        raise RetroError(_IN_USE, Place(str(path))) from None


def _objection_to_replacing(path: Path) -> str:
    return "" if xlam.is_ours(path) else "retro-xl did not write this file."


def _write_mac_script() -> None:
    script = mac_script()
    original = Path(xlwings.__file__).with_name(script.name)
    script.parent.mkdir(parents=True, exist_ok=True)
    with replacing(Destination.as_it_is(script)) as file:
        file.write(original.read_bytes())


def uninstall() -> Path | None:
    """Remove the add-in, and return its path, or None if it was not installed.

    The Mac script belongs to xlwings and other add-ins may use it, so it stays.
    """
    path = installed_path()
    if path is None or not path.exists():
        return None
    if not xlam.is_ours(path):
        raise RetroError(
            "retro-xl did not write this file. Delete it yourself if you want it gone.",
            Place(str(path)),
        )
    try:
        path.unlink()
    except PermissionError:
        raise RetroError(_IN_USE, Place(str(path))) from None
    return path
