"""Checks the formulas behind a hand-made workbook's tables, in an engine of our own.

Each must give its stored value. And when the actuals are nudged, each figure must move as its
labels claim.
"""

import math
import random
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import product

import numpy as np

from retro_xl.audit.bureau.checking import Agreeing
from retro_xl.audit.findings import Findings, Printed, decimals_held
from retro_xl.audit.page.recalculation import CellSet, Recalculation, cells_of
from retro_xl.errors import Place
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.spreadsheet.formulas.plain_formulas import PlainFormulas
from retro_xl.spreadsheet.formulas.sheet_formulas import formula_cells
from retro_xl.spreadsheet.formulas.trust import engine_matches_excel
from retro_xl.spreadsheet.read.damage import damage_reported
from retro_xl.spreadsheet.read.grid import Grid
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.words import counted

_GIVES_SEVERAL = re.compile(r"(LINEST|LOGEST|TREND|GROWTH)\(")
_NUDGE = 0.05
"""The most that an actual is moved, as a share of itself."""
_DISTINCTIVE_DECIMALS = 3
"""A number with this many decimals that equals an actual does not do so by chance."""


def _formulas_by_cell(file: XlsxFile) -> dict[Place, str]:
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
                # Each cell takes its own result, so that nothing spills.
                own = f"INDEX(VSTACK({formula}),{row - top + 1},{column - left + 1})"
                formulas[Place(file.file, sheet, row, column)] = own if gives_several else formula
    return formulas


class FormulaChecker:
    def __init__(self, file: XlsxFile, grids: Mapping[str, Grid], findings: Findings) -> None:
        self.findings = findings
        self.book = Recalculation(grids, _formulas_by_cell(file), is_chained=True)

    def check_stored_values(self, printed: Sequence[Place]) -> bool:
        """Report the first formulas, on the way to these cells, that fail.

        Return True if there are none.
        """
        failing = list(filter(self.book.fails, self.book.formulas))
        causes = self.book.first_failures(failing)
        unchecked = []
        # Formulas that go round in a circle have no first, so any one of them is reported.
        for cell in sorted(causes or list(failing)[:1]):
            # IFERROR may hide a function that the engine lacks.
            if self.book.is_trusted(cell) and "IFERROR(" not in self.book.formulas[cell]:
                self.book.report(cell, self.findings)
            else:
                unchecked.append(cell)
        self._report_unchecked(unchecked)
        effects = len(failing) - len(causes)
        if causes and effects:
            self.findings.remarks.append(
                f"{counted(effects, 'more formula')} hang on those that fail."
            )
        return not failing

    def _report_unchecked(self, cells: Iterable[Place]) -> None:
        by_sheet: dict[str, list[Place]] = {}
        for place in cells:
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
        by_cell = {figure.place: figure for figure in figures}
        actuals = {id(figure.actuals): figure.actuals.component.values for figure in figures}
        astray = self._astray(by_cell, self._nudge(actuals.values(), actual_cells, by_cell))
        for cell, figure in astray.items():
            has_moved = self.book.fails(cell) and engine_matches_excel(self.book.formulas[cell])
            if has_moved and not any(CellSet(astray).cited_by(self.book.formulas[cell], cell)):
                self._report_another_calculation(figure)

    def _astray(
        self, figures: Mapping[Place, Agreeing], nudged: Mapping[float, float]
    ) -> dict[Place, Agreeing]:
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
            result = self.book.result(cell)
            printed = Printed(result if isinstance(result, float) else math.nan, figure.decimals)
            # A workbook may round on the way, which can move the last digit.
            if not printed.agrees(expected, slack=1.5 * 10.0**-figure.decimals):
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
        result_cells: Collection[Place],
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
        moved = {
            cell: value
            for grid in self.book.grids.values()
            for cell, value in cells_of(grid)
            if isinstance(value, float) and value in nudged and cell not in result_cells
        }
        if not distinctive:
            moved = {cell: moved[cell] for cell in actual_cells if cell in moved}
        self.book.change({cell: nudged[value] for cell, value in moved.items()})
        return {value: nudged[value] for value in moved.values()}
