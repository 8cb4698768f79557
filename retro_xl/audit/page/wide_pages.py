"""A sheet that is too wide for its paper prints its last columns on later pages, with no labels.

Those are put back beside the rows that they belong to, which stand at the same heights.
"""

from collections.abc import Iterable

from retro_xl.audit.page.lines import PrintedLine, Span, pages_of
from retro_xl.audit.page.numbered_labels import may_be_a_year

_LEVEL = 0.3
"""Lines whose heights differ by less than this are one."""
_FEWEST_ROWS = 3
_SHARE_IN_LINE = 0.8

_Page = list[PrintedLine]


def whole_pages(lines: Iterable[PrintedLine]) -> list[_Page]:
    pages: list[_Page] = []
    for page in pages_of(lines):
        if start := _start_of(page, pages):
            _join(start, page)
        else:
            pages.append(page)
    return pages


def _rows(page: _Page) -> _Page:
    return [line for line in page if any(piece.is_figure for piece in line.pieces)]


def _level_with(line: PrintedLine, page: _Page) -> PrintedLine | None:
    height = _height_on(page, line)
    return next((other for other in page if abs(other.height - height) < _LEVEL), None)


def _height_on(page: _Page, line: PrintedLine) -> float:
    return line.height * line.spacing / page[0].spacing


def _width(page: _Page) -> float:
    return max(line.pieces[-1].span.right for line in page)


def _start_of(page: _Page, earlier: list[_Page]) -> _Page | None:
    """The earlier page that has the labels of this page's rows, if it lacks its own."""
    rows = _rows(page)
    starts = [row.pieces[0] for row in rows]
    unlabelled = sum(start.is_figure and not may_be_a_year(start) for start in starts)
    if not page[0].is_typeset or unlabelled < max(_FEWEST_ROWS, len(rows) / 2):
        return None

    def shared(other: _Page) -> int:
        return sum(bool(_level_with(row, other)) for row in rows)

    candidates = [other for other in earlier if shared(other) >= _SHARE_IN_LINE * len(rows)]
    return max(candidates, key=lambda other: (shared(other), -_width(other)), default=None)


def _join(start: _Page, rest: _Page) -> None:
    width = _width(start)
    for line in rest:
        for piece in line.pieces:
            piece.span = Span(piece.span.left + width, piece.span.right + width)
        if level := _level_with(line, start):
            level.pieces.extend(line.pieces)
        else:
            start.append(line._replace(page=start[0].page, height=_height_on(start, line)))
    start.sort(key=lambda line: line.height)
