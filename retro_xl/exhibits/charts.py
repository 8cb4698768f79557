"""Three charts for each series, and the page of figures that they are drawn from."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from retro_xl import limits
from retro_xl.exhibits import review
from retro_xl.exhibits.score import ScorePages, add_score_pages
from retro_xl.exhibits.workings.actuals import add_actual_page, fitted_points, latest_fits
from retro_xl.exhibits.workings.chart_looks import ACTUAL_LOOK, EXCLUDED_LOOK, event_marks, look_of
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.exhibit import Content, Exhibit
from retro_xl.exhibits.workings.regressions import window_formulas
from retro_xl.exhibits.workings.retro_pages import tested_points
from retro_xl.exhibits.workings.valuations_page import which_test
from retro_xl.exhibits.workings.windows import When, value_at
from retro_xl.ratemaking.goodness import LatestFit, fit_of
from retro_xl.ratemaking.projection import projection
from retro_xl.ratemaking.selected import series_of
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.spreadsheet.page.page import (
    RESULT_COLUMN,
    Cell,
    Chart,
    ChartLine,
    Figures,
    LineLook,
    Page,
    Row,
)
from retro_xl.study.component import Component
from retro_xl.study.design import CurveUse
from retro_xl.study.fits import Fit
from retro_xl.study.selections import BASELINE, Procedure

SELECTED = ", selected"
"""What follows the name of a selected curve."""
_CHART_WIDTH = 92
_TALL = 279.0
_LOW = 180.0
"""Heights of charts, in points."""


class _Point(NamedTuple):
    x: float
    values: Floats
    """One for each series."""
    formula: str


class _Lines(NamedTuple):
    """One line of a chart, for every series at once."""

    name: str
    look: LineLook
    rows: range
    x: list[float]
    y: Floats
    has_markers: bool = True
    procedure: Procedure | None = None
    """The procedure, if the line is a fitted curve."""

    def of_series(self, series: int, data: Page) -> ChartLine:
        column = data.labels + series + 1
        y = self.y[:, series].tolist()
        return ChartLine(
            self.name, self.look, self.has_markers, data.sheet, self.rows, column, self.x, y
        )


class _Charts(NamedTuple):
    """One kind of chart, for every series at once."""

    title: str
    x_title: str
    y_title: str
    lines: list[_Lines]
    shows_the_trend: bool = False
    """If true, the chart is the tallest, and does not start at zero."""


def _add_pages(context: FilingContext) -> Content:
    wanted = set(context.study.charted_series)
    components = [
        component
        for component in context.study.components
        if wanted & set(component.series) and fitted_points(context, component)
    ]
    count = sum(len(wanted & set(component.series)) for component in components)
    limits.check(
        count, limits.CHARTED_SERIES, "charted series", "Name a few in the setting Series charted."
    )
    chart_pages = []
    data_pages = []
    for component in components:
        charts, data = _add_component(context, component, wanted)
        chart_pages.append(charts)
        data_pages.append(data)
    return Content(chart_pages + data_pages)


def _add_component(
    context: FilingContext, component: Component, wanted: set[str]
) -> tuple[Page, Page]:
    """The component's page of charts, and the page of figures behind them."""
    titles = [f"Charts of {context.measure.plural}"]
    if test := which_test(context):
        titles.append(f"Tests {test}")
    page = context.new_page("Charts", titles, labels=0, of=component)
    page.widths = [_CHART_WIDTH]
    row = context.series_headings(component, "Line", "Year or Points")
    data = context.new_page("Chart Data", ["Figures Behind the Charts"], row, of=component)
    data.is_printed = False
    kinds = _add_chart_data(context, component, data)
    data.gap()
    data.note(
        "#N/A here marks a figure that cannot be computed. "
        "A chart leaves it out, but would draw n/a as zero."
    )
    trend_lines = kinds[0].lines
    trend_lines.extend(_add_marks(context, component, data))
    selection = context.study.selection_for(component)
    procedures = selection.procedures if selection else ()
    with_selected = list(trend_lines)
    for procedure in procedures:
        if any(line.procedure == procedure for line in with_selected):
            continue
        if latest := fit_of(component, procedure):
            with_selected.append(_add_curves(context, component, data, procedure, latest, SELECTED))
    with_selected = [
        _as_selected(line) if line.procedure in procedures else line for line in with_selected
    ]

    for series, name in enumerate(component.series):
        if name not in wanted:
            continue
        is_selected = selection and series_of(selection, component) in (None, series)
        for index, kind in enumerate(kinds):
            shown = with_selected if kind.shows_the_trend and is_selected else kind.lines
            lines = [line.of_series(series, data) for line in shown]
            chart = Chart(f"{name}: {kind.title}", kind.x_title, kind.y_title, lines, height=_LOW)
            if kind.shows_the_trend:
                chart = chart._replace(starts_at_zero=False, height=_TALL)
            page.rows.append(Row(starts_page=index == 0, charts=[chart]))
    return page, data


def _as_selected(line: _Lines) -> _Lines:
    return line._replace(name=line.name + SELECTED, look=line.look._replace(is_bold=True))


def _add_chart_data(context: FilingContext, component: Component, data: Page) -> list[_Charts]:
    """Add the figures of each kind of chart. The trend chart comes first."""
    heading = context.calendar.heading
    unit = context.calendar.unit
    points = _charted_points(context, component)
    actual = add_actual_page(context, component)
    actuals = (
        _Point(period / 12, component.values[position], _or_gap(actual.value(position)))
        for position, period in enumerate(component.periods)
    )
    curves = [_add_lines(data, "Actual", ACTUAL_LOOK, actuals)]
    for fit in context.settings.fits:
        fits = latest_fits(context, component, fit)
        latest = next(latest for latest in fits if latest.procedure.points == points)
        curves.append(_add_curves(context, component, data, latest.procedure, latest))
    title = "actuals, fitted curves and their projection"
    trend_chart = _Charts(title, heading, context.measure.name, curves, shows_the_trend=True)
    scores = add_score_pages(context, component)
    if scores is None:
        return [trend_chart]
    differences = _add_differences(context, component, data, scores, points)
    errors = [_add_errors(component, data, scores, fit) for fit in (None, *context.settings.fits)]
    return [
        trend_chart,
        _Charts(
            f"differences by target {unit}", f"Target {heading}", "Actual - Trended", differences
        ),
        _Charts(f"error by points, on the shared {unit}s", "Points", "Mean Absolute Error", errors),
    ]


def _charted_points(context: FilingContext, component: Component) -> int:
    """The selected procedure's number of points, or else the most that were tested, or fitted."""
    selection = context.study.selection_for(component)
    fitted = fitted_points(context, component)
    if selection and isinstance(selection.future, Procedure) and selection.future.points in fitted:
        return selection.future.points
    return max(tested_points(context, component) or fitted)


def _or_gap(cell: str) -> str:
    return f"IF(ISNUMBER({cell}),{cell},NA())"


def _add_lines(
    data: Page, name: str, look: LineLook, points: Iterable[_Point], label: str = ""
) -> _Lines:
    """Add a row of figures for each point."""
    if data.rows:
        data.gap()
    first_row = data.next_row
    x = []
    y = []
    for index, point in enumerate(points):
        is_first = index == 0
        name_cell = Cell(label or name) if is_first else Cell()
        x_cell = Cell(point.x, format="General" if point.x == int(point.x) else "0.00")
        figures = Figures(point.values, point.formula, for_chart=True)
        data.add(name_cell, x_cell, figures, starts_group=is_first)
        x.append(point.x)
        y.append(point.values)
    return _Lines(name, look, range(first_row, data.next_row), x, np.array(y))


def _add_marks(context: FilingContext, component: Component, data: Page) -> list[_Lines]:
    """Any excluded periods and events, which are drawn as points that no line passes through."""
    adjustment = context.study.adjustments_of(component)
    actual = add_actual_page(context, component)
    actuals = adjustment.actuals
    lines = []
    marks = [("Excluded", EXCLUDED_LOOK, adjustment.excluded), *event_marks(adjustment)]
    for name, look, periods in marks:
        points = [
            _Point(period / 12, values, _or_gap(actual.value_in(period)))
            for period, values in zip(actuals.periods, actuals.values, strict=True)
            if period in periods
        ]
        if points:
            lines.append(_add_lines(data, name, look, points))
    return lines


def _add_curves(
    context: FilingContext,
    component: Component,
    data: Page,
    procedure: Procedure,
    latest: LatestFit,
    mark: str = "",
) -> _Lines:
    """A fit in each period of its window, in each whole year after it, and at the future date."""
    window = window_formulas(context, component, latest.curves.fit, latest.positions)
    last = latest.window.periods[-1]
    end = projection(context.study, component).years_on + (component.periods[-1] - last) / 12
    times = [((period - last) / 12, CurveUse.IN_A_PERIOD) for period in latest.window.periods]
    times += [(years, CurveUse.AT_A_DATE) for years in (*range(1, math.ceil(end)), end)]
    points = []
    for years, valued in times:
        when = When(f"{window.last_time}{years:+.15g}", round(last + 12 * years, 6), valued)
        values = latest.curves.at(years, valued)[0]
        points.append(_Point(last / 12 + years, values, value_at(window, when, "NA()")))
    lines = _add_lines(data, str(procedure), look_of(window.fit), points, f"{procedure}{mark}")
    return lines._replace(has_markers=False, procedure=procedure)


def _add_differences(
    context: FilingContext, component: Component, data: Page, scores: ScorePages, points: int
) -> list[_Lines]:
    lines = []
    for trials in scores.card.trials:
        procedure = trials.procedure
        if procedure != BASELINE and procedure.points != points:
            continue
        page, rows = scores.differences_of(procedure)
        differences = context.rounding.values(trials.differences)
        by_target = []
        for window, values, row in zip(trials.windows, differences, rows, strict=True):
            year = component.periods[window.target] / 12
            by_target.append(_Point(year, values, _or_gap(page.ref(f"{RESULT_COLUMN}{row}"))))
        name = str(procedure).capitalize()
        label = f"Difference, {procedure}"
        lines.append(_add_lines(data, name, look_of(procedure.fit), by_target, label))
    return lines


def _add_errors(component: Component, data: Page, scores: ScorePages, fit: Fit | None) -> _Lines:
    """A fit's error by its number of points.

    The no-trend baseline's error is a level line from the fewest points to the most.
    """
    procedures = scores.card.procedures
    if fit:
        by_points = {
            procedure.points: procedure for procedure in procedures if procedure.fit is fit
        }
    else:
        fewest = procedures[1].points  # The baseline itself comes first.
        most = procedures[-1].points
        by_points = {fewest: BASELINE, most: BASELINE}
    name = fit.key.capitalize() if fit else "No trend"
    positions = [procedures.index(procedure) for procedure in by_points.values()]
    values = scores.card.on_shared.mae[positions]
    data.gap()
    first_row = data.next_row
    for index, (points, procedure) in enumerate(by_points.items()):
        # The scorecard has its series down the page, so here each cell needs a separate formula.
        cells = []
        for series in range(len(component.series)):
            formula = _or_gap(scores.ref("mae", procedure, series))
            cells.append(Figures(values[index, [series]], formula, for_chart=True))
        label = f"Error, {name.lower()}" if index == 0 else None
        data.add(Cell(label), Cell(points), *cells, starts_group=index == 0)
    x = [float(points) for points in by_points]
    return _Lines(name, look_of(fit), range(first_row, data.next_row), x, values)


EXHIBIT = Exhibit(_add_pages, method_notes=review.METHOD_NOTES)
