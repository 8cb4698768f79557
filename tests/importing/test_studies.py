"""The study workbook, and the promise that a saved one always opens."""

import datetime
import math
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from retro_xl.study.settings import SETTINGS, Given
from tests.support import exact
from tests.support.data import (
    CLEAN,
    DATA,
    SOUND,
    actuals,
    edit,
    figures,
    records,
    set_settings,
    sheet_rows,
    sheet_text,
    write_csv,
)
from tests.support.extract import extract_rows
from tests.support.reading import settings_from


@pytest.mark.parametrize("name", SOUND)
def test_a_study_and_a_filing_each_build_the_same_again(command, name):
    command("new", "study.xlsx", "--example", name)
    command("build", "study.xlsx", "--exhibits", "retro", "-o", "filed.xlsx")
    command("new", "next.xlsx", "--from", "filed.xlsx", "--exhibits", "")
    for sheet in ("Indemnity", "Medical"):
        assert sheet_rows("next.xlsx", sheet) == sheet_rows("study.xlsx", sheet)
    rolled, first = (
        {row[0]: row[1] for row in sheet_rows(path, "Settings")}
        for path in ("next.xlsx", "study.xlsx")
    )
    assert [label for label in rolled if rolled[label] != first.get(label)] == [
        "Rolled forward from"
    ]
    assert command("table", "next.xlsx").out == command("table", "--example", name).out


def test_an_empty_study_explains_each_setting_and_can_be_filled_in(command):
    command("new", "study.xlsx", "--horizon", 1)
    rows = {row[0]: row for row in sheet_rows("study.xlsx", "Settings")}
    assert (
        all(rows[about.label][2] for about in SETTINGS.values())
        and rows["retro-xl format"][1] == "study 1"
    )
    assert "No table" in command("build", "study.xlsx", status=2).err

    def fill(workbook):
        for year in range(2001, 2006):
            workbook["Component 1"].append([year, year - 2000])

    first = next(iter(figures(command("table", edit("study.xlsx", fill)).out).items()))
    assert first == (
        ("trended", "All", "linear", "4", "2001", "2004", "2005", "Loss Ratio"),
        5,
    )


def test_settings_are_read_and_flags_override_them(command):
    command("new", "study.xlsx", "--from", CLEAN)
    values = {
        "Horizon": 2,
        "Points": "4,6",
        "Series shown": "incur",
        "Trend to": datetime.date(2008, 12, 1),
    }
    edit("study.xlsx", set_settings(values))
    chosen = {key: own for key, own in actuals(CLEAN).items() if key[1] == "Incur"}
    assert (
        exact.disagreements(
            figures(command("table", "study.xlsx").out), exact.table(chosen, [4, 6], 2)
        )
        == {}
    )
    ours = figures(
        command(
            "table", "study.xlsx", "--horizon", 1, "--series", "Incur", "Pd-20,Average (Pd & Inc)"
        ).out
    )
    assert exact.disagreements(ours, exact.table(actuals(CLEAN), [4, 6], 1)) == {}


@pytest.mark.parametrize(
    ("label", "value", "words"),
    [
        ("Points", datetime.date(2026, 4, 10), "Points cannot be"),
        ("Horizon", 2.5, "whole number of years"),
        ("Series shown", "Paid", "Choose from Average"),
        ("Excluded periods", 2020, "not in the data"),
        ("Trend to", "1/2/2008", "year first"),
        ("retro-xl format", "study 2", "Upgrade retro-xl"),
    ],
)
def test_a_bad_setting_names_its_cell(command, label, value, words):
    command("new", "study.xlsx", "--from", CLEAN)
    errors = command("build", edit("study.xlsx", set_settings({label: value})), status=2).err
    assert "sheet 'Settings', cell B" in errors and words in errors


@pytest.mark.parametrize("kind", ["study", "exhibits"])
@pytest.mark.slow
def test_format_1_still_opens_whole(command, kind):
    """These files were saved by the first release. They are never made again."""
    folder = DATA / "format-1"
    command("new", "study.xlsx", "--from", folder / f"{kind}.xlsx", "--template", "pcrb")
    saved, now = (
        {row[0]: row[1] for row in sheet_rows(p, "Settings")}
        for p in (folder / "study.xlsx", "study.xlsx")
    )
    saved.popitem()  # The closing note is no setting.
    saved["Filer"] = saved.pop("Bureau")
    saved["Data are"] = saved.pop("Measure")
    assert saved.pop("Severity") == "no"
    assert saved.pop("Selected trend") == "Indemnity: 5 exponential; Medical: 2%"
    reason = saved.pop("Reason for selection")
    assert [list(filter(None, row)) for row in sheet_rows("study.xlsx", "Selections")[1:]] == [
        ["Indemnity", "5-point exponential", reason],
        ["Medical", 0.02, reason],
    ]
    assert {label: now[label] for label in saved} == saved | {"Template": "pcrb"}
    assert sheet_rows("study.xlsx", "Frequency") == sheet_rows(folder / "study.xlsx", "Frequency")
    kept = {
        key: {year: own[year] for year in own if year != 2003}
        for key, own in actuals(CLEAN).items()
    }
    assert (
        exact.disagreements(
            figures(command("table", "study.xlsx").out), exact.table(kept, [4, 5], 2)
        )
        == {}
    )
    assert command("build", folder / f"{kind}.xlsx", "-o", "out.xlsx").err == ""
    assert "1996-1999 (4)" in sheet_text("out.xlsx", "Medical Exp Trended")
    command("audit", folder / "exhibits.xlsx")


def test_the_settings_sheet_has_each_setting_once_in_its_step_with_help_and_choices_that_work(
    command,
):
    command("new", "study.xlsx")
    sheet = openpyxl.load_workbook("study.xlsx")["Settings"]
    rows = {row[0]: number for number, row in enumerate(sheet.values, 1) if row[0] and row[2]}
    assert sorted(list(rows)[1:-1]) == sorted(setting.label for setting in SETTINGS.values())
    assert (
        list(rows)[1] == "Filer"
        and rows["Effective date"] < 15 < rows["Seasonal"] < rows["LAE"] < rows["Template"]
    )
    lists = {
        str(rule.sqref): rule.formula1.strip('"').split(",")
        for rule in sheet.data_validations.dataValidation
    }
    for label in (
        "Fits",
        "Year basis",
        "Year starts",
        "Sum to",
        "Seasonal",
        "Review rank",
        "Template",
    ):
        assert (
            len(
                {repr(settings_from([Given(label, choice)])) for choice in lists[f"B{rows[label]}"]}
            )
            > 1
        )


@pytest.mark.parametrize("data", [["--from", CLEAN], []])
def test_the_short_way_to_select_becomes_rows_of_the_selections_sheet(command, data):
    short = "--set", "selected=Indemnity: 7 linear; Medical: 3%", "--set", "reason=The reform."
    command("new", "study.xlsx", *data, *short)
    indemnity, medical = (
        list(filter(None, row)) for row in sheet_rows("study.xlsx", "Selections")[1:]
    )
    assert (
        indemnity[0] == "Indemnity" and "linear" in indemnity[1] and indemnity[2] == "The reform."
    )
    assert medical in (["Medical", 0.03, "The reform."], ["Medical", "3%", "The reform."])
    assert not {"Severity", "Selected trend"} & {
        row[0] for row in sheet_rows("study.xlsx", "Settings")
    }


def test_a_table_of_selections_holds_over_the_short_way_however_general_its_row(command):
    rows = [["Measure", "Past trend"], ["frequency", "-2%"]]
    flags = "--measures", "frequency,severity", "--selections", write_csv("table.csv", rows)
    short = "--set", "selected=Collision: 8 exponential"
    run = command(
        "factors", "--example", "auto", "--components", "Collision", *flags, *short, "--csv"
    )
    rows.append(["severity", "8 exponential"])
    write_csv("table.csv", rows)
    assert (
        run.out
        == command("factors", "--example", "auto", "--components", "Collision", *flags, "--csv").out
    )
    assert "the table holds" in run.err


@pytest.mark.parametrize("measure", ["Loss Ratio", "Loss Cost"])
def test_a_stored_study_with_severity_on_divides_by_its_frequency(command, measure):
    stored = DATA / "release-1.2.0" / "severity-study.xlsx"
    command(
        "new", "next.xlsx", "--from", edit(stored, set_settings({"Measure": measure}), "old.xlsx")
    )
    assert ["Measures", "severity"] in [row[:2] for row in sheet_rows("next.xlsx", "Settings")]
    ratios = {row[0]: row[1] for row in sheet_rows(stored, "Medical")}
    frequency = {row[0]: row[1] for row in sheet_rows(stored, "Frequency")}
    years = [2001, 2002, 2004, 2005]
    slope = np.polyfit(years, [math.log(ratios[year] / frequency[year]) for year in years], 1)[0]
    flags = "--components", "Medical", "--fits", "exponential", "--points", 4, "--csv"
    first_series, *_ = records(command("trends", "next.xlsx", *flags).out)
    assert float(first_series["trend"]) == pytest.approx(math.expm1(slope))


@pytest.mark.parametrize("has_states", [False, True])
def test_a_new_study_does_not_drop_a_reason_that_has_no_trend_beside_it(command, has_states):
    flags = []
    if has_states:
        flags += ["--from", write_csv("in.csv", extract_rows(("OH", "TX"))), "--by", "State"]
        flags += ["--selections", write_csv("table.csv", [["Past trend"], ["2%"]])]
    said = command("new", "study.xlsx", *flags, "--set", "reason=The reform.", status=2).err
    assert "--set: A new study keeps a reason only beside its trend" in said
    assert not Path("study.xlsx").exists()
