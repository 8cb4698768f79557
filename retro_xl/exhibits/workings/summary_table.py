"""The upper part of a component's summary: its data and measures by period, and their trends by
points.
"""

import math
from dataclasses import dataclass
from functools import cached_property

from retro_xl.exhibits.workings.actuals import (
    add_actual_page,
    fitted_points,
    latest_fits,
    time_cell,
)
from retro_xl.exhibits.workings.context import FilingContext, once
from retro_xl.exhibits.workings.events_page import actual_figure
from retro_xl.exhibits.workings.formulas import marked_if_absurd
from retro_xl.exhibits.workings.input_pages import (
    CellsIn,
    amounts_divided,
    column_heading,
    input_cells,
    input_formats,
    is_on_the_summary,
    start_summary_page,
    summary_views,
)
from retro_xl.exhibits.workings.regressions import needs_a_regression, window_formulas
from retro_xl.exhibits.workings.windows import PlainWindow, When, WindowFormulas
from retro_xl.ratemaking.goodness import LatestFit, fit_of
from retro_xl.ratemaking.selected import series_of
from retro_xl.spreadsheet.page.columns import figure_cell
from retro_xl.spreadsheet.page.page import (
    FIGURE,
    PERCENT,
    R2,
    Cell,
    Page,
    figure_with,
    for_series,
    heading_row,
)
from retro_xl.study import headings
from retro_xl.study.allowances import Allowance
from retro_xl.study.component import Component
from retro_xl.study.derivations import AsGiven
from retro_xl.study.fits import Fit
from retro_xl.study.selections import Procedure
from retro_xl.words import NA_FORMULA, column_letter

BLANK = Cell(role="figure")


@dataclass(eq=False)
class SeriesColumns:
    """One series of one measure. It has a column of actuals, and then one of fitted values."""

    context: FilingContext
    """That of its measure."""
    component: Component
    series: int
    column: int
    """Of the actuals, from 1."""

    @property
    def allowance(self) -> Allowance:
        return self.context.study.allowance_of(self.component)

    @property
    def heading(self) -> str:
        heading = self.context.measure.heading(self.component.series[self.series])
        return f"{heading}, Restated" if self.allowance.restatement else heading

    @property
    def format(self) -> str:
        return (
            figure_with(self.context.measure.decimals) if self.context.has_own_decimals else FIGURE
        )

    @property
    def fitted_heading(self) -> str:
        curve = self.curve
        return (
            f"Fitted, {curve.curves.points}-pt {curve.curves.fit.in_sheet_name}"
            if curve
            else "Fitted"
        )

    @cached_property
    def curve(self) -> LatestFit | None:
        """The fit that is shown: the procedure selected for this series, or else the longest of the
        last fit.
        """
        selection, component = self.context.study.selection_for(self.component), self.component
        is_selected = selection and series_of(selection, component) in (None, self.series)
        counts = sorted(fitted_points(self.context, component))
        longest = [Procedure(self.context.settings.fits[-1], points) for points in counts[-1:]]
        procedures = (*(selection.procedures if selection and is_selected else ()), *longest)
        return next(filter(None, (fit_of(component, procedure) for procedure in procedures)), None)


@dataclass
class SummaryTable:
    page: Page
    columns: list[SeriesColumns]
    time_column: int
    """It comes after the measures, and does not print.

    Nor does the next, which has the years for the charts.
    """
    rows: dict[int, int]
    """By period, of those that are fitted."""
    excluded_rows: dict[int, int]

    def columns_of(self, component: Component | None, series: int) -> SeriesColumns | None:
        return next(
            (own for own in self.columns if own.component is component and own.series == series),
            None,
        )

    def window(self, columns: SeriesColumns, fit: Fit, positions: range) -> WindowFormulas:
        """It is on this page, unless the series lacks a period among its rows or the
        fit has terms.
        """
        component = columns.component
        first, last = (self.rows[component.periods[positions[end]]] for end in (0, -1))
        if last - first + 1 != len(positions) or needs_a_regression(component, positions):
            return window_formulas(columns.context, component, fit, positions)
        y, x = column_letter(columns.column), f"${column_letter(self.time_column)}"
        ranges = f"{y}{first}:{y}{last}", f"{x}{first}:{x}{last}", f"{x}{last}"
        return PlainWindow(fit, len(positions), *map(self.page.ref, ranges))

    def cell(self, columns: SeriesColumns, value: float, formula: str, number_format: str) -> Cell:
        """A figure of one series. A formula on this page need not name its own sheet."""
        return Cell(
            value,
            "figure",
            for_series(formula, columns.series).replace(self.page.ref(""), ""),
            number_format,
        )

    def add_row(self, label: Cell, cells: list[Cell], role: str = "figure") -> None:
        """A row under the data, with figures only in the measures' columns."""
        self.page.add(label, *[Cell(role=role)] * (self.columns[0].column - 2), *cells)


@once
def add_summary_table(context: FilingContext, index: int, of_premium: bool) -> SummaryTable:
    """Add one component's data, measures and trends to its summary page: that of its losses, or of
    its premium.
    """
    calendar, given, views = (
        context.calendar,
        context.study.shown[index],
        summary_views(context, of_premium),
    )
    page, _, rows = start_summary_page(context, given, of_premium)
    holds_inputs = is_on_the_summary(context, given)
    amounts = given.columns if holds_inputs else amounts_divided(context, given, of_premium)
    input_names = list(map(column_heading, amounts))
    excluded = [
        period
        for period in rows
        if all(period in view.study.allowance_of(given).excluded for view in views)
    ]
    fitted = [period for period in rows if period not in excluded]
    first_column, every = len(input_names) + 2, list[SeriesColumns]()
    for view in views:
        component = view.study.components[index]
        for series in range(len(component.series)):
            every.append(SeriesColumns(view, component, series, first_column + 2 * len(every)))
    time_column = first_column + 2 * len(every)
    names = [
        *input_names,
        *(name for columns in every for name in (columns.heading, columns.fitted_heading)),
    ]
    names += [f"{headings.YEARS_SINCE} {calendar.label(fitted[0])}", "Year, for the Chart"]
    page.headings = [heading_row([calendar.heading], names)]
    page.listed_as, page.unprinted_columns = (
        context.listed_under(given, "Premium Summary" if of_premium else "Summary"),
        [time_column, time_column + 1],
    )
    page.joined_columns = {columns.column + 1 for columns in every}
    if len(views) > 1:
        # Where it can be done in a page's width, a measure's series stay together too.
        page.joined_columns |= {
            own.column for own in every if own.series > 0 and len(own.component.series) <= 3
        }
    table = SummaryTable(
        page,
        every,
        time_column,
        *({period: rows[period] for period in run} for run in (fitted, excluded)),
    )
    formats = input_formats(given)
    for period in (*fitted, *excluded):
        if excluded and period == excluded[0]:
            page.gap()
            page.group(headings.EXCLUDED)
        if holds_inputs:
            inputs = input_cells(given.values[given.periods.index(period)], formats)
        else:
            cells = CellsIn(context, period)
            inputs = [
                figure_cell(AsGiven(column).worked_out(cells), formats[column.position])
                for column in amounts
            ]
        time = time_cell(calendar, period - fitted[0]) if period in table.rows else BLANK
        measures = [
            make(table, columns, period) for columns in every for make in (_actual, _fitted)
        ]
        page.add(Cell(calendar.cell(period)), *inputs, *measures, time, time_cell(calendar, period))
    _add_trends(table)
    return table


def _actual(table: SummaryTable, columns: SeriesColumns, period: int) -> Cell:
    actuals = columns.allowance.actuals
    if period not in actuals.periods:
        return BLANK
    if actuals.derivations:
        formula = actual_figure(columns.context, columns.component, columns.series, period).formula
    else:
        cell = add_actual_page(columns.context, columns.component).value_in(period)
        formula = f"IF(ISNUMBER({cell}),{cell},{NA_FORMULA})"
    return table.cell(
        columns,
        float(actuals.values[actuals.periods.index(period), columns.series]),
        formula,
        columns.format,
    )


def _fitted(table: SummaryTable, columns: SeriesColumns, period: int) -> Cell:
    curve = columns.curve
    if curve is None or period not in curve.window.periods:
        is_left_out = period in table.rows and period in columns.allowance.excluded
        return Cell("Excluded", "figure") if is_left_out else BLANK
    window, years_back = (
        table.window(columns, curve.curves.fit, curve.positions),
        (period - curve.window.periods[-1]) / 12,
    )
    time = f"{window.last_time}{years_back:+.15g}"
    if window.last_time.startswith(table.page.ref("")):
        time = f"${column_letter(table.time_column)}{table.rows[period]}"
    figures = columns.context.rounding.on_curve(
        window, When(time, period), curve.curves.at(years_back)[0]
    )
    return table.cell(
        columns, float(figures.values[columns.series]), figures.formula, columns.format
    )


def _add_trends(table: SummaryTable) -> None:
    """Each fit from its most points to its fewest, as a filing lists them."""
    page = table.page
    page.gap()
    page.own_headings_row = page.next_row
    page.group("Annual Trend and R², by Points")
    pairs = [
        Cell(text, "heading")
        for columns in table.columns
        for text in (f"{columns.heading} Trend", "R²")
    ]
    table.add_row(Cell("Procedure", "label_heading"), pairs, "heading")
    counts = {
        points
        for columns in table.columns
        for points in fitted_points(columns.context, columns.component)
    }
    for fit in reversed(table.columns[0].context.settings.fits):
        for points in sorted(counts, reverse=True):
            cells = [
                cell
                for columns in table.columns
                for cell in _trend_and_r2(table, columns, fit, points)
            ]
            table.add_row(Cell(str(Procedure(fit, points))), cells)


def _trend_and_r2(table: SummaryTable, columns: SeriesColumns, fit: Fit, points: int) -> list[Cell]:
    every = latest_fits(columns.context, columns.component, fit)
    latest = next((latest for latest in every if latest.curves.points == points), None)
    if latest is None:
        return [Cell(math.nan, "figure")] * 2
    window, trend = (
        table.window(columns, fit, latest.positions),
        float(latest.curves.annual_trend()[0, columns.series]),
    )
    return [
        marked_if_absurd(table.cell(columns, trend, window.trend(), PERCENT)),
        table.cell(columns, float(latest.r2[columns.series]), window.r2(), R2),
    ]
