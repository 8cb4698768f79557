"""Sorts the rows of a table whose periods run down: titles, headings, data, totals and notes."""

import re
from dataclasses import dataclass, field
from datetime import date

from retro_xl.importing import vocabulary
from retro_xl.importing.layouts.detecting.context import GIVE_IT_A_PERIOD, SheetContext, row_text
from retro_xl.importing.layouts.layout import NO_STORED_VALUE, has_full_year, is_figure
from retro_xl.importing.numbers import is_missing, is_number
from retro_xl.spreadsheet.read.grid import Cells, Grid, Uncalculated, Value, text_of
from retro_xl.study.period_labels import parse_period, period_among_words

_COLUMN_NUMBER = re.compile(r"[(\[]\d\d?[)\]](?: ?=.*)?")
_PART_OF_YEAR = re.compile(r"[QH]?[1-9]|1[012]")


@dataclass
class Block:
    """Rows of data under one set of headings and one title."""

    heading_rows: list[Cells]
    titles: list[str]
    has_own_headings: bool
    periods: dict[int, int] = field(default_factory=dict)
    """For each row of data, the row that gives its period."""


def find_blocks(sheet: SheetContext, period_column: int, are_headed: bool) -> list[Block]:
    grid = sheet.grid
    ledger = sheet.ledger
    data_rows = period_rows(grid, period_column, are_headed)
    figure_columns = _figure_columns(grid, data_rows, period_column)
    if not figure_columns:
        return []
    last_data_row = max(data_rows)
    blocks: list[Block] = []
    text_rows: list[int] = []  # The titles and headings since the latest row of data.
    latest_period_row = 0
    for row, cells in grid.rows.items():
        period = cells.get(period_column)
        has_figures = any(is_figure(cells.get(column)) for column in figure_columns)
        may_add_to_a_block = has_figures and bool(blocks)
        has_its_period = row in data_rows or (may_add_to_a_block and _is_period_among_words(period))
        shares_the_period_above = (
            may_add_to_a_block and period is None and _continues_period(cells, period_column)
        )
        is_first_row = not blocks and not text_rows

        if has_its_period or shares_the_period_above:
            if text_rows or not blocks:
                _start_block(sheet, blocks, text_rows, period_column, figure_columns)
            if has_its_period:
                latest_period_row = row
            blocks[-1].periods[row] = latest_period_row
            text_rows = []
        elif _numbers_the_columns(cells):
            ledger.set_row_aside(row, cells, row_text(cells), "a row that numbers the columns")
        elif not has_figures:
            text_rows.append(row)
        elif summary := _summary_label(cells, period_column):
            ledger.set_row_aside(row, cells, summary, "a total or an average", GIVE_IT_A_PERIOD)
        elif period is Uncalculated.FORMULA:
            sheet.log.problem(NO_STORED_VALUE, grid.place(row, period_column))
        elif row < last_data_row and _is_numeric_heading(cells, period_column, is_first_row):
            text_rows.append(row)
        elif blocks or not _is_dated_title(cells):
            is_inside = bool(blocks) and row < last_data_row
            _report_stray(sheet, row, period_column, data_rows, is_inside)
    return blocks


def _figure_columns(grid: Grid, data_rows: set[int], period_column: int) -> set[int]:
    distinct_cells = {cell for row in data_rows for cell in grid.rows[row].items()}
    return {
        column for column, value in distinct_cells if column != period_column and is_figure(value)
    }


def _is_period_among_words(value: Value | None) -> bool:
    """True for '2025 all claims', but not for '2025 Total' or '2014 and prior'."""
    return value not in vocabulary.SUMMARY_ROW and period_among_words(value) is not None


def period_rows(grid: Grid, column: int, are_headed: bool) -> set[int]:
    """The rows of data.

    A period that stands alone, with no figures, is a title's date or a footnote's number.
    """
    stamps = {}
    for row, cells in grid.rows.items():
        if stamp := parse_period(cells.get(column), are_headed):
            stamps[row] = stamp
    most_have_full_years = sum(map(has_full_year, stamps.values())) > len(stamps) / 2

    def has_figure_or_gap(row: int) -> bool:
        # The figures are likeliest on the right.
        for other_column, value in reversed(grid.rows[row].items()):
            if other_column != column and (is_figure(value) or is_missing(value)):
                return True
        return False

    def is_left_blank_in_a_run(row: int) -> bool:
        is_like_the_others = has_full_year(stamps[row]) or not most_have_full_years
        return is_like_the_others and (row - 1 in stamps or row + 1 in stamps)

    rows = (row for row in stamps if has_figure_or_gap(row) or is_left_blank_in_a_run(row))
    return {row for row in rows if not _numbers_the_columns(grid.rows[row])}


def _continues_period(cells: Cells, period_column: int) -> bool:
    """True if the row shares the period above it.

    In long format a period may be written once, beside the first of its series.
    """
    after = [value for column, value in cells.items() if column > period_column]
    if len(after) < 2 or is_missing(after[0]) or not is_figure(after[-1]):
        return False
    name = after[0]
    if period_column + 1 in cells and _PART_OF_YEAR.fullmatch(text_of(name)):
        return True
    return not is_figure(name) and name not in vocabulary.TOTAL


def _numbers_the_columns(cells: Cells) -> bool:
    """The row of (1), (2), (3) under an exhibit's headings, which Excel turns into -1, -2, -3."""
    if len(cells) < 2:
        return False
    first_cell = next(iter(cells.values()))
    if not text_of(first_cell).startswith(("(", "[", "-1")):
        return False
    texts = [text_of(value) for value in cells.values()]
    as_negatives = [f"-{number}" for number in range(1, len(texts) + 1)]
    return texts == as_negatives or all(map(_COLUMN_NUMBER.fullmatch, texts))


def _summary_label(cells: Cells, period_column: int) -> str:
    """The words that make a row with no period a total or an average, if it has any."""
    labels = [cells[period_column]] if period_column in cells else cells.values()
    return next((text_of(value) for value in labels if value in vocabulary.SUMMARY_ROW), "")


def _is_numeric_heading(cells: Cells, period_column: int, is_first_row: bool) -> bool:
    """True if a row of numbers is a row of headings: series may be named 12, 24, 36."""
    period = cells.get(period_column)
    if period is None:
        return is_first_row
    heads_the_periods = period in vocabulary.PERIOD and not re.search(r"\d", text_of(period))
    return heads_the_periods or period in vocabulary.PIVOT


def _is_dated_title(cells: Cells) -> bool:
    """True for 'As of', then a year."""
    figures = list(filter(is_figure, cells.values()))
    return len(figures) == 1 and parse_period(figures[0]) is not None


def _report_stray(
    sheet: SheetContext, row: int, period_column: int, data_rows: set[int], is_inside: bool
) -> None:
    """A row of figures with no period is an error if it looks like one of the table's.

    Otherwise it is set aside.
    """
    cells = sheet.grid.rows[row]
    text = text_of(cells.get(period_column))
    is_mistyped = re.search(r"\d", text) and (row - 1 in data_rows or row + 1 in data_rows)
    if is_inside or is_mistyped:
        fault = f"'{text}' is not a period." if text else "This row has figures but no period."
        remedy = "Give the row its period, such as 2001 or 2019Q3, or delete it."
        sheet.log.problem(f"{fault} {remedy}", sheet.grid.place(row, period_column))
        return
    name = row_text(cells)
    if name.startswith("Trend # Years"):
        sheet.ledger.set_row_aside(row, cells, name, "the bureau's note of the horizon")
    else:
        sheet.ledger.set_row_aside(row, cells, name, "a row with no period", GIVE_IT_A_PERIOD)


def _start_block(
    sheet: SheetContext,
    blocks: list[Block],
    text_rows: list[int],
    period_column: int,
    figure_columns: set[int],
) -> None:
    """Read the text above a run of data, from the bottom up: a section's name, headings, titles."""
    grid = sheet.grid
    above = text_rows.copy()
    below: list[int] = []
    while above:
        has_other_headings = bool(blocks) or len(above) > 1
        if _heads_figures(grid.rows[above[-1]], figure_columns, has_other_headings):
            break
        below.insert(0, above.pop())

    headings = [above.pop()] if above else []
    while above:
        touches_the_headings = above[-1] == headings[0] - 1
        if not touches_the_headings:
            break
        if not _is_upper_heading(grid, above[-1], period_column, figure_columns):
            break
        headings.insert(0, above.pop())
    if headings and below and _names_period(grid.get(below[0], period_column)):
        headings.append(below.pop(0))
    for row in headings:
        sheet.ledger.use(row, grid.rows[row])

    heading_rows = [_spread(grid, row) for row in headings]
    if not headings and blocks:
        heading_rows = blocks[-1].heading_rows
    titles = [row_text(grid.rows[row]) for row in above + below]
    blocks.append(Block(heading_rows, titles, has_own_headings=bool(headings)))


def _heads_figures(cells: Cells, figure_columns: set[int], has_other_headings: bool) -> bool:
    """True if the row has text over the figures, and is not one title across them all."""
    is_banner = len(set(cells.values())) == 1 and len(figure_columns) > 1 and has_other_headings
    if is_banner:
        return False
    return any(not is_missing(cells.get(column)) for column in figure_columns)


def _is_upper_heading(grid: Grid, row: int, period_column: int, figure_columns: set[int]) -> bool:
    """True if this row is part of the headings under it, rather than a title."""
    cells = grid.rows[row]
    if any(map(_marks_a_title, cells.values())):
        return False
    if len(cells) > 2:
        return True
    if len(cells) == 2:
        names_the_component = text_of(cells[min(cells)]) == "Component"
        return any(column in figure_columns for column in cells) and not names_the_component
    [(column, value)] = cells.items()
    if column == period_column:
        return value in vocabulary.PERIOD_PART
    under = text_of(grid.get(row + 1, column))
    return column in figure_columns and (not under or under.startswith("("))


def _marks_a_title(value: Value) -> bool:
    if isinstance(value, date) or is_number(value) or parse_period(value):
        return True
    return text_of(value).endswith(":") or value in vocabulary.PIVOT


def _names_period(value: Value | None) -> bool:
    return value in vocabulary.PERIOD and len(text_of(value).split()) <= 2


def _spread(grid: Grid, row: int) -> Cells:
    """A row's cells, with each merged heading repeated in all the columns that it spans."""
    cells = dict(grid.rows[row])
    for top, left, _, right in grid.merges:
        if top == row and left in cells and len(grid.rows[row]) > 1:
            cells.update(dict.fromkeys(range(left, right + 1), cells[left]))
    return cells
