"""The page that brings each experience year's losses to today's level, for the events since."""

from functools import partial

from retro_xl.exhibits.workings.choices_page import Choices
from retro_xl.exhibits.workings.context import FilingContext, once
from retro_xl.exhibits.workings.events_page import add_events_page
from retro_xl.exhibits.workings.regressions import window_formulas
from retro_xl.exhibits.workings.selections_page import SelectionsPage, add_selections_page
from retro_xl.exhibits.workings.windows import RegressionWindow
from retro_xl.exhibits.workings.year_factors import YearFactors, add_year_factors
from retro_xl.ratemaking.goodness import fit_of
from retro_xl.ratemaking.indication.events import (
    effect_of,
    estimated_size,
    fits_that_estimate,
    loss_events,
)
from retro_xl.ratemaking.indication.sources import restatement_for
from retro_xl.ratemaking.selected import ComponentTrend, SelectedTrend, averaged, combined
from retro_xl.spreadsheet.formulas.expressions import Expression, guarded
from retro_xl.spreadsheet.page.columns import figure_cell
from retro_xl.spreadsheet.page.page import PERCENT, Cell, for_series
from retro_xl.study.design import CurveUse, EventTerm
from retro_xl.study.events import Event
from retro_xl.study.selections import Procedure

_NO_ESTIMATE = "No estimate"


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
        elif estimate := _estimate(context, selections, trend, event):
            sizes[event] = estimate
    if not sizes:
        return None
    restatement = restatement_for(study, name, list(sizes))
    table = study.table_named(name)
    made = add_year_factors(
        context, "Events", "Event Factors", restatement, list(sizes.values()), table
    )
    if estimated := [event.name for event in sizes if event.size is None]:
        compounded = " Those on frequency and severity are compounded." if trend.used[1:] else ""
        made.page.note(
            f"Estimated by the selected fit: {', '.join(estimated)}. "
            f"The size is that fit's Effect, under Effect of Each Term.{compounded}"
        )
    return made


def _estimate(
    context: FilingContext, selections: SelectionsPage, trend: ComponentTrend, event: Event
) -> Expression | None:
    """An event's effect on the losses, by whichever fits are chosen.

    It is n/a once a choice cannot estimate it, where a build would stop and ask.
    """
    parts = []
    for selected in trend.used:
        alone = trend._replace(used=[selected])
        part = estimated_size(alone, event, partial(_effect, context))
        choices = selections.choices.get((trend.name, selected.key))
        if part:
            parts.append(_chosen_effect(context, choices, selected, event) if choices else part)
    if len(parts) > 1:
        return combined(parts)
    return parts[0] if parts else None


def _chosen_effect(
    context: FilingContext, choices: Choices, selected: SelectedTrend, event: Event
) -> Expression:
    """The cell of an event's effect by the past step's fit, or else by the future's."""
    cells = []
    for option in choices.options:
        selection = selected.selection._replace(past=option, separate_future=None)
        fits = fits_that_estimate(selected._replace(selection=selection), event)
        effects = [_effect(context, selected, fit, event) for fit in fits]
        if effects:
            cells.append(figure_cell(averaged(effects) if effects[1:] else effects[0], PERCENT))
        else:
            cells.append(Cell(_NO_ESTIMATE, "figure"))
    look_up = choices.add_lookups(f"{choices.title}: {event.name}", {"Effect": cells})
    past, future = (look_up("Effect", step.fit) for step in choices.steps.values())
    value = future.value if past.value == _NO_ESTIMATE else past.value
    by_the_future = guarded([future.formula], future.formula)
    formula = f'IF({past.formula}="{_NO_ESTIMATE}",{by_the_future},{past.formula})'
    return choices.add_figure("As chosen", Expression(value, formula), PERCENT)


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
