"""Makes today's pages into those of the release that built a filing, so that the two compare."""

from dataclasses import replace

from retro_xl.audit.findings import Findings
from retro_xl.exhibits.charts import SELECTED
from retro_xl.exhibits.on_paper import STATEWIDE
from retro_xl.importing.saved.saved_workbooks import SavedWorkbook, sheet_holding
from retro_xl.importing.upgrade.releases import Release
from retro_xl.spreadsheet.page.page import Cell, Chart, Page, Row
from retro_xl.study.side_tables import SELECTIONS
from retro_xl.study.study import Measured, Study

_EXCLUDED = "Excluded"


def has_page(filing: SavedWorkbook, page: Page) -> bool:
    if page.kind == SELECTIONS.sheet and filing.release.is_earlier:
        return sheet_holding(filing, SELECTIONS.in_the_list_of_inputs) is not None
    return page.kind not in filing.release.lacks_pages


def is_laid_out_otherwise(release: Release, page: Page, study: Study) -> bool:
    if page.kind == "Review" and study.selections:
        # It cites the page of selections.
        return release.is_earlier
    return page.kind in release.laid_out_otherwise


def as_then_read(filing: SavedWorkbook, study: Study) -> Study:
    if filing.is_of_severity_alone:
        return replace(study, settings=replace(study.settings, measures=()))
    if filing.release.shows_dollars_as_dollars or study.settings.measures:
        return study
    measure, reported = study.measured[0]
    measure = replace(measure, decimals=study.settings.decimals)
    return replace(study, measured=(Measured(measure, reported),))


def as_released(release: Release, page: Page, study: Study) -> None:
    """Take out of one of today's pages what that release lacked."""
    if not release.marks_statewide_frequency:
        page.rows[:] = [row for row in page.rows if _first_words(row) != STATEWIDE]
    if not release.charts_the_selection:
        _take_out_the_selection(page, study)
    if not release.charts_excluded_periods:
        _take_out_excluded_periods(page)
    if not release.has_cautions_in_the_review and "Current Review" in page.titles:
        for index, row in enumerate(page.rows):
            if row.is_banner and row.cells[0].formula:
                page.rows[index] = Row()


def _first_words(row: Row) -> str:
    if row.cells and isinstance(row.cells[0], Cell):
        return str(row.cells[0].value)
    return ""


def _take_out_the_selection(page: Page, study: Study) -> None:
    for index, row in enumerate(page.rows):
        if page.kind == "Charts":
            charts = [_with_no_selection(chart, study) for chart in row.charts]
            page.rows[index] = row._replace(charts=charts)
        elif page.kind == "Chart Data" and _first_words(row).endswith(SELECTED):
            del page.rows[index - 1 :]


def _with_no_selection(chart: Chart, study: Study) -> Chart:
    """The chart without the selected curve, which follows the actuals and each fit's curve."""
    usual = 1 + len(study.settings.fits)
    lines = [line._replace(name=line.name.removesuffix(SELECTED)) for line in chart.lines[:usual]]
    lines += [line for line in chart.lines[usual:] if not line.name.endswith(SELECTED)]
    return chart._replace(lines=lines)


def _take_out_excluded_periods(page: Page) -> None:
    for index, row in enumerate(page.rows):
        if row.charts:
            page.rows[index] = row._replace(
                charts=[_with_none_excluded(chart) for chart in row.charts]
            )
        elif row.cells[:1] == (Cell(_EXCLUDED),) and not page.is_printed:
            del page.rows[index - 1 :]


def _with_none_excluded(chart: Chart) -> Chart:
    return chart._replace(lines=[line for line in chart.lines if line.name != _EXCLUDED])


def remark_on_the_release(filing: SavedWorkbook, study: Study, findings: Findings) -> None:
    """Where figures disagree, remark that the fault may be the release's, not the filer's."""
    if not filing.release.counts_half_months and _may_have_miscounted(study):
        findings.remarks.append(
            f"{filing.built_by} built this filing. It counted whole months only, ignored Policy "
            "months in a midpoint, and let Year starts move calendar quarters. So a trend period "
            "may be wrong though nobody has changed it. Build the filing again."
        )
    elif filing.release.is_earlier:
        findings.remarks.append(
            f"{filing.built_by} built this filing, so a figure may be wrong though nobody has "
            "changed it. retro-xl's changelog lists the results that were. "
            "Make a study from it, and build that."
        )


def _may_have_miscounted(study: Study) -> bool:
    if not study.trend_period:
        return False
    calendar = study.calendar
    days = calendar.midpoint(study.latest), study.future_date
    has_half_months = any(day and day.day > 1 for day in days)
    has_other_terms = calendar.basis == "policy" and calendar.policy_months != 12
    has_other_years = calendar.step < 12 and bool(study.settings.year_starts)
    return has_half_months or has_other_terms or has_other_years
