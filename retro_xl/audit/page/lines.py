"""A sheet, or the text of a filing, as lines of pieces that know where they stand."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from retro_xl import limits
from retro_xl.errors import Place
from retro_xl.importing.numbers import is_missing, is_number
from retro_xl.spreadsheet.read.grid import Grid, Value, as_value, text_of

_MARKUP = re.compile(r"</?su[bp]>|</?[biu]>|^#+ ")
_ROW_START = re.compile(r"\s*(?:[A-Z][a-z]{2} )?\d")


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
            Piece(value, c, styles[c].decimals if c in styles else None)
            for c, value in cells.items()
        ]
        yield PrintedLine(grid.place(row), pieces)


def text_lines(text: str, file: str) -> Iterator[PrintedLine]:
    """Cells may stand between tabs, bars or, in a .csv, commas.

    Otherwise the text is laid out with spaces.
    """
    starts_page, number, position = False, 1, 0
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    remedy = "Cut it down to the exhibit."
    # Blank lines are passed over in one step, however many there are.
    for count, found in enumerate(re.finditer(r"\S[^\n]*", text), 1):
        number += text.count("\n", position, found.start())
        raw = text[text.rfind("\n", 0, found.start()) + 1 : found.end()]
        starts_page, position = starts_page or "\f" in text[position : found.end()], found.end()
        limits.check(count, limits.TEXT_LINES, "lines of text", remedy, Place(file))
        limits.check(
            len(raw), limits.LINE_LENGTH, "characters", remedy, Place(file, row=number, unit="line")
        )
        line = _MARKUP.sub("", re.sub(r"\*\*+", " ", raw.replace("\f", "")))
        if file.lower().endswith(".csv"):
            cells = next(csv.reader([line[: csv.field_size_limit()]]), [])
        else:
            cells = re.split(r"\t" if "\t" in line else r"\|", line)
        is_spaced = len(cells) < 2
        spans = _spaced(line) if is_spaced else enumerate(cells, 1)
        pieces = [
            Piece(value, left) for left, cell in spans if (value := as_value(cell)) is not None
        ]
        if not all(re.fullmatch(r"[-:=_ ]{3,}", piece.text) for piece in pieces):
            yield PrintedLine(Place(file, row=number, unit="line"), pieces, is_spaced, starts_page)
            starts_page = False


def _spaced(line: str) -> list[tuple[int, str]]:
    """Two spaces part phrases. One is enough between the figures at the end of a row."""
    words = list(re.finditer(r"\S+", line))
    first = len(words)
    while first and _may_be_figure(words[first - 1][0]):
        first -= 1
    if len(words) - first < 2 and not _ROW_START.match(line):
        first = len(words)
    head = line[: words[first].start()] if words[first:] else line
    return [
        (match.start(), match[0]) for match in (*re.finditer(r"\S+(?: \S+)*", head), *words[first:])
    ]


def _may_be_figure(word: str) -> bool:
    is_points = re.fullmatch(r"\(\d+\)", word)
    return not is_points and (
        is_number(word) or is_missing(word) or bool(re.match(r"-?\w\.\d\w+$", word))
    )
