"""The goodness of fit: the windows that end in the latest period, and how far their trends hang on one period."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from retro_xl.analysis.curves import Curves, fit_window, fit_windows, years_after
from retro_xl.model.component import Component
from retro_xl.model.figures import Floats
from retro_xl.model.fits import Fit
from retro_xl.model.procedures import Procedure


@dataclass(frozen=True, eq=False)
class LatestFit:
    """One procedure on the latest periods. The arrays have a row for each period of the window."""

    positions: range
    """Of the window's periods, among the component's."""
    curves: Curves
    fitted: Floats
    residuals: Floats

    @property
    def procedure(self) -> Procedure:
        return self.curves.procedure

    @property
    def r2(self) -> Floats:
        return self.curves.r2.ravel()


def goodness_of_fit(component: Component, fit: Fit, points: Collection[int]) -> Iterator[LatestFit]:
    """The fit for each number of points that the component is long enough for, fewest first."""
    periods, values = component.periods[-max(points) :], component.values[-max(points) :]
    for every in fit_windows(periods, values, fit, points):
        curves, window = every.latest(), slice(-every.points, None)
        years = years_after(periods[-1], periods[window])
        positions = range(len(component.periods))[window]
        yield LatestFit(positions, curves, curves.at(years), curves.shortfall(values[window], years))


def trend_ending(component: Component, fit: Fit, points: int, last: int) -> Floats:
    """Each series' annual trend on the window that ends at this position."""
    window = slice(last - points + 1, last + 1)
    return fit_window(component.periods[window], component.values[window], fit).annual_trend().ravel()


def trend_without(component: Component, fit: Fit, points: int, left_out: int) -> Floats:
    """The same for the latest window, less the period at one position. No earlier period takes its place.

    It is NaN where the whole window has no trend to set it beside.
    """
    kept = [position for position in range(len(component.periods))[-points:] if position != left_out]
    trend = fit_window([component.periods[row] for row in kept], component.values[kept], fit).annual_trend()
    return np.where(np.isnan(fit.usable(component.values[left_out])), np.nan, trend[0])
