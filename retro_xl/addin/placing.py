"""Finds a name for what a button writes, so that nothing of the user's is replaced."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from retro_xl.addin import live
from retro_xl.errors import Place, RetroError
from retro_xl.jobs import workbooks
from retro_xl.spreadsheet.excel import system
from retro_xl.spreadsheet.excel.safe_xlwings import xlwings
from retro_xl.spreadsheet.saving import Occupied, draft_folder, is_same_file, replacing
from retro_xl.study import headings

_MOST_NAMES = 200


def spare_folder() -> Path:
    """The folder for the results of a workbook that has no folder on this computer."""
    documents = Path.home() / "Documents"
    parent = documents if documents.is_dir() else Path.home()
    folder = parent / "retro-xl"
    folder.mkdir(exist_ok=True)
    return folder


def folder_for(book: xlwings.Book) -> Path:
    """The folder for files made from this workbook."""
    path = live.local_path(book)
    return path.parent if path else spare_folder()


def names_like(path: Path) -> Iterator[Path]:
    """Yield study.xlsx, study (2).xlsx, study (3).xlsx and so on. Raise when they run out."""
    yield path
    for count in range(2, _MOST_NAMES):
        yield path.with_stem(f"{path.stem} ({count})")
    raise RetroError(
        f"{_MOST_NAMES} names like this are taken. Move the older files away.", Place(str(path))
    )


def unused_name(app: xlwings.App, path: Path) -> Path:
    return next(
        candidate
        for candidate in names_like(path)
        if not candidate.exists() and not _open_namesake(app, candidate)
    )


def unused_name_beside(book: xlwings.Book, name: str) -> Path:
    return unused_name(book.app, folder_for(book) / name)


def write_to_first_free(path: Path, write: Callable[[Path], None], notes: list[str]) -> Path:
    """Write to the first name like ``path`` that will do, and return it.

    ``write`` raises Occupied where a file must be kept. The first such file goes in the ``notes``.
    """
    kept: list[str] = []
    for candidate in names_like(path):
        try:
            write(candidate)
            break
        except Occupied as occupied:
            kept.append(f"{candidate.name} is kept as it is. {occupied.reason}")
    if kept:
        notes.append(f"{kept[0]} The new one is {candidate.name}.")
    return candidate


def put_result(app: xlwings.App, draft: Path, path: Path, is_in_spare_folder: bool) -> None:
    """Copy the drafted exhibits to ``path``, or raise Occupied if what is there must be kept.

    In the spare folder a file of this name may be another study's, so only one that is open is
    refreshed.
    """
    book = _open_namesake(app, path)
    # xlwings opens a file on a mapped drive by its network path, so one file may have two paths.
    if book and not is_same_file(live.local_path(book), path):
        raise Occupied("Another workbook of this name is open.", Place(str(path)))
    if is_in_spare_folder and path.exists() and not book:
        raise Occupied("It may be of another study.", Place(str(path)))
    destination = workbooks.Output(path).check(headings.EXHIBITS)
    if book:
        _check_unedited(book, path, headings.EXHIBITS)
        book.close()
        # On a Mac it has just been saved, in order to check it.
        destination = workbooks.Output(path).check(headings.EXHIBITS)
    with replacing(destination) as file, draft.open("rb") as source:
        shutil.copyfileobj(source, file)


def close_if_unedited(app: xlwings.App, path: Path, kind: str) -> None:
    """Make way for a new result, if this very file is open.

    Occupied is raised if it has been edited.
    """
    if book := open_as(app, path):
        _check_unedited(book, path, kind)
        book.close()


def make_room_for(app: xlwings.App, path: Path, kind: str) -> list[str]:
    """Close another result of this name so that this one can open, and return what to say of it.

    Occupied is raised if that workbook is not one of ours as we wrote it.
    """
    book = _open_namesake(app, path)
    if book is None:
        return []
    other = live.local_path(book)
    if other is None:
        raise Occupied("It has no file on this computer.", Place(book.name))
    # The file is checked first, since on a Mac the next check saves the workbook.
    workbooks.Output(other).check(kind)
    _check_unedited(book, other, kind)
    book.close()
    return [f"{other} was closed, since Excel holds only one workbook of a name."]


def open_as(app: xlwings.App, path: Path) -> xlwings.Book | None:
    """This very file, if it is open."""
    book = _open_namesake(app, path)
    return book if book and is_same_file(live.local_path(book), path) else None


def _open_namesake(app: xlwings.App, path: Path) -> xlwings.Book | None:
    """The open workbook with this file's name. Excel cannot open two, even from two folders."""
    for book in app.books:
        if book.name.casefold() == path.name.casefold():
            return book
    return None


def _check_unedited(book: xlwings.Book, path: Path, kind: str) -> None:
    """Raise Occupied if the open workbook has been edited since retro-xl wrote it.

    Excel counts a recalculation as a change, so its own record is no use. Instead the workbook is
    saved and checked against its seal, the checksum that retro-xl stored in it.
    """
    with draft_folder() as folder:
        saved = None
        # COM and AppleScript have no error class in common. A book that cannot be checked is kept.
        with suppress(Exception):
            if system.is_mac():
                book.save()
                saved = path
            else:
                copy = Path(folder, path.name)
                book.api.SaveCopyAs(str(copy))
                saved = copy
        if saved is None or not saved.exists():
            raise Occupied("It could not be checked for edits.", Place(str(path)))
        workbooks.Output(saved).check(kind)
