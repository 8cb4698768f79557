"""Splits a table by the column that names each row's filing, such as State."""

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
        whole_column = column - 1 if 0 < column <= self.left_out else column
        return super().place(whole_row, whole_column)


@dataclass
class SplitSheet:
    grid: Grid
    column: int = 0
    """The column of the filings' names. If it is 0, the whole sheet is every filing's."""
    shared: list[int] = field(default_factory=list)
    rows: dict[str, list[int]] = field(default_factory=dict)
    """Each filing's rows, by its name in lower case."""
    names: dict[str, str] = field(default_factory=dict)
    """Each filing's name as it is first spelled."""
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
        named = set(self.rows.get(name.casefold(), ()))
        # An empty row above the headings keeps its place: it separates a title from its table.
        whole_rows = sorted({*range(1, self.top), *self.shared, *named})
        rows = {}
        own_rows = set()
        for row, whole_row in enumerate(whole_rows, 1):
            cells = self._cells(whole_row)
            if cells:
                rows[row] = cells
            if whole_row in named:
                own_rows.add(row)
        grid = replace(self.grid, rows=rows, own_rows=own_rows, merges=[], formulas={})
        return _Part(**vars(grid), whole_rows=whole_rows, left_out=self.column)

    def _cells(self, row: int) -> Cells:
        cells = dict(self.grid.rows.get(row, {}))
        for top, left, bottom, _ in self.grid.merges:
            if top < row <= bottom:
                merged = self.grid.get(top, left)
                if merged is not None:
                    cells[left] = merged
        if row < self.top or row in self.footnotes:
            return cells
        closed_up = {}
        for column in sorted(cells):
            if column < self.column:
                closed_up[column + 1] = cells[column]
            elif column > self.column:
                closed_up[column] = cells[column]
        return closed_up


def split(grid: Grid, by: str, is_the_data: bool, log: Log) -> SplitSheet:
    """Sort a sheet's rows by filing.

    In the data, a row that names no filing is an error. In any other table it is for them all.
    """
    wanted = {squeezed(by)} if is_the_data else {squeezed(by), "filing"}
    top, column = _find_heading(grid, wanted)
    sheet = SplitSheet(grid, column, [row for row in grid.rows if row <= top], top=top)
    labels = dict(_labels(grid, top, column, is_the_data)) if column else {}
    for row, name in labels.items():
        place = grid.place(row, column)
        has_figures = sum(map(is_figure, grid.rows[row].values())) > 1
        is_a_note = is_the_data and len(grid.rows[row]) == 1
        is_a_total = bool(_OF_THEM_ALL.fullmatch(name))
        if is_error(name):
            log.problem(f"This cell shows the error {name}. Give the row its {by}.", place)
        elif squeezed(name) in wanted or is_a_note:
            sheet.shared.append(row)
        elif is_the_data and is_a_total:
            text = (
                f"The rows of '{name}' get no filing and are left out. "
                f"{COUNTRYWIDE} is the sum of the others."
            )
            log.warn(text, grid.place())
        elif is_the_data and not name and has_figures:
            text = f"This row has figures but no {by}. Fill it in, or delete the row."
            log.problem(text, place, "such rows")
        elif not name or name.casefold() == "all":
            sheet.shared.append(row)
        else:
            sheet.rows.setdefault(name.casefold(), []).append(row)
            sheet.names.setdefault(name.casefold(), name)
    if is_the_data and sheet.rows:
        last = max(max(rows) for rows in sheet.rows.values())
        sheet.footnotes = [row for row in sheet.shared if row > last and len(grid.rows[row]) == 1]
    return sheet


def _find_heading(grid: Grid, wanted: set[str]) -> tuple[int, int]:
    """The row and column of a wanted heading, or (0, 0) if the sheet has none."""
    for row, cells in grid.rows.items():
        for column, cell in cells.items():
            if len(cells) > 1 and squeezed(cell) in wanted:
                return row, column
    return 0, 0


def _labels(grid: Grid, top: int, column: int, fills_down: bool) -> Iterator[tuple[int, str]]:
    """Each row's name. A pivot table names each filing once, on the first of its rows."""
    typed = {row: text_of(grid.shown_in(row, column)) for row in grid.rows if row > top}
    names = [name for name in typed.values() if name]
    is_a_pivot = fills_down and len(set(names)) == len(names)
    label = ""
    for row, name in typed.items():
        if name or not is_a_pivot:
            label = name
        yield row, label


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
        """One filing's part of the table, or None if it would have only the headings."""
        kept = [
            sheet
            for sheet in self.parts
            if not sheet.column or name.casefold() in sheet.rows or max(sheet.shared) > sheet.top
        ]
        grids = {sheet.grid.sheet: sheet.part(name) for sheet in kept}
        whole = self.sheets.book
        book = Book(whole.file, list(grids), grids.__getitem__, detail_of=whole.detail_of)
        return Sheets(book, book.sheets, self.sheets.in_study) if grids else None
