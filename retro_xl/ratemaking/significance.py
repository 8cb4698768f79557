"""How sure a fit is: its standard errors and p-values, and how its residuals behave."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from retro_xl.ratemaking.curves import Curves, years_after
from retro_xl.ratemaking.regression import regression_on
from retro_xl.spreadsheet.formulas.figures import Floats, finite
from retro_xl.study.design import Term

OUTSIDE_THE_INTERVAL = 0.05
"""The two tails of the 95% interval."""
NOISE_DIGITS = 27
"""A fit is perfect if its squared residuals lie so many digits below its squared values, which is
mere rounding.
"""
NOISE_DIGITS_WITH_TERMS = 22
"""Solving for several coefficients loses more."""


class WindowFit(NamedTuple):
    """The periods and the values of one window, and the curves through them."""

    periods: Sequence[int]
    values: Floats
    curves: Curves

    def residuals(self) -> Floats:
        """On the fit's scale, and not weighted."""
        fit = self.curves.fit
        with np.errstate(all="ignore"):
            scaled = fit.to_scale(fit.usable(self.values))
        fitted = self.curves.distance(years_after(self.periods[-1], self.periods))
        # Both are measured from the last actual.
        return np.asarray((scaled - scaled[-1]) - fitted)

    def trends_within(self, margin: Floats) -> tuple[Floats, Floats]:
        """The annual trend if the slope were so much lower, and if it were so much higher."""
        low = replace(self.curves, slope=self.curves.slope - margin)
        high = replace(self.curves, slope=self.curves.slope + margin)
        return low.annual_trend()[0], high.annual_trend()[0]


class Significance(NamedTuple):
    """A fit's statistics, each with a figure for each series.

    Two points leave nothing to judge by, so then all are NaN.
    """

    standard_error: Floats
    """Of the slope, on the fit's scale. It is 0 for a perfect fit."""
    p_value: Floats
    """Two-sided, against a slope of zero. It is 0 for a perfect fit, and a constant has none."""
    low: Floats
    high: Floats
    """The ends of the 95% interval of the annual trend."""
    durbin_watson: Floats
    """Of the weighted residuals. A perfect fit has none."""


class TermEstimate(NamedTuple):
    """A term's estimated effect and its significance, with a figure for each series."""

    term: Term
    effect: Floats
    """A line's is in the data's units, and an exponential's is a fraction."""
    standard_error: Floats
    """Of its coefficient, on the fit's scale."""
    p_value: Floats


def significance(window: WindowFit, overlaps: bool = False) -> Significance:
    """How sure a window's slope is.

    Periods that overlap, as rolling years do, are not each a new observation. They have no
    standard error.

    This line's residuals are -0.3, 0.9, -0.9 and 0.3, so their variance is 1.8 / 2. The years'
    squared distances from their mean add up to 5:

    >>> show(significance(line_through(1, 3, 2, 4)).standard_error)  # √(0.9 / 5)
    0.4243
    """
    regression = regression_on(tuple(window.periods), window.curves.design)
    if regression.freedom < 1:
        return Significance(*np.full((len(Significance._fields), window.values.shape[1]), np.nan))
    residuals, variance = _weighted_residuals(window)
    with np.errstate(all="ignore"):
        standard_error = finite(np.sqrt(variance * regression.variances[1]))
        steps = (np.diff(residuals, axis=0) ** 2).sum(axis=0)
        durbin_watson = finite(
            np.where(variance == 0, np.nan, steps / (variance * regression.freedom))
        )
    if overlaps:
        standard_error = np.full_like(standard_error, np.nan)
    p_value = _p_value(window.curves.slope[0], standard_error, regression.freedom, _noise(window))
    interval = window.trends_within(students_t(regression.freedom) * standard_error)
    return Significance(standard_error, p_value, *interval, durbin_watson)


def term_estimates(window: WindowFit, overlaps: bool = False) -> list[TermEstimate]:
    """An estimate for each term that the window can estimate.

    The pure premium is 100, 100, 80 and 80, so the reform took 20 off it:

    >>> from retro_xl.ratemaking.goodness import fit_at
    >>> events = ["Reform,level,2024-01-01,"]
    >>> study = insurer(losses=[1000, 1000, 800, 800], events=events, points=4)
    >>> [reform] = term_estimates(fit_at(study.components[0], LINEAR, range(4)).window)
    >>> show(reform.effect)
    -20.0
    """
    curves = window.curves
    regression = regression_on(tuple(window.periods), curves.design)
    if curves.terms is None or not regression.kept:
        return []
    _, variance = _weighted_residuals(window)
    if overlaps:
        variance = np.full_like(variance, np.nan)
    estimates = []
    # The constant and the slope come before the terms.
    for position, share in zip(regression.kept, regression.variances[2:], strict=True):
        coefficient = curves.terms.coefficients[0, position]
        error = np.sqrt(variance * share)
        p_value = _p_value(coefficient, error, regression.freedom, _noise(window))
        effect = curves.fit.effect(coefficient)
        estimates.append(TermEstimate(curves.design.terms[position], effect, error, p_value))
    return estimates


def adjusted_r2(window: WindowFit) -> Floats:
    """R², less what so many coefficients would explain by chance.

    >>> show(adjusted_r2(line_through(1, 3, 2, 4)))  # R² is 0.64, so this is 1 - 0.36 × 3 / 2.
    0.46
    """
    freedom = regression_on(tuple(window.periods), window.curves.design).freedom
    unexplained = 1 - window.curves.r2[0]
    if freedom <= 0:
        return np.full(unexplained.shape, np.nan)
    return np.asarray(1 - unexplained * (len(window.periods) - 1) / freedom)


def students_t(freedom: int) -> float:
    """How many standard errors each side of an estimate make a 95% interval.

    >>> show(students_t(10), 3)  # As in any table of Student's t.
    2.228
    """
    # scipy takes longer to load than most commands take to run.
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 1 - OUTSIDE_THE_INTERVAL / 2))


def _weighted_residuals(window: WindowFit) -> tuple[Floats, Floats]:
    """The weighted residuals and their variance. It is 0 for a perfect fit."""
    fit = window.curves.fit
    regression = regression_on(tuple(window.periods), window.curves.design)
    digits = NOISE_DIGITS if _noise(window) == 0 else NOISE_DIGITS_WITH_TERMS
    with np.errstate(all="ignore"):
        residuals = window.residuals() * regression.root_weights
        squares = (residuals**2).sum(axis=0)
        scaled = fit.to_scale(fit.usable(window.values))
        sizes = (regression.root_weights**2 * (1 + scaled**2)).sum(axis=0)
        is_perfect = squares <= 10.0**-digits * sizes
        variance = squares / max(regression.freedom, 1)
    return residuals, np.where(is_perfect, 0.0, variance)


ZERO_WITH_TERMS = 1e-9
"""In a perfect fit with terms or weights, a coefficient no larger than this is zero but for
rounding.
"""


def _noise(window: WindowFit) -> float:
    """How large a coefficient of this window may be, and still be zero but for rounding."""
    design = window.curves.design
    if design.weights is not None or regression_on(tuple(window.periods), design).kept:
        return ZERO_WITH_TERMS
    return 0.0


def _p_value(coefficient: Floats, standard_error: Floats, freedom: int, noise: float) -> Floats:
    """The two-sided p-value. For a perfect fit it is 0, or NaN if the coefficient is zero too."""
    from scipy.special import stdtr

    with np.errstate(all="ignore"):
        p_value = 2 * stdtr(max(freedom, 1), -abs(coefficient / standard_error))
    return np.where((standard_error == 0) & (abs(coefficient) <= noise), np.nan, p_value)
