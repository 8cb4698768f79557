"""Native charts."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

from openpyxl.chart import ScatterChart
from openpyxl.chart.axis import NumericAxis
from openpyxl.chart.data_source import AxDataSource, NumData, NumDataSource, NumRef, NumVal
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
from retro_xl.xlsx.text_size import Face

POINT = 12_700
"""In the units of a drawing."""
_BLACK, _GREY, _PALE, _WHITE = "000000", "7F7F7F", "D9D9D9", "FFFFFF"


def add_charts(sheet: Worksheet, row: int, widths: Sequence[float], charts: Sequence[Chart], face: Face) -> None:
    """The charts share this row, counted from 0, across columns of these widths."""
    edges = [0.0, *accumulate(widths)]

    def marker(share: float, row: int, down: int) -> AnchorMarker:
        column = bisect_right(edges, share * edges[-1] + 0.01) - 1
        return AnchorMarker(column, max(0, round((share * edges[-1] - edges[column]) * POINT)), row, down)

    for index, chart in enumerate(charts):
        drawn = _drawn(chart, face, most_ticks=12 // len(charts) + (len(charts) > 1) * 2)
        start, end = marker(index / len(charts), row, 3 * POINT), marker((index + 1) / len(charts), row + 1, 0)
        drawn.anchor = private.anchor_between(start, end)
        sheet.add_chart(drawn)


def _drawn(chart: Chart, face: Face, most_ticks: int) -> ScatterChart:
    drawn = ScatterChart(scatterStyle="lineMarker", varyColors=False)
    drawn.title = _title(chart.title, face._replace(bold=True))
    drawn.roundedCorners = False
    drawn.series = [_series(line) for line in chart.lines]
    drawn.legend.position, drawn.legend.overlay, drawn.legend.txPr = "b", False, _text_style(face)
    drawn.legend.legendEntry = [LegendEntry(index, True) for index, line in enumerate(chart.lines) if not line.name]
    _axis(drawn.x_axis, chart.x_title, face)
    _axis(drawn.y_axis, chart.y_title, face)
    every_x = [x for line in chart.lines for x in line.x]
    first, last = max(0, math.ceil(min(every_x)) - 1), math.floor(max(every_x)) + 1
    drawn.x_axis.scaling.min, drawn.x_axis.scaling.max = first, last
    drawn.x_axis.majorUnit, drawn.x_axis.majorGridlines = math.ceil((last - first) / most_ticks), None
    drawn.x_axis.axPos, drawn.x_axis.number_format = "b", "0"
    drawn.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill=_PALE))
    drawn.y_axis.number_format = "General"
    if not chart.starts_at_zero:
        drawn.y_axis.scaling.min = _axis_floor([y for line in chart.lines for y in line.y if y == y])
    return drawn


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
    colour = _GREY if look.is_grey else _BLACK
    fill = _BLACK if look.is_filled else _WHITE
    marker = GraphicalProperties(solidFill=fill, ln=LineProperties(solidFill=colour))
    return XYSeries(
        tx=SeriesLabel(v=line.name or "continued"),
        spPr=GraphicalProperties(ln=LineProperties(w=POINT * 5 // 4, solidFill=colour, prstDash=look.dash)),
        marker=Marker(look.marker, 6, marker) if line.has_markers else Marker("none"),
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
