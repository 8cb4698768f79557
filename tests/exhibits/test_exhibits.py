"""What the workbook's pages say, and how they print."""

import getpass
import re
import zipfile

import openpyxl
import pytest

import retro_xl
from tests.support import exact, office, structure
from tests.support.data import (
    CASES,
    CLEAN,
    EVERY_EXHIBIT,
    SOUND,
    actuals,
    figures,
    made_up,
    quarters,
    sheet_rows,
    sheet_text,
    write_csv,
)

pytestmark = pytest.mark.slow

OUT, PCRB, AVERAGE = "out.xlsx", ("--example", "pcrb-2005"), "Average (Pd & Inc)"
FREQUENCIES = {year: 0.94 ** (year - 1993) for year in range(1993, 2006)}


@pytest.fixture
def build(command):
    def run(*arguments):
        command("build", *arguments, "-o", OUT)
        return openpyxl.load_workbook(OUT)

    return run


@pytest.fixture
def frequency():
    return "--frequency", write_csv(
        "frequency.csv", [("Policy Year", "Frequency"), *FREQUENCIES.items()]
    )


def test_sheets_are_in_the_bureau_s_order(build):
    parts, fits = ("Indemnity", "Medical"), ("Linear", "Exp")
    tests = ["Actual", *(f"{fit} {page}" for fit in fits for page in ("Trended", "Differences"))]
    workbook = build(*PCRB)
    assert workbook.sheetnames == [
        *("Contents", "Retro Cover", *(f"{part} {page}" for part in parts for page in tests)),
        *("Fit Cover", "R Squared"),
        *(
            f"{part} {fit} {page}"
            for page in ("Fitted", "Residuals")
            for part in parts
            for fit in fits
        ),
        "Method",
    ]
    links = [cell.hyperlink.location for cell in workbook["Contents"]["A"] if cell.hyperlink]
    assert links == [f"'{name}'!A1" for name in workbook.sheetnames[1:]]
    assert workbook["Indemnity Linear Trended"].freeze_panes == "C6"


def test_a_bureau_is_named_only_if_the_study_gives_it(build):
    build(CLEAN, "--template", "dcrb")
    with zipfile.ZipFile(OUT) as archive:
        assert not re.search(
            rb"(?i)pennsylvania|delaware|bureau", b"".join(map(archive.read, archive.namelist()))
        )


def test_points_that_the_data_are_too_short_for_are_left_out_and_the_cover_says_so(build):
    build(CLEAN, "--points", "4-12")
    assert "too short for fits of 8 to 12 points" in sheet_text(OUT, "Retro Cover")
    assert "too short for fits of 11 to 12 points" in sheet_text(OUT, "Fit Cover")
    # There are 10 years, and a test needs 3 of them for its horizon.
    tested = re.findall(r"\((\d+)\)", sheet_text(OUT, "Indemnity Linear Trended"))
    assert set(map(int, tested)) == set(range(4, 8))
    fitted = re.findall(r"(\d+) Point", sheet_text(OUT, "Indemnity Linear Fitted"))
    assert set(map(int, fitted)) == set(range(4, 11))


def test_flawed_figures_show_n_a_and_an_excluded_year_stands_under_the_actuals(build):
    build(CASES / "warn-zero.csv", "--exclude", 2003, "--horizon", 1)
    assert [row[3] == "n/a" for row in sheet_rows(OUT, "Indemnity Exp Trended")[4:7]] == [
        True,
        True,
        False,
    ]
    labels = [row[0] for row in sheet_rows(OUT, "Indemnity Actual")]
    start = labels.index(2002)
    assert labels[start : start + 5] == [2002, 2004, 2005, "Excluded from every fit and test", 2003]
    assert "Excluded on purpose: 2003" in sheet_text(OUT, "Retro Cover")


def test_quarters_have_labels_to_suit(build):
    build(
        write_csv("in.csv", made_up(quarters())),
        "--horizon",
        1,
        "--set",
        "basis=accident",
        "--template",
        "dcrb",
    )
    heading, first = sheet_rows(OUT, "Medical Linear Trended")[3:5]
    assert [*heading[:2], *first[:2]] == [
        "Quarters Used (# Quarters)",
        "1 Yr Trend To",
        "2015Q1-2015Q4 (4)",
        "2016Q4",
    ]


def test_names_stay_text_and_apart(command, build):
    names = [
        "x" * 79 + "a",
        "x" * 79 + "b",
        "=1+1",
        "History",
        "O'Neil [x]/y",
        "a&b",
        "A&B",
        "_x0041_",
        "#1",
    ]
    rows = made_up(range(2000, 2008), 3, names)
    rows[0][2:] = ["=2+2", "@me", 'say "A&B" <x>']
    workbook = build(
        write_csv("in.csv", rows),
        *EVERY_EXHIBIT,
        "--set",
        "retro_label==A&P 1",
        "--template",
        "dcrb",
    )
    assert structure.faults(OUT) == []
    titles = {
        sheet["A1"].value: sheet["A1"].data_type
        for sheet in workbook
        if sheet.title.endswith("Actual")
    }
    assert len(titles) == len(names) and set(titles.values()) == {"s"}
    command("new", "study.xlsx", "--from", OUT)
    assert command("table", "study.xlsx").out == command("table", "in.csv").out
    assert "'=1+1" in command("table", "in.csv").out and ",=" not in command("table", "in.csv").out


@pytest.mark.parametrize(("series", "years"), [(3, 18), (21, 18), (45, 30)])
def test_it_prints_as_it_stands(build, series, years):
    rows = made_up(range(2006 - years, 2006), series, ["Indemnity"])
    chosen = "--set", f"illustration_series=Pd-{series}", "--set", "illustration_window=1993-2002"
    workbook = build(
        write_csv("in.csv", rows), "--exhibits", "retro", "--template", "dcrb", *chosen
    )
    printed = office.printed(OUT)
    pages = office.pdf_pages(printed)
    assert "###" not in "".join(pages) and all(
        "Indemnity" in page and "Ratio" in page for page in pages[1:-1]
    )
    assert [page.split()[-1] for page in pages[2:-1]] == [str(n) for n in range(1, len(pages) - 2)]
    assert (len(pages) == len(workbook.sheetnames)) == (series == 3)
    cited = re.findall(r"(\d\.\d{4}) \(page (\d+)\)", sheet_text(OUT, "Retro Cover"))
    assert len(cited) == 3 and all(figure in pages[1 + int(page)] for figure, page in cited)
    # The box of a word in Liberation Sans is 1.107 times the size of its type.
    boxes = re.findall(
        r'yMin="([\d.]+)" xMax="[\d.]+" yMax="([\d.]+)">-?0\.\d{4}<',
        office.pdf_pages(printed, "-bbox"),
    )
    assert min(float(bottom) - float(top) for top, bottom in boxes) / 1.107 > 6.95


def test_the_method_sheet_has_what_it_takes_to_redo_the_work_and_nothing_local(
    command, build, tmp_path
):
    command("template", "pcrb", tmp_path / "mine.xlsx")
    build(CASES / "warn-blank.csv", "--exclude", 2003, "--template", tmp_path / "mine.xlsx")
    method = sheet_text(OUT, "Method")
    for words in (
        "warn-blank.csv",
        "SHA-256",
        f"retro-xl {retro_xl.version.VERSION}",
        "4-10",
        "least squares",
        "2003",
        "1997 has no value",
    ):
        assert words in method
    with zipfile.ZipFile(OUT) as archive:
        whole = b"".join(map(archive.read, archive.namelist())).decode(errors="replace")
    assert (
        tmp_path.name not in whole
        and str(CASES) not in whole
        and f">{getpass.getuser()}<" not in whole
    )


def test_the_checksum_is_of_the_figures_whatever_their_file(build):
    def checksum(path):
        build(path, "--exhibits", "fit")
        return re.search(r"SHA-256 (\w+)", sheet_text(OUT, "Method"))[1]

    assert (
        checksum(CLEAN) == checksum(CASES / "same-sheets.xlsx") != checksum(CASES / "warn-zero.csv")
    )


def review_rows(component):
    """{series: {(fit, points): row}}"""
    found = {}
    for fit, points, *row in sheet_rows(OUT, f"{component} Review")[5:]:
        if fit.startswith("Fewer than three"):
            continue
        if points is None and not any(row):
            own = found[fit] = {}
        else:
            own[fit, points] = row
    return found


@pytest.mark.parametrize(
    ("reading", "figure", "words"),
    [("actual", 0.3989, "each actual"), ("curve", 0.4002, "own value")],
)
def test_pennsylvania_s_two_readings(build, reading, figure, words):
    build(*PCRB, "--exhibits", "review", "--set", f"projection={reading}")
    assert round(review_rows("Indemnity")[f"Loss Ratio {AVERAGE}"]["Expon'l", 7][-1], 4) == figure
    assert words in sheet_text(OUT, "Indemnity Review")


@pytest.mark.parametrize("name", SOUND)
def test_the_review_agrees_with_an_independent_calculation(build, name):
    build("--example", name, "--exhibits", "review")
    pages = {
        component: list(review_rows(component).values()) for component in ("Indemnity", "Medical")
    }
    for (component, _), values in actuals(name).items():
        rows, scores, last = pages[component].pop(0), exact.scores(values), max(values)
        for fit, points in ((fit, points) for fit in exact.FITS for points in range(4, 11)):
            at, r2 = exact.curve(list(values.items())[-points:], fit)
            projected = float(at(last + 35 / 12))
            if name.startswith("pcrb"):
                projected = (
                    sum(values[last - n] * float(at(last + 3.25) / at(last - n)) for n in range(3))
                    / 3
                )
            row = rows["Linear" if fit == "linear" else "Expon'l", points]
            expected = [
                float(at(last + 1) / at(last)) - 1,
                r2,
                *scores[fit, str(points)][2::2],
                projected,
            ]
            assert [*row[2:6], row[-1]] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("basis", "words"),
    [
        ("policy", "2.9167 years, from its midpoint, 1 January 2006"),
        ("accident", "3.4167 years, from its midpoint, 1 July 2005"),
    ],
)
def test_the_trend_period_runs_from_the_midpoint(build, basis, words):
    build(CLEAN, "--trend-to", "2008-12-01", "--set", f"basis={basis}")
    assert words in sheet_text(OUT, "Retro Cover")


def test_only_the_actuary_selects(build):
    build(*PCRB, "--exhibits", "review")
    assert "Selected" not in sheet_text(OUT, "Indemnity Review")
    build(
        *PCRB,
        "--exhibits",
        "review",
        "--set",
        "selected=Indemnity: 7 exp; Medical: 2%",
        "--set",
        "reason=Reform.",
    )
    assert (
        round(review_rows("Indemnity")[f"Loss Ratio {AVERAGE}"]["Selected: Expon'l 7", None][-1], 4)
        == 0.3989
    )
    by_rate = (0.4901 * 1.02**3.25 + 0.5193 * 1.02**4.25 + 0.4716 * 1.02**5.25) / 3
    assert review_rows("Medical")[f"Loss Ratio {AVERAGE}"]["Selected", "rate"][-1] == pytest.approx(
        by_rate
    )
    assert "Reform." in sheet_text(OUT, "Selections")
    assert "Each series has its own trend" in sheet_text(OUT, "Selections")
    assert "several series" not in sheet_text(OUT, "Method")
    assert "Our reason: Reform." in sheet_text(OUT, "Review Cover")


def test_the_scorecard_warns_of_few_shared_years_and_shows_all_years_beside_them(build):
    build("--example", "dcrb-2005-limited", "--exhibits", "score")
    row = next(row for row in sheet_rows(OUT, "Indemnity Scorecard") if row[:2] == ["Linear", 4])
    printed = [0.0815, 0.1128, 0.0675, 0.0239, -0.2027, -0.1941, -0.0570]
    assert (row[2], row[7]) == (1, 7) and row[9] == pytest.approx(
        sum(map(abs, printed)) / 7, abs=5e-5
    )
    assert "means little" in sheet_text(OUT, "Indemnity Scorecard")
    build("--example", "dcrb-2005-limited", "--exhibits", "review")
    assert "means little" in sheet_text(OUT, "Indemnity Review")
    build(*PCRB, "--exhibits", "score")
    assert "means little" not in sheet_text(OUT, "Indemnity Scorecard")


def test_severity_is_divided_once_however_often_it_is_read_back(command, build, frequency):
    divided = {
        key: {y: own[y] / f for y, f in FREQUENCIES.items()}
        for key, own in actuals("pcrb-2005").items()
    }
    workbook = build(*PCRB, *frequency, "--measures=severity")
    assert "'Frequency'!" in workbook["Indemnity Actual"]["B7"].value
    command("new", "study.xlsx", "--from", OUT)
    command("build", "study.xlsx", "--values")
    for path in (OUT, "study.xlsx", "study-exhibits.xlsx"):
        assert exact.disagreements(figures(command("table", path).out), exact.table(divided)) == {}
    assert "or give the frequencies" in command("build", CLEAN, "--measures=severity", status=2).err


@pytest.mark.parametrize("by_setting", [True, False])
def test_figures_with_no_severity_counterpart_are_boxed(build, frequency, by_setting):
    sheet = build(*PCRB, *(("--set", "first_comparable=1993") if by_setting else frequency))[
        "Medical Exp Differences"
    ]
    boxed = {
        row[0].value: bool(row[2].border.left.style)
        for row in sheet.iter_rows(min_row=6)
        if row[0].value
    }
    assert len(boxed) == 63 and all(
        own == (88 <= int(label[:2]) <= 92) for label, own in boxed.items()
    )
    assert "A boxed figure needs" in sheet_text(OUT, "Retro Cover")


def test_charts_have_titles_and_are_tied_to_the_cells(build):
    charts = build(*PCRB, "--exhibits", "charts", "--series", "Incur")["Indemnity Charts"]._charts
    values = openpyxl.load_workbook(OUT, data_only=True)
    assert len(charts) == 3 and all(
        chart.title and chart.x_axis.title and chart.y_axis.title for chart in charts
    )
    for chart in charts:
        assert len(
            {line.spPr.ln.prstDash + str(line.marker.symbol) for line in chart.series}
        ) == len(chart.series)
        for reference in (line.yVal.numRef for line in chart.series):
            sheet, cells = reference.f.replace("$", "").split("!")
            stored = [cell.value for [cell] in values[sheet.strip("'")][cells]]
            assert stored == pytest.approx([float(point.v) for point in reference.numCache.pt])
    assert [float(p.v) for p in charts[0].series[0].yVal.numRef.numCache.pt] == [
        *actuals("pcrb-2005")["Indemnity", "Incur"].values()
    ]
