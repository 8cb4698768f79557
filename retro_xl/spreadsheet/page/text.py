"""A page as plain text, for reading in a terminal."""

import math
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal

from retro_xl.spreadsheet.page.page import FIGURE, Cell, Figures, Page, decimals_in
from retro_xl.words import NOT_AVAILABLE, fixed

_GAP = 2
"""The spaces between two columns."""


def shown(value: float | str | None, number_format: str, decimals: int) -> str:
    """A cell as its number format prints it."""
    if value is None:
        return ""
    if isinstance(value, str):
        return value
    if math.isnan(value):
        return NOT_AVAILABLE
    if number_format.endswith("%"):
        places = len(number_format) - len("0.%")
        return f"{fixed(value * 100, places)}%"
    decimals_in_format = decimals_in(number_format)
    if decimals_in_format is not None and math.isfinite(value):
        return f"{Decimal(fixed(value, decimals_in_format)):,}"
    if number_format == FIGURE:
        return fixed(value, decimals)
    if number_format.startswith("0"):
        _, _, after_the_point = number_format.partition(".")
        return fixed(value, len(after_the_point))
    return f"{value:.10g}"


def single_cells(cells: Iterable[Cell | Figures]) -> list[Cell]:
    """A row with one cell to each column."""
    singles = []
    for cell in cells:
        if isinstance(cell, Figures):
            for value in cell.values.tolist():
                singles.append(Cell(value, cell.role, cell.formula, cell.format))
        else:
            singles.append(cell)
            singles += [Cell()] * (cell.span - 1)
    return singles


def page_text(page: Page, decimals: int) -> str:
    head = replace(page, titles=page.full_titles).head
    rows = [(single_cells(row.cells), row.is_banner) for row in (*head, *page.rows)]
    table_rows = [cells for cells, is_banner in rows if not is_banner]
    widths = _column_widths(table_rows, decimals)
    lines = [_line(cells, is_banner, widths, decimals) for cells, is_banner in rows]
    return "\n".join(lines).rstrip() + "\n"


def _column_widths(rows: list[list[Cell]], decimals: int) -> dict[int, int]:
    """The characters in each column's longest text. A cell that spans columns does not count."""
    widths: dict[int, int] = {}
    for cells in rows:
        for column, cell in enumerate(cells):
            if cell.span == 1:
                length = len(shown(cell.value, cell.format, decimals))
                widths[column] = max(widths.get(column, 0), length)
    return widths


def _line(cells: list[Cell], is_banner: bool, widths: dict[int, int], decimals: int) -> str:
    """One row as a line of text, with figures and their headings aligned right."""
    line = ""
    start = 0
    for column, cell in enumerate(cells):
        text = shown(cell.value, cell.format, decimals)
        width = widths.get(column, 0)
        if text:
            is_of_figures = cell.role in ("figure", "heading") or isinstance(cell.value, float)
            if is_of_figures and not is_banner:
                text = text.rjust(width)
            line = line.ljust(start) + text
        start += width + _GAP
    return line
