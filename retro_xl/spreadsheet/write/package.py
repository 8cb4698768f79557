"""Zips the workbook that openpyxl made, with our rows, stored values, headers and seal
put into it.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from html import unescape
from itertools import islice
from typing import BinaryIO

from openpyxl.workbook.workbook import Workbook
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter

from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.spreadsheet.write import openpyxl_private as private
from retro_xl.spreadsheet.write import seal
from retro_xl.spreadsheet.write.layout import Layout
from retro_xl.spreadsheet.write.placeholders import StoredValues
from retro_xl.spreadsheet.write.rows import RowWriter, Styles, stored
from retro_xl.words import column_letter

_ROWS_AT_ONCE = 25
_FONT_ORDER = (
    *("b", "i", "strike", "condense", "extend", "outline", "shadow", "u", "vertAlign"),
    *("sz", "color", "name", "rFont", "family", "charset", "scheme"),
)


@dataclass(eq=False)
class Sheet:
    worksheet: Worksheet
    header_footer: str
    layout: Layout | None = None
    """Of a table. A sheet of the template's keeps its own rows, and has ``values`` for its
    formulas.
    """
    values: StoredValues = field(default_factory=dict)
    is_sealed: bool = True
    """True if the seal keeps a digest of it alone."""
    inputs: Mapping[str, float] = field(default_factory=dict)

    def additions(self) -> seal.Additions:
        texts = [unescape(text) for text in re.findall(r">([^<]+)</", self.header_footer)]
        return seal.Additions(
            private.chart_count(self.worksheet), len(private.pictures_of(self.worksheet)), texts
        )


def write_package(
    workbook: Workbook,
    sheets: list[Sheet],
    kind: str,
    styles: Styles,
    as_values: bool,
    file: BinaryIO,
    progress: Callable[[str], None],
) -> None:
    for sheet in sheets:
        sheet.worksheet.oddFooter.center.text = "replaced below"
    buffer = io.BytesIO()
    ExcelWriter(workbook, zipfile.ZipFile(buffer, "w")).save()
    made = XlsxFile(zipfile.ZipFile(buffer), "")
    by_part = {
        made.sheet_parts[sheet.worksheet.title]: (index, sheet)
        for index, sheet in enumerate(sheets, 1)
    }
    charts = {
        part: xml for sheet in sheets for part, xml in private.ready_charts(sheet.worksheet).items()
    }
    digest = seal.CellDigest()
    with zipfile.ZipFile(file, "w") as archive:
        for part in sorted(made.archive.namelist(), key=lambda part: part != "[Content_Types].xml"):
            data = charts[part].encode() if part in charts else made.archive.read(part)
            if part in by_part:
                index, sheet = by_part[part]
                name = sheet.worksheet.title
                progress(f"Writing sheet {index} of {len(sheets)}, {name}")
                xml = _replaced(data.decode(), "headerFooter", sheet.header_footer)
                xml = _without_green_triangles(xml)
                if sheet.layout:
                    rows = RowWriter(sheet.layout, styles, as_values).xml(name, digest)
                    _add(archive, part, _with_rows(xml, sheet.layout, rows))
                else:
                    digest.add_grid(made.grid(name, detail=True))
                    _add(archive, part, [_with_values(xml, sheet.values).encode()])
            elif part != seal.PROPERTIES_PART:
                _add(
                    archive, part, [with_fonts_in_order(data) if part == "xl/styles.xml" else data]
                )
        marks = {
            seal.KIND: kind,
            seal.CELLS: digest.hexdigest(),
            seal.NOTES: seal.notes_digest(made.archive),
        }
        marks[seal.ADDITIONS] = seal.additions_digest(
            {sheet.worksheet.title: sheet.additions() for sheet in sheets}
        )
        for name in (sheet.worksheet.title for sheet in sheets if sheet.is_sealed):
            marks[seal.OF_SHEET + name] = digest.of_sheet(name)
        for sheet in sheets:
            marks |= {
                f"{seal.OF_INPUT}{sheet.worksheet.title}!{at}": repr(value)
                for at, value in sheet.inputs.items()
            }
        _add(
            archive,
            seal.PROPERTIES_PART,
            [seal.properties_xml(marks | {seal.PARTS: seal.parts_digest(archive)}).encode()],
        )


def _add(archive: zipfile.ZipFile, name: str, chunks: Iterable[bytes]) -> None:
    info = zipfile.ZipInfo(name)
    info.compress_type, info.create_system = zipfile.ZIP_DEFLATED, 0
    info._compresslevel = 1  # type: ignore[attr-defined]
    with archive.open(info, "w") as part:
        for chunk in chunks:
            part.write(chunk)


def _replaced(xml: str, tag: str, text: str) -> str:
    return re.sub(f"<{tag}[^>]*/>|<{tag}.*</{tag}>", lambda _: text, xml, count=1, flags=re.DOTALL)


def _without_green_triangles(xml: str) -> str:
    """Turn off those of Excel's error checks that a sound exhibit sets off.

    A window leaves out the actuals next to it, and a formula differs from its neighbour where the
    points change. A label may look like a date or a number, and a chart's gaps are #N/A on purpose.
    """
    checks = (
        "evalError",
        "twoDigitTextYear",
        "numberStoredAsText",
        "formula",
        "formulaRange",
        "emptyCellReference",
    )
    attributes = " ".join(f'{check}="1"' for check in checks)
    element = f'<ignoredErrors><ignoredError sqref="A1:XFD1048576" {attributes}/></ignoredErrors>'
    # The schema fixes its place among the sheet's elements.
    return re.sub("(?=<drawing |<legacyDrawing|<tableParts|</worksheet>)", element, xml, count=1)


def _with_rows(xml: str, layout: Layout, rows: Iterator[str]) -> Iterator[bytes]:
    corner = f"{column_letter(len(layout.every_width))}{len(layout.rows)}"
    xml = _replaced(xml, "dimension", f'<dimension ref="A1:{corner}"/>')
    before, after = _replaced(xml, "sheetData", "\0").split("\0")
    yield before.encode()
    while batch := "".join(islice(rows, _ROWS_AT_ONCE)):
        yield batch.encode()
    yield after.encode()


def _with_values(xml: str, values: StoredValues) -> str:
    def filled(match: re.Match[str]) -> str:
        if match["address"] not in values:
            return match[0]
        kind, element = stored(values[match["address"]])
        return f"{match['start']}{kind}>{match['formula']}{element}</c>"

    cell = (
        r'(?P<start><c r="(?P<address>\w+)"(?: s="\d+")?)>(?P<formula><f[^>]*(?:/>'
        r"|>[^<]*</f>))<v ?(?:/|></v)></c>"
    )
    return re.sub(cell, filled, xml)


def with_fonts_in_order(styles: bytes) -> bytes:
    """openpyxl writes a font's elements in an order that Excel reads but the schema forbids."""

    def ordered(font: re.Match[bytes]) -> bytes:
        elements = re.findall(rb"(<(\w+)[^>]*/>)", font[1])
        elements.sort(key=lambda element: _FONT_ORDER.index(element[1].decode()))
        return b"<font>" + b"".join(element for element, _ in elements) + b"</font>"

    return re.sub(rb"<font>(.*?)</font>", ordered, styles, flags=re.DOTALL)
