"""Tells a Python or an Excel that came from the Microsoft Store. The add-in works with neither.

Windows gives a Store app a private copy of the user's settings folder and of the registry. So Excel never sees an
add-in that Store Python installs, and Store Excel never finds the server that Python starts.
"""

import os
import sys
from pathlib import Path, PureWindowsPath

from retro_xl.excel import system

PYTHON_FAULT = "This Python is from the Microsoft Store, and the add-in will not work with it."
PYTHON_REMEDY = "Install Python from python.org, make a new virtual environment with it, and install retro-xl in that."
EXCEL_FAULT = "Excel is from the Microsoft Store, and the add-in will not work in it."
EXCEL_REMEDY = "Uninstall that Office, and install the Click-to-Run one from office.com, which the same licence covers."

_EXCEL_PATH_KEY = r"Software\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
_EXCEL_PACKAGES = ("Microsoft.Office.Desktop_8wekyb3d8bbwe", "Microsoft.Office.Desktop.Excel_8wekyb3d8bbwe")


def has_store_python() -> bool:
    """A virtual environment counts as the Python that it was made from."""
    return system.is_windows() and any(map(_is_in_store, (sys.executable, sys.base_prefix)))


def has_store_excel() -> bool:
    """The registered program decides. A package's folder may be left over from an Office that was replaced."""
    if not system.is_windows():
        return False
    programs = [system.registry_text(root, _EXCEL_PATH_KEY) for root in ("HKEY_CURRENT_USER", "HKEY_LOCAL_MACHINE")]
    if any(programs):
        return all(_is_in_store(program) for program in programs if program)
    packages = Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local", "Packages")
    return any((packages / name).is_dir() for name in _EXCEL_PACKAGES)


def _is_in_store(path: str) -> bool:
    return "windowsapps" in PureWindowsPath(path.lower()).parts
