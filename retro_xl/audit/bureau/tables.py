"""Gathers lines into printed tables, and tells from their titles what each one is."""

import os
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from retro_xl.audit.bureau.rows import PrintedRow, Shape, fit_named_in, has_figures, parse_row
from retro_xl.audit.findings import Findings, usual_decimals
from retro_xl.audit.page.lines import Piece, PrintedLine
from retro_xl.errors import Place
from retro_xl.ratemaking.records import DIFFERENCE, FITTED, R2, RESIDUAL, TRENDED
from retro_xl.study import headings
from retro_xl.study.fits import FITS, Fit
from retro_xl.study.headings import YEARS_SINCE
from retro_xl.words import counted

_SAYS_WHAT_IT_IS = re.compile(
    r"trended|differences?|fitted|residuals?|\bfit$|^actual\b", re.IGNORECASE
)


@dataclass
class Columns:
    """The columns of a run of rows.

    In text laid out with spaces, a column is a range of characters.
    """

    spans: list[tuple[int, int]]
    labels_end: int
    is_spaced: bool
    count: int
    """How many figures most rows have."""

    @classmethod
    def of(cls, rows: Sequence[PrintedRow]) -> "Columns":
        is_spaced = rows[0].line.is_spaced
        labels_end = min(_span(row.line.pieces[row.labels - 1], is_spaced)[1] for row in rows)
        spans: list[tuple[int, int]] = []
        for left, right in sorted(
            {_span(piece, is_spaced) for row in rows for piece in row.figures}
        ):
            if spans and left < spans[-1][1]:
                spans[-1] = spans[-1][0], max(right, spans[-1][1])
            else:
                spans.append((left, right))
        return cls(
            spans,
            labels_end,
            is_spaced,
            Counter(len(row.figures) for row in rows).most_common(1)[0][0],
        )

    def column_of(self, piece: Piece) -> int | None:
        """The column that a piece stands over, or None if it stands over the labels."""
        if not self.is_spaced:
            return piece.left if piece.left >= self.labels_end else None
        middle = sum(_span(piece, True)) / 2
        nearest = min(
            ((0, self.labels_end), *self.spans),
            key=lambda span: max(span[0] - middle, middle - span[1]),
        )
        return nearest[0] if nearest[1] > self.labels_end else None

    def is_heading(self, line: PrintedLine) -> bool:
        """True for a row of headings.

        A title, a footer or a group's name may also be repeated across a table.
        """
        over = {self.column_of(piece) for piece in line.pieces} - {None}
        is_varied = len({piece.text for piece in line.pieces}) > 1
        if self.is_spaced:
            return (
                line.text.count(")") >= max(self.count - 1, 2)
                or is_varied
                and len(over) >= self.count
            )
        return bool(over) and (
            is_varied or len(over) >= self.count and not _SAYS_WHAT_IT_IS.search(line.text)
        )

    def is_upper_heading(self, line: PrintedLine) -> bool:
        """True if a line that stands right above a heading is part of it, and no title."""
        is_title = len({piece.text for piece in line.pieces}) == 1 and _SAYS_WHAT_IT_IS.search(
            line.text
        )
        is_over = self.is_spaced or any(self.column_of(piece) is not None for piece in line.pieces)
        return is_over and not is_title

    def headings(self, lines: Sequence[PrintedLine]) -> tuple[dict[int, str], list[str]]:
        """The heading of each column, and what the lines say over the labels."""
        over: dict[int, str] = {}
        corners = []
        for piece in (piece for line in lines for piece in line.pieces):
            if (column := self.column_of(piece)) is None:
                corners.append(piece.text)
            else:
                over[column] = f"{over.get(column, '')} {piece.text}".strip()
        if not self.is_spaced or not lines:
            return dict(sorted(over.items())), corners
        # Spaces keep headings over their columns only roughly, so their brackets are trusted first.
        names = [
            name for name in _bracketed(lines) if "#" not in name and not name.startswith("(Actual")
        ]
        if len(names) == self.count - 1 and any("Since" in line.text for line in lines):
            names.append(YEARS_SINCE)
        if len(names) == self.count:
            return dict(enumerate(names, -len(names))), [
                corner.partition("(")[0] for corner in corners
            ]
        return dict(sorted(over.items())) if len(over) == self.count else {}, corners


def _bracketed(lines: Sequence[PrintedLine]) -> Iterator[str]:
    """Each bracket that the last line closes, with its start from the lines above if it was
    wrapped.
    """
    *upper, last = ("".join(_in_place(line)) for line in lines)
    for match in re.finditer(r"\([^()]*\)|(?:[^\s()]+ )*[^\s()]+\)", last):
        text = match[0]
        for line in reversed(upper) if not text.startswith("(") else ():
            up_to_here = re.sub(r"\S+$", "", f"{line} "[: match.end() + 3])
            above = re.search(r"\(?(?:[^\s()]+ )*[^\s()]+ *$", up_to_here)
            if above and (above[0].startswith("(") or len(up_to_here.rstrip()) > match.start()):
                start = above[0].strip()
                text = f"{start}{'' if start.endswith('-') else ' '}{text}"
            if text.startswith("("):
                break
        if text.startswith("(") or not text.endswith("s)"):
            yield text


def _in_place(line: PrintedLine) -> Iterator[str]:
    end = 0
    for piece in line.pieces:
        yield " " * max(piece.left - end, 1) + piece.text
        end = piece.left + len(piece.text)


def _span(piece: Piece, is_spaced: bool) -> tuple[int, int]:
    return piece.left, piece.left + (len(piece.text) if is_spaced else 1)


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
    r"|(quarter|month|half-year)s?|points?|exhibit|page)\b.*",
    re.IGNORECASE,
)
"""The part of a title from the first word on that cannot be of a component's name."""
_TITLE_LINES, _LONGEST_TITLE = 6, 90


@dataclass
class PrintedTable:
    """Rows under one title and one set of headings. A table that splits is several of these."""

    titles: list[str]
    """Nearest the figures last, with the sheet's name first."""
    series: dict[int, str]
    """The heading of each column."""
    columns: Columns
    rows: list[PrintedRow]
    is_excluded: bool

    @property
    def where(self) -> Place:
        return self.rows[0].line.where

    def kind(self, names: Collection[str]) -> str:
        shape = self.rows[0].shape
        return R2 if shape is Shape.R2 else self._said(_KINDS[shape], names)

    def fit(self, names: Collection[str]) -> Fit | None:
        titles = (title for title in reversed(self.titles) if title not in names)
        return next(filter(None, map(fit_named_in, titles)), None)

    def horizon(self) -> float | None:
        found = re.search(r"([\d.]*\d) (?:Yr|Year)s? Trend", " ".join(self.titles), re.IGNORECASE)
        return float(found[1]) if found and found[1].count(".") < 2 else None

    def usual_decimals(self) -> int:
        return usual_decimals(piece for row in self.rows for piece in row.figures)

    def component(self, names: Collection[str]) -> str:
        """One of the names, if a title gives it; or else whatever the titles call the table, if
        anything.
        """
        by_spelling = {name.casefold(): name for name in names}
        starts = [_NO_NAME.sub("", title).strip(" -–:,(") for title in self.titles]
        for title, start in reversed(list(zip(self.titles, starts, strict=True))):
            exact = next((text for text in (title, start) if text in names), "")
            if found := exact or by_spelling.get(start.casefold()):
                return found
        # The bureaus print the component in capitals, in the table's corner.
        in_capitals = [start for start in starts if start.isupper() and len(start.split()) < 4]
        with_letters = [start for start in starts if re.search(r"[^\W\d]{2}", start)]
        name = (in_capitals or with_letters or [""])[-1]
        in_mixed_case = [start for start in starts if start.upper() == name and start != name]
        if in_mixed_case:
            return in_mixed_case[0]
        return name.title() if name.isupper() else name

    def cells(self, row: PrintedRow, findings: Findings) -> list[Piece | None]:
        """The row's figure under each heading. One that has too many is read from the left."""
        figures, count = row.figures, len(self.series)
        if len(figures) < count:
            placed = {self.columns.column_of(piece): piece for piece in figures}
            if len(placed) == len(figures) and set(placed) <= set(self.series):
                return [placed.get(column) for column in self.series]
            text = (
                f"{counted(len(figures), 'figure')} cannot be placed under "
                f"{counted(count, 'heading')}."
            )
            findings.unread(row.line.where, text)
            return [None] * count
        if surplus := figures[count:]:
            text = f"{counted(len(figures), 'figure')} stand under {counted(count, 'heading')}."
            left = ", ".join(piece.text for piece in surplus[:5])
            findings.unread(
                row.line.place_of(surplus[0].left),
                f"{text} Read from the left, that leaves {left}.",
            )
        return [*figures[:count]]

    def _said(self, patterns: dict[str, str], names: Collection[str]) -> str:
        # A measure's own name, such as Residual Market Loss Ratio, says nothing of the table.
        measure = re.match(
            r"[^(]+ \w+(?= \(|$)", os.path.commonprefix(list(self.series.values())).strip()
        )
        for title in (title for title in reversed(self.titles) if title not in names):
            is_named_in = measure and measure[0] in title and not title.startswith(measure[0])
            title = re.sub(
                "(?i)residual market",
                "",
                title.replace(measure[0], "") if measure and is_named_in else title,
            )
            for meaning, pattern in patterns.items():
                if re.search(pattern, title, re.IGNORECASE):
                    return meaning
        return ""


def find_tables(lines: Iterable[PrintedLine], findings: Findings) -> Iterator[PrintedTable]:
    """The tables among the lines of one sheet, or of a whole text."""
    table, between = None, list[PrintedLine]()
    for is_row, run in groupby(
        _readable(lines, findings), key=lambda printed: isinstance(printed, PrintedRow)
    ):
        if not is_row:
            between = [printed for printed in run if isinstance(printed, PrintedLine)]
            continue
        for _, same in groupby(
            (printed for printed in run if isinstance(printed, PrintedRow)),
            key=lambda row: row.shape,
        ):
            table = _table(list(same), between, table)
            between = []
            yield table


def _readable(
    lines: Iterable[PrintedLine], findings: Findings
) -> Iterator[PrintedRow | PrintedLine]:
    strays: list[PrintedLine] = []
    for line in (*lines, None):
        row = line and parse_row(line)
        if line and not row and has_figures(line):
            strays.append(line)
            continue
        if strays:
            more = f", nor in the {counted(len(strays) - 1, 'row')} after it" if strays[1:] else ""
            findings.unread(
                strays[0].where,
                f"No window or period can be told in '{strays[0].text[:50]}'{more}.",
            )
            strays = []
        if line:
            yield row or line


def _table(
    rows: list[PrintedRow], above: list[PrintedLine], before: PrintedTable | None
) -> PrintedTable:
    columns = Columns.of(rows)
    page = max((index for index, line in enumerate(above) if line.starts_page), default=0)
    above = above[page:]
    near = range(len(above))[-3:]
    end = next((index + 1 for index in reversed(near) if columns.is_heading(above[index])), 0)
    start = max(end - 1, 0)
    while start and above[start - 1].place.row == above[start].place.row - 1:
        if not columns.is_upper_heading(above[start - 1]):
            break
        start -= 1
    series, corners = columns.headings(above[start:end])
    titles = (
        [line.text for line in above[:start][-_TITLE_LINES:]]
        + corners
        + [line.text for line in above[end:]]
    )
    titles = [
        title
        for title in titles
        if len(title) <= _LONGEST_TITLE and not re.search(r"[a-z]{3}\.$", title)
    ]
    is_excluded = headings.EXCLUDED in titles
    is_titled = any(
        re.search(pattern, " ".join(titles), re.IGNORECASE)
        for pattern in _KINDS[rows[0].shape].values()
    )
    if series or is_titled or before is None or before.rows[0].shape is not rows[0].shape:
        return PrintedTable([rows[0].line.place.sheet, *titles], series, columns, rows, is_excluded)
    # Only a page number or a group's name came between, so the table goes on.
    return replace(before, titles=before.titles + titles, rows=rows, is_excluded=is_excluded)
