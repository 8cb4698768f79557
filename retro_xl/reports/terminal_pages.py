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
    for names, own in groupby(trends, key=lambda each: (each.component, each.measure, each.series)):
        page.gap()
        page.group(", ".join(names))
        for each in own:
            figures = (each.trend, each.r2, each.low, each.high, each.p_value, each.durbin_watson)
            formats = zip(figures, (PERCENT, R2, PERCENT, PERCENT, "0.000", "0.00"), strict=True)
            page.add(
                Cell(each.fit), Cell(each.points), *(Cell(value, "figure", format=shown) for value, shown in formats)
            )
    return page


def walk_forward_page(context: FilingContext, scores: Sequence[StrategyScore]) -> Page:
    titles = [f"Walking Forward: {context.measure.plural}", which_test(context), "Errors: (Actual - Trended)"]
    page = context.new_page("Walk", titles, heading_row(["Strategy"], ("Tests", *ERROR_HEADINGS)), labels=1)
    for names, own in groupby(scores, key=lambda each: (each.component, each.series)):
        page.gap()
        page.group(", ".join(names))
        for each in own:
            errors = (Cell(value, "figure", format=FIGURE) for value in (each.bias, each.mae, each.rmse))
            page.add(Cell(each.strategy), Cell(each.tests, "figure", format=WHOLE), *errors)
    page.gap()
    page.note("The leader had rank 1 on the years that had happened by then. The average is of the fits' projections.")
    return page
