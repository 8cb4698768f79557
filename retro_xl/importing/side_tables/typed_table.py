"""Reads a table that the actuary types, such as the selections.

Every cell in it must be understood.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from retro_xl.errors import Log, Place, RetroError
from retro_xl.importing.layouts.layout import NO_STORED_VALUE
from retro_xl.importing.numbers import is_error, number
from retro_xl.spreadsheet.read.grid import Book, Grid, Uncalculated, text_of
from retro_xl.study.measures import MEASURE_KINDS, measure_key
from retro_xl.study.percentages import percent_text
from retro_xl.study.settings import LONGEST_TEXT
from retro_xl.study.side_tables import Holds, SideTable
from retro_xl.words import listed, squeezed

WITH_ITS_SIGN = (
    "Type the one that you mean with its % sign, "
    "and with an apostrophe before it if the sign is lost."
)
STEEP = 0.25
"""A rate this large may be a percentage that has lost its sign, as 0.5 for 0.5%."""
_EVERY_MEASURE = ("", "all", "all-measures", "combined", "total")
_SAY_WHOSE = ("component", "measure", "series")
"""A row that has only these fields has been left ready to fill in."""


class TypedRow(NamedTuple):
    """A row as it was typed, before it is checked against the data."""

    texts: dict[str, str]
    places: dict[str, Place]
    """Both are by field."""
    is_a_filings_own: bool = False
    """True if it names one of several filings, and so overrides a row for them all."""

    @property
    def place(self) -> Place:
        first_cell = next(iter(self.places.values()))
        return first_cell._replace(column=0)

    def component(self, components: Collection[str], log: Log) -> str:
        """The component that the row's Component column names, or "" for all."""
        text = self.texts["component"]
        for name in components:
            if name.casefold() == text.casefold():
                return name
        if text.casefold() not in ("", "all"):
            remedy = f"Choose from {listed(components)}, or leave it blank for all."
            log.problem(f"'{text}' is not a component. {remedy}", self.places["component"])
        return ""

    def measure(self, first_measure: str, log: Log) -> str:
        """The key of the measure that the row's Measure column names, or "" for all."""
        text = self.texts["measure"]
        key = measure_key(text)
        if key in _EVERY_MEASURE:
            return ""
        known = dict.fromkeys([*MEASURE_KINDS, first_measure])
        if key not in known:
            remedy = f"Write {listed(known, last='or')}."
            log.problem(f"'{text}' is not a measure. {remedy}", self.places["measure"])
        return key


def is_sheet_of(table: SideTable, book: Book, name: str) -> bool:
    """True for this table's sheet. Its headings distinguish it from a component so named."""
    if not name.casefold().startswith(table.sheet.casefold()):
        return False
    return row_of_headings(table, book.load(name)) is not None


def grid_in(table: SideTable, book: Book) -> Grid:
    """The one such table in a file that was given for it."""
    shown = [book.load(name) for name in book.sheets if name not in book.hidden]
    grids = [grid for grid in shown if row_of_headings(table, grid)]
    if len(grids) != 1:
        text = f"{table.sheet} need one table, with the headings {listed(table.headings)}."
        raise RetroError(text, Place(book.file))
    return grids[0]


def _fields_by_heading(table: SideTable) -> dict[str, str]:
    fields = {}
    for column in table.columns:
        for heading in (column.heading, *column.other_headings):
            fields[squeezed(heading)] = column.field
    return fields


def row_of_headings(table: SideTable, grid: Grid) -> int | None:
    fields = _fields_by_heading(table)
    telling_field = table.telling_field or table.columns[0].field
    for row, cells in grid.rows.items():
        if any(fields.get(squeezed(value)) == telling_field for value in cells.values()):
            return row
    return None


def columns_in(table: SideTable, grid: Grid) -> tuple[int, dict[str, int]]:
    """The row of headings, and the column of each field, which is 0 if the sheet lacks it."""
    top = row_of_headings(table, grid)
    if top is None:
        raise RetroError(f"The headings are gone. Put back {listed(table.headings)}.", grid.place())
    fields = _fields_by_heading(table)
    columns = dict.fromkeys(fields.values(), 0)
    last_column = max(max(cells) for cells in grid.rows.values())
    for column in range(1, last_column + 1):
        field = fields.get(squeezed(grid.shown_in(top, column)))
        if field and not columns[field]:
            columns[field] = column
    return top, columns


def rows_in(table: SideTable, grid: Grid, log: Log) -> list[TypedRow]:
    top, columns = columns_in(table, grid)
    rows = []
    for line in grid.rows:
        if line <= top:
            continue
        _check_cells(table, grid, line, columns, log)
        row = row_in(grid, line, columns)
        if any(text for field, text in row.texts.items() if field not in _SAY_WHOSE):
            rows.append(row)
    log.raise_problems()
    return rows


def _check_cells(
    table: SideTable, grid: Grid, row: int, columns: Mapping[str, int], log: Log
) -> None:
    for column, value in grid.rows[row].items():
        place = grid.place(row, column)
        if column not in columns.values():
            text = f"This column is not one of {table.a_row}'s."
            remedy = f"Head each column once, with one of {listed(table.headings, last='or')}."
            log.problem(f"{text} {remedy}", grid.place(column=column))
        elif value is Uncalculated.FORMULA:
            log.problem(NO_STORED_VALUE, place)
        elif is_error(value):
            remedy = "Mend its formula, or type what it should be."
            log.problem(f"This cell shows the error {value}. {remedy}", place)
        elif len(text_of(value)) > LONGEST_TEXT:
            remedy = f"Keep it to {LONGEST_TEXT:,} characters."
            log.problem(f"This is too long to print. {remedy}", place)


def row_in(grid: Grid, row: int, columns: Mapping[str, int]) -> TypedRow:
    texts = {field: text_of(grid.shown_in(row, column)) for field, column in columns.items()}
    places = {field: grid.place(row, column) for field, column in columns.items()}
    return TypedRow(texts, places, row in grid.own_rows)


def with_percent_signs(table: SideTable, row: TypedRow, book: Book) -> TypedRow:
    """The row, with the % sign put back on large rates that are formatted as percentages.

    A cell that shows 30% holds 0.3, which as a bare number could be a mistake.
    """
    texts = dict(row.texts)
    for column in table.columns:
        text = texts.get(column.field, "")
        if column.holds is not Holds.RATE or "%" in text:
            continue
        rate = number(text)
        if rate is None or abs(rate) < STEEP:
            continue
        detail = book.detail_of(row.places[column.field])
        if detail and detail.is_a_percentage:
            texts[column.field] = percent_text(rate)
    return row._replace(texts=texts)
