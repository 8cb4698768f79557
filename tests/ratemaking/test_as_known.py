"""The retrospective test as known at the time: from a column of valuations, and from earlier
filings.
"""

import numpy as np
import pytest

import retro_xl
from tests.support import exact
from tests.support.data import (
    actuals,
    figures,
    made_up,
    quarters,
    records,
    sheet_rows,
    sheet_text,
    valued_rows,
    write_csv,
)

FLAGS = "--as-known", "--points", "3-5", "--horizon", 2


def expected_tests(valuations, today, name, points=(3, 4, 5), horizon=2):
    """The rows of retro-xl table, from {last year: {year: value}} and today's {year: value}."""
    found = {}
    for last, known in valuations.items():
        for n, fit in ((n, fit) for n in points for fit in exact.FITS):
            years = [year for year in today if year <= last][-n:]
            if len(years) == n and last + horizon in today:
                at, _ = exact.curve([(year, known.get(year)) for year in years], fit)
                trended = at and float(at(last + horizon))
                key = name[0], fit, str(n), str(years[0]), str(last), str(last + horizon), name[1]
                found["trended", *key], found["difference", *key] = (
                    trended,
                    at and today[last + horizon] - trended,
                )
    return found


def by_valuation(rows, column):
    found = {}
    for row in rows[1:]:
        found.setdefault(row[1], {})[row[0]] = None if row[column] == "" else row[column]
    return found


def retro_rows(text):
    return {
        key: value for key, value in figures(text).items() if key[0] in ("trended", "difference")
    }


@pytest.mark.parametrize("flaws", [False, True])
def test_each_window_is_fitted_on_the_valuation_that_ends_with_it(command, flaws):
    rows, expected = valued_rows(flaws), {}
    for column, series in ((2, "A"), (3, "B")):
        valuations = by_valuation(rows, column)
        expected |= expected_tests(valuations, valuations[2008], ("All", series))
    result = command("table", write_csv("in.csv", rows), *FLAGS)
    assert exact.disagreements(retro_rows(result.out), expected) == {}
    assert (
        ("3 of 27 windows are left out" in result.err)
        == ("Dec 2002 lacks figures" in result.err)
        == flaws
    )
    of_today = figures(command("table", "in.csv", *FLAGS[1:]).out)
    assert {
        key: value for key, value in figures(result.out).items() if key not in expected
    }.items() < of_today.items()


def test_the_earliest_of_two_valuations_that_end_alike_is_taken(command):
    rows = [["Year", "Valuation Date", "A"]]
    for date, last, level in (
        ("2003-12-31", 2003, 1),
        ("2004-06-30", 2003, 2),
        ("2005-12-31", 2005, 3),
    ):
        rows += [[year, date, level + (year - 2001) / 10] for year in range(2001, last + 1)]
    ours = figures(command("table", write_csv("in.csv", rows), *FLAGS).out)
    assert ours["difference", "All", "linear", "3", "2001", "2003", "2005", "A"] == pytest.approx(
        3.4 - 1.4
    )


def test_the_scorecard_and_both_tests_side_by_side(command):
    rows = valued_rows()
    valuations = by_valuation(rows, 2)
    today = valuations[2008]
    errors = [
        [
            value
            for key, value in expected_tests(own, today, "CA", [4]).items()
            if key[0:3:2] == ("difference", "linear")
        ]
        for own in (valuations, dict.fromkeys(valuations, today))
    ]
    scores = records(
        command("score", write_csv("in.csv", rows), *FLAGS, "--csv", "--series", "A").out
    )
    baseline = [abs(today[year + 2] - valuations[year][year]) for year in range(1999, 2007)]
    assert float(scores[0]["mae"]) == pytest.approx(np.mean(baseline))
    assert float(scores[2]["mae"]) == pytest.approx(np.mean(np.abs(errors[0][1:])))

    command("build", "in.csv", *FLAGS, "--exhibits", "retro,score", "--series", "A")
    [row] = [
        row for row in sheet_rows("in-exhibits.xlsx", "All Both Tests") if row[:2] == ["Linear", 4]
    ]
    summed_up = [
        f(own)
        for own in map(np.array, errors)
        for f in (np.mean, lambda e: abs(e).mean(), lambda e: (e**2).mean() ** 0.5)
    ]
    assert row[2:] == pytest.approx([9, *summed_up])
    for sheet in (
        "Retro Cover",
        "Score Cover",
        "All Exp Trended",
        "All Linear Differences",
        "All Scorecard",
    ):
        assert "As Known at the Time" in sheet_text("in-exhibits.xlsx", sheet)
    assert "not those known" not in sheet_text("in-exhibits.xlsx", "Score Cover")


@pytest.mark.parametrize("kind", ["example", "filing", "study"])
def test_an_earlier_filing_gives_the_windows_that_end_with_it(command, kind):
    history = "pcrb-2001" if kind == "example" else "old.xlsx"
    if kind == "filing":
        command(
            "build", "--example", "pcrb-2001", "--exhibits", "fit", "--points", 4, "-o", history
        )
    elif kind == "study":
        command("new", history, "--example", "pcrb-2001")
    then, expected = actuals("pcrb-2001"), {}
    for name, today in actuals("pcrb-2005").items():
        expected |= expected_tests({2001: then[name]}, today, name, range(4, 11), 3)
    result = command("table", "--example", "pcrb-2005", "--as-known", "--history", history)
    assert (
        exact.disagreements(retro_rows(result.out), expected) == {}
        and "56 of 63 windows" in result.err
    )


def test_only_the_series_that_are_shared_are_tested(command):
    write_csv("old.csv", made_up(range(1988, 2001), series=1))
    path = write_csv("new.csv", made_up(series=2))
    result = command("table", path, "--as-known", "--history", "old.csv")
    assert {key[-1] for key in retro_rows(result.out)} == {
        "Pd-1"
    } and "no earlier valuation of Pd-2" in result.err
    with pytest.warns(retro_xl.RetroWarning):
        frame = retro_xl.table(path, as_known=True, history=["old.csv"])
    assert len(frame) == len(records(result.out))


@pytest.mark.slow
def test_a_study_and_a_filing_keep_their_history(command):
    flags = "--example", "pcrb-2005", "--as-known", "--history", "pcrb-2001"
    expected = command("table", *flags).out
    command("new", "study.xlsx", *flags)
    command(
        "build",
        "study.xlsx",
        "--exhibits",
        "retro,fit,evidence",
        "-o",
        "filed.xlsx",
        "--template",
        "dcrb",
    )
    command("new", "next.xlsx", "--from", "filed.xlsx")
    assert [command("table", name).out for name in ("study.xlsx", "filed.xlsx", "next.xlsx")] == [
        expected
    ] * 3
    assert len(command("audit", "filed.xlsx").out.splitlines()) == 1


def test_measures_are_worked_out_at_each_valuation(command):
    rows = [
        ["Accident Year", "Valuation Year", "Losses", "Claim Count"],
        *([y, v, a * 1e6, round(b * 900)] for y, v, a, b in valued_rows()[1:]),
    ]
    severities = by_valuation(
        [[], *([year, valued, losses / count] for year, valued, losses, count in rows[1:])], 2
    )
    ours = retro_rows(
        command("table", write_csv("in.csv", rows), *FLAGS, "--measures", "severity").out
    )
    expected = expected_tests(severities, severities[2008], ("All", next(iter(ours))[-1]))
    assert exact.disagreements(ours, expected) == {}


@pytest.mark.parametrize(
    ("history", "words"),
    [
        (
            lambda: [],
            "Give the data a Valuation column, or name earlier studies or filings with --history",
        ),
        (lambda: ["dcrb-2001"], "This is of Severity Ratio, and pcrb-2005.csv is of Loss Ratio"),
        (lambda: [write_csv("old.csv", made_up(quarters()))], "the same kind of period"),
        (
            lambda: [write_csv("old.csv", made_up(components=["Other"]))],
            "has no component and series of",
        ),
        (lambda: ["pcrb-2005"], "with the horizon still to come"),
    ],
)
def test_a_history_that_cannot_serve(command, history, words):
    flags = ["--history", *files] if (files := history()) else []
    assert words in command("table", "--example", "pcrb-2005", "--as-known", *flags, status=2).err


def test_a_history_with_no_as_known_gets_a_warning(command):
    assert (
        "Give --as-known too"
        in command("table", "--example", "pcrb-2005", "--history", "pcrb-2001").err
    )
