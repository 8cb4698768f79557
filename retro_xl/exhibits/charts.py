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
from retro_xl.study.design import Valued
from retro_xl.study.fits import Fit
from retro_xl.study.selections import BASELINE, Procedure

SELECTED = ", selected"
"""What follows the name of a selected curve."""
_CHART_WIDTH = 92
_TALL, _LOW = 279.0, 180.0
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
    """That of a fitted curve."""

    def of_series(self, series: int, data: Page) -> ChartLine:
        column, y = data.labels + series + 1, self.y[:, series].tolist()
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
    """It is then the tallest, and does not start at zero."""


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
    pairs = [_add_component(context, component, wanted) for component in components]
    return Content([charts for charts, _ in pairs] + [data for _, data in pairs])


def _add_component(
    context: FilingContext, component: Component, wanted: set[str]
) -> tuple[Page, Page]:
    """The component's page of charts, and the page of figures behind them."""
    page = context.new_page(
        "Charts",
        [
            f"Charts of {context.measure.plural}",
            which_test(context) and f"Tests {which_test(context)}",
        ],
        labels=0,
        of=component,
    )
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
    kinds[0].lines.extend(_add_marks(context, component, data))
    selection, further = context.study.selection_for(component), list[_Lines]()
    procedures = selection.procedures if selection else ()
    for procedure in procedures:
        is_drawn = any(line.procedure == procedure for line in (*kinds[0].lines, *further))
        if not is_drawn and (latest := fit_of(component, procedure)):
            further.append(_add_curves(context, component, data, procedure, latest, SELECTED))
    for series, name in enumerate(component.series):
        if name not in wanted:
            continue
        for index, kind in enumerate(kinds):
            shown = kind.lines
            if (
                kind.shows_the_trend
                and selection
                and series_of(selection, component) in (None, series)
            ):
                shown = [
                    _as_selected(line) if line.procedure in procedures else line
                    for line in (*shown, *further)
                ]
            lines = [line.of_series(series, data) for line in shown]
            chart = Chart(f"{name}: {kind.title}", kind.x_title, kind.y_title, lines, height=_LOW)
            chart = (
                chart._replace(starts_at_zero=False, height=_TALL)
                if kind.shows_the_trend
                else chart
            )
            page.rows.append(Row(starts_page=not index, charts=[chart]))
    return page, data


def _as_selected(line: _Lines) -> _Lines:
    return line._replace(name=line.name + SELECTED, look=line.look._replace(is_bold=True))


def _add_chart_data(context: FilingContext, component: Component, data: Page) -> list[_Charts]:
    heading, unit, points = (
        context.calendar.heading,
        context.calendar.unit,
        _charted_points(context, component),
    )
    actual = add_actual_page(context, component)
    actuals = (
        _Point(period / 12, component.values[position], _or_gap(actual.value(position)))
        for position, period in enumerate(component.periods)
    )
    curves = [_add_lines(data, "Actual", ACTUAL_LOOK, actuals)]
    for fit in context.settings.fits:
        latest = next(
            latest
            for latest in latest_fits(context, component, fit)
            if latest.procedure.points == points
        )
        curves.append(_add_curves(context, component, data, latest.procedure, latest))
    kinds = [
        _Charts(
            "actuals, fitted curves and their projection",
            heading,
            context.measure.name,
            curves,
            shows_the_trend=True,
        )
    ]
    if scores := add_score_pages(context, component):
        differences = _add_differences(context, component, data, scores, points)
        kinds.append(
            _Charts(
                f"differences by target {unit}",
                f"Target {heading}",
                "Actual - Trended",
                differences,
            )
        )
        errors = [
            _add_errors(component, data, scores, fit) for fit in (None, *context.settings.fits)
        ]
        kinds.append(
            _Charts(
                f"error by points, on the shared {unit}s", "Points", "Mean Absolute Error", errors
            )
        )
    return kinds


def _charted_points(context: FilingContext, component: Component) -> int:
    """The selected procedure's number of points, or else the longest that was tested or at least
    fitted.
    """
    selection, fitted = context.study.selection_for(component), fitted_points(context, component)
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
    first, every = data.next_row, list(points)
    for index, (x, values, formula) in enumerate(every):
        labels = (
            Cell(None if index else label or name),
            Cell(x, format="General" if x == int(x) else "0.00"),
        )
        data.add(*labels, Figures(values, formula, for_chart=True), starts_group=not index)
    y = np.array([point.values for point in every])
    return _Lines(name, look, range(first, data.next_row), [point.x for point in every], y)


def _add_marks(context: FilingContext, component: Component, data: Page) -> list[_Lines]:
    """The excluded periods and the events, if there are any, are drawn as points that no line
    passes through.
    """
    allowance, actual = context.study.allowance_of(component), add_actual_page(context, component)
    actuals, lines = allowance.actuals, []
    for name, look, periods in (
        ("Excluded", EXCLUDED_LOOK, allowance.excluded),
        *event_marks(allowance),
    ):
        points = [
            _Point(period / 12, values, _or_gap(actual.value_in(period)))
            for period, values in zip(actuals.periods, actuals.values, strict=True)
            if period in periods
        ]
        lines += [_add_lines(data, name, look, points)] if points else []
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
    times = [((period - last) / 12, Valued.IN_A_PERIOD) for period in latest.window.periods]
    times += [(years, Valued.AT_A_DATE) for years in (*range(1, math.ceil(end)), end)]
    points = []
    for years, valued in times:
        when = When(f"{window.last_time}{years:+.15g}", round(last + 12 * years, 6), valued)
        points.append(
            _Point(
                last / 12 + years,
                latest.curves.at(years, valued)[0],
                value_at(window, when, "NA()"),
            )
        )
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
        by_target = (
            _Point(
                component.periods[window.target] / 12,
                values,
                _or_gap(page.ref(f"{RESULT_COLUMN}{row}")),
            )
            for window, values, row in zip(
                trials.windows, context.rounding.values(trials.differences), rows, strict=True
            )
        )
        name = str(procedure).capitalize()
        lines.append(
            _add_lines(data, name, look_of(procedure.fit), by_target, f"Difference, {procedure}")
        )
    return lines


def _add_errors(component: Component, data: Page, scores: ScorePages, fit: Fit | None) -> _Lines:
    """A fit's error by its number of points.

    That of no trend is a level line from the fewest to the most.
    """
    procedures = scores.card.procedures
    if fit:
        by_points = {
            procedure.points: procedure for procedure in procedures if procedure.fit is fit
        }
    else:
        by_points = dict.fromkeys((procedures[1].points, procedures[-1].points), BASELINE)
    name = fit.key.capitalize() if fit else "No trend"
    values = scores.card.on_shared.mae[
        [procedures.index(procedure) for procedure in by_points.values()]
    ]
    data.gap()
    first = data.next_row
    for index, (points, procedure) in enumerate(by_points.items()):
        # The scorecard has its series down the page, so here each cell needs a formula of its own.
        cells = (
            Figures(
                values[index, [series]],
                _or_gap(scores.ref("mae", procedure, series)),
                for_chart=True,
            )
            for series in range(len(component.series))
        )
        data.add(
            Cell(None if index else f"Error, {name.lower()}"),
            Cell(points),
            *cells,
            starts_group=not index,
        )
    return _Lines(
        name,
        look_of(fit),
        range(first, data.next_row),
        [float(points) for points in by_points],
        values,
    )


EXHIBIT = Exhibit(_add_pages, method_notes=review.METHOD_NOTES)
