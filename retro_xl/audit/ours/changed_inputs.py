"""The input cells that a reader has changed since the build, as the manual says that one may."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from retro_xl.audit.findings import Findings
from retro_xl.audit.ours.table_cells import WrongCell
from retro_xl.errors import Place
from retro_xl.importing.numbers import number
from retro_xl.spreadsheet.page.page import Cell, Page
from retro_xl.spreadsheet.read.grid import Grid, Value, as_value, text_of
from retro_xl.spreadsheet.read.references import Reference, references_in
from retro_xl.spreadsheet.write.seal import OF_INPUT
from retro_xl.study.percentages import percent_text
from retro_xl.words import column_letter, short_number

_Address = tuple[str, int, int]
"""A sheet, a row and a column."""


class ChangedInputs:
    def __init__(self, seal: Mapping[str, str]) -> None:
        self._as_built = _inputs_in(seal)
        self.values: dict[_Address, Value | None] = {}
        """What each changed input holds now, and each cell that follows from one."""
        self._typed_over: dict[_Address, str] = {}
        """The formula of each selected rate that now has a number in its place."""
        self._edited: dict[_Address, Cell] = {}
        """Each changed choice or reason, as it was built."""

    def _changed_on(self, grid: Grid) -> dict[tuple[int, int], tuple[float, float]]:
        """By row and column: what each changed input held, and what it holds.

        A cell that no longer holds a number does not count as a changed input.
        """
        changed = {}
        for (sheet, row, column), was in self._as_built.items():
            if sheet != grid.sheet:
                continue
            now = grid.get(row, column)
            if isinstance(now, float) and not math.isclose(now, was, rel_tol=1e-13):
                changed[row, column] = was, now
        return changed

    def remark_on(self, grid: Grid, inputs: Collection[str] | None, findings: Findings) -> None:
        """Remark on each changed input of a sheet, and keep its new value.

        ``inputs`` are the addresses of the page's input cells, if known. No other cell counts as an
        input, even if the seal lists it.
        """
        for (row, column), (was, now) in self._changed_on(grid).items():
            if inputs is not None and f"{column_letter(column)}{row}" not in inputs:
                continue
            self.values[grid.sheet, row, column] = now
            is_percent = "%" in grid.appearance.styles[row][column].number_format
            as_text = _as_percent if is_percent else short_number
            findings.remarks.append(
                f"Changed input: {grid.place(row, column)}: "
                f"It was {as_text(was)} as built, and is now {as_text(now)}. "
                "The rest is checked against that."
            )

    def remark_on_typed_rates(self, grid: Grid, page: Page, findings: Findings) -> None:
        """Remark on selected rates that were typed over. The actuary may change a fitted one."""
        first_row = page.next_row - len(page.rows)
        for row_number, row in enumerate(page.rows, first_row):
            for index, cell in row.in_columns():
                if isinstance(cell, Cell) and cell.may_be_typed_over:
                    self._remark_if_typed(cell, grid, row_number, index + 1, findings)
                elif isinstance(cell, Cell) and cell.is_editable:
                    self._remark_if_edited(cell, grid, row_number, index + 1, findings)

    def _remark_if_edited(
        self, built: Cell, grid: Grid, row: int, column: int, findings: Findings
    ) -> None:
        now = grid.get(row, column)
        if column in grid.formulas.get(row, {}):
            return
        was_text, now_text = (_as_chosen(value) for value in (as_value(built.value), now))
        if was_text == now_text and not built.formula:
            return
        self.values[grid.sheet, row, column] = now
        self._edited[grid.sheet, row, column] = built
        findings.remarks.append(
            f"Changed input: {grid.place(row, column)}: "
            f"It was {was_text} as built, and is now {now_text}. The rest is checked against that."
        )

    def _remark_if_typed(
        self, rate: Cell, grid: Grid, row: int, column: int, findings: Findings
    ) -> None:
        now = grid.get(row, column)
        if not isinstance(now, float) or column in grid.formulas.get(row, {}):
            return
        assert isinstance(rate.value, float)
        if not rate.formula and now == rate.value:
            return
        self.values[grid.sheet, row, column] = now
        self._typed_over[grid.sheet, row, column] = rate.formula
        was = _as_percent(rate.value) if math.isfinite(rate.value) else "n/a"
        findings.remarks.append(
            f"Changed input: {grid.place(row, column)}: "
            f"It was {was} as built, and {_as_percent(now)} is typed over it. "
            "The rest is checked against the typed rate."
        )

    def remark_on_selections(
        self, places: Sequence[Place], grids: Mapping[str, Grid], findings: Findings
    ) -> set[str]:
        """Remark on selections changed in another release's layout. Return their sheets."""
        places = [place for place in places if place[1:4] not in self.values]
        for place in places:
            now = _as_chosen(grids[place.sheet].get(place.row, place.column))
            findings.remarks.append(
                f"Changed input: {place}: {now} is typed over it. The rest is checked against "
                "that, but the seal can no longer vouch for the words on this sheet."
            )
        return {place.sheet for place in places}

    def follow_through(self, grids: Sequence[Grid]) -> None:
        """Add the cells that depend on a changed input, until a pass adds no more."""
        count = 0
        while count < len(self.values):
            count = len(self.values)
            for grid in grids:
                self._take_in_dependents(grid)

    def _take_in_dependents(self, grid: Grid) -> None:
        for row, formulas in grid.formulas.items():
            for column, formula in formulas.items():
                if self.are_cited_by(formula, grid.sheet):
                    self.values[grid.sheet, row, column] = grid.get(row, column)

    def undone(self, grid: Grid) -> Grid:
        """The sheet with its inputs as they were built, to compare with the seal's digests."""
        rows = dict(grid.rows)
        for (row, column), (was, _) in self._changed_on(grid).items():
            rows[row] = rows[row] | {column: was}
        formulas = dict(grid.formulas)
        for (sheet, row, column), formula in self._typed_over.items():
            if sheet != grid.sheet:
                continue
            if formula:
                formulas[row] = formulas.get(row, {}) | {column: formula}
            else:
                rows[row] = rows[row] | {column: 0.0}  # The selection was none.
        for (sheet, row, column), built in self._edited.items():
            if sheet != grid.sheet:
                continue
            if built.formula:
                formulas[row] = formulas.get(row, {}) | {column: built.formula}
            elif built.value is not None:
                rows[row] = rows.get(row, {}) | {column: built.value}
        return replace(grid, rows=rows, formulas=formulas)

    def effects_among(self, wrong: Sequence[WrongCell]) -> list[WrongCell]:
        """The cells that are wrong only because a formula leads from them to a changed input.

        A rate that a setting gave is read back from the Method sheet, so the rebuilt pages still
        have the old one.
        """
        waiting = [
            cell
            for cell in wrong
            if not cell.is_formula_wrong
            or _address(cell) in self._typed_over
            or _address(cell) in self._edited
        ]
        effects: list[WrongCell] = []
        while self.values:
            following = [cell for cell in waiting if self._follows(cell)]
            if not following:
                break
            effects += following
            self.values |= {_address(cell): cell.value for cell in following}
            waiting = [cell for cell in waiting if _address(cell) not in self.values]
        return effects

    def _follows(self, cell: WrongCell) -> bool:
        return _address(cell) in self.values or self.are_cited_by(cell.formula, cell.place.sheet)

    def are_cited_by(self, formula: str, its_sheet: str) -> bool:
        for reference in references_in(formula):
            cited_sheet = reference.sheet or its_sheet
            top, left, bottom, right = reference.area
            for sheet, row, column in self.values:
                if sheet == cited_sheet and top <= row <= bottom and left <= column <= right:
                    return True
        return False


def _inputs_in(seal: Mapping[str, str]) -> dict[_Address, float]:
    """What each input cell held when the workbook was built."""
    inputs = {}
    for name, text in seal.items():
        if not name.startswith(OF_INPUT):
            continue
        sheet, _, cell = name.removeprefix(OF_INPUT).rpartition("!")
        if not re.fullmatch(r"[A-Z]+\d+", cell):
            continue
        rate = number(text)
        if rate is not None:
            row, column, _, _ = Reference("", cell).area
            inputs[sheet, row, column] = rate
    return inputs


def _as_chosen(value: Value | None) -> str:
    if value is None:
        return "blank"
    return percent_text(value) if isinstance(value, float) else f"'{text_of(value)}'"


def _as_percent(rate: float) -> str:
    return f"{short_number(100 * rate)}%"


def _address(cell: WrongCell) -> _Address:
    return cell.place.sheet, cell.place.row, cell.place.column
