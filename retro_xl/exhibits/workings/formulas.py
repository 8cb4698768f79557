"""The rounding and the kinds of cell that several pages share."""

from typing import NamedTuple

import numpy as np

from retro_xl.exhibits.workings.windows import When, WindowFormulas
from retro_xl.ratemaking.scorecard import Errors
from retro_xl.ratemaking.selected import is_absurd
from retro_xl.spreadsheet.formulas.expressions import guarded
from retro_xl.spreadsheet.formulas.figures import Floats, places_below
from retro_xl.spreadsheet.page.columns import Columns, PageColumn
from retro_xl.spreadsheet.page.page import FIGURE, RESULT_COLUMN, Cell, Figures, Page, for_series
from retro_xl.study.selections import Procedure
from retro_xl.words import NA_FORMULA


def figure_of_series(
    series: int, values: Floats, formula: str, number_format: str = FIGURE
) -> Cell:
    """One series' cell, from a value for each series and the formula that they share."""
    return Cell(float(values[series]), "figure", for_series(formula, series), number_format)


def marked_if_absurd(trend: Cell) -> Cell:
    if isinstance(trend.value, float) and is_absurd(trend.value):
        return trend._replace(role="boxed")
    return trend


def note_if_absurd(page: Page) -> None:
    """Call this once the page has all its trends."""
    if any(cell.role == "boxed" for row in page.rows for cell in row.cells):
        page.note(
            "A boxed trend is absurd: over +100% or under -50% a year. "
            "The series may be too thin to fit."
        )


class Rounding(NamedTuple):
    """The one rule for rounding: far below what is printed, and above floating-point noise.

    A line through rounded actuals often ends in exactly 5, and so does its difference from an
    actual. Unrounded, noise would choose the printed digit, and might choose the other one when the
    workbook is recalculated.
    """

    places: int

    @classmethod
    def below(cls, decimals: int) -> "Rounding":
        return cls(places_below(decimals))

    def formula(self, formula: str) -> str:
        return f"ROUND({formula},{self.places})"

    def values(self, values: Floats) -> Floats:
        """The values as `formula` leaves them. Adding zero turns -0 into 0."""
        has_digits_there = abs(values) < 1e15 / 10**self.places
        return np.where(has_digits_there, values.round(self.places), values) + 0.0

    def on_curve(
        self, window: WindowFormulas, when: When, values: Floats, role: str = "figure"
    ) -> Figures:
        """A row of trended or fitted values."""
        formula = window.curve(when)
        if window.fit.is_rounded:
            values = self.values(values)
            formula = self.formula(formula)
        return Figures(values, window.guarded(formula), role)

    def differences(self, actual: str, other: str, values: Floats, role: str = "figure") -> Figures:
        """A row of actuals minus other figures."""
        formula = guarded([actual, other], self.formula(f"{actual}-{other}"))
        return Figures(self.values(values), formula, role)


ERROR_HEADINGS = ("Bias", "Mean Abs. Error", "Root Mean Sq. Error")
TESTS = Columns(("Fit", "Points"), tests=PageColumn("Tests"))
"""The first columns of a page of errors."""


def procedure_labels(procedure: Procedure) -> tuple[Cell, Cell]:
    """The cells under the headings Fit and Points."""
    if procedure.fit is None:
        return Cell("No trend"), Cell()
    points = procedure.span.label if procedure.span else procedure.points
    return Cell(procedure.fit.label), Cell(points)


def column_range(page: Page, rows: range) -> str:
    """These rows of a series' column on a page of results."""
    return page.ref(f"{RESULT_COLUMN}{rows[0]}:{RESULT_COLUMN}{rows[-1]}")


def error_cells(
    errors: Errors, index: int, series: int, sums: tuple[str, str, str], tests: str
) -> list[Cell]:
    """The cells under `ERROR_HEADINGS`.

    ``sums`` are formulas for the sums of the errors, of their sizes and of their squares.
    """
    total, sizes, squares = sums

    def cell(values: Floats, formula: str) -> Cell:
        formula = f"IF({tests}=0,{NA_FORMULA},{formula})"
        return Cell(float(values[index, series]), "figure", formula, FIGURE)

    return [
        cell(errors.bias, f"{total}/{tests}"),
        cell(errors.mae, f"{sizes}/{tests}"),
        cell(errors.rmse, f"SQRT({squares}/{tests})"),
    ]
