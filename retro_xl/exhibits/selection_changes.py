"""The page that a comparison leads with: how each selected trend, factor and projection moved."""

import math
from collections.abc import Iterator

from retro_xl.analysis.factors import factors_of
from retro_xl.analysis.projection import selected_projections
from retro_xl.analysis.selected import ComponentTrend, SelectedTrend, as_rates, component_trends
from retro_xl.model.periods import long_date
from retro_xl.model.study import Study
from retro_xl.pages.page import PERCENT, Cell, Page, figure_with, heading_row
from retro_xl.words import counted

Figure = tuple[str, float, str]
"""What it is, its value, and its number format."""


def selection_changes_page(old: Study, new: Study) -> Page:
    """It has no rows if neither study selects a trend. A figure that only one of them has is n/a in the other."""
    page = Page(
        "Selections",
        ["Selected Trends, Factors and Projections"],
        [heading_row([""], ("Old", "New", "Change"))],
        labels=1,
    )
    before, after = (
        {
            trend.name: {what: (value, style) for what, value, style in _figures(study, index, trend)}
            for index, trend in enumerate(component_trends(study))
        }
        for study in (old, new)
    )
    for name in after | before:
        was, now = before.get(name, {}), after.get(name, {})
        if not was and not now:
            continue
        page.group(name)
        for what, (_, number_format) in (now | was).items():
            one, other = (own[what][0] if what in own else math.nan for own in (was, now))
            page.add(Cell(what), *(Cell(value, "figure", format=number_format) for value in (one, other, other - one)))
        page.gap()
    if page.rows:
        page.note(f"The old study trends {_how_far(old)}, and the new one {_how_far(new)}.")
    return page


def _figures(study: Study, index: int, trend: ComponentTrend) -> Iterator[Figure]:
    for each in trend.selected:
        if each.fault and each.component and not each.selection.series:
            yield from _by_series(each)
            continue
        yield f"{each.title}, past trend", each.past, PERCENT
        yield f"{each.title}, future trend", each.future, PERCENT
    if len(trend.used) > 1:
        yield "Combined, past trend", trend.past, PERCENT
        yield "Combined, future trend", trend.future, PERCENT
    if trend.used and study.trend_period and not any(each.fault for each in trend.used):
        factors = factors_of(study, trend)
        yield "Factor of the latest year", factors[-1].factor, "0.0000"
        yield from ((f"Factor of {each.year}", each.factor, "0.0000") for each in factors)
    for view in study.by_measure:
        for series, value in selected_projections(view, view.components[index]).items():
            yield f"Projected {view.measure.heading(series)}", value, figure_with(view.measure.decimals)


def _by_series(selected: SelectedTrend) -> Iterator[Figure]:
    """A procedure that names no series has a trend in each."""
    assert selected.component
    for series in selected.component.series:
        own = as_rates(
            selected.key,
            selected.title,
            selected.selection._replace(series=series),
            selected.component.name,
            selected.component,
        )
        yield f"{selected.title} ({series}), past trend", own.past, PERCENT
        yield f"{selected.title} ({series}), future trend", own.future, PERCENT


def _how_far(study: Study) -> str:
    day = study.settings.future_date
    years = counted(study.trend_period or study.settings.horizon, "year")
    return f"{study.calendar.label(study.latest)} by {years}" + (f", to {long_date(day)}" if day else "")
