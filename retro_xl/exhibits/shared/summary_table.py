"""The upper part of a component's summary: its data and measures by period, and their trends by points."""

import math
from dataclasses import dataclass
from functools import cached_property

from retro_xl.analysis.goodness import LatestFit, goodness_of_fit
from retro_xl.analysis.selected import series_of
from retro_xl.exhibits.shared.actuals import add_actual_page, fitted_points, latest_fits, series_window, time_cell
from retro_xl.exhibits.shared.context import FilingContext, once
from retro_xl.exhibits.shared.formulas import WindowFormulas
from retro_xl.exhibits.shared.input_pages import (
    CellsIn,
    input_cells,
    input_formats,
    is_on_the_summary,
    start_summary_page,
)
from retro_xl.model import headings
from retro_xl.model.component import Component
from retro_xl.model.fits import Fit
from retro_xl.model.procedures import Procedure
from retro_xl.pages.page import FIGURE, PERCENT, R2, Cell, Page, figure_with, for_series, heading_row
from retro_xl.words import NA_FORMULA, column_letter

BLANK = Cell(role="figure")


@dataclass(eq=False)
class MeasureColumns:
    """One series of one measure. It has a column of actuals, and then one of fitted values."""

    context: FilingContext
    """That of its measure."""
    component: Component
    series: int
    column: int
    """Of the actuals, from 1."""

    @property
    def heading(self) -> str:
        return self.context.measure.heading(self.component.series[self.series])

    @property
    def format(self) -> str:
        return figure_with(self.context.measure.decimals) if self.context.study.settings.measures else FIGURE

    @cached_property
    def curve(self) -> LatestFit | None:
        """The fit that is shown: the procedure selected for this series, or else the longest of the last fit."""
        selection, component = self.context.study.selection_for(self.component), self.component
        is_selected = selection and series_of(selection, component) in (None, self.series)
        chosen = (selection.past, selection.future) if selection and is_selected else ()
        longest = Procedure(self.context.settings.fits[-1], max(fitted_points(self.context, component), default=0))
        for count in (*chosen, longest):
            if isinstance(count, Procedure) and count.fit and 1 < count.points <= len(component.periods):
                return next(goodness_of_fit(component, count.fit, [count.points]))
        return None


@dataclass
class SummaryTable:
    page: Page
    columns: list[MeasureColumns]
    time_column: int
    """It comes after the measures, and does not print. Nor does the next, which has the years for the charts."""
    rows: dict[int, int]
    """By period, of those that are fitted."""
    excluded_rows: dict[int, int]

    def columns_of(self, component: Component | None, series: int) -> MeasureColumns | None:
        return next(
            (column for column in self.columns if column.component is component and column.series == series), None
        )

    def window(self, measure_columns: MeasureColumns, fit: Fit, points: int) -> WindowFormulas:
        """The latest periods of one series. If it lacks a period among them, only its Actual page has them unbroken."""
        first, last = (
            self.rows[measure_columns.component.periods[-points]],
            self.rows[measure_columns.component.periods[-1]],
        )
        if last - first + 1 != points:
            return series_window(
                measure_columns.context, measure_columns.component, measure_columns.series, fit, points
            )
        y, x = column_letter(measure_columns.column), f"${column_letter(self.time_column)}"
        ranges = f"{y}{first}:{y}{last}", f"{x}{first}:{x}{last}", f"{x}{last}"
        return WindowFormulas(fit, points, *map(self.page.ref, ranges))

    def local(self, formula: str) -> str:
        """A formula for this page itself, which need not name its own sheet."""
        return formula.replace(self.page.ref(""), "")

    def add_row(self, label: Cell, cells: list[Cell], role: str = "figure") -> None:
        """A row under the data, with figures only in the measures' columns."""
        self.page.add(label, *[Cell(role=role)] * (self.columns[0].column - 2), *cells)


@once
def add_summary_table(context: FilingContext, index: int) -> SummaryTable:
    """Add one component's data, measures and trends to its summary page."""
    study, calendar, given = context.study, context.calendar, context.study.shown[index]
    page, _, rows = start_summary_page(context, given)
    holds_inputs = is_on_the_summary(context, given)
    input_names = given.series if holds_inputs else ()
    fitted = [period for period in rows if period not in study.excluded]
    excluded = [period for period in rows if period in study.excluded]
    first_column, columns = len(input_names) + 2, list[MeasureColumns]()
    for view in context.by_measure:
        component = view.study.components[index]
        for series in range(len(component.series)):
            columns.append(MeasureColumns(view, component, series, first_column + 2 * len(columns)))
    time_column = first_column + 2 * len(columns)
    names = [*input_names, *(name for column in columns for name in (column.heading, _fitted_heading(column.curve)))]
    names += [f"{headings.YEARS_SINCE} {calendar.label(fitted[0])}", "Year, for the Chart"]
    page.headings = [heading_row([calendar.heading], names)]
    page.listed_as, page.unprinted_columns = context.listed_under(given, "Summary"), [time_column, time_column + 1]
    table = SummaryTable(
        page, columns, time_column, *({period: rows[period] for period in run} for run in (fitted, excluded))
    )
    formats = input_formats(given)
    for period in (*fitted, *excluded):
        if excluded and period == excluded[0]:
            page.gap()
            page.group(headings.EXCLUDED)
        inputs = input_cells(given.values[given.periods.index(period)], formats) if holds_inputs else []
        time = time_cell(calendar, period - fitted[0]) if period in table.rows else BLANK
        measures = [
            cell for column in columns for cell in (_actual(table, column, period), _fitted(table, column, period))
        ]
        page.add(Cell(calendar.cell(period)), *inputs, *measures, time, time_cell(calendar, period))
    _add_trends(table)
    return table


def _fitted_heading(curve: LatestFit | None) -> str:
    return f"Fitted, {curve.curves.points}-pt {curve.curves.fit.in_sheet_name}" if curve else "Fitted"


def _actual(table: SummaryTable, measure_columns: MeasureColumns, period: int) -> Cell:
    study = measure_columns.context.study
    with_excluded = study.actuals[study.components.index(measure_columns.component)]
    if period not in with_excluded.periods:
        return BLANK
    if with_excluded.derivations:
        formula = (
            with_excluded.derivations[measure_columns.series]
            .worked_out(CellsIn(measure_columns.context, period))
            .formula
        )
    else:
        cell = for_series(
            add_actual_page(measure_columns.context, measure_columns.component).value_in(period), measure_columns.series
        )
        formula = f"IF(ISNUMBER({cell}),{cell},{NA_FORMULA})"
    value = float(with_excluded.values[with_excluded.periods.index(period), measure_columns.series])
    return Cell(value, "figure", table.local(formula), measure_columns.format)


def _fitted(table: SummaryTable, measure_columns: MeasureColumns, period: int) -> Cell:
    curve = measure_columns.curve
    periods = measure_columns.component.periods[curve.positions[0] :] if curve else ()
    if curve is None or period not in periods:
        return BLANK
    window = table.window(measure_columns, curve.curves.fit, curve.curves.points)
    is_on_this_page = window.x.startswith(table.page.ref(""))
    years_back = (period - periods[-1]) / 12
    time = (
        f"${column_letter(table.time_column)}{table.rows[period]}"
        if is_on_this_page
        else f"{window.last_time}{years_back:+.15g}"
    )
    figures = measure_columns.context.rounding.on_curve(window, time, curve.fitted[periods.index(period)])
    return Cell(
        float(figures.values[measure_columns.series]), "figure", table.local(figures.formula), measure_columns.format
    )


def _add_trends(table: SummaryTable) -> None:
    """Each fit from its most points to its fewest, as a filing lists them."""
    page = table.page
    page.gap()
    page.group("Annual Trend and R², by Points")
    pairs = [Cell(text, "heading") for _ in table.columns for text in ("Trend", "R²")]
    table.add_row(Cell("Procedure", "label_heading"), pairs, "heading")
    counts = sorted(
        {n for column in table.columns for n in fitted_points(column.context, column.component)}, reverse=True
    )
    for fit in reversed(table.columns[0].context.settings.fits):
        for points in counts:
            cells = [cell for column in table.columns for cell in _trend_and_r2(table, column, fit, points)]
            table.add_row(Cell(str(Procedure(fit, points))), cells)


def _trend_and_r2(table: SummaryTable, measure_columns: MeasureColumns, fit: Fit, points: int) -> list[Cell]:
    every = latest_fits(measure_columns.context, measure_columns.component, fit)
    latest = next((measure_columns for measure_columns in every if measure_columns.curves.points == points), None)
    if latest is None:
        return [Cell(math.nan, "figure")] * 2
    window = table.window(measure_columns, fit, points)
    return [
        Cell(
            float(latest.curves.annual_trend()[0, measure_columns.series]),
            "figure",
            table.local(window.trend()),
            PERCENT,
        ),
        Cell(float(latest.r2[measure_columns.series]), "figure", table.local(window.r2()), R2),
    ]
