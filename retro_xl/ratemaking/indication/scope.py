"""What an indication is of: its method, its provisions, and the components of each premium."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from retro_xl.study.component import TableColumn
from retro_xl.study.provision_values import Dollars, Provided, figure_in
from retro_xl.study.provisions import (
    CATASTROPHE_LOAD,
    COSTS,
    CURRENT_LAE,
    LAE,
    OF_PREMIUM,
    PROVISIONS,
    Provision,
    ProvisionColumn,
)
from retro_xl.study.settings import AVERAGE_RATE, LOSS_COSTS, RATES
from retro_xl.study.study import Study


def has_amounts(study: Study) -> bool:
    """False if the experience is of loss ratios alone.

    >>> has_amounts(insurer())
    True
    """
    return any(experience.losses for experience in study.experiences.values())


def has_premium(study: Study) -> bool:
    """True if the experience has amounts of premium, and of losses to set against them.

    >>> has_premium(insurer())
    True
    """
    return any(
        experience.premium and experience.losses for experience in study.experiences.values()
    )


def indicates(study: Study) -> str:
    """Rates, an average rate or loss costs. It is empty if nothing says which.

    >>> indicates(insurer()), indicates(insurer(indicates="loss-costs"))
    ('rates', 'loss-costs')
    """
    if study.settings.indicates:
        return study.settings.indicates
    has_expenses = any(study.settings.value(expense.key) for expense in OF_PREMIUM)
    has_lae = study.settings.value(LAE.key) and not study.settings.value(CURRENT_LAE.key)
    return RATES if has_amounts(study) or has_expenses or has_lae else ""


def provisions_needed(study: Study, name: str) -> list[Provision]:
    """The provisions that a component's indication cannot do without.

    >>> [provision.label for provision in provisions_needed(insurer(), "Auto")]
    ['LAE', 'Fixed expense', 'Variable expense', 'Profit']
    >>> provisions_needed(insurer(indicates="loss-costs"), "Auto")
    []
    """
    needed = []
    if study.experiences[name].leaves_out_catastrophes:
        needed.append(CATASTROPHE_LOAD)
    if indicates(study) in (RATES, AVERAGE_RATE):
        needed += [LAE, *OF_PREMIUM]
    return [provision for provision in needed if not provision.may_be_blank]


def provided(study: Study, provision: Provision, name: str) -> Provided | None:
    """What a component's indication takes for a provision. It is None if that has no part in it.

    With no standard of credibility, a complement has none:

    >>> from retro_xl.study.provisions import COMPLEMENT
    >>> study = insurer(lae="10%", complement="2%")
    >>> provided(study, LAE, "Auto"), provided(study, COMPLEMENT, "Auto")
    (0.1, None)
    """
    settings = study.settings
    is_used = settings.has_use_for(provision, name)
    return settings.provision_of(provision, name) if is_used else None


def typed_provisions(study: Study, names: Sequence[str]) -> dict[str, dict[ProvisionColumn, float]]:
    """By component, what stands in its input cells. A cost that only others have is 0.

    >>> study = insurer(coverages=["Fire", "Theft"], reinsurance="Fire: $12")
    >>> typed = typed_provisions(study, ["Fire", "Theft"])
    >>> [(column.heading, figure) for name in typed for column, figure in typed[name].items()]
    [('Reinsurance per Exposure', 12.0), ('Reinsurance per Exposure', 0.0)]
    """
    typed: dict[str, dict[ProvisionColumn, float]] = {name: {} for name in names}
    for provision in PROVISIONS:
        figures = {name: figure_in(provided(study, provision, name)) for name in names}
        given = [figure for figure in figures.values() if figure is not None]
        for name, figure in figures.items():
            if isinstance(figure, Dollars):
                typed[name][ProvisionColumn(provision, is_in_dollars=True)] = figure.amount
            elif figure is not None:
                typed[name][ProvisionColumn(provision)] = figure
            elif given and provision in COSTS:
                are_dollars = all(isinstance(other, Dollars) for other in given)
                typed[name][ProvisionColumn(provision, are_dollars)] = 0.0
    return typed


def in_dollars(study: Study, name: str) -> list[Provision]:
    """The provisions that a component gives in dollars for each exposure.

    >>> [provision.label for provision in in_dollars(insurer(fixed_expense="$14"), "Auto")]
    ['Fixed expense']
    """
    return [
        provision
        for provision in PROVISIONS
        if isinstance(figure_in(provided(study, provision, name)), Dollars)
    ]


def are_indemnity_and_medical(one: str, other: str) -> bool:
    """True if two names differ in those words alone.

    >>> are_indemnity_and_medical("Ohio Indemnity", "Ohio Medical")
    True
    >>> are_indemnity_and_medical("Ohio Indemnity", "Utah Medical")
    False
    """
    part = re.compile(r"\b(?:indemnity|medical)\b")
    return one != other and part.sub("*", one.lower()) == part.sub("*", other.lower())


def are_alike(study: Study, columns: Mapping[str, TableColumn | None]) -> bool:
    """True if these components all have such a column, with the same figure in each year.

    >>> study = insurer(coverages=["Fire", "Theft"])
    >>> are_alike(study, {name: given.claims for name, given in study.experiences.items()})
    True
    """
    figures = []
    for name, column in columns.items():
        if column is None:
            return False
        experience = study.experiences[name]
        figures.append([experience.figure(column, year).value for year in study.experience_years])
    return bool(np.allclose(figures, figures[0], rtol=1e-9, atol=0, equal_nan=True))


def have_the_same_premium(study: Study, one: str, other: str) -> bool:
    """True if two components' premiums are equal in every experience year.

    >>> have_the_same_premium(insurer(coverages=["Fire", "Theft"]), "Fire", "Theft")  # 2000 each
    True
    """
    return are_alike(study, {name: study.experiences[name].premium for name in (one, other)})


def premium_groups(study: Study, names: Sequence[str]) -> list[list[str]]:
    """The components, with those together that are parts of the losses of one premium.

    >>> premium_groups(insurer(coverages=["Fire", "Theft"]), ["Fire", "Theft"])  # 2000 each
    [['Fire', 'Theft']]
    """

    def share_one(one: str, other: str) -> bool:
        if has_premium(study):
            return have_the_same_premium(study, one, other)
        return indicates(study) == LOSS_COSTS or are_indemnity_and_medical(one, other)

    groups: list[list[str]] = []
    for name in names:
        group = next((group for group in groups if share_one(group[0], name)), None)
        if group is None:
            groups.append([name])
        else:
            group.append(name)
    return groups


def claims_counted(study: Study, group: Sequence[str]) -> list[str]:
    """The components of one premium whose claims are added up for its credibility.

    The same counts under two components are the same claims.

    >>> claims_counted(insurer(coverages=["Indemnity", "Medical"]), ["Indemnity", "Medical"])
    ['Indemnity']
    """
    counted: list[str] = []
    for name in group:
        claims = study.experiences[name].claims
        is_a_repeat = any(
            are_alike(study, {name: claims, other: study.experiences[other].claims})
            for other in counted
        )
        if claims and not is_a_repeat:
            counted.append(name)
    return counted
