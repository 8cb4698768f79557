"""An expression's formula gives its value."""

import math
import operator
import random

import pytest

from retro_xl.spreadsheet.formulas.engine import Engine
from retro_xl.spreadsheet.formulas.expressions import Expression, na_unless, na_unless_numbers

OPERATIONS = [
    operator.add,
    operator.sub,
    operator.mul,
    operator.truediv,
    lambda one, other: (one * one) ** (other > 1),
]


def test_random_arithmetic_agrees_with_a_spreadsheet_engine():
    chance, engine = random.Random(1), Engine(["S"])
    cells = [Expression(chance.uniform(0.5, 3), f"A{row}") for row in range(1, 6)]
    for row, cell in enumerate(cells, 1):
        engine.set_value("S", row, 1, cell.value)

    def tree(depth):
        return (
            chance.choice(OPERATIONS)(tree(depth - 1), tree(chance.randrange(depth)))
            if depth
            else chance.choice(cells)
        )

    trees = [tree(3) for _ in range(200)]
    trees = [expression for expression in trees if abs(expression.value) < 1e6]
    for row, expression in enumerate(trees, 1):
        engine.set_formula("S", row, 2, expression.formula)
    engine.evaluate()
    results = [engine.result("S", row, 2) for row in range(1, len(trees) + 1)]
    assert len(trees) > 150 and results == pytest.approx(
        [float(expression.value) for expression in trees]
    )


def test_a_guard_gives_n_a_in_both():
    blank, rate = Expression(math.nan, "A1"), Expression(-2.0, "A2")
    for guarded in (na_unless_numbers([blank, rate], rate + 1), na_unless(rate > -1, rate * 2)):
        assert math.isnan(guarded.value) and '"n/a"' in guarded.formula
