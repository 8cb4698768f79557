"""Follows a table's layout: reads each period and each number, and finds duplicates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from retro_xl import limits
from retro_xl.errors import Log, Place
from retro_xl.importing import vocabulary
from retro_xl.importing.layouts.input_data import Figures, Found, InputData
from retro_xl.importing.layouts.layout import NO_STORED_VALUE, Role, TableLayout
from retro_xl.importing.layouts.naming import name_series
from retro_xl.importing.layouts.period_columns import PeriodColumn, PeriodHints
from retro_xl.importing.layouts.table_periods import in_1900_system, table_periods
from retro_xl.importing.numbers import DecimalMark, two_readings
from retro_xl.spreadsheet.read.grid import Uncalculated, area_text, text_of
from retro_xl.study.component import valuation_label
from retro_xl.study.inputs import SetAside, TableRead
from retro_xl.study.period_labels import Stamp, nearest_year, parse_period
from retro_xl.words import column_letter, listed

_UNIT_MONTHS = {"month": 1, "quarter": 3, "half": 6}


def valuation_months(table: TableLayout, column: PeriodColumn, log: Log) -> Sequence[int | None]:
    """The month at whose end each entry was valued, or None throughout.

    The label leaves the table.
    """
    index = next(iter(table.having(Role.VALUATION, Role.AGE)), None)
    if index is None:
        return [None] * len(table.entries)
    label, texts = table.labels[index], [entry.names[index] for entry in table.entries]
    if label.role is Role.AGE:
        months = _from_ages(texts, label.heading, column)
    else:
        near = max(column.periods) // 12
        stamps = {
            text: parse_period(in_1900_system(text, table.grid), is_period_cell=True)
            for text in set(texts)
        }
        is_day_first = any(stamp.months[0] < 0 for stamp in stamps.values() if stamp)
        read = {
            text: _last_month(stamp, near, is_day_first) for text, stamp in stamps.items() if stamp
        }
        for entry, text in zip(table.entries, texts, strict=True):
            if text not in read:
                remedy = "Write it as a year, or like 2025-12-31."
                log.problem(
                    f"'{text}' is not a valuation date. {remedy}",
                    table.grid.place(entry.row, label.column),
                )
        months = [
            read.get(text, -entry.row) for entry, text in zip(table.entries, texts, strict=True)
        ]
    text = (
        f"'{label.heading}' gives several valuations of each period, and the latest is taken "
        "as the actuals."
    )
    caution = "They must be estimates of ultimate, or come with your development factors."
    log.warn(f"{text} {caution}", table.grid.place(column=label.column), "tables of valuations")
    table.drop_label(index)
    return months


def _last_month(date: Stamp, near: int, is_day_first: bool) -> int:
    first_month = date.months[-1 if is_day_first else 0]
    return nearest_year(date.year, near) * 12 + first_month + max(date.step, 1) - 1


def _from_ages(texts: list[str], heading: str, column: PeriodColumn) -> list[int]:
    """Ages such as 12, 24, 36 or 10, 22, 34 are months.

    Ages such as 1, 2, 3 count periods, from 0 if there is a 0.

    A heading that names another unit is followed.
    """
    ages, calendar = [int(text or 0) for text in texts], column.calendar
    steps = [later - earlier for earlier, later in pairwise(sorted(set(ages)))]
    counts_periods = steps.count(1) > len(steps) / 2 and min(ages) < 2
    unit = _UNIT_MONTHS.get(
        vocabulary.unit_counted_by(heading), 12 if "year" in heading.lower() else None
    )
    unit = unit or (calendar.step if counts_periods else 1)
    first = min(1, *ages) if counts_periods and "month" not in heading.lower() else 1
    months_old = [(age - first + 1) * unit for age in ages]
    return [
        calendar.start(period) + age - 1
        for period, age in zip(column.periods, months_old, strict=True)
    ]


def take_latest(data: InputData, component: str, log: Log) -> None:
    """Make each period's latest figure its actual.

    A row left blank for a valuation still to come is passed over.
    """
    actuals, valued_at = data.figures[component], dict[tuple[str, int], int]()
    for month, figures in sorted(data.valued[component].items()):
        for series, by_period in figures.items():
            for period, found in by_period.items():
                if not math.isnan(found.value):
                    actuals[series][period], valued_at[series, period] = found, month
                actuals[series].setdefault(period, found)
    latest = max(valued_at.values(), default=0)
    if older := sorted({period for (_, period), month in valued_at.items() if month < latest}):
        periods = listed(map(data.periods[component].calendar.label, older), 6)
        text = (
            f"{component} has no figure as of {valuation_label(latest)} for {periods}. "
            "The latest earlier one is used."
        )
        log.warn(text, data.place(component), "components with older valuations", (component,))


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
            sheet.set_asides.append(
                SetAside(table.grid.sheet, where, label.heading, "text that names nothing", False)
            )
        for name in components:
            data.measures.setdefault(name, naming.measure)
            if not data.periods.setdefault(name, column).calendar.is_like(column.calendar):
                text = (
                    f"{name} is also in a table with another kind of period. "
                    "Rename one, or pick one with --sheet."
                )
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
                text, place = _duplicate(
                    f"{component} has {column.calendar.label(period)}", earlier, found
                )
                sheet.log.problem(text, place, "periods given twice", about)
        for name in (name for name in components if name in data.valued):
            take_latest(data, name, sheet.log)

    def join_spellings(self) -> None:
        """'medical' among rows of 'Medical' is the same name, unless the two give a figure for the
        same cell.
        """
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
        sheet.log.warn(
            f"'{name}' is read as '{first}'.", place, "names that differ only in case", (joined_to,)
        )


def _table_read(table: TableLayout) -> TableRead:
    first = table.entries[0].period
    periods = (
        f"down column {column_letter(first.column)}"
        if table.runs_down
        else f"across row {first.row}"
    )
    return TableRead(table.grid.sheet, area_text(table.area), periods)


def _values(
    table: TableLayout, names: dict[tuple[str, ...], tuple[str, str]], decimal: str, log: Log
) -> list[float]:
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
    remedy = (
        "Delete one, correct its period, or tell them apart in a column headed Component, "
        "Series or Valuation."
    )
    if earlier.grid.sheet != later.grid.sheet:
        where, remedy = (
            f"here and on sheet '{earlier.grid.sheet}'",
            "Delete one, or pick a sheet with --sheet.",
        )
    elif earlier.grid is not later.grid:
        where, remedy = "here and in another table", "Delete one, or pick a table with --range."
    elif first.row != second.row:
        where = f"in rows {first.row} and {second.row}"
    elif first.column != second.column:
        where = f"in columns {column_letter(first.column)} and {column_letter(second.column)}"
    else:
        what, where = "One series is named", f"in rows {earlier.entry.row} and {later.entry.row}"
        place, remedy = (
            later.grid.place(later.entry.row, 1),
            "Delete one, or give it a name of its own.",
        )
    return f"{what} twice, {where}. {remedy}", place
