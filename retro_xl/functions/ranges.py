"""Reads a worksheet function's values and years into a component, and notes each flawed cell."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from retro_xl import limits
from retro_xl.functions.failures import NA, NUM, VALUE, Failure
from retro_xl.importing import vocabulary
from retro_xl.importing.layouts.not_actuals import why_not_actuals
from retro_xl.importing.layouts.period_columns import Unreadable, read_periods
from retro_xl.importing.numbers import DecimalMark, is_error, is_number, number
from retro_xl.spreadsheet.read.grid import Value, as_value, text_of
from retro_xl.study.component import Component
from retro_xl.study.fits import Fit
from retro_xl.study.period_labels import (
    PeriodLabel,
    any_period,
    parse_period,
    period_among,
    period_texts,
    periods_named,
)
from retro_xl.study.periods import Calendar

Rows = list[list[Value | None]]


class _Row(NamedTuple):
    """A cell of the years, and the cell of each series that is beside it."""

    label: Value | None
    cells: list[Value | None]

    @property
    def has_values(self) -> bool:
        return any(map(_is_filled, self.cells))

    @property
    def is_heading(self) -> bool:
        if parse_period(self.label, is_period_cell=True):
            return False
        return not any(is_number(cell) or is_error(cell) for cell in (self.label, *self.cells))


@dataclass(frozen=True)
class RangeData:
    component: Component
    """The data, oldest first, ending in the latest period in which any series has something."""
    calendar: Calendar
    faults: dict[tuple[int, int], Failure]
    """Errors, and text that is not a number, by position and series."""
    is_descending: bool
    period_by_label: dict[Value | None, int]
    excluded: frozenset[int]
    """The periods that are left out of the component."""

    def position(self, year: Value | None) -> int:
        """The position of last_year among the periods. If it is left out, the latest position."""
        periods = self.component.periods
        if year is None:
            return len(periods) - 1
        # A year ending 1 July is the year before that day, so first look up how the label was read.
        period = self.period_by_label.get(year) or period_among(year, periods, self.calendar)
        if period is None:
            example = self.calendar.label(periods[-1])
            raise Failure(VALUE, f"last_year cannot be '{text_of(year)}'. Write it like {example}.")
        if period in self.excluded:
            raise Failure(NA, f"{self.calendar.label(period)} is excluded, so it ends no window.")
        if period not in periods:
            raise Failure(
                NA,
                f"{self.calendar.label(period)} has no values. "
                f"They run {self.calendar.span(periods)}.",
            )
        return periods.index(period)

    def only(self, series: int) -> Component:
        return replace(
            self.component,
            series=(self.component.series[series],),
            values=self.component.values[:, [series]],
        )

    def filled(self, last: int, series: int) -> list[int]:
        """The positions up to the last in which a series is not blank."""
        values = self.component.values[: last + 1, series].tolist()
        return [
            position
            for position, value in enumerate(values)
            if not math.isnan(value) or (position, series) in self.faults
        ]

    def first_fault(self, series: int) -> Failure | None:
        for (_, faulty_series), fault in self.faults.items():
            if faulty_series == series:
                return fault
        return None

    def failure_in(
        self, fit: Fit, window: Sequence[int], series: int, target: int | None = None
    ) -> Failure | None:
        """What is wrong with a window's cells, or its target's. Errors come before blanks."""
        values = self.component.values[:, series]
        needed = list(window)
        if target is not None:
            needed.append(target)
        for position in needed:
            if (position, series) in self.faults:
                return self.faults[position, series]
        for position in needed:
            if math.isnan(values[position]):
                return Failure(NA, f"{self.cell_name(position, series)} has no value.")
        if not fit.needs_positive_values:
            return None
        for position in window:
            if values[position] <= 0:
                cell = self.cell_name(position, series)
                return Failure(NUM, f"{cell} is {values[position]:g}, which has no logarithm.")
        return None

    def cell_name(self, position: int, series: int) -> str:
        """Such as '2003', or '2003 of series Paid' where there are several."""
        label = self.calendar.label(self.component.periods[position])
        if len(self.component.series) > 1:
            return f"{label} of series {self.component.series[series]}"
        return label


def rows_of(argument: object) -> Rows:
    """An argument as rows of cells.

    xlwings hands over rows. A caller in Python may give one value, or a flat list for a column.
    """
    if isinstance(argument, np.ndarray):
        argument = argument.tolist()
    rows = argument if isinstance(argument, list | tuple | range) else [argument]
    return [_cells_of(row) for row in rows]


def _cells_of(row: object) -> list[Value | None]:
    if isinstance(row, list | tuple):
        return [as_value(cell) for cell in row]
    return [as_value(row)]


def read_data(values: object, years: object, exclude: object = None) -> RangeData:
    rows = _by_period(rows_of(values), rows_of(years))
    series_count = len(rows[0].cells)
    rows = [row for row in rows if row.label is not None or row.has_values]
    heading_rows = list(takewhile(lambda row: row.is_heading, rows))
    years_heading, series_names = _headings(heading_rows, series_count)
    rows, stamps = _actuals(rows[len(heading_rows) :])
    labels = [row.label for row in rows]
    periods, calendar = _periods(labels, stamps, years_heading)
    period_by_label = dict(zip(labels, periods, strict=True))
    excluded = _excluded(exclude, period_by_label, calendar)
    kept = [index for index, period in enumerate(periods) if period not in excluded]
    if not any(rows[index].has_values for index in kept):
        raise Failure(NA, "Every period that has a value is excluded.")

    oldest_first = sorted(kept, key=lambda index: periods[index])
    while not rows[oldest_first[-1]].has_values:
        oldest_first.pop()
    component = Component(
        "",
        tuple(periods[index] for index in oldest_first),
        tuple(series_names),
        np.empty((len(oldest_first), series_count)),
    )
    data = RangeData(
        component,
        calendar,
        faults={},
        is_descending=periods[0] > periods[-1],
        period_by_label=period_by_label,
        excluded=excluded,
    )
    _fill(data, [rows[index].cells for index in oldest_first])
    return data


def _excluded(
    exclude: object, period_by_label: dict[Value | None, int], calendar: Calendar
) -> frozenset[int]:
    """The periods that the cells name, each cell being read as the setting Excluded periods is."""
    periods = sorted(period_by_label.values())
    excluded = set()
    for cell in (cell for row in rows_of(exclude) for cell in row):
        if is_error(cell):
            raise Failure(str(cell), "exclude is this error.")
        if cell in period_by_label:
            excluded.add(period_by_label[cell])
            continue
        for text in period_texts(text_of(cell)):
            named = periods_named(text, periods, calendar)
            if not named:
                raise Failure(
                    VALUE,
                    f"exclude names '{text}', which is not one of the periods: "
                    f"{calendar.span(periods)}. Put ; between several.",
                )
            excluded.update(named)
    return frozenset(excluded)


def _headings(heading_rows: list[_Row], series_count: int) -> tuple[str, list[str]]:
    """The heading of the years, and each series' name: its lowest heading, or else its number."""
    years_heading = ""
    names = [str(count) for count in range(1, series_count + 1)]
    for row in heading_rows:
        years_heading = f"{years_heading} {text_of(row.label)}".strip()
        names = [text_of(cell) or name for cell, name in zip(row.cells, names, strict=True)]
    return years_heading, names


def _actuals(rows: list[_Row]) -> tuple[list[_Row], list[PeriodLabel]]:
    """The rows that hold actuals, and what the label of each says."""
    _check_for_values(rows)
    stamps = [_stamp_of(row.label) for row in rows]
    left_out = why_not_actuals(stamps, [""] * len(stamps))
    rows = [row for index, row in enumerate(rows) if index not in left_out]
    stamps = [stamp for index, stamp in enumerate(stamps) if index not in left_out]
    _check_for_values(rows)
    return rows, stamps


def _check_for_values(rows: list[_Row]) -> None:
    if not any(row.has_values for row in rows):
        raise Failure(NA, "There are no values.")


def _is_filled(cell: Value | None) -> bool:
    """True for a number, an error or stray text. False for a blank, or a mark such as n/a."""
    value = number(cell)
    return value is None or not math.isnan(value) or is_error(cell)


def _by_period(values: Rows, years: Rows) -> list[_Row]:
    """A row for each period, whichever way the ranges run."""
    is_empty = not values or not years or not values[0]
    if is_empty or (len(years) > 1 and len(years[0]) != 1):
        raise Failure(VALUE, "years must be one column or one row, with the values beside it.")
    labels = [cell for row in years for cell in row]
    is_one_row = len(values) == 1
    is_one_column = len(values[0]) == 1
    if is_one_row or is_one_column:
        # A single series' shape decides its direction, whichever way the years run.
        runs_across = is_one_row and len(labels) > 1
    else:
        runs_across = len(years[0]) > 1
    if runs_across:
        values = [list(column) for column in zip(*values, strict=True)]

    # One range may be longer than the other, if only by blanks.
    count = min(len(labels), len(values))
    unmatched = labels[count:] + [cell for row in values[count:] for cell in row]
    if any(cell is not None for cell in unmatched):
        raise Failure(
            VALUE,
            f"values has {len(values):,} periods and years has {len(labels):,}. "
            "Make them the same size.",
        )
    return [_Row(label, cells) for label, cells in zip(labels, values, strict=False)]


def _stamp_of(label: Value | None) -> PeriodLabel:
    if is_error(label):
        raise Failure(str(label), "One of the years is this error.")
    stamp = None if label in vocabulary.SUMMARY_ROW else any_period(label)
    if stamp is not None:
        return stamp
    remedy = "Write it like 2001 or 2019Q3."
    if label is None:
        raise Failure(VALUE, f"A value has no year beside it. {remedy}")
    raise Failure(VALUE, f"'{text_of(label)}' is not a period. {remedy}")


def _periods(
    labels: list[Value | None], stamps: list[PeriodLabel], heading: str
) -> tuple[list[int], Calendar]:
    """The periods that the labels stand for, and their calendar.

    A worksheet function cannot warn, so a doubtful reading fails if the result depends on it.
    """
    if len(stamps) > limits.PERIODS:
        raise Failure(VALUE, f"{len(stamps):,} periods is past the limit of {limits.PERIODS:,}.")
    try:
        periods, calendar, _, doubts = read_periods(stamps, heading)
    except Unreadable as error:
        raise Failure(VALUE, f"'{text_of(labels[error.index])}' {error}.") from None
    for doubt in doubts:
        if doubt.changes_the_fits:
            remedy = "Write it like 2019Q3 or Jul 2019, or take in a heading such as Quarter."
            raise Failure(VALUE, f"'{text_of(labels[doubt.position])}' {doubt.text} {remedy}")
    if len(set(periods)) < len(periods):
        repeated = next(period for period in periods if periods.count(period) > 1)
        raise Failure(
            VALUE, f"{calendar.label(repeated)} is in years twice. Take one component at a time."
        )
    return periods, calendar


def _fill(data: RangeData, rows: Rows) -> None:
    """Put each cell's number in the component, or else note its fault."""
    decimal_mark = DecimalMark.among(cell for row in rows for cell in row)
    for position, row in enumerate(rows):
        for series, cell in enumerate(row):
            value = None if decimal_mark.is_in_doubt(cell) else decimal_mark.number(cell)
            data.component.values[position, series] = math.nan if value is None else value
            if is_error(cell):
                reason = f"{data.cell_name(position, series)} is this error."
                data.faults[position, series] = Failure(str(cell), reason)
            elif value is None:
                name = data.cell_name(position, series)
                reason = f"{name} is '{text_of(cell)}', which is not plainly a number."
                data.faults[position, series] = Failure(VALUE, reason)
