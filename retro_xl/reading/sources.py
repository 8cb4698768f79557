"""An input, opened; and the link by which a study reads its data from the user's own workbook."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath

from retro_xl import examples
from retro_xl.errors import Place, RetroError
from retro_xl.files.grid import Book
from retro_xl.files.opening import open_book
from retro_xl.model.settings import Given, Settings
from retro_xl.model.study import Study
from retro_xl.reading.hints import Hints


@dataclass(frozen=True)
class Source:
    book: Book
    path: Path | None = None
    settings: Sequence[Given] = ()
    """An example's own."""
    find_open: Callable[[Path], Book | None] = lambda path: None
    """In Excel, this gives a linked workbook as it stands, if it is open."""
    tables: Mapping[str, Book] = field(default_factory=dict)
    """An example's own further tables, such as its selections."""

    @classmethod
    def file(cls, path: Path) -> "Source":
        return cls(open_book(path), path)

    @classmethod
    def file_or_example(cls, path: Path) -> "Source":
        return cls.example(str(path)) if str(path) in examples.names() and not path.exists() else cls.file(path)

    @classmethod
    def example(cls, name: str) -> "Source":
        book = open_book(examples.data_file(name))
        given = [Given(key, value, Place(f"example {name}")) for key, value in examples.settings(name).items()]
        return cls(book, None, given, tables={key: open_book(path) for key, path in examples.tables(name).items()})


def follow_link(study: Source, settings: Settings, places: Mapping[str, Place | None]) -> tuple[Source, Hints]:
    """The workbook that a study links to, and the hints to read it by."""
    path = Path(settings.data_workbook.strip('"').replace("\\", "/")).expanduser()
    if study.path and not PureWindowsPath(path).is_absolute():
        path = study.path.parent / path
    flags = Hints.parse(settings.data_flags, places.get("data_flags"))
    hints = flags.under(Hints(sheet=settings.data_sheet, range=settings.data_range))
    if book := study.find_open(path):
        return Source(book, path), hints
    if not path.is_file():
        text = f"The data workbook is not at {path}. Correct this setting; or, in Excel, open that workbook first."
        raise RetroError(text, places.get("data_workbook"))
    return Source.file(path), hints


def with_link(study: Study, source: Source, hints: Hints) -> Study:
    """The study that was read from this source, made to link to it in place of holding a copy."""
    if study.settings.data_workbook:
        return study
    if source.path is None or study.reading.is_of_own_workbook:
        raise RetroError(
            "A study can link only to a saved file of your own data. Leave out --link.", Place(study.source)
        )
    sheets = {table.sheet for table in study.reading.tables}
    sheet = sheets.pop() if len(sheets) == 1 else ""
    flags = replace(hints, sheet="", range="").as_flags()
    cells = hints.range.rpartition("!")[2]
    settings = replace(
        study.settings, data_workbook=source.path.name, data_sheet=sheet, data_range=cells, data_flags=flags
    )
    return replace(study, settings=settings, linked_file=source.path)
