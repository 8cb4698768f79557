"""What stands on a page, and where: the words and figures of a sheet or of a text, line by line."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from retro_xl.audit.findings import Printed, decimals_of, printed
from retro_xl.audit.page.lines import Piece, PrintedLine
from retro_xl.errors import Place
from retro_xl.importing.numbers import number
from retro_xl.spreadsheet.read.grid import Grid, Uncalculated, Value, text_of
from retro_xl.spreadsheet.read.xlsx_styles import CellStyle

_UNIT_IN_A_FORMAT = re.compile(r'"\W*(points?|pts?|quarters?)\b', re.IGNORECASE)
"""A cell that holds 12 may print '12 point'."""
_LITERAL_IN_A_FORMAT = re.compile(r'"[^"]*"|[\\_].')


class Span(NamedTuple):
    """A stretch across the page: in a sheet's columns, a text's characters or a PDF's points."""

    left: float
    right: float

    def overlap(self, other: "Span") -> float:
        """The width that two spans share. If they are apart, it is the gap, as a negative."""
        return min(self.right, other.right) - max(self.left, other.left)

    @classmethod
    def around(cls, spans: Iterable["Span"]) -> "Span":
        lefts, rights = zip(*spans, strict=True)
        return cls(min(lefts), max(rights))


@dataclass(eq=False)
class Entry:
    """A cell, or a phrase."""

    value: Value
    span: Span
    place: Place
    text: str = ""
    number: float | None = None
    """All that it holds. It is NaN for n/a, and None for words."""
    shown: Printed = Printed(math.nan, 0)
    rounding: float = 0.0
    """Half of the last digit that it holds."""
    is_percent: bool = False
    has_thousands_mark: bool = False
    has_format: bool = True
    """False for a cell that shows as many decimals as it holds, and so drops a last zero."""

    @property
    def is_figure(self) -> bool:
        return self.number is not None

    @property
    def is_in_a_cell(self) -> bool:
        """False in a PDF or a text."""
        return bool(self.place.column)

    def read_as_words(self, text: str = "") -> None:
        """Treat a number as a label, such as a year or a number of points."""
        self.number = None
        if text:
            self.value = text
            self.text = text


class Line(NamedTuple):
    entries: list[Entry]
    page: str
    """What a message calls its sheet or its page."""
    height: float
    """How far down it stands, in lines."""


def entry_of(value: Value, span: Span, place: Place, style: CellStyle | None = None) -> Entry:
    number_format = style.number_format if style else ""
    piece = Piece(value, 0, style.decimals if style else None)
    entry = Entry(value, span, place, text_of(value))
    unit = _UNIT_IN_A_FORMAT.search(number_format) if isinstance(value, float) else None
    if unit:
        entry.read_as_words(f"{entry.text} {unit[1]}")
    elif value is Uncalculated.FORMULA:
        entry.number = math.nan
    elif figure := printed(piece, 0):
        entry.number = number(value)
        entry.shown = figure
        decimals_held = max(figure.decimals, decimals_of(piece))
        entry.rounding = 0.5 * 10.0**-decimals_held
        spelling = number_format if isinstance(value, float) else entry.text
        entry.is_percent = "%" in _LITERAL_IN_A_FORMAT.sub("", spelling)
        entry.has_thousands_mark = "," in spelling
        entry.has_format = piece.decimals is not None or isinstance(value, str)
    return entry


def sheet_entries(grid: Grid) -> Iterator[Line]:
    merged_as_far_as = {(top, left): right for top, left, _, right in grid.merges}
    for row, cells in grid.rows.items():
        styles = grid.appearance.styles.get(row, {})
        entries = []
        for column, value in cells.items():
            last_column = merged_as_far_as.get((row, column), column)
            span = Span(column, last_column + 1)
            entries.append(entry_of(value, span, grid.place(row, column), styles.get(column)))
        yield Line(entries, f"sheet '{grid.sheet}'", row)


def text_entries(lines: Iterable[PrintedLine]) -> Iterator[Line]:
    page = 1
    for line in lines:
        if line.starts_page:
            page += 1
        entries = []
        for piece in line.pieces:
            width = len(piece.text) if line.is_spaced else 1
            entries.append(entry_of(piece.value, Span(piece.left, piece.left + width), line.place))
        yield Line(entries, f"page {page}", line.place.row)
