"""The settings, grouped by stage of work. The Settings sheet and --help both follow this."""

from retro_xl.study import exhibit_list, steps
from retro_xl.study.provisions import PROVISIONS
from retro_xl.study.side_tables import SIDE_TABLES

_LABELS = [f"{key}_label" for key in exhibit_list.BY_KEY]
_LINKS = [table.link_key for table in SIDE_TABLES]
_PROVISIONS = [provision.key for provision in PROVISIONS]

STEPS: dict[str, tuple[str, ...]] = {
    steps.FIRST: ("bureau", "subtitle", "measures", "exhibits", "points", "fits", "effective_date"),
    steps.OF_THE_DATA: (
        "measure",
        "basis",
        "rolling",
        "year_starts",
        "sum_to",
        "catastrophes",
        "by",
        "components",
        "series",
        "losses",
        "counts",
        "exposures",
        "premium",
        "valued_at",
        "losses_are",
        "premium_is",
        "data_note",
    ),
    steps.OF_THE_FITS: ("exclude", "seasonal", "weights"),
    steps.OF_THE_SELECTION: (
        "policy_months",
        "rates_months",
        "experience",
        "round_trends",
        "countrywide",
        "trend_to",
        "trend_years",
    ),
    steps.OF_THE_INDICATION: ("indicates", *_PROVISIONS),
    steps.OF_THE_BACK_TEST: (
        "horizon",
        "as_known",
        "first_comparable",
        "projection",
        "averaged",
        "review_rank",
    ),
    steps.OF_THE_PAGES: (
        "state",
        "line",
        "template",
        "decimals",
        *_LABELS,
        "actual_title",
        "actual_note",
        "actual_heading",
        "charted_series",
        "illustration_component",
        "illustration_series",
        "illustration_fit",
        "illustration_window",
    ),
    steps.OF_THE_LINKS: ("data_workbook", "data_sheet", "data_range", "data_flags", *_LINKS),
    steps.OF_NEXT_YEAR: ("reasons_hold", "rolled_from"),
}
STEP_OF = {key: step for step, keys in STEPS.items() for key in keys}
