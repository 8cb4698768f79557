"""Checks the formulas behind a hand-made workbook's tables, in an engine of our own.

Each must give its stored value. And when the actuals are nudged, each figure must move as its
labels claim.
"""

import math
import random
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from retro_xl.audit.bureau.checking import Agreeing
from retro_xl.audit.findings import Findings, decimals_held
from retro_xl.errors import Place
from retro_xl.functions.lambdas import lambda_formulas
from retro_xl.spreadsheet.formulas.engine import CANNOT, Engine, Result, as_result
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.spreadsheet.formulas.links import links_cited
from retro_xl.spreadsheet.formulas.plain_formulas import PlainFormulas
from retro_xl.spreadsheet.formulas.sheet_formulas import formula_cells
from retro_xl.spreadsheet.formulas.trust import is_followed
from retro_xl.spreadsheet.read.damage import damage_reported
from retro_xl.spreadsheet.read.grid import Grid, Uncalculated, text_of
from retro_xl.spreadsheet.read.references import references_in
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.words import counted

_Cell = tuple[str, int, int]
_GIVES_SEVERAL = re.compile(r"(LINEST|LOGEST|TREND|GROWTH)\(")
_NUDGE = 0.05


class FormulaChecker:
    def __init__(self, file: XlsxFile, grids: Mapping[str, Grid], findings: Findings) -> None:
        self.file, self.grids, self.findings, self.engine = (
            file,
            grids,
            findings,
            Engine(grids, lambda_formulas()),
        )
        self.formulas: dict[_Cell, str] = {}
        """Each cell of an array formula has that formula."""
        with damage_reported(file.file):
            cells = {
                sheet: formula_cells(file.archive.read(part).decode())
                for sheet, part in file.sheet_parts.items()
            }
        plain = PlainFormulas.of(file, cells)
        for sheet, on_sheet in cells.items():
            for dependent in on_sheet:
                formula = plain.plain(dependent.formula, sheet, *dependent[:2])
                top, left, bottom, right = dependent.area
                # Each cell takes its own result, so that nothing spills.
                for row, column in (
                    (row, column)
                    for row in range(top, bottom + 1)
                    for column in range(left, right + 1)
                ):
                    is_one_of_several = dependent.fills or _GIVES_SEVERAL.match(formula)
                    own_result = f"INDEX(VSTACK({formula}),{row - top + 1},{column - left + 1})"
                    self.formulas[sheet, row, column] = own_result if is_one_of_several else formula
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
        cells = [(place.sheet, place.row, place.column) for place in printed]
        waiting, seen = [cell for cell in cells if self._fails(cell)], set[_Cell]()
        causes, unchecked = [], []
        while waiting:
            if (cell := waiting.pop()) not in seen:
                seen.add(cell)
                failing = [
                    cited for cited in self._cited(cell) if self._fails(cited) and cited != cell
                ]
                waiting += failing
                causes += [] if failing else [cell]
        for cell in sorted(causes or list(seen)[:1]):
            result, formula = self.engine.result(*cell), self.formulas[cell]
            if (
                result in (CANNOT, "#SPILL!")
                or links_cited(formula)
                or "IFERROR(" in formula
                or not is_followed(formula)
            ):
                unchecked.append(cell)
            else:
                text = (
                    f"This formula gives {text_of(result)}, and not the "
                    f"{text_of(self._stored(cell))} that it shows."
                )
                self.findings.alteration(
                    self._place(cell), text, "formulas that do not give what they show"
                )
        for sheet in dict.fromkeys(cell[0] for cell in unchecked):
            on_sheet = [cell for cell in unchecked if cell[0] == sheet]
            more = f" So are {len(on_sheet) - 1:,} more on this sheet." if on_sheet[1:] else ""
            self.findings.unread(
                self._place(on_sheet[0]),
                f"This formula is unchecked, since it cannot be evaluated here.{more}",
            )
        if len(seen) > len(causes) > 0:
            self.findings.remarks.append(
                f"{counted(len(seen) - len(causes), 'more formula')} hang on those that fail."
            )
        return not seen

    def check_calculations(
        self, figures: Sequence[Agreeing], actual_cells: Sequence[Place]
    ) -> None:
        """A figure that does not move at all is as good as typed in, and its value has been
        checked.
        """
        results = {
            (figure.place.sheet, figure.place.row, figure.place.column): figure
            for figure in figures
        }
        nudged = self._nudge(
            {id(figure.actuals): figure.actuals.component.values for figure in figures}.values(),
            actual_cells,
            results,
        )
        self.engine.evaluate()
        values, astray = {}, {}
        for cell, outcome in results.items():
            component = outcome.actuals.component
            if id(component) not in values:
                values[id(component)] = np.vectorize(lambda value: nudged.get(value, value))(
                    component.values
                )
            expected = float(
                outcome.claim.figures(
                    component.periods, values[id(component)][:, [outcome.series]]
                )[0]
            )
            result = self.engine.result(*cell)
            # A workbook may round on the way, which can move the last digit.
            if expected == expected and not (
                isinstance(result, float)
                and abs(result - expected) <= 2 * 10.0**-outcome.decimals + 1e-9 * abs(expected)
            ):
                astray[cell] = outcome
        for cell, outcome in astray.items():
            if (
                cell in self.formulas
                and is_followed(self.formulas[cell])
                and self._fails(cell)
                and not any(cited in astray for cited in self._cited(cell, typed=True))
            ):
                key = outcome.claim.key(outcome.actuals.component.name, outcome.actuals.calendar)
                claim = (
                    f"the {key.fit} {key.table} figure of {key.first_year}-{key.last_year} "
                    f"({key.points})"
                )
                text = (
                    "This formula gives the right figure, but not on other actuals. "
                    f"It should be {claim}."
                )
                self.findings.alteration(
                    outcome.place, text, "formulas that are another calculation"
                )

    def _nudge(
        self,
        actuals: Iterable[Floats],
        actual_cells: Sequence[Place],
        results: Mapping[_Cell, object],
    ) -> dict[float, float]:
        """Move each actual wherever it stands, unless it has so few digits that it may be something
        else there.
        """
        every = sorted(
            {value for actual in actuals for value in actual.ravel().tolist() if value == value}
        )
        distinctive, chance = (
            [value for value in every if decimals_held(value) > 2],
            random.Random(0),
        )
        nudged = {
            value: value * (1 + chance.uniform(-_NUDGE, _NUDGE)) for value in distinctive or every
        }
        everywhere = (
            (sheet, row, column)
            for sheet, grid in self.grids.items()
            for row, in_row in grid.rows.items()
            for column in in_row
        )
        moved = set()
        for cell in (
            everywhere
            if distinctive
            else (
                (actual_cell.sheet, actual_cell.row, actual_cell.column)
                for actual_cell in actual_cells
            )
        ):
            if (
                cell not in results
                and isinstance(value := self._stored(cell), float)
                and value in nudged
            ):
                self.engine.set_value(*cell, nudged[value])
                moved.add(value)
        return {value: nudged[value] for value in moved}

    def _stored(self, cell: _Cell) -> Result:
        return as_result(self.grids[cell[0]].get(*cell[1:]))

    def _fails(self, cell: _Cell) -> bool:
        """True for a formula that does not give its stored value.

        One that has none is reported where it is read.
        """
        if cell not in self.formulas or self.grids[cell[0]].get(*cell[1:]) is Uncalculated.FORMULA:
            return False
        stored, result = self._stored(cell), self.engine.result(*cell)
        if isinstance(stored, float) and isinstance(result, float):
            return not math.isclose(stored, result, rel_tol=1e-7, abs_tol=1e-9)
        return text_of(stored) != text_of(result)

    def _cited(self, cell: _Cell, typed: bool = False) -> Iterator[_Cell]:
        """The formulas that a formula cites; with ``typed``, the other filled cells too."""
        for reference in references_in(self.formulas[cell]):
            sheet, (top, left, bottom, right) = reference.sheet or cell[0], reference.area
            rows = self.grids[sheet].rows if sheet in self.grids else {}
            for row in range(top, min(bottom, next(reversed(rows), 0)) + 1):
                beside = (
                    (sheet, row, column) for column in rows.get(row, ()) if left <= column <= right
                )
                yield from (neighbor for neighbor in beside if typed or neighbor in self.formulas)

    def _place(self, cell: _Cell) -> Place:
        return Place(self.file.file, *cell)
