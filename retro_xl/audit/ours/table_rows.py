"""Matches the rows and columns of a table's sheet with those of the page that it should be."""

import math
from collections import Counter
from collections.abc import Iterable
from difflib import SequenceMatcher

from retro_xl.audit.findings import Findings
from retro_xl.audit.ours.wording import plain
from retro_xl.errors import Place
from retro_xl.spreadsheet.page.page import Cell, Page, Row
from retro_xl.spreadsheet.page.text import single_cells
from retro_xl.spreadsheet.read.grid import Grid, as_value, text_of

_FEW_ROWS = 3
"""Up to this many wrong labels are taken for just that, and not for rows that have moved."""


class MatchedRow:
    """A row of a sheet, and the row of the page that it should be."""

    def __init__(self, table: "MatchedTable", number: int, number_on_page: int) -> None:
        self._grid = table.grid
        self._number = number
        self.values = table.grid.rows.get(number, {})
        self.formulas = table.grid.formulas.get(number, {})
        self.styles = table.grid.appearance.styles.get(number, {})
        self.widths = table.widths
        self.page = table.page
        self.number_on_page = number_on_page
        self.row = table.expected[number_on_page]

    def place(self, column: int) -> Place:
        return self._grid.place(self._number, column)


class MatchedTable:
    def __init__(self, page: Page, grid: Grid, findings: Findings) -> None:
        self.page = page
        self.grid = grid
        self.expected = page.rows_by_number
        columns = set().union(*grid.rows.values())
        self.widths = {column: grid.appearance.width_of(column) or math.inf for column in columns}
        self._findings = findings
        self.is_rearranged = False
        self._closing = self._closing_rows()
        self.matches = self._matched()
        """The sheet's row for each of the page's."""
        self._has_its_columns = self._check_columns()

    def rows(self) -> list[MatchedRow]:
        """There are none if a column was added or deleted, which is one finding for them all."""
        matches = self.matches.items() if self._has_its_columns else ()
        return [MatchedRow(self, number, on_page) for on_page, number in matches]

    def _report(self, place: Place, text: str) -> None:
        self.is_rearranged = True
        self._findings.alteration(place, text, "added or missing rows or columns")

    def _closing_rows(self) -> range:
        """The template's closing lines, where they stand before a page's rows that do not print."""
        start = self.page.first_unprinted_row
        if not start:
            return range(0)
        due = next(number for number, row in self.expected.items() if number >= start and row.cells)
        label = _label_of(self.expected[due])
        found = (row for row in self.grid.rows if row >= due and self._label_in(row) == label)
        return range(start, start + next(found, due) - due)

    def _label_in(self, row: int) -> str:
        return plain(text_of(next(iter(self.grid.rows.get(row, {}).values()), None)))

    def _matched(self) -> dict[int, int]:
        on_page = list(self.expected)
        end = max(self.page.next_row + len(self._closing), max(self.grid.rows, default=0) + 1)
        on_sheet = [row for row in range(self.page.top, end + 1) if row not in self._closing]
        expected = [_label_of(row) for row in self.expected.values()]
        labels = [self._label_in(row) for row in on_sheet]
        if sum(ours != theirs for ours, theirs in zip(expected, labels, strict=False)) <= _FEW_ROWS:
            return dict(zip(on_page, on_sheet, strict=False))
        matches: dict[int, int] = {}
        runs = SequenceMatcher(None, expected, labels[:-1], autojunk=False).get_opcodes()
        for _, page_start, page_stop, start, stop in runs:
            paired = min(page_stop - page_start, stop - start)
            matches.update(zip(on_page[page_start:page_stop], on_sheet[start:stop], strict=False))
            place = self.grid.place(on_sheet[start + paired])
            if missing := on_page[page_start + paired : page_stop]:
                lost = " ".join(_words_of(self.expected[missing[0]])) or "a blank one"
                text = f"{len(missing):,} missing from here on. The first should be: {lost}."
            elif stop - start > paired and page_stop < len(on_page):
                text = f"{stop - start - paired:,} added from here on. There should be none."
            else:
                continue
            self._report(place, f"The rows are not the page's own: {text}")
        return matches

    def _check_columns(self) -> bool:
        row = self.matches.get(self.page.top + len(self.page.head) - 1)
        if not self.page.headings or row is None:
            return True
        cells = enumerate(single_cells(self.page.headings[-1]), 1)
        expected = {column: text_of(as_value(cell.value)) for column, cell in cells if cell.value}
        found = self.grid.rows.get(row, {})
        differing = [
            column
            for column in sorted({*expected, *found})
            if plain(text_of(found.get(column))) != plain(expected.get(column, ""))
        ]
        if len(differing) < 2 or max(found, default=0) == max(expected):
            return True
        should_be = f"'{expected[differing[0]]}'" if differing[0] in expected else "empty"
        text = f"A column has been added or taken out. This heading should be {should_be}."
        self._report(self.grid.place(row, differing[0]), text)
        return False

    def surroundings(self) -> tuple[frozenset[str], Place]:
        """The words outside the table, and where they start: below it, if any are there."""
        inside = range(self.page.top, max(self.matches.values(), default=0) + 1)
        outside = [row for row in self.grid.rows if row not in inside or row in self._closing]
        texts = (text_of(value) for row in outside for value in self.grid.rows[row].values())
        below = [row for row in outside if row > self.page.top]
        return frozenset(" ".join(texts).split()), self.grid.place(min(below or outside, default=0))


def check_surroundings(tables: Iterable[MatchedTable], are_bare: bool, findings: Findings) -> None:
    """Check that the template's letterhead and closing lines are the same on every table."""
    surroundings = [table.surroundings() for table in tables]
    counts = Counter(words for words, _ in surroundings)
    usual = frozenset() if are_bare else max(counts, key=counts.__getitem__, default=None)
    text = "The lines outside the table differ from the template's, which every table should have."
    for words, place in surroundings:
        if words != usual:
            findings.alteration(place, text)


def _words_of(row: Row) -> list[str]:
    cells = (cell for cell in row.cells[:2] if isinstance(cell, Cell))
    return [text_of(as_value(cell.value)) for cell in cells if cell.value not in (None, "")]


def _label_of(row: Row) -> str:
    return plain("".join(_words_of(row)[:1]))
