"""The actuary's selections, and the procedures that a selected trend may name."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from retro_xl.errors import Place
from retro_xl.study.design import PLAIN, Design
from retro_xl.study.fits import FITS, Fit
from retro_xl.study.measures import Role, keys_of
from retro_xl.words import listed


class Span(NamedTuple):
    """The periods that a selection names, both included."""

    first: int
    last: int
    label: str
    """Such as '2018-2024'."""


@dataclass(frozen=True)
class Procedure:
    """A fit and the periods that it is fitted on, such as the 7-point exponential."""

    fit: Fit | None
    """None is the baseline, which carries the latest actual forward."""
    points: int
    """How many of the latest periods it is fitted on.

    It is 0 where it names its periods instead.
    """
    span: Span | None = None
    design: Design = field(default=PLAIN, compare=False)
    """The terms and weights. They come from the component, never from the selection."""

    @property
    def fit_key(self) -> str:
        """What CSV output calls the fit."""
        return self.fit.key if self.fit else "none"

    @property
    def order(self) -> tuple[int, int]:
        """A scorecard's order: the baseline, and then each fit from its fewest points."""
        position_of_fit = FITS.index(self.fit) if self.fit else -1
        return position_of_fit, self.points

    def positions_in(self, periods: Sequence[int]) -> range:
        """Where its window stands among these periods. It is empty if they are too few."""
        if self.span:
            start = bisect_left(periods, self.span.first)
            stop = bisect_right(periods, self.span.last)
            return range(start, stop) if stop - start > 1 else range(0)
        if self.points > len(periods):
            return range(0)
        return range(len(periods))[-self.points :]

    def __str__(self) -> str:
        if self.fit is None:
            return "no trend"
        if self.span:
            return f"{self.span.label} {self.fit}"
        return f"{self.points}-point {self.fit}"


@dataclass(frozen=True)
class Average:
    """The mean of several procedures' annual trends."""

    parts: tuple[Procedure, ...]

    def __str__(self) -> str:
        return f"average of {listed(self.parts)}"


@dataclass(frozen=True)
class TypedOver:
    """A rate in place of a fit's trend.

    The fit still gives the events' estimates and the periods of the claims.
    """

    rate: float
    fitted: Procedure | Average

    def __str__(self) -> str:
        return f"{self.rate * 100:.12g}% in place of {self.fitted}"


class ActualChange(Enum):
    """As a past trend of premium: the latest average premium over each experience year's own."""

    ACTUAL = "actual"

    def __str__(self) -> str:
        return self.value


BASELINE = Procedure(fit=None, points=1)
ACTUAL_CHANGE = ActualChange.ACTUAL
Trend = Procedure | Average | TypedOver | ActualChange | float
"""What an actuary may select. A float is an annual rate of their own."""


def fit_behind(trend: Trend) -> Trend:
    return trend.fitted if isinstance(trend, TypedOver) else trend


def procedures_in(trend: Trend) -> list[Procedure]:
    """The fits that a selected trend rests on."""
    trend = fit_behind(trend)
    parts = trend.parts if isinstance(trend, Average) else [trend]
    return [part for part in parts if isinstance(part, Procedure) and part.fit]


SAME_AS_PAST = "same as past"
"""The choice of a future trend that follows the past one."""
COMBINED = "combined"
"""Stands for the losses as a whole, in a study that has only their frequency and severity."""


class Selection(NamedTuple):
    """A row of the Selections sheet."""

    component: str
    """A blank means all."""
    measure: str
    """A measure's key. `selection_for` explains what a blank means."""
    past: Trend
    separate_future: Trend | None = None
    """The future trend, if it is selected apart from the past one."""
    series: str = ""
    """The series that a procedure is fitted to."""
    reason: str = ""
    place: Place | None = None
    full_credibility: float | None = None
    """The count of claims at which the component's own trend counts in full."""
    complement: float | str = 0.0
    """What has the rest of the weight: a rate, or the name of a benchmark or another component."""
    is_local: bool = False
    """True if it is for one state alone."""

    @property
    def future(self) -> Trend:
        return self.past if self.separate_future is None else self.separate_future

    @property
    def procedures(self) -> list[Procedure]:
        """The fits that it rests on, the past's first."""
        return list(dict.fromkeys((*procedures_in(self.past), *procedures_in(self.future))))

    @property
    def precedence(self) -> tuple[bool, bool]:
        """The more specific row wins. Naming a component counts for more than naming a measure."""
        return bool(self.component), bool(self.measure)


def selection_for(
    selections: Sequence[Selection], component: str, measure: str, measures: Sequence[str]
) -> Selection | None:
    """The selection that holds, if any, in a study that has these ``measures``.

    With a blank measure, a procedure is fitted to each of them. A rate is for the losses as a
    whole, since to give it to both frequency and severity would count it twice.
    """

    def applies(selection: Selection) -> bool:
        if selection.measure:
            return selection.measure == measure
        if isinstance(selection.past, float) or isinstance(selection.future, float):
            return measure == whole_measure(measures)
        return measure in measures

    applying = [
        selection
        for selection in selections
        if selection.component in ("", component) and applies(selection)
    ]
    return max(applying, key=lambda selection: selection.precedence, default=None)


def whole_measure(measures: Sequence[str]) -> str:
    """The measure whose trend is that of the losses."""
    loss_keys = [key for key in measures if key not in keys_of(Role.PREMIUM)]
    if len(loss_keys) == 1:
        return loss_keys[0]
    wholes = [key for key in loss_keys if key in keys_of(Role.LOSSES)]
    return wholes[0] if wholes else COMBINED
