"""The command as a whole process."""

import marshal
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.fitting import ratios
from benchmarks.measuring import at_most, check, processes, row
from retro_xl.files.opening import open_xlsx

RETRO_XL = str(Path(sys.executable).with_name("retro-xl"))
_MOST_GROWTH = 12


def builds(folder: Path) -> Iterator[str]:
    for series, rounds, reach, megabytes in ((21, 11, 1.5, None), (300, 5, 0.5, 150)):
        ours, theirs, ready = (folder / f"{series}-{name}" for name in ("ours.xlsx", "theirs.xlsx", "ready"))
        build = [RETRO_XL, "build", _input(folder, series), "-o", str(ours)]
        processes(1, build)
        cells = _formulas(ours)
        ready.write_bytes(marshal.dumps(cells))
        bare = [sys.executable, str(Path(__file__).with_name("bare_xlsxwriter.py")), str(ready), str(theirs)]
        our_cost, their_cost = processes(rounds, build, bare)
        check(_formulas(theirs) == cells, "the formulas and values of the two workbooks")
        work = f"`build`, {series} series: {sum(map(len, cells.values())):,} formulas"
        yield at_most(work, our_cost, "bare XlsxWriter", their_cost, reach, megabytes)


def start_up() -> Iterator[str]:
    ours, theirs = processes(11, [RETRO_XL, "--help"], [sys.executable, "-c", "import pandas"])
    yield at_most("`--help`", ours, "`import pandas`", theirs, 0.3)


def growth(folder: Path) -> Iterator[str]:
    for name in ("build", "table", "audit"):
        commands = []
        for series in (100, 1000):
            built, data = str(folder / f"growth-{series}.xlsx"), _input(folder, series)
            commands.append([RETRO_XL, name, *{"build": [data, "-o", built], "table": [data], "audit": [built]}[name]])
        small, large = processes(3, *commands)
        slower, larger = large.seconds / small.seconds, large.megabytes / small.megabytes
        times, peaks = (
            f"{small.seconds:.2f} to {large.seconds:.2f} s",
            f"{small.megabytes:.0f} to {large.megabytes:.0f} MB",
        )
        grown = f"{slower:.1f} times the time, {larger:.1f} times the memory"
        yield row(f"`{name}`", "100 to 1,000", times, peaks, grown, holds=max(slower, larger) <= _MOST_GROWTH)


def _input(folder: Path, series: int) -> str:
    """Two components of 18 years."""
    labels = [f"{component},{year}" for component in ("Indemnity", "Medical") for year in range(1988, 2006)]
    lines = [",".join([label, *map(str, own)]) for label, own in zip(labels, ratios(36, series).tolist(), strict=True)]
    path = folder / f"{series}.csv"
    path.write_text("\n".join([",".join(["Component,Policy Year", *(f"Pd-{n}" for n in range(series))]), *lines]))
    return str(path)


def _formulas(path: Path) -> dict[str, list[tuple[int, int, str, object]]]:
    book = open_xlsx(path.read_bytes(), path.name)
    assert book
    return {
        grid.sheet: [
            (r - 1, c - 1, text, grid.get(r, c)) for r, own in grid.formulas.items() for c, text in own.items()
        ]
        for grid in (book.grid(sheet, detail=True) for sheet in book.sheet_parts)
    }
