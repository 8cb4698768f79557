"""Checks the terms of the fits, and warns of a selected fit whose trend is absurd."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from retro_xl.errors import Log, Place
from retro_xl.ratemaking.factors import rate_changes
from retro_xl.ratemaking.regression import regression_on
from retro_xl.ratemaking.selected import component_trends, is_absurd, rate_of
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.study.allowances import Allowance, Restatement
from retro_xl.study.component import Component
from retro_xl.study.design import Design, EventTerm
from retro_xl.study.events import Event, Kind, Moment
from retro_xl.study.measures import FREQUENCY_KIND, PREMIUM_KIND
from retro_xl.study.statements import is_on_level, premium_behind
from retro_xl.study.study import Study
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
            log.warn(
                f"{event.name} can have no effect: {reason}", event.place, "events with no effect"
            )
    for view in study.by_measure:
        for allowance in view.allowances:
            _ask_of_mixed_rate_levels(view, allowance, log)
        for component in view.components:
            _report_terms(view, component, log)
    _ask_of_twins([event for event in study.events if event.component in ("", *shown)], log)
    _ask_of_frequencies(study, log)


def _why_no_effect(study: Study, event: Event, allowances: list[Allowance]) -> str:
    if event.size == 0:
        return "its size is 0. Give another, or clear it to have it estimated."
    if event.size is not None and _restates_experience(study, event):
        return ""
    if not allowances and event.kind is Kind.RATE:
        return "there is no premium, and no ratio to it, that is not at today's rates already."
    if not allowances and not event.measure:
        return (
            "a size with no Measure restates the losses, and they are not among the measures. "
            "Name its measure."
        )
    if not allowances:
        return (
            f"{event.measure} is not among the measures. Add it to Measures, or change the event's."
        )
    for allowance in allowances:
        periods = (
            allowance.reported.periods if event.kind is Kind.EXCLUDE else allowance.fitted.periods
        )
        if event.is_estimated:
            alone = Design((EventTerm("", event, study.calendar),))
            has_effect = len(periods) > 2 and bool(regression_on(periods, alone).kept)
        elif allowance.restatement and event.size is not None:
            position = allowance.restatement.events.index(event)
            untouched = event.share_today(allowance.new_rates)
            has_effect = any(
                allowance.restatement.shares(period)[position] != untouched for period in periods
            )
        else:
            has_effect = any(event.share_of(period, study.calendar) for period in periods)
        if has_effect:
            return ""
    span = study.calendar.span(allowances[0].reported.periods)
    remedy = (
        "Check its dates, or give its Size."
        if event.kind is Kind.LEVEL and event.is_estimated
        else "Check its dates."
    )
    return (
        f"{event.dates}, it sets none of the periods that are fitted ({span}) apart from the "
        f"others. {remedy}"
    )


def _restates_experience(study: Study, event: Event) -> bool:
    """True if it changes a year of an indication, whatever it does to the fits."""
    for name, experience in study.experiences.items():
        if event.component not in ("", name) or experience.reported is None:
            continue
        if event.kind is Kind.RATE and rate_changes(study, name) is None:
            continue
        dates = study.dates_of(name)
        shares = (
            Restatement((event,), dates.by_year).shares(year)[0] for year in study.years_of(name)
        )
        if any(share != event.share_today(dates.new_rates) for share in shares):
            return True
    return False


def _ask_of_twins(events: list[Event], log: Log) -> None:
    """One event that is given twice would be applied twice."""
    for earlier, later in combinations((event for event in events if event.size), 2):
        are_alike = (earlier.kind, earlier.size) == (later.kind, later.size)
        are_alike &= _months(earlier.start, earlier.end) == _months(later.start, later.end)
        components = {earlier.component, later.component} - {""}
        measures = {earlier.measure, later.measure}
        if (
            are_alike
            and len(components) < 2
            and (len(measures) == 1 or _restate_the_same(measures))
        ):
            text = f"{later.name} has the kind, dates and size of {earlier.name}."
            log.ask(
                f"{text} If they are one event, delete a row. "
                "If they are two, give them as one size.",
                later.place,
            )


def _months(*moments: Moment | None) -> list[float]:
    return [moment.months for moment in moments if moment]


def _restate_the_same(measures: set[str]) -> bool:
    """A size with no measure restates every measure of the losses but their frequency."""
    return "" in measures and measures.isdisjoint((FREQUENCY_KIND.key, PREMIUM_KIND.key))


def _ask_of_frequencies(study: Study, log: Log) -> None:
    """Where the data are frequencies and nothing else, a size with no measure could only be meant
    for them.
    """
    if study.settings.measures or study.measure.key != FREQUENCY_KIND.key:
        return
    for event in study.events:
        if event.size and not event.measure and event.kind is not Kind.RATE:
            text = (
                f"{event.name} names no measure, so its size would restate the losses and not "
                "these frequencies."
            )
            log.ask(f"{text} Fill in its Measure: Frequency or Severity.", event.place)


def _ask_of_mixed_rate_levels(study: Study, allowance: Allowance, log: Log) -> None:
    """The changes of rate restate every series of a measure, or none."""
    changes = [event for event in allowance.events if event.kind is Kind.RATE]
    for series in range(len(allowance.reported.series)) if changes else ():
        premium = premium_behind(study.measure, allowance.reported, series)
        if premium and is_on_level(study, premium):
            text = (
                f"{premium.name} is at today's rates already, and the other series of "
                f"{premium.table.name} are not."
            )
            log.ask(f"{text} Show only one kind, in Series shown.", changes[0].place)


def _report_terms(study: Study, component: Component, log: Log) -> None:
    design, name = component.design, study.title_of(component)
    if not design.terms or len(component.periods) < 2:
        return
    counts = [points for points in study.settings.points if points <= len(component.periods)]
    regressions = {points: regression_on(component.periods[-points:], design) for points in counts}
    if too_few := [
        points for points, regression in regressions.items() if not regression.has_enough_points
    ]:
        text = (
            f"{name}: the latest fits of {spanned(too_few)} points have no more points "
            "than coefficients"
        )
        log.warn(
            f"{text}, so they are n/a. Raise the points.",
            Place(study.source),
            "fits with too few points",
        )
    told = set()
    for points in (
        len(component.periods),
        *reversed([count for count in counts if count not in too_few]),
    ):
        periods = component.periods[-points:]
        for term, others in _confounded(periods, design):
            if term not in told and regression_on(periods, design).has_enough_points:
                told.add(term)
                text = (
                    f"{name}: over {study.calendar.span(periods)}, {term.name} cannot be "
                    f"told from {others}"
                )
                remedy = "Check its dates, or give the Size of one of them."
                log.warn(
                    f"{text}, so it is dropped there. {remedy}",
                    term.event.place,
                    "terms that are dropped",
                )


def _confounded(periods: tuple[int, ...], design: Design) -> Iterator[tuple[EventTerm, str]]:
    """Each event that changes within a window and is dropped even so, with what it follows from."""
    regression = regression_on(periods, Design(design.terms))
    names = ["", "time", *(term.name for term in regression.terms_of(design))]
    for position, term in enumerate(design.terms):
        values = [term.value_in(period) for period in periods]
        if isinstance(term, EventTerm) and position not in regression.kept and len(set(values)) > 1:
            parts = np.linalg.lstsq(regression.columns, values, rcond=None)[0]
            others = [
                name for name, part in zip(names, parts, strict=True) if name and abs(part) > 1e-6
            ]
            if others != ["time"] or term.event.kind is not Kind.SLOPE:
                yield term, listed(others)


def warn_of_seasons(study: Study, log: Log) -> None:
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
    """From the lowest season to the highest, or 0 if they are not clear.

    It goes by changes, so a step does no harm.
    """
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
    return (
        swing
        if not unexplained or fdtrc(between, within, explained / unexplained / 2) < _CLEARLY
        else 0.0
    )


def report_selections(study: Study, log: Log) -> None:
    for trend in component_trends(study) if study.selections else ():
        for selected in (selected for selected in trend.selected if selected.component):
            assert selected.component
            columns = (
                range(len(selected.component.series))
                if selected.series is None
                else [selected.series]
            )
            for procedure in selected.selection.procedures:
                for rate in filter(
                    is_absurd,
                    (rate_of(procedure, selected.component, series) for series in columns),
                ):
                    text = (
                        f"The selected {procedure} gives {trend.name} a {selected.title.lower()} "
                        f"trend of {rate:,.0%}"
                    )
                    remedy = "Look for a thin or mistyped period, or select another trend."
                    log.warn(
                        f"{text} a year, which is absurd. {remedy}",
                        selected.selection.place,
                        "absurd trends",
                    )
