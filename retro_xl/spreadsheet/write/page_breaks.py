"""Where a table that is too large for one page breaks, across and down."""

from bisect import bisect_left, bisect_right
from itertools import accumulate, pairwise

from retro_xl.spreadsheet.page.page import Row
from retro_xl.spreadsheet.write.layout import Layout


def column_starts(layout: Layout, room: float) -> list[int]:
    """The first column of each page across: as few pages as possible, and as even as possible."""
    widths = layout.widths
    labels = layout.labels
    if sum(widths) <= room or len(widths) <= labels + 1:
        return [0]
    may_start = [
        column for column in range(labels, len(widths)) if column + 1 not in layout.joined_columns
    ]
    width_of_joined = {
        start: sum(widths[start:stop]) for start, stop in pairwise([*may_start, len(widths)])
    }

    def split(room: float) -> list[int]:
        starts = [labels]
        used = 0.0
        for column, width in width_of_joined.items():
            if used and used + width > room:
                starts.append(column)
                used = 0.0
            used += width
        return starts

    beside_labels = max(1, int(room - sum(widths[:labels])))
    fewest_runs = len(split(beside_labels))
    # The runs are most even in the least room that takes no more of them.
    rooms = range(1, beside_labels + 1)
    least = bisect_left(rooms, True, key=lambda room: len(split(room)) <= fewest_runs)
    return split(rooms[least])


def row_starts(layout: Layout, room: float) -> list[int]:
    """The first row of each page.

    Break between groups where a group fits a page, and inside one only where it does not.
    """
    rows = layout.rows[: layout.printed_rows]
    tops = [0.0, *accumulate(layout.heights)]
    room_under_head = room - tops[layout.head]
    starts = [layout.head]
    while True:
        start = starts[-1]
        first_that_overflows = bisect_right(tops, tops[start] + room_under_head) - 1
        stop = max(start + 1, first_that_overflows)
        forced = _forced_break(rows, start, stop)
        if forced is not None:
            starts.append(forced)
        elif stop < len(rows):
            starts.append(_break_before_a_group(rows, start, stop))
        else:
            return starts


def _forced_break(rows: list[Row], start: int, stop: int) -> int | None:
    """The first row after ``start``, and no later than ``stop``, that must start a page."""
    for index in range(start + 1, min(stop + 1, len(rows))):
        if rows[index].starts_page:
            return index
    return None


def _break_before_a_group(rows: list[Row], start: int, stop: int) -> int:
    """The last row up to ``stop`` that starts a group, or else ``stop`` itself."""
    for index in range(stop, start + 1, -1):
        if rows[index].starts_group:
            return index
    return stop
