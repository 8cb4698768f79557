"""LibreOffice and Poppler, as a second opinion.

Without them these tests are skipped, except in CI.
"""

import atexit
import os
import re
import shutil
import subprocess
import tempfile
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import formulon
import pytest
from openpyxl.utils import coordinate_to_tuple
from pyopenvba.apps.excel import ExcelApplication

from retro_xl.spreadsheet.printing import libreoffice
from tests.support.lambdas import formulon_value

_PROFILE = Path(tempfile.mkdtemp(prefix="retro-xl-tests-"))
atexit.register(shutil.rmtree, _PROFILE, ignore_errors=True)
_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"


def need(name):
    program = libreoffice.program() if name == "LibreOffice" else shutil.which(name)
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return program


def convert(path, kind="xlsx"):
    folder = Path(tempfile.mkdtemp(dir="."))
    profile = f"-env:UserInstallation={_PROFILE.as_uri()}"
    command = [
        need("LibreOffice"),
        profile,
        "--headless",
        "--convert-to",
        kind,
        "--outdir",
        folder,
        path,
    ]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return folder / f"{Path(path).stem}.{kind}"


def printed(path):
    """The workbook's PDF, beside it.

    Unlike --pdf, this need not make a LibreOffice profile for each file.
    """
    return convert(path, "pdf").replace(Path(path).with_suffix(".pdf"))


def rewrite(path, change, to):
    """A copy of a workbook in which ``change(part, data)`` has had its way with each part."""
    with zipfile.ZipFile(path) as source:
        parts = {part: change(part, source.read(part)) for part in source.namelist()}
    with zipfile.ZipFile(to, "w", zipfile.ZIP_DEFLATED) as target:
        for part, data in parts.items():
            target.writestr(part, data)
    return Path(to)


def _without_values(data):
    return re.sub(rb'(?: t="\w+")?>(<f>[^<]*</f>)<v>[^<]*</v>', rb">\1", data)


def recalculated(path, is_whole=False):
    """LibreOffice trusts stored values, so they are taken out first.

    So are the charts and the print set-up, unless the copy must be whole. They take most of its
    time.
    """

    def strip(part, data):
        data = (
            data
            if is_whole
            else re.sub(rb'<drawing [^>]*/>|<definedName name="_xlnm.*?</definedName>', b"", data)
        )
        return _without_values(data)

    stripped = rewrite(path, strip, "stripped.xlsx")
    assert not any(formula_values(stripped).values())
    return convert(stripped)


def in_formulon(path, places):
    """The values at these places, once formulon has calculated the whole workbook afresh."""
    stripped = rewrite(path, lambda part, data: _without_values(data), "for-formulon.xlsx")
    with formulon.Workbook.load(stripped.read_bytes()) as book:
        book.recalc()
        sheets = {book.sheet_name(index): index for index in range(book.sheet_count())}
        return {
            (sheet, cell): formulon_value(book, sheets[sheet], *coordinate_to_tuple(cell))
            for sheet, cell in places
        }


def in_pyopenvba(path, places):
    """The same from pyopenvba's engine, which its makers measured against Excel."""
    stripped = rewrite(path, lambda part, data: _without_values(data), "for-pyopenvba.xlsx")
    excel = ExcelApplication.open(str(stripped), with_vba=False)
    return {(sheet, cell): excel.sheet(sheet).value(cell) for sheet, cell in places}


def formula_values(path, like=None):
    """The stored value of each cell that has a formula, in this workbook or in the one that it is
    ``like``.
    """
    cells = dict(_cells(path))
    places = [
        place
        for place, (has_formula, _) in (_cells(like) if like else cells.items())
        if has_formula
    ]
    return {place: cells.get(place, (False, None))[1] for place in places}


def _cells(path):
    """By sheet and address: whether the cell has a formula, and its value. openpyxl needs two slow
    passes for that.
    """
    with zipfile.ZipFile(path) as archive:

        def xml(part):
            return ElementTree.fromstring(archive.read(part))

        shared = xml("xl/sharedStrings.xml") if "xl/sharedStrings.xml" in archive.namelist() else []
        strings = ["".join(item.itertext()) for item in shared]
        parts = {
            each.get("Id"): each.get("Target").removeprefix("/xl/")
            for each in xml("xl/_rels/workbook.xml.rels")
        }
        for sheet in xml("xl/workbook.xml").iter(f"{_MAIN}sheet"):
            [part] = (parts[value] for key, value in sheet.items() if key.endswith("}id"))
            for cell in xml(f"xl/{part}").iter(f"{_MAIN}c"):
                kind, text = cell.get("t", "n"), cell.findtext(f"{_MAIN}v") or None
                value = text and (
                    float(text)
                    if kind in ("n", "b")
                    else strings[int(text)]
                    if kind == "s"
                    else text
                )
                yield (
                    (sheet.get("name"), cell.get("r")),
                    (cell.find(f"{_MAIN}f") is not None, value),
                )


def differences(ours, theirs):
    assert ours.keys() == theirs.keys() and len(ours) > 20

    def differ(a, b):
        if isinstance(a, int | float) and isinstance(b, int | float):
            return abs(a - b) > 1e-9 * max(1, abs(a))
        return (a or "") != (b or "") or (a == 0) != (b == 0)

    return {
        cell: (value, theirs[cell]) for cell, value in ours.items() if differ(value, theirs[cell])
    }


def pdf_pages(path, mode="-layout"):
    text = subprocess.run(
        [need("pdftotext"), mode, path, "-"], check=True, capture_output=True
    ).stdout.decode()
    return text.split("\f")[:-1] if mode == "-layout" else text
