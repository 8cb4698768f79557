"""The rows of a component's page of the current review."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from retro_xl.exhibits.score import ScorePages
from retro_xl.exhibits.workings.actuals import ActualPage
from retro_xl.exhibits.workings.formulas import figure_of_series, marked_if_absurd, procedure_labels
from retro_xl.exhibits.workings.windows import PlainWindow, When, WindowFormulas, value_at
from retro_xl.ratemaking.goodness import LatestFit
from retro_xl.ratemaking.projection import Projection, in_two_steps
from retro_xl.spreadsheet.formulas.expressions import Expression, guarded
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.spreadsheet.page.columns import Columns, PageColumn
from retro_xl.spreadsheet.page.page import FIGURE, PERCENT, R2, WHOLE, Cell, Page, Row
from retro_xl.study.design import CurveUse
from retro_xl.study.fits.fit import LatestCells
from retro_xl.study.selections import BASELINE, Procedure
from retro_xl.words import NA_FORMULA, column_letter

STATISTICS = {
    "fitted": PageColumn("Fitted"),
    "slope": PageColumn("Slope"),
    "trend": PageColumn("Annual Trend", PERCENT),
    "r2": PageColumn("R²", R2),
    "error": PageColumn("Back-test Error"),
    "rank": PageColumn("Back-test Rank", WHOLE),
}
COLUMNS = Columns(("Fit", "Points"), **STATISTICS)
_THIS_ROW = "\x04"
"""In a formula, this stands for the number of its own row."""
_BLANK = Cell(role="figure")


def first_projected(has_rank: bool) -> int:
    """The number of the column after the statistics."""
    rank_column = len(COLUMNS.headings)
    return rank_column + 1 if has_rank else rank_column


class SeriesFormula(NamedTuple):
    values: Floats
    """One for each series."""
    formula: str
    format: str = FIGURE


@dataclass
class ReviewRows:
    """Adds rows to one component's page.

    Each method that returns a number returns the number of the row it added.
    """

    page: Page
    actual: ActualPage
    trend: Projection
    scores: ScorePages | None
    year_cells: list[str]
    """The cells that hold the trend period of each actual that is trended."""
    has_rank: bool

    @property
    def _back_test_columns(self) -> int:
        return 2 if self.has_rank else 1

    def fit_row(self, latest: LatestFit, window: WindowFormulas) -> list[SeriesFormula | None]:
        """A fit's figures for every series at once, with None for a blank.

        They are worked out once for all blocks.
        """
        curves = latest.curves
        component = self.trend.component
        now = self.actual.when(component, len(component.periods) - 1)
        years_since_window = (now.period - latest.window.periods[-1]) / 12
        if isinstance(window, PlainWindow) and years_since_window == 0:
            trend, projected = self._from_the_row(window)
        else:
            trend = window.trend()
            projected = self._from_the_curve(window, now)
        return [
            SeriesFormula(curves.at(years_since_window)[0], value_at(window, now)),
            SeriesFormula(curves.slope[0], window.slope()) if window.slope() else None,
            SeriesFormula(curves.annual_trend()[0], trend, PERCENT),
            SeriesFormula(latest.r2, window.r2(), R2),
            *self._projected(self.trend.by_curve(latest), projected),
        ]

    def _from_the_row(self, window: PlainWindow) -> tuple[str, list[str]]:
        """The trend and the projections, in plain sight from the row's fitted value and slope."""
        fit = window.fit
        years_on = self.year_cells[-1]
        fitted = COLUMNS.at("fitted", _THIS_ROW)
        slope = COLUMNS.at("slope", _THIS_ROW)
        trend = COLUMNS.at("trend", _THIS_ROW)
        cells = LatestCells(window.y, window.x, window.last_time, fitted, slope, trend)
        if window.slope():
            trend_formula = guarded([fitted], f"IF({fitted}>0,{slope}/{fitted},{NA_FORMULA})")
            needed = fitted
        else:
            trend_formula = window.trend()
            needed = trend
        if not self.trend.from_actuals:
            return trend_formula, [guarded([fitted], fit.carried_formula(cells, years_on))]
        projections = [
            guarded([needed, actual], fit.trended_actual_formula(cells, actual, years, years_on))
            for actual, years in self._starts()
        ]
        return trend_formula, projections

    def _from_the_curve(self, window: WindowFormulas, now: When) -> list[str]:
        """The projections of a fit that has terms, or that ends before the latest period."""
        period = round(now.period + 12 * self.trend.years_on, 6)
        future = window.curve(When(f"{now.time}+{self.year_cells[-1]}", period, CurveUse.AT_A_DATE))
        if not self.trend.from_actuals:
            return [window.guarded(future)]
        formulas = []
        for position in self.trend.positions:
            actual = self.actual.value(position)
            start = window.curve(self.actual.when(self.trend.component, position))
            trended = f"IF({start}>0,{actual}*{future}/{start},{NA_FORMULA})"
            formulas.append(guarded([actual], window.guarded(trended)))
        return formulas

    def add_fit(
        self, series: int, procedure: Procedure, figures: list[SeriesFormula | None]
    ) -> int:
        fitted, slope, trend, r2, *projected = self._cells(series, figures)
        back_test = self._back_test(series, procedure)
        trend = marked_if_absurd(trend)
        return self.page.add(
            *procedure_labels(procedure), fitted, slope, trend, r2, *back_test, *projected
        )

    def _cells(self, series: int, figures: Sequence[SeriesFormula | None]) -> list[Cell]:
        """One series' cells, for the row that is added next."""
        row = str(self.page.next_row)
        cells = []
        for figure in figures:
            if figure is None:
                cells.append(_BLANK)
            else:
                formula = figure.formula.replace(_THIS_ROW, row)
                cells.append(figure_of_series(series, figure.values, formula, figure.format))
        return cells

    def add_baseline(self, series: int) -> int:
        back_test = self._back_test(series, BASELINE)
        no_trend = Cell(0.0, "figure", format=PERCENT)
        figures = self._at_rate(series, no_trend, back_test)
        return self.page.add(*procedure_labels(BASELINE), *figures)

    def add_selected_rate(
        self, series: int, labels: list[Cell], future: Cell, past: Expression | None
    ) -> None:
        """Add a selected rate's row. With no ``past`` rate, the future rate is used for both."""
        no_back_test = [_BLANK] * self._back_test_columns
        cells = labels + self._at_rate(series, future, no_back_test, past)
        self.page.add(*(cell._replace(role="selected") for cell in cells))

    def add_selected_procedure(self, procedure: Procedure, row: int) -> None:
        """Repeat the procedure's own row, by formulas that cite it."""
        labels = self.page.labels
        figures = [cell for cell in self.page.row(row).cells[labels:] if isinstance(cell, Cell)]
        copies = []
        for column, cell in enumerate(figures, labels + 1):
            formula = "" if cell.value is None else f"{column_letter(column)}{row}"
            copies.append(cell._replace(role="selected", formula=formula))
        fit, points = (cell.value or "" for cell in procedure_labels(procedure))
        self.page.add(Cell(f"Selected: {fit} {points}".strip(), "selected", span=2), *copies)

    def end_series(self, series: int) -> None:
        """Leave a gap. Where the ranks rest on few years, the scorecard's caution stands in it."""
        if self.scores and self.has_rank:
            self.page.rows.append(Row([self.scores.caution(series)], is_banner=True))
        else:
            self.page.gap()

    def _starts(self) -> list[tuple[str, str]]:
        """The cell of each actual that is trended, with the cell of its trend period."""
        return list(zip(map(self.actual.value, self.trend.positions), self.year_cells, strict=True))

    def _at_rate(
        self, series: int, rate: Cell, back_test: list[Cell], past: Expression | None = None
    ) -> list[Cell]:
        """The figures of a row that has no curve. Its projections follow its rate."""
        trend = self.trend
        future = Expression(rate.value, COLUMNS.at("trend", self.page.next_row))
        projections = []
        for index, (actual, years) in enumerate(self._starts()):
            start = Expression(trend.component.values[trend.positions[index]], actual)
            trend_period = Expression(trend.years[index], years)
            past_years = trend.past_years[index] if past else 0
            projections.append(
                in_two_steps(start, past or future, future, trend_period, past_years)
            )
        values = np.array([figure.value for figure in projections])
        formulas = [figure.formula for figure in projections]
        projected = self._cells(series, self._projected(values, formulas))
        return [_BLANK, _BLANK, rate, _BLANK, *back_test, *projected]

    def _back_test(self, series: int, procedure: Procedure) -> list[Cell]:
        """The procedure's error and rank, from the scorecard."""
        if self.scores is None or procedure not in self.scores.card.procedures:
            return [Cell(math.nan, "figure")] * self._back_test_columns
        card = self.scores.card
        index = card.procedures.index(procedure)
        mae = self.scores.ref("mae", procedure, series)
        cells = [figure_of_series(series, card.on_shared.mae[index], mae)]
        if self.has_rank:
            rank = self.scores.ref("rank", procedure, series)
            cells.append(figure_of_series(series, card.rank[index], guarded([rank], rank), WHOLE))
        return cells

    def _projected(self, values: Floats, formulas: list[str]) -> list[SeriesFormula]:
        """A figure for each projection, and one for their average if there are several."""
        figures = [
            SeriesFormula(figure, formula) for figure, formula in zip(values, formulas, strict=True)
        ]
        if len(figures) > 1:
            first = first_projected(self.has_rank)
            last = first + len(figures) - 1
            cells = f"{column_letter(first)}{_THIS_ROW}:{column_letter(last)}{_THIS_ROW}"
            average = f"IF(COUNT({cells})<{len(figures)},{NA_FORMULA},AVERAGE({cells}))"
            figures.append(SeriesFormula(values.mean(axis=0), average))
        return figures
