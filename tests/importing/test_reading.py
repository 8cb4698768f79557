"""Ordinary files give the figures of the clean one, and flawed ones say what is wrong and where."""

import contextlib
import datetime
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from retro_xl import limits
from retro_xl.errors import RetroError
from retro_xl.importing.load import load_study
from retro_xl.importing.numbers import number
from retro_xl.importing.sources import Source
from retro_xl.ratemaking.records import result_rows
from retro_xl.spreadsheet.read.grid import Book, Uncalculated, grid_of
from tests.support import exact, office
from tests.support.data import (
    CASES,
    CLEAN,
    DATA,
    actuals,
    edit,
    figures,
    made_up,
    quarters,
    rows_of,
    write_csv,
    write_xlsx,
)

RIGHT = exact.table(actuals(CLEAN))
HEADING, *TEXTS = rows_of(CLEAN)
ROWS = [[name, int(year), *map(float, values)] for name, year, *values in TEXTS]
SERIES, YEARS = HEADING[2:], range(1996, 2006)
PARTS = {name: [row[1:] for row in ROWS if row[0] == name] for name in ("Indemnity", "Medical")}


@pytest.fixture
def same(command):
    def check(*arguments, right=RIGHT):
        result = command("table", *arguments)
        assert exact.disagreements(figures(result.out), right) == {}
        return result

    return check


def respelled(year=str, value=str):
    return [HEADING, *([name, year(own), *map(value, values)] for name, own, *values in ROWS)]


@pytest.mark.parametrize("path", [CLEAN, *sorted(CASES.glob("same-*"))], ids=lambda path: path.name)
def test_same(same, path):
    right = RIGHT
    if "odd-names" in path.name:
        right = {
            (*key[:-1], key[-1].replace("=", "'=")): value
            for key, value in exact.table(actuals(path)).items()
        }
        assert list(right.values()) == list(RIGHT.values())
    warnings = same(path, right=right).err.splitlines()
    expected = (
        ["'Average' (row 25) is set aside", "the footnote '* Preliminary'"]
        if "report" in path.name
        else []
    )
    assert all(words in line for words, line in zip(expected, warnings, strict=True))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("blank", "Indemnity, Incur, 1997 has no value"),
        ("zero", "Indemnity, Incur, 1997 is 0"),
        ("missing-year", "no policy year 1997"),
        ("percent-slip", "1997 is 48.58"),
    ],
)
def test_warn(same, name, words):
    path = CASES / f"warn-{name}.csv"
    assert words in same(path, right=exact.table(actuals(path))).err


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("duplicate-year.csv", "1997 twice, in rows 3 and 4"),
        ("not-a-number.csv", "cell D3: '0.48S8' is not a number"),
        ("too-short.csv", "has 3 years.*needs 4.*needs 7"),
        ("no-stored-values.xlsx", r"cell D2: .*Open the workbook in Excel, save it"),
    ],
)
def test_error(command, name, pattern):
    result = command("table", CASES / f"error-{name}", status=2)
    assert re.search(f"error-{name}.*{pattern}", result.err) and result.out == ""


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("separator", ",;\t")
def test_encodings_and_separators(same, encoding, separator):
    rows = [
        ["Sinistralité – 2006"],
        *respelled(value=lambda v: str(v).replace(".", "," if separator == ";" else ".")),
    ]
    same(write_csv("in.csv", rows, encoding, delimiter=separator))


@pytest.mark.parametrize("kind", ["xls", "ods", "xlsm"])
@pytest.mark.slow
def test_workbook_formats(same, kind):
    same(office.convert(write_xlsx("in.xlsx", Data=[HEADING, *ROWS]), kind))


def test_xlsb(same):
    same(DATA / "clean.xlsb")


@pytest.mark.parametrize(
    "year",
    [
        "PY {}".format,
        " {}* ".format,
        "12/31/{}".format,
        "31 Dec {}".format,
        "{}.0".format,
        lambda year: f"'{year % 100:02d}",
        lambda year: datetime.date(year, 12, 31),
    ],
)
def test_years_as_typed(same, year):
    same(write_xlsx("in.xlsx", Data=respelled(year=year)))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *{
            "52.18%": 0.5218,
            "$1,234": 1234,
            "(0.05)": -0.05,
            "($1,234.50)": -1234.5,
            "\u22120.5": -0.5,
        }.items(),
        *{
            "1 234,5": 1234.5,
            "5.2E-01": 0.52,
            ".5": 0.5,
            "0,481": 0.481,
            "1,2,3": None,
            "0.4.8": None,
        }.items(),
        *{"(5": None, "--5": None, "1e999": None, "inf": None, "1_000": None}.items(),
    ],
)
def test_numbers_as_typed(text, value):
    assert number(text) == value


def transposed(rows):
    return [list(row) for row in zip(*rows, strict=True)]


SHAPES = {
    "descending": [HEADING, *ROWS[::-1]],
    "offset, with gaps": [
        [],
        [None, "A title"],
        [],
        *([None, *row[:2], None, *row[2:]] for row in [HEADING, *ROWS]),
    ],
    "totals": [
        HEADING,
        *ROWS[:10],
        ["Indemnity", "Total", 5, 5, 5],
        *ROWS[10:],
        [None, "3-yr average", 1, 1, 1],
    ],
    "headings on three rows": [
        [None, None, "Loss Ratio", "Loss", "Loss"],
        [None, "Policy", "Average", "Ratio", "Ratio"],
        ["Component", "Year", "(Pd & Inc)", "(Incur)", "(Pd-20)"],
        *ROWS,
    ],
    "stacked": [row for name, own in PARTS.items() for row in ([name], HEADING[1:], *own, [])],
    "stacked across": [
        row for name, own in PARTS.items() for row in ([name], *transposed([HEADING[1:], *own]), [])
    ],
    "across, with names at the end": [
        [*YEARS, "Approach", "Component"],
        *(
            [*values, series, name]
            for name, own in PARTS.items()
            for series, *values in transposed([HEADING[1:], *own])[1:]
        ),
    ],
    "across, with totals": [
        ["Component", "Approach", *YEARS, "Average"],
        *(
            [name, *row, 0.5]
            for name, own in PARTS.items()
            for row in transposed([HEADING[1:], *own])[1:]
        ),
        ["Total", None, *[3] * 11],
    ],
    "side by side": [
        [None, "Indemnity", None, None, "Medical"],
        ["Year", *SERIES, *SERIES],
        *([*one, *other[1:]] for one, other in zip(*PARTS.values(), strict=True)),
    ],
    "long, with no telling headings": [
        ["First", "Second", "Year", "Value"],
        *([series, row[0], row[1], row[2 + n]] for row in ROWS for n, series in enumerate(SERIES)),
    ],
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes(same, shape):
    same(write_csv("in.csv", SHAPES[shape]))
    same(write_xlsx("in.xlsx", Data=SHAPES[shape]))


def test_merged_components(same):
    def merge(workbook):
        workbook.active.merge_cells("A2:A11")
        workbook.active.merge_cells("A12:A21")

    same(edit(write_xlsx("in.xlsx", Data=[HEADING, *ROWS]), merge))


def test_sheet_and_range_pick_a_table_out_of_a_big_workbook(command, same):
    beside = [[*row, None, *row] for row in [HEADING, *ROWS]]
    path = write_xlsx("in.xlsx", Old=made_up(), Data=beside)
    assert "--range" in command("table", path, status=2).err
    assert "Old or Data" in command("table", path, "--sheet", "New", status=2).err
    same(path, "--sheet", "data", "--range", "G1:K21")


def test_flags_name_the_roles(same):
    rows = [["Yr", "Report", "Kind", "Part", "Premium", "LR"]]
    rows += [
        [row[1], row[1] + 1, series, row[0], 99, row[2 + n]]
        for row in ROWS
        for n, series in enumerate(SERIES)
    ]
    flags = (
        "--year-column",
        "A",
        "--component-column",
        "Part",
        "--series-column",
        "kind",
        "--value-columns",
        "LR",
    )
    same(write_csv("in.csv", rows), *flags)


@pytest.mark.parametrize(
    ("typed", "label"),
    [
        ([f"Q{text[-1]} {text[:4]}" for text in quarters(20)], "2015Q1"),
        ([datetime.date(2015 + n // 4, n % 4 * 3 + 3, 30) for n in range(20)], "2015Q1"),
        ([f"{2010 + n // 2} H{n % 2 + 1}" for n in range(20)], "2010H1"),
        ([f"{2015 + n // 12}-{n % 12 + 1:02d}" for n in range(20)], "Jan 2015"),
    ],
)
def test_shorter_periods(command, typed, label):
    step = {"2015Q1": 4, "2010H1": 2, "Jan 2015": 12}[label]
    rows = [["Period", "A"], *([period, 1 + index / step] for index, period in enumerate(typed))]
    (first, value), *_ = figures(
        command("table", write_xlsx("in.xlsx", Data=rows), "--horizon", 1).out
    ).items()
    assert first[4] == label and value == pytest.approx(1 + 3 / step + 1)


def test_percent_signs_lost_from_some_year_on(command):
    rows = [["Year", "A"], *([year, f"5{year % 7}{'%' * (year < 2001)}"] for year in YEARS)]
    [warning] = command("table", write_csv("in.csv", rows)).err.splitlines()
    assert "A, 2001 is 56" in warning


def test_all_problems_are_listed_in_one_go(command):
    rows = [HEADING, *(list(row) for row in ROWS)]
    rows[2][2], rows[5][4], rows[14][1] = "abc", "0.5.1", 1998
    errors = command("table", write_csv("in.csv", rows), status=2).err
    assert len(errors.splitlines()) == 3 and all(
        cell in errors for cell in ("cell C3", "cell E6", "cell B15")
    )


def test_a_number_that_reads_two_ways_is_not_guessed(command):
    path = write_csv(
        "in.csv", [["Year", "A"], *([year, f"1.{year - 1800}"] for year in YEARS)], delimiter=";"
    )
    assert "--decimal" in command("table", path, status=2).err
    assert next(
        iter(figures(command("table", path, "--decimal", "comma").out).values())
    ) == pytest.approx(1202)


def test_formatting_down_to_the_last_row_is_passed_over(same):
    empty = "".join(
        f'<row r="{n}"><c r="A{n}" s="0"/></row>' for n in range(1_000_000, 1_048_577)
    ).encode()
    path = write_xlsx("in.xlsx", Data=[HEADING, *ROWS])
    same(
        office.rewrite(
            path,
            lambda part, data: data.replace(b"</sheetData>", empty + b"</sheetData>"),
            "long.xlsx",
        )
    )


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "No table"),
        (b"PK\x03\x04 and then nothing", "damaged"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (bytes(range(256)), "not a workbook"),
        (b"%PDF-1.4", "PDF"),
    ],
)
def test_files_that_cannot_be_read(command, data, words):
    Path("in.xlsx").write_bytes(data)
    assert re.search(f"in.xlsx.*{words}", command("table", "in.xlsx", status=2).err)


@pytest.mark.parametrize(
    "limit",
    [
        "WORKBOOK_BYTES",
        "UNZIPPED_BYTES",
        "SHEET_CELLS",
        "PERIODS",
        "SERIES",
        "COMPONENTS",
        "WORKBOOK_CELLS",
    ],
)
def test_limits(command, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    assert (
        "past the limit of 1."
        in command("build", write_xlsx("in.xlsx", Data=[HEADING, *ROWS]), status=2).err
    )
    assert list(Path().iterdir()) == [Path("in.xlsx")]


def test_a_hidden_sheet_is_named(same):
    path = write_xlsx("in.xlsx", Data=[HEADING, *ROWS], Old=made_up())
    workbook = openpyxl.load_workbook(path)
    workbook["Old"].sheet_state = "hidden"
    workbook.save(path)
    assert "'Old': This sheet is hidden" in same(path).err


CELLS = st.sampled_from(
    [
        *(
            None,
            None,
            0.0,
            0.5,
            -1.0,
            1e300,
            1996.0,
            1997.0,
            97.0,
            36_000.0,
            True,
            Uncalculated.FORMULA,
        ),
        *(
            "Year",
            "Quarter",
            "Component",
            "Series",
            "Total",
            "Indemnity",
            "n/a",
            "#REF!",
            "2019Q3",
            "1/2/2003",
        ),
        *(
            "1,234",
            "(1)",
            "4 Point",
            "94-97 (4)",
            "retro-xl format",
            "study 1",
            datetime.date(2001, 6, 30),
        ),
    ]
)


def read_or_refuse(rows):
    with contextlib.suppress(RetroError):
        study = load_study(Source(Book.of(grid_of("in.xlsx", "Data", rows))))
        assert all(len(row.values) == len(row.series) for row in result_rows(study))


@settings(max_examples=300)
@given(st.lists(st.lists(CELLS, max_size=6), max_size=9))
@pytest.mark.slow
def test_no_grid_ends_in_a_traceback(rows):
    read_or_refuse(rows)


@settings(max_examples=400)
@given(
    st.sampled_from(sorted(SHAPES)),
    st.lists(st.tuples(st.integers(0, 30), st.integers(0, 7), CELLS), max_size=5),
)
@pytest.mark.slow
def test_no_damaged_table_ends_in_a_traceback(shape, changes):
    rows = [[*row, *[None] * 8] for row in SHAPES[shape]]
    for row, column, cell in changes:
        rows[row % len(rows)][column] = cell
    read_or_refuse(rows)


def test_a_workbook_with_a_part_cut_short_is_refused(command):
    path = write_xlsx("in.xlsx", Data=[HEADING, *ROWS])
    for cut in (
        name
        for name in zipfile.ZipFile(path).namelist()
        if re.search("sheet1|workbook|styles", name)
    ):
        office.rewrite(
            path,
            lambda part, data, cut=cut: data[: len(data) // 2] if part == cut else data,
            "cut.xlsx",
        )
        assert "damaged" in command("table", "cut.xlsx", status=2).err
