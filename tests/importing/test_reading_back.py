"""A filing gives back its inputs as they now stand, and an earlier release's says what that release
assumed.
"""

import openpyxl
import pytest

from tests.support import altering, office
from tests.support.data import DATA, edit, records, set_cell, sheet_rows, write_csv
from tests.support.insurer import insurer, wages
from tests.support.rates import GUESSES, arguments, asked, changes, indicated

RELEASE = DATA / "release-1.2.0"


def near(expected):
    return pytest.approx(expected, rel=1e-9)


def cell_in(path, sheet, labels, column, which=-1):
    """Of the last row that starts with these labels, or another of them."""
    rows = openpyxl.load_workbook(path)[sheet].iter_rows()
    return [row for row in rows if [cell.value for cell in row[: len(labels)]] == labels][which][
        column
    ].coordinate


def test_provisions_are_read_by_their_headings(command):
    """1.2.0 had LAE in column B, where the catastrophe load is now."""
    assert indicated(command, RELEASE / "auto-exhibits.xlsx") == pytest.approx(-0.0113194084)
    command(
        "build",
        *arguments("catastrophes in the experience"),
        "--exhibits",
        "indication",
        "-o",
        "out.xlsx",
    )
    rows = sheet_rows("out.xlsx", "Indication")
    top = [row[0] for row in rows].index("Component")
    headings, figures = rows[top : top + 2]
    assert headings[1:3] == ["Catastrophe Load", "LAE"] and figures[1:3] == [0.16, 0.1]
    heading, cell = (
        cell_in("out.xlsx", "Indication", [label], 4, -2) for label in ("Component", "All")
    )

    def swap_variable_expense_and_lae(workbook):
        sheet = workbook["Indication"]
        for address in (heading, cell):
            other = address.replace("E", "C")
            sheet[address], sheet[other] = sheet[other].value, sheet[address].value

    swapped = edit("out.xlsx", swap_variable_expense_and_lae, "swapped.xlsx")
    assert indicated(command, swapped) == pytest.approx(
        GUESSES["catastrophes in the experience"]["indicated"], abs=1e-6
    )
    assert "heads no provision" in asked(
        command, edit("out.xlsx", set_cell("Indication", heading, "Tax"), "a.xlsx")
    )
    assert "blank, which is not zero" in asked(
        command, edit("out.xlsx", set_cell("Indication", cell, None), "b.xlsx")
    )


def test_an_expense_of_a_shared_premium_is_read_back_for_each_of_its_parts(command):
    command(
        "build",
        *arguments("one premium for two parts"),
        "--exhibits",
        "indication",
        "-o",
        "out.xlsx",
    )
    edit(
        "out.xlsx",
        set_cell("Indication", cell_in("out.xlsx", "Indication", ["Total"], 4, -2), 0.15),
    )
    assert indicated(command, "out.xlsx") == pytest.approx(1.196413 * 0.75 / 0.65 - 1, abs=1e-6)


FITS = (
    ["", "frequency", "8 exponential"],
    ["", "severity", "5 exponential"],
    ["", "average premium", "none"],
)
WEIGHED = FITS[0], ["", "severity", "5 exponential", "", 9000, "Wages"], FITS[2]
COVID = ["COVID", "temporary", 2021]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("selections", "events", "label", "column"),
    [
        (FITS, [], "Severity", 2),
        (FITS, [], "Frequency", 3),
        (FITS, [], "Average Premium", 2),
        (FITS, [COVID], "Severity", 2),
        (WEIGHED, [], "Severity, own", 2),
        (WEIGHED, [], "Severity", 3),
    ],
)
def test_a_rate_typed_over_a_selected_fit_is_a_changed_input(
    command, selections, events, label, column
):
    """What LibreOffice makes of the typed rate is the expected value."""
    words = (
        *insurer(*selections, more_events=events),
        *wages(),
        "--exhibits",
        "summary,factors,indication",
    )
    command("build", *words, "-o", "out.xlsx")
    cell = cell_in("out.xlsx", "Selections", ["Collision", label], column)
    typed = office.recalculated(
        edit("out.xlsx", set_cell("Selections", cell, 0.0725), "typed.xlsx"), is_whole=True
    )
    shown = [row[2] for row in sheet_rows(typed, "Indication") if row[0] == "Total"][-1]
    assert abs(shown - indicated(command, "out.xlsx")) > 0.001
    command("new", "next.xlsx", "--from", typed)
    command("build", "next.xlsx")
    for file in (typed, "next.xlsx", "next-exhibits.xlsx"):
        assert indicated(command, file) == near(shown)
    assert f"{shown:.2%}" in command("compare", "out.xlsx", typed).out
    assert (
        f"Changed input: stripped.xlsx, sheet 'Selections', cell {cell}"
        in command("audit", typed).out
    )
    command("audit", "next-exhibits.xlsx")


def test_a_typed_rate_that_nothing_followed_or_that_cannot_be_kept_is_reported(command):
    command("build", *insurer(*FITS), "--exhibits", "factors", "-o", "out.xlsx")
    rate, product = (
        cell_in("out.xlsx", "Selections", ["Collision", label], 2)
        for label in ("Severity", "Combined")
    )
    stale = altering.in_cell(rate, lambda cell: cell.partition("<f>")[0] + "<v>0.07</v></c>")
    assert (
        "This formula gives"
        in command("audit", altering.altered("out.xlsx", {"Selections": stale}), status=1).out
    )
    edit("out.xlsx", set_cell("Selections", product, 0.07))
    assert f"cell {product}: This rate follows from those above it" in asked(
        command, "out.xlsx", job="factors"
    )


@pytest.mark.slow
def test_a_rate_typed_over_a_fit_in_an_earlier_release_s_filing(command):
    filing = RELEASE / "auto-exhibits.xlsx"
    cell = cell_in(filing, "Selections", ["Bodily Injury", "Severity"], 2)
    typed = office.recalculated(
        edit(filing, set_cell("Selections", cell, 0.09), "typed.xlsx"), is_whole=True
    )
    assert indicated(command, typed) == near(
        [row[6] for row in sheet_rows(typed, "Indication") if row[0] == "Total"][-1]
    )
    assert "9% is typed over it" in command("audit", typed).out


@pytest.mark.parametrize(
    ("name", "assumed", "question"),
    [
        ("plain", "that the premium is at today's rates", "Premium is"),
        ("lae-alone", "0% for the Profit", "Profit is not given"),
        (
            "catastrophes-with-no-load",
            "0% for the Catastrophe Load",
            "Catastrophe load is not given",
        ),
        (
            "a-coverage-with-no-selection",
            "could leave out Liability",
            "No trend is selected for Liability",
        ),
        ("loss-costs", "a change in loss costs", "set Indicates to loss-costs"),
        ("an-excluded-year", "whatever is excluded", "Indicates"),
        (
            "undeveloped-trend-data",
            "ultimate: Reported Losses",
            "A selected fit rests on Reported Losses",
        ),
    ],
)
def test_a_sound_filing_of_1_2_0_passes_and_a_study_of_it_asks(command, name, assumed, question):
    filing = RELEASE / "rates" / f"{name}-exhibits.xlsx"
    assert assumed in command("audit", filing).out
    command("new", "next.xlsx", "--from", filing)
    assert question in asked(command, "next.xlsx", job="build")
    assert question in asked(command, RELEASE / "rates" / f"{name}-study.xlsx", job="build")
    assert "with what retro-xl 1.2.0 assumed" in command("compare", filing, filing).err


@pytest.mark.parametrize(
    ("name", "case", "answers"),
    [
        ("development-in-the-data", "development in the data", []),
        ("two-coverages-ratios", "two coverages' ratios", []),
        (
            "one-premium-for-two-parts",
            "one premium for two parts",
            ["--set", "premium_is=on-level"],
        ),
        (
            "a-reform-during-the-new-rates",
            "a reform during the new rates",
            ["--set", "indicates=loss-costs"],
        ),
    ],
)
def test_a_filing_that_1_2_0_got_wrong_fails_its_audit_and_builds_again_rightly(
    command, name, case, answers
):
    filing = RELEASE / "rates" / f"{name}-exhibits.xlsx"
    assert "may be wrong though nobody has changed it" in command("audit", filing, status=1).out
    expected = GUESSES[case].get("each") or {"": GUESSES[case]["indicated"]}
    found = changes(command, filing, *answers)
    assert list(found.values())[-len(expected) :] == pytest.approx(
        list(expected.values()), abs=1e-6
    )


def test_an_earlier_study_is_told_to_add_the_row_and_then_builds(command):
    study = RELEASE / "workers-comp-study.xlsx"
    assert "This sheet has no row for Indicates" in asked(command, study)
    answered = edit(
        study,
        lambda workbook: workbook["Settings"].append(["Indicates", "loss-costs"]),
        "study.xlsx",
    )
    assert indicated(command, answered) == pytest.approx(-0.0494658632)


def test_an_apostrophe_in_a_component_s_name_does_not_alter_a_filing_with_estimated_events(command):
    name = "Workers' Comp"
    rows = [[name, 2010 + n, 0.5 * 1.02**n * (1.1 if n > 6 else 1) + n % 3 / 99] for n in range(14)]
    words = (
        write_csv("in.csv", [["Component", "Policy Year", "Loss Ratio"], *rows]),
        "--points",
        "10",
    )
    words += (
        "--events",
        write_csv("e.csv", [["Kind", "From"], ["level", 2020]]),
        "--set",
        "selected=10 exponential",
    )
    words += "--effective-date", "2025-01-01", "--set", "indicates=loss-costs"
    command(
        "build",
        *words,
        "--exhibits",
        "summary,indication,retro,evidence,review,charts",
        "-o",
        "out.xlsx",
    )
    assert records(command("audit", "out.xlsx", "--csv").out) == []
