"""Decides whether a column of valuation dates or ages tells several valuations of each period apart."""

from retro_xl.reading.detecting.context import SheetContext
from retro_xl.reading.hints import keep_remedy
from retro_xl.reading.layout import Role, TableLayout
from retro_xl.words import column_letter


def settle_valuations(sheet: SheetContext, table: TableLayout) -> None:
    """At most one such label stays: the first that is needed, with dates before ages. The others are set aside."""
    candidates = table.having(Role.VALUATION) + table.having(Role.AGE)
    if not candidates:
        _warn_of_wide_triangle(sheet, table)
        return
    others = [index for index in range(len(table.labels)) if index not in candidates]

    def distinct(indexes: list[int]) -> int:
        return len({(entry.period.value, *(entry.names[index] for index in indexes)) for entry in table.entries})

    without = distinct(others)
    needed = next((index for index in candidates if distinct([*others, index]) > without), None)
    for index in sorted(set(candidates) - {needed}, reverse=True):
        label = table.labels[index]
        cells = {(entry.row, label.column) for entry in table.entries}
        reason = "an age" if label.role is Role.AGE else "a valuation date or another period"
        name = label.heading or column_letter(label.column)
        are_numbers = table.runs_down and table.entries[0].names[index].replace(".", "").isdecimal()
        remedy = keep_remedy(name) if are_numbers else f'To trend by it, give --year-column "{name}".'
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
        text = "This looks like a development triangle, and each of its columns is read as a series."
        remedy = "Give estimates of ultimate: one for each period, or in a long table with a column of valuations."
        sheet.log.warn(f"{text} {remedy}", table.grid.place())
