"""The references in a formula's text. openpyxl's tokenizer fails on some that Excel writes, as with
#SPILL!.
"""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from retro_xl import limits
from retro_xl.words import column_letter, column_number

TEXT = r'"(?:[^"]|"")*"'
BRACKETS = r"\[(?:'.|[^][']|\[(?:'.|[^]['])*])*]"
"""The columns of a table, or the number of a link."""
SHEET = r"(?:'(?:[^']|'')+'|(?:\[\d+])?[\w.]+)!"
_CELL, _COLUMN, _ROW = r"\$?[A-Z]{1,3}\$?\d+", r"\$?[A-Z]{1,3}", r"\$?\d+"
_CELLS = rf"{_CELL}(?::{_CELL})?|{_COLUMN}:{_COLUMN}|{_ROW}:{_ROW}"
_REFERENCE = re.compile(
    rf"{TEXT}|(?<![\w.$])(?P<sheet>{SHEET})?(?P<cells>{_CELLS})(?![\w.(\[!])|{SHEET}|{BRACKETS}"
)
_PART = re.compile(r"(\$?)([A-Z]+|\d+)")


class Reference(NamedTuple):
    prefix: str
    """Its sheet as it is written, with the ! after it. It is empty on the formula's own sheet."""
    cells: str

    @property
    def sheet(self) -> str:
        name = self.prefix.removesuffix("!")
        return name[1:-1].replace("''", "'") if name.startswith("'") else name

    @property
    def area(self) -> tuple[int, int, int, int]:
        """Its first row and column, and its last."""
        parts = [text for _, text in _PART.findall(self.cells)]
        rows = [int(part) for part in parts if part.isdigit()] or [1, limits.SHEET_ROWS]
        columns = [column_number(part) for part in parts if part.isalpha()] or [
            1,
            limits.SHEET_COLUMNS,
        ]
        return min(rows), min(columns), max(rows), max(columns)


def references_in(formula: str) -> Iterator[Reference]:
    return (
        Reference(match["sheet"] or "", match["cells"])
        for match in _REFERENCE.finditer(formula)
        if match["cells"]
    )


def with_references(formula: str, change: Callable[[Reference], str]) -> str:
    """The formula with each reference, and its sheet, replaced by what ``change`` gives for it."""
    return _REFERENCE.sub(
        lambda match: (
            change(Reference(match["sheet"] or "", match["cells"])) if match["cells"] else match[0]
        ),
        formula,
    )


def shifted(formula: str, down: int, across: int) -> str:
    """The formula as it is when filled so many rows down and columns across."""

    def moved(part: re.Match[str]) -> str:
        is_fixed, text = part.groups()
        if is_fixed:
            return part[0]
        if text.isdigit():
            return str((int(text) + down - 1) % limits.SHEET_ROWS + 1)
        return column_letter((column_number(text) + across - 1) % limits.SHEET_COLUMNS + 1)

    return (
        with_references(
            formula, lambda reference: reference.prefix + _PART.sub(moved, reference.cells)
        )
        if down or across
        else formula
    )
