"""Prints with a separate LibreOffice, which has no window and shares nothing with the user's."""

import math
import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

from retro_xl.spreadsheet.saving import draft_folder

PATIENCE = 900
"""Seconds to wait for a PDF."""
_MOST_IN_A_BATCH = 50
"""A command line has a limit on its length."""
_SECONDS_BETWEEN_LOOKS = 0.02
_NO_WINDOW: int = getattr(subprocess, "CREATE_NO_WINDOW", 0)
_SETTINGS = """<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Setup/Product">
<prop oor:name="ooSetupLastVersion" oor:op="fuse"><value>999.0</value></prop>
</item>
</oor:items>
"""
"""Without these, LibreOffice takes itself to be newly upgraded, and first tests its graphics."""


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


def print_each(
    workbooks: Iterable[Path], processes: int = 1
) -> Generator[tuple[Path, str], None, None]:
    """Print each workbook to a PDF beside it. Yield it when done, with why it failed if it did.

    LibreOffice takes its files as it starts, so this waits for them all, and shares them out.
    """
    waiting = list(workbooks)
    share = min(math.ceil(len(waiting) / processes), _MOST_IN_A_BATCH)
    batches: list[_Batch] = []
    with ExitStack() as stack:
        while waiting or batches:
            while waiting and len(batches) < processes:
                taken, waiting = waiting[:share], waiting[share:]
                try:
                    batches.append(_Batch(taken, stack))
                except OSError as error:
                    for workbook in taken:
                        yield workbook, f"LibreOffice could not be started ({error})."
            time.sleep(_SECONDS_BETWEEN_LOOKS)
            for batch in list(batches):
                yield from batch.newly_done()
                if batch.has_ended:
                    batches.remove(batch)
                    waiting += batch.left


class _Batch:
    """One LibreOffice, and the workbooks that it prints in turn. ``stack`` clears up after it.

    It runs with a separate profile. With the user's, it would hand the job to their window.
    """

    def __init__(self, workbooks: list[Path], stack: ExitStack) -> None:
        self.left = list(workbooks)
        self.has_ended = False
        self._first = workbooks[0]
        self._deadline = time.monotonic() + PATIENCE
        profile = stack.enter_context(draft_folder())
        (profile / "user").mkdir()
        (profile / "user" / "registrymodifications.xcu").write_text(_SETTINGS, "utf-8")
        command = [
            str(program()),
            f"-env:UserInstallation={profile.as_uri()}",
            "--headless",
            "--convert-to",
            "pdf",
            "--outdir",
            str(self._first.parent),
            *map(str, workbooks),
        ]
        # A LibreOffice that is stopped leaves its temporary files, so they go with the profile.
        temporary = dict.fromkeys(("TMPDIR", "TMP", "TEMP"), str(profile))
        quiet = subprocess.DEVNULL
        self._process = subprocess.Popen(
            command,
            stdin=quiet,
            stdout=quiet,
            stderr=quiet,
            env={**os.environ, **temporary},
            start_new_session=True,
            creationflags=_NO_WINDOW,
        )
        stack.callback(_stop, self._process)

    def newly_done(self) -> Iterator[tuple[Path, str]]:
        """The workbooks printed since the last look, and the one at fault if it stopped short."""
        status = self._process.poll()
        begun = [workbook for workbook in self.left if workbook.with_suffix(".pdf").exists()]
        # Until LibreOffice ends, the latest PDF may be half written.
        printed = begun[:-1] if status is None else begun
        is_stuck = status is None and not printed and time.monotonic() > self._deadline
        if is_stuck:
            _stop(self._process)
            printed = begun
        self.has_ended = status is not None or is_stuck
        for workbook in printed:
            self.left.remove(workbook)
            yield workbook, ""
            self._deadline = time.monotonic() + PATIENCE
        if is_stuck and self.left:
            yield self.left.pop(0), f"LibreOffice did not finish in {PATIENCE} seconds."
        # Any other that is left gets a fresh LibreOffice, since the fault may not be its own.
        elif self.has_ended and self._first in self.left:
            why = f"LibreOffice could not print it (exit status {status}). Check that it has Calc."
            yield self.left.pop(0), why


def _stop(process: "subprocess.Popen[bytes]") -> None:
    """Kill the process and its children, since soffice is only a launcher."""
    if process.poll() is not None:
        return
    if sys.platform == "win32":
        command = ["taskkill", "/F", "/T", "/PID", str(process.pid)]
        subprocess.run(command, capture_output=True, check=False, creationflags=_NO_WINDOW)
    else:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()
