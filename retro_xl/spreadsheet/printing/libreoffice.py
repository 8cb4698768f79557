"""Prints with a separate LibreOffice, which has no window and shares nothing with the user's."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from retro_xl.errors import RetroError

PATIENCE = 900
"""Seconds to wait for a PDF."""


def usual_places() -> list[Path]:
    """Where LibreOffice may be if it is not on the PATH."""
    if sys.platform == "win32":
        variables = ("ProgramFiles", "ProgramW6432", "ProgramFiles(x86)")
        folders = [os.environ[name] for name in variables if os.environ.get(name)]
        return [Path(folder, "LibreOffice", "program", "soffice.exe") for folder in folders]
    on_a_mac = "Applications/LibreOffice.app/Contents/MacOS/soffice"
    versions_in_opt = sorted(Path("/opt").glob("libreoffice*/program/soffice"), reverse=True)
    return [
        Path("/") / on_a_mac,
        Path.home() / on_a_mac,
        Path("/usr/lib/libreoffice/program/soffice"),
        Path("/usr/lib64/libreoffice/program/soffice"),
        *versions_in_opt,
    ]


def program() -> str | None:
    on_the_path = shutil.which("soffice") or shutil.which("libreoffice")
    if on_the_path:
        return on_the_path
    for path in usual_places():
        if path.is_file():
            return str(path)
    return None


def print_pdf(workbook: Path, pdf: Path) -> None:
    """Print the workbook to a PDF, which LibreOffice names after the workbook.

    It runs with a separate profile. With the user's, it would hand the job to their window.
    """
    profile = f"-env:UserInstallation={(pdf.parent / 'profile').as_uri()}"
    command = [
        str(program()),
        profile,
        "--headless",
        "--convert-to",
        "pdf",
        "--outdir",
        str(pdf.parent),
        str(workbook),
    ]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True
    ) as process:
        try:
            status = process.wait(PATIENCE)
        except subprocess.TimeoutExpired:
            raise RetroError(f"LibreOffice did not finish in {PATIENCE} seconds.") from None
        finally:
            if process.poll() is None:
                _stop(process)
    if status or not pdf.exists():
        message = f"LibreOffice could not print it (exit status {status}). Check that it has Calc."
        raise RetroError(message)


def _stop(process: "subprocess.Popen[bytes]") -> None:
    """Kill the process and its children, since soffice is only a launcher."""
    if sys.platform == "win32":
        command = ["taskkill", "/F", "/T", "/PID", str(process.pid)]
        subprocess.run(command, capture_output=True, check=False)
    else:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
