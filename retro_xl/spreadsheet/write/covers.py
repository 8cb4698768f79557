"""Draws a cover sheet from its words: for the shipped templates, and for a template
that lacks one.
"""

import re
from copy import copy, deepcopy
from dataclasses import dataclass

from openpyxl.styles import Alignment, Border, Side
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from retro_xl.spreadsheet.page.fields import PLACEHOLDER, Cover, HeadedLines
from retro_xl.spreadsheet.page.sheet_names import SheetNames
from retro_xl.spreadsheet.write import openpyxl_private as private
from retro_xl.spreadsheet.write import text_size
from retro_xl.spreadsheet.write.paragraphs import fit_row
from retro_xl.spreadsheet.write.template import Template, face_of
from retro_xl.spreadsheet.write.widths import PADDING
from retro_xl.words import quoted_sheet

_WIDTH = 82
"""In digits."""
_GAP, _GAP_UNDER_RULE, _GAP_AT_TOP = 13.5, 18.0, 30.0
"""In points."""


def add_cover(template: Template, key: str, cover: Cover) -> None:
    """Give the template this exhibit's cover, in the fonts of its sample table."""
    workbook = template.workbook
    sheet = workbook.create_sheet(SheetNames(workbook.sheetnames).take(f"{key.capitalize()} Cover"))
    _set_up(sheet, template.table)
    rows = _CoverRows(template, sheet)
    rows.add("{label}", "right")
    rows.gap(_GAP_AT_TOP)
    rows.add("{BUREAU}", "center", is_title=True)
    rows.gap(_GAP)
    rows.add(cover.title, "center", is_title=True)
    name = f"{key}_cover"
    workbook.defined_names[name] = DefinedName(
        name, attr_text=f"{quoted_sheet(sheet.title)}!$A${rows.count}"
    )
    rows.add("{subtitle}", "center")
    rows.gap(_GAP)
    sheet.cell(rows.count, 1).border = Border(bottom=Side("thin"))
    rows.gap(_GAP_UNDER_RULE)
    for paragraph in cover.paragraphs:
        if isinstance(paragraph, HeadedLines):
            rows.add(paragraph.heading, is_bold=True)
        for line in paragraph.lines if isinstance(paragraph, HeadedLines) else [paragraph]:
            rows.add(line)
            rows.gap(_GAP)
            # The others are fitted when their placeholders are filled.
            if not PLACEHOLDER.search(line):
                fit_row(sheet.cell(rows.count - 1, 1), line, template.digit)
    template.covers[key] = sheet
    template.house = template.house._replace(own_sheets=(*template.house.own_sheets, sheet.title))


def copy_cover(template: Template, key: str, ending: str) -> str:
    """Copy an exhibit's cover for a further measure, and return the copy's name."""
    workbook, cover = template.workbook, template.covers[key]
    stem = cover.title[: SheetNames.LONGEST - len(ending) - 1]
    name = SheetNames(workbook.sheetnames).take(f"{stem} {ending}")
    sheet = workbook.copy_worksheet(cover)
    sheet.title = name
    sheet.views, sheet.row_breaks = deepcopy(cover.views), deepcopy(cover.row_breaks)
    sheet.conditional_formatting = cover.conditional_formatting
    if cover.print_area:
        sheet.print_area = [
            area.rpartition("!")[2] for area in re.findall(r"![^,]+", cover.print_area)
        ]
    for picture in private.pictures_of(cover):
        sheet.add_image(private.copy_of_picture(picture))
    template.copied_from[name] = cover.title
    template.house = template.house._replace(own_sheets=(*template.house.own_sheets, name))
    return name


def _set_up(sheet: Worksheet, sample: Worksheet) -> None:
    sheet.sheet_view.showGridLines = False
    sheet.column_dimensions["A"].width = _WIDTH
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.orientation, sheet.page_setup.paperSize = (
        "portrait",
        sample.page_setup.paperSize or 1,
    )
    sheet.page_margins = PageMargins(left=1, right=1, top=0.9, bottom=0.9, header=0.4, footer=0.4)
    sheet.print_options.horizontalCentered = True


@dataclass
class _CoverRows:
    template: Template
    sheet: Worksheet
    count: int = 0

    def gap(self, height: float) -> None:
        self.count += 1
        self.sheet.row_dimensions[self.count].height = height

    def add(
        self, text: str, side: str = "left", is_bold: bool = False, is_title: bool = False
    ) -> None:
        """Prose is set a point larger than a table's text."""
        font = copy(self.template.samples["title" if is_title else "text"].font)
        if not is_title:
            font.sz, font.b = (font.sz or 10) + 1, is_bold
        cell = self.sheet.cell(self.count + 1, 1, text)
        cell.font, cell.alignment = font, Alignment(horizontal=side, vertical="top", wrap_text=True)
        face, room = face_of(cell), _WIDTH * self.template.digit - PADDING
        self.gap(text_size.lines(text, face, room * 0.96) * face.line_height + 3)
