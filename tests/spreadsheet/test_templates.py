"""A user's edits to a template come through, and what cannot is said."""

import re
from pathlib import Path

import openpyxl
import pytest
from openpyxl.drawing.image import Image
from openpyxl.formatting.rule import ColorScaleRule
from openpyxl.styles import Border, Font, Side
from PIL import Image as Picture

from retro_xl.errors import Log
from retro_xl.exhibits.house_styles import FIRST_COVERS, HOUSE_STYLES, load_template, template_path
from tests.support import office, structure
from tests.support.data import CLEAN, edit, set_cell, sheet_text
from workbook_templates import update

BUILD = "build", CLEAN, "--template", "mine.xlsx", "-o", "out.xlsx"


@pytest.fixture(autouse=True)
def template(command):
    command("template", "dcrb", "mine.xlsx")


def restyle(workbook):
    table = workbook["Table"]
    table.insert_rows(1, 3)
    for merge in table.merged_cells.ranges:
        merge.shift(row_shift=3)
    for name in workbook.defined_names.values():
        if "Table" in name.attr_text:
            name.attr_text = re.sub(r"\d+$", lambda row: str(int(row[0]) + 3), name.attr_text)
    table["C2"] = "Actuarial services, {span}"
    table["B9"].font, table["B9"].border = (
        Font(name="Times New Roman", size=11),
        Border(bottom=Side("hair")),
    )
    table.oddHeader.left.text, table.page_margins.left = "Draft && private: {Measures}", 1.25
    Picture.new("RGB", (90, 40), "navy").save("logo.png")
    for sheet in (table, workbook["Retro Cover"]):
        sheet.add_image(Image("logo.png"), "A1")
    workbook["Retro Cover"]["A9"] = "We tested {points} points."
    workbook.create_sheet("Letter", 0)["A1"] = "For {components}"
    workbook.create_sheet("Notes")["A1"] = "Ours"


@pytest.mark.parametrize("is_resaved", [False, True])
@pytest.mark.slow
def test_edits_come_through(command, is_resaved):
    edit("mine.xlsx", restyle)
    if is_resaved:
        office.convert("mine.xlsx").replace("mine.xlsx")
    assert command(*BUILD).err == "" and structure.faults("out.xlsx") == []
    workbook = openpyxl.load_workbook("out.xlsx")
    sheet = workbook["Medical Exp Trended"]
    assert (sheet["C9"].font.name, sheet["C9"].border.bottom.style) == ("Times New Roman", "hair")
    assert (
        sheet["C2"].value == "Actuarial services, 1996 to 2005" and sheet.page_margins.left == 1.25
    )
    assert "private: Loss Ratios" in sheet.oddHeader.left.text
    assert len(sheet._images) == len(workbook["Retro Cover"]._images) == 1
    assert "We tested 4 to 7 points." in sheet_text("out.xlsx", "Retro Cover")
    assert (workbook.sheetnames[0], workbook.sheetnames[-1]) == ("Letter", "Notes")
    assert workbook["Letter"]["A1"].value == "For Indemnity and Medical"
    assert command("table", "out.xlsx").out == command("table", CLEAN).out
    command("audit", "out.xlsx")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            lambda workbook: workbook.defined_names.pop("style_figure"),
            "style_figure is missing. In Formulas",
        ),
        (
            lambda workbook: setattr(workbook.defined_names["group_gap"], "attr_text", "A1"),
            "group_gap is missing",
        ),
        (lambda workbook: workbook.remove(workbook["Fit Cover"]), "fit_cover is missing"),
        (set_cell("Retro Cover", "A9", "{pionts}"), "cell A9: {pionts} is not a placeholder"),
        (set_cell("Guide", "B6", 2), "upgrade retro-xl"),
    ],
)
def test_what_is_lacking_is_named(command, change, words):
    edit("mine.xlsx", change)
    assert words in command(*BUILD, status=2).err and not Path("out.xlsx").exists()


def test_what_would_be_dropped_gets_a_warning(command):
    def change(workbook):
        rule = ColorScaleRule(
            start_type="min", start_color="FFFFFF", end_type="max", end_color="000000"
        )
        workbook["Table"].conditional_formatting.add("B6", rule)
        workbook["Retro Cover"]["A13"] = None

    edit("mine.xlsx", change)
    warnings = command(*BUILD).err
    assert "conditional formats" in warnings and "{left_out}" in warnings


def test_an_edited_copy_is_not_handed_out_over(command):
    command("template", "dcrb", "mine.xlsx")
    before = edit("mine.xlsx", set_cell("Retro Cover", "A9", "Mine")).read_bytes()
    assert "--force" in command("template", "dcrb", "mine.xlsx", status=2).err
    assert Path("mine.xlsx").read_bytes() == before


def test_a_study_finds_its_template_from_its_own_folder(command, monkeypatch):
    command("new", "study.xlsx", "--from", CLEAN, "--template", "mine.xlsx")
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    command("build", "../study.xlsx")
    assert "1996-1999 (4)" in sheet_text("study-exhibits.xlsx", "Indemnity Linear Trended")


@pytest.mark.parametrize("style", HOUSE_STYLES)
def test_the_shipped_templates_have_the_words_of_the_source(style):
    """If this fails, run: python -m workbook_templates.update"""

    def words(workbook):
        cells = (cell for sheet in workbook for row in sheet.iter_rows() for cell in row)
        return {
            (cell.parent.title, cell.coordinate): cell.value
            for cell in cells
            if cell.value is not None
        }

    template = load_template(template_path(style), Log())
    shipped = words(template.workbook)
    update.rewrite(template, list(template.covers))
    assert words(template.workbook) == shipped and set(template.covers) >= set(FIRST_COVERS)
