"""Tells a row of figures by its labels: a window, a number of points, or a period."""

import re
from enum import Enum
from typing import NamedTuple

from retro_xl.audit.page.lines import Piece, PrintedLine
from retro_xl.importing.numbers import is_missing, is_number
from retro_xl.spreadsheet.read.grid import Uncalculated
from retro_xl.study.fits import FITS, Fit
from retro_xl.study.period_labels import parse_period

_PERIOD = r"(?:[A-Za-z]{3} )?'?\d{2}(?:\d{2})?(?:/\d{2}(?:\d{2})?)?(?: ?[QH]\d)?"
_POINTS = r"(?P<points>\d{1,4})[ -]?(?:points?|pts?\.?)"


class Shape(Enum):
    WINDOW = "94-97 (4), then the target"
    R2 = "4 Point, then the fit"
    PERIOD = "a period, which 4 Point may stand before"


_SHAPES = [
    (shape, re.compile(pattern, re.IGNORECASE))
    for shape, pattern in (
        (
            Shape.WINDOW,
            rf"(?:[PAC]Y ?)?(?P<first>{_PERIOD}) ?(?:-|–|—|to) ?(?P<last>{_PERIOD})"
            rf"(?: ?[(\[](?P<points>\d{{1,4}})[a-z .]*[)\]])?(?: (?P<period>{_PERIOD}))?",
        ),
        (Shape.R2, rf"{_POINTS} (?P<fit>{'|'.join(fit.printed_as for fit in FITS)})[a-z'’.]*"),
        (Shape.PERIOD, rf"(?:{_POINTS} )?(?:[PAC]Y ?)?(?P<period>{_PERIOD}|\d{{4}}-\d\d-\d\d)\*?"),
    )
]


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
    """The longest run of leading pieces that reads as labels."""
    for count in range(min(4, len(line.pieces)), 0, -1):
        label = " ".join(piece.text for piece in line.pieces[:count])
        for shape, pattern in _SHAPES:
            match = pattern.fullmatch(label)
            # A year and a figure of -10 are no window.
            if not match or (shape is Shape.WINDOW and is_number(line.pieces[0].value)):
                continue
            parts = {name: text for name, text in match.groupdict().items() if text}
            if not all(
                parse_period(parts[key]) for key in ("first", "last", "period") if key in parts
            ):
                continue
            points, fit = int(parts.pop("points", 0)), fit_named_in(parts.pop("fit", ""))
            row = PrintedRow(line, shape, count, points, fit, **parts)
            is_filled = any(_is_figure(piece) or is_missing(piece.value) for piece in row.figures)
            # A number that stands alone is a page's, but a window with nothing after it has lost
            # its figures.
            has_lost_its_figures = shape is not Shape.PERIOD and row.points
            return row if is_filled or has_lost_its_figures else None
    return None


def fit_named_in(text: str) -> Fit | None:
    return next(
        (fit for fit in FITS if re.search(rf"\b(?:{fit.printed_as})\b", text, re.IGNORECASE)), None
    )


def has_figures(line: PrintedLine) -> bool:
    """True if a line that is no row holds more than a page number, a date or a setting."""
    figures = [piece for piece in line.pieces if _is_figure(piece)]
    decimals = [len(piece.text.partition(".")[2]) for piece in figures]
    return len(figures) > 2 or sum(map(bool, decimals)) > 1 or max(decimals, default=0) > 2


def _is_figure(piece: Piece) -> bool:
    return is_number(piece.value) or piece.value is Uncalculated.FORMULA
