"""Three charts for each series, and the page of figures that they are drawn from."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from retro_xl import limits
from retro_xl.analysis.goodness import LatestFit
from retro_xl.analysis.projection import projection
from retro_xl.exhibits.actuals import actuals
from retro_xl.exhibits.exhibit import Exhibit
from retro_xl.exhibits.fit import fitted_points, latest_fits
from retro_xl.exhibits.page import AFTER_TWO, Cell, Chart, Figures, Line, Page, Row
from retro_xl.exhibits.retro import tested
from retro_xl.exhibits.retro_cover import tested_points
from retro_xl.exhibits.score import MAE_COLUMN, Scored, scored
from retro_xl.exhibits.workings import Workings
from retro_xl.settings import FITS, NO_TREND
from retro_xl.study import BASELINE, Component, Floats, Procedure

ACTUAL = "actual"
"""A line's look is this, or the name of its fit."""
_CHART_WIDTH = 92


class _Points(NamedTuple):
    """A line, for every series at once."""

    name: str
    look: str
    rows: range
    x: list[float]
    y: Floats


def charts_exhibit(workings: Workings) -> Exhibit:
    wanted = set(workings.study.charted_series)
    components = [c for c in workings.study.components if wanted & set(c.series) and fitted_points(workings, c)]
    count = sum(len(wanted & set(each.series)) for each in components)
    limits.check(count, limits.CHARTED_SERIES, "charted series", "Name a few in the setting Series charted.")
    pairs = [_pages(workings, component, wanted) for component in components]
    return Exhibit("Charts", [pair[which] for which in (0, 1) for pair in pairs], "charts")


def _pages(workings: Workings, component: Component, wanted: set[str]) -> tuple[Page, Page]:
    page = workings.page("Charts", [f"Charts of {workings.measures}"], labels=0, of=component)
    page.widths = [_CHART_WIDTH]
    row = workings.headings(component, "Line", "Year or Points")
    data = workings.page("Chart Data", ["Figures Behind the Charts"], row, of=component)
    heading, selection = workings.calendar.heading, workings.study.selections.get(component.name)
    available = tested_points(workings, component) or fitted_points(workings, component)
    is_selected = isinstance(selection, Procedure) and selection.points in fitted_points(workings, component)
    points = selection.points if isinstance(selection, Procedure) and is_selected else max(available)

    fits = [e for fit in FITS for e in latest_fits(workings, component, fit) if e.procedure.points == points]
    actual = actuals(workings, component)
    each_actual = ((p / 12, component.values[i], actual.value(i)) for i, p in enumerate(component.periods))
    curves = [_add(data, "Actual", ACTUAL, each_actual), *(_curve(workings, component, data, each) for each in fits)]
    charts = [("actuals, fitted curves and their projection", heading, workings.study.measure, curves)]
    if score := scored(workings, component):
        differences, unit = _differences(workings, component, data, score, points), workings.calendar.unit
        charts.append((f"differences by target {unit}", f"Target {heading}", "Actual - Trended", differences))
        errors = _errors(component, data, score)
        charts.append((f"error by points, on the shared {unit}s", "Points", "Mean Absolute Error", errors))
    data.gap()
    data.note("#N/A here marks a figure that cannot be computed. A chart leaves it out, but would draw n/a as zero.")

    for series, name in enumerate(component.series):
        for index, (title, x_title, y_title, every) in enumerate(charts if name in wanted else ()):
            lines = [Line(e.name, e.look, data.sheet, e.rows, series + 3, e.x, e.y[:, series].tolist()) for e in every]
            page.rows.append(Row(starts_page=not index, chart=Chart(f"{name}: {title}", x_title, y_title, lines)))
    return page, data


def _add(data: Page, name: str, look: str, points: Iterable[tuple[float, Floats, str]], label: str = "") -> _Points:
    """Each point is its x, a value for each series, and the cell that holds the value or else a formula."""
    if data.rows:
        data.gap()
    first, every = data.next_row, list(points)
    for index, (x, values, source) in enumerate(every):
        formula = source if source.startswith("IF(") else _or_gap(source)
        labels = Cell(None if index else label or name), Cell(x, format="General" if x == int(x) else "0.00")
        data.add(*labels, Figures(values, formula, for_chart=True), starts_group=not index)
    return _Points(name, look, range(first, data.next_row), [x for x, *_ in every], np.array([y for _, y, _ in every]))


def _or_gap(cell: str) -> str:
    return f"IF(ISNUMBER({cell}),{cell},NA())"


def _curve(workings: Workings, component: Component, data: Page, latest: LatestFit) -> _Points:
    actual, last = actuals(workings, component), latest.positions[-1]
    fit, end = actual.fit(latest.procedure, last), projection(workings.study, component).years_on
    years = [(component.periods[position] - component.periods[last]) / 12 for position in latest.positions]
    points = (
        (
            component.periods[last] / 12 + on,
            latest.curves.at(on)[0],
            fit.guarded(fit.curve(f"{actual.time(last)}{on:+.15g}"), "NA()"),
        )
        for on in (*years, *(year for year in range(1, int(end) + 1) if year < end), end)
    )
    return _add(data, str(latest.procedure), latest.procedure.fit, points)


def _differences(workings: Workings, component: Component, data: Page, score: Scored, points: int) -> list[_Points]:
    sources = [(score.card.trials[0], score.baseline, score.baseline_rows)]
    for pages in filter(None, (tested(workings, component, fit) for fit in FITS)):
        if points in pages.trials:
            sources.append((pages.trials[points], pages.differences, pages.rows[points]))
    lines = []
    for trials, page, rows in sources:
        cells = zip(trials.windows, workings.rounded(trials.differences), rows, strict=True)
        each = ((component.periods[w.target] / 12, values, page.ref(f"{AFTER_TWO}{row}")) for w, values, row in cells)
        name = str(trials.procedure).capitalize()
        lines.append(_add(data, name, trials.procedure.fit, each, f"Difference, {trials.procedure}"))
    return lines


def _errors(component: Component, data: Page, score: Scored) -> list[_Points]:
    """The scorecard has its series down the page, so here each cell needs a formula of its own."""
    procedures, lines = score.card.procedures, []
    ends = sorted({procedures[1].points, procedures[-1].points})
    for fit in (NO_TREND, *FITS):
        own = [(n, BASELINE) for n in ends] if fit == NO_TREND else [(p.points, p) for p in procedures if p.fit == fit]
        name = "No trend" if fit == NO_TREND else fit.capitalize()
        values = score.card.on_shared.mae[[procedures.index(procedure) for _, procedure in own]]
        data.gap()
        first = data.next_row
        for index, (points, procedure) in enumerate(own):
            refs = (score.ref(MAE_COLUMN, procedure, series) for series in range(len(component.series)))
            cells = (
                Figures(values[index, series : series + 1], _or_gap(ref), for_chart=True)
                for series, ref in enumerate(refs)
            )
            data.add(Cell(None if index else f"Error, {name.lower()}"), Cell(points), *cells, starts_group=not index)
        lines.append(_Points(name, fit, range(first, data.next_row), [float(points) for points, _ in own], values))
    return lines
