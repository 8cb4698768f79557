"""Two-step trend factors, for losses and for premium.

The past step runs from an experience year to the latest period, and the future step from there to
the future date. `LOSS_FACTORS` and `PREMIUM_FACTORS` are the two tables, column by column.
"""

import math
from typing import NamedTuple

from retro_xl.errors import Log, Place
from retro_xl.ratemaking.selected import ComponentTrend, SelectedTrend, component_trends
from retro_xl.spreadsheet.formulas.expressions import (
    Expression,
    na_unless,
    na_unless_numbers,
    scaled,
)
from retro_xl.spreadsheet.page.page import PERCENT, figure_with
from retro_xl.spreadsheet.page.table import (
    Cited,
    Declaration,
    GivenColumn,
    Row,
    Table,
    WorkedColumn,
    csv_keys,
)
from retro_xl.study.adjustments import Restatement
from retro_xl.study.component import TableColumn
from retro_xl.study.derivations import unit_of_figures
from retro_xl.study.events import DateBasis, Event, Kind
from retro_xl.study.measures import PREMIUM_KIND
from retro_xl.study.selections import ACTUAL_CHANGE
from retro_xl.study.statements import is_on_level
from retro_xl.study.study import Study
from retro_xl.words import listed

ONE = Expression(1.0, "1")
FACTOR = "0.0000"
_CENTS = figure_with(2)


def _compounded(trend: Expression, years: Expression) -> Expression:
    return na_unless_numbers([trend], na_unless(trend > -1, (1 + trend) ** years))


def _divided(above: Expression, below: Expression) -> Expression:
    return na_unless_numbers([above, below], above / below)


def _past_factor(row: Row) -> Expression:
    if "latest_premium" in row:
        return _divided(row["latest_premium"], row["earned_premium"])
    return _compounded(row["past_trend"], row["past_years"])


def _future_factor(row: Row) -> Expression:
    return _compounded(row["future_trend"], row["future_years"])


def _both_steps(row: Row) -> Expression:
    past = row["past_factor"]
    future = row["future_factor"]
    return na_unless_numbers([past, future], past * future)


def _years_average_premium(row: Row) -> Expression:
    return row["earned"] * row["on_level"] / row["exposures"]


def _net_factor(row: Row) -> Expression:
    return _divided(row["loss_factor"], row["premium_factor"])


LOSS_FACTORS: Declaration = (
    GivenColumn("past_trend", "Trend", PERCENT),
    GivenColumn("past_years", "Years", FACTOR, in_csv=True),
    WorkedColumn("past_factor", "Factor", FACTOR, rule=_past_factor, in_csv=True),
    GivenColumn("future_trend", "Trend", PERCENT),
    GivenColumn("future_years", "Years", FACTOR, in_csv=True),
    WorkedColumn("future_factor", "Factor", FACTOR, rule=_future_factor, in_csv=True),
    WorkedColumn("factor", "Trend Factor", FACTOR, rule=_both_steps, in_csv=True),
)
PREMIUM_FACTORS: Declaration = (
    # The past step is either the actual change in average premium...
    Cited("earned", "earned premium"),
    Cited("on_level", "on-level factor"),
    Cited("exposures", "earned exposures"),
    GivenColumn("latest_premium", "Latest Average", _CENTS),
    WorkedColumn(
        "earned_premium",
        "Year's Average",
        _CENTS,
        rule=_years_average_premium,
        only_with=["earned"],
    ),
    # ...or a trend, as it is for the losses.
    GivenColumn("past_trend", "Trend", PERCENT),
    GivenColumn("past_years", "Years", FACTOR),
    WorkedColumn("past_factor", "Factor", FACTOR, rule=_past_factor),
    GivenColumn("future_trend", "Trend", PERCENT),
    GivenColumn("future_years", "Years", FACTOR),
    WorkedColumn("future_factor", "Factor", FACTOR, rule=_future_factor),
    WorkedColumn("premium_factor", "Premium Factor", FACTOR, rule=_both_steps, in_csv=True),
    GivenColumn("loss_factor", "Loss Factor", FACTOR),
    WorkedColumn("net_factor", "Net Factor", FACTOR, rule=_net_factor, in_csv=True),
)


class Factor(NamedTuple):
    """One experience year's factors. With no premium trend, the premium factor is 1."""

    component: str
    year: int | str
    past_years: float
    past_factor: float
    future_years: float
    future_factor: float
    factor: float
    premium_factor: float
    net_factor: float


class ActualPremium(NamedTuple):
    """What the actual change in average premium is worked out from."""

    latest_premium: Expression
    earned: Expression
    on_level: Expression
    exposures: Expression


def given_for_losses(
    study: Study, name: str, year: int, past: Expression, future: Expression
) -> Row:
    """What a row of `LOSS_FACTORS` starts from. The study has a trend period.

    From mid-2024, it is one year to the latest period's midpoint and two more to mid-2027:

    >>> study = insurer()
    >>> year = study.experience_years[0]
    >>> given = given_for_losses(study, "Auto", year, Expression(0.05), Expression(0.10))
    >>> row = Table(LOSS_FACTORS, given).work_out(given)
    >>> show(row["factor"])  # 1.05 × 1.10²
    1.2705
    """
    dates = study.dates_of(name)
    return {
        "past_trend": past,
        "past_years": Expression(dates.past_years(year)),
        "future_trend": future,
        "future_years": Expression(dates.trend_period or math.nan),
    }


def given_for_premium(
    study: Study,
    name: str,
    year: int,
    past: Expression | ActualPremium,
    future: Expression,
    loss_factor: Expression,
) -> Row:
    """What a row of `PREMIUM_FACTORS` starts from.

    Average premium has gone from 2000 / 10 to 220, and is to stay there:

    >>> study = insurer()
    >>> past = ActualPremium(Expression(220.0), Expression(2000.0), ONE, Expression(10.0))
    >>> future, loss_factor = Expression(0.0), Expression(1.21)
    >>> given = given_for_premium(study, "Auto", study.latest, past, future, loss_factor)
    >>> row = Table(PREMIUM_FACTORS, given).work_out(given)
    >>> show(row["premium_factor"]), show(row["net_factor"])
    (1.1, 1.1)
    """
    past_years, future_years = study.dates_of(name).premium_years(year, premium_dating(study))
    if isinstance(past, ActualPremium):
        past_step = past._asdict()
    else:
        past_step = {"past_trend": past, "past_years": Expression(past_years)}
    return {
        **past_step,
        "future_trend": future,
        "future_years": Expression(future_years),
        "loss_factor": loss_factor,
    }


def premium_dating(study: Study) -> DateBasis:
    """Which premium the trend runs from.

    With none among the measures, it is the latest period's written.

    >>> premium_dating(insurer()).name
    'WRITTEN_PREMIUM'
    >>> premium_dating(insurer(measures="pure-premium,average-premium")).name
    'EARNED_PREMIUM'
    """
    view = study.view_of(PREMIUM_KIND.key)
    if view and view.measure.premium:
        return view.measure.premium
    return DateBasis.WRITTEN_PREMIUM


def rate_events(study: Study, name: str) -> tuple[Event, ...]:
    """A component's changes of rate.

    >>> study = insurer(events=["Filing,rate,2025-01-01,10%", "Reform,level,2025-01-01,-5%"])
    >>> [event.name for event in rate_events(study, "Auto")]
    ['Filing']
    """
    return tuple(event for event in study.events_of(name) if event.kind is Kind.RATE)


def rate_changes(study: Study, name: str) -> Restatement | None:
    """What brings a component's experience to today's rates, unless it is at those already.

    Half of 2025's premium was written before this rise, so its factor is 1.10 / 1.05:

    >>> study = insurer(events=["Filing,rate,2025-01-01,10%"], premium_is=None)
    >>> factors = rate_changes(study, "Auto").factors(study.experience_years)
    >>> show(list(factors.values()))
    [1.1, 1.0476]
    """
    events = rate_events(study, name)
    experience = study.experiences[name]
    premium = experience.loss_ratio or experience.premium
    if not events or experience.on_level or premium is None or is_on_level(study, premium):
        return None
    return Restatement(events, study.dates_of(name).by_year)


def on_level_factor(study: Study, name: str, year: int) -> Expression | None:
    """An experience year's on-level factor: the actuary's own, or that of the changes of rate.

    >>> study = insurer(events=["Filing,rate,2025-01-01,10%"], premium_is=None)
    >>> show(on_level_factor(study, "Auto", study.experience_years[0]))
    1.1
    """
    experience = study.experiences[name]
    if experience.on_level:
        return experience.figure(experience.on_level, year)
    changes = rate_changes(study, name)
    return Expression(changes.factors([year])[year]) if changes else None


def latest_premium(study: Study, premium: SelectedTrend) -> Expression:
    """The latest period's average premium: in dollars, as the experience is.

    >>> study = insurer("average premium,2%,2%", measures="pure-premium,average-premium")
    >>> show(latest_premium(study, trend_of(study).premium))  # 2000 / 10
    200.0
    """
    column = average_premium(study, premium)
    latest = column.by_period().get(study.latest, math.nan)
    return scaled(Expression(latest), unit_of_figures(column))


def average_premium(study: Study, premium: SelectedTrend) -> TableColumn:
    """The series that a premium trend is selected from, at today's rates.

    >>> study = insurer("average premium,2%,2%", measures="pure-premium,average-premium")
    >>> list(average_premium(study, trend_of(study).premium).by_period().values())
    [200.0, 200.0, 200.0, 200.0]
    """
    view = study.view_of(premium.key)
    assert view and premium.component and premium.series is not None
    return TableColumn(view.adjustments_of(premium.component).actuals, premium.series)


def is_actual(premium: SelectedTrend) -> bool:
    """True if the past step is the actual change in average premium, and not a trend.

    >>> study = insurer("average premium,actual,2%", measures="pure-premium,average-premium")
    >>> is_actual(trend_of(study).premium)
    True
    """
    return premium.selection.past is ACTUAL_CHANGE


def factors_of(study: Study, trend: ComponentTrend) -> list[Factor]:
    """A component's factors, for each of its experience years.

    >>> study = insurer("pure premium,5%,10%")
    >>> for factor in factors_of(study, trend_of(study)):
    ...     print(factor.year, show([factor.past_factor, factor.future_factor, factor.factor]))
    2024 [1.05, 1.21, 1.2705]
    2025 [1.0, 1.21, 1.21]
    """
    factors = []
    for year in study.years_of(trend.name):
        record = _record(study, trend, year)
        figures = {key: record[key] for key in Factor._fields if key in record}
        factors.append(Factor(trend.name, study.experience_calendar.cell(year), **figures))
    return factors


def _record(study: Study, trend: ComponentTrend, year: int) -> dict[str, float]:
    """A year's figures from both tables, by key."""
    name = trend.name
    given = given_for_losses(study, name, year, Expression(trend.past), Expression(trend.future))
    loss_figures = _worked_out(LOSS_FACTORS, given)
    loss_factor = Expression(loss_figures["factor"])
    if trend.premium is None:
        net_factor = float(_divided(loss_factor, ONE).value)
        return loss_figures | {"premium_factor": 1.0, "net_factor": net_factor}
    past = _past_of_premium(study, name, trend.premium, year)
    future = Expression(trend.premium.future)
    given = given_for_premium(study, name, year, past, future, loss_factor)
    return loss_figures | _worked_out(PREMIUM_FACTORS, given)


def _worked_out(declared: Declaration, given: Row) -> dict[str, float]:
    table = Table(declared, given)
    return table.record(table.work_out(given))


def _past_of_premium(
    study: Study, name: str, premium: SelectedTrend, year: int
) -> ActualPremium | Expression:
    if not is_actual(premium):
        return Expression(premium.past)
    experience = study.experiences[name]
    if premium.fault or not experience.premium or not experience.exposures:
        return Expression(math.nan)
    return ActualPremium(
        latest_premium=latest_premium(study, premium),
        earned=experience.figure(experience.premium, year),
        on_level=on_level_factor(study, name, year) or ONE,
        exposures=experience.figure(experience.exposures, year),
    )


def trends_for_factors(study: Study, log: Log) -> list[ComponentTrend]:
    """The components that have a trend, in a study with no open questions.

    Anything left out is logged as a warning.

    >>> [(trend.name, show(trend.future)) for trend in trends_for_factors(insurer(), Log())]
    [('Auto', 0.1)]
    """
    trends = component_trends(study)
    if basis := study.assumed_basis:
        # Only the printed midpoints depend on it. If a factor did, it would be an open question.
        log.warn(basis.text, basis.place)
    for trend in trends:
        _warn_of_losses(trend, Place(study.source), log)
        _warn_of_premium(trend, log)
    return [trend for trend in trends if trend.used]


def selections_not_followed(trend: ComponentTrend) -> str:
    """A sentence on the selections that the factors do not rest on, if there are any.

    >>> study = insurer("average premium,2%,2%", measures="pure-premium,average-premium")
    >>> selections_not_followed(trend_of(study))
    ''
    """
    unused = []
    for selected in trend.selected:
        is_followed = selected is trend.premium or selected in trend.used
        if selected.selection.measure and not is_followed:
            unused.append(selected.title)
    if not unused:
        return ""
    followed = listed(used.title for used in trend.used)
    return f"The factors of {trend.name} follow {followed}, and not its {listed(unused)}."


def _warn_of_losses(trend: ComponentTrend, place: Place, log: Log) -> None:
    if not trend.selected:
        text = f"{trend.name} has no selected trend, so it has no factors."
        log.warn(text, place, "components with no selection")
    if text := selections_not_followed(trend):
        log.warn(f"{text} Delete a selection to change that.", place)
    if trend.used and math.isnan(trend.past + trend.future):
        text = f"The selected trend of {trend.name} cannot be computed, so its factors are n/a."
        log.warn(text, place)


def _warn_of_premium(trend: ComponentTrend, log: Log) -> None:
    premium = trend.premium
    if premium is None:
        return
    lacks_the_past = math.isnan(premium.past) and not is_actual(premium)
    if lacks_the_past or math.isnan(premium.future):
        text = f"The premium trend of {trend.name} cannot be computed, so its factors are n/a."
        log.warn(text, premium.selection.place)


def study_factors(study: Study, log: Log) -> tuple[tuple[str, ...], list[tuple[object, ...]]]:
    """The columns of retro-xl factors --csv, and a row for each component and experience year.

    >>> columns, rows = study_factors(insurer(), Log())
    >>> columns[-1], show([row[-1] for row in rows])  # 1.1³ and 1.1²
    ('factor', [1.331, 1.21])
    """
    trends = trends_for_factors(study, log)
    keys = csv_keys(LOSS_FACTORS)
    if any(trend.premium for trend in trends):
        keys += csv_keys(PREMIUM_FACTORS)
    rows: list[tuple[object, ...]] = []
    for trend in trends:
        for year in study.years_of(trend.name):
            record = _record(study, trend, year)
            figures = [record.get(key, math.nan) for key in keys]
            rows.append((trend.name, study.experience_calendar.cell(year), *figures))
    return ("component", "year", *keys), rows
