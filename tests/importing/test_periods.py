"""What a period is: its label, its span and its midpoint, from the data through a study and a
filing.
"""

import datetime
import re

import pytest

from retro_xl.errors import RetroError
from tests.support import office
from tests.support.data import CASES, edit, records, set_cell, sheet_rows, sheet_text, write_csv
from tests.support.reading import read, said

LAYOUTS = CASES / "layouts"
FIVE_YEARS = range(2021, 2026)


def table(heading, labels):
    return [[heading, "Severity"], *([label, 100 + index] for index, label in enumerate(labels))]


def each_year(spelling):
    return [
        spelling.format(y=year, yy=year % 100, before=year - 1, bb=(year - 1) % 100)
        for year in FIVE_YEARS
    ]


def each_part(spelling, parts=(1, 2, 3, 4)):
    return [
        spelling.format(y=year, n=part, yy=year % 100, before=year - 1)
        for year in (2024, 2025)
        for part in parts
    ]


@pytest.mark.parametrize(
    "spelling",
    [
        "{y}-{n}",
        "{y}.{n}",
        "{y}{n}",
        "{y}0{n}",
        "{y}-0{n}",
        "{y}/{n}",
        "{y} {n}",
        "{n}/{y}",
        "{y}_{n}",
        "{y}:{n}",
    ],
)
def test_numbered_quarters_go_by_their_heading_or_a_flag(spelling):
    labels = each_part(spelling)
    for study in (
        read(table("Accident Qtr", labels)),
        read(table("Period", labels), periods="quarters"),
    ):
        assert (
            study.calendar.span(study.shown[0].periods) == "2024Q1 to 2025Q4" and said(study) == ""
        )
    unheaded = read(table("Period", labels))
    assert unheaded.calendar.step == 3 and "--periods quarters or --periods months" in said(
        unheaded
    )
    assert read(table("Period", labels), periods="months").calendar.step == 1


@pytest.mark.parametrize(
    ("heading", "labels", "span"),
    [
        ("Quarter", each_part("{y}-{n}", ("I", "II", "III", "IV")), "2024Q1 to 2025Q4"),
        ("Quarter", each_part("{n}Q{yy}"), "2024Q1 to 2025Q4"),
        ("Quarter", each_part("{y} {n}Q"), "2024Q1 to 2025Q4"),
        ("Quarter", each_part("{y}{n}", ("03", "06", "09", "12")), "2024Q1 to 2025Q4"),
        ("Period", [2024 + n / 4 for n in range(8)], "2024Q1 to 2025Q4"),
        ("Period", [2024.125 + n / 4 for n in range(8)], "2024Q1 to 2025Q4"),
        ("Half", each_part("{y}-{n}", (1, 2)), "2024H1 to 2025H2"),
        ("Period", [2024 + n / 100 for n in range(1, 13)], "Jan 2024 to Dec 2024"),
        ("Period", [f"2024-0{n}" for n in range(1, 5)], "Jan 2024 to Apr 2024"),
        ("Date", ["31/03/2024", "30/06/2024", "30/09/2024", "31/12/2024"], "2024Q1 to 2024Q4"),
        ("Date", [20240331, 20240630, 20240930], "2024Q1 to 2024Q3"),
        ("Year", ["98/99", "99/00", "00/01"], "1998/99 to 2000/01"),
        ("Year", each_year("FY {before}-{y}"), "2020/21 to 2024/25"),
        ("Year", each_year("{before}-{yy}"), "2020/21 to 2024/25"),
    ],
)
def test_other_spellings(heading, labels, span):
    study = read(table(heading, labels))
    assert study.calendar.span(study.shown[0].periods) == span and len(
        study.shown[0].periods
    ) == len(labels)
    assert "has no" not in said(study)


QUARTER_ENDS = [
    f"{day}/{year}" for year in (2024, 2025) for day in ("3/31", "6/30", "9/30", "12/31")
]
RETAIL_ENDS = [
    f"{day}/{year}" for year in (2024, 2025) for day in ("1/31", "4/30", "7/31", "10/31")
]
# The heading, the labels, the settings; then the latest period's label and midpoint, and words of a
# warning.
MIDPOINTS = [
    ("Policy Year", each_year("{y}"), {}, "2025", "2026-01-01", ""),
    ("Year Ending", each_year("12/31/{y}"), {}, "2025", "2025-07-01", ""),
    ("Policy Year Ending", each_year("6/30/{y}"), {}, "2025", "2025-07-01", ""),
    ("Year Ended June 30", each_year("{y}"), {}, "2025", "2025-01-01", ""),
    ("Year Ending", each_year("7/1/{y}"), {}, "2025", "2025-01-01", "the end of June"),
    ("Accident Year", each_year("9/30/{y}"), {}, "2025", "2025-04-01", "ends in September"),
    ("Accident Year", each_year("9/30/{y}"), {"year_starts": "January"}, "2025", "2025-07-01", ""),
    ("Accident Year", each_year("7/1/{y}"), {}, "2025", "2025-07-01", "year_starts=July"),
    ("Accident Year", each_year("7/1/{y}"), {"year_starts": "July"}, "2025", "2026-01-01", ""),
    ("Policy Year Beginning", each_year("4/1/{y}"), {}, "2025", "2026-04-01", ""),
    ("Accident Year", each_year("{y}"), {"year_starts": 10}, "2025", "2026-04-01", ""),
    (
        "Year Ending June",
        each_year("{y}"),
        {"year_starts": "April"},
        "2025",
        "2024-10-01",
        "seems to be",
    ),
    (
        "Accident Year",
        each_year("{before}/{yy}"),
        {"year_starts": "Jul"},
        "2024/25",
        "2025-01-01",
        "",
    ),
    ("Fiscal Year (Oct-Sep)", each_year("{y}"), {}, "2025", "2025-04-01", ""),
    ("Year", each_year("FY{y}"), {"year_starts": "July"}, "2025", "2025-01-01", ""),
    ("Year Ending Quarter", each_part("{y}Q{n}"), {}, "2025Q4", "2025-07-01", ""),
    ("Policy Year Ending", QUARTER_ENDS, {}, "2025Q4", "2026-01-01", ""),
    ("12 Months Ending", [f"2025-{n:02d}" for n in range(1, 10)], {}, "Sep 2025", "2025-04-01", ""),
    ("Period", each_part("YE {y}Q{n}"), {}, "2025Q4", "2025-07-01", ""),
    ("Quarter", each_part("{y}Q{n}"), {"rolling": "yes"}, "2025Q4", "2025-07-01", ""),
    ("Year Ending Quarter", each_part("{y}Q{n}"), {"rolling": "no"}, "2025Q4", "2025-11-15", ""),
    ("Year Ending", RETAIL_ENDS, {}, "Oct 2025", "2025-05-01", ""),
    ("Quarter Ending", RETAIL_ENDS, {}, "Oct 2025", "2025-09-15", ""),
    ("Accident Quarter", RETAIL_ENDS, {}, "Oct 2025", "2025-09-15", "the end of a quarter"),
    (
        "Accident Quarter",
        each_part("{y}-{n}-01", (2, 5, 8, 11)),
        {},
        "Nov 2025",
        "2025-12-15",
        "the start of a",
    ),
    (
        "Accident Quarter",
        each_part("{y}-{n}-15", (2, 5, 8, 11)),
        {},
        "2025Q4",
        "2025-11-15",
        "calendar quarter",
    ),
    ("Fiscal Quarter", each_part("{y}Q{n}"), {"year_starts": "July"}, "2025Q4", "2025-05-15", ""),
    (
        "Accident Quarter",
        each_part("{before}/{yy} Q{n}"),
        {"year_starts": "July"},
        "2024/25Q4",
        "2025-05-15",
        "",
    ),
]


@pytest.mark.parametrize(
    ("heading", "labels", "settings", "label", "midpoint", "warning"), MIDPOINTS
)
@pytest.mark.slow
def test_midpoints_hold_through_a_study_and_a_filing(
    command, heading, labels, settings, label, midpoint, warning
):
    study = read(table(heading, labels), **settings)
    assert study.calendar.label(study.latest) == label
    assert study.calendar.midpoint(study.latest) == datetime.date.fromisoformat(midpoint)
    assert warning in said(study) and bool(warning) == bool(said(study))

    def periods(path, *flags):
        return re.findall("(?m)^(?:Periods|Basis|Latest).*", command("inspect", path, *flags).out)

    flags = [f"--set={name}={value}" for name, value in settings.items()]
    command(
        "new",
        "study.xlsx",
        "--from",
        write_csv("in.csv", table(heading, labels)),
        "--points",
        2,
        "--horizon",
        1,
        *flags,
    )
    command(
        "build",
        "study.xlsx",
        "-o",
        "out.xlsx",
        "--exhibits",
        "fit" if len(labels) == 9 else "retro,fit,score",
    )
    assert periods("out.xlsx") == periods("study.xlsx") == periods("in.csv", *flags)
    assert len(command("audit", "out.xlsx").out.splitlines()) == 1


@pytest.mark.parametrize(
    "case", records((LAYOUTS / "trend-periods.csv").read_text()), ids=lambda case: case["file"]
)
def test_the_review_s_trend_period(command, case):
    setting = ["--set", case["setting"]] if case["setting"] else []
    flags = "--trend-to", case["trend_to"], "--exhibits", "review", "--points", 4
    command("build", LAYOUTS / case["file"], "-o", "out.xlsx", *flags, *setting)
    years = next(row[8] for row in sheet_rows("out.xlsx", "All Review") if row[8])
    assert years == pytest.approx(float(case["trend_years"]), abs=1e-6)


@pytest.mark.slow
def test_pages_have_the_true_headings_and_labels_and_their_formulas_hold(command):
    command(
        "build",
        LAYOUTS / "fiscal-years.csv",
        "-o",
        "out.xlsx",
        "--exhibits",
        "retro,score",
        "--points",
        "4,5",
    )
    assert "13/14-16/17 (4)\n2019/20" in sheet_text("out.xlsx", "All Linear Trended")
    theirs = office.formula_values(office.recalculated("out.xlsx"), like="out.xlsx")
    assert office.differences(office.formula_values("out.xlsx"), theirs) == {}
    command("build", LAYOUTS / "year-ending-quarter.csv", "-o", "out.xlsx")
    assert "Year Ending Quarter" in sheet_text("out.xlsx", "All Actual")
    assert "rolling year 2025Q4" in sheet_text("out.xlsx", "Retro Cover")


def test_a_fiscal_year_s_start_is_asked_for_only_when_it_is_needed():
    rows = table("Year", each_year("{before}/{yy}"))
    assert said(read(rows, trend_years=2)) == ""
    with pytest.raises(RetroError, match="2024/25 cannot be trended to a date.*year_starts=July"):
        read(rows, trend_to="2027-07-01")
    assert "year_starts=July" in said(read(table("Fiscal Year", FIVE_YEARS), trend_to="2027-07-01"))


@pytest.mark.parametrize(
    ("labels", "text", "excluded"),
    [
        (each_year("{y}"), "2022-2023", ["2022", "2023"]),
        (each_year("{y}"), "2022-24", ["2022", "2023", "2024"]),
        (each_year("{before}/{yy}"), "2022/2023", ["2022/23"]),
        (each_year("{before}/{yy}"), "2021/22 to 2022/23", ["2021/22", "2022/23"]),
        (each_part("{y}Q{n}"), "2024-2; 2025", ["2024Q2", "2025Q1", "2025Q2", "2025Q3", "2025Q4"]),
        (RETAIL_ENDS, "Apr 2024", ["Apr 2024"]),
    ],
)
def test_exclusions(labels, text, excluded):
    study = read(table("Period", labels), exclude=text)
    assert list(map(study.calendar.label, sorted(study.excluded))) == excluded


@pytest.mark.parametrize("text", ["2022/2023", "2022/23"])
def test_two_years_with_a_stroke_do_not_quietly_exclude_one(text):
    with pytest.raises(RetroError, match="For both years, write 2022; 2023"):
        read(table("Year", FIVE_YEARS), exclude=text)


@pytest.mark.parametrize(
    ("heading", "labels", "words"),
    [
        (
            "Quarter",
            ["2024Q1", "2024Q2", "2024H2", "2025Q1"],
            "'2024H2' is a half-year among quarters",
        ),
        ("Date", ["1/2/2024", "2/3/2024", "3/5/2024"], "could have the month or the day first"),
        ("Year Beginning", each_part("{y}Q{n}"), "begins a year"),
        ("Period", [2024.1, 2024.2, 2024.37], "'2024.37' is no quarter or month"),
    ],
)
def test_periods_that_cannot_be_read(heading, labels, words):
    with pytest.raises(RetroError, match=words):
        read(table(heading, labels))


def test_a_title_that_speaks_of_rolling_years_and_day_numbers_get_a_warning():
    rows = [["Rolling 12 months"], *table("Quarter", each_part("{y}Q{n}"))]
    assert "--set rolling=yes" in said(read(rows)) and said(read(rows, rolling="no")) == ""
    assert "in March 2019" in said(read(table("Quarter", [43555, 43646, 43738])))


def test_day_numbers_follow_their_workbook_s_date_system(command):
    result = command("inspect", LAYOUTS / "1904-day-numbers.xlsx")
    assert "2019Q1 to 2025Q4" in result.out and "day numbers" not in result.err


def test_a_study_s_default_basis_does_not_overrule_a_heading_in_silence(command):

    command("new", "study.xlsx", "--from", LAYOUTS / "plain-one.csv", "--set", "basis=policy")
    edit("study.xlsx", set_cell("All", "A1", "Accident Year"))
    assert "suggests accident periods" in command("inspect", "study.xlsx").err
