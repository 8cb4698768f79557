"""Sets up a table's sheet in openpyxl: everything but its rows, column widths and merged cells."""

from collections.abc import Sequence
from copy import copy

from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.properties import Outline, PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from retro_xl.spreadsheet.page.page import Cell, Page, Row
from retro_xl.spreadsheet.write.charts import add_charts
from retro_xl.spreadsheet.write.layout import Layout
from retro_xl.spreadsheet.write.logos import Logo
from retro_xl.spreadsheet.write.template import LETTER_PAPER, Template
from retro_xl.words import column_letter, quoted_sheet

_MOST_FROZEN = 200
"""The tallest headings that are frozen, in points. Taller would leave no room to scroll."""
_LAST_ROW = 1_048_575
"""A sheet's last row, counted from 0. A break between columns runs down to it."""


def table_sheet(
    template: Template, logos: list[Logo], page: Page, layout: Layout, first_page: int
) -> Worksheet:
    sheet: Worksheet = template.workbook.create_sheet(page.sheet)
    sample = template.table
    sheet.sheet_view.showGridLines = sample.sheet_view.showGridLines
    sheet.sheet_view.zoomScale = sample.sheet_view.zoomScale
    sheet.sheet_properties.tabColor = sample.sheet_properties.tabColor
    head_height = sum(layout.heights[: layout.head])
    letterhead_height = sum(layout.heights[: page.top - 1])
    if head_height <= _MOST_FROZEN + letterhead_height:
        sheet.freeze_panes = f"{column_letter(layout.labels + 1)}{layout.head + 1}"
    _set_up_printing(sheet, sample, layout, first_page)
    if any(row.is_folded for row in layout.rows):
        sheet.sheet_properties.outlinePr = Outline(summaryBelow=False)
        sheet.sheet_format.outlineLevelRow = 1
    for column, choices in page.column_choices.items():
        letter = column_letter(column)
        cells = f"{letter}{layout.head + 1}:{letter}{_LAST_ROW + 1}"
        _add_drop_down(sheet, cells, _as_list(choices))
    for index, row in enumerate(layout.rows):
        if row.charts:
            _add_charts(sheet, template, layout, index)
        if _has_links_or_lists(row):
            for column, cell in layout.placed(row):
                if isinstance(cell, Cell):
                    _add_link_and_list(sheet, cell, index + 1, column + 1)
    starts = layout.paper.column_starts
    columns_on_first_page = starts[1] if len(starts) > 1 else len(layout.widths)
    for logo in logos:
        logo.add_to(sheet, sum(layout.widths[:columns_on_first_page]))
    return sheet


def _set_up_printing(sheet: Worksheet, sample: Worksheet, layout: Layout, first_page: int) -> None:
    paper = layout.paper
    sheet.page_margins = copy(sample.page_margins)
    sheet.print_options = copy(sample.print_options)
    setup = sheet.page_setup
    setup.paperSize = sample.page_setup.paperSize or LETTER_PAPER
    setup.blackAndWhite = sample.page_setup.blackAndWhite
    setup.orientation = "landscape" if paper.is_landscape else "portrait"
    setup.firstPageNumber = first_page
    setup.useFirstPageNumber = True
    if not layout.is_printed:
        # No setting keeps a visible sheet from printing, so its print area is an empty cell.
        sheet.print_area = f"A{len(layout.rows) + 2}"
        return
    if layout.workings or layout.unprinted_rows:
        sheet.print_area = f"A1:{column_letter(len(layout.widths))}{layout.printed_rows}"
    if paper.pages == 1 or any(row.is_folded for row in layout.rows):
        sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        return
    # Excel ignores page breaks under fit-to-page, so a table that splits is given its scale.
    setup.scale = paper.scale
    setup.pageOrder = "downThenOver"
    sheet.row_breaks.brk = [Break(id=start) for start in paper.row_starts[1:]]
    sheet.col_breaks.brk = [Break(id=start, max=_LAST_ROW) for start in paper.column_starts[1:]]
    # Each sheet with print titles slows LibreOffice, so only those that need them have them.
    if len(paper.row_starts) > 1 and layout.repeated:
        sheet.print_title_rows = f"1:{layout.repeated}"
    if len(paper.column_starts) > 1:
        sheet.print_title_cols = f"A:{column_letter(layout.labels)}"


def _has_links_or_lists(row: Row) -> bool:
    return any(
        isinstance(cell, Cell) and (cell.link or cell.leads_to or cell.choices or cell.choices_in)
        for cell in row.cells
    )


def _add_link_and_list(sheet: Worksheet, cell: Cell, row: int, column: int) -> None:
    """A cell's link and its drop-down list, if it has them. The row and column are from 1."""
    if cell.link:
        sheet.cell(row, column).hyperlink = Hyperlink("", f"{quoted_sheet(cell.link)}!A1")
    if cell.leads_to:
        place = cell.leads_to
        address = f"{column_letter(place.column or 1)}{place.row or 1}"
        location = f"{quoted_sheet(place.sheet)}!{address}"
        sheet.cell(row, column).hyperlink = Hyperlink("", location, target=place.file)
    if cell.choices or cell.choices_in:
        items = cell.choices_in or _as_list(cell.choices)
        _add_drop_down(sheet, f"{column_letter(column)}{row}", items)


def _as_list(choices: Sequence[str]) -> str:
    return f'"{",".join(choices)}"'


def _add_drop_down(sheet: Worksheet, cells: str, items: str) -> None:
    """Offer the items in these cells. Anything else may be typed too."""
    drop_down = DataValidation("list", items, allow_blank=True, showErrorMessage=False)
    drop_down.add(cells)
    sheet.add_data_validation(drop_down)


def _add_charts(sheet: Worksheet, template: Template, layout: Layout, row: int) -> None:
    """Add a row's charts. Where the table splits, each goes on the page that has its figures.

    The chart then keeps clear of the labels, or the part over them would be repeated with them.
    """
    blocks = layout.column_blocks
    for start, stop in blocks:
        charts = layout.rows[row].charts
        if len(blocks) > 1:
            charts = [chart for chart in charts if start < chart.lines[0].column <= stop]
        if charts:
            add_charts(sheet, layout, row, range(start, stop), charts, template.faces["text"])
