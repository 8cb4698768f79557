"""Times the fits beside NumPy's and statsmodels', and the worksheet functions."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np
from statsmodels.regression.linear_model import OLS
from statsmodels.regression.rolling import RollingOLS

from benchmarks.measuring import Cost, at_least, at_most, check, timed
from retro_xl.ratemaking.curves import fit_windows
from retro_xl.ratemaking.regression import regression_on
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.study.design import Design, EventTerm, seasons_of
from retro_xl.study.events import Event, Kind, Moment
from retro_xl.study.fits import EXPONENTIAL, FITS, LINEAR
from retro_xl.study.periods import Calendar
from tests.support import computer, pywin32

YEARS = 30
QUARTERS = 40
SERIES = 10_000
SAMPLE = 20
"""The peers are slow, so they fit only so many of the series, and their time is scaled up."""
POINTS = range(4, 11)
HORIZON = 3.0
TIMES = np.arange(float(YEARS))
_Peer = Callable[[Floats, int], tuple[Floats, Floats]]
"""Given a series and a number of points, it gives each window's projection and R²."""


def ratios(years: int, series: int) -> Floats:
    """Loss ratios of about 0.5, the same on every run."""
    noise = np.random.default_rng(1).normal(0, 0.1, (years, series))
    return np.round(0.5 * np.exp(noise), 4)


def _ours(values: Floats) -> list[Floats]:
    """Each window's projection and R², as two arrays for each fit and number of points."""
    periods = range(0, 12 * YEARS, 12)
    results = []
    for fit in FITS:
        for curves in fit_windows(periods, values, fit, POINTS):
            results += [curves.at(HORIZON), curves.r2]
    return results


def _by_polyfit(series: Floats, points: int) -> tuple[Floats, Floats]:
    projections = []
    r2s = []
    for start in range(YEARS - points + 1):
        x = TIMES[start : start + points]
        y = series[start : start + points]
        (slope, intercept), [unexplained], *_ = np.polyfit(x, y, 1, full=True)
        projections.append(intercept + slope * (x[-1] + HORIZON))
        r2s.append(1 - unexplained / (points * y.var()))
    return np.array(projections), np.array(r2s)


def _by_rolling_ols(series: Floats, points: int) -> tuple[Floats, Floats]:
    fitted = RollingOLS(series, np.column_stack([np.ones(YEARS), TIMES]), window=points).fit()
    window_ends = slice(points - 1, None)
    intercept, slope = fitted.params[window_ends].T
    return intercept + slope * (TIMES[window_ends] + HORIZON), fitted.rsquared[window_ends]


def _looped(values: Floats, peer: _Peer) -> list[Floats]:
    """The same as `_ours`, from a peer that fits one series at a time."""
    results = []
    for fit, points in product(FITS, POINTS):
        projections = []
        r2s = []
        for series in values.T:
            if fit is LINEAR:
                projected, r2 = peer(series, points)
            else:
                logarithms, r2 = peer(np.log(series), points)
                projected = np.exp(logarithms)
            projections.append(projected)
            r2s.append(r2)
        results += [np.array(projections).T, np.array(r2s).T]
    return results


def _scaled_up(of_sample: Cost) -> Cost:
    return Cost(of_sample.seconds * SERIES / SAMPLE)


def windows() -> Iterator[str]:
    values = ratios(YEARS, SERIES)
    sample = values[:, :SAMPLE]
    tracemalloc.start()
    results = _ours(values)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    our_cost = Cost(timed(11, lambda: _ours(values)).seconds, peak_bytes / 1e6)
    work = f"Every window, {SERIES:,} series"
    for name, peer in (("`polyfit` loop", _by_polyfit), ("`RollingOLS`", _by_rolling_ols)):
        for ours, theirs in zip(results, _looped(sample, peer), strict=True):
            check(np.allclose(ours[:, :SAMPLE], theirs, rtol=1e-6, atol=1e-6), name)
        their_cost = _scaled_up(timed(3, partial(_looped, sample, peer)))
        yield at_least(work, our_cost, f"{name}, scaled from {SAMPLE} series", their_cost, goal=300)
    floor = timed(11, lambda: [np.full(result.shape, 1.0) for result in results])
    yield at_most(work, our_cost, "filling the result arrays", floor, goal=10)


def windows_with_terms() -> Iterator[str]:
    """Each window's annual trend and R², for an exponential fit with seasons and a step."""
    calendar = Calendar(3, "accident")
    periods = range(0, 3 * QUARTERS, 3)
    point_counts = (12, 16, 20)
    step = Event("Step", Kind.LEVEL, Moment.of_period(periods[QUARTERS // 2], calendar))
    design = Design((*seasons_of(calendar, 0), EventTerm("Step", step, calendar)))
    values = ratios(QUARTERS, SERIES)
    # The same terms, as columns for the peer.
    position = np.arange(QUARTERS)
    seasons = [position % 4 == quarter for quarter in (1, 2, 3)]
    is_after_step = position >= QUARTERS // 2
    columns = np.column_stack([np.ones(QUARTERS), position / 4, *seasons, is_after_step])

    def ours() -> list[tuple[Floats, Floats]]:
        regression_on.cache_clear()
        by_points = fit_windows(periods, values, EXPONENTIAL, point_counts, design)
        return [(curves.annual_trend(), curves.r2) for curves in by_points]

    def looped() -> Floats:
        results = []
        for points in point_counts:
            for start in range(QUARTERS - points + 1):
                rows = slice(start, start + points)
                spans_the_step = is_after_step[start] != is_after_step[start + points - 1]
                x = columns[rows] if spans_the_step else columns[rows, :-1]
                fits = (OLS(np.log(y), x).fit() for y in values[rows, :SAMPLE].T)
                results.append([(np.expm1(fit.params[1]), fit.rsquared) for fit in fits])
        return np.array(results)

    our_sample = np.vstack([np.dstack(trend_and_r2)[:, :SAMPLE] for trend_and_r2 in ours()])
    check(np.allclose(our_sample, looped(), atol=1e-9), "OLS")
    work = f"Every window with seasons and a step, {SERIES:,} series"
    peer = f"statsmodels' `OLS` loop, scaled from {SAMPLE} series"
    their_cost = _scaled_up(timed(3, looped))
    yield at_least(work, timed(7, ours), peer, their_cost, goal=200)


def page() -> Iterator[str]:
    """One call of RETROTEST, beside a call of TRENDLINEAR for each of its figures."""
    computer.install()
    values = tuple(tuple(row) for row in ratios(18, 3).tolist())
    years = pywin32.down(*map(float, range(1988, 2006)))
    columns = [pywin32.down(*column) for column in zip(*values, strict=True)]
    tested = []
    for points in POINTS:
        # The last three years have no actual three years on to be tested against.
        for last_year in range(1987 + points, 2003):
            tested.append((float(points), float(last_year)))

    def whole() -> list[list[float]]:
        # The first two cells of a row say which window it is.
        return [cells[2:] for cells in pywin32.call("RETROTEST", values, years)]

    def singly() -> list[list[float]]:
        return [
            [pywin32.call("TRENDLINEAR", column, years, *window) for column in columns]
            for window in tested
        ]

    check(np.allclose(whole(), singly(), rtol=1e-12), "RETROTEST and TRENDLINEAR")
    peer = f"{len(columns) * len(tested)} `TRENDLINEAR` calls"
    yield at_least("`RETROTEST`, one page", timed(51, whole), peer, timed(11, singly), goal=20)
