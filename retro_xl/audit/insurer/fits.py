"""The fits that a filer may have made, and the usual ways of stating their trend and their R²."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from retro_xl.audit.insurer.data_tables import DataTable, Series
from retro_xl.audit.insurer.labels import R2, TREND, Window
from retro_xl.ratemaking.curves import fit_window, years_after
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.study.fits import EXPONENTIAL, LINEAR, Fit
from retro_xl.study.period_labels import period_among

FOR_DAY_COUNTS = 1e-3
"""A fit on dates has years of 365 or 365.25 days. That moves a trend by about this share."""


class Fitted:
    """One fit on one window, repeated to measure what rounding can do to it.

    The first trial is on the best values, the second on the printed ones, and the third on those
    once they are corrected. Each of the others has one value moved by its uncertainty.
    """

    def __init__(self, series: Series, positions: Sequence[int], fit: Fit) -> None:
        rows = list(positions)
        self.periods = [series.table.periods[row] for row in rows]
        self.step = series.table.calendar.step
        best = series.values[rows]
        printed = series.printed[rows]
        corrected = [series.corrected.get(row, series.printed[row]) for row in rows]
        each_moved = best[:, None] + np.diag(series.uncertainty[rows])
        self.values = np.column_stack([best, printed, corrected, each_moved])
        self.curves = fit_window(self.periods, self.values, fit)
        self.estimates: dict[Convention, Estimate] = {}

    @cached_property
    def curve(self) -> Floats:
        return self.at(self.periods)

    def at(self, periods: Sequence[int]) -> Floats:
        return self.curves.at(years_after(self.periods[-1], periods))


class Estimate(NamedTuple):
    """One figure, from each of the trials that ``Fitted`` makes."""

    best: float
    from_printed: float
    from_corrected: float
    reach: float
    """How far the rounding of the values can move it."""

    @classmethod
    def among(cls, trials: Floats) -> "Estimate":
        best, from_printed, from_corrected, *moved = trials.ravel().tolist()
        reach = sum(abs(figure - best) for figure in moved)
        return cls(best, from_printed, from_corrected, reach)


class Convention(NamedTuple):
    """A way of stating a statistic."""

    words: str
    of: Callable[[Fitted], Floats]

    def estimate(self, fitted: Fitted) -> Estimate:
        """The statistic for this fit. It is cached on the fit, since many readings ask for it."""
        if self not in fitted.estimates:
            with np.errstate(all="ignore"):
                fitted.estimates[self] = Estimate.among(self.of(fitted))
        return fitted.estimates[self]


def _per_period(fitted: Fitted) -> Floats:
    return np.asarray(np.expm1(fitted.curves.slope * fitted.step / 12))


def _adjusted_r2(fitted: Fitted) -> Floats:
    points = len(fitted.periods)
    return np.asarray(1 - (1 - fitted.curves.r2) * (points - 1) / np.float64(points - 2))


def _r2_in_dollars(fitted: Fitted) -> Floats:
    errors = fitted.values - fitted.curve
    spread = fitted.values - fitted.values.mean(axis=0)
    return np.asarray(1 - (errors**2).sum(axis=0) / (spread**2).sum(axis=0))


_R2 = (
    Convention("", lambda fitted: fitted.curves.r2),
    Convention("adjusted for its degrees of freedom", _adjusted_r2),
)
CONVENTIONS: dict[tuple[str, Fit], tuple[Convention, ...]] = {
    (TREND, EXPONENTIAL): (
        Convention("", lambda fitted: fitted.curves.annual_trend()),
        Convention("the slope of the logarithms", lambda fitted: fitted.curves.slope),
        Convention(
            "one period's rate, times the periods in a year",
            lambda fitted: _per_period(fitted) * 12 / fitted.step,
        ),
        Convention("the rate for one period, and not for a year", _per_period),
    ),
    (TREND, LINEAR): (
        Convention("", lambda fitted: fitted.curves.annual_trend()),
        Convention(
            "the slope over the mean",
            lambda fitted: fitted.curves.slope / fitted.values.mean(axis=0),
        ),
        Convention(
            "the slope over the fitted value a year before",
            lambda fitted: fitted.curves.slope / fitted.curves.at(-1),
        ),
        Convention(
            "the slope over the first fitted value",
            lambda fitted: fitted.curves.slope / fitted.curve[0],
        ),
        Convention(
            "the slope over the latest actual",
            lambda fitted: fitted.curves.slope / fitted.values[-1],
        ),
        Convention("the change in a year, as an amount", lambda fitted: fitted.curves.slope),
        Convention(
            "the change in one period, as an amount",
            lambda fitted: fitted.curves.slope * fitted.step / 12,
        ),
    ),
    (R2, EXPONENTIAL): (
        *_R2,
        Convention("on the figures, and not on their logarithms", _r2_in_dollars),
    ),
    (R2, LINEAR): _R2,
}
"""The first of each is our own."""


def positions_in(
    series: Series, window: Window, excluded: Iterable[str] = ()
) -> list[tuple[int, ...]]:
    """The periods that a label may mean, the likeliest first.

    There are none if the series is too short for it.
    """
    table = series.table
    periods = table.periods
    first = (
        _range_named(window.first, table) if window.first else _PeriodRange(periods[0], periods[0])
    )
    last = (
        _range_named(window.last, table) if window.last else _PeriodRange(periods[-1], periods[-1])
    )
    if first is None or last is None:
        return []
    filled = np.isfinite(series.values)
    within = [
        row
        for row, period in enumerate(periods)
        if first.start <= period <= last.end and filled[row]
    ]
    kept = within
    for text in excluded:
        if span := _range_named(text, table):
            kept = [row for row in kept if not span.start <= periods[row] <= span.end]
    counts = _point_counts(window, table.calendar.step)
    # An excluded period may leave the window short, or an earlier one may take its place.
    readings = []
    for count in counts:
        if count <= len(within):
            readings.append(tuple(row for row in within[-count:] if row in kept))
    for count in counts:
        if count <= len(kept):
            readings.append(tuple(kept[-count:]))
    return [reading for reading in dict.fromkeys(readings) if len(reading) > 1]


def _point_counts(window: Window, months_in_period: int) -> list[int]:
    """The numbers of points that a window's length may mean. A count of 0 means all."""
    if not window.unit:
        return [window.length]
    count = window.length * window.unit // months_in_period
    if window.unit == 12 and months_in_period < 12:
        # Five years may be the span of the points, which then number one more.
        return [count, count + 1]
    return [count]


class _PeriodRange(NamedTuple):
    start: int
    end: int


def _range_named(text: str, table: DataTable) -> _PeriodRange | None:
    """The first and last period that a label names. Among quarters, a year names four."""
    if text.isdigit() and table.calendar.step < 12:
        january = int(text) * 12
        return _PeriodRange(january, january + 11)
    period = period_among(text, table.periods, table.calendar)
    return None if period is None else _PeriodRange(period, period)
