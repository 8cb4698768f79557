"""The worked example on the retrospective test's cover: one window, followed from its actual to its difference."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from retro_xl.exhibits.shared.actuals import add_actual_page
from retro_xl.exhibits.shared.context import FilingContext
from retro_xl.exhibits.shared.retro_pages import RetroPages, add_retro_pages
from retro_xl.model.component import Component
from retro_xl.model.fits import Fit
from retro_xl.pages.fields import Fields, Live
from retro_xl.pages.numbering import PageNumbers
from retro_xl.pages.page import RESULT_COLUMN, Page, for_series
from retro_xl.words import NA_FORMULA

_PLACEHOLDERS = (
    *("component", "series_name", "curve", "first", "last", "target"),
    *("actual", "trended", "difference", "direction", "actual_page", "trended_page", "difference_page"),
)
_DIRECTIONS = ("overstates", "misses", "understates")
"""For a difference below zero, of zero, and above it."""


class Illustration(NamedTuple):
    component: Component
    pages: RetroPages
    points: int
    window: int
    series: int
    """Both are positions: among the windows of that many points, and among the component's series."""


def choose_illustration(context: FilingContext) -> Illustration | None:
    """The test that the settings name. If that has no figure, it is the nearest one that has, with a warning."""
    settings = context.settings
    component, series = settings.illustration_component, settings.illustration_series
    names = {name.casefold() for component in context.study.components for name in component.series}
    if context.is_one_of_several and series.casefold() not in names:
        series = ""  # It may be a series of another measure.
    if chosen := next(_candidates(context, component, series, context.study.illustrated_window), None):
        return chosen
    if named := ", ".join(filter(None, (component, series, settings.illustration_window))):
        context.log.warn(f"The illustration ({named}) has no figure in this test, so the cover shows another.")
    return next(_candidates(context, component, series), None) or next(_candidates(context), None)


def _fit(context: FilingContext) -> Fit:
    settings = context.settings
    return settings.illustration_fit if settings.illustration_fit in settings.fits else settings.fits[0]


def _candidates(
    context: FilingContext, name: str = "", series: str = "", span: tuple[int, int] | None = None
) -> Iterator[Illustration]:
    """The tests that match and have a figure: the shortest windows first, and the latest of those."""
    for component in context.study.components:
        pages = add_retro_pages(context, component, _fit(context))
        if pages is None or name.casefold() not in ("", component.name.casefold()):
            continue
        columns = [
            column
            for column, series_name in enumerate(component.series)
            if series.casefold() in ("", series_name.casefold())
        ]
        for column in columns:
            for points, trials in pages.trials.items():
                for index, window in reversed(list(enumerate(trials.windows))):
                    ends = component.periods[window.first], component.periods[window.last]
                    if span in (None, ends) and not math.isnan(trials.differences[index, column]):
                        yield Illustration(component, pages, points, index, column)


def illustration_fields(context: FilingContext, illustration: Illustration | None, numbers: PageNumbers) -> Fields:
    """Its figures and its verdict are formulas, so that the cover turns with the cells that it cites."""
    if illustration is None:
        return dict.fromkeys(_PLACEHOLDERS)
    component, pages, points, index, series = illustration
    actual, window, row = (
        add_actual_page(context, component),
        pages.trials[points].windows[index],
        pages.rows[points][index],
    )
    first, last, target = (context.calendar.label(component.periods[position]) for position in window)

    def cited(page: Page) -> tuple[str, float]:
        figure = page.cite(page.cell(for_series(RESULT_COLUMN, series), row))
        return figure.formula, figure.value

    cell, difference = cited(pages.differences)
    words = ",".join(f'"{word}"' for word in _DIRECTIONS)
    direction = f'IF(ISNUMBER({cell}),CHOOSE(SIGN({cell})+2,{words}),"cannot be compared with")'
    decimals = context.measure.decimals
    sign = (difference > 0) - (difference < 0)
    return {
        "component": context.name_of(component.name) or context.measure.name,
        "series_name": component.series[series],
        "curve": _fit(context).in_prose,
        "first": first,
        "last": last,
        "target": target,
        "actual": Live(
            for_series(actual.value(window.target), series), float(component.values[window.target, series]), decimals
        ),
        "trended": Live(*cited(pages.trended), decimals),
        "difference": Live(f"IF(ISNUMBER({cell}),ABS({cell}),{NA_FORMULA})", abs(difference), decimals),
        "direction": Live(direction, _DIRECTIONS[sign + 1]),
        "actual_page": numbers.of_cell(actual.page, actual.first_row + window.target, series + 2),
        "trended_page": numbers.of_cell(pages.trended, row, series + 3),
        "difference_page": numbers.of_cell(pages.differences, row, series + 3),
    }
