"""Checks a page that an earlier release laid out otherwise, so that its cells cannot be set beside
today's.
"""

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
    cells = (cell for row in (*page.head, *page.rows) for cell in single_cells(row.cells))
    figures = sorted(
        cell.value
        for cell in cells
        if isinstance(cell.value, int | float) and cell.value == cell.value
    )
    # A step that changes nothing had a column of its own.
    figures = sorted([0.0, 1.0, *figures])
    is_sound = True
    for row, values in grid.rows.items():
        for column, value in values.items() if row >= page.top else ():
            has_formula = column in grid.formulas.get(row, {})
            findings.checked += has_formula
            if value is Uncalculated.FORMULA:
                findings.unread(
                    grid.place(row, column),
                    "This formula has no stored value. Open and save it in Excel.",
                )
                return is_sound
            if not isinstance(value, float) or (grid.sheet, row, column) in changed:
                continue
            places = places_shown(grid.appearance.styles[row][column].number_format, 1)
            places = decimals_held(value) if places is None else places
            tolerance = tolerance_of(places, value)
            if bisect_left(figures, value - tolerance) == bisect_left(figures, value + tolerance):
                text = (
                    f"This is {fixed(value, places)}, which is none of the figures that the "
                    "page should have."
                )
                findings.alteration(grid.place(row, column), text, "wrong figures")
                is_sound = False
    return is_sound
