"""The fits themselves, and the worksheet functions."""

import tracemalloc
from collections.abc import Callable, Iterator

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

YEARS, SERIES, SAMPLE, POINTS, HORIZON = 30, 10_000, 20, range(4, 11), 3.0
QUARTERS = 40
TIMES = np.arange(float(YEARS))


def ratios(years: int, series: int) -> Floats:
    return np.round(0.5 * np.exp(np.random.default_rng(1).normal(0, 0.1, (years, series))), 4)


def _ours(values: Floats) -> list[Floats]:
    """Each window's projection and R², as two arrays for each fit and number of points."""
    every = (
        curves
        for fit in FITS
        for curves in fit_windows(range(0, 12 * YEARS, 12), values, fit, POINTS)
    )
    return [figures for curves in every for figures in (curves.at(HORIZON), curves.r2)]


def _by_polyfit(y: Floats, n: int) -> tuple[Floats, Floats]:
    found = []
    for start in range(YEARS - n + 1):
        x, own = TIMES[start : start + n], y[start : start + n]
        (slope, intercept), [unexplained], *_ = np.polyfit(x, own, 1, full=True)
        found.append((intercept + slope * (x[-1] + HORIZON), 1 - unexplained / (n * own.var())))
    projected, r2 = np.array(found).T
    return projected, r2


def _by_rolling_ols(y: Floats, n: int) -> tuple[Floats, Floats]:
    fitted = RollingOLS(y, np.column_stack([np.ones(YEARS), TIMES]), window=n).fit()
    intercept, slope = fitted.params[n - 1 :].T
    return intercept + slope * (TIMES[n - 1 :] + HORIZON), fitted.rsquared[n - 1 :]


def _looped(values: Floats, peer: Callable[[Floats, int], tuple[Floats, Floats]]) -> list[Floats]:
    found = []
    for fit, n in ((fit, n) for fit in FITS for n in POINTS):
        projected, r2 = zip(
            *(peer(y if fit is LINEAR else np.log(y), n) for y in values.T), strict=True
        )
        found += [np.array(projected if fit is LINEAR else np.exp(projected)).T, np.array(r2).T]
    return found


def windows() -> Iterator[str]:
    values = ratios(YEARS, SERIES)
    tracemalloc.start()
    results, sample = _ours(values), values[:, :SAMPLE]
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    ours, work = (
        Cost(timed(11, lambda: _ours(values)).seconds, peak),
        f"Every window, {SERIES:,} series",
    )
    for name, peer in (("`polyfit` loop", _by_polyfit), ("`RollingOLS`", _by_rolling_ols)):
        pairs = zip(results, _looped(sample, peer), strict=True)
        check(
            all(np.allclose(own[:, :SAMPLE], other, rtol=1e-6, atol=1e-6) for own, other in pairs),
            name,
        )
        theirs = timed(3, lambda peer=peer: _looped(sample, peer)).seconds * SERIES / SAMPLE  # type: ignore[misc]
        yield at_least(work, ours, f"{name}, scaled from {SAMPLE} series", Cost(theirs), 300)
    floor = timed(11, lambda: [np.full(each.shape, 1.0) for each in results])
    yield at_most(work, ours, "filling the result arrays", floor, 10)


def windows_with_terms() -> Iterator[str]:
    """Each window's annual trend and R², for an exponential fit with seasons and a step."""
    calendar, periods, points = Calendar(3, "accident"), range(0, 3 * QUARTERS, 3), (12, 16, 20)
    step = Event("Step", Kind.LEVEL, Moment.of_period(periods[QUARTERS // 2], calendar))
    design, values = (
        Design((*seasons_of(calendar, 0), EventTerm("Step", step, calendar))),
        ratios(QUARTERS, SERIES),
    )
    position = np.arange(QUARTERS)
    seasons = (position % 4 == quarter for quarter in (1, 2, 3))
    columns = np.column_stack(
        [np.ones(QUARTERS), position / 4, *seasons, position >= QUARTERS // 2]
    )

    def ours() -> list[tuple[Floats, Floats]]:
        regression_on.cache_clear()
        every = fit_windows(periods, values, EXPONENTIAL, points, design)
        return [(curves.annual_trend(), curves.r2) for curves in every]

    def looped() -> Floats:
        found = []
        for rows in (slice(start, start + n) for n in points for start in range(QUARTERS - n + 1)):
            x = columns[rows] if np.ptp(columns[rows, -1]) else columns[rows, :-1]
            fits = (OLS(np.log(y), x).fit() for y in values[rows, :SAMPLE].T)
            found.append([(np.expm1(fit.params[1]), fit.rsquared) for fit in fits])
        return np.array(found)

    check(
        np.allclose(
            np.vstack([np.dstack(pair)[:, :SAMPLE] for pair in ours()]), looped(), atol=1e-9
        ),
        "OLS",
    )
    work, theirs = (
        f"Every window with seasons and a step, {SERIES:,} series",
        timed(3, looped).seconds * SERIES / SAMPLE,
    )
    yield at_least(
        work,
        timed(7, ours),
        f"statsmodels' `OLS` loop, scaled from {SAMPLE} series",
        Cost(theirs),
        200,
    )


def page() -> Iterator[str]:
    computer.install()
    values, years = (
        tuple(map(tuple, ratios(18, 3).tolist())),
        pywin32.down(*map(float, range(1988, 2006))),
    )
    columns = [pywin32.down(*column) for column in zip(*values, strict=True)]
    wanted = [(float(n), float(last)) for n in POINTS for last in range(1987 + n, 2003)]

    def whole() -> list[list[float]]:
        return [cells[2:] for cells in pywin32.call("RETROTEST", values, years)]

    def singly() -> list[list[float]]:
        return [
            [pywin32.call("TRENDLINEAR", column, years, *window) for column in columns]
            for window in wanted
        ]

    check(np.allclose(whole(), singly(), rtol=1e-12), "RETROTEST and TRENDLINEAR")
    yield at_least(
        "`RETROTEST`, one page",
        timed(51, whole),
        f"{3 * len(wanted)} `TRENDLINEAR` calls",
        timed(11, singly),
        20,
    )
