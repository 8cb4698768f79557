"""Headings and marks that retro-xl both writes and reads back."""

FORMAT_LABEL = "retro-xl format"
FORMAT_VERSION = 1
STUDY, EXHIBITS = "study", "exhibits"

SETTINGS_SHEET = "Settings"
METHOD_SHEET = "Method"
FREQUENCY = "Frequency"
COMPONENT = "Component"
VALUATION, VALUATIONS = "Valuation", "Valuations"
VALUATION_COLUMNS = (COMPONENT, "Measure", VALUATION)
"""On a study's Valuations sheet, the periods and the series come after these."""
AS_KNOWN = "As Known at the Time"
YEARS_SINCE = "Years Since"
EXCLUDED = "Excluded from every fit and test"

# The Selections sheet of a study, and the page of a filing that is read back as one.
SELECTIONS = "Selections"
COMPLEMENT, COMBINED, OWN = "Complement", "Combined", ", own"
"""What the page has in its column Measure, for the rows that lead to a selected rate."""
TYPED = "Typed"
"""At the side of a filing's page, this stands for the rate in that row's input cell."""

EVENTS, ESTIMATED = "Events", "Estimated"
IN_COUNTRYWIDE = "In Countrywide"
"""A further column of a state's events, in which those of that state alone say no."""

BENCHMARKS, EXPERIENCE, FILINGS = "Benchmarks", "Experience", "Filings"
TOTAL, COUNTRYWIDE = "Total", "Countrywide"
EARNED_PREMIUM, LOSSES, EARNED_EXPOSURES, DEVELOPMENT = (
    "Earned Premium",
    "Losses",
    "Earned Exposures",
    "Development",
)
ALAE, CATASTROPHES = "ALAE", "Catastrophes"

# The Method sheet, which a later build or an audit reads.
INPUT_SECTION, READING_SECTION, SETTINGS_SECTION, DATA_SECTION = (
    "Input",
    "What was read",
    "Settings",
    "Data sheets",
)
FORMULA_SECTION, EXCLUSION_SECTION, WARNING_SECTION = "Formulas", "Exclusions", "Warnings"
OTHER_SETTINGS_SECTION = "Other settings"
SECTIONS = (
    *(INPUT_SECTION, READING_SECTION, SETTINGS_SECTION, DATA_SECTION),
    *(FORMULA_SECTION, EXCLUSION_SECTION, WARNING_SECTION, OTHER_SETTINGS_SECTION),
)
OF_VALUATIONS = "(valuations)"
OF_EXPENSES = "(expenses)"
"""In the list of data sheets, these stand where a component's name would."""
METHOD_TITLE, CONTENTS = "Method and Settings", "Contents"
FIGURES_LABEL, CHECKSUM_LABEL, BUILT_BY_LABEL = "Figures", "Checksum of its figures", "Built by"
COMPONENTS_LABEL = "Components and series"
AS_FORMULAS, AS_VALUES = "formulas", "plain numbers"


def series_heading(measure: str, series: str) -> str:
    """'Loss Ratio (Incur)', or 'Loss Ratio Average (Pd & Inc)' where the name has its
    own brackets.
    """
    if series == measure or not measure:
        return series
    return f"{measure} {series}" if series.find("(") > 0 else f"{measure} ({series})"


def series_name(measure: str, heading: str) -> str:
    """The inverse of `series_heading`."""
    if not measure:
        return heading
    name = heading.removeprefix(f"{measure} ")
    return name[1:-1] if name.startswith("(") and name.endswith(")") else name


def as_given(heading: str) -> str:
    return f"{heading}, as Given"


def reason_label(measure: str) -> str:
    """What stands before a reason, under the rows of its component."""
    return f"Reason ({measure}): "
