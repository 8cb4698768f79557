"""Joins years with quarters, halves or months that stand apart, in a column or as headings."""

import re
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

from retro_xl.importing import vocabulary
from retro_xl.importing.layouts.detecting.context import SheetContext
from retro_xl.importing.layouts.layout import Entry, Role, TableLayout
from retro_xl.study.period_labels import PeriodLabel, any_period
from retro_xl.study.periods import MONTHS, UNITS, month_named
from retro_xl.words import listed

UNNAMED_SERIES = "Value"
_KIND = r"(?P<kind>q|qtr|quarter|h|half|s|m|month)"
_SPELLINGS = [
    re.compile(rf"{_KIND}\.? ?(?P<number>\d\d?)"),
    re.compile(rf"(?P<number>\d)(?:st|nd|rd|th)? ?{_KIND}"),
]
_STEP_BY_INITIAL = {"q": 3, "h": 6, "s": 6, "m": 1}
_STEP_BY_PARTS_IN_A_YEAR = {2: 6, 4: 3, 12: 1}


class YearPart(NamedTuple):
    step: int
    number: int
    """Counted from 1."""

    def __str__(self) -> str:
        if self.step == 1:
            return MONTHS[self.number - 1]
        letter = "Q" if self.step == 3 else "H"
        return f"{letter}{self.number}"


@lru_cache(maxsize=2**12)
def year_part(name: str, step: int | None = None) -> YearPart | None:
    """The part of a year that a name gives: 'Q3', '3rd Quarter', 'H2', 'M07' or 'July'.

    A bare number counts only if ``step``, the months per period, is given.
    """
    text = name.lower()
    month = month_named(text)
    if month is not None:
        return YearPart(1, month + 1)
    number = text
    for pattern in _SPELLINGS:
        if match := pattern.fullmatch(text):
            step = _STEP_BY_INITIAL[match["kind"][0]]
            number = match["number"]
            break
    if step and number.isdecimal() and 1 <= int(number) <= 12 // step:
        return YearPart(step, int(number))
    return None


def is_column_of_parts(heading: str, names: list[str], periods_repeat: bool) -> bool:
    """True for a column that is headed Quarter, Month or Period, and that mostly holds such."""
    if len(heading.split()) > 2 or heading in vocabulary.VALUATION:
        return False
    step = vocabulary.step_named_in(heading)
    if not step and not (periods_repeat and heading in vocabulary.ONLY_PERIOD):
        return False
    distinct_names = list(set(names))
    parts = _parts(distinct_names, step or _step_of_numbers(names))
    return len(parts) > len(distinct_names) / 2


def join_years_and_parts(sheet: SheetContext, table: TableLayout) -> None:
    """Join the years with their months, quarters or halves, where those are periods.

    Months always are. Quarters and halves are series, unless they have their own column or a flag
    says otherwise.
    """
    if sheet.hints.step == 12:
        table.labels = [
            label._replace(role=Role.EITHER) if label.role is Role.PART else label
            for label in table.labels
        ]
        return
    if not _has_only_years(table):
        return
    for index, label in enumerate(table.labels):
        names = table.names_of(index)
        # Where years run across, the word Year over the names heads the years, and says nothing of
        # the names.
        is_time = label.role is Role.PART or is_column_of_parts(
            label.heading, names, periods_repeat=table.runs_down
        )
        step = sheet.hints.step or vocabulary.step_named_in(label.heading)
        if is_time and not step:
            step = _step_of_numbers(names)
        parts = _parts(names, step)
        most_are_parts = len(parts) >= 2 and len(parts) >= len(names) / 2
        may_be_time = most_are_parts and label.role not in (Role.VALUATION, Role.AGE)
        if not is_time and not may_be_time:
            if label.role is Role.HEADING:
                _warn_of_numbered_series(sheet, table, names)
            continue
        if not parts:
            continue

        step = _step_of_parts(parts)
        is_a_plain_column = table.runs_down and label.role in (Role.EITHER, Role.DOUBTFUL)
        is_taken_for_time = not sheet.in_study and (step == 1 or is_a_plain_column)
        if is_time or step == sheet.hints.step or is_taken_for_time:
            _join(sheet, table, index, parts)
            return
        if not sheet.in_study:
            _warn_of_both_readings(sheet, table, list(parts), step)


def _has_only_years(table: TableLayout) -> bool:
    stamps = map(any_period, {entry.period.value for entry in table.entries})
    return all(stamp and (stamp.step == 12 or stamp.may_be_split) for stamp in stamps)


def _parts(names: list[str], step: int | None) -> dict[str, YearPart]:
    """The names that are parts of a year, of the commonest length."""
    parts = {}
    for name in names:
        if part := year_part(name, step):
            parts[name] = part
    if not parts:
        return {}
    [(commonest_step, _)] = Counter(part.step for part in parts.values()).most_common(1)
    return {name: part for name, part in parts.items() if part.step == commonest_step}


def _step_of_parts(parts: dict[str, YearPart]) -> int:
    """The months in each of these parts, which all have the same length."""
    return next(iter(parts.values())).step


def _step_of_numbers(names: list[str]) -> int | None:
    """The months per part, if the names are numbered up to 2, 4 or 12."""
    highest = max((int(name) for name in names if name.isdecimal()), default=0)
    return _STEP_BY_PARTS_IN_A_YEAR.get(highest)


def _warn_of_numbered_series(sheet: SheetContext, table: TableLayout, names: list[str]) -> None:
    """Series headed 1 to 4, or 1 to 12, may be meant for quarters or months."""
    step = _step_of_numbers(names)
    if sheet.in_study or step not in (1, 3):
        return
    every_part = [str(number + 1) for number in range(12 // step)]
    if names == every_part:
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
    """Move the parts of the year from one of the table's labels into its periods."""
    label = table.labels[index]
    _set_other_names_aside(sheet, table, index, parts)
    first_month = _first_month_of_fiscal_year(sheet, table, index, parts)
    is_named_by_end = (
        table.period_heading in vocabulary.FISCAL or table.period_heading in vocabulary.ENDING
    )

    def joined(entry: Entry) -> Entry:
        year = any_period(entry.period.value)
        assert year
        text = _joined_label(year, parts[entry.names[index]], first_month, is_named_by_end)
        names = (*entry.names[:index], UNNAMED_SERIES, *entry.names[index + 1 :])
        return entry._replace(names=names, period=entry.period._replace(value=text))

    table.entries = list(map(joined, table.entries))
    # With its months beside it, a year that ends in June is no rolling year.
    year_heading = "Month" if first_month else table.period_heading
    table.period_heading = f"{year_heading} {label.heading}".strip()
    if label.role is not Role.HEADING:
        table.drop_label(index)


def _joined_label(
    year: PeriodLabel, part: YearPart, first_month: int, is_named_by_end: bool
) -> str:
    """Such as 'Q3 2019', 'July 2019' or 'fy Q1 2019/20 (projected)'."""
    number = year.year
    if first_month:
        if is_named_by_end and not year.may_be_split:
            number -= 1  # It starts in the calendar year before.
        if part.number < first_month:
            number += 1  # This month comes after December.
    text = f"{year.prefix} {part} {number:02d}".strip()
    if year.may_be_split and part.step > 1:
        text += f"/{(number + 1) % 100:02d}"
    if year.remark:
        text += f" ({year.remark})"
    return text


def _set_other_names_aside(
    sheet: SheetContext, table: TableLayout, index: int, parts: dict[str, YearPart]
) -> None:
    """Set aside the names that are not parts of a year, such as Annual among months."""
    label = table.labels[index]
    unit = UNITS[_step_of_parts(parts)]
    for name in table.names_of(index):
        if name in parts:
            continue
        is_a_summary = name in vocabulary.YEAR_SUMMARY or year_part(name)
        if label.role is Role.PART and not is_a_summary:
            entry = next(entry for entry in table.entries if entry.names[index] == name)
            place = table.grid.place(entry.row, label.column or entry.column)
            example = next(iter(parts))
            sheet.log.problem(f"'{name}' is not a {unit}. Write it like {example}.", place)
        remedy = "To read each name as a series by year, give --periods years."
        sheet.ledger.set_name_aside(table, index, name, f"no single {unit}", remedy)


def _first_month_of_fiscal_year(
    sheet: SheetContext, table: TableLayout, index: int, parts: dict[str, YearPart]
) -> int:
    """The first month of years that span two calendar years (7 for July to June), or else 0."""
    months_by_year: dict[object, dict[int, None]] = {}
    for entry in table.entries:
        months_in_order = months_by_year.setdefault(entry.period.value, {})
        months_in_order[parts[entry.names[index]].number] = None
    fullest_year = max(months_by_year.values(), key=len)
    months = list(fullest_year)
    first_month = months[0]
    round_the_year = [*range(first_month, 13), *range(1, first_month)]
    if first_month == 1 or months != round_the_year:
        return 0
    text = (
        f"Each year's months run from {MONTHS[first_month - 1]}, "
        "so they are put in two calendar years."
    )
    remedy = (
        "A year is taken to be named for its end if it is headed Fiscal Year, "
        "and otherwise for its start."
    )
    sheet.log.warn(f"{text} {remedy}", table.grid.place())
    return first_month
