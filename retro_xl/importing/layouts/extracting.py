"""Follows a table's layout: reads each period and each number, and finds duplicates."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from retro_xl import limits
from retro_xl.errors import Log, Place
from retro_xl.importing.layouts.input_data import Figure, Figures, InputData, SheetRead
from retro_xl.importing.layouts.layout import NO_STORED_VALUE, TableLayout
from retro_xl.importing.layouts.naming import Naming, name_series
from retro_xl.importing.layouts.period_columns import PeriodColumn, PeriodHints
from retro_xl.importing.layouts.renaming import (
    Renaming,
    by_part,
    columns_of_parts,
    without_placeholders,
)
from retro_xl.importing.layouts.table_periods import table_periods
from retro_xl.importing.layouts.valuations import take_latest, valuation_months
from retro_xl.importing.numbers import DecimalMark, two_readings
from retro_xl.spreadsheet.formulas.figures import median_size
from retro_xl.spreadsheet.read.grid import Uncalculated, area_text, text_of
from retro_xl.study.defaults import LARGEST_RATIO
from retro_xl.study.headings import FREQUENCY
from retro_xl.study.inputs import SetAside, TableRead
from retro_xl.words import column_letter


@dataclass
class Extractor:
    """Adds tables to ``data``, one at a time."""

    data: InputData
    period_hints: PeriodHints
    decimal: str
    in_study: bool
    renaming: Renaming | None = None

    def add(self, table: TableLayout, is_one_of_several: bool) -> None:
        sheet = self.data.sheets[table.grid.sheet]
        column = table_periods(table, self.period_hints, sheet.log)
        if column is None:
            return
        valuations = valuation_months(table, column, sheet.log)
        times = list(zip(column.periods, valuations, strict=True))
        naming = name_series(table, times, is_one_of_several, self.in_study, sheet.log)
        naming = self._renamed(table, naming, sheet.log)
        is_read = [entry.names in naming.names for entry in table.entries]
        times = list(compress(times, is_read))
        table = replace(table, entries=list(compress(table.entries, is_read)))
        components = list(dict.fromkeys(component for component, _ in naming.names.values()))

        sheet.components.update(components)
        sheet.tables.append(_table_read(table))
        _set_unused_labels_aside(table, naming, sheet)
        for component in components:
            self.data.measures.setdefault(component, naming.measure)
            self._record_periods(component, column, table, sheet.log)
        self._check_limits(table, naming)

        # A fault in the frequencies matters whichever component is shown.
        subjects = {
            labels: () if self.data.frequency_series and names[0] == FREQUENCY else names
            for labels, names in naming.names.items()
        }
        values = _values(table, subjects, self.decimal, sheet.log)
        for entry, (period, valuation), value in zip(table.entries, times, values, strict=True):
            component, series = naming.names[entry.names]
            figure = Figure(value, table.grid, entry)
            by_period = self._series_figures(component, series, valuation)
            earlier = by_period.setdefault(period, figure)
            if earlier is not figure:
                what = f"{component} has {column.calendar.label(period)}"
                text, place = _duplicate(what, earlier, figure)
                sheet.log.problem(text, place, "periods given twice", (component, series))
        for component in components:
            if component in self.data.valued:
                take_latest(self.data, component, sheet.log)

    def _renamed(self, table: TableLayout, naming: Naming, log: Log) -> Naming:
        if self.renaming is None or (self.in_study and table.name):
            return naming
        if self.in_study:
            naming = without_placeholders(naming, self.renaming)
        columns = columns_of_parts(naming, self.renaming)
        if not columns:
            return naming
        values = _values(table, naming.names, self.decimal, Log())
        held = [columns[naming.names[entry.names][1]] for entry in table.entries]
        is_plain = [not (column.says_ratio or column.is_frequency) for column in held]
        if any(is_plain) and median_size(np.array(values)[is_plain]) > LARGEST_RATIO:
            return naming
        return by_part(table, naming, columns, self.renaming, self.data, log)

    def _record_periods(
        self, component: str, column: PeriodColumn, table: TableLayout, log: Log
    ) -> None:
        """Record a component's kind of period from its first table, and check later tables."""
        first_column = self.data.periods.setdefault(component, column)
        if not first_column.calendar.is_like(column.calendar):
            text = f"{component} is also in a table with another kind of period."
            remedy = "Rename one, or pick one with --sheet."
            log.problem(f"{text} {remedy}", table.grid.place(), about=(component,))

    def _check_limits(self, table: TableLayout, naming: Naming) -> None:
        place = table.grid.place()
        remedy = "Split the data into several files, or name the columns' roles with the flags."
        limits.check(len(self.data.periods), limits.COMPONENTS, "components", remedy, place)
        series_so_far = sum(map(len, self.data.figures.values()))
        limits.check(series_so_far + len(naming.names), limits.SERIES, "series", remedy, place)

    def _series_figures(
        self, component: str, series: str, valuation: int | None
    ) -> dict[int, Figure]:
        """Where a series' figures go, by period: among the actuals, or under their valuation."""
        actuals = self.data.figures.setdefault(component, {}).setdefault(series, {})
        if valuation is None:
            return actuals
        by_valuation = self.data.valued.setdefault(component, {})
        return by_valuation.setdefault(valuation, {}).setdefault(series, {})

    def join_spellings(self) -> None:
        """Merge names that differ only in case, such as 'medical' among rows of 'Medical'.

        The two stay apart if both give a figure for the same series and period.
        """
        figures = self.data.figures
        first_spellings: dict[str, str] = {}
        for name in list(figures):
            first = first_spellings.setdefault(name.casefold(), name)
            if first != name and self._can_be_one(first, name):
                self._note_spelling(name, first, component=name, joined_to=first)
                for series, by_period in figures.pop(name).items():
                    figures[first].setdefault(series, {}).update(by_period)
        for component in figures:
            if component not in self.data.valued:
                self._join_series(component, figures[component])

    def _can_be_one(self, first: str, other: str) -> bool:
        data = self.data
        overlap = any(
            data.figures[first].get(series, {}).keys() & by_period.keys()
            for series, by_period in data.figures[other].items()
        )
        are_alike = data.periods[first].calendar.is_like(data.periods[other].calendar)
        has_valuations = first in data.valued or other in data.valued
        return are_alike and not overlap and not has_valuations

    def _join_series(self, component: str, figures: Figures) -> None:
        first_spellings: dict[str, str] = {}
        for name in list(figures):
            first = first_spellings.setdefault(name.casefold(), name)
            if first != name and figures[first].keys().isdisjoint(figures[name]):
                self._note_spelling(name, first, component, joined_to=component)
                figures[first].update(figures.pop(name))

    def _note_spelling(self, name: str, first: str, component: str, joined_to: str) -> None:
        place = self.data.place(component)
        sheet = self.data.sheets[place.sheet]
        sheet.components.add(joined_to)
        sheet.log.rename_subject(name, first)
        text = f"'{name}' is read as '{first}'."
        sheet.log.warn(text, place, "names that differ only in case", (joined_to,))


def _table_read(table: TableLayout) -> TableRead:
    first = table.entries[0].period
    if table.runs_down:
        periods = f"down column {column_letter(first.column)}"
    else:
        periods = f"across row {first.row}"
    return TableRead(table.grid.sheet, area_text(table.area), periods)


def _set_unused_labels_aside(table: TableLayout, naming: Naming, sheet: SheetRead) -> None:
    for label in naming.unused:
        where = f"column {column_letter(label.column)}"
        reason = "text that names nothing"
        sheet.set_asides.append(
            SetAside(table.grid.sheet, where, label.heading, reason, has_figures=False)
        )


def _values(
    table: TableLayout, names: Mapping[tuple[str, ...], tuple[str, ...]], decimal: str, log: Log
) -> list[float]:
    """The number in each entry. One that is not a number becomes NaN, and is a problem."""
    grid = table.grid
    cells = [grid.rows[entry.row].get(entry.column) for entry in table.entries]
    decimal_mark = DecimalMark.among(cells, grid.separator, decimal)
    values = []
    for entry, cell in zip(table.entries, cells, strict=True):
        value = decimal_mark.number(cell)
        values.append(math.nan if value is None else value)
        if value is not None and not two_readings(cell):
            continue
        place = grid.place(entry.row, entry.column)
        about = names[entry.names]
        if cell is Uncalculated.FORMULA:
            log.problem(NO_STORED_VALUE, place, "formulas with no stored value", about)
        elif value is None:
            text = f"'{text_of(cell)}' is not a number. Correct it, or leave the cell blank."
            log.problem(text, place, "cells that are no number", about)
        elif decimal_mark.is_in_doubt(cell):
            text = f"{two_readings(cell)} Say which with --decimal point or --decimal comma."
            log.problem(text, place, "such numbers", about)
        elif decimal_mark.is_assumed(cell):
            text = f"{two_readings(cell)} It is read as {value:g}; --decimal comma changes that."
            log.warn(text, place, "such numbers", about)
    return values


def _duplicate(what: str, earlier: Figure, later: Figure) -> tuple[str, Place]:
    """The message for two figures of one series and period, and the place of the second."""
    first = earlier.entry.period
    second = later.entry.period
    place = later.grid.place(second.row, second.column)
    tell_them_apart = (
        "Delete one, correct its period, "
        "or tell them apart in a column headed Component, Series or Valuation."
    )
    if earlier.grid.sheet != later.grid.sheet:
        where = f"here and on sheet '{earlier.grid.sheet}'"
        remedy = "Delete one, or pick a sheet with --sheet."
    elif earlier.grid is not later.grid:
        where = "here and in another table"
        remedy = "Delete one, or pick a table with --range."
    elif first.row != second.row:
        where = f"in rows {first.row} and {second.row}"
        remedy = tell_them_apart
    elif first.column != second.column:
        where = f"in columns {column_letter(first.column)} and {column_letter(second.column)}"
        remedy = tell_them_apart
    else:
        what = "One series is named"
        where = f"in rows {earlier.entry.row} and {later.entry.row}"
        remedy = "Delete one, or give it a name of its own."
        place = later.grid.place(later.entry.row, 1)
    return f"{what} twice, {where}. {remedy}", place
