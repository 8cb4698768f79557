"""A made-up insurer with two coverages, by accident year, and its indication worked out without
retro-xl.
"""

import math
import random
from statistics import linear_regression

from tests.support.data import write_csv
from tests.support.regression import events, share_by_counting

YEARS, EXPERIENCE = range(2014, 2026), range(2021, 2026)
HEADINGS = [
    "Coverage",
    "Accident Year",
    "Earned Premium",
    "Earned Exposures",
    "Claim Count",
    "Incurred Losses",
]
RATE_CHANGES = [(2022, 4, 0.05), (2022, 10, -0.02), (2025, 7, 0.08), (2026, 3, 0.03)]
"""Each one's year, month and size. Policies run six months."""
SELECTION_HEADINGS = [
    "Component",
    "Measure",
    "Past trend",
    "Future trend",
    "Full credibility",
    "Complement",
]
FLAGS = (
    *(
        "--set",
        "measures=frequency,severity,pure-premium,average-premium",
        "--points",
        "5,8",
        "--fits",
        "exponential",
    ),
    *(
        "--effective-date",
        "2027-01-01",
        "--set",
        "policy_months=6",
        "--set",
        "lae=10%; Collision: 6%",
    ),
    *(
        "--set",
        "fixed_expense=8%",
        "--set",
        "variable_expense=16%",
        "--set",
        "profit=Collision: -1%; 4%",
    ),
    *("--set", "losses_are=ultimate"),
)


def _rows():
    chance = random.Random(9)
    for name, size in (("Liability", 9000), ("Collision", 4000)):
        for index, year in enumerate(YEARS):
            exposures = round(size * 1.02**index)
            claims = round(exposures * 0.05 * 0.99**index * chance.gauss(1, 0.03))
            premium, severity = (
                400 * 1.02**index * chance.gauss(1, 0.01),
                4200 * 1.05**index * chance.gauss(1, 0.03),
            )
            yield [
                name,
                year,
                round(exposures * premium),
                exposures,
                claims,
                round(claims * severity),
            ]


ROWS = list(_rows())
WAGES = {year: round(900 * 1.03 ** (year - 2014) + year % 3, 1) for year in YEARS}


def insurer(*selections, more_events=(), rows=ROWS):
    """The arguments of a command."""
    changes = (
        ["Rates", "rate", f"{year}-{month:02d}-01", "", size] for year, month, size in RATE_CHANGES
    )
    return (
        *(write_csv("in.csv", [HEADINGS, *rows]), *FLAGS, *events(*changes, *more_events)),
        *("--selections", write_csv("selections.csv", [SELECTION_HEADINGS, *selections])),
    )


def wages():
    return "--benchmarks", write_csv("wages.csv", [["Year", "Wages"], *WAGES.items()])


def column(name, heading):
    return {row[1]: row[HEADINGS.index(heading)] for row in ROWS if row[0] == name}


def ratio(name, above, below):
    return {year: column(name, above)[year] / column(name, below)[year] for year in YEARS}


def trend(by_year, points):
    years = YEARS[-points:]
    return math.expm1(linear_regression(years, [math.log(by_year[year]) for year in years]).slope)


def on_level(year):
    """Today's level over the average of those at which the year's earned premium was written."""
    level = average = 1.0
    for changed, month, size in RATE_CHANGES:
        average += level * size * share_by_counting(12 * year - 6, 12, 6, 12 * changed + month - 1)
        level *= 1 + size
    return level / average


def indication(name, loss_rates, premium_factor, event_factor=lambda year: 1.0):
    """The projected premium and losses by year, and the indicated change.

    The future date is 1 October 2027.
    """
    lae, profit = (0.06, -0.01) if name == "Collision" else (0.1, 0.04)
    past, future = loss_rates
    premium = {
        year: column(name, "Earned Premium")[year] * on_level(year) * premium_factor(year)
        for year in EXPERIENCE
    }
    losses = {
        year: column(name, "Incurred Losses")[year]
        * event_factor(year)
        * (1 + past) ** (2025 - year)
        * (1 + future) ** 2.25
        * (1 + lae)
        for year in EXPERIENCE
    }
    return (
        premium,
        losses,
        (sum(losses.values()) / sum(premium.values()) + 0.08) / (1 - 0.16 - profit) - 1,
    )
