"""A filing prints what was asked for, and says what an actuary would sign."""

import random
import re

import numpy as np
import openpyxl
import pytest

from retro_xl.spreadsheet.read.opening import open_xlsx
from retro_xl.spreadsheet.read.xlsx_drawings import drawings_on
from tests.support import office
from tests.support.data import CLEAN, sheet_rows, sheet_text, write_csv, write_xlsx

OUT = "out.xlsx"
WIDE = (
    *(
        "--measures",
        "frequency,severity,pure-premium",
        "--points",
        "8,12,20",
        "--effective-date",
        "2027-01-01",
    ),
    *("--selections", "selections.csv", "--set", "filer=Example Mutual", "-o", OUT),
)
DOLLARS = [
    ["Accident Year", "Severity"],
    *([2010 + n, 4000 * 1.05**n + n * n % 7] for n in range(12)),
]


def wide(quarters=33):
    """Paid and incurred amounts, with the trends selected on the second of each."""
    chance, amounts = (
        random.Random(3),
        ["Paid Claims", "Reported Claims", "Paid Losses", "Incurred Losses"],
    )
    rows = [["Coverage", "Year Ending Quarter", "Earned Exposures", *amounts]]
    for index in range(quarters):
        claims, severity = (
            round(3700 * chance.gauss(1, 0.01)),
            21000 * 1.014**index * chance.gauss(1, 0.01),
        )
        label = f"{2026 + (index - quarters) // 4}Q{(index - quarters) % 4 + 1}"
        rows.append(
            [
                "Liability",
                label,
                410_000,
                claims,
                claims + 300,
                round(claims * severity),
                9**8 + 10**6 * index,
            ]
        )
    selections = ["Frequency", "Reported", "-1%"], ["Severity", "Incurred", "12 linear"]
    write_csv("selections.csv", [["Measure", "Series", "Past trend"], *selections])
    write_csv("wide.csv", rows)
    return rows


def printed_sheets(path):
    """A sheet of workings has one empty cell for its print area."""
    return [
        sheet.title for sheet in openpyxl.load_workbook(path) if ":" in (sheet.print_area or ":")
    ]


def charts_on(sheet):
    with open(OUT, "rb") as file:
        return drawings_on(open_xlsx(file.read(), OUT), sheet)


def test_the_back_test_behind_a_review_stays_on_screen(command):
    wide()
    command("build", "wide.csv", *WIDE, "--exhibits", "summary,factors,review")
    kinds = {name.split()[-1] for name in printed_sheets(OUT) if "Cover" not in name}
    assert kinds == {"Selections", "Contents", "Summary", "Factors", "Review", "Method"}
    command("audit", OUT)


@pytest.mark.parametrize(
    ("exhibits", "is_printed"), [("review", True), ("summary,review", False), ("summary,fit", True)]
)
def test_the_data_print_once_though_no_exhibit_shows_them(command, exhibits, is_printed):
    command("build", CLEAN, "--exhibits", exhibits, "--trend-years", 3, "-o", OUT)
    printed = printed_sheets(OUT)
    repeated = "Printed Tables 1" in printed and "Medical" in sheet_text(OUT, "Printed Tables 1")
    assert ("Medical Actual" in printed or repeated) == is_printed


def test_one_statewide_frequency_prints_once(command):
    years = range(1988, 2006)
    write_csv(
        "f.csv",
        [
            ["Year", "Frequency"],
            *([year, 2 - year % 100 % 88 / 50 + year % 3 / 99] for year in years),
        ],
    )
    flags = (
        CLEAN,
        "--measures",
        "frequency,severity",
        "--frequency",
        "f.csv",
        "--points",
        4,
        "-o",
        OUT,
    )
    command("build", *flags)
    printed = printed_sheets(OUT)
    assert "Indemnity Freq Exp Trended" in printed and "Medical Sev Exp Trended" in printed
    assert not [name for name in printed if name.startswith("Medical Freq")]
    assert "stands for them all" in sheet_text(OUT, "Indemnity Freq Exp Trended")
    pages = [
        row[1]
        for row in sheet_rows(OUT, "Contents")
        if row[0].endswith("Exponential Fit, Trended Frequencies")
    ]
    assert pages == ["Retrospective Test of Frequencies, page 4"] * 2
    command("audit", OUT)

    write_csv(
        "events.csv",
        [
            ["Kind", "From", "Size", "Component", "Measure"],
            ["level", 1999, "5%", "Medical", "Frequency"],
        ],
    )
    command("build", *flags, "--events", "events.csv")
    assert "Medical Freq Exp Trended" in printed_sheets(OUT)


def test_the_review_s_rank_can_be_left_off(command):
    flags = (
        "--example",
        "pcrb-2005",
        "--exhibits",
        "review",
        "--set",
        "selected=Indemnity: 2%; Medical: 7 linear",
    )
    command("build", *flags, "-o", "ranked.xlsx")
    command("build", *flags, "--set", "review_rank=no", "-o", OUT)
    for sheet in ("Indemnity Review", "Medical Review"):
        ranked, plain = (
            list(openpyxl.load_workbook(path, data_only=True)[sheet].values)
            for path in ("ranked.xlsx", OUT)
        )
        assert ranked[5][7] == "Back-test Rank" and "rank" not in sheet_text(OUT, sheet).lower()
        assert [row[:7] + row[8:] for row in ranked[5:23]] == plain[5:23]
    command("audit", OUT)


def test_a_wide_summary_has_its_filer_its_combined_trend_and_the_selected_charts(command):
    rows = wide()
    command("build", "wide.csv", *WIDE, "--exhibits", "summary")
    severity = [row[6] / row[4] for row in rows[-12:]]
    slope, latest = np.polyfit(np.arange(-11, 1) / 4, severity, 1)
    summary = {row[0]: row for row in sheet_rows(OUT, "Liability Summary")}
    assert "Example Mutual" in sheet_text(OUT, "Liability Summary")
    [combined] = filter(None, summary["Combined future trend"][1:])
    assert combined == pytest.approx(0.99 * (1 + slope / latest) - 1)
    charts = charts_on("Liability Summary")
    titles = [chart.titles[0] for chart in charts]
    assert titles == ["Frequency (Reported)", "Severity (Incurred)", "Pure Premium (Incurred)"]
    assert charts[1].lines[1].name == "Fitted, 12-pt Linear"


@pytest.mark.slow
@pytest.mark.parametrize("quarters", [33, 48])
def test_a_summary_that_splits_keeps_each_series_whole_and_heads_its_trends_itself(
    command, quarters
):
    wide(quarters)
    command("build", "wide.csv", *WIDE, "--exhibits", "summary")
    pages = [page for page in office.pdf_pages(office.printed(OUT)) if "Summary, page" in page]
    assert len(pages) > 1
    for page in pages:
        assert ("Year Ending Quarter" in page) == bool(re.search(r"(?m)^ *20\d\dQ\d +\d", page))
        if "Procedure" in page:
            assert re.search(r"Procedure( +(\S+ )*Trend +R²)+\n", page)


def test_the_charts_draw_a_selection_that_names_its_periods_and_only_on_its_series(command):
    write_csv(
        "s.csv",
        [["Series", "Past trend", "Future trend"], ["Incur", "1996-2003 exponential", "2%"]],
    )
    command(
        "build",
        "--example",
        "pcrb-2005",
        "--exhibits",
        "charts",
        "--selections",
        "s.csv",
        "-o",
        OUT,
    )
    charts = [chart for chart in charts_on("Medical Charts") if "actuals" in chart.titles[0]]
    selected = {
        chart.titles[0].partition(":")[0]: line.name
        for chart in charts
        for line in chart.lines
        if "sel" in line.name
    }
    assert list(selected) == ["Incur"] and "1996" in selected["Incur"]
    command("audit", OUT)


def test_the_method_prints_no_setting_and_still_keeps_them_all(command):
    rows = [*DOLLARS, [2022, "n/a"], [2023, 7500]]
    path = write_xlsx("in.xlsx", **{"Wkg v3": rows})
    command("build", path, "--exhibits", "summary", "--horizon", 2, "--set", "lae=9%", "-o", OUT)
    sheet = openpyxl.load_workbook(OUT)["Method"]
    last = openpyxl.utils.range_boundaries(sheet.print_area.rpartition("!")[2])[3]
    labels = [row[0] for row in sheet.values]
    assert "Window" in labels[:last]
    assert {"Warnings", "Points", "Horizon", "LAE", "Data sheets"} <= set(labels[last:])
    assert "Severity" not in labels and "Trended" not in labels
    assert "Warning 1" in labels and "sheet 'Wkg" not in sheet_text(OUT, "Method")
    command("new", "study.xlsx", "--from", OUT)
    assert {"Horizon": "2", "LAE": "9%"}.items() <= {
        row[0]: row[1] for row in sheet_rows("study.xlsx", "Settings") if row[1:]
    }.items()


@pytest.mark.parametrize(("flags", "shown"), [([], "#,##0.00"), (["--set", "decimals=1"], "0.0")])
def test_dollars_show_cents(command, flags, shown):
    command("build", write_csv("in.csv", DOLLARS), *flags, "-o", OUT)
    assert openpyxl.load_workbook(OUT)["All Actual"]["B5"].number_format == shown
    command("audit", OUT)


def test_a_footnote_gets_a_warning_until_it_is_given_a_place(command):
    path, note = (
        write_csv("in.csv", [["Private title"], *DOLLARS, [], ["Excludes COVID-19 claims"]]),
        "Without COVID.",
    )
    flags = path, "--exhibits", "summary,retro", "--points", 4, "-o", OUT
    said = command("build", *flags).err
    assert "'Excludes COVID-19 claims'" in said and "data_note" in said and "Private" not in said
    assert "COVID" not in sheet_text(OUT, "Method")
    assert "footnote" not in command("build", *flags, "--set", f"data_note={note}").err
    assert note in sheet_text(OUT, "All Summary") and note in sheet_text(OUT, "All Actual")
    command("audit", OUT)


def test_the_losses_combined_trend_does_not_stand_under_average_premium(command):
    write_csv(
        "s.csv",
        [
            ["Measure", "Past trend"],
            ["Frequency", "-1%"],
            ["Severity", "5%"],
            ["Average Premium", "2%"],
        ],
    )
    rows = ([2012 + n, 90_000 + 3_000 * n + n * n % 7, 100 + n] for n in range(10))
    data = write_csv("in.csv", [["Accident Year", "Earned Premium", "Earned Exposures"], *rows])
    command(
        "build",
        data,
        "--measures",
        "average-premium",
        "--selections",
        "s.csv",
        "--exhibits",
        "summary",
        "-o",
        OUT,
    )
    assert "Selected past trend" in sheet_text(OUT, "All Premium") and "Combined" not in sheet_text(
        OUT, "All Premium"
    )
    [selected] = [row for row in sheet_rows(OUT, "All Premium") if row[0] == "Selected past trend"]
    assert [cell for cell in selected if isinstance(cell, float)] == [pytest.approx(0.02)]
