"""A study: its inputs, the measures that are worked out from them, and the actuary's choices."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from retro_xl.errors import Problem, summed_up
from retro_xl.study.adjustments import Adjustments
from retro_xl.study.component import (
    Component,
    Estimates,
    TableColumn,
    table_of,
    valuation_label,
    worked_out_from,
)
from retro_xl.study.countrywide import CountrywideHeading, benchmark_name
from retro_xl.study.derivations import with_means_of
from retro_xl.study.design import PLAIN, Design, seasons_of
from retro_xl.study.events import DateBasis, Event, Kind
from retro_xl.study.experience import Experience
from retro_xl.study.inputs import Inputs
from retro_xl.study.measures import (
    LOSS_RATIO_KIND,
    MEASURE_KINDS,
    PREMIUM_KIND,
    Measure,
    quantity_named_in,
)
from retro_xl.study.selections import Selection, selection_for, whole_measure
from retro_xl.study.statements import is_on_level, premium_behind
from retro_xl.words import UNNAMED


class Measured(NamedTuple):
    """A measure, with its figures for each component that is shown."""

    measure: Measure
    reported: tuple[Component, ...]
    """The unadjusted figures, before any event restates them."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Study(Inputs):
    """The inputs, with the measures that are worked out from them and the actuary's choices.

    The figures narrow in four stages:

    - ``data`` is everything that was read.
    - ``shown`` is the components and series that the settings choose.
    - `actuals` is the measure, at today's level.
    - `components` is the actuals without the excluded periods. It is what is fitted.
    """

    measured: tuple[Measured, ...]
    """There is only one measure if the setting "Measures" is blank."""
    measure_index: int = 0
    """A study of several measures stands for one of them. `by_measure` has them all."""
    history: tuple[Estimates, ...] = ()
    """From earlier studies and filings.

    Of two that end in the same period, the first is the earlier.
    """
    excluded: frozenset[int] = frozenset()
    """The periods that the setting excludes from every component. An event may exclude more."""
    events: tuple[Event, ...] = ()
    first_comparable: int | None = None
    illustrated_window: tuple[int, int] | None = None
    selections: tuple[Selection, ...] = ()
    experience: tuple[int, ...] = ()
    """The years that the settings ask for, as periods of `experience_calendar`.

    `years_of` drops the excluded.
    """
    experiences: Mapping[str, Experience] = field(default_factory=dict)
    """By component, in a study that has selections."""
    claims: Mapping[tuple[str, Selection], TableColumn] = field(default_factory=dict)
    """By component and selection, for those that have a standard of full credibility."""
    typed_tables: Mapping[str, Sequence[Mapping[str, str]]] = field(default_factory=dict)
    """By key, the side tables that are kept as they were typed. A row has each field's text."""
    charted_series: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    questions: tuple[Problem, ...] = ()
    """What reading left open. No figure is given until they are answered."""
    doubts: tuple[Problem, ...] = ()
    """Doubts about the periods' dates. They are open questions if a date is counted from one."""
    not_shown: Mapping[str, bool] = field(default_factory=dict)
    """The data's other components, and whether each has the same premium as one that is shown."""
    inferred: tuple[str, ...] = ()
    """The keys of the settings that were blank, and are filled in from the rest of the study."""
    built_by: str = ""
    """The release that built it, if it was read from a filing."""
    assumed: tuple[str, ...] | None = None
    """For an earlier release's filing that is taken as it was filed: what that release assumed.

    No open question stops such a filing.
    """

    @property
    def measure(self) -> Measure:
        """What is fitted."""
        return self.measured[self.measure_index].measure

    @cached_property
    def adjustments(self) -> tuple[Adjustments, ...]:
        """How each component allows for events, seasons and weights."""
        return tuple(map(self._adjustments_to, self.measured[self.measure_index].reported))

    def _adjustments_to(self, reported: Component) -> Adjustments:
        measure = self.measure
        dates = self.dates_of(reported.name)
        events = [event for event in self.events_of(reported.name) if measure.is_subject_to(event)]
        if self._is_at_todays_rates(reported):
            events = [event for event in events if event.kind is not Kind.RATE]
        return Adjustments(
            reported=reported,
            calendar=dates.calendar,
            events=tuple(events),
            base=self._seasons_and_weights(reported.name),
            excluded_by_setting=self.excluded,
            premium=measure.premium or DateBasis.EARNED_PREMIUM,
            divides_by_premium=measure.divides_by_premium,
            new_rates=dates.new_rates,
        )

    def _is_at_todays_rates(self, reported: Component) -> bool:
        """True if every series rests on premium that is on-level already."""
        for series in range(len(reported.series)):
            premium = premium_behind(self.measure, reported, series)
            if premium is None or not is_on_level(self, premium):
                return False
        return True

    def _seasons_and_weights(self, name: str) -> Design:
        seasons = seasons_of(self.calendar, self.latest) if self.settings.seasonal else ()
        if weights := self.weights_of(name):
            return Design(seasons, weights.by_period())
        return Design(seasons) if seasons else PLAIN

    def years_of(self, name: str) -> tuple[int, ...]:
        """A component's experience years.

        Unless the setting names them, an excluded year is dropped.
        """
        if self.settings.experience:
            return self.experience
        measures = [measure.key for measure, _ in self.measured]
        selected = [key for key in measures if selection_for(self.selections, name, key, measures)]
        loss_keys = {"", whole_measure(measures), *selected} - {PREMIUM_KIND.key}
        exclusions = [
            event
            for event in self.events_of(name)
            if event.kind is Kind.EXCLUDE and event.measure in loss_keys
        ]
        calendar = self.dates_of(name).calendar

        def is_excluded(period: int) -> bool:
            if period in self.excluded:
                return True
            return any(event.share_of(period, calendar) for event in exclusions)

        return tuple(
            year
            for year in self.experience
            if not all(map(is_excluded, self.periods_of_year(year)))
        )

    @property
    def experience_years(self) -> list[int]:
        """The experience years of all the components together."""
        return sorted({year for table in self.shown for year in self.years_of(table.name)})

    def periods_of_year(self, year: int) -> list[int]:
        """The data's periods that make up an experience year, whether or not the data have them."""
        first = self.experience_calendar.start(year) - self.calendar.start(0)
        return list(range(first, first + 12, self.calendar.length))

    def events_of(self, name: str) -> list[Event]:
        """The events that apply to the named component, in any measure."""
        return [event for event in self.events if event.component in ("", name)]

    def adjustments_of(self, component: Component) -> Adjustments:
        return self._adjustments_by_name[component.name]

    @cached_property
    def _adjustments_by_name(self) -> dict[str, Adjustments]:
        return {adjustment.reported.name: adjustment for adjustment in self.adjustments}

    @property
    def actuals(self) -> tuple[Component, ...]:
        """What the Actual pages show: the measure at today's level."""
        return tuple(adjustment.actuals for adjustment in self.adjustments)

    @cached_property
    def components(self) -> tuple[Component, ...]:
        """What is fitted and tested: the actuals without the excluded periods."""
        fitted = (adjustment.fitted for adjustment in self.adjustments)
        if not self.settings.as_known:
            return tuple(fitted)
        return tuple(
            replace(component, known=self._as_known_at_the_time(index, component))
            for index, component in enumerate(fitted)
        )

    @cached_property
    def by_measure(self) -> tuple["Study", ...]:
        """This study, and the same study of each further measure."""
        others = [replace(self, measure_index=index) for index in range(1, len(self.measured))]
        return (self, *others)

    def component_named(self, name: str) -> Component:
        return next(component for component in self.components if component.name == name)

    def benchmark_columns(self, component: Component) -> list[TableColumn]:
        """This measure's benchmarks: its complement, and any not named for another measure."""
        selection = self.selection_for(component)
        complement = str(selection.complement).casefold() if selection else ""
        other_quantities = {
            MEASURE_KINDS[measure.key].quantity
            for measure, _ in self.measured
            if measure.key in MEASURE_KINDS and measure.key != self.measure.key
        }
        columns = []
        for column in self.benchmarks_of(component.name):
            is_the_complement = column.name.casefold() == complement
            if is_the_complement or quantity_named_in(column.name) not in other_quantities:
                columns.append(column)
        return columns

    def benchmarks_beside(self, component: Component) -> list[Component]:
        """Each benchmark as a separate table, in the periods that the component is fitted on."""
        tables = []
        for column in self.benchmark_columns(component):
            table = table_of(component.name, {column.name: column})
            table = table.laid_out_as(component.periods, [column.name])
            tables.append(replace(table, design=self._design_of_benchmark(component, column.name)))
        return tables

    def _design_of_benchmark(self, component: Component, heading: str) -> Design:
        """The terms that a benchmark is fitted with.

        Every benchmark has the component's seasons.
        Countrywide also has the events that are every state's.
        """
        adjustment = self.adjustments_of(component)
        terms = adjustment.base.terms
        if CountrywideHeading.parse(heading):
            shared = tuple(event for event in adjustment.events if not event.is_local)
            terms = replace(adjustment, events=shared).design.terms
        return Design(terms) if terms else PLAIN

    def benchmark_named(self, name: str, component: Component, series: str) -> Component | None:
        """'Industry' finds 'Industry Severity (Paid)' or 'Industry Severity' for paid severity."""
        by_name = {
            benchmark_name(table.series[0]).casefold(): table
            for table in self.benchmarks_beside(component)
        }
        spellings = (name, f"{name} {self.measure.heading(series)}", f"{name} {self.measure.name}")
        for wanted in spellings:
            if wanted.casefold() in by_name:
                return by_name[wanted.casefold()]
        return None

    def view_of(self, measure: str) -> "Study | None":
        """The study of the measure that has this key, if that is among the measures."""
        return next((view for view in self.by_measure if view.measure.key == measure), None)

    @property
    def is_unnamed(self) -> bool:
        """True if the data are of one component, and do not name it."""
        return [component.name for component in self.shown] == [UNNAMED]

    def title_of(self, component: Component) -> str:
        """What a message calls a component. Where there are several measures, it names this one."""
        if len(self.measured) > 1:
            return f"{component.name}: {self.measure.name}"
        return component.name

    def printed_title_of(self, component: Component) -> str:
        """A component's title on its pages, which leaves out the name of an unnamed component.

        So it may be empty.
        """
        if not self.is_unnamed:
            return self.title_of(component)
        return self.measure.name if len(self.measured) > 1 else ""

    def selection_for(self, component: Component) -> Selection | None:
        """What is selected for this measure."""
        measures = [measure.key for measure, _ in self.measured]
        return selection_for(self.selections, component.name, self.measure.key, measures)

    def estimates_of(self, index: int) -> list[Estimates]:
        """Every valuation of this measure for the component at this position, earliest first."""
        given = self.shown[index]
        actuals = self.adjustments[index].reported
        key = self.measure.key
        dated = [
            Estimates(key, valuation_label(month), worked_out_from(figures, given, actuals))
            for month, figures in self.valuations.get(given.name, ())
        ]
        filed = [
            earlier
            for earlier in self.history
            if earlier.measure == key and earlier.figures.name == given.name
        ]
        alike = [estimates.with_series(actuals.series) for estimates in (*dated, *filed)]
        return [
            estimates._replace(figures=with_means_of(actuals, estimates.figures))
            for estimates in alike
        ]

    def _as_known_at_the_time(self, index: int, fitted: Component) -> dict[int, Estimates]:
        """For each period that a test's window can end in, the earliest valuation to end there."""
        horizon_months = round(self.settings.horizon * 12)
        by_last_period: dict[int, Estimates] = {}
        for estimates in self.estimates_of(index):
            last = max(estimates.figures.filled_periods, default=0)
            can_be_tested = last in fitted.periods and last + horizon_months in fitted.periods
            if can_be_tested and last not in by_last_period:
                by_last_period[last] = estimates._replace(factors=self.adjustments[index].factors)
        return dict(sorted(by_last_period.items()))

    @property
    def warnings_and_questions(self) -> list[str]:
        """Both as text, for a job that gives no figures and so can run with open questions."""
        return [*self.warnings, *summed_up(self.questions)]

    @property
    def filed_warnings(self) -> list[str]:
        """The warnings that a filing prints.

        Sheets that the study does not use stay out of it, even by name.
        """
        private = [*self.reading.other_sheets, *self.reading.footnote_warnings]
        return [warning for warning in self.warnings if warning not in private]

    def not_comparable(self, component: Component) -> frozenset[int]:
        """The periods that a severity exhibit of the same study lacks.

        Figures that need one are boxed.
        """
        if self.measure.before_frequency:
            return frozenset()
        if self.settings.measures and self.measure.key != LOSS_RATIO_KIND.key:
            return frozenset()
        covered: Sequence[int] = component.periods
        if self.frequency:
            covered = self.frequency_of(component).positive_periods()
        first = self.first_comparable or 0
        return frozenset(
            period for period in component.periods if period not in covered or period < first
        )

    def checksum(self) -> str:
        """SHA-256 of the figures, whatever file they came in. docs/filing.md gives the recipe."""
        digest = hashlib.sha256()
        for table in (*self.tables, *self._earlier_tables()):
            labels = [self.calendar_of(table).label(period) for period in table.periods]
            for series, values in zip(table.series, table.values.T.tolist(), strict=True):
                lines = [
                    f"{table.name}\t{series}\t{label}\t{value:.15g}\n"
                    for label, value in zip(labels, values, strict=True)
                    if not math.isnan(value)
                ]
                digest.update("".join(lines).encode())
        for row in self.development_shown:
            for names, factor in row.factors.items():
                digest.update("\t".join([*names, f"{factor:.15g}\n"]).encode())
        return digest.hexdigest()

    def _earlier_tables(self) -> list[Component]:
        """The figures that the test as known at the time is fitted on, in every measure."""
        tables = []
        for view in self.by_measure:
            for component in view.components:
                for estimates in (component.known or {}).values():
                    tables.append(estimates.figures.in_periods(component.periods))
        return tables
