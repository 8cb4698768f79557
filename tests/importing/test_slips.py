"""Small slips and oddities in selections, columns and components, none of which may change a figure
in silence.
"""

import math
import re
from pathlib import Path
from statistics import linear_regression

import openpyxl
import pytest

from retro_xl.errors import RetroError
from retro_xl.importing.load import load_study
from retro_xl.importing.side_tables.selections import trend_in
from retro_xl.importing.sources import Source
from tests.support import office
from tests.support.data import CASES, records, rows_of, sheet_text, write_xlsx
from tests.support.reading import figures_of, read, said

SLIPS = CASES / "slips"
TWO = SLIPS / "two-coverages.csv"
FACTORS = "factors", TWO, "--csv", "--measures", "frequency,severity", "--points", "4-6"
FACTORS += "--trend-years", 1, "--experience", 2024, "--selections"
YEARS = range(2019, 2025)


def growth(values):
    return math.expm1(linear_regression(range(len(values)), list(map(math.log, values))).slope)


def trends(command, name, *flags):
    result = command("trends", SLIPS / name, "--csv", *flags)
    rows = (row for row in records(result.out) if row["fit"] == "exponential")
    return {
        (row["component"], row["series"], int(row["points"])): float(row["trend"] or "nan")
        for row in rows
    }, result.err


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("open-quote.csv", "row 2: A quote"),
        ("percent-points.csv", "cannot be '5% exponential'"),
        ("merged.xlsx", "PD has a trend for frequency alone"),
        ("error-cell.xls", "cell D4: This cell shows the error #"),
    ],
)
def test_selections_that_are_refused(command, name, words):
    assert words in command(*FACTORS, SLIPS / f"selections-{name}", status=2).err


@pytest.mark.parametrize(
    ("name", "factors"), [("semicolons", [1.02**2, 1.03**2]), ("two-lines", [1.02, 1.03])]
)
def test_selections_that_are_ordinary_comma_files(command, name, factors):
    found = records(command(*FACTORS, SLIPS / f"selections-{name}.csv").out)
    assert [float(row["factor"]) for row in found] == pytest.approx(factors)


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
@pytest.mark.slow
def test_merged_and_error_cells_in_each_kind_of_workbook(command, kind):
    rows = [
        ["Component", "Measure", "Past trend", "Future trend"],
        ["BI", "Frequency", "1%"],
        [None, "Severity", "2%"],
    ]
    workbook = openpyxl.load_workbook(write_xlsx("in.xlsx", Selections=rows))
    workbook.active.merge_cells("A2:A3")
    workbook.save("merged.xlsx")
    [found] = records(command(*FACTORS, office.convert(Path("merged.xlsx"), kind)).out)
    assert (found["component"], float(found["factor"])) == ("BI", pytest.approx(1.01 * 1.02))
    workbook.active["D3"] = "=1/0"
    workbook.save("error.xlsx")
    assert (
        "D3: This cell shows the error #DIV/0!"
        in command(*FACTORS, office.convert(Path("error.xlsx"), kind), status=2).err
    )


def test_a_procedure_has_a_whole_number_of_points_and_nothing_else():
    for text in (
        "7 exponential",
        "7-point exponential",
        "7 pt. Exp",
        "exponential 7",
        "Exp (7)",
        "exponential, 7 pts",
    ):
        assert str(trend_in(text)) == "7-point exponential"
    for text in (
        "5% exponential",
        "exp 5%",
        "-5 exponential",
        "+5 linear",
        "$5 linear",
        "exponential -5",
        "5 exp?",
    ):
        assert trend_in(text) is None


@pytest.mark.parametrize(
    ("name", "flags"),
    [("notes-semicolon.csv", ()), ("column-order.csv", ("--measures", "frequency"))],
)
def test_the_same_figures_as_the_plain_table(command, name, flags):
    assert (
        command("trends", SLIPS / name, "--csv", *flags).out
        == command("trends", TWO, "--csv", *flags).out
    )


@pytest.mark.parametrize("job", ["table", "score", "trends", "inspect", "build", "factors"])
def test_every_command_names_a_component_that_ends_early_or_is_left_out(command, job):
    flags = (
        "--measures",
        "severity",
        "--points",
        4,
        "--horizon",
        1,
        "--set",
        "selected=2%",
        "--trend-years",
        1,
    )
    warnings = command(job, SLIPS / "mistyped-component.csv", *flags).err
    assert (
        "BI ends in 2023, and the data in 2024" in warnings
        and "Bl has only 1 year, so it is left out" in warnings
    )


def test_a_component_that_lacks_some_fits_is_named_by_the_audit_too(command):
    flags = "--measures", "severity", "--points"
    rates, warnings = trends(command, "short-component.csv", *flags, 6)
    assert "BI has only 5 years, so it is left out" in warnings
    rows = [row for row in rows_of(SLIPS / "short-component.csv") if row[0] == "PD"]
    severities = [float(losses) / float(claims) for *_, claims, losses in rows]
    assert [component for component, _, _ in rates] == ["PD"]
    assert list(rates.values()) == pytest.approx([growth(severities)])
    command(
        "build",
        SLIPS / "short-component.csv",
        *flags,
        "4-6",
        "--exhibits",
        "summary",
        "-o",
        "out.xlsx",
    )
    assert (
        "BI has only 5 years, so its fits of 6 points are left out"
        in command("audit", "out.xlsx").out
    )


def test_a_development_factor_is_no_loss_and_develops_them(command):
    found, warnings = trends(
        command, "development-factor.csv", "--measures", "loss-ratio", "--points", 6
    )
    ratios = [
        float(row[2]) * float(row[3]) / float(row[1])
        for row in rows_of(SLIPS / "development-factor.csv")[1:]
    ]
    assert found == {("All", "Incurred", 6): pytest.approx(growth(ratios))}
    assert warnings == ""


def test_earned_exposures_go_before_a_count_of_policies(command):
    found, warnings = trends(command, "policy-count.csv", "--measures", "frequency", "--points", 6)
    assert list(found.values()) == [pytest.approx(0.0098, abs=5e-5)] and "Policy Count" in warnings


SIZES = {
    **{
        "Earned Premium": 9e6,
        "Earned Exposures": 40_000,
        "Exposures": 40_000,
        "Vehicle Count": 45_000,
    },
    **{
        "Claim Count": 900,
        "Closed Claims": 900,
        "Paid Losses": 6e6,
        "Average Premium": 700,
        "Premium": 9e6,
    },
    **{"Paid Claims": 6e6, "Incurred Claims": 7e6, "Claims ($)": 6e6, "Reported Claims": 1_000},
    **{
        "Loss Trend": 1.05,
        "LDF": 1.2,
        "Loss Development": 1.2,
        "Premium On-Level": 1.1,
        "Average Loss": 6_000,
    },
}


@pytest.mark.parametrize(
    ("measure", "columns", "definition"),
    [
        ("severity", ["Paid Claims", "Claim Count"], "Paid Claims divided by Claim Count."),
        ("severity", ["Paid Claims", "Closed Claims"], "Paid Claims divided by Closed Claims."),
        ("severity", ["Claims ($)", "Claim Count"], "Claims ($) divided by Claim Count."),
        (
            "severity",
            ["Paid Losses", "Reported Claims", "Loss Trend"],
            "Paid Losses divided by Reported Claims.",
        ),
        ("severity", ["Average Loss", "Claim Count"], ""),
        ("pure-premium", ["Incurred Claims", "Exposures"], "Incurred Claims divided by Exposures."),
        (
            "frequency",
            ["Vehicle Count", "Exposures", "Claim Count"],
            "Claim Count divided by Exposures.",
        ),
        (
            "loss-ratio",
            ["Incurred Claims", "Earned Premium"],
            "Incurred Claims divided by Earned Premium.",
        ),
        (
            "loss-ratio",
            ["Paid Losses", "LDF", "Loss Development", "Premium"],
            "Paid Losses divided by Premium.",
        ),
        (
            "loss-ratio",
            ["Paid Losses", "Average Premium", "Premium On-Level", "Premium"],
            "Paid Losses divided by Premium.",
        ),
    ],
)
def test_a_column_s_role_needs_its_heading_and_its_figures_to_agree(measure, columns, definition):
    rows = [
        ["Accident Year", *columns],
        *([year, *(SIZES[name] * year / 2020 for name in columns)] for year in YEARS),
    ]
    assert read(rows, measures=measure).measure.definition == definition


def test_messages_say_which_column_was_taken_for_what():
    rows = [["Year", "Paid Claims", "Exposures"], *([year, 6e6 + year, 40_000] for year in YEARS)]
    with pytest.raises(
        RetroError, match=r"Paid Claims \(as losses\) and Exposures \(as exposures\)"
    ):
        read(rows, measures="frequency")
    assert "is taken for losses" in said(read(rows, measures="pure-premium"))
    assert said(read(rows, measures="frequency", counts="Paid Claims")) == ""
    payroll = [["Year", "Paid Claims", "Payroll"], *([year, 6e6 + year, 4e8] for year in YEARS)]
    assert "is taken for a count of claims" in said(read(payroll, measures="frequency"))


def test_a_ready_made_column_shows_beside_one_that_is_worked_out(command):
    flags = "--measures", "severity", "--points", 12, "--series", "Paid", "Industry Severity"
    rows = rows_of(SLIPS / "with-industry.csv")[1:]
    own, industry = [float(row[2]) / float(row[1]) for row in rows], [float(row[3]) for row in rows]
    assert trends(command, "with-industry.csv", *flags)[0] == {
        ("All", "Paid", 12): pytest.approx((1 + growth(own)) ** 4 - 1),
        ("All", "Industry", 12): pytest.approx((1 + growth(industry)) ** 4 - 1),
    }


@pytest.mark.slow
def test_a_sheet_of_frequencies_does_not_title_the_loss_ratios(command):
    path = SLIPS / "ratios-and-frequency.xlsx"
    assert "is read as the claim frequencies" in command("build", path, "-o", "out.xlsx").err
    assert "Actual Ultimate Loss Ratios" in sheet_text("out.xlsx", "Indemnity Actual")
    assert "Severity Ratio" in command(
        "build", path, "--measures=severity", "-o", "out.xlsx"
    ).out + sheet_text("out.xlsx", "Contents")
    ratios = [["Year", "Paid"], *([year, 0.5] for year in YEARS)]
    other = write_xlsx(
        "in.xlsx", Indemnity=ratios, Costs=[["Year", "Severity"], *([year, 900] for year in YEARS)]
    )
    assert re.search(r"Data are +Value", command("inspect", other).out)


def test_a_blank_in_text_that_is_lined_up_stays_in_its_column(command):
    assert "Paid, 2023 has no value" in command("inspect", SLIPS / "spaced.txt").err
    rates, _ = trends(command, "spaced.txt", "--points", 6)
    incurred = [0.70, 0.73, 0.76, 0.79, 0.82, 0.85]
    assert rates["All", "Incurred", 6] == pytest.approx(growth(incurred))
    Path("in.txt").write_text(
        "Year  Paid  Incurred\n2019  0.5   0.7\n2020  0.5   0.7\n2021    0.777777\n"
    )
    assert "row 4: This line has fewer cells" in command("inspect", "in.txt", status=2).err


@pytest.mark.parametrize(
    ("heading", "first", "step"),
    [("Age", 10, 12), ("Age", 7, 12), ("Age", 12, 12), ("Lag", 1, 1), ("Lag", 0, 1)],
)
def test_ages_put_each_year_s_latest_figure_in_one_valuation(heading, first, step):
    rows = [[year, first + step * n, 0.5 + n / 99] for year in YEARS for n in range(2025 - year)]
    study = read([["Accident Year", heading, "Ultimate"], *rows])
    month = first - 1 if step == 12 else 11
    assert [each.month for each in study.valuations["All"]] == [year * 12 + month for year in YEARS]
    assert figures_of(study)["All", "Ultimate"]["2019"] == 0.5 + 5 / 99


def test_the_ages_of_the_case_are_months(command):
    assert (
        "8 valuations, Oct 2017 to Oct 2024" in command("inspect", SLIPS / "ages-10-22-34.csv").out
    )
    rows = rows_of(SLIPS / "ages-10-22-34.csv")
    # Each year's rows are in order of age, so its last one is kept.
    latest = {year: float(ultimate) for year, _, ultimate in rows[1:]}
    assert list(figures_of(read(rows)).values()) == [latest]


@pytest.mark.parametrize(
    "text",
    [
        "Année;Coût €\n2001;0,5\n2002;0,6\n",
        "Title, one\nTitle, two\nAnnée;Coût €\n2001;0,5\n2002;0,6",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_a_short_file_keeps_its_letters_and_its_separator(command, text, encoding):
    Path("in.csv").write_text(text, encoding=encoding)
    assert "All: Coût €; 2001 to 2002" in command("inspect", "in.csv").out
    study = load_study(Source.file(Path("in.csv")), must_be_long_enough=False)
    assert figures_of(study) == {("All", "Coût €"): {"2001": 0.5, "2002": 0.6}}
