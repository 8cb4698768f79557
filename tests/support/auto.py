"""Made-up counts, exposures and losses, and an independent calculation of what follows
from them.
"""

import csv
import math
from statistics import correlation, linear_regression

from retro_xl import examples
from tests.support.data import write_csv

MEASURES = "--measures", "frequency,severity,pure-premium"
COLUMNS = {"frequency": (3, 2), "severity": (4, 3), "pure-premium": (4, 2)}
"""The positions of each measure's numerator and denominator in a row."""
SELECTION_HEADINGS = ["Component", "Measure", "Past trend", "Future trend", "Reason", "Series"]


def auto_rows():
    """Coverage, year ending quarter, exposures, claims and losses, under their headings."""
    heading, *rows = csv.reader(examples.data_file("auto").read_text().splitlines())
    return [heading, *([*row[:2], *map(float, row[2:])] for row in rows)]


def flawed_auto_rows():
    rows = auto_rows()
    rows[18][3], rows[25][2], rows[60][4] = None, 0, -5
    return rows[:70] + rows[71:]


def selections(*rows, name="selections.csv"):
    return "--selections", write_csv(name, [SELECTION_HEADINGS, *rows])


def trend_and_r2(rows, component, measure, fit, points, without=()):
    """By the standard library, on the latest points."""
    above, below = COLUMNS[measure]
    own = [row for row in rows[1:] if row[0] == component and row[1] not in without][-points:]
    if any(
        row[above] is None or not row[below] or (fit == "exponential" and row[above] <= 0)
        for row in own
    ):
        return math.nan, math.nan
    x = [int(row[1][:4]) + int(row[1][-1]) / 4 for row in own]
    y = [(math.log if fit == "exponential" else float)(row[above] / row[below]) for row in own]
    slope, intercept = linear_regression(x, y)
    latest = y[-1] if points == 2 else intercept + slope * x[-1]
    rate = math.expm1(slope) if fit == "exponential" else slope / latest if latest > 0 else math.nan
    return rate, correlation(x, y) ** 2
