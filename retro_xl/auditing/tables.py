"""Gathers lines into printed tables, and tells from their titles what each one is."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby

from retro_xl import headings
from retro_xl.analysis.records import DIFFERENCE, FITTED, R2, RESIDUAL, TRENDED
from retro_xl.auditing.columns import Columns
from retro_xl.auditing.findings import Findings, usual_decimals
from retro_xl.auditing.lines import Line, Piece
from retro_xl.auditing.rows import Row, Shape, has_figures, parse_row
from retro_xl.settings import EXPONENTIAL, LINEAR
from retro_xl.words import counted

ACTUAL = "actual"
_KINDS = {
    Shape.WINDOW: {DIFFERENCE: r"diff|actual ?(-|less|minus)", TRENDED: r"trended|project"},
    Shape.PERIOD: {RESIDUAL: "resid", FITTED: "fitted", ACTUAL: r"^(?!.*(errors|latest)).*(actual|ultimate)"},
    Shape.R2: {},
}
_FITS = {LINEAR: r"\blin(ear)?\b", EXPONENTIAL: r"\bexp(on\S*)?\b"}
_NO_NAME = re.compile(
    r"(?<![\w'])(actuals?|ultimate|lin(ear)?|exp(on\S*)?|trend(ed)?|diff(erences?)?|fit(ted)?|residuals?|including"
    r"|r ?(²|2|\^2|squared)|policy|accident|calendar|years?|yrs?|(quarter|month|half-year)s?|points?|exhibit|page)\b.*",
    re.IGNORECASE,
)
_TITLE_LINES, _LONGEST_TITLE = 6, 90


@dataclass
class Table:
    """Rows under one title and one set of headings. A table that splits is several of these."""

    titles: list[str]
    """Nearest the figures last, with the sheet's name first."""
    series: dict[int, str]
    """The heading of each column."""
    columns: Columns
    rows: list[Row]
    is_excluded: bool

    @property
    def where(self) -> str:
        return self.rows[0].line.where

    def kind(self, names: Collection[str]) -> str:
        shape = self.rows[0].shape
        return R2 if shape is Shape.R2 else self._said(_KINDS[shape], names)

    def fit(self, names: Collection[str]) -> str:
        return self._said(_FITS, names)

    def horizon(self) -> float | None:
        found = re.search(r"([\d.]*\d) (?:Yr|Year)s? Trend", " ".join(self.titles), re.IGNORECASE)
        return float(found[1]) if found and found[1].count(".") < 2 else None

    def usual_decimals(self) -> int:
        return usual_decimals(piece for row in self.rows for piece in row.figures)

    def component(self, names: Collection[str]) -> str:
        """One of the names, if a title gives it; or else whatever the titles call the table, if anything."""
        loose = {name.casefold(): name for name in names}
        own = [_NO_NAME.sub("", title).strip(" -–:,(") for title in self.titles]
        for title, name in reversed(list(zip(self.titles, own, strict=True))):
            if found := next((each for each in (title, name) if each in names), "") or loose.get(name.casefold()):
                return found
        capitals = [name for name in own if name.isupper() and len(name.split()) < 4]
        name = next(reversed(capitals or [name for name in own if re.search(r"[^\W\d]{2}", name)]), "")
        return next((each for each in own if each.upper() == name != each), name.title() if name.isupper() else name)

    def cells(self, row: Row, findings: Findings) -> list[Piece | None]:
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
        for title in (title for title in reversed(self.titles) if title not in names):
            for meaning, pattern in patterns.items():
                if re.search(pattern, title, re.IGNORECASE):
                    return meaning
        return ""


def find_tables(lines: Iterable[Line], findings: Findings) -> Iterator[Table]:
    """Of one sheet, or of a whole text."""
    table, between = None, list[Line]()
    for is_row, run in groupby(_readable(lines, findings), key=lambda each: isinstance(each, Row)):
        if not is_row:
            between = [each for each in run if isinstance(each, Line)]
            continue
        for _, same in groupby((each for each in run if isinstance(each, Row)), key=lambda row: row.shape):
            table = _table(list(same), between, table)
            between = []
            yield table


def _readable(lines: Iterable[Line], findings: Findings) -> Iterator[Row | Line]:
    strays: list[Line] = []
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


def _table(rows: list[Row], above: list[Line], before: Table | None) -> Table:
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
        return Table([rows[0].line.place.sheet, *titles], series, columns, rows, is_excluded)
    # Only a page number or a group's name came between, so the table goes on.
    return replace(before, titles=before.titles + titles, rows=rows, is_excluded=is_excluded)
