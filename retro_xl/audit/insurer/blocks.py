"""Gathers figures into blocks, and finds each one's labels, headings and titles."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import contains

from retro_xl.audit.insurer.labels import fit_in, is_period, names_an_input, window_in
from retro_xl.audit.page.lines import NEXT_LINE, Piece, PrintedLine, Span

_MOST_LINES_ABOVE = 10
_IN_PERCENT = re.compile(r"(?<![\d ]) ?%|^%|percent")


@dataclass(eq=False)
class Row:
    """Some labels, and the figures after them. A line has several if tables stand side by side."""

    line: PrintedLine
    index: int
    labels: list[Piece]
    figures: list[Piece] = field(default_factory=list)
    carried: list[str] = field(default_factory=list)
    """Labels that stand further left, in this line or in an earlier row of its block."""

    @property
    def period(self) -> Piece | None:
        return next((label for label in self.labels if is_period(label.text)), None)

    @property
    def label(self) -> str:
        return " ".join(label.text for label in self.labels)

    @property
    def span(self) -> Span:
        return Span.around(piece.span for piece in (*self.labels, *self.figures))


@dataclass(eq=False)
class FigureColumn:
    """The figures of a block that stand one under another."""

    span: Span
    headings: list[Piece] = field(default_factory=list)
    hints: list[str] = field(default_factory=list)
    """Headings that seem to be shared with the columns beside it."""
    above: "FigureColumn | None" = None
    """The column of an earlier block that it stands under."""
    is_of_periods: bool = False
    """True in a block that has a period on each row."""
    rivals: list[Piece] = field(default_factory=list)
    """In print, the headings of one line, any of which could be its own."""

    @property
    def heading(self) -> str:
        if self.rivals:
            return ""
        return " ".join(piece.text for piece in self.headings).replace("- ", "-")

    @property
    def period(self) -> Piece | None:
        return next((lowest for lowest in self.headings[-1:] if is_period(lowest.text)), None)


@dataclass(eq=False)
class Block:
    """Rows of figures with nothing between them."""

    rows: list[Row]
    columns: list[FigureColumn] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    """The nearest first, with the headings of the labels."""
    above: "Block | None" = None
    figures: list["Figure"] = field(default_factory=list)

    @property
    def page(self) -> str:
        return self.rows[0].line.page_name

    @property
    def sheet(self) -> str:
        """The name of the block's sheet, or "" in a PDF or a text."""
        return self.rows[0].line.place.sheet

    @property
    def has_headings(self) -> bool:
        return any(column.headings or column.rivals for column in self.columns)

    @property
    def goes_on(self) -> bool:
        """True if it has no headings, and has the columns of the block above it."""
        return (
            not self.has_headings
            and self.above is not None
            and len(self.above.columns) == len(self.columns)
        )


@dataclass(eq=False)
class Figure:
    piece: Piece
    block: Block
    row: Row
    column: FigureColumn

    @property
    def headed(self) -> FigureColumn:
        """The column with this figure's headings: in an earlier block, if this one continues it."""
        column = self.column
        block = self.block
        while block.goes_on and block.above and column.above:
            column = column.above
            block = block.above
        return column

    @property
    def name(self) -> str:
        return self.headed.heading if self.row.period else self.row.label

    @property
    def labels(self) -> list[str]:
        """What its row and its column call it. The headings of another table do not count."""
        if self.row.period:
            return [self.headed.heading]
        heading = "" if self.headed.is_of_periods else self.headed.heading
        return [self.row.label, heading, *self.row.carried]

    @property
    def is_a_percentage(self) -> bool:
        return self.piece.is_percent or any(map(_IN_PERCENT.search, self.labels))

    @property
    def is_an_input(self) -> bool:
        """True if it is called a selection, a weight or a credibility."""
        is_of_a_fit = any(window_in(label) or fit_in(label) for label in self.labels)
        # A caption such as 'Selected trends' speaks for the rows under it. A page's title does not.
        captions = [title.split()[0] for title in self.block.titles[:1] if title]
        if self.row.period or is_of_a_fit:
            captions = []
        return any(map(names_an_input, self.labels + captions))


def find_blocks(lines: Sequence[PrintedLine]) -> list[Block]:
    """The blocks in these lines.

    A block may stand under one on an earlier page, unless the pages are sheets.
    """
    blocks: list[Block] = []
    for _, page_lines in groupby(lines, key=lambda line: line.page_name):
        page = list(page_lines)
        for block in _stacked(page):
            _find_columns(block)
            _find_headings(block, page)
            _find_above(block, blocks)
            blocks.append(block)
    return blocks


def _rows_in(lines: Sequence[PrintedLine], index: int) -> list[Row]:
    """The rows of one line. Words that come after figures start another."""
    line = lines[index]
    rows = [Row(line, index, [])]
    for piece in line.pieces:
        row = rows[-1]
        if piece.is_figure:
            row.figures.append(piece)
        elif not row.figures:
            row.labels.append(piece)
        elif not _is_another_date_of(row, piece):
            carried = [] if row.period else [row.label, *row.carried]
            rows.append(Row(line, index, [piece], carried=carried))
    next_two_lines = lines[index + 1 : index + 3]
    rows[0].labels = _without_headings(rows[0].labels, next_two_lines)
    return [row for row in rows if row.figures]


def _is_another_date_of(row: Row, piece: Piece) -> bool:
    """Any other date in a period's row, such as its midpoint, starts no new table."""
    period = row.period
    return period is not None and is_period(piece.text) and piece.text != period.text


def _without_headings(labels: list[Piece], below: Sequence[PrintedLine]) -> list[Piece]:
    """A line's labels, without any that are headings of a table to the left of its figures."""
    if len(labels) < 2:
        return labels
    last_label = labels[-1]
    pieces_below = [piece for line in below for piece in line.pieces]
    figures_to_the_left = [
        piece
        for piece in pieces_below
        if piece.is_figure and piece.span.right <= last_label.span.left
    ]
    if not figures_to_the_left:
        return labels
    table_end = max(piece.span.right for piece in figures_to_the_left)
    labels_below = [
        piece for piece in pieces_below if not piece.is_figure and piece.span.left >= table_end
    ]

    def lines_up(label: Piece) -> bool:
        return any(abs(label.span.left - other.span.left) < 1 for other in labels_below)

    return [label for label in labels if label is last_label or lines_up(label)]


def _stacked(lines: Sequence[PrintedLine]) -> list[Block]:
    """Stack rows into blocks. A row joins the block right above it if nothing is between them."""
    blocks: list[Block] = []
    open_blocks: list[Block] = []
    for index, line in enumerate(lines):
        on_this_line: list[Block] = []
        for row in _rows_in(lines, index):
            available = (block for block in open_blocks if block not in on_this_line)
            block = next((block for block in available if _goes_on(block, row)), None)
            if block is None:
                block = Block([])
                blocks.append(block)
            elif row.labels:
                row.carried += _carried_down(block.rows[-1], row)
            block.rows.append(row)
            on_this_line.append(block)
        passed_by = [
            block for block in open_blocks if block not in on_this_line and _passes_by(line, block)
        ]
        open_blocks = on_this_line + passed_by
    return blocks


def _carried_down(before: Row, row: Row) -> list[str]:
    """The labels of the row before that hold for this one too."""
    start = row.labels[0].span.left
    further_left = [label.text for label in before.labels if label.span.right <= start]
    if further_left:
        return further_left
    return [] if len(row.labels) > len(before.labels) else before.carried


def _passes_by(line: PrintedLine, block: Block) -> bool:
    return all(piece.span.overlap(block.rows[-1].span) <= 0 for piece in line.pieces)


def _goes_on(block: Block, row: Row) -> bool:
    before = block.rows[-1]
    if before.span.overlap(row.span) <= 0 or bool(before.period) != bool(row.period):
        return False
    if period := row.period:
        # A period that comes again starts another table.
        return all(earlier.period and earlier.period.text != period.text for earlier in block.rows)
    is_next_line = row.line.height - before.line.height < NEXT_LINE
    has_the_same_columns = len(row.figures) == len(before.figures) and len(row.figures) > 1
    return is_next_line or has_the_same_columns


def _find_columns(block: Block) -> None:
    """Set the block's columns from its fullest row. A figure under none of them starts another."""
    fullest = max(block.rows, key=lambda row: len(row.figures))
    columns = [FigureColumn(piece.span) for piece in fullest.figures]
    for row in block.rows:
        # Text that is laid out with spaces keeps its columns only roughly.
        is_text = row.line.page and not row.line.is_typeset
        is_full = is_text and len(row.figures) == len(fullest.figures)
        for position, piece in enumerate(row.figures):
            column = columns[position] if is_full else _column_at(piece.span, columns)
            if column is None:
                column = FigureColumn(piece.span)
                columns.append(column)
            column.span = Span.around((column.span, piece.span))
            column.is_of_periods = row.period is not None
            block.figures.append(Figure(piece, block, row, column))
    block.columns = sorted(columns, key=lambda column: column.span)


def _column_at(span: Span, columns: Sequence[FigureColumn]) -> FigureColumn | None:
    """The column that overlaps the span most, if any does."""
    nearest = max(columns, key=lambda column: column.span.overlap(span))
    return nearest if nearest.span.overlap(span) > 0 else None


def _find_headings(block: Block, lines: Sequence[PrintedLine]) -> None:
    """Find the block's headings and titles, working upward as far as another block's figures."""
    first_row = block.rows[0]
    block_span = Span.around(row.span for row in block.rows)
    label_ends = [label.span.right for row in block.rows for label in row.labels]
    labels_end = max(label_ends, default=block_span.left - 1)
    labels_end = min(labels_end, block.columns[0].span.left)
    top_index = max(first_row.index - _MOST_LINES_ABOVE, 0)
    line_below = first_row.line
    are_past_headings = False
    for index in reversed(range(top_index, first_row.index)):
        line = lines[index]
        other_rows = _rows_in(lines, index)
        if any(row.span.overlap(block_span) > 0 for row in other_rows):
            break
        words = _words_over(line, other_rows, block, block_span)
        if not words:
            continue
        headings = [piece for piece in words if piece.span.left >= labels_end]
        is_apart = line_below.height - line.height > NEXT_LINE
        is_one_set_apart = block.has_headings and is_apart and len(headings) == 1
        if not headings or is_one_set_apart:
            headings = []
            if block.has_headings or is_apart:
                are_past_headings = True
        elif are_past_headings or _is_a_lone_title(words, block):
            headings = []
        _place_headings(headings, block)
        block.titles += [piece.text for piece in words if piece not in headings]
        line_below = line


def _is_a_lone_title(words: Sequence[Piece], block: Block) -> bool:
    """One phrase over several columns is a title, unless it goes on from one column's heading."""
    if len(words) > 1 or len(block.columns) == 1:
        return False
    return not block.has_headings or len(_columns_under(words[0], block)) > 1


def _words_over(
    line: PrintedLine, rows: Sequence[Row], block: Block, block_span: Span
) -> list[Piece]:
    """The words of a line that may belong to the block.

    In a line of another table, only those right over it do.
    """
    labels = [label for row in rows for label in row.labels]
    words = [piece for piece in line.pieces if not piece.is_figure and piece not in labels]
    if not rows and len(words) == 1:
        return words
    if words and words[0].is_in_a_cell:
        margin = 0.0
    else:
        # A heading may be wider than its figures, and stand off to one side of them.
        margin = (block_span.right - block_span.left) / len(block.columns)
    return [piece for piece in words if piece.span.overlap(block_span) > -margin]


def _columns_under(heading: Piece, block: Block) -> list[FigureColumn]:
    by_figures = [column for column in block.columns if column.span.overlap(heading.span) > 0]
    if heading.is_in_a_cell:
        return by_figures
    by_lower_headings = [
        column
        for column in block.columns
        if column.headings and column.headings[-1].span.overlap(heading.span) > 0
    ]
    # In print, a heading over no figure and no lower heading stands to the left of its own column.
    to_the_right = [column for column in block.columns if column.span.left >= heading.span.right]
    return by_lower_headings or by_figures or to_the_right[:1]


def _candidates(column: FigureColumn, headings: Sequence[Piece]) -> list[Piece]:
    """The headings over a column, or with none, the nearest on each side."""
    over = [heading for heading in headings if heading.span.overlap(column.span) > 0]
    to_the_left = [heading for heading in headings if heading.span < column.span]
    return over or to_the_left[-1:] + list(headings[len(to_the_left) :][:1])


def _one_for_each(headings: Sequence[Piece], block: Block) -> list[list[Piece]]:
    """The headings that each printed column could have. Their order may leave it only one."""
    candidates = [_candidates(column, headings) for column in block.columns]
    count = len(candidates)
    runs = [headings[start : start + count] for start in range(len(headings) - count + 1)]
    # Text keeps its columns only roughly, so there a heading for each is enough.
    if len(runs) > 1 or block.rows[0].line.is_typeset:
        runs = [run for run in runs if all(map(contains, candidates, run))]
    return [[heading] for heading in runs[0]] if len(runs) == 1 else candidates


def _place_headings(headings: Sequence[Piece], block: Block) -> None:
    """Put one line of headings on top of those that the columns have."""
    if not headings:
        return
    are_enough = len(headings) >= len(block.columns)
    if are_enough and not headings[0].is_in_a_cell and not block.has_headings:
        by_column = _one_for_each(headings, block)
    else:
        by_column = [
            [heading for heading in headings if column in _columns_under(heading, block)]
            for column in block.columns
        ]
    for column, its_headings in zip(block.columns, by_column, strict=True):
        if not its_headings:
            _add_hint(column, headings)
        elif len(its_headings) > 1:
            column.rivals = its_headings
        else:
            column.headings.insert(0, its_headings[0])


def _add_hint(column: FigureColumn, headings: Sequence[Piece]) -> None:
    """Give a column with no heading the nearest as a hint; in a sheet, the one to its left."""
    nearest = max(headings, key=lambda heading: heading.span.overlap(column.span))
    to_the_left = [heading for heading in headings if heading.span.left <= column.span.left]
    if not nearest.is_in_a_cell:
        column.hints.append(nearest.text)
    elif to_the_left:
        column.hints.append(to_the_left[-1].text)


def _find_above(block: Block, earlier: Sequence[Block]) -> None:
    """Link the block, and each of its columns, to the nearest one above it."""
    figures_span = Span.around(column.span for column in block.columns)
    for other in reversed(earlier):
        if other.sheet != block.sheet:
            return
        is_beside = other.page == block.page and other.rows[-1].index >= block.rows[0].index
        if is_beside or _column_at(figures_span, other.columns) is None:
            continue
        if block.above is None:
            block.above = other
        for column in block.columns:
            if column.above is None:
                column.above = _column_at(column.span, other.columns)
        if other.has_headings or all(column.above for column in block.columns):
            return
