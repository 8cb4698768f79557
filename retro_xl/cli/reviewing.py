"""The reviewer's commands: audit and compare."""

import sys
from argparse import Namespace

from retro_xl.auditing.audit import audit as run_audit
from retro_xl.auditing.findings import COLUMNS, FROM_ROUNDING, UNCHECKED, Disagreement, Findings
from retro_xl.cli import csv_text
from retro_xl.cli.terminal import progress_shown, warn
from retro_xl.errors import Place, RetroError
from retro_xl.exhibits.comparison import change_pages
from retro_xl.pages.text import page_text
from retro_xl.reading.load import load_study
from retro_xl.reading.sources import Source
from retro_xl.words import counted, fixed


def audit(arguments: Namespace) -> int:
    supplied = load_study(Source.file(arguments.actuals)) if arguments.actuals else None
    warn(supplied.warnings if supplied else ())
    with progress_shown(f"Checking {arguments.file.name}"):
        findings = run_audit(arguments.file, supplied)
    if arguments.csv:
        rows = (
            (*each.key, each.series, each.printed, each.expected, each.place, each.note)
            for each in findings.disagreements
        )
        print(*map(csv_text.line, (COLUMNS, *rows)), sep="\n")
    lines = [
        *(() if arguments.csv else map(_disagreement, findings.disagreements)),
        *(f"Not read: {line}" for line in findings.not_read),
        *(f"Other actual: {line}" for line in findings.other_actuals),
        *findings.remarks,
        _verdict(findings),
    ]
    print(*lines, sep="\n", file=sys.stderr if arguments.csv else sys.stdout, flush=True)
    if findings.status == UNCHECKED:
        remedy = "Give an exhibit in the bureau's layout, with its Actual tables or with --actuals."
        raise RetroError(f"No figure could be checked. {remedy}", Place(arguments.file.name))
    return findings.status


def _disagreement(each: Disagreement) -> str:
    key = each.key
    window = f"{key.first_year}-{key.last_year} ({key.points})" if key.points else ""
    what = ", ".join(
        map(str, filter(None, (key.component, f"{key.fit} {key.table}".strip(), window, key.year, each.series)))
    )
    note = f" ({each.note})" if each.note else ""
    return f"{each.place}: {what}: printed {each.printed}, should be {fixed(each.expected, each.decimals)}{note}"


def _verdict(findings: Findings) -> str:
    wrong, small = len(findings.disagreements), sum(each.note == FROM_ROUNDING for each in findings.disagreements)
    parts = [f"{wrong:,} {'disagrees' if wrong == 1 else 'disagree'}" if wrong else "none disagrees"]
    if small:
        parts[0] += f", {small:,} of them by so little that it may come from rounded actuals"
    if findings.not_read:
        parts.append(f"{counted(len(findings.not_read), 'place')} could not be read in full")
    if findings.other_actuals:
        parts.append(
            f"the actuals supplied differ from those printed in {counted(len(findings.other_actuals), 'place')}"
        )
    return f"Checked {counted(findings.checked, 'figure')}: {'; '.join(parts)}."


def compare(arguments: Namespace) -> None:
    old, new = (load_study(Source.file(path)) for path in (arguments.old, arguments.new))
    warn((*old.warnings, *new.warnings))
    pages, decimals = change_pages(old, new), max(each.settings.decimals for each in (old, new))
    if arguments.output:
        from retro_xl import workbooks

        destination = workbooks.Output(arguments.output, arguments.force).check("comparison", *old.files, *new.files)
        workbooks.write_pages("comparison", "What Changed", pages, destination, decimals)
        # The terminal gets the pages up to the summary, which is the one page of text.
        pages = pages[: next(index for index, page in enumerate(pages) if page.widths) + 1]
    print(*(page_text(page, decimals) for page in pages), sep="\n", end="")
    if arguments.output:
        print(f"\nWrote {arguments.output}.")
