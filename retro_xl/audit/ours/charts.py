"""Checks that each chart is drawn from the cells that it should be, under its own titles."""

from itertools import zip_longest

from retro_xl.audit.findings import Findings
from retro_xl.audit.ours.wording import Wording
from retro_xl.errors import Place
from retro_xl.spreadsheet.page.page import Chart, ChartLine, Page
from retro_xl.spreadsheet.read.grid import Grid, text_of
from retro_xl.spreadsheet.read.references import references_in
from retro_xl.spreadsheet.read.xlsx_drawings import CHART, Drawn, drawings_on
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.spreadsheet.read.xlsx_geometry import Box, Geometry
from retro_xl.words import NOT_AVAILABLE, counted

_SMALLEST_CHART = 50
"""Points."""


def check_charts(
    file: XlsxFile, grid: Grid, page: Page, wording: Wording, findings: Findings, is_relaid: bool
) -> None:
    """On a page that an earlier release laid out otherwise, a chart is set beside that page's own
    columns.
    """
    first_row = page.next_row - len(page.rows)
    expected = [
        (first_row + index, chart) for index, row in enumerate(page.rows) for chart in row.charts
    ]
    found = [drawing for drawing in drawings_on(file, page.sheet) if drawing.kind == CHART]
    if len(found) != len(expected):
        text = f"This sheet has {counted(len(found), 'chart')}, and should have {len(expected):,}."
        findings.alteration(Place(file.file, page.sheet), text)
        return
    if not found:
        return
    geometry = Geometry(file, grid)
    found.sort(key=lambda drawing: int(drawing.anchor.findtext("{*}from/{*}row", "0")))
    for drawn, (row, chart) in zip(found, expected, strict=True):
        chart = _as_drawn_then(chart, drawn, grid) if is_relaid else chart
        if (
            fault := _out_of_sight(drawn, geometry.box_of(drawn))
            or _wrong_line(drawn, chart.lines, wording)
            or _wrong_title(drawn, chart, wording)
            or _wrong_axis(drawn, chart.lines)
        ):
            text = f"The chart '{chart.title}' {fault}."
            findings.alteration(Place(file.file, page.sheet, row), text, "wrong charts")


def _as_drawn_then(chart: Chart, drawn: Drawn, grid: Grid) -> Chart:
    """Today's chart, moved to the series and the rows that the drawn one starts in, and named by
    that series.
    """
    actuals = [reference.area for line in drawn.lines[:1] for reference in references_in(line.y)]
    if not actuals:
        return chart
    top, column, _, _ = actuals[0]
    down, across = top - chart.lines[0].rows.start, column - chart.lines[0].column
    lines = []
    for line, found in zip(
        chart.lines, [*drawn.lines, *drawn.lines[-1:] * len(chart.lines)], strict=False
    ):
        rows = range(line.rows.start + down, line.rows.stop + down)
        if across and (areas := [reference.area for reference in references_in(found.y)]):
            # Another series may have another fit.
            rows = range(areas[0][0], areas[0][2] + 1)
        figures = (grid.get(row, line.column + across) for row in rows)
        y = [figure for figure in figures if isinstance(figure, float)]
        lines.append(
            line._replace(
                name=line.name.partition(",")[0], rows=rows, column=line.column + across, y=y
            )
        )
    headings = (text_of(grid.get(row, column)) for row in range(top - 1, 0, -1))
    heading = next((text for text in headings if text not in ("", NOT_AVAILABLE)), "")
    return chart._replace(title=heading, lines=lines)


def _out_of_sight(drawn: Drawn, box: Box) -> str:
    is_tiny = min(box.right - box.left, box.bottom - box.top) < _SMALLEST_CHART
    return (
        "is hidden, too small to read or set not to print. It should show"
        if drawn.is_hidden or is_tiny
        else ""
    )


def _wrong_line(drawn: Drawn, lines: list[ChartLine], wording: Wording) -> str:
    for found, line in zip_longest(drawn.lines, lines):
        if found is None or line is None:
            return f"has {counted(len(drawn.lines), 'line')}, and should have {len(lines):,}"
        for cells, column in ((found.y, line.column), (found.x, line.x_column)):
            if [(reference.sheet, reference.area) for reference in references_in(cells)] != [
                (line.sheet, (line.rows[0], column, line.rows[-1], column))
            ]:
                return (
                    f"draws '{line.name}' from {cells or 'numbers of its own'}, and should from "
                    f"{line.cells(column)}"
                )
        if not found.is_seen:
            return f"draws '{line.name}' with no line or markers that can be seen. It should show"
        # A program may drop a name that is in no cell.
        if found.name and line.name and not wording.is_alike(found.name, line.name):
            return f"calls a line '{found.name}', and should call it '{line.name}'"
    return ""


def _wrong_title(drawn: Drawn, chart: Chart, wording: Wording) -> str:
    for found, expected in zip_longest(
        filter(None, drawn.titles),
        filter(None, (chart.title, chart.x_title, chart.y_title)),
        fillvalue="",
    ):
        if not wording.is_alike(found, expected):
            return f"has the title '{found}', which should be '{expected}'"
    return ""


def _wrong_axis(drawn: Drawn, lines: list[ChartLine]) -> str:
    assert drawn.chart is not None
    every = [x for line in lines for x in line.x], [y for line in lines for y in line.y if y == y]
    for axis, values in zip(drawn.chart.iterfind(".//{*}valAx/{*}scaling"), every, strict=False):
        settings = {element.tag.rpartition("}")[2]: element.get("val", "") for element in axis}
        least, most = float(settings.get("min", "-inf")), float(settings.get("max", "inf"))
        if settings.get("orientation") == "maxMin" or not all(
            least - 1e-9 <= value <= most + 1e-9 for value in values
        ):
            return (
                "has an axis that is reversed or cuts off points. "
                "It should show them all, from the least"
            )
    return ""
