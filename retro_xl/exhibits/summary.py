"""The summary: a page for each component, with its data, trends, selections and charts."""

import math
from itertools import groupby

from retro_xl.exhibits.indication.under_each_fit import add_indication_under_each_fit
from retro_xl.exhibits.workings.basis import (
    NOTES_ON_TRENDS,
    adjustments_in_words,
)
from retro_xl.exhibits.workings.chart_looks import ACTUAL_LOOK, EXCLUDED_LOOK, event_marks, look_of
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.exhibit import Content, Exhibit
from retro_xl.exhibits.workings.formulas import note_if_absurd
from retro_xl.exhibits.workings.input_pages import summary_views
from retro_xl.exhibits.workings.selections_page import SelectionsPage, add_selections_page
from retro_xl.exhibits.workings.summary_table import SeriesColumns, SummaryTable, add_summary_table
from retro_xl.ratemaking.selected import ComponentTrend, SelectedTrend, combined
from retro_xl.spreadsheet.page.page import PERCENT, Cell, Chart, ChartLine, LineLook, Row
from retro_xl.spreadsheet.page.table import rule_in_words
from retro_xl.study.measures import Role, keys_of
from retro_xl.words import listed, runs

_TALL = 195.0
_LOW = 160.0
"""Heights of charts, in points."""
_MANY_ROWS = 24
"""A long table has lower charts, so that they may still fit its page."""
_BLANK = Cell(role="selected")


def _add_pages(context: FilingContext) -> Content:
    kinds = [of_premium for of_premium in (False, True) if summary_views(context, of_premium)]
    tables = {}
    for index in range(len(context.study.shown)):
        for of_premium in kinds:
            tables[index, of_premium] = add_summary_table(context, index, of_premium)
    selections = add_selections_page(context)
    for (index, of_premium), table in tables.items():
        trend = selections.trends[index] if selections else None
        if trend and len(kinds) > 1:
            trend = _part_of(trend, of_premium)
        if selections and trend and trend.selected:
            _add_selections(table, selections, trend)
        _add_notes(table)
        table.page.gap()
        table.page.rows.append(Row(charts=_charts(table, trend), starts_group=True))
    return Content([table.page for table in tables.values()])


def _part_of(trend: ComponentTrend, of_premium: bool) -> ComponentTrend:
    """The trend with only its premium's selection, or with only those of its losses."""
    if of_premium:
        kept = [selected for selected in trend.selected if selected is trend.premium]
    else:
        kept = [selected for selected in trend.selected if selected is not trend.premium]
    return trend._replace(selected=kept)


def _add_notes(table: SummaryTable) -> None:
    context = table.columns[0].context
    note_if_absurd(table.page)
    adjustments = [columns.adjustment for columns in table.columns]
    if words := adjustments_in_words(context.study, adjustments):
        table.page.note(words)
    if context.settings.data_note:
        table.page.note(context.settings.data_note)
    if context.is_of_premium and context.measure.is_at_todays_rates:
        table.page.note("The average premium is taken to be at today's rates already.")


def _columns_for(table: SummaryTable, selected: SelectedTrend) -> SeriesColumns | None:
    """The columns a selection goes under: its own series, or else its measure's first."""
    return table.columns_of(selected.component, selected.series or 0)


def _add_selections(table: SummaryTable, selections: SelectionsPage, trend: ComponentTrend) -> None:
    """Add the selected rates, as copies of those on the Selections page."""
    page = table.page
    under = {_columns_for(table, selected): selected for selected in trend.selected}
    page.gap()
    for step in ("past", "future"):
        cells = []
        for columns in table.columns:
            if selected := under.get(columns):
                rate = getattr(selections.by_measure[trend.name, selected.key], step)
                cells += [Cell(rate.value, "selected", rate.formula, PERCENT), _BLANK]
            else:
                cells += [_BLANK, _BLANK]
        table.add_row(Cell(f"Selected {step} trend", "selected"), cells, "selected")
    if len(trend.used) > 1 and not table.columns[0].context.is_of_premium:
        _add_combined(table, selections, trend)
    if table.has_indication and trend.used:
        add_indication_under_each_fit(table, trend, _leading_columns(table, trend))
    _add_notes_on_selections(table, selections, trend)


def _add_notes_on_selections(
    table: SummaryTable, selections: SelectionsPage, trend: ComponentTrend
) -> None:
    page = table.page
    elsewhere = [
        selected.title.lower()
        for selected in trend.selected
        if _columns_for(table, selected) is None
    ]
    also = f", with the {listed(elsewhere)} trend" if elsewhere else ""
    for selected in trend.selected:
        if selected.component:
            selections.note_basis(page, table.columns[0].context, trend.name, selected)
    note = f"The reason for each selection is under Selected Trends, at the front{also}."
    if len(trend.used) > 1 and not table.columns[0].context.is_of_premium:
        names = {selected.key: selected.title.lower() for selected in trend.used}
        rule = rule_in_words(lambda row: combined(list(row.values())), names)
        note = f"Combined trend = {rule}. {note}"
    page.note(note)


def _add_combined(table: SummaryTable, selections: SelectionsPage, trend: ComponentTrend) -> None:
    """Add the combined trend under pure premium or the loss ratio, whose trend it is.

    With neither, it is under the last measure.
    """
    leading = _leading_columns(table, trend)
    loss_columns = [
        columns for columns in leading if columns.context.measure.key in keys_of(Role.LOSSES)
    ]
    under = (loss_columns or leading)[-1]
    for step, rate in selections.combined[trend.name]._asdict().items():
        cells = [_BLANK] * (2 * len(table.columns))
        cells[2 * table.columns.index(under)] = Cell(rate.value, "selected", rate.formula, PERCENT)
        table.add_row(Cell(f"Combined {step} trend", "selected"), cells, "selected")


def _leading_columns(table: SummaryTable, trend: ComponentTrend | None) -> list[SeriesColumns]:
    """One series for each measure.

    This is the selected series, or else the one another measure selects, or else the first.
    """
    selected_columns = []
    if trend:
        for selected in trend.selected:
            if columns := _columns_for(table, selected):
                selected_columns.append(columns)
    selected_names = [columns.series_name for columns in selected_columns]

    def preference(columns: SeriesColumns) -> tuple[bool, bool]:
        return columns in selected_columns, columns.series_name in selected_names

    by_measure = groupby(table.columns, key=lambda columns: columns.component)
    return [max(measure_columns, key=preference) for _, measure_columns in by_measure]


def _charts(table: SummaryTable, trend: ComponentTrend | None) -> list[Chart]:
    height = _LOW if len(table.rows) > _MANY_ROWS else _TALL
    charts = []
    for columns in _leading_columns(table, trend):
        if lines := _lines_of_series(table, columns):
            chart = Chart(columns.heading, "", "", lines, starts_at_zero=False, height=height)
            charts.append(chart)
    return charts


def _lines_of_series(table: SummaryTable, columns: SeriesColumns) -> list[ChartLine]:
    """The actuals, the fitted curve, and marks for the excluded periods and the events."""
    actuals = columns.column
    fitted = columns.column + 1
    lines = _lines(table, table.rows, actuals, "Actual", ACTUAL_LOOK, has_markers=True)
    if curve := columns.curve:
        look = look_of(curve.curves.fit)._replace(is_bold=True)
        lines += _lines(table, table.rows, fitted, columns.fitted_heading, look, has_markers=False)
    lines += _lines(
        table, table.excluded_rows, actuals, "Excluded", EXCLUDED_LOOK, has_markers=True
    )
    all_rows = table.rows | table.excluded_rows
    for name, look, periods in event_marks(columns.adjustment):
        rows = {period: row for period, row in all_rows.items() if period in periods}
        lines += _lines(table, rows, actuals, name, look, has_markers=True)
    return lines


def _lines(
    table: SummaryTable,
    by_period: dict[int, int],
    column: int,
    name: str,
    look: LineLook,
    has_markers: bool,
) -> list[ChartLine]:
    """A line for each unbroken run of figures, since a chart would draw n/a as zero.

    The legend names the first.
    """

    def figure(row: int, column: int) -> float | None:
        cell = table.page.row(row).cells[column - 1]
        if isinstance(cell, Cell) and isinstance(cell.value, float) and not math.isnan(cell.value):
            return cell.value
        return None

    year_column = table.time_column + 1
    filled_rows = [row for row in by_period.values() if figure(row, column) is not None]
    lines: list[ChartLine] = []
    for start, end in runs(filled_rows):
        rows = range(start, end + 1)
        x = [figure(row, year_column) or 0.0 for row in rows]
        y = [figure(row, column) or 0.0 for row in rows]
        legend = "" if lines else name
        lines.append(
            ChartLine(legend, look, has_markers, table.page.sheet, rows, column, x, y, year_column)
        )
    return lines


EXHIBIT = Exhibit(_add_pages, method_notes=NOTES_ON_TRENDS)
