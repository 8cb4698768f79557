"""What the pages that sum up a procedure's errors share."""

from retro_xl.analysis.scorecard import Errors
from retro_xl.model.procedures import Procedure
from retro_xl.pages.columns import Column, Columns
from retro_xl.pages.page import FIGURE, RESULT_COLUMN, Cell, Page
from retro_xl.words import NA_FORMULA

ERROR_HEADINGS = ("Bias", "Mean Abs. Error", "Root Mean Sq. Error")
TESTS = Columns(("Fit", "Points"), tests=Column("Tests"))
"""How each of those pages starts."""


def procedure_labels(procedure: Procedure) -> tuple[Cell, Cell]:
    """The cells under the headings Fit and Points."""
    return (Cell(procedure.fit.label), Cell(procedure.points)) if procedure.fit else (Cell("No trend"), Cell())


def column_range(page: Page, rows: range) -> str:
    """These rows of a series' column on a page of results."""
    return page.ref(f"{RESULT_COLUMN}{rows[0]}:{RESULT_COLUMN}{rows[-1]}")


def error_cells(errors: Errors, index: int, series: int, sums: tuple[str, str, str], tests: str) -> list[Cell]:
    """The cells under `ERROR_HEADINGS`, from formulas for the sums of the errors, their sizes and their squares."""
    total, sizes, squares = sums
    formulas = f"{total}/{tests}", f"{sizes}/{tests}", f"SQRT({squares}/{tests})"
    return [
        Cell(float(values[index, series]), "figure", f"IF({tests}=0,{NA_FORMULA},{formula})", FIGURE)
        for values, formula in zip(errors[1:], formulas, strict=True)
    ]
