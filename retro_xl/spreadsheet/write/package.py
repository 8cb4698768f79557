"""Zips the workbook that openpyxl made, with our rows, stored values, headers and seal in it.

The seal is a set of digests that shows whether the workbook has been edited: see `seal`.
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
from retro_xl.spreadsheet.write.rows import RowWriter, stored
from retro_xl.spreadsheet.write.styles import Styles
from retro_xl.words import column_letter

_ROWS_AT_ONCE = 25
_CONTENT_TYPES_PART = "[Content_Types].xml"
STYLES_PART = "xl/styles.xml"
_FONT_ORDER = (
    "b",
    "i",
    "strike",
    "condense",
    "extend",
    "outline",
    "shadow",
    "u",
    "vertAlign",
    "sz",
    "color",
    "name",
    "rFont",
    "family",
    "charset",
    "scheme",
)
_FORMULA_WITH_NO_VALUE = re.compile(
    r'(?P<start><c r="(?P<address>\w+)"(?: s="\d+")?)>'
    r"(?P<formula><f[^>]*(?:/>|>[^<]*</f>))"
    r"<v ?(?:/|></v)></c>"
)
"""A cell as openpyxl writes it."""


@dataclass(eq=False)
class Sheet:
    """A sheet as openpyxl has it, with what we put into its XML afterwards."""

    worksheet: Worksheet
    header_footer: str
    layout: Layout | None = None
    """A table's layout. A sheet from the template has none, and keeps its own rows."""
    values: StoredValues = field(default_factory=dict)
    """The values of the formulas on a sheet from the template."""
    is_sealed: bool = True
    """True if the seal keeps a separate digest of this sheet."""
    inputs: Mapping[str, float] = field(default_factory=dict)

    def additions(self) -> seal.Additions:
        texts = [unescape(text) for text in re.findall(r">([^<]+)</", self.header_footer)]
        charts = private.chart_count(self.worksheet)
        pictures = len(private.pictures_of(self.worksheet))
        return seal.Additions(charts, pictures, texts)


def write_package(
    workbook: Workbook,
    sheets: list[Sheet],
    kind: str,
    styles: Styles,
    as_values: bool,
    file: BinaryIO,
    progress: Callable[[str], None],
) -> None:
    draft = _draft(workbook, sheets)
    sheet_of_part = {}
    charts: dict[str, str] = {}
    for number, sheet in enumerate(sheets, 1):
        sheet_of_part[draft.sheet_parts[sheet.worksheet.title]] = (number, sheet)
        charts |= private.ready_charts(sheet.worksheet)
    digest = seal.CellDigest()

    def sheet_xml(sheet: Sheet, part: str) -> Iterable[bytes]:
        """The sheet's finished part. Its cells go into the digest too."""
        name = sheet.worksheet.title
        xml = draft.archive.read(part).decode()
        xml = _replaced(xml, "headerFooter", sheet.header_footer)
        xml = _without_green_triangles(xml)
        if sheet.layout:
            rows = RowWriter(sheet.layout, styles, as_values).xml(name, digest)
            return _with_rows(xml, sheet.layout, rows)
        digest.add_grid(draft.grid(name, detail=True))
        return [_with_values(xml, sheet.values).encode()]

    # The list of content types goes first, and the seal last.
    parts = [part for part in draft.archive.namelist() if part != seal.PROPERTIES_PART]
    parts.sort(key=lambda part: part != _CONTENT_TYPES_PART)
    with zipfile.ZipFile(file, "w") as archive:
        for part in parts:
            if part in sheet_of_part:
                number, sheet = sheet_of_part[part]
                progress(f"Writing sheet {number} of {len(sheets)}, {sheet.worksheet.title}")
                _add(archive, part, sheet_xml(sheet, part))
            elif part in charts:
                _add(archive, part, [charts[part].encode()])
            elif part == STYLES_PART:
                _add(archive, part, [with_fonts_in_order(draft.archive.read(part))])
            else:
                _add(archive, part, [draft.archive.read(part)])
        properties = _seal_of(sheets, kind, digest, draft)
        properties[seal.PARTS] = seal.parts_digest(archive)
        _add(archive, seal.PROPERTIES_PART, [seal.properties_xml(properties).encode()])


def _draft(workbook: Workbook, sheets: list[Sheet]) -> XlsxFile:
    """The workbook as openpyxl writes it, in memory."""
    for sheet in sheets:
        # This makes it write a headerFooter element, whose place ours then takes.
        sheet.worksheet.oddFooter.center.text = "replaced below"
    buffer = io.BytesIO()
    ExcelWriter(workbook, zipfile.ZipFile(buffer, "w")).save()
    return XlsxFile(zipfile.ZipFile(buffer), "")


def _seal_of(
    sheets: list[Sheet], kind: str, digest: seal.CellDigest, draft: XlsxFile
) -> dict[str, str]:
    """The seal's properties, except for the digest of the zip's parts."""
    additions = {sheet.worksheet.title: sheet.additions() for sheet in sheets}
    properties = {
        seal.KIND: kind,
        seal.CELLS: digest.hexdigest(),
        seal.NOTES: seal.notes_digest(draft.archive),
        seal.ADDITIONS: seal.additions_digest(additions),
    }
    for sheet in sheets:
        if sheet.is_sealed:
            name = sheet.worksheet.title
            properties[seal.OF_SHEET + name] = digest.of_sheet(name)
    for sheet in sheets:
        for address, value in sheet.inputs.items():
            properties[f"{seal.OF_INPUT}{sheet.worksheet.title}!{address}"] = repr(value)
    return properties


def _add(archive: zipfile.ZipFile, name: str, chunks: Iterable[bytes]) -> None:
    info = zipfile.ZipInfo(name)
    info.compress_type = zipfile.ZIP_DEFLATED
    info.create_system = 0  # the same on every platform
    info._compresslevel = 1  # type: ignore[attr-defined]
    with archive.open(info, "w") as part:
        for chunk in chunks:
            part.write(chunk)


def _replaced(xml: str, tag: str, text: str) -> str:
    """The XML with this text in place of its element of this tag."""
    element = f"<{tag}[^>]*/>|<{tag}.*</{tag}>"
    return re.sub(element, lambda _: text, xml, count=1, flags=re.DOTALL)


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
    """A table's sheet, a few rows at a time."""
    corner = f"{column_letter(len(layout.every_width))}{len(layout.rows)}"
    xml = _replaced(xml, "dimension", f'<dimension ref="A1:{corner}"/>')
    before, after = _replaced(xml, "sheetData", "\0").split("\0")
    yield before.encode()
    while batch := "".join(islice(rows, _ROWS_AT_ONCE)):
        yield batch.encode()
    yield after.encode()


def _with_values(xml: str, values: StoredValues) -> str:
    """A sheet of the template's, with a stored value beside each formula that has one."""

    def filled(match: re.Match[str]) -> str:
        if match["address"] not in values:
            return match[0]
        type_attribute, element = stored(values[match["address"]])
        return f"{match['start']}{type_attribute}>{match['formula']}{element}</c>"

    return _FORMULA_WITH_NO_VALUE.sub(filled, xml)


def with_fonts_in_order(styles: bytes) -> bytes:
    """The styles' XML with each font's elements in the schema's order.

    openpyxl writes them in an order that Excel reads but the schema forbids.
    """

    def ordered(font: re.Match[bytes]) -> bytes:
        elements = list(re.finditer(rb"<(?P<tag>\w+)[^>]*/>", font[1]))
        elements.sort(key=lambda element: _FONT_ORDER.index(element["tag"].decode()))
        return b"<font>" + b"".join(element[0] for element in elements) + b"</font>"

    return re.sub(rb"<font>(.*?)</font>", ordered, styles, flags=re.DOTALL)
