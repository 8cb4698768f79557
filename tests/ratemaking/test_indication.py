"""Premium trend, credibility, benchmarks and the indication, beside an independent calculation."""

import math

import numpy as np
import pandas as pd
import pytest

import retro_xl
from tests.support.auto import auto_rows, trend_and_r2
from tests.support.data import CLEAN, actuals, edit, records, sheet_rows, sheet_text, write_csv
from tests.support.insurer import (
    EXPERIENCE,
    HEADINGS,
    ROWS,
    SELECTION_HEADINGS,
    WAGES,
    YEARS,
    column,
    indication,
    insurer,
    on_level,
    ratio,
    trend,
    wages,
)

NAMES = "Liability", "Collision"
PLAIN, NO_PREMIUM_TREND = ["", "pure premium", "3%", "4%"], ["", "average premium", "none"]


def near(expected):
    return pytest.approx(expected, rel=1e-9)


def results(command, *arguments):
    return {
        (row["component"], row["year"]): row
        for row in records(command("indication", *arguments, "--csv").out)
    }


def rates(command, *arguments, name="Collision"):
    """The past and the future trend that a component's factors follow."""
    row = next(
        row
        for row in records(command("factors", *arguments, "--csv").out)
        if row["component"] == name
    )
    return [
        float(row[f"{step}_factor"]) ** (1 / float(row[f"{step}_years"])) - 1
        for step in ("past", "future")
    ]


def severity(name):
    return ratio(name, "Incurred Losses", "Claim Count")


def average_premium(name):
    return {
        year: value * on_level(year)
        for year, value in ratio(name, "Earned Premium", "Earned Exposures").items()
    }


def test_each_year_each_component_and_the_total(command):
    """Earned premium of 2025 was written on 1 April, and the future policies will be on 1 July
    2027.
    """
    found = results(command, *insurer(PLAIN, ["", "Average Premium", "8 exponential", "1%"]))
    every = {}
    for name in NAMES:
        past = trend(average_premium(name), 8)
        every[name] = indication(
            name, (0.03, 0.04), lambda year, past=past: (1 + past) ** (2025 - year) * 1.01**2.25
        )
        premium, losses, change = every[name]
        for year in EXPERIENCE:
            row = [
                float(found[name, str(year)][key])
                for key in ("on_level", "premium", "losses", "loss_ratio")
            ]
            assert row == near(
                [on_level(year), premium[year], losses[year], losses[year] / premium[year]]
            )
        assert float(found[name, "Total"]["indicated"]) == near(change)
    weights = [sum(premium.values()) for premium, _, _ in every.values()]
    total = np.average([change for *_, change in every.values()], weights=weights)
    assert list(found)[-1] == ("Total", "Total") and float(
        found["Total", "Total"]["indicated"]
    ) == near(total)
    assert ("Total", "Total") not in results(
        command, *insurer(PLAIN, NO_PREMIUM_TREND), "--components", "Collision"
    )


def test_the_actual_premium_trend_and_the_net_factor(command):
    arguments = insurer(PLAIN, ["", "average-premium", "actual", "2%"])
    found = [
        row
        for row in records(command("factors", *arguments, "--csv").out)
        if row["component"] == "Collision"
    ]
    averages = average_premium("Collision")
    expected = [averages[2025] / averages[year] * 1.02**2.25 for year in EXPERIENCE]
    assert [float(row["premium_factor"]) for row in found] == near(expected)
    assert [float(row["factor"]) / float(row["net_factor"]) for row in found] == near(expected)
    assert "premium_factor" not in command("factors", *insurer(PLAIN), "--csv").out


def test_a_ready_made_written_premium_is_at_todays_rates_and_is_written_in_mid_year(command):
    rows = [[row[0], row[1], 100 * 1.05 ** (row[1] - 2014), *row[3:]] for row in ROWS]
    arguments = insurer(PLAIN, ["", "average premium", "5 exponential"])
    write_csv("in.csv", [[*HEADINGS[:2], "Average Written Premium", *HEADINGS[3:]], *rows])
    latest = records(command("factors", *arguments, "--csv").out)[-1]
    assert float(latest["premium_factor"]) == near(1.05**0.25 * 1.05**2)
    command("build", *arguments, "--exhibits", "summary")
    assert "taken to be at today's rates already" in sheet_text(
        "in-exhibits.xlsx", "Collision Premium"
    )


def test_premium_never_stands_in_for_the_loss_trend(command):
    assert (
        "average premium alone"
        in command("factors", *insurer(["", "average premium", "2%"]), status=2).err
    )
    flags = "--measures", "average-premium,severity"
    assert rates(command, *insurer(["", "", "5 exponential"]), *flags)[0] == near(
        trend(severity("Collision"), 5)
    )


def test_events_restate_each_year_once_by_their_size_or_the_selected_fit(command):
    """The cap names no measure, so it restates the losses and not the frequency."""
    reforms = (
        ["Cap", "level", "2023-07-01", "", "-10%"],
        ["COVID", "temporary", 2021, "", "", "", "frequency"],
    )
    arguments = insurer(
        ["", "frequency", "8 exponential"],
        ["", "severity", "0%"],
        NO_PREMIUM_TREND,
        more_events=reforms,
    )
    frequency = ratio("Collision", "Claim Count", "Earned Exposures")
    of_the_cap = {year: 0.9 / (1 - 0.1 * min(1, max(0, year - 2022.5))) for year in YEARS}
    y = [math.log(frequency[year]) for year in YEARS[-8:]]
    _, slope, covid = np.linalg.lstsq(
        [[1, year, year == 2021] for year in YEARS[-8:]], y, rcond=None
    )[0]
    *_, expected = indication(
        "Collision",
        [math.expm1(slope)] * 2,
        lambda year: 1,
        lambda year: of_the_cap[year] / math.exp(covid * (year == 2021)),
    )
    assert float(results(command, *arguments)["Collision", "Total"]["indicated"]) == near(expected)
    assert (
        "COVID has no size"
        in command(
            "indication",
            *insurer(["", "frequency", "1%"], ["", "severity", "0%"], more_events=reforms),
            status=2,
        ).err
    )


def test_the_page_shows_the_trend_a_point_higher_and_lower_and_the_front_page_states_it(command):
    command("build", *insurer(PLAIN, NO_PREMIUM_TREND), "--exhibits", "indication")
    expected = [
        indication("Collision", (0.03 + by, 0.04 + by), lambda year: 1)[2]
        for by in (0, 0.01, -0.01)
    ]
    for sheet, start in (("Indication", 2), ("Selections", 3)):
        row = [row for row in sheet_rows("in-exhibits.xlsx", sheet) if row[0] == "Collision"][-1]
        assert row[start : start + 3] == near(expected)


def test_a_bureau_averages_each_component_s_loss_ratios_and_adds_them(command):
    chosen = write_csv("s.csv", [["Series", "Past trend"], ["Incur", "-2%"]])
    flags = "--trend-years", 3, "--experience", "2003-2005", "--set", "indicates=Loss Costs"
    found = results(command, CLEAN, "--selections", chosen, *flags)
    ratios = [actuals(CLEAN)[name, "Incur"] for name in ("Indemnity", "Medical")]
    total = (
        sum(
            by_year[year] * 0.98 ** (2008 - year)
            for by_year in ratios
            for year in (2003, 2004, 2005)
        )
        / 3
    )
    assert float(found["Total", "Total"]["indicated"]) == near(total - 1)
    assert found["Medical", "Total"]["indicated"] == found["Medical", "2005"]["premium"] == ""


def experience_rows():
    rows = [[row[0], row[1], row[2], row[5], 1.1] for row in ROWS if row[1] >= 2023]
    return [["Coverage", "Accident Year", "earned_premium", "Reported Losses", "LDF"], *rows]


def test_a_table_of_experience_gives_its_own_years_and_development(command):
    plain = results(command, *insurer(PLAIN, NO_PREMIUM_TREND), "--experience", "2023-2025")
    found = results(
        command,
        *insurer(PLAIN, NO_PREMIUM_TREND),
        "--experience-data",
        write_csv("e.csv", experience_rows(), delimiter=";"),
    )
    assert [float(row["losses"]) for row in found.values()] == near(
        [1.1 * float(row["losses"]) for row in plain.values()]
    )


@pytest.mark.parametrize(
    ("cell", "flags", "words"),
    [
        ((2, 1, 2022), [], "The experience of Liability lacks 2024"),
        ((1, 1, 2023), ["--experience", "2021-2025"], "lacks 2021 and 2022"),
        ((2, 2, 0), [], "e.csv, row 3, cell C3: Liability, earned_premium, 2024 is 0"),
        ((5, 3, ""), [], "Collision, Reported Losses, 2024 is blank"),
        ((5, 4, 110), [], "too large for a factor"),
        ((0, 2, "Written Premium"), [], "'Written Premium' has no place in the indication"),
        ((1, 0, "Glass"), [], "is no component's"),
        ((1, 1, 2023), ["--set", "variable_expense=90%"], "lower them to under 100%"),
        ((1, 1, 2023), ["--set", "lae=100%"], "LAE cannot be '100%'"),
        ((1, 1, 2023), ["--set", "profit=5"], "with its sign"),
        ((1, 1, 2023), ["--set", "lae=Colision: 5%"], "'Colision', which is not a component"),
    ],
)
def test_experience_and_expenses_that_cannot_be_used_are_refused(command, cell, flags, words):
    rows, (row, column_number, value) = experience_rows(), cell
    rows[row][column_number] = value
    assert (
        words
        in command(
            "indication",
            *insurer(PLAIN),
            "--experience-data",
            write_csv("e.csv", rows),
            *flags,
            status=2,
        ).err
    )


@pytest.mark.parametrize("complement", ["2%", "wages", "Liability"])
def test_credibility(command, complement):
    rows = (
        ["Collision", "severity", "5 exponential", "6%", "3,000", complement],
        ["Liability", "severity", "8 exp"],
    )
    z = math.sqrt(sum(column("Collision", "Claim Count")[year] for year in YEARS[-5:]) / 3000)
    other = {"2%": 0.02, "wages": trend(WAGES, 5), "Liability": trend(severity("Liability"), 8)}[
        complement
    ]
    expected = [z * own + (1 - z) * other for own in (trend(severity("Collision"), 5), 0.06)]
    assert z < 1 and rates(command, *insurer(*rows, ["", "frequency", "none"]), *wages()) == near(
        expected
    )


def test_rolling_years_count_each_claim_once_and_a_typed_rate_counts_the_experience_years(command):
    claims = [row[3] for row in auto_rows() if row[0] == "Bodily Injury"]
    fitted = trend_and_r2(auto_rows(), "Bodily Injury", "pure-premium", "exponential", 6)[0]
    for own, text, counted in (
        (fitted, "6 exponential", claims[-1] + claims[-5]),
        (0.05, "5%", sum(claims[3::4])),
    ):
        chosen = write_csv(
            "s.csv", [SELECTION_HEADINGS, ["", "pure premium", text, "", 6000, "0%"]]
        )
        found = rates(command, "--example", "auto", "--selections", chosen, name="Bodily Injury")
        assert found[0] == near(own * math.sqrt(counted / 6000))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([["", "", "3%", "", 1000]], "needs both"),
        ([["", "", "3%", "", "50%", "2%"]], "Give a count of claims"),
        ([["", "", "3%", "", 1000, "Prices"]], "one of Wages, Liability or Collision"),
        (
            [[name, "", "3%", "", 9999, other] for name, other in (NAMES, NAMES[::-1])],
            "each other's complement",
        ),
        ([["", "severity", "actual", "2%"]], "Only the past trend of average-premium"),
        ([["", "average premium", "actual"]], "Give a Future trend"),
        ([["", "", "average of 5 exponential"]], "A trend cannot be"),
    ],
)
def test_selections_that_cannot_be_used_are_refused(command, rows, words):
    assert words in command("factors", *insurer(*rows), *wages(), status=2).err


def test_an_average_of_procedures_and_rounding(command):
    pure_premium = ratio("Collision", "Incurred Losses", "Earned Exposures")
    mean = (trend(pure_premium, 5) + trend(pure_premium, 7)) / 2
    for text in ("average of 5 exponential and 7 exponential", "Average of 5 and 7 exp"):
        assert rates(command, *insurer(["", "pure premium", text])) == near([mean] * 2)
    assert rates(
        command, *insurer(["", "pure premium", text, "1.25%"]), "--set", "round_trends=1"
    ) == near([round(mean, 3), 0.013])
    parts = ["", "frequency", "1%"], ["", "severity", "5%"]
    assert rates(command, *insurer(*parts), "--set", "round_trends=1") == near([0.061] * 2)


def test_benchmarks_print_with_their_own_trends_and_the_net(command):
    command("build", *insurer(PLAIN), *wages(), "--exhibits", "factors")
    own, net = (
        row
        for row in sheet_rows("in-exhibits.xlsx", "Collision Benchmarks")
        if row[0] == "8-point exponential"
    )
    expected = [trend(WAGES, 8), trend(severity("Collision"), 8)]
    own, net = own[3:5][::-1], net[4]
    assert own == near(expected) and net == near((1 + expected[1]) / (1 + expected[0]) - 1)
    found = records(
        command("trends", *insurer(PLAIN), *wages(), "--components", "Collision", "--csv").out
    )
    by_series = {
        row["series"]: float(row["trend"])
        for row in found
        if (row["measure"], row["points"]) == ("severity", "8")
    }
    assert [by_series["Wages"], by_series["Incurred, net of Wages"]] == near([own[0], net])


def test_an_absurd_trend_is_marked_and_warned_of_if_selected(command):
    thin = write_csv(
        "in.csv", [["Accident Year", "Severity"], *([2020 + n, 9**n] for n in range(5))]
    )
    assert "absurd" not in command("build", thin, "--exhibits", "summary,review").err
    assert all(
        "A boxed trend is absurd" in sheet_text("in-exhibits.xlsx", sheet)
        for sheet in ("All Summary", "All Review")
    )
    assert (
        "trend of 800% a year, which is absurd"
        in command("trends", thin, "--set", "selected=4 exponential").err
    )


def test_the_review_projects_as_the_factors_do_and_shows_both_where_its_own_setting_differs(
    command,
):
    flags = (
        "--exhibits",
        "review",
        "--set",
        "projection=actual",
        "--set",
        "averaged=3",
        "--components",
        "Collision",
    )
    command(
        "build",
        *insurer(["", "frequency", "-2%", "1%"], ["", "severity", "5 exponential", "8 exp"]),
        *flags,
    )

    def projected(sheet, label):
        return next(
            row
            for row in sheet_rows("in-exhibits.xlsx", f"Collision {sheet} Review")
            if row[0] == label
        )[8:11]

    def by_the_factors(by_year, past, future):
        return near(
            [by_year[year] * past ** (2025 - year) * future**2.25 for year in (2023, 2024, 2025)]
        )

    past, future = (1 + trend(severity("Collision"), points) for points in (5, 8))
    assert projected("Freq", "Selected") == by_the_factors(
        ratio("Collision", "Claim Count", "Earned Exposures"), 0.98, 1.01
    )
    assert projected("Sev", "By the trend factors") == by_the_factors(
        severity("Collision"), past, future
    )
    assert projected("Sev", "Selected: Expon'l 8") == by_the_factors(
        severity("Collision"), future, future
    )
    assert "differs from the trend factors" in sheet_text(
        "in-exhibits.xlsx", "Collision Sev Review"
    )
    pure_premium = ratio("Collision", "Incurred Losses", "Earned Exposures")
    assert projected("PP", "Selected: Frequency × Severity") == by_the_factors(
        pure_premium, 0.98 * past, 1.01 * future
    )


@pytest.mark.slow
def test_a_study_its_filing_and_python_give_the_same_and_compare_leads_with_the_indication(command):
    chosen = (
        ["", "pure premium", "average of 5 and 8 exp", "", 4000, "Wages"],
        ["", "average premium", "1%", "", 9000, "2%"],
    )
    arguments = (
        *insurer(*chosen),
        *wages(),
        "--experience-data",
        write_csv("e.csv", experience_rows()),
    )
    expected = command("indication", *arguments, "--csv").out
    command("new", "study.xlsx", "--from", *arguments, "--exhibits", "summary,indication")
    command("build", "study.xlsx")
    command("new", "next.xlsx", "--from", "study-exhibits.xlsx")
    assert {
        command("indication", file, "--csv").out
        for file in ("study.xlsx", "study-exhibits.xlsx", "next.xlsx")
    } == {expected}
    frame = retro_xl.indication("study.xlsx", lae={"Collision": 0.06, "Liability": 0.1})
    assert frame.indicated.iloc[-1] == float(records(expected)[-1]["indicated"]) and isinstance(
        frame, pd.DataFrame
    )
    edit("next.xlsx", lambda workbook: workbook["Experience"].cell(2, 5, 1.5))
    assert command("compare", "study.xlsx", "next.xlsx").out.startswith("What Moved Since the")


def test_a_loss_ratio_from_amounts_is_restated_for_changes_of_rate(command):
    found = records(command("trends", *insurer(PLAIN), "--measures", "loss-ratio", "--csv").out)[-1]
    ratios = {
        year: value / on_level(year)
        for year, value in ratio("Collision", "Incurred Losses", "Earned Premium").items()
    }
    assert float(found["trend"]) == near(trend(ratios, 8))
