"""Takes the pictures of a template's letterhead, and puts them on each table's sheet."""

import io
from typing import NamedTuple

from openpyxl.drawing.image import Image
from openpyxl.drawing.spreadsheet_drawing import AbsoluteAnchor, AnchorMarker
from openpyxl.drawing.xdr import XDRPoint2D, XDRPositiveSize2D
from openpyxl.worksheet.worksheet import Worksheet

from retro_xl.spreadsheet.read.xlsx_drawings import POINT
from retro_xl.spreadsheet.write import openpyxl_private as private
from retro_xl.spreadsheet.write.paragraphs import column_width
from retro_xl.spreadsheet.write.template import DEFAULT_ROW_HEIGHT, Template
from retro_xl.spreadsheet.write.unsupported_features import first_row

_FURTHEST_RIGHT = 0.94
"""A logo ends no further right than this share of the table's width."""


class Logo(NamedTuple):
    """A picture, with its place and size in the units of a drawing."""

    data: bytes
    left: int
    top: int
    width: int
    height: int

    def add_to(self, sheet: Worksheet, table_width: float) -> None:
        """Add the logo, moved left if the table is narrow, so that it prints on the same page."""
        right_limit = round(table_width * _FURTHEST_RIGHT * POINT)
        left = max(0, min(self.left, right_limit - self.width))
        corner = XDRPoint2D(left, self.top)
        size = XDRPositiveSize2D(self.width, self.height)
        picture = Image(io.BytesIO(self.data))
        picture.anchor = AbsoluteAnchor(corner, size)
        sheet.add_image(picture)


def logos_of(template: Template) -> list[Logo]:
    """The pictures above the sample table's title."""
    pictures = private.pictures_of(template.table)
    return [
        _logo(template, picture) for picture in pictures if first_row(picture) < template.house.top
    ]


def _logo(template: Template, picture: Image) -> Logo:
    """The picture as a logo, with its position and size.

    A file may place a picture by cells or by distances, and give its size or its far corner.
    """
    anchor = picture.anchor
    first_cell = private.top_left(picture)
    if first_cell:
        left, top = _position(template, first_cell)
    else:
        left = anchor.pos.x
        top = anchor.pos.y

    size = _given_size(picture)
    if size:
        return Logo(private.picture_bytes(picture), left, top, size.cx, size.cy)
    right, bottom = _position(template, anchor.to)
    return Logo(private.picture_bytes(picture), left, top, right - left, bottom - top)


def _given_size(picture: Image) -> XDRPositiveSize2D | None:
    """The picture's size, if the file gives it in the picture's anchor or in its frame."""
    anchor = picture.anchor
    if getattr(anchor, "ext", None):
        return anchor.ext
    if anchor.pic and anchor.pic.spPr and anchor.pic.spPr.xfrm:
        return anchor.pic.spPr.xfrm.ext
    return None


def _position(template: Template, marker: AnchorMarker) -> tuple[int, int]:
    """How far across and down the sample table a point in a cell is."""
    table = template.table
    digits_across = sum(column_width(table, column + 1) for column in range(marker.col))
    points_across = digits_across * template.digit
    points_down = sum(
        table.row_dimensions[row + 1].height or DEFAULT_ROW_HEIGHT for row in range(marker.row)
    )
    return round(points_across * POINT) + marker.colOff, round(points_down * POINT) + marker.rowOff
