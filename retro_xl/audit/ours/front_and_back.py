"""Checks the Contents and the Method sheet.

Their rows depend on the template and on the input's own file, so they are not compared row by row.
"""

import re
from collections.abc import Iterable, Iterator, Mapping

from retro_xl.audit.findings import Findings
from retro_xl.audit.ours.wording import is_alike
from retro_xl.importing.saved.saved_workbooks import SavedWorkbook
from retro_xl.spreadsheet.page.page import Cell, Page, Row
from retro_xl.spreadsheet.page.text import single_cells
from retro_xl.spreadsheet.read.grid import Grid, text_of
from retro_xl.study import headings
from retro_xl.study.study import Study

COVER = "Cover"
_Lines = dict[str, tuple[int, str]]
"""A section of the Method sheet. By label: the row, and the text beside the label."""


def covers_listed(contents: Grid) -> list[str]:
    return [
        sheet
        for cell, sheet in sorted(contents.appearance.links.items())
        if contents.get(*cell) == COVER
    ]


def check_checksum(study: Study, filing: SavedWorkbook, findings: Findings) -> bool:
    """Return True, and report it, if the actuals have been changed."""
    have_changed = study.checksum() not in filing.checksum
    if have_changed:
        findings.alteration(
            filing.grid.place(filing.checksum_row, 2),
            "The actuals have been changed since the workbook was built: its checksum differs. "
            "Set them beside the source with --actuals.",
        )
    return have_changed


def check_contents(
    page: Page,
    grid: Grid,
    tables: Mapping[str, Page],
    first_pages: Mapping[str, int | None],
    findings: Findings,
) -> None:
    """Check that each line names its table in the table's own words, and gives its first page."""
    _check_titles(page, grid, findings)
    listed = set()
    for (row, column), sheet in grid.appearance.links.items():
        table = tables.get(sheet)
        if table is None:
            continue
        listed.add(sheet)
        name = text_of(grid.get(row, column))
        if not is_alike(name, table.name):
            text = f"This is '{name}', and should be '{table.name}'."
            findings.alteration(grid.place(row, column), text, "wrong lines")
        pages = text_of(grid.get(row, column + 1))
        first_page = first_pages.get(sheet)
        if first_page is not None and table.is_printed and _first_of(pages) != str(first_page):
            text = f"This is '{pages}', and that table starts on page {first_page}."
            findings.alteration(grid.place(row, column + 1), text, "wrong lines")
    for sheet in _sheets_linked(page):
        if sheet in tables and sheet not in listed:
            text = f"The contents should list '{tables[sheet].name}'."
            findings.alteration(grid.place(), text, "missing lines")


def _first_of(pages: str) -> str:
    """The number of the first page: 3 of 'Pages 3 to 5'."""
    numbers: list[str] = re.findall(r"\d+", pages.partition(" to ")[0])
    return numbers[-1] if numbers else ""


def _sheets_linked(page: Page) -> Iterator[str]:
    for row in page.rows:
        for cell in row.cells:
            if isinstance(cell, Cell):
                yield cell.link


def check_method(page: Page, grid: Grid, findings: Findings) -> None:
    """Check the Method sheet's titles, formulas and exclusions, which follow from its settings."""
    _check_titles(page, grid, findings)
    expected = _sections((0, _first_two_texts(row)) for row in page.rows)
    on_sheet = _sections(
        (row, [text_of(cells.get(1)), text_of(cells.get(2))]) for row, cells in grid.rows.items()
    )
    for section in (headings.FORMULA_SECTION, headings.EXCLUSION_SECTION):
        lines = on_sheet.get(section, {})
        _check_section(section, lines, expected[section], grid, findings)


def _first_two_texts(row: Row) -> list[str]:
    return [str(cell.value or "") for cell in single_cells(row.cells)[:2]]


def _check_section(
    section: str, lines: _Lines, expected: _Lines, grid: Grid, findings: Findings
) -> None:
    for label, (_, should_say) in expected.items():
        message = f"Under {section}, '{label}' should say: {should_say or 'nothing'}"
        if label not in lines:
            findings.alteration(grid.place(0, 0), message)
            continue
        row, says = lines[label]
        if not is_alike(says, should_say):
            findings.alteration(grid.place(row, 2), message)
    for label, (row, _) in lines.items():
        if label not in expected:
            message = f"'{label}' should not be among the {section.lower()}."
            findings.alteration(grid.place(row, 1), message)


def _sections(rows: Iterable[tuple[int, list[str]]]) -> dict[str, _Lines]:
    sections: dict[str, _Lines] = {}
    lines: _Lines = {}
    for number, texts in rows:
        if not texts:
            continue
        label = texts[0]
        beside = "".join(texts[1:])
        if not beside and label in headings.SECTIONS:
            lines = {}
            sections[label] = lines
        else:
            lines[label] = number, beside
    return sections


def _check_titles(page: Page, grid: Grid, findings: Findings) -> None:
    for row, title in enumerate(page.titles, page.top):
        says = text_of(grid.get(row, 1))
        if not is_alike(says, title):
            findings.alteration(grid.place(row, 1), f"This is '{says}', and should be '{title}'.")
