"""How many pages a template's own sheet prints on, such as a letter or a cover."""

import math
from collections.abc import Collection, Mapping

from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from retro_xl.spreadsheet.page.house_style import HouseStyle
from retro_xl.spreadsheet.read.references import references_in
from retro_xl.spreadsheet.write import openpyxl_private as private
from retro_xl.spreadsheet.write.paragraphs import column_width
from retro_xl.spreadsheet.write.template import DEFAULT_ROW_HEIGHT, Template

_INCH = 72
_LETTER = (612, 792)
_PAPERS = {3: (792, 1224), 5: (612, 1008), 8: (842, 1191), 9: (595, 842)}
"""The points across and down, by Excel's number for the size."""


def counted_pages(template: Template) -> HouseStyle:
    """The template's house style, with the pages that its own sheets take."""
    sheets = (*template.covers.values(), *template.extra_sheets)
    pages = {sheet.title: _page_count(sheet, template.digit) for sheet in sheets}
    in_front = sum(pages[name] for name in template.in_front)
    added = sum(pages[sheet.title] for sheet in template.extra_sheets)
    return template.house._replace(
        sheet_pages=pages, pages_in_front=in_front, pages_at_the_back=added - in_front
    )


def _page_count(sheet: Worksheet, digit: float) -> int:
    return sum(across * down for across, down in _pages_by_area(sheet, digit))


def hold_to_its_pages(sheet: Worksheet, digit: float, pages: int) -> None:
    """Have a sheet shrink rather than take more pages than were counted for it.

    One that has its own breaks or scale is left as it is, since it would lose them.
    """
    areas = _pages_by_area(sheet, digit)
    has_breaks = sheet.row_breaks.brk or sheet.col_breaks.brk
    has_a_scale = sheet.page_setup.scale not in (None, 100) and not _is_fitted(sheet)
    if len(areas) != 1 or has_breaks or has_a_scale:
        return
    [(across, _)] = areas
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.fitToWidth = across
    sheet.page_setup.fitToHeight = math.ceil(pages / across)


def _is_fitted(sheet: Worksheet) -> bool:
    properties = sheet.sheet_properties.pageSetUpPr
    return bool(properties and properties.fitToPage)


def _pages_by_area(sheet: Worksheet, digit: float) -> list[tuple[int, int]]:
    """The pages across and down, for each part of what prints."""
    setup = sheet.page_setup
    across, down = _PAPERS.get(int(setup.paperSize or 0), _LETTER)
    if setup.orientation == "landscape":
        across, down = down, across
    margins = sheet.page_margins
    room_across = max(_INCH, across - _INCH * (margins.left + margins.right))
    room_down = max(_INCH, down - _INCH * (margins.top + margins.bottom))
    pages = []
    for top, left, bottom, right in _printed_areas(sheet):
        widths = {column: column_width(sheet, column) * digit for column in range(left, right + 1)}
        heights = {row: _row_height(sheet, row) for row in range(top, bottom + 1)}
        scale = (setup.scale or 100) / 100
        if _is_fitted(sheet):
            scale = min(
                _scale_to_fit(widths, room_across, setup.fitToWidth),
                _scale_to_fit(heights, room_down, setup.fitToHeight),
            )
        pages_across = _runs(widths, room_across / scale, [gap.id for gap in sheet.col_breaks.brk])
        pages_down = _runs(heights, room_down / scale, [gap.id for gap in sheet.row_breaks.brk])
        if _is_fitted(sheet):
            pages_across = min(pages_across, _limit(setup.fitToWidth) or pages_across)
            pages_down = min(pages_down, _limit(setup.fitToHeight) or pages_down)
        pages.append((pages_across, pages_down))
    return pages


def _printed_areas(sheet: Worksheet) -> list[tuple[int, int, int, int]]:
    filled = [cell for cell in private.cells_of(sheet) if cell.value is not None]
    if not filled:
        return [(1, 1, 1, 1)] if private.pictures_of(sheet) else []
    last_row = max(cell.row for cell in filled)
    last_column = max(cell.column for cell in filled)
    areas = [reference.area for reference in references_in(sheet.print_area or "")]
    return [
        (top, left, min(bottom, max(top, last_row)), min(right, max(left, last_column)))
        for top, left, bottom, right in areas or [(1, 1, last_row, last_column)]
    ]


def _row_height(sheet: Worksheet, row: int) -> float:
    dimension = sheet.row_dimensions.get(row)
    if dimension and dimension.hidden:
        return 0.0
    height = dimension.height if dimension else None
    return float(height or sheet.sheet_format.defaultRowHeight or DEFAULT_ROW_HEIGHT)


def _limit(pages: int | None) -> int:
    """The pages that a sheet is fitted to. 0 is as many as it takes."""
    return 1 if pages is None else pages


def _scale_to_fit(sizes: Mapping[int, float], room: float, pages: int | None) -> float:
    if not _limit(pages):
        return 1.0
    return min(1.0, room * _limit(pages) / max(1.0, sum(sizes.values())))


def _runs(sizes: Mapping[int, float], room: float, breaks_after: Collection[int]) -> int:
    """How many pages these rows or columns take."""
    runs = 1
    used = 0.0
    for number, size in sizes.items():
        if used and (used + size > room or number - 1 in breaks_after):
            runs += 1
            used = 0.0
        used += size
    return runs
