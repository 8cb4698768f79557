"""Decides whether a formula's calls can become LAMBDAs, by working each out in Python and as its
LAMBDA.
"""

import math
import re
from functools import cache
from typing import NamedTuple

from retro_xl import limits, udfs
from retro_xl.functions.calls import CallFinder, lambda_call
from retro_xl.functions.lambdas import lambda_formulas
from retro_xl.spreadsheet.formulas.engine import CANNOT, IS_INSTALLED, Engine, Result
from retro_xl.spreadsheet.formulas.links import links_cited
from retro_xl.spreadsheet.formulas.trust import is_followed
from retro_xl.spreadsheet.read.grid import ERROR_NUMBERS, Grid, Uncalculated, area_text
from retro_xl.spreadsheet.read.references import TEXT, Reference, with_references
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile

Results = list[list[Result]]
NOT_ALIKE = "its LAMBDA would not give the same answer for these data"
NOT_SHOWN = (
    "it could not be worked out here, to show that its value is up to date and that its LAMBDA "
    "gives the same"
)
_BY_CHANCE = re.compile(rf"{TEXT}|(?<![\w.])(RAND\w*|NOW|TODAY|CELL|INFO)\(")


class Judgement(NamedTuple):
    objection: str
    """Why the calls cannot become LAMBDAs. It is empty if they can."""
    in_python: str | None
    """The formula with Python's answer in place of each call, if those could be worked out."""
    is_sure: bool = False
    """True if the engine is known to work out each call's arguments as Excel does."""
    has_errors: bool = False
    """True if one of Python's answers is only errors."""


class _NotEvaluated(Exception):
    """The engine cannot work something out."""


class Judge:
    """Works formulas out on the values that the workbook stores.

    They must be in plain references.
    """

    def __init__(self, file: XlsxFile, finder: CallFinder) -> None:
        self.finder, self._engine = (
            finder,
            Engine(file.sheet_parts, lambda_formulas()) if IS_INSTALLED else None,
        )
        self.grids = {sheet: file.grid(sheet) for sheet in file.sheet_parts}
        self._corners = {sheet: _corner(grid) for sheet, grid in self.grids.items()}
        if self._engine:
            _fill(self._engine, self.grids)
        self.results = cache(self._results)

    def judge(self, formula: str, sheet: str) -> Judgement:
        objections, answers, every_argument = [], [], list[str]()

        def python_s_answer(function: str, arguments: list[str]) -> str:
            answer = self._in_python(function, arguments, sheet)
            answers.append(answer)
            every_argument.extend(filter(str.strip, arguments))
            as_lambda = self.results(lambda_call(function, arguments), sheet)
            if as_lambda is None or not are_alike(as_lambda, answer):
                objections.append(NOT_ALIKE)
            return _constant(answer)

        try:
            in_python = self.finder.replaced(formula, python_s_answer)
        except _NotEvaluated:
            return Judgement(NOT_SHOWN, None)
        has_errors = any(
            all(cell in ERROR_NUMBERS for row in answer for cell in row) for answer in answers
        )
        return Judgement(
            next(iter(objections), ""), in_python, all(map(is_followed, every_argument)), has_errors
        )

    def _in_python(self, function: str, arguments: list[str], sheet: str) -> Results:
        given = [
            self._argument(argument, sheet) if argument.strip() else None for argument in arguments
        ]
        try:
            answer = getattr(udfs, function)(*given)
        except TypeError:  # It has too many arguments, or too few.
            answer = "#VALUE!"
        return answer if isinstance(answer, list) else [[answer]]

    def _argument(self, text: str, sheet: str) -> Results:
        results = self.results(f"RETRO._KEEPING_BLANKS({text})", sheet)
        if results is None:
            raise _NotEvaluated
        return results

    def _results(self, formula: str, sheet: str) -> Results | None:
        """None if the engine cannot work it out, or if it may give something else each time."""
        if (
            self._engine is None
            or links_cited(formula)
            or any(match[1] for match in _BY_CHANCE.finditer(formula))
        ):
            return None
        row, column = (corner + 2 for corner in self._corners[sheet])
        if row >= limits.SHEET_ROWS or column >= limits.SHEET_COLUMNS:
            return None
        self._engine.set_formula(
            sheet,
            row,
            column,
            with_references(formula, lambda reference: self._cut_down(reference, sheet)),
        )
        self._engine.evaluate()
        results = self._engine.spill(sheet, row, column)
        self._engine.set_value(sheet, row, column, None)
        return (
            None
            if any(cell in (CANNOT, "#SPILL!", "#CIRC!") for cells in results for cell in cells)
            else results
        )

    def _cut_down(self, reference: Reference, sheet: str) -> str:
        """A whole column or row ends where its sheet's cells do."""
        (top, left, bottom, right), corner = (
            reference.area,
            self._corners.get(reference.sheet or sheet),
        )
        if corner is None or (bottom < limits.SHEET_ROWS and right < limits.SHEET_COLUMNS):
            return reference.prefix + reference.cells
        return reference.prefix + area_text(
            (top, left, max(top, min(bottom, corner[0])), max(left, min(right, corner[1])))
        )


def _fill(engine: Engine, grids: dict[str, Grid]) -> None:
    for sheet, grid in grids.items():
        for row, cells in grid.rows.items():
            for column, value in cells.items():
                # What rests on a formula with no stored value is then out of date.
                engine.set_value(
                    sheet, row, column, "#NULL!" if value is Uncalculated.FORMULA else value
                )


def _corner(grid: Grid) -> tuple[int, int]:
    """The last row and the last column that hold anything."""
    return max(grid.rows, default=1), max((max(cells) for cells in grid.rows.values()), default=1)


def are_alike(one: Results, other: Results) -> bool:
    is_same_shape = len(one) == len(other) and len(one[0]) == len(other[0])
    return is_same_shape and all(all(map(_is_same, *rows)) for rows in zip(one, other, strict=True))


def _is_same(one: Result, other: Result) -> bool:
    if isinstance(one, int | float) and isinstance(other, int | float):
        return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-12)
    return str(one or "").strip() == str(other or "").strip()


def _constant(results: Results) -> str:
    """Results as a formula spells them."""

    def spelled(value: Result) -> str:
        if isinstance(value, str) and value not in ERROR_NUMBERS:
            return '"' + value.replace('"', '""') + '"'
        return str(value).upper()

    if len(results) == len(results[0]) == 1:
        return (
            f"({spelled(results[0][0])})"
            if str(results[0][0]).startswith("-")
            else spelled(results[0][0])
        )
    return "{" + ";".join(",".join(map(spelled, cells)) for cells in results) + "}"
