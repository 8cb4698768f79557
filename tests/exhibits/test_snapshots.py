"""Each kind of page as text, with its formulas, so that a change of output shows in a diff.

These say only what has changed, never what is right. After a change that is meant: pytest
--update-snapshots
"""

import re
from pathlib import Path

import openpyxl
import pytest

from tests.support.data import CLEAN, DATA, valued_rows, write_csv

SNAPSHOTS = Path(__file__).parent / "snapshots"
SHORT = "--points", 4, "--horizon", 2
ONE_SERIES = CLEAN, "--components", "Medical", "--series", "Incur", *SHORT
BUILDS = {
    "bureau": (
        *(
            "build",
            *ONE_SERIES,
            "--exhibits",
            "retro,fit,score,evidence,review,charts",
            "--exclude",
            1997,
        ),
        *("--trend-to", "2008-12-01", "--set", "selected=4 exponential"),
    ),
    "severity": (
        "build",
        *ONE_SERIES,
        "--measures=severity",
        "--frequency",
        DATA / "release-1.1.0" / "frequency.csv",
        "--exhibits",
        "fit",
    ),
    "insurer": (
        "build",
        "--example",
        "auto",
        "--components",
        "Property Damage",
        "--points",
        "12,20",
    ),
    "as-known": (
        "build",
        "valued.csv",
        "--as-known",
        "--series",
        "A",
        "--points",
        10,
        "--exhibits",
        "retro",
    ),
    "comparison": (
        "compare",
        DATA / "release-1.1.0" / "evidence-study.xlsx",
        DATA / "release-1.1.0" / "severity-study.xlsx",
    ),
    "study": ("new", "--example", "dcrb-2005-limited"),
}


def as_text(path):
    """A line for each row of words and typed figures, and under it one for each formula."""
    lines = []
    for sheet, values in zip(
        openpyxl.load_workbook(path), openpyxl.load_workbook(path, data_only=True), strict=True
    ):
        lines += ["", f"== {sheet.title}"]
        for row in sheet.iter_rows():
            cells = [
                (cell, values[cell.coordinate].value) for cell in row if cell.value is not None
            ]
            shown = (
                f"{value:.6g}" if isinstance(value, float) else " ".join(str(value).split())
                for _, value in cells
            )
            lines += [f"{row[0].row}: {' | '.join(shown)}"] if cells else []
            lines += [
                f"    {cell.coordinate} {cell.value}" for cell, _ in cells if cell.data_type == "f"
            ]
    return re.sub(r"retro-xl \d\.\d+\.[\w.]*\w", "retro-xl VERSION", "\n".join(lines[1:])) + "\n"


@pytest.mark.parametrize("name", BUILDS)
def test_the_pages_are_as_last_reviewed(command, request, name):
    write_csv("valued.csv", valued_rows())
    command(*BUILDS[name], *([] if name == "study" else ["-o"]), "out.xlsx")
    snapshot, text = SNAPSHOTS / f"{name}.txt", as_text("out.xlsx")
    if request.config.getoption("--update-snapshots"):
        snapshot.write_text(text, "utf-8")
    assert text.splitlines() == snapshot.read_text("utf-8").splitlines()
