"""From a premium's projected losses and its provisions to the answer, column by column."""

from collections.abc import Collection, Sequence
from functools import partial
from typing import NamedTuple

from retro_xl.ratemaking.factors import FACTOR
from retro_xl.ratemaking.indication.years import AMOUNT, CENTS, RATIO
from retro_xl.ratemaking.selected import credibility_of, weighted
from retro_xl.spreadsheet.formulas.expressions import Expression, na_unless, na_unless_numbers
from retro_xl.spreadsheet.page.page import PERCENT
from retro_xl.spreadsheet.page.table import GivenColumn, Row, WorkedColumn, rule_in_words, those_in
from retro_xl.study.provisions import (
    COMPLEMENT,
    FULL_CREDIBILITY,
    OF_PREMIUM,
    PRIOR_INDICATION,
    PROPOSED,
    CountsAs,
    ProvisionColumn,
)
from retro_xl.study.settings import AVERAGE_RATE, LOSS_COSTS

POINT = 0.01
MOVES = {"higher": POINT, "lower": -POINT}
"""The columns that show how much the trend matters, and how far it is moved for each."""
CREDIBILITY = "Credibility"
PROVISIONS = "Provisions"
PRESENT_RATES = "Trended Present Rates"

_TYPED_COMPLEMENTS = (COMPLEMENT.key, ProvisionColumn(COMPLEMENT, is_in_dollars=True).key)
_FIXED = [provision for provision in OF_PREMIUM if provision.counts_as is CountsAs.FIXED]
_VARIABLE = [provision for provision in OF_PREMIUM if provision.counts_as is CountsAs.VARIABLE]


class Block(NamedTuple):
    """Columns that a page shows together, under a title."""

    title: str
    columns: Sequence[GivenColumn | WorkedColumn]


def result_blocks(method: str, given: Collection[str], has_amounts: bool = True) -> list[Block]:
    """The columns after those typed. ``given`` has the keys of the figures that any row gives.

    >>> from retro_xl.spreadsheet.page.table import Cited, Table
    >>> figures = {"loss_ratio": 0.78, "fixed_expense": 0.1, "variable_expense": 0.2}
    >>> figures |= {"claims": 250.0, "full_credibility": 1000.0, "complement": 0.02}
    >>> given = {key: Expression(figure) for key, figure in figures.items()}
    >>> declared = [Cited(key, key) for key in given]
    >>> declared += [column for block in result_blocks("rates", given) for column in block.columns]
    >>> row = Table(declared, given).work_out(given)
    >>> show(row["before_credibility"]), show(row["indicated"])  # 0.88 / 0.80 - 1, and half of it
    (0.1, 0.06)
    """
    is_of_a_rate = method == AVERAGE_RATE
    experience: list[GivenColumn | WorkedColumn]
    if is_of_a_rate:
        experience = [GivenColumn("pure_premium", "Pure Premium", CENTS)]
        answer = _of_an_average_rate(given)
    else:
        ratio_format = PERCENT if has_amounts and method != LOSS_COSTS else FACTOR
        experience = [GivenColumn("loss_ratio", "Loss Ratio", ratio_format), _AVERAGE_PREMIUM]
        rule = partial(_indicated_change, method=method)
        answer = [_CATASTROPHES, WorkedColumn("indicated", "Indicated Change", RATIO, rule=rule)]
    moved_format = CENTS if is_of_a_rate and "average_premium" not in given else RATIO
    answer += [
        WorkedColumn(
            "as_proposed",
            "Proposed",
            RATIO,
            rule=lambda row: row[PROPOSED.key],
            only_with=[PROPOSED.key],
        ),
        GivenColumn("higher", "Trend a Point Higher", moved_format),
        GivenColumn("lower", "Trend a Point Lower", moved_format),
    ]
    title = "The Indicated Average Rate" if is_of_a_rate else "The Indicated Change"
    of_provisions = [] if method == LOSS_COSTS else [Block(PROVISIONS, [_PERMISSIBLE])]
    if FULL_CREDIBILITY.key not in given:
        return [*of_provisions, Block(title, [*experience, *answer])]
    return [
        *of_provisions,
        Block(PRESENT_RATES, _OF_PRESENT_RATES),
        Block(CREDIBILITY, [*experience, *_of_credibility(method)]),
        Block(title, answer),
    ]


_AVERAGE_PREMIUM = GivenColumn("average_premium", "Projected Average Premium", CENTS)
_CATASTROPHES = GivenColumn("catastrophes", "Catastrophes per Exposure", CENTS)


# Credibility


def _trended_present_rates(row: Row) -> Expression:
    net_trend = 1 + row["future_loss_trend"]
    if "future_premium_trend" in row:
        net_trend = net_trend / (1 + row["future_premium_trend"])
    not_taken = (1 + row[PRIOR_INDICATION.key]) / (1 + row["last_change"])
    trends = those_in(row, "future_loss_trend", "future_premium_trend")
    return na_unless_numbers(trends, not_taken * net_trend ** row["years_since"] - 1)


_OF_PRESENT_RATES = (
    GivenColumn("last_change", "Last Change of Rate", PERCENT),
    GivenColumn("future_loss_trend", "Future Loss Trend", PERCENT),
    GivenColumn("future_premium_trend", "Future Premium Trend", PERCENT),
    GivenColumn("years_since", "Years Since It", FACTOR),
    WorkedColumn(
        "present_rates",
        "Change Needed",
        PERCENT,
        rule=_trended_present_rates,
        only_with=["last_change"],
    ),
)


def _of_credibility(method: str) -> list[GivenColumn | WorkedColumn]:
    is_of_a_rate = method == AVERAGE_RATE
    with_a_standard = [FULL_CREDIBILITY.key]
    columns: list[GivenColumn | WorkedColumn] = []
    if not is_of_a_rate:
        rule = partial(_change_by_the_experience, method=method)
        columns.append(
            WorkedColumn("before_credibility", "Change Before Credibility", PERCENT, rule=rule)
        )
    columns += [
        GivenColumn("claims", "Claims", AMOUNT),
        WorkedColumn(
            "credibility",
            "Credibility",
            FACTOR,
            rule=lambda row: credibility_of(row["claims"], row[FULL_CREDIBILITY.key]),
            only_with=with_a_standard,
        ),
        WorkedColumn(
            "against",
            "Complement Taken",
            CENTS if is_of_a_rate else PERCENT,
            rule=lambda row: those_in(row, "present_rates", *_TYPED_COMPLEMENTS)[0],
            only_with=with_a_standard,
        ),
    ]
    if is_of_a_rate:
        rule = partial(_weighed, own="pure_premium")
        columns.append(WorkedColumn("weighted", "Weighted Pure Premium", CENTS, rule=rule))
    return columns


def _weighed(row: Row, own: str) -> Expression:
    if "credibility" not in row:
        return row[own]
    return weighted(row["credibility"], row[own], row["against"])


# A change in rates, or in loss costs


def _permissible(row: Row) -> Expression:
    if "permissible" in row:
        return row["permissible"]
    permissible = Expression(1.0, "1")
    for share in those_in(row, *(provision.key for provision in _VARIABLE)):
        permissible = permissible - share
    return permissible


_PERMISSIBLE = WorkedColumn(
    "permissible", "Variable Permissible Loss Ratio", PERCENT, rule=_permissible
)


def _fixed_costs(row: Row, is_in_dollars: bool) -> list[Expression]:
    return those_in(row, *(ProvisionColumn(provision, is_in_dollars).key for provision in _FIXED))


def _change_by_the_experience(row: Row, method: str) -> Expression:
    """The change that the loss ratio indicates. Its loads in percent are in it already.

    Where credibility follows, the catastrophes in dollars come after it, and so are not in ``row``.
    """
    needed = row["loss_ratio"]
    if method == LOSS_COSTS:
        return na_unless_numbers([needed], needed - 1)  # The ratio is to expected losses.
    for share in _fixed_costs(row, is_in_dollars=False):
        needed = needed + share
    if "average_premium" in row:
        for amount in (*those_in(row, "catastrophes"), *_fixed_costs(row, is_in_dollars=True)):
            needed = needed + amount / row["average_premium"]
    permissible = _permissible(row)
    change = na_unless(permissible > 0, needed / permissible - 1)
    return na_unless_numbers(those_in(row, "loss_ratio", "average_premium"), change)


def _indicated_change(row: Row, method: str) -> Expression:
    if "before_credibility" not in row:
        return _change_by_the_experience(row, method)
    change = _weighed(row, own="before_credibility")
    if "catastrophes" not in row:
        return change
    return na_unless_numbers([row["before_credibility"]], change + catastrophes_in_the_change(row))


def catastrophes_in_the_change(row: Row) -> Expression:
    """What a catastrophe load in dollars adds to a change in rates.

    >>> figures = {"catastrophes": 40.0, "average_premium": 500.0, "variable_expense": 0.2}
    >>> show(catastrophes_in_the_change({key: Expression(figures[key]) for key in figures}))
    0.1
    """
    return row["catastrophes"] / row["average_premium"] / _permissible(row)


# An average rate


def _of_an_average_rate(given: Collection[str]) -> list[GivenColumn | WorkedColumn]:
    columns: list[GivenColumn | WorkedColumn] = [
        _CATASTROPHES,
        _AVERAGE_PREMIUM,
        WorkedColumn("average_rate", "Indicated Average Rate", CENTS, rule=_average_rate),
    ]
    if _AVERAGE_PREMIUM.key in given:
        columns.append(WorkedColumn("indicated", "Indicated Change", RATIO, rule=_change_to_it))
    return columns


def _average_rate(row: Row) -> Expression:
    pure_premium = those_in(row, "weighted", "pure_premium")[0]
    needed = pure_premium
    for amount in (*those_in(row, "catastrophes"), *_fixed_costs(row, is_in_dollars=True)):
        needed = needed + amount
    for share in _fixed_costs(row, is_in_dollars=False):
        # With no premium, a percentage of it can only be 0%.
        average_premium = row.get("average_premium")
        if average_premium:
            needed = needed + share * average_premium
    permissible = _permissible(row)
    rate = na_unless(permissible > 0, needed / permissible)
    return na_unless_numbers([pure_premium, *those_in(row, "average_premium")], rate)


def _change_to_it(row: Row) -> Expression:
    rate = row["average_rate"]
    average_premium = row["average_premium"]
    return na_unless_numbers([rate, average_premium], rate / average_premium - 1)


def answer_in_words(method: str, provisions: Sequence[ProvisionColumn], has_premium: bool) -> str:
    """The formula of the change in rates or of the average rate, from the rule that works it out.

    >>> from retro_xl.study.provisions import OF_PREMIUM
    >>> fixed, _, variable, profit = map(ProvisionColumn, OF_PREMIUM)
    >>> answer_in_words("rates", [fixed, variable, profit], has_premium=True)
    '(loss ratio + fixed expense) / (1 - variable expense - profit) - 1'
    """
    names = {column.key: column.in_a_sentence for column in provisions}
    names |= {"loss_ratio": "loss ratio", "pure_premium": "pure premium"}
    if has_premium:
        names["average_premium"] = "average premium"
    if any(
        column.is_in_dollars and column.provision.counts_as is CountsAs.LOAD
        for column in provisions
    ):
        names["catastrophes"] = "catastrophes per exposure"
    if method == AVERAGE_RATE:
        return rule_in_words(_average_rate, names)
    return rule_in_words(partial(_change_by_the_experience, method=method), names)
