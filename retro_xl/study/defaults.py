"""What applies where the user says nothing.

The settings, the functions and every help text take it from here.
"""

from typing import NamedTuple

HORIZON = 3.0
MIN_POINTS, MAX_POINTS = 4, 10
DECIMALS = 4
EXPERIENCE_YEARS = 5
LARGEST_RATIO = 10
"""A series whose middle value is above this is no ratio of losses to premium."""
LEAST_AMOUNT = 100
"""From this size on, figures are taken for dollars or counts, and show no more than cents."""
TEMPLATE = "pcrb"
EXHIBITS = ("retro", "fit")


class FurtherTable(NamedTuple):
    sheet: str
    holds: str


FURTHER_TABLES = {
    "frequency": FurtherTable("Frequency", "claim frequency by period"),
    "events": FurtherTable("Events", "reforms, COVID and changes of rate"),
    "selections": FurtherTable("Selections", "your selected trends, and their reasons"),
    "benchmarks": FurtherTable("Benchmarks", "outside series, such as wages or prices"),
    "experience_data": FurtherTable(
        "Experience", "each year's earned premium and losses, for the indication"
    ),
    "filings": FurtherTable("Filings", "with --by, each filing's own settings"),
}
"""A study's sheets besides its data, by the flag and the keyword that give a file in
place of each.
"""
TABLES_OF_FIGURES = "frequency", "benchmarks", "experience_data"
"""Those of them that hold data, and no choices."""
