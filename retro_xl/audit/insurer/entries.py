"""What stands on a page, and where: the words and figures of a sheet or of a text, line by line."""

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


class Span(NamedTuple):
    """A stretch across the page: in a sheet's columns, a text's characters or a PDF's points."""

    left: float
    right: float

    def overlap(self, other: "Span") -> float:
        """Where they do not overlap, it is the gap between them with a minus sign."""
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
    shown: Printed = Printed(float("nan"), 0)
    rounding: float = 0.0
    """Half of the last digit that it holds."""
    is_percent: bool = False
    has_thousands_mark: bool = False
    has_format: bool = True
    """False for a cell that shows as many decimals as it holds, and so drops a last zero."""

    @property
    def is_figure(self) -> bool:
        return self.number is not None

    def read_as_words(self, text: str = "") -> None:
        """For a number that is a label, such as a year or a number of points."""
        self.number = None
        if text:
            self.value = self.text = text


class Line(NamedTuple):
    entries: list[Entry]
    page: str
    """What a message calls its sheet or its page."""
    height: float
    """How far down it stands, in lines."""


def entry_of(value: Value, span: Span, place: Place, style: CellStyle | None = None) -> Entry:
    code, piece = (
        style.number_format if style else "",
        Piece(value, 0, style.decimals if style else None),
    )
    entry = Entry(value, span, place, text_of(value))
    if isinstance(value, float) and (unit := _UNIT_IN_A_FORMAT.search(code)):
        entry.read_as_words(f"{entry.text} {unit[1]}")
    elif value is Uncalculated.FORMULA:
        entry.number = float("nan")
    elif figure := printed(piece, 0):
        entry.number, entry.shown = number(value), figure
        entry.rounding = 0.5 * 10.0 ** -max(figure.decimals, decimals_of(piece))
        spelling = code if isinstance(value, float) else entry.text
        entry.is_percent, entry.has_thousands_mark = (
            "%" in re.sub(r'"[^"]*"|[\\_].', "", spelling),
            "," in spelling,
        )
        entry.has_format = piece.decimals is not None or isinstance(value, str)
    return entry


def sheet_entries(grid: Grid) -> Iterator[Line]:
    ends = {(top, left): right for top, left, _, right in grid.merges}
    for row, cells in grid.rows.items():
        styles = grid.appearance.styles.get(row, {})
        entries = [
            entry_of(
                value,
                Span(column, ends.get((row, column), column) + 1),
                grid.place(row, column),
                styles.get(column),
            )
            for column, value in cells.items()
        ]
        yield Line(entries, f"sheet '{grid.sheet}'", row)


def text_entries(lines: Iterable[PrintedLine]) -> Iterator[Line]:
    page = 1
    for line in lines:
        page += line.starts_page
        widths = (len(piece.text) if line.is_spaced else 1 for piece in line.pieces)
        spans = (
            Span(piece.left, piece.left + width)
            for piece, width in zip(line.pieces, widths, strict=True)
        )
        entries = [
            entry_of(piece.value, span, line.place)
            for piece, span in zip(line.pieces, spans, strict=True)
        ]
        yield Line(entries, f"page {page}", line.place.row)
