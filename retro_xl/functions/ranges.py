"""The values and years of a worksheet function, as a component whose flawed cells remember their
faults.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from retro_xl import limits
from retro_xl.functions.failures import NA, NUM, VALUE, Failure
from retro_xl.importing import vocabulary
from retro_xl.importing.layouts.not_actuals import why_no_actuals
from retro_xl.importing.layouts.period_columns import Unreadable, read_periods
from retro_xl.importing.numbers import DecimalMark, is_error, is_number, number
from retro_xl.spreadsheet.read.grid import Value, as_value, text_of
from retro_xl.study.component import Component
from retro_xl.study.fits import Fit
from retro_xl.study.period_labels import Stamp, any_period, parse_period, period_among
from retro_xl.study.periods import Calendar

Rows = list[list[Value | None]]


@dataclass(frozen=True)
class RangeData:
    component: Component
    """Ascending, and ending in the latest period in which any series has something."""
    calendar: Calendar
    faults: dict[tuple[int, int], Failure]
    """Errors, and text that is no number, by position and series."""
    is_descending: bool
    labelled: dict[Value | None, int]
    """The period of each label in the range."""

    def position(self, year: Value | None) -> int:
        periods = self.component.periods
        if year is None:
            return len(periods) - 1
        # A year ending 1 July is the one before that day, so a label goes by what it was read as.
        period = self.labelled.get(year) or period_among(year, periods, self.calendar)
        if period is None:
            example = self.calendar.label(periods[-1])
            raise Failure(VALUE, f"last_year cannot be '{text_of(year)}'. Write it like {example}.")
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
            row
            for row, value in enumerate(values)
            if value == value or (row, series) in self.faults
        ]

    def why(
        self, fit: Fit, window: Sequence[int], series: int, target: int | None = None
    ) -> Failure | None:
        """What is wrong with a window's cells, or with its target's.

        An error goes before a blank.
        """
        needed, values = (
            [*window, *([] if target is None else [target])],
            self.component.values[:, series],
        )
        if fault := next(
            (self.faults[row, series] for row in needed if (row, series) in self.faults), None
        ):
            return fault
        if blank := [row for row in needed if math.isnan(values[row])]:
            return Failure(NA, f"{self.cell(blank[0], series)} has no value.")
        if low := [row for row in window if fit.needs_positive_values and values[row] <= 0]:
            return Failure(
                NUM, f"{self.cell(low[0], series)} is {values[low[0]]:g}, which has no logarithm."
            )
        return None

    def cell(self, position: int, series: int) -> str:
        label = self.calendar.label(self.component.periods[position])
        return (
            f"{label} of series {self.component.series[series]}"
            if len(self.component.series) > 1
            else label
        )


def rows_of(argument: object) -> Rows:
    """xlwings hands over rows. A caller in Python may give one value or a flat list, which is a
    column.
    """
    cells = argument.tolist() if isinstance(argument, np.ndarray) else argument
    rows = cells if isinstance(cells, list | tuple | range) else [cells]
    return [
        [as_value(cell) for cell in row] if isinstance(row, list | tuple) else [as_value(row)]
        for row in rows
    ]


def read_data(values: object, years: object) -> RangeData:
    labels, rows = _by_period(rows_of(values), rows_of(years))
    names = [str(count) for count in range(1, len(rows[0]) + 1)]
    kept = [
        (label, row)
        for label, row in zip(labels, rows, strict=True)
        if label is not None or any(map(_is_there, row))
    ]
    heading = ""
    while kept and _is_heading(*kept[0]):
        label, row = kept.pop(0)
        heading = f"{heading} {text_of(label)}".strip()
        names = [text_of(cell) or name for cell, name in zip(row, names, strict=True)]
    stamps = [_stamp_of(label) for label, _ in kept] if _has_values(kept) else []
    left_out = why_no_actuals(stamps, [""] * len(stamps))
    kept = [stamp for index, stamp in enumerate(kept) if index not in left_out]
    if not _has_values(kept):
        raise Failure(NA, "There are no values.")
    stamps = [stamp for index, stamp in enumerate(stamps) if index not in left_out]
    periods, calendar = _periods([label for label, _ in kept], stamps, heading)
    order = sorted(range(len(periods)), key=periods.__getitem__)
    while not any(map(_is_there, kept[order[-1]][1])):
        order.pop()
    component = Component(
        "", tuple(periods[row] for row in order), tuple(names), np.empty((len(order), len(names)))
    )
    labelled = {label: period for (label, _), period in zip(kept, periods, strict=True)}
    data = RangeData(component, calendar, {}, periods[0] > periods[-1], labelled)
    _fill(data, [kept[row][1] for row in order])
    return data


def _has_values(rows: list[tuple[Value | None, list[Value | None]]]) -> bool:
    return any(_is_there(cell) for _, row in rows for cell in row)


def _is_there(cell: Value | None) -> bool:
    value = number(cell)
    return value is None or value == value or is_error(cell)


def _is_heading(label: Value | None, row: list[Value | None]) -> bool:
    cells = [label, *row]
    return not parse_period(label, is_period_cell=True) and not any(
        is_number(cell) or is_error(cell) for cell in cells
    )


def _by_period(values: Rows, years: Rows) -> tuple[list[Value | None], Rows]:
    """A label and a row of values for each period, whichever way the ranges run."""
    if not values or not years or not values[0] or len(years) > 1 and len(years[0]) != 1:
        raise Failure(VALUE, "years must be one column or one row, with the values beside it.")
    labels = [cell for row in years for cell in row]
    runs_across = len(years[0]) > 1
    if len(values) == 1 or len(values[0]) == 1:
        runs_across = len(labels) > 1 and len(values) == 1
    rows = [list(row) for row in zip(*values, strict=True)] if runs_across else values
    count = min(len(labels), len(rows))
    if any(cell is not None for row in (labels[count:], *rows[count:]) for cell in row):
        raise Failure(
            VALUE,
            f"values has {len(rows):,} periods and years has {len(labels):,}. "
            "Make them the same size.",
        )
    return labels[:count], rows[:count]


def _stamp_of(label: Value | None) -> Stamp:
    if is_error(label):
        raise Failure(str(label), "One of the years is this error.")
    found = None if label in vocabulary.SUMMARY_ROW else any_period(label)
    if found is None:
        fault = (
            "A value has no year beside it."
            if label is None
            else f"'{text_of(label)}' is not a period."
        )
        raise Failure(VALUE, f"{fault} Write it like 2001 or 2019Q3.")
    return found


def _periods(
    labels: list[Value | None], stamps: list[Stamp], heading: str
) -> tuple[list[int], Calendar]:
    """A function has no way to warn, so a reading that is in doubt fails if the result
    hangs on it.
    """
    if len(stamps) > limits.PERIODS:
        raise Failure(VALUE, f"{len(stamps):,} periods is past the limit of {limits.PERIODS:,}.")
    try:
        periods, calendar, _, doubts = read_periods(stamps, heading)
    except Unreadable as error:
        raise Failure(VALUE, f"'{text_of(labels[error.index])}' {error}.") from None
    if doubt := next((doubt for doubt in doubts if doubt.changes_the_fits), None):
        remedy = "Write it like 2019Q3 or Jul 2019, or take in a heading such as Quarter."
        raise Failure(VALUE, f"'{text_of(labels[doubt.position])}' {doubt.text} {remedy}")
    if len(set(periods)) < len(periods):
        twice = next(period for period in periods if periods.count(period) > 1)
        raise Failure(
            VALUE, f"{calendar.label(twice)} is in years twice. Take one component at a time."
        )
    return periods, calendar


def _fill(data: RangeData, rows: Rows) -> None:
    decimals = DecimalMark.among(cell for row in rows for cell in row)
    for position, row in enumerate(rows):
        for series, cell in enumerate(row):
            value = None if decimals.is_in_doubt(cell) else decimals.number(cell)
            data.component.values[position, series] = math.nan if value is None else value
            if is_error(cell):
                data.faults[position, series] = Failure(
                    str(cell), f"{data.cell(position, series)} is this error."
                )
            elif value is None:
                reason = (
                    f"{data.cell(position, series)} is '{text_of(cell)}', which is not "
                    "plainly a number."
                )
                data.faults[position, series] = Failure(VALUE, reason)
