"""Native charts."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

from openpyxl.chart import ScatterChart
from openpyxl.chart.axis import NumericAxis
from openpyxl.chart.data_source import AxDataSource, NumData, NumDataSource, NumRef, NumVal
from openpyxl.chart.layout import Layout, ManualLayout
from openpyxl.chart.legend import LegendEntry
from openpyxl.chart.marker import Marker
from openpyxl.chart.series import SeriesLabel, XYSeries
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker
from openpyxl.drawing.text import CharacterProperties, Font, Paragraph, ParagraphProperties, RegularTextRun
from openpyxl.worksheet.worksheet import Worksheet

from retro_xl.pages.page import Chart, ChartLine
from retro_xl.xlsx import openpyxl_private as private
from retro_xl.xlsx import text_size
from retro_xl.xlsx.text_size import Face

POINT = 12_700
"""In the units of a drawing."""
_LEGEND_KEY = 64
"""The points that a line's sample takes in a legend."""
_BLACK, _PALE, _WHITE = "000000", "D9D9D9", "FFFFFF"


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
        drawn = _drawn(chart, face, most_ticks=max(3, 12 // len(charts)))
        drawn.layout = _plot_area(chart, width, face)
        start, end = marker(index * width + 2, row, 3), marker((index + 1) * width - 2, row + 1, 0)
        drawn.anchor = private.anchor_between(start, end)
        sheet.add_chart(drawn)


def _drawn(chart: Chart, face: Face, most_ticks: int) -> ScatterChart:
    drawn = ScatterChart(scatterStyle="lineMarker", varyColors=False)
    drawn.title = _title(chart.title, face._replace(bold=True))
    drawn.roundedCorners = False
    drawn.series = [_series(line) for line in chart.lines]
    small = face._replace(size=face.size - 1)
    drawn.legend.position, drawn.legend.overlay, drawn.legend.txPr = "b", False, _text_style(small)
    drawn.legend.legendEntry = [LegendEntry(index, True) for index, line in enumerate(chart.lines) if not line.name]
    _axis(drawn.x_axis, chart.x_title, small)
    _axis(drawn.y_axis, chart.y_title, small)
    every_x = [x for line in chart.lines for x in line.x]
    are_whole = all(x == int(x) for x in chart.lines[0].x)
    first, last = max(0, math.floor(min(every_x)) - are_whole), math.floor(max(every_x)) + 1
    drawn.x_axis.scaling.min, drawn.x_axis.scaling.max = first, last
    drawn.x_axis.majorUnit, drawn.x_axis.majorGridlines = math.ceil((last - first) / most_ticks), None
    drawn.x_axis.axPos, drawn.x_axis.number_format = "b", "0"
    drawn.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill=_PALE))
    drawn.y_axis.number_format = "General"
    if not chart.starts_at_zero:
        drawn.y_axis.scaling.min = _axis_floor([y for line in chart.lines for y in line.y if y == y])
    return drawn


def _plot_area(chart: Chart, width: float, face: Face) -> Layout:
    """All the room that the title, the axes' words and the legend do not need. A program would give it less."""
    line = face.line_height + 3
    largest = max((abs(y) for each in chart.lines for y in each.y if y == y), default=0)
    left = face.digit * max(len(f"{largest:.0f}") + 2, 7) + (line if chart.y_title else 0)
    legend = sum(_LEGEND_KEY + text_size.width(each.name, face) for each in chart.lines if each.name)
    title_lines = text_size.lines(chart.title, face._replace(bold=True), 0.8 * width)
    top, bottom = line * title_lines + 14, line * (1 + bool(chart.x_title) + math.ceil(legend / width)) + 14
    across, down = max(0.2, 1 - (left + line) / width), max(0.2, 1 - (top + bottom) / chart.height)
    return Layout(
        ManualLayout("inner", "edge", "edge", x=min(0.5, left / width), y=top / chart.height, w=across, h=down)
    )


def _axis_floor(values: Sequence[float]) -> float | None:
    """A round number a little under the values, so that the axis does not flatten their trend."""
    spread = max(values, default=0) - min(values, default=0)
    if not spread:
        return None
    unit = 10.0 ** math.floor(math.log10(spread))
    floor = float(f"{math.floor((min(values) - spread / 10) / unit) * unit:.12g}")
    return max(floor, 0.0) if min(values) >= 0 else floor


def _series(line: ChartLine) -> XYSeries:
    def cells(column: int, values: Sequence[float]) -> NumRef:
        points = [NumVal(idx=index, v=repr(value)) for index, value in enumerate(values) if value == value]
        return NumRef(line.cells(column), NumData("General", len(values), points))

    look = line.look
    fill = look.colour if look.is_filled else _WHITE
    marker = GraphicalProperties(solidFill=fill, ln=LineProperties(solidFill=look.colour))
    # Two fits often lie on one another. Broad dashes still show from under a thin solid line.
    width = POINT * 5 // 4 if look.dash == "solid" or line.has_markers else POINT * 3
    stroke = LineProperties(w=width, solidFill=look.colour, prstDash=look.dash) if look.dash else None
    return XYSeries(
        tx=SeriesLabel(v=line.name or "continued"),
        spPr=GraphicalProperties(ln=stroke or LineProperties(noFill=True)),
        marker=Marker(look.marker, 5 if look.dash else 9, marker) if line.has_markers else Marker("none"),
        xVal=AxDataSource(numRef=cells(line.x_column, line.x)),
        yVal=NumDataSource(numRef=cells(line.column, line.y)),
        smooth=False,
    )


def _axis(axis: NumericAxis, title: str, face: Face) -> None:
    axis.title, axis.txPr = _title(title, face) if title else None, _text_style(face)
    axis.delete, axis.tickLblPos, axis.majorTickMark = False, "low", "out"
    axis.spPr = GraphicalProperties(ln=LineProperties(solidFill=_BLACK))


def _letters(face: Face) -> CharacterProperties:
    return CharacterProperties(sz=round(face.size * 100), b=face.bold, latin=Font(typeface=face.name))


def _text_style(face: Face) -> RichText:
    paragraph = Paragraph(pPr=ParagraphProperties(defRPr=_letters(face)), endParaRPr=_letters(face))
    paragraph.r = []
    return RichText(p=[paragraph])


def _title(text: str, face: Face) -> Title:
    paragraph = Paragraph(ParagraphProperties(defRPr=_letters(face)), r=[RegularTextRun(_letters(face), text)])
    return Title(Text(rich=RichText(p=[paragraph])), overlay=False)
