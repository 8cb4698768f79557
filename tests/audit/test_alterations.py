"""What the audit finds in a filing that has been altered, and that it raises no false alarm on a
sound one.
"""

import random
import re

import openpyxl
import pytest
import xlsxwriter

from retro_xl.audit.audit import audit
from retro_xl.audit.page.number_formats import distortion
from retro_xl.cli.main import main
from tests.support import exact, office
from tests.support.altering import (
    altered,
    cells_in,
    in_cell,
    replacing,
    restyled,
    with_formula,
    with_text,
    with_value,
    xml_of,
)
from tests.support.data import (
    CLEAN,
    DATA,
    EVERY_EXHIBIT,
    edit,
    rows_of,
    set_cell,
    valued_rows,
    write_csv,
)

pytestmark = pytest.mark.slow

SMALL = "--points", "4,5", "--components", "Medical", "--series", "Incur", "Pd-20"
TRENDED, DIFFERENCES, REVIEW = (
    "Medical Linear Trended",
    "Medical Linear Differences",
    "Medical Review",
)


def built_once(tmp_path_factory, *arguments):
    path = tmp_path_factory.mktemp("built") / "sound.xlsx"
    assert main([str(each) for each in ("build", *arguments, "-o", path)]) == 0
    return path


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    settings = (
        "--trend-years",
        2.5,
        "--set",
        "selected=5 exponential",
        "--set",
        "charted_series=Incur",
    )
    return built_once(tmp_path_factory, CLEAN, *SMALL, *EVERY_EXHIBIT, *settings)


def swap(one, other):
    return lambda xml: re.sub(
        f">({one}|{other})<", lambda found: f">{other if found[1] == one else one}<", xml
    )


def without_column(letter):
    return lambda xml: re.sub(rf'<c r="{letter}\d+"[^>]*?(?:/>|>.*?</c>)', "", xml)


ALTERATIONS = {
    "chart repointed": (
        lambda p: {"xl/charts/chart1.xml": replacing("$C$", "$D$")},
        "'Medical Charts'",
        "should from",
    ),
    "chart retitled": (
        lambda p: {"xl/charts/chart1.xml": replacing("Incur:", "Pd-20:")},
        "'Medical Charts'",
        "title",
    ),
    "sign hidden": (
        lambda p: restyled(p, DIFFERENCES, "C6", "-0.0000;0.0000"),
        "cell C6",
        "wrong sign",
    ),
    "other figure": (
        lambda p: restyled(p, DIFFERENCES, "C6", '"0.1";"0.1"'),
        "cell C6",
        "something else",
    ),
    "few decimals": (lambda p: restyled(p, TRENDED, "C6", "0.0"), "cell C6", "too few decimals"),
    "white letters": (
        lambda p: restyled(p, TRENDED, "C6", font='<color theme="0"/>'),
        "cell C6",
        "too pale",
    ),
    "formula's range": (
        lambda p: {TRENDED: in_cell("C6", with_formula(lambda f: f.replace("!B", "!C")))},
        "C6",
        "should be =",
    ),
    "formula scaled": (
        lambda p: {REVIEW: in_cell("I13", with_formula(lambda f: f"{f}*1.1"))},
        "I13",
        "should be =I12",
    ),
    "headings swapped": (
        lambda p: {"Medical Scorecard": swap("Bias", "Rank")},
        "cell D6",
        "should be 'Bias'",
    ),
    "note reworded": (
        lambda p: {REVIEW: replacing("5-point exponential", "4-point linear")},
        REVIEW,
        "5-point exp",
    ),
    "title": (
        lambda p: {REVIEW: replacing(">Medical<", ">Indemnity<")},
        "cell A1",
        "should be 'Medical'",
    ),
    "row added": (
        lambda p: {
            REVIEW: lambda x: re.sub('(<row r="14"[^>]*>)', r'\1<c r="E14"><v>0.06</v></c>', x)
        },
        "E14",
        "empty",
    ),
    "line added": (
        lambda p: {
            REVIEW: replacing(
                "</sheetData>", '<row r="60"><c r="A60"><v>1</v></c></row></sheetData>'
            )
        },
        "row 60",
        "outside",
    ),
    "row hidden": (
        lambda p: {DIFFERENCES: replacing('<row r="6"', '<row hidden="1" r="6"')},
        "row 6",
        "hidden",
    ),
    "row flattened": (
        lambda p: {TRENDED: lambda x: re.sub('(<row r="6" ht=")[^"]*', r"\g<1>1", x)},
        "row 6",
        "too low",
    ),
    "column hidden": (
        lambda p: {TRENDED: replacing("<col ", '<col hidden="1" ')},
        "column A",
        "hidden",
    ),
    "series deleted": (lambda p: {DIFFERENCES: without_column("D")}, "cell D5", "(Pd-20)"),
    "merged over": (
        lambda p: {TRENDED: replacing("</mergeCells>", '<mergeCell ref="C6:D6"/></mergeCells>')},
        "D6",
        "merged",
    ),
    "sheet hidden": (
        lambda p: {
            "xl/workbook.xml": lambda x: re.sub(
                f'(name="{TRENDED}"[^>]*state=")visible', r"\1veryHidden", x
            )
        },
        TRENDED,
        "hidden",
    ),
    "time column": (
        lambda p: {"Medical Actual": in_cell("D14", with_value(14))},
        "cell D14",
        "should be 9",
    ),
    "trend period": (
        lambda p: {REVIEW: in_cell("I5", with_value(4.5))},
        "cell I5",
        "should be 2.5000",
    ),
    "actual": (
        lambda p: {"Medical Actual": in_cell("B9", with_value(0.6))},
        "cell B9",
        f"follow from {float(rows_of(CLEAN)[15][3])}",
    ),
    "verdict": (
        lambda p: {"Retro Cover": lambda x: re.sub(r"(<v>That projection )\w+", r"\1misses", x)},
        "'Retro Cover'",
        "misses",
    ),
    "cover's period": (
        lambda p: {"Review Cover": replacing("by 2.5 years", "by 4.5 years")},
        "'Review Cover'",
        "2.5 years",
    ),
    "cover's formula": (
        lambda p: {
            "Retro Cover": replacing("FIXED('Medical Actual'!B", "FIXED('Medical Actual'!C")
        },
        "'Retro Cover'",
        "gives",
    ),
    "warning taken out": (
        lambda p: {"Method": replacing(">Warnings<", "><")},
        "'Method'",
        "build again",
    ),
    "precision": (
        lambda p: {"xl/workbook.xml": replacing("<calcPr ", '<calcPr fullPrecision="0" ')},
        "altered.xlsx",
        "round",
    ),
}


@pytest.mark.parametrize("name", ALTERATIONS)
def test_an_alteration_is_named_once_with_its_place_and_what_should_be_there(command, sound, name):
    changes, place, words = ALTERATIONS[name]
    *found, _ = command("audit", altered(sound, changes(sound)), status=1).out.splitlines()
    assert any(place in line and words in line for line in found) and len(found) <= 4, found


def test_each_of_two_changed_actuals_is_named_with_what_it_was(command, sound):
    sheet = openpyxl.load_workbook(sound)["Medical Actual"]

    def change(xml):
        return in_cell("B6", with_value(0.6))(in_cell("C12", with_value(0.7))(xml))

    said = command("audit", altered(sound, {sheet.title: change}), status=1).out
    named = re.findall(r"cell (\w+): This actual is .* follow from ([\d.]+)\.", said)
    assert {cell: float(was) for cell, was in named} == {
        at: sheet[at].value for at in ("B6", "C12")
    }


def test_one_cause_with_many_effects_is_reported_as_the_cause(command, sound):
    time_changed = altered(sound, {"Medical Actual": in_cell("D9", with_value(7))})
    cause, verdict = command(
        "audit", office.recalculated(time_changed, is_whole=True), status=1
    ).out.splitlines()
    assert (
        "'Medical Actual', cell D9" in cause
        and int(re.search(r"(\d+) of them only as effects", verdict)[1]) > 100
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            lambda book: book[TRENDED].delete_rows(7),
            "row 7: The rows are not the page's own: 1 missing",
        ),
        (
            lambda book: book[TRENDED].insert_rows(7),
            "row 7: The rows are not the page's own: 1 added",
        ),
        (lambda book: book[TRENDED].insert_cols(3), "cell C5: A column has been added"),
        (lambda book: book.remove(book[TRENDED]), f"'{TRENDED}': This sheet is missing"),
        (lambda book: book.remove(book["Method"]), "'Method': This sheet is missing"),
        (lambda book: book.create_sheet("Extra"), "'Extra': This sheet has been added"),
        (
            lambda book: setattr(book[TRENDED], "print_area", "A1:D8"),
            "The print area leaves out A9",
        ),
    ],
)
def test_rows_columns_and_pages(command, change, words):
    command("build", CLEAN, *SMALL, "--values", "-o", "out.xlsx")
    said = command("audit", edit("out.xlsx", change), status=1).out
    [finding] = re.findall("Altered: .*", said)
    assert words in finding


def test_random_alterations_on_every_kind_of_sheet(tmp_path_factory, sound):
    as_known = (
        write_csv("in.csv", [row[:3] for row in valued_rows()]),
        "--as-known",
        "--points",
        4,
        "--exhibits",
        "retro",
    )
    auto = "--example", "auto", "--components", "Property Damage", "--points", 12
    chance, kinds = random.Random(16), set()
    for path in (
        sound,
        built_once(tmp_path_factory, *as_known),
        built_once(tmp_path_factory, *auto),
    ):
        assert audit(path).status == 0
        for sheet in (
            name
            for name in openpyxl.load_workbook(path, read_only=True).sheetnames
            if " Exp " not in name
        ):
            cells = cells_in(xml_of(path, sheet))
            numbers = [
                at
                for at, xml in cells.items()
                if re.search(r'(?<!t="e")>(<f>.*</f>)?<v>[-\d.e]+</v>', xml)
            ]
            formulas, any_cell = (
                [at for at, xml in cells.items() if "<f>" in xml],
                chance.choice(list(cells)),
            )
            row = re.sub(r"\D", "", chance.choice(list(cells)))
            changes = {
                "format": restyled(
                    path, sheet, any_cell, chance.choice([";;;", '"1.5";"1.5";"1.5";"x"'])
                ),
                "visibility": {sheet: replacing(f'<row r="{row}"', f'<row hidden="1" r="{row}"')},
            }
            if numbers:
                changes["value"] = {sheet: in_cell(chance.choice(numbers), with_value(0.123456))}
            if formulas:
                changes["formula"] = {
                    sheet: in_cell(chance.choice(formulas), with_formula(lambda f: f"({f})&1"))
                }
            if not sheet.endswith("Cover"):
                labels = [at for at, xml in cells.items() if "inlineStr" in xml]
                changes["label"] = {sheet: in_cell(chance.choice(labels), with_text("Other"))}
            for kind in chance.sample(list(changes), 2):
                kinds.add(kind)
                assert audit(altered(path, changes[kind])).status == 1, (sheet, kind)
    assert len(kinds) == 5


def test_a_cover_s_prose_is_the_filer_s_own_but_not_its_figures(command, sound):
    at = {
        text: address
        for address, xml in cells_in(xml_of(sound, "Retro Cover")).items()
        for text in ("This exhibit", "now stands", "That proj")
        if text in xml
    }

    def reworded(address, text, status):
        return command(
            "audit",
            altered(sound, {"Retro Cover": in_cell(address, with_text(text))}),
            status=status,
        ).out

    actual = f"{float(rows_of(CLEAN)[-1][3]):.4f}"
    assert "has been edited" in reworded(
        at["This exhibit"], "We file this under Act 57, with a factor of 1.0325.", 0
    )
    assert "has been edited" in reworded(at["now stands"], f"Our estimate for 2005 is {actual}.", 0)
    assert actual in reworded(at["now stands"], "Our estimate for 2005 is 0.9999.", 1)
    statuses = [
        audit(
            altered(sound, {"Retro Cover": in_cell(at["That proj"], with_text(f"It {word}."))})
        ).status
        for word in ("overstated", "understated")
    ]
    assert sorted(statuses) == [0, 1]


def with_own_sheets(workbook):
    table = workbook["Table"]
    table.cell(table.max_row + 2, 1, "Filed by the Bureau, 2026")
    workbook.create_sheet("Letter", 0).append(["Dear Commissioner", 1.5, 2.25, 3.125])
    workbook.create_sheet("Contents").append(["Our own"])
    [label] = workbook.defined_names["window_label"].destinations
    workbook[label[0]][label[1].replace("$", "")] = "{points} years to {last}"


@pytest.mark.parametrize(
    "measure", ["Residual Market Loss Ratio", "Linear Trended Differences (Fitted)"]
)
def test_a_sound_filing_passes_whatever_its_words_and_its_template(command, measure):
    command("template", "dcrb", "ours.xlsx")
    flags = (
        "--template",
        edit("ours.xlsx", with_own_sheets),
        "--set",
        f"measure={measure}",
        "--set",
        "reason=Actual 4 Point",
    )
    command("build", CLEAN, *SMALL, *EVERY_EXHIBIT, *flags, "-o", "out.xlsx")
    assert "the template's own: Letter and Contents" in command("audit", "out.xlsx").out


def test_a_template_s_labels_and_sheets_are_known_without_the_document_s_properties(command):
    command("template", "pcrb", "ours.xlsx")
    command(
        "build", CLEAN, *SMALL, "--template", edit("ours.xlsx", with_own_sheets), "-o", "out.xlsx"
    )
    no_seal = {"docProps/custom.xml": lambda xml: re.sub("<property .*</property>", "", xml)}
    assert "none disagrees" in command("audit", altered("out.xlsx", no_seal)).out


def test_a_sound_filing_passes_after_another_program_has_recalculated_it(command, sound):
    [verdict] = command("audit", office.recalculated(sound, is_whole=True)).out.splitlines()
    assert "none disagrees" in verdict


# The quarterly filings lost half a month, which test_promises.py has the audit find.
SOUND_FILINGS = [
    path for path in sorted(DATA.glob("*-1*/*exhibits.xlsx")) if "quarterly" not in path.name
]


@pytest.mark.parametrize("path", SOUND_FILINGS, ids=lambda path: f"{path.parent.name} {path.name}")
def test_the_filings_of_earlier_releases_pass(command, path):
    *remarks, verdict = command("audit", path).out.splitlines()
    assert "none disagrees" in verdict and all(
        re.search(" assumed |Nobody stated|audited by its figures", line) for line in remarks
    )


def test_our_own_actuals_beside_those_supplied(command, sound):
    command("audit", sound, "--actuals", CLEAN)
    rows = rows_of(CLEAN)
    rows[-1][3] = 0.9
    said = command(
        "audit", sound, "--actuals", write_csv("source.csv", [row[:4] for row in rows]), status=1
    ).out
    assert (
        "'Medical Actual', cell B14" in said
        and "supplied as 0.9000" in said
        and "no series 'Pd-20'" in said
    )


@pytest.mark.parametrize(
    "code",
    [
        "General",
        "0.0000",
        "#,##0.00_);[Red](#,##0.00)",
        "0.00%",
        "+0.0;-0.0;0.0",
        '_($* #,##0.00_);_($* (#,##0.00);_($* "-"??_);_(@_)',
        "[$€-407]0.00",
        "0.0E+00",
        "@",
    ],
)
def test_number_formats_that_do_no_harm(code):
    assert [distortion(code, sign) for sign in (1, 0, -1, None)] == [""] * 4


@pytest.mark.parametrize(
    "code",
    [
        ";;;",
        "0.0;0.0",
        "0.0;[Red]0.0",
        "0.0,",
        '0.0"5"',
        "\\10.0",
        "[>1]0.5;0.0",
        "[White]0.0",
        "d/m/yy",
        "0.0;",
        "# ?/?",
        "0.0%%",
        '"1";"-1"',
        '"1.2346";"-1.2346"',
        "#,##0,",
    ],
)
def test_number_formats_that_do(code):
    assert distortion(code, -1)


VALUES = {year: round(0.5 + (year**3 % 97) / 777, 4) for year in range(1990, 2000)}


def hand_made(change=lambda formula: formula):
    """Another layout and other formulas than ours: a hidden source that the Actual page cites."""
    with xlsxwriter.Workbook("theirs.xlsx") as book:
        actual, trended, source = (book.add_worksheet(name) for name in ("p1", "p2", "source"))
        source.hide()
        places = book.add_format({"num_format": "0.0000"})
        actual.write_column("A1", ["Indemnity", "Actual Loss Ratios", "Policy Year", *VALUES])
        actual.write("B3", "Loss Ratio (Paid)")
        trended.write_column("A1", ["Indemnity", "Linear Fit", "Trended", "Years Used"])
        trended.write_row("B4", ["3 Yr Trend To", "Loss Ratio (Paid)"])
        for row, value in enumerate(VALUES.values(), 4):
            source.write(0, row, value)
            actual.write_formula(f"B{row}", f"=source!{chr(65 + row)}1", places, value)
        for row, last in enumerate(range(1993, 1997), 5):
            at, _ = exact.curve(
                [(year, VALUES[year]) for year in range(last - 3, last + 1)], "linear"
            )
            y, x = (f"'p1'!{column}{row - 1}:{column}{row + 2}" for column in "BA")
            trended.write_row(f"A{row}", [f"{last - 3}-{last} (4)", last + 3])
            formula = (
                f"=TREND({y},{x},B{row})"
                if row % 2
                else f"=ROUND(INTERCEPT({y},{x})+SLOPE({y},{x})*B{row},9)"
            )
            value = float(at(last + 3))
            trended.write_formula(
                f"C{row}",
                change(formula).replace("{value}", repr(value)) if row == 5 else formula,
                places,
                value,
            )
    return "theirs.xlsx"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda f: f"{f}*1.1", "cell C5: This formula gives"),
        (
            lambda f: f"='p1'!B4-{VALUES[1990]}+{{value}}",
            "cell C5: This formula gives the right figure, but not on other",
        ),
        (lambda f: "=THEIR.FUNCTION('p1'!B4:B7)", "cell C5: This formula is unchecked"),
        (lambda f: "=TREND('p1'!B4:B7,,7)", "cell C5: This formula is unchecked"),
        (lambda f: "=C5", "cell C5: This formula gives #CIRC!"),
    ],
)
def test_the_formulas_of_a_hand_made_workbook(command, change, words):
    assert "Checked 4 figures: none disagrees." in command("audit", hand_made()).out
    assert words in command("audit", hand_made(change), status=1).out


def test_only_a_column_headed_as_times_may_be_left_out_of_a_hand_made_print_area(command):
    def cut_off(book):
        book["p1"]["B1"], book["p1"].print_area = "Years Since the Reform", "A1:A13"

    path = office.recalculated(edit(hand_made(), cut_off), is_whole=True)
    assert "The print area leaves out B" in command("audit", path, status=1).out


def test_what_prints_in_a_hand_made_workbook(command):
    path = hand_made()
    for changes, words in (
        ({"p2": replacing('<row r="6"', '<row hidden="1" r="6"')}, "row 6: This row is hidden"),
        (restyled(path, "p2", "C6", '0.0000"1"'), "cell C6: This should show"),
        (
            {"source": replacing(f"<v>{VALUES[1991]}</v>", "<v>0.9</v>")},
            "'p1', cell B5: This formula gives 0.9",
        ),
    ):
        assert words in command("audit", altered(path, changes), status=1).out
    assert (
        "no stored value"
        in command("audit", edit(path, set_cell("p2", "H1", None)), status=None).out
    )
