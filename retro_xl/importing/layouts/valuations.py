"""Reads a table that has several valuations of each period, and takes the latest as the actuals."""

import math
from collections.abc import Sequence
from itertools import pairwise

from retro_xl.errors import Log
from retro_xl.importing import vocabulary
from retro_xl.importing.layouts.input_data import InputData
from retro_xl.importing.layouts.layout import Label, Role, TableLayout
from retro_xl.importing.layouts.period_columns import PeriodColumn
from retro_xl.importing.layouts.table_periods import in_1900_system
from retro_xl.study.component import valuation_label
from retro_xl.study.period_labels import PeriodLabel, nearest_year, parse_period
from retro_xl.words import listed

_UNIT_MONTHS = {"month": 1, "quarter": 3, "half": 6}


def valuation_months(table: TableLayout, column: PeriodColumn, log: Log) -> Sequence[int | None]:
    """The month at whose end each entry was valued, or None throughout.

    The label leaves the table.
    """
    indexes = table.having(Role.VALUATION, Role.AGE)
    if not indexes:
        return [None] * len(table.entries)
    index = indexes[0]
    label = table.labels[index]
    texts = [entry.names[index] for entry in table.entries]
    if label.role is Role.AGE:
        months = _from_ages(texts, label.heading, column)
    else:
        months = _from_dates(texts, label, table, column, log)
    text = (
        f"'{label.heading}' gives several valuations of each period, "
        "and the latest is taken as the actuals."
    )
    caution = "They must be estimates of ultimate, or come with your development factors."
    log.warn(f"{text} {caution}", table.grid.place(column=label.column), "tables of valuations")
    table.drop_label(index)
    return months


def _from_dates(
    texts: list[str], label: Label, table: TableLayout, column: PeriodColumn, log: Log
) -> list[int]:
    dates = {}
    for text in set(texts):
        date = parse_period(in_1900_system(text, table.grid), is_period_cell=True)
        if date:
            dates[text] = date
    latest_year = max(column.periods) // 12
    is_day_first = any(date.months[0] < 0 for date in dates.values())
    month_of = {text: _last_month(date, latest_year, is_day_first) for text, date in dates.items()}

    months = []
    for entry, text in zip(table.entries, texts, strict=True):
        if text in month_of:
            months.append(month_of[text])
            continue
        remedy = "Write it as a year, or like 2025-12-31."
        place = table.grid.place(entry.row, label.column)
        log.problem(f"'{text}' is not a valuation date. {remedy}", place)
        # A stand-in that no other row has, so that the row is not reported as a duplicate too.
        months.append(-entry.row)
    return months


def _last_month(date: PeriodLabel, near_year: int, is_day_first: bool) -> int:
    first_month = date.months[-1] if is_day_first else date.months[0]
    length = max(date.step, 1)
    return nearest_year(date.year, near_year) * 12 + first_month + length - 1


def _from_ages(texts: list[str], heading: str, column: PeriodColumn) -> list[int]:
    """The month of each valuation, from its age.

    Ages such as 12, 24, 36 or 10, 22, 34 are months. Ages such as 1, 2, 3 count periods, from 0 if
    there is a 0. A heading that names another unit is followed.
    """
    calendar = column.calendar
    ages = [int(text or 0) for text in texts]
    gaps = [later - earlier for earlier, later in pairwise(sorted(set(ages)))]
    counts_periods = gaps.count(1) > len(gaps) / 2 and min(ages) < 2

    named_unit = vocabulary.unit_counted_by(heading)
    if named_unit in _UNIT_MONTHS:
        months_per_unit = _UNIT_MONTHS[named_unit]
    elif "year" in heading.lower():
        months_per_unit = 12
    elif counts_periods:
        months_per_unit = calendar.step
    else:
        months_per_unit = 1

    first_age = 1
    if counts_periods and "month" not in heading.lower():
        first_age = min(1, *ages)
    months = []
    for period, age in zip(column.periods, ages, strict=True):
        months_old = (age - first_age + 1) * months_per_unit
        months.append(calendar.start(period) + months_old - 1)
    return months


def take_latest(data: InputData, component: str, log: Log) -> None:
    """Make each period's latest figure its actual.

    A row left blank for a valuation still to come is ignored.
    """
    actuals = data.figures[component]
    valued_at: dict[tuple[str, int], int] = {}
    for month, figures in sorted(data.valued[component].items()):
        for series, by_period in figures.items():
            for period, figure in by_period.items():
                if math.isnan(figure.value):
                    actuals[series].setdefault(period, figure)
                else:
                    actuals[series][period] = figure
                    valued_at[series, period] = month

    latest = max(valued_at.values(), default=0)
    valued_earlier = {period for (_, period), month in valued_at.items() if month < latest}
    if valued_earlier:
        calendar = data.periods[component].calendar
        periods = listed(map(calendar.label, sorted(valued_earlier)), 6)
        text = (
            f"{component} has no figure as of {valuation_label(latest)} for {periods}. "
            "The latest earlier one is used."
        )
        log.warn(text, data.place(component), "components with older valuations", (component,))
