"""Finds what was changed in a study's last result, and writes it into the open study."""

from itertools import takewhile
from pathlib import Path

from retro_xl.addin import live, placing
from retro_xl.errors import RetroError
from retro_xl.importing.sources import Source
from retro_xl.jobs import taking_in, workbooks
from retro_xl.jobs.filings_folder import EARLIER, move
from retro_xl.jobs.taking_in import Edit, Offer
from retro_xl.spreadsheet.excel.safe_xlwings import xlwings
from retro_xl.study.study import Study


def last_of(wanted: Path) -> Path:
    """The last result. It has a number after its name if earlier ones were edited."""
    return [wanted, *takewhile(Path.exists, placing.names_like(wanted))][-1]


def offer_from(path: Path, study: Study, book: xlwings.Book, state: str = "") -> Offer:
    """What the study can take from this result, as it stands in Excel or else as it was saved."""
    if not study.selections or not path.is_file():
        return Offer()
    result = placing.open_as(book.app, path)
    if result is None and not workbooks.has_edited_selections(path):
        return Offer()
    try:
        source = live.live_source(result) if result else Source.file(path)
        return taking_in.offer_from(source, study, live.live_book(book), state)
    except RetroError as error:
        return Offer(left=[f"The choices in {path.name} cannot be read. {error}"])


def write_into(book: xlwings.Book, edits: list[Edit], by: str = "") -> None:
    grids = live.live_book(book)
    for sheet in dict.fromkeys(edit.row.sheet for edit in edits):
        on_sheet = [edit for edit in edits if edit.row.sheet == sheet]
        for address, text in taking_in.cells_for(on_sheet, grids.load(sheet), by).items():
            cell = book.sheets[sheet].range(address)
            # As text, Excel takes nothing for a formula or a date.
            cell.number_format = "@"
            cell.raw_value = text


def set_aside(app: xlwings.App, path: Path) -> str:
    """Move a state's edited filing out of the new one's way, and say where to."""
    if result := placing.open_as(app, path):
        result.save()
        result.close()
    kept = move(path, path.parent / EARLIER)
    return f"Your edited {path.name} is kept as {kept.relative_to(path.parent)}."
