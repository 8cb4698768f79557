"""The worksheet functions as named LAMBDAs: read from their text, and spelled for a workbook."""

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

PREFIX = "RETRO."
HELPER_PREFIX = "RETRO._"
_DEFINITION = re.compile(
    r"/\*\* (?P<comment>[^\n]*) \*/\n(?P<name>[A-Z._]+) = (?P<formula>.*?);$", re.S | re.M
)
_OUR_NAME = re.compile(r"\bRETRO\.\w+", re.IGNORECASE)
_REMARK = re.compile(r"(?m)^ *//.*\n")
_TEXT_OR_SPACE = re.compile(r'("[^"]*")|\s+')
_TOKEN = re.compile(r'"[^"]*"|#[A-Z/0]+[!?]?|\[[a-z_]+]|[A-Za-z_][\w.]*')
"""Text, an error, an optional argument in its square brackets, or a name."""
_NEWER_FUNCTIONS = (
    "LAMBDA",
    "LET",
    "ISOMITTED",
    "MAP",
    "REDUCE",
    "MAKEARRAY",
    "BYROW",
    "BYCOL",
    "SEQUENCE",
    "TAKE",
    "CHOOSECOLS",
    "DROP",
    "HSTACK",
    "VSTACK",
    "TOCOL",
    "SORTBY",
    "SWITCH",
)
_FILE_PREFIXES = {
    **dict.fromkeys(_NEWER_FUNCTIONS, "_xlfn."),
    "FILTER": "_xlfn._xlws.",
    "SORT": "_xlfn._xlws.",
}
"""What a file puts before the name of a function that Excel 2007 lacks."""


class NamedLambda(NamedTuple):
    name: str
    comment: str
    """Excel shows it as the function's tooltip."""
    formula: str
    """The formula as it would be typed in Excel, on one line and with no = before it."""

    @property
    def stored(self) -> str:
        """The formula as a file holds it."""
        return _TOKEN.sub(_as_stored, self.formula)


def _as_stored(token: re.Match[str]) -> str:
    word = token[0]
    if word.startswith("["):  # An optional argument.
        return f"_xlop.{word[1:-1]}"
    if word[0].islower():  # An argument, or a variable of LET.
        return f"_xlpm.{word}"
    return _FILE_PREFIXES.get(word, "") + word


@cache
def named_lambdas() -> tuple[NamedLambda, ...]:
    """The functions, and then their helpers."""
    files = [Path(__file__).with_name(name) for name in ("functions.txt", "helpers.txt")]
    text = "".join(file.read_text("utf-8") for file in files)
    lambdas = []
    for definition in _DEFINITION.finditer(_REMARK.sub("", text)):
        # Spaces and line breaks go, except inside text.
        formula = _TEXT_OR_SPACE.sub(r"\1", definition["formula"])
        lambdas.append(NamedLambda(definition["name"], definition["comment"], formula))
    return tuple(lambdas)


def lambdas_needed(text: str) -> list[NamedLambda]:
    """The LAMBDAs that the formulas in a text cite, and all that those cite in turn."""
    formulas = lambda_formulas()
    needed: set[str] = set()
    waiting = [text]
    while waiting:
        cited = {name.upper() for name in _OUR_NAME.findall(waiting.pop())} & formulas.keys()
        waiting += [formulas[name] for name in cited - needed]
        needed |= cited
    return [named for named in named_lambdas() if named.name in needed]


def function_names() -> list[str]:
    """The functions' names in the add-in, such as TRENDLINEAR."""
    return [
        named.name.removeprefix(PREFIX)
        for named in named_lambdas()
        if not named.name.startswith(HELPER_PREFIX)
    ]


def lambda_formulas() -> dict[str, str]:
    """Each LAMBDA's formula by name, as a formula engine takes them."""
    return {named.name: named.formula for named in named_lambdas()}
