"""The reader's narrower rules, each on the smallest table that needs it."""

from datetime import date

import pytest

from retro_xl.errors import RetroError
from tests.importing.test_layouts import (
    BY_YEAR,
    PLAIN,
    SERIES,
    TWO_COMPONENTS,
    YEARS,
    A,
    B,
    one_series,
    with_column,
)
from tests.support.reading import figures_of, read, said, transposed


def test_a_heading_beside_years_that_run_across_gives_their_basis():
    assert read([["Accident Year", *YEARS], ["A", *A], ["B", *B]]).calendar.basis == "accident"


def test_one_figure_that_stands_apart_under_years_across_is_no_series():
    study = read([*transposed(PLAIN), [], ["Weight", 0.8]])
    assert figures_of(study) == SERIES and "Weight" in said(study)


def test_a_column_of_totals_before_years_across_is_no_label():
    study = read([["Series", "Total", *YEARS], ["A", sum(A), *A], ["B", sum(B), *B]])
    assert figures_of(study) == SERIES and "Total" in said(study)


@pytest.mark.parametrize(
    ("other", "heading"), [("Valuation Year", "Year"), ("Year", "Accident Year")]
)
def test_the_periods_are_the_column_that_is_no_valuation_or_that_names_a_basis(other, heading):
    rows = [
        [other, heading, "A"],
        *([year + 1, year, value] for year, value in zip(YEARS, A, strict=True)),
    ]
    assert figures_of(read(rows)) == {("All", "A"): BY_YEAR["A"]}


def test_a_year_with_no_figures_amid_the_others_is_a_blank():
    rows = [row[:1] if row[0] == 2022 else row for row in PLAIN]
    assert [period // 12 for period in read(rows).shown[0].periods] == YEARS


@pytest.mark.parametrize("title", [["Valued:", "by the actuary"], ["Valued at", date(2025, 6, 30)]])
def test_a_line_of_title_right_above_the_headings_is_no_part_of_them(title):
    assert figures_of(read([title, *PLAIN])) == SERIES


def test_our_own_column_of_times_is_no_series():
    study = read(with_column("Years Since 2020", range(5)))
    assert figures_of(study) == SERIES and not study.warnings


def test_a_page_of_results_is_not_taken_for_actuals():
    rows = [
        ["Points", "Year", "A"],
        *([f"{n} Point", year, 0.5 + n / 100] for n, year in enumerate(YEARS, 4)),
    ]
    with pytest.raises(RetroError, match="No table of figures"):
        read(rows)


def test_several_tables_that_name_their_own_components_are_given_no_other_names():
    left, right = (
        [["Component", "Year", "Paid"], *([name, *row] for row in one_series("Paid", values)[1:])]
        for name, values in (("Indemnity", A), ("Medical", B))
    )
    study = read([[*one, None, *other] for one, other in zip(left, right, strict=True)])
    assert figures_of(study) == TWO_COMPONENTS and not study.warnings


def test_untitled_tables_of_one_series_each_are_named_by_those():
    pairs = zip(one_series("Indemnity", A), one_series("Medical", B), strict=True)
    assert [each.name for each in read([[*one, None, *other] for one, other in pairs]).shown] == [
        "Indemnity",
        "Medical",
    ]


def test_a_column_of_valuations_names_no_series():
    rows = [["Year", "Valuation", "A"]]
    rows += [[year, at, value + (at - 2025)] for at in (2024, 2025) for year, value, _ in PLAIN[1:]]
    assert figures_of(read(rows)) == {("All", "A"): BY_YEAR["A"]}


def test_a_name_that_is_too_long_is_refused():
    with pytest.raises(RetroError, match="is over 200 characters"):
        read(one_series("A" * 201, A))


def test_a_comma_that_is_taken_for_a_thousands_mark_gets_a_warning():
    study = read(one_series("Cost", ["1,234", "1,301", "1,377", "1,402", "1,466"]))
    assert figures_of(study)["All", "Cost"]["2020"] == 1234 and "--decimal comma" in said(study)


@pytest.mark.parametrize(
    "heading", ["Year Ending June 30", "Year Beginning July", "Fiscal Year (July to June)"]
)
def test_a_heading_may_name_the_month_that_a_year_starts_in(heading):
    assert read([[heading, "A"], *one_series("A", A)[1:]]).calendar.year_starts == 6


def test_the_periods_may_be_headed_a_row_under_the_series():
    study = read([[None, "A", "B"], ["Accident Year"], *PLAIN[1:]])
    assert study.calendar.basis == "accident" and figures_of(study) == SERIES
