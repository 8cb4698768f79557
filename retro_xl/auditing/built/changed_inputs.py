"""The input cells that a reader has changed since the build, as the manual says that one may."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from retro_xl.auditing.built.table_cells import WrongCell
from retro_xl.auditing.findings import Findings
from retro_xl.files.grid import Grid, Value
from retro_xl.files.references import Reference, references_in
from retro_xl.reading.numbers import number
from retro_xl.words import column_letter, short_number
from retro_xl.xlsx.seal import OF_INPUT

_Address = tuple[str, int, int]
"""A sheet, a row and a column."""


class ChangedInputs:
    def __init__(self, seal: Mapping[str, str]) -> None:
        self._as_built: dict[_Address, float] = {}
        for name, value in seal.items():
            sheet, _, cell = name.removeprefix(OF_INPUT).rpartition("!")
            if name.startswith(OF_INPUT) and re.fullmatch(r"[A-Z]+\d+", cell) and (rate := number(value)) is not None:
                self._as_built[(sheet, *Reference("", cell).area[:2])] = rate
        self.values: dict[_Address, Value | None] = {}
        """What each changed input holds now, and each cell that follows from one."""

    def _changed_on(self, grid: Grid) -> dict[tuple[int, int], tuple[float, float]]:
        """What each held, and what it holds. One that holds no number now is no mere change of input."""
        changed = {}
        for (sheet, row, column), was in self._as_built.items():
            now = grid.get(row, column) if sheet == grid.sheet else None
            if isinstance(now, float) and not math.isclose(now, was, rel_tol=1e-13):
                changed[row, column] = was, now
        return changed

    def remark_on(self, grid: Grid, inputs: Collection[str], findings: Findings) -> None:
        """``inputs`` are the addresses of the page's own input cells. The seal cannot make an input of any other."""
        for (row, column), values in self._changed_on(grid).items():
            if f"{column_letter(column)}{row}" in inputs:
                self.values[grid.sheet, row, column] = values[1]
                is_percent = "%" in grid.appearance.styles[row][column].number_format
                was, now = (f"{short_number(100 * value)}%" if is_percent else short_number(value) for value in values)
                text = f"It was {was} as built, and is now {now}. The rest is checked against that."
                findings.remarks.append(f"Changed input: {grid.place(row, column)}: {text}")

    def undone(self, grid: Grid) -> Grid:
        """The sheet with its inputs as they were, to set beside the seal."""
        rows = dict(grid.rows)
        for (row, column), (was, _) in self._changed_on(grid).items():
            rows[row] = rows[row] | {column: was}
        return replace(grid, rows=rows)

    def effects_among(self, wrong: Sequence[WrongCell]) -> list[WrongCell]:
        """The cells that differ from the rebuilt pages only because a formula leads from them to a changed input.

        A rate that a setting gave is read back from the Method sheet, so the rebuilt pages still have the old one.
        """
        waiting = [cell for cell in wrong if not cell.is_formula_wrong] if self.values else []
        effects: list[WrongCell] = []
        while found := [cell for cell in waiting if self._follows(cell)]:
            effects += found
            self.values |= {_address(cell): cell.value for cell in found}
            waiting = [cell for cell in waiting if _address(cell) not in self.values]
        return effects

    def _follows(self, cell: WrongCell) -> bool:
        return _address(cell) in self.values or self.are_cited_by(cell.formula, cell.place.sheet)

    def are_cited_by(self, formula: str, own_sheet: str) -> bool:
        areas = [(reference.sheet or own_sheet, *reference.area) for reference in references_in(formula)]
        return any(
            sheet == cited and top <= row <= bottom and left <= column <= right
            for cited, top, left, bottom, right in areas
            for sheet, row, column in self.values
        )


def _address(cell: WrongCell) -> _Address:
    return cell.place.sheet, cell.place.row, cell.place.column
