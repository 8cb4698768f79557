"""Checks the Contents and the Method sheet.

Their rows depend on the template and on the input's own file, so they are not compared row by row.
"""

import re
from collections.abc import Iterable

from retro_xl.audit.findings import Findings
from retro_xl.audit.ours.open_filing import OpenFiling
from retro_xl.audit.ours.wording import plain
from retro_xl.errors import Place
from retro_xl.spreadsheet.page.page import Cell, Page
from retro_xl.spreadsheet.page.text import single_cells
from retro_xl.spreadsheet.read.grid import Grid, text_of
from retro_xl.study import headings


def check_contents(filing: OpenFiling, page: Page, grid: Grid, findings: Findings) -> None:
    """Check that each table is listed, in its own words and with its first page."""
    _check_titles(page, grid, findings)
    lines = {sheet: cell for cell, sheet in grid.appearance.links.items()}
    cells = (cell for row in page.rows for cell in row.cells if isinstance(cell, Cell))
    for table in (filing.pages[cell.link] for cell in cells if cell.link in filing.pages):
        if table.sheet not in lines:
            text = f"The contents should list '{table.name}'."
            findings.alteration(grid.place(), text, "missing lines")
            continue
        row, column = lines[table.sheet]
        _check_text(grid, grid.place(row, column), table.name, findings)
        pages = text_of(grid.get(row, column + 1))
        numbers = re.findall(r"\d+", pages.partition(" to ")[0])  # Of 'Exhibit 6, pages 3 to 5'.
        first_page = filing.grids.get(table.sheet, Grid("")).appearance.first_page
        if table.is_printed and first_page and numbers[-1:] != [str(first_page)]:
            text = f"This is '{pages}', and that table starts on page {first_page}."
            findings.alteration(grid.place(row, column + 1), text, "wrong lines")


def check_method(page: Page, grid: Grid, findings: Findings) -> None:
    """Check the Method sheet's titles, formulas and exclusions, which follow from its settings."""
    _check_titles(page, grid, findings)
    rows = [[*single_cells(row.cells), Cell()] for row in page.rows if row.cells]
    expected = _in_sections((label.value, text.value) for label, text, *_ in rows)
    row_of = _in_sections((cells.get(1), row) for row, cells in grid.rows.items())
    for (section, label), text in expected.items():
        if (section, label) in row_of:
            _check_text(grid, grid.place(int(row_of[section, label]), 2), text, findings)
        else:
            findings.alteration(grid.place(), f"Under {section}, '{label}' should say: {text}")
    for section, label in sorted(row_of.keys() - expected.keys()):
        text = f"'{label}' should not be among the {section.lower()}."
        findings.alteration(grid.place(int(row_of[section, label]), 1), text)


def _in_sections(lines: Iterable[tuple[object, object]]) -> dict[tuple[str, str], str]:
    """What goes with each label of the formulas and the exclusions, by its section and label."""
    found = {}
    section = ""
    for label, beside in lines:
        if label in headings.SECTIONS:
            section = str(label)
        elif section in (headings.FORMULA_SECTION, headings.EXCLUSION_SECTION):
            found[section, str(label)] = str(beside or "")
    return found


def _check_titles(page: Page, grid: Grid, findings: Findings) -> None:
    for row, title in enumerate(page.titles, page.top):
        _check_text(grid, grid.place(row, 1), title, findings)


def _check_text(grid: Grid, place: Place, expected: str, findings: Findings) -> None:
    says = text_of(grid.get(place.row, place.column))
    if plain(says) != plain(expected):
        findings.alteration(place, f"This is '{says}', and should be '{expected}'.", "wrong lines")
