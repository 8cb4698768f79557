"""How wide a table's columns must be to show no #### and cut off no text."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from retro_xl.model.figures import Floats
from retro_xl.pages.page import FIGURE, Cell, Figures, Page, Row
from retro_xl.pages.text import shown, single_cells
from retro_xl.xlsx import headings, text_size
from retro_xl.xlsx.template import Template

PADDING = 6.5
"""Points of a cell's width that its text cannot use."""
_NARROWEST_TABLE, _WIDEST_HEADING, _MOST_ADDED = 330.0, 125.0, 60.0
_ROOMY_COLUMNS = (88.0, 62.0)
"""All in points."""
_HEADING_LINES = 4


def least_widths(page: Page, template: Template, decimals: int) -> list[float]:
    """In points: room for each column's widest cell, and for its heading on a few lines."""
    needs = [0.0] * max(len(single_cells(cells)) for cells in page.headings)
    for column, span, role, text in set(_widest_texts(page, template, decimals, len(needs))):
        for each in range(column, column + span):
            needs[each] = max(needs[each], text_size.width(text, template.faces[role]) / span)
    for cells in page.headings:
        for column, cell in Row(cells).in_columns():
            if isinstance(cell, Cell) and cell.span == 1:
                text = shown(cell.value, cell.format, decimals)
                needs[column] = _for_heading(text, template.faces[cell.role], needs[column])
    return [min(need + PADDING, 250 * template.digit) for need in needs]


def spread(widths: list[float], room: float) -> list[float]:
    """A table with room to spare takes some of it: enough for its titles, and for its headings to take few lines."""
    for column in _ROOMY_COLUMNS:
        roomy = [max(width + PADDING, column) for width in widths]
        if sum(roomy) <= room:
            return [width * max(1.0, _NARROWEST_TABLE / sum(roomy)) for width in roomy]
    return widened(widths, room - 1)


def widened(widths: list[float], room: float) -> list[float]:
    """Each column takes an equal share of the room that is spare, up to a limit."""
    share = min(max(0.0, room - sum(widths)) / len(widths), _MOST_ADDED)
    return [width + share for width in widths]


def _widest_texts(page: Page, template: Template, decimals: int, columns: int) -> Iterator[tuple[int, int, str, str]]:
    """Column, span, role and text: of each label, and of a figure as wide as each column's largest."""
    largest: dict[tuple[str, str], Floats] = defaultdict(lambda: np.full(columns, -1.0))
    for row in page.rows:
        for column, cell in () if row.is_banner else row.in_columns():
            if isinstance(cell, Figures):
                sizes = largest[cell.role, cell.format][column : column + len(cell.values)]
                np.fmax(sizes, np.fmax(abs(cell.values), 0), out=sizes)
            elif isinstance(cell.value, float) and cell.format and cell.value == cell.value:
                sizes = largest[cell.role, cell.format]
                sizes[column] = max(sizes[column], abs(cell.value))
            else:
                yield column, cell.span, cell.role, shown(cell.value, cell.format, decimals)
    for (role, number_format), sizes in largest.items():
        # The sample's own format may add brackets, a currency sign or thousands marks.
        is_plain = not number_format.startswith(FIGURE) or re.fullmatch(
            "General|[0.]+", template.samples[role].number_format
        )
        for column in np.flatnonzero(sizes >= 0).tolist():
            digits = re.sub(r"\d", "0", shown(float(sizes[column]), number_format, decimals))
            yield column, 1, role, f"-{digits}{'' if is_plain else '00,,'}"


def _for_heading(text: str, face: text_size.Face, least: float) -> float:
    room = max(least, min(headings.widest_piece(text, face), _WIDEST_HEADING) + 0.01)
    while text_size.lines(headings.in_lines(text, face, room), face, room) > _HEADING_LINES and room < _WIDEST_HEADING:
        room += face.digit
    return room
