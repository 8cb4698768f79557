"""The one reader: a book of grids, and the settings given with it, to a Study."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from retro_xl import examples
from retro_xl.errors import Log, Place, RetroError
from retro_xl.files.grid import Book
from retro_xl.files.opening import open_book
from retro_xl.model import headings
from retro_xl.model.periods import Calendar
from retro_xl.model.settings import Given, Settings, changed, key_of
from retro_xl.model.study import Study
from retro_xl.reading import own_books
from retro_xl.reading.choices import Chooser
from retro_xl.reading.components import InputData, assemble
from retro_xl.reading.flaws import check_length, drop_empty_periods, report_flaws
from retro_xl.reading.frequency import frequency_for
from retro_xl.reading.sheets import read_data
from retro_xl.reading.table import Hints, is_figure


@dataclass(frozen=True)
class Source:
    """An input, opened."""

    book: Book
    path: Path | None = None
    settings: Sequence[Given] = ()
    """An example's own."""

    @classmethod
    def file(cls, path: Path) -> "Source":
        return cls(open_book(path), path)

    @classmethod
    def example(cls, name: str) -> "Source":
        book = open_book(examples.data_file(name))
        given = [Given(key, value, Place(f"example {name}")) for key, value in examples.settings(name).items()]
        return cls(book, None, given)


NO_HINTS = Hints()


def load_study(
    source: Source, given: Sequence[Given] = (), hints: Hints = NO_HINTS, frequency: Source | None = None
) -> Study:
    """Settings in ``given`` override the study's own, which override what the headings say."""
    book, log = source.book, Log()
    own = own_books.recognise(book, log, look_everywhere=not hints.sheet and "!" not in hints.range)
    data, frequencies = _read(book, own, hints, log)
    if frequency:
        frequencies = read_data(frequency.book, frequency.book.sheets, Hints(decimal=hints.decimal), False, log)

    settings = Settings(measure=data.measure or Settings.measure, basis=data.basis or Settings.basis)
    places = {}
    for layer in (source.settings, own.settings if own else (), given):
        settings = changed(settings, layer, log)
        places.update({key_of(each.name) or "": each.place for each in layer})
    log.raise_problems()

    drop_empty_periods(data, log)
    components = tuple(data.components)
    study = Study(
        book.file, Calendar(data.step, settings.basis), settings, settings.fitted_measure(), components, components
    )
    study = Chooser(study, places, log).applied()
    if frequencies:
        study = replace(study, frequency=frequency_for(study, frequencies, log))
    if study.measure.dividend and not frequencies:
        remedy = f"Give --frequency FILE, or fill in the study's {headings.FREQUENCY} sheet."
        log.problem(f"Severity needs claim frequencies. {remedy}", places["severity"])
    elif study.measure.dividend and "severity" in settings.measure.lower():
        log.problem(f"The measure is {settings.measure} already. Turn Severity off.", places["severity"])
    log.raise_problems()

    check_length(study, data, log)
    log.raise_problems()
    report_flaws(study, data, log)
    names_template = any(key_of(each.name) == "template" for each in given)
    return replace(
        study,
        warnings=tuple(log.warnings()),
        files=tuple(each.path for each in (source, frequency) if each and each.path),
        template_folder=source.path.parent if source.path and not names_template else None,
    )


def _read(book: Book, own: own_books.OwnBook | None, hints: Hints, log: Log) -> tuple[InputData, InputData | None]:
    """The data, and the frequencies if the book has them."""
    if own is None:
        return read_data(book, book.sheets, hints, False, log), None
    if own.kind == headings.EXHIBITS:
        if hints.sheet or hints.range:
            raise RetroError("A built workbook lists its own data sheets. Use --components.", Place(book.file))
        tables, frequency = own_books.data_tables(book, own)
        data = assemble(tables, hints.decimal, True, log)
        return data, assemble(frequency, hints.decimal, True, log) if frequency else None
    frequency_sheets = [name for name in book.sheets if name.casefold() == headings.FREQUENCY.casefold()]
    sheets = [name for name in book.sheets if name not in (own.grid.sheet, *frequency_sheets)]
    data = read_data(book, sheets, hints, True, log)
    rows = [list(cells.values()) for name in frequency_sheets for cells in book.load(name).rows.values()]
    is_filled = any(is_figure(value) for row in rows for value in row[1:])
    return data, read_data(book, frequency_sheets, Hints(decimal=hints.decimal), True, log) if is_filled else None
