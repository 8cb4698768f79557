"""How wide a table's columns must be to show no #### and cut off no text."""

import math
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

# In points.
_NARROWEST_TABLE = 330.0
_WIDEST_HEADING = 150.0
_WIDEST_PROSE = 120.0  # before it wraps
_MOST_ADDED = 60.0  # to a column, out of the room that is spare
_SET_IN = 10.0
_ROOMY_COLUMNS = (88.0, 62.0)  # the first of these that the paper has room for

_WIDEST_COLUMN = 250
"""In Excel's unit of column width, which is the width of one digit."""
_HEADING_LINES = 4
_MANY_COLUMNS = 10
_WIDEST_BRACKET_AMONG_MANY = 75.0
"""Points. Among many columns, a wider bracket breaks between words rather than widen its column."""
_ALL_ZEROS = str.maketrans("123456789", "0" * 9)
"""Turns digits to 0. All are equally wide, so figures of one length are measured only once."""


def is_of_headings(row: Row) -> bool:
    return bool(row.cells) and row.cells[0].role.endswith("heading")


def least_widths(page: Page, template: Template, decimals: int) -> list[float]:
    """In points: room for each column's widest cell, and for its heading on a few lines."""
    heading_rows = [Row(cells) for cells in page.headings]
    heading_rows += [row for row in page.rows if is_of_headings(row)]
    columns = max(len(single_cells(row.cells)) for row in heading_rows)
    needs = [0.0] * columns
    merged = []
    for start, span, role, text in set(_widest_texts(page, template, decimals, columns)):
        face = template.faces[role]
        need = text_size.width(text, face)
        if page.repeats and role == "text":
            # It comes from a page of text, where it wraps.
            widest_word = headings.widest_piece(text, face, _WIDEST_HEADING)
            need = max(widest_word, min(need, _WIDEST_PROSE)) + _SET_IN
        if span == 1:
            needs[start] = max(needs[start], need)
        else:
            merged.append((span, start, need))

    widest_bracket = _WIDEST_BRACKET_AMONG_MANY if columns > _MANY_COLUMNS else _WIDEST_HEADING
    for row in heading_rows:
        for column, cell in row.in_columns():
            if not isinstance(cell, Cell):
                continue
            text = shown(cell.value, cell.format, decimals)
            face = template.faces[cell.role]
            least = needs[column] if cell.span == 1 else 0.0
            indent = _SET_IN if text_pages.SET_IN in cell.trim else 0.0
            need = indent + _for_heading(text, face, least - indent, widest_bracket)
            if cell.span == 1:
                needs[column] = need
            else:
                merged.append((cell.span, column, need))

    for span, start, need in sorted(merged):
        lacking = max(0.0, need - sum(needs[start : start + span]) - PADDING * (span - 1))
        for column in range(start, start + span):
            needs[column] += lacking / span
    return [min(need + PADDING, _WIDEST_COLUMN * template.digit) for need in needs]


def spread(widths: list[float], room: float) -> list[float]:
    """The widths with some spare room added, for the titles and so that headings take few lines."""
    for least in _ROOMY_COLUMNS:
        roomy = [max(width + PADDING, least) for width in widths]
        total = sum(roomy)
        if total <= room:
            stretch = max(1.0, _NARROWEST_TABLE / total)
            return [width * stretch for width in roomy]
    return widened(widths, room - 1)


def widened(widths: list[float], room: float) -> list[float]:
    """Each column takes an equal share of the room that is spare, up to a limit."""
    spare = max(0.0, room - sum(widths))
    share = min(spare / len(widths), _MOST_ADDED)
    return [width + share for width in widths]


def tidied(widths: list[float], rows: list[Row], template: Template, room: float) -> list[float]:
    """As far as there is room, each column is widened until all its headings wrap well."""
    by_column: dict[int, set[Cell]] = defaultdict(set)
    for row in filter(is_of_headings, rows):
        for column, cell in row.in_columns():
            if isinstance(cell, Cell) and isinstance(cell.value, str) and cell.span == 1:
                by_column[column].add(cell)

    columns_by_want = defaultdict(list)
    for column in range(len(widths)):
        # The first heading has no neighbour to run on from.
        is_tidy = headings.wraps_well if column else headings.breaks_between_pieces
        at_present = [
            (str(cell.value), template.faces[cell.role], room_in(cell, column, widths))
            for cell in by_column[column]
        ]
        for added in range(0, int(min(_MOST_ADDED, room - sum(widths))), 2):
            if all(is_tidy(text, face, has + added) for text, face, has in at_present):
                columns_by_want[column > 0, added].append(column)
                break

    # Columns that want the same are all widened or none, so that a row of series stays even.
    widths = list(widths)
    for (_, added), columns in sorted(columns_by_want.items()):
        if sum(widths) + added * len(columns) < room:
            for column in columns:
                widths[column] += added
    return widths


def room_in(cell: Cell, column: int, widths: list[float]) -> float:
    """The points that a cell has for its text."""
    if boxes.INDENTED in cell.trim:
        indent = boxes.INDENT
    elif text_pages.SET_IN in cell.trim:
        indent = _SET_IN
    else:
        indent = 0
    width = sum(widths[column : column + cell.span])
    return round(width - PADDING - indent + 0.005, 3)


_Runs = dict[tuple[str, str, int, int], list[Floats]]
"""Runs of figures, by their role, number format, first column and length."""
_Singles = dict[tuple[str, str, int, int], list[float]]
"""Figures that are cells on their own, by their role, number format, column and span."""
_Sizes = dict[tuple[str, str, int], Floats]
"""The size of the largest figure in each column, by role, number format and span."""
_NO_FIGURE = -1.0


def _widest_texts(
    page: Page, template: Template, decimals: int, columns: int
) -> Iterator[tuple[int, int, str, str]]:
    """Column, span, role and text of each label, and of a stand-in for each column's figures."""
    runs: _Runs = defaultdict(list)
    singles: _Singles = defaultdict(list)
    labels = set()
    for row in page.rows:
        if row.is_banner or is_of_headings(row):
            continue
        for column, cell in row.in_columns():
            if isinstance(cell, Figures):
                runs[cell.role, cell.format, column, len(cell.values)].append(cell.values)
            elif isinstance(cell.value, float) and cell.format and not math.isnan(cell.value):
                singles[cell.role, cell.format, column, cell.span].append(cell.value)
            else:
                labels.add((column, cell.span, cell.role, cell.value, cell.format))

    for column, span, role, value, number_format in labels:
        yield column, span, role, shown(value, number_format, decimals)
    for (role, number_format, span), sizes in _largest_figures(runs, singles, columns).items():
        marks = _room_for_marks(number_format, template.samples[role].number_format)
        for column in np.flatnonzero(sizes != _NO_FIGURE).tolist():
            digits = shown(float(sizes[column]), number_format, decimals).translate(_ALL_ZEROS)
            yield column, span, role, f"-{digits}{marks}"


def _largest_figures(runs: _Runs, singles: _Singles, columns: int) -> _Sizes:
    largest: _Sizes = defaultdict(lambda: np.full(columns, _NO_FIGURE))
    for (role, number_format, start, count), rows in runs.items():
        sizes = largest[role, number_format, 1]
        in_the_runs = np.fmax(np.abs(rows), 0).max(axis=0)  # NaN counts as 0
        stop = start + count
        sizes[start:stop] = np.fmax(sizes[start:stop], in_the_runs)
    for (role, number_format, column, span), values in singles.items():
        sizes = largest[role, number_format, span]
        sizes[column] = max(sizes[column], max(map(abs, values)))
    return largest


def _room_for_marks(number_format: str, sample_format: str) -> str:
    """Text as wide as what the sample's format may add: brackets, a $ sign or thousands marks."""
    follows_the_sample = number_format.startswith(FIGURE)
    if follows_the_sample and not re.fullmatch("General|[0.]+", sample_format):
        return "00,,"
    return ""


@lru_cache(maxsize=2**12)
def _for_heading(text: str, face: text_size.Face, least: float, widest_bracket: float) -> float:
    """The room that a column needs for its heading, given that its cells need ``least``."""
    if " " in text:
        on_one_line = text_size.width(text, face)
        if on_one_line <= least + 2 * PADDING:
            # On one line with no room to spare, it would run into its neighbour.
            return max(least, on_one_line + PADDING)
    widest_piece = min(headings.widest_piece(text, face, widest_bracket), _WIDEST_HEADING)
    room = max(least, widest_piece + 0.01)
    while _lines_of_heading(text, face, room) > _HEADING_LINES and room < _WIDEST_HEADING:
        room += face.digit
    return room


def _lines_of_heading(text: str, face: text_size.Face, room: float) -> int:
    return text_size.lines(headings.in_lines(text, face, room), face, room)
