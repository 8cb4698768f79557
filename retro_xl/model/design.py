"""What a fit allows for besides time: its terms, and the weight of each period."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol


class Term(Protocol):
    """A further column of the regression, such as a season or the share of a period that falls after a reform."""

    def value_in(self, period: float) -> float: ...


@dataclass(frozen=True, eq=False)
class Design:
    terms: tuple[Term, ...] = ()
    weights: Mapping[int, float] | None = None
    """By period. With none, all weigh the same."""


PLAIN = Design()
