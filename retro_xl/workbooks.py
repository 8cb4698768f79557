"""The jobs that write a workbook. The command, the button and Python all come here."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePath

from retro_xl import headings
from retro_xl.errors import Log, Place, RetroError
from retro_xl.exhibits.exhibit import study_fields
from retro_xl.exhibits.filing import filing, plain_parts
from retro_xl.exhibits.page import Figures, Page
from retro_xl.exhibits.study_pages import study_pages
from retro_xl.exhibits.workings import Workings
from retro_xl.reading.files import read_bytes
from retro_xl.reading.xlsx_file import XlsxFile, open_zip
from retro_xl.saving import Objection, check_output, replacing
from retro_xl.settings import Settings
from retro_xl.study import Study
from retro_xl.xlsx import seal
from retro_xl.xlsx.template import COVERED, HOUSE_STYLES, load_template, template_path
from retro_xl.xlsx.writer import Writer

Progress = Callable[[str], None]


def silent(_: str) -> None:
    """The progress report of a caller that shows none."""


def exhibits_name(input_name: str) -> str:
    return f"{PurePath(input_name).stem}-exhibits.xlsx"


@dataclass(frozen=True)
class Output:
    path: Path
    force: bool = False
    inputs: Sequence[Path | None] = ()

    def check(self, kind: str, *more_inputs: Path) -> None:
        if self.path.suffix.lower() != ".xlsx":
            raise RetroError("A workbook's name must end in .xlsx.", Place(str(self.path)))
        check_output(self.path, (*self.inputs, *more_inputs), self.force, _objection(kind))


@dataclass(frozen=True)
class Built:
    sheets: int
    pages: int
    """Of the tables, and one for each cover."""
    figures: int
    warnings: list[str]


def build_exhibits(
    study: Study, output: Output, folder: Path | None = None, as_values: bool = False, progress: Progress = silent
) -> Built:
    """``folder`` is where a template that the settings name is looked for."""
    log, path = Log(), template_path(study.settings.template, folder)
    progress(f"Checking {output.path.name}")
    output.check(headings.EXHIBITS, path)
    template = load_template(path, log)
    for key in study.settings.exhibits:
        if key in COVERED and key not in template.covers:
            remedy = "In Formulas > Define Name, give it to any cell of that exhibit's cover sheet."
            log.problem(f"The name {key}_cover is missing. {remedy}", Place(path.name))
    log.raise_problems()

    progress("Fitting the windows")
    workings = Workings(study, template.house)
    writer = Writer(template, study.settings.decimals, log, study_fields(workings), as_values)
    parts = filing(
        workings, {key: sheet.title for key, sheet in template.covers.items()}, writer.layout, as_values, log
    )
    with replacing(output.path) as file:
        writer.write(headings.EXHIBITS, parts, file, progress)
    cells = (cell for page in workings.pages for row in page.rows for cell in row.cells if cell.formula)
    return Built(
        len(template.workbook.sheetnames),
        sum(writer.layout(part.page).pages if part.page else 1 for part in parts),
        sum(len(cell.values) if isinstance(cell, Figures) else 1 for cell in cells),
        log.warnings(),
    )


def write_study(study: Study | None, settings: Settings, output: Output, folder: Path | None = None) -> None:
    """With no study, an empty one. A template file is named as seen from the new study's folder."""
    if settings.template.lower() not in HOUSE_STYLES:
        template, home = ((folder or Path()) / settings.template).resolve(), output.path.resolve().parent
        named = template.relative_to(home) if template.is_relative_to(home) else template
        settings = replace(settings, template=str(named))
    write_pages(headings.STUDY, "Study", study_pages(settings, study), output, settings.decimals)


def write_pages(kind: str, title: str, pages: list[Page], output: Output, decimals: int = 4) -> None:
    """A workbook that is no filing, in the plain house style."""
    output.check(kind)
    log = Log()
    writer = Writer(load_template(template_path(HOUSE_STYLES[0]), log), decimals, log)
    with replacing(output.path) as file:
        writer.write(kind, plain_parts(title, pages), file, silent)


def copy_template(name: str, output: Output) -> None:
    data = read_bytes(template_path(name))
    is_copy = output.path.is_file() and read_bytes(output.path) == data
    replace(output, force=output.force or is_copy).check("template", template_path(name))
    with replacing(output.path) as file:
        file.write(data)


def _objection(kind: str) -> Objection:
    def objection(path: Path) -> str:
        try:
            file = XlsxFile(open_zip(read_bytes(path), path.name), path.name)
            written = seal.read_seal(file).get(seal.KIND)
            if written == kind:
                return "" if seal.is_unedited(file) else "This file has been edited since retro-xl wrote it."
        except RetroError:
            written = None
        return f"This is a workbook of another kind: {written}." if written else "retro-xl did not write this file."

    return objection
