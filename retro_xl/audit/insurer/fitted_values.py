"""Checks the columns that follow from one other: fitted values, and changes between periods."""

from collections.abc import Iterator

import numpy as np

from retro_xl.audit.insurer.calculations import OVER, Calculation, borne_out
from retro_xl.audit.insurer.fits import Fitted, positions_in, reach_of
from retro_xl.audit.page.data_tables import DataTable, Series
from retro_xl.audit.page.labels import CHANGE, another_method_in, fit_in, window_in
from retro_xl.audit.page.verdicts import Verdicts
from retro_xl.study.fits import EXPONENTIAL, LINEAR


def check_fitted_values(table: DataTable, verdicts: Verdicts) -> None:
    """Check each such column, but only if most of it follows from one of the others."""
    for series in table.series:
        pieces = series.numbers
        if not series.is_fitted or len(pieces) < 2:
            continue
        work_out = _changes if CHANGE.search(series.name) else _curves
        ways = (way for source in table.unfitted_series for way in work_out(series, source))
        way = borne_out(ways, pieces)
        may_differ = another_method_in(f"{series.name} {verdicts.notes}")
        if way and (len(way.agreeing(pieces)) == len(pieces) or not may_differ):
            way.record(pieces, table.keys, series.name, verdicts)


def _curves(series: Series, source: Series) -> Iterator[Calculation]:
    """The fits that a column's heading allows.

    If the heading gives no window, the window is the periods for which the column prints.
    """
    window = window_in(series.name)
    printed = tuple(at for at in series.numbers if np.isfinite(source.values[at]))
    named_fit = fit_in(series.name)
    for positions in (window and positions_in(source, window)) or [printed]:
        for fit in [named_fit] if named_fit else [EXPONENTIAL, LINEAR]:
            if len(positions) > 1:
                trials = Fitted(source, positions, fit).at(source.table.periods)
                words = f"the {len(positions)}-point {fit} fit of {source.name}"
                yield Calculation(words, trials[:, 0], reach_of(trials))
                yield Calculation(words, trials[:, 1], np.zeros(len(trials)))


def _changes(series: Series, source: Series) -> Iterator[Calculation]:
    """The changes in ``source`` over a year or over one period, each as 0.051, 1.051 and 5.1."""
    printed = Calculation("", source.printed, np.zeros_like(source.values))
    for figures in (Calculation.of(source), printed):
        for lag in (12 // source.table.calendar.step, 1):
            values, reach = (
                np.pad(array, (lag, 0), constant_values=np.nan)[:-lag]
                for array in (figures.values, figures.reach)
            )
            ratio = figures.then(OVER, Calculation("", values, reach))
            ratio = ratio._replace(words=f"the change in {source.name}")
            yield from (ratio.scaled(1, less=1), ratio, ratio.scaled(100, less=1))
