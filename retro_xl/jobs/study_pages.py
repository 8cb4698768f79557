"""The sheets of a study workbook: Settings, one for each component's data, and its
further tables.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from retro_xl.errors import RetroError
from retro_xl.exhibits.workings.events_page import needs_whose_events
from retro_xl.exhibits.workings.input_pages import input_formats
from retro_xl.importing.side_tables.events import EVENTS
from retro_xl.importing.side_tables.selections import SELECTIONS
from retro_xl.spreadsheet.page.page import FIGURE, TEXT, Cell, Page, heading_row, percent_for
from retro_xl.spreadsheet.page.sheet_names import SheetNames
from retro_xl.spreadsheet.read.grid import Grid, text_of
from retro_xl.study import headings
from retro_xl.study.component import Component, Estimates, Valuation, valuation_label
from retro_xl.study.defaults import LEAST_AMOUNT
from retro_xl.study.events import Kind
from retro_xl.study.periods import Calendar
from retro_xl.study.selections import Selection, Trend
from retro_xl.study.setting_steps import FIRST, STEPS
from retro_xl.study.settings import SETTINGS, Settings
from retro_xl.study.study import Study
from retro_xl.words import UNNAMED

_BLANK_SERIES = ("Series 1", "Series 2", "Series 3")
_EXPERIENCE = (
    headings.EARNED_PREMIUM,
    headings.LOSSES,
    headings.EARNED_EXPOSURES,
    headings.DEVELOPMENT,
)
_SPARE_ROWS = 5
_EVERY_SETTING = range(1, len(SETTINGS) + 2)
"""The Filings sheet may have a column for each setting, beside that of the names."""
_TYPED_AS_TEXT = {"event", "from", "to", "component", "series"}
"""The columns of events and selections that take a period, a range or a name.

Their rates may be formulas.
"""
_FORMS = {"events": EVENTS, "selections": SELECTIONS}
_FIRST_NOTES = (
    (
        "Each data sheet is a component, named by its tab: "
        "periods down column A, and a series in each column beside it."
    ),
    (
        "Put your trends on the Selections sheet: "
        "a rate such as 2.5%, a procedure such as 7 exponential, or none."
    ),
    "Then press Build exhibits. The settings below, and the other sheets, may stay as they are.",
)


def study_pages(settings: Settings, study: Study | None) -> list[Page]:
    """With no study, the data sheet is left to be filled in.

    A table that is linked to has no sheet.
    """
    calendar, names = (
        study.given_calendar if study else Calendar(basis=settings.basis),
        _sheet_names(),
    )
    # A basis that nobody has named stays unnamed, so that a build still warns of it or takes it
    # from a heading.
    is_basis_open = calendar.is_basis_assumed if study else settings.basis == Settings.basis
    pages = [_settings_page(settings, blank=["basis"] if is_basis_open else [])]
    if study and not settings.data_workbook:
        valuations = study.extract.valuations if study.extract else study.valuations
        for table in study.data:
            pages.append(
                _data_page(names.take(table.name), calendar, table, valuations.get(table.name, ()))
            )
    elif not settings.data_workbook:
        labels = [*filter(None, [settings.by]), calendar.heading_as_given]
        pages.append(
            Page("Component 1", [], [heading_row(labels, _BLANK_SERIES)], labels=len(labels))
        )
    calendar = study.calendar if study else calendar
    if study and study.history:
        pages.append(_valuations_page(names.take(headings.VALUATIONS), calendar, study.history))
    return [*pages, *_further_pages(settings, study, calendar, names).values()]


def _sheet_names() -> SheetNames:
    return SheetNames(
        [
            headings.SETTINGS_SHEET,
            headings.FREQUENCY,
            headings.BENCHMARKS,
            headings.EXPERIENCE,
            headings.FILINGS,
        ]
    )


def _further_pages(
    settings: Settings, study: Study | None, calendar: Calendar, names: SheetNames
) -> dict[str, Page]:
    """By their keys, those that are not linked to."""
    frequency = (study and study.frequency) or Component(
        "", (), (headings.FREQUENCY,), np.empty((0, 1))
    )
    by_year = study.experience_calendar if study else calendar.by_year()
    pages = {
        "frequency": _data_page(
            headings.FREQUENCY, calendar, replace(frequency, name=headings.FREQUENCY)
        ),
        "events": _events_page(names.take(headings.EVENTS), study),
        "benchmarks": _long_page(
            headings.BENCHMARKS, calendar, study.benchmarks if study else {}, ["Benchmark 1"]
        ),
        "selections": _selections_page(
            names.take(headings.SELECTIONS), study.selections if study else ()
        ),
        "experience_data": _long_page(
            headings.EXPERIENCE, by_year, study.experience_data if study else {}, _EXPERIENCE
        ),
    }
    if settings.by:
        row = heading_row((settings.by, SETTINGS["effective_date"].label), ())
        pages["filings"] = Page(
            headings.FILINGS, [], [row], labels=0, widths=[20, 20], text_columns=_EVERY_SETTING
        )
    return {key: page for key, page in pages.items() if key not in settings.links}


def pages_of_many(
    settings: Settings, studies: Mapping[str, Study], typed: Mapping[str, Sequence[Grid]]
) -> list[Page]:
    """A study of several filings.

    Its further tables, by their keys, are copied as they were ``typed``.
    """
    first, names = next(iter(studies.values())), _sheet_names()
    calendar, pages = (
        first.given_calendar,
        [_settings_page(settings, ["basis"] if settings.basis == Settings.basis else [])],
    )
    by_component: dict[str, dict[str, Component]] = {}
    for filing, study in () if settings.data_workbook else studies.items():
        for table in study.data:
            by_component.setdefault(table.name, {})[filing] = table
    for name, tables in by_component.items():
        page = _long_page(names.take(name), calendar, tables, (), settings.by)
        if page.sheet != name:
            page.headings = [
                [Cell(headings.COMPONENT, "text"), Cell(name, "text")],
                [],
                *page.headings,
            ]
        pages.append(page)
    for key, page in _further_pages(settings, None, first.calendar, names).items():
        grids = [grid for grid in typed.get(key, ()) if grid.rows]
        if len(grids) > 1:
            raise RetroError(
                f"A study keeps its {page.sheet} on one sheet. Put them on one, or give --link.",
                grids[1].place(),
            )
        pages.append(_copied_page(key, page.sheet, grids[0]) if grids else page)
    return pages


def _copied_page(key: str, sheet: str, grid: Grid) -> Page:
    width = max(map(max, grid.rows.values()))
    rows = [[grid.shown_in(row, column) for column in range(1, width + 1)] for row in grid.rows]
    widths = [50 if text_of(heading).casefold() == "reason" else 18 for heading in rows[0]]
    page = Page(sheet, [], [], labels=0, widths=widths)
    if key == "filings":
        page.text_columns = _EVERY_SETTING
    elif key in _FORMS:
        _, columns = _FORMS[key].columns(grid)
        page.text_columns = [
            column for field, column in columns.items() if column and field in _TYPED_AS_TEXT
        ]
    for values in rows:
        role = "text" if page.rows else "label_heading"
        page.add(
            *(
                Cell(value if isinstance(value, float) else text_of(value) or None, role)
                for value in values
            )
        )
    return page


def _text_columns(titles: Sequence[str]) -> list[int]:
    return [column for column, title in enumerate(titles, 1) if title.lower() in _TYPED_AS_TEXT]


def _settings_page(settings: Settings, blank: list[str]) -> Page:
    row = heading_row(("Setting", "Value", "What it does"), ())
    page = Page(headings.SETTINGS_SHEET, ["Study Settings"], [row], labels=0, widths=[24, 42, 62])
    for step, keys in STEPS.items():
        page.gap()
        page.group(step)
        for key in keys:
            setting, text = SETTINGS[key], None if key in blank else settings.text(key) or None
            # As text, or Excel would turn the points 4-10 into a date.
            value = Cell(text, "text", format=TEXT, choices=setting.choices)
            page.add(Cell(setting.label, "text"), value, Cell(setting.about, "note"))
        if step == FIRST:
            page.gap()
            for note in _FIRST_NOTES:
                page.note(note)
    page.gap()
    version = f"{headings.STUDY} {headings.FORMAT_VERSION}"
    page.add(
        Cell(headings.FORMAT_LABEL, "text"),
        Cell(version, "text"),
        Cell("Leave this row as it is.", "note"),
    )
    return page


def _long_page(
    sheet: str,
    calendar: Calendar,
    tables: Mapping[str, Component],
    usual: Sequence[str],
    whose: str = headings.COMPONENT,
) -> Page:
    """Tables by component or by filing, one under another.

    That under no name is for all of them.
    """
    series = (
        list(dict.fromkeys(name for table in tables.values() for name in table.series)) or usual
    )
    labels = [whose] if sheet == headings.EXPERIENCE or any(tables) else []
    page = Page(
        sheet,
        [],
        [heading_row([*labels, calendar.heading_as_given], series)],
        labels=len(labels) + 1,
    )
    for name, given in tables.items():
        table = given.laid_out_as(given.periods, series)
        formats = input_formats(table)
        for period, values in zip(table.periods, table.values.tolist(), strict=True):
            page.add(
                *[Cell(name or UNNAMED)] * len(labels),
                Cell(calendar.cell(period)),
                *_figures(values, formats),
            )
    return page


def _figures(values: Sequence[float], formats: Sequence[str]) -> list[Cell]:
    pairs = zip(values, formats, strict=True)
    return [
        Cell(None if math.isnan(value) else value, "figure", format=shown) for value, shown in pairs
    ]


def _events_page(sheet: str, study: Study | None) -> Page:
    events, tells_whose = (study.events, needs_whose_events(study)) if study else ((), False)
    row = heading_row(
        [*headings.EVENT_COLUMNS, *([headings.IN_COUNTRYWIDE] if tells_whose else [])], ()
    )
    page = Page(sheet, [], [row], labels=0, widths=[24, 12, 12, 12, 10, 18, 14, 50, 16][: len(row)])
    page.text_columns = _text_columns(headings.EVENT_COLUMNS)
    kinds = tuple(kind.value for kind in Kind)
    for event in events:
        end = event.end.text if event.end else None
        page.add(
            Cell(event.name, "text"),
            Cell(event.kind.value, "text", choices=kinds),
            *(Cell(text, "text") for text in (event.start.text, end)),
            Cell(event.size, "text", format=percent_for(event.size or 0)),
            *(
                Cell(text or None, "text")
                for text in (event.component, event.measure, event.reason)
            ),
            *([Cell("no" if event.is_local else "yes", "text")] if tells_whose else []),
        )
    for _ in range(_SPARE_ROWS):
        page.add(Cell(role="text"), Cell(role="text", choices=kinds))
    return page


def _selections_page(sheet: str, selections: Sequence[Selection]) -> Page:
    page = Page(
        sheet,
        [],
        [heading_row(headings.SELECTION_COLUMNS, ())],
        labels=0,
        widths=[20, 14, 12, 20, 20, 50, 15, 20],
    )
    page.text_columns = _text_columns(headings.SELECTION_COLUMNS)

    def trend_cell(trend: Trend | str | None) -> Cell:
        if not isinstance(trend, float):
            return Cell(str(trend) if trend else None, "text")
        return Cell(trend, "text", format=percent_for(trend))

    for selection in selections:
        if not selection.is_a_setting:
            component, measure, series, reason = (
                Cell(text or None, "text")
                for text in (
                    selection.component,
                    selection.measure,
                    selection.series,
                    selection.reason,
                )
            )
            standard = selection.full_credibility
            credibility = (
                [Cell(standard, "text"), trend_cell(selection.complement)] if standard else []
            )
            trends = map(trend_cell, (selection.past, selection.own_future))
            page.add(component, measure, series, *trends, reason, *credibility)
    return page


def _valuations_page(sheet: str, calendar: Calendar, history: Sequence[Estimates]) -> Page:
    series = list(dict.fromkeys(name for earlier in history for name in earlier.figures.series))
    labels = [*headings.VALUATION_COLUMNS, calendar.heading_as_given]
    page, seen = (
        Page(sheet, [], [heading_row(labels, series)], labels=len(labels)),
        Counter[tuple[str, ...]](),
    )
    for measure, label, figures, _ in history:
        # Its label is all that tells one valuation from the next.
        seen[figures.name, measure, label] += 1
        count = seen[figures.name, measure, label]
        names = [
            Cell(text)
            for text in (figures.name, measure, f"{label} ({count})" if count > 1 else label)
        ]
        table = figures.laid_out_as(figures.filled_periods, series)
        for period, values in zip(table.periods, table.values.tolist(), strict=True):
            cells = (
                Cell(None if math.isnan(value) else value, "figure", format=FIGURE)
                for value in values
            )
            page.add(*names, Cell(calendar.cell(period)), *cells)
    return page


def _data_page(
    sheet: str, calendar: Calendar, component: Component, valuations: Sequence[Valuation] = ()
) -> Page:
    """A component with several valuations has a row for each period in each of them."""
    labels = (
        [calendar.heading_as_given, headings.VALUATION]
        if valuations
        else [calendar.heading_as_given]
    )
    rows = [heading_row(labels, component.series)]
    is_of_amounts = abs(np.nan_to_num(component.values)).max(initial=0) >= LEAST_AMOUNT
    formats = input_formats(component) if is_of_amounts else [FIGURE] * len(component.series)
    if sheet != component.name:
        rows[:0] = [
            [
                Cell(headings.COMPONENT, "text"),
                Cell(component.name, "text", span=len(component.series)),
            ],
            [],
        ]
    page = Page(sheet, [], rows, labels=len(labels))
    tables = [([Cell(valuation_label(month))], figures) for month, figures in valuations] or [
        ([], component)
    ]
    for date_cell, table in tables:
        for period, values in zip(table.periods, table.values.tolist(), strict=True):
            page.add(Cell(calendar.cell(period)), *date_cell, *_figures(values, formats))
    return page
