"""The actuals that an exhibit is checked against: those that it prints, or those supplied."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from retro_xl.audit.bureau.rows import PrintedRow
from retro_xl.audit.bureau.tables import PrintedTable, why_unread
from retro_xl.audit.findings import Findings, decimals_held
from retro_xl.errors import Place, Problem
from retro_xl.importing.layouts.period_columns import Unreadable, read_periods
from retro_xl.importing.vocabulary import MEASURE_WORDS
from retro_xl.study.component import Component
from retro_xl.study.headings import YEARS_SINCE
from retro_xl.study.period_labels import parse_period, period_among
from retro_xl.study.periods import Calendar
from retro_xl.words import fixed

_MEASURE = re.compile(rf"^[^(]*\b(?:{MEASURE_WORDS})s? (?=\S)", re.IGNORECASE)


@dataclass
class KnownActuals:
    """One component's actuals, and how far they may have been rounded."""

    component: Component
    calendar: Calendar
    shown: int | None = None
    """The decimals that the exhibit prints, if the cells may hold more."""
    _columns: dict[str, int | None] = field(default_factory=dict)

    @cached_property
    def rounding(self) -> float:
        """How far an actual may lie from the one that was fitted."""
        held = max(map(decimals_held, self.component.values.ravel().tolist()), default=0)
        cells_hold_more_than_they_show = self.shown is not None and held > self.shown
        if cells_hold_more_than_they_show:
            return 0.0
        decimals = max(held, self.shown or 0)
        return 0.5 * 10.0**-decimals

    @cached_property
    def _by_name(self) -> dict[str, int]:
        """Each series' column, by its name and by any short form that only it has."""
        names = self.component.series
        by_name = {name: column for column, name in enumerate(names)}
        for shorten in (_plain, _in_brackets):
            short_names = [shorten(name) for name in names]
            counts = Counter(short_names)
            for column, short_name in enumerate(short_names):
                if counts[short_name] == 1:
                    by_name.setdefault(short_name, column)
        return by_name

    def column(self, heading: str) -> int | None:
        """The series whose name ends the heading: 'Ult Severity Ratio (Incur)' is Incur."""
        if heading not in self._columns:
            self._columns[heading] = self._find_column(heading)
        return self._columns[heading]

    def _find_column(self, heading: str) -> int | None:
        endings = _endings(heading)
        plain_endings = [_plain(ending) for ending in endings]
        for name in endings + plain_endings:
            if name in self._by_name:
                return self._by_name[name]
        return None


def _endings(heading: str) -> list[str]:
    """The heading from each word or bracket on, longest first, with and without a last ')'."""
    endings = [heading, heading.removesuffix(")")]
    for mark in re.finditer(r"[ (]", heading):
        before = heading[: mark.start()]
        is_outside_brackets = before.count("(") == before.count(")")
        if is_outside_brackets:
            ending = heading[mark.end() :]
            endings += [ending, ending.removesuffix(")")]
    return endings


def _plain(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", name.casefold()))


def _in_brackets(name: str) -> str:
    """The last bracketed part of a name. A scan may keep only that of 'Average (Pd & Inc)'."""
    return _plain(name.rpartition("(")[2])


def series_in(heading: str) -> str:
    """The heading without its measure: 'Ult Severity Ratio (Incur)' gives Incur."""
    name = _MEASURE.sub("", heading)
    bracketed = re.fullmatch(r"\((.*)\)", name)
    return bracketed[1] if bracketed else name


def _series_names(tables: Sequence[PrintedTable]) -> dict[str, str]:
    """The series name for each heading.

    A table's headings stay whole if two of them would shorten to one name.
    """
    names = {}
    for table in tables:
        short_names = {heading: series_in(heading) for heading in table.series.values()}
        are_distinct = len(set(short_names.values())) == len(short_names)
        for heading, short_name in short_names.items():
            names[heading] = short_name if are_distinct else heading
    return names


def _included_rows(tables: Sequence[PrintedTable]) -> list[tuple[PrintedTable, PrintedRow]]:
    included = [table for table in tables if not table.is_excluded]
    return [(table, row) for table in included for row in table.rows]


def printed_actuals(
    name: str, tables: Sequence[PrintedTable], findings: Findings
) -> KnownActuals | None:
    """Read a component's actuals from all parts of its Actual table, except excluded periods."""
    rows = _included_rows(tables)
    try:
        stamps = [parse_period(row.period) for _, row in rows]
        periods, calendar, *_ = read_periods([stamp for stamp in stamps if stamp])
    except (Unreadable, IndexError):
        findings.unread(tables[0].where, "The periods of these actuals are not all of one kind.")
        return None
    series_names = _series_names(tables)
    by_series: dict[str, dict[int, float]] = {}
    decimals_shown = []
    for (table, row), period in zip(rows, periods, strict=True):
        for heading, piece in zip(table.series.values(), table.cells(row, findings), strict=True):
            if YEARS_SINCE in heading:
                continue
            series = series_names[heading]
            by_period = by_series.setdefault(series, {})
            place = (piece or row.line).place
            what = f"The actual of {series}, {row.period}"
            value = piece.number if piece else np.nan
            if piece and why_unread(piece):
                findings.unread(place, f"{what} {why_unread(piece)}.")
            if period in by_period and by_period[period] != value:
                findings.unread(place, f"{what} is given twice. The first is used.")
            by_period.setdefault(period, np.nan if value is None else value)
            if piece and piece.has_format:
                decimals_shown.append(piece.shown.decimals)
    component = _as_component(name, sorted(set(periods)), by_series)
    return KnownActuals(component, calendar, max(decimals_shown, default=None))


def _as_component(
    name: str, periods: list[int], by_series: dict[str, dict[int, float]]
) -> Component:
    rows = []
    for period in periods:
        rows.append([by_period.get(period, np.nan) for by_period in by_series.values()])
    return Component(name, tuple(periods), tuple(by_series), np.array(rows))


def compare_printed(
    tables: Sequence[PrintedTable], supplied: KnownActuals, findings: Findings
) -> None:
    """Say where an exhibit's Actual table differs from those supplied, or has no counterpart."""
    component = supplied.component
    unmatched: dict[str, Place] = {}
    for table in tables:
        if table.is_excluded:
            continue
        for row in table.rows:
            period = period_among(row.period, component.periods, supplied.calendar)
            cells = table.cells(row, findings)
            for heading, piece in zip(table.series.values(), cells, strict=True):
                if piece is None or YEARS_SINCE in heading:
                    continue
                column = supplied.column(heading)
                place = piece.place
                if column is None:
                    unmatched.setdefault(f"series '{heading}'", place)
                    continue
                if period not in component.periods:
                    unmatched.setdefault(f"period '{row.period}'", place)
                    continue
                actual = float(component.values[component.periods.index(period), column])
                what = f"{component.name}, {component.series[column]}, {row.period}"
                figure = piece.shown
                if why_unread(piece):
                    findings.unread(place, f"The actual of {what} {why_unread(piece)}.")
                elif not figure.agrees(actual):
                    as_supplied = fixed(actual, figure.decimals)
                    text = f"{what} is printed as {figure}, and supplied as {as_supplied}."
                    findings.other_actuals.append(Problem(text, place))
    for what, place in unmatched.items():
        findings.other_actuals.append(Problem(no_counterpart(component.name, what), place))


def no_counterpart(component: str, what: str) -> str:
    return (
        f"The actuals supplied for {component} have no {what}, "
        "so what is printed for it is not confirmed."
    )
