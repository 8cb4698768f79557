"""Checks the columns of a table that follow from one other column: fitted values, and changes from
period to period.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from retro_xl.audit.findings import Key
from retro_xl.audit.insurer.data_tables import DataTable, Series
from retro_xl.audit.insurer.fits import Estimate, Fitted, positions_in
from retro_xl.audit.insurer.labels import another_method_in, fit_in, window_in
from retro_xl.audit.insurer.verdicts import Verdicts, agreeing
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.study.fits import EXPONENTIAL, LINEAR

_FITTED = re.compile(r"(?i)\bfit(?:ted|s)?\b|curve|trend ?line|regress|predicted")
_CHANGE = re.compile(r"(?i)change|\bchg\b|growth|\by/y\b|\byoy\b")


class _Way(NamedTuple):
    words: str
    best: Floats
    from_printed: Floats
    reach: Floats


def mark_fitted_values(table: DataTable) -> None:
    for series in table.series:
        name = series.name
        series.is_fitted = bool(
            _FITTED.search(name)
            or _CHANGE.search(name)
            or (window_in(name) and not series.quantity)
        )


def check_fitted_values(table: DataTable, verdicts: Verdicts) -> None:
    """A column is left unchecked unless most of it follows from one of the others."""
    sources = [series for series in table.series if not series.is_fitted]
    for series in (series for series in table.series if series.is_fitted):
        rows = [row for row in sorted(series.figures) if np.isfinite(series.values[row])]
        entries = [series.figures[row].entry for row in rows]
        work_out = _changes if _CHANGE.search(series.name) else _curves
        with np.errstate(all="ignore"):
            ways = (
                [way for source in sources for way in work_out(series, source, rows)]
                if rows[1:]
                else []
            )
        agreements = [
            agreeing(entries, way.best, way.reach) | agreeing(entries, way.from_printed)
            for way in ways
        ]
        agrees, way = max(
            zip(agreements, ways, strict=True), key=lambda pair: pair[0].sum(), default=(None, None)
        )
        if way is None or agrees is None or agrees.sum() <= max(len(rows) / 2, 1):
            continue
        if not agrees.all() and another_method_in(f"{series.name} {verdicts.notes}"):
            continue
        for row, entry, does_agree, expected in zip(
            rows, entries, agrees.tolist(), way.best.tolist(), strict=True
        ):
            if expected == expected:
                key = Key("", table.component, year=table.calendar.cell(table.periods[row]))
                verdicts.record(entry, does_agree, expected, key, series.name, way.words)


def _curves(series: Series, source: Series, rows: list[int]) -> Iterator[_Way]:
    window, named_fit = window_in(series.name), fit_in(series.name)
    where_printed = tuple(row for row in rows if np.isfinite(source.values[row]))
    for positions in (positions_in(source, window) if window else []) or [where_printed]:
        for fit in ([named_fit] if named_fit else [EXPONENTIAL, LINEAR]) if positions[1:] else ():
            trials = Fitted(source, positions, fit).at([source.table.periods[row] for row in rows])
            words = f"the {len(positions)}-point {fit} fit of {source.name}"
            best, from_printed, _, reach = np.array([Estimate.among(trial) for trial in trials]).T
            yield _Way(words, best, from_printed, reach)


def _changes(series: Series, source: Series, rows: list[int]) -> Iterator[_Way]:
    """Over a year or over one period; as a rate, as a factor, or as a percentage with no sign."""
    for lag in dict.fromkeys((12 // source.table.calendar.step, 1)):
        values, printed, doubt = (
            np.pad(part, (lag, 0), constant_values=np.nan)
            for part in (source.values, source.printed, source.doubt)
        )
        ratio, of_printed = (
            (values[lag:] / values[:-lag])[rows],
            (printed[lag:] / printed[:-lag])[rows],
        )
        share = abs(doubt / values)
        reach = abs(ratio) * (share[lag:] + share[:-lag])[rows]
        for less, times in ((1, 1), (0, 1), (1, 100)):
            yield _Way(
                f"the change in {source.name}",
                (ratio - less) * times,
                (of_printed - less) * times,
                reach * times,
            )
