"""Reads what only retro-xl's workbooks have: a study's settings, and a filing's data sheets."""

from dataclasses import dataclass, field
from typing import NamedTuple

from retro_xl import limits
from retro_xl.errors import Log, RetroError
from retro_xl.importing import vocabulary
from retro_xl.importing.layouts.layout import (
    NO_STORED_VALUE,
    Entry,
    Label,
    PeriodCell,
    Role,
    TableLayout,
)
from retro_xl.importing.numbers import is_error
from retro_xl.importing.saved.history import filed_estimates, is_valuations_sheet, typed_estimates
from retro_xl.importing.side_tables.selections import AS_GIVEN, filed_selections
from retro_xl.importing.side_tables.typed_table import (
    TypedRow,
    columns_in,
    is_sheet_of,
    row_of_headings,
    rows_in,
)
from retro_xl.importing.upgrade.releases import Release, release_of
from retro_xl.importing.upgrade.stored import (
    knows_side_tables,
    scraped_area,
    scraped_selections,
    upgraded_settings,
)
from retro_xl.spreadsheet.page.fields import out_of_quotes
from retro_xl.spreadsheet.page.page import INPUTS_NAME
from retro_xl.spreadsheet.read.grid import Area, Book, Grid, Uncalculated, text_of
from retro_xl.spreadsheet.read.references import references_in
from retro_xl.study import headings, side_tables
from retro_xl.study.component import Estimates
from retro_xl.study.period_labels import parse_period
from retro_xl.study.settings import Given, key_of
from retro_xl.study.side_tables import Shape, SideTable
from retro_xl.study.study import Study


class ListedSheet(NamedTuple):
    """A row of the list of inputs on a filing's Method sheet."""

    row: int
    sheet: str
    holds: str
    """Its component, or else the kind of its table."""
    about: str
    """For a component's data, the measure in its headings."""


@dataclass
class SavedWorkbook:
    """A workbook that retro-xl wrote."""

    kind: str
    """A study, or exhibits."""
    grid: Grid
    """The Settings or Method sheet."""
    settings: list[Given] = field(default_factory=list)
    blank_settings: list[Given] = field(default_factory=list)
    """A study's settings whose cell is empty."""
    data_sheets: list[ListedSheet] = field(default_factory=list)
    """The sheets that a filing lists as its inputs."""
    has_formulas: bool = False
    checksum: str = ""
    checksum_row: int = 0
    built_by: str = ""

    @property
    def release(self) -> Release:
        return release_of(self.built_by)


def recognise(book: Book, log: Log, look_everywhere: bool = True) -> SavedWorkbook | None:
    """The workbook's saved settings and lists, or None if retro-xl did not write it.

    Their sheet is recognised by its format row, so that renaming it loses no setting.
    """
    usual_names = headings.SETTINGS_SHEET, headings.METHOD_SHEET
    usual = [name for name in book.sheets if name.startswith(usual_names)]
    others = []
    if look_everywhere:
        others = [name for name in book.sheets if name not in usual and name not in book.hidden]
    for name in usual + others:
        try:
            grid = book.load(name)
        except RetroError:
            if name in usual:
                raise
            continue  # It is reported if it is read for data.
        for row, cells in grid.rows.items():
            if cells.get(1) == headings.FORMAT_LABEL:
                return _read(book, grid, _kind(grid, row), log)
    return None


def recognise_filing(book: Book, look_everywhere: bool = False) -> SavedWorkbook | None:
    """What a built filing says of itself. Any other workbook, a study too, gives None."""
    saved = recognise(book, Log(), look_everywhere)
    return saved if saved and saved.kind == headings.EXHIBITS else None


def _kind(grid: Grid, row: int) -> str:
    kind, _, version = text_of(grid.get(row, 2)).partition(" ")
    place = grid.place(row, 2)
    if kind not in (headings.STUDY, headings.EXHIBITS) or not version.isdecimal():
        raise RetroError(f"The format has been changed. Put back '{headings.STUDY} 1'.", place)
    if int(version) > headings.FORMAT_VERSION:
        text = f"This is format {version}, from a later retro-xl. Upgrade retro-xl."
        raise RetroError(text, place)
    return kind


def _as_built(book: Book, setting: Given, log: Log) -> Given:
    """A provision that the Method sheet leaves to its cells, as a defined name keeps it."""
    formula = book.names().get(f"{headings.AS_BUILT_NAME}{key_of(setting.name)}")
    if formula is None:
        remedy = "Type here the figure that the indication's sheet has."
        log.problem(f"The name that keeps {setting.name} has been deleted. {remedy}", setting.place)
    return setting._replace(value=out_of_quotes(formula or ""))


def _read(book: Book, grid: Grid, kind: str, log: Log) -> SavedWorkbook:
    saved = SavedWorkbook(kind, grid)
    section = ""
    for row, cells in grid.rows.items():
        name = text_of(cells.get(1))
        value = cells.get(2)
        is_of_settings = section in (headings.SETTINGS_SECTION, headings.OTHER_SETTINGS_SECTION)
        if name == headings.FORMAT_LABEL:
            continue
        if kind == headings.STUDY and name == "Setting":
            section = headings.SETTINGS_SECTION
        elif kind == headings.EXHIBITS and list(cells) == [1] and name in headings.SECTIONS:
            section = name
        elif value is Uncalculated.FORMULA:
            log.problem(NO_STORED_VALUE, grid.place(row, 2))
        elif kind == headings.STUDY and is_error(value):
            log.problem(
                f"{name} shows the error {value}. Mend its formula, or type the setting.",
                grid.place(row, 2),
            )
        elif is_of_settings and value == headings.IN_ITS_CELLS:
            saved.settings.append(_as_built(book, Given(name, value, grid.place(row, 2)), log))
        elif is_of_settings and value is not None:
            saved.settings.append(Given(name, value, grid.place(row, 2)))
        elif section == headings.SETTINGS_SECTION:
            saved.blank_settings.append(Given(name, None, grid.place(row, 2)))
        elif section == headings.DATA_SECTION:
            saved.data_sheets.append(ListedSheet(row, name, text_of(value), text_of(cells.get(3))))
        elif name == headings.FIGURES_LABEL:
            saved.has_formulas = value == headings.AS_FORMULAS
        elif name == headings.CHECKSUM_LABEL:
            saved.checksum = text_of(value)
            saved.checksum_row = row
        elif name == headings.BUILT_BY_LABEL:
            saved.built_by = text_of(value)
    saved.settings = upgraded_settings(saved.settings)
    return saved


def study_data_sheets(book: Book, saved: SavedWorkbook) -> list[str]:
    """The names of a study's sheets that hold components."""
    others = []
    for table in side_tables.SIDE_TABLES:
        others += sheets_of(table, book, saved)
    sheets = [name for name in book.sheets if name not in (saved.grid.sheet, *others)]
    return [name for name in sheets if not is_valuations_sheet(book, name)]


def sheets_of(table: SideTable, book: Book, study: SavedWorkbook) -> list[str]:
    """A study's sheets for one of its side tables."""
    if table.shape is Shape.ROWS:
        return [name for name in book.sheets if is_sheet_of(table, book, name)]
    if table is not side_tables.FREQUENCY and not knows_side_tables(study.grid):
        return []
    return [name for name in book.sheets if name.casefold() == table.sheet.casefold()]


def own_history(
    book: Book, saved: SavedWorkbook, study: Study, components: list[str], log: Log
) -> list[Estimates]:
    """The earlier valuations that a study or a filing holds."""
    estimates = []
    if saved.kind == headings.STUDY:
        for name in book.sheets:
            if is_valuations_sheet(book, name):
                estimates += typed_estimates(book.load(name), study, components, log)
    else:
        for listed in saved.data_sheets:
            if listed.holds == headings.OF_VALUATIONS:
                estimates += filed_estimates(book.load(listed.sheet), listed.about, study, log)
    return estimates


def sheet_holding(saved: SavedWorkbook, kind: str) -> str | None:
    """The first sheet that a filing's Method lists as holding this kind of table."""
    return next((listed.sheet for listed in saved.data_sheets if listed.holds == kind), None)


def filed_rows(book: Book, saved: SavedWorkbook, table: SideTable, log: Log) -> list[TypedRow]:
    """A table that was typed, such as the events, from the page that a filing keeps it on."""
    sheet = sheet_holding(saved, table.in_the_list_of_inputs)
    if sheet is None:
        return []
    grid = book.load(sheet)
    if table is side_tables.SELECTIONS:
        if row_of_headings(AS_GIVEN, grid):
            return filed_selections(grid)
        return scraped_selections(grid)
    # A row that is typed in just under the table is read too. A note after it has one cell.
    top, _ = columns_in(table, grid)
    fewest_cells = 2 if table is side_tables.EVENTS else 1
    bottom = top
    while len(grid.rows.get(bottom + 1, ())) >= fewest_cells:
        bottom += 1
    return rows_in(table, grid.within((top, 1, bottom, limits.SHEET_COLUMNS)), log)


def data_tables(book: Book, saved: SavedWorkbook, holding: str = "") -> list[TableLayout]:
    """The tables that a filing's Method lists as ``holding`` this, or else the components'."""
    tables = []
    for row, sheet, holds, about in saved.data_sheets:
        if sheet not in book.sheets:
            text = f"There is no sheet '{sheet}'. Give it that name again."
            raise RetroError(text, saved.grid.place(row, 1))
        is_a_component = not holding and holds not in side_tables.OF_NO_COMPONENT
        is_the_frequency = holds == holding == side_tables.FREQUENCY.in_the_list_of_inputs
        if is_a_component or is_the_frequency:
            tables.append(_data_table(book, sheet, holds, about))
        elif holds == holding:
            tables.append(_data_table(book, sheet, about or headings.BENCHMARKS, ""))
    if not tables and not holding:
        text = "The list of data sheets is gone. Build the workbook again."
        raise RetroError(text, saved.grid.place())
    return tables


def input_area(book: Book, sheet: str) -> Area:
    """Where a filing's inputs are on one of its sheets."""
    formulas = (formula for name, formula in book.names().items() if name.startswith(INPUTS_NAME))
    for formula in formulas:
        for reference in references_in(formula):
            if reference.sheet == sheet:
                return reference.area or scraped_area(book.load(sheet))
    return scraped_area(book.load(sheet))


def _data_table(book: Book, sheet: str, component: str, measure: str) -> TableLayout:
    grid = book.load(sheet)
    top, left, bottom, right = input_area(book, sheet)
    names = {column: text_of(grid.get(top, column)) for column in range(left + 1, right + 1)}
    if not all(names.values()) or grid.get(top, left) not in vocabulary.PERIOD:
        remedy = (
            "Undo any change to the rows and columns around them; "
            "if this workbook is open, save it."
        )
        raise RetroError(f"The headings of the inputs are not here. {remedy}", grid.place(top))
    series = {column: headings.series_name(measure, name) for column, name in names.items()}
    table = TableLayout(
        grid, [Label(Role.HEADING)], period_heading=text_of(grid.get(top, left)), name=component
    )
    # A defined name does not grow when a period is added just under it.
    while parse_period(grid.get(bottom + 1, left), is_period_cell=True):
        bottom += 1
    for row, cells in grid.within((top + 1, left, bottom, right)).rows.items():
        has_figures = any(isinstance(cells.get(column), float) for column in series)
        if has_figures or parse_period(cells.get(left), is_period_cell=True):
            period = PeriodCell(cells.get(left, ""), row, left)
            table.entries += [
                Entry((name,), period, row, column) for column, name in series.items()
            ]
    if not table.entries:
        raise RetroError("The figures are gone. Put them back under the headings.", grid.place(top))
    return table
