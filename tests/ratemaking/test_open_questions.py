"""No rate from a guess: each fact is given, or stated, or the job stops.

Expected values are worked out here.
"""

import math

import numpy as np
import openpyxl
import pytest

from tests.support import office
from tests.support.data import edit, records, sheet_rows, sheet_text, write_xlsx
from tests.support.rates import GUESSES, arguments, asked, changes, indicated, table, with_column

YEARS, PREMIUM, LOSSES = (2022, 2023, 2024), (8200, 8900, 9400), (5100, 5650, 6300)
PLAIN = GUESSES["plain"]["experience"]
ON_LEVEL, ULTIMATE = "Earned Premium at Current Rate Level", "Ultimate Losses"
RATE_CHANGES = GUESSES["on-level twice"]["events"]
EVERY_PAGE = "--exhibits", "summary,factors,indication"


def near(expected):
    return pytest.approx(expected, rel=1e-9)


def by_hand(losses=LOSSES, premium=PREMIUM, trend=0.05, load=0.0):
    """Accident years trended to 1 January 2027, with the expenses of the plain case."""
    projected = sum(
        amount * (1 + trend) ** (2026.5 - year) for year, amount in zip(YEARS, losses, strict=True)
    )
    return (projected * (1 + load) * 1.1 / sum(premium) + 0.06) / 0.75 - 1


def experience(**columns):
    """An underscore in a heading stands for a space."""
    headings = [heading.replace("_", " ") for heading in columns]
    return table(["Accident Year", *headings], *zip(YEARS, *columns.values(), strict=True))


def headed(premium=ON_LEVEL, losses=ULTIMATE):
    return PLAIN.replace(ON_LEVEL, premium).replace(ULTIMATE, losses)


@pytest.mark.parametrize("name", GUESSES)
def test_each_case_gives_its_answer(command, name):
    case, words = GUESSES[name], arguments(name)
    if "stops" in case:
        said = asked(command, *words)
        assert [phrase for phrase in case["stops"] if phrase not in said] == []
        assert asked(command, *words, *EVERY_PAGE, job="build") == said
    elif "each" in case:
        assert changes(command, *words) == pytest.approx(case["each"], abs=1e-6)
    else:
        assert indicated(command, *words) == pytest.approx(case["indicated"], abs=1e-6)


@pytest.mark.parametrize("name", [name for name, case in GUESSES.items() if "stops" not in case])
def test_each_filing_has_live_formulas_passes_its_audit_and_reads_back(command, name):
    expected = changes(command, *arguments(name))
    command("new", "study.xlsx", "--from", *arguments(name), *EVERY_PAGE)
    command("build", "study.xlsx", "-o", "out.xlsx")
    ours = office.formula_values("out.xlsx")
    assert office.differences(ours, office.in_formulon("out.xlsx", ours)) == {}
    assert len(command("audit", "out.xlsx").out.splitlines()) == 1
    command("new", "next.xlsx", "--from", "out.xlsx")
    for file in ("study.xlsx", "out.xlsx", "next.xlsx"):
        assert changes(command, file) == near(expected)


@pytest.mark.parametrize(
    ("premium", "losses"),
    [
        ("On-Level Earned Premium", "Developed Losses"),
        ("EARNED PREMIUM AT PRESENT RATES", "ult_losses"),
        ("OnLevelPremium", "Losses Developed to Ultimate"),
        ("Premium at CRL", "Ultimate Incurred Losses"),
        ("On-leveled premium", "Ultimate"),
    ],
)
def test_a_heading_that_says_so_wins_over_the_factors(command, premium, losses):
    given = with_column(headed(premium, losses), "LDF", [1.1, 1.2, 1.5])
    words = arguments("plain", experience=given, events=RATE_CHANGES)
    assert indicated(command, *words) == near(by_hand())
    page = " ".join(command("indication", *words).out.split())
    assert (
        "the factors in LDF are not applied" in page
        and "the changes of rate are not applied" in page
    )


@pytest.mark.parametrize(
    ("premium", "losses", "setting"),
    [
        ("Earned Premium (not on-level)", ULTIMATE, "Premium is"),
        ("Premium before on-leveling", ULTIMATE, "Premium is"),
        (ON_LEVEL, "Undeveloped Losses", "Losses are"),
        (ON_LEVEL, "Paid Losses (not developed)", "Losses are"),
        (ON_LEVEL, "Case Incurred Losses", "Losses are"),
    ],
)
def test_a_heading_that_denies_it_is_asked_about(command, premium, losses, setting):
    assert setting in asked(command, *arguments("plain", experience=headed(premium, losses)))


def test_plain_losses_need_no_statement_and_are_developed_if_factors_are_given(command):
    plain, factors = headed(losses="Losses"), (1.04, 1.18, 1.52)
    assert indicated(command, *arguments("plain", experience=plain)) == near(by_hand())
    words = arguments("plain", experience=with_column(plain, "Development", factors))
    assert indicated(command, *words) == near(by_hand(np.multiply(LOSSES, factors)))
    assert "and yet Losses have development factors" in asked(
        command, *words, "--set", "losses_are=ultimate"
    )
    ones = with_column(headed(losses="Paid Losses"), "Development", [1, 1, 1])
    assert indicated(command, *arguments("plain", experience=ones)) == near(by_hand())


def test_the_filing_says_what_was_stated(command):
    command("build", *arguments("stated in the settings"), *EVERY_PAGE, "-o", "out.xlsx")
    page = sheet_text("out.xlsx", "Indication")
    assert (
        "Stated to be ultimate: Reported Losses." in page
        and "Stated to be at today's rates: Earned Premium." in page
    )
    assert ["Losses are", "ultimate"] in [row[:2] for row in sheet_rows("out.xlsx", "Method")]


def test_stated_on_level_premium_is_not_restated_unless_the_statement_may_be_for_another(command):
    assert indicated(command, *arguments("stated in the settings", events=RATE_CHANGES)) == near(
        by_hand()
    )
    both = GUESSES["a coverage with no selection"]["experience"].replace(ON_LEVEL, "Earned Premium")
    tables = {
        "experience": both.replace("Liability,2022,8200", "Liability,2022,8000"),
        "selections": "Past trend\n5%\n",
        "events": "Kind,From,Size,Component\nrate,2025-01-01,10%,Collision\n",
    }
    words = arguments("a coverage with no selection", **tables)
    assert "Earned Premium of Liability is at today's rates" in asked(command, *words)
    assert "Collision has a change of rate of its own" in asked(
        command, *words, "--set", "premium_is=on-level"
    )
    found = changes(command, *words, "--set", "premium_is=Liability: on-level")
    assert found["Collision"] == near(by_hand(premium=np.multiply(PREMIUM, 1.1)))


def test_one_age_is_enough_for_a_fit_and_not_for_the_experience(command):
    quarters = records(GUESSES["undeveloped trend data"]["data"])
    rolling = np.convolve([float(row["Reported Losses"]) for row in quarters], np.ones(4), "valid")[
        -12:
    ]
    trend = math.expm1(4 * np.polyfit(range(12), np.log(rolling), 1)[0])
    words = arguments("undeveloped trend data", {"losses_are": "one age"})
    assert indicated(command, *words) == near(by_hand(trend=trend))
    assert "enough for a fit" in asked(
        command, *arguments("undeveloped experience", {"losses_are": "one-age"})
    )


def test_what_needs_no_statement(command):
    words = arguments("undeveloped trend data")
    assert "Losses are" in asked(command, *words, job="factors")
    assert "Losses are" in asked(command, *words, "--exhibits", "summary", job="build")
    command("trends", *words)
    command("build", *arguments("undeveloped trend data", selections=None), "--exhibits", "summary")
    command("factors", *arguments("every question at once"))
    by_calendar = GUESSES["undeveloped trend data"]["data"].replace("Accident", "Calendar")
    command("indication", *arguments("undeveloped trend data", data=by_calendar))
    assert indicated(
        command, *arguments("undeveloped trend data", selections="Past trend\n5%\n")
    ) == near(by_hand())


def test_ratios_headed_paid_are_asked_about_only_under_rates(command):
    paid = GUESSES["loss costs"]["data"].replace("Loss Ratio", "Paid")
    assert indicated(command, *arguments("loss costs", data=paid)) == pytest.approx(
        0.0875398, abs=1e-6
    )
    expenses = {
        "indicates": None,
        "lae": "0%",
        "fixed_expense": "0%",
        "variable_expense": "20%",
        "profit": "0%",
    }
    assert "Losses are" in asked(command, *arguments("loss costs", expenses, data=paid))
    words = arguments("loss costs", expenses | {"losses_are": "ultimate"}, data=paid)
    assert indicated(command, *words) == pytest.approx(1.0875398 / 0.8 - 1, abs=1e-6)


def test_factors_in_the_data_develop_the_quarters_before_they_are_summed(command):
    """The ultimate severity grows by exactly 5% a year."""
    factors = [1.0] * 16 + [1.1, 1.2, 1.5, 2.0]
    rows = [
        [f"{2020 + n // 4}Q{n % 4 + 1}", 100 / f**0.2, 1100 * 1.05 ** (n / 4) / f, f, f**0.2]
        for n, f in enumerate(factors)
    ]
    data = table(
        ["Accident Quarter", "Claim Count", "Paid Losses", "Paid LDF", "Claim Count Development"],
        *rows,
    )
    words = arguments("undeveloped trend data", data=data)
    assert indicated(command, *words) == near(by_hand())
    command("build", *words, *EVERY_PAGE, "-o", "out.xlsx")
    assert "Paid Losses by Paid LDF" in sheet_text("out.xlsx", "Selections")
    command("audit", "out.xlsx")


def test_factors_in_the_data_that_could_be_misapplied_are_asked_about(command):
    data = GUESSES["development in the data"]["data"]
    two = arguments("development in the data", data=with_column(data, "Paid Losses", [4000] * 8))
    assert "Development could be that of Reported Losses or Paid Losses" in asked(
        command, *two, job="trends"
    )
    blank = arguments("development in the data", data=data.replace(",1.52", ","))
    assert "cell D9: All, Development, 2024 has no factor" in asked(command, *blank)
    ultimate = arguments("development in the data", data=data.replace("Reported", "Ultimate"))
    assert (
        float(records(command("indication", *ultimate, "--csv").out)[-2]["losses"])
        < 4073.19 * 1.1 * 1.05
    )
    assert "Not applied, since no losses of the data need them" in " ".join(
        command("indication", *ultimate).out.split()
    )


@pytest.mark.parametrize("heading", ["Catastrophes", "Cat Losses", "Excess Losses", "Hail"])
def test_catastrophes_leave_the_experience_and_need_a_load(command, heading):
    given = with_column(PLAIN, heading, [1400, "", 350])
    named = {"catastrophes": "hail" if heading == "Hail" else None}
    assert "Catastrophe load" in asked(command, *arguments("plain", named, experience=given))
    words = arguments("plain", named | {"catastrophe_load": "120%"}, experience=given)
    assert indicated(command, *words) == near(by_hand((3700, 5650, 5950), load=1.2))


def test_catastrophes_are_taken_out_once_and_never_in_doubt(command):
    loaded = {"catastrophe_load": "16%"}
    already = with_column(headed(losses="Ultimate Non-Cat Losses"), "Cat Losses", [1400, 0, 350])
    assert "Catastrophe load" in asked(command, *arguments("plain", experience=already))
    assert indicated(command, *arguments("plain", loaded, experience=already)) == near(
        by_hand(load=0.16)
    )
    assert "does not say what it has" in asked(
        command, *arguments("catastrophes in the experience", experience=PLAIN)
    )
    words = arguments("catastrophes with no load", loaded)
    assert indicated(command, *words) == near(by_hand((4216, 5896, 5841), [9000] * 3, load=0.16))
    assert "is not taken from the losses" in asked(
        command, *arguments("catastrophes with no load", {"catastrophes": None})
    )
    lost = GUESSES["catastrophes with no load"]["data"].replace(",1400", ",#REF!")
    for tables in (
        {"data": lost},
        {"experience": with_column(PLAIN, "Cat Losses", ["#REF!", 0, 350])},
    ):
        assert "Cat Losses shows the error #REF!" in asked(
            command, *arguments("catastrophes with no load", loaded, **tables)
        )
    none = with_column(PLAIN, "Cat Losses", [""] * 3)
    assert "Catastrophe load" in asked(command, *arguments("plain", experience=none))


def test_alae_joins_the_losses_in_the_data_too_and_is_developed_once(command):
    assert "is the ULAE alone" in command("indication", *arguments("ALAE")).out
    factors = (1.1, 1.2, 1.5)
    for heading, alae in (("Paid_ALAE", np.multiply(factors, 500)), ("Ultimate_ALAE", 500)):
        given = experience(
            On_Level_Premium=PREMIUM,
            Paid_Losses=LOSSES,
            **{heading: [500] * 3},
            Development=factors,
        )
        expected = near(by_hand(np.multiply(LOSSES, factors) + alae))
        assert indicated(command, *arguments("plain", experience=given)) == expected
        as_the_data = arguments(
            "plain", {"measures": "loss-ratio", "points": 3}, data=given, experience=None
        )
        assert indicated(command, *as_the_data) == expected


@pytest.mark.parametrize("unit", ["($000)", "(000s)", "in thousands", "($000's)", "$K"])
def test_a_heading_in_thousands_is_scaled_in_the_data_too(command, unit):
    given = table(
        ["Accident Year", ON_LEVEL, f"{ULTIMATE} {unit}"],
        *zip(YEARS, np.multiply(PREMIUM, 1000), LOSSES, strict=True),
    )
    assert indicated(command, *arguments("plain", experience=given)) == near(by_hand())
    words = arguments("plain", {"measures": "loss-ratio", "points": 3}, data=given, experience=None)
    assert indicated(command, *words) == near(by_hand())


@pytest.mark.parametrize(
    ("given", "words"),
    [
        *(
            (with_column(PLAIN, name, [3, 5, 9]), f"'{name}'")
            for name in ("ULAE", "Salvage", "Loss Ratio", "Age", "Total")
        ),
        (with_column(PLAIN, "Paid Losses", LOSSES), "second column of Losses"),
        (headed(losses="Trended Ultimate Losses"), "trended already"),
        (headed(losses="Ultimate Losses and LAE"), "Set LAE to 0%"),
        (headed(losses="Ultimate Losses ($M)"), "thousands or millions"),
        (
            experience(On_Level_Premium=PREMIUM, Losses=np.multiply(LOSSES, 1000)),
            "put ($000) in its heading",
        ),
    ],
)
def test_an_experience_that_could_mislead_stops_the_job(command, given, words):
    assert words in asked(command, *arguments("plain", experience=given))


def test_a_memo_is_passed_over_and_stays_out_of_the_filing(command):
    given = with_column(
        with_column(PLAIN, "Memo: Paid Losses", [777, 778, 779]), "memo", ["ask Pat", "", "ok"]
    )
    run = command("build", *arguments("plain", experience=given), *EVERY_PAGE, "-o", "out.xlsx")
    assert indicated(command, "out.xlsx") == near(by_hand()) and run.err == ""
    assert "777" not in sheet_text("out.xlsx", "All Experience")


def components(**parts):
    """The tables of components that have these premiums and losses."""
    data = [[name, year, 4000 + year] for name in parts for year in range(2017, 2025)]
    rows = [
        [name, *row] for name, columns in parts.items() for row in zip(YEARS, *columns, strict=True)
    ]
    return {
        "data": table(["Component", "Accident Year", "Severity"], *data),
        "experience": table(["Component", "Accident Year", ON_LEVEL, ULTIMATE], *rows),
    }


def test_a_shared_premium_counts_once_beside_another(command):
    half, own = np.divide(LOSSES, 2), (3000, 3100, 3300)
    words = arguments(
        "plain", **components(Fire=(PREMIUM, half), Theft=(own, half), Wind=(PREMIUM, half))
    )
    each = {"Fire and Wind": by_hand(), "Theft": by_hand(half, own)}
    total = np.average(list(each.values()), weights=[sum(PREMIUM), sum(own)])
    assert changes(command, *words) == near(each | {"Total": total})
    assert float(records(command("indication", *words, "--csv").out)[-1]["premium"]) == sum(
        PREMIUM
    ) + sum(own)
    assert "would lack Wind" in asked(command, *words, "--components", "Fire")
    assert changes(command, *words, "--components", "Theft") == near({"Theft": each["Theft"]})
    assert "Give them one Profit" in asked(command, *words, "--set", "profit=5%; Wind: 2%")


def test_indemnity_and_medical_are_parts_of_one_premium(command):
    words = arguments(
        "plain", **components(Indemnity=(PREMIUM, LOSSES), Medical=((8200, 8900, 9500), LOSSES))
    )
    assert "their premiums differ" in asked(command, *words)
    assert "would lack Medical" in asked(
        command, *arguments("loss costs"), "--components", "Indemnity"
    )
    trends = (
        "Component,Measure,Past trend\n,,5%\nIndemnity,Average Premium,2%\nMedical,Average "
        "Premium,none\n"
    )
    assert "different levels" in asked(
        command, *arguments("one premium for two parts", selections=trends)
    )


@pytest.mark.parametrize(
    ("setting", "words"), [("lae", "Give Current LAE"), ("profit", "Clear Profit")]
)
def test_expenses_have_no_place_in_loss_costs(command, setting, words):
    assert words in asked(command, *arguments("loss costs", {setting: "12%"}))


@pytest.mark.parametrize(
    ("event", "settings", "factor"),
    [
        ("level,2026-07-01,", {}, 1 + 0.08 * 7 / 8),
        ("level,2027-01-01,", {}, 1 + 0.08 / 2),
        ("level,2028-01-01,", {}, 1),
        ("level,2026-07-01,", {"effective_date": None, "trend_to": "2027-01-01"}, 1 + 0.08 * 7 / 8),
        ("level,2026-07-01,", {"effective_date": None, "trend_years": 2.5}, 1 + 0.08 * 7 / 8),
        ("level,2027,", {}, 1 + 0.08 / 2),
        ("temporary,2026-01-01,2026-06-30", {}, 1 + 0.08 / 8),
    ],
)
def test_an_event_counts_for_its_share_of_the_new_rates(command, event, settings, factor):
    words = arguments("plain", settings, events=f"Kind,From,To,Size\n{event},8%\n")
    assert indicated(command, *words) == near(by_hand(np.multiply(LOSSES, factor)))


def test_a_change_of_rate_after_the_new_rates_start_is_asked_about(command):
    words = arguments("no rate history", events="Kind,From,Size\nrate,2031-01-01,5%\n")
    assert "events.csv, row 2: This change of rate, from 2031-01-01, comes after" in asked(
        command, *words
    )


def test_a_size_for_frequency_and_one_for_severity_both_count(command):
    events = (
        "Event,Kind,From,Size,Measure\nLaw,level,2025-01-01,-10%,Frequency\n"
        "Law,level,2025-01-01,4%,Severity\n"
    )
    words = arguments("development in the data", selections="Past trend\n5%\n", events=events)
    developed = np.multiply((5399.65, 4996.97, 4073.19), (1.04, 1.18, 1.52))
    assert indicated(command, *words) == near(by_hand(developed * 0.9 * 1.04, [9000] * 3))


@pytest.mark.parametrize("is_summed", [True, False])
@pytest.mark.parametrize("size", ["12%", ""])
def test_a_reform_in_one_quarter_enters_the_rolling_years_a_quarter_at_a_time(
    command, is_summed, size
):
    labels, amounts = (
        [f"{2020 + n // 4}Q{n % 4 + 1}" for n in range(20)],
        [1000 * 1.12 ** (n >= 14) for n in range(20)],
    )
    years = np.convolve(amounts, np.ones(4), "valid")
    rows = zip(labels, amounts, strict=True) if is_summed else zip(labels[3:], years, strict=True)
    heading = "Accident Quarter" if is_summed else "Accident Year Ending Quarter"
    case = {
        "data": with_column(
            table([heading, "Ultimate Losses"], *rows),
            "Claim Count",
            [9] * (20 if is_summed else 17),
        ),
        "events": f"Kind,From,Size\nlevel,2023Q3,{size}\n",
        "set": {
            "measures": "severity",
            "points": 12,
            "fits": "linear",
            "sum_to": "rolling-years" if is_summed else None,
        },
    }
    [row] = records(command("trends", *arguments(case), "--csv").out)
    assert float(row["trend"]) == pytest.approx(0, abs=1e-12)


def test_the_review_its_cover_and_the_indication_agree_on_the_years(command):
    settings = {"averaged": 3, "projection": "actual", "exclude": 2023}
    command(
        "build",
        *arguments("an excluded year", settings),
        "--exhibits",
        "indication,review",
        "-o",
        "out.xlsx",
    )
    years = {row[1] for row in sheet_rows("out.xlsx", "Indication") if "Year" in str(row[1])}
    assert years == {"Policy Year 2022", "Policy Year 2024"}
    review = sheet_rows("out.xlsx", "Medical Review")
    assert [cell for row in review for cell in row if str(cell).startswith("From ")] == [
        "From 2022",
        "From 2024",
    ]
    assert "policy years 2024 and 2022 by 2 and 4 years" in sheet_text("out.xlsx", "Review Cover")
    assert "2023 is excluded" in sheet_text("out.xlsx", "Indication")
    command("audit", "out.xlsx")


def test_an_event_excludes_a_year_from_its_own_component_alone(command):
    words = arguments(
        "an excluded year", {"exclude": None}, events="Kind,From,Component\nexclude,2022,Medical\n"
    )
    expected, rows = -1, records(GUESSES["an excluded year"]["data"])
    for name, years in (("Indemnity", range(2020, 2025)), ("Medical", (2020, 2021, 2023, 2024))):
        ratios = {
            int(row["Policy Year"]): float(row["Loss Ratio"])
            for row in rows
            if row["Component"] == name
        }
        expected += np.mean([ratios[year] * 1.05 ** (2026 - year) for year in years])
    command("build", *words, *EVERY_PAGE, "-o", "out.xlsx")
    assert indicated(command, "out.xlsx") == near(expected)
    command("audit", "out.xlsx")


@pytest.mark.parametrize(
    ("settings", "tables", "words"),
    [
        (
            {},
            {"events": "Event,Kind,From\nCOVID,temporary,2022\n", "selections": "Past trend\n5%\n"},
            "COVID has no size",
        ),
        (
            {},
            {"events": "Kind,From,Size,Measure\nlevel,2023,5%,Severity\n"},
            "the selected fit does not allow for it",
        ),
        (
            {},
            {"selections": "Measure,Past trend\n,8 exp\nAverage Premium,2%\n"},
            "net of premium already",
        ),
        (
            {"measures": None},
            {"selections": "Series,Past trend\nReported Losses,8 exp\n"},
            "grow with the business",
        ),
        ({"selected": "2%; 3%"}, {"selections": None}, "two trends"),
        (
            {"selected": "2%; Medcal: 3%"},
            {"selections": None},
            "'Medcal', which is not a component",
        ),
        ({}, {"selections": "Past trend\n0.5\n"}, "could be 0.5% a year, or 50%"),
        ({}, {"filings": "State,LAE\nOhio,5%\n"}, "no column to tell them by"),
    ],
)
def test_what_would_give_a_wrong_figure_to_one_who_read_past_a_warning_stops(
    command, settings, tables, words
):
    assert words in asked(command, *arguments("development in the data", settings, **tables))


def test_a_steep_trend_is_taken_from_a_cell_that_shows_a_percentage(command):
    words, path = (
        arguments("plain", selections=None),
        write_xlsx("s.xlsx", Selections=[["Past trend"], [0.3]]),
    )
    assert "cell A2: The trend 0.3 could be" in asked(command, *words, "--selections", path)
    edit(path, lambda workbook: setattr(workbook.active["A2"], "number_format", "0%"))
    command("new", "study.xlsx", "--from", *words, "--selections", path, *EVERY_PAGE)
    command("build", "study.xlsx", "-o", "out.xlsx")
    assert indicated(command, "out.xlsx") == near(by_hand(trend=0.3))


def test_a_question_names_its_cell_in_a_study(command):
    command("new", "study.xlsx", "--from", *arguments("every question at once"))
    rows = {
        row[0].value: row[0].row
        for row in openpyxl.load_workbook("study.xlsx")["Settings"].iter_rows()
    }
    lines = asked(command, "study.xlsx").splitlines()
    labels = "Losses are", "Premium is", "LAE", "Fixed expense", "Variable expense", "Profit"
    assert [line.split(": ")[1] for line in lines] == [
        f"study.xlsx, sheet 'Settings', cell B{rows[n]}" for n in labels
    ]


def test_rolling_years_have_no_p_values(command):
    flags = "--example", "auto", "--components", "Collision", "--points", 12
    events = table(["Kind", "From"], ["level", "2024-01-01"])
    words = "--events", arguments({"data": events, "set": {}})[0]
    for row in (
        *records(command("trends", *flags, "--csv").out),
        *records(command("trends", *flags, *words, "--terms", "--csv").out),
    ):
        assert (
            row["p_value"]
            == row["standard_error"]
            == row.get("low", "")
            == row.get("high", "")
            == ""
        )
        assert row.get("trend") or row["effect"]
