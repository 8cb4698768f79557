"""Whether printed figures are what they should be, and the record of those dealt with."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from retro_xl.audit.findings import Disagreement, Findings, Key
from retro_xl.audit.page.lines import Piece
from retro_xl.spreadsheet.formulas.figures import Floats

_MOST_DIGITS_OUT = 2
_FEWEST_EXACT = 4
_SHARE_EXACT = 0.75


def agreeing(
    pieces: Sequence[Piece], expected: Floats, reach: Floats | float = 0.0
) -> NDArray[np.bool_]:
    """Whether each piece agrees with its expected value.

    ``reach`` is how far the rounding of a figure's inputs can move it.
    """
    slack = np.broadcast_to(reach, len(pieces)).tolist()
    figures = zip(pieces, expected.tolist(), slack, strict=True)
    return np.array([piece.shown.agrees(right, allowed) for piece, right, allowed in figures])


def is_exact(pieces: Sequence[Piece], expected: Floats) -> bool:
    """True if so many agree with no allowance that their inputs cannot have been much rounded."""
    return len(pieces) >= _FEWEST_EXACT and agreeing(pieces, expected).mean() >= _SHARE_EXACT


def narrowed(pieces: Sequence[Piece], expected: Floats, reach: Floats) -> Floats:
    """The allowance for rounding, cut down where most of the figures need none.

    Otherwise a count of 40 claims, which may stand for 40.4, would excuse a severity 1% out.
    """
    if is_exact(pieces, expected):
        last_digits = np.array([10.0**-piece.shown.decimals for piece in pieces])
        return np.asarray(np.minimum(reach, _MOST_DIGITS_OUT * last_digits))
    return reach


@dataclass
class Verdicts:
    findings: Findings
    notes: str = ""
    """The exhibit's titles and footnotes, which may say that it does not use the plain method."""
    checked: set[Piece] = field(default_factory=set)
    inputs: set[Piece] = field(default_factory=set)
    """The figures that a checked one was worked out from, beyond those that a label shows."""
    doubts: dict[Piece, str] = field(default_factory=dict)
    """Why each could not be checked."""
    has_trend: bool = False
    """True once a trend has been checked."""

    def confirm(self, piece: Piece) -> None:
        self.checked.add(piece)
        self.findings.checked += 1

    def record(
        self, piece: Piece, agrees: bool, expected: float, key: Key, series: str, note: str = ""
    ) -> None:
        self.confirm(piece)
        if not agrees:
            decimals = piece.shown.decimals
            self.findings.disagreements.append(
                Disagreement(key, series, piece.as_printed, expected, decimals, piece.place, note)
            )

    def cannot_check(self, pieces: Sequence[Piece], text: str) -> None:
        """Fail the audit for figures that should follow from others, without calling them wrong."""
        self.doubts |= dict.fromkeys(pieces, text)
