"""Headings and marks that retro-xl both writes and reads back."""

FORMAT_LABEL = "retro-xl format"
FORMAT_VERSION = 1
STUDY = "study"
EXHIBITS = "exhibits"
BLANK_COMPONENT = "Component 1"

SETTINGS_SHEET = "Settings"
METHOD_SHEET = "Method"
FREQUENCY = "Frequency"
COMPONENT = "Component"
VALUATION = "Valuation"
VALUATIONS = "Valuations"
VALUATION_COLUMNS = (COMPONENT, "Measure", VALUATION)
"""On a study's Valuations sheet, the periods and the series come after these."""
AS_KNOWN = "As Known at the Time"
YEARS_SINCE = "Years Since"
EXCLUDED = "Excluded from every fit and test"

# The Selections sheet of a study, and the page of a filing that is read back as one.
SELECTIONS = "Selections"
COMPLEMENT = "Complement"
COMBINED = "Combined"
OWN = ", own"
"""These three stand in the page's column Measure, in the rows that lead to a selected rate."""
TYPED = "Typed"
"""At the side of a filing's page, this stands for the rate in that row's input cell."""

EVENTS = "Events"
ESTIMATED = "Estimated"
APPLIES_TO = "Applies to"
IN_COUNTRYWIDE = "In Countrywide"
"""A further column of a state's events, in which those of that state alone say no."""

BENCHMARKS = "Benchmarks"
EXPERIENCE = "Experience"
FILINGS = "Filings"
TOTAL = "Total"
COUNTRYWIDE = "Countrywide"

EARNED_PREMIUM = "Earned Premium"
LOSSES = "Losses"
EARNED_EXPOSURES = "Earned Exposures"
DEVELOPMENT = "Development"
ALAE = "ALAE"
CATASTROPHES = "Catastrophes"
ON_LEVEL_FACTOR = "On-Level Factor"
WEIGHT = "Weight"
CLAIMS = "Claims"
PROVISION = "Provision"
"""Heads the provisions of a form that has its components across."""

# The Method sheet, which a later build or an audit reads.
INPUT_SECTION = "Input"
READING_SECTION = "What was read"
SETTINGS_SECTION = "Settings"
DATA_SECTION = "Data sheets"
FORMULA_SECTION = "Formulas"
EXCLUSION_SECTION = "Exclusions"
WARNING_SECTION = "Warnings"
OTHER_SETTINGS_SECTION = "Other settings"
WORKBOOK_SECTION = "This workbook"
SECTIONS = (
    INPUT_SECTION,
    READING_SECTION,
    SETTINGS_SECTION,
    DATA_SECTION,
    FORMULA_SECTION,
    EXCLUSION_SECTION,
    WARNING_SECTION,
    OTHER_SETTINGS_SECTION,
    WORKBOOK_SECTION,
)
OF_VALUATIONS = "(valuations)"
OF_EXPENSES = "(expenses)"
"""In the list of data sheets, these stand where a component's name would."""
METHOD_TITLE = "Method"
CONTENTS = "Contents"
RESULTS = "Results"
MEMORANDUM = "Memorandum"
IN_ITS_CELLS = "As typed on the indication's sheet"
"""Stands for a provision that has input cells, so that no page has a figure that is out of date."""
AS_BUILT_NAME = "retro_xl_as_built_"
"""With such a provision's key after it: the defined name that keeps the setting's own text."""
FIGURES_LABEL = "Figures"
OF_THE_TEMPLATE = ("Label of a window", "Gap between groups", "Sheets of the template")
"""The Method sheet has these for an audit, which makes the pages again with no template."""
CHECKSUM_LABEL = "Checksum of its figures"
BUILT_BY_LABEL = "Built by"
COMPONENTS_LABEL = "Components and series"
AS_FORMULAS = "formulas"
AS_VALUES = "plain numbers"


def series_heading(measure: str, series: str) -> str:
    """'Loss Ratio (Incur)', or 'Loss Ratio Average (Pd & Inc)' for a series that has brackets."""
    if series == measure or not measure:
        return series
    has_brackets = series.find("(") > 0
    return f"{measure} {series}" if has_brackets else f"{measure} ({series})"


def series_name(measure: str, heading: str) -> str:
    """The inverse of `series_heading`."""
    if not measure:
        return heading
    name = heading.removeprefix(f"{measure} ")
    return name[1:-1] if name.startswith("(") and name.endswith(")") else name


CHOICES = {"past": "Choose Past Trend", "future": "Choose Future Trend"}
"""Over a filing's drop-downs."""
REASON_AS_BUILT = "Reason, as Built"


def as_given(heading: str) -> str:
    return f"{heading}, as Given"


def reason_label(measure: str) -> str:
    """What stands before a reason, under the rows of its component."""
    return f"Reason ({measure}): "
