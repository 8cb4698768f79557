"""How wide a table's columns must be to show no #### and cut off no text."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.spreadsheet.page.page import FIGURE, Cell, Figures, Page, Row
from retro_xl.spreadsheet.page.text import shown, single_cells
from retro_xl.spreadsheet.write import boxes, headings, text_pages, text_size
from retro_xl.spreadsheet.write.template import Template

PADDING = 6.5
"""Points of a cell's width that its text cannot use."""
_NARROWEST_TABLE, _WIDEST_HEADING, _MOST_ADDED = 330.0, 150.0, 60.0
_SET_IN = 10.0
_ROOMY_COLUMNS = (88.0, 62.0)
"""All in points."""
_HEADING_LINES = 4
_MANY_COLUMNS, _WIDEST_BRACKET_AMONG_MANY = 10, 75.0
"""In a wider table than this, a bracket of more points breaks between its words rather than widen
its column.
"""
_ALL_ZEROS = str.maketrans("123456789", "0" * 9)
"""Digits are all as wide, so figures of one length need be measured only once."""


def is_of_headings(row: Row) -> bool:
    return bool(row.cells) and row.cells[0].role.endswith("heading")


def least_widths(page: Page, template: Template, decimals: int) -> list[float]:
    """In points: room for each column's widest cell, and for its heading on a few lines."""
    needs = [0.0] * max(len(single_cells(cells)) for cells in page.headings)
    for column, span, role, text in set(_widest_texts(page, template, decimals, len(needs))):
        for spanned in range(column, column + span):
            needs[spanned] = max(needs[spanned], text_size.width(text, template.faces[role]) / span)
    widest_bracket = _WIDEST_BRACKET_AMONG_MANY if len(needs) > _MANY_COLUMNS else _WIDEST_HEADING
    for cells in (*page.headings, *(row.cells for row in page.rows if is_of_headings(row))):
        for column, cell in Row(cells).in_columns():
            if isinstance(cell, Cell) and cell.span == 1:
                text = shown(cell.value, cell.format, decimals)
                needs[column] = _for_heading(
                    text, template.faces[cell.role], needs[column], widest_bracket
                )
    return [min(need + PADDING, 250 * template.digit) for need in needs]


def spread(widths: list[float], room: float) -> list[float]:
    """A table with room to spare takes some of it: enough for its titles, and for its headings to
    take few lines.
    """
    for column in _ROOMY_COLUMNS:
        roomy = [max(width + PADDING, column) for width in widths]
        if sum(roomy) <= room:
            return [width * max(1.0, _NARROWEST_TABLE / sum(roomy)) for width in roomy]
    return widened(widths, room - 1)


def widened(widths: list[float], room: float) -> list[float]:
    """Each column takes an equal share of the room that is spare, up to a limit."""
    share = min(max(0.0, room - sum(widths)) / len(widths), _MOST_ADDED)
    return [width + share for width in widths]


def tidied(widths: list[float], heading_row: Row, template: Template, room: float) -> list[float]:
    """As far as there is room, each column is widened until its heading wraps well."""
    widths = list(widths)
    for column, cell in heading_row.in_columns():
        if (
            isinstance(cell, Cell)
            and isinstance(cell.value, str)
            and cell.span == 1
            and column < len(widths)
        ):
            face, needed = template.faces[cell.role], room_in(cell, column, widths)
            steps = range(0, int(min(_MOST_ADDED, room - sum(widths))), 2)
            widths[column] += next(
                (more for more in steps if headings.wraps_well(cell.value, face, needed + more)), 0
            )
    return widths


def room_in(cell: Cell, column: int, widths: list[float]) -> float:
    """The points that a cell has for its text."""
    indent = (
        boxes.INDENT
        if boxes.INDENTED in cell.trim
        else _SET_IN
        if text_pages.SET_IN in cell.trim
        else 0
    )
    return round(sum(widths[column : column + cell.span]) - PADDING - indent + 0.005, 3)


def _widest_texts(
    page: Page, template: Template, decimals: int, columns: int
) -> Iterator[tuple[int, int, str, str]]:
    """Column, span, role and text: of each label, and of a figure as wide as each
    column's largest.
    """
    runs: dict[tuple[str, str, int, int], list[Floats]] = defaultdict(list)
    singles: dict[tuple[str, str, int], list[float]] = defaultdict(list)
    others = set()
    for row in page.rows:
        for column, cell in () if row.is_banner or is_of_headings(row) else row.in_columns():
            if isinstance(cell, Figures):
                runs[cell.role, cell.format, column, len(cell.values)].append(cell.values)
            elif isinstance(cell.value, float) and cell.format and cell.value == cell.value:
                singles[cell.role, cell.format, column].append(cell.value)
            else:
                others.add((column, cell.span, cell.role, cell.value, cell.format))
    for column, span, role, value, number_format in others:
        yield column, span, role, shown(value, number_format, decimals)

    largest: dict[tuple[str, str], Floats] = defaultdict(lambda: np.full(columns, -1.0))
    for (role, number_format, column, count), rows in runs.items():
        sizes = largest[role, number_format][column : column + count]
        np.fmax(sizes, np.fmax(np.abs(rows), 0).max(axis=0), out=sizes)
    for (role, number_format, column), values in singles.items():
        largest[role, number_format][column] = max(
            largest[role, number_format][column], *map(abs, values)
        )
    for (role, number_format), sizes in largest.items():
        # The sample's own format may add brackets, a currency sign or thousands marks.
        is_plain = not number_format.startswith(FIGURE) or re.fullmatch(
            "General|[0.]+", template.samples[role].number_format
        )
        for column in np.flatnonzero(sizes >= 0).tolist():
            digits = shown(float(sizes[column]), number_format, decimals).translate(_ALL_ZEROS)
            yield column, 1, role, f"-{digits}{'' if is_plain else '00,,'}"


@lru_cache(maxsize=2**12)
def _for_heading(text: str, face: text_size.Face, least: float, widest_bracket: float) -> float:
    # On one line with no room to spare, it would run into its neighbour.
    if " " in text and (whole := text_size.width(text, face)) <= least + 2 * PADDING:
        return max(least, whole + PADDING)
    room = max(
        least, min(headings.widest_piece(text, face, widest_bracket), _WIDEST_HEADING) + 0.01
    )
    while (
        text_size.lines(headings.in_lines(text, face, room), face, room) > _HEADING_LINES
        and room < _WIDEST_HEADING
    ):
        room += face.digit
    return room
