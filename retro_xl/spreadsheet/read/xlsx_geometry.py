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
_USUAL_HEIGHT = re.compile(rb' defaultRowHeight="([\d.]+)"')
_POINTS_IN_A_DIGIT, _USUAL_WIDTH = 5.25, 9.14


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
        """The grid has no empty rows, so their heights are read here."""
        with damage_reported(file.file):
            data = file.archive.read(file.sheet_parts[grid.sheet])
            usual = _USUAL_HEIGHT.search(data)
            self._usual_height = float(usual[1]) if usual else 15.0
            self._heights = {int(row): float(height) for row, height in _ROW_HEIGHT.findall(data)}
        self._file, self._widths = file.file, grid.appearance.widths

    def _down(self, rows: float) -> float:
        """The height of so many of the first rows. They may end in a half."""
        shares = ((min(max(rows - row + 1, 0), 1), height) for row, height in self._heights.items())
        return rows * self._usual_height + sum(
            share * (height - self._usual_height) for share, height in shares
        )

    def _across(self, columns: float) -> float:
        counts = (
            (max(min(columns, last) - first + 1, 0), width) for first, last, width in self._widths
        )
        return _POINTS_IN_A_DIGIT * (
            columns * _USUAL_WIDTH + sum(count * (width - _USUAL_WIDTH) for count, width in counts)
        )

    def _corner(self, marker: Element) -> tuple[float, float]:
        column, across, row, down = (
            int(marker.findtext(f"{{*}}{tag}", "0")) for tag in ("col", "colOff", "row", "rowOff")
        )
        return self._across(column) + across / POINT, self._down(row) + down / POINT

    def box_of(self, drawing: Drawn) -> Box:
        """It starts at a cell or at a position, and it ends at a cell or has a size."""
        start, end = drawing.anchor.find("{*}from"), drawing.anchor.find("{*}to")
        given = {
            key: value
            for tag in ("pos", "ext")
            for part in drawing.anchor.iterfind(f"{{*}}{tag}")
            for key, value in part.items()
        }
        with damage_reported(self._file):
            x, y, width, height = (int(given.get(key, 0)) / POINT for key in ("x", "y", "cx", "cy"))
            left, top = (x, y) if start is None else self._corner(start)
            return Box(
                left, top, *((left + width, top + height) if end is None else self._corner(end))
            )

    def cells_under(
        self, box: Box, cells: Mapping[int, Collection[int]]
    ) -> Iterator[tuple[int, int]]:
        """Those whose middle it covers."""
        for row, columns in cells.items():
            if box.top < (down := self._down(row - 0.5)) < box.bottom:
                yield from (
                    (row, column)
                    for column in columns
                    if box.holds(self._across(column - 0.5), down)
                )
