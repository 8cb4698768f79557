"""The indication's arithmetic: from each experience year's figures to the indicated change in rates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from retro_xl.analysis.factors import check_experience
from retro_xl.analysis.selected import ComponentTrend
from retro_xl.errors import Log, Place
from retro_xl.model.events import Event, Kind
from retro_xl.model.expressions import Expression, Steps, call, na_unless, na_unless_numbers, product
from retro_xl.model.measures import PREMIUM_KIND
from retro_xl.model.settings import EXPENSES, SETTINGS
from retro_xl.model.study import Study
from retro_xl.words import listed

POINT = 0.01
_LARGEST_SUM_OF_RATIOS = 1.5


class IndicationRow(NamedTuple):
    """The fields are the columns of retro-xl indication --csv. A figure that does not apply is NaN."""

    component: str
    year: int | str
    on_level: float = np.nan
    premium: float = np.nan
    losses: float = np.nan
    loss_ratio: float = np.nan
    indicated: float = np.nan


def _times(factors: Sequence[Expression]) -> Expression:
    return na_unless_numbers(factors, product(factors))


def work_out_amounts(steps: Steps, lae: Expression) -> None:
    """The steps have a year's figures and factors already."""
    premium = steps.put("premium", _times([steps.cell(name) for name in ("earned", "on_level", "premium_trend")]))
    before_lae = [steps.cell(name) for name in ("reported", "development", "events", "loss_trend")]
    losses = steps.put("losses", na_unless_numbers(before_lae, product(before_lae) * (1 + lae)))
    steps.put("loss_ratio", ratio(losses, premium))


def work_out_ratio(steps: Steps, lae: Expression) -> None:
    """The same for a bureau, which has a loss ratio and no amounts."""
    restated = steps.put("restated", _times([steps.cell("reported"), steps.cell("events")]))
    of_losses, of_premium = steps.cell("loss_trend"), steps.cell("premium_trend")
    trended = steps.put(
        "trended", na_unless_numbers([restated, of_losses, of_premium], restated * of_losses / of_premium)
    )
    steps.put("loss_ratio", _times([trended, steps.put("lae", 1 + lae)]))


def ratio(losses: Expression, premium: Expression) -> Expression:
    return na_unless_numbers([losses, premium], na_unless(premium > 0, losses / premium))


def indicated_change(loss_ratio: Expression, fixed: Expression, variable: Expression, profit: Expression) -> Expression:
    permissible = 1 - variable - profit
    return na_unless(permissible > 0, (loss_ratio + fixed) / permissible - 1)


def with_trend_moved(projected: Expression, steps: Sequence[tuple[Expression, Expression]], by: float) -> Expression:
    """The sum of the years' projected figures, if both trends were ``by`` higher. A step is a rate and its years."""
    moves = (((1 + rate + by if by > 0 else 1 + rate - abs(by)) / (1 + rate)) ** years for rate, years in steps)
    return call("SUMPRODUCT", np.sum, product([projected, *moves]))


def loss_events(study: Study, trend: ComponentTrend, log: Log) -> list[Event]:
    """The level and temporary events that change an experience year's losses, each once."""
    by_year, used = study.dates_of(trend.name).by_year, {selected.key for selected in trend.used}

    def changes_a_year(event: Event) -> bool:
        unchanged = 1.0 if event.kind is Kind.LEVEL else 0.0
        return any(event.share_of(year, by_year) != unchanged for year in study.experience)

    kinds = Kind.LEVEL, Kind.TEMPORARY
    events = [
        event for event in study.events_of(trend.name) if event.kind in kinds and event.measure != PREMIUM_KIND.key
    ]
    events = list(filter(changes_a_year, events))
    found = [event for event in events if not event.measure or event.measure in used]
    for event in (event for event in events if event not in found):
        # The same reform may be given again for a measure that the factors do not follow.
        if any(
            (other.name, other.start) == (event.name, event.start) and other.measure != event.measure for other in found
        ):
            continue
        found.append(event)
        if event.size is not None and any(selected.selection.procedures for selected in trend.used):
            text = f"{event.name} restates the losses of {trend.name}, but the selected fit does not allow for it."
            log.warn(f"{text} Give it a row for {listed(used, last='or')} too.", event.place)
    return found


def check_indication(study: Study, trends: Sequence[ComponentTrend], log: Log) -> None:
    """Whatever would make the indication incomplete or a guess is an error."""
    place, experiences = Place(study.source), [study.experiences[trend.name] for trend in trends]
    for trend, experience in zip(trends, experiences, strict=True):
        if experience.premium and experience.losses:
            check_experience(study, trend.name, experience.premium, log)
            check_experience(study, trend.name, experience.losses, log, may_be_zero=True)
            if experience.development:
                check_experience(study, trend.name, experience.development, log)
        elif experience.loss_ratio:
            check_experience(study, trend.name, experience.loss_ratio, log, may_be_zero=True)
        elif experience.doubt:
            log.problems.append(experience.doubt)
        else:
            remedy = "Fill in the study's Experience sheet, or give --experience-data FILE."
            log.problem(f"The indication needs each year's Earned Premium and Losses of {trend.name}. {remedy}", place)
    log.raise_problems()
    are_ratios = {experience.loss_ratio is not None for experience in experiences}
    if len(are_ratios) > 1:
        log.problem("Some components have amounts, and others only loss ratios. Give the experience of each.", place)
    if len(trends) < len(study.shown):
        log.warn("The indication leaves out the components that have no selected trend.", place)
    if study.settings.catastrophes and any(trend.name not in study.experience_data for trend in trends):
        text = "The experience has no catastrophes in it, and the indication has no load for them."
        log.warn(f"{text} To include one, give the losses with it on the Experience sheet.", place)
    _check_expenses(study, [trend.name for trend in trends], True in are_ratios, log)
    log.raise_problems()
    latest = study.experience[-1]
    if True in are_ratios and len(trends) > 1:
        whole = sum(own.figure(own.loss_ratio, latest).value for own in experiences if own.loss_ratio)
        if whole > _LARGEST_SUM_OF_RATIOS:
            text = f"The components' loss ratios are added, as parts of one premium, and come to {whole:.0%}."
            log.warn(f"{text} If each has its own premium, give that on the Experience sheet.", place)
    elif len(trends) > 1 and len({own.figure(own.premium, latest).value for own in experiences if own.premium}) == 1:
        text = "Every component has the same premium, and the total counts it once for each."
        log.warn(f"{text} If they share one premium, give each its part of it.", place)


def _check_expenses(study: Study, names: Sequence[str], are_ratios: bool, log: Log) -> None:
    settings, place = study.settings, Place(study.source)
    for name in names:
        _, fixed, variable, profit = settings.expenses_of(name)
        if round(max(fixed + variable + profit, variable + profit), 12) >= 1:
            text = f"The expenses and profit of {name} are {fixed + variable + profit:.0%} of premium."
            log.problem(f"{text} They must leave something for losses: lower them to under 100%.", place)
    if are_ratios and len({settings.expenses_of(name)[1:] for name in names}) > 1:
        log.problem(
            "Loss ratios share one premium, so only LAE may differ by component. Give one of each other.", place
        )
    if not are_ratios and not any(getattr(settings, key) for key in EXPENSES):
        labels = listed(SETTINGS[key].label for key in EXPENSES)
        log.warn(f"The indication allows for no expenses. Give the settings {labels}; each may be 0%.", place)
    for key in (key for key in EXPENSES if getattr(settings, key)):
        if lacking := [name for name in names if getattr(settings, key).of(name) is None]:
            log.warn(f"{SETTINGS[key].label} is not given for {listed(lacking)}, so it is 0% there.", place)
