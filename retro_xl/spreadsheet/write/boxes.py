"""Gives each run of boxed figures one outline, in place of a box round every cell."""

from collections.abc import Iterator
from itertools import groupby

from retro_xl.spreadsheet.page.page import Cell, Figures, Row
from retro_xl.spreadsheet.read.number_formats import sections_of

BOXED = "boxed"
SIDES = ("left", "right", "top", "bottom")
INDENTED = "indented"
INDENT = 9.0
"""The points that one step of indent takes from a cell."""

_Place = tuple[int, int]
"""A row and a column, both from 0."""


def outlined(rows: list[Row]) -> tuple[list[Row], set[int]]:
    """The rows with each cell's ``trim`` set, and the columns that are indented.

    A column at the right edge of a box is indented, to keep its digits off the rule.
    """
    roles = {cell.role for row in rows for cell in row.cells}
    if BOXED not in roles:
        return rows, set()
    boxed = _boxed_places(rows)
    indented = {column for index, column in boxed if (index, column + 1) not in boxed}
    trimmed = []
    for index, row in enumerate(rows):
        if not row.is_banner:
            row = row._replace(cells=list(_trimmed(row, index, boxed, indented)))
        trimmed.append(row)
    return trimmed, indented


def _boxed_places(rows: list[Row]) -> set[_Place]:
    places = set()
    for index, row in enumerate(rows):
        for start, cell in row.in_columns():
            if cell.role == BOXED:
                count = len(cell.values) if isinstance(cell, Figures) else 1
                for column in range(start, start + count):
                    places.add((index, column))
    return places


def indented_format(number_format: str) -> str:
    """The number format, with room for one step of indent after the figure.

    LibreOffice does not always apply an indent on a number.
    """
    return ";".join(f"{section}_0_." for section in sections_of(number_format))


def _trimmed(
    row: Row, index: int, boxed: set[_Place], indented: set[int]
) -> Iterator[Cell | Figures]:
    """The row's cells with their trim set. A run of figures is split where the trim changes."""

    def trim(column: int) -> tuple[str, ...]:
        marks = []
        if (index, column) in boxed:
            neighbours = {
                "left": (index, column - 1),
                "right": (index, column + 1),
                "top": (index - 1, column),
                "bottom": (index + 1, column),
            }
            marks = [side for side in SIDES if neighbours[side] not in boxed]
        if column in indented:
            marks.append(INDENTED)
        return tuple(marks)

    for start, cell in row.in_columns():
        if isinstance(cell, Cell):
            yield cell._replace(trim=trim(start))
            continue
        for shared_trim, run in groupby(range(start, start + len(cell.values)), key=trim):
            columns = list(run)
            first = columns[0] - start
            values = cell.values[first : first + len(columns)]
            yield cell._replace(values=values, trim=shared_trim)
