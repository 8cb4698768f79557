"""Our own workbooks: changed inputs, hidden content, faults in our own code, and every table beside
its source.
"""

import re

import openpyxl
import pytest

from retro_xl.spreadsheet.formulas.expressions import Expression
from tests.support import office
from tests.support.altering import altered, in_cell, with_value
from tests.support.data import CLEAN, write_csv

pytestmark = pytest.mark.slow
AUTO = "--example", "auto"


def retyped(path, sheet, cell, value):
    """One cell is typed over, and nothing is worked out again."""
    return altered(path, {sheet: in_cell(cell, with_value(value))})


def cell_holding(path, sheet, value):
    rows = openpyxl.load_workbook(path)[sheet].iter_rows()
    return next(cell.coordinate for row in rows for cell in row if cell.value == value)


@pytest.mark.parametrize(
    ("flags", "sheet", "was"),
    [
        (AUTO, "Selections", 0.06),
        (AUTO, "Events", 0.08),
        (AUTO, "Indication", 0.16),
        (
            (CLEAN, "--exhibits", "review", "--trend-years", 3, "--set", "selected=3%"),
            "Selections",
            0.03,
        ),
        (
            (CLEAN, "--exhibits", "factors", "--trend-years", 3, "--set", "selected=3%"),
            "Selections",
            0.03,
        ),
    ],
)
def test_a_changed_input_is_a_remark_and_the_rest_is_checked_against_it(command, flags, sheet, was):
    command("build", *flags, "-o", "filing.xlsx")
    sheet = next(
        name
        for name in openpyxl.load_workbook("filing.xlsx").sheetnames
        if name.endswith(sheet.split()[-1])
    )
    cell = cell_holding("filing.xlsx", sheet, was)
    stale = retyped("filing.xlsx", sheet, cell, 0.045)
    said = command("audit", office.recalculated(stale, is_whole=True)).out
    assert f"sheet '{sheet}', cell {cell}: It was {was:.0%} as built, and is now 4.5%." in said
    assert said.endswith("none disagrees.\n")
    assert "is now 4.5%" in command("audit", stale, status=1).out


@pytest.mark.parametrize(
    ("exhibit", "sheet", "named"),
    [("factors", "Selections", "D4"), ("review", "Medical Review", "")],
)
def test_among_plain_numbers_a_changed_rate_is_a_finding(command, exhibit, sheet, named):
    command(
        "build",
        CLEAN,
        "--exhibits",
        exhibit,
        "--trend-years",
        3,
        "--set",
        "selected=3%",
        "--values",
        "-o",
        "f.xlsx",
    )
    cell = cell_holding("f.xlsx", sheet, 0.03)
    said = command("audit", retyped("f.xlsx", sheet, cell, 0.045), status=1).out
    # The past trend is read back as the selection, so it is the future one that no longer follows.
    assert f"sheet '{sheet}', cell {named or cell}" in said and "Changed input" not in said


def test_a_fault_in_our_own_formulas_is_found(command, monkeypatch):
    power = Expression.__pow__

    def mistyped(base, exponent):
        right = power(base, exponent)
        return type(right)(right.value, right.formula.replace("^", "*"))

    monkeypatch.setattr(Expression, "__pow__", mistyped)
    command("build", *AUTO, "-o", "filing.xlsx")
    assert re.search(
        r"Factors', cell \w+: This formula gives", command("audit", "filing.xlsx", status=1).out
    )


def white_word(part, data):
    runs = (
        b'<r><t xml:space="preserve">Limits have </t></r><r><rPr><color '
        b'rgb="FFFFFFFF"/></rPr><t>drifted</t></r>'
    )
    return re.sub(
        rb"<t[^>]*>([^<]*)Limits have drifted([^<]*)</t>",
        rb"<r><t>\1</t></r>" + runs + rb"<r><t>\2</t></r>",
        data,
    )


def yellow_on_yellow(part, data):
    if part != "xl/styles.xml":
        return data
    fill = b'<fill><patternFill patternType="solid"><fgColor indexed="13"/></patternFill></fill>'
    data = re.sub(rb"<fill>.*?</fill>", fill, data)
    return re.sub(rb"<sz ", b'<color indexed="13"/><sz ', re.sub(rb"<color [^>]*/>", b"", data))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (white_word, "too pale"),
        (yellow_on_yellow, "too pale"),
        (
            lambda part, data: re.sub(rb"(<from>.*?<row>)\d+", rb"\g<1>8", data),
            "A chart lies over the table",
        ),
        (
            lambda part, data: re.sub(rb"(<from><col>)\d+", rb"\g<1>0", data),
            "A chart lies over a chart",
        ),
        (
            lambda part, data: data.replace(b"<cNvPr ", b'<cNvPr hidden="1" '),
            "is hidden, too small",
        ),
        (
            lambda part, data: (
                re.sub(rb"<a:solidFill>.*?</a:solidFill>", b"<a:noFill/>", data)
                if "charts/" in part
                else data
            ),
            "with no line or markers",
        ),
    ],
)
def test_hidden_content_is_found(command, change, words):
    command("build", *AUTO, "--components", "Bodily Injury", "-o", "filing.xlsx")
    assert (
        words
        in command("audit", office.rewrite("filing.xlsx", change, "hidden.xlsx"), status=1).out
    )


YEARS = range(2010, 2026)
RATIOS = [["Year", "Paid"], *([year, round(0.5 + year % 7 / 100, 4)] for year in YEARS)]


def frequencies(name, times=1.0):
    return write_csv(
        name,
        [
            ["Year", "Frequency"],
            *([year, round(times * 0.97 ** (year - 2010), 4)] for year in YEARS),
        ],
    )


def test_actuals_cover_the_frequencies_and_name_a_table_that_the_source_lacks(command):
    ratios = write_csv("ratios.csv", RATIOS)
    command(
        "build",
        ratios,
        "--measures=severity",
        "--frequency",
        frequencies("off.csv", 1.1),
        "--points",
        4,
        "-o",
        "f.xlsx",
    )
    command("audit", "f.xlsx", "--actuals", ratios, "--frequency", "off.csv")
    said = command(
        "audit", "f.xlsx", "--actuals", ratios, "--frequency", frequencies("true.csv"), status=1
    ).out
    assert (
        said.count("Other actual: ") == 16
        and "2010 is printed as 1.1000, and supplied as 1.0000." in said
    )
    assert (
        "have no Frequency table" in command("audit", "f.xlsx", "--actuals", ratios, status=1).out
    )
    assert "--actuals" in command("audit", "f.xlsx", "--frequency", "off.csv", status=2).err


def test_a_whole_column_that_differs_is_listed(command):
    def amounts(name, times):
        rows = ([year, 1000 + year, times * 5000 * year] for year in YEARS)
        return write_csv(name, [["Year", "Claim Count", "Paid Losses"], *rows])

    command(
        "build",
        amounts("a.csv", 1),
        "--measures",
        "severity",
        "--exhibits",
        "summary",
        "-o",
        "f.xlsx",
    )
    said = command("audit", "f.xlsx", "--actuals", amounts("b.csv", 2), status=1).out
    assert (
        len(re.findall(r"cell C\d+: .*Paid Losses, 20\d\d is printed", said)) == 16
        and "no series" not in said
    )


def test_actuals_cover_the_benchmarks_and_the_experience(command):
    wages = write_csv(
        "wages.csv", [["Year", "Wages"], *([year, 900 + year % 100] for year in range(2006, 2025))]
    )
    for example, table, flags in (
        ("workers-comp", "Benchmarks", ["--benchmarks", wages]),
        ("auto", "Experience", []),
    ):
        command("build", "--example", example, *flags, "-o", f"{example}.xlsx")
        command("new", "study.xlsx", "--example", example, *flags, "--force")
        command("audit", f"{example}.xlsx", "--actuals", "study.xlsx")
        book = openpyxl.load_workbook("study.xlsx")
        cells = (cell for row in book[table].iter_rows(min_row=2) for cell in row[::-1])
        next(cell for cell in cells if isinstance(cell.value, int | float)).value *= 1.01
        book.save("study.xlsx")
        said = command("audit", f"{example}.xlsx", "--actuals", "study.xlsx", status=1).out
        assert said.count("Other actual: ") == 1 and f": {table}, " in said


def test_compare_takes_the_reading_flags(command):
    old, new = (
        write_csv(
            name,
            [
                ["Report", "Origin", "Paid"],
                *([2026, year, value + more] for year, value in RATIOS[1:]),
            ],
        )
        for name, more in (("old.csv", 0), ("new.csv", 0.01))
    )
    said = command("compare", old, new, "--year-column", "Origin", "--value-columns", "Paid").out
    assert "0.0100" in said and "Report" not in said
    for year, ratio in RATIOS[1:]:
        assert re.search(rf"{year}\b.*{ratio:.4f}.*{ratio + 0.01:.4f}", said)
