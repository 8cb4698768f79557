"""The upper part of a component's summary: its data and measures, and their trends by points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from retro_xl.exhibits.workings.actuals import (
    add_actual_page,
    fitted_points,
    latest_fits,
    time_cell,
)
from retro_xl.exhibits.workings.context import FilingContext, once
from retro_xl.exhibits.workings.data_notes import of_doubtful_columns, of_the_data
from retro_xl.exhibits.workings.events_page import actual_figure, restated_source
from retro_xl.exhibits.workings.exhibit import TOO_SHORT
from retro_xl.exhibits.workings.formulas import marked_if_absurd
from retro_xl.exhibits.workings.input_pages import (
    CellsIn,
    InWords,
    amounts_divided,
    column_heading,
    input_cells,
    input_formats,
    is_on_the_summary,
    source_of,
    start_summary_page,
    summary_views,
)
from retro_xl.exhibits.workings.regressions import needs_a_regression, window_formulas
from retro_xl.exhibits.workings.windows import PlainWindow, When, WindowFormulas
from retro_xl.ratemaking.goodness import LatestFit, fit_of
from retro_xl.ratemaking.selected import series_of
from retro_xl.spreadsheet.page.columns import figure_cell, numbered
from retro_xl.spreadsheet.page.legend import in_one_note, rules_note, sources_note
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
from retro_xl.study.adjustments import Adjustments
from retro_xl.study.component import Component, TableColumn
from retro_xl.study.derivations import AsGiven
from retro_xl.study.fits import Fit
from retro_xl.study.selections import Procedure
from retro_xl.words import NA_FORMULA, column_letter, spanned

BLANK = Cell(role="figure")
_MOST_SERIES_KEPT_TOGETHER = 3


@dataclass(eq=False)
class SeriesColumns:
    """One series of one measure. It has a column of actuals, and then one of fitted values."""

    context: FilingContext
    """The context of its measure."""
    component: Component
    series: int
    column: int
    """The column of the actuals, counted from 1."""

    @property
    def adjustment(self) -> Adjustments:
        return self.context.study.adjustments_of(self.component)

    @property
    def series_name(self) -> str:
        return self.component.series[self.series]

    @property
    def heading(self) -> str:
        heading = self.context.measure.heading(self.series_name)
        return f"{heading}, Restated" if self.adjustment.restatement else heading

    @property
    def format(self) -> str:
        if self.context.has_own_decimals:
            return figure_with(self.context.measure.decimals)
        return FIGURE

    @property
    def fitted_heading(self) -> str:
        if self.curve is None:
            return "Fitted"
        curves = self.curve.curves
        return f"Fitted, {curves.points}-pt {curves.fit.in_sheet_name}"

    @cached_property
    def curve(self) -> LatestFit | None:
        """The fit shown: the one selected for this series, or else the last fit's longest."""
        component = self.component
        selection = self.context.study.selection_for(component)
        if selection and series_of(selection, component) in (None, self.series):
            for procedure in selection.procedures:
                if latest := fit_of(component, procedure):
                    return latest
        counts = fitted_points(self.context, component)
        if not counts:
            return None
        return fit_of(component, Procedure(self.context.settings.fits[-1], max(counts)))


@dataclass
class SummaryTable:
    page: Page
    columns: list[SeriesColumns]
    time_column: int
    """The column of times, which comes after the measures and does not print.

    Nor does the next, which has the years for the charts.
    """
    rows: dict[int, int]
    """The row of each period that is fitted."""
    excluded_rows: dict[int, int]
    has_indication: bool
    """True if a last column is kept for the indication under each fit."""
    trend_headings_row: int = 0
    fit_rows: dict[Procedure, int] = field(default_factory=dict)

    def columns_of(self, component: Component | None, series: int) -> SeriesColumns | None:
        for columns in self.columns:
            if columns.component is component and columns.series == series:
                return columns
        return None

    def window(self, columns: SeriesColumns, fit: Fit, positions: range) -> WindowFormulas:
        """A window's formulas. They cite this page, unless it has a gap or needs a regression."""
        component = columns.component
        first = self.rows[component.periods[positions[0]]]
        last = self.rows[component.periods[positions[-1]]]
        if last - first + 1 != len(positions) or needs_a_regression(component, positions):
            return window_formulas(columns.context, component, fit, positions)
        value_column = column_letter(columns.column)
        time_column = column_letter(self.time_column)
        return PlainWindow.on_page(
            self.page, fit, range(first, last + 1), value_column, time_column
        )

    def cell(self, columns: SeriesColumns, value: float, formula: str, number_format: str) -> Cell:
        """A figure of one series. A formula on this page need not name its own sheet."""
        formula = for_series(formula, columns.series).replace(self.page.ref(""), "")
        return Cell(value, "figure", formula, number_format)

    def extend_row(self, number: int, cell: Cell) -> None:
        """Put a cell in the column of the indication."""
        row = self.page.row(number)
        self.page.rows[number - self.page.next_row] = row._replace(cells=[*row.cells, cell])

    def add_row(self, label: Cell, cells: list[Cell], role: str = "figure") -> None:
        """A row under the data, with figures only in the measures' columns."""
        under_the_amounts = [Cell(role=role)] * (self.columns[0].column - 2)
        self.page.add(label, *under_the_amounts, *cells)


@once
def add_summary_table(context: FilingContext, index: int, of_premium: bool) -> SummaryTable:
    """Add a component's data, measures and trends to the summary of its losses or its premium."""
    given = context.study.shown[index]
    views = summary_views(context, of_premium)
    page, _, rows = start_summary_page(context, given, of_premium)
    if is_on_the_summary(context, given):
        amounts = given.columns
    else:
        amounts = amounts_divided(context, given, of_premium)
    fitted_rows = {}
    excluded_rows = {}
    for period, row in rows.items():
        if all(period in view.study.adjustments_of(given).excluded for view in views):
            excluded_rows[period] = row
        else:
            fitted_rows[period] = row

    next_column = len(amounts) + 2  # The periods and the amounts come first.
    series_columns = []
    for view in views:
        component = view.study.components[index]
        for series in range(len(component.series)):
            series_columns.append(SeriesColumns(view, component, series, next_column))
            next_column += 2
    has_indication = "indication" in context.settings.exhibits and not of_premium
    if has_indication:
        next_column += 1
    table = SummaryTable(
        page, series_columns, next_column, fitted_rows, excluded_rows, has_indication
    )

    page.listed_as = context.listed_under(given, "Premium Summary" if of_premium else "Summary")
    _set_up_columns(context, table, amounts, has_several_measures=len(views) > 1)
    _add_periods(context, table, given, amounts)
    page.note(_sources_and_rules(context, table, amounts))
    facts = of_the_data([view.study for view in views], given.name)
    if facts := in_one_note(facts, of_doubtful_columns(context.study, amounts)):
        page.note(facts)
    _add_trends(table)
    return table


def _sources_and_rules(
    context: FilingContext, table: SummaryTable, amounts: Sequence[TableColumn]
) -> str:
    numbers = {column: f"({number})" for number, column in enumerate(amounts, 2)}
    sources = {number: source_of(context, column) for column, number in numbers.items()}
    rules = []
    for columns in table.columns:
        number = f"({columns.column})"
        reported = columns.adjustment.reported
        step = reported.derivations[columns.series] if reported.derivations else None
        if restated := restated_source(columns.context, columns.component, columns.series):
            sources[number] = restated
        elif step is None or isinstance(step, AsGiven):
            sources[number] = source_of(context, TableColumn(reported, columns.series))
        else:
            rules.append(f"{number} = {InWords(context, numbers).rule(step)}")
        fitted = "least squares on the column before"
        if columns.component.design.terms:
            fitted += ", with the terms under Effect of Each Term"
        sources[f"({columns.column + 1})"] = fitted
    return in_one_note(sources_note({at: at for at in sources}, sources), rules_note(rules))


def _set_up_columns(
    context: FilingContext,
    table: SummaryTable,
    amounts: Sequence[TableColumn],
    has_several_measures: bool,
) -> None:
    """Give the columns their headings, and say how they print."""
    page = table.page
    calendar = context.calendar
    names = [column_heading(column) for column in amounts]
    for columns in table.columns:
        names += [columns.heading, columns.fitted_heading]
    if table.has_indication:
        names.append("")
    names += [f"{headings.YEARS_SINCE} {calendar.label(min(table.rows))}", "Year, for the Chart"]
    page.headings = numbered(heading_row([calendar.heading], names), table.columns[-1].column + 1)
    page.unprinted_columns = [table.time_column, table.time_column + 1]
    page.joined_columns = {columns.column + 1 for columns in table.columns}
    if has_several_measures:
        # Where it can be done in a page's width, a measure's series stay together too.
        page.joined_columns |= {
            columns.column
            for columns in table.columns
            if columns.series > 0 and len(columns.component.series) <= _MOST_SERIES_KEPT_TOGETHER
        }


def _add_periods(
    context: FilingContext, table: SummaryTable, given: Component, amounts: Sequence[TableColumn]
) -> None:
    """Add a row for each period. The excluded ones come last, under a heading."""
    page = table.page
    calendar = context.calendar
    holds_inputs = is_on_the_summary(context, given)
    formats = input_formats(given)

    def add_row(period: int, time: Cell) -> None:
        if holds_inputs:
            cells = input_cells(given.values[given.periods.index(period)], formats)
        else:
            in_period = CellsIn(context, period)
            cells = [
                figure_cell(AsGiven(column).worked_out(in_period), formats[column.position])
                for column in amounts
            ]
        for columns in table.columns:
            cells += [_actual(table, columns, period), _fitted(table, columns, period)]
        if table.has_indication:
            cells.append(BLANK)
        page.add(Cell(calendar.cell(period)), *cells, time, time_cell(calendar, period))

    origin = min(table.rows)
    for period in table.rows:
        add_row(period, time_cell(calendar, period - origin))
    if table.excluded_rows:
        page.gap()
        page.group(headings.EXCLUDED)
        for period in table.excluded_rows:
            add_row(period, BLANK)


def _actual(table: SummaryTable, columns: SeriesColumns, period: int) -> Cell:
    actuals = columns.adjustment.actuals
    if period not in actuals.periods:
        return BLANK
    if actuals.derivations:
        formula = actual_figure(columns.context, columns.component, columns.series, period).formula
    else:
        cell = add_actual_page(columns.context, columns.component).value_in(period)
        formula = f"IF(ISNUMBER({cell}),{cell},{NA_FORMULA})"
    value = float(actuals.values[actuals.periods.index(period), columns.series])
    return table.cell(columns, value, formula, columns.format)


def _fitted(table: SummaryTable, columns: SeriesColumns, period: int) -> Cell:
    curve = columns.curve
    if curve is None or period not in curve.window.periods:
        is_left_out = period in table.rows and period in columns.adjustment.excluded
        return Cell("Excluded", "figure") if is_left_out else BLANK
    window = table.window(columns, curve.curves.fit, curve.positions)
    years_back = (period - curve.window.periods[-1]) / 12
    time = f"{window.last_time}{years_back:+.15g}"
    if window.last_time.startswith(table.page.ref("")):
        time = f"${column_letter(table.time_column)}{table.rows[period]}"
    values = curve.curves.at(years_back)[0]
    figures = columns.context.rounding.on_curve(window, When(time, period), values)
    value = float(figures.values[columns.series])
    return table.cell(columns, value, figures.formula, columns.format)


def _add_trends(table: SummaryTable) -> None:
    """Each fit from its most points to its fewest, as a filing lists them."""
    page = table.page
    page.gap()
    page.second_headings_row = page.next_row
    page.group("Annual Trend and R², by Points")
    heading_cells = []
    counts: set[int] = set()
    for columns in table.columns:
        heading_cells += [Cell(f"{columns.heading} Trend", "heading"), Cell("R²", "heading")]
        counts |= fitted_points(columns.context, columns.component)
    table.trend_headings_row = page.next_row
    table.add_row(Cell("Procedure", "label_heading"), heading_cells, "heading")
    for fit in reversed(table.columns[0].context.settings.fits):
        for points in sorted(counts, reverse=True):
            cells = []
            for columns in table.columns:
                cells += _trend_and_r2(table, columns, fit, points)
            procedure = Procedure(fit, points)
            table.fit_rows[procedure] = page.next_row
            table.add_row(Cell(str(procedure)), cells)
    if lacking := sorted(set(table.columns[0].context.settings.points) - counts):
        page.note(TOO_SHORT.format(left_out=f"{spanned(lacking)} points"))


def _trend_and_r2(table: SummaryTable, columns: SeriesColumns, fit: Fit, points: int) -> list[Cell]:
    fits = latest_fits(columns.context, columns.component, fit)
    latest = next((latest for latest in fits if latest.curves.points == points), None)
    if latest is None:
        return [Cell(math.nan, "figure")] * 2
    window = table.window(columns, fit, latest.positions)
    trend = float(latest.curves.annual_trend()[0, columns.series])
    return [
        marked_if_absurd(table.cell(columns, trend, window.trend(), PERCENT)),
        table.cell(columns, float(latest.r2[columns.series]), window.r2(), R2),
    ]
