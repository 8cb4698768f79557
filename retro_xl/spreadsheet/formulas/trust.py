"""Recognises the formulas on which our engine is known to give what Excel gives.

It differs on many others, such as a number joined to text, B1:INDEX(B:B,7), an argument left out,
or ROUND of a range. So where it disagrees with a stored value, only a formula that passes here
shows that the value is wrong.
"""

import re
from collections.abc import Collection

from retro_xl.spreadsheet.read.references import TEXT, Reference, with_references

_TAKE_SINGLE_VALUES = (
    "ABS",
    "EXP",
    "LN",
    "LOG10",
    "SQRT",
    "POWER",
    "ROUND",
    "INT",
    "SIGN",
    "N",
    "NA",
    "ROW",
    "COLUMN",
    "ISNUMBER",
    "IF",
    "IFERROR",
    "AND",
    "OR",
    "NOT",
    "CHOOSE",
    "TRUE",
    "FALSE",
)
_TAKE_RANGES = (
    "SUM",
    "SUMSQ",
    "DEVSQ",
    "AVERAGE",
    "MIN",
    "MAX",
    "COUNT",
    "COUNTIF",
    "INDEX",
    "VSTACK",
    "FORECAST",
    "FORECAST.LINEAR",
    "SLOPE",
    "INTERCEPT",
    "RSQ",
    "TREND",
    "GROWTH",
    "LINEST",
    "LOGEST",
)
_GIVE_RANGES = ("TREND", "GROWTH", "LINEST", "LOGEST", "VSTACK")

# A formula is boiled down from the inside, until one of these two marks stands for the whole.
# So SUM(B1:B5)*2 becomes SUM(several)*one, and then one*one.
_ONE = "\x01"
_SEVERAL = "\x02"
_ARRAY_CONSTANT = re.compile(r"\{[^{}]*}")
_CONSTANT = re.compile(
    rf"{TEXT}|#[A-Z/0]+[!?]?|(?<![\w.])(?:TRUE|FALSE|\d*\.?\d+(?:E[-+]?\d+)?)(?![\w.(])"
)
_INNERMOST_CALL = re.compile(r"(?P<function>[A-Z][\w.]*)?\((?P<arguments>[^()]*)\)")
_ARITHMETIC = re.compile(rf"[-+]*{_ONE}%?(?:(?:[-+*/^=<>]|<>|<=|>=)[-+]*{_ONE}%?)*")
"""One value, or sums, products and comparisons of single values."""


def engine_matches_excel(formula: str, own_functions: Collection[str] = ()) -> bool:
    """True if the engine is known to work this formula out as Excel does.

    ``own_functions`` are further ones that take any arguments.
    """
    text = _with_marks(formula)
    while call := _INNERMOST_CALL.search(text):
        arguments = call["arguments"].split(",") if call["arguments"] else []
        mark = _mark_of_call(call["function"] or "", arguments, own_functions)
        if mark is None:
            return False
        text = text[: call.start()] + mark + text[call.end() :]
    return text == _SEVERAL or bool(_ARITHMETIC.fullmatch(text))


def _with_marks(formula: str) -> str:
    """The formula with a mark in place of each reference and each constant."""
    text = formula.replace("_xlfn.", "")
    text = with_references(text, _mark_of_reference).upper()
    text = _CONSTANT.sub(_ONE, text)
    text = _ARRAY_CONSTANT.sub(_SEVERAL, text)
    return text.replace(" ", "")


def _mark_of_reference(reference: Reference) -> str:
    return _SEVERAL if ":" in reference.cells else _ONE


def _mark_of_call(
    function: str, arguments: list[str], own_functions: Collection[str]
) -> str | None:
    """The mark of a call or of plain brackets, or None if the engine may get it wrong."""
    not_single = {argument for argument in arguments if not _ARITHMETIC.fullmatch(argument)}
    if function in own_functions:
        # An empty argument is one that is left out.
        return _ONE if not_single <= {"", _SEVERAL} else None
    if function in _TAKE_RANGES:
        return _mark_of_range_function(function, arguments) if not_single <= {_SEVERAL} else None
    if not_single:
        return None
    is_plain_brackets = not function and len(arguments) == 1
    return _ONE if is_plain_brackets or function in _TAKE_SINGLE_VALUES else None


def _mark_of_range_function(function: str, arguments: list[str]) -> str | None:
    starts_with_a_range = bool(arguments) and arguments[0] == _SEVERAL
    if function.startswith("FORECAST"):
        # Its first argument is the time to forecast.
        return None if starts_with_a_range else _ONE
    if function == "INDEX":
        picks_one_cell = starts_with_a_range and _SEVERAL not in arguments[1:]
        return _ONE if picks_one_cell else None
    if function in ("TREND", "GROWTH"):
        # It gives a figure for each time in its third argument, or else for each known time.
        has_one_time = len(arguments) > 2 and arguments[2] != _SEVERAL
        return _ONE if has_one_time else _SEVERAL
    return _SEVERAL if function in _GIVE_RANGES else _ONE
