"""Measures that are worked out from losses, claim counts, exposures and premium, or from a
Frequency sheet.
"""

import math

import openpyxl
import pytest

import retro_xl
from tests.support.auto import MEASURES, auto_rows, flawed_auto_rows, trend_and_r2
from tests.support.data import records, sheet_text, write_csv

YEARS = range(2016, 2026)
GROWTH = {
    "losses": 1.10,
    "other losses": 1.12,
    "counts": 1.04,
    "other counts": 1.03,
    "exposures": 1.01,
    "premium": 1.05,
}
FREQUENCIES = [
    ["Year", "Frequency"],
    *([year, round(0.94 ** (year - 1993), 12)] for year in range(1993, 2006)),
]
BUREAU = "--example", "pcrb-2005", "--measures", "loss-ratio,severity,frequency", "--frequency"


def growing(**headings):
    """Each column grows at its own steady rate, so a measure's trend tells what it was worked out
    from.
    """
    sizes = {"losses": 6e5, "counts": 300, "exposures": 5e3, "premium": 1e6}
    kinds = [kind.replace("_", " ") for kind in headings]
    rows = (
        [year, *(sizes[kind.split()[-1]] * GROWTH[kind] ** n for kind in kinds)]
        for n, year in enumerate(YEARS)
    )
    return write_csv("in.csv", [["Accident Year", *headings.values()], *rows])


def trends(command, *arguments):
    rows = records(command("trends", *arguments, "--points", 5, "--csv").out)
    return {
        (row["measure"], row["series"]): float(row["trend"])
        for row in rows
        if row["fit"] == "exponential"
    }


def rate(above, below):
    return pytest.approx(GROWTH[above] / GROWTH[below] - 1)


@pytest.mark.parametrize("rows", [auto_rows, flawed_auto_rows])
def test_trends_agree_with_an_independent_calculation(command, rows):
    found = records(
        command(
            "trends", write_csv("in.csv", rows()), *MEASURES, "--points", "2,4,12,19", "--csv"
        ).out
    )
    assert len(found) == 4 * 3 * 2 * 4
    assert ",".join(found[0]).startswith("component,measure,series,fit,points,trend,r2")
    for row in found:
        expected = trend_and_r2(
            rows(), row["component"], row["measure"], row["fit"], int(row["points"])
        )
        assert [float(row[name] or "nan") for name in ("trend", "r2")] == pytest.approx(
            expected, nan_ok=True, abs=1e-9
        )


@pytest.mark.parametrize(
    "headings",
    [
        ("Losses", "Claim Count", "Exposures", "Premium"),
        ("paid_losses", "closed_claims", "earned_exposure", "earned_premium"),
        ("Incurred", "# of Claims", "Earned Car Years", "On-Level EP"),
        ("Claims Paid", "NumberOfClaims", "Payroll", "Prem"),
    ],
)
def test_columns_are_known_by_their_headings(command, headings):
    path = growing(**dict(zip(("losses", "counts", "exposures", "premium"), headings, strict=True)))
    found = trends(
        command, path, "--measures", "loss-ratio", "frequency", "severity", "pure-premium"
    )
    pairs = (
        ("losses", "premium"),
        ("counts", "exposures"),
        ("losses", "counts"),
        ("losses", "exposures"),
    )
    assert list(found.values()) == [rate(*pair) for pair in pairs]
    assert "--measures loss-ratio,frequency,severity,pure-premium" in command("table", path).err


def test_columns_that_no_heading_tells_are_named_in_settings(command):
    path = growing(losses="Cost", counts="N", exposures="Units")
    error = command("trends", path, "--measures", "severity", status=2).err
    assert '--set losses="HEADING" --set counts="HEADING"' in error
    flags = "--set", "losses=cost", "--set", "counts=N"
    assert list(trends(command, path, "--measures", "severity", *flags).values()) == [
        rate("losses", "counts")
    ]
    assert "Measures is blank" in command("trends", path, *flags).err


def test_bases_are_paired_by_their_names_or_else_by_the_settings(command):
    columns = {"losses": "Paid Losses", "other_losses": "Reported Losses", "exposures": "Exposures"}
    path = growing(**columns, other_counts="Reported Claims", counts="Closed Claims")
    paid = {
        ("frequency", "Closed"): rate("counts", "exposures"),
        ("severity", "Paid"): rate("losses", "counts"),
    }
    assert trends(command, path, "--measures", "frequency,severity") == paid | {
        ("frequency", "Reported"): rate("other counts", "exposures"),
        ("severity", "Reported"): rate("other losses", "other counts"),
    }
    assert trends(command, path, "--measures", "frequency,severity", "--series", "Paid") == paid
    path = growing(**columns, other_counts="Open Claims", counts="Final Claims")
    assert (
        "could be divided by Open Claims or Final Claims"
        in command("trends", path, *MEASURES, status=2).err
    )
    flags = (
        "--set",
        "losses=Paid Losses; Reported Losses",
        "--set",
        "counts=Final Claims; Open Claims",
    )
    found = trends(command, path, "--measures", "severity", *flags)
    assert list(found.values()) == [rate("losses", "counts"), rate("other losses", "other counts")]


def test_earned_premium_is_preferred_to_written_with_a_warning(command):
    path = growing(losses="Losses", exposures="Written Premium", premium="Earned Premium")
    assert list(trends(command, path, "--measures", "loss ratio").values()) == [
        rate("losses", "premium")
    ]
    assert "from Written Premium" in command("trends", path, "--measures", "loss-ratio").err


def test_ready_made_columns_serve_where_there_are_no_amounts_or_they_alone_are_named(command):
    path = growing(losses="Losses", counts="Claims", other_losses="severity")
    assert list(trends(command, path, "--measures", "severity").values()) == [
        rate("losses", "counts")
    ]
    assert list(
        trends(command, path, "--measures", "severity", "--series", "severity").values()
    ) == [pytest.approx(0.12)]


def test_table_and_score_gain_a_column_only_with_measures(command):
    path = write_csv("in.csv", auto_rows())
    for name, flags in (("table", []), ("score", ["--csv"])):
        assert "measure" not in records(command(name, path, *flags).out)[0]
        rows = records(command(name, path, *flags, "--measures", "severity,frequency").out)
        assert list(rows[0])[-1] == "measure" and (rows[0]["measure"], rows[-1]["measure"]) == (
            "severity",
            "frequency",
        )
        frame = (
            getattr(retro_xl, name)(path, measures=["severity", "frequency"], horizon=3)
            if name == "table"
            else None
        )
        assert frame is None or (list(frame.columns), len(frame)) == (list(rows[0]), len(rows))
    assert "Collision: Severity" in command("score", path, *MEASURES).out


def test_one_build_gives_what_two_did(command):
    frequency = write_csv("f.csv", FREQUENCIES)
    together = records(command("table", *BUREAU, frequency).out)
    for measure, flags in (("loss-ratio", []), ("severity", ["--measures=severity"])):
        alone = records(
            command("table", "--example", "pcrb-2005", "--frequency", frequency, *flags).out
        )
        assert [row for row in together if row["measure"] == measure] == [
            row | {"measure": measure} for row in alone
        ]
    assert trends(command, *BUREAU, frequency)["frequency", "Frequency"] == pytest.approx(-0.06)


@pytest.mark.parametrize(
    ("label", "labels"),
    [
        ("Exhibit 11 / As Filed", ["Exhibit 11a", "Exhibit 11b", "Exhibit 11c"]),
        (
            "loss-ratio: Exhibit 6; Severity: Exhibit 7; frequency: Exhibit 9",
            ["Exhibit 6", "Exhibit 7", "Exhibit 9"],
        ),
        ("Appendix B", ["Appendix B-1", "Appendix B-2", "Appendix B-3"]),
    ],
)
@pytest.mark.slow
def test_each_measure_has_its_own_label_and_cover_and_the_boxes_cite_the_severity_exhibit(
    command, label, labels
):
    command(
        "build",
        *BUREAU,
        write_csv("f.csv", FREQUENCIES),
        "--set",
        f"retro_label={label}",
        "-o",
        "out.xlsx",
    )
    contents = sheet_text("out.xlsx", "Contents")
    for own, measures in zip(
        labels, ("Loss Ratios", "Severity Ratios", "Frequencies"), strict=True
    ):
        assert f"{own}: Retrospective Test of {measures}" in contents
    covers = [
        sheet_text("out.xlsx", name)
        for name in openpyxl.load_workbook("out.xlsx").sheetnames
        if "Cover" in name
    ]
    assert len(covers) == 6 and f"That test is {labels[1]}, in this filing." in covers[0]
    assert "for Severity Ratios" in covers[1] and "boxed" not in covers[1] + covers[2]


@pytest.mark.slow
def test_a_filing_of_several_measures_is_read_back_and_audited(command):
    frequency = write_csv("f.csv", FREQUENCIES)
    command(
        "build",
        *BUREAU,
        frequency,
        "--template",
        "dcrb",
        "--exhibits",
        "summary,retro,fit,score",
        "-o",
        "out.xlsx",
    )
    assert len(command("audit", "out.xlsx").out.splitlines()) == 1
    assert command("table", "out.xlsx").out == command("table", *BUREAU, frequency).out


@pytest.mark.slow
def test_each_measure_has_decimals_to_suit_it(command):
    command("build", "--example", "auto", "--exhibits", "retro", "--points", 8, "-o", "out.xlsx")
    book = openpyxl.load_workbook("out.xlsx")
    formats = [
        book[f"Collision {name} Linear Diffs"]["C8"].number_format for name in ("Freq", "Sev", "PP")
    ]
    assert formats == ["#,##0.000000", "#,##0.00", "#,##0.00"]
    assert "The frequency is Closed Claims divided by Earned Exposures." in sheet_text(
        "out.xlsx", book.sheetnames[3]
    )


def test_a_zero_is_not_divided_by(command):
    result = command(
        "trends", write_csv("in.csv", flawed_auto_rows()), *MEASURES, "--points", 19, "--csv"
    )
    assert (
        "2022Q1 is 0. The exponential figures that need it, and those that are divided "
        "by it, are n/a"
    ) in result.err
    lost = {
        row["measure"]
        for row in records(result.out)
        if row["component"] == "Property Damage" and not row["trend"]
    }
    assert lost == {"frequency", "pure-premium"} and not math.isnan(
        float(records(result.out)[4]["trend"])
    )
