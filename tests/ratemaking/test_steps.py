"""Loads, credibility and the three methods of an indication."""

import math

import openpyxl
import pytest

import retro_xl
from tests.support import office, structure
from tests.support.data import edit, records, set_cell, sheet_rows, sheet_text
from tests.support.random_indication import STATES, RandomStudy
from tests.support.rates import STEPS, arguments, asked, changes, indicated, table, with_column

HOMEOWNERS = ("--example", "homeowners")
INDICATION = ("--exhibits", "summary,indication", "-o", "out.xlsx")


def near(expected, within=1e-9):
    return pytest.approx(expected, abs=within)


def last_line(command, *words):
    line = records(command("indication", *words, "--csv").out)[-1]
    return {key: float(text) for key, text in list(line.items())[2:] if text}


def input_under(path, heading, label):
    """The address of a provision's cell, in either layout."""
    rows = list(openpyxl.load_workbook(path)["Indication"].iter_rows())
    found = next(cell for row in rows for cell in row if str(cell.value).split() == heading.split())
    if found.column == 2 and str(rows[found.row - 1][0].value).startswith("("):
        column = next(cell.column_letter for row in rows for cell in row if cell.value == label)
        return f"{column}{found.row}"
    number = next(row[0].row for row in rows[found.row :] if row[0].value == label)
    return f"{found.column_letter}{number}"


@pytest.mark.parametrize("name", STEPS)
def test_each_case_gives_its_answer_and_so_do_its_study_and_its_filing(command, name):
    case = STEPS[name]
    if "stops" in case:
        error = asked(command, *arguments(name))
        assert all(words in error for words in case["stops"])
        return
    key = "indicated" if "indicated" in case else "average_rate"
    expected = pytest.approx(case[key], rel=1e-5)
    command("new", "study.xlsx", "--from", *arguments(name))
    command("build", "study.xlsx", *INDICATION)
    command("audit", "out.xlsx")
    for words in (arguments(name), ["study.xlsx"], ["out.xlsx"]):
        assert last_line(command, *words)[key] == expected
    figures = [cell for row in sheet_rows("out.xlsx", "Indication") for cell in row]
    assert any(cell == expected for cell in figures)


@pytest.mark.parametrize("seed", range(36))
def test_random_studies_agree_with_an_independent_calculation(command, seed):
    study = RandomStudy(seed)
    rows = records(command("indication", *study.arguments(), "--csv").out)
    for state in STATES:
        lines = [row for row in rows if row["filing"] == state and row["indicated"]]
        given = {row["component"]: float(row["indicated"]) for row in lines}
        assert given == near(study.indications(state))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_random_filings_have_those_figures_in_both_engines_and_pass_the_audit(command, seed):
    study = RandomStudy(seed)
    command("build", *study.arguments(), "-o", "states")
    filing = "states/Ohio.xlsx"
    assert structure.faults(filing) == []
    stored = office.formula_values(filing)
    assert any(value == near(study.indications("Ohio")["Total"]) for value in stored.values())
    recalculated = office.formula_values(office.recalculated(filing), like=filing)
    assert office.differences(stored, recalculated) == {}
    assert office.differences(stored, office.in_formulon(filing, stored)) == {}
    command("audit", filing)
    assert changes(command, filing) == near(study.indications("Ohio"))
    assert not any("Utah" in str(value) for row in sheet_rows(filing, "Method") for value in row)


def test_the_csv_ends_with_the_steps_of_credibility(command):
    words = arguments("credibility", {"proposed": "9%"})
    heading = command("indication", *words, "--csv").out.splitlines()[0]
    assert heading.endswith(
        "indicated,before_credibility,credibility,complement,average_rate,proposed"
    )
    line = last_line(command, *words)
    z = math.sqrt((130 + 142 + 151) / 1082)
    assert (line["credibility"], line["complement"], line["proposed"]) == near((z, 0.02, 0.09))
    assert z * line["before_credibility"] + (1 - z) * 0.02 == near(0.130303, 1e-6)


def test_with_no_standard_the_experience_counts_in_full_and_the_page_says_so(command):
    words = arguments("credibility", {"full_credibility": None})
    line = last_line(command, *words)
    assert (line["credibility"], line["indicated"]) == (1, line["before_credibility"])
    run = command("indication", *words)
    assert "has full credibility" in run.out and "Complement is not used" in run.err


def test_the_proposed_change_is_totalled_by_projected_premium(command):
    lines = [
        row for row in records(command("indication", *HOMEOWNERS, "--csv").out) if row["proposed"]
    ]
    owners, renters, whole = (float(line["premium"]) for line in lines)
    assert whole == near(owners + renters, 1e-6)
    assert float(lines[-1]["proposed"]) == near(0.04 * owners / whole)


def test_python_takes_dollars_by_component():
    arguments("dollars for each exposure")
    settings = STEPS["dollars for each exposure"]["set"] | {"fixed_expense": {"All": "$14"}}
    tables = {"selections": "selections.csv", "experience_data": "experience.csv"}
    frame = retro_xl.indication("data.csv", **tables, **settings)
    assert frame["indicated"].iloc[-1] == near(0.207985, 1e-6)


@pytest.mark.parametrize(
    ("case", "settings", "words"),
    [
        ("reinsurance", {"reinsurance": "$3"}, "needs Earned Exposures"),
        ("reinsurance", {"full_credibility": 1082, "complement": "2%"}, "year's Claims"),
        ("reinsurance", {"indicates": "average-rate"}, "Earned Exposures and Losses"),
        ("reinsurance", {"current_lae": "9%"}, "Current LAE is for loss costs"),
        ("reinsurance", {"fixed_expense": "14"}, "such as $77.83"),
        ("reinsurance", {"fixed_expense": ".50"}, "single quotes"),
        ("credibility", {"complement": None}, "needs a Complement"),
        ("credibility", {"complement": "$500"}, "only average-rate can weigh"),
        ("credibility", {"complement": "Countrywide"}, "needs three states"),
        ("credibility", {"complement": "trended present rates"}, "need the last change of rate"),
        ("trended present rates", {"prior_indication": None}, "need the Prior indication"),
        ("trended present rates", {"catastrophe_load": "$5"}, "would count twice"),
        ("pure premium method", {"fixed_expense": "6%"}, "has no Earned Premium"),
        ("pure premium method", {"profit": None}, "Profit is not given"),
        ("pure premium method", {"indicates": None}, "set Indicates to average-rate"),
        ("a change in LAE", {"lae": None}, "the new LAE is not"),
        ("a change in LAE", {"reinsurance": "2%"}, "Loss costs have no expenses"),
        ("a change in LAE", {"proposed": "Medical: 2%"}, "not given for Indemnity"),
        ("own on-level factors", {"premium_is": "on-level"}, "has on-level factors"),
    ],
)
def test_a_step_that_cannot_be_done_is_asked_about(command, case, settings, words):
    assert words in asked(command, *arguments(case, settings))


def test_the_open_questions_come_in_one_message(command):
    settings = {"reinsurance": "$3", "full_credibility": 1082, "profit": None}
    error = asked(command, *arguments("reinsurance", settings))
    for words in ("Earned Exposures", "Claims", "Complement", "Profit"):
        assert words in error


def test_on_level_factors_are_applied_once(command):
    case = "own on-level factors"
    events = table(["Event", "Kind", "From", "Size"], ["Rates", "rate", "2023-07-01", "9%"])
    assert indicated(command, *arguments(case, events=events)) == near(0.101706, 1e-6)
    on_level = STEPS[case]["experience"].replace("Earned Premium", "On-Level Premium")
    words = arguments(case, experience=on_level)
    assert indicated(command, *words) == near(0.236413 - 0.03 / 0.75, 1e-6)
    assert "On-Level Factor are not applied" in command("indication", *words).out


def test_a_cell_in_dollars_keeps_its_sign(command):
    """A cell that shows $0.50 holds 0.5, which is not 50%."""
    command("new", "study.xlsx", "--from", *arguments("dollars for each exposure"))

    def paste_dollars(workbook):
        cell = next(row[1] for row in workbook["Settings"].rows if row[0].value == "Reinsurance")
        cell.value = 0.5
        cell.number_format = '"$"#,##0.00'

    expected = 0.207985 + 0.5 * 130 / 26500 / 0.75
    assert indicated(command, edit("study.xlsx", paste_dollars)) == near(expected, 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "typed"),
    [
        (
            lambda: HOMEOWNERS,
            [
                (
                    "Catastrophe Load per Exposure",
                    "Owners",
                    120,
                    "catastrophe_load=Owners: $120; Renters: $7.25",
                ),
                (
                    "Claims for Full Credibility",
                    "Renters",
                    500,
                    "full_credibility=1082; Renters: 500",
                ),
                (
                    "Complement per Exposure",
                    "Owners",
                    700,
                    "complement=Owners: $700; Renters: $108",
                ),
            ],
        ),
        (
            lambda: arguments("trended present rates"),
            [("Prior Indication", "All", 0.2, "prior_indication=20%")],
        ),
        (
            lambda: arguments("a change in LAE"),
            [("Current LAE", "Medical", 0.1, "current_lae=15%; Medical: 10%")],
        ),
    ],
)
def test_each_provision_is_an_input_cell_that_is_followed_and_read_back(command, source, typed):
    command("build", *source(), *INDICATION)
    flags = []
    for heading, label, value, setting in typed:
        edit("out.xlsx", set_cell("Indication", input_under("out.xlsx", heading, label), value))
        flags += ["--set", setting]
    expected = indicated(command, *source(), *flags)
    assert abs(expected - indicated(command, *source())) > 0.001
    saved = office.recalculated("out.xlsx", is_whole=True)
    assert any(cell == near(expected) for row in sheet_rows(saved, "Indication") for cell in row)
    assert indicated(command, saved) == near(expected)
    assert "Changed input" in command("audit", saved).out


def test_a_bureau_s_form_has_each_step_and_says_what_the_change_is_due_to(command):
    case = "a change in LAE"
    data = with_column(STEPS[case]["data"], "Frequency", [0.9] * 16)
    selections = table(["Measure", "Past trend"], ["Frequency", "-4%"], ["Severity", "6%"])
    events = table(
        ["Event", "Kind", "From", "Size", "Component"],
        ["Benefits", "level", "2025-01-01", "10%", "Indemnity"],
        ["Fees", "level", "2024", "-5%", "Medical"],
    )
    settings = {"measures": "loss-ratio,frequency,severity", "experience": "2023"}
    command(
        "build",
        *arguments(case, settings, data=data, selections=selections, events=events),
        *INDICATION,
    )
    rows = sheet_rows("out.xlsx", "Indication")
    assert rows[1][2:5] == ["Indemnity", "Medical", "Total"]
    lines = [row for row in rows if str(row[0]).startswith("(")]
    assert [row[0] for row in lines] == [f"({number + 1})" for number in range(len(lines))]

    def under(title):
        position = next(index for index, row in enumerate(rows) if str(row[0]).startswith(title))
        return rows[position + 1][2:4]

    # Policy year 2023 has its midpoint on 1 January 2024, three years before the future date.
    assert under("Frequency Trend Factor") == near([0.96**3] * 2)
    assert under("Severity Trend Factor") == near([1.06**3] * 2)
    assert under("Factor for Benefits") == near([1.1, 1])
    assert under("Factor for Fees") == near([1, 0.95])
    trend = (0.96 * 1.06) ** 3
    reformed = trend * (0.427 * 1.1 + 0.512 * 0.95)
    assert {row[1]: row[4] for row in lines[-4:]} == near(
        {
            "Experience": 0.939 - 1,
            "Trend": 0.939 * (trend - 1),
            "Reforms": reformed - 0.939 * trend,
            "LAE": reformed * (1.17 / 1.15 - 1),
        }
    )


@pytest.mark.parametrize(
    ("source", "sheet", "label"),
    [
        (lambda: arguments("trended present rates"), "All Summary", "All"),
        (lambda: arguments("year weights"), "All Summary", "All"),
        (lambda: arguments("development by age"), "All Summary", "All"),
    ],
)
def test_the_summary_has_the_indication_that_each_fit_would_give(command, source, sheet, label):
    command("build", *source(), *INDICATION)
    fits = [
        row
        for row in sheet_rows("out.xlsx", sheet)
        if str(row[0]).endswith(("linear", "exponential"))
    ]
    assert len(fits) >= 4
    for row in (fits[0], fits[-1]):
        words = source()
        with open("selections.csv", "w") as file:
            file.write(table(["Past trend"], [row[0]]))
        shown = [cell for cell in row if cell is not None][-1]
        assert shown == near(changes(command, *words)[label])


def test_a_step_that_is_not_used_takes_no_column(command):
    command("build", *arguments("one year"), *INDICATION)
    page = sheet_text("out.xlsx", "Indication")
    for heading in ("On-Level Factor", "Development", "Event Factor", "Reinsurance", "Complement"):
        assert heading not in page


def test_single_quarters_that_could_be_their_own_experience_point_to_sum_to(command):
    error = asked(command, *arguments("development by age", {"sum_to": None}))
    assert "set Sum to: rolling-years" in error


def test_the_latest_quarters_are_not_left_out_of_the_experience_in_silence(command):
    data = "".join(STEPS["development by age"]["data"].splitlines(keepends=True)[:-2])
    words = arguments("development by age", {"experience": None}, data=data)
    run = command("indication", *words)
    assert "2024Q2 come after the last experience year" in " ".join(run.out.split())
    assert "Year starts" in run.err


def test_a_change_of_rate_is_not_dismissed_before_anything_is_selected(command):
    data = STEPS["development by age"]["data"].replace(" at Current Rate Level", "")
    events = table(["Kind", "From", "Size"], ["rate", "2023-07-01", "5%"])
    run = command(
        "inspect", *arguments("development by age", data=data, events=events, selections=None)
    )
    assert "no effect" not in run.err and "Amounts" in run.out


def test_one_table_of_weights_serves_every_component(command):
    weights = table(["Policy Year", "Weight"], [2022, 0], [2023, 0], [2024, 1])
    expected = (0.4305 + 0.5173333333) * 1.05**2 * 1.17 / 1.15 - 1
    words = arguments("a change in LAE", experience=weights)
    command("build", *words, *INDICATION)
    assert indicated(command, *words) == indicated(command, "out.xlsx") == near(expected)
