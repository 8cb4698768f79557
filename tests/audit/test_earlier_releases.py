"""An earlier release's filing is audited by its figures, whatever today's pages look like."""

import re

import openpyxl
import pytest

from retro_xl.audit.ours import open_filing
from retro_xl.spreadsheet.page.page import Cell, Row
from tests.support import office
from tests.support.altering import (
    altered,
    in_cell,
    replacing,
    restyled,
    with_formula,
    with_text,
    with_value,
)
from tests.support.data import CLEAN, DATA, edit, records, set_cell

FIRST = DATA / "release-1.0.0" / "severity-exhibits.xlsx"
PLAIN = DATA / "release-1.2.0" / "rates" / "plain-exhibits.xlsx"
AUTO = DATA / "release-1.1.0" / "auto-exhibits.xlsx"
TRENDED = "Medical Linear Trended"


def typed_over(cell):
    return re.sub("<f>.*</f>", "", cell)


@pytest.mark.parametrize(
    ("filing", "sheet", "cell", "change"),
    [
        (FIRST, TRENDED, "D7", with_value(0.9)),
        (FIRST, TRENDED, "D7", typed_over),
        (FIRST, TRENDED, "D7", with_formula(lambda formula: f"{formula}+0.01")),
        (FIRST, TRENDED, "D7", with_formula(lambda formula: f"{formula}+0")),
        (FIRST, TRENDED, "A7", with_text("90-93 (4)")),
        (FIRST, TRENDED, "A2", with_text("Exponential Fit")),
        (FIRST, "Medical Actual", "C8", with_value(0.9)),
        (AUTO, "Trend Factors", "A1", with_text("Trend Factors to 1 January 2031")),
        (PLAIN, "Indication", "G12", with_value(0.05)),
        (PLAIN, "Indication", "G12", typed_over),
        (PLAIN, "Indication", "G12", with_formula(lambda formula: f"{formula}+0")),
        (PLAIN, "Indication", "B3", with_text("Written Premium")),
        (PLAIN, "Trend Factors", "D6", with_value(2.5)),
        (PLAIN, "All Actual", "B7", with_value(4300)),
        (PLAIN, "All Experience", "C6", with_value(6000)),
    ],
)
def test_an_altered_cell_is_named(command, filing, sheet, cell, change):
    said = command("audit", altered(filing, {sheet: in_cell(cell, change)}), status=1).out
    assert f"sheet '{sheet}', cell {cell}:" in said or f"'{sheet}'!{cell}" in said


@pytest.mark.parametrize(
    ("name", "words"),
    [("chart-repointed", "should from 'Loss Ratio (Incurred)'"), ("chart-lines-off", "no line")],
)
def test_an_altered_chart_is_named(command, name, words):
    assert words in command("audit", DATA / "altered" / f"{name}.xlsx", status=1).out


def test_swapped_headings_are_named(command):
    sheet = openpyxl.load_workbook(FIRST)[TRENDED]
    one, other = with_text(sheet["D5"].value), with_text(sheet["C5"].value)
    swapped = altered(FIRST, {TRENDED: lambda xml: in_cell("C5", one)(in_cell("D5", other)(xml))})
    said = command("audit", swapped, status=1).out
    assert "cell C5: This is" in said and "cell D5: This is" in said


def test_a_falsified_value_is_told_from_a_fault_of_its_release(command):
    said = command(
        "audit", altered(PLAIN, {"Indication": in_cell("G12", with_value(0.05))}), status=1
    ).out
    assert re.search(r"Altered: .*cell G12: This formula gives .*, and not the 0.05", said)


@pytest.mark.parametrize(
    ("filing", "change", "words"),
    [
        (
            PLAIN,
            lambda: restyled(PLAIN, "Indication", "G12", "0"),
            "cell G12: Its number format, 0, has too few",
        ),
        (
            PLAIN,
            lambda: {
                "xl/workbook.xml": replacing("'All Summary'!$A$1:$C$31", "'All Summary'!$A$1:$C$9")
            },
            "The print area leaves out",
        ),
        (
            AUTO,
            lambda: {"xl/charts/chart1.xml": lambda xml: re.sub(r"(:\$\w\$)\d+", r"\g<1>12", xml)},
            "should from all of that column",
        ),
    ],
)
def test_a_figure_that_is_kept_from_the_reader_is_found(command, filing, change, words):
    assert words in command("audit", altered(filing, change()), status=1).out


def test_a_deleted_series_is_named_by_its_column(command):
    sheet = "Medical Linear Differences"
    filing = DATA / "format-1" / "exhibits.xlsx"
    deleted = altered(
        filing, {sheet: lambda xml: re.sub(r'<c r="D\d+"[^>]*?(?:/>|>.*?</c>)', "", xml)}
    )
    assert f"sheet '{sheet}', cell D6: This is empty" in command("audit", deleted, status=1).out


def test_a_wrong_figure_is_named_as_table_names_it(command):
    was = openpyxl.load_workbook(FIRST, data_only=True)[TRENDED]["D7"].value
    wrong = altered(FIRST, {TRENDED: in_cell("D7", with_value(0.9))})
    [finding] = records(command("audit", wrong, "--csv", status=1).out)
    assert (finding["table"], finding["fit"], finding["printed"]) == ("trended", "linear", "0.9000")
    assert float(finding["expected"]) == pytest.approx(was)


@pytest.mark.parametrize("filing", [FIRST, AUTO, PLAIN])
def test_today_s_rows_columns_words_and_sheets_do_not_matter(command, monkeypatch, filing):
    filing_parts = open_filing.filing_parts

    def laid_out_afresh(*arguments):
        parts = filing_parts(*arguments)
        for number, page in enumerate(part.page for part in parts if part.page):
            rows = reversed([*page.head[len(page.titles) :], *page.rows])
            page.rows = [Row([Cell("(1)"), *row.cells]) for row in rows]
            page.titles, page.headings = ["Other words"], []
            if page.sheet != "Contents":
                page.sheet = f"New {number}"
        return parts

    monkeypatch.setattr(open_filing, "filing_parts", laid_out_afresh)
    assert "none disagrees" in command("audit", filing).out


@pytest.mark.slow
def test_a_changed_input_is_a_remark_once_the_formulas_have_followed_it(command):
    typed = edit(PLAIN, set_cell("Indication", "E12", 0.15), "typed.xlsx")
    said = command("audit", office.recalculated(typed, is_whole=True)).out
    assert "cell E12: It was 5% as built, and is now 15%" in said
    stale = altered(PLAIN, {"Indication": in_cell("E12", with_value(0.15))})
    assert "cell G12: This formula gives" in command("audit", stale, status=1).out


def test_a_filing_without_its_seal_does_not_pass(command):
    unsealed = altered(PLAIN, {"docProps/custom.xml": replacing("retro-xl cells", "other")})
    assert "Its seal is gone" in command("audit", unsealed, status=1).out


def test_a_forged_release_is_found(command):
    command("build", CLEAN, "--exhibits", "fit", "-o", "out.xlsx")
    rows = openpyxl.load_workbook("out.xlsx")["Method"].iter_rows()
    cell = next(row[1].coordinate for row in rows if row[0].value == "Built by")
    forged = altered("out.xlsx", {"Method": in_cell(cell, with_text("retro-xl 1.2.0"))})
    said = command("audit", forged, status=1).out
    assert "sheet 'Method'" in said and "so it is audited by its figures" in said
