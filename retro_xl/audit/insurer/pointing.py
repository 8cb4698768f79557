"""Fits the series that a reviewer points at on every window, to find each printed trend."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from retro_xl.audit.insurer.accounting import is_a_percentage, is_an_input
from retro_xl.audit.insurer.fits import FOR_DAY_COUNTS, positions_in, reach_of, trials_of
from retro_xl.audit.page import labels
from retro_xl.audit.page.blocks import Figure
from retro_xl.audit.page.data_tables import Series, find_data_tables
from retro_xl.audit.page.lines import Piece, PrintedLine
from retro_xl.audit.page.verdicts import Verdicts
from retro_xl.errors import Place, RetroError
from retro_xl.importing.hints import Hints
from retro_xl.ratemaking.curves import fit_windows
from retro_xl.spreadsheet.read.grid import parse_area
from retro_xl.study.fits import USUAL_FITS, Fit
from retro_xl.words import counted, listed

_FEWEST_POINTS = 3
_MOST_LISTED = 4


class _Trend(NamedTuple):
    series: Series
    fit: Fit
    positions: tuple[int, ...]
    rate: float
    reach: float
    """How far the rounding of the series can move it."""

    def __str__(self) -> str:
        table = self.series.table
        first, *_, last = (table.periods[position] for position in self.positions)
        window = table.calendar.window(first, last, len(self.positions))
        return f"{self.series.name}, {self.fit}, {window}"

    def fits_the_label(self, label: str) -> bool:
        window = labels.window_in(label)
        has_its_window = not window or self.positions in positions_in(self.series, window)
        return has_its_window and labels.fit_in(label) in (None, self.fit)


def pieces_pointed_at(lines: Sequence[PrintedLine], pointed: Hints) -> list[Piece]:
    """What the range holds. In print, a row is a line, and column B is its second piece."""
    sheet_in_range, _, cells = pointed.range.rpartition("!")
    sheet = (sheet_in_range.strip("'") or pointed.sheet).casefold()
    top, left, bottom, right = parse_area(cells)
    by_page: dict[str, list[Piece]] = defaultdict(list)
    for line in lines:
        if sheet in ("", line.place.sheet.casefold() or str(line.page)):
            for count, piece in enumerate(line.pieces, 1):
                column = count if line.is_spaced else piece.span.left
                if top <= line.place.row <= bottom and left <= column <= right:
                    by_page[line.page_name].append(piece)
    if len(by_page) == 1:
        return by_page.popitem()[1]
    text = f"Say where {cells} is with --sheet: {listed(by_page, last='or')}."
    if not by_page:
        text = f"There is nothing in {cells}. Check --range and --sheet."
    raise RetroError(text, Place(lines[0].place.file) if lines else None)


def check_pointed(pieces: Sequence[Piece], figures: Sequence[Figure], verdicts: Verdicts) -> None:
    """Say which fits of the series among these pieces give each trend on their page."""
    in_range = set(pieces)
    tables = find_data_tables(figure for figure in figures if figure.piece in in_range)
    if not tables:
        raise RetroError(
            "No series is there. Point at three or more figures, each with its period, such as "
            "2024Q1, beside or above it. Or select one cell, or leave out --range.",
            pieces[0].place,
        )
    pointed = [series for table in tables for series in table.series]
    verdicts.inputs.update(piece for series in pointed for piece in series.pieces.values())
    # Filers mostly fit up to the latest period, so those fits are named first.
    trends = sorted(
        _every_trend(pointed), key=lambda trend: (-trend.positions[-1], trend.positions[0])
    )
    for figure in figures:
        if figure.block.line.page_name == tables[0].page and _is_a_trend(figure, verdicts):
            _check(figure, trends, verdicts)
    verdicts.findings.remarks.append(
        "With so many fits a match can be chance. It shows that a fit gives the trend, "
        "and not that the filer used that fit."
    )


def _is_a_trend(figure: Figure, verdicts: Verdicts) -> bool:
    if figure.row.period or is_an_input(figure) or figure.piece in verdicts.inputs:
        return False
    return is_a_percentage(figure) and labels.R2 not in map(labels.statistic_in, figure.labels)


def _check(figure: Figure, trends: Sequence[_Trend], verdicts: Verdicts) -> None:
    """It passes if a fit gives it, and has the window and the kind that its labels name."""
    piece = figure.piece
    times = 1 if piece.is_percent else 100
    giving = [
        trend for trend in trends if piece.shown.agrees(times * trend.rate, times * trend.reach)
    ]
    as_labelled = [trend for trend in giving if all(map(trend.fits_the_label, figure.labels))]
    fits = counted(len(trends), "fit")
    text = f"{piece.as_printed} is given by none of {fits}."
    if giving:
        named = (as_labelled or giving)[:_MOST_LISTED]
        which = "; ".join(map(str, named)) + ("; and others" if len(giving) > len(named) else "")
        text = f"{piece.as_printed} is given by {len(giving):,} of {fits}: {which}."
    if piece not in verdicts.checked and not as_labelled:
        verdicts.cannot_check([piece], f"{text} Its label names another." if giving else text)
        return
    verdicts.findings.remarks.append(f"{piece.place}: {text}")
    if piece not in verdicts.checked:
        verdicts.confirm(piece)
        verdicts.has_trend = True


def _every_trend(pointed: Iterable[Series]) -> Iterator[_Trend]:
    """The annual trend of each fit on each run of periods."""
    for series in pointed:
        rows = list(series.numbers)
        periods = [series.table.periods[row] for row in rows]
        counts = range(_FEWEST_POINTS, len(rows) + 1)
        for fit in USUAL_FITS if counts else ():
            for curves in fit_windows(periods, trials_of(series, rows), fit, counts):
                rates = curves.annual_trend()
                reach = reach_of(rates) + FOR_DAY_COUNTS * abs(rates[:, 0])
                for start in np.flatnonzero(np.isfinite(reach)).tolist():
                    positions = tuple(rows[start : start + curves.points])
                    yield _Trend(series, fit, positions, rates[start, 0], reach[start])
