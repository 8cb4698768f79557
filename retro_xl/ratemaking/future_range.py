"""A range for the average trend of the years ahead, and how often it held in the back-test.

The slope's own interval assumes that each period's surprise is temporary. This range allows it
to last, so it is much wider."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from retro_xl.ratemaking.curves import fit_window
from retro_xl.ratemaking.regression import regression_on
from retro_xl.ratemaking.retrospective import Window, tested_windows, values_fitted
from retro_xl.ratemaking.significance import WindowFit, students_t
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.study.component import Component
from retro_xl.study.design import Design, EventTerm, Season
from retro_xl.study.events import Kind
from retro_xl.study.fits import Fit

TIE_DIGITS = 12
"""A miss so many places after the point is only rounding."""


class RangeBasis(NamedTuple):
    """What a window's periods and terms decide of its range, whatever its figures."""

    pairs: list[tuple[int, int]]
    """The positions in the window of each two periods that are a year apart."""
    freedom: int
    years: float
    """How many years of change the latest slope rests on."""


def range_basis(periods: Sequence[int], design: Design) -> RangeBasis | None:
    """What a window's range is based on, or None if it has too few years for its terms.

    Four years have three yearly changes, and a line leaves them two degrees of freedom:

    >>> range_basis([0, 12, 24, 36], Design())
    RangeBasis(pairs=[(0, 1), (1, 2), (2, 3)], freedom=2, years=3.0)
    """
    position = {period: index for index, period in enumerate(periods)}
    pairs = [
        (position[period - 12], position[period]) for period in periods if period - 12 in position
    ]
    regression = regression_on(tuple(periods), design)
    terms = [term for term in regression.terms_of(design) if not isinstance(term, Season)]
    changes = [
        term.change_in
        for term in terms
        if isinstance(term, EventTerm) and term.event.kind is Kind.SLOPE
    ]
    step = min(12, *(later - earlier for earlier, later in zip(periods, periods[1:], strict=False)))
    # Quarters tell little more of a yearly surprise than years do, so it is whole years that count.
    freedom = min(regression.freedom, len(periods) * step // 12 - 1 - len(terms))
    start_of_the_slope = max([periods[0], *changes])
    years = (periods[-1] - start_of_the_slope) / 12
    is_long_enough = freedom > 0 and len(pairs) > 1 and periods[-1] - periods[0] >= 24
    return RangeBasis(pairs, freedom, years) if is_long_enough else None


def margin_of(window: WindowFit, horizon: float) -> Floats:
    """How far each side of the slope the range runs, on the fit's scale.

    These residuals change by 1.2, -1.8 and 1.2, whose standard deviation is √3. With a t of 4.303,
    the margin is 4.303 × √3 × √(1 / 1.5 + 1 / 3):

    >>> show(margin_of(line_through(101, 103, 102, 104), horizon=1.5), 2)
    7.45
    """
    basis = range_basis(window.periods, window.curves.design)
    if basis is None:
        return np.full(window.values.shape[1], np.nan)
    residuals = window.residuals()
    earlier = [first for first, _ in basis.pairs]
    later = [second for _, second in basis.pairs]
    surprise = (residuals[later] - residuals[earlier]).std(axis=0, ddof=1)
    spread = math.sqrt(1 / horizon + 1 / basis.years)
    return np.asarray(students_t(basis.freedom) * surprise * spread)


def future_range(window: WindowFit, horizon: float) -> tuple[Floats, Floats]:
    """The low and the high end, as annual trends.

    In the example of `margin_of` the slope is 0.8 ± 7.45, and the line ends at 103.7:

    >>> show(future_range(line_through(101, 103, 102, 104), horizon=1.5), 3)
    [-0.064, 0.08]
    """
    return window.trends_within(margin_of(window, horizon))


class RangeTest(NamedTuple):
    window: Window
    margin: Floats
    held: Floats
    """By series: 1 if the trend that followed was within the range, 0 if not, NaN if no test."""


def range_tests(component: Component, fit: Fit, points: int, horizon: float) -> Iterator[RangeTest]:
    """For each window of the back-test, whether the trend that followed was within its range.

    That trend runs from the window's last actual to its target, minus what the fit's terms explain.

    The line foresees 50, and not the jump to 99:

    >>> tests = range_tests(yearly(10, 20, 30, 40, 50, 99), LINEAR, points=4, horizon=1)
    >>> [show(test.held) for test in tests]
    [1.0, 0.0]
    """
    years = round(horizon * 12) / 12
    for window in tested_windows(component, points, horizon):
        periods = component.periods[window.first : window.last + 1]
        values = values_fitted(component, window.last)[window.first :]
        fitted = WindowFit(periods, values, fit_window(periods, values, fit, component.design))
        with np.errstate(all="ignore"):
            at_the_target = fit.to_scale(fit.usable(component.values[window.target]))
            change = at_the_target - fit.to_scale(fit.usable(values[-1]))
        expected = fitted.curves.distance(years)[0] - fitted.curves.distance(0.0)[0]
        margin = margin_of(fitted, years)
        miss = abs(change - expected) / years
        held = miss <= margin + 10.0**-TIE_DIGITS
        yield RangeTest(window, margin, np.where(np.isnan(miss + margin), np.nan, held))
