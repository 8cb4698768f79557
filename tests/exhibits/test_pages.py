"""How the pages look: covers, citations, boxes, headings, what prints, charts and titles."""

import re
import shutil
import zipfile
from itertools import pairwise
from xml.etree import ElementTree

import openpyxl
import pypdf
import pytest

from retro_xl.cli.main import main
from retro_xl.spreadsheet.printing.bookmarks import Bookmark, with_bookmarks
from retro_xl.words import plural
from tests.support import exact, office
from tests.support.data import (
    DATA,
    actuals,
    edit,
    made_up,
    set_cell,
    sheet_rows,
    sheet_text,
    write_csv,
)

pytestmark = pytest.mark.slow

OUT = "out.xlsx"
PCRB = "--example", "pcrb-2005", "--components", "Indemnity"
ONE_SERIES = [["Year", "Paid"], *([1990 + n, 100 + 3 * n + n * n % 7] for n in range(14))]


@pytest.fixture(scope="module")
def filing(tmp_path_factory):
    """Every kind of page, with boxes and an exclusion, printed once."""

    office.need("LibreOffice")
    path = tmp_path_factory.mktemp("pages") / OUT
    settings = "selected=7 exponential", "first_comparable=1993", "retro_label=Exhibit 11a"
    flags = (
        "--exhibits",
        "retro,fit,score,evidence,review,charts",
        "--exclude",
        "2001",
        "--pdf",
        "-o",
        str(path),
    )
    assert (
        main(["build", *PCRB, *flags, *(word for each in settings for word in ("--set", each))])
        == 0
    )
    return path


@pytest.fixture(scope="module")
def printed(filing):
    return office.pdf_pages(filing.with_suffix(".pdf"))


def test_each_table_s_page_can_be_cited_alone(printed):
    footers = [
        page.strip().splitlines()[-1].strip() for page in printed if "PENNSYLVANIA" not in page
    ]
    assert (
        all(re.fullmatch(r".+, page \d+", each) for each in footers)
        and len(set(footers)) == len(footers) > 20
    )
    assert "Exhibit 11a: Retrospective Test, page 5" in footers
    assert printed[2].split()[:2] == ["Exhibit", "11a"]


def test_workings_stay_on_screen_and_out_of_the_pdf(filing, printed):
    assert all(page.strip() for page in printed)
    assert not re.search(r"Years Since 1988|Figures Behind", "".join(printed[1:]))
    workbook = openpyxl.load_workbook(filing)
    assert workbook["Indemnity Chart Data"].sheet_state == "visible"
    assert "Years Since 1988" in sheet_text(filing, "Indemnity Actual")
    assert ["Indemnity, Figures Behind the Charts", "on screen"] in sheet_rows(filing, "Contents")


def test_a_blank_page_for_a_sheet_of_workings_is_dropped(filing, tmp_path):
    """Excel may print one where LibreOffice prints none."""
    document = pypdf.PdfWriter()
    first, second = pypdf.PdfReader(filing.with_suffix(".pdf")).pages[:2]
    document.add_page(first), document.add_blank_page(), document.add_page(second)
    document.write(path := tmp_path / "three.pdf")
    sheets = [
        Bookmark("One", "", (), 1),
        Bookmark("One", "Workings", (), 0),
        Bookmark("Two", "", (), 1),
    ]
    path.write_bytes(with_bookmarks(path.read_bytes(), sheets))
    result = pypdf.PdfReader(path)
    assert [(each.title, result.get_destination_page_number(each)) for each in result.outline] == [
        ("One", 0),
        ("Two", 1),
    ]
    assert len(result.pages) == 2


def test_the_gaps_on_the_covers_are_even(filing, printed):
    words = ElementTree.fromstring(office.pdf_pages(filing.with_suffix(".pdf"), "-bbox").encode())
    covers = [
        page
        for page, text in zip(words.iterfind(".//{*}page"), printed, strict=True)
        if "PENNSYLVANIA" in text
    ]
    assert len(covers) == 5
    for page in covers:
        prose = [word for word in page if float(word.get("xMin")) < 90]
        steps = [b - a for a, b in pairwise(sorted({float(word.get("yMin")) for word in prose}))]
        gaps = [step for step in steps if step > 20]
        assert len(gaps) > 2 and max(gaps) - min(gaps) < 4, gaps


def test_a_run_of_boxed_figures_has_one_outline(filing):
    sheet = openpyxl.load_workbook(filing)["Indemnity Linear Trended"]
    assert [sheet[cell].value for cell in ("A6", "A10")] == ["88-91 (4)", "92-95 (4)"]
    for row in range(6, 11):
        for column in "CDE":
            cell = sheet[f"{column}{row}"]
            ruled = [
                bool(getattr(cell.border, side).style)
                for side in ("left", "right", "top", "bottom")
            ]
            assert ruled == [column == "C", column == "E", row == 6, row == 10]
            assert cell.number_format.startswith("0.0000_") == (column == "E")


def test_a_long_narrow_table_fills_the_page_s_width(filing, printed):
    pages = ElementTree.fromstring(
        office.pdf_pages(filing.with_suffix(".pdf"), "-bbox").encode()
    ).findall(".//{*}page")
    figures = [word for word in pages[4] if re.fullmatch(r"0\.\d{4}|\d\d-\d\d", word.text)]
    assert (
        max(float(word.get("xMax")) for word in figures)
        - min(float(word.get("xMin")) for word in figures)
        > 420
    )
    assert min(float(word.get("yMax")) - float(word.get("yMin")) for word in figures) > 8.5


@pytest.mark.parametrize(
    ("flags", "long_sheet"),
    [
        (["--example", "pcrb-2001", "--exhibits", "score"], "Medical Scorecard"),
        (["in.csv", "--exhibits", "summary,retro,score"], "Indemnity Exp Trended"),
    ],
)
def test_each_page_fits_the_paper_with_a_mac_s_wider_digits(command, flags, long_sheet):
    write_csv("in.csv", made_up(range(1975, 2006), series=21, components=["Indemnity"]))
    command("build", *flags, "-o", "out.xlsx")
    scaled = [
        each
        for each in openpyxl.load_workbook("out.xlsx")
        if not each.sheet_properties.pageSetUpPr.fitToPage
    ]
    scaled = [sheet for sheet in scaled if sheet.page_setup.scale]
    assert long_sheet in [sheet.title for sheet in scaled]
    for sheet in scaled:
        last = (
            openpyxl.utils.range_boundaries(sheet.print_area.rpartition("!")[2])[2]
            if sheet.print_area
            else None
        )
        widths = [column.width for column in sheet.column_dimensions.values()][:last]
        edges = [0, *(each.id for each in sheet.col_breaks.brk), len(widths)]
        labels = sum(widths[: 1 if sheet.print_title_cols == "$A:$A" else 2])
        widest = max(
            sum(widths[start:stop]) + labels * bool(start) for start, stop in pairwise(edges)
        )
        paper = 792 if sheet.page_setup.orientation == "landscape" else 612
        room = paper - 72 * (sheet.page_margins.left + sheet.page_margins.right)
        assert 6 * widest * sheet.page_setup.scale / 100 <= room, sheet.title


def test_no_heading_breaks_inside_a_name_or_a_bracket(command, printed):
    names = [["Year", "Average (Pd & Inc)", *(f"Pd-{n}" for n in range(8, 28))]]
    rows = [[1990 + n, *(0.5 + n * m % 7 / 100 for m in range(21))] for n in range(9)]
    command(
        "build",
        write_csv("in.csv", names + rows),
        "--points",
        4,
        "--exhibits",
        "retro,summary",
        "-o",
        OUT,
    )
    tables = [
        page
        for page in (*printed, *office.pdf_pages(office.printed(OUT)))
        if re.search(r", page \d+\s*$", page)
    ]
    lines = [line for page in tables if "Method, page" not in page for line in page.splitlines()]
    assert sum("(Pd-27)" in line for line in lines) > 4
    assert [line for line in lines if line.count("(") != line.count(")")] == []


def test_headings_keep_their_words_on_one_line_where_there_is_room(filing):
    assert sheet_rows(filing, "Indemnity Linear Trended")[3] == [
        *("Years Used (# Yrs)", "3 Yr Trend To"),
        *("Loss Ratio Average (Pd & Inc)", "Loss Ratio (Incur)", "Loss Ratio (Pd-20)"),
    ]


def test_the_chart_of_the_trend(filing):
    with zipfile.ZipFile(filing) as archive:
        chart = ElementTree.fromstring(archive.read("xl/charts/chart4.xml"))
    lines = {each.findtext("{*}tx/{*}v"): each for each in chart.iterfind(".//{*}ser")}
    assert list(lines) == ["Actual", "7-point linear", "7-point exponential, selected", "Excluded"]
    for look in ("srgbClr", "prstDash"):
        assert (
            len(
                {
                    line.find(f".//{{*}}{look}").get("val")
                    for name, line in lines.items()
                    if "point" in name
                }
            )
            == 2
        )
    point = [float(lines["Excluded"].findtext(f"{{*}}{axis}Val//{{*}}v")) for axis in "xy"]
    assert point == [2001, actuals("pcrb-2005")["Indemnity", "Incur"][2001]]
    least = min(float(each.text) for each in chart.iterfind(".//{*}yVal//{*}v"))
    assert least / 2 < float(chart.findall(".//{*}valAx/{*}scaling/{*}min")[1].get("val")) < least


def test_the_review_s_cover_states_the_selection(command):
    selected = "selected=Indemnity: 7 exponential; Medical: 1.125%"
    command(
        "build",
        "--example",
        "pcrb-2005",
        "--series",
        "Incur",
        "--exhibits",
        "review",
        "--set",
        selected,
        "-o",
        OUT,
    )
    at, _ = exact.curve(
        list(actuals("pcrb-2005")["Indemnity", "Incur"].items())[-7:], "exponential"
    )
    rate = float(at(2006) / at(2005) - 1)
    assert (
        "We have selected the 7-point exponential fit for Indemnity, which gives "
        f"{rate:.2%} a year; "
        "and a trend of 1.1250% a year for Medical. The policy years fitted are 1999 to 2005.\n"
    ) in sheet_text(OUT, "Review Cover")
    reworded = office.rewrite(
        OUT, lambda part, data: data.replace(b"7-point exponential fit", b"7-point linear fit"), OUT
    )
    assert "should say 'the 7-point exponential fit" in command("audit", reworded, status=1).out


@pytest.mark.parametrize("flags", [[], ["--set", "selected=2%"]])
def test_a_first_template_s_cover_speaks_as_the_filer_too(command, flags):
    template = DATA / "format-1" / "template.xlsx"
    command(
        "build",
        *PCRB,
        "--points",
        4,
        "--exhibits",
        "review",
        "--template",
        template,
        *flags,
        "-o",
        OUT,
    )
    cover = sheet_text(OUT, "Review Cover")
    assert "Nothing here" not in cover and (
        "selected a trend of 2.00% a year for Indemnity" in cover
    ) == bool(flags)


def test_a_weak_ranking_has_its_caution_under_its_own_series(command):
    rows = [[*row, None if 0 < n < 5 else row[1]] for n, row in enumerate(ONE_SERIES)]
    rows[0][2] = "Short"
    command(
        "build", write_csv("in.csv", rows), "--points", "4,7", "--exhibits", "review", "-o", OUT
    )
    labels = [row[0] for row in sheet_rows(OUT, "All Review")]
    [caution] = [n for n, label in enumerate(labels) if label.startswith("Fewer than three")]
    assert caution == labels.index("Loss Ratio (Short)") + 6


def test_a_component_with_no_name_prints_none(command):
    flags = "--exhibits", "summary,retro,fit,score,evidence,review,charts", "--points", 4
    command("build", write_csv("in.csv", ONE_SERIES), *flags, "-o", OUT)
    for sheet in set(openpyxl.load_workbook(OUT).sheetnames) - {"Method"}:
        assert not re.search(r"\bAll\b(?! Target)", sheet_text(OUT, sheet)), sheet
    command("audit", OUT)
    command(
        "build",
        write_csv(
            "in.csv",
            [
                ["Component", "Year", "Paid"],
                *([name, *row] for name in ("All", "Some") for row in ONE_SERIES[1:]),
            ],
        ),
        "-o",
        OUT,
    )
    assert sheet_rows(OUT, "All Actual")[0][0] == "All"


@pytest.mark.parametrize(
    ("one", "several"),
    [
        ("Cost Index", "Cost Indexes"),
        ("Cost per Claim", "Costs per Claim"),
        ("Cost of Care", "Costs of Care"),
        ("Loss to Premium Ratio", "Loss to Premium Ratios"),
        ("Paid to Date Severity", "Paid to Date Severities"),
        ("Loss Ratio (Paid)", "Loss Ratios (Paid)"),
        ("Loss", "Losses"),
        ("Claims per Day", "Claims per Day"),
        ("ALAE", "ALAE"),
    ],
)
def test_plurals(one, several):
    assert plural(one) == several


@pytest.mark.parametrize(
    ("measure", "title"),
    [
        ("Multi-Peril Loss Ratio", "Actual Ultimate Multi-Peril Loss Ratios"),
        ("Limited Ult. Severity", "Actual Limited Ult. Severities"),
    ],
)
def test_the_actual_page_says_ultimate_once(command, measure, title):
    command(
        "build",
        write_csv("in.csv", made_up()),
        "--points",
        4,
        "--set",
        f"measure={measure}",
        "-o",
        OUT,
    )
    assert sheet_rows(OUT, "Medical Actual")[1][0] == title


def test_a_header_of_two_lines(command):
    command("template", "pcrb", "ours.xlsx")
    edit(
        "ours.xlsx",
        lambda workbook: setattr(workbook["Table"].oddHeader.right, "text", "Exhibit 1\n{exhibit}"),
    )
    command("build", *PCRB, "--points", 4, "--template", "ours.xlsx", "-o", OUT)
    with zipfile.ZipFile(OUT) as archive:
        header = ElementTree.fromstring(archive.read("xl/worksheets/sheet3.xml")).findtext(
            ".//{*}oddHeader"
        )
    assert header == "&RExhibit 1\nRetrospective Test"


def test_the_pdf_of_a_wide_table_with_no_component_s_name_is_audited(command):
    rows = [row[1:] for row in made_up(range(1995, 2006), series=21, components=["C"])]
    rows[0][3] = "Paid to the Twentieth Report"
    command("build", write_csv("in.csv", rows), "--points", 4, "--template", "dcrb", "-o", OUT)
    # Each series has 5 windows and 4 fitted years, on two pages for each of two fits, and two R².
    pdf = office.printed(OUT)
    assert "was compared with out.xlsx" in command("audit", pdf).out
    alone = command("audit", shutil.copy(pdf, "alone.pdf"), status=1).out
    assert f"Checked {21 * (9 * 4 + 2)} figures: none disagrees" in alone


def test_the_audit_s_csv_calls_a_component_with_no_name_as_table_does(command):
    command(
        "build",
        write_csv("in.csv", ONE_SERIES),
        "--points",
        4,
        "--exhibits",
        "score",
        "--values",
        "-o",
        OUT,
    )
    changed = edit(OUT, set_cell("All Scorecard", "E9", 0.5))
    assert (
        command("audit", changed, "--csv", status=1)
        .out.splitlines()[1]
        .startswith("scorecard,All,")
    )


def test_only_a_column_that_is_headed_as_the_times_may_be_left_unprinted(command):
    """With its sheets renamed, the workbook is checked as a hand-made one."""

    def renamed(workbook):
        for number, sheet in enumerate(workbook):
            sheet.title = f"Page {number}"

    def cut_short(workbook):
        sheet = workbook["Page 3"]
        sheet.print_area, sheet["E40"] = "A1:D40", "Years Since 1988"

    command("build", *PCRB, "--points", 4, "--values", "-o", OUT)
    command("audit", edit(OUT, renamed))
    assert "The print area leaves out E5" in command("audit", edit(OUT, cut_short), status=1).out
