"""Recognises each of the bureau's tables by its titles."""

import os
import re
from collections.abc import Collection, Iterable
from itertools import chain, dropwhile, filterfalse

from retro_xl.audit.bureau.rows import (
    FIT_NAMES,
    BureauRow,
    Shape,
    fit_named_in,
    is_a_damaged_row,
    runs_of_rows,
)
from retro_xl.audit.page.blocks import Block
from retro_xl.audit.page.headings import find_blocks
from retro_xl.audit.page.lines import Piece, PrintedLine, pages_of
from retro_xl.ratemaking.records import DIFFERENCE, FITTED, R2, RESIDUAL, TRENDED
from retro_xl.words import UNNAMED

ACTUAL = "actual"
_KINDS = {
    Shape.WINDOW: {DIFFERENCE: r"diff|actual ?(-|less|minus)", TRENDED: r"trended|project"},
    Shape.PERIOD: {
        RESIDUAL: "resid",
        FITTED: "fitted",
        ACTUAL: r"^(?!.*(errors|latest)).*(actual|ultimate)",
    },
    Shape.R2: {R2: ""},
}
_NO_NAME = re.compile(
    rf"(?<![\w'])({FIT_NAMES}|actuals?|ultimate|trend(ed)?|diff(erences?)?|fit(ted)?"
    r"|residuals?|including|r ?(²|2|\^2|squared)|policy|accident|calendar|fiscal|years?|yrs?"
    r"|(quarter|month|half-year)s?|points?|exhibit|page|^(to|used)$)\b.*",
    re.IGNORECASE,
)
"""The part of a title from the first word on that cannot be of a component's name.

To and Used are left alone on a line where a heading such as 3 Yr Trend To wraps.
"""
_IS_A_TITLE = re.compile(r"(?i)(?:trended|differences?|fitted|residuals?|actual)\b.*|.*\bfit")
_SERIES_NAME = re.compile(r"\((?!Actual)[^()#]*\)")
_LONGEST_TITLE = 90
_MOST_WORDS_IN_A_NAME = 3
_SENTENCE_END = re.compile(r"[a-z]{3}\.$")


class PrintedTable:
    """Rows under one title and one set of headings. A table that splits is several of these."""

    def __init__(self, block: Block) -> None:
        self.block = block
        self.rows = [row for row in block.rows if isinstance(row, BureauRow)]
        self.shape = self.rows[0].shape
        self.where = block.line.place
        self.holds_actuals = False
        # A title that is centred right above the headings may have been taken for one of them.
        lines_above = (line.text for line in block.lines_above)
        from_a_title_up = dropwhile(lambda text: not _IS_A_TITLE.fullmatch(text), lines_above)
        self.titles = list(
            filter(_may_be_a_title, [*block.titles, *from_a_title_up, self.where.sheet])
        )
        """The nearest first."""
        self.recognise(())

    def recognise(self, names: Collection[str]) -> None:
        """Read its titles. One that is among the components' ``names`` says nothing else."""
        self.component = _component(self.titles, names)
        titles = [title for title in self.titles if title not in names]
        self.fit = next(filter(None, map(fit_named_in, titles)), None)
        self.kind = next(filter(None, map(self._kind_in, titles)), "")

    def _kind_in(self, title: str) -> str:
        headings = [column.heading for column in self.block.columns]
        measure = re.match(r"[^(]+ \w+(?= \(|$)", os.path.commonprefix(headings).strip())
        # A measure's own name, such as Residual Market Loss Ratio, says nothing of the table.
        if measure and not title.startswith(measure[0]):
            title = title.replace(measure[0], "")
        title = title.lower().replace("residual market", "")
        kinds = _KINDS[self.shape]
        return next((kind for kind in kinds if re.search(kinds[kind], title)), "")

    def go_on_from(self, before: "PrintedTable") -> None:
        """Take its titles and headings, if only a page number or a group's name came between."""
        columns, columns_before = self.block.columns, before.block.columns
        is_alike = before.shape is self.shape and len(columns_before) == len(columns)
        is_its_own = self.block.has_headings or self.kind not in ("", R2)
        if is_alike and not is_its_own and before.where.sheet == self.where.sheet:
            self.titles[-1:] = before.titles
            for column, above in zip(columns, columns_before, strict=True):
                column.headings, column.rivals = above.headings, above.rivals

    @property
    def has_headings(self) -> bool:
        return any(column.heading for column in self.block.columns)

    @property
    def horizon(self) -> int | None:
        """The months of trend, if a title gives them."""
        years = re.search(r"(?i)(\d*\.?\d+) (?:Yr|Year)s? Trend", " ".join(self.titles))
        return round(12 * float(years[1])) if years else None

    @property
    def holds_results(self) -> bool:
        """Asked of an exhibit that is known to be a bureau's. It may have other tables too."""
        if self.shape is Shape.PERIOD:
            return not self.holds_actuals and bool(
                self.kind or any(row.points for row in self.rows)
            )
        return self.is_only_a_bureau_s or not self.block.figures[0].piece.is_percent

    @property
    def is_only_a_bureau_s(self) -> bool:
        """A window or '12 Point Linear' may be an insurer's row too. These rows are not."""
        if self.kind in (TRENDED, DIFFERENCE):
            return bool(self.horizon) or any(row.year for row in self.rows)
        return self.kind in (FITTED, RESIDUAL) and any(row.points for row in self.rows)


def find_tables(lines: Iterable[PrintedLine]) -> list[PrintedTable]:
    pages = pages_of(filterfalse(is_a_damaged_row, lines))
    tables: list[PrintedTable] = []
    for block in find_blocks(pages, runs_of_rows):
        table = PrintedTable(block)
        is_rough = block.line.is_spaced and not block.line.is_typeset
        if not (is_rough and _head_by_brackets(block)) and tables:
            table.go_on_from(tables[-1])
        tables.append(table)
    return tables


def _component(titles: list[str], names: Collection[str]) -> str:
    """One of the names, if a title gives it; or else what the titles call it."""
    by_spelling = {name.casefold(): name for name in names}
    starts = [_NO_NAME.sub("", title).strip(" -–:,(") for title in titles]
    for text in chain(*zip(titles, starts, strict=True)):
        if text.casefold() in by_spelling:
            return text if text in names else by_spelling[text.casefold()]
    # The bureaus print the component in capitals, in the table's corner.
    with_letters = [start for start in starts if re.search(r"[^\W\d]{2}", start)]
    short = [start for start in with_letters if len(start.split()) <= _MOST_WORDS_IN_A_NAME]
    name = next(chain(filter(str.isupper, short), short, with_letters), UNNAMED)
    in_mixed_case = (start for start in starts if start.upper() == name and start != name)
    return next(in_mixed_case, name.title() if name.isupper() else name)


def _head_by_brackets(block: Block) -> bool:
    """Spaces keep headings over their columns only roughly, so their brackets are trusted first.

    Return True if it has such headings. With too few or too many, no column gets one.
    """
    for line in block.lines_above[:2]:
        names = _SERIES_NAME.findall(" ".join(piece.text for piece in line.pieces))
        is_one_for_each = len(names) == len(block.columns)
        if is_one_for_each or len(names) > 1:
            for column in block.columns:
                column.headings, column.rivals = [], []
                if is_one_for_each:
                    column.headings.append(Piece.of(names.pop(0), column.span, line.place))
            return True
    return False


def _may_be_a_title(text: str) -> bool:
    """A line of headings that are only a space apart starts with those of the labels."""
    is_short = len(_SERIES_NAME.split(text)[0]) <= _LONGEST_TITLE
    return is_short and not _SENTENCE_END.search(text)
