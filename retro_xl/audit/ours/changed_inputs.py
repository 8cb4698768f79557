"""The input cells that a reader has changed since the build, as the manual says that one may."""

import math
from collections.abc import Iterator
from dataclasses import replace

from retro_xl.audit.findings import Findings
from retro_xl.audit.ours.causes import WrongCell
from retro_xl.audit.ours.open_filing import OpenFiling
from retro_xl.audit.page.recalculation import CellSet, formulas_on, reached
from retro_xl.errors import Place
from retro_xl.importing.numbers import number
from retro_xl.spreadsheet.page.page import Cell, Page
from retro_xl.spreadsheet.read.grid import Grid, Value, as_value, text_of
from retro_xl.spreadsheet.read.references import references_in
from retro_xl.spreadsheet.write.seal import OF_INPUT
from retro_xl.words import NOT_AVAILABLE, short_number


class ChangedInputs:
    def __init__(self, filing: OpenFiling, findings: Findings) -> None:
        """Find each, and remark on it."""
        self._filing = filing
        self._findings = findings
        self.as_built: dict[Place, Cell] = {}
        # Among plain numbers nothing follows a change, so that is an alteration like any other.
        if filing.saved.has_formulas:
            self._find_in_the_seal()
            for grid in filing.grids_of(filing.pages if filing.is_of_this_release else ()):
                self._find_typed_over(filing.pages[grid.sheet], grid)
        self._formulas = formulas_on(filing.grids.values() if self.as_built else ())
        self.moved = reached(set(self.as_built), self._citing)
        """The changed inputs, and every cell that follows from one."""

    def _find_in_the_seal(self) -> None:
        """The seal has what each input held. Today's page, if it is known, has the last word."""
        filing = self._filing
        inputs = {sheet: page.input_cells() for sheet, page in filing.pages.items()}
        for name, text in filing.sealed(OF_INPUT).items():
            sheet, _, address = name.rpartition("!")
            is_an_input = not filing.is_of_this_release or address in inputs.get(sheet, ())
            cell = next(references_in(address), None)
            was = number(text)
            if not is_an_input or not cell or was is None or sheet not in filing.grids:
                continue
            grid = filing.grids[sheet]
            row, column, _, _ = cell.area
            now = grid.get(row, column)
            if isinstance(now, float) and not math.isclose(now, was, rel_tol=1e-13):
                is_percent = "%" in grid.appearance.styles[row][column].number_format
                change = f"is now {in_words(now, is_percent)}"
                self._add(grid.place(row, column), Cell(was), change, is_percent)

    def _find_typed_over(self, page: Page, grid: Grid) -> None:
        """A choice or a reason may be changed to anything, and a fitted rate to a number."""
        for row, column, built in _changeable_cells(page):
            now = grid.get(row, column)
            is_as_built = in_words(now) == in_words(built.value) and not built.formula
            if is_as_built or grid.formula_in(row, column):
                continue
            if not built.may_be_typed_over:
                self._add(grid.place(row, column), built, f"is now {in_words(now)}")
            elif isinstance(now, float):
                self._add(grid.place(row, column), built, f"{in_words(now)} is typed over it")

    def _add(self, place: Place, built: Cell, change: str, is_percent: bool = True) -> None:
        self.as_built[place] = built
        self._findings.remarks.append(
            f"Changed input: {place}: It was {in_words(built.value, is_percent)} as built, "
            f"and {change}. The rest is checked against that."
        )

    def _citing(self, places: set[Place]) -> set[Place]:
        cells = CellSet(places)
        return {at for at, formula in self._formulas.items() if any(cells.cited_by(formula, at))}

    def explain(self, cell: WrongCell) -> bool:
        """True if the cell is a changed input, or has its own formula and follows from one."""
        return cell.place in self.as_built or (cell.place in self.moved and not cell.is_rewritten)

    def undone(self, grid: Grid) -> Grid:
        """The sheet with its inputs as they were built, for the seal and the checksum."""
        rows = dict(grid.rows)
        formulas = dict(grid.formulas)
        for (_, sheet, row, column, _), built in self.as_built.items():
            if sheet == grid.sheet and built.formula:
                formulas[row] = formulas.get(row, {}) | {column: built.formula}
            elif sheet == grid.sheet and built.value is not None:
                rows[row] = rows.get(row, {}) | {column: built.value}
        return replace(grid, rows=rows, formulas=formulas)


def _changeable_cells(page: Page) -> Iterator[tuple[int, int, Cell]]:
    for row_number, row in page.rows_by_number.items():
        for index, cell in row.in_columns():
            if isinstance(cell, Cell) and (cell.may_be_typed_over or cell.is_editable):
                yield row_number, index + 1, cell


def in_words(value: Value | None, is_percent: bool = True) -> str:
    if not isinstance(value, float):
        text = text_of(as_value(value))
        return f"'{text}'" if text else "blank"
    if math.isnan(value):
        return NOT_AVAILABLE
    return f"{short_number(100 * value)}%" if is_percent else short_number(value)
