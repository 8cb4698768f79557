"""Reads the periods of one table, and says where their reading is in doubt."""

import re
from dataclasses import replace

from retro_xl import limits
from retro_xl.errors import Log, Place
from retro_xl.importing import vocabulary
from retro_xl.importing.layouts.layout import PeriodCell, Role, TableLayout
from retro_xl.importing.layouts.not_actuals import lengths_of
from retro_xl.importing.layouts.period_columns import (
    Doubt,
    MixedLengths,
    PeriodColumn,
    PeriodHints,
    Unreadable,
    are_short_numbers,
    read_periods,
)
from retro_xl.spreadsheet.read.grid import Grid, Value, text_of
from retro_xl.study.period_labels import DAY_NUMBERS, Stamp, any_period
from retro_xl.study.periods import MONTHS, UNITS
from retro_xl.words import listed

_DAYS_FROM_1900_TO_1904 = 1_462


def table_periods(table: TableLayout, period_hints: PeriodHints, log: Log) -> PeriodColumn | None:
    """The period of each entry.

    An entry whose label is no period is a problem, and leaves the table.
    """
    grid = table.grid
    cells: dict[Value, PeriodCell] = {}
    for entry in table.entries:
        cells.setdefault(entry.period.value, entry.period)
    stamps = {value: found for value in cells if (found := any_period(in_1900_system(value, grid)))}

    def place(value: Value) -> Place:
        return grid.place(cells[value].row, cells[value].column)

    for value in (value for value in cells if value not in stamps):
        log.problem(f"'{text_of(value)}' is not a period. Write it like 2019Q3.", place(value))
    table.entries = [entry for entry in table.entries if entry.period.value in stamps]
    if not stamps:
        return None
    labels = list(stamps)
    try:
        column = read_periods(list(stamps.values()), table.period_heading, period_hints)
        column.doubts.extend(
            _doubts_of_a_counter(labels, list(stamps.values()), table.period_heading, period_hints)
        )
    except Unreadable as error:
        flags = (
            f"--periods {UNITS[length]}s"
            for length in sorted(set(lengths_of(list(stamps.values()))))
        )
        more = (
            f", or pick one with {listed(flags, last='or')}"
            if isinstance(error, MixedLengths)
            else ""
        )
        log.problem(f"'{text_of(labels[error.index])}' {error}{more}.", place(labels[error.index]))
        return None
    limits.check(
        len(set(column.periods)), limits.PERIODS, "periods", "Cut the table down.", grid.place()
    )

    for doubt in column.doubts:
        label = labels[doubt.position]
        text = f"'{text_of(label)}' {doubt.text} {doubt.remedy}"
        if doubt.is_settled:
            log.warn(text, place(label), "periods in doubt")
        else:
            log.doubt(text, place(label))
    if grid.counts_days_from_1904 is None and _is_day_number(labels[0]):
        first = stamps[labels[0]]
        text = (
            f"'{text_of(labels[0])}' is read as one of Excel's day numbers, in "
            f"{MONTHS[first.months[0]]} {first.year}."
        )
        log.warn(
            f"{text} If that is not so, format the periods as dates.",
            place(labels[0]),
            "periods in doubt",
        )
    if (
        column.calendar.step < 12
        and not column.calendar.is_rolling
        and period_hints.is_rolling is None
    ):
        _warn_if_said_to_roll(table, column, log)
    column = _with_basis_of_titles(column, table)
    period_of = dict(zip(labels, column.periods, strict=True))
    return column._replace(periods=[period_of[entry.period.value] for entry in table.entries])


def _doubts_of_a_counter(
    labels: list[Value], stamps: list[Stamp], heading: str, period_hints: PeriodHints
) -> list[Doubt]:
    """Numbers that start at 0 or 1 may count periods of any length.

    Years written 00 or 01 keep their zero.
    """
    first = min(range(len(stamps)), key=lambda index: stamps[index].year)
    is_a_counter = text_of(labels[first]) in ("0", "1") and 99 not in {
        stamp.year for stamp in stamps
    }
    if not is_a_counter or not are_short_numbers(stamps):
        return []
    if period_hints.step != 12 and not re.search(r"(?i)year|yr|\b[pacf]y\b", heading):
        under = f" under '{heading}'" if heading else ""
        remedy = (
            "Write each with its year, like 2019Q3; "
            "or, if they are years from 2000 on, give --periods years"
        )
        raise Unreadable(
            first, f"starts a count of periods{under}, which could be of any length. {remedy}"
        )
    text = f"is read as the year {2000 + stamps[first].year}."
    return [
        Doubt(
            first,
            text,
            "If it only counts the years, type the years themselves before trending to a date.",
        )
    ]


def _with_basis_of_titles(column: PeriodColumn, table: TableLayout) -> PeriodColumn:
    """Where the periods' heading names no basis, a title may.

    Accident and calendar periods have the same midpoints.
    """
    if vocabulary.basis_in_heading(table.period_heading):
        return column
    named = {basis for title in table.titles for basis in vocabulary.bases_spoken_of(title)}
    if (
        not named
        or ("policy" in named and len(named) > 1)
        or (column.says_basis and column.calendar.basis != "calendar")
    ):
        return column
    return column._replace(calendar=replace(column.calendar, basis=min(named)), says_basis=True)


def in_1900_system(value: Value, grid: Grid) -> Value:
    """A day number of a workbook that counts its days from 1904, as other workbooks
    would have it.
    """
    if grid.counts_days_from_1904 and _is_day_number(value):
        return float(text_of(value)) + _DAYS_FROM_1900_TO_1904
    return value


def _is_day_number(value: Value) -> bool:
    return text_of(value).isdecimal() and int(text_of(value)) in DAY_NUMBERS


def _warn_if_said_to_roll(table: TableLayout, column: PeriodColumn, log: Log) -> None:
    """A title or a series' heading may speak of rolling years where the periods'
    heading does not.
    """
    headings = [name for index in table.having(Role.HEADING) for name in table.names_of(index)]
    if words := next(
        (text for text in (*table.titles, *headings) if text in vocabulary.HINTS_AT_ROLLING), ""
    ):
        unit = column.calendar.unit
        text = (
            f"The periods are read as single {unit}s, though '{words}' suggests years that end "
            f"in each {unit}."
        )
        log.doubt(
            f"{text} Say which with --set rolling=yes or --set rolling=no.", table.grid.place()
        )
