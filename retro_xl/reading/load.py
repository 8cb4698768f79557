"""The one reader: a book of grids, and the settings given with it, to a Study."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from retro_xl.errors import Log, Place, RetroError
from retro_xl.files.grid import Book
from retro_xl.model import headings
from retro_xl.model.component import Component, Estimates
from retro_xl.model.inputs import Inputs
from retro_xl.model.measures import LOSS_RATIO_KIND, Measure
from retro_xl.model.quantities import Quantity
from retro_xl.model.selections import Selection
from retro_xl.model.settings import Given, Settings, changed, key_of
from retro_xl.model.study import Measured, Study
from retro_xl.reading.assumptions.benchmarks import benchmarks_in, warn_of_gaps
from retro_xl.reading.assumptions.events import EVENTS, checked_events
from retro_xl.reading.assumptions.experience import claims_of, experiences_of, with_experience
from retro_xl.reading.assumptions.selections import SELECTIONS, checked_selections
from retro_xl.reading.assumptions.typed_table import TableForm, TypedRow
from retro_xl.reading.checks.choices import Chooser, Places, check_calendar, shared_calendar
from retro_xl.reading.checks.flaws import check_length, report_flaws, without_empty_periods
from retro_xl.reading.checks.selected import warn_of_absurd_trends
from retro_xl.reading.checks.terms import report_events, warn_of_seasons
from retro_xl.reading.hints import NO_HINTS, Hints
from retro_xl.reading.measures.column_roles import Named
from retro_xl.reading.measures.frequency import frequency_for, take_frequencies
from retro_xl.reading.measures.names import measure_of_the_data, warn_of_large_ratios
from retro_xl.reading.measures.working_out import measures_asked_for, severity_of_the_data, suggest_measures, the_data
from retro_xl.reading.periods.columns import PeriodHints
from retro_xl.reading.saved import own_books
from retro_xl.reading.saved.expenses import with_filed_expenses
from retro_xl.reading.saved.history import estimates_in, report_valuations, warn_of_ties
from retro_xl.reading.saved.rolling_forward import record_of, warn_of_what_is_stale
from retro_xl.reading.sources import Source, follow_link, with_link
from retro_xl.reading.tables.extracting import Extractor
from retro_xl.reading.tables.input_data import InputData, report_on_shown
from retro_xl.reading.tables.layout import TableLayout, is_figure
from retro_xl.reading.tables.sheets import extract, read_data


def load_study(
    source: Source,
    given: Sequence[Given] = (),
    hints: Hints = NO_HINTS,
    tables: Mapping[str, Source] = {},
    history: Sequence[Source] = (),
    *,
    starts_a_study: bool = False,
    links: bool = False,
    must_be_long_enough: bool = True,
) -> Study:
    """Settings in ``given`` override the study's own, which override what the headings say.

    ``tables`` are files to take in place of a study's further sheets, by the names in `FURTHER_TABLES`.
    Only the data that are shown need be sound. But one who ``starts_a_study`` gets them all, unless that study
    ``links`` to the source in place of holding a copy.
    """
    reader = _Reader(source, given, hints, tables, history)
    if starts_a_study and reader.own and reader.own.kind == headings.EXHIBITS:
        # The record is of the filing as it stands, whatever data and settings the new study is given.
        record = record_of(load_study(source, must_be_long_enough=False))
        reader.settings = replace(reader.settings, rolled_from=record)
    study, log = reader.study(keeps_all=starts_a_study and not links), reader.log
    if history and not study.settings.as_known and not starts_a_study:
        log.warn("The history is not used, since As known is off. Give --as-known too.", Place(study.source))
    if must_be_long_enough:
        if study.settings.as_known and not starts_a_study:
            report_valuations(study, log)
        for view in study.by_measure:
            check_length(view, reader.data, log)
        log.raise_problems()
    for view in study.by_measure:
        report_flaws(view, reader.data, log)
        warn_of_seasons(view, log)
    report_events(study, log)
    warn_of_gaps(study, log)
    warn_of_absurd_trends(study, log)
    study = replace(study, warnings=(*log.warnings(), *study.reading.other_sheets))
    return with_link(study, source, hints) if links else study


class _Reader:
    """Making one reads the settings and the figures. `study` then takes them through the actuary's steps."""

    def __init__(
        self,
        source: Source,
        given: Sequence[Given],
        hints: Hints,
        tables: Mapping[str, Source],
        history: Sequence[Source],
    ) -> None:
        self.source, self.tables, self.history, self.log = source, tables, history, Log()
        own_book = self.own = own_books.recognise(source.book, self.log, not hints.sheet and "!" not in hints.range)
        self.settings, self.places = _settings(
            [source.settings, own_book.settings if own_book else (), given], self.log
        )
        self.names_template = any(key_of(setting.name) == "template" for setting in given)
        periods = PeriodHints(hints.step, self.settings.rolling, self.settings.year_starts)
        self.linked = None
        if self.settings.data_workbook:
            self.linked, its_hints = follow_link(source, self.settings, self.places)
            hints, book = its_hints.under(hints), self.linked.book
            self.data = read_data(book, book.sheets, hints, periods._replace(step=hints.step), in_study=False)
            _warn_of_unread_sheets(source.book, own_book, self.log)
        else:
            self.data = _read_data(source.book, own_book, hints, periods)
        self.decimal, self.periods = hints.decimal, periods
        self.frequencies = self._further_data("frequency", headings.FREQUENCY, periods)
        if own_book and own_book.kind == headings.EXHIBITS:
            self.settings = with_filed_expenses(self.settings, source.book, own_book, given, self.log)
        may_hold_them = (self.linked or not own_book) and not Quantity.FREQUENCY.is_named_in(self.settings.components)
        if not self.frequencies and may_hold_them:
            self.frequencies = take_frequencies(self.data)

    def study(self, keeps_all: bool) -> Study:
        log, book, own_book = self.log, self.source.book, self.own
        components = [without_empty_periods(self.data, name) for name in self.data.figures]
        chooser = Chooser(self.settings, self.places, book.file, log)
        shown = chooser.shown(components)
        inputs, measure = self._inputs(components if keeps_all and not self.linked else shown, shown)
        names, amounts = list(self.data.figures), chooser.amounts(components)
        inputs = self._with_further_tables(inputs, names)
        study = chooser.study(inputs, self._measured(inputs, measure, amounts), names)
        events = checked_events(self._typed_rows("events", EVENTS), inputs, names, study.measure.key, log)
        study = replace(study, events=events, selections=self._selections(study))
        if study.selections:
            study = replace(study, experiences=experiences_of(study, amounts), claims=claims_of(study, amounts))
        warn_of_what_is_stale(study, self.places.get("rolled_from"), log)
        log.raise_problems()
        kept_history = own_books.own_history(book, own_book, study, list(self.data.figures), log) if own_book else []
        study = replace(study, history=(*kept_history, *_read_history(self.history, study, log)))
        log.raise_problems()
        return study

    def _inputs(self, kept: list[Component], shown: list[Component]) -> tuple[Inputs, Measure]:
        """The tables, and what their figures are as they stand."""
        data, settings, source, log = self.data, self.settings, self.source, self.log
        reading = report_on_shown(data, kept, is_chosen_by_name=bool(settings.components) and kept is shown, log=log)
        log.raise_problems()
        calendar = shared_calendar(data, kept, settings, self.places, log)
        weights = settings.weights.casefold()
        series = tuple(
            table.with_series([name for name in table.series if name.casefold() != weights]) for table in shown
        )
        measure = measure_of_the_data(
            series, data, settings, "measure" in self.places, Log() if settings.measures else log
        )
        sources = source, *self.tables.values(), self.linked, *self.history
        inputs = Inputs(
            source=source.book.file,
            calendar=calendar,
            settings=replace(settings, basis=calendar.basis, measure=measure.name),
            data=tuple(kept),
            shown=tuple(shown),
            frequency=frequency_for(kept, shown, calendar, self.frequencies, log) if self.frequencies else None,
            valuations={table.name: data.valuations(table.name) for table in kept if table.name in data.valued},
            reading=replace(reading, is_of_own_workbook=bool(self.own) and not self.linked),
            place_of=lambda *figure: data.place(*figure) if figure[0] in data.figures else None,
            files=tuple(read.path for read in sources if read and read.path),
            template_folder=source.path.parent if source.path and not self.names_template else None,
            linked_file=self.linked.path if self.linked else None,
        )
        check_calendar(inputs, self.places, log)
        log.raise_problems()
        return inputs, measure

    def _with_further_tables(self, inputs: Inputs, components: Sequence[str]) -> Inputs:
        if benchmarks := self._further_data("benchmarks", headings.BENCHMARKS, self.periods):
            inputs = replace(inputs, benchmarks=benchmarks_in(benchmarks, inputs, components, self.log))
        by_year = PeriodHints(None, None, self.settings.year_starts if inputs.calendar.step == 12 else None)
        experience = self._further_data("experience_data", headings.EXPERIENCE, by_year)
        return with_experience(inputs, experience, components, self.log) if experience else inputs

    def _further_data(self, key: str, sheet: str, periods: PeriodHints) -> InputData | None:
        """A table by period: from the file that was given for it, or else the study's or the filing's own."""
        book, hints = self.source.book, Hints(decimal=self.decimal)
        if given := self.tables[key].book if key in self.tables else self.source.tables.get(key):
            return read_data(given, given.sheets, hints, periods, in_study=False)
        if self.own and self.own.kind == headings.EXHIBITS:
            tables = own_books.data_tables(book, self.own, headings.LISTED_AS[sheet])
            return _extracted(book, tables, hints, periods) if tables else None
        sheets = own_books.sheets_called(book, self.own, sheet) if self.own else []
        return read_data(book, sheets, hints, periods, in_study=True) if _has_figures(book, sheets) else None

    def _measured(self, inputs: Inputs, measure: Measure, amounts: Named) -> tuple[Measured, ...]:
        settings, log, severity_place = self.settings, self.log, self.places.get("severity")
        if settings.measures:
            if settings.severity:
                log.warn("Severity is not used, since Measures says what is trended.", severity_place)
            measured = measures_asked_for(inputs, amounts, log)
            for worked_out, actuals in measured:
                if worked_out.key == LOSS_RATIO_KIND.key:
                    warn_of_large_ratios(actuals, self.data, worked_out.name, [], log)
            return measured
        suggest_measures(inputs, log)
        if amounts:
            text = "Columns are named for measures, but the setting Measures is blank. Fill it in."
            log.warn(text, Place(inputs.source))
        if not settings.severity:
            return (the_data(inputs, measure),)
        if not inputs.frequency:
            remedy = f"Give --frequency FILE, or fill in the study's {headings.FREQUENCY} sheet."
            raise RetroError(f"Severity needs claim frequencies. {remedy}", severity_place)
        if "severity" in measure.name.lower():
            raise RetroError(f"The measure is {measure.name} already. Turn Severity off.", severity_place)
        return (severity_of_the_data(inputs, replace(measure, foreign=frozenset())),)

    def _selections(self, study: Study) -> tuple[Selection, ...]:
        place = self.places.get("selected") or Place(study.source)
        typed = self._typed_rows("selections", SELECTIONS)
        return checked_selections(study, typed, list(self.data.figures), place, self.log)

    def _typed_rows(self, key: str, form: TableForm) -> list[TypedRow]:
        """From the file that was given for this table; or else from the example's, the study's or the filing's own."""
        given = self.tables[key].book if key in self.tables else self.source.tables.get(key)
        if given is None:
            return own_books.typed_rows(self.source.book, self.own, form, self.log) if self.own else []
        if (filing := own_books.recognise(given, Log(), look_everywhere=False)) and filing.kind == headings.EXHIBITS:
            return own_books.typed_rows(given, filing, form, self.log)
        return form.rows(form.grid_in(given), self.log)


def _settings(layers: Sequence[Sequence[Given]], log: Log) -> tuple[Settings, Places]:
    """Each layer overrides those before it. The places are those of the settings that were given a value."""
    settings, places = Settings(), {}
    for layer in layers:
        settings = changed(settings, layer, log)
        places.update({key_of(given.name) or "": given.place for given in layer})
    log.raise_problems()
    return settings, places


def _read_data(book: Book, own_book: own_books.OwnBook | None, hints: Hints, period_hints: PeriodHints) -> InputData:
    if own_book is None:
        return read_data(book, book.sheets, hints, period_hints, in_study=False)
    if own_book.kind == headings.STUDY:
        return read_data(book, own_books.study_data_sheets(book, own_book), hints, period_hints, in_study=True)
    if hints.sheet or hints.range:
        raise RetroError("A built workbook lists its own data sheets. Use --components.", Place(book.file))
    return _extracted(book, own_books.data_tables(book, own_book), hints, period_hints)


def _read_history(history: Sequence[Source], study: Study, log: Log) -> list[Estimates]:
    """A study or a filing is read by its own settings. Plain data have their periods read as today's are."""
    found, files = [], []
    for source in history:
        is_own = bool(source.settings) or own_books.recognise(source.book, Log()) is not None
        given = [] if is_own else [Given(key, study.settings.text(key)) for key in ("rolling", "year_starts")]
        files.append(load_study(source, given, must_be_long_enough=False))
        found += estimates_in(files[-1], study, is_own, log)
        for aside in files[-1].reading.set_asides:
            if aside.has_figures:
                text = f"In this history, {aside.where} is not read: it is {aside.reason}."
                log.warn(text, Place(files[-1].source, aside.sheet), "parts of a history that are not read")
    warn_of_ties(files, log)
    return found


def _extracted(book: Book, tables: list[TableLayout], hints: Hints, period_hints: PeriodHints) -> InputData:
    data = InputData(book.file)
    extract(data, tables, Extractor(data, period_hints, hints.decimal, in_study=True))
    if not data.figures:
        data.whole_log().raise_problems()
    return data


def _has_figures(book: Book, sheets: Sequence[str]) -> bool:
    """True if any of the sheets has a figure after the first cell of a row, which may be a year left ready."""
    rows = (list(cells.values()) for name in sheets for cells in book.load(name).rows.values())
    return any(is_figure(value) for row in rows for value in row[1:])


def _warn_of_unread_sheets(book: Book, own_book: own_books.OwnBook | None, log: Log) -> None:
    if _has_figures(book, own_books.study_data_sheets(book, own_book) if own_book else book.sheets):
        text = "The data come from the data workbook, so the figures on this one's own sheets are not read."
        log.warn(f"{text} To use them, clear the setting Data workbook.", Place(book.file))
