"""The seal: digests (hashes) of a workbook's contents, stored in the workbook itself.

A later build uses them to distinguish an edited workbook from one only opened and saved.
"""

import hashlib
import re
import zipfile
from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from html import escape
from typing import NamedTuple

from retro_xl.spreadsheet.read.damage import damage_reported
from retro_xl.spreadsheet.read.grid import Grid, Value, as_value, text_of
from retro_xl.spreadsheet.read.xlsx_drawings import CHART, drawings_on
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.words import column_letter

PROPERTIES_PART = "docProps/custom.xml"
"""The seal is kept among the workbook's custom properties, under the names below."""
KIND = "retro-xl kind"
CELLS = "retro-xl cells"
NOTES = "retro-xl notes"
ADDITIONS = "retro-xl additions"
PARTS = "retro-xl parts"
OF_SHEET = "retro-xl sheet "
"""Before a sheet's name: the digest of a sheet of words, such as a cover, or of the template's."""
OF_INPUT = "retro-xl input "
"""Before Sheet!A1: what that input cell held when the workbook was built."""

Contents = dict[tuple[int, int], str]
"""By row and column, in order: what the seal takes each cell to hold."""

_PART_WITH_NOTES = re.compile(r"comments?[^/]*\.xml$|drawings/[^/]*\.xml$", re.IGNORECASE)
_TYPED_TEXT = re.compile(rb"<(?:\w+:)?(?:t|text)(?: [^>]*)?>([^<]*)</")
_HEADER_CODE = re.compile(r'&"[^"]*"|&K[0-9A-Fa-f+-]{6}|&\d+|&[^G]|_x000[adAD]_')
"""In a header: a font, a colour, a size, any other code but a picture's, or a line break."""
_FIRST_FOOTER = re.compile(
    r"(Contents|Retrospective Test|Goodness of Fit|Scorecard|Current Review|Charts"
    r"|Supporting Pages|Method|Study|What Changed|Self-test|Page|\s)*"
    r"(\w*\d[\w.-]*|[A-Z]{1,4}\.)?"
)
"""What the shipped templates of release 1.0.0 put in a footer."""


def formula_content(formula: str) -> str:
    """A formula without what programs change on saving: quotes, spaces, case, TRUE(), FALSE()."""
    bare = formula.replace("'", "").replace('"', "").replace(" ", "")
    bare = bare.upper().replace("TRUE()", "TRUE").replace("FALSE()", "FALSE")
    return "=" + bare.lstrip("=")


@lru_cache(maxsize=2**12, typed=True)
def constant_content(value: Value) -> str:
    if isinstance(value, float):
        value += 0.0  # turns -0 into 0
    return text_of(as_value(value))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


class CellDigest:
    """Builds a digest of each sheet from its cells, given in order as 'A1 content'."""

    def __init__(self) -> None:
        self._sheets: dict[str, hashlib._Hash] = defaultdict(hashlib.sha256)

    def add(self, sheet: str, cells: list[str]) -> None:
        self._sheets[sheet].update("\n".join([*cells, ""]).encode())

    def add_grid(self, grid: Grid) -> None:
        self.add(grid.sheet, _lines(contents_of(grid)))

    def of_sheet(self, sheet: str) -> str:
        return self._sheets[sheet].hexdigest()

    def hexdigest(self) -> str:
        return whole_digest({name: self.of_sheet(name) for name in self._sheets})


def whole_digest(by_sheet: Mapping[str, str]) -> str:
    lines = (f"{name}\t{digest}\n" for name, digest in sorted(by_sheet.items()))
    return _digest("".join(lines))


def contents_of(grid: Grid) -> Contents:
    contents = {(at.row, at.column): constant_content(value) for at, value in grid.cells()}
    for row, formulas in grid.formulas.items():
        for column, formula in formulas.items():
            contents[row, column] = formula_content(formula)
    return dict(sorted(contents.items()))


def _lines(contents: Contents) -> list[str]:
    return [
        f"{column_letter(column)}{row} {content}" for (row, column), content in contents.items()
    ]


def contents_digest(contents: Contents) -> str:
    return _digest("\n".join([*_lines(contents), ""]))


def sheet_digest(grid: Grid) -> str:
    return contents_digest(contents_of(grid))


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
        words = set()
        for text in self.headers_and_footers:
            letters = re.findall(r"\w|&G", _HEADER_CODE.sub("", text))
            if letters:
                words.add("".join(sorted(letters)))
        return " ".join(sorted(words))


def additions_digest(by_sheet: Mapping[str, Additions]) -> str:
    lines = (
        f"{sheet}\t{on_sheet.charts}\t{on_sheet.others}\t{on_sheet.words}\n"
        for sheet, on_sheet in sorted(by_sheet.items())
    )
    return _digest("".join(lines))


def additions_to(file: XlsxFile, sheet: str, headers_and_footers: list[str]) -> Additions:
    kinds = [drawing.kind for drawing in drawings_on(file, sheet)]
    charts = kinds.count(CHART)
    return Additions(charts, len(kinds) - charts, headers_and_footers)


def notes_digest(archive: zipfile.ZipFile) -> str:
    """A digest of the letters typed into notes, comments and text boxes, which are in no cell."""
    typed = []
    for part in archive.namelist():
        if _PART_WITH_NOTES.search(part):
            typed += _TYPED_TEXT.findall(archive.read(part))
    letters = re.sub(rb"&[^;]*;|\W", b"", b"".join(typed))
    return hashlib.sha256(bytes(sorted(letters))).hexdigest()


def parts_digest(archive: zipfile.ZipFile) -> str:
    """A digest of the zip's own checksums.

    If it still matches, nobody has saved the file and no cell needs to be read.
    """
    lines = (
        f"{part.filename} {part.CRC} {part.file_size}\n"
        for part in archive.infolist()
        if not part.filename.startswith(PROPERTIES_PART)
    )
    return _digest("".join(lines))


def properties_xml(seal: Mapping[str, str]) -> str:
    schemas = "http://schemas.openxmlformats.org/officeDocument/2006"
    format_id = "{D5CDD505-2E9C-101B-9397-08002B2CF9AE}"
    properties = "".join(
        f'<property fmtid="{format_id}" pid="{number}" name="{escape(name)}">'
        f"<vt:lpwstr>{value}</vt:lpwstr></property>"
        for number, (name, value) in enumerate(seal.items(), 2)
    )
    return (
        f'<Properties xmlns="{schemas}/custom-properties" xmlns:vt="{schemas}/docPropsVTypes">'
        f"{properties}</Properties>"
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
    digest = CellDigest()
    additions = {}
    for sheet in file.sheet_parts:
        grid = file.grid(sheet, detail=True)
        digest.add_grid(grid)
        additions[sheet] = additions_to(file, sheet, grid.appearance.headers_and_footers)
    if seal.get(CELLS) != digest.hexdigest():
        return False
    if ADDITIONS in seal:
        return seal[ADDITIONS] == additions_digest(additions)
    return all(_is_as_first_built(sheet, on_sheet) for sheet, on_sheet in additions.items())


def _is_as_first_built(sheet: str, additions: Additions) -> bool:
    """True if a sheet's charts, pictures and footers are as release 1.0.0 could have built them.

    That release kept no digest of them, so anything its templates would not give counts as an edit.
    """
    if additions.others:
        return False
    # It drew charts in threes, and only on the sheets of charts.
    if additions.charts % 3 != 0:
        return False
    if additions.charts and "Charts" not in sheet:
        return False
    footers = (_HEADER_CODE.sub("", text) for text in additions.headers_and_footers)
    return all(_FIRST_FOOTER.fullmatch(footer) for footer in footers)
