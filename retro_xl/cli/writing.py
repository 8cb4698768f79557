"""The commands that write a workbook: build, new, handover and template."""

from argparse import Namespace
from pathlib import Path

from retro_xl.cli.arguments import flag_of
from retro_xl.cli.inputs import given_settings, request_of
from retro_xl.cli.terminal import progress_shown, steps_shown, warn
from retro_xl.errors import RetroError, warnings_not_in
from retro_xl.importing.states.request import Request
from retro_xl.jobs import workbooks
from retro_xl.study import side_tables
from retro_xl.words import counted, listed


def build(arguments: Namespace) -> None:
    with progress_shown("Reading the input"):
        request = request_of(arguments)
        is_of_many = request.is_of_many
    if is_of_many:
        _build_many(arguments, request)
    else:
        _build_one(arguments, request)


def _build_many(arguments: Namespace, request: Request) -> None:
    from retro_xl.jobs.many_filings import Form, build_many

    usual_name = workbooks.exhibits_name(request.source.book.file)
    folder = arguments.output or Path(usual_name).with_suffix("")
    output = workbooks.Output(folder, arguments.force)
    form = Form(arguments.values, arguments.pdf)
    with steps_shown("Reading the input") as progress:
        built = build_many(request.filings(), output, form, progress)
    warn(built.warnings)
    print(built.summary, flush=True)
    if built.failure:
        raise built.failure


def _build_one(arguments: Namespace, request: Request) -> None:
    warnings: list[str] = []
    try:
        with progress_shown("Reading the input") as progress:
            study = request.study()
            warnings += study.warnings
            path = arguments.output or Path(workbooks.exhibits_name(study.source))
            job = workbooks.build_with_pdf if arguments.pdf else workbooks.build_exhibits
            built = job(study, workbooks.Output(path, arguments.force), arguments.values, progress)
            warnings += built.warnings
            if not arguments.pdf:
                warnings += workbooks.earlier_pdf_beside(path)
    except RetroError as error:
        warnings = warnings_not_in(error, warnings)
        raise
    finally:
        warn(warnings)
    names = listed((component.name for component in study.components), 4)
    figures = counted(built.figures, "figure")
    sheets = counted(built.sheets, "sheet")
    print(f"Wrote {path}: {figures} on {sheets}, for {names}.")
    if built.pdf_failure:
        raise built.pdf_failure
    if built.pdf:
        print(f"Wrote {built.pdf}.")


def new(arguments: Namespace) -> None:
    output = workbooks.Output(arguments.output, arguments.force)
    job = arguments.job or ""
    if arguments.input or arguments.example:
        from retro_xl.jobs.many_filings import start_study

        warn(start_study(request_of(arguments), output, arguments.link, job))
    else:
        for key in (*side_tables.BY_KEY, "link", "history"):
            if getattr(arguments, key):
                raise RetroError(f"{flag_of(key)} goes with data. Give --from INPUT too.")
        workbooks.write_empty_study(given_settings(arguments), output, job)
    print(
        f"Wrote {arguments.output}. Fill in its settings and data, then give it to retro-xl build."
    )


def handover(arguments: Namespace) -> None:
    from retro_xl.jobs.handing_over.handover import hand_over, handover_name

    path = arguments.output or Path(handover_name(arguments.file.name))
    with progress_shown(f"Checking the calls in {arguments.file.name}"):
        handed = hand_over(arguments.file, path, arguments.values, arguments.force)
    warn(handed.warnings)
    print(*handed.frozen_lines, f"Wrote {path}. {handed.summary}", sep="\n")


def template(arguments: Namespace) -> None:
    workbooks.copy_template(arguments.name, workbooks.Output(arguments.output, arguments.force))
    print(f"Wrote {arguments.output}. Edit it as its Guide sheet says, then name it in --template.")
