"""How far an annual trend hangs on one period, and on where its window ends."""

import numpy as np

from retro_xl.analysis.curves import fit_window
from retro_xl.model.component import Component
from retro_xl.model.figures import Floats
from retro_xl.model.fits import Fit


def trend_ending(component: Component, fit: Fit, points: int, last: int) -> Floats:
    """Each series' annual trend on the window that ends at this position."""
    window = slice(last - points + 1, last + 1)
    return fit_window(component.periods[window], component.values[window], fit).annual_trend().ravel()


def trend_without(component: Component, fit: Fit, points: int, left_out: int) -> Floats:
    """The same for the latest window, less the period at one position. No earlier period takes its place.

    It is NaN where the whole window has no trend to set it beside.
    """
    kept = [position for position in range(len(component.periods))[-points:] if position != left_out]
    trend = fit_window([component.periods[each] for each in kept], component.values[kept], fit).annual_trend()
    return np.where(np.isnan(fit.usable(component.values[left_out])), np.nan, trend[0])
