"""The tables that a study was given, with their calendar and the settings.

`Inputs` holds them as they are before any measure is worked out.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

from retro_xl.errors import Place, Problem
from retro_xl.study.component import Component, TableColumn, Valuation
from retro_xl.study.derivations import column_as_given
from retro_xl.study.development import AgeRow, is_developed_by_age
from retro_xl.study.headings import BENCHMARKS, EXPERIENCE
from retro_xl.study.periods import Calendar, long_date
from retro_xl.study.settings import Settings
from retro_xl.study.trend_dates import TrendDates
from retro_xl.words import listed, plural


class TableRead(NamedTuple):
    sheet: str
    """It is empty for a text file."""
    cells: str
    """Such as A2:E21."""
    periods: str
    """Where its periods are, in words."""


class SetAside(NamedTuple):
    sheet: str
    where: str
    """Such as 'row 14' or 'column D'."""
    name: str
    """Its heading, its label or its first words."""
    reason: str
    """Why it was set aside, worded to follow 'it is'."""
    has_figures: bool


_FIFTY_YEARS = 50 * 12

FOOTNOTE = "a footnote"
"""The reason for which words under a table are set aside."""


@dataclass(frozen=True)
class ReadingReport:
    """Which tables were read, and what was set aside."""

    file: str = ""
    """The name of the file that the data came from, with no folder."""
    tables: tuple[TableRead, ...] = ()
    set_asides: tuple[SetAside, ...] = ()
    other_sheets: tuple[str, ...] = ()
    """What became of the sheets that the study does not use. This never reaches a filing."""
    is_of_own_workbook: bool = False
    """True if the data came from a study or a built workbook."""
    frequency_sheet: str = ""
    """The sheet among the data that was taken for their claim frequencies, if one was."""

    @property
    def footnote_warnings(self) -> list[str]:
        """A warning that the data's footnotes are not printed.

        A footnote may be one that a reader needs, or one that is private.
        So the user is asked.
        """
        notes = dict.fromkeys(
            f"'{aside.name}'" for aside in self.set_asides if aside.reason == FOOTNOTE
        )
        if not notes:
            return []
        remedy = (
            "If a reader needs it, put it in the setting Note on the data, "
            "as with --set data_note=TEXT."
        )
        return [f"{self.file}: No exhibit prints the footnote {listed(notes, 3)}. {remedy}"]


class Extract(NamedTuple):
    """The data as given, where a study takes out catastrophes, develops losses or sums periods."""

    calendar: Calendar
    tables: tuple[Component, ...]
    before_summing: tuple[Component, ...]
    """The intermediate tables: those without catastrophes, and those that are developed."""
    valuations: Mapping[str, tuple[Valuation, ...]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Inputs:
    source: str
    """The input's name, with no folder."""
    calendar: Calendar
    settings: Settings
    data: tuple[Component, ...]
    """Everything that was read, for a new study to keep. Otherwise it is the same as ``shown``."""
    shown: tuple[Component, ...]
    """The components and series that the settings choose."""
    extract: Extract | None = None
    frequency: Component | None = None
    """Claim frequency: one series for all components, or one named for each."""
    valuations: Mapping[str, tuple[Valuation, ...]] = field(default_factory=dict)
    """By component, for those that have several. The data are the latest."""
    development: tuple[AgeRow, ...] = ()
    """The rows of the Development table."""
    benchmarks: Mapping[str, Component] = field(default_factory=dict)
    """By component. The entry with an empty name applies to every component."""
    experience_data: Mapping[str, Component] = field(default_factory=dict)
    """By component: the years' premium and losses, if they were given apart from the data."""
    developed_experience: Mapping[str, Component] = field(default_factory=dict)
    """By component: those of its amounts that are developed by age, at ultimate."""
    experience_basis: str | None = None
    """What the heading of those years says, if it does."""
    experience_places: Mapping[tuple[str, str, int | None], Place] = field(default_factory=dict)
    setting_places: Mapping[str, Place | None] = field(default_factory=dict)
    """By key: where each setting was given, or else its blank cell in a study."""
    reading: ReadingReport = ReadingReport()
    place_of: Callable[[str, str, int], Place | None] = lambda component, series, period: None
    """The cell that one of the figures shown was read from."""
    files: tuple[Path, ...] = ()
    """What it was read from, which no output may replace."""
    template_folder: Path | None = None
    """Where a template is looked for: the study's folder, or the current one if a flag names it."""
    linked_files: Mapping[str, Path] = field(default_factory=dict)
    """The user's workbooks that the study reads from, under data_workbook or a side table's key."""

    @property
    def given(self) -> tuple[Component, ...]:
        """The tables that are shown, as they were given."""
        return self.extract.tables if self.extract else self.shown

    @property
    def developed_data(self) -> list[Component]:
        """The tables of the data that are developed by age, before any sum."""
        steps = self.extract.before_summing if self.extract else ()
        return [table for table in steps if is_developed_by_age(table)]

    @property
    def development_shown(self) -> list[AgeRow]:
        """The rows of the Development table that are for the components shown."""
        names = ["", *(table.name for table in self.shown)]
        return [row for row in self.development if row.component in names]

    @property
    def given_calendar(self) -> Calendar:
        return self.extract.calendar if self.extract else self.calendar

    @property
    def periods(self) -> list[int]:
        """All the periods that a setting may name."""
        tables = self.shown if self.extract else self.data
        return sorted({period for table in tables for period in table.periods})

    @property
    def tables(self) -> tuple[Component, ...]:
        """The tables that the results depend on, as they were given."""
        frequency = [self.frequency] if self.frequency else []
        return (*self.given, *frequency, *self.side_table_figures)

    @property
    def side_table_figures(self) -> dict[Component, str]:
        """The benchmarks and experience of the components shown, each with which kind it is."""
        names = ["", *(table.name for table in self.shown)]
        kind_of = {}
        for kind, tables in ((BENCHMARKS, self.benchmarks), (EXPERIENCE, self.experience_data)):
            for name in names:
                if name in tables:
                    kind_of[tables[name]] = kind
        return kind_of

    def whose(self, table: Component) -> str:
        """The name of the component that a table belongs to.

        It is empty for the benchmarks that are every component's.
        """
        return "" if table is self.benchmarks.get("") else table.name

    def calendar_of(self, table: Component) -> Calendar:
        if self.extract and table in (*self.extract.tables, *self.extract.before_summing):
            return self.extract.calendar
        return self.experience_calendar if self._is_of_the_experience(table) else self.calendar

    def _is_of_the_experience(self, table: Component) -> bool:
        """True for an Experience table, and for one that is worked out from it."""
        given = column_as_given(table.columns[0]).table if table.derivations else table
        return given in self.experience_data.values()

    def place_in(self, column: TableColumn, period: int | None = None) -> Place:
        """The cell that a figure was read from, as nearly as is known."""
        name = column.table.name
        kind = self.side_table_figures.get(column.table)
        if self._is_of_the_experience(column.table):
            return self.experience_places[name, column_as_given(column).name, period]
        if kind == BENCHMARKS:
            return Place(self.source)
        return self.place_of(name, column.name, period or 0) or Place(self.source)

    def benchmarks_of(self, name: str) -> list[TableColumn]:
        """A component's benchmarks. Its own overrides one of that name for every component."""
        by_heading = {}
        for component in ("", name):
            if component in self.benchmarks:
                for column in self.benchmarks[component].columns:
                    by_heading[column.name.casefold()] = column
        return list(by_heading.values())

    def dates_of(self, name: str) -> TrendDates:
        """A component's trend dates. Components differ in these if their policy terms differ."""
        term = self.settings.term_of(name)
        calendar = replace(self.calendar, policy_months=term)
        future_date = self.settings.future_date_of(name)
        if future_date:
            trend_period: float | None = calendar.years_to(self.latest, future_date)
        else:
            trend_period = self.settings.trend_years
        return TrendDates(
            calendar=calendar,
            by_year=replace(self.experience_calendar, policy_months=term),
            latest=self.latest,
            future_date=future_date,
            trend_period=trend_period,
            rates_months=self.settings.rates_months or 12,
        )

    @property
    def latest(self) -> int:
        """The period that the trend period runs from.

        Excluding it does not move the future date.
        """
        return max(component.periods[-1] for component in self.shown)

    @property
    def periods_around(self) -> range:
        """Where a typed period is looked for: the data's periods, and fifty years each side."""
        return range(self.periods[0] - _FIFTY_YEARS, self.latest + _FIFTY_YEARS, self.calendar.step)

    @property
    def experience_calendar(self) -> Calendar:
        """The calendar of the experience years, which get the trend factors.

        With quarters or months, the setting "Year starts" chooses them.
        """
        by_year = self.calendar.by_year(self.settings.year_starts)
        if self.experience_basis:
            return replace(by_year, basis=self.experience_basis, is_basis_assumed=False)
        return by_year

    @property
    def future_date(self) -> date | None:
        """The first component's future date."""
        return self.settings.future_date_of(self.shown[0].name)

    @property
    def trend_period(self) -> float | None:
        """The years from the latest period's midpoint to that date, if the settings give either."""
        return self.dates_of(self.shown[0].name).trend_period

    def frequency_of(self, component: Component) -> TableColumn:
        """The column of claim frequencies that goes with a component, in a study that has them."""
        assert self.frequency
        is_shared = len(self.frequency.series) == 1
        position = 0 if is_shared else self.frequency.series.index(component.name)
        return TableColumn(self.frequency, position)

    def table_named(self, name: str) -> Component:
        return next(table for table in self.shown if table.name == name)

    def weights_of(self, name: str) -> TableColumn | None:
        """The column that weighs the periods of the component of this name."""
        heading = self.settings.weights.casefold()
        for table in self.shown:
            if table.name != name:
                continue
            for column in table.columns:
                if column.name.casefold() == heading:
                    return column
        return None

    def series_of(self, table: Component) -> list[TableColumn]:
        """A table's columns, except its column of weights."""
        weights = self.weights_of(table.name)
        return [column for column in table.columns if column != weights]

    @property
    def assumed_basis(self) -> Problem | None:
        """What to say of a date counted from a period, if no heading or setting names the basis."""
        calendar = self.calendar
        if not calendar.is_basis_assumed:
            return None
        midpoint = (
            f"the midpoint of {calendar.label(self.latest)} is "
            f"{long_date(calendar.midpoint(self.latest))}"
        )
        text = f"The data name no basis. If {plural(calendar.noun)} are assumed, {midpoint}."
        remedy = (
            "Say which they are in the setting Year basis, "
            "as with --set basis=accident, calendar or policy."
        )
        return Problem(f"{text} {remedy}", self.place_of_setting("basis"))

    def place_of_setting(self, key: str) -> Place:
        return self.setting_places.get(key) or Place(self.source)
