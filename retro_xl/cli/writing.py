"""The commands that write a workbook: build, new, handover and template."""

from argparse import Namespace
from pathlib import Path

from retro_xl import workbooks
from retro_xl.cli.inputs import further_tables, given_settings, load
from retro_xl.cli.terminal import progress_shown, warn
from retro_xl.errors import RetroError
from retro_xl.model.settings import settings_from
from retro_xl.words import counted, listed


def build(arguments: Namespace) -> None:
    warnings: list[str] = []
    try:
        with progress_shown("Reading the input") as progress:
            study = load(arguments)
            warnings += study.warnings
            path = arguments.output or Path(workbooks.exhibits_name(study.source))
            job = workbooks.build_with_pdf if arguments.pdf else workbooks.build_exhibits
            built = job(study, workbooks.Output(path, arguments.force), arguments.values, progress)
            warnings += built.warnings
    finally:
        warn(warnings)
    names = listed((component.name for component in study.components), 4)
    print(f"Wrote {path}: {counted(built.figures, 'figure')} on {counted(built.sheets, 'sheet')}, for {names}.")
    if built.pdf_failure:
        raise built.pdf_failure
    if built.pdf:
        print(f"Wrote {built.pdf}.")


def new(arguments: Namespace) -> None:
    output = workbooks.Output(arguments.output, arguments.force)
    if arguments.input or arguments.example:
        study = load(arguments, starts_a_study=True)
        warn(study.warnings)
        workbooks.write_study(study, output)
    elif flags := [*further_tables(arguments), *(key for key in ("link", "history") if getattr(arguments, key))]:
        raise RetroError(f"--{flags[0].replace('_', '-')} goes with data. Give --from INPUT too.")
    else:
        workbooks.write_study(settings_from(given_settings(arguments)), output)
    print(f"Wrote {arguments.output}. Fill in its settings and data, then give it to retro-xl build.")


def handover(arguments: Namespace) -> None:
    from retro_xl.handing_over.handover import hand_over, handover_name

    path = arguments.output or Path(handover_name(arguments.file.name))
    with progress_shown(f"Checking the calls in {arguments.file.name}"):
        handed = hand_over(arguments.file, path, arguments.values, arguments.force)
    warn(handed.warnings)
    print(*handed.frozen_lines, f"Wrote {path}. {handed.summary}", sep="\n")


def template(arguments: Namespace) -> None:
    workbooks.copy_template(arguments.name, workbooks.Output(arguments.output, arguments.force))
    print(f"Wrote {arguments.output}. Edit it as its Guide sheet says, then name it in --template.")
