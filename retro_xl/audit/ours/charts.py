"""Checks that each chart is drawn from the cells that it should be, under its own titles."""

import math
from collections.abc import Mapping
from itertools import zip_longest

from retro_xl.audit.findings import Findings
from retro_xl.audit.ours.wording import is_alike
from retro_xl.audit.page.recalculation import cells_cited
from retro_xl.errors import Place
from retro_xl.spreadsheet.page.page import Chart, ChartLine, Page
from retro_xl.spreadsheet.read.grid import Grid, text_of
from retro_xl.spreadsheet.read.references import references_in
from retro_xl.spreadsheet.read.xlsx_drawings import CHART, Drawn, DrawnLine, drawings_on
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.spreadsheet.read.xlsx_geometry import Box, Geometry
from retro_xl.words import counted

_SMALLEST_CHART = 50
"""Points."""
_AXIS_TOLERANCE = 1e-9


def check_charts(file: XlsxFile, grid: Grid, page: Page, findings: Findings) -> None:
    first_row = page.next_row - len(page.rows)
    expected = []
    for row_number, row in enumerate(page.rows, first_row):
        expected += [(row_number, chart) for chart in row.charts]
    on_sheet = [drawn for drawn in drawings_on(file, page.sheet) if drawn.kind == CHART]
    if len(on_sheet) != len(expected):
        charts = counted(len(on_sheet), "chart")
        text = f"This sheet has {charts}, and should have {len(expected):,}."
        findings.alteration(Place(file.file, page.sheet), text)
        return
    if not on_sheet:
        return
    geometry = Geometry(file, grid)
    on_sheet.sort(key=_top_row)
    for drawn, (row_number, chart) in zip(on_sheet, expected, strict=True):
        fault = (
            _out_of_sight(drawn, geometry.box_of(drawn))
            or _wrong_line(drawn, chart.lines)
            or _wrong_title(drawn, chart)
            or _wrong_axis(drawn, *_points_of(chart.lines))
        )
        if fault:
            text = f"The chart '{chart.title}' {fault}."
            findings.alteration(Place(file.file, page.sheet, row_number), text, "wrong charts")


def _top_row(drawn: Drawn) -> int:
    return int(drawn.anchor.findtext("{*}from/{*}row", "0"))


def check_charts_show(
    file: XlsxFile, grid: Grid, grids: Mapping[str, Grid], findings: Findings
) -> None:
    """Check that each chart shows all the cells that it cites, whichever those are."""
    for drawn in (drawn for drawn in drawings_on(file, grid.sheet) if drawn.kind == CHART):
        x, y = (
            [value for text in cited for value in _figures_in(text, grids)]
            for cited in ([line.x for line in drawn.lines], [line.y for line in drawn.lines])
        )
        fault = _out_of_sight(drawn, Geometry(file, grid).box_of(drawn)) or _wrong_axis(drawn, x, y)
        for line in drawn.lines:
            fault = fault or _unseen(line) or _of_another_series(line, drawn, grids)
        if fault:
            findings.alteration(grid.place(_top_row(drawn) + 1), f"This chart {fault}.")


def _unseen(line: DrawnLine) -> str:
    if line.is_seen:
        return ""
    return f"draws '{line.name}' with no line or markers that can be seen. It should show"


def _of_another_series(line: DrawnLine, drawn: Drawn, grids: Mapping[str, Grid]) -> str:
    """A chart that is titled 'Paid: ...' must not draw the column of 'Loss Ratio (Incurred)'."""
    cell = next(cells_cited(line.y, "", grids), None)
    if cell is None:
        return "draws numbers of its own, and should draw cells"
    headings = next(row for row in grids[cell.sheet].rows.values() if cell.column in row)
    heading = text_of(headings[cell.column])
    series = next(iter(drawn.titles), "").rpartition(":")[0]
    expected = f"{heading.partition('(')[0]}({series})"
    if heading != expected and expected in headings.values():
        return f"draws '{line.name}' from '{heading}', and should from '{expected}'"
    return ""


def _figures_in(formula: str, grids: Mapping[str, Grid]) -> list[float]:
    values = (grids[at.sheet].get(at.row, at.column) for at in cells_cited(formula, "", grids))
    return [value for value in values if isinstance(value, float)]


def _out_of_sight(drawn: Drawn, box: Box) -> str:
    is_tiny = min(box.right - box.left, box.bottom - box.top) < _SMALLEST_CHART
    if drawn.is_hidden or is_tiny:
        return "is hidden, too small to read or set not to print. It should show"
    return ""


def _wrong_line(drawn: Drawn, lines: list[ChartLine]) -> str:
    for drawn_line, line in zip_longest(drawn.lines, lines):
        if drawn_line is None or line is None:
            return f"has {counted(len(drawn.lines), 'line')}, and should have {len(lines):,}"
        for cells, column in ((drawn_line.y, line.column), (drawn_line.x, line.x_column)):
            cited = [(reference.sheet, reference.area) for reference in references_in(cells)]
            area = (line.rows[0], column, line.rows[-1], column)
            if cited != [(line.sheet, area)]:
                source = cells or "numbers of its own"
                return f"draws '{line.name}' from {source}, and should from {line.cells(column)}"
        if fault := _unseen(drawn_line):
            return fault
        # A program may drop a name that is in no cell.
        if drawn_line.name and line.name and not is_alike(drawn_line.name, line.name):
            return f"calls a line '{drawn_line.name}', and should call it '{line.name}'"
    return ""


def _wrong_title(drawn: Drawn, chart: Chart) -> str:
    drawn_titles = [title for title in drawn.titles if title]
    titles = [title for title in (chart.title, chart.x_title, chart.y_title) if title]
    for drawn_title, title in zip_longest(drawn_titles, titles, fillvalue=""):
        if not is_alike(drawn_title, title):
            return f"has the title '{drawn_title}', which should be '{title}'"
    return ""


def _points_of(lines: list[ChartLine]) -> tuple[list[float], list[float]]:
    y_values = [y for line in lines for y in line.y if not math.isnan(y)]
    return [x for line in lines for x in line.x], y_values


def _wrong_axis(drawn: Drawn, x_values: list[float], y_values: list[float]) -> str:
    assert drawn.chart is not None
    axes = drawn.chart.iterfind(".//{*}valAx/{*}scaling")
    is_of_bars = drawn.chart.find(".//{*}barChart") is not None
    along_the_axes = [y_values] if is_of_bars else [x_values, y_values]
    for axis, values in zip(axes, along_the_axes, strict=False):
        scaling = {element.tag.rpartition("}")[2]: element.get("val", "") for element in axis}
        least = float(scaling.get("min", "-inf")) - _AXIS_TOLERANCE
        most = float(scaling.get("max", "inf")) + _AXIS_TOLERANCE
        is_reversed = scaling.get("orientation") == "maxMin"
        if is_reversed or not all(least <= value <= most for value in values):
            return (
                "has an axis that is reversed or cuts off points. "
                "It should show them all, from the least"
            )
    return ""
