"""Significance against statsmodels; sensitivity, the track record and walking forward against the
exact method.
"""

import math
from decimal import Decimal

import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.stats.stattools import durbin_watson

import retro_xl
from retro_xl import udfs
from tests.support import exact
from tests.support.data import (
    actuals,
    made_up,
    quarters,
    records,
    sheet_rows,
    sheet_text,
    write_csv,
)

STATISTICS = ("standard_error", "p_value", "low", "high", "durbin_watson")


def by_statsmodels(times, values, fit):
    result = sm.OLS(
        np.log(values) if fit == "exponential" else values,
        sm.add_constant(np.array(times) - times[-1]),
    ).fit()
    ends = result.conf_int(0.05)[1]
    low, high = np.expm1(ends) if fit == "exponential" else ends / result.params[0]
    return [result.bse[1], result.pvalues[1], low, high, durbin_watson(result.resid)]


def exact_trend(points, fit):
    at, _ = exact.curve(points, fit)
    return float(at(points[-1][0] + 1) / at(points[-1][0]) - 1)


def test_the_statistics_agree_with_statsmodels(command):
    every = actuals("pcrb-2001")
    rows = records(
        command(
            "trends", "--example", "pcrb-2001", "--csv", "--points", "3-12", "--exclude", 1999
        ).out
    )
    assert len(rows) == 2 * 11 * 2 * 10 and list(rows[0])[6:12] == ["r2", *STATISTICS]
    for row in rows:
        own = every[row["component"], row["series"]]
        years = [year for year in own if year != 1999][-int(row["points"]) :]
        theirs = by_statsmodels(years, [own[year] for year in years], row["fit"])
        assert [float(row[name]) for name in STATISTICS] == pytest.approx(
            theirs, rel=1e-9, abs=1e-12
        )


def test_quarters_have_their_statistics_by_the_year_and_the_function_gives_the_same(command):
    rows = made_up(quarters(12), series=2, components=["C"])
    labels, values = [row[1] for row in rows[1:]], [row[2:] for row in rows[1:]]
    theirs = [
        [
            each
            for own in zip(*values[-n:], strict=True)
            for each in by_statsmodels(np.arange(n) / 4, own, "exponential")
        ]
        for n in (8, 12)
    ]
    assert np.array(udfs.TRENDSTATS(values, labels, [8, 12], None, "exponential")) == pytest.approx(
        np.array(theirs)
    )
    last = records(command("trends", write_csv("in.csv", rows), "--points", 12, "--csv").out)[-1]
    assert [float(last[name]) for name in STATISTICS] == pytest.approx(theirs[1][5:], rel=1e-9)


NONE = "#DIV/0!"


@pytest.mark.parametrize(
    ("values", "fit", "expected"),
    [
        ([0.1, 0.2, 0.3, 0.4], "linear", [0, 0, 0.25, 0.25, NONE]),
        ([1, 1.1, 1.21, 1.331], "exponential", [0, 0, 0.1, 0.1, NONE]),
        ([0.7] * 4, "linear", [0, NONE, 0, 0, NONE]),
        ([0.7] * 4, "exponential", [0, NONE, 0, 0, NONE]),
        ([0.5, 0.6], "linear", [NONE] * 5),
        ([0.5, None, 0.6, 0.8], "linear", ["#N/A"] * 5),
        ([0.5, 0, 0.6, 0.8], "exponential", ["#NUM!"] * 5),
    ],
)
def test_a_perfect_fit_a_constant_two_points_and_a_blank(command, values, fit, expected):
    years = list(range(2001, 2001 + len(values)))
    assert udfs.TRENDSTATS(values, years, len(values), None, fit) == [pytest.approx(expected)]
    path = write_csv("in.csv", [["Year", "A"], *zip(years, values, strict=True)])
    [row] = [
        each
        for each in records(command("trends", path, "--points", len(values), "--csv").out)
        if each["fit"] == fit
    ]
    in_csv = ["" if isinstance(each, str) else each for each in expected]
    assert [row[name] and float(row[name]) for name in STATISTICS] == pytest.approx(in_csv)


def build_evidence(command, *flags):
    command(
        "build",
        "--example",
        "pcrb-2005",
        "--exhibits",
        "evidence",
        "--series",
        "Incur",
        "-o",
        "out.xlsx",
        *flags,
    )


@pytest.mark.parametrize(
    ("selected", "procedures"),
    [("", [("linear", 10), ("exponential", 10)]), ("7 linear", [("linear", 7)])],
)
def test_sensitivity(command, selected, procedures):
    build_evidence(command, "--set", f"selected={selected}")
    points, expected = list(actuals("pcrb-2005")["Medical", "Incur"].items()), []
    for fit, n in procedures:
        window = points[-n:]
        runs = [
            window,
            *([each for each in window if each != out] for out in window),
            points[-n - 1 : -1],
            points[-n - 2 : -2],
        ]
        expected += [exact_trend(run, fit) for run in runs]
    printed = [
        row[2] for row in sheet_rows("out.xlsx", "Medical Sensitivity") if isinstance(row[2], float)
    ]
    assert printed == pytest.approx(expected, abs=1e-12)


def differences_by_procedure(values, points=range(4, 11), horizon=3):
    """{procedure: {target: difference}} on the shared years, in the scorecard's order."""
    found = {
        "none": {
            year + horizon: values[year + horizon] - values[year]
            for year in values
            if year + horizon in values
        }
    }
    for (kind, _, fit, n, _, _, year, _), value in exact.table(
        {("", ""): values}, points, horizon
    ).items():
        if kind == "difference":
            found.setdefault((fit, n), {})[int(year)] = value
    shared = sorted(set.intersection(*map(set, found.values())))
    return {procedure: {year: own[year] for year in shared} for procedure, own in found.items()}


def summed_up(errors):
    return [
        len(errors),
        np.mean(errors),
        np.mean(np.abs(errors)),
        math.sqrt(np.mean(np.square(errors))),
    ]


def test_the_track_record(command):
    build_evidence(command)
    fits = differences_by_procedure(actuals("pcrb-2005")["Medical", "Incur"])
    baseline = fits.pop("none")
    fits["average"] = {year: np.mean([own[year] for own in fits.values()]) for year in baseline}
    rows = [
        row
        for row in sheet_rows("out.xlsx", "Medical Track Record")
        if isinstance(row[3], int | float)
    ]
    wins = [sum(abs(own[year]) < abs(baseline[year]) for year in baseline) for own in fits.values()]
    assert [row[3] for row in rows] == wins and len(set(wins)) > 1
    assert [rows[-1][2], *rows[-1][4:]] == pytest.approx(summed_up(list(fits["average"].values())))


def test_the_page_says_where_the_certainty_is_overstated(command):
    build_evidence(command)
    rows = [
        row for row in sheet_rows("out.xlsx", "Indemnity Significance") if isinstance(row[1], int)
    ]
    for _, points, *_, statistic, caution in rows:
        assert (caution or "") == (
            "Few points" if points < 6 else "" if 1 <= statistic <= 3 else "Correlated"
        )
    assert {row[-1] or "" for row in rows} == {"", "Few points", "Correlated"}
    assert "overlap" not in sheet_text("out.xlsx", "Indemnity Significance")
    command(
        "build",
        "--example",
        "auto",
        "--exhibits",
        "evidence",
        "--components",
        "Collision",
        "--points",
        8,
    )
    for sheet in ("Evidence Cover", "Collision Sev Significance"):
        assert "Rolling years overlap" in sheet_text("auto-exhibits.xlsx", sheet)


def test_walking_forward(command):
    path, expected = write_csv("in.csv", made_up(range(1980, 2010))), []
    for (component, series), values in actuals(path).items():
        every = differences_by_procedure(values, [3, 5, 8], 2)
        errors = {"leader": [], "average": [], "none": []}
        for target in every["none"]:
            happened = [year for year in every["none"] if year <= target - 2]
            if len(happened) >= 3:
                sizes = {
                    name: sum(Decimal(abs(own[year])) for year in happened)
                    for name, own in every.items()
                }
                errors["leader"].append(every[min(sizes, key=sizes.get)][target])
                errors["average"].append(
                    np.mean([own[target] for name, own in every.items() if name != "none"])
                )
                errors["none"].append(every["none"][target])
        expected += [
            [component, series, strategy, *summed_up(own)] for strategy, own in errors.items()
        ]
    text = command(
        "score", path, "--walk-forward", "--csv", "--points", "3,5,8", "--horizon", 2
    ).out
    assert text.startswith("component,series,strategy,tests,bias,mae,rmse\n")
    frame = retro_xl.score(path, walk_forward=True, points="3,5,8", horizon=2)
    for row, in_python, own in zip(records(text), frame.values.tolist(), expected, strict=True):
        figures = list(row.values())
        assert [*figures[:3], *map(float, figures[3:])] == pytest.approx(own) == in_python


def test_data_too_short_to_walk_forward_are_told_how_many_periods_it_needs(command):
    path = write_csv("in.csv", made_up(range(1989, 2006)))
    assert (
        "needs 18 years, and the data have 17. Lower the points to at most 9"
        in command("score", path, "--walk-forward", status=2).err
    )
    assert "leader" in command("score", path, "--walk-forward", "--points", "4-9").out
