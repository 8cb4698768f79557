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
from retro_xl.study.events import Dating, Event, Kind, NewRates
from retro_xl.study.periods import Calendar


class KnownChange(NamedTuple):
    """An event of known size, as it bears on one period."""

    event: Event
    size: Expression
    share: Expression


def average_level(changes: Sequence[KnownChange]) -> Expression:
    """A period's average level, where that before any of the changes is 1."""
    lasting = [change for change in changes if change.event.kind is not Kind.TEMPORARY]
    within = sorted(
        (change for change in lasting if 0 < change.share.value < 1), key=lambda c: -c.share.value
    )
    # Where several fall within the period, each later one is a change to the level that the earlier
    # ones have set.
    nested = within if len(within) > 1 else []
    levels = [1 + change.size * change.share for change in changes if change not in nested]
    if nested:
        rise = nested[-1].size * nested[-1].share
        for change in reversed(nested[:-1]):
            rise = change.size * change.share + (1 + change.size) * rise
        levels.append(1 + rise)
    return product(levels)


def todays_level(changes: Sequence[KnownChange], new_rates: NewRates | None) -> Expression:
    """The average level under the new rates.

    An event that starts during them counts for its share.
    """
    in_full, in_part = [], []
    for change in changes:
        share = change.event.share_today(new_rates)
        if share == 1:
            in_full.append(1 + change.size)
        elif share > 0:
            in_part.append(change._replace(share=Expression(share, f"{share:.15g}")))
    if in_part:
        in_full.append(average_level(in_part))
    return product(in_full or [Expression(1.0, "1")])


@dataclass(frozen=True, eq=False)
class Restatement:
    """Events of known size, and the factors by which they bring periods to today's level."""

    events: tuple[Event, ...]
    calendar: Calendar
    premium: Dating = Dating.EARNED_PREMIUM
    """Which premium the changes of rate bear on."""
    divides_by_premium: bool = False
    """True for a loss ratio, which falls as its premium is brought to higher rates."""
    new_rates: NewRates | None = None

    def shares(self, period: int) -> list[float]:
        return [
            event.share_of(
                period, self.calendar, self.premium if event.kind is Kind.RATE else Dating.ACCIDENTS
            )
            for event in self.events
        ]

    def work_out(self, steps: Steps, period: int, sizes: Sequence[Expression]) -> Expression:
        """Put in each event's share, the average level of losses or of rates or of both, and then
        the factor.
        """
        changes = [
            KnownChange(event, size, steps.put(f"share_{index}", share))
            for index, (event, size, share) in enumerate(
                zip(self.events, sizes, self.shares(period), strict=True)
            )
        ]
        return steps.put("factor", self.factor(changes, steps.put))

    def factor(
        self,
        changes: Sequence[KnownChange],
        put: Callable[[str, Expression], Expression] = lambda name, level: level,
    ) -> Expression:
        """``put`` may give each average level a cell of its own."""
        factors = []
        for step, are_rates in (("loss_level", False), ("rate_level", True)):
            if of_kind := [
                change for change in changes if (change.event.kind is Kind.RATE) == are_rates
            ]:
                factor = todays_level(of_kind, self.new_rates) / put(step, average_level(of_kind))
                factors.append(
                    Expression(1.0, "1") / factor
                    if are_rates and self.divides_by_premium
                    else factor
                )
        return product(factors)

    def factors(self, periods: Sequence[int]) -> dict[int, float]:
        sizes = [Expression(event.size) for event in self.events]
        return {period: float(self.work_out(Steps(), period, sizes).value) for period in periods}


@dataclass(frozen=True, eq=False)
class Allowance:
    reported: Component
    """The measure before any restatement."""
    calendar: Calendar
    events: tuple[Event, ...] = ()
    """Those that apply to it."""
    base: Design = PLAIN
    """Its seasons and its weights."""
    excluded_by_setting: frozenset[int] = frozenset()
    premium: Dating = Dating.EARNED_PREMIUM
    divides_by_premium: bool = False
    new_rates: NewRates | None = None
    """These three are as for a `Restatement`."""

    def without(self, event: Event) -> "Allowance":
        return replace(self, events=tuple(other for other in self.events if other is not event))

    @cached_property
    def restatement(self) -> Restatement | None:
        known = tuple(event for event in self.events if event.size is not None)
        return (
            Restatement(known, self.calendar, self.premium, self.divides_by_premium, self.new_rates)
            if known
            else None
        )

    @cached_property
    def factors(self) -> Mapping[int, float]:
        """By period. There are none unless some event has a size."""
        return self.restatement.factors(self.reported.periods) if self.restatement else {}

    @cached_property
    def excluded(self) -> frozenset[int]:
        exclusions = [event for event in self.events if event.kind is Kind.EXCLUDE]
        periods = self.reported.periods
        touched = (
            period
            for event in exclusions
            for period in periods
            if event.share_of(period, self.calendar)
        )
        return self.excluded_by_setting.union(touched)

    @cached_property
    def design(self) -> Design:
        estimated = [event for event in self.events if event.is_estimated]
        uses = Counter(
            [term.name for term in self.base.terms] + [event.name for event in estimated]
        )
        terms = [
            EventTerm(
                event.name if uses[event.name] == 1 else f"{event.name}, {event.dates}",
                event,
                self.calendar,
            )
            for event in estimated
        ]
        return replace(self.base, terms=(*self.base.terms, *terms)) if terms else self.base

    @cached_property
    def actuals(self) -> Component:
        """The measure at today's level, in every period."""
        actuals = self.reported
        if self.restatement:
            factors = Component(
                "", actuals.periods, ("Factor",), np.array([list(self.factors.values())]).T
            )
            series = {
                column.name: Restated(column, TableColumn(factors, 0)) for column in actuals.columns
            }
            actuals = FiguresIn(actuals.periods).table(actuals.name, series)
        return actuals if self.design.is_plain else replace(actuals, design=self.design)

    @cached_property
    def fitted(self) -> Component:
        """The same, less the excluded periods."""
        return self.actuals.in_periods(set(self.actuals.periods) - self.excluded)
