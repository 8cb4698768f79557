"""Development by age. Each result is set against the same data, developed by hand."""

from pathlib import Path

import pytest

from tests.support import office
from tests.support.data import edit, records, set_settings, sheet_rows

FACTORS = {15: (1.5, 1.2), 27: (1.2, 1.1), 39: (1.1, 1.05), 51: (1.05, 1.0), 63: (1.02, 1.0)}
TABLE = "Age,Losses,Claims\n15,1.5,1.2\n27,1.2,1.1\n39,1.1,1.05\n51,1.05,1\n63+,1.02,1\n"
YEARS = range(2017, 2025)
SETTINGS = {
    "measures": "frequency,severity",
    "effective_date": "2026-01-01",
    "points": "4-6",
    "exhibits": "summary,factors,indication",
    "premium_is": "on-level",
    "lae": "10%",
    "fixed_expense": "6%",
    "variable_expense": "20%",
    "profit": "5%",
    "valued_at": "2025-03-31",
}


def factor(year, which=0):
    return FACTORS[min(63, 15 + 12 * (2024 - year))][which]


def data(is_developed=False, losses="Reported Losses", period="Accident Year", years=YEARS):
    lines = [f"{period},Earned Premium,Earned Exposures,Claim Count,{losses}"]
    for n, year in enumerate(years):
        claims, amount = 400 + n * n % 7 * 9, 50_000 + 900 * n + n * n % 5 * 700
        if is_developed:
            claims, amount = claims * factor(year, 1), amount * factor(year)
        lines.append(f"{year},100000,{5000 + 10 * n},{claims},{amount}")
    return "\n".join(lines) + "\n"


def given(text=None, development=TABLE, experience_data=None, selections=None, **settings):
    Path("data.csv").write_text(text or data())
    words = ["data.csv"]
    tables = {
        "development": development,
        "experience-data": experience_data,
        "selections": selections or "Past trend\n6 exponential\n",
    }
    for flag, table in tables.items():
        if table:
            Path(f"{flag}.csv").write_text(table)
            words += [f"--{flag}", f"{flag}.csv"]
    for key, value in (SETTINGS | settings).items():
        words += ["--set", f"{key}={value}"]
    return words


def indicated(command, *words):
    rows = records(command("indication", *words, "--csv").out)
    totals = [row["indicated"] for row in rows if row["year"] == "Total" and row["indicated"]]
    return [float(total) for total in totals]


def by_hand(command, text=None, **more):
    text = text or data(True, "Ultimate Losses")
    return pytest.approx(indicated(command, *given(text, None, valued_at="", **more)), rel=1e-9)


def holds_everywhere(command, words, expected):
    """In the command, a filing that is read back, its formulas, and new studies."""
    assert indicated(command, *words) == expected
    command("build", *words, "-o", "out.xlsx")
    command("audit", "out.xlsx")
    assert indicated(command, "out.xlsx") == expected
    command("new", "first.xlsx", "--from", *words)
    command("new", "second.xlsx", "--from", "out.xlsx")
    for study in ("first.xlsx", "second.xlsx"):
        assert indicated(command, study) == expected


def test_the_data_are_developed(command):
    expected = by_hand(command)
    holds_everywhere(command, given(), expected)
    [row] = [row for row in sheet_rows("out.xlsx", "All By Age") if row and row[0] == 2024]
    assert list(row[:8]) == pytest.approx([2024, 15, 400, 1.2, 480, 59_100, 1.5, 88_650])


@pytest.mark.parametrize(
    ("table", "valued_at"),
    [
        (TABLE, "Mar 2025"),
        (TABLE, "2025-03"),
        (TABLE, "1 April 2025"),
        ("Our factors\n\n" + TABLE.replace(",", ";").replace(".", ",").lower(), "3/31/2025"),
        (TABLE.replace("Age", "Age (months)").replace("\n15", "\n15-Ult"), "2025-03-31"),
        ("Series," + TABLE.replace("\n", "\nIncurred,", 5) + "Paid,15,9,\n", "2025-03-31"),
    ],
)
def test_usual_spellings(command, table, valued_at):
    expected = by_hand(command)
    assert indicated(command, *given(None, table, valued_at=valued_at)) == expected


def test_a_factor_that_is_typed_over_is_followed_and_read_back(command):
    expected = indicated(command, *given(None, TABLE.replace("15,1.5", "15,1.7")))
    command("build", *given(), "-o", "out.xlsx")

    def change(workbook):
        [row] = [row for row in workbook["Development"].iter_rows() if row[0].value == 15]
        row[1].value = 1.7

    edit("out.xlsx", change)
    office.need("LibreOffice")
    saved = office.convert(Path("out.xlsx"))
    assert indicated(command, saved) == pytest.approx(expected)
    assert "It was 1.5 as built, and is now 1.7" in command("audit", saved).out
    figures = [cell for row in sheet_rows(saved, "Indication") for cell in row]
    assert pytest.approx(expected[0]) in figures


def experience(is_developed, years=(2022, 2023, 2024), has_amounts=True):
    losses = "Ultimate Losses,Ultimate ALAE" if is_developed else "Losses,ALAE"
    lines = [f"Accident Year,Claims,Earned Premium,{losses}"]
    for year in years:
        of_losses, of_claims = (factor(year), factor(year, 1)) if is_developed else (1, 1)
        lines.append(f"{year},{300 * of_claims},9000,{5000 * of_losses},{400 * of_losses}")
    if not has_amounts:
        lines = [",".join(line.split(",")[:2]) for line in lines]
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    "kind", [{}, {"years": [2024]}, {"has_amounts": False}, {"years": [2024], "has_amounts": False}]
)
def test_the_experience_and_its_claims_are_developed(command, kind):
    credibility = {"full_credibility": 5000, "complement": "2%"}
    expected = by_hand(command, experience_data=experience(True, **kind), **credibility)
    words = given(experience_data=experience(False, **kind), **credibility)
    holds_everywhere(command, words, expected)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"valued_at": ""}, "needs the date"),
        ({"development": None}, "No Development table has factors for Reported Losses"),
        ({"valued_at": "2025-03-15"}, "14.5 (2024)"),
        ({"valued_at": "2024-09-30"}, "before the end of 2024"),
        ({"development": TABLE.replace("+", "")}, "75 (2019), 87 (2018) and 99 (2017)"),
        ({"development": TABLE + "27,1.3,1\n"}, "for the age 27 too"),
        ({"development": TABLE + ",1.3,1\n"}, "An age cannot be blank"),
        ({"development": TABLE + "75,1,1\n"}, "Only the last age"),
        ({"development": "Age,Losses\n15-27,1.3\n"}, "not from age to age"),
        ({"development": "Age,Losses\n15,85%\n"}, "cannot be '85%'"),
        ({"development": "Series,Age,Losses\nPiad,15+,1.1\n,15+,1\n"}, "'Piad' is no column"),
        ({"development": "Series,Age,Losses\nPaid,15+,1.1\n"}, "factors for Reported Losses"),
        ({"losses_are": "ultimate"}, "and yet"),
        ({"experience_data": "Accident Year,Earned Premium,Losses,LDF\n2024,90,50,1.1\n"}, "both"),
        ({"experience_data": "Accident Year,Earned Premium,Paid Losses\n2024,90,50\n"}, "its own"),
    ],
)
def test_what_would_be_a_guess_is_asked(command, changes, said):
    assert said in command("indication", *given(**changes), status=2).err


def test_one_factor_does_not_develop_both_a_quarter_and_a_year(command):
    quarters = [f"{year}Q{part}" for year in (2023, 2024) for part in (1, 2, 3, 4)]
    text = data(period="Accident Quarter", years=quarters)
    of_quarters = "Series,Age,Losses\n,6,2\n,9,1.6\n,12,1.4\n,15,1.3\n,18+,1.1\n"
    year = "Accident Year,Earned Premium,Losses\n2024,9000,5000\n"
    no_trend = {"selections": "Past trend\n0%\n", "experience_data": year}
    refused = command("indication", *given(text, of_quarters, **no_trend), status=2)
    assert "less mature at the same age" in refused.err
    words = given(text, of_quarters + "Losses,15,1.5\n", **no_trend)
    loss_ratio = 5000 * 1.5 * 1.10 / 9000
    holds_everywhere(command, words, pytest.approx([(loss_ratio + 0.06) / 0.75 - 1]))


def test_calendar_periods_and_ultimates_are_not_developed(command):
    calendar = data(period="Calendar Year")
    expected = by_hand(command, calendar)
    assert indicated(command, *given(calendar)) == expected
    assert "Development table is not used" in command("trends", *given(calendar)).err
    ultimate = data(losses="Ultimate Losses")
    expected = by_hand(command, ultimate)
    assert indicated(command, *given(ultimate, "Age,Losses\n15+,2\n")) == expected


def test_new_periods_need_a_new_date(command):
    table = "Age,Losses\n15,1.5\n27,1.2\n39,1\n"
    command("build", *given(data(years=range(2017, 2024)), table), "-o", "out.xlsx")
    command("new", "next.xlsx", "--from", "out.xlsx")
    edit("next.xlsx", lambda workbook: workbook["All"].append([2024, 100_000, 5000, 400, 50_000]))
    assert "Valued at is the same" in command("trends", "next.xlsx", status=2).err
    edit("next.xlsx", set_settings({"Valued at": "2026-03-31"}))
    command("trends", "next.xlsx")


def test_each_valuation_is_developed_at_its_own_ages(command):
    def table(is_developed):
        lines = ["Accident Year,Valuation,Earned Exposures,Reported Losses"]
        for valued in range(2021, 2026):
            for year in range(2015, valued):
                losses = 50_000 + (year * 37 + valued * 11) % 23 * 500
                if is_developed:
                    losses *= factor(year + 2025 - valued)
                lines.append(f"{year},{valued}-03-31,5000,{losses}")
        return "\n".join(lines)

    def scores(*tables, **more):
        words = given(*tables, measures="pure-premium", as_known="yes", horizon=1, **more)
        return [float(row["value"] or 0) for row in records(command("table", *words).out)]

    expected = scores(table(True), None, valued_at="", losses_are="ultimate")
    assert scores(table(False)) == pytest.approx(expected)
    later = given(table(False), measures="pure-premium", valued_at="2026-03-31")
    assert "not the date of the latest valuation" in command("trends", *later, status=2).err


def test_a_state_s_own_factors_win(command):
    def states(tables):
        lines = [f"State,{tables[0].splitlines()[0]}"]
        for name, table in zip(("OH", "TX", "VT"), tables, strict=True):
            lines += [f"{name},{line}" for line in table.splitlines()[1:]]
        return "\n".join(lines)

    selections = "Past trend,Full credibility,Complement\n6 exponential,90000,Countrywide\n"
    more = {"by": "State", "selections": selections}
    developed = states([data(True), data(True), data()])
    expected = by_hand(command, developed, losses_are="ultimate", **more)
    table = "State," + TABLE.replace("\n", "\n,", 5) + "VT,15,1,1\n"
    words = given(states([data()] * 3), table, **more)
    assert indicated(command, *words) == expected
    command("new", "states.xlsx", "--from", *words)
    assert indicated(command, "states.xlsx") == expected


@pytest.mark.parametrize(
    ("on_level", "weight", "claims", "weights"),
    [
        ("On-Level Factor", "Weight", "Claims", ("20%", "80%")),
        ("CRL Factor", "Year Weights", "Claim Count", (0.2, 0.8)),
        ("onlevel factor", "WEIGHT", "Number of Claims", (2, 8)),
    ],
)
def test_the_experience_s_further_columns(command, on_level, weight, claims, weights):
    table = (
        f"Accident Year,Earned Premium,Losses,{on_level},{weight},{claims}\n"
        f"2023,9000,5000,1.1,{weights[0]},100\n2024,8000,6000,1.05,{weights[1]},300\n"
    )
    loss_ratio = 0.2 * 5000 / 9900 + 0.8 * 6000 / 8400
    change = (loss_ratio * 1.1 + 0.06) / 0.75 - 1
    settings = {"valued_at": "", "premium_is": "", "full_credibility": 1600, "complement": "2%"}
    words = given(None, None, table, "Past trend\n0%\n", **settings)
    holds_everywhere(command, words, pytest.approx([0.5 * change + 0.5 * 0.02]))


def test_weights_alone_beside_the_data(command):
    table = "Accident Year,Weight\n2023,1\n2024,3\n"
    loss_ratio = (56_100 * 1.2 + 3 * 59_100 * 1.5) / 4 / 100_000
    words = given(experience_data=table, selections="Past trend\n0%\n")
    holds_everywhere(command, words, pytest.approx([(loss_ratio * 1.1 + 0.06) / 0.75 - 1]))


def two_series(headings, scale, is_the_mean=False):
    lines = [f"Accident Year,{headings}"]
    for n, year in enumerate(YEARS):
        paid, incurred = (0.5 + n / 90 + n % 3 / 80) * scale, (0.6 + n * n / 700) * scale
        losses = (paid + incurred) / 2 if is_the_mean else f"{paid},{incurred}"
        lines.append(f"{year},{losses}" + (f",100000,5000,{400 + n}" if scale > 1 else ""))
    return "\n".join(lines) + "\n"


AMOUNTS = ",Earned Premium,Earned Exposures,Claim Count"


@pytest.mark.parametrize(
    ("two", "one", "scale", "series", "settings"),
    [
        ("Paid,Incurred", "Mean", 1, "average of Paid and Incurred", {"measures": ""}),
        ("Paid,Incurred", "Mean", 1, "Avg (incurred & paid)", {"measures": "loss-ratio"}),
        (
            "Paid Losses,Incurred Losses" + AMOUNTS,
            "Losses" + AMOUNTS,
            1e5,
            "mean of Paid/Incurred",
            {},
        ),
    ],
)
def test_the_average_of_two_series(command, two, one, scale, series, settings):
    settings = settings | {"losses_are": "ultimate", "exhibits": "summary,indication,charts,review"}
    expected = by_hand(command, two_series(one, scale, is_the_mean=True), **settings)
    selections = f"Series,Past trend\n{series},6 exponential\n"
    words = given(two_series(two, scale), None, None, selections, valued_at="", **settings)
    holds_everywhere(command, words, expected)


def test_a_series_that_has_the_name_of_an_average_wins(command):
    name = "Average of Paid and Incurred"
    text = f"Accident Year,Paid,Incurred,{name}\n" + "".join(f"{y},0.5,0.6,0.9\n" for y in YEARS)
    selections = f"Series,Past trend\n{name.lower()},6 exponential\n"
    words = given(text, None, None, selections, valued_at="", measures="", losses_are="ultimate")
    assert indicated(command, *words) == pytest.approx([(0.9 * 1.1 + 0.06) / 0.75 - 1])


def test_the_average_of_developed_series_beside_countrywide(command):
    def states(text):
        top, *rows = text.splitlines()
        return "\n".join([f"State,{top}", *(f"{name},{row}" for name in "ABC" for row in rows)])

    rest = "Past trend,Full credibility,Complement\n{}6 exponential,90000,Countrywide\n"
    mean = states(two_series("Ultimate Losses" + AMOUNTS, 2e5, is_the_mean=True))
    expected = by_hand(command, mean, by="State", selections=rest.format(""))
    both = states(two_series("Paid Losses,Incurred Losses" + AMOUNTS, 1e5))
    table = "Series,Age,Losses\nPaid,15+,2\nIncurred,15+,2\n"
    selections = "Series," + rest.format("average of Paid and Incurred,")
    assert indicated(command, *given(both, table, None, selections, by="State")) == expected


@pytest.mark.parametrize("has_table", [True, False])
def test_the_average_in_an_experience_table(command, has_table):
    years = "Accident Year,Earned Premium,Paid Losses,Incurred Losses\n2024,9000,2000,4000\n"
    table = "Series,Age,Losses\nPaid,15+,3\nIncurred,15+,1.25\n"
    selections = "Series,Past trend\naverage of Paid and Incurred,0%\n"
    losses = (2000 * 3 + 4000 * 1.25) / 2
    words = given(None, table, years, selections)
    if not has_table:
        losses = 3000
        words = given(None, None, years, selections, valued_at="", losses_are="ultimate")
    holds_everywhere(command, words, pytest.approx([(losses / 9000 * 1.1 + 0.06) / 0.75 - 1]))


def test_compare_names_a_factor_that_changed(command):
    command("build", *given(), "-o", "old.xlsx")
    command("build", *given(None, TABLE.replace("15,1.5", "15,1.6")), "-o", "new.xlsx")
    said = " ".join(command("compare", "old.xlsx", "new.xlsx").out.split())
    assert "Development of Losses at 15 was 1.5, now 1.6" in said
    assert "Claims at" not in said
