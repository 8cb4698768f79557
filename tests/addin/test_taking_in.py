"""Build exhibits offers to take in what was changed in the study's last result."""

from pathlib import Path

import openpyxl
import pytest

from retro_xl import macros
from tests.addin.test_macros import BY_STATE, RESULT, SECOND
from tests.exhibits.test_choices import typing
from tests.support.data import edit, sheet_rows, sheet_text, write_csv, write_xlsx
from tests.support.excel import Excel
from tests.support.extract import extract_rows
from tests.support.insurer import HEADINGS, ROWS

pytestmark = pytest.mark.slow

SELECTIONS = [["Measure", "Past trend", "Reason"], ["severity", "8 linear", "Steady"]]
CHOICE = "Collision", "Severity", "Choose Past Trend", "5-point exponential"


@pytest.fixture
def excel(system):
    return Excel()


@pytest.fixture
def study(command, excel):
    flags = (
        "--measures",
        "severity",
        "--exhibits",
        "summary",
        "--points",
        "5,8",
        "--set",
        "losses_are=ultimate",
    )
    selections = "--selections", write_csv("selections.csv", SELECTIONS)
    command(
        "new", "study.xlsx", "--from", write_csv("in.csv", [HEADINGS, *ROWS]), *flags, *selections
    )
    command("build", "study.xlsx")
    return excel.open("study.xlsx")


def address_of(path, text):
    sheet = openpyxl.load_workbook(path)["Selections"]
    return next(cell.coordinate for row in sheet for cell in row if str(cell.value).endswith(text))


def bases(path):
    return {row[0]: row[4] for row in sheet_rows(path, "Selections") if row[1] == "Severity"}


@pytest.mark.parametrize("answer", ["yes", "no"])
def test_a_saved_choice_is_offered_once_for_its_component_alone(command, excel, study, answer):
    edit(RESULT, typing(CHOICE))
    edited = Path(RESULT).read_bytes()
    assert "Build exhibits" in command("build", "study.xlsx", status=2).err
    excel.answer = answer
    macros.build_exhibits(study)
    assert "Collision, Severity: past trend from 8-point linear to 5-point exp" in excel.messages[0]
    assert bases(SECOND)["Liability"].startswith("8-point linear")
    assert bases(SECOND)["Collision"].startswith("5-point" if answer == "yes" else "8-point")
    assert Path(RESULT).read_bytes() == edited
    macros.build_exhibits(study)
    assert sum("Take these" in message for message in excel.messages) == 1


def test_an_unsaved_reason_is_taken_in(excel, study):
    excel.open(RESULT)
    excel.Workbooks(RESULT).type("Selections", address_of(RESULT, ": Steady"), "=Parts cost more")
    macros.build_exhibits(study)
    assert "all components): =Parts cost more" in sheet_text(SECOND, "Selections")
    assert RESULT in excel.names


def test_what_the_study_has_changed_too_stays(excel, study):
    edit(RESULT, typing(CHOICE))
    excel.Workbooks("study.xlsx").type("Selections", address_of("study.xlsx", "linear"), "3%")
    macros.build_exhibits(study)
    assert "The study has since got 3%, which stays." in excel.messages[0]
    assert bases(SECOND)["Collision"] == "Judgment."


def test_a_states_choice_gets_a_row_of_its_own(command, excel):
    data = write_xlsx("in.xlsx", Data=extract_rows(("TX", "OH")))
    selections = write_csv("selections.csv", [["Past trend"], ["3%"]])
    command("new", "study.xlsx", "--from", data, *BY_STATE, "--selections", selections)
    command("build", "study.xlsx")
    texas = "study-exhibits/TX.xlsx"
    first = next(iter(bases(texas)))
    edit(texas, typing((first, "Severity", "Choose Past Trend", 0.045)))
    macros.build_exhibits(excel.open("study.xlsx"))
    assert "earlier" in excel.messages[1], excel.messages[1]
    for state, rate in (("TX", 0.045), ("OH", 0.03)):
        rows = sheet_rows(f"study-exhibits/{state}.xlsx", "Selections")
        assert {row[2] for row in rows if row[1] == "Severity"} == {rate}
    assert Path("study-exhibits/earlier/TX.xlsx").exists()
