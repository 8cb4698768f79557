"""The sheets of a study workbook: Settings, one for each component's data, and its side tables."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from retro_xl.errors import RetroError
from retro_xl.exhibits.workings.events_page import needs_countrywide_column
from retro_xl.exhibits.workings.input_pages import input_formats
from retro_xl.importing.layouts.renaming import would_be_renamed
from retro_xl.importing.side_tables.typed_table import columns_in
from retro_xl.jobs.settings_sheet import settings_page
from retro_xl.spreadsheet.page.page import (
    FIGURE,
    GREY,
    SHADED,
    Cell,
    Page,
    heading_row,
    percent_for,
)
from retro_xl.spreadsheet.page.sheet_names import SheetNames
from retro_xl.spreadsheet.read.grid import Grid, text_of
from retro_xl.study import headings, side_tables, starters
from retro_xl.study.component import Component, Estimates, Valuation, valuation_label
from retro_xl.study.defaults import LEAST_AMOUNT
from retro_xl.study.events import Event
from retro_xl.study.periods import Calendar
from retro_xl.study.selections import Selection, Trend
from retro_xl.study.settings import SETTINGS, Settings
from retro_xl.study.side_tables import Holds, Shape, SideTable
from retro_xl.study.starters import Starter
from retro_xl.study.study import Study
from retro_xl.words import UNNAMED

Fields = Mapping[str, float | str | None]
"""A row of a side table, by field. A missing field is blank."""

_BLANK_SERIES = ("Series 1", "Series 2", "Series 3")
_SPARE_ROWS = 5
_EVERY_SETTING = range(1, len(SETTINGS) + 2)
"""The Filings sheet's columns: one for the filings' names, and up to one for each setting."""
_ONE_TABLE_OF_SELECTIONS = (
    "There are both a Selected trend and a table of selections, and a new study keeps only the "
    "table. Add the trend to it, and clear Selected trend."
)
_FIGURE_WIDTH = 18


def empty_study_pages(
    settings: Settings, selections: Sequence[Fields], starter: Starter | None
) -> list[Page]:
    """The sheets of a new study, with a blank data sheet to fill in."""
    is_basis_open = settings.basis == Settings.basis
    calendar = Calendar(basis=starter.basis if starter and is_basis_open else settings.basis)
    pages = [] if settings.data_workbook else [_blank_data_page(settings, calendar, starter)]
    names = _sheet_names()
    for table in _tables_with_a_sheet(settings):
        rows = selections if table is side_tables.SELECTIONS else ()
        pages.append(_sheet_to_fill_in(table, settings, calendar, names, rows))
    return _finished(settings_page(settings, is_basis_open, starter), pages)


def study_pages(settings: Settings, starter: Starter, study: Study) -> list[Page]:
    """The sheets of a study: Settings, the data, any earlier valuations, and the side tables.

    A table that the study links to in another file gets no sheet.
    """
    calendar = study.given_calendar
    names = _sheet_names()
    pages = []
    if not settings.data_workbook:
        valuations = study.extract.valuations if study.extract else study.valuations
        for component in study.data:
            sheet = names.take(component.name)
            pages.append(_data_page(sheet, calendar, component, valuations.get(component.name, ())))
    if study.history:
        pages.append(
            _valuations_page(names.take(headings.VALUATIONS), study.calendar, study.history)
        )
    for table in _tables_with_a_sheet(settings):
        pages.append(_side_page(table, settings, study, names))
    return _finished(settings_page(settings, calendar.is_basis_assumed, starter), pages)


def pages_of_many(
    settings: Settings,
    starter: Starter,
    studies: Mapping[str, Study],
    typed: Mapping[str, Sequence[Grid]],
    selections: Sequence[Fields],
) -> list[Page]:
    """The sheets of a study of several filings.

    ``typed`` has the side tables by key, which are copied as they were typed. ``selections`` are
    those given as ``selected`` and ``reason``, in the command or Python, rather than in a table.
    """
    first = next(iter(studies.values()))
    names = _sheet_names()
    pages = []
    if not settings.data_workbook:
        pages += _data_pages_of_many(settings.by, first.given_calendar, studies, names)
    if selections and side_tables.SELECTIONS not in _tables_with_a_sheet(settings):
        raise RetroError(_ONE_TABLE_OF_SELECTIONS)
    for table in _tables_with_a_sheet(settings):
        rows = selections if table is side_tables.SELECTIONS else ()
        page = _sheet_to_fill_in(table, settings, first.calendar, names, rows)
        grids = [grid for grid in typed.get(table.key, ()) if grid.rows]
        if len(grids) > 1:
            text = f"A study keeps its {page.sheet} on one sheet. Put them on one, or give --link."
            raise RetroError(text, grids[1].place())
        if grids and rows and len(grids[0].rows) > 1:
            raise RetroError(_ONE_TABLE_OF_SELECTIONS, grids[0].place())
        if grids and not rows and (len(grids[0].rows) > 1 or _has_other_headings(page, grids[0])):
            page = _copied_page(table, page.sheet, grids[0])
        pages.append(page)
    return _finished(settings_page(settings, settings.basis == Settings.basis, starter), pages)


def _has_other_headings(page: Page, grid: Grid) -> bool:
    typed = [value for cells in grid.rows.values() for value in cells.values()]
    return typed != [cell.value for cell in page.headings[-1]]


def _data_pages_of_many(
    by: str, calendar: Calendar, studies: Mapping[str, Study], names: SheetNames
) -> list[Page]:
    by_component: dict[str, dict[str, Component]] = {}
    for filing, study in studies.items():
        for component in study.data:
            by_component.setdefault(component.name, {})[filing] = component
    pages = []
    for name, by_filing in by_component.items():
        page = _long_page(names.take(name), calendar, by_filing, (), by)
        if page.sheet != name or any(map(would_be_renamed, by_filing.values())):
            title = [Cell(headings.COMPONENT, "text"), Cell(name, "text")]
            page.headings = [title, [], *page.headings]
        pages.append(page)
    return pages


def _sheet_names() -> SheetNames:
    """The supply of sheet names, with those that a component may not take already reserved.

    Side tables of typed rows, such as Events, are recognised by their headings rather than by their
    sheet's name. So their names are not reserved.
    """
    kept = [table.sheet for table in side_tables.SIDE_TABLES if table.shape is not Shape.ROWS]
    return SheetNames([headings.SETTINGS_SHEET, *kept])


def _tables_with_a_sheet(settings: Settings) -> list[SideTable]:
    tables = [table for table in side_tables.SIDE_TABLES if table.key not in settings.links]
    return [table for table in tables if settings.by or table is not side_tables.FILINGS]


def _sheet_to_fill_in(
    table: SideTable,
    settings: Settings,
    calendar: Calendar,
    names: SheetNames,
    rows: Sequence[Fields] = (),
) -> Page:
    if table.shape is Shape.ROWS:
        page = _rows_page(table, names.take(table.sheet), rows)
    elif table.shape is Shape.SETTINGS:
        row = heading_row((settings.by, SETTINGS["effective_date"].label), ())
        page = Page(table.sheet, [], [row], labels=0, widths=[20, 20], text_columns=_EVERY_SETTING)
    else:
        periods = calendar.by_year() if table is side_tables.EXPERIENCE else calendar
        page = _long_page(table.sheet, periods, {}, table.headings)
    if not rows and table.key in starters.HELP:
        _add_guidance(page, starters.HELP[table.key], starters.SAMPLES[table.key])
    return page


def _side_page(table: SideTable, settings: Settings, study: Study, names: SheetNames) -> Page:
    """A side table's sheet, filled with what the study has for that table."""
    if table is side_tables.FREQUENCY and study.frequency:
        return _data_page(table.sheet, study.calendar, replace(study.frequency, name=table.sheet))
    if table is side_tables.BENCHMARKS and study.benchmarks:
        return _long_page(table.sheet, study.calendar, study.benchmarks, table.headings)
    if table is side_tables.EXPERIENCE and study.experience_data:
        return _long_page(
            table.sheet, study.experience_calendar, study.experience_data, table.headings
        )
    rows: Sequence[Fields] = study.typed_tables.get(table.key, ())
    if table is side_tables.EVENTS:
        has_countrywide_column = needs_countrywide_column(study)
        rows = [_fields_of_event(event, has_countrywide_column) for event in study.events]
    elif table is side_tables.DEVELOPMENT:
        rows = [row.fields for row in study.development]
    elif table is side_tables.SELECTIONS:
        rows = [_fields_of_selection(selection) for selection in study.selections]
    return _sheet_to_fill_in(table, settings, study.calendar, names, rows)


def _fields_of_event(event: Event, has_countrywide_column: bool) -> Fields:
    fields = {
        "event": event.name,
        "kind": event.kind.value,
        "from": event.start.text,
        "to": event.end.text if event.end else None,
        "size": event.size,
        "component": event.component,
        "measure": event.measure,
        "reason": event.reason,
        "applies_to": event.applies_to.value if event.applies_to else None,
    }
    if has_countrywide_column:
        fields["in_countrywide"] = "no" if event.is_local else "yes"
    return fields


def _fields_of_selection(selection: Selection) -> Fields:
    fields = {
        "component": selection.component,
        "measure": selection.measure,
        "series": selection.series,
        "past": _as_typed(selection.past),
        "future": _as_typed(selection.separate_future),
        "reason": selection.reason,
    }
    if selection.full_credibility:
        fields["full_credibility"] = selection.full_credibility
        fields["complement"] = _as_typed(selection.complement)
    return fields


def _as_typed(trend: Trend | str | None) -> float | str | None:
    if trend is None or isinstance(trend, float):
        return trend
    return str(trend)


def _rows_page(table: SideTable, sheet: str, rows: Sequence[Fields]) -> Page:
    columns = [
        column
        for column in table.columns
        if column.is_usual or any(row.get(column.field) for row in rows)
    ]
    top_row = heading_row([column.heading for column in columns], ())
    page = Page(sheet, [], [top_row], labels=0, widths=[column.width for column in columns])
    page.text_columns = [
        number for number, column in enumerate(columns, 1) if column.holds is Holds.LABEL
    ]
    for row in rows:
        page.add(*(_typed_cell(column, row.get(column.field)) for column in columns))
    page.column_choices = {
        number: column.choices for number, column in enumerate(columns, 1) if column.choices
    }
    return page


def _typed_cell(column: side_tables.SideColumn, value: float | str | None) -> Cell:
    if column.holds is Holds.RATE and isinstance(value, float):
        return Cell(value, "text", format=percent_for(value))
    return Cell(None if value == "" else value, "text")


def _copied_page(table: SideTable, sheet: str, grid: Grid) -> Page:
    columns = range(1, max(max(cells) for cells in grid.rows.values()) + 1)
    rows = [[grid.shown_in(row, column) for column in columns] for row in grid.rows]
    widths = [50 if text_of(heading).casefold() == "reason" else 18 for heading in rows[0]]
    page = Page(sheet, [], [], labels=0, widths=widths)
    if table.shape is Shape.SETTINGS:
        page.text_columns = _EVERY_SETTING
    elif table.shape is Shape.ROWS:
        _, numbers = columns_in(table, grid)
        label_columns = [
            numbers[column.field] for column in table.columns if column.holds is Holds.LABEL
        ]
        page.text_columns = [number for number in label_columns if number]
        page.column_choices = {
            numbers[column.field]: column.choices
            for column in table.columns
            if column.choices and numbers[column.field]
        }
    for values in rows:
        role = "text" if page.rows else "label_heading"
        typed = [value if isinstance(value, float) else text_of(value) or None for value in values]
        page.add(*(Cell(value, role) for value in typed))
    return page


def _blank_data_page(settings: Settings, calendar: Calendar, starter: Starter | None) -> Page:
    labels = [settings.by] if settings.by else []
    labels += starter.labels if starter else [calendar.heading_as_given]
    if starter and calendar.basis != starter.basis:
        labels[-1] = calendar.heading_as_given
    row = heading_row(labels, starter.series if starter else _BLANK_SERIES)
    page = Page(headings.BLANK_COMPONENT, [], [row], labels=len(labels))
    if starter:
        under_the_filing = [""] if settings.by else []
        _add_guidance(page, starters.DATA_HELP, [*under_the_filing, *starter.sample])
    return page


def _add_guidance(page: Page, help_text: str, sample: Sequence[str]) -> None:
    """Put a line of help, a sample and a few blank rows under the headings of an empty table.

    The headings stay at A1 and no cell is merged, so that a table can be pasted anywhere.
    """
    count = len(page.headings[-1])
    page.widths = page.widths or [_FIGURE_WIDTH] * count
    beside_the_help = [Cell(None, "label", trim=(GREY,))] * (count - 1)
    page.add(Cell(starters.as_help(help_text), "label", trim=(GREY,)), *beside_the_help)
    roles = ["figure" if cell.role == "heading" else "text" for cell in page.headings[-1]]
    texts = [text and starters.as_sample(text) for text in sample]
    pairs = zip_longest(texts, roles, fillvalue="")
    page.add(*(Cell(text, role, trim=(GREY, SHADED)) for text, role in pairs))
    for _ in range(_SPARE_ROWS):
        page.add(*(Cell(None, role) for role in roles))


def _finished(settings_sheet: Page, tables: Sequence[Page]) -> list[Page]:
    """The study's sheets, with the tables' inputs shaded."""
    for page in tables:
        _shade(page)
    return [settings_sheet, *tables]


def _shade(page: Page) -> None:
    """Shade the table's cells, and its columns under them. Help and samples keep their look."""
    count = len(page.headings[-1] if page.headings else page.rows[0].cells)
    page.shaded_columns = range(1, count + 1)
    for index, row in enumerate(page.rows):
        if not any(GREY in cell.trim or cell.role.endswith("heading") for cell in row.cells):
            cells = [cell._replace(trim=(SHADED,)) for cell in row.cells]
            page.rows[index] = row._replace(cells=cells)


def _long_page(
    sheet: str,
    calendar: Calendar,
    tables: Mapping[str, Component],
    usual: Sequence[str],
    whose: str = headings.COMPONENT,
) -> Page:
    """A sheet of tables by component or by filing, one under another.

    A table with an empty name applies to all the components or filings.
    """
    every_series = (name for table in tables.values() for name in table.series)
    series = list(dict.fromkeys(every_series)) or usual
    has_names = sheet == headings.EXPERIENCE or any(tables)
    labels = [whose] if has_names else []
    labels.append(calendar.heading_as_given)
    page = Page(sheet, [], [heading_row(labels, series)], labels=len(labels))
    for name, given in tables.items():
        table = given.laid_out_as(given.periods, series)
        formats = input_formats(table)
        name_cell = [Cell(name or UNNAMED)] if has_names else []
        for period, values in zip(table.periods, table.values.tolist(), strict=True):
            page.add(*name_cell, Cell(calendar.cell(period)), *_figures(values, formats))
    return page


def _figures(values: Sequence[float], formats: Sequence[str]) -> list[Cell]:
    pairs = zip(values, formats, strict=True)
    return [
        Cell(None if math.isnan(value) else value, "figure", format=shown) for value, shown in pairs
    ]


def _valuations_page(sheet: str, calendar: Calendar, history: Sequence[Estimates]) -> Page:
    series = list(dict.fromkeys(name for earlier in history for name in earlier.figures.series))
    labels = [*headings.VALUATION_COLUMNS, calendar.heading_as_given]
    page = Page(sheet, [], [heading_row(labels, series)], labels=len(labels))
    formats = [FIGURE] * len(series)
    seen: Counter[tuple[str, str, str]] = Counter()
    for measure, label, figures, _ in history:
        # Only the label distinguishes one valuation from the next, so a repeat is numbered.
        valuation = figures.name, measure, label
        seen[valuation] += 1
        if seen[valuation] > 1:
            label = f"{label} ({seen[valuation]})"
        names = [Cell(figures.name), Cell(measure), Cell(label)]
        table = figures.laid_out_as(figures.filled_periods, series)
        for period, values in zip(table.periods, table.values.tolist(), strict=True):
            page.add(*names, Cell(calendar.cell(period)), *_figures(values, formats))
    return page


def _data_page(
    sheet: str, calendar: Calendar, component: Component, valuations: Sequence[Valuation] = ()
) -> Page:
    """A component's data sheet. With several valuations, each has a row for each period."""
    labels = [calendar.heading_as_given]
    if valuations:
        labels.append(headings.VALUATION)
    page = Page(sheet, [], [heading_row(labels, component.series)], labels=len(labels))
    if sheet != component.name or would_be_renamed(component):
        name = Cell(component.name, "text", span=len(component.series))
        page.headings = [[Cell(headings.COMPONENT, "text"), name], [], *page.headings]
    is_of_amounts = abs(np.nan_to_num(component.values)).max(initial=0) >= LEAST_AMOUNT
    formats = input_formats(component) if is_of_amounts else [FIGURE] * len(component.series)

    def add_rows(table: Component, *valued_at: Cell) -> None:
        for period, values in zip(table.periods, table.values.tolist(), strict=True):
            page.add(Cell(calendar.cell(period)), *valued_at, *_figures(values, formats))

    for month, figures in valuations:
        add_rows(figures, Cell(valuation_label(month)))
    if not valuations:
        add_rows(component)
    return page
