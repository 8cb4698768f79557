"""Each example's workbook: as built, saved again, with inputs typed over, and altered."""

import random
import re
import shutil
from pathlib import Path

import openpyxl
import pytest

from retro_xl import examples
from retro_xl.audit.audit import audit
from retro_xl.cli.main import main
from retro_xl.spreadsheet.formulas.parsing import parsed
from tests.support import office
from tests.support.altering import altered, cells_in, in_cell, with_value, xml_of
from tests.support.data import DATA, records

pytestmark = pytest.mark.slow
EXAMPLES = "auto", "homeowners", "workers-comp", "pcrb-2005"


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    for name in EXAMPLES:
        assert main(["build", "--example", name, "-o", str(folder / f"{name}.xlsx")]) == 0
    return {name: folder / f"{name}.xlsx" for name in EXAMPLES}


@pytest.mark.parametrize("name", [*EXAMPLES, "earlier"])
def test_a_filing_passes_as_built_and_once_saved_again(command, built, name):
    path = built.get(name, DATA / "release-1.2.0" / "rates" / "plain-exhibits.xlsx")
    as_built = command("audit", path).out
    assert "none disagrees" in as_built
    assert command("audit", office.convert(path)).out == as_built


@pytest.mark.parametrize(
    ("one", "other", "are_alike"),
    [
        ("IF(A1,FALSE,1E-3)", "if( $A$1, FALSE(), 0.001 )", True),
        ("SUM('Data'!B2:B2)", "SUM(Data!B2)", True),
        ('A1&" up"', 'A1&"up"', False),
        ('A1&"1"', "A1&1", False),
        ("'A B'!C1", "AB!C1", False),
    ],
)
def test_formulas_are_compared_as_parsed(one, other, are_alike):
    assert (parsed(one) == parsed(other)) == are_alike


KINDS = {
    "stored value": r'^(?!.* t=")(?=.*<f>).*<v>-?\d',
    "typed figure": r'^(?!.* t="|.*<f>).*<v>-?\d',
    "live sentence": r"<f>.*<v>[^<]*[a-z] [^<]*\d\.\d",
    "fixed sentence": r"<is><t[^>]*>(?!retro-xl)[^<]*[a-z] [^<]*\d\.\d",
}


def with_another_figure(cell):
    """A number is changed by a little, and a sentence in the last digit of its first figure."""
    if ' t="' not in cell:
        value = float(re.search("<v>(.*)</v>", cell)[1])
        return with_value(value + (1 if value == round(value) else 0.01 * max(1, abs(value))))(cell)
    start = re.search("<v>|<is>", cell).end()
    text = re.sub(
        r"(?<=\d\.)\d+",
        lambda digits: f"{digits[0][:-1]}{(int(digits[0]) + 1) % 10}",
        cell[start:],
        count=1,
    )
    return cell[:start] + text


def chosen_cells(path, kind, chance):
    """One cell of this kind on each sheet that has any."""
    for sheet in openpyxl.load_workbook(path, read_only=True).sheetnames:
        cells = cells_in(xml_of(path, sheet))
        of_the_kind = [at for at, xml in cells.items() if re.search(KINDS[kind], xml, re.DOTALL)]
        if of_the_kind:
            yield sheet, chance.choice(of_the_kind)


def is_named(findings, sheet, cell):
    places = [found.place for found in (*findings.altered, *findings.disagreements)]
    said = " ".join([*(f"{place}:" for place in places), *findings.remarks])
    return f"sheet '{sheet}', cell {cell}:" in said


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", EXAMPLES)
def test_each_kind_of_figure_is_found_on_every_sheet(built, name, kind):
    path = built[name]
    chosen = dict(chosen_cells(path, kind, random.Random(36)))
    # The rest is rebuilt from the sheets that Method lists, so each has a copy of its own.
    listed = set(re.findall("<t[^>]*>([^<]*)", xml_of(path, "Method"))) | {"Method"}
    alone = sorted(listed & chosen.keys()) if kind in ("typed figure", "fixed sentence") else []
    copies = [*({sheet: chosen.pop(sheet)} for sheet in alone), chosen]
    missed = []
    for cells in filter(None, copies):
        changes = {sheet: in_cell(at, with_another_figure) for sheet, at in cells.items()}
        findings = audit(altered(path, changes))
        if len(cells) > 1:
            missed += [cell for cell in cells.items() if not is_named(findings, *cell)]
        if findings.status != 1:
            missed += cells.items()
    assert not missed


def shown(path):
    """What each printed cell says, by sheet. Page numbers are left out."""
    book = openpyxl.load_workbook(path, data_only=True)
    said = {}
    for sheet in book:
        cells = sheet.print_area.split(",")[0].rpartition("!")[2].replace("$", "")
        is_printed = not cells or ":" in cells
        if is_printed and sheet.title != "Contents":
            area = sheet[cells] if cells else sheet.iter_rows()
            values = (cell.value for row in area for cell in row)
            said[sheet.title] = {
                round(value, 7) if isinstance(value, float) else value
                for value in values
                if not re.fullmatch(r"\d\d?( to \d+)?", str(value))
            }
    return said


TYPED = {
    "auto": {"Indication": {"E45": 0.137}, "Selections": {"C23": 0.027}, "Events": {"E6": 0.113}},
    "homeowners": {
        "Indication": {"G29": 0.137},
        "Selections": {"C5": 0.027},
        "Events": {"E7": 0.113},
        "Development": {"B5": 1.27},
    },
    "workers-comp": {"Selections": {"C5": 0.027}, "Events": {"E5": 0.113}},
}


def typed_over(path, by_sheet):
    def typing(cells):
        def change(xml):
            for at, value in cells.items():
                xml = in_cell(
                    at, lambda cell, value=value: re.sub("<f>.*</f>", "", with_value(value)(cell))
                )(xml)
            return xml

        return change

    return altered(path, {sheet: typing(cells) for sheet, cells in by_sheet.items()})


@pytest.mark.parametrize("name", TYPED)
def test_no_page_states_the_old_value_of_an_input(command, built, name):
    saved = office.recalculated(typed_over(built[name], TYPED[name]), is_whole=True)
    said = command("audit", saved).out
    assert said.count("Changed input") == len(TYPED[name])
    command("build", saved, "-o", "afresh.xlsx")
    before, after, afresh = shown(built[name]), shown(saved), shown("afresh.xlsx")
    assert before["Indication"] - after["Indication"]
    # What a filing built on the new values does not say, bar the input's file and a reason's scope.
    everywhere = set().union(*afresh.values())
    stale = [
        (sheet, value)
        for sheet in before
        for value in (before[sheet] & after[sheet]) - afresh.get(sheet, everywhere)
        if not re.match(rf"{name}\.csv|SHA-256|Reason \(", str(value))
    ]
    assert not stale


@pytest.mark.parametrize(
    ("name", "sheet", "cell", "series"),
    [
        ("auto", "Indication", "F45", "Provisions, Bodily Injury, Variable Permissible Loss Ratio"),
        ("auto", "Indication", "E54", "The Indicated Change, Bodily Injury, Trend a Point Lower"),
        ("homeowners", "Printed Tables 3", "K8", "Owners, 2021, 1 July 2021, Trend Factor"),
    ],
)
def test_a_figure_is_named_by_its_own_table(command, built, name, sheet, cell, series):
    wrong = altered(built[name], {sheet: in_cell(cell, with_value(0.5))})
    [finding] = records(command("audit", wrong, "--csv", status=1).out)
    assert finding["series"] == series


def test_the_checksum_has_the_factors_to_ultimate(command, built):
    in_the_seal = {"docProps/custom.xml": lambda xml: xml.replace(">1.12<", ">1.27<")}
    forged = altered(built["homeowners"], in_the_seal, "forged.xlsx")
    saved = office.recalculated(typed_over(forged, {"Development": {"B5": 1.27}}), is_whole=True)
    assert "checksum differs" in command("audit", saved, status=1).out


def test_a_development_table_is_compared_with_its_source(command, built):
    folder = Path(examples.__file__).parent
    command("new", "study.xlsx", "--example", "homeowners")
    flags = "audit", built["homeowners"], "--actuals", "study.xlsx"
    command(*flags)
    table = (folder / "homeowners-development.csv").read_text()
    Path("other.csv").write_text(table.replace("1.12", "1.15"))
    said = command(*flags, "--development", "other.csv", status=1).out
    assert re.search(r"Development, 15, Losses is printed as 1\.120*, and supplied as 1\.15", said)


def extract(name="extract.csv", heading="Losses", scale=1, states=("Ohio", "Utah"), off=0):
    lines = [f"State,Accident Year,{heading},Claims"]
    for state in states:
        for year in range(2010, 2022):
            losses = 1000 * (year - 1900 + ord(state[0]) + year % 3 + off * (state == "Utah"))
            lines.append(f"{state},{year},{losses / scale},{50 + year % 4}")
    Path(name).write_text("\n".join(lines))
    return name


def test_a_folder_of_filings_beside_a_source_of_many_states(command):
    flags = "--by", "State", "--exhibits", "fit", "--points", 5
    command("build", extract(), *flags, "-o", "filings")
    command("new", "study.xlsx", "--from", "extract.csv", *flags)
    Path("filings/earlier").mkdir()
    Path("filings/earlier/Iowa.xlsx").write_text("damaged")
    for source in ("extract.csv", "study.xlsx", "filings"):
        assert (
            "Audited 2 filings; all pass." in command("audit", "filings", "--actuals", source).out
        )
    other = extract("other.csv", off=1)
    assert "not passed: Utah.xlsx" in command("audit", "filings", "--actuals", other, status=1).out
    shutil.copy("filings/Ohio.xlsx", "Utah.xlsx")
    command("audit", "Utah.xlsx", "--actuals", other)
    lacking = extract("lacking.csv", states=("Iowa", "Utah"))
    assert "Iowa and Utah" in command("audit", "Utah.xlsx", "--actuals", lacking, status=2).err

    sheet, cell = next(chosen_cells("Utah.xlsx", "stored value", random.Random(1)))
    altered("Utah.xlsx", {sheet: in_cell(cell, with_another_figure)}, "filings/Ohio.xlsx")
    findings = records(command("audit", "filings", "--csv", status=1).out)
    assert [next(iter(finding.items())) for finding in findings] == [("filing", "Ohio")]


@pytest.mark.parametrize(
    ("heading", "scale", "status"),
    [("Losses", 1000, 1), ("Losses ($000)", 1000, 0), ("Losses ($000)", 1, 1)],
)
def test_a_source_is_at_another_scale_only_if_its_heading_says_so(command, heading, scale, status):
    command("build", extract(), "--by", "State", "--exhibits", "fit", "--points", 5, "-o", "out")
    source = extract("source.csv", heading, scale)
    command("audit", "out/Ohio.xlsx", "--actuals", source, status=status)
