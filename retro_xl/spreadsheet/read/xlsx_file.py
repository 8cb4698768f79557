"""Reads .xlsx and .xlsm.

The libraries fall short here. calamine cannot distinguish a blank from a formula with no stored
value. openpyxl needs two passes to do so, and walks every formatted empty cell down to
row 1,048,576.
"""

import io
import posixpath
import re
import zipfile
from datetime import date, datetime, timedelta
from functools import cache, cached_property
from typing import NamedTuple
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
from retro_xl.spreadsheet.read.packed_formulas import PackedFormulas
from retro_xl.spreadsheet.read.references import references_in, shifted
from retro_xl.spreadsheet.read.xlsx_appearance import is_hidden_row, read_sheet_settings
from retro_xl.spreadsheet.read.xlsx_attributes import is_off, is_on, relation_ids
from retro_xl.spreadsheet.read.xlsx_styles import Area, CellStyle, Styles
from retro_xl.words import column_number

_ROW_TAGS = (
    "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}row",
    "{http://purl.oclc.org/ooxml/spreadsheetml/main}row",
)
_EMPTY_CELL = re.compile(rb'<c r="[^>]*/>')
_EMPTY_ROW = re.compile(rb'<row r="[^>]*(?:/>|></row>)')
_PLAIN = CellStyle()
_DAY_ZERO = date(1899, 12, 30)
_DAY_ZERO_OF_1904 = date(1904, 1, 1)
_TOO_LARGE_FOR_A_DATE = 1e6
_PROLOGUE_BYTES = 4000
"""How far into a part a DOCTYPE is looked for."""
_IF_TOO_LARGE = "Copy the table into a new workbook."


class Relation(NamedTuple):
    """A part of the zip, or another file, that a part refers to."""

    kind: str
    path: str


class _SharedFormula(NamedTuple):
    """A formula that a run of cells shares, and the cell that it is written for."""

    text: str
    row: int
    column: int


class _SharedStrings(NamedTuple):
    """A workbook keeps each text once, and its cells cite the text by number."""

    values: list[Value | None]
    with_fonts: dict[str, Element]
    """The texts whose words have separate fonts, by number."""


def open_zip(data: bytes, file: str) -> zipfile.ZipFile:
    with damage_reported(file):
        archive = zipfile.ZipFile(io.BytesIO(data))
    sizes = [part.file_size for part in archive.infolist()]
    largest = max(sizes, default=0)
    place = Place(file)
    limits.check(sum(sizes), limits.UNZIPPED_BYTES, "bytes when unzipped", _IF_TOO_LARGE, place)
    limits.check(largest, limits.UNZIPPED_PART_BYTES, "bytes in one sheet", _IF_TOO_LARGE, place)
    return archive


class XlsxFile:
    """A workbook's zip. Each file in it is a "part": a sheet, the styles, a chart and so on."""

    def __init__(self, archive: zipfile.ZipFile, file: str) -> None:
        self.archive = archive
        self.file = file
        self.sheet_parts: dict[str, str] = {}
        self.hidden: set[str] = set()
        self.every_sheet: list[str] = []
        """The names of all sheets, including chart sheets, which have no cells."""
        with damage_reported(file):
            self.main_part = self.related_parts("", "officeDocument")[0]
            self._relations = self.related(self.main_part)
            workbook = self.xml(self.main_part)
            for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
                self._list_sheet(sheet)

        properties = workbook.iterfind("{*}workbookPr")
        self._is_from_1904 = any(is_on(settings, "date1904") for settings in properties)
        self._day_zero = _DAY_ZERO_OF_1904 if self._is_from_1904 else _DAY_ZERO
        calculation = workbook.iterfind("{*}calcPr")
        self.rounds_as_shown = any(is_off(settings, "fullPrecision") for settings in calculation)
        """True if Excel is set to keep no more of a figure than its format shows."""

    def _list_sheet(self, sheet: Element) -> None:
        name = sheet.attrib["name"]
        relation = self._relations[relation_ids(sheet)[0]]
        self.every_sheet.append(name)
        if relation.kind == "worksheet":
            self.sheet_parts[name] = relation.path
            if sheet.get("state", "visible") != "visible":
                self.hidden.add(name)

    def book(self) -> Book:
        load = cache(self.grid)

        def detail_of(place: Place) -> CellDetail:
            grid = load(place.sheet, detail=True)
            style = grid.appearance.styles.get(place.row, {}).get(place.column, _PLAIN)
            return CellDetail(
                has_formula=place.column in grid.formulas.get(place.row, {}),
                number_format=style.number_format,
            )

        sheets = list(self.sheet_parts)
        return Book(self.file, sheets, load, self.hidden, names=self._names, detail_of=detail_of)

    def _names(self) -> dict[str, str]:
        names = self.xml(self.main_part).iterfind("{*}definedNames/*")
        return {name.get("name", ""): name.text or "" for name in names}

    def xml(self, part: str) -> Element:
        return ElementTree.fromstring(self._read(part))

    def grid(self, sheet: str, detail: bool = False) -> Grid:
        """Read a sheet. ``detail`` also keeps each cell's formula, and the sheet's appearance."""
        grid = Grid(self.file, sheet, counts_days_from_1904=self._is_from_1904)
        grid.formulas = PackedFormulas()
        with damage_reported(self.file):
            data = _without_empty_cells(self._read(self.sheet_parts[sheet]))
            cell_count = data.count(b"</c>")
            limits.check(cell_count, limits.SHEET_CELLS, "cells", _IF_TOO_LARGE, grid.place())
            row_number = 0
            shared_formulas: dict[str, _SharedFormula] = {}
            for _, element in ElementTree.iterparse(io.BytesIO(data)):
                if element.tag in _ROW_TAGS:
                    row_number = int(element.get("r", row_number + 1))
                    self._read_row(element, row_number, grid, detail, shared_formulas)
                    element.clear()
            # The last element to end is the whole sheet.
            whole_sheet = element
            grid.merges = _merged_areas(whole_sheet)
            if detail:
                read_sheet_settings(whole_sheet, lambda: self._styles, grid.appearance)
        grid.rows = dict(sorted(grid.rows.items()))
        return grid

    def _read_row(
        self,
        row: Element,
        row_number: int,
        grid: Grid,
        detail: bool,
        shared_formulas: dict[str, _SharedFormula],
    ) -> None:
        """Read one row's cells into the grid.

        This runs for every cell of an audit, so a plain number takes a fast path.
        A cell's attributes are its address (r), the number of its style (s) and its type (t).
        """
        namespace = row.tag.removesuffix("row")
        formula_tag = f"{namespace}f"
        value_tag = f"{namespace}v"
        every_style = self._styles.of_cells
        cells: Cells = {}
        formulas = {}
        styles = {}
        column = 0
        for cell in row:
            attribute = cell.get
            formula = cell.find(formula_tag)
            stored = cell.findtext(value_tag)
            address = attribute("r")
            column = column_number(address.rstrip("0123456789")) if address else column + 1
            style = every_style.get(attribute("s", "0"), _PLAIN)
            styles[column] = style
            if stored and attribute("t", "n") == "n" and not style.is_date and stored[-1].isdigit():
                cells[column] = float(stored)
            else:
                value = self._value(cell, namespace, style.is_date, formula is not None)
                if style.indent and isinstance(value, str):
                    value = Indented.by(style.indent, value)
                if value is not None:
                    cells[column] = value
                    if detail and self._has_unseen_words(cell, namespace, style):
                        styles[column] = style._replace(is_unseen=True)
            if detail and formula is not None:
                formulas[column] = _formula_text(formula, row_number, column, shared_formulas)
        if cells:
            grid.rows[row_number] = cells
        if formulas:
            grid.formulas[row_number] = formulas
        if detail:
            # Most rows look like the one above, and then share its memory.
            above = grid.appearance.styles.get(row_number - 1)
            grid.appearance.styles[row_number] = above if styles == above else styles
            if is_hidden_row(row):
                grid.appearance.hidden_rows.add(row_number)

    def _has_unseen_words(self, cell: Element, namespace: str, style: CellStyle) -> bool:
        shared_texts = self._shared_strings.with_fonts
        if cell.get("t") == "s":
            text = shared_texts.get(cell.findtext(f"{namespace}v", ""))
        else:
            text = cell.find(f"{namespace}is")
        if text is None or text.find(f"{namespace}r") is None:
            return False
        return self._styles.hides_a_run(text, style.background)

    def _value(
        self, cell: Element, namespace: str, is_date: bool, has_formula: bool
    ) -> Value | None:
        kind = cell.get("t", "n")
        stored = cell.findtext(namespace + "v")
        if kind == "inlineStr":
            return as_value("".join(map(_string, cell.iterfind(namespace + "is"))))
        if not stored:
            gave_empty_text = kind == "str" and stored is not None
            if has_formula and not gave_empty_text:
                return Uncalculated.FORMULA
            return None
        if kind == "n":  # A number.
            number = float(stored)
            if is_date and 0 < number < _TOO_LARGE_FOR_A_DATE:
                return self._day_zero + timedelta(int(number))
            return as_value(number)
        if kind == "s":  # A shared string.
            return self._shared_strings.values[int(stored)]
        if kind == "d":  # A date that is written out, perhaps with a time.
            return datetime.fromisoformat(stored[: len("yyyy-mm-dd")]).date()
        if kind == "b":  # TRUE or FALSE.
            return stored == "1"
        return as_value(unescaped(stored))

    @cached_property
    def _shared_strings(self) -> _SharedStrings:
        texts: list[Element] = []
        for kind, path in self._relations.values():
            if kind == "sharedStrings":
                texts.extend(self.xml(path))
        values = [as_value(_string(text)) for text in texts]
        with_fonts = {
            str(number): text for number, text in enumerate(texts) if text.find("{*}r") is not None
        }
        return _SharedStrings(values, with_fonts)

    @cached_property
    def _styles(self) -> Styles:
        parts = {}
        for kind, path in self._relations.values():
            if kind in ("styles", "theme") and path in self.archive.namelist():
                parts[kind] = self.xml(path)
        return Styles(parts.get("styles"), parts.get("theme"))

    def print_areas(self, sheet: str) -> list[Area]:
        """A sheet's print areas. There are none if the whole sheet prints."""
        return self._print_areas.get(sheet, [])

    @cached_property
    def _print_areas(self) -> dict[str, list[Area]]:
        areas = {}
        with damage_reported(self.file):
            workbook = self.xml(self.main_part)
            for name in workbook.iterfind("{*}definedNames/*[@name='_xlnm.Print_Area']"):
                if "localSheetId" in name.attrib:
                    sheet = self.every_sheet[int(name.attrib["localSheetId"])]
                    areas[sheet] = [reference.area for reference in references_in(name.text or "")]
        return areas

    def related(self, part: str) -> dict[str, Relation]:
        """Each part or file that a part refers to, by its id. The part "" is the whole zip."""
        if part and relations_part(part) not in self.archive.namelist():
            return {}
        folder = posixpath.dirname(part)
        relations = {}
        for element in self.xml(relations_part(part)):
            _, _, kind = element.attrib["Type"].rpartition("/")
            path = posixpath.normpath(posixpath.join(folder, element.attrib["Target"]))
            relations[element.attrib["Id"]] = Relation(kind, path.lstrip("/"))
        return relations

    def related_parts(self, part: str, kind: str) -> list[str]:
        """The paths of the parts of one kind that a part refers to, such as a sheet's tables."""
        return [relation.path for relation in self.related(part).values() if relation.kind == kind]

    def _read(self, part: str) -> bytes:
        data = self.archive.read(part)
        if b"<!DOCTYPE" in data[:_PROLOGUE_BYTES]:
            raise RetroError(DAMAGED, Place(self.file))
        return data


def relations_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _without_empty_cells(data: bytes) -> bytes:
    """A sheet's XML without its empty cells and rows.

    Formatting alone can fill a million rows. Cut it out before the parser has to walk it.
    """
    end_of_rows = data.rfind(b"</sheetData>")
    last_cell = data.rfind(b"</c>", 0, max(end_of_rows, 0))
    if last_cell > 0:
        end_of_last_row = data.index(b"</row>", last_cell) + len(b"</row>")
        data = data[:end_of_last_row] + data[end_of_rows:]
    data = _EMPTY_CELL.sub(b"", data)
    return _EMPTY_ROW.sub(b"", data)


def _merged_areas(sheet: Element) -> list[Area]:
    ranges = (merge.attrib["ref"] for merge in sheet.iterfind("{*}mergeCells/*"))
    return [parse_area(cells) for cells in ranges if re.fullmatch(r"\w+:\w+", cells)]


def _string(text: Element) -> str:
    """The text of a string, which is stored whole or in runs that each have a font."""
    pieces = text.findall("{*}t") + text.findall("{*}r/{*}t")
    return unescaped("".join(piece.text or "" for piece in pieces))


def unescaped(text: str) -> str:
    """The text with character codes decoded, such as _x000a_ for a line break."""
    return re.sub("_x([0-9A-Fa-f]{4})_", lambda match: chr(int(match[1], 16)), text)


def _formula_text(
    formula: Element, row: int, column: int, shared_formulas: dict[str, _SharedFormula]
) -> str:
    """A cell's formula. Excel may store a run of like formulas once, in the run's first cell."""
    group = formula.get("si", "") if formula.get("t") == "shared" else ""
    if not group:
        return formula.text or ""
    if formula.text:
        shared_formulas[group] = _SharedFormula(formula.text, row, column)
        return formula.text
    first = shared_formulas[group]
    return shifted(first.text, row - first.row, column - first.column)
