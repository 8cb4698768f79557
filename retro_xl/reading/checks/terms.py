"""Warns of events that can do nothing, of terms that a fit cannot estimate, and of seasons that it ignores."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from retro_xl.analysis.regression import regression_on
from retro_xl.errors import Log, Place
from retro_xl.model.allowances import Allowance, Restatement
from retro_xl.model.component import Component
from retro_xl.model.design import Design, EventTerm
from retro_xl.model.events import Event, Kind
from retro_xl.model.figures import Floats
from retro_xl.model.measures import Role, keys_of
from retro_xl.model.study import Study
from retro_xl.words import listed, spanned

_CLEARLY = 1e-3
"""Seasons are warned of if chance would give such a pattern no more often than this."""
_LEAST_F, _LEAST_SWING = 3.0, 0.02


def report_events(study: Study, log: Log) -> None:
    allowances = [allowance for view in study.by_measure for allowance in view.allowances]
    shown = {component.name for component in study.shown}
    for event in (event for event in study.events if event.component in ("", *shown)):
        its_allowances = [allowance for allowance in allowances if event in allowance.events]
        if reason := _why_no_effect(study, event, its_allowances):
            log.warn(f"{event.name} can have no effect: {reason}", event.place, "events with no effect")
    for view in study.by_measure:
        for allowance in view.allowances:
            _report_twins(allowance, log)
        for component in view.components:
            _report_terms(view, component, log)
    _report_counted_twice(study, log)


def _why_no_effect(study: Study, event: Event, allowances: list[Allowance]) -> str:
    if event.size == 0:
        return "its size is 0. Give another, or clear it to have it estimated."
    if event.size is not None and _restates_experience(study, event):
        return ""
    if not allowances and event.kind is Kind.RATE:
        return "no measure is worked out from premium. A ready-made ratio is taken to be at today's rates."
    if not allowances:
        return f"{event.measure} is not among the measures. Add it to Measures, or change the event's."
    for allowance in allowances:
        periods = allowance.reported.periods if event.kind is Kind.EXCLUDE else allowance.fitted.periods
        if event.is_estimated:
            alone = Design((EventTerm("", event, study.calendar),))
            has_effect = len(periods) > 2 and bool(regression_on(periods, alone).kept)
        elif allowance.restatement and event.size is not None:
            position = allowance.restatement.events.index(event)
            untouched = 0.0 if event.kind is Kind.TEMPORARY else 1.0
            has_effect = any(allowance.restatement.shares(period)[position] != untouched for period in periods)
        else:
            has_effect = any(event.share_of(period, study.calendar) for period in periods)
        if has_effect:
            return ""
    span = study.calendar.span(allowances[0].reported.periods)
    remedy = (
        "Check its dates, or give its Size." if event.kind is Kind.LEVEL and event.is_estimated else "Check its dates."
    )
    return f"{event.dates}, it sets none of the periods that are fitted ({span}) apart from the others. {remedy}"


def _restates_experience(study: Study, event: Event) -> bool:
    """True if it changes a year of an indication, whatever it does to the fits."""
    by_year, is_of_rates = study.experience_calendar, event.kind is Kind.RATE
    experiences = [own for name, own in study.experiences.items() if event.component in ("", name)]
    if not any(own.premium if is_of_rates else own.losses or own.loss_ratio for own in experiences):
        return False
    shares = (Restatement((event,), by_year).shares(year)[0] for year in study.experience)
    return any(share != (event.kind is not Kind.TEMPORARY) for share in shares)


def _report_twins(allowance: Allowance, log: Log) -> None:
    """Two events on the same dates are both applied, which may be one too many."""
    for earlier, later in combinations(allowance.events, 2):
        is_known = earlier.size is not None and earlier.size == later.size
        if is_known and (earlier.kind, earlier.start, earlier.end) == (later.kind, later.start, later.end):
            text = f"{later.name} has the kind, dates and size of {earlier.name}, and both are applied."
            log.warn(f"{text} If they are one event, delete a row.", later.place)


def _report_counted_twice(study: Study, log: Log) -> None:
    has_both_parts = set(keys_of(Role.PART)) <= {measured.measure.key for measured in study.measured}
    for event in study.events if has_both_parts else ():
        if event.size and not event.measure and event.kind is not Kind.RATE:
            text = f"{event.name} names no measure, so its size restates both frequency and severity."
            log.warn(f"{text} If it changed only one of them, name that one.", event.place)


def _report_terms(study: Study, component: Component, log: Log) -> None:
    design, name = component.design, study.title_of(component)
    if not design.terms or len(component.periods) < 2:
        return
    counts = [points for points in study.settings.points if points <= len(component.periods)]
    regressions = {points: regression_on(component.periods[-points:], design) for points in counts}
    if too_few := [points for points, regression in regressions.items() if not regression.has_enough_points]:
        text = f"{name}: the latest fits of {spanned(too_few)} points have no more points than coefficients"
        log.warn(f"{text}, so they are n/a. Raise the points.", Place(study.source), "fits with too few points")
    told = set()
    for points in (len(component.periods), *reversed([count for count in counts if count not in too_few])):
        periods = component.periods[-points:]
        for term, others in _confounded(periods, design):
            if term not in told and regression_on(periods, design).has_enough_points:
                told.add(term)
                text = f"{name}: over {study.calendar.span(periods)}, {term.name} cannot be told from {others}"
                remedy = "Check its dates, or give the Size of one of them."
                log.warn(f"{text}, so it is dropped there. {remedy}", term.event.place, "terms that are dropped")


def _confounded(periods: tuple[int, ...], design: Design) -> Iterator[tuple[EventTerm, str]]:
    """Each event that changes within a window and is dropped even so, with what it follows from."""
    regression = regression_on(periods, Design(design.terms))
    names = ["", "time", *(term.name for term in regression.terms_of(design))]
    for position, term in enumerate(design.terms):
        values = [term.value_in(period) for period in periods]
        if isinstance(term, EventTerm) and position not in regression.kept and len(set(values)) > 1:
            parts = np.linalg.lstsq(regression.columns, values, rcond=None)[0]
            others = [name for name, part in zip(names, parts, strict=True) if name and abs(part) > 1e-6]
            if others != ["time"] or term.event.kind is not Kind.SLOPE:
                yield term, listed(others)


def warn_of_seasons(study: Study, log: Log) -> None:
    calendar = study.calendar
    if calendar.step == 12 or calendar.is_rolling or study.settings.seasonal:
        return
    for component in study.components:
        swings = (_seasonal_swing(component.periods, values, calendar.step) for values in component.values.T)
        if swing := max(swings, default=0.0):
            text = f"{study.title_of(component)} is clearly seasonal: its {calendar.unit}s differ by up to {swing:.0%}."
            remedy = "A short fit takes that for trend. Set Seasonal to yes, as with --seasonal."
            log.warn(f"{text} {remedy}", Place(study.source), "seasonal components")


def _seasonal_swing(periods: tuple[int, ...], values: Floats, step: int) -> float:
    """From the lowest season to the highest, or 0 if they are not clear. It goes by changes, so a step does no harm."""
    with np.errstate(all="ignore"):
        changes = np.diff(np.log(values))
    is_usable = np.isfinite(changes) & (np.diff(periods) == step)
    changes, seasons = changes[is_usable], np.array(periods[1:], dtype=int)[is_usable] % 12 // step
    counts = np.bincount(seasons, minlength=12 // step)
    between, within = len(counts) - 1, len(changes) - len(counts)
    if counts.min() == 0 or within < 2:
        return 0.0
    means = np.bincount(seasons, changes) / counts
    explained = (counts * (means - changes.mean()) ** 2).sum() / between
    unexplained = ((changes - means[seasons]) ** 2).sum() / within
    swing = float(np.expm1(np.ptp(np.cumsum(means - means.mean()))))
    if swing < _LEAST_SWING or explained < 2 * _LEAST_F * unexplained:
        return 0.0
    from scipy.special import fdtrc

    # One period's noise is in two changes running, which can double the ratio.
    return swing if not unexplained or fdtrc(between, within, explained / unexplained / 2) < _CLEARLY else 0.0
