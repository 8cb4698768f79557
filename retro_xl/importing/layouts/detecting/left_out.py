"""Removes what is not to be trended: periods that are not actuals, totals and spare dates."""

import re

from retro_xl.importing import vocabulary
from retro_xl.importing.hints import keep_remedy
from retro_xl.importing.layouts.detecting.context import SheetContext, row_text
from retro_xl.importing.layouts.layout import Entry, Role, TableLayout
from retro_xl.importing.layouts.not_actuals import (
    PART_OF_A_YEAR,
    WHOLE_YEAR,
    lengths_of,
    why_not_actuals,
)
from retro_xl.spreadsheet.read.grid import Grid, Value, text_of
from retro_xl.study.period_labels import PeriodLabel, any_period, parse_period
from retro_xl.study.periods import UNITS
from retro_xl.words import column_letter

_FOOTNOTE = re.compile(r"([*†‡#¹²³]+|\(\w\)|\[\w])\s*(.+)")
_NAMING_ROLES = (
    Role.COMPONENT,
    Role.SERIES,
    Role.EITHER,
    Role.DOUBTFUL,
    Role.SECTION,
    Role.HEADING,
)
_FULLEST_TRIANGLE = 0.8
"""A table with this share of its cells filled, or more, is not a development triangle."""


def leave_out_other_lengths(sheet: SheetContext, table: TableLayout) -> None:
    """Keep only the periods of the length that --periods picks.

    A table may have the same figures by year, by quarter and by month.
    """
    stamps = {}
    for value in {entry.period.value for entry in table.entries}:
        if stamp := any_period(value):
            stamps[value] = stamp
    length_of = dict(zip(stamps, lengths_of(list(stamps.values())), strict=True))
    lengths = set(length_of.values())
    if sheet.hints.step not in lengths or any(stamp.is_decimal for stamp in stamps.values()):
        return
    for length in sorted(lengths - {sheet.hints.step}):
        periods = {value for value in length_of if length_of[value] == length}
        _set_length_aside(sheet, table, periods, UNITS[length])


def _set_length_aside(
    sheet: SheetContext, table: TableLayout, periods: set[Value], unit: str
) -> None:
    def has_this_length(entry: Entry) -> bool:
        return entry.period.value in periods

    first = next(filter(has_this_length, table.entries))
    name = text_of(first.period.value)
    remedy = f"To trend those instead, give --periods {unit}s."
    sheet.ledger.set_entries_aside(table, has_this_length, name, f"by {unit}", remedy)


def leave_out_periods(sheet: SheetContext, table: TableLayout) -> None:
    """Set aside the projected, budget, estimated and part-year periods."""
    labels = dict.fromkeys((entry.period.value, entry.period.status) for entry in table.entries)
    stamp_of = {}
    for value, status in labels:
        if stamp := any_period(value):
            stamp_of[value, status] = stamp
    stamps = list(stamp_of.values())
    has_remarks = any(stamp.remark for stamp in stamps)
    footnotes = _footnotes(sheet.ledger.grid) if has_remarks else {}
    statuses = [
        status or footnotes.get(stamp.remark, "") for (_, status), stamp in stamp_of.items()
    ]
    reasons = why_not_actuals(stamps, statuses)

    for index, (value, status) in enumerate(stamp_of):
        if index in reasons and not sheet.hints.keeps(value):
            remedy = _how_to_keep_period(value, reasons[index], stamps[index], stamps[0])
            _set_period_aside(sheet, table, value, status, reasons[index], remedy)
        elif table.runs_down and not parse_period(value, is_period_cell=True):
            text = f"'{text_of(value)}' is read as a period, and its other words as a remark."
            remedy = "If its figures are no actuals, delete them."
            sheet.log.warn(f"{text} {remedy}", table.grid.place())


def _how_to_keep_period(
    value: Value, reason: str, stamp: PeriodLabel, first_stamp: PeriodLabel
) -> str:
    if reason == WHOLE_YEAR:
        return "To trend the years instead, give --periods years."
    if reason == PART_OF_A_YEAR or stamp.step != first_stamp.step:
        return "To keep it, label it like the other periods."
    return keep_remedy(value)


def _set_period_aside(
    sheet: SheetContext, table: TableLayout, value: Value, status: str, reason: str, remedy: str
) -> None:
    def is_of_this_period(entry: Entry) -> bool:
        return (entry.period.value, entry.period.status) == (value, status)

    sheet.ledger.set_entries_aside(table, is_of_this_period, text_of(value), reason, remedy)


def leave_out_names(sheet: SheetContext, table: TableLayout) -> None:
    """Set aside a component or series called Total beside others, or Budget beside Actual."""
    if sheet.in_study:
        return
    for index in table.having(*_NAMING_ROLES):
        names = table.names_of(index)
        has_actuals = any(name in vocabulary.ACTUAL for name in names)
        # The columns of a table that runs down have been sorted already.
        is_sorted_already = table.runs_down and table.labels[index].role is Role.HEADING
        for name in names:
            if not is_sorted_already and _is_a_total(name, names):
                reason = "a total"
            elif has_actuals and name in vocabulary.STATUS and name in vocabulary.NOT_ACTUAL:
                reason = "projected, budgeted or estimated"
            else:
                continue
            is_the_last_left = len(table.names_of(index)) <= 1
            if not is_the_last_left and not sheet.hints.keeps(name):
                sheet.ledger.set_name_aside(table, index, name, reason, keep_remedy(name))


def _is_a_total(name: str, names: list[str]) -> bool:
    """True for 'Total' beside other names, and for 'Auto Total' beside 'Auto'."""
    if len(names) == 1:
        return False
    without_total = re.sub(r"(?i) (sub)?total$", "", name)
    return name in vocabulary.TOTAL or (without_total != name and without_total in names)


def _footnotes(grid: Grid) -> dict[str, str]:
    """The words of each footnote, by its mark as a label's remark has it."""
    footnotes = {}
    for cells in grid.rows.values():
        if len(cells) > 2:
            continue
        match = _FOOTNOTE.match(row_text(cells))
        if not match:
            continue
        mark, text = match.groups()
        if text not in vocabulary.PART_YEAR:
            # Only the first word counts. 'Projected by the actuary' marks a period as not actual.
            # 'Includes estimated IBNR' does not.
            text = text.split()[0]
        footnotes[mark.strip("()[]").lower()] = text
    return footnotes


def settle_valuations(sheet: SheetContext, table: TableLayout) -> None:
    """Keep at most one label of valuations or ages, and set the others aside.

    The one kept is the first that is needed to tell the figures apart, with dates before ages.
    """
    candidates = table.having(Role.VALUATION) + table.having(Role.AGE)
    if not candidates:
        _warn_of_wide_triangle(sheet, table)
        return
    others = [index for index in range(len(table.labels)) if index not in candidates]
    told_apart_without = _figures_told_apart(table, others)
    needed = None
    for index in candidates:
        if _figures_told_apart(table, [*others, index]) > told_apart_without:
            needed = index
            break
    for index in sorted(candidates, reverse=True):
        if index != needed:
            _set_valuation_aside(sheet, table, index)


def _figures_told_apart(table: TableLayout, indexes: list[int]) -> int:
    """How many figures the periods and these labels tell apart."""
    distinct = set()
    for entry in table.entries:
        names = tuple(entry.names[index] for index in indexes)
        distinct.add((entry.period.value, names))
    return len(distinct)


def _set_valuation_aside(sheet: SheetContext, table: TableLayout, index: int) -> None:
    label = table.labels[index]
    cells = {(entry.row, label.column) for entry in table.entries}
    reason = "an age" if label.role is Role.AGE else "a valuation date or another period"
    name = label.heading or column_letter(label.column)
    first_cell = table.entries[0].names[index]
    if not table.runs_down:
        remedy = ""
    elif first_cell.replace(".", "").isdecimal():
        remedy = keep_remedy(name)
    else:
        remedy = f'To trend by it, give --year-column "{name}".'
    sheet.ledger.set_aside(cells, label.heading, reason, remedy)
    table.drop_label(index)


def _warn_of_wide_triangle(sheet: SheetContext, table: TableLayout) -> None:
    """Warn of a likely triangle: columns headed 12, 24, 36, with many of their cells empty."""
    if not table.runs_down or sheet.in_study:
        return
    headings = table.names_of(len(table.labels) - 1)
    filled = sum(table.grid.get(entry.row, entry.column) is not None for entry in table.entries)
    is_ragged = filled < _FULLEST_TRIANGLE * len(table.entries)
    are_ages = len(headings) > 2 and all(
        heading.split()[0].isdecimal() for heading in headings if heading
    )
    if are_ages and is_ragged:
        text = (
            "This looks like a development triangle, and each of its columns is read as a series."
        )
        remedy = (
            "Give estimates of ultimate: "
            "one for each period, or in a long table with a column of valuations."
        )
        sheet.log.warn(f"{text} {remedy}", table.grid.place())
