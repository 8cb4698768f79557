"""Puts a file in place whole or not at all, and never over the user's own work."""

import errno
import os
import stat
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

from retro_xl.errors import Place, RetroError
from retro_xl.files.drafts import draft_beside

Objection = Callable[[Path], str]
"""Says why an existing file must be kept, or gives an empty string."""


class Occupied(RetroError):
    """The path is taken by a file that is open, read-only or the user's own. Another name would do."""

    def __init__(self, reason: str, place: Place, remedy: str = "") -> None:
        super().__init__(f"{reason} {remedy}".rstrip(), place)
        self.reason = reason


class Destination(NamedTuple):
    """A path that may be written, so long as what is there stays as it was when that was decided."""

    path: Path
    state: tuple[int, ...]

    @classmethod
    def as_it_is(cls, path: Path) -> "Destination":
        if not path.exists():
            return cls(path, ())
        found = path.stat()
        return cls(path, (found.st_mtime_ns, found.st_size, found.st_ino))


def is_same_file(one: Path | None, other: Path) -> bool:
    """True if both paths lead to one existing file, as through a link or a mapped drive."""
    if one is None or not one.exists() or not other.exists():
        return False
    # Some network and cloud drives give every file the number 0, which would make them all the same.
    return one.resolve() == other.resolve() or (one.stat().st_ino != 0 and one.samefile(other))


def check_output(path: Path, inputs: Iterable[Path], force: bool, objection: Objection) -> Destination:
    place = Place(str(path))
    with _reported(path):
        if not path.parent.is_dir():
            raise RetroError("Its folder does not exist. Make it, or choose another.", place)
        destination = Destination.as_it_is(path)
        if not path.exists():
            return destination
        if not path.is_file():
            raise RetroError("This is a folder or a device. Give a file's name.", place)
        if any(is_same_file(read, path) for read in inputs):
            raise Occupied("This is an input, which is never replaced.", place, "Choose another name with -o.")
        if not path.stat().st_mode & stat.S_IWUSR:
            raise Occupied("This file is read-only.", place, "Make it writable, or choose another name.")
        if not force and (reason := objection(path)):
            raise Occupied(reason, place, "Choose another name, or replace it with --force.")
    return destination


@contextmanager
def replacing(destination: Destination) -> Iterator[BinaryIO]:
    """A file beside the destination, which takes its place only when it is complete and on the disk."""
    path, place = destination.path, Place(str(destination.path))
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
            raise Occupied("This file is open or locked.", place, "Close it, or choose another name.") from None


@contextmanager
def _reported(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EFBIG)
        remedy = "Free some space on the disk." if is_full else "Choose another name or folder."
        raise RetroError(
            f"This could not be written ({error.strerror or error}), and nothing was replaced. {remedy}",
            Place(str(path)),
        ) from None
