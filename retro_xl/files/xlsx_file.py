"""Reads .xlsx and .xlsm.

The libraries fall short here. calamine cannot tell a blank from a formula with no stored value. openpyxl
needs two passes to do so, and walks every formatted empty cell down to row 1,048,576.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from functools import cache, cached_property
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from retro_xl import limits
from retro_xl.errors import Place, RetroError
from retro_xl.files.grid import Book, Cells, Grid, Uncalculated, Value, as_value, parse_area
from retro_xl.files.references import shifted
from retro_xl.words import column_number

DAMAGED = "This workbook is damaged. Open it in Excel, let it repair the file, and save it again."
_DATE_FORMATS = {*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59)}
_BUILT_IN_FORMATS = {1: "0", 2: "0.00", 3: "0", 4: "0.00", 9: "0%", 10: "0.00%", 39: "0.00", 40: "0.00"}
_Shared = dict[str, tuple[str, tuple[int, int]]]
"""Each shared formula, with the row and the column that it is written for."""
_EMPTY_CELL = re.compile(rb'<c r="[^>]*/>')
_EMPTY_ROW = re.compile(rb'<row r="[^>]*(?:/>|></row>)')


@contextmanager
def damage_reported(file: str) -> Iterator[None]:
    try:
        yield
    except (
        *(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ElementTree.ParseError),
        *(LookupError, ValueError, OverflowError, StopIteration),
    ) as error:
        raise RetroError(DAMAGED, Place(file)) from error


def open_zip(data: bytes, file: str) -> zipfile.ZipFile:
    with damage_reported(file):
        archive = zipfile.ZipFile(io.BytesIO(data))
    sizes = [part.file_size for part in archive.infolist()]
    remedy = "Copy the table into a new workbook."
    limits.check(sum(sizes), limits.UNZIPPED_BYTES, "bytes when unzipped", remedy, Place(file))
    limits.check(max(sizes, default=0), limits.UNZIPPED_PART_BYTES, "bytes in one sheet", remedy, Place(file))
    return archive


class XlsxFile:
    def __init__(self, archive: zipfile.ZipFile, file: str) -> None:
        self.archive, self.file = archive, file
        self.sheet_parts: dict[str, str] = {}
        self.hidden: set[str] = set()
        self.every_sheet: list[str] = []
        """With the chart sheets, which have no cells."""
        with damage_reported(file):
            main = self.main_part = next(path for kind, path in self.related("").values() if kind == "officeDocument")
            self._parts, workbook = self.related(main), self.xml(main)
            for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
                kind, path = self._parts[next(value for key, value in sheet.items() if key.endswith("}id"))]
                self.every_sheet.append(sheet.attrib["name"])
                if kind == "worksheet":
                    self.sheet_parts[sheet.attrib["name"]] = path
                    if sheet.get("state", "visible") != "visible":
                        self.hidden.add(sheet.attrib["name"])
        self._is_from_1904 = any(each.get("date1904") in ("1", "true") for each in workbook.iterfind("{*}workbookPr"))
        self._epoch = date(1904, 1, 1) if self._is_from_1904 else date(1899, 12, 30)

    def book(self, detail: bool = False) -> Book:
        """``detail`` also keeps each cell's formula and printed decimals."""

        def load(sheet: str) -> Grid:
            return self.grid(sheet, detail)

        return Book(self.file, list(self.sheet_parts), load if detail else cache(load), self.hidden, detail)

    def xml(self, part: str) -> Element:
        return ElementTree.fromstring(self._read(part))

    def grid(self, sheet: str, detail: bool = False) -> Grid:
        grid = Grid(self.file, sheet, counts_days_from_1904=self._is_from_1904)
        with damage_reported(self.file):
            data = _without_empty_cells(self._read(self.sheet_parts[sheet]))
            remedy = "Copy the table into a new workbook."
            limits.check(data.count(b"</c>"), limits.SHEET_CELLS, "cells", remedy, grid.place())
            number = 0
            shared: _Shared = {}
            for _, element in ElementTree.iterparse(io.BytesIO(data)):
                if element.tag.endswith("main}row"):
                    number = int(element.get("r", number + 1))
                    self._read_row(element, number, grid, shared if detail else None)
                    element.clear()
                elif element.tag.endswith("}mergeCell") and re.fullmatch(r"\w+:\w+", element.attrib["ref"]):
                    grid.merges.append(parse_area(element.attrib["ref"]))
        grid.rows = dict(sorted(grid.rows.items()))
        return grid

    def _read_row(self, row: Element, number: int, grid: Grid, shared: _Shared | None) -> None:
        space = row.tag[:-3]
        cells: Cells = {}
        column = 0
        for cell in row:
            address = cell.get("r")
            column = column_number(address.rstrip("0123456789")) if address else column + 1
            formula = cell.find(space + "f")
            is_date, decimals = self._styles.get(cell.get("s", "0"), (False, None))
            value = self._value(cell, space, is_date, formula is not None)
            if value is not None:
                cells[column] = value
            if shared is not None and formula is not None:
                text = _formula(formula, (number, column), shared)
                grid.formulas.setdefault(number, {})[column] = text
            if shared is not None and decimals is not None:
                grid.decimals.setdefault(number, {})[column] = decimals
        if cells:
            grid.rows[number] = cells

    def _value(self, cell: Element, space: str, is_date: bool, has_formula: bool) -> Value | None:
        kind, stored = cell.get("t", "n"), cell.findtext(space + "v")
        if kind == "inlineStr":
            return as_value("".join(map(_string, cell.iterfind(space + "is"))))
        if not stored:
            return Uncalculated.FORMULA if has_formula and (stored is None or kind != "str") else None
        if kind == "n":
            number = float(stored)
            return self._epoch + timedelta(int(number)) if is_date and 0 < number < 1e6 else as_value(number)
        if kind == "s":
            return self._strings[int(stored)]
        if kind == "d":
            return datetime.fromisoformat(stored[:10]).date()
        return stored == "1" if kind == "b" else as_value(_unescaped(stored))

    @cached_property
    def _strings(self) -> list[Value | None]:
        parts = [path for kind, path in self._parts.values() if kind == "sharedStrings"]
        return [as_value(_string(item)) for part in parts for item in self.xml(part)]

    @cached_property
    def _styles(self) -> dict[str, tuple[bool, int | None]]:
        """For each style, whether it shows a date, and how many decimals of a number."""
        found = {}
        for styles in (self.xml(path) for kind, path in self._parts.values() if kind == "styles"):
            codes = _BUILT_IN_FORMATS | {
                int(each.attrib["numFmtId"]): each.attrib["formatCode"]
                for each in styles.iterfind("{*}numFmts/{*}numFmt")
            }
            for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
                number = int(style.get("numFmtId", 0))
                code = re.sub(r'"[^"]*"|\[[^]]*]|[\\_*].', "", codes.get(number, "")).split(";")[0].lower()
                digits = re.search(r"0(?:\.([0#]+))?", code) if "e" not in code else None
                decimals = len(digits[1] or "") + 2 * code.count("%") if digits else None
                found[str(index)] = (number in _DATE_FORMATS or bool(re.search("[dmy]", code)), decimals)
        return found

    def related(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part or file that a part refers to, by its id."""
        folder = posixpath.dirname(part)
        if part and relations_part(part) not in self.archive.namelist():
            return {}
        return {
            each.attrib["Id"]: (
                each.attrib["Type"].rsplit("/", 1)[-1],
                posixpath.normpath(posixpath.join(folder, each.attrib["Target"])).lstrip("/"),
            )
            for each in self.xml(relations_part(part))
        }

    def _read(self, part: str) -> bytes:
        data = self.archive.read(part)
        if b"<!DOCTYPE" in data[:4000]:
            raise RetroError(DAMAGED, Place(self.file))
        return data


def relations_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _without_empty_cells(data: bytes) -> bytes:
    """Formatting alone can fill a million rows. Cut it out before the parser has to walk it."""
    end = data.rfind(b"</sheetData>")
    last_cell = data.rfind(b"</c>", 0, max(end, 0))
    if last_cell > 0:
        data = data[: data.index(b"</row>", last_cell) + len(b"</row>")] + data[end:]
    return _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", data))


def _string(item: Element) -> str:
    return _unescaped("".join(each.text or "" for each in item.findall("{*}t") + item.findall("{*}r/{*}t")))


def _unescaped(text: str) -> str:
    return re.sub("_x([0-9A-Fa-f]{4})_", lambda match: chr(int(match[1], 16)), text)


def _formula(element: Element, cell: tuple[int, int], shared: _Shared) -> str:
    """Excel may store a run of like formulas once, in the run's first cell."""
    group = element.get("si", "") if element.get("t") == "shared" else ""
    if group and element.text:
        shared[group] = (element.text, cell)
    elif group:
        text, (first_row, first_column) = shared[group]
        return shifted(text, cell[0] - first_row, cell[1] - first_column)
    return element.text or ""
