"""The retrospective test: project each window, and compare with what happened."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from retro_xl import limits
from retro_xl.errors import Place
from retro_xl.ratemaking.curves import Curves, fit_windows
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.study.component import Component
from retro_xl.study.fits import Fit
from retro_xl.study.selections import BASELINE, Procedure
from retro_xl.study.study import Study


class Window(NamedTuple):
    """Where a test's first, last and target periods stand among its component's periods."""

    first: int
    last: int
    target: int


@dataclass(frozen=True, eq=False)
class Trials:
    """One procedure's tests: a row for each window and a column for each series."""

    procedure: Procedure
    windows: list[Window]
    trended: Floats
    differences: Floats


def testable_windows(periods: Sequence[int], points: int, horizon: float) -> list[Window]:
    """The windows whose target has an actual. The target is found by time, not by counting rows.

    >>> testable_windows([0, 12, 24, 48], points=2, horizon=1)  # Nothing is at month 36.
    [Window(first=0, last=1, target=2)]
    """
    position: dict[float, int] = {period: index for index, period in enumerate(periods)}
    months = round(horizon * 12, 2)
    windows = []
    for last in range(points - 1, len(periods)):
        target = periods[last] + months
        if target in position:
            windows.append(Window(last - points + 1, last, position[target]))
    return windows


def tested_windows(component: Component, points: int, horizon: float) -> list[Window]:
    """The windows to test. With the setting "As known", a valuation must end where each does.

    >>> tested_windows(yearly(10, 20, 40, 50), points=2, horizon=1)
    [Window(first=0, last=1, target=2), Window(first=1, last=2, target=3)]
    """
    windows = testable_windows(component.periods, points, horizon)
    if component.known is None:
        return windows
    return [window for window in windows if component.periods[window.last] in component.known]


def values_fitted(component: Component, last: int) -> Floats:
    """The figures that a window ending at this position is fitted on, in each period up to it.

    >>> show(values_fitted(yearly(10, 20, 40, 50), last=2))
    [10.0, 20.0, 40.0]
    """
    if component.known is None:
        return component.values[: last + 1]
    periods = component.periods[: last + 1]
    estimates = component.known[periods[-1]]
    factors = np.array([[estimates.factors.get(period, 1.0)] for period in periods])
    return np.asarray(estimates.figures.laid_out_as(periods, component.series).values * factors)


def retrospective_test(
    component: Component, fit: Fit, points: Collection[int], horizon: float
) -> Iterator[Trials]:
    """The trials of each number of points that has a window to test.

    10 and 20 lead to 30, where 40 came. Then 20 and 40 lead to 60, where 50 came:

    >>> [trials] = retrospective_test(yearly(10, 20, 40, 50), LINEAR, points=[2], horizon=1)
    >>> show(trials.trended), show(trials.differences)
    ([30.0, 60.0], [10.0, -10.0])
    """
    years = round(horizon * 12) / 12
    curves_of = _on_todays_estimates if component.known is None else _on_estimates_then_known
    for windows, tested in curves_of(component, fit, points, horizon):
        actual = component.values[[window.target for window in windows]]
        yield Trials(tested.procedure, windows, tested.at(years), tested.shortfall(actual, years))


def _on_todays_estimates(
    component: Component, fit: Fit, points: Collection[int], horizon: float
) -> Iterator[tuple[list[Window], Curves]]:
    for curves in fit_windows(component.periods, component.values, fit, points, component.design):
        windows = tested_windows(component, curves.points, horizon)
        if not windows:
            return
        yield windows, curves.windows([window.first for window in windows])


def _on_estimates_then_known(
    component: Component, fit: Fit, points: Collection[int], horizon: float
) -> Iterator[tuple[list[Window], Curves]]:
    by_points: dict[int, list[Curves]] = {}
    longest = max(points)
    for window in tested_windows(component, 1, horizon):
        periods = component.periods[: window.last + 1][-longest:]
        values = values_fitted(component, window.last)[-longest:]
        for curves in fit_windows(periods, values, fit, points, component.design):
            by_points.setdefault(curves.points, []).append(curves.latest())
    for count, same_length in sorted(by_points.items()):
        yield tested_windows(component, count, horizon), Curves.stacked(same_length)


def no_trend(component: Component, horizon: float) -> Trials:
    """The baseline: the latest actual, carried forward.

    >>> trials = no_trend(yearly(10, 20, 40, 50), horizon=1)
    >>> show(trials.trended), show(trials.differences)
    ([10.0, 20.0, 40.0], [10.0, 20.0, 10.0])
    """
    windows = tested_windows(component, 1, horizon)
    latest = [values_fitted(component, window.last)[-1] for window in windows]
    carried = np.array(latest).reshape(len(windows), len(component.series))
    actual = component.values[[window.target for window in windows]]
    return Trials(BASELINE, windows, carried, actual - carried)


def windows_left_out(
    component: Component, points: Collection[int], horizon: float
) -> tuple[int, int]:
    """How many windows have no valuation, and how many there are in all.

    >>> windows_left_out(yearly(10, 20, 40, 50), points=[2, 3], horizon=1)
    (0, 3)
    """
    testable = sum(len(testable_windows(component.periods, count, horizon)) for count in points)
    tested = sum(len(tested_windows(component, count, horizon)) for count in points)
    return testable - tested, testable


def series_tested(component: Component) -> list[int]:
    """The positions of the series that are tested.

    With the setting "As known", these are the series that some valuation has.

    >>> series_tested(yearly(10, 20, 40))
    [0]
    """
    if component.known is None:
        return list(range(len(component.series)))
    held = sum(
        np.count_nonzero(~np.isnan(estimates.figures.values), axis=0)
        for estimates in component.known.values()
    )
    return [int(series) for series in np.flatnonzero(held)]


def figure_count(study: Study) -> int:
    """At most this many figures are in the two exhibits.

    >>> figure_count(insurer())  # 2 exhibits × 1 procedure × (4 periods + 1) × 1 series
    10
    """
    count = 0
    for view in study.by_measure:
        for component in view.components:
            periods = len(component.periods)
            lengths = [points for points in study.settings.points if points <= periods]
            procedures = len(study.settings.fits) * len(lengths)
            count += 2 * procedures * (periods + 1) * len(component.series)
    return count


def check_size(study: Study) -> None:
    """Raise a RetroError if the study has more figures than can be worked out.

    >>> check_size(insurer())
    """
    remedy = "Choose fewer series or points."
    limits.check(figure_count(study), limits.TABLE_FIGURES, "figures", remedy, Place(study.source))
