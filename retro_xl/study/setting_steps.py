"""The settings, grouped by the actuary's steps. The Settings sheet and --help both follow this."""

from retro_xl.study import defaults, exhibit_list
from retro_xl.study.provisions import PROVISIONS

FIRST = "Start here"
OF_THE_DATA, OF_THE_FITS, OF_THE_SELECTION = (
    "The data",
    "The fits",
    "From the fits to trend factors",
)
OF_THE_INDICATION, OF_THE_BACK_TEST = "The indication", "The back-test and the review"
OF_THE_PAGES, OF_THE_LINKS, OLDER = (
    "Titles and looks",
    "Links to your own workbooks",
    "Other ways to say the same",
)

STEPS: dict[str, tuple[str, ...]] = {
    FIRST: ("bureau", "subtitle", "measures", "exhibits", "points", "fits", "effective_date"),
    OF_THE_DATA: (
        *(
            "measure",
            "basis",
            "rolling",
            "year_starts",
            "sum_to",
            "catastrophes",
            "by",
            "components",
            "series",
        ),
        *("losses", "counts", "exposures", "premium", "losses_are", "premium_is", "data_note"),
    ),
    OF_THE_FITS: ("exclude", "seasonal", "weights"),
    OF_THE_SELECTION: (
        *("policy_months", "rates_months", "experience", "round_trends", "countrywide"),
        *("trend_to", "trend_years"),
    ),
    OF_THE_INDICATION: ("indicates", *(provision.key for provision in PROVISIONS)),
    OF_THE_BACK_TEST: (
        "horizon",
        "as_known",
        "first_comparable",
        "projection",
        "averaged",
        "review_rank",
    ),
    OF_THE_PAGES: (
        *("template", "decimals", *(f"{key}_label" for key in exhibit_list.BY_KEY)),
        *("actual_title", "actual_note", "actual_heading", "charted_series"),
        *(
            "illustration_component",
            "illustration_series",
            "illustration_fit",
            "illustration_window",
        ),
    ),
    OF_THE_LINKS: (
        *("data_workbook", "data_sheet", "data_range", "data_flags"),
        *(f"{key}_link" for key in defaults.FURTHER_TABLES),
    ),
    "Next year": ("reasons_hold", "rolled_from"),
    OLDER: ("severity", "selected", "reason"),
}
STEP_OF = {key: step for step, keys in STEPS.items() for key in keys}
STEP_OF_TABLE = {
    **dict.fromkeys(("frequency", "filings"), OF_THE_DATA),
    **dict.fromkeys(("selections", "benchmarks"), OF_THE_SELECTION),
    "events": OF_THE_FITS,
    "experience_data": OF_THE_INDICATION,
}
"""By the key of a further table."""
