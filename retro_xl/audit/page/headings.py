"""Finds the columns, headings and titles of each block, in any layout."""

from collections.abc import Callable, Iterable, Sequence
from operator import contains

from retro_xl.audit.page.blocks import Block, Figure, FigureColumn, Row, rows_in, stacked
from retro_xl.audit.page.lines import NEXT_LINE, Piece, PrintedLine, Span

_MOST_LINES_ABOVE = 10
_Page = Sequence[PrintedLine]


def find_blocks(
    pages: Iterable[_Page], stack: Callable[[_Page], Iterable[Block]] = stacked
) -> list[Block]:
    """A block may stand under one on an earlier page, unless the pages are sheets."""
    blocks: list[Block] = []
    for page in pages:
        for block in stack(page):
            block.order = len(blocks)
            _find_columns(block)
            _find_headings(block, page)
            _find_above(block, blocks)
            blocks.append(block)
    return blocks


def _find_columns(block: Block) -> None:
    """Set the block's columns from its fullest row. A figure under none of them starts another."""
    fullest = max(block.rows, key=lambda row: len(row.figures))
    is_of_periods = bool(fullest.period)
    columns = [FigureColumn(piece.span, is_of_periods) for piece in fullest.figures]
    for row in block.rows:
        # Text that is laid out with spaces keeps its columns only roughly.
        is_text = row.line.page and not row.line.is_typeset
        is_full = is_text and len(row.figures) == len(fullest.figures)
        for position, piece in enumerate(row.figures):
            column = columns[position] if is_full else _column_at(piece.span, columns)
            if column is None:
                column = FigureColumn(piece.span, is_of_periods)
                columns.append(column)
            column.span = Span.around((column.span, piece.span))
            block.figures.append(Figure(piece, block, row, column))
    block.columns = sorted(columns, key=lambda column: column.span)


def _column_at(span: Span, columns: Sequence[FigureColumn]) -> FigureColumn | None:
    """The column that overlaps the span most, if any does."""
    nearest = max(columns, key=lambda column: column.span.overlap(span))
    return nearest if nearest.span.overlap(span) > 0 else None


def _find_headings(block: Block, lines: _Page) -> None:
    """Find the block's headings and titles, working upward as far as another block's figures."""
    first_row = block.rows[0]
    block_span = Span.around(row.span for row in block.rows)
    label_ends = [label.span.right for row in block.rows for label in row.labels]
    labels_end = min(max(label_ends, default=block_span.left - 1), block.columns[0].span.left)
    line_below = first_row.line
    are_past_headings = False
    for index in reversed(range(first_row.index)[-_MOST_LINES_ABOVE:]):
        line = lines[index]
        other_rows = rows_in(lines, index)
        if any(row.span.overlap(block_span) > 0 for row in other_rows):
            break
        words = _words_over(line, other_rows, block, block_span)
        if not words:
            continue
        block.lines_above.append(line)
        headings = [piece for piece in words if piece.span.left >= labels_end]
        is_apart = line_below.height - line.height > NEXT_LINE
        is_one_set_apart = block.has_headings and is_apart and len(headings) == 1
        if is_one_set_apart or (not headings and (block.has_headings or is_apart)):
            are_past_headings = True
        if headings and not are_past_headings and not _is_a_lone_title(words, block):
            _place_headings(headings, block)
            words = [piece for piece in words if piece not in headings]
        block.titles += [piece.text for piece in words]
        line_below = line


def _is_a_lone_title(words: Sequence[Piece], block: Block) -> bool:
    """One phrase over several columns is a title, unless it goes on from one column's heading."""
    if len(words) > 1 or len(block.columns) == 1:
        return False
    return not block.has_headings or len(_columns_under(words[0], block)) > 1


def _words_over(line: PrintedLine, rows: list[Row], block: Block, block_span: Span) -> list[Piece]:
    """The words of a line that may belong to the block.

    In a line of another table, only those right over it do.
    """
    labels = [label for row in rows for label in row.labels]
    words = [piece for piece in line.pieces if not piece.is_figure and piece not in labels]
    if not rows and len(words) == 1:
        return words
    # In print, a heading may be wider than its figures, and stand off to one side of them.
    margin = (block_span.right - block_span.left) / len(block.columns) if line.page else 0
    return [piece for piece in words if piece.span.overlap(block_span) > -margin]


def _columns_under(heading: Piece, block: Block) -> list[FigureColumn]:
    by_figures = [column for column in block.columns if column.span.overlap(heading.span) > 0]
    if not block.line.page:
        return by_figures
    headed = (column for column in block.columns if column.headings)
    by_lower_headings = [
        each for each in headed if each.headings[-1].span.overlap(heading.span) > 0
    ]
    # In print, a heading over no figure and no lower heading stands to the left of its own column.
    to_the_right = [column for column in block.columns if column.span.left >= heading.span.right]
    return by_lower_headings or by_figures or to_the_right[:1]


def _candidates(column: FigureColumn, headings: list[Piece]) -> list[Piece]:
    """The headings over a column, or with none, the nearest on each side."""
    over = [heading for heading in headings if heading.span.overlap(column.span) > 0]
    to_the_left = sum(heading.span < column.span for heading in headings)
    return over or headings[max(to_the_left - 1, 0) : to_the_left + 1]


def _one_for_each(headings: list[Piece], block: Block) -> list[list[Piece]]:
    """The headings that each printed column could have. Their order may leave it only one."""
    candidates = [_candidates(column, headings) for column in block.columns]
    count = len(candidates)
    runs = [headings[start : start + count] for start in range(len(headings) - count + 1)]
    # Text keeps its columns only roughly, so there a heading for each is enough.
    if len(runs) > 1 or block.line.is_typeset:
        runs = [run for run in runs if all(map(contains, candidates, run))]
    return [[heading] for heading in runs[0]] if len(runs) == 1 else candidates


def _place_headings(headings: list[Piece], block: Block) -> None:
    """Put one line of headings on top of those that the columns have."""
    if block.line.page and len(headings) >= len(block.columns) and not block.has_headings:
        by_column = _one_for_each(headings, block)
    else:
        under = {heading: _columns_under(heading, block) for heading in headings}
        by_column = [
            [each for each in headings if column in under[each]] for column in block.columns
        ]
    for column, its_headings in zip(block.columns, by_column, strict=True):
        if len(its_headings) > 1:
            column.rivals = its_headings
        elif its_headings:
            column.headings.insert(0, its_headings[0])
        elif block.line.page:
            column.hints.append(max(headings, key=lambda each: column.span.overlap(each.span)).text)
        else:
            # In a sheet, a heading may be meant for the columns to its right too.
            column.hints += [each.text for each in headings if each.span < column.span][-1:]


def _find_above(block: Block, earlier: Sequence[Block]) -> None:
    """Link the block, and each of its columns, to the nearest one above it."""
    figures_span = Span.around(column.span for column in block.columns)
    for other in reversed(earlier):
        if other.line.place.sheet != block.line.place.sheet:
            return
        is_beside = (
            other.line.page == block.line.page and other.rows[-1].index >= block.rows[0].index
        )
        if is_beside or _column_at(figures_span, other.columns) is None:
            continue
        block.above = block.above or other
        for column in block.columns:
            column.above = column.above or _column_at(column.span, other.columns)
        if other.has_headings or all(column.above for column in block.columns):
            return
