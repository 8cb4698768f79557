"""The page of events, with each known size an input cell, and the pages that restate for them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from retro_xl.exhibits.workings.context import FilingContext, once
from retro_xl.exhibits.workings.input_pages import CellsIn, InWords, reported_figure, source_of
from retro_xl.exhibits.workings.restating_rules import restating_rules, todays_levels
from retro_xl.ratemaking.factors import FACTOR, rate_changes
from retro_xl.spreadsheet.formulas.expressions import Expression, Steps, na_unless_numbers
from retro_xl.spreadsheet.page.columns import Columns, PageColumn, figure_cell, input_cell
from retro_xl.spreadsheet.page.legend import rules_note, sources_note
from retro_xl.spreadsheet.page.page import Cell, Page, heading_row, percent_for
from retro_xl.study import headings, side_tables
from retro_xl.study.adjustments import Restatement, overlaps
from retro_xl.study.component import Component, TableColumn
from retro_xl.study.countrywide import CountrywideHeading
from retro_xl.study.derivations import Restated
from retro_xl.study.events import AppliesTo, DateBasis, Event, Kind
from retro_xl.study.measures import MEASURE_KINDS
from retro_xl.study.study import Study
from retro_xl.words import column_letter, listed

_SIZE = f"${column_letter(side_tables.EVENTS.headings.index('Size') + 1)}$"
_WIDTHS: list[float] = [20, 11, 11, 11, 10, 16, 14, 32, 13, 13]
_WIDTH_OF_NO_REASON = 9
_MEANINGS = {
    Kind.LEVEL: "accidents from then on stand at a new level",
    Kind.TEMPORARY: "the time from From to To, both included, stands apart",
    Kind.SLOPE: "the trend changes there, and the latest trend is the one reported",
    Kind.EXCLUDE: "its periods are in no fit and no test",
    Kind.RATE: "policies written from that day on pay a new rate",
}
_REACHES = {
    AppliesTo.NEW_POLICIES: "the event is for the policies written from then on, for their "
    "whole term",
    AppliesTo.IN_FORCE: "the event is for every policy's exposure from then on, whenever the "
    "policy was written",
}


class EventsPage(NamedTuple):
    page: Page
    sizes: dict[Event, Expression]
    """The cell of each known size."""


@once
def add_events_page(context: FilingContext) -> EventsPage | None:
    """The page of the shown components' events, or None if there are none.

    A later build reads it back.
    """
    context = context.whole
    shown = {"", *(component.name for component in context.study.shown)}
    events = [event for event in context.study.events if event.component in shown]
    if not events:
        return None
    has_countrywide_column = needs_countrywide_column(context.study)
    has_applies_to = any(event.applies_to for event in events)
    names = list(side_tables.EVENTS.headings)
    if not has_applies_to:
        names.remove(headings.APPLIES_TO)
    if has_countrywide_column:
        names.append(headings.IN_COUNTRYWIDE)
    row = heading_row(names, ())
    row[names.index("Size")] = Cell("Size", "heading")
    titles = [headings.EVENTS, context.settings.subtitle]
    page = context.new_page(headings.EVENTS, titles, row, labels=0)
    widths = _WIDTHS[: len(row)]
    if not any(event.reason for event in events):
        widths[names.index("Reason")] = _WIDTH_OF_NO_REASON
    page.widths = widths
    page.is_sealed = True
    page.listed_as = headings.EVENTS
    headings_row = page.next_row - 1
    sizes = {}
    for event in events:
        cells = _event_cells(event)
        if has_applies_to:
            applies_to = event.applies_to.value.capitalize() if event.applies_to else None
            cells.append(Cell(applies_to, "text"))
        if has_countrywide_column:
            cells.append(Cell("No" if event.is_local else "Yes", "text"))
        number = page.add(*cells)
        sizes[event] = page.cite(page.cell(_SIZE, number))
    page.inputs = headings_row, 1, page.next_row - 1, len(row)
    page.gap()
    _add_notes(page, context.study, events)
    return EventsPage(page, sizes)


def _event_cells(event: Event) -> list[Cell]:
    if event.size is None:
        size = Cell(headings.ESTIMATED if event.is_estimated else None, "figure")
    else:
        size = input_cell(event.size)
    measure_kind = MEASURE_KINDS.get(event.measure)
    measure = measure_kind.title if measure_kind else event.measure or "All"
    return [
        Cell(event.name, "text"),
        Cell(event.kind.value.capitalize(), "text"),
        Cell(event.start.text, "text"),
        Cell(event.end.text if event.end else None, "text"),
        size,
        Cell(event.component or "All", "text"),
        Cell(measure, "text"),
        Cell(event.reason or None, "text"),
    ]


def _add_notes(page: Page, study: Study, events: list[Event]) -> None:
    for kind in Kind:
        of_the_kind = [event for event in events if event.kind is kind]
        if of_the_kind:
            is_usual = not any(event.applies_to for event in of_the_kind)
            unless = "" if is_usual else f", unless {headings.APPLIES_TO} says otherwise"
            meaning = _MEANINGS[kind] + (unless if kind in (Kind.LEVEL, Kind.RATE) else "")
            page.note(f"{kind.value.capitalize()}: {meaning}.")
    for applies_to in AppliesTo:
        if any(event.applies_to is applies_to for event in events):
            page.note(f"{applies_to.value.capitalize()}: {_REACHES[applies_to]}.")
    if any(not moment.is_a_day for event in events if event.applies_to for moment in event.moments):
        page.note(
            f"Where {headings.APPLIES_TO} is filled in, a period stands for its days: "
            "the first in From, and the last in To."
        )
    idle = [event for event in events if event.kind is Kind.RATE and not _is_applied(study, event)]
    if idle:
        days = listed(dict.fromkeys(event.start.text for event in idle))
        page.note(
            f"Not applied, since no premium here is at older rates: the changes of rate of {days}."
        )


def needs_countrywide_column(study: Study) -> bool:
    """True if Countrywide is fitted here, and an estimated event does not apply to it."""
    names = (name for table in study.benchmarks.values() for name in table.series)
    has_countrywide = any(CountrywideHeading.parse(name) for name in names)
    return has_countrywide and any(event.is_local and event.is_estimated for event in study.events)


def _is_applied(study: Study, change: Event) -> bool:
    restatements = [
        adjustment.restatement for view in study.by_measure for adjustment in view.adjustments
    ]
    restatements += [rate_changes(study, name) for name in study.experiences]
    return any(change in restatement.events for restatement in restatements if restatement)


def sizes_of(context: FilingContext, restatement: Restatement) -> list[Expression]:
    events = add_events_page(context)
    assert events
    return [events.sizes[event] for event in restatement.events]


def restating_columns(restatement: Restatement, periods: Sequence[int]) -> dict[str, PageColumn]:
    """The columns of the figures that lead to the factor."""
    events = restatement.events
    columns = {}
    for index, event in enumerate(events):
        columns[f"share_{index}"] = PageColumn(f"Share {_touched_by(event, events)}", FACTOR)
    for step, together in restatement.overlaps(periods).items():
        each = [_touched_by(event, events) for event in together]
        columns[step] = PageColumn(f"Joint Share {' and '.join(each)}", FACTOR)
    if any(event.kind is not Kind.RATE for event in events):
        columns["loss_level"] = PageColumn("Average Level", FACTOR)
    if any(event.kind is Kind.RATE for event in events):
        columns["rate_level"] = PageColumn("Average Rate Level", FACTOR)
    return columns


def _touched_by(event: Event, events: tuple[Event, ...]) -> str:
    """Such as 'After Reform', or 'Written in Discount'."""
    when = "in" if event.end else "After"
    dated = {AppliesTo.NEW_POLICIES: "Written ", AppliesTo.IN_FORCE: "Earned ", None: ""}
    return f"{dated[event.applies_to]}{when} {_named(event, events)}"


def _named(event: Event, events: tuple[Event, ...]) -> str:
    """The event's name, or its date if the name is shared, as with many changes of rate."""
    is_unique = sum(other.name == event.name for other in events) == 1
    return event.name if is_unique else event.start.text


def add_sizes_row(
    context: FilingContext, page: Page, restatement: Restatement, columns_before: int
) -> None:
    """Each event's size, over its column of shares."""
    sizes = [figure_cell(size, percent_for(size.value)) for size in sizes_of(context, restatement)]
    blanks = [Cell(role="figure")] * columns_before
    page.add(Cell("Size"), *blanks, *sizes)


def add_todays_row(
    page: Page, columns: Columns, restatement: Restatement, sizes: Sequence[Expression]
) -> None:
    """Today's level, under the periods' average levels."""
    steps = columns.steps(page.next_row)
    for key, level in todays_levels(restatement, sizes).items():
        steps.put(key, na_unless_numbers(sizes, level))
    page.add(Cell("Today"), *columns.cells(steps))


def add_restating_notes(
    page: Page,
    columns: Columns,
    restatement: Restatement,
    periods: Sequence[int],
    sources: Mapping[str, str] | None = None,
    later_rules: Sequence[str] = (),
) -> None:
    """``sources`` and ``later_rules`` are those of the page's other columns."""
    page.gap()
    shares = {
        f"share_{index}": "the part of the period that the event touches, by its date under "
        f"{headings.EVENTS}, with its size at the top"
        for index in range(len(restatement.events))
    }
    given = sources_note(columns.numbers, {**(sources or {}), **shares})
    page.note(" ".join([given, *_restating_notes(restatement, periods)]))
    if periods:
        rules = [*restating_rules(restatement, periods, columns.numbers), *later_rules]
        page.note(rules_note(rules))


def _restating_notes(restatement: Restatement, periods: Sequence[int]) -> list[str]:
    notes = ["The level before any event is 1."]
    has_rate_changes = any(event.kind is Kind.RATE for event in restatement.events)
    if has_rate_changes and restatement.divides_by_premium:
        notes.append(
            "Premium is the denominator here, so the factor for its rates is turned upside down."
        )
    for event in restatement.events:
        share = event.share_today(restatement.new_rates)
        if share != event.share_today(None):
            notes.append(
                "Today's level is that under the new rates, "
                f"of whose accidents {event.name} touches {share:.2%}."
            )
    notes += _notes_on_applies_to(restatement, periods)
    if any(event.start.is_a_day or event.applies_to for event in restatement.events):
        months = restatement.calendar.policy_months
        notes.append(
            "Shares are counted to the nearest half month. "
            f"Where policies matter, they are written evenly and run {months} months."
        )
    return notes


def _notes_on_applies_to(restatement: Restatement, periods: Sequence[int]) -> list[str]:
    notes = []
    events = restatement.events
    if restatement.new_rates:
        exposure = restatement.new_rates.exposure
        of_losses = [event for event in events if event.kind is not Kind.RATE]
        for together in overlaps(of_losses, exposure):
            names = listed(_named(event, events) for event in together)
            share = exposure.share_of(together)
            notes.append(f"Under the new rates, the joint share of {names} is {share:.2%}.")
    if restatement.overlaps(periods):
        notes.append(
            "A joint share is the part of a period that its events all touch. It is shown where "
            "each touches only a part. Two such events make an average level of 1 + each size × "
            "its share + both sizes × their joint share."
        )
    is_written = restatement.premium is DateBasis.WRITTEN_PREMIUM
    if is_written and any(event.applies_to is AppliesTo.IN_FORCE for event in events):
        notes.append(
            "A change to the policies in force counts in the period in which they were written."
        )
    return notes


class RestatedPage(NamedTuple):
    """A page that restates a measure. The unadjusted figures start in column B."""

    page: Page
    columns: Columns
    rows: dict[int, int]
    """By period."""

    def figure(self, name: str, period: int) -> Expression:
        return self.page.cite(self.page.cell(f"${self.columns.letters[name]}", self.rows[period]))

    def restated(self, series: int, period: int) -> Expression:
        return self.figure(f"restated_{series}", period)


class _OnTheRow(NamedTuple):
    """The operands of a restated figure, in its own row."""

    reported: Component
    steps: Steps

    def figure(self, column: TableColumn) -> Expression:
        if column.table is self.reported:
            return self.steps.cell(f"reported_{column.position}")
        return self.steps.cell("factor")

    def run(self, column: TableColumn, offsets: Sequence[int]) -> Expression:
        raise NotImplementedError("A figure is restated within its own period.")


@once
def add_restated_page(context: FilingContext, component: Component) -> RestatedPage | None:
    """The page that restates a component, or None if no event of known size applies."""
    adjustment = context.study.adjustments_of(component)
    restatement = adjustment.restatement
    reported = adjustment.reported
    if restatement is None:
        return None

    def series_columns(stem: str) -> dict[str, PageColumn]:
        columns = {}
        for index, name in enumerate(reported.series):
            heading = context.measure.heading(name, stem) if len(reported.series) > 1 else stem
            columns[f"{stem.lower()}_{index}"] = PageColumn(heading)
        return columns

    figures = {
        **series_columns("Reported"),
        **restating_columns(restatement, reported.periods),
        "factor": PageColumn("Factor", FACTOR),
    }
    columns = Columns([context.calendar.heading], **figures, **series_columns("Restated"))
    titles = [_restated_title(context), "Reported × Factor = Restated"]
    page = context.new_page("Restated", titles, *columns.numbered_headings, labels=1, of=component)
    page.listed_as = context.listed_under(component, titles[0])
    add_sizes_row(context, page, restatement, len(reported.series))
    rows = {}
    for period in reported.periods:
        steps = columns.steps(page.next_row)
        for series in range(len(reported.series)):
            figure = reported_figure(CellsIn(context, period), reported, series)
            steps.put(f"reported_{series}", figure)
        restatement.work_out(steps, period, sizes_of(context, restatement))
        for series, derivation in enumerate(adjustment.actuals.derivations):
            steps.put(f"restated_{series}", derivation.worked_out(_OnTheRow(reported, steps)))
        rows[period] = page.add(Cell(context.calendar.cell(period)), *columns.cells(steps))
    add_todays_row(page, columns, restatement, sizes_of(context, restatement))
    sources = {}
    rules = []
    for column, derivation in zip(reported.columns, adjustment.actuals.derivations, strict=True):
        key = f"reported_{column.position}"
        sources[key] = source_of(context, column)
        assert isinstance(derivation, Restated)
        numbers = {column: columns.numbers[key], derivation.factor: columns.numbers["factor"]}
        rule = InWords(context, numbers).rule(derivation)
        rules.append(f"{columns.numbers[f'restated_{column.position}']} = {rule}")
    add_restating_notes(page, columns, restatement, reported.periods, sources, rules)
    return RestatedPage(page, columns, rows)


def _restated_title(context: FilingContext) -> str:
    return f"{context.measure.plural} Restated to Today's Level"


def restated_source(context: FilingContext, component: Component, series: int) -> str | None:
    """The column that restates a series, as another page's note names it."""
    restated = add_restated_page(context, component)
    if restated is None:
        return None
    return f"column {restated.columns.numbers[f'restated_{series}']} of {_restated_title(context)}"


@once
def actual_figure(
    context: FilingContext, component: Component, series: int, period: int
) -> Expression:
    """A figure that is worked out: from its inputs, or else on the page that restates it."""
    if restated := add_restated_page(context, component):
        return restated.restated(series, period)
    reported = context.study.adjustments_of(component).reported
    return reported_figure(CellsIn(context, period), reported, series)
