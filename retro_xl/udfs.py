"""The worksheet functions.

Their names and arguments are promised to stay. Each docstring is the function's help in Excel.
"""

from retro_xl.functions import functions, options
from retro_xl.functions.dates import on_level_factors, trend_years
from retro_xl.functions.declaring import worksheet_function
from retro_xl.functions.failures import Results
from retro_xl.functions.model import model
from retro_xl.functions.ranges import read_data
from retro_xl.study.fits import EXPONENTIAL, LINEAR


@worksheet_function
def TRENDLINEAR(
    values: object,
    years: object,
    points: object = None,
    last_year: object = None,
    horizon: object = None,
    exclude: object = None,
) -> Results:
    """The least-squares line through a window of years, projected past its last year."""
    data = read_data(values, years, exclude)
    return functions.projections(data, LINEAR, points, last_year, horizon)


@worksheet_function
def TRENDEXP(
    values: object,
    years: object,
    points: object = None,
    last_year: object = None,
    horizon: object = None,
    exclude: object = None,
) -> Results:
    """The exponential curve through a window of years, projected past its last year."""
    data = read_data(values, years, exclude)
    return functions.projections(data, EXPONENTIAL, points, last_year, horizon)


@worksheet_function
def TRENDRSQ(
    values: object,
    years: object,
    points: object = None,
    last_year: object = None,
    fit: object = None,
    exclude: object = None,
) -> Results:
    """R squared of the fit to a window of years. The exponential fit's is on the logarithms."""
    data = read_data(values, years, exclude)
    return functions.r_squared(data, options.fit(fit), points, last_year)


@worksheet_function
def TRENDRATE(
    values: object,
    years: object,
    points: object = None,
    last_year: object = None,
    exclude: object = None,
) -> Results:
    """The annual rate of change of the exponential curve through a window of years."""
    data = read_data(values, years, exclude)
    return functions.rates(data, EXPONENTIAL, points, last_year)


@worksheet_function
def TRENDSTATS(
    values: object,
    years: object,
    points: object = None,
    last_year: object = None,
    fit: object = None,
    exclude: object = None,
) -> Results:
    """In a row: the slope's standard error, its p-value, the annual trend's 95% low and high, and
    Durbin-Watson.
    """
    data = read_data(values, years, exclude)
    return functions.statistics(data, options.fit(fit), points, last_year)


@worksheet_function
def TRENDFITTED(
    values: object,
    years: object,
    points: object = None,
    last_year: object = None,
    fit: object = None,
    exclude: object = None,
) -> Results:
    """The fitted values of a window, a row for each of its years."""
    data = read_data(values, years, exclude)
    return functions.fitted(data, options.fit(fit), points, last_year, as_residuals=False)


@worksheet_function
def TRENDRESIDUALS(
    values: object,
    years: object,
    points: object = None,
    last_year: object = None,
    fit: object = None,
    exclude: object = None,
) -> Results:
    """Actual less fitted in a window, a row for each of its years."""
    data = read_data(values, years, exclude)
    return functions.fitted(data, options.fit(fit), points, last_year, as_residuals=True)


@worksheet_function
def RETROTEST(
    values: object,
    years: object,
    fit: object = None,
    table: object = None,
    horizon: object = None,
    min_points: object = None,
    max_points: object = None,
    exclude: object = None,
) -> Results:
    """A page of the retrospective test: each window, its target year, and a figure for
    each series.
    """
    data = read_data(values, years, exclude)
    points = options.point_range(min_points, max_points)
    return functions.retro_page(
        data, options.fit(fit), options.is_differences(table), horizon, points
    )


@worksheet_function
def RETROSCORE(
    values: object,
    years: object,
    horizon: object = None,
    min_points: object = None,
    max_points: object = None,
    exclude: object = None,
) -> Results:
    """The scorecard: each procedure's tests, bias, errors and rank on the target years that all
    share.
    """
    data = read_data(values, years, exclude)
    points = options.point_range(min_points, max_points)
    return functions.scorecard(data, horizon, points)


@worksheet_function
def TRENDMODEL(
    values: object,
    years: object,
    points: object = None,
    last_year: object = None,
    fit: object = None,
    terms: object = None,
    weights: object = None,
    seasonal: object = None,
    exclude: object = None,
) -> Results:
    """One series' annual trend and the effect of each term, with their standard errors and
    p-values.
    """
    return model(
        read_data(values, years, exclude),
        years,
        points,
        last_year,
        options.fit(fit),
        terms,
        weights,
        options.is_seasonal(seasonal),
    )


@worksheet_function
def ONLEVEL(
    years: object,
    dates: object,
    changes: object,
    policy_months: object = None,
    basis: object = None,
) -> Results:
    """The factor that brings each year's earned premium to today's rates, by the parallelogram."""
    return on_level_factors(years, dates, changes, policy_months, basis)


@worksheet_function
def TRENDYEARS(
    years: object,
    effective_date: object,
    policy_months: object = None,
    rates_months: object = None,
    basis: object = None,
) -> Results:
    """The years from each year's average accident to that under rates which take effect
    on a date.
    """
    return trend_years(years, effective_date, policy_months, rates_months, basis)
