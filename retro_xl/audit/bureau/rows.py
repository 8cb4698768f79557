"""Recognises a row of figures by its labels: a window, a number of points, or a period."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import groupby
from statistics import mode

from retro_xl.audit.page.blocks import Block, Row
from retro_xl.audit.page.lines import PrintedLine
from retro_xl.importing.numbers import is_number
from retro_xl.study.fits import FITS, Fit
from retro_xl.study.period_labels import parse_period

FIT_NAMES = "|".join(fit.printed_as for fit in FITS)
_PERIOD = r"(?:[A-Za-z]{3} )?'?\d{2}(?:\d{2})?(?:/\d{2}(?:\d{2})?)?(?: ?[QH]\d)?"
_POINTS = r"(?P<points>\d{1,4})[ -]?(?:points?|pts?\.?)"
_MOST_LABELS = 4


class Shape(Enum):
    """The labels of a row: '94-97 (4) 2000', '4 Point Linear', or '1998' and '4 Point 1998'."""

    WINDOW = (
        rf"(?:[PAC]Y ?)?(?P<first>{_PERIOD}) ?(?:-|–|—|to) ?(?P<last>{_PERIOD})"
        rf"(?: ?[(\[](?P<points>\d{{1,4}})[a-z .]*[)\]])?(?: (?P<year>{_PERIOD}))?"
    )
    R2 = rf"{_POINTS} (?P<fit>{FIT_NAMES})[a-z'’.]*"
    PERIOD = rf"(?:{_POINTS} )?(?P<year>.*\d\d.*)"


@dataclass(eq=False)
class BureauRow(Row):
    shape: Shape = Shape.PERIOD
    points: int = 0
    fit: Fit | None = None
    first: str = ""
    last: str = ""
    year: str = ""
    """The period that its figures are for."""


def runs_of_rows(lines: Sequence[PrintedLine]) -> Iterator[Block]:
    """A block for each run of rows of one shape."""
    rows = (_row(line, index) for index, line in enumerate(lines))
    for shape, run in groupby(rows, key=lambda row: row and row.shape):
        its_rows = list(filter(None, run))
        usual_count = mode(len(row.figures) for row in its_rows) if shape else 0
        # Spaces cannot show which figure is extra or missing. A long row is read from the left.
        for row in (row for row in its_rows if row.line.is_spaced):
            is_placed = len(row.figures) >= usual_count or row.line.is_typeset
            row.figures = row.figures[:usual_count] if is_placed else []
        if usual_count:
            yield Block(list(its_rows))


def is_a_damaged_row(line: PrintedLine) -> bool:
    """True if it has no row's labels, but more figures than a page number, a date or a setting."""
    decimals = [len(piece.text.partition(".")[2]) for piece in line.pieces if piece.rounding]
    has_figures = len(decimals) > 2 or sum(map(bool, decimals)) > 1 or max(decimals, default=0) > 2
    return has_figures and _row(line, 0) is None


def _row(line: PrintedLine, index: int) -> BureauRow | None:
    """The line as a row, or None. Its labels are the most leading pieces that read as labels."""
    for count in range(min(_MOST_LABELS, len(line.pieces)), 0, -1):
        row = _with_labels(line, index, count)
        if row is None:
            continue
        is_of_a_period = row.shape is Shape.PERIOD
        # A year followed by a figure of 12 is not a month.
        if is_of_a_period and row.labels[-1].is_figure and _with_labels(line, index, count - 1):
            continue
        # A number that stands alone is a page's, but a window that does has lost its figures.
        has_lost_its_figures = row.points and not is_of_a_period
        is_filled = any(piece.is_figure for piece in row.figures)
        return row if is_filled or has_lost_its_figures else None
    return None


def _with_labels(line: PrintedLine, index: int, count: int) -> BureauRow | None:
    """The line as a row, if exactly ``count`` of its first pieces read as labels."""
    labels = line.pieces[:count]
    for shape in Shape:
        match = re.fullmatch(shape.value, " ".join(piece.text for piece in labels), re.IGNORECASE)
        # A year followed by a figure of -10 is not a window.
        if not match or (shape is Shape.WINDOW and is_number(labels[0].value)):
            continue
        parts = match.groupdict(default="")
        first, last, year = (parts.get(name, "") for name in ("first", "last", "year"))
        stamps = map(parse_period, filter(None, (first, last, year)))
        if all(stamp and stamp.remark in ("", "*") for stamp in stamps):
            row = BureauRow(line, index, labels, line.pieces[count:], shape=shape)
            row.first, row.last, row.year = first, last, year
            row.points = int(parts["points"] or 0)
            row.fit = fit_named_in(parts.get("fit", ""))
            return row
    return None


def fit_named_in(text: str) -> Fit | None:
    named = (fit for fit in FITS if re.search(rf"\b(?:{fit.printed_as})\b", text, re.IGNORECASE))
    return next(named, None)
