"""The factors that bring each experience year's losses to today's level, by known sizes or the selected fit's."""

from retro_xl.analysis.goodness import fit_of
from retro_xl.analysis.indication import fits_that_estimate, loss_events
from retro_xl.analysis.selected import SelectedTrend, averaged, combined
from retro_xl.exhibits.shared.context import FilingContext, once
from retro_xl.exhibits.shared.events_page import add_events_page
from retro_xl.exhibits.shared.regressions import window_formulas
from retro_xl.exhibits.shared.selections_page import add_selections_page
from retro_xl.exhibits.shared.windows import RegressionWindow
from retro_xl.exhibits.shared.year_factors import YearFactors, add_year_factors
from retro_xl.model.allowances import Restatement
from retro_xl.model.component import Component
from retro_xl.model.design import EventTerm, Valued
from retro_xl.model.events import Event
from retro_xl.model.expressions import Expression
from retro_xl.model.procedures import Procedure
from retro_xl.pages.page import for_series


@once
def add_event_factors_page(context: FilingContext, name: str) -> YearFactors | None:
    """There is none unless some event changes an experience year of the component of this name."""
    study, events, selections = context.study, add_events_page(context), add_selections_page(context)
    if events is None or selections is None:
        return None
    trend, sizes = next(trend for trend in selections.trends if trend.name == name), {}
    for event in loss_events(study, trend):
        if event.size is not None:
            sizes[event] = events.sizes[event]
            continue
        touched = [selected for selected in trend.used if event.measure in ("", selected.key)]
        estimates = [_estimate(context, selected, event) for selected in touched]
        if found := [estimate for estimate in estimates if estimate]:
            sizes[event] = combined(found) if found[1:] else found[0]
    if not sizes:
        return None
    dates = study.dates_of(name)
    restatement = Restatement(tuple(sizes), dates.by_year, new_rates=dates.new_rates)
    made = add_year_factors(
        context, "Events", "Event Factors", restatement, list(sizes.values()), study.table_named(name)
    )
    if estimated := [event.name for event in sizes if event.size is None]:
        made.page.note(f"Estimated by the selected fit: {', '.join(estimated)}.")
    return made


def _estimate(context: FilingContext, selected: SelectedTrend, event: Event) -> Expression | None:
    """There is none unless one of the selected fits can estimate it."""
    view, component, series = context.view_of(selected.key), selected.component, selected.series
    if view is None or component is None or series is None:
        return None
    effects = [_effect(view, component, series, procedure, event) for procedure in fits_that_estimate(selected, event)]
    return averaged(effects) if effects[1:] else next(iter(effects), None)


def _effect(
    context: FilingContext, component: Component, series: int, procedure: Procedure, event: Event
) -> Expression:
    """As a fraction of the latest fitted value without the event. For an exponential fit, any value would do."""
    latest = fit_of(component, procedure)
    assert latest
    curves, fit = latest.curves, latest.curves.fit
    window = window_formulas(context, component, fit, latest.positions)
    assert curves.terms and isinstance(window, RegressionWindow)
    terms = window.terms
    term = next(term for term in terms if isinstance(term, EventTerm) and term.event is event)
    cell = window.coefficients[terms.index(term) + 2]
    coefficient = curves.terms.coefficients[:, component.design.terms.index(term)]
    share = term.value_in(latest.window.periods[-1], Valued.FOR_THE_TREND)
    without = curves.distance(0.0, Valued.FOR_THE_TREND) - coefficient * share
    effect = fit.annual_trend(curves.last_actual, without, coefficient)[0, series]
    formula = fit.rate_formula(f"{window.level('')}-{cell}*{share:.15g}", cell)
    return Expression(float(effect), for_series(window.guarded(formula), series))
