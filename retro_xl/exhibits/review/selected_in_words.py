"""The selected trends as the review's cover states them. Each rate follows its cell."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from retro_xl.exhibits.shared.basis import periods_in_words
from retro_xl.exhibits.shared.context import FilingContext
from retro_xl.model.component import Component
from retro_xl.model.procedures import Procedure, procedures_in
from retro_xl.pages.fields import Live, joined
from retro_xl.pages.page import PERCENT, percent_for
from retro_xl.words import fixed, listed, plural

_NO_RATE = "no figure"
_MOST_NAMED, _MOST_RATES = 8, 3
"""With more components, or more series in one, the cover leaves the figures to the pages."""


class ShownSelection(NamedTuple):
    """A component's future trend, as its page of the review shows it."""

    component: Component
    trend: Procedure | float
    rates: Mapping[str, Live]
    """The annual trend of each series that it applies to."""


def in_words(context: FilingContext, selections: Sequence[ShownSelection]) -> str | Live | None:
    """What follows 'We have selected'. It is None if nothing is selected."""
    if len(selections) > _MOST_NAMED:
        return "the trends in the rows marked Selected"
    pieces: list[str | Live] = []
    for index, selection in enumerate(selections):
        if index:
            pieces.append("; and " if index == len(selections) - 1 else "; ")
        name = context.name_of(selection.component.name)
        pieces += _one(selection, f" for {name}" if name else "")
    return joined(pieces) or None


def periods_fitted(context: FilingContext, selections: Sequence[ShownSelection]) -> str:
    """A sentence on the periods that the selected procedures were fitted on. It is empty if there are none."""
    names: dict[str, list[str]] = {}
    for component, trend, _ in selections if len(selections) <= _MOST_NAMED else ():
        for procedure in procedures_in(trend):
            names.setdefault(periods_in_words(context.study, component, procedure), []).append(component.name)
    phrases = (periods if len(names) == 1 else f"{periods}, for {listed(whose)}" for periods, whose in names.items())
    return f"The {plural(context.calendar.noun)} fitted are {'; '.join(phrases)}." if names else ""


def _one(selection: ShownSelection, for_whom: str) -> list[str | Live]:
    trend, rates = selection.trend, selection.rates
    if not isinstance(trend, Procedure):
        decimals = 2 if percent_for(trend) == PERCENT else 4
        return ["a trend of ", _yearly(next(iter(rates.values())), decimals), for_whom]
    if trend.fit is None:
        return [f"no trend{for_whom}"]
    pieces: list[str | Live] = [f"the {trend} fit{for_whom}"]
    has_one_series = len(selection.component.series) == 1
    for index, (series, rate) in enumerate(rates.items() if len(rates) <= _MOST_RATES else ()):
        before = ", which gives " if not index else " and " if index == len(rates) - 1 else ", "
        pieces += [before, _yearly(rate, 2), "" if has_one_series else f" on {series}"]
    return pieces


def _yearly(rate: Live, decimals: int) -> Live:
    """'-2.76% a year'."""
    cell, value = rate.formula, float(rate.value)
    formula = f'IF(ISNUMBER({cell}),FIXED(100*{cell},{decimals},TRUE)&"% a year","{_NO_RATE}")'
    return Live(formula, f"{fixed(100 * value, decimals)}% a year" if value == value else _NO_RATE)
