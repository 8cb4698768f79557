"""The ribbon's buttons end to end: the real xlwings, on a stand-in Windows PC and Mac."""

import os
import shlex
import sys
from pathlib import Path

import openpyxl
import pypdf
import pytest
import xlwings

from retro_xl import macros
from retro_xl.addin.self_test import CASES
from retro_xl.spreadsheet.printing import excel as excel_printer
from tests.jobs.test_handover import NATIVE_LINE, RANGES, formula_in, on_curve, one_call, workbook
from tests.support import computer
from tests.support.data import CLEAN, edit, rows_of, set_cell, sheet_rows, sheet_text, write_xlsx
from tests.support.excel import Excel
from tests.support.extract import extract_rows
from tests.support.marks import on_a_mac, on_windows

pytestmark = pytest.mark.slow

RESULT = "study-exhibits.xlsx"
SECOND = "study-exhibits (2).xlsx"
BY_STATE = shlex.split(
    "--by State --measures severity --set 'catastrophes=Cat Losses' --exhibits summary"
)
XL_CALCULATION_MANUAL = -4135


@pytest.fixture
def excel(system):
    return Excel()


@pytest.fixture
def study(command, excel):
    command("new", "study.xlsx", "--example", "dcrb-2005-limited", "--points", "4,10")
    return excel.open("study.xlsx")


def com(book):
    """The stand-in's own object for one of xlwings's books."""
    return computer.state.excels[0].Workbooks(book.name)


def call_from(book, monkeypatch):
    """Leave word of the calling workbook, as xlwings's RunPython does on each system."""
    if computer.state.platform == "darwin":
        monkeypatch.setattr(sys, "argv", ["-c", f"--wb={book.name}", "--from_xl=1"])
    else:
        xlwings._xlwindows.BOOK_CALLER = com(book)


def first_actual(path):
    return next(row[1] for row in sheet_rows(path, "Indemnity Actual") if row[0] == 1993)


def test_the_button_builds_what_the_command_builds_and_opens_it(command, excel, study, monkeypatch):
    before = Path("study.xlsx").read_bytes()
    call_from(study, monkeypatch)
    macros.build_exhibits()
    assert excel.messages == []
    assert excel.names == ["study.xlsx", RESULT]
    command("build", "study.xlsx", "-o", "by-command.xlsx")
    assert Path(RESULT).read_bytes() == Path("by-command.xlsx").read_bytes()
    assert Path("study.xlsx").read_bytes() == before
    assert any("Writing sheet" in text for text in excel.statuses[:-1])
    assert excel.StatusBar is False


def test_pressed_again_it_refreshes_the_open_result_with_unsaved_edits(excel, study):
    macros.build_exhibits(study)
    com(study).type("Indemnity", "B2", 0.31234567)
    com(study).Worksheets("Indemnity").cells["B2"].number_format = "$0.00"
    macros.build_exhibits(study)
    assert excel.messages == []
    assert excel.names == ["study.xlsx", RESULT]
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
    assert excel.names[-1] == SECOND
    assert "edited" in excel.messages[0]
    assert SECOND in excel.messages[0]
    if is_saved:
        assert "Checked against" in sheet_text(RESULT, "Retro Cover")
    else:
        assert RESULT in excel.names
    assert sorted(path.name for path in Path().glob("*exhibits*")) == [SECOND, RESULT]


def test_a_locked_result_is_left_whole(command, excel, study, monkeypatch):
    command("build", "study.xlsx")
    replace = os.replace

    def locked(source, target):
        if Path(target) == Path(RESULT).resolve():
            raise PermissionError
        replace(source, target)

    monkeypatch.setattr(os, "replace", locked)
    com(study).type("Indemnity", "B2", 0.31)
    macros.build_exhibits(study)
    assert "locked" in excel.messages[0]
    assert first_actual(RESULT) == 0.3001
    assert first_actual(SECOND) == 0.31


def test_another_open_book_of_the_result_s_name_is_left_open(excel, study):
    Path("other").mkdir()
    excel.open(write_xlsx(f"other/{RESULT}", Sheet=[[1]]))
    macros.build_exhibits(study)
    assert excel.names == ["study.xlsx", RESULT, SECOND]


@pytest.mark.parametrize(
    "full_name", ["Book1", "https://example.sharepoint.com/sites/a/Shared Documents/Book1.xlsx"]
)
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


@on_windows
def test_a_study_on_onedrive_builds_beside_its_synced_copy(command, excel, monkeypatch, tmp_path):
    Path("OneDrive").mkdir()
    command("new", "OneDrive/synced.xlsx", "--from", CLEAN)
    monkeypatch.setenv("OneDriveConsumer", str(tmp_path / "OneDrive"))
    macros.build_exhibits(
        excel.open("OneDrive/synced.xlsx", "https://d.docs.live.net/0123456789abcdef/synced.xlsx")
    )
    assert excel.messages == []
    assert Path("OneDrive/synced-exhibits.xlsx").exists()


def test_bad_data_get_a_message_and_the_cell_is_selected(excel, study):
    macros.build_exhibits(study)
    com(study).type("Medical", "C5", "0.48S8")
    macros.build_exhibits(study)
    assert "sheet 'Medical', cell C5: '0.48S8' is not a number" in excel.messages[0]
    selected = excel.Selection
    assert (selected.Worksheet.Name, selected.Row, selected.Column) == ("Medical", 5, 3)
    assert RESULT in excel.names
    assert excel.StatusBar is False


def test_warnings_and_manual_calculation_are_told(excel, study):
    com(study).type("Medical", "C5", "#DIV/0!")
    excel.Calculation = XL_CALCULATION_MANUAL
    macros.build_exhibits(study)
    assert "Medical, Incur, 1996 has no value" in excel.messages[0]
    assert "F9" in excel.messages[0]


@on_windows
def test_a_used_range_that_runs_to_the_last_row_is_not_all_read(excel, study):
    com(study).Worksheets("Medical").cells["Z1048576"].number_format = "0.0"
    macros.build_exhibits(study)
    assert excel.messages == []
    assert excel.cells_read < 1000


@pytest.mark.parametrize("answer", ["yes", "no"])
def test_in_a_built_workbook_it_offers_a_study(command, excel, answer):
    command("build", "--example", "pcrb-2005", "-o", "filed.xlsx")
    excel.answer = answer
    macros.build_exhibits(excel.open("filed.xlsx"))
    assert "Make a study" in excel.messages[0]
    if answer == "no":
        assert excel.names[1:] == []
    else:
        assert excel.names[1:] == ["filed-study.xlsx"]
        assert (
            command("table", "filed-study.xlsx").out
            == command("table", "--example", "pcrb-2005").out
        )


@pytest.mark.parametrize("answer", ["yes", "no"])
def test_new_study_asks_whose_job_it_is_and_never_replaces_one(excel, study, answer):
    excel.answer = answer
    macros.new_study(study)
    assert "a bureau's?" in excel.messages[0]
    assert excel.names == ["study.xlsx", "study (2).xlsx"]
    assert "Effective date" in sheet_text("study (2).xlsx", "Settings")


@pytest.mark.parametrize("answer", ["yes", "no"])
def test_study_from_the_selected_range(command, excel, answer):
    excel.answer = answer
    rows = [[None, *row, None, "other", 9.9] for row in rows_of(CLEAN)]
    book = excel.open(write_xlsx("big.xlsx", Data=[["A title"], [], *rows]))
    excel.Selection = com(book).ActiveSheet.Range("B3:F23")
    macros.study_from_selection(book)
    assert "Link the study" in excel.messages[0]
    assert "big-study.xlsx" in excel.messages[1]
    assert ("Medical" in openpyxl.load_workbook("big-study.xlsx").sheetnames) == (answer == "no")
    assert command("table", "big-study.xlsx").out == command("table", CLEAN).out


def test_the_pdf_button_prints_the_result_and_keeps_a_pdf_of_the_user_s(excel, study):
    Path("study-exhibits.pdf").write_text("mine")
    macros.build_pdf(study)
    macros.build_pdf(study)
    assert Path("study-exhibits.pdf").read_text() == "mine"
    assert len(list(Path().glob("*.pdf"))) == 2
    assert pypdf.PdfReader("study-exhibits (2).pdf").metadata.title == RESULT


@pytest.fixture
def installed(system, monkeypatch, tmp_path):
    computer.state.registry["HKEY_CLASSES_ROOT", r"Excel.Application\CLSID"] = "{00024500}"
    monkeypatch.setattr(excel_printer, "MAC_APPLICATION", tmp_path)


def test_the_command_prints_in_an_excel_of_its_own_and_ends_only_that(command, excel, installed):
    command("build", CLEAN, "--pdf")
    _, our_excel = computer.state.excels
    assert Path("clean-exhibits.pdf").read_bytes().startswith(b"%PDF")
    assert our_excel.files_asked_about == []
    assert our_excel.has_quit is True
    assert our_excel.Visible is False
    assert excel.has_quit is False
    assert computer.events() == []


def test_a_workbook_that_the_user_opens_in_our_excel_stays_open(command, installed, monkeypatch):
    def open_a_workbook(our_excel):
        our_excel.open(write_xlsx("mine.xlsx", Sheet=[[1]]))

    monkeypatch.setattr(Excel, "while_printing", open_a_workbook)
    command("build", CLEAN, "--pdf")
    [our_excel] = computer.state.excels
    assert our_excel.names == ["mine.xlsx"]
    assert not our_excel.has_quit


@on_a_mac
def test_the_pdf_button_drafts_inside_the_sandbox(excel, study):
    macros.build_pdf(study)
    assert Path("study-exhibits.pdf").exists()
    assert excel.files_asked_about == [RESULT]


def test_neither_a_message_nor_a_pdf_makes_excel_complain_of_waiting(excel, study):
    macros.build_pdf(study)
    assert "The PDF is" in excel.messages[0]
    assert excel.complained_of == []
    assert excel.DisplayAlerts


@pytest.mark.parametrize(
    "errors", [["B3"], ["A1", "B1", "C1", "D1", "E1"], ["B3", "C3", "D3"], ["D14"]]
)
def test_an_error_cell_moves_no_other_figure(command, excel, study, errors):
    """The second case fills a row above the table."""
    if "A1" in errors:
        edit("study.xlsx", lambda workbook: workbook["Indemnity"].insert_rows(1, 2))
    for address in errors:
        edit("study.xlsx", set_cell("Indemnity", address, "#N/A"))
    study.close()
    macros.build_exhibits(excel.open("study.xlsx"))
    command("build", "study.xlsx", "-o", "by-command.xlsx")
    assert Path(RESULT).read_bytes() == Path("by-command.xlsx").read_bytes()


def test_on_a_mapped_drive_the_result_is_refreshed(command, excel):
    """A link stands for the drive's letter, which xlwings turns into the network path."""
    Path("server").mkdir()
    Path("Z").symlink_to("server", target_is_directory=True)
    command("new", "Z/study.xlsx", "--from", CLEAN)
    book = excel.open("Z/study.xlsx", str(Path("Z/study.xlsx").absolute()))
    macros.build_exhibits(book)
    macros.build_exhibits(book)
    assert excel.messages == []
    assert sorted(os.listdir("server")) == [RESULT, "study.xlsx"]


def test_a_result_that_was_opened_before_its_study_is_refreshed(command, excel, monkeypatch):
    command("new", "study.xlsx", "--from", CLEAN)
    command("build", "study.xlsx")
    excel.open(RESULT)
    call_from(excel.open("study.xlsx"), monkeypatch)
    macros.build_exhibits()
    assert excel.messages == []
    assert excel.names == ["study.xlsx", RESULT]


def test_whole_columns_may_be_selected(command, excel):
    book = excel.open(write_xlsx("big.xlsx", Data=rows_of(CLEAN)))
    excel.Selection = com(book).ActiveSheet.Range("A1:E1048576")
    macros.study_from_selection(book)
    assert "big-study.xlsx" in excel.messages[1]
    assert excel.cells_read < 1000


@on_windows
def test_check_installation_opens_the_self_test_and_enters_its_formulas(excel, study):
    macros.check_installation(study)
    assert "xlwings: Version" in excel.messages[0]
    assert excel.names[-1] == "self-test.xlsx"
    entered = excel.Workbooks("self-test.xlsx").Worksheets(1).entered
    assert len(entered) == 2 * len(CASES) + 2
    assert entered["B4"].startswith("=TRENDLINEAR('Data'!")
    assert "[" not in str(entered)
    assert entered["D4"].startswith("=IF(ISNUMBER(B4)")
    assert computer.events() == []


@on_a_mac
def test_a_mac_is_offered_no_self_test(excel, study):
    macros.check_installation(study)
    assert "need Excel for Windows" in excel.messages[0]
    assert excel.names == ["study.xlsx"]


def test_a_failure_in_excel_is_a_message(excel, study):
    excel.Workbooks.Open = lambda *arguments: 1 / 0
    macros.build_exhibits(study)
    assert "could not be done" in excel.messages[0]
    assert "Traceback" not in excel.messages[0]


def test_a_linked_study_is_read_live_while_its_workbook_is_open_and_else_from_the_file(
    command, excel
):
    write_xlsx("big.xlsx", Salaries=[["Year", "Pay"], [2001, "x"], [2001, 5]], Data=rows_of(CLEAN))
    command(
        "new", "study.xlsx", "--from", "big.xlsx", "--sheet", "Data", "--range", "A1:E21", "--link"
    )
    big = excel.open("big.xlsx")
    study = excel.open("study.xlsx")
    com(big).type("Data", "C2", 0.77)
    macros.build_exhibits(study)
    assert sheet_rows(RESULT, "Indemnity Actual")[3][:2] == [1996, 0.77]
    assert excel.messages == []
    excel.Workbooks.remove(com(big))
    macros.build_exhibits(study)
    assert sheet_rows(RESULT, "Indemnity Actual")[3][:2] == [1996, 0.481]
    assert excel.messages == []


def test_what_is_read_tells_of_a_study_or_of_the_selection(excel, study):
    macros.inspect_data(study)
    assert "Periods: 1993 to 2005: 13 policy years" in excel.messages[0]
    book = excel.open(write_xlsx("big.xlsx", Data=[*rows_of(CLEAN), ["Total", None, 1, 2, 3]]))
    excel.Selection = com(book).ActiveSheet.Range("B2")
    macros.inspect_data(book)
    assert "Set aside: sheet 'Data', row 22, 'Total': a total" in excel.messages[1]


def test_a_live_workbook_s_date_system_is_followed(excel):
    rows = [[42093 + 91 * quarter, quarter + 1] for quarter in range(5)]
    book = excel.open(write_xlsx("big.xlsx", Data=[["Quarter", "A"], *rows]))
    com(book).Date1904 = True
    excel.Selection = com(book).ActiveSheet.Range("A1")
    macros.inspect_data(book)
    assert "2019Q1 to 2020Q1" in excel.messages[0]


def links_in(path, sheet):
    """The file's name and the cell that each link on the sheet leads to."""
    links = []
    for row in openpyxl.load_workbook(path)[sheet].iter_rows():
        for cell in row:
            if link := cell.hyperlink:
                links.append((link.target.split("/")[-1], link.location))
    return links


def test_audit_fits_the_series_that_is_selected(excel):
    rows = [["Year", "Index"], *([2020 + n, round(100 * 1.05**n, 4)] for n in range(5))]
    book = excel.open(write_xlsx("theirs.xlsx", Trend=[*rows, [], ["Our view", "5.00%"]]))
    excel.Selection = com(book).ActiveSheet.Range("B2:B6")
    macros.audit_workbook(book)
    assert "5.00% is given by 6 of 12 fits" in excel.messages[-1]


def test_audit_lists_each_finding_with_a_link_to_its_cell(command, excel):
    command("build", CLEAN, "--values", "--points", 4, "-o", "sound.xlsx")
    macros.audit_workbook(excel.open("sound.xlsx"))
    assert "none disagrees" in excel.messages[-1]
    assert excel.names == ["sound.xlsx"]
    macros.audit_workbook(
        excel.open(edit("sound.xlsx", set_cell("Medical Exp Trended", "C7", 0.9), "my filing.xlsx"))
    )
    assert "1 disagrees" in excel.messages[-1]
    assert excel.names[-1] == "my filing-audit.xlsx"
    assert links_in("my filing-audit.xlsx", "Audit") == [
        ("my%20filing.xlsx", "'Medical Exp Trended'!C7")
    ]


def test_compare_asks_which_is_the_old_and_links_each_restated_actual(command, excel, study):
    macros.compare_workbooks(study)
    assert "Open last year's" in excel.messages[-1]
    new = excel.open(edit("study.xlsx", set_cell("Medical", "C5", 0.9), "new.xlsx"))
    macros.compare_workbooks(new)
    assert "from study.xlsx to new.xlsx?" in excel.messages[-1]
    assert excel.names[-1] == "new-changes.xlsx"
    assert links_in("new-changes.xlsx", "Restated Actuals") == [
        (name, "'Medical'!C5") for name in ("study.xlsx", "new.xlsx")
    ]


def test_hand_over_asks_nothing_if_excel_s_own_functions_serve(excel):
    path = workbook(one_call(f"=[1]!TRENDLINEAR({RANGES})", on_curve()))
    before = path.read_bytes()
    macros.hand_over(excel.open(path))
    assert formula_in("own-handover.xlsx", "E1") == f"={NATIVE_LINE}"
    assert path.read_bytes() == before
    [message] = excel.messages
    assert "own-handover.xlsx" in message


@pytest.mark.parametrize("answer", ["yes", "no"])
def test_hand_over_asks_about_lambdas_and_no_freezes_only_those(excel, answer):
    def two_calls(book, sheet):
        one_call(f"=[1]!TRENDLINEAR({RANGES})", on_curve())(book, sheet)
        in_a_let = "=_xlfn.LET(_xlpm.v,B2:B9,[1]!TRENDLINEAR(_xlpm.v,A2:A9))"
        sheet.write_formula("E2", in_a_let, None, on_curve())

    excel.answer = answer
    macros.hand_over(excel.open(workbook(two_calls)))
    assert "Does the receiver have" in excel.messages[0]
    assert "--" not in excel.messages[1].partition(".xlsx")[2]
    assert formula_in("own-handover.xlsx", "E1") == f"={NATIVE_LINE}"
    if answer == "yes":
        assert "RETRO.TRENDLINEAR" in formula_in("own-handover.xlsx", "E2")
    else:
        assert formula_in("own-handover.xlsx", "E2") == pytest.approx(on_curve())
        assert "works in any Excel" in excel.messages[1]


def test_build_makes_a_filing_for_each_state_and_opens_the_overview(command, excel, monkeypatch):
    data = write_xlsx("in.xlsx", Data=extract_rows(("TX", "OH")))
    command("new", "study.xlsx", "--from", data, *BY_STATE)
    call_from(excel.open("study.xlsx"), monkeypatch)
    for _ in range(2):
        macros.build_exhibits()
        assert sorted(os.listdir("study-exhibits")) == ["OH.xlsx", "TX.xlsx", "overview.xlsx"]
        assert excel.names == ["study.xlsx", "overview.xlsx"]


@pytest.fixture
def two_studies(command, excel):
    """The first has been built, and its overview is open."""
    for name, states in (("auto", ("TX", "OH")), ("home", ("VT", "NH"))):
        data = write_xlsx("in.xlsx", Data=extract_rows(states))
        command("new", f"{name}.xlsx", "--from", data, *BY_STATE)
    macros.build_exhibits(excel.open("auto.xlsx"))
    return excel.open("home.xlsx")


def test_a_second_study_s_overview_takes_the_place_of_the_first_s(excel, two_studies):
    macros.build_exhibits(two_studies)
    assert excel.Workbooks("overview.xlsx").path.parent.name == "home-exhibits"
    assert f"{Path('auto-exhibits', 'overview.xlsx')} was closed" in excel.messages[-1]
    assert {"OH", "TX"} < {row[0] for row in sheet_rows("auto-exhibits/overview.xlsx", "Overview")}


def test_an_overview_that_was_typed_in_stays_open_and_the_build_is_done(excel, two_studies):
    excel.Workbooks("overview.xlsx").type("Overview", "J5", "Ask Texas")
    macros.build_exhibits(two_studies)
    assert excel.Workbooks("overview.xlsx").path.parent.name == "auto-exhibits"
    assert sorted(path.stem for path in Path("home-exhibits").iterdir()) == ["NH", "VT", "overview"]
    assert "Wrote 2 filings" in excel.messages[-1]
    assert "you have another overview.xlsx open" in excel.messages[-1]


def test_the_user_s_own_overview_is_neither_saved_nor_closed(excel, two_studies):
    excel.Workbooks.remove(excel.Workbooks("overview.xlsx"))
    users_file = write_xlsx("overview.xlsx", Notes=[["Mine"]])
    excel.open(users_file)
    excel.Workbooks("overview.xlsx").type("Notes", "A2", "Not saved")
    macros.build_exhibits(two_studies)
    assert excel.Workbooks("overview.xlsx").typed
    assert sheet_rows(users_file, "Notes") == [["Mine"]]
    assert "you have another overview.xlsx open" in excel.messages[-1]
