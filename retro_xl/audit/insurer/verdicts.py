"""Whether printed figures are what they should be, and the record of those dealt with."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from retro_xl.audit.findings import Disagreement, Findings, Key
from retro_xl.audit.page.lines import Piece
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.words import fixed

_MOST_DIGITS_OUT = 2
_NOISE = 1e-9
_FEWEST_EXACT = 4
_SHARE_EXACT = 0.75


def agreeing(
    pieces: Sequence[Piece], expected: Floats, reach: Floats | float = 0.0
) -> NDArray[np.bool_]:
    """Whether each piece agrees with ``expected``, which may have several rows.

    ``reach`` is how far the rounding of a figure's inputs can move it.
    """
    shown = np.array([piece.shown.value for piece in pieces])
    with np.errstate(invalid="ignore"):
        tolerance = last_digits(pieces) / 2 + reach + _NOISE * abs(shown)
        return np.asarray(abs(shown - expected) <= tolerance)


def last_digits(pieces: Sequence[Piece]) -> Floats:
    """What the last digit of each is worth, such as 0.01."""
    return np.array([10.0**-piece.shown.decimals for piece in pieces])


def is_exact(pieces: Sequence[Piece], expected: Floats) -> bool:
    """True if so many agree with no allowance that their inputs cannot have been much rounded."""
    return len(pieces) >= _FEWEST_EXACT and agreeing(pieces, expected).mean() >= _SHARE_EXACT


def narrowed(pieces: Sequence[Piece], expected: Floats, reach: Floats) -> Floats:
    """The allowance for rounding, cut down where most of the figures need none.

    Otherwise a count of 40 claims, which may stand for 40.4, would excuse a severity 1% out.
    """
    if is_exact(pieces, expected):
        return np.minimum(reach, _MOST_DIGITS_OUT * last_digits(pieces))
    return reach


@dataclass
class Verdicts:
    findings: Findings
    notes: str = ""
    """The exhibit's titles and footnotes, which may say that it does not use the plain method."""
    checked: dict[Piece, float] = field(default_factory=dict)
    """Each figure that was checked, with what it should be."""
    reported: set[Piece] = field(default_factory=set)
    """The figures that were reported as impossible to check."""

    def record(
        self, piece: Piece, agrees: bool, expected: float, key: Key, series: str, note: str = ""
    ) -> None:
        self.checked[piece] = piece.shown.value if agrees else expected
        self.findings.checked += 1
        if agrees:
            return
        decimals = piece.shown.decimals
        if piece.is_percent and decimals >= 2:
            printed = f"{fixed(100 * piece.shown.value, decimals - 2)}%"
        else:
            printed = str(piece.shown)
        self.findings.disagreements.append(
            Disagreement(key, series, printed, expected, decimals, piece.place, note)
        )

    def cannot_check(self, pieces: Sequence[Piece], text: str) -> None:
        """Report figures that should follow from others but cannot be checked.

        This fails the audit, without calling them wrong.
        """
        self.reported.update(pieces)
        self.findings.unread(pieces[0].place, text)
