"""What stands on a page, and where: a sheet or a text as lines of words and figures."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from retro_xl import limits
from retro_xl.audit.findings import Printed, decimals_held
from retro_xl.errors import Place
from retro_xl.importing.numbers import is_missing, is_number, number
from retro_xl.spreadsheet.read.grid import Grid, Uncalculated, Value, as_value, text_of
from retro_xl.spreadsheet.read.number_formats import without_literals
from retro_xl.spreadsheet.read.xlsx_styles import CellStyle
from retro_xl.study.period_labels import parse_period
from retro_xl.words import fixed

NEXT_LINE = 1.6
"""Lines that are less far apart than this have no blank one between them."""
_IF_TOO_LONG = "Cut it down to the exhibit."
_UNIT_IN_A_FORMAT = re.compile(r'"\W*(points?|pts?|quarters?)\b', re.IGNORECASE)
"""A cell that holds 12 may print '12 point'."""
_UP_TO_A_YEAR = re.compile(r"\s*(?:\S+ ){1,5}?\d{4}(?!\S)")
_MARKUP = re.compile(r"</?su[bp]>|</?[biu]>|^#+ ")
_ROW_START = re.compile(r"\s*(?:[A-Z][a-z]{2} )?\d")
"""A digit, perhaps after the name of a month."""
_RULE = re.compile(r"[-:=_ ]{3,}")
"""A line that is drawn with characters, as under a heading."""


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
class Piece:
    """A cell, or a phrase."""

    value: Value
    span: Span
    place: Place
    text: str
    number: float | None = None
    """All that it holds. It is NaN for n/a, and None for words."""
    shown: Printed = Printed(math.nan, 0)
    """What a reader sees, which is what is checked."""
    rounding: float = 0.0
    """Half of the last digit that it holds."""
    is_percent: bool = False
    has_thousands_mark: bool = False
    has_format: bool = False
    """True if a number format fixes its decimals."""

    @classmethod
    def of(cls, value: Value, span: Span, place: Place, style: CellStyle | None = None) -> "Piece":
        piece = cls(value, span, place, text_of(value))
        number_format = style.number_format if style and isinstance(value, float) else ""
        if unit := _UNIT_IN_A_FORMAT.search(number_format):
            piece.read_as_words(f"{piece.text} {unit[1]}")
            return piece
        piece.number = math.nan if value is Uncalculated.FORMULA else number(value)
        if piece.number is None or math.isnan(piece.number):
            return piece
        piece.is_percent = "%" in piece.text + without_literals(number_format)
        piece.has_thousands_mark = "," in piece.text + number_format
        as_typed = figure_in(value) if isinstance(value, str) else None
        piece.shown = as_typed or Printed(piece.number, decimals_held(piece.number))
        decimals = piece.shown.decimals
        if style and style.decimals is not None and isinstance(value, float):
            piece.shown = Printed(float(fixed(value, style.decimals)), style.decimals)
            piece.has_format = True
        piece.rounding = 0.5 * 10.0 ** -max(decimals, piece.shown.decimals)
        return piece

    @property
    def is_figure(self) -> bool:
        return self.number is not None

    @property
    def as_printed(self) -> str:
        if not self.is_figure:
            return self.text
        if self.is_percent:
            return f"{fixed(100 * self.shown.value, max(self.shown.decimals - 2, 0))}%"
        return str(self.shown)

    def read_as_words(self, text: str = "") -> None:
        """Treat a number as a label, such as a year or a number of points."""
        self.number = None
        if text:
            self.value = text
            self.text = text


def figure_in(text: str) -> Printed | None:
    """The figure that a text shows, if it is one."""
    value = number(text)
    if value is None:
        return None
    fraction = re.search(r"\.(\d+)", text)
    decimals = len(fraction[1]) if fraction else 0
    # 5.1% is 0.051, which has two more.
    return Printed(value, decimals + 2 if "%" in text else decimals)


def restore_last_zeros(pieces: Iterable[Piece]) -> None:
    """A 0.285 among unformatted figures of four places has only lost its last zero."""
    unformatted = [piece for piece in pieces if piece.rounding and not piece.has_format]
    counts = Counter(piece.shown.decimals for piece in unformatted)
    usual = max(counts, key=lambda decimals: (counts[decimals], decimals), default=0)
    for piece in unformatted:
        if piece.shown.decimals < usual:
            piece.shown = piece.shown._replace(decimals=usual)
            piece.rounding = 0.5 * 10.0**-usual


class PrintedLine(NamedTuple):
    place: Place
    pieces: list[Piece]
    height: float
    """How far down it stands, in lines."""
    page: int = 0
    """Counted from 1. A sheet has none."""
    is_spaced: bool = False
    """True if only its spacing parts its cells, as in a PDF."""
    spacing: float = 0.0
    """In a PDF, the points that a line of its page takes."""

    @property
    def is_typeset(self) -> bool:
        """True in a PDF, whose spans are exact."""
        return bool(self.spacing)

    @property
    def page_name(self) -> str:
        return f"page {self.page}" if self.page else f"sheet '{self.place.sheet}'"

    @property
    def text(self) -> str:
        """Its phrases. One that is repeated across a table is given once."""
        return " ".join(dict.fromkeys(piece.text for piece in self.pieces))


def pages_of(lines: Iterable[PrintedLine]) -> list[list[PrintedLine]]:
    return [list(page) for _, page in groupby(lines, key=lambda line: line.page_name)]


def sheet_lines(grids: Iterable[Grid]) -> Iterator[PrintedLine]:
    for grid in grids:
        merged_as_far_as = {(top, left): right for top, left, _, right in grid.merges}
        for row, cells in grid.rows.items():
            styles = grid.appearance.styles.get(row, {})
            pieces = []
            for column, value in cells.items():
                span = Span(column, merged_as_far_as.get((row, column), column) + 1)
                pieces.append(Piece.of(value, span, grid.place(row, column), styles.get(column)))
            yield PrintedLine(grid.place(row), pieces, row)


def text_lines(text: str, file: str) -> Iterator[PrintedLine]:
    """The lines of a text, split into pieces.

    Cells may be separated by tabs, bars or, in a .csv, commas. Otherwise the text is laid out with
    spaces.
    """
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    limits.check(text.count("\n"), limits.TEXT_LINES, "lines of text", _IF_TOO_LONG, Place(file))
    page = 1
    for line_number, line in enumerate(text.split("\n"), 1):
        page += line.count("\f")
        place = Place(file, row=line_number, unit="line")
        limits.check(len(line), limits.LINE_LENGTH, "characters", _IF_TOO_LONG, place)
        line = _without_markup(line.rstrip())
        cells = _cells(line, file)
        is_spaced = len(cells) < 2
        pieces = []
        for left, cell in _spaced(line) if is_spaced else enumerate(cells, 1):
            if (value := as_value(cell)) is not None:
                width = len(cell) if is_spaced else 1
                pieces.append(Piece.of(value, Span(left, left + width), place))
        if not all(_RULE.fullmatch(piece.text) for piece in pieces):
            yield PrintedLine(place, pieces, line_number, page, is_spaced)


def _without_markup(line: str) -> str:
    without_bold = re.sub(r"\*\*+", " ", line.replace("\f", ""))
    return _MARKUP.sub("", without_bold)


def _cells(line: str, file: str) -> list[str]:
    if file.lower().endswith(".csv"):
        return next(csv.reader([line[: csv.field_size_limit()]]), [])
    return line.split("\t" if "\t" in line else "|")


def _spaced(line: str) -> list[tuple[int, str]]:
    """Split a line at each double space. One space is enough between a row's final figures."""
    date = _UP_TO_A_YEAR.match(line)
    date_end = date.end() if date and parse_period(date[0]) else 0
    words = [word for word in re.finditer(r"\S+", line) if word.start() >= date_end]
    first_figure = len(words)
    while first_figure and _may_be_figure(words[first_figure - 1][0]):
        first_figure -= 1
    figures = words[first_figure:]
    if len(figures) < 2 and not date_end and not _ROW_START.match(line):
        figures = []
    before_figures = line[: figures[0].start()] if figures else line
    phrases = list(re.finditer(r"\S+(?: \S+)*", before_figures))
    return [(match.start(), match[0]) for match in phrases + figures]


def _may_be_figure(word: str) -> bool:
    is_points = re.fullmatch(r"\(\d+\)", word)
    if is_points:
        return False
    if is_number(word) or is_missing(word):
        return True
    is_misread_figure = re.match(r"-?\w\.\d\w+$", word)  # Such as O.2l5, from a scan.
    return bool(is_misread_figure)
