"""What the Build button waits for: a build over an earlier result, in a Python that is already
started.
"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import xlsxwriter

import retro_xl
from benchmarks.commands import formulas_in, ratios_file
from benchmarks.measuring import at_most, in_turns

_BUILDS = (
    ("the bureau's two exhibits", "retro,fit", 0.5),
    ("with `score`, `review` and `charts`", "retro,fit,score,review,charts", 0.7),
)


def rebuilds(folder: Path) -> Iterator[str]:
    data, ours, theirs = ratios_file(folder, 21), folder / "rebuilt.xlsx", folder / "short.xlsx"
    for name, exhibits, goal in _BUILDS:
        build = partial(retro_xl.build, data, ours, exhibits=exhibits, trend_years=3)
        build()
        counts = [len(cells) for cells in formulas_in(ours).values()]
        our_cost, their_cost = in_turns(11, build, partial(_write_short_formulas, theirs, counts))
        work = f"Rebuild, 21 series, {name}: {sum(counts):,} formulas"
        yield at_most(work, our_cost, "XlsxWriter, short formulas", their_cost, goal)


def _write_short_formulas(path: Path, counts: list[int]) -> None:
    """As many as each of our sheets has, in rows of 21."""
    with xlsxwriter.Workbook(path) as workbook:
        style = workbook.add_format({"num_format": "0.0000"})
        for count in counts:
            sheet = workbook.add_worksheet()
            for row, column in (divmod(index, 21) for index in range(count)):
                sheet.write_formula(row, column + 1, f"=A{row + 1}*2", style, 0.5)
