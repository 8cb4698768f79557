"""Places native charts on a sheet."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

from openpyxl.drawing.spreadsheet_drawing import AnchorMarker
from openpyxl.worksheet.worksheet import Worksheet

from retro_xl.spreadsheet.page.page import Chart
from retro_xl.spreadsheet.read.xlsx_drawings import POINT
from retro_xl.spreadsheet.write import openpyxl_private as private
from retro_xl.spreadsheet.write.chart_frames import (
    bar_frame,
    is_sideways,
    line_frame,
    margins_of,
    readable,
)
from retro_xl.spreadsheet.write.chart_xml import bar_chart_xml, chart_xml
from retro_xl.spreadsheet.write.layout import Layout
from retro_xl.spreadsheet.write.text_size import Face

# In points.
_GAP_AT_A_SIDE = 2
_GAP_ABOVE = 3


def add_charts(
    sheet: Worksheet,
    layout: Layout,
    row: int,
    columns: range,
    charts: Sequence[Chart],
    face: Face,
) -> None:
    """Place the charts side by side in this row, across these columns. Both count from 0."""
    edges = [0.0, *accumulate(layout.widths[column] for column in columns)]

    def corner(across: float, row: int, down: int) -> AnchorMarker:
        """An anchor ``across`` points from the first column and ``down`` points into a row."""
        column = bisect_right(edges, across) - 1
        into_the_column = round((across - edges[column]) * POINT)
        return AnchorMarker(columns.start + column, into_the_column, row, down * POINT)

    width = edges[-1] / len(charts)
    height = layout.heights[row]
    enlarged = readable(face, layout.paper.scale)
    margins = margins_of(charts, width, enlarged)
    for index, chart in enumerate(charts):
        if chart.categories:
            sideways = is_sideways(chart, width, face)  # as it was when its row got its height
            frame = bar_frame(chart, width, height, margins, enlarged, sideways)
            xml = bar_chart_xml(chart, frame, enlarged)
        else:
            xml = chart_xml(chart, line_frame(chart, width, height, margins, enlarged), enlarged)
        top_left = corner(index * width + _GAP_AT_A_SIDE, row, _GAP_ABOVE)
        bottom_right = corner((index + 1) * width - _GAP_AT_A_SIDE, row + 1, 0)
        sheet.add_chart(private.ReadyChart(xml, top_left, bottom_right))
