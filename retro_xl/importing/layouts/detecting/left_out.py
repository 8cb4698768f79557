"""Takes out of a table the figures that are not to be trended: those that are no actuals, totals,
and spare dates.
"""

import re

from retro_xl.importing import vocabulary
from retro_xl.importing.hints import keep_remedy
from retro_xl.importing.layouts.detecting.context import SheetContext, row_text
from retro_xl.importing.layouts.layout import Entry, Role, TableLayout
from retro_xl.importing.layouts.not_actuals import WHOLE_YEAR, lengths_of, why_no_actuals
from retro_xl.spreadsheet.read.grid import Grid, Value, text_of
from retro_xl.study.period_labels import any_period, parse_period
from retro_xl.study.periods import UNITS
from retro_xl.words import column_letter

_FOOTNOTE = re.compile(r"([*†‡#¹²³]+|\(\w\)|\[\w])\s*(.+)")


def leave_out_other_lengths(sheet: SheetContext, table: TableLayout) -> None:
    """A table may have the same figures by year, by quarter and by month.

    The flag --periods picks one.
    """
    stamps = {
        value: found
        for value in {entry.period.value for entry in table.entries}
        if (found := any_period(value))
    }
    length_of = dict(zip(stamps, lengths_of(list(stamps.values())), strict=True))
    lengths = set(length_of.values())
    if sheet.hints.step not in lengths or any(found.is_decimal for found in stamps.values()):
        return
    for length in sorted(lengths - {sheet.hints.step}):
        unit = UNITS[length]

        def has_this_length(entry: Entry, length: int = length) -> bool:
            return length_of.get(entry.period.value) == length

        first = text_of(next(filter(has_this_length, table.entries)).period.value)
        remedy = f"To trend those instead, give --periods {unit}s."
        sheet.ledger.set_entries_aside(table, has_this_length, first, f"by {unit}", remedy)


def leave_out_periods(sheet: SheetContext, table: TableLayout) -> None:
    """Projected, budget, estimated and part-year periods."""
    labels = dict.fromkeys((entry.period.value, entry.period.status) for entry in table.entries)
    stamps = {label: found for label in labels if (found := any_period(label[0]))}
    footnotes = (
        _footnotes(sheet.ledger.grid) if any(stamp.remark for stamp in stamps.values()) else {}
    )
    statuses = [status or footnotes.get(found.remark, "") for (_, status), found in stamps.items()]
    reasons = why_no_actuals(list(stamps.values()), statuses)
    for index, (value, status) in enumerate(stamps):
        if index in reasons and not sheet.hints.keeps(value):
            is_of_another_length = (
                stamps[value, status].step != next(iter(stamps.values())).step
                or "of a year" in reasons[index]
            )
            remedy = (
                "To keep it, label it like the other periods."
                if is_of_another_length
                else keep_remedy(value)
            )
            if reasons[index] == WHOLE_YEAR:
                remedy = "To trend the years instead, give --periods years."

            def has_this_label(entry: Entry, label: tuple[Value, str] = (value, status)) -> bool:
                return (entry.period.value, entry.period.status) == label

            sheet.ledger.set_entries_aside(
                table, has_this_label, text_of(value), reasons[index], remedy
            )
        elif table.runs_down and not parse_period(value, is_period_cell=True):
            text = f"'{text_of(value)}' is read as a period, and its other words as a remark."
            sheet.log.warn(
                f"{text} If its figures are no actuals, delete them.", table.grid.place()
            )


def leave_out_names(sheet: SheetContext, table: TableLayout) -> None:
    """A component or a series called Total beside others, and one called Budget beside one called
    Actual.
    """
    if sheet.in_study:
        return
    for index in table.having(
        Role.COMPONENT, Role.SERIES, Role.EITHER, Role.DOUBTFUL, Role.SECTION, Role.HEADING
    ):
        names = table.names_of(index)
        has_actuals = any(name in vocabulary.ACTUAL for name in names)
        # The columns of a table that runs down have been sorted already.
        may_have_totals = table.labels[index].role is not Role.HEADING or not table.runs_down
        for name in names:
            part = re.sub(r"(?i) (sub)?total$", "", name)
            if (
                may_have_totals
                and len(names) > 1
                and (name in vocabulary.TOTAL or (part != name and part in names))
            ):
                reason = "a total"
            elif has_actuals and name in vocabulary.STATUS and name in vocabulary.NOT_ACTUAL:
                reason = "projected, budgeted or estimated"
            else:
                continue
            if not sheet.hints.keeps(name) and len(table.names_of(index)) > 1:
                sheet.ledger.set_name_aside(table, index, name, reason, keep_remedy(name))


def _footnotes(grid: Grid) -> dict[str, str]:
    """The words of each footnote, by its mark as a label's remark has it."""
    notes = (_FOOTNOTE.match(row_text(cells)) for cells in grid.rows.values() if len(cells) < 3)
    words = {note[1].strip("()[]").lower(): note[2] for note in notes if note}
    # 'Projected by the actuary' marks a period as no actual. 'Includes estimated IBNR' does not.
    return {
        mark: text if text in vocabulary.PART_YEAR else text.split()[0]
        for mark, text in words.items()
    }


def settle_valuations(sheet: SheetContext, table: TableLayout) -> None:
    """At most one such label stays: the first that is needed, with dates before ages.

    The others are set aside.
    """
    candidates = table.having(Role.VALUATION) + table.having(Role.AGE)
    if not candidates:
        _warn_of_wide_triangle(sheet, table)
        return
    others = [index for index in range(len(table.labels)) if index not in candidates]

    def distinct(indexes: list[int]) -> int:
        return len(
            {
                (entry.period.value, *(entry.names[index] for index in indexes))
                for entry in table.entries
            }
        )

    without = distinct(others)
    needed = next((index for index in candidates if distinct([*others, index]) > without), None)
    for index in sorted(set(candidates) - {needed}, reverse=True):
        label = table.labels[index]
        cells = {(entry.row, label.column) for entry in table.entries}
        reason = "an age" if label.role is Role.AGE else "a valuation date or another period"
        name = label.heading or column_letter(label.column)
        are_numbers = table.runs_down and table.entries[0].names[index].replace(".", "").isdecimal()
        remedy = (
            keep_remedy(name) if are_numbers else f'To trend by it, give --year-column "{name}".'
        )
        sheet.ledger.set_aside(cells, label.heading, reason, remedy if table.runs_down else "")
        table.drop_label(index)


def _warn_of_wide_triangle(sheet: SheetContext, table: TableLayout) -> None:
    """Columns headed 12, 24, 36, of which the latest period has only the first."""
    if not table.runs_down or sheet.in_study:
        return
    names = table.names_of(len(table.labels) - 1)
    filled = sum(table.grid.get(entry.row, entry.column) is not None for entry in table.entries)
    is_ragged = filled < 0.8 * len(table.entries)
    if len(names) > 2 and all(name.split()[0].isdecimal() for name in names if name) and is_ragged:
        text = (
            "This looks like a development triangle, and each of its columns is read as a series."
        )
        remedy = (
            "Give estimates of ultimate: "
            "one for each period, or in a long table with a column of valuations."
        )
        sheet.log.warn(f"{text} {remedy}", table.grid.place())
