"""The events that set an experience year's losses apart from today's, and their sizes."""

from collections.abc import Callable

from retro_xl.ratemaking.goodness import fit_of
from retro_xl.ratemaking.regression import regression_on
from retro_xl.ratemaking.selected import ComponentTrend, SelectedTrend, averaged, combined
from retro_xl.spreadsheet.formulas.expressions import Expression
from retro_xl.study.design import CurveUse, EventTerm
from retro_xl.study.events import Event, Kind
from retro_xl.study.measures import PREMIUM_KIND, Role, keys_of
from retro_xl.study.selections import Procedure, procedures_in
from retro_xl.study.study import Study


def loss_events(study: Study, trend: ComponentTrend) -> list[Event]:
    """The level and temporary events that set an experience year's losses apart from today's.

    Each counts once. Both experience years are after the old reform, so it changes neither:

    >>> study = insurer(events=["Old reform,level,2023-01-01,-5%", "Reform,level,2025-01-01,-10%"])
    >>> [event.name for event in loss_events(study, trend_of(study))]
    ['Reform']
    """
    dates = study.dates_of(trend.name)
    measures_used = {selected.key for selected in trend.used}

    def changes_a_year(event: Event) -> bool:
        if event.kind not in (Kind.LEVEL, Kind.TEMPORARY) or event.measure == PREMIUM_KIND.key:
            return False
        today = event.share_today(dates.new_rates)
        years = study.years_of(trend.name)
        return any(event.share_of(year, dates.by_year) != today for year in years)

    events = [event for event in study.events_of(trend.name) if changes_a_year(event)]
    counted = [event for event in events if not event.measure or event.measure in measures_used]
    for event in events:
        # The same reform may be given again for a measure that the factors do not follow.
        if event not in counted and not any(_is_given_again(event, other) for other in counted):
            counted.append(event)
    return counted


def _is_given_again(event: Event, other: Event) -> bool:
    """True if two rows give the same event for different measures.

    Sizes for both frequency and severity are the two parts of one event, and both count.
    """
    is_same_event = other.name == event.name and other.start == event.start
    are_its_parts = {event.measure, other.measure} == set(keys_of(Role.PART))
    return is_same_event and other.measure != event.measure and not are_its_parts


def fits_that_estimate(selected: SelectedTrend, event: Event) -> list[Procedure]:
    """The fits that estimate an event: the past trend's, or else the future trend's.

    There are none unless a window can estimate the event's effect.

    >>> study = insurer("pure premium,4 linear,", events=["Reform,level,2024-01-01,"], points=4)
    >>> [str(fit) for fit in fits_that_estimate(trend_of(study).used[0], study.events[0])]
    ['4-point linear']
    """
    component = selected.component
    if component is None or selected.series is None:
        return []

    def estimates_it(procedure: Procedure) -> bool:
        positions = procedure.positions_in(component.periods)
        periods = tuple(component.periods[position] for position in positions)
        terms = regression_on(periods, component.design).terms_of(component.design)
        return any(isinstance(term, EventTerm) and term.event is event for term in terms)

    past = procedures_in(selected.selection.past)
    future = procedures_in(selected.selection.future)
    return list(filter(estimates_it, past)) or list(filter(estimates_it, future))


def effect_of(selected: SelectedTrend, procedure: Procedure, event: Event) -> Expression:
    """An event's effect by one fit, as a fraction of the latest fitted value without the event.

    >>> study = insurer(
    ...     "pure premium,4 linear,", losses=[1000, 1000, 1200, 1200], points=4,
    ...     events=["Reform,level,2024-01-01,"],
    ... )
    >>> selected = trend_of(study).used[0]
    >>> show(effect_of(selected, selected.selection.past, study.events[0]))
    0.2
    """
    component = selected.component
    assert component
    latest = fit_of(component, procedure)
    assert latest and latest.curves.terms
    curves = latest.curves
    terms = component.design.terms
    term = next(term for term in terms if isinstance(term, EventTerm) and term.event is event)
    coefficient = latest.curves.terms.coefficients[:, terms.index(term)]
    share = term.value_in(latest.window.periods[-1], CurveUse.FOR_THE_TREND)
    without = curves.distance(0.0, CurveUse.FOR_THE_TREND) - coefficient * share
    effects = curves.fit.annual_trend(curves.last_actual, without, coefficient)
    return Expression(float(effects[0, selected.series]))


def estimated_size(
    trend: ComponentTrend,
    event: Event,
    effect: Callable[[SelectedTrend, Procedure, Event], Expression] = effect_of,
) -> Expression | None:
    """An event's effect on the losses, or None if no selected fit can estimate it.

    Its effects on frequency and severity combine, and those of several fits are averaged.

    >>> study = insurer(
    ...     "pure premium,4 linear,", losses=[1000, 1000, 900, 900], points=4,
    ...     events=["Reform,level,2024-01-01,"],
    ... )
    >>> show(estimated_size(trend_of(study), study.events[0]))
    -0.1
    """
    estimates = []
    for selected in trend.used:
        if event.measure not in ("", selected.key):
            continue
        effects = [effect(selected, fit, event) for fit in fits_that_estimate(selected, event)]
        if effects:
            estimates.append(averaged(effects) if len(effects) > 1 else effects[0])
    if len(estimates) > 1:
        return combined(estimates)
    return estimates[0] if estimates else None
