"""Tables in the shapes of real files and reports, and what is said where none is found."""

import re
import shlex

import openpyxl
import pytest

from retro_xl.errors import RetroError
from tests.support.data import CASES, records, rows_of, write_csv, write_xlsx
from tests.support.reading import figures_of, read, said, transposed

TABLES = CASES / "tables"
YEARS = list(range(2016, 2024))
QUARTERS = [f"{2022 + n // 4}Q{n % 4 + 1}" for n in range(12)]


def values_in(study):
    """Each series' figures by period, whatever it is called."""
    return sorted(sorted(figures.items()) for figures in figures_of(study).values())


def growing(start):
    return [start + 10 * n + n * n for n in range(len(YEARS))]


@pytest.mark.parametrize(
    "case", records((TABLES / "expected.csv").read_text()), ids=lambda case: case["file"]
)
def test_each_gives_the_figures_of_its_plain_twin(command, case):
    found = command("table", TABLES / case["file"], *case["flags"].split(), status=None)
    assert case["message_names"] in found.err
    if case["may_refuse"] == "yes":
        assert found.status == 2
        return
    wanted = command("table", TABLES / case["same_as"], *case["flags"].split())
    keys = "table", "fit", "points", "first_year", "year", "value"
    ours, theirs = (
        sorted([row[key] for key in keys] for row in records(run.out)) for run in (found, wanted)
    )
    assert ours == theirs != []


@pytest.mark.parametrize("mark", [":", "..", "...", "…", "(NA)", "n.d.", "[x]"])
def test_marks_for_no_figure(mark):
    study = read([["Area", *YEARS], ["North", mark, *growing(0.5)[1:]]])
    assert list(figures_of(study)["All", "North"]) == list(
        map(str, YEARS[1:])
    ) and "2016 has no value" in said(study)


@pytest.mark.parametrize(
    "row", [["", "2012=100"], ["Base", "Dec 2015 = 100"], ["", *["$000s"] * 8]]
)
def test_a_row_that_gives_the_unit_is_no_series(row):
    assert list(figures_of(read([["Product", *YEARS], row, ["Parts", *growing(100)]]))) == [
        ("All", "Parts")
    ]


@pytest.mark.parametrize(
    "heading", ["Change 2022/2023 %", "Growth to 2024", "2024 share", "2023 vs 2022"]
)
@pytest.mark.parametrize("is_above", [True, False])
def test_a_last_column_of_changes_is_no_period(heading, is_above):
    headings = (
        [["Class", *[""] * 8, heading], ["", *YEARS]] if is_above else [["Class", *YEARS, heading]]
    )
    study = read([*headings, ["Motor", *growing(5), 6.9], ["Fire", *growing(2), 3.1]])
    assert list(figures_of(study)["All", "Motor"].values()) == growing(5) and heading in said(study)


@pytest.mark.parametrize(("unit", "count"), [("years", 10), ("quarters", 40), ("months", 120)])
def test_the_flag_picks_one_of_three_lengths_and_is_offered(unit, count):
    rows = rows_of(TABLES / "three-frequencies.csv")
    for table in (rows, transposed(rows)):
        assert len(read(table, periods=unit).shown[0].periods) == count
        with pytest.raises(RetroError, match=f"--periods {unit}"):
            read(table)


def test_a_blank_finer_name_does_not_take_the_one_above():
    names = [
        ("State", "East", "Alder"),
        ("State", "East", "Birch"),
        ("Region", "East", ""),
        ("Region", "West", ""),
    ]
    across = [
        ["Level", "Region", "State", *YEARS],
        *([*own, *growing(n)] for n, own in enumerate(names)),
    ]
    down = [["Level", "Region", "State", "Year", "Cost"]]
    down += [
        [*own, *pair] for n, own in enumerate(names) for pair in zip(YEARS, growing(n), strict=True)
    ]
    for rows in (across, down):
        found = {name: figures["2016"] for name, figures in figures_of(read(rows)).items()}
        assert [
            found[key]
            for key in (("Region", "East"), ("Region", "West"), ("State", "East / Birch"))
        ] == [2, 3, 1]


OUTLINE = [
    (0, "Hospital"),
    (1, "Public"),
    (2, "Federal"),
    (1, "Private"),
    (0, "Dental"),
    (1, "Public"),
    (2, "Federal"),
]


def test_indents_tell_repeated_names_apart(command):
    rows = [
        ["Spending", *YEARS],
        *(["  " * depth + name, *growing(n)] for n, (depth, name) in enumerate(OUTLINE)),
    ]
    workbook = openpyxl.load_workbook(
        write_xlsx("in.xlsx", Data=[[str(row[0]).strip(), *row[1:]] for row in rows])
    )
    for row, (depth, _) in enumerate(OUTLINE, 2):
        workbook["Data"].cell(row, 1).alignment = openpyxl.styles.Alignment(indent=depth)
    workbook.save("in.xlsx")
    for path in ("in.xlsx", write_csv("in.csv", rows)):
        assert (
            "Hospital / Public / Federal, Private, Dental, Dental / Public and"
            in command("inspect", path).out
        )
        latest = [
            float(row["value"])
            for row in records(command("table", path, "--points", 4, "--fits", "linear").out)
            if row["table"] == "fitted" and row["year"] == "2023"
        ]
        # The line through the last four of any n² + 10n + c ends 1 below the last of them.
        assert latest == pytest.approx([growing(n)[-1] - 1 for n in range(len(OUTLINE))])


def test_with_no_indents_a_repeated_name_is_a_part_only_if_the_rows_bear_that_out():
    rows = [[cell.strip() for cell in row] for row in rows_of(TABLES / "indented-repeats.csv")]
    assert figures_of(read(rows))["All", "Dental / Patient"]["2013"] == 1536
    with pytest.raises(RetroError, match="twice"):
        read(
            [
                ["Series", *YEARS],
                *([name, *growing(n)] for n, name in enumerate(["A", "Paid", "B", "Paid"])),
            ]
        )


@pytest.mark.parametrize("spelling", ["{yy}/{n}", "{yy}-{n}", "{n}/{yy}", "{yy}:{n}", "'{yy}/{n}"])
def test_a_short_year_with_its_quarter(spelling):
    labels = [
        spelling.format(yy=f"{year % 100:02d}", n=n)
        for year in (1999, 2000, 2001)
        for n in (1, 2, 3, 4)
    ]
    study = read([["Year/Qtr", "Frequency"], *([label, 5 + n] for n, label in enumerate(labels))])
    assert study.calendar.span(study.shown[0].periods) == "1999Q1 to 2001Q4" and said(study) == ""


@pytest.mark.parametrize("height", [3, 4, 6, 7])
@pytest.mark.parametrize("gap", [[], [""]])
def test_a_table_wrapped_into_parts_is_one(height, gap):
    plain = [
        ["Year", "Paid", "Incurred"],
        *map(list, zip(YEARS, growing(1), growing(2), strict=True)),
    ]
    parts = [[plain[0], *plain[start : start + height]] for start in range(1, len(plain), height)]
    rows = [
        [cell for part in parts if row < len(part) for cell in (*part[row], *gap)]
        for row in range(height + 1)
    ]
    assert figures_of(read([["A title"], [], *rows])) == figures_of(read(plain))


DATA = [
    ["Accident Quarter", "Frequency", "Severity"],
    *([q, 5 - n / 9, 900 + n * n] for n, q in enumerate(QUARTERS)),
]
BLOCKS = [
    [
        ["12 Point", "-1.6%", "6.1%"],
        ["8 Point", "-1.7%", "6.4%"],
        ["4 Point", "-2.0%", "7.9%"],
        ["Selected", "0%", "6%"],
    ],
    [
        [],
        ["Points", "Frequency", "Severity"],
        [12, -0.016, 0.061],
        [8, -0.017, 0.064],
        [4, -0.02, 0.079],
    ],
    [
        [],
        ["Exponential Trend"],
        ["3 Year", -0.016, 0.061],
        ["R-Squared", 0.9, 0.8],
        ["Past", 0, 0.06],
        ["Future", 0, 0.05],
    ],
    [
        ["Annual trend", -0.016, 0.061],
        ["", "", ""],
        ["Selected trend", 0.0, 0.06],
        ["Trend to", "1/1/2027"],
    ],
    [["", "12-pt exp", 0.061], ["", "8 pt", 0.064], ["", "Selected", 0.06]],
    [
        *([], ["Selected trend", 0.0, 0.06], []),
        *(
            ["Accident Year", "Years", "Trend Factor"],
            [2022, 4.5, 1.3],
            [2023, 3.5, 1.226],
            [2024, 2.5, 1.157],
        ),
    ],
]


@pytest.mark.parametrize("block", BLOCKS)
def test_a_block_of_trends_under_the_data_is_set_aside(block):
    study = read([["Loss Trend: Collision"], *DATA, *block])
    assert figures_of(study) == figures_of(
        read(DATA)
    ) and "a block of trends or selections" in said(study)
    stacked = read([["Collision Trend"], *DATA, *block, [], ["Glass Trend"], *DATA, *block])
    assert [each.name for each in stacked.shown] == ["Collision Trend", "Glass Trend"]
    assert values_in(stacked) == sorted(2 * values_in(study))
    assert values_in(read([*transposed(DATA), *block])) == values_in(study)


def test_a_series_may_be_called_selected():
    rows = [
        ["Series", *YEARS],
        ["Paid", *growing(0.1)],
        ["Selected", *growing(0.2)],
        ["Linear", *growing(0.3)],
    ]
    assert len(figures_of(read(rows))) == 3


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([], "It is empty"),
        ([["Dear Sir"], ["Thank you", "again"]], "2 rows and no figures, starting with 'Dear Sir'"),
        ([["Year~Paid"], ["2001~0.5"]], "2 rows of one cell each, such as '2001~0.5'"),
        (
            [["State", "Cost"], ["Ohio", 5.5], ["Iowa", 6.5]],
            "column A holds 'Ohio' and 'Iowa', which are no periods",
        ),
        ([["4 Point", 0.5], ["5 Point", 0.6], ["6 Point", 0.7]], "as a page of results does"),
    ],
)
def test_no_table_says_what_was_seen(rows, words):
    with pytest.raises(RetroError, match=f"No table.*{words}"):
        read(rows)


OFFERED = re.compile(
    r'--[a-z-]+(?: (?:[a-z_]+=)?"[^"]+")+|--(?:periods|year-column|decimal) [\w-]+|--set \w+=\w+'
)
UNEVEN = [["Census", "Cost"], *([year, 0.5 + year % 7 / 9] for year in range(1990, 2025, 5))]


@pytest.mark.parametrize(
    ("path", "flags"),
    [
        *(
            (path, [])
            for folder in ("layouts", "tables")
            for path in sorted((CASES / folder).glob("*.csv"))
        ),
        (TABLES / "claims-are-money.csv", ["--measures", "frequency"]),
        (TABLES / "three-frequencies.csv", ["--periods", "years"]),
        (CASES / "slips" / "policy-count.csv", ["--measures", "frequency"]),
        (CASES / "slips" / "with-industry.csv", ["--measures", "severity"]),
        (CASES / "slips" / "ratios-and-frequency.xlsx", []),
        ("uneven.csv", []),
    ],
    ids=lambda value: getattr(value, "name", None),
)
def test_each_flag_that_a_message_offers_answers_it(command, path, flags):
    write_csv("uneven.csv", UNEVEN)
    for message in command("inspect", path, *flags, status=None).err.splitlines():
        for offered in OFFERED.findall(message):
            assert message not in command("inspect", path, *flags, *shlex.split(offered)).err, (
                offered
            )
