"""TRENDMODEL beside statsmodels, and its LAMBDA beside it."""

import math
import random
from functools import partial

import numpy as np
import pytest
import statsmodels.api as sm

from tests.support import lambdas
from tests.support.data import quarters
from tests.support.lambdas import OMITTED, InIroncalc, are_alike, in_formulon

QUARTERS = [[label] for label in quarters(14)]


in_python = partial(lambdas.in_python, "TRENDMODEL")


@pytest.mark.parametrize("fit", ["linear", "exponential"])
def test_it_agrees_with_statsmodels(fit):
    noise, t = np.random.default_rng(2), np.arange(14)
    values, weights, law = (
        np.exp(noise.normal(t / 100, 0.05)),
        noise.integers(1, 9, 14) * 1.0,
        (t > 8) * 1.0,
    )
    terms = [["Law", "Never"], *([share, 0.0] for share in law)]
    ranges = [
        [[name], *column[:, None].tolist()] for name, column in (("A", values), ("Claims", weights))
    ]
    found = in_python(ranges[0], [["Quarter"], *QUARTERS], 12.0, None, fit, terms, ranges[1], True)
    columns = np.column_stack([t * 0 + 1, t / 4, *(t % 4 == season for season in (1, 2, 3)), law])[
        2:
    ]
    results = sm.WLS(
        (np.log(values) if fit == "exponential" else values)[2:], columns, weights[2:]
    ).fit()
    effects = np.expm1(results.params) if fit == "exponential" else results.params.copy()
    if fit == "linear":
        effects[1] /= results.params @ [1, 13 / 4, 0.25, 0.25, 0.25, 1]
    assert [row[0] for row in found] == ["term", "annual trend", "Q2", "Q3", "Q4", "Law", "Never"]
    expected = np.column_stack([effects, results.bse, results.pvalues])[1:]
    assert np.array([row[1:] for row in found[1:-1]]) == pytest.approx(expected, rel=1e-9)
    assert found[-1][1:] == ["#N/A"] * 3


YEARS, RISING = [[2000.0 + n] for n in range(5)], [[1.0], [3.0], [2.0], [5.0], [4.0]]


@pytest.mark.parametrize(
    ("more", "error"),
    [
        ((3.0, None, None, [[0.0], [0.0], [0.0], [1.0], [1.0]]), "#N/A"),
        ((None, None, None, [[0.0], [None], [0.0], [1.0], [1.0]]), "#N/A"),
        ((None, None, None, [[0.0], ["#REF!"], [0.0], [1.0], [1.0]]), "#REF!"),
        ((None, None, None, OMITTED, [[1.0], [0.0], [1.0], [1.0], [1.0]]), "#NUM!"),
        ((None, None, None, OMITTED, OMITTED, True), "#VALUE!"),
        ((None, None, None, OMITTED, OMITTED, "perhaps"), "#VALUE!"),
    ],
)
def test_what_cannot_be_fitted_is_an_error_in_the_lambda_too(more, error):
    assert (
        in_python(RISING, YEARS, *more)
        == InIroncalc()("TRENDMODEL", RISING, YEARS, *more)
        == [[error]]
    )


def random_call(chance):
    def column(draw):
        return [[draw(row)] for row in range(14)]

    start, is_quarterly = chance.randrange(16), chance.random() < 0.5
    values = column(lambda row: None if row == 3 else math.exp(chance.gauss(row / 50, 0.1)))
    terms = [
        [float(row >= start), float(row in (9, 10)), 1e6 + 1e4 * chance.random()]
        for row in range(14)
    ]
    width = chance.randint(1, 3)
    return (
        *(values, QUARTERS if is_quarterly else column(lambda row: 2000.0 + row)),
        *(
            chance.choice([OMITTED, 2.0, 6.0, 10.0]),
            OMITTED,
            chance.choice(["linear", "exponential"]),
        ),
        chance.choice([OMITTED, [row[:width] for row in terms]]),
        chance.choice([OMITTED, column(lambda row: float(chance.randint(1, 99)))]),
        chance.choice([OMITTED, is_quarterly]),
    )


@pytest.mark.slow
def test_the_lambda_gives_the_same_in_both_engines():
    chance, in_ironcalc = random.Random(4), InIroncalc()
    for index in range(120):
        arguments = random_call(chance)
        for engine in (in_ironcalc, in_formulon)[: 1 if index % 8 else 2]:
            assert are_alike(engine("TRENDMODEL", *arguments), in_python(*arguments)), arguments
