"""The entry point for reading: turns a workbook and its settings into a Study."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from retro_xl.errors import Log, Place, RetroError
from retro_xl.importing.checks.flaws import check_length, report_flaws
from retro_xl.importing.checks.terms import report_events, report_selections, warn_of_seasons
from retro_xl.importing.hints import NO_HINTS, Hints
from retro_xl.importing.opening import Opened, open_input
from retro_xl.importing.reader import Reader
from retro_xl.importing.saved import saved_workbooks
from retro_xl.importing.saved.history import estimates_in, report_valuations, warn_of_ties
from retro_xl.importing.saved.rolling_forward import rolled_forward
from retro_xl.importing.saved.typed_rates import with_typed_rates
from retro_xl.importing.side_tables.benchmarks import warn_of_gaps
from retro_xl.importing.sources import Source
from retro_xl.study import side_tables
from retro_xl.study.component import Estimates
from retro_xl.study.development import factors_by_age
from retro_xl.study.settings import Given
from retro_xl.study.statements import DevelopmentStatus, development_status_of
from retro_xl.study.study import Study

_SETTINGS_FOR_A_HISTORY = "rolling", "year_starts", "sum_to", "catastrophes"
"""Earlier files of plain data are read with today's values of these."""


def load_study(
    source: Source,
    given: Sequence[Given] = (),
    hints: Hints = NO_HINTS,
    tables: Mapping[str, Source] = {},
    history: Sequence[Source] = (),
    *,
    starts_a_study: bool = False,
    must_be_long_enough: bool = True,
) -> Study:
    """Read a source into a Study.

    Settings in ``given`` override the study's own, which override what the headings say. ``tables``
    are files to take in place of a study's side tables, by their keys.
    """
    opened = open_input(source, given, hints, tables)
    return study_of(
        opened,
        history,
        starts_a_study,
        keeps_all=starts_a_study,
        must_be_long_enough=must_be_long_enough,
    )


def study_of(
    opened: Opened,
    history: Sequence[Source] = (),
    starts_a_study: bool = False,
    keeps_all: bool = False,
    must_be_long_enough: bool = True,
) -> Study:
    """The checked Study of an opened input.

    Only the data that are shown must be valid, unless a new study ``keeps_all`` of them.
    """
    settings = opened.settings
    place = Place(opened.source.book.file)
    if settings.by:
        text = f"This makes a filing for each {settings.by}, and only one can be used here."
        raise RetroError(f"{text} Give one of its built workbooks.", place)
    if starts_a_study and opened.own:
        # The record is of the study or the filing as it stands, whatever the new one is given.
        last = _as_it_stands(opened.source, is_a_filing=bool(opened.filing))
        opened = replace(opened, settings=rolled_forward(settings, last))
    reader = Reader(opened, keeps_all)
    filings = opened.tables.get(side_tables.FILINGS.key)
    if filings and (not filings.in_study or any(len(grid.rows) > 1 for grid in filings.grids)):
        text = "There is a table of filings, and no column to tell them by."
        remedy = "Name it in One filing for each, as with --by State; or empty the table."
        reader.log.ask(f"{text} {remedy}", place)
    return checked_study(reader, history, starts_a_study, must_be_long_enough)


def _as_it_stands(source: Source, is_a_filing: bool) -> Study | None:
    """The source read without the flags now given, or None for a study that needs them."""
    try:
        return load_study(source, must_be_long_enough=False)
    except RetroError:
        if is_a_filing:
            raise
        return None


def checked_study(
    reader: Reader,
    history: Sequence[Source] = (),
    starts_a_study: bool = False,
    must_be_long_enough: bool = True,
) -> Study:
    """The reader's study with its history, and with every warning."""
    study = reader.study()
    log = reader.log
    opened = reader.opened
    if opened.filing and not opened.is_as_built:
        study = _with_typed_rates(study, opened, log)
    if history:
        paths = [source.path for source in history if source.path]
        estimates = _read_history(history, study, log)
        study = replace(study, history=(*study.history, *estimates), files=(*study.files, *paths))
        log.raise_problems()
    if history and not study.settings.as_known and not starts_a_study:
        log.warn(
            "The history is not used, since As known is off. Give --as-known too.",
            Place(study.source),
        )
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
    report_selections(study, log)
    footnotes = [] if study.settings.data_note else study.reading.footnote_warnings
    warnings = *log.warnings(), *footnotes, *study.reading.other_sheets
    return replace(
        study, warnings=warnings, questions=tuple(log.questions), doubts=tuple(log.doubts)
    )


def _with_typed_rates(study: Study, opened: Opened, log: Log) -> Study:
    """The study, with any rates typed over the filing's page of selections.

    A table of selections that is given with the filing replaces everything on that page.
    """
    assert opened.filing
    if "selections" in opened.tables or not study.selections:
        return study
    study = with_typed_rates(study, opened.source.book, opened.filing, log)
    log.raise_problems()
    return study


def _read_history(history: Sequence[Source], study: Study, log: Log) -> list[Estimates]:
    """The earlier estimates in these sources.

    A study or a filing is read by its own settings. Plain data have their periods read as today's
    are.
    """
    estimates = []
    earlier_studies = []
    for source in history:
        has_settings = (
            bool(source.settings) or saved_workbooks.recognise(source.book, Log()) is not None
        )
        given = []
        if not has_settings:
            given = [Given(key, study.settings.text(key)) for key in _SETTINGS_FOR_A_HISTORY]
        earlier = load_study(source, given, must_be_long_enough=False)
        earlier_studies.append(earlier)
        estimates += estimates_in(earlier, study, has_settings, log)
        _warn_of_what_is_not_read(earlier, log)
        if not has_settings:
            _ask_of_its_ages(earlier, study, log)
    warn_of_ties(earlier_studies, log)
    return estimates


def _ask_of_its_ages(earlier: Study, study: Study, log: Log) -> None:
    """Plain data have no date of valuation, so they cannot be developed as today's are."""
    columns = (column for table in study.developed_data for column in table.columns)
    by_age = {column.name.casefold() for column in columns if factors_by_age(column)}
    undeveloped = [
        column.name
        for table in earlier.shown
        for column in table.columns
        if column.name.casefold() in by_age
        and development_status_of(earlier, column) is not DevelopmentStatus.DEVELOPED
    ]
    if undeveloped:
        text = f"This history has no date of valuation, so its {undeveloped[0]} have no ages."
        remedy = "Give a study or a filing of it, with its own Valued at and Development table."
        log.problem(f"{text} {remedy}", Place(earlier.source))


def _warn_of_what_is_not_read(earlier: Study, log: Log) -> None:
    for aside in earlier.reading.set_asides:
        if aside.has_figures:
            text = f"In this history, {aside.where} is not read: it is {aside.reason}."
            place = Place(earlier.source, aside.sheet)
            log.warn(text, place, "parts of a history that are not read")
