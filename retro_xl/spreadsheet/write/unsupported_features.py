"""Warns of whatever a template holds that will not reach the filing."""

import re
from collections.abc import Iterator

from openpyxl.drawing.image import Image
from openpyxl.workbook.workbook import Workbook
from openpyxl.worksheet.worksheet import Worksheet

from retro_xl.errors import Log, Place
from retro_xl.spreadsheet.read.damage import damage_reported
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.spreadsheet.write import openpyxl_private as private

# What is lost, by the name of a part in the template's zip.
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
# What is lost from any sheet, by a mark in its XML.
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
# What is lost from the sample table alone.
_IN_TABLE = {
    rb"<conditionalFormatting": "conditional formats",
    rb"<dataValidation": "data validation",
    rb"<legacyDrawing ": "notes",
    rb"<f[ >]": "formulas",
}
_SHAPE = re.compile(rb"<(\w+:)?(sp|cxnSp|grpSp)[ >]")
"""In a drawing's XML: a shape or text box, a connector, or a group of those."""


def report_unsupported(
    file: XlsxFile,
    workbook: Workbook,
    sample_sheet: Worksheet,
    instruction_sheets: set[str],
    title_row: int,
    log: Log,
) -> None:
    """Log a warning for each feature of the template that the filing will not have.

    ``title_row`` is the row of the title on ``sample_sheet``, the sheet of the sample table.
    The ``instruction_sheets`` stay out of the filing, so their XML is not checked.
    """

    def lost(what: str, sheet: str = "") -> None:
        message = f"The filing will not have this from the template: {what}."
        log.warn(message, Place(file.file, sheet))

    with damage_reported(file.file):
        for what in _lost_from_file(file):
            lost(what)
        for sheet in file.sheet_parts:
            if sheet in instruction_sheets:
                continue
            is_sample_table = sheet == sample_sheet.title
            for what in _lost_from_sheet(file, sheet, is_sample_table):
                lost(what, sheet)
            if sheet in file.hidden and not is_sample_table:
                message = "This sheet is hidden. A filing hides nothing, so it is shown."
                log.warn(message, Place(file.file, sheet))
    if private.chart_count(sample_sheet):
        lost("a chart on the sample table", sample_sheet.title)
    if any(first_row(picture) >= title_row for picture in private.pictures_of(sample_sheet)):
        what = "a picture over the sample table (insert rows above the title, and move it there)"
        lost(what, sample_sheet.title)
    security = workbook.security
    if security and (security.workbookPassword or security.workbookHashValue):
        lost("the workbook's password")


def _lost_from_file(file: XlsxFile) -> Iterator[str]:
    parts = file.archive.namelist()
    for pattern, what in _PARTS.items():
        if any(re.search(pattern, part) for part in parts):
            yield what
    drawings = [part for part in parts if re.search(r"drawings/[^/]*\.xml$", part)]
    if any(_SHAPE.search(file.archive.read(part)) for part in drawings):
        yield "text boxes or shapes (type the text in cells)"


def _lost_from_sheet(file: XlsxFile, sheet: str, is_sample_table: bool) -> list[str]:
    xml = file.archive.read(file.sheet_parts[sheet])
    marks = (_IN_SHEET | _IN_TABLE) if is_sample_table else _IN_SHEET
    return [what for mark, what in marks.items() if re.search(mark, xml)]


def first_row(picture: Image) -> int:
    """The row that a picture starts in, counted from 1."""
    marker = private.top_left(picture)
    return marker.row + 1 if marker else 1
