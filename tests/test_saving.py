"""No file of the user's is lost or half written."""

import errno
import os
import shutil
from pathlib import Path

import pytest
from openpyxl.comments import Comment

from retro_xl.printing import libreoffice, pdf
from tests.support import office
from tests.support.data import CLEAN, EVERY_EXHIBIT, edit, set_cell, write_xlsx

BUILD = "build", CLEAN, "-o", "out.xlsx"
OUT = Path("out.xlsx")


def test_the_same_input_gives_the_same_bytes(command):
    command(*BUILD, *EVERY_EXHIBIT)
    command("build", shutil.copy(CLEAN, "."), *EVERY_EXHIBIT)
    assert OUT.read_bytes() == Path("clean-exhibits.xlsx").read_bytes()


def test_an_input_is_never_replaced(command):
    command(*BUILD)
    assert "input" in command("build", OUT, "-o", "./out.xlsx", "--force", status=2).err


def test_a_file_that_retro_xl_did_not_write_needs_force(command):
    before = write_xlsx(OUT, Mine=[[1]]).read_bytes()
    assert "--force" in command(*BUILD, status=2).err and OUT.read_bytes() == before
    command(*BUILD, "--force")
    command(*BUILD)


def test_a_study_is_not_replaced_by_exhibits(command):
    command("new", OUT, "--from", CLEAN)
    assert "another kind" in command(*BUILD, status=2).err


def add_note(workbook):
    workbook["R Squared"]["C6"].comment = Comment("Why so low?", "")


@pytest.mark.parametrize(
    "change",
    [
        set_cell("Indemnity Actual", "B7", 0.5),
        set_cell("Indemnity Linear Trended", "C6", 0.5),
        set_cell("Retro Cover", "H40", "seen"),
        lambda workbook: workbook.create_sheet("Mine"),
        add_note,
    ],
)
def test_an_edited_copy_needs_force(command, change):
    command(*BUILD)
    assert "edited" in command("build", CLEAN, "-o", edit(OUT, change), status=2).err


@pytest.mark.parametrize("flags", [(), ("--values",)])
def test_a_copy_that_was_only_opened_and_saved_is_replaced(command, flags):
    command(*BUILD, *EVERY_EXHIBIT, *flags)
    for saved in (office.convert(OUT), edit(OUT, lambda workbook: None, "other.xlsx")):
        assert saved.read_bytes() != OUT.read_bytes()
        command("build", CLEAN, "-o", saved)


@pytest.mark.parametrize(
    ("call", "failure", "status", "words"),
    [
        ("fsync", OSError(errno.ENOSPC, "No space left on device"), 2, "Free some space"),
        ("replace", PermissionError(), 2, "open or locked"),
        ("fsync", KeyboardInterrupt(), 130, "Stopped"),
    ],
)
def test_a_failure_leaves_the_old_file_whole(command, monkeypatch, call, failure, status, words):
    def fail(*arguments):
        raise failure

    command(*BUILD)
    before = OUT.read_bytes()
    monkeypatch.setattr(os, call, fail)
    assert words in command(*BUILD, "--points", 4, status=status).err
    assert OUT.read_bytes() == before and os.listdir() == ["out.xlsx"]


def test_a_read_only_file_and_a_missing_folder(command):
    command(*BUILD)
    OUT.chmod(0o444)
    assert "read-only" in command(*BUILD, "--force", status=2).err
    assert "folder does not exist" in command("build", CLEAN, "-o", "no/out.xlsx", status=2).err


def test_with_no_program_to_print_the_workbook_is_still_written(command, monkeypatch):
    monkeypatch.setattr(libreoffice, "program", lambda: None)
    monkeypatch.setattr(pdf.excel, "is_installed", lambda: False)
    assert "install LibreOffice" in command(*BUILD, "--pdf", status=2).err
    assert os.listdir() == ["out.xlsx"]


def test_a_pdf_is_replaced_only_while_it_is_ours(command):
    office.need("LibreOffice")
    flags = *BUILD, "--pdf", "--exhibits", "fit", "--points", 4
    command(*flags)
    command(*flags)
    with open("out.pdf", "ab") as file:
        file.write(b"% a signature is added at the end\n")
    assert "edited" in command(*flags, status=2).err
