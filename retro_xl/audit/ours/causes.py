"""Reports the wrong cells of a filing: each cause by itself, and its effects only as a count."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from retro_xl.audit.findings import Disagreement, Findings, Printed
from retro_xl.audit.page.recalculation import CellSet, Recalculation, formulas_on
from retro_xl.errors import Place
from retro_xl.spreadsheet.read.grid import Grid
from retro_xl.spreadsheet.read.printout import shown_in
from retro_xl.spreadsheet.read.references import references_in

_DIGITS_HELD = 9
"""Beyond these, two programs' arithmetic may differ."""
_MOST_SUSPECTS = 15
_MOST_ACTUALS = 5
_MOST_STEPS = 8


class WrongCell(NamedTuple):
    place: Place
    finding: Disagreement | str
    """A label or a blank has only words."""
    formula: str
    """The one that gives it, or that would if it were no plain number."""
    is_rewritten: bool = False
    """True if its formula is not the one that it should have."""


def held(value: float, places: int) -> Printed:
    """A stored figure, which must be right far beyond the last digit that it shows."""
    places_held = min(max(places, 2) + 3, _DIGITS_HELD - len(f"{abs(value):.0f}"))
    return Printed(value, max(places, places_held))


def report_wrong_cells(wrong: Sequence[WrongCell], are_effects: bool, findings: Findings) -> None:
    """A cell that cites another wrong one is only an effect."""
    at_fault = CellSet(cell.place for cell in wrong)
    for place, finding, formula, is_rewritten in wrong:
        follows = (are_effects and bool(formula)) or any(at_fault.cited_by(formula, place))
        is_an_effect = follows and not is_rewritten
        if isinstance(finding, Disagreement):
            findings.disagreements.append(finding._replace(is_an_effect=is_an_effect))
        elif not is_an_effect:
            findings.alteration(place, finding, "wrong labels or missing figures")


def report_failures(
    book: Recalculation,
    wrong: Collection[Place],
    must_be_known: Collection[Place],
    findings: Findings,
) -> None:
    """Report the formulas that start a failure.

    One that is beyond the engine is named only if it ``must_be_known``, since nothing else vouches
    for it.
    """
    failing = [at for at in book.formulas if book.fails(at)]
    failing = [at for at in failing if at in must_be_known or book.is_trusted(at)]
    emptied: dict[tuple[str, int], Place] = {}
    for place in book.first_failures(failing, wrong):
        result = book.result(place)
        if gap := _empty_cell_cited(book, place):
            emptied.setdefault((gap.sheet, gap.column), gap)
        else:
            gives_words = isinstance(result, str) and not result.startswith("#")
            book.report(place, gives_words or book.is_trusted(place), findings)
    for gap in emptied.values():
        text = "This is empty, so the formulas that cite it do not give what they show."
        findings.alteration(gap, text, "emptied cells")


def _empty_cell_cited(book: Recalculation, place: Place) -> Place | None:
    """The first cell that a formula cites in a column which has nothing at all."""
    for reference in references_in(book.formulas[place]):
        grid = book.grids.get(reference.sheet or place.sheet)
        top, left, _, _ = reference.area
        if grid and not any(left in cells for cells in grid.rows.values()):
            return grid.place(top, left)
    return None


def name_changed_actuals(
    grids: Mapping[str, Grid], wrong: Sequence[WrongCell], findings: Findings
) -> None:
    """Name the actuals that were typed over, as deduced from figures that did not follow them."""
    figures = [cell for cell in wrong if cell.formula and isinstance(cell.finding, Disagreement)]
    book = Recalculation(grids, {cell.place: cell.formula for cell in figures})
    worked_out = formulas_on(grids.values()).keys() | book.formulas.keys()
    cells = (cell for grid in grids.values() for cell in grid.cells())
    typed = CellSet(at for at, value in cells if isinstance(value, float) and at not in worked_out)
    failing = filter(book.fails, book.formulas)
    cited = {at: sorted(set(typed.cited_by(book.formulas[at], at))) for at in failing}
    for _ in range(_MOST_ACTUALS):
        suspects = Counter(chain(*cited.values()))
        former = {
            actual: was
            for actual, _ in suspects.most_common(_MOST_SUSPECTS)
            if (was := _former_value(book, actual, [at for at in cited if actual in cited[at]]))
        }
        if not former:
            return
        # Either amount may explain a ratio. The likeliest explains most, with the fewest digits.
        actual = min(former, key=lambda actual: (-suspects[actual], len(former[actual])))
        now = shown_in(grids[actual.sheet], actual.row, actual.column).text
        text = f"This actual is {now}, but the figures that need it follow from {former[actual]}."
        findings.alteration(actual, text)
        cited = {at: actuals for at, actuals in cited.items() if actual not in actuals}


def _former_value(book: Recalculation, actual: Place, citing: Sequence[Place]) -> str:
    """The value of an actual with which all these formulas give what they show, if there is one."""
    now = book.stored(actual)
    shown = book.stored(citing[0])
    assert isinstance(now, float)

    def shortfall(value: float) -> float:
        book.change({actual: value})
        result = book.result(citing[0])
        return shown - result if isinstance(shown, float) and isinstance(result, float) else 0.0

    # Newton's method.
    value = now
    nudge = 1e-4 * (abs(now) or 1)
    for _ in range(_MOST_STEPS):
        gap = shortfall(value)
        slope = (shortfall(value + nudge) - gap) / nudge
        if not gap or not slope:
            break
        value -= gap / slope
    book.change({actual: value})
    explains_all = not any(map(book.fails, citing))
    book.change({actual: now})
    return f"{value:.9g}" if explains_all else ""
