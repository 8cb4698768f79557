"""Opens a file as a book of grids, by what it holds rather than by its name."""

import io
from functools import cache
from pathlib import Path

from retro_xl import limits
from retro_xl.errors import Place, RetroError
from retro_xl.files.calamine_gaps import complete_ods, complete_xls
from retro_xl.files.grid import Book, Grid, grid_of
from retro_xl.files.text_file import read_text
from retro_xl.files.xlsx_file import DAMAGED, XlsxFile, damage_reported, open_zip

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ENCRYPTED = "This workbook is protected by a password. Save a copy without one."


def read_bytes(path: Path) -> bytes:
    place = Place(str(path))
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            limits.check(size, limits.WORKBOOK_BYTES, "bytes", "Copy the table into a new file.", place)
            data = file.read(size or limits.TEXT_BYTES + 1)
    except FileNotFoundError:
        raise RetroError("There is no such file. Check its name and folder.", place) from None
    except OSError as error:
        raise RetroError(f"This cannot be read ({error.strerror}). Name a file that you may open.", place) from None
    return data


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


def is_pdf(data: bytes) -> bool:
    return data.startswith(b"%PDF")


def open_book(path: Path) -> Book:
    data = read_bytes(path)
    if is_pdf(data):
        raise RetroError("This is a PDF. Save its text first, as with pdftotext -layout.", Place(str(path)))
    return open_workbook(data, path.name) if is_workbook(data) else Book.of(read_text(data, path.name))


def open_workbook(data: bytes, file: str) -> Book:
    xlsx = open_xlsx(data, file)
    return xlsx.book() if xlsx else _calamine_book(data, file)


def open_xlsx(data: bytes, file: str) -> XlsxFile | None:
    """None for a workbook of another kind."""
    refuse_encrypted(data, file)
    if data.startswith(_ZIP):
        archive = open_zip(data, file)
        parts = set(archive.namelist())
        if not parts & {"content.xml", "xl/workbook.bin"}:
            return XlsxFile(archive, file)
        with damage_reported(file):
            if "META-INF/manifest.xml" in parts and b"encryption-data" in archive.read("META-INF/manifest.xml"):
                raise RetroError(_ENCRYPTED, Place(file))
    return None


def refuse_encrypted(data: bytes, file: str) -> None:
    if data.startswith(_COMPOUND_FILE) and "EncryptedPackage".encode("utf-16-le") in data:
        raise RetroError(_ENCRYPTED, Place(file))


def _calamine_book(data: bytes, file: str) -> Book:
    """.xls, .xlsb and .ods."""
    from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

    def refusal(error: BaseException) -> BaseException:
        # A panic in calamine's Rust code is no Exception.
        if isinstance(error, KeyboardInterrupt | RetroError):
            return error
        return RetroError(_ENCRYPTED if isinstance(error, PasswordError) else DAMAGED, Place(file))

    def load(name: str) -> Grid:
        try:
            sheet = workbook.get_sheet_by_name(name)
            remedy = "Delete the stray cells far from the table, or save it as .xlsx."
            limits.check(sheet.height * sheet.width, 10 * limits.SHEET_CELLS, "cells", remedy, Place(file, name))
            top, left = sheet.start or (0, 0)
            grid = grid_of(file, name, sheet.to_python(), top + 1, left + 1)
            grid.merges = [(a + 1, b + 1, c + 1, d + 1) for (a, b), (c, d) in sheet.merged_cell_ranges or []]
            _complete(grid, data)
        except BaseException as error:
            raise refusal(error) from None
        return grid

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except BaseException as error:
        raise refusal(error) from None
    sheets = [about for about in workbook.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
    hidden = {sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible}
    return Book(file, [sheet.name for sheet in sheets], cache(load), hidden)


def _complete(grid: Grid, data: bytes) -> None:
    if not data.startswith(_ZIP):
        complete_xls(grid, data)
    elif "content.xml" in (archive := open_zip(data, grid.file)).namelist():
        complete_ods(grid, archive)
    else:
        grid.has_doubtful_blanks = True
