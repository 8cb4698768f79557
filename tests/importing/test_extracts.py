"""From one long table of states and quarters to a filing for each state."""

import math
import sys
from pathlib import Path
from statistics import linear_regression

import openpyxl
import pandas as pd
import pytest

import retro_xl
from retro_xl.jobs.many_filings import file_stems
from tests.support import office
from tests.support.data import (
    CLEAN,
    edit,
    records,
    set_settings,
    sheet_rows,
    sheet_text,
    write_csv,
    write_xlsx,
)
from tests.support.extract import HEADINGS, extract_rows

ROWS = extract_rows()
STATES = "OH", "TX", "VT"
FLAGS = (
    *(
        "--measures",
        "frequency,severity",
        "--sum-to",
        "rolling-years",
        "--set",
        "catastrophes=cat losses",
    ),
    *("--points", "8,12", "--fits", "exponential", "--horizon", 1, "--set", "losses_are=ultimate"),
)
PROVISIONS = (
    "lae=5%",
    "fixed_expense=8%",
    "variable_expense=15%",
    "profit=4%",
    "catastrophe_load=9%",
)
FOR_A_RATE = tuple(
    word for pair in (*PROVISIONS, "premium_is=on-level") for word in ("--set", pair)
)
DATES = "--effective-date", "2026-07-01", "--set", "policy_months=Collision: 6; Homeowners: 12"
BY = "--by", "state"


def near(expected):
    return pytest.approx(expected, rel=1e-9)


def alone(state):
    return write_csv(f"{state}.csv", [row[1:] for row in ROWS if row[0] in ("State", state)])


def rolling(states, coverage):
    """The claims, and the losses less catastrophes, of each year that ends with a quarter."""
    frame = pd.DataFrame(ROWS[1:], columns=HEADINGS).query(
        "State in @states and Coverage == @coverage"
    )
    sums = frame.groupby("Accident Quarter").sum(numeric_only=True).rolling(4).sum().dropna()
    return sums["Claim Count"], sums["Incurred Losses"] - sums["Cat Losses"]


def severity_trend(states, coverage, points=12):
    claims, losses = rolling(states, coverage)
    logs = [math.log(value) for value in (losses / claims)[-points:]]
    return math.expm1(linear_regression([n / 4 for n in range(points)], logs).slope)


def selections(*rows):
    headings = ["State", "Component", "Measure", "Past trend", "Full credibility", "Complement"]
    return "--selections", write_csv("s.csv", [headings, ["", "", "frequency", "none"], *rows])


def test_rolling_years_less_catastrophes(command):
    run = command("trends", alone("TX"), *FLAGS, "--csv")
    assert float(records(run.out)[-1]["trend"]) == near(severity_trend(["TX"], "Homeowners"))
    assert "incomplete, and are left out: 2020Q1, 2020Q2 and 2020Q3" in run.err


@pytest.mark.parametrize(
    ("flags", "end", "left_out"),
    [([], "Q4", "2025."), (["--set", "year_starts=July"], "Q2", "2020.")],
)
def test_years(command, flags, end, left_out):
    command("build", alone("OH"), *FLAGS, "--sum-to", "years", *flags, "--exhibits", "summary")
    claims, losses = rolling(["OH"], "Collision")
    page = {row[0]: row[2:4] for row in sheet_rows("OH-exhibits.xlsx", "Collision Summary")}
    expected = {
        int(label[:4]): [claims[label], losses[label]]
        for label in claims.index
        if label.endswith(end)
    }
    assert {year: row for year, row in page.items() if isinstance(year, int)} == expected
    assert f"left out: {left_out}" in sheet_text("OH-exhibits.xlsx", "Method")


def test_a_missing_quarter_takes_its_years_with_it_and_a_ratio_is_never_summed(command):
    rows = [
        [*row[2:7], "Severity" if row is HEADINGS else row[6] / row[5]]
        for row in ROWS[:23]
        if row[2] != "2023Q1"
    ]
    flags = "--measures", "severity", "--sum-to", "rolling years", "--points", 4, "--csv"
    _, printed, said = command("trends", write_csv("in.csv", rows), *flags)
    years = [rows[start : start + 4] for start in range(len(rows) - 7, len(rows) - 3)]
    severities = [sum(row[4] for row in year) / sum(row[3] for row in year) for year in years]
    slope = linear_regression([0, 0.25, 0.5, 0.75], list(map(math.log, severities))).slope
    [fit] = [
        row
        for row in records(printed)
        if row["fit"] == "exponential" and "Incurred" in row["series"]
    ]
    assert float(fit["trend"]) == near(math.expm1(slope))
    assert (
        "2023Q1, 2023Q2, 2023Q3 and 2023Q4" in said
        and "never a ratio, so Severity cannot be used" in said
    )
    ratios = write_csv("ratios.csv", [[row[0], row[-1]] for row in rows])
    assert "never a ratio" in command("trends", ratios, "--sum-to", "years", status=2).err
    assert "already" in command("trends", "--example", "auto", "--sum-to", "years", status=2).err
    assert (
        "'Wind', which is no column"
        in command("trends", "in.csv", "--set", "catastrophes=Wind", status=2).err
    )


def test_each_component_has_its_own_policy_term(command):
    chosen = write_csv("s.csv", [["Past trend"], ["3%"]])
    found = records(
        command("factors", alone("TX"), *FLAGS, *DATES, "--selections", chosen, "--csv").out
    )
    assert {(row["component"], row["future_years"]) for row in found} == {
        ("Collision", "2.25"),
        ("Homeowners", "2.5"),
    }
    assert (
        "'Glass', which is not a component"
        in command("trends", "TX.csv", "--set", "policy_months=Glass: 6", status=2).err
    )


@pytest.mark.parametrize("name", ["table", "score", "trends", "factors", "indication"])
def test_each_state_s_figures_are_those_of_a_study_of_it_alone(command, name):
    chosen = write_csv("s.csv", [["Past trend"], ["8 exponential"]])
    flags = (
        *FLAGS,
        *DATES,
        *FOR_A_RATE,
        "--selections",
        chosen,
        *(() if name == "table" else ["--csv"]),
    )
    heading, *lines = command(name, write_csv("in.csv", ROWS), *BY, *flags).out.splitlines()
    expected = {state: command(name, alone(state), *flags).out.splitlines() for state in STATES}
    assert heading == f"filing,{expected['TX'][0]}"
    assert lines == [f"{state},{line}" for state in STATES for line in expected[state][1:]]


def test_an_extract_as_people_save_it(command):
    expected = command("trends", write_csv("in.csv", ROWS), *BY, *FLAGS, "--csv").out
    by_quarter = [
        [row[2], row[0], row[1], *row[3:]]
        for row in [HEADINGS, *sorted(ROWS[1:], key=lambda row: row[2])]
    ]
    by_quarter[-1][1] = by_quarter[-1][1].lower()
    pivot = [
        [row[0] if row[0] != above[0] else None, *row[1:]]
        for above, row in zip([[None], *ROWS], ROWS, strict=False)
    ]
    totals = [["Countrywide", *row[1:]] for row in ROWS[1:23]]
    for file in (
        write_csv(
            "a.csv", [["Trend extract"], [], *by_quarter, [], ["Source: warehouse"]], delimiter=";"
        ),
        write_xlsx("b.xlsx", Notes=[["Run in July"]], Data=pivot),
        write_csv("c.csv", [*ROWS, *totals]),
    ):
        assert command("trends", file, *BY, *FLAGS, "--csv").out == expected
    assert "no column 'Region'" in command("trends", "in.csv", "--by", "Region", status=2).err
    unnamed = write_csv("d.csv", [*ROWS[:9], ["", *ROWS[9][1:]], *ROWS[10:]])
    assert (
        "cell A10: This row has figures but no state"
        in command("trends", unnamed, *BY, status=2).err
    )


def test_countrywide_as_the_complement_and_each_state_s_own_rows_and_settings(command):
    chosen = selections(
        ["", "", "severity", "12 exponential", 9000, "Countrywide"],
        ["vt", "Collision", "severity", "1%"],
    )
    own = write_csv("f.csv", [["State", "Effective date"], ["OH", "2027-07-01"]])
    run = command(
        "factors",
        write_csv("in.csv", ROWS),
        *BY,
        *FLAGS,
        *DATES,
        *chosen,
        "--filings",
        own,
        "--csv",
    )
    found = {row["filing"]: row for row in records(run.out) if row["component"] == "Collision"}
    z = math.sqrt(rolling(["OH"], "Collision")[0][-9::4].sum() / 9000)
    rate = z * severity_trend(["OH"], "Collision") + (1 - z) * severity_trend(STATES, "Collision")
    assert z < 1 and float(found["OH"]["future_factor"]) == near((1 + rate) ** 3.25)
    assert float(found["VT"]["future_factor"]) == near(1.01**2.25)


def test_a_state_s_own_row_holds_over_the_same_row_for_all(command):
    chosen = selections(["TX", "", "severity", "2%"], ["", "", "severity", "5%"])
    found = records(
        command("factors", write_csv("in.csv", ROWS), *BY, *FLAGS, *DATES, *chosen, "--csv").out
    )
    rates = {
        row["filing"]: float(row["future_factor"]) ** (1 / float(row["future_years"]))
        for row in found
    }
    assert rates == near({"OH": 1.05, "TX": 1.02, "VT": 1.05})


@pytest.mark.slow
def test_the_folder_of_filings_and_its_overview(command):
    rows = [list(row) for row in [*ROWS, *extract_rows(["A/B: c?"])[1:]]]
    rows[50][5] = "lots"
    chosen = selections(["", "", "severity", "12 exponential", 9000, "Countrywide"])
    flags = (
        *BY,
        *FLAGS,
        *DATES,
        *chosen,
        "--exhibits",
        "summary,indication",
        *FOR_A_RATE,
        "-o",
        "out",
    )
    said = command("build", write_csv("in.csv", rows), *flags, status=2).err.splitlines()
    assert "OH: in.csv, row 51, cell F51" in said[-2] and said[-1].endswith(
        "1 of 4 filings failed: OH."
    )
    assert sorted(path.name for path in Path("out").iterdir()) == [
        "A-B- c.xlsx",
        "TX.xlsx",
        "VT.xlsx",
        "overview.xlsx",
    ]
    assert sheet_rows("out/overview.xlsx", "Needs a Look")[3][:2] == ["OH", "Not built"]
    total = next(
        row for row in sheet_rows("out/overview.xlsx", "Overview") if row[:2] == ["TX", "Total"]
    )
    with pytest.warns(retro_xl.RetroWarning, match="rolling accident years are incomplete"):
        assert total[-1] == near(retro_xl.indication("out/TX.xlsx").indicated.iloc[-1])
    held = {
        cell
        for sheet in openpyxl.load_workbook("out/TX.xlsx", data_only=True)
        for row in sheet.values
        for cell in row
    }
    assert {row[6] for row in ROWS if row[0] == "TX"} <= held and not {
        row[6] for row in ROWS if row[0] == "VT"
    } & held
    command("audit", "out/TX.xlsx")
    ours = office.formula_values("out/TX.xlsx")
    assert (
        office.differences(
            ours, office.formula_values(office.recalculated("out/TX.xlsx"), like="out/TX.xlsx")
        )
        == {}
    )

    edited = edit(
        "out/VT.xlsx", lambda workbook: workbook["Selections"].cell(40, 1, "Mine")
    ).read_bytes()
    assert (
        "VT: out/VT.xlsx: This file has been edited"
        in command("build", write_csv("in.csv", ROWS), *flags, status=2).err
    )
    assert Path("out/VT.xlsx").read_bytes() == edited and Path("out/OH.xlsx").exists()


@pytest.mark.slow
def test_filings_built_side_by_side_are_those_built_one_at_a_time(command, monkeypatch):
    rows = [list(row) for row in extract_rows([f"S{number}" for number in range(7)])]
    rows[50][5] = "lots"
    chosen = selections(
        ["", "", "severity", "12 exponential", 9000, "Countrywide"],
        ["", "", "average premium", "1%"],
    )
    events = write_csv(
        "e.csv",
        [
            ["Event", "Kind", "From", "Size"],
            ["Law", "level", "2023-07-01", "3%"],
            ["Rates", "rate", "2023-01-01", "4%"],
        ],
    )
    flags = *BY, *FLAGS, *DATES[:2], *chosen, "--events", events, "--exhibits", "summary,indication"
    flags += "--measures", "frequency,severity,average-premium", *FOR_A_RATE[:-2]
    said = {}
    for folder, cores in (("together", 2), ("alone", 1)):
        monkeypatch.setattr("os.cpu_count", lambda cores=cores: cores)
        said[folder] = command(
            "build", write_csv("in.csv", rows), *flags, "-o", folder, status=2
        ).err
    assert said["together"] == said["alone"] and said["alone"].count("Every filing: ") >= 1
    built = {
        folder: {path.name: path.read_bytes() for path in Path(folder).iterdir()} for folder in said
    }
    assert built["together"] == built["alone"] and len(built["alone"]) == 7


def test_any_name_makes_a_safe_file_name():
    names = ["../up", "CON", "a:b", "A?B", "overview", "...", "é" * 200]
    assert list(file_stems(names).values()) == [
        "up",
        "_CON",
        "a-b",
        "A-B (2)",
        "overview (2)",
        "filing",
        "é" * 60,
    ]


def test_a_terminal_gets_a_progress_bar(command, monkeypatch):
    monkeypatch.setattr("retro_xl.cli.terminal.QUIET_SECONDS", 0)
    monkeypatch.setattr("retro_xl.cli.terminal.TICK_SECONDS", 0.01)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert (
        "[######--------------] 1 of 3 TX"
        in command("build", write_csv("in.csv", ROWS), *BY, *FLAGS, "--exhibits", "summary").err
    )


def test_python_gives_a_first_column_and_warns_of_a_state_that_fails():
    frame = pd.DataFrame(ROWS[1:], columns=HEADINGS).drop(columns="Cat Losses")
    with pytest.warns(retro_xl.RetroWarning) as caught:
        found = retro_xl.trends(
            frame.query("State != 'VT' or `Accident Quarter` > '2025'"),
            by="State",
            sum_to="years",
            measures="severity",
        )
    assert "1 of 3 filings failed: VT" in str(caught[-1].message)
    assert (
        found.columns[0] == "filing"
        and set(found.filing) == {"OH", "TX"}
        and caught[-1].filename == __file__
    )


@pytest.mark.parametrize("link", [[], ["--link"]])
def test_a_study_of_many_filings(command, link):
    chosen = selections(
        ["", "", "severity", "12 exponential", 9000, "Countrywide"],
        ["VT", "Collision", "severity", "1%"],
    )
    own = write_csv("f.csv", [["State", "Effective date"], ["OH", "2027-07-01"]])
    arguments = write_csv("in.csv", ROWS), *BY, *FLAGS, *DATES, *chosen, "--filings", own
    command("new", "study.xlsx", "--from", *arguments, *link)
    command("new", "next.xlsx", "--from", "study.xlsx")
    expected = command("factors", *arguments, "--csv").out
    assert (
        command("factors", "study.xlsx", "--csv").out
        == command("factors", "next.xlsx", "--csv").out
        == expected
    )


def test_linked_frequencies_and_benchmarks_are_read_afresh_and_stay_linked_next_year(command):
    def save(step):
        frequency = [
            ["Year", "Frequency"],
            *([year, step ** (year - 1996)] for year in range(1996, 2006)),
        ]
        write_xlsx(
            "mine.xlsx",
            Ratios=[line.split(",") for line in CLEAN.read_text().splitlines()],
            Frequency=frequency,
        )
        write_csv(
            "wages.csv",
            [["Year", "Wages"], *([year, step ** (1996 - year)] for year in range(1996, 2006))],
        )

    save(0.95)
    command(
        "new",
        "study.xlsx",
        "--from",
        "mine.xlsx",
        "--link",
        "--benchmarks",
        "wages.csv",
        "--measures=severity",
    )
    Path("next").mkdir()
    command("new", "next/study.xlsx", "--from", "study.xlsx")
    before = command("trends", "next/study.xlsx", "--csv").out
    save(0.9)
    expected = command(
        "trends", "mine.xlsx", "--benchmarks", "wages.csv", "--measures=severity", "--csv"
    ).out
    assert before != command("trends", "next/study.xlsx", "--csv").out == expected
    edit("study.xlsx", set_settings({"Frequency link": "[gone.xlsx]Frequency!A:B"}))
    assert "The workbook of Frequency is not at" in command("trends", "study.xlsx", status=2).err


def test_reasons_can_be_accepted_while_the_dates_are_still_checked(command):
    rows = [["Policy Year", "A"], *([year, 0.5 + year % 3 / 50] for year in range(2010, 2021))]
    chosen = write_csv("s.csv", [["Past trend", "Reason"], ["2%", "As ever"]])
    command(
        "new",
        "study.xlsx",
        "--from",
        write_csv("in.csv", rows),
        "--link",
        "--selections",
        chosen,
        "--trend-to",
        "2024-01-01",
    )
    command("new", "next.xlsx", "--from", "study.xlsx")
    write_csv("in.csv", [*rows, [2021, 0.5]])
    assert "a reason for a selection is the same" in command("trends", "next.xlsx").err
    said = command("trends", "next.xlsx", "--set", "reasons_hold=yes").err
    assert "reason" not in said and "Trend to is the same" in said


def test_a_footnote_in_the_column_of_states_gets_its_warning_and_stays_out_of_the_filings(command):
    rows = [[state, 2010 + n, 0.5 + n * n % 7 / 100] for state in ("OH", "TX") for n in range(8)]
    data = write_csv(
        "in.csv", [["State", "Policy Year", "Paid"], *rows, [], ["Excludes COVID-19 claims"]]
    )
    said = command("build", data, "--by", "State", "--points", 4, "-o", "out").err
    assert "Every filing: in.csv: No exhibit prints the footnote 'Excludes COVID-19 claims'" in said
    assert "COVID" not in sheet_text("out/OH.xlsx", "Method")
    filings = sorted(path.name for path in Path("out").glob("*.xlsx"))
    assert filings == ["OH.xlsx", "TX.xlsx", "overview.xlsx"]
