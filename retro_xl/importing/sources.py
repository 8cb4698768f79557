"""The source of an input, and the links by which a study reads from the user's own workbooks."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath

from retro_xl import examples
from retro_xl.errors import Place, RetroError
from retro_xl.importing.hints import Hints
from retro_xl.importing.layouts.sheets import named_sheet
from retro_xl.spreadsheet.read.grid import Book, Grid, parse_area
from retro_xl.spreadsheet.read.opening import open_book
from retro_xl.study.settings import Given, Settings
from retro_xl.study.side_tables import TableLink
from retro_xl.study.study import Study


@dataclass(frozen=True)
class Source:
    book: Book
    path: Path | None = None
    settings: Sequence[Given] = ()
    """The settings that come with an example."""
    find_open: Callable[[Path], Book | None] = lambda path: None
    """In Excel, this gives a linked workbook as it stands, if it is open."""
    tables: Mapping[str, Book] = field(default_factory=dict)
    """An example's own side tables, such as its selections."""

    @classmethod
    def file(cls, path: Path) -> "Source":
        return cls(open_book(path), path)

    @classmethod
    def file_or_example(cls, path: Path) -> "Source":
        if str(path) in examples.names() and not path.exists():
            return cls.example(str(path))
        return cls.file(path)

    @classmethod
    def example(cls, name: str) -> "Source":
        book = open_book(examples.data_file(name))
        place = Place(f"example {name}")
        given = [Given(key, value, place) for key, value in examples.settings(name).items()]
        tables = {key: open_book(path) for key, path in examples.tables(name).items()}
        return cls(book, None, given, tables=tables)


def follow_link(
    study: Source, settings: Settings, places: Mapping[str, Place | None]
) -> tuple[Source, Hints]:
    """The workbook that a study's data are linked to, and the hints to read it by."""
    flags = Hints.parse(settings.data_flags, places.get("data_flags"))
    hints = flags.under(Hints(sheet=settings.data_sheet, range=settings.data_range))
    place = places.get("data_workbook")
    return _linked(study, settings.data_workbook, "The data workbook", place), hints


def _linked(study: Source, text: str, what: str, place: Place | None) -> Source:
    path = Path(text.strip('"').replace("\\", "/")).expanduser()
    if study.path and not PureWindowsPath(path).is_absolute():
        path = study.path.parent / path
    if book := study.find_open(path):
        return Source(book, path)
    if not path.is_file():
        remedy = "Correct this setting; or, in Excel, open that workbook first."
        raise RetroError(f"{what} is not at {path}. {remedy}", place)
    return Source.file(path)


def follow_table_link(study: Source, text: str, usual_sheet: str, place: Place | None) -> Source:
    """Just the cells that a link names.

    With no sheet named, that is the usual one if there is one, or else all.
    """
    link = TableLink.parse(text)
    source = _linked(study, link.file, f"The workbook of {usual_sheet}", place)
    book = source.book
    usual = [name for name in book.sheets if name.casefold() == usual_sheet.casefold()]
    sheets = [named_sheet(book, link.sheet)] if link.sheet else usual or book.sheets
    hidden = book.hidden if sheets is book.sheets else ()
    area = parse_area(link.cells) if link.cells else None

    def load(name: str) -> Grid:
        grid = book.load(name)
        return grid.within(area) if area else grid

    return replace(source, book=Book(book.file, sheets, load, hidden, detail_of=book.detail_of))


def with_link(
    study: Study, source: Source, hints: Hints, tables: Mapping[str, Source] = {}
) -> Study:
    """The study that was read from these sources, made to link to them and hold no copy."""
    settings = study.settings
    paths = {key: table.path for key, table in tables.items() if table.path}
    links = {key: str(TableLink(path.name)) for key, path in paths.items()}
    links_only_side_tables = bool(paths) and study.reading.is_of_own_workbook
    if not settings.data_workbook and not links_only_side_tables:
        if source.path is None or study.reading.is_of_own_workbook:
            text = "A study can link only to a saved file of your own data. Leave out --link."
            raise RetroError(text, Place(study.source))
        sheets = {table.sheet for table in study.reading.tables}
        sheet = sheets.pop() if len(sheets) == 1 else ""
        _, _, cells = hints.range.rpartition("!")
        settings = replace(
            settings,
            data_workbook=source.path.name,
            data_sheet=sheet,
            data_range=cells,
            data_flags=replace(hints, sheet="", range="").as_flags(),
        )
        paths["data_workbook"] = source.path
        if study.reading.frequency_sheet and sheet:
            paths["frequency"] = source.path
            links["frequency"] = str(TableLink(source.path.name, study.reading.frequency_sheet))
    settings = replace(settings, links={**settings.links, **links})
    return replace(study, settings=settings, linked_files={**study.linked_files, **paths})
