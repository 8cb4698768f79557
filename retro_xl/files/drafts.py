"""Temporary files and folders. Whatever a process that was killed has left is swept up by the next one.

A draft is in use for as long as its file is open. Windows refuses to delete an open file. Elsewhere the file is locked,
and the lock goes when its process does.
"""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_DRAFT = re.compile(r"\.retro-xl-[0-9a-f]{12}\.tmp")
_FOLDER_ENDING = ".folder"


@contextmanager
def draft_beside(target: Path) -> Iterator[tuple[Path, BinaryIO]]:
    """A new file, open for writing. It is deleted afterwards, unless it has been moved."""
    _sweep(target.parent)
    draft = target.with_name(f".retro-xl-{os.urandom(6).hex()}.tmp")
    try:
        with ExitStack() as stack:
            file = stack.enter_context(draft.open("xb"))
            if os.name != "nt":
                # A handle of its own holds the lock, so that it lasts when the caller closes the file to move it.
                _lock(stack.enter_context(draft.open("r+b")))
            yield draft, file
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def draft_folder(parent: Path | None = None) -> Iterator[Path]:
    """An empty folder, by default among the system's temporary files. A draft of the same name marks it as in use."""
    with draft_beside(Path(parent or tempfile.gettempdir(), "folder")) as (mark, _):
        folder = _folder_of(mark)
        folder.mkdir(mode=0o700)
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def _folder_of(mark: Path) -> Path:
    return mark.with_name(mark.stem.removeprefix(".") + _FOLDER_ENDING)


def _sweep(folder: Path) -> None:
    with suppress(OSError):
        for draft in (folder / name for name in os.listdir(folder) if _DRAFT.fullmatch(name)):
            with suppress(OSError):
                if os.name == "nt" or _is_abandoned(draft):
                    draft.unlink()
                    shutil.rmtree(_folder_of(draft), ignore_errors=True)


def _is_abandoned(draft: Path) -> bool:
    if draft.is_symlink() or not draft.is_file():
        return False
    with draft.open("r+b") as file:
        return _lock(file)


def _lock(file: BinaryIO) -> bool:
    """Return False if another process has the lock, or the disk has no locks."""
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True
