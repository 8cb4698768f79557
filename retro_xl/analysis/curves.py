"""The one calculation: least squares on every window of every series."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from retro_xl.settings import EXPONENTIAL
from retro_xl.study import Floats


@dataclass(frozen=True, eq=False)
class Curves:
    """One fit on one number of points: a row for each window, earliest first, and a column for each series.

    Each curve is kept relative to its window's last actual, so that values near 1e9 lose no digits.
    NaN marks a window with a blank, or with zero or less under the exponential fit.
    """

    fit: str
    points: int
    last_actual: Floats
    offset: Floats
    """The curve less the last actual, in the last period. Both are logarithms in the exponential fit."""
    slope: Floats
    """Change in a year, on the same scale."""
    r2: Floats

    def windows(self, rows: slice | list[int]) -> "Curves":
        parts = (self.last_actual, self.offset, self.slope, self.r2)
        return Curves(self.fit, self.points, *(part[rows] for part in parts))

    def latest(self) -> "Curves":
        return self.windows(slice(-1, None))

    def at(self, years_on: float | Floats) -> Floats:
        """The curves' values so many years after their last periods."""
        with np.errstate(all="ignore"):
            values = self.slope * years_on
            values += self.offset
            if self.fit == EXPONENTIAL:
                np.exp(values, out=values)
                values *= self.last_actual
            else:
                values += self.last_actual
        return _finite(values)

    def shortfall(self, actual: Floats, years_on: float | Floats) -> Floats:
        """Actual less curve."""
        if self.fit == EXPONENTIAL:
            return actual - self.at(years_on)
        return _finite((actual - self.last_actual) - (self.offset + self.slope * years_on))

    def annual_trend(self) -> Floats:
        """The exponential's rate; for a line, its slope over its value in the last period."""
        with np.errstate(all="ignore"):
            if self.fit == EXPONENTIAL:
                return _finite(np.expm1(self.slope))
            return _finite(self.slope / positive(self.at(0.0)))


def fit_windows(periods: Sequence[int], values: Floats, fit: str, points: Collection[int]) -> Iterator[Curves]:
    """The curves for each number of points that the periods allow, fewest first.

    Windows grow backwards a period at a time, so each sum is built once for all the point counts.
    """
    months = np.asarray(periods, dtype=float)[:, None]
    y = np.log(positive(values)) if fit == EXPONENTIAL else values
    sum_x, sum_xx = np.zeros_like(months), np.zeros_like(months)
    sum_y, sum_xy, sum_yy, rise, scratch = np.zeros((5, *values.shape))
    for n in range(2, min(max(points), len(periods)) + 1):
        sum_x, sum_xx, sum_y, sum_xy, sum_yy = sum_x[1:], sum_xx[1:], sum_y[1:], sum_xy[1:], sum_yy[1:]
        rise, scratch = rise[1:], scratch[1:]
        with np.errstate(all="ignore"):
            x = (months[: 1 - n] - months[n - 1 :]) / 12
            np.subtract(y[: 1 - n], y[n - 1 :], out=rise)
            sum_x += x
            sum_xx += x * x
            sum_y += rise
            sum_xy += np.multiply(rise, x, out=scratch)
            sum_yy += np.multiply(rise, rise, out=scratch)
            if n not in points:
                continue
            mean_x = sum_x / n
            offset = sum_y / n
            covariation = np.subtract(sum_xy, np.multiply(sum_y, mean_x, out=scratch), out=rise)
            slope = covariation / (sum_xx - sum_x * mean_x)
            r2 = slope * covariation
            # A constant makes this 0 / 0 exactly, so it has no R².
            r2 /= np.subtract(sum_yy, np.multiply(sum_y, offset, out=scratch), out=scratch)
            np.minimum(r2, 1.0, out=r2)
            offset -= np.multiply(slope, mean_x, out=scratch)
        yield Curves(fit, n, values[n - 1 :], offset, slope, r2)


def fit_window(periods: Sequence[int], values: Floats, fit: str) -> Curves:
    """The one curve through all these periods, of which there are at least two."""
    return next(fit_windows(periods, values, fit, [len(periods)]))


def years_after(origin: int, periods: Sequence[int]) -> Floats:
    """The time from one period to each of the others, as a column."""
    return np.array([(period - origin) / 12 for period in periods])[:, None]


def positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)


def _finite(values: Floats) -> Floats:
    values[np.isinf(values)] = np.nan
    return values
