"""A sheet, or the text of a filing, as lines of pieces that know where they stand."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from retro_xl import limits
from retro_xl.errors import Place
from retro_xl.importing.numbers import is_missing, is_number
from retro_xl.spreadsheet.read.grid import Grid, Value, as_value, text_of

_MARKUP = re.compile(r"</?su[bp]>|</?[biu]>|^#+ ")
_ROW_START = re.compile(r"\s*(?:[A-Z][a-z]{2} )?\d")
"""A digit, perhaps after the name of a month."""
_RULE = re.compile(r"[-:=_ ]{3,}")
"""A line that is drawn with characters, as under a heading."""
_IF_TOO_LONG = "Cut it down to the exhibit."


class Piece(NamedTuple):
    """A cell, or a run of words."""

    value: Value
    left: int
    """Its column. In text that is laid out with spaces, its first character's."""
    decimals: int | None = None
    """As its number format shows."""

    @property
    def text(self) -> str:
        return text_of(self.value)


class PrintedLine(NamedTuple):
    place: Place
    pieces: list[Piece]
    is_spaced: bool = False
    starts_page: bool = False
    page: int = 0
    """In a PDF, the page that it is on.

    The place's row still counts lines, to tell which stand together.
    """

    @property
    def where(self) -> Place:
        return Place(self.place.file, row=self.page, unit="page") if self.page else self.place

    def place_of(self, column: int) -> Place:
        return self.place._replace(column=column) if self.place.sheet else self.where

    @property
    def text(self) -> str:
        return " ".join(dict.fromkeys(piece.text for piece in self.pieces))


def sheet_lines(grid: Grid) -> Iterator[PrintedLine]:
    for row, cells in grid.rows.items():
        styles = grid.appearance.styles.get(row, {})
        pieces = [
            Piece(value, column, styles[column].decimals if column in styles else None)
            for column, value in cells.items()
        ]
        yield PrintedLine(grid.place(row), pieces)


def text_lines(text: str, file: str) -> Iterator[PrintedLine]:
    """The lines of a text, split into pieces.

    Cells may be separated by tabs, bars or, in a .csv, commas. Otherwise the text is laid out with
    spaces.
    """
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    starts_page = False
    line_number = 1
    read_up_to = 0
    # Blank lines are skipped all at once, however many there are.
    for count, words in enumerate(re.finditer(r"\S[^\n]*", text), 1):
        line_number += text.count("\n", read_up_to, words.start())
        if "\f" in text[read_up_to : words.end()]:
            starts_page = True
        read_up_to = words.end()
        line_start = text.rfind("\n", 0, words.start()) + 1
        line = text[line_start : words.end()]
        place = Place(file, row=line_number, unit="line")
        limits.check(count, limits.TEXT_LINES, "lines of text", _IF_TOO_LONG, Place(file))
        limits.check(len(line), limits.LINE_LENGTH, "characters", _IF_TOO_LONG, place)

        line = _without_markup(line)
        cells = _cells(line, file)
        is_spaced = len(cells) < 2
        pieces = _pieces(_spaced(line) if is_spaced else enumerate(cells, 1))
        if not all(_RULE.fullmatch(piece.text) for piece in pieces):
            yield PrintedLine(place, pieces, is_spaced, starts_page)
            starts_page = False


def _without_markup(line: str) -> str:
    without_bold = re.sub(r"\*\*+", " ", line.replace("\f", ""))
    return _MARKUP.sub("", without_bold)


def _cells(line: str, file: str) -> list[str]:
    if file.lower().endswith(".csv"):
        return next(csv.reader([line[: csv.field_size_limit()]]), [])
    return line.split("\t" if "\t" in line else "|")


def _pieces(placed_texts: Iterable[tuple[int, str]]) -> list[Piece]:
    pieces = []
    for left, text in placed_texts:
        value = as_value(text)
        if value is not None:
            pieces.append(Piece(value, left))
    return pieces


def _spaced(line: str) -> list[tuple[int, str]]:
    """Split a line at each double space. One space is enough between a row's final figures."""
    words = list(re.finditer(r"\S+", line))
    first_figure = len(words)
    while first_figure and _may_be_figure(words[first_figure - 1][0]):
        first_figure -= 1
    figures = words[first_figure:]
    if len(figures) < 2 and not _ROW_START.match(line):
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
