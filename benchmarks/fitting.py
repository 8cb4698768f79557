"""The fits themselves, and the worksheet functions."""

import tracemalloc
from collections.abc import Callable, Iterator

import numpy as np
from statsmodels.regression.rolling import RollingOLS

from benchmarks.measuring import Cost, at_least, at_most, check, timed
from retro_xl.analysis.curves import fit_windows
from retro_xl.model.figures import Floats
from retro_xl.model.fits import FITS, LINEAR
from tests.support import computer, pywin32

YEARS, SERIES, SAMPLE, POINTS, HORIZON = 30, 10_000, 20, range(4, 11), 3.0
TIMES = np.arange(float(YEARS))


def ratios(years: int, series: int) -> Floats:
    return np.round(0.5 * np.exp(np.random.default_rng(1).normal(0, 0.1, (years, series))), 4)


def _ours(values: Floats) -> list[Floats]:
    """Each window's projection and R², as two arrays for each fit and number of points."""
    every = (curves for fit in FITS for curves in fit_windows(range(0, 12 * YEARS, 12), values, fit, POINTS))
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
        projected, r2 = zip(*(peer(y if fit is LINEAR else np.log(y), n) for y in values.T), strict=True)
        found += [np.array(projected if fit is LINEAR else np.exp(projected)).T, np.array(r2).T]
    return found


def windows() -> Iterator[str]:
    values = ratios(YEARS, SERIES)
    tracemalloc.start()
    results, sample = _ours(values), values[:, :SAMPLE]
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    ours, work = Cost(timed(11, lambda: _ours(values)).seconds, peak), f"Every window, {SERIES:,} series"
    for name, peer in (("`polyfit` loop", _by_polyfit), ("`RollingOLS`", _by_rolling_ols)):
        pairs = zip(results, _looped(sample, peer), strict=True)
        check(all(np.allclose(own[:, :SAMPLE], other, rtol=1e-6, atol=1e-6) for own, other in pairs), name)
        theirs = timed(3, lambda peer=peer: _looped(sample, peer)).seconds * SERIES / SAMPLE  # type: ignore[misc]
        yield at_least(work, ours, f"{name}, scaled from {SAMPLE} series", Cost(theirs), 300)
    floor = timed(11, lambda: [np.full(each.shape, 1.0) for each in results])
    yield at_most(work, ours, "filling the result arrays", floor, 10)


def page() -> Iterator[str]:
    computer.install()
    values, years = tuple(map(tuple, ratios(18, 3).tolist())), pywin32.down(*map(float, range(1988, 2006)))
    columns = [pywin32.down(*column) for column in zip(*values, strict=True)]
    wanted = [(float(n), float(last)) for n in POINTS for last in range(1987 + n, 2003)]

    def whole() -> list[list[float]]:
        return [cells[2:] for cells in pywin32.call("RETROTEST", values, years)]

    def singly() -> list[list[float]]:
        return [[pywin32.call("TRENDLINEAR", column, years, *window) for column in columns] for window in wanted]

    check(np.allclose(whole(), singly(), rtol=1e-12), "RETROTEST and TRENDLINEAR")
    yield at_least(
        "`RETROTEST`, one page", timed(51, whole), f"{3 * len(wanted)} `TRENDLINEAR` calls", timed(11, singly), 20
    )
