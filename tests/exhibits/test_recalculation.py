"""Every formula gives its stored value in another spreadsheet engine, and the file is one that
Excel can open.
"""

import openpyxl
import pytest

from tests.support import office, structure
from tests.support.auto import MEASURES, flawed_auto_rows, selections
from tests.support.data import (
    CASES,
    EVERY_EXHIBIT,
    edit,
    flawed,
    flawed_and_perfect,
    made_up,
    quarters,
    set_cell,
    valued_rows,
    write_csv,
)
from tests.support.structure import schema_faults

pytestmark = pytest.mark.slow

SELECTED = "--set", "selected=Indemnity: 7 exponential; Medical: 2.5%"
INPUTS = {
    "pcrb-2005": lambda: ["--example", "pcrb-2005", *SELECTED],
    "pcrb-2001": lambda: ["--example", "pcrb-2001", "--exhibits", "retro,fit"],
    "dcrb-2005-limited": lambda: ["--example", "dcrb-2005-limited"],
    "dcrb-2001": lambda: ["--example", "dcrb-2001", "--exhibits", "retro,fit"],
    "flawed": lambda: [
        write_csv("in.csv", flawed()),
        *SELECTED,
        "--set",
        "projection=actual",
        "--set",
        "averaged=3",
    ],
    "quarterly": lambda: [
        write_csv("in.csv", made_up(quarters())),
        "--horizon",
        1.5,
        "--exclude",
        "2020Q2",
    ],
    "21 series": lambda: [
        write_csv("in.csv", made_up(series=21)),
        "--set",
        "charted_series=Pd-1; Pd-21",
    ],
    "odd names": lambda: [
        CASES / "same-odd-names.csv",
        "--points",
        "2-5",
        "--set",
        'bureau==A&B "x" {label}',
    ],
    "steep": lambda: [
        write_csv("in.csv", [["Year", "A"], *([2000 + n, 3**n + n % 3] for n in range(14))])
    ],
    "auto": lambda: ["--example", "auto", "--exhibits", "summary,factors"],
    "flawed auto": lambda: [
        *(
            write_csv("in.csv", flawed_auto_rows()),
            *MEASURES,
            "--exclude",
            "2024Q3",
            "--points",
            "4,12",
        ),
        *selections(["", "", "12 linear", "4 exponential"], ["Collision", "Severity", "2%"]),
        *("--exhibits", "summary,factors,review", "--horizon", 1, "--effective-date", "2027-01-15"),
    ],
    "three measures": lambda: [
        *(
            "--example",
            "pcrb-2005",
            "--measures",
            "loss-ratio,severity,frequency",
            "--points",
            "4,7",
            "--frequency",
        ),
        write_csv(
            "f.csv",
            [
                ["Year", "Frequency"],
                *([y, 0.94 ** (y - 1993)] for y in range(1993, 2006) if y != 2003),
            ],
        ),
        *selections(["", "", "7 exponential", "", "", "Incur"]),
        *("--exhibits", "summary,factors,retro,fit,charts"),
    ],
    "evidence": lambda: [
        write_csv("in.csv", flawed_and_perfect()),
        "--points",
        "2,3,7",
        "--exhibits",
        "evidence",
    ],
    "as known": lambda: [
        *(
            write_csv("in.csv", valued_rows(flaws=True)),
            "--as-known",
            "--points",
            "3-5",
            "--horizon",
            2,
        ),
        *(
            "--exhibits",
            "retro,score,evidence,review,charts",
            "--set",
            "selected=4 linear",
            "--exclude",
            2003,
        ),
    ],
    "severity": lambda: [
        *("--example", "pcrb-2005", "--measures=severity", "--exclude", 2001, "--frequency"),
        write_csv(
            "f.csv",
            [["Year", "Frequency"], *([year, 0.94 ** (year - 1993)] for year in range(1993, 2006))],
        ),
    ],
}


@pytest.fixture(params=INPUTS)
def built(command, request):
    arguments = INPUTS[request.param]()
    command(
        "build", *arguments, *(() if "--exhibits" in arguments else EVERY_EXHIBIT), "-o", "out.xlsx"
    )
    return "out.xlsx"


def test_formulas_give_their_stored_values_in_a_sound_file(built):
    assert structure.faults(built) == []
    theirs = office.formula_values(office.recalculated(built), like=built)
    assert office.differences(office.formula_values(built), theirs) == {}


@pytest.mark.parametrize("flags", [[], ["--values"]])
def test_schema(command, flags):
    rows = [row[:4] for row in flawed() if row[0] != "Medical"]
    command(
        "build",
        write_csv("in.csv", rows),
        "--points",
        "4,10",
        *EVERY_EXHIBIT,
        *flags,
        "--template",
        "dcrb",
    )
    command("new", "study.xlsx", "--from", "in.csv")
    assert schema_faults("in-exhibits.xlsx") == schema_faults("study.xlsx") == []


def test_schema_of_a_summary(command):
    command(
        "build",
        write_csv("in.csv", flawed_auto_rows()[:21]),
        *MEASURES,
        "--exhibits",
        "summary",
        "--points",
        4,
    )
    assert schema_faults("in-exhibits.xlsx") == []


def test_schema_of_the_self_test(command):
    command("doctor", "--self-test", "self.xlsx")
    assert schema_faults("self.xlsx") == []


@pytest.mark.parametrize(
    ("row", "value"), [(8, 0.9), (8, None), (8, 0), (18, None), (18, -1), (13, "n/a")]
)
def test_everything_follows_a_changed_actual(command, row, value):
    """The workbook, edited and recalculated, is set beside one built from the edited data."""
    rows = made_up(series=2, components=["C"])
    flags = (
        *EVERY_EXHIBIT,
        "--points",
        "4,5,10",
        "--set",
        "illustration_window=1988-1991",
        "--set",
        "selected=5 linear",
    )
    command("build", write_csv("before.csv", rows), *flags)
    rows[row][2] = value
    command("build", write_csv("after.csv", rows), *flags)
    sheet = openpyxl.load_workbook("before-exhibits.xlsx")["C Actual"]
    cell = next(f"B{cell.row}" for cell in sheet["A"] if cell.value == rows[row][1])
    edited = office.recalculated(
        edit("before-exhibits.xlsx", set_cell("C Actual", cell, value), "edited.xlsx")
    )
    ours = office.formula_values("after-exhibits.xlsx")
    assert office.differences(ours, office.formula_values("before-exhibits.xlsx")) != {}
    assert office.differences(ours, office.formula_values(edited, like="after-exhibits.xlsx")) == {}


def test_the_cover_turns_with_the_cells_that_it_cites(command):
    command("build", "--example", "pcrb-2005", "-o", "out.xlsx")
    assert openpyxl.load_workbook("out.xlsx")["Indemnity Actual"]["C18"].value == 0.5218
    edited = office.recalculated(edit("out.xlsx", set_cell("Indemnity Actual", "C18", 0.2)))
    assert any(
        "overstates the actual by 0.0848" in str(text)
        for text in office.formula_values(edited).values()
    )


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        (b'<row r="7"', b'<row r="99"', "rows out of order"),
        (b'<c r="C7"', b'<c r="D7"', "or twice"),
        (b'<c r="C7" s="', b'<c r="C7" s="9', "style out of range"),
        (b"<v>0.6527</v>", b"<v>nan</v>", "no number"),
        (b"<f>IF(", b"<f>IF((", "malformed"),
        (b"FORECAST(", b"OFFSET(", "the function OFFSET"),
        (b"SUM(GROWTH(", b"(GROWTH(", "an @"),
        (b' formulaRange="1"', b"", "green triangles"),
        (b'<mergeCell ref="A2', b'<mergeCell ref="A1', "overlap"),
        (b'name="Method"', b'name="' + b"M" * 32 + b'"', "name MM"),
    ],
)
def test_the_structural_checks_catch_planted_faults(command, old, new, fault):
    command(
        "build", "--example", "pcrb-2005", "--exhibits", "retro", "--points", "10", "-o", "out.xlsx"
    )
    planted = office.rewrite("out.xlsx", lambda part, data: data.replace(old, new), "planted.xlsx")
    assert any(fault in each for each in structure.faults(planted))
