"""The one reader: a book of grids, and the settings given with it, to a Study."""

from collections.abc import Sequence
from dataclasses import replace

from retro_xl.errors import Log, Place, RetroError
from retro_xl.files.grid import Book
from retro_xl.model import headings
from retro_xl.model.component import Estimates
from retro_xl.model.measures import LOSS_RATIO_KIND
from retro_xl.model.quantities import Quantity
from retro_xl.model.settings import Given, Settings, changed, key_of
from retro_xl.model.study import Study
from retro_xl.reading.assumptions.selections import checked_selections, selections_in_file
from retro_xl.reading.checks.calendars import check_calendar, shared_calendar
from retro_xl.reading.checks.choices import Chooser, Places
from retro_xl.reading.checks.flaws import check_length, report_flaws, without_empty_periods
from retro_xl.reading.hints import NO_HINTS, Hints
from retro_xl.reading.measures.column_roles import Named
from retro_xl.reading.measures.frequency import frequency_for, take_frequencies
from retro_xl.reading.measures.names import warn_of_large_ratios, with_measure
from retro_xl.reading.measures.working_out import suggest_measures, with_measures
from retro_xl.reading.periods.columns import Told
from retro_xl.reading.saved import own_books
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
    frequency: Source | None = None,
    selections: Source | None = None,
    history: Sequence[Source] = (),
    *,
    starts_a_study: bool = False,
    links: bool = False,
    must_be_long_enough: bool = True,
) -> Study:
    """Settings in ``given`` override the study's own, which override what the headings say.

    Only the data that are shown need be sound. But one who ``starts_a_study`` gets them all, unless that study
    ``links`` to the source in place of holding a copy.
    """
    log = Log()
    own = own_books.recognise(source.book, log, look_everywhere=not hints.sheet and "!" not in hints.range)
    settings, places = _settings([source.settings, own.settings if own else (), given], log)
    told = Told(hints.step, settings.rolling, settings.year_starts)
    linked = None
    if settings.data_workbook:
        linked, its_hints = follow_link(source, settings, places)
        hints = its_hints.under(hints)
        data = read_data(linked.book, linked.book.sheets, hints, told._replace(step=hints.step), in_study=False)
        _warn_of_unread_sheets(source.book, own, log)
    else:
        data = _read_data(source.book, own, hints, told)
    frequencies = _read_frequencies(source.book, own, frequency, Hints(decimal=hints.decimal), told)

    if not frequencies and (linked or not own) and not _names_a_frequency(settings):
        frequencies = take_frequencies(data)
    components = [without_empty_periods(data, name) for name in data.figures]
    chooser = Chooser(settings, places, source.book.file, log)
    shown = chooser.shown(components)
    kept = components if starts_a_study and not links and not linked else shown
    reading = report_on_shown(data, kept, is_chosen_by_name=bool(settings.components) and kept is shown, log=log)
    log.raise_problems()

    calendar = shared_calendar(data, kept, settings, places, log)
    study = Study(
        source.book.file,
        calendar,
        replace(settings, basis=calendar.basis),
        settings.fitted_measure(),
        data=tuple(kept),
        shown=tuple(shown),
        valuations={each.name: data.valuations(each.name) for each in kept if each.name in data.valued},
        place_of=lambda *figure: data.place(*figure) if figure[0] in data.figures else None,
        reading=replace(reading, is_of_own_workbook=bool(own) and not linked),
    )
    check_calendar(study, places, log)
    if frequencies:
        study = replace(study, frequency=frequency_for(study, frequencies, log))
    study = _with_its_measures(study, data, chooser.amounts(components), places, log)
    log.raise_problems()
    study = chooser.applied(study)

    filed = own_books.own_selections(source.book, own, log) if own else []
    table = selections.book if selections else source.selections
    typed = selections_in_file(table, log) if table else filed
    setting_place = places.get("selected") or Place(study.source)
    study = replace(study, selections=checked_selections(study, typed, list(data.figures), setting_place, log))
    if starts_a_study and own and own.kind == headings.EXHIBITS:
        # The record is of the filing as it stands, whatever data and settings the new study is given.
        record = record_of(load_study(source, must_be_long_enough=False))
        study = replace(study, settings=replace(study.settings, rolled_from=record))
    warn_of_what_is_stale(study, places.get("rolled_from"), log)
    log.raise_problems()

    kept_history = own_books.own_history(source.book, own, study, list(data.figures), log) if own else []
    study = replace(study, history=(*kept_history, *_read_history(history, study, log)))
    if history and not settings.as_known and not starts_a_study:
        log.warn("The history is not used, since As known is off. Give --as-known too.", Place(study.source))
    log.raise_problems()

    if must_be_long_enough:
        if settings.as_known and not starts_a_study:
            report_valuations(study, log)
        for view in study.by_measure:
            check_length(view, data, log)
        log.raise_problems()
    for view in study.by_measure:
        report_flaws(view, data, log)
    names_template = any(key_of(each.name) == "template" for each in given)
    study = replace(
        study,
        warnings=(*log.warnings(), *reading.other_sheets),
        files=tuple(each.path for each in (source, frequency, selections, linked, *history) if each and each.path),
        template_folder=source.path.parent if source.path and not names_template else None,
        linked_file=linked.path if linked else None,
    )
    return with_link(study, source, hints) if links else study


def _settings(layers: Sequence[Sequence[Given]], log: Log) -> tuple[Settings, Places]:
    """Each layer overrides those before it. The places are those of the settings that were given a value."""
    settings, places = Settings(), {}
    for layer in layers:
        settings = changed(settings, layer, log)
        places.update({key_of(each.name) or "": each.place for each in layer})
    log.raise_problems()
    return settings, places


def _read_data(book: Book, own: own_books.OwnBook | None, hints: Hints, told: Told) -> InputData:
    if own is None:
        return read_data(book, book.sheets, hints, told, in_study=False)
    if own.kind == headings.STUDY:
        return read_data(book, own_books.study_data_sheets(book, own), hints, told, in_study=True)
    if hints.sheet or hints.range:
        raise RetroError("A built workbook lists its own data sheets. Use --components.", Place(book.file))
    return _extracted(book, own_books.data_tables(book, own, of_frequency=False), hints, told)


def _read_frequencies(
    book: Book, own: own_books.OwnBook | None, given: Source | None, hints: Hints, told: Told
) -> InputData | None:
    """Those of the file that was given for them, or else the study's or the built workbook's own, if there are any."""
    if given:
        return read_data(given.book, given.book.sheets, replace(hints, periods=""), told, in_study=False)
    if own and own.kind == headings.EXHIBITS:
        tables = own_books.data_tables(book, own, of_frequency=True)
        return _extracted(book, tables, hints, told) if tables else None
    sheets = [name for name in book.sheets if own and name.casefold() == headings.FREQUENCY.casefold()]
    return read_data(book, sheets, hints, told, in_study=True) if _has_figures(book, sheets) else None


def _names_a_frequency(settings: Settings) -> bool:
    """True if a sheet of frequencies may be one of the components that are asked for."""
    return Quantity.FREQUENCY.is_named_in(settings.components)


def _read_history(history: Sequence[Source], study: Study, log: Log) -> list[Estimates]:
    """A study or a filing is read by its own settings. Plain data have their periods read as today's are."""
    found, files = [], []
    for source in history:
        is_own = bool(source.settings) or own_books.recognise(source.book, Log()) is not None
        given = [] if is_own else [Given(key, study.settings.text(key)) for key in ("rolling", "year_starts")]
        files.append(load_study(source, given, must_be_long_enough=False))
        found += estimates_in(files[-1], study, is_own, log)
        for each in files[-1].reading.set_asides:
            if each.has_figures:
                text = f"In this history, {each.where} is not read: it is {each.reason}."
                log.warn(text, Place(files[-1].source, each.sheet), "parts of a history that are not read")
    warn_of_ties(files, log)
    return found


def _extracted(book: Book, tables: list[TableLayout], hints: Hints, told: Told) -> InputData:
    data = InputData(book.file)
    extract(data, tables, Extractor(data, told, hints.decimal, in_study=True))
    if not data.figures:
        data.whole_log().raise_problems()
    return data


def _has_figures(book: Book, sheets: Sequence[str]) -> bool:
    """True if any of the sheets has a figure after the first cell of a row, which may be a year left ready."""
    rows = (list(cells.values()) for name in sheets for cells in book.load(name).rows.values())
    return any(is_figure(value) for row in rows for value in row[1:])


def _warn_of_unread_sheets(book: Book, own: own_books.OwnBook | None, log: Log) -> None:
    if _has_figures(book, own_books.study_data_sheets(book, own) if own else book.sheets):
        text = "The data come from the data workbook, so the figures on this one's own sheets are not read."
        log.warn(f"{text} To use them, clear the setting Data workbook.", Place(book.file))


def _with_its_measures(study: Study, data: InputData, amounts: Named, places: Places, log: Log) -> Study:
    """The study with its data named, and with whatever is worked out from them."""
    settings, is_stated = study.settings, "measure" in places
    if not settings.measures:
        study = with_measure(study, data, is_stated, log)
        _check_severity(study, places, log)
        suggest_measures(study, log)
        if amounts:
            log.warn(
                "Columns are named for measures, but the setting Measures is blank. Fill it in.", Place(study.source)
            )
        return study
    if settings.severity:
        log.warn("Severity is not used, since Measures says what is trended.", places["severity"])
    log.raise_problems()
    study = with_measures(with_measure(study, data, is_stated, Log()), amounts, log)
    for view in study.by_measure:
        if view.measure.key == LOSS_RATIO_KIND.key:
            warn_of_large_ratios(view.actuals, data, view.measure.name, [], log)
    return study


def _check_severity(study: Study, places: Places, log: Log) -> None:
    dividend = study.measure.dividend
    if dividend and not study.frequency:
        remedy = f"Give --frequency FILE, or fill in the study's {headings.FREQUENCY} sheet."
        log.problem(f"Severity needs claim frequencies. {remedy}", places["severity"])
    elif dividend and "severity" in dividend.name.lower():
        log.problem(f"The measure is {dividend.name} already. Turn Severity off.", places["severity"])
