"""Native scatter charts: their place on a sheet, their axes and their XML.

openpyxl's own objects would take three times as long as the rest of a build.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from html import escape
from itertools import accumulate
from typing import NamedTuple

from openpyxl.drawing.spreadsheet_drawing import AnchorMarker
from openpyxl.worksheet.worksheet import Worksheet

from retro_xl.spreadsheet.page.page import Chart, ChartLine
from retro_xl.spreadsheet.read.xlsx_drawings import POINT
from retro_xl.spreadsheet.write import openpyxl_private as private
from retro_xl.spreadsheet.write import text_size
from retro_xl.spreadsheet.write.rows import escaped
from retro_xl.spreadsheet.write.text_size import Face

_SCHEMAS = "http://schemas.openxmlformats.org/drawingml/2006"
_BLACK, _PALE, _WHITE = "000000", "D9D9D9", "FFFFFF"
_X_AXIS, _Y_AXIS = 10, 20
_THIN, _DASHED, _BOLD = 1.0, 2.0, 3.25
"""Widths of lines, in points.

Two fits often lie on one another, and the broader still shows from under the other.
"""
_MANY_POINTS = 12
_NA_IS_A_GAP = (
    '<extLst><ext uri="{56B9EC1D-385E-4148-901F-78D8002777C0}"'
    ' xmlns:c16r3="http://schemas.microsoft.com/office/drawing/2017/03/chart">'
    "<c16r3:dataDisplayOptions16><c16r3:dispNaAsBlank "
    'val="1"/></c16r3:dataDisplayOptions16></ext></extLst>'
)
"""Without it, Excel joins a line across #N/A."""


class Frame(NamedTuple):
    """Where a chart's plot stands in it, and what its axes span."""

    plot: tuple[float, float, float, float]
    """Left, top, width and height, as shares of the chart's."""
    first_x: int
    last_x: int
    step_x: int
    least_y: float | None
    """None leaves it to the program."""


def chart_xml(chart: Chart, frame: Frame, face: Face) -> str:
    small = face._replace(size=face.size - 1)
    place = "".join(
        f'<{name} val="{share:.4f}"/>' for name, share in zip("xywh", frame.plot, strict=True)
    )
    series = "".join(_series(index, line) for index, line in enumerate(chart.lines))
    unnamed = (index for index, line in enumerate(chart.lines) if not line.name)
    left_out = "".join(
        f'<legendEntry><idx val="{index}"/><delete val="1"/></legendEntry>' for index in unnamed
    )
    return (
        f'<chartSpace xmlns="{_SCHEMAS}/chart" xmlns:a="{_SCHEMAS}/main"><roundedCorners val="0"/>'
        f"<chart>{_title(chart.title, face._replace(bold=True))}<plotArea>"
        '<layout><manualLayout><layoutTarget val="inner"/><xMode val="edge"/><yMode '
        f'val="edge"/>{place}'
        "</manualLayout></layout>"
        f'<scatterChart><scatterStyle val="lineMarker"/><varyColors val="0"/>{series}'
        f'<axId val="{_X_AXIS}"/><axId val="{_Y_AXIS}"/></scatterChart>'
        f"{_x_axis(chart.x_title, frame, small)}{_y_axis(chart.y_title, frame, small)}</plotArea>"
        f'<legend><legendPos val="b"/>{left_out}<overlay val="0"/>{_text_style(small)}</legend>'
        f'<plotVisOnly val="1"/><dispBlanksAs val="gap"/>{_NA_IS_A_GAP}</chart></chartSpace>'
    )


def _series(index: int, line: ChartLine) -> str:
    look = line.look
    width = (
        _BOLD if look.is_bold else _THIN if look.dash == "solid" or line.has_markers else _DASHED
    )
    dash = "solid" if look.is_bold else look.dash
    stroke = _stroke(look.colour, width, dash) if dash else "<a:ln><a:noFill/></a:ln>"
    size = 9 if not look.dash else 3 if len(line.x) > _MANY_POINTS else 5
    marker = (
        f'<symbol val="{look.marker}"/><size val="{size}"/>'
        f"<spPr>{_fill(look.colour if look.is_filled else _WHITE)}{_stroke(look.colour)}</spPr>"
    )
    no_marker = '<symbol val="none"/>'
    return (
        f'<ser><idx val="{index}"/><order '
        f'val="{index}"/><tx><v>{escaped(line.name or "continued")}</v></tx>'
        f"<spPr>{stroke}</spPr><marker>{marker if line.has_markers else no_marker}</marker>"
        f"<xVal>{_cells(line.cells(line.x_column), line.x)}</xVal>"
        f'<yVal>{_cells(line.cells(line.column), line.y)}</yVal><smooth val="0"/></ser>'
    )


def _cells(reference: str, values: Sequence[float]) -> str:
    """A range, with a copy of its figures for programs that do not recalculate."""
    points = "".join(
        [
            f'<pt idx="{n}"><v>{value:.15g}</v></pt>'
            for n, value in enumerate(values)
            if value == value
        ]
    )
    return (
        f"<numRef><f>{escaped(reference)}</f><numCache><formatCode>General</formatCode>"
        f'<ptCount val="{len(values)}"/>{points}</numCache></numRef>'
    )


def _x_axis(title: str, frame: Frame, face: Face) -> str:
    return (
        f'<valAx><axId val="{_X_AXIS}"/><scaling><orientation val="minMax"/>'
        f'<max val="{frame.last_x}"/><min val="{frame.first_x}"/></scaling><delete '
        'val="0"/><axPos val="b"/>'
        f'{_title(title, face)}{_ticks("0", face)}<crossAx val="{_Y_AXIS}"/><majorUnit '
        f'val="{frame.step_x}"/></valAx>'
    )


def _y_axis(title: str, frame: Frame, face: Face) -> str:
    number_format = "#,##0" if (frame.least_y or 0) >= 1_000 else "General"
    least = "" if frame.least_y is None else f'<min val="{frame.least_y:.15g}"/>'
    return (
        f'<valAx><axId val="{_Y_AXIS}"/><scaling><orientation val="minMax"/>{least}</scaling>'
        '<delete val="0"/><axPos '
        f'val="l"/><majorGridlines><spPr>{_stroke(_PALE)}</spPr></majorGridlines>'
        f'{_title(title, face)}{_ticks(number_format, face)}<crossAx val="{_X_AXIS}"/></valAx>'
    )


def _ticks(number_format: str, face: Face) -> str:
    return (
        f'<numFmt formatCode="{number_format}" sourceLinked="0"/><majorTickMark '
        'val="out"/><minorTickMark val="none"/>'
        f'<tickLblPos val="low"/><spPr>{_stroke(_BLACK)}</spPr>{_text_style(face)}'
    )


def _title(text: str, face: Face) -> str:
    if not text:
        return ""
    run = f"<a:r>{_letters('rPr', face)}<a:t>{escaped(text)}</a:t></a:r>"
    return f'<title><tx><rich>{_paragraph(run, face)}</rich></tx><overlay val="0"/></title>'


def _text_style(face: Face) -> str:
    return f"<txPr>{_paragraph(_letters('endParaRPr', face), face)}</txPr>"


def _paragraph(content: str, face: Face) -> str:
    return f"<a:bodyPr/><a:p><a:pPr>{_letters('defRPr', face)}</a:pPr>{content}</a:p>"


def _letters(tag: str, face: Face) -> str:
    size = max(100, round(face.size * 100))
    return (
        f'<a:{tag} sz="{size}" b="{int(face.bold)}"><a:latin '
        f'typeface="{escape(face.name)}"/></a:{tag}>'
    )


def _stroke(colour: str, width: float = 0.75, dash: str = "solid") -> str:
    return f'<a:ln w="{round(width * POINT)}">{_fill(colour)}<a:prstDash val="{dash}"/></a:ln>'


def _fill(colour: str) -> str:
    return f'<a:solidFill><a:srgbClr val="{colour}"/></a:solidFill>'


_LEGEND_KEY = 44
"""The points that a line's sample takes in a legend."""
_MOST_TICKS = 12
"""Across the page."""


def add_charts(
    sheet: Worksheet,
    row: int,
    first_column: int,
    widths: Sequence[float],
    charts: Sequence[Chart],
    face: Face,
) -> None:
    """The charts share this row, across columns of these widths.

    The row and the first column are counted from 0.
    """
    edges = [0.0, *accumulate(widths)]

    def marker(across: float, row: int, down: int) -> AnchorMarker:
        column = bisect_right(edges, across) - 1
        return AnchorMarker(
            first_column + column, round((across - edges[column]) * POINT), row, down * POINT
        )

    width = edges[-1] / len(charts)
    for index, chart in enumerate(charts):
        least_y = None if chart.starts_at_zero else _axis_floor(chart)
        frame = Frame(
            _plot_area(chart, width, face),
            *_x_ticks(chart, max(3, _MOST_TICKS // len(charts))),
            least_y,
        )
        start, end = marker(index * width + 2, row, 3), marker((index + 1) * width - 2, row + 1, 0)
        sheet.add_chart(private.ReadyChart(chart_xml(chart, frame, face), start, end))


def _x_ticks(chart: Chart, most_ticks: int) -> tuple[int, int, int]:
    """Its first and last whole number, and the step between its ticks."""
    first, last = min(min(line.x) for line in chart.lines), max(max(line.x) for line in chart.lines)
    are_whole = all(x == int(x) for x in chart.lines[0].x)
    first, last = max(0, math.floor(first) - are_whole), math.floor(last) + 1
    return first, last, math.ceil((last - first) / most_ticks)


def _plot_area(chart: Chart, width: float, face: Face) -> tuple[float, float, float, float]:
    """All the room that the title, the axes' words and the legend do not need.

    A program would give it less.
    """
    line = face.line_height + 3
    largest = max((abs(y) for line in chart.lines for y in line.y if y == y), default=0)
    left = face.digit * max(len(f"{largest:.0f}") + 2, 7) + (line if chart.y_title else 0)
    names = [line.name for line in chart.lines if line.name]
    legend = len(names) * (_LEGEND_KEY + max(text_size.width(name, face) for name in names))
    title_lines = text_size.lines(chart.title, face._replace(bold=True), 0.8 * width)
    top, bottom = (
        line * title_lines + 14,
        line * (1 + bool(chart.x_title) + math.ceil(legend / width)) + 14,
    )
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
