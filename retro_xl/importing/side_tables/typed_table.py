"""Reads a table that the actuary types, such as the selections.

Every cell in it must be understood.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from retro_xl.errors import Log, Place, RetroError
from retro_xl.importing.layouts.layout import NO_STORED_VALUE
from retro_xl.importing.numbers import is_error, number
from retro_xl.spreadsheet.read.grid import Book, Grid, Uncalculated, text_of
from retro_xl.study.measures import MEASURE_KINDS, measure_key
from retro_xl.study.setting_values import percent_text
from retro_xl.study.settings import LONGEST_TEXT
from retro_xl.words import listed

WITH_ITS_SIGN = (
    "Type the one that you mean with its % sign, and with an apostrophe before it if "
    "the sign is lost."
)
STEEP = 0.25
"""A rate this large may be a percentage that has lost its sign, as 0.5 for 0.5%."""
_RATES = {"past", "future", "complement", "size"}
_EVERY_MEASURE = ("", "all", "all-measures", "combined", "total")


class TypedRow(NamedTuple):
    """A row as it was typed, before it is checked against the data."""

    texts: dict[str, str]
    places: dict[str, Place]
    """Both are by field."""
    is_a_filings_own: bool = False
    """True if it names one of several filings, and so holds over a row for them all."""

    @property
    def place(self) -> Place:
        return next(iter(self.places.values()))._replace(column=0)

    def component(self, components: Collection[str], log: Log) -> str:
        """The one that its column Component names. It is empty for all."""
        text = self.texts["component"]
        named = next((name for name in components if name.casefold() == text.casefold()), "")
        if not named and text.casefold() not in ("", "all"):
            remedy = f"Choose from {listed(components)}, or leave it blank for all."
            log.problem(f"'{text}' is not a component. {remedy}", self.places["component"])
        return named

    def measure(self, first_measure: str, log: Log) -> str:
        """The key of the one that its column Measure names. It is empty for all."""
        key, known = measure_key(self.texts["measure"]), {**MEASURE_KINDS, first_measure: None}
        if key not in (*known, *_EVERY_MEASURE):
            text = f"'{self.texts['measure']}' is not a measure. Write {listed(known, last='or')}."
            log.problem(text, self.places["measure"])
        return "" if key in _EVERY_MEASURE else key


class TableForm(NamedTuple):
    """What one kind of table looks like."""

    sheet: str
    """Its name in a study."""
    a_row: str
    """Such as 'a selection'."""
    headings: Sequence[str]
    fields: Mapping[str, str]
    """The field that each spelling of a heading means. A spelling has only lower-case letters."""
    telling_field: str
    """The one whose heading marks the row of headings."""

    def is_sheet(self, book: Book, name: str) -> bool:
        """Its headings tell it from a component that has the same name."""
        return (
            name.casefold().startswith(self.sheet.casefold())
            and self.heading_row(book.load(name)) is not None
        )

    def grid_in(self, book: Book) -> Grid:
        """The one such table in a file that was given for it."""
        sheets = [
            name
            for name in book.sheets
            if name not in book.hidden and self.heading_row(book.load(name))
        ]
        if len(sheets) != 1:
            text = f"{self.sheet} need one table, with the headings {listed(self.headings)}."
            raise RetroError(text, Place(book.file))
        return book.load(sheets[0])

    def heading_row(self, grid: Grid) -> int | None:
        for row, cells in grid.rows.items():
            if any(
                self.fields.get(squeezed(value)) == self.telling_field for value in cells.values()
            ):
                return row
        return None

    def columns(self, grid: Grid) -> tuple[int, dict[str, int]]:
        """The row of headings, and the column of each field.

        That of one that the table lacks is 0.
        """
        top = self.heading_row(grid)
        if top is None:
            raise RetroError(
                f"The headings are gone. Put back {listed(self.headings)}.", grid.place()
            )
        columns = dict.fromkeys(self.fields.values(), 0)
        for column in reversed(range(1, max(map(max, grid.rows.values())) + 1)):
            if field := self.fields.get(squeezed(grid.shown_in(top, column))):
                columns[field] = column
        return top, columns

    def rows(self, grid: Grid, log: Log) -> list[TypedRow]:
        """A row that names only a component, a measure or a series has been left ready
        to fill in.
        """
        top, columns = self.columns(grid)
        found = []
        for line in (line for line in grid.rows if line > top):
            self._check_cells(grid, line, columns, log)
            row = row_in(grid, line, columns)
            if any(
                text
                for field, text in row.texts.items()
                if field not in ("component", "measure", "series")
            ):
                found.append(row)
        log.raise_problems()
        return found

    def _check_cells(self, grid: Grid, row: int, columns: dict[str, int], log: Log) -> None:
        for column, value in grid.rows[row].items():
            place = grid.place(row, column)
            if column not in columns.values():
                remedy = f"Head each column once, with one of {listed(self.headings, last='or')}."
                log.problem(
                    f"This column is not one of {self.a_row}'s. {remedy}", grid.place(column=column)
                )
            elif value is Uncalculated.FORMULA:
                log.problem(NO_STORED_VALUE, place)
            elif is_error(value):
                log.problem(
                    f"This cell shows the error {value}. "
                    "Mend its formula, or type what it should be.",
                    place,
                )
            elif len(text_of(value)) > LONGEST_TEXT:
                log.problem(
                    f"This is too long to print. Keep it to {LONGEST_TEXT:,} characters.", place
                )


def row_in(grid: Grid, row: int, columns: dict[str, int]) -> TypedRow:
    texts = {field: text_of(grid.shown_in(row, column)) for field, column in columns.items()}
    return TypedRow(
        texts,
        {field: grid.place(row, column) for field, column in columns.items()},
        row in grid.own_rows,
    )


def with_percent_signs(row: TypedRow, book: Book) -> TypedRow:
    """A cell that shows 30% holds 0.3, which as a bare number could be a slip.

    So its sign is put back.
    """
    texts = dict(row.texts)
    for field in _RATES.intersection(texts):
        rate = number(texts[field]) if "%" not in texts[field] else None
        if rate is not None and abs(rate) >= STEEP:
            detail = book.detail_of(row.places[field])
            if detail and detail.is_a_percentage:
                texts[field] = percent_text(rate)
    return row._replace(texts=texts)


def squeezed(heading: object) -> str:
    return re.sub(r"[\W_]", "", str(heading).lower())
