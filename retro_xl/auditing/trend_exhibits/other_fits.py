"""The fits that the filer did not show, for the reviewer to set beside those that it did."""

from collections.abc import Iterator, Mapping

import numpy as np

from retro_xl.analysis.curves import fit_window
from retro_xl.auditing.trend_exhibits.data_tables import Series
from retro_xl.model.fits import EXPONENTIAL, LINEAR, Fit
from retro_xl.words import fixed

_USUAL_POINTS = {
    12: (3, 4, 5, 6, 7, 8, 10, 15),
    6: (4, 6, 8, 10, 12),
    3: (4, 6, 8, 12, 16, 20, 24),
    1: (12, 24, 36, 48, 60),
}
"""By the months in a period."""


def other_fits(shown: Mapping[Series, set[tuple[Fit, int]]]) -> Iterator[str]:
    """A line for each series and fit: on the usual numbers of points, on the filer's own, and on all."""
    for series, filed in sorted(shown.items(), key=lambda pair: pair[0].table.order):
        table, rows = series.table, np.flatnonzero(np.isfinite(series.values)).tolist()
        counts = {*_USUAL_POINTS.get(table.calendar.step, ()), *(points for _, points in filed), len(rows)}
        for fit in (EXPONENTIAL, LINEAR):
            results = []
            for points in sorted(counts, reverse=True):
                if points <= len(rows) and (fit, points) not in filed:
                    window = rows[-points:]
                    curve = fit_window([table.periods[row] for row in window], series.values[window, None], fit)
                    trend, r2 = curve.annual_trend().item(), curve.r2.item()
                    results += [f"{points} points {trend:+.1%} (R² {fixed(r2, 2)})"] if trend == trend else []
            if results:
                yield f"Not shown on {table.page}: {series.name}, {fit}: {', '.join(results)}."
