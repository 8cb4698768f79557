"""The jobs that write a workbook for each of many filings, and a study of them all."""

import re
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from retro_xl import workbooks
from retro_xl.errors import Place, RetroError
from retro_xl.model.study import Study
from retro_xl.reading.filings.filings import Filings, said_once
from retro_xl.reading.filings.request import Request
from retro_xl.reading.saved.rolling_forward import rolled_forward
from retro_xl.reports.overview import Outcome, outcome_of, overview_pages
from retro_xl.reports.study_pages import pages_of_many
from retro_xl.side_by_side import started
from retro_xl.words import counted

Job = Callable[[Study, workbooks.Output], workbooks.Built]
OVERVIEW = "overview"
_UNSAFE = re.compile(r'[<>:"/\\|?*\[\]~$\x00-\x1f]')
_RESERVED = re.compile(r"(?i)(con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³])(?=$|[. ])")
_LONGEST_NAME = 120
"""In bytes."""


class BuiltMany(NamedTuple):
    overview: Path
    summary: str
    warnings: list[str]
    failure: RetroError | None


def file_stems(names: Sequence[str]) -> dict[str, str]:
    """Names that any system accepts, and that differ from one another and the overview's, even in case."""
    stems: dict[str, str] = {}
    taken = {OVERVIEW}
    for name in names:
        safe = _UNSAFE.sub("-", name).encode()[:_LONGEST_NAME].decode(errors="ignore").strip(". -") or "filing"
        safe = f"_{safe}" if _RESERVED.match(safe) else safe
        numbered = (f"{safe} ({count})" if count > 1 else safe for count in range(1, len(names) + 2))
        stems[name] = next(stem for stem in numbered if stem.casefold() not in taken)
        taken.add(stems[name].casefold())
    return stems


def build_many(
    filings: Filings,
    output: workbooks.Output,
    job: Job,
    progress: Callable[[int, int, str], None],
    processes: int = 1,
) -> BuiltMany:
    """``output`` is the folder. ``progress`` is told how many are done, of how many, and which is next."""
    folder, stems = output.path, file_stems(filings.names)
    _make_folder(folder)
    overview = replace(output, path=folder / f"{OVERVIEW}.xlsx")
    destination = overview.check(OVERVIEW, *filings.opened.files)

    def job_for(name: str, study: Study) -> Callable[[], Outcome]:
        return partial(_build, job, study, replace(output, path=folder / f"{stems[name]}.xlsx"))

    outcomes = {}
    with closing(started(filings.each(job_for), processes)) as jobs:
        for name, finished in jobs:
            progress(filings.readable.index(name), len(filings.readable), name)
            try:
                outcomes[name] = finished()
            except RetroError as failure:
                filings.failures[name] = failure
    warnings = [*filings.warnings, *said_once({name: outcome.warnings for name, outcome in outcomes.items()})]
    for name, fault in filings.failures.items():
        earlier = [f"{stems[name]}.xlsx is from an earlier build."] if (folder / f"{stems[name]}.xlsx").exists() else []
        outcomes[name] = Outcome(warnings=[*str(fault).splitlines(), *earlier])
    pages = overview_pages(filings.by, {name: outcomes[name] for name in filings.names})
    workbooks.write_pages(OVERVIEW, "Overview", pages, destination)
    summary = f"Wrote {counted(len(outcomes) - len(filings.failures), 'filing')} and {overview.path.name} in {folder}."
    return BuiltMany(overview.path, summary, warnings, filings.failure())


def _build(job: Job, study: Study, output: workbooks.Output) -> Outcome:
    built = job(study, output)
    if built.pdf_failure:
        raise built.pdf_failure
    return outcome_of(study, output.path.name, built.indication, [*study.warnings, *built.warnings])


def _make_folder(folder: Path) -> None:
    if folder.suffix.lower() == ".xlsx" or (folder.exists() and not folder.is_dir()):
        raise RetroError("Several filings go into a folder. Give a folder's name.", Place(str(folder)))
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise RetroError(
            f"This folder could not be made ({error.strerror}). Choose another.", Place(str(folder))
        ) from None


def start_study(request: Request, output: workbooks.Output, links: bool) -> list[str]:
    """Write a study of one filing or of many, and return the warnings."""
    if not request.is_of_many:
        study = request.new_study(links)
        workbooks.write_study(study, output)
        return list(study.warnings)
    filings, settings = request.filings(keeps_all=not links), request.opened.settings
    studies = dict(filings.each(lambda name, study: study, must_be_long_enough=False))
    # A study that holds a copy needs every filing's data to be sound.
    if (failure := filings.failure()) and (not studies or not (links or settings.data_workbook)):
        raise failure
    first = next(iter(studies.values()))
    whole = replace(first, settings=rolled_forward(settings, first) if request.opened.own else settings)
    whole = request.linking(whole) if links else whole
    workbooks.write_study(whole, output, lambda final: pages_of_many(final, studies, filings.copies()))
    return [*filings.warnings, *str(failure or "").splitlines()]
