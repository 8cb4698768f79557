"""What lies over a sheet's cells: charts, pictures and shapes."""

import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from retro_xl.spreadsheet.read.damage import damage_reported
from retro_xl.spreadsheet.read.xlsx_attributes import is_off, is_on, relation_ids
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile

CHART = "chart"
PICTURE = "picture"
SHAPE = "shape"
_KINDS = {
    "graphicFrame": CHART,
    "pic": PICTURE,
    "sp": SHAPE,
    "grpSp": SHAPE,
    "cxnSp": SHAPE,
    "contentPart": SHAPE,
}
POINT = 12_700
"""One point, in the units of a drawing."""
_LEAST_OPACITY = 10_000
"""An opacity of 10%. Anything less counts as transparent."""
_NAMES_OF_WHITE = ("bg1", "lt1", "white", "window")
_NEARLY_WHITE = re.compile("(?i)(f[0-9a-f]){3}")
"""Red, green and blue are each F0 or more."""


class DrawnLine(NamedTuple):
    name: str
    x: str
    y: str
    """The ranges of x and y. Each is empty if the chart holds plain numbers instead."""
    is_seen: bool
    """False if it has neither a line nor markers that show on white."""


class Drawn(NamedTuple):
    kind: str
    anchor: Element
    chart: Element | None = None

    @property
    def first_cell(self) -> tuple[int, int]:
        """The row and the column, from 1, of its top left corner."""
        row = int(self.anchor.findtext("{*}from/{*}row", "0"))
        column = int(self.anchor.findtext("{*}from/{*}col", "0"))
        return row + 1, column + 1

    @property
    def is_hidden(self) -> bool:
        """True if the drawing is hidden on screen or in print."""
        print_settings = self.anchor.iterfind("{*}clientData")
        if any(is_off(settings, "fPrintsWithSheet") for settings in print_settings):
            return True
        return any(is_on(settings, "hidden") for settings in self.anchor.iterfind(".//{*}cNvPr"))

    @property
    def lines(self) -> list[DrawnLine]:
        if self.chart is None:
            return []
        return [_line_of(series) for series in self.chart.iterfind(".//{*}ser")]

    @property
    def titles(self) -> list[str]:
        """The chart's title, and then the titles of its axes."""
        if self.chart is None:
            return []
        return [_text_in(title) for title in self.chart.iterfind(".//{*}title")]


def drawings_on(file: XlsxFile, sheet: str) -> list[Drawn]:
    drawings: list[Drawn] = []
    with damage_reported(file.file):
        for part in file.related_parts(file.sheet_parts[sheet], "drawing"):
            drawings += _drawn_in(file, part)
    return drawings


def _drawn_in(file: XlsxFile, part: str) -> Iterator[Drawn]:
    related = file.related(part)
    anchors = (element for element in file.xml(part).iter() if element.tag.endswith("Anchor"))
    for anchor in anchors:
        chart_ids = []
        for mention in anchor.iterfind(".//{*}chart"):
            chart_ids += relation_ids(mention)
        chart = file.xml(related[chart_ids[0]].path) if chart_ids else None
        yield Drawn(_kind_of(anchor), anchor, chart)


def _kind_of(anchor: Element) -> str:
    for child in anchor:
        _, _, tag = child.tag.rpartition("}")
        if tag in _KINDS:
            return _KINDS[tag]
    return SHAPE


def _text_in(title: Element) -> str:
    return "".join(run.text or "" for run in title.iterfind(".//{*}t"))


def _line_of(series: Element) -> DrawnLine:
    return DrawnLine(
        name=series.findtext("{*}tx//{*}v") or "",
        x=series.findtext("{*}xVal//{*}f") or series.findtext("{*}cat//{*}f") or "",
        y=series.findtext("{*}yVal//{*}f") or series.findtext("{*}val//{*}f") or "",
        is_seen=_is_seen(series),
    )


def _is_seen(series: Element) -> bool:
    line = series.find("{*}spPr/{*}ln")
    if _has_ink(line):
        return True
    marker = series.find("{*}marker")
    if marker is not None and marker.find("{*}symbol[@val='none']") is not None:
        return False
    marker_fill = series.find("{*}marker/{*}spPr")
    marker_outline = series.find("{*}marker/{*}spPr/{*}ln")
    return _has_ink(marker_fill) or _has_ink(marker_outline)


def _has_ink(look: Element | None) -> bool:
    """True if a line or marker shows on white. If it has no look, the program picks a colour."""
    if look is None:
        return True
    colour = look.find("{*}solidFill/*")
    if colour is None:
        return look.find("{*}noFill") is None
    name = colour.get("val", "")
    is_white = name in _NAMES_OF_WHITE or bool(_NEARLY_WHITE.fullmatch(name))
    opacities = (int(alpha.get("val", 0)) for alpha in colour.iterfind("{*}alpha"))
    is_clear = any(opacity < _LEAST_OPACITY for opacity in opacities)
    return not (is_white or is_clear)
