"""Finds and changes the references in a formula's text.

openpyxl's tokenizer fails on some formulas that Excel writes, such as one with #SPILL!.
"""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from retro_xl import limits
from retro_xl.words import column_letter, column_number

TEXT = r'"(?:[^"]|"")*"'
"""A text in quotes. A pattern matches this first, so as to skip what is inside it."""
BRACKETS = r"\[(?:'.|[^][']|\[(?:'.|[^]['])*])*]"
"""The columns of a table, or the number of a link."""
SHEET = r"(?:'(?:[^']|'')+'|(?:\[\d+])?[\w.]+)!"
"""A sheet's name with its !, such as Data!, 'Loss Data'! or [1]Data!."""
_CELL = r"\$?[A-Z]{1,3}\$?\d+"
_COLUMN = r"\$?[A-Z]{1,3}"
_ROW = r"\$?\d+"
_CELLS = rf"{_CELL}(?::{_CELL})?|{_COLUMN}:{_COLUMN}|{_ROW}:{_ROW}"
_REFERENCE = re.compile(
    rf"{TEXT}|(?<![\w.$])(?P<sheet>{SHEET})?(?P<cells>{_CELLS})(?![\w.(\[!])|{SHEET}|{BRACKETS}"
)
"""A match is a reference only if it has ``cells``. The rest are matched only to skip them."""
_COLUMN_OR_ROW = re.compile(r"(\$?)([A-Z]+|\d+)")


class Reference(NamedTuple):
    prefix: str
    """The sheet's name as written, with the ! after it. It is empty on the formula's own sheet."""
    cells: str

    @property
    def sheet(self) -> str:
        name = self.prefix.removesuffix("!")
        if name.startswith("'"):
            return name[1:-1].replace("''", "'")
        return name

    @property
    def area(self) -> tuple[int, int, int, int]:
        """Its first row and column, and its last."""
        parts = [text for _, text in _COLUMN_OR_ROW.findall(self.cells)]
        rows = [int(part) for part in parts if part.isdigit()]
        columns = [column_number(part) for part in parts if part.isalpha()]
        if not rows:  # Whole columns, such as B:F.
            rows = [1, limits.SHEET_ROWS]
        if not columns:  # Whole rows, such as 4:22.
            columns = [1, limits.SHEET_COLUMNS]
        return min(rows), min(columns), max(rows), max(columns)


def references_in(formula: str) -> Iterator[Reference]:
    for match in _REFERENCE.finditer(formula):
        if match["cells"]:
            yield Reference(match["sheet"] or "", match["cells"])


def with_references(formula: str, change: Callable[[Reference], str]) -> str:
    """The formula with each reference, and its sheet, replaced by what ``change`` gives for it."""

    def changed(match: re.Match[str]) -> str:
        if not match["cells"]:
            return match[0]
        return change(Reference(match["sheet"] or "", match["cells"]))

    return _REFERENCE.sub(changed, formula)


def shifted(formula: str, down: int, across: int) -> str:
    """The formula as it is when filled so many rows down and columns across.

    A reference that goes off one edge of the sheet comes back at the other.
    """
    if not down and not across:
        return formula

    def moved_column_or_row(part: re.Match[str]) -> str:
        dollar, text = part.groups()
        if dollar:
            return part[0]
        if text.isdigit():
            row = int(text) + down
            return str((row - 1) % limits.SHEET_ROWS + 1)
        column = column_number(text) + across
        return column_letter((column - 1) % limits.SHEET_COLUMNS + 1)

    def moved(reference: Reference) -> str:
        return reference.prefix + _COLUMN_OR_ROW.sub(moved_column_or_row, reference.cells)

    return with_references(formula, moved)
