"""The page of valuations, which the formulas of the test as known at the time lead back to."""

from dataclasses import dataclass, field

from retro_xl.analysis.retrospective import values_fitted
from retro_xl.exhibits.shared.actuals import ActualPage, add_actual_page, time_cell
from retro_xl.exhibits.shared.context import FilingContext, once
from retro_xl.exhibits.shared.formulas import WindowFormulas
from retro_xl.model import headings
from retro_xl.model.component import Component
from retro_xl.model.fits import Fit
from retro_xl.pages.page import RESULT_COLUMN, Cell, Figures, Page, heading_row
from retro_xl.words import column_letter


@dataclass(frozen=True)
class ValuationsPage:
    """Its cells are cited by the position of a valuation's latest period, among the periods that are fitted."""

    page: Page
    time_column: str
    last_rows: dict[int, int] = field(default_factory=dict)

    def value(self, last: int) -> str:
        return self.page.ref(f"{RESULT_COLUMN}{self.last_rows[last]}")

    def window(self, fit: Fit, points: int, last: int) -> WindowFormulas:
        end, time = self.last_rows[last], f"${self.time_column}"
        start = end - points + 1
        ranges = f"{RESULT_COLUMN}{start}:{RESULT_COLUMN}{end}", f"{time}{start}:{time}{end}", f"{time}{end}"
        return WindowFormulas(fit, points, *map(self.page.ref, ranges))


def estimates_fitted(context: FilingContext, component: Component) -> ActualPage | ValuationsPage:
    """The page that a test's windows are on."""
    return add_valuations_page(context, component) or add_actual_page(context, component)


def which_test(context: FilingContext) -> str:
    """The title line that says which test a page is of. The bureau's own needs none."""
    return headings.AS_KNOWN if context.settings.as_known else ""


@once
def add_valuations_page(context: FilingContext, component: Component) -> ValuationsPage | None:
    """There is none unless the component has a test as known at the time."""
    if not component.known:
        return None
    calendar, periods = context.calendar, component.periods
    time_heading = f"{headings.YEARS_SINCE} {calendar.label(periods[0])}"
    page = context.new_page(
        headings.VALUATIONS,
        [f"{context.measure.plural} at Each Valuation"],
        heading_row([headings.VALUATION, calendar.heading], [*component.series, time_heading]),
        of=component,
    )
    page.unprinted_columns = [len(component.series) + 3]
    made = ValuationsPage(page, column_letter(len(component.series) + 3))
    for latest, estimates in component.known.items():
        last = periods.index(latest)
        values = values_fitted(component, last)
        # A period that the valuation lacks keeps its row if a window needs it, so that each window is one range.
        first_filled = min(periods.index(filled) for filled in estimates.figures.filled_periods if filled in periods)
        first = min(first_filled, max(0, last - context.settings.points[-1] + 1))
        if page.rows:
            page.gap()
        for position in range(first, last + 1):
            labels = Cell(estimates.label if position == first else None), Cell(calendar.cell(periods[position]))
            time = time_cell(calendar, periods[position] - periods[0])
            made.last_rows[last] = page.add(*labels, Figures(values[position]), time, starts_group=position == first)
    return made
