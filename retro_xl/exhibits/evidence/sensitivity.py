"""The annual trend again: without each period, without each event, and ending earlier."""

from retro_xl.exhibits.evidence.scope import series_in_evidence
from retro_xl.exhibits.workings.actuals import ActualPage, add_actual_page, fitted_points
from retro_xl.exhibits.workings.basis import periods_in_words
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.events_page import add_restated_page, sizes_of
from retro_xl.exhibits.workings.formulas import figure_of_series
from retro_xl.exhibits.workings.regressions import (
    FittedFigures,
    add_regressions_page,
    needs_a_regression,
    window_formulas,
)
from retro_xl.ratemaking.goodness import fit_at, trend_without
from retro_xl.ratemaking.significance import WindowFit
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.spreadsheet.page.page import ACTUAL_COLUMN, PERCENT, Cell, Figures, Page
from retro_xl.study.adjustments import Adjustments, KnownChange
from retro_xl.study.component import Component
from retro_xl.study.events import Event
from retro_xl.study.fits import Fit
from retro_xl.study.selections import Procedure
from retro_xl.words import NA_FORMULA

_PERIODS_EARLIER = (1, 2)


def add_sensitivity_page(context: FilingContext, component: Component) -> Page:
    names = list(series_in_evidence(context, component).values())
    row = context.series_headings(component.with_series(names), "Window", "Left Out")
    page = context.new_page("Sensitivity", ["Sensitivity of the Annual Trend"], row, of=component)
    selection = context.study.selection_for(component)
    adjustment = context.study.adjustments_of(component)
    procedures = selection.procedures if selection else ()
    selected = [procedure for procedure in procedures if procedure.positions_in(component.periods)]
    most_points = max(fitted_points(context, component))
    longest = [Procedure(fit, most_points) for fit in context.settings.fits]
    for procedure in selected or longest:
        assert procedure.fit
        page.group(f"{procedure}, {'as selected' if selected else 'the longest'}")
        positions = procedure.positions_in(component.periods)
        _add_rows(context, component, procedure.fit, positions, page)
        for event in adjustment.events:
            _add_without_event(context, component, procedure, event, page)
        page.gap()
    page.note("No other period takes the place of one that is left out.")
    if adjustment.events:
        page.note(
            "An event that is switched off restates nothing, has no term and excludes no period."
        )
    if adjustment.excluded:
        for procedure in selected:
            periods = periods_in_words(context.study, component, procedure)
            page.note(f"The selected {procedure} is fitted on {periods}.")
    return page


def _trends(
    context: FilingContext, component: Component, trends: Floats, formula: str
) -> list[Cell | Figures]:
    """The annual trends of the series that the evidence is on."""
    shown = series_in_evidence(context, component)
    if len(shown) == len(component.series):
        return [Figures(trends, formula, format=PERCENT)]
    return [figure_of_series(series, trends, formula, PERCENT) for series in shown]


def _add_rows(
    context: FilingContext, component: Component, fit: Fit, positions: range, page: Page
) -> None:
    periods = component.periods

    def add_whole_window(window: range) -> None:
        latest = fit_at(component, fit, window)
        formulas = window_formulas(context, component, fit, window)
        trend = _trends(context, component, latest.curves.annual_trend()[0], formulas.trend())
        page.add(_label(context, latest.window), Cell("None"), *trend)

    add_whole_window(positions)
    if len(positions) > 2:  # A line needs two points to remain.
        for left_out in positions:
            formula = _without_period(context, component, fit, positions, left_out)
            trends = trend_without(component, fit, positions, left_out)
            period = Cell(context.calendar.cell(periods[left_out]))
            page.add(Cell(), period, *_trends(context, component, trends, formula))
    for back in _PERIODS_EARLIER:
        if back <= positions.start:
            add_whole_window(range(positions.start - back, positions.stop - back))


def _label(context: FilingContext, window: WindowFit) -> Cell:
    return Cell(context.window_label(window.periods[0], window.periods[-1], len(window.periods)))


def _without_period(
    context: FilingContext, component: Component, fit: Fit, positions: range, left_out: int
) -> str:
    actual = add_actual_page(context, component)
    if not needs_a_regression(component, positions):
        return _without_on_time_alone(actual, fit, positions, left_out)
    kept = {component.periods[position] for position in positions if position != left_out}
    rest = component.in_periods(kept)
    calendar = context.calendar
    label = f"{calendar.span(rest.periods)} without {calendar.label(component.periods[left_out])}"
    source = FittedFigures(label, rest, actual.value_in)
    window = add_regressions_page(context, component).window(source, fit, range(len(rest.periods)))
    return f"IF({fit.count_formula(actual.value(left_out))}<1,{NA_FORMULA},{window.trend()})"


def _without_on_time_alone(actual: ActualPage, fit: Fit, positions: range, left_out: int) -> str:
    """A window with a hole is not one range, so its sums give that period a weight of zero."""
    window = actual.window(fit, positions)
    kept = len(positions) - 1
    if left_out in (positions[0], positions[-1]):
        rest = actual.window(fit, positions[:-1] if left_out == positions[-1] else positions[1:])
        return window.guarded(fit.trend_formula(rest.y, rest.x, rest.last_time))
    y = fit.to_scale_formula(window.y)
    x = window.x
    time = actual.time(left_out)
    is_kept = f"({x}<>{time})"
    mean_time = f"(SUM({x})-{time})/{kept}"
    slope = f"SUMPRODUCT({is_kept}*({x}-{mean_time})*{y})/SUMPRODUCT({is_kept}*({x}-{mean_time})^2)"
    level = f"SUMPRODUCT({is_kept}*{y})/{kept}+{slope}*({window.last_time}-{mean_time})"
    return window.guarded(fit.rate_formula(level, slope))


def _add_without_event(
    context: FilingContext, component: Component, procedure: Procedure, event: Event, page: Page
) -> None:
    adjustment = context.study.adjustments_of(component)
    without = adjustment.without(event)
    fit = procedure.fit
    assert fit
    positions = procedure.positions_in(without.fitted.periods)
    latest = fit_at(without.fitted, fit, positions)
    label = f"without {event.name}, {event.dates} (event {adjustment.events.index(event) + 1})"
    source = FittedFigures(label, without.fitted, add_actual_page(context, component).value_in)
    if event.size is not None:
        source = _restated_otherwise(context, component, source, without)
    formula = add_regressions_page(context, component).window(source, fit, positions).trend()
    is_ambiguous = sum(other.name == event.name for other in adjustment.events) > 1
    name = f"{event.name}, {event.dates}" if is_ambiguous else event.name
    trend = _trends(context, component, latest.curves.annual_trend()[0], formula)
    page.add(_label(context, latest.window), Cell(f"{name} switched off"), *trend)


def _restated_otherwise(
    context: FilingContext, component: Component, source: FittedFigures, without: Adjustments
) -> FittedFigures:
    """The unadjusted figures, times the factor of the other events of known size."""
    restated = add_restated_page(context, component)
    restatement = context.study.adjustments_of(component).restatement
    assert restated and restatement

    def factor(period: int) -> str:
        sizes = sizes_of(context, restatement)
        changes = []
        for index, (event, size) in enumerate(zip(restatement.events, sizes, strict=True)):
            if event in without.events:
                share = restated.figure(f"share_{index}", period)
                changes.append(KnownChange(event, size, share))
        return restatement.factor(changes, period).formula if changes else ""

    def reported(period: int) -> str:
        return restated.page.ref(f"{ACTUAL_COLUMN}{restated.rows[period]}")

    return source._replace(cell=reported, factor=factor)
