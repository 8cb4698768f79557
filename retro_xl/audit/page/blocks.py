"""Figures as they stand on a page: in rows and columns, which make blocks."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from retro_xl.audit.page.labels import is_period, window_in
from retro_xl.audit.page.lines import NEXT_LINE, Piece, PrintedLine, Span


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
    is_of_periods: bool
    """True in a block that has a period on each row."""
    headings: list[Piece] = field(default_factory=list)
    hints: list[str] = field(default_factory=list)
    """Headings that seem to be shared with the columns beside it."""
    rivals: list[Piece] = field(default_factory=list)
    """In print, the headings of one line, any of which could be its own."""
    above: "FigureColumn | None" = None
    """The column of an earlier block that it stands under."""

    @property
    def heading(self) -> str:
        headings = [] if self.rivals else self.headings
        return " ".join(piece.text for piece in headings).replace("- ", "-")

    @property
    def of_periods(self) -> "FigureColumn | None":
        """The column of a table of periods that it is, or that it stands under."""
        column: FigureColumn | None = self
        while column and not column.is_of_periods:
            column = column.above
        return column


@dataclass(eq=False)
class Block:
    """Rows of figures with nothing between them."""

    rows: list[Row]
    order: int = 0
    """How many blocks stand before it."""
    columns: list[FigureColumn] = field(default_factory=list)
    figures: list["Figure"] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    """The nearest first, with the headings of the labels."""
    lines_above: list[PrintedLine] = field(default_factory=list)
    """Those of its headings and titles, the nearest first."""
    above: "Block | None" = None

    @property
    def line(self) -> PrintedLine:
        return self.rows[0].line

    @property
    def has_headings(self) -> bool:
        return any(column.headings or column.rivals for column in self.columns)

    @property
    def goes_on(self) -> bool:
        """True if it has no headings, and has the columns of the block above it."""
        columns_above = self.above.columns if self.above else []
        return not self.has_headings and len(columns_above) == len(self.columns)


@dataclass(eq=False)
class Figure:
    piece: Piece
    block: Block
    row: Row
    column: FigureColumn

    @cached_property
    def headed(self) -> FigureColumn:
        """The column with this figure's headings: in an earlier block, if this one continues it."""
        column, block = self.column, self.block
        while block.goes_on and block.above and column.above:
            column, block = column.above, block.above
        return column

    @property
    def name(self) -> str:
        return self.headed.heading if self.row.period else self.row.label

    @property
    def heading(self) -> str:
        """That of a table of periods above it counts only if it names the window of a fit."""
        if self.row.period or (self.headed.heading and not self.headed.is_of_periods):
            return self.headed.heading
        heading = self.column.of_periods.heading if self.column.of_periods else ""
        return heading if window_in(heading) and not window_in(self.row.label) else ""

    @property
    def labels(self) -> list[str]:
        """What its row and its column call it."""
        return (
            [self.heading] if self.row.period else [self.row.label, self.heading, *self.row.carried]
        )


def stacked(lines: Sequence[PrintedLine]) -> list[Block]:
    """Stack a page's rows. Each joins the block right above it if nothing is between them."""
    blocks: list[Block] = []
    open_blocks: list[Block] = []
    for index, line in enumerate(lines):
        on_this_line = []
        for row in rows_in(lines, index):
            block = next((block for block in open_blocks if _goes_on(block, row)), None)
            if block is None:
                block = Block([])
                blocks.append(block)
            else:
                open_blocks.remove(block)
                row.carried += _carried_down(block.rows[-1], row)
            block.rows.append(row)
            on_this_line.append(block)
        open_blocks = on_this_line + [block for block in open_blocks if _passes_by(line, block)]
    return blocks


def rows_in(lines: Sequence[PrintedLine], index: int) -> list[Row]:
    """The rows of one line. Words that come after figures start another."""
    line = lines[index]
    rows = [Row(line, index, [])]
    for piece in line.pieces:
        row = rows[-1]
        if piece.is_figure:
            row.figures.append(piece)
        elif not row.figures:
            row.labels.append(piece)
        elif not row.period:
            rows.append(Row(line, index, [piece], carried=[row.label, *row.carried]))
        # Any other date in a period's row, such as its midpoint, starts no new table.
        elif not is_period(piece.text) or piece.text == row.period.text:
            rows.append(Row(line, index, [piece]))
    if len(rows[0].labels) > 1:
        rows[0].labels = _without_headings(rows[0].labels, lines[index + 1 : index + 3])
    return [row for row in rows if row.figures]


def _without_headings(labels: list[Piece], below: Sequence[PrintedLine]) -> list[Piece]:
    """A line's labels, without any that are headings of a table to the left of its figures."""
    *others, last = labels
    pieces = [piece for line in below for piece in line.pieces]
    ends = [piece.span.right for piece in pieces if piece.is_figure]
    table_end = max((end for end in ends if end <= last.span.left), default=None)
    if table_end is None:
        return labels
    starts = [piece.span.left for piece in pieces if not piece.is_figure]
    starts = [start for start in starts if start >= table_end]
    in_line = [
        label for label in others if any(abs(label.span.left - start) < 1 for start in starts)
    ]
    return [*in_line, last]


def _carried_down(before: Row, row: Row) -> list[str]:
    """The labels of the row before that hold for this one too."""
    if not row.labels:
        return []
    start = row.labels[0].span.left
    if further_left := [label.text for label in before.labels if label.span.right <= start]:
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
    return is_next_line or len(row.figures) == len(before.figures) > 1
