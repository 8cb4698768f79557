"""Joins years with the quarters, halves or months that stand apart from them: in a column, or as
headings.
"""

import re
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

from retro_xl.importing import vocabulary
from retro_xl.importing.layouts.detecting.context import SheetContext
from retro_xl.importing.layouts.layout import Entry, Role, TableLayout
from retro_xl.study.period_labels import any_period
from retro_xl.study.periods import MONTHS, UNITS, month_named
from retro_xl.words import listed

UNNAMED_SERIES = "Value"
_KIND = r"(?P<kind>q|qtr|quarter|h|half|s|m|month)"
_SPELLINGS = [
    re.compile(rf"{_KIND}\.? ?(?P<number>\d\d?)"),
    re.compile(rf"(?P<number>\d)(?:st|nd|rd|th)? ?{_KIND}"),
]


class YearPart(NamedTuple):
    step: int
    number: int
    """From 1."""

    def __str__(self) -> str:
        return (
            MONTHS[self.number - 1]
            if self.step == 1
            else f"{'Q' if self.step == 3 else 'H'}{self.number}"
        )


@lru_cache(maxsize=2**12)
def year_part(name: str, step: int | None = None) -> YearPart | None:
    """'Q3', '3rd Quarter', 'H2', 'M07' or 'July'.

    A bare number is one if ``step`` says what it counts.
    """
    text = name.lower()
    if (month := month_named(text)) is not None:
        return YearPart(1, month + 1)
    if match := next(filter(None, (pattern.fullmatch(text) for pattern in _SPELLINGS)), None):
        step, text = {"q": 3, "h": 6, "s": 6, "m": 1}[match["kind"][0]], match["number"]
    return (
        YearPart(step, int(text))
        if step and text.isdecimal() and 1 <= int(text) <= 12 // step
        else None
    )


def is_column_of_parts(heading: str, names: list[str], periods_repeat: bool) -> bool:
    """True for a column that its heading calls the quarter, the month or the period, and that
    mostly holds such.
    """
    step = vocabulary.step_named_in(heading)
    if len(heading.split()) > 2 or heading in vocabulary.VALUATION:
        return False
    if not step and not (periods_repeat and heading in vocabulary.ONLY_PERIOD):
        return False
    return len(_parts(list(set(names)), step or _step_of_numbers(names))) > len(set(names)) / 2


def join_years_and_parts(sheet: SheetContext, table: TableLayout) -> None:
    """Months are always time. Quarters and halves are series, unless they have a column of their
    own or a flag.
    """
    years = (any_period(value) for value in {entry.period.value for entry in table.entries})
    if sheet.hints.step == 12:
        table.labels = [
            label._replace(role=Role.EITHER) if label.role is Role.PART else label
            for label in table.labels
        ]
        return
    if not all(year and (year.step == 12 or year.may_be_split) for year in years):
        return
    for index, label in enumerate(table.labels):
        names = table.names_of(index)
        # Where years run across, the word Year over the names heads the years, and says nothing of
        # the names.
        is_time = label.role is Role.PART or is_column_of_parts(
            label.heading, names, periods_repeat=table.runs_down
        )
        step = (
            sheet.hints.step
            or vocabulary.step_named_in(label.heading)
            or (_step_of_numbers(names) if is_time else None)
        )
        parts = _parts(names, step)
        if not is_time and (
            len(parts) < 2
            or len(parts) < len(names) / 2
            or label.role in (Role.VALUATION, Role.AGE)
        ):
            _warn_of_numbered_series(sheet, table, names if label.role is Role.HEADING else [])
            continue
        if not parts:
            continue
        step = next(iter(parts.values())).step
        is_a_plain_column = table.runs_down and label.role in (Role.EITHER, Role.DOUBTFUL)
        if (
            is_time
            or step == sheet.hints.step
            or (not sheet.in_study and (step == 1 or is_a_plain_column))
        ):
            _join(sheet, table, index, parts)
            return
        if not sheet.in_study:
            _warn_of_both_readings(sheet, table, list(parts), step)


def _parts(names: list[str], step: int | None) -> dict[str, YearPart]:
    """The names that are parts of a year, of the commonest length."""
    found = {name: part for name in names if (part := year_part(name, step))}
    steps = Counter(part.step for part in found.values()).most_common(1)
    return {name: part for name, part in found.items() if part.step == steps[0][0]}


def _step_of_numbers(names: list[str]) -> int | None:
    """What the numbers 1 to 2, 1 to 4 or 1 to 12 count."""
    return {2: 6, 4: 3, 12: 1}.get(
        max((int(name) for name in names if name.isdecimal()), default=0)
    )


def _warn_of_numbered_series(sheet: SheetContext, table: TableLayout, names: list[str]) -> None:
    step = _step_of_numbers(names)
    if (
        step in (1, 3)
        and names == [str(number + 1) for number in range(12 // step)]
        and not sheet.in_study
    ):
        _warn_of_both_readings(sheet, table, names, step)


def _warn_of_both_readings(
    sheet: SheetContext, table: TableLayout, names: list[str], step: int
) -> None:
    unit = UNITS[step]
    text = f"{listed(names, 5)} are read as {len(names)} series by year."
    remedy = (
        f"For one series by {unit}, give --periods {unit}s. "
        "To confirm it as it is, give --periods years."
    )
    sheet.log.warn(f"{text} {remedy}", table.grid.place())


def _join(sheet: SheetContext, table: TableLayout, index: int, parts: dict[str, YearPart]) -> None:
    label, step = table.labels[index], next(iter(parts.values())).step
    for name in table.names_of(index):
        if name in parts:
            continue
        is_a_summary = name in vocabulary.YEAR_SUMMARY or year_part(name)
        if label.role is Role.PART and not is_a_summary:
            entry = next(entry for entry in table.entries if entry.names[index] == name)
            place = table.grid.place(entry.row, label.column or entry.column)
            sheet.log.problem(
                f"'{name}' is not a {UNITS[step]}. Write it like {next(iter(parts))}.", place
            )
        reason, remedy = (
            f"no single {UNITS[step]}",
            "To read each name as a series by year, give --periods years.",
        )
        sheet.ledger.set_name_aside(table, index, name, reason, remedy)

    first_month = _first_month_of_fiscal_year(sheet, table, index, parts)
    is_named_by_end = (
        table.period_heading in vocabulary.FISCAL or table.period_heading in vocabulary.ENDING
    )

    def joined(entry: Entry) -> Entry:
        part, year = parts[entry.names[index]], any_period(entry.period.value)
        assert year
        number = year.year
        if first_month:
            starts_the_year_before = is_named_by_end and not year.may_be_split
            number += (part.number < first_month) - starts_the_year_before
        split = f"/{(number + 1) % 100:02d}" if year.may_be_split and step > 1 else ""
        text = f"{year.prefix} {part} {number:02d}{split}".strip() + (
            f" ({year.remark})" if year.remark else ""
        )
        names = (*entry.names[:index], UNNAMED_SERIES, *entry.names[index + 1 :])
        return entry._replace(names=names, period=entry.period._replace(value=text))

    table.entries = list(map(joined, table.entries))
    # With its months beside it, a year that ends in June is no rolling year.
    table.period_heading = (
        f"{'Month' if first_month else table.period_heading} {label.heading}".strip()
    )
    if label.role is not Role.HEADING:
        table.drop_label(index)


def _first_month_of_fiscal_year(
    sheet: SheetContext, table: TableLayout, index: int, parts: dict[str, YearPart]
) -> int:
    """Months that run from July round to June under one year fall in two calendar years.

    Otherwise this is 0.
    """
    by_year: dict[object, dict[int, None]] = {}
    for entry in table.entries:
        by_year.setdefault(entry.period.value, {})[parts[entry.names[index]].number] = None
    fullest_year = max(by_year.values(), key=len)
    months = list(fullest_year)
    if (
        len(months) < 12
        or months[0] == 1
        or months != [(months[0] + count - 1) % 12 + 1 for count in range(12)]
    ):
        return 0
    text = (
        f"Each year's months run from {MONTHS[months[0] - 1]}, so they are put in two "
        "calendar years."
    )
    remedy = (
        "A year is taken to be named for its end if it is headed Fiscal Year, and otherwise "
        "for its start."
    )
    sheet.log.warn(f"{text} {remedy}", table.grid.place())
    return months[0]
