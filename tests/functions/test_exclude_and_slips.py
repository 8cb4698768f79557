"""The arguments exclude and basis, and what "Why this error?" says of the usual slips."""

from datetime import date

import pytest

from retro_xl import udfs
from retro_xl.functions.declaring import ARGUMENT_HELP, DECLARED, last_reasons
from tests.support import exact
from tests.support.lambdas import OMITTED, InIroncalc, are_alike, in_formulon, in_python

YEARS = list(range(2015, 2025))
VALUES = [0.51, 0.55, 0.54, 0.6, 0.62, 0.31, 0.48, 0.7, 0.74, 0.73]
FITTING = [function for function in DECLARED if "values" in function.required]


def down(cells):
    return [[cell] for cell in cells]


def excluding(function, exclude, values=VALUES, years=YEARS):
    left_out = [OMITTED] * (len(function.optional) - 1)
    return function.name, down(values), down(years), *left_out, exclude


@pytest.mark.parametrize("exclude", ["2020; 2021", "2021,2020", [[2020], [None], [2021]]])
def test_a_window_reaches_back_past_the_excluded(exclude):
    kept = [pair for pair in zip(YEARS, VALUES, strict=True) if pair[0] not in (2020, 2021)]
    at, _ = exact.curve(kept[-5:], "exponential")
    arguments = ("TRENDEXP", down(VALUES), down(YEARS), 5, OMITTED, 2, exclude)
    for call in (in_python, InIroncalc(), in_formulon):
        assert call(*arguments) == [[pytest.approx(float(at(2026)))]]


@pytest.mark.parametrize("function", FITTING, ids=lambda function: function.name)
def test_excluding_is_deleting_the_row(function):
    flawed = [*VALUES[:5], "closed", *VALUES[6:]]
    others = ([*cells[:5], *cells[6:]] for cells in (VALUES, YEARS))
    expected = in_python(*excluding(function, OMITTED, *others))
    if function.name in ("TRENDFITTED", "TRENDRESIDUALS"):
        expected.insert(5, ["#N/A"])
    for call in (in_python, InIroncalc()):
        assert are_alike(call(*excluding(function, 2020, flawed)), expected)


def test_a_year_excludes_its_quarters():
    quarters = [f"{2019 + n // 4}Q{n % 4 + 1}" for n in range(12)]
    values = [9.0 if 4 <= n < 9 else 1.04 ** (n / 4) for n in range(12)]
    arguments = ("TRENDRATE", down(values), down(quarters), OMITTED, OMITTED, "2020; 2021Q1")
    for call in (in_python, InIroncalc()):
        assert call(*arguments) == [[pytest.approx(0.04)]]


@pytest.mark.parametrize(
    ("last_year", "exclude", "error"),
    [
        (OMITTED, 2030, "#VALUE!"),
        (OMITTED, "covid", "#VALUE!"),
        (OMITTED, "#REF!", "#REF!"),
        (OMITTED, down(YEARS), "#N/A"),
        (2020, 2020, "#N/A"),
    ],
)
def test_what_cannot_be_excluded(last_year, exclude, error):
    for call in (in_python, InIroncalc()):
        assert call("TRENDRATE", down(VALUES), down(YEARS), 4, last_year, exclude) == [[error]]


def test_policy_years_are_on_levelled_by_when_they_were_written():
    arguments = ("ONLEVEL", down([2023, 2024, 2025]), "2024-04-01", 0.1, 6, "Policy")
    for call in (in_python, InIroncalc(), in_formulon):
        assert are_alike(call(*arguments), down([1.1, 1.1 / (0.25 + 0.75 * 1.1), 1.0]))
        assert call(*arguments[:-1], "report") == [["#VALUE!"]]


def test_each_optional_argument_s_help_gives_its_default():
    optional = {name for function in DECLARED for name in function.optional}
    assert [name for name in optional if "Left out: " not in ARGUMENT_HELP[name]] == []


@pytest.mark.parametrize(
    ("function", "arguments", "words"),
    [
        ("TRENDEXP", (VALUES, YEARS, 2027), "write TRENDEXP(values, years, , , 3)."),
        ("TRENDRATE", (VALUES, YEARS, 2022), "write TRENDRATE(values, years, , 2022)."),
        ("TRENDEXP", (VALUES, YEARS, 5, 2028), "write TRENDEXP(values, years, 5, , 4)."),
        ("TRENDEXP", (VALUES, YEARS, 5, 2.5), "write TRENDEXP(values, years, 5, , 2.5)."),
        ("TRENDLINEAR", (VALUES, YEARS, 5, 2022, 2027), "(values, years, 5, 2022, 5)."),
        ("TRENDLINEAR", (VALUES, YEARS, 5, None, 46388), "(values, years, 5, , 2.5)."),
        ("TRENDLINEAR", (VALUES, YEARS, 5, None, date(2027, 1, 1)), "(values, years, 5, , 2.5)."),
        ("TRENDRSQ", (VALUES, YEARS, 5, "exp"), 'TRENDRSQ(values, years, 5, , "exp")'),
        ("TRENDEXP", (YEARS, VALUES, 5), "swapped"),
        ("TRENDEXP", (VALUES[1:], YEARS), "start in the same row"),
        ("TRENDEXP", (["Ratio", *VALUES], YEARS), "values starts with the heading 'Ratio'"),
        ("TRENDEXP", (VALUES, ["Year", *YEARS]), "years starts with the heading 'Year'"),
        ("TRENDEXP", ([*VALUES, 5.8], [*YEARS, "Total"]), "End both ranges before it"),
    ],
)
def test_the_usual_slips(function, arguments, words):
    assert getattr(udfs, function)(*arguments).startswith("#")
    assert words in last_reasons()


def test_no_slip_is_made_up():
    udfs.TRENDEXP([*VALUES[:-1], 0], YEARS, 5, 2024, 2)
    assert last_reasons() == "#NUM! 2024 is 0, which has no logarithm.\n"
