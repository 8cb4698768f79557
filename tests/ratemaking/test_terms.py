"""Fits with events, seasons and weights, beside statsmodels; and the range of the future trend."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import t as student
from statsmodels.stats.stattools import durbin_watson

import retro_xl
from retro_xl.ratemaking.future_range import range_tests
from retro_xl.study.component import Component
from retro_xl.study.design import Design, EventTerm, seasons_of
from retro_xl.study.events import Event, Kind, Moment
from retro_xl.study.fits import EXPONENTIAL
from retro_xl.study.periods import Calendar
from tests.support.data import CLEAN, DATA, SOUND, actuals, records, sheet_rows, write_csv
from tests.support.regression import events, random_book

SEEDS = range(14)


def number(text):
    return float(text) if text else math.nan


def near(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-9, nan_ok=True)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_latest_fits_and_their_terms_agree_with_statsmodels(command, seed):
    book = random_book(seed)
    terms = records(command("trends", *book.flags, "--terms", "--csv").out)
    trends = records(command("trends", *book.flags, "--csv").out)
    assert len(trends) == 12
    for found in trends:
        fit, rows = found["fit"], np.flatnonzero(book.is_fitted)[-int(found["points"]) :]
        results, kept = book.fit("AB".index(found["series"]), fit, rows)
        own_terms = [
            term
            for term in terms
            if all(term[key] == found[key] for key in ("series", "fit", "points"))
        ]
        if results is None:
            assert not any(
                found[name] for name in ("trend", "r2", "p_value", "adjusted_r2", "future_low")
            )
            assert not any(term["effect"] for term in own_terms)
            continue
        # The latest slope is the first, plus its change.
        latest = results.t_test([0, 1, *(name == "Inflation" for name in kept)])
        slope, (low, high) = latest.effect.item(), latest.conf_int()[0]
        level = results.params @ [
            1,
            book.times[rows[-1]],
            *(book.terms[name][1][rows[-1]] for name in kept),
        ]
        rate = math.expm1 if fit == "exponential" else lambda change: change / level  # noqa: B023
        expected = {
            **{"trend": rate(slope), "low": rate(low), "high": rate(high), "r2": results.rsquared},
            **{"standard_error": latest.sd.item(), "p_value": latest.pvalue.item()},
            **{"adjusted_r2": results.rsquared_adj, "durbin_watson": durbin_watson(results.wresid)},
        }
        assert {name: number(found[name]) for name in expected} == near(expected)
        assert [term["term"] for term in own_terms] == kept
        for index, term in enumerate(own_terms, 2):
            effect = (
                math.expm1(results.params[index]) if fit == "exponential" else results.params[index]
            )
            figures = [number(term[name]) for name in ("effect", "standard_error", "p_value")]
            assert figures == near([effect, results.bse[index], results.pvalues[index]])


@pytest.mark.parametrize("seed", SEEDS)
def test_the_retrospective_test_and_the_fitted_values_agree_with_statsmodels(command, seed):
    book = random_book(seed)
    figures = [row for row in records(command("table", *book.flags).out) if row["series"] == "B"]
    assert {row["table"] for row in figures} == {
        "trended",
        "difference",
        "r2",
        "fitted",
        "residual",
    }
    for found in (row for row in figures if row["table"] in ("difference", "fitted")):
        first, last, row = (
            book.labels.index(found[name]) for name in ("first_year", "last_year", "year")
        )
        rows = [position for position in range(first, last + 1) if book.is_fitted[position]]
        results, kept = book.fit(1, found["fit"], rows)
        curve = math.nan if results is None else book.curve(results, kept, found["fit"], row)
        actual = book.values[row, 1] * book.factors[row]
        assert len(rows) == int(found["points"])
        assert number(found["value"]) == near(
            curve if found["table"] == "fitted" else actual - curve
        )


def test_two_changes_in_one_period_compound_within_it(command):
    """2019 has a quarter of a year at 1, half at 1.1 and a quarter at 1.32."""
    flat = write_csv("in.csv", [["Accident Year", "A"], *([year, 1] for year in range(2016, 2022))])
    rows = ["First", "level", "2019-04-01", "", "10%"], ["Second", "level", "2019-10-01", "", "20%"]
    command(
        "build", flat, *events(*rows, ["Later", "level", "2030", "", "-50%"]), "--exhibits", "fit"
    )
    restated = {row[0]: row[-1] for row in sheet_rows("in-exhibits.xlsx", "All Restated")}
    assert [restated[year] for year in (2018, 2019, 2020)] == near(
        [0.66, 0.66 / (0.25 + 0.55 + 0.33), 0.5]
    )


def test_the_sensitivity_page_switches_each_event_off(command):
    rows = (
        ["Law", "level", 2001],
        ["Benefits", "level", 2003, "", "10%"],
        ["Strike", "exclude", 2002],
    )
    flags = (
        CLEAN,
        "--components",
        "Medical",
        "--series",
        "Incur",
        "--points",
        7,
        "--fits",
        "exponential",
    )
    command("build", *flags, *events(*rows), "--exhibits", "evidence", "-o", "out.xlsx")
    page = {row[1]: row[2] for row in sheet_rows("out.xlsx", "Medical Sensitivity")}
    by_year = actuals(CLEAN)["Medical", "Incur"]
    for name in ("Law", "Benefits", "Strike"):
        years = np.array([year for year in by_year if year != 2002 or name == "Strike"][-7:])
        y = np.log(
            [by_year[year] * (1.1 if year < 2003 and name != "Benefits" else 1) for year in years]
        )
        columns = np.column_stack([years - 2000, np.ones(7), (years >= 2001) * (name != "Law")])
        assert page[f"{name} switched off"] == near(
            math.expm1(np.linalg.lstsq(columns, y, rcond=None)[0][0])
        )


def test_an_event_applies_only_to_its_component_and_measure():
    data, options = (
        retro_xl.example("auto"),
        {"measures": "frequency, severity", "points": 12, "fits": "exponential"},
    )
    event = {
        "Event": "Parts",
        "Kind": "exclude",
        "From": "2025Q2",
        "Component": "collision",
        "Measure": "Severity",
    }
    plain, moved = (
        retro_xl.trends(data, **options, events=given) for given in (None, pd.DataFrame([event]))
    )
    without = retro_xl.trends(data, **options, exclude="2025Q2")
    is_its_own = (plain.component == "Collision") & (plain.measure == "severity")
    assert (
        moved.trend.tolist()
        == plain.trend.where(~is_its_own, without.trend).tolist()
        != plain.trend.tolist()
    )


def range_of_the_notes(values, horizon=3):
    """The slope of the logarithms, and how far each side of it the range runs."""
    logs, points = np.log(values), len(values)
    slope, level = np.polyfit(np.arange(points), logs, 1)
    surprise = np.diff(logs - level - slope * np.arange(points)).std(ddof=1)
    return slope, student.ppf(0.975, points - 2) * surprise * math.sqrt(
        1 / horizon + 1 / (points - 1)
    )


def test_the_future_range_and_its_record(command):
    flags = "--example", "pcrb-2001", "--components", "Medical", "--series", "Incur", "--points", 7
    values = list(actuals("pcrb-2001")["Medical", "Incur"].values())
    slope, margin = range_of_the_notes(values[-7:])
    found = records(command("trends", *flags, "--csv").out)[-1]
    ends = [math.expm1(slope - margin), math.expm1(slope + margin)]
    assert list(found)[-3:] == ["adjusted_r2", "future_low", "future_high"]
    assert [float(found["future_low"]), float(found["future_high"])] == near(ends)
    held = []
    for last in range(6, len(values) - 3):
        slope, margin = range_of_the_notes(values[last - 6 : last + 1])
        held.append(abs(math.log(values[last + 3] / values[last]) / 3 - slope) <= margin)
    command("build", *flags, "--exhibits", "evidence", "-o", "out.xlsx")
    [row] = (row for row in sheet_rows("out.xlsx", "Medical Future Range") if row[0] == "Expon'l")
    assert row[5:] == near([*ends, len(held), sum(held)])


def share_held(components, points, horizon=3):
    tests = (
        test
        for component in components
        for n in points
        for test in range_tests(component, EXPONENTIAL, n, horizon)
    )
    held = np.concatenate([test.held for test in tests])
    return int(np.isfinite(held).sum()), round(float(np.nanmean(held)), 2)


def by_year(table):
    return Component(
        "",
        tuple(12 * year for year in table.index),
        tuple(table.columns),
        table.to_numpy(dtype=float),
    )


def test_the_future_range_holds_on_real_data_as_often_as_the_manual_says():
    bureaus = [by_year(pd.DataFrame(actuals(name)).dropna()) for name in SOUND]
    schedule_p = pd.read_csv(DATA / "schedule-p-loss-ratios.csv")
    insurers = by_year(
        schedule_p.pivot(index="Accident Year", columns=["Company", "Line"], values="Loss Ratio")
    )
    assert share_held(bureaus, (5, 7, 10)) == (1124, 0.94)
    assert share_held([insurers], (5, 7)) == (1748, 0.97)


@pytest.mark.parametrize("step", [12, 3])
@pytest.mark.parametrize("kind", [None, Kind.LEVEL, Kind.SLOPE])
def test_the_future_range_holds_in_a_simulation_of_lasting_surprises(step, kind):
    points, calendar = 10 if step == 12 else 20, Calendar(step, "accident")
    periods = tuple(range(24_000, 24_000 + points * step + 36, step))
    walks = np.random.default_rng(1).normal(0.01, 0.03, (len(periods), 2000)).cumsum(axis=0)
    terms = list(seasons_of(calendar, 0))
    terms += (
        [EventTerm("", Event("", kind, Moment.of_period(periods[points // 2], calendar)), calendar)]
        if kind
        else []
    )
    component = Component(
        "", periods, tuple(map(str, range(2000))), np.exp(walks), design=Design(tuple(terms))
    )
    assert 0.89 <= share_held([component], [points])[1] <= 0.98
