"""The actuals that an exhibit is checked against: those that it prints, or those supplied."""

import re
from collections.abc import Collection, Mapping, Sequence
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


def find_actuals(
    tables: Sequence[PrintedTable], supplied: Study | None, findings: Findings
) -> dict[str, DataTable]:
    """Each component's actuals. Printed ones are compared with any that are supplied."""
    given = {}
    for view in supplied.by_measure if supplied else ():
        for component in view.components:
            name = view.printed_title_of(component) or UNNAMED
            given[name] = DataTable.of(component, view.calendar, name)
    printed: dict[str, list[PrintedTable]] = {}
    for table in tables:
        names = {*given, *printed}
        table.recognise(names)
        # A bare table of periods holds actuals too, if its component is new.
        is_bare = table.shape is Shape.PERIOD and not table.kind and not table.rows[0].points
        if table.has_headings and (
            table.kind == ACTUAL or (is_bare and table.component not in names)
        ):
            table.holds_actuals = True
            printed.setdefault(table.component, []).append(table)

    actuals = dict(given)
    comparison = Comparison()
    for name, parts in printed.items():
        all_series = _printed_series(parts, findings)
        if counterpart := actuals_of(name, printed, given):
            for series in all_series:
                comparison.compare_series(series, named(series.name, counterpart.series), name)
        elif all_series:
            actuals[name] = _joined(name, all_series, findings)
            if supplied:
                comparison.lacks(f"component '{name}'", parts[0].where)
    findings.other_actuals += comparison.problems
    return actuals


def actuals_of(
    name: str, names: Collection[str], actuals: Mapping[str, DataTable]
) -> DataTable | None:
    """One component's actuals serve an exhibit of one component, unless their names differ."""
    if len(actuals) == len(names) == 1 and UNNAMED in (name, *actuals):
        return next(iter(actuals.values()))
    return actuals.get(name)


def _printed_series(parts: Sequence[PrintedTable], findings: Findings) -> list[Series]:
    """The series in all parts of a component's Actual table, except its excluded periods."""
    included = [part for part in parts if EXCLUDED not in part.block.titles]
    figures = [figure for part in included for figure in part.block.figures if figure.name]
    tables = find_data_tables(figure for figure in figures if YEARS_SINCE not in figure.name)
    if not tables:
        findings.unread(parts[0].where, "The periods of these actuals are not all of one kind.")
    for table in tables:
        # 'Ult Severity Ratio (Incur)' is Incur.
        names = [re.sub(r"^\((.*)\)$", r"\1", _MEASURE.sub("", each.name)) for each in table.series]
        if len(set(names)) == len(names):
            for series, name in zip(table.series, names, strict=True):
                series.name = name
    return [series for table in tables for series in table.series]


def _joined(component: str, all_series: list[Series], findings: Findings) -> DataTable:
    """One table, from one that is split across pages or is printed with each exhibit."""
    table = all_series[0].table
    by_name: dict[str, Series] = {}
    for series in all_series:
        if series.table.periods == table.periods:
            first = by_name.setdefault(series.name, series)
            if np.array_equal(first.values, series.values, equal_nan=True):
                continue
        text = f"These actuals of {series.name} are unlike the first printed, which are used."
        findings.unread(series.place, text)
    return replace(table, component=component, series=list(by_name.values()))
