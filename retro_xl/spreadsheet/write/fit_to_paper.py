"""Fits a page to paper: chooses its widths, its orientation and its scale."""

import math
from bisect import bisect_left
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

from retro_xl import limits
from retro_xl.errors import Place
from retro_xl.spreadsheet.page.page import Cell, Page, Row
from retro_xl.spreadsheet.write import boxes, headings, page_breaks, row_heights, text_pages
from retro_xl.spreadsheet.write.layout import Layout, Paper, column_blocks
from retro_xl.spreadsheet.write.template import LETTER_PAPER, Template
from retro_xl.spreadsheet.write.widths import (
    PADDING,
    is_of_headings,
    least_widths,
    room_in,
    spread,
    tidied,
    widened,
)

# In points.
_INCH = 72
_SMALLEST_TYPE = 7.0
_WORKING_WIDTH = 70.0  # the least for a column of workings

_PAPERS = {
    LETTER_PAPER: (612, 792),
    3: (792, 1224),  # tabloid
    5: (612, 1008),  # legal
    8: (842, 1191),  # A3
    9: (595, 842),  # A4
}
"""The points across and down, by Excel's number for the size."""
_OTHER_PAPER = (595, 792)
_SLACK = 0.975
"""The share of the paper that is counted on. Programs and printers measure a little differently."""
_SLACK_ON_A_MAC = 0.995
_WIDTH_FILLED = 0.9
"""The share of the paper's width that a long, narrow table is widened to fill."""

# Scales, in percent.
_SMALLEST_SCALE = 10
"""Excel's limit."""
_TEXT_SCALE = 80
"""A page of text runs on to another page rather than shrink below this."""
_LARGE_SCALE = 90
"""A table that takes several pages anyway does not shrink below this to save one."""

_REMEDY = "Choose fewer series."


class _Room(NamedTuple):
    """The points that can be counted on, inside the paper's margins."""

    across: float
    down: float


def lay_out(
    page: Page, template: Template, decimals: int, letterhead: list[Row], closing: list[Row]
) -> Layout:
    """The layout with the fewest pages, among those whose type is not too small.

    If several tie, the one with the largest type is chosen.
    """
    unfitted = _unfitted(page, template, decimals, letterhead, closing)
    layout = _Fitter(template, len(letterhead), is_text=bool(page.widths)).best(unfitted)
    layout.repeated = _repeated_rows(page, layout)
    breaks = max(len(layout.paper.row_starts), len(layout.paper.column_starts)) - 1
    limits.check(breaks, limits.PAGE_BREAKS, "page breaks", _REMEDY, Place("", page.sheet))
    return layout


def _unfitted(
    page: Page, template: Template, decimals: int, letterhead: list[Row], closing: list[Row]
) -> Layout:
    """The sheet's rows and widths, with no heights or page breaks yet."""
    is_text = bool(page.widths)
    place = Place("", page.sheet)

    head = [*letterhead, *page.head]
    unprinted_rows = page.next_row - page.first_unprinted_row if page.first_unprinted_row else 0
    printed_rows = len(page.rows) - unprinted_rows
    rows = head + page.rows[:printed_rows] + closing + page.rows[printed_rows:]
    rows, indented_columns = boxes.outlined(rows)
    if is_text:
        rows = [text_pages.lined_up(row) for row in rows]
    limits.check(len(rows), limits.SHEET_ROWS, "rows", _REMEDY, place)

    if is_text:
        widths = [digits * template.digit for digits in page.widths]
    else:
        widths = least_widths(page, template, decimals)
    limits.check(len(widths), limits.SHEET_COLUMNS, "columns", _REMEDY, place)
    for column in indented_columns:
        widths[column] += boxes.INDENT
    printed_columns = len(widths) - len(page.unprinted_columns)
    workings = [max(width + PADDING, _WORKING_WIDTH) for width in widths[printed_columns:]]
    widths = widths[:printed_columns]
    if not is_text:
        room = _room(template, is_landscape=False).across
        widths = tidied(spread(widths, room), rows, template, room)

    return Layout(
        rows=rows,
        head=len(head),
        labels=page.labels,
        widths=widths,
        heights=[],
        paper=_full_size(row_starts=[], column_starts=[0]),
        workings=workings,
        is_printed=page.is_printed,
        unprinted_rows=unprinted_rows,
        joined_columns=page.joined_columns,
        text_columns=page.text_columns,
        shaded_columns=page.shaded_columns,
    )


def _repeated_rows(page: Page, layout: Layout) -> int:
    """How many rows are repeated at the top of each further page.

    They are the titles, and the headings too unless the second page has different headings.
    """
    if page.second_headings_row is None:
        return layout.head
    starts = layout.paper.row_starts
    rows_on_first_page = starts[1] if len(starts) > 1 else len(layout.rows)
    if rows_on_first_page + 1 < page.second_headings_row:
        return layout.head
    return layout.head - len(page.headings)


@dataclass
class _Fitter:
    """Tries one table on upright and landscape paper, at several scales."""

    template: Template
    letterhead_rows: int
    is_text: bool
    _wrapped: dict[tuple[tuple[float, ...], tuple[int, ...]], Layout] = field(default_factory=dict)
    """Layouts already wrapped, by their widths and where their columns split.

    Several sizes of paper are tried, and most wrap the text alike.
    """

    def best(self, unfitted: Layout) -> Layout:
        roles = [frozenset([cell.role for cell in row.cells]) for row in unfitted.rows]
        unfitted.heights = row_heights.plain_heights(unfitted, roles, self.template)
        least_scale = self._least_scale(roles)
        if not unfitted.is_printed:
            paper = _full_size(row_starts=[unfitted.head], column_starts=[0])
            return replace(self._with_text_wrapped(unfitted, [0]), paper=paper)

        upright = self._fitted(unfitted, least_scale, is_landscape=False)
        scale = upright.paper.scale
        is_one_page_wide = len(upright.paper.column_starts) == 1
        room = _room(self.template, is_landscape=False).across * 100 / scale
        is_narrow = is_one_page_wide and sum(upright.widths) < _WIDTH_FILLED * room
        if is_narrow and scale < 100 and not self.is_text:
            wider = widened(unfitted.widths, _WIDTH_FILLED * room)
            wider = tidied(wider, unfitted.rows, self.template, room)
            return self._fitted(replace(unfitted, widths=wider), least_scale, is_landscape=False)
        large_enough = _TEXT_SCALE if self.is_text else _LARGE_SCALE
        if is_one_page_wide and scale >= large_enough:
            return upright

        def cost(layout: Layout) -> tuple[bool, int, int, int]:
            """What counts against a layout, with the weightiest first."""
            paper = layout.paper
            is_too_small = paper.scale < least_scale
            return is_too_small, paper.pages, len(paper.column_starts), -paper.scale

        landscape = self._fitted(unfitted, least_scale, is_landscape=True)
        return min(upright, landscape, key=cost)

    def _least_scale(self, roles: list[frozenset[str]]) -> int:
        """The scale below which the table's smallest type would be too small."""
        every_role: set[str] = set()
        for row_roles in set(roles):
            every_role |= row_roles
        smallest = min(self.template.faces[role].size for role in every_role)
        return min(100, math.ceil(100 * _SMALLEST_TYPE / smallest))

    def _fitted(self, unfitted: Layout, least_scale: int, is_landscape: bool) -> Layout:
        """The layout on upright or landscape paper.

        Excel fits a single page to the paper itself. Several pages get a fixed scale, which must
        work on a Mac too.
        """
        room = _room(self.template, is_landscape)
        layout = self._in_room(unfitted, least_scale, is_landscape, room)
        if layout.paper.pages == 1:
            return layout
        # A Mac takes a digit's width in whole points: 6 for Arial 10, where others have 5.56.
        share_on_a_mac = _SLACK_ON_A_MAC * self.template.digit / math.ceil(self.template.digit)
        room_on_a_mac = room._replace(across=room.across * min(1, share_on_a_mac / _SLACK))
        return self._in_room(unfitted, least_scale, is_landscape, room_on_a_mac)

    def _in_room(
        self, unfitted: Layout, least_scale: int, is_landscape: bool, room: _Room
    ) -> Layout:
        """The layout at the largest scale that takes no more pages than the smallest allowed."""
        column_starts = [0]
        if unfitted.labels:
            column_starts = page_breaks.column_starts(unfitted, room.across * 100 / least_scale)
        layout = self._with_text_wrapped(unfitted, column_starts)

        @cache
        def row_starts(scale: int) -> list[int]:
            return page_breaks.row_starts(layout, room.down * 100 / scale)

        def pages_down(scale: int) -> int:
            return len(row_starts(scale))

        fits_across = math.floor(100 * room.across / _widest_page(unfitted, column_starts))
        largest = max(_SMALLEST_SCALE, min(100, fits_across))
        smallest = min(least_scale, largest)
        if self.is_text:
            # A table of words and figures, such as the front page, is better whole.
            can_be_kept_whole = unfitted.labels and pages_down(smallest) == 1
            if not can_be_kept_whole:
                smallest = min(max(least_scale, _TEXT_SCALE), largest)
        if pages_down(smallest) > 1:
            smallest = min(max(smallest, _LARGE_SCALE), largest)

        fewest_pages = pages_down(smallest)
        scales = range(smallest, largest + 1)
        too_large = bisect_left(scales, True, key=lambda scale: pages_down(scale) > fewest_pages)
        scale = scales[too_large - 1]
        return replace(layout, paper=Paper(is_landscape, scale, row_starts(scale), column_starts))

    def _with_text_wrapped(self, unfitted: Layout, column_starts: list[int]) -> Layout:
        """The layout with its headings broken into lines, and a height for every row."""
        key = (tuple(unfitted.widths), tuple(column_starts))
        if key in self._wrapped:
            return self._wrapped[key]
        layout = replace(
            unfitted,
            rows=self._with_headings_in_lines(unfitted),
            heights=list(unfitted.heights),
            paper=_full_size(row_starts=[], column_starts=column_starts),
        )
        for index, height in enumerate(unfitted.heights):
            if not height:
                layout.heights[index] = row_heights.measured_height(
                    layout, index, self.template, is_letterhead=index < self.letterhead_rows
                )
        self._wrapped[key] = layout
        return layout

    def _with_headings_in_lines(self, layout: Layout) -> list[Row]:
        rows = list(layout.rows)
        widths = layout.every_width
        for index in range(self.letterhead_rows, len(rows)):
            if not is_of_headings(rows[index]):
                continue
            cells = []
            for column, cell in rows[index].in_columns():
                if isinstance(cell, Cell) and isinstance(cell.value, str):
                    face = self.template.faces[cell.role]
                    room = room_in(cell, column, widths)
                    # The first heading has no neighbour to run on from, and is the one looked up.
                    if column or not headings.breaks_between_pieces(cell.value, face, room):
                        cell = cell._replace(value=headings.in_lines(cell.value, face, room))
                cells.append(cell)
            rows[index] = rows[index]._replace(cells=cells)
        return rows


def _full_size(row_starts: list[int], column_starts: list[int]) -> Paper:
    return Paper(is_landscape=False, scale=100, row_starts=row_starts, column_starts=column_starts)


def _widest_page(layout: Layout, column_starts: list[int]) -> float:
    """The width of the widest page, in points. Where the table splits, pages repeat the labels."""
    widths = layout.widths
    blocks = column_blocks(column_starts, len(widths))
    widest = max(sum(widths[start:stop]) for start, stop in blocks)
    if len(blocks) > 1:
        widest += sum(widths[: layout.labels])
    return widest


def _room(template: Template, is_landscape: bool) -> _Room:
    paper_size = int(template.table.page_setup.paperSize or LETTER_PAPER)
    across, down = _PAPERS.get(paper_size, _OTHER_PAPER)
    if is_landscape:
        across, down = down, across
    margins = template.table.page_margins
    across -= _INCH * (margins.left + margins.right)
    down -= _INCH * (margins.top + margins.bottom)
    return _Room(max(across, _INCH) * _SLACK, max(down, _INCH) * _SLACK)
