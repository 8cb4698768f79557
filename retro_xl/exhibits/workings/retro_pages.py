"""One fit's pages of the retrospective test: its trended values, and their differences."""

from dataclasses import dataclass

from retro_xl.exhibits.workings.actuals import add_actual_page
from retro_xl.exhibits.workings.context import FilingContext, RowMeaning, once
from retro_xl.exhibits.workings.valuations_page import estimates_fitted, tested_formulas, which_test
from retro_xl.ratemaking.records import DIFFERENCE, TRENDED
from retro_xl.ratemaking.retrospective import Trials, no_trend, retrospective_test, tested_windows
from retro_xl.spreadsheet.page.page import RESULT_COLUMN, Cell, Page
from retro_xl.study.component import Component
from retro_xl.study.fits import Fit
from retro_xl.words import short_number


@dataclass(frozen=True)
class RetroPages:
    """One fit's pages of trended values and of differences. They have the same rows."""

    trended: Page
    differences: Page
    trials: dict[int, Trials]
    rows: dict[int, range]
    """Both are by number of points."""


def target_heading(context: FilingContext) -> str:
    return f"{short_number(context.settings.horizon)} Yr Trend To"


def tested_points(context: FilingContext, component: Component) -> set[int]:
    """The point counts that the component has enough periods to test."""
    settings = context.settings
    return {
        points for points in settings.points if tested_windows(component, points, settings.horizon)
    }


@once
def add_retro_pages(context: FilingContext, component: Component, fit: Fit) -> RetroPages | None:
    """One fit's pages of the test, or None if the component is too short for any test."""
    settings = context.settings
    trials_by_points = list(retrospective_test(component, fit, settings.points, settings.horizon))
    if not trials_by_points:
        return None
    add_actual_page(context, component)
    unit = context.calendar.unit.title()
    used = "Years Used (# Yrs)" if context.calendar.step == 12 else f"{unit}s Used (# {unit}s)"
    row = context.series_headings(component, used, target_heading(context))

    def new_page(name: str, title: str) -> Page:
        name = f"{fit.in_sheet_name} {name}"
        return context.new_page(name, [fit.title, title, which_test(context)], row, of=component)

    trended = new_page("Trended", f"Trended {context.measure.plural}")
    differences = new_page("Differences", "Differences: (Actual - Trended)")
    pages = RetroPages(trended, differences, trials={}, rows={})
    for trials in trials_by_points:
        _add_group(context, component, fit, trials, pages)
    return pages


def _add_group(
    context: FilingContext, component: Component, fit: Fit, trials: Trials, pages: RetroPages
) -> None:
    """Add the rows of one number of points to both pages."""
    actual = add_actual_page(context, component)
    periods = component.periods
    points = trials.procedure.points
    boxed = context.study.not_comparable(component)
    rounding = context.rounding
    context.part_groups(pages.trended, pages.differences)
    pages.trials[points] = trials
    pages.rows[points] = range(pages.trended.next_row, pages.trended.next_row + len(trials.windows))
    for index, (first, last, target) in enumerate(trials.windows):
        window_label = context.window_label(periods[first], periods[last], points)
        labels = Cell(window_label), Cell(context.calendar.cell(periods[target]))
        needed = (*periods[first : last + 1], periods[target])
        role = "boxed" if boxed.intersection(needed) else "figure"

        positions = range(first, last + 1)
        window = tested_formulas(context, component, fit, positions)
        when = actual.when(component, target)
        figures = rounding.on_curve(window, when, trials.trended[index], role)
        row = pages.trended.add(*labels, figures, starts_group=not index)
        trended = pages.trended.ref(f"{RESULT_COLUMN}{row}")
        differences = trials.differences[index]
        figures = rounding.differences(actual.value(target), trended, differences, role)
        pages.differences.add(*labels, figures, starts_group=not index)
        for page, kind in ((pages.trended, TRENDED), (pages.differences, DIFFERENCE)):
            context.filing.meanings[page, row] = RowMeaning(kind, component, fit, positions, target)


@once
def add_baseline_page(context: FilingContext, component: Component) -> tuple[Page, range]:
    """The errors of carrying the latest actual forward, and their rows."""
    row = context.series_headings(component, "Latest Actual", target_heading(context))
    titles = ["No Trend", "Errors: (Actual - Latest Actual)", which_test(context)]
    page = context.new_page("No Trend", titles, row, of=component)
    actual = add_actual_page(context, component)
    latest = estimates_fitted(context, component)
    trials = no_trend(component, context.settings.horizon)
    first = page.next_row
    for (_, last, target), values in zip(trials.windows, trials.differences, strict=True):
        last_label = Cell(context.calendar.cell(component.periods[last]))
        target_label = Cell(context.calendar.cell(component.periods[target]))
        figures = context.rounding.differences(actual.value(target), latest.value(last), values)
        page.add(last_label, target_label, figures)
    return page, range(first, page.next_row)
