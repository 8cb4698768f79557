"""What a selected trend rests on: its fits, and in words their periods and exclusions."""

import re
from collections.abc import Callable, Sequence

from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.ratemaking.goodness import LatestFit, fit_of
from retro_xl.study.adjustments import Adjustments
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

NOTES_ON_TRENDS = {
    "Annual trend": (
        "The exponential fit's yearly rate. For a line, its slope over its latest fitted value."
    ),
    "Selections": (
        "They are the actuary's own. A selected procedure stands for its annual trend. "
        "Frequency and severity combine by multiplying: "
        "(1 + frequency trend) × (1 + severity trend) - 1."
    ),
}
"""For the Method sheet."""


def selected_fits(context: FilingContext, component: Component) -> list[LatestFit]:
    """The fits selected for the past or the future that the component has enough periods for."""
    selection = context.study.selection_for(component)
    if selection is None:
        return []
    fits = (fit_of(component, procedure) for procedure in selection.procedures)
    return [fit for fit in fits if fit]


def periods_in_words(study: Study, component: Component, procedure: Procedure) -> str:
    """The periods fitted, as '2016 to 2024, without 2020'. Empty if the fit cannot be made."""
    calendar = study.calendar
    positions = procedure.positions_in(component.periods)
    if not positions:
        return ""
    first = component.periods[positions[0]]
    last = component.periods[positions[-1]]
    start = procedure.span.first if procedure.span else first
    end = procedure.span.last if procedure.span else study.latest
    adjustment = study.adjustments_of(component)
    # `reported` is the unadjusted figures, which still have the excluded periods.
    excluded = [
        period
        for period in adjustment.reported.periods
        if period in adjustment.excluded and start <= period <= end
    ]
    words = calendar.span([first, last])
    if excluded:
        words += f", without {listed(_labels_of_runs(calendar, excluded))}"
    return words


def _labels_of_runs(calendar: Calendar, periods: list[int]) -> list[str]:
    """A label for each period, or one for three or more in a row."""
    labels = []
    for first, last in runs(period // calendar.step for period in periods):
        run = [period for period in periods if first <= period // calendar.step <= last]
        if len(run) > 2:
            labels.append(calendar.span(run))
        else:
            labels += [calendar.label(period) for period in run]
    return labels


def trend_in_words(study: Study | None, component: Component | None, trend: Trend) -> str:
    """A trend in words: '7-point exponential on 2016 to 2024, without 2020 and 2021'.

    A rate of the actuary's own is 'judgment'.
    """
    if isinstance(trend, float):
        return "judgment"
    if isinstance(trend, TypedOver):
        return f"judgment, in place of the {trend_in_words(study, component, trend.fitted)}"
    words = "each year's actual change" if trend is ACTUAL_CHANGE else str(trend)
    if not (study and component):
        return words
    for procedure in procedures_in(trend):
        if periods := periods_in_words(study, component, procedure):
            name = f"{procedure.fit} fit" if procedure.span else str(procedure)
            # Find the procedure's name in the words. Skip a match that follows a digit ("2-point"
            # inside "12-point"), and one that is already followed by " on " and its periods.
            mention = rf"(?<!\d){re.escape(str(procedure))}(?! on )"
            words = re.sub(mention, f"{name} on {periods}", words, count=1)
    return words


def selection_in_words(
    study: Study | None, component: Component | None, selection: Selection
) -> str:
    """A selection in words: one sentence if the past and future agree, or else two."""
    past = trend_in_words(study, component, selection.past)
    future = trend_in_words(study, component, selection.future)
    return sentence_on(past, future)


def sentence_on(past: str, future: str) -> str:
    if past == future:
        return f"{past[0].upper()}{past[1:]}."
    return f"Past: {past}. Future: {future}."


def claims_in_words(calendar: Calendar, periods: Sequence[int]) -> str:
    if calendar.is_rolling:
        return f"The claims are of {listed(map(calendar.label, periods), 6)}."
    return f"The claims are of {calendar.span(periods)}."


def adjustments_in_words(study: Study, adjustments: Sequence[Adjustments] = ()) -> str:
    """What the figures are restated for, and what the fits allow for.

    It describes the components that have these ``adjustments``, or else all of them.
    A list of more than 6 names is cut short, and ends in a count of the rest.
    """
    events = [
        event for adjustment in adjustments or study.adjustments for event in adjustment.events
    ]

    def names(is_wanted: Callable[[Event], bool]) -> list[str]:
        return list(dict.fromkeys(event.name for event in events if is_wanted(event)))

    settings = study.settings
    sentences = []
    if known := names(lambda event: event.size is not None):
        is_of_premium = study.measure.key == PREMIUM_KIND.key
        what = "The premium is" if is_of_premium else "The figures are"
        sentences.append(f"{what} restated for {listed(known, 6)}.")
    terms = names(lambda event: event.is_estimated)
    if settings.seasonal:
        terms.append("the seasons")
    if terms:
        sentences.append(f"The fits allow for {listed(terms, 6)}.")
    if excluded := names(lambda event: event.kind is Kind.EXCLUDE):
        sentences.append(f"Periods are excluded for {listed(excluded, 6)}.")
    is_of_extracted_losses = study.extract is not None and study.measure.key != PREMIUM_KIND.key
    if is_of_extracted_losses and settings.catastrophes:
        sentences.append(f"The losses leave out {settings.catastrophes}.")
    if settings.weights:
        sentences.append(f"Each period is weighted by its {settings.weights}.")
    return " ".join(sentences)
