"""The worksheet functions as named LAMBDAs: read from their text, and spelled as a workbook's file
needs.
"""

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

PREFIX, HELPER_PREFIX = "RETRO.", "RETRO._"
_DEFINITION = re.compile(
    r"/\*\* (?P<comment>[^\n]*) \*/\n(?P<name>[A-Z._]+) = (?P<formula>.*?);$", re.S | re.M
)
_TOKEN = re.compile(r'"[^"]*"|#[A-Z/0]+[!?]?|\[[a-z_]+]|[A-Za-z_][\w.]*')
_NEWER = (
    *("LAMBDA", "LET", "ISOMITTED", "MAP", "REDUCE", "MAKEARRAY", "BYROW", "BYCOL", "SEQUENCE"),
    *("TAKE", "CHOOSECOLS", "DROP", "HSTACK", "VSTACK", "TOCOL", "SORTBY", "SWITCH"),
)
_MARKS = dict.fromkeys(_NEWER, "_xlfn.") | dict.fromkeys(("FILTER", "SORT"), "_xlfn._xlws.")
"""What a file puts before the name of a function that Excel 2007 lacks."""


class NamedLambda(NamedTuple):
    name: str
    comment: str
    """Excel shows it as the function's tooltip."""
    formula: str
    """As it would be typed in Excel, on one line and with no = before it."""

    @property
    def stored(self) -> str:
        """The formula as a file holds it."""

        def spelled(token: re.Match[str]) -> str:
            word = token[0]
            if word.startswith("["):
                return f"_xlop.{word[1:-1]}"
            return f"_xlpm.{word}" if word[0].islower() else _MARKS.get(word, "") + word

        return _TOKEN.sub(spelled, self.formula)


@cache
def named_lambdas() -> tuple[NamedLambda, ...]:
    """The functions, and then their helpers."""
    text = "".join(
        Path(__file__).with_name(name).read_text("utf-8")
        for name in ("functions.txt", "helpers.txt")
    )
    without_remarks = re.sub(r"(?m)^ *//.*\n", "", text)
    return tuple(
        NamedLambda(
            found["name"], found["comment"], re.sub(r'("[^"]*")|\s+', r"\1", found["formula"])
        )
        for found in _DEFINITION.finditer(without_remarks)
    )


def function_names() -> list[str]:
    """As the add-in has them, such as TRENDLINEAR."""
    return [
        named.name.removeprefix(PREFIX)
        for named in named_lambdas()
        if not named.name.startswith(HELPER_PREFIX)
    ]


def lambda_formulas() -> dict[str, str]:
    """By name, as a formula engine takes them."""
    return {named.name: named.formula for named in named_lambdas()}
