"""The reviewer's commands: audit and compare."""

import sys
from argparse import Namespace
from pathlib import Path

from retro_xl.audit import report
from retro_xl.audit.audit import audit as run_audit
from retro_xl.audit.findings import AGREES, COLUMNS, UNCHECKED, Findings
from retro_xl.cli import terminal
from retro_xl.cli.inputs import given_settings
from retro_xl.cli.terminal import progress_shown, warn
from retro_xl.errors import Place, RetroError
from retro_xl.importing.hints import NO_HINTS, Hints
from retro_xl.importing.sources import Source
from retro_xl.jobs import comparing, results
from retro_xl.jobs.actuals import Actuals, filings_in
from retro_xl.jobs.sides import Flags, Side, read_sides
from retro_xl.spreadsheet.page.terminal_text import page_text
from retro_xl.study import side_tables
from retro_xl.study.settings import Given
from retro_xl.words import counted, listed


def _actuals(arguments: Namespace) -> Actuals | None:
    paths = {table.key: getattr(arguments, table.key) for table in side_tables.OF_ACTUALS}
    tables = {key: Source.file(path) for key, path in paths.items() if path}
    hints = Hints.of(vars(arguments))
    given = [Given("by", arguments.by)] if arguments.by else []
    if arguments.actuals:
        return Actuals(arguments.actuals, Flags(given, hints, tables, must_be_long_enough=False))
    if tables or given or hints != _pointed(arguments):
        raise RetroError(
            "Those flags are for the source of the actuals. Give it too, with --actuals INPUT."
        )
    return None


def _pointed(arguments: Namespace) -> Hints:
    """With no --actuals, --range and --sheet point at a series in the exhibit itself."""
    if arguments.actuals or not arguments.range:
        return NO_HINTS
    return Hints(sheet=arguments.sheet or "", range=arguments.range)


def audit(arguments: Namespace) -> int:
    actuals = _actuals(arguments)
    pointed = _pointed(arguments)
    if arguments.file.is_dir():
        if pointed.range:
            text = "--range points at a series in one exhibit. Give that file, and not a folder."
            raise RetroError(text, Place(str(arguments.file)))
        return _audit_folder(arguments.file, actuals, arguments.csv)
    findings = _findings_in(arguments.file, actuals, pointed)
    if arguments.csv:
        print(terminal.line(COLUMNS))
    return _print_findings(arguments.file, findings, arguments.csv)


def _audit_folder(folder: Path, actuals: Actuals | None, as_csv: bool) -> int:
    """Audit each filing in turn. The status is the worst of theirs."""
    filings = filings_in(folder)
    words = sys.stderr if as_csv else sys.stdout
    if as_csv:
        print(terminal.line(("filing", *COLUMNS)))
    statuses = {}
    for path in filings:
        print(f"{path.name}:", file=words, flush=True)
        try:
            findings = _findings_in(path, actuals)
            statuses[path.name] = _print_findings(path, findings, as_csv, path.stem)
        except RetroError as error:
            print(error, file=sys.stderr, flush=True)
            statuses[path.name] = UNCHECKED
    failed = [name for name, status in statuses.items() if status != AGREES]
    verdict = f"not passed: {listed(failed, 60)}" if failed else "all pass"
    print(f"Audited {counted(len(filings), 'filing')}; {verdict}.", file=words)
    return max(statuses.values())


def _findings_in(path: Path, actuals: Actuals | None, pointed: Hints = NO_HINTS) -> Findings:
    supplied = actuals.of(path) if actuals else None
    warn(supplied.warnings if supplied else ())
    with progress_shown(f"Checking {path.name}"):
        return run_audit(path, supplied, pointed)


def _print_findings(path: Path, findings: Findings, as_csv: bool, *filing: str) -> int:
    if as_csv:
        for wrong in findings.disagreements:
            figure = wrong.series, wrong.printed, wrong.expected
            print(terminal.line((*filing, *wrong.key, *figure, str(wrong.place), wrong.note)))
    lines = report.lines(findings, with_figures=not as_csv)
    print(*lines, sep="\n", file=sys.stderr if as_csv else sys.stdout, flush=True)
    if findings.status == UNCHECKED:
        remedy = (
            "Give a trend exhibit, or one in the bureau's layout. "
            "If it prints no data, give --actuals. If it does, point at its series with --range."
        )
        raise RetroError(f"No figure could be checked. {remedy}", Place(path.name))
    return findings.status


def compare(arguments: Namespace) -> None:
    paths = {key: getattr(arguments, key) for key in side_tables.BY_KEY}
    flags = Flags(
        given_settings(arguments),
        Hints.of(vars(arguments)),
        {key: Source.file(path) for key, path in paths.items() if path},
        must_be_long_enough=bool(arguments.output) or not arguments.csv,
    )
    if arguments.force and not arguments.output:
        raise RetroError("--force is for the workbook that -o names. Give -o too, or leave it out.")
    old, new = read_sides(_file_or_folder(arguments.old), _file_or_folder(arguments.new), flags)
    if arguments.csv:
        failure = _print_bridge(old, new)
    else:
        failure = _print_pages(old, new, is_in_short=bool(arguments.output))
    if arguments.output:
        failure = _write_comparison(old, new, arguments) or failure
    if failure:
        raise failure


def _file_or_folder(path: Path) -> Source | Path:
    return path if path.is_dir() else Source.file(path)


def _print_bridge(old: Side, new: Side) -> RetroError | None:
    compared = comparing.bridge_lines(old, new)
    warn(compared.warnings)
    if compared.by_filing:
        _, first = compared.by_filing[0]
        printed = results.stacked(compared.by_filing) if new.is_of_many else first
        print(*map(terminal.line, (printed.columns, *printed.rows)), sep="\n")
    return compared.failure


def _print_pages(old: Side, new: Side, is_in_short: bool) -> RetroError | None:
    compared = comparing.pages_of(old, new, has_charts=False)
    warn(compared.warnings)
    decimals = comparing.decimals_of(old, new)
    texts = []
    for _, pages in compared.by_filing:
        for page in pages:
            texts.append(page_text(page, decimals))
            # In short, they end with the summary, which is the one page of text.
            if is_in_short and page.widths:
                break
    print(*texts, sep="\n", end="")
    return compared.failure


def _write_comparison(old: Side, new: Side, arguments: Namespace) -> RetroError | None:
    from retro_xl.jobs import workbooks

    files = [file for side in (old, new) for study in side.studies.values() for file in study.files]
    destination = workbooks.Output(arguments.output, arguments.force).check("comparison", *files)
    compared = comparing.pages_of(old, new, has_charts=True)
    pages = [page for _, its_pages in compared.by_filing for page in its_pages]
    decimals = comparing.decimals_of(old, new)
    workbooks.write_pages("comparison", "What Changed", pages, destination, decimals)
    print(f"\nWrote {arguments.output}.", file=sys.stderr if arguments.csv else sys.stdout)
    return compared.failure
