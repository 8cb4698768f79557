"""How sure a fit's slope is: its standard error, p-value and interval, and whether its residuals are correlated."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from retro_xl.analysis.curves import Curves, years_after
from retro_xl.model.figures import Floats, finite

OUTSIDE_THE_INTERVAL = 0.05
"""The two tails of the 95% interval."""
NOISE_DIGITS = 27
"""A fit is perfect if its squared residuals lie so many digits below its squared values, which is mere rounding."""


class Significance(NamedTuple):
    """Each has a figure for each series. Two points leave nothing to judge by, so then all are NaN."""

    standard_error: Floats
    """Of the slope, on the fit's scale. That of a perfect fit is 0."""
    p_value: Floats
    """Two-sided, against a slope of zero. That of a perfect fit is 0, and a constant has none."""
    low: Floats
    high: Floats
    """The ends of the 95% interval of the annual trend."""
    durbin_watson: Floats
    """A perfect fit has none."""


def significance(periods: Sequence[int], values: Floats, curves: Curves) -> Significance:
    """That of the one window that has these periods and values, and whose fit is ``curves``."""
    # scipy takes longer to load than most commands take to run.
    from scipy.special import stdtr, stdtrit

    freedom, slope, years = len(periods) - 2, curves.slope[0], years_after(periods[-1], periods)
    if not freedom:
        return Significance(*np.full((len(Significance._fields), values.shape[1]), np.nan))
    with np.errstate(all="ignore"):
        scaled = curves.fit.to_scale(curves.fit.usable(values))
        residuals = (scaled - scaled[-1]) - (curves.offset + curves.slope * years)
        squares = (residuals**2).sum(axis=0)
        is_perfect = squares <= 10.0**-NOISE_DIGITS * (len(periods) + (scaled**2).sum(axis=0))
        spread_of_time = ((years - years.mean()) ** 2).sum()
        standard_error = np.where(is_perfect, 0.0, np.sqrt(squares / freedom / spread_of_time))
        p_value = 2 * stdtr(freedom, -abs(slope / standard_error))
        durbin_watson = np.where(is_perfect, np.nan, (np.diff(residuals, axis=0) ** 2).sum(axis=0) / squares)
        margin = stdtrit(freedom, 1 - OUTSIDE_THE_INTERVAL / 2) * standard_error
    low, high = (replace(curves, slope=curves.slope + side * margin).annual_trend()[0] for side in (-1, 1))
    return Significance(finite(standard_error), p_value, low, high, durbin_watson)
