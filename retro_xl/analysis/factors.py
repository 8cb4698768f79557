"""Two-step trend factors: from each experience year to the latest period, and from there to the future date."""

import math
from typing import NamedTuple

from retro_xl.analysis.selected import ComponentTrend, component_trends
from retro_xl.errors import Log, Place, RetroError
from retro_xl.model.expressions import Expression, Steps, na_unless, na_unless_numbers, product
from retro_xl.model.study import Study
from retro_xl.words import listed


class Factor(NamedTuple):
    """The fields are the columns of retro-xl factors --csv."""

    component: str
    year: int | str
    past_years: float
    past_factor: float
    future_years: float
    future_factor: float
    factor: float


def work_out_factor(steps: Steps, study: Study, year: int, past: Expression, future: Expression) -> Expression:
    """Put in the trend, the years and the factor of each step, and then their product. The study has a trend period."""
    past_years = (study.calendar.middle(study.latest) - study.experience_calendar.middle(year)) / 12
    factors = []
    for step, trend, years in (("past", past, past_years), ("future", future, study.trend_period or math.nan)):
        rate, length = steps.put(f"{step}_trend", trend), steps.put(f"{step}_years", years)
        factors.append(
            steps.put(f"{step}_factor", na_unless_numbers([rate], na_unless(rate > -1, (1 + rate) ** length)))
        )
    return steps.put("factor", na_unless_numbers(factors, product(factors)))


def factors_of(study: Study, trend: ComponentTrend) -> list[Factor]:
    """One for each experience year."""
    found = []
    for year in study.experience:
        work_out_factor(steps := Steps(), study, year, Expression(trend.past), Expression(trend.future))
        found.append(Factor(trend.name, study.experience_calendar.cell(year), *map(steps.number, Factor._fields[2:])))
    return found


def trends_for_factors(study: Study, log: Log) -> list[ComponentTrend]:
    """The components that have a trend. Whatever would make a factor incomplete or a guess is an error."""
    place, trends = Place(study.source), component_trends(study)
    if study.trend_period is None:
        log.problem("Factors need a future date. Set Effective date or Trend to, as with --trend-to 2027-10-01.", place)
    if study.calendar.year_starts is None:
        log.problem("Factors need the first month of the fiscal year. Give it, as with --set year_starts=July.", place)
    elif study.settings.future_date is None:
        # With a date, reading the study has warned already. With none, the midpoints are still printed.
        study.warn_of_assumed_basis(log)
    if not any(trend.selected for trend in trends):
        remedy = "Fill in the study's Selections sheet, or give --selections FILE."
        raise RetroError(f"Factors need your selected trends, and there are none. {remedy}", place)
    for trend in trends:
        log.problems += [used.fault for used in trend.used if used.fault]
        if trend.selected and not trend.used:
            text = f"{trend.name} has a trend for {trend.selected[0].title.lower()} alone."
            remedy = "Select one for both frequency and severity; it may be none."
            log.problem(f"{text} {remedy}", trend.selected[0].selection.place)
        elif not trend.selected:
            log.warn(
                f"{trend.name} has no selected trend, so it has no factors.", place, "components with no selection"
            )
        elif unused := [
            selected.title for selected in trend.selected if selected not in trend.used and selected.selection.measure
        ]:
            text = f"The factors of {trend.name} follow {listed(used.title for used in trend.used)}"
            log.warn(f"{text}, and not its {listed(unused)}. Delete a selection to change that.", place)
        if trend.used and math.isnan(trend.past + trend.future):
            log.warn(f"The selected trend of {trend.name} cannot be computed, so its factors are n/a.", place)
    log.raise_problems()
    return [trend for trend in trends if trend.used]


def study_factors(study: Study, log: Log) -> list[Factor]:
    return [factor for trend in trends_for_factors(study, log) for factor in factors_of(study, trend)]
