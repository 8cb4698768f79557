"""How tall a table's rows must be, in points, to cut off no text."""

from retro_xl.spreadsheet.page.page import Cell, Row
from retro_xl.spreadsheet.write import text_size
from retro_xl.spreadsheet.write.chart_frames import row_height
from retro_xl.spreadsheet.write.layout import Layout
from retro_xl.spreadsheet.write.template import DEFAULT_ROW_HEIGHT, Template
from retro_xl.spreadsheet.write.widths import is_of_headings, room_in

TALLEST_ROW = 409.0
"""Excel's limit."""
_UNDER_A_RULE = 2.25
"""Added to a row that has a rule along its top."""
_AROUND_WRAPPED_TEXT = 2.25
"""Added to a row that has more than one line."""
_WRAPPED_ROLES = ("text", "link", "note", "heading", "label_heading")


def plain_heights(layout: Layout, roles: list[frozenset[str]], template: Template) -> list[float]:
    """The height of each row in which nothing wraps, whatever the widths. The others are left at 0.

    ``roles`` has the roles of each row's cells.
    """
    height_by_roles = {}
    for row_roles in set(roles):
        if row_roles and row_roles.isdisjoint(_WRAPPED_ROLES):
            height_by_roles[row_roles] = max(template.faces[role].row_height for role in row_roles)

    heights = []
    for index, (row, row_roles) in enumerate(zip(layout.rows, roles, strict=True)):
        if index < layout.head or row.is_banner or row_roles not in height_by_roles:
            heights.append(0.0)
        elif _is_under_a_rule(row, layout.rows[index - 1]):
            heights.append(height_by_roles[row_roles] + _UNDER_A_RULE)
        else:
            heights.append(height_by_roles[row_roles])
    return heights


def _is_under_a_rule(row: Row, row_above: Row) -> bool:
    """A rule runs under headings, round a box, and above and below a selection."""
    last_cell = row.cells[-1]
    if last_cell.role == "selected" or "top" in last_cell.trim:
        return True
    if not row_above.cells:
        return False
    cell_above = row_above.cells[-1]
    return cell_above.role in ("heading", "selected") or "bottom" in cell_above.trim


def measured_height(layout: Layout, index: int, template: Template, is_letterhead: bool) -> float:
    """The height of a row that `plain_heights` left at 0."""
    row = layout.rows[index]
    if row.charts:
        return min(row_height(row.charts, sum(layout.widths), template.faces["text"]), TALLEST_ROW)
    if is_letterhead:
        in_template: float | None = template.table.row_dimensions[index + 1].height
        if not row.cells:
            return in_template or DEFAULT_ROW_HEIGHT
        height = max(in_template or 0.0, _height_of_text(layout, index, template))
    elif row.cells:
        height = _height_of_text(layout, index, template)
    else:
        # A gap is half a line, in whole pixels.
        half_in_pixels = round(template.faces["figure"].line_height / (2 * text_size.PIXEL))
        return half_in_pixels * text_size.PIXEL
    return min(height, TALLEST_ROW)


def _height_of_text(layout: Layout, index: int, template: Template) -> float:
    row = layout.rows[index]
    widths = layout.every_width
    every_cell_wraps = row.is_banner or index < layout.head
    # A heading's lines are our own. Where other text wraps is the program's choice, so that has
    # some slack.
    share_of_room = 1.0 if is_of_headings(row) else 0.98
    height = 0.0
    for column, cell in layout.placed(row):
        face = template.faces[cell.role]
        wraps = every_cell_wraps or cell.role in _WRAPPED_ROLES
        lines = 1
        if wraps and isinstance(cell, Cell) and isinstance(cell.value, str):
            room = room_in(cell, column, widths) * share_of_room
            lines = text_size.lines(max(cell.value, cell.room_for, key=len), face, room)
        needed = lines * face.line_height
        if lines > 1:
            needed += _AROUND_WRAPPED_TEXT
        height = max(height, needed)
    return height
