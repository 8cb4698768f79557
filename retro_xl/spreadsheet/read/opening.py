"""Opens a file as a book of grids, by what it holds rather than by its name."""

import zipfile
from pathlib import Path

from retro_xl import limits
from retro_xl.errors import Place, RetroError
from retro_xl.spreadsheet.read.damage import ENCRYPTED, damage_reported
from retro_xl.spreadsheet.read.grid import Book
from retro_xl.spreadsheet.read.text_file import read_text
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile, open_zip

# The first bytes of a file say what it is.
_ZIP = b"PK\x03\x04"
"""An .xlsx, .xlsm, .xlsb or .ods."""
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
"""An .xls, or a newer workbook that has a password."""

# So do the parts of a zip.
_ODS_PART = "content.xml"
_ODS_MANIFEST = "META-INF/manifest.xml"
_XLSB_PART = "xl/workbook.bin"


def read_bytes(path: Path) -> bytes:
    place = Place(str(path))
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            remedy = "Copy the table into a new file."
            limits.check(size, limits.WORKBOOK_BYTES, "bytes", remedy, place)
            # A pipe has no size. One byte past the limit is enough to have it refused.
            data = file.read(size or limits.TEXT_BYTES + 1)
    except FileNotFoundError:
        raise RetroError("There is no such file. Check its name and folder.", place) from None
    except OSError as error:
        message = f"This cannot be read ({error.strerror}). Name a file that you may open."
        raise RetroError(message, place) from None
    return data


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


def is_pdf(data: bytes) -> bool:
    return data.startswith(b"%PDF")


def open_book(path: Path) -> Book:
    data = read_bytes(path)
    if is_pdf(data):
        message = "This is a PDF. Save its text first, as with pdftotext -layout."
        raise RetroError(message, Place(str(path)))
    if is_workbook(data):
        return open_workbook(data, path.name)
    return Book.of(read_text(data, path.name))


def open_workbook(data: bytes, file: str) -> Book:
    xlsx = open_xlsx(data, file)
    if xlsx:
        return xlsx.book()
    from retro_xl.spreadsheet.read.other_workbooks import calamine_book

    if data.startswith(_ZIP):
        archive = open_zip(data, file)
        if _ODS_PART in archive.namelist():
            return calamine_book(data, file, ods=archive)
    return calamine_book(data, file)


def open_xlsx(data: bytes, file: str) -> XlsxFile | None:
    """The data as an .xlsx or .xlsm file, or None for a workbook of another kind."""
    refuse_encrypted(data, file)
    if not data.startswith(_ZIP):
        return None
    archive = open_zip(data, file)
    parts = archive.namelist()
    if _ODS_PART in parts or _XLSB_PART in parts:
        _refuse_encrypted_ods(archive, file)
        return None
    return XlsxFile(archive, file)


def _refuse_encrypted_ods(archive: zipfile.ZipFile, file: str) -> None:
    if _ODS_MANIFEST not in archive.namelist():
        return
    with damage_reported(file):
        manifest = archive.read(_ODS_MANIFEST)
    if b"encryption-data" in manifest:
        raise RetroError(ENCRYPTED, Place(file))


def refuse_encrypted(data: bytes, file: str) -> None:
    if data.startswith(_COMPOUND_FILE) and "EncryptedPackage".encode("utf-16-le") in data:
        raise RetroError(ENCRYPTED, Place(file))
