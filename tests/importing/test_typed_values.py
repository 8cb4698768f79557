"""Settings and side tables, as people type and save them."""

from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest

from retro_xl.errors import RetroError
from retro_xl.study.settings import Given
from tests.support.data import CLEAN, edit, records, set_cell, write_csv
from tests.support.extract import extract_rows
from tests.support.reading import settings_from

BY_STATE = (
    *(
        "--by",
        "State",
        "--measures",
        "severity",
        "--set",
        "catastrophes=Cat Losses",
        "--sum-to",
        "rolling-years",
    ),
    *("--fits", "exponential", "--points", 4),
)


def setting(name, value):
    return getattr(settings_from([Given(name, value)]), name)


@pytest.fixture
def states():
    return write_csv("in.csv", extract_rows(("OH", "TX"), ["Collision"])), *BY_STATE


@pytest.mark.parametrize(
    "text",
    [
        *(
            "2027-03-15",
            "2027/03/15",
            "2027.3.15",
            "3/15/2027",
            "15/03/2027",
            "15.03.2027",
            "20270315",
        ),
        *(
            "March 15, 2027",
            "15-Mar-2027",
            "15th March 2027",
            "2027-03-15 00:00:00",
            "2027-03-15T00:00:00",
        ),
    ],
)
def test_a_day_in_any_spelling_that_reads_one_way(text):
    assert setting("effective_date", text) == setting("trend_to", text) == date(2027, 3, 15)


@pytest.mark.parametrize("text", ["2027-07", "2027/7", "July 2027"])
def test_a_month_is_its_first_day(text):
    assert setting("effective_date", text) == date(2027, 7, 1)


@pytest.mark.parametrize(
    "text",
    [
        "2027",
        "2027Q1",
        "2027.5",
        "2027-02-30",
        "3/15/27",
        "46461",
        "21-Jan",
        "2027-28",
        "2027-03-15 est",
        "soon",
    ],
)
def test_what_names_no_one_day_is_refused(text):
    with pytest.raises(RetroError, match="Give a date with its whole year"):
        setting("effective_date", text)


def test_a_day_that_reads_two_ways_is_offered_in_both(command):
    both = "2003-07-01 for 1 July or 2003-01-07 for 7 January"
    assert both in command("factors", CLEAN, "--effective-date", "7/1/2003", status=2).err
    events = write_csv("e.csv", [["Event", "Kind", "From"], ["Law", "level", "7/1/2003"]])
    assert both in command("trends", CLEAN, "--events", events, status=2).err


def test_a_whole_number_may_have_a_zero_fraction():
    assert (
        setting("policy_months", "12.00; Collision: 6.0").of("Collision")
        == setting("rates_months", "6,0")
        == 6
    )
    assert setting("points", "8.0") == (8,) and setting("year_starts", "7.0") == 6
    for text in ("6.5", "6,000"):
        with pytest.raises(RetroError, match="Give a whole number"):
            setting("rates_months", text)


@pytest.mark.parametrize(
    ("text", "words"),
    [("", "is empty"), ("\n,,\n", "is empty"), ("OH,2027-07-01\n", "needs a column State")],
)
def test_a_table_of_filings_with_nothing_to_read_is_named(command, states, text, words):
    Path("own.csv").write_text(text)
    said = command("trends", *states, "--filings", "own.csv", status=2).err
    assert f"own.csv: The table of filings {words}" in said


def test_an_empty_table_of_filings_is_not_passed_over_where_there_is_one_filing(command):
    said = command("trends", CLEAN, "--filings", write_csv("own.csv", []), status=2).err
    assert "There is a table of filings, and no column to tell them by" in said


def format_when_typed_in(sheet, address):
    """A cell that the file lacks takes its column's format."""
    row, column = openpyxl.utils.coordinate_to_tuple(address)
    cell = sheet._cells.get((row, column))
    return (cell or sheet.column_dimensions[openpyxl.utils.get_column_letter(column)]).number_format


@pytest.mark.parametrize("is_copied", [False, True])
def test_a_cell_that_takes_a_range_or_a_list_is_text(command, states, is_copied):
    own = write_csv("own.csv", [["State", "Points"], ["OH", "8-12"]])
    events = write_csv(
        "e.csv", [["Event", "Kind", "From", "To", "Size"], ["Law", "level", "2023-07-01", "", "3%"]]
    )
    command(
        "new",
        "study.xlsx",
        "--from",
        *states,
        *(["--filings", own, "--events", events] if is_copied else []),
    )
    study = openpyxl.load_workbook("study.xlsx")
    typed_in = {
        "Filings": ["B2", "C2", "H60"],
        "Events": ["C2", "D2", "C40", "D40"],
        "Selections": ["A2", "C30"],
    }
    typed_in["Settings"] = [
        f"B{cell.row}"
        for cell in study["Settings"]["A"]
        if cell.value in ("Points", "Policy months")
    ]
    assert {
        format_when_typed_in(study[name], cell)
        for name, cells in typed_in.items()
        for cell in cells
    } == {"@"}
    assert format_when_typed_in(study["Events"], "E40") == "General"
    points = {
        row["points"]
        for row in records(command("trends", "study.xlsx", "--csv").out)
        if row["filing"] == "OH"
    }
    assert points == ({"8", "9", "10", "11", "12"} if is_copied else {"4"})


def test_a_range_that_excel_has_made_a_date_of_is_told_as_such(command, states):
    command(
        "new",
        "study.xlsx",
        "--from",
        *states,
        "--filings",
        write_csv("own.csv", [["State", "Points"], ["OH", 5]]),
    )
    edit(
        "study.xlsx", lambda workbook: setattr(workbook["Filings"]["B2"], "number_format", "d-mmm")
    )
    edit("study.xlsx", set_cell("Filings", "B2", datetime(2026, 8, 12)))
    assert (
        "Excel has made a date of what was typed" in command("trends", "study.xlsx", status=2).err
    )
