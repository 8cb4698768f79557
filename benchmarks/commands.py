"""The command as a whole process."""

import marshal
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xlsxwriter

from benchmarks.fitting import ratios
from benchmarks.measuring import at_most, check, processes, row
from retro_xl.spreadsheet.read.opening import open_xlsx
from retro_xl.study import exhibit_list
from retro_xl.words import column_letter

RETRO_XL = str(Path(sys.executable).with_name("retro-xl"))
_MOST_GROWTH = 12


def builds(folder: Path) -> Iterator[str]:
    for series, rounds, goal, megabytes in ((21, 11, 1.5, None), (300, 5, 0.5, 150)):
        ours, theirs, ready = (
            folder / f"{series}-{name}" for name in ("ours.xlsx", "theirs.xlsx", "ready")
        )
        build = [RETRO_XL, "build", ratios_file(folder, series), "-o", str(ours)]
        processes(1, build)
        cells = formulas_in(ours)
        ready.write_bytes(marshal.dumps(cells))
        bare = [
            sys.executable,
            str(Path(__file__).with_name("bare_xlsxwriter.py")),
            str(ready),
            str(theirs),
        ]
        our_cost, their_cost = processes(rounds, build, bare)
        check(formulas_in(theirs) == cells, "the formulas and values of the two workbooks")
        work = f"`build`, {series} series: {sum(map(len, cells.values())):,} formulas"
        yield at_most(work, our_cost, "bare XlsxWriter", their_cost, goal, megabytes)


def start_up() -> Iterator[str]:
    ours, theirs = processes(11, [RETRO_XL, "--help"], [sys.executable, "-c", "import pandas"])
    yield at_most("`--help`", ours, "`import pandas`", theirs, 0.3)


def audits(folder: Path) -> Iterator[str]:
    built = str(folder / "audited.xlsx")
    build, audit = processes(
        5, [RETRO_XL, "build", ratios_file(folder, 300), "-o", built], [RETRO_XL, "audit", built]
    )
    yield at_most("`audit`, 300 series", audit, "`build`", build, 2.5, 150)


def pdfs(folder: Path) -> Iterator[str]:
    exhibits = ",".join(exhibit_list.BY_KEY)
    build = [
        RETRO_XL,
        "build",
        "--example",
        "auto",
        "--exhibits",
        exhibits,
        "-o",
        str(folder / "printed.xlsx"),
    ]
    alone, with_pdf = processes(3, build, [*build, "--pdf"])
    yield at_most(
        "`--pdf` through LibreOffice, every exhibit for three measures",
        with_pdf,
        "`build`",
        alone,
        7,
    )


def _arguments(folder: Path, series: int) -> dict[str, list[str]]:
    """For each command whose growth is measured, by the name of its row."""
    data, built = ratios_file(folder, series), str(folder / f"growth-{series}.xlsx")
    selected = ["--trend-years", "3", "--set", "selected=2%"]
    further = [
        "--exhibits",
        "summary,factors,evidence",
        "-o",
        str(folder / f"further-{series}.xlsx"),
    ]
    return {
        "`build`": ["build", data, "-o", built],
        "`build` of `summary`, `factors` and `evidence`": ["build", data, *selected, *further],
        "`table`": ["table", data],
        "`audit`": ["audit", built],
        "`inspect`": ["inspect", data],
        "`trends`": ["trends", data],
        "`factors`": ["factors", data, *selected],
        "`score --walk-forward`": ["score", data, "--walk-forward", "--points", "4-6"],
        "`handover`": [
            "handover",
            _with_calls(folder, series),
            "-o",
            str(folder / f"handed-{series}.xlsx"),
        ],
    }


def _with_calls(folder: Path, series: int) -> str:
    """A user's own workbook, with a call of TRENDLINEAR under each series."""
    path, years = folder / f"calls-{series}.xlsx", range(1988, 2006)
    with xlsxwriter.Workbook(path) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_column(0, 0, years)
        for column, values in enumerate(ratios(18, series).T, 1):
            sheet.write_column(0, column, values)
            letter, projected = (
                column_letter(column + 1),
                np.polyval(np.polyfit(range(18), values, 1), 20),
            )
            sheet.write_formula(
                18, column, f"=TRENDLINEAR({letter}1:{letter}18,$A$1:$A$18)", None, projected
            )
    return str(path)


def growth(folder: Path) -> Iterator[str]:
    few, many = _arguments(folder, 100), _arguments(folder, 1000)
    for name in few:
        small, large = processes(3, [RETRO_XL, *few[name]], [RETRO_XL, *many[name]])
        slower, larger = large.seconds / small.seconds, large.megabytes / small.megabytes
        times, peaks = (
            f"{small.seconds:.2f} to {large.seconds:.2f} s",
            f"{small.megabytes:.0f} to {large.megabytes:.0f} MB",
        )
        grown = f"{slower:.1f} times the time, {larger:.1f} times the memory"
        yield row(name, times, peaks, grown, is_met=max(slower, larger) <= _MOST_GROWTH)


def ratios_file(folder: Path, series: int) -> str:
    """Two components of 18 years."""
    labels = [
        f"{component},{year}"
        for component in ("Indemnity", "Medical")
        for year in range(1988, 2006)
    ]
    lines = [
        ",".join([label, *map(str, own)])
        for label, own in zip(labels, ratios(36, series).tolist(), strict=True)
    ]
    path = folder / f"{series}.csv"
    path.write_text(
        "\n".join(
            [",".join(["Component,Policy Year", *(f"Pd-{n}" for n in range(series))]), *lines]
        )
    )
    return str(path)


def formulas_in(path: Path) -> dict[str, list[tuple[int, int, str, object]]]:
    book = open_xlsx(path.read_bytes(), path.name)
    assert book
    return {
        grid.sheet: [
            (r - 1, c - 1, text, grid.get(r, c))
            for r, own in grid.formulas.items()
            for c, text in own.items()
        ]
        for grid in (book.grid(sheet, detail=True) for sheet in book.sheet_parts)
    }
