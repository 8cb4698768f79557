"""The one calculation: least squares on every window of every series."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from retro_xl.model.figures import Floats, finite
from retro_xl.model.fits import Fit
from retro_xl.model.procedures import Procedure


@dataclass(frozen=True, eq=False)
class Curves:
    """One fit on one number of points: a row for each window, earliest first, and a column for each series.

    Each curve is kept relative to its window's last actual, so that values near 1e9 lose no digits.
    NaN marks a window with a blank, or with a value that the fit cannot use.
    """

    fit: Fit
    points: int
    last_actual: Floats
    offset: Floats
    """The curve less the last actual, in the last period. It is on the fit's scale, such as logarithms."""
    slope: Floats
    """Change in a year, on the same scale."""
    r2: Floats

    @property
    def procedure(self) -> Procedure:
        return Procedure(self.fit, self.points)

    def windows(self, rows: slice | list[int]) -> "Curves":
        parts = (self.last_actual, self.offset, self.slope, self.r2)
        return Curves(self.fit, self.points, *(part[rows] for part in parts))

    @classmethod
    def stacked(cls, curves: Sequence["Curves"]) -> "Curves":
        """The windows of several, which are of one procedure, one under another."""
        parts = zip(*((curve.last_actual, curve.offset, curve.slope, curve.r2) for curve in curves), strict=True)
        return cls(curves[0].fit, curves[0].points, *map(np.vstack, parts))

    def latest(self) -> "Curves":
        return self.windows(slice(-1, None))

    def at(self, years_on: float | Floats) -> Floats:
        """The curves' values so many years after their last periods."""
        with np.errstate(all="ignore"):
            return finite(self.fit.value(self.last_actual, self._distance(years_on)))

    def shortfall(self, actual: Floats, years_on: float | Floats) -> Floats:
        """The actuals less the curves' values so many years after their last periods."""
        with np.errstate(all="ignore"):
            return finite(self.fit.shortfall(actual, self.last_actual, self._distance(years_on)))

    def annual_trend(self) -> Floats:
        """The exponential's rate; for a line, its slope over its value in the last period."""
        with np.errstate(all="ignore"):
            return finite(self.fit.annual_trend(self.last_actual, self.offset, self.slope))

    def _distance(self, years_on: float | Floats) -> Floats:
        distance = self.slope * years_on
        distance += self.offset
        return distance


def fit_windows(periods: Sequence[int], values: Floats, fit: Fit, points: Collection[int]) -> Iterator[Curves]:
    """The curves for each number of points that the periods allow, fewest first.

    Windows grow backwards a period at a time, so each sum is built once for all the point counts. Both x and y are
    measured from the window's last point. The large arrays are worked on in place, which saves most of the time.
    """
    months = np.asarray(periods, dtype=float)[:, None]
    with np.errstate(all="ignore"):
        scaled = fit.to_scale(fit.usable(values))
    sum_x, sum_xx = np.zeros_like(months), np.zeros_like(months)
    sum_y, sum_xy, sum_yy, y, scratch = np.zeros((5, *values.shape))
    for n in range(2, min(max(points), len(periods)) + 1):
        # The earliest window has no period before it to grow into, so it drops out.
        sum_x, sum_xx, sum_y, sum_xy, sum_yy = sum_x[1:], sum_xx[1:], sum_y[1:], sum_xy[1:], sum_yy[1:]
        y, scratch = y[1:], scratch[1:]
        firsts, lasts = slice(None, 1 - n), slice(n - 1, None)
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

            mean_x, mean_y = sum_x / n, sum_y / n
            covariation = np.subtract(sum_xy, np.multiply(sum_y, mean_x, out=scratch), out=y)
            slope = covariation / (sum_xx - sum_x * mean_x)
            variation_of_y = np.subtract(sum_yy, np.multiply(sum_y, mean_y, out=scratch), out=scratch)
            r2 = slope * covariation
            r2 /= variation_of_y  # A constant makes this 0 / 0 exactly, so it has no R².
            np.minimum(r2, 1.0, out=r2)
            offset = np.subtract(mean_y, np.multiply(slope, mean_x, out=scratch), out=mean_y)
        yield Curves(fit, n, values[lasts], offset, slope, r2)


def fit_window(periods: Sequence[int], values: Floats, fit: Fit) -> Curves:
    """The one curve through all these periods, of which there are at least two."""
    return next(fit_windows(periods, values, fit, [len(periods)]))


def years_after(origin: int, periods: Sequence[int]) -> Floats:
    """The time from one period to each of the others, as a column."""
    return np.array([(period - origin) / 12 for period in periods])[:, None]
