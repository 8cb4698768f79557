"""Claim frequency by period, which turns loss ratios into severity ratios."""

from collections.abc import Sequence

import numpy as np

from retro_xl.errors import Log, Place, RetroError
from retro_xl.importing.layouts.input_data import InputData, SheetRead
from retro_xl.spreadsheet.formulas.figures import median_size
from retro_xl.study.component import Component, TableColumn
from retro_xl.study.defaults import LARGEST_RATIO
from retro_xl.study.headings import FREQUENCY
from retro_xl.study.measures import Quantity, quantity_named_in
from retro_xl.study.periods import Calendar
from retro_xl.words import listed


def take_frequencies(data: InputData) -> InputData | None:
    """Take out of a workbook of loss ratios the one sheet of frequencies that goes with them."""
    named = [name for name in data.figures if _is_named_frequency(name, data)]
    if len(named) != 1 or len(data.figures) == 1:
        return None
    name = named[0]
    sheet = data.place(name).sheet
    has_its_own_sheet = data.sheets[sheet].components == {name}
    if not _goes_with_the_others(name, data) or not has_its_own_sheet or name in data.valued:
        return None
    frequencies = InputData(
        data.file, {sheet: data.sheets.pop(sheet)}, {name: data.figures.pop(name)}
    )
    frequencies.periods[name] = data.periods[name]
    text = (
        "This sheet is read as the claim frequencies that go with the loss ratios, "
        f'and is no component. To trend it alone, give --sheet "{sheet}".'
    )
    frequencies.sheets[sheet].log.warn(text, Place(data.file, sheet))
    return frequencies


def take_frequency_columns(data: InputData) -> InputData:
    """Take out of the data the frequencies that stood beside the loss ratios."""
    sheet = data.place(FREQUENCY).sheet
    figures = data.figures.pop(FREQUENCY)
    data.valued.pop(FREQUENCY, None)
    if len(figures) > 1 or len(data.frequency_series) < len(data.figures):
        figures = {name: figures[series] for name, series in data.frequency_series.items()}
    periods = {FREQUENCY: data.periods[FREQUENCY]}
    return InputData(data.file, {sheet: SheetRead()}, {FREQUENCY: figures}, periods=periods)


def _goes_with_the_others(name: str, data: InputData) -> bool:
    """True if the other components are loss ratios of like periods, and it serves them all."""
    others = [data.component(other) for other in data.figures if other != name]
    calendar = data.periods[name].calendar
    for other in others:
        if not _is_of_loss_ratios(other, data):
            return False
        if not data.periods[other.name].calendar.is_like(calendar):
            return False
    series = data.component(name).series
    served = {heading.casefold() for heading in series}
    return len(series) == 1 or all(other.name.casefold() in served for other in others)


def _is_of_loss_ratios(component: Component, data: InputData) -> bool:
    return (
        quantity_named_in(data.measures[component.name]) in (None, Quantity.RATIO)
        and median_size(component.values) <= LARGEST_RATIO
        and not any(Quantity.FREQUENCY.is_named_in(series) for series in component.series)
    )


def _is_named_frequency(component: str, data: InputData) -> bool:
    return Quantity.FREQUENCY in map(quantity_named_in, (component, data.measures[component]))


def frequency_for(
    kept: Sequence[Component],
    shown: Sequence[Component],
    data_calendar: Calendar,
    data: InputData,
    log: Log,
) -> Component:
    """The frequencies: one series for every component, or one under each component's name."""
    log.take_in(data.whole_log())
    log.raise_problems()
    place = data.place(next(iter(data.figures)))
    for read in data.periods.values():
        _check_periods(read.calendar, data_calendar, shown[0].periods[-1], place)
    columns = _columns_by_component(data, kept, shown, place)
    periods = sorted({period for column in columns.values() for period in column.table.periods})
    values = np.full((len(periods), len(columns)), np.nan)
    for position, column in enumerate(columns.values()):
        table = column.table
        for period, value in zip(table.periods, table.values[:, column.position], strict=True):
            values[periods.index(period), position] = value
            if value <= 0:
                text = (
                    f"The frequency of {data_calendar.label(period)} is {value:g}, "
                    "which cannot be divided by. Correct it, or leave it blank."
                )
                log.problem(text, data.place(table.name, column.name, period))
    return Component(FREQUENCY, tuple(periods), tuple(columns), values)


def _check_periods(calendar: Calendar, data_calendar: Calendar, latest: int, place: Place) -> None:
    theirs = calendar.label(latest)
    ours = data_calendar.label(latest)
    if calendar.step != data_calendar.step or theirs != ours:
        text = (
            f"The frequencies are by {calendar.unit}, like {theirs}, "
            f"and the data by {data_calendar.unit}, like {ours}. Make them agree."
        )
        raise RetroError(text, place)


def _columns_by_component(
    data: InputData, kept: Sequence[Component], shown: Sequence[Component], place: Place
) -> dict[str, TableColumn]:
    """The columns of frequencies by component. A lone one serves all, under the key Frequency."""
    columns = [column for name in data.figures for column in data.component(name).columns]
    if len(columns) == 1:
        return {FREQUENCY: columns[0]}
    by_name = {}
    for column in columns:
        name = column.name if len(column.table.series) > 1 else column.table.name
        by_name[name.casefold()] = column
    served = [component.name for component in kept if component.name.casefold() in by_name]
    if len(by_name) < len(columns) or any(component.name not in served for component in shown):
        wanted = listed(component.name for component in shown)
        text = f"Give one column of frequencies, or one for each of {wanted}, under its name."
        raise RetroError(text, place)
    return {name: by_name[name.casefold()] for name in served}
