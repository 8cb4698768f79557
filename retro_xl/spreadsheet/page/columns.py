"""A table's columns by name, so that no formula has a column's letter typed into it."""

from collections.abc import Sequence
from typing import NamedTuple

from retro_xl.spreadsheet.formulas.expressions import Expression, Steps
from retro_xl.spreadsheet.page.page import FIGURE, Cell, heading_row, percent_for
from retro_xl.words import column_letter


class Column(NamedTuple):
    heading: str
    format: str = FIGURE


class Columns:
    """The headings of the labels come first, and then the columns of figures."""

    def __init__(self, labels: Sequence[str], **figures: Column) -> None:
        self.figures = figures
        self.headings = heading_row(labels, (column.heading for column in figures.values()))
        self.letters = {
            name: column_letter(number) for number, name in enumerate(figures, len(labels) + 1)
        }

    def at(self, name: str, row: int | str) -> str:
        return f"{self.letters[name]}{row}"

    def steps(self, row: int) -> Steps:
        """For a calculation that has a step in each column of this row."""
        return Steps(lambda name: self.at(name, row))

    def cells(self, steps: Steps, role: str = "figure") -> list[Cell]:
        """A step that the row does not have is a blank."""
        return [
            figure_cell(steps[name], column.format, role) if name in steps else Cell(role=role)
            for name, column in self.figures.items()
        ]


def input_cell(rate: float, copied_from: str = "") -> Cell:
    """A rate that the actuary typed, and that a reader may change to see what follows; or a copy of
    such a cell.
    """
    return Cell(rate, "figure", copied_from, percent_for(rate), is_input=not copied_from)


def figure_cell(figure: Expression, number_format: str = FIGURE, role: str = "figure") -> Cell:
    return Cell(float(figure.value), role, figure.formula, number_format)
