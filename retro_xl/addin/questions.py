"""What stops a build, as a workbook that lists each thing with a link to its cell."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from retro_xl.addin import live, placing
from retro_xl.addin.wording import for_excel, setting_named
from retro_xl.errors import Place, Problem, RetroError
from retro_xl.importing.states.request import Request
from retro_xl.jobs import workbooks
from retro_xl.spreadsheet.excel.safe_xlwings import xlwings
from retro_xl.spreadsheet.page.page import Cell, Page, heading_row
from retro_xl.study.side_tables import SIDE_TABLES
from retro_xl.words import listed

_KIND = "questions"
_MOST_LISTED = 1_000


class _Links:
    """Finds the cells that a study's problems are about, in it or in a workbook it links to."""

    def __init__(self, book: xlwings.Book) -> None:
        self._name = book.name
        self._sheets = [sheet.name for sheet in book.sheets]
        self._settings: Mapping[str, Place | None] = {}
        self._urls: dict[str, str] = {}
        # A study that cannot be opened has problems that name their own cells.
        with suppress(RetroError):
            opened = Request(live.live_source(book)).opened
            self._settings = opened.places
            self._urls = {file.name: file.resolve().as_uri() for file in opened.files}
        for other in book.app.books:
            if other.name == book.name or other.name not in self._urls:
                self._urls[other.name] = live.url_of(other)

    def to(self, problem: Problem) -> list[Cell]:
        """A link to where the problem is, and one to where it is answered if that is elsewhere."""
        places = dict.fromkeys([problem.place, self._where_answered(problem)])
        return [
            self._link(place)
            for place in places
            if place and place.sheet and place.file in self._urls
        ]

    def _where_answered(self, problem: Problem) -> Place | None:
        if setting := self._settings.get(setting_named(problem.text)):
            return setting
        for table in SIDE_TABLES:
            is_there_already = problem.place and problem.place.sheet == table.sheet
            is_named = f"{table.sheet} sheet" in problem.text
            if is_named and table.sheet in self._sheets and not is_there_already:
                return Place(self._name, table.sheet)
        return None

    def _link(self, place: Place) -> Cell:
        address = str(place).removeprefix(f"{self._name}, ")
        return Cell(address, "link", leads_to=place._replace(file=self._urls[place.file]))


def show(book: xlwings.Book, failures: Mapping[str, RetroError]) -> list[str]:
    """Open the list if anything in it has a cell, and return what to tell the user.

    The ``failures`` are by filing. A study's only filing has no name.
    """
    filings_with: dict[Problem, list[str]] = {}
    for name, failure in failures.items():
        for problem in dict.fromkeys(failure.problems):
            filings_with.setdefault(problem, []).append(name)
    links = _Links(book)
    if not any(map(links.to, filings_with)):
        return []
    page = _page(book.name, filings_with, links)

    def write(path: Path) -> None:
        placing.make_room_for(book.app, path, _KIND)
        workbooks.write_pages(_KIND, "Questions", [page], workbooks.Output(path).check(_KIND))

    notes: list[str] = []
    try:
        path = placing.write_to_first_free(_path_for(book), write, notes)
    except RetroError as error:
        return [f"The list of questions could not be written. {error}"]
    book.app.books.open(str(path))
    return [f"{path.name} lists what to answer or mend, with links to the cells.", *notes]


def withdraw(book: xlwings.Book) -> None:
    """Remove an earlier list, now that it is answered. One that was typed in is kept."""
    path = _path_for(book)
    if path.is_file():
        with suppress(RetroError, OSError):
            workbooks.Output(path).check(_KIND)
            placing.close_if_unedited(book.app, path, _KIND)
            path.unlink()


def is_the_list(book: xlwings.Book) -> bool:
    return f"-{_KIND}" in book.name and [sheet.name for sheet in book.sheets] == ["Questions"]


def _path_for(book: xlwings.Book) -> Path:
    return placing.folder_for(book) / f"{Path(book.name).stem}-{_KIND}.xlsx"


def _page(name: str, filings_with: Mapping[Problem, Sequence[str]], links: _Links) -> Page:
    titles = [f"Open Questions of {name}", "Answer each in the study, and press Build exhibits."]
    headings = heading_row(("Place", "Question", "See Also"), ())
    page = Page("Questions", titles, [headings], labels=0, widths=[28, 70, 28])
    for problem, filings in list(filings_with.items())[:_MOST_LISTED]:
        place, *others = links.to(problem) or [Cell(str(problem.place or name), "text")]
        text = for_excel(problem.text)
        if any(filings):
            text = f"{listed(filings)}: {text}"
        page.add(place, Cell(text, "text"), *others)
    if len(filings_with) > _MOST_LISTED:
        page.note(f"There are {len(filings_with) - _MOST_LISTED:,} more.")
    return page
