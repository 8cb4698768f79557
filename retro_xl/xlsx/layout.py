"""Fits a page to paper: row heights, orientation, scale and page breaks."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from retro_xl import limits
from retro_xl.errors import Place
from retro_xl.pages.page import Cell, Figures, Page, Row
from retro_xl.xlsx import text_size
from retro_xl.xlsx.template import Template
from retro_xl.xlsx.widths import PADDING, least_widths, spread

SMALLEST_TYPE = 7.0
TALLEST_ROW = 409.0
_SLACK = 0.975
"""The share of the paper that is counted on, since programs and printers measure a little differently."""
_PAPERS = {1: (612, 792), 3: (792, 1224), 5: (612, 1008), 8: (842, 1191), 9: (595, 842)}
_OTHER_PAPER = (595, 792)
_CHART_HEIGHT = 205.5
_TEXT_SCALE = 80
"""A page of text runs on to another page rather than shrink below this."""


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
    """How many of them are repeated."""
    labels: int
    widths: list[float]
    heights: list[float]
    paper: Paper

    @property
    def pages(self) -> int:
        return self.paper.pages

    def page_of(self, row: int, column: int) -> int:
        """Pages run down, then across."""
        down = max(bisect_right(self.paper.row_starts, row - 1) - 1, 0)
        across = max(bisect_right(self.paper.column_starts, column - 1) - 1, 0)
        return across * len(self.paper.row_starts) + down

    def placed(self, row: Row) -> Iterator[tuple[int, Cell | Figures]]:
        """Each cell with its column, from 0. A banner is repeated over each run of columns that prints apart."""
        if not row.is_banner:
            yield from row.in_columns()
            return
        for start, stop in _blocks(self.paper.column_starts, len(self.widths)):
            cells = [cell for cell in row.cells if isinstance(cell, Cell)]
            if len(cells) > stop - start:
                cells = [cells[0]._replace(value="   ".join(str(cell.value) for cell in cells))]
            edges = [start + (stop - start) * index // len(cells) for index in range(len(cells) + 1)]
            for index, cell in enumerate(cells):
                yield edges[index], cell._replace(span=edges[index + 1] - edges[index])


def _blocks(starts: list[int], count: int) -> list[tuple[int, int]]:
    return list(zip(starts, [*starts[1:], count], strict=True)) if len(starts) > 1 else [(0, count)]


def lay_out(page: Page, template: Template, decimals: int, letterhead: list[Row], closing: list[Row]) -> Layout:
    """Of the ways to print it with no type too small, the one with fewest pages and then the largest type."""
    head = [*letterhead, *page.head]
    rows = [*head, *page.rows, *closing]
    place, remedy = Place("", page.sheet), "Choose fewer series."
    limits.check(len(rows), limits.SHEET_ROWS, "rows", remedy, place)
    roles = {cell.role for row in rows for cell in row.cells}
    smallest = min(template.faces[role].size for role in roles)
    least_scale = min(100, math.ceil(100 * SMALLEST_TYPE / smallest))
    widths = [width * template.digit for width in page.widths] or least_widths(page, template, decimals)
    limits.check(len(widths), limits.SHEET_COLUMNS, "columns", remedy, place)

    options = []
    for is_landscape in (False, True):
        room_across, room_down = _room(template, is_landscape)
        own = widths if page.widths else spread(widths, _room(template, False)[0], page, template)
        starts = _column_starts(own, page.labels, room_across * 100 / least_scale) if page.labels else [0]
        layout = Layout(rows, len(head), page.labels, own, [], Paper(is_landscape, 100, [], starts))
        layout.heights = [_height(layout, index, template, len(letterhead)) for index in range(len(rows))]
        repeated = sum(own[: page.labels]) if len(starts) > 1 else 0
        widest = repeated + max(sum(own[start:stop]) for start, stop in _blocks(starts, len(own)))
        most_scale = max(10, min(100, math.floor(100 * room_across / widest)))
        scales = range(min(max(least_scale, _TEXT_SCALE) if page.widths else least_scale, most_scale), most_scale + 1)

        def row_starts(scale: int, layout: Layout = layout, room: float = room_down) -> list[int]:
            return _row_starts(layout, room * 100 / scale)

        fewest = len(row_starts(scales[0]))
        scale = scales[bisect_left(scales, True, key=lambda scale: len(row_starts(scale)) > fewest) - 1]
        layout.paper = Paper(is_landscape, scale, row_starts(scale), starts)
        options.append(((scale < least_scale, layout.pages, len(starts), -scale), layout))
        if layout.pages == 1 and scale >= 90:
            break
    best = min(options, key=lambda option: option[0])[1]
    breaks = max(len(best.paper.row_starts), len(best.paper.column_starts)) - 1
    limits.check(breaks, limits.PAGE_BREAKS, "page breaks", remedy, place)
    return best


def _room(template: Template, is_landscape: bool) -> tuple[float, float]:
    across, down = _PAPERS.get(int(template.table.page_setup.paperSize or 1), _OTHER_PAPER)
    if is_landscape:
        across, down = down, across
    margins = template.table.page_margins
    across -= 72 * (margins.left + margins.right)
    down -= 72 * (margins.top + margins.bottom)
    return max(across, 72) * _SLACK, max(down, 72) * _SLACK


def _column_starts(widths: list[float], labels: int, room: float) -> list[int]:
    """As few runs of columns as fit beside the labels, and as even as can be."""
    if sum(widths) <= room or len(widths) <= labels + 1:
        return [0]

    def split(room: float) -> list[int]:
        starts, used = [labels], 0.0
        for column in range(labels, len(widths)):
            if used and used + widths[column] > room:
                starts.append(column)
                used = 0.0
            used += widths[column]
        return starts

    most = max(1, int(room - sum(widths[:labels])))
    fewest = len(split(most))
    return split(1 + bisect_left(range(1, most + 1), True, key=lambda room: len(split(room)) <= fewest))


def _height(layout: Layout, index: int, template: Template, letterhead: int) -> float:
    row, line = layout.rows[index], template.faces["figure"].line_height
    given = template.table.row_dimensions[index + 1].height if index < letterhead else 0
    if row.charts:
        return _CHART_HEIGHT
    if not row.cells:
        return given or (15.0 if index < letterhead else round(line / 1.5) * 0.75)
    height = given or 0.0
    wraps = row.is_banner or index < layout.head
    for column, cell in layout.placed(row):
        face, count = template.faces[cell.role], 1
        if isinstance(cell, Cell) and isinstance(cell.value, str) and (wraps or cell.role in ("text", "link", "note")):
            room = sum(layout.widths[column : column + cell.span]) - PADDING + 0.005
            count = text_size.lines(
                cell.value, face, room if index < layout.head and not row.is_banner else room * 0.96
            )
        height = max(height, count * face.line_height + (2.25 if count > 1 else 0))
    return min(height, TALLEST_ROW)


def _row_starts(layout: Layout, room: float) -> list[int]:
    """Break between groups where a group fits a page, and inside one only where it does not."""
    rows, ends = layout.rows, [0.0, *accumulate(layout.heights)]
    room -= ends[layout.head]
    starts = [layout.head]
    while True:
        start = starts[-1]
        stop = max(start + 1, bisect_right(ends, ends[start] + room) - 1)
        forced = next((index for index in range(start + 1, min(stop + 1, len(rows))) if rows[index].starts_page), None)
        if forced is None and stop >= len(rows):
            return starts
        groups = (index for index in range(stop, start + 1, -1) if rows[index].starts_group)
        starts.append(forced or next(groups, stop))
