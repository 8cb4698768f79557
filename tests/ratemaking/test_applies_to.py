"""Events for new policies, or for those in force.

Expected values are sums over a grid of written dates and accident dates.
"""

import random
from datetime import date
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from retro_xl.spreadsheet.formulas.expressions import Expression, InOneFormula
from retro_xl.study.adjustments import Restatement
from retro_xl.study.design import EventTerm
from retro_xl.study.events import AppliesTo, DateBasis, Event, Kind, Moment, NewRates
from retro_xl.study.periods import Calendar
from tests.support import office
from tests.support.data import edit, records, set_cell, sheet_rows, sheet_text
from tests.support.rates import GUESSES, arguments, asked, indicated, table

NEW, IN_FORCE = AppliesTo.NEW_POLICIES, AppliesTo.IN_FORCE
HEADINGS = "Event,Kind,From,To,Size,Applies to\n"
BOTH_KINDS = HEADINGS + (
    "Benefits,level,2023-04-01,,14%,new policies\n"
    "Fees,level,2023-10-01,,-8%,in force\n"
    "Strike,temporary,2023-07-01,2024-03-31,5%,\n"
    "Cap,level,2026-04-01,,-3%,new policies\n"
    "Schedule,level,2026-10-01,,6%,\n"
    "Filing,rate,2023-04-01,,6%,\n"
    "Rollback,rate,2024-01-15,,-12%,in force\n"
)
AT_OLD_RATES = GUESSES["plain"]["experience"].replace(" at Current Rate Level", "")
EVERY_PAGE = "--exhibits", "summary,evidence,factors,indication"


def grid(start, length, term, is_by_policy):
    """Written and accident dates, at points of equal weight.

    Squares of half a month are cut along both diagonals, so that no event divides a piece.
    """
    along, into_term = np.meshgrid(np.arange(2 * length) / 2, np.arange(2 * term) / 2)
    along = np.concatenate([start + along.ravel() + x / 12 for x in (3, 3, 1, 5)])
    into_term = np.concatenate([into_term.ravel() + y / 12 for y in (1, 5, 3, 3)])
    return (along, along + into_term) if is_by_policy else (along - into_term, along)


def touched(event, written, accident):
    usual = NEW if event.kind is Kind.RATE else IN_FORCE
    dates = written if (event.applies_to or usual) is NEW else accident
    return (dates > event.start.months) & (dates < (event.end.months if event.end else np.inf))


def level(events, points):
    return np.mean(np.prod([1 + event.size * touched(event, *points) for event in events], axis=0))


def drawn_events(draw, kinds):
    """The first says what it applies to, and the others may."""
    events = []
    for number in range(draw.randint(1, 6)):
        kind = draw.choice(kinds)
        applies_to = draw.choice([NEW, IN_FORCE, None] if number else [NEW, IN_FORCE])
        is_a_day = applies_to is None or draw.random() < 0.7
        start = Moment(2022 * 12 + draw.randint(0, 96) / 2, "", is_a_day)
        end = start._replace(months=start.months + draw.randint(1, 40) / 2)
        end = end if kind is Kind.TEMPORARY else None
        events.append(Event("", kind, start, end, draw.uniform(-0.4, 0.5), applies_to=applies_to))
    return tuple(events)


def drawn_calendar(draw):
    step, is_rolling = draw.choice([(12, False), (3, False), (3, True), (1, False)])
    basis = draw.choice(["accident", "calendar", "policy"])
    return Calendar(step, basis, is_rolling, policy_months=draw.choice([1, 6, 12, 18, 36]))


def grid_of(period, calendar, is_written=False):
    start = period + calendar.step - calendar.length
    is_by_policy = is_written or calendar.basis == "policy"
    return grid(start, calendar.length, calendar.policy_months, is_by_policy)


@pytest.mark.parametrize("seed", range(60))
def test_losses_are_brought_to_the_average_level_under_the_new_rates(seed):
    draw = random.Random(seed)
    calendar = drawn_calendar(draw)
    events = drawn_events(draw, [Kind.LEVEL, Kind.TEMPORARY])
    new_rates = NewRates(2024 * 12 + draw.randint(0, 24) / 2, draw.choice([6, 12, 24]), calendar)
    today = level(events, grid(new_rates.start, new_rates.months, calendar.policy_months, True))
    restatement = Restatement(events, calendar, new_rates=new_rates)
    sizes = [Expression(event.size, f"({event.size})") for event in events]
    for period in range(2021 * 12, 2027 * 12, max(calendar.step, 3)):
        points = grid_of(period, calendar)
        factor = restatement.work_out(InOneFormula(), period, sizes)
        assert factor.value == pytest.approx(today / level(events, points), rel=1e-9)
        assert eval(factor.formula) == pytest.approx(factor.value, rel=1e-9)
        term = EventTerm("", events[0], calendar)
        assert term.value_in(period) == pytest.approx(touched(events[0], *points).mean())


@pytest.mark.parametrize("seed", range(60))
def test_premium_is_brought_to_todays_rates(seed):
    draw = random.Random(seed)
    calendar = drawn_calendar(draw)
    events = drawn_events(draw, [Kind.RATE])
    premium = draw.choice([DateBasis.WRITTEN_PREMIUM, DateBasis.EARNED_PREMIUM])
    today = np.prod([1 + event.size for event in events])
    periods = range(2021 * 12, 2027 * 12, max(calendar.step, 3))
    for period, factor in Restatement(events, calendar, premium).factors(periods).items():
        points = grid_of(period, calendar, premium is DateBasis.WRITTEN_PREMIUM)
        assert factor == pytest.approx(today / level(events, points), rel=1e-9)


@pytest.mark.parametrize(
    ("basis", "applies_to", "months"),
    [("accident", NEW, 3), ("accident", IN_FORCE, 6), ("policy", NEW, 6), ("policy", IN_FORCE, 9)],
)
def test_a_slope_is_compared_with_the_average_written_or_accident_date(basis, applies_to, months):
    """Policies run 6 months, and the average date is so many months into 2020."""
    event = Event("", Kind.SLOPE, Moment.of_day(date(2023, 1, 1)), applies_to=applies_to)
    term = EventTerm("", event, Calendar(12, basis, policy_months=6))
    assert term.value_in(2020 * 12) == 3 - months / 12


@pytest.mark.parametrize(
    ("start", "words"),
    [("2023-01-01", "New Policies"), ("2023", "new & renewal"), ("Jan 2023", "new_policy")],
)
def test_a_benefit_for_new_policies_earns_in(command, start, words):
    """Half of 2023's accidents are on policies that were written in 2023."""
    losses = np.array([5100 * 1.14, 5650 * 1.14 / 1.07, 6300]) * 1.05 ** np.array([4.5, 3.5, 2.5])
    expected = (losses.sum() * 1.1 / (8200 + 8900 + 9400) + 0.06) / 0.75 - 1
    events = f"{HEADINGS}Benefits,level,{start},,14%,{words}\n"
    assert indicated(command, *arguments("plain", events=events)) == pytest.approx(expected)


@pytest.mark.parametrize("words", ["in force", "In-Force", "INFORCE", "all policies in force"])
def test_a_rate_in_force_is_earned_at_once(command, words):
    premium = 8200 * 0.88 + 8900 * 0.88 + 9400 * 0.88 / 0.94
    losses = np.array([5100, 5650, 6300]) * 1.05 ** np.array([4.5, 3.5, 2.5])
    events = f"{HEADINGS}Rollback,rate,2024-07-01,,-12%,{words}\n"
    given = arguments("plain", events=events, experience=AT_OLD_RATES)
    expected = (losses.sum() * 1.1 / premium + 0.06) / 0.75 - 1
    assert indicated(command, *given) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("exclude,2020,,,in force", "leaves out whole periods. Clear Applies to."),
        ("level,2020,,5%,renewals", "cannot be 'renewals'. Write new policies or in force"),
        ("slope,2020,,,new policies", "Applies to needs the day of this change"),
    ],
)
def test_it_is_refused_where_it_means_nothing(command, row, said):
    error = asked(command, *arguments("plain", events=f"{HEADINGS}Law,{row}\n"))
    assert said in error and "events.csv, row 2" in error


def test_an_estimated_event_for_new_policies_leaves_the_true_trend(command):
    shares = {2020: 0, 2021: 1 / 8, 2022: 7 / 8, 2023: 1, 2024: 1}
    rows = [
        (year, 1.05 ** (year - 2017) * 1.2 ** shares.get(year, 0)) for year in range(2017, 2025)
    ]
    given = arguments(
        "plain",
        data=table(["Accident Year", "Severity"], *rows),
        events=f"{HEADINGS}Benefits,level,2021-07-01,,,new policies\n",
        selections="Past trend\n8 exponential\n",
    )
    first_year = records(command("factors", *given, "--csv").out)[0]
    assert float(first_year["past_factor"]) == pytest.approx(1.05**2)


def filed(command, name, events=BOTH_KINDS):
    given = arguments(
        "plain", events=events, experience=AT_OLD_RATES, selections="Past trend\n8 exponential\n"
    )
    command("build", *given, *EVERY_PAGE, "-o", name)
    return indicated(command, *given)


def test_a_filing_shows_joint_shares_passes_its_audit_and_reads_back(command):
    expected = filed(command, "out.xlsx")
    ours = office.formula_values("out.xlsx")
    assert office.differences(ours, office.in_formulon("out.xlsx", ours)) == {}
    assert len(command("audit", "out.xlsx").out.splitlines()) == 1
    assert indicated(command, "out.xlsx") == pytest.approx(expected)
    rows = sheet_rows("out.xlsx", "On-Level")
    heading = "Joint Share After Filing and Earned After Rollback"
    column = next(row.index(heading) for row in rows if heading in row)
    written, accident = grid(0, 12, 12, is_by_policy=False)
    joint_share = np.mean((written > -9) & (accident > 0.5))
    assert next(row[column] for row in rows if row[0] == 2024) == pytest.approx(joint_share)


def test_the_factors_follow_a_changed_size(command):
    filed(command, "before.xlsx")
    filed(command, "after.xlsx", BOTH_KINDS.replace("-8%", "-9%").replace("-12%", "-13%"))
    sheet = openpyxl.load_workbook("before.xlsx")["Events"]
    rows = {cell.value: cell.row for cell in sheet["A"]}
    edit("before.xlsx", set_cell("Events", f"E{rows['Fees']}", -0.09))
    edit("before.xlsx", set_cell("Events", f"E{rows['Rollback']}", -0.13))
    theirs = office.formula_values(office.recalculated("before.xlsx"), like="after.xlsx")
    assert office.differences(office.formula_values("after.xlsx"), theirs) == {}


def test_the_column_is_printed_only_if_it_is_used(command):
    filed(command, "out.xlsx", f"{HEADINGS}Filing,rate,2023-04-01,,6%,\n")
    assert "Applies to" not in sheet_text("out.xlsx", "Events")


def test_a_new_study_keeps_it_and_compare_sees_it_change(command):
    expected = filed(command, "out.xlsx")
    command("new", "study.xlsx", "--from", "out.xlsx")
    assert indicated(command, "study.xlsx") == pytest.approx(expected)
    filed(command, "other.xlsx", BOTH_KINDS.replace("14%,new policies", "14%,in force"))
    said = command("compare", "out.xlsx", "other.xlsx", status=None).out
    assert "+14%, new policies" in said and "+14%, in force" in said


def test_the_policy_term_is_used_by_an_event_for_new_policies(command):
    Path("data.csv").write_text(GUESSES["plain"]["data"])
    Path("events.csv").write_text(f"{HEADINGS}Benefits,level,2021,,5%,new policies\n")
    run = command("build", "data.csv", "--events", "events.csv", "--set", "policy_months=6")
    assert "Policy months" not in run.err
