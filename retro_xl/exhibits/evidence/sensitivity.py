"""The annual trend again: with each period left out in turn, and with the window ending earlier."""

from retro_xl.analysis.goodness import trend_ending, trend_without
from retro_xl.exhibits.shared.actuals import ActualPage, add_actual_page, fitted_points
from retro_xl.exhibits.shared.context import FilingContext
from retro_xl.model.component import Component
from retro_xl.model.fits import Fit
from retro_xl.model.procedures import Procedure
from retro_xl.pages.page import PERCENT, Cell, Figures, Page

_PERIODS_EARLIER = (1, 2)


def add_sensitivity_page(context: FilingContext, component: Component) -> Page:
    row = context.series_headings(component, "Window", "Left Out")
    page = context.new_page("Sensitivity", ["Sensitivity of the Annual Trend"], row, of=component)
    selected = _selected(context, component)
    for fit, points in selected or [(fit, max(fitted_points(context, component))) for fit in context.settings.fits]:
        page.group(f"{Procedure(fit, points)}, {'as selected' if selected else 'the longest'}")
        _add_rows(context, component, fit, points, page)
        page.gap()
    page.note("No other period takes the place of one that is left out.")
    return page


def _selected(context: FilingContext, component: Component) -> list[tuple[Fit, int]]:
    """The fits that are selected for the past or the future."""
    selection = context.study.selection_for(component)
    trends = dict.fromkeys((selection.past, selection.future) if selection else ())
    procedures = (trend for trend in trends if isinstance(trend, Procedure))
    return [
        (chosen.fit, chosen.points) for chosen in procedures if chosen.fit and chosen.points <= len(component.periods)
    ]


def _add_rows(context: FilingContext, component: Component, fit: Fit, points: int, page: Page) -> None:
    actual, periods = add_actual_page(context, component), component.periods
    latest = len(periods) - 1

    def add_whole_window(last: int) -> None:
        label = context.window_label(periods[last - points + 1], periods[last], points)
        trend = trend_ending(component, fit, points, last)
        page.add(Cell(label), Cell("None"), Figures(trend, actual.window(fit, points, last).trend(), format=PERCENT))

    add_whole_window(latest)
    for left_out in range(len(periods))[-points:] if points > 2 else ():
        trend, formula = (
            trend_without(component, fit, points, left_out),
            _without(actual, fit, points, latest, left_out),
        )
        page.add(Cell(), Cell(context.calendar.cell(periods[left_out])), Figures(trend, formula, format=PERCENT))
    for last in (latest - back for back in _PERIODS_EARLIER):
        if last + 1 >= points:
            add_whole_window(last)


def _without(actual: ActualPage, fit: Fit, points: int, last: int, left_out: int) -> str:
    """A window with a hole is no one range, so its sums give the period that is left out a weight of zero."""
    window = actual.window(fit, points, last)
    if left_out in (last - points + 1, last):
        rest = actual.window(fit, points - 1, last - 1 if left_out == last else last)
        return window.guarded(fit.trend_formula(rest.y, rest.x, rest.last_time))
    y, x, time = fit.to_scale_formula(window.y), window.x, actual.time(left_out)
    is_kept, mean_time = f"({x}<>{time})", f"(SUM({x})-{time})/{points - 1}"
    slope = f"SUMPRODUCT({is_kept}*({x}-{mean_time})*{y})/SUMPRODUCT({is_kept}*({x}-{mean_time})^2)"
    level = f"SUMPRODUCT({is_kept}*{y})/{points - 1}+{slope}*({window.last_time}-{mean_time})"
    return window.guarded(fit.rate_formula(level, slope))
