"""Gathers figures into blocks, and finds what labels each: words to its left, headings over it, and
titles.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from retro_xl.audit.insurer.entries import Entry, Line, Span
from retro_xl.audit.insurer.labels import is_period
from retro_xl.audit.insurer.numbered_labels import read_labels

_MOST_LINES_ABOVE = 10
_NEXT_LINE = 1.6
"""Lines that are less far apart than this have no blank one between them."""


@dataclass(eq=False)
class Row:
    """Some labels, and the figures after them. A line has several if tables stand side by side."""

    line: Line
    index: int
    labels: list[Entry]
    figures: list[Entry] = field(default_factory=list)
    carried: list[str] = field(default_factory=list)
    """Labels that stand further left, in this line or in an earlier row of its block."""

    @property
    def period(self) -> Entry | None:
        return next((label for label in self.labels if is_period(label.text)), None)

    @property
    def label(self) -> str:
        return " ".join(label.text for label in self.labels)

    @property
    def span(self) -> Span:
        return Span.around(entry.span for entry in (*self.labels, *self.figures))


@dataclass(eq=False)
class Column:
    span: Span
    headings: list[Entry] = field(default_factory=list)
    hints: list[str] = field(default_factory=list)
    """Headings that seem to be shared with the columns beside it."""
    above: "Column | None" = None
    """The column of an earlier block that it stands under."""
    is_of_periods: bool = False
    """True in a block that has a period on each row."""

    @property
    def heading(self) -> str:
        return " ".join(entry.text for entry in self.headings).replace("- ", "-")


@dataclass(eq=False)
class Block:
    rows: list[Row]
    columns: list[Column] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    """The nearest first, with the headings of the labels."""
    above: "Block | None" = None
    figures: list["Figure"] = field(default_factory=list)

    @property
    def page(self) -> str:
        return self.rows[0].line.page

    @property
    def has_headings(self) -> bool:
        return any(column.headings for column in self.columns)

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
    entry: Entry
    block: Block
    row: Row
    column: Column

    @property
    def headed(self) -> Column:
        """Its column; or in a block that goes on from another, the one that has the headings."""
        column, block = self.column, self.block
        while block.goes_on and block.above and column.above:
            column, block = column.above, block.above
        return column


def find_blocks(lines: Sequence[Line]) -> list[Block]:
    """A block may stand under one of an earlier page, unless the pages are sheets."""
    blocks: list[Block] = []
    for _, of_page in groupby(lines, key=lambda line: line.page):
        page = read_labels(list(of_page))
        for block in _stacked(page):
            _find_columns(block)
            _find_headings(block, page)
            _find_above(block, blocks)
            blocks.append(block)
    return blocks


def _rows_in(lines: Sequence[Line], index: int) -> Iterator[Row]:
    line = lines[index]
    rows = [Row(line, index, [])]
    for entry in line.entries:
        row = rows[-1]
        if entry.is_figure:
            row.figures.append(entry)
        elif not row.figures:
            row.labels.append(entry)
        elif not (row.period and is_period(entry.text) and entry.text != row.period.text):
            # Any other date in a period's row, such as its midpoint, starts no new table.
            rows.append(
                Row(line, index, [entry], carried=[] if row.period else [row.label, *row.carried])
            )
    rows[0].labels = _without_headings(rows[0].labels, lines[index + 1 : index + 3])
    return (row for row in rows if row.figures)


def _without_headings(labels: list[Entry], below: Sequence[Line]) -> list[Entry]:
    """The first words of a line may be the headings of a table that stands to the left of its
    figures.
    """
    figures = (
        (entry for line in below for entry in line.entries if entry.is_figure) if labels[1:] else ()
    )
    end = max(
        (entry.span.right for entry in figures if entry.span.right <= labels[-1].span.left),
        default=None,
    )
    if end is None:
        return labels
    others = [
        entry
        for line in below
        for entry in line.entries
        if not entry.is_figure and entry.span.left >= end
    ]
    return [
        label
        for label in labels
        if label is labels[-1]
        or any(abs(label.span.left - other.span.left) < 1 for other in others)
    ]


def _stacked(lines: Sequence[Line]) -> list[Block]:
    """A row goes on with the block right above it, if nothing stands between them."""
    blocks: list[Block] = []
    going_on: list[Block] = []
    for index, line in enumerate(lines):
        rows, continued = list(_rows_in(lines, index)), []
        for row in rows:
            block = next(
                (block for block in going_on if block not in continued and _goes_on(block, row)),
                None,
            )
            if block is None:
                blocks.append(block := Block([]))
            elif row.labels:
                before = block.rows[-1]
                further_left = [
                    label.text
                    for label in before.labels
                    if label.span.right <= row.labels[0].span.left
                ]
                row.carried += further_left or (
                    [] if len(row.labels) > len(before.labels) else before.carried
                )
            block.rows.append(row)
            continued.append(block)
        going_on = continued + [
            block for block in going_on if block not in continued and _passes_by(line, block)
        ]
    return blocks


def _passes_by(line: Line, block: Block) -> bool:
    return all(entry.span.overlap(block.rows[-1].span) <= 0 for entry in line.entries)


def _goes_on(block: Block, row: Row) -> bool:
    before = block.rows[-1]
    if before.span.overlap(row.span) <= 0 or bool(before.period) != bool(row.period):
        return False
    if row.period:
        return all(
            earlier.period and earlier.period.text != row.period.text for earlier in block.rows
        )
    return (
        row.line.height - before.line.height < _NEXT_LINE
        or len(row.figures) == len(before.figures) > 1
    )


def _find_columns(block: Block) -> None:
    """The fullest row gives the columns. A figure that is under none of them starts another."""
    fullest = max(block.rows, key=lambda row: len(row.figures))
    columns = [Column(entry.span) for entry in fullest.figures]
    for row in block.rows:
        # Text that is laid out with spaces keeps its columns only roughly.
        is_full = len(row.figures) == len(fullest.figures) and row.figures[0].place.unit == "line"
        for position, entry in enumerate(row.figures):
            column = (
                columns[position]
                if is_full
                else max(columns, key=lambda column: column.span.overlap(entry.span))
            )
            if not is_full and column.span.overlap(entry.span) <= 0:
                columns.append(column := Column(entry.span))
            column.span = Span.around((column.span, entry.span))
            column.is_of_periods = row.period is not None
            block.figures.append(Figure(entry, block, row, column))
    block.columns = sorted(columns, key=lambda column: column.span)


def _find_headings(block: Block, lines: Sequence[Line]) -> None:
    """Work upward from its first row, as far as the figures of another block."""
    first, whole = block.rows[0], Span.around(row.span for row in block.rows)
    labels_end = max(
        (label.span.right for row in block.rows for label in row.labels), default=whole.left - 1
    )
    labels_end = min(labels_end, block.columns[0].span.left)
    below, are_headings = first.line, True
    for index in reversed(range(max(first.index - _MOST_LINES_ABOVE, 0), first.index)):
        line, rows = lines[index], list(_rows_in(lines, index))
        if any(row.span.overlap(whole) > 0 for row in rows):
            break
        entries = _over(line, rows, block, whole)
        if not entries:
            continue
        over_figures = [entry for entry in entries if entry.span.left >= labels_end]
        is_lone = len(entries) == 1 and len(block.columns) > 1
        is_apart = below.height - line.height > _NEXT_LINE
        if not over_figures or (block.has_headings and is_apart and len(over_figures) < 2):
            are_headings = are_headings and not block.has_headings and not is_apart
            over_figures = []
        elif not are_headings or (
            is_lone and (not block.has_headings or len(_under(entries[0], block)) > 1)
        ):
            over_figures = []
        _place_headings(over_figures, block)
        block.titles += [entry.text for entry in entries if entry not in over_figures]
        below = line


def _over(line: Line, rows: Sequence[Row], block: Block, whole: Span) -> list[Entry]:
    """The words of a line that may belong to the block.

    In a line of another table, only those right over it do.
    """
    labels = [label for row in rows for label in row.labels]
    words = [entry for entry in line.entries if not entry.is_figure and entry not in labels]
    if not rows and len(words) == 1:
        return words
    # A heading may be wider than its figures, and stand off to one side of them.
    margin = (
        0.0 if words and words[0].place.column else (whole.right - whole.left) / len(block.columns)
    )
    return [entry for entry in words if entry.span.overlap(whole) > -margin]


def _under(heading: Entry, block: Block) -> list[Column]:
    """In print, a heading over no figure and no lower heading stands to the left of its
    own column.
    """
    is_in_a_cell = bool(heading.place.column)
    over_headings = [
        column
        for column in block.columns
        if any(low.span.overlap(heading.span) > 0 for low in column.headings[-1:])
    ]
    over_figures = [column for column in block.columns if column.span.overlap(heading.span) > 0]
    to_the_right = [column for column in block.columns if column.span.left >= heading.span.right]
    return over_figures if is_in_a_cell else over_headings or over_figures or to_the_right[:1]


def _in_order(headings: Sequence[Entry], columns: Sequence[Column]) -> Sequence[Entry]:
    """Of a printed line that has more than enough, the run that stands nearest to the columns, one
    over each.
    """
    runs = (
        headings[start : start + len(columns)] for start in range(len(headings) - len(columns) + 1)
    )
    return min(
        runs,
        key=lambda run: abs(
            sum(
                sum(entry.span) - sum(column.span)
                for entry, column in zip(run, columns, strict=True)
            )
        ),
    )


def _place_headings(headings: Sequence[Entry], block: Block) -> None:
    if (
        len(headings) >= len(block.columns)
        and not headings[0].place.column
        and not block.has_headings
    ):
        headings, under = _in_order(headings, block.columns), [[column] for column in block.columns]
    else:
        under = [_under(heading, block) for heading in headings]
    for heading, columns in zip(headings, under, strict=True):
        for column in columns:
            column.headings.insert(0, heading)
    for column in block.columns:
        if headings and not any(column in columns for columns in under):
            to_the_left = [heading for heading in headings if heading.span.left <= column.span.left]
            nearest = max(headings, key=lambda heading: heading.span.overlap(column.span))
            column.hints += [
                heading.text
                for heading in (to_the_left[-1:] if nearest.place.column else [nearest])
            ]


def _find_above(block: Block, earlier: Sequence[Block]) -> None:
    sheet, whole = (
        block.figures[0].entry.place.sheet,
        Span.around(column.span for column in block.columns),
    )
    for other in reversed(earlier):
        if other.figures[0].entry.place.sheet != sheet:
            return
        is_beside = other.page == block.page and other.rows[-1].index >= block.rows[0].index
        if not is_beside and any(column.span.overlap(whole) > 0 for column in other.columns):
            block.above = block.above or other
            for column in (column for column in block.columns if not column.above):
                nearest = max(other.columns, key=lambda above: above.span.overlap(column.span))
                column.above = nearest if nearest.span.overlap(column.span) > 0 else None
            if other.has_headings or all(column.above for column in block.columns):
                return
