"""Temporary files and folders. Whatever a process that was killed has left is swept up by the next one.

Each draft has a mark beside it: an empty file that its process holds for as long as the draft is in use. Windows
refuses to delete an open file. Elsewhere the mark is locked, and the lock goes when its process does.
"""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_MARK = re.compile(r"\.retro-xl-[0-9a-f]{12}\.tmp")


@contextmanager
def draft_beside(target: Path) -> Iterator[tuple[Path, BinaryIO]]:
    """A new file, open for writing. It is deleted afterwards, unless it has been moved."""
    with _new_mark(target.parent) as mark:
        draft = _file_of(mark)
        with draft.open("xb") as file:
            yield draft, file


@contextmanager
def draft_folder(parent: Path | None = None) -> Iterator[Path]:
    """An empty folder, by default among the system's temporary files."""
    with _new_mark(Path(parent or tempfile.gettempdir())) as mark:
        folder = _folder_of(mark)
        folder.mkdir(mode=0o700)
        yield folder


def _file_of(mark: Path) -> Path:
    return mark.with_suffix(".part")


def _folder_of(mark: Path) -> Path:
    return mark.with_name(mark.stem.removeprefix(".") + ".folder")


@contextmanager
def _new_mark(folder: Path) -> Iterator[Path]:
    _sweep(folder)
    while True:
        mark = folder / f".retro-xl-{os.urandom(6).hex()}.tmp"
        try:
            with mark.open("xb") as file:
                _lock(file, waits=True)
                # Between its making and its locking, another process may have swept it up.
                if mark.exists():
                    yield mark
                    return
        finally:
            _remove(mark)


def _remove(mark: Path) -> None:
    with suppress(OSError):
        mark.unlink(missing_ok=True)
        shutil.rmtree(_folder_of(mark), ignore_errors=True)
        _file_of(mark).unlink(missing_ok=True)


def _sweep(folder: Path) -> None:
    with suppress(OSError):
        for name in filter(_MARK.fullmatch, os.listdir(folder)):
            with suppress(OSError):
                _remove_if_abandoned(folder / name)


def _remove_if_abandoned(mark: Path) -> None:
    if mark.is_symlink() or not mark.is_file():
        return
    if os.name == "nt":
        _remove(mark)
        return
    # The lock is held until the mark is gone, so that a process that has only just made it will notice.
    with mark.open("r+b") as file:
        if _lock(file, waits=False):
            _remove(mark)


def _lock(file: BinaryIO, waits: bool) -> bool:
    """Return False if another process has the lock, or the system or the disk has no locks."""
    if os.name == "nt":
        return False
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX if waits else fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True
