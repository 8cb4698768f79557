"""What lies over a sheet's cells: charts, pictures and shapes."""

import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from retro_xl.spreadsheet.read.damage import damage_reported
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile

CHART, PICTURE, SHAPE = "chart", "picture", "shape"
_KINDS = {
    "graphicFrame": CHART,
    "pic": PICTURE,
    "sp": SHAPE,
    "grpSp": SHAPE,
    "cxnSp": SHAPE,
    "contentPart": SHAPE,
}
POINT = 12_700
"""In the units of a drawing."""
_LEAST_OPACITY = 10_000
"""A tenth."""


class DrawnLine(NamedTuple):
    name: str
    x: str
    y: str
    """Their ranges. Each is empty if the chart holds plain numbers instead."""
    is_seen: bool
    """False if it has neither a line nor markers that show on white."""


class Drawn(NamedTuple):
    kind: str
    anchor: Element
    chart: Element | None = None

    @property
    def is_hidden(self) -> bool:
        """On screen or in print."""
        is_unprinted = any(
            data.get("fPrintsWithSheet") in ("0", "false")
            for data in self.anchor.iterfind("{*}clientData")
        )
        return is_unprinted or any(
            names.get("hidden") in ("1", "true") for names in self.anchor.iterfind(".//{*}cNvPr")
        )

    @property
    def lines(self) -> list[DrawnLine]:
        def line(series: Element) -> DrawnLine:
            x, y = (
                series.findtext(f"{{*}}{tag}/{{*}}numRef/{{*}}f") or "" for tag in ("xVal", "yVal")
            )
            return DrawnLine(series.findtext("{*}tx//{*}v") or "", x, y, _is_seen(series))

        return [] if self.chart is None else list(map(line, self.chart.iterfind(".//{*}ser")))

    @property
    def titles(self) -> list[str]:
        """The chart's own, and then those of its axes."""
        found = () if self.chart is None else self.chart.iterfind(".//{*}title")
        return ["".join(run.text or "" for run in title.iterfind(".//{*}t")) for title in found]


def drawings_on(file: XlsxFile, sheet: str) -> list[Drawn]:
    with damage_reported(file.file):
        parts = [
            part
            for kind, part in file.related(file.sheet_parts[sheet]).values()
            if kind == "drawing"
        ]
        return [drawn for part in parts for drawn in _drawn_in(file, part)]


def _drawn_in(file: XlsxFile, part: str) -> Iterator[Drawn]:
    related = file.related(part)
    for anchor in (element for element in file.xml(part).iter() if element.tag.endswith("Anchor")):
        kinds = (_KINDS.get(child.tag.rpartition("}")[2]) for child in anchor)
        ids = [
            value
            for chart in anchor.iterfind(".//{*}chart")
            for key, value in chart.items()
            if key.endswith("}id")
        ]
        chart = file.xml(related[ids[0]][1]) if ids else None
        yield Drawn(next(filter(None, kinds), SHAPE), anchor, chart)


def _is_seen(series: Element) -> bool:
    marker = series.find("{*}marker")
    has_markers = marker is None or marker.find("{*}symbol[@val='none']") is None
    looks = [series.find("{*}spPr/{*}ln")]
    looks += (
        [series.find("{*}marker/{*}spPr"), series.find("{*}marker/{*}spPr/{*}ln")]
        if has_markers
        else []
    )
    return any(map(_has_ink, looks))


def _has_ink(look: Element | None) -> bool:
    """With no look of its own, the program gives it a colour."""
    if look is None:
        return True
    colour = look.find("{*}solidFill/*")
    if colour is None:
        return look.find("{*}noFill") is None
    name = colour.get("val", "")
    is_white = name in ("bg1", "lt1", "white", "window") or bool(
        re.fullmatch("(?i)(f[0-9a-f]){3}", name)
    )
    is_clear = any(
        int(alpha.get("val", 0)) < _LEAST_OPACITY for alpha in colour.iterfind("{*}alpha")
    )
    return not (is_white or is_clear)
