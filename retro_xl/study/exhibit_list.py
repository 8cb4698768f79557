"""The one list of exhibits, in the order in which a filing has them.

Each is made by the module of its key in retro_xl.exhibits. Only what the settings and --help need
stands here, so that they do not wait for the code that makes the pages.
"""

from typing import NamedTuple


class ExhibitName(NamedTuple):
    key: str
    """What --exhibits calls it.

    It also names the exhibit's label setting, and its cover in a template.
    """
    title: str
    needs_a_test: bool = False
    """True if it is empty unless the data have enough periods for a retrospective test."""
    spans_measures: bool = False
    """True if it shows every measure together. Any other is made once for each."""


EXHIBITS = (
    ExhibitName("summary", "Summary", spans_measures=True),
    ExhibitName("factors", "Trend Factors", spans_measures=True),
    ExhibitName("indication", "Indication", spans_measures=True),
    ExhibitName("retro", "Retrospective Test", needs_a_test=True),
    ExhibitName("fit", "Goodness of Fit"),
    ExhibitName("score", "Scorecard", needs_a_test=True),
    ExhibitName("evidence", "Evidence"),
    ExhibitName("review", "Current Review"),
    ExhibitName("charts", "Charts"),
)
BY_KEY = {exhibit.key: exhibit for exhibit in EXHIBITS}
OF_THE_BUREAU = {"retro", "fit"}
