"""Lines up the cells of a page that has wrapped text beside its figures."""

from retro_xl.spreadsheet.page.page import Cell, Figures, Row

# Each of these may be in a cell's trim.
AT_THE_TOP = "at the top"
"""The cell starts on the text's first line."""
AT_THE_LEFT = "at the left"
"""The cell is aligned left, like text."""
SET_IN = "set in"
"""The cell is indented, to keep it clear of the figure before it."""


def lined_up(row: Row) -> Row:
    if row.is_banner:
        return row
    cells: list[Cell | Figures] = []
    follows_a_figure = False
    for cell in row.cells:
        if isinstance(cell, Cell):
            trim = list(cell.trim)
            if not cell.role.endswith("heading"):
                trim.append(AT_THE_TOP)
            is_a_label = not cells or (isinstance(cell.value, str) and not follows_a_figure)
            is_label_of_a_selection = cell.role == "selected" and is_a_label
            if cell.role in ("text", "label", "label_heading") or is_label_of_a_selection:
                trim.append(SET_IN if follows_a_figure else AT_THE_LEFT)
            cell = cell._replace(trim=tuple(trim))
            is_a_figure = cell.role in ("figure", "heading", "selected")
            follows_a_figure = is_a_figure and not is_label_of_a_selection
        cells.append(cell)
    return row._replace(cells=cells)
