"""The factors that bring each experience year's losses to today's level, by known sizes or the selected fit's."""

from retro_xl.analysis.goodness import fit_of
from retro_xl.analysis.indication import loss_events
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
from retro_xl.model.procedures import Procedure, procedures_in
from retro_xl.pages.page import for_series


@once
def add_event_factors_page(context: FilingContext, name: str) -> YearFactors | None:
    """There is none unless some event changes an experience year of the component of this name."""
    study, events, selections = context.study, add_events_page(context), add_selections_page(context)
    if events is None or selections is None:
        return None
    trend, sizes = next(trend for trend in selections.trends if trend.name == name), {}
    for event in loss_events(study, trend, context.log):
        if event.size is not None:
            sizes[event] = events.sizes[event]
            continue
        touched = [selected for selected in trend.used if event.measure in ("", selected.key)]
        estimates = [_estimate(context, selected, event) for selected in touched]
        if found := [estimate for estimate in estimates if estimate]:
            sizes[event] = combined(found) if found[1:] else found[0]
        if len(found) < max(len(touched), 1):
            left = "only in part" if found else "not at all"
            text = f"{event.name} has no size, and the selected trend of {name} does not estimate it"
            remedy = "Give its Size, or select a fit whose periods it divides."
            context.log.warn(f"{text}. The experience is restated for it {left}. {remedy}", event.place)
    if not sizes:
        return None
    restatement = Restatement(tuple(sizes), study.dates_of(name).by_year)
    made = add_year_factors(
        context, "Events", "Event Factors", restatement, list(sizes.values()), study.table_named(name)
    )
    if estimated := [event.name for event in sizes if event.size is None]:
        made.page.note(f"Estimated by the selected fit: {', '.join(estimated)}.")
    return made


def _estimate(context: FilingContext, selected: SelectedTrend, event: Event) -> Expression | None:
    """By the past trend's fits, or else by the future's. There is none unless one of them can estimate it."""
    view, component, selection = context.view_of(selected.key), selected.component, selected.selection
    if view is None or component is None or selected.series is None:
        return None
    for procedures in map(procedures_in, (selection.past, selection.future)):
        effects = (_effect(view, component, selected.series, procedure, event) for procedure in procedures)
        if found := [effect for effect in effects if effect]:
            return averaged(found) if found[1:] else found[0]
    return None


def _effect(
    context: FilingContext, component: Component, series: int, procedure: Procedure, event: Event
) -> Expression | None:
    """As a fraction of the latest fitted value without the event. For an exponential fit, any value would do."""
    latest = fit_of(component, procedure)
    assert latest
    curves, fit = latest.curves, latest.curves.fit
    window = window_formulas(context, component, fit, latest.positions)
    terms = window.terms if isinstance(window, RegressionWindow) else ()
    term = next((term for term in terms if isinstance(term, EventTerm) and term.event is event), None)
    if term is None or curves.terms is None or not isinstance(window, RegressionWindow):
        return None
    cell = window.coefficients[terms.index(term) + 2]
    coefficient = curves.terms.coefficients[:, component.design.terms.index(term)]
    share = term.value_in(latest.window.periods[-1], Valued.FOR_THE_TREND)
    without = curves.distance(0.0, Valued.FOR_THE_TREND) - coefficient * share
    effect = fit.annual_trend(curves.last_actual, without, coefficient)[0, series]
    formula = fit.rate_formula(f"{window.level('')}-{cell}*{share:.15g}", cell)
    return Expression(float(effect), for_series(window.guarded(formula), series))
