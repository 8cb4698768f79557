"""Reads the settings of a sheet that decide what a reader sees, on screen and in print."""

import re
from collections.abc import Callable
from xml.etree.ElementTree import Element

from retro_xl.spreadsheet.read.references import Reference
from retro_xl.spreadsheet.read.xlsx_attributes import is_off, is_on
from retro_xl.spreadsheet.read.xlsx_styles import Appearance, Area, Styles

_LOWEST_READABLE_ROW = 4.0
"""Points."""
_SHEET_OF_A_LINK = re.compile(r"#?\$?('.*'|[^!]*)[!.]")


def is_hidden_row(row: Element) -> bool:
    """True if the row is hidden, or is too low to read."""
    if is_on(row, "hidden"):
        return True
    return float(row.get("ht", _LOWEST_READABLE_ROW)) < _LOWEST_READABLE_ROW


def read_sheet_settings(
    sheet: Element, get_styles: Callable[[], Styles], appearance: Appearance
) -> None:
    """Fill in all of the appearance but the cells' styles and the hidden rows.

    The workbook's styles are read only if a conditional rule needs them.
    """
    appearance.widths = _column_widths(sheet)
    appearance.conditional_formats = _areas_that_rules_may_hide(sheet, get_styles)
    views = sheet.iterfind("{*}sheetViews/*")
    appearance.hides_zeros = any(is_off(view, "showZeros") for view in views)
    appearance.first_page = _first_page_number(sheet)
    appearance.links = _links(sheet)
    headers = sheet.iterfind("{*}headerFooter/*")
    appearance.headers_and_footers = [header.text or "" for header in headers]


def _column_widths(sheet: Element) -> list[tuple[int, int, float]]:
    widths = []
    for columns in sheet.iterfind("{*}cols/*"):
        if is_on(columns, "hidden"):
            width = 0.0
        elif "width" in columns.attrib:
            width = float(columns.attrib["width"])
        else:
            continue
        widths.append((int(columns.attrib["min"]), int(columns.attrib["max"]), width))
    return widths


def _areas_that_rules_may_hide(sheet: Element, get_styles: Callable[[], Styles]) -> list[Area]:
    areas: list[Area] = []
    for formatting in sheet.iterfind(".//{*}conditionalFormatting"):
        if _may_hide_figures(formatting, get_styles):
            ranges = formatting.get("sqref") or formatting.findtext("{*}sqref") or ""
            areas += [Reference("", cells).area for cells in ranges.split()]
    return areas


def _may_hide_figures(formatting: Element, get_styles: Callable[[], Styles]) -> bool:
    for rule in formatting.iterfind("{*}cfRule"):
        if rule.get("dxfId") in get_styles().may_hide:
            return True
        # A newer kind of rule holds its format itself.
        if rule.find("{*}dxf") is not None:
            return True
    # A bar or an icon may stand in for the figure.
    return any(is_off(element, "showValue") for element in formatting.iter())


def _first_page_number(sheet: Element) -> int | None:
    setups = sheet.findall("{*}pageSetup")
    if setups and is_on(setups[-1], "useFirstPageNumber"):
        return int(setups[-1].get("firstPageNumber", 1))
    return None


def _links(sheet: Element) -> dict[tuple[int, int], str]:
    links = {}
    for link in sheet.iterfind("{*}hyperlinks/*"):
        target = _SHEET_OF_A_LINK.match(link.get("location", ""))
        if target:
            row, column, _, _ = Reference("", link.attrib["ref"]).area
            links[row, column] = Reference(target[1], "").sheet
    return links
