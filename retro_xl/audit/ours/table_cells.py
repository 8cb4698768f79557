"""Compares each cell of a table with the page that it should be: its words, figure and formula."""

import math
from dataclasses import dataclass, field

from retro_xl.audit.findings import Disagreement, Findings
from retro_xl.audit.ours.causes import WrongCell, held
from retro_xl.audit.ours.names import names_of
from retro_xl.audit.ours.open_filing import OpenFiling
from retro_xl.audit.ours.table_rows import MatchedRow
from retro_xl.audit.ours.wording import plain
from retro_xl.audit.page.number_formats import distortion, places_shown
from retro_xl.audit.page.what_prints import MISSHOWN, NARROWEST
from retro_xl.spreadsheet.formulas.parsing import parsed
from retro_xl.spreadsheet.page.page import Cell, Figures, for_series
from retro_xl.spreadsheet.page.text import shown
from retro_xl.spreadsheet.read.grid import Uncalculated, Value, as_value, text_of
from retro_xl.words import NOT_AVAILABLE, fixed

_DIGIT_WIDTH = 0.07
"""The least of a column's width that a character takes, for each point of its size up to 10."""
_MORE_PLACES = 4
"""Added where a wrong figure would otherwise print the same as the right one."""


@dataclass
class CellChecker:
    """Wrong cells are kept, to be reported once their causes are known."""

    filing: OpenFiling
    findings: Findings
    have_cells_moved: bool
    """True if a sheet has lost or gained a row or a column, so that formulas cite other cells."""
    wrong: list[WrongCell] = field(default_factory=list)

    def check_row(self, at: MatchedRow) -> None:
        filled = {*at.values, *at.formulas}
        if at.row.is_banner:
            # Where a table splits across pages, a banner is repeated.
            [banner] = (cell for cell in at.row.cells if isinstance(cell, Cell))
            for column in sorted(filled) or [1]:
                self._check_cell(banner, at, column)
            return
        for index, cell in at.row.in_columns():
            if isinstance(cell, Figures):
                filled.difference_update(range(index + 1, index + 1 + len(cell.values)))
                self._check_figures(cell, at, index + 1)
            else:
                filled.discard(index + 1)
                self._check_cell(cell, at, index + 1)
        for column in sorted(filled):
            holds = text_of(at.values.get(column)) or at.formulas.get(column)
            text = f"This holds '{holds}', and should be empty."
            self.findings.alteration(at.place(column), text, "added cells")

    def _check_figures(self, figures: Figures, at: MatchedRow, first_column: int) -> None:
        """Check a run of figures. Nearly every cell comes here, so unchanged ones are quick."""
        has_formulas = self.filing.saved.has_formulas
        places = self.filing.places_of(figures.format)
        for column, expected in enumerate(figures.values.tolist(), first_column):
            formula = for_series(figures.formula, column - 1 - at.page.labels)
            value = at.values.get(column)
            is_as_written = (
                isinstance(value, float)
                and (value == expected or held(value, places).agrees(expected))
                and at.formulas.get(column, "") == (formula if has_formulas else "")
                and places_shown(at.styles[column].number_format, value < 0) == places
                # It fits its column: one digit, the point and the decimals.
                and abs(expected) < 10
                and at.widths[column] > places + 2
            )
            if is_as_written:
                self.findings.checked += bool(formula)
                continue
            if figures.for_chart and math.isnan(expected):
                expected = "#N/A" if has_formulas else None  # A gap in the chart's line.
            self._check_cell(Cell(expected, figures.role, formula, figures.format), at, column)

    def _check_cell(self, cell: Cell, at: MatchedRow, column: int) -> None:
        if cell.link:
            return  # A page's number depends on the template. The sheet's digest shows an edit.
        self.findings.checked += bool(cell.formula) and cell.role != "note"
        value = at.values.get(column)
        formula = at.formulas.get(column, "")
        note = self._note_on_the_formula(formula, cell)
        is_right = value is Uncalculated.FORMULA or self._is_alike(value, cell)
        if is_right and not note:
            if isinstance(value, float):
                self._check_digits(cell, value, at, column)
            return
        holds = "empty" if value is None else f"'{text_of(value)}'"
        finding: Disagreement | str = f"This is {holds}, but {note}."
        if isinstance(cell.value, float) and value is not None:
            finding = self._disagreement(value, cell, note, at, column)
        elif not is_right:
            should_show = self._shown(cell)
            should_hold = f"'{should_show}'" if should_show else "empty"
            finding = f"This is {holds}, and should be {should_hold}."
        self.wrong.append(WrongCell(at.place(column), finding, formula or cell.formula, bool(note)))

    def _note_on_the_formula(self, formula: str, cell: Cell) -> str:
        wanted = cell.formula if self.filing.saved.has_formulas else ""
        if formula == wanted or parsed(formula) == parsed(wanted):
            return ""
        if not formula:
            return "a formula was typed over"
        if self.have_cells_moved:
            return ""
        should_be = f"={wanted}" if wanted else "no formula"
        return f"its formula is ={formula}, and should be {should_be}"

    def _is_alike(self, value: Value | None, cell: Cell) -> bool:
        if not isinstance(cell.value, int | float):
            return plain(text_of(value)) == plain(text_of(as_value(cell.value)))
        if math.isnan(cell.value):
            return text_of(value) == NOT_AVAILABLE
        places = self.filing.places_of(cell.format)
        return isinstance(value, float) and held(value, places).agrees(cell.value)

    def _disagreement(
        self, value: Value, cell: Cell, note: str, at: MatchedRow, column: int
    ) -> Disagreement:
        assert isinstance(cell.value, float)
        places = self.filing.places_of(cell.format)
        printed = text_of(value)
        if isinstance(value, float):
            if not note and fixed(value, places) == fixed(cell.value, places):
                places += _MORE_PLACES
            printed = fixed(value, places)
        key, series = names_of(at.page, at.number_on_page, column, self.filing.context)
        return Disagreement(key, series, printed, cell.value, places, at.place(column), note)

    def _check_digits(self, cell: Cell, value: float, at: MatchedRow, column: int) -> None:
        """Report a cell with too few decimals, or in a column so narrow that it prints ####."""
        style = at.styles[column]
        places = places_shown(style.number_format, value < 0)
        needed = self.filing.places_of(cell.format)
        width_needed = _DIGIT_WIDTH * min(style.size, 10) * len(self._shown(cell))
        loses_digits = places < needed and round(value, places) != round(value, needed)
        if loses_digits and not distortion(style.number_format, -1 if value < 0 else 1):
            fault = f"its number format, {style.number_format}, has too few decimals"
        elif cell.span == 1 and NARROWEST <= at.widths[column] < width_needed:
            fault = "its column is too narrow for that"
        else:
            return
        text = f"This should show {self._shown(cell)}, but {fault}."
        self.findings.alteration(at.place(column), text, MISSHOWN)

    def _shown(self, cell: Cell) -> str:
        return shown(cell.value, cell.format, self.filing.study.measure.decimals)
