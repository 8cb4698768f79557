"""The goodness of fit: the windows that end in the latest period."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from retro_xl.analysis.curves import Curves, fit_windows, years_after
from retro_xl.study import Component, Floats, Procedure


@dataclass(frozen=True, eq=False)
class LatestFit:
    """One procedure on the latest periods. The arrays have a row for each period of the window."""

    procedure: Procedure
    positions: range
    curves: Curves
    fitted: Floats
    residuals: Floats

    @property
    def r2(self) -> Floats:
        return self.curves.r2.ravel()


def goodness_of_fit(component: Component, fit: str, points: Collection[int]) -> Iterator[LatestFit]:
    periods, values = component.periods[-max(points) :], component.values[-max(points) :]
    for every in fit_windows(periods, values, fit, points):
        curves, n = every.latest(), every.points
        years = years_after(periods[-1], periods[-n:])
        positions = range(len(component.periods))[-n:]
        yield LatestFit(Procedure(fit, n), positions, curves, curves.at(years), curves.shortfall(values[-n:], years))
