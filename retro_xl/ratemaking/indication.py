"""What an indication is of: rates or loss costs, and which provisions, premiums and events."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from retro_xl.ratemaking.regression import regression_on
from retro_xl.ratemaking.selected import ComponentTrend, SelectedTrend
from retro_xl.study.design import EventTerm
from retro_xl.study.events import Event, Kind
from retro_xl.study.measures import PREMIUM_KIND, Role, keys_of
from retro_xl.study.provisions import CATASTROPHE_LOAD, EXPENSES, PROVISIONS, CountsAs, Provision
from retro_xl.study.selections import Procedure, procedures_in
from retro_xl.study.settings import LOSS_COSTS, RATES
from retro_xl.study.study import Study


class IndicationLine(NamedTuple):
    """A line of retro-xl indication --csv, with the figures that apply to it by key."""

    component: str
    year: int | str
    figures: Mapping[str, float]


class IndicationRow(NamedTuple):
    """The main figures of such a line. One that does not apply is NaN."""

    component: str
    year: int | str
    on_level: float = np.nan
    premium: float = np.nan
    losses: float = np.nan
    loss_ratio: float = np.nan
    indicated: float = np.nan


def has_amounts(study: Study) -> bool:
    """False if the experience is of loss ratios alone.

    >>> has_amounts(insurer())
    True
    """
    return any(experience.losses for experience in study.experiences.values())


def indicates(study: Study) -> str:
    """Rates or loss costs. It is empty if nothing says which.

    >>> indicates(insurer()), indicates(insurer(indicates="loss-costs"))
    ('rates', 'loss-costs')
    """
    if study.settings.indicates:
        return study.settings.indicates
    has_expenses = any(study.settings.value(expense.key) for expense in EXPENSES)
    return RATES if has_amounts(study) or has_expenses else ""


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
    if indicates(study) == RATES:
        needed += EXPENSES
    return [provision for provision in needed if not provision.may_be_blank]


def provisions_used(study: Study, names: Sequence[str]) -> list[Provision]:
    """The provisions that have a column in the indication of these components.

    >>> study = insurer(indicates="loss-costs", catastrophe_load="5%")
    >>> [provision.label for provision in provisions_used(study, ["Auto"])]
    ['Catastrophe load']
    """
    is_of_rates = indicates(study) == RATES
    used = []
    for provision in PROVISIONS:
        is_given = any(study.settings.provision_of(provision, name) is not None for name in names)
        if provision in EXPENSES:
            is_used = is_of_rates and (is_given or not provision.may_be_blank)
        else:
            is_used = is_given
        if is_used:
            used.append(provision)
    return used


def loads_among(provisions: Sequence[Provision]) -> list[Provision]:
    """The provisions that are loads on the losses.

    >>> [load.label for load in loads_among(provisions_needed(insurer(), "Auto"))]
    ['LAE']
    """
    return [provision for provision in provisions if provision.counts_as is CountsAs.LOAD]


def are_indemnity_and_medical(one: str, other: str) -> bool:
    """True if two names differ in those words alone.

    >>> are_indemnity_and_medical("Ohio Indemnity", "Ohio Medical")
    True
    >>> are_indemnity_and_medical("Ohio Indemnity", "Utah Medical")
    False
    """
    part = re.compile(r"\b(?:indemnity|medical)\b")
    return one != other and part.sub("*", one.lower()) == part.sub("*", other.lower())


def have_the_same_premium(study: Study, one: str, other: str) -> bool:
    """True if two components' premiums are equal in every experience year.

    >>> have_the_same_premium(insurer(coverages=["Fire", "Theft"]), "Fire", "Theft")  # 2000 each
    True
    """
    premiums = []
    for experience in (study.experiences[one], study.experiences[other]):
        if experience.premium is None:
            return False
        premiums.append(
            [experience.figure(experience.premium, year).value for year in study.experience_years]
        )
    return bool(np.allclose(premiums[0], premiums[1], rtol=1e-9, atol=0, equal_nan=True))


def premium_groups(study: Study, names: Sequence[str]) -> list[list[str]]:
    """The components, with those together that are parts of the losses of one premium.

    >>> premium_groups(insurer(coverages=["Fire", "Theft"]), ["Fire", "Theft"])  # 2000 each
    [['Fire', 'Theft']]
    """

    def share_one(one: str, other: str) -> bool:
        if has_amounts(study):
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


def loss_events(study: Study, trend: ComponentTrend) -> list[Event]:
    """The level and temporary events that set an experience year's losses apart from today's.

    Each counts once. Both experience years are after the old reform, so it changes neither:

    >>> study = insurer(events=["Old reform,level,2023-01-01,-5%", "Reform,level,2025-01-01,-10%"])
    >>> [event.name for event in loss_events(study, trend_of(study))]
    ['Reform']
    """
    dates = study.dates_of(trend.name)
    measures_used = {selected.key for selected in trend.used}

    def changes_a_year(event: Event) -> bool:
        if event.kind not in (Kind.LEVEL, Kind.TEMPORARY) or event.measure == PREMIUM_KIND.key:
            return False
        today = event.share_today(dates.new_rates)
        years = study.years_of(trend.name)
        return any(event.share_of(year, dates.by_year) != today for year in years)

    events = [event for event in study.events_of(trend.name) if changes_a_year(event)]
    counted = [event for event in events if not event.measure or event.measure in measures_used]
    for event in events:
        # The same reform may be given again for a measure that the factors do not follow.
        if event not in counted and not any(_is_given_again(event, other) for other in counted):
            counted.append(event)
    return counted


def _is_given_again(event: Event, other: Event) -> bool:
    """True if two rows give the same event for different measures.

    Sizes for both frequency and severity are the two parts of one event, and both count.
    """
    is_same_event = other.name == event.name and other.start == event.start
    are_its_parts = {event.measure, other.measure} == set(keys_of(Role.PART))
    return is_same_event and other.measure != event.measure and not are_its_parts


def fits_that_estimate(selected: SelectedTrend, event: Event) -> list[Procedure]:
    """The fits that estimate an event: the past trend's, or else the future trend's.

    There are none unless a window can estimate the event's effect.

    >>> study = insurer("pure premium,4 linear,", events=["Reform,level,2024-01-01,"], points=4)
    >>> [str(fit) for fit in fits_that_estimate(trend_of(study).used[0], study.events[0])]
    ['4-point linear']
    """
    component = selected.component
    if component is None or selected.series is None:
        return []

    def estimates_it(procedure: Procedure) -> bool:
        positions = procedure.positions_in(component.periods)
        periods = tuple(component.periods[position] for position in positions)
        terms = regression_on(periods, component.design).terms_of(component.design)
        return any(isinstance(term, EventTerm) and term.event is event for term in terms)

    past = procedures_in(selected.selection.past)
    future = procedures_in(selected.selection.future)
    return list(filter(estimates_it, past)) or list(filter(estimates_it, future))
