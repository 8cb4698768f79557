"""Sets a table's sheet beside the page that it should be: its rows, and then each cell's words,
figure and formula.
"""

import math
import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from typing import NamedTuple

from retro_xl.audit.findings import Findings
from retro_xl.audit.ours.wording import Wording, claim_of
from retro_xl.audit.page.what_prints import places_shown
from retro_xl.errors import Place
from retro_xl.spreadsheet.page.page import (
    FIGURE,
    Cell,
    Figures,
    Page,
    Row,
    for_series,
    own_decimals,
)
from retro_xl.spreadsheet.page.text import shown
from retro_xl.spreadsheet.read.grid import Grid, Uncalculated, Value, as_value, text_of
from retro_xl.spreadsheet.write.seal import formula_content
from retro_xl.words import NOT_AVAILABLE, UNNAMED

_FEW_ROWS = 3
"""Up to so many wrong labels are taken for just that, and not for rows that have moved."""
_SENTENCE = re.compile(r'"[A-Za-z][^"]{6,}"')
_SUM_OF_ONE = re.compile(r"SUM\(((?:GROWTH|INDEX\(LOGEST)\([^()]*\)(?:,\d,1\))?)\)")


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


@dataclass
class TableChecker:
    """Goes through a workbook's tables.

    Wrong figures are kept, to be reported once their causes can be told.
    """

    findings: Findings
    decimals: int
    has_formulas: bool
    names_an_unnamed_component: bool
    wording: Wording
    wrong: list[WrongCell] = field(default_factory=list)
    rearranged: set[str] = field(default_factory=set)
    """The sheets that have lost or gained a row or a column, so that formulas cite them
    differently.
    """
    surroundings: dict[str, tuple[frozenset[str], Place]] = field(default_factory=dict)
    """By sheet: the words above and below its table, which should be the template's, and where they
    start.
    """
    _widths: dict[int, float] = field(default_factory=dict)
    """Of the columns of the sheet at hand."""

    def check(self, page: Page, grid: Grid) -> None:
        most = max((max(cells) for cells in grid.rows.values()), default=0)
        runs = grid.appearance.widths
        self._widths = {
            column: width
            for first, last, width in runs
            for column in range(first, min(last, most) + 1)
        }
        rows = [*page.head, *page.rows]
        matches, end = self._matched(page, rows, grid)
        outside = [row for row in grid.rows if not page.top <= row < end]
        words = frozenset(
            word
            for row in outside
            for value in grid.rows[row].values()
            for word in text_of(value).split()
        )
        self.surroundings[page.sheet] = (
            words,
            grid.place(next((row for row in outside if row >= end), min(outside, default=0))),
        )
        if self._has_its_columns(page, grid, matches):
            for index, number in matches.items():
                self._check_row(page, page.top + index, rows[index], grid, number)

    def _matched(self, page: Page, rows: list[Row], grid: Grid) -> tuple[dict[int, int], int]:
        """The sheet's row for each of the page's, by index, and the first row past the table."""
        expected = [_label_of(row) for row in rows]
        last = max(page.top + len(rows) - 1, max(grid.rows, default=0))
        found = [
            claim_of(text_of(next(iter(grid.rows.get(row, {}).values()), None)))
            for row in range(page.top, last + 1)
        ]
        if sum(one != other for one, other in zip(expected, found, strict=False)) <= _FEW_ROWS:
            return {index: page.top + index for index in range(len(rows))}, page.top + len(rows)
        matches, end = dict[int, int](), page.top + len(rows)
        for _, start, stop, first, past in SequenceMatcher(
            None, expected, found, autojunk=False
        ).get_opcodes():
            paired = min(stop - start, past - first)
            matches |= {start + n: page.top + first + n for n in range(paired)}
            place, end = grid.place(page.top + first + paired), page.top + first + paired
            if stop - start > paired:
                lost = " ".join(_words_of(rows[start + paired])) or "a blank one"
                self._rearranged(
                    place,
                    f"{stop - start - paired:,} missing from here on. The first should be: {lost}.",
                )
            elif past - first > paired and stop < len(rows):
                self._rearranged(
                    place, f"{past - first - paired:,} added from here on. There should be none."
                )
        return matches, max(matches.values(), default=end) + 1

    def _rearranged(self, place: Place, text: str) -> None:
        self.rearranged.add(place.sheet)
        self.findings.alteration(
            place, f"The rows are not the page's own: {text}", "added or missing rows"
        )

    def _has_its_columns(self, page: Page, grid: Grid, matches: dict[int, int]) -> bool:
        """A column that is inserted or deleted moves every cell after it, which is one finding and
        not hundreds.
        """
        number = matches.get(len(page.head) - 1)
        if not page.headings or number is None:
            return True
        expected = {
            column + 1: cell
            for column, cell in Row(page.headings[-1]).in_columns()
            if isinstance(cell, Cell)
        }
        found = grid.rows.get(number, {})
        differing = [
            c
            for c in sorted({*expected, *found})
            if not self._is_alike(found.get(c), expected.get(c, Cell()))
        ]
        if len(differing) < 2 or max(found, default=0) == max(expected):
            return True
        self.rearranged.add(grid.sheet)
        should = f"'{expected[differing[0]].value}'" if differing[0] in expected else "empty"
        text = f"A column has been added or taken out. This heading should be {should}."
        self.findings.alteration(grid.place(number, differing[0]), text)
        return False

    def _check_row(self, page: Page, own_number: int, row: Row, grid: Grid, number: int) -> None:
        values, formulas = grid.rows.get(number, {}), grid.formulas.get(number, {})
        if row.is_banner:
            # Where a table splits across pages, a banner is repeated.
            [banner] = (cell for cell in row.cells if isinstance(cell, Cell))
            cells: Sequence[tuple[int, Cell | Figures]] = [
                (column - 1, banner) for column in {*values, *formulas} or [1]
            ]
        else:
            cells = list(row.in_columns())
        used = set[int]()
        for start, cell in cells:
            if isinstance(cell, Figures):
                used.update(range(start + 1, start + 1 + len(cell.values)))
                self._check_figures(page, own_number, cell, grid, number, start + 1)
            else:
                used.add(start + 1)
                self._check_cell(page, own_number, cell, grid, number, start + 1)
        if (
            self.names_an_unnamed_component
            and not row.cells
            and not formulas
            and set(values.values()) == {UNNAMED}
        ):
            return
        for column in sorted({*values, *formulas} - used):
            text = (
                f"This holds '{text_of(values.get(column)) or formulas.get(column)}', and "
                "should be empty."
            )
            self.findings.alteration(grid.place(number, column), text, "added cells")

    def _check_figures(
        self, page: Page, own_number: int, figures: Figures, grid: Grid, number: int, first: int
    ) -> None:
        """Nearly every cell of a filing comes through here, so one that is just as it was written
        takes few steps.
        """
        values, formulas = grid.rows.get(number, {}), grid.formulas.get(number, {})
        styles, places = grid.appearance.styles.get(number, {}), self._places(figures.format)
        tolerance, width_of = tolerance_of(places, 0.0), self._widths
        for column, value in enumerate(figures.values.tolist(), first):
            formula, found = (
                for_series(figures.formula, column - 1 - page.labels),
                values.get(column),
            )
            if (
                type(found) is float
                and abs(found - value) <= tolerance
                and formulas.get(column, "") == (formula if self.has_formulas else "")
                and styles[column].decimals == places
                and ";" not in styles[column].number_format
                and abs(value) < 10
                and width_of.get(column, 99) > places + 2
            ):
                self.findings.checked += bool(formula)
            else:
                is_a_gap = figures.for_chart and value != value
                gap = "#N/A" if self.has_formulas else None
                cell = Cell(gap if is_a_gap else value, figures.role, formula, figures.format)
                self._check_cell(page, own_number, cell, grid, number, column)

    def _check_cell(
        self, page: Page, own_number: int, cell: Cell, grid: Grid, number: int, column: int
    ) -> None:
        value, formula = grid.get(number, column), grid.formulas.get(number, {}).get(column, "")
        wanted = cell.formula if self.has_formulas else ""
        is_formula_wrong = formula != wanted and not self._is_the_formula(formula, wanted)
        is_value_wrong = not self._is_alike(value, cell)
        self.findings.checked += bool(cell.formula) and cell.role != "note"
        if is_formula_wrong or is_value_wrong:
            place = grid.place(number, column)
            self.wrong.append(
                WrongCell(
                    page, own_number, place, cell, value, formula, is_value_wrong, is_formula_wrong
                )
            )
        elif isinstance(value, float):
            self._check_digits(cell, value, grid, number, column)

    def _is_the_formula(self, found: str, wanted: str) -> bool:
        """One that gives a sentence may have been built with other words in it."""
        without_sentences = (_as_meant(_SENTENCE.sub("", formula)) for formula in (found, wanted))
        return _as_meant(found) == _as_meant(wanted) or (
            operator.eq(*without_sentences) and self.wording.is_as_built()
        )

    def _is_alike(self, value: Value | None, cell: Cell) -> bool:
        if isinstance(cell.value, int | float) and cell.value == cell.value:
            tolerance = tolerance_of(self._places(cell.format), cell.value)
            return isinstance(value, float) and abs(value - cell.value) <= tolerance
        expected = NOT_AVAILABLE if isinstance(cell.value, float) else text_of(as_value(cell.value))
        if not isinstance(value, str) or isinstance(cell.value, float):
            return value is not Uncalculated.FORMULA and text_of(value) == expected
        return self.wording.is_alike(text_of(value), expected, is_prose=cell.role == "note")

    def _check_digits(self, cell: Cell, value: float, grid: Grid, number: int, column: int) -> None:
        """A format with too few decimals prints another figure, and a column that is too narrow
        prints ####.
        """
        style, places = grid.appearance.styles[number][column], self._places(cell.format)
        found, should = (
            places_shown(style.number_format, -1 if value < 0 else 1),
            shown(cell.value, cell.format, self.decimals),
        )
        if (
            found is not None
            and found < places
            and abs(round(value, found) - round(value, places)) > tolerance_of(places, value)
        ):
            text = (
                f"This should show {should}, but its number format, {style.number_format}, has "
                "too few decimals."
            )
            self.findings.alteration(
                grid.place(number, column), text, "cells that do not show what they hold"
            )
        elif cell.span == 1 and 2 <= self._widths.get(column, 99) < 0.7 * len(should) * min(
            1, style.size / 10
        ):
            text = f"This should show {should}, but its column is too narrow for that."
            self.findings.alteration(
                grid.place(number, column), text, "cells that do not show what they hold"
            )

    def _places(self, number_format: str) -> int:
        return places_of(number_format, self.decimals)


def places_of(number_format: str, decimals: int) -> int:
    """The decimals that one of a page's formats shows, in a study that has these."""
    if number_format == FIGURE:
        return decimals
    shown_decimals = own_decimals(number_format)
    return (
        (places_shown(number_format or "General", 1) or 0)
        if shown_decimals is None
        else shown_decimals
    )


def tolerance_of(places: int, value: float) -> float:
    """Far under the last printed digit, and over what one spreadsheet's arithmetic differs from
    another's by.
    """
    return math.pow(10, -max(places, 2) - 3) + 1e-9 * abs(value)


def _as_meant(formula: str) -> str:
    """Programs respell a formula on saving it, and releases differ in their $ and in the SUM around
    GROWTH.
    """
    plain = formula_content(formula).replace("TRUE", "1").replace("$", "")
    return _SUM_OF_ONE.sub(r"\1", plain).replace("),1,1)", "),1)")


def _words_of(row: Row) -> list[str]:
    return [
        text_of(as_value(cell.value))
        for cell in row.cells[:2]
        if isinstance(cell, Cell) and cell.value not in (None, "")
    ]


def _label_of(row: Row) -> tuple[str, ...]:
    """What its first filled cell claims."""
    return claim_of(next(iter(_words_of(row)), ""))
