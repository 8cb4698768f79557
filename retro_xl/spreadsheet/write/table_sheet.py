"""Sets up a table's sheet in openpyxl: everything but its rows, column widths and merged cells."""

import io
from copy import copy
from typing import NamedTuple

from openpyxl.drawing.image import Image
from openpyxl.drawing.spreadsheet_drawing import AbsoluteAnchor, AnchorMarker
from openpyxl.drawing.xdr import XDRPoint2D, XDRPositiveSize2D
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from retro_xl.spreadsheet.page.page import Cell, Page
from retro_xl.spreadsheet.read.xlsx_drawings import POINT
from retro_xl.spreadsheet.write import openpyxl_private as private
from retro_xl.spreadsheet.write.charts import add_charts
from retro_xl.spreadsheet.write.layout import Layout
from retro_xl.spreadsheet.write.paragraphs import column_width
from retro_xl.spreadsheet.write.template import Template
from retro_xl.spreadsheet.write.unsupported_features import first_row
from retro_xl.words import column_letter, quoted_sheet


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
        picture.anchor = AbsoluteAnchor(
            XDRPoint2D(left, self.top), XDRPositiveSize2D(self.width, self.height)
        )
        sheet.add_image(picture)


def logos_of(template: Template) -> list[Logo]:
    """The pictures above the sample table's title."""
    pictures = private.pictures_of(template.table)
    return [
        _logo(template, picture) for picture in pictures if first_row(picture) < template.house.top
    ]


def _logo(template: Template, picture: Image) -> Logo:
    """A file may place a picture by cells or by distances, and may give its size or its
    far corner.
    """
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


_MOST_FROZEN = 200
"""Points. Taller headings would leave no room to scroll."""


def table_sheet(
    template: Template, logos: list[Logo], page: Page, layout: Layout, first_page: int
) -> Worksheet:
    sheet: Worksheet = template.workbook.create_sheet(page.sheet)
    sample = template.table
    sheet.sheet_view.showGridLines = sample.sheet_view.showGridLines
    sheet.sheet_view.zoomScale = sample.sheet_view.zoomScale
    sheet.sheet_properties.tabColor = sample.sheet_properties.tabColor
    if sum(layout.heights[: layout.head]) <= _MOST_FROZEN + sum(layout.heights[: page.top - 1]):
        sheet.freeze_panes = f"{column_letter(layout.labels + 1)}{layout.head + 1}"
    _set_up_printing(sheet, sample, layout, first_page)
    _add_features(sheet, template, layout)
    first_block = layout.paper.column_starts[1:2] or [len(layout.widths)]
    for logo in logos:
        logo.add_to(sheet, sum(layout.widths[: first_block[0]]))
    return sheet


def _set_up_printing(sheet: Worksheet, sample: Worksheet, layout: Layout, first_page: int) -> None:
    paper, setup = layout.paper, sheet.page_setup
    sheet.page_margins, sheet.print_options = copy(sample.page_margins), copy(sample.print_options)
    setup.paperSize, setup.blackAndWhite = (
        sample.page_setup.paperSize or 1,
        sample.page_setup.blackAndWhite,
    )
    setup.orientation = "landscape" if paper.is_landscape else "portrait"
    setup.firstPageNumber, setup.useFirstPageNumber = first_page, True
    if not layout.is_printed:
        # No setting keeps a visible sheet from printing, so its print area is an empty cell.
        sheet.print_area = f"A{len(layout.rows) + 2}"
        return
    if layout.workings or layout.unprinted_rows:
        sheet.print_area = f"A1:{column_letter(len(layout.widths))}{layout.printed_rows}"
    if paper.pages == 1:
        sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        return
    # Excel ignores page breaks under fit-to-page, so a table that splits is given its scale.
    setup.scale, setup.pageOrder = paper.scale, "downThenOver"
    sheet.row_breaks.brk = [Break(id=start) for start in paper.row_starts[1:]]
    sheet.col_breaks.brk = [Break(id=start, max=1_048_575) for start in paper.column_starts[1:]]
    # Each sheet with print titles slows LibreOffice, so only those that need them have them.
    if len(paper.row_starts) > 1 and layout.repeated:
        sheet.print_title_rows = f"1:{layout.repeated}"
    if len(paper.column_starts) > 1:
        sheet.print_title_cols = f"A:{column_letter(layout.labels)}"


def _add_features(sheet: Worksheet, template: Template, layout: Layout) -> None:
    """Links, drop-down lists and charts."""
    for number, row in enumerate(layout.rows, 1):
        if row.charts:
            _add_charts(sheet, template, layout, number - 1)
        if not any(
            isinstance(cell, Cell) and (cell.link or cell.leads_to or cell.choices)
            for cell in row.cells
        ):
            continue
        for column, cell in layout.placed(row):
            if not isinstance(cell, Cell):
                continue
            if cell.link:
                sheet.cell(number, column + 1).hyperlink = Hyperlink(
                    "", f"{quoted_sheet(cell.link)}!A1"
                )
            if place := cell.leads_to:
                location = (
                    f"{quoted_sheet(place.sheet)}!"
                    f"{column_letter(place.column or 1)}{place.row or 1}"
                )
                sheet.cell(number, column + 1).hyperlink = Hyperlink(
                    "", location, target=place.file
                )
            if cell.choices:
                choices = DataValidation("list", f'"{",".join(cell.choices)}"', allow_blank=True)
                choices.add(f"{column_letter(column + 1)}{number}")
                sheet.add_data_validation(choices)


def _add_charts(sheet: Worksheet, template: Template, layout: Layout, row: int) -> None:
    """Where the table splits, each chart goes on the page that has its figures.

    It keeps clear of the labels then, or the part of it over them would be repeated with them.
    """
    blocks = layout.column_blocks
    for start, stop in blocks:
        charts = [
            chart
            for chart in layout.rows[row].charts
            if not blocks[1:] or start < chart.lines[0].column <= stop
        ]
        if charts:
            add_charts(sheet, row, start, layout.widths[start:stop], charts, template.faces["text"])
