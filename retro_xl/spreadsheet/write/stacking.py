"""Repeats several tables on one sheet, one under another, in formulas that cite their own."""

import math
from collections.abc import Iterator, Sequence

from retro_xl.spreadsheet.page.page import TEXT, Cell, Figures, Page, Row
from retro_xl.spreadsheet.page.text import single_cells
from retro_xl.spreadsheet.write import text_pages
from retro_xl.spreadsheet.write.widths import is_of_headings
from retro_xl.words import column_letter

_GAPS_BETWEEN_TABLES = 3
_LETTERS_ACROSS = 120
"""About how many letters of prose a page has in a line."""
# In lines.
_GAP = 0.5
_TITLE = 1.25
_HEADINGS = 2.5
_LIVE_TEXT = 1.5


def stacked(sheet: str, tables: Sequence[Page]) -> Page:
    """A page with what each table prints. It breaks only between tables."""
    page = Page(sheet, titles=(), headings=(), top=tables[0].top, labels=0, repeats=tables)
    page.listed_as = "; ".join(table.name for table in tables)
    columns = max(map(column_count, tables))
    for table in tables:
        if page.rows:
            page.rows += [Row()] * _GAPS_BETWEEN_TABLES
        spans = _spans(table, columns)
        first, *others = (_repeated(table, number, row, spans) for number, row in _printed(table))
        page.rows += [first._replace(starts_group=True), *others]
    return page


def column_count(table: Page) -> int:
    """How many columns it prints."""
    under_headings = max((len(single_cells(cells)) for cells in table.headings), default=0)
    return (len(table.widths) or under_headings) - len(table.unprinted_columns)


def lines_of(tables: Sequence[Page]) -> float:
    """About how many lines the tables take together, whatever their font."""
    columns = max(map(column_count, tables))
    lines = _GAP * _GAPS_BETWEEN_TABLES * (len(tables) - 1)
    for table in tables:
        letters = [_LETTERS_ACROSS * span / columns for span in _spans(table, columns)]
        lines += sum(_lines_of_row(row, letters) for _, row in _printed(table))
    return lines


def _lines_of_row(row: Row, letters: list[float]) -> float:
    """``letters`` has the room in each of the table's columns."""
    if not row.cells:
        return _GAP
    if is_of_headings(row):
        text = "".join(str(cell.value or "") for cell in single_cells(row.cells))
        return _HEADINGS if any(map(str.isalpha, text)) else 1
    lines = 1.0
    for column, cell in row.in_columns():
        if isinstance(cell, Figures) or column >= len(letters):
            continue
        if cell.role in ("title", "subtitle", "group"):
            lines = _TITLE
        elif cell.role in ("note", "text"):
            room = sum(letters if row.is_banner else letters[column : column + cell.span])
            # What a formula says may change, and the sheets must not change with it.
            wrapped = _LIVE_TEXT if cell.formula else math.ceil(len(str(cell.value or "")) / room)
            lines = max(lines, wrapped)
    return lines


def _printed(table: Page) -> list[tuple[int, Row]]:
    """The rows that print, each with its number, less any gaps above and below them."""
    rows = table.rows_by_number.items()
    stop = table.first_unprinted_row or table.next_row
    filled = [number for number, row in rows if row.cells and number < stop]
    return [(number, row) for number, row in rows if filled[0] <= number <= filled[-1]]


def _spans(table: Page, columns: int) -> list[int]:
    """How many of the sheet's columns each of the table's takes, so that it fills the width."""
    count = column_count(table)
    widths = table.widths or [1.0] * count
    spans = [1] * count
    for _ in range(columns - count):
        most_cramped = max(range(count), key=lambda column: widths[column] / spans[column])
        spans[most_cramped] += 1
    return spans


def _repeated(table: Page, number: int, row: Row, spans: list[int]) -> Row:
    if table.widths:
        row = text_pages.lined_up(row)
    cells = []
    for column, cell in _one_by_one(row):
        if column >= len(spans):
            break
        source = table.ref(f"{column_letter(column + 1)}{number}")
        repeat = Cell(
            cell.value,
            cell.role,
            formula=_formula(cell, source, row),
            # In a cell whose format is Text, Excel would show the formula itself.
            format="" if cell.format == TEXT else cell.format,
            span=1 if row.is_banner else sum(spans[column : column + cell.span]),
            room_for=cell.room_for,
            trim=cell.trim,
        )
        cells.append(repeat)
    return Row(cells, is_banner=row.is_banner)


def _one_by_one(row: Row) -> Iterator[tuple[int, Cell]]:
    """Each cell with its column, from 0. A run of figures is taken apart."""
    for column, cell in row.in_columns():
        if isinstance(cell, Figures):
            yield from enumerate(single_cells([cell]), column)
        else:
            yield column, cell


def _formula(cell: Cell, source: str, row: Row) -> str:
    """What repeats a cell. Fixed titles, headings and notes need no formula."""
    is_live = cell.formula or cell.is_input or cell.is_editable or cell.may_be_typed_over
    is_fixed = row.is_banner or is_of_headings(row) or cell.value in (None, "")
    if is_fixed and not is_live:
        return ""
    # Cited plainly, a blank would show as 0.
    return f'IF({source}="","",{source})'
