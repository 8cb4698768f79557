"""A filing for every state in one command, beside a command for each."""

import csv
import sys
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import pytest

import retro_xl
from benchmarks.commands import RETRO_XL
from benchmarks.measuring import Cost, at_most, check, processes, timed
from tests.support import computer
from tests.support.extract import extract_rows

STATES = 51
PRINTED_STATES = 24
SAMPLE = 3
"""Where separate commands print, only so many are timed, and their time is scaled up."""
QUARTERS = 40
COVERAGES = "Bodily Injury", "Property Damage", "Collision", "Comprehensive", "Medical Payments"


def _written(path: Path, rows: list[list[object]]) -> str:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return str(path)


def _flags(folder: Path) -> list[str]:
    selections = _written(folder / "selections.csv", [["Past trend"], ["12 exponential"]])
    return [
        "--measures", "frequency,severity,pure-premium",
        "--sum-to", "rolling-years",
        "--points", "8,12,16,20",
        "--set", "catastrophes=Cat Losses",
        "--selections", selections,
        "--effective-date", "2026-07-01",
        "--exhibits", "summary,factors",
        "--set", "losses_are=ultimate",
    ]  # fmt: skip


def many_filings(folder: Path) -> Iterator[str]:
    flags = _flags(folder)
    together = _together(folder, STATES, flags)
    separately = _separately(folder, STATES, flags)
    work = f"`build --by`, {STATES} states of {len(COVERAGES)} coverages and {QUARTERS} quarters"
    yield at_most(work, together, f"{STATES} commands", separately, goal=0.4, megabytes=500)
    tenfold = _together(folder, 10 * STATES, flags)
    yield at_most(f"The same, {10 * STATES} states", tenfold, f"{STATES} states", together, goal=12)


def with_pdfs(folder: Path) -> Iterator[str]:
    flags = [*_flags(folder), "--pdf"]
    together = _together(folder, PRINTED_STATES, flags)
    separately = Cost(_separately(folder, SAMPLE, flags).seconds * PRINTED_STATES / SAMPLE)
    work = f"`build --by --pdf` through LibreOffice, {PRINTED_STATES} states"
    peer = f"{PRINTED_STATES} commands, scaled from {SAMPLE}"
    yield at_most(work, together, peer, separately, goal=0.25)


def by_other_doors(folder: Path) -> Iterator[str]:
    """One study of many states, built by the command, by Python and by the button.

    The last two are in a Python that is already started.
    """
    extract = _written(folder / "extract.csv", _extract(PRINTED_STATES))
    study = str(folder / "doors.xlsx")
    processes(1, [RETRO_XL, "new", study, "--from", extract, "--by", "State", *_flags(folder)])
    outputs = [folder / name for name in ("by-command", "by-python", "doors-exhibits")]
    [command] = processes(1, [RETRO_XL, "build", study, "-o", str(outputs[0])])
    build = retro_xl.build
    with warnings.catch_warnings(action="ignore", category=retro_xl.RetroWarning):
        python = timed(1, lambda: build(study, outputs[1]))
    button = _by_the_button(study, folder)
    for output in outputs:
        check(len(list(output.glob("*.xlsx"))) == PRINTED_STATES + 1, "the number of filings")
    for door, cost in (("Python", python), ("The button, on a stand-in for Excel", button)):
        yield at_most(f"{door}, {PRINTED_STATES} states", cost, "`build --by`", command, goal=1.3)


def _by_the_button(study: str, home: Path) -> Cost:
    """The button's own code, on the tests' stand-in for Excel."""
    if "xlwings" not in sys.modules:
        computer.install()
    from retro_xl import macros
    from tests.support.excel import Excel

    with pytest.MonkeyPatch.context() as patch:
        computer.start("win32", patch, home)
        # The workers use no Excel, so they need not load its stand-in.
        patch.delenv("PYTHONPATH")
        book = Excel().open(study)
        return timed(1, lambda: macros.build_exhibits(book))


def _extract(states: int) -> list[list[object]]:
    """The headings and then the rows, each with its state first."""
    names = [f"State {number}" for number in range(states)]
    return list(extract_rows(names, COVERAGES, QUARTERS))


def _together(folder: Path, states: int, flags: list[str]) -> Cost:
    extract = _written(folder / "extract.csv", _extract(states))
    output = folder / f"{states} states"
    [cost] = processes(1, [RETRO_XL, "build", extract, "--by", "State", *flags, "-o", str(output)])
    files_each = 2 if "--pdf" in flags else 1
    check(len(list(output.iterdir())) == states * files_each + 1, "the number of files")
    return cost


def _separately(folder: Path, states: int, flags: list[str]) -> Cost:
    headings, *rows = _extract(states)
    by_state = defaultdict[object, list[list[object]]](list)
    for state, *cells in rows:
        by_state[state].append(cells)
    commands = []
    for state, its_rows in by_state.items():
        data = _written(folder / f"{state}.csv", [headings[1:], *its_rows])
        commands.append([RETRO_XL, "build", data, *flags, "-o", str(folder / f"{state}.xlsx")])
    return Cost(sum(cost.seconds for cost in processes(1, *commands)))
