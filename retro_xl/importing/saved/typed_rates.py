"""Reads back the choices, rates and reasons that were changed on a filing's page of selections."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from retro_xl.errors import Log, Place
from retro_xl.importing.saved.saved_workbooks import SavedWorkbook, sheet_holding
from retro_xl.importing.side_tables.selections import (
    AS_GIVEN,
    ONLY_PREMIUM,
    checked_trend,
    column_headed,
)
from retro_xl.importing.side_tables.typed_table import columns_in
from retro_xl.ratemaking.selected import (
    ComponentTrend,
    SelectedTrend,
    component_trends,
    needs_its_fit,
)
from retro_xl.spreadsheet.read.grid import Book, Grid, text_of
from retro_xl.study import headings, side_tables
from retro_xl.study.selections import (
    ACTUAL_CHANGE,
    COMBINED,
    SAME_AS_PAST,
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
    choices: dict[str, Place]
    """Likewise the cells of its drop-downs, if the page has any."""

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
    if sheet is None:
        return study
    grid = book.load(sheet)
    rows = list(_rows(study, grid))
    if column_headed(grid, columns_in(side_tables.SELECTIONS, grid)[0], headings.REASON_AS_BUILT):
        study = _with_reasons(study, grid)
        study = _with_choices(study, book, grid, rows, log)
    if not _can_be_told(study, book, filing, sheet):
        return study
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


def _with_reasons(study: Study, grid: Grid) -> Study:
    """The study with each reason as its note now has it. A note that was cleared has none."""
    _, columns = columns_in(AS_GIVEN, grid)
    for old in study.selections:
        if not old.reason or not old.place or old.place.sheet != grid.sheet:
            continue
        label = text_of(grid.get(old.place.row, columns["reason"]))
        reason = _note_of(grid, old.place.row, label, columns["reason"])
        if reason != old.reason:
            study = _with_row_changed(study, old, old._replace(reason=reason))
    return study


def _note_of(grid: Grid, line: int, label: str, label_column: int) -> str:
    """The reason of the selection in this line, even if its label was typed over too."""
    first = last = line
    while grid.get(first - 1, 2) is not None:
        first -= 1
    while grid.get(last + 1, 2) is not None:
        last += 1
    labels = [text_of(grid.get(row, label_column)) for row in range(first, last + 1)]
    labels = [text for text in labels if text.endswith(":")]
    # The notes stand under the component's rows, in the order of those that have a reason.
    notes = [text_of(grid.get(last + 1 + index, 1)) for index in range(len(labels))]
    labelled = (note for note in notes if note.startswith(label))
    note = next(labelled, notes[labels.index(label)] if label in labels else "")
    return note.removeprefix(label).strip()


def _with_row_changed(study: Study, old: Selection, new: Selection) -> Study:
    """The study with a selection changed for all that it holds for."""
    selections = tuple(new if selection == old else selection for selection in study.selections)
    claims = {
        (name, new if of == old else of): counts for (name, of), counts in study.claims.items()
    }
    return replace(study, selections=selections, claims=claims)


def _is_a_formula(book: Book, place: Place) -> bool:
    detail = book.detail_of(place)
    return detail is not None and detail.has_formula


def _with_choices(study: Study, book: Book, grid: Grid, rows: list[_Row], log: Log) -> Study:
    """The study with what the drop-downs say, and with each selection's own typed rates."""
    as_built = _trends_by_component(study)
    own_rows = [
        (row, selected)
        for row in rows
        if (selected := _selected_in(row, as_built[row.component]))
        and not _is_worked_out(row, rows)
    ]
    seen = set()
    for row, selected in own_rows:
        old = selected.selection
        if old not in seen:
            seen.add(old)
            study = _with_row_changed(study, old, _with_own_rates(old, book, grid, row))
    for row, _ in own_rows:
        if all(grid.get(place.row, place.column) is None for place in row.choices.values()):
            continue
        trend = _trends_by_component(study)[row.component]
        selected = _selected_in(row, trend)
        assert selected
        old = selected.selection
        past, future = (_chosen(study, book, grid, row, step, old, log) for step in _STEPS)
        if past is not None and (past, future) != (old.past, old.separate_future):
            new = old._replace(past=past, separate_future=future, place=row.choices["past"])
            study = _with_own_selection(study, trend, selected, new, log)
    return study


def _with_own_rates(selection: Selection, book: Book, grid: Grid, row: _Row) -> Selection:
    """The selection with the rates that its first row has, in place of those that were typed."""

    def changed(step: str, trend: Trend) -> Trend:
        if not isinstance(trend, float | TypedOver):
            return trend
        choice = row.choices.get(step)
        rate = grid.get(choice.row, choice.column) if choice else None
        if shown := row.shown.get(step):
            detail = book.detail_of(shown.place)
            if not detail.has_formula if detail else rate is None:
                rate = shown.rate
        if not isinstance(rate, float):
            return trend
        return replace(trend, rate=rate) if isinstance(trend, TypedOver) else rate

    future = selection.separate_future
    return selection._replace(
        past=changed("past", selection.past),
        separate_future=None if future is None else changed("future", future),
    )


def _chosen(
    study: Study, book: Book, grid: Grid, row: _Row, step: str, old: Selection, log: Log
) -> Trend | None:
    """What a drop-down says. A future trend of None follows the past one."""
    place = row.choices[step]
    before = old.past if step == "past" else old.separate_future
    # A typed rate's formula repeats its selection's first row, and may have no stored value.
    is_a_copy = isinstance(before, float | TypedOver) and _is_a_formula(book, place)
    if before is ACTUAL_CHANGE or is_a_copy:
        return before
    value = grid.get(place.row, place.column)
    if isinstance(value, float):
        keeps_the_fit = needs_its_fit(study, row.component, old)
        return _in_place_of(getattr(old, step), value, keeps_the_fit)
    text = text_of(value)
    if step == "future" and text.lower() in ("", SAME_AS_PAST):
        if old.past is ACTUAL_CHANGE:
            log.problem("The actual change is no annual rate. Choose a future trend.", place)
        return None
    if text == str(before):
        return before
    trend = checked_trend(text, study, place, log)
    if trend is ACTUAL_CHANGE:
        log.problem(f"{ONLY_PREMIUM} Select it in the study.", place)
    return trend


def _in_place_of(before: Trend, rate: float, keeps_the_fit: bool) -> Trend:
    fitted = fit_behind(before)
    keeps_the_fit = keeps_the_fit or isinstance(before, TypedOver)
    if keeps_the_fit and isinstance(fitted, Procedure | Average) and procedures_in(fitted):
        return TypedOver(rate, fitted)
    return rate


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
    drop_downs = {step: column_headed(grid, top, text) for step, text in headings.CHOICES.items()}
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
            choices = {step: grid.place(row, at) for step, at in drop_downs.items() if at}
            yield _Row(names[name], label, shown, choices)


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
    standard = old.full_credibility if weighs_claims else None
    keeps_the_fit = needs_its_fit(study, trend.name, old._replace(full_credibility=standard))

    def trend_of(step: str) -> Trend:
        before: Trend = getattr(old, step)
        return _in_place_of(before, typed[step], keeps_the_fit) if step in typed else before

    has_separate_future = (
        "future" in typed or old.separate_future is not None or old.past is ACTUAL_CHANGE
    )
    new = old._replace(
        past=trend_of("past"),
        separate_future=trend_of("future") if has_separate_future else None,
        place=place,
        full_credibility=standard,
    )
    return _with_own_selection(study, trend, selected, new, log)


def _with_own_selection(
    study: Study, trend: ComponentTrend, selected: SelectedTrend, new: Selection, log: Log
) -> Study:
    """The study with this selection for one measure of one component."""
    old = selected.selection
    new = new._replace(
        component=trend.name, measure="" if selected.key == COMBINED else selected.key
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
            new.place,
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
