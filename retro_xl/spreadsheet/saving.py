"""Saves a file by way of a draft, so that no file is ever half written or lost.

If a process is killed, the next one removes the drafts that it left. Each draft has a mark
beside it: an empty file that its process holds for as long as the draft is in use. Windows refuses
to delete an open file. Elsewhere the mark is locked, and the lock goes when its process does.
"""

import errno
import os
import re
import shutil
import stat
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from retro_xl.errors import Place, RetroError

_MARK = re.compile(r"\.retro-xl-[0-9a-f]{12}\.tmp")


@contextmanager
def draft_beside(target: Path) -> Iterator[tuple[Path, BinaryIO]]:
    """A new file, open for writing. It is deleted afterwards, unless it has been moved."""
    with _new_mark(target.parent) as mark:
        draft = _draft_file_of(mark)
        with draft.open("xb") as file:
            yield draft, file


@contextmanager
def draft_folder(parent: Path | None = None) -> Iterator[Path]:
    """An empty folder, by default among the system's temporary files."""
    with _new_mark(Path(parent or tempfile.gettempdir())) as mark:
        folder = _draft_folder_of(mark)
        folder.mkdir(mode=0o700)
        yield folder


def _draft_file_of(mark: Path) -> Path:
    return mark.with_suffix(".part")


def _draft_folder_of(mark: Path) -> Path:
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
        shutil.rmtree(_draft_folder_of(mark), ignore_errors=True)
        _draft_file_of(mark).unlink(missing_ok=True)


def _sweep(folder: Path) -> None:
    """Remove the drafts that killed processes have left in a folder."""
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
    # The lock is held until the mark is gone, so a process that has just made it will notice.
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


Objection = Callable[[Path], str]
"""Says why an existing file must be kept, or gives an empty string."""


class Occupied(RetroError):
    """The path is taken by a file that is open, read-only or the user's. Another name would do."""

    def __init__(self, reason: str, place: Place, remedy: str = "") -> None:
        super().__init__(f"{reason} {remedy}".rstrip(), place)
        self.reason = reason
        self._arguments = reason, place, remedy

    def __reduce__(self) -> tuple[object, ...]:
        """Stay of this class when sent from another process, so that the file is left in place."""
        return Occupied, self._arguments


class Destination(NamedTuple):
    """A path that may be written, so long as what is there has not changed in the meantime."""

    path: Path
    state: tuple[int, ...]
    """The time, size and number of the file that is there. It is empty if there is none."""

    @classmethod
    def as_it_is(cls, path: Path) -> "Destination":
        if not path.exists():
            return cls(path, ())
        status = path.stat()
        return cls(path, (status.st_mtime_ns, status.st_size, status.st_ino))


def is_same_file(one: Path | None, other: Path) -> bool:
    """True if both paths lead to one existing file, as through a link or a mapped drive."""
    if one is None or not one.exists() or not other.exists():
        return False
    if one.resolve() == other.resolve():
        return True
    # Some network and cloud drives give every file the number 0, which would make them all one.
    return one.stat().st_ino != 0 and one.samefile(other)


def check_output(
    path: Path, inputs: Iterable[Path], force: bool, objection: Objection
) -> Destination:
    """Refuse a path that must not be written. ``force`` overrides only the objection."""
    place = Place(str(path))
    with _reported(path):
        if not path.parent.is_dir():
            raise RetroError("Its folder does not exist. Make it, or choose another.", place)
        destination = Destination.as_it_is(path)
        if not path.exists():
            return destination
        if not path.is_file():
            raise RetroError("This is a folder or a device. Give a file's name.", place)
        if any(is_same_file(source, path) for source in inputs):
            reason = "This is an input, which is never replaced."
            raise Occupied(reason, place, "Choose another name with -o.")
        is_writable = path.stat().st_mode & stat.S_IWUSR
        if not is_writable:
            reason = "This file is read-only."
            raise Occupied(reason, place, "Make it writable, or choose another name.")
        if not force:
            reason = objection(path)
            if reason:
                raise Occupied(reason, place, "Choose another name, or replace it with --force.")
    return destination


@contextmanager
def replacing(destination: Destination) -> Iterator[BinaryIO]:
    """A file beside the destination, which takes its place once it is whole and on the disk."""
    path = destination.path
    place = Place(str(path))
    target = path.resolve()
    with _reported(path), draft_beside(target) as (draft, file):
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if Destination.as_it_is(path) != destination and path.exists():
            reason = "This file was saved while retro-xl was at work, so it is not replaced."
            raise Occupied(reason, place, "Look at it, and try again.")
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        try:
            os.replace(draft, target)
        except PermissionError:
            reason = "This file is open or locked."
            raise Occupied(reason, place, "Close it, or choose another name.") from None


@contextmanager
def _reported(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EFBIG)
        remedy = "Free some space on the disk." if is_full else "Choose another name or folder."
        cause = error.strerror or error
        message = f"This could not be written ({cause}), and nothing was replaced. {remedy}"
        raise RetroError(message, Place(str(path))) from None
