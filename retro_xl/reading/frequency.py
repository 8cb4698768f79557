"""Claim frequency by period, which turns loss ratios into severity ratios."""

import numpy as np

from retro_xl.errors import Log, RetroError
from retro_xl.model.component import Component
from retro_xl.model.headings import FREQUENCY
from retro_xl.model.periods import UNITS, Calendar
from retro_xl.model.study import Study
from retro_xl.reading.components import InputData
from retro_xl.words import listed


def frequency_for(study: Study, data: InputData, log: Log) -> Component:
    """One series for every component, or one under each component's name."""
    place = data.place(data.components[0].name)
    if data.step != study.calendar.step:
        raise RetroError(
            f"The frequencies are by {UNITS[data.step]} and the data by {study.calendar.unit}. Make them agree.", place
        )
    every = [(each, series) for each in data.components for series in each.series]
    chosen = {FREQUENCY: every[0]}
    if len(every) > 1:
        named = {(series if len(each.series) > 1 else each.name).casefold(): (each, series) for each, series in every}
        names = [each.name for each in study.data if each.name.casefold() in named]
        if len(named) < len(every) or any(each.name not in names for each in study.shown):
            wanted = listed(each.name for each in study.shown)
            raise RetroError(f"Give one column of frequencies, or one for each of {wanted}, under its name.", place)
        chosen = {name: named[name.casefold()] for name in names}
    periods = sorted({period for each, _ in chosen.values() for period in each.periods})
    values = np.full((len(periods), len(chosen)), np.nan)
    for column, (each, series) in enumerate(chosen.values()):
        for period, value in zip(each.periods, each.values[:, each.series.index(series)], strict=True):
            values[periods.index(period), column] = value
            if value <= 0:
                log.problem(
                    f"The frequency of {Calendar(data.step).label(period)} is {value:g}, which cannot be divided by. "
                    "Correct it, or leave it blank.",
                    data.place(each.name, series, period),
                )
    return Component(FREQUENCY, tuple(periods), tuple(chosen), values)
