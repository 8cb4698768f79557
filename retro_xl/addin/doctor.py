"""Checks what the add-in needs, and gives the remedy for whatever is wrong."""

import locale
import math
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from retro_xl.addin import CLEAN_START, SERVE, installing
from retro_xl.spreadsheet.excel import com_client, system

XLWINGS_SERIES = "0.37."
_REINSTALL = "Install retro-xl into this Python again with pip, then run retro-xl install."


class Check(NamedTuple):
    subject: str
    finding: str
    remedy: str = ""
    """Only a check that fails has one."""

    def __str__(self) -> str:
        return (
            f"{'FAIL' if self.remedy else 'ok':4}  {self.subject}: {self.finding} {self.remedy}"
        ).rstrip()


def checks() -> list[Check]:
    """The later checks are left out where an earlier failure would only make them fail too."""
    found = [*_store_apps(), _xlwings(), _interpreter()]
    if any(check.remedy for check in found):
        return found
    found.append(_engine())
    if system.is_windows():
        found += [_dll(Path(sys.executable)), _server()]
    return [*found, _add_in()]


def _store_apps() -> list[Check]:
    found = []
    if installing.has_store_python():
        found.append(Check("Microsoft Store", installing.PYTHON_FAULT, installing.PYTHON_REMEDY))
    if installing.has_store_excel():
        found.append(Check("Microsoft Store", installing.EXCEL_FAULT, installing.EXCEL_REMEDY))
    return found


def _xlwings() -> Check:
    try:
        version = metadata.version("xlwings")
    except metadata.PackageNotFoundError:
        return Check("xlwings", "It is not installed.", _REINSTALL)
    if not version.startswith(XLWINGS_SERIES):
        return Check(
            "xlwings", f"Version {version} is not of the series {XLWINGS_SERIES}x.", _REINSTALL
        )
    return Check("xlwings", f"Version {version}.")


def _engine() -> Check:
    """All else works without it, so its absence is no failure."""
    from retro_xl.spreadsheet.formulas.engine import IS_INSTALLED, NOT_INSTALLED

    cost = (
        "So Hand over freezes every call, and Audit leaves a hand-made workbook's "
        "formulas unchecked."
    )
    return Check(
        "Formulas",
        "ironcalc is there to work them out." if IS_INSTALLED else f"{NOT_INSTALLED} {cost}",
    )


def _interpreter() -> Check:
    """Started afresh as Excel starts it."""
    command = [sys.executable, "-c", f"{CLEAN_START}; import retro_xl.udfs, retro_xl.macros"]
    try:
        run = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=120, check=False
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return Check(
            "Python",
            f"{sys.executable} does not start: {error}.",
            "Ask for it to be allowed to run.",
        )
    if run.returncode:
        cause = run.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        return Check("Python", f"{sys.executable} cannot load the functions: {cause}.", _REINSTALL)
    return Check(
        "Python", f"{sys.executable}, version {sys.version.split()[0]}, loads the functions."
    )


def _server() -> Check:
    """Start the server with the add-in's own command, and have it carry the line 1, 2, 3 three
    years on.
    """
    remedy = (
        "Ask for Python to be allowed to run as a COM server. "
        "If it is, install retro-xl again with pip."
    )
    values, years = ((1.0,), (2.0,), (3.0,)), ((2001.0,), (2002.0,), (2003.0,))
    command = [sys.executable, "-B", "-c", SERVE]
    try:
        answer = com_client.call_new_server(
            command, "retro_xl.udfs", "TRENDLINEAR", (values, years)
        )
    except com_client.NoAnswer as cause:
        return Check("Server", f"Python's COM server did not answer. {cause}", remedy)
    if not isinstance(answer, float) or not math.isclose(answer, 6):
        return Check("Server", f"TRENDLINEAR gave {answer} in place of 6.", _REINSTALL)
    return Check("Server", "It starts, and TRENDLINEAR answers through COM.")


def _dll(interpreter: Path) -> Check:
    """xlwings looks beside the interpreter and one folder up, by a path in the system's
    code page.
    """
    version = metadata.version("xlwings")
    names = [f"xlwings{bits}-{version}.dll" for bits in (32, 64)]
    if lost := [
        name
        for name in names
        if not any((folder / name).is_file() for folder in interpreter.parents[:2])
    ]:
        remedy = (
            "Install retro-xl in a virtual environment, not with pip's --user, then run "
            "retro-xl install."
        )
        return Check(
            "xlwings's DLL",
            f"{lost[-1]} is not in {interpreter.parent} or the folder above it.",
            remedy,
        )
    if not _is_in_code_page(str(interpreter)):
        remedy = (
            "Install retro-xl in a folder whose path is in plain letters, then run "
            "retro-xl install."
        )
        return Check(
            "xlwings's DLL", "Its path has letters that are not in this system's code page.", remedy
        )
    return Check("xlwings's DLL", f"{names[-1]} is there.")


def _is_in_code_page(text: str) -> bool:
    try:
        text.encode(locale.getpreferredencoding(False))
    except UnicodeEncodeError:
        return False
    return True


def _add_in() -> Check:
    from retro_xl.addin import installing, xlam

    path, remedy = installing.installed_path(), "Close Excel and run retro-xl install."
    if path is None:
        return Check(
            "Add-in",
            "Excel does not run on this system, so none is needed. The commands work without it.",
        )
    if not path.is_file():
        return Check("Add-in", f"There is no {path}.", remedy)
    if path.read_bytes() != xlam.build_xlam(sys.executable):
        return Check("Add-in", f"{path} was built for another Python, xlwings or retro-xl.", remedy)
    if system.is_mac() and not installing.mac_script().is_file():
        return Check("Add-in", f"There is no {installing.mac_script()}.", remedy)
    return Check("Add-in", f"{path} is up to date.")
