"""Compares a table's sheet with the page that it should be.

Its rows are matched first, and then each cell's words, figure and formula are compared.
"""

import math
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from typing import NamedTuple

from retro_xl.audit.findings import Findings, Printed
from retro_xl.audit.ours.wording import claim_of, is_alike
from retro_xl.audit.page.what_prints import places_shown
from retro_xl.errors import Place
from retro_xl.spreadsheet.formulas.parsing import parsed
from retro_xl.spreadsheet.page.page import (
    FIGURE,
    Cell,
    Figures,
    Page,
    Row,
    decimals_in,
    for_series,
)
from retro_xl.spreadsheet.page.text import shown
from retro_xl.spreadsheet.read.grid import Grid, Uncalculated, Value, as_value, text_of
from retro_xl.words import NOT_AVAILABLE

_FEW_ROWS = 3
"""Up to this many wrong labels are taken for just that, and not for rows that have moved."""
_WIDE_ENOUGH = 99
"""Stands for the width of a column that has none set."""
_NARROWEST_SEEN = 2
"""A narrower column is as good as hidden, which is another finding."""
_DIGIT_WIDTH = 0.7
"""The least of a column's width that a character takes, at the usual size of font."""
_USUAL_FONT_SIZE = 10
_DIGITS_HELD = 9
"""Beyond these, two programs' arithmetic may differ."""


class _SheetRow(NamedTuple):
    """A row of a sheet, and the row of the page that it should be."""

    grid: Grid
    number: int
    page: Page
    number_on_page: int


class WrongCell(NamedTuple):
    """A cell whose figure, or whose formula, is not what it should be."""

    page: Page
    row: int
    """On the page as it should be."""
    place: Place
    expected: Cell
    value: Value | None
    formula: str
    is_value_wrong: bool
    is_formula_wrong: bool

    @property
    def on_page(self) -> Place:
        return self.place._replace(row=self.row)


@dataclass
class TableChecker:
    """Goes through a workbook's tables.

    Wrong figures are kept, to be reported once their causes are known.
    """

    findings: Findings
    decimals: int
    has_formulas: bool
    wrong: list[WrongCell] = field(default_factory=list)
    rearranged: set[str] = field(default_factory=set)
    """The sheets that have lost or gained a row or a column, so formulas cite them differently."""
    surroundings: dict[str, tuple[frozenset[str], Place]] = field(default_factory=dict)
    """By sheet: the words above and below its table, and where they start.

    They should be the template's.
    """
    _widths: dict[int, float] = field(default_factory=dict)
    """The column widths of the sheet being checked."""

    def check(self, page: Page, grid: Grid) -> None:
        self._widths = _column_widths(grid)
        rows = [*page.head, *page.rows]
        closing = _closing_rows(page, rows, grid)
        index = closing.start - page.top
        rows[index:index] = [
            Row([Cell(text_of(next(iter(grid.rows.get(row, {}).values()), None)))])
            for row in closing
        ]
        matches, end = self._matched(page, rows, grid)
        matches = {index: number for index, number in matches.items() if number not in closing}
        self.surroundings[page.sheet] = _surroundings(grid, page.top, end, closing)
        if self._has_its_columns(page, grid, matches):
            for index, number in matches.items():
                self._check_row(rows[index], _SheetRow(grid, number, page, page.top + index))

    def _matched(self, page: Page, rows: list[Row], grid: Grid) -> tuple[dict[int, int], int]:
        """The sheet's row for each of the page's, by index, and the first row past the table."""
        expected = [_label_of(row) for row in rows]
        end = page.top + len(rows)
        last_row = max(end - 1, max(grid.rows, default=0))
        labels = [_label_on_sheet(grid, row) for row in range(page.top, last_row + 1)]
        wrong_labels = sum(ours != theirs for ours, theirs in zip(expected, labels, strict=False))
        if wrong_labels <= _FEW_ROWS:
            return {index: page.top + index for index in range(len(rows))}, end
        matches = {}
        runs = SequenceMatcher(None, expected, labels, autojunk=False).get_opcodes()
        for _, page_start, page_stop, sheet_start, sheet_stop in runs:
            paired = min(page_stop - page_start, sheet_stop - sheet_start)
            missing = page_stop - page_start - paired
            added = sheet_stop - sheet_start - paired
            for offset in range(paired):
                matches[page_start + offset] = page.top + sheet_start + offset
            end = page.top + sheet_start + paired
            if missing:
                lost = " ".join(_words_of(rows[page_start + paired])) or "a blank one"
                text = f"{missing:,} missing from here on. The first should be: {lost}."
                self._report_rows(grid.place(end), text)
            elif added and page_stop < len(rows):
                text = f"{added:,} added from here on. There should be none."
                self._report_rows(grid.place(end), text)
        return matches, max(matches.values(), default=end) + 1

    def _report_rows(self, place: Place, text: str) -> None:
        self.rearranged.add(place.sheet)
        self.findings.alteration(
            place, f"The rows are not the page's own: {text}", "added or missing rows"
        )

    def _has_its_columns(self, page: Page, grid: Grid, matches: dict[int, int]) -> bool:
        """False if a column was added or deleted, which is one finding for all the cells moved."""
        heading_row = matches.get(len(page.head) - 1)
        if not page.headings or heading_row is None:
            return True
        expected = {
            index + 1: cell
            for index, cell in Row(page.headings[-1]).in_columns()
            if isinstance(cell, Cell)
        }
        headings = grid.rows.get(heading_row, {})
        differing = [
            column
            for column in sorted({*expected, *headings})
            if not self._is_alike(headings.get(column), expected.get(column, Cell()))
        ]
        if len(differing) < 2 or max(headings, default=0) == max(expected):
            return True
        self.rearranged.add(grid.sheet)
        first = differing[0]
        should_be = f"'{expected[first].value}'" if first in expected else "empty"
        text = f"A column has been added or taken out. This heading should be {should_be}."
        self.findings.alteration(grid.place(heading_row, first), text)
        return False

    def _check_row(self, row: Row, at: _SheetRow) -> None:
        values = at.grid.rows.get(at.number, {})
        formulas = at.grid.formulas.get(at.number, {})
        filled = {*values, *formulas}
        if row.is_banner:
            # Where a table splits across pages, a banner is repeated.
            [banner] = (cell for cell in row.cells if isinstance(cell, Cell))
            for column in filled or [1]:
                self._check_cell(banner, at, column)
            return
        used = set[int]()
        for index, cell in row.in_columns():
            column = index + 1
            if isinstance(cell, Figures):
                used.update(range(column, column + len(cell.values)))
                self._check_figures(cell, at, column)
            else:
                used.add(column)
                self._check_cell(cell, at, column)
        for column in sorted(filled - used):
            holds = text_of(values.get(column)) or formulas.get(column)
            text = f"This holds '{holds}', and should be empty."
            self.findings.alteration(at.grid.place(at.number, column), text, "added cells")

    def _check_figures(self, figures: Figures, at: _SheetRow, first_column: int) -> None:
        """Check a run of figures. Nearly every cell comes here, so unchanged ones are quick."""
        values = at.grid.rows.get(at.number, {})
        formulas = at.grid.formulas.get(at.number, {})
        styles = at.grid.appearance.styles.get(at.number, {})
        label_columns = at.page.labels
        widths = self._widths
        places = self._places(figures.format)
        for column, expected in enumerate(figures.values.tolist(), first_column):
            formula = for_series(figures.formula, column - 1 - label_columns)
            value = values.get(column)
            is_as_written = (
                type(value) is float
                and (value == expected or held(value, places).agrees(expected))
                and formulas.get(column, "") == (formula if self.has_formulas else "")
                and styles[column].decimals == places
                and ";" not in styles[column].number_format
                # It fits its column: one digit, the point and the decimals.
                and abs(expected) < 10
                and widths.get(column, _WIDE_ENOUGH) > places + 2
            )
            if not is_as_written:
                if figures.for_chart and math.isnan(expected):
                    # A gap in the chart's line.
                    expected = "#N/A" if self.has_formulas else None
                self._check_cell(Cell(expected, figures.role, formula, figures.format), at, column)
            elif formula:
                self.findings.checked += 1

    def _check_cell(self, cell: Cell, at: _SheetRow, column: int) -> None:
        if cell.link:
            return  # A page's number depends on the template. The sheet's digest shows an edit.
        value = at.grid.get(at.number, column)
        formula = at.grid.formulas.get(at.number, {}).get(column, "")
        wanted = cell.formula if self.has_formulas else ""
        is_formula_wrong = formula != wanted and parsed(formula) != parsed(wanted)
        is_value_wrong = not self._is_alike(value, cell)
        if cell.formula and cell.role != "note":
            self.findings.checked += 1
        if is_formula_wrong or is_value_wrong:
            wrong = WrongCell(
                page=at.page,
                row=at.number_on_page,
                place=at.grid.place(at.number, column),
                expected=cell,
                value=value,
                formula=formula,
                is_value_wrong=is_value_wrong,
                is_formula_wrong=is_formula_wrong,
            )
            self.wrong.append(wrong)
        elif isinstance(value, float):
            self._check_digits(cell, value, at, column)

    def _is_alike(self, value: Value | None, cell: Cell) -> bool:
        if isinstance(cell.value, int | float):
            if math.isnan(cell.value):
                return value is not Uncalculated.FORMULA and text_of(value) == NOT_AVAILABLE
            places = self._places(cell.format)
            return isinstance(value, float) and held(value, places).agrees(cell.value)
        expected = text_of(as_value(cell.value))
        if not isinstance(value, str):
            return value is not Uncalculated.FORMULA and text_of(value) == expected
        return is_alike(text_of(value), expected)

    def _check_digits(self, cell: Cell, value: float, at: _SheetRow, column: int) -> None:
        """Report a cell with too few decimals, or in a column so narrow that it prints ####."""
        style = at.grid.appearance.styles[at.number][column]
        should_show = shown(cell.value, cell.format, self.decimals)
        width = self._widths.get(column, _WIDE_ENOUGH)
        width_needed = _DIGIT_WIDTH * len(should_show) * min(1, style.size / _USUAL_FONT_SIZE)
        if _loses_digits(value, style.number_format, self._places(cell.format)):
            fault = f"its number format, {style.number_format}, has too few decimals"
        elif cell.span == 1 and _NARROWEST_SEEN <= width < width_needed:
            fault = "its column is too narrow for that"
        else:
            return
        self.findings.alteration(
            at.grid.place(at.number, column),
            f"This should show {should_show}, but {fault}.",
            "cells that do not show what they hold",
        )

    def _places(self, number_format: str) -> int:
        return places_of(number_format, self.decimals)


def _column_widths(grid: Grid) -> dict[int, float]:
    last_filled = max((max(cells) for cells in grid.rows.values()), default=0)
    widths = {}
    for first, last, width in grid.appearance.widths:
        for column in range(first, min(last, last_filled) + 1):
            widths[column] = width
    return widths


def _closing_rows(page: Page, rows: list[Row], grid: Grid) -> range:
    """The template's closing lines, where they stand before a page's rows that do not print."""
    start = page.first_unprinted_row
    if not start:
        return range(0)
    index = next(index for index in range(start - page.top, len(rows)) if rows[index].cells)
    expected = page.top + index
    label = _label_of(rows[index])
    found = (row for row in grid.rows if row >= expected and _label_on_sheet(grid, row) == label)
    return range(start, start + next(found, expected) - expected)


def _surroundings(grid: Grid, top: int, end: int, closing: range) -> tuple[frozenset[str], Place]:
    """The words outside a table's rows, and where they start: below it, if any are there."""
    outside = [row for row in grid.rows if not top <= row < end or row in closing]
    words = set()
    for row in outside:
        for value in grid.rows[row].values():
            words.update(text_of(value).split())
    below = [row for row in outside if row >= end]
    first_row = below[0] if below else min(outside, default=0)
    return frozenset(words), grid.place(first_row)


def _loses_digits(value: float, number_format: str, places_needed: int) -> bool:
    places = places_shown(number_format, -1 if value < 0 else 1)
    if places is None or places >= places_needed:
        return False
    return not held(round(value, places), places_needed).agrees(round(value, places_needed))


def places_of(number_format: str, decimals: int) -> int:
    """The decimals that one of a page's formats shows, given the study's ``decimals``."""
    if number_format == FIGURE:
        return decimals
    places = decimals_in(number_format)
    if places is not None:
        return places
    return places_shown(number_format or "General", 1) or 0


def held(value: float, places: int) -> Printed:
    """A stored figure, which must be right far beyond the last digit that it shows."""
    places_held = min(max(places, 2) + 3, _DIGITS_HELD - len(f"{abs(value):.0f}"))
    return Printed(value, max(places, places_held))


def _words_of(row: Row) -> list[str]:
    return [
        text_of(as_value(cell.value))
        for cell in row.cells[:2]
        if isinstance(cell, Cell) and cell.value not in (None, "")
    ]


def _label_of(row: Row) -> tuple[str, ...]:
    """The words of the row's first filled cell, normalised by ``claim_of``."""
    words = _words_of(row)
    return claim_of(words[0] if words else "")


def _label_on_sheet(grid: Grid, row: int) -> tuple[str, ...]:
    values = grid.rows.get(row, {}).values()
    first_value = next(iter(values), None)
    return claim_of(text_of(first_value))
