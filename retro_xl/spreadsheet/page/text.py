"""A cell as the text that it prints."""

import math
from collections.abc import Iterable
from decimal import Decimal

from retro_xl.spreadsheet.page.page import FIGURE, Cell, Figures, decimals_in
from retro_xl.words import NOT_AVAILABLE, fixed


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
