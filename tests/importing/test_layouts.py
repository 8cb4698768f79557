"""Each of the reader's rules for a table's layout: what it reads, what it sets aside, and that its
remedy works.
"""

import re

import pytest

from retro_xl.errors import RetroError
from tests.support.data import CASES, records, sheet_rows, sheet_text, write_csv, write_xlsx
from tests.support.reading import figures_of, read, said, transposed

LAYOUTS = CASES / "layouts"
YEARS = [2020, 2021, 2022, 2023, 2024]
A, B = [0.51, 0.55, 0.54, 0.6, 0.62], [0.31, 0.3, 0.35, 0.36, 0.4]
BY_YEAR = {
    name: dict(zip(map(str, YEARS), values, strict=True)) for name, values in (("A", A), ("B", B))
}
PLAIN = transposed([["Year", *YEARS], ["A", *A], ["B", *B]])
SERIES = {("All", name): own for name, own in BY_YEAR.items()}
TWO_COMPONENTS = {("Indemnity", "Paid"): BY_YEAR["A"], ("Medical", "Paid"): BY_YEAR["B"]}
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


def with_column(heading, cells, at=3):
    return [
        [*row[:at], cell, *row[at:]] for row, cell in zip(PLAIN, [heading, *cells], strict=True)
    ]


def one_series(heading, values, years=YEARS):
    return [["Year", heading], *map(list, zip(years, values, strict=True))]


@pytest.mark.parametrize(
    "case", records((LAYOUTS / "expected.csv").read_text()), ids=lambda case: case["file"]
)
def test_each_case_gives_the_figures_of_its_plain_twin(command, case):
    def values(result):
        return sorted(
            (row["table"], row["fit"], row["points"], row["value"]) for row in records(result.out)
        )

    result = command("table", LAYOUTS / case["file"])
    assert values(result) == values(command("table", LAYOUTS / case["same_as"]))
    assert case["message_names"] in result.err


@pytest.mark.parametrize(
    "label",
    [
        *(
            "2025 (projected)",
            "2025E",
            "2025 F",
            "2025b",
            "Budget 2025",
            "2025 Est.",
            "Forecast: 2025",
            "2025 [plan]",
        ),
        *("2025 YTD", "2025 (6 months)", "2025 (thru Sep)", "2025 Jan-Jun", "PY 2025 (est)*"),
    ],
)
@pytest.mark.parametrize("turn", [list, transposed])
def test_a_period_that_is_no_actual_is_left_out_and_can_be_kept(label, turn):
    rows = turn([*PLAIN, [label, 0.9, 0.8]])
    study = read(rows)
    assert figures_of(study) == SERIES and f'--keep "{label}"' in said(study)
    assert figures_of(read(rows, keep=label))["All", "A"]["2025"] == 0.9


@pytest.mark.parametrize(
    "rows",
    [
        [*PLAIN, ["2025*", 0.9, 0.8], [], ["* Projected by the actuary"]],
        [*PLAIN, ["2025 (a)", 0.9, 0.8], ["(a) First six months only"]],
        [*PLAIN, ["Projected"], [2025, 0.9, 0.8]],
        [*PLAIN, ["H1 2025", 0.9, 0.8]],
        [*PLAIN, ["9M 2025", 0.9, 0.8]],
        [
            *with_column("Type", ["Actual", *[None] * 4]),
            [2025, 0.9, 0.8, "Forecast"],
            [2026, 0.9, 0.8],
        ],
        [
            *with_column("Notes", ["includes an estimate of a large claim", *[None] * 4]),
            [2025, 0.9, 0.8, "our estimate"],
        ],
        [
            [None, "Actual", *[None] * 4, "Budget"],
            *transposed([*PLAIN, [2025, 0.9, 0.8], [2026, 0.9, 0.8]]),
        ],
        [PLAIN[0], *([f"12/31/{row[0]}", *row[1:]] for row in PLAIN[1:]), ["6/30/2025", 0.9, 0.8]],
    ],
)
def test_other_ways_to_say_that_it_is_no_actual(rows):
    study = read(rows)
    assert figures_of(study) == SERIES and "2025" in said(study)


@pytest.mark.parametrize(
    ("label", "note"),
    [
        ("2024 (all claims)", ""),
        ("2024A", ""),
        ("2024 (12 months)", ""),
        ("2024*", "* Includes estimated IBNR"),
    ],
)
def test_a_remark_drops_nothing(label, note):
    study = read([*PLAIN[:-1], [label, *PLAIN[-1][1:]], [note]])
    assert figures_of(study) == SERIES and study.filed_warnings == []


def test_words_beside_a_year_are_pointed_out_and_a_mark_on_every_year_drops_none():
    study = read([*PLAIN[:-1], ["2024 all claims", *PLAIN[-1][1:]]])
    assert figures_of(study) == SERIES and "its other words as a remark" in said(study)
    assert (
        figures_of(read([PLAIN[0], *([f"{row[0]} (est.)", *row[1:]] for row in PLAIN[1:])]))
        == SERIES
    )


def test_a_budget_beside_the_actuals_is_left_out_but_an_estimate_of_ultimate_is_not():
    assert list(figures_of(read([["Year", "Actual", "Budget"], *PLAIN[1:]]))) == [("All", "Actual")]
    assert len(figures_of(read([["Year", "Estimated", "Projected Ultimate"], *PLAIN[1:]]))) == 2


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Total", [9, 8, 9, 7, 9]),
        ("All Benefits", [a + b for a, b in zip(A, B, strict=True)]),
        ("Age", [60, 48, 36, 24, 12]),
        ("Mths", [66, 54, 42, 30, 18]),
        ("Development Lag", [5, 4, 3, 2, 1]),
        ("NAIC Code", [10235] * 5),
        ("Line", [16] * 5),
        ("Valuation Date", [20241231] * 5),
        ("As of", [45657] * 5),
        ("Calendar Year", [2024] * 5),
        ("t", [1, 2, 3, 4, 5]),
    ],
)
@pytest.mark.parametrize("at", [1, 3])
def test_totals_ages_codes_and_valuations_are_no_series_unless_kept(heading, cells, at):
    study = read(with_column(heading, cells, at))
    assert figures_of(study) == SERIES and f'--keep "{heading}"' in said(study)
    assert ("All", heading) in figures_of(read(with_column(heading, cells, at), keep=heading))


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Total Limits", [0.4] * 5),
        ("Average", A),
        ("Claims per Year", YEARS[::-1]),
        ("Index", [100, 101, 102, 103, 104]),
    ],
)
def test_what_only_looks_like_those_is_a_series(heading, cells):
    added = {("All", heading): dict(zip(map(str, YEARS), cells, strict=True))}
    assert figures_of(read(with_column(heading, cells))) == SERIES | added


def test_row_numbers_before_the_years_and_notes_after_them():
    rows = [
        [number, *row]
        for number, row in zip([None, 7, 8, 9, 10, 11], with_column("Notes", "abcde"), strict=True)
    ]
    study = read(rows)
    assert figures_of(study) == SERIES and '--keep "A"' in said(study)
    assert [(each.where, each.reason) for each in study.reading.set_asides][1] == (
        "column E",
        "a column of notes",
    )


def test_codes_name_the_components_where_the_years_repeat():
    rows = [
        ["Year", "Class Code", "Paid", "Incurred"],
        *([row[0], code, *row[1:]] for code in (8810, 5403) for row in PLAIN[1:]),
    ]
    assert {component for component, _ in figures_of(read(rows))} == {"8810", "5403"}


@pytest.mark.parametrize(
    "label", ["Total", "5-yr avg", "All Years", "2020-2024", "2019 & prior", "2024 Total"]
)
def test_a_summary_row_is_set_aside(label):
    study = read([*PLAIN, [label, 0.9, 0.8]])
    assert figures_of(study) == SERIES and f"'{label}' (row 7) is set aside" in said(study)


def test_a_total_among_the_names_is_set_aside_unless_kept():
    long = [
        ["Component", "Year", "Paid"],
        *([name, *row] for name in ("Auto", "Total") for row in one_series("", A)[1:]),
    ]
    assert figures_of(read(long)) == {("Auto", "Paid"): BY_YEAR["A"]}
    assert figures_of(read(long, keep="total")) == {
        (name, "Paid"): BY_YEAR["A"] for name in ("Auto", "Total")
    }
    across = transposed(with_column("Total", A))
    assert figures_of(read(across)) == SERIES
    assert figures_of(read(across, keep="total")) == SERIES | {("All", "Total"): BY_YEAR["A"]}


def test_across_a_row_of_averages_goes_but_all_other_stays():
    rows = [
        ["Line", "Series", *YEARS, "Avg", "Trend"],
        ["Auto", "Paid", *A, 1, 2],
        ["All Other", None, *B, 1, 2],
    ]
    study = read([*rows, ["Average", None, *A]])
    assert figures_of(study) == {
        ("Auto", "Paid"): BY_YEAR["A"],
        ("All Other", "All Other"): BY_YEAR["B"],
    }
    assert all(f"'{name}'" in said(study) for name in ("Average", "Avg", "Trend"))


def test_across_a_mistyped_year_is_an_error():
    with pytest.raises(RetroError, match="cell D1: '2O22' is not a period"):
        read([["Series", 2020, 2021, "2O22", 2023, 2024], ["A", *A]])


def test_figures_outside_the_table_are_named_and_words_are_listed():
    study = read(
        [["Our loss ratios"], ["As of", 2024], [], *PLAIN, [], [None] * 5 + ["Premium", 1200.5]]
    )
    assert figures_of(study) == SERIES
    assert [(each.where, each.name, each.has_figures) for each in study.reading.set_asides] == [
        ("cells A1:B2", "Our loss ratios", False),
        ("row 11", "Premium", True),
    ]
    assert "'Premium' (row 11) is set aside" in said(study) and len(study.warnings) == 1


def test_a_row_that_numbers_the_columns_and_a_row_with_no_period():
    study = read([PLAIN[0], ["(1)", "(2)", "(3)"], *PLAIN[1:], [], ["Selected", 0.5, 0.4]])
    assert (
        figures_of(study) == SERIES
        and len(study.warnings) == 1
        and "'Selected 0.5 0.4'" in said(study)
    )
    with pytest.raises(RetroError, match="cell A4: '2O22' is not a period"):
        read([*PLAIN[:3], ["2O22", 0.5, 0.4], *PLAIN[4:]])


def beside(left, right, gap):
    return [
        [*one, *[None] * (len(left[-1]) - len(one) + gap), *other]
        for one, other in zip(left, right, strict=True)
    ]


INDEMNITY, MEDICAL = (
    [["Indemnity"], *one_series("Paid", A)],
    [["Medical"], *one_series("Paid", B, range(2018, 2023))],
)


@pytest.mark.parametrize(
    "rows",
    [
        beside(INDEMNITY, MEDICAL, 0),
        beside(INDEMNITY, MEDICAL, 2),
        [*INDEMNITY, ["Total", 3], [], *([None, *row] for row in MEDICAL)],
        [*([None, *row] for row in INDEMNITY), [], *MEDICAL],
        [*INDEMNITY, [], MEDICAL[0], *transposed(MEDICAL[1:])],
        [
            *INDEMNITY,
            [],
            MEDICAL[0],
            ["Year", "Age", "Paid"],
            *([y, 12 * (2023 - y), b] for y, b in MEDICAL[2:]),
        ],
        beside(
            [INDEMNITY[0], *transposed(INDEMNITY[1:])], [MEDICAL[0], *transposed(MEDICAL[1:])], 1
        ),
    ],
)
def test_each_of_several_tables_keeps_its_own_periods(rows):
    medical = dict(zip(map(str, range(2018, 2023)), B, strict=True))
    assert figures_of(read(rows)) == {
        ("Indemnity", "Paid"): BY_YEAR["A"],
        ("Medical", "Paid"): medical,
    }


def test_tables_with_no_titles_are_named_by_their_headings_or_else_numbered():
    stacked = read([*one_series("Auto", A), [], *one_series("Home", B, range(2018, 2023))])
    assert [(each.name, len(each.periods)) for each in stacked.shown] == [("Auto", 5), ("Home", 5)]
    assert "called Table 1 and Table 2" in said(read(beside(PLAIN, PLAIN, 1)))


def test_titled_tables_are_components_even_with_no_year_in_common_unless_continued():
    later = one_series("Paid", B, range(2025, 2030))
    assert len(read([*INDEMNITY, ["Medical"], *later]).shown) == 2
    assert len(read([*INDEMNITY, ["Indemnity (continued)"], *later]).shown[0].periods) == 10
    assert "under Old and New are read as one run" in said(
        read([later[0], ["Old"], *INDEMNITY[2:], ["New"], *later[1:]])
    )


def test_a_component_is_named_in_the_corner_or_in_a_row_of_its_own():
    assert read([["Component", "Medical"], [], *PLAIN]).shown[0].name == "Medical"
    assert (
        read([["MEDICAL", "Paid", "Paid"], ["Year", "(A)", "(B)"], *PLAIN[1:]]).shown[0].name
        == "Medical"
    )


@pytest.mark.parametrize(
    "rows",
    [
        [
            ["Row Labels", "Average of Paid"],
            ["Indemnity", 9],
            *INDEMNITY[2:],
            ["Medical", 9],
            *one_series("", B)[1:],
        ],
        [
            ["Year", "Paid"],
            ["Indemnity", sum(A)],
            *INDEMNITY[2:],
            ["Medical", sum(B) / 5],
            *one_series("", B)[1:],
        ],
        [["Row Labels", *YEARS], ["Indemnity", *(2 * a for a in A)], ["Paid", *A], ["X", *A]]
        + [["Medical", *(2 * b for b in B)], ["Paid", *B], ["X", *B]],
    ],
)
def test_a_pivot_table_s_subtotals_are_its_components_names(rows):
    study = read(rows, series="Paid")
    assert figures_of(study) == TWO_COMPONENTS and "'Medical' (row" in said(study)


def test_a_pivot_table_with_names_or_quarters_under_each_year():
    rows = [own for year, a, b in PLAIN[1:] for own in ([year, a + b], ["A", a], ["B", b])]
    assert figures_of(read([["Row Labels", "Sum of Ratio"], *rows])) == SERIES
    rows = [
        own for year in YEARS for own in ([year, 9], *([f"Qtr{n}", n / 10] for n in range(1, 5)))
    ]
    assert figures_of(read([["Row Labels", "Sum of Paid"], *rows]))["All", "Paid"]["2021Q3"] == 0.3


@pytest.mark.parametrize("heading", ["{name} {year}", "{year}_{name}", "{name} ({year})"])
def test_years_inside_headings(heading):
    headings = [
        heading.format(name=name, year=year) for name in ("Paid", "Incurred") for year in YEARS
    ]
    found = figures_of(read([["Region", *headings], ["North", *A, *B], ["South", *B, *A]]))
    assert sorted(found.values(), key=str) == sorted(
        [*BY_YEAR.values()] * 2, key=str
    ) and "North" in str(list(found))


def test_runs_of_years_under_upper_headings():
    rows = [
        [None, "Paid", *[None] * 4, "Incurred"],
        ["Component", *YEARS, *YEARS],
        ["Auto", *A, *B],
    ]
    assert figures_of(read(rows)) == {
        ("Auto", "Paid"): BY_YEAR["A"],
        ("Auto", "Incurred"): BY_YEAR["B"],
    }


QUARTERS = {f"{year}Q{n}": year % 10 + n / 10 for year in YEARS for n in range(1, 5)}
LONG = [[int(label[:4]), int(label[-1]), value] for label, value in QUARTERS.items()]
WIDE = [
    ["Year", "Q1", "Q2", "Q3", "Q4"],
    *([year, *(QUARTERS[f"{year}Q{n}"] for n in range(1, 5))] for year in YEARS),
]


@pytest.mark.parametrize(
    "rows",
    [
        [["Year", "Quarter", "A"], *LONG],
        [["Qtr", "Year", "A"], *([n, year, value] for year, n, value in LONG)],
        [
            ["Year", "Period", "A"],
            *([year if n == 1 else None, n, value] for year, n, value in LONG),
        ],
        [
            ["Year", "Period", "A"],
            *([year, f"Q0{n}", value] for year, n, value in LONG),
            [2020, "Q05", 9],
        ],
        transposed(
            [
                [None, None, "A"],
                *([year if n == 1 else None, f"Q{n}", value] for year, n, value in LONG),
            ]
        ),
        [["Period", "A"], *map(list, QUARTERS.items()), [2024, 9]],
    ],
)
def test_quarters_apart_from_their_years(rows):
    assert list(figures_of(read(rows)).values()) == [QUARTERS]


def test_a_mistyped_quarter_is_an_error():
    with pytest.raises(RetroError, match="cell B3: '7' is not a quarter"):
        read([["Year", "Quarter", "A"], LONG[0], [2020, 7, 0.2], *LONG[2:]])


@pytest.mark.parametrize("rows", [WIDE, transposed(WIDE), [["Year", 1, 2, 3, 4], *WIDE[1:]]])
def test_q1_to_q4_are_four_series_until_the_flag_says_otherwise(rows):
    assert len(figures_of(read(rows))) == 4 and "--periods quarters" in said(read(rows))
    assert list(figures_of(read(rows, periods="quarters")).values()) == [QUARTERS]
    assert "--periods" not in said(read(rows, periods="years"))


def test_months_across_or_down_and_a_fiscal_year_s():
    rows = [
        ["Year", *MONTHS, "Annual"],
        *([year, *(year % 10 + n / 100 for n in range(12)), 9] for year in YEARS),
    ]
    for turned in (rows, transposed(rows)):
        [series] = figures_of(read(turned)).values()
        assert len(series) == 60 and series["Mar 2021"] == 1.02 and "'Annual'" in said(read(turned))
    assert len(figures_of(read(rows, periods="years"))) == 13
    study = read([["Fiscal Year", *MONTHS[6:], *MONTHS[:6]], *(row[:-1] for row in rows[1:])])
    [series] = figures_of(study).values()
    assert (series["Jul 2020"], series["Jun 2021"]) == (1, 1.11) and "run from July" in said(study)


def triangle(heading, valued):
    rows = [
        [year, valued(year, later), a + (2024 - later) / 100]
        for year, a in zip(YEARS, A, strict=True)
        for later in range(year, 2025)
    ]
    return [["Accident Year", heading, "A"], *rows[::-1]]


@pytest.mark.parametrize(
    "rows",
    [
        triangle("Calendar Year", lambda year, later: later),
        triangle("As of", lambda year, later: f"31/12/{later}"),
        triangle("Evaluation", lambda year, later: f"{later}Q4"),
        triangle("Age", lambda year, later: 12 * (later - year + 1)),
        triangle("Lag", lambda year, later: later - year),
        triangle("Development Year", lambda year, later: later - year + 1),
    ],
)
def test_several_valuations_are_kept_whole_and_the_latest_is_the_actuals(command, rows):
    study = read(rows)
    assert figures_of(study) == {("All", "A"): BY_YEAR["A"]} and "estimates of ultimate" in said(
        study
    )
    command("new", "study.xlsx", "--from", write_csv("in.csv", rows))
    assert "5 valuations, Dec 2020 to Dec 2024" in command("inspect", "study.xlsx").out
    assert "2021\nDec 2022\n0.57" in sheet_text("study.xlsx", "All")
    assert command("table", "study.xlsx").out == command("table", "in.csv").out


def test_valuations_that_are_lacking_mistyped_unheaded_or_wide():
    rows = triangle("Valuation", lambda year, later: later)
    assert "no figure as of Dec 2024 for 2023" in said(
        read([*rows[:2], [2023, 2024, None], *rows[3:]])
    )
    with pytest.raises(RetroError, match="cell B2: 'soon' is not a valuation date"):
        read([rows[0], [2024, "soon", 0.5], *rows[2:]])
    assert figures_of(
        read(triangle("Seen", lambda year, later: later - year), valuation_column="Seen")
    ) == {("All", "A"): BY_YEAR["A"]}
    wide = [["Year", 12, 24, 36, 48, 60], *([year, *A[: 2025 - year]] for year in YEARS)]
    assert "looks like a development triangle" in said(read(wide))


def test_two_columns_of_periods_need_a_flag_that_then_works():
    rows = with_column("Report Year", [year + 1 for year in YEARS], at=1)
    with pytest.raises(RetroError, match="Columns A and B each hold periods.*--year-column"):
        read(rows)
    assert figures_of(read(rows, year_column="Year")) == SERIES


def test_premium_and_counts_are_never_titled_as_loss_ratios(command):
    path = LAYOUTS / "premium-and-counts.csv"
    command("build", path, "-o", "out.xlsx", "--exhibits", "retro,score")
    assert "Loss Ratios" not in sheet_text("out.xlsx", "All Actual")
    assert "Earned Premium\nClaim Count\nLoss Ratio\n" in sheet_text(
        "out.xlsx", "All Linear Trended"
    )
    command("audit", "out.xlsx")
    assert command("table", "out.xlsx").out == command("table", path).out
    result = command("build", path, "-o", "out.xlsx", "--set", "measure=Loss Ratio")
    assert "Earned Premium and Claim Count are no loss ratios" in result.err
    assert "(Earned Premium)" not in sheet_text("out.xlsx", "All Actual")


@pytest.mark.parametrize(
    ("headings", "scale", "measure"),
    [
        (["Paid Severity", "Incurred Severity"], 1000, "Severity"),
        (["Paid Losses", "Incurred Losses"], 1e6, "Losses"),
        (["Paid Losses", "On-Level Premium"], 1, "Loss Ratio"),
        (["Frequency-Severity", "Claim Count Method"], 1, "Loss Ratio"),
        (["frequency", "severity"], 1, "Value"),
        (["Claim Count"], 1000, "Claim Count"),
    ],
)
def test_the_measure_follows_the_headings(headings, scale, measure):
    study = read(
        [
            ["Year", *headings],
            *([year, *[a * scale] * len(headings)] for year, a in zip(YEARS, A, strict=True)),
        ]
    )
    assert study.measure.name == measure and "loss ratio of about" not in said(study)


def test_a_loss_ratio_in_the_hundreds_gets_a_warning():
    rows = one_series("Paid", [a * 1000 for a in A])
    assert (
        "Paid: a loss ratio of about 550" in said(read(rows))
        and said(read(rows, measure="Severity")) == ""
    )


def test_names_that_differ_only_in_case_are_one_and_stray_text_is_named():
    rows = [
        ["Component", "Series", "Year", "Value", "By"],
        *(["Auto", "Paid", *row, "x"] for row in INDEMNITY[2:]),
    ]
    rows[2][0], rows[4][1] = "auto", "PAID"
    study = read(rows)
    assert figures_of(study) == {("Auto", "Paid"): BY_YEAR["A"]} and len(study.warnings) == 3


def test_messages_are_summed_up_and_concern_only_what_is_shown(command):
    bad = [
        ["Year", *(f"S{n}" for n in range(30))],
        *([year, a, *["x1.5"] * 28, "0.5.1"] for year, a in zip(YEARS, A, strict=True)),
    ]
    bad[1][2:-1] = [0.5] * 28
    sheets = {
        "Good": PLAIN,
        "Bad": bad,
        "Quarterly": [["Quarter", "A"], *map(list, QUARTERS.items())],
    }
    path = write_xlsx("in.xlsx", **sheets, Salaries=[[1.5, 2.5], [3.5, 4.5]])
    errors = command("table", path, status=2).err.splitlines()
    assert len(errors) == 6 and "There are 117 cells that are no number in all" in errors[-1]
    flags = "--horizon", 1
    assert command("table", path, "--components", "Good", *flags).err == ""
    assert command("table", path, "--components", "Bad", "--series", "S0", *flags).err == ""
    assert (
        "Keep to one kind" in command("table", path, "--components", "Good,Quarterly", status=2).err
    )
    command("new", "study.xlsx", "--from", path, "--components", "Good", status=2)


def test_a_sheet_that_is_not_used_is_named_to_the_user_and_not_in_the_filing(command):
    path = write_xlsx("in.xlsx", Good=[*PLAIN, ["Total", 1, 2]], Salaries=[[1.5, 2.5], [3.5, 4.5]])
    assert "Salaries" in command("build", path, "--horizon", 1).err
    method = sheet_text("in-exhibits.xlsx", "Method")
    assert "Salaries" not in method and "row 7, 'Total': a total" in method
    assert (
        "1 January 2025, for 2024" in method
        and "in.xlsx: A2:C6" in method
        and "'Good'" not in method
    )
    actuals = [row[:3] for row in sheet_rows("in-exhibits.xlsx", "Good Actual")]
    assert [row[1:] for row in actuals if isinstance(row[1], float)] == [
        row[1:] for row in PLAIN[1:]
    ]


def test_inspect_shows_what_was_read(command):
    text = re.sub(" +", " ", command("inspect", LAYOUTS / "projected-row.csv").out)
    assert text.splitlines() == [
        "File projected-row.csv",
        "Range A2:C13 (periods down column A)",
        "Periods 2014 to 2025: 12 policy years of 12 months",
        "Basis policy",
        "Latest midpoint 1 January 2026, for 2025 (January 2025 to December 2025)",
        "Data are Loss Ratio",
        "Components All",
        "Series All: Incurred and Paid; 2014 to 2025",
        "Set aside row 14, '2026 (projected)': projected, budgeted or estimated",
    ]
