"""Keeps off paper what a reader did not ask for, or has seen already.

It all stays in the workbook.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence

from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.spreadsheet.page.page import Figures, Page
from retro_xl.spreadsheet.page.text import single_cells
from retro_xl.study.measures import FREQUENCY_KIND

STATEWIDE = "The frequency is the same for every component, so this page stands for them all."
_SUMMARIES = "Summary", "Premium"
_OF_DATA = *_SUMMARIES, "Restated", "Actual", "Benchmarks", "By Age"
"""The kinds of page that show the data by period."""


def print_only_new_data(
    context: FilingContext,
    supporting: Sequence[Page],
    asked_for: Iterable[Page],
    inputs: Collection[Page],
) -> None:
    """Print a supporting page only if it has data that no other page prints."""
    data_pages = [
        page
        for page in supporting
        if page.is_printed and (page in inputs or page.kind in ("Actual", "Ex-Cat", "Developed"))
    ]
    for page in supporting:
        page.is_printed = False
    if not data_pages:
        return
    seen: set[float] = set()
    for page in asked_for:
        if page.kind in _OF_DATA:
            seen.update(_figures(page))
    # The goodness of fit is read beside its Actual pages, whatever else shows their figures.
    needs_actuals = "fit" in context.settings.exhibits
    for page in sorted(data_pages, key=lambda page: page.kind != "Actual"):
        figures = set(_figures(page))
        has_new_figures = not figures.issubset(seen)
        page.is_printed = has_new_figures or (needs_actuals and page.kind == "Actual")
        seen |= figures


def _figures(page: Page) -> Iterator[float]:
    """The numbers that a page prints, except its labels."""
    stop = min(page.unprinted_columns) - 1 if page.unprinted_columns else None
    for row in page.rows:
        for cell in single_cells(row.cells)[page.labels : stop]:
            if isinstance(cell.value, float) and not math.isnan(cell.value):
                yield cell.value


def print_one_frequency(context: FilingContext, pages: Sequence[Page]) -> None:
    """Where the components share one statewide frequency, print its tables for the first alone."""
    view = context.view_of(FREQUENCY_KIND.key)
    frequency = context.study.frequency
    if (
        view is None
        or frequency is None
        or len(frequency.series) > 1
        or len(view.study.components) < 2
    ):
        return
    by_kind: dict[str, list[Page]] = {}
    titles = [view.title_of(component) for component in view.study.components]
    for page in pages:
        if page.is_printed and page.titles[0] in titles and page.kind not in _SUMMARIES:
            by_kind.setdefault(page.kind, []).append(page)
    for first, *others in by_kind.values():
        if len(others) + 1 != len(titles):
            continue  # Some component lacks this kind of page.
        if all(_contents(page) == _contents(first) for page in others):
            first.note(STATEWIDE)
            for page in others:
                page.is_printed = False
                page.printed_as = first


def _contents(page: Page) -> list[str]:
    """The page's cells and chart values as text, in which one n/a equals another."""
    contents = []
    for row in page.rows:
        for cell in row.cells:
            contents.append(str(cell.values.tolist() if isinstance(cell, Figures) else cell.value))
    for row in page.rows:
        for chart in row.charts:
            contents += [str(line.y) for line in chart.lines]
    return contents
