"""The latest fits' annual trends and R², as a page for the terminal."""

from collections.abc import Sequence
from itertools import groupby

from retro_xl.analysis.records import LatestTrend
from retro_xl.pages.page import PERCENT, R2, Cell, Page, heading_row


def trends_page(trends: Sequence[LatestTrend]) -> Page:
    page = Page("Trends", ["Annual Trend of the Latest Fits"], [heading_row(("Fit", "Points"), ("Trend", "R²"))])
    for names, own in groupby(trends, key=lambda each: (each.component, each.measure, each.series)):
        page.gap()
        page.group(", ".join(names))
        for each in own:
            figures = Cell(each.trend, "figure", format=PERCENT), Cell(each.r2, "figure", format=R2)
            page.add(Cell(each.fit), Cell(each.points), *figures)
    return page
