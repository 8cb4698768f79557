"""Works out a filing's formulas, each on the stored values that it cites.

Comparing them with those that we would write again cannot show a fault in our own code. This can.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from retro_xl.audit.findings import Findings
from retro_xl.errors import Place
from retro_xl.spreadsheet.formulas.engine import CANNOT_EVALUATE, Engine, Result, as_result
from retro_xl.spreadsheet.formulas.trust import engine_matches_excel
from retro_xl.spreadsheet.read.grid import Cells, Grid, Uncalculated, Value, text_of
from retro_xl.spreadsheet.read.references import references_in

_MOST_IN_A_ROW = 24
"""A longer row repeats one formula for each series, so its first few and its last are enough."""
_FIRST_IN_A_LONG_ROW = 2
_COLUMNS_ASIDE = 8_000
"""A formula is worked out this far to the right of its cell, which keeps its stored value."""


class Formula(NamedTuple):
    place: Place
    text: str
    stored: Value | None


class OwnFormulas:
    def __init__(self) -> None:
        self._formulas: dict[Place, Formula] = {}
        self._values: dict[str, dict[int, Cells]] = {}

    def take(self, grid: Grid) -> None:
        """Keep a sheet's formulas, or a sample of them, and its values."""
        for row, formulas in grid.formulas.items():
            columns = list(formulas)
            if len(columns) > _MOST_IN_A_ROW:
                columns = [*columns[:_FIRST_IN_A_LONG_ROW], columns[-1]]
            self.add(
                Formula(grid.place(row, column), formulas[column], grid.get(row, column))
                for column in columns
            )
        self._values[grid.sheet] = grid.rows

    def add(self, formulas: Iterable[Formula]) -> None:
        for formula in formulas:
            if formula.stored is not Uncalculated.FORMULA:
                self._formulas[formula.place] = formula

    def not_giving_their_values(self) -> Iterator[tuple[Formula, Result]]:
        """Each formula that does not give its stored value, with what it gives.

        The result is None if the engine cannot be trusted on that formula.
        """
        engine = Engine(self._values)
        for sheet, columns in self._columns_cited().items():
            for row, cells in self._values.get(sheet, {}).items():
                for column in columns & cells.keys():
                    engine.set_value(sheet, row, column, cells[column])
        for place, text, _ in self._formulas.values():
            engine.set_formula(
                place.sheet, place.row, place.column + _COLUMNS_ASIDE, _steadied(text)
            )
        engine.evaluate()
        for place, formula in self._formulas.items():
            result = engine.result(place.sheet, place.row, place.column + _COLUMNS_ASIDE)
            if _is_same(result, as_result(formula.stored)):
                continue
            is_trusted = result != CANNOT_EVALUATE and engine_matches_excel(formula.text)
            yield formula, (result if is_trusted else None)

    def _columns_cited(self) -> dict[str, set[int]]:
        cited = defaultdict[str, set[int]](set)
        for place, text, _ in self._formulas.values():
            for reference in references_in(text):
                _, left, _, right = reference.area
                cited[reference.sheet or place.sheet].update(range(left, right + 1))
        return cited


def report_failure(formula: Formula, result: Result, is_moved: bool, findings: Findings) -> None:
    """Report a formula that does not give its value. It ``is_moved`` by a changed input."""
    if result is not None:
        stored = text_of(formula.stored)
        text = f"This formula gives {text_of(result)}, and not the {stored} that it shows."
        findings.alteration(formula.place, text, "formulas that do not give what they show")
    elif is_moved:
        text = "This follows from a changed input, and cannot be evaluated here."
        findings.unread(formula.place, text)


def cells_cited(place: Place, grids: Mapping[str, Grid]) -> Iterator[Place]:
    """The filled cells that the formula in this place cites."""
    formula = grids[place.sheet].formulas.get(place.row, {}).get(place.column, "")
    for reference in references_in(formula):
        if grid := grids.get(reference.sheet or place.sheet):
            for row, cells in grid.within(reference.area).rows.items():
                yield from (grid.place(row, column) for column in cells)


def _steadied(formula: str) -> str:
    """The formula with RSQ on centred data. ironcalc's loses its digits if they hardly vary."""
    return re.sub(r"\bRSQ\(([^(),]+),([^(),]+)\)", r"RSQ(\1-AVERAGE(\1),\2)", formula)


def _is_same(result: Result, stored: Result) -> bool:
    if isinstance(result, float) and isinstance(stored, float):
        return math.isclose(result, stored, rel_tol=1e-6, abs_tol=1e-7)
    return text_of(result) == text_of(stored)
