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
from retro_xl.ratemaking.records import SCORE_COLUMNS, component_scores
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


def projections(
    data: RangeData, fit: Fit, points: object, last_year: object, horizon: object
) -> Results:
    def figures(window: WindowFit, years: float) -> Floats:
        return window.curves.at(years)

    rows = options.side_by_side(points=points, last_year=last_year, horizon=horizon)
    return _row_for_each(data, fit, rows, figures, [_TOO_LARGE])


def r_squared(data: RangeData, fit: Fit, points: object, last_year: object) -> Results:
    rows = options.side_by_side(points=points, last_year=last_year)
    return _row_for_each(data, fit, rows, lambda window: window.curves.r2, [_CONSTANT])


def rates(data: RangeData, fit: Fit, points: object, last_year: object) -> Results:
    rows = options.side_by_side(points=points, last_year=last_year)
    return _row_for_each(data, fit, rows, lambda window: window.curves.annual_trend(), [_TOO_LARGE])


def statistics(data: RangeData, fit: Fit, points: object, last_year: object) -> Results:
    rows = options.side_by_side(points=points, last_year=last_year)
    return _row_for_each(
        data,
        fit,
        rows,
        lambda window: np.array(significance(window)),
        [_NO_STATISTIC] * len(Significance._fields),
    )


def _row_for_each(
    data: RangeData,
    fit: Fit,
    rows: list[tuple[Value | None, ...]],
    figures: Callable[..., Floats],
    otherwise: Sequence[Failure],
) -> Results:
    """A row for each window asked for.

    Each series has a column for each figure, or else that figure's failure.
    """
    # Where an argument is a column, a blank in it is a missing value rather than the default.
    listed = [index for index, cells in enumerate(zip(*rows, strict=True)) if len(set(cells)) > 1]
    results: Results = []
    for row in rows:
        cells: list[Result] = []
        try:
            if any(row[index] is None for index in listed):
                raise Failure(
                    NA, "A cell in the column of points, last years or horizons is blank."
                )
            for fitted in _each_series(
                data, fit, row[0], row[1], figures, *map(options.horizon, row[2:])
            ):
                cells += (
                    [fitted] * len(otherwise)
                    if isinstance(fitted, Failure)
                    else map(figure_or, fitted, otherwise)
                )
        except Failure as failure:
            cells = [failure] * (len(otherwise) * len(data.component.series))
        results.append(cells)
    return results


def figure_or(value: float, otherwise: Failure) -> Result:
    return float(value) if value == value else otherwise


def _each_series(
    data: RangeData,
    fit: Fit,
    points: Value | None,
    last_year: Value | None,
    figures: Callable[..., Floats],
    *more: object,
) -> Iterator[Floats | Failure]:
    """Each series' column of ``figures(window, *more)``, which is worked out once for all that
    share a window.

    With no number of points, each series takes the periods in which it has a value.
    """
    count, last = options.points(points), data.position(options.passed(last_year, "last_year"))
    component = data.component
    _check_length(data, count, last)
    made: dict[tuple[int, ...], Floats] = {}
    for series in range(len(component.series)):
        try:
            window = window_of(data, fit, count, last, series)
        except Failure as failure:
            yield failure
            continue
        if window not in made:
            periods, values = (
                [component.periods[row] for row in window],
                component.values[[*window]],
            )
            made[window] = figures(
                WindowFit(periods, values, fit_window(periods, values, fit)), *more
            )
        yield made[window][:, series]


def _check_length(data: RangeData, count: int | None, last: int) -> None:
    if count and count > last + 1:
        there = (
            f"{counted(last + 1, data.calendar.unit)} up to "
            f"{data.calendar.label(data.component.periods[last])}"
        )
        raise Failure(NA, f"{count} points were asked for, and there are {there}.")


def window_of(
    data: RangeData, fit: Fit, count: int | None, last: int, series: int
) -> tuple[int, ...]:
    """The positions that a series is fitted on. A failure is raised if it cannot be."""
    _check_length(data, count, last)
    window = tuple(
        range(last - count + 1, last + 1) if count else sorted({*data.filled(last, series), last})
    )
    if failure := data.why(fit, window, series):
        raise failure
    if len(window) < 2:
        raise Failure(NA, f"{data.cell(last, series)} has no value before it, and a fit needs two.")
    return window


def fitted(
    data: RangeData, fit: Fit, points: object, last_year: object, as_residuals: bool
) -> Results:
    """The rows run as the years do, and a blank keeps its row, so that they line up
    with the range.
    """
    count, year = options.single(points, "points"), options.single(last_year, "last_year")
    length, last, component = options.points(count), data.position(year), data.component
    years = years_after(component.periods[last], component.periods)

    def figures(window: WindowFit) -> Floats:
        return (
            window.curves.shortfall(component.values, years)
            if as_residuals
            else window.curves.at(years)
        )

    firsts = (
        row for series in range(len(component.series)) for row in data.filled(last, series)[:1]
    )
    shown = range(last + 1 - length if length else min(firsts, default=last), last + 1)
    columns: Results = []
    for series, fitted in enumerate(_each_series(data, fit, count, year, figures)):
        if isinstance(fitted, Failure):
            columns.append([fitted] * len(shown))
        else:
            columns.append(
                [
                    data.why(fit, [row], series) or figure_or(fitted[row], _TOO_LARGE)
                    for row in shown
                ]
            )
    rows = [list(row) for row in zip(*columns, strict=True)]
    return rows[::-1] if data.is_descending else rows


def retro_page(
    data: RangeData, fit: Fit, is_differences: bool, horizon: object, points: Sequence[int]
) -> Results:
    calendar, periods, rows = data.calendar, data.component.periods, Results()
    for trials in retrospective_test(data.component, fit, points, _whole_periods(data, horizon)):
        figures = trials.differences if is_differences else trials.trended
        for (first, last, target), values in zip(trials.windows, figures.tolist(), strict=True):
            window, needed = range(first, last + 1), target if is_differences else None
            label = calendar.window(periods[first], periods[last], len(window))
            row: list[Result] = [label, calendar.cell(periods[target])]
            for series, value in enumerate(values):
                row.append(
                    (data.why(fit, window, series, needed) or _TOO_LARGE)
                    if math.isnan(value)
                    else value
                )
            rows.append(row)
    return rows or [[_NO_TEST]]


def scorecard(data: RangeData, horizon: object, points: tuple[int, ...]) -> Results:
    """A series with an error or text in it has no scores, since leaving the cell out would change
    them all.
    """
    component, years = data.component, _whole_periods(data, horizon)
    rows: Results = [list(SCORE_COLUMNS[1:])]
    unshared = Failure(NA, "The procedures of this series share no target year.")
    for series, name in enumerate(component.series):
        scores = component_scores(data.only(series), Settings(points=points, horizon=years))
        fault = next(
            (fault for (_, of_series), fault in data.faults.items() if of_series == series), None
        )
        if fault or not any(score.points for score in scores):
            rows.append([name, *[fault or _NO_TEST] * (len(rows[0]) - 1)])
            continue
        for score in scores:
            errors = (figure_or(value, unshared) for value in (score.bias, score.mae, score.rmse))
            rows.append(
                [name, score.fit, score.points or "", score.tests, *errors, score.rank or unshared]
            )
    return rows


def _whole_periods(data: RangeData, horizon: object) -> float:
    years = options.horizon(options.single(horizon, "horizon"))
    if not data.calendar.is_whole(years):
        raise Failure(
            VALUE,
            f"horizon must be a whole number of {data.calendar.unit}s, to have actuals to test.",
        )
    return years
