"""Works out a workbook's formulas, whoever wrote them, to see that each gives what it shows."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping

from retro_xl.audit.findings import Findings, Printed
from retro_xl.errors import Place
from retro_xl.functions.lambdas import lambda_formulas
from retro_xl.spreadsheet.formulas.engine import CANNOT_EVALUATE, Engine, Result, as_result
from retro_xl.spreadsheet.formulas.links import links_cited
from retro_xl.spreadsheet.formulas.trust import engine_matches_excel
from retro_xl.spreadsheet.read.grid import Grid, Uncalculated, Value, text_of
from retro_xl.spreadsheet.read.references import references_in

_COLUMNS_ASIDE = 8_000
"""A formula is worked out this far to the right of its cell, if that is to keep its value."""
_DECIMALS = 7
_NOISE = 1e-7
"""How far two programs' arithmetic may differ, as a share of a figure."""


class CellSet:
    """Some cells, kept so that it is quick to tell whether a formula cites any."""

    def __init__(self, cells: Iterable[Place]) -> None:
        self._by_sheet = defaultdict[str, dict[int, list[int]]](dict)
        for cell in cells:
            self._by_sheet[cell.sheet].setdefault(cell.column, []).append(cell.row)

    def cited_by(self, formula: str, place: Place) -> Iterator[Place]:
        """Those that the formula of another cell, at ``place``, cites."""
        for reference in references_in(formula):
            sheet = reference.sheet or place.sheet
            top, left, bottom, right = reference.area
            for column in range(left, right + 1):
                rows = self._by_sheet[sheet].get(column, ())
                cells = (
                    Place(place.file, sheet, row, column) for row in rows if top <= row <= bottom
                )
                yield from (cell for cell in cells if cell != place)


class Recalculation:
    def __init__(
        self, grids: Mapping[str, Grid], formulas: Mapping[Place, str], is_chained: bool = False
    ) -> None:
        """Each formula is worked out on the stored values that it cites.

        If it ``is_chained``, it takes other formulas' results instead, and so follows a change.
        """
        self.grids = grids
        self.formulas = formulas
        self._aside = 0 if is_chained else _COLUMNS_ASIDE
        self._engine = Engine(grids, lambda_formulas() if is_chained else {})
        for sheet, grid in grids.items():
            for row, values in grid.rows.items():
                for column, value in values.items():
                    self._engine.set_value(sheet, row, column, value)
        for place, formula in formulas.items():
            self._engine.set_formula(*self._cell_of(place), _steadied(formula))
        self._engine.evaluate()

    def change(self, values: Mapping[Place, float]) -> None:
        for place, value in values.items():
            self._engine.set_value(place.sheet, place.row, place.column, value)
        self._engine.evaluate()

    def _cell_of(self, place: Place) -> tuple[str, int, int]:
        return place.sheet, place.row, place.column + self._aside

    def result(self, place: Place) -> Result:
        return self._engine.result(*self._cell_of(place))

    def stored(self, place: Place) -> Value | None:
        return self.grids[place.sheet].get(place.row, place.column)

    def fails(self, place: Place) -> bool:
        """True for a formula that has a stored value, and does not give it."""
        if place not in self.formulas or self.stored(place) is Uncalculated.FORMULA:
            return False
        stored = as_result(self.stored(place))
        result = self.result(place)
        if isinstance(stored, float) and isinstance(result, float):
            return not Printed(stored, _DECIMALS).agrees(result, _NOISE * abs(result))
        return text_of(stored) != text_of(result)

    def is_trusted(self, place: Place) -> bool:
        """False where Excel may give something else than the engine does."""
        formula = self.formulas[place]
        has_a_result = self.result(place) not in (CANNOT_EVALUATE, "#SPILL!")
        return has_a_result and not links_cited(formula) and engine_matches_excel(formula)

    def report(self, place: Place, is_trusted: bool, findings: Findings) -> None:
        """Report a formula that fails. If its result is not to be trusted, it accuses nobody."""
        if not is_trusted:
            findings.unread(place, "This formula is unchecked, since it cannot be evaluated here.")
            return
        result = text_of(self.result(place))
        stored = text_of(self.stored(place))
        text = f"This formula gives {result}, and not the {stored} that it shows."
        if isinstance(self.stored(place), str):
            text = f"This says '{stored}', but its formula gives '{result}'."
        findings.alteration(place, text, "formulas that do not give what they show")

    def first_failures(
        self, failing: Collection[Place], wrong: Iterable[Place] = ()
    ) -> list[Place]:
        """The failing formulas that cite no other of them, nor a cell that is ``wrong``."""
        at_fault = CellSet([*failing, *wrong])
        return [
            place for place in failing if not any(at_fault.cited_by(self.formulas[place], place))
        ]


def reached(start: set[Place], step: Callable[[set[Place]], set[Place]]) -> set[Place]:
    """These cells, and all that any number of steps leads to."""
    found: set[Place] = set()
    while start:
        found |= start
        start = step(start) - found
    return found


def formulas_on(grids: Iterable[Grid]) -> dict[Place, str]:
    return {
        grid.place(row, column): formula
        for grid in grids
        for row, formulas in grid.formulas.items()
        for column, formula in formulas.items()
    }


def _steadied(formula: str) -> str:
    """The formula with RSQ on centred data. ironcalc's loses its digits if they hardly vary."""
    return re.sub(r"\bRSQ\(([^(),]+),([^(),]+)\)", r"RSQ(\1-AVERAGE(\1),\2)", formula)
