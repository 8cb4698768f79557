"""Opens a file as a book of grids, by what it holds rather than by its name."""

from pathlib import Path

from retro_xl import limits
from retro_xl.errors import Place, RetroError
from retro_xl.spreadsheet.read.damage import ENCRYPTED, damage_reported
from retro_xl.spreadsheet.read.grid import Book
from retro_xl.spreadsheet.read.text_file import read_text
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile, open_zip

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_bytes(path: Path) -> bytes:
    place = Place(str(path))
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            limits.check(
                size, limits.WORKBOOK_BYTES, "bytes", "Copy the table into a new file.", place
            )
            data = file.read(size or limits.TEXT_BYTES + 1)
    except FileNotFoundError:
        raise RetroError("There is no such file. Check its name and folder.", place) from None
    except OSError as error:
        raise RetroError(
            f"This cannot be read ({error.strerror}). Name a file that you may open.", place
        ) from None
    return data


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


def is_pdf(data: bytes) -> bool:
    return data.startswith(b"%PDF")


def open_book(path: Path) -> Book:
    data = read_bytes(path)
    if is_pdf(data):
        raise RetroError(
            "This is a PDF. Save its text first, as with pdftotext -layout.", Place(str(path))
        )
    return (
        open_workbook(data, path.name) if is_workbook(data) else Book.of(read_text(data, path.name))
    )


def open_workbook(data: bytes, file: str) -> Book:
    xlsx = open_xlsx(data, file)
    if xlsx:
        return xlsx.book()
    from retro_xl.spreadsheet.read.other_workbooks import calamine_book

    archive = open_zip(data, file) if data.startswith(_ZIP) else None
    is_an_ods = archive is not None and "content.xml" in archive.namelist()
    return calamine_book(data, file, archive if is_an_ods else None)


def open_xlsx(data: bytes, file: str) -> XlsxFile | None:
    """None for a workbook of another kind."""
    refuse_encrypted(data, file)
    if data.startswith(_ZIP):
        archive = open_zip(data, file)
        parts = set(archive.namelist())
        if not parts & {"content.xml", "xl/workbook.bin"}:
            return XlsxFile(archive, file)
        with damage_reported(file):
            if "META-INF/manifest.xml" in parts and b"encryption-data" in archive.read(
                "META-INF/manifest.xml"
            ):
                raise RetroError(ENCRYPTED, Place(file))
    return None


def refuse_encrypted(data: bytes, file: str) -> None:
    if data.startswith(_COMPOUND_FILE) and "EncryptedPackage".encode("utf-16-le") in data:
        raise RetroError(ENCRYPTED, Place(file))
