"""The frozen input: the data and the settings, checked against each other."""

import hashlib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from retro_xl.errors import Log, Place
from retro_xl.model.component import (
    Component,
    Estimates,
    InputColumn,
    Quotient,
    Valuation,
    from_quotients,
    valuation_label,
    worked_out_from,
)
from retro_xl.model.headings import UNNAMED
from retro_xl.model.measures import LOSS_RATIO_KIND, Measure
from retro_xl.model.periods import Calendar, long_date
from retro_xl.model.reading_report import ReadingReport
from retro_xl.model.selections import Selection, selection_for
from retro_xl.model.settings import Settings
from retro_xl.words import plural


class Measured(NamedTuple):
    """One of the measures that the setting Measures asks for, with its figures for each component."""

    measure: Measure
    actuals: tuple[Component, ...]


@dataclass(frozen=True, eq=False)
class Study:
    """The figures narrow in four steps: ``data``, ``shown``, `actuals` and `components`."""

    source: str
    """The input's name, with no folder."""
    calendar: Calendar
    settings: Settings
    measure: Measure
    """What is fitted. A study of several measures stands for the first; `by_measure` has them all."""
    data: tuple[Component, ...]
    """Everything that was read, for a new study to keep. Otherwise it is the same as ``shown``."""
    shown: tuple[Component, ...]
    """The components and series that the settings choose."""
    frequency: Component | None = None
    """Claim frequency: one series for all components, or one named for each."""
    measured: tuple[Measured, ...] = ()
    """There are none unless the setting Measures is in use."""
    valuations: Mapping[str, tuple[Valuation, ...]] = field(default_factory=dict)
    """By component, for those that have several. The data are the latest."""
    history: tuple[Estimates, ...] = ()
    """From earlier studies and filings. Of two that end in the same period, the first is the earlier."""
    reading: ReadingReport = ReadingReport()
    excluded: frozenset[int] = frozenset()
    first_comparable: int | None = None
    illustrated_window: tuple[int, int] | None = None
    selections: tuple[Selection, ...] = ()
    experience: tuple[int, ...] = ()
    """The years that factors are wanted for, as periods of `experience_calendar`."""
    charted_series: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    place_of: Callable[[str, str, int], Place | None] = lambda component, series, period: None
    """The cell that one of the figures shown was read from."""
    files: tuple[Path, ...] = ()
    """What it was read from, which no output may replace."""
    template_folder: Path | None = None
    """A template that a study names is found from the study's folder; one in a flag, from the current folder."""
    linked_file: Path | None = None
    """The user's own workbook, if the study reads its data from there."""

    @cached_property
    def by_measure(self) -> tuple["Study", ...]:
        """This study, and the same study of each further measure."""
        return (self, *(replace(self, measure=each.measure) for each in self.measured[1:]))

    @property
    def is_unnamed(self) -> bool:
        """True if the data are of one component, and do not name it."""
        return [each.name for each in self.components] == [UNNAMED]

    def title_of(self, component: Component) -> str:
        """What heads a component's pages. Where there are several measures, it names this one."""
        return f"{component.name}: {self.measure.name}" if len(self.measured) > 1 else component.name

    def printed_title_of(self, component: Component) -> str:
        """The same, less the name of a component that has none. So it may be empty."""
        if not self.is_unnamed:
            return self.title_of(component)
        return self.measure.name if len(self.measured) > 1 else ""

    def selection_for(self, component: Component) -> Selection | None:
        """What is selected for this measure."""
        measures = [each.measure.key for each in self.measured] or [self.measure.key]
        return selection_for(self.selections, component.name, self.measure.key, measures)

    @cached_property
    def actuals(self) -> tuple[Component, ...]:
        """What the Actual pages show: the measure, for each component that is shown."""
        if self.measured:
            return next(each.actuals for each in self.measured if each.measure is self.measure)
        return tuple(map(self._over_frequency, self.shown)) if self.measure.dividend else self.shown

    @cached_property
    def components(self) -> tuple[Component, ...]:
        """What is fitted and tested: the actuals less the excluded periods."""
        fitted = (each.in_periods(set(each.periods) - self.excluded) for each in self.actuals)
        if not self.settings.as_known:
            return tuple(fitted)
        return tuple(replace(each, known=self._known(index, each)) for index, each in enumerate(fitted))

    def estimates_of(self, index: int) -> list[Estimates]:
        """Every valuation of this measure for the component at this position, earliest first."""
        given, actuals, key = self.shown[index], self.actuals[index], self.measure.key
        dated = [
            Estimates(key, valuation_label(month), worked_out_from(figures, given, actuals))
            for month, figures in self.valuations.get(given.name, ())
        ]
        filed = [each for each in self.history if (each.measure, each.figures.name) == (key, given.name)]
        return [each.with_series(actuals.series) for each in (*dated, *filed)]

    def _known(self, index: int, fitted: Component) -> dict[int, Estimates]:
        """For each period that a test can end in, the earliest valuation whose latest period it is."""
        found: dict[int, Estimates] = {}
        for estimates in self.estimates_of(index):
            last = max(estimates.figures.filled_periods, default=0)
            if last in fitted.periods and last + round(self.settings.horizon * 12) in fitted.periods:
                found.setdefault(last, estimates)
        return dict(sorted(found.items()))

    @property
    def inputs(self) -> tuple[Component, ...]:
        """The tables that the results rest on, as they were given."""
        return (*self.shown, self.frequency) if self.frequency else self.shown

    @property
    def filed_warnings(self) -> list[str]:
        """The warnings that a filing prints. Sheets that the study does not use stay out of it, even by name."""
        return [each for each in self.warnings if each not in self.reading.other_sheets]

    @property
    def latest(self) -> int:
        """The period that the trend period runs from. Excluding it does not move the future date."""
        return max(each.periods[-1] for each in self.shown)

    @property
    def experience_calendar(self) -> Calendar:
        """That of the years that get factors. With quarters or months, the setting Year starts chooses them."""
        return self.calendar.by_year(self.settings.year_starts)

    @property
    def trend_period(self) -> float | None:
        """The years from the latest period's midpoint to the future date, if the settings give either."""
        if day := self.settings.future_date:
            return self.calendar.years_to(self.latest, day)
        return self.settings.trend_years

    def warn_of_assumed_basis(self, log: Log) -> None:
        """Call this wherever a date is worked out from a period."""
        calendar = self.calendar
        if calendar.is_basis_assumed:
            midpoint = f"the midpoint of {calendar.label(self.latest)} at {long_date(calendar.midpoint(self.latest))}"
            text = f"The data name no basis, so {plural(calendar.noun)} are assumed, which puts {midpoint}."
            remedy = "Say which they are in the setting Year basis, as with --set basis=accident, calendar or policy."
            log.warn(f"{text} {remedy}", Place(self.source))

    def not_comparable(self, component: Component) -> frozenset[int]:
        """The periods that a severity exhibit of the same study lacks. Figures that need one are boxed."""
        if self.measure.dividend or (self.measured and self.measure.key != LOSS_RATIO_KIND.key):
            return frozenset()
        lacking = set(component.periods) - set(self._frequencies(component)) if self.frequency else set()
        too_early = {period for period in component.periods if period < (self.first_comparable or 0)}
        return frozenset(lacking | too_early)

    def checksum(self) -> str:
        """SHA-256 of the figures, whatever file they came in. docs/filing.md gives the recipe."""
        digest = hashlib.sha256()
        known = (
            each.figures.in_periods(component.periods)
            for view in self.by_measure
            for component in view.components
            for each in (component.known or {}).values()
        )
        for table in (*self.inputs, *known):
            labels = [self.calendar.label(period) for period in table.periods]
            for series, values in zip(table.series, table.values.T.tolist(), strict=True):
                filled = ((label, value) for label, value in zip(labels, values, strict=True) if not math.isnan(value))
                lines = (f"{table.name}\t{series}\t{label}\t{value:.15g}\n" for label, value in filled)
                digest.update("".join(lines).encode())
        return digest.hexdigest()

    def frequency_of(self, component: Component) -> InputColumn:
        """The column of claim frequencies that goes with a component, in a study that has them."""
        assert self.frequency
        is_shared = len(self.frequency.series) == 1
        return InputColumn(self.frequency, 0 if is_shared else self.frequency.series.index(component.name))

    def _frequencies(self, component: Component) -> dict[int, float]:
        """The component's claim frequency, in each period that has one."""
        return {period: value for period, value in self.frequency_of(component).by_period().items() if value > 0}

    def _over_frequency(self, given: Component) -> Component:
        frequency = self.frequency_of(given)
        periods = given.in_periods(self._frequencies(given)).periods
        series = {name: Quotient(InputColumn(given, column), frequency) for column, name in enumerate(given.series)}
        return from_quotients(given.name, periods, series)
