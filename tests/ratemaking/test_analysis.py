"""The fits and the scorecard, held to an independent calculation."""

import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from retro_xl.ratemaking.curves import fit_window
from retro_xl.study.fits import parse_fit
from tests.support import exact
from tests.support.data import (
    DATA,
    SOUND,
    actuals,
    figures,
    made_up,
    quarters,
    records,
    rows_of,
    write_csv,
)


def check_fit(years, values, fit, horizon):
    curves = fit_window([year * 12 for year in years], np.array(values)[:, None], parse_fit(fit))
    at, r2 = exact.curve(list(zip(years, values, strict=True)), fit)
    if at is None:
        assert math.isnan(curves.at(horizon)[0, 0])
        return
    expected = float(at(years[-1] + horizon))
    assert curves.at(horizon)[0, 0] == pytest.approx(
        expected, rel=1e-9, abs=1e-12 * max(map(abs, values))
    )
    assert (
        math.isnan(curves.r2[0, 0])
        if r2 is None
        else curves.r2[0, 0] == pytest.approx(r2, abs=1e-6)
    )


@given(
    st.dictionaries(st.integers(1980, 2020), st.integers(-1000, 50_000), min_size=2, max_size=15),
    st.sampled_from([1e-4, 1, 1e4]),
    st.sampled_from(exact.FITS),
    st.sampled_from([0, 1, 3, 3.25]),
)
@pytest.mark.slow
def test_any_window_agrees_with_least_squares(points, scale, fit, horizon):
    check_fit(sorted(points), [points[year] * scale for year in sorted(points)], fit, horizon)


@pytest.mark.parametrize("fit", exact.FITS)
def test_long_series_lose_no_digits(fit):
    chance = random.Random(1)
    check_fit(
        range(1000, 2200), [math.exp(0.01 * n + chance.gauss(0, 0.1)) for n in range(1200)], fit, 3
    )


def test_values_near_a_billion_lose_no_digits_even_in_their_differences(command):
    chance = random.Random(2)
    rows = [
        ["Component", "Year", "A"],
        *(["C", year, 1e9 + chance.random()] for year in range(1900, 2020)),
    ]
    ours, theirs = (
        figures(command("table", write_csv("in.csv", rows)).out),
        exact.table(actuals("in.csv")),
    )
    linear = {key: value for key, value in theirs.items() if key[2] == "linear"}
    assert {key: ours[key] for key in linear} == pytest.approx(linear, rel=1e-9)


@pytest.mark.parametrize(
    ("flags", "points", "horizon"), [("2-3,12", [2, 3, 12], 1), ("5-30", range(5, 31), 7)]
)
def test_other_points_and_horizons(command, flags, points, horizon):
    ours = figures(
        command("table", "--example", "pcrb-2005", "--points", flags, "--horizon", horizon).out
    )
    assert exact.disagreements(ours, exact.table(actuals("pcrb-2005"), points, horizon)) == {}


def test_quarters_count_as_points_while_the_horizon_stays_in_years(command):
    rows = made_up(quarters(), 1, ["C"])
    values = {2015 + index / 4: row[2] for index, row in enumerate(rows[1:])}
    theirs = exact.table(
        {("C", "Pd-1"): values}, horizon=1.5, label=lambda t: f"{int(t)}Q{int(t % 1 * 4) + 1}"
    )
    assert (
        exact.disagreements(
            figures(command("table", write_csv("in.csv", rows), "--horizon", 1.5).out), theirs
        )
        == {}
    )


def test_an_excluded_year_is_in_no_window_and_is_no_target(command):
    kept = {
        name: {y: v for y, v in values.items() if y != 2001}
        for name, values in actuals("pcrb-2005").items()
    }
    ours = figures(command("table", "--example", "pcrb-2005", "--exclude", 2001).out)
    assert exact.disagreements(ours, exact.table(kept)) == {}


@pytest.mark.slow
def test_schedule_p_as_it_is(command):
    path, series = DATA / "schedule-p-loss-ratios.csv", {}
    for company, line, year, value in rows_of(path)[1:]:
        series.setdefault((line, " ".join(company.split())), {})[int(year)] = (
            float(value) if value else None
        )
    result = command("table", path)
    assert (
        len(series) == 779 and exact.disagreements(figures(result.out), exact.table(series)) == {}
    )
    assert "1,593 blank" in result.err and "523 values of zero or less" in result.err
    assert len(result.err.splitlines()) < 30


@pytest.mark.parametrize("name", SOUND)
def test_scorecard(command, name):
    result = command("score", "--example", name, "--csv")
    assert result.out.startswith("component,series,fit,points,tests,bias,mae,rmse,rank\n")
    ours = {
        tuple(row.values())[:4]: tuple(map(float, list(row.values())[4:]))
        for row in records(result.out)
    }
    theirs = {
        (*key, *each): own
        for key, values in actuals(name).items()
        for each, own in exact.scores(values).items()
    }
    assert ours.keys() == theirs.keys()
    assert all(ours[key] == pytest.approx(own, abs=1e-12) for key, own in theirs.items())
    assert ("the ranking means little" in result.err) == name.startswith("dcrb")


def test_no_trend_beats_every_fit_on_pennsylvania_indemnity_but_not_on_medical(command):
    rows = records(
        command("score", "--example", "pcrb-2005", "--series", "Average (Pd & Inc)", "--csv").out
    )
    found = {
        (r["component"], r["fit"], r["points"]): (round(float(r["mae"]), 4), int(r["rank"]))
        for r in rows
    }
    assert (found["Indemnity", "none", ""], found["Indemnity", "exponential", "10"]) == (
        (0.0441, 1),
        (0.0676, 2),
    )
    assert (found["Medical", "none", ""][0], found["Medical", "exponential", "10"]) == (
        0.0281,
        (0.0227, 1),
    )


def test_a_procedure_with_no_test_is_named_and_left_out(command):
    flags = "score", "--example", "dcrb-2005-limited", "--points", "9-12"
    result = command(*flags, "--csv")
    assert {row["points"] for row in records(result.out)} == {"", "9", "10"}
    assert "11-point linear, 12-point linear" in result.err
    assert "both fits of 11 to 12 points" in command(*flags).out


def test_score_says_why_it_has_no_scorecard(command):
    run = command("score", DATA / "release-1.2.0" / "six-series-study.xlsx")
    assert run.out == "" and run.err.count("has no scorecard, since no fit has a test") == 3
