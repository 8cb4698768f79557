"""Gathers lines into printed tables, and recognises each one by its titles."""

import math
import os
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from retro_xl.audit.bureau.rows import PrintedRow, Shape, fit_named_in, has_figures, parse_row
from retro_xl.audit.findings import Findings
from retro_xl.audit.page.lines import NEXT_LINE, Piece, PrintedLine, Span, restore_last_zeros
from retro_xl.errors import Place
from retro_xl.ratemaking.records import DIFFERENCE, FITTED, R2, RESIDUAL, TRENDED
from retro_xl.spreadsheet.read.grid import Uncalculated
from retro_xl.study import headings
from retro_xl.study.fits import FITS, Fit
from retro_xl.words import counted

_SAYS_WHAT_IT_IS = re.compile(
    r"trended|differences?|fitted|residuals?|\bfit$|^actual\b", re.IGNORECASE
)


@dataclass
class Columns:
    """The columns of a run of rows. Each is known by its left edge."""

    spans: list[Span]
    labels_end: float
    is_spaced: bool
    count: int
    """How many figures most rows have."""

    @classmethod
    def of(cls, rows: Sequence[PrintedRow]) -> "Columns":
        is_spaced = rows[0].line.is_spaced
        last_labels = [row.line.pieces[row.labels - 1] for row in rows]
        labels_end = min(label.span.right for label in last_labels)
        figure_spans = {piece.span for row in rows for piece in row.figures}
        figure_counts = Counter(len(row.figures) for row in rows)
        usual_count, _ = figure_counts.most_common(1)[0]
        return cls(_overlaps_joined(figure_spans), labels_end, is_spaced, usual_count)

    def column_of(self, piece: Piece) -> float | None:
        """The column that a piece stands over, or None if it stands over the labels."""
        if not self.is_spaced:
            return piece.span.left if piece.span.left >= self.labels_end else None
        middle = sum(piece.span) / 2
        spans = [Span(-math.inf, self.labels_end), *self.spans]
        left, right = max(spans, key=lambda span: span.overlap(Span(middle, middle)))
        return left if right > self.labels_end else None

    def is_heading(self, line: PrintedLine) -> bool:
        """True for a row of headings.

        A title, a footer or a group's name may also be repeated across a table.
        """
        columns_under = {self.column_of(piece) for piece in line.pieces} - {None}
        is_over_all = len(columns_under) >= self.count
        is_varied = len({piece.text for piece in line.pieces}) > 1
        if self.is_spaced:
            has_enough_brackets = line.text.count(")") >= max(self.count - 1, 2)
            return has_enough_brackets or (is_varied and is_over_all)
        if not columns_under:
            return False
        return is_varied or (is_over_all and not _SAYS_WHAT_IT_IS.search(line.text))

    def is_upper_heading(self, line: PrintedLine) -> bool:
        """True if a line right above a heading is part of that heading, and not a title."""
        is_one_phrase = len({piece.text for piece in line.pieces}) == 1
        if is_one_phrase and _SAYS_WHAT_IT_IS.search(line.text):
            return False
        return self.is_spaced or any(self.column_of(piece) is not None for piece in line.pieces)

    def headings(self, lines: Sequence[PrintedLine]) -> tuple[dict[float, str], list[str]]:
        """The heading of each column, and what the lines say over the labels."""
        by_column: dict[float, str] = {}
        corners = []
        for line in lines:
            for piece in line.pieces:
                column = self.column_of(piece)
                if column is None:
                    corners.append(piece.text)
                else:
                    by_column[column] = f"{by_column.get(column, '')} {piece.text}".strip()
        by_column = dict(sorted(by_column.items()))
        if not self.is_spaced or not lines:
            return by_column, corners
        last_line = lines[-1]
        under = [self.column_of(piece) for piece in last_line.pieces]
        if last_line.is_typeset and any(under.count(column) > 1 for column in by_column):
            return {}, corners
        # Spaces keep headings over their columns only roughly, so their brackets are trusted first.
        texts = (piece.text for piece in last_line.pieces)
        names = re.findall(r"\((?!Actual)[^()#]*\)", " ".join(texts))
        if len(names) == self.count and not last_line.is_typeset:
            # Only their order is known, so they get numbers below 0, which no real column has.
            in_order: dict[float, str] = dict(enumerate(names, start=-len(names)))
            return in_order, [corner.partition("(")[0] for corner in corners]
        return (by_column if len(by_column) == self.count else {}), corners


def _overlaps_joined(spans: Iterable[Span]) -> list[Span]:
    joined: list[Span] = []
    for span in sorted(spans):
        if joined and span.overlap(joined[-1]) > 0:
            joined[-1] = Span.around((joined[-1], span))
        else:
            joined.append(span)
    return joined


ACTUAL = "actual"
_KINDS = {
    Shape.WINDOW: {DIFFERENCE: r"diff|actual ?(-|less|minus)", TRENDED: r"trended|project"},
    Shape.PERIOD: {
        RESIDUAL: "resid",
        FITTED: "fitted",
        ACTUAL: r"^(?!.*(errors|latest)).*(actual|ultimate)",
    },
    Shape.R2: {},
}
_NO_NAME = re.compile(
    rf"(?<![\w'])({'|'.join(fit.printed_as for fit in FITS)}|actuals?|ultimate|trend(ed)?"
    r"|diff(erences?)?|fit(ted)?"
    r"|residuals?|including|r ?(²|2|\^2|squared)|policy|accident|calendar|fiscal|years?|yrs?"
    r"|(quarter|month|half-year)s?|points?|exhibit|page|^(to|used)$)\b.*",
    re.IGNORECASE,
)
"""The part of a title from the first word on that cannot be of a component's name.

To and Used are left alone on a line where a heading such as 3 Yr Trend To wraps.
"""
_TITLE_LINES = 6
_LONGEST_TITLE = 90
_MOST_WORDS_IN_A_NAME = 3
_HEADING_WITHIN = 3
"""A table's headings end within this many lines above its first row."""
_SENTENCE_END = re.compile(r"[a-z]{3}\.$")
_MOST_FIGURES_LISTED = 5


@dataclass
class PrintedTable:
    """Rows under one title and one set of headings. A table that splits is several of these."""

    titles: list[str]
    """Nearest the figures last, with the sheet's name first."""
    series: dict[float, str]
    """The heading of each column."""
    columns: Columns
    rows: list[PrintedRow]
    is_excluded: bool

    @property
    def where(self) -> Place:
        return self.rows[0].line.place

    def kind(self, names: Collection[str]) -> str:
        """The table's kind, or "" if unknown. Titles that are component ``names`` are ignored."""
        shape = self.rows[0].shape
        return R2 if shape is Shape.R2 else self._kind_in_titles(_KINDS[shape], names)

    def fit(self, names: Collection[str]) -> Fit | None:
        for title in self._nearest_titles(names):
            if fit := fit_named_in(title):
                return fit
        return None

    def horizon(self) -> float | None:
        """The years of trend, if a title gives them."""
        years = re.search(r"([\d.]*\d) (?:Yr|Year)s? Trend", " ".join(self.titles), re.IGNORECASE)
        if not years or years[1].count(".") > 1:
            return None
        return float(years[1])

    def component(self, names: Collection[str]) -> str:
        """One of the names, if a title gives it; or else what the titles call it, if anything."""
        by_spelling = {name.casefold(): name for name in names}
        starts = [_NO_NAME.sub("", title).strip(" -–:,(") for title in self.titles]
        for title, start in zip(reversed(self.titles), reversed(starts), strict=True):
            exact = next((text for text in (title, start) if text in names), "")
            if name := exact or by_spelling.get(start.casefold()):
                return name
        return _likeliest_name(starts)

    def cells(self, row: PrintedRow, findings: Findings) -> list[Piece | None]:
        """The row's figure under each heading. A row with too many is read from the left."""
        figures = row.figures
        count = len(self.series)
        if len(figures) < count:
            placed = {self.columns.column_of(piece): piece for piece in figures}
            if len(placed) == len(figures) and set(placed) <= set(self.series):
                return [placed.get(column) for column in self.series]
            findings.unread(
                row.line.place,
                f"{counted(len(figures), 'figure')} cannot be placed "
                f"under {counted(count, 'heading')}.",
            )
            return [None] * count
        if surplus := figures[count:]:
            left_over = ", ".join(piece.text for piece in surplus[:_MOST_FIGURES_LISTED])
            findings.unread(
                surplus[0].place,
                f"{counted(len(figures), 'figure')} stand under {counted(count, 'heading')}. "
                f"Read from the left, that leaves {left_over}.",
            )
        return list(figures[:count])

    def _nearest_titles(self, names: Collection[str]) -> list[str]:
        """The titles, nearest first, except those that are only a component's name."""
        return [title for title in reversed(self.titles) if title not in names]

    def _kind_in_titles(self, patterns: dict[str, str], names: Collection[str]) -> str:
        start_of_headings = os.path.commonprefix(list(self.series.values())).strip()
        measure = re.match(r"[^(]+ \w+(?= \(|$)", start_of_headings)
        for title in self._nearest_titles(names):
            # A measure's own name, such as Residual Market Loss Ratio, says nothing of the table.
            if measure and not title.startswith(measure[0]):
                title = title.replace(measure[0], "")
            title = re.sub("(?i)residual market", "", title)
            for kind, pattern in patterns.items():
                if re.search(pattern, title, re.IGNORECASE):
                    return kind
        return ""


def why_unread(piece: Piece | None) -> str:
    """Why a table's cell gives no figure. It is empty if it gives one."""
    if piece is None:
        return "is blank"
    if piece.value is Uncalculated.FORMULA:
        return "is a formula with no stored value (open the workbook in Excel and save it)"
    return "" if piece.is_figure else f"is '{piece.text}', which is no number"


def _likeliest_name(starts: list[str]) -> str:
    """The name of a component that is not yet known, from the starts of its table's titles."""
    # The bureaus print the component in capitals, in the table's corner.
    in_capitals = [
        start for start in starts if start.isupper() and len(start.split()) <= _MOST_WORDS_IN_A_NAME
    ]
    with_letters = [start for start in starts if re.search(r"[^\W\d]{2}", start)]
    candidates = in_capitals or with_letters
    if not candidates:
        return ""
    name = candidates[-1]
    in_mixed_case = [start for start in starts if start.upper() == name and start != name]
    if in_mixed_case:
        return in_mixed_case[0]
    return name.title() if name.isupper() else name


def find_tables(lines: Iterable[PrintedLine], findings: Findings) -> Iterator[PrintedTable]:
    """The tables among the lines of one sheet, or of a whole text."""
    table = None
    lines_above: list[PrintedLine] = []
    rows_and_words = _rows_and_words(lines, findings)
    for are_rows, run in groupby(rows_and_words, key=lambda line: isinstance(line, PrintedRow)):
        if not are_rows:
            lines_above = [line for line in run if isinstance(line, PrintedLine)]
            continue
        rows = (row for row in run if isinstance(row, PrintedRow))
        for _, rows_of_one_shape in groupby(rows, key=lambda row: row.shape):
            table = _table(list(rows_of_one_shape), lines_above, table)
            lines_above = []
            yield table


def _rows_and_words(
    lines: Iterable[PrintedLine], findings: Findings
) -> Iterator[PrintedRow | PrintedLine]:
    """Each line, parsed as a row if it is one.

    Lines of figures whose labels cannot be read are reported, and left out.
    """
    strays: list[PrintedLine] = []
    for line in lines:
        row = parse_row(line)
        if not row and has_figures(line):
            strays.append(line)
            continue
        _report_strays(strays, findings)
        strays = []
        yield row or line
    _report_strays(strays, findings)


def _report_strays(strays: list[PrintedLine], findings: Findings) -> None:
    if not strays:
        return
    first, *others = strays
    more = f", nor in the {counted(len(others), 'row')} after it" if others else ""
    findings.unread(first.place, f"No window or period can be told in '{first.text[:50]}'{more}.")


def _table(
    rows: list[PrintedRow], above: list[PrintedLine], before: PrintedTable | None
) -> PrintedTable:
    columns = Columns.of(rows)
    restore_last_zeros(piece for row in rows for piece in row.figures)
    above = [line for line in above if line.page == above[-1].page]
    start, end = _heading_lines(above, columns)
    series, corners = columns.headings(above[start:end])
    over_headings = [line.text for line in above[:start]]
    under_headings = [line.text for line in above[end:]]
    texts = over_headings[-_TITLE_LINES:] + corners + under_headings
    titles = [text for text in texts if _may_be_a_title(text)]
    is_excluded = headings.EXCLUDED in titles
    shape = rows[0].shape
    is_titled = any(
        re.search(pattern, " ".join(titles), re.IGNORECASE) for pattern in _KINDS[shape].values()
    )
    if series or is_titled or before is None or before.rows[0].shape is not shape:
        return PrintedTable([rows[0].line.place.sheet, *titles], series, columns, rows, is_excluded)
    # Only a page number or a group's name came between, so the table goes on.
    return replace(before, titles=before.titles + titles, rows=rows, is_excluded=is_excluded)


def _heading_lines(above: list[PrintedLine], columns: Columns) -> tuple[int, int]:
    """Where the headings start and end among the lines above a table, as for a slice."""
    nearest_first = reversed(range(len(above))[-_HEADING_WITHIN:])
    last = next((index for index in nearest_first if columns.is_heading(above[index])), None)
    if last is None:
        return 0, 0
    first = last
    while first > 0:
        upper = above[first - 1]
        is_right_above = above[first].height - upper.height < NEXT_LINE
        if not is_right_above or not columns.is_upper_heading(upper):
            break
        first -= 1
    return first, last + 1


def _may_be_a_title(text: str) -> bool:
    return len(text) <= _LONGEST_TITLE and not _SENTENCE_END.search(text)
