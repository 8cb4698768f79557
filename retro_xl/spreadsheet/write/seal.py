"""The digest by which a later build tells an edited workbook from one that was only opened and
saved.
"""

import hashlib
import re
import zipfile
from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from html import escape
from itertools import starmap
from typing import NamedTuple

from retro_xl.spreadsheet.read.damage import damage_reported
from retro_xl.spreadsheet.read.grid import Grid, Value, as_value, text_of
from retro_xl.spreadsheet.read.xlsx_drawings import CHART, drawings_on
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.words import column_letter

PROPERTIES_PART = "docProps/custom.xml"
KIND, CELLS, NOTES, ADDITIONS, PARTS = (
    f"retro-xl {name}" for name in ("kind", "cells", "notes", "additions", "parts")
)
OF_SHEET = "retro-xl sheet "
"""With a sheet's name after it: the digest of one that holds words, such as a cover, or is the
template's own.
"""
OF_INPUT = "retro-xl input "
"""With a sheet's name, a ! and an address after it: what an input cell held when the workbook was
built.
"""
_HEADER_CODE = re.compile(r'&"[^"]*"|&K[0-9A-Fa-f+-]{6}|&\d+|&[^G]|_x000[adAD]_')
_FIRST_FOOTER = re.compile(
    r"(Contents|Retrospective Test|Goodness of Fit|Scorecard|Current Review|Charts"
    r"|Supporting Pages|Method|Study"
    r"|What Changed|Self-test|Page|\s)*(\w*\d[\w.-]*|[A-Z]{1,4}\.)?"
)
"""What the shipped templates of release 1.0.0 put in a footer."""


def formula_content(formula: str) -> str:
    """A formula less what programs respell on saving: quotes, spaces, case, TRUE() and FALSE()."""
    bare = formula.replace("'", "").replace('"', "").replace(" ", "")
    return "=" + bare.upper().replace("TRUE()", "TRUE").replace("FALSE()", "FALSE").lstrip("=")


@lru_cache(maxsize=2**12, typed=True)
def constant_content(value: Value) -> str:
    return text_of(as_value(value + 0.0 if isinstance(value, float) else value))


class CellDigest:
    """Takes each sheet's cells in order, as 'A1 content'."""

    def __init__(self) -> None:
        self._sheets: dict[str, hashlib._Hash] = defaultdict(hashlib.sha256)

    def add(self, sheet: str, cells: list[str]) -> None:
        self._sheets[sheet].update("\n".join([*cells, ""]).encode())

    def add_grid(self, grid: Grid) -> None:
        self.add(grid.sheet, [])
        for row in sorted({*grid.rows, *grid.formulas}):
            contents = {
                column: constant_content(value) for column, value in grid.rows.get(row, {}).items()
            }
            contents.update(
                {
                    column: formula_content(text)
                    for column, text in grid.formulas.get(row, {}).items()
                }
            )
            self.add(
                grid.sheet, [f"{column_letter(c)}{row} {contents[c]}" for c in sorted(contents)]
            )

    def of_sheet(self, sheet: str) -> str:
        return self._sheets[sheet].hexdigest()

    def hexdigest(self) -> str:
        return whole_digest({name: self.of_sheet(name) for name in self._sheets})


def whole_digest(by_sheet: Mapping[str, str]) -> str:
    lines = (f"{name}\t{digest}\n" for name, digest in sorted(by_sheet.items()))
    return hashlib.sha256("".join(lines).encode()).hexdigest()


def sheet_digest(grid: Grid) -> str:
    digest = CellDigest()
    digest.add_grid(grid)
    return digest.of_sheet(grid.sheet)


class Additions(NamedTuple):
    """What a sheet may have besides its cells."""

    charts: int
    others: int
    """Pictures and shapes."""
    headers_and_footers: list[str]

    @property
    def words(self) -> str:
        """The letters and digits of its headers and footers.

        Programs respell the codes for their fonts and sides.
        """
        plain = (_HEADER_CODE.sub("", text) for text in self.headers_and_footers)
        return " ".join(
            sorted({"".join(sorted(re.findall(r"\w|&G", text))) for text in plain} - {""})
        )


def additions_digest(by_sheet: Mapping[str, Additions]) -> str:
    lines = (
        f"{sheet}\t{on_sheet.charts}\t{on_sheet.others}\t{on_sheet.words}\n"
        for sheet, on_sheet in sorted(by_sheet.items())
    )
    return hashlib.sha256("".join(lines).encode()).hexdigest()


def additions_to(file: XlsxFile, sheet: str, headers_and_footers: list[str]) -> Additions:
    kinds = [drawing.kind for drawing in drawings_on(file, sheet)]
    return Additions(kinds.count(CHART), len(kinds) - kinds.count(CHART), headers_and_footers)


def notes_digest(archive: zipfile.ZipFile) -> str:
    """Of the letters typed into notes, comments and text boxes, which are in no cell."""
    typed = [
        b"".join(re.findall(rb"<(?:\w+:)?(?:t|text)(?: [^>]*)?>([^<]*)</", archive.read(part)))
        for part in archive.namelist()
        if re.search(r"comments?[^/]*\.xml$|drawings/[^/]*\.xml$", part, re.IGNORECASE)
    ]
    return hashlib.sha256(bytes(sorted(re.sub(rb"&[^;]*;|\W", b"", b"".join(typed))))).hexdigest()


def parts_digest(archive: zipfile.ZipFile) -> str:
    """From the zip's own checksums.

    While it holds, nobody has saved the file and no cell need be read.
    """
    lines = (f"{part.filename} {part.CRC} {part.file_size}\n" for part in archive.infolist())
    return hashlib.sha256(
        "".join(line for line in lines if not line.startswith(PROPERTIES_PART)).encode()
    ).hexdigest()


def properties_xml(seal: Mapping[str, str]) -> str:
    space = "http://schemas.openxmlformats.org/officeDocument/2006"
    properties = "".join(
        f'<property fmtid="{{D5CDD505-2E9C-101B-9397-08002B2CF9AE}}" pid="{number}" '
        f'name="{escape(name)}">'
        f"<vt:lpwstr>{value}</vt:lpwstr></property>"
        for number, (name, value) in enumerate(seal.items(), 2)
    )
    return (
        f'<Properties xmlns="{space}/custom-properties" '
        f'xmlns:vt="{space}/docPropsVTypes">{properties}</Properties>'
    )


def read_seal(file: XlsxFile) -> dict[str, str]:
    if PROPERTIES_PART not in file.archive.namelist():
        return {}
    with damage_reported(file.file):
        return {
            entry.get("name", ""): "".join(entry.itertext()).strip()
            for entry in file.xml(PROPERTIES_PART)
        }


def is_unedited(file: XlsxFile) -> bool:
    seal = read_seal(file)
    if seal.get(PARTS) == parts_digest(file.archive):
        return True
    with damage_reported(file.file):
        same_notes = seal.get(NOTES) == notes_digest(file.archive)
    if not same_notes or len(file.every_sheet) > len(file.sheet_parts):
        return False
    digest, additions = CellDigest(), {}
    for sheet in file.sheet_parts:
        grid = file.grid(sheet, detail=True)
        digest.add_grid(grid)
        additions[sheet] = additions_to(file, sheet, grid.appearance.headers_and_footers)
    if ADDITIONS in seal:
        return seal.get(CELLS) == digest.hexdigest() and seal[ADDITIONS] == additions_digest(
            additions
        )
    return seal.get(CELLS) == digest.hexdigest() and all(
        starmap(_is_as_first_built, additions.items())
    )


def _is_as_first_built(sheet: str, additions: Additions) -> bool:
    """Release 1.0.0 kept no digest of these.

    So whatever its own templates would not give is taken for an edit.
    """
    has_its_own_charts = additions.charts % 3 == 0 if "Charts" in sheet else not additions.charts
    footers = (_HEADER_CODE.sub("", text) for text in additions.headers_and_footers)
    return (
        has_its_own_charts and not additions.others and all(map(_FIRST_FOOTER.fullmatch, footers))
    )
