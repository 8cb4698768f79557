"""The actuals that an exhibit is checked against: those that it prints, or those supplied."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from retro_xl.audit.bureau.rows import Shape
from retro_xl.audit.bureau.tables import ACTUAL, PrintedTable
from retro_xl.audit.findings import Findings
from retro_xl.audit.page.data_tables import DataTable, Series, find_data_tables
from retro_xl.audit.page.supplied import Comparison, named
from retro_xl.importing.vocabulary import MEASURE_WORDS
from retro_xl.study.headings import EXCLUDED, YEARS_SINCE
from retro_xl.study.study import Study
from retro_xl.words import UNNAMED

_MEASURE = re.compile(rf"^[^(]*\b(?:{MEASURE_WORDS})s? (?=\S)", re.IGNORECASE)


class Actuals:
    def __init__(self, supplied: Study | None) -> None:
        self._are_supplied = supplied is not None
        self.by_name: dict[str, DataTable] = {}
        for view in supplied.by_measure if supplied else ():
            for component in view.components:
                name = view.printed_title_of(component) or UNNAMED
                self.by_name[name] = DataTable.of(component, view.calendar, name)

    def take_from(self, tables: Sequence[PrintedTable], findings: Findings) -> list[PrintedTable]:
        """Read the tables of actuals, and return the others."""
        printed: dict[str, list[PrintedTable]] = {}
        others = []
        for table in tables:
            names = {*self.by_name, *printed}
            name = table.component(names) or UNNAMED
            # A bare table of periods holds actuals too, if its component is new.
            is_bare = table.shape is Shape.PERIOD and not table.rows[0].points and name not in names
            kind = table.kind(names) or (ACTUAL if is_bare else "")
            if kind == ACTUAL and table.has_headings:
                printed.setdefault(name, []).append(table)
            else:
                others.append(table)

        comparison = Comparison()
        supplied = {name: self.of(name, printed) for name in printed}
        for name, parts in printed.items():
            all_series = _printed_series(name, parts, findings)
            if counterpart := supplied[name]:
                for series in all_series:
                    comparison.compare_series(series, named(series.name, counterpart.series), name)
            elif all_series:
                self.by_name[name] = _joined(all_series, findings)
                if self._are_supplied:
                    comparison.lacks(f"component '{name}'", parts[0].where)
        findings.other_actuals += dict.fromkeys(comparison.problems)
        return others

    def of(self, name: str, names: Collection[str]) -> DataTable | None:
        """The actuals of one of an exhibit's components.

        One component's actuals serve an exhibit of one component, unless their names differ.
        """
        is_either_unnamed = UNNAMED in self.by_name or name in ("", UNNAMED)
        if len(self.by_name) == len(names) == 1 and is_either_unnamed:
            return next(iter(self.by_name.values()))
        return self.by_name.get(name)


def _joined(all_series: list[Series], findings: Findings) -> DataTable:
    """One table, from one that is split across pages or is printed with each exhibit."""
    table = all_series[0].table
    by_name: dict[str, Series] = {}
    for series in all_series:
        first = (
            by_name.setdefault(series.name, series)
            if series.table.periods == table.periods
            else None
        )
        if first is None or not np.array_equal(first.values, series.values, equal_nan=True):
            text = f"These actuals of {series.name} are unlike the first printed, which are used."
            findings.unread(next(iter(series.pieces.values())).place, text)
    return replace(table, series=list(by_name.values()))


def _printed_series(name: str, parts: Sequence[PrintedTable], findings: Findings) -> list[Series]:
    """The series in all parts of a component's Actual table, except its excluded periods."""
    included = [part for part in parts if EXCLUDED not in part.own_titles]
    figures = [figure for part in included for figure in part.block.figures]
    tables = find_data_tables(
        figure for figure in figures if figure.name and YEARS_SINCE not in figure.name
    )
    if not tables:
        findings.unread(parts[0].where, "The periods of these actuals are not all of one kind.")
    for table in tables:
        table.component = name
        short_names = [_without_measure(series.name) for series in table.series]
        if len(set(short_names)) == len(short_names):
            for series, short_name in zip(table.series, short_names, strict=True):
                series.name = short_name
    return [series for table in tables for series in table.series]


def _without_measure(heading: str) -> str:
    """'Ult Severity Ratio (Incur)' gives Incur."""
    return re.sub(r"^\((.*)\)$", r"\1", _MEASURE.sub("", heading))
