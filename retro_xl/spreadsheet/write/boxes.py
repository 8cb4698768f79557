"""Gives each run of boxed figures one outline, in place of a box round every cell."""

import re
from collections.abc import Iterator
from itertools import groupby

from retro_xl.spreadsheet.page.page import Cell, Figures, Row

BOXED = "boxed"
SIDES = ("left", "right", "top", "bottom")
INDENTED = "indented"
INDENT = 9.0
"""The points that one step of indent takes from a cell."""

_Place = tuple[int, int]
"""A row and a column, both from 0."""


def outlined(rows: list[Row]) -> tuple[list[Row], set[int]]:
    """The rows with each cell's ``trim`` set, and the columns that are indented to keep their
    digits off a rule.
    """
    if BOXED not in {cell.role for row in rows for cell in row.cells}:
        return rows, set()
    boxed = {
        (index, column)
        for index, row in enumerate(rows)
        for start, cell in row.in_columns()
        if cell.role == BOXED
        for column in range(start, start + (len(cell.values) if isinstance(cell, Figures) else 1))
    }
    indented = {column for index, column in boxed if (index, column + 1) not in boxed}
    trimmed = [
        row if row.is_banner else row._replace(cells=list(_trimmed(row, index, boxed, indented)))
        for index, row in enumerate(rows)
    ]
    return trimmed, indented


def indented_format(number_format: str) -> str:
    """It leaves a step's room after the figure.

    LibreOffice does not always heed an indent on a number.
    """
    sections = re.findall(r'(?:"[^"]*"|[\\_*].|[^;])+', number_format)
    return ";".join(f"{section}_0_." for section in sections)


def _trimmed(
    row: Row, index: int, boxed: set[_Place], indented: set[int]
) -> Iterator[Cell | Figures]:
    """A run of figures is cut where its cells differ in their trim."""

    def trim(column: int) -> tuple[str, ...]:
        neighbours = (
            (index, column - 1),
            (index, column + 1),
            (index - 1, column),
            (index + 1, column),
        )
        outer = [
            side
            for side, neighbour in zip(SIDES, neighbours, strict=True)
            if neighbour not in boxed
        ]
        return (
            *(outer if (index, column) in boxed else ()),
            *([INDENTED] if column in indented else ()),
        )

    for start, cell in row.in_columns():
        if isinstance(cell, Cell):
            yield cell._replace(trim=trim(start))
            continue
        for edges, run in groupby(range(start, start + len(cell.values)), key=trim):
            columns = list(run)
            yield cell._replace(
                values=cell.values[columns[0] - start : columns[-1] - start + 1], trim=edges
            )
