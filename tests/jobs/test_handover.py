"""Handing over a workbook that calls the add-in.

The inputs are spelled as Excel stores them; none came from Excel.
"""

import io
import re
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import formulon
import ironcalc
import openpyxl
import pytest
import xlsxwriter

import retro_xl
from retro_xl.addin.self_test import CASES
from retro_xl.functions.lambdas import function_names, named_lambdas
from tests.support import exact, office
from tests.support.lambdas import define_in_formulon, formulon_value
from tests.support.structure import schema_faults

ROOT = Path(__file__).parents[2]
YEARS, VALUES = range(2001, 2009), [0.51, 0.55, 0.54, 0.6, 0.62, 0.59, 0.66, 0.7]
RANGES = "$B$2:$B$9,$A$2:$A$9"
NATIVE_LINE = (
    "IF(AND(COUNT($B$2:$B$9)+COUNTBLANK($B$2:$B$9)=8,COUNT($B$9)=1,"
    "SUMPRODUCT(--($A$3:$A$9-$A$2:$A$8<>1))=0),FORECAST($A$9+3,$B$2:$B$9,$A$2:$A$9),NA())"
)
ADD_IN = "file:///C:\\Users\\Someone\\AppData\\Roaming\\Microsoft\\Excel\\XLSTART\\retro-xl.xlam"
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def on_curve(fit="linear", points=8, years_on=3, values=VALUES):
    at, _ = exact.curve(list(zip(YEARS, values, strict=True))[-points:], fit)
    return float(at(2008 + years_on))


def workbook(fill, name="own.xlsx", links=(ADD_IN,), change=lambda part, data: data):
    """Years and values in A2:B9, the same years in two digits in C2:C9, a chart, and what ``fill``
    adds.
    """
    with xlsxwriter.Workbook(made := io.BytesIO()) as book:
        sheet, other = book.add_worksheet("Data"), book.add_worksheet("My Notes")
        sheet.write_row("A1", ["Year", "Ratio", "Short"])
        for column, cells in zip(
            "ABC", (YEARS, VALUES, [f"{year % 100:02}" for year in YEARS]), strict=True
        ):
            sheet.write_column(f"{column}2", cells)
        other.write_formula(
            "A1", '="TRENDLINEAR(1) [2]x!"&Data!A2', None, "TRENDLINEAR(1) [2]x!2001"
        )
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "=Data!$B$2:$B$9"})
        other.insert_chart("C3", chart)
        if name.endswith("m"):
            book.add_vba_project(io.BytesIO(b"the user's macros"), True)
        fill(book, sheet)
    with zipfile.ZipFile(made) as source:
        parts = {part: source.read(part).decode("latin-1") for part in source.namelist()}
    _add_links(parts, links)
    with zipfile.ZipFile(name, "w") as archive:
        for part, text in parts.items():
            archive.writestr(part, change(part, text).encode("latin-1"))
    return Path(name)


def _add_links(parts, targets):
    def add(part, before, xml):
        parts[part] = parts[part].replace(before, xml + before)

    for n, target in enumerate(targets, 1):
        part, main = (
            f"externalLinks/externalLink{n}.xml",
            "http://schemas.openxmlformats.org/spreadsheetml/2006/main",
        )
        parts[f"xl/{part}"] = (
            f'<externalLink xmlns="{main}"><externalBook xmlns:r="{RELATIONS}" '
            'r:id="rId1"/></externalLink>'
        )
        parts[f"xl/externalLinks/_rels/externalLink{n}.xml.rels"] = (
            "<Relationships "
            'xmlns="http://schemas.openxmlformats.org/package/2006/relationships"><Relationship '
            f'Id="rId1" Type="{RELATIONS}/externalLinkPath" Target="{target}" '
            'TargetMode="External"/></Relationships>'
        )
        relation = f'<Relationship Id="rId9{n}" Type="{RELATIONS}/externalLink" Target="{part}"/>'
        add("xl/_rels/workbook.xml.rels", "</Relationships>", relation)
        kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.externalLink+xml"
        add(
            "[Content_Types].xml",
            "</Types>",
            f'<Override PartName="/xl/{part}" ContentType="{kind}"/>',
        )
    listed = "".join(f'<externalReference r:id="rId9{n + 1}"/>' for n in range(len(targets)))
    if listed:
        parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(
            "</sheets>", f"</sheets><externalReferences>{listed}</externalReferences>"
        )


def one_call(formula, value):
    return lambda book, sheet: sheet.write_formula("E1", formula, None, value)


def every_kind(book, sheet):
    book.define_name("Ratios", "=Data!$B$2:$B$9")
    book.define_name("Projected", "=[1]!TRENDEXP(Ratios,Data!$A$2:$A$9)")
    for address, formula, value in (
        ("E1", f"=[1]!TRENDLINEAR({RANGES})", on_curve()),
        (
            "E2",
            f'=ROUND([1]!TRENDEXP({RANGES},4,,IF([1]!TRENDRSQ({RANGES})>0,1,2)),3)&" (a,b)"',
            f"{on_curve('exponential', 4, 1):.3f} (a,b)",
        ),
        ("E3", "=Projected*2", 2 * on_curve("exponential")),
        ("E4", "=_xludf.TRENDLINEAR(B:B,A:A,5)", on_curve(points=5)),
        ("E5", "=_xlfn.LET(_xlpm.v,B2:B9,[1]!TRENDLINEAR(_xlpm.v,A2:A9))", on_curve()),
        *(
            (
                f"F{n}",
                f"=[1]!TRENDLINEAR({RANGES},ROW()+2,,A{n + 1}-2000)",
                on_curve(points=n + 2, years_on=n),
            )
            for n in (1, 2, 3)
        ),
    ):
        sheet.write_formula(address, formula, None, value)
    fitted = [on_curve(points=3, years_on=n) for n in (-2, -1, 0)]
    sheet.write_dynamic_array_formula("G1:G3", f"=[1]!TRENDFITTED({RANGES},3)", None, fitted[0])
    sheet.write_column("G2", fitted[1:])
    sheet.write_dynamic_array_formula("H1", "=SUM(_xlfn.ANCHORARRAY(G1))", None, sum(fitted))
    sheet.conditional_format(
        "B2:B9",
        {
            "type": "formula",
            "criteria": f"=B2>[1]!TRENDLINEAR({RANGES},,,0)",
            "format": book.add_format({"bold": 1}),
        },
    )
    sheet.data_validation(
        "B10", {"validate": "decimal", "criteria": "<", "value": f"=[1]!TRENDEXP({RANGES})"}
    )
    columns = [
        {"header": "Points"},
        {"header": "Line", "formula": f"=[1]!TRENDLINEAR({RANGES},[@Points])"},
    ]
    sheet.add_table("J1:K2", {"name": "Fits", "columns": columns, "data": [[6]]})
    sheet.write_formula(
        "K2", f"=[1]!TRENDLINEAR({RANGES},Fits[[#This Row],[Points]])", None, on_curve(points=6)
    )


def with_column_f_shared(part, xml):
    xml = re.sub(r'(<c r="F1"[^>]*><f)>', r'\1 t="shared" ref="F1:F3" si="0" ca="1">', xml)
    return re.sub(r'(<c r="F[23]"[^>]*>)<f>[^<]*</f>', r'\1<f t="shared" si="0"/>', xml)


def parts_of(path):
    with zipfile.ZipFile(path) as archive:
        return {part: archive.read(part) for part in archive.namelist()}


def stored(path):
    return [list(sheet.values) for sheet in openpyxl.load_workbook(path, data_only=True)]


def formula_in(path, address):
    value = openpyxl.load_workbook(path)["Data"][address].value
    return getattr(value, "text", value)


def test_every_kind_of_call_stays_live_and_all_else_stays_to_the_byte(command):
    path = workbook(every_kind, "own.xlsm", change=with_column_f_shared)
    before = parts_of(path)
    said = command("handover", path).out
    after = parts_of("own-handover.xlsm")
    assert "6 formulas use Excel's own functions, 6 formulas use LAMBDAs, and 0 are frozen" in said
    assert "needs Excel 365" in said
    assert parts_of(path) == before and stored("own-handover.xlsm") == stored(path)
    changed = {part for part in before if after.get(part) != before[part]}
    assert {part for part in changed if "externalLink" not in part} == {
        *("[Content_Types].xml", "xl/_rels/workbook.xml.rels", "xl/workbook.xml"),
        *("xl/worksheets/sheet1.xml", "xl/tables/table1.xml"),
    }
    assert {"xl/vbaProject.bin", "xl/charts/chart1.xml", "xl/metadata.xml"} < after.keys()
    assert not re.search(rb"xlam|Someone|external[LR]|\[1]!|_xludf", b"".join(after.values()))
    assert after["xl/worksheets/sheet1.xml"].count(b't="shared"') == 3


@pytest.mark.slow
def test_it_recalculates_after_an_actual_is_changed(command):
    command("handover", workbook(every_kind, change=with_column_f_shared))
    assert schema_faults("own-handover.xlsx") == schema_faults("own.xlsx") == []
    values = [*VALUES[:-1], 0.9]
    expected = {
        (1, 5): on_curve(values=values),
        (3, 5): 2 * on_curve("exponential", values=values),
        (5, 5): on_curve(values=values),
        (3, 6): on_curve(points=5, values=values),
        (3, 7): on_curve(points=3, years_on=0, values=values),
        (2, 11): on_curve(points=6, values=values),
    }
    # formulon is slow on whole columns, and takes no name in OFFSET.
    # ironcalc takes no name that is a formula.
    short = office.rewrite(
        "own-handover.xlsx",
        lambda part, data: data.replace(b"1048576", b"9").replace(
            b"OFFSET(Ratios,", b"OFFSET(Data!$B$2:$B$9,"
        ),
        "short.xlsx",
    )
    with formulon.Workbook.load(short.read_bytes()) as book:
        define_in_formulon(book)
        book.set_number(0, 8, 1, 0.9)
        book.recalc()
        assert {cell: formulon_value(book, 0, *cell) for cell in expected} == pytest.approx(
            expected
        )
    model = ironcalc.load_from_xlsx(str(short))
    model.update_cell_with_number(0, 9, 2, 0.9)
    model.evaluate()
    del expected[3, 5]
    assert {cell: model.get_cell_value(0, *cell) for cell in expected} == pytest.approx(expected)


def test_values_freezes_every_call(command):
    path = workbook(every_kind, change=with_column_f_shared)
    said = command("handover", path, "--values", "-o", "out.xlsx").out
    assert "sheet 'Data', cell F2: as asked" in said and "Excel 2021" in said
    assert stored("out.xlsx") == stored(path) and schema_faults("out.xlsx") == []
    parts = parts_of("out.xlsx")
    assert not re.search(
        rb"TREND[A-Z]+\(.[A-Z]|RETRO\.|LAMBDA|ANCHORARRAY", b"".join(parts.values())
    )
    assert formula_in("out.xlsx", "H1") == "=SUM($G$1:$G$3)"
    name = openpyxl.load_workbook("out.xlsx").defined_names["Projected"]
    assert float(name.attr_text) == pytest.approx(on_curve("exponential"))


@pytest.mark.parametrize(
    ("links", "prefix"),
    [
        (["retro-xl.xlam"], "[1]!"),
        (["/Users/someone/Library/Group%20Containers/Excel/Retro-XL.xlam"], "[1]!"),
        ([], ""),
        ([], "'C:\\My Add-ins\\retro-xl.xlam'!"),
    ],
)
def test_each_way_of_naming_the_add_in(command, links, prefix):
    command(
        "handover", workbook(one_call(f"={prefix}trendLinear({RANGES})", on_curve()), links=links)
    )
    assert formula_in("own-handover.xlsx", "E1") == f"={NATIVE_LINE}"


def test_another_link_stays_and_takes_its_new_number(command):
    def fill(book, sheet):
        book.define_name("Far", "='[2]Their Sheet'!$A$1")
        sheet.write_formula("E1", f"=[1]!TRENDLINEAR({RANGES})*[2]Rates!$A$1", None, 2 * on_curve())
        sheet.write_formula("E2", "=[2]!TRENDLINEAR(1)+'[2]Their Sheet'!B2", None, 7)
        sheet.write_formula("E3", "=[1]!TRENDLINEAR([2]Rates!B2:B9,A2:A9)", None, 0.4)

    path = workbook(fill, links=[ADD_IN, "theirs.xlsx"])
    assert (
        "cell E3: it could not be worked out here"
        in command("handover", path, "-o", "out.xlsx").out
    )
    assert [formula_in("out.xlsx", f"E{n}") for n in (1, 2, 3)] == [
        f"={NATIVE_LINE}*[1]Rates!$A$1",
        "=[1]!TRENDLINEAR(1)+'[1]Their Sheet'!B2",
        0.4,
    ]
    book = openpyxl.load_workbook("out.xlsx")
    assert (
        book.defined_names["Far"].attr_text == "'[1]Their Sheet'!$A$1"
        and "[2]x!" in book["My Notes"]["A1"].value
    )
    assert [link.file_link.Target for link in book._external_links] == ["theirs.xlsx"]


def test_a_call_that_its_lambda_would_not_answer_alike_is_frozen_and_listed():
    def fill(book, sheet):
        sheet.write_formula(
            "F1", "=[1]!TRENDLINEAR($B$2:$B$9,INDEX($A$2:$C$9,0,G1))", None, on_curve()
        )
        sheet.write_formula("F2", "=0", None, on_curve())
        sheet.write_formula("F3", "=0", None, on_curve())
        sheet.write_column("G1", [3, 1, 1])

    with pytest.warns(
        retro_xl.RetroWarning, match="cell F1: its LAMBDA would not give the same answer"
    ):
        path = retro_xl.handover(workbook(fill, change=with_column_f_shared))
    assert formula_in(path, "F1") == pytest.approx(on_curve())
    assert formula_in(path, "F3") == "=RETRO.TRENDLINEAR($B$2:$B$9,INDEX($A$2:$C$9,0,G3))"


def test_a_frozen_cell_leaves_the_calculation_order(command):
    def with_order(part, xml):
        relation = f'<Relationship Id="rId80" Type="{RELATIONS}/calcChain" Target="calcChain.xml"/>'
        return (
            xml.replace("</Relationships>", relation + "</Relationships>")
            if "workbook.xml.rels" in part
            else xml
        )

    path = workbook(one_call(f"=[1]!TRENDLINEAR({RANGES})", on_curve()), change=with_order)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("xl/calcChain.xml", '<calcChain><c r="E1" i="1"/></calcChain>')
    command("handover", path, "--values")
    parts = parts_of("own-handover.xlsx")
    assert b"calcChain" not in b"".join([*parts.values(), *map(str.encode, parts)])
    assert formula_in("own-handover.xlsx", "E1") == pytest.approx(on_curve())


@pytest.mark.parametrize("flags", [[], ["--values"]])
@pytest.mark.parametrize(
    ("formula", "value", "words"),
    [
        (f"=[1]!TRENDLINEAR({RANGES})", on_curve() + 1e-6, "out of date"),
        (f"=2*[1]!TRENDLINEAR({RANGES})", on_curve(), "out of date"),
        ("=[1]!TRENDLINEAR(B2:B9,C2:C9)", 0.1, "out of date"),
        (f"=[1]!TRENDLINEAR({RANGES})", "#NAME?", "out of date"),
        (f"=[1]!TRENDLINEAR({RANGES})", "", "no stored value"),
    ],
)
def test_a_value_that_is_missing_or_out_of_date(command, formula, value, words, flags):
    error = command("handover", workbook(one_call(formula, value)), *flags, status=2).err
    assert (
        "cell E1" in error
        and words in error
        and "Ctrl+Alt+F9" in error
        and not Path("own-handover.xlsx").exists()
    )


BEYOND_THE_ENGINE = [
    (f'="Projected: "&[1]!TRENDEXP({RANGES})', f"Projected: {on_curve('exponential'):.15g}"),
    ("=[1]!TRENDLINEAR(B2:INDEX(B:B,9),A2:INDEX(A:A,9))", on_curve()),
    ("=[1]!TRENDLINEAR(SUMIFS(B2:B9,A2:A9,A2:A9),A2:A9)", on_curve()),
    ("=[1]!TRENDLINEAR(_xlfn.XLOOKUP(A2:A9,A2:A9,B2:B9),A2:A9)", on_curve()),
    (
        "=[1]!TRENDLINEAR(ROUND(B2:B9,1),A2:A9)",
        on_curve(values=[0.5, 0.6, 0.5, 0.6, 0.6, 0.6, 0.7, 0.7]),
    ),
    (f'=TEXT([1]!TRENDLINEAR({RANGES}),"0,00")', "0,76"),
    (f"=[1]!TRENDLINEAR({RANGES})+TREND(B2:B3,,3)", on_curve() + 0.59),
]


@pytest.mark.parametrize(("formula", "value"), BEYOND_THE_ENGINE)
def test_a_sound_formula_that_the_engine_gets_wrong_is_frozen_and_listed(command, formula, value):
    path = workbook(one_call(formula, value))
    assert "cell E1: it could not be worked out here" in command("handover", path).out
    assert (
        stored("own-handover.xlsx") == stored(path)
        and formula_in("own-handover.xlsx", "E1") == value
    )


@pytest.mark.parametrize(
    "formula", [formula for formula, _ in BEYOND_THE_ENGINE] + ["=[1]!TRENDEXP(B2:B9*RAND(),A2:A9)"]
)
def test_a_stored_name_error_is_never_handed_over(command, formula):
    assert (
        "cell E1: This call shows #NAME?"
        in command("handover", workbook(one_call(formula, "#NAME?")), status=2).err
    )
    assert list(Path().iterdir()) == [Path("own.xlsx")]


def test_a_name_is_not_frozen_to_what_the_engine_made_of_it(command):
    def fill(book, sheet):
        book.define_name("Rounded", "=[1]!TRENDLINEAR(ROUND(Data!$B$2:$B$9,1),Data!$A$2:$A$9)")

    assert (
        "The name Rounded could not be worked out"
        in command("handover", workbook(fill), "--values").err
    )
    names = openpyxl.load_workbook("own-handover.xlsx").defined_names
    assert names["Rounded"].attr_text == "#N/A"


def test_a_rule_that_would_hold_an_array_constant_is_refused_by_name(command):
    def fill(book, sheet):
        rule = {
            "type": "formula",
            "criteria": f"=B2>MAX([1]!TRENDFITTED({RANGES}))",
            "format": book.add_format(),
        }
        sheet.conditional_format("B2:B9", rule)

    error = command("handover", workbook(fill), "--values", status=2).err
    assert (
        "cell B2: The conditional format or validation =B2>MAX(" in error
        and "drop the rule" in error
    )
    assert not Path("own-handover.xlsx").exists()
    assert "1 formula uses LAMBDAs" in command("handover", "own.xlsx").out
    [rules] = openpyxl.load_workbook("own-handover.xlsx")["Data"].conditional_formatting
    assert [rule.formula for rule in rules.rules] == [[f"B2>MAX(RETRO.TRENDFITTED({RANGES}))"]]


def test_the_rules_on_replacing_a_file(command):
    path = workbook(one_call(f"=[1]!TRENDLINEAR({RANGES})", on_curve()))
    original = path.read_bytes()
    copy = Path("own-handover.xlsx")
    command("handover", path)
    command("handover", path, "--values")
    assert formula_in(copy, "E1") == pytest.approx(on_curve())
    office.rewrite("own-handover.xlsx", lambda part, data: data, "own-handover.xlsx")
    edited = copy.read_bytes()
    assert "--force" in command("handover", path, status=2).err
    assert copy.read_bytes() == edited
    command("handover", path, "--force")
    assert formula_in(copy, "E1") == f"={NATIVE_LINE}"
    assert "never replaced" in command("handover", path, "-o", path, "--force", status=2).err
    assert "must end in .xlsx" in command("handover", path, "-o", "out.xlsm", status=2).err
    assert path.read_bytes() == original
    assert not Path("out.xlsm").exists()


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (lambda whole: whole[:900], "damaged"),
        (lambda whole: b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (lambda whole: b"Year,A\n", "Only an .xlsx or .xlsm"),
    ],
)
def test_what_is_refused(command, data, words):
    Path("bad.xlsx").write_bytes(data(workbook(every_kind).read_bytes()))
    assert words in command("handover", "bad.xlsx", status=2).err
    assert not Path("bad-handover.xlsx").exists()


@pytest.mark.slow
def test_the_workbook_of_functions_is_up_to_date_and_passes_its_own_trial():
    path = ROOT / "workbook_templates" / "functions.xlsx"
    names = openpyxl.load_workbook(path).defined_names
    assert {name: (each.comment, each.attr_text) for name, each in names.items()} == {
        each.name: (each.comment, each.stored) for each in named_lambdas()
    }
    assert schema_faults(path) == [] and not any(office.formula_values(path).values())
    with xlsxwriter.Workbook("theirs.xlsx") as book:
        book.add_worksheet().write_dynamic_array_formula("A1", "=SEQUENCE(2)")
    ours, theirs = (
        ElementTree.canonicalize(parts_of(each)["xl/metadata.xml"])
        for each in (path, "theirs.xlsx")
    )
    calls = re.findall(
        rb"<c ([^>]*)><f([^>]*)>[^<]*RETRO\.", parts_of(path)["xl/worksheets/sheet2.xml"]
    )
    assert ours == theirs and len(calls) > len(function_names())
    assert all(b'cm="1"' in cell and b't="array"' in formula for cell, formula in calls)
    model = ironcalc.load_from_xlsx(str(path))
    model.evaluate()
    results = {
        model.get_cell_value(1, row, 1): model.get_cell_value(1, row, 4) for row in range(1, 24)
    }
    labels = [case.label for case in CASES]
    assert set(labels) >= set(function_names())
    assert {results[label] for label in (*labels, "A real error")} == {"PASS"}
