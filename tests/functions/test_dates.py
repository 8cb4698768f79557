"""ONLEVEL and TRENDYEARS, beside an independent calculation; and their LAMBDAs beside them."""

import random
from datetime import date

import pytest

from retro_xl import udfs
from tests.support.insurer import RATE_CHANGES, on_level
from tests.support.lambdas import OMITTED, InIroncalc, are_alike, in_formulon, in_python

YEARS = [[float(year)] for year in range(2021, 2027)]


def test_on_level_factors_whatever_the_order_of_the_changes():
    dates, sizes = zip(
        *(([date(year, month, 1)], [size]) for year, month, size in RATE_CHANGES[::-1]), strict=True
    )
    found = udfs.ONLEVEL(YEARS, list(dates), list(sizes), 6)
    assert [factor for [factor] in found] == pytest.approx(
        [on_level(year) for year in range(2021, 2027)], rel=1e-9
    )


def test_trend_years():
    assert udfs.TRENDYEARS([[2024, 2025]], "2027-01-01", 6) == [[3.25, 2.25]]
    # DATE(2027,1,1) in a formula arrives as Excel's number for the day.
    assert udfs.TRENDYEARS(2025, 46388.0, 6) == 2.25
    assert udfs.TRENDYEARS("2025Q4", date(2027, 1, 1), 6) == 1.875
    assert udfs.TRENDYEARS(2025, date(2027, 1, 16), 6, 24, "Policy") == pytest.approx(2 + 6.5 / 12)


@pytest.mark.parametrize(
    "call",
    [
        ("ONLEVEL", 2024, "7/1/2024", 0.05),
        ("ONLEVEL", 2024, date(2024, 7, 1), 5),
        ("ONLEVEL", 2024, [[date(2024, 7, 1)], [date(2025, 1, 1)]], 0.05),
        ("ONLEVEL", "soon", date(2024, 7, 1), 0.05),
        ("TRENDYEARS", 2024, 2027),
        ("TRENDYEARS", 2024, date(2027, 1, 1), 0),
        ("TRENDYEARS", 2024, date(2027, 1, 1), 12, 12, "report"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_an_error(call):
    assert in_python(*call) == InIroncalc()(*call) == [["#VALUE!"]]


def test_the_lambdas_give_the_same_in_both_engines():
    chance, in_ironcalc = random.Random(1), InIroncalc()
    for index in range(40):
        days = [
            [date(chance.randint(2021, 2026), chance.randint(1, 12), chance.randint(1, 28))]
            for _ in range(4)
        ]
        years = chance.choice([YEARS, [[2022.0, 2024.0]], [["2024Q3"], [None], ["2025H1"]]])
        term = chance.choice([OMITTED, 6.0, 12.0, 36.0])
        for call in (
            (
                "ONLEVEL",
                years,
                [*days, days[0]],
                [[round(chance.uniform(-0.2, 0.2), 3)] for _ in range(5)],
                term,
            ),
            (
                "TRENDYEARS",
                years,
                days[0][0],
                term,
                chance.choice([OMITTED, 9.0]),
                chance.choice([OMITTED, "policy"]),
            ),
        ):
            for engine in (in_ironcalc, in_formulon)[: 1 if index % 10 else 2]:
                assert are_alike(engine(*call), in_python(*call)), call


AFTER_A_JULY_RISE = 1.1 / (1 + 0.1 / 8)
"""A rise in mid-year reaches an eighth of the year's earned premium."""


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        (("ONLEVEL", 2024, "2024-07-01", 0.1), AFTER_A_JULY_RISE),
        (("ONLEVEL", "2024", " 2024/7/1 ", "+10%", "12.0"), AFTER_A_JULY_RISE),
        (
            ("ONLEVEL", 2024, [[None], ["2024-07-01"], [None]], [[None], ["0.1"], [None]]),
            AFTER_A_JULY_RISE,
        ),
        (("ONLEVEL", 2024, "2025-01-01", "120%"), 2.2),
        (("ONLEVEL", 2024, "2025-01-01", "-2.5 %"), 0.975),
        (("ONLEVEL", 2024, [[None], [None]], [[None], [None]]), 1),
        (("ONLEVEL", 2024, None, None), 1),
        (("ONLEVEL", 2024, [["2024-07-01"], [None]], [[None], [0.1]]), "#VALUE!"),
        (("ONLEVEL", 2024, "2024-07-01", None), "#VALUE!"),
        (("ONLEVEL", 2024, "2024-07-01", "-100%"), "#VALUE!"),
        (("ONLEVEL", 2024, "2024-07-01", "%"), "#VALUE!"),
        (("TRENDYEARS", 2025, "2027/01/01", "6"), 2.25),
        (("TRENDYEARS", 2025, "2027-02-30"), "#VALUE!"),
        (("TRENDYEARS", 2025, "2027-13-01"), "#VALUE!"),
        (("TRENDYEARS", 2025, "2027-01-011"), "#VALUE!"),
        (("TRENDYEARS", 2025, "2027-01"), "#VALUE!"),
        (("TRENDYEARS", 2025, None), "#VALUE!"),
    ],
)
def test_days_and_changes_as_people_type_them(call, expected):
    for engine in (in_python, InIroncalc(), in_formulon):
        assert are_alike(engine(*call), [[expected]]), engine
