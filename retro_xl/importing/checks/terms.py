"""Checks the fits' terms, which are events and seasons, and warns of an absurd selected trend."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from retro_xl.errors import Log, Place
from retro_xl.ratemaking.factors import rate_changes
from retro_xl.ratemaking.regression import regression_on
from retro_xl.ratemaking.selected import SelectedTrend, component_trends, is_absurd, rate_of
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.study.adjustments import Adjustments, Restatement
from retro_xl.study.component import Component
from retro_xl.study.design import Design, EventTerm
from retro_xl.study.events import AppliesTo, Event, Kind
from retro_xl.study.measures import FREQUENCY_KIND, PREMIUM_KIND, Quantity, quantity_named_in
from retro_xl.study.selections import Procedure
from retro_xl.study.statements import is_on_level, premium_behind
from retro_xl.study.study import Study
from retro_xl.words import listed, spanned

_CLEARLY = 1e-3
"""Seasonality is reported if the chance of such a pattern is below this."""
_LEAST_F = 3.0
"""Under this F statistic, the chance is not worth working out."""
_LEAST_SWING = 0.02
"""Seasons that differ by less than this do not matter."""
_NEGLIGIBLE_COEFFICIENT = 1e-6


def report_events(study: Study, log: Log) -> None:
    """Warn of events that have no effect or cannot be estimated, and ask about doubtful ones."""
    adjustments = [adjustment for view in study.by_measure for adjustment in view.adjustments]
    shown = {component.name for component in study.shown}
    events = [event for event in study.events if not event.component or event.component in shown]
    for event in events:
        its_adjustments = [adjustment for adjustment in adjustments if event in adjustment.events]
        if reason := _why_no_effect(study, event, its_adjustments):
            text = f"{event.name} can have no effect: {reason}"
            log.warn(text, event.place, "events with no effect")
    for view in study.by_measure:
        for adjustment in view.adjustments:
            _ask_of_mixed_rate_levels(view, adjustment, log)
        for component in view.components:
            _report_terms(view, component, log)
    _ask_of_twins(events, log)
    _ask_of_frequencies(study, log)


def _why_no_effect(study: Study, event: Event, adjustments: list[Adjustments]) -> str:
    """Why the event has no effect, or "" if it has one.

    ``adjustments`` are those that it applies to.
    """
    if event.size == 0:
        return "its size is 0. Give another, or clear it to have it estimated."
    if event.size is not None and _restates_experience(study, event):
        return ""
    if event.kind is Kind.RATE and not adjustments and _awaits_an_indication(study):
        return ""
    if not adjustments:
        return _why_no_measure(event)
    if any(_has_effect(study, event, adjustment) for adjustment in adjustments):
        return ""
    span = study.calendar.span(adjustments[0].reported.periods)
    text = f"it sets none of the periods that are fitted ({span}) apart from the others."
    if event.kind is Kind.LEVEL and event.is_estimated:
        remedy = "Check its dates, or give its Size."
    else:
        remedy = "Check its dates."
    return f"{event.dates}, {text} {remedy}"


def _awaits_an_indication(study: Study) -> bool:
    """True if there is premium at old rates, and the study is not yet ready to use it."""
    if any(experience.reported for experience in study.experiences.values()):
        return False
    tables = (*study.shown, *study.experience_data.values())
    return any(
        quantity_named_in(column.name) is Quantity.PREMIUM and not is_on_level(study, column)
        for table in tables
        for column in table.columns
    )


def _why_no_measure(event: Event) -> str:
    """Why an event applies to none of the study's measures."""
    if event.kind is Kind.RATE:
        return "there is no premium, and no ratio to it, that is not at today's rates already."
    if not event.measure:
        return (
            "a size with no Measure restates the losses, and they are not among the measures. "
            "Name its measure."
        )
    return f"{event.measure} is not among the measures. Add it to Measures, or change the event's."


def _has_effect(study: Study, event: Event, adjustment: Adjustments) -> bool:
    """True if the event changes the fits of one measure of one component."""
    table = adjustment.reported if event.kind is Kind.EXCLUDE else adjustment.fitted
    periods = table.periods
    if event.is_estimated:
        alone = Design((adjustment.term_for(event),))
        return len(periods) > 2 and bool(regression_on(periods, alone).kept)
    restatement = adjustment.restatement
    if restatement and event.size is not None:
        position = restatement.events.index(event)
        today = event.share_today(adjustment.new_rates)
        return any(restatement.shares(period)[position] != today for period in periods)
    return any(event.share_of(period, study.calendar) for period in periods)


def _restates_experience(study: Study, event: Event) -> bool:
    """True if it changes a year of an indication, whatever it does to the fits."""
    for name, experience in study.experiences.items():
        if event.component not in ("", name) or experience.reported is None:
            continue
        if event.kind is Kind.RATE and rate_changes(study, name) is None:
            continue
        dates = study.dates_of(name)
        restatement = Restatement((event,), dates.by_year)
        today = event.share_today(dates.new_rates)
        if any(restatement.shares(year)[0] != today for year in study.years_of(name)):
            return True
    return False


def _ask_of_twins(events: list[Event], log: Log) -> None:
    """Ask about an event that seems to be given twice, since it would be applied twice."""
    with_a_size = [event for event in events if event.size]
    for earlier, later in combinations(with_a_size, 2):
        if _are_twins(earlier, later):
            text = f"{later.name} has the kind, dates and size of {earlier.name}."
            remedy = "If they are one event, delete a row. If they are two, give them as one size."
            log.ask(f"{text} {remedy}", later.place)


def _are_twins(one: Event, other: Event) -> bool:
    """True if they have the same kind, size and dates, and restate some of the same figures."""
    if one.kind is not other.kind or one.size != other.size:
        return False
    if _months(one) != _months(other) or _applies_to(one) is not _applies_to(other):
        return False
    if one.component and other.component and one.component != other.component:
        return False
    return one.measure == other.measure or _restate_the_same({one.measure, other.measure})


def _months(event: Event) -> list[float]:
    return [moment.months for moment in event.moments]


def _applies_to(event: Event) -> AppliesTo:
    usual = AppliesTo.NEW_POLICIES if event.kind is Kind.RATE else AppliesTo.IN_FORCE
    return event.applies_to or usual


def _restate_the_same(measures: set[str]) -> bool:
    """True if one measure is blank and neither is frequency or premium.

    A size with no measure restates every measure of the losses except their frequency.
    """
    return "" in measures and measures.isdisjoint((FREQUENCY_KIND.key, PREMIUM_KIND.key))


def _ask_of_frequencies(study: Study, log: Log) -> None:
    """Ask about a size with no measure where the data are just frequencies.

    It can only be meant for them, but it would restate the losses.
    """
    if study.settings.measures or study.measure.key != FREQUENCY_KIND.key:
        return
    for event in study.events:
        if event.size and not event.measure and event.kind is not Kind.RATE:
            text = (
                f"{event.name} names no measure, "
                "so its size would restate the losses and not these frequencies."
            )
            log.ask(f"{text} Fill in its Measure: Frequency or Severity.", event.place)


def _ask_of_mixed_rate_levels(study: Study, adjustment: Adjustments, log: Log) -> None:
    """Ask if only some series of a measure are on level: rate changes restate all or none."""
    changes = [event for event in adjustment.events if event.kind is Kind.RATE]
    if not changes:
        return
    for series in range(len(adjustment.reported.series)):
        premium = premium_behind(study.measure, adjustment.reported, series)
        if premium and is_on_level(study, premium):
            text = (
                f"{premium.name} is at today's rates already, "
                f"and the other series of {premium.table.name} are not."
            )
            log.ask(f"{text} Show only one kind, in Series shown.", changes[0].place)


def _report_terms(study: Study, component: Component, log: Log) -> None:
    """Warn of fits that have too few points for their terms, and of terms that are dropped."""
    design = component.design
    length = len(component.periods)
    if not design.terms or length < 2:
        return
    enough = []
    too_few = []
    for points in study.settings.points:
        if points > length:
            continue
        if regression_on(component.periods[-points:], design).has_enough_points:
            enough.append(points)
        else:
            too_few.append(points)
    if too_few:
        text = (
            f"{study.title_of(component)}: the latest fits of {spanned(too_few)} points "
            "have no more points than coefficients, so they are n/a."
        )
        log.warn(f"{text} Raise the points.", Place(study.source), "fits with too few points")
    _report_dropped_terms(study, component, [length, *reversed(enough)], log)


def _report_dropped_terms(
    study: Study, component: Component, point_counts: list[int], log: Log
) -> None:
    """Warn once of each dropped term, for the first of these latest fits that drops it."""
    design = component.design
    warned_of = set()
    for points in point_counts:
        periods = component.periods[-points:]
        for term, others in _confounded(periods, design):
            if term in warned_of or not regression_on(periods, design).has_enough_points:
                continue
            warned_of.add(term)
            text = (
                f"{study.title_of(component)}: over {study.calendar.span(periods)}, "
                f"{term.name} cannot be told from {others}, so it is dropped there."
            )
            remedy = "Check its dates, or give the Size of one of them."
            log.warn(f"{text} {remedy}", term.event.place, "terms that are dropped")


def _confounded(periods: tuple[int, ...], design: Design) -> Iterator[tuple[EventTerm, str]]:
    """Each event that varies within a window but is dropped, with the terms that duplicate it."""
    regression = regression_on(periods, Design(design.terms))
    # The regression's first column is the constant, which has no name.
    names = ["", "time", *(term.name for term in regression.terms_of(design))]
    for position, term in enumerate(design.terms):
        if not isinstance(term, EventTerm) or position in regression.kept:
            continue
        values = [term.value_in(period) for period in periods]
        if len(set(values)) < 2:
            continue
        coefficients = np.linalg.lstsq(regression.columns, values, rcond=None)[0]
        others = [
            name
            for name, coefficient in zip(names, coefficients, strict=True)
            if name and abs(coefficient) > _NEGLIGIBLE_COEFFICIENT
        ]
        # A change of slope after the whole window is the same as time there, as it should be.
        if others == ["time"] and term.event.kind is Kind.SLOPE:
            continue
        yield term, listed(others)


def warn_of_seasons(study: Study, log: Log) -> None:
    """Warn of a component that is clearly seasonal, where the fits do not allow for that."""
    calendar = study.calendar
    if calendar.step == 12 or calendar.is_rolling or study.settings.seasonal:
        return
    for component in study.components:
        swings = (
            _seasonal_swing(component.periods, values, calendar.step)
            for values in component.values.T
        )
        if swing := max(swings, default=0.0):
            text = (
                f"{study.title_of(component)} is clearly seasonal: "
                f"its {calendar.unit}s differ by up to {swing:.0%}."
            )
            remedy = "A short fit takes that for trend. Set Seasonal to yes, as with --seasonal."
            log.warn(f"{text} {remedy}", Place(study.source), "seasonal components")


def _seasonal_swing(periods: tuple[int, ...], values: Floats, step: int) -> float:
    """The rise from the lowest season to the highest, or 0 if there are no clear seasons.

    It is an analysis of variance of the changes from one period to the next, so a step in the
    level does no harm.
    """
    with np.errstate(all="ignore"):
        changes = np.diff(np.log(values))
    seasons = np.array(periods[1:], dtype=int) % 12 // step
    is_usable = np.isfinite(changes) & (np.diff(periods) == step)
    changes = changes[is_usable]
    seasons = seasons[is_usable]

    counts = np.bincount(seasons, minlength=12 // step)
    degrees_between = len(counts) - 1
    degrees_within = len(changes) - len(counts)
    if counts.min() == 0 or degrees_within < 2:
        return 0.0
    means = np.bincount(seasons, changes) / counts
    explained = (counts * (means - changes.mean()) ** 2).sum() / degrees_between
    unexplained = ((changes - means[seasons]) ** 2).sum() / degrees_within
    log_levels = np.cumsum(means - means.mean())
    swing = float(np.expm1(np.ptp(log_levels)))
    if swing < _LEAST_SWING or explained < 2 * _LEAST_F * unexplained:
        return 0.0
    if unexplained == 0:
        return swing
    from scipy.special import fdtrc

    # One period's noise is in two changes running, which can double the ratio.
    f_statistic = explained / unexplained / 2
    chance = fdtrc(degrees_between, degrees_within, f_statistic)
    return swing if chance < _CLEARLY else 0.0


def report_selections(study: Study, log: Log) -> None:
    """Warn of each selected fit whose trend is absurd."""
    if not study.selections:
        return
    for trend in component_trends(study):
        for selected in trend.selected:
            for procedure, rate in _absurd_rates(selected):
                text = (
                    f"The selected {procedure} gives {trend.name} a {selected.title.lower()} "
                    f"trend of {rate:,.0%} a year, which is absurd."
                )
                remedy = "Look for a thin or mistyped period, or select another trend."
                log.warn(f"{text} {remedy}", selected.selection.place, "absurd trends")


def _absurd_rates(selected: SelectedTrend) -> Iterator[tuple[Procedure, float]]:
    """The absurd rates of a selection's procedures, in its series, or in any if it names none."""
    component = selected.component
    if component is None:
        return
    positions = range(len(component.series)) if selected.series is None else [selected.series]
    for procedure in selected.selection.procedures:
        for series in positions:
            rate = rate_of(procedure, component, series)
            if is_absurd(rate):
                yield procedure, rate
