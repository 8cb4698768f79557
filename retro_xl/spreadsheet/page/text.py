"""A page as plain text, for reading in a terminal."""

import math
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal

from retro_xl.spreadsheet.page.page import FIGURE, Cell, Figures, Page, own_decimals
from retro_xl.words import fixed


def shown(value: float | str | None, number_format: str, decimals: int) -> str:
    """A cell as its number format prints it."""
    if value is None or isinstance(value, str):
        return value or ""
    if number_format.endswith("%") and value == value:
        return f"{fixed(value * 100, len(number_format) - len('0.%'))}%"
    if (places := own_decimals(number_format)) is not None and math.isfinite(value):
        return f"{Decimal(fixed(value, places)):,}"
    if number_format == FIGURE or number_format.startswith("0") or value != value:
        return fixed(
            value, decimals if number_format == FIGURE else len(number_format.partition(".")[2])
        )
    return f"{value:.10g}"


def single_cells(cells: Iterable[Cell | Figures]) -> list[Cell]:
    """A row with one cell to each column."""
    found = []
    for cell in cells:
        if isinstance(cell, Figures):
            found += [
                Cell(value, cell.role, cell.formula, cell.format) for value in cell.values.tolist()
            ]
        else:
            found += [cell, *[Cell()] * (cell.span - 1)]
    return found


def page_text(page: Page, decimals: int) -> str:
    head = replace(page, titles=page.full_titles).head
    rows = [(row, single_cells(row.cells)) for row in (*head, *page.rows)]
    widths: dict[int, int] = {}
    for row, cells in rows:
        for column, cell in enumerate(cells if not row.is_banner else ()):
            length = len(shown(cell.value, cell.format, decimals)) if cell.span == 1 else 0
            widths[column] = max(widths.get(column, 0), length)
    lines = []
    for row, cells in rows:
        line, start = "", 0
        for column, cell in enumerate(cells):
            text, width = shown(cell.value, cell.format, decimals), widths.get(column, 0)
            if text:
                is_right = (
                    cell.role in ("figure", "heading") or isinstance(cell.value, float)
                ) and not row.is_banner
                line = line.ljust(start) + (text.rjust(width) if is_right else text)
            start += width + 2
        lines.append(line)
    return "\n".join(lines).rstrip() + "\n"
