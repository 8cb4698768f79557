"""The setting Fits."""

import openpyxl
import pytest

import retro_xl
from tests.support.data import CLEAN, DATA, EVERY_EXHIBIT, records, sheet_text


def test_one_fit_has_the_figures_that_it_has_among_both(command):
    both, alone = retro_xl.table(CLEAN), retro_xl.table(CLEAN, fits="exponential")
    assert alone.equals(both[both.fit == "exponential"].reset_index(drop=True))
    for job, fits in (("score", {"none", "exponential"}), ("trends", {"exponential"})):
        assert {
            row["fit"] for row in records(command(job, CLEAN, "--csv", "--fits", "exp").out)
        } == fits


@pytest.mark.parametrize("template", ["pcrb", DATA / "release-1.0.0" / "template.xlsx"])
@pytest.mark.slow
def test_a_filing_of_the_exponential_alone_speaks_of_no_other(command, template):
    command(
        "new",
        "study.xlsx",
        "--from",
        CLEAN,
        "--fits",
        "exponential",
        "--points",
        "4,5",
        "--horizon",
        1,
    )
    command("build", "study.xlsx", *EVERY_EXHIBIT, "--template", template, "-o", "out.xlsx")
    assert not [name for name in openpyxl.load_workbook("out.xlsx").sheetnames if "Linear" in name]
    covers = sheet_text("out.xlsx", "Retro Cover") + sheet_text("out.xlsx", "Fit Cover")
    assert (
        "n exponential curve" in covers and "straight line" not in covers and "linear" not in covers
    )
    command("audit", "out.xlsx")


def test_a_fit_that_is_unknown_is_named(command):
    assert "Give linear or exponential" in command("table", CLEAN, "--fits", "cubic", status=2).err
