"""How one measure of one component allows for events, seasons and weights."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from retro_xl.spreadsheet.formulas.expressions import (
    Expression,
    InOneFormula,
    Steps,
    product,
    sum_of,
)
from retro_xl.study.component import Component, FiguresIn, TableColumn
from retro_xl.study.derivations import Restated
from retro_xl.study.design import PLAIN, Design, EventTerm
from retro_xl.study.events import AppliesTo, DateBasis, Event, Exposure, Kind, NewRates
from retro_xl.study.periods import Calendar


class KnownChange(NamedTuple):
    """An event of known size, as it bears on one period."""

    event: Event
    size: Expression
    share: Expression


JointShare = Callable[[tuple[Event, ...]], Expression]
"""Gives the share that several events all touch."""
_Weight = Callable[[tuple[KnownChange, ...]], Expression]
"""Gives what the exposure that some changes all touch counts for."""


def average_level(
    changes: Sequence[KnownChange], exposure: Exposure, joint_share: JointShare
) -> Expression:
    """The average of the product of the levels, where the level before any change is 1."""
    if _has_joint_shares(changes):
        return _level_by_joint_shares(changes, exposure, joint_share)
    return _level_by_own_shares(changes)


def _has_joint_shares(changes: Sequence[KnownChange]) -> bool:
    """False for lasting changes of one kind, of which each later one lies within the earlier."""
    return any(change.event.applies_to or change.event.end for change in changes)


def _level_by_joint_shares(
    changes: Sequence[KnownChange], exposure: Exposure, joint_share: JointShare
) -> Expression:
    in_part = [change for change in changes if 0 < change.share.value < 1]
    if len(in_part) < 2:
        return _level_by_own_shares(changes)
    in_part.sort(key=lambda change: change.event.start.months)
    for_new_policies = [
        change
        for change in in_part
        if exposure.applies_to(change.event, change.event.start) is AppliesTo.NEW_POLICIES
    ]
    in_force = [change for change in in_part if change not in for_new_policies]

    def share(together: tuple[KnownChange, ...]) -> Expression:
        if len(together) == 1:
            return together[0].share
        return joint_share(tuple(change.event for change in together))

    def share_at_its_level(together: tuple[KnownChange, ...]) -> Expression:
        """A change in force is a change to the level at which its policies were written."""
        return sum_of([share(together), *_rises(for_new_policies, share, together)])

    rises = [*_rises(for_new_policies, share), *_rises(in_force, share_at_its_level)]
    levels = [1 + change.size * change.share for change in changes if change not in in_part]
    return product([*levels, sum_of([Expression(1.0, "1"), *rises])])


def _rises(
    changes: Sequence[KnownChange], weight: _Weight, within: tuple[KnownChange, ...] = ()
) -> list[Expression]:
    """What changes add to the level of the exposure that those ``within`` touch, as a sum's terms.

    The changes all apply to the same thing, and are in order of their starts. Each later one is
    also a change to what an earlier one has added, for as long as that lasts.
    """
    if not changes:
        return []
    first, *later = changes
    rises = [first.size * weight((*within, first))]
    later_rises = _rises(later, weight, within)
    end = first.event.end
    if end is None:
        return [*rises, (1 + first.size) * sum_of(later_rises)] if later else rises
    during_it = [change for change in later if change.event.start.months < end.months]
    if during_it:
        rises.append(first.size * sum_of(_rises(during_it, weight, (*within, first))))
    return [*rises, *later_rises]


def _level_by_own_shares(changes: Sequence[KnownChange]) -> Expression:
    """The average level of changes that need no joint shares."""
    in_mid_period = [change for change in changes if 0 < change.share.value < 1]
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
            in_part.append(change._replace(share=_written_out(share)))
    if new_rates and in_part and _has_joint_shares(changes):
        exposure = new_rates.exposure
        level = _level_by_joint_shares(
            in_part, exposure, lambda events: _written_out(exposure.share_of(events))
        )
        levels.append(level)
    elif in_part:
        levels.append(_level_by_own_shares(in_part))
    return product(levels or [Expression(1.0, "1")])


def _written_out(share: float) -> Expression:
    return Expression(share, f"{share:.15g}")


def overlaps(events: Sequence[Event], exposure: Exposure) -> list[tuple[Event, ...]]:
    """The sets of these events whose joint shares the exposure's average level rests on."""
    found = []
    any_figure = Expression(0.0)

    def record(together: tuple[Event, ...]) -> Expression:
        found.append(tuple(event for event in events if event in together))
        return any_figure

    changes = [
        KnownChange(event, any_figure, Expression(exposure.share_of([event]))) for event in events
    ]
    if changes:
        average_level(changes, exposure, record)
    return list(dict.fromkeys(found))


def _date_basis(event: Event, premium: DateBasis, divides_by_premium: bool) -> DateBasis:
    """Which dates of a measure an event bears on. In a loss ratio, only a rate is the premium's."""
    is_of_losses = divides_by_premium and event.kind is not Kind.RATE
    return DateBasis.ACCIDENTS if is_of_losses else premium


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
        return [
            event.share_of(period, self.calendar, self._date_basis(event)) for event in self.events
        ]

    def _date_basis(self, event: Event) -> DateBasis:
        return _date_basis(event, self.premium, self.divides_by_premium)

    def overlaps(self, periods: Sequence[int]) -> dict[str, tuple[Event, ...]]:
        """The sets of events that have a joint share in some period, by the name of that step."""
        found = {}
        for is_of_rates in (False, True):
            events = [event for event in self.events if (event.kind is Kind.RATE) == is_of_rates]
            if not any(event.applies_to or event.end for event in events):
                continue
            for period in periods:
                exposure = Exposure.of_period(period, self.calendar, self._date_basis(events[0]))
                for together in overlaps(events, exposure):
                    found[self._joint_step(together)] = together
        return found

    def _joint_step(self, together: tuple[Event, ...]) -> str:
        indexes = [str(index) for index, event in enumerate(self.events) if event in together]
        return "_".join(["share", *indexes])

    def work_out(self, steps: Steps, period: int, sizes: Sequence[Expression]) -> Expression:
        """Put in each event's share, the average levels of losses and of rates, and the factor."""
        changes = []
        shares = self.shares(period)
        for index, (event, size) in enumerate(zip(self.events, sizes, strict=True)):
            share = steps.put(f"share_{index}", shares[index])
            changes.append(KnownChange(event, size, share))
        return steps.put("factor", self._factor(changes, period, steps))

    def factor(self, changes: Sequence[KnownChange], period: int) -> Expression:
        """Today's level over the period's, for some of the events, as one formula."""
        return self._factor(changes, period, InOneFormula())

    def _factor(self, changes: Sequence[KnownChange], period: int, steps: Steps) -> Expression:
        def level(name: str, alike: Sequence[KnownChange]) -> Expression:
            exposure = Exposure.of_period(period, self.calendar, self._date_basis(alike[0].event))

            def joint_share(together: tuple[Event, ...]) -> Expression:
                return steps.put(self._joint_step(together), exposure.share_of(together))

            return steps.put(name, average_level(alike, exposure, joint_share))

        loss_changes = [change for change in changes if change.event.kind is not Kind.RATE]
        rate_changes = [change for change in changes if change.event.kind is Kind.RATE]
        factors = []
        if loss_changes:
            today = todays_level(loss_changes, self.new_rates)
            factors.append(today / level("loss_level", loss_changes))
        if rate_changes:
            today = todays_level(rate_changes, self.new_rates)
            on_level_factor = today / level("rate_level", rate_changes)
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
            terms.append(self.term_for(event, name))
        return replace(self.base, terms=tuple(terms))

    def term_for(self, event: Event, name: str = "") -> EventTerm:
        date_basis = _date_basis(event, self.premium, self.divides_by_premium)
        return EventTerm(name, event, self.calendar, date_basis)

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
