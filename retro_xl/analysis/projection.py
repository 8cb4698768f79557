"""The current review: the latest fits, carried to the future date."""

from dataclasses import dataclass

import numpy as np

from retro_xl.analysis.curves import years_after
from retro_xl.analysis.goodness import LatestFit, fit_of
from retro_xl.analysis.selected import series_of
from retro_xl.model.component import Component
from retro_xl.model.design import Valued
from retro_xl.model.expressions import Expression, na_unless_numbers
from retro_xl.model.figures import Floats, positive
from retro_xl.model.procedures import Procedure
from retro_xl.model.selections import Selection
from retro_xl.model.study import Study


@dataclass(frozen=True, eq=False)
class Projection:
    """How one component is trended. The ``by_`` methods give a row for each period that is averaged."""

    component: Component
    positions: range
    years: Floats
    """The trend period of each, as a column."""
    from_actuals: bool

    @property
    def years_on(self) -> float:
        """From the component's last period to the future date."""
        return float(self.years[-1, 0])

    def by_curve(self, latest: LatestFit) -> Floats:
        """Each actual times the fitted change to the date; or, in one row, the curve's own value there."""
        # A window that names its periods may end before the component does.
        years_on = self.years_on + (self.component.periods[-1] - latest.window.periods[-1]) / 12
        future = latest.curves.at(years_on, Valued.AT_A_DATE)
        if not self.from_actuals:
            return future
        return self._actuals() * future / positive(latest.curves.at(years_on - self.years))

    def by_rate(self, rate: float) -> Floats:
        return np.asarray(at_rate(Expression(self._actuals()), Expression(rate), Expression(self.years)).value)

    def _actuals(self) -> Floats:
        return self.component.values[self.positions.start :]


def at_rate(actual: Expression, rate: Expression, years: Expression) -> Expression:
    return na_unless_numbers([rate, actual], actual * (1 + rate) ** years)


def projection(study: Study, component: Component) -> Projection:
    """With no trend period in the settings, the horizon stands in.

    A curve has one value at the date, whichever period it is trended from, so then nothing is averaged.
    """
    from_actuals = study.settings.projection == "actual"
    averaged = study.settings.averaged if from_actuals else 1
    positions = range(len(component.periods))[-averaged:]
    period = study.trend_period or study.settings.horizon
    years = period - years_after(study.latest, component.periods[positions.start :])
    return Projection(component, positions, years, from_actuals)


def selected_series(selection: Selection, component: Component) -> range:
    """The positions of the series that a selection is projected in: all of them, unless a procedure names one."""
    if not selection.series or not isinstance(selection.future, Procedure):
        return range(len(component.series))
    series = series_of(selection, component)
    return range(0) if series is None else range(series, series + 1)


def selected_projections(study: Study, component: Component) -> dict[str, float]:
    """By series: the measure at the future date under the selected future trend, as the current review has it."""
    selection = study.selection_for(component)
    if selection is None or not component.periods:
        return {}
    trend, carried = selection.future, projection(study, component)
    if isinstance(trend, Procedure) and trend.fit:
        latest = fit_of(component, trend)
        if latest is None:
            return {}
        projected = carried.by_curve(latest)
    else:
        projected = carried.by_rate(0.0 if isinstance(trend, Procedure) else trend)
    return {
        component.series[column]: float(projected[:, column].mean()) for column in selected_series(selection, component)
    }
