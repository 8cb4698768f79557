"""Checks the pages that only retro-xl makes, such as the scorecard, against the same pages made afresh."""

import math
from collections.abc import Iterator

from retro_xl.auditing.findings import TYPED_OVER, Disagreement, Findings, Key, Printed, is_typed, printed, why_unread
from retro_xl.auditing.lines import PrintedLine, sheet_lines
from retro_xl.exhibits.context import Audited, FilingContext
from retro_xl.exhibits.filing import add_exhibits
from retro_xl.exhibits.method import data_pages
from retro_xl.exhibits.score import LEFT_OUT
from retro_xl.files.grid import Grid, as_value, text_of
from retro_xl.model.study import Study
from retro_xl.pages.page import Cell, Page
from retro_xl.pages.text import single_cells


def rebuilt_pages(study: Study) -> dict[Page, Audited]:
    """Every table of the study's filing, made afresh, with the way in which it is to be checked."""
    context = FilingContext(study)
    add_exhibits(context)
    list(data_pages(context))
    return context.pages


def check_page(page: Page, grid: Grid, has_formulas: bool, findings: Findings) -> None:
    """Rows are matched in order by their labels, so a template's letterhead and gaps make no difference."""
    lines = list(sheet_lines(grid))
    start, unread = 0, []
    key = Key(page.sheet.removeprefix(page.titles[0]).strip().lower(), page.titles[0])
    for group, cells in _rows(page):
        labels = [text_of(as_value(cell.value)) for cell in cells[: page.labels]]
        index = next((i for i in range(start, len(lines)) if _labels(lines[i], page.labels) == labels), None)
        if index is None:
            findings.unread(grid.place(), f"The row '{' '.join(filter(None, [group, *labels]))}' is not there.")
            continue
        line, start = lines[index], index + 1
        pieces = {piece.left: piece for piece in line.pieces}
        for column, cell in enumerate(cells[page.labels :], page.labels + 1):
            piece = pieces.get(column)
            expected = cell.value if isinstance(cell.value, float) else math.nan
            if piece is None and math.isnan(expected):
                continue
            if isinstance(cell.value, str | int) and piece and piece.text == text_of(str(cell.value)):
                continue
            figure = Printed(math.nan, 0) if piece and piece.value == LEFT_OUT else printed(piece, 0)
            if piece is None or figure is None:
                unread.append((line.place_of(column), why_unread(piece)))
                continue
            findings.checked += 1
            note = TYPED_OVER if has_formulas and cell.formula and is_typed(piece) else ""
            if note or not figure.agrees(expected):
                heading = str(single_cells(page.headings[-1])[column - 1].value)
                series = ", ".join(filter(None, [group, " ".join(filter(None, labels)), heading]))
                which = key, series, str(figure), expected, figure.decimals
                findings.disagreements.append(Disagreement(*which, line.place_of(column), note))
    if unread:
        place, why = unread[0]
        findings.unread(place, f"A figure {why}. This sheet has {len(unread):,} unread in all.")
    _report_extra(lines[start:], findings)


def _rows(page: Page) -> Iterator[tuple[str, list[Cell]]]:
    """Each row of cells, with the name of its group."""
    group = ""
    for row in page.rows:
        cells = single_cells(row.cells)
        if row.is_banner and cells[0].role == "group":
            group = str(cells[0].value)
        elif cells and not row.is_banner:
            yield group, cells


def _labels(line: PrintedLine, count: int) -> list[str]:
    texts = {piece.left: piece.text for piece in line.pieces[:count]}
    return [texts.get(column, "") for column in range(1, count + 1)]


def _report_extra(lines: list[PrintedLine], findings: Findings) -> None:
    for line in lines:
        if any(isinstance(piece.value, float) for piece in line.pieces):
            findings.unread(line.where, "This row is not part of the page as retro-xl makes it.")
