"""Turns tables into components: reads each period and each number, and finds duplicates."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from retro_xl import limits
from retro_xl.errors import Log, Place
from retro_xl.files.grid import Grid, Uncalculated, text_of
from retro_xl.model.component import Component
from retro_xl.model.periods import MONTHS, Calendar
from retro_xl.reading import vocabulary
from retro_xl.reading.naming import name_series
from retro_xl.reading.numbers import DecimalMark, two_readings
from retro_xl.reading.period_labels import DATE, Unreadable, periods_of, stamp
from retro_xl.reading.table import NO_STORED_VALUE, Address, Entry, Table
from retro_xl.words import column_letter


class Found(NamedTuple):
    value: float
    grid: Grid
    entry: Entry


@dataclass
class InputData:
    """What a file holds, before any setting is applied."""

    components: list[Component]
    step: int
    cells: dict[str, dict[str, dict[int, Found]]]
    measure: str = ""
    basis: str = ""

    def place(self, component: str, series: str = "", period: int | None = None) -> Place:
        """A value's cell, or else the sheet of its component."""
        every = self.cells[component]
        if period is not None and (found := every[series].get(period)):
            return found.grid.place(found.entry.row, found.entry.column)
        return next(iter(next(iter(every.values())).values())).grid.place()


def assemble(tables: Sequence[Table], decimal: str, in_study: bool, log: Log) -> InputData:
    periods, step = _periods(tables, log)
    data = InputData([], step, {})
    label = Calendar(step).label
    for table, table_periods in zip(tables, periods, strict=True):
        entries = [entry for entry in table.entries if entry.period_at in table_periods]
        table.entries = entries
        entry_periods = [table_periods[entry.period_at] for entry in entries]
        naming = name_series(table, entry_periods, len(tables) > 1 or in_study, in_study, log)
        data.measure = data.measure or naming.measure
        series_of = {key: data.cells.setdefault(c, {}).setdefault(s, {}) for key, (c, s) in naming.names.items()}
        remedy = "Split the data into several files, or name the columns' roles with the flags."
        limits.check(len(data.cells), limits.COMPONENTS, "components", remedy, table.grid.place())
        limits.check(sum(map(len, data.cells.values())), limits.SERIES, "series", remedy, table.grid.place())
        for entry, period, value in zip(entries, entry_periods, _values(table, decimal, log), strict=True):
            found = Found(value, table.grid, entry)
            if (earlier := series_of[entry.names].setdefault(period, found)) is not found:
                _report_duplicate(f"{naming.names[entry.names][0]} has {label(period)}", earlier, found, log)
    headings = [table.period_heading for table in tables] + [text_of(next(iter(tables[0].periods.values())))]
    data.basis = next((basis for text in headings for basis, words in vocabulary.BASES.items() if text in words), "")
    _join_spellings(data, log)
    data.components = [_component(name, series) for name, series in data.cells.items()]
    return data


def _periods(tables: Sequence[Table], log: Log) -> tuple[list[dict[Address, int]], int]:
    """Periods are read for all tables together, so that they agree on the century and the step."""
    cells, stamps = [], []
    for index, table in enumerate(tables):
        for address, value in table.periods.items():
            if found := stamp(value, known=True):
                cells.append((index, address))
                stamps.append(found)
            else:
                log.problem(f"'{text_of(value)}' is not a period. Write it like 2019Q3.", table.grid.place(*address))
    if not stamps:
        log.raise_problems()
    try:
        months, step = periods_of(stamps)
    except Unreadable as error:
        index, address = cells[error.index]
        log.problem(f"'{text_of(tables[index].periods[address])}' {error}.", tables[index].grid.place(*address))
        log.raise_problems()
        raise
    place = tables[0].grid.place()
    limits.check(len(set(months)), limits.PERIODS, "periods", "Cut the table down.", place)
    mid_year = Counter(max(each.months) for each in stamps if each.step == DATE and not {0, 11} & set(each.months))
    if step == 12 and mid_year and not any(each.may_span for each in stamps):
        month = MONTHS[mid_year.most_common(1)[0][0]]
        log.warn(f"The dates fall in {month}. Each is read as its calendar year, and so is its midpoint.", place)
    periods: list[dict[Address, int]] = [{} for _ in tables]
    for (index, address), period in zip(cells, months, strict=True):
        periods[index][address] = period
    return periods, step


def _values(table: Table, decimal: str, log: Log) -> list[float]:
    grid = table.grid
    cells = [grid.rows[entry.row].get(entry.column) for entry in table.entries]
    decimals = DecimalMark.among(cells, grid.separator, decimal)
    values = []
    for entry, cell in zip(table.entries, cells, strict=True):
        value = decimals.number(cell)
        if value is None:
            fault = f"'{text_of(cell)}' is not a number. Correct it, or leave the cell blank."
            log.problem(NO_STORED_VALUE if cell is Uncalculated.FORMULA else fault, grid.place(entry.row, entry.column))
        elif decimals.is_in_doubt(cell):
            remedy = "Say which with --decimal point or --decimal comma."
            log.problem(f"{two_readings(cell)} {remedy}", grid.place(entry.row, entry.column))
        elif decimals.is_assumed(cell):
            text = f"{two_readings(cell)} It is read as {value:g}; --decimal comma changes that."
            log.warn(text, grid.place(entry.row, entry.column), "such numbers")
        values.append(np.nan if value is None else value)
    return values


def _report_duplicate(what: str, earlier: Found, later: Found, log: Log) -> None:
    (row, column), (other_row, other_column) = earlier.entry.period_at, later.entry.period_at
    remedy = "Delete one, correct its period, or tell them apart in a column headed Component or Series."
    if earlier.grid is not later.grid:
        where, remedy = f"here and on sheet '{earlier.grid.sheet}'", "Delete one, or pick a sheet with --sheet."
    elif row != other_row:
        where = f"in rows {row} and {other_row}"
    elif column != other_column:
        where = f"in columns {column_letter(column)} and {column_letter(other_column)}"
    else:
        what, where = "One series is named", f"in rows {earlier.entry.row} and {later.entry.row}"
        other_row, other_column, remedy = later.entry.row, 1, "Delete one, or give it a name of its own."
    log.problem(f"{what} twice, {where}. {remedy}", later.grid.place(other_row, other_column))


def _join_spellings(data: InputData, log: Log) -> None:
    """'medical' among rows of 'Medical' is the same name, unless the two give a figure for the same cell."""

    def note(name: str, first: str, component: str) -> None:
        log.warn(f"'{name}' is read as '{first}'.", data.place(component), "names that differ only in case")

    spellings: dict[str, str] = {}
    for name in list(data.cells):
        first = spellings.setdefault(name.casefold(), name)
        pairs = [(data.cells[first].get(series, {}), cells) for series, cells in data.cells[name].items()]
        if first != name and not any(own.keys() & other.keys() for own, other in pairs):
            note(name, first, name)
            for series, cells in data.cells.pop(name).items():
                data.cells[first].setdefault(series, {}).update(cells)
    for component, every in data.cells.items():
        spellings = {}
        for name in list(every):
            first = spellings.setdefault(name.casefold(), name)
            if first != name and not every[first].keys() & every[name].keys():
                note(name, first, component)
                every[first].update(every.pop(name))


def _component(name: str, series: dict[str, dict[int, Found]]) -> Component:
    periods = sorted(set().union(*series.values()))
    rows = {period: row for row, period in enumerate(periods)}
    values = np.full((len(periods), len(series)), np.nan)
    for column, cells in enumerate(series.values()):
        values[[rows[period] for period in cells], column] = [found.value for found in cells.values()]
    return Component(name, tuple(periods), tuple(series), values)
