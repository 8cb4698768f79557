"""A filing for every state in one command, beside a command for each."""

import csv
from collections.abc import Iterator
from pathlib import Path

from benchmarks.commands import RETRO_XL
from benchmarks.measuring import Cost, at_most, check, processes
from tests.support.extract import extract_rows

STATES, QUARTERS = 51, 40
COVERAGES = "Bodily Injury", "Property Damage", "Collision", "Comprehensive", "Medical Payments"


def _written(path: Path, rows: list[list[object]]) -> str:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return str(path)


def many_filings(folder: Path) -> Iterator[str]:
    selections = _written(folder / "selections.csv", [["Past trend"], ["12 exponential"]])
    flags = [
        *(
            "--measures",
            "frequency,severity,pure-premium",
            "--sum-to",
            "rolling-years",
            "--points",
            "8,12,16,20",
        ),
        *(
            "--set",
            "catastrophes=Cat Losses",
            "--selections",
            selections,
            "--effective-date",
            "2026-07-01",
        ),
        *("--exhibits", "summary,factors", "--set", "losses_are=ultimate"),
    ]

    def together(count: int) -> tuple[Cost, list[list[object]]]:
        rows = extract_rows([f"State {n}" for n in range(count)], COVERAGES, QUARTERS)
        extract, output = _written(folder / "extract.csv", rows), folder / f"{count} states"
        [cost] = processes(
            1, [RETRO_XL, "build", extract, "--by", "State", *flags, "-o", str(output)]
        )
        check(len(list(output.iterdir())) == count + 1, "the number of filings")
        return cost, rows

    ours, (headings, *rows) = together(STATES)
    commands = []
    for state in dict.fromkeys(row[0] for row in rows):
        own = _written(
            folder / f"{state}.csv",
            [row[1:] for row in (headings, *(own for own in rows if own[0] == state))],
        )
        commands.append([RETRO_XL, "build", own, *flags, "-o", str(folder / f"{state}.xlsx")])
    separately = Cost(sum(cost.seconds for cost in processes(1, *commands)))
    work = f"`build --by`, {STATES} states of {len(COVERAGES)} coverages and {QUARTERS} quarters"
    yield at_most(work, ours, f"{STATES} commands", separately, 0.4, 500)
    yield at_most(
        f"The same, {10 * STATES} states", together(10 * STATES)[0], f"{STATES} states", ours, 12
    )
