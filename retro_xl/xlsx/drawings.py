"""Native charts, and the template's logo on each table."""

import io
import math
from collections.abc import Sequence

from openpyxl.chart import ScatterChart
from openpyxl.chart.axis import NumericAxis
from openpyxl.chart.data_source import AxDataSource, NumData, NumDataSource, NumRef, NumVal
from openpyxl.chart.marker import Marker
from openpyxl.chart.series import SeriesLabel, XYSeries
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.image import Image
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.spreadsheet_drawing import AbsoluteAnchor, AnchorMarker, TwoCellAnchor
from openpyxl.drawing.text import CharacterProperties, Font, Paragraph, ParagraphProperties, RegularTextRun
from openpyxl.drawing.xdr import XDRPoint2D, XDRPositiveSize2D
from openpyxl.worksheet.worksheet import Worksheet

from retro_xl.exhibits.charts import ACTUAL
from retro_xl.exhibits.page import Chart, Line, quoted
from retro_xl.settings import EXPONENTIAL, LINEAR, NO_TREND
from retro_xl.words import column_letter
from retro_xl.xlsx.losses import first_row
from retro_xl.xlsx.measure import Face
from retro_xl.xlsx.placeholders import column_width
from retro_xl.xlsx.template import Template

_POINT = 12_700
"""In the units of a drawing."""
_BLACK, _GREY, _PALE, _WHITE = "000000", "7F7F7F", "D9D9D9", "FFFFFF"
# Colour, dash, marker and its fill. Dashes and markers tell the lines apart in black and white.
_LOOKS = {
    ACTUAL: (_GREY, "solid", "circle", _BLACK),
    LINEAR: (_BLACK, "dash", "square", _WHITE),
    EXPONENTIAL: (_BLACK, "solid", "triangle", _BLACK),
    NO_TREND: (_GREY, "sysDot", "diamond", _GREY),
}


def add_chart(sheet: Worksheet, row: int, chart: Chart, face: Face) -> None:
    """The chart fills column A of this row, counted from 0."""
    drawn = ScatterChart(scatterStyle="lineMarker", varyColors=False)
    drawn.title = _title(chart.title, face._replace(bold=True))
    drawn.roundedCorners = False
    has_actuals = chart.lines[0].look == ACTUAL
    drawn.series = [_series(line, has_markers=line.look == ACTUAL or not has_actuals) for line in chart.lines]
    drawn.legend.position, drawn.legend.overlay, drawn.legend.txPr = "b", False, _text_style(face)
    _axis(drawn.x_axis, chart.x_title, face)
    _axis(drawn.y_axis, chart.y_title, face)
    every_x = [x for line in chart.lines for x in line.x]
    first, last = math.ceil(min(every_x)) - 1, math.floor(max(every_x)) + 1
    drawn.x_axis.scaling.min, drawn.x_axis.scaling.max = first, last
    drawn.x_axis.majorUnit, drawn.x_axis.majorGridlines = math.ceil((last - first) / 12), None
    drawn.x_axis.axPos, drawn.x_axis.number_format = "b", "0"
    drawn.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill=_PALE))
    drawn.y_axis.number_format = "General"
    drawn.anchor = TwoCellAnchor(_from=AnchorMarker(0, 0, row, 3 * _POINT), to=AnchorMarker(1, 0, row + 1, 0))
    sheet.add_chart(drawn)


def _series(line: Line, has_markers: bool) -> XYSeries:
    def cells(column: int, values: Sequence[float]) -> NumRef:
        letter = column_letter(column)
        points = [NumVal(idx=index, v=repr(value)) for index, value in enumerate(values) if value == value]
        address = f"{quoted(line.sheet)}!${letter}${line.rows[0]}:${letter}${line.rows[-1]}"
        return NumRef(address, NumData("General", len(values), points))

    colour, dash, symbol, fill = _LOOKS[line.look]
    marker = GraphicalProperties(solidFill=fill, ln=LineProperties(solidFill=colour))
    return XYSeries(
        tx=SeriesLabel(v=line.name),
        spPr=GraphicalProperties(ln=LineProperties(w=_POINT * 5 // 4, solidFill=colour, prstDash=dash)),
        marker=Marker(symbol, 6, marker) if has_markers else Marker("none"),
        xVal=AxDataSource(numRef=cells(2, line.x)),
        yVal=NumDataSource(numRef=cells(line.column, line.y)),
        smooth=False,
    )


def _axis(axis: NumericAxis, title: str, face: Face) -> None:
    axis.title, axis.txPr = _title(title, face), _text_style(face)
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


class Logos:
    """The pictures above the sample table's title."""

    def __init__(self, template: Template) -> None:
        self._pictures = []
        table = template.table
        for image in table._images:
            if first_row(image) >= template.house.top:
                continue
            anchor = image.anchor
            x, y = self._corner(template, anchor._from) if hasattr(anchor, "_from") else (anchor.pos.x, anchor.pos.y)
            frame = anchor.pic.spPr.xfrm if anchor.pic and anchor.pic.spPr else None
            if size := getattr(anchor, "ext", None) or frame and frame.ext:
                width, height = size.cx, size.cy
            else:
                right, bottom = self._corner(template, anchor.to)
                width, height = right - x, bottom - y
            self._pictures.append((image._data(), x, y, width, height))

    def add_to(self, sheet: Worksheet, table_width: float) -> None:
        """A logo beyond a narrow table's edge moves in, so that it prints on the same page."""
        for data, x, y, width, height in self._pictures:
            image = Image(io.BytesIO(data))
            left = max(0, min(x, round(table_width * 0.94 * _POINT) - width))
            image.anchor = AbsoluteAnchor(XDRPoint2D(left, y), XDRPositiveSize2D(width, height))
            sheet.add_image(image)

    @staticmethod
    def _corner(template: Template, marker: AnchorMarker) -> tuple[int, int]:
        table = template.table
        x = sum(column_width(table, column + 1) for column in range(marker.col)) * template.digit
        y = sum(table.row_dimensions[row + 1].height or 15 for row in range(marker.row))
        return round(x * _POINT) + marker.colOff, round(y * _POINT) + marker.rowOff
