"""What the provisions need: each that the method takes, in a unit that it can use."""

from collections.abc import Sequence

from retro_xl.errors import Log
from retro_xl.ratemaking.indication.scope import (
    has_premium,
    in_dollars,
    indicates,
    provided,
    provisions_needed,
)
from retro_xl.study.provision_values import Dollars
from retro_xl.study.provisions import (
    CATASTROPHE_LOAD,
    COSTS,
    CURRENT_LAE,
    LAE,
    OF_A_COMPONENT,
    OF_PREMIUM,
    PROPOSED,
    PROVISIONS,
    CountsAs,
    Provision,
)
from retro_xl.study.settings import AVERAGE_RATE, LOSS_COSTS
from retro_xl.study.study import Study
from retro_xl.words import listed


def ask_of_provisions(study: Study, names: Sequence[str], log: Log) -> None:
    """Tell the log of each provision that is missing, or that cannot be used as it is given.

    >>> study = insurer(indicates="loss-costs", lae="17%")
    >>> said_by(ask_of_provisions, study, ["Auto"])
    Loss costs have their LAE in them already, so only its change counts. Give Current LAE, ...
    """
    if not indicates(study) and any(study.experiences[name].loss_ratio for name in names):
        _ask_what_is_indicated(study, log)
    for provision in PROVISIONS:
        _ask_for_provision(study, provision, names, log)
    if indicates(study) == LOSS_COSTS:
        _ask_of_loss_costs(study, names, log)
    elif indicates(study) and _giving(study, CURRENT_LAE, names):
        text = "Current LAE is for loss costs. In rates, LAE counts in full."
        remedy = "Clear Current LAE, or set Indicates to loss-costs."
        log.ask(f"{text} {remedy}", study.place_of_setting(CURRENT_LAE.key))
    if indicates(study) != LOSS_COSTS:
        _ask_of_units(study, names, log)
    _ask_of_the_proposed(study, names, log)
    for name in names:
        _check_room_for_losses(study, name, log)


def for_whom(some: Sequence[str], names: Sequence[str]) -> str:
    """The words that name some components in a message. All of them need none.

    >>> for_whom(["Fire"], ["Fire", "Theft"]), for_whom(["Fire"], ["Fire"])
    (' for Fire', '')
    """
    return "" if len(some) == len(names) else f" for {listed(some)}"


def _giving(study: Study, provision: Provision, names: Sequence[str]) -> list[str]:
    """The components for which a provision is given, and is not zero."""
    return [
        name
        for name in names
        if study.settings.provision_of(provision, name) not in (None, 0, Dollars(0))
    ]


def _lacking(study: Study, provision: Provision, names: Sequence[str]) -> list[str]:
    return [name for name in names if study.settings.provision_of(provision, name) is None]


def _ask_what_is_indicated(study: Study, log: Log) -> None:
    needed = listed(cost.label for cost in (LAE, *OF_PREMIUM) if not cost.may_be_blank)
    log.ask(
        "Nothing says what these ratios indicate. If they are to expected losses, "
        "set Indicates to loss-costs, as with --set indicates=loss-costs. "
        f"If they are to premium, set it to rates, and give {needed}.",
        study.place_of_setting("indicates"),
    )


def _ask_for_provision(study: Study, provision: Provision, names: Sequence[str], log: Log) -> None:
    needing = [name for name in names if provision in provisions_needed(study, name)]
    lacking = _lacking(study, provision, needing)
    if not lacking:
        return
    if provision is CATASTROPHE_LOAD:
        why = "the catastrophes are out of the experience"
    else:
        why = "blank is not zero"
    text = f"{provision.label} is not given{for_whom(lacking, names)}, and {why}."
    remedy = f"Give it as with --set {provision.key}=5%; 0% is an answer."
    log.ask(f"{text} {remedy}", study.place_of_setting(provision.key))


def _ask_of_loss_costs(study: Study, names: Sequence[str], log: Log) -> None:
    for expense in OF_PREMIUM:
        if _giving(study, expense, names):
            remedy = f"Clear {expense.label}, or set Indicates to rates."
            log.ask(f"Loss costs have no expenses. {remedy}", study.place_of_setting(expense.key))
    if lacking := _lacking(study, CURRENT_LAE, _giving(study, LAE, names)):
        log.ask(
            "Loss costs have their LAE in them already, so only its change counts. "
            f"Give Current LAE{for_whom(lacking, names)}, as with --set current_lae=15%; "
            "or clear LAE.",
            study.place_of_setting(CURRENT_LAE.key),
        )
    with_current_lae = [name for name in names if name not in _lacking(study, CURRENT_LAE, names)]
    if lacking := _lacking(study, LAE, with_current_lae):
        text = f"Current LAE is given{for_whom(lacking, names)}, and the new LAE is not."
        remedy = "Give it as with --set lae=17%; or clear Current LAE."
        log.ask(f"{text} {remedy}", study.place_of_setting(LAE.key))
    if any(CATASTROPHE_LOAD in in_dollars(study, name) for name in names):
        text = "Under loss-costs, the Catastrophe load is a percentage of the other losses."
        log.ask(
            f"{text} Give it so, and not in dollars.", study.place_of_setting(CATASTROPHE_LOAD.key)
        )


def _ask_of_units(study: Study, names: Sequence[str], log: Log) -> None:
    """Dollars need exposures, and a percentage of premium needs premium."""
    is_of_a_rate = indicates(study) == AVERAGE_RATE
    for provision in COSTS:
        place = study.place_of_setting(provision.key)
        with_dollars = [name for name in names if provision in in_dollars(study, name)]
        lacking = [name for name in with_dollars if not _has_exposures(study, name)]
        if lacking and not is_of_a_rate:
            log.ask(
                f"{provision.label} is in dollars for each exposure, so the experience needs "
                f"Earned Exposures{for_whom(lacking, names)}, beside its premium and losses. "
                "Add them, or give it as a percentage.",
                place,
            )
        is_in_percent = any(name not in with_dollars for name in _giving(study, provision, names))
        needs_premium = provision.counts_as is CountsAs.FIXED and is_in_percent
        if is_of_a_rate and needs_premium and not has_premium(study):
            log.ask(
                f"{provision.label} is a percentage of today's premium, and the experience has no "
                "Earned Premium. Give it in dollars for each exposure, as $14; or add the premium.",
                place,
            )


def _has_exposures(study: Study, name: str) -> bool:
    experience = study.experiences[name]
    return bool(experience.exposures and experience.losses)


def _ask_of_the_proposed(study: Study, names: Sequence[str], log: Log) -> None:
    lacking = _lacking(study, PROPOSED, names)
    if lacking and len(lacking) < len(names):
        text = f"{PROPOSED.label} is not given for {listed(lacking)}, though it is for others."
        remedy = f"Add that of the rest, as in: 0%; {study.settings.text(PROPOSED.key)}."
        log.ask(f"{text} {remedy}", study.place_of_setting(PROPOSED.key))


def _check_room_for_losses(study: Study, name: str, log: Log) -> None:
    total_share = 0.0
    variable = 0.0
    for provision in OF_PREMIUM:
        share = study.settings.provision_of(provision, name)
        if not isinstance(share, float):
            continue
        total_share += share
        if provision.counts_as is CountsAs.VARIABLE:
            variable += share
    if round(max(total_share, variable), 12) >= 1:
        text = f"The expenses and profit of {name} are {total_share:.0%} of premium."
        remedy = "They must leave something for losses: lower them to under 100%."
        log.problem(f"{text} {remedy}", study.place_of_setting(OF_PREMIUM[0].key))


def check_shared_provisions(study: Study, group: Sequence[str], log: Log) -> None:
    """The components of one premium may differ in their loads alone.

    >>> study = insurer(coverages=["Fire", "Theft"], profit="5%; Fire: 8%")
    >>> said_by(check_shared_provisions, study, ["Fire", "Theft"])
    Fire and Theft share one premium, so only LAE and the Catastrophe load may differ. ...
    """
    for provision in PROVISIONS:
        if provision in OF_A_COMPONENT:
            continue
        figures = [provided(study, provision, name) for name in group]
        if provision in COSTS:
            figures = [figure or 0.0 for figure in figures]
        if len(set(figures)) > 1:
            may_differ = "only LAE and the Catastrophe load may differ"
            text = f"{listed(group)} share one premium, so {may_differ}."
            remedy = f"Give them one {provision.label}."
            log.problem(f"{text} {remedy}", study.place_of_setting(provision.key))
    loads = study.settings.value(CATASTROPHE_LOAD.key)
    named = {name.casefold() for name, _ in loads.named}
    unnamed = [name for name in group if name.casefold() not in named]
    if isinstance(loads.usual, Dollars) and loads.usual.amount and len(unnamed) > 1:
        log.ask(
            f"{listed(unnamed)} share one premium, and each would add the whole Catastrophe load. "
            f"Say whose it is, as in: $0; {unnamed[-1]}: {CATASTROPHE_LOAD.as_text(loads.usual)}.",
            study.place_of_setting(CATASTROPHE_LOAD.key),
        )
