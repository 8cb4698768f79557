"""The reviewer's commands: audit and compare."""

import sys
from argparse import Namespace
from pathlib import Path

from retro_xl.audit import report
from retro_xl.audit.audit import audit as run_audit
from retro_xl.audit.findings import COLUMNS, UNCHECKED
from retro_xl.cli import terminal
from retro_xl.cli.terminal import progress_shown, warn
from retro_xl.errors import Log, Place, RetroError
from retro_xl.importing.hints import NO_HINTS, Hints
from retro_xl.importing.load import load_study
from retro_xl.importing.saved import saved_workbooks
from retro_xl.importing.sources import Source
from retro_xl.importing.upgrade.as_filed import load_as_filed
from retro_xl.jobs.comparison import change_pages, warnings_of
from retro_xl.spreadsheet.page.terminal_text import page_text
from retro_xl.study import side_tables
from retro_xl.study.study import Study


def _supplied(arguments: Namespace) -> Study | None:
    paths = {table.key: getattr(arguments, table.key) for table in side_tables.OF_FIGURES}
    tables = {key: Source.file(path) for key, path in paths.items() if path}
    hints = Hints.of(vars(arguments))
    if arguments.actuals:
        source = Source.file(arguments.actuals)
        return load_study(source, hints=hints, tables=tables, must_be_long_enough=False)
    if tables or hints != NO_HINTS:
        raise RetroError(
            "Those flags are for the source of the actuals. Give it too, with --actuals INPUT."
        )
    return None


def _side(path: Path, hints: Hints) -> Study:
    """Load one side of a comparison.

    A study or a filing is read as it was saved. The reading flags apply only to a file of data.
    """
    source = Source.file(path)
    is_own = saved_workbooks.recognise(source.book, Log()) is not None
    return load_as_filed(source, NO_HINTS if is_own else hints)


def audit(arguments: Namespace) -> int:
    supplied = _supplied(arguments)
    warn(supplied.warnings if supplied else ())
    with progress_shown(f"Checking {arguments.file.name}"):
        findings = run_audit(arguments.file, supplied)
    if arguments.csv:
        print(terminal.line(COLUMNS))
        for disagreement in findings.disagreements:
            row = (
                *disagreement.key,
                disagreement.series,
                disagreement.printed,
                disagreement.expected,
                str(disagreement.place),
                disagreement.note,
            )
            print(terminal.line(row))
    lines = report.lines(findings, with_figures=not arguments.csv)
    print(*lines, sep="\n", file=sys.stderr if arguments.csv else sys.stdout, flush=True)
    if findings.status == UNCHECKED:
        remedy = (
            "Give a trend exhibit, or one in the bureau's layout. "
            "If it prints no data, give --actuals."
        )
        raise RetroError(f"No figure could be checked. {remedy}", Place(arguments.file.name))
    return findings.status


def compare(arguments: Namespace) -> None:
    hints = Hints.of(vars(arguments))
    old = _side(arguments.old, hints)
    new = _side(arguments.new, hints)
    warn(warnings_of(old, new))
    pages = change_pages(old, new)
    decimals = max(old.settings.decimals, new.settings.decimals)
    if arguments.output:
        from retro_xl.jobs import workbooks

        output = workbooks.Output(arguments.output, arguments.force)
        destination = output.check("comparison", *old.files, *new.files)
        workbooks.write_pages("comparison", "What Changed", pages, destination, decimals)
        # The terminal gets the pages up to the summary, which is the one page of text.
        summary = next(index for index, page in enumerate(pages) if page.widths)
        pages = pages[: summary + 1]
    print(*(page_text(page, decimals) for page in pages), sep="\n", end="")
    if arguments.output:
        print(f"\nWrote {arguments.output}.")
