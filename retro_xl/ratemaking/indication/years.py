"""The tables of experience years, column by column, for rates and for an average rate.

An insurer's years have amounts (`years_of_amounts`), and some have only loss ratios
(`years_of_ratios`). Their total is what the results start from.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from retro_xl.ratemaking.factors import FACTOR
from retro_xl.spreadsheet.formulas.expressions import (
    Expression,
    na_unless,
    na_unless_numbers,
    product,
)
from retro_xl.spreadsheet.page.page import PERCENT, figure_with
from retro_xl.spreadsheet.page.table import (
    Cited,
    Declaration,
    GivenColumn,
    InTotal,
    Row,
    WorkedColumn,
    rule_in_words,
    those_in,
)
from retro_xl.study import headings
from retro_xl.study.provisions import LAE, Provision

AMOUNT = figure_with(0)
CENTS = figure_with(2)
RATIO = "0.0%"
WEIGHTS = GivenColumn("weight", headings.WEIGHT, "0.000", in_total=InTotal.SUM)
CLAIMS = GivenColumn("claims", headings.CLAIMS, AMOUNT, in_total=InTotal.SUM)
EXPOSURES = GivenColumn("exposures", headings.EARNED_EXPOSURES, AMOUNT, in_total=InTotal.SUM)
ON_LEVEL = GivenColumn("on_level", headings.ON_LEVEL_FACTOR, FACTOR, otherwise=1.0, in_csv=True)
PREMIUM_TREND = GivenColumn("premium_trend", "Premium Trend", FACTOR, otherwise=1.0)
LOSS_TREND = GivenColumn("loss_trend", "Loss Trend", FACTOR)
LOSSES = (
    GivenColumn("reported", headings.LOSSES, AMOUNT, in_total=InTotal.SUM),
    GivenColumn("alae", headings.ALAE, AMOUNT, otherwise=0.0, in_total=InTotal.SUM),
    GivenColumn(
        "catastrophes", f"Less {headings.CATASTROPHES}", AMOUNT, otherwise=0.0, in_total=InTotal.SUM
    ),
    GivenColumn("development", headings.DEVELOPMENT, FACTOR, otherwise=1.0),
)


class YearSteps(NamedTuple):
    """What shapes a component's table of years, besides which figures it has."""

    loads: Sequence[Provision] = ()
    """Those that are percentages."""
    is_alae_ultimate: bool = False
    has_weights: bool = False


def times(factors: Sequence[Expression]) -> Expression:
    """A product, which is n/a if any of its factors is.

    >>> show(times([Expression(2.0), Expression(1.5)]))
    3.0
    """
    return na_unless_numbers(factors, product(factors))


def over(above: Expression, below: Expression) -> Expression:
    """A ratio, which is n/a unless it is to more than 0.

    >>> show(over(Expression(3.0), Expression(4.0))), show(over(Expression(3.0), Expression(0.0)))
    (0.75, nan)
    """
    return na_unless_numbers([above, below], na_unless(below > 0, above / below))


def years_of_amounts(steps: YearSteps, has_pure_premium: bool = False) -> Declaration:
    """From a year's losses to its projected loss ratio, or its pure premium, or both.

    >>> from retro_xl.spreadsheet.page.table import Table
    >>> figures = {"earned": 1000, "on_level": 1.1, "reported": 500, "loss_trend": 1.2, "lae": 0.1}
    >>> given = {key: Expression(figure) for key, figure in figures.items()}
    >>> row = Table(years_of_amounts(YearSteps([LAE])), given).work_out(given)
    >>> show(row["premium"]), show(row["losses"]), show(row["loss_ratio"])
    (1100.0, 660.0, 0.6)
    """
    losses_heading = "Projected Losses and LAE" if LAE in steps.loads else "Projected Losses"

    def losses_over(
        key: str, heading: str, number_format: str, base: str, given: str
    ) -> WorkedColumn:
        return WorkedColumn(
            key,
            heading,
            number_format,
            rule=lambda row: over(row["losses"], row[base]),
            only_with=[given],
            in_total=InTotal.AVERAGE if steps.has_weights else InTotal.ITS_RULE,
            weighed_by=WEIGHTS.key,
            in_csv=key == "loss_ratio",
        )

    columns: list[GivenColumn | WorkedColumn | Cited] = [
        EXPOSURES,
        GivenColumn("earned", headings.EARNED_PREMIUM, AMOUNT, in_total=InTotal.SUM),
        ON_LEVEL,
        PREMIUM_TREND,
        projected_premium("Projected Premium"),
        *LOSSES,
        GivenColumn("events", "Event Factor", FACTOR, otherwise=1.0),
        LOSS_TREND,
        *(Cited(load.key, load.in_a_sentence) for load in steps.loads),
        WorkedColumn(
            "losses",
            losses_heading,
            AMOUNT,
            rule=partial(_projected_losses, steps=steps),
            in_total=InTotal.SUM,
            in_csv=True,
        ),
        losses_over("loss_ratio", "Loss Ratio", PERCENT, base="premium", given="earned"),
    ]
    if has_pure_premium:
        columns.append(
            losses_over("pure_premium", "Pure Premium", CENTS, base="exposures", given="exposures")
        )
    return [*columns, WEIGHTS, CLAIMS]


def projected_premium(heading: str) -> WorkedColumn:
    """The column of premium at today's rates, trended.

    >>> column = projected_premium("Projected Premium")
    >>> show(column.rule({"earned": Expression(1000.0), "on_level": Expression(1.1)}))
    1100.0
    """
    return WorkedColumn(
        "premium",
        heading,
        AMOUNT,
        rule=lambda row: times(those_in(row, "earned", "on_level", "premium_trend")),
        only_with=["earned"],
        in_total=InTotal.SUM,
        in_csv=True,
    )


def ultimate_losses(row: Row, is_alae_ultimate: bool) -> Expression:
    """A year's losses with their ALAE and without their catastrophes, developed.

    >>> figures = {"reported": 500.0, "catastrophes": 100.0, "development": 1.5, "alae": 40.0}
    >>> row = {key: Expression(figure) for key, figure in figures.items()}
    >>> show(ultimate_losses(row, is_alae_ultimate=True))  # (500 - 100) × 1.5 + 40
    640.0
    """
    losses = row["reported"]
    if "alae" in row and not is_alae_ultimate:
        losses = losses + row["alae"]
    if "catastrophes" in row:
        losses = losses - row["catastrophes"]
    if "development" in row:
        losses = losses * row["development"]
    if "alae" in row and is_alae_ultimate:
        losses = losses + row["alae"]
    return losses


def _projected_losses(row: Row, steps: YearSteps) -> Expression:
    losses = ultimate_losses(row, steps.is_alae_ultimate)
    if "events" in row:
        losses = losses * row["events"]
    losses = losses * row["loss_trend"]
    for load in steps.loads:
        if load.key in row:
            losses = losses * (1 + row[load.key])
    needed = those_in(row, "reported", "alae", "development", "events", "loss_trend")
    return na_unless_numbers(needed, losses)


def years_of_ratios(steps: YearSteps) -> Declaration:
    """From a year's reported loss ratio to its projected loss ratio.

    >>> from retro_xl.spreadsheet.page.table import Table
    >>> figures = {"reported": 0.66, "on_level": 1.1, "loss_trend": 1.2}
    >>> given = {key: Expression(figure) for key, figure in figures.items()}
    >>> row = Table(years_of_ratios(YearSteps()), given).work_out(given)
    >>> show(row["restated"]), show(row["loss_ratio"])
    (0.6, 0.72)
    """
    loads = steps.loads
    columns: list[GivenColumn | WorkedColumn | Cited] = [
        GivenColumn("reported", "Reported Loss Ratio", FACTOR),
        GivenColumn("events", "Event Factor", FACTOR, otherwise=1.0),
        ON_LEVEL,
        WorkedColumn(
            "restated", "At Today's Level", FACTOR, rule=_restated, only_with=["events", "on_level"]
        ),
        LOSS_TREND,
        PREMIUM_TREND,
    ]
    if loads:
        columns.append(WorkedColumn("trended", "Trended Loss Ratio", FACTOR, rule=_trended))
    for load in loads:
        heading = f"{load.heading.removesuffix(' Load')} Factor"
        rule = partial(_load_factor, load=load)
        columns.append(Cited(load.key, load.in_a_sentence))
        columns.append(WorkedColumn(f"{load.key}_factor", heading, FACTOR, rule=rule))
    projected = WorkedColumn(
        "loss_ratio",
        "Projected Loss Ratio",
        FACTOR,
        rule=partial(_projected_ratio, loads=loads),
        in_total=InTotal.AVERAGE,
        weighed_by=WEIGHTS.key if steps.has_weights else "",
        in_csv=True,
    )
    return [*columns, projected, WEIGHTS, CLAIMS]


def _restated(row: Row) -> Expression:
    return _adjusted(row, "reported", of_losses="events", of_premium="on_level")


def _trended(row: Row) -> Expression:
    at_todays_level = "restated" if "restated" in row else "reported"
    return _adjusted(row, at_todays_level, of_losses="loss_trend", of_premium="premium_trend")


def _adjusted(row: Row, loss_ratio: str, of_losses: str, of_premium: str) -> Expression:
    """A loss ratio times a factor of its losses, and over one of its premium."""
    adjusted = row[loss_ratio]
    if of_losses in row:
        adjusted = adjusted * row[of_losses]
    if of_premium in row:
        adjusted = adjusted / row[of_premium]
    return na_unless_numbers(those_in(row, loss_ratio, of_losses, of_premium), adjusted)


def _load_factor(row: Row, load: Provision) -> Expression:
    return 1 + row[load.key]


def _projected_ratio(row: Row, loads: Sequence[Provision]) -> Expression:
    if not loads:
        return _trended(row)
    factors = [row[f"{load.key}_factor"] for load in loads]
    return times([row["trended"], *factors])


def losses_in_words(loads: Sequence[Provision]) -> str:
    """The formula of the projected losses, with every step that a study may use.

    >>> losses_in_words([LAE])
    '(Losses + ALAE - catastrophes) × development × event factor × loss trend factor × (1 + LAE)'
    """
    names = {
        "reported": "Losses",
        "alae": "ALAE",
        "catastrophes": "catastrophes",
        "development": "development",
        "events": "event factor",
        "loss_trend": "loss trend factor",
    }
    names |= {load.key: load.in_a_sentence for load in loads}
    return rule_in_words(partial(_projected_losses, steps=YearSteps(loads)), names)
