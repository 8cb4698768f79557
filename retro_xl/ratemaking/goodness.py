"""The fits that end in the latest period, and how far their trends depend on one period."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from retro_xl.ratemaking.curves import Curves, fit_window, fit_windows, years_after
from retro_xl.ratemaking.significance import WindowFit
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.study.component import Component
from retro_xl.study.fits import Fit
from retro_xl.study.selections import Procedure


@dataclass(frozen=True, eq=False)
class LatestFit:
    """One procedure on the latest periods, or on those that it names.

    The arrays have a row for each of them.
    """

    positions: range
    """The positions of the window's periods among the component's."""
    window: WindowFit

    @property
    def curves(self) -> Curves:
        return self.window.curves

    @property
    def procedure(self) -> Procedure:
        return self.curves.procedure

    @property
    def r2(self) -> Floats:
        return self.curves.r2.ravel()

    @property
    def fitted(self) -> Floats:
        return self.curves.at(self._years)

    @property
    def residuals(self) -> Floats:
        return self.curves.shortfall(self.window.values, self._years)

    @property
    def _years(self) -> Floats:
        return years_after(self.window.periods[-1], self.window.periods)


def goodness_of_fit(component: Component, fit: Fit, points: Collection[int]) -> Iterator[LatestFit]:
    """The fit for each number of points that the component has enough periods for, fewest first.

    On all four points, R² is the covariation squared over both variations: 4² / (5 × 5).

    >>> [show(latest.r2) for latest in goodness_of_fit(yearly(1, 3, 2, 4), LINEAR, [2, 4])]
    [1.0, 0.64]
    """
    periods = component.periods[-max(points) :]
    values = component.values[-max(points) :]
    positions = range(len(component.periods))
    if not component.design.is_plain:
        for count in sorted(points):
            if count <= len(periods):
                yield fit_at(component, fit, positions[-count:])
        return
    for curves in fit_windows(periods, values, fit, points):
        latest = slice(-curves.points, None)
        window = WindowFit(periods[latest], values[latest], curves.latest())
        yield LatestFit(positions[latest], window)


def fit_at(component: Component, fit: Fit, positions: range) -> LatestFit:
    """The fit to the periods at these positions, of which there are at least two.

    >>> latest = fit_at(yearly(1, 3, 2, 99), LINEAR, range(3))
    >>> show(latest.fitted), show(latest.residuals)
    ([1.5, 2.0, 2.5], [-0.5, 1.0, -0.5])
    """
    periods = component.periods[positions.start : positions.stop]
    values = component.values[positions]
    curves = fit_window(periods, values, fit, component.design)
    return LatestFit(positions, WindowFit(periods, values, curves))


@lru_cache(maxsize=64)
def fit_of(component: Component, procedure: Procedure) -> LatestFit | None:
    """A procedure's fit, or None for the no-trend baseline or if there are too few periods.

    >>> latest = fit_of(yearly(70, 100, 110), Procedure(EXPONENTIAL, points=2))
    >>> show(latest.curves.annual_trend())
    0.1
    """
    positions = procedure.positions_in(component.periods)
    return fit_at(component, procedure.fit, positions) if procedure.fit and positions else None


def trend_without(component: Component, fit: Fit, positions: range, left_out: int) -> Floats:
    """Each series' annual trend on a window, without the period at one position.

    No earlier period takes its place. It is NaN where the figure that is left out could not have
    been fitted.

    >>> show(trend_without(yearly(100, 500, 121), EXPONENTIAL, range(3), left_out=1))  # √1.21 - 1
    0.1
    """
    kept = [position for position in positions if position != left_out]
    periods = [component.periods[position] for position in kept]
    trend = fit_window(periods, component.values[kept], fit, component.design).annual_trend()
    return np.where(np.isnan(fit.usable(component.values[left_out])), np.nan, trend[0])
