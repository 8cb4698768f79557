"""No file of the user's is lost or half written."""

import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from openpyxl.chart import LineChart, Reference
from openpyxl.comments import Comment
from openpyxl.drawing.image import Image as Picture
from PIL import Image

from retro_xl.errors import RetroError
from retro_xl.importing.load import load_study
from retro_xl.importing.sources import Source
from retro_xl.jobs import workbooks
from retro_xl.spreadsheet import saving
from retro_xl.spreadsheet.printing import libreoffice, pdf
from tests.support import office
from tests.support.data import CLEAN, EVERY_EXHIBIT, edit, set_cell, write_xlsx

pytestmark = pytest.mark.slow

BUILD = "build", CLEAN, "-o", "out.xlsx"
OUT = Path("out.xlsx")


def test_the_same_input_gives_the_same_bytes(command):
    command(*BUILD, *EVERY_EXHIBIT)
    command("build", shutil.copy(CLEAN, "."), *EVERY_EXHIBIT)
    assert OUT.read_bytes() == Path("clean-exhibits.xlsx").read_bytes()


def test_an_input_is_never_replaced(command):
    command(*BUILD)
    before = OUT.read_bytes()
    assert "input" in command("build", OUT, "-o", "./out.xlsx", "--force", status=2).err
    assert OUT.read_bytes() == before


def test_a_file_that_retro_xl_did_not_write_needs_force(command):
    before = write_xlsx(OUT, Mine=[[1]]).read_bytes()
    assert "--force" in command(*BUILD, status=2).err and OUT.read_bytes() == before
    command(*BUILD, "--force")
    command(*BUILD)


def test_a_study_is_not_replaced_by_exhibits(command):
    command("new", OUT, "--from", CLEAN)
    before = OUT.read_bytes()
    assert "another kind" in command(*BUILD, status=2).err
    assert OUT.read_bytes() == before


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
    before = edit(OUT, change).read_bytes()
    assert "edited" in command("build", CLEAN, "-o", OUT, status=2).err
    assert OUT.read_bytes() == before


@pytest.mark.parametrize("flags", [(), ("--values",)])
def test_a_copy_that_was_only_opened_and_saved_is_replaced(command, flags):
    command(
        *BUILD, *EVERY_EXHIBIT, *flags, "--components", "Medical", "--set", "charted_series=Incur"
    )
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
    before = OUT.read_bytes()
    assert "read-only" in command(*BUILD, "--force", status=2).err
    assert "folder does not exist" in command("build", CLEAN, "-o", "no/out.xlsx", status=2).err
    assert OUT.read_bytes() == before
    assert list(Path().iterdir()) == [OUT]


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
    signed = Path("out.pdf").read_bytes()
    workbook = OUT.read_bytes()
    assert "edited" in command(*flags, status=2).err
    assert Path("out.pdf").read_bytes() == signed
    assert OUT.read_bytes() == workbook


def sign(workbook):
    Image.new("RGB", (9, 9)).save("signature.png")
    workbook["Fit Cover"].add_image(Picture("signature.png"), "A30")


def draw(workbook, on):
    chart = LineChart()
    chart.add_data(Reference(workbook["Medical Actual"], 2, 5, 2, 9))
    on.add_chart(chart)


@pytest.mark.parametrize("release", ["this", "first"])
@pytest.mark.parametrize(
    "change",
    [
        sign,
        lambda workbook: draw(workbook, workbook["Medical Actual"]),
        lambda workbook: draw(workbook, workbook.create_chartsheet()),
        lambda workbook: setattr(workbook["Method"].oddHeader.right, "text", "Draft"),
        lambda workbook: setattr(workbook["Fit Cover"].oddFooter.center, "text", "Signed"),
    ],
    ids=["picture", "chart", "chart sheet", "header", "footer"],
)
def test_what_is_added_beside_the_cells_counts_as_an_edit(command, change, release):
    build = "build", CLEAN, "--points", 4, "-o", "out.xlsx"
    command(*build)
    if release == "first":
        office.rewrite(
            "out.xlsx", lambda part, data: data.replace(b", page &amp;P", b"&amp;P"), "out.xlsx"
        )
        office.rewrite(
            "out.xlsx",
            lambda part, data: data.replace(b"retro-xl additions", b"another"),
            "out.xlsx",
        )
    before = edit("out.xlsx", change, "changed.xlsx").read_bytes()
    command(*build[:-1], edit("out.xlsx", lambda workbook: None))
    assert "has been edited" in command(*build[:-1], "changed.xlsx", status=2).err
    assert Path("changed.xlsx").read_bytes() == before


@pytest.mark.parametrize("is_there", [True, False])
def test_a_result_that_is_saved_during_a_build_is_kept(command, is_there):
    path, study = Path("out.xlsx"), load_study(Source.file(CLEAN))
    if is_there:
        workbooks.build_exhibits(study, workbooks.Output(path))

    def save_meanwhile(step):
        if step.startswith("Writing sheet 2 "):
            path.write_bytes(b"the user's own")

    with pytest.raises(RetroError, match="was saved while"):
        workbooks.build_exhibits(study, workbooks.Output(path, force=True), progress=save_meanwhile)
    assert os.listdir() == ["out.xlsx"] and path.read_bytes() == b"the user's own"


def test_the_next_build_sweeps_up_after_one_that_was_killed_and_leaves_one_that_is_running(command):
    at_work = (
        "from retro_xl.spreadsheet.saving import *\nwith draft_folder(Path()): print(flush=True); "
        "input()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", at_work], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as other:
        other.stdout.readline()
        command("new", "one.xlsx")
        assert len(os.listdir()) == 3
        other.kill()
    command("new", "two.xlsx")
    assert sorted(os.listdir()) == ["one.xlsx", "two.xlsx"]


def test_a_build_does_not_lose_its_draft_to_another_that_sweeps_at_any_moment(monkeypatch):
    """The other's sweep is run just before this one locks its mark, and again just before it moves
    its draft.
    """
    lock, move, sweeps = saving._lock, os.replace, []

    def lock_after_a_sweep(file, waits):
        if waits and not sweeps:
            sweeps.append(saving._sweep(Path()))
        return lock(file, waits)

    def move_after_a_sweep(draft, target):
        sweeps.append(saving._sweep(Path()))
        move(draft, target)

    monkeypatch.setattr(saving, "_lock", lock_after_a_sweep)
    monkeypatch.setattr(os, "replace", move_after_a_sweep)
    with saving.replacing(saving.Destination.as_it_is(Path("out.xlsx"))) as file:
        file.write(b"whole")
    assert (
        len(sweeps) == 2
        and os.listdir() == ["out.xlsx"]
        and Path("out.xlsx").read_bytes() == b"whole"
    )
