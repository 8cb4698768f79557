"""The pages of a comparison: the selections, a summary, the restated actuals, and each procedure's
trend and rank.
"""

import math
from collections.abc import Iterator, Sequence

from retro_xl.errors import Log
from retro_xl.exhibits.indication import indication_of
from retro_xl.exhibits.workings.basis import selection_in_words
from retro_xl.exhibits.workings.formulas import procedure_labels
from retro_xl.ratemaking import changes
from retro_xl.ratemaking.changes import Pair, Standing
from retro_xl.ratemaking.factors import factors_of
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
from retro_xl.study.defaults import LEAST_AMOUNT
from retro_xl.study.headings import TOTAL
from retro_xl.study.periods import Calendar, long_date
from retro_xl.study.study import Study
from retro_xl.words import counted, fixed, listed

Shared = list[tuple[Pair, Calendar]]
"""The tables that both studies have, each with the calendar of its periods."""


def change_pages(old: Study, new: Study, urls: tuple[str, str] | None = None) -> list[Page]:
    """Given the URLs of the two workbooks that hold the data, each restated actual links to its
    cell in each.
    """
    changes.check_comparable(old, new)
    for study in (old, new):
        ask_open_questions(study, _results_compared(study))
    old_tables, new_tables = changes.named_tables(old), changes.named_tables(new)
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
    return [page for page in pages if page.rows]


def _results_compared(study: Study) -> list[str]:
    """As exhibits: the selections, their factors if there is a date, and any indication that the
    study asks for.
    """
    exhibits = ["summary"] if study.selections else []
    if study.selections and study.future_date:
        exhibits.append("review")
    return exhibits + [
        key
        for key in ("factors", "indication")
        if key in study.settings.exhibits and study.selections
    ]


def warnings_of(old: Study, new: Study) -> list[str]:
    lines = [*old.warnings, *new.warnings]
    for study in (old, new):
        if study.assumed is not None and study.selections:
            text = (
                f"{study.source}: Its figures are worked out by today's method, with what "
                f"{study.built_by} assumed."
            )
            lines.append(
                f"{text} audit says what that was, and whether they are the ones that it prints."
            )
    return lines


def _indication_page(old: Study, new: Study) -> Page:
    """It has no rows unless one of the studies has the indication among its exhibits."""
    page = Page(
        "Indication",
        ["Indicated Change in Rates"],
        [heading_row([""], ("Old", "New", "Change"))],
        labels=1,
    )
    before, after = (
        {row.component: row for row in indication_of(study, Log()).records if row.year == TOTAL}
        if "indication" in _results_compared(study)
        else {}
        for study in (old, new)
    )
    for name in sorted(after | before, key=lambda name: name != TOTAL):
        for field, what in (("indicated", "indicated change"), ("loss_ratio", "loss ratio")):
            was, now = (getattr(side.get(name), field, math.nan) for side in (before, after))
            if not (math.isnan(was) and math.isnan(now)):
                page.add(Cell(f"{name}, {what}"), *_figures((was, now, now - was), PERCENT))
    return page


def _summary(old: Study, new: Study, shared: Shared) -> Page:
    page = Page(
        "Changes",
        ["What Changed", f"Old: {old.source}", f"New: {new.source}"],
        [],
        labels=0,
        widths=[28, 70],
    )
    settings = [
        (label, f"was {was or 'blank'}, now {now or 'blank'}")
        for label, was, now in changes.changed_settings(old, new)
    ]
    for name, rows in (
        ("Periods", [(pair.new.name, _periods(calendar, pair)) for pair, calendar in shared]),
        ("In only one study", [*_only_in(old, new, "old"), *_only_in(new, old, "new")]),
        (
            "Actuals restated",
            [(pair.new.name, _restated_in_words(new, calendar, pair)) for pair, calendar in shared],
        ),
        ("Settings changed", settings),
        *(
            [("Events changed", list(changes.changed_events(old, new)))]
            if old.events or new.events
            else []
        ),
    ):
        if page.rows:
            page.gap()
        page.group(name)
        for label, text in rows or [("None", "")]:
            page.add(Cell(label, "text"), Cell(text, "text"))
    return page


def _periods(calendar: Calendar, pair: Pair) -> str:
    old, new = set(pair.old.periods), set(pair.new.periods)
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
        elif alone := [name for name in component.series if name not in others[component.name]]:
            yield component.name, f"Only in the {which} study: {listed(alone, 100)}."


def _decimals_for(study: Study, was: float, now: float) -> int:
    """Dollars and counts show their cents, if they have any."""
    filled = [value for value in (was, now) if not math.isnan(value)]
    if min(map(abs, filled), default=0) < LEAST_AMOUNT:
        return study.settings.decimals
    return 0 if all(value == round(value) for value in filled) else 2


def _restated_in_words(study: Study, calendar: Calendar, pair: Pair) -> str:
    found = list(changes.restatements(pair))
    common = len(set(pair.old.periods) & set(pair.new.periods)) * len(pair.new.series)
    text = f"{len(found):,} of the {counted(common, 'actual')} that both have."
    if sized := [revision for revision in found if not math.isnan(revision.new - revision.old)]:
        series, period, was, now = max(sized, key=lambda revision: abs(revision.new - revision.old))
        ends = " to ".join(fixed(value, _decimals_for(study, was, now)) for value in (was, now))
        text += f" The largest change is in {series}, {calendar.label(period)}: {ends}."
    return text


def _restated(old: Study, study: Study, shared: Shared, urls: tuple[str, str] | None) -> Page:
    row = heading_row(
        ("Series", study.given_calendar.heading), ("Old", "New", "Change", "Change in %")
    )
    page = Page("Restated Actuals", ["Actuals Restated"], [row])
    for pair, calendar in shared:
        for index, (series, period, was, now) in enumerate(changes.restatements(pair)):
            if not index:
                page.group(pair.new.name)
            decimals = _decimals_for(study, was, now)
            number_format = FIGURE if decimals == study.settings.decimals else figure_with(decimals)
            is_unseen = abs(now - was) < 0.5 * 10**-decimals
            both = _figures((was, now), number_format)
            for side, url in enumerate(urls or ()):
                if (
                    place := (old, study)[side].place_of(pair.new.name, series, period)
                ) and place.sheet:
                    both[side] = both[side]._replace(leads_to=place._replace(file=url))
            page.add(
                Cell(series),
                Cell(calendar.cell(period)),
                *both,
                *_figures([now - was], "General" if is_unseen else number_format),
                *_figures([(now - was) / abs(was) if was else math.nan], PERCENT),
            )
    if page.rows and urls:
        page.note("Click an old or a new figure to go to its cell.")
    return page


def _pairs_by_measure(old: Study, new: Study) -> Iterator[tuple[Study, Study, Pair]]:
    """Data that are trended as they stand are compared with any study of one measure."""
    have_one_each = len(old.by_measure) == len(new.by_measure) == 1
    both_name_theirs = bool(old.settings.measures and new.settings.measures)
    for view in new.by_measure:
        for earlier in old.by_measure:
            if earlier.measure.key == view.measure.key or (have_one_each and not both_name_theirs):
                for pair in changes.pairs(earlier.components, view.components):
                    yield earlier, view, pair


def _has_ranks(study: Study) -> bool:
    """True if its filing has a back-test."""
    exhibits = set(study.settings.exhibits) - (set() if study.settings.review_rank else {"review"})
    return not exhibits.isdisjoint(("retro", "score", "evidence", "review"))


def _procedures(old: Study, new: Study) -> Page:
    """With no back-test there are no ranks, and the selected trends stand for the others, if there
    are any.
    """
    has_ranks = _has_ranks(old) or _has_ranks(new)
    ranks = ("Old Rank", "New Rank", "Places Gained") if has_ranks else ()
    row = heading_row(("Fit", "Points"), ("Old Trend", "New Trend", "Change", *ranks))
    what = "Trend and Rank" if has_ranks else "Trend"
    page = Page(what, [f"Annual {what} of Each Procedure"], [row])
    if not has_ranks and (old.selections or new.selections):
        return page
    for old_view, view, pair in _pairs_by_measure(old, new):
        every = zip(
            pair.new.series,
            changes.standings(old_view, pair.old),
            changes.standings(view, pair.new),
            strict=True,
        )
        for series, before, after in every:
            page.group(f"{view.title_of(pair.new)}, {series}")
            for procedure in sorted(before | after, key=lambda change: change.order):
                was, now = before.get(procedure, Standing()), after.get(procedure, Standing())
                page.add(
                    *procedure_labels(procedure),
                    *_figures((was.trend, now.trend, now.trend - was.trend), PERCENT),
                    *_figures((was.rank, now.rank, was.rank - now.rank)[: len(ranks)], WHOLE),
                )
    if page.rows:
        page.gap()
        ranked = ", and ranked on its own shared target years" if has_ranks else ""
        page.note(f"Each study is fitted on its own latest periods{ranked}.")
    return page


def _figures(values: Sequence[float], number_format: str) -> list[Cell]:
    return [Cell(value, "figure", format=number_format) for value in values]


Figure = tuple[str, float, str]
"""What it is, its value, and its number format."""


def selection_changes_page(old: Study, new: Study) -> Page:
    """It has no rows if neither study selects a trend.

    A figure that only one of them has is n/a in the other.
    """
    page = Page(
        "Selections",
        ["Selected Trends, Factors and Projections"],
        [heading_row([""], ("Old", "New", "Change"))],
        labels=1,
    )
    before, after = (
        {
            trend.name: {
                what: (value, style) for what, value, style in _selected_figures(study, trend)
            }
            for trend in component_trends(study)
        }
        for study in (old, new)
    )
    for name in after | before:
        was, now = before.get(name, {}), after.get(name, {})
        if not was and not now:
            continue
        page.group(name)
        for what, (_, number_format) in (now | was).items():
            one, other = (side[what][0] if what in side else math.nan for side in (was, now))
            page.add(
                Cell(what),
                *(
                    Cell(value, "figure", format=number_format)
                    for value in (one, other, other - one)
                ),
            )
        for which, study in (("Old", old), ("New", new)):
            for selected in (
                part
                for trend in component_trends(study)
                if trend.name == name
                for part in trend.selected
            ):
                if selected.selection.procedures:
                    words = selection_in_words(
                        study.view_of(selected.key), selected.component, selected.selection
                    )
                    page.note(f"{which} {selected.title.lower()}. {words}")
        page.gap()
    if page.rows:
        page.note(f"The old study trends {_how_far(old)}, and the new one {_how_far(new)}.")
    return page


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
        yield "Factor of the latest year", factors[-1].factor, "0.0000"
        yield from ((f"Factor of {factor.year}", factor.factor, "0.0000") for factor in factors)
        if trend.premium:
            yield "Net factor of the latest year", factors[-1].net_factor, "0.0000"
    for view in study.by_measure:
        for series, value in selected_projections(view, trend).items():
            yield (
                f"Projected {view.measure.heading(series)}",
                value,
                figure_with(view.measure.decimals),
            )


def _by_series(selected: SelectedTrend) -> Iterator[Figure]:
    """A procedure that names no series has a trend in each."""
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
    return f"{study.calendar.label(study.latest)} by {years}" + (
        f", to {long_date(day)}" if day else ""
    )
