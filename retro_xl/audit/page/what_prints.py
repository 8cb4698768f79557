"""Checks that cells show, on screen and on paper, what they hold."""

from collections.abc import Collection, Iterable, Iterator, Mapping

import numpy as np

from retro_xl.audit.findings import Findings
from retro_xl.audit.page.number_formats import distortion
from retro_xl.spreadsheet.read.grid import Grid, Value
from retro_xl.spreadsheet.read.xlsx_drawings import CHART, drawings_on
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.spreadsheet.read.xlsx_geometry import Geometry
from retro_xl.spreadsheet.read.xlsx_styles import Area, CellStyle
from retro_xl.words import column_letter, runs

Cells = Mapping[int, Collection[int]]
"""Columns, by row."""
NARROWEST = 2.0
"""The width, in characters, of the narrowest column that can be read."""
MISSHOWN = "cells that do not show what they hold"
_SIGNS = (1, 0, -1, None)
"""Those of a number, and None for text."""


def check_not_hidden(file: XlsxFile, grid: Grid, cells: Cells, findings: Findings) -> None:
    """Report whatever hides these cells: their sheet, row or column, a rule, or a merged cell."""
    if grid.sheet in file.hidden:
        findings.alteration(grid.place(), "This sheet is hidden. It should show.")
    for first, last in runs(sorted(grid.appearance.hidden_rows & cells.keys())):
        which = f"Rows {first} to {last} are" if last > first else "This row is"
        text = f"{which} hidden, or too low to read, and should show."
        findings.alteration(grid.place(first), text, "hidden rows")
    for column in sorted(set().union(*cells.values())):
        width = grid.appearance.width_of(column)
        if width is not None and width < NARROWEST:
            text = "This column is hidden, or too narrow to read, and should show."
            findings.alteration(grid.place(column=column), text, "hidden columns")
    for area in grid.appearance.conditional_formats:
        if cell := next(_within(cells, area), None):
            text = "A conditional format may change or hide this cell. It should have none."
            findings.alteration(grid.place(*cell), text, "covered cells")
    for area in grid.merges:
        if cell := next((cell for cell in _within(cells, area) if cell != area[:2]), None):
            text = "This cell is hidden under a merged one. It should show."
            findings.alteration(grid.place(*cell), text, "covered cells")


def _within(cells: Cells, area: Area) -> Iterator[tuple[int, int]]:
    top, left, bottom, right = area
    for row in range(top, min(bottom, max(cells, default=0)) + 1):
        yield from ((row, column) for column in cells.get(row, ()) if left <= column <= right)


def check_styles(grid: Grid, cells: Cells, findings: Findings) -> None:
    """Report each cell whose font or number format keeps it from showing what it holds."""
    hides_zeros = grid.appearance.hides_zeros
    for row, columns in cells.items():
        styles = grid.appearance.styles.get(row, {})
        # Most rows have only styles that can do no harm, and need no look at their cells.
        if hides_zeros or any(map(_may_do_harm, set(styles.values()))):
            for column in columns:
                if fault := _fault(styles[column], grid.rows[row][column], hides_zeros):
                    findings.alteration(grid.place(row, column), fault, MISSHOWN)


def _may_do_harm(style: CellStyle) -> bool:
    return style.is_unseen or any(distortion(style.number_format, sign) for sign in _SIGNS)


def _fault(style: CellStyle, value: Value, hides_zeros: bool) -> str:
    held = f"{value:.10g}" if isinstance(value, float) else f"'{value}'"
    sign = int(np.sign(value)) if isinstance(value, float) else None
    if style.is_unseen:
        why = "some or all of its letters are too pale or too small to read"
    elif sign == 0 and hides_zeros:
        why = "the sheet is set to hide zeros"
    elif isinstance(value, float | str) and distortion(style.number_format, sign):
        why = f"its number format, {style.number_format}, {distortion(style.number_format, sign)}"
    else:
        return ""
    return f"This should show {held}, but {why}."


def check_print_area(
    file: XlsxFile, grid: Grid, cells: Cells, unprinted: Iterable[int], findings: Findings
) -> None:
    """Report the first cell that does not print, unless its column is meant to be ``unprinted``."""
    areas = file.print_areas(grid.sheet)
    for row, columns in cells.items() if areas else ():
        left_out = set(columns).difference(unprinted)
        for top, left, bottom, right in areas:
            if top <= row <= bottom:
                left_out.difference_update(range(left, right + 1))
        if left_out:
            address = f"{column_letter(min(left_out))}{row}"
            text = f"The print area leaves out {address}, and perhaps more. It should print."
            findings.alteration(grid.place(row, min(left_out)), text)
            return


def check_uncovered(file: XlsxFile, grid: Grid, cells: Cells, findings: Findings) -> None:
    """Report a chart, a picture or a shape that lies over any of these cells, or over a chart."""
    drawings = drawings_on(file, grid.sheet)
    if not drawings:
        return
    geometry = Geometry(file, grid)
    chart_middles: list[tuple[float, float]] = []
    for drawing in drawings:
        box = geometry.box_of(drawing)
        if covered := next(geometry.cells_under(box, cells), None):
            text = f"A {drawing.kind} lies over the table, from this cell on."
            findings.alteration(grid.place(*covered), f"{text} It should cover nothing.")
        elif any(box.holds(*middle) for middle in chart_middles):
            text = f"A {drawing.kind} lies over a chart."
            findings.alteration(grid.place(), f"{text} It should cover nothing.")
        # Each is drawn over those before it.
        if drawing.kind == CHART:
            chart_middles.append(box.middle)
