"""A pandas DataFrame as a grid, laid out as `to_excel` would write it.

Only the Python interface loads this.
"""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from retro_xl.spreadsheet.read.grid import Book, grid_of
from retro_xl.study.period_labels import FIRST_YEAR, LAST_YEAR


def frame_book(frame: pd.DataFrame, name: str) -> Book:
    index_columns = [] if _counts_rows(frame.index) else _levels(frame.index)
    value_columns = [frame.iloc[:, column] for column in range(frame.shape[1])]
    columns = [column.tolist() for column in (*index_columns, *value_columns)]

    rows: list[Sequence[object]] = []
    *upper_headings, lowest_headings = _heading_rows(frame)
    for headings in upper_headings:
        rows.append([None] * len(index_columns) + headings)
    rows.append([column.name for column in index_columns] + lowest_headings)
    rows.extend(zip(*columns, strict=True))

    cells = ([_cell(value) for value in row] for row in rows)
    return Book.of(grid_of(name, "", cells))


def _levels(index: "pd.Index") -> "list[pd.Index]":
    return [index.get_level_values(level) for level in range(index.nlevels)]


def _heading_rows(frame: pd.DataFrame) -> list[list[Any]]:
    rows = [list(level) for level in _levels(frame.columns)]
    # pandas leaves a level that says only what the values are, as after a pivot.
    varying = [headings for headings in rows if len(set(headings)) > 1]
    return varying or [rows[-1]]


def _counts_rows(index: "pd.Index") -> bool:
    """True if the index is only row numbers, even filtered ones. Years count as data."""
    if index.nlevels > 1 or index.name is not None or not pd.api.types.is_integer_dtype(index):
        return False
    return not all(FIRST_YEAR <= number <= LAST_YEAR for number in index)


def _cell(value: object) -> object:
    return None if value is pd.NA or value is pd.NaT else value
