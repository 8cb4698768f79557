"""The indication's arithmetic: its tables, column by column.

An insurer's experience years have amounts (`years_of_amounts`), and a bureau's have only loss
ratios (`years_of_ratios`). Either gives the loss ratio that `indicated_changes` starts from.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from retro_xl.ratemaking.factors import FACTOR
from retro_xl.spreadsheet.formulas.expressions import (
    Expression,
    call,
    na_unless,
    na_unless_numbers,
    product,
)
from retro_xl.spreadsheet.page.page import figure_with
from retro_xl.spreadsheet.page.table import (
    Cited,
    Declaration,
    GivenColumn,
    InTotal,
    Row,
    WorkedColumn,
    csv_keys,
    rule_in_words,
    those_in,
)
from retro_xl.study import headings
from retro_xl.study.provisions import LAE, CountsAs, Provision

POINT = 0.01
MOVES = {"loss_ratio_higher": POINT, "loss_ratio_lower": -POINT}
"""The loss ratios that show how much the trend matters, and how far it is moved for each."""
_AMOUNT = figure_with(0)
_RATIO = "0.0%"


def _in_a_sentence(provision: Provision) -> str:
    """A provision's name in the words for a formula."""
    if provision.label.split()[0].isupper():
        return provision.label
    return provision.label[0].lower() + provision.label[1:]


def _times(factors: Sequence[Expression]) -> Expression:
    return na_unless_numbers(factors, product(factors))


# An insurer's experience years


def years_of_amounts(loads: Sequence[Provision], is_alae_ultimate: bool = False) -> Declaration:
    """From a year's premium and losses to its projected loss ratio.

    >>> from retro_xl.spreadsheet.page.table import Table
    >>> figures = {"earned": 1000, "on_level": 1.1, "reported": 500, "loss_trend": 1.2, "lae": 0.1}
    >>> given = {key: Expression(figure) for key, figure in figures.items()}
    >>> row = Table(years_of_amounts([LAE]), given).work_out(given)
    >>> show(row["premium"]), show(row["losses"]), show(row["loss_ratio"])
    (1100.0, 660.0, 0.6)
    """
    projected_losses = partial(_projected_losses, loads=loads, is_alae_ultimate=is_alae_ultimate)
    losses_heading = "Projected Losses and LAE" if LAE in loads else "Projected Losses"
    less_catastrophes = f"Less {headings.CATASTROPHES}"
    summed = InTotal.SUM
    return [
        GivenColumn("earned", headings.EARNED_PREMIUM, _AMOUNT, in_total=summed),
        GivenColumn("on_level", "On-Level Factor", FACTOR, otherwise=1.0, in_csv=True),
        GivenColumn("premium_trend", "Premium Trend", FACTOR, otherwise=1.0),
        WorkedColumn(
            "premium",
            "Projected Premium",
            _AMOUNT,
            rule=_projected_premium,
            in_total=summed,
            in_csv=True,
        ),
        GivenColumn("reported", headings.LOSSES, _AMOUNT, in_total=summed),
        GivenColumn("alae", headings.ALAE, _AMOUNT, otherwise=0.0, in_total=summed),
        GivenColumn("catastrophes", less_catastrophes, _AMOUNT, otherwise=0.0, in_total=summed),
        GivenColumn("development", headings.DEVELOPMENT, FACTOR, otherwise=1.0),
        GivenColumn("events", "Event Factor", FACTOR, otherwise=1.0),
        GivenColumn("loss_trend", "Loss Trend", FACTOR),
        *(Cited(load.key, _in_a_sentence(load)) for load in loads),
        WorkedColumn(
            "losses", losses_heading, _AMOUNT, rule=projected_losses, in_total=summed, in_csv=True
        ),
        WorkedColumn(
            "loss_ratio",
            "Loss Ratio",
            _RATIO,
            rule=_loss_ratio,
            in_total=InTotal.ITS_RULE,
            in_csv=True,
        ),
    ]


def _projected_premium(row: Row) -> Expression:
    return _times(those_in(row, "earned", "on_level", "premium_trend"))


def _projected_losses(row: Row, loads: Sequence[Provision], is_alae_ultimate: bool) -> Expression:
    losses = row["reported"]
    if "alae" in row and not is_alae_ultimate:
        losses = losses + row["alae"]
    if "catastrophes" in row:
        losses = losses - row["catastrophes"]
    if "development" in row:
        losses = losses * row["development"]
    if "alae" in row and is_alae_ultimate:
        losses = losses + row["alae"]
    if "events" in row:
        losses = losses * row["events"]
    losses = losses * row["loss_trend"]
    for load in loads:
        losses = losses * (1 + row[load.key])
    needed = those_in(row, "reported", "alae", "development", "events", "loss_trend")
    return na_unless_numbers(needed, losses)


def _loss_ratio(row: Row) -> Expression:
    losses = row["losses"]
    premium = row["premium"]
    return na_unless_numbers([losses, premium], na_unless(premium > 0, losses / premium))


# A bureau's experience years


def years_of_ratios(loads: Sequence[Provision]) -> Declaration:
    """From a year's reported loss ratio to its projected loss ratio.

    >>> from retro_xl.spreadsheet.page.table import Table
    >>> figures = {"reported": 0.66, "on_level": 1.1, "loss_trend": 1.2}
    >>> given = {key: Expression(figure) for key, figure in figures.items()}
    >>> row = Table(years_of_ratios(loads=[]), given).work_out(given)
    >>> show(row["restated"]), show(row["loss_ratio"])
    (0.6, 0.72)
    """
    columns: list[GivenColumn | WorkedColumn | Cited] = [
        GivenColumn("reported", "Reported Loss Ratio", FACTOR),
        GivenColumn("events", "Event Factor", FACTOR, otherwise=1.0),
        GivenColumn("on_level", "On-Level Factor", FACTOR, otherwise=1.0, in_csv=True),
        WorkedColumn(
            "restated", "At Today's Level", FACTOR, rule=_restated, only_with=["events", "on_level"]
        ),
        GivenColumn("loss_trend", "Loss Trend", FACTOR),
        GivenColumn("premium_trend", "Premium Trend", FACTOR, otherwise=1.0),
    ]
    if loads:
        columns.append(WorkedColumn("trended", "Trended Loss Ratio", FACTOR, rule=_trended))
    for load in loads:
        heading = f"{load.heading.removesuffix(' Load')} Factor"
        rule = partial(_load_factor, load=load)
        columns.append(Cited(load.key, _in_a_sentence(load)))
        columns.append(WorkedColumn(f"{load.key}_factor", heading, FACTOR, rule=rule))
    projected = WorkedColumn(
        "loss_ratio",
        "Projected Loss Ratio",
        FACTOR,
        rule=partial(_projected_ratio, loads=loads),
        in_total=InTotal.AVERAGE,
        in_csv=True,
    )
    return [*columns, projected]


def _restated(row: Row) -> Expression:
    return _adjusted(row, "reported", times="events", over="on_level")


def _trended(row: Row) -> Expression:
    at_todays_level = "restated" if "restated" in row else "reported"
    return _adjusted(row, at_todays_level, times="loss_trend", over="premium_trend")


def _adjusted(row: Row, loss_ratio: str, times: str, over: str) -> Expression:
    """A loss ratio times a factor of its losses, and over one of its premium."""
    adjusted = row[loss_ratio]
    if times in row:
        adjusted = adjusted * row[times]
    if over in row:
        adjusted = adjusted / row[over]
    return na_unless_numbers(those_in(row, loss_ratio, times, over), adjusted)


def _load_factor(row: Row, load: Provision) -> Expression:
    return 1 + row[load.key]


def _projected_ratio(row: Row, loads: Sequence[Provision]) -> Expression:
    if not loads:
        return _trended(row)
    factors = [row[f"{load.key}_factor"] for load in loads]
    return _times([row["trended"], *factors])


# The indicated change


def indicated_changes(
    provisions: Sequence[Provision], is_of_rates: bool, has_amounts: bool
) -> Declaration:
    """From a premium's loss ratio and provisions to its indicated change.

    Only the row of a whole premium gives the `MOVES`, so a part of its losses has no change.

    >>> from retro_xl.spreadsheet.page.table import Table
    >>> from retro_xl.study.provisions import OF_PREMIUM
    >>> figures = dict.fromkeys([provision.key for provision in OF_PREMIUM], 0.0)
    >>> figures |= {"fixed_expense": 0.1, "variable_expense": 0.15, "profit": 0.05}
    >>> figures |= {"loss_ratio": 0.78, "loss_ratio_higher": 0.8, "loss_ratio_lower": 0.76}
    >>> given = {key: Expression(figure) for key, figure in figures.items()}
    >>> declared = indicated_changes(OF_PREMIUM, is_of_rates=True, has_amounts=True)
    >>> show(Table(declared, given).work_out(given)["indicated"])  # 0.88 / 0.80 - 1
    0.1
    """

    def change(key: str, heading: str, loss_ratio: str, in_csv: bool = False) -> WorkedColumn:
        def rule(row: Row) -> Expression:
            if is_of_rates:
                indicated = _change_in_rates(row[loss_ratio], row, provisions)
            else:
                indicated = row[loss_ratio] - 1  # The ratio is to expected losses.
            return na_unless_numbers([row["loss_ratio"]], indicated)

        return WorkedColumn(key, heading, _RATIO, rule=rule, only_with=MOVES, in_csv=in_csv)

    return [
        *(GivenColumn(provision.key, provision.heading) for provision in provisions),
        GivenColumn("loss_ratio", "Loss Ratio", _RATIO if has_amounts else FACTOR, in_csv=True),
        Cited("loss_ratio_higher", "loss ratio with the trend a point higher"),
        Cited("loss_ratio_lower", "loss ratio with the trend a point lower"),
        change("indicated", "Indicated Change", "loss_ratio", in_csv=True),
        change("higher", "Trend a Point Higher", "loss_ratio_higher"),
        change("lower", "Trend a Point Lower", "loss_ratio_lower"),
    ]


def _change_in_rates(
    loss_ratio: Expression, row: Row, provisions: Sequence[Provision]
) -> Expression:
    """The indicated change in rates, from a loss ratio that already includes the loads."""
    needed = loss_ratio
    permissible = Expression(1.0, "1")
    for provision in provisions:
        if provision.counts_as is CountsAs.FIXED:
            needed = needed + row[provision.key]
        elif provision.counts_as is CountsAs.VARIABLE:
            permissible = permissible - row[provision.key]
    return na_unless(permissible > 0, needed / permissible - 1)


def change_in_words(provisions: Sequence[Provision]) -> str:
    """The formula of the indicated change in rates, from the rule that works it out.

    >>> fee = Provision("fee", "Policy fee", "Policy Fee", "", CountsAs.FIXED)
    >>> tax = Provision("tax", "Premium tax", "Premium Tax", "", CountsAs.VARIABLE)
    >>> change_in_words([fee, tax])
    '(loss ratio + policy fee) / (1 - premium tax) - 1'
    """
    names = {provision.key: _in_a_sentence(provision) for provision in provisions}
    names["loss_ratio"] = "loss ratio"
    return rule_in_words(lambda row: _change_in_rates(row["loss_ratio"], row, provisions), names)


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
    names |= {load.key: _in_a_sentence(load) for load in loads}
    return rule_in_words(partial(_projected_losses, loads=loads, is_alae_ultimate=False), names)


def with_trend_moved(
    projected: Expression, steps: Sequence[tuple[Expression, Expression]], by: float
) -> Expression:
    """The sum of the years' projected figures, if both trends were ``by`` higher.

    A step is a rate and its years.

    Losses of 100 that were trended at 0% for two years come to 100 × 1.01²:

    >>> show(with_trend_moved(Expression(100.0), [(Expression(0.0), Expression(2.0))], by=0.01))
    102.01
    """
    for rate, years in steps:
        # The formula is to read 1+C7-0.01, and not 1+C7+-0.01.
        moved = 1 + rate + by if by > 0 else 1 + rate - abs(by)
        projected = projected * (moved / (1 + rate)) ** years
    return call("SUMPRODUCT", np.sum, projected)


_EVERY_COLUMN = [
    *years_of_amounts(loads=[]),
    *years_of_ratios(loads=[]),
    *indicated_changes(provisions=[], is_of_rates=True, has_amounts=True),
]
CSV_FIGURES = tuple(dict.fromkeys(csv_keys(_EVERY_COLUMN)))
"""The columns of retro-xl indication --csv, after the component and the year."""
