"""What the indication needs as a whole: all its losses, and one premium for those that share it."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from retro_xl.errors import Log, Place
from retro_xl.ratemaking.factors import ONE, factors_of, on_level_factor
from retro_xl.ratemaking.indication.scope import (
    are_alike,
    are_indemnity_and_medical,
    has_amounts,
    has_premium,
    have_the_same_premium,
    in_dollars,
    indicates,
    premium_groups,
)
from retro_xl.ratemaking.questions.credibility import ask_of_credibility
from retro_xl.ratemaking.questions.experience import (
    ask_of_events,
    ask_of_what_is_fitted,
    check_figures,
)
from retro_xl.ratemaking.questions.factors import ask_for_premium_trends
from retro_xl.ratemaking.questions.provisions import ask_of_provisions, check_shared_provisions
from retro_xl.ratemaking.questions.statements import ask_of_premium
from retro_xl.ratemaking.selected import ComponentTrend
from retro_xl.study.measures import PREMIUM_KIND
from retro_xl.study.settings import AVERAGE_RATE, LOSS_COSTS
from retro_xl.study.study import Study
from retro_xl.words import listed

_LARGEST_SUM_OF_RATIOS = 1.5


def check_indication(study: Study, trends: Sequence[ComponentTrend], log: Log) -> None:
    """Tell the log of whatever the indication lacks, or would have to guess.

    >>> study = insurer(lae="10%", fixed_expense="5%", variable_expense="20%")
    >>> said_by(check_indication, study, [trend_of(study)])
    Profit is not given, and blank is not zero. ...
    """
    place = Place(study.source)
    names = [trend.name for trend in trends]
    if lacking := [trend.name for trend in trends if not trend.selected]:
        text = (
            f"No trend is selected for {listed(lacking)}, "
            "and the indication may leave no component out."
        )
        log.ask(f"{text} Add a row to the selections. Its trend may be none.", place)
    if study.view_of(PREMIUM_KIND.key):
        ask_for_premium_trends(study, trends, log)
    if study.assumed is not None:
        names = [trend.name for trend in trends if trend.used]
    for name in names:
        check_figures(study, name, log)
    if has_amounts(study) and any(study.experiences[name].loss_ratio for name in names):
        log.problem(
            "Some components have amounts, and others only loss ratios. "
            "Give the experience of each.",
            place,
        )
    _ask_of_missing_premium(study, names, log)
    ask_of_premium(study, trends, log)
    ask_of_provisions(study, names, log)
    ask_of_credibility(study, names, log)
    for trend in trends:
        if trend.used:
            ask_of_events(study, trend, log)
            ask_of_what_is_fitted(study, trend, log)
    _ask_of_parts_not_shown(study, names, log)
    _ask_of_shared_premium(study, names, log)
    if not log.problems:
        _ask_of_projected_premium(study, [trend for trend in trends if trend.used], log)


def _ask_of_parts_not_shown(study: Study, names: Sequence[str], log: Log) -> None:
    are_loss_costs = indicates(study) == LOSS_COSTS
    parts = []
    for other, has_their_premium in study.not_shown.items():
        is_the_other_half = any(are_indemnity_and_medical(name, other) for name in names)
        if has_their_premium or are_loss_costs or is_the_other_half:
            parts.append(other)
    if parts:
        text = f"The indication would lack {listed(parts)}, a part of the same losses."
        remedy = "Give it data and show it, or leave the indication out of Exhibits."
        log.ask(f"{text} {remedy}", study.place_of_setting("components"))


def _ask_of_shared_premium(study: Study, names: Sequence[str], log: Log) -> None:
    with_losses = [name for name in names if study.experiences[name].losses and has_premium(study)]
    for one, other in combinations(with_losses, 2):
        _ask_of_parts_premiums(study, one, other, log)
    for group in premium_groups(study, names):
        if len(group) > 1:
            check_shared_provisions(study, group, log)
            _ask_of_shared_exposures(study, group, log)
            _ask_of_a_large_sum(study, group, log)


def _ask_of_parts_premiums(study: Study, one: str, other: str, log: Log) -> None:
    are_loss_costs = indicates(study) == LOSS_COSTS
    are_parts = are_loss_costs or are_indemnity_and_medical(one, other)
    if not are_parts or have_the_same_premium(study, one, other):
        return
    text = (
        f"{one} and {other} are parts of the losses of one premium, and yet their premiums differ."
    )
    if are_loss_costs:
        remedy = "Give each the whole of it."
    else:
        remedy = (
            "Give each the whole premium. If each has a premium of its own, give them other names."
        )
    log.ask(f"{text} {remedy}", Place(study.source))


def _ask_of_missing_premium(study: Study, names: Sequence[str], log: Log) -> None:
    """An average rate needs no premium, but the components must all have it or all lack it."""
    lacking = [name for name in names if not study.experiences[name].premium]
    if indicates(study) == AVERAGE_RATE and has_premium(study) and lacking:
        text = (
            f"The experience has no Earned Premium for {listed(lacking)}, though it has for others."
        )
        log.ask(f"{text} Give it for all of them, or for none.", Place(study.source))


def _ask_of_shared_exposures(study: Study, group: Sequence[str], log: Log) -> None:
    exposures = {name: study.experiences[name].exposures for name in group}
    are_used = indicates(study) == AVERAGE_RATE or any(in_dollars(study, name) for name in group)
    given = {name: column for name, column in exposures.items() if column}
    if are_used and given and not are_alike(study, given):
        text = f"{listed(group)} are priced together, and yet their exposures differ."
        log.ask(f"{text} Give each the whole of them.", Place(study.source))


def _ask_of_a_large_sum(study: Study, group: Sequence[str], log: Log) -> None:
    """Ratios that add up to far more than 1 are hardly parts of the same expected losses."""
    if has_amounts(study) or indicates(study) != LOSS_COSTS:
        return
    if are_indemnity_and_medical(group[0], group[-1]) or not study.experience_years:
        return
    latest_year = study.experience_years[-1]
    whole = 0.0
    for name in group:
        experience = study.experiences[name]
        if experience.loss_ratio:
            whole += experience.figure(experience.loss_ratio, latest_year).value
    if whole > _LARGEST_SUM_OF_RATIOS:
        log.ask(
            f"Under loss-costs the ratios of {listed(group)} are parts of one, "
            f"and they come to {whole:.0%}. "
            "If each has expected losses of its own, make a study of each.",
            Place(study.source),
        )


def _ask_of_projected_premium(study: Study, trends: Sequence[ComponentTrend], log: Log) -> None:
    """One premium must come to one projected premium."""
    if not has_premium(study):
        return
    by_name = {trend.name: trend for trend in trends}
    for group in premium_groups(study, list(by_name)):
        if len(group) == 1:
            continue
        first = _premium_factors(study, by_name[group[0]])
        for name in group[1:]:
            if not _agree(first, _premium_factors(study, by_name[name])):
                text = f"{listed(group)} share one premium, which they bring to different levels."
                remedy = "Give them the same on-levelling, premium trend and Policy months."
                log.ask(f"{text} {remedy}", Place(study.source))


def _agree(one: dict[int, float], other: dict[int, float]) -> bool:
    years = one.keys() & other.keys()
    return all(np.isclose(one[year], other[year], rtol=1e-9, equal_nan=True) for year in years)


def _premium_factors(study: Study, trend: ComponentTrend) -> dict[int, float]:
    """By year, the on-level factor times the premium trend's."""
    years = study.years_of(trend.name)
    factors = {}
    for year, factor in zip(years, factors_of(study, trend), strict=True):
        on_level = on_level_factor(study, trend.name, year) or ONE
        factors[year] = on_level.value * factor.premium_factor
    return factors
