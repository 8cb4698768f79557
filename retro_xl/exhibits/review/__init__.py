"""The current review: each procedure on the latest periods, carried to the future date."""

from retro_xl.exhibits import score
from retro_xl.exhibits.review.rows import COLUMNS, STATISTICS, ReviewRows, first_projected
from retro_xl.exhibits.review.selected import SelectedRows, ShownSelection, in_words, periods_fitted
from retro_xl.exhibits.score import add_score_pages
from retro_xl.exhibits.workings.actuals import add_actual_page, fitted_points, latest_fits
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.exhibit import ABOUT_THE_DATA, Content, Exhibit, points_fields
from retro_xl.exhibits.workings.formulas import note_if_absurd
from retro_xl.exhibits.workings.regressions import window_formulas
from retro_xl.ratemaking.goodness import fit_of
from retro_xl.ratemaking.projection import projection
from retro_xl.ratemaking.scorecard import FEWEST_SHARED_YEARS
from retro_xl.spreadsheet.page.fields import WE_SELECTED, Cover, Fields, Live
from retro_xl.spreadsheet.page.numbering import PageNumbers
from retro_xl.spreadsheet.page.page import Cell, Page, heading_row
from retro_xl.study.component import Component
from retro_xl.study.selections import BASELINE
from retro_xl.study.study import Study
from retro_xl.words import column_letter, counted

METHOD_NOTES = score.METHOD_NOTES | {
    "Current review": "A trend period to a date runs from the latest period's midpoint, to the "
    "nearest half month. "
    "A policy period's midpoint is half a policy's term after its middle. "
    "The review's pages say how each fit is "
    "projected."
}
_PROJECTIONS = {
    "curve": "the curve's own value at the future date",
    "actual": "each actual times the fitted change from its own period to the future date",
}
_COVER = Cover(
    "Current Review of Trend in {Measures}",
    [
        "This exhibit carries the latest fits to the future date. "
        "Each procedure's annual trend, R², error in the "
        "retrospective test and projected {measure} are on {review_pages}.",
        WE_SELECTED,
        "Our reason: {reason}",
        "This review trends {trend_period}.",
        "We project {assumed_period} past the latest {period}, as in the retrospective test.",
        "A projected {measure} is {projection}.",
        *ABOUT_THE_DATA,
    ],
)


def _add_pages(context: FilingContext) -> Content:
    study, settings = context.study, context.settings
    assumed = counted(settings.horizon, "year") if study.trend_period is None else None
    if assumed:
        context.log.warn(
            f"No trend period is set, so the review projects by the horizon, {assumed}. "
            "Give --trend-to."
        )
    reviews = [
        _add_page(context, component)
        for component in study.components
        if fitted_points(context, component)
    ]
    pages, selections = [page for page, _ in reviews], [shown for _, shown in reviews if shown]

    def cover_fields(numbers: PageNumbers) -> Fields:
        return {
            **points_fields(context, fitted_points),
            "review_pages": numbers.cite(pages),
            "projection": _PROJECTIONS[settings.projection],
            "assumed_period": assumed,
            "selected": in_words(context, selections),
            "reason": _shared_reason(study),
        }

    return Content(pages, cover_fields, {"selected": periods_fitted(context, selections)})


def _add_page(context: FilingContext, component: Component) -> tuple[Page, ShownSelection | None]:
    trend = projection(context.study, component)
    starts = [context.calendar.label(component.periods[position]) for position in trend.positions]
    projected = (
        ["Projected"]
        if len(starts) == 1
        else [*(f"From {label}" for label in starts), "Projected (Average)"]
    )
    years = [Cell(value, "heading", format="0.0000") for value in trend.years.ravel().tolist()]
    over_the_average = [Cell(role="heading")] if len(starts) > 1 else []
    has_rank = context.settings.review_rank
    first = first_projected(has_rank)
    statistics = [
        column.heading for name, column in STATISTICS.items() if has_rank or name != "rank"
    ]
    statistics[0] += f" {starts[-1]}"
    page = context.new_page(
        "Review",
        ["Current Review", f"{context.measure.plural} Projected to the Future Date"],
        [Cell("Trend period in years", "heading", span=first - 1), *years, *over_the_average],
        heading_row(("Fit", "Points"), (*statistics, *projected)),
        of=component,
    )
    year_cells = [
        f"${column_letter(first + index)}${page.next_row - 2}" for index in range(len(starts))
    ]
    actual, scores = add_actual_page(context, component), add_score_pages(context, component)
    rows = ReviewRows(page, actual, trend, scores, year_cells, has_rank)
    fits = {
        latest.procedure: latest
        for fit in context.settings.fits
        for latest in latest_fits(context, component, fit)
    }
    selection = context.study.selection_for(component)
    for procedure in selection.procedures if selection else ():
        if latest := fit_of(component, procedure):
            fits.setdefault(procedure, latest)
    selected, selected_rows, fit_rows = SelectedRows(context, component, rows), {}, {}
    for procedure, latest in fits.items():
        fit_rows[procedure] = rows.fit_row(
            latest, window_formulas(context, component, latest.curves.fit, latest.positions)
        )
    for series, name in enumerate(component.series):
        page.group(context.measure.heading(name))
        row_of = {BASELINE: rows.add_baseline(series)}
        row_of |= {
            procedure: rows.add_fit(series, procedure, figures)
            for procedure, figures in fit_rows.items()
        }
        if row := selected.add(series, row_of):
            selected_rows[name] = row
        rows.end_series(series)
    _add_notes(context, rows, starts)
    for note in selected.notes():
        page.note(note)
    cells = {
        name: page.cite(page.cell(COLUMNS.letters["trend"], row))
        for name, row in selected_rows.items()
    }
    rates = {name: Live(cell.formula, cell.value) for name, cell in cells.items()}
    return page, ShownSelection(
        component, selected.procedure or selected.rate, rates
    ) if rates else None


def _add_notes(context: FilingContext, rows: ReviewRows, starts: list[str]) -> None:
    page, settings = rows.page, context.settings
    start = f"the actual of {starts[0]}" if len(starts) == 1 else "each actual"
    page.note(
        f"Projected is {_PROJECTIONS[settings.projection]}. "
        f"No trend and a selected rate start from {start}."
    )
    page.note(
        "A line's annual trend is its slope over its latest fitted value. "
        "The back-test error is the scorecard's mean absolute error on the shared years"
        + (", as known at the time." if settings.as_known else ".")
    )
    if settings.seasonal:
        page.note(
            "Fitted has the latest period's own season. "
            "The trend and the projection have the seasons averaged."
        )
    if (
        rows.has_rank
        and rows.scores
        and rows.scores.card.on_shared.tests.max(axis=0).min() < FEWEST_SHARED_YEARS
    ):
        page.note(
            "Where the scorecard shows fewer than three shared years, the back-test "
            "rank means little."
        )
    note_if_absurd(page)


EXHIBIT = Exhibit(_add_pages, _COVER, METHOD_NOTES)


def _shared_reason(study: Study) -> str | None:
    """The cover gives a reason that all the selections share. Others are on the front page."""
    reasons = {selection.reason for selection in study.selections}
    if len(reasons) != 1:
        return None
    return reasons.pop() or None
