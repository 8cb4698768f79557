"""Sorts the rows of a table whose periods run down: titles, headings, data, totals and
footnotes.
"""

import re
from dataclasses import dataclass, field
from datetime import date

from retro_xl.importing import vocabulary
from retro_xl.importing.layouts.detecting.context import GIVE_IT_A_PERIOD, SheetContext, row_text
from retro_xl.importing.layouts.layout import NO_STORED_VALUE, is_figure
from retro_xl.importing.numbers import is_missing, is_number
from retro_xl.spreadsheet.read.grid import Cells, Grid, Uncalculated, Value, text_of
from retro_xl.study.period_labels import parse_period, period_among_words

_COLUMN_NUMBER = re.compile(r"[(\[]\d\d?[)\]](?: ?=.*)?")


@dataclass
class Block:
    """Rows of data under one set of headings and one title."""

    heading_rows: list[Cells]
    titles: list[str]
    has_own_headings: bool
    periods: dict[int, int] = field(default_factory=dict)
    """For each row of data, the row that gives its period."""


def find_blocks(sheet: SheetContext, period_column: int, are_headed: bool) -> list[Block]:
    grid, ledger = sheet.grid, sheet.ledger
    data = period_rows(grid, period_column, are_headed)
    cells_seen = {cell for row in data for cell in grid.rows[row].items()}
    figure_columns = {
        column for column, value in cells_seen if column != period_column and is_figure(value)
    }
    if not figure_columns:
        return []
    last_row = max(data)
    blocks: list[Block] = []
    between: list[int] = []
    previous = 0
    for number, cells in grid.rows.items():
        period = cells.get(period_column)
        has_figures = any(is_figure(cells.get(column)) for column in figure_columns)
        is_worded_period = (
            has_figures and blocks and number not in data and _is_period_among_words(period)
        )
        continues = (
            previous and period is None and has_figures and _continues_period(cells, period_column)
        )
        if number in data or is_worded_period or continues:
            if between or not blocks:
                _start_block(sheet, blocks, between, period_column, figure_columns)
            blocks[-1].periods[number] = previous = previous if continues else number
            between = []
        elif _numbers_the_columns(cells):
            ledger.set_row_aside(number, cells, row_text(cells), "a row that numbers the columns")
        elif not has_figures:
            between.append(number)
        elif summary := _summary_label(cells, period_column):
            ledger.set_row_aside(number, cells, summary, "a total or an average", GIVE_IT_A_PERIOD)
        elif period is Uncalculated.FORMULA:
            sheet.log.problem(NO_STORED_VALUE, grid.place(number, period_column))
        elif number < last_row and _is_numeric_heading(
            cells, period_column, not blocks and not between
        ):
            between.append(number)
        elif blocks or not _is_dated_title(cells):
            _report_stray(
                sheet, number, period_column, data, is_inside=bool(blocks) and number < last_row
            )
    return blocks


def _is_period_among_words(value: Value | None) -> bool:
    """True for '2025 all claims', but not for '2025 Total' or '2014 and prior'."""
    return value not in vocabulary.SUMMARY_ROW and period_among_words(value) is not None


def period_rows(grid: Grid, column: int, are_headed: bool) -> set[int]:
    """The rows of data. A period that stands alone, with no figures, is a title's date or a
    footnote's number.
    """
    stamps = {
        row: found
        for row, cells in grid.rows.items()
        if (found := parse_period(cells.get(column), are_headed))
    }
    has_figures = {
        row
        for row in stamps
        if any(
            is_figure(v) or is_missing(v)
            for c, v in reversed(grid.rows[row].items())
            if c != column
        )
    }
    full_years = sum(stamp.year >= 100 for stamp in stamps.values()) > len(stamps) / 2

    def is_left_blank_in_a_run(row: int) -> bool:
        is_like_the_others = stamps[row].year >= 100 or not full_years
        return is_like_the_others and (row - 1 in stamps or row + 1 in stamps)

    rows = (row for row in stamps if row in has_figures or is_left_blank_in_a_run(row))
    return {row for row in rows if not _numbers_the_columns(grid.rows[row])}


def _continues_period(cells: Cells, period_column: int) -> bool:
    """In long format a period may be written once, beside the first of its series."""
    after = [value for column, value in cells.items() if column > period_column]
    if len(after) < 2 or is_missing(after[0]) or not is_figure(after[-1]):
        return False
    is_part = re.fullmatch(r"[QH]?[1-9]|1[012]", text_of(after[0])) and period_column + 1 in cells
    return bool(is_part) or (not is_figure(after[0]) and after[0] not in vocabulary.TOTAL)


def _numbers_the_columns(cells: Cells) -> bool:
    """The row of (1), (2), (3) under an exhibit's headings, which Excel turns into -1, -2, -3."""
    if len(cells) < 2 or not text_of(next(iter(cells.values()))).startswith(("(", "[", "-1")):
        return False
    texts = [text_of(value) for value in cells.values()]
    return all(map(_COLUMN_NUMBER.fullmatch, texts)) or texts == [
        str(-n - 1) for n in range(len(texts))
    ]


def _summary_label(cells: Cells, period_column: int) -> str:
    """The words that make a row with no period a total or an average, if it has any."""
    labels = [cells[period_column]] if period_column in cells else cells.values()
    return next((text_of(value) for value in labels if value in vocabulary.SUMMARY_ROW), "")


def _is_numeric_heading(cells: Cells, period_column: int, is_first_row: bool) -> bool:
    """Series may be named 12, 24, 36."""
    period = cells.get(period_column)
    if period is None:
        return is_first_row
    return (
        period in vocabulary.PERIOD and not re.search(r"\d", text_of(period))
    ) or period in vocabulary.PIVOT


def _is_dated_title(cells: Cells) -> bool:
    """True for 'As of', then a year."""
    figures = list(filter(is_figure, cells.values()))
    return len(figures) == 1 and parse_period(figures[0]) is not None


def _report_stray(
    sheet: SheetContext, row: int, column: int, data: set[int], is_inside: bool
) -> None:
    """A row of figures with no period is an error where it looks like one of the table's, and else
    is set aside.
    """
    cells, text = sheet.grid.rows[row], text_of(sheet.grid.get(row, column))
    is_mistyped = re.search(r"\d", text) and (row - 1 in data or row + 1 in data)
    if is_inside or is_mistyped:
        fault = f"'{text}' is not a period." if text else "This row has figures but no period."
        remedy = "Give the row its period, such as 2001 or 2019Q3, or delete it."
        sheet.log.problem(f"{fault} {remedy}", sheet.grid.place(row, column))
    elif row_text(cells).startswith("Trend # Years"):
        sheet.ledger.set_row_aside(row, cells, row_text(cells), "the bureau's note of the horizon")
    else:
        sheet.ledger.set_row_aside(
            row, cells, row_text(cells), "a row with no period", GIVE_IT_A_PERIOD
        )


def _start_block(
    sheet: SheetContext, blocks: list[Block], rows: list[int], period_column: int, figures: set[int]
) -> None:
    """Read the text above a run of data, from the bottom up: a section's name, the headings, the
    titles.
    """
    grid, rows = sheet.grid, rows.copy()
    below: list[int] = []
    while rows and not _heads_figures(
        grid.rows[rows[-1]], figures, has_headings=bool(blocks) or len(rows) > 1
    ):
        below.insert(0, rows.pop())
    headings = [rows.pop()] if rows else []
    while (
        rows and rows[-1] == headings[0] - 1 and _is_upper(grid, rows[-1], period_column, figures)
    ):
        headings.insert(0, rows.pop())
    if headings and below and _names_period(grid.rows[below[0]].get(period_column)):
        headings.append(below.pop(0))
    for row in headings:
        sheet.ledger.use(row, grid.rows[row])
    heading_rows = [_spread(grid, row) for row in headings] or (
        blocks[-1].heading_rows if blocks else []
    )
    blocks.append(
        Block(heading_rows, [row_text(grid.rows[row]) for row in rows + below], bool(headings))
    )


def _heads_figures(cells: Cells, figures: set[int], has_headings: bool) -> bool:
    over = [value for column, value in cells.items() if column in figures and not is_missing(value)]
    is_banner = len(set(cells.values())) == 1 and len(figures) > 1 and has_headings
    return bool(over) and not is_banner


def _is_upper(grid: Grid, row: int, period_column: int, figures: set[int]) -> bool:
    """True if this row is part of the headings under it, rather than a title."""
    cells, under = grid.rows[row], grid.rows[row + 1]

    def marks_a_title(value: Value) -> bool:
        is_a_date_or_number = (
            isinstance(value, date) or is_number(value) or bool(parse_period(value))
        )
        return is_a_date_or_number or text_of(value).endswith(":") or value in vocabulary.PIVOT

    if any(map(marks_a_title, cells.values())):
        return False
    if len(cells) > 1:
        names_the_component = text_of(cells.get(min(cells))) == "Component"
        return len(cells) > 2 or (
            any(column in figures for column in cells) and not names_the_component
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
