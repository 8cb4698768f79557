"""Claim frequency by period, which turns loss ratios into severity ratios."""

import numpy as np

from retro_xl.errors import Log, RetroError
from retro_xl.model.component import Component
from retro_xl.model.headings import FREQUENCY
from retro_xl.model.study import Study
from retro_xl.reading.input_data import InputData
from retro_xl.words import listed


def frequency_for(study: Study, data: InputData, log: Log) -> Component:
    """One series for every component, or one under each component's name."""
    log.take_in(data.whole_log())
    log.raise_problems()
    first = next(iter(data.figures))
    place = data.place(first)
    for calendar in (each.calendar for each in data.periods.values()):
        theirs, ours = calendar.label(study.latest), study.calendar.label(study.latest)
        if calendar.step != study.calendar.step or theirs != ours:
            kinds = f"by {calendar.unit}, like {theirs}, and the data by {study.calendar.unit}, like {ours}"
            raise RetroError(f"The frequencies are {kinds}. Make them agree.", place)
    every = [(each, series) for each in map(data.component, data.figures) for series in each.series]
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
                    f"The frequency of {study.calendar.label(period)} is {value:g}, which cannot be divided by. "
                    "Correct it, or leave it blank.",
                    data.place(each.name, series, period),
                )
    return Component(FREQUENCY, tuple(periods), tuple(chosen), values)
