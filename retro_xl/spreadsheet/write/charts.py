"""Places native charts on a sheet, and chooses their plot areas and axes."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

from openpyxl.drawing.spreadsheet_drawing import AnchorMarker
from openpyxl.worksheet.worksheet import Worksheet

from retro_xl.spreadsheet.page.page import Chart
from retro_xl.spreadsheet.read.xlsx_drawings import POINT
from retro_xl.spreadsheet.write import openpyxl_private as private
from retro_xl.spreadsheet.write import text_size
from retro_xl.spreadsheet.write.chart_xml import Frame, bar_chart_xml, chart_xml
from retro_xl.spreadsheet.write.text_size import Face

_MOST_TICKS = 12
"""The most x-axis ticks across the page, for all its charts together."""
_FEWEST_TICKS = 3
"""A chart is allowed this many ticks, however narrow it is."""
_FEWEST_AXIS_DIGITS = 7
"""The room that is left for the figures of the y axis."""

# In points.
_GAP_AT_A_SIDE = 2
_GAP_ABOVE = 3
_MARGIN = 14  # above the plot and below it, besides the room for words
_LEGEND_KEY = 44  # a line's sample in the legend

# As shares of the chart's width or height.
_TITLE_WIDTH = 0.8
_SMALLEST_PLOT = 0.2
_WIDEST_MARGIN = 0.5


def add_charts(
    sheet: Worksheet,
    row: int,
    first_column: int,
    widths: Sequence[float],
    charts: Sequence[Chart],
    face: Face,
) -> None:
    """Place the charts side by side in this row, across columns of these widths.

    The row and the first column are counted from 0.
    """
    edges = [0.0, *accumulate(widths)]

    def corner(across: float, row: int, down: int) -> AnchorMarker:
        """An anchor ``across`` points from the first column and ``down`` points into a row."""
        column = bisect_right(edges, across) - 1
        into_the_column = round((across - edges[column]) * POINT)
        return AnchorMarker(first_column + column, into_the_column, row, down * POINT)

    width = edges[-1] / len(charts)
    most_ticks = max(_FEWEST_TICKS, _MOST_TICKS // len(charts))
    for index, chart in enumerate(charts):
        if chart.categories:
            xml = bar_chart_xml(chart, face)
        else:
            least_y = None if chart.starts_at_zero else _axis_floor(chart)
            plot = _plot_area(chart, width, face)
            first_x, last_x, step_x = _x_ticks(chart, most_ticks)
            xml = chart_xml(chart, Frame(plot, first_x, last_x, step_x, least_y), face)
        top_left = corner(index * width + _GAP_AT_A_SIDE, row, _GAP_ABOVE)
        bottom_right = corner((index + 1) * width - _GAP_AT_A_SIDE, row + 1, 0)
        sheet.add_chart(private.ReadyChart(xml, top_left, bottom_right))


def _x_ticks(chart: Chart, most_ticks: int) -> tuple[int, int, int]:
    """The first and last whole number of the x axis, and the step between its ticks."""
    first = math.floor(min(min(line.x) for line in chart.lines))
    last = math.floor(max(max(line.x) for line in chart.lines)) + 1
    if all(x == int(x) for x in chart.lines[0].x):
        first -= 1  # or the first point would lie on the y axis
    first = max(0, first)
    return first, last, math.ceil((last - first) / most_ticks)


def _plot_area(chart: Chart, width: float, face: Face) -> tuple[float, float, float, float]:
    """All the room that the title, the axes' words and the legend do not need.

    A program would give it less. Returns its left, top, width and height, as shares of the chart's.
    """
    line_height = face.line_height + 3

    largest = max(map(abs, _y_values(chart)), default=0)
    left = face.digit * max(len(f"{largest:.0f}") + 2, _FEWEST_AXIS_DIGITS)
    if chart.y_title:
        left += line_height
    right = line_height

    title_lines = text_size.lines(chart.title, face._replace(bold=True), _TITLE_WIDTH * width)
    top = line_height * title_lines + _MARGIN
    axis_lines = 2 if chart.x_title else 1
    bottom = line_height * (axis_lines + _legend_lines(chart, width, face)) + _MARGIN

    return (
        min(_WIDEST_MARGIN, left / width),
        min(_WIDEST_MARGIN, top / chart.height),
        max(_SMALLEST_PLOT, 1 - (left + right) / width),
        max(_SMALLEST_PLOT, 1 - (top + bottom) / chart.height),
    )


def _legend_lines(chart: Chart, width: float, face: Face) -> int:
    names = [line.name for line in chart.lines if line.name]
    entry_width = _LEGEND_KEY + max(text_size.width(name, face) for name in names)
    return math.ceil(len(names) * entry_width / width)


def _axis_floor(chart: Chart) -> float | None:
    """A round number a little under the values, so that the axis does not flatten their trend."""
    values = _y_values(chart)
    lowest = min(values, default=0)
    spread = max(values, default=0) - lowest
    if not spread:
        return None
    unit = 10.0 ** math.floor(math.log10(spread))
    floor = math.floor((lowest - spread / 10) / unit) * unit
    floor = float(f"{floor:.12g}")  # 0.3, and not 0.30000000000000004
    return max(floor, 0.0) if lowest >= 0 else floor


def _y_values(chart: Chart) -> list[float]:
    """The y values of all the chart's lines, except for gaps."""
    values = []
    for line in chart.lines:
        values += [y for y in line.y if not math.isnan(y)]
    return values
