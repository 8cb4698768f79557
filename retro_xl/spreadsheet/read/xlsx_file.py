"""Reads .xlsx and .xlsm.

The libraries fall short here. calamine cannot tell a blank from a formula with no stored value.
openpyxl needs two passes to do so, and walks every formatted empty cell down to row 1,048,576.
"""

import io
import posixpath
import re
import zipfile
from datetime import date, datetime, timedelta
from functools import cache, cached_property
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from retro_xl import limits
from retro_xl.errors import Place, RetroError
from retro_xl.spreadsheet.read.damage import DAMAGED, damage_reported
from retro_xl.spreadsheet.read.grid import (
    Book,
    CellDetail,
    Cells,
    Grid,
    Indented,
    Uncalculated,
    Value,
    as_value,
    parse_area,
)
from retro_xl.spreadsheet.read.references import Reference, references_in, shifted
from retro_xl.spreadsheet.read.xlsx_styles import Appearance, Area, CellStyle, Styles
from retro_xl.words import column_number

_ROW_TAGS = (
    "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}row",
    "{http://purl.oclc.org/ooxml/spreadsheetml/main}row",
)
_LOWEST_ROW = 4.0
"""Points."""
_PLAIN = CellStyle()
_Shared = dict[str, tuple[str, tuple[int, int]]]
"""Each shared formula, with the row and the column that it is written for."""
_EMPTY_CELL = re.compile(rb'<c r="[^>]*/>')
_EMPTY_ROW = re.compile(rb'<row r="[^>]*(?:/>|></row>)')


def open_zip(data: bytes, file: str) -> zipfile.ZipFile:
    with damage_reported(file):
        archive = zipfile.ZipFile(io.BytesIO(data))
    sizes = [part.file_size for part in archive.infolist()]
    remedy = "Copy the table into a new workbook."
    limits.check(sum(sizes), limits.UNZIPPED_BYTES, "bytes when unzipped", remedy, Place(file))
    limits.check(
        max(sizes, default=0), limits.UNZIPPED_PART_BYTES, "bytes in one sheet", remedy, Place(file)
    )
    return archive


class XlsxFile:
    def __init__(self, archive: zipfile.ZipFile, file: str) -> None:
        self.archive, self.file = archive, file
        self.sheet_parts: dict[str, str] = {}
        self.hidden: set[str] = set()
        self.every_sheet: list[str] = []
        """With the chart sheets, which have no cells."""
        with damage_reported(file):
            main = self.main_part = next(
                path for kind, path in self.related("").values() if kind == "officeDocument"
            )
            self._parts, workbook = self.related(main), self.xml(main)
            for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
                kind, path = self._parts[
                    next(value for key, value in sheet.items() if key.endswith("}id"))
                ]
                self.every_sheet.append(sheet.attrib["name"])
                if kind == "worksheet":
                    self.sheet_parts[sheet.attrib["name"]] = path
                    if sheet.get("state", "visible") != "visible":
                        self.hidden.add(sheet.attrib["name"])
        self._is_from_1904 = any(
            _is_on(properties, "date1904") for properties in workbook.iterfind("{*}workbookPr")
        )
        self.rounds_as_shown = any(
            properties.get("fullPrecision") in ("0", "false")
            for properties in workbook.iterfind("{*}calcPr")
        )
        """True if Excel is set to keep no more of a figure than its format shows."""
        self._epoch = date(1904, 1, 1) if self._is_from_1904 else date(1899, 12, 30)

    def book(self) -> Book:
        load = cache(self.grid)

        def detail_of(place: Place) -> CellDetail:
            grid = load(place.sheet, detail=True)
            style = grid.appearance.styles.get(place.row, {}).get(place.column, _PLAIN)
            return CellDetail(
                place.column in grid.formulas.get(place.row, {}), "%" in style.number_format
            )

        return Book(
            self.file,
            list(self.sheet_parts),
            load,
            self.hidden,
            names=self._names,
            detail_of=detail_of,
        )

    def _names(self) -> dict[str, str]:
        names = self.xml(self.main_part).iterfind("{*}definedNames/*")
        return {name.get("name", ""): name.text or "" for name in names}

    def xml(self, part: str) -> Element:
        return ElementTree.fromstring(self._read(part))

    def grid(self, sheet: str, detail: bool = False) -> Grid:
        """``detail`` also keeps each cell's formula, and the sheet's appearance."""
        grid = Grid(self.file, sheet, counts_days_from_1904=self._is_from_1904)
        with damage_reported(self.file):
            data = _without_empty_cells(self._read(self.sheet_parts[sheet]))
            remedy = "Copy the table into a new workbook."
            limits.check(data.count(b"</c>"), limits.SHEET_CELLS, "cells", remedy, grid.place())
            number = 0
            shared: _Shared = {}
            for _, element in ElementTree.iterparse(io.BytesIO(data)):
                if element.tag in _ROW_TAGS:
                    number = int(element.get("r", number + 1))
                    self._read_row(element, number, grid, shared if detail else None)
                    element.clear()
            # The last element to end is the sheet's own.
            merged = (merge.attrib["ref"] for merge in element.iterfind("{*}mergeCells/*"))
            grid.merges = [parse_area(cells) for cells in merged if re.fullmatch(r"\w+:\w+", cells)]
            if detail:
                self._read_appearance(element, grid.appearance)
        grid.rows = dict(sorted(grid.rows.items()))
        return grid

    def _read_row(self, row: Element, number: int, grid: Grid, shared: _Shared | None) -> None:
        """This runs for every cell of an audit, so a plain number takes the shortest way."""
        space, every_style = row.tag.removesuffix("row"), self._styles.of_cells
        formula_tag, value_tag = f"{space}f", f"{space}v"
        cells: Cells = {}
        formulas, styles, column = {}, {}, 0
        for cell in row:
            attribute, formula, stored = cell.get, cell.find(formula_tag), cell.findtext(value_tag)
            address = attribute("r")
            column = column_number(address.rstrip("0123456789")) if address else column + 1
            style = styles[column] = every_style.get(attribute("s", "0"), _PLAIN)
            if stored and attribute("t", "n") == "n" and not style.is_date and stored[-1].isdigit():
                cells[column] = float(stored)
            elif (
                value := self._value(cell, space, style.is_date, formula is not None)
            ) is not None:
                cells[column] = (
                    Indented.by(style.indent, value)
                    if style.indent and isinstance(value, str)
                    else value
                )
                if shared is not None and self._has_unseen_words(cell, space, style):
                    styles[column] = style._replace(is_unseen=True)
            if shared is not None and formula is not None:
                formulas[column] = _formula(formula, (number, column), shared)
        if cells:
            grid.rows[number] = cells
        if formulas:
            grid.formulas[number] = formulas
        if shared is not None:
            grid.appearance.styles[number] = styles
            if _is_on(row, "hidden") or float(row.get("ht", _LOWEST_ROW)) < _LOWEST_ROW:
                grid.appearance.hidden_rows.add(number)

    def _has_unseen_words(self, cell: Element, space: str, style: CellStyle) -> bool:
        _, rich = self._shared_strings
        text = (
            rich.get(cell.findtext(f"{space}v", ""))
            if cell.get("t") == "s"
            else cell.find(f"{space}is")
        )
        return (
            text is not None
            and text.find(f"{space}r") is not None
            and self._styles.hides_a_run(text, style.background)
        )

    def _read_appearance(self, sheet: Element, appearance: Appearance) -> None:
        for element in sheet.iterfind("{*}cols/*"):
            if _is_on(element, "hidden") or "width" in element.attrib:
                width = 0.0 if _is_on(element, "hidden") else float(element.attrib["width"])
                appearance.widths.append(
                    (int(element.attrib["min"]), int(element.attrib["max"]), width)
                )
        for element in sheet.iterfind(".//{*}conditionalFormatting"):
            rules = element.findall("{*}cfRule")
            # A newer kind of rule holds its format itself, and a bar or an icon may stand in for
            # the figure.
            hides = (
                rule.get("dxfId") in self._styles.may_hide or rule.find("{*}dxf") is not None
                for rule in rules
            )
            if any(hides) or any(
                child.get("showValue") in ("0", "false") for child in element.iter()
            ):
                ranges = (element.get("sqref") or element.findtext("{*}sqref") or "").split()
                appearance.conditional_formats += [Reference("", cells).area for cells in ranges]
        appearance.hides_zeros = any(
            view.get("showZeros") in ("0", "false") for view in sheet.iterfind("{*}sheetViews/*")
        )
        for element in sheet.iterfind("{*}pageSetup"):
            appearance.first_page = (
                int(element.get("firstPageNumber", 1))
                if _is_on(element, "useFirstPageNumber")
                else None
            )
        for element in sheet.iterfind("{*}hyperlinks/*"):
            target = re.match(r"#?\$?('.*'|[^!]*)[!.]", element.get("location", ""))
            if target:
                appearance.links[Reference("", element.attrib["ref"]).area[:2]] = Reference(
                    target[1], ""
                ).sheet
        appearance.headers_and_footers = [
            header.text or "" for header in sheet.iterfind("{*}headerFooter/*")
        ]

    def _value(self, cell: Element, space: str, is_date: bool, has_formula: bool) -> Value | None:
        kind, stored = cell.get("t", "n"), cell.findtext(space + "v")
        if kind == "inlineStr":
            return as_value("".join(map(_string, cell.iterfind(space + "is"))))
        if not stored:
            return (
                Uncalculated.FORMULA if has_formula and (stored is None or kind != "str") else None
            )
        if kind == "n":
            number = float(stored)
            return (
                self._epoch + timedelta(int(number))
                if is_date and 0 < number < 1e6
                else as_value(number)
            )
        if kind == "s":
            values, _ = self._shared_strings
            return values[int(stored)]
        if kind == "d":
            return datetime.fromisoformat(stored[:10]).date()
        return stored == "1" if kind == "b" else as_value(unescaped(stored))

    @cached_property
    def _shared_strings(self) -> tuple[list[Value | None], dict[str, Element]]:
        """Each one's value; and by their number, those whose words have fonts of their own."""
        parts = [path for kind, path in self._parts.values() if kind == "sharedStrings"]
        items = [item for part in parts for item in self.xml(part)]
        rich = {
            str(number): item for number, item in enumerate(items) if item.find("{*}r") is not None
        }
        return [as_value(_string(item)) for item in items], rich

    @cached_property
    def _styles(self) -> Styles:
        parts = {
            kind: self.xml(path)
            for kind, path in self._parts.values()
            if kind in ("styles", "theme") and path in self.archive.namelist()
        }
        return Styles(parts.get("styles"), parts.get("theme"))

    def print_areas(self, sheet: str) -> list[Area]:
        """There are none if the whole sheet prints."""
        return self._print_areas.get(sheet, [])

    @cached_property
    def _print_areas(self) -> dict[str, list[Area]]:
        with damage_reported(self.file):
            names = self.xml(self.main_part).iterfind("{*}definedNames/*[@name='_xlnm.Print_Area']")
            return {
                self.every_sheet[int(name.attrib["localSheetId"])]: [
                    reference.area for reference in references_in(name.text or "")
                ]
                for name in names
                if "localSheetId" in name.attrib
            }

    def related(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part or file that a part refers to, by its id."""
        folder = posixpath.dirname(part)
        if part and relations_part(part) not in self.archive.namelist():
            return {}
        return {
            relation.attrib["Id"]: (
                relation.attrib["Type"].rsplit("/", 1)[-1],
                posixpath.normpath(posixpath.join(folder, relation.attrib["Target"])).lstrip("/"),
            )
            for relation in self.xml(relations_part(part))
        }

    def _read(self, part: str) -> bytes:
        data = self.archive.read(part)
        if b"<!DOCTYPE" in data[:4000]:
            raise RetroError(DAMAGED, Place(self.file))
        return data


def _is_on(element: Element, attribute: str) -> bool:
    return element.get(attribute) in ("1", "true")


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
    return unescaped(
        "".join(run.text or "" for run in item.findall("{*}t") + item.findall("{*}r/{*}t"))
    )


def unescaped(text: str) -> str:
    """A file may spell a character by its code, such as _x000a_ for a line break."""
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
