"""The Actual page that every formula leads back to, and the fits to its latest periods."""

import re
from dataclasses import dataclass, field

from retro_xl.exhibits.workings.context import FilingContext, once
from retro_xl.exhibits.workings.data_notes import of_the_data
from retro_xl.exhibits.workings.events_page import actual_figure
from retro_xl.exhibits.workings.windows import PlainWindow, When
from retro_xl.ratemaking.goodness import LatestFit, goodness_of_fit
from retro_xl.spreadsheet.page.columns import figure_cell
from retro_xl.spreadsheet.page.page import ACTUAL_COLUMN, Cell, Figures, Page, heading_row
from retro_xl.study import headings
from retro_xl.study.component import Component
from retro_xl.study.fits import Fit
from retro_xl.study.periods import Calendar
from retro_xl.words import column_letter, short_number


@dataclass(frozen=True)
class ActualPage:
    """A component's Actual page.

    Its cells are cited by their position among the periods that are fitted.
    """

    page: Page
    heading: str
    """What stands before each series' name in its heading."""
    first_row: int
    time_column: str
    rows: dict[int, int] = field(default_factory=dict)
    """Row numbers by period, including the excluded periods."""

    def value_in(self, period: int) -> str:
        return self.page.ref(f"{ACTUAL_COLUMN}{self.rows[period]}")

    def value(self, position: int) -> str:
        return self.page.ref(f"{ACTUAL_COLUMN}{self.first_row + position}")

    def time(self, position: int) -> str:
        return self.page.ref(f"${self.time_column}{self.first_row + position}")

    def when(self, component: Component, position: int) -> When:
        return When(self.time(position), component.periods[position])

    def window(self, fit: Fit, positions: range, valued: int = -1) -> PlainWindow:
        """A window on today's estimates. Only a page of valuations uses ``valued``."""
        last_row = self.first_row + positions[-1]
        y = f"{self.value(positions[0])}:{ACTUAL_COLUMN}{last_row}"
        x = f"{self.time(positions[0])}:${self.time_column}{last_row}"
        return PlainWindow(fit, len(positions), y, x, self.time(positions[-1]))


@once
def add_actual_page(context: FilingContext, component: Component) -> ActualPage:
    """Add the Actual page. The fitted periods come first, unbroken, so a window is one range."""
    study = context.study
    settings = context.settings
    calendar = context.calendar
    adjustment = study.adjustments_of(component)
    with_excluded = adjustment.actuals
    origin = component.periods[0]
    wording = context.measure.title_from(settings.actual_heading)
    heading = " ".join(wording.split()) or context.measure.name
    names = [context.measure.heading(name, heading) for name in component.series]
    # GROWTH overflows on calendar years when the trend is steep, so the fits use this column.
    time_heading = f"{headings.YEARS_SINCE} {calendar.label(origin)}"
    restated = "Restated to Today's Level" if adjustment.restatement else ""
    page = context.new_page(
        "Actual",
        [_title(context), settings.actual_note if context.measure.is_the_data else "", restated],
        heading_row([calendar.heading], [*names, time_heading]),
        labels=1,
        of=component,
    )
    page.listed_as = context.listed_under(component, _title(context))
    time_column = len(component.series) + 2
    page.unprinted_columns = [time_column]
    actual = ActualPage(page, heading, page.next_row, column_letter(time_column))
    boxed = study.not_comparable(component)

    def add_row(period: int, *time: Cell) -> None:
        role = "boxed" if period in boxed else "figure"
        figures = _figures(context, component, period, role)
        actual.rows[period] = page.add(Cell(calendar.cell(period)), *figures, *time)

    for period in component.periods:
        add_row(period, time_cell(calendar, period - origin))
    excluded = [period for period in with_excluded.periods if period in adjustment.excluded]
    if excluded:
        page.gap()
        page.group(headings.EXCLUDED)
        for period in excluded:
            add_row(period)
    page.gap()
    page.note(f"Trend # Years = {short_number(settings.horizon)}")
    if facts := of_the_data([study], component.name):
        page.note(facts)
    if settings.data_note:
        page.note(settings.data_note)
    return actual


@once
def latest_fits(context: FilingContext, component: Component, fit: Fit) -> list[LatestFit]:
    return list(goodness_of_fit(component, fit, context.settings.points))


def fitted_points(context: FilingContext, component: Component) -> set[int]:
    """The point counts that the component has enough periods to fit."""
    return {points for points in context.settings.points if points <= len(component.periods)}


def time_cell(calendar: Calendar, months: int) -> Cell:
    """A cell of these months in years, with the decimals that the calendar's periods need."""
    formats_by_months = {12: "0", 1: "0.0000"}
    return Cell(months / 12, "figure", format=formats_by_months.get(calendar.step, "0.00"))


def _title(context: FilingContext) -> str:
    measure = context.measure
    if title := measure.title_from(context.settings.actual_title):
        return title
    words = re.findall(r"\w+", measure.name.lower())
    says_ultimate = "ult" in words or "ultimate" in words
    # Paid losses or closed claims, divided as they stand, may not be estimates of ultimate.
    is_from_amounts = not measure.is_the_data
    if context.calendar.basis == "calendar" or says_ultimate or is_from_amounts:
        return f"Actual {measure.plural}"
    return f"Actual Ultimate {measure.plural}"


def _figures(
    context: FilingContext, component: Component, period: int, role: str
) -> list[Cell | Figures]:
    """One period's actuals: numbers if they were given, and formulas if they are worked out."""
    if not component.derivations:
        actuals = context.study.adjustments_of(component).actuals
        return [Figures(actuals.values[actuals.periods.index(period)], role=role)]
    figures = (
        actual_figure(context, component, series, period) for series in range(len(component.series))
    )
    return [figure_cell(figure, role=role) for figure in figures]
