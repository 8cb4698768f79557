"""Short tables that share a page, the room between headings, and charts at their printed size."""

import re
import zipfile
from itertools import pairwise
from xml.etree import ElementTree

import openpyxl
import pytest

from retro_xl.cli.main import main
from retro_xl.errors import Log
from retro_xl.exhibits.house_styles import load_template, template_path
from retro_xl.spreadsheet.page.numbering import plain_parts
from retro_xl.spreadsheet.page.page import PERCENT, Cell, Chart, ChartLine, LineLook, Page, Row
from retro_xl.spreadsheet.page.page import heading_row as headings_of
from retro_xl.spreadsheet.write.writer import Writer
from tests.support import office, structure

pytestmark = pytest.mark.slow

OUT = "out.xlsx"


def built(folder, *flags):
    path = folder / OUT
    assert main(["build", *flags, "-o", str(path)]) == 0
    return path


@pytest.fixture(scope="module")
def homeowners(tmp_path_factory):
    office.need("LibreOffice")
    return built(tmp_path_factory.mktemp("homeowners"), "--example", "homeowners", "--pdf")


def shared_sheets(workbook):
    return [sheet for sheet in workbook if sheet.title.startswith("Printed Tables")]


def figures_on(sheet):
    """In the eight columns that the Development pages print."""
    rows = sheet.iter_rows(max_col=8, values_only=True)
    return [value for row in rows for value in row if isinstance(value, int | float)]


def test_short_tables_print_once_in_order_and_together(homeowners):
    pages = office.pdf_pages(homeowners.with_suffix(".pdf"))
    titles = r"^ *(Factors to Ultimate, by Age in Months|Data Developed to Ultimate|Data as Given)$"
    by_page = [found for page in pages if (found := re.findall(titles, page, re.MULTILINE))]
    assert by_page[0] == ["Factors to Ultimate, by Age in Months"] + 2 * [
        "Data Developed to Ultimate"
    ]
    assert [title for found in by_page[1:] for title in found] == 2 * ["Data as Given"]
    assert len(by_page) <= 3
    assert any(re.search(r"Size +Component +Measure", page) for page in pages)


def test_a_shared_page_has_every_figure_of_its_tables_also_as_values(homeowners, tmp_path):
    plain = openpyxl.load_workbook(built(tmp_path, "--example", "homeowners", "--values"))
    live = openpyxl.load_workbook(homeowners, data_only=True)
    first = plain.sheetnames.index("Development")
    tables = plain.worksheets[first : first + 3]
    expected = [figure for table in tables for figure in figures_on(table)]
    for workbook in (plain, live):
        printed = figures_on(shared_sheets(workbook)[0])
        assert printed[: len(expected)] == pytest.approx(expected) and len(expected) > 100


def test_a_shared_page_follows_an_edit_and_keeps_a_blank(homeowners):
    workbook = openpyxl.load_workbook(homeowners)
    [row] = [row for row in workbook["Development"].rows if row[0].value == 15]
    row[1].value = 1.5
    row[2].value = None
    workbook.save(OUT)
    sheet = shared_sheets(openpyxl.load_workbook(office.convert(OUT), data_only=True))[0]
    rows = [[value for value in row if value not in (None, "")] for row in sheet.values]
    assert [15, 1.5] in rows
    # The owners' losses of 2025, which are 15 months old.
    assert any(row[-3:] == [2_359_588, 1.5, 3_539_382] for row in rows)


def test_audit_checks_a_shared_page(command, homeowners):
    command("audit", homeowners)
    office.rewrite(
        homeowners,
        lambda part, data: re.sub(rb"<f>IF\('Development'![^<]*</f><v>1.12<", b"<v>1.21<", data),
        OUT,
    )
    assert "Printed Tables 1" in command("audit", OUT, status=1).out


def test_the_bureau_s_exhibits_share_no_page(tmp_path):
    path = built(tmp_path, "--example", "pcrb-2005", "--points", "10")
    assert not shared_sheets(openpyxl.load_workbook(path, read_only=True))


def lines_of_words(pdf):
    words = ElementTree.fromstring(office.pdf_pages(pdf, "-bbox").encode())
    for page in words.iterfind(".//{*}page"):
        lines = {}
        for word in page:
            lines.setdefault(round(float(word.get("yMax"))), []).append(word)
        for line in lines.values():
            yield sorted(line, key=lambda word: float(word.get("xMin")))


def gaps_between_headings(path):
    """Each gap between words that are in neighbouring headings, as a share of their height.

    A space is about a quarter. Two words that follow one another in any cell are left out.
    """
    within_a_cell = set()
    neighbours = set()
    for sheet in openpyxl.load_workbook(path, data_only=True):
        for row in sheet.rows:
            texts = [cell for cell in row if isinstance(cell.value, str)]
            for cell in texts:
                within_a_cell.update(pairwise(cell.value.split()))
            for left, right in pairwise(cell.value.split() for cell in texts if cell.font.b):
                neighbours.update((a, b) for a in left for b in right)
    gaps = []
    for line in lines_of_words(path.with_suffix(".pdf")):
        for left, right in pairwise(line):
            pair = left.text, right.text
            if pair in neighbours and pair not in within_a_cell:
                height = float(left.get("yMax")) - float(left.get("yMin"))
                gaps.append(((float(right.get("xMin")) - float(left.get("xMax"))) / height, pair))
    return gaps


def test_neighbouring_headings_are_two_spaces_apart(homeowners, tmp_path):
    flags = "--components", "Indemnity", "--points", "10", "--exhibits", "summary,retro", "--pdf"
    bureau = built(tmp_path, "--example", "dcrb-2001", *flags)
    for path in (homeowners, bureau):
        gaps = gaps_between_headings(path)
        assert len(gaps) > 40 and [gap for gap in gaps if gap[0] < 0.55] == []
    assert not re.search(r"Pd-\s", "".join(office.pdf_pages(bureau.with_suffix(".pdf"))))


def charts_in(path):
    with zipfile.ZipFile(path) as archive:
        parts = [part for part in archive.namelist() if re.match(r"xl/charts/chart\d", part)]
        return [ElementTree.fromstring(archive.read(part)) for part in parts]


def test_three_charts_across_have_few_even_ticks_in_readable_type(tmp_path):
    path = built(tmp_path, "--example", "auto", "--components", "Bodily Injury")
    charts = charts_in(path)
    assert len(charts) >= 3
    for chart in (chart for chart in charts if chart.find(".//{*}scatterChart") is not None):
        axis = chart.findall(".//{*}valAx")[1]
        least = float(axis.find(".//{*}min").get("val"))
        step = axis.find("{*}majorUnit").get("val")
        values = [float(value.text) for value in chart.iterfind(".//{*}yVal//{*}v")]
        assert least <= min(values) and 1 < (max(values) - least) / float(step) <= 6
        whole, _, decimals = axis.find("{*}numFmt").get("formatCode").partition(".")
        assert whole == "#,##0" and len(decimals) == len(step.partition(".")[2])
    heights = [
        float(word.get("yMax")) - float(word.get("yMin"))
        for line in lines_of_words(office.printed(path))
        for word in line
        if word.text == "Actual"
    ]
    assert len(heights) >= 3 and min(heights) > 7.5  # of type of 7 points


def test_bars_keep_their_long_names_and_their_signs():
    names = [f"{kind} Motorists Bodily Injury" for kind in ("Uninsured", "Underinsured")]
    names += ["Comprehensive", "Collision", "Personal Injury Protection", "Towing and Labor"]
    names += ["Medical Payments", "Property Damage Liability", "Total"]
    indicated = [0.124, -0.105, 0.031, -0.022, 0.25, 0.0, 0.07, 0.08, 0.06]
    proposed = [0.1, -0.1, 0.03, -0.02, 0.15, 0.0, 0.05, 0.05, 0.04]
    page = Page("Bars", ["Bars"], [headings_of(["Name"], ["Indicated", "Proposed"])], labels=1)
    page.widths = [50, 20, 20]
    rows = range(page.next_row, page.next_row + len(names))
    for name, *changes in zip(names, indicated, proposed, strict=True):
        page.add(Cell(name), *(Cell(change, "figure", format=PERCENT) for change in changes))
    series = ("Indicated", "1F77B4", 2, indicated), ("Proposed", "D95F02", 3, proposed)
    lines = [
        ChartLine(name, LineLook("", "", colour=colour), False, "Bars", rows, column, [], y, 1)
        for name, colour, column, y in series
    ]
    for is_stacked in (False, True):
        chart = Chart("Change", "", "", lines, categories=names, is_stacked=is_stacked)
        page.rows.append(Row(charts=[chart]))
    few = [line._replace(rows=rows[2:4], y=line.y[2:4]) for line in lines]
    page.rows.append(Row(charts=[Chart("Upright", "", "", few, categories=names[2:4])]))
    writer = Writer(load_template(template_path("pcrb"), Log()), 4, Log())
    with open(OUT, "wb") as file:
        writer.write("test", plain_parts("Bars", [page], writer.layout), file, lambda text: None)
    assert structure.schema_faults(OUT) == []
    text = "".join(office.pdf_pages(office.printed(OUT)))
    assert "-10.5%" in text and "..." not in text
    assert text.count("Comprehensive") == 4 and text.count(names[1]) == 3
