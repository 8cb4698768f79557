"""The ribbon's buttons end to end: the real xlwings, on a stand-in for Excel's COM objects."""

import os
from pathlib import Path

import pytest
import xlwings

from retro_xl import macros
from retro_xl.addin import live
from retro_xl.printing import excel as excel_printer
from tests.support.data import CLEAN, rows_of, sheet_rows, sheet_text, write_xlsx
from tests.support.excel import Excel

RESULT, SECOND = "study-exhibits.xlsx", "study-exhibits (2).xlsx"


@pytest.fixture
def excel(monkeypatch, tmp_path):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setattr(live, "is_windows", lambda: True)
    return Excel(monkeypatch)


@pytest.fixture
def study(command, excel):
    command("new", "study.xlsx", "--example", "dcrb-2005-limited", "--points", "4,10")
    return excel.open("study.xlsx")


def first_actual(path):
    return next(row[1] for row in sheet_rows(path, "Indemnity Actual") if row[0] == 1993)


def test_the_button_builds_what_the_command_builds_and_opens_it(command, excel, study, monkeypatch):
    before = Path("study.xlsx").read_bytes()
    monkeypatch.setattr(xlwings._xlwindows, "BOOK_CALLER", study.api)
    macros.build_exhibits()
    assert excel.messages == [] and excel.names == ["study.xlsx", RESULT]
    command("build", "study.xlsx", "-o", "by-command.xlsx")
    assert Path(RESULT).read_bytes() == Path("by-command.xlsx").read_bytes()
    assert Path("study.xlsx").read_bytes() == before
    assert any("Writing sheet" in text for text in excel.statuses[:-1]) and excel.StatusBar is False


@pytest.mark.parametrize("is_windows", [True, False])
def test_pressed_again_it_refreshes_the_open_result_with_unsaved_edits(excel, study, monkeypatch, is_windows):
    monkeypatch.setattr(live, "is_windows", lambda: is_windows)
    macros.build_exhibits(study)
    study.api.type("Indemnity", "B2", 0.31234567)
    study.api.Worksheets("Indemnity").cells["B2"].number_format = "$0.00"
    macros.build_exhibits(study)
    assert excel.messages == [] and excel.names == ["study.xlsx", RESULT]
    assert first_actual(RESULT) == 0.31234567


@pytest.mark.parametrize("is_saved", [True, False])
def test_what_was_typed_into_a_result_is_kept(excel, study, is_saved):
    macros.build_exhibits(study)
    result = excel.Workbooks(RESULT)
    result.type("Retro Cover", "A30", "Checked against last year")
    if is_saved:
        result.Save()
        result.Close(False)
    macros.build_exhibits(study)
    macros.build_exhibits(study)
    assert excel.names[-1] == SECOND and "edited" in excel.messages[0] and SECOND in excel.messages[0]
    assert "Checked against" in sheet_text(RESULT, "Retro Cover") if is_saved else RESULT in excel.names
    assert sorted(path.name for path in Path().glob("*exhibits*")) == [SECOND, RESULT]


def test_a_locked_result_is_left_whole(command, excel, study, monkeypatch):
    command("build", "study.xlsx")
    replace = os.replace

    def locked(source, target):
        if Path(target) == Path(RESULT).resolve():
            raise PermissionError
        replace(source, target)

    monkeypatch.setattr(os, "replace", locked)
    study.api.type("Indemnity", "B2", 0.31)
    macros.build_exhibits(study)
    assert "locked" in excel.messages[0] and (first_actual(RESULT), first_actual(SECOND)) == (0.3001, 0.31)


def test_another_open_book_of_the_result_s_name_is_left_open(excel, study):
    Path("other").mkdir()
    excel.open(write_xlsx(f"other/{RESULT}", Sheet=[[1]]))
    macros.build_exhibits(study)
    assert excel.names == ["study.xlsx", RESULT, SECOND]


@pytest.mark.parametrize("full_name", ["Book1", "https://example.sharepoint.com/sites/a/Shared Documents/Book1.xlsx"])
def test_a_study_with_no_folder_here_builds_into_the_spare_one(command, excel, full_name):
    command("new", "study.xlsx", "--from", CLEAN)
    book = excel.open_as("study.xlsx", full_name)
    macros.build_exhibits(book)
    macros.build_exhibits(book)
    assert "no folder on this computer" in excel.messages[0]
    assert os.listdir("retro-xl") == ["Book1-exhibits.xlsx"]
    excel.Workbooks("Book1-exhibits.xlsx").Close(False)
    macros.build_exhibits(book)
    assert len(os.listdir("retro-xl")) == 2


def test_a_study_on_onedrive_builds_beside_its_synced_copy(command, excel, monkeypatch, tmp_path):
    Path("OneDrive").mkdir()
    command("new", "OneDrive/synced.xlsx", "--from", CLEAN)
    monkeypatch.setenv("OneDriveConsumer", str(tmp_path / "OneDrive"))
    macros.build_exhibits(excel.open("OneDrive/synced.xlsx", "https://d.docs.live.net/0123456789abcdef/synced.xlsx"))
    assert excel.messages == [] and Path("OneDrive/synced-exhibits.xlsx").exists()


def test_bad_data_get_a_message_and_the_cell_is_selected(excel, study):
    macros.build_exhibits(study)
    study.api.type("Medical", "C5", "0.48S8")
    macros.build_exhibits(study)
    assert "sheet 'Medical', cell C5: '0.48S8' is not a number" in excel.messages[0]
    assert (excel.Selection.Worksheet.Name, excel.Selection.Row, excel.Selection.Column) == ("Medical", 5, 3)
    assert RESULT in excel.names and excel.StatusBar is False


def test_warnings_and_manual_calculation_are_told(excel, study):
    study.api.type("Medical", "C5", "#DIV/0!")
    excel.Calculation = -4135
    macros.build_exhibits(study)
    assert "Medical, Incur, 1996 has no value" in excel.messages[0] and "F9" in excel.messages[0]


def test_a_used_range_that_runs_to_the_last_row_is_not_all_read(excel, study):
    study.api.Worksheets("Medical").cells["Z1048576"].number_format = "0.0"
    macros.build_exhibits(study)
    assert excel.messages == [] and excel.cells_read < 1000


@pytest.mark.parametrize("answer", ["yes", "no"])
def test_in_a_built_workbook_it_offers_a_study(command, excel, answer):
    command("build", "--example", "pcrb-2005", "-o", "filed.xlsx")
    excel.answer = answer
    macros.build_exhibits(excel.open("filed.xlsx"))
    assert "Make a study" in excel.messages[0]
    assert excel.names[1:] == ["filed-study.xlsx"] * (answer == "yes")
    if answer == "yes":
        assert command("table", "filed-study.xlsx").out == command("table", "--example", "pcrb-2005").out


def test_new_study_never_replaces_one(excel, study):
    macros.new_study(study)
    assert excel.names == ["study.xlsx", "study (2).xlsx"] and "Horizon" in sheet_text("study (2).xlsx", "Settings")


def test_study_from_the_selected_range(command, excel):
    rows = [[None, *row, None, "other", 9.9] for row in rows_of(CLEAN)]
    book = excel.open(write_xlsx("big.xlsx", Data=[["A title"], [], *rows]))
    excel.Selection = book.api.ActiveSheet.Range("B3:F23")
    macros.study_from_selection(book)
    assert "big-study.xlsx" in excel.messages[0]
    assert command("table", "big-study.xlsx").out == command("table", CLEAN).out


def test_the_pdf_button_prints_the_result_and_keeps_a_pdf_of_the_user_s(excel, study):
    Path("study-exhibits.pdf").write_text("mine")
    macros.build_pdf(study)
    macros.build_pdf(study)
    assert Path("study-exhibits.pdf").read_text() == "mine" and len(list(Path().glob("*.pdf"))) == 2
    assert RESULT.encode() in Path("study-exhibits (2).pdf").read_bytes()


def test_the_command_prints_in_an_excel_of_its_own(command, excel, monkeypatch):
    own, quits = Excel(monkeypatch), []
    own.Visible, own.Quit = False, lambda: quits.append(own.Visible)
    monkeypatch.setattr(excel_printer, "is_installed", lambda: True)
    monkeypatch.setattr(xlwings._xlwindows, "DispatchEx", lambda name: own)
    monkeypatch.setattr(xlwings._xlwindows, "COMRetryObjectWrapper", lambda inner: inner)
    monkeypatch.setattr(xlwings._xlwindows.Apps, "cleanup", lambda: None)
    monkeypatch.setattr(xlwings._xlwindows.App, "kill", lambda self: None)
    command("build", CLEAN, "--pdf")
    assert Path("clean-exhibits.pdf").read_bytes().startswith(b"%PDF-1.7") and quits == [False] and excel.names == []


def test_check_installation_offers_the_self_test(excel, study):
    macros.check_installation(study)
    assert "xlwings: Version" in excel.messages[0] and excel.names[-1] == "self-test.xlsx"


def test_a_failure_in_excel_is_a_message(excel, study):
    excel.Workbooks.Open = lambda *arguments: 1 / 0
    macros.build_exhibits(study)
    assert "could not be done" in excel.messages[0] and "Traceback" not in excel.messages[0]
