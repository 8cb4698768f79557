"""The ribbon's buttons, which RunPython can call too. Their names are promised to stay."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import xlwings

from retro_xl import headings, workbooks
from retro_xl.addin import dialogs, doctor, live, placing, self_test
from retro_xl.errors import Log, RetroError
from retro_xl.printing import excel, pdf
from retro_xl.reading import own_books
from retro_xl.reading.grid import Book
from retro_xl.reading.load import Source, load_study
from retro_xl.settings import Settings
from retro_xl.study import Study

_MANUAL = "Excel's calculation is manual, so a formula in the data may be out of date. Press F9 and build again."


def build_exhibits(book: xlwings.Book | None = None) -> None:
    """Build the exhibits of the study, which is the calling workbook unless one is given, and open them."""
    _build(book or xlwings.Book.caller(), with_pdf=False)


def build_pdf(book: xlwings.Book | None = None) -> None:
    """The same, and print them to a PDF."""
    _build(book or xlwings.Book.caller(), with_pdf=True)


def new_study(book: xlwings.Book | None = None) -> None:
    """Write an empty study beside the workbook, and open it."""
    book = book or xlwings.Book.caller()
    with dialogs.working(book):
        _open_study(book, Settings(), "study.xlsx")


def study_from_selection(book: xlwings.Book | None = None) -> None:
    """Write a study of the selected table, and open it. One cell stands for its whole sheet."""
    book = book or xlwings.Book.caller()
    with dialogs.working(book):
        cells = book.selection
        if cells is None or "," in cells.address:
            raise RetroError("Select one block of cells: the table of actuals, with its headings and years.")
        grid = live.live_grid(book.name, cells.sheet.used_range if cells.shape == (1, 1) else cells)
        _open_study(book, load_study(Source(Book.of(grid))), _study_name(book))


def check_installation(book: xlwings.Book | None = None) -> None:
    """Report what retro-xl doctor does, and offer the self-test workbook."""
    book = book or xlwings.Book.caller()
    with dialogs.working(book):
        report = "\n\n".join(map(str, doctor.checks()))
        if dialogs.ask(book, f"{report}\n\nOpen a workbook that tries each function against published figures?"):
            path = placing.unused_name(book.app, placing.spare_folder() / "self-test.xlsx")
            self_test.write_self_test(workbooks.Output(path))
            book.app.books.open(str(path))


def _build(book: xlwings.Book, with_pdf: bool) -> None:
    with dialogs.working(book) as progress:
        progress(f"Reading {book.name}")
        source = Source(live.live_book(book), live.local_path(book))
        own = own_books.recognise(source.book, Log())
        if own is None or own.kind == headings.STUDY:
            _open_exhibits(book, load_study(source), with_pdf, progress)
        elif dialogs.ask(book, f"{book.name} is a built workbook. Make a study from its actuals and settings?"):
            _open_study(book, load_study(source), _study_name(book))


def _open_exhibits(book: xlwings.Book, study: Study, with_pdf: bool, progress: Callable[[str], None]) -> None:
    app, notes, is_spare = book.app, list[str](), not study.files
    wanted = _folder(book) / workbooks.exhibits_name(book.name)
    # An earlier result is closed only once the new one is complete.
    with TemporaryDirectory(prefix="retro-xl-", ignore_cleanup_errors=True) as folder:
        draft = Path(folder, wanted.name)
        built = workbooks.build_exhibits(study, workbooks.Output(draft), progress=progress)
        path = placing.first_free(wanted, partial(placing.put_result, app, draft, is_spare=is_spare), notes)
    progress(f"Opening {path.name}")
    result = app.books.open(str(path))
    if is_spare:
        notes.append(f"The study has no folder on this computer, so the exhibits are in {path.parent}.")
    if app.calculation == "manual":
        notes.append(_MANUAL)
    if with_pdf:
        progress("Printing the PDF")
        notes.append(_printed(result, path, notes))
    dialogs.tell(book, [*notes, *study.warnings, *built.warnings])


def _printed(result: xlwings.Book, path: Path, notes: list[str]) -> str:
    def write(target: Path) -> None:
        pdf.check_pdf(target)
        pdf.write_pdf(path, target, pdf.printers(lambda _, draft: excel.print_open(result, draft)))

    try:
        return f"The PDF is {placing.first_free(path.with_suffix('.pdf'), write, notes)}."
    except RetroError as error:
        return str(error)


def _open_study(book: xlwings.Book, content: Study | Settings, name: str) -> None:
    path = placing.unused_name(book.app, _folder(book) / name)
    workbooks.write_study(content, workbooks.Output(path))
    book.app.books.open(str(path))
    dialogs.tell(book, [f"The new study is {path}.", *(content.warnings if isinstance(content, Study) else ())])


def _study_name(book: xlwings.Book) -> str:
    return f"{Path(book.name).stem.removesuffix('-exhibits')}-study.xlsx"


def _folder(book: xlwings.Book) -> Path:
    path = live.local_path(book)
    return path.parent if path else placing.spare_folder()
