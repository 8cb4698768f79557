"""The folder of many filings: its files' names, and what becomes of an earlier build's files."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import count
from pathlib import Path

from retro_xl.errors import RetroError
from retro_xl.importing.saved import saved_workbooks
from retro_xl.spreadsheet.printing.pdf import is_ours
from retro_xl.spreadsheet.read.opening import open_book
from retro_xl.spreadsheet.saving import is_same_file
from retro_xl.study.settings import key_of
from retro_xl.words import listed

EARLIER = "earlier"
OVERVIEW = "overview"
_UNSAFE = re.compile(r'[<>:"/\\|?*\[\]~$\x00-\x1f]')
_RESERVED = re.compile(r"(?i)(con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³])(?=$|[. ])")
_LONGEST_NAME = 120
"""The longest file name, in bytes, before its number and extension."""


def file_stems(names: Sequence[str]) -> dict[str, str]:
    """Names for files that differ from one another and from the overview's, even in case."""
    stems = {}
    taken = {OVERVIEW}
    for name in names:
        numbered = _numbered(_safe_stem(name))
        stems[name] = next(stem for stem in numbered if stem.casefold() not in taken)
        taken.add(stems[name].casefold())
    return stems


def _safe_stem(name: str) -> str:
    """The name made into a file name that any operating system accepts."""
    stem = _UNSAFE.sub("-", name)
    stem = stem.encode()[:_LONGEST_NAME].decode(errors="ignore")
    stem = stem.strip(". -") or "filing"
    return f"_{stem}" if _RESERVED.match(stem) else stem


def _numbered(stem: str) -> Iterator[str]:
    """Texas, Texas (2), Texas (3) and so on."""
    yield stem
    for number in count(2):
        yield f"{stem} ({number})"


def set_aside_earlier(
    folder: Path, current: Collection[Path], kept: Sequence[Path], inputs: Sequence[Path]
) -> list[str]:
    """Move to a subfolder each state's filing and PDF that is not ``current``.

    Returns what to tell the user. ``kept`` are the user's edited files, which a build neither
    replaces nor moves.
    """
    notes = [
        f"{file.name} is not from this build."
        for file in kept
        if file.exists() and file not in current
    ]
    moved = []
    for workbook in sorted(folder.glob("*.xlsx")):
        if workbook in kept or any(is_same_file(path, workbook) for path in inputs):
            continue
        for file in _stale_files(workbook, current):
            try:
                move(file, folder / EARLIER)
                moved.append(file.name)
            except OSError as error:
                text = f"{file.name} is from an earlier build, and could not be moved"
                notes.append(f"{text} ({error.strerror}).")
    if moved:
        names = listed(moved, 60)
        notes.append(f"Moved to the folder '{EARLIER}', as from an earlier build: {names}.")
    return notes


def _stale_files(workbook: Path, current: Collection[Path]) -> list[Path]:
    """The workbook and its PDF, each if an earlier build left it."""
    namesakes = [path for path in current if path.name.casefold() == workbook.name.casefold()]
    is_current = any(is_same_file(path, workbook) for path in namesakes)
    if not is_current and not _is_of_a_state(workbook):
        return []
    stale = [] if is_current else [workbook]
    pdf = workbook.with_suffix(".pdf")
    if pdf not in current and pdf.is_file() and is_ours(pdf):
        stale.append(pdf)
    return stale


def _is_of_a_state(workbook: Path) -> bool:
    filing = filing_in(workbook)
    return bool(filing and state_of(filing, workbook))


def filing_in(file: Path) -> saved_workbooks.SavedWorkbook | None:
    """What a built filing says of itself. Any other file gives None."""
    try:
        return saved_workbooks.recognise_filing(open_book(file))
    except RetroError:
        return None


def workbooks_in(folder: Path) -> list[Path]:
    # Excel's lock files start with ~$.
    files = (path for path in sorted(folder.iterdir()) if not path.name.startswith(("~$", ".")))
    return [path for path in files if path.suffix.lower() == ".xlsx"]


def state_of(filing: saved_workbooks.SavedWorkbook, workbook: Path) -> str:
    """The state that starts a filing's subtitle and names its file. Empty if there is none."""
    subtitles = (str(given.value) for given in filing.settings if key_of(given.name) == "subtitle")
    subtitle = next(subtitles, "")
    if not subtitle:
        return ""
    # The state's own name may have a comma in it.
    parts = subtitle.split(", ")
    names = [", ".join(parts[:end]) for end in range(1, len(parts) + 1)]
    by_stem = {file_stems([name])[name].casefold(): name for name in names}
    without_number = re.sub(r" \(\d+\)$", "", workbook.stem)
    return by_stem.get(workbook.stem.casefold()) or by_stem.get(without_number.casefold(), "")


def move(file: Path, folder: Path) -> Path:
    """Move the file into the folder, numbering its name so that nothing there is replaced."""
    folder.mkdir(exist_ok=True)
    paths = (folder / f"{stem}{file.suffix}" for stem in _numbered(file.stem))
    return file.rename(next(path for path in paths if not path.exists()))
