"""An input, opened: its settings, and the sheets that each of its tables is to be read from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from retro_xl.errors import Log, Place
from retro_xl.files.grid import Book, Grid
from retro_xl.model import headings
from retro_xl.model.defaults import FURTHER_TABLES
from retro_xl.model.settings import Given, Settings, changed, key_of
from retro_xl.reading.checks.choices import Places
from retro_xl.reading.hints import NO_HINTS, Hints
from retro_xl.reading.saved import own_books
from retro_xl.reading.saved.provisions import with_filed_provisions
from retro_xl.reading.sources import Source, follow_link, follow_table_link
from retro_xl.reading.tables.layout import is_figure


class Sheets(NamedTuple):
    """Where a table is to be found."""

    book: Book
    names: Sequence[str]
    in_study: bool = False

    @classmethod
    def of(cls, book: Book) -> "Sheets":
        return cls(book, book.sheets)

    @property
    def grids(self) -> list[Grid]:
        """Those that are not hidden."""
        return [self.book.load(name) for name in self.names if self.in_study or name not in self.book.hidden]

    @property
    def has_figures(self) -> bool:
        """True if any has a figure after the first cell of a row, which may be a year left ready."""
        rows = (list(cells.values()) for name in self.names for cells in self.book.load(name).rows.values())
        return any(is_figure(value) for row in rows for value in row[1:])


@dataclass(frozen=True)
class Opened:
    source: Source
    own: own_books.OwnBook | None
    settings: Settings
    places: Places
    hints: Hints
    data: Sheets | None
    """A filing has none, since it lists its own."""
    tables: Mapping[str, Sheets] = field(default_factory=dict)
    """By the keys of `FURTHER_TABLES`. One that is not here may still be among a filing's own."""
    linked: Mapping[str, Path] = field(default_factory=dict)
    """The file that each of the settings of a link leads to, by its key."""
    files: tuple[Path, ...] = ()
    names_template: bool = False
    """True if a flag names the template, which is then found from the current folder."""
    warnings: Log = field(default_factory=Log)
    is_as_built: bool = False
    """True to read a filing's selections as they were built, though a rate has been typed over one since."""

    @property
    def filing(self) -> own_books.OwnBook | None:
        return self.own if self.own and self.own.kind == headings.EXHIBITS else None

    @property
    def setting_places(self) -> Places:
        """Where each setting was given, or else its empty cell."""
        blanks = {key_of(blank.name) or "": blank.place for blank in self.own.blank_settings} if self.own else {}
        return {**blanks, **self.places}

    def with_settings(self, given: Sequence[Given]) -> "Opened":
        settings, places = _laid_over(self.settings, self.places, [given], Log())
        return replace(self, settings=settings, places=places)


def open_input(
    source: Source, given: Sequence[Given] = (), hints: Hints = NO_HINTS, tables: Mapping[str, Source] = {}
) -> Opened:
    """Settings in ``given`` override the study's own, and ``tables`` are files to take in place of its sheets."""
    log, book = Log(), source.book
    own = own_books.recognise(book, log, not hints.sheet and "!" not in hints.range)
    settings, places = _laid_over(Settings(), {}, [source.settings, own.settings if own else (), given], log)
    study = own if own and own.kind == headings.STUDY else None
    data = Sheets(book, own_books.study_data_sheets(book, study), True) if study else None if own else Sheets.of(book)
    if own and not study:
        settings = with_filed_provisions(settings, book, own, given, log)
    linked = {}
    if settings.data_workbook:
        if data and data.has_figures:
            text = "The data come from the data workbook, so the figures on this one's own sheets are not read."
            log.warn(f"{text} To use them, clear the setting Data workbook.", Place(book.file))
        workbook, its_hints = follow_link(source, settings, places)
        data, hints, linked["data_workbook"] = Sheets.of(workbook.book), its_hints.under(hints), workbook
    found = {key: Sheets.of(table) for key, table in source.tables.items()}
    for key, table in FURTHER_TABLES.items():
        if study and (names := own_books.further_sheets(book, study, table.sheet)):
            found[key] = Sheets(book, names, in_study=True)
        if key in tables:
            found[key], settings = Sheets.of(tables[key].book), replace(settings, links=_without(settings.links, key))
        elif key in settings.links:
            if key in found and len(found[key].grids[0].rows) > 1:
                text = (
                    f"The setting {table.sheet} link is filled in, so this study's own sheet {table.sheet} is not read."
                )
                log.warn(f"{text} Clear one of them.", places.get(f"{key}_link"))
            linked[key] = follow_table_link(source, settings.links[key], table.sheet, places.get(f"{key}_link"))
            found[key] = Sheets.of(linked[key].book)
    files = tuple(read.path for read in (source, *tables.values(), *linked.values()) if read.path)
    paths = {key: workbook.path for key, workbook in linked.items() if workbook.path}
    names_template = any(key_of(setting.name) == "template" for setting in given)
    return Opened(source, own, settings, places, hints, data, found, paths, files, names_template, log)


def _without(links: Mapping[str, str], key: str) -> dict[str, str]:
    return {other: link for other, link in links.items() if other != key}


def _laid_over(
    settings: Settings, places: Places, layers: Sequence[Sequence[Given]], log: Log
) -> tuple[Settings, Places]:
    """Each layer overrides those before it. The places are those of the settings that were given a value."""
    for layer in layers:
        settings = changed(settings, layer, log)
        places = {**places, **{key_of(given.name) or "": given.place for given in layer}}
    log.raise_problems()
    return settings, places
