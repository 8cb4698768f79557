"""A filing for every state in one command, beside a command for each."""

import csv
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from benchmarks.commands import RETRO_XL
from benchmarks.measuring import Cost, at_most, check, processes
from tests.support.extract import extract_rows

STATES = 51
QUARTERS = 40
COVERAGES = "Bodily Injury", "Property Damage", "Collision", "Comprehensive", "Medical Payments"


def _written(path: Path, rows: list[list[object]]) -> str:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return str(path)


def many_filings(folder: Path) -> Iterator[str]:
    selections = _written(folder / "selections.csv", [["Past trend"], ["12 exponential"]])
    flags = [
        "--measures", "frequency,severity,pure-premium",
        "--sum-to", "rolling-years",
        "--points", "8,12,16,20",
        "--set", "catastrophes=Cat Losses",
        "--selections", selections,
        "--effective-date", "2026-07-01",
        "--exhibits", "summary,factors",
        "--set", "losses_are=ultimate",
    ]  # fmt: skip
    together = _together(folder, STATES, flags)
    separately = _separately(folder, STATES, flags)
    work = f"`build --by`, {STATES} states of {len(COVERAGES)} coverages and {QUARTERS} quarters"
    yield at_most(work, together, f"{STATES} commands", separately, goal=0.4, megabytes=500)
    tenfold = _together(folder, 10 * STATES, flags)
    yield at_most(f"The same, {10 * STATES} states", tenfold, f"{STATES} states", together, goal=12)


def _extract(states: int) -> list[list[object]]:
    """The headings and then the rows, each with its state first."""
    names = [f"State {number}" for number in range(states)]
    return list(extract_rows(names, COVERAGES, QUARTERS))


def _together(folder: Path, states: int, flags: list[str]) -> Cost:
    extract = _written(folder / "extract.csv", _extract(states))
    output = folder / f"{states} states"
    [cost] = processes(1, [RETRO_XL, "build", extract, "--by", "State", *flags, "-o", str(output)])
    check(len(list(output.iterdir())) == states + 1, "the number of filings")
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
