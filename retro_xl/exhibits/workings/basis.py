"""What a selected trend rests on: its fits, and in words their periods and what was excluded from
them.
"""

import re
from collections.abc import Callable, Sequence

from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.ratemaking.goodness import LatestFit, fit_of
from retro_xl.study.allowances import Allowance
from retro_xl.study.component import Component
from retro_xl.study.events import Event, Kind
from retro_xl.study.measures import PREMIUM_KIND
from retro_xl.study.periods import Calendar
from retro_xl.study.selections import (
    ACTUAL_CHANGE,
    Procedure,
    Selection,
    Trend,
    TypedOver,
    procedures_in,
)
from retro_xl.study.study import Study
from retro_xl.words import listed, runs


def selected_fits(context: FilingContext, component: Component) -> list[LatestFit]:
    """Those that are selected for the past or the future, where the component is long enough for
    them.
    """
    selection = context.study.selection_for(component)
    fits = (
        fit_of(component, procedure) for procedure in (selection.procedures if selection else ())
    )
    return [fit for fit in fits if fit]


def periods_in_words(study: Study, component: Component, procedure: Procedure) -> str:
    """'2016 to 2024, without 2020 and 2021'. It is empty if the procedure cannot be fitted."""
    calendar, positions = study.calendar, procedure.positions_in(component.periods)
    if not positions:
        return ""
    first, last = component.periods[positions[0]], component.periods[positions[-1]]
    start, end = procedure.span[:2] if procedure.span else (first, study.latest)
    allowance = study.allowance_of(component)
    excluded = [
        period
        for period in allowance.reported.periods
        if period in allowance.excluded and start <= period <= end
    ]
    labels: list[str] = []
    for run in runs(period // calendar.step for period in excluded):
        its_periods = [period for period in excluded if run[0] <= period // calendar.step <= run[1]]
        labels += (
            [calendar.span(its_periods)]
            if len(its_periods) > 2
            else map(calendar.label, its_periods)
        )
    return calendar.span([first, last]) + (f", without {listed(labels)}" if labels else "")


def trend_in_words(study: Study | None, component: Component | None, trend: Trend) -> str:
    """'7-point exponential on 2016 to 2024, without 2020 and 2021'.

    A rate of the actuary's own is 'judgment'.
    """
    if isinstance(trend, float):
        return "judgment"
    if isinstance(trend, TypedOver):
        return f"judgment, in place of the {trend_in_words(study, component, trend.fitted)}"
    words = "each year's actual change" if trend is ACTUAL_CHANGE else str(trend)
    for procedure in procedures_in(trend) if study and component else ():
        assert study and component
        if periods := periods_in_words(study, component, procedure):
            name = f"{procedure.fit} fit" if procedure.span else str(procedure)
            words = re.sub(
                rf"(?<!\d){re.escape(str(procedure))}(?! on )",
                f"{name} on {periods}",
                words,
                count=1,
            )
    return words


def selection_in_words(
    study: Study | None, component: Component | None, selection: Selection
) -> str:
    """One sentence if the past and the future rest on the same thing, or else two."""
    past, future = (
        trend_in_words(study, component, trend) for trend in (selection.past, selection.future)
    )
    return f"{past[0].upper()}{past[1:]}." if past == future else f"Past: {past}. Future: {future}."


def claims_in_words(calendar: Calendar, periods: Sequence[int]) -> str:
    if calendar.is_rolling:
        return f"The claims are of {listed(map(calendar.label, periods), 6)}."
    return f"The claims are of {calendar.span(periods)}."


def allowances_in_words(study: Study, allowances: Sequence[Allowance] = ()) -> str:
    """What the figures are restated for, and what the fits allow for, in these components or else
    in all.
    """
    events = [event for allowance in allowances or study.allowances for event in allowance.events]

    def names(is_wanted: Callable[[Event], bool]) -> list[str]:
        return list(dict.fromkeys(event.name for event in events if is_wanted(event)))

    known, excluded = (
        names(lambda event: event.size is not None),
        names(lambda event: event.kind is Kind.EXCLUDE),
    )
    terms = [
        *names(lambda event: event.is_estimated),
        *(["the seasons"] if study.settings.seasonal else []),
    ]
    has_catastrophes = study.extract is not None and study.measure.key != PREMIUM_KIND.key
    catastrophes = study.settings.catastrophes if has_catastrophes else ""
    sentences = (
        (known, "The figures are restated for {}."),
        (terms, "The fits allow for {}."),
        (excluded, "Periods are excluded for {}."),
        ([catastrophes] if catastrophes else [], "The losses leave out {}."),
        (
            [study.settings.weights] if study.settings.weights else [],
            "Each period is weighted by its {}.",
        ),
    )
    return " ".join(sentence.format(listed(named, 6)) for named, sentence in sentences if named)
