"""Sets aside the block of trends, selections and factors that an insurer's exhibit has under its
data.
"""

from dataclasses import replace

from retro_xl.importing import vocabulary
from retro_xl.importing.layouts.detecting.axis import Evidence, evidence_of, is_period_heading
from retro_xl.importing.layouts.detecting.context import SheetContext, row_text
from retro_xl.importing.layouts.layout import is_figure
from retro_xl.spreadsheet.read.grid import Cells, Grid, Value, text_of
from retro_xl.study.measures import Quantity, quantity_named_in
from retro_xl.study.period_labels import any_period

_MOST_DATES = 3
"""A row with more heads a table whose periods run across."""
_REMEDY = (
    "retro-xl fits its own. To use a selection, give it in the Selections sheet or "
    "with --selections."
)


def without_trend_blocks(sheet: SheetContext) -> Grid:
    grid = sheet.grid
    texts = {
        value for cells in grid.rows.values() for value in cells.values() if isinstance(value, str)
    }
    marks = {text for text in texts if _speaks_of_trends(text)}
    blocks = _blocks(grid, marks) if marks else []
    for rows in blocks:
        cells = [(row, column) for row in rows for column in grid.rows[row]]
        sheet.ledger.set_aside(
            cells, row_text(grid.rows[rows[0]]), "a block of trends or selections", _REMEDY
        )
    taken = {row for rows in blocks for row in rows}
    return (
        replace(grid, rows={row: cells for row, cells in grid.rows.items() if row not in taken})
        if taken
        else grid
    )


def _speaks_of_trends(text: str) -> bool:
    return text in vocabulary.TREND_WORDS or text in vocabulary.POINTS


def _blocks(grid: Grid, marks: set[str]) -> list[list[int]]:
    """The rows of each block. One starts at a row that speaks of trends, and runs until the data or
    a table resume.
    """
    blocks: list[list[int]] = []
    latest_data: Cells = {}
    headings_seen: set[str] = set()
    is_in_block = is_in_factors = False
    dated = _rows_with_a_period(grid)
    for row, cells in grid.rows.items():
        marked = [column for column, value in cells.items() if value in marks]
        heads_periods = (
            len(cells) > 1 and any(map(_heads_periods, cells.values())) and not _has_figures(cells)
        )
        if heads_periods:
            is_in_factors = (
                bool(latest_data) and _heads_factors(cells) and row_text(cells) not in headings_seen
            )
            headings_seen.update(() if is_in_factors else [row_text(cells)])
        if is_in_factors or heads_periods:
            belongs = is_in_factors
        elif row in dated or sum(map(_is_a_period, cells.values())) > _MOST_DATES:
            belongs = False
        elif is_in_block:
            belongs = bool(marked or dated) or not _resumes_a_table_across(cells, latest_data)
        else:
            belongs = bool(latest_data and marked) and _starts_a_block(cells, marked, latest_data)
        if belongs and not is_in_block:
            blocks.append([])
        if belongs:
            blocks[-1].append(row)
        elif heads_periods or _has_figures(cells):
            latest_data = {} if heads_periods else cells
        is_in_block = belongs
    for rows in blocks:
        while rows and _may_head_the_next_table(grid.rows[rows[-1]], marks):
            rows.pop()
    return [rows for rows in blocks if _has_a_rate(grid, rows)]


def _starts_a_block(cells: Cells, marked: list[int], latest_data: Cells) -> bool:
    """A series may be called Selected too.

    Its name then stands under another series' name, beside as many figures.
    """
    if any(cells[column] in vocabulary.POINTS for column in marked):
        return True
    is_under_a_name = any(_is_a_name(latest_data.get(column)) for column in marked)
    return not is_under_a_name or 2 * _figure_count(cells) < _figure_count(latest_data)


def _rows_with_a_period(grid: Grid) -> set[int]:
    """Where periods run down, the rows that have one.

    A short number is none, since it may count points.
    """
    columns = (
        cells
        for cells in grid.columns().values()
        if evidence_of(list(cells.values())) > Evidence.SHORT_YEARS
    )
    return {row for cells in columns for row, value in cells.items() if _is_a_period(value)}


def _resumes_a_table_across(cells: Cells, latest_data: Cells) -> bool:
    return 2 * _figure_count(cells) > _figure_count(latest_data) + 1


def _may_head_the_next_table(cells: Cells, marks: set[str]) -> bool:
    return not _has_figures(cells) and (len(cells) == 1 or marks.isdisjoint(cells.values()))


def _heads_periods(value: Value) -> bool:
    """'Accident Year' does. '5 Year Trend' and 'Trend Period' do not."""
    return is_period_heading(value) and not _speaks_of_trends(text_of(value))


def _heads_factors(cells: Cells) -> bool:
    """True for headings such as Accident Year, Trend Period and Trend Factor, with no amount or
    measure among them.
    """
    quantities = {quantity_named_in(value) for value in cells.values() if isinstance(value, str)}
    return quantities - {None} == {Quantity.FACTOR}


def _has_a_rate(grid: Grid, rows: list[int]) -> bool:
    """Figures that are all whole numbers may be a title's date, or the headings 12, 24 and 36."""
    figures = (
        text_of(value) for row in rows for value in grid.rows[row].values() if is_figure(value)
    )
    return not all(map(str.isdecimal, figures))


def _is_a_period(value: Value | None) -> bool:
    found = any_period(value)
    return (
        found is not None
        and (found.year >= 100 or found.step != 12)
        and value not in vocabulary.SUMMARY_ROW
    )


def _is_a_name(value: Value | None) -> bool:
    return isinstance(value, str) and not is_figure(value) and not _is_a_period(value)


def _figure_count(cells: Cells) -> int:
    return sum(map(is_figure, cells.values()))


def _has_figures(cells: Cells) -> bool:
    return any(map(is_figure, cells.values()))
