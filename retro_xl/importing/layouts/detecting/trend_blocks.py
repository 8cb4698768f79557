"""Sets aside the trends, selections and factors that an insurer's exhibit has under its data."""

from dataclasses import replace

from retro_xl.importing import vocabulary
from retro_xl.importing.layouts.detecting.axis import Evidence, evidence_of, is_period_heading
from retro_xl.importing.layouts.detecting.context import SheetContext, row_text
from retro_xl.importing.layouts.layout import (
    figure_count,
    has_figures,
    is_figure,
    is_surely_a_period,
)
from retro_xl.spreadsheet.read.grid import Cells, Grid, Value, text_of
from retro_xl.study.measures import Quantity, quantity_named_in
from retro_xl.study.period_labels import any_period

_MOST_DATES = 3
"""A row with more dates than this heads a table whose periods run across."""
_REMEDY = (
    "retro-xl fits its own. "
    "To use a selection, give it in the Selections sheet or with --selections."
)


def without_trend_blocks(sheet: SheetContext) -> Grid:
    grid = sheet.grid
    texts: set[str] = set()
    for row_cells in grid.rows.values():
        texts.update(value for value in row_cells.values() if isinstance(value, str))
    trend_texts = set(filter(_speaks_of_trends, texts))
    if not trend_texts:
        return grid
    taken = set()
    for rows in _blocks(grid, trend_texts):
        cells = [(row, column) for row in rows for column in grid.rows[row]]
        name = row_text(grid.rows[rows[0]])
        sheet.ledger.set_aside(cells, name, "a block of trends or selections", _REMEDY)
        taken.update(rows)
    if not taken:
        return grid
    return replace(grid, rows={row: cells for row, cells in grid.rows.items() if row not in taken})


def _speaks_of_trends(text: str) -> bool:
    return text in vocabulary.TREND_WORDS or text in vocabulary.POINTS


def _blocks(grid: Grid, trend_texts: set[str]) -> list[list[int]]:
    """The rows of each block.

    One starts at a row that speaks of trends, and runs until the data or a table resume.
    """
    blocks: list[list[int]] = []
    latest_data: Cells = {}
    data_headings: set[str] = set()
    is_in_block = False
    is_in_factors = False
    dated_rows = _rows_with_a_period(grid)
    for row, cells in grid.rows.items():
        trend_columns = [column for column, value in cells.items() if value in trend_texts]
        is_heading_row = _is_heading_row(cells)
        if is_heading_row:
            headings = row_text(cells)
            is_in_factors = (
                bool(latest_data) and _heads_factors(cells) and headings not in data_headings
            )
            if not is_in_factors:
                data_headings.add(headings)

        if is_in_factors:
            belongs = True
        elif is_heading_row or row in dated_rows or _has_periods_across(cells):
            belongs = False
        elif is_in_block:
            may_resume = not trend_columns and not dated_rows
            belongs = not (may_resume and _resumes_a_table_across(cells, latest_data))
        elif latest_data and trend_columns:
            belongs = _starts_a_block(cells, trend_columns, latest_data)
        else:
            belongs = False

        if belongs and is_in_block:
            blocks[-1].append(row)
        elif belongs:
            blocks.append([row])
        elif is_heading_row:
            latest_data = {}
        elif has_figures(cells):
            latest_data = cells
        is_in_block = belongs

    for rows in blocks:
        while rows and _may_head_the_next_table(grid.rows[rows[-1]], trend_texts):
            rows.pop()
    return [rows for rows in blocks if _has_a_rate(grid, rows)]


def _is_heading_row(cells: Cells) -> bool:
    """True for the headings of a table whose periods run down."""
    return len(cells) > 1 and any(map(_heads_periods, cells.values())) and not has_figures(cells)


def _has_periods_across(cells: Cells) -> bool:
    return sum(map(_is_a_period, cells.values())) > _MOST_DATES


def _starts_a_block(cells: Cells, trend_columns: list[int], latest_data: Cells) -> bool:
    """True if a row that mentions trends starts a block of them.

    A series may be called Selected too. Its name is then under another series' name, beside as many
    figures.
    """
    if any(cells[column] in vocabulary.POINTS for column in trend_columns):
        return True
    is_under_a_name = any(_is_a_name(latest_data.get(column)) for column in trend_columns)
    return not is_under_a_name or 2 * figure_count(cells) < figure_count(latest_data)


def _rows_with_a_period(grid: Grid) -> set[int]:
    """Where periods run down, the rows that have one.

    A short number does not count, since it may count points.
    """
    rows: set[int] = set()
    for cells in grid.columns().values():
        if evidence_of(list(cells.values())) > Evidence.SHORT_YEARS:
            rows.update(row for row, value in cells.items() if _is_a_period(value))
    return rows


def _resumes_a_table_across(cells: Cells, latest_data: Cells) -> bool:
    return 2 * figure_count(cells) > figure_count(latest_data) + 1


def _may_head_the_next_table(cells: Cells, trend_texts: set[str]) -> bool:
    return not has_figures(cells) and (len(cells) == 1 or trend_texts.isdisjoint(cells.values()))


def _heads_periods(value: Value) -> bool:
    """True for 'Accident Year', but not for '5 Year Trend' or 'Trend Period'."""
    return is_period_heading(value) and not _speaks_of_trends(text_of(value))


def _heads_factors(cells: Cells) -> bool:
    """True for headings such as Trend Period and Trend Factor, with no amount or measure."""
    quantities = {quantity_named_in(value) for value in cells.values() if isinstance(value, str)}
    return quantities - {None} == {Quantity.FACTOR}


def _has_a_rate(grid: Grid, rows: list[int]) -> bool:
    """True if the rows have a figure that is not a whole number.

    Whole numbers alone may be a title's date, or the headings 12, 24 and 36.
    """
    values = (value for row in rows for value in grid.rows[row].values())
    return any(is_figure(value) and not text_of(value).isdecimal() for value in values)


def _is_a_period(value: Value | None) -> bool:
    stamp = any_period(value)
    return stamp is not None and is_surely_a_period(stamp) and value not in vocabulary.SUMMARY_ROW


def _is_a_name(value: Value | None) -> bool:
    return isinstance(value, str) and not is_figure(value) and not _is_a_period(value)
