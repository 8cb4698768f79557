"""Events, seasons, weights and named periods as people type them, and what is said of those that
cannot be used.
"""

import datetime

import numpy as np
import pytest

from tests.support.auto import MEASURES, selections
from tests.support.data import (
    CLEAN,
    edit,
    quarters,
    records,
    rows_of,
    sheet_rows,
    sheet_text,
    write_csv,
    write_xlsx,
)
from tests.support.regression import EVENT_HEADINGS, events

REFORM = ["Reform", "level", "2001-07-01", "", "-12%"]


def trends(command, *flags):
    return command("trends", *flags, "--csv").out


def test_events_as_people_save_them(command):
    plain = trends(command, CLEAN, *events(REFORM, ["COVID", "temporary", 2003, 2004]))
    assert plain != trends(command, CLEAN)
    typed = [
        ["Our events"],
        [],
        ["size", "KIND", "Name", "From"],
        ["(12%)", "Level", "Reform", "1 July 2001"],
        [],
    ]
    dated = ["Reform", "level", datetime.date(2001, 7, 1), None, -0.12, "all"]
    for file in (
        write_csv("a.csv", [*typed, ["", "Temporary", "COVID", "2003-2004"]], delimiter=";"),
        write_csv(
            "b.csv",
            [
                EVENT_HEADINGS,
                ["Reform", "level", "Jul 2001", "", "-12,0 %"],
                ["COVID", "temporary", "PY 2003", "2004"],
            ],
        ),
        write_xlsx("c.xlsx", Any=[EVENT_HEADINGS, dated, ["COVID", "temporary", 2003, 2004]]),
    ):
        assert trends(command, CLEAN, "--events", file) == plain


def test_one_date_settles_the_order_of_day_and_month_in_the_others(command):
    plain = trends(command, CLEAN, *events(["COVID", "temporary", "2002-07-01", "2003-06-30"]))
    assert trends(command, CLEAN, *events(["COVID", "temporary", "7/1/2002", "6/30/2003"])) == plain
    assert (
        trends(command, CLEAN, *events(["COVID", "temporary", "01/07/2002", "30/06/2003"])) == plain
    )


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (["A", "step", 2001], "cell B2: Kind cannot be 'step'"),
        (["A", "level", ""], "cell C2: From cannot be blank"),
        (["A", "level", "soon"], "From cannot be 'soon'"),
        (["A", "level", "2001-02-30"], "From cannot be '2001-02-30'"),
        (["A", "level", "7/1/2001"], "can be read two ways"),
        (["A", "level", 2001, 2003], "cell D2: An event of the kind level lasts"),
        (["A", "level", "2001-2003"], "From names several years"),
        (["A", "temporary", 2003, 2001], "To comes before From"),
        (["A", "temporary", "2003-03-01"], "Fill in To"),
        (["A", "level", 2001, "", "12"], "cell E2: Size cannot be '12'"),
        (["A", "level", 2001, "", "-100%"], "above -100%"),
        (["A", "slope", 2001, "", "2%"], "has no Size"),
        (["A", "rate", "2001-01-01"], "needs its Size"),
        (["A", "level", 2001, "", "", "Dental"], "'Dental' is not a component"),
        (["A", "level", 2001, "", "", "", "speed"], "'speed' is not a measure"),
        (["A", "level", 2001, "", "", "", "", "", "stray"], "not one of an event's"),
    ],
)
def test_an_event_that_cannot_be_read_is_refused(command, row, words):
    assert words in command("trends", CLEAN, *events(row), status=2).err


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([["A", "level", 1990]], "A can have no effect"),
        ([["A", "level", 2010]], "give its Size"),
        ([["A", "level", 1990, "", "5%"]], "A can have no effect"),
        ([["A", "level", 2001, "", "0%"]], "its size is 0"),
        ([["A", "temporary", 2010, 2011, "5%"]], "A can have no effect"),
        ([["A", "slope", 2005]], "A can have no effect"),
        ([["A", "exclude", 2020]], "A can have no effect"),
        ([["A", "temporary", 2003], ["B", "exclude", 2003]], "A can have no effect"),
        ([["A", "level", 2001, "", "", "", "severity"]], "severity is not among the measures"),
        ([["A", "rate", 1990, "", "5%"]], "A can have no effect"),
        ([["A", "level", 2001], ["B", "level", 2001]], "B cannot be told from A"),
        (
            [["A", "temporary", 2000, 2001], ["B", "level", 2002]],
            "over 2000 to 2005, B cannot be told from A",
        ),
        (
            [["A", "level", 2004], ["B", "temporary", 2003]],
            "fits of 4 points have no more points than coefficients",
        ),
    ],
)
def test_an_event_that_is_in_doubt_gets_a_warning(command, rows, words):
    assert words in command("trends", CLEAN, *events(*rows)).err


def test_sound_events_get_no_warning(command):
    assert (
        command(
            "trends",
            CLEAN,
            *events(REFORM, ["Next year", "level", 2007, "", "3%"], ["B", "slope", 2000]),
        ).err
        == ""
    )


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([REFORM, REFORM], "If they are one event, delete a row"),
        (
            [
                ["A", "rate", "2001-07-01", "", "5%"],
                ["B", "rate", "2001-07-02", "", "5%", "Medical"],
            ],
            "delete a row",
        ),
        (
            [["A", "level", 2001, "", 0.88]],
            "could be a change of +88%, or a factor that means -12%",
        ),
    ],
)
def test_an_event_that_may_count_twice_or_be_a_factor_stops_the_job(command, rows, words):
    assert words in command("trends", CLEAN, *events(*rows), status=2).err


def quarterly(seasons, seed=0, count=24):
    values = np.exp(np.random.default_rng(seed).normal(0, 0.03, count)) * np.resize(seasons, count)
    return write_csv(
        "in.csv", [["Accident Quarter", "A"], *zip(quarters(count), values.round(4), strict=True)]
    )


def test_only_clearly_seasonal_data_get_a_warning(command):
    assert "--seasonal" in command("trends", quarterly([1, 0.92, 0.96, 1.16])).err
    assert "seasonal" not in command("trends", "in.csv", "--seasonal").err
    assert not any(
        "seasonal" in command("inspect", quarterly([1], seed, 9 + seed)).err for seed in range(25)
    )


def test_years_have_no_seasons(command):
    for source in ([CLEAN], ["--example", "auto"]):
        assert (
            "Seasonal needs single quarters or months"
            in command("trends", *source, "--seasonal", status=2).err
        )


def test_the_column_of_weights_is_no_series_and_must_be_sound(command):
    rows = [
        [*row, weight] for row, weight in zip(rows_of(CLEAN), ["Weight", *range(20)], strict=True)
    ]
    run = command(
        "trends", write_csv("in.csv", rows), "--weights", "Weight", "--series", "Incur", "--csv"
    )
    found = records(run.out)
    assert {row["series"] for row in found} == {
        "Incur"
    } and "weight in 1996 is not above 0" in run.err
    assert [row["points"] for row in found if not row["trend"]] == ["10", "10"]
    assert (
        "'Claims', which is no column of"
        in command("trends", "in.csv", "--weights", "Claims", status=2).err
    )


def test_claims_can_be_both_the_weights_and_a_denominator(command):
    run = command("trends", "--example", "auto", *MEASURES, "--weights", "Closed Claims", "--csv")
    assert {row["measure"] for row in records(run.out)} == {"frequency", "severity", "pure-premium"}
    assert run.out != trends(command, "--example", "auto") and "Closed Claims" not in run.err


def factors(command, trend, *flags, status=0):
    chosen = selections(["", "", trend, "", "", "Incur"])
    return command("factors", CLEAN, *chosen, "--trend-years", 1, "--csv", *flags, status=status)


@pytest.mark.parametrize(
    "text", ["1998-2003 exponential", "Exp (1998 to 2003)", "exponential, 1998–03"]
)
def test_a_selection_may_name_its_periods(command, text):
    rows = [row for row in records(CLEAN.read_text()) if row["Component"] == "Medical"]
    years, values = zip(
        *((int(row["Policy Year"]), float(row["Incur"])) for row in rows[2:8]), strict=True
    )
    found = float(records(factors(command, text).out)[-1]["future_factor"])
    assert found == pytest.approx(np.exp(np.polyfit(years, np.log(values), 1)[0]), rel=1e-9)


@pytest.mark.parametrize(
    "text",
    ["1990-2003 linear", "2001-2009 linear", "2003-1998 linear", "4-10 linear", "2003 to 2003 exp"],
)
def test_periods_that_the_data_lack_are_refused(command, text):
    assert "selections.csv, row 2" in factors(command, text, status=2).err


def test_wherever_a_selection_is_printed_so_are_its_periods_and_what_was_excluded(command):
    chosen = selections(["", "", "7 exponential", "", "", "Incur"])
    flags = (
        CLEAN,
        *chosen,
        "--exclude",
        2002,
        *events(["Strike", "exclude", 2003, "", "", "Medical"]),
        "--trend-years",
        2,
    )
    command("build", *flags, "--exhibits", "summary,factors,evidence,review", "-o", "out.xlsx")
    words = "1997 to 2005, without 2002 and 2003"
    for sheet in (
        "Selections",
        "Medical Summary",
        "Trend Factors",
        "Medical Sensitivity",
        "Medical Review",
        "Review Cover",
    ):
        assert words in sheet_text("out.xlsx", sheet), sheet
    assert "1998 to 2005, without 2002." in sheet_text("out.xlsx", "Indemnity Summary")
    assert (
        words in command("factors", *flags).out
        and words in command("compare", CLEAN, "out.xlsx").out
    )


def test_a_study_and_its_filing_keep_the_events(command):
    expected = trends(command, "--example", "workers-comp")
    command("new", "study.xlsx", "--example", "workers-comp")
    command("build", "study.xlsx", "--exhibits", "summary")
    command("new", "next.xlsx", "--from", "study-exhibits.xlsx")
    assert {
        trends(command, file) for file in ("study.xlsx", "study-exhibits.xlsx", "next.xlsx")
    } == {expected}
    assert sheet_rows("next.xlsx", "Events") == sheet_rows("study.xlsx", "Events")
    edit("next.xlsx", lambda workbook: workbook["Events"].delete_rows(2))
    assert "Benefit increase" in command("compare", "study.xlsx", "next.xlsx").out
