"""A long table with several valuations of each period: when each was made, and the latest as the actuals."""

import math
from collections.abc import Sequence
from itertools import pairwise

from retro_xl.errors import Log
from retro_xl.model.component import valuation_label
from retro_xl.model.period_labels import Stamp, nearest_year, parse_period
from retro_xl.reading import vocabulary
from retro_xl.reading.periods.columns import PeriodColumn
from retro_xl.reading.tables.input_data import InputData
from retro_xl.reading.tables.layout import Role, TableLayout
from retro_xl.reading.tables.table_periods import in_1900_system
from retro_xl.words import listed

_UNIT_MONTHS = {"month": 1, "quarter": 3, "half": 6}


def valuation_months(table: TableLayout, column: PeriodColumn, log: Log) -> Sequence[int | None]:
    """The month at whose end each entry was valued, or None throughout. The label leaves the table."""
    index = next(iter(table.having(Role.VALUATION, Role.AGE)), None)
    if index is None:
        return [None] * len(table.entries)
    label, texts = table.labels[index], [entry.names[index] for entry in table.entries]
    if label.role is Role.AGE:
        months = _from_ages(texts, label.heading, column)
    else:
        near = max(column.periods) // 12
        stamps = {text: parse_period(in_1900_system(text, table.grid), is_period_cell=True) for text in set(texts)}
        is_day_first = any(stamp.months[0] < 0 for stamp in stamps.values() if stamp)
        read = {text: _last_month(stamp, near, is_day_first) for text, stamp in stamps.items() if stamp}
        for entry, text in zip(table.entries, texts, strict=True):
            if text not in read:
                remedy = "Write it as a year, or like 2025-12-31."
                log.problem(f"'{text}' is not a valuation date. {remedy}", table.grid.place(entry.row, label.column))
        months = [read.get(text, -entry.row) for entry, text in zip(table.entries, texts, strict=True)]
    text = f"'{label.heading}' gives several valuations of each period, and the latest is taken as the actuals."
    caution = "They must be estimates of ultimate, or come with your development factors."
    log.warn(f"{text} {caution}", table.grid.place(column=label.column), "tables of valuations")
    table.drop_label(index)
    return months


def _last_month(date: Stamp, near: int, is_day_first: bool) -> int:
    first_month = date.months[-1 if is_day_first else 0]
    return nearest_year(date.year, near) * 12 + first_month + max(date.step, 1) - 1


def _from_ages(texts: list[str], heading: str, column: PeriodColumn) -> list[int]:
    """Ages such as 12, 24, 36 or 10, 22, 34 are months. Ages such as 1, 2, 3 count periods, from 0 if there is a 0.

    A heading that names another unit is followed.
    """
    ages, calendar = [int(text or 0) for text in texts], column.calendar
    steps = [later - earlier for earlier, later in pairwise(sorted(set(ages)))]
    counts_periods = steps.count(1) > len(steps) / 2 and min(ages) < 2
    unit = _UNIT_MONTHS.get(vocabulary.unit_counted_by(heading), 12 if "year" in heading.lower() else None)
    unit = unit or (calendar.step if counts_periods else 1)
    first = min(1, *ages) if counts_periods and "month" not in heading.lower() else 1
    months_old = [(age - first + 1) * unit for age in ages]
    return [calendar.start(period) + age - 1 for period, age in zip(column.periods, months_old, strict=True)]


def take_latest(data: InputData, component: str, log: Log) -> None:
    """Make each period's latest figure its actual. A row left blank for a valuation still to come is passed over."""
    actuals, valued_at = data.figures[component], dict[tuple[str, int], int]()
    for month, figures in sorted(data.valued[component].items()):
        for series, by_period in figures.items():
            for period, found in by_period.items():
                if not math.isnan(found.value):
                    actuals[series][period], valued_at[series, period] = found, month
                actuals[series].setdefault(period, found)
    latest = max(valued_at.values(), default=0)
    if older := sorted({period for (_, period), month in valued_at.items() if month < latest}):
        periods = listed(map(data.periods[component].calendar.label, older), 6)
        text = (
            f"{component} has no figure as of {valuation_label(latest)} for {periods}. The latest earlier one is used."
        )
        log.warn(text, data.place(component), "components with older valuations", (component,))
