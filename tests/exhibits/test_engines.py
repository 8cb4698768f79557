"""The pages of events, terms, credibility and the indication give their stored values in other
engines.
"""

import zipfile
from xml.etree import ElementTree

import openpyxl
import pytest

from retro_xl.study import exhibit_list
from tests.support import office, structure
from tests.support.data import edit, flawed_and_perfect, set_cell, valued_rows, write_csv
from tests.support.insurer import insurer, wages
from tests.support.regression import events, random_book

pytestmark = pytest.mark.slow

EVERY = "--exhibits", "summary,retro,fit,score,evidence,review,charts"
FEW = "--points", "4,7", "--horizon", 2
LAW, BENEFITS = ["Law", "level", "2001-04-01"], ["Benefits", "level", "2003-07-01", "", "8%"]
CHOSEN = (
    ["", "frequency", "8 linear", "-1.125%", 3000, "Liability"],
    ["", "severity", "average of 5 and 8 exponential", "", 9000, "Wages"],
    ["Collision", "average premium", "actual", "2%"],
    ["Liability", "average premium", "1.555%"],
)
INPUTS = {
    "workers-comp": lambda: ["--example", "workers-comp"],
    "indication": lambda: [
        *insurer(
            *CHOSEN,
            more_events=[["Law", "level", "2023-04-01"], ["COVID", "temporary", 2021, "", "-8%"]],
        ),
        *(*wages(), "--exhibits", "summary,factors,indication,review", "--set", "round_trends=2"),
    ],
    "policy years": lambda: [
        *random_book(1).flags,
        *EVERY,
        "--set",
        "projection=actual",
        "--set",
        "averaged=2",
    ],
    "seasons": lambda: [*random_book(5).flags, *EVERY, "--set", "selected=2001-2004 linear"],
    "flawed": lambda: [
        write_csv("in.csv", flawed_and_perfect()),
        *events(LAW),
        *FEW,
        *EVERY,
        "--components",
        "Medical",
    ],
    "as known": lambda: [
        *(write_csv("in.csv", valued_rows(flaws=True)), "--as-known", *events(LAW, BENEFITS), *FEW),
        *("--exhibits", "retro,score,evidence"),
    ],
    "weighted measures": lambda: [
        *(
            "--example",
            "auto",
            "--components",
            "Collision",
            "--weights",
            "Closed Claims",
            "--points",
            "2,12",
        ),
        *events(
            ["COVID", "temporary", "2021-01-01", "2021-06-30", "-9%", "", "frequency"],
            ["Gap", "exclude", "2025Q1", "", "", "", "severity"],
        ),
        *("--exhibits", "summary,factors,evidence"),
    ],
}


def check_in_both_engines(path, like):
    ours = office.formula_values(like)
    assert (
        office.differences(ours, office.formula_values(office.recalculated(path), like=like)) == {}
    )
    assert office.differences(ours, office.in_formulon(path, ours)) == {}


@pytest.mark.parametrize("name", INPUTS)
def test_both_engines_give_the_stored_values_and_the_audit_passes(command, name):
    command("build", *INPUTS[name](), "-o", "out.xlsx")
    assert structure.faults("out.xlsx") == []
    check_in_both_engines("out.xlsx", like="out.xlsx")
    command("audit", "out.xlsx")


KINDS = {
    "a bureau's": lambda: [
        "--example",
        "workers-comp",
        "--points",
        "4,10",
        "--exhibits",
        ",".join(exhibit_list.BY_KEY),
    ],
    "an insurer's": INPUTS["indication"],
    "as known": INPUTS["as known"],
    "weighted measures": INPUTS["weighted measures"],
}


@pytest.mark.parametrize("name", KINDS)
def test_the_engine_that_was_measured_against_excel_gives_the_stored_values(command, name):
    command("build", *KINDS[name](), "-o", "out.xlsx")
    ours = office.formula_values("out.xlsx")
    assert office.differences(ours, office.in_pyopenvba("out.xlsx", ours)) == {}


def test_a_missing_figure_is_a_gap_in_every_chart(command):
    flags = *FEW, "--exhibits", "summary,evidence,charts", "--exclude", 2001
    command("build", write_csv("in.csv", flawed_and_perfect()), *flags, "-o", "out.xlsx")
    with zipfile.ZipFile("out.xlsx") as archive:
        charts = [
            ElementTree.fromstring(archive.read(part))
            for part in archive.namelist()
            if "/charts/chart" in part
        ]
    office_2017 = "{http://schemas.microsoft.com/office/drawing/2017/03/chart}"
    option = (
        f"{{*}}chart/{{*}}extLst/{{*}}ext/{office_2017}dataDisplayOptions16"
        f"/{office_2017}dispNaAsBlank"
    )
    assert {chart.find(option).get("val") for chart in charts} == {"1"}
    workbook, drawn = openpyxl.load_workbook("out.xlsx", data_only=True), []
    for reference in (
        found.text for chart in charts for found in chart.iterfind(".//{*}yVal/{*}numRef/{*}f")
    ):
        sheet, cells = reference.rsplit("!", 1)
        drawn += [row[0].value for row in workbook[sheet.strip("'")][cells]]
    # Excel draws any other text as zero.
    assert {value for value in drawn if isinstance(value, str)} == {"#N/A"}


def test_the_pages_follow_a_changed_size_actual_and_weight(command):
    rows = [[*row[1:3], 100 + 7 * index] for index, row in enumerate(flawed_and_perfect()[:19])]
    rows[0][2], rows[9][1] = "Claims", 0.5
    rows[1][2] = 0  # So that both filings have the note on a weight of 0.
    flags = "--weights", "Claims", *FEW, *EVERY
    command("build", write_csv("in.csv", rows), *events(LAW, BENEFITS), *flags, "-o", "before.xlsx")
    rows[16][1:], rows[4][2] = (0.7, 900), 0
    command(
        "build",
        write_csv("in.csv", rows),
        *events(LAW, [*BENEFITS[:4], "-3%"]),
        *flags,
        "-o",
        "after.xlsx",
    )

    def change(workbook):
        given = workbook["All Loss Ratios"]
        by_year = {cell.value: cell.row for cell in given["A"]}
        (
            given.cell(by_year[2003], 2, 0.7),
            given.cell(by_year[2003], 3, 900),
            given.cell(by_year[1991], 3, 0),
        )
        next(cell for cell in workbook["Events"]["E"] if cell.value == 0.08).value = -0.03

    assert (
        office.differences(
            office.formula_values("after.xlsx"), office.formula_values("before.xlsx")
        )
        != {}
    )
    check_in_both_engines(edit("before.xlsx", change, "edited.xlsx"), like="after.xlsx")


@pytest.mark.parametrize("sheet", ["Indemnity Restated", "Medical Regressions", "Indication"])
def test_the_audit_names_a_figure_that_was_typed_over(command, sheet):
    command(
        "build",
        "--example",
        "workers-comp",
        "--exhibits",
        "indication",
        "--points",
        10,
        "-o",
        "out.xlsx",
    )
    cell = [
        cell
        for row in openpyxl.load_workbook("out.xlsx")[sheet]
        for cell in row
        if cell.data_type == "f"
    ][-1]
    edited = office.recalculated(
        edit("out.xlsx", set_cell(sheet, cell.coordinate, 0.123)), is_whole=True
    )
    assert f"sheet '{sheet}', cell {cell.coordinate}" in command("audit", edited, status=1).out


def test_the_indication_follows_its_input_cells_and_is_read_back_with_them(command):
    flags = "--measures", "pure-premium"
    command(
        "build",
        *insurer(["", "", "3%", "", 5000, "1%"]),
        *flags,
        "--exhibits",
        "indication",
        "-o",
        "before.xlsx",
    )
    changed = *insurer(["", "", "7%", "", 7000, "2%"]), *flags, "--set", "lae=10%; Collision: 20%"
    command("build", *changed, "--exhibits", "indication", "-o", "after.xlsx")

    def change(workbook):
        for sheet, typed in (
            ("Selections", {0.03: 0.07, 5000: 7000, 0.01: 0.02}),
            ("Indication", {0.06: 0.2}),
        ):
            for cell in (cell for row in workbook[sheet] for cell in row if cell.value in typed):
                cell.value = typed[cell.value]

    edited = edit("before.xlsx", change, "edited.xlsx")
    check_in_both_engines(edited, like="after.xlsx")
    assert (
        command("indication", edited, "--csv").out == command("indication", *changed, "--csv").out
    )
