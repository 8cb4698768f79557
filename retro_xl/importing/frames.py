"""A pandas DataFrame as a grid, laid out as `to_excel` would write it.

Only the Python interface loads this.
"""

import pandas as pd

from retro_xl.spreadsheet.read.grid import Book, grid_of
from retro_xl.study.period_labels import FIRST_YEAR, LAST_YEAR


def frame_book(frame: pd.DataFrame, name: str) -> Book:
    index = frame.index
    levels = (
        []
        if _counts_rows(index)
        else [index.get_level_values(level) for level in range(index.nlevels)]
    )
    columns = [*levels, *(frame.iloc[:, column] for column in range(frame.shape[1]))]
    # pandas leaves a level that says only what the values are, as after a pivot.
    every = [list(frame.columns.get_level_values(level)) for level in range(frame.columns.nlevels)]
    *upper, lowest = [names for names in every if len(set(names)) > 1] or every[-1:]
    headings = [
        *([None] * len(levels) + names for names in upper),
        [level.name for level in levels] + lowest,
    ]
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return Book.of(
        grid_of(name, "", ([_cell(value) for value in row] for row in (*headings, *rows)))
    )


def _counts_rows(index: "pd.Index") -> bool:
    """Row numbers are no data, even after a filter has left only some of them. Years are."""
    if index.nlevels > 1 or index.name is not None or not pd.api.types.is_integer_dtype(index):
        return False
    return not all(FIRST_YEAR <= number <= LAST_YEAR for number in index)


def _cell(value: object) -> object:
    return None if value is pd.NA or value is pd.NaT else value
