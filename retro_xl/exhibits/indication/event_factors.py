"""The page that brings each experience year's losses to today's level, for the events since."""

from retro_xl.exhibits.workings.context import FilingContext, once
from retro_xl.exhibits.workings.events_page import add_events_page
from retro_xl.exhibits.workings.regressions import window_formulas
from retro_xl.exhibits.workings.selections_page import add_selections_page
from retro_xl.exhibits.workings.windows import RegressionWindow
from retro_xl.exhibits.workings.year_factors import YearFactors, add_year_factors
from retro_xl.ratemaking.goodness import fit_of
from retro_xl.ratemaking.indication import (
    fits_that_estimate,
    loss_events,
)
from retro_xl.ratemaking.selected import ComponentTrend, SelectedTrend, averaged, combined
from retro_xl.spreadsheet.formulas.expressions import Expression
from retro_xl.spreadsheet.page.page import for_series
from retro_xl.study.adjustments import Restatement
from retro_xl.study.component import Component
from retro_xl.study.design import CurveUse, EventTerm
from retro_xl.study.events import Event
from retro_xl.study.selections import Procedure


@once
def add_event_factors_page(context: FilingContext, name: str) -> YearFactors | None:
    """The named component's event factors, or None if no event changes an experience year."""
    study = context.study
    events = add_events_page(context)
    selections = add_selections_page(context)
    if events is None or selections is None:
        return None
    trend = next(trend for trend in selections.trends if trend.name == name)
    sizes = {}
    for event in loss_events(study, trend):
        if event.size is not None:
            sizes[event] = events.sizes[event]
        elif estimate := _estimated_size(context, trend, event):
            sizes[event] = estimate
    if not sizes:
        return None
    dates = study.dates_of(name)
    restatement = Restatement(tuple(sizes), dates.by_year, new_rates=dates.new_rates)
    table = study.table_named(name)
    made = add_year_factors(
        context, "Events", "Event Factors", restatement, list(sizes.values()), table
    )
    if estimated := [event.name for event in sizes if event.size is None]:
        made.page.note(f"Estimated by the selected fit: {', '.join(estimated)}.")
    return made


def _estimated_size(
    context: FilingContext, trend: ComponentTrend, event: Event
) -> Expression | None:
    """The event's effect on the losses, combining its effects on frequency and severity."""
    estimates = []
    for selected in trend.used:
        if event.measure not in ("", selected.key):
            continue
        if estimate := _estimate(context, selected, event):
            estimates.append(estimate)
    if len(estimates) > 1:
        return combined(estimates)
    return estimates[0] if estimates else None


def _estimate(context: FilingContext, selected: SelectedTrend, event: Event) -> Expression | None:
    """The event's effect on one measure, or None if no selected fit can estimate it."""
    view = context.view_of(selected.key)
    component = selected.component
    series = selected.series
    if view is None or component is None or series is None:
        return None
    effects = [
        _effect(view, component, series, procedure, event)
        for procedure in fits_that_estimate(selected, event)
    ]
    if len(effects) > 1:
        return averaged(effects)
    return effects[0] if effects else None


def _effect(
    context: FilingContext, component: Component, series: int, procedure: Procedure, event: Event
) -> Expression:
    """The event's effect, as a fraction of the latest fitted value without the event.

    For an exponential fit, any value would do.
    """
    latest = fit_of(component, procedure)
    assert latest
    curves = latest.curves
    fit = curves.fit
    window = window_formulas(context, component, fit, latest.positions)
    assert curves.terms and isinstance(window, RegressionWindow)
    terms = window.terms
    term = next(term for term in terms if isinstance(term, EventTerm) and term.event is event)
    # The constant and the slope come before the terms.
    cell = window.coefficients[terms.index(term) + 2]
    coefficient = curves.terms.coefficients[:, component.design.terms.index(term)]
    share = term.value_in(latest.window.periods[-1], CurveUse.FOR_THE_TREND)
    without = curves.distance(0.0, CurveUse.FOR_THE_TREND) - coefficient * share
    effect = fit.annual_trend(curves.last_actual, without, coefficient)[0, series]
    formula = fit.rate_formula(f"{window.level('')}-{cell}*{share:.15g}", cell)
    return Expression(float(effect), for_series(window.guarded(formula), series))
