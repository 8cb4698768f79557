"""A reader with a calculator can follow each page by its notes, and learns what the data lack."""

import re
from pathlib import Path

import pytest

from tests.support.data import sheet_rows, sheet_text

NUMBER = r"\((\d+)\)"
RULE = re.compile(rf"(?<!today's ){NUMBER} = (.+?)(?:;  |\.(?:  |$))")


def by_hand(rule, figures):
    """A printed rule, worked out on a row's figures."""
    rule = re.sub(r"the square root of (.*), at most 1", r"min(1, \1 ^ 0.5)", rule)
    rule = re.sub(rf"size{NUMBER}", lambda size: str(figures["size", size[1]]), rule)
    rule = re.sub(rf"today's {NUMBER}", lambda level: str(figures["today", level[1]]), rule)
    rule = re.sub(NUMBER, lambda column: f"float({figures[column[1]]})", rule)
    return eval(rule.replace("×", "*").replace("^", "**"))


def rules_followed(sheet):
    """Check every rule on the first component's rows, and return how many rules there are."""
    rows = sheet_rows("out.xlsx", sheet)
    numbers = []
    figures = {}
    for row in rows:
        if any(re.fullmatch(NUMBER, str(cell)) for cell in row):
            numbers = [str(cell).strip("()") for cell in row]
            continue
        for number, cell in zip(numbers, row, strict=False):
            if isinstance(cell, int | float):
                key = (row[0].lower(), number) if row[0] in ("Size", "Today") else number
                figures.setdefault(key, cell)
    notes = [row[0] for row in rows if isinstance(row[0], str)]
    rules = [rule for note in notes for rule in RULE.findall(note)]
    for number, rule in rules:
        assert by_hand(rule, figures) == pytest.approx(figures[number]), f"({number}) = {rule}"
    return len({number for number, _ in rules})


def test_every_rule_of_a_filing_gives_its_column_and_every_input_has_a_source(command):
    command("build", "--example", "homeowners", "-o", "out.xlsx")
    counts = {
        "Owners By Age": 2,
        "Owners Prem Restated": 3,
        "Owners Summary": 1,
        "Trend Factors": 3,
        "Premium Factors": 4,
        "On-Level": 2,
        "Indication": 11,
    }
    assert {sheet: rules_followed(sheet) for sheet in counts} == counts
    page = " ".join(sheet_text("out.xlsx", "Indication").split())
    for words in (
        "Ultimate Losses, Ex-Cat",
        "(7): column (8) of Data Developed to Ultimate.",
        "(4): column (7) of On-Level Factors.",
        "(13) to (21): given by the filer.",
        "weighted by the projected premiums, the totals of (6).",
    ):
        assert words in page
    assert len(command("audit", "out.xlsx").out.splitlines()) == 1


def test_a_bureaus_given_lines_name_their_sources(command):
    lines = command("indication", "--example", "workers-comp").out.splitlines()
    by_number = {line.split()[0]: line for line in lines if line}
    assert by_number["(1)"].endswith("The filer's data")
    assert by_number["(5)"].endswith("Column (9) of Trend Factors")
    assert by_number["(16)"].endswith("(11) - (4)")
    assert max(map(len, lines)) <= 120


def test_what_the_data_lack_is_a_note_on_their_page(command):
    losses = {2016: 50, 2017: 52, 2019: "", 2020: 0, 2021: 60, 2022: 61, 2023: 66, 2024: 70}
    lines = [f"{year},{amount and amount * 1000},100" for year, amount in losses.items()]
    Path("in.csv").write_text("\n".join(["Year,Losses,Exposures", *lines]))
    flags = "--measures pure-premium --exhibits summary --points 4 --exclude 2016 -o out.xlsx"
    command("build", "in.csv", *flags.split())
    page = sheet_text("out.xlsx", "All Summary")
    for words in (
        " 2018. A fit counts the periods present",
        "Excluded from every fit: 2016.",
        "There is no figure for Pure Premium in 2019,",
        "Zero or less: Pure Premium in 2020.",
    ):
        assert words in page
    assert len(command("audit", "out.xlsx").out.splitlines()) == 1


def test_incomplete_years_are_a_note(command):
    quarters = [f"{year}Q{quarter}" for year in range(2020, 2026) for quarter in (1, 2, 3, 4)]
    lines = [f"{label},{9000 + 100 * index},100" for index, label in enumerate(quarters[:-2])]
    Path("in.csv").write_text("\n".join(["Accident Quarter,Losses,Exposures", *lines]))
    flags = "--measures pure-premium --exhibits summary --points 4 --sum-to years -o out.xlsx"
    command("build", "in.csv", *flags.split())
    page = sheet_text("out.xlsx", "All Summary")
    assert "left out, and with them the data of 2025Q1 and 2025Q2." in page
    assert "(2) and (3): the filer's data, summed over each year's quarters." in page
    assert len(command("audit", "out.xlsx").out.splitlines()) == 1


def test_points_that_the_data_are_too_short_for_are_a_note(command):
    flags = "--example pcrb-2005 --exhibits summary --points 8,18,19,20 -o out.xlsx"
    command("build", *flags.split())
    page = sheet_text("out.xlsx", "Medical Summary")
    assert "18-point exponential" in page and "19-point" not in page
    assert re.search(r"too short for fits of 19 (and|to) 20 points, so those are left out", page)
