"""Where a sheet's cells and drawings lie, in points from its top left corner."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple
from xml.etree.ElementTree import Element

from retro_xl.spreadsheet.read.damage import damage_reported
from retro_xl.spreadsheet.read.grid import Grid
from retro_xl.spreadsheet.read.xlsx_drawings import POINT, Drawn
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile

_ROW_HEIGHT = re.compile(rb'<(?:\w+:)?row r="(\d+)"[^>]*? ht="([\d.]+)"')
_DEFAULT_ROW_HEIGHT = re.compile(rb' defaultRowHeight="([\d.]+)"')
_POINTS_IN_A_DIGIT = 5.25
_USUAL_WIDTH = 9.14
"""In Excel's unit of column width, which is the width of one digit."""
_USUAL_HEIGHT = 15.0
"""Points, for a sheet that states no default."""


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @property
    def middle(self) -> tuple[float, float]:
        return (self.left + self.right) / 2, (self.top + self.bottom) / 2

    def holds(self, across: float, down: float) -> bool:
        return self.left < across < self.right and self.top < down < self.bottom


class Geometry:
    def __init__(self, file: XlsxFile, grid: Grid) -> None:
        """Read the row heights from the file, since the grid leaves out empty rows."""
        with damage_reported(file.file):
            data = file.archive.read(file.sheet_parts[grid.sheet])
            usual = _DEFAULT_ROW_HEIGHT.search(data)
            self._usual_height = float(usual[1]) if usual else _USUAL_HEIGHT
            self._heights = {int(row): float(height) for row, height in _ROW_HEIGHT.findall(data)}
        self._file = file.file
        self._widths = grid.appearance.widths

    def _down(self, rows: float) -> float:
        """The total height of the first ``rows`` rows. The count may end in a half."""
        extra_heights = []
        for row, height in self._heights.items():
            share_covered = min(max(rows - row + 1, 0), 1)
            extra_heights.append(share_covered * (height - self._usual_height))
        return rows * self._usual_height + sum(extra_heights)

    def _across(self, columns: float) -> float:
        """The total width of the first ``columns`` columns. The count may end in a half."""
        extra_widths = []
        for first, last, width in self._widths:
            columns_covered = max(min(columns, last) - first + 1, 0)
            extra_widths.append(columns_covered * (width - _USUAL_WIDTH))
        return _POINTS_IN_A_DIGIT * (columns * _USUAL_WIDTH + sum(extra_widths))

    def _corner(self, marker: Element) -> tuple[float, float]:
        """The position of a drawing's corner, in points across and down.

        A marker gives a cell, counted from 0, and how far into the cell the corner is.
        """
        column = int(marker.findtext("{*}col", "0"))
        row = int(marker.findtext("{*}row", "0"))
        into_column = int(marker.findtext("{*}colOff", "0")) / POINT
        into_row = int(marker.findtext("{*}rowOff", "0")) / POINT
        return self._across(column) + into_column, self._down(row) + into_row

    def box_of(self, drawing: Drawn) -> Box:
        """The box that a drawing covers.

        A drawing starts at a cell or at a position, and it ends at a cell or has a size.
        """
        anchor = drawing.anchor
        position_and_size: dict[str, str] = {}
        for element in anchor.findall("{*}pos") + anchor.findall("{*}ext"):
            position_and_size.update(element.attrib)

        def points(name: str) -> float:
            return int(position_and_size.get(name, 0)) / POINT

        first_cell = anchor.find("{*}from")
        last_cell = anchor.find("{*}to")
        with damage_reported(self._file):
            left = points("x")
            top = points("y")
            width = points("cx")
            height = points("cy")
            if first_cell is not None:
                left, top = self._corner(first_cell)
            if last_cell is None:
                return Box(left, top, left + width, top + height)
            right, bottom = self._corner(last_cell)
            return Box(left, top, right, bottom)

    def cells_under(
        self, box: Box, cells: Mapping[int, Collection[int]]
    ) -> Iterator[tuple[int, int]]:
        """The row and column of each of these cells whose middle the box covers."""
        for row, columns in cells.items():
            down = self._down(row - 0.5)
            if not box.top < down < box.bottom:
                continue
            for column in columns:
                if box.holds(self._across(column - 0.5), down):
                    yield row, column
