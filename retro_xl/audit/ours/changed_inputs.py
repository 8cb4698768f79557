"""The input cells that a reader has changed since the build, as the manual says that one may."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from retro_xl.audit.findings import Findings
from retro_xl.audit.ours.table_cells import WrongCell
from retro_xl.importing.numbers import number
from retro_xl.spreadsheet.page.page import Cell, Page
from retro_xl.spreadsheet.read.grid import Grid, Value
from retro_xl.spreadsheet.read.references import Reference, references_in
from retro_xl.spreadsheet.write.seal import OF_INPUT
from retro_xl.words import column_letter, short_number

_Address = tuple[str, int, int]
"""A sheet, a row and a column."""


class ChangedInputs:
    def __init__(self, seal: Mapping[str, str]) -> None:
        self._as_built: dict[_Address, float] = {}
        for name, value in seal.items():
            sheet, _, cell = name.removeprefix(OF_INPUT).rpartition("!")
            if (
                name.startswith(OF_INPUT)
                and re.fullmatch(r"[A-Z]+\d+", cell)
                and (rate := number(value)) is not None
            ):
                self._as_built[(sheet, *Reference("", cell).area[:2])] = rate
        self.values: dict[_Address, Value | None] = {}
        """What each changed input holds now, and each cell that follows from one."""
        self._typed_over: dict[_Address, str] = {}
        """The formula of each selected rate that now has a number in its place."""

    def _changed_on(self, grid: Grid) -> dict[tuple[int, int], tuple[float, float]]:
        """What each held, and what it holds.

        One that holds no number now is no mere change of input.
        """
        changed = {}
        for (sheet, row, column), was in self._as_built.items():
            now = grid.get(row, column) if sheet == grid.sheet else None
            if isinstance(now, float) and not math.isclose(now, was, rel_tol=1e-13):
                changed[row, column] = was, now
        return changed

    def remark_on(self, grid: Grid, inputs: Collection[str] | None, findings: Findings) -> None:
        """``inputs`` are the addresses of the page's input cells, if known.

        The seal makes an input of no other.
        """
        for (row, column), values in self._changed_on(grid).items():
            if inputs is None or f"{column_letter(column)}{row}" in inputs:
                self.values[grid.sheet, row, column] = values[1]
                is_percent = "%" in grid.appearance.styles[row][column].number_format
                was, now = (
                    f"{short_number(100 * value)}%" if is_percent else short_number(value)
                    for value in values
                )
                text = f"It was {was} as built, and is now {now}. The rest is checked against that."
                findings.remarks.append(f"Changed input: {grid.place(row, column)}: {text}")

    def remark_on_typed_rates(self, grid: Grid, page: Page, findings: Findings) -> None:
        """A selected rate is the actuary's to change, though a fit gave it."""
        for line, row in enumerate(page.rows, page.next_row - len(page.rows)):
            for start, cell in row.in_columns():
                address, now = (grid.sheet, line, start + 1), grid.get(line, start + 1)
                is_typed = isinstance(now, float) and start + 1 not in grid.formulas.get(line, {})
                if not (isinstance(cell, Cell) and cell.may_be_typed_over and is_typed):
                    continue
                assert isinstance(now, float) and isinstance(cell.value, float)
                if cell.formula or now != cell.value:
                    self.values[address], self._typed_over[address] = now, cell.formula
                    was = (
                        f"{short_number(100 * cell.value)}%" if math.isfinite(cell.value) else "n/a"
                    )
                    text = (
                        f"It was {was} as built, and {short_number(100 * now)}% is typed over it."
                    )
                    caution = (
                        "Its basis still names what it replaced. "
                        "The rest is checked against the typed rate."
                    )
                    findings.remarks.append(
                        f"Changed input: {grid.place(line, start + 1)}: {text} {caution}"
                    )

    def follow_through(self, grids: Sequence[Grid], wrong: Sequence[WrongCell]) -> None:
        """Take in the cells that follow from a typed rate, on sheets that cannot be set beside
        today's pages.
        """
        count = 0
        while self._typed_over and count < len(self.values):
            count = len(self.values)
            self.effects_among(wrong)
            for grid in grids:
                for row, formulas in grid.formulas.items():
                    following = (
                        c
                        for c, formula in formulas.items()
                        if self.are_cited_by(formula, grid.sheet)
                    )
                    self.values |= {
                        (grid.sheet, row, column): grid.get(row, column) for column in following
                    }

    def undone(self, grid: Grid) -> Grid:
        """The sheet with its inputs as they were, to set beside the seal."""
        rows = dict(grid.rows)
        for (row, column), (was, _) in self._changed_on(grid).items():
            rows[row] = rows[row] | {column: was}
        formulas = dict(grid.formulas)
        for (sheet, row, column), formula in self._typed_over.items():
            if sheet == grid.sheet and formula:
                formulas[row] = formulas.get(row, {}) | {column: formula}
            elif sheet == grid.sheet:
                rows[row] = rows[row] | {column: 0.0}  # The selection was none.
        return replace(grid, rows=rows, formulas=formulas)

    def effects_among(self, wrong: Sequence[WrongCell]) -> list[WrongCell]:
        """The cells that differ from the rebuilt pages only because a formula leads from them to a
        changed input.

        A rate that a setting gave is read back from the Method sheet, so the rebuilt pages still
        have the old one.
        """
        waiting = [
            cell
            for cell in wrong
            if not cell.is_formula_wrong or _address(cell) in self._typed_over
        ]
        effects: list[WrongCell] = []
        while self.values and (found := [cell for cell in waiting if self._follows(cell)]):
            effects += found
            self.values |= {_address(cell): cell.value for cell in found}
            waiting = [cell for cell in waiting if _address(cell) not in self.values]
        return effects

    def _follows(self, cell: WrongCell) -> bool:
        return _address(cell) in self.values or self.are_cited_by(cell.formula, cell.place.sheet)

    def are_cited_by(self, formula: str, own_sheet: str) -> bool:
        areas = [
            (reference.sheet or own_sheet, *reference.area) for reference in references_in(formula)
        ]
        return any(
            sheet == cited and top <= row <= bottom and left <= column <= right
            for cited, top, left, bottom, right in areas
            for sheet, row, column in self.values
        )


def _address(cell: WrongCell) -> _Address:
    return cell.place.sheet, cell.place.row, cell.place.column
