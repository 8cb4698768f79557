"""A filing's drop-downs give what a new build with those selections gives."""

import openpyxl
import pytest

from tests.support import office, structure
from tests.support.data import edit, sheet_rows, sheet_text
from tests.support.insurer import insurer, wages

pytestmark = pytest.mark.slow

LAW = ["Law", "level", "2023-04-01"]
FLAGS = (
    "--exhibits",
    "summary,factors,indication",
    "--points",
    "5,8",
    "--set",
    "round_trends=2",
    "--fits",
    "linear,exponential",
)
PREMIUM = ["", "average premium", "actual", "2%"]
BUILT = (
    ["", "frequency", "8 linear", "-1.125%", 3000, "1%"],
    ["", "severity", "average of 5 and 8 exponential", "", 90000, "Wages"],
    PREMIUM,
)
CHOSEN = (
    ["Liability", "frequency", "5 exponential", "-2%", 3000, "1%"],
    ["Collision", "frequency", "8 linear", "-2%", 3000, "1%"],
    ["Liability", "severity", "none", "5 linear", 90000, "Wages"],
    ["Collision", "severity", "4% in place of 8 linear", "", 90000, "Wages"],
    ["Liability", "average premium", "actual", "5 linear"],
    PREMIUM,
)


def build(command, name, selections):
    command("build", *insurer(*selections, more_events=[LAW]), *wages(), *FLAGS, "-o", name)


def typing(*entries):
    """Each entry has a component, the start of a measure, a column's heading and what is typed."""

    def change(workbook):
        rows = list(workbook["Selections"].rows)
        headings = next([cell.value for cell in row] for row in rows if row[0].value == "Component")
        for component, measure, heading, value in entries:
            row = next(
                row for row in rows if row[0].value == component and measure in str(row[1].value)
            )
            row[headings.index(heading)].value = value

    return change


def printed(path, sheet):
    width = 8 if sheet == "Selections" else None
    rows = (
        [cell for cell in row[:width] if cell not in (None, "")] for row in sheet_rows(path, sheet)
    )
    return [cell for row in rows for cell in row]


def test_all_that_rests_on_a_choice_follows_it_and_is_read_back(command):
    build(command, "built.xlsx", BUILT)
    build(command, "new.xlsx", CHOSEN)
    assert structure.faults("built.xlsx") == []
    change = typing(
        ("Liability", "Frequency", "Choose Past Trend", "5-point exponential"),
        ("Liability", "Frequency", "Choose Future Trend", -0.02),
        ("Liability", "Severity", "Choose Past Trend", "no trend"),
        ("Liability", "Severity", "Choose Future Trend", " 5-Point Linear"),
        ("Collision", "Severity", "Choose Past Trend", "8-point linear"),
        ("Collision", "Severity", "Past Trend", 0.04),
        ("Liability", "Premium", "Choose Future Trend", "5-point linear"),
    )
    unsaved = edit("built.xlsx", change, "edited.xlsx")
    edited = office.recalculated(unsaved, is_whole=True)
    for sheet in ("Selections", "Trend Factors", "Premium Factors", "Indication"):
        assert printed(edited, sheet) == pytest.approx(printed("new.xlsx", sheet))
    values = office.formula_values(edited)
    assert office.differences(values, office.in_formulon(unsaved, values)) == {}
    assert command("indication", unsaved).out == command("indication", "new.xlsx").out
    assert command("audit", edited).out.count("Changed input") == 7


@pytest.mark.parametrize("choice", ["5-point*", "steep"])
def test_a_choice_that_is_not_understood_gives_no_figure(command, choice):
    command(
        "build",
        *insurer(["", "frequency", "1%"], ["", "severity", "8 linear"], PREMIUM),
        *FLAGS,
        "-o",
        "built.xlsx",
    )
    edited = edit("built.xlsx", typing(("Liability", "Sev", "Choose Past Trend", choice)), "e.xlsx")
    row = next(
        row for row in sheet_rows(office.recalculated(edited), "Selections") if row[1] == "Severity"
    )
    assert list(row[2:5]) == ["n/a", "n/a", "n/a."]
    assert f"cannot be '{choice}'" in command("factors", edited, status=2).err


def test_the_list_is_a_range_that_refuses_nothing_and_plain_numbers_have_none(command):
    arguments = *insurer(["", "", "8 linear"]), *FLAGS
    command("build", *arguments, "-o", "built.xlsx")
    workbook = openpyxl.load_workbook("built.xlsx")
    past = workbook["Selections"].data_validations.dataValidation[0]
    items = [cell.value for [cell] in workbook["Choices"][past.formula1.split("!")[1]]]
    fits = [f"{points}-point {fit}" for fit in ("exponential", "linear") for points in (8, 5)]
    assert items == [*fits, "no trend"]
    assert not past.showErrorMessage
    command("build", *arguments, "--values", "-o", "plain.xlsx")
    assert "Choose" not in sheet_text("plain.xlsx", "Selections")


def test_an_edited_reason_is_a_changed_input_and_reaches_a_new_study(command):
    flags = "--exhibits", "summary,review", "--points", 10
    command("build", "--example", "workers-comp", *flags, "-o", "built.xlsx")

    def change(workbook):
        notes = (cell for [cell] in workbook["Selections"].iter_rows(max_col=1))
        next(cell for cell in notes if str(cell.value).startswith("Reason")).value = "As before."
        typing(("Medical", "Loss", "Choose Past Trend", "10-point linear"))(workbook)

    edited = office.recalculated(edit("built.xlsx", change, "edited.xlsx"), is_whole=True)
    assert command("audit", edited).out.count("Changed input") == 2
    assert "now has another choice" in sheet_text(edited, "Medical Review")
    assert "now has another choice" not in sheet_text(edited, "Indemnity Review")
    command("new", "study.xlsx", "--from", "edited.xlsx")
    assert "As before." in sheet_text("study.xlsx", "Selections")
    assert "10-point linear" in sheet_text("study.xlsx", "Selections")
