"""The template's logo, which goes on each table."""

import io
from typing import NamedTuple

from openpyxl.drawing.image import Image
from openpyxl.drawing.spreadsheet_drawing import AbsoluteAnchor, AnchorMarker
from openpyxl.drawing.xdr import XDRPoint2D, XDRPositiveSize2D
from openpyxl.worksheet.worksheet import Worksheet

from retro_xl.files.xlsx_drawings import POINT
from retro_xl.xlsx import openpyxl_private as private
from retro_xl.xlsx.paragraphs import column_width
from retro_xl.xlsx.template import Template
from retro_xl.xlsx.unsupported_features import first_row


class Logo(NamedTuple):
    """A picture, with its place and size in the units of a drawing."""

    data: bytes
    left: int
    top: int
    width: int
    height: int

    def add_to(self, sheet: Worksheet, table_width: float) -> None:
        """A logo beyond a narrow table's edge moves in, so that it prints on the same page."""
        picture = Image(io.BytesIO(self.data))
        left = max(0, min(self.left, round(table_width * 0.94 * POINT) - self.width))
        picture.anchor = AbsoluteAnchor(XDRPoint2D(left, self.top), XDRPositiveSize2D(self.width, self.height))
        sheet.add_image(picture)


def logos_of(template: Template) -> list[Logo]:
    """The pictures above the sample table's title."""
    pictures = private.pictures_of(template.table)
    return [_logo(template, picture) for picture in pictures if first_row(picture) < template.house.top]


def _logo(template: Template, picture: Image) -> Logo:
    """A file may place a picture by cells or by distances, and may give its size or its far corner."""
    anchor, start = picture.anchor, private.top_left(picture)
    left, top = _position(template, start) if start else (anchor.pos.x, anchor.pos.y)
    frame = anchor.pic.spPr.xfrm if anchor.pic and anchor.pic.spPr else None
    if size := getattr(anchor, "ext", None) or (frame and frame.ext):
        return Logo(private.picture_bytes(picture), left, top, size.cx, size.cy)
    right, bottom = _position(template, anchor.to)
    return Logo(private.picture_bytes(picture), left, top, right - left, bottom - top)


def _position(template: Template, marker: AnchorMarker) -> tuple[int, int]:
    table = template.table
    x = sum(column_width(table, column + 1) for column in range(marker.col)) * template.digit
    y = sum(table.row_dimensions[row + 1].height or 15 for row in range(marker.row))
    return round(x * POINT) + marker.colOff, round(y * POINT) + marker.rowOff
