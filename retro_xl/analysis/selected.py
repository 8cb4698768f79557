"""The actuary's selections as annual rates, and the trend of each component that they make together."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from retro_xl.analysis.goodness import fit_of
from retro_xl.errors import Problem
from retro_xl.model.component import Component
from retro_xl.model.expressions import Expression, na_unless_numbers, product
from retro_xl.model.measures import MEASURE_KINDS, Role, keys_of
from retro_xl.model.procedures import Procedure, Trend
from retro_xl.model.selections import COMBINED, Selection, selection_for
from retro_xl.model.study import Study
from retro_xl.words import counted, listed

_PARTS = keys_of(Role.PART)


class SelectedTrend(NamedTuple):
    """What is selected for one measure of one component. A rate that cannot be computed is NaN."""

    key: str
    title: str
    """Both are the measure's."""
    selection: Selection
    past: float
    future: float
    component: Component | None = None
    series: int | None = None
    """The figures that a procedure is fitted to. There are none for a measure that the study does not fit."""
    fault: Problem | None = None
    """Why a procedure cannot be applied as it is written."""


class ComponentTrend(NamedTuple):
    name: str
    selected: list[SelectedTrend]
    used: list[SelectedTrend]
    """Those that make its trend: frequency and severity, or else one measure. There may be none."""

    @property
    def past(self) -> float:
        return float(combined([Expression(part.past) for part in self.used]).value) if self.used else math.nan

    @property
    def future(self) -> float:
        return float(combined([Expression(part.future) for part in self.used]).value) if self.used else math.nan


def combined(rates: Sequence[Expression]) -> Expression:
    """The trend of a product, such as of frequency and severity."""
    return na_unless_numbers(rates, product([1 + rate for rate in rates]) - 1)


def component_trends(study: Study) -> list[ComponentTrend]:
    fitted = {view.measure.key: view for view in study.by_measure}
    found = []
    for index, name in enumerate(component.name for component in study.shown):
        selected = []
        for key in dict.fromkeys((*fitted, *MEASURE_KINDS, COMBINED)):
            if selection := selection_for(study.selections, name, key, list(fitted)):
                view = fitted.get(key)
                title = view.measure.name if view else key.replace("-", " ").title()
                selected.append(as_rates(key, title, selection, name, view.components[index] if view else None))
        found.append(ComponentTrend(name, selected, _used(selected, list(fitted))))
    return found


def _used(selected: list[SelectedTrend], fitted: list[str]) -> list[SelectedTrend]:
    """The way to a trend that is selected most specifically. Frequency or severity alone is only half of one.

    Between equals, frequency and severity hold if they are named. Then the first measure does.
    """
    parts = [trended for trended in selected if trended.key in _PARTS]
    ways = [[trended] for trended in selected if trended not in parts]
    is_all_there_is = len(parts) == 1 and fitted == [parts[0].key]
    if len(parts) == len(_PARTS) or is_all_there_is:
        ways.insert(0 if any(part.selection.measure for part in parts) else len(ways), parts)
    return max(ways, key=lambda way: max(step.selection.precedence for step in way), default=[])


def as_rates(key: str, title: str, selection: Selection, name: str, component: Component | None) -> SelectedTrend:
    """A selection as it applies to one measure, given that measure's key and title, of the component of this name."""
    procedures = selection.procedures
    series = series_of(selection, component) if component else None
    fault = ""
    if component is None:
        fault = f"{title} is not among the measures, so it has no fits. Add it to Measures, or select a rate."
    elif series is None and selection.series:
        fault = f"{name} has no series '{selection.series}' of {title}. Choose {listed(component.series, last='or')}."
    elif series is None:
        fault = f"{name} has several series of {title}: {listed(component.series)}. In a table of selections, name "
        fault += "one in the column Series; or show only one."
    elif unfit := [procedure for procedure in procedures if not procedure.positions_in(component.periods)]:
        held = counted(len(component.periods), "period")
        fault = f"{name} has only {held} of {title}, not {unfit[0].points}. Select fewer."
        if span := unfit[0].span:
            fault = f"{name} has fewer than two periods of {title} in {span.label}. Name others."

    def rate(trend: Trend) -> float:
        if not isinstance(trend, Procedure):
            return trend
        if trend.fit is None:
            return 0.0
        latest = fit_of(component, trend) if component and not fault else None
        return float(latest.curves.annual_trend()[0, series]) if latest else math.nan

    problem = Problem(fault, selection.place) if fault and procedures else None
    rates = rate(selection.past), rate(selection.future)
    return SelectedTrend(key, title, selection, *rates, component, None if fault else series, problem)


def series_of(selection: Selection, component: Component) -> int | None:
    """The position of the series that a selection's procedure is taken from, if that can be told."""
    names = [name.casefold() for name in component.series]
    if selection.series.casefold() in names:
        return names.index(selection.series.casefold())
    # A row for every measure may name a basis of losses, which the one series of frequencies does not have.
    return 0 if len(names) == 1 and not (selection.series and selection.measure) else None
