"""What the Build button waits for: a build over an earlier one, in a Python already started."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import xlsxwriter

import retro_xl
from benchmarks.commands import formulas_in, ratios_file
from benchmarks.measuring import at_most, in_turns

_SERIES = 21
_BUILDS = (
    ("the bureau's two exhibits", "retro,fit", 0.5),
    ("with `score`, `review` and `charts`", "retro,fit,score,review,charts", 0.7),
)
"""Each has its name in the report, its exhibits, and its goal as a share of the peer's time."""


def rebuilds(folder: Path) -> Iterator[str]:
    data = ratios_file(folder, _SERIES)
    ours = folder / "rebuilt.xlsx"
    theirs = folder / "short.xlsx"
    for name, exhibits, goal in _BUILDS:
        build = partial(retro_xl.build, data, ours, exhibits=exhibits, trend_years=3)
        build()
        counts = [len(cells) for cells in formulas_in(ours).values()]
        our_cost, their_cost = in_turns(11, build, partial(_write_short_formulas, theirs, counts))
        work = f"Rebuild, {_SERIES} series, {name}: {sum(counts):,} formulas"
        yield at_most(work, our_cost, "XlsxWriter, short formulas", their_cost, goal)


def _write_short_formulas(path: Path, counts: list[int]) -> None:
    """As many as each of our sheets has, with a column for each series."""
    with xlsxwriter.Workbook(path) as workbook:
        style = workbook.add_format({"num_format": "0.0000"})
        for count in counts:
            sheet = workbook.add_worksheet()
            for index in range(count):
                row, column = divmod(index, _SERIES)
                sheet.write_formula(row, column + 1, f"=A{row + 1}*2", style, 0.5)
