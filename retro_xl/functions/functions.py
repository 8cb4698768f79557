"""What the worksheet functions compute.

Every figure comes from the same analysis as the exhibits'.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from retro_xl.functions import options
from retro_xl.functions.failures import DIV0, NA, NUM, VALUE, Failure, Result, Results
from retro_xl.functions.ranges import RangeData
from retro_xl.ratemaking.curves import fit_window, years_after
from retro_xl.ratemaking.records import SCORE_COLUMNS, Score, component_scores
from retro_xl.ratemaking.retrospective import retrospective_test
from retro_xl.ratemaking.significance import Significance, WindowFit, significance
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.spreadsheet.read.grid import Value
from retro_xl.study.fits import Fit
from retro_xl.study.settings import Settings
from retro_xl.words import counted

_TOO_LARGE = Failure(NUM, "The result is too large for a number.")
_CONSTANT = Failure(DIV0, "The values in the window are all the same, so they have no R².")
_NO_STATISTIC = Failure(
    DIV0,
    "Two points have no statistics, a constant has no p-value, a perfect fit has no Durbin-Watson, "
    "and a line that ends at zero or less has no annual trend.",
)
_NO_TEST = Failure(
    NA, "No window has an actual at the horizon. Add years, or lower the points or the horizon."
)
_NO_SHARED_YEAR = Failure(NA, "The procedures of this series share no target year.")
_BLANK_REQUEST = Failure(NA, "A cell in the column of points, last years or horizons is blank.")


def projections(
    data: RangeData, fit: Fit, points: object, last_year: object, horizon: object
) -> Results:
    def figures(window: WindowFit, years: float) -> Floats:
        return window.curves.at(years)

    requests = options.side_by_side(points=points, last_year=last_year, horizon=horizon)
    return _row_for_each(data, fit, requests, figures, [_TOO_LARGE])


def r_squared(data: RangeData, fit: Fit, points: object, last_year: object) -> Results:
    def figures(window: WindowFit) -> Floats:
        return window.curves.r2

    requests = options.side_by_side(points=points, last_year=last_year)
    return _row_for_each(data, fit, requests, figures, [_CONSTANT])


def rates(data: RangeData, fit: Fit, points: object, last_year: object) -> Results:
    def figures(window: WindowFit) -> Floats:
        return window.curves.annual_trend()

    requests = options.side_by_side(points=points, last_year=last_year)
    return _row_for_each(data, fit, requests, figures, [_TOO_LARGE])


def statistics(data: RangeData, fit: Fit, points: object, last_year: object) -> Results:
    def figures(window: WindowFit) -> Floats:
        return np.array(significance(window))

    requests = options.side_by_side(points=points, last_year=last_year)
    if_missing = [_NO_STATISTIC] * len(Significance._fields)
    return _row_for_each(data, fit, requests, figures, if_missing)


def _row_for_each(
    data: RangeData,
    fit: Fit,
    requests: list[tuple[Value | None, ...]],
    figures: Callable[..., Floats],
    if_missing: Sequence[Failure],
) -> Results:
    """A row for each request, which is points, a last year and, for a projection, a horizon.

    Each series has a column for each of its figures. ``if_missing`` has a failure for each figure,
    to show where that does not exist.
    """
    # Where an argument is a column, a blank in it is a missing value rather than the default.
    columns = zip(*requests, strict=True)
    varying = [index for index, cells in enumerate(columns) if len(set(cells)) > 1]
    width = len(if_missing) * len(data.component.series)
    rows: Results = []
    for request in requests:
        if any(request[index] is None for index in varying):
            rows.append([_BLANK_REQUEST] * width)
            continue
        try:
            rows.append(_row_for(data, fit, request, figures, if_missing))
        except Failure as failure:
            rows.append([failure] * width)
    return rows


def _row_for(
    data: RangeData,
    fit: Fit,
    request: tuple[Value | None, ...],
    figures: Callable[..., Floats],
    if_missing: Sequence[Failure],
) -> list[Result]:
    points, last_year, *horizon_if_any = request
    years_ahead = [options.horizon(horizon) for horizon in horizon_if_any]
    row: list[Result] = []
    for series_figures in _each_series(data, fit, points, last_year, figures, *years_ahead):
        if isinstance(series_figures, Failure):
            row += [series_figures] * len(if_missing)
        else:
            row += map(figure_or, series_figures, if_missing)
    return row


def figure_or(value: float, otherwise: Failure) -> Result:
    return otherwise if math.isnan(value) else float(value)


def _each_series(
    data: RangeData,
    fit: Fit,
    points: Value | None,
    last_year: Value | None,
    figures: Callable[..., Floats],
    *more: object,
) -> Iterator[Floats | Failure]:
    """Each series' column of ``figures(window, *more)``, or why it cannot be fitted.

    The figures are worked out once for all the series that share a window.
    """
    count = options.points(points)
    last = data.position(options.unless_error(last_year, "last_year"))
    _check_length(data, count, last)
    component = data.component
    figures_by_window: dict[tuple[int, ...], Floats] = {}
    for series in range(len(component.series)):
        try:
            window = window_of(data, fit, count, last, series)
        except Failure as failure:
            yield failure
            continue
        if window not in figures_by_window:
            periods = [component.periods[position] for position in window]
            values = component.values[list(window)]
            window_fit = WindowFit(periods, values, fit_window(periods, values, fit))
            figures_by_window[window] = figures(window_fit, *more)
        yield figures_by_window[window][:, series]


def _check_length(data: RangeData, count: int | None, last: int) -> None:
    if count and count > last + 1:
        available = counted(last + 1, data.calendar.unit)
        last_year = data.calendar.label(data.component.periods[last])
        raise Failure(
            NA, f"{count} points were asked for, and there are {available} up to {last_year}."
        )


def window_of(
    data: RangeData, fit: Fit, count: int | None, last: int, series: int
) -> tuple[int, ...]:
    """The positions that a series is fitted on. A failure is raised if it cannot be.

    With no ``count`` of points, they are ``last`` and every earlier position that has a value.
    """
    _check_length(data, count, last)
    if count:
        window = tuple(range(last - count + 1, last + 1))
    else:
        window = tuple(sorted({*data.filled(last, series), last}))
    if failure := data.failure_in(fit, window, series):
        raise failure
    if len(window) < 2:
        cell = data.cell_name(last, series)
        raise Failure(NA, f"{cell} has no value before it, and a fit needs two.")
    return window


def fitted(
    data: RangeData, fit: Fit, points: object, last_year: object, as_residuals: bool
) -> Results:
    """Fitted values or residuals. A blank or excluded year keeps its row, to match the range."""
    points_cell = options.single(points, "points")
    last_year_cell = options.single(last_year, "last_year")
    count = options.points(points_cell)
    last = data.position(last_year_cell)
    component = data.component
    years = years_after(component.periods[last], component.periods)

    def figures(window: WindowFit) -> Floats:
        if as_residuals:
            return window.curves.shortfall(component.values, years)
        return window.curves.at(years)

    first = last + 1 - count if count else _first_filled(data, last)
    positions = range(first, last + 1)
    columns: Results = []
    by_series = _each_series(data, fit, points_cell, last_year_cell, figures)
    for series, series_figures in enumerate(by_series):
        if isinstance(series_figures, Failure):
            columns.append([series_figures] * len(positions))
            continue
        column: list[Result] = []
        for position in positions:
            failure = data.failure_in(fit, [position], series)
            column.append(failure or figure_or(series_figures[position], _TOO_LARGE))
        columns.append(column)
    periods = component.periods[first : last + 1]
    rows = dict(zip(periods, map(list, zip(*columns, strict=True)), strict=True))
    for period in data.excluded:
        if periods[0] < period < periods[-1]:
            rows[period] = [Failure(NA, f"{data.calendar.label(period)} is excluded.")] * len(
                columns
            )
    return [rows[period] for period in sorted(rows, reverse=data.is_descending)]


def _first_filled(data: RangeData, last: int) -> int:
    """The first position in which any series is not blank, or else the last."""
    first = last
    for series in range(len(data.component.series)):
        if filled := data.filled(last, series):
            first = min(first, filled[0])
    return first


def retro_page(
    data: RangeData, fit: Fit, is_differences: bool, horizon: object, points: Sequence[int]
) -> Results:
    calendar = data.calendar
    periods = data.component.periods
    years_ahead = _testable_horizon(data, horizon)
    rows: Results = []
    for trials in retrospective_test(data.component, fit, points, years_ahead):
        figures = trials.differences if is_differences else trials.trended
        for (first, last, target), values in zip(trials.windows, figures.tolist(), strict=True):
            window = range(first, last + 1)
            # Only a difference needs the actual of the target year.
            needed_target = target if is_differences else None
            label = calendar.window(periods[first], periods[last], len(window))
            row: list[Result] = [label, calendar.cell(periods[target])]
            for series, value in enumerate(values):
                if math.isnan(value):
                    row.append(data.failure_in(fit, window, series, needed_target) or _TOO_LARGE)
                else:
                    row.append(value)
            rows.append(row)
    return rows or [[_NO_TEST]]


def scorecard(data: RangeData, horizon: object, points: tuple[int, ...]) -> Results:
    """A row of headings, and a row for each procedure of each series.

    A series with an error or text in it has no scores, since leaving the cell out would change
    them all.
    """
    years_ahead = _testable_horizon(data, horizon)
    settings = Settings(points=points, horizon=years_ahead)
    headings: list[Result] = [column for column in SCORE_COLUMNS if column != "component"]
    rows = [headings]
    for series, name in enumerate(data.component.series):
        scores = component_scores(data.only(series), settings)
        fault = data.first_fault(series)
        if fault or not any(score.points for score in scores):
            failures = [fault or _NO_TEST] * (len(headings) - 1)
            rows.append([name, *failures])
        else:
            rows += [_score_row(name, score) for score in scores]
    return rows


def _score_row(series_name: str, score: Score) -> list[Result]:
    return [
        series_name,
        score.fit,
        score.points or "",
        score.tests,
        figure_or(score.bias, _NO_SHARED_YEAR),
        figure_or(score.mae, _NO_SHARED_YEAR),
        figure_or(score.rmse, _NO_SHARED_YEAR),
        score.rank or _NO_SHARED_YEAR,
    ]


def _testable_horizon(data: RangeData, horizon: object) -> float:
    years = options.horizon(options.single(horizon, "horizon"))
    if not data.calendar.is_whole(years):
        raise Failure(
            VALUE,
            f"horizon must be a whole number of {data.calendar.unit}s, to have actuals to test.",
        )
    return years
