"""The current review: each procedure on the latest periods, carried to the future date."""

import math
from dataclasses import dataclass

from retro_xl.analysis.goodness import LatestFit
from retro_xl.analysis.projection import Projection, projection, selected_series
from retro_xl.analysis.scorecard import FEWEST_SHARED_YEARS
from retro_xl.exhibits import score
from retro_xl.exhibits.actuals import ActualPage, add_actual_page
from retro_xl.exhibits.context import FilingContext
from retro_xl.exhibits.cover_fields import ABOUT_THE_DATA, points_fields
from retro_xl.exhibits.error_cells import procedure_labels
from retro_xl.exhibits.exhibit import Content, Exhibit
from retro_xl.exhibits.fit import fitted_points, latest_fits
from retro_xl.exhibits.formulas import figure_of_series, needing
from retro_xl.exhibits.score import MAE_COLUMN, RANK_COLUMN, ScorePages, add_score_pages
from retro_xl.exhibits.selected_in_words import ShownSelection, in_words
from retro_xl.exhibits.selections_page import add_selections_page
from retro_xl.model.component import Component
from retro_xl.model.figures import Floats
from retro_xl.model.fits import FITS
from retro_xl.model.fits.fit import LatestCells
from retro_xl.model.procedures import BASELINE, Procedure
from retro_xl.model.selections import Selection
from retro_xl.pages.cover import Cover
from retro_xl.pages.fields import WE_SELECTED, Fields, Live
from retro_xl.pages.numbering import PageNumbers
from retro_xl.pages.page import PERCENT, R2, WHOLE, Cell, Page, Row, heading_row
from retro_xl.words import NA_FORMULA, column_letter, column_number, counted

METHOD_NOTES = score.METHOD_NOTES | {
    "Current review": "A trend period to a date is the whole months from the latest period's midpoint, over 12. A "
    "policy period's midpoint is six months after its middle. The review's pages say how each fit is projected."
}
# The columns are A fit, B points, C fitted, D slope, E annual trend, F R², G error, H rank, and then the projections.
_FITTED, _SLOPE, _TREND, _FIRST_PROJECTED = "C", "D", "E", 9
_PROJECTIONS = {
    "curve": "the curve's own value at the future date",
    "actual": "each actual times the fitted change from its own period to the future date",
}
_BLANK = Cell(role="figure")
_COVER = Cover(
    "Current Review of Trend in {Measures}",
    [
        "This exhibit carries the latest fits to the future date. Each procedure's annual trend, R², error in the "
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
        context.log.warn(f"No trend period is set, so the review projects by the horizon, {assumed}. Give --trend-to.")
    reviews = [_add_page(context, each) for each in study.components if fitted_points(context, each)]
    pages = [page for page, _ in reviews]

    def cover_fields(numbers: PageNumbers) -> Fields:
        return {
            **points_fields(context, fitted_points),
            "review_pages": numbers.cite(pages),
            "projection": _PROJECTIONS[settings.projection],
            "assumed_period": assumed,
            "selected": in_words(context, [shown for _, shown in reviews if shown]),
            "reason": settings.reason or None,
        }

    return Content(pages, cover_fields)


def _add_page(context: FilingContext, component: Component) -> tuple[Page, ShownSelection | None]:
    trend = projection(context.study, component)
    starts = [context.calendar.label(component.periods[position]) for position in trend.positions]
    projected = ["Projected"] if len(starts) == 1 else [*(f"From {label}" for label in starts), "Projected (Average)"]
    years = [Cell(value, "heading", format="0.0000") for value in trend.years.ravel().tolist()]
    over_the_average = [Cell(role="heading")] if len(starts) > 1 else []
    statistics = (f"Fitted {starts[-1]}", "Slope", "Annual Trend", "R²", "Back-test Error", "Back-test Rank")
    page = context.new_page(
        "Review",
        ["Current Review", f"{context.measure.plural} Projected to the Future Date"],
        [Cell("Trend period in years", "heading", span=_FIRST_PROJECTED - 1), *years, *over_the_average],
        heading_row(("Fit", "Points"), (*statistics, *projected)),
        of=component,
    )
    year_cells = [f"${column_letter(_FIRST_PROJECTED + index)}${page.next_row - 2}" for index in range(len(starts))]
    rows = _ReviewRows(
        page, add_actual_page(context, component), trend, add_score_pages(context, component), year_cells
    )
    fits = [each for fit in FITS for each in latest_fits(context, component, fit)]
    selection = _selection(context, component, [each.procedure for each in fits])
    selections = add_selections_page(context) if selection else None
    rate_cell = selections.by_measure[component.name, context.measure.key].future if selections else ""
    selected_rows = {}
    for series, name in enumerate(component.series):
        page.group(context.measure.heading(name))
        row_of = {BASELINE: rows.add_baseline(series)}
        row_of.update({each.procedure: rows.add_fit(series, each) for each in fits})
        if selection and series in selected_series(selection, component):
            selected_rows[name] = page.next_row
            if isinstance(selection.future, Procedure):
                rows.add_selected_procedure(selection.future, row_of[selection.future])
            else:
                rows.add_selected_rate(series, selection.future, rate_cell)
        rows.end_series(series)
    _add_notes(context, rows, starts, selection, is_input_elsewhere=bool(selections))
    rates = {
        name: Live(page.ref(f"{_TREND}{row}"), page.value_at(row, column_number(_TREND) - 1))
        for name, row in selected_rows.items()
    }
    return page, ShownSelection(component, selection.future, rates) if selection and rates else None


def _selection(context: FilingContext, component: Component, fitted: list[Procedure]) -> Selection | None:
    """The review projects from the latest periods on, so it shows the future trend."""
    selection, name = context.study.selection_for(component), context.study.title_of(component)
    trend = selection.future if selection else None
    if not isinstance(trend, Procedure) or trend in (BASELINE, *fitted):
        return selection
    if trend.points in context.settings.points:
        context.log.warn(f"{name} is too short for the selected {trend}, so its page shows no selection.")
    else:
        context.log.warn(f"The review of {name} shows no selection. To show its {trend}, add {trend.points} to Points.")
    return None


def _add_notes(
    context: FilingContext,
    rows: "_ReviewRows",
    starts: list[str],
    selection: Selection | None,
    is_input_elsewhere: bool,
) -> None:
    page, settings = rows.page, context.settings
    start = f"the actual of {starts[0]}" if len(starts) == 1 else "each actual"
    page.note(f"Projected is {_PROJECTIONS[settings.projection]}. No trend and a selected rate start from {start}.")
    page.note(
        "A line's annual trend is its slope over its latest fitted value. "
        "The back-test error is the scorecard's mean absolute error on the shared years"
        + (", as known at the time." if settings.as_known else ".")
    )
    if rows.scores and rows.scores.card.on_shared.tests.max(axis=0).min() < FEWEST_SHARED_YEARS:
        page.note("Where the scorecard shows fewer than three shared years, the back-test rank means little.")
    if selection is not None:
        trend, reason = selection.future, settings.reason if selection.is_a_setting else ""
        chosen = str(trend) if isinstance(trend, Procedure) else f"{trend:.2%} a year"
        if is_input_elsewhere and not isinstance(trend, Procedure):
            chosen = "the future rate under Selected Trends, at the front"
        page.note(f"Selected by the actuary: {chosen}. {reason}".strip())


@dataclass
class _ReviewRows:
    """Adds rows to one component's page. Each method that returns a number returns that of its row."""

    page: Page
    actual: ActualPage
    trend: Projection
    scores: ScorePages | None
    year_cells: list[str]
    """The cells that hold the trend period of each actual that is trended."""

    def add_fit(self, series: int, latest: LatestFit) -> int:
        curves, fit, years_on = latest.curves, latest.curves.fit, self.year_cells[-1]
        window = self.actual.window(fit, curves.points, latest.positions[-1])
        fitted, slope, trend = (f"{column}{self.page.next_row}" for column in (_FITTED, _SLOPE, _TREND))
        cells = LatestCells(window.y, window.x, window.last_time, fitted, slope, trend)
        # Where the slope is printed, the trend is worked out from it in plain sight.
        from_slope = needing([fitted], f"IF({fitted}>0,{slope}/{fitted},{NA_FORMULA})") if window.slope() else ""
        if self.trend.from_actuals:
            projected = [
                needing(
                    [fitted if from_slope else trend, actual],
                    fit.trended_actual_formula(cells, actual, years, years_on),
                )
                for actual, years in self._starts()
            ]
        else:
            projected = [needing([fitted], fit.carried_formula(cells, years_on))]
        return self.page.add(
            *procedure_labels(latest.procedure),
            figure_of_series(series, latest.fitted[-1], window.value(window.last_time)),
            figure_of_series(series, curves.slope[0], window.slope()) if window.slope() else _BLANK,
            figure_of_series(series, curves.annual_trend()[0], from_slope or window.trend(), PERCENT),
            figure_of_series(series, latest.r2, window.r2(), R2),
            *self._back_test(series, latest.procedure),
            *self._projected(series, self.trend.by_curve(curves), projected),
        )

    def add_baseline(self, series: int) -> int:
        back_test = self._back_test(series, BASELINE)
        return self.page.add(*procedure_labels(BASELINE), *self._at_rate(series, 0.0, back_test))

    def add_selected_rate(self, series: int, rate: float, source: str) -> None:
        """``source`` is the cell that the rate is typed in, if that is not this row's own."""
        cells = [Cell("Selected"), Cell("rate"), *self._at_rate(series, rate, [_BLANK, _BLANK], source)]
        self.page.add(*(cell._replace(role="selected") for cell in cells))

    def add_selected_procedure(self, procedure: Procedure, row: int) -> None:
        """Repeat the procedure's own row, by formulas that cite it."""
        figures = [cell for cell in self.page.row(row).cells[2:] if isinstance(cell, Cell)]
        copies = (
            cell._replace(role="selected", formula="" if cell.value is None else f"{column_letter(column)}{row}")
            for column, cell in enumerate(figures, 3)
        )
        fit, points = (cell.value or "" for cell in procedure_labels(procedure))
        self.page.add(Cell(f"Selected: {fit} {points}".strip(), "selected", span=2), *copies)

    def end_series(self, series: int) -> None:
        """Leave a gap. Where the ranks rest on few years, the scorecard's caution stands in it."""
        caution = self.scores.caution(series) if self.scores else None
        self.page.rows.append(Row([caution], is_banner=True, is_new=True) if caution else Row())

    def _starts(self) -> list[tuple[str, str]]:
        """The cell of each actual that is trended, with that of its trend period."""
        return list(zip(map(self.actual.value, self.trend.positions), self.year_cells, strict=True))

    def _at_rate(self, series: int, rate: float, back_test: list[Cell], source: str = "") -> list[Cell]:
        """The figures of a row that has no curve: its rate is typed in, and its projections follow that."""
        cell = f"{_TREND}{self.page.next_row}"
        formulas = [needing([cell, actual], f"{actual}*(1+{cell})^{years}") for actual, years in self._starts()]
        projected = self._projected(series, self.trend.by_rate(rate), formulas)
        return [_BLANK, _BLANK, Cell(rate, "figure", source, PERCENT), _BLANK, *back_test, *projected]

    def _back_test(self, series: int, procedure: Procedure) -> list[Cell]:
        """The procedure's error and rank, from the scorecard."""
        if self.scores is None or procedure not in self.scores.card.procedures:
            return [Cell(math.nan, "figure")] * 2
        card = self.scores.card
        index = card.procedures.index(procedure)
        mae, rank = (self.scores.ref(column, procedure, series) for column in (MAE_COLUMN, RANK_COLUMN))
        return [
            figure_of_series(series, card.on_shared.mae[index], mae),
            figure_of_series(series, card.rank[index], needing([rank], rank), WHOLE),
        ]

    def _projected(self, series: int, values: Floats, formulas: list[str]) -> list[Cell]:
        """A cell for each projection, and one for their average if there are several."""
        cells = [figure_of_series(series, own, formula) for own, formula in zip(values, formulas, strict=True)]
        if len(cells) > 1:
            first, last = column_letter(_FIRST_PROJECTED), column_letter(_FIRST_PROJECTED + len(cells) - 1)
            every = f"{first}{self.page.next_row}:{last}{self.page.next_row}"
            average = f"IF(COUNT({every})<{len(cells)},{NA_FORMULA},AVERAGE({every}))"
            cells.append(figure_of_series(series, values.mean(axis=0), average))
        return cells


EXHIBIT = Exhibit(_add_pages, _COVER, METHOD_NOTES)
