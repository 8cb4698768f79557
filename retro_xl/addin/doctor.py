"""Checks what the add-in needs, and gives the remedy for whatever is wrong."""

import locale
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from retro_xl.addin import CLEAN_START

XLWINGS_SERIES = "0.37."
_REINSTALL = "Install retro-xl into this Python again with pip, then run retro-xl install."


class Check(NamedTuple):
    subject: str
    finding: str
    remedy: str = ""
    """Only a check that fails has one."""

    def __str__(self) -> str:
        return f"{'FAIL' if self.remedy else 'ok':4}  {self.subject}: {self.finding} {self.remedy}".rstrip()


def checks() -> list[Check]:
    found = [_xlwings(), _interpreter()]
    if any(check.remedy for check in found):
        return found
    return [*found, *([_dll(Path(sys.executable))] if sys.platform == "win32" else []), _add_in()]


def _xlwings() -> Check:
    try:
        version = metadata.version("xlwings")
    except metadata.PackageNotFoundError:
        return Check("xlwings", "It is not installed.", _REINSTALL)
    if not version.startswith(XLWINGS_SERIES):
        return Check("xlwings", f"Version {version} is not of the series {XLWINGS_SERIES}x.", _REINSTALL)
    return Check("xlwings", f"Version {version}.")


def _interpreter() -> Check:
    """Started afresh as Excel starts it."""
    code = f"{CLEAN_START}; import retro_xl.udfs, retro_xl.macros, xlwings"
    command = [sys.executable, "-c", f"{code}; xlwings.serve" if sys.platform == "win32" else code]
    try:
        run = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=120, check=False)
    except (OSError, subprocess.TimeoutExpired) as error:
        return Check("Python", f"{sys.executable} does not start: {error}.", "Ask for it to be allowed to run.")
    if run.returncode:
        cause = run.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        return Check("Python", f"{sys.executable} cannot load the functions: {cause}.", _REINSTALL)
    return Check("Python", f"{sys.executable}, version {sys.version.split()[0]}, loads the functions.")


def _dll(interpreter: Path) -> Check:
    """xlwings looks beside the interpreter and one folder up, by a path in the system's code page."""
    version = metadata.version("xlwings")
    names = [f"xlwings{bits}-{version}.dll" for bits in (32, 64)]
    if lost := [name for name in names if not any((folder / name).is_file() for folder in interpreter.parents[:2])]:
        remedy = "Install retro-xl in a virtual environment, not with pip's --user, then run retro-xl install."
        return Check("xlwings's DLL", f"{lost[-1]} is not in {interpreter.parent} or the folder above it.", remedy)
    if not _is_in_code_page(str(interpreter)):
        remedy = "Install retro-xl in a folder whose path is in plain letters, then run retro-xl install."
        return Check("xlwings's DLL", "Its path has letters that are not in this system's code page.", remedy)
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
        return Check("Add-in", "Excel does not run on this system, so none is needed. The commands work without it.")
    if not path.is_file():
        return Check("Add-in", f"There is no {path}.", remedy)
    if path.read_bytes() != xlam.build_xlam(sys.executable):
        return Check("Add-in", f"{path} was built for another Python, xlwings or retro-xl.", remedy)
    if sys.platform == "darwin" and not installing.mac_script().is_file():
        return Check("Add-in", f"There is no {installing.mac_script()}.", remedy)
    return Check("Add-in", f"{path} is up to date.")
