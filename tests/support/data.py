"""The published figures, and small inputs made up for a test."""

import csv
import io
import math
import random
from functools import lru_cache
from pathlib import Path

import openpyxl

from retro_xl import examples

DATA = Path(__file__).parent.parent / "data"
CASES, CLEAN = DATA / "cases", DATA / "cases" / "clean.csv"
SOUND = {"pcrb-2005": 1512, "pcrb-2001": 7240, "dcrb-2005-limited": 672, "dcrb-2001": 3058}
KEY = ("table", "component", "fit", "points", "first_year", "last_year", "year", "series")
EVERY_EXHIBIT = ("--exhibits", "retro,fit,score,evidence,review,charts")


def records(text):
    return list(csv.DictReader(io.StringIO(text)))


def key(record):
    return tuple(str(record[name]) for name in KEY)


def published(name, statuses=("exact", "tie")):
    every = records((DATA / "bureau" / name / "published.csv").read_text())
    return [record for record in every if record["status"] in statuses]


def prints_as(value, record):
    """Within half the last printed digit: strictly so, unless the figure is a tie."""
    half = 0.5 * 10 ** -len(record["value"].partition(".")[2])
    return abs(value - float(record["value"])) <= half + (
        1e-12 if record["status"] == "tie" else -1e-12
    )


def figures(text):
    """The output of retro-xl table, with None for an empty value."""
    return {
        key(record): float(record["value"]) if record["value"] else None for record in records(text)
    }


def rows_of(path):
    return list(csv.reader(io.StringIO(Path(path).read_text(encoding="utf-8"))))


def actuals(path):
    """{(component, series): {year: value}} of a file like the examples', read without retro-xl."""
    heading, *rows = rows_of(examples.data_file(path) if path in SOUND else path)
    found = {}
    for component, year, *values in rows:
        for series, value in zip(heading[2:], values, strict=True):
            found.setdefault((component, series), {})[int(year)] = float(value) if value else None
    return found


def write_csv(name, rows, encoding="utf-8", **dialect):
    with open(name, "w", newline="", encoding=encoding) as file:
        csv.writer(file, **dialect).writerows(rows)
    return Path(name)


def write_xlsx(name, **sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
    workbook.save(name)
    return Path(name)


def made_up(periods=range(1988, 2006), series=3, components=("Indemnity", "Medical")):
    chance = random.Random(7)
    rows = [["Component", "Policy Year", *(f"Pd-{n + 1}" for n in range(series))]]
    for component in components:
        for index, period in enumerate(periods):
            values = (
                round(0.5 * math.exp(0.01 * index + chance.gauss(0, 0.06)), 4)
                for _ in range(series)
            )
            rows.append([component, period, *values])
    return rows


def quarters(count=26):
    return [f"{2015 + n // 4}Q{n % 4 + 1}" for n in range(count)]


def flawed():
    """A blank, a zero, a negative, a constant, a series with nothing, and an absent year."""
    rows = [row for row in made_up(series=5) if row[:2] != ["Medical", 1993]]
    rows[9][2], rows[16][3], rows[30][2], rows[18][4] = "", 0, -0.2, "n/a"
    for row in rows[1:]:
        row[5:] = [0.25, ""]
    return rows


def flawed_and_perfect():
    """The same, and then a perfect line and a perfect exponential curve."""
    heading, *rows = flawed()
    return [
        [*heading, "Line", "Curve"],
        *([*row, (row[1] - 1980) / 10, 1.05 ** (row[1] - 1988)] for row in rows),
    ]


def valued_rows(flaws=False):
    """Each year from 1995 to 2008, as estimated at each year's end.

    With flaws there is no valuation of 2001.
    """
    chance, rows = random.Random(3), [["Policy Year", "Valuation Year", "A", "B"]]
    for valued in range(1995, 2009):
        for year in range(1995, valued + 1):
            values = [
                round(0.5 * math.exp(0.02 * (year - 1995) + chance.gauss(0, 0.05)), 4) for _ in "AB"
            ]
            if flaws and (year, valued) in ((1999, 2002), (1997, 2008)):
                values[0] = 0 if valued == 2008 else ""
            rows += [[year, valued, *values]] if not flaws or valued != 2001 else []
    return rows


def edit(path, change, to=None):
    """Opens a workbook in openpyxl and saves it, which leaves its formulas with no
    stored values.
    """
    workbook = openpyxl.load_workbook(path)
    change(workbook)
    workbook.save(to or path)
    return Path(to or path)


def set_cell(sheet, address, value):
    def change(workbook):
        workbook[sheet][address] = value

    return change


def set_settings(values):
    def change(workbook):
        cells = {row[0].value: row[1] for row in workbook["Settings"].iter_rows() if row[0].value}
        for label, value in values.items():
            cells[label].value = value

    return change


@lru_cache(maxsize=2)
def _stored_values(content):
    """A test often reads several sheets of one file."""
    return openpyxl.load_workbook(io.BytesIO(content), data_only=True)


def sheet_rows(path, sheet):
    """The stored values of each row that has any."""
    rows = _stored_values(Path(path).read_bytes())[sheet].values
    return [list(row) for row in rows if any(cell is not None for cell in row)]


def sheet_text(path, sheet):
    return "\n".join(
        str(cell) for row in sheet_rows(path, sheet) for cell in row if cell is not None
    )
