"""The one calculation: least squares on every window of every series."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from retro_xl.ratemaking.regression import regression_on
from retro_xl.spreadsheet.formulas.figures import Floats, finite
from retro_xl.study.design import PLAIN, CurveUse, Design
from retro_xl.study.fits import Fit
from retro_xl.study.selections import Procedure


class FittedTerms(NamedTuple):
    last_periods: Floats
    """Of the windows, as a column."""
    coefficients: Floats
    """By window, term and series. A term that its window cannot estimate has 0."""


@dataclass(frozen=True, eq=False)
class Curves:
    """One fit on one number of points.

    There is a row for each window, earliest first, and a column for each series.
    Each curve is kept relative to its window's last actual, so that values near 1e9 lose no digits.
    NaN marks a window with a blank, or with a value that the fit cannot use.
    """

    fit: Fit
    points: int
    last_actual: Floats
    offset: Floats
    """The curve minus the last actual, in the last period and with every term at 0.

    It is on the fit's scale.
    """
    slope: Floats
    """Change in a year, on the same scale."""
    r2: Floats
    design: Design = PLAIN
    terms: FittedTerms | None = None

    @property
    def procedure(self) -> Procedure:
        return Procedure(self.fit, self.points, design=self.design)

    def windows(self, rows: slice | list[int]) -> "Curves":
        """The curves of some of the windows."""
        terms = None
        if self.terms:
            terms = FittedTerms(self.terms.last_periods[rows], self.terms.coefficients[rows])
        return Curves(
            self.fit,
            self.points,
            self.last_actual[rows],
            self.offset[rows],
            self.slope[rows],
            self.r2[rows],
            self.design,
            terms,
        )

    @classmethod
    def stacked(cls, curves: Sequence["Curves"]) -> "Curves":
        """Several sets of curves from one procedure, with their windows stacked into one set."""
        terms = None
        if all_terms := [curve.terms for curve in curves if curve.terms]:
            terms = FittedTerms(
                np.concatenate([fitted.last_periods for fitted in all_terms]),
                np.concatenate([fitted.coefficients for fitted in all_terms]),
            )
        return cls(
            fit=curves[0].fit,
            points=curves[0].points,
            last_actual=np.vstack([curve.last_actual for curve in curves]),
            offset=np.vstack([curve.offset for curve in curves]),
            slope=np.vstack([curve.slope for curve in curves]),
            r2=np.vstack([curve.r2 for curve in curves]),
            design=curves[0].design,
            terms=terms,
        )

    def latest(self) -> "Curves":
        return self.windows(slice(-1, None))

    def at(self, years_on: float | Floats, valued: CurveUse = CurveUse.IN_A_PERIOD) -> Floats:
        """The curves' values so many years after their last periods."""
        with np.errstate(all="ignore"):
            return finite(self.fit.value(self.last_actual, self.distance(years_on, valued)))

    def shortfall(self, actual: Floats, years_on: float | Floats) -> Floats:
        """The actuals minus the curves' values so many years after their last periods."""
        with np.errstate(all="ignore"):
            return finite(self.fit.shortfall(actual, self.last_actual, self.distance(years_on)))

    def annual_trend(self) -> Floats:
        """The exponential's rate; for a line, its slope over its value in the last period."""
        level = self.distance(0.0, CurveUse.FOR_THE_TREND) if self.terms else self.offset
        with np.errstate(all="ignore"):
            return finite(self.fit.annual_trend(self.last_actual, level, self.slope))

    def distance(self, years_on: float | Floats, valued: CurveUse = CurveUse.IN_A_PERIOD) -> Floats:
        """The curves minus their last actuals, on the fit's scale."""
        distance = self.slope * years_on
        distance += self.offset
        if self.terms:
            periods = np.round(self.terms.last_periods + 12 * years_on, 6).ravel().tolist()
            rows = []
            for period in periods:
                rows.append([[term.value_in(period, valued) for term in self.design.terms]])
            distance += (np.array(rows) @ self.terms.coefficients)[:, 0]
        return distance


def fit_windows(
    periods: Sequence[int],
    values: Floats,
    fit: Fit,
    points: Collection[int],
    design: Design = PLAIN,
) -> Iterator[Curves]:
    """The curves for each number of points that the periods allow, fewest first.

    >>> auto = yearly(10, 20, 40)
    >>> two_points, three_points = fit_windows(auto.periods, auto.values, LINEAR, [2, 3])
    >>> show(two_points.slope), show(three_points.slope)
    ([10.0, 20.0], 15.0)
    """
    if design.is_plain:
        return _by_running_sums(periods, values, fit, points)
    counts = (count for count in sorted(points) if 1 < count <= len(periods))
    return (_by_regression(tuple(periods), values, fit, count, design) for count in counts)


def _by_regression(
    periods: tuple[int, ...], values: Floats, fit: Fit, points: int, design: Design
) -> Curves:
    """Each window's regression is solved once, for all the series."""
    count = len(periods) - points + 1
    series = values.shape[1]
    offset, slope, r2 = np.empty((3, count, series))
    coefficients = np.zeros((count, len(design.terms), series))
    with np.errstate(all="ignore"):
        scaled = fit.to_scale(fit.usable(values))
        for first in range(count):
            window = slice(first, first + points)
            regression = regression_on(periods[window], design)
            roots = regression.root_weights
            y = (scaled[window] - scaled[window.stop - 1]) * roots
            solved = regression.solver @ y
            offset[first] = solved[0]
            slope[first] = solved[1]
            coefficients[first, list(regression.kept)] = solved[2:]
            residuals = y - regression.columns @ solved
            y -= roots * (roots.T @ y / (roots**2).sum())  # Take out the weighted mean.
            r2[first] = 1 - _sums_of_squares(residuals) / _sums_of_squares(y)
    last_periods = np.array(periods[points - 1 :], dtype=float)[:, None]
    terms = FittedTerms(last_periods, coefficients) if design.terms else None
    return Curves(fit, points, values[points - 1 :], offset, slope, r2, design, terms)


def _sums_of_squares(columns: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->j", columns, columns))


def _by_running_sums(
    periods: Sequence[int], values: Floats, fit: Fit, points: Collection[int]
) -> Iterator[Curves]:
    """The fast way, for fits on time alone.

    Windows grow backwards a period at a time, so each sum is built once for all the point counts.
    Both x and y are measured from the window's last point. The large arrays are worked on in place,
    which saves most of the time.
    """
    months = np.asarray(periods, dtype=float)[:, None]
    with np.errstate(all="ignore"):
        scaled = fit.to_scale(fit.usable(values))
    sum_x = np.zeros_like(months)
    sum_xx = np.zeros_like(months)
    sum_y, sum_xy, sum_yy, y, scratch = np.zeros((5, *values.shape))
    for n in range(2, min(max(points), len(periods)) + 1):
        # The earliest window has no period before it to grow into, so it drops out.
        sum_x = sum_x[1:]
        sum_xx = sum_xx[1:]
        sum_y = sum_y[1:]
        sum_xy = sum_xy[1:]
        sum_yy = sum_yy[1:]
        y = y[1:]
        scratch = scratch[1:]
        firsts = slice(None, 1 - n)
        lasts = slice(n - 1, None)
        with np.errstate(all="ignore"):
            # Each of the others takes in the point before it.
            x = (months[firsts] - months[lasts]) / 12
            np.subtract(scaled[firsts], scaled[lasts], out=y)
            sum_x += x
            sum_xx += x * x
            sum_y += y
            sum_xy += np.multiply(y, x, out=scratch)
            sum_yy += np.multiply(y, y, out=scratch)
            if n not in points:
                continue

            mean_x = sum_x / n
            mean_y = sum_y / n
            covariation = np.subtract(sum_xy, np.multiply(sum_y, mean_x, out=scratch), out=y)
            slope = covariation / (sum_xx - sum_x * mean_x)
            variation_of_y = np.subtract(
                sum_yy, np.multiply(sum_y, mean_y, out=scratch), out=scratch
            )
            r2 = slope * covariation
            r2 /= variation_of_y  # A constant makes this 0 / 0 exactly, so it has no R².
            np.minimum(r2, 1.0, out=r2)
            offset = np.subtract(mean_y, np.multiply(slope, mean_x, out=scratch), out=mean_y)
        yield Curves(fit, n, values[lasts], offset, slope, r2)


def fit_window(periods: Sequence[int], values: Floats, fit: Fit, design: Design = PLAIN) -> Curves:
    """The one curve through all these periods, of which there are at least two.

    >>> auto = yearly(100, 110, 121)
    >>> curve = fit_window(auto.periods, auto.values, EXPONENTIAL)
    >>> show(curve.annual_trend()), show(curve.at(years_on=1))
    (0.1, 133.1)
    """
    return next(fit_windows(periods, values, fit, [len(periods)], design))


def years_after(origin: int, periods: Sequence[int]) -> Floats:
    """The time from one period to each of the others, as a column.

    >>> show(years_after(24, [0, 24, 30]))
    [-2.0, 0.0, 0.5]
    """
    return np.array([(period - origin) / 12 for period in periods])[:, None]
