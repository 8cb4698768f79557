"""The page of the bridge from the old indication to the new, with its waterfall chart."""

from itertools import accumulate, pairwise
from typing import NamedTuple

from retro_xl.ratemaking.indication.bridge import Bridge, Span
from retro_xl.ratemaking.indication.midway import Step
from retro_xl.spreadsheet.page.page import (
    PERCENT,
    Cell,
    Chart,
    ChartLine,
    LineLook,
    Page,
    Row,
    figure_with,
    heading_row,
)
from retro_xl.study.headings import TOTAL
from retro_xl.words import fixed, listed

TITLE = "What Moved Since the Last Filing"
_HEIGHT = 230.0
_ORDER = (
    f"The steps were taken in this order: {listed((step.value for step in Step), len(Step))}. "
    "Each puts the new inputs of its kind in place of the old, and keeps those before it. "
    "Another order would share the same whole out differently."
)
_WHAT_EACH_HAS = (
    "Experience has the data, their development and the years, trended to the old date. "
    "Trend has the selections, and any refit on the new data. "
    "Dates has the trend from the old date to the new."
)


class Bar(NamedTuple):
    """One bar of the waterfall, as the parts that are stacked up and down from zero."""

    base: float = 0.0
    """The gap between zero and a bar that does not reach it."""
    indication: float = 0.0
    rise_above: float = 0.0
    rise_below: float = 0.0
    fall_above: float = 0.0
    fall_below: float = 0.0

    @classmethod
    def between(cls, start: float, end: float) -> "Bar":
        low, high = sorted((start, end))
        base = max(low, 0.0) + min(high, 0.0)
        above = max(high, 0.0) - max(low, 0.0)
        below = min(low, 0.0) - min(high, 0.0)
        if end > start:
            return cls(base, rise_above=above, rise_below=below)
        return cls(base, fall_above=above, fall_below=below)


_RISE = "1F3864"
_FALL = "F4B183"
_SERIES = (
    ("", ""),
    ("Indication", "8C8C8C"),
    ("Rise", _RISE),
    ("", _RISE),
    ("Fall", _FALL),
    ("", _FALL),
)
"""For each part of a `Bar`: its name in the legend, and its colour."""


def bridge_page(bridge: Bridge, sheet: str, filing: str, has_charts: bool) -> Page:
    """``filing`` is the name of one among several, or else empty."""
    what = "Indicated Average Rate" if bridge.is_of_average_rates else "Indicated Change"
    titles = [*filter(None, [filing]), TITLE, f"From the Old {what} to the New"]
    steps = [step.value.title().replace(" ", "\n") for step in Step]
    page = Page(sheet, titles, [heading_row([""], ["Old", *steps, "New"])], labels=1)
    of_the_ends = figure_with(2) if bridge.is_of_average_rates else PERCENT
    for span in bridge.spans:
        page.add(
            Cell(span.label),
            Cell(span.old, "figure", format=of_the_ends),
            *(Cell(change, "figure", format=PERCENT) for change in span.steps.values()),
            Cell(span.new, "figure", format=of_the_ends),
        )
    page.gap()
    page.note(_ORDER)
    page.note(_WHAT_EACH_HAS)
    if bridge.is_of_average_rates:
        page.note("There is no premium, so each step is a percentage of the old average rate.")
    elif len(bridge.spans) > 2 and bridge.spans[-1].label == TOTAL:
        page.note("The total is weighed by projected premium. Each step has its shift in that mix.")
    for note in bridge.notes:
        page.note(note)
    if has_charts:
        _add_charts(page, bridge)
    return page


def _add_charts(page: Page, bridge: Bridge) -> None:
    """Chart the total, or else each component. The bars' figures follow, and do not print."""
    spans = [span for span in bridge.spans if span.label == TOTAL] or bridge.spans
    page.gap()
    first = len(page.rows)
    page.rows += [Row()] * len(spans)
    page.first_unprinted_row = page.next_row
    for position, span in enumerate(spans, first):
        page.rows[position] = Row(charts=[_waterfall(page, span, bridge.is_of_average_rates)])


def _waterfall(page: Page, span: Span, is_of_a_rate: bool) -> Chart:
    old = 0.0 if is_of_a_rate else span.old
    levels = list(accumulate(span.steps.values(), initial=old))
    bars = {_named("Old", old): Bar(indication=old)}
    for (step, change), ends in zip(span.steps.items(), pairwise(levels), strict=True):
        bars[_named(step.value.capitalize(), change)] = Bar.between(*ends)
    bars[_named("New", levels[-1])] = Bar(indication=levels[-1])

    page.gap()
    page.add(*heading_row([span.label], (part.replace("_", " ").title() for part in Bar._fields)))
    first_row = page.next_row
    for name, bar in bars.items():
        page.add(Cell(name), *(Cell(part, "figure", format=PERCENT) for part in bar))
    rows = range(first_row, page.next_row)
    lines = []
    for index, (name, colour) in enumerate(_SERIES):
        look = LineLook("", "", colour=colour)
        parts = [bar[index] for bar in bars.values()]
        lines.append(ChartLine(name, look, False, page.sheet, rows, index + 2, (), parts, 1))
    what = "Change in the Average Rate" if is_of_a_rate else "Indicated Change"
    title = f"{span.label}: {what}, Step by Step"
    return Chart(title, "", "", lines, height=_HEIGHT, categories=list(bars), is_stacked=True)


def _named(name: str, change: float) -> str:
    return f"{name}\n{'+' if change > 0 else ''}{fixed(change * 100, 2)}%"
