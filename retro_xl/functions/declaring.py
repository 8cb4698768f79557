"""Declares a worksheet function to xlwings, and keeps what the add-in's VBA is generated from."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, NamedTuple

from retro_xl.functions.failures import Failure, Result, Results
from retro_xl.functions.slips import likely_slip
from retro_xl.spreadsheet.excel.safe_xlwings import xlwings
from retro_xl.study import defaults
from retro_xl.study.fits import DEFAULT_FIT, FITS
from retro_xl.words import listed

CATEGORY = "retro-xl"
_MOST_REASONS = 6
_FIT_WORDS = listed((f'"{fit}"' for fit in FITS), last="or")
ARGUMENT_HELP = {
    "values": "The figures: a series to each column, or to each row if the years run across.",
    "years": (
        "Their periods, in one column or row and in any order: "
        "years, quarters such as 2019Q3, or dates."
    ),
    "points": "How many periods are fitted. Left out: every period that has a value.",
    "last_year": "The window's last period. Left out: the latest in which any series has a value.",
    "horizon": (
        "How many years past the window's last period: a count, not a year or a date. "
        f"Left out: {defaults.HORIZON:g}."
    ),
    "fit": f"{_FIT_WORDS}. Left out: {DEFAULT_FIT}.",
    "terms": (
        "Further columns beside the years, such as 1 from a reform on and 0 before it. "
        "Left out: none."
    ),
    "weights": (
        "A column that weighs each period, such as its claims. Left out: all weigh the same."
    ),
    "seasonal": "TRUE fits a term for each quarter or month but the first. Left out: FALSE.",
    "dates": "The day on which each change of rates took effect, in one column or row.",
    "changes": "The size of each, such as 5%.",
    "effective_date": "The day that the new rates start.",
    "policy_months": "How long a policy runs. Left out: 12.",
    "rates_months": "How long the new rates will be in effect. Left out: 12.",
    "basis": (
        '"accident", "calendar" or "policy": what kind of years they are. '
        "Left out: accident, which gives the same as calendar."
    ),
    "table": '"trended" or "differences". Left out: trended.',
    "min_points": f"The shortest window. Left out: {defaults.MIN_POINTS}.",
    "max_points": f"The longest window. Left out: {defaults.MAX_POINTS}.",
    "exclude": (
        'Periods to keep out of every fit and test: 2020, "2020; 2021", or a range of them. '
        "A year excludes all its quarters, and points counts the periods that remain. "
        "Left out: none."
    ),
}


class Declared(NamedTuple):
    """A worksheet function's name, its help, and the names of its arguments."""

    name: str
    help: str
    required: list[str]
    optional: list[str]

    @property
    def arguments(self) -> list[str]:
        return self.required + self.optional


DECLARED: list[Declared] = []


@dataclass
class _LatestCall:
    function: str = ""
    arguments: dict[str, object] = field(default_factory=dict)
    """Every argument that the function has, in order."""
    reasons: list[str] = field(default_factory=list)


_latest = _LatestCall()


def worksheet_function(function: Callable[..., Results]) -> Callable[..., Any]:
    """Make a function one that a cell can call.

    A failure is returned as its error's text, which the add-in's VBA turns into the error itself.

    xlwings's decorators do nothing outside Windows, and the add-in can be built anywhere, hence
    `DECLARED`.
    """

    @wraps(function)
    def called(*arguments: Any, **named: Any) -> Any:
        try:
            rows = function(*arguments, **named)
        except Failure as failure:
            rows = [[failure]]
        given = dict(zip(declared.arguments, arguments, strict=False)) | named
        _latest.function = declared.name
        _latest.arguments = dict.fromkeys(declared.arguments) | given
        _latest.reasons = _reasons(rows)
        cells = [[_for_excel(cell) for cell in row] for row in rows]
        is_one_cell = len(cells) == 1 and len(cells[0]) == 1
        return cells[0][0] if is_one_cell else cells

    # xlwings reads type hints as converters, and knows none for ours.
    called.__annotations__ = {}
    declared = _declaration(function)
    DECLARED.append(declared)
    decorated = called
    for name in declared.arguments:
        decorated = xlwings.arg(name, ndim=2, err_to_str=True)(decorated)
    return decorated


def _declaration(function: Callable[..., Results]) -> Declared:
    parameters = inspect.signature(function).parameters.values()
    required = [parameter.name for parameter in parameters if parameter.default is parameter.empty]
    optional = [parameter.name for parameter in parameters if parameter.name not in required]
    help_on_one_line = " ".join((function.__doc__ or "").split())
    return Declared(function.__name__, help_on_one_line, required, optional)


def _for_excel(cell: Result) -> float | str:
    return cell.error if isinstance(cell, Failure) else cell


def _reasons(rows: Results) -> list[str]:
    """Each reason once, in the order of the cells."""
    reasons: list[str] = []
    for row in rows:
        reasons += [str(cell) for cell in row if isinstance(cell, Failure)]
    return list(dict.fromkeys(reasons))


@xlwings.func
def last_reasons() -> str:
    """Why the latest call failed. "Why this error?" recalculates the cell and then calls this."""
    lines = _latest.reasons[:_MOST_REASONS]
    left_out = len(_latest.reasons) - len(lines)
    if left_out:
        lines.append(f"There are {left_out} more.")
    if lines and (slip := likely_slip(_latest.function, _latest.arguments)):
        lines.append(slip)
    return "".join(f"{line}\n" for line in lines)
