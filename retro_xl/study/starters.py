"""What a new study shows for each job: its settings, its data's headings, its help and samples."""

from collections.abc import Mapping
from typing import NamedTuple

from retro_xl.study import side_tables


class Starter(NamedTuple):
    basis: str
    """The kind of year that its tables are usually by."""
    labels: tuple[str, ...]
    series: tuple[str, ...]
    """The labels and the series are the headings of its data sheet."""
    sample: tuple[str, ...]
    steps: Mapping[str, tuple[str, ...]]
    """The settings that stay in view, under headings in the order of the work."""


_SELECT = "2. Type your trends on the Selections sheet, and any reforms on Events"
BUREAU = Starter(
    "policy",
    ("Component", "Policy Year"),
    ("Paid", "Incurred"),
    ("Indemnity", "2024", "0.4673", "0.4677"),
    {
        "1. Paste your loss ratios on the next sheet: for loss costs, ratios to expected losses": (
            "bureau",
            "state",
            "line",
            "subtitle",
            "basis",
            "losses_are",
            "premium_is",
        ),
        _SELECT: ("points", "fits", "exclude"),
        "3. Say what to indicate, and press Build exhibits": (
            "effective_date",
            "experience",
            "indicates",
            "current_lae",
            "lae",
            "exhibits",
        ),
    },
)
INSURER = Starter(
    "accident",
    ("Coverage", "Accident Quarter"),
    ("Earned Premium", "Earned Exposures", "Claim Count", "Incurred Losses"),
    ("Collision", "2025Q4", "3,887,028", "10,449", "594", "2,637,621"),
    {
        "1. Paste your premium, claims and losses on the next sheet, and say what they are": (
            "bureau",
            "state",
            "line",
            "by",
            "basis",
            "sum_to",
            "catastrophes",
            "valued_at",
            "losses_are",
            "premium_is",
        ),
        _SELECT: ("points", "fits"),
        "3. Give the date and the expenses, and press Build exhibits": (
            "effective_date",
            "policy_months",
            "catastrophe_load",
            "lae",
            "fixed_expense",
            "variable_expense",
            "profit",
        ),
    },
)
STARTERS = {"bureau": BUREAU, "insurer": INSURER}

DATA_HELP = "Paste your table at A1, with its own headings, or type under these."
HELP = {
    side_tables.FREQUENCY.key: "Optional: claim frequency, to trend it apart from severity.",
    side_tables.DEVELOPMENT.key: "Optional: factors to ultimate, by age in months. Set Valued at.",
    side_tables.EVENTS.key: "Optional: reforms, COVID and changes of rate. "
    "With Size blank, the fits estimate it.",
    side_tables.BENCHMARKS.key: "Optional: outside series, such as wages, by the data's periods.",
    side_tables.SELECTIONS.key: "A trend is a rate such as 2.5%, a fit such as 7 exponential, or "
    "none. A blank Component means all.",
    side_tables.EXPERIENCE.key: "Optional: the years that the indication starts from, "
    "if the data do not have them.",
    side_tables.NOTES.key: "Optional: your own words, which the memorandum prints by topic.",
    side_tables.FILINGS.key: "Optional: each filing's own settings, with a column for each.",
}
SAMPLES = {
    side_tables.FREQUENCY.key: ("2024", "0.0351"),
    side_tables.DEVELOPMENT.key: ("Collision", "", "12", "1.042", "1.021"),
    side_tables.EVENTS.key: ("Benefit increase", "level", "2016-01-01", "", "6%"),
    side_tables.BENCHMARKS.key: ("2024", "104.2"),
    side_tables.SELECTIONS.key: ("", "", "", "7 exponential", "2.5%", "The fits agree."),
    side_tables.EXPERIENCE.key: ("Collision", "2024", "22,314,548", "13,151,563"),
    side_tables.NOTES.key: ("Profit", "The provision allows for investment income."),
    side_tables.FILINGS.key: ("Texas", "2027-04-01"),
}
"""By the side table's key: a row under its usual headings."""


def as_sample(text: str) -> str:
    return f"e.g. {text}"


def as_help(text: str) -> str:
    return f"{text} This line and the sample are not read."


_SAMPLE_ROWS = (*SAMPLES.values(), BUREAU.sample, INSURER.sample)
PLACEHOLDERS = frozenset(
    [as_sample(text) for row in _SAMPLE_ROWS for text in row if text]
    + [as_help(text) for text in (DATA_HELP, *HELP.values())]
)
"""The cells that are never read. Stored studies hold them, so no release may drop one."""
