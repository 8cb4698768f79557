"""A table's columns by name, so that no formula has a column's letter typed into it."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from retro_xl.spreadsheet.formulas.expressions import Expression, Steps
from retro_xl.spreadsheet.page.page import FIGURE, Cell, heading_row, percent_for
from retro_xl.words import column_letter


class PageColumn(NamedTuple):
    heading: str
    format: str = FIGURE


class Columns:
    """A table's columns: first the labels, and then the named columns of figures."""

    def __init__(self, labels: Sequence[str], **figures: PageColumn) -> None:
        self.figures = figures
        self.headings = heading_row(labels, (column.heading for column in figures.values()))
        first_column = len(labels) + 1
        self.letters = {
            name: column_letter(column) for column, name in enumerate(figures, first_column)
        }
        self.numbers = {name: f"({column})" for column, name in enumerate(figures, first_column)}
        """What the rules and the sources call each column of figures."""

    @property
    def numbered_headings(self) -> list[list[Cell]]:
        return numbered(self.headings)

    def at(self, name: str, row: int | str) -> str:
        """The address of the named column's cell in a row."""
        return f"{self.letters[name]}{row}"

    def steps(self, row: int) -> Steps:
        """An empty `Steps`, in which each named figure has its cell in this row."""
        return Steps(lambda name: self.at(name, row))

    def cells(self, steps: Steps, role: str = "figure") -> list[Cell]:
        """A cell for each column of figures. A figure that is not in ``steps`` is left blank."""
        cells = []
        for name, column in self.figures.items():
            if name in steps:
                cells.append(figure_cell(steps[name], column.format, role))
            else:
                cells.append(Cell(role=role))
        return cells


def numbered(headings: list[Cell], printed: int | None = None) -> list[list[Cell]]:
    """A row of the columns' numbers, and then their headings. ``printed`` is how many have one."""
    numbers = [f"({number})" for number in range(1, len(headings) + 1)][:printed]
    return [number_row(headings, numbers), headings]


def number_row(headings: Sequence[Cell], numbers: Sequence[str | None]) -> list[Cell]:
    """The numbers have a row of their own, so that a heading can be looked up by its words."""
    return [Cell(number, cell.role) for cell, number in zip_longest(headings, numbers)]


def input_cell(rate: float, copied_from: str = "") -> Cell:
    """A rate that the actuary typed, and that a reader may change to see what follows.

    With ``copied_from``, it is a formula that repeats such a cell, and is not itself an input.
    """
    return Cell(rate, "figure", copied_from, percent_for(rate), is_input=not copied_from)


def figure_cell(figure: Expression, number_format: str = FIGURE, role: str = "figure") -> Cell:
    return Cell(float(figure.value), role, figure.formula, number_format)
