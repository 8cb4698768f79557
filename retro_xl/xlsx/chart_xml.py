"""Writes a scatter chart as XML. openpyxl's own objects would take three times as long as the rest of a build."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from retro_xl.files.xlsx_drawings import POINT
from retro_xl.pages.page import Chart, ChartLine
from retro_xl.xlsx.rows import escaped
from retro_xl.xlsx.text_size import Face

_SCHEMAS = "http://schemas.openxmlformats.org/drawingml/2006"
_BLACK, _PALE, _WHITE = "000000", "D9D9D9", "FFFFFF"
_X_AXIS, _Y_AXIS = 10, 20
_THIN, _DASHED, _BOLD = 1.0, 2.0, 3.25
"""Widths of lines, in points. Two fits often lie on one another, and the broader still shows from under the other."""
_MANY_POINTS = 12
_NA_IS_A_GAP = (
    '<extLst><ext uri="{56B9EC1D-385E-4148-901F-78D8002777C0}"'
    ' xmlns:c16r3="http://schemas.microsoft.com/office/drawing/2017/03/chart">'
    '<c16r3:dataDisplayOptions16><c16r3:dispNaAsBlank val="1"/></c16r3:dataDisplayOptions16></ext></extLst>'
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
    place = "".join(f'<{name} val="{share:.4f}"/>' for name, share in zip("xywh", frame.plot, strict=True))
    series = "".join(_series(index, line) for index, line in enumerate(chart.lines))
    unnamed = (index for index, line in enumerate(chart.lines) if not line.name)
    left_out = "".join(f'<legendEntry><idx val="{index}"/><delete val="1"/></legendEntry>' for index in unnamed)
    return (
        f'<chartSpace xmlns="{_SCHEMAS}/chart" xmlns:a="{_SCHEMAS}/main"><roundedCorners val="0"/>'
        f"<chart>{_title(chart.title, face._replace(bold=True))}<plotArea>"
        f'<layout><manualLayout><layoutTarget val="inner"/><xMode val="edge"/><yMode val="edge"/>{place}'
        "</manualLayout></layout>"
        f'<scatterChart><scatterStyle val="lineMarker"/><varyColors val="0"/>{series}'
        f'<axId val="{_X_AXIS}"/><axId val="{_Y_AXIS}"/></scatterChart>'
        f"{_x_axis(chart.x_title, frame, small)}{_y_axis(chart.y_title, frame, small)}</plotArea>"
        f'<legend><legendPos val="b"/>{left_out}<overlay val="0"/>{_text_style(small)}</legend>'
        f'<plotVisOnly val="1"/><dispBlanksAs val="gap"/>{_NA_IS_A_GAP}</chart></chartSpace>'
    )


def _series(index: int, line: ChartLine) -> str:
    look = line.look
    width = _BOLD if look.is_bold else _THIN if look.dash == "solid" or line.has_markers else _DASHED
    dash = "solid" if look.is_bold else look.dash
    stroke = _stroke(look.colour, width, dash) if dash else "<a:ln><a:noFill/></a:ln>"
    size = 9 if not look.dash else 3 if len(line.x) > _MANY_POINTS else 5
    marker = (
        f'<symbol val="{look.marker}"/><size val="{size}"/>'
        f"<spPr>{_fill(look.colour if look.is_filled else _WHITE)}{_stroke(look.colour)}</spPr>"
    )
    no_marker = '<symbol val="none"/>'
    return (
        f'<ser><idx val="{index}"/><order val="{index}"/><tx><v>{escaped(line.name or "continued")}</v></tx>'
        f"<spPr>{stroke}</spPr><marker>{marker if line.has_markers else no_marker}</marker>"
        f"<xVal>{_cells(line.cells(line.x_column), line.x)}</xVal>"
        f'<yVal>{_cells(line.cells(line.column), line.y)}</yVal><smooth val="0"/></ser>'
    )


def _cells(reference: str, values: Sequence[float]) -> str:
    """A range, with a copy of its figures for programs that do not recalculate."""
    points = "".join([f'<pt idx="{n}"><v>{value:.15g}</v></pt>' for n, value in enumerate(values) if value == value])
    return (
        f"<numRef><f>{escaped(reference)}</f><numCache><formatCode>General</formatCode>"
        f'<ptCount val="{len(values)}"/>{points}</numCache></numRef>'
    )


def _x_axis(title: str, frame: Frame, face: Face) -> str:
    return (
        f'<valAx><axId val="{_X_AXIS}"/><scaling><orientation val="minMax"/>'
        f'<max val="{frame.last_x}"/><min val="{frame.first_x}"/></scaling><delete val="0"/><axPos val="b"/>'
        f'{_title(title, face)}{_ticks("0", face)}<crossAx val="{_Y_AXIS}"/><majorUnit val="{frame.step_x}"/></valAx>'
    )


def _y_axis(title: str, frame: Frame, face: Face) -> str:
    number_format = "#,##0" if (frame.least_y or 0) >= 1_000 else "General"
    least = "" if frame.least_y is None else f'<min val="{frame.least_y:.15g}"/>'
    return (
        f'<valAx><axId val="{_Y_AXIS}"/><scaling><orientation val="minMax"/>{least}</scaling>'
        f'<delete val="0"/><axPos val="l"/><majorGridlines><spPr>{_stroke(_PALE)}</spPr></majorGridlines>'
        f'{_title(title, face)}{_ticks(number_format, face)}<crossAx val="{_X_AXIS}"/></valAx>'
    )


def _ticks(number_format: str, face: Face) -> str:
    return (
        f'<numFmt formatCode="{number_format}" sourceLinked="0"/><majorTickMark val="out"/><minorTickMark val="none"/>'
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
    return f'<a:{tag} sz="{size}" b="{int(face.bold)}"><a:latin typeface="{escape(face.name)}"/></a:{tag}>'


def _stroke(colour: str, width: float = 0.75, dash: str = "solid") -> str:
    return f'<a:ln w="{round(width * POINT)}">{_fill(colour)}<a:prstDash val="{dash}"/></a:ln>'


def _fill(colour: str) -> str:
    return f'<a:solidFill><a:srgbClr val="{colour}"/></a:solidFill>'
