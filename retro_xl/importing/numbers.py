"""Reads numbers as people type them: 1,234.5 or 1.234,5, (12), 52%, $1,000 and n/a."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from retro_xl.spreadsheet.read.grid import ERROR_NUMBERS, Value

POINT = "point"
COMMA = "comma"
LARGEST = 1e100
"""Squares of larger numbers would overflow."""

_LONGEST_NUMBER = 59
"""In characters."""

_MISSING = {
    "n/a",
    "na",
    "n.a.",
    "n.a",
    "(na)",
    "(n/a)",
    "n/m",
    "n.m.",
    "n/d",
    "n.d.",
    "nan",
    "null",
    "none",
    "nil",
    "-",
    "--",
    "---",
    "–",
    "—",
    ".",
    "..",
    "...",
    "…",
    ":",
    ": c",
    ": z",
    "[x]",
    "[c]",
    "[z]",
    "missing",
}
"""The ways in which people and statistical offices write that there is no figure."""
_SPELLING = re.compile(
    r"""(?P<open>\()? \s* (?P<sign>[-+])? \s* (?:US\$|USD|EUR|GBP|[$€£¥])?
    \s* (?P<open2>\()? (?P<sign2>-)?
    (?P<digits>[0-9.,][0-9.,' ]*?) (?:[eE](?P<exponent>[-+]?[0-9]{1,3}))?
    \s* (?P<percent>%)? \s* (?:USD|EUR|GBP|[$€£])? (?P<close>\))? (?P<percent2>%)?
    (?P<sign3>-)? \s* [*†‡]*""",
    re.VERBOSE,
)
_DIGITS_WITH_POINT = re.compile(
    r"(?:[0-9]*|[1-9][0-9]{0,2}([,' ])[0-9]{3}(?:\1[0-9]{3})*)(?:\.[0-9]*)?"
)
"""Digits that are well formed where the decimal mark is a point: any thousands come in threes."""
_SWAP_MARKS = str.maketrans(".,", ",.")
_TO_PLAIN_CHARACTERS = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '")
"""Typeset minus signs, spaces and apostrophes, to those on a keyboard."""


class Spelling(NamedTuple):
    """What a text means where the decimal mark is a point, and where it is a comma."""

    point: float | None
    comma: float | None

    @property
    def is_ambiguous(self) -> bool:
        return self.point is not None and self.comma is not None and self.point != self.comma

    def preferring(self, decimal: str) -> float | None:
        """The reading with this decimal mark, or else the only one that there is."""
        if decimal == COMMA:
            return self.point if self.comma is None else self.comma
        return self.comma if self.point is None else self.point


def is_error(value: Value | None) -> bool:
    return isinstance(value, str) and value in ERROR_NUMBERS


def is_missing(value: Value | None) -> bool:
    """A blank, n/a or error cell."""
    if isinstance(value, str):
        return value.lower() in _MISSING or is_error(value)
    return value is None


def is_number(value: Value | None) -> bool:
    if isinstance(value, str):
        return spelling(value) is not None
    return isinstance(value, float)


def number(value: Value | None, decimal: str = POINT) -> float | None:
    """The number in a cell: NaN if it is missing, and None if it is not a number.

    ``decimal`` settles 1,234 and 1.234.
    """
    if isinstance(value, str):
        readings = spelling(value)
        if readings:
            value = readings.preferring(decimal)
    if isinstance(value, float):
        return value if abs(value) < LARGEST else None
    return math.nan if is_missing(value) else None


@dataclass(frozen=True)
class DecimalMark:
    """The one rule for a text such as 1,234, which could have either decimal mark.

    It goes by the other numbers in its table.
    """

    shown: frozenset[str]
    """The marks of the texts that can be read only one way, or the one that the user named."""
    separator: str = ""
    """What stood between the cells, if they came from a text file."""

    @classmethod
    def among(
        cls, cells: Iterable[Value | None], separator: str = "", named: str = ""
    ) -> "DecimalMark":
        if named:
            return cls(frozenset([named]), separator)
        shown = set()
        for cell in cells:
            readings = spelling(cell) if isinstance(cell, str) else None
            if readings is None:
                continue
            if readings.comma is None:
                shown.add(POINT)
            elif readings.point is None:
                shown.add(COMMA)
        return cls(frozenset(shown), separator)

    def number(self, cell: Value | None) -> float | None:
        """The number in a cell: NaN if it is missing, and None if it is not a number."""
        return number(cell, COMMA if self.shown == {COMMA} else POINT)

    def is_in_doubt(self, cell: Value | None) -> bool:
        """True if it reads two ways, and its table does not settle which."""
        has_both_marks = len(self.shown) > 1
        # Semicolons between the cells often go with decimal commas.
        may_have_commas = not self.shown and self.separator == ";"
        return (has_both_marks or may_have_commas) and bool(two_readings(cell))

    def is_assumed(self, cell: Value | None) -> bool:
        """True if its comma is taken to separate thousands, with nothing to confirm that."""
        if self.shown or self.separator == "," or not isinstance(cell, str):
            return False
        return "," in cell and "$" not in cell and bool(two_readings(cell))


def two_readings(cell: Value | None) -> str:
    """A sentence that gives both readings of a cell. It is empty if the cell has only one."""
    readings = spelling(cell) if isinstance(cell, str) else None
    if readings and readings.is_ambiguous:
        return f"'{cell}' could be {readings.point:g} or {readings.comma:g}."
    return ""


@lru_cache(maxsize=2**16)
def spelling(text: str) -> Spelling | None:
    """What a text means under each decimal mark. None if it is a number under neither."""
    if len(text) > _LONGEST_NUMBER:
        return None
    match = _SPELLING.fullmatch(text.translate(_TO_PLAIN_CHARACTERS).removeprefix("'"))
    if not match or not any(map(str.isdigit, match["digits"])):
        return None

    opens_a_bracket = bool(match["open"] or match["open2"])
    if opens_a_bracket != bool(match["close"]):
        return None
    minuses = [match["sign"], match["sign2"], match["sign3"]].count("-")
    if opens_a_bracket:
        minuses += 1
    if minuses > 1:
        return None
    sign = "-" if minuses else ""

    exponent = int(match["exponent"] or 0)
    if match["percent"] or match["percent2"]:
        # Moving the exponent, not dividing by 100, makes 52.18% the very same float as 0.5218.
        exponent -= 2

    def read_with_point(digits: str) -> float | None:
        if not _DIGITS_WITH_POINT.fullmatch(digits):
            return None
        without_thousands_marks = re.sub("[^0-9.]", "", digits)
        return float(f"{sign}{without_thousands_marks}e{exponent}")

    digits = match["digits"].strip()
    with_point = read_with_point(digits)
    with_comma = read_with_point(digits.translate(_SWAP_MARKS))
    if with_point is None and with_comma is None:
        return None
    return Spelling(with_point, with_comma)
