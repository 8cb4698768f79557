"""The jobs that write a workbook. The command, the button and Python all come here."""

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePath

from openpyxl.workbook.workbook import Workbook

from retro_xl.errors import Log, Place, RetroError
from retro_xl.exhibits.filing import CoverSheets, filing_parts
from retro_xl.exhibits.house_styles import FIRST_COVERS, HOUSE_STYLES, load_template, template_path
from retro_xl.exhibits.indication import add_indication
from retro_xl.exhibits.workings.context import Filing
from retro_xl.exhibits.workings.exhibit import exhibit_of, study_fields
from retro_xl.importing.inferring import is_a_bureaus
from retro_xl.importing.side_tables.short_selections import (
    ShortSelections,
    laid_over,
)
from retro_xl.jobs.study_pages import empty_study_pages, study_pages
from retro_xl.ratemaking.indication.records import IndicationLine, indication_lines
from retro_xl.spreadsheet.page.numbering import plain_parts
from retro_xl.spreadsheet.page.page import Figures, Page
from retro_xl.spreadsheet.printing.bookmarks import Bookmark
from retro_xl.spreadsheet.read.opening import read_bytes
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile, open_zip
from retro_xl.spreadsheet.saving import Destination, Occupied, check_output, replacing
from retro_xl.spreadsheet.write import seal
from retro_xl.spreadsheet.write.covers import add_cover, copy_cover
from retro_xl.spreadsheet.write.template import Template
from retro_xl.spreadsheet.write.writer import Writer
from retro_xl.study import defaults, exhibit_list, headings
from retro_xl.study.measures import MEASURE_KINDS
from retro_xl.study.provisions import OF_PREMIUM
from retro_xl.study.settings import LOSS_COSTS, Given, Settings
from retro_xl.study.side_tables import TableLink
from retro_xl.study.starters import BUREAU, INSURER, STARTERS, Starter
from retro_xl.study.study import Study
from retro_xl.words import listed

Progress = Callable[[str], None]
_EDITED = "This file has been edited since retro-xl wrote it."


def silent(_: str) -> None:
    """The progress report of a caller that shows none."""


def exhibits_name(input_name: str) -> str:
    return f"{PurePath(input_name).stem}-exhibits.xlsx"


@dataclass(frozen=True)
class Output:
    path: Path
    force: bool = False

    def check(self, kind: str, *inputs: Path) -> Destination:
        if self.path.suffix.lower() != ".xlsx":
            raise RetroError("A workbook's name must end in .xlsx.", Place(str(self.path)))
        return check_output(self.path, inputs, self.force, partial(_objection, kind))


@dataclass(frozen=True)
class Built:
    sheets: int
    figures: int
    warnings: list[str]
    bookmarks: list[Bookmark]
    indication: list[IndicationLine]
    pdf: Path | None = None
    pdf_failure: RetroError | None = None
    """Why the PDF could not be printed. The workbook is still written."""


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Pause garbage collection. A build keeps nearly all it makes, so collecting only slows it."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_collector_paused()
def build_exhibits(
    study: Study, output: Output, as_values: bool = False, progress: Progress = silent
) -> Built:
    log = Log()
    path = template_path(study.settings.template, study.template_folder)
    progress(f"Checking {output.path.name}")
    destination = _check_result(output, path, *study.files)
    template = load_template(path, log)
    cover_sheets = _supply_covers(template, study, log)

    progress("Fitting the windows")
    context = Filing(study, template.house).whole
    writer = Writer(template, study.measure.decimals, log, study_fields(study), as_values)
    parts = filing_parts(context, cover_sheets, writer.layout, as_values)
    with replacing(destination) as file:
        written = writer.write(headings.EXHIBITS, parts, file, progress)
    figures = sum(_count_of_figures(page) for page in context.filing.pages)
    bookmarks = []
    for part in written:
        if part.page:
            printed_pages = writer.layout(part.page).pages
            bookmark = Bookmark(part.section, part.page.name, part.page.titles, printed_pages)
        else:
            bookmark = Bookmark(part.section, "", (), 1)
        bookmarks.append(bookmark)
    indication = []
    if "indication" in study.settings.exhibits:
        indication = indication_lines(add_indication(context).calculation)
    warnings = [*context.log.warnings(), *log.warnings()]
    return Built(len(written), figures, warnings, bookmarks, indication)


def _check_result(output: Output, *inputs: Path) -> Destination:
    try:
        return output.check(headings.EXHIBITS, *inputs)
    except Occupied as occupied:
        if occupied.reason != _EDITED or not has_edited_selections(output.path):
            raise
        remedy = (
            "To take in the choices that were changed in it, press Build exhibits on the study in "
            "Excel, or make a study of it with new --from. Or choose another name with -o, "
            "or replace it with --force."
        )
        raise Occupied(occupied.reason, Place(str(output.path)), remedy) from None


def has_edited_selections(path: Path) -> bool:
    """True if this is a filing whose page of selections is not as it was built."""
    try:
        file = XlsxFile(open_zip(read_bytes(path), path.name), path.name)
        digest = seal.read_seal(file).get(seal.OF_SHEET + headings.SELECTIONS)
        if digest is None or headings.SELECTIONS not in file.sheet_parts:
            return False
        return digest != seal.sheet_digest(file.grid(headings.SELECTIONS, detail=True))
    except RetroError:
        return False


def _count_of_figures(page: Page) -> int:
    """The number of figures on the page that have a formula."""
    count = 0
    for row in page.rows:
        for cell in row.cells:
            if cell.formula:
                count += len(cell.values) if isinstance(cell, Figures) else 1
    return count


def _supply_covers(template: Template, study: Study, log: Log) -> CoverSheets:
    """Add the cover sheets that an older template lacks, and copy each for any further measure.

    A template that has lost one of its cover sheets is refused.
    """
    for key in study.settings.exhibits:
        cover = exhibit_of(key).cover
        if cover is None or key in template.covers:
            continue
        if key in FIRST_COVERS:
            remedy = "In Formulas > Define Name, give it to any cell of that exhibit's cover sheet."
            log.problem(f"The name {key}_cover is missing. {remedy}", Place(template.name))
        else:
            add_cover(template, key, cover)
    log.raise_problems()
    sheets = {}
    measures = [view.measure.key for view in study.by_measure]
    for key in study.settings.exhibits:
        if key not in template.covers:
            continue
        sheets[key, measures[0]] = template.covers[key].title
        if exhibit_list.BY_KEY[key].spans_measures:
            continue
        for measure in measures[1:]:
            sheets[key, measure] = copy_cover(template, key, MEASURE_KINDS[measure].in_sheet_name)
    return sheets


def build_with_pdf(
    study: Study, output: Output, as_values: bool = False, progress: Progress = silent
) -> Built:
    from retro_xl.spreadsheet.printing.pdf import PrintJob, check_pdf, printers, write_pdf

    pdf = output.path.parent / f"{output.path.stem}.pdf"
    destination = check_pdf(pdf, output.force)
    built = build_exhibits(study, output, as_values, progress)
    progress(f"Printing {pdf.name}")
    try:
        write_pdf(PrintJob(output.path, destination, built.bookmarks), printers())
    except RetroError as failure:
        return replace(built, pdf_failure=failure)
    return replace(built, pdf=pdf)


def earlier_pdf_beside(workbook: Path) -> list[str]:
    """A warning, if a workbook that was built with no PDF has one of ours under its name."""
    pdf = workbook.with_suffix(".pdf")
    if not pdf.is_file():
        return []
    from retro_xl.spreadsheet.printing.pdf import is_ours

    if not is_ours(pdf):
        return []
    return [f"{pdf.name} is from an earlier build. Build with the PDF, or delete it."]


def write_empty_study(given: Sequence[Given], output: Output, starter: str = "") -> None:
    """Write a new study with these settings, and a data sheet to fill in."""
    settings, short = laid_over(Settings(), ShortSelections(), given)
    selections = short.typed_rows()
    destination = output.check(headings.STUDY)
    settings = _with_template_seen_from(output.path, settings, Path())
    settings = _for_the_job(settings, starter)
    pages = empty_study_pages(settings, selections, STARTERS.get(starter))
    write_pages(headings.STUDY, "Study", pages, destination, settings.decimals)


def write_study(
    study: Study,
    output: Output,
    starter: str = "",
    pages: Callable[[Settings, Starter], list[Page]] | None = None,
) -> None:
    """Write the study as a workbook. Paths to other files are as seen from its folder.

    With no starter named, it shows the job that its data imply.
    """
    destination = output.check(headings.STUDY, *study.files)
    template_folder = study.template_folder or Path()
    settings = _with_template_seen_from(output.path, study.settings, template_folder)
    for key in study.inferred:
        settings = settings.with_value(key, ())
    for key, path in study.linked_files.items():
        file = _as_seen_from(output.path, path)
        if key == "data_workbook":
            settings = replace(settings, data_workbook=file)
        else:
            link = TableLink.parse(settings.links[key])._replace(file=file)
            settings = replace(settings, links={**settings.links, key: str(link)})
    settings = _for_the_job(settings, starter)
    job = STARTERS.get(starter) or (BUREAU if is_a_bureaus(study) else INSURER)
    sheets = pages(settings, job) if pages else study_pages(settings, job, study)
    write_pages(headings.STUDY, "Study", sheets, destination, settings.decimals)


def _for_the_job(settings: Settings, starter: str) -> Settings:
    """The settings, with what the job implies: a bureau with no expenses indicates loss costs."""
    if starter and starter not in STARTERS:
        raise RetroError(f"'{starter}' is not a job. Give {listed(STARTERS, last='or')}.")
    has_expenses = any(provision.key in settings.provisions for provision in OF_PREMIUM)
    if STARTERS.get(starter) is BUREAU and not settings.indicates and not has_expenses:
        return replace(settings, indicates=LOSS_COSTS)
    return settings


def _with_template_seen_from(study: Path, settings: Settings, folder: Path) -> Settings:
    if settings.template.lower() in HOUSE_STYLES:
        return settings
    return replace(settings, template=_as_seen_from(study, folder / settings.template))


def _as_seen_from(study: Path, file: Path) -> str:
    """The file's path as the study stores it.

    A file in or under the study's folder gets a relative path, so the two can move together.
    """
    home = study.resolve().parent
    file = file.resolve()
    return str(file.relative_to(home) if file.is_relative_to(home) else file)


def write_pages(
    kind: str,
    title: str,
    pages: list[Page],
    destination: Destination,
    decimals: int = defaults.DECIMALS,
    prepare: Callable[[Workbook], None] = lambda workbook: None,
) -> None:
    """Write a workbook that is not a filing, in the plain house style.

    ``prepare`` may add links or names to it.
    """
    log = Log()
    writer = Writer(load_template(template_path(defaults.TEMPLATE), log), decimals, log)
    prepare(writer.template.workbook)
    with replacing(destination) as file:
        writer.write(kind, plain_parts(title, pages, writer.layout), file, silent)


def copy_template(name: str, output: Output) -> None:
    data = read_bytes(template_path(name))
    is_copy = output.path.is_file() and read_bytes(output.path) == data
    if is_copy:
        output = replace(output, force=True)
    destination = output.check("template", template_path(name))
    with replacing(destination) as file:
        file.write(data)


def _objection(kind: str, path: Path) -> str:
    """Why a workbook of this kind may not replace the file. It is empty if it may."""
    try:
        file = XlsxFile(open_zip(read_bytes(path), path.name), path.name)
        written_as = seal.read_seal(file).get(seal.KIND)
        if written_as == kind:
            if seal.is_unedited(file):
                return ""
            return _EDITED
    except RetroError:
        written_as = None
    if written_as:
        return f"This is a workbook of another kind: {written_as}."
    return "retro-xl did not write this file."
