"""What the indication needs as a whole: what it indicates, its provisions, and all its losses."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from retro_xl.errors import Log, Place
from retro_xl.ratemaking.factors import factors_of, rate_changes
from retro_xl.ratemaking.indication import (
    are_indemnity_and_medical,
    has_amounts,
    have_the_same_premium,
    indicates,
    loads_among,
    premium_groups,
    provisions_needed,
    provisions_used,
)
from retro_xl.ratemaking.questions.experience import (
    ask_of_events,
    ask_of_what_is_fitted,
    check_figures,
)
from retro_xl.ratemaking.questions.factors import ask_for_premium_trends
from retro_xl.ratemaking.questions.statements import ask_of_premium
from retro_xl.ratemaking.selected import ComponentTrend
from retro_xl.study.measures import PREMIUM_KIND
from retro_xl.study.provisions import (
    CATASTROPHE_LOAD,
    EXPENSES,
    LAE,
    OF_PREMIUM,
    PROVISIONS,
    CountsAs,
    Provision,
)
from retro_xl.study.settings import LOSS_COSTS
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
    ask_of_premium(study, trends, log)
    _ask_of_provisions(study, names, log)
    for trend in trends:
        if trend.used:
            ask_of_events(study, trend, log)
            ask_of_what_is_fitted(study, trend, log)
    _ask_of_parts_not_shown(study, names, log)
    _ask_of_shared_premium(study, names, log)
    if not log.problems:
        _ask_of_projected_premium(study, [trend for trend in trends if trend.used], log)


def _ask_of_provisions(study: Study, names: Sequence[str], log: Log) -> None:
    if not indicates(study) and any(study.experiences[name].loss_ratio for name in names):
        _ask_what_is_indicated(study, log)
    for provision in PROVISIONS:
        _ask_for_provision(study, provision, names, log)
        _ask_of_expense_in_loss_costs(study, provision, names, log)
    for name in names:
        _check_room_for_losses(study, name, log)


def _ask_what_is_indicated(study: Study, log: Log) -> None:
    needed = listed(expense.label for expense in EXPENSES if not expense.may_be_blank)
    log.ask(
        "Nothing says what these ratios indicate. If they are to expected losses, "
        "set Indicates to loss-costs, as with --set indicates=loss-costs. "
        f"If they are to premium, set it to rates, and give {needed}.",
        study.place_of_setting("indicates"),
    )


def _ask_for_provision(study: Study, provision: Provision, names: Sequence[str], log: Log) -> None:
    needing = [name for name in names if provision in provisions_needed(study, name)]
    lacking = [name for name in needing if study.settings.provision_of(provision, name) is None]
    if not lacking:
        return
    whose = "" if len(lacking) == len(names) else f" for {listed(lacking)}"
    if provision is CATASTROPHE_LOAD:
        why = "the catastrophes are out of the experience"
    else:
        why = "blank is not zero"
    text = f"{provision.label} is not given{whose}, and {why}."
    remedy = f"Give it as with --set {provision.key}=5%; 0% is an answer."
    log.ask(f"{text} {remedy}", study.place_of_setting(provision.key))


def _ask_of_expense_in_loss_costs(
    study: Study, provision: Provision, names: Sequence[str], log: Log
) -> None:
    is_given = any(study.settings.provision_of(provision, name) for name in names)
    if not is_given or provision not in EXPENSES or indicates(study) != LOSS_COSTS:
        return
    if provision is LAE:
        text = "Loss costs have their LAE in them already."
    else:
        text = "Loss costs have no expenses."
    remedy = f"Clear {provision.label}, or set Indicates to rates."
    log.ask(f"{text} {remedy}", study.place_of_setting(provision.key))


def _check_room_for_losses(study: Study, name: str, log: Log) -> None:
    total_share = 0.0
    variable = 0.0
    for provision in OF_PREMIUM:
        share = study.settings.provision_of(provision, name) or 0.0
        total_share += share
        if provision.counts_as is CountsAs.VARIABLE:
            variable += share
    if round(max(total_share, variable), 12) >= 1:
        text = f"The expenses and profit of {name} are {total_share:.0%} of premium."
        remedy = "They must leave something for losses: lower them to under 100%."
        log.problem(f"{text} {remedy}", study.place_of_setting(OF_PREMIUM[0].key))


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
    with_losses = [name for name in names if study.experiences[name].losses]
    for one, other in combinations(with_losses, 2):
        _ask_of_parts_premiums(study, one, other, log)
    for group in premium_groups(study, names):
        if len(group) > 1:
            _check_shared_provisions(study, group, log)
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


def _check_shared_provisions(study: Study, group: Sequence[str], log: Log) -> None:
    """The components of one premium may differ in their loads alone."""
    used = provisions_used(study, group)
    loads = [load for load in loads_among(PROVISIONS) if load in used or not load.may_be_blank]
    may_differ = listed(
        load.label if load.label.isupper() else f"the {load.label}" for load in reversed(loads)
    )
    for provision in OF_PREMIUM:
        shares = {study.settings.provision_of(provision, name) or 0.0 for name in group}
        if len(shares) > 1:
            text = f"{listed(group)} share one premium, so only {may_differ} may differ."
            remedy = f"Give them one {provision.label}."
            log.problem(f"{text} {remedy}", study.place_of_setting(provision.key))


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
    if not has_amounts(study):
        return
    by_name = {trend.name: trend for trend in trends}
    for group in premium_groups(study, list(by_name)):
        if len(group) == 1:
            continue
        first = _premium_factors(study, by_name[group[0]])
        for name in group[1:]:
            if not _agree(first, _premium_factors(study, by_name[name])):
                text = f"{listed(group)} share one premium, which they bring to different levels."
                remedy = "Give them the same changes of rate, premium trend and Policy months."
                log.ask(f"{text} {remedy}", Place(study.source))


def _agree(one: dict[int, float], other: dict[int, float]) -> bool:
    years = one.keys() & other.keys()
    return all(np.isclose(one[year], other[year], rtol=1e-9, equal_nan=True) for year in years)


def _premium_factors(study: Study, trend: ComponentTrend) -> dict[int, float]:
    """By year, the on-level factor times the premium trend's."""
    years = study.years_of(trend.name)
    changes = rate_changes(study, trend.name)
    on_level = changes.factors(years) if changes else {}
    factors = zip(years, factors_of(study, trend), strict=True)
    return {year: on_level.get(year, 1.0) * factor.premium_factor for year, factor in factors}
