"""All that the audit knows of how earlier releases' filings differ from today's."""

from dataclasses import replace

from retro_xl.audit.findings import Findings
from retro_xl.exhibits.charts import SELECTED
from retro_xl.exhibits.on_paper import STATEWIDE
from retro_xl.importing.saved.as_filed import RELEASES_THAT_ASSUMED
from retro_xl.spreadsheet.page.fields import NONE_IS_MADE_HERE
from retro_xl.spreadsheet.page.page import Cell, Chart, Page, Row
from retro_xl.study.study import Measured, Study

FIRST_RELEASE = "retro-xl 1.0.0"
FIRST_SENTENCES = (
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
"""Those of the first templates' sentences that today's covers word otherwise.

Their placeholders are checked too.
"""
BEFORE_1_2 = FIRST_RELEASE, "retro-xl 1.1.0"
_ADDED_IN_1_2 = "Future Range", "Range Tests"
_RELAID_IN_1_2 = "Selections", "Summary", "Trend Factors"
_RELAID_IN_2_0 = "Selections", "Indication", "Events"
"""All three are kinds of page."""


def has_page(built_by: str, page: Page) -> bool:
    return built_by not in BEFORE_1_2 or page.kind not in _ADDED_IN_1_2


def is_laid_out_otherwise(built_by: str, page: Page, study: Study) -> bool:
    cites_the_selections = page.kind == "Review" and bool(study.selections)
    if built_by in BEFORE_1_2 and (page.kind in _RELAID_IN_1_2 or cites_the_selections):
        return True
    return built_by in RELEASES_THAT_ASSUMED and page.kind in _RELAID_IN_2_0


def as_then_read(built_by: str, study: Study) -> Study:
    """Data that were trended as they stand showed the setting's decimals, even if they were
    dollars.
    """
    if built_by not in BEFORE_1_2 or study.settings.measures:
        return study
    measure, reported = study.measured[0]
    return replace(
        study, measured=(Measured(replace(measure, decimals=study.settings.decimals), reported),)
    )


def as_released(built_by: str, page: Page, study: Study) -> None:
    """Take out of one of today's pages what that release lacked."""
    if built_by not in BEFORE_1_2:
        return
    page.rows[:] = [row for row in page.rows if _first_words(row) != STATEWIDE]
    for index, row in enumerate(page.rows):
        if page.kind == "Charts":
            page.rows[index] = row._replace(
                charts=[_with_no_selection(chart, study) for chart in row.charts]
            )
        elif page.kind == "Chart Data" and _first_words(row).endswith(SELECTED):
            del page.rows[index - 1 :]
    if built_by == FIRST_RELEASE:
        _as_first_released(page)


def _first_words(row: Row) -> str:
    return str(row.cells[0].value) if row.cells and isinstance(row.cells[0], Cell) else ""


def _with_no_selection(chart: Chart, study: Study) -> Chart:
    """The actuals and a curve of each fit come first.

    Any further curve is there only because it is selected.
    """
    usual = 1 + len(study.settings.fits)
    lines = [line._replace(name=line.name.removesuffix(SELECTED)) for line in chart.lines[:usual]]
    return chart._replace(
        lines=lines + [line for line in chart.lines[usual:] if not line.name.endswith(SELECTED)]
    )


def _as_first_released(page: Page) -> None:
    """Take out what release 1.0.0 lacked: the review's cautions, and the charts'
    excluded periods.
    """
    for index, row in enumerate(page.rows):
        if row.charts:
            charts = [
                chart._replace(lines=[line for line in chart.lines if line.name != "Excluded"])
                for chart in row.charts
            ]
            page.rows[index] = row._replace(charts=charts)
        elif row.is_banner and row.cells[0].formula and "Current Review" in page.titles:
            page.rows[index] = Row()
        elif row.cells[:1] == (Cell("Excluded"),) and not page.is_printed:
            del page.rows[index - 1 :]


def remark_on_the_release(built_by: str, study: Study, findings: Findings) -> None:
    """Call this where figures disagree.

    The fault may be that of the release, and not the filer's.
    """
    calendar, settings = study.calendar, study.settings
    has_half_months = any(
        day.day > 1 for day in (calendar.midpoint(study.latest), study.future_date) if day
    )
    has_other_terms = calendar.basis == "policy" and calendar.policy_months != 12
    has_other_years = calendar.step < 12 and settings.year_starts
    if (
        built_by in BEFORE_1_2
        and study.trend_period
        and (has_half_months or has_other_terms or has_other_years)
    ):
        findings.remarks.append(
            f"{built_by} built this filing. "
            "It counted whole months only, ignored Policy months in a midpoint, and "
            "let Year starts move calendar quarters. "
            "So a trend period may be wrong though nobody has changed it. "
            "Build the filing again."
        )
    elif built_by in RELEASES_THAT_ASSUMED:
        findings.remarks.append(
            f"{built_by} built this filing, so a figure may be wrong though nobody has changed it. "
            "retro-xl's changelog lists the results that were. "
            "Make a study from it, and build that."
        )
