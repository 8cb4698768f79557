"""Reads back a rate that a reader has typed over a formula on a filing's page of selections."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from retro_xl.errors import Log, Place
from retro_xl.importing.saved.own_books import OwnBook, sheet_holding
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


class _Row(NamedTuple):
    """A row of the page, by what its columns Component and Measure say."""

    component: str
    label: str
    shown: dict[str, tuple[float, Place]]
    """By step."""


class _Page(NamedTuple):
    book: Book

    def typed_in(self, row: _Row, rates: tuple[float, float]) -> dict[str, float]:
        """By step: each number that is not what the study gives, and has no formula."""
        typed = {}
        for step, rate in zip(_STEPS, rates, strict=True):
            if step in row.shown and not math.isclose(row.shown[step][0], rate, abs_tol=1e-9):
                value, place = row.shown[step]
                detail = self.book.detail_of(place)
                if detail is None or not detail.has_formula:
                    typed[step] = value
        return typed


def with_typed_rates(study: Study, book: Book, filing: OwnBook, log: Log) -> Study:
    """The study that gives what the filing shows.

    Only the filing's own selections can have been typed over.
    """
    sheet = sheet_holding(filing, side_tables.SELECTIONS.in_the_list_of_inputs)
    if sheet is None or not _can_be_told(study, book, filing, sheet):
        return study
    page, rows = _Page(book), list(_rows(study, book.load(sheet)))
    trends = {trend.name: trend for trend in component_trends(study)}
    labels = {(row.component, row.label) for row in rows}
    for row in rows:
        trend = trends[row.component]
        selected = _selected_in(row, trend)
        if selected is None or (row.component, row.label + headings.OWN) in labels:
            continue
        typed = page.typed_in(
            row,
            selected.own if row.label.endswith(headings.OWN) else (selected.past, selected.future),
        )
        if not filing.has_formulas:
            typed = {
                step: rate
                for step, rate in typed.items()
                if procedures_in(getattr(selected.selection, step))
            }
        if typed:
            study = _selecting(study, trend, selected, typed, row.shown[next(iter(typed))][1], log)
            trends = {trend.name: trend for trend in component_trends(study)}
    for row in rows if filing.has_formulas else ():
        if (
            after := _with_worked_out_rate(study, page, row, rows, trends[row.component], log)
        ) is not study:
            study = after
            trends = {trend.name: trend for trend in component_trends(study)}
    return study


def _can_be_told(study: Study, book: Book, filing: OwnBook, sheet: str) -> bool:
    """Without formulas to go by, a rate that differs was typed only if nothing else can have moved
    it.
    """
    if filing.has_formulas and book.detail_of(Place(book.file, sheet, 1, 1)) is not None:
        return True
    return filing.built_by == BUILT_BY and study.checksum() in filing.checksum


def _rows(study: Study, grid: Grid) -> Iterator[_Row]:
    top, columns = columns_in(side_tables.SELECTIONS, grid)
    names = {"" if study.is_unnamed else table.name: table.name for table in study.shown}
    for row in (row for row in grid.rows if row > top):
        name, label = (text_of(grid.get(row, columns[field])) for field in ("component", "measure"))
        cells = {
            step: (grid.get(row, columns[step]), grid.place(row, columns[step])) for step in _STEPS
        }
        shown = {
            step: (value, place)
            for step, (value, place) in cells.items()
            if isinstance(value, float)
        }
        if name in names and label:
            yield _Row(names[name], label, shown)


def _selected_in(row: _Row, trend: ComponentTrend) -> SelectedTrend | None:
    title = row.label.removesuffix(headings.OWN)
    is_a_product = title == headings.COMBINED and len(trend.used) > 1
    return (
        None if is_a_product else next((own for own in trend.selected if own.title == title), None)
    )


def _with_worked_out_rate(
    study: Study, page: _Page, row: _Row, rows: list[_Row], trend: ComponentTrend, log: Log
) -> Study:
    """A rate that is typed in place of one after credibility or rounding is the selection.

    Any other is refused.
    """
    position, selected = rows.index(row), _selected_in(row, trend)
    if selected and any(other[:2] == (row.component, row.label + headings.OWN) for other in rows):
        if typed := page.typed_in(row, (selected.past, selected.future)):
            as_shown = {"past": selected.past, "future": selected.future, **typed}
            rates = {step: rate for step, rate in as_shown.items() if not math.isnan(rate)}
            return _selecting(
                study, trend, selected, rates, row.shown[next(iter(typed))][1], log, is_final=True
            )
        return study
    own = _selected_in(rows[position - 1], trend) if row.label == headings.COMPLEMENT else None
    if own and own.credibility:
        typed = page.typed_in(row, (own.credibility.past, own.credibility.future))
    else:
        is_the_product = row.label == headings.COMBINED and len(trend.used) > 1
        is_the_product &= all(other[:2] != row[:2] for other in rows[position + 1 :])
        typed = page.typed_in(row, (trend.past, trend.future)) if is_the_product else {}
    for step in typed:
        log.problem(_FOLLOWS, row.shown[step][1])
    return study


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

    Final ones are weighed no further.
    """
    old = selected.selection
    weighs_claims = bool(old.full_credibility) and not is_final
    estimates = any(
        event.is_estimated and event.kind is not Kind.SLOPE for event in study.events_of(trend.name)
    )

    def trend_of(step: str) -> Trend:
        before: Trend = getattr(old, step)
        fitted = fit_behind(before)
        if step not in typed:
            return before
        if (
            (weighs_claims or estimates)
            and isinstance(fitted, Procedure | Average)
            and procedures_in(fitted)
        ):
            return TypedOver(typed[step], fitted)
        return typed[step]

    has_own_future = "future" in typed or old.own_future is not None or old.past is ACTUAL_CHANGE
    new = old._replace(
        component=trend.name,
        measure="" if selected.key == COMBINED else selected.key,
        past=trend_of("past"),
        own_future=trend_of("future") if has_own_future else None,
        place=place,
        full_credibility=old.full_credibility if weighs_claims else None,
    )
    if (
        new.procedures
        and selected.component
        and old.series
        and old.series not in selected.component.series
    ):
        new = new._replace(series=selected.component.series[selected.series or 0])
    served = [
        other
        for each in component_trends(study)
        for other in each.selected
        if other.selection == old
    ]
    kept = [selection for selection in study.selections if selection != old or len(served) > 1]
    claims = (
        {(trend.name, new): study.claims[trend.name, old]}
        if (trend.name, old) in study.claims
        else {}
    )
    changed = replace(study, selections=(*kept, new), claims={**study.claims, **claims})
    after = next(each for each in component_trends(changed) if each.name == trend.name)
    if [used.key for used in after.used] != [used.key for used in trend.used]:
        log.problem(
            "The factors do not follow this rate, so one that is typed here cannot be kept. "
            "Undo it.",
            place,
        )
    return changed
