"""The actuals that an exhibit is checked against: those that it prints, or those supplied."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from retro_xl.audit.bureau.tables import PrintedTable
from retro_xl.audit.findings import Findings, decimals_held, printed, why_unread
from retro_xl.errors import Place, Problem
from retro_xl.importing.layouts.period_columns import Unreadable, read_periods
from retro_xl.importing.numbers import number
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
        return 0.0 if cells_hold_more_than_they_show else 0.5 * 10.0 ** -max(held, self.shown or 0)

    @cached_property
    def _by_name(self) -> dict[str, int]:
        names = list(enumerate(self.component.series))
        by_name = {name: column for column, name in names}
        for shorten in (_plain, _in_brackets):
            counts = Counter(shorten(name) for _, name in names)
            by_name = {
                shorten(name): column for column, name in names if counts[shorten(name)] == 1
            } | by_name
        return by_name

    def column(self, heading: str) -> int | None:
        """The series whose name ends the heading: 'Ult Severity Ratio (Incur)' is Incur."""
        if heading not in self._columns:
            endings = _endings(heading)
            known = (self._by_name.get(ending) for ending in (*endings, *map(_plain, endings)))
            self._columns[heading] = next((column for column in known if column is not None), None)
        return self._columns[heading]


def _endings(heading: str) -> list[str]:
    """The heading from each word or bracket on, longest first, with and without a
    closing bracket.
    """
    starts = [0]
    for mark in re.finditer(r"[ (]", heading):
        is_outside_brackets = heading.count("(", 0, mark.start()) == heading.count(
            ")", 0, mark.start()
        )
        if is_outside_brackets:
            starts.append(mark.end())
    return [
        ending
        for start in starts
        for ending in (heading[start:], heading[start:].removesuffix(")"))
    ]


def _plain(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", name.casefold()))


def _in_brackets(name: str) -> str:
    """A scan may keep only the '(Pd & Inc)' of 'Average (Pd & Inc)'."""
    return _plain(name.rpartition("(")[2])


def series_in(heading: str) -> str:
    name = _MEASURE.sub("", heading)
    found = re.fullmatch(r"\((.*)\)", name)
    return found[1] if found else name


def printed_actuals(
    name: str, tables: Sequence[PrintedTable], findings: Findings
) -> KnownActuals | None:
    """From a component's Actual table, in however many parts. Excluded periods are left out."""
    rows = [(table, row) for table in tables if not table.is_excluded for row in table.rows]
    try:
        periods, calendar, *_ = read_periods(
            [found for _, row in rows if (found := parse_period(row.period))]
        )
    except (Unreadable, IndexError):
        findings.unread(tables[0].where, "The periods of these actuals are not all of one kind.")
        return None
    cells, shown = dict[str, dict[int, float]](), []
    names: dict[str, str] = {}
    for table in tables:
        short = {heading: series_in(heading) for heading in table.series.values()}
        names |= (
            short
            if len(set(short.values())) == len(short)
            else {heading: heading for heading in short}
        )
    for (table, row), period in zip(rows, periods, strict=True):
        for heading, piece in zip(table.series.values(), table.cells(row, findings), strict=True):
            if YEARS_SINCE in heading:
                continue
            place, what = (
                row.line.place_of(piece.left if piece else 0),
                f"The actual of {names[heading]}, {row.period}",
            )
            value, actual = (
                number(piece.value if piece else None),
                cells.setdefault(names[heading], {}),
            )
            if piece and value is None:
                findings.unread(place, f"{what} {why_unread(piece)}.")
            if period in actual and actual[period] != value:
                findings.unread(place, f"{what} is given twice. The first is used.")
            actual.setdefault(period, np.nan if value is None else value)
            shown += [piece.decimals] if piece and piece.decimals is not None else []
    order = sorted(set(periods))
    values = np.array(
        [[in_series.get(period, np.nan) for in_series in cells.values()] for period in order]
    )
    return KnownActuals(
        Component(name, tuple(order), tuple(cells), values), calendar, max(shown, default=None)
    )


def compare_printed(
    tables: Sequence[PrintedTable], supplied: KnownActuals, findings: Findings
) -> None:
    """Say where an exhibit's own Actual table differs from the actuals that stand in for it, or has
    no counterpart.
    """
    component, unmatched = supplied.component, dict[str, Place]()
    for table in (table for table in tables if not table.is_excluded):
        usual = table.usual_decimals()
        for row in table.rows:
            period = period_among(row.period, component.periods, supplied.calendar)
            for heading, piece in zip(
                table.series.values(), table.cells(row, findings), strict=True
            ):
                if piece is None or YEARS_SINCE in heading:
                    continue
                column, figure, place = (
                    supplied.column(heading),
                    printed(piece, usual),
                    row.line.place_of(piece.left),
                )
                if column is None or period not in component.periods:
                    unmatched.setdefault(
                        f"series '{heading}'" if column is None else f"period '{row.period}'", place
                    )
                    continue
                given, what = (
                    float(component.values[component.periods.index(period), column]),
                    f"{component.name}, {component.series[column]}, {row.period}",
                )
                if figure is None:
                    findings.unread(place, f"The actual of {what} {why_unread(piece)}.")
                elif not figure.agrees(given):
                    text = (
                        f"{what} is printed as {figure}, and supplied as "
                        f"{fixed(given, figure.decimals)}."
                    )
                    findings.other_actuals.append(Problem(text, place))
    findings.other_actuals += [
        Problem(no_counterpart(component.name, what), place) for what, place in unmatched.items()
    ]


def no_counterpart(component: str, what: str) -> str:
    return (
        f"The actuals supplied for {component} have no {what}, so what is printed for it is "
        "not confirmed."
    )
