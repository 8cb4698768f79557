"""The XML of a native chart.

openpyxl's own objects would take three times as long as the rest of a build.
"""

import math
from collections.abc import Sequence
from html import escape

from retro_xl.spreadsheet.page.page import Chart, ChartLine
from retro_xl.spreadsheet.read.xlsx_drawings import POINT
from retro_xl.spreadsheet.write.chart_frames import Area, Axis, BarFrame, Frame, smaller
from retro_xl.spreadsheet.write.rows import escaped
from retro_xl.spreadsheet.write.text_size import Face

_SCHEMAS = "http://schemas.openxmlformats.org/drawingml/2006"
_BLACK = "000000"
_PALE = "D9D9D9"
_WHITE = "FFFFFF"
_CHANGE = "0.0%"
# The numbers by which a chart's parts refer to its axes.
_X_AXIS = 10
_Y_AXIS = 20
# Widths of lines, in points. Two fits often lie on one another, and the broader still shows from
# under the other.
_THIN = 1.0
_DASHED = 2.0
_BOLD = 3.25
# Sizes of markers, in points.
_LARGE_MARKER = 9
_USUAL_MARKER = 5
_SMALL_MARKER = 3
_MANY_POINTS = 12
"""A line with more points than this has small markers."""
_NA_IS_A_GAP = (
    '<extLst><ext uri="{56B9EC1D-385E-4148-901F-78D8002777C0}"'
    ' xmlns:c16r3="http://schemas.microsoft.com/office/drawing/2017/03/chart">'
    '<c16r3:dataDisplayOptions16><c16r3:dispNaAsBlank val="1"/></c16r3:dataDisplayOptions16>'
    "</ext></extLst>"
)
"""Makes #N/A a gap in a line. Without it, Excel joins the line across #N/A."""


def chart_xml(chart: Chart, frame: Frame, face: Face) -> str:
    small = smaller(face)
    title = _title(chart.title, face._replace(bold=True))
    series = "".join(_series(index, line) for index, line in enumerate(chart.lines))
    axes = _x_axis(chart.x_title, frame.x, small) + _y_axis(chart.y_title, frame.y, small)
    return (
        f'<chartSpace xmlns="{_SCHEMAS}/chart" xmlns:a="{_SCHEMAS}/main"><roundedCorners val="0"/>'
        f"<chart>{title}<plotArea>{_layout(frame.plot, is_plot=True)}"
        f'<scatterChart><scatterStyle val="lineMarker"/><varyColors val="0"/>{series}'
        f'<axId val="{_X_AXIS}"/><axId val="{_Y_AXIS}"/></scatterChart>'
        f"{axes}</plotArea>{_legend(chart, small, frame.legend)}"
        f'<plotVisOnly val="1"/><dispBlanksAs val="gap"/>{_NA_IS_A_GAP}</chart></chartSpace>'
    )


def bar_chart_xml(chart: Chart, frame: BarFrame, face: Face) -> str:
    small = smaller(face)
    title = _title(chart.title, face._replace(bold=True))
    series = "".join(_bars(index, line, chart, small) for index, line in enumerate(chart.lines))
    has_legend = sum(bool(line.name) for line in chart.lines) > 1
    grouping = "stacked" if chart.is_stacked else "clustered"
    # On their side, the bars run down from the first, and their scale stands under the last.
    order, side = ("maxMin", "l") if frame.is_sideways else ("minMax", "b")
    axes = (
        f'<catAx><axId val="{_X_AXIS}"/><scaling><orientation val="{order}"/></scaling>'
        f'<delete val="0"/><axPos val="{side}"/>{_ticks("General", small)}'
        f'<crossAx val="{_Y_AXIS}"/><tickLblSkip val="1"/></catAx>'
        f"{_y_axis(chart.y_title, frame.y, small, frame)}"
    )
    return (
        f'<chartSpace xmlns="{_SCHEMAS}/chart" xmlns:a="{_SCHEMAS}/main"><roundedCorners val="0"/>'
        f"<chart>{title}<plotArea>{_layout(frame.plot, is_plot=True)}"
        f'<barChart><barDir val="{"bar" if frame.is_sideways else "col"}"/>'
        f'<grouping val="{grouping}"/><varyColors val="0"/>{series}'
        f'<gapWidth val="50"/><overlap val="{100 if chart.is_stacked else 0}"/>'
        f'<axId val="{_X_AXIS}"/><axId val="{_Y_AXIS}"/></barChart>'
        f"{axes}</plotArea>{_legend(chart, small) if has_legend else ''}"
        '<plotVisOnly val="1"/><dispBlanksAs val="gap"/></chart></chartSpace>'
    )


def _bars(index: int, line: ChartLine, chart: Chart, face: Face) -> str:
    look = _fill(line.look.colour) if line.look.colour else "<a:noFill/><a:ln><a:noFill/></a:ln>"
    names = "".join(
        f'<pt idx="{position}"><v>{escaped(name)}</v></pt>'
        for position, name in enumerate(chart.categories)
    )
    figures_on_the_bars = ""
    if not chart.is_stacked:
        figures_on_the_bars = (
            f'<dLbls><numFmt formatCode="{_CHANGE}" sourceLinked="0"/>{_text_style(face)}'
            '<dLblPos val="outEnd"/><showLegendKey val="0"/><showVal val="1"/>'
            '<showCatName val="0"/><showSerName val="0"/><showPercent val="0"/>'
            '<showBubbleSize val="0"/></dLbls>'
        )
    return (
        f'<ser><idx val="{index}"/><order val="{index}"/>'
        f"<tx><v>{escaped(line.name or 'continued')}</v></tx><spPr>{look}</spPr>"
        f'<invertIfNegative val="0"/>{figures_on_the_bars}'
        f"<cat><strRef><f>{escaped(line.cells(line.x_column))}</f><strCache>"
        f'<ptCount val="{len(chart.categories)}"/>{names}</strCache></strRef></cat>'
        f"<val>{_cells(line.cells(line.column), line.y)}</val></ser>"
    )


def _layout(area: Area | None, is_plot: bool = False) -> str:
    if area is None:
        return "<layout/>"
    left, top, width, height = area
    target = '<layoutTarget val="inner"/>' if is_plot else ""
    return (
        f'<layout><manualLayout>{target}<xMode val="edge"/><yMode val="edge"/>'
        f'<x val="{left:.4f}"/><y val="{top:.4f}"/><w val="{width:.4f}"/><h val="{height:.4f}"/>'
        "</manualLayout></layout>"
    )


def _legend(chart: Chart, face: Face, area: Area | None = None) -> str:
    """The chart's legend, which leaves out any line with no name."""
    left_out = ""
    for index, line in enumerate(chart.lines):
        if not line.name:
            left_out += f'<legendEntry><idx val="{index}"/><delete val="1"/></legendEntry>'
    return (
        f'<legend><legendPos val="b"/>{left_out}{_layout(area)}'
        f'<overlay val="0"/>{_text_style(face)}</legend>'
    )


def _series(index: int, line: ChartLine) -> str:
    # A line with no name, such as the rest of a line after a gap, is left out of the legend.
    name = escaped(line.name or "continued")
    return (
        f'<ser><idx val="{index}"/><order val="{index}"/><tx><v>{name}</v></tx>'
        f"<spPr>{_line_stroke(line)}</spPr><marker>{_marker(line)}</marker>"
        f"<xVal>{_cells(line.cells(line.x_column), line.x)}</xVal>"
        f"<yVal>{_cells(line.cells(line.column), line.y)}</yVal>"
        '<smooth val="0"/></ser>'
    )


def _line_stroke(line: ChartLine) -> str:
    look = line.look
    if look.is_bold:
        return _stroke(look.colour, _BOLD, "solid")
    if not look.dash:
        return "<a:ln><a:noFill/></a:ln>"  # No dash style means markers only, with no line.
    is_thin = look.dash == "solid" or line.has_markers
    return _stroke(look.colour, _THIN if is_thin else _DASHED, look.dash)


def _marker(line: ChartLine) -> str:
    if not line.has_markers:
        return '<symbol val="none"/>'
    look = line.look
    if not look.dash:  # markers only
        size = _LARGE_MARKER
    elif len(line.x) > _MANY_POINTS:
        size = _SMALL_MARKER
    else:
        size = _USUAL_MARKER
    inside = look.colour if look.is_filled else _WHITE
    return (
        f'<symbol val="{look.marker}"/><size val="{size}"/>'
        f"<spPr>{_fill(inside)}{_stroke(look.colour)}</spPr>"
    )


def _cells(reference: str, values: Sequence[float]) -> str:
    """A range, with a copy of its figures for programs that do not recalculate."""
    points = [
        f'<pt idx="{index}"><v>{value:.15g}</v></pt>'
        for index, value in enumerate(values)
        if not math.isnan(value)
    ]
    return (
        f"<numRef><f>{escaped(reference)}</f><numCache><formatCode>General</formatCode>"
        f'<ptCount val="{len(values)}"/>{"".join(points)}</numCache></numRef>'
    )


def _x_axis(title: str, axis: Axis, face: Face) -> str:
    return (
        f'<valAx><axId val="{_X_AXIS}"/>{_scaling(axis)}<delete val="0"/><axPos val="b"/>'
        f"{_title(title, face)}{_ticks(axis.number_format, face)}"
        f'<crossAx val="{_Y_AXIS}"/><majorUnit val="{axis.step:.12g}"/></valAx>'
    )


def _y_axis(title: str, axis: Axis, face: Face, bars: BarFrame | None = None) -> str:
    side, labels, crosses = "l", "low", "autoZero"
    if bars and bars.is_sideways:
        side, labels, crosses = "b", "nextTo", "max"
    return (
        f'<valAx><axId val="{_Y_AXIS}"/>{_scaling(axis)}<delete val="0"/><axPos val="{side}"/>'
        f"<majorGridlines><spPr>{_stroke(_PALE)}</spPr></majorGridlines>"
        f"{_title(title, face)}{_ticks(axis.number_format, face, labels)}"
        f'<crossAx val="{_X_AXIS}"/><crosses val="{crosses}"/>'
        f'<crossBetween val="{"between" if bars else "midCat"}"/>'
        f'<majorUnit val="{axis.step:.12g}"/></valAx>'
    )


def _scaling(axis: Axis) -> str:
    most = "" if axis.most is None else f'<max val="{axis.most:.12g}"/>'
    least = "" if axis.least is None else f'<min val="{axis.least:.12g}"/>'
    return f'<scaling><orientation val="minMax"/>{most}{least}</scaling>'


def _ticks(number_format: str, face: Face, labels: str = "low") -> str:
    return (
        f'<numFmt formatCode="{number_format}" sourceLinked="0"/>'
        f'<majorTickMark val="out"/><minorTickMark val="none"/><tickLblPos val="{labels}"/>'
        f"<spPr>{_stroke(_BLACK)}</spPr>{_text_style(face)}"
    )


def _title(text: str, face: Face) -> str:
    if not text:
        return ""
    run = f"<a:r>{_font('rPr', face)}<a:t>{escaped(text)}</a:t></a:r>"
    words = f"<tx><rich><a:bodyPr/>{_paragraph(run, face)}</rich></tx>"
    return f'<title>{words}<overlay val="0"/></title>'


def _text_style(face: Face) -> str:
    body = '<a:bodyPr rot="0" vert="horz"/>'  # or a program may slant the names of the ticks
    return f"<txPr>{body}{_paragraph(_font('endParaRPr', face), face)}</txPr>"


def _paragraph(content: str, face: Face) -> str:
    return f"<a:p><a:pPr>{_font('defRPr', face)}</a:pPr>{content}</a:p>"


def _font(tag: str, face: Face) -> str:
    hundredths = max(100, round(face.size * 100))  # of a point
    # This is an attribute, so it needs html's `escape`: our `escaped` leaves quotes as they are.
    typeface = f'<a:latin typeface="{escape(face.name)}"/>'
    return f'<a:{tag} sz="{hundredths}" b="{int(face.bold)}">{typeface}</a:{tag}>'


def _stroke(colour: str, width: float = 0.75, dash: str = "solid") -> str:
    return f'<a:ln w="{round(width * POINT)}">{_fill(colour)}<a:prstDash val="{dash}"/></a:ln>'


def _fill(colour: str) -> str:
    return f'<a:solidFill><a:srgbClr val="{colour}"/></a:solidFill>'
