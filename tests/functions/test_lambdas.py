"""The functions as named LAMBDAs, in ironcalc and on a sample in formulon.

None of this ran in Excel.
"""

import datetime
import inspect
import random
import re
from functools import cache

import pytest

from retro_xl import udfs
from retro_xl.functions.declaring import DECLARED
from retro_xl.functions.lambdas import function_names, named_lambdas
from retro_xl.spreadsheet.read.grid import ERROR_NUMBERS
from tests.support.data import CASES, SOUND, actuals, prints_as, published, records
from tests.support.lambdas import OMITTED, InIroncalc, are_alike, in_formulon

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def in_ironcalc():
    return InIroncalc()


def in_python(name, *arguments):
    result = getattr(udfs, name)(*(None if each is OMITTED else each for each in arguments))
    return result if isinstance(result, list) else [[result]]


def test_each_function_has_a_lambda_with_its_arguments_and_its_help():
    by_name = {each.name: each for each in named_lambdas()}
    assert function_names() == [each.name for each in DECLARED]
    for each in DECLARED:
        own, arguments = (
            by_name[f"RETRO.{each.name}"],
            [*each.required, *(f"[{name}]" for name in each.optional)],
        )
        assert own.formula.startswith(f"LAMBDA({','.join(arguments)},") and own.comment == each.help


def test_each_is_within_excel_s_limits_and_spelled_for_a_file():
    for each in named_lambdas():
        assert len(each.comment) <= 255 and len(each.stored) <= 8192, each.name
        variables = set(re.findall(r"_xl(?:pm|op)\.(\w+)", each.stored))
        assert not [name for name in variables if re.fullmatch(r"[a-z]{1,3}\d+|r|c", name)], (
            "taken for a cell"
        )
    assert named_lambdas()[0].stored.startswith(
        "_xlfn.LAMBDA(_xlpm.values,_xlpm.years,_xlop.points,"
    )
    assert "IF(_xlfn.ISOMITTED(_xlpm.points)" in named_lambdas()[0].stored


@pytest.mark.parametrize("name", SOUND)
def test_every_sound_published_figure(in_ironcalc, name):
    @cache
    def result(function, component, *options):
        series = {key[1]: values for key, values in actuals(name).items() if key[0] == component}
        years = list(next(iter(series.values())))
        values = [[own[year] for own in series.values()] for year in years]
        return list(series), in_ironcalc(function, values, [[year] for year in years], *options)

    for record in published(name):
        kind, component, fit, points = (
            record["table"],
            record["component"],
            record["fit"],
            int(record["points"]),
        )
        if kind in ("trended", "difference"):
            series, rows = result("RETROTEST", component, fit, kind)
            label = f"{record['first_year']}-{record['last_year']} ({points})"
            [row] = [row[2:] for row in rows if row[:2] == [label, int(record["year"])]]
        else:
            function = {"r2": "TRENDRSQ", "fitted": "TRENDFITTED", "residual": "TRENDRESIDUALS"}[
                kind
            ]
            series, rows = result(function, component, points, int(record["last_year"]), fit)
            row = rows[int(record["year"] or record["first_year"]) - int(record["first_year"])]
        assert prints_as(row[series.index(record["series"])], record), record
        if kind == "trended":
            function = "TRENDLINEAR" if fit == "linear" else "TRENDEXP"
            [row] = result(function, component, points, int(record["last_year"]))[1]
            assert prints_as(row[series.index(record["series"])], record), record


@pytest.mark.parametrize(
    "case", records((CASES / "windows.csv").read_text("utf-8")), ids=lambda case: case["about"]
)
def test_awkward_ranges(in_ironcalc, case):
    def cell(text):
        return (
            text
            if text in ERROR_NUMBERS
            else text[1:]
            if text.startswith("'")
            else float(text)
            if text
            else None
        )

    values, years = (
        [[cell(text)] for text in case[name].split("|")] for name in ("values", "years")
    )
    options = [cell(case[name]) or OMITTED for name in ("points", "last_year", "horizon")]
    expected = (
        case["expected"]
        if case["expected"] in ERROR_NUMBERS
        else pytest.approx(float(case["expected"]))
    )
    assert in_ironcalc(case["function"], values, years, *options) == [[expected]]


def month_end(month):
    return datetime.date((month + 1) // 12, (month + 1) % 12 + 1, 1) - datetime.timedelta(1)


READ = {
    "years": lambda n: 1995 + n,
    "years as text": lambda n: str(1995 + n),
    "quarters": lambda n: f"{2015 + n // 4}Q{n % 4 + 1}",
    "halves": lambda n: f"{2015 + n // 2}H{n % 2 + 1}",
}
READ_IF_EVEN = {
    "year ends": lambda n: datetime.date(1995 + n, 12, 31),
    "mid-years": lambda n: datetime.date(1995 + n, 7, 1),
    "quarter ends": lambda n: month_end(2015 * 12 + 2 + 3 * n),
    "off-cycle quarters": lambda n: month_end(2015 * 12 + 3 * n),
    "months": lambda n: datetime.date(2015 + n // 12, n % 12 + 1, 1),
}
REFUSED = {
    "two digits": lambda n: (95 + n) % 100,
    "fiscal": lambda n: f"{1995 + n}/{(96 + n) % 100:02}",
    "numbered": lambda n: f"{2015 + n // 4}-{n % 4 + 1}",
    "fractions": lambda n: 2015 + n / 4,
    "codes": lambda n: 201501 + n // 12 * 100 + n % 12,
}
FLAWS = [
    None,
    None,
    "",
    " ",
    "n/a",
    "-",
    "word",
    "#N/A",
    "#DIV/0!",
    "#REF!",
    0,
    -0.3,
    "0.61",
    "-2",
    True,
]
OTHER_NUMBERS = ["52%", "0,5", "1.234", "$3", "(0.2)"]


def random_call(seed):
    """A function's name and arguments, and whether the LAMBDA must answer just as Python does."""
    chance = random.Random(seed)
    # The later functions take other arguments, and have tests of their own.
    name, kind = (
        chance.choice(function_names()[:9]),
        chance.choice([*READ, *READ, *READ_IF_EVEN, *REFUSED]),
    )
    label, has_gaps = (READ | READ_IF_EVEN | REFUSED)[kind], chance.random() < 0.2
    labels = [
        label(n)
        for n in range(chance.randint(2, 13))
        if not has_gaps or n < 2 or chance.random() < 0.8
    ]
    is_read = kind in READ or (kind in READ_IF_EVEN and not has_gaps and name != "RETROTEST")
    has_other_numbers, share = chance.random() < 0.1, chance.choice([0, 0, 0.05, 0.2])
    flaws, width = FLAWS + OTHER_NUMBERS * 3 * has_other_numbers, chance.choice([1, 1, 2, 3])
    rows = [
        [
            each,
            *(
                chance.choice(flaws)
                if chance.random() < share
                else round(chance.uniform(0.3, 0.9), 4)
                for _ in range(width)
            ),
        ]
        for each in labels
    ]
    if chance.random() < 0.05:
        rows = [[row[0], *[0.25] * width] for row in rows]
    if chance.random() < 0.05:
        chance.choice(rows)[0] = chance.choice([None, "Total", "#N/A", labels[0]])
        is_read = False
    rows = chance.choice([rows, rows, rows[::-1], chance.sample(rows, len(rows))])
    if chance.random() < 0.2:
        rows.insert(0, [chance.choice(["Period", None]), *(f"Pd-{n}" for n in range(width))])
    rows += [[None] * (width + 1)] * chance.choice([0, 0, 2])
    values, years = [row[1:] for row in rows], [row[:1] for row in rows]
    if chance.random() < 0.3:
        values, years = ([list(row) for row in zip(*own, strict=True)] for own in (values, years))
    choices = {
        "points": [2, 3, 4, 5, "4", 20, 1, 2.5, "#REF!", [[3], [4]], [[2], [None], [5]]],
        "last_year": [labels[-1], labels[-2], labels[len(labels) // 2], label(30)],
        "horizon": [1, 1, 2, 0.5, 3.25, 0, -1, "x"],
        "fit": ["linear", "exponential", "Exp", "EXPONENTIAL", "cubic"],
        "table": ["trended", "differences", "Differences", "other"],
        "min_points": [2, 3, 5, 11],
        "max_points": [3, 5, 6],
        "exclude": [None, labels[1], labels[-1], [[labels[0]], [labels[-2]]], label(30)],
    }
    optional = list(inspect.signature(getattr(udfs, name)).parameters)[2:]
    options = [
        chance.choice([OMITTED, None, *[chance.choice(choices[each])] * 3]) for each in optional
    ]
    return (name, values, years, *options), is_read and not has_other_numbers


def is_python_s_or_an_error(ours, theirs):
    cells = sum(ours, [])
    if all(cell in ERROR_NUMBERS for cell in cells):
        return True
    if (len(ours), len(ours[0])) != (len(theirs), len(theirs[0])):
        # A series that fails has one row of a scorecard. The other series' rows must be there as
        # they are.
        whole = [row for row in ours if not any(cell in ERROR_NUMBERS for cell in row)]
        return all(any(are_alike([row], [other]) for other in theirs) for row in whole)
    return all(
        a in ERROR_NUMBERS or are_alike([[a]], [[b]])
        for a, b in zip(cells, sum(theirs, []), strict=True)
    )


def test_random_ranges_give_python_s_figure_or_an_error(in_ironcalc):
    answered = 0
    for seed in range(800):
        call, must_agree = random_call(seed)
        ours, theirs = in_ironcalc(*call), in_python(*call)
        assert is_python_s_or_an_error(ours, theirs), (seed, call, ours, theirs)
        assert are_alike(ours, theirs) or not must_agree, (seed, call, ours, theirs)
        answered += isinstance(ours[-1][-1], float)
    assert answered > 150


@pytest.mark.parametrize(
    "heading", ["Year Ending Quarter", "Rolling 12 Months", "Qtr", "Quarter Ending", "Fiscal Qtr"]
)
@pytest.mark.parametrize(
    "label",
    [
        lambda n: f"{2020 + n // 4}Q{n % 4 + 1}",
        lambda n: datetime.date(2020 + n // 4, 1 + n % 4 * 3, 1),
    ],
)
def test_a_range_under_any_heading_that_the_add_in_reads(in_ironcalc, heading, label):
    values, years = (
        [["Severity"], *([2.0**n + n] for n in range(8))],
        [[heading], *([label(n)] for n in range(8))],
    )
    for engine in (in_ironcalc, in_python):
        # The last two values are 37 and 70, a quarter apart.
        assert engine("TRENDLINEAR", values, years, 2, label(6), 1) == [
            [pytest.approx(70 + 4 * 33)]
        ]


def test_a_second_engine_agrees(in_ironcalc):
    for seed in range(80):
        call, _ = random_call(seed)
        assert are_alike(in_formulon(*call), in_ironcalc(*call)), (seed, call)
