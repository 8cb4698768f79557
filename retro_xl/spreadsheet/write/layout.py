"""A table as it is laid out on paper: its rows, their sizes, and where its pages start."""

from bisect import bisect_right
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from retro_xl.spreadsheet.page.page import Cell, Figures, Row


class Paper(NamedTuple):
    is_landscape: bool
    scale: int
    """In percent."""
    row_starts: list[int]
    """Where each printed page starts, as indexes into the rows and into the columns."""
    column_starts: list[int]

    @property
    def pages(self) -> int:
        return len(self.row_starts) * len(self.column_starts)


@dataclass
class Layout:
    rows: list[Row]
    """Every row of the sheet, from the letterhead on."""
    head: int
    """How many of the rows are titles and headings."""
    labels: int
    """How many columns hold labels."""
    widths: list[float]
    heights: list[float]
    """The heights and the widths are in points."""
    paper: Paper
    workings: list[float] = field(default_factory=list)
    """The widths of any further columns, which do not print."""
    is_printed: bool = True
    unprinted_rows: int = 0
    """How many of the last rows stay on screen."""
    joined_columns: Collection[int] = ()
    text_columns: Collection[int] = ()
    shaded_columns: Collection[int] = ()
    repeated: int = 0
    """How many of the first rows are printed again on each further page."""

    @property
    def printed_rows(self) -> int:
        return len(self.rows) - self.unprinted_rows

    @property
    def pages(self) -> int:
        return self.paper.pages if self.is_printed else 0

    @property
    def every_width(self) -> list[float]:
        return [*self.widths, *self.workings]

    @property
    def column_blocks(self) -> list[tuple[int, int]]:
        """The start and stop of each run of columns that prints apart."""
        return column_blocks(self.paper.column_starts, len(self.widths))

    def page_of(self, row: int, column: int) -> int:
        """The printed page of a cell, counted from 0. Pages run down, then across."""
        down = max(bisect_right(self.paper.row_starts, row - 1) - 1, 0)
        across = max(bisect_right(self.paper.column_starts, column - 1) - 1, 0)
        return across * len(self.paper.row_starts) + down

    def placed(self, row: Row) -> Iterator[tuple[int, Cell | Figures]]:
        """Each cell with its column, from 0.

        A banner is repeated over each run of columns that prints apart.
        """
        if not row.is_banner:
            return row.in_columns()
        return self._banner(row)

    def _banner(self, row: Row) -> Iterator[tuple[int, Cell]]:
        for start, stop in self.column_blocks:
            cells = [cell for cell in row.cells if isinstance(cell, Cell)]
            columns = stop - start
            if len(cells) > columns:
                all_the_text = "   ".join(str(cell.value) for cell in cells)
                cells = [cells[0]._replace(value=all_the_text)]
            for index, cell in enumerate(cells):
                left = start + columns * index // len(cells)
                right = start + columns * (index + 1) // len(cells)
                yield left, cell._replace(span=right - left)


def column_blocks(starts: list[int], columns: int) -> list[tuple[int, int]]:
    """The start and stop of each run of columns. A table that is not split is one run, from 0."""
    if len(starts) <= 1:
        return [(0, columns)]
    return list(pairwise([*starts, columns]))
