"""Our own PDF, checked against its workbook."""

import random
import re
import shutil
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from openpyxl.styles import Alignment
from openpyxl.worksheet.cell_range import CellRange
from pypdf import PdfReader, PdfWriter

from retro_xl.audit import report
from retro_xl.audit.audit import audit
from tests.support import office
from tests.support.altering import altered, in_cell, with_text, with_value
from tests.support.data import write_xlsx

pytestmark = pytest.mark.slow


def printed_cells(sheet):
    area = CellRange(sheet.print_area.rpartition("!")[2] or sheet.dimensions)
    for row, column in area.cells:
        if not sheet.row_dimensions[row].hidden and sheet.cell(row, column).value is not None:
            yield sheet.cell(row, column)


def alterations(sheet, rng):
    """A new value for one cell of each number format, and for one text that has a figure."""
    kinds = {}
    for cell in printed_cells(sheet):
        if not isinstance(cell.value, str):
            kinds.setdefault(cell.number_format, []).append(cell)
        elif re.search(r"\d", cell.value):
            kinds.setdefault("text", []).append(cell)
    for kind, cells in kinds.items():
        cell = rng.choice(cells)
        if kind == "text":
            digit = rng.choice(list(re.finditer(r"\d", cell.value)))
            other = str((int(digit[0]) + 1) % 10)
            text = cell.value[: digit.start()] + other + cell.value[digit.end() :]
            yield cell.coordinate, with_text(text)
        else:
            decimals = len(re.match(r"[^.]*\.?(0*)", kind.partition("_")[0])[1]) + 2 * ("%" in kind)
            unit = 10**-decimals
            has_a_sign = abs(cell.value) > unit and rng.random() < 0.3
            yield cell.coordinate, with_value(-cell.value if has_a_sign else cell.value + unit)


def all_of(changes):
    def change(xml):
        xml = re.sub(r"(?s)<sheetData>.*", lambda rows: rows[0].replace("\n", "&#10;"), xml)
        for address, its_change in changes:
            xml = in_cell(address, its_change)(xml)
        return xml

    return change


def said_of(pdf):
    findings = audit(Path(pdf))
    return findings.status, "\n".join(report.lines(findings))


def with_pages(pdf, order, to):
    writer = PdfWriter()
    for index in order:
        writer.add_page(PdfReader(pdf).pages[index])
    writer.write(to)
    return to


@pytest.mark.parametrize(
    "example", ["auto", "homeowners", "workers-comp", "pcrb-2001 --points 4 --values"]
)
def test_each_kind_of_altered_figure_is_found(command, example):
    command("build", "--example", *example.split(), "-o", "filing.xlsx")
    status, said = said_of(office.printed("filing.xlsx"))
    assert status == 0, said

    rng = random.Random(1)
    book = openpyxl.load_workbook("filing.xlsx", data_only=True)
    changes = {sheet.title: list(alterations(sheet, rng)) for sheet in book}
    changes = {sheet: cells for sheet, cells in changes.items() if cells}
    copy = altered("filing.xlsx", {sheet: all_of(cells) for sheet, cells in changes.items()})
    status, said = said_of(office.printed(copy).replace("filing.pdf"))
    found = set(re.findall(r"page \d+: .*?filing.xlsx, sheet '(.*?)', cell (\w+)", said))
    expected = {(sheet, address) for sheet, cells in changes.items() for address, _ in cells}
    assert status == 1 and len(expected) > 15
    assert found == expected


def test_pages_places_and_where_the_workbook_is(command):
    command("build", "--example", "auto", "-o", "auto.xlsx")
    pdf = office.printed("auto.xlsx").replace("sound.pdf")
    pages = list(range(len(PdfReader(pdf).pages)))
    for order, finding in [
        (pages[:-1], "of auto.xlsx, sheet 'Method' is missing"),
        ([*pages, 0], "prints no such page here"),
        ([1, 0, *pages[2:]], "page 2: This page of sheet 'Results' is out of order"),
    ]:
        status, said = said_of(with_pages(pdf, order, "auto.pdf"))
        assert status == 1 and finding in said and "in 1 place" in said

    # Two figures change places, one moves to an empty cell, and the chart follows the table.
    book = openpyxl.load_workbook("auto.xlsx", data_only=True)
    first, second = book["Results"]["E9"].value, book["Results"]["E10"].value
    summary = book["Collision Summary"]
    [row] = [cell.row for cell in summary["A"] if cell.value == "Combined past trend"]
    [trend] = [cell for cell in summary[row] if isinstance(cell.value, float)]
    empty = trend.offset(column=-2).coordinate
    moved = [
        (empty, lambda _: ""),
        (trend.coordinate, lambda c: c.replace(trend.coordinate, empty)),
    ]
    swapped = [("E9", with_value(second)), ("E10", with_value(first))]
    copy = altered("auto.xlsx", {"Results": all_of(swapped), summary.title: all_of(moved)})
    said = command("audit", office.printed(copy), "--actuals", "auto.xlsx", status=1).out
    assert (
        said.count("page 1: auto.xlsx, sheet 'Results', cell E9: printed 0.1%, should be 6.4%") == 2
    )
    assert f"another column than that of auto.xlsx, sheet '{summary.title}'" in said

    # Alone, or beside a workbook that is not ours, it asks for its own.
    write_xlsx("alone.xlsx", Data=[["Year", "Paid"], [2020, 1]])
    status, said = said_of(with_pages(pdf, pages[:-1], "alone.pdf"))
    assert status == 1 and "give the workbook with --actuals" in said


def test_a_template_s_letter_and_a_workbook_that_was_saved_again(command):
    command("template", "dcrb", "ours.xlsx")
    template = openpyxl.load_workbook("ours.xlsx")
    letter = template.create_sheet("Letter", 0)
    letter["A1"] = "We ask for the change below, under section 2301 of the code."
    letter["A1"].alignment = Alignment(wrap_text=True)
    letter.merge_cells("A1:C3")
    letter["E1"], letter["E2"] = "Box 12", "Dover 19901"
    letter["A5"] = date(2026, 3, 4)
    letter["A5"].number_format = "mmmm d, yyyy"
    letter.column_dimensions["A"].width = 20
    for row in range(7, 70):
        letter.cell(row, 1, f"Enclosure {row}")
        letter.cell(row, 2, -1000.5 * row).number_format = '"$"#,##0_);("$"#,##0)'
    letter.column_dimensions["B"].width = 14
    letter.oddFooter.center.text = "Printed &D"
    template.save("ours.xlsx")
    command("build", "--example", "auto", "--template", "ours.xlsx", "-o", "filing.xlsx")
    shutil.move(office.convert("filing.xlsx"), "filing.xlsx")
    status, said = said_of(office.printed("filing.xlsx"))
    assert status == 0, said
    assert "Enclosure 69" in "".join(office.pdf_pages("filing.pdf"))
