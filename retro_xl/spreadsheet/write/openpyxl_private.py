"""Every use of a part of openpyxl that is not its public interface.

setup.cfg holds openpyxl to the series tested.
"""

import io
from collections.abc import Iterable
from copy import copy, deepcopy

from openpyxl.cell.cell import Cell
from openpyxl.chart._chart import ChartBase
from openpyxl.drawing.image import Image
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, TwoCellAnchor
from openpyxl.styles import Font
from openpyxl.workbook.external_link.external import ExternalLink
from openpyxl.workbook.workbook import Workbook
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.xml.functions import Element


def cells_of(sheet: Worksheet) -> list[Cell]:
    """The cells that exist. The public ways of walking a sheet make every cell that they pass."""
    return list(sheet._cells.values())


def pictures_of(sheet: Worksheet) -> list[Image]:
    return list(sheet._images)


def chart_count(sheet: Worksheet) -> int:
    return len(sheet._charts)


def picture_bytes(picture: Image) -> bytes:
    return bytes(picture._data())


def copy_of_picture(picture: Image) -> Image:
    """A copy of a picture. Reading one closes its stream, so both are given a fresh stream."""
    data = picture_bytes(picture)
    duplicate = copy(picture)
    picture.ref = io.BytesIO(data)
    duplicate.ref = io.BytesIO(data)
    duplicate.anchor = deepcopy(picture.anchor)
    return duplicate


def top_left(picture: Image) -> AnchorMarker | None:
    """The cell that a picture starts in.

    Returns None for a picture that is placed by its distance from the sheet's corner.
    """
    return getattr(picture.anchor, "_from", None)


class ReadyChart(ChartBase):  # type: ignore[misc]
    """A chart whose XML is already written.

    openpyxl anchors it and names its part, which is then replaced.
    """

    def __init__(self, xml: str, start: AnchorMarker, end: AnchorMarker) -> None:
        self.xml = xml
        self.anchor = TwoCellAnchor(_from=start, to=end)

    def __hash__(self) -> int:
        return id(self)

    def _write(self) -> Element:
        return Element("chartSpace")


def ready_charts(sheet: Worksheet) -> dict[str, str]:
    """The XML of each `ReadyChart` on the sheet, by its part's name.

    The names are known once openpyxl has written the workbook.
    """
    charts = [chart for chart in sheet._charts if isinstance(chart, ReadyChart)]
    return {chart.path.removeprefix("/"): chart.xml for chart in charts}


def normal_font(workbook: Workbook) -> Font:
    """The font whose digits are the unit of column widths."""
    return workbook._fonts[0]


def loose_cell_like(sample: Cell) -> Cell:
    """A cell on no sheet, with the sample's style.

    Its style_id is the number that the file will have for it.
    """
    return Cell(sample.parent, row=1, column=1, style_array=copy(sample._style))


def set_sheets(workbook: Workbook, sheets: Iterable[Worksheet]) -> None:
    """Keep only these sheets, in this order."""
    workbook._sheets = list(sheets)


def set_links(workbook: Workbook, links: Iterable[ExternalLink]) -> None:
    workbook._external_links = list(links)
