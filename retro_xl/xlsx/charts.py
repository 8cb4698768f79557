"""Places native charts on a sheet, and chooses their axes."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

from openpyxl.drawing.spreadsheet_drawing import AnchorMarker
from openpyxl.worksheet.worksheet import Worksheet

from retro_xl.files.xlsx_drawings import POINT
from retro_xl.pages.page import Chart
from retro_xl.xlsx import openpyxl_private as private
from retro_xl.xlsx import text_size
from retro_xl.xlsx.chart_xml import Frame, chart_xml
from retro_xl.xlsx.text_size import Face

_LEGEND_KEY = 44
"""The points that a line's sample takes in a legend."""
_MOST_TICKS = 12
"""Across the page."""


def add_charts(
    sheet: Worksheet, row: int, first_column: int, widths: Sequence[float], charts: Sequence[Chart], face: Face
) -> None:
    """The charts share this row, across columns of these widths. The row and the first column are counted from 0."""
    edges = [0.0, *accumulate(widths)]

    def marker(across: float, row: int, down: int) -> AnchorMarker:
        column = bisect_right(edges, across) - 1
        return AnchorMarker(first_column + column, round((across - edges[column]) * POINT), row, down * POINT)

    width = edges[-1] / len(charts)
    for index, chart in enumerate(charts):
        least_y = None if chart.starts_at_zero else _axis_floor(chart)
        frame = Frame(_plot_area(chart, width, face), *_x_axis(chart, max(3, _MOST_TICKS // len(charts))), least_y)
        start, end = marker(index * width + 2, row, 3), marker((index + 1) * width - 2, row + 1, 0)
        sheet.add_chart(private.ReadyChart(chart_xml(chart, frame, face), start, end))


def _x_axis(chart: Chart, most_ticks: int) -> tuple[int, int, int]:
    """Its first and last whole number, and the step between its ticks."""
    first, last = min(min(line.x) for line in chart.lines), max(max(line.x) for line in chart.lines)
    are_whole = all(x == int(x) for x in chart.lines[0].x)
    first, last = max(0, math.floor(first) - are_whole), math.floor(last) + 1
    return first, last, math.ceil((last - first) / most_ticks)


def _plot_area(chart: Chart, width: float, face: Face) -> tuple[float, float, float, float]:
    """All the room that the title, the axes' words and the legend do not need. A program would give it less."""
    line = face.line_height + 3
    largest = max((abs(y) for line in chart.lines for y in line.y if y == y), default=0)
    left = face.digit * max(len(f"{largest:.0f}") + 2, 7) + (line if chart.y_title else 0)
    names = [line.name for line in chart.lines if line.name]
    legend = len(names) * (_LEGEND_KEY + max(text_size.width(name, face) for name in names))
    title_lines = text_size.lines(chart.title, face._replace(bold=True), 0.8 * width)
    top, bottom = line * title_lines + 14, line * (1 + bool(chart.x_title) + math.ceil(legend / width)) + 14
    across, down = max(0.2, 1 - (left + line) / width), max(0.2, 1 - (top + bottom) / chart.height)
    return min(0.5, left / width), min(0.5, top / chart.height), across, down


def _axis_floor(chart: Chart) -> float | None:
    """A round number a little under the values, so that the axis does not flatten their trend."""
    values = [y for line in chart.lines for y in line.y if y == y]
    spread = max(values, default=0) - min(values, default=0)
    if not spread:
        return None
    unit = 10.0 ** math.floor(math.log10(spread))
    floor = float(f"{math.floor((min(values) - spread / 10) / unit) * unit:.12g}")
    return max(floor, 0.0) if min(values) >= 0 else floor
