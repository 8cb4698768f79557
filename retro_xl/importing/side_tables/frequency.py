"""Claim frequency by period, which turns loss ratios into severity ratios."""

from collections.abc import Sequence

import numpy as np

from retro_xl.errors import Log, Place, RetroError
from retro_xl.importing.layouts.input_data import InputData
from retro_xl.spreadsheet.formulas.figures import middle_size
from retro_xl.study.component import Component
from retro_xl.study.defaults import LARGEST_RATIO
from retro_xl.study.headings import FREQUENCY
from retro_xl.study.measures import Quantity, quantity_named_in
from retro_xl.study.periods import Calendar
from retro_xl.words import listed


def take_frequencies(data: InputData) -> InputData | None:
    """Take out of a workbook of loss ratios its one sheet of claim frequencies, if it has one that
    goes with them.
    """
    named = [name for name in data.figures if _is_named_frequency(name, data)]
    if len(named) != 1 or len(data.figures) == 1:
        return None
    [name], others = (
        named,
        [data.component(figure) for figure in data.figures if figure not in named],
    )
    sheet, series = data.place(name).sheet, data.component(name).series
    are_loss_ratios = all(
        quantity_named_in(data.measures[component.name]) in (None, Quantity.RATIO)
        and middle_size(component.values) <= LARGEST_RATIO
        and not any(map(Quantity.FREQUENCY.is_named_in, component.series))
        and data.periods[component.name].calendar.is_like(data.periods[name].calendar)
        for component in others
    )
    serves_them_all = len(series) == 1 or {other.name.casefold() for other in others} <= set(
        map(str.casefold, series)
    )
    if (
        not are_loss_ratios
        or not serves_them_all
        or data.sheets[sheet].components != {name}
        or name in data.valued
    ):
        return None
    frequencies = InputData(
        data.file, {sheet: data.sheets.pop(sheet)}, {name: data.figures.pop(name)}
    )
    frequencies.periods[name] = data.periods[name]
    text = (
        "This sheet is read as the claim frequencies that go with the loss ratios, and "
        "is no component."
    )
    frequencies.sheets[sheet].log.warn(
        f'{text} To trend it alone, give --sheet "{sheet}".', Place(data.file, sheet)
    )
    return frequencies


def _is_named_frequency(component: str, data: InputData) -> bool:
    return Quantity.FREQUENCY in map(quantity_named_in, (component, data.measures[component]))


def frequency_for(
    kept: Sequence[Component],
    shown: Sequence[Component],
    data_calendar: Calendar,
    data: InputData,
    log: Log,
) -> Component:
    """One series for every component, or one under each component's name."""
    log.take_in(data.whole_log())
    log.raise_problems()
    first = next(iter(data.figures))
    place, latest = data.place(first), shown[0].periods[-1]
    for calendar in (read.calendar for read in data.periods.values()):
        theirs, ours = calendar.label(latest), data_calendar.label(latest)
        if calendar.step != data_calendar.step or theirs != ours:
            kinds = (
                f"by {calendar.unit}, like {theirs}, and the data by "
                f"{data_calendar.unit}, like {ours}"
            )
            raise RetroError(f"The frequencies are {kinds}. Make them agree.", place)
    every = [(read, series) for read in map(data.component, data.figures) for series in read.series]
    chosen = {FREQUENCY: every[0]}
    if len(every) > 1:
        named = {
            (series if len(candidate.series) > 1 else candidate.name).casefold(): (
                candidate,
                series,
            )
            for candidate, series in every
        }
        names = [candidate.name for candidate in kept if candidate.name.casefold() in named]
        if len(named) < len(every) or any(component.name not in names for component in shown):
            wanted = listed(component.name for component in shown)
            raise RetroError(
                f"Give one column of frequencies, or one for each of {wanted}, under its name.",
                place,
            )
        chosen = {name: named[name.casefold()] for name in names}
    periods = sorted(
        {period for source_component, _ in chosen.values() for period in source_component.periods}
    )
    values = np.full((len(periods), len(chosen)), np.nan)
    for column, (source_component, series) in enumerate(chosen.values()):
        for period, value in zip(
            source_component.periods,
            source_component.values[:, source_component.series.index(series)],
            strict=True,
        ):
            values[periods.index(period), column] = value
            if value <= 0:
                log.problem(
                    f"The frequency of {data_calendar.label(period)} is {value:g}, which cannot "
                    "be divided by. "
                    "Correct it, or leave it blank.",
                    data.place(source_component.name, series, period),
                )
    return Component(FREQUENCY, tuple(periods), tuple(chosen), values)
