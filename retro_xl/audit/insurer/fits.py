"""The fits that a filer may have made on a series, and the usual ways of stating their trend and
their R².
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from retro_xl.audit.insurer.data_tables import Series
from retro_xl.audit.insurer.labels import R2, TREND, Window
from retro_xl.ratemaking.curves import fit_window, years_after
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.study.fits import EXPONENTIAL, LINEAR, Fit
from retro_xl.study.period_labels import period_among


class Fitted:
    """One fit on one window, made several times over so as to tell what rounding can do to it.

    The first is on the best values, the second on the printed ones, and the third on those once
    they are put right. Each of the others has one value moved by its doubt.
    """

    def __init__(self, series: Series, positions: Sequence[int], fit: Fit) -> None:
        rows = list(positions)
        self.periods, self.step = (
            [series.table.periods[row] for row in rows],
            series.table.calendar.step,
        )
        best = series.values[rows, None]
        put_right = np.array([series.put_right.get(row, series.printed[row]) for row in rows])[
            :, None
        ]
        self.values = np.hstack(
            [best, series.printed[rows, None], put_right, best + np.diag(series.doubt[rows])]
        )
        self.curves = fit_window(self.periods, self.values, fit)
        self.estimates: dict[Convention, Estimate] = {}

    @cached_property
    def curve(self) -> Floats:
        return self.at(self.periods)

    def at(self, periods: Sequence[int]) -> Floats:
        return self.curves.at(years_after(self.periods[-1], periods))


class Estimate(NamedTuple):
    best: float
    from_printed: float
    from_put_right: float
    reach: float

    @classmethod
    def among(cls, trials: Floats) -> "Estimate":
        best, from_printed, from_put_right, *moved = trials.ravel().tolist()
        return cls(best, from_printed, from_put_right, sum(abs(figure - best) for figure in moved))


class Convention(NamedTuple):
    """A way of stating a statistic."""

    words: str
    of: Callable[[Fitted], Floats]

    def estimate(self, fitted: Fitted) -> Estimate:
        """Each is asked for under many readings, so the fit keeps it."""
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
    errors, spread = fitted.values - fitted.curve, fitted.values - fitted.values.mean(axis=0)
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
    periods, step = table.periods, table.calendar.step
    first, last = (
        _ends(text, series) if text else (periods[0], periods[-1])
        for text in (window.first, window.last)
    )
    if not first or not last:
        return []
    filled = np.isfinite(series.values)
    within = [
        row for row, period in enumerate(periods) if first[0] <= period <= last[-1] and filled[row]
    ]
    count = window.length * window.unit // step if window.unit else window.length
    # Five years may be the span of the points, which then number one more.
    counts = [count, count + 1] if window.unit == 12 and step < 12 else [count]
    spans = [ends for text in excluded if (ends := _ends(text, series))]
    kept = [row for row in within if not any(ends[0] <= periods[row] <= ends[-1] for ends in spans)]
    readings = [
        [row for row in within[-count:] if row in kept] for count in counts if count <= len(within)
    ]
    readings += [kept[-count:] for count in counts if count <= len(kept)]
    return [reading for reading in dict.fromkeys(map(tuple, readings)) if len(reading) > 1]


def _ends(text: str, series: Series) -> tuple[int, ...]:
    """The first and last period that a label names. Among quarters, a year names four."""
    table = series.table
    if text.isdigit() and table.calendar.step < 12:
        return int(text) * 12, int(text) * 12 + 11
    period = period_among(text, table.periods, table.calendar)
    return () if period is None else (period,)
