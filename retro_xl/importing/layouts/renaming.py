"""Renames what a table of data calls its series: a bureau's columns, and a study's placeholders."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from retro_xl.errors import Log
from retro_xl.importing.layouts.input_data import InputData
from retro_xl.importing.layouts.layout import TableLayout
from retro_xl.importing.layouts.loss_parts import PartColumn, parts_in
from retro_xl.importing.layouts.naming import LabelNames, Naming
from retro_xl.spreadsheet.read.grid import Grid, text_of
from retro_xl.study.component import Component
from retro_xl.study.headings import BLANK_COMPONENT, FREQUENCY
from retro_xl.study.measures import LOSS_RATIO, Quantity, quantity_named_in
from retro_xl.words import UNNAMED

_BLANK_SERIES = re.compile(r"Series \d")


class Renaming(NamedTuple):
    """What renaming needs to know of the settings, and of the other tables."""

    measure: str
    named: str
    """The text of the settings that name columns. A table that they name keeps its headings."""
    is_the_only_table: bool = True
    has_several_of_parts: bool = False


def would_be_renamed(component: Component) -> bool:
    """True if a study keeps its names only under a row that reads Component, and then its name."""
    has_placeholder = any(map(_BLANK_SERIES.fullmatch, component.series))
    return component.name == BLANK_COMPONENT or has_placeholder or bool(parts_in(component.series))


def without_unused_placeholders(grid: Grid) -> Grid:
    """A study's sheet without the headings such as Series 3 that have nothing under them."""
    last_rows = {column: row for row, cells in grid.rows.items() for column in cells}
    rows = dict(grid.rows)
    for column, row in last_rows.items():
        if _BLANK_SERIES.fullmatch(text_of(rows[row][column])) and row < max(rows):
            rows[row] = {other: cell for other, cell in rows[row].items() if other != column}
    return replace(grid, rows={row: cells for row, cells in rows.items() if cells})


def without_placeholders(naming: Naming, renaming: Renaming) -> Naming:
    """A lone Component 1 has no name, and a lone Series 1 has that of the data."""
    is_lone_series = len({series for _, series in naming.names.values()}) == 1
    names = {}
    for labels, (component, series) in naming.names.items():
        if component == BLANK_COMPONENT and renaming.is_the_only_table:
            component = UNNAMED
        if is_lone_series and _BLANK_SERIES.fullmatch(series):
            series = renaming.measure
        names[labels] = component, series
    return naming._replace(names=names)


def columns_of_parts(naming: Naming, renaming: Renaming) -> Mapping[str, PartColumn]:
    """By heading, what the columns hold, if they are a bureau's."""
    headings = dict.fromkeys(series for _, series in naming.names.values())
    columns = parts_in(headings, quantity_named_in(naming.measure) is Quantity.RATIO)
    named = {name.strip().casefold() for name in re.split(r"[;,\n]", renaming.named)}
    return {} if any(heading.casefold() in named for heading in columns) else columns


def by_part(
    table: TableLayout,
    naming: Naming,
    columns: Mapping[str, PartColumn],
    renaming: Renaming,
    data: InputData,
    log: Log,
) -> Naming:
    """A component for each part, and one that holds the frequencies. A total gets no name.

    ``data`` is told which frequencies go with which component.
    """
    wholes = {component for component, _ in naming.names.values()}
    are_several = len(wholes) > 1 or renaming.has_several_of_parts
    parts = dict.fromkeys(column.part for column in columns.values() if column.part)
    names: dict[LabelNames, tuple[str, str]] = {}
    for labels, (whole, heading) in naming.names.items():
        column = columns[heading]
        prefix = f"{whole} " if are_several and whole != UNNAMED else ""
        if column.is_frequency:
            series = f"{prefix}{heading}"
            names[labels] = FREQUENCY, series
            if column.part:
                data.frequency_series[prefix + column.part] = series
            for part in () if column.part else parts:
                data.frequency_series.setdefault(prefix + part, series)
        elif column.part:
            names[labels] = prefix + column.part, column.series
        else:
            text = f"'{heading}' is taken for the sum of Indemnity and Medical, and is not read."
            log.warn(f"{text} To trend it, name it in Series shown.", table.grid.place())
    return naming._replace(names=names, measure=naming.measure or LOSS_RATIO)
