"""Decides whether a formula's calls can become LAMBDAs, by working each out both ways."""

import math
import re
from functools import cache
from typing import NamedTuple

from retro_xl import limits, udfs
from retro_xl.functions.calls import CallFinder, lambda_call
from retro_xl.functions.lambdas import lambda_formulas
from retro_xl.spreadsheet.formulas.engine import CANNOT_EVALUATE, IS_INSTALLED, Engine, Result
from retro_xl.spreadsheet.formulas.links import links_cited
from retro_xl.spreadsheet.formulas.trust import engine_matches_excel
from retro_xl.spreadsheet.read.grid import ERROR_NUMBERS, Grid, Uncalculated, area_text
from retro_xl.spreadsheet.read.references import TEXT, Reference, with_references
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile

Results = list[list[Result]]
NOT_ALIKE = "its LAMBDA would not give the same answer for these data"
NOT_SHOWN = (
    "it could not be worked out here, to show that its value is up to date "
    "and that its LAMBDA gives the same"
)
_TEXT_OR_VOLATILE = re.compile(rf"{TEXT}|(?<![\w.])(RAND\w*|NOW|TODAY|CELL|INFO)\(")
_ENGINE_FAILURES = (CANNOT_EVALUATE, "#SPILL!", "#CIRC!")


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
    """Evaluates formulas on the values that the workbook stores.

    The formulas must use plain cell references.
    """

    def __init__(self, file: XlsxFile, finder: CallFinder) -> None:
        self.finder = finder
        self._engine = Engine(file.sheet_parts, lambda_formulas()) if IS_INSTALLED else None
        self.grids = {sheet: file.grid(sheet) for sheet in file.sheet_parts}
        self._corners = {sheet: _corner(grid) for sheet, grid in self.grids.items()}
        if self._engine:
            _fill(self._engine, self.grids)
        self.results = cache(self._results)

    def judge(self, formula: str, sheet: str) -> Judgement:
        objection = ""
        answers: list[Results] = []
        all_arguments: list[str] = []

        def answer_as_constant(function: str, arguments: list[str]) -> str:
            nonlocal objection
            answer = self._in_python(function, arguments, sheet)
            answers.append(answer)
            all_arguments.extend(argument for argument in arguments if argument.strip())
            lambda_answer = self.results(lambda_call(function, arguments), sheet)
            if lambda_answer is None or not are_alike(lambda_answer, answer):
                objection = NOT_ALIKE
            return _as_constant(answer)

        try:
            in_python = self.finder.replaced(formula, answer_as_constant)
        except _NotEvaluated:
            return Judgement(NOT_SHOWN, None)
        return Judgement(
            objection,
            in_python,
            is_sure=all(engine_matches_excel(argument) for argument in all_arguments),
            has_errors=any(_is_only_errors(answer) for answer in answers),
        )

    def is_single(self, argument: str, sheet: str) -> bool:
        """True if an argument is one value, and not a range or an array."""
        results = self.results(argument, sheet)
        return results is not None and len(results) == len(results[0]) == 1

    def gives_the_same(self, formula: str, call: str, sheet: str) -> bool:
        """True if a formula gives Python's answer to a call."""
        [parsed] = self.finder.calls(call)
        try:
            answer = self._in_python(parsed.function, parsed.arguments, sheet)
        except _NotEvaluated:
            return False
        results = self.results(formula, sheet)
        return results is not None and are_alike(results, answer)

    def _in_python(self, function: str, arguments: list[str], sheet: str) -> Results:
        values = [self._argument(argument, sheet) for argument in arguments]
        try:
            answer = getattr(udfs, function)(*values)
        except TypeError:  # It has too many arguments, or too few.
            answer = "#VALUE!"
        return answer if isinstance(answer, list) else [[answer]]

    def _argument(self, text: str, sheet: str) -> Results | None:
        """An argument's value, or None if the argument is left out."""
        if not text.strip():
            return None
        results = self.results(f"RETRO._KEEPING_BLANKS({text})", sheet)
        if results is None:
            raise _NotEvaluated
        return results

    def _results(self, formula: str, sheet: str) -> Results | None:
        """A formula's results, or None if the engine cannot evaluate it or it is volatile."""
        if self._engine is None or links_cited(formula) or _is_volatile(formula):
            return None
        # It is tried in a spare cell, clear of all that the sheet holds.
        last_row, last_column = self._corners[sheet]
        row = last_row + 2
        column = last_column + 2
        if row >= limits.SHEET_ROWS or column >= limits.SHEET_COLUMNS:
            return None
        bounded = with_references(formula, lambda reference: self._cut_down(reference, sheet))
        self._engine.set_formula(sheet, row, column, bounded)
        self._engine.evaluate()
        results = self._engine.spill(sheet, row, column)
        self._engine.set_value(sheet, row, column, None)
        if any(cell in _ENGINE_FAILURES for cells in results for cell in cells):
            return None
        return results

    def _cut_down(self, reference: Reference, sheet: str) -> str:
        """The reference, with a whole column or row cut off at the sheet's last used cell."""
        top, left, bottom, right = reference.area
        corner = self._corners.get(reference.sheet or sheet)
        reaches_the_edge = bottom >= limits.SHEET_ROWS or right >= limits.SHEET_COLUMNS
        if corner is None or not reaches_the_edge:
            return reference.prefix + reference.cells
        last_row, last_column = corner
        bottom = max(top, min(bottom, last_row))
        right = max(left, min(right, last_column))
        return reference.prefix + area_text((top, left, bottom, right))


def _is_volatile(formula: str) -> bool:
    return any(match[1] for match in _TEXT_OR_VOLATILE.finditer(formula))


def _is_only_errors(results: Results) -> bool:
    return all(cell in ERROR_NUMBERS for row in results for cell in row)


def _fill(engine: Engine, grids: dict[str, Grid]) -> None:
    for sheet, grid in grids.items():
        for row, cells in grid.rows.items():
            for column, value in cells.items():
                if value is Uncalculated.FORMULA:
                    # Whatever depends on a formula with no stored value is then out of date.
                    engine.set_value(sheet, row, column, "#NULL!")
                else:
                    engine.set_value(sheet, row, column, value)


def _corner(grid: Grid) -> tuple[int, int]:
    """The last row and the last column that hold anything."""
    last_row = max(grid.rows, default=1)
    last_column = max((max(cells) for cells in grid.rows.values()), default=1)
    return last_row, last_column


def are_alike(one: Results, other: Results) -> bool:
    if len(one) != len(other) or len(one[0]) != len(other[0]):
        return False
    for row, other_row in zip(one, other, strict=True):
        if not all(map(_is_same, row, other_row)):
            return False
    return True


def _is_same(one: Result, other: Result) -> bool:
    if isinstance(one, int | float) and isinstance(other, int | float):
        return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-12)
    return str(one or "").strip() == str(other or "").strip()


def _as_constant(results: Results) -> str:
    """Results as a formula spells them, such as 0.5, (-0.5) or {1,2;3,4}."""
    if len(results) == 1 and len(results[0]) == 1:
        value = results[0][0]
        is_negative = str(value).startswith("-")
        return f"({_spelled(value)})" if is_negative else _spelled(value)
    rows = [",".join(map(_spelled, cells)) for cells in results]
    return "{" + ";".join(rows) + "}"


def _spelled(value: Result) -> str:
    if isinstance(value, str) and value not in ERROR_NUMBERS:
        return '"' + value.replace('"', '""') + '"'
    return str(value).upper()
