"""A procedure is a way to trend: a fit, its window and its design; or no trend at all."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from retro_xl.model.design import PLAIN, Design
from retro_xl.model.fits import FITS, Fit
from retro_xl.words import listed


class Span(NamedTuple):
    """The periods that a selection names, both included."""

    first: int
    last: int
    label: str
    """Such as '2018-2024'."""


@dataclass(frozen=True)
class Procedure:
    fit: Fit | None
    """None is the baseline, which carries the latest actual forward."""
    points: int
    """How many of the latest periods it is fitted on. It is 0 where it names its periods instead."""
    span: Span | None = None
    design: Design = field(default=PLAIN, compare=False)
    """A selection names none. Applied to a component, it gets that component's."""

    @property
    def fit_key(self) -> str:
        """What CSV output calls the fit."""
        return self.fit.key if self.fit else "none"

    @property
    def order(self) -> tuple[int, int]:
        """Sorts procedures as a scorecard lists them: the baseline, and then each fit from its fewest points."""
        return FITS.index(self.fit) if self.fit else -1, self.points

    def positions_in(self, periods: Sequence[int]) -> range:
        """Where its window stands among these periods. It is empty if they are too few."""
        if self.span:
            window = range(bisect_left(periods, self.span.first), bisect_right(periods, self.span.last))
            return window if len(window) > 1 else range(0)
        return range(len(periods))[-self.points :] if self.points <= len(periods) else range(0)

    def __str__(self) -> str:
        if self.fit is None:
            return "no trend"
        return f"{self.span.label} {self.fit}" if self.span else f"{self.points}-point {self.fit}"


@dataclass(frozen=True)
class Average:
    """The mean of several procedures' annual trends."""

    parts: tuple[Procedure, ...]

    def __str__(self) -> str:
        return f"average of {listed(self.parts)}"


@dataclass(frozen=True)
class TypedOver:
    """A rate in place of a fit's trend. The fit still gives the events' estimates and the periods of the claims."""

    rate: float
    fitted: Procedure | Average

    def __str__(self) -> str:
        return f"{self.rate * 100:.12g}% in place of {self.fitted}"


class ActualChange(Enum):
    """As a past trend of premium: the latest average premium over each experience year's own."""

    ACTUAL = "actual"

    def __str__(self) -> str:
        return self.value


BASELINE, ACTUAL_CHANGE = Procedure(None, 1), ActualChange.ACTUAL
Trend = Procedure | Average | TypedOver | ActualChange | float
"""What an actuary may select. A float is an annual rate of their own."""


def fit_behind(trend: Trend) -> Trend:
    return trend.fitted if isinstance(trend, TypedOver) else trend


def procedures_in(trend: Trend) -> list[Procedure]:
    """The fits that a selected trend rests on."""
    trend = fit_behind(trend)
    parts = trend.parts if isinstance(trend, Average) else [trend]
    return [part for part in parts if isinstance(part, Procedure) and part.fit]
