"""Checks the Contents and the Method sheet, whose rows hang on the template and on the input's own
file.
"""

import re
from collections.abc import Iterable, Mapping

from retro_xl.audit.findings import Findings
from retro_xl.audit.ours.wording import Wording, claim_of
from retro_xl.spreadsheet.page.page import Cell, Page
from retro_xl.spreadsheet.page.text import single_cells
from retro_xl.spreadsheet.read.grid import Grid, text_of
from retro_xl.study import headings

COVER = "Cover"


def covers_listed(contents: Grid) -> list[str]:
    return [
        sheet
        for cell, sheet in sorted(contents.appearance.links.items())
        if contents.get(*cell) == COVER
    ]


def listed_as(contents: Grid, sheet: str) -> str:
    return next(
        (
            text_of(contents.get(*cell))
            for cell, link in contents.appearance.links.items()
            if link == sheet
        ),
        "",
    )


def check_contents(
    page: Page,
    grid: Grid,
    tables: Mapping[str, Page],
    first_pages: Mapping[str, int | None],
    wording: Wording,
    findings: Findings,
) -> None:
    """Each line must name its table in that table's own words, with the page that it starts on."""
    _check_titles(page, grid, wording, findings)
    listed = set()
    for (row, column), sheet in grid.appearance.links.items():
        table, name, pages = (
            tables.get(sheet),
            text_of(grid.get(row, column)),
            text_of(grid.get(row, column + 1)),
        )
        if table is None:
            continue
        listed.add(sheet)
        own_words = set(claim_of(" ".join([*table.full_titles, table.name])))
        has_its_words = set(claim_of(table.name)) - {"ultimat"} <= set(claim_of(name)) <= own_words
        if not has_its_words and not wording.is_alike(name, table.name):
            findings.alteration(
                grid.place(row, column),
                f"This is '{name}', and should be '{table.name}'.",
                "wrong lines",
            )
        first = re.findall(r"\d+", pages.partition(" to ")[0])[-1:]
        if (
            first_pages.get(sheet) is not None
            and table.is_printed
            and first != [str(first_pages[sheet])]
        ):
            text = f"This is '{pages}', and that table starts on page {first_pages[sheet]}."
            findings.alteration(grid.place(row, column + 1), text, "wrong lines")
    expected = (
        cell.link
        for row in page.rows
        for cell in row.cells
        if isinstance(cell, Cell) and cell.link in tables
    )
    for sheet in (expected_line for expected_line in expected if expected_line not in listed):
        findings.alteration(
            grid.place(), f"The contents should list '{tables[sheet].name}'.", "missing lines"
        )


def check_method(
    page: Page, grid: Grid, is_of_this_release: bool, wording: Wording, findings: Findings
) -> None:
    """Its exclusions follow from its settings, and so do its formulas in words, if this release
    wrote them.
    """
    _check_titles(page, grid, wording, findings)
    expected = _sections(
        (0, [str(cell.value or "") for cell in single_cells(row.cells)[:2]]) for row in page.rows
    )
    found = _sections(
        (row, [text_of(cells.get(1)), text_of(cells.get(2))]) for row, cells in grid.rows.items()
    )
    for section in (
        *([headings.FORMULA_SECTION] if is_of_this_release else []),
        headings.EXCLUSION_SECTION,
    ):
        wanted, there = expected[section], found.get(section, {})
        for label in {**wanted, **there}:
            (row, text), (_, should) = there.get(label, (0, None)), wanted.get(label, (0, None))
            if should is None:
                findings.alteration(
                    grid.place(row, 1), f"'{label}' should not be among the {section.lower()}."
                )
            elif text is None or not wording.is_alike(text, should, is_prose=True):
                findings.alteration(
                    grid.place(row, 2 if row else 0),
                    f"Under {section}, '{label}' should say: {should or 'nothing'}",
                )


def _sections(rows: Iterable[tuple[int, list[str]]]) -> dict[str, dict[str, tuple[int, str]]]:
    """By section and label: the row, and the text beside the label."""
    sections: dict[str, dict[str, tuple[int, str]]] = {}
    lines: dict[str, tuple[int, str]] = {}
    for number, texts in rows:
        if texts and not any(texts[1:]) and texts[0] in headings.SECTIONS:
            lines = sections[texts[0]] = {}
        elif texts:
            lines[texts[0]] = number, "".join(texts[1:])
    return sections


def _check_titles(page: Page, grid: Grid, wording: Wording, findings: Findings) -> None:
    for row, title in enumerate(page.titles, page.top):
        if not wording.is_alike(found := text_of(grid.get(row, 1)), title):
            findings.alteration(grid.place(row, 1), f"This is '{found}', and should be '{title}'.")
