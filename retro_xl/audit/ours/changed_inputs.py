"""The input cells that a reader has changed since the build, as the manual says that one may."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from retro_xl.audit.findings import Findings
from retro_xl.audit.ours.table_cells import WrongCell
from retro_xl.errors import Place
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.development_page import add_development_page
from retro_xl.importing.numbers import number
from retro_xl.spreadsheet.page.page import Cell, Page
from retro_xl.spreadsheet.read.grid import Grid, Value, as_value, text_of
from retro_xl.spreadsheet.read.references import Reference, references_in
from retro_xl.spreadsheet.write.seal import OF_INPUT
from retro_xl.study.development import AgeRow
from retro_xl.study.percentages import percent_text
from retro_xl.words import column_letter, column_number, short_number

_Address = tuple[str, int, int]
"""A sheet, a row and a column."""


class ChangedInputs:
    def __init__(self, seal: Mapping[str, str]) -> None:
        self._as_built = _inputs_in(seal)
        self.values: dict[_Address, Value | None] = {}
        """What each changed input holds now, and each cell that follows from one."""
        self._edited: dict[_Address, Cell] = {}
        """Each choice, reason or selected rate that was typed over, as it was built."""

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
            is_percent = "%" in grid.appearance.styles[row][column].number_format
            as_text = _as_percent if is_percent else short_number
            self._remark(grid, row, column, as_text(was), f"is now {as_text(now)}", findings)

    def _remark(
        self, grid: Grid, row: int, column: int, was: str, now: str, findings: Findings
    ) -> None:
        self.values[grid.sheet, row, column] = grid.get(row, column)
        findings.remarks.append(
            f"Changed input: {grid.place(row, column)}: "
            f"It was {was} as built, and {now}. The rest is checked against that."
        )

    def remark_on_typed_rates(self, grid: Grid, page: Page, findings: Findings) -> None:
        """Remark on selected rates that were typed over. The actuary may change a fitted one."""
        first_row = page.next_row - len(page.rows)
        for row_number, row in enumerate(page.rows, first_row):
            for index, cell in row.in_columns():
                is_typed = index + 1 not in grid.formulas.get(row_number, {})
                if not isinstance(cell, Cell) or not is_typed:
                    continue
                if change := _change_in(cell, grid.get(row_number, index + 1)):
                    self._edited[grid.sheet, row_number, index + 1] = cell
                    self._remark(grid, row_number, index + 1, *change, findings)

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
        for (sheet, row, column), built in self._edited.items():
            if sheet != grid.sheet:
                continue
            if built.formula:
                formulas[row] = formulas.get(row, {}) | {column: built.formula}
            elif built.value is not None:
                rows[row] = rows.get(row, {}) | {column: built.value}
        return replace(grid, rows=rows, formulas=formulas)

    def development_as_built(self, context: FilingContext) -> tuple[AgeRow, ...]:
        """The Development table, without the changes that have been remarked on."""
        table = add_development_page(context)
        if table is None:
            return ()

        rows = []
        for row, row_number in table.rows.items():
            as_built: dict[str, Any] = {}
            for field, letter in table.letters.items():
                address = table.page.sheet, row_number, column_number(letter)
                if address in self.values and address in self._as_built:
                    as_built[field] = self._as_built[address]
            rows.append(row._replace(**as_built))
        return tuple(rows)

    def effects_among(self, wrong: Sequence[WrongCell]) -> list[WrongCell]:
        """The cells that are wrong only because a formula leads from them to a changed input.

        A rate that a setting gave is read back from the Method sheet, so the rebuilt pages still
        have the old one.
        """
        waiting = [
            cell for cell in wrong if not cell.is_formula_wrong or _address(cell) in self._edited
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


def _change_in(built: Cell, now: Value | None) -> tuple[str, str] | None:
    """What a cell was and what became of it, if a reader has changed it and may."""
    if built.may_be_typed_over:
        assert isinstance(built.value, float)
        if not isinstance(now, float) or (now == built.value and not built.formula):
            return None
        was = _as_percent(built.value) if math.isfinite(built.value) else "n/a"
        return was, f"{_as_percent(now)} is typed over it"
    if not built.is_editable:
        return None
    was, chosen = _as_chosen(as_value(built.value)), _as_chosen(now)
    return (was, f"is now {chosen}") if was != chosen or built.formula else None


def _as_chosen(value: Value | None) -> str:
    if value is None:
        return "blank"
    return percent_text(value) if isinstance(value, float) else f"'{text_of(value)}'"


def _as_percent(rate: float) -> str:
    return f"{short_number(100 * rate)}%"


def _address(cell: WrongCell) -> _Address:
    return cell.place.sheet, cell.place.row, cell.place.column
