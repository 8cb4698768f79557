"""Two-step trend factors: from each experience year to the latest period, and from there to the
future date.
"""

import math
from typing import NamedTuple

from retro_xl.errors import Log, Place
from retro_xl.ratemaking.selected import ComponentTrend, SelectedTrend, component_trends
from retro_xl.spreadsheet.formulas.expressions import (
    Expression,
    Steps,
    na_unless,
    na_unless_numbers,
    product,
    scaled,
)
from retro_xl.study.allowances import Restatement
from retro_xl.study.component import TableColumn
from retro_xl.study.derivations import unit_of_figures
from retro_xl.study.events import Dating, Event, Kind
from retro_xl.study.measures import PREMIUM_KIND
from retro_xl.study.selections import ACTUAL_CHANGE
from retro_xl.study.statements import is_on_level
from retro_xl.study.study import Study
from retro_xl.words import listed

ONE = Expression(1.0, "1")


class Factor(NamedTuple):
    """The fields are the columns of retro-xl factors --csv.

    It has the last two only if a premium trend is selected.
    """

    component: str
    year: int | str
    past_years: float
    past_factor: float
    future_years: float
    future_factor: float
    factor: float
    premium_factor: float
    net_factor: float


def work_out_step(steps: Steps, step: str, trend: Expression, years: float) -> Expression:
    """Put in the trend, the years and the factor of the past or the future step."""
    rate, length = steps.put(f"{step}_trend", trend), steps.put(f"{step}_years", years)
    return steps.put(
        f"{step}_factor", na_unless_numbers([rate], na_unless(rate > -1, (1 + rate) ** length))
    )


def work_out_factor(
    steps: Steps, study: Study, name: str, year: int, past: Expression, future: Expression
) -> Expression:
    """That of a component's losses. The study has a trend period."""
    dates = study.dates_of(name)
    factors = [
        work_out_step(steps, "past", past, dates.past_years(year)),
        work_out_step(steps, "future", future, dates.trend_period or math.nan),
    ]
    return steps.put("factor", na_unless_numbers(factors, product(factors)))


class ActualPremium(NamedTuple):
    """What the actual change in average premium is worked out from."""

    latest: Expression
    earned: Expression
    on_level: Expression
    exposures: Expression


def work_out_premium_factor(
    steps: Steps,
    study: Study,
    name: str,
    year: int,
    past: Expression | ActualPremium,
    future: Expression,
) -> Expression:
    past_years, future_years = study.dates_of(name).premium_years(year, premium_dating(study))
    if isinstance(past, ActualPremium):
        latest = steps.put("latest_premium", past.latest)
        then = steps.put("earned_premium", past.earned * past.on_level / past.exposures)
        past_factor = steps.put("past_factor", na_unless_numbers([latest, then], latest / then))
    else:
        past_factor = work_out_step(steps, "past", past, past_years)
    factors = [past_factor, work_out_step(steps, "future", future, future_years)]
    return steps.put("premium_factor", na_unless_numbers(factors, product(factors)))


def net_factor(of_losses: Expression, of_premium: Expression) -> Expression:
    return na_unless_numbers([of_losses, of_premium], of_losses / of_premium)


def premium_dating(study: Study) -> Dating:
    """Which premium the trend runs from.

    With none among the measures, it is the latest period's written.
    """
    view = study.view_of(PREMIUM_KIND.key)
    return (view and view.measure.premium) or Dating.WRITTEN_PREMIUM


def rate_events(study: Study, name: str) -> tuple[Event, ...]:
    return tuple(event for event in study.events_of(name) if event.kind is Kind.RATE)


def rate_changes(study: Study, name: str) -> Restatement | None:
    """What brings a component's experience to today's rates.

    There is none if it is at those already.
    """
    events, experience = rate_events(study, name), study.experiences[name]
    premium = experience.loss_ratio or experience.premium
    if not events or premium is None or is_on_level(study, premium):
        return None
    return Restatement(events, study.dates_of(name).by_year)


def latest_premium(study: Study, premium: SelectedTrend) -> Expression:
    """In dollars, as the experience is."""
    column = average_premium(study, premium)
    return scaled(
        Expression(column.by_period().get(study.latest, math.nan)), unit_of_figures(column)
    )


def average_premium(study: Study, premium: SelectedTrend) -> TableColumn:
    view = study.view_of(premium.key)
    assert view and premium.component and premium.series is not None
    return TableColumn(view.allowance_of(premium.component).actuals, premium.series)


def factors_of(study: Study, trend: ComponentTrend) -> list[Factor]:
    """One for each experience year."""
    found = []
    for year in study.years_of(trend.name):
        losses, of_premium = Steps(), ONE
        factor = work_out_factor(
            losses, study, trend.name, year, Expression(trend.past), Expression(trend.future)
        )
        if premium := trend.premium:
            past = (
                _actual_premium(study, trend, year)
                if is_actual(premium)
                else Expression(premium.past)
            )
            of_premium = work_out_premium_factor(
                Steps(), study, trend.name, year, past, Expression(premium.future)
            )
        figures = (
            *map(losses.number, Factor._fields[2:7]),
            of_premium.value,
            net_factor(factor, of_premium).value,
        )
        found.append(Factor(trend.name, study.experience_calendar.cell(year), *map(float, figures)))
    return found


def is_actual(premium: SelectedTrend) -> bool:
    return premium.selection.past is ACTUAL_CHANGE


def _actual_premium(study: Study, trend: ComponentTrend, year: int) -> ActualPremium | Expression:
    experience, rates = study.experiences[trend.name], rate_changes(study, trend.name)
    if (
        not trend.premium
        or trend.premium.fault
        or not experience.premium
        or not experience.exposures
    ):
        return Expression(math.nan)
    earned, exposures = (
        experience.figure(column, year) for column in (experience.premium, experience.exposures)
    )
    on_level = Expression(rates.factors([year])[year]) if rates else ONE
    return ActualPremium(latest_premium(study, trend.premium), earned, on_level, exposures)


def trends_for_factors(study: Study, log: Log) -> list[ComponentTrend]:
    """The components that have a trend, in a study with no open questions.

    The log learns of what is left out.
    """
    place, trends = Place(study.source), component_trends(study)
    if basis := study.assumed_basis:
        # No factor hangs on it, or it would be an open question. The midpoints that are printed do.
        log.warn(basis.text, basis.place)
    for trend in trends:
        of_losses = [selected for selected in trend.selected if selected is not trend.premium]
        if not trend.selected:
            log.warn(
                f"{trend.name} has no selected trend, so it has no factors.",
                place,
                "components with no selection",
            )
        elif unused := [
            other.title
            for other in of_losses
            if other not in trend.used and other.selection.measure
        ]:
            text = f"The factors of {trend.name} follow {listed(used.title for used in trend.used)}"
            log.warn(
                f"{text}, and not its {listed(unused)}. Delete a selection to change that.", place
            )
        if trend.used and math.isnan(trend.past + trend.future):
            log.warn(
                f"The selected trend of {trend.name} cannot be computed, so its factors are n/a.",
                place,
            )
        premium = trend.premium
        if premium and (
            math.isnan(premium.future) or (math.isnan(premium.past) and not is_actual(premium))
        ):
            text = f"The premium trend of {trend.name} cannot be computed, so its factors are n/a."
            log.warn(text, premium.selection.place)
    return [trend for trend in trends if trend.used]


def study_factors(study: Study, log: Log) -> tuple[tuple[str, ...], list[tuple[object, ...]]]:
    """The columns, and a row for each component and experience year."""
    trends = trends_for_factors(study, log)
    columns = Factor._fields if any(trend.premium for trend in trends) else Factor._fields[:-2]
    return columns, [
        factor[: len(columns)] for trend in trends for factor in factors_of(study, trend)
    ]
