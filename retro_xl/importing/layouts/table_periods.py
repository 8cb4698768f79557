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
from retro_xl.study.period_labels import DAY_NUMBERS, PeriodLabel, any_period
from retro_xl.study.periods import MONTHS, UNITS
from retro_xl.words import listed

_DAYS_FROM_1900_TO_1904 = 1_462


def table_periods(table: TableLayout, period_hints: PeriodHints, log: Log) -> PeriodColumn | None:
    """The period of each entry.

    An entry whose label is not a period is a problem, and leaves the table.
    """
    grid = table.grid
    first_cells: dict[Value, PeriodCell] = {}
    for entry in table.entries:
        first_cells.setdefault(entry.period.value, entry.period)

    def place(label: Value) -> Place:
        return grid.place(first_cells[label].row, first_cells[label].column)

    stamp_of = {}
    for label in first_cells:
        stamp = any_period(in_1900_system(label, grid))
        if stamp:
            stamp_of[label] = stamp
        else:
            log.problem(f"'{text_of(label)}' is not a period. Write it like 2019Q3.", place(label))
    table.entries = [entry for entry in table.entries if entry.period.value in stamp_of]
    if not stamp_of:
        return None

    labels = list(stamp_of)
    stamps = list(stamp_of.values())
    heading = table.period_heading
    try:
        column = read_periods(stamps, heading, period_hints)
        column.doubts.extend(_doubts_of_a_counter(labels, stamps, heading, period_hints))
    except Unreadable as error:
        label = labels[error.index]
        log.problem(_why_unreadable(label, error, stamps), place(label))
        return None
    period_count = len(set(column.periods))
    limits.check(period_count, limits.PERIODS, "periods", "Cut the table down.", grid.place())

    for doubt in column.doubts:
        label = labels[doubt.position]
        _report_doubt(label, doubt, place(label), log)
    if grid.counts_days_from_1904 is None and _is_day_number(labels[0]):
        _warn_of_day_numbers(labels[0], stamps[0], place(labels[0]), log)
    are_single_parts = column.calendar.step < 12 and not column.calendar.is_rolling
    if are_single_parts and period_hints.is_rolling is None:
        _warn_if_said_to_roll(table, column, log)

    column = _with_basis_of_titles(column, table)
    period_of = dict(zip(labels, column.periods, strict=True))
    return column._replace(periods=[period_of[entry.period.value] for entry in table.entries])


def _why_unreadable(label: Value, error: Unreadable, stamps: list[PeriodLabel]) -> str:
    text = f"'{text_of(label)}' {error}"
    if not isinstance(error, MixedLengths):
        return f"{text}."
    flags = [f"--periods {UNITS[length]}s" for length in sorted(set(lengths_of(stamps)))]
    return f"{text}, or pick one with {listed(flags, last='or')}."


def _report_doubt(label: Value, doubt: Doubt, place: Place, log: Log) -> None:
    text = f"'{text_of(label)}' {doubt.text} {doubt.remedy}"
    if doubt.is_settled:
        log.warn(text, place, "periods in doubt")
    else:
        log.doubt(text, place)


def _warn_of_day_numbers(label: Value, stamp: PeriodLabel, place: Place, log: Log) -> None:
    month = f"{MONTHS[stamp.months[0]]} {stamp.year}"
    text = f"'{text_of(label)}' is read as one of Excel's day numbers, in {month}."
    remedy = "If that is not so, format the periods as dates."
    log.warn(f"{text} {remedy}", place, "periods in doubt")


def _doubts_of_a_counter(
    labels: list[Value], stamps: list[PeriodLabel], heading: str, period_hints: PeriodHints
) -> list[Doubt]:
    """Question or refuse labels that start at 0 or 1, which may count periods of any length.

    Years written 00 or 01 keep their zero.
    """
    years = [stamp.year for stamp in stamps]
    lowest = years.index(min(years))
    is_a_counter = text_of(labels[lowest]) in ("0", "1") and 99 not in years
    if not is_a_counter or not are_short_numbers(stamps):
        return []
    are_said_to_be_years = period_hints.step == 12 or re.search(r"(?i)year|yr|\b[pacf]y\b", heading)
    if not are_said_to_be_years:
        under = f" under '{heading}'" if heading else ""
        fault = f"starts a count of periods{under}, which could be of any length."
        remedy = (
            "Write each with its year, like 2019Q3; "
            "or, if they are years from 2000 on, give --periods years"
        )
        raise Unreadable(lowest, f"{fault} {remedy}")
    text = f"is read as the year {2000 + years[lowest]}."
    remedy = "If it only counts the years, type the years themselves before trending to a date."
    return [Doubt(lowest, text, remedy)]


def _with_basis_of_titles(column: PeriodColumn, table: TableLayout) -> PeriodColumn:
    """The periods, with the year basis that a title names if their heading names none."""
    if vocabulary.basis_in_heading(table.period_heading):
        return column
    if column.says_basis and column.calendar.basis != "calendar":
        return column
    bases = {basis for title in table.titles for basis in vocabulary.bases_spoken_of(title)}
    # Accident and calendar periods have the same midpoints, so those two do not conflict.
    titles_conflict = "policy" in bases and len(bases) > 1
    if not bases or titles_conflict:
        return column
    return column._replace(calendar=replace(column.calendar, basis=min(bases)), says_basis=True)


def in_1900_system(value: Value, grid: Grid) -> Value:
    """The value, converted to the 1900 date system if it is a day number counted from 1904."""
    if grid.counts_days_from_1904 and _is_day_number(value):
        return float(text_of(value)) + _DAYS_FROM_1900_TO_1904
    return value


def _is_day_number(value: Value) -> bool:
    return text_of(value).isdecimal() and int(text_of(value)) in DAY_NUMBERS


def _warn_if_said_to_roll(table: TableLayout, column: PeriodColumn, log: Log) -> None:
    """Raise a doubt if only a title or a series' heading suggests rolling years."""
    headings = [name for index in table.having(Role.HEADING) for name in table.names_of(index)]
    for words in (*table.titles, *headings):
        if words in vocabulary.HINTS_AT_ROLLING:
            unit = column.calendar.unit
            text = (
                f"The periods are read as single {unit}s, "
                f"though '{words}' suggests years that end in each {unit}."
            )
            remedy = "Say which with --set rolling=yes or --set rolling=no."
            log.doubt(f"{text} {remedy}", table.grid.place())
            return
