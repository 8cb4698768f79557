"""Checks the formulas behind a hand-made workbook's tables, in an engine of our own.

Each must give its stored value. And when the actuals are nudged, each figure must move as its
labels claim.
"""

import math
import random
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import product

import numpy as np

from retro_xl.audit.bureau.checking import Agreeing
from retro_xl.audit.findings import Findings, decimals_held
from retro_xl.errors import Place
from retro_xl.functions.lambdas import lambda_formulas
from retro_xl.spreadsheet.formulas.engine import CANNOT_EVALUATE, Engine, Result, as_result
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.spreadsheet.formulas.links import links_cited
from retro_xl.spreadsheet.formulas.plain_formulas import PlainFormulas
from retro_xl.spreadsheet.formulas.sheet_formulas import formula_cells
from retro_xl.spreadsheet.formulas.trust import engine_matches_excel
from retro_xl.spreadsheet.read.damage import damage_reported
from retro_xl.spreadsheet.read.grid import Grid, Uncalculated, Value, text_of
from retro_xl.spreadsheet.read.references import references_in
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.words import counted

_Cell = tuple[str, int, int]
_GIVES_SEVERAL = re.compile(r"(LINEST|LOGEST|TREND|GROWTH)\(")
_NUDGE = 0.05
"""The most that an actual is moved, as a share of itself."""
_DISTINCTIVE_DECIMALS = 3
"""A number with this many decimals that equals an actual does not do so by chance."""


def _cell_at(place: Place) -> _Cell:
    return place.sheet, place.row, place.column


def _formulas_by_cell(file: XlsxFile) -> dict[_Cell, str]:
    """The workbook's formulas, by cell. Each cell of an array formula has that formula."""
    with damage_reported(file.file):
        by_sheet = {
            sheet: formula_cells(file.archive.read(part).decode())
            for sheet, part in file.sheet_parts.items()
        }
    plain = PlainFormulas.of(file, by_sheet)
    formulas = {}
    for sheet, cells in by_sheet.items():
        for cell in cells:
            formula = plain.plain(cell.formula, sheet, cell.row, cell.column)
            gives_several = cell.fills or _GIVES_SEVERAL.match(formula)
            top, left, bottom, right = cell.area
            for row, column in product(range(top, bottom + 1), range(left, right + 1)):
                if gives_several:
                    # Each cell takes its own result, so that nothing spills.
                    position = f"{row - top + 1},{column - left + 1}"
                    formulas[sheet, row, column] = f"INDEX(VSTACK({formula}),{position})"
                else:
                    formulas[sheet, row, column] = formula
    return formulas


class FormulaChecker:
    def __init__(self, file: XlsxFile, grids: Mapping[str, Grid], findings: Findings) -> None:
        self.file = file
        self.grids = grids
        self.findings = findings
        self.engine = Engine(grids, lambda_formulas())
        self.formulas = _formulas_by_cell(file)
        for sheet, grid in grids.items():
            for row, values in grid.rows.items():
                for column, value in values.items():
                    self.engine.set_value(sheet, row, column, value)
        for cell, formula in self.formulas.items():
            self.engine.set_formula(*cell, formula)
        self.engine.evaluate()

    def check_stored_values(self, printed: Sequence[Place]) -> bool:
        """Report the first formulas, on the way to these cells, that fail.

        Return True if there are none.
        """
        failing, causes = self._trace_failures(map(_cell_at, printed))
        unchecked = []
        # Formulas that go round in a circle have no first, so any one of them is reported.
        for cell in sorted(causes or list(failing)[:1]):
            if self._is_beyond_the_engine(cell):
                unchecked.append(cell)
            else:
                self._report_wrong_value(cell)
        self._report_unchecked(unchecked)
        effects = len(failing) - len(causes)
        if causes and effects:
            self.findings.remarks.append(
                f"{counted(effects, 'more formula')} hang on those that fail."
            )
        return not failing

    def _trace_failures(self, cells: Iterable[_Cell]) -> tuple[set[_Cell], list[_Cell]]:
        """The failing formulas behind these cells, and those that cite no other failing one."""
        waiting = [cell for cell in cells if self._fails(cell)]
        failing = set()
        causes = []
        while waiting:
            cell = waiting.pop()
            if cell in failing:
                continue
            failing.add(cell)
            precedents = [
                cited for cited in self._cited(cell) if self._fails(cited) and cited != cell
            ]
            waiting += precedents
            if not precedents:
                causes.append(cell)
        return failing, causes

    def _is_beyond_the_engine(self, cell: _Cell) -> bool:
        formula = self.formulas[cell]
        return (
            self.engine.result(*cell) in (CANNOT_EVALUATE, "#SPILL!")
            or bool(links_cited(formula))
            or "IFERROR(" in formula
            or not engine_matches_excel(formula)
        )

    def _report_wrong_value(self, cell: _Cell) -> None:
        result = text_of(self.engine.result(*cell))
        stored = text_of(self._stored(cell))
        self.findings.alteration(
            self._place(cell),
            f"This formula gives {result}, and not the {stored} that it shows.",
            "formulas that do not give what they show",
        )

    def _report_unchecked(self, cells: Iterable[_Cell]) -> None:
        by_sheet: dict[str, list[Place]] = {}
        for place in map(self._place, cells):
            by_sheet.setdefault(place.sheet, []).append(place)
        for first, *others in by_sheet.values():
            more = f" So are {len(others):,} more on this sheet." if others else ""
            text = f"This formula is unchecked, since it cannot be evaluated here.{more}"
            self.findings.unread(first, text)

    def check_calculations(
        self, figures: Sequence[Agreeing], actual_cells: Sequence[Place]
    ) -> None:
        """Nudge the actuals, and report the first formulas that do not move as they should.

        A figure that does not move at all is as good as typed in, and its value has been checked.
        """
        by_cell = {_cell_at(figure.place): figure for figure in figures}
        actuals = {id(figure.actuals): figure.actuals.component.values for figure in figures}
        nudged = self._nudge(actuals.values(), actual_cells, by_cell)
        self.engine.evaluate()
        astray = self._astray(by_cell, nudged)
        for cell, figure in astray.items():
            if cell not in self.formulas or not engine_matches_excel(self.formulas[cell]):
                continue
            has_moved = self._fails(cell)
            if has_moved and not any(cited in astray for cited in self._cited(cell, typed=True)):
                self._report_another_calculation(figure)

    def _astray(
        self, figures: Mapping[_Cell, Agreeing], nudged: Mapping[float, float]
    ) -> dict[_Cell, Agreeing]:
        """The figures that are not what their labels claim, on the nudged actuals."""
        nudge_all = np.vectorize(lambda value: nudged.get(value, value))
        nudged_by_component = {}
        astray = {}
        for cell, figure in figures.items():
            component = figure.actuals.component
            if id(component) not in nudged_by_component:
                nudged_by_component[id(component)] = nudge_all(component.values)
            series = nudged_by_component[id(component)][:, [figure.series]]
            expected = float(figure.claim.figures(component.periods, series)[0])
            if math.isnan(expected):
                continue
            result = self.engine.result(*cell)
            # A workbook may round on the way, which can move the last digit.
            tolerance = 2 * 10.0**-figure.decimals + 1e-9 * abs(expected)
            agrees = isinstance(result, float) and abs(result - expected) <= tolerance
            if not agrees:
                astray[cell] = figure
        return astray

    def _report_another_calculation(self, figure: Agreeing) -> None:
        key = figure.claim.key(figure.actuals.component.name, figure.actuals.calendar)
        window = f"{key.first_year}-{key.last_year} ({key.points})"
        self.findings.alteration(
            figure.place,
            "This formula gives the right figure, but not on other actuals. "
            f"It should be the {key.fit} {key.table} figure of {window}.",
            "formulas that are another calculation",
        )

    def _nudge(
        self,
        actuals: Iterable[Floats],
        actual_cells: Sequence[Place],
        result_cells: Collection[_Cell],
    ) -> dict[float, float]:
        """Move the actuals in the engine, and return the new value of each that was moved.

        An actual is moved in every cell that holds it, unless it has so few digits that a match may
        be a coincidence.
        """
        all_values = {value for array in actuals for value in array.ravel().tolist()}
        values = sorted(value for value in all_values if not math.isnan(value))
        distinctive = [value for value in values if decimals_held(value) >= _DISTINCTIVE_DECIMALS]
        chance = random.Random(0)
        nudged = {
            value: value * (1 + chance.uniform(-_NUDGE, _NUDGE)) for value in distinctive or values
        }
        cells = self._filled_cells() if distinctive else map(_cell_at, actual_cells)
        moved = {}
        for cell in cells:
            if cell in result_cells:
                continue
            value = self._stored(cell)
            if isinstance(value, float) and value in nudged:
                self.engine.set_value(*cell, nudged[value])
                moved[value] = nudged[value]
        return moved

    def _filled_cells(self) -> Iterator[_Cell]:
        for sheet, grid in self.grids.items():
            for row, values in grid.rows.items():
                for column in values:
                    yield sheet, row, column

    def _held(self, cell: _Cell) -> Value | None:
        sheet, row, column = cell
        return self.grids[sheet].get(row, column)

    def _stored(self, cell: _Cell) -> Result:
        return as_result(self._held(cell))

    def _fails(self, cell: _Cell) -> bool:
        """True for a formula that does not give its stored value.

        A formula with no stored value is reported where it is read.
        """
        if cell not in self.formulas or self._held(cell) is Uncalculated.FORMULA:
            return False
        stored = self._stored(cell)
        result = self.engine.result(*cell)
        if isinstance(stored, float) and isinstance(result, float):
            return not math.isclose(stored, result, rel_tol=1e-7, abs_tol=1e-9)
        return text_of(stored) != text_of(result)

    def _cited(self, cell: _Cell, typed: bool = False) -> Iterator[_Cell]:
        """The formulas that a formula cites; with ``typed``, the other filled cells too."""
        home_sheet, _, _ = cell
        for reference in references_in(self.formulas[cell]):
            sheet = reference.sheet or home_sheet
            top, left, bottom, right = reference.area
            rows = self.grids[sheet].rows if sheet in self.grids else {}
            last_row = next(reversed(rows), 0)
            for row in range(top, min(bottom, last_row) + 1):
                for column in rows.get(row, ()):
                    if left <= column <= right and (typed or (sheet, row, column) in self.formulas):
                        yield sheet, row, column

    def _place(self, cell: _Cell) -> Place:
        return Place(self.file.file, *cell)
