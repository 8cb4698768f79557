"""Lines up the cells of a page that has wrapped text beside its figures."""

from retro_xl.spreadsheet.page.page import Cell, Figures, Row

AT_THE_TOP, AT_THE_LEFT, SET_IN = "at the top", "at the left", "set in"
"""As a cell's trim: it starts on the text's first line; starts where text does; or stands clear of
a figure.
"""


def lined_up(row: Row) -> Row:
    if row.is_banner:
        return row
    cells: list[Cell | Figures] = []
    follows_a_figure = False
    for cell in row.cells:
        if isinstance(cell, Cell):
            is_words = cell.role in ("text", "label", "label_heading") or (
                cell.role == "selected" and not cells
            )
            trim = [] if cell.role.endswith("heading") else [AT_THE_TOP]
            trim += [SET_IN if follows_a_figure else AT_THE_LEFT] if is_words else []
            cell, follows_a_figure = (
                cell._replace(trim=(*cell.trim, *trim)),
                cell.role in ("figure", "heading", "selected"),
            )
        cells.append(cell)
    return row._replace(cells=cells)
