"""Takes out of a study's sheets what was put there only to guide: help, samples, spare headings.

A placeholder is known by its own text, cell by cell. So whatever is typed over one, or beside it,
is read, and a sample is not, wherever it has been moved.
"""

from dataclasses import replace
from functools import cache

from retro_xl.importing import vocabulary
from retro_xl.importing.numbers import number
from retro_xl.importing.side_tables.typed_table import row_of_headings
from retro_xl.spreadsheet.read.grid import Book, Cells, Grid
from retro_xl.study import side_tables
from retro_xl.study.period_labels import parse_period
from retro_xl.study.side_tables import Shape
from retro_xl.study.starters import PLACEHOLDERS, STARTERS

_OF_FIGURES = {
    *(heading for starter in STARTERS.values() for heading in starter.labels + starter.series),
    *(heading for table in side_tables.OF_FIGURES for heading in table.headings),
    *(f"{basis} Year" for basis in ("Policy", "Accident", "Calendar")),
    "Year",
}
"""The headings that a new study's sheets of figures come with."""


def without_placeholders(study: Book) -> Book:
    return replace(study, load=cache(lambda name: _as_filled_in(study.load(name))), load_part=None)


def _as_filled_in(grid: Grid) -> Grid:
    rows = {}
    for row, cells in grid.rows.items():
        if not PLACEHOLDERS.isdisjoint(cells.values()):
            cells = {column: value for column, value in cells.items() if value not in PLACEHOLDERS}
        if cells:
            rows[row] = cells
    grid = replace(grid, rows=rows)
    if 1 not in rows or len(rows) == 1:
        return grid
    below = replace(grid, rows={row: cells for row, cells in rows.items() if row > 1})
    table = side_tables.BY_SHEET.get(grid.sheet)
    if table and table.shape is Shape.ROWS and row_of_headings(table, grid):
        is_pasted_under = row_of_headings(table, below) == min(below.rows)
        return below if is_pasted_under and set(rows[1].values()) <= set(table.headings) else grid
    if table and table.shape is Shape.SETTINGS:
        return below if below.rows[min(below.rows)].get(1) == rows[1].get(1) else grid
    if set(rows[1].values()) <= _OF_FIGURES and _has_its_own_headings(below):
        return below
    return replace(grid, rows={1: _headings_in_use(rows[1], below), **below.rows})


def _has_its_own_headings(grid: Grid) -> bool:
    """True if a row of words comes before the figures, is as wide, and heads their periods."""
    widest = 0
    for cells in grid.rows.values():
        if not all(map(_is_a_word, cells.values())):
            return widest >= max(len(cells), 2)
        if any(value in vocabulary.PERIOD for value in cells.values()):
            widest = max(widest, len(cells))
    return False


def _is_a_word(value: object) -> bool:
    return isinstance(value, str) and number(value) is None and not parse_period(value)


def _headings_in_use(top: Cells, below: Grid) -> Cells:
    """The headings, less any of ours that a narrower table has left standing beside it."""
    last = max(max(cells) for cells in below.rows.values())
    kept = {
        column: value for column, value in top.items() if column <= last or value not in _OF_FIGURES
    }
    return kept if len(kept) > 1 else top
