"""An insurer's trend exhibit: a sound one passes, and a wrong figure is found."""

import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from retro_xl.audit.audit import audit
from tests.support import office
from tests.support.data import CASES, DATA, records, write_csv, write_xlsx
from tests.support.trend_exhibit import Exhibit

QUARTERS = [f"{2023 + index // 4}Q{index % 4 + 1}" for index in range(12)]
TIMES = np.arange(12) / 4
EXPOSURES = np.round(50_000 * 1.01**TIMES)
CLAIMS = np.array([2010, 1985, 2022, 1960, 1300, 1450, 1941, 1930, 1952, 1899, 1910, 1876])
LOSSES = np.round(CLAIMS * 4_000 * 1.06**TIMES * (1 + 0.01 * np.sin(9 * TIMES)))
SEVERITY = LOSSES / CLAIMS
HEADINGS = [
    "Year Ending Quarter",
    "Earned Exposure",
    "Closed Claim Count",
    "Paid Losses",
    "Frequency",
    "Severity",
]


def trend(values, rows):
    return np.expm1(np.polyfit(TIMES[rows], np.log(values[rows]), 1)[0])


def table():
    figures = zip(
        QUARTERS,
        EXPOSURES,
        CLAIMS.tolist(),
        LOSSES,
        (CLAIMS / EXPOSURES).round(4),
        SEVERITY.round(2),
        strict=True,
    )
    return [list(HEADINGS), *map(list, figures)]


def with_trend(rows=None):
    return [
        *(rows or table()),
        [],
        ["Severity trend, 12 point", f"{trend(SEVERITY, slice(None)):.1%}"],
    ]


def as_text(rows):
    Path("exhibit.txt").write_text(
        "\n".join("".join(f"{cell:<28}" for cell in row) for row in rows)
    )
    return "exhibit.txt"


def audited(command, rows, *flags, status=0):
    return command("audit", write_xlsx("exhibit.xlsx", Trend=rows), *flags, status=status).out


# 67 has two rates that print alike, and 68 and 189 have thousands typed as text beside cents.
@pytest.mark.parametrize("seed", [*range(40), 67, 68, 189])
def test_a_sound_exhibit_passes_and_one_wrong_figure_is_found(seed):
    exhibit = Exhibit(seed)
    sound = audit(exhibit.save(Path("sound.xlsx")))
    assert (sound.status, sound.checked) == (0, sum(map(len, exhibit.derived.values())))
    cell = exhibit.spoil(sorted(exhibit.derived)[seed % len(exhibit.derived)])
    [wrong] = audit(exhibit.save(Path("wrong.xlsx"))).disagreements
    assert (wrong.place.row, wrong.place.column) == (cell.row, cell.column)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 9, 18, 30, 32, 42])
def test_so_it_is_in_print_even_where_its_columns_run_on_to_other_pages(seed):
    exhibit = Exhibit(seed)
    sound = audit(office.printed(exhibit.save("sound.xlsx")))
    assert (sound.status, sound.checked) == (0, sum(map(len, exhibit.derived.values())))
    exhibit.spoil(sorted(exhibit.derived)[seed % len(exhibit.derived)])
    [wrong] = audit(office.printed(exhibit.save("wrong.xlsx"))).disagreements
    assert re.fullmatch(r"wrong.pdf, page \d, line \d+", str(wrong.place))


def test_each_slip_has_its_cell_and_the_right_figure_and_the_other_fits_are_given(command):
    rows, right = table(), trend(SEVERITY, slice(4, None))
    rows[3][4] = 0.0412
    rows += [
        [],
        ["# of Points", "Severity Exponential Fit"],
        [12, f"{trend(SEVERITY, slice(None)):.1%}"],
        [8, "9.9%"],
    ]
    said = audited(command, [*rows, ["Selected", "6.0%"]], status=1)
    assert (
        "cell E4: Trend, 2023Q3, Frequency: "
        f"printed 0.0412, should be {CLAIMS[2] / EXPOSURES[2]:.4f}"
    ) in said
    assert (
        "cell B17: Trend, exponential trend, 2024Q1-2025Q4 (8), Severity: "
        f"printed 9.9%, should be {right:.1%}"
    ) in said
    assert (
        "taken as printed: Earned Exposure, Closed Claim Count, Paid Losses and "
        "Selected (37 figures)"
    ) in said
    assert f"Severity, exponential: 6 points {trend(SEVERITY, slice(6, None)):+.1%}" in said
    assert said.endswith("Checked 26 figures: 2 disagree.\n")
    printed = records(command("audit", "exhibit.xlsx", "--csv", status=1).out)
    assert float(printed[1]["expected"]) == pytest.approx(right, rel=1e-9)


def test_a_whole_column_that_is_wrong_does_not_pass(command):
    rows = table()
    for row in rows[1:]:
        row[5] = round(row[5] * 1.1, 2)
    assert "cell F2: Severity is not Paid Losses / Closed Claim Count" in audited(
        command, rows, status=1
    )


def test_a_fit_that_says_it_is_not_plain_is_followed_or_else_left_unchecked(command):
    frequency, kept = CLAIMS / EXPOSURES, [0, 1, 2, 3, 8, 9, 10, 11]
    excluding = [[], ["Frequency trend, 12 point, excluding 2024", f"{trend(frequency, kept):.2%}"]]
    assert "Checked 25 figures: none disagrees." in audited(command, table() + excluding)
    said = audited(
        command,
        [*table(), [], ["Frequency trend, 12 point, seasonally adjusted", "-7.7%"]],
        status=1,
    )
    assert "none disagrees; the exhibit is not understood" in said and "says 'seasonally'" in said


def test_fitted_values_and_annual_changes(command):
    rows, fitted = (
        table(),
        np.exp(np.polyval(np.polyfit(TIMES[4:], np.log(SEVERITY[4:]), 1), TIMES[4:])),
    )
    rows[0] += ["Fitted", "Annual Change"]
    for index, row in enumerate(rows[5:]):
        row += [round(fitted[index], 2), f"{SEVERITY[index + 4] / SEVERITY[index] - 1:.1%}"]
    assert "Checked 41 figures: none disagrees." in audited(command, with_trend(rows))
    rows[6][6], rows[7][7] = 4000.0, "1.0%"
    assert re.findall(r"cell (\w+):", audited(command, rows, status=1)) == ["G7", "H8"]


@pytest.mark.parametrize(("row", "wrong"), [(0, "9.9%"), (1, "0.500")])
def test_a_trend_or_an_r2_under_a_fitted_column_has_that_column_s_window(command, row, wrong):
    rows = table()
    under = [["Annual Trend", *[None] * 5], ["R-squared", *[None] * 5]]
    for points in (12, 8):
        x, y = TIMES[-points:], np.log(SEVERITY[-points:])
        rows[0].append(f"Severity, {points} Point Exponential Fit")
        fitted = np.exp(np.polyval(np.polyfit(x, y, 1), x)).round(2).tolist()
        for cells, value in zip(rows[1:], [None] * (12 - points) + fitted, strict=True):
            cells.append(value)
        under[0].append(f"{trend(SEVERITY, slice(-points, None)):.1%}")
        under[1].append(f"{np.corrcoef(x, y)[0, 1] ** 2:.3f}")
    assert "none disagrees." in audited(command, rows + under)
    under[row][-1] = wrong
    said = audited(command, rows + under, status=1)
    assert re.findall(r"cell (\w+): .*\((\d+)\)", said) == [(f"H{14 + row}", "8")]


def test_an_r2_that_nothing_checks_does_not_pass(command):
    said = audited(command, [*with_trend(), [], [], ["R-squared", "0.500"]], status=1)
    assert "Nothing that was read gives R-squared" in said


@pytest.mark.parametrize("spelling", ["{1}Q {0}", "{1}Q{0}", "{1}Q-{0}"])
def test_a_quarter_that_starts_with_its_number_is_no_window(command, spelling):
    rows = with_trend()
    for row in rows[1:13]:
        row[0] = spelling.format(*row[0].split("Q"))
    assert audited(command, rows).endswith("Checked 25 figures: none disagrees.\n")


def test_a_trend_exhibit_beside_the_bureau_s_tables_is_checked_too(command):
    scan = (DATA / "bureau" / "dcrb-2005-limited" / "retrospective-test.txt").read_text("utf-8")
    lines = ["\t".join(map(str, row)) for row in [["Collision"], *with_trend()]]
    Path("filing.txt").write_text("\n".join([scan, *lines]), "utf-8")
    assert "Checked 697 figures: none disagrees." in command("audit", "filing.txt").out
    Path("filing.txt").write_text(
        "\n".join([scan, *lines[:-1], "Severity trend, 8 point\t9.9%"]), "utf-8"
    )
    assert "printed 9.9%, should be" in command("audit", "filing.txt", status=1).out


def test_factors_that_were_not_brought_up_to_date_with_their_rate(command):
    factors = [["Year", "From", "To", "Trend Factor"]]
    factors += [
        [year, f"7/1/{year}", "7/1/2028", round(1.05 ** (2028 - year), 3)]
        for year in (2023, 2024, 2025)
    ]
    assert "Checked 3 figures: none" in audited(
        command, [["Selected annual trend: 5.0%"], [], *factors], status=1
    )
    said = audited(command, [["Selected annual trend: 6.0%"], [], *factors], status=1)
    assert "Checked 3 figures: 3 disagree;" in said and "printed 1.276, should be 1.338" in said
    for years in (3, 4, 5):
        assert f"printed {1.05**years:.3f}, should be {1.06**years:.3f}" in said


@pytest.mark.slow
def test_a_formula_that_the_engine_cannot_follow_accuses_nobody(command):
    rows = table()
    for number, row in enumerate(rows[1:], 2):
        row[4:] = f"=C{number}/B{number}", f"=D{number}/C{number}"
    rows += [[], ["Severity trend, 4 point", "=(GROWTH(F10:F13,,5)/GROWTH(F10:F13,,4))^4-1"]]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("typed.xlsx")
    assert "no stored value" in command("audit", "typed.xlsx", status=2).out
    assert command("audit", office.convert("typed.xlsx")).out.endswith(
        "Checked 25 figures: none disagrees.\n"
    )


def test_the_amounts_are_set_beside_a_source(command):
    source = [row[:3] for row in table()]
    source[5][2] += 7
    said = audited(command, table(), "--actuals", write_csv("source.csv", source), status=1)
    assert "cell C6: Closed Claim Count, 2024Q1 is printed as 1300, and supplied as 1307." in said
    assert "The actuals supplied have no series 'Paid Losses'" in said


@pytest.mark.parametrize(
    ("printed", "supplied", "times", "differing"),
    [
        ("Paid Losses", "Paid Losses", 1, 0),
        ("Paid Losses", "Paid Losses", 1_000, 12),
        ("Paid Losses", "Paid Losses", 10, 12),
        ("Paid Losses ($000)", "Paid Losses", 1_000, 0),
        ("Paid Losses in thousands", "Paid Losses", 1, 12),
        ("Paid Losses", "Paid Losses (000s)", 0.001, 0),
        ("Paid Losses ($ millions)", "Paid Losses (000s)", 1_000, 0),
    ],
)
def test_another_scale_passes_only_where_a_heading_says_so(
    command, printed, supplied, times, differing
):
    rows = with_trend()
    rows[0][3] = printed
    source = [[*HEADINGS[:3], supplied], *([*row[:3], row[3] * times] for row in table()[1:])]
    flags = "--actuals", write_csv("source.csv", source)
    said = audited(command, rows, *flags, status=int(bool(differing)))
    assert len(re.findall(r"cell D\d+: Paid Losses", said)) == differing


@pytest.mark.parametrize("layout", ["one-space", "long-dates"])
def test_a_trend_one_space_from_its_label_and_dates_in_words(command, layout):
    sound = command("audit", CASES / "verdicts" / f"sound-{layout}.txt").out
    assert sound.endswith("Checked 14 figures: none disagrees.\n")
    slip = command("audit", CASES / "verdicts" / f"slip-{layout}.txt", status=1).out
    assert re.search(r"line 18: .*\(8\), Severity: printed 6.9%, should be 4.9%", slip)


def test_a_trend_in_the_cell_of_its_label_is_checked(command):
    said = audited(command, [*table(), [], ["Severity trend, 8 points: 9.9%"]], status=1)
    assert f"printed 9.9%, should be {trend(SEVERITY, slice(4, None)):.1%}" in said


@pytest.mark.parametrize("save", [as_text, lambda rows: write_xlsx("exhibit.xlsx", Trend=rows)])
@pytest.mark.parametrize(
    ("more", "status"),
    [
        (["Selected", "9.9%"], 0),
        (["Credibility", "45%"], 0),
        (["Weight", "45%"], 0),
        (["Intercept", "8.31"], 0),
        (["Long-term view", "9.9%"], 1),
        (["Credibility-weighted trend", "9.9%"], 1),
        (["Costs rose by 9.9% a year."], 1),
        (["We select 9.9% a year."], 0),
        (["Trend factor", "1.234"], 1),
    ],
)
def test_only_an_input_may_be_left_unchecked(command, save, more, status):
    said = command("audit", save([*with_trend(), [], [], more]), status=status).out
    assert "none disagrees" in said and more[0] in said
    assert ("Not understood: " in said) == ("--range" in said) == bool(status)


def test_a_selection_in_a_sentence_excuses_no_other_percentage(command):
    note = ["We select 5.0%, though the latest fit gives 9.9% a year."]
    assert "gives 9.9%" in audited(command, [*with_trend(), [], note], status=1)


def test_with_no_trend_checked_it_does_not_pass(command):
    assert "No trend was checked" in audited(command, table(), status=1)


def test_a_column_between_two_headings_is_given_to_neither(command):
    lines = ["Quarter       Frequency          Severity"]
    lines += [f"{q}                   {s:.0f}" for q, s in zip(QUARTERS, SEVERITY, strict=True)]
    Path("exhibit.txt").write_text("\n".join([*lines, "", "Severity trend, 8 points 9.9%"]))
    said = command("audit", "exhibit.txt", status=2).out
    assert "could belong to 'Frequency' or 'Severity'" in said and "should be" not in said


def unlabelled(*trends):
    data = zip(QUARTERS, SEVERITY.round(2), strict=True)
    return [["Period", "Index"], *map(list, data), [], *map(list, trends)]


@pytest.mark.parametrize("cells", ["B2:B13", "A1:B13", "Trend!B:B"])
def test_pointing_names_the_fit_that_gives_a_trend(command, cells):
    rows = unlabelled(("Short view", f"{trend(SEVERITY, slice(3, 10)):.3%}"))
    audited(command, rows, status=2)
    said = audited(command, rows, "--range", cells)
    # Two fits, on each of the 10 + 9 + ... + 1 runs of three or more quarters.
    assert re.search(r"cell B15: .* of 110 fits: .*Index, exponential, 2023Q4-2025Q2 .7.", said)
    assert "can be chance" in said


def test_pointing_passes_no_trend_that_no_fit_gives_or_that_its_label_belies(command):
    right = f"{trend(SEVERITY, slice(None)):.3%}"
    rows = unlabelled(("Long view", right), ("Short view", "44.4%"))
    said = command("audit", as_text(rows), "--range", "B2:B13", status=1).out
    assert "line 16: 44.4% is given by none of 110 fits" in said
    rows = unlabelled(("Long view", right), ("Current 4 point view", right))
    assert "Its label names another" in audited(command, rows, "--range", "B2:B13", status=1)


@pytest.mark.parametrize(
    ("cells", "words"), [("H1:H9", "nothing in H1:H9"), ("A1:B2", "No series")]
)
def test_pointing_at_no_series_is_an_error(command, cells, words):
    path = write_xlsx("exhibit.xlsx", Trend=unlabelled())
    assert words in command("audit", path, "--range", cells, status=2).err


def test_the_bureau_s_layout_needs_a_trended_figure_and_no_loose_percentage(command):
    scan = (DATA / "bureau" / "dcrb-2005-limited" / "retrospective-test.txt").read_text("utf-8")
    for line, status in (("Selected trend\t5.0%", 0), ("Annual trend\t5.0%", 1)):
        Path("filing.txt").write_text(f"{scan}\n{line}\n", "utf-8")
        assert "none disagrees" in command("audit", "filing.txt", status=status).out
    years = [[2000 + n, 0.5 + n / 100] for n in range(6)]
    only_r2 = [["Indemnity"], ["Actual"], ["Year", "Ratio (Paid)"], *years, [], ["Indemnity"]]
    only_r2 += [["R Squared"], ["Fit", "Ratio (Paid)"], ["4 Point Linear", "1.000"]]
    assert "cannot pass" in audited(command, only_r2, status=1)


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("Claims reviewed\t412", 0, "no trend or percentage: Claims reviewed"),
        ("Trend factor\t1.23", 1, "Nothing that was read gives Trend factor"),
    ],
)
def test_a_loose_figure_beside_the_bureau_s_tables_is_named(command, line, status, words):
    scan = (DATA / "bureau" / "dcrb-2005-limited" / "retrospective-test.txt").read_text("utf-8")
    Path("filing.txt").write_text(f"{scan}\n{line}\n", "utf-8")
    assert words in command("audit", "filing.txt", status=status).out


def test_a_column_that_matches_a_ratio_in_most_rows_by_chance_is_not_accused(command):
    rows = table()
    rows[0] += ["Level", "Restated"]
    for index, row in enumerate(rows[1:]):
        row += [1.0 if index < 11 else 1.06, row[3] * (1.0 if index < 11 else 1.03)]
    assert audited(command, with_trend(rows)).endswith("Checked 25 figures: none disagrees.\n")


def test_a_line_with_only_a_mark_is_no_fault_of_ours(command):
    Path("exhibit.txt").write_text("Trend\n(10a)\n")
    assert "No figure could be checked" in command("audit", "exhibit.txt", status=2).err
