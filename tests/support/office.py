"""LibreOffice and Poppler, as a second opinion. Without them these tests are skipped, except in CI."""

import atexit
import os
import re
import shutil
import subprocess
import tempfile
import zipfile
from pathlib import Path

import openpyxl
import pytest

from retro_xl.printing import libreoffice

_PROFILE = Path(tempfile.mkdtemp(prefix="retro-xl-tests-"))
atexit.register(shutil.rmtree, _PROFILE, ignore_errors=True)


def need(name):
    program = libreoffice.program() if name == "LibreOffice" else shutil.which(name)
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return program


def convert(path, kind="xlsx"):
    folder = Path(tempfile.mkdtemp(dir="."))
    profile = f"-env:UserInstallation={_PROFILE.as_uri()}"
    command = [need("LibreOffice"), profile, "--headless", "--convert-to", kind, "--outdir", folder, path]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return folder / f"{Path(path).stem}.{kind}"


def rewrite(path, change, to):
    """A copy of a workbook in which ``change(part, data)`` has had its way with each part."""
    with zipfile.ZipFile(path) as source:
        parts = {part: change(part, source.read(part)) for part in source.namelist()}
    with zipfile.ZipFile(to, "w", zipfile.ZIP_DEFLATED) as target:
        for part, data in parts.items():
            target.writestr(part, data)
    return Path(to)


def recalculated(path):
    """LibreOffice trusts stored values, so they are taken out first."""

    def strip(part, data):
        return re.sub(rb'(?: t="\w+")?>(<f>[^<]*</f>)<v>[^<]*</v>', rb">\1", data)

    stripped = rewrite(path, strip, "stripped.xlsx")
    assert not any(formula_values(stripped).values())
    return convert(stripped)


def formula_values(path, like=None):
    """The stored value of each cell that has a formula, in this workbook or in the one that it is ``like``."""
    formulas, values = openpyxl.load_workbook(like or path), openpyxl.load_workbook(path, data_only=True)
    cells = (cell for sheet in formulas for row in sheet.iter_rows() for cell in row if cell.data_type == "f")
    return {(c.parent.title, c.coordinate): values[c.parent.title][c.coordinate].value for c in cells}


def differences(ours, theirs):
    assert ours.keys() == theirs.keys() and len(ours) > 20

    def differ(a, b):
        if isinstance(a, int | float) and isinstance(b, int | float):
            return abs(a - b) > 1e-9 * max(1, abs(a))
        return (a or "") != (b or "") or (a == 0) != (b == 0)

    return {cell: (value, theirs[cell]) for cell, value in ours.items() if differ(value, theirs[cell])}


def pdf_pages(path, mode="-layout"):
    text = subprocess.run([need("pdftotext"), mode, path, "-"], check=True, capture_output=True).stdout.decode()
    return text.split("\f")[:-1] if mode == "-layout" else text
