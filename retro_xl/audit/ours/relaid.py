"""Checks a page that was laid out otherwise, so that its cells cannot be set beside today's."""

import math
from bisect import bisect_left
from collections.abc import Container

from retro_xl.audit.findings import Findings, decimals_held
from retro_xl.audit.ours.table_cells import tolerance_of
from retro_xl.audit.page.what_prints import places_shown
from retro_xl.spreadsheet.page.page import Page
from retro_xl.spreadsheet.page.text import single_cells
from retro_xl.spreadsheet.read.grid import Grid, Uncalculated
from retro_xl.words import fixed


def check_figures_of(
    page: Page, grid: Grid, changed: Container[tuple[str, int, int]], findings: Findings
) -> bool:
    """Each figure must be one that today's page has. Return False if any is not.

    That it stands in the right place is left to the workbook's seal, and to working out its
    formula. So is a cell that is among the ``changed`` inputs, or follows from one.
    """
    figures = _figures_on(page)
    is_sound = True
    for row, values in grid.rows.items():
        if row < page.top:
            continue
        for column, value in values.items():
            if column in grid.formulas.get(row, {}):
                findings.checked += 1
            if value is Uncalculated.FORMULA:
                text = "This formula has no stored value. Open and save it in Excel."
                findings.unread(grid.place(row, column), text)
                return is_sound
            if not isinstance(value, float) or (grid.sheet, row, column) in changed:
                continue
            places = places_shown(grid.appearance.styles[row][column].number_format, 1)
            if places is None:
                places = decimals_held(value)
            if not _is_among(value, figures, tolerance_of(places, value)):
                printed = fixed(value, places)
                text = f"This is {printed}, which is none of the figures that the page should have."
                findings.alteration(grid.place(row, column), text, "wrong figures")
                is_sound = False
    return is_sound


def _figures_on(page: Page) -> list[float]:
    """From the least to the greatest."""
    # A step that changes nothing had a column of its own.
    figures = [0.0, 1.0]
    for row in (*page.head, *page.rows):
        for cell in single_cells(row.cells):
            if isinstance(cell.value, int | float) and not math.isnan(cell.value):
                figures.append(cell.value)
    return sorted(figures)


def _is_among(value: float, figures: list[float], tolerance: float) -> bool:
    """``figures`` are in order."""
    return bisect_left(figures, value - tolerance) != bisect_left(figures, value + tolerance)
