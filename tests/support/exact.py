"""The method again, from the textbook's normal equations in 60-digit decimals.

It shares no code with retro-xl.
"""

import math
from decimal import Decimal, getcontext
from functools import cache
from itertools import product

getcontext().prec = 60
FITS = ("linear", "exponential")


@cache
def _logarithm(value):
    return Decimal(value).ln()


def curve(points, fit):
    """For [(time, value)]: a function of time and R², or None where there is none."""
    if any(y is None or fit == "exponential" and y <= 0 for _, y in points):
        return None, None
    xs, n = [Decimal(x) for x, _ in points], len(points)
    ys = [Decimal(y) if fit == "linear" else _logarithm(y) for _, y in points]
    sxy = n * sum(x * y for x, y in zip(xs, ys, strict=True)) - sum(xs) * sum(ys)
    sxx, syy = (n * sum(v * v for v in vs) - sum(vs) ** 2 for vs in (xs, ys))
    slope = sxy / sxx
    intercept = (sum(ys) - slope * sum(xs)) / n

    def at(time):
        value = intercept + slope * Decimal(time)
        return value if fit == "linear" else value.exp()

    return at, float(sxy * sxy / sxx / syy) if len(set(ys)) > 1 else None


def _pair(at, time, actual):
    if at is None:
        return None, None
    value = at(time)
    return float(value), None if actual is None else float(Decimal(actual) - value)


def table(actuals, points=range(4, 11), horizon=3, label=str):
    """Every figure of both exhibits, keyed as in published.csv."""
    found = {}
    for (component, series), values in actuals.items():
        times = sorted(values)
        ends = [(n, end) for n in points for end in range(n, len(times) + 1)]
        for fit, (n, end) in product(FITS, ends):
            window, target = times[end - n : end], times[end - 1] + horizon
            if target not in values and end < len(times):
                continue
            at, r2 = curve([(time, values[time]) for time in window], fit)
            own = {}
            if target in values:
                own["trended", label(target)], own["difference", label(target)] = _pair(
                    at, target, values[target]
                )
            if end == len(times):
                own["r2", ""] = r2
                for time in window:
                    own["fitted", label(time)], own["residual", label(time)] = _pair(
                        at, time, values[time]
                    )
            for (kind, year), value in own.items():
                found[
                    kind, component, fit, str(n), label(window[0]), label(window[-1]), year, series
                ] = value
    return found


def scores(values, points=range(4, 11), horizon=3):
    """{(fit, points): (tests, bias, mae, rmse, rank)} of one series, on the shared years."""
    ends = ((year + horizon, values.get(year + horizon), value) for year, value in values.items())
    errors = {
        ("none", ""): {str(year): now - then for year, now, then in ends if None not in (now, then)}
    }
    for (kind, _, fit, n, _, _, year, _), value in table(
        {("", ""): values}, points, horizon
    ).items():
        if kind == "difference" and value is not None:
            errors.setdefault((fit, n), {})[year] = value
    shared = set.intersection(*(set(own) for own in errors.values()))
    found = {}
    for procedure, own in errors.items():
        each = [own[year] for year in shared]
        mean = [math.fsum(map(f, each)) / len(each) for f in (float, abs, lambda error: error**2)]
        found[procedure] = len(each), mean[0], mean[1], math.sqrt(mean[2])
    return {
        p: (*own, 1 + sum(other[2] < own[2] - 1e-12 for other in found.values()))
        for p, own in found.items()
    }


def disagreements(ours, theirs, tolerance=1e-9):
    assert ours.keys() == theirs.keys()
    assert any(value is not None for value in theirs.values())
    return {
        key: (ours[key], value)
        for key, value in theirs.items()
        if (value is None) != (ours[key] is None)
        or value is not None
        and abs(ours[key] - value) > tolerance * max(1, abs(value))
    }
