"""What is inferred: a bureau's columns, the measures and the exhibits."""

import openpyxl
import pandas as pd
import pytest

import retro_xl
from tests.support.data import edit, figures, sheet_rows, write_csv

BUREAU = ["Policy Year", "Indemnity LR", "Medical LR", "Frequency"]
RATIOS = [[2012 + n, 0.5 * 0.97**n, 0.4 * 1.01**n, 20 * 0.95**n] for n in range(12)]
AMOUNTS = [
    ["Accident Year", "Earned Exposures", "Claim Count", "Ultimate Losses"],
    *([2012 + n, 50_000, 2000 - 30 * n, 4e6 * 1.04**n] for n in range(12)),
]
PARTS = [["Measure", "Past trend"], ["Frequency", "7 exponential"], ["Severity", "7 exponential"]]
DATED = "--selections", "s.csv", "--effective-date", "2026-01-01"


def setting(path, label, sheet="Settings"):
    return next(
        (row[1:] or [None])[0] for row in sheet_rows(path, sheet) if row and row[0] == label
    )


def series_in(command, *arguments):
    return {(key[1], key[-1]) for key in figures(command("table", *arguments).out)}


def filled(rows):
    def fill(workbook):
        for row, values in enumerate(rows, 1):
            for column, value in enumerate(values, 1):
                workbook["Component 1"].cell(row, column, value)

    return fill


@pytest.mark.parametrize(
    "headings",
    [
        BUREAU[1:],
        ["Ind. Loss Ratio", "Med LR", "Freq"],
        ["Loss Ratio - Indemnity", "Loss Ratio - Medical", "Claim Frequency"],
        ["INDEMNITY_LR", "MEDICAL_LR", "FREQUENCY"],
        ["Indemnity", "Medical", "Frequency"],
    ],
)
def test_a_bureaus_columns_are_two_components(command, headings):
    write_csv("d.csv", [["Policy Year", *headings], *RATIOS])
    assert series_in(command, "d.csv") == {("Indemnity", "Loss Ratio"), ("Medical", "Loss Ratio")}


def test_a_bureaus_table_leads_to_an_indication_that_passes_audit(command):
    write_csv("d.csv", [BUREAU, *RATIOS])
    write_csv("s.csv", PARTS)
    command("new", "study.xlsx", "--from", "d.csv", *DATED, "--set", "indicates=loss-costs")
    assert not setting("study.xlsx", "Exhibits") and not setting("study.xlsx", "Measures")
    command("build", "study.xlsx", "-o", "f.xlsx")
    assert setting("f.xlsx", "Measures", "Method") == "frequency, severity"
    assert setting("f.xlsx", "Exhibits", "Method") == "summary, factors, indication, retro, fit"
    command("audit", "f.xlsx")


@pytest.mark.parametrize(
    ("rows", "measures"),
    [
        (PARTS[1:], "frequency, severity"),
        ([["", "7 exponential"]], "frequency, severity"),
        ([["Pure Premium", "7 exponential"]], "pure-premium"),
    ],
)
def test_an_insurers_selections_say_the_measures(command, rows, measures):
    write_csv("d.csv", AMOUNTS)
    write_csv("s.csv", [PARTS[0], *rows])
    command("build", "d.csv", *DATED, "-o", "f.xlsx")
    assert setting("f.xlsx", "Measures", "Method") == measures
    assert setting("f.xlsx", "Exhibits", "Method") == "summary, factors"


def test_a_selection_that_the_data_cannot_give_is_asked_about(command):
    write_csv("d.csv", [row[:3] for row in (BUREAU, *RATIOS)])
    write_csv("s.csv", PARTS)
    said = command("build", "d.csv", "--selections", "s.csv", status=2).err
    assert "s.csv, row 2: Frequency cannot be worked out" in said


def test_a_pasted_table_is_split_except_in_an_earlier_study(command):
    command("new", "study.xlsx")
    pasted = edit("study.xlsx", filled([BUREAU, *RATIOS]), "pasted.xlsx")
    assert {name for name, _ in series_in(command, pasted)} == {"Indemnity", "Medical"}

    def relabel(workbook):
        for cell in workbook["Settings"]["A"]:
            if cell.value == "Data are":
                cell.value = "Measure"

    as_typed = {("Component 1", heading) for heading in BUREAU[1:]}
    assert series_in(command, edit(pasted, relabel, "old.xlsx")) == as_typed
    command("new", "next.xlsx", "--from", "old.xlsx")
    assert series_in(command, "next.xlsx") == as_typed


def test_untouched_placeholders_give_no_warning(command):
    command("new", "study.xlsx")
    rows = [["Policy Year"], *(row[:2] for row in RATIOS)]
    assert not command("table", edit("study.xlsx", filled(rows))).err


def test_a_slip_among_the_frequencies_is_reported(command):
    write_csv("d.csv", [BUREAU, *RATIOS, [2024, 0.3, 0.4, "1o.5"]])
    assert "'1o.5' is not a number" in command("table", "d.csv", status=2).err


def test_each_state_has_its_own_frequency(command):
    rows = [[state, *row] for state in ("Ohio", "Utah") for row in RATIOS]
    write_csv("d.csv", [["State", *BUREAU], *rows])
    assert "Utah Medical" in command("table", "d.csv", "--measures", "severity").out
    assert "Medical" in command("table", "d.csv", "--by", "State", "--measures", "severity").out


def test_the_evidence_is_on_what_is_selected(command):
    rows = [[*row, row[-1] * 1.1] for row in AMOUNTS[1:]]
    write_csv(
        "d.csv", [[*AMOUNTS[0][:3], "Ultimate Paid Losses", "Ultimate Incurred Losses"], *rows]
    )
    write_csv("s.csv", [[*PARTS[0], "Series"], ["Pure Premium", "7 linear", "Ultimate Incurred"]])
    asked = "--measures", "frequency,severity,pure-premium", "--exhibits", "evidence"
    command("build", "d.csv", *DATED, *asked, "-o", "f.xlsx")
    sheets = openpyxl.load_workbook("f.xlsx").sheetnames
    [significance] = [name for name in sheets if "Significance" in name]
    [sensitivity] = [name for name in sheets if "Sensitivity" in name]
    for sheet in significance, sensitivity:
        text = str(sheet_rows("f.xlsx", sheet))
        assert "Incurred" in text and "Paid" not in text
    command("audit", "f.xlsx")


def test_a_data_frame_is_split_too():
    table = retro_xl.table(pd.DataFrame(RATIOS, columns=BUREAU))
    assert set(table["component"]) == {"Indemnity", "Medical"}
