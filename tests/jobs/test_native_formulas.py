"""Calls that are handed over as Excel's own functions. None of this ran in Excel."""

import re
from itertools import product

import openpyxl
import pytest
import xlsxwriter
from pyopenvba.formula._formula2 import formula2

import retro_xl
from retro_xl import udfs
from tests.jobs.test_handover import (
    RANGES,
    VALUES,
    YEARS,
    formula_in,
    on_curve,
    one_call,
    parts_of,
    with_column_f_shared,
    workbook,
)
from tests.support import exact, office
from tests.support.structure import schema_faults

COPY = "own-handover.xlsx"
INPUTS = {"$N$1": 4, "$N$2": 2007, "$N$3": 2.5}
NAMES = {"Ratios": "=Data!$B$2:$B$9", "Years": "=Data!$A$2:$A$9"}
LAYOUTS = {
    "down": RANGES,
    "headed, with room": "B1:B12,A1:A12",
    "across, newest first": "'By Row'!B2:I2,'By Row'!B1:I1",
    "named": "Ratios,Years",
}
WINDOWS = [("", ""), ("4", ""), ("4", "2007"), ("$N$1", "$N$2"), ("", "$N$2"), ("$N$1", "")]
KINDS = [
    ("TRENDLINEAR", "$N$3"),
    ("TRENDEXP", ""),
    ("TRENDRATE", ""),
    ("TRENDRSQ", ""),
    ("TRENDRSQ", '"exponential"'),
]
CALLS = list(product(LAYOUTS.values(), WINDOWS, KINDS))


def answer(call, values=VALUES, years=YEARS, inputs=INPUTS):
    _, window, (function, last) = call
    given = [inputs.get(text, text.strip('"') or None) for text in (*window, last)]
    return getattr(udfs, function)(list(values), list(years), *given)


def every_call(book, sheet):
    across = book.add_worksheet("By Row")
    across.write_row("B1", YEARS[::-1])
    across.write_row("B2", VALUES[::-1])
    book.define_name("Ratios", "=Data!$B$2:$B$9")
    book.define_name("Years", "=Data!$A$2:$A$9")
    sheet.write_column("N1", INPUTS.values())
    for row, call in enumerate(CALLS, 1):
        ranges, window, (function, last) = call
        arguments = ",".join([ranges, *window, last]).rstrip(",")
        sheet.write_formula(f"E{row}", f"=[1]!{function}({arguments})", None, answer(call))


def changed(position, value, among=VALUES):
    return [value if index == position else old for index, old in enumerate(among)]


EDITS = [
    {"values": changed(6, 0.9), "inputs": {"$N$1": 3, "$N$2": 2005, "$N$3": None}},
    {"values": changed(5, "x")},
    {"values": changed(5, 0)},
    {"values": [0.1] * 8},
    {"years": changed(5, 2005, YEARS)},
    {"inputs": {"$N$1": 8, "$N$2": 2007, "$N$3": "-1"}},
    {"inputs": {"$N$1": 1, "$N$2": 2030, "$N$3": 2030}},
    {"inputs": {"$N$1": 3.5, "$N$2": 2001, "$N$3": "x"}},
    {"values": changed(5, None)},
]


def edited(values=VALUES, years=YEARS, inputs=INPUTS):
    book = openpyxl.load_workbook(COPY)
    for index, (year, value) in enumerate(zip(years, values, strict=True)):
        book["Data"].cell(index + 2, 1).value = book["By Row"].cell(1, 9 - index).value = year
        book["Data"].cell(index + 2, 2).value = book["By Row"].cell(2, 9 - index).value = value
    for address, value in inputs.items():
        book["Data"][address.replace("$", "")] = value
    book.save("edited.xlsx")
    return "edited.xlsx"


def without_names(path):
    """formulon takes no name in OFFSET."""

    def spelled_out(part, data):
        for name, formula in NAMES.items():
            data = data.replace(f"OFFSET({name},".encode(), f"OFFSET({formula[1:]},".encode())
        return data

    return office.rewrite(path, spelled_out, "no-names.xlsx")


@pytest.mark.slow
def test_each_follows_an_edit_and_fails_where_the_call_would(command):
    said = command("handover", workbook(every_call)).out
    assert f"{len(CALLS)} formulas use Excel's own functions, and 0" in said and "any Excel" in said
    assert not re.search(rb"RETRO|_xlfn", b"".join(parts_of(COPY).values()))
    places = [("Data", f"E{row}") for row in range(1, len(CALLS) + 1)]
    sheet = openpyxl.load_workbook(COPY)["Data"]
    assert [cell for _, cell in places if "@" in formula2(sheet[cell].value, NAMES.get)] == []
    for edit in EDITS:
        path = edited(**edit)
        calculated = openpyxl.load_workbook(office.convert(path), data_only=True)["Data"]
        in_libreoffice = {place: calculated[place[1]].value for place in places}
        for results in (in_libreoffice, office.in_formulon(without_names(path), places)):
            for call, place in zip(CALLS, places, strict=True):
                expected = answer(call, **edit)
                ranges, (points, last_year), (function, fit) = call
                on_logs = function in ("TRENDEXP", "TRENDRATE") or "exp" in fit
                counts_its_figures = ranges in ("B1:B12,A1:A12", "Ratios,Years") and not last_year
                needs_every_figure = counts_its_figures or (on_logs and not points)
                has_a_blank = None in edit.get("values", ())
                if isinstance(expected, str) or (needs_every_figure and has_a_blank):
                    assert str(results[place]).startswith("#"), (edit, call)
                else:
                    assert results[place] == pytest.approx(expected, abs=1e-9), (edit, call)


def test_a_plain_call_is_short_and_needs_no_array_and_no_name():
    def fill(book, sheet):
        sheet.write_dynamic_array_formula(
            "E1", f"=[1]!TRENDLINEAR({RANGES},4)", None, on_curve(points=4)
        )

    retro_xl.handover(workbook(fill))
    assert openpyxl.load_workbook(COPY)["Data"]["E1"].value == (
        "=IF(AND(COUNT($B$6:$B$9)=4,SUMPRODUCT(--($A$3:$A$9-$A$2:$A$8<>1))=0),"
        "FORECAST($A$9+3,$B$6:$B$9,$A$6:$A$9),NA())"
    )
    assert b"definedName" not in parts_of(COPY)["xl/workbook.xml"] and schema_faults(COPY) == []


def test_each_cell_of_a_shared_formula_gets_its_own_window():
    def fill(book, sheet):
        for row in (1, 2, 3):
            value = udfs.TRENDEXP(VALUES[: row + 5], YEARS[: row + 5], 3)
            sheet.write_formula(f"F{row}", "=2*[1]!TRENDEXP(B$2:B7,$A$2:$A7,3)", None, 2 * value)

    retro_xl.handover(workbook(fill, change=with_column_f_shared))
    assert "GROWTH(B7:B9,$A7:$A9-$A9,3)" in formula_in(COPY, "F3")


def test_a_copy_holds_only_the_names_that_it_needs():
    retro_xl.handover(workbook(one_call("=[1]!ONLEVEL(2001,37073,0.1)", 1.1 / (1 + 0.1 / 8))))
    names = openpyxl.load_workbook(COPY).defined_names
    cited = {name for each in names.values() for name in re.findall(r"RETRO\.\w+", each.attr_text)}
    assert set(names) == cited | {"RETRO.ONLEVEL"} and "RETRO._DATA" not in names


def test_a_call_with_exclude_keeps_its_lambda():
    value = udfs.TRENDLINEAR(VALUES, YEARS, 4, None, None, 2001)
    retro_xl.handover(workbook(one_call(f"=[1]!TRENDLINEAR({RANGES},4,,,2001)", value)))
    assert formula_in(COPY, "E1") == f"=RETRO.TRENDLINEAR({RANGES},4,,,2001)"


@pytest.mark.parametrize(
    ("function", "fit"), [("TRENDLINEAR", "linear"), ("TRENDEXP", "exponential")]
)
def test_audit_reads_the_copy(command, function, fit):
    with xlsxwriter.Workbook("own.xlsx") as book:
        actual, trended, source = (book.add_worksheet(name) for name in ("p1", "p2", "source"))
        places = book.add_format({"num_format": "0.0000"})
        actual.write_column("A1", ["Indemnity", "Actual Loss Ratios", "Policy Year", *YEARS])
        actual.write_column("B3", ["Loss Ratio (Paid)", *VALUES], places)
        source.write_row("K1", YEARS)
        for column, value in enumerate(VALUES):
            source.write_formula(0, column, f"='p1'!B{column + 4}", None, value)
        source.hide()
        trended.write_column("A1", ["Indemnity", f"{fit.title()} Fit", "Trended", "Years Used"])
        trended.write_row("B4", ["3 Yr Trend To", "Loss Ratio (Paid)"])
        for row, last, ranges in (
            (5, 2004, "'p1'!B4:B11,'p1'!A4:A11"),
            (6, 2005, "source!A1:H1,source!K1:R1"),
        ):
            at, _ = exact.curve(list(zip(YEARS, VALUES, strict=True))[row - 5 : row - 1], fit)
            trended.write_row(f"A{row}", [f"{last - 3}-{last} (4)", last + 3])
            call = f"={function}({ranges},4,B{row}-3)"
            trended.write_formula(f"C{row}", call, places, float(at(last + 3)))
    assert "2 formulas use Excel's own" in command("handover", "own.xlsx").out
    assert "Checked 2 figures: none disagrees." in command("audit", COPY).out
