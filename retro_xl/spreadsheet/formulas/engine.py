"""Evaluates formulas with no Excel. This is the one module that imports ironcalc."""

import re
from collections.abc import Iterable, Mapping
from datetime import date
from functools import partial

from retro_xl import limits
from retro_xl.errors import RetroError
from retro_xl.spreadsheet.formulas.arguments import arguments_from
from retro_xl.spreadsheet.read.grid import ERROR_NUMBERS, Uncalculated, Value
from retro_xl.spreadsheet.read.references import SHEET

try:
    import ironcalc

    IS_INSTALLED = True
except ImportError:
    # Ask this before making an Engine.
    IS_INSTALLED = False

NOT_INSTALLED = (
    "ironcalc, which works formulas out, cannot be loaded. "
    "It has no build for ARM64 or 32-bit Windows."
)

Result = float | str | bool | None
"""What a cell evaluates to. An error is given as its text, such as '#N/A'."""
CANNOT_EVALUATE = "#ERROR!"
"""The result of a formula that the engine cannot read or has no function for."""
_ERRORS_OF_THE_ENGINE = (CANNOT_EVALUATE, "#N/IMPL!", "#NAME?")
_TEST_OF_A_RANGE = re.compile(r"\bIS(?:NUMBER|BLANK|ERROR|ERR|TEXT|NA)\([^()]*:[^()]*\)")
"""Finds a test such as ISNUMBER applied to a range.

ironcalc gives one FALSE for a whole range, so it would be wrong with no error.
"""
_COUNTIF_OF_ONE_CELL = re.compile(rf"(\bCOUNTIF\((?:{SHEET})?)(\$?[A-Z]+\$?\d+),")
"""Finds a COUNTIF of one cell, which ironcalc accepts only as a range, such as B6:B6."""
_FIT_TO_ONE_ROW = re.compile(
    rf"(?:\bSUMPRODUCT\(GROWTH|\bLOGEST)\((?=OFFSET\(|(?:{SHEET})?\$?[A-Z]+\$?(\d+):\$?[A-Z]+\$?\1,)"
)
"""Finds the start of an exponential fit whose figures may run across, which ironcalc refuses."""
_DAY_ZERO = date(1899, 12, 30)


class Engine:
    """A workbook in memory. Rows and columns are counted from 1."""

    def __init__(self, sheets: Iterable[str], names: Mapping[str, str] = {}) -> None:
        """``names`` has the formula of each name that the workbook defines."""
        self._model = ironcalc.create("retro-xl")
        self._sheets: dict[str, int] = {}
        for name in sheets:
            # A new model has one sheet already.
            if self._sheets:
                self._model.add_sheet(name)
            else:
                self._model.rename_sheet(0, name)
            self._sheets[name] = len(self._sheets)
        for name, formula in names.items():
            self._model.new_defined_name(name, None, formula)

    def set_value(self, sheet: str, row: int, column: int, value: Value | None) -> None:
        cell = self._sheets[sheet], row, column
        if isinstance(value, bool):
            self._model.update_cell_with_bool(*cell, value)
        elif isinstance(value, int | float):
            self._model.update_cell_with_number(*cell, value)
        elif isinstance(value, date):
            self._model.update_cell_with_number(*cell, _day_number(value))
        elif isinstance(value, str) and value in ERROR_NUMBERS:
            self._model.set_user_input(*cell, f"={value}")
        elif isinstance(value, str):
            self._model.update_cell_with_text(*cell, value)
        else:
            self._model.clear_cell_contents(*cell)

    def set_formula(self, sheet: str, row: int, column: int, formula: str) -> None:
        """Put a formula in a cell. A formula with several results spills them."""
        if _TEST_OF_A_RANGE.search(formula):
            formula = "NO.SUCH.FUNCTION()"
        formula = _COUNTIF_OF_ONE_CELL.sub(r"\1\2:\2,", formula)
        formula = _with_fits_running_down(formula)
        self._model.set_user_input(self._sheets[sheet], row, column, f"={formula}")

    def evaluate(self) -> None:
        try:
            self._model.evaluate()
        except BaseException as error:
            # A panic in ironcalc's Rust code is not an Exception.
            if isinstance(error, KeyboardInterrupt | SystemExit):
                raise
            raise RetroError(f"Its formulas could not be evaluated ({error}).") from None

    def result(self, sheet: str, row: int, column: int) -> Result:
        value: Result = self._model.get_cell_value(self._sheets[sheet], row, column)
        return CANNOT_EVALUATE if value in _ERRORS_OF_THE_ENGINE else value

    def spill(self, sheet: str, row: int, column: int) -> list[list[Result]]:
        """The results of a formula that has empty cells past their last row and column."""
        is_empty = partial(self._model.is_empty_cell, self._sheets[sheet])
        height = next(down for down in range(1, limits.SHEET_ROWS) if is_empty(row + down, column))
        width = next(
            across for across in range(1, limits.SHEET_COLUMNS) if is_empty(row, column + across)
        )
        return [
            [self.result(sheet, row + down, column + across) for across in range(width)]
            for down in range(height)
        ]


def _with_fits_running_down(formula: str) -> str:
    for fit in reversed(list(_FIT_TO_ONE_ROW.finditer(formula))):
        try:
            arguments, _ = arguments_from(formula, fit.end())
        except ValueError:  # It has no closing bracket, which the engine will report.
            return formula
        if len(arguments) > 1:
            figures, times = arguments[:2]
            down = [f"IF(ROWS({figures})=1,TRANSPOSE({each}),{each})" for each in (figures, times)]
            rest = formula[fit.end() + len(f"{figures},{times}") :]
            formula = formula[: fit.end()] + ",".join(down) + rest
    return formula


def as_result(stored: Value | None) -> Result:
    """A cell's stored value as the engine would give it."""
    if isinstance(stored, date):
        return _day_number(stored)
    return None if stored is Uncalculated.FORMULA else stored


def _day_number(day: date) -> float:
    return float((day - _DAY_ZERO).days)
