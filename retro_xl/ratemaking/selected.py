"""The selected trends: each measure's, with its credibility, and each component's as a whole."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from retro_xl.errors import Problem
from retro_xl.ratemaking.goodness import fit_of
from retro_xl.spreadsheet.formulas.expressions import (
    Expression,
    call,
    na_unless,
    na_unless_numbers,
    product,
    total,
)
from retro_xl.study.component import Component
from retro_xl.study.events import Kind
from retro_xl.study.measures import MEASURE_KINDS, PREMIUM_KIND, Role, keys_of
from retro_xl.study.selections import (
    ACTUAL_CHANGE,
    COMBINED,
    Average,
    Procedure,
    Selection,
    Trend,
    TypedOver,
    fit_behind,
    procedures_in,
    selection_for,
)
from retro_xl.study.study import Study
from retro_xl.words import counted, fixed, listed


def credibility_of(claims: Expression, full_credibility: Expression) -> Expression:
    """Z, by the square root rule.

    >>> show(credibility_of(Expression(250.0), Expression(1000.0)))
    0.5
    >>> show(credibility_of(Expression(4000.0), Expression(1000.0)))
    1.0
    """
    root = call("SQRT", np.sqrt, claims / full_credibility)
    at_most_one = call("MIN", np.minimum, Expression(1.0, "1"), root)
    return na_unless_numbers([claims, full_credibility], at_most_one)


def weighted(z: Expression, own: Expression, complement: Expression) -> Expression:
    """A trend, weighed against its complement by its credibility.

    >>> show(weighted(Expression(0.25), own=Expression(0.08), complement=Expression(0.04)))
    0.05
    """
    return na_unless_numbers([z, own, complement], z * own + (1 - z) * complement)


def _claim_periods(
    study: Study, name: str, selected: "SelectedTrend", procedures: Sequence[Procedure]
) -> list[int]:
    """The periods whose claims count towards credibility.

    They are those of these fits, or with none the experience years.

    The ValueError says why their claims cannot be counted.
    """
    selection = selected.selection
    component = selected.component
    if (name, selection) not in study.claims:
        raise ValueError(
            f"Credibility needs one column of claim counts in {name}. "
            'Name it with --set counts="HEADING".'
        )
    if procedures and component:
        positions: set[int] = set()
        for procedure in procedures:
            positions.update(procedure.positions_in(component.periods))
        periods = [component.periods[position] for position in sorted(positions)]
    else:
        periods = []
        for year in study.years_of(name):
            periods += study.periods_of_year(year)
    if study.calendar.is_rolling:
        # Rolling years overlap, so only the latest and each whole year before it count.
        periods = [period for period in periods if (periods[-1] - period) % 12 == 0]
    counts = study.claims[name, selection].by_period()
    if lacking := [period for period in periods if not counts.get(period, np.nan) >= 0]:
        labels = listed(map(study.calendar.label, lacking), most=6)
        raise ValueError(
            f"Credibility needs the claims of {name} in {labels}. "
            "Fill them in, or take other periods."
        )
    return periods


_PARTS = keys_of(Role.PART)
_LOWEST_PLAUSIBLE = -0.5
_HIGHEST_PLAUSIBLE = 1.0
"""No trend that could be filed halves a cost in a year, or doubles it."""


class ComplementFit(NamedTuple):
    """One series, and the trends that are taken from it."""

    component: Component
    series: int
    past: Trend
    future: Trend


class Credibility(NamedTuple):
    periods: Sequence[int]
    """The periods whose claims count."""
    claims: float
    past: float
    future: float
    """Both are the complement's."""
    source: ComplementFit | None = None
    """What it is fitted to. A typed rate has none, and nor has another component's selection."""


class SelectedTrend(NamedTuple):
    """What is selected for one measure of one component. A rate that cannot be computed is NaN."""

    key: str
    title: str
    """Both are the measure's."""
    selection: Selection
    past: float
    future: float
    """Both are after any credibility and rounding."""
    own: tuple[float, float]
    """The past and future rates before credibility and rounding."""
    component: Component | None = None
    series: int | None = None
    """The figures that a procedure is fitted to.

    There are none for a measure that the study does not fit.
    """
    fault: Problem | None = None
    """Why the selection cannot be applied as it is written."""
    credibility: Credibility | None = None


class ComponentTrend(NamedTuple):
    name: str
    selected: list[SelectedTrend]
    used: list[SelectedTrend]
    """The selections that give its loss trend: frequency and severity, or else one measure.

    There may be none.
    """
    past: float
    future: float

    @property
    def premium(self) -> SelectedTrend | None:
        return next(
            (selected for selected in self.selected if selected.key == PREMIUM_KIND.key), None
        )


def combined(rates: Sequence[Expression]) -> Expression:
    """The trend of a product, such as of frequency and severity.

    >>> show(combined([Expression(-0.02), Expression(0.05)]))  # 0.98 × 1.05 - 1
    0.029
    """
    return na_unless_numbers(rates, product([1 + rate for rate in rates]) - 1)


def averaged(rates: Sequence[Expression]) -> Expression:
    """The mean of several trends.

    >>> show(averaged([Expression(0.03), Expression(0.06)]))
    0.045
    """
    return na_unless_numbers(rates, call("AVERAGE", lambda *values: np.mean(values), *rates))


def rounded(rate: Expression, decimals: int | None) -> Expression:
    """To so many decimals of a percent.

    The inner rounding keeps floating-point noise from deciding a tie.

    >>> show(rounded(Expression(0.0325), decimals=1))  # 3.25% is 3.3%.
    0.033
    """
    if decimals is None:
        return rate

    def half_up(value: float, places: int) -> float:
        return float(fixed(float(value), places)) if math.isfinite(value) else math.nan

    result = rate
    for places in (12, decimals + 2):
        result = call("ROUND", half_up, result, Expression(places, str(places)))
    return na_unless_numbers([rate], result)


def is_absurd(rate: float) -> bool:
    """True for an annual trend that more than halves a cost, or more than doubles it.

    >>> is_absurd(0.08), is_absurd(1.08)
    (False, True)
    """
    return rate < _LOWEST_PLAUSIBLE or rate > _HIGHEST_PLAUSIBLE


def component_trends(study: Study) -> list[ComponentTrend]:
    """What is selected for each component, and the trend of its losses that follows.

    >>> study = insurer("frequency,-2%,0%", "severity,5%,6%", measures="frequency,severity")
    >>> [auto] = component_trends(study)
    >>> show([auto.past, auto.future])  # 0.98 × 1.05 - 1, and 1.00 × 1.06 - 1
    [0.029, 0.06]
    """
    fitted = [view.measure.key for view in study.by_measure]
    keys = dict.fromkeys([*fitted, *MEASURE_KINDS, COMBINED])
    trends = []
    for component in study.shown:
        in_each_measure = [_selected_trend(study, component.name, key) for key in keys]
        selected = [trend for trend in in_each_measure if trend]
        used = _used(selected, fitted)
        past = _trend_of_losses(study, [part.past for part in used])
        future = _trend_of_losses(study, [part.future for part in used])
        trends.append(ComponentTrend(component.name, selected, used, past, future))
    return trends


def _trend_of_losses(study: Study, parts: Sequence[float]) -> float:
    if not parts:
        return math.nan
    whole = combined([Expression(rate) for rate in parts])
    return float(rounded(whole, study.settings.round_trends).value)


def _used(selected: list[SelectedTrend], fitted: list[str]) -> list[SelectedTrend]:
    """The selections that give the loss trend. The most specific ones win.

    Frequency or severity alone is only half of one. Between equals, frequency and severity hold if
    they are named. Then the first measure does.
    """
    parts = [part for part in selected if part.key in _PARTS]
    ways = [[whole] for whole in selected if whole.key not in (*_PARTS, PREMIUM_KIND.key)]
    fitted_losses = [key for key in fitted if key != PREMIUM_KIND.key]
    is_all_there_is = len(parts) == 1 and fitted_losses == [parts[0].key]
    if len(parts) == len(_PARTS) or is_all_there_is:
        if any(part.selection.measure for part in parts):
            ways.insert(0, parts)
        else:
            ways.append(parts)
    return max(ways, key=lambda way: max(part.selection.precedence for part in way), default=[])


def _selected_trend(
    study: Study, name: str, key: str, waiting: Sequence[str] = ()
) -> SelectedTrend | None:
    """The selected trend of the named component, in the measure that has this key.

    ``waiting`` are the components that have it for their complement.
    """
    measures = [view.measure.key for view in study.by_measure]
    selection = selection_for(study.selections, name, key, measures)
    if selection is None:
        return None
    if view := study.view_of(key):
        selected = as_rates(key, view.measure.name, selection, name, view.component_named(name))
    else:
        selected = as_rates(key, key.replace("-", " ").title(), selection, name, None)
    if selection.full_credibility and not selected.fault:
        selected = _with_credibility(study, name, selected, waiting)
    past = rounded(Expression(selected.past), study.settings.round_trends)
    future = rounded(Expression(selected.future), study.settings.round_trends)
    return selected._replace(past=float(past.value), future=float(future.value))


def as_rates(
    key: str, title: str, selection: Selection, name: str, component: Component | None
) -> SelectedTrend:
    """A selection's own rates. ``key`` and ``title`` are a measure's, ``name`` a component's.

    >>> selection = Selection("Auto", "severity", Procedure(EXPONENTIAL, 2), separate_future=0.05)
    >>> show(as_rates("severity", "Severity", selection, "Auto", yearly(100, 110)).own)
    [0.1, 0.05]
    """
    fault = _why_not_fitted(title, selection, name, component)
    series = series_of(selection, component) if component and not fault else None
    past = rate_of(selection.past, component, series)
    future = rate_of(selection.future, component, series)
    needs_the_series = selection.procedures or selection.past is ACTUAL_CHANGE
    problem = Problem(fault, selection.place) if fault and needs_the_series else None
    return SelectedTrend(
        key, title, selection, past, future, (past, future), component, series, problem
    )


def _why_not_fitted(
    title: str, selection: Selection, name: str, component: Component | None
) -> str:
    """Why a selection cannot be fitted. Empty if it has one series, with enough periods."""
    if component is None:
        return (
            f"{title} is not among the measures, so it has no fits. "
            "Add it to Measures, or select a rate."
        )
    if series_of(selection, component) is None:
        if selection.series:
            choices = listed(component.series, last="or")
            return f"{name} has no series '{selection.series}' of {title}. Choose {choices}."
        return (
            f"{name} has several series of {title}: {listed(component.series)}. "
            "In a table of selections, name one in the column Series; or show only one."
        )
    for procedure in selection.procedures:
        if procedure.positions_in(component.periods):
            continue
        if span := procedure.span:
            return f"{name} has fewer than two periods of {title} in {span.label}. Name others."
        held = counted(len(component.periods), "period")
        return f"{name} has only {held} of {title}, not {procedure.points}. Select fewer."
    return ""


def rate_of(trend: Trend, component: Component | None, series: int | None) -> float:
    """A selected trend as an annual rate. The actual change in premium has no rate, so it is NaN.

    >>> show(rate_of(Procedure(EXPONENTIAL, 3), yearly(100, 110, 121), series=0))
    0.1
    """
    if isinstance(trend, TypedOver):
        return trend.rate
    if isinstance(trend, Average):
        rates = [Expression(rate_of(part, component, series)) for part in trend.parts]
        return float(averaged(rates).value)
    if not isinstance(trend, Procedure):
        return trend if isinstance(trend, float) else math.nan
    if trend.fit is None:
        return 0.0
    if component is None or series is None:
        return math.nan
    latest = fit_of(component, trend)
    return float(latest.curves.annual_trend()[0, series]) if latest else math.nan


def series_of(selection: Selection, component: Component) -> int | None:
    """The position of the series that a selection is taken from, if it can be identified.

    >>> series_of(Selection("Auto", "severity", 0.05), yearly(100, 110))  # It has only one.
    0
    """
    names = [name.casefold() for name in component.series]
    if selection.series.casefold() in names:
        return names.index(selection.series.casefold())
    if selection.series and selection.measure:
        return None
    # A row for every measure may name a basis of losses, which the one series of frequencies does
    # not have.
    return 0 if len(names) == 1 else None


def _with_credibility(
    study: Study, name: str, selected: SelectedTrend, waiting: Sequence[str]
) -> SelectedTrend:
    selection = selected.selection
    procedures = procedures_in(selection.past) or procedures_in(selection.future)
    try:
        periods = _claim_periods(study, name, selected, procedures)
        counts = study.claims[name, selection].by_period()
        claims = total(Expression(np.array([counts[period] for period in periods])))
        rates, source = _complement(study, name, selected, waiting)
    except ValueError as fault:
        problem = Problem(str(fault), selection.place)
        return selected._replace(past=math.nan, future=math.nan, fault=problem)
    z = credibility_of(claims, Expression(selection.full_credibility))
    credibility = Credibility(periods, float(claims.value), *rates, source)
    own_past, separate_future = selected.own
    past = weighted(z, Expression(own_past), Expression(credibility.past))
    future = weighted(z, Expression(separate_future), Expression(credibility.future))
    return selected._replace(
        past=float(past.value), future=float(future.value), credibility=credibility
    )


def _complement(
    study: Study, name: str, selected: SelectedTrend, waiting: Sequence[str]
) -> tuple[tuple[float, float], ComplementFit | None]:
    """The complement's past and future rates. The ValueError says why there are none."""
    complement = selected.selection.complement
    if not isinstance(complement, str):
        return (complement, complement), None
    if complement == name:
        return selected.own, None
    if complement in waiting:
        raise ValueError(
            f"{name} and {complement} are each other's complement. Give one of them another."
        )
    if _is_a_component(study, complement):
        other = _selected_trend(study, complement, selected.key, [*waiting, name])
        if other and other.fault:
            raise ValueError(f"The complement of {name} has no trend. {other.fault.text}")
        if other:
            return (other.past, other.future), None
    return _fitted_complement(study, name, selected, complement)


def claim_periods_under(
    study: Study, name: str, selected: SelectedTrend, trend: Trend
) -> list[int]:
    """The periods whose claims would count, were this trend selected. Empty if they cannot.

    >>> study = insurer("pure premium,4 linear,", points=4)  # It has no credibility.
    >>> claim_periods_under(study, "Auto", trend_of(study).used[0], 0.05)
    []
    """
    try:
        return _claim_periods(study, name, selected, procedures_in(trend))
    except ValueError:
        return []


def complement_under(
    study: Study, name: str, selected: SelectedTrend, trend: Trend
) -> ComplementFit | None:
    """How the complement would be fitted, were this trend selected. None if it cannot be.

    >>> study = insurer("pure premium,4 linear,", points=4)  # It has no complement.
    >>> complement_under(study, "Auto", trend_of(study).used[0], 0.05)
    """
    selection = selected.selection._replace(past=trend, separate_future=None)
    complement = str(selection.complement)
    try:
        _, source = _fitted_complement(
            study, name, selected._replace(selection=selection), complement
        )
    except ValueError:
        return None
    return source


def needs_its_fit(study: Study, name: str, selection: Selection) -> bool:
    """True if a rate that is typed in place of a fit still needs it, for claims or an event.

    >>> study = insurer("pure premium,4 linear,", events=["Reform,level,2024-01-01,"], points=4)
    >>> needs_its_fit(study, trend_of(study).name, study.selections[0])
    True
    """
    events = study.events_of(name)
    estimates = any(event.is_estimated and event.kind is not Kind.SLOPE for event in events)
    return estimates or bool(selection.full_credibility)


def _is_a_component(study: Study, name: str) -> bool:
    return any(component.name == name for component in study.shown)


def _fitted_complement(
    study: Study, name: str, selected: SelectedTrend, complement: str
) -> tuple[tuple[float, float], ComplementFit]:
    """The complement's rates, fitted to a benchmark or to a component that has no selection."""
    view = study.view_of(selected.key)
    if view is None or selected.component is None:
        raise ValueError(f"To fit the complement {complement}, add {selected.key} to Measures.")
    figures: Component | None
    if _is_a_component(study, complement):
        figures = view.component_named(complement)
        series = series_of(selected.selection, figures)
    else:
        series_name = selected.component.series[selected.series or 0]
        figures = view.benchmark_named(complement, selected.component, series_name)
        series = 0
    if figures is None or series is None:
        raise ValueError(
            f"The complement {complement} has no one series of {selected.title} for {name}. "
            "Name another."
        )
    past, future = complement_trends(study, selected.selection, figures)
    rates = (rate_of(past, figures, series), rate_of(future, figures, series))
    if math.isnan(sum(rates)):
        raise ValueError(
            f"The complement {complement} cannot be fitted by the {past} of {name}: "
            "it lacks a period, or is not above 0 in one. Fill it in, or select other periods."
        )
    return rates, ComplementFit(figures, series, past, future)


def complement_trends(
    study: Study, selection: Selection, figures: Component
) -> tuple[Trend, Trend]:
    """How a complement is fitted, for the past and for the future.

    A typed rate has no periods, so its complement is fitted as the selection's other step is, or
    else at length.

    >>> selection = Selection("Auto", "severity", Procedure(EXPONENTIAL, 3), separate_future=0.05)
    >>> [str(trend) for trend in complement_trends(insurer(), selection, yearly(1, 2, 3))]
    ['3-point exponential', '3-point exponential']
    """
    if selection.procedures:
        usual = selection.procedures[0]
    else:
        held = len(figures.periods)
        longest = max((points for points in study.settings.points if points <= held), default=held)
        usual = Procedure(study.settings.fits[-1], max(2, longest))
    past = fit_behind(selection.past) if procedures_in(selection.past) else usual
    future = fit_behind(selection.future) if procedures_in(selection.future) else usual
    return past, future


def net_of(trend: Expression, benchmark: Expression) -> Expression:
    """What is left of a trend once a benchmark's is taken out of it.

    >>> show(net_of(Expression(0.0815), benchmark=Expression(0.03)))  # 1.0815 is 1.05 × 1.03.
    0.05
    """
    net = (1 + trend) / (1 + benchmark) - 1
    return na_unless_numbers([trend, benchmark], na_unless(benchmark > -1, net))
