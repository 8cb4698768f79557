"""The page that brings each experience year's losses to today's level, for the events since."""

from functools import partial

from retro_xl.exhibits.workings.context import FilingContext, once
from retro_xl.exhibits.workings.events_page import add_events_page
from retro_xl.exhibits.workings.regressions import window_formulas
from retro_xl.exhibits.workings.selections_page import add_selections_page
from retro_xl.exhibits.workings.windows import RegressionWindow
from retro_xl.exhibits.workings.year_factors import YearFactors, add_year_factors
from retro_xl.ratemaking.goodness import fit_of
from retro_xl.ratemaking.indication.events import effect_of, estimated_size, loss_events
from retro_xl.ratemaking.indication.sources import restatement_for
from retro_xl.ratemaking.selected import SelectedTrend
from retro_xl.spreadsheet.formulas.expressions import Expression
from retro_xl.spreadsheet.page.page import for_series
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
        elif estimate := estimated_size(trend, event, partial(_effect, context)):
            sizes[event] = estimate
    if not sizes:
        return None
    restatement = restatement_for(study, name, list(sizes))
    table = study.table_named(name)
    made = add_year_factors(
        context, "Events", "Event Factors", restatement, list(sizes.values()), table
    )
    if estimated := [event.name for event in sizes if event.size is None]:
        made.page.note(f"Estimated by the selected fit: {', '.join(estimated)}.")
    return made


def _effect(
    context: FilingContext, selected: SelectedTrend, procedure: Procedure, event: Event
) -> Expression:
    """An event's effect by one fit, with the formula that takes it from that fit's cells."""
    view = context.view_of(selected.key)
    assert view and selected.component and selected.series is not None
    latest = fit_of(selected.component, procedure)
    assert latest
    fit = latest.curves.fit
    window = window_formulas(view, selected.component, fit, latest.positions)
    assert isinstance(window, RegressionWindow)
    terms = window.terms
    term = next(term for term in terms if isinstance(term, EventTerm) and term.event is event)
    # The constant and the slope come before the terms.
    cell = window.coefficients[terms.index(term) + 2]
    share = term.value_in(latest.window.periods[-1], CurveUse.FOR_THE_TREND)
    formula = fit.rate_formula(f"{window.level('')}-{cell}*{share:.15g}", cell)
    effect = effect_of(selected, procedure, event)
    return Expression(effect.value, for_series(window.guarded(formula), selected.series))
