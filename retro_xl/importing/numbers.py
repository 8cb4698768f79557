"""Numbers as people type them."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from retro_xl.spreadsheet.read.grid import ERROR_NUMBERS, Value

POINT, COMMA = "point", "comma"
LARGEST = 1e100
"""Squares of larger numbers would overflow."""

_MISSING = {
    *(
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
    ),
    *(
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
    ),
}
"""As people and statistical offices write that there is no figure."""
_SPELLING = re.compile(
    r"""(?P<open>\()? \s* (?P<sign>[-+])? \s* (?:US\$|USD|EUR|GBP|[$€£¥])?
    \s* (?P<open2>\()? (?P<sign2>-)?
    (?P<digits>[0-9.,][0-9.,' ]*?) (?:[eE](?P<exponent>[-+]?[0-9]{1,3}))?
    \s* (?P<percent>%)? \s* (?:USD|EUR|GBP|[$€£])? (?P<close>\))? (?P<percent2>%)?
    (?P<sign3>-)? \s* [*†‡]*""",
    re.VERBOSE,
)
_UNDER_POINT = re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}([,' ])[0-9]{3}(?:\1[0-9]{3})*)(?:\.[0-9]*)?")
_SWAP_MARKS = str.maketrans(".,", ",.")
_PLAIN = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '")


class Spelling(NamedTuple):
    """What a text means where the decimal mark is a point, and where it is a comma."""

    point: float | None
    comma: float | None

    @property
    def is_ambiguous(self) -> bool:
        return self.point is not None and self.comma is not None and self.point != self.comma


def is_error(value: Value | None) -> bool:
    return isinstance(value, str) and value in ERROR_NUMBERS


def is_missing(value: Value | None) -> bool:
    """A blank, n/a or error cell."""
    return value is None or isinstance(value, str) and value.lower() in _MISSING or is_error(value)


def is_number(value: Value | None) -> bool:
    return isinstance(value, float) or isinstance(value, str) and spelling(value) is not None


def number(value: Value | None, decimal: str = POINT) -> float | None:
    """NaN for a missing value and None for what is no number.

    ``decimal`` settles 1,234 and 1.234.
    """
    if isinstance(value, str) and (found := spelling(value)):
        preferred, other = (found.comma, found.point) if decimal == COMMA else found
        value = other if preferred is None else preferred
    if isinstance(value, float):
        return value if abs(value) < LARGEST else None
    return math.nan if is_missing(value) else None


@dataclass(frozen=True)
class DecimalMark:
    """The one rule for a text such as 1,234, which could have either decimal mark: it goes by its
    table's others.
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
        spellings = filter(None, (spelling(cell) for cell in cells if isinstance(cell, str)))
        return cls(
            frozenset(
                POINT if spelling.comma is None else COMMA
                for spelling in spellings
                if None in spelling
            ),
            separator,
        )

    def number(self, cell: Value | None) -> float | None:
        """NaN for a missing value, and None for what is no number."""
        return number(cell, COMMA if self.shown == {COMMA} else POINT)

    def is_in_doubt(self, cell: Value | None) -> bool:
        """True if it reads two ways, and its table has both marks or the semicolons that often go
        with commas.
        """
        is_unsettled = len(self.shown) > 1 or (not self.shown and self.separator == ";")
        return is_unsettled and bool(two_readings(cell))

    def is_assumed(self, cell: Value | None) -> bool:
        """True if its comma is taken to part thousands, with nothing to confirm that."""
        if self.shown or self.separator == "," or not isinstance(cell, str):
            return False
        return "," in cell and "$" not in cell and bool(two_readings(cell))


def two_readings(cell: Value | None) -> str:
    """A sentence that gives both readings of a cell. It is empty if the cell has only one."""
    found = spelling(cell) if isinstance(cell, str) else None
    return (
        f"'{cell}' could be {found.point:g} or {found.comma:g}."
        if found and found.is_ambiguous
        else ""
    )


@lru_cache(maxsize=2**16)
def spelling(text: str) -> Spelling | None:
    match = (
        _SPELLING.fullmatch(text.translate(_PLAIN).removeprefix("'")) if len(text) < 60 else None
    )
    if not match or not any(map(str.isdigit, match["digits"])):
        return None
    bracketed = bool(match["open"] or match["open2"])
    minuses = [match["sign"], match["sign2"], match["sign3"]].count("-") + bracketed
    if bracketed != bool(match["close"]) or minuses > 1:
        return None
    # Moving the exponent, not dividing by 100, makes 52.18% the very same float as 0.5218.
    exponent = int(match["exponent"] or 0) - (2 if match["percent"] or match["percent2"] else 0)

    def read(digits: str) -> float | None:
        if not _UNDER_POINT.fullmatch(digits):
            return None
        return float(f"{'-' * minuses}{re.sub('[^0-9.]', '', digits)}e{exponent}")

    digits = match["digits"].strip()
    found = Spelling(read(digits), read(digits.translate(_SWAP_MARKS)))
    return None if found == (None, None) else found
