"""Two-step trend factors: from each experience year to the latest period, and from there to the future date."""

import math
from typing import NamedTuple

from retro_xl.analysis.selected import ComponentTrend, SelectedTrend, component_trends
from retro_xl.errors import Log, Place, RetroError
from retro_xl.model.allowances import Restatement
from retro_xl.model.component import TableColumn
from retro_xl.model.events import Dating, Kind
from retro_xl.model.expressions import Expression, Steps, na_unless, na_unless_numbers, product
from retro_xl.model.measures import LOSS_RATIO_KIND, PREMIUM_KIND
from retro_xl.model.procedures import ACTUAL_CHANGE
from retro_xl.model.study import Study
from retro_xl.words import listed

ONE = Expression(1.0, "1")


class Factor(NamedTuple):
    """The fields are the columns of retro-xl factors --csv. It has the last two only if a premium trend is selected."""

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
    return steps.put(f"{step}_factor", na_unless_numbers([rate], na_unless(rate > -1, (1 + rate) ** length)))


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
    steps: Steps, study: Study, name: str, year: int, past: Expression | ActualPremium, future: Expression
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
    """Which premium the trend runs from. With none among the measures, it is the latest period's written."""
    view = study.view_of(PREMIUM_KIND.key)
    return (view and view.measure.premium) or Dating.WRITTEN_PREMIUM


def rate_changes(study: Study, name: str) -> Restatement | None:
    """What brings a component's earned premium in the experience years to today's rates."""
    events = tuple(event for event in study.events_of(name) if event.kind is Kind.RATE)
    return Restatement(events, study.dates_of(name).by_year) if events else None


def latest_premium(study: Study, premium: SelectedTrend) -> Expression:
    view = study.view_of(premium.key)
    assert view and premium.component and premium.series is not None
    actuals = view.allowance_of(premium.component).actuals
    return Expression(TableColumn(actuals, premium.series).by_period().get(study.latest, math.nan))


def factors_of(study: Study, trend: ComponentTrend) -> list[Factor]:
    """One for each experience year."""
    found = []
    for year in study.experience:
        losses, of_premium = Steps(), ONE
        factor = work_out_factor(losses, study, trend.name, year, Expression(trend.past), Expression(trend.future))
        if premium := trend.premium:
            past = _actual_premium(study, trend, year) if is_actual(premium) else Expression(premium.past)
            of_premium = work_out_premium_factor(Steps(), study, trend.name, year, past, Expression(premium.future))
        figures = *map(losses.number, Factor._fields[2:7]), of_premium.value, net_factor(factor, of_premium).value
        found.append(Factor(trend.name, study.experience_calendar.cell(year), *map(float, figures)))
    return found


def is_actual(premium: SelectedTrend) -> bool:
    return premium.selection.past is ACTUAL_CHANGE


def _actual_premium(study: Study, trend: ComponentTrend, year: int) -> ActualPremium | Expression:
    experience, rates = study.experiences[trend.name], rate_changes(study, trend.name)
    if not trend.premium or trend.premium.fault or not experience.premium or not experience.exposures:
        return Expression(math.nan)
    earned, exposures = (experience.figure(column, year) for column in (experience.premium, experience.exposures))
    on_level = Expression(rates.factors([year])[year]) if rates else ONE
    return ActualPremium(latest_premium(study, trend.premium), earned, on_level, exposures)


def check_experience(study: Study, name: str, column: TableColumn, log: Log, may_be_zero: bool = False) -> None:
    """Each experience year must have a figure in this column."""
    experience, label = study.experiences[name], study.experience_calendar.label
    if missing := [label(year) for year in study.experience if year not in experience.periods]:
        remedy = "Add the missing years, or name others in the setting Experience years."
        log.problem(f"The experience of {name} lacks {listed(missing)}. {remedy}", study.place_in(column))
    for year, period in experience.periods.items():
        value = experience.figure(column, year).value
        if year in study.experience and not (value > 0 or (may_be_zero and value == 0)):
            fault = "is blank" if math.isnan(value) else f"is {value:g}"
            remedy = f"Give a figure {'of 0 or more' if may_be_zero else 'above 0'}, or leave that year out."
            log.problem(f"{name}, {column.name}, {label(year)} {fault}. {remedy}", study.place_in(column, period))


def trends_for_factors(study: Study, log: Log) -> list[ComponentTrend]:
    """The components that have a trend. Whatever would make a factor incomplete or a guess is an error."""
    place, trends = Place(study.source), component_trends(study)
    if study.trend_period is None:
        log.problem("Factors need a future date. Set Effective date or Trend to, as with --trend-to 2027-10-01.", place)
    if study.calendar.year_starts is None:
        log.problem("Factors need the first month of the fiscal year. Give it, as with --set year_starts=July.", place)
    elif study.future_date is None:
        # With a date, reading the study has warned already. With none, the midpoints are still printed.
        study.warn_of_assumed_basis(log)
    if not any(trend.selected for trend in trends):
        remedy = "Fill in the study's Selections sheet, or give --selections FILE."
        raise RetroError(f"Factors need your selected trends, and there are none. {remedy}", place)
    for trend in trends:
        _check_losses(trend, place, log)
        if trend.used and trend.premium:
            _check_premium(study, trend, trend.premium, log)
        elif trend.used and any(other.premium for other in trends):
            log.warn(f"{trend.name} has no premium trend, so its premium factors are 1.", place, "such components")
    log.raise_problems()
    return [trend for trend in trends if trend.used]


def _check_losses(trend: ComponentTrend, place: Place, log: Log) -> None:
    log.problems += [used.fault for used in trend.used if used.fault]
    of_losses = [selected for selected in trend.selected if selected is not trend.premium]
    if trend.selected and not trend.used:
        text = f"{trend.name} has a trend for {(of_losses or trend.selected)[0].title.lower()} alone."
        remedy = f"Select one for {'both frequency and severity' if of_losses else 'its losses too'}; it may be none."
        log.problem(f"{text} {remedy}", trend.selected[0].selection.place)
    elif not trend.selected:
        log.warn(f"{trend.name} has no selected trend, so it has no factors.", place, "components with no selection")
    elif unused := [other.title for other in of_losses if other not in trend.used and other.selection.measure]:
        text = f"The factors of {trend.name} follow {listed(used.title for used in trend.used)}"
        log.warn(f"{text}, and not its {listed(unused)}. Delete a selection to change that.", place)
    if trend.used and math.isnan(trend.past + trend.future):
        log.warn(f"The selected trend of {trend.name} cannot be computed, so its factors are n/a.", place)


def _check_premium(study: Study, trend: ComponentTrend, premium: SelectedTrend, log: Log) -> None:
    place, experience = premium.selection.place, study.experiences[trend.name]
    if premium.fault:
        log.problems.append(premium.fault)
    elif is_actual(premium) and not (experience.premium and experience.exposures):
        remedy = "Give both on the Experience sheet or with --experience-data, or select a rate."
        log.problem(f"The actual premium trend needs each year's Earned Premium and Earned Exposures. {remedy}", place)
    elif is_actual(premium) and experience.premium and experience.exposures:
        check_experience(study, trend.name, experience.premium, log)
        check_experience(study, trend.name, experience.exposures, log)
        if math.isnan(latest_premium(study, premium).value):
            latest = study.calendar.label(study.latest)
            log.problem(
                f"The actual premium trend needs {trend.name}'s average premium of {latest}. Fill it in.", place
            )
    if math.isnan(premium.future) or (math.isnan(premium.past) and not is_actual(premium)):
        log.warn(f"The premium trend of {trend.name} cannot be computed, so its factors are n/a.", place)
    if [used.key for used in trend.used] == [LOSS_RATIO_KIND.key]:
        text = f"The loss trend of {trend.name} is that of its loss ratio, which is net of premium already."
        log.warn(f"{text} To count the premium trend once, select one for pure premium instead.", place)


def study_factors(study: Study, log: Log) -> tuple[tuple[str, ...], list[tuple[object, ...]]]:
    """The columns, and a row for each component and experience year."""
    trends = trends_for_factors(study, log)
    columns = Factor._fields if any(trend.premium for trend in trends) else Factor._fields[:-2]
    return columns, [factor[: len(columns)] for trend in trends for factor in factors_of(study, trend)]
