"""What changed since last year."""

import re

import openpyxl
import pytest

from retro_xl import examples
from tests.support import exact, structure
from tests.support.data import (
    CLEAN,
    actuals,
    edit,
    made_up,
    quarters,
    set_cell,
    sheet_rows,
    write_csv,
)

OLD, NEW = examples.data_file("pcrb-2001"), examples.data_file("pcrb-2005")


def test_pennsylvania_from_2001_to_2005(command):
    text = command("compare", OLD, NEW).out
    assert "Added 2002, 2003, 2004 and 2005. Dropped 1984, 1985, 1986 and 1987." in text
    assert "Only in the old study: Pd-2, Pd-3, Pd-4, Pd-5, Pd-6, Pd-8, Pd-12 and Pd-16." in text
    assert re.search(r"Incur +1991 +0.7100 +0.7637 +0.0537 +7.56%", text)

    command("compare", OLD, NEW, "-o", "changes.xlsx")
    assert structure.faults("changes.xlsx") == []
    old, new = actuals("pcrb-2001"), actuals("pcrb-2005")
    restated = [
        [key[1], year, old[key][year], new[key][year]] for key in new for year in range(1988, 2002)
    ]
    assert [
        row[:4] for row in sheet_rows("changes.xlsx", "Restated Actuals")[2:] if row[1]
    ] == restated

    row = next(
        row for row in sheet_rows("changes.xlsx", "Trend and Rank") if row[:2] == ["Expon'l", 7]
    )
    series = [each["Indemnity", "Average (Pd & Inc)"] for each in (old, new)]
    curves = [exact.curve(list(values.items())[-7:], "exponential")[0] for values in series]
    assert row[2:4] == pytest.approx([float(at(1) / at(0)) - 1 for at in curves])
    assert row[5:7] == [exact.scores(values)["exponential", "7"][4] for values in series]


def test_a_filing_beside_the_next_study(command):
    command("build", CLEAN, "-o", "filed.xlsx")
    command("new", "study.xlsx", "--from", "filed.xlsx", "--horizon", 2, "--components", "Medical")
    text = command("compare", "filed.xlsx", "study.xlsx").out
    assert re.search("Horizon +was 3, now 2", text) and "0 of the 30 actuals" in text
    assert re.search("Indemnity +All of it is only in the old study", text)
    assert (
        "input"
        in command(
            "compare", "filed.xlsx", "study.xlsx", "-o", "study.xlsx", "--force", status=2
        ).err
    )


def test_years_cannot_be_compared_with_quarters(command):
    assert (
        "same kind of period"
        in command("compare", CLEAN, write_csv("q.csv", made_up(quarters())), status=2).err
    )


def test_filings_with_no_back_test_have_no_ranks(command):
    command("new", "old.xlsx", "--example", "auto")
    command("new", "new.xlsx", "--example", "auto", "--effective-date", "2027-07-01")
    said = command("compare", "old.xlsx", "new.xlsx").out
    assert "Effective date" in said and "Rank" not in said and "Expon'l" not in said
    command("new", "tested.xlsx", "--example", "auto", "--exhibits", "summary,score")
    assert "New Rank" in command("compare", "old.xlsx", "tested.xlsx").out


def test_the_experience_is_set_beside_the_experience_and_not_beside_the_data(command):
    command("new", "old.xlsx", "--example", "auto")
    was = openpyxl.load_workbook("old.xlsx")["Experience"]["C2"].value
    said = command(
        "compare", "old.xlsx", edit("old.xlsx", set_cell("Experience", "C2", was + 5), "new.xlsx")
    ).out
    said = " ".join(said.split())
    assert (
        f"Earned Premium, 2021: {was} to {was + 5}." in said and "Bodily Injury, Experience" in said
    )
    assert "Added" not in said and "Only in" not in said and said.count("0 of the 60 actuals") == 4


def test_quarters_that_are_summed_to_years_are_compared_as_quarters(command):
    for name, more in (("old", 0), ("new", 7)):
        rows = [
            [f"{2018 + n // 4}Q{n % 4 + 1}", 100 + n, 5000 + 60 * n + more * (n == 6)]
            for n in range(32)
        ]
        data = write_csv("in.csv", [["Accident Quarter", "Claim Count", "Paid Losses"], *rows])
        command(
            "new", f"{name}.xlsx", "--from", data, "--sum-to", "years", "--measures", "severity"
        )
    assert "Paid Losses, 2019Q3: 5360 to 5367." in command("compare", "old.xlsx", "new.xlsx").out
