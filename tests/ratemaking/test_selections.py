"""Selections, the factors that follow from them, the summary, and next year's filing."""

import openpyxl
import pandas as pd
import pypdf
import pytest

import retro_xl
from retro_xl.spreadsheet.printing.bookmarks import Bookmark, with_bookmarks
from tests.support import office
from tests.support.auto import MEASURES, auto_rows, flawed_auto_rows, selections, trend_and_r2
from tests.support.data import (
    DATA,
    edit,
    made_up,
    records,
    set_cell,
    set_settings,
    sheet_rows,
    sheet_text,
    write_csv,
)

AUTO = "--example", "auto"
TO = "--trend-to", "2027-10-01"


@pytest.fixture
def auto():
    return write_csv("in.csv", auto_rows()), *MEASURES, *TO


def factors(command, *arguments):
    rows = records(command("factors", *arguments, "--csv").out)
    return {
        (row.pop("component"), row.pop("year")): list(map(float, row.values()))[:5] for row in rows
    }


def steps(past, past_years, future, future_years=2.25):
    one, other = (1 + past) ** past_years, (1 + future) ** future_years
    return pytest.approx([past_years, one, future_years, other, one * other], abs=1e-12)


def fitted(component, measure, points):
    return trend_and_r2(auto_rows(), component, measure, "exponential", points)[0]


def test_the_example_s_factors_agree_with_an_independent_calculation(command):
    found = factors(command, *AUTO)
    injury = (1 + fitted("Bodily Injury", "frequency", 20)) * (
        1 + fitted("Bodily Injury", "severity", 20)
    ) - 1
    damage = [0.98 * (1 + fitted("Property Damage", "severity", points)) - 1 for points in (20, 12)]
    weather = fitted("Comprehensive", "pure-premium", 20)
    rates = {"Bodily Injury": (injury, 0.985 * 1.06 - 1), "Property Damage": damage}
    rates |= {"Collision": (0.05, 0.05), "Comprehensive": (weather, weather)}
    assert found == {
        (name, str(year)): steps(past, 2025 - year, future)
        for name, (past, future) in rates.items()
        for year in range(2021, 2026)
    }


@pytest.mark.parametrize(
    ("heading", "labels", "flags", "past_years", "future_years"),
    [
        ("Policy Year", range(2016, 2026), ["--effective-date", "2027-01-01"], 2, 2),
        (
            "Accident Year",
            range(2016, 2026),
            ["--effective-date", "2027-04-01", "--set", "rates_months=24"],
            2,
            3.25,
        ),
        ("Accident Year", range(2016, 2026), ["--trend-years", 1.5], 2, 1.5),
        (
            "Accident Quarter",
            [f"2025Q{n}" for n in range(1, 5)],
            ["--trend-to", "2026-11-15"],
            2.375,
            1,
        ),
        (
            "Year Ending",
            ["6/30/2023", "6/30/2024", "6/30/2025"],
            ["--trend-to", "2027-01-01"],
            2,
            2,
        ),
        (
            "Year Ending Quarter",
            ["2024Q4", "2025Q1", "2025Q2"],
            ["--trend-to", "2027-01-01"],
            1.5,
            2,
        ),
    ],
)
def test_the_two_steps(command, heading, labels, flags, past_years, future_years):
    path = write_csv(
        "in.csv", [[heading, "Paid"], *([label, 0.5 + n / 100] for n, label in enumerate(labels))]
    )
    found = factors(
        command, path, *selections(["", "", "3%", "(1.5%)"]), *flags, "--experience", 2023
    )
    assert found == {("All", "2023"): steps(0.03, past_years, -0.015, future_years)}


@pytest.mark.parametrize(
    ("rows", "rate"),
    [
        ([["", "Frequency", "-1%"], ["", "Severity", "4%"]], 0.99 * 1.04 - 1),
        (
            [["", "Frequency", "-1%"], ["", "Severity", "4%"], ["collision", "severity", 0.07]],
            0.99 * 1.07 - 1,
        ),
        (
            [["", "Frequency", "-1%"], ["", "Severity", "4%"], ["Collision", "Pure premium", "2%"]],
            0.02,
        ),
        ([["", "", "3%"]], 0.03),
        ([["", "", "8 exponential"]], fitted("Collision", "pure-premium", 8)),
        (
            [["", "", "8 exp"], ["", "Severity", "4%"]],
            (1 + fitted("Collision", "frequency", 8)) * 1.04 - 1,
        ),
        ([["", "loss-ratio", "13-point linear"], ["", "pure-premium", "none"]], 0),
    ],
)
@pytest.mark.slow
def test_the_most_specific_selection_holds_and_survives_a_study_and_a_filing(
    command, auto, rows, rate
):
    found = factors(command, *auto, *selections(*rows))
    assert found["Collision", "2021"] == steps(rate, 4, rate)
    command(
        "new", "study.xlsx", "--from", *auto, *selections(*rows), "--exhibits", "summary,factors"
    )
    command("build", "study.xlsx", "-o", "out.xlsx")
    assert factors(command, "study.xlsx") == factors(command, "out.xlsx") == found
    assert len(command("audit", "out.xlsx").out.splitlines()) == 1


@pytest.mark.slow
def test_a_rate_with_no_measure_is_not_counted_twice_and_the_old_setting_still_serves(
    command, auto
):
    flags = (
        auto[0],
        *TO,
        "--measures",
        "frequency,severity",
        "--set",
        "selected=3%; Collision: 8 exponential",
    )
    found = factors(command, *flags)
    assert found["Bodily Injury", "2024"] == steps(0.03, 1, 0.03)
    assert found["Collision", "2024"] == steps(
        rate := fitted("Collision", "pure-premium", 8), 1, rate
    )
    command("build", *flags, "--exhibits", "factors,review", "-o", "out.xlsx")
    assert factors(command, "out.xlsx") == found and command("audit", "out.xlsx").status == 0
    assert "the table holds" in command("factors", *flags, *selections(["", "", "1%"])).err


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([["Collision", "Severity", "", ""]], "Factors need your selected trends"),
        ([["", "Severity", "4%"]], "row 2: Bodily Injury has a trend for severity alone"),
        ([["Colision", "", "4%"]], "cell A2: 'Colision' is not a component"),
        ([["", "Sevrity", "4%"]], "cell B2: 'Sevrity' is not a measure"),
        ([["", "", 7]], "cell C2: A trend cannot be '7'"),
        ([["", "", "", "2%"]], "cell C2: A trend cannot be blank"),
        ([["", "", "2%"], ["", "", "3%"]], "row 3: An earlier row is for the same"),
        ([["", "", "24 linear"]], "has only 20 periods"),
        ([["", "loss-ratio", "8 linear"]], "Loss Ratio is not among the measures"),
        ([["", "pure-premium", "8 linear", "", "", "Reported"]], "has no series 'Reported'"),
        ([["", "", "2%", "", "", "", "3%"]], "column G: This column is not one of a selection's"),
    ],
)
def test_nothing_is_selected_for_the_actuary(command, auto, rows, words):
    assert words in command("factors", *auto, *selections(*rows), status=2).err


def test_what_is_doubtful_gets_a_warning(command, auto):
    rows = (
        ["Collision", "Frequency", "0.5%"],
        ["Collision", "Severity", "1%"],
        ["Collision", "Pure Premium", "1%"],
    )
    said = command("factors", *auto, *selections(*rows), "--set", "policy_months=6").err
    for words in (
        "Bodily Injury has no selected",
        "and not its Pure Premium",
        "months is not used",
    ):
        assert words in said
    assert "need a future date" in command("factors", *auto[:3], *selections(*rows), status=2).err


def test_a_procedure_is_taken_from_the_series_that_is_named(command):
    path = write_csv(
        "in.csv", [["Year", "Paid", "Incurred"], *([2010 + n, 1.02**n, 1.05**n] for n in range(12))]
    )
    flags = path, "--trend-years", 2
    assert (
        "name one in the column Series"
        in command("factors", *flags, *selections(["", "", "5 exp"]), status=2).err
    )
    chosen = selections(["", "", "5 exp", "", "It is steadier.", "incurred"])
    assert factors(command, *flags, *chosen)["All", "2020"] == steps(0.05, 1, 0.05, 2)
    command("build", *flags, *chosen, "--exhibits", "review", "-o", "out.xlsx")
    before, after = sheet_text("out.xlsx", "All Review").split("Loss Ratio (Incurred)")
    assert "Selected:" not in before and "Selected: Expon'l 5" in after


def test_python_gives_the_command_s_figures(command, auto):
    chosen = pd.DataFrame(
        {"Measure": ["frequency", "severity"], "Past trend": [-0.01, "8 exponential"]}
    )
    options = {"measures": "frequency,severity", "trend_to": "2027-10-01"}
    frame = retro_xl.factors(retro_xl.example("auto"), selections=chosen, **options)
    found = factors(
        command, *auto, *selections(["", "frequency", "-1%"], ["", "severity", "8 exponential"])
    )
    assert frame.iloc[:, 2:].to_numpy().tolist() == list(found.values())
    rows = records(command("trends", *auto, "--csv").out)
    assert retro_xl.trends(auto[0], measures=MEASURES[1]).trend.tolist() == [
        float(row["trend"]) for row in rows
    ]


@pytest.mark.parametrize("template", ["pcrb", DATA / "format-1" / "template.xlsx"])
@pytest.mark.slow
def test_the_example_is_short_opens_with_its_answer_and_has_bookmarks(command, template):
    office.need("soffice")
    command("build", *AUTO, "--pdf", "--template", template)
    reader = pypdf.PdfReader("auto-exhibits.pdf")
    texts = [page.extract_text() for page in reader.pages]
    assert len(texts) <= 15 and "Indicated Change in Rates" in texts[0] and "Made-Up" in texts[0]
    marks = [
        each for entry in reader.outline for each in (entry if isinstance(entry, list) else [entry])
    ]
    pages = {each.title: reader.get_destination_page_number(each) for each in marks}
    assert "Bodily Injury" in texts[pages["Summary"]]
    assert "Trend in Frequency" in texts[pages["Collision, Summary"]]
    assert pages["Collision, Summary"] == pages["Summary"] + 2 == pages["Trend Factors"] - 2
    # Once in the memorandum, and once beside its selection.
    assert sum(" ".join(text.split()).count("Repair costs have risen") for text in texts) == 2
    # Where a sheet takes more pages than was expected, the next is found by its titles.
    sheets = [
        Bookmark("Front", "", (), 1),
        Bookmark("Summary", "Collision", ["Collision", "Closed Claims"], 1),
    ]
    with open("auto-exhibits.pdf", "rb") as file, open("again.pdf", "wb") as again:
        again.write(
            with_bookmarks(
                file.read(),
                [sheets[0], sheets[1]._replace(titles=["Trend Factors to", "Midpoint"])],
            )
        )
    reader = pypdf.PdfReader("again.pdf")
    assert reader.get_destination_page_number(reader.outline[1]) == pages["Trend Factors"]


def test_the_summary_shows_the_independent_figures_with_flawed_data_and_an_exclusion(command):
    rows = flawed_auto_rows()
    flags = *MEASURES, "--exhibits", "summary", "--points", "4,12", "--exclude", "2024Q3"
    command("build", write_csv("in.csv", rows), *flags, "-o", "out.xlsx")
    for name in dict.fromkeys(row[0] for row in rows[1:]):
        printed = {row[0]: row[4:-2] for row in sheet_rows("out.xlsx", f"{name} Summary")}
        for fit, points in (("linear", 4), ("exponential", 12)):
            pairs = (
                trend_and_r2(rows, name, each, fit, points, ["2024Q3"])
                for each in MEASURES[1].split(",")
            )
            expected = [
                "n/a" if value != value else pytest.approx(value)
                for pair in pairs
                for value in pair
            ]
            assert list(printed[f"{points}-point {fit}"]) == expected
    assert (
        command("table", "out.xlsx").out == command("table", "in.csv", *flags[:2], *flags[4:]).out
    )


def cell_of(path, sheet, labels, column):
    rows = openpyxl.load_workbook(path)[sheet].iter_rows()
    return next(
        f"{column}{row[0].row}"
        for row in rows
        if [cell.value for cell in row[: len(labels)]] == labels
    )


@pytest.mark.slow
def test_the_factors_follow_a_typed_rate_and_a_changed_count(command, auto):
    flags = (
        "--exhibits",
        "summary,factors,review",
        "--components",
        "Collision",
        "Comprehensive",
        "--points",
        "4,8",
    )
    command(
        "build",
        *auto,
        *flags,
        *selections(["", "frequency", "8 exp"], ["", "severity", "4%"]),
        "-o",
        "one.xlsx",
    )
    rows = auto_rows()
    rows[60][3] = 2500
    write_csv("in.csv", rows)
    command(
        "build",
        *auto,
        *flags,
        *selections(["", "frequency", "8 exp"], ["", "severity", "9%"]),
        "-o",
        "two.xlsx",
    )
    edit(
        "one.xlsx",
        set_cell(
            "Selections", cell_of("one.xlsx", "Selections", ["Collision", "Severity"], "C"), 0.09
        ),
    )
    edit(
        "one.xlsx",
        set_cell(
            "Collision Summary", cell_of("one.xlsx", "Collision Summary", ["2025Q4"], "C"), 2500
        ),
    )
    edited = office.recalculated("one.xlsx")
    differences = office.differences(
        office.formula_values("two.xlsx"), office.formula_values(edited, like="two.xlsx")
    )
    # The workings still have the rate of the drop-down, which was typed over.
    assert [sheet for sheet, _ in differences] == ["Choices"]
    assert factors(command, edited) == factors(command, "two.xlsx")


@pytest.mark.parametrize(
    ("sheet", "labels", "column", "value"),
    [
        ("Trend Factors", [2023], "I", 1.5),
        ("Trend Factors", [2023], "D", 2.5),
        ("Trend Factors", [2023], "B", "1 January 2023"),
        ("Selections", ["Collision", "Combined"], "D", 0.02),
        ("Selections", ["Collision", "Severity"], "C", 0.02),
        ("Collision Summary", ["2024Q1"], "H", 5000),
        ("Collision Summary", ["2024Q1"], "D", 5000),
        ("Collision Summary", ["8-point linear"], "F", 0.01),
    ],
)
@pytest.mark.slow
def test_audit_finds_an_altered_cell_on_each_new_sheet(command, sheet, labels, column, value):
    command("build", *AUTO, "--values", "-o", "out.xlsx")
    command("audit", "out.xlsx")
    edit("out.xlsx", set_cell(sheet, cell_of("out.xlsx", sheet, labels, column), value))
    command("audit", "out.xlsx", status=1)


@pytest.mark.slow
def test_compare_leads_with_the_selections_factors_and_projections(command, auto):
    for name, rate in (("old.xlsx", "4%"), ("new.xlsx", "6%")):
        command(
            "new",
            name,
            "--from",
            *auto,
            *selections(["", "frequency", "none"], ["", "severity", rate]),
        )
    lines = [
        " ".join(line.split())
        for line in command("compare", "old.xlsx", "new.xlsx", "-o", "c.xlsx").out.splitlines()
    ]
    severity = auto_rows()[20][4] / auto_rows()[20][3]
    old, new = 1.04**2.25, 1.06**2.25
    assert (
        lines[0] == "Selected Trends, Factors and Projections"
        and "Severity, future trend 4.00% 6.00% 2.00%" in lines
    )
    assert f"Factor of 2025 {old:.4f} {new:.4f} {new - old:.4f}" in lines
    assert any(
        line.startswith(f"Projected Severity (Paid) {severity * old:,.2f} {severity * new:,.2f}")
        for line in lines
    )


def test_a_study_rolled_forward_warns_of_what_has_not_moved_on(command):
    frequency = write_csv(
        "f.csv",
        [["Year", "Frequency"], *([year, 1 - year % 100 / 99] for year in range(2000, 2006))],
    )
    flags = (
        "--frequency",
        frequency,
        "--trend-to",
        "2008-12-01",
        "--experience",
        "2003-2005",
        "--series",
        "Pd-1",
    )
    chosen = selections(["Indemnity", "", "2%", "", "Reform has settled."])
    command("build", write_csv("in.csv", made_up()), *flags, *chosen, "-o", "filed.xlsx")
    command("new", "study.xlsx", "--from", "filed.xlsx")
    assert command("table", "study.xlsx").err == ""

    def add_a_year(book):
        for name in ("Indemnity", "Medical"):
            book[name].append([2006, 0.5])

    edit("study.xlsx", add_a_year)
    said = command("table", "study.xlsx").err
    for words in (
        "Trend to is the same",
        "Experience years is the",
        "row 2: The data now end in 2006",
        "frequency for 2006",
    ):
        assert words in said
    edit("study.xlsx", set_settings({"Trend to": "2009-12-01", "Experience years": "2004-2006"}))
    edit("study.xlsx", set_cell("Selections", "F2", "Reform has now settled."))
    edit("study.xlsx", lambda book: book["Frequency"].append([2006, 0.9]))
    assert command("table", "study.xlsx").err == ""
