"""The trends that the actuary has selected, and which of them holds for a component and a measure."""

from collections.abc import Sequence
from typing import NamedTuple

from retro_xl.errors import Place
from retro_xl.model.measures import Role, keys_of
from retro_xl.model.procedures import Procedure, Trend, procedures_in

COMBINED = "combined"
"""Stands for the losses as a whole, in a study that has only their frequency and severity."""


class Selection(NamedTuple):
    """A row of the Selections sheet, or a part of the setting Selected trend."""

    component: str
    measure: str
    """A measure's key. A blank component means all, and a blank measure is explained at `selection_for`."""
    past: Trend
    own_future: Trend | None = None
    series: str = ""
    """The one that a procedure is taken from."""
    reason: str = ""
    place: Place | None = None
    is_a_setting: bool = False
    full_credibility: float | None = None
    """The count of claims at which the component's own trend counts in full."""
    complement: float | str = 0.0
    """What has the rest of the weight: a rate, or the name of a benchmark or of another component."""
    is_local: bool = False
    """True if it is for one state alone."""

    @property
    def future(self) -> Trend:
        return self.past if self.own_future is None else self.own_future

    @property
    def procedures(self) -> list[Procedure]:
        """The fits that it rests on, the past's first."""
        return list(dict.fromkeys((*procedures_in(self.past), *procedures_in(self.future))))

    @property
    def precedence(self) -> tuple[bool, bool, bool]:
        """Of two that apply, the one with the greater holds."""
        return not self.is_a_setting, bool(self.component), bool(self.measure)


def selection_for(
    selections: Sequence[Selection], component: str, measure: str, measures: Sequence[str]
) -> Selection | None:
    """The selection that holds, if any, in a study that has these ``measures``.

    With a blank measure, a procedure is fitted to each of them. A rate is for the losses as a whole, since to give
    it to both frequency and severity would count it twice.
    """

    def applies(selection: Selection) -> bool:
        if selection.measure:
            return selection.measure == measure
        are_procedures = not any(isinstance(trend, float) for trend in (selection.past, selection.future))
        return measure in measures if are_procedures else measure == whole_measure(measures)

    named = [selection for selection in selections if selection.component in ("", component) and applies(selection)]
    return max(named, key=lambda selection: selection.precedence, default=None)


def whole_measure(measures: Sequence[str]) -> str:
    """The measure whose trend is that of the losses."""
    of_losses = [key for key in measures if key not in keys_of(Role.PREMIUM)]
    wholes = [key for key in of_losses if key in keys_of(Role.LOSSES) or len(of_losses) == 1]
    return wholes[0] if wholes else COMBINED
