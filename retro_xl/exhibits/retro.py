"""The retrospective test: each component's actuals, then each fit's trended values and errors."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from retro_xl.exhibits.workings.actuals import add_actual_page
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.exhibit import ABOUT_THE_DATA, Content, Exhibit, points_fields
from retro_xl.exhibits.workings.hindsight import add_hindsight_pages
from retro_xl.exhibits.workings.retro_pages import RetroPages, add_retro_pages, tested_points
from retro_xl.exhibits.workings.valuations_page import add_valuations_page
from retro_xl.ratemaking.retrospective import windows_left_out
from retro_xl.spreadsheet.page.fields import Cover, Fields, HeadedLines, Live
from retro_xl.spreadsheet.page.numbering import PageNumbers, Section
from retro_xl.spreadsheet.page.page import RESULT_COLUMN, Page, for_series
from retro_xl.study.component import Component
from retro_xl.study.fits import Fit
from retro_xl.words import NA_FORMULA, counted, listed

_PLACEHOLDERS = (
    "component",
    "series_name",
    "curve",
    "first",
    "last",
    "target",
    "actual",
    "trended",
    "difference",
    "direction",
    "actual_page",
    "trended_page",
    "difference_page",
)
_DIRECTIONS = ("overstates", "misses", "understates")
"""For a difference below zero, of zero, and above it."""


class Illustration(NamedTuple):
    """The one test that the cover sheet works through."""

    component: Component
    pages: RetroPages
    points: int
    window: int
    """Its position among the windows of that many points."""
    series: int
    """Its position among the component's series."""


def choose_illustration(context: FilingContext) -> Illustration | None:
    """The test that the settings name.

    If that has no figure, it is the nearest one that has, with a warning.
    """
    settings = context.settings
    component = settings.illustration_component
    series = settings.illustration_series
    names = {name.casefold() for component in context.study.components for name in component.series}
    if context.is_one_of_several and series.casefold() not in names:
        series = ""  # It may be a series of another measure.
    matching = _candidates(context, component, series, context.study.illustrated_window)
    if chosen := next(matching, None):
        return chosen
    if named := ", ".join(filter(None, (component, series, settings.illustration_window))):
        context.log.warn(
            f"The illustration ({named}) has no figure in this test, so the cover shows another."
        )
    return next(_candidates(context, component, series), None) or next(_candidates(context), None)


def _illustrated_fit(context: FilingContext) -> Fit:
    settings = context.settings
    if settings.illustration_fit in settings.fits:
        return settings.illustration_fit
    return settings.fits[0]


def _candidates(
    context: FilingContext, name: str = "", series: str = "", span: tuple[int, int] | None = None
) -> Iterator[Illustration]:
    """The tests that match and have a figure: shortest window first, and of those the latest."""
    for component in context.study.components:
        pages = add_retro_pages(context, component, _illustrated_fit(context))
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


def illustration_fields(
    context: FilingContext, illustration: Illustration | None, numbers: PageNumbers
) -> Fields:
    """The illustration's fields. Figures and verdict are formulas, so they follow their cells."""
    if illustration is None:
        return dict.fromkeys(_PLACEHOLDERS)
    component, pages, points, index, series = illustration
    actual = add_actual_page(context, component)
    window = pages.trials[points].windows[index]
    row = pages.rows[points][index]
    first, last, target = (
        context.calendar.label(component.periods[position]) for position in window
    )

    def cited(page: Page) -> tuple[str, float]:
        figure = page.cite(page.cell(for_series(RESULT_COLUMN, series), row))
        return figure.formula, figure.value

    cell, difference = cited(pages.differences)
    words = ",".join(f'"{word}"' for word in _DIRECTIONS)
    direction = f'IF(ISNUMBER({cell}),CHOOSE(SIGN({cell})+2,{words}),"cannot be compared with")'
    decimals = context.measure.decimals
    sign = (difference > 0) - (difference < 0)  # -1, 0 or 1, as Excel's SIGN gives.
    actual_cell = for_series(actual.value(window.target), series)
    actual_value = float(component.values[window.target, series])
    size = f"IF(ISNUMBER({cell}),ABS({cell}),{NA_FORMULA})"
    # Columns count from 1, and the series follow each page's labels.
    actual_column = actual.page.labels + series + 1
    result_column = pages.trended.labels + series + 1
    return {
        "component": context.name_of(component.name) or context.measure.name,
        "series_name": component.series[series],
        "curve": _illustrated_fit(context).in_prose,
        "first": first,
        "last": last,
        "target": target,
        "actual": Live(actual_cell, actual_value, decimals),
        "trended": Live(*cited(pages.trended), decimals),
        "difference": Live(size, abs(difference), decimals),
        "direction": Live(direction, _DIRECTIONS[sign + 1]),
        "actual_page": numbers.of_cell(
            actual.page, actual.first_row + window.target, actual_column
        ),
        "trended_page": numbers.of_cell(pages.trended, row, result_column),
        "difference_page": numbers.of_cell(pages.differences, row, result_column),
    }


_COVER = Cover(
    "Retrospective Test of Trend Projections for {Measures}",
    [
        "This exhibit shows how well each way of trending would have done in the past. "
        "We fit {curves} to every run of {points} {periods}. "
        "We carry each fit {horizon} past its last {period}, "
        "and set it against today's estimate for that {period}.",
        "It covers {components}, {periods} {span}. The series tested are {series}. "
        "For each component the actuals come first, "
        "then each fit's trended {measures} and their differences. "
        "A difference is actual less trended, "
        "so a positive one means that the projection fell short.",
        *ABOUT_THE_DATA,
        "The current review trends {trend_period}.",
        HeadedLines(
            "Illustration: {component}, {series_name}",
            [
                "The {measure} of {period} {target} now stands at {actual} (page {actual_page}).",
                "Fitted to {periods} {first} to {last} and carried to {target}, "
                "{curve} gives {trended} (page {trended_page}).",
                "That projection {direction} the actual by {difference} (page {difference_page}).",
            ],
        ),
        "A boxed figure needs {period} {boxed}. "
        "The severity data do not cover that, "
        "so the figure has no counterpart in the test of severity ratios.",
    ],
)


def _add_pages(context: FilingContext) -> Content:
    study = context.study
    pages = []
    for component in study.components:
        pages.append(add_actual_page(context, component).page)
        if valuations := add_valuations_page(context, component):
            pages.append(valuations.page)
        for fit in context.settings.fits:
            if tests := add_retro_pages(context, component, fit):
                pages += [tests.trended, tests.differences]
        pages += add_hindsight_pages(context, component)
    illustration = choose_illustration(context)
    boxed = {period for component in study.components for period in study.not_comparable(component)}

    def cover_fields(numbers: PageNumbers) -> Fields:
        return {
            **points_fields(context, tested_points),
            "boxed": listed(map(context.calendar.label, sorted(boxed)), last="or") or None,
            **illustration_fields(context, illustration, numbers),
        }

    return Content(pages, cover_fields, {**_severity_citation(context), **_as_known(context)})


def _as_known(context: FilingContext) -> dict[str, str]:
    """What the cover sheet adds if the windows are fitted as they were known at the time."""
    settings = context.settings
    if not settings.as_known:
        return {}
    left_out = 0
    windows = 0
    for component in context.study.components:
        its_left_out, its_windows = windows_left_out(component, settings.points, settings.horizon)
        left_out += its_left_out
        windows += its_windows
    words = (
        "Each run is fitted as it was known at the time: "
        "on the earliest valuation that ends with it."
    )
    if left_out:
        runs = counted(windows, "run")
        words += f" Of {runs}, {left_out:,} have no such valuation and are left out."
    return {"horizon": words}


def _severity_citation(context: FilingContext) -> dict[str, str]:
    """Where the test of severity ratios is, if this filing has it."""
    measures = (measured.measure for measured in context.study.measured)
    severity = next((measure for measure in measures if measure.before_frequency), None)
    if severity is None or severity is context.study.measure:
        return {}
    label_lines = Section("", [], context.label_of("retro", severity.key)).label_lines
    name = label_lines[0] if label_lines else f"the Retrospective Test of {severity.plural}"
    return {"boxed": f"That test is {name}, in this filing."}


EXHIBIT = Exhibit(_add_pages, _COVER)
