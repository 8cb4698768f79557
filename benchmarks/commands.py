"""Times the `retro-xl` command as a whole process, from its start to its exit."""

import marshal
import sys
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import xlsxwriter

from benchmarks.fitting import ratios
from benchmarks.measuring import at_most, check, processes, row
from retro_xl.spreadsheet.read.opening import open_xlsx
from retro_xl.study import exhibit_list
from retro_xl.words import column_letter

RETRO_XL = str(Path(sys.executable).with_name("retro-xl"))
_BARE_XLSXWRITER = str(Path(__file__).with_name("bare_xlsxwriter.py"))
_MOST_GROWTH = 12
"""The most that ten times the series may multiply the time or the memory by."""
_YEARS = range(1988, 2006)
_FormulaCell = tuple[int, int, str, object]
"""A row and a column, both from 0, a formula and its value."""


def builds(folder: Path) -> Iterator[str]:
    yield _build(folder, series=21, rounds=11, goal=1.2)
    yield _build(folder, series=300, rounds=5, goal=0.5, megabytes=150)


def _build(
    folder: Path, series: int, rounds: int, goal: float, megabytes: int | None = None
) -> str:
    ours = folder / f"{series}-ours.xlsx"
    theirs = folder / f"{series}-theirs.xlsx"
    ready_made = folder / f"{series}-ready"
    build = [RETRO_XL, "build", ratios_file(folder, series), "-o", str(ours)]
    processes(1, build)
    formulas = formulas_in(ours)
    ready_made.write_bytes(marshal.dumps(formulas))
    bare = [sys.executable, _BARE_XLSXWRITER, str(ready_made), str(theirs)]
    our_cost, their_cost = processes(rounds, build, bare)
    check(formulas_in(theirs) == formulas, "the formulas and values of the two workbooks")
    count = sum(len(cells) for cells in formulas.values())
    work = f"`build`, {series} series: {count:,} formulas"
    return at_most(work, our_cost, "bare XlsxWriter", their_cost, goal, megabytes)


def start_up() -> Iterator[str]:
    ours, theirs = processes(11, [RETRO_XL, "--help"], [sys.executable, "-c", "import pandas"])
    yield at_most("`--help`", ours, "`import pandas`", theirs, goal=0.3)


def audits(folder: Path) -> Iterator[str]:
    built = str(folder / "audited.xlsx")
    build = [RETRO_XL, "build", ratios_file(folder, 300), "-o", built]
    build_cost, audit_cost = processes(5, build, [RETRO_XL, "audit", built])
    yield at_most("`audit`, 300 series", audit_cost, "`build`", build_cost, goal=2.5, megabytes=150)


def pdfs(folder: Path) -> Iterator[str]:
    exhibits = ",".join(exhibit_list.BY_KEY)
    output = str(folder / "printed.xlsx")
    build = [RETRO_XL, "build", "--example", "auto", "--exhibits", exhibits, "-o", output]
    alone, with_pdf = processes(3, build, [*build, "--pdf"])
    work = "`--pdf` through LibreOffice, every exhibit for three measures"
    yield at_most(work, with_pdf, "`build`", alone, goal=5)


def _arguments(folder: Path, series: int) -> dict[str, list[str]]:
    """For each command whose growth is measured, by the name of its row."""
    data = ratios_file(folder, series)
    built = str(folder / f"growth-{series}.xlsx")
    built_further = str(folder / f"further-{series}.xlsx")
    handed_over = str(folder / f"handed-{series}.xlsx")
    selected = ["--trend-years", "3", "--set", "selected=2%"]
    further = ["--exhibits", "summary,factors,evidence", "-o", built_further]
    return {
        "`build`": ["build", data, "-o", built],
        "`build` of `summary`, `factors` and `evidence`": ["build", data, *selected, *further],
        "`table`": ["table", data],
        "`audit`": ["audit", built],
        "`inspect`": ["inspect", data],
        "`trends`": ["trends", data],
        "`factors`": ["factors", data, *selected],
        "`score --walk-forward`": ["score", data, "--walk-forward", "--points", "4-6"],
        "`handover`": ["handover", _with_calls(folder, series), "-o", handed_over],
    }


def _with_calls(folder: Path, series: int) -> str:
    """A user's own workbook, with a call of TRENDLINEAR under each series."""
    path = folder / f"calls-{series}.xlsx"
    last_row = len(_YEARS)
    times = range(len(_YEARS))
    with xlsxwriter.Workbook(path) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_column(0, 0, _YEARS)
        for column, values in enumerate(ratios(len(_YEARS), series).T, 1):
            sheet.write_column(0, column, values)
            letter = column_letter(column + 1)
            call = f"=TRENDLINEAR({letter}1:{letter}{last_row},$A$1:$A${last_row})"
            line = np.polyfit(times, values, 1)
            three_years_on = np.polyval(line, times[-1] + 3)
            sheet.write_formula(last_row, column, call, None, three_years_on)
    return str(path)


def growth(folder: Path) -> Iterator[str]:
    few = _arguments(folder, 100)
    many = _arguments(folder, 1000)
    for name in few:
        small, large = processes(3, [RETRO_XL, *few[name]], [RETRO_XL, *many[name]])
        slower = large.seconds / small.seconds
        larger = large.megabytes / small.megabytes
        times = f"{small.seconds:.2f} to {large.seconds:.2f} s"
        peaks = f"{small.megabytes:.0f} to {large.megabytes:.0f} MB"
        grown = f"{slower:.1f} times the time, {larger:.1f} times the memory"
        yield row(name, times, peaks, grown, is_met=max(slower, larger) <= _MOST_GROWTH)


def ratios_file(folder: Path, series: int) -> str:
    """Two components of 18 years."""
    labels = list(product(("Indemnity", "Medical"), _YEARS))
    headings = ["Component", "Policy Year", *(f"Pd-{index}" for index in range(series))]
    lines = [",".join(headings)]
    for (component, year), values in zip(labels, ratios(len(labels), series).tolist(), strict=True):
        lines.append(",".join(str(cell) for cell in (component, year, *values)))
    path = folder / f"{series}.csv"
    path.write_text("\n".join(lines))
    return str(path)


def formulas_in(path: Path) -> dict[str, list[_FormulaCell]]:
    """By sheet."""
    book = open_xlsx(path.read_bytes(), path.name)
    assert book
    by_sheet = {}
    for sheet in book.sheet_parts:
        grid = book.grid(sheet, detail=True)
        cells: list[_FormulaCell] = []
        for row_number, formulas in grid.formulas.items():
            for column, formula in formulas.items():
                cells.append((row_number - 1, column - 1, formula, grid.get(row_number, column)))
        by_sheet[sheet] = cells
    return by_sheet
