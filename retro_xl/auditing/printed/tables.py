"""Gathers lines into printed tables, and tells from their titles what each one is."""

import os
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby

from retro_xl.analysis.records import DIFFERENCE, FITTED, R2, RESIDUAL, TRENDED
from retro_xl.auditing.findings import Findings, usual_decimals
from retro_xl.auditing.lines import Piece, PrintedLine
from retro_xl.auditing.printed.columns import Columns
from retro_xl.auditing.printed.rows import PrintedRow, Shape, fit_named_in, has_figures, parse_row
from retro_xl.errors import Place
from retro_xl.model import headings
from retro_xl.model.fits import FITS, Fit
from retro_xl.words import counted

ACTUAL = "actual"
_KINDS = {
    Shape.WINDOW: {DIFFERENCE: r"diff|actual ?(-|less|minus)", TRENDED: r"trended|project"},
    Shape.PERIOD: {RESIDUAL: "resid", FITTED: "fitted", ACTUAL: r"^(?!.*(errors|latest)).*(actual|ultimate)"},
    Shape.R2: {},
}
_NO_NAME = re.compile(
    rf"(?<![\w'])({'|'.join(fit.printed_as for fit in FITS)}|actuals?|ultimate|trend(ed)?|diff(erences?)?|fit(ted)?"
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
        """One of the names, if a title gives it; or else whatever the titles call the table, if anything."""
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
            text = f"{counted(len(figures), 'figure')} cannot be placed under {counted(count, 'heading')}."
            findings.unread(row.line.where, text)
            return [None] * count
        if surplus := figures[count:]:
            text = f"{counted(len(figures), 'figure')} stand under {counted(count, 'heading')}."
            left = ", ".join(piece.text for piece in surplus[:5])
            findings.unread(row.line.place_of(surplus[0].left), f"{text} Read from the left, that leaves {left}.")
        return [*figures[:count]]

    def _said(self, patterns: dict[str, str], names: Collection[str]) -> str:
        # A measure's own name, such as Residual Market Loss Ratio, says nothing of the table.
        measure = re.match(r"[^(]+ \w+(?= \(|$)", os.path.commonprefix(list(self.series.values())).strip())
        for title in (title for title in reversed(self.titles) if title not in names):
            is_named_in = measure and measure[0] in title and not title.startswith(measure[0])
            title = re.sub(
                "(?i)residual market", "", title.replace(measure[0], "") if measure and is_named_in else title
            )
            for meaning, pattern in patterns.items():
                if re.search(pattern, title, re.IGNORECASE):
                    return meaning
        return ""


def find_tables(lines: Iterable[PrintedLine], findings: Findings) -> Iterator[PrintedTable]:
    """The tables among the lines of one sheet, or of a whole text."""
    table, between = None, list[PrintedLine]()
    for is_row, run in groupby(_readable(lines, findings), key=lambda printed: isinstance(printed, PrintedRow)):
        if not is_row:
            between = [printed for printed in run if isinstance(printed, PrintedLine)]
            continue
        for _, same in groupby(
            (printed for printed in run if isinstance(printed, PrintedRow)), key=lambda row: row.shape
        ):
            table = _table(list(same), between, table)
            between = []
            yield table


def _readable(lines: Iterable[PrintedLine], findings: Findings) -> Iterator[PrintedRow | PrintedLine]:
    strays: list[PrintedLine] = []
    for line in (*lines, None):
        row = line and parse_row(line)
        if line and not row and has_figures(line):
            strays.append(line)
            continue
        if strays:
            more = f", nor in the {counted(len(strays) - 1, 'row')} after it" if strays[1:] else ""
            findings.unread(strays[0].where, f"No window or period can be told in '{strays[0].text[:50]}'{more}.")
            strays = []
        if line:
            yield row or line


def _table(rows: list[PrintedRow], above: list[PrintedLine], before: PrintedTable | None) -> PrintedTable:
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
    titles = [line.text for line in above[:start][-_TITLE_LINES:]] + corners + [line.text for line in above[end:]]
    titles = [title for title in titles if len(title) <= _LONGEST_TITLE and not re.search(r"[a-z]{3}\.$", title)]
    is_excluded = headings.EXCLUDED in titles
    is_titled = any(re.search(pattern, " ".join(titles), re.IGNORECASE) for pattern in _KINDS[rows[0].shape].values())
    if series or is_titled or before is None or before.rows[0].shape is not rows[0].shape:
        return PrintedTable([rows[0].line.place.sheet, *titles], series, columns, rows, is_excluded)
    # Only a page number or a group's name came between, so the table goes on.
    return replace(before, titles=before.titles + titles, rows=rows, is_excluded=is_excluded)
