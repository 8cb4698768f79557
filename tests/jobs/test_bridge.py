"""The bridge from the old indication to the new."""

import copy
import shutil
from pathlib import Path

import pytest

from retro_xl.jobs.bridge_page import Bar
from tests.support import structure
from tests.support.data import edit, records, sheet_rows, write_csv
from tests.support.random_indication import STATES, RandomStudy

STEPS = ["experience", "rate changes", "trend", "events", "provisions", "credibility", "dates"]
LOSSES = {2021: 610, 2022: 640, 2023: 700, 2024: 720, 2025: 790}
SETTINGS = {
    "measures": "pure-premium",
    "points": "4",
    "effective_date": "2026-07-01",
    "experience": "2024-2025",
    "lae": "0%",
    "fixed_expense": "0%",
    "variable_expense": "20%",
    "profit": "0%",
    "exhibits": "summary,indication",
}
RISE = "Rates,rate,2024-07-01,5%"
CREDIBILITY = {"full_credibility": 1082, "complement": "trended present rates"}


@pytest.fixture
def study(command):
    def write(
        name,
        losses=LOSSES,
        selections=("pure premium,5%,5%",),
        events=(RISE,),
        coverages=("Auto",),
        premium=lambda coverage, year: 1000,
        **settings,
    ):
        headings = ["Coverage", "Accident Year", "Earned Exposures", "Claim Count"]
        rows = [[*headings, "Ultimate Losses", *["Earned Premium"] * bool(premium)]]
        for coverage in coverages:
            for year, amount in losses.items():
                rows.append([coverage, year, 10, 100, amount])
                rows[-1] += [premium(coverage, year)] if premium else []
        Path("s.csv").write_text("\n".join(["Measure,Past trend,Future trend", *selections]))
        Path("e.csv").write_text("\n".join(["Event,Kind,From,Size", *events]))
        words = ["--from", write_csv("in.csv", rows), "--selections", "s.csv"]
        words += ["--events", "e.csv"] if events else []
        for key, value in (SETTINGS | settings).items():
            words += ["--set", f"{key}={value}"]
        command("new", f"{name}.xlsx", *words)
        return f"{name}.xlsx"

    return write


def bridge(command, *words):
    """By component, or by filing and component: each step's change."""
    steps = {}
    for line in records(command("compare", *words, "--csv").out):
        key = (line["filing"], line["component"]) if "filing" in line else line["component"]
        steps.setdefault(key, {})[line["step"]] = float(line["change"])
    assert all(list(changes) == STEPS for changes in steps.values())
    return steps


def indicated(command, file):
    return float(records(command("indication", file, "--csv").out)[-1]["indicated"])


FITTED = {
    "selections": ("pure premium,4 exponential,", "average premium,4 exponential,"),
    "measures": "pure-premium,average-premium",
    "prior_indication": "9%",
    **CREDIBILITY,
}
ACTUAL = FITTED | {"selections": ("pure premium,5%,5%", "average premium,actual,1%")}


@pytest.mark.parametrize(
    ("step", "both", "change"),
    [
        ("experience", {}, {"losses": LOSSES | {2025: 850, 2026: 900}, "experience": "2024-2026"}),
        ("experience", FITTED, {"experience": "2022-2025"}),
        ("experience", ACTUAL, {"premium": lambda coverage, year: year - 1000}),
        ("rate changes", FITTED, {"events": (RISE, "More,rate,2025-04-01,8%")}),
        ("rate changes", ACTUAL, {"events": ("Rates,rate,2024-07-01,9%",)}),
        ("trend", FITTED, {"losses": LOSSES | {2022: 600}}),
        ("trend", ACTUAL, {"selections": ("pure premium,5%,5%",), "measures": "pure-premium"}),
        ("events", FITTED, {"events": (RISE, "Reform,level,2025-01-01,-10%")}),
        ("events", FITTED, {"events": (RISE, "Reform,level,2025-01-01,")}),
        ("provisions", FITTED, {"lae": "8%", "fixed_expense": "$4"}),
        ("credibility", FITTED, {"prior_indication": "12%", "full_credibility": 800}),
        ("dates", FITTED, {"policy_months": 6, "effective_date": "2027-01-01"}),
    ],
)
def test_a_change_of_one_kind_is_all_in_its_own_step(command, study, step, both, change):
    old, new = study("old", **both), study("new", **both | change)
    moved = indicated(command, new) - indicated(command, old)
    steps = bridge(command, old, new)
    assert list(steps) == ["Auto", "Total"]
    assert steps["Total"].pop(step) == pytest.approx(moved, abs=1e-12) != 0
    assert set(steps["Total"].values()) == {0}


def test_a_roll_forward_gives_each_change_whole(command, study):
    """2026 comes in just as expected, but for a rise in rates and a reform on its first day."""
    on_trend = {year: 700 * 1.05 ** (year - 2025) for year in range(2021, 2027)}
    fitted = {"selections": ("pure premium,4 exponential,",)}
    old = study(
        "old", dict(list(on_trend.items())[:-1]), events=(), premium_is="on-level", **fitted
    )
    new = study(
        "new",
        on_trend | {2026: on_trend[2026] * 0.9},
        events=("Rates,rate,2026-01-01,10%", "Reform,level,2026-01-01,-10%"),
        premium=lambda coverage, year: 1050 if year == 2026 else 1000,
        experience="2025-2026",
        effective_date="2027-07-01",
        lae="4%",
        **fitted,
    )
    needed = 700 * 1.05**2 / 1000 / 0.8
    expected = {}
    for step, factor in zip(STEPS, (1, 1 / 1.1, 1, 0.9, 1.04, 1, 1.05), strict=True):
        expected[step] = needed * (factor - 1)
        needed *= factor
    assert bridge(command, old, new)["Total"] == pytest.approx(expected, abs=1e-9)

    said = " ".join(command("compare", old, new, "-o", "moved.xlsx").out.split())
    assert said.startswith("What Moved") and "in this order: experience, rate changes," in said
    assert structure.faults("moved.xlsx") == []
    total = next(row for row in sheet_rows("moved.xlsx", "Bridge") if row[0] == "Total")
    assert total[2:9] == pytest.approx(list(expected.values()), abs=1e-9)


def test_the_actuarys_own_on_level_factors_are_rate_changes(command):
    for name, factors in (("old", (1.2, 1.1)), ("new", (1.26, 1.155))):
        rows = [["Accident Year", "Earned Premium", "Ultimate Losses", "On-Level Factor"]]
        rows += [[2024, 1000, 700, factors[0]], [2025, 1000, 700, factors[1]]]
        words = ["--example", "auto", "--components", "Collision", "--experience", "2024-2025"]
        table = write_csv(
            "experience.csv", [["Coverage", *rows[0]]] + [["Collision", *row] for row in rows[1:]]
        )
        command(
            "new", f"{name}.xlsx", *words, "--experience-data", table, "--selections", selected()
        )
    steps = bridge(command, "old.xlsx", "new.xlsx")["Total"]
    moved = indicated(command, "new.xlsx") - indicated(command, "old.xlsx")
    assert steps.pop("rate changes") == pytest.approx(moved) and moved < 0
    assert set(steps.values()) == {0}


def selected():
    return write_csv("selections.csv", [["Measure", "Past trend"], ["pure premium", "5%"]])


def test_a_provision_that_is_typed_over_in_a_filing(command, study):
    def type_over(workbook):
        [profit] = [
            cell
            for row in workbook["Indication"].iter_rows()
            for cell in row
            if cell.value == 0.031
        ]
        profit.value = 0.05

    command("build", study("old", profit="3.1%"), "-o", "filed.xlsx")
    steps = bridge(command, "filed.xlsx", edit("filed.xlsx", type_over, "typed.xlsx"))["Total"]
    needed = 1 + indicated(command, "old.xlsx")
    assert steps.pop("provisions") == pytest.approx(needed * (0.769 / 0.75 - 1))
    assert set(steps.values()) == {0}


def test_experience_that_reaches_the_old_future_date(command, study):
    later = {"experience": "2026-2027", "effective_date": "2028-07-01", "events": ()}
    losses = LOSSES | {2026: 800, 2027: 840}
    old = study("old", events=(), premium_is="on-level")
    steps = bridge(command, old, study("new", losses, premium_is="on-level", **later))["Auto"]
    assert steps["dates"] == pytest.approx(0.84 * (1.05**2 - 1) / 0.8)


def test_a_component_that_comes_in_moves_only_the_total(command, study):
    premium = {"premium": lambda coverage, year: 1000 if coverage == "Auto" else 1500}
    old = study("old", **premium)
    new = study("new", coverages=("Auto", "Home"), **premium)
    steps = bridge(command, old, new)
    assert list(steps) == ["Auto", "Total"] and set(steps["Auto"].values()) == {0}
    needed = 1 + indicated(command, old)
    assert steps["Total"].pop("experience") == pytest.approx(needed * (2000 / 2500 - 1))
    assert set(steps["Total"].values()) == {0}
    assert set(bridge(command, old, old, "--set", "lae=9%")["Total"].values()) == {0}
    assert set(bridge(command, old, new, "--components", "Auto")["Total"].values()) == {0}


def test_an_average_rate_with_no_premium_moves_by_fractions_of_itself(command, study):
    of_a_rate = {"indicates": "average-rate", "premium": None, "events": ()}
    old, new = study("old", **of_a_rate), study("new", lae="10%", **of_a_rate)
    assert bridge(command, old, new)["Total"]["provisions"] == pytest.approx(0.1)
    assert "its premium" in command("compare", old, study("rates"), "--csv", status=2).err


def test_what_cannot_be_bridged_or_used_is_refused(command, study):
    old = study("old")
    assert "no indication" in command("compare", old, "in.csv", "--csv", status=2).err
    assert "There is no bridge" in command("compare", old, "in.csv").out
    assert "Nowhere" in command("compare", old, old, "--sheet", "Nowhere", status=2).err
    command("build", old, "-o", "filed.xlsx")
    assert set(bridge(command, "filed.xlsx", old)["Total"].values()) == {0}
    for flag in (("--sheet", "Auto"), ("--by", "State")):
        said = command("compare", "filed.xlsx", "filed.xlsx", *flag, status=2).err
        assert f"Leave out {flag[0]}" in said


@pytest.mark.parametrize("seeds", [(0, 3), (1, 4), (2, 5), (6, 7), (10, 9), (12, 8), (11, 13)])
def test_the_steps_add_up_between_random_studies(command, seeds):
    old, new = map(RandomStudy, seeds)
    if old.names != new.names:
        new = next(one for one in map(RandomStudy, range(seeds[1], 99)) if one.names == old.names)
    for name, drawn in (("old", old), ("new", new)):
        command("new", f"{name}.xlsx", "--from", *drawn.arguments())
    assert "takes in" not in command("compare", "old.xlsx", "new.xlsx", "--csv").err
    sums = {
        key: sum(steps.values()) for key, steps in bridge(command, "old.xlsx", "new.xlsx").items()
    }
    expected = {
        (state, label): change - old.indications(state)[label]
        for state in STATES
        for label, change in new.indications(state).items()
    }
    assert list(sums) == list(expected)
    assert sums == pytest.approx(expected, abs=1e-9)


def test_a_folder_of_filings_beside_a_study(command):
    old = RandomStudy(3)
    old.provisions.pop("full_credibility", None)
    old.provisions.pop("complement", None)
    old.provisions.pop("prior_indication", None)
    new = copy.deepcopy(old)
    new.provisions["profit"] = 0.06
    command("build", *old.arguments(), "-o", "filed")
    command("new", "new.xlsx", "--from", *new.arguments())
    shutil.move("filed/Utah.xlsx", "Utah.xlsx")
    steps = bridge(command, "filed", "new.xlsx")
    assert {state for state, _ in steps} == {"Iowa", "Ohio"}
    for (state, label), changes in steps.items():
        moved = new.indications(state)[label] - old.indications(state)[label]
        assert changes.pop("provisions") == pytest.approx(moved)
        assert set(changes.values()) == {0}
    run = command("compare", "filed", "new.xlsx", "-o", "moved.xlsx")
    assert "Only new.xlsx has Utah." in run.err and structure.faults("moved.xlsx") == []
    assert "two of a kind" in command("compare", "Utah.xlsx", "new.xlsx", status=2).err


@pytest.mark.parametrize(
    ("start", "end", "bar"),
    [
        (2, 5, Bar(2, rise_above=3)),
        (-2, -5, Bar(-2, fall_below=-3)),
        (2, -5, Bar(0, fall_above=2, fall_below=-5)),
        (-2, 5, Bar(0, rise_above=5, rise_below=-2)),
    ],
)
def test_a_bar_runs_between_its_ends_on_either_side_of_zero(start, end, bar):
    assert Bar.between(start, end) == bar
