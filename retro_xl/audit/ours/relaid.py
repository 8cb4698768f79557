"""Checks a page that an earlier release laid out differently.

Its cells cannot be compared one by one with today's page, so each figure is only looked for
somewhere on that page.
"""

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
    """Check that each figure on the sheet is somewhere on today's page. Return False if not.

    A figure's position is not checked here. That is left to working out its formula, and to the
    seal: the digests stored in the workbook when it was built, which show later edits. The
    ``changed`` cells (changed inputs, and what follows from them) are skipped.

    A formula with no stored value is reported and ends the check. The result then applies only to
    the cells before it.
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
            if column == 1:
                continue  # It holds the labels, such as years.
            if not isinstance(value, float) or (grid.sheet, row, column) in changed:
                continue
            # The 1 asks for the part of the format that applies to positive numbers.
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
    """The page's figures, and 0 and 1, in ascending order."""
    # Older layouts had a column even for an adjustment that changes nothing, so allow 0 and 1.
    figures = [0.0, 1.0]
    for row in (*page.head, *page.rows):
        for cell in single_cells(row.cells):
            if isinstance(cell.value, int | float) and not math.isnan(cell.value):
                figures.append(cell.value)
    return sorted(figures)


def _is_among(value: float, figures: list[float], tolerance: float) -> bool:
    """True if one of the sorted ``figures`` is within ``tolerance`` of the value."""
    return bisect_left(figures, value - tolerance) != bisect_left(figures, value + tolerance)
