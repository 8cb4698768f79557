"""TRENDMODEL: one series' fit with the user's own terms, weights and seasons."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from retro_xl.functions import options
from retro_xl.functions.failures import DIV0, NA, NUM, VALUE, Failure, Results
from retro_xl.functions.functions import figure_or, window_of
from retro_xl.functions.ranges import read_data, rows_of
from retro_xl.ratemaking.curves import fit_window
from retro_xl.ratemaking.regression import regression_on
from retro_xl.ratemaking.significance import WindowFit, significance, term_estimates
from retro_xl.study.design import Design, Term, Valued, seasons_of
from retro_xl.study.fits import LINEAR, Fit

_HEADINGS = "term", "effect", "standard_error", "p_value"
_DROPPED = Failure(
    NA, "This term is constant in the window, or follows from time and the terms above it."
)
_NO_STATISTIC = Failure(
    DIV0, "The window has too few points for this statistic, or its values never vary."
)


@dataclass(frozen=True, eq=False)
class _TypedTerm:
    name: str
    values: Mapping[int, float]

    def value_in(self, period: float, valued: Valued = Valued.IN_A_PERIOD) -> float:
        return self.values[int(period)]


def model(
    values: object,
    years: object,
    points: object,
    last_year: object,
    fit: Fit,
    terms: object,
    weights: object,
    is_seasonal: bool,
) -> Results:
    data = read_data(values, years)
    if len(data.component.series) > 1:
        raise Failure(VALUE, "values must be one series here. Put any others in terms or weights.")
    if is_seasonal and data.calendar.step == 12:
        raise Failure(VALUE, "Years have no seasons. Leave out seasonal.")
    count, last = (
        options.points(options.single(points, "points")),
        data.position(options.single(last_year, "last_year")),
    )
    rows = window_of(data, fit, count, last, 0)
    periods = tuple(data.component.periods[row] for row in rows)
    every: list[Term] = list(seasons_of(data.calendar, periods[0])) if is_seasonal else []
    for number, (name, by_period) in enumerate(_columns(terms, years, periods, "terms"), 1):
        every.append(_TypedTerm(f"term {name}" if name == str(number) else name, by_period))
    design = Design(tuple(every), _weights(weights, years, periods))
    if not regression_on(periods, design).has_enough_points:
        raise Failure(NA, "With terms, a window needs more points than coefficients. Raise points.")
    figures = data.component.values[list(rows)]
    return _rows(WindowFit(periods, figures, fit_window(periods, figures, fit, design)))


def _rows(window: WindowFit) -> Results:
    tested, estimates = (
        significance(window),
        {term: figures for term, *figures in term_estimates(window)},
    )
    trend = window.curves.annual_trend()[0], tested.standard_error, tested.p_value
    rows: Results = [
        list(_HEADINGS),
        ["annual trend", *(figure_or(figure[0], _NO_STATISTIC) for figure in trend)],
    ]
    for term in window.curves.design.terms:
        cells = [figure_or(figure[0], _NO_STATISTIC) for figure in estimates.get(term, ())]
        rows.append([term.name, *(cells or [_DROPPED] * len(trend))])
    return rows


def _columns(
    argument: object, years: object, periods: Sequence[int], name: str
) -> list[tuple[str, Mapping[int, float]]]:
    """The name of each column of a range, and its figure in each of the window's periods."""
    if rows_of(argument) == [[None]]:
        return []
    data = read_data(argument, years)
    if periods[-1] not in data.component.periods:
        raise Failure(
            NA,
            f"{name} has no value in {data.calendar.label(periods[-1])}. "
            "Type 0 where a term is off.",
        )
    rows = [data.component.periods.index(period) for period in periods]
    for series in range(len(data.component.series)):
        if failure := data.why(LINEAR, rows, series):
            raise Failure(failure.error, f"In {name}, {str(failure).partition(' ')[2]}")
    return [(column.name, column.by_period()) for column in data.component.columns]


def _weights(argument: object, years: object, periods: Sequence[int]) -> Mapping[int, float] | None:
    columns = _columns(argument, years, periods, "weights")
    if len(columns) > 1:
        raise Failure(VALUE, "weights must be one column or one row.")
    if columns and min(columns[0][1][period] for period in periods) <= 0:
        raise Failure(NUM, "A weight in the window is zero or less.")
    return columns[0][1] if columns else None
