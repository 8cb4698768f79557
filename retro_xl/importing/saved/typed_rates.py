"""Reads back a rate that a reader has typed over a formula on a filing's page of selections."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from retro_xl.errors import Log, Place
from retro_xl.importing.saved.saved_workbooks import SavedWorkbook, sheet_holding
from retro_xl.importing.side_tables.typed_table import columns_in
from retro_xl.ratemaking.selected import ComponentTrend, SelectedTrend, component_trends
from retro_xl.spreadsheet.read.grid import Book, Grid, text_of
from retro_xl.study import headings, side_tables
from retro_xl.study.events import Kind
from retro_xl.study.selections import (
    ACTUAL_CHANGE,
    COMBINED,
    Average,
    Procedure,
    Selection,
    Trend,
    TypedOver,
    fit_behind,
    procedures_in,
)
from retro_xl.study.study import Study
from retro_xl.version import BUILT_BY

_STEPS = "past", "future"
_FOLLOWS = (
    "This rate follows from those above it, so one that is typed here cannot be kept. "
    "Type over those instead."
)


class _Shown(NamedTuple):
    rate: float
    place: Place


class _Row(NamedTuple):
    """A row of the page, by what its columns Component and Measure say."""

    component: str
    label: str
    shown: dict[str, _Shown]
    """The rates in the row, by "past" or "future"."""

    def place_of_first(self, steps: Iterable[str]) -> Place:
        return self.shown[next(iter(steps))].place


def _typed_in(book: Book, row: _Row, rates: tuple[float, float]) -> dict[str, float]:
    """By "past" or "future": each number that has no formula and is not what the study gives."""
    typed = {}
    for step, rate in zip(_STEPS, rates, strict=True):
        shown = row.shown.get(step)
        if shown is None or math.isclose(shown.rate, rate, abs_tol=1e-9):
            continue
        detail = book.detail_of(shown.place)
        if detail is None or not detail.has_formula:
            typed[step] = shown.rate
    return typed


def with_typed_rates(study: Study, book: Book, filing: SavedWorkbook, log: Log) -> Study:
    """The study that gives what the filing shows.

    Only the filing's own selections can have been typed over.
    """
    sheet = sheet_holding(filing, side_tables.SELECTIONS.in_the_list_of_inputs)
    if sheet is None or not _can_be_told(study, book, filing, sheet):
        return study
    rows = list(_rows(study, book.load(sheet)))
    trends = _trends_by_component(study)
    for row in rows:
        trend = trends[row.component]
        selected = _selected_in(row, trend)
        if selected is None or _is_worked_out(row, rows):
            continue
        typed = _typed_over_a_selection(book, filing, row, selected)
        if typed:
            study = _selecting(study, trend, selected, typed, row.place_of_first(typed), log)
            trends = _trends_by_component(study)
    if not filing.has_formulas:
        return study
    for row in rows:
        changed = _with_worked_out_rate(study, book, row, rows, trends[row.component], log)
        if changed is not study:
            study = changed
            trends = _trends_by_component(study)
    return study


def _trends_by_component(study: Study) -> dict[str, ComponentTrend]:
    return {trend.name: trend for trend in component_trends(study)}


def _has_row(rows: Iterable[_Row], component: str, label: str) -> bool:
    return any(row.component == component and row.label == label for row in rows)


def _is_worked_out(row: _Row, rows: list[_Row]) -> bool:
    """True if another row has the same selection before credibility or rounding."""
    return _has_row(rows, row.component, row.label + headings.OWN)


def _typed_over_a_selection(
    book: Book, filing: SavedWorkbook, row: _Row, selected: SelectedTrend
) -> dict[str, float]:
    rates = selected.own if row.label.endswith(headings.OWN) else (selected.past, selected.future)
    typed = _typed_in(book, row, rates)
    if filing.has_formulas:
        return typed
    fitted_steps = [step for step in typed if procedures_in(getattr(selected.selection, step))]
    return {step: typed[step] for step in fitted_steps}


def _can_be_told(study: Study, book: Book, filing: SavedWorkbook, sheet: str) -> bool:
    """True if rates that were typed over can be detected.

    Without formulas, a rate that differs was typed only if nothing else can have moved it.
    """
    if filing.has_formulas and book.detail_of(Place(book.file, sheet, 1, 1)) is not None:
        return True
    return filing.built_by == BUILT_BY and study.checksum() in filing.checksum


def _rows(study: Study, grid: Grid) -> Iterator[_Row]:
    top, columns = columns_in(side_tables.SELECTIONS, grid)
    names = {"" if study.is_unnamed else table.name: table.name for table in study.shown}
    for row in grid.rows:
        if row <= top:
            continue
        name = text_of(grid.get(row, columns["component"]))
        label = text_of(grid.get(row, columns["measure"]))
        shown = {}
        for step in _STEPS:
            value = grid.get(row, columns[step])
            if isinstance(value, float):
                shown[step] = _Shown(value, grid.place(row, columns[step]))
        if name in names and label:
            yield _Row(names[name], label, shown)


def _selected_in(row: _Row, trend: ComponentTrend) -> SelectedTrend | None:
    title = row.label.removesuffix(headings.OWN)
    is_a_product = title == headings.COMBINED and len(trend.used) > 1
    if is_a_product:
        return None
    return next((selected for selected in trend.selected if selected.title == title), None)


def _with_worked_out_rate(
    study: Study, book: Book, row: _Row, rows: list[_Row], trend: ComponentTrend, log: Log
) -> Study:
    """A rate that is typed in place of one after credibility or rounding is the selection.

    Any other is refused.
    """
    selected = _selected_in(row, trend)
    if selected and _is_worked_out(row, rows):
        typed = _typed_in(book, row, (selected.past, selected.future))
        if not typed:
            return study
        as_shown = {"past": selected.past, "future": selected.future, **typed}
        rates = {step: rate for step, rate in as_shown.items() if not math.isnan(rate)}
        place = row.place_of_first(typed)
        return _selecting(study, trend, selected, rates, place, log, is_final=True)
    following = _rates_that_follow(row, rows, trend)
    if following:
        for step in _typed_in(book, row, following):
            log.problem(_FOLLOWS, row.shown[step].place)
    return study


def _rates_that_follow(
    row: _Row, rows: list[_Row], trend: ComponentTrend
) -> tuple[float, float] | None:
    """The past and future rates of a complement, or of the product of a component's trends."""
    position = rows.index(row)
    if row.label == headings.COMPLEMENT:
        above = _selected_in(rows[position - 1], trend)
        if above and above.credibility:
            return above.credibility.past, above.credibility.future
    is_a_product = row.label == headings.COMBINED and len(trend.used) > 1
    if is_a_product and not _has_row(rows[position + 1 :], row.component, row.label):
        return trend.past, trend.future
    return None


def _selecting(
    study: Study,
    trend: ComponentTrend,
    selected: SelectedTrend,
    typed: dict[str, float],
    place: Place,
    log: Log,
    is_final: bool = False,
) -> Study:
    """The study with these rates for one measure of one component.

    Final rates get no further credibility weighting.
    """
    old = selected.selection
    weighs_claims = bool(old.full_credibility) and not is_final
    estimates_an_event = any(
        event.is_estimated and event.kind is not Kind.SLOPE for event in study.events_of(trend.name)
    )

    def trend_of(step: str) -> Trend:
        before: Trend = getattr(old, step)
        fitted = fit_behind(before)
        if step not in typed:
            return before
        needs_the_fit = weighs_claims or estimates_an_event
        if needs_the_fit and isinstance(fitted, Procedure | Average) and procedures_in(fitted):
            return TypedOver(typed[step], fitted)
        return typed[step]

    has_separate_future = (
        "future" in typed or old.separate_future is not None or old.past is ACTUAL_CHANGE
    )
    new = old._replace(
        component=trend.name,
        measure="" if selected.key == COMBINED else selected.key,
        past=trend_of("past"),
        separate_future=trend_of("future") if has_separate_future else None,
        place=place,
        full_credibility=old.full_credibility if weighs_claims else None,
    )
    component = selected.component
    if new.procedures and component and old.series and old.series not in component.series:
        new = new._replace(series=component.series[selected.series or 0])
    changed = _with_selection_replaced(study, trend.name, old, new)
    after = _trends_by_component(changed)[trend.name]
    if [used.key for used in after.used] != [used.key for used in trend.used]:
        log.problem(
            "The factors do not follow this rate, so one that is typed here cannot be kept. "
            "Undo it.",
            place,
        )
    return changed


def _with_selection_replaced(study: Study, component: str, old: Selection, new: Selection) -> Study:
    """The study with the new selection. The old stays if another component or measure uses it."""
    uses = 0
    for trend in component_trends(study):
        uses += sum(selected.selection == old for selected in trend.selected)
    kept = [selection for selection in study.selections if selection != old or uses > 1]
    claims = dict(study.claims)
    if (component, old) in claims:
        claims[component, new] = claims[component, old]
    return replace(study, selections=(*kept, new), claims=claims)
