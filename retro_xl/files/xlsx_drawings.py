"""What lies over a sheet's cells: charts, pictures and shapes."""

from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from retro_xl.files.xlsx_file import XlsxFile, damage_reported

CHART, PICTURE, SHAPE = "chart", "picture", "shape"
_KINDS = {"graphicFrame": CHART, "pic": PICTURE, "sp": SHAPE, "grpSp": SHAPE, "cxnSp": SHAPE, "contentPart": SHAPE}
POINT = 12_700
"""In the units of a drawing."""


class DrawnLine(NamedTuple):
    name: str
    x: str
    y: str
    """Their ranges. Each is empty if the chart holds plain numbers instead."""


class Drawn(NamedTuple):
    kind: str
    row: int | None
    """Where it starts, from 1, if it is placed by cells."""
    top: float
    """Otherwise, its distance from the top of the sheet in points."""
    chart: Element | None = None

    @property
    def lines(self) -> list[DrawnLine]:
        def line(series: Element) -> DrawnLine:
            x, y = (series.findtext(f"{{*}}{tag}/{{*}}numRef/{{*}}f") or "" for tag in ("xVal", "yVal"))
            return DrawnLine(series.findtext("{*}tx//{*}v") or "", x, y)

        return [] if self.chart is None else list(map(line, self.chart.iterfind(".//{*}ser")))

    @property
    def titles(self) -> list[str]:
        """The chart's own, and then those of its axes."""
        found = () if self.chart is None else self.chart.iterfind(".//{*}title")
        return ["".join(run.text or "" for run in title.iterfind(".//{*}t")) for title in found]


def drawings_on(file: XlsxFile, sheet: str) -> list[Drawn]:
    with damage_reported(file.file):
        parts = [part for kind, part in file.related(file.sheet_parts[sheet]).values() if kind == "drawing"]
        return [drawn for part in parts for drawn in _drawn_in(file, part)]


def _drawn_in(file: XlsxFile, part: str) -> Iterator[Drawn]:
    related = file.related(part)
    for anchor in (element for element in file.xml(part).iter() if element.tag.endswith("Anchor")):
        kinds = (_KINDS.get(child.tag.rpartition("}")[2]) for child in anchor)
        row = anchor.findtext("{*}from/{*}row")
        top = max((int(position.get("y", 0)) for position in anchor.iterfind("{*}pos")), default=0) / POINT
        ids = [value for chart in anchor.iterfind(".//{*}chart") for key, value in chart.items() if key.endswith("}id")]
        chart = file.xml(related[ids[0]][1]) if ids else None
        yield Drawn(next(filter(None, kinds), SHAPE), int(row) + 1 if row else None, top, chart)
