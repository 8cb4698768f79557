"""Recognises each of the bureau's tables by its titles."""

import os
import re
from collections.abc import Collection, Iterable
from itertools import chain, cycle, dropwhile, groupby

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
from retro_xl.audit.page.lines import Piece, PrintedLine
from retro_xl.ratemaking.records import DIFFERENCE, FITTED, R2, RESIDUAL, TRENDED
from retro_xl.study.fits import Fit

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

    def __init__(self, block: Block, before: "PrintedTable | None") -> None:
        self.block = block
        self.rows = [row for row in block.rows if isinstance(row, BureauRow)]
        self.shape = self.rows[0].shape
        self.where = block.line.place
        # A title that is centred right above the headings may have been taken for one of them.
        from_a_title_up = dropwhile(
            lambda line: not _IS_A_TITLE.fullmatch(line.text), block.lines_above
        )
        texts = dict.fromkeys([*block.titles, *(line.text for line in from_a_title_up)])
        self.own_titles = list(filter(_may_be_a_title, texts))
        self.titles = [*self.own_titles, self.where.sheet]
        """The nearest first."""
        is_titled = self.shape is not Shape.R2 and self.kind(())
        is_alike = before and (before.shape, len(before.block.columns)) == (
            self.shape,
            len(block.columns),
        )
        if before and is_alike and not (block.has_headings or is_titled):
            # Only a page number or a group's name came between, so the table goes on.
            self.titles = self.own_titles + before.titles
            for column, above in zip(block.columns, before.block.columns, strict=True):
                column.headings, column.rivals = above.headings, above.rivals
        if block.line.is_spaced and not block.line.is_typeset:
            _head_by_brackets(block)

    @property
    def has_headings(self) -> bool:
        return any(column.heading for column in self.block.columns)

    def kind(self, names: Collection[str]) -> str:
        """The table's kind, or "" if unknown. Titles that are component ``names`` are ignored."""
        headings = [column.heading for column in self.block.columns]
        measure = re.match(r"[^(]+ \w+(?= \(|$)", os.path.commonprefix(headings).strip())
        for title in (title for title in self.titles if title not in names):
            # A measure's own name, such as Residual Market Loss Ratio, says nothing of the table.
            if measure and not title.startswith(measure[0]):
                title = title.replace(measure[0], "")
            for kind, pattern in _KINDS[self.shape].items():
                if re.search(pattern, title.lower().replace("residual market", "")):
                    return kind
        return ""

    def fit(self, names: Collection[str]) -> Fit | None:
        fits = (fit_named_in(title) for title in self.titles if title not in names)
        return next(filter(None, fits), None)

    @property
    def horizon(self) -> int | None:
        """The months of trend, if a title gives them."""
        years = re.search(r"(?i)(\d*\.?\d+) (?:Yr|Year)s? Trend", " ".join(self.titles))
        return round(12 * float(years[1])) if years else None

    @property
    def is_only_a_bureau_s(self) -> bool:
        """A window or '12 Point Linear' may be an insurer's row too. These rows are not."""
        if self.kind(()) in ("", ACTUAL, R2):
            return False
        if self.shape is Shape.WINDOW:
            return bool(self.horizon) or any(row.year for row in self.rows)
        return any(row.points for row in self.rows)

    def component(self, names: Collection[str]) -> str:
        """One of the names, if a title gives it; or else what the titles call it, if anything."""
        by_spelling = {name.casefold(): name for name in names}
        starts = [_NO_NAME.sub("", title).strip(" -–:,(") for title in self.titles]
        for title, start in zip(self.titles, starts, strict=True):
            for text in (title, start):
                if text.casefold() in by_spelling:
                    return text if text in names else by_spelling[text.casefold()]
        # The bureaus print the component in capitals, in the table's corner.
        with_letters = [start for start in starts if re.search(r"[^\W\d]{2}", start)]
        short = [start for start in with_letters if len(start.split()) <= _MOST_WORDS_IN_A_NAME]
        name = next(chain(filter(str.isupper, short), short, with_letters), "")
        in_mixed_case = (start for start in starts if start.upper() == name and start != name)
        return next(in_mixed_case, name.title() if name.isupper() else name)


def find_tables(lines: Iterable[PrintedLine]) -> list[PrintedTable]:
    sound_lines = (line for line in lines if not is_a_damaged_row(line))
    pages = [list(page) for _, page in groupby(sound_lines, key=lambda line: line.page_name)]
    tables: list[PrintedTable] = []
    for block in find_blocks(pages, runs_of_rows):
        is_on_one_sheet = tables and tables[-1].where.sheet == block.line.place.sheet
        tables.append(PrintedTable(block, tables[-1] if is_on_one_sheet else None))
    return tables


def _head_by_brackets(block: Block) -> None:
    """Spaces keep headings over their columns only roughly, so their brackets are trusted first."""
    for line in block.lines_above[:2]:
        names = _SERIES_NAME.findall(" ".join(piece.text for piece in line.pieces))
        is_one_for_each = len(names) == len(block.columns)
        if is_one_for_each or len(names) > 1:
            for column, name in zip(block.columns, cycle(names), strict=False):
                column.headings = (
                    [Piece.of(name, column.span, line.place)] if is_one_for_each else []
                )
                column.rivals = []
            return


def _may_be_a_title(text: str) -> bool:
    """A line of headings that are only a space apart starts with those of the labels."""
    is_short = len(_SERIES_NAME.split(text)[0]) <= _LONGEST_TITLE
    return is_short and not _SENTENCE_END.search(text)
