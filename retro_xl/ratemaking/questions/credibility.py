"""What the credibility of an indication needs: claims, and a complement that suits its method."""

from collections.abc import Sequence

from retro_xl.errors import Log
from retro_xl.ratemaking.factors import rate_events
from retro_xl.ratemaking.indication.scope import (
    are_indemnity_and_medical,
    claims_counted,
    in_dollars,
    indicates,
    premium_groups,
    provided,
)
from retro_xl.ratemaking.questions.factors import check_experience
from retro_xl.ratemaking.questions.provisions import for_whom
from retro_xl.study.provision_values import TRENDED_PRESENT_RATES, Countrywide, Dollars, figure_in
from retro_xl.study.provisions import (
    CATASTROPHE_LOAD,
    COMPLEMENT,
    FULL_CREDIBILITY,
    PRIOR_INDICATION,
)
from retro_xl.study.settings import AVERAGE_RATE
from retro_xl.study.study import Study
from retro_xl.words import listed


def ask_of_credibility(study: Study, names: Sequence[str], log: Log) -> None:
    """Tell the log of whatever keeps the experience from being weighed against its complement.

    >>> said_by(ask_of_credibility, insurer(full_credibility=1082), ["Auto"])
    Full credibility needs a Complement, which has the rest of the weight. ...
    """
    weighed = [name for name in names if provided(study, FULL_CREDIBILITY, name)]
    for group in premium_groups(study, weighed):
        _ask_of_claims(study, group, log)
    if lacking := [name for name in weighed if provided(study, COMPLEMENT, name) is None]:
        example = "'complement=$585.75'" if indicates(study) == AVERAGE_RATE else "complement=2%"
        log.ask(
            f"Full credibility needs a Complement{for_whom(lacking, names)}, which has the rest of "
            f"the weight. Give it as with --set {example}.",
            study.place_of_setting(COMPLEMENT.key),
        )
    faults: dict[tuple[str, str], list[str]] = {}
    for name in weighed:
        for fault in _faults_of_the_complement(study, name):
            faults.setdefault(fault, []).append(name)
    for (key, text), at_fault in faults.items():
        log.ask(text.format(whom=for_whom(at_fault, names)), study.place_of_setting(key))


def warn_of_unused_provisions(study: Study, log: Log) -> None:
    """Warn of a complement or a prior indication that is given, and that nothing takes.

    >>> log = Log()
    >>> warn_of_unused_provisions(insurer(complement="2%"), log)
    >>> log.warnings()
    ['...Complement is not used, since Full credibility is blank.']
    """
    reasons = {
        COMPLEMENT: "Full credibility is blank",
        PRIOR_INDICATION: f"no credibility is weighed against {TRENDED_PRESENT_RATES}",
    }
    for provision, reason in reasons.items():
        is_given = any(
            study.settings.provision_of(provision, name) is not None for name in study.experiences
        )
        is_used = any(provided(study, provision, name) is not None for name in study.experiences)
        if is_given and not is_used:
            text = f"{provision.label} is not used, since {reason}."
            log.warn(text, study.place_of_setting(provision.key))


def _ask_of_claims(study: Study, group: Sequence[str], log: Log) -> None:
    counted = claims_counted(study, group)
    place = study.place_of_setting(FULL_CREDIBILITY.key)
    are_the_same_claims = are_indemnity_and_medical(group[0], group[-1])
    lacking = [name for name in group if not study.experiences[name].claims]
    if not counted or (lacking and not are_the_same_claims):
        text = f"Full credibility needs each experience year's Claims of {listed(lacking)}."
        log.ask(f"{text} Add that column to the Experience, or clear Full credibility.", place)
    elif are_the_same_claims and len(counted) > 1:
        text = f"{listed(group)} have different Claims, and one claim may be in both."
        log.ask(f"{text} Give both the count that the standard is for, on the Experience.", place)
    for name in counted:
        claims = study.experiences[name].claims
        assert claims
        check_experience(study, name, claims, log, may_be_zero=True)


def _faults_of_the_complement(study: Study, name: str) -> list[tuple[str, str]]:
    """Each with the key of the setting to change. In its text, {whom} stands for the components."""
    complement = provided(study, COMPLEMENT, name)
    if complement is None:
        return []
    if isinstance(complement, Countrywide) and complement.figure is None:
        return [(COMPLEMENT.key, _NO_OTHER_STATES)]
    is_in_dollars = isinstance(figure_in(complement), Dollars)
    if indicates(study) == AVERAGE_RATE:
        return [] if is_in_dollars else [(COMPLEMENT.key, _NEEDS_DOLLARS)]
    if is_in_dollars:
        return [(COMPLEMENT.key, _NEEDS_A_CHANGE)]
    faults = []
    if complement == TRENDED_PRESENT_RATES:
        if provided(study, PRIOR_INDICATION, name) is None:
            faults.append((PRIOR_INDICATION.key, _NEEDS_THE_PRIOR))
        if not rate_events(study, name):
            faults.append((COMPLEMENT.key, _NEEDS_A_CHANGE_OF_RATE))
        if CATASTROPHE_LOAD in in_dollars(study, name):
            faults.append((CATASTROPHE_LOAD.key, _CATASTROPHES_TWICE))
    return faults


_NO_OTHER_STATES = (
    "The Complement{whom} is Countrywide, which needs three states whose experience has amounts "
    "and no open question. Give every state's data, with --by State; or type the complement."
)
_NEEDS_DOLLARS = (
    "Under average-rate, the Complement{whom} is a pure premium. Give it in dollars, as $585.75."
)
_NEEDS_A_CHANGE = (
    "The Complement{whom} is a pure premium, which only average-rate can weigh. "
    "Give a change, such as 2%; or set Indicates to average-rate."
)
_NEEDS_THE_PRIOR = (
    "Trended present rates need the Prior indication{whom}: the one behind the last change of "
    "rate. Give it as with --set prior_indication=13%."
)
_NEEDS_A_CHANGE_OF_RATE = (
    "Trended present rates need the last change of rate{whom}. "
    "Give its day and its Size on the Events sheet, with the Kind rate; 0% is a Size."
)
_CATASTROPHES_TWICE = (
    "Present rates pay for catastrophes already, and a Catastrophe load in dollars{whom} is added "
    "after credibility, so they would count twice. Give the load as a percentage, "
    "or type a Complement that is without catastrophes."
)
