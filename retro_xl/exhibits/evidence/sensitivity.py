"""The annual trend again: with each period left out, the window ending earlier, and each event
switched off.
"""

from retro_xl.exhibits.workings.actuals import ActualPage, add_actual_page, fitted_points
from retro_xl.exhibits.workings.basis import periods_in_words
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.events_page import add_restated_page, sizes_of
from retro_xl.exhibits.workings.regressions import (
    Source,
    add_regressions_page,
    needs_a_regression,
    window_formulas,
)
from retro_xl.ratemaking.goodness import fit_at, trend_without
from retro_xl.ratemaking.significance import WindowFit
from retro_xl.spreadsheet.page.page import ACTUAL_COLUMN, PERCENT, Cell, Figures, Page
from retro_xl.study.allowances import Allowance, KnownChange
from retro_xl.study.component import Component
from retro_xl.study.events import Event
from retro_xl.study.fits import Fit
from retro_xl.study.selections import Procedure
from retro_xl.words import NA_FORMULA

_PERIODS_EARLIER = (1, 2)


def add_sensitivity_page(context: FilingContext, component: Component) -> Page:
    row = context.series_headings(component, "Window", "Left Out")
    page = context.new_page("Sensitivity", ["Sensitivity of the Annual Trend"], row, of=component)
    selection, allowance = (
        context.study.selection_for(component),
        context.study.allowance_of(component),
    )
    selected = [
        own
        for own in (selection.procedures if selection else ())
        if own.positions_in(component.periods)
    ]
    longest = max(fitted_points(context, component))
    for procedure in selected or [Procedure(fit, longest) for fit in context.settings.fits]:
        assert procedure.fit
        page.group(f"{procedure}, {'as selected' if selected else 'the longest'}")
        _add_rows(
            context, component, procedure.fit, procedure.positions_in(component.periods), page
        )
        for event in allowance.events:
            _add_without_event(context, component, procedure, event, page)
        page.gap()
    page.note("No other period takes the place of one that is left out.")
    if allowance.events:
        page.note(
            "An event that is switched off restates nothing, has no term and excludes no period."
        )
    for procedure in selected if allowance.excluded else ():
        page.note(
            f"The selected {procedure} is fitted on "
            f"{periods_in_words(context.study, component, procedure)}."
        )
    return page


def _add_rows(
    context: FilingContext, component: Component, fit: Fit, positions: range, page: Page
) -> None:
    periods = component.periods

    def add_whole_window(window: range) -> None:
        latest, formulas = (
            fit_at(component, fit, window),
            window_formulas(context, component, fit, window),
        )
        trend = Figures(latest.curves.annual_trend()[0], formulas.trend(), format=PERCENT)
        page.add(_label(context, latest.window), Cell("None"), trend)

    add_whole_window(positions)
    for left_out in positions if len(positions) > 2 else ():
        formula = _without_period(context, component, fit, positions, left_out)
        trend = Figures(trend_without(component, fit, positions, left_out), formula, format=PERCENT)
        page.add(Cell(), Cell(context.calendar.cell(periods[left_out])), trend)
    for back in (back for back in _PERIODS_EARLIER if back <= positions.start):
        add_whole_window(range(positions.start - back, positions.stop - back))


def _label(context: FilingContext, window: WindowFit) -> Cell:
    return Cell(context.window_label(window.periods[0], window.periods[-1], len(window.periods)))


def _without_period(
    context: FilingContext, component: Component, fit: Fit, positions: range, left_out: int
) -> str:
    actual = add_actual_page(context, component)
    if not needs_a_regression(component, positions):
        return _without_on_time_alone(actual, fit, positions, left_out)
    rest = component.in_periods(
        {component.periods[position] for position in positions if position != left_out}
    )
    label = (
        f"{context.calendar.span(rest.periods)} without "
        f"{context.calendar.label(component.periods[left_out])}"
    )
    source = Source(label, rest, actual.value_in)
    window = add_regressions_page(context, component).window(source, fit, range(len(rest.periods)))
    return f"IF({fit.count_formula(actual.value(left_out))}<1,{NA_FORMULA},{window.trend()})"


def _without_on_time_alone(actual: ActualPage, fit: Fit, positions: range, left_out: int) -> str:
    """A window with a hole is no one range, so its sums give the period that is left out a weight
    of zero.
    """
    window, kept = actual.window(fit, positions), len(positions) - 1
    if left_out in (positions[0], positions[-1]):
        rest = actual.window(fit, positions[:-1] if left_out == positions[-1] else positions[1:])
        return window.guarded(fit.trend_formula(rest.y, rest.x, rest.last_time))
    y, x, time = fit.to_scale_formula(window.y), window.x, actual.time(left_out)
    is_kept, mean_time = f"({x}<>{time})", f"(SUM({x})-{time})/{kept}"
    slope = f"SUMPRODUCT({is_kept}*({x}-{mean_time})*{y})/SUMPRODUCT({is_kept}*({x}-{mean_time})^2)"
    level = f"SUMPRODUCT({is_kept}*{y})/{kept}+{slope}*({window.last_time}-{mean_time})"
    return window.guarded(fit.rate_formula(level, slope))


def _add_without_event(
    context: FilingContext, component: Component, procedure: Procedure, event: Event, page: Page
) -> None:
    allowance = context.study.allowance_of(component)
    without, fit = allowance.without(event), procedure.fit
    assert fit
    positions = procedure.positions_in(without.fitted.periods)
    latest = fit_at(without.fitted, fit, positions)
    label = f"without {event.name}, {event.dates} (event {allowance.events.index(event) + 1})"
    source = Source(label, without.fitted, add_actual_page(context, component).value_in)
    if event.size is not None:
        source = _restated_otherwise(context, component, source, without)
    formula = add_regressions_page(context, component).window(source, fit, positions).trend()
    is_ambiguous = sum(other.name == event.name for other in allowance.events) > 1
    name = f"{event.name}, {event.dates}" if is_ambiguous else event.name
    trend = Figures(latest.curves.annual_trend()[0], formula, format=PERCENT)
    page.add(_label(context, latest.window), Cell(f"{name} switched off"), trend)


def _restated_otherwise(
    context: FilingContext, component: Component, source: Source, without: Allowance
) -> Source:
    """The reported figures, times the factor of the other events of known size."""
    restated, every = (
        add_restated_page(context, component),
        context.study.allowance_of(component).restatement,
    )
    assert restated and every

    def factor(period: int) -> str:
        changes = [
            KnownChange(event, size, restated.figure(f"share_{index}", period))
            for index, (event, size) in enumerate(
                zip(every.events, sizes_of(context, every), strict=True)
            )
            if event in without.events
        ]
        return every.factor(changes).formula if changes else ""

    def reported(period: int) -> str:
        return restated.page.ref(f"{ACTUAL_COLUMN}{restated.rows[period]}")

    return source._replace(cell=reported, factor=factor)
