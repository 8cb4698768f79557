"""Countrywide: the sum of the states' amounts, as a benchmark for a filing that asks for it.

It sums the same states in every period, or a state that starts late would be taken for trend.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from retro_xl.errors import Log, Place, RetroError
from retro_xl.importing.measures.averages import series_averaged
from retro_xl.importing.measures.column_roles import AMOUNT_SETTINGS
from retro_xl.importing.reader import Reader
from retro_xl.ratemaking.selected import complement_trends
from retro_xl.study.adjustments import Adjustments, Restatement
from retro_xl.study.component import Component, TableColumn, table_of
from retro_xl.study.countrywide import CountrywideHeading
from retro_xl.study.derivations import Mean, Ratio
from retro_xl.study.events import Event, Kind
from retro_xl.study.headings import COUNTRYWIDE
from retro_xl.study.measures import PREMIUM_KIND
from retro_xl.study.selections import BASELINE, Selection, procedures_in
from retro_xl.study.settings import Settings
from retro_xl.study.statements import (
    DevelopmentStatus,
    development_status_of,
    is_on_level,
    premium_behind,
)
from retro_xl.study.study import Study
from retro_xl.words import counted, listed

FEWEST_STATES = 3
"""The sum of two would give each the other's figures."""
_DECIDE_THE_MEASURES = (
    "measures",
    "sum_to",
    "year_starts",
    "catastrophes",
    "components",
    "series",
    *AMOUNT_SETTINGS.values(),
)


@dataclass(frozen=True, eq=False)
class _Part:
    """One series of one measure of one component, in one state."""

    view: Study
    adjustment: Adjustments
    series: int
    ratios: tuple[Ratio, ...]
    """A mean of series has one for each of them."""

    @cached_property
    def amounts(self) -> dict[int, list[tuple[float, float]]]:
        """Each ratio's amounts, in the periods that have them all."""
        of_each = [self._amounts_of(ratio) for ratio in self.ratios]
        periods = set(of_each[0]).intersection(*of_each)
        return {period: [amounts[period] for amounts in of_each] for period in periods}

    def _amounts_of(self, ratio: Ratio) -> dict[int, tuple[float, float]]:
        """The numerator and the denominator at today's level, in each period that it fits."""
        adjustment = self.adjustment
        numerators, denominators = (column.by_period() for column in ratio)
        changes = tuple(event for event in adjustment.events if event.kind is Kind.RATE)
        on_level = {}
        if changes and adjustment.divides_by_premium:
            on_level = Restatement(changes, adjustment.calendar).factors(
                adjustment.reported.periods
            )
        amounts = {}
        for period in adjustment.fitted.periods:
            numerator = numerators[period] * ratio.scale * adjustment.factors.get(period, 1.0)
            if np.isfinite(numerator) and denominators[period] >= 0:
                factor = on_level.get(period, 1.0)
                amounts[period] = numerator * factor, denominators[period] * factor
        return amounts

    @cached_property
    def estimated(self) -> dict[tuple[object, ...], Event]:
        """Its events whose size is estimated, keyed by what identifies an event across states."""
        events = [event for event in self.adjustment.events if event.is_estimated]
        return {
            (
                event.name,
                event.kind,
                event.start,
                event.end,
                event.applies_to,
                event.is_local,
            ): event
            for event in events
        }

    @cached_property
    def may_be_undeveloped(self) -> bool:
        """True if nothing says how mature its losses are."""
        if self.view.measure.key == PREMIUM_KIND.key:
            return False
        statuses = [development_status_of(self.view, ratio.numerator) for ratio in self.ratios]
        return DevelopmentStatus.UNKNOWN in statuses

    @cached_property
    def may_be_at_old_rates(self) -> bool:
        """True if nothing brings its premium to today's rates, or says that it is there."""
        premium = premium_behind(self.view.measure, self.adjustment.reported, self.series)
        has_changes = any(event.kind is Kind.RATE for event in self.adjustment.events)
        return premium is not None and not has_changes and not is_on_level(self.view, premium)

    def goes_with(self, filed: "_Part", periods: Sequence[int]) -> bool:
        """True if it has these periods, and the filing allows for all that sets them apart."""
        if any(period not in self.amounts for period in periods):
            return False
        if self.may_be_undeveloped and not filed.may_be_undeveloped:
            return False
        if self.may_be_at_old_rates and not filed.may_be_at_old_rates:
            return False
        allowed_for = {key: event for key, event in filed.estimated.items() if not event.is_local}
        events = allowed_for | self.estimated
        in_only_one = allowed_for.keys() ^ self.estimated.keys()
        for key in in_only_one:
            term = self.adjustment.term_for(events[key])
            if len({term.value_in(period) for period in periods}) > 1:
                return False
        return True


def _part_of(study: Study, measure: str, component: str, series: str) -> _Part | None:
    """One state's part in a countrywide series, or None unless that is a ratio of amounts."""
    view = study.view_of(measure)
    is_shown = any(table.name == component for table in study.shown)
    if view is None or view.measure.before_frequency or not is_shown:
        return None
    adjustment = view.adjustments_of(view.table_named(component))
    reported = adjustment.reported
    own = [
        name
        for name, step in zip(reported.series, reported.derivations, strict=False)
        if not isinstance(step, Mean)
    ]
    positions = [own.index(series)] if series in own else series_averaged(series, own)
    steps = [reported.derivations[position] for position in positions]
    ratios = tuple(step for step in steps if isinstance(step, Ratio))
    if not ratios or len(ratios) < len(steps):
        return None
    return _Part(view, adjustment, positions[0], ratios)


class Countrywide:
    def __init__(self, readers: Mapping[str, Reader], names: Sequence[str], by: str) -> None:
        """``names`` are all the filings, including those whose data could not be read."""
        self._readers = readers
        self._names = names
        self._by = by
        self._studies: dict[tuple[str, ...], dict[str, Study]] = {}
        self._parts: dict[tuple[object, ...], dict[str, _Part]] = {}
        self._left_out: dict[str, None] = {}

    @property
    def warnings(self) -> list[str]:
        """Warnings of the states left out. They name other states, so they go into no filing."""
        if not self._left_out:
            return []
        why = (
            "a fault in its data, a period or a statement that it lacks, "
            "or an event of its own with no size"
        )
        return [f"{COUNTRYWIDE} leaves out {listed(self._left_out, 12)} in some fits, for {why}."]

    def add_to(self, study: Study, log: Log) -> Study:
        """The study, with a benchmark wherever a selection or "Show Countrywide" asks for one."""
        benchmarks = dict(study.benchmarks)
        for view in study.by_measure:
            for component in view.components:
                columns = self._columns_for(view, component, log)
                if not columns:
                    continue
                if component.name in benchmarks:
                    columns = benchmarks[component.name].columns + columns
                by_heading = {column.name: column for column in columns}
                benchmarks[component.name] = table_of(component.name, by_heading)
        return replace(study, benchmarks=benchmarks) if benchmarks != study.benchmarks else study

    def _columns_for(self, view: Study, component: Component, log: Log) -> list[TableColumn]:
        selection = view.selection_for(component)
        is_the_complement = selection is not None and _asks_for_it(selection)
        if not is_the_complement and not view.settings.countrywide:
            return []
        window = _window(view, component, selection)
        if selection and is_the_complement:
            place = selection.place
        else:
            place = view.place_of_setting("countrywide")
        columns = []
        for series in component.series:
            if view.benchmark_named(COUNTRYWIDE, component, series):
                continue  # The user has given their own.
            if column := self._column(view, component, series, window, place, log):
                columns.append(column)
        return columns

    def _column(
        self,
        view: Study,
        component: Component,
        series: str,
        window: Sequence[int],
        place: Place | None,
        log: Log,
    ) -> TableColumn | None:
        subject = f"{COUNTRYWIDE} {view.measure.name.lower()} of {component.name}"
        filed = _part_of(view, view.measure.key, component.name, series)
        if filed is None:
            text = f"There is no {subject}, since ratios cannot be added up. Give the amounts."
            log.ask(text, place)
            return None
        candidates = self._parts_like(filed, component.name, series)
        parts = {name: part for name, part in candidates.items() if part.goes_with(filed, window)}
        self._left_out |= {name: None for name in self._names if name not in parts}
        states = counted(len(parts), self._by.lower())
        if len(parts) < FEWEST_STATES:
            span = view.calendar.span(window)
            text = (
                f"The {subject} needs three that have every period of {span}, and has {states}. "
                "With fewer it would give another's figures away. Select another complement."
            )
            log.ask(text, place)
            return None
        periods = [
            period
            for period in component.periods
            if period in window
            or all(part.goes_with(filed, (window[-1], period)) for part in parts.values())
        ]
        by_state = [[part.amounts[period] for period in periods] for part in parts.values()]
        numerators, denominators = np.sum(by_state, axis=0).T
        with np.errstate(all="ignore"):
            ratios = np.where(denominators > 0, numerators / denominators, np.nan).mean(axis=0)
        name = view.measure.heading(series) if len(component.series) > 1 else view.measure.name
        heading = CountrywideHeading(f"{COUNTRYWIDE} {name}", states)
        table = Component(component.name, tuple(periods), (str(heading),), ratios[:, None])
        return TableColumn(table, 0)

    def _parts_like(self, filed: _Part, component: str, series: str) -> dict[str, _Part]:
        """Each state's part for the same measure, component and series, by state."""
        view = filed.view
        key = *_deciding(view.settings), view.calendar, view.measure.key, component, series
        if key not in self._parts:
            self._parts[key] = {}
            for name, study in self._studies_like(view.settings).items():
                part = _part_of(study, view.measure.key, component, series)
                if part and study.calendar == view.calendar:
                    self._parts[key][name] = part
        return self._parts[key]

    def _studies_like(self, settings: Settings) -> dict[str, Study]:
        """Each state whose data are sound, with its measures worked out by these settings."""
        key = _deciding(settings)
        if key not in self._studies:
            self._studies[key] = {}
            alike = {name: getattr(settings, name) for name in _DECIDE_THE_MEASURES}
            for name, reader in self._readers.items():
                try:
                    study = reader.part_of_countrywide(replace(reader.settings, **alike))
                except RetroError:
                    continue
                if not study.questions:
                    self._studies[key][name] = study
        return self._studies[key]


def _deciding(settings: Settings) -> tuple[str, ...]:
    return tuple(map(settings.text, _DECIDE_THE_MEASURES))


def _asks_for_it(selection: Selection) -> bool:
    return str(selection.complement).casefold().split()[0] == COUNTRYWIDE.casefold()


def _window(view: Study, component: Component, selection: Selection | None) -> list[int]:
    """The periods that the complement is fitted on.

    With no selection they are those of the longest fit.
    """
    trends = complement_trends(view, selection or Selection("", "", BASELINE), component)
    procedures = [procedure for trend in trends for procedure in procedures_in(trend)]
    positions: set[int] = set()
    for procedure in procedures:
        positions.update(procedure.positions_in(component.periods))
    if not positions:
        return list(component.periods)
    return [component.periods[position] for position in sorted(positions)]
