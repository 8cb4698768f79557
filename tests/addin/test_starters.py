"""From a starter, the guide's own table leads to an indication with only shaded cells filled."""

import csv
from pathlib import Path

import openpyxl
import pytest

import retro_xl
from release import settings_page
from retro_xl import macros
from tests.support.data import sheet_text, write_xlsx
from tests.support.excel import Excel

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "retro_xl" / "examples"
DATA = "Component 1"
BUREAU = {
    "Points": "8,10,12",
    "Fits": "exponential",
    "Effective date": "2027-04-01",
    "Experience years": "2022-2024",
    "Losses are": "ultimate",
    "Premium is": "on-level",
}
INSURER = {
    "Filer": "Example Mutual",
    "Points": "8,12,20",
    "Fits": "exponential",
    "Effective date": "2027-01-01",
    "Sum to": "rolling-years",
    "Catastrophes": "Cat Losses",
    "One filing for each": "State",
    "Policy months": "6",
    "Valued at": "2026-03-31",
    "Premium is": "on-level",
    "Catastrophe load": "4%",
    "LAE": "12%",
    "Fixed expense": "9%",
    "Variable expense": "15%",
    "Profit": "5%",
}


def read(path):
    return list(csv.reader(path.read_text("utf-8").splitlines()))


def fill(settings, tables, top=1):
    """Type the settings in their shaded cells, and paste each table where it is shaded."""
    book = openpyxl.load_workbook("study.xlsx")
    cells = {row[0].value: row[1] for row in book["Settings"]}
    for label, text in settings.items():
        assert cells[label].fill.fill_type == "solid"
        assert not book["Settings"].row_dimensions[cells[label].row].hidden
        cells[label].value = text
    for name, rows in tables.items():
        assert book[name].column_dimensions["A"].fill.fill_type == "solid"
        assert book[name]["A4"].fill.fill_type == "solid"
        for row, texts in enumerate(rows, top):
            for column, text in enumerate(texts, 1):
                book[name].cell(row, column).value = text or None
    book.save("study.xlsx")


def figures_in(path, *names):
    book = openpyxl.load_workbook(path, data_only=True)
    values = [
        value for name in names or book.sheetnames for row in book[name].values for value in row
    ]
    return {round(value, 3) for value in values if isinstance(value, float)}


def build_from_the_ribbon(answer, settings, tables):
    excel = Excel()
    excel.answer = answer
    macros.new_study(excel.open(write_xlsx("mine.xlsx", Data=[["A title"]])))
    fill(settings, tables)
    excel = Excel()
    macros.build_exhibits(excel.open("study.xlsx"))
    return excel.messages


@pytest.mark.slow
def test_the_bureaus_guide(system):
    tables = {
        DATA: read(EXAMPLES / "workers-comp.csv"),
        "Events": read(EXAMPLES / "workers-comp-events.csv"),
        "Selections": read(EXAMPLES / "workers-comp-selections.csv"),
    }
    messages = build_from_the_ribbon("yes", BUREAU, tables)
    assert not messages
    assert -0.049 in figures_in("study-exhibits.xlsx", "Selections")  # as in docs/bureau.md
    assert "e.g." not in sheet_text("study-exhibits.xlsx", "Selections")


@pytest.mark.slow
def test_the_insurers_guide(system):
    tables = {
        DATA: read(ROOT / "docs" / "extract.csv"),
        "Development": read(ROOT / "docs" / "extract-development.csv"),
        "Selections": read(ROOT / "docs" / "extract-selections.csv"),
    }
    messages = build_from_the_ribbon("no", INSURER, tables)
    overview = Path("study-exhibits", "overview.xlsx")
    assert overview.is_file(), messages
    assert {0.046, 0.063, -0.058} <= figures_in(overview)  # as in docs/auto.md


@pytest.mark.filterwarnings("error::retro_xl.RetroWarning")
@pytest.mark.parametrize("top", [1, 2, 3, 4, 6])
def test_a_narrower_table_is_read_wherever_it_is_pasted(top):
    retro_xl.new("study.xlsx", job="bureau")
    data = [["Policy Year", "Paid"], *([2013 + n, 0.4 * 1.05**n] for n in range(12))]
    tables = {DATA: data, "Selections": [["Past trend"], ["5 exponential"]]}
    fill(BUREAU | {"Points": "5", "Experience years": "2024"}, tables, top)
    total = retro_xl.indication("study.xlsx").iloc[-1]
    # From 1 January 2025, the middle of policy year 2024, to 1 April 2028.
    assert total.indicated == pytest.approx(0.4 * 1.05 ** (11 + 3.25) - 1, abs=1e-4)


def test_what_is_typed_over_a_sample_is_read_and_the_rest_of_it_is_not():
    retro_xl.new("study.xlsx", job="bureau")
    data = [["Policy Year", "Paid"], *([2013 + n, 0.9 + (11 - n) / 100] for n in range(12))]
    fill(BUREAU | {"Experience years": "2024"}, {DATA: data})
    book = openpyxl.load_workbook("study.xlsx")
    book["Selections"]["D3"] = "4%"
    book.save("study.xlsx")
    total = retro_xl.indication("study.xlsx").iloc[-1]
    assert total.indicated == pytest.approx(0.9 * 1.04**3.25 - 1, abs=1e-4)


@pytest.mark.parametrize(("example", "is_folded"), [("workers-comp", True), ("auto", False)])
def test_the_data_imply_the_job_and_a_filled_setting_shows(command, example, is_folded):
    command("new", "study.xlsx", "--example", example, "--set", "decimals=3")
    sheet = openpyxl.load_workbook("study.xlsx")["Settings"]
    folded = {row[0].value for row in sheet if sheet.row_dimensions[row[0].row].hidden}
    assert ("Sum to" in folded) == is_folded
    assert "Template" in folded
    assert "Decimals" not in folded


def test_the_page_of_settings_is_current():
    assert settings_page.PATH.read_text("utf-8") == settings_page.source()
