"""The page of valuations, which the formulas of the test as known at the time lead back to."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from retro_xl.exhibits.workings.actuals import ActualPage, add_actual_page, time_cell
from retro_xl.exhibits.workings.context import FilingContext, once
from retro_xl.exhibits.workings.events_page import add_restated_page
from retro_xl.exhibits.workings.regressions import (
    FittedFigures,
    add_regressions_page,
    needs_a_regression,
    window_formulas,
)
from retro_xl.exhibits.workings.windows import PlainWindow, WindowFormulas
from retro_xl.ratemaking.retrospective import values_fitted
from retro_xl.spreadsheet.formulas.expressions import guarded
from retro_xl.spreadsheet.page.page import RESULT_COLUMN, Cell, Figures, Page, heading_row
from retro_xl.study import headings
from retro_xl.study.component import Component
from retro_xl.study.fits import Fit
from retro_xl.words import column_letter


@dataclass(frozen=True)
class ValuationsPage:
    """A page of valuations, each cited by its latest period's position among those fitted."""

    page: Page
    time_column: str
    last_rows: dict[int, int] = field(default_factory=dict)

    def value(self, last: int) -> str:
        return self.page.ref(f"{RESULT_COLUMN}{self.last_rows[last]}")

    def row_of(self, position: int, valued: int) -> int:
        return self.last_rows[valued] - valued + position

    def window(self, fit: Fit, positions: range, valued: int) -> PlainWindow:
        rows = range(self.row_of(positions[0], valued), self.row_of(positions[-1], valued) + 1)
        return PlainWindow.on_page(self.page, fit, rows, RESULT_COLUMN, self.time_column)


def estimates_fitted(context: FilingContext, component: Component) -> ActualPage | ValuationsPage:
    """The page that a test's windows are on."""
    if context.study.adjustments_of(component).restatement is None:
        valuations = add_valuations_page(context, component)
    else:
        valuations = add_restated_valuations_page(context, component)
    return valuations or add_actual_page(context, component)


def tested_formulas(
    context: FilingContext, component: Component, fit: Fit, positions: range
) -> WindowFormulas:
    """The formulas of a window of the retrospective test."""
    estimates = estimates_fitted(context, component)
    last = positions[-1]
    if isinstance(estimates, ActualPage):
        return window_formulas(context, component, fit, positions)
    if not needs_a_regression(component, positions):
        return estimates.window(fit, positions, last)
    first = max(0, last + 1 - context.settings.points[-1])
    periods = component.periods[first : last + 1]
    values = values_fitted(component, last)[first:]
    rows = {
        period: estimates.row_of(position, last) for position, period in enumerate(periods, first)
    }
    source = FittedFigures(
        f"as known in {context.calendar.label(periods[-1])}",
        replace(component, periods=periods, values=values),
        lambda period: estimates.page.ref(f"{RESULT_COLUMN}{rows[period]}"),
    )
    in_the_source = range(len(periods))[-len(positions) :]
    return add_regressions_page(context, component).window(source, fit, in_the_source)


def which_test(context: FilingContext) -> str:
    """The title line that says which test a page is of. The bureau's own needs none."""
    return headings.AS_KNOWN if context.settings.as_known else ""


@once
def add_valuations_page(context: FilingContext, component: Component) -> ValuationsPage | None:
    """The page of the estimates at each valuation, before any restating.

    Returns None unless the component has a test as known at the time.
    """
    known = component.known
    if not known:
        return None

    def figures(position: int, last: int) -> Figures:
        estimates = known[component.periods[last]].figures
        in_the_period = estimates.laid_out_as([component.periods[position]], component.series)
        return Figures(in_the_period.values[0])

    return _add_page(context, component, headings.VALUATIONS, "", figures)


@once
def add_restated_valuations_page(
    context: FilingContext, component: Component
) -> ValuationsPage | None:
    reported = add_valuations_page(context, component)
    restated = add_restated_page(context, component)
    if reported is None or restated is None:
        return None

    def figures(position: int, last: int) -> Figures:
        cell = reported.page.ref(f"{RESULT_COLUMN}{reported.row_of(position, last)}")
        factor = restated.figure("factor", component.periods[position]).formula
        values = values_fitted(component, last)[position]
        return Figures(values, guarded([cell], f"{cell}*{factor}"))

    return _add_page(context, component, "Restated Vals", "Restated to Today's Level", figures)


def _add_page(
    context: FilingContext,
    component: Component,
    name: str,
    title: str,
    figures: Callable[[int, int], Figures],
) -> ValuationsPage:
    """Add a page of valuations.

    ``figures`` gives a row, by the positions of its period and of its valuation's latest period.
    """
    assert component.known
    calendar = context.calendar
    periods = component.periods
    time_heading = f"{headings.YEARS_SINCE} {calendar.label(periods[0])}"
    page = context.new_page(
        name,
        [f"{context.measure.plural} at Each Valuation", title],
        heading_row([headings.VALUATION, calendar.heading], [*component.series, time_heading]),
        of=component,
    )
    time_column = page.labels + len(component.series) + 1
    page.unprinted_columns = [time_column]
    valuations = ValuationsPage(page, column_letter(time_column))
    for latest, estimates in component.known.items():
        last = periods.index(latest)
        # A period that the valuation lacks keeps its row if a window needs it, so that each window
        # is one range.
        first_filled = min(
            periods.index(filled)
            for filled in estimates.figures.filled_periods
            if filled in periods
        )
        first = min(first_filled, max(0, last - context.settings.points[-1] + 1))
        if page.rows:
            page.gap()
        for position in range(first, last + 1):
            labels = (
                Cell(estimates.label if position == first else None),
                Cell(calendar.cell(periods[position])),
            )
            time = time_cell(calendar, periods[position] - periods[0])
            valuations.last_rows[last] = page.add(
                *labels, figures(position, last), time, starts_group=position == first
            )
    return valuations
