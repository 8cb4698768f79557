"""The side tables: what a study holds besides its data and its settings.

Each is declared once, here. That gives it a sheet in the study, a flag, a keyword in Python, and a
setting that links it to the user's own workbook.
"""

import re
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from retro_xl.study import headings, steps
from retro_xl.study.events import Kind
from retro_xl.study.measures import MEASURE_KINDS


class Shape(Enum):
    FIGURES = "figures by period, which are read as the data are"
    ROWS = "rows that the actuary types, under fixed headings"
    SETTINGS = "a row for each filing, and a column for each setting"


class Holds(Enum):
    """What is typed in a column."""

    WORDS = "words, or a number"
    LABEL = "a name, a period or a range, which Excel must not turn into a date"
    RATE = "a rate, whose % sign may be only the cell's format"


class SideColumn(NamedTuple):
    heading: str
    field: str
    """What the code calls it."""
    holds: Holds = Holds.WORDS
    width: int = 14
    other_headings: tuple[str, ...] = ()
    """Other headings that are accepted for it. Case, spaces and punctuation never matter."""
    choices: tuple[str, ...] = ()
    is_usual: bool = True
    """False for an optional column, which is read if present but left off a new sheet."""


@dataclass(frozen=True)
class SideTable:
    key: str
    """Its keyword in Python. Its flag is the same, with - in place of _."""
    sheet: str
    about: str
    step: str
    shape: Shape = Shape.ROWS
    columns: tuple[SideColumn, ...] = ()
    a_row: str = "a row"
    """What messages call one of its rows."""
    telling_field: str = ""
    """The column whose heading marks the row of headings. Blank is the first."""
    listed_as: str = ""
    """What a filing lists its page as holding. Blank is its sheet's name in brackets."""

    @property
    def flag(self) -> str:
        return "--" + self.key.replace("_", "-")

    @property
    def link_key(self) -> str:
        """The key of the setting that links it to the user's own workbook."""
        return f"{self.key}_link"

    @property
    def usual_columns(self) -> list[SideColumn]:
        return [column for column in self.columns if column.is_usual]

    @property
    def headings(self) -> list[str]:
        return [column.heading for column in self.usual_columns]

    @property
    def in_the_list_of_inputs(self) -> str:
        """What stands for it on a filing's Method sheet, where a component's name would."""
        return self.listed_as or f"({self.sheet.lower()})"


_COMPONENT = SideColumn("Component", "component", Holds.LABEL, 20, ("Coverage",))
_MEASURE = SideColumn("Measure", "measure", width=18, choices=tuple(MEASURE_KINDS))
_REASON = SideColumn("Reason", "reason", width=50)

FREQUENCY = SideTable(
    "frequency",
    headings.FREQUENCY,
    "claim frequency by period",
    steps.OF_THE_DATA,
    Shape.FIGURES,
    columns=(SideColumn(headings.FREQUENCY, "frequency"),),
    listed_as="(claim frequency)",
)
DEVELOPMENT = SideTable(
    "development",
    headings.DEVELOPMENT,
    "factors to ultimate, by age in months",
    steps.OF_THE_DATA,
    columns=(
        _COMPONENT,
        SideColumn("Series", "series", Holds.LABEL, 12, ("Basis",)),
        SideColumn(
            "Age",
            "age",
            other_headings=("Age in months", "Age (months)", "Months", "Maturity", "Dev age"),
        ),
        SideColumn(
            headings.LOSSES,
            "losses",
            other_headings=("Loss", "Loss CDF", "CDF", "LDF", "Factor", "Factor to ultimate"),
        ),
        SideColumn(
            headings.CLAIMS,
            "claims",
            other_headings=("Claim count", "Claim counts", "Counts", "Claim CDF", "Count CDF"),
        ),
    ),
    a_row="a factor",
    telling_field="age",
)
EVENTS = SideTable(
    "events",
    headings.EVENTS,
    "reforms, COVID and changes of rate",
    steps.OF_THE_FITS,
    columns=(
        SideColumn("Event", "event", Holds.LABEL, 24, ("Name",)),
        SideColumn("Kind", "kind", Holds.WORDS, 12, ("Type",), tuple(kind.value for kind in Kind)),
        SideColumn("From", "from", Holds.LABEL, 16, ("Start",)),
        SideColumn("To", "to", Holds.LABEL, 12, ("End",)),
        SideColumn("Size", "size", Holds.RATE, 10),
        _COMPONENT._replace(width=18),
        _MEASURE,
        _REASON,
        SideColumn(headings.APPLIES_TO, "applies_to", choices=("new policies", "in force")),
        SideColumn(
            headings.IN_COUNTRYWIDE,
            "in_countrywide",
            width=16,
            choices=("yes", "no"),
            is_usual=False,
        ),
    ),
    a_row="an event",
    telling_field="kind",
)
BENCHMARKS = SideTable(
    "benchmarks",
    headings.BENCHMARKS,
    "outside series, such as wages or prices",
    steps.OF_THE_SELECTION,
    Shape.FIGURES,
    columns=(SideColumn("Benchmark 1", "benchmark"),),
)
SELECTIONS = SideTable(
    "selections",
    headings.SELECTIONS,
    "your selected trends, and their reasons",
    steps.OF_THE_SELECTION,
    columns=(
        _COMPONENT,
        _MEASURE,
        SideColumn("Series", "series", Holds.LABEL, 12),
        SideColumn("Past trend", "past", Holds.RATE, 20, ("Past",)),
        SideColumn("Future trend", "future", Holds.RATE, 20, ("Future",)),
        _REASON,
        SideColumn("Full credibility", "full_credibility", width=15),
        SideColumn("Complement", "complement", Holds.RATE, 20),
    ),
    a_row="a selection",
    telling_field="past",
)
EXPERIENCE = SideTable(
    "experience_data",
    headings.EXPERIENCE,
    "each year's earned premium and losses, for the indication",
    steps.OF_THE_INDICATION,
    Shape.FIGURES,
    columns=(
        SideColumn(headings.EARNED_PREMIUM, "premium"),
        SideColumn(headings.LOSSES, "losses"),
        SideColumn(headings.EARNED_EXPOSURES, "exposures"),
        SideColumn(headings.DEVELOPMENT, "development"),
        SideColumn(headings.ON_LEVEL_FACTOR, "on_level"),
        SideColumn(headings.WEIGHT, "weight"),
        SideColumn(headings.CLAIMS, "claims"),
    ),
)
NOTES = SideTable(
    "notes",
    "Notes",
    "your own words for the memorandum, such as the support for profit",
    steps.OF_THE_INDICATION,
    columns=(
        SideColumn("Topic", "topic", Holds.LABEL, 20, ("Subject",)),
        SideColumn("Text", "text", Holds.LABEL, 78, ("Note",)),
    ),
    a_row="a note",
)
FILINGS = SideTable(
    "filings",
    headings.FILINGS,
    "with --by, each filing's own settings",
    steps.OF_THE_DATA,
    Shape.SETTINGS,
)

SIDE_TABLES = (
    FREQUENCY,
    DEVELOPMENT,
    EVENTS,
    BENCHMARKS,
    SELECTIONS,
    EXPERIENCE,
    NOTES,
    FILINGS,
)
"""In the order of a study's sheets."""
BY_KEY = {table.key: table for table in SIDE_TABLES}
BY_SHEET = {table.sheet: table for table in SIDE_TABLES}
OF_FIGURES = tuple(table for table in SIDE_TABLES if table.shape is Shape.FIGURES)
OF_ACTUALS = (*OF_FIGURES, DEVELOPMENT)
"""An audit compares these with a source."""
KEPT_AS_TYPED = tuple(
    table
    for table in SIDE_TABLES
    if table.shape is Shape.ROWS and table not in (DEVELOPMENT, EVENTS, SELECTIONS)
)
"""The study has these as their rows, in `Study.typed_tables`. A filing shows each on a page."""
OF_NO_COMPONENT = (
    *(table.in_the_list_of_inputs for table in SIDE_TABLES),
    headings.OF_VALUATIONS,
    headings.OF_EXPENSES,
)
"""In a filing's list of inputs, these stand where a component's name would."""


class TableLink(NamedTuple):
    """Where in the user's own workbook a side table is."""

    file: str
    sheet: str = ""
    cells: str = ""

    @classmethod
    def parse(cls, text: str) -> "TableLink":
        """From 'book.xlsx', or from [book.xlsx]Sheet!B:F as Excel writes it.

        A folder may stand before the brackets or within them.
        """
        parts = re.fullmatch(
            r"=?'?(.*)\[(.+\.\w{3,4})]([^\[\]]*?)'?(?:!([$A-Za-z\d]+:[$A-Za-z\d]+))?", text
        )
        if parts is None:
            return cls(text)
        folder, file, sheet, cells = parts.groups("")
        return cls(folder + file, sheet, cells)

    def __str__(self) -> str:
        if self.cells:
            return f"[{self.file}]{self.sheet}!{self.cells}"
        if self.sheet:
            return f"[{self.file}]{self.sheet}"
        return self.file
