"""The first page, the memorandum, the notes and the page numbers."""

import re

import openpyxl
import pytest
from pypdf import PdfReader

from tests.support.data import edit, set_cell, sheet_rows, sheet_text, write_csv
from tests.support.office import pdf_pages, recalculated

ROWS = [["Accident Year", "Earned Premium", "Ultimate Losses"]]
ROWS += [[year, 1000, 700] for year in range(2020, 2026)]
SETTINGS = {
    "bureau": "Example Mutual",
    "state": "Vermont",
    "line": "Auto",
    "measures": "loss-ratio",
    "points": "4",
    "effective_date": "2027-01-01",
    "premium_is": "on-level",
    "catastrophe_load": "0%",
    "lae": "10%",
    "fixed_expense": "7%",
    "variable_expense": "15%",
    "profit": "5%",
    "proposed": "3%",
}
NOTE = '=Not a formula, and "quoted". ' + "It goes on at length. " * 60 + "Last words."


@pytest.fixture
def build(command):
    def build(*more):
        write_csv("data.csv", ROWS)
        write_csv("trends.csv", [["Past trend", "Reason"], ["0%", "Nothing moves."]])
        write_csv("notes.csv", [["Topic", "Text"], ["Profit", NOTE]])
        settings = [word for pair in SETTINGS.items() for word in ("--set", "=".join(pair))]
        tables = "--selections", "trends.csv", "--notes", "notes.csv"
        command("build", "data.csv", "-o", "out.xlsx", *tables, *settings, *more)

    return build


def test_the_first_page_has_the_answer_and_the_memorandum_its_steps(build):
    build()
    assert openpyxl.load_workbook("out.xlsx").sheetnames[:2] == ["Results", "Memorandum"]
    first_page = sheet_text("out.xlsx", "Results")
    assert all(fact in first_page for fact in ("Example Mutual", "Vermont", "1 January 2027"))
    rows = sheet_rows("out.xlsx", "Results")
    figures = [value for row in rows for value in row if isinstance(value, float)]
    assert figures[:2] == pytest.approx([(0.7 * 1.1 + 0.07) / 0.8 - 1, 0.03])
    memorandum = sheet_text("out.xlsx", "Memorandum")
    for words in ("$3,500 of losses", "is 77.0%", "change is 5.0%", "Nothing moves.", NOTE):
        assert words in memorandum


def test_no_page_keeps_a_provision_that_is_typed_over(build, command):
    build()
    sheet = openpyxl.load_workbook("out.xlsx")["Indication"]
    [profit] = (cell for row in sheet for cell in row if cell.value == 0.05)
    edit("out.xlsx", set_cell("Indication", profit.coordinate, 0.25))
    changed = recalculated("out.xlsx")
    memorandum = sheet_text(changed, "Memorandum")
    assert "Profit, as a share of premium, is 25.00%" in memorandum
    assert "change is 40.0%" in memorandum  # 0.84 / 0.60 - 1
    assert not re.search(r"\b5%", sheet_text(changed, "Method"))

    command("new", "study.xlsx", "--from", changed)
    settings = {row[0]: row[1] for row in sheet_rows("study.xlsx", "Settings") if len(row) > 1}
    assert (settings["Profit"], settings["LAE"], settings["State"]) == ("25%", "10%", "Vermont")
    assert NOTE in sheet_text("study.xlsx", "Notes")


def test_pages_run_through_a_templates_own_sheets(build, command):
    def add_sheets(workbook):
        letter = workbook.create_sheet("Letter", 0)
        for line in range(1, 71):
            letter.cell(line, 1, f"Line {line} of the letter")
        workbook.create_sheet("Appendix")["A1"] = "An appendix"

    command("template", "pcrb", "ours.xlsx")
    edit("ours.xlsx", add_sheets)
    build("--template", "ours.xlsx", "--pdf")
    pages = pdf_pages("out.pdf")
    for number, page in enumerate(pages[2:-1], 3):
        assert f"page {number} of {len(pages)}" in page
    [method] = (number for number, page in enumerate(pages, 1) if "SHA-256" in page)
    assert re.search(rf"Method +{method}\b", next(page for page in pages if "Contents" in page))
    reader = PdfReader("out.pdf")
    marks = {
        mark.title: reader.get_destination_page_number(mark) + 1
        for mark in reader.outline
        if not isinstance(mark, list)
    }
    assert (marks["Results"], marks["Memorandum"], marks["Method"]) == (3, 4, method)
    assert "Last words." in " ".join(" ".join(pages).split())
    assert not re.search("Warning|Settings", "".join(pages))
