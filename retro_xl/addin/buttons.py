"""What each button of the ribbon does, given the active workbook."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from retro_xl.addin import (
    doctor,
    last_result,
    live,
    manual,
    placing,
    questions,
    review_buttons,
    self_test,
)
from retro_xl.addin.replies import Action, Reply, failure_of, show_progress
from retro_xl.errors import Log, RetroError
from retro_xl.exhibits.workings import reading_summary
from retro_xl.importing.hints import Hints
from retro_xl.importing.load import load_study
from retro_xl.importing.saved import saved_workbooks
from retro_xl.importing.sources import Source, with_link
from retro_xl.importing.states.filings import Filings
from retro_xl.importing.states.request import Request
from retro_xl.jobs import many_filings, workbooks
from retro_xl.jobs.filings_folder import OVERVIEW, file_stems
from retro_xl.jobs.taking_in import Offer
from retro_xl.spreadsheet.excel import system
from retro_xl.spreadsheet.excel.safe_xlwings import xlwings
from retro_xl.spreadsheet.printing import pdf
from retro_xl.spreadsheet.printing.bookmarks import Bookmark
from retro_xl.spreadsheet.saving import Occupied, draft_folder
from retro_xl.study import headings
from retro_xl.study.study import Study
from retro_xl.words import listed

_MANUAL_CALCULATION = (
    "Excel's calculation is manual, so a formula in the data may be out of date. "
    "Press F9 and build again."
)
_MOST_CHANGES_LISTED = 20
_MOST_LINES_READ = 40
_MOST_FILINGS_NAMED = 60


def build_exhibits(book: xlwings.Book, with_pdf: bool = False) -> Reply:
    if questions.is_the_list(book):
        return Reply(["This is the list of questions. Go to the study, and press this there."])
    return _listing_questions(book, partial(_build_or_ask, with_pdf=with_pdf))


def _listing_questions(book: xlwings.Book, build: Action) -> Reply:
    """Build, or else list what stops the build."""
    try:
        return build(book)
    except RetroError as error:
        failure = failure_of(book, error)
        return _after(questions.show(book, {"": error}), failure)


def _build_or_ask(book: xlwings.Book, with_pdf: bool) -> Reply:
    show_progress(book.app, f"Reading {book.name}")
    source = live.live_source(book)
    recognised = saved_workbooks.recognise(source.book, Log())
    if recognised is not None and recognised.kind != headings.STUDY:
        question = f"{book.name} is a built workbook. Make a study from its actuals and settings?"
        return Reply([question], if_yes=_study_from_filing)
    request = Request(source)
    wanted = placing.folder_for(book) / workbooks.exhibits_name(book.name)
    # In the spare folder, a file of this name may be another study's.
    has_a_folder = live.local_path(book) is not None
    if request.is_of_many:
        filings = request.filings()
        offers = _offers_by_state(book, request, wanted.with_suffix("")) if has_a_folder else {}
        build = partial(_build_many_filings, filings=filings, with_pdf=with_pdf)
    else:
        study = request.study()
        last = last_result.last_of(wanted)
        is_its_own = has_a_folder or placing.open_as(book.app, last)
        offers = {last: last_result.offer_from(last, study, book)} if is_its_own else {}
        build = partial(_build_one_filing, study=study, with_pdf=with_pdf)
    offers = {path: offer for path, offer in offers.items() if offer.lines or offer.left}
    left = [f"Not taken in: {line}" for offer in offers.values() for line in offer.left]
    lines = [line for offer in offers.values() for line in offer.lines]
    if not lines:
        return _after(left, build(book))
    if len(lines) > _MOST_CHANGES_LISTED:
        more = len(lines) - _MOST_CHANGES_LISTED
        lines = [*lines[:_MOST_CHANGES_LISTED], f"There are {more:,} more."]
    question = (
        "Take these into the study's Selections sheet? With No, it is built without them. "
        "Either way, what you edited is kept."
    )
    files = listed((path.name for path in offers), _MOST_FILINGS_NAMED)
    answer = partial(_build_after_asking, offers=offers, with_pdf=with_pdf)
    return Reply(
        [f"These were changed in {files}:", "\n".join(lines), *left, question],
        if_yes=partial(_listing_questions, build=partial(answer, takes_them_in=True)),
        if_no=partial(_listing_questions, build=partial(answer, takes_them_in=False)),
    )


def _offers_by_state(book: xlwings.Book, request: Request, folder: Path) -> dict[Path, Offer]:
    if not folder.is_dir():
        return {}
    filings = request.filings()
    paths = {name: folder / f"{stem}.xlsx" for name, stem in file_stems(filings.names).items()}
    offers = filings.each(
        lambda name, study: last_result.offer_from(paths[name], study, book, name)
    )
    return {paths[name]: offer for name, offer in offers}


def _build_after_asking(
    book: xlwings.Book, offers: dict[Path, Offer], with_pdf: bool, takes_them_in: bool
) -> Reply:
    request = Request(live.live_source(book))
    if takes_them_in:
        edits = [edit for offer in offers.values() for edit in offer.edits]
        last_result.write_into(book, edits, request.opened.settings.by)
        request = Request(live.live_source(book))
    if not request.is_of_many:
        return _build_one_filing(book, request.study(), with_pdf)
    filings = request.filings()
    notes = [last_result.set_aside(book.app, path) for path in offers]
    return _after(notes, _build_many_filings(book, filings, with_pdf))


def _after(lines: Sequence[str], reply: Reply) -> Reply:
    return replace(reply, lines=[*lines, *reply.lines])


def new_study(book: xlwings.Book) -> Reply:
    question = (
        "Is this study a bureau's? "
        "With Yes, it starts from loss ratios by policy year, and indicates loss costs. "
        "With No, it is an insurer's: it starts from premium, claims and losses, "
        "and indicates rates."
    )
    return Reply(
        [question],
        if_yes=partial(_open_starter, starter="bureau"),
        if_no=partial(_open_starter, starter="insurer"),
    )


def _open_starter(book: xlwings.Book, starter: str) -> Reply:
    path = placing.unused_name_beside(book, "study.xlsx")
    workbooks.write_empty_study((), workbooks.Output(path), starter)
    book.app.books.open(str(path))
    return Reply([f"The new study is {path}."])


def open_example(book: xlwings.Book, name: str) -> Reply:
    """Open a study of a bundled example. It is kept apart from the user's own work."""
    study = Request(Source.example(name)).new_study(links=False)
    path = placing.unused_name(book.app, placing.spare_folder() / f"{name}-example.xlsx")
    workbooks.write_study(study, workbooks.Output(path))
    book.app.books.open(str(path))
    return Reply([f"The example is {path}. Press Build exhibits to make its filing."])


def study_from_selection(book: xlwings.Book) -> Reply:
    """Make a study from the selected table. If the workbook is saved, offer to link to it."""
    source, hints = live.selection_source(book)
    study = load_study(source, hints=hints)
    name = _study_name(book)
    if source.path is None or study.reading.is_of_own_workbook:
        return _open_study(book, study, name)
    question = (
        f"Link the study to {book.name}? "
        "With Yes, each build reads the table afresh from this workbook. "
        "With No, the study holds a copy of the figures as they are now."
    )
    linked_study = with_link(study, source, hints)
    return Reply(
        [question],
        if_yes=partial(_open_study, study=linked_study, name=name),
        if_no=partial(_open_study, study=study, name=name),
    )


def inspect_data(book: xlwings.Book) -> Reply:
    source = live.live_source(book)
    hints = Hints()
    if saved_workbooks.recognise(source.book, Log(), look_everywhere=False) is None:
        source, hints = live.selection_source(book)
    request = Request(source, hints=hints)
    if request.is_of_many:
        return _describe_filings(request)
    study = request.study(must_be_long_enough=False)
    lines = [f"{label}: {text}" for label, text in reading_summary.in_full(study)]
    left_out = len(lines) - _MOST_LINES_READ
    if left_out > 0:
        lines = [*lines[:_MOST_LINES_READ], f"There are {left_out:,} more lines."]
    return Reply(["\n".join(lines), *study.warnings_and_questions])


def check_installation(book: xlwings.Book) -> Reply:
    show_progress(book.app, "Checking the installation")
    report = [str(check) for check in doctor.checks()]
    if system.is_mac():
        note = "The worksheet functions need Excel for Windows, so there is no self-test here."
        return Reply([*report, note])
    question = "Open a workbook that tries each function against published figures?"
    return Reply([*report, question], if_yes=_open_self_test)


BUTTONS: dict[str, Action] = {
    "build_exhibits": build_exhibits,
    "build_pdf": partial(build_exhibits, with_pdf=True),
    "new_study": new_study,
    "workers_comp_example": partial(open_example, name="workers-comp"),
    "auto_example": partial(open_example, name="auto"),
    "homeowners_example": partial(open_example, name="homeowners"),
    "published_example": partial(open_example, name="pcrb-2005"),
    "study_from_selection": study_from_selection,
    "inspect_data": inspect_data,
    "hand_over": review_buttons.hand_over,
    "audit_workbook": review_buttons.audit_workbook,
    "compare_workbooks": review_buttons.compare_workbooks,
    "check_installation": check_installation,
    "open_manual": manual.open_manual,
}
"""Each button's action, by the name that the add-in's VBA and retro_xl.macros use for it."""


def _describe_filings(request: Request) -> Reply:
    filings = request.filings()
    names = listed(filings.names, _MOST_FILINGS_NAMED)
    lines = [f"It has {len(filings.names):,} filings, by {filings.by}: {names}.", *filings.warnings]
    if failure := filings.failure():
        lines += str(failure).splitlines()
    return Reply(lines)


def _build_one_filing(book: xlwings.Book, study: Study, with_pdf: bool) -> Reply:
    """Build the exhibits beside the study, and open them."""
    app = book.app
    is_in_spare_folder = live.local_path(book) is None
    wanted = placing.folder_for(book) / workbooks.exhibits_name(book.name)
    # An earlier result is closed only once the new one is complete.
    with draft_folder() as folder:
        draft = Path(folder, wanted.name)
        progress = partial(show_progress, app)
        built = workbooks.build_exhibits(study, workbooks.Output(draft), progress=progress)
        put_draft = partial(placing.put_result, app, draft, is_in_spare_folder=is_in_spare_folder)
        notes: list[str] = []
        path = placing.write_to_first_free(wanted, put_draft, notes)
    questions.withdraw(book)
    show_progress(app, f"Opening {path.name}")
    result = app.books.open(str(path))
    if is_in_spare_folder:
        notes.append(
            f"The study has no folder on this computer, so the exhibits are in {path.parent}."
        )
    if app.calculation == "manual":
        notes.append(_MANUAL_CALCULATION)
    if with_pdf:
        show_progress(app, "Printing the PDF")
        notes += _print_pdf(result, path, built.bookmarks)
    else:
        notes += workbooks.earlier_pdf_beside(path)
    return Reply([*notes, *study.warnings, *built.warnings])


def _build_many_filings(book: xlwings.Book, filings: Filings, with_pdf: bool) -> Reply:
    """Build every filing into a folder beside the study, and open the overview.

    A filing that is open in Excel is rebuilt only if it has not been edited.
    """
    app = book.app
    exhibits_file = placing.folder_for(book) / workbooks.exhibits_name(book.name)
    folder = exhibits_file.with_suffix("")
    if live.local_path(book) is None:
        folder = placing.unused_name(app, folder)

    def progress(done: int, count: int, name: str) -> None:
        show_progress(app, f"Building {name}, {done + 1} of {count}")

    placing.close_if_unedited(app, folder / f"{OVERVIEW}.xlsx", OVERVIEW)
    form = many_filings.Form(with_pdf=with_pdf)
    make_way = partial(placing.close_if_unedited, app, kind=headings.EXHIBITS)
    built = many_filings.build_many(filings, workbooks.Output(folder), form, progress, make_way)
    lines = [built.summary]
    if built.failure:
        lines += str(built.failure).splitlines()[-1:]
    lines += _show_overview(app, built.overview)
    if built.failure:
        lines += questions.show(book, filings.failures)
    else:
        questions.withdraw(book)
    if app.calculation == "manual":
        lines.append(_MANUAL_CALCULATION)
    return Reply([*lines, *filings.warnings, *built.set_aside])


def _show_overview(app: xlwings.App, path: Path) -> list[str]:
    """Open the overview, and return what to tell the user.

    Every study's overview has the same name, so another study's may be in the way.
    """
    try:
        closed = placing.make_room_for(app, path, OVERVIEW)
    except Occupied:
        cause = f"Excel holds only one workbook of a name, and you have another {path.name} open."
        return [f"{cause} Close that, and open {path} to see what needs a look."]
    app.books.open(str(path))
    return ["The overview lists what needs a look.", *closed]


def _print_pdf(result: xlwings.Book, path: Path, bookmarks: list[Bookmark]) -> list[str]:
    """Print the open result to a PDF beside it, and return what to tell the user."""

    def write(target: Path) -> None:
        job = pdf.PrintJob(path, pdf.check_pdf(target), bookmarks)
        pdf.write_pdf(job, pdf.printers(open_book=result))

    notes: list[str] = []
    try:
        target = placing.write_to_first_free(path.with_suffix(".pdf"), write, notes)
    except RetroError as error:
        return [*notes, str(error)]
    return [*notes, f"The PDF is {target}."]


def _study_from_filing(book: xlwings.Book) -> Reply:
    study = load_study(live.live_source(book), starts_a_study=True)
    return _open_study(book, study, _study_name(book))


def _open_study(book: xlwings.Book, study: Study, name: str) -> Reply:
    path = placing.unused_name_beside(book, name)
    workbooks.write_study(study, workbooks.Output(path))
    book.app.books.open(str(path))
    return Reply([f"The new study is {path}.", *study.warnings_and_questions])


def _open_self_test(book: xlwings.Book) -> Reply:
    path = placing.unused_name(book.app, placing.spare_folder() / "self-test.xlsx")
    formulas = self_test.write_self_test(workbooks.Output(path))
    sheet = book.app.books.open(str(path)).sheets[self_test.SHEET]
    # A formula that is entered finds the function wherever the add-in was loaded from, and is
    # calculated at once.
    for address, formula in formulas.items():
        sheet.range(address).formula = formula
    return Reply()


def _study_name(book: xlwings.Book) -> str:
    return f"{Path(book.name).stem.removesuffix('-exhibits')}-study.xlsx"
