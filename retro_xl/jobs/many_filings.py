"""The jobs that write a workbook for each of many filings, and a study of them all."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from retro_xl.errors import Place, RetroError
from retro_xl.importing.saved.rolling_forward import rolled_forward
from retro_xl.importing.states.filings import Filings, said_once
from retro_xl.importing.states.request import Request
from retro_xl.jobs import workbooks
from retro_xl.jobs.filings_folder import OVERVIEW, file_stems, set_aside_earlier
from retro_xl.jobs.overview import Outcome, outcome_of, overview_pages
from retro_xl.jobs.side_by_side import processes_for, started
from retro_xl.jobs.study_pages import pages_of_many
from retro_xl.spreadsheet.printing.pdf import PrintJob, check_pdf, printers, write_pdfs
from retro_xl.spreadsheet.saving import Destination, Occupied
from retro_xl.study.study import Study
from retro_xl.words import counted, listed

_Filed = tuple[Outcome, PrintJob | None]
"""What came of a workbook, and its PDF if that is still to be printed."""
_UNDER_WAY = (
    "A build was started, and has not finished. "
    "Any filing in this folder may be from an earlier one."
)
_STOPPED = "The build was stopped. These filings are new: {}."


class Form(NamedTuple):
    """The form that each filing is written in."""

    as_values: bool = False
    with_pdf: bool = False


class BuiltMany(NamedTuple):
    overview: Path
    summary: str
    warnings: list[str]
    failure: RetroError | None
    set_aside: list[str]
    """The warnings that are about files left by earlier builds."""


def build_many(
    filings: Filings,
    output: workbooks.Output,
    form: Form,
    progress: Callable[[int, int, str], None],
    make_way: Callable[[Path], None] = lambda path: None,
) -> BuiltMany:
    """Build each filing, and an overview of them all, in the folder ``output``.

    ``progress`` is called with the number of filings done, their total, and the next one's
    name, or "PDFs" while they are printed.
    ``make_way`` is called before a filing is written, and may raise RetroError to keep the file.
    Both are called in the caller's thread, which is also the only one to use Excel.
    """
    folder = output.path
    stems = file_stems(filings.names)
    _make_folder(folder)
    overview = replace(output, path=folder / f"{OVERVIEW}.xlsx")
    overview.check(OVERVIEW, *filings.opened.files)

    files = {name: folder / f"{stems[name]}.xlsx" for name in filings.names}
    before = {name: Destination.as_it_is(file) for name, file in files.items()}
    pdfs_before = {
        name: Destination.as_it_is(file.with_suffix(".pdf")) for name, file in files.items()
    }
    outcomes: dict[str, Outcome] = {}
    processes = processes_for(len(filings.readable))
    printed: list[str] = []

    def write_overview(by_filing: Mapping[str, Outcome], notes: Sequence[str]) -> None:
        in_order = {name: by_filing[name] for name in filings.names}
        pages = overview_pages(filings.by, in_order, notes)
        destination = overview.check(OVERVIEW, *filings.opened.files)
        workbooks.write_pages(OVERVIEW, "Overview", pages, destination)

    def show_printing() -> None:
        count = len(set(filings.readable) - filings.failures.keys())
        if len(printed) < count:
            progress(len(printed), count, "PDFs")

    def job_for(name: str, study: Study) -> Callable[[], _Filed]:
        make_way(files[name])
        return partial(_build, form, study, replace(output, path=files[name]))

    def build_each(jobs: Iterable[tuple[str, Callable[[], _Filed]]]) -> Iterator[PrintJob]:
        for name, finished in jobs:
            progress(filings.readable.index(name), len(filings.readable), name)
            try:
                outcomes[name], print_job = finished()
            except RetroError as failure:
                filings.failures[name] = failure
                continue
            if print_job:
                show_printing()
                yield print_job

    def print_each(print_jobs: Iterable[PrintJob]) -> None:
        names = {file: name for name, file in files.items()}
        programs = printers(processes=processes) if form.with_pdf else []
        with closing(write_pdfs(print_jobs, programs)) as results:
            for job, failure in results:
                name = names[job.workbook]
                outcomes[name] = outcomes[name].with_pdf(job.destination.path, failure)
                printed.append(name)
                show_printing()

    # A build that is killed can write nothing more. Overwrite the previous overview now, so that
    # it is not mistaken for this build's.
    if overview.path.exists():
        write_overview(dict.fromkeys(filings.names, Outcome()), [_UNDER_WAY])
    try:
        with closing(started(filings.each(job_for), processes)) as jobs:
            print_each(build_each(jobs))
    except KeyboardInterrupt:
        so_far = {name: outcomes.get(name) or _unfinished(before[name]) for name in filings.names}
        if form.with_pdf:
            for name in so_far.keys() - printed:
                so_far[name] = _unprinted(so_far[name], pdfs_before[name])
        new = [name for name, outcome in so_far.items() if outcome.file]
        in_full = listed(new, len(so_far) + 1)
        write_overview(so_far, [_STOPPED.format(in_full or "none")])
        raise
    warnings = [
        *filings.warnings,
        *said_once({name: outcome.warnings for name, outcome in outcomes.items()}),
    ]
    built = len(outcomes)
    for name, fault in filings.failures.items():
        outcomes[name] = Outcome(warnings=str(fault).splitlines())
    for name, outcome in outcomes.items():
        if outcome.pdf_failure:
            filings.failures[name] = outcome.pdf_failure
    kept = [files[name] for name, fault in filings.failures.items() if isinstance(fault, Occupied)]
    current = [path for outcome in outcomes.values() for path in outcome.paths]
    notes = set_aside_earlier(folder, current, kept, filings.opened.files)
    write_overview(outcomes, [*notes, *filings.warnings])
    summary = f"Wrote {counted(built, 'filing')} and {overview.path.name} in {folder}."
    return BuiltMany(overview.path, summary, [*warnings, *notes], filings.failure(), notes)


def _unfinished(before: Destination) -> Outcome:
    """The outcome of a filing whose result had not come back when the build was stopped.

    Its file may have been written even so.
    """
    file = before.path
    if Destination.as_it_is(file) != before:
        text = f"{file.name} is new. The build was stopped before its figures were listed."
        return Outcome(file.name, warnings=[text])
    if before.state:
        return Outcome(warnings=[f"{file.name} is from an earlier build."])
    return Outcome(warnings=["It was not reached."])


def _unprinted(outcome: Outcome, before: Destination) -> Outcome:
    """The outcome, with what became of a PDF that had not come back when the build was stopped."""
    pdf = before.path
    if not outcome.file or Destination.as_it_is(pdf) != before:
        return outcome
    stale = " The one in this folder is from an earlier build." if before.state else ""
    return outcome._replace(alarms=[f"{pdf.name} was not printed.{stale}", *outcome.alarms])


def _build(form: Form, study: Study, output: workbooks.Output) -> _Filed:
    """This may run in another process, so it leaves the printing to its caller."""
    path = output.path
    pdf = check_pdf(path.with_suffix(".pdf"), output.force) if form.with_pdf else None
    built = workbooks.build_exhibits(study, output, form.as_values)
    warnings = [*study.warnings, *built.warnings]
    outcome = outcome_of(study, path.name, built.indication, warnings)
    print_job = PrintJob(path, pdf, built.bookmarks) if pdf else None
    return outcome._replace(paths=[path]), print_job


def _make_folder(folder: Path) -> None:
    place = Place(str(folder))
    if folder.suffix.lower() == ".xlsx" or (folder.exists() and not folder.is_dir()):
        raise RetroError("Several filings go into a folder. Give a folder's name.", place)
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        text = f"This folder could not be made ({error.strerror}). Choose another."
        raise RetroError(text, place) from None


def start_study(
    request: Request, output: workbooks.Output, links: bool, starter: str = ""
) -> list[str]:
    """Write a study of one filing or of many, and return the warnings."""
    if not request.is_of_many:
        study = request.new_study(links)
        workbooks.write_study(study, output, starter)
        return study.warnings_and_questions
    filings = request.filings(keeps_all=not links)
    settings = request.opened.settings
    studies = dict(filings.each(lambda name, study: study, must_be_long_enough=False))
    # A study that holds a copy needs every filing's data to be sound.
    holds_a_copy = not links and not settings.data_workbook
    failure = filings.failure()
    if failure and (holds_a_copy or not studies):
        raise failure
    first = next(iter(studies.values()))
    if request.opened.own:
        settings = rolled_forward(settings, first)
    whole = replace(first, settings=settings)
    if links:
        whole = request.linking(whole)
    short = request.opened.short_selections.typed_rows()
    pages = partial(pages_of_many, studies=studies, typed=filings.copies(), selections=short)
    workbooks.write_study(whole, output, starter, pages)
    return [*filings.warnings, *str(failure or "").splitlines()]
