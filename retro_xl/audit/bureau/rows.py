"""Recognises a row of figures by its labels: a window, a number of points, or a period."""

import re
from enum import Enum
from typing import NamedTuple

from retro_xl.audit.page.lines import Piece, PrintedLine
from retro_xl.importing.numbers import is_number
from retro_xl.spreadsheet.read.grid import Uncalculated
from retro_xl.study.fits import FITS, Fit
from retro_xl.study.period_labels import parse_period

_PERIOD = r"(?:[A-Za-z]{3} )?'?\d{2}(?:\d{2})?(?:/\d{2}(?:\d{2})?)?(?: ?[QH]\d)?"
_POINTS = r"(?P<points>\d{1,4})[ -]?(?:points?|pts?\.?)"
_FIT_NAMES = "|".join(fit.printed_as for fit in FITS)
_MOST_LABELS = 4


class Shape(Enum):
    WINDOW = "94-97 (4), then the target"
    R2 = "4 Point, then the fit"
    PERIOD = "a period, which 4 Point may stand before"


_LABELS_OF_SHAPE = {
    Shape.WINDOW: re.compile(
        rf"(?:[PAC]Y ?)?(?P<first>{_PERIOD}) ?(?:-|–|—|to) ?(?P<last>{_PERIOD})"
        rf"(?: ?[(\[](?P<points>\d{{1,4}})[a-z .]*[)\]])?(?: (?P<period>{_PERIOD}))?",
        re.IGNORECASE,
    ),
    Shape.R2: re.compile(rf"{_POINTS} (?P<fit>{_FIT_NAMES})[a-z'’.]*", re.IGNORECASE),
    Shape.PERIOD: re.compile(rf"(?:{_POINTS} )?(?P<period>.*\d\d.*)", re.IGNORECASE),
}


class PrintedRow(NamedTuple):
    line: PrintedLine
    shape: Shape
    labels: int
    """How many of the line's pieces are labels."""
    points: int = 0
    fit: Fit | None = None
    first: str = ""
    last: str = ""
    period: str = ""

    @property
    def figures(self) -> list[Piece]:
        return self.line.pieces[self.labels :]


def parse_row(line: PrintedLine) -> PrintedRow | None:
    """The line as a row, or None. Its labels are the most leading pieces that read as labels."""
    for label_count in range(min(_MOST_LABELS, len(line.pieces)), 0, -1):
        row = _with_labels(line, label_count)
        if row is None:
            continue
        # A year followed by a figure of 12 is not a month.
        ends_in_a_figure = line.pieces[label_count - 1].is_figure
        if row.shape is Shape.PERIOD and ends_in_a_figure and _with_labels(line, label_count - 1):
            continue
        is_filled = any(piece.is_figure for piece in row.figures)
        # A number that stands alone is a page's, but a window with nothing after it has lost its
        # figures.
        has_lost_its_figures = row.shape is not Shape.PERIOD and row.points
        return row if is_filled or has_lost_its_figures else None
    return None


def _with_labels(line: PrintedLine, label_count: int) -> PrintedRow | None:
    """The line as a row, if exactly ``label_count`` of its first pieces read as labels."""
    label = " ".join(piece.text for piece in line.pieces[:label_count])
    for shape, pattern in _LABELS_OF_SHAPE.items():
        match = pattern.fullmatch(label)
        if not match:
            continue
        # A year followed by a figure of -10 is not a window.
        if shape is Shape.WINDOW and is_number(line.pieces[0].value):
            continue
        parts = match.groupdict(default="")
        first = parts.get("first", "")
        last = parts.get("last", "")
        period = parts.get("period", "")
        stamps = [parse_period(text) for text in (first, last, period) if text]
        if all(stamp and stamp.remark in ("", "*") for stamp in stamps):
            points = int(parts["points"] or 0)
            fit = fit_named_in(parts.get("fit", ""))
            return PrintedRow(line, shape, label_count, points, fit, first, last, period)
    return None


def fit_named_in(text: str) -> Fit | None:
    for fit in FITS:
        if re.search(rf"\b(?:{fit.printed_as})\b", text, re.IGNORECASE):
            return fit
    return None


def has_figures(line: PrintedLine) -> bool:
    """True if a line that is not a row holds more than a page number, a date or a setting."""
    figures = [piece for piece in line.pieces if _is_figure(piece)]
    decimals = [len(piece.text.partition(".")[2]) for piece in figures]
    with_decimals = sum(count > 0 for count in decimals)
    return len(figures) > 2 or with_decimals > 1 or max(decimals, default=0) > 2


def _is_figure(piece: Piece) -> bool:
    return is_number(piece.value) or piece.value is Uncalculated.FORMULA
