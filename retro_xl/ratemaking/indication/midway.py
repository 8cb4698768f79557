"""An indication that is midway between two studies: some inputs are new, and the rest still old."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from enum import Enum

import numpy as np

from retro_xl.ratemaking import factors
from retro_xl.ratemaking.indication.events import loss_events
from retro_xl.ratemaking.indication.scope import in_dollars, indicates, provided
from retro_xl.ratemaking.indication.sources import Sources
from retro_xl.ratemaking.selected import ComponentTrend, SelectedTrend, component_trends
from retro_xl.spreadsheet.formulas.expressions import Expression
from retro_xl.spreadsheet.page.table import Table
from retro_xl.study import headings
from retro_xl.study.adjustments import KnownChange, todays_level
from retro_xl.study.component import Component, TableColumn
from retro_xl.study.events import Event, Kind
from retro_xl.study.experience import Experience
from retro_xl.study.provisions import COSTS, FULL_CREDIBILITY, PRIOR_INDICATION, PROVISIONS
from retro_xl.study.settings import AVERAGE_RATE, RATES, Settings
from retro_xl.study.study import Study


class Step(Enum):
    """The kinds of input, in the order in which the new take the place of the old."""

    EXPERIENCE = "experience"
    RATE_CHANGES = "rate changes"
    TREND = "trend"
    EVENTS = "events"
    PROVISIONS = "provisions"
    CREDIBILITY = "credibility"
    DATES = "dates"


class Midway(Sources):
    """The figures of these components once a step is taken, which is not the last.

    The experience is the new study's. The trends are selected from the data of whichever study
    gives them, under the events and dates so far. So a refit on new data belongs to the trend, and
    one that an event brings about belongs to that event.
    """

    def __init__(self, old: Sources, new: Sources, step: Step, names: Sequence[str]) -> None:
        steps = list(Step)
        self._taken = steps[: steps.index(step) + 1]
        self._old = old
        self._new = new
        self._added = [name for name in names if name not in old.trends]
        self._of_new_data = self._with_inputs_so_far(new.study)
        self._of_the_trend = self._with_inputs_so_far(self._side(Step.TREND))
        trends = {trend.name: trend for trend in component_trends(self._of_the_trend)}
        trends |= {name: new.trends[name] for name in self._added}
        study = self._of_new_data
        if Step.RATE_CHANGES not in self._taken:
            experiences = {name: self._at_the_old_rates(name) for name in names}
            study = replace(study, experiences=experiences)
        super().__init__(study, [trends[name] for name in names])
        self._to_level = {name: self._to_the_level_so_far(name) for name in names}

    def _side(self, step: Step) -> Study:
        return (self._new if step in self._taken else self._old).study

    def _with_inputs_so_far(self, study: Study) -> Study:
        """The study, with the events and settings so far. Its exclusions stay with its data."""
        rates = [event for event in self._side(Step.RATE_CHANGES).events if event.kind is Kind.RATE]
        exclusions = [event for event in study.events if event.kind is Kind.EXCLUDE]
        events = (*rates, *self._events_of_losses(), *exclusions)
        return replace(study, events=events, settings=self._settings_so_far(study.settings))

    def _settings_so_far(self, own: Settings) -> Settings:
        dates = self._side(Step.DATES).settings
        settings = replace(
            own,
            indicates=self._method(),
            round_trends=self._side(Step.TREND).settings.round_trends,
            effective_date=dates.effective_date,
            trend_to=dates.trend_to,
            trend_years=dates.trend_years,
            policy_months=dates.policy_months,
            rates_months=dates.rates_months,
        )
        for provision in PROVISIONS:
            side = self._side(Step.PROVISIONS if provision in COSTS else Step.CREDIBILITY)
            values = replace(own.value(provision.key), usual=None, named=())
            for name in self._new.trends:
                value = provided(self._new.study if name in self._added else side, provision, name)
                if value is not None:
                    values = values.giving(name, value)
            settings = settings.with_value(provision.key, values)
        return settings

    def _method(self) -> str:
        """The method goes with the provisions.

        But a move to or from an average rate waits for credibility, whose complement is in dollars.
        """
        of_credibility = indicates(self._side(Step.CREDIBILITY))
        of_provisions = indicates(self._side(Step.PROVISIONS))
        if of_credibility == AVERAGE_RATE:
            return AVERAGE_RATE
        return RATES if of_provisions == AVERAGE_RATE else of_provisions

    @property
    def has_all_it_needs(self) -> bool:
        """False if the old inputs call for something that the new ones lack, such as claims."""
        return all(map(self._can_be_priced, self.trends))

    def _can_be_priced(self, name: str) -> bool:
        study = self.study
        experience = study.experiences[name]
        is_of_a_rate = indicates(study) == AVERAGE_RATE
        needs: list[object] = []
        if is_of_a_rate or in_dollars(study, name):
            needs += [experience.exposures, experience.losses]
        if not is_of_a_rate:
            needs.append(experience.premium or experience.loss_ratio)
        if provided(study, FULL_CREDIBILITY, name) is not None:
            needs.append(experience.claims)
        if provided(study, PRIOR_INDICATION, name) is not None:
            needs.append(factors.rate_events(study, name))
        return all(needs)

    # The level of rates

    def _at_the_old_rates(self, name: str) -> Experience:
        """The new experience, with the on-level factors that bring it to the old study's rates.

        So a change of rate that a new year has partly earned is left whole for its own step.
        """
        experience = self._new.study.experiences[name]
        if name in self._added:
            return experience
        by_period = {}
        for year in self._new.study.years_of(name):
            if year in self._old.study.years_of(name):
                factor = _on_level(self._old.study, name, year)
            else:
                factor = self._new_on_level(name, year) * self._old_rates_over_new(name, year)
            by_period[experience.periods.get(year, year)] = factor
        values = np.array([list(by_period.values())]).T
        table = Component(name, tuple(by_period), (headings.ON_LEVEL_FACTOR,), values)
        return experience._replace(on_level=TableColumn(table, 0))

    def _new_on_level(self, name: str, year: int) -> float:
        """The new study's factor, under the policy term so far."""
        return _on_level(replace(self._of_new_data, events=self._new.study.events), name, year)

    def _old_rates_over_new(self, name: str, near: int) -> float:
        """The ratio of the two levels of rates, by the nearest year that has a factor in both."""
        for year in sorted(self._old.study.years_of(name), key=lambda year: abs(year - near)):
            new = self._new_on_level(name, year)
            if new > 0:
                return _on_level(self._old.study, name, year) / new
        return 1.0

    # The level of losses

    def _events_of_losses(self) -> list[Event]:
        """Those so far. A reform within the new periods is always allowed for as they show it."""
        others = (Kind.RATE, Kind.EXCLUDE)
        so_far = [event for event in self._side(Step.EVENTS).events if event.kind not in others]
        earlier_or_later = [event for event in so_far if not self._is_in_the_new_periods(event)]
        return [*earlier_or_later, *filter(self._is_in_the_new_periods, self._new.study.events)]

    def _is_in_the_new_periods(self, event: Event) -> bool:
        if event.kind is not Kind.LEVEL or event.size is None:
            return False
        return _end_of(self._old.study) <= event.start.months < _end_of(self._new.study)

    def _to_the_level_so_far(self, name: str) -> float:
        """What the losses are multiplied by, so that a new event counts whole in its own step.

        Before that step, a reform within the new periods is taken back out. From it on, a new event
        counts as it will under the new dates, which the old ones may fall short of.
        """
        old = self._old.study
        new = self._new.study
        trend = self.trends[name]
        if Step.EVENTS not in self._taken:
            expected = list(filter(self._is_in_the_new_periods, old.events))
            shown = list(filter(self._is_in_the_new_periods, new.events))
            return _level(self.study, trend, expected) / _level(self.study, trend, shown)
        known = set(map(_facts_of, old.events))
        fresh = [event for event in new.events if _facts_of(event) not in known]
        return _level(new, trend, fresh) / _level(self.study, trend, fresh)

    def experience(self, name: str, column: TableColumn, year: int) -> Expression:
        figure = super().experience(name, column, year)
        given = self.study.experiences[name]
        is_of_losses = column in (given.reported, given.alae, given.catastrophes)
        return figure * self._to_level[name] if is_of_losses else figure

    # Trend

    def trend_factor(self, name: str, year: int, key: str) -> Expression:
        """The new experience may end at the old future date, or beyond it."""
        past, future = self.rates(name)
        given = dict(factors.given_for_losses(self.study, name, year, past, future))
        given["future_years"] = Expression(self.study.dates_of(name).trend_period)
        row = Table(factors.LOSS_FACTORS, given).work_out(given)
        if key in row:
            return row[key]
        return self._of_premium(name, year, row["factor"])[key]

    def _of_premium(self, name: str, year: int, losses: Expression) -> Mapping[str, Expression]:
        premium = self.trends[name].premium
        assert premium
        past: Expression | factors.ActualPremium = Expression(premium.past)
        experience = self.study.experiences[name]
        if factors.is_actual(premium) and experience.premium and experience.exposures:
            past = factors.ActualPremium(
                latest_premium=self._latest_premium(name, premium),
                earned=experience.figure(experience.premium, year),
                on_level=self.on_level(name, year) or factors.ONE,
                exposures=experience.figure(experience.exposures, year),
            )
        # The measures say whether the trend is of written or of earned premium.
        study = replace(self.study, measured=self._of_the_trend.measured)
        future = Expression(premium.future)
        given = factors.given_for_premium(study, name, year, past, future, losses)
        return Table(factors.PREMIUM_FACTORS, given).work_out(given)

    def _latest_premium(self, name: str, selected: SelectedTrend) -> Expression:
        """The actual change in premium is a fact of the experience, where both studies take it."""
        new = self._new.trends[name].premium
        if new is None or not factors.is_actual(new):
            return factors.latest_premium(self._of_the_trend, selected)
        has_new_periods = self._new.study.latest != self._old.study.latest
        if Step.RATE_CHANGES in self._taken or name in self._added or not has_new_periods:
            return factors.latest_premium(self._of_new_data, new)
        at_new_rates = replace(self._of_new_data, events=self._new.study.events)
        latest_year = self.study.years_of(name)[-1]
        latest = factors.latest_premium(at_new_rates, new)
        return latest * self._old_rates_over_new(name, latest_year)


def _on_level(study: Study, name: str, year: int) -> float:
    factor = factors.on_level_factor(study, name, year)
    return float(factor.value) if factor else 1.0


def _end_of(study: Study) -> float:
    """When its latest period ends, in months from the start of year 0."""
    return study.calendar.start(study.latest) + study.calendar.length


def _facts_of(event: Event) -> tuple[object, ...]:
    """What bears on the figures, as its name and its reason do not."""
    months = tuple(moment.months for moment in event.moments)
    size = math.inf if event.size is None else round(event.size, 12)
    return event.kind, months, size, event.applies_to, event.component, event.measure


def _level(study: Study, trend: ComponentTrend, events: Sequence[Event]) -> float:
    """The level of losses that those of these events whose size is known set for the new rates."""
    with_sizes = tuple(event for event in events if event.size is not None)
    counted = loss_events(replace(study, events=with_sizes), trend)
    changes = [KnownChange(event, Expression(event.size), factors.ONE) for event in counted]
    return float(todays_level(changes, study.dates_of(trend.name).new_rates).value)
