"""The pages that compare two studies: their indications, selections, actuals and procedures."""

import math
from collections.abc import Iterator, Sequence

from retro_xl.errors import Log, Place, Problem, RetroError
from retro_xl.exhibits.workings.basis import selection_in_words
from retro_xl.exhibits.workings.formulas import procedure_labels
from retro_xl.jobs.bridge_page import bridge_page
from retro_xl.ratemaking import changes
from retro_xl.ratemaking.changes import Pair, Standing
from retro_xl.ratemaking.factors import factors_of
from retro_xl.ratemaking.indication.bridge import Bridge, bridge_of
from retro_xl.ratemaking.indication.calculation import Calculation
from retro_xl.ratemaking.indication.records import IndicationLine, calculation_of, indication_lines
from retro_xl.ratemaking.projection import selected_projections
from retro_xl.ratemaking.questions.asking import ask_open_questions
from retro_xl.ratemaking.selected import ComponentTrend, SelectedTrend, as_rates, component_trends
from retro_xl.spreadsheet.page.page import (
    FIGURE,
    PERCENT,
    WHOLE,
    Cell,
    Page,
    figure_with,
    heading_row,
)
from retro_xl.spreadsheet.page.sheet_names import SheetNames
from retro_xl.study.defaults import LEAST_AMOUNT
from retro_xl.study.headings import TOTAL
from retro_xl.study.periods import Calendar, long_date
from retro_xl.study.study import Study
from retro_xl.words import counted, fixed, listed

Shared = list[tuple[Pair, Calendar]]
"""The tables that both studies have, each with the calendar of its periods."""
Figure = tuple[str, float, str]
"""A figure's label, value and number format."""

_CHANGE_HEADINGS = "Old", "New", "Change"
_FACTOR = "0.0000"


def change_pages(
    old: Study,
    new: Study,
    log: Log,
    sheets: SheetNames,
    filing: str,
    has_charts: bool,
    urls: tuple[str, str] | None,
) -> list[Page]:
    """The pages that show what changed from the old study to the new.

    ``filing`` is their name if they are one among several. Given the ``urls`` of the two workbooks,
    each restated actual links to its cell in each.
    """
    changes.check_comparable(old, new)
    for study in (old, new):
        ask_open_questions(study, _results_compared(study))
    old_tables = changes.named_tables(old)
    new_tables = changes.named_tables(new)
    calendars = {table.name: calendar for table, calendar in new_tables.items()}
    shared = [
        (pair, calendars[pair.new.name])
        for pair in changes.pairs(tuple(old_tables), tuple(new_tables))
    ]
    pages = [
        _indication_page(old, new),
        selection_changes_page(old, new),
        _summary(old, new, shared),
        _restated(old, new, shared, urls),
        _procedures(old, new),
    ]
    pages = [page for page in pages if page.rows]
    for page in pages:
        page.sheet = sheets.take(f"{filing} {page.sheet}")
        page.titles = [*filter(None, [filing]), *page.titles]
    if not any("indication" in _results_compared(study) for study in (old, new)):
        return pages
    try:
        bridge = bridge_between(old, new, log)
    except RetroError as why_not:
        pages[0].gap()
        pages[0].note(f"There is no bridge. {str(why_not).splitlines()[0]}")
        return pages
    return [bridge_page(bridge, sheets.take(f"{filing} Bridge"), filing, has_charts), *pages]


def bridge_between(old: Study, new: Study, log: Log) -> Bridge:
    """The bridge from the old indication to the new. A RetroError says why there is none."""
    changes.check_comparable(old, new)
    return bridge_of(_indication_of(old, log), _indication_of(new, log), log)


def _indication_of(study: Study, log: Log) -> Calculation:
    text = "This has no indication to compare."
    remedy = "Give a study or a filing that has one."
    none = Problem(f"{text} {remedy}", Place(study.source))
    is_as_filed = study.assumed is not None
    if not study.selections or (is_as_filed and "indication" not in study.settings.exhibits):
        raise RetroError([none])
    try:
        return calculation_of(study, log)
    except RetroError as failure:
        lines = str(failure).splitlines()
        raise RetroError([none, *(Problem(line, kind=line) for line in lines)]) from None


def _results_compared(study: Study) -> list[str]:
    """The exhibits compared: the selections, their factors if there is a date, any indication."""
    if not study.selections:
        return []
    exhibits = ["summary"]
    if study.future_date:
        exhibits.append("review")
    return exhibits + [key for key in ("factors", "indication") if key in study.settings.exhibits]


def warnings_of(old: Study, new: Study) -> list[str]:
    lines = [*old.warnings, *new.warnings]
    for study in (old, new):
        if study.assumed is not None and study.selections:
            lines.append(
                f"{study.source}: Its figures are worked out by today's method, "
                f"with what {study.built_by} assumed. "
                "audit says what that was, and whether they are the ones that it prints."
            )
    return lines


_OF_THE_INDICATION = (
    ("indicated", "indicated change", PERCENT),
    ("average_rate", "average rate", figure_with(2)),
    ("proposed", "proposed change", PERCENT),
    ("loss_ratio", "loss ratio", PERCENT),
)


def _indication_page(old: Study, new: Study) -> Page:
    """The old and new indications. The page is empty unless one study has that exhibit."""
    row = heading_row([""], _CHANGE_HEADINGS)
    page = Page("Indication", ["Indicated Change in Rates"], [row], labels=1)
    before = _indicated_totals(old)
    after = _indicated_totals(new)
    for name in sorted(after | before, key=lambda name: name != TOTAL):
        for field, what, number_format in _OF_THE_INDICATION:
            was = getattr(before.get(name), field, math.nan)
            now = getattr(after.get(name), field, math.nan)
            if not (math.isnan(was) and math.isnan(now)):
                page.add(Cell(f"{name}, {what}"), *_figures((was, now, now - was), number_format))
    return page


def _indicated_totals(study: Study) -> dict[str, IndicationLine]:
    """The total row of each component's indication, by component."""
    if "indication" not in _results_compared(study):
        return {}
    lines = indication_lines(calculation_of(study, Log()))
    return {line.component: line for line in lines if line.year == TOTAL}


def _summary(old: Study, new: Study, shared: Shared) -> Page:
    sections = {
        "Periods": [(pair.new.name, _periods(calendar, pair)) for pair, calendar in shared],
        "In only one study": [*_only_in(old, new, "old"), *_only_in(new, old, "new")],
        "Actuals restated": [
            (pair.new.name, _restated_in_words(new, calendar, pair)) for pair, calendar in shared
        ],
        "Settings changed": [
            (label, f"was {was or 'blank'}, now {now or 'blank'}")
            for label, was, now in changes.changed_settings(old, new)
        ],
    }
    if old.events or new.events:
        sections["Events changed"] = list(changes.changed_events(old, new))
    titles = ["What Changed", f"Old: {old.source}", f"New: {new.source}"]
    page = Page("Changes", titles, [], labels=0, widths=[28, 70])
    for name, rows in sections.items():
        if page.rows:
            page.gap()
        page.group(name)
        for label, text in rows or [("None", "")]:
            page.add(Cell(label, "text"), Cell(text, "text"))
    return page


def _periods(calendar: Calendar, pair: Pair) -> str:
    old = set(pair.old.periods)
    new = set(pair.new.periods)
    sentences = []
    for verb, periods in (("Added", new - old), ("Dropped", old - new)):
        if periods:
            sentences.append(f"{verb} {listed(map(calendar.label, sorted(periods)))}.")
    return " ".join(sentences) or "The same."


def _only_in(study: Study, other: Study, which: str) -> Iterator[tuple[str, str]]:
    others = {table.name: set(table.series) for table in changes.named_tables(other)}
    for component in changes.named_tables(study):
        if component.name not in others:
            yield component.name, f"All of it is only in the {which} study."
            continue
        alone = [name for name in component.series if name not in others[component.name]]
        if alone:
            yield component.name, f"Only in the {which} study: {listed(alone, 100)}."


def _decimals_for(study: Study, was: float, now: float) -> int:
    """The decimal places to show. Dollars and counts show their cents, if they have any."""
    filled = [value for value in (was, now) if not math.isnan(value)]
    if min(map(abs, filled), default=0) < LEAST_AMOUNT:
        return study.settings.decimals
    return 0 if all(value == round(value) for value in filled) else 2


def _restated_in_words(study: Study, calendar: Calendar, pair: Pair) -> str:
    revisions = list(changes.restatements(pair))
    common = len(set(pair.old.periods) & set(pair.new.periods)) * len(pair.new.series)
    text = f"{len(revisions):,} of the {counted(common, 'actual')} that both have."
    sized = [revision for revision in revisions if not math.isnan(revision.new - revision.old)]
    if not sized:
        return text
    series, period, was, now = max(sized, key=lambda revision: abs(revision.new - revision.old))
    decimals = _decimals_for(study, was, now)
    change = f"{fixed(was, decimals)} to {fixed(now, decimals)}"
    return f"{text} The largest change is in {series}, {calendar.label(period)}: {change}."


def _restated(old: Study, new: Study, shared: Shared, urls: tuple[str, str] | None) -> Page:
    row = heading_row(("Series", new.given_calendar.heading), (*_CHANGE_HEADINGS, "Change in %"))
    page = Page("Restated Actuals", ["Actuals Restated"], [row])
    for pair, calendar in shared:
        name = pair.new.name
        revisions = list(changes.restatements(pair))
        if revisions:
            page.group(name)
        for series, period, was, now in revisions:
            decimals = _decimals_for(new, was, now)
            number_format = FIGURE if decimals == new.settings.decimals else figure_with(decimals)
            old_cell, new_cell = _figures((was, now), number_format)
            if urls:
                old_url, new_url = urls
                old_cell = _linked(old_cell, old.place_of(name, series, period), old_url)
                new_cell = _linked(new_cell, new.place_of(name, series, period), new_url)
            change = now - was
            rounds_to_zero = abs(change) < 0.5 * 10**-decimals
            page.add(
                Cell(series),
                Cell(calendar.cell(period)),
                old_cell,
                new_cell,
                Cell(change, "figure", format="General" if rounds_to_zero else number_format),
                Cell(change / abs(was) if was else math.nan, "figure", format=PERCENT),
            )
    if page.rows and urls:
        page.note("Click an old or a new figure to go to its cell.")
    return page


def _linked(cell: Cell, place: Place | None, url: str) -> Cell:
    if place and place.sheet:
        return cell._replace(leads_to=place._replace(file=url))
    return cell


def _pairs_by_measure(old: Study, new: Study) -> Iterator[tuple[Study, Study, Pair]]:
    """Each pair of components to compare, after the old and new study of its measure.

    Data that are trended as they stand are compared with any study of one measure.
    """
    have_one_each = len(old.by_measure) == len(new.by_measure) == 1
    both_name_theirs = bool(old.settings.measures and new.settings.measures)
    for view in new.by_measure:
        for earlier in old.by_measure:
            if earlier.measure.key == view.measure.key or (have_one_each and not both_name_theirs):
                for pair in changes.pairs(earlier.components, view.components):
                    yield earlier, view, pair


def _has_ranks(study: Study) -> bool:
    """True if the study's filing has a back-test."""
    with_ranks = ["retro", "score", "evidence"]
    if study.settings.review_rank:
        with_ranks.append("review")
    return any(key in study.settings.exhibits for key in with_ranks)


def _procedures(old: Study, new: Study) -> Page:
    """The page of each procedure's old and new trend and rank.

    With no back-test there are no ranks, and the page is then empty if any trend is selected.
    """
    has_ranks = _has_ranks(old) or _has_ranks(new)
    ranks = ("Old Rank", "New Rank", "Places Gained") if has_ranks else ()
    row = heading_row(("Fit", "Points"), ("Old Trend", "New Trend", "Change", *ranks))
    what = "Trend and Rank" if has_ranks else "Trend"
    page = Page(what, [f"Annual {what} of Each Procedure"], [row])
    if not has_ranks and (old.selections or new.selections):
        return page
    for old_view, view, pair in _pairs_by_measure(old, new):
        standings = zip(
            pair.new.series,
            changes.standings(old_view, pair.old),
            changes.standings(view, pair.new),
            strict=True,
        )
        for series, before, after in standings:
            page.group(f"{view.title_of(pair.new)}, {series}")
            for procedure in sorted(before | after, key=lambda procedure: procedure.order):
                was = before.get(procedure, Standing())
                now = after.get(procedure, Standing())
                cells = _figures((was.trend, now.trend, now.trend - was.trend), PERCENT)
                if has_ranks:
                    cells += _figures((was.rank, now.rank, was.rank - now.rank), WHOLE)
                page.add(*procedure_labels(procedure), *cells)
    if page.rows:
        page.gap()
        ranked = ", and ranked on its own shared target years" if has_ranks else ""
        page.note(f"Each study is fitted on its own latest periods{ranked}.")
    return page


def _figures(values: Sequence[float], number_format: str) -> list[Cell]:
    return [Cell(value, "figure", format=number_format) for value in values]


def selection_changes_page(old: Study, new: Study) -> Page:
    """The old and new selections. The page is empty if neither study selects a trend.

    A figure that only one study has is n/a in the other.
    """
    row = heading_row([""], _CHANGE_HEADINGS)
    page = Page("Selections", ["Selected Trends, Factors and Projections"], [row], labels=1)
    before = _figures_by_component(old)
    after = _figures_by_component(new)
    for name in after | before:
        old_figures = before.get(name, {})
        new_figures = after.get(name, {})
        if not old_figures and not new_figures:
            continue
        page.group(name)
        for what, (_, number_format) in (new_figures | old_figures).items():
            was, _ = old_figures.get(what, (math.nan, ""))
            now, _ = new_figures.get(what, (math.nan, ""))
            page.add(Cell(what), *_figures((was, now, now - was), number_format))
        _note_procedures(page, "Old", old, name)
        _note_procedures(page, "New", new, name)
        page.gap()
    if page.rows:
        page.note(f"The old study trends {_how_far(old)}, and the new one {_how_far(new)}.")
    return page


def _figures_by_component(study: Study) -> dict[str, dict[str, tuple[float, str]]]:
    """Each figure's value and number format, by component and then by label."""
    by_component = {}
    for trend in component_trends(study):
        figures = _selected_figures(study, trend)
        by_component[trend.name] = {what: (value, style) for what, value, style in figures}
    return by_component


def _note_procedures(page: Page, which: str, study: Study, component: str) -> None:
    for trend in component_trends(study):
        if trend.name != component:
            continue
        for selected in trend.selected:
            if selected.selection.procedures:
                view = study.view_of(selected.key)
                words = selection_in_words(view, selected.component, selected.selection)
                page.note(f"{which} {selected.title.lower()}. {words}")


def _selected_figures(study: Study, trend: ComponentTrend) -> Iterator[Figure]:
    for selected in trend.selected:
        if selected.fault and selected.component and not selected.selection.series:
            yield from _by_series(selected)
            continue
        yield f"{selected.title}, past trend", selected.past, PERCENT
        yield f"{selected.title}, future trend", selected.future, PERCENT
    if len(trend.used) > 1:
        yield "Combined, past trend", trend.past, PERCENT
        yield "Combined, future trend", trend.future, PERCENT
    if trend.used and study.trend_period and not any(used.fault for used in trend.used):
        factors = factors_of(study, trend)
        yield "Factor of the latest year", factors[-1].factor, _FACTOR
        for factor in factors:
            yield f"Factor of {factor.year}", factor.factor, _FACTOR
        if trend.premium:
            yield "Net factor of the latest year", factors[-1].net_factor, _FACTOR
    for view in study.by_measure:
        for series, value in selected_projections(view, trend).items():
            number_format = figure_with(view.measure.decimals)
            yield f"Projected {view.measure.heading(series)}", value, number_format


def _by_series(selected: SelectedTrend) -> Iterator[Figure]:
    """The past and future trend in each series, for a selected procedure that names no series."""
    assert selected.component
    for series in selected.component.series:
        rates = as_rates(
            selected.key,
            selected.title,
            selected.selection._replace(series=series),
            selected.component.name,
            selected.component,
        )
        yield f"{selected.title} ({series}), past trend", rates.past, PERCENT
        yield f"{selected.title} ({series}), future trend", rates.future, PERCENT


def _how_far(study: Study) -> str:
    day = study.future_date
    years = counted(study.trend_period or study.settings.horizon, "year")
    text = f"{study.calendar.label(study.latest)} by {years}"
    return f"{text}, to {long_date(day)}" if day else text
