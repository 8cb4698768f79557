"""Fits a page to paper: row heights, orientation, scale and page breaks."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from retro_xl import limits
from retro_xl.errors import Place
from retro_xl.spreadsheet.page.page import Cell, Figures, Page, Row
from retro_xl.spreadsheet.write import boxes, headings, text_pages, text_size
from retro_xl.spreadsheet.write.template import Template
from retro_xl.spreadsheet.write.widths import (
    PADDING,
    is_of_headings,
    least_widths,
    room_in,
    spread,
    tidied,
    widened,
)

SMALLEST_TYPE = 7.0
TALLEST_ROW = 409.0
_SLACK = 0.975
"""The share of the paper that is counted on, since programs and printers measure a little
differently.
"""
_SLACK_ON_A_MAC = 0.995
_PAPERS = {1: (612, 792), 3: (792, 1224), 5: (612, 1008), 8: (842, 1191), 9: (595, 842)}
_OTHER_PAPER = (595, 792)
_UNDER_A_RULE = 2.25
"""Points added to a row that has a rule along its top."""
_TEXT_SCALE = 80
"""A page of text runs on to another page rather than shrink below this."""
_LARGE_SCALE = 90
"""A table that takes several pages anyway does not shrink below this to save one."""
_WIDTH_FILLED = 0.9
"""The share of the paper's width that a long, narrow table is widened to fill."""
_WRAPPED_ROLES = ("text", "link", "note", "heading", "label_heading")
_WORKING_WIDTH = 70.0


class Paper(NamedTuple):
    is_landscape: bool
    scale: int
    row_starts: list[int]
    """Where each printed page starts, as indexes into the rows and into the columns."""
    column_starts: list[int]

    @property
    def pages(self) -> int:
        return len(self.row_starts) * len(self.column_starts)


@dataclass
class Layout:
    rows: list[Row]
    """Every row of the sheet, from the letterhead on."""
    head: int
    """How many of them are titles and headings."""
    labels: int
    widths: list[float]
    heights: list[float]
    paper: Paper
    workings: list[float] = field(default_factory=list)
    """The widths of any further columns, which do not print."""
    is_printed: bool = True
    unprinted_rows: int = 0
    """How many of the last rows stay on screen."""
    joined_columns: Collection[int] = ()
    text_columns: Collection[int] = ()
    repeated: int = 0
    """How many of the first rows are printed again on each further page."""

    @property
    def printed_rows(self) -> int:
        return len(self.rows) - self.unprinted_rows

    @property
    def pages(self) -> int:
        return self.paper.pages if self.is_printed else 0

    @property
    def every_width(self) -> list[float]:
        return [*self.widths, *self.workings]

    @property
    def column_blocks(self) -> list[tuple[int, int]]:
        """The start and stop of each run of columns that prints apart."""
        return _blocks(self.paper.column_starts, len(self.widths))

    def page_of(self, row: int, column: int) -> int:
        """Pages run down, then across."""
        down = max(bisect_right(self.paper.row_starts, row - 1) - 1, 0)
        across = max(bisect_right(self.paper.column_starts, column - 1) - 1, 0)
        return across * len(self.paper.row_starts) + down

    def placed(self, row: Row) -> Iterator[tuple[int, Cell | Figures]]:
        """Each cell with its column, from 0.

        A banner is repeated over each run of columns that prints apart.
        """
        if not row.is_banner:
            return row.in_columns()
        return self._banner(row)

    def _banner(self, row: Row) -> Iterator[tuple[int, Cell]]:
        for start, stop in self.column_blocks:
            cells = [cell for cell in row.cells if isinstance(cell, Cell)]
            if len(cells) > stop - start:
                cells = [cells[0]._replace(value="   ".join(str(cell.value) for cell in cells))]
            edges = [
                start + (stop - start) * index // len(cells) for index in range(len(cells) + 1)
            ]
            for index, cell in enumerate(cells):
                yield edges[index], cell._replace(span=edges[index + 1] - edges[index])


def _blocks(starts: list[int], count: int) -> list[tuple[int, int]]:
    return list(zip(starts, [*starts[1:], count], strict=True)) if len(starts) > 1 else [(0, count)]


def lay_out(
    page: Page, template: Template, decimals: int, letterhead: list[Row], closing: list[Row]
) -> Layout:
    """Of the ways to print it with no type too small, the one with fewest pages and then the
    largest type.
    """
    head = [*letterhead, *page.head]
    on_screen = page.next_row - (page.first_unprinted_row or page.next_row)
    on_paper = len(page.rows) - on_screen
    rows, indented = boxes.outlined([*head, *page.rows[:on_paper], *closing, *page.rows[on_paper:]])
    rows = [text_pages.lined_up(row) for row in rows] if page.widths else rows
    place, remedy = Place("", page.sheet), "Choose fewer series."
    limits.check(len(rows), limits.SHEET_ROWS, "rows", remedy, place)
    widths = [width * template.digit for width in page.widths] or least_widths(
        page, template, decimals
    )
    limits.check(len(widths), limits.SHEET_COLUMNS, "columns", remedy, place)
    for column in indented:
        widths[column] += boxes.INDENT
    printed = len(widths) - len(page.unprinted_columns)
    widths, workings = (
        widths[:printed],
        [max(width + PADDING, _WORKING_WIDTH) for width in widths[printed:]],
    )
    if not page.widths:
        room = _room(template, is_landscape=False)[0]
        widths = tidied(spread(widths, room), rows[len(head) - 1], template, room)

    unfitted = Layout(
        rows,
        len(head),
        page.labels,
        widths,
        [],
        Paper(False, 100, [], [0]),
        workings,
        page.is_printed,
    )
    unfitted.unprinted_rows, unfitted.joined_columns = on_screen, page.joined_columns
    unfitted.text_columns = page.text_columns
    best = _Fitter(template, len(letterhead), is_text=bool(page.widths)).best(unfitted)
    first_break, *_ = best.paper.row_starts[1:] or [len(rows)]
    are_headings_needed = page.own_headings_row is None or first_break + 1 < page.own_headings_row
    best.repeated = len(head) - (0 if are_headings_needed else len(page.headings))
    breaks = max(len(best.paper.row_starts), len(best.paper.column_starts)) - 1
    limits.check(breaks, limits.PAGE_BREAKS, "page breaks", remedy, place)
    return best


@dataclass
class _Fitter:
    template: Template
    letterhead: int
    """How many rows that has."""
    is_text: bool
    _wrapped: dict[tuple[tuple[float, ...], tuple[int, ...]], Layout] = field(default_factory=dict)
    """By the widths and where the columns split.

    Several sizes of paper are tried, and most wrap the text alike.
    """

    def best(self, unfitted: Layout) -> Layout:
        roles = [frozenset([cell.role for cell in row.cells]) for row in unfitted.rows]
        unfitted.heights = self._plain_heights(unfitted, roles)
        smallest = min(self.template.faces[role].size for role in frozenset().union(*set(roles)))
        least_scale = min(100, math.ceil(100 * SMALLEST_TYPE / smallest))

        def cost(layout: Layout) -> tuple[bool, int, int, int]:
            paper = layout.paper
            return paper.scale < least_scale, paper.pages, len(paper.column_starts), -paper.scale

        if not unfitted.is_printed:
            return replace(
                self._with_text_wrapped(unfitted, [0]),
                paper=Paper(False, 100, [unfitted.head], [0]),
            )
        upright = self._fitted(unfitted, False, least_scale)
        room = _room(self.template, False)[0] * 100 / upright.paper.scale
        is_narrow = (
            sum(upright.widths) < _WIDTH_FILLED * room and len(upright.paper.column_starts) == 1
        )
        if is_narrow and upright.paper.scale < 100 and not self.is_text:
            wider = widened(unfitted.widths, _WIDTH_FILLED * room)
            wider = tidied(wider, unfitted.rows[unfitted.head - 1], self.template, room)
            return self._fitted(replace(unfitted, widths=wider), False, least_scale)
        if len(upright.paper.column_starts) == 1 and upright.paper.scale >= (
            _TEXT_SCALE if self.is_text else _LARGE_SCALE
        ):
            return upright
        return min(upright, self._fitted(unfitted, True, least_scale), key=cost)

    def _fitted(self, unfitted: Layout, is_landscape: bool, least_scale: int) -> Layout:
        """Excel fits a single page to the paper itself.

        Several get a fixed scale, which must do for a Mac too.
        """
        room_across, room_down = _room(self.template, is_landscape)
        layout = self._in_room(unfitted, is_landscape, least_scale, room_across, room_down)
        if layout.paper.pages == 1:
            return layout
        # A Mac takes a digit's width in whole points: 6 for Arial 10, where others have 5.56.
        share_on_a_mac = _SLACK_ON_A_MAC * self.template.digit / math.ceil(self.template.digit)
        return self._in_room(
            unfitted,
            is_landscape,
            least_scale,
            room_across * min(1, share_on_a_mac / _SLACK),
            room_down,
        )

    def _in_room(
        self,
        unfitted: Layout,
        is_landscape: bool,
        least_scale: int,
        room_across: float,
        room_down: float,
    ) -> Layout:
        widths, labels = unfitted.widths, unfitted.labels
        starts = _column_starts(unfitted, room_across * 100 / least_scale) if labels else [0]
        layout = self._with_text_wrapped(unfitted, starts)

        @cache
        def row_starts(scale: int) -> list[int]:
            return _row_starts(layout, room_down * 100 / scale)

        repeated = sum(widths[:labels]) if len(starts) > 1 else 0
        widest = repeated + max(
            sum(widths[start:stop]) for start, stop in _blocks(starts, len(widths))
        )
        most = max(10, min(100, math.floor(100 * room_across / widest)))
        least = min(max(least_scale, _TEXT_SCALE) if self.is_text else least_scale, most)
        if self.is_text and labels and len(row_starts(min(least_scale, most))) == 1:
            # A table of words and figures, such as the front page, is better whole.
            least = min(least_scale, most)
        if len(row_starts(least)) > 1:
            least = min(max(least, _LARGE_SCALE), most)
        scales, fewest = range(least, most + 1), len(row_starts(least))
        scale = scales[
            bisect_left(scales, True, key=lambda scale: len(row_starts(scale)) > fewest) - 1
        ]
        return replace(layout, paper=Paper(is_landscape, scale, row_starts(scale), starts))

    def _with_text_wrapped(self, unfitted: Layout, column_starts: list[int]) -> Layout:
        key = tuple(unfitted.widths), tuple(column_starts)
        if key not in self._wrapped:
            rows, paper = (
                self._with_headings_in_lines(unfitted),
                Paper(False, 100, [], column_starts),
            )
            layout = self._wrapped[key] = replace(unfitted, rows=rows, paper=paper)
            layout.heights = [
                height or self._height(layout, index)
                for index, height in enumerate(unfitted.heights)
            ]
        return self._wrapped[key]

    def _with_headings_in_lines(self, layout: Layout) -> list[Row]:
        rows, widths = list(layout.rows), layout.every_width
        for index in (
            index for index in range(self.letterhead, len(rows)) if is_of_headings(rows[index])
        ):
            cells = []
            for column, cell in rows[index].in_columns():
                if isinstance(cell, Cell) and isinstance(cell.value, str):
                    face = self.template.faces[cell.role]
                    cell = cell._replace(
                        value=headings.in_lines(cell.value, face, room_in(cell, column, widths))
                    )
                cells.append(cell)
            rows[index] = rows[index]._replace(cells=cells)
        return rows

    def _plain_heights(self, layout: Layout, roles: list[frozenset[str]]) -> list[float]:
        """The height of each row in which nothing wraps, whatever the widths.

        The others are left at 0.
        """
        faces = self.template.faces
        by_roles = {
            kind: max(faces[role].row_height for role in kind) for kind in set(roles) if kind
        }
        return [
            by_roles[row_role] + _UNDER_A_RULE * _is_under_a_rule(layout, index)
            if row_role
            and index >= layout.head
            and not row.is_banner
            and row_role.isdisjoint(_WRAPPED_ROLES)
            else 0.0
            for index, (row, row_role) in enumerate(zip(layout.rows, roles, strict=True))
        ]

    def _height(self, layout: Layout, index: int) -> float:
        row, faces = layout.rows[index], self.template.faces
        given = (
            self.template.table.row_dimensions[index + 1].height if index < self.letterhead else 0
        )
        if row.charts:
            return max(chart.height for chart in row.charts)
        if not row.cells:
            return given or (
                15.0 if index < self.letterhead else round(faces["figure"].line_height / 1.5) * 0.75
            )
        wraps = row.is_banner or index < layout.head
        height, widths = given or 0.0, layout.every_width
        # A heading's lines are our own. Where other text wraps is the program's choice, so that has
        # some slack.
        share = 1.0 if is_of_headings(row) else 0.98
        for column, cell in layout.placed(row):
            face, count = faces[cell.role], 1
            if (
                isinstance(cell, Cell)
                and isinstance(cell.value, str)
                and (wraps or cell.role in _WRAPPED_ROLES)
            ):
                count = text_size.lines(cell.value, face, room_in(cell, column, widths) * share)
            height = max(height, count * face.line_height + (2.25 if count > 1 else 0))
        return min(height, TALLEST_ROW)


def _is_under_a_rule(layout: Layout, index: int) -> bool:
    """A rule runs under headings, round a box, and above and below a selection."""
    above, last_cell = layout.rows[index - 1].cells[-1:], layout.rows[index].cells[-1]
    is_ruled_above = any(
        cell.role in ("heading", "selected") or "bottom" in cell.trim for cell in above
    )
    return is_ruled_above or last_cell.role == "selected" or "top" in last_cell.trim


def _room(template: Template, is_landscape: bool) -> tuple[float, float]:
    across, down = _PAPERS.get(int(template.table.page_setup.paperSize or 1), _OTHER_PAPER)
    if is_landscape:
        across, down = down, across
    margins = template.table.page_margins
    across -= 72 * (margins.left + margins.right)
    down -= 72 * (margins.top + margins.bottom)
    return max(across, 72) * _SLACK, max(down, 72) * _SLACK


def _column_starts(layout: Layout, room: float) -> list[int]:
    """As few runs of columns as fit beside the labels, and as even as can be."""
    widths, labels = layout.widths, layout.labels
    if sum(widths) <= room or len(widths) <= labels + 1:
        return [0]
    may_start = [
        column for column in range(labels, len(widths)) if column + 1 not in layout.joined_columns
    ]
    pieces = [
        (start, sum(widths[start:stop])) for start, stop in pairwise([*may_start, len(widths)])
    ]

    def split(room: float) -> list[int]:
        starts, used = [labels], 0.0
        for column, width in pieces:
            if used and used + width > room:
                starts.append(column)
                used = 0.0
            used += width
        return starts

    most = max(1, int(room - sum(widths[:labels])))
    fewest = len(split(most))
    return split(
        1 + bisect_left(range(1, most + 1), True, key=lambda room: len(split(room)) <= fewest)
    )


def _row_starts(layout: Layout, room: float) -> list[int]:
    """Break between groups where a group fits a page, and inside one only where it does not."""
    rows, ends = layout.rows[: layout.printed_rows], [0.0, *accumulate(layout.heights)]
    room -= ends[layout.head]
    starts = [layout.head]
    while True:
        start = starts[-1]
        stop = max(start + 1, bisect_right(ends, ends[start] + room) - 1)
        forced = next(
            (
                index
                for index in range(start + 1, min(stop + 1, len(rows)))
                if rows[index].starts_page
            ),
            None,
        )
        if forced is None and stop >= len(rows):
            return starts
        groups = (index for index in range(stop, start + 1, -1) if rows[index].starts_group)
        starts.append(forced or next(groups, stop))
