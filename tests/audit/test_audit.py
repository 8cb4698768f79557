"""The audit, on the bureaus' scans, on hand-made workbooks and on our own."""

import re
from contextlib import suppress
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from retro_xl import examples
from retro_xl.audit.audit import audit
from retro_xl.errors import RetroError
from tests.support import exact, office
from tests.support.data import (
    CASES,
    CLEAN,
    DATA,
    EVERY_EXHIBIT,
    KEY,
    actuals,
    edit,
    flawed,
    key,
    made_up,
    published,
    quarters,
    records,
    set_cell,
    write_csv,
    write_xlsx,
)

pytestmark = pytest.mark.slow


def scan(name, exhibit="retrospective-test"):
    return DATA / "bureau" / name / f"{exhibit}.txt"


DELAWARE = scan("dcrb-2005-limited").read_text("utf-8")


def changed(old, new, text=DELAWARE):
    assert old in text
    Path("filing.txt").write_text(text.replace(old, new, 1), "utf-8")
    return "filing.txt"


@pytest.mark.parametrize(("name", "count"), [("pcrb-2005", "1,512"), ("dcrb-2005-limited", "672")])
@pytest.mark.parametrize("tab", ["\t", " ", "    ", " | "])
def test_sound_scans_pass(command, name, count, tab):
    Path("filing.txt").write_text(scan(name).read_text("utf-8").replace("\t", tab), "utf-8")
    assert command("audit", "filing.txt").out == f"Checked {count} figures: none disagrees.\n"


@pytest.mark.parametrize(
    ("name", "exhibit", "status"),
    [
        ("dcrb-2001", "retrospective-test", 1),
        ("pcrb-2001", "retrospective-test", 1),
        ("pcrb-2001", "goodness-of-fit", 0),
    ],
)
def test_damaged_figures_are_reported_and_no_sound_one(command, name, exhibit, status):
    flags = ("--actuals", examples.data_file(name)) if name == "pcrb-2001" else ()
    result = command("audit", scan(name, exhibit), "--csv", *flags, status=status)
    assert result.out.startswith(",".join([*KEY, "printed,expected,place,note\n"]))
    damaged = published(name, ("misread", "garbled")) if status else []
    assert {key(row): row["printed"] for row in records(result.out)} == {
        key(row): row["value"] for row in damaged
    }
    right = exact.table(actuals(name))
    assert all(
        float(row["expected"]) == pytest.approx(right[key(row)]) for row in records(result.out)
    )
    assert result.err.count("16 figures stand under 15 headings") == 8 * (name == "dcrb-2001")


def test_a_scan_typed_into_a_sheet_and_printed_passes(command):
    lines = (line for line in DELAWARE.replace("**", " ").splitlines() if len(line) < 150)
    book = openpyxl.Workbook()
    for line in lines:
        book.active.append([cell.strip() or None for cell in line.split("\t")])
    for letter in "ABCDE":
        book.active.column_dimensions[letter].width = 45
    book.active.sheet_properties.pageSetUpPr.fitToPage = True
    book.active.page_setup.fitToHeight = 0
    book.save("theirs.xlsx")
    said = command("audit", office.printed("theirs.xlsx")).out
    assert said == "Checked 672 figures: none disagrees.\n"


def test_a_table_with_headings_of_its_own_is_not_taken_for_the_one_before(command):
    text = scan("pcrb-2001", "goodness-of-fit").read_text("utf-8")
    Path("filing.txt").write_text(text.replace("\t", " "), "utf-8")
    flags = "--actuals", examples.data_file("pcrb-2001")
    assert "Checked 4,620 figures: none disagrees" in command("audit", "filing.txt", *flags).out


def test_one_figure_changed_by_two_in_the_last_place(command):
    [row] = records(command("audit", changed("0.6371", "0.6373"), "--csv", status=1).out)
    assert key(row) == ("trended", "Indemnity", "linear", "10", "1993", "2002", "2005", "Incur")
    assert (row["printed"], row["place"], row["note"]) == ("0.6373", "filing.txt, line 73", "")


def test_a_figure_that_rounded_actuals_could_explain_is_marked_but_still_listed(command):
    said = command("audit", changed("\t0.4601\t", "\t0.4602\t"), status=1).out
    assert "rounded for print" in said
    assert re.findall(r"printed ([\d.]+), should be (\d\.\d{4})", said) == [("0.4602", "0.4601")]


@pytest.mark.parametrize(
    ("old", "new", "status", "words"),
    [
        (
            "1993-2002 (10)\t2005\t0.6187\t0.6371\t0.6003\n",
            "",
            0,
            "Missing from the linear trended .*1993-2002 .10.",
        ),
        ("0.6371", "0.63T1", 1, "line 73.*'0.63T1'"),
        ("\t0.6371\t", "\t\t", 1, "line 73.*blank"),
        ("1993-2002 (10)\t2005", "l993-2OO2\t2005", 1, "line 73: No window"),
        ("1993-2002 (10)\t2005", "1993-2002 (9)\t2005", 1, "line 73.*10 periods"),
        ("1993-2002 (10)\t2005", "1993-2002 (10)\t2004", 1, "line 73.*2005, not 2004"),
        ("**Linear Fit**", "**Lnr Fit**", 1, "28 rows is not checked.*linear or exponential"),
        (
            "To\tSeverity Ratio (Avg Pd & Inc)",
            "To\tSeverity Ratio (Other)",
            1,
            "no actuals for 'Severity Ratio .Other",
        ),
    ],
)
def test_what_is_missing_or_unread_is_named(command, old, new, status, words):
    result = command("audit", changed(old, new), status=status)
    assert (
        re.search(words, result.out)
        and "Checked 672" not in result.out
        and "none disagrees" in result.out
    )


def test_a_component_with_no_actuals_is_not_checked_against_another_s(command):
    start, stop = DELAWARE.index("**Medical**"), DELAWARE.index("**Medical**  \n**Linear")
    result = command("audit", changed(DELAWARE[start:stop], ""), status=1)
    assert (
        "Checked 336 figures: none disagrees" in result.out
        and result.out.count("no actuals for Medical") == 4
    )


def test_with_nothing_to_check_it_exits_2(command):
    assert "--actuals" in command("audit", scan("pcrb-2001", "goodness-of-fit"), status=2).err
    command("audit", CLEAN, status=2)


def hand_made(values, number_format):
    """Other sheet names, a margin, and figures that are typed in."""
    right = exact.table({("Indemnity", "Paid"): values}, [4, 5])
    rows = [
        [f"{k[4]}-{k[5]} ({k[3]})", int(k[6]), round(v, 4)]
        for k, v in right.items()
        if k[0::2][:2] == ("trended", "linear")
    ]
    sheets = {
        "p1": [
            ["Indemnity"],
            ["Actual Loss Ratios"],
            ["Policy Year", "Loss Ratio (Paid)"],
            *values.items(),
        ],
        "p2": [
            ["Indemnity"],
            ["Linear Fit"],
            ["Trended"],
            ["Years Used", "3 Yr Trend To", "Loss Ratio (Paid)"],
            *rows,
        ],
    }

    def show(workbook):
        for cell in (cell for sheet in workbook for row in sheet.iter_rows() for cell in row):
            cell.number_format = number_format if isinstance(cell.value, float) else "General"

    return edit(
        write_xlsx(
            "theirs.xlsx", **{name: [[None, *row] for row in own] for name, own in sheets.items()}
        ),
        show,
    )


@pytest.mark.parametrize("number_format", ["General", "0.0000", "0.00%"])
def test_a_hand_made_workbook_is_checked_against_its_unrounded_actuals(command, number_format):
    path = hand_made(
        {year: 0.5 + (year**3 % 97) / 777 for year in range(1990, 2006)}, number_format
    )
    assert "Checked 19 figures" in command("audit", path).out
    edit(path, set_cell("p2", "D6", openpyxl.load_workbook(path)["p2"]["D6"].value + 0.0002))
    [row] = records(command("audit", path, "--csv", status=1).out)
    assert (row["place"], row["note"]) == ("theirs.xlsx, sheet 'p2', cell D6", "")


def test_a_figure_that_lost_its_last_zero_is_held_to_the_table_s_decimals(command):
    command("audit", changed("\t0.4601\t", "\t0.46\t"), status=1)


@pytest.mark.parametrize(
    "arguments",
    [
        lambda: ["--example", "pcrb-2005", "--set", "selected=7 exponential"],
        lambda: [write_csv("in.csv", flawed()), "--exclude", 2001, "--set", "decimals=6"],
        lambda: [
            CASES / "same-odd-names.csv",
            "--set",
            "selected=3%",
            "--set",
            "measure=Cost (000s)",
        ],
        lambda: [write_csv("in.csv", made_up(quarters())), "--horizon", 0.5],
        lambda: [
            write_csv("in.csv", made_up([f"{2020 + n // 12}-{n % 12 + 1:02d}" for n in range(24)])),
            "--horizon",
            1,
        ],
        lambda: [
            write_csv("in.csv", made_up(series=40, components=["Actual Linear"])),
            "--set",
            "charted_series=Pd-1",
        ],
        lambda: [
            write_csv(
                "in.csv", [["Year", "Cost"], *([2000 + n, 1990 + 30 * (n % 2)] for n in range(12))]
            )
        ],
        lambda: [
            CLEAN,
            "--measures=severity",
            "--frequency",
            write_csv("f.csv", [["Year", "F"], *([y, y / 999] for y in range(1997, 2006))]),
        ],
    ],
)
def test_our_own_workbooks_pass_with_every_figure_checked(command, arguments):
    command("build", *arguments(), *EVERY_EXHIBIT, "-o", "out.xlsx")
    formulas = [
        cell for sheet, cell in office.formula_values("out.xlsx") if not re.fullmatch(r"A\d+", cell)
    ]
    command("build", *arguments(), *EVERY_EXHIBIT, "-o", "plain.xlsx", "--values")
    [verdict] = command("audit", "out.xlsx").out.splitlines()
    assert int(re.sub(r"\D", "", verdict)) >= len(formulas)
    command("audit", "plain.xlsx")


def test_a_formula_typed_over_is_found_even_if_the_number_is_right(command):
    def change(workbook):
        workbook["Indemnity Linear Trended"]["D12"] = 0.2848
        workbook["Medical Scorecard"]["E8"] = 0.0283

    command("build", "--example", "pcrb-2005", "--exhibits", "retro,score", "-o", "out.xlsx")
    assert "no stored value" in command("audit", edit("out.xlsx", change), status=1).out
    rows = records(command("audit", office.convert("out.xlsx"), "--csv", status=1).out)
    typed = {
        row["place"].partition(", ")[2]: row["printed"]
        for row in rows
        if "typed over" in row["note"]
    }
    assert typed == {
        "sheet 'Indemnity Linear Trended', cell D12": "0.2848",
        "sheet 'Medical Scorecard', cell E8": "0.0283",
    }


def test_an_actual_changed_under_plain_numbers_is_found(command):
    command("build", CLEAN, "--values", "-o", "out.xlsx")
    result = command("audit", edit("out.xlsx", set_cell("Medical Actual", "B9", 0.6)), status=1)
    assert "checksum differs" in result.out and "Indemnity," not in result.out
    original = actuals(CLEAN)["Medical", "Average (Pd & Inc)"][2000]
    [finding] = [line for line in result.out.splitlines() if "'Medical Actual', cell B9" in line]
    assert re.findall(r"0\.\d{4}", finding) == ["0.6000", f"{original:.4f}"]


def rename(workbook):
    for number, sheet in enumerate(workbook):
        sheet.title = f"Page {number}"


def test_a_renamed_filing_whose_fits_have_terms_is_not_accused(command):
    command("build", "--example", "workers-comp", "--values", "-o", "out.xlsx")
    said = command("audit", edit("out.xlsx", rename), status=1).out
    assert "none disagrees" in said and "the names that they were built with" in said


def test_our_workbook_with_its_sheets_renamed(command):
    command("build", "--example", "pcrb-2005", "--values", "-o", "out.xlsx")
    said = command("audit", edit("out.xlsx", rename)).out
    assert "Checked 2,772 figures" in said and "checked only as a hand-made one" in said


FREQUENCIES = [
    ["Year", "Frequency"],
    *([year, round(0.94 ** (year - 1993), 4)] for year in range(1993, 2006)),
]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"\n" * 20_000_000, "past the limit"),
        (b"a\n" * 300_000, "past the limit"),
        (b"%PDF-1.7 cut", "damaged"),
    ],
    ids=["blank lines", "lines", "PDF"],
)
def test_what_is_refused(command, data, words):
    Path("filing.txt").write_bytes(data)
    assert words in command("audit", "filing.txt", status=2).err


@pytest.mark.parametrize(("old", "new"), [("1997\t", "1897\t"), ("(Incur)", "(Incurred)")])
def test_a_printed_actual_that_has_no_counterpart_among_those_supplied(command, old, new):
    flags = "--actuals", examples.data_file("dcrb-2005-limited")
    command("audit", changed("1997\t", "PY 1997\t"), *flags)
    assert "is not confirmed" in command("audit", changed(old, new), *flags, status=1).out


WORDS = st.sampled_from(
    [
        "",
        "\t",
        "\n",
        "  ",
        "1994",
        "2019Q3",
        "0.5",
        "n/a",
        "(",
        ")",
        "4 Point",
        "Linear",
        "Fitted",
        "Actual",
    ]
)


@settings(max_examples=150)
@given(
    st.lists(st.tuples(st.integers(0, 2400), st.integers(0, 40), WORDS), max_size=6),
    st.sampled_from("\t "),
)
def test_no_damaged_text_ends_in_a_traceback(changes, tab):
    text = DELAWARE[:2400].replace("\t", tab)
    for start, length, word in changes:
        text = text[:start] + word + text[start + length :]
    Path("filing.txt").write_text(text, "utf-8")
    with suppress(RetroError):
        assert audit(Path("filing.txt")).checked <= 200
