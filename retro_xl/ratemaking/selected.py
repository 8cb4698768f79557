"""The selected trends: each measure's, weighed by its credibility, and each component's
as a whole.
"""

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
    """Z, by the square root rule."""
    root = call("SQRT", np.sqrt, claims / full_credibility)
    return na_unless_numbers(
        [claims, full_credibility], call("MIN", np.minimum, Expression(1.0, "1"), root)
    )


def weighted(z: Expression, own: Expression, complement: Expression) -> Expression:
    return na_unless_numbers([z, own, complement], z * own + (1 - z) * complement)


def claim_periods(
    study: Study, name: str, selection: Selection, component: Component | None
) -> list[int]:
    """Those of the past trend's fit, or else of the future's, or else of the experience years.

    The ValueError says why their claims cannot be counted.
    """
    calendar, procedures = (
        study.calendar,
        procedures_in(selection.past) or procedures_in(selection.future),
    )
    if (name, selection) not in study.claims:
        raise ValueError(
            f"Credibility needs one column of claim counts in {name}. "
            'Name it with --set counts="HEADING".'
        )
    if procedures and component:
        positions = {
            position
            for procedure in procedures
            for position in procedure.positions_in(component.periods)
        }
        periods = [component.periods[position] for position in sorted(positions)]
    else:
        periods = [
            period for year in study.years_of(name) for period in study.periods_of_year(year)
        ]
    # Rolling years overlap, so only the latest and each whole year before it count.
    periods = [
        period for period in periods if not calendar.is_rolling or (periods[-1] - period) % 12 == 0
    ]
    counts = study.claims[name, selection].by_period()
    if lacking := [period for period in periods if not counts.get(period, np.nan) >= 0]:
        labels = listed(map(calendar.label, lacking), 6)
        raise ValueError(
            f"Credibility needs the claims of {name} in {labels}. "
            "Fill them in, or take other periods."
        )
    return periods


_PARTS = keys_of(Role.PART)
_PLAUSIBLE = -0.5, 1.0
"""No trend that could be filed halves a cost in a year, or doubles it."""


class Source(NamedTuple):
    """One series, and the trends that are taken from it."""

    component: Component
    series: int
    past: Trend
    future: Trend


class Credibility(NamedTuple):
    periods: Sequence[int]
    """Those whose claims count."""
    claims: float
    past: float
    future: float
    """Both are the complement's."""
    source: Source | None = None
    """What it is fitted to. A typed rate has none, and nor has another component's own
    selection.
    """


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
    """The same two before those."""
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
    """Those that make the trend of its losses: frequency and severity, or else one measure.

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
    """The trend of a product, such as of frequency and severity."""
    return na_unless_numbers(rates, product([1 + rate for rate in rates]) - 1)


def averaged(rates: Sequence[Expression]) -> Expression:
    return na_unless_numbers(rates, call("AVERAGE", lambda *values: np.mean(values), *rates))


def rounded(rate: Expression, decimals: int | None) -> Expression:
    """To so many decimals of a percent.

    The inner rounding keeps floating-point noise from deciding a tie.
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
    return rate < _PLAUSIBLE[0] or rate > _PLAUSIBLE[1]


def component_trends(study: Study) -> list[ComponentTrend]:
    fitted, found = [view.measure.key for view in study.by_measure], []
    for name in (component.name for component in study.shown):
        every = (
            selected_trend(study, name, key)
            for key in dict.fromkeys((*fitted, *MEASURE_KINDS, COMBINED))
        )
        selected = list(filter(None, every))
        used, rates = _used(selected, fitted), [math.nan] * 2
        for step, parts in enumerate(
            zip(*((part.past, part.future) for part in used), strict=True)
        ):
            whole = combined([Expression(rate) for rate in parts])
            rates[step] = float(rounded(whole, study.settings.round_trends).value)
        found.append(ComponentTrend(name, selected, used, *rates))
    return found


def _used(selected: list[SelectedTrend], fitted: list[str]) -> list[SelectedTrend]:
    """The way to a trend that is selected most specifically.

    Frequency or severity alone is only half of one.

    Between equals, frequency and severity hold if they are named. Then the first measure does.
    """
    parts = [part for part in selected if part.key in _PARTS]
    ways = [[whole] for whole in selected if whole.key not in (*_PARTS, PREMIUM_KIND.key)]
    is_all_there_is = len(parts) == 1 and [key for key in fitted if key != PREMIUM_KIND.key] == [
        parts[0].key
    ]
    if len(parts) == len(_PARTS) or is_all_there_is:
        ways.insert(0 if any(part.selection.measure for part in parts) else len(ways), parts)
    return max(ways, key=lambda way: max(part.selection.precedence for part in way), default=[])


def selected_trend(
    study: Study, name: str, key: str, waiting: Sequence[str] = ()
) -> SelectedTrend | None:
    """For the component of this name, in the measure of this key.

    ``waiting`` have it for their complement.
    """
    selection = selection_for(
        study.selections, name, key, [view.measure.key for view in study.by_measure]
    )
    if selection is None:
        return None
    view = study.view_of(key)
    title = view.measure.name if view else key.replace("-", " ").title()
    selected = as_rates(key, title, selection, name, view.component_named(name) if view else None)
    if selection.full_credibility and not selected.fault:
        selected = _with_credibility(study, name, selected, waiting)
    past, future = (
        rounded(Expression(rate), study.settings.round_trends)
        for rate in (selected.past, selected.future)
    )
    return selected._replace(past=float(past.value), future=float(future.value))


def as_rates(
    key: str, title: str, selection: Selection, name: str, component: Component | None
) -> SelectedTrend:
    """A selection's own rates in one measure, given that measure's key and title, of the component
    of this name.
    """
    series, fault = series_of(selection, component) if component else None, ""
    if component is None:
        fault = (
            f"{title} is not among the measures, so it has no fits. "
            "Add it to Measures, or select a rate."
        )
    elif series is None and selection.series:
        fault = (
            f"{name} has no series '{selection.series}' of {title}. "
            f"Choose {listed(component.series, last='or')}."
        )
    elif series is None:
        fault = (
            f"{name} has several series of {title}: {listed(component.series)}. "
            "In a table of selections, name "
        )
        fault += "one in the column Series; or show only one."
    elif unfit := [
        procedure
        for procedure in selection.procedures
        if not procedure.positions_in(component.periods)
    ]:
        held = counted(len(component.periods), "period")
        fault = f"{name} has only {held} of {title}, not {unfit[0].points}. Select fewer."
        if span := unfit[0].span:
            fault = f"{name} has fewer than two periods of {title} in {span.label}. Name others."
    series = None if fault else series
    past, future = (
        rate_of(trend, component, series) for trend in (selection.past, selection.future)
    )
    needs_the_series = selection.procedures or selection.past is ACTUAL_CHANGE
    problem = Problem(fault, selection.place) if fault and needs_the_series else None
    return SelectedTrend(
        key, title, selection, past, future, (past, future), component, series, problem
    )


def rate_of(trend: Trend, component: Component | None, series: int | None) -> float:
    """The actual change in premium is no annual rate, so that is NaN."""
    if isinstance(trend, TypedOver):
        return trend.rate
    if isinstance(trend, Average):
        return float(
            averaged([Expression(rate_of(part, component, series)) for part in trend.parts]).value
        )
    if not isinstance(trend, Procedure):
        return trend if isinstance(trend, float) else math.nan
    if trend.fit is None:
        return 0.0
    latest = fit_of(component, trend) if component and series is not None else None
    return float(latest.curves.annual_trend()[0, series]) if latest else math.nan


def series_of(selection: Selection, component: Component) -> int | None:
    """The position of the series that a selection's procedure is taken from, if that
    can be told.
    """
    names = [name.casefold() for name in component.series]
    if selection.series.casefold() in names:
        return names.index(selection.series.casefold())
    # A row for every measure may name a basis of losses, which the one series of frequencies does
    # not have.
    return 0 if len(names) == 1 and not (selection.series and selection.measure) else None


def _with_credibility(
    study: Study, name: str, selected: SelectedTrend, waiting: Sequence[str]
) -> SelectedTrend:
    selection = selected.selection
    try:
        periods = claim_periods(study, name, selection, selected.component)
        counts = study.claims[name, selection].by_period()
        claims = total(Expression(np.array([counts[period] for period in periods])))
        rates, source = _complement(study, name, selected, waiting)
    except ValueError as fault:
        return selected._replace(
            past=math.nan, future=math.nan, fault=Problem(str(fault), selection.place)
        )
    z = credibility_of(claims, Expression(selection.full_credibility))
    past, future = (
        float(weighted(z, Expression(own), Expression(rate)).value)
        for own, rate in zip(selected.own, rates, strict=True)
    )
    return selected._replace(
        past=past,
        future=future,
        credibility=Credibility(periods, float(claims.value), *rates, source),
    )


def _complement(
    study: Study, name: str, selected: SelectedTrend, waiting: Sequence[str]
) -> tuple[tuple[float, float], Source | None]:
    """Its past and its future rate. The ValueError says why there are none."""
    selection, complement, view = (
        selected.selection,
        selected.selection.complement,
        study.view_of(selected.key),
    )
    if not isinstance(complement, str):
        return (complement, complement), None
    if complement == name:
        return selected.own, None
    if complement in waiting:
        raise ValueError(
            f"{name} and {complement} are each other's complement. Give one of them another."
        )
    is_a_component = any(component.name == complement for component in study.shown)
    if is_a_component and (
        other := selected_trend(study, complement, selected.key, [*waiting, name])
    ):
        if other.fault:
            raise ValueError(f"The complement of {name} has no trend. {other.fault.text}")
        return (other.past, other.future), None
    if view is None or selected.component is None:
        raise ValueError(f"To fit the complement {complement}, add {selected.key} to Measures.")
    if is_a_component:
        figures: Component | None = view.component_named(complement)
        series = series_of(selection, view.component_named(complement))
    else:
        figures = view.benchmark_named(
            complement, selected.component, selected.component.series[selected.series or 0]
        )
        series = 0
    if figures is None or series is None:
        raise ValueError(
            f"The complement {complement} has no one series of {selected.title} for {name}. "
            "Name another."
        )
    past, future = complement_trends(study, selection, figures)
    rates = rate_of(past, figures, series), rate_of(future, figures, series)
    if math.isnan(sum(rates)):
        text = (
            f"The complement {complement} cannot be fitted by the {past} of {name}: "
            "it lacks a period, or is not"
        )
        raise ValueError(f"{text} above 0 in one. Fill it in, or select other periods.")
    return rates, Source(figures, series, past, future)


def complement_trends(
    study: Study, selection: Selection, figures: Component
) -> tuple[Trend, Trend]:
    """How a complement is fitted, for the past and for the future.

    A typed rate has no periods, so its complement is fitted as the selection's other step is, or
    else at length.
    """
    counts = [points for points in study.settings.points if points <= len(figures.periods)] or [
        len(figures.periods)
    ]
    usual = [*selection.procedures, Procedure(study.settings.fits[-1], max(2, counts[-1]))][0]
    past, future = (
        fit_behind(trend) if procedures_in(trend) else usual
        for trend in (selection.past, selection.future)
    )
    return past, future


def net_of(trend: Expression, benchmark: Expression) -> Expression:
    return na_unless_numbers(
        [trend, benchmark], na_unless(benchmark > -1, (1 + trend) / (1 + benchmark) - 1)
    )
