"""Checks the columns that follow from one other: fitted values, and changes between periods."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from retro_xl.audit.insurer.data_tables import DataTable, Series
from retro_xl.audit.insurer.fits import Estimate, Fitted, positions_in
from retro_xl.audit.insurer.labels import another_method_in, fit_in, window_in
from retro_xl.audit.insurer.verdicts import Verdicts, agreeing
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.study.fits import EXPONENTIAL, LINEAR

FITTED = re.compile(r"(?i)\bfit(?:ted|s)?\b|curve|trend ?line|regress|predicted")
_CHANGE = re.compile(r"(?i)change|\bchg\b|growth|\by/y\b|\byoy\b")


_FORMS_OF_A_CHANGE = ((1, 1), (0, 1), (1, 100))
"""What is taken from a ratio, and what it is then multiplied by: 0.051, 1.051 or 5.1."""


class _Derivation(NamedTuple):
    """One way in which a column may follow from another."""

    words: str
    best: Floats
    from_printed: Floats
    reach: Floats


def mark_fitted_values(table: DataTable) -> None:
    for series in table.series:
        says_so = FITTED.search(series.name) or _CHANGE.search(series.name)
        names_only_a_window = window_in(series.name) and not series.quantity
        series.is_fitted = bool(says_so or names_only_a_window)


def check_fitted_values(table: DataTable, verdicts: Verdicts) -> None:
    sources = table.unfitted_series
    for series in table.series:
        if series.is_fitted:
            _check(series, sources, verdicts)


def _check(series: Series, sources: list[Series], verdicts: Verdicts) -> None:
    """Check a column, but only if most of it follows from one of the ``sources``."""
    rows = series.printed_positions
    if len(rows) < 2:
        return
    pieces = series.pieces_at(rows)
    work_out = _changes if _CHANGE.search(series.name) else _curves
    with np.errstate(all="ignore"):
        ways = [way for source in sources for way in work_out(series, source, rows)]
    if not ways:
        return

    def agreement(way: _Derivation) -> NDArray[np.bool_]:
        return agreeing(pieces, way.best, way.reach) | agreeing(pieces, way.from_printed)

    way = max(ways, key=lambda way: agreement(way).sum())
    agrees = agreement(way)
    if agrees.sum() <= len(rows) / 2:
        return
    if not agrees.all() and another_method_in(f"{series.name} {verdicts.notes}"):
        return
    for row, piece, does_agree, expected in zip(
        rows, pieces, agrees.tolist(), way.best.tolist(), strict=True
    ):
        if not math.isnan(expected):
            key = series.table.key_at(row)
            verdicts.record(piece, does_agree, expected, key, series.name, way.words)


def _curves(series: Series, source: Series, rows: list[int]) -> Iterator[_Derivation]:
    """The fits that a column's heading allows.

    If the heading gives no window, the window is the periods for which the column prints.
    """
    window = window_in(series.name)
    windows = positions_in(source, window) if window else []
    if not windows:
        windows = [tuple(row for row in rows if np.isfinite(source.values[row]))]
    named_fit = fit_in(series.name)
    fits = [named_fit] if named_fit else [EXPONENTIAL, LINEAR]
    periods = [source.table.periods[row] for row in rows]
    for positions in windows:
        if len(positions) < 2:
            continue
        for fit in fits:
            trials_by_period = Fitted(source, positions, fit).at(periods)
            estimates = [Estimate.among(trials) for trials in trials_by_period]
            yield _Derivation(
                f"the {len(positions)}-point {fit} fit of {source.name}",
                best=np.array([estimate.best for estimate in estimates]),
                from_printed=np.array([estimate.from_printed for estimate in estimates]),
                reach=np.array([estimate.reach for estimate in estimates]),
            )


def _changes(series: Series, source: Series, rows: list[int]) -> Iterator[_Derivation]:
    """The changes in ``source`` over a year or over one period.

    Each comes as a rate, as a factor, and as a percentage with no % sign.
    """
    periods_in_a_year = 12 // source.table.calendar.step
    relative_error = abs(source.uncertainty / source.values)
    for lag in dict.fromkeys((periods_in_a_year, 1)):
        ratio = (source.values / _lagged(source.values, lag))[rows]
        ratio_of_printed = (source.printed / _lagged(source.printed, lag))[rows]
        reach = abs(ratio) * (relative_error + _lagged(relative_error, lag))[rows]
        for less, times in _FORMS_OF_A_CHANGE:
            yield _Derivation(
                f"the change in {source.name}",
                best=(ratio - less) * times,
                from_printed=(ratio_of_printed - less) * times,
                reach=reach * times,
            )


def _lagged(values: Floats, lag: int) -> Floats:
    """For each period, the value ``lag`` periods earlier. The first ones have NaN."""
    return np.pad(values, (lag, 0), constant_values=np.nan)[:-lag]
