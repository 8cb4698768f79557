"""How one measure of one component allows for events, seasons and weights."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from retro_xl.spreadsheet.formulas.expressions import Expression, Steps, product
from retro_xl.study.component import Component, FiguresIn, TableColumn
from retro_xl.study.derivations import Restated
from retro_xl.study.design import PLAIN, Design, EventTerm
from retro_xl.study.events import DateBasis, Event, Kind, NewRates
from retro_xl.study.periods import Calendar


class KnownChange(NamedTuple):
    """An event of known size, as it bears on one period."""

    event: Event
    size: Expression
    share: Expression


def average_level(changes: Sequence[KnownChange]) -> Expression:
    """A period's average level, where the level before any of the changes is 1."""
    lasting = [change for change in changes if change.event.kind is not Kind.TEMPORARY]
    in_mid_period = [change for change in lasting if 0 < change.share.value < 1]
    if len(in_mid_period) < 2:
        return product([1 + change.size * change.share for change in changes])

    # Where several fall within the period, each later one is a change to the level that the earlier
    # ones have set. The latest has the smallest share.
    in_mid_period.sort(key=lambda change: -change.share.value)
    *earlier, latest = in_mid_period
    rise = latest.size * latest.share
    for change in reversed(earlier):
        rise = change.size * change.share + (1 + change.size) * rise
    levels = [1 + change.size * change.share for change in changes if change not in in_mid_period]
    return product([*levels, 1 + rise])


def todays_level(changes: Sequence[KnownChange], new_rates: NewRates | None) -> Expression:
    """The average level under the new rates.

    An event that starts during them counts for its share.
    """
    levels = []
    in_part = []
    for change in changes:
        share = change.event.share_today(new_rates)
        if share == 1:
            levels.append(1 + change.size)
        elif share > 0:
            in_part.append(change._replace(share=Expression(share, f"{share:.15g}")))
    if in_part:
        levels.append(average_level(in_part))
    return product(levels or [Expression(1.0, "1")])


@dataclass(frozen=True, eq=False)
class Restatement:
    """Events of known size, and the factors by which they bring periods to today's level."""

    events: tuple[Event, ...]
    calendar: Calendar
    premium: DateBasis = DateBasis.EARNED_PREMIUM
    """Which premium the changes of rate bear on."""
    divides_by_premium: bool = False
    """True for a loss ratio, which falls as its premium is brought to higher rates."""
    new_rates: NewRates | None = None

    def shares(self, period: int) -> list[float]:
        """The share of the period that each event touches."""
        shares = []
        for event in self.events:
            date_basis = self.premium if event.kind is Kind.RATE else DateBasis.ACCIDENTS
            shares.append(event.share_of(period, self.calendar, date_basis))
        return shares

    def work_out(self, steps: Steps, period: int, sizes: Sequence[Expression]) -> Expression:
        """Put in each event's share, the average levels of losses and of rates, and the factor."""
        changes = []
        shares = self.shares(period)
        for index, (event, size) in enumerate(zip(self.events, sizes, strict=True)):
            share = steps.put(f"share_{index}", shares[index])
            changes.append(KnownChange(event, size, share))
        return steps.put("factor", self.factor(changes, steps.put))

    def factor(
        self,
        changes: Sequence[KnownChange],
        put: Callable[[str, Expression], Expression] = lambda name, level: level,
    ) -> Expression:
        """Today's level over the period's. ``put`` may give each average level its own cell."""
        loss_changes = [change for change in changes if change.event.kind is not Kind.RATE]
        rate_changes = [change for change in changes if change.event.kind is Kind.RATE]
        factors = []
        if loss_changes:
            today = todays_level(loss_changes, self.new_rates)
            factors.append(today / put("loss_level", average_level(loss_changes)))
        if rate_changes:
            today = todays_level(rate_changes, self.new_rates)
            on_level_factor = today / put("rate_level", average_level(rate_changes))
            if self.divides_by_premium:
                factors.append(Expression(1.0, "1") / on_level_factor)
            else:
                factors.append(on_level_factor)
        return product(factors)

    def factors(self, periods: Sequence[int]) -> dict[int, float]:
        sizes = [Expression(event.size) for event in self.events]
        return {period: float(self.work_out(Steps(), period, sizes).value) for period in periods}


@dataclass(frozen=True, eq=False)
class Adjustments:
    """What events, seasons and weights do to one measure of one component.

    An event with a size restates the figures. One with no size is a term of the fits, unless it
    excludes periods.
    """

    reported: Component
    """The measure before any restatement."""
    calendar: Calendar
    events: tuple[Event, ...] = ()
    """The events that apply to this measure and component."""
    base: Design = PLAIN
    """Its seasons and its weights."""
    excluded_by_setting: frozenset[int] = frozenset()
    premium: DateBasis = DateBasis.EARNED_PREMIUM
    divides_by_premium: bool = False
    new_rates: NewRates | None = None
    """These three are as for a `Restatement`."""

    def without(self, event: Event) -> "Adjustments":
        return replace(self, events=tuple(other for other in self.events if other is not event))

    @cached_property
    def restatement(self) -> Restatement | None:
        sized_events = tuple(event for event in self.events if event.size is not None)
        if not sized_events:
            return None
        return Restatement(
            sized_events, self.calendar, self.premium, self.divides_by_premium, self.new_rates
        )

    @cached_property
    def factors(self) -> Mapping[int, float]:
        """By period. There are none unless some event has a size."""
        return self.restatement.factors(self.reported.periods) if self.restatement else {}

    @cached_property
    def excluded(self) -> frozenset[int]:
        """The periods that the setting or an event excludes."""
        periods = self.reported.periods
        touched: list[int] = []
        for event in self.events:
            if event.kind is Kind.EXCLUDE:
                touched += [period for period in periods if event.share_of(period, self.calendar)]
        return self.excluded_by_setting.union(touched)

    @cached_property
    def design(self) -> Design:
        """The seasons and weights, with a term for each event whose size is to be estimated."""
        estimated = [event for event in self.events if event.is_estimated]
        if not estimated:
            return self.base
        uses_of_name = Counter(term.name for term in self.base.terms)
        uses_of_name.update(event.name for event in estimated)
        terms = list(self.base.terms)
        for event in estimated:
            name = event.name if uses_of_name[event.name] == 1 else f"{event.name}, {event.dates}"
            terms.append(EventTerm(name, event, self.calendar))
        return replace(self.base, terms=tuple(terms))

    @cached_property
    def actuals(self) -> Component:
        """The measure at today's level, in every period."""
        actuals = self.reported
        if self.restatement:
            values = np.array([list(self.factors.values())]).T
            factors = TableColumn(Component("", actuals.periods, ("Factor",), values), 0)
            series = {column.name: Restated(column, factors) for column in actuals.columns}
            actuals = FiguresIn(actuals.periods).table(actuals.name, series)
        return actuals if self.design.is_plain else replace(actuals, design=self.design)

    @cached_property
    def fitted(self) -> Component:
        """The actuals without the excluded periods."""
        return self.actuals.in_periods(set(self.actuals.periods) - self.excluded)
