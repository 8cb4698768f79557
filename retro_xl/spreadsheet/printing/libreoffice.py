"""Prints with a LibreOffice of our own, which has no window and shares nothing with the user's."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from retro_xl.errors import RetroError

PATIENCE = 900
"""Seconds."""


def usual_places() -> list[Path]:
    if sys.platform == "win32":
        folders = (
            os.environ.get(name) for name in ("ProgramFiles", "ProgramW6432", "ProgramFiles(x86)")
        )
        return [
            Path(folder, "LibreOffice", "program", "soffice.exe") for folder in folders if folder
        ]
    return [
        *(
            root / "Applications/LibreOffice.app/Contents/MacOS/soffice"
            for root in (Path("/"), Path.home())
        ),
        *(Path(f"/usr/{lib}/libreoffice/program/soffice") for lib in ("lib", "lib64")),
        *sorted(Path("/opt").glob("libreoffice*/program/soffice"), reverse=True),
    ]


def program() -> str | None:
    usual = (str(path) for path in usual_places() if path.is_file())
    return shutil.which("soffice") or shutil.which("libreoffice") or next(usual, None)


def print_pdf(workbook: Path, pdf: Path) -> None:
    """LibreOffice names the PDF after the workbook.

    With the user's profile it would hand the job to their window.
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
        raise RetroError(
            f"LibreOffice could not print it (exit status {status}). Check that it has Calc."
        )


def _stop(process: "subprocess.Popen[bytes]") -> None:
    """soffice is only a launcher, so its children must go too."""
    if sys.platform == "win32":
        subprocess.run(
            ["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True, check=False
        )
    else:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
