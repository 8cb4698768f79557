"""Reads earlier estimates back: from a study's Valuations sheet, or from a filing's pages of valuations."""

import math
from collections.abc import Mapping

import numpy as np

from retro_xl.errors import Log, RetroError
from retro_xl.files.grid import Book, Cells, Grid, text_of
from retro_xl.model import headings
from retro_xl.model.component import Component, Estimates
from retro_xl.model.measures import measure_key
from retro_xl.model.study import Study
from retro_xl.reading.numbers import number
from retro_xl.reading.periods.labels import period_among
from retro_xl.words import listed

_Key = tuple[str, str, str]
"""A component's name, a measure's key and a valuation's label."""
_Figures = dict[int, list[float]]
"""By period, a figure for each series."""


def is_valuations_sheet(book: Book, name: str) -> bool:
    """Its headings tell it from a component that has the same name."""
    if not name.casefold().startswith(headings.VALUATIONS.casefold()):
        return False
    first_row = next(iter(book.load(name).rows.values()), {})
    return tuple(map(text_of, first_row.values()))[:3] == headings.VALUATION_COLUMNS


def typed_estimates(grid: Grid, study: Study, components: list[str], log: Log) -> list[Estimates]:
    """A row for each period of each valuation. ``components`` are all that the data have."""
    top, period_column = min(grid.rows), len(headings.VALUATION_COLUMNS) + 1
    series = {column: text_of(name) for column, name in grid.rows[top].items() if column > period_column}
    found: dict[_Key, _Figures] = {}
    for row, cells in grid.rows.items():
        component, measure, label = (text_of(cells.get(column)) for column in range(1, period_column))
        if row > top and component not in components:
            text = f"'{component}' is not a component, so this row is not used. Choose from {listed(components)}."
            log.warn(text, grid.place(row, 1), "valuations of no component")
        elif row > top:
            figures = found.setdefault((component, measure_key(measure) or study.measure.key, label), {})
            _add_row(figures, grid, row, period_column, series, study, log)
    return _estimates(found, tuple(series.values()))


def filed_estimates(grid: Grid, subject: str, study: Study, log: Log) -> list[Estimates]:
    """The ``subject`` is what the Method sheet lists the page with: its measure's key, a colon and its component."""
    measure, _, component = subject.partition(": ")
    top = next((row for row, cells in grid.rows.items() if cells.get(1) == headings.VALUATION), None)
    if top is None:
        raise RetroError(f"The headings are gone. Put back '{headings.VALUATION}' in column A.", grid.place())
    names = {column: text_of(name) for column, name in grid.rows[top].items() if column > 2}
    series = {column: name for column, name in names.items() if not name.startswith(headings.YEARS_SINCE)}
    found: dict[_Key, _Figures] = {}
    figures: _Figures = {}
    for row, cells in grid.rows.items():
        if row > top and _is_a_row_of_figures(cells):
            if 1 in cells:
                # Two files may have the same name.
                figures = found[component, measure, f"{text_of(cells[1])}\n{row}"] = {}
            _add_row(figures, grid, row, 2, series, study, log)
    return _estimates(found, tuple(series.values()))


def _is_a_row_of_figures(cells: Cells) -> bool:
    return 2 in cells and isinstance(cells[max(cells)], float)


def _add_row(
    figures: _Figures, grid: Grid, row: int, period_column: int, series: Mapping[int, str], study: Study, log: Log
) -> None:
    label, calendar = grid.get(row, period_column), study.calendar
    period = period_among(label, [study.latest], calendar)
    if period is None or period in figures:
        fault = "is given twice in this valuation" if period else "is not a period"
        remedy = f"Write each once, like {calendar.label(study.latest)}."
        log.problem(f"'{text_of(label)}' {fault}. {remedy}", grid.place(row, period_column))
        return
    figures[period] = []
    for column in series:
        value = number(cell := grid.get(row, column))
        if value is None:
            log.problem(f"'{text_of(cell)}' is not a number. Correct it, or leave it blank.", grid.place(row, column))
        figures[period].append(math.nan if value is None else value)


def _estimates(found: Mapping[_Key, _Figures], series: tuple[str, ...]) -> list[Estimates]:
    estimates = []
    for (component, measure, label), figures in found.items():
        periods = sorted(figures)
        values = np.array([figures[period] for period in periods]).reshape(len(periods), len(series))
        table = Component(component, tuple(periods), series, values)
        estimates.append(Estimates(measure, label.partition("\n")[0], table))
    return estimates
