"""Tells the formulas on which our engine is known to give what Excel gives.

It differs on many others, such as a number joined to text, B1:INDEX(B:B,7), an argument left out,
or ROUND of a range. So where it disagrees with a stored value, only a formula that passes here
shows that the value is wrong.
"""

import re
from collections.abc import Collection

from retro_xl.spreadsheet.read.references import TEXT, Reference, with_references

_OF_NUMBERS = (
    *(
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
    ),
    *("IF", "IFERROR", "AND", "OR", "NOT", "CHOOSE", "TRUE", "FALSE"),
)
_OF_RANGES = (
    *("SUM", "SUMSQ", "DEVSQ", "AVERAGE", "MIN", "MAX", "COUNT", "COUNTIF", "INDEX", "VSTACK"),
    *(
        "FORECAST",
        "FORECAST.LINEAR",
        "SLOPE",
        "INTERCEPT",
        "RSQ",
        "TREND",
        "GROWTH",
        "LINEST",
        "LOGEST",
    ),
)
_GIVE_RANGES = "TREND", "GROWTH", "LINEST", "LOGEST", "VSTACK"

# A formula is boiled down from the inside, until one of these two marks stands for the whole.
_ONE, _SEVERAL = "\x01", "\x02"
_CONSTANT = re.compile(
    rf"{TEXT}|#[A-Z/0]+[!?]?|(?<![\w.])(?:TRUE|FALSE|\d*\.?\d+(?:E[-+]?\d+)?)(?![\w.(])"
)
_INNERMOST = re.compile(r"([A-Z][\w.]*)?\(([^()]*)\)")
_ARITHMETIC = re.compile(rf"[-+]*{_ONE}%?(?:(?:[-+*/^=<>]|<>|<=|>=)[-+]*{_ONE}%?)*")


def is_followed(formula: str, own_functions: Collection[str] = ()) -> bool:
    """``own_functions`` are further ones that take any arguments."""
    text = _CONSTANT.sub(_ONE, with_references(formula.replace("_xlfn.", ""), _mark_of).upper())
    text = re.sub(r"\{[^{}]*}", _SEVERAL, text).replace(" ", "")
    while found := _INNERMOST.search(text):
        mark = _result_of(found[1] or "", found[2].split(",") if found[2] else [], own_functions)
        if mark is None:
            return False
        text = text[: found.start()] + mark + text[found.end() :]
    return text == _SEVERAL or bool(_ARITHMETIC.fullmatch(text))


def _mark_of(reference: Reference) -> str:
    return _SEVERAL if ":" in reference.cells else _ONE


def _result_of(function: str, arguments: list[str], own_functions: Collection[str]) -> str | None:
    """The mark of a call or of plain brackets, or None if the engine may get it wrong."""
    others = [argument for argument in arguments if not _ARITHMETIC.fullmatch(argument)]
    if function in own_functions:
        return _ONE if set(others) <= {"", _SEVERAL} else None
    if function in _OF_RANGES and set(others) <= {_SEVERAL}:
        has_one_time = (
            function in ("TREND", "GROWTH") and len(arguments) > 2 and arguments[2] != _SEVERAL
        )
        takes_several = function.startswith("FORECAST") and arguments[:1] == [_SEVERAL]
        if takes_several or (
            function == "INDEX" and (arguments[:1] != [_SEVERAL] or _SEVERAL in arguments[1:])
        ):
            return None
        return _SEVERAL if function in _GIVE_RANGES and not has_one_time else _ONE
    is_known = function in _OF_NUMBERS or (not function and len(arguments) == 1)
    return _ONE if is_known and not others else None
