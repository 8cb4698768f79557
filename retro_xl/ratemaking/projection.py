"""The current review: the latest fits, carried to the future date."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from retro_xl.ratemaking.curves import years_after
from retro_xl.ratemaking.goodness import LatestFit, fit_of
from retro_xl.ratemaking.selected import ComponentTrend, SelectedTrend, series_of
from retro_xl.spreadsheet.formulas.expressions import Expression, na_unless_numbers
from retro_xl.spreadsheet.formulas.figures import Floats, positive
from retro_xl.study.component import Component
from retro_xl.study.design import CurveUse
from retro_xl.study.measures import PREMIUM_KIND, Role, keys_of
from retro_xl.study.selections import Procedure, Selection, procedures_in
from retro_xl.study.study import Study


@dataclass(frozen=True, eq=False)
class Projection:
    """How one component is trended.

    The ``by_`` methods give a row for each period that is averaged.
    """

    component: Component
    positions: range
    years: Floats
    """The trend period of each, as a column."""
    from_actuals: bool
    latest: int

    @property
    def years_on(self) -> float:
        """From the component's last period to the future date."""
        return float(self.years[-1, 0])

    def by_curve(self, latest: LatestFit) -> Floats:
        """Each actual times the fitted change to the date; or the curve's own value there."""
        # A window that names its periods may end before the component does.
        years_on = self.years_on + (self.component.periods[-1] - latest.window.periods[-1]) / 12
        future = latest.curves.at(years_on, CurveUse.AT_A_DATE)
        if not self.from_actuals:
            return future
        return self._actuals() * future / positive(latest.curves.at(years_on - self.years))

    @property
    def past_years(self) -> list[float]:
        """For each period that is averaged, the years from it to the study's latest."""
        periods = self.component.periods
        return [(self.latest - periods[position]) / 12 for position in self.positions]

    def by_rates(self, past: float, future: float) -> Floats:
        """Each actual, carried to the date by these annual trends."""
        rows = []
        lengths = zip(self._actuals(), self.years.ravel(), self.past_years, strict=True)
        for actual, years, past_years in lengths:
            trended = in_two_steps(
                Expression(actual),
                Expression(past),
                Expression(future),
                Expression(years),
                past_years,
            )
            rows.append(trended.value)
        return np.array(rows)

    def _actuals(self) -> Floats:
        return self.component.values[self.positions.start :]


def _at_rate(actual: Expression, rate: Expression, years: Expression) -> Expression:
    return na_unless_numbers([rate, actual], actual * (1 + rate) ** years)


def in_two_steps(
    actual: Expression, past: Expression, future: Expression, years: Expression, past_years: float
) -> Expression:
    """As in the trend factors: the past trend to the latest period, and then the future trend.

    >>> actual, past, future = Expression(100.0), Expression(0.05), Expression(0.10)
    >>> show(in_two_steps(actual, past, future, Expression(3.0), past_years=1))  # 105 × 1.10²
    127.05
    """
    if not past_years:
        return _at_rate(actual, future, years)
    trended = actual * (1 + past) ** past_years * (1 + future) ** (years - past_years)
    return na_unless_numbers([past, future, actual], trended)


def periods_averaged(study: Study, component: Component) -> Sequence[int]:
    """The periods that the review projects from.

    As with the experience years, none stands in for one that is excluded.

    >>> study = insurer(projection="actual", averaged=2)
    >>> [study.calendar.label(period) for period in periods_averaged(study, study.components[0])]
    ['2024', '2025']
    """
    count = study.settings.averaged if study.settings.projection == "actual" else 1
    if study.settings.experience:
        return component.periods[-count:]
    latest = study.adjustments_of(component).reported.periods[-count:]
    return [period for period in latest if period in component.periods] or component.periods[-1:]


def projection(study: Study, component: Component) -> Projection:
    """How a component is projected. With no trend period in the settings, the horizon is used.

    A curve has one value at the date, whichever period it is trended from, so then nothing is
    averaged.

    >>> study = insurer(projection="actual", averaged=2)
    >>> carried = projection(study, study.components[0])
    >>> show(carried.years), show(carried.by_rates(past=0.0, future=0.1))  # 121 and 133.1, × 1.21
    ([3.0, 2.0], [146.41, 161.051])
    """
    from_actuals = study.settings.projection == "actual"
    count = len(periods_averaged(study, component))
    positions = range(len(component.periods))[-count:]
    dates = study.dates_of(component.name)
    period = dates.trend_period or study.settings.horizon
    if dates.trend_period and study.measure.key == PREMIUM_KIND.key and study.measure.premium:
        _, period = dates.premium_years(study.latest, study.measure.premium)
    years = period - years_after(study.latest, component.periods[positions.start :])
    return Projection(component, positions, years, from_actuals, study.latest)


def selected_series(selection: Selection, component: Component) -> range:
    """The positions of the series that are projected: all, unless a procedure names one.

    >>> study = insurer()
    >>> list(selected_series(study.selections[0], study.components[0]))
    [0]
    """
    if not selection.series or not procedures_in(selection.future):
        return range(len(component.series))
    series = series_of(selection, component)
    return range(0) if series is None else range(series, series + 1)


def rates_of_the_factors(
    study: Study, trend: ComponentTrend
) -> SelectedTrend | ComponentTrend | None:
    """What the trend factors carry this measure by.

    For the losses as a whole, that may be frequency × severity.

    >>> measures = "pure-premium,frequency,severity"
    >>> study = insurer("frequency,-2%,", "severity,5%,", measures=measures)
    >>> show(rates_of_the_factors(study, trend_of(study)).future)  # 0.98 × 1.05 - 1
    0.029
    """
    is_whole = study.measure.key in keys_of(Role.LOSSES)
    if is_whole and len(trend.used) > 1 and not any(used.fault for used in trend.used):
        return trend
    for selected in trend.selected:
        if selected.key == study.measure.key:
            return None if selected.fault else selected
    return None


def selected_projections(study: Study, trend: ComponentTrend) -> dict[str, float]:
    """By series: the measure at the future date, as the review's row "Selected" has it.

    >>> study = insurer()
    >>> show(list(selected_projections(study, trend_of(study)).values()))  # 133.1 × 1.1²
    161.051
    """
    component = study.component_named(trend.name)
    selection = study.selection_for(component)
    rates = rates_of_the_factors(study, trend)
    carried = projection(study, component)
    procedure = plain_procedure(study, selection)
    if not component.periods:
        return {}
    if procedure and procedure.fit:
        latest = fit_of(component, procedure)
        if latest is None:
            return {}
        projected = carried.by_curve(latest)
    elif procedure:
        projected = carried.by_rates(0, 0)  # The selection is "no trend".
    elif rates:
        projected = carried.by_rates(rates.past, rates.future)
    else:
        return {}
    columns = selected_series(selection, component) if selection else range(len(component.series))
    return {component.series[column]: float(projected[:, column].mean()) for column in columns}


def plain_procedure(study: Study, selection: Selection | None) -> Procedure | None:
    """The future trend, if it is one procedure with no credibility and no rounding.

    >>> study = insurer("pure premium,5%,2 linear")
    >>> print(plain_procedure(study, study.selections[0]))
    2-point linear
    """
    if selection is None or selection.full_credibility or study.settings.round_trends is not None:
        return None
    return selection.future if isinstance(selection.future, Procedure) else None
