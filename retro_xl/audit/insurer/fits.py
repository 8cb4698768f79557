"""The fits that a filer may have made, and the usual ways of stating their trend and their R²."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from retro_xl.audit.page.data_tables import Series
from retro_xl.audit.page.labels import R2, TREND, Window
from retro_xl.ratemaking.curves import fit_window, years_after
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.study.fits import EXPONENTIAL, LINEAR, Fit
from retro_xl.study.period_labels import periods_named

FOR_DAY_COUNTS = 1e-3
"""A fit on dates has years of 365 or 365.25 days. That moves a trend by about this share."""
WHOLE_TRIALS = 3


def trials_of(series: Series, rows: list[int]) -> Floats:
    """Columns of values to fit, so as to measure what rounding can do to a fit.

    The first has the best values, the second the printed ones, and the third those once they are
    corrected. Each of the others has one value moved by its uncertainty.
    """
    best = series.values[rows]
    printed = series.printed[rows]
    corrected = [series.corrected.get(row, value) for row, value in zip(rows, printed, strict=True)]
    each_moved = best[:, None] + np.diag(series.uncertainty[rows])
    return np.column_stack([best, printed, corrected, each_moved])


def reach_of(results: Floats) -> Floats:
    """How far rounding can move each row's figure, given its result in each trial."""
    return np.asarray(abs(results[:, WHOLE_TRIALS:] - results[:, :1]).sum(axis=1))


class Fitted:
    """One fit on one window, in each trial."""

    def __init__(self, series: Series, positions: Sequence[int], fit: Fit) -> None:
        self.periods = [series.table.periods[row] for row in positions]
        self.years_in_a_period = series.table.calendar.step / 12
        self.values = trials_of(series, list(positions))
        self.curves = fit_window(self.periods, self.values, fit)
        self.slope = self.curves.slope

    def at(self, periods: Sequence[int]) -> Floats:
        return self.curves.at(years_after(self.periods[-1], periods))

    def rate_per_period(self) -> Floats:
        return np.asarray(np.expm1(self.slope * self.years_in_a_period))

    def adjusted_r2(self) -> Floats:
        points = len(self.periods)
        return np.asarray(1 - (1 - self.curves.r2) * (points - 1) / np.float64(points - 2))

    def r2_in_dollars(self) -> Floats:
        errors = self.values - self.at(self.periods)
        return np.atleast_2d(1 - (errors**2).mean(axis=0) / self.values.var(axis=0))


_Conventions = dict[str, Callable[[Fitted], Floats]]
"""The ways of stating a statistic, by their words. The first, which has none, is our own."""
_OF_R2: _Conventions = {
    "": lambda fitted: fitted.curves.r2,
    "adjusted for its degrees of freedom": Fitted.adjusted_r2,
}
CONVENTIONS: dict[tuple[str, Fit], _Conventions] = {
    (TREND, EXPONENTIAL): {
        "": lambda fit: fit.curves.annual_trend(),
        "the slope of the logarithms": lambda fit: fit.slope,
        "one period's rate, times the periods in a year": (
            lambda fit: fit.rate_per_period() / fit.years_in_a_period
        ),
        "the rate for one period, and not for a year": Fitted.rate_per_period,
    },
    (TREND, LINEAR): {
        "": lambda fit: fit.curves.annual_trend(),
        "the slope over the mean": lambda fit: fit.slope / fit.values.mean(axis=0),
        "the slope over the fitted value a year before": lambda fit: fit.slope / fit.curves.at(-1),
        "the slope over the first fitted value": lambda fit: fit.slope / fit.at(fit.periods[:1]),
        "the slope over the latest actual": lambda fit: fit.slope / fit.values[-1],
        "the change in a year, as an amount": lambda fit: fit.slope,
        "the change in one period, as an amount": lambda fit: fit.slope * fit.years_in_a_period,
    },
    (R2, EXPONENTIAL): _OF_R2
    | {"on the figures, and not on their logarithms": Fitted.r2_in_dollars},
    (R2, LINEAR): _OF_R2,
}


def positions_in(
    series: Series, window: Window, excluded: Iterable[str] = ()
) -> list[tuple[int, ...]]:
    """The periods that a label may mean, the likeliest first.

    There are none if the series is too short for it.
    """
    periods = series.table.periods
    calendar = series.table.calendar
    first = periods_named(window.first, periods, calendar) if window.first else periods
    last = periods_named(window.last, periods, calendar) if window.last else periods
    if not first or not last:
        return []
    filled = np.flatnonzero(np.isfinite(series.values)).tolist()
    within = [row for row in filled if first[0] <= periods[row] <= last[-1]]
    left_out = {period for text in excluded for period in periods_named(text, periods, calendar)}
    kept = [row for row in within if periods[row] not in left_out]

    counts = [window.length * window.unit // calendar.step if window.unit else window.length]
    if window.unit == 12 and calendar.step < 12:
        # Five years may be the span of the points, which then number one more.
        counts.append(counts[0] + 1)
    # An excluded period may leave the window short, or an earlier one may take its place.
    readings = [
        tuple(row for row in rows[-count:] if row in kept)
        for rows in (within, kept)
        for count in counts
        if count <= len(rows)
    ]
    return [reading for reading in dict.fromkeys(readings) if len(reading) > 1]
