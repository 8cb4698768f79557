"""What a workbook says that it prints: the text of each page, cell by cell."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import product
from typing import NamedTuple
from xml.etree.ElementTree import Element

from retro_xl.errors import Place
from retro_xl.spreadsheet.read.grid import Grid, Value, text_of
from retro_xl.spreadsheet.read.number_formats import formatted, formatted_date
from retro_xl.spreadsheet.read.references import references_in
from retro_xl.spreadsheet.read.xlsx_attributes import is_on
from retro_xl.spreadsheet.read.xlsx_drawings import CHART, Drawn, drawings_on
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile

ANYTHING = "\ufffc"
"""Stands for what only the printing program knows, such as the time."""
_HEADER_STYLE = re.compile(r'(&&)|&(?:"[^"]*"|K\w\w[-+\w]\w{3}|\d+|[BIUESXYG])')


class Shown(NamedTuple):
    """A cell, a part of a header or footer, or a chart's label."""

    text: str
    place: Place
    value: Value | None = None
    number_format: str = ""


class Strip(NamedTuple):
    """What prints side by side: a row's cells, or the charts that start in a row."""

    cells: Sequence[Shown] = ()
    charts: Sequence[Drawn] = ()


class SheetPage(NamedTuple):
    grid: Grid
    number: int | None
    strips: list[Strip]
    titles: list[Strip]
    """The rows that are repeated if it runs on to another page."""
    may_run_on: bool
    settings: Element
    """Those of its header and footer."""

    def margin(self, which: str) -> Strip:
        """Its "Header" or its "Footer"."""
        kind = "odd"
        if is_on(self.settings, "differentOddEven") and self.number and self.number % 2 == 0:
            kind = "even"
        is_first = self.number == self.grid.appearance.first_page
        if is_on(self.settings, "differentFirst") and is_first:
            kind = "first"
        code = _HEADER_STYLE.sub(r"\1", self.settings.findtext(f"{{*}}{kind}{which}", ""))
        fields = {"&": "&", "P": str(self.number or ANYTHING), "A": self.grid.sheet}
        parts = dict.fromkeys("LCR", "")
        side = "C"
        for field, letter in re.findall(r"(?s)&(.)|(.)", code):
            if field in parts:
                side = field
            else:
                parts[side] += letter or fields.get(field, ANYTHING)
        return Strip([Shown(text, self.grid.place()) for text in parts.values() if text.strip()])


def printout(file: XlsxFile) -> Iterator[SheetPage]:
    names = file.xml(file.main_part).iterfind("{*}definedNames/*[@name='_xlnm.Print_Titles']")
    titles = [reference for name in names for reference in references_in(name.text or "")]
    for sheet in file.sheet_parts:
        if sheet not in file.hidden:
            title_rows = title_columns = range(0)
            for reference in (title for title in titles if title.sheet == sheet):
                top, left, bottom, right = reference.area
                if reference.cells[-1].isdigit():
                    title_rows = range(top, bottom + 1)
                else:
                    title_columns = range(left, right + 1)
            yield from _pages(file, file.grid(sheet, detail=True), title_rows, title_columns)


def _pages(
    file: XlsxFile, grid: Grid, title_rows: range, title_columns: range
) -> Iterator[SheetPage]:
    sheet = file.xml(file.sheet_parts[grid.sheet])
    setup = next(sheet.iterfind("{*}pageSetup"), Element("none"))
    margins = next(sheet.iterfind("{*}headerFooter"), Element("none"))
    is_fitted = any(is_on(each, "fitToPage") for each in sheet.iterfind("{*}sheetPr/*"))
    may_run_on = not is_fitted or setup.get("fitToHeight", "1") != "1"
    cells, charts = _contents(file, grid)
    filled = [*cells, *charts, (1, 1)]
    last_row, last_column = map(max, zip(*filled, strict=True))

    def runs(tag: str, first: int, last: int) -> list[range]:
        breaks = [int(gap.get("id", 0)) + 1 for gap in sheet.iterfind(f"{{*}}{tag}/*")]
        starts = [first, *(start for start in breaks if first < start <= last and not is_fitted)]
        return list(map(range, starts, [*starts[1:], last + 1]))

    def strips(rows: Sequence[int], columns: Sequence[int]) -> list[Strip]:
        seen = [column for column in columns if grid.appearance.width_of(column) != 0]
        found = []
        for row in (row for row in rows if row not in grid.appearance.hidden_rows):
            found.append(Strip([cells[row, at] for at in seen if (row, at) in cells]))
            found.append(Strip(charts=[charts[row, at] for at in seen if (row, at) in charts]))
        return [strip for strip in found if any(strip)]

    number = grid.appearance.first_page
    for top, left, bottom, right in file.print_areas(grid.sheet) or [(1, 1, last_row, last_column)]:
        across = runs("colBreaks", left, min(right, last_column))
        down = runs("rowBreaks", top, min(bottom, last_row))
        for columns, rows in product(across, down):
            with_labels = [*(at for at in title_columns if at < columns.start), *columns]
            body = strips([*(row for row in title_rows if row < rows.start), *rows], with_labels)
            titles = strips(title_rows, with_labels)
            yield SheetPage(grid, number, body, titles, may_run_on, margins)
            number = number and number + 1


def _contents(
    file: XlsxFile, grid: Grid
) -> tuple[dict[tuple[int, int], Shown], dict[tuple[int, int], Drawn]]:
    """The cells and text boxes, and the charts, by row and column.

    Rows that a merged cell spans print side by side with it, so they count as its first row.
    """
    shown = [shown_in(grid, row, column) for row in grid.rows for column in grid.rows[row]]
    charts = {}
    for drawn in (drawn for drawn in drawings_on(file, grid.sheet) if not drawn.is_hidden):
        if drawn.kind == CHART:
            charts[drawn.first_cell] = drawn
        else:
            text = " ".join(run.text or "" for run in drawn.anchor.iterfind(".//{*}t"))
            shown.append(Shown(text, grid.place(*drawn.first_cell)))
    first_rows: dict[int, int] = {}
    for top, _, bottom, _ in sorted(grid.merges):
        first_rows |= dict.fromkeys(range(top, bottom + 1), first_rows.get(top, top))
    cells: dict[tuple[int, int], Shown] = {}
    for cell in (cell for cell in shown if cell.text.strip()):
        at = first_rows.get(cell.place.row, cell.place.row), cell.place.column
        above = cells.get(at)
        cells[at] = Shown(f"{above.text} {cell.text}", above.place) if above else cell
    return cells, charts


def shown_in(grid: Grid, row: int, column: int, number_format: str = "") -> Shown:
    value = grid.rows[row][column]
    code = number_format or grid.appearance.styles[row][column].number_format
    text = text_of(value)
    if isinstance(value, float):
        text = formatted(value, code)
    elif isinstance(value, date):
        text = formatted_date(value, code)
    return Shown(text, grid.place(row, column), value, code)
