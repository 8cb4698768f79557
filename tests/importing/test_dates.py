"""Trend periods and factors: the half month, the policy's term, the experience years
and the basis.
"""

import datetime
import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from retro_xl.errors import Log, RetroError
from retro_xl.ratemaking.factors import Factor, study_factors
from tests.support.data import (
    CASES,
    edit,
    made_up,
    records,
    set_cell,
    set_settings,
    sheet_text,
    write_csv,
)
from tests.support.reading import read, said

TABLES, SLIPS = CASES / "tables", CASES / "slips"
YEARS = range(2016, 2026)
ASSUMED = "The data name no basis"


def table(heading, labels):
    return [[heading, "Severity"], *([label, 100 + index] for index, label in enumerate(labels))]


def labels_from(first_month, count, step):
    """Months are counted from January of year 0."""
    spelling = {1: "{}-{:02d}", 3: "{}Q{}", 6: "{}H{}", 12: "{}"}[step]
    months = range(first_month, first_month + count * step, step)
    return [spelling.format(month // 12, month % 12 // step + 1) for month in months]


@pytest.mark.parametrize(
    "case", records((TABLES / "expected-factors.csv").read_text()), ids=lambda case: case["file"]
)
def test_factors_equal_those_of_the_plain_twin(command, case):
    found, wanted = (
        pd.read_csv(
            io.StringIO(command("factors", TABLES / name, *case["flags"].split(), "--csv").out)
        )
        for name in (case["file"], case["same_as"])
    )
    assert (
        found.factor.tolist() == pytest.approx(wanted.factor.tolist(), rel=1e-12)
        and len(found) == 5
    )


@pytest.mark.parametrize(
    ("heading", "labels", "options", "years"),
    [
        ("Policy Year", range(2001, 2006), {"trend_to": "2008-12-01"}, 35 / 12),
        ("Accident Quarter", labels_from(2024 * 12, 8, 3), {"trend_to": "2027-10-01"}, 1.875),
        ("Accident Year", YEARS, {"trend_to": "2027-07-15"}, 24.5 / 12),
        ("Accident Year", YEARS, {"trend_to": "2027-07-16"}, 24.5 / 12),
        ("Accident Year", YEARS, {"trend_to": "2027-06-30"}, 2),
        ("Accident Year", YEARS, {"effective_date": "2026-07-15"}, 24.5 / 12),
        ("Accident Year", YEARS, {"effective_date": "2026-07-15", "policy_months": 1}, 19 / 12),
        # A policy year of six-month policies has its average accident on 1 October.
        ("Policy Year", YEARS, {"trend_to": "2027-10-01", "policy_months": 6}, 2),
    ],
)
def test_the_trend_period(heading, labels, options, years):
    study = read(table(heading, labels), **options)
    assert study.trend_period == pytest.approx(years, abs=1e-12) and said(study) == ""


@settings(max_examples=200)
@given(
    step=st.sampled_from([1, 3, 6, 12]),
    end=st.integers(0, 11),
    basis=st.sampled_from(["Policy", "Accident", "Calendar"]),
    rolling=st.booleans(),
    year_starts=st.integers(1, 12),
    effective=st.dates(datetime.date(2028, 6, 1), datetime.date(2031, 1, 1)),
    policy_months=st.integers(1, 24),
    rates_months=st.integers(1, 24),
)
@pytest.mark.slow
def test_the_two_steps_add_up_to_the_whole_time(
    step, end, basis, rolling, year_starts, effective, policy_months, rates_months
):
    labels = labels_from(2020 * 12 + end // step * step, 60 // step, step)
    study = read(
        table(f"{basis} Period", labels),
        **{
            "rolling": rolling,
            "year_starts": year_starts,
            "effective_date": effective,
            "selected": "5%",
        },
        **{"policy_months": policy_months, "rates_months": rates_months},
    )
    day = 0 if effective.day < 9 else 0.5 if effective.day < 24 else 1
    future = effective.year * 12 + effective.month - 1 + day + (policy_months + rates_months) / 2
    factors = [Factor(*row, 1, 1) for row in study_factors(study, Log())[1]]
    assert factors
    for factor in factors:
        # Years that are made of shorter periods are named for their end, and others for their
        # start.
        start = factor.year * 12 + year_starts - 1 - (12 if step < 12 and year_starts > 1 else 0)
        whole = (future - (start + 6 + (policy_months / 2 if basis == "Policy" else 0))) / 12
        assert factor.past_years + factor.future_years == pytest.approx(whole, abs=1e-9)
        assert factor.factor == pytest.approx(1.05**whole, rel=1e-12)


def test_year_starts_chooses_the_experience_years_and_moves_no_quarter(command):
    flags = (
        "--measures",
        "pure-premium",
        "--effective-date",
        "2027-01-01",
        "--set",
        "year_starts=July",
    )
    flags += "--set", "selected=5%"
    latest = records(command("factors", SLIPS / "years-to-june.csv", *flags, "--csv").out)[-1]
    assert (latest["year"], float(latest["past_years"]), float(latest["future_years"])) == (
        "2026",
        0,
        2,
    )
    command(
        "build",
        SLIPS / "years-to-june.csv",
        *flags,
        "--exhibits",
        "summary,factors",
        "-o",
        "out.xlsx",
    )
    assert "Year Ending June" in sheet_text("out.xlsx", "Trend Factors")
    assert "2026Q2 (July 2025 to June 2026)" in command("inspect", "out.xlsx").out
    command("audit", "out.xlsx")


@pytest.mark.parametrize(
    ("title", "heading", "basis"),
    [
        *(
            ("", heading, "accident")
            for heading in ("Incurred Month", "Month Incurred", "Date of Loss", "LossMonth")
        ),
        *(
            ("", heading, "accident")
            for heading in ("Service Month", "Month of Injury", "Occurrence Month", "Acc Mth")
        ),
        *(
            ("", heading, "calendar")
            for heading in ("Paid Month", "Payment Month", "Month (calendar)")
        ),
        *(
            ("", heading, "policy")
            for heading in ("Underwriting Month", "UW Month", "Policy Effective Month")
        ),
        (
            f"Cost by kind of care{', and so on' * 9}: calendar months 2023 to 2024",
            "Month",
            "calendar",
        ),
        ("Severity by accident month", "Month", "accident"),
        ("Severity by accident month", "Policy Month", "policy"),
        ("Incurred losses per policy, by month", "Month", ""),
        ("Policy month and accident month results", "Month", ""),
    ],
)
def test_the_basis_is_read_from_a_heading_or_a_title_or_else_its_assumption_is_said(
    title, heading, basis
):
    down = table(heading, labels_from(2023 * 12, 24, 1))
    for rows in (down, [list(row) for row in zip(*down, strict=True)]):
        study = read([[title], [], *rows], trend_to="2027-01-01")
        assert study.calendar.basis == (basis or "policy") and (ASSUMED in said(study)) == (
            not basis
        )


def test_an_assumed_basis_is_said_whenever_a_date_hangs_on_it_and_a_study_does_not_hide_it(command):
    data = write_csv("in.csv", table("Year", YEARS))
    assert command("table", data).err == ""
    assert ASSUMED in command("factors", data, "--trend-years", 2, "--set", "selected=5%").err
    command("new", "study.xlsx", "--from", data)
    edit("study.xlsx", set_settings({"Effective date": "2027-01-01"}))
    assert ASSUMED in command("build", "study.xlsx", "-o", "out.xlsx").err
    assert ASSUMED in sheet_text("out.xlsx", "Method")
    for job in (["factors"], ["build", "--exhibits", "review"]):
        [question] = command(*job, "study.xlsx", "--set", "selected=5%", status=2).err.splitlines()
        assert (
            question.startswith("error: study.xlsx, sheet 'Settings', cell B")
            and ASSUMED in question
        )
    assert command("table", "study.xlsx", "--set", "basis=policy").err == ""
    assert command("table", edit("study.xlsx", set_cell("All", "A1", "Accident Year"))).err == ""


@pytest.mark.parametrize(
    "heading", ["Month", "Months", "Quarter", "Qtr No.", "Week", "Period", "t", "Accident Month"]
)
@pytest.mark.parametrize("first", [0, 1])
def test_a_count_of_periods_is_not_taken_for_years(heading, first):
    with pytest.raises(RetroError, match="Write each with its year"):
        read(table(heading, range(first, first + 24)))


def test_short_years_are_still_years():
    with pytest.raises(RetroError, match="under 'Month'"):
        read(table("Month", range(13, 37)))
    assert "is read as the year 2001" in said(read(table("Year", range(1, 11))))
    assert read(table("Period", range(1, 11)), periods="years").latest == 2010 * 12
    assert (
        said(read(table("Period", [98, 99, 0, 1, 2])))
        == said(read(table("Year", ["01", "02", "03"])))
        == ""
    )


@pytest.mark.parametrize("more", [(), ("--link",)])
def test_a_study_that_is_rolled_forward_onto_new_data_warns_of_last_year_s_date(command, more):
    command(
        "build", write_csv("old.csv", made_up()), "--trend-to", "2008-12-01", "-o", "filed.xlsx"
    )
    write_csv("new.csv", made_up(range(1988, 2007)))
    made = command(
        "new", "study.xlsx", "--from", "filed.xlsx", "--set", "data_workbook=new.csv", *more
    )
    assert (
        "Trend to is the same" in made.err
        and "Trend to is the same" in command("table", "study.xlsx").err
    )
