"""Parts a table by the column that names each row's filing, such as State."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from retro_xl.errors import Log, Place
from retro_xl.importing.layouts.layout import is_figure
from retro_xl.importing.numbers import is_error
from retro_xl.importing.opening import Sheets
from retro_xl.spreadsheet.read.grid import Book, Cells, Grid, text_of
from retro_xl.study.headings import COUNTRYWIDE
from retro_xl.words import squeezed

_OF_THEM_ALL = re.compile(rf"(?i){COUNTRYWIDE}|all( \w+)?|.*\b(sub-?)?totals?\b.*|nationwide|cw")


@dataclass(eq=False)
class _Part(Grid):
    """Some rows of a sheet, closed up. A place in it is named as it is in the whole sheet."""

    whole_rows: Sequence[int] = ()
    left_out: int = 0
    """The column that is gone. Those before it have moved up to close the gap."""

    def place(self, row: int = 0, column: int = 0) -> Place:
        whole_row = self.whole_rows[row - 1] if 0 < row <= len(self.whole_rows) else 0
        return super().place(whole_row, column - (0 < column <= self.left_out))


@dataclass
class SplitSheet:
    grid: Grid
    column: int = 0
    """That of the filings' names. With none, the whole sheet is every filing's."""
    shared: list[int] = field(default_factory=list)
    rows: dict[str, list[int]] = field(default_factory=dict)
    """By a filing's name in lower case."""
    names: dict[str, str] = field(default_factory=dict)
    """How each is first spelled."""
    top: int = 0
    """The row of headings."""
    footnotes: list[int] = field(default_factory=list)
    """The rows of lone words under the data.

    They stay whole, though they may stand in the column of names.
    """

    def part(self, name: str) -> Grid:
        """The rows that are this filing's or everyone's, without the column of names."""
        if not self.column:
            return self.grid
        grid, numbers = self.grid, sorted([*self.shared, *self.rows.get(name.casefold(), ())])
        # An empty row above the headings keeps its place, since it parts a title from its table.
        numbers = sorted({*numbers, *range(1, self.top)})
        rows = {
            index: cells
            for index, number in enumerate(numbers, 1)
            if (cells := self._cells(number))
        }
        named = set(self.rows.get(name.casefold(), ()))
        grid = replace(
            grid, own_rows={index for index, number in enumerate(numbers, 1) if number in named}
        )
        return _Part(
            **vars(replace(grid, rows=rows, merges=[], formulas={})),
            whole_rows=numbers,
            left_out=self.column,
        )

    def _cells(self, number: int) -> Cells:
        cells = dict(self.grid.rows.get(number, {}))
        for top, left, bottom, _ in self.grid.merges:
            if top < number <= bottom and (value := self.grid.get(top, left)) is not None:
                cells[left] = value
        if number < self.top or number in self.footnotes:
            return cells
        return {
            column + (column < self.column): cells[column]
            for column in sorted(cells)
            if column != self.column
        }


def split(grid: Grid, by: str, is_the_data: bool, log: Log) -> SplitSheet:
    """In the data, a row that names no filing is an error.

    In any other table it is for them all.
    """
    wanted = {squeezed(by)} if is_the_data else {squeezed(by), "filing"}
    found = (
        (row, column)
        for row, cells in grid.rows.items()
        for column, cell in cells.items()
        if len(cells) > 1 and squeezed(cell) in wanted
    )
    top, column = next(found, (0, 0))
    sheet = SplitSheet(grid, column, [row for row in grid.rows if row <= top], top=top)
    labels = dict(_labels(grid, top, column, is_the_data)) if column else {}
    for row, name in labels.items():
        place, has_figures = (
            grid.place(row, column),
            sum(map(is_figure, grid.rows[row].values())) > 1,
        )
        is_a_total = bool(_OF_THEM_ALL.fullmatch(name))
        if is_error(name):
            log.problem(f"This cell shows the error {name}. Give the row its {by}.", place)
        elif squeezed(name) in wanted or (
            is_the_data and not has_figures and len(grid.rows[row]) == 1
        ):
            sheet.shared.append(row)
        elif is_the_data and is_a_total:
            text = (
                f"The rows of '{name}' get no filing and are left out. "
                f"{COUNTRYWIDE} is the sum of the others."
            )
            log.warn(text, grid.place())
        elif is_the_data and not name and has_figures:
            log.problem(
                f"This row has figures but no {by}. Fill it in, or delete the row.",
                place,
                "such rows",
            )
        elif not name or name.casefold() == "all":
            sheet.shared.append(row)
        else:
            sheet.rows.setdefault(name.casefold(), []).append(row)
            sheet.names.setdefault(name.casefold(), name)
    if is_the_data and sheet.rows:
        last = max(map(max, sheet.rows.values()))
        sheet.footnotes = [row for row in sheet.shared if row > last and len(grid.rows[row]) == 1]
    return sheet


def _labels(grid: Grid, top: int, column: int, fills_down: bool) -> Iterator[tuple[int, str]]:
    """Each row's name. A pivot table names each filing once, on the first of its rows."""
    typed = {row: text_of(grid.shown_in(row, column)) for row in grid.rows if row > top}
    names = [name for name in typed.values() if name]
    is_a_pivot, above = fills_down and len(set(names)) == len(names), ""
    for row, name in typed.items():
        above = name or (above if is_a_pivot else "")
        yield row, above


@dataclass
class SplitTable:
    sheets: Sheets
    parts: list[SplitSheet]

    @classmethod
    def of(
        cls, sheets: Sheets, grids: Sequence[Grid], by: str, is_the_data: bool, log: Log
    ) -> "SplitTable":
        return cls(sheets, [split(grid, by, is_the_data, log) for grid in grids])

    @property
    def names(self) -> dict[str, str]:
        return {key: name for sheet in reversed(self.parts) for key, name in sheet.names.items()}

    def of_filing(self, name: str) -> Sheets | None:
        """There are none if it has no rows but those that head the table."""
        kept = [
            own
            for own in self.parts
            if not own.column or name.casefold() in own.rows or max(own.shared) > own.top
        ]
        grids = {sheet.grid.sheet: sheet.part(name) for sheet in kept}
        book = Book(
            self.sheets.book.file,
            list(grids),
            grids.__getitem__,
            detail_of=self.sheets.book.detail_of,
        )
        return Sheets(book, book.sheets, self.sheets.in_study) if grids else None
