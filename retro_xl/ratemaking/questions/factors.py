"""What the trend factors need: a future date, whole selections, and the premium's figures."""

import math
from collections.abc import Sequence

from retro_xl.errors import Log, Place
from retro_xl.ratemaking.factors import is_actual, latest_premium
from retro_xl.ratemaking.selected import ComponentTrend, SelectedTrend
from retro_xl.study.component import TableColumn
from retro_xl.study.measures import LOSS_RATIO_KIND, PREMIUM_KIND
from retro_xl.study.study import Study
from retro_xl.words import listed


def check_factors(study: Study, trends: Sequence[ComponentTrend], log: Log) -> None:
    """Tell the log of whatever the trend factors lack.

    >>> study = insurer("severity,5%,", measures="frequency,severity")
    >>> said_by(check_factors, study, [trend_of(study)])
    Auto has a trend for severity alone. Select one for both frequency and severity; it may be none.
    """
    place = Place(study.source)
    if study.trend_period is None:
        text = (
            "Factors need a future date. "
            "Set Effective date or Trend to, as with --trend-to 2027-10-01."
        )
        log.problem(text, study.place_of_setting("effective_date"))
    if study.calendar.year_starts is None:
        text = (
            "Factors need the first month of the fiscal year. "
            "Give it, as with --set year_starts=July."
        )
        log.problem(text, study.place_of_setting("year_starts"))
    if not any(trend.selected for trend in trends):
        remedy = "Fill in the study's Selections sheet, or give --selections FILE."
        log.problem(f"Factors need your selected trends, and there are none. {remedy}", place)
    for trend in trends:
        _check_losses(trend, log)
        _ask_of_a_states_own_rows(study, trend, log)
        if trend.used and not study.years_of(trend.name):
            text = (
                f"Each of the latest years of {trend.name} is excluded. "
                "Name others in Experience years."
            )
            log.problem(text, study.place_of_setting("experience"))
        if trend.used and trend.premium:
            _check_premium(study, trend, trend.premium, log)
    if any(trend.premium for trend in trends):
        ask_for_premium_trends(study, trends, log)


def ask_for_premium_trends(study: Study, trends: Sequence[ComponentTrend], log: Log) -> None:
    """Each component that has a loss trend is to have a premium trend too.

    >>> study = insurer()
    >>> said_by(ask_for_premium_trends, study, [trend_of(study)])
    No trend in Average Premium is selected for Auto. ...
    """
    lacking = [trend.name for trend in trends if trend.used and not trend.premium]
    if not lacking:
        return
    whose = "" if study.is_unnamed else f" for {listed(lacking)}"
    text = f"No trend in {PREMIUM_KIND.title} is selected{whose}."
    remedy = f"Add a row to the selections with the Measure {PREMIUM_KIND.title}."
    log.ask(f"{text} {remedy} Its trend may be none.", Place(study.source))


def _check_losses(trend: ComponentTrend, log: Log) -> None:
    log.problems += [used.fault for used in trend.used if used.fault]
    if trend.used or not trend.selected:
        return
    of_losses = [selected for selected in trend.selected if selected is not trend.premium]
    if of_losses:
        alone = of_losses[0]
        wanted = "both frequency and severity"
    else:
        alone = trend.selected[0]
        wanted = "its losses too"
    text = f"{trend.name} has a trend for {alone.title.lower()} alone."
    remedy = f"Select one for {wanted}; it may be none."
    log.problem(f"{text} {remedy}", trend.selected[0].selection.place)


def _ask_of_a_states_own_rows(study: Study, trend: ComponentTrend, log: Log) -> None:
    """Ask if a state's own selection is overridden by a row that is for all states."""
    if not trend.used:
        return
    followed = [*trend.used, trend.premium] if trend.premium else trend.used
    for selection in study.selections:
        if not selection.is_local or selection.component not in ("", trend.name):
            continue
        same_measure = [selected for selected in followed if selected.key == selection.measure]
        rivals = same_measure or trend.used
        if not any(rival.selection.is_local for rival in rivals):
            text = f"The factors of {trend.name} would not follow this row, but one for all states."
            remedy = "Name its component, and give it the measure of that row."
            log.ask(f"{text} {remedy}", selection.place)


def _check_premium(study: Study, trend: ComponentTrend, premium: SelectedTrend, log: Log) -> None:
    if premium.fault:
        log.problems.append(premium.fault)
    elif is_actual(premium):
        _check_actual_premium(study, trend.name, premium, log)
    # A rate that names no measure is for the losses, whatever the data are.
    of_losses = trend.used[0]
    is_of_its_measure = of_losses.selection.measure or of_losses.selection.procedures
    is_net = of_losses.key == LOSS_RATIO_KIND.key and is_of_its_measure
    if is_net and (premium.past != 0 or premium.future != 0):
        log.ask(
            f"The loss trend of {trend.name} is that of its loss ratio, "
            "which is net of premium already. "
            "Select none for its premium, or take its loss trend from the pure premium.",
            premium.selection.place,
        )


def _check_actual_premium(study: Study, name: str, premium: SelectedTrend, log: Log) -> None:
    experience = study.experiences[name]
    place = premium.selection.place
    if not experience.premium or not experience.exposures:
        log.problems += experience.questions
        text = "The actual premium trend needs each year's Earned Premium and Earned Exposures."
        remedy = "Give both on the Experience sheet or with --experience-data, or select a rate."
        log.problem(f"{text} {remedy}", place)
        return
    check_experience(study, name, experience.premium, log)
    check_experience(study, name, experience.exposures, log)
    if experience.on_level:
        check_experience(study, name, experience.on_level, log)
    if math.isnan(latest_premium(study, premium).value):
        latest = study.calendar.label(study.latest)
        text = f"The actual premium trend needs {name}'s average premium of {latest}."
        log.problem(f"{text} Fill it in.", place)


def check_experience(
    study: Study, name: str, column: TableColumn, log: Log, may_be_zero: bool = False
) -> None:
    """Each experience year must have a figure in this column.

    >>> study = insurer(losses=[1000, 1100, 0, 1331])
    >>> said_by(check_experience, study, "Auto", study.experiences["Auto"].losses)
    Auto, Incurred Losses, 2024 is 0. Give a figure above 0, or leave that year out.
    """
    experience = study.experiences[name]
    label = study.experience_calendar.label
    years = study.years_of(name)
    periods = experience.periods_in(column)
    if missing := [label(year) for year in years if year not in periods]:
        text = f"The experience of {name} lacks {listed(missing)}."
        remedy = "Add the missing years, or name others in the setting Experience years."
        log.problem(f"{text} {remedy}", study.place_in(column))
    for year, period in periods.items():
        value = column.by_period().get(period, math.nan)
        is_allowed = value >= 0 if may_be_zero else value > 0
        if is_allowed or year not in years:
            continue
        fault = "is blank" if math.isnan(value) else f"is {value:g}"
        wanted = "of 0 or more" if may_be_zero else "above 0"
        text = f"{name}, {column.name}, {label(year)} {fault}."
        remedy = f"Give a figure {wanted}, or leave that year out."
        log.problem(f"{text} {remedy}", study.place_in(column, period))
