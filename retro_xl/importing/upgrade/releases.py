"""How each earlier release's filing differs from today's, so other modules need not know."""

from dataclasses import dataclass, replace

from retro_xl.spreadsheet.page.fields import NONE_IS_MADE_HERE


@dataclass(frozen=True)
class Release:
    """What one release's filings are like. The defaults describe today's."""

    is_earlier: bool = False
    """True for an earlier release.

    Those assumed what a study did not state, and had no page for a trend given by the `selected`
    shorthand.
    """
    lacks_pages: tuple[str, ...] = ()
    laid_out_otherwise: tuple[str, ...] = ()
    """Both are kinds of page."""
    lets_a_rate_be_typed_over: bool = True
    shows_dollars_as_dollars: bool = True
    """If False, dollars that are trended as given have the decimals of the setting "Decimals"."""
    marks_statewide_frequency: bool = True
    charts_the_selection: bool = True
    counts_half_months: bool = True
    """If so, midpoints follow "Policy months", and "Year starts" moves no calendar quarter."""
    charts_excluded_periods: bool = True
    has_cautions_in_the_review: bool = True
    names_an_unnamed_component: bool = False


_RELEASE_1_2 = Release(
    is_earlier=True,
    lacks_pages=("What If",),
    laid_out_otherwise=("Selections", "Indication", "Events"),
)
_RELEASE_1_1 = replace(
    _RELEASE_1_2,
    lacks_pages=(*_RELEASE_1_2.lacks_pages, "Future Range", "Range Tests"),
    laid_out_otherwise=(*_RELEASE_1_2.laid_out_otherwise, "Summary", "Trend Factors"),
    lets_a_rate_be_typed_over=False,
    shows_dollars_as_dollars=False,
    marks_statewide_frequency=False,
    charts_the_selection=False,
    counts_half_months=False,
)
_RELEASE_1_0 = replace(
    _RELEASE_1_1,
    charts_excluded_periods=False,
    has_cautions_in_the_review=False,
    names_an_unnamed_component=True,
)
"""Release 1.0 also left Ultimate out of some titles, and kept no list of a template's own sheets.

The audit allows both in any filing, so neither needs a field.
"""
_EARLIER = {
    "retro-xl 1.0.0": _RELEASE_1_0,
    "retro-xl 1.1.0": _RELEASE_1_1,
    "retro-xl 1.2.0": _RELEASE_1_2,
}

EARLIER_SENTENCES = (
    "This exhibit asks how well each way of trending would have done in the past. "
    "A straight line and an exponential "
    "curve are fitted to every run of {points} {periods}. "
    "Each fit is carried {horizon} past its last {period} and "
    "set against today's estimate for that {period}.",
    "This exhibit shows how closely the latest fits follow the data. "
    "A straight line and an exponential curve are "
    "fitted to the last {points} {periods} of each series, for {components}.",
    "The review trends {trend_period}.",
    "No trend period was set, so the projections run {assumed_period} past the latest "
    "{period}, as in the "
    "retrospective test.",
    NONE_IS_MADE_HERE,
    "Reason for the selection: {reason}",
)
"""The first templates' sentences that today's cover sheets word differently.

Their placeholders are checked too.
"""


def release_of(built_by: str) -> Release:
    """The release that ``built_by`` names, as written on a filing's Method sheet."""
    return _EARLIER.get(built_by, Release())
