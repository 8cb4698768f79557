"""The retrospective test: project each window, and compare with what happened."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from retro_xl.analysis.curves import fit_windows
from retro_xl.model.component import Component
from retro_xl.model.figures import Floats
from retro_xl.model.fits import Fit
from retro_xl.model.procedures import BASELINE, Procedure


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
    """The windows whose target has an actual. The target is found by time, not by counting rows."""
    position: dict[float, int] = {period: index for index, period in enumerate(periods)}
    months = round(horizon * 12, 2)
    return [
        Window(last - points + 1, last, position[periods[last] + months])
        for last in range(points - 1, len(periods))
        if periods[last] + months in position
    ]


def retrospective_test(component: Component, fit: Fit, points: Collection[int], horizon: float) -> Iterator[Trials]:
    """The trials of each number of points that has a window to test."""
    for curves in fit_windows(component.periods, component.values, fit, points):
        windows = testable_windows(component.periods, curves.points, horizon)
        if not windows:
            return
        tested = curves.windows([window.first for window in windows])
        actual = component.values[[window.target for window in windows]]
        years = round(horizon * 12) / 12
        yield Trials(curves.procedure, windows, tested.at(years), tested.shortfall(actual, years))


def no_trend(component: Component, horizon: float) -> Trials:
    """The baseline: the latest actual, carried forward."""
    windows = testable_windows(component.periods, 1, horizon)
    carried = component.values[[window.last for window in windows]]
    return Trials(BASELINE, windows, carried, component.values[[window.target for window in windows]] - carried)
