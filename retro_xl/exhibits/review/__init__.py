"""The current review: each procedure on the latest periods, carried to the future date."""

from retro_xl.exhibits import score
from retro_xl.exhibits.review.rows import COLUMNS, STATISTICS, ReviewRows, first_projected
from retro_xl.exhibits.review.selected import (
    CHANGED_SINCE,
    SelectedRows,
    ShownSelection,
    if_changed,
    in_words,
    periods_fitted,
)
from retro_xl.exhibits.score import add_score_pages
from retro_xl.exhibits.workings.actuals import add_actual_page, fitted_points, latest_fits
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.exhibit import ABOUT_THE_DATA, Content, Exhibit, points_fields
from retro_xl.exhibits.workings.formulas import note_if_absurd
from retro_xl.exhibits.workings.regressions import window_formulas
from retro_xl.ratemaking.goodness import LatestFit, fit_of
from retro_xl.ratemaking.projection import Projection, projection
from retro_xl.ratemaking.scorecard import FEWEST_SHARED_YEARS
from retro_xl.spreadsheet.page.fields import WE_SELECTED, Cover, Fields, Live
from retro_xl.spreadsheet.page.numbering import PageNumbers
from retro_xl.spreadsheet.page.page import Cell, Page, heading_row
from retro_xl.study.component import Component
from retro_xl.study.selections import BASELINE, Procedure
from retro_xl.study.study import Study
from retro_xl.words import column_letter, counted

METHOD_NOTES = score.METHOD_NOTES | {
    "Current review": (
        "A trend period to a date runs from the latest period's midpoint, "
        "to the nearest half month. "
        "A policy period's midpoint is half a policy's term after its middle. "
        "The review's pages say how each fit is projected."
    ),
}
_PROJECTIONS = {
    "curve": "the curve's own value at the future date",
    "actual": "each actual times the fitted change from its own period to the future date",
}
_COVER = Cover(
    "Current Review of Trend in {Measures}",
    [
        "This exhibit carries the latest fits to the future date. "
        "Each procedure's annual trend, R², error in the retrospective test and projected "
        "{measure} are on {review_pages}.",
        WE_SELECTED,
        "Our reason: {reason}",
        "This review trends {trend_period}.",
        "We project {assumed_period} past the latest {period}, as in the retrospective test.",
        "A projected {measure} is {projection}.",
        *ABOUT_THE_DATA,
    ],
)


def _add_pages(context: FilingContext) -> Content:
    study = context.study
    settings = context.settings
    assumed_period = None
    if study.trend_period is None:
        assumed_period = counted(settings.horizon, "year")
        context.log.warn(
            f"No trend period is set, so the review projects by the horizon, {assumed_period}. "
            "Give --trend-to."
        )
    pages = []
    selections = []
    for component in study.components:
        if not fitted_points(context, component):
            continue
        page, selection = _add_page(context, component)
        pages.append(page)
        if selection:
            selections.append(selection)

    def cover_fields(numbers: PageNumbers) -> Fields:
        return {
            **points_fields(context, fitted_points),
            "review_pages": numbers.cite(pages),
            "projection": _PROJECTIONS[settings.projection],
            "assumed_period": assumed_period,
            "selected": in_words(context, selections),
            "reason": _shared_reason(study),
        }

    return Content(pages, cover_fields, {"selected": periods_fitted(context, selections)})


def _add_page(context: FilingContext, component: Component) -> tuple[Page, ShownSelection | None]:
    """One component's page, and the selection that it shows, if any."""
    trend = projection(context.study, component)
    starts = [context.calendar.label(component.periods[position]) for position in trend.positions]
    page, year_cells = _start_page(context, component, trend, starts)
    actual = add_actual_page(context, component)
    scores = add_score_pages(context, component)
    rows = ReviewRows(page, actual, trend, scores, year_cells, context.settings.review_rank)
    fits = _fits_shown(context, component)
    selected = SelectedRows(context, component, rows)
    fit_rows = {}
    for procedure, latest in fits.items():
        window = window_formulas(context, component, latest.curves.fit, latest.positions)
        fit_rows[procedure] = rows.fit_row(latest, window)

    selected_rates = {}
    for series, name in enumerate(component.series):
        page.group(context.measure.heading(name))
        row_of = {BASELINE: rows.add_baseline(series)}
        for procedure, figures in fit_rows.items():
            row_of[procedure] = rows.add_fit(series, procedure, figures)
        if selected_row := selected.add(series, row_of):
            rate = page.cite(page.cell(COLUMNS.letters["trend"], selected_row))
            selected_rates[name] = Live(rate.formula, rate.value)
        rows.end_series(series)
    _add_notes(context, rows, starts)
    for note in selected.notes():
        page.note(note)
    if caution := if_changed(context, [component], CHANGED_SINCE):
        page.note("", caution.formula)
    if not selected_rates:
        return page, None
    return page, ShownSelection(component, selected.procedure or selected.rate, selected_rates)


def _start_page(
    context: FilingContext, component: Component, trend: Projection, starts: list[str]
) -> tuple[Page, list[str]]:
    """The page with its headings, and the cells among them that hold the trend periods.

    ``starts`` are the labels of the periods whose actuals are trended.
    """
    has_rank = context.settings.review_rank
    statistics = [
        column.heading for name, column in STATISTICS.items() if has_rank or name != "rank"
    ]
    statistics[0] += f" {starts[-1]}"
    first_column = first_projected(has_rank)
    trend_periods = [Cell("Trend period in years", "heading", span=first_column - 1)]
    for years in trend.years.ravel().tolist():
        trend_periods.append(Cell(years, "heading", format="0.0000"))
    if len(starts) == 1:
        projected = ["Projected"]
    else:
        projected = [f"From {label}" for label in starts]
        projected.append("Projected (Average)")
        trend_periods.append(Cell(role="heading"))
    page = context.new_page(
        "Review",
        ["Current Review", f"{context.measure.plural} Projected to the Future Date"],
        trend_periods,
        heading_row(("Fit", "Points"), statistics + projected),
        of=component,
    )
    row = page.next_row - 2  # The upper of the two rows of headings.
    year_cells = [f"${column_letter(first_column + index)}${row}" for index in range(len(starts))]
    return page, year_cells


def _fits_shown(context: FilingContext, component: Component) -> dict[Procedure, LatestFit]:
    """The fits that the settings ask for, and then any other that is selected."""
    fits = {}
    for fit in context.settings.fits:
        for latest in latest_fits(context, component, fit):
            fits[latest.procedure] = latest
    if selection := context.study.selection_for(component):
        for procedure in selection.procedures:
            if selected_fit := fit_of(component, procedure):
                fits.setdefault(procedure, selected_fit)
    return fits


def _add_notes(context: FilingContext, rows: ReviewRows, starts: list[str]) -> None:
    page = rows.page
    settings = context.settings
    start = f"the actual of {starts[0]}" if len(starts) == 1 else "each actual"
    page.note(
        f"Projected is {_PROJECTIONS[settings.projection]}. "
        f"No trend and a selected rate start from {start}."
    )
    which_test = ", as known at the time" if settings.as_known else ""
    page.note(
        "A line's annual trend is its slope over its latest fitted value. "
        "The back-test error is the scorecard's mean absolute error on the shared years"
        f"{which_test}."
    )
    if settings.seasonal:
        page.note(
            "Fitted has the latest period's own season. "
            "The trend and the projection have the seasons averaged."
        )
    if rows.has_rank and rows.scores:
        shared_years_by_series = rows.scores.card.on_shared.tests.max(axis=0)
        if shared_years_by_series.min() < FEWEST_SHARED_YEARS:
            page.note(
                "Where the scorecard shows fewer than three shared years, "
                "the back-test rank means little."
            )
    note_if_absurd(page)


def _shared_reason(study: Study) -> str | None:
    """The reason that all selections share, for the cover sheet. Others are on the front page."""
    reasons = {selection.reason for selection in study.selections}
    if len(reasons) != 1:
        return None
    return reasons.pop() or None


EXHIBIT = Exhibit(_add_pages, _COVER, METHOD_NOTES)
