"""An input, opened: its settings, and the sheets that each of its tables is to be read from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from retro_xl.errors import Log, Place
from retro_xl.importing.checks.choices import Places
from retro_xl.importing.dollar_signs import with_dollar_signs
from retro_xl.importing.hints import NO_HINTS, Hints
from retro_xl.importing.layouts.layout import is_figure
from retro_xl.importing.saved import saved_workbooks
from retro_xl.importing.saved.placeholders import without_placeholders
from retro_xl.importing.saved.provisions import with_filed_provisions
from retro_xl.importing.side_tables.short_selections import (
    ShortSelections,
    laid_over,
)
from retro_xl.importing.sources import Source, follow_link, follow_table_link
from retro_xl.spreadsheet.read.grid import Book, Grid
from retro_xl.study import headings, side_tables
from retro_xl.study.settings import Given, Settings, key_of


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
        """The sheets' grids. Hidden sheets are left out, except in a study."""
        return [
            self.book.load(name)
            for name in self.names
            if self.in_study or name not in self.book.hidden
        ]

    @property
    def has_figures(self) -> bool:
        """True if any sheet has a figure.

        The first cell of a row does not count, since it may be a year left ready.
        """
        for name in self.names:
            for cells in self.book.load(name).rows.values():
                values = list(cells.values())
                if any(is_figure(value) for value in values[1:]):
                    return True
        return False


@dataclass(frozen=True)
class Opened:
    source: Source
    own: saved_workbooks.SavedWorkbook | None
    settings: Settings
    places: Places
    hints: Hints
    data: Sheets | None
    """The sheets of data. None for a filing, which lists its own."""
    tables: Mapping[str, Sheets] = field(default_factory=dict)
    """The side tables, by key. One that is not here may still be among a filing's own."""
    linked: Mapping[str, Path] = field(default_factory=dict)
    """The file that each of the settings of a link leads to, by its key."""
    files: tuple[Path, ...] = ()
    names_template: bool = False
    """True if a flag names the template, which is then found from the current folder."""
    warnings: Log = field(default_factory=Log)
    short_selections: ShortSelections = ShortSelections()
    is_as_built: bool = False
    """True to read a filing's selections as they were built, ignoring rates typed over them."""

    @property
    def filing(self) -> saved_workbooks.SavedWorkbook | None:
        return self.own if self.own and self.own.kind == headings.EXHIBITS else None

    @property
    def setting_places(self) -> Places:
        """Where each setting was given, or else its empty cell."""
        blanks = self.own.blank_settings if self.own else []
        empty_cells = {key_of(blank.name) or "": blank.place for blank in blanks}
        return {**empty_cells, **self.places}

    def with_settings(self, layer: Sequence[Given]) -> "Opened":
        """This input with another layer of settings, which override its own."""
        settings, short_selections = laid_over(self.settings, self.short_selections, layer)
        places = {key: given.place for given in layer if (key := key_of(given.name))}
        return replace(
            self,
            settings=settings,
            places={**self.places, **places},
            short_selections=short_selections,
        )


def open_input(
    source: Source,
    given: Sequence[Given] = (),
    hints: Hints = NO_HINTS,
    tables: Mapping[str, Source] = {},
) -> Opened:
    """Open a source, reading its settings and finding its tables.

    Settings in ``given`` override the study's own. ``tables`` take the place of its sheets.
    """
    log = Log()
    is_told_where = bool(hints.sheet) or "!" in hints.range
    own = saved_workbooks.recognise(source.book, log, look_everywhere=not is_told_where)
    log.raise_problems()
    if own and own.kind == headings.STUDY:
        source = replace(source, book=without_placeholders(source.book))
    names_template = any(key_of(setting.name) == "template" for setting in given)
    data = _data_sheets(source.book, own)
    opened = Opened(
        source, own, Settings(), {}, hints, data, names_template=names_template, warnings=log
    )
    saved_settings = with_dollar_signs(own.settings, source.book) if own else []
    for layer in (source.settings, saved_settings, given):
        opened = opened.with_settings(layer)
    if opened.filing:
        settings = with_filed_provisions(opened.settings, source.book, opened.filing, given, log)
        opened = replace(opened, settings=settings)
    files = [read.path for read in (source, *tables.values()) if read.path]
    bundled = {key: Sheets.of(book) for key, book in source.tables.items()}
    opened = replace(opened, files=tuple(files), tables=bundled)
    if opened.settings.data_workbook:
        opened = _with_linked_data(opened)
    for table in side_tables.SIDE_TABLES:
        opened = _with_side_table(opened, table, tables.get(table.key))
    return opened


def _data_sheets(book: Book, own: saved_workbooks.SavedWorkbook | None) -> Sheets | None:
    if own is None:
        return Sheets.of(book)
    if own.kind == headings.STUDY:
        return Sheets(book, saved_workbooks.study_data_sheets(book, own), in_study=True)
    return None


def _with_linked_data(opened: Opened) -> Opened:
    if opened.data and opened.data.has_figures:
        opened.warnings.warn(
            "The data come from the data workbook, so the figures on this one's own sheets are "
            "not read. To use them, clear the setting Data workbook.",
            Place(opened.source.book.file),
        )
    workbook, its_hints = follow_link(opened.source, opened.settings, opened.places)
    opened = replace(opened, data=Sheets.of(workbook.book), hints=its_hints.under(opened.hints))
    return _with_link_to(opened, "data_workbook", workbook)


def _with_side_table(opened: Opened, table: side_tables.SideTable, file: Source | None) -> Opened:
    """The input with one side table found: in a given file, else a link, else its own sheet."""
    book = opened.source.book
    sheets = opened.tables.get(table.key)
    if opened.own and not opened.filing:
        names = saved_workbooks.sheets_of(table, book, opened.own)
        sheets = Sheets(book, names, in_study=True) if names else sheets
    link = opened.settings.links.get(table.key)
    if file:
        sheets = _sheets_given(file.book)
        opened = replace(opened, settings=opened.settings.with_value(table.link_key, ""))
    elif link:
        place = opened.places.get(table.link_key)
        if sheets and len(sheets.grids[0].rows) > 1:
            opened.warnings.warn(
                f"The setting {table.sheet} link is filled in, so this study's own sheet "
                f"{table.sheet} is not read. Clear one of them.",
                place,
            )
        workbook = follow_table_link(opened.source, link, table.sheet, place)
        sheets = _sheets_given(workbook.book)
        opened = _with_link_to(opened, table.key, workbook)
    if sheets is None:
        return opened
    return replace(opened, tables={**opened.tables, table.key: sheets})


def _sheets_given(book: Book) -> Sheets:
    """The sheets of a file that was given for a side table. It may be another study."""
    is_a_study = headings.SETTINGS_SHEET in book.sheets
    return Sheets.of(without_placeholders(book) if is_a_study else book)


def _with_link_to(opened: Opened, key: str, workbook: Source) -> Opened:
    if workbook.path is None:
        return opened
    linked = {**opened.linked, key: workbook.path}
    return replace(opened, linked=linked, files=(*opened.files, workbook.path))
