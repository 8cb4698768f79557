"""Pages that only the terminal shows: the latest fits, and the scorecard's own record."""

from collections.abc import Sequence
from itertools import groupby

from retro_xl.analysis.records import LatestTrend
from retro_xl.analysis.walk_forward import StrategyScore
from retro_xl.exhibits.shared.context import FilingContext
from retro_xl.exhibits.shared.formulas import ERROR_HEADINGS
from retro_xl.exhibits.shared.valuations_page import which_test
from retro_xl.pages.page import FIGURE, PERCENT, R2, WHOLE, Cell, Page, heading_row


def trends_page(trends: Sequence[LatestTrend]) -> Page:
    row = heading_row(("Fit", "Points"), ("Trend", "R²", "95% Low", "95% High", "p-value", "Durbin-Watson"))
    page = Page("Trends", ["Annual Trend of the Latest Fits"], [row])
    for names, of_series in groupby(trends, key=lambda trend: (trend.component, trend.measure, trend.series)):
        page.gap()
        page.group(", ".join(names))
        for trend in of_series:
            figures = (trend.trend, trend.r2, trend.low, trend.high, trend.p_value, trend.durbin_watson)
            formats = zip(figures, (PERCENT, R2, PERCENT, PERCENT, "0.000", "0.00"), strict=True)
            page.add(
                Cell(trend.fit), Cell(trend.points), *(Cell(value, "figure", format=shown) for value, shown in formats)
            )
    return page


def walk_forward_page(context: FilingContext, scores: Sequence[StrategyScore]) -> Page:
    titles = [f"Walking Forward: {context.measure.plural}", which_test(context), "Errors: (Actual - Trended)"]
    page = context.new_page("Walk", titles, heading_row(["Strategy"], ("Tests", *ERROR_HEADINGS)), labels=1)
    for names, of_series in groupby(scores, key=lambda score: (score.component, score.series)):
        page.gap()
        page.group(", ".join(names))
        for score in of_series:
            errors = (Cell(value, "figure", format=FIGURE) for value in (score.bias, score.mae, score.rmse))
            page.add(Cell(score.strategy), Cell(score.tests, "figure", format=WHOLE), *errors)
    page.gap()
    page.note("The leader had rank 1 on the years that had happened by then. The average is of the fits' projections.")
    return page
