"""Arithmetic that is written once, and gives both a value and the spreadsheet formula for it.

    >>> factor = (1 + Expression(0.05, "C7")) ** Expression(2.0, "D7")
    >>> factor.value, factor.formula
    (1.1025, '(1+C7)^D7')

NaN is the value of a cell that is blank or shows n/a. A value may also be an array, with a figure
for each period or each series.
"""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from retro_xl.words import NA_FORMULA

# How tightly a formula's outermost operation binds.
# One that binds less than its surroundings gets brackets.
_COMPARISON = 0
_SUM = 1
_PRODUCT = 2
_POWER = 3
_WHOLE = 4


def _operation(
    symbol: str, binding: int, work_out: Callable[[Any, Any], Any]
) -> "Callable[..., Expression]":
    """The method of `Expression` for one operator, such as + or ^."""

    def operate(one: "Expression | float", other: "Expression | float") -> "Expression":
        left = one if isinstance(one, Expression) else Expression(one, f"{one:.15g}")
        right = other if isinstance(other, Expression) else Expression(other, f"{other:.15g}")

        # numpy gives NaN or infinity where Python would raise an error.
        # But it takes ten times as long for one number, so Python does what it safely can.
        if type(left.value) is not float or symbol == "^":
            needs_numpy = True
        elif symbol == "/":
            needs_numpy = type(right.value) is not float or right.value == 0
        else:
            needs_numpy = False

        if needs_numpy:
            with np.errstate(all="ignore"):
                value = work_out(np.asarray(left.value, dtype=float), right.value)
        else:
            value = work_out(left.value, right.value)
        # The right side gets brackets even if it binds as tightly, as in A-(B-C).
        formula = f"{left.within(binding)}{symbol}{right.within(binding + 1)}"
        return Expression(value, formula, binding)

    return operate


@dataclass(eq=False, slots=True)
class Expression:
    """A figure, and the formula that gives it."""

    value: Any
    formula: str = ""
    """The formula is empty for a figure that is typed in."""
    binding: int = _WHOLE

    __add__ = _operation("+", _SUM, operator.add)
    __sub__ = _operation("-", _SUM, operator.sub)
    __mul__ = _operation("*", _PRODUCT, operator.mul)
    __truediv__ = _operation("/", _PRODUCT, operator.truediv)
    __pow__ = _operation("^", _POWER, operator.pow)
    __gt__ = _operation(">", _COMPARISON, operator.gt)

    def __radd__(self, number: float) -> "Expression":
        return Expression.__add__(number, self)

    def __rsub__(self, number: float) -> "Expression":
        return Expression.__sub__(number, self)

    def within(self, binding: int) -> str:
        """The formula, in brackets if it binds less tightly than ``binding``."""
        return f"({self.formula})" if self.binding < binding else self.formula


def call(function: str, work_out: Callable[..., Any], *arguments: Expression) -> Expression:
    """A spreadsheet's function, with the Python that does the same."""
    with np.errstate(all="ignore"):
        value = work_out(*(argument.value for argument in arguments))
    inside = ",".join(argument.formula for argument in arguments)
    return Expression(value, f"{function}({inside})")


def is_number(cell: Expression) -> Expression:
    is_finite = math.isfinite(cell.value) if type(cell.value) is float else np.isfinite(cell.value)
    return Expression(is_finite, f"ISNUMBER({cell.formula})")


def or_zero(cell: Expression) -> Expression:
    """The cell's number, or 0 if it is blank or shows n/a."""
    value = cell.value
    if type(value) is not float:
        value = np.nan_to_num(value)
    elif math.isnan(value):
        value = 0.0
    return Expression(value, f"N({cell.formula})")


def both(one: Expression, other: Expression) -> Expression:
    return Expression(one.value & other.value, f"AND({one.formula},{other.formula})")


def _nan_unless(condition: Any, value: Any) -> Any:
    if type(condition) is bool and type(value) is float:
        return value if condition else math.nan
    return np.where(condition, value, np.nan)


def na_unless(condition: Expression, result: Expression) -> Expression:
    return Expression(
        _nan_unless(condition.value, result.value),
        f"IF({condition.formula},{result.formula},{NA_FORMULA})",
    )


def na_unless_numbers(cells: Sequence[Expression], result: Expression) -> Expression:
    """The result, or n/a unless all the cells hold numbers.

    Without this, a blank would count as zero and the text n/a would give #VALUE!.
    """
    are_numbers = reduce(operator.and_, (is_number(cell).value for cell in cells))
    return Expression(
        _nan_unless(are_numbers, result.value),
        guarded([cell.formula for cell in cells], result.formula),
    )


def guarded(cells: Sequence[str], formula: str) -> str:
    """The formula of `na_unless_numbers`, for a figure whose value comes from a fit."""
    return f"IF(COUNT({','.join(cells)})<{len(cells)},{NA_FORMULA},{formula})"


def product(factors: Sequence[Expression]) -> Expression:
    return reduce(operator.mul, factors)


def sum_of(terms: Sequence[Expression]) -> Expression:
    return reduce(operator.add, terms)


def scaled(figure: Expression, scale: float) -> Expression:
    """The figure times the scale. A scale of 1 is left out of the formula."""
    return figure if scale == 1 else figure * scale


def total(cells: Expression) -> Expression:
    """The sum of a run of cells, which is n/a if any is blank."""
    # A blank is NaN, which makes the sum so too.
    formula = f"IF(COUNT({cells.formula})<{len(cells.value)},{NA_FORMULA},SUM({cells.formula}))"
    return Expression(sum(cells.value), formula)


class Steps(dict[str, Expression]):
    """The steps of a calculation: its figures, by name.

    On a page each step has a cell, which the later steps refer to.
    """

    def __init__(self, address_of: Callable[[str], str] = str) -> None:
        self._address_of = address_of

    def put(self, name: str, figure: Expression | float) -> Expression:
        """Keep a step, or a number that is typed in, and return its cell."""
        self[name] = figure if isinstance(figure, Expression) else Expression(figure)
        return self.cell(name)

    def cell(self, name: str) -> Expression:
        return Expression(self[name].value, self._address_of(name))

    def number(self, name: str) -> float:
        return float(self[name].value)


class InOneFormula(Steps):
    """Steps that have no cells, so that each is written out in the formulas of the later ones."""

    def cell(self, name: str) -> Expression:
        figure = self[name]
        return figure if figure.formula else Expression(figure.value, f"{figure.value:.15g}")
