"""Countrywide: the sum of every filing's amounts, as a benchmark for each."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from retro_xl.errors import Log, Place, RetroError
from retro_xl.files.grid import Book, grid_of
from retro_xl.model import headings
from retro_xl.model.component import Component, TableColumn, table_of
from retro_xl.model.inputs import Inputs
from retro_xl.model.periods import Calendar
from retro_xl.model.settings import Settings
from retro_xl.reading.checks.choices import Chooser
from retro_xl.reading.hints import NO_HINTS
from retro_xl.reading.measures.column_roles import AMOUNT_SETTINGS, Named
from retro_xl.reading.measures.extract import amounts_in
from retro_xl.reading.opening import Sheets
from retro_xl.reading.reader import Reader
from retro_xl.words import listed

_DECIDE_THE_MEASURES = ("measures", "sum_to", "year_starts", "catastrophes", "series", *AMOUNT_SETTINGS.values())


class Countrywide:
    def __init__(self, readers: Mapping[str, Reader], failed: list[str]) -> None:
        """``failed`` are the filings whose data could not be read."""
        self._sums = defaultdict[tuple[str, int], dict[str, float]](dict)
        self._doubts = dict.fromkeys(failed, "its data could not be read")
        self._measures: dict[tuple[str, ...], dict[str, dict[str, TableColumn]]] = {}
        self._calendar: Calendar | None = None
        latest: dict[str, int] = {}
        for name, reader in readers.items():
            if reader.data.whole_log().problems:
                self._doubts[name] = "its data have faults"
            else:
                latest[name] = self._add(name, reader)
        for name in (name for name, own in latest.items() if own < max(latest.values())):
            self._doubts.setdefault(name, "its data end early")

    def _add(self, name: str, reader: Reader) -> int:
        """Return its latest period. A row with a blank amount is left out whole, so that the ratios stay sound."""
        latest = 0
        tables = list(map(reader.data.component, reader.data.figures))
        named = Chooser(reader.settings, reader.places, "", (), Log()).amounts(tables)
        for table in tables:
            component, calendar = table.name, reader.data.periods[table.name].calendar
            self._calendar = self._calendar or calendar
            if not calendar.is_like(self._calendar):
                self._doubts[name] = "its periods are of another kind"
                continue
            for period, amounts in _amounts_by_period(reader.settings, table, named).items():
                if np.isnan(list(amounts.values())).any():
                    self._doubts[name] = "the periods in which it has a blank"
                    continue
                latest, sums = max(latest, period), self._sums[component, period]
                for column, amount in amounts.items():
                    sums[column] = sums.get(column, 0.0) + amount
        return latest

    def add_to(self, inputs: Inputs, reader: Reader) -> Inputs:
        """The inputs, with a benchmark for each measure that can be worked out from the sums."""
        key = tuple(reader.settings.text(name) for name in _DECIDE_THE_MEASURES)
        if key not in self._measures:
            self._measures[key] = self._worked_out(reader)
        benchmarks = dict(inputs.benchmarks)
        for name in (table.name for table in inputs.shown if table.name in self._measures[key]):
            own = {column.name: column for column in benchmarks[name].columns} if name in benchmarks else {}
            benchmarks[name] = table_of(name, self._measures[key][name] | own)
        if self._doubts and benchmarks != inputs.benchmarks:
            doubts = listed((f"{name} ({why})" for name, why in self._doubts.items()), 6)
            reader.log.warn(f"{headings.COUNTRYWIDE} lacks some or all of {doubts}.", Place(inputs.source))
        names = frozenset(name for columns in self._measures[key].values() for name in columns)
        return replace(inputs, benchmarks=benchmarks, countrywide=names)

    def _worked_out(self, like: Reader) -> dict[str, dict[str, TableColumn]]:
        """By component and by the benchmark's name. There are none where the data are ready-made ratios."""
        columns = list(dict.fromkeys(column for sums in self._sums.values() for column in sums))
        if self._calendar is None or not columns:
            return {}
        rows: list[list[object]] = [[headings.COMPONENT, self._calendar.heading, *columns]]
        rows += [
            [name, self._calendar.label(period), *map(sums.get, columns)]
            for (name, period), sums in sorted(self._sums.items())
        ]
        sheets = Sheets.of(Book.of(grid_of(headings.COUNTRYWIDE, "", rows)))
        settings = replace(like.settings, components="", as_known=None, severity=False)
        try:
            reader = Reader(replace(like.opened, own=None, settings=settings, hints=NO_HINTS, data=sheets, tables={}))
            measured = reader.measured()[2]
        except RetroError:
            return {}
        found = defaultdict[str, dict[str, TableColumn]](dict)
        for measure, tables in measured:
            for column in (column for table in tables for column in table.columns):
                name = measure.heading(column.name) if column.table.series[1:] else measure.name
                found[column.table.name][f"{headings.COUNTRYWIDE} {name}"] = column
        return dict(found)


def _amounts_by_period(settings: Settings, table: Component, named: Named) -> dict[int, dict[str, float]]:
    """The figures that can be added up, in each period that has any. A blank catastrophe is none."""
    columns, values = amounts_in(settings, table, named), table.values.copy()
    for column in (column for column in columns if column.name.casefold() == settings.catastrophes.casefold()):
        values[:, column.position] = np.nan_to_num(values[:, column.position])
    used = [column for column in columns if not np.isnan(values[:, column.position]).all()]
    rows, filled = zip(table.periods, values.tolist(), strict=True), set(table.filled_periods)
    return {period: {own.name: row[own.position] for own in used} for period, row in rows if period in filled}
