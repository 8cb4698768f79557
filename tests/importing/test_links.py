"""A study that reads its data from the user's own workbook."""

import shutil
import zipfile
from pathlib import Path

import pytest

import retro_xl
from retro_xl.importing.hints import Hints
from tests.support.data import CLEAN, edit, rows_of, set_cell, set_settings, write_xlsx

ROWS = [[None, *row, "Total" if row[0] == "Component" else 9] for row in rows_of(CLEAN)]
NEW = "new", "work/study.xlsx", "--from", "work/secret folder/big.xlsx", "--link"


@pytest.fixture
def big(command):
    Path("work/secret folder").mkdir(parents=True)
    path = write_xlsx(
        NEW[3], Salaries=[["Year", "Pay"], [2001, "=1/0"], [2001, 5]], Ratios=[["A title"], *ROWS]
    )
    command(*NEW, "--range", "Ratios!B2:G22", "--keep", "Total", "--series", "Incur", "Total")
    return path


def test_each_build_reads_the_workbook_afresh_with_the_study_s_flags(command, big):
    assert "Incur and Total" in command("inspect", "work/study.xlsx").out
    before = command("table", "work/study.xlsx", "--series", "Incur")
    assert (before.out, before.err) == (command("table", CLEAN, "--series", "Incur").out, "")
    edit(big, set_cell("Ratios", "E3", 0.77))
    shutil.move("work", "moved")
    assert command("table", "moved/study.xlsx", "--series", "Incur").out != before.out


def test_no_path_and_no_other_sheet_reaches_the_filing_which_stands_alone(command, big):
    command("build", "work/study.xlsx", "-o", "out.xlsx")
    with zipfile.ZipFile("out.xlsx") as archive:
        whole = b"".join(map(archive.read, archive.namelist()))
    assert b"big.xlsx" in whole and b"secret" not in whole and b"Salaries" not in whole
    assert "input" in command("build", "work/study.xlsx", "-o", big, "--force", status=2).err
    table = command("table", "work/study.xlsx").out
    big.unlink()
    assert command("table", "out.xlsx").out == table
    assert "cell B" in command("table", "work/study.xlsx", status=2).err


def test_a_year_added_just_past_the_range_is_pointed_out(command, big):
    before = command("table", "work/study.xlsx").out
    edit(big, lambda workbook: workbook["Ratios"].append([None, "Medical", 2006, 0.5, 0.5, 0.5]))
    after = command("table", "work/study.xlsx")
    assert "cell C23: '2006' stands just outside the range" in after.err
    assert after.out == before


def test_figures_in_a_linked_study_itself_are_not_passed_over_in_silence(command, big):
    before = command("table", "work/study.xlsx").out
    edit("work/study.xlsx", lambda workbook: workbook.create_sheet("Mine").append([2001, 0.5]))
    after = command("table", "work/study.xlsx")
    assert "own sheets are not read" in after.err
    assert after.out == before


@pytest.mark.parametrize(
    ("flags", "words"),
    [("--year A", "'--year' is not a reading flag"), ('--keep "T', "not closed")],
)
def test_bad_reading_flags_name_their_cell(command, big, flags, words):
    errors = command(
        "table", edit("work/study.xlsx", set_settings({"Reading flags": flags})), status=2
    ).err
    assert words in errors and "sheet 'Settings', cell B" in errors


def test_any_hints_survive_as_flags():
    hints = Hints(
        year_column="O'Neil \\ year", keep=('say "x"', "2026 (projected)"), periods="quarters"
    )
    assert Hints.parse(hints.as_flags(), None) == hints


def test_only_a_saved_file_of_data_can_be_linked(command):
    assert (
        "Leave out --link"
        in command("new", "study.xlsx", "--example", "pcrb-2005", "--link", status=2).err
    )
    assert retro_xl.table(retro_xl.new("study.xlsx", CLEAN, link=True)).equals(
        retro_xl.table(CLEAN)
    )
