"""Fits the series that a reviewer points at on every window, to find each printed trend."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from retro_xl.audit.insurer import labels
from retro_xl.audit.insurer.blocks import Figure
from retro_xl.audit.insurer.data_tables import DataTable, Series, series_of
from retro_xl.audit.insurer.fits import FOR_DAY_COUNTS, positions_in
from retro_xl.audit.insurer.verdicts import Verdicts
from retro_xl.audit.page.lines import Piece, PrintedLine
from retro_xl.errors import Place, RetroError
from retro_xl.importing.hints import Hints
from retro_xl.ratemaking.curves import fit_windows
from retro_xl.spreadsheet.read.grid import parse_area
from retro_xl.study.fits import USUAL_FITS, Fit
from retro_xl.words import counted, listed

_FEWEST_POINTS = 3
_MOST_LISTED = 4
_WHAT_A_PASS_MEANS = (
    "With so many fits a match can be chance. It shows that a fit gives the trend, "
    "and not that the filer used that fit."
)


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


def series_pointed_at(pieces: Sequence[Piece], figures: Sequence[Figure]) -> list[Series]:
    """Each column of the range that has periods beside it, or row that has them above it."""
    in_range = set(pieces)
    runs: dict[object, dict[Piece, Figure]] = defaultdict(dict)
    for figure in figures:
        if figure.piece not in in_range:
            continue
        if period := figure.row.period:
            runs[figure.headed if figure.headed.is_of_periods else figure.column][period] = figure
        elif period := figure.headed.period:
            runs[figure.row][period] = figure
    found = []
    for run in runs.values():
        first = next(iter(run.values()))
        name = first.name or f"the series from {first.piece.text}"
        if dated := DataTable.of(list(run), first.block, order=0):
            table, positions = dated
            by_position = {positions[period]: figure for period, figure in run.items()}
            found.append(series_of(name, [], table, by_position))
    if not found:
        raise RetroError(
            "No series is there. Point at three or more figures, each with its period, such as "
            "2024Q1, beside or above it. Or select one cell, or leave out --range.",
            pieces[0].place,
        )
    return found


def check_pointed(pointed: Sequence[Series], figures: Sequence[Figure], verdicts: Verdicts) -> None:
    """Say which fits give each trend on the series' page.

    One passes if a fit gives it, and is of the window and the kind that its labels name, if any.
    """
    verdicts.inputs.update(piece for series in pointed for piece in series.pieces)
    trends = [trend for series in pointed for trend in _every_trend(series)]
    # Filers mostly fit up to the latest period, so those fits are named first.
    trends.sort(key=lambda trend: (-trend.positions[-1], -len(trend.positions)))
    remarks = verdicts.findings.remarks
    for figure in figures:
        piece = figure.piece
        if figure.block.page != pointed[0].table.page or not _is_a_trend(figure, verdicts):
            continue
        times = 1 if piece.is_percent else 100
        giving = [
            trend for trend in trends if piece.shown.agrees(times * trend.rate, times * trend.reach)
        ]
        as_labelled = [trend for trend in giving if _is_as_labelled(trend, figure)]
        fits = counted(len(trends), "fit")
        text = f"{piece.as_printed} is given by none of {fits}."
        if giving:
            which = "; ".join(map(str, (as_labelled or giving)[:_MOST_LISTED]))
            which += "; and others" * (len(giving) > min(len(as_labelled or giving), _MOST_LISTED))
            text = f"{piece.as_printed} is given by {len(giving):,} of {fits}: {which}."
        if piece in verdicts.checked or as_labelled:
            remarks.append(f"{piece.place}: {text}")
        if piece in verdicts.checked:
            continue
        if as_labelled:
            verdicts.confirm(piece)
            verdicts.has_trend = True
        else:
            mismatch = " Its label names another." if giving else ""
            verdicts.cannot_check([piece], text + mismatch)
    remarks.append(_WHAT_A_PASS_MEANS)


def _is_a_trend(figure: Figure, verdicts: Verdicts) -> bool:
    if figure.row.period or figure.is_an_input or figure.piece in verdicts.inputs:
        return False
    return figure.is_a_percentage and labels.R2 not in map(labels.statistic_in, figure.labels)


def _is_as_labelled(trend: _Trend, figure: Figure) -> bool:
    for label in figure.labels:
        window = labels.window_in(label)
        if window and trend.positions not in positions_in(trend.series, window):
            return False
        if labels.fit_in(label) not in (None, trend.fit):
            return False
    return True


def _every_trend(series: Series) -> Iterator[_Trend]:
    """The annual trend of each fit on each run of periods."""
    rows = series.printed_positions
    periods = [series.table.periods[row] for row in rows]
    best = series.values[rows, None]
    trials = np.hstack([best, best + np.diag(series.uncertainty[rows])])
    for fit in USUAL_FITS:
        for curves in fit_windows(periods, trials, fit, range(_FEWEST_POINTS, len(rows) + 1)):
            rates = curves.annual_trend()
            reach = abs(rates - rates[:, :1]).sum(axis=1) + FOR_DAY_COUNTS * abs(rates[:, 0])
            for start in np.flatnonzero(np.isfinite(reach)).tolist():
                positions = tuple(rows[start : start + curves.points])
                yield _Trend(series, fit, positions, rates[start, 0], reach[start])
