"""Countrywide, each state's own rows, and the folder of filings.

Expected values are worked out here.
"""

import math
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from retro_xl.jobs import many_filings
from tests.support import office
from tests.support.data import edit, records, sheet_rows, sheet_text
from tests.support.rates import arguments, asked, table

YEARS = range(2015, 2025)
STATES = {"Maine": (100, 0.02), "Ohio": (900, 0.05), "Utah": (400, 0.07), "Texas": (9000, 0.04)}
"""Each one's claims a year, and its trend."""
SELECTIONS = (
    "State,Measure,Past trend,Full credibility,Complement\n,Severity,8 "
    "exponential,3200,Countrywide\n"
)
BOTH = {"measures": "frequency,severity"}


def losses(state, year):
    claims, trend = STATES[state]
    return round(claims * (3000 + claims) * (1 + trend) ** (year - 2015) * (1 + year % 3 / 100))


def study(states=tuple(STATES), amount=losses, starts=None, settings=None, **tables):
    rows = [
        [state, "Collision", year, STATES[state][0], amount(state, year), 20 * STATES[state][0]]
        for state in states
        for year in YEARS
        if year >= (starts or {}).get(state, 0)
    ]
    case = {
        "data": table(
            ["State", "Coverage", "Accident Year", "Claim Count", "Ultimate Losses", "Exposures"],
            *rows,
        ),
        "selections": SELECTIONS,
        "set": {
            "by": "State",
            "measures": "severity",
            "points": "4,8,10",
            "effective_date": "2026-01-01",
        },
    }
    return arguments(case, {"exhibits": "summary,factors", **(settings or {})}, **tables)


def trend_of(states, amount=losses, step=None):
    columns = [[1, year, *([year >= step] if step else [])] for year in YEARS[-8:]]
    sums = [math.log(sum(amount(state, year) for state in states)) for year in YEARS[-8:]]
    return math.expm1(np.linalg.lstsq(np.array(columns, float), sums, rcond=None)[0][1])


def weighed(complement, own=None):
    """Maine has 800 claims in its 8 years, so its Z is a half."""
    return pytest.approx(((trend_of(["Maine"]) if own is None else own) + complement) / 2, rel=1e-9)


def selected(command, words, state="Maine"):
    rows = records(command("factors", *words, "--csv", status=None).out)
    row = next(row for row in rows if row.get("filing", state) == state)
    return float(row["future_factor"]) ** (1 / float(row["future_years"])) - 1


def all_text(path):
    return "\n".join(sheet_text(path, sheet) for sheet in openpyxl.load_workbook(path).sheetnames)


def test_a_state_that_starts_late_stays_out_and_no_filing_names_it(command):
    words = study(starts={"Texas": 2019}, selections=SELECTIONS + "Texas,Severity,4%,,\n")
    assert selected(command, words) == weighed(trend_of(["Maine", "Ohio", "Utah"]))
    assert "Countrywide leaves out Texas" in command("build", *words, "-o", "out").err
    assert "the sum of 3 states" in sheet_text("out/Maine.xlsx", "Selections")
    assert "Texas" not in all_text("out/Maine.xlsx") and "Countrywide" not in all_text(
        "out/Texas.xlsx"
    )
    command("audit", "out/Maine.xlsx")


def test_a_state_that_has_the_selected_periods_is_in_and_no_longer_fit_sums_fewer(command):
    command("build", *study(starts={"Texas": 2017}), "-o", "out")
    assert selected(command, ["out/Maine.xlsx"]) == weighed(trend_of(STATES))
    rows = {
        row[0]: row[2] for row in reversed(sheet_rows("out/Maine.xlsx", "Collision Benchmarks"))
    }
    assert (
        rows["Accident Year"] == "Countrywide Severity, 4 states"
        and rows[2016] == rows["10-point exponential"] == "n/a"
    )


def stepped(*states):
    return lambda state, year: (
        losses(state, year) * (1.2 if state in states and year >= 2021 else 1)
    )


@pytest.mark.parametrize(
    ("event", "states", "expected"),
    [
        (",level,2021,20%", STATES, lambda: weighed(trend_of(STATES))),
        (
            ",level,2021,",
            STATES,
            lambda: weighed(trend_of(STATES, step=2021), trend_of(["Maine"], step=2021)),
        ),
        ("Texas,level,2021,", ["Texas"], lambda: weighed(trend_of(["Maine", "Ohio", "Utah"]))),
        ("Texas,level,2016,", [], lambda: weighed(trend_of(STATES))),
        ("Texas,exclude,2020,", [], lambda: weighed(trend_of(["Maine", "Ohio", "Utah"]))),
        (
            "Texas,level,2021,20%",
            ["Texas"],
            lambda: weighed(
                trend_of(
                    STATES,
                    lambda state, year: losses(state, year) * (1.2 if state == "Texas" else 1),
                )
            ),
        ),
        (
            "Maine,level,2021,",
            ["Maine"],
            lambda: weighed(trend_of(["Ohio", "Utah", "Texas"]), trend_of(["Maine"], step=2021)),
        ),
    ],
)
def test_events_bear_on_countrywide(command, event, states, expected):
    words = study(amount=stepped(*states), events=f"State,Kind,From,Size\n{event}\n")
    command("build", *words, "-o", "out")
    command("new", "next.xlsx", "--from", "out/Maine.xlsx")
    for source in (words, ["out/Maine.xlsx"], ["next.xlsx"]):
        assert selected(command, source) == expected()
    ours = office.formula_values("out/Maine.xlsx")
    assert office.differences(ours, office.in_formulon("out/Maine.xlsx", ours)) == {}
    command("audit", "out/Maine.xlsx")


def test_countrywide_enters_only_when_asked_for_and_needs_three_states(command):
    plain = "Past trend\n8 exponential\n"
    command("build", *study(selections=plain), "-o", "out")
    assert "Countrywide" not in all_text("out/Maine.xlsx")
    command("build", *study(selections=plain, settings={"countrywide": "yes"}), "-o", "out")
    assert "Countrywide Severity, 4 states" in sheet_text("out/Maine.xlsx", "Collision Benchmarks")
    rows = sheet_rows("out/Maine.xlsx", "Collision Benchmarks")
    printed = [cell for row in rows for cell in row if isinstance(cell, float)]
    claims = sum(count for count, _ in STATES.values())
    for year in YEARS:
        severity = sum(losses(state, year) for state in STATES) / claims
        assert pytest.approx(severity) in printed
    command("audit", "out/Maine.xlsx")
    assert "needs three" in asked(command, *study(["Maine", "Ohio"]), job="factors")


@pytest.mark.parametrize(
    "tables",
    [
        {"selections": SELECTIONS + "Texsa,Severity,4%,,\n"},
        {"events": "State,Kind,From,Size\nTexsa,level,2021,5%\n"},
        {
            "experience": (
                "State,Accident Year,Earned Premium,Losses\nTexsa,2023,9,5\nTexsa,2024,9,5\n"
            )
        },
        {"filings": "State,LAE\nTexsa,5%\n"},
    ],
)
def test_a_state_that_the_data_lack_is_an_error(command, tables):
    said = asked(command, *study(**tables), job="factors")
    assert "'Texsa'" in said and "no State of the data" in said


@pytest.mark.parametrize("measure", ["", "Pure Premium"])
def test_a_state_s_own_row_for_its_losses_is_the_one_used(command, measure):
    rows = f"State,Measure,Past trend\n,Frequency,1%\n,Severity,2%\nOhio,{measure},6%\n"
    assert selected(command, study(selections=rows, settings=BOTH), "Ohio") == pytest.approx(0.06)
    assert selected(command, study(selections=rows, settings=BOTH), "Utah") == pytest.approx(
        1.01 * 1.02 - 1
    )


def test_a_state_s_own_row_that_would_not_be_used_is_asked_about(command):
    rows = "State,Component,Measure,Past trend\n,Collision,,2%\nOhio,,Severity,6%\n"
    assert (
        "Ohio: selections.csv, row 3: The factors"
        in command("factors", *study(selections=rows, settings=BOTH), status=2).err
    )


def test_one_message_has_every_state_s_questions(command):
    experience = table(
        ["Accident Year", "Earned Premium", "Paid Losses", "Cat Losses"],
        [2023, 9, 5, 0],
        [2024, 9, 5, 1],
    )
    said = asked(command, *study(experience=experience)).splitlines()
    assert [line.split(": ")[1] for line in said[:-1]] == ["Every filing"] * 7
    assert "Premium is" in said[1] and "Profit" in said[-2]


def files_in(folder):
    return sorted(str(path.relative_to(folder)) for path in Path(folder).rglob("*.*"))


def test_the_filing_of_a_dropped_or_failed_state_is_moved_aside_and_no_other_file(command):
    plain = {"selections": "Past trend\n3%\n"}
    command("build", *study(**plain), "-o", "out")
    command("build", "--example", "auto", "-o", "out/auto.xlsx")
    Path("out/notes.xlsx").write_text("mine")
    before = {
        state: edit(f"out/{state}.xlsx", lambda workbook: None).read_bytes()
        for state in ("Texas", "Utah")
    }

    def faulty(state, year):
        return "lots" if (state, year) == ("Utah", 2020) else losses(state, year)

    said = command(
        "build", *study(["Maine", "Ohio", "Utah"], faulty, **plain), "-o", "out", status=2
    ).err
    current = ["Maine.xlsx", "Ohio.xlsx", "auto.xlsx", "notes.xlsx", "overview.xlsx"]
    assert files_in("out") == sorted([*current, "earlier/Texas.xlsx", "earlier/Utah.xlsx"])
    assert {state: Path(f"out/earlier/{state}.xlsx").read_bytes() for state in before} == before
    moved = "Moved to the folder 'earlier', as from an earlier build: Texas.xlsx and Utah.xlsx."
    assert moved in said and moved in sheet_text("out/overview.xlsx", "Needs a Look")
    for states in (STATES, ["Maine", "Ohio", "Utah"]):
        command("build", *study(states, **plain), "-o", "out")
    assert (
        Path("out/earlier/Texas.xlsx").read_bytes() == before["Texas"]
        and Path("out/earlier/Texas (2).xlsx").exists()
    )


@pytest.mark.slow
def test_a_pdf_that_was_not_printed_again_is_moved_aside(command):
    office.need("LibreOffice")
    words = *study(["Maine"], selections="Past trend\n3%\n"), "-o", "out"
    command("build", *words, "--pdf")
    assert files_in("out") == ["Maine.pdf", "Maine.xlsx", "overview.xlsx"]
    command("build", *words)
    assert files_in("out") == ["Maine.xlsx", "earlier/Maine.pdf", "overview.xlsx"]
    assert (
        "Maine.pdf is from an earlier build"
        in command("build", "out/Maine.xlsx", "-o", "out/earlier/Maine.xlsx").err
    )


def test_after_ctrl_c_the_overview_says_which_are_new(command, monkeypatch):
    command("build", *study(), "-o", "out")
    files = files_in("out")
    before = {state: Path(f"out/{state}.xlsx").read_bytes() for state in STATES}
    build, seen = many_filings._build, []

    def stopped_at_texas(job, filing, output):
        if output.path.stem == "Texas":
            seen.append(sheet_text("out/overview.xlsx", "Needs a Look"))
            raise KeyboardInterrupt
        return build(job, filing, output)

    monkeypatch.setattr(many_filings, "_build", stopped_at_texas)
    command("build", *study(settings={"points": 8}), "-o", "out", status=130)
    said = sheet_text("out/overview.xlsx", "Needs a Look")
    assert (
        "These filings are new: Maine and Ohio." in said
        and "Utah.xlsx is from an earlier build." in said
    )
    assert "has not finished" in seen[0]
    rebuilt = [state for state in STATES if Path(f"out/{state}.xlsx").read_bytes() != before[state]]
    assert rebuilt == ["Maine", "Ohio"]
    assert files_in("out") == files
