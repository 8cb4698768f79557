"""The digest by which a later build tells an edited workbook from one that was only opened and saved."""

import hashlib
import re
import zipfile
from collections.abc import Iterable, Mapping

from retro_xl.files.grid import Grid, as_value, text_of
from retro_xl.files.xlsx_file import XlsxFile, damage_reported
from retro_xl.words import column_letter

PROPERTIES_PART = "docProps/custom.xml"
KIND, CELLS, NOTES, PARTS = (f"retro-xl {name}" for name in ("kind", "cells", "notes", "parts"))
_SPELLING = str.maketrans("", "", "' \"")


def formula_content(formula: str) -> str:
    """A formula less what programs respell on saving: quotes, spaces, case and TRUE()."""
    return "=" + formula.translate(_SPELLING).upper().replace("TRUE()", "TRUE").lstrip("=")


def constant_content(value: object) -> str:
    return text_of(as_value(value + 0.0 if isinstance(value, float) else value))


class CellDigest:
    """Takes each sheet's cells in order, as 'A1 content'."""

    def __init__(self) -> None:
        self._sheets: dict[str, hashlib._Hash] = {}

    def add(self, sheet: str, cells: list[str]) -> None:
        self._sheets.setdefault(sheet, hashlib.sha256()).update("\n".join([*cells, ""]).encode())

    def add_grid(self, grid: Grid) -> None:
        self.add(grid.sheet, [])
        for row in sorted({*grid.rows, *grid.formulas}):
            contents = {column: constant_content(value) for column, value in grid.rows.get(row, {}).items()}
            contents.update({column: formula_content(text) for column, text in grid.formulas.get(row, {}).items()})
            self.add(grid.sheet, [f"{column_letter(c)}{row} {contents[c]}" for c in sorted(contents)])

    def hexdigest(self) -> str:
        lines = (f"{name}\t{digest.hexdigest()}\n" for name, digest in sorted(self._sheets.items()))
        return hashlib.sha256("".join(lines).encode()).hexdigest()


def _digest_of(grids: Iterable[Grid]) -> str:
    digest = CellDigest()
    for grid in grids:
        digest.add_grid(grid)
    return digest.hexdigest()


def notes_digest(archive: zipfile.ZipFile) -> str:
    """Of the letters typed into notes, comments and text boxes, which are in no cell."""
    typed = [
        b"".join(re.findall(rb"<(?:\w+:)?(?:t|text)(?: [^>]*)?>([^<]*)</", archive.read(part)))
        for part in archive.namelist()
        if re.search(r"comments?[^/]*\.xml$|drawings/[^/]*\.xml$", part, re.IGNORECASE)
    ]
    return hashlib.sha256(bytes(sorted(re.sub(rb"&[^;]*;|\W", b"", b"".join(typed))))).hexdigest()


def parts_digest(archive: zipfile.ZipFile) -> str:
    """From the zip's own checksums. While it holds, nobody has saved the file and no cell need be read."""
    lines = (f"{part.filename} {part.CRC} {part.file_size}\n" for part in archive.infolist())
    return hashlib.sha256("".join(line for line in lines if not line.startswith(PROPERTIES_PART)).encode()).hexdigest()


def properties_xml(seal: Mapping[str, str]) -> str:
    space = "http://schemas.openxmlformats.org/officeDocument/2006"
    properties = "".join(
        f'<property fmtid="{{D5CDD505-2E9C-101B-9397-08002B2CF9AE}}" pid="{number}" name="{name}">'
        f"<vt:lpwstr>{value}</vt:lpwstr></property>"
        for number, (name, value) in enumerate(seal.items(), 2)
    )
    return f'<Properties xmlns="{space}/custom-properties" xmlns:vt="{space}/docPropsVTypes">{properties}</Properties>'


def read_seal(file: XlsxFile) -> dict[str, str]:
    if PROPERTIES_PART not in file.archive.namelist():
        return {}
    with damage_reported(file.file):
        return {each.get("name", ""): "".join(each.itertext()).strip() for each in file.xml(PROPERTIES_PART)}


def is_unedited(file: XlsxFile) -> bool:
    seal = read_seal(file)
    if seal.get(PARTS) == parts_digest(file.archive):
        return True
    with damage_reported(file.file):
        same_notes = seal.get(NOTES) == notes_digest(file.archive)
    return same_notes and seal.get(CELLS) == _digest_of(file.grid(name, detail=True) for name in file.sheet_parts)
