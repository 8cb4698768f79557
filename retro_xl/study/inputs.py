"""The tables that a study was given, with their calendar and the settings, before anything is
worked out.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

from retro_xl.errors import Place, Problem
from retro_xl.study.component import Component, TableColumn, Valuation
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
    """It follows 'it is'."""
    has_figures: bool


FOOTNOTE = "a footnote"
"""The reason for which words under a table are set aside."""


@dataclass(frozen=True)
class ReadingReport:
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
        """A footnote may be one that a reader needs, or one that is private.

        So the user is asked.
        """
        notes = dict.fromkeys(
            f"'{aside.name}'" for aside in self.set_asides if aside.reason == FOOTNOTE
        )
        remedy = (
            "If a reader needs it, put it in the setting Note on the data, as with --set "
            "data_note=TEXT."
        )
        return (
            [f"{self.file}: No exhibit prints the footnote {listed(notes, 3)}. {remedy}"]
            if notes
            else []
        )


class Extract(NamedTuple):
    """The data as they were given, in a study that takes out their catastrophes, develops them or
    sums them.
    """

    calendar: Calendar
    tables: tuple[Component, ...]
    before_summing: tuple[Component, ...]
    """The same less any catastrophes, and the same developed."""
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
    benchmarks: Mapping[str, Component] = field(default_factory=dict)
    """By component. Those under no name are for every component."""
    experience_data: Mapping[str, Component] = field(default_factory=dict)
    """By component: the years' premium and losses, if they were given apart from the data."""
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
    """A template that a study names is found from the study's folder; one in a flag, from the
    current folder.
    """
    linked_files: Mapping[str, Path] = field(default_factory=dict)
    """The user's own workbooks that the study reads from: under data_workbook, or a further table's
    key.
    """

    @property
    def given(self) -> tuple[Component, ...]:
        """The tables that are shown, as they were given."""
        return self.extract.tables if self.extract else self.shown

    @property
    def given_calendar(self) -> Calendar:
        return self.extract.calendar if self.extract else self.calendar

    @property
    def periods(self) -> list[int]:
        """All that a setting may name."""
        return sorted(
            {
                period
                for table in (self.shown if self.extract else self.data)
                for period in table.periods
            }
        )

    @property
    def tables(self) -> tuple[Component, ...]:
        """Those that the results rest on, as they were given."""
        return (*self.given, *filter(None, [self.frequency]), *self.further_tables)

    @property
    def further_tables(self) -> dict[Component, str]:
        """The benchmarks and the experience of the components that are shown, each with
        what it is.
        """
        names = "", *(table.name for table in self.shown)
        kinds = {BENCHMARKS: self.benchmarks, EXPERIENCE: self.experience_data}
        return {
            tables[name]: kind for kind, tables in kinds.items() for name in names if name in tables
        }

    def whose(self, table: Component) -> str:
        """The component that a table is of.

        It is empty for the benchmarks that are every component's.
        """
        return "" if table is self.benchmarks.get("") else table.name

    def calendar_of(self, table: Component) -> Calendar:
        if self.extract and table in (*self.extract.tables, *self.extract.before_summing):
            return self.extract.calendar
        return self.experience_calendar if table in self.experience_data.values() else self.calendar

    def place_in(self, column: TableColumn, period: int | None = None) -> Place:
        """The cell that a figure was read from, as nearly as is known."""
        name, kind = column.table.name, self.further_tables.get(column.table)
        if kind == EXPERIENCE:
            return self.experience_places[name, column.name, period]
        return (kind is None and self.place_of(name, column.name, period or 0)) or Place(
            self.source
        )

    def benchmarks_of(self, name: str) -> list[TableColumn]:
        """Of two with one name, the component's own holds."""
        tables = (self.benchmarks[whose] for whose in ("", name) if whose in self.benchmarks)
        return list(
            {
                column.name.casefold(): column for table in tables for column in table.columns
            }.values()
        )

    def dates_of(self, name: str) -> TrendDates:
        """Components differ in these if their policies differ in length."""
        term, day = self.settings.term_of(name), self.settings.future_date_of(name)
        calendar, by_year = (
            replace(own, policy_months=term) for own in (self.calendar, self.experience_calendar)
        )
        years = calendar.years_to(self.latest, day) if day else self.settings.trend_years
        return TrendDates(
            calendar, by_year, self.latest, day, years, self.settings.rates_months or 12
        )

    @property
    def latest(self) -> int:
        """The period that the trend period runs from.

        Excluding it does not move the future date.
        """
        return max(component.periods[-1] for component in self.shown)

    @property
    def periods_around(self) -> range:
        """The data's periods and those of fifty years each side, among which a typed period is
        looked for.
        """
        return range(self.periods[0] - 600, self.latest + 600, self.calendar.step)

    @property
    def experience_calendar(self) -> Calendar:
        """That of the years that get factors.

        With quarters or months, the setting Year starts chooses them.
        """
        by_year = self.calendar.by_year(self.settings.year_starts)
        return (
            replace(by_year, basis=self.experience_basis, is_basis_assumed=False)
            if self.experience_basis
            else by_year
        )

    @property
    def future_date(self) -> date | None:
        """That of the first component."""
        return self.settings.future_date_of(self.shown[0].name)

    @property
    def trend_period(self) -> float | None:
        """The years from the latest period's midpoint to that date, if the settings give either."""
        return self.dates_of(self.shown[0].name).trend_period

    def frequency_of(self, component: Component) -> TableColumn:
        """The column of claim frequencies that goes with a component, in a study that has them."""
        assert self.frequency
        is_shared = len(self.frequency.series) == 1
        return TableColumn(
            self.frequency, 0 if is_shared else self.frequency.series.index(component.name)
        )

    def table_named(self, name: str) -> Component:
        return next(table for table in self.shown if table.name == name)

    def weights_of(self, name: str) -> TableColumn | None:
        """The column that weighs the periods of the component of this name."""
        columns = (column for table in self.shown if table.name == name for column in table.columns)
        return next(
            (
                column
                for column in columns
                if column.name.casefold() == self.settings.weights.casefold()
            ),
            None,
        )

    def series_of(self, table: Component) -> list[TableColumn]:
        """A table's columns, less that of its weights."""
        weights = self.weights_of(table.name)
        return [column for column in table.columns if column != weights]

    @property
    def assumed_basis(self) -> Problem | None:
        """What to say wherever a date is counted from a period, if neither the data nor a setting
        names the basis.
        """
        calendar = self.calendar
        if not calendar.is_basis_assumed:
            return None
        midpoint = (
            f"the midpoint of {calendar.label(self.latest)} is "
            f"{long_date(calendar.midpoint(self.latest))}"
        )
        text = f"The data name no basis. If {plural(calendar.noun)} are assumed, {midpoint}."
        remedy = (
            "Say which they are in the setting Year basis, as with --set basis=accident, "
            "calendar or policy."
        )
        return Problem(f"{text} {remedy}", self.place_of_setting("basis"))

    def place_of_setting(self, key: str) -> Place:
        return self.setting_places.get(key) or Place(self.source)
