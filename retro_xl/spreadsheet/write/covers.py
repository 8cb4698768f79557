"""Builds a cover sheet, the page of text that introduces an exhibit, from its wording.

This is used for the shipped templates, and for a template that lacks an exhibit's cover sheet.
Placeholders are written as they are, and `placeholders.Filler` fills them later. Their case
matters: {BUREAU} is the bureau's name in capitals. {label} is the exhibit's label.
"""

import re
from copy import copy, deepcopy
from dataclasses import dataclass

from openpyxl.cell.cell import Cell as SheetCell
from openpyxl.styles import Alignment, Border, Side
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from retro_xl.spreadsheet.page.fields import PLACEHOLDER, Cover, HeadedLines
from retro_xl.spreadsheet.page.sheet_names import SheetNames
from retro_xl.spreadsheet.write import openpyxl_private as private
from retro_xl.spreadsheet.write.paragraphs import fit_row, height_with_slack
from retro_xl.spreadsheet.write.template import LETTER_PAPER, Template, face_of
from retro_xl.spreadsheet.write.widths import PADDING
from retro_xl.words import quoted_sheet

_WIDTH = 82
"""The column's width in Excel's character units. One unit is `Template.digit` points."""
# Heights of blank rows, in points.
_GAP = 13.5
_GAP_UNDER_RULE = 18.0
_GAP_AT_TOP = 30.0


def add_cover(template: Template, key: str, cover: Cover) -> None:
    """Give the template this exhibit's cover sheet, in the fonts of its sample table."""
    workbook = template.workbook
    sheet_name = SheetNames(workbook.sheetnames).take(f"{key.capitalize()} Cover")
    sheet = workbook.create_sheet(sheet_name)
    _set_up(sheet, template.table)

    rows = _CoverRows(template, sheet)
    rows.add("{label}", "right")
    rows.gap(_GAP_AT_TOP)
    rows.add("{BUREAU}", "center", is_title=True)
    rows.gap(_GAP)
    title_cell = rows.add(cover.title, "center", is_title=True)
    rows.add("{subtitle}", "center")
    rows.rule()
    for paragraph in cover.paragraphs:
        if isinstance(paragraph, HeadedLines):
            rows.add(paragraph.heading, is_bold=True)
            for line in paragraph.lines:
                rows.paragraph(line)
        else:
            rows.paragraph(paragraph)

    name = f"{key}_cover"
    address = f"{quoted_sheet(sheet.title)}!$A${title_cell.row}"
    workbook.defined_names[name] = DefinedName(name, attr_text=address)
    template.covers[key] = sheet
    _reserve_name(template, sheet.title, pages=1)


def copy_cover(template: Template, key: str, ending: str) -> str:
    """Copy an exhibit's cover sheet for another measure, and return the copy's name."""
    workbook = template.workbook
    cover = template.covers[key]
    stem = cover.title[: SheetNames.LONGEST - len(ending) - 1]
    name = SheetNames(workbook.sheetnames).take(f"{stem} {ending}")
    sheet = workbook.copy_worksheet(cover)
    sheet.title = name

    # openpyxl's copy has none of these.
    sheet.views = deepcopy(cover.views)
    sheet.row_breaks = deepcopy(cover.row_breaks)
    sheet.conditional_formatting = cover.conditional_formatting
    if cover.print_area:
        areas = re.findall(r"![^,]+", cover.print_area)
        sheet.print_area = [area.rpartition("!")[2] for area in areas]
    for picture in private.pictures_of(cover):
        sheet.add_image(private.copy_of_picture(picture))

    template.copied_from[name] = cover.title
    _reserve_name(template, name, template.house.sheet_pages[cover.title])
    return name


def _reserve_name(template: Template, sheet_name: str, pages: int) -> None:
    """Add this sheet's name to the house style's list of names that no table may take."""
    house = template.house
    template.house = house._replace(
        template_sheets=(*house.template_sheets, sheet_name),
        sheet_pages={**house.sheet_pages, sheet_name: pages},
    )


def _set_up(sheet: Worksheet, sample: Worksheet) -> None:
    sheet.sheet_view.showGridLines = False
    sheet.column_dimensions["A"].width = _WIDTH
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.orientation = "portrait"
    sheet.page_setup.paperSize = sample.page_setup.paperSize or LETTER_PAPER
    sheet.page_margins = PageMargins(left=1, right=1, top=0.9, bottom=0.9, header=0.4, footer=0.4)
    sheet.print_options.horizontalCentered = True


@dataclass
class _CoverRows:
    """Adds a cover sheet's rows, from the top down."""

    template: Template
    sheet: Worksheet
    last_row: int = 0

    def gap(self, height: float) -> None:
        self.last_row += 1
        self.sheet.row_dimensions[self.last_row].height = height

    def rule(self) -> None:
        """A line across the page, with a gap on each side."""
        self.gap(_GAP)
        self.sheet.cell(self.last_row, 1).border = Border(bottom=Side("thin"))
        self.gap(_GAP_UNDER_RULE)

    def paragraph(self, text: str) -> None:
        cell = self.add(text)
        self.gap(_GAP)
        # A paragraph with placeholders has its row fitted when they are filled.
        if not PLACEHOLDER.search(text):
            fit_row(cell, text, self.template.digit)

    def add(
        self, text: str, side: str = "left", is_bold: bool = False, is_title: bool = False
    ) -> SheetCell:
        if is_title:
            font = copy(self.template.samples["title"].font)
        else:
            # Prose is set a point larger than a table's text.
            font = copy(self.template.samples["text"].font)
            font.sz = (font.sz or 10) + 1
            font.b = is_bold
        self.last_row += 1
        cell = self.sheet.cell(self.last_row, 1, text)
        cell.font = font
        cell.alignment = Alignment(horizontal=side, vertical="top", wrap_text=True)
        room = _WIDTH * self.template.digit - PADDING
        height = height_with_slack(text, face_of(cell), room)
        self.sheet.row_dimensions[self.last_row].height = height
        return cell
