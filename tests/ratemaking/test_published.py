"""The bureaus' 12,482 sound figures, out of the command, the workbook, the PDF and Python."""

import re

import openpyxl
import pytest

import retro_xl
from tests.support import office
from tests.support.data import KEY, SOUND, figures, key, prints_as, published, sheet_text

pytestmark = pytest.mark.slow

each_example = pytest.mark.parametrize("name", SOUND)
PAGES = {
    "trended": "Trended",
    "difference": "Differences",
    "fitted": "Fitted",
    "residual": "Residuals",
}


def sheet_of(record):
    fit = "Linear" if record["fit"] == "linear" else "Exp"
    return (
        "R Squared"
        if record["table"] == "r2"
        else f"{record['component']} {fit} {PAGES[record['table']]}"
    )


def labels_of(record, name):
    """A row's labels, as the bureau prints them."""
    if record["table"] in ("trended", "difference"):
        cut = 2 if name.startswith("pcrb") else 0
        return (
            f"{record['first_year'][cut:]}-{record['last_year'][cut:]} ({record['points']})",
            record["year"],
        )
    fit = "Linear" if record["fit"] == "linear" else "Expon'l"
    return f"{record['points']} Point", record["year"] or f"{record['component']} {fit}"


def cells_of(sheet):
    found, headings, group, component = {}, [], "", ""
    for first, second, *values in sheet.values:
        if str(first).startswith(("Years Used", "Points")):
            headings = [value and " ".join(value.split()) for value in values]
        elif second is None:
            component = first or component
        elif headings:
            group, label = (
                first or group,
                f"{component} {second}" if sheet.title == "R Squared" else str(second),
            )
            found.update(
                {
                    (group, label, heading): value
                    for heading, value in zip(headings, values, strict=True)
                }
            )
    return found


@each_example
def test_table(command, name):
    result = command("table", "--example", name)
    ours, sound = figures(result.out), published(name)
    assert result.out.startswith(",".join([*KEY, "value\n"])) and not result.err
    assert len(sound) == SOUND[name]
    assert [record for record in sound if not prints_as(ours[key(record)], record)] == []


@each_example
@pytest.mark.parametrize("flags", [[], ["--values"]])
def test_workbook(command, name, flags):
    command("build", "--example", name, "-o", "out.xlsx", *flags)
    workbook, sound = openpyxl.load_workbook("out.xlsx", data_only=True), published(name)
    cells = {sheet: cells_of(workbook[sheet]) for sheet in set(map(sheet_of, sound))}
    measure = "Loss Ratio" if name.startswith("pcrb") else "Severity Ratio"
    for record in sound:
        heading = (
            f"{measure} {record['series']}"
            if "(" in record["series"]
            else f"{measure} ({record['series']})"
        )
        assert prints_as(cells[sheet_of(record)][(*labels_of(record, name), heading)], record), (
            record
        )
    assert bool(office.formula_values("out.xlsx")) != bool(flags)


@each_example
def test_python(name):
    frame = retro_xl.table(retro_xl.example(name))
    keys = frame[list(KEY)].astype(object)
    labels = keys.where(keys.notna(), "").to_dict("records")
    ours = dict(zip(map(key, labels), frame["value"], strict=True))
    assert all(prints_as(ours[key(record)], record) for record in published(name))


@pytest.mark.parametrize(
    ("name", "phrases"),
    [
        (
            "pcrb-2005",
            [
                "2000 now stands at 0.5218 (page 1)",
                "1994 to 1997",
                "0.2848",
                "understates the actual by 0.2370",
            ],
        ),
        (
            "pcrb-2001",
            [
                "1998 now stands at 0.4348",
                "1992 to 1995",
                "0.4808 (page 2)",
                "overstates the actual by 0.0460",
            ],
        ),
        (
            "dcrb-2005-limited",
            [
                "0.5650 (page 6.1)",
                "0.4601 (page 6.2)",
                "understates the actual by 0.1049 (page 6.3)",
            ],
        ),
        (
            "dcrb-2001",
            ["0.3858 (page 6b.1)", "1991 to 1994", "0.3600", "understates the actual by 0.0258"],
        ),
    ],
)
def test_illustration(command, name, phrases):
    command("build", "--example", name)
    cover = sheet_text(f"{name}-exhibits.xlsx", "Retro Cover")
    assert [
        phrase
        for phrase in ["Indemnity, Incur", "a straight line", *phrases]
        if phrase not in cover
    ] == []


@each_example
def test_pdf_has_a_table_to_a_page_in_order_with_the_published_figures(command, name):
    command("build", "--example", name, "-o", "out.xlsx")
    office.printed("out.xlsx")
    sheets, pages = openpyxl.load_workbook("out.xlsx").sheetnames, office.pdf_pages("out.pdf")
    assert len(pages) == len(sheets) == 23 and "###" not in "".join(pages)
    prefix = {"dcrb-2005-limited": "6.", "dcrb-2001": "6b."}.get(name, "")
    assert [page.split()[-1] for page in pages[2:12]] == [
        f"{prefix}{number}" for number in range(1, 11)
    ]
    assert [page.split()[-1] for page in pages[13:22]] == [str(number) for number in range(1, 10)]
    series = list(
        dict.fromkeys(
            record["series"] for record in published(name, ("exact", "tie", "misread", "garbled"))
        )
    )
    rows = {sheet: _printed_rows(page, sheet) for sheet, page in zip(sheets, pages, strict=True)}
    for record in published(name):
        text = rows[sheet_of(record)][labels_of(record, name)][series.index(record["series"])]
        assert abs(float(text) - float(record["value"])) <= (
            0.000101 if record["status"] == "tie" else 0
        ), record


def _printed_rows(page, sheet):
    found, group, component = {}, "", ""
    for line in page.splitlines():
        component = line.strip() if line.strip() in ("Indemnity", "Medical") else component
        if row := re.fullmatch(
            r" *(\S+ \(\d+\)|\d+ Point)? +(\d{4}|Linear|Expon'l)((?: +-?\d\.\d+)+)", line
        ):
            group = row[1] or group
            found[group, f"{component} {row[2]}" if sheet == "R Squared" else row[2]] = row[
                3
            ].split()
    return found
