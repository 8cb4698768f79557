"""Follows a table's layout: reads each period and each number, and finds duplicates."""

import math
from dataclasses import dataclass

from retro_xl import limits
from retro_xl.errors import Log, Place
from retro_xl.files.grid import Uncalculated, area_text, text_of
from retro_xl.model.inputs import SetAside, TableRead
from retro_xl.reading.numbers import DecimalMark, two_readings
from retro_xl.reading.periods.columns import PeriodHints
from retro_xl.reading.tables.input_data import Figures, Found, InputData
from retro_xl.reading.tables.layout import NO_STORED_VALUE, TableLayout
from retro_xl.reading.tables.naming import name_series
from retro_xl.reading.tables.table_periods import table_periods
from retro_xl.reading.tables.valuations import take_latest, valuation_months
from retro_xl.words import column_letter


@dataclass
class Extractor:
    """Adds tables to ``data``, one at a time."""

    data: InputData
    period_hints: PeriodHints
    decimal: str
    in_study: bool

    def add(self, table: TableLayout, is_one_of_several: bool) -> None:
        data, sheet = self.data, self.data.sheets[table.grid.sheet]
        column = table_periods(table, self.period_hints, sheet.log)
        if column is None:
            return
        valuations = valuation_months(table, column, sheet.log)
        times = list(zip(column.periods, valuations, strict=True))
        naming = name_series(table, times, is_one_of_several, self.in_study, sheet.log)
        components = dict.fromkeys(component for component, _ in naming.names.values())
        sheet.components.update(components)
        sheet.tables.append(_table_read(table))
        for label in naming.unused:
            where = f"column {column_letter(label.column)}"
            sheet.set_asides.append(SetAside(table.grid.sheet, where, label.heading, "text that names nothing", False))
        for name in components:
            data.measures.setdefault(name, naming.measure)
            if not data.periods.setdefault(name, column).calendar.is_like(column.calendar):
                text = f"{name} is also in a table with another kind of period. Rename one, or pick one with --sheet."
                sheet.log.problem(text, table.grid.place(), about=(name,))
        remedy = "Split the data into several files, or name the columns' roles with the flags."
        limits.check(len(data.periods), limits.COMPONENTS, "components", remedy, table.grid.place())
        series = len(naming.names) + sum(map(len, data.figures.values()))
        limits.check(series, limits.SERIES, "series", remedy, table.grid.place())

        values = _values(table, naming.names, self.decimal, sheet.log)
        for entry, (period, valuation), value in zip(table.entries, times, values, strict=True):
            component, name = about = naming.names[entry.names]
            figures = data.figures.setdefault(component, {})
            if valuation is not None:
                figures.setdefault(name, {})
                figures = data.valued.setdefault(component, {}).setdefault(valuation, {})
            found = Found(value, table.grid, entry)
            if (earlier := figures.setdefault(name, {}).setdefault(period, found)) is not found:
                text, place = _duplicate(f"{component} has {column.calendar.label(period)}", earlier, found)
                sheet.log.problem(text, place, "periods given twice", about)
        for name in (name for name in components if name in data.valued):
            take_latest(data, name, sheet.log)

    def join_spellings(self) -> None:
        """'medical' among rows of 'Medical' is the same name, unless the two give a figure for the same cell."""
        figures, first_spellings = self.data.figures, dict[str, str]()
        for name in list(figures):
            first = first_spellings.setdefault(name.casefold(), name)
            if first != name and self._can_be_one(first, name):
                self._note_spelling(name, first, name, first)
                for series, cells in figures.pop(name).items():
                    figures[first].setdefault(series, {}).update(cells)
        for component in (name for name in figures if name not in self.data.valued):
            self._join_series(component, figures[component])

    def _can_be_one(self, first: str, other: str) -> bool:
        data = self.data
        overlap = any(
            data.figures[first].get(series, {}).keys() & by_period.keys()
            for series, by_period in data.figures[other].items()
        )
        are_alike = data.periods[first].calendar.is_like(data.periods[other].calendar)
        return are_alike and not overlap and not {first, other} & data.valued.keys()

    def _join_series(self, component: str, figures: Figures) -> None:
        first_spellings: dict[str, str] = {}
        for name in list(figures):
            first = first_spellings.setdefault(name.casefold(), name)
            if first != name and not figures[first].keys() & figures[name].keys():
                self._note_spelling(name, first, component, component)
                figures[first].update(figures.pop(name))

    def _note_spelling(self, name: str, first: str, component: str, joined_to: str) -> None:
        place = self.data.place(component)
        sheet = self.data.sheets[place.sheet]
        sheet.components.add(joined_to)
        sheet.log.rename_subject(name, first)
        sheet.log.warn(f"'{name}' is read as '{first}'.", place, "names that differ only in case", (joined_to,))


def _table_read(table: TableLayout) -> TableRead:
    first = table.entries[0].period
    periods = f"down column {column_letter(first.column)}" if table.runs_down else f"across row {first.row}"
    return TableRead(table.grid.sheet, area_text(table.area), periods)


def _values(table: TableLayout, names: dict[tuple[str, ...], tuple[str, str]], decimal: str, log: Log) -> list[float]:
    """The number of each entry. NaN stands in for one that is no number, which is a problem."""
    grid = table.grid
    cells = [grid.rows[entry.row].get(entry.column) for entry in table.entries]
    decimals = DecimalMark.among(cells, grid.separator, decimal)
    values = []
    for entry, cell in zip(table.entries, cells, strict=True):
        value = decimals.number(cell)
        values.append(math.nan if value is None else value)
        if value is not None and not two_readings(cell):
            continue
        place, about = grid.place(entry.row, entry.column), names[entry.names]
        if cell is Uncalculated.FORMULA:
            log.problem(NO_STORED_VALUE, place, "formulas with no stored value", about)
        elif value is None:
            text = f"'{text_of(cell)}' is not a number. Correct it, or leave the cell blank."
            log.problem(text, place, "cells that are no number", about)
        elif decimals.is_in_doubt(cell):
            text = f"{two_readings(cell)} Say which with --decimal point or --decimal comma."
            log.problem(text, place, "such numbers", about)
        elif decimals.is_assumed(cell):
            text = f"{two_readings(cell)} It is read as {value:g}; --decimal comma changes that."
            log.warn(text, place, "such numbers", about)
    return values


def _duplicate(what: str, earlier: Found, later: Found) -> tuple[str, Place]:
    """The message for two figures of one series and period, and the place of the second."""
    first, second = earlier.entry.period, later.entry.period
    place = later.grid.place(second.row, second.column)
    remedy = "Delete one, correct its period, or tell them apart in a column headed Component, Series or Valuation."
    if earlier.grid.sheet != later.grid.sheet:
        where, remedy = f"here and on sheet '{earlier.grid.sheet}'", "Delete one, or pick a sheet with --sheet."
    elif earlier.grid is not later.grid:
        where, remedy = "here and in another table", "Delete one, or pick a table with --range."
    elif first.row != second.row:
        where = f"in rows {first.row} and {second.row}"
    elif first.column != second.column:
        where = f"in columns {column_letter(first.column)} and {column_letter(second.column)}"
    else:
        what, where = "One series is named", f"in rows {earlier.entry.row} and {later.entry.row}"
        place, remedy = later.grid.place(later.entry.row, 1), "Delete one, or give it a name of its own."
    return f"{what} twice, {where}. {remedy}", place
