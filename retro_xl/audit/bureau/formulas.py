"""Nudges a hand-made workbook's actuals, to see that each figure moves as its labels claim."""

import math
import random

import numpy as np

from retro_xl.audit.bureau.claims import Agreeing
from retro_xl.audit.findings import Findings, Printed, decimals_held
from retro_xl.audit.page.recalculation import Recalculation

_NUDGE = 0.05
"""The most that an actual is moved, as a share of itself."""
_DISTINCTIVE_DECIMALS = 3
"""A number with this many decimals that equals an actual does not do so by chance."""


def check_calculations(book: Recalculation, figures: Agreeing, findings: Findings) -> None:
    """Report the first formulas that do not move as they should.

    A figure that does not move at all is as good as typed in, and its value has been checked.
    """
    nudged = _nudge(book, figures)
    astray = {}
    for piece, (claim, series) in figures.items():
        if not book.fails(piece.place):
            continue
        values = [[nudged.get(value, value)] for value in series.values.tolist()]
        expected = claim.figures(np.array(values)).item()
        result = book.result(piece.place)
        moved = Printed(result if isinstance(result, float) else math.nan, piece.shown.decimals)
        # A workbook may round on the way, which can move the last digit.
        if not math.isnan(expected) and not moved.agrees(expected, 1.5 * 10.0**-moved.decimals):
            astray[piece.place] = claim
    for place in filter(book.is_trusted, book.first_failures(astray)):
        claim = astray[place]
        findings.alteration(
            place,
            "This formula gives the right figure, but not on other actuals. "
            f"It should be the {claim.fit} {claim.kind} figure of {claim}.",
            "formulas that are another calculation",
        )


def _nudge(book: Recalculation, figures: Agreeing) -> dict[float, float]:
    """Move the actuals in the engine, and return the new value of each that was moved.

    An actual is moved in every cell that holds it, unless it has so few digits that a match may
    be a coincidence.
    """
    actuals = {series for _, series in figures.values()}
    values = {value for series in actuals for value in series.values.tolist()}
    distinctive = {value for value in values if decimals_held(value) >= _DISTINCTIVE_DECIMALS}
    cells = (cell for grid in book.grids.values() for cell in grid.cells())
    moved = {at: value for at, value in cells if isinstance(value, float) and value in distinctive}
    if not distinctive:
        moved = {
            piece.place: series.values[at]
            for series in actuals
            for at, piece in series.numbers.items()
        }
    for piece in figures:
        moved.pop(piece.place, None)
    chance = random.Random(0)
    nudged = {
        value: value * (1 + chance.uniform(-_NUDGE, _NUDGE)) for value in sorted(moved.values())
    }
    book.change({cell: nudged[value] for cell, value in moved.items()})
    return nudged
