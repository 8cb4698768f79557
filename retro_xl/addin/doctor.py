"""Checks what the add-in needs, and gives the remedy for whatever is wrong."""

import locale
import math
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from retro_xl.addin import CLEAN_START, SERVE, installing, xlam
from retro_xl.spreadsheet.excel import com_client, system

XLWINGS_SERIES = "0.37."
_SECONDS_TO_START = 120
_REINSTALL = "Install retro-xl into this Python again with pip, then run retro-xl install."


class Check(NamedTuple):
    subject: str
    finding: str
    remedy: str = ""
    """What to do about a failure. It is empty if the check passed."""

    def __str__(self) -> str:
        verdict = "FAIL" if self.remedy else "ok"
        return f"{verdict:4}  {self.subject}: {self.finding} {self.remedy}".rstrip()


def checks() -> list[Check]:
    """Run the checks, skipping later ones that an earlier failure would only make fail too."""
    results = [*_store_apps(), _xlwings(), _interpreter()]
    if any(check.remedy for check in results):
        return results
    results.append(_engine())
    if system.is_windows():
        results.append(_dll(Path(sys.executable)))
        results.append(_server())
    results.append(_add_in())
    return results


def _store_apps() -> list[Check]:
    failures = []
    if installing.has_store_python():
        failures.append(Check("Microsoft Store", installing.PYTHON_FAULT, installing.PYTHON_REMEDY))
    if installing.has_store_excel():
        failures.append(Check("Microsoft Store", installing.EXCEL_FAULT, installing.EXCEL_REMEDY))
    return failures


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
    """Check for the formula engine. Everything else works without it, so this check never fails."""
    from retro_xl.spreadsheet.formulas.engine import IS_INSTALLED, NOT_INSTALLED

    if IS_INSTALLED:
        return Check("Formulas", "ironcalc is there to work them out.")
    consequence = (
        "So Hand over freezes every call, "
        "and Audit leaves a hand-made workbook's formulas unchecked."
    )
    return Check("Formulas", f"{NOT_INSTALLED} {consequence}")


def _interpreter() -> Check:
    """Check that a new Python, started as Excel starts it, can load the functions."""
    python = sys.executable
    command = [python, "-c", f"{CLEAN_START}; import retro_xl.udfs, retro_xl.macros"]
    try:
        run = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_SECONDS_TO_START,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        remedy = "Ask for it to be allowed to run."
        return Check("Python", f"{python} does not start: {error}.", remedy)
    if run.returncode:
        last_line = run.stderr.decode(errors="replace").strip().split("\n")[-1]
        return Check("Python", f"{python} cannot load the functions: {last_line}.", _REINSTALL)
    version = sys.version.split()[0]
    return Check("Python", f"{python}, version {version}, loads the functions.")


def _server() -> Check:
    """Start the server as the add-in does, and have it project 1, 2, 3 three years ahead."""
    remedy = (
        "Ask for Python to be allowed to run as a COM server. "
        "If it is, install retro-xl again with pip."
    )
    values = ((1.0,), (2.0,), (3.0,))
    years = ((2001.0,), (2002.0,), (2003.0,))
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
    """Check that xlwings can find its DLL.

    It looks beside Python and one folder up, by a path in the system's code page.
    """
    subject = "xlwings's DLL"
    version = metadata.version("xlwings")
    folders = interpreter.parents[:2]
    names = [f"xlwings{bits}-{version}.dll" for bits in (64, 32)]
    for name in names:
        if not any((folder / name).is_file() for folder in folders):
            finding = f"{name} is not in {interpreter.parent} or the folder above it."
            remedy = (
                "Install retro-xl in a virtual environment, not with pip's --user, "
                "then run retro-xl install."
            )
            return Check(subject, finding, remedy)
    if not _is_in_code_page(str(interpreter)):
        finding = "Its path has letters that are not in this system's code page."
        remedy = (
            "Install retro-xl in a folder whose path is in plain letters, "
            "then run retro-xl install."
        )
        return Check(subject, finding, remedy)
    return Check(subject, f"{names[0]} is there.")


def _is_in_code_page(text: str) -> bool:
    try:
        text.encode(locale.getpreferredencoding(False))
    except UnicodeEncodeError:
        return False
    return True


def _add_in() -> Check:
    path = installing.installed_path()
    remedy = "Close Excel and run retro-xl install."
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
