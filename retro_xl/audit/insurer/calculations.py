"""Figures that are worked out from printed ones, with how far rounding can move them."""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from retro_xl.audit.findings import Key
from retro_xl.audit.page.data_tables import Series
from retro_xl.audit.page.lines import Piece
from retro_xl.audit.page.verdicts import Verdicts
from retro_xl.spreadsheet.formulas.figures import Floats

Pieces = Mapping[int, Piece]
"""Printed figures, by their positions in a calculation."""
_MOST_DIGITS_OUT = 2
_FEWEST_EXACT = 4
_SHARE_EXACT = 0.75


class Operation(NamedTuple):
    words: str
    of: Callable[[Floats, Floats], Floats]


TIMES = Operation("{} × {}", operator.mul)
OVER = Operation("{} / {}", operator.truediv)
PLUS = Operation("({} + {})", operator.add)
MINUS = Operation("({} - {})", operator.sub)
COMPOUNDED = Operation("(1 + {}) ^ {}", lambda rate, years: (1 + rate) ** years)


class Calculation(NamedTuple):
    words: str
    values: Floats
    reach: Floats
    """How far the rounding of what they come from can move them."""

    @classmethod
    def of(cls, series: Series) -> "Calculation":
        return cls(series.name, series.values, series.uncertainty)

    def scaled(self, times: float, less: float = 0) -> "Calculation":
        return Calculation(self.words, (self.values - less) * times, self.reach * times)

    def then(self, operation: Operation, other: "Calculation") -> "Calculation":
        values = operation.of(self.values, other.values)
        extremes = [
            operation.of(self.values + sign * self.reach, other.values + other_sign * other.reach)
            for sign, other_sign in product((-1, 1), repeat=2)
        ]
        reach = abs(np.array(extremes) - values).max(axis=0)
        return Calculation(operation.words.format(self.words, other.words), values, reach)

    def known(self, pieces: Pieces) -> dict[int, Piece]:
        """The pieces for which it has a figure."""
        return {at: piece for at, piece in pieces.items() if np.isfinite(self.values[at])}

    def agreeing(self, pieces: Pieces) -> list[int]:
        return [at for at in pieces if pieces[at].shown.agrees(self.values[at], self.reach[at])]

    def is_exact(self, pieces: Pieces) -> bool:
        """True if so many agree with no allowance that its inputs cannot have been much rounded."""
        exact = self._replace(reach=0 * self.reach).agreeing(pieces)
        return len(pieces) >= _FEWEST_EXACT and len(exact) >= _SHARE_EXACT * len(pieces)

    def narrowed(self, pieces: Pieces) -> "Calculation":
        """With its allowance for rounding cut down, where most of the figures need none.

        Otherwise a count of 40 claims, which may stand for 40.4, would excuse a severity 1% out.
        """
        if not self.is_exact(pieces):
            return self
        last_digit = max(10.0**-piece.shown.decimals for piece in pieces.values())
        return self._replace(reach=np.minimum(self.reach, _MOST_DIGITS_OUT * last_digit))

    def record(self, pieces: Pieces, keys: Sequence[Key], name: str, verdicts: Verdicts) -> None:
        agreeing = self.agreeing(pieces)
        for at, piece in self.known(pieces).items():
            verdicts.record(
                piece, at in agreeing, self.values[at].item(), keys[at], name, self.words
            )


def borne_out(ways: Iterable[Calculation], pieces: Pieces) -> Calculation | None:
    """The first of the ways that most of the figures agree with, if those are over half of them."""
    best = max(ways, key=lambda way: len(way.agreeing(pieces)), default=None)
    return best if best and 2 * len(best.agreeing(pieces)) > len(pieces) else None
