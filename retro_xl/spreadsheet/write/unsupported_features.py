"""Warns of whatever a template holds that will not reach the filing."""

import re

from openpyxl.drawing.image import Image
from openpyxl.workbook.workbook import Workbook
from openpyxl.worksheet.worksheet import Worksheet

from retro_xl.errors import Log, Place
from retro_xl.spreadsheet.read.damage import damage_reported
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.spreadsheet.write import openpyxl_private as private

_PARTS = {
    r"vbaProject": "macros",
    r"externalLinks/": "links to other workbooks",
    r"media/.*\.(emf|wmf|svg)$": "a drawing in EMF, WMF or SVG (use PNG or JPEG)",
    r"embeddings/": "an embedded object",
    r"ctrlProps/|activeX/": "buttons or other controls",
    r"diagrams/": "SmartArt",
    r"slicers/|timelines/": "slicers",
    r"threadedComments/": "threaded comments (notes come through)",
    r"richData/": "a picture placed in a cell (place it over the cells)",
    r"connections\.xml": "data connections",
    r"chartsheets/": "a chart sheet (put the chart on a worksheet)",
    r"charts/chart": "some of a chart's formatting",
}
_IN_SHEET = {
    rb"<legacyDrawingHF": (
        "a picture in the header or footer (put it on the sheet, above the titles)"
    ),
    rb"<picture ": "a background picture",
    rb"sparklineGroup": "sparklines",
    rb"<x14:conditionalFormatting|<x14:dataValidation": (
        "a newer kind of conditional format or validation"
    ),
    rb"<sheetProtection[^>]*(password|hashValue)": "its password",
}
_IN_TABLE = {
    rb"<conditionalFormatting": "conditional formats",
    rb"<dataValidation": "data validation",
    rb"<legacyDrawing ": "notes",
    rb"<f[ >]": "formulas",
}


def report_unsupported(
    file: XlsxFile, workbook: Workbook, table: Worksheet, guides: set[str], top: int, log: Log
) -> None:
    def lost(what: str, sheet: str = "") -> None:
        log.warn(
            f"The filing will not have this from the template: {what}.", Place(file.file, sheet)
        )

    with damage_reported(file.file):
        parts = file.archive.namelist()
        for pattern, what in _PARTS.items():
            if any(re.search(pattern, part) for part in parts):
                lost(what)
        drawings = (
            file.archive.read(part) for part in parts if re.search(r"drawings/[^/]*\.xml$", part)
        )
        if any(re.search(rb"<(\w+:)?(sp|cxnSp|grpSp)[ >]", drawing) for drawing in drawings):
            lost("text boxes or shapes (type the text in cells)")
        for sheet in (name for name in file.sheet_parts if name not in guides):
            xml = file.archive.read(file.sheet_parts[sheet])
            for mark, what in (_IN_SHEET | (_IN_TABLE if sheet == table.title else {})).items():
                if re.search(mark, xml):
                    lost(what, sheet)
            if sheet in file.hidden and sheet != table.title:
                log.warn(
                    "This sheet is hidden. A filing hides nothing, so it is shown.",
                    Place(file.file, sheet),
                )
    if private.chart_count(table):
        lost("a chart on the sample table", table.title)
    if any(first_row(image) >= top for image in private.pictures_of(table)):
        lost(
            "a picture over the sample table (insert rows above the title, and move it there)",
            table.title,
        )
    if workbook.security and (
        workbook.security.workbookPassword or workbook.security.workbookHashValue
    ):
        lost("the workbook's password")


def first_row(picture: Image) -> int:
    marker = private.top_left(picture)
    return marker.row + 1 if marker else 1
