"""Makes the copy of a workbook that LibreOffice prints.

On a sheet with no print area, LibreOffice looks for page breaks in all its million rows, several
times for each page. The workbook itself is left without them, so that a row added to it prints.
"""

import re
from pathlib import Path
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl.utils import absolute_coordinate, quote_sheetname

from retro_xl.spreadsheet.read.opening import read_bytes
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile, open_zip

_NAMES = b"<definedNames>"
_USED_CELLS = re.compile(rb'<dimension ref="([A-Z0-9:]+)"')


def copy_with_print_areas(workbook: Path, copy: Path) -> None:
    """Copy a workbook that we built, with each table's cells as its print area."""
    source = open_zip(read_bytes(workbook), workbook.name)
    file = XlsxFile(source, workbook.name)
    names = []
    for sheet, part in file.sheet_parts.items():
        cells = _cells_of_table(source.read(part))
        if cells and not file.print_areas(sheet):
            area = escape(f"{quote_sheetname(sheet)}!{absolute_coordinate(cells)}")
            index = file.every_sheet.index(sheet)
            tag = f'<definedName name="_xlnm.Print_Area" localSheetId="{index}">'
            names.append(f"{tag}{area}</definedName>")
    with ZipFile(copy, "w", ZIP_DEFLATED, compresslevel=1) as target:
        for part in source.namelist():
            data = source.read(part)
            if part == file.main_part:
                # They go first, since reading any print titles sets off the same search.
                data = data.replace(_NAMES, _NAMES + "".join(names).encode(), 1)
            target.writestr(part, data)


def _cells_of_table(sheet_xml: bytes) -> str:
    """The range that the sheet prints, or "" if it may print more than its cells.

    A picture may reach past them, and so may the text of a sheet from the template. Only the
    sheets that we lay out have errors to ignore.
    """
    is_a_table = b"<ignoredErrors>" in sheet_xml
    has_a_picture = b"<drawing " in sheet_xml
    used = _USED_CELLS.search(sheet_xml)
    return used[1].decode() if used and is_a_table and not has_a_picture else ""
