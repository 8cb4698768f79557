"""Sorts the rows of a table whose periods run down: titles, headings, data, totals and footnotes."""

import re
from dataclasses import dataclass, field
from datetime import date

from retro_xl.errors import Log
from retro_xl.files.grid import Cells, Grid, Uncalculated, Value, text_of
from retro_xl.reading import vocabulary
from retro_xl.reading.numbers import is_missing, is_number
from retro_xl.reading.period_labels import stamp
from retro_xl.reading.table import NO_STORED_VALUE, is_figure, row_text

_COLUMN_NUMBER = re.compile(r"[(\[]\d\d?[)\]](?: ?=.*)?")


@dataclass
class Block:
    """Rows of data under one set of headings and one title."""

    heading_rows: list[Cells]
    titles: list[str]
    periods: dict[int, int] = field(default_factory=dict)
    """For each row of data, the row that gives its period."""


def find_blocks(grid: Grid, period_column: int, known: bool, log: Log) -> list[Block]:
    data = _period_rows(grid, period_column, known)
    cells_seen = {cell for row in data for cell in grid.rows[row].items()}
    figure_columns = {column for column, value in cells_seen if column != period_column and is_figure(value)}
    if not figure_columns:
        return []
    last_row = max(data)
    blocks: list[Block] = []
    between: list[int] = []
    previous = 0
    for number, cells in grid.rows.items():
        period = cells.get(period_column)
        if number in data or previous and period is None and _continues_period(cells, period_column):
            if between or not blocks:
                _start_block(grid, blocks, between, period_column, figure_columns)
            blocks[-1].periods[number] = previous = number if number in data else previous
            between = []
        elif _numbers_the_columns(cells):
            continue
        elif not any(is_figure(cells.get(column)) for column in figure_columns):
            between.append(number)
        elif _is_total(cells, period_column):
            continue
        elif period is Uncalculated.FORMULA:
            log.problem(NO_STORED_VALUE, grid.place(number, period_column))
        elif number < last_row and _is_numeric_heading(cells, period_column, not blocks and not between):
            between.append(number)
        else:
            _report_stray(grid, number, period_column, data, bool(blocks) and number < last_row, log)
    return blocks


def _period_rows(grid: Grid, column: int, known: bool) -> set[int]:
    """A period that stands alone, with no figures, is a title's date or a footnote's number."""
    stamps = {row: found for row, cells in grid.rows.items() if (found := stamp(cells.get(column), known))}
    has_figures = {
        row
        for row in stamps
        if any(is_figure(v) or is_missing(v) for c, v in reversed(grid.rows[row].items()) if c != column)
    }
    full_years = sum(each.year >= 100 for each in stamps.values()) > len(stamps) / 2
    return {
        row
        for row, found in stamps.items()
        if not _numbers_the_columns(grid.rows[row])
        and (row in has_figures or (found.year >= 100 or not full_years) and (row - 1 in stamps or row + 1 in stamps))
    }


def _continues_period(cells: Cells, period_column: int) -> bool:
    """In long format a period may be written once, beside the first of its series."""
    after = [value for column, value in cells.items() if column > period_column]
    if len(after) < 2 or is_missing(after[0]) or not is_figure(after[-1]):
        return False
    is_part = re.fullmatch(r"[QH]?[1-9]|1[012]", text_of(after[0])) and period_column + 1 in cells
    return bool(is_part) or not is_figure(after[0]) and text_of(after[0]).lower() not in ("total", "subtotal")


def _numbers_the_columns(cells: Cells) -> bool:
    """The row of (1), (2), (3) under an exhibit's headings, which Excel turns into -1, -2, -3."""
    if len(cells) < 2 or not text_of(next(iter(cells.values()))).startswith(("(", "[", "-1")):
        return False
    texts = [text_of(value) for value in cells.values()]
    return all(map(_COLUMN_NUMBER.fullmatch, texts)) or texts == [str(-n - 1) for n in range(len(texts))]


def _is_total(cells: Cells, period_column: int) -> bool:
    if period_column in cells:
        return cells[period_column] in vocabulary.TOTAL
    return any(value in vocabulary.TOTAL for value in cells.values())


def _is_numeric_heading(cells: Cells, period_column: int, is_first_row: bool) -> bool:
    """Series may be named 12, 24, 36."""
    period = cells.get(period_column)
    return period in vocabulary.PERIOD and not re.search(r"\d", text_of(period)) or period is None and is_first_row


def _report_stray(grid: Grid, row: int, column: int, data: set[int], inside: bool, log: Log) -> None:
    text = text_of(grid.get(row, column))
    remedy = "Give the row its period, such as 2001 or 2019Q3, or delete it."
    if inside or re.search(r"\d", text) and (row - 1 in data or row + 1 in data):
        fault = f"'{text}' is not a period." if text else "This row has figures but no period."
        log.problem(f"{fault} {remedy}", grid.place(row, column))
    elif not row_text(grid.rows[row]).startswith("Trend # Years"):
        log.warn(
            f"This row has figures but no period, and is not read: {row_text(grid.rows[row])[:60]}",
            grid.place(row),
            "rows with no period",
        )


def _start_block(grid: Grid, blocks: list[Block], rows: list[int], period_column: int, figures: set[int]) -> None:
    """Read the text above a run of data, from the bottom up: a section's name, the headings, the titles."""
    rows = rows.copy()
    below: list[int] = []
    while rows and not _heads_figures(grid.rows[rows[-1]], figures, has_headings=bool(blocks) or len(rows) > 1):
        below.insert(0, rows.pop())
    headings = [rows.pop()] if rows else []
    while rows and rows[-1] == headings[0] - 1 and _is_upper(grid, rows[-1], period_column, figures):
        headings.insert(0, rows.pop())
    if headings and below and _names_period(grid.rows[below[0]].get(period_column)):
        headings.append(below.pop(0))
    heading_rows = [_spread(grid, row) for row in headings] or (blocks[-1].heading_rows if blocks else [])
    blocks.append(Block(heading_rows, [row_text(grid.rows[row]) for row in rows + below]))


def _heads_figures(cells: Cells, figures: set[int], has_headings: bool) -> bool:
    over = [value for column, value in cells.items() if column in figures and not is_missing(value)]
    is_banner = len(set(cells.values())) == 1 and len(figures) > 1 and has_headings
    return bool(over) and not is_banner


def _is_upper(grid: Grid, row: int, period_column: int, figures: set[int]) -> bool:
    """Is this row part of the headings under it, rather than a title?"""
    cells, under = grid.rows[row], grid.rows[row + 1]
    if any(isinstance(v, date) or is_number(v) or stamp(v) or text_of(v).endswith(":") for v in cells.values()):
        return False
    if len(cells) > 1:
        return (
            any(column in figures for column in cells)
            and text_of(cells.get(min(cells))) != "Component"
            or (len(cells) > 2)
        )
    [(column, value)] = cells.items()
    if column == period_column:
        return value in vocabulary.PERIOD_PART
    return column in figures and text_of(under.get(column))[:1] in ("", "(")


def _names_period(value: Value | None) -> bool:
    return value in vocabulary.PERIOD and len(text_of(value).split()) <= 2


def _spread(grid: Grid, row: int) -> Cells:
    """A heading that is merged across columns heads each of them."""
    cells = dict(grid.rows[row])
    for top, left, _, right in grid.merges:
        if top == row and left in cells and len(grid.rows[row]) > 1:
            cells.update(dict.fromkeys(range(left, right + 1), cells[left]))
    return cells
