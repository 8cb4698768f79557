"""The current review: each procedure on the latest periods, carried to the future date."""

import math
from dataclasses import dataclass

from retro_xl.analysis.goodness import LatestFit
from retro_xl.analysis.projection import Projection, projection
from retro_xl.analysis.scorecard import FEWEST_SHARED_YEARS
from retro_xl.errors import Log
from retro_xl.exhibits.actuals import Actuals, actuals
from retro_xl.exhibits.exhibit import Exhibit, Fields, PageNumbers, left_out
from retro_xl.exhibits.fit import fitted_points, latest_fits
from retro_xl.exhibits.formulas import NA, needing
from retro_xl.exhibits.page import FIGURE, PERCENT, R2, WHOLE, Cell, Page, for_series, heading_row
from retro_xl.exhibits.score import MAE_COLUMN, RANK_COLUMN, Scored, procedure_labels, scored
from retro_xl.exhibits.workings import Workings
from retro_xl.headings import series_heading
from retro_xl.settings import FITS, LINEAR
from retro_xl.study import BASELINE, Component, Floats, Procedure
from retro_xl.words import column_letter, counted

_FIRST_PROJECTED = 9
"""The column after: A fit, B points, C fitted, D slope, E annual trend, F R², G error and H rank."""
_PROJECTIONS = {
    "curve": "the curve's own value at the future date",
    "actual": "each actual times the fitted change from its own period to the future date",
}


def review_exhibit(workings: Workings, log: Log) -> Exhibit:
    study, settings = workings.study, workings.settings
    horizon = counted(settings.horizon, "year")
    if study.trend_period is None:
        log.warn(f"No trend period is set, so the review projects by the horizon, {horizon}. Give --trend-to.")
    pages = [_review_page(workings, each, log) for each in study.components if fitted_points(workings, each)]

    def cover(numbers: PageNumbers) -> Fields:
        return {
            **left_out(workings, lambda component: fitted_points(workings, component)),
            "review_pages": numbers.cite(pages),
            "projection": _PROJECTIONS[settings.projection],
            "assumed_period": horizon if study.trend_period is None else None,
            "reason": settings.reason or None,
        }

    return Exhibit("Current Review", pages, "review", cover)


def _review_page(workings: Workings, component: Component, log: Log) -> Page:
    settings, calendar = workings.settings, workings.calendar
    trend = projection(workings.study, component)
    labels = [calendar.label(component.periods[position]) for position in trend.positions]
    projected = ["Projected"] if len(labels) == 1 else [*(f"From {label}" for label in labels), "Projected (Average)"]
    years = [Cell(value, "heading", format="0.0000") for value in trend.years.ravel().tolist()]
    statistics = (f"Fitted {labels[-1]}", "Slope", "Annual Trend", "R²", "Back-test Error", "Back-test Rank")
    page = workings.page(
        "Review",
        ["Current Review", f"{workings.measures} Projected to the Future Date"],
        [Cell("Trend period in years", "heading", span=8), *years, *[Cell(role="heading")] * (len(labels) > 1)],
        heading_row(("Fit", "Points"), (*statistics, *projected)),
        of=component,
    )
    review = _Review(page, actuals(workings, component), trend, scored(workings, component), page.next_row - 2)
    fits = [each for fit in FITS for each in latest_fits(workings, component, fit)]
    selection = workings.study.selections.get(component.name)
    if isinstance(selection, Procedure) and selection not in (BASELINE, *(each.procedure for each in fits)):
        log.warn(f"{component.name} is too short for the selected {selection}, so its page shows no selection.")
        selection = None
    for series, name in enumerate(component.series):
        page.group(series_heading(workings.study.measure, name))
        rows = {BASELINE: review.add_rate(series, 0.0, BASELINE)}
        rows.update({each.procedure: review.add_fit(series, each) for each in fits})
        if isinstance(selection, Procedure):
            review.add_selected(selection, rows[selection])
        elif selection is not None:
            review.add_rate(series, selection, None)
        page.gap()
    start = f"the actual of {labels[0]}" if len(labels) == 1 else "each actual"
    page.note(f"Projected is {_PROJECTIONS[settings.projection]}. No trend and a selected rate start from {start}.")
    page.note(
        "A line's annual trend is its slope over its latest fitted value. "
        "The back-test error is the scorecard's mean absolute error on the shared years."
    )
    if review.score and review.score.card.on_shared.tests.max(axis=0).min() < FEWEST_SHARED_YEARS:
        page.note("Where the scorecard shows fewer than three shared years, the back-test rank means little.")
    if selection is not None:
        chosen = str(selection) if isinstance(selection, Procedure) else f"{selection:.2%} a year"
        page.note(f"Selected by the actuary: {chosen}. {settings.reason}".strip())
    return page


@dataclass
class _Review:
    page: Page
    actual: Actuals
    trend: Projection
    score: Scored | None
    years_row: int

    def add_fit(self, series: int, latest: LatestFit) -> int:
        row, last, curves = self.page.next_row, latest.positions[-1], latest.curves
        fit, is_line = self.actual.fit(latest.procedure, last), latest.procedure.fit == LINEAR
        level, slope, rate, years_on = f"C{row}", f"D{row}", f"E{row}", self._years()[-1]
        line_trend = needing([level], f"IF({level}>0,{slope}/{level},{NA})")
        future = f"({level}+{slope}*{years_on})" if is_line else f"{level}*(1+{rate})^{years_on}"
        if not self.trend.from_actuals:
            projected = [needing([level], future)]
        elif is_line:
            projected = []
            for position, years in zip(self.trend.positions, self._years(), strict=True):
                actual = self.actual.value(position)
                start = level if years == years_on else f"({level}+{slope}*({years_on}-{years}))"
                projected.append(needing([level, actual], f"IF({start}>0,{actual}*{future}/{start},{NA})"))
        else:
            projected = self._at_rate(rate)
        return self.page.add(
            *procedure_labels(latest.procedure),
            _figure(series, latest.fitted[-1], fit.guarded(fit.curve(self.actual.time(last)))),
            _figure(series, curves.slope[0], fit.slope()) if is_line else Cell(role="figure"),
            _figure(series, curves.annual_trend()[0], line_trend if is_line else fit.rate(), PERCENT),
            _figure(series, latest.r2, fit.r2(), R2),
            *self._back_test(series, latest.procedure),
            *self._projected(series, self.trend.by_curve(curves), projected),
        )

    def add_rate(self, series: int, rate: float, procedure: Procedure | None) -> int:
        """The baseline, or else the actuary's own rate."""
        blank = Cell(role="figure")
        cells = [
            *(procedure_labels(procedure) if procedure else (Cell("Selected"), Cell("rate"))),
            *(blank, blank, Cell(rate, "figure", format=PERCENT), blank),
            *(self._back_test(series, procedure) if procedure else (blank, blank)),
            *self._projected(series, self.trend.by_rate(rate), self._at_rate(f"E{self.page.next_row}")),
        ]
        return self.page.add(*(cells if procedure else (cell._replace(role="selected") for cell in cells)))

    def add_selected(self, procedure: Procedure, row: int) -> None:
        cells = [cell for cell in self.page.rows[row - self.page.next_row].cells if isinstance(cell, Cell)]
        copies = (
            cell._replace(role="selected", formula="" if cell.value is None else f"{column_letter(column)}{row}")
            for column, cell in enumerate(cells[2:], 3)
        )
        fit, points = (cell.value or "" for cell in procedure_labels(procedure))
        self.page.add(Cell(f"Selected: {fit} {points}".strip(), "selected", span=2), *copies)

    def _years(self) -> list[str]:
        return [f"${column_letter(_FIRST_PROJECTED + i)}${self.years_row}" for i in range(len(self.trend.positions))]

    def _at_rate(self, rate: str) -> list[str]:
        starts = zip(map(self.actual.value, self.trend.positions), self._years(), strict=True)
        return [needing([rate, actual], f"{actual}*(1+{rate})^{years}") for actual, years in starts]

    def _back_test(self, series: int, procedure: Procedure) -> list[Cell]:
        if self.score is None or procedure not in self.score.card.procedures:
            return [Cell(math.nan, "figure")] * 2
        card, index = self.score.card, self.score.card.procedures.index(procedure)
        rank = self.score.ref(RANK_COLUMN, procedure, series)
        return [
            _figure(series, card.on_shared.mae[index], self.score.ref(MAE_COLUMN, procedure, series)),
            _figure(series, card.rank[index], needing([rank], rank), WHOLE),
        ]

    def _projected(self, series: int, values: Floats, formulas: list[str]) -> list[Cell]:
        cells = [_figure(series, own, formula) for own, formula in zip(values, formulas, strict=True)]
        if len(cells) > 1:
            first, last = (column_letter(_FIRST_PROJECTED + i) for i in (0, len(cells) - 1))
            every = f"{first}{self.page.next_row}:{last}{self.page.next_row}"
            cells.append(_figure(series, values.mean(axis=0), f"IF(COUNT({every})<{len(cells)},{NA},AVERAGE({every}))"))
        return cells


def _figure(series: int, values: Floats, formula: str, number_format: str = FIGURE) -> Cell:
    return Cell(float(values[series]), "figure", for_series(formula, series), number_format)
