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
from retro_xl.spreadsheet.page.columns import Column, Columns
from retro_xl.spreadsheet.page.page import FIGURE, PERCENT, R2, WHOLE, Cell, Page, Row
from retro_xl.study.design import Valued
from retro_xl.study.fits.fit import LatestCells
from retro_xl.study.selections import BASELINE, Procedure
from retro_xl.words import NA_FORMULA, column_letter

STATISTICS = {
    "fitted": Column("Fitted"),
    "slope": Column("Slope"),
    "trend": Column("Annual Trend", PERCENT),
    "r2": Column("R²", R2),
    "error": Column("Back-test Error"),
    "rank": Column("Back-test Rank", WHOLE),
}
COLUMNS = Columns(("Fit", "Points"), **STATISTICS)
_OWN_ROW = "\x04"
"""In a formula, this stands for the number of its own row."""
_BLANK = Cell(role="figure")


def first_projected(has_rank: bool) -> int:
    """The number of the column after the statistics."""
    return len(COLUMNS.headings) + has_rank


class SeriesFormula(NamedTuple):
    values: Floats
    """One for each series."""
    formula: str
    format: str = FIGURE


@dataclass
class ReviewRows:
    """Adds rows to one component's page.

    Each method that returns a number returns that of its row.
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
        curves, component = latest.curves, self.trend.component
        now = self.actual.when(component, len(component.periods) - 1)
        if isinstance(window, PlainWindow) and now.period == latest.window.periods[-1]:
            trend, projected = self._from_the_row(window)
        else:
            trend, projected = window.trend(), self._from_the_curve(window, now)
        return [
            SeriesFormula(
                curves.at((now.period - latest.window.periods[-1]) / 12)[0], value_at(window, now)
            ),
            SeriesFormula(curves.slope[0], window.slope()) if window.slope() else None,
            SeriesFormula(curves.annual_trend()[0], trend, PERCENT),
            SeriesFormula(latest.r2, window.r2(), R2),
            *self._projected(self.trend.by_curve(latest), projected),
        ]

    def _from_the_row(self, window: PlainWindow) -> tuple[str, list[str]]:
        """The trend and the projections, worked out in plain sight from the row's fitted value and
        slope.
        """
        fit, years_on = window.fit, self.year_cells[-1]
        fitted, slope, trend = (COLUMNS.at(name, _OWN_ROW) for name in ("fitted", "slope", "trend"))
        cells = LatestCells(window.y, window.x, window.last_time, fitted, slope, trend)
        from_slope = (
            guarded([fitted], f"IF({fitted}>0,{slope}/{fitted},{NA_FORMULA})")
            if window.slope()
            else ""
        )
        if not self.trend.from_actuals:
            return from_slope or window.trend(), [
                guarded([fitted], fit.carried_formula(cells, years_on))
            ]
        return from_slope or window.trend(), [
            guarded(
                [fitted if from_slope else trend, actual],
                fit.trended_actual_formula(cells, actual, years, years_on),
            )
            for actual, years in self._starts()
        ]

    def _from_the_curve(self, window: WindowFormulas, now: When) -> list[str]:
        """The projections of a fit that has terms, or that ends before the latest period."""
        period = round(now.period + 12 * self.trend.years_on, 6)
        future = window.curve(When(f"{now.time}+{self.year_cells[-1]}", period, Valued.AT_A_DATE))
        if not self.trend.from_actuals:
            return [window.guarded(future)]
        formulas = []
        for position in self.trend.positions:
            actual, start = (
                self.actual.value(position),
                window.curve(self.actual.when(self.trend.component, position)),
            )
            formulas.append(
                guarded(
                    [actual],
                    window.guarded(f"IF({start}>0,{actual}*{future}/{start},{NA_FORMULA})"),
                )
            )
        return formulas

    def add_fit(
        self, series: int, procedure: Procedure, figures: list[SeriesFormula | None]
    ) -> int:
        fitted, slope, trend, r2, *projected = self._cells(series, figures)
        back_test, trend = self._back_test(series, procedure), marked_if_absurd(trend)
        return self.page.add(
            *procedure_labels(procedure), fitted, slope, trend, r2, *back_test, *projected
        )

    def _cells(self, series: int, figures: Sequence[SeriesFormula | None]) -> list[Cell]:
        """One series' cells, for the row that is added next."""
        row = str(self.page.next_row)
        return [
            figure_of_series(
                series, figure.values, figure.formula.replace(_OWN_ROW, row), figure.format
            )
            if figure
            else _BLANK
            for figure in figures
        ]

    def add_baseline(self, series: int) -> int:
        back_test = self._back_test(series, BASELINE)
        return self.page.add(
            *procedure_labels(BASELINE),
            *self._at_rate(series, Cell(0.0, "figure", format=PERCENT), back_test),
        )

    def add_selected_rate(
        self, series: int, labels: list[Cell], future: Cell, past: Expression | None
    ) -> None:
        """With no ``past`` rate, the future one serves for both steps."""
        cells = [*labels, *self._at_rate(series, future, [_BLANK] * self._back_test_columns, past)]
        self.page.add(*(cell._replace(role="selected") for cell in cells))

    def add_selected_procedure(self, procedure: Procedure, row: int) -> None:
        """Repeat the procedure's own row, by formulas that cite it."""
        figures = [cell for cell in self.page.row(row).cells[2:] if isinstance(cell, Cell)]
        copies = (
            cell._replace(
                role="selected",
                formula="" if cell.value is None else f"{column_letter(column)}{row}",
            )
            for column, cell in enumerate(figures, 3)
        )
        fit, points = (cell.value or "" for cell in procedure_labels(procedure))
        self.page.add(Cell(f"Selected: {fit} {points}".strip(), "selected", span=2), *copies)

    def end_series(self, series: int) -> None:
        """Leave a gap. Where the ranks rest on few years, the scorecard's caution stands in it."""
        caution = self.scores.caution(series) if self.scores and self.has_rank else None
        self.page.rows.append(Row([caution], is_banner=True) if caution else Row())

    def _starts(self) -> list[tuple[str, str]]:
        """The cell of each actual that is trended, with that of its trend period."""
        return list(zip(map(self.actual.value, self.trend.positions), self.year_cells, strict=True))

    def _at_rate(
        self, series: int, rate: Cell, back_test: list[Cell], past: Expression | None = None
    ) -> list[Cell]:
        """The figures of a row that has no curve. Its projections follow its rate."""
        future, trend = Expression(rate.value, COLUMNS.at("trend", self.page.next_row)), self.trend
        projections = []
        for index, (actual, years) in enumerate(self._starts()):
            start, length = (
                Expression(trend.component.values[trend.positions[index]], actual),
                Expression(trend.years[index], years),
            )
            projections.append(
                in_two_steps(
                    start, past or future, future, length, trend.past_years[index] if past else 0
                )
            )
        values = np.array([figure.value for figure in projections])
        projected = self._cells(
            series, self._projected(values, [figure.formula for figure in projections])
        )
        return [_BLANK, _BLANK, rate, _BLANK, *back_test, *projected]

    def _back_test(self, series: int, procedure: Procedure) -> list[Cell]:
        """The procedure's error and rank, from the scorecard."""
        if self.scores is None or procedure not in self.scores.card.procedures:
            return [Cell(math.nan, "figure")] * self._back_test_columns
        card = self.scores.card
        index = card.procedures.index(procedure)
        mae, rank = (self.scores.ref(column, procedure, series) for column in ("mae", "rank"))
        return [
            figure_of_series(series, card.on_shared.mae[index], mae),
            figure_of_series(series, card.rank[index], guarded([rank], rank), WHOLE),
        ][: self._back_test_columns]

    def _projected(self, values: Floats, formulas: list[str]) -> list[SeriesFormula]:
        """A figure for each projection, and one for their average if there are several."""
        figures = [
            SeriesFormula(figure, formula) for figure, formula in zip(values, formulas, strict=True)
        ]
        if len(figures) > 1:
            first = first_projected(self.has_rank)
            every = (
                f"{column_letter(first)}{_OWN_ROW}"
                f":{column_letter(first + len(figures) - 1)}{_OWN_ROW}"
            )
            average = f"IF(COUNT({every})<{len(figures)},{NA_FORMULA},AVERAGE({every}))"
            figures.append(SeriesFormula(values.mean(axis=0), average))
        return figures
