"""The folder of many filings: what its files are called, and what becomes of those from an earlier
build.
"""

import re
from collections.abc import Collection, Sequence
from itertools import count
from pathlib import Path

from retro_xl.errors import Log, RetroError
from retro_xl.importing.saved import own_books
from retro_xl.spreadsheet.printing.pdf import is_ours
from retro_xl.spreadsheet.read.opening import open_book
from retro_xl.spreadsheet.saving import is_same_file
from retro_xl.study import headings
from retro_xl.study.settings import key_of
from retro_xl.words import listed

EARLIER = "earlier"
OVERVIEW = "overview"
_UNSAFE = re.compile(r'[<>:"/\\|?*\[\]~$\x00-\x1f]')
_RESERVED = re.compile(r"(?i)(con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³])(?=$|[. ])")
_LONGEST_NAME = 120
"""In bytes."""


def file_stems(names: Sequence[str]) -> dict[str, str]:
    """Names that any system accepts, and that differ from one another and the overview's, even in
    case.
    """
    stems: dict[str, str] = {}
    taken = {OVERVIEW}
    for name in names:
        safe = (
            _UNSAFE.sub("-", name).encode()[:_LONGEST_NAME].decode(errors="ignore").strip(". -")
            or "filing"
        )
        safe = f"_{safe}" if _RESERVED.match(safe) else safe
        numbered = (f"{safe} ({number})" if number > 1 else safe for number in count(1))
        stems[name] = next(stem for stem in numbered if stem.casefold() not in taken)
        taken.add(stems[name].casefold())
    return stems


def set_aside_earlier(
    folder: Path, current: Collection[Path], kept: Sequence[Path], inputs: Sequence[Path]
) -> list[str]:
    """Move to a subfolder each state's filing and PDF that is not ``current``, and return what to
    tell the user.

    Those that are to be ``kept`` are the user's edited files, which a build neither replaces nor
    moves.
    """
    notes = [
        f"{file.name} is not from this build."
        for file in kept
        if file.exists() and file not in current
    ]
    moved = []
    for workbook in sorted(folder.glob("*.xlsx")):
        is_current = any(
            is_same_file(path, workbook)
            for path in current
            if path.name.casefold() == workbook.name.casefold()
        )
        if workbook in kept or any(is_same_file(path, workbook) for path in inputs):
            continue
        if not is_current and not _is_of_a_state(workbook):
            continue
        pdf = workbook.with_suffix(".pdf")
        stale = [] if is_current else [workbook]
        if pdf not in current and pdf.is_file() and is_ours(pdf):
            stale.append(pdf)
        for file in stale:
            try:
                _move(file, folder / EARLIER)
                moved.append(file.name)
            except OSError as error:
                notes.append(
                    f"{file.name} is from an earlier build, and could not be moved "
                    f"({error.strerror})."
                )
    if moved:
        notes.append(
            f"Moved to the folder '{EARLIER}', as from an earlier build: {listed(moved, 60)}."
        )
    return notes


def _is_of_a_state(workbook: Path) -> bool:
    """Such a filing's subtitle starts with the state, which its file is named for."""
    try:
        own = own_books.recognise(open_book(workbook), Log(), look_everywhere=False)
    except RetroError:
        return False
    if own is None or own.kind != headings.EXHIBITS:
        return False
    subtitle = next(
        (str(given.value) for given in own.settings if key_of(given.name) == "subtitle"), ""
    )
    parts = subtitle.split(", ")
    names = [", ".join(parts[:end]) for end in range(1, len(parts) + 1) if subtitle]
    stems = {stem.casefold() for name in names for stem in file_stems([name]).values()}
    return bool(
        stems & {workbook.stem.casefold(), re.sub(r" \(\d+\)$", "", workbook.stem).casefold()}
    )


def _move(file: Path, folder: Path) -> None:
    """Nothing that is there already is replaced."""
    folder.mkdir(exist_ok=True)
    names = (
        file.name if number == 1 else f"{file.stem} ({number}){file.suffix}" for number in count(1)
    )
    file.rename(next(folder / name for name in names if not (folder / name).exists()))
