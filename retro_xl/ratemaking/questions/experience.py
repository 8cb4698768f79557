"""What a component's experience needs: its figures, their units, and the size of each event."""

import math

from retro_xl.errors import Log, Place
from retro_xl.ratemaking.factors import rate_events
from retro_xl.ratemaking.indication.events import fits_that_estimate, loss_events
from retro_xl.ratemaking.indication.scope import in_dollars, indicates
from retro_xl.ratemaking.questions.factors import check_experience
from retro_xl.ratemaking.questions.statements import is_an_amount
from retro_xl.ratemaking.selected import ComponentTrend, SelectedTrend
from retro_xl.study.component import TableColumn
from retro_xl.study.defaults import LARGEST_RATIO
from retro_xl.study.derivations import ExCatastrophes, steps_behind
from retro_xl.study.development import FactorsByAge
from retro_xl.study.events import Event
from retro_xl.study.heading_words import has_doubtful_unit, includes_lae, says_trended
from retro_xl.study.headings import EARNED_EXPOSURES, EARNED_PREMIUM
from retro_xl.study.measures import LOSS_RATIO_KIND, MIXED, Quantity, quantity_named_in
from retro_xl.study.provisions import LAE
from retro_xl.study.settings import AVERAGE_RATE, LOSS_COSTS
from retro_xl.study.statements import columns_behind
from retro_xl.study.study import Study
from retro_xl.words import listed, plural

_LEAST_RATIO = 0.002
"""A loss ratio under this is of losses in thousands, or of no business that could be priced."""


def check_figures(study: Study, name: str, log: Log) -> None:
    """A component needs losses with their premium or exposures, or else loss ratios, each year.

    >>> study = insurer(losses=[1_000_000] * 4)
    >>> said_by(check_figures, study, "Auto")  # 1,000,000 / 2000
    The losses of Auto are 50,000.00% of its premium. If one of them is in thousands, ...
    """
    experience = study.experiences[name]
    log.problems += experience.questions
    is_of_a_rate = indicates(study) == AVERAGE_RATE
    base = experience.exposures if is_of_a_rate else experience.premium
    if base and experience.losses:
        _check_amounts(study, name, experience.losses, log)
    elif experience.loss_ratio and not is_of_a_rate:
        check_experience(study, name, experience.loss_ratio, log, may_be_zero=True)
    elif _could_be_summed(study, name):
        periods = plural(study.calendar.noun)
        text = f"The indication needs whole years of {name}, and the data are {periods}."
        remedy = (
            "To have them added up, set Sum to: rolling-years, as with --set sum_to=rolling-years. "
            "Or fill in the study's Experience sheet, or give --experience-data FILE."
        )
        log.problem(f"{text} {remedy}", study.place_of_setting("sum_to"))
    elif not experience.questions:
        needed = EARNED_EXPOSURES if is_of_a_rate else EARNED_PREMIUM
        text = f"The indication needs each year's {needed} and Losses of {name}."
        remedy = "Fill in the study's Experience sheet, or give --experience-data FILE."
        if experience.exposures and experience.losses:
            remedy += " With exposures and no premium, set Indicates to average-rate."
        log.problem(f"{text} {remedy}", Place(study.source))
    if experience.on_level:
        check_experience(study, name, experience.on_level, log)
    if experience.weights:
        _check_weights(study, name, experience.weights, log)
    _ask_of_headings(study, name, log)


def _could_be_summed(study: Study, name: str) -> bool:
    """True if the data have what an experience needs, though by single quarters or months."""
    if study.calendar.length == 12 or name in study.experience_data:
        return False
    held = {quantity_named_in(series) for series in study.table_named(name).series}
    base = Quantity.EXPOSURES if indicates(study) == AVERAGE_RATE else Quantity.PREMIUM
    return {base, Quantity.LOSSES} <= held


def _check_amounts(study: Study, name: str, losses: TableColumn, log: Log) -> None:
    experience = study.experiences[name]
    above_zero = [experience.premium]
    if experience.development and not isinstance(experience.development.table, FactorsByAge):
        above_zero.append(experience.development)
    if indicates(study) == AVERAGE_RATE or in_dollars(study, name):
        above_zero.append(experience.exposures)
    for column in filter(None, above_zero):
        check_experience(study, name, column, log)
    for column in filter(None, (losses, experience.alae)):
        check_experience(study, name, column, log, may_be_zero=True)
    if experience.premium:
        _ask_of_units(study, name, experience.premium, losses, log)
    if indicates(study) == AVERAGE_RATE or in_dollars(study, name):
        _ask_of_units_beside_dollars(study, name, log)
    _ask_of_catastrophes(study, name, losses, log)
    _check_size_of_catastrophes(study, name, losses, log)


def _ask_of_units_beside_dollars(study: Study, name: str, log: Log) -> None:
    """In a ratio of amounts their unit cancels. Over exposures it does not."""
    experience = study.experiences[name]
    for column in filter(None, (experience.losses, experience.exposures)):
        if has_doubtful_unit(column.name):
            _ask_of_an_m(study, column, log)


def _ask_of_an_m(study: Study, column: TableColumn, log: Log) -> None:
    text = f"The M in {column.name} could be thousands or millions. Write ($000) or (millions)."
    log.ask(text, study.place_in(column))


def _check_weights(study: Study, name: str, weights: TableColumn, log: Log) -> None:
    check_experience(study, name, weights, log, may_be_zero=True)
    experience = study.experiences[name]
    if sum(experience.figure(weights, year).value for year in study.years_of(name)) == 0:
        text = f"Every experience year of {name} has a {weights.name} of 0."
        log.problem(f"{text} Give some of them more.", study.place_in(weights))


def _ask_of_headings(study: Study, name: str, log: Log) -> None:
    """Ask if the headings show that trend or LAE would be applied twice."""
    experience = study.experiences[name]
    reported = experience.reported
    for column in filter(None, (experience.premium, reported)):
        if says_trended(column.name):
            text = f"By its heading, {column.name} is trended already."
            log.ask(f"{text} Give the experience before any trend.", study.place_in(column))
    adds_lae = study.settings.provision_of(LAE, name) and indicates(study) != LOSS_COSTS
    if reported and includes_lae(reported.name) and adds_lae:
        text = f"By its heading, {reported.name} has the LAE in it already. Set LAE to 0%."
        log.ask(text, study.place_of_setting(LAE.key))


def _ask_of_units(
    study: Study, name: str, premium: TableColumn, losses: TableColumn, log: Log
) -> None:
    experience = study.experiences[name]
    years = study.years_of(name)
    amounts = list(filter(None, (premium, losses, experience.alae, experience.catastrophes)))
    doubtful = [column for column in amounts if has_doubtful_unit(column.name)]
    total_premium = sum(experience.figure(premium, year).value for year in years)
    total_losses = sum(experience.figure(losses, year).value for year in years)
    loss_ratio = total_losses / total_premium if total_premium > 0 else math.nan
    if doubtful and doubtful != amounts:
        _ask_of_an_m(study, doubtful[0], log)
    elif loss_ratio > LARGEST_RATIO or 0 < loss_ratio < _LEAST_RATIO:
        text = f"The losses of {name} are {loss_ratio:,.2%} of its premium."
        log.ask(
            f"{text} If one of them is in thousands, put ($000) in its heading.",
            study.place_in(losses),
        )


def _ask_of_catastrophes(study: Study, name: str, losses: TableColumn, log: Log) -> None:
    """Ask if the trend data leave out catastrophes and the experience is silent on them."""
    are_out_of_the_data = any(
        isinstance(step, ExCatastrophes)
        for column in study.table_named(name).columns
        for step in steps_behind(column)
    )
    if are_out_of_the_data and not study.experiences[name].leaves_out_catastrophes:
        log.ask(
            f"The trend data leave out {study.settings.catastrophes}, "
            "and the experience does not say what it has of them. "
            "Give it that column, with 0 for none; "
            f"or, if they are out already, head it Ex-Cat {losses.name}. "
            "It then needs a Catastrophe load.",
            study.place_in(losses),
        )


def _check_size_of_catastrophes(study: Study, name: str, losses: TableColumn, log: Log) -> None:
    experience = study.experiences[name]
    catastrophes = experience.catastrophes
    if not catastrophes:
        return
    for year in study.years_of(name):
        if experience.figure(catastrophes, year).value > experience.figure(losses, year).value:
            subject = f"{name}, {study.experience_calendar.label(year)}"
            text = f"{subject}: {catastrophes.name} is more than {losses.name}."
            place = study.place_in(catastrophes, experience.periods_in(catastrophes)[year])
            log.problem(f"{text} If the losses do not include it, head them Ex-Cat Losses.", place)


def ask_of_events(study: Study, trend: ComponentTrend, log: Log) -> None:
    """Each event of the losses needs a size, and no change of rate may follow the new rates.

    >>> study = insurer(events=["Reform,level,2025-01-01,"], points=4)
    >>> said_by(ask_of_events, study, trend_of(study))
    Reform has no size, and the selected trend of Auto does not estimate it. ...
    """
    for event in loss_events(study, trend):
        _ask_of_loss_event(study, trend, event, log)
    new_rates = study.dates_of(trend.name).new_rates
    for event in rate_events(study, trend.name):
        if new_rates and event.start.months > new_rates.start:
            log.ask(
                f"This change of rate, {event.dates}, comes after the new rates start, "
                "so it is not among today's. Correct its date, or delete the row.",
                event.place,
            )


def _ask_of_loss_event(study: Study, trend: ComponentTrend, event: Event, log: Log) -> None:
    touched = [selected for selected in trend.used if event.measure in ("", selected.key)]
    if event.size is None:
        if touched and all(fits_that_estimate(selected, event) for selected in touched):
            return
        log.ask(
            f"{event.name} has no size, "
            f"and the selected trend of {trend.name} does not estimate it. "
            "Give its Size, name the Measure that it changed, "
            "or select a fit whose periods it divides.",
            event.place,
        )
        return
    if not event.size or touched:
        return
    if any(_divides_its_fit(study, selected, event) for selected in trend.used):
        measures = listed((selected.key for selected in trend.used), last="or")
        log.ask(
            f"{event.name} restates the losses of {trend.name}, "
            "but the selected fit does not allow for it. "
            f"Clear its Measure, or give it a row for {measures} too.",
            event.place,
        )


def _divides_its_fit(study: Study, selected: SelectedTrend, event: Event) -> bool:
    component = selected.component
    if component is None:
        return False
    calendar = study.dates_of(component.name).calendar
    shares = set()
    for procedure in selected.selection.procedures:
        for position in procedure.positions_in(component.periods):
            shares.add(event.share_of(component.periods[position], calendar))
    return len(shares) > 1


def ask_of_what_is_fitted(study: Study, trend: ComponentTrend, log: Log) -> None:
    """Ask if the selected fit is on raw amounts, or on figures that rate changes do not restate.

    With the setting "Measures" blank, any column is trended as it stands. So a fit may be on
    amounts, which grow with the business. A fit on the pure premium passes:

    >>> study = insurer("pure premium,2 linear,")
    >>> said_by(ask_of_what_is_fitted, study, trend_of(study))
    """
    selected = trend.used[0]
    is_of_its_measure = selected.selection.measure or selected.selection.procedures
    is_net = selected.key == LOSS_RATIO_KIND.key and is_of_its_measure
    if is_net and indicates(study) == AVERAGE_RATE:
        text = f"The loss trend of {trend.name} is that of its loss ratio, which is net of premium."
        remedy = "For an average rate, select one for the pure premium, or for its two parts."
        log.ask(f"{text} {remedy}", selected.selection.place)
    if study.settings.measures or not selected.selection.procedures or selected.series is None:
        return
    reported = study.adjustments_of(study.table_named(trend.name)).reported
    column, _ = columns_behind(reported, selected.series)
    remedy = "Say what to trend in the setting Measures, as with --measures loss-ratio."
    if is_an_amount(study, column):
        text = f"The selected fit is on {column.name} as they stand, which grow with the business."
        log.ask(f"{text} {remedy}", study.place_of_setting("measures"))
    elif study.measure.name == MIXED and rate_events(study, trend.name):
        text = (
            f"The selected fit is on {column.name} as it stands, "
            "which the changes of rate do not restate."
        )
        log.ask(f"{text} {remedy}", study.place_of_setting("measures"))
