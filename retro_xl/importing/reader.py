"""Reads an opened input step by step: its tables, its measures, its events and its selections."""

from collections.abc import Callable, Collection
from copy import copy
from dataclasses import replace
from functools import cache

from retro_xl.errors import Log, Place, RetroError
from retro_xl.importing.checks.choices import Chooser, check_calendar, shared_calendar
from retro_xl.importing.checks.flaws import without_empty_periods
from retro_xl.importing.hints import Hints
from retro_xl.importing.inferring import Wish, exhibits_wanted, measures_wanted
from retro_xl.importing.layouts.extracting import Extractor
from retro_xl.importing.layouts.input_data import InputData, report_on_shown
from retro_xl.importing.layouts.layout import TableLayout
from retro_xl.importing.layouts.period_columns import PeriodHints
from retro_xl.importing.layouts.renaming import Renaming
from retro_xl.importing.layouts.sheets import extract, read_data
from retro_xl.importing.measures.averages import with_averages
from retro_xl.importing.measures.column_roles import NamedAmounts
from retro_xl.importing.measures.extract import prepared
from retro_xl.importing.measures.names import measure_of_the_data, warn_of_large_ratios
from retro_xl.importing.measures.working_out import (
    measures_asked_for,
    suggest_measures,
    the_data,
)
from retro_xl.importing.opening import Opened
from retro_xl.importing.saved import saved_workbooks
from retro_xl.importing.saved.rolling_forward import warn_of_what_is_stale
from retro_xl.importing.side_tables.benchmarks import benchmarks_in
from retro_xl.importing.side_tables.developed_experience import with_developed_experience
from retro_xl.importing.side_tables.development import (
    ask_of_series,
    checked_development,
    warn_of_unused_development,
)
from retro_xl.importing.side_tables.events import checked_events
from retro_xl.importing.side_tables.experience import (
    claims_of,
    experiences_of,
    not_shown,
    with_experience,
)
from retro_xl.importing.side_tables.frequency import (
    frequency_for,
    take_frequencies,
    take_frequency_columns,
)
from retro_xl.importing.side_tables.selections import checked_selections
from retro_xl.importing.side_tables.short_selections import with_short_selections
from retro_xl.importing.side_tables.typed_table import (
    TypedRow,
    grid_in,
    rows_in,
    with_percent_signs,
)
from retro_xl.importing.upgrade.stored import takes_names_as_typed
from retro_xl.spreadsheet.read.grid import Book
from retro_xl.study import headings, side_tables
from retro_xl.study.component import Component
from retro_xl.study.development import AgeRow
from retro_xl.study.events import Event
from retro_xl.study.inputs import Inputs
from retro_xl.study.measures import LOSS_RATIO_KIND, MEASURE_KINDS, Measure, Quantity, measure_key
from retro_xl.study.settings import Settings
from retro_xl.study.side_tables import SideTable
from retro_xl.study.study import Measured, Study


class Reader:
    """Reads an opened input. Creating it reads the figures, and `study` does the rest."""

    def __init__(self, opened: Opened, keeps_all: bool = False) -> None:
        """With ``keeps_all``, the study gets all the data, and not only those that are shown."""
        self.opened = opened
        self.settings = opened.settings
        self.places = opened.places
        self.log = Log()
        self.log.take_in(opened.warnings)
        self._is_linked = "data_workbook" in opened.linked
        self._keeps_all = keeps_all and not self._is_linked
        self._periods = PeriodHints(
            opened.hints.step, self.settings.rolling, self.settings.year_starts
        )
        self._is_stored_earlier = opened.own is not None and takes_names_as_typed(opened.own.grid)
        self.data = self._read_data()
        self.frequencies = self._side_data("frequency", self._periods)
        self._experience: InputData | None = None
        is_the_users = opened.data is not None and not opened.data.in_study
        shows_frequency = Quantity.FREQUENCY.is_named_in(self.settings.components)
        if self.data.frequency_series and not shows_frequency:
            self._take_frequency_columns()
        elif is_the_users and not self.frequencies and not shows_frequency:
            self.frequencies = take_frequencies(self.data)
        self.known_components: Collection[str] = list(self.data.figures)
        """The components that a setting or a table may name.

        Where there are several filings, this includes the others' components.
        """
        self.add_countrywide: Callable[[Study, Log], Study] | None = None
        """Adds the countrywide benchmarks. It is set only where there are several filings."""

    def _take_frequency_columns(self) -> None:
        place = self.data.place(headings.FREQUENCY)
        beside = take_frequency_columns(self.data)
        if self.frequencies:
            text = "There is a table of frequencies, so those beside the loss ratios are not read."
            self.log.warn(f"{text} Clear the ones that you do not mean.", place)
        else:
            self.frequencies = beside

    def _read_data(self) -> InputData:
        opened = self.opened
        hints = opened.hints
        sheets = opened.data
        if sheets:
            settings = self.settings
            named = f"{settings.series};{settings.weights}"
            renaming = None if self._is_stored_earlier else Renaming(settings.measure, named)
            return read_data(
                sheets.book, sheets.names, hints, self._periods, sheets.in_study, renaming=renaming
            )
        if hints.sheet or hints.range:
            text = "A built workbook lists its own data sheets. Use --components."
            raise RetroError(text, Place(opened.source.book.file))
        assert opened.filing
        tables = saved_workbooks.data_tables(opened.source.book, opened.filing)
        return self._extracted(tables, self._periods)

    def _side_data(self, key: str, periods: PeriodHints) -> InputData | None:
        """A side table of figures by period, if there is one."""
        opened = self.opened
        sheets = opened.tables.get(key)
        if sheets:
            if sheets.in_study and not sheets.has_figures:
                return None
            hints = Hints(decimal=opened.hints.decimal)
            one_is_enough = key == side_tables.EXPERIENCE.key
            return read_data(
                sheets.book, sheets.names, hints, periods, sheets.in_study, one_is_enough
            )
        if not opened.filing:
            return None
        listed_as = side_tables.BY_KEY[key].in_the_list_of_inputs
        tables = saved_workbooks.data_tables(opened.source.book, opened.filing, listed_as)
        return self._extracted(tables, periods) if tables else None

    def _extracted(self, tables: list[TableLayout], periods: PeriodHints) -> InputData:
        data = InputData(self.opened.source.book.file)
        extract(data, tables, Extractor(data, periods, self.opened.hints.decimal, in_study=True))
        if not data.figures:
            data.whole_log().raise_problems()
        return data

    def _typed_rows(self, table: SideTable) -> list[TypedRow]:
        sheets = self.opened.tables.get(table.key)
        book = sheets.book if sheets else self.opened.source.book
        rows: list[TypedRow] = []
        if sheets is None:
            if self.opened.filing:
                rows = saved_workbooks.filed_rows(book, self.opened.filing, table, self.log)
        elif sheets.in_study:
            for grid in sheets.grids:
                rows += rows_in(table, grid, self.log)
        else:
            rows = self._rows_in_a_file(table, book)
        return [with_percent_signs(table, row, book) for row in rows]

    def _rows_in_a_file(self, table: SideTable, book: Book) -> list[TypedRow]:
        """A table's rows from the file that was given for it, which may be another filing."""
        saved = saved_workbooks.recognise(book, Log(), look_everywhere=False)
        if saved and saved.kind == headings.EXHIBITS:
            return saved_workbooks.filed_rows(book, saved, table, self.log)
        return rows_in(table, grid_in(table, book), self.log)

    def _typed_tables(self) -> dict[str, list[dict[str, str]]]:
        typed = {}
        for table in side_tables.KEPT_AS_TYPED:
            rows = self._typed_rows(table)
            if rows:
                typed[table.key] = [row.texts for row in rows]
        return typed

    def measured(self) -> tuple[Chooser, Inputs, tuple[Measured, ...], NamedAmounts]:
        """Run the stages of reading up to and including the measures."""
        components = [without_empty_periods(self.data, name) for name in self.data.figures]
        chooser = Chooser(
            self.settings,
            self.places,
            self.opened.source.book.file,
            self.known_components,
            self.log,
        )
        shown = chooser.shown(components)
        amounts = chooser.amounts(components)
        kept = components if self._keeps_all else shown
        inputs = self._inputs(kept, shown, amounts)
        series = tuple(
            table.with_series([column.name for column in inputs.series_of(table)])
            for table in inputs.shown
        )
        log = Log() if self.settings.measures else self.log
        measure = measure_of_the_data(
            series, self.data, self.settings, "measure" in self.places, log
        )
        inputs = replace(inputs, settings=replace(inputs.settings, measure=measure.name))
        return chooser, inputs, self._measured(inputs, measure, amounts), amounts

    def part_of_countrywide(self, settings: Settings) -> Study:
        """The measures that these settings give, with their events.

        The warnings are left for `study` to give.
        """
        reader = copy(self)
        reader.settings = settings
        reader.log = Log()
        chooser, inputs, measured, _ = reader.measured()
        events = reader._events(inputs, measured)
        chooser.log = Log()
        excluded = chooser.excluded(inputs.periods, inputs.calendar)
        questions = tuple(reader.log.questions)
        return Study(
            **vars(inputs), measured=measured, events=events, excluded=excluded, questions=questions
        )

    def _events(self, inputs: Inputs, measured: tuple[Measured, ...]) -> tuple[Event, ...]:
        rows = self._typed_rows(side_tables.EVENTS)
        return checked_events(
            rows, inputs, self.known_components, measured[0].measure.key, self.log
        )

    def study(self) -> Study:
        """The study, with its measures and its exhibits inferred where the settings are blank."""
        reader = copy(self)
        inferred = []
        if not self.settings.measures and (measures := self._measures_wanted()):
            reader.settings = replace(self.settings, measures=measures)
            inferred.append("measures")
        study = reader._study()
        settings = study.settings
        if not settings.exhibits:
            settings = replace(settings, exhibits=exhibits_wanted(study))
            inferred.append("exhibits")
        return replace(study, settings=settings, inferred=tuple(inferred))

    def _measures_wanted(self) -> tuple[str, ...]:
        opened = self.opened
        if opened.filing and side_tables.SELECTIONS.key not in opened.tables:
            return ()
        wishes = self._with_measures()._wishes()
        if self._is_stored_earlier and not any(wish.needs_figures for wish in wishes):
            return ()
        if not wishes:
            return ()

        faults: dict[tuple[str, ...], str] = {}

        @cache
        def worked_out(*keys: str) -> Measured | None:
            try:
                _, _, measured, _ = self._with_measures(*keys).measured()
            except RetroError as fault:
                faults[keys] = fault.problems[0].text
                return None
            return measured[0]

        as_given = worked_out()
        if as_given and not self._is_stored_earlier:
            for wish in wishes:
                is_of_another = wish.measure not in ("", as_given.measure.key)
                if is_of_another and wish.needs_figures and not worked_out(wish.measure):
                    self.log.ask(f"{faults[(wish.measure,)]} Or select a rate.", wish.place)
        return measures_wanted(wishes, as_given, worked_out)

    def _with_measures(self, *keys: str) -> "Reader":
        """A reader to try these measures with. What it logs is not reported."""
        reader = copy(self)
        reader.settings = replace(self.settings, measures=keys)
        reader.log = Log()
        return reader

    def _wishes(self) -> list[Wish]:
        """The selections of the components that are shown, as they were typed."""
        source = self.opened.source.book.file
        chooser = Chooser(self.settings, self.places, source, self.known_components, self.log)
        names = list(self.known_components)
        not_shown = {name.casefold() for name in {*names} - {*chooser.names("components", names)}}
        wishes = [Wish("", (trend,)) for _, trend in self.opened.short_selections.trends]
        for row in self._typed_rows(side_tables.SELECTIONS):
            texts = row.texts
            if texts["component"].casefold() in not_shown:
                continue
            key = measure_key(texts["measure"])
            measure = key if key in MEASURE_KINDS else ""
            trends = texts["past"], texts["future"]
            wishes.append(Wish(measure, trends, texts["series"], row.place))
        return wishes

    def _study(self) -> Study:
        log = self.log
        opened = self.opened
        chooser, inputs, measured, amounts = self.measured()
        inputs = self._with_side_tables(inputs)
        study = chooser.study(inputs, measured)
        study = replace(
            study,
            events=self._events(inputs, measured),
            built_by=opened.filing.built_by if opened.filing else "",
            typed_tables=self._typed_tables(),
        )
        chooser.warn_of_unused_months(study)
        study = self._with_selections(study, amounts)
        warn_of_unused_development(study, log)
        warn_of_what_is_stale(study, self.places.get("rolled_from"), log)
        log.raise_problems()
        if opened.own:
            names = list(self.known_components)
            history = saved_workbooks.own_history(opened.source.book, opened.own, study, names, log)
            if history:
                study = replace(study, history=tuple(history))
        if self.add_countrywide:
            study = self.add_countrywide(study, log)
        log.raise_problems()
        return study

    def _with_selections(self, study: Study, amounts: NamedAmounts) -> Study:
        rows = self._typed_rows(side_tables.SELECTIONS)
        has_states = self.add_countrywide is not None
        names = self.known_components
        table = checked_selections(study, rows, names, has_states, self.log)
        short = self.opened.short_selections
        selections = with_short_selections(table, short, study, names, self.log)
        if not selections:
            return study
        study = with_averages(replace(study, selections=selections), self.log)
        tables = list(map(self.data.component, self.data.figures))
        study = replace(
            study,
            experiences=experiences_of(study, amounts),
            claims=claims_of(study, amounts),
            not_shown=not_shown(study, tables, self.known_components, amounts),
        )
        return with_developed_experience(study)

    def _inputs(
        self, kept: list[Component], shown: list[Component], amounts: NamedAmounts
    ) -> Inputs:
        inputs = self._inputs_as_read(kept, shown)
        year_starts = self.settings.year_starts if inputs.calendar.step == 12 else None
        self._experience = self._side_data("experience_data", PeriodHints(None, None, year_starts))
        experience_columns: list[str] = []
        if self._experience:
            for series in self._experience.figures.values():
                experience_columns += series
        inputs = replace(inputs, development=self._development(kept, experience_columns))
        measures = self.data.measures
        inputs = prepared(inputs, amounts, self.places, self.log, experience_columns, measures)
        self._ask_of_errors_in_catastrophes(shown)
        if self.frequencies:
            inputs = self._with_frequency(inputs, kept, self.frequencies)
        check_calendar(inputs, self.places, self.log)
        self.log.raise_problems()
        return inputs

    def _development(
        self, kept: list[Component], experience_columns: list[str]
    ) -> tuple[AgeRow, ...]:
        typed = self._typed_rows(side_tables.DEVELOPMENT)
        if not typed:
            return ()
        rows = checked_development(typed, self.known_components, self.log)
        names = ["", *(table.name for table in kept)]
        rows = tuple(row for row in rows if row.component in names)
        if not self.opened.filing:
            columns = [name for series in self.data.figures.values() for name in series]
            ask_of_series(rows, columns + experience_columns, self.log)
        return rows

    def _inputs_as_read(self, kept: list[Component], shown: list[Component]) -> Inputs:
        data = self.data
        settings = self.settings
        opened = self.opened
        is_chosen_by_name = bool(settings.components) and kept is shown
        reading = report_on_shown(data, kept, is_chosen_by_name=is_chosen_by_name, log=self.log)
        self.log.raise_problems()
        calendar = shared_calendar(data, kept, settings, self.places, self.log)
        valuations = {
            table.name: data.valuations(table.name) for table in kept if table.name in data.valued
        }
        template_folder = None
        if opened.source.path and not opened.names_template:
            template_folder = opened.source.path.parent
        return Inputs(
            source=opened.source.book.file,
            calendar=replace(calendar, policy_months=settings.term_of(shown[0].name)),
            settings=replace(settings, basis=calendar.basis),
            data=tuple(kept),
            shown=tuple(shown),
            valuations=valuations,
            reading=replace(reading, is_of_own_workbook=bool(opened.own) and not self._is_linked),
            place_of=data.place_if_read,
            files=opened.files,
            template_folder=template_folder,
            linked_files=opened.linked,
            setting_places=opened.setting_places,
        )

    def _ask_of_errors_in_catastrophes(self, shown: list[Component]) -> None:
        for table in shown:
            for series in table.series:
                if series.casefold() == self.settings.catastrophes.casefold():
                    self.data.ask_of_errors(table.name, series, self.log)

    def _with_frequency(
        self, inputs: Inputs, kept: list[Component], frequencies: InputData
    ) -> Inputs:
        frequency = frequency_for(kept, inputs.shown, inputs.calendar, frequencies, self.log)
        sheet = ""
        if "frequency" not in self.opened.tables and not self.data.frequency_series:
            first = next(iter(frequencies.figures))
            sheet = frequencies.place(first).sheet
        reading = replace(inputs.reading, frequency_sheet=sheet)
        return replace(inputs, frequency=frequency, reading=reading)

    def _with_side_tables(self, inputs: Inputs) -> Inputs:
        names = self.known_components
        outside_series = self._side_data("benchmarks", self._periods)
        if outside_series:
            is_filed = "benchmarks" not in self.opened.tables
            benchmarks = benchmarks_in(outside_series, inputs, names, is_filed, self.log)
            inputs = replace(inputs, benchmarks=benchmarks)
        if self._experience:
            inputs = with_experience(inputs, self._experience, names, self.log)
        return inputs

    def _measured(
        self, inputs: Inputs, measure: Measure, amounts: NamedAmounts
    ) -> tuple[Measured, ...]:
        settings = self.settings
        log = self.log
        if settings.measures:
            measured = measures_asked_for(inputs, amounts, log)
            for worked_out, reported in measured:
                if worked_out.key == LOSS_RATIO_KIND.key:
                    warn_of_large_ratios(reported, self.data, worked_out.name, [], log)
            return measured
        suggest_measures(inputs, log)
        if amounts and not (settings.sum_to or settings.catastrophes):
            log.warn(
                "Columns are named for measures, but the setting Measures is blank. Fill it in.",
                Place(inputs.source),
            )
        return (the_data(inputs, measure),)
