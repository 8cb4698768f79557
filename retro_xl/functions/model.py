"""TRENDMODEL: one series' fit with the user's own terms, weights and seasons."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from retro_xl.functions import options
from retro_xl.functions.failures import DIV0, NA, NUM, VALUE, Failure, Results
from retro_xl.functions.functions import figure_or, window_of
from retro_xl.functions.ranges import RangeData, read_data, rows_of
from retro_xl.ratemaking.curves import fit_window
from retro_xl.ratemaking.regression import regression_on
from retro_xl.ratemaking.significance import WindowFit, significance, term_estimates
from retro_xl.study.design import CurveUse, Design, Term, seasons_of
from retro_xl.study.fits import LINEAR, Fit

_HEADINGS = ("term", "effect", "standard_error", "p_value")
_DROPPED = Failure(
    NA, "This term is constant in the window, or follows from time and the terms above it."
)
_NO_STATISTIC = Failure(
    DIV0, "The window has too few points for this statistic, or its values never vary."
)


@dataclass(frozen=True, eq=False)
class _RangeColumn:
    """A column of the terms or of the weights, by period. It serves as a `Term`."""

    name: str
    values: Mapping[int, float]

    def value_in(self, period: float, valued: CurveUse = CurveUse.IN_A_PERIOD) -> float:
        return self.values[int(period)]


def model(
    data: RangeData,
    years: object,
    points: object,
    last_year: object,
    fit: Fit,
    terms: object,
    weights: object,
    is_seasonal: bool,
) -> Results:
    if len(data.component.series) > 1:
        raise Failure(VALUE, "values must be one series here. Put any others in terms or weights.")
    if is_seasonal and data.calendar.step == 12:
        raise Failure(VALUE, "Years have no seasons. Leave out seasonal.")
    count = options.points(options.single(points, "points"))
    last = data.position(options.single(last_year, "last_year"))
    window = window_of(data, fit, count, last, series=0)
    periods = tuple(data.component.periods[position] for position in window)

    all_terms: list[Term] = []
    if is_seasonal:
        all_terms += seasons_of(data.calendar, periods[0])
    all_terms += _terms(terms, years, periods)
    design = Design(tuple(all_terms), _weights(weights, years, periods))
    if not regression_on(periods, design).has_enough_points:
        raise Failure(NA, "With terms, a window needs more points than coefficients. Raise points.")
    actuals = data.component.values[list(window)]
    return _table(WindowFit(periods, actuals, fit_window(periods, actuals, fit, design)))


def _table(window: WindowFit) -> Results:
    """The headings, a row for the annual trend, and a row for each term."""
    trend_test = significance(window)
    estimates = {term: figures for term, *figures in term_estimates(window)}
    trend = (window.curves.annual_trend()[0], trend_test.standard_error, trend_test.p_value)
    # Each figure is an array by series, and there is one series.
    trend_cells = [figure_or(figure[0], _NO_STATISTIC) for figure in trend]
    rows: Results = [list(_HEADINGS), ["annual trend", *trend_cells]]
    for term in window.curves.design.terms:
        if term in estimates:
            cells = [figure_or(figure[0], _NO_STATISTIC) for figure in estimates[term]]
        else:
            cells = [_DROPPED] * len(trend_cells)
        rows.append([term.name, *cells])
    return rows


def _columns(
    argument: object, years: object, periods: Sequence[int], name: str
) -> list[_RangeColumn]:
    """The columns of a range, which must have a figure in each of the window's periods."""
    is_left_out = rows_of(argument) == [[None]]
    if is_left_out:
        return []
    data = read_data(argument, years)
    if periods[-1] not in data.component.periods:
        last_year = data.calendar.label(periods[-1])
        raise Failure(NA, f"{name} has no value in {last_year}. Type 0 where a term is off.")
    window = [data.component.periods.index(period) for period in periods]
    for series in range(len(data.component.series)):
        if failure := data.failure_in(LINEAR, window, series):
            raise Failure(failure.error, f"In {name}, {failure.reason}")
    return [_RangeColumn(column.name, column.by_period()) for column in data.component.columns]


def _terms(argument: object, years: object, periods: Sequence[int]) -> list[_RangeColumn]:
    """The columns of the terms. Those with no heading are called term 1, term 2 and so on."""
    terms = []
    for number, column in enumerate(_columns(argument, years, periods, "terms"), 1):
        has_heading = column.name != str(number)
        terms.append(column if has_heading else replace(column, name=f"term {number}"))
    return terms


def _weights(argument: object, years: object, periods: Sequence[int]) -> Mapping[int, float] | None:
    columns = _columns(argument, years, periods, "weights")
    if not columns:
        return None
    if len(columns) > 1:
        raise Failure(VALUE, "weights must be one column or one row.")
    weights = columns[0].values
    if min(weights[period] for period in periods) <= 0:
        raise Failure(NUM, "A weight in the window is zero or less.")
    return weights
