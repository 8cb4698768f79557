"""A bureau's indication of loss costs, line by line, and what its change is due to."""

from collections.abc import Mapping, Sequence
from functools import partial

from retro_xl.ratemaking.factors import FACTOR
from retro_xl.ratemaking.indication import years
from retro_xl.ratemaking.indication.years import YearSteps, times, ultimate_losses
from retro_xl.spreadsheet.formulas.expressions import Expression, na_unless_numbers, sum_of
from retro_xl.spreadsheet.page.table import (
    Cited,
    Declaration,
    GivenColumn,
    InTotal,
    Row,
    Rule,
    WorkedColumn,
    those_in,
)
from retro_xl.study.provisions import CURRENT_LAE, LAE, Provision

RATIOS = ("experience", "trended", "reformed", "loss_ratio")
"""The keys of the ratio to expected losses: as it was, and after each step."""


def reform_key(position: int) -> str:
    """The key of the line of one reform's factors.

    >>> reform_key(0)
    'reform_0'
    """
    return f"reform_{position}"


def factor_key(load: Provision) -> str:
    """The key of the factor that a load comes to.

    >>> factor_key(LAE)
    'lae_factor'
    """
    return f"{load.key}_factor"


def years_of_loss_costs(steps: YearSteps, reforms: Sequence[str], has_amounts: bool) -> Declaration:
    """From a year's ratio to expected losses, through trend and each reform, to its loads.

    >>> from retro_xl.spreadsheet.page.table import Table
    >>> figures = {"reported": 0.5, "frequency": 0.9, "severity": 1.2, "reform_0": 0.95}
    >>> given = {key: Expression(figure) for key, figure in figures.items()}
    >>> declared = years_of_loss_costs(YearSteps(), ["Fee schedule"], has_amounts=False)
    >>> row = Table(declared, given).work_out(given)
    >>> show(row["trended"]), show(row["loss_ratio"])
    (0.54, 0.513)
    """
    weighed_by = ""
    if steps.has_weights:
        weighed_by = years.WEIGHTS.key
    elif has_amounts:
        weighed_by = "premium"

    def ratio(key: str, heading: str, rule: Rule) -> WorkedColumn:
        return WorkedColumn(
            key,
            heading,
            FACTOR,
            rule=rule,
            in_total=InTotal.AVERAGE,
            weighed_by=weighed_by,
            in_csv=key == "loss_ratio",
        )

    columns: list[GivenColumn | WorkedColumn | Cited]
    if has_amounts:
        expected = GivenColumn("earned", "Expected Losses", years.AMOUNT)
        columns = [expected, years.ON_LEVEL, *years.LOSSES]
    else:
        columns = [GivenColumn("reported", "Reported Ratio", FACTOR), years.ON_LEVEL]
    columns += [
        years.WEIGHTS,
        years.CLAIMS,
        ratio("experience", "Ratio to Expected Losses", partial(_experience, steps=steps)),
        GivenColumn("frequency", "Frequency Trend Factor", FACTOR),
        GivenColumn("severity", "Severity Trend Factor", FACTOR),
        WorkedColumn("loss_trend", "Loss Trend Factor", FACTOR, rule=_of_both_parts),
        years.PREMIUM_TREND,
        years.projected_premium("Projected Expected Losses"),
    ]

    # The last ratio has the key by which the results know it.
    reform_keys = [reform_key(position) for position in range(len(reforms))]
    load_keys = [factor_key(load) for load in steps.loads]
    trended = "trended" if reforms or load_keys else "loss_ratio"
    columns.append(ratio(trended, "Trended Ratio", _trended))
    latest = trended
    if reforms:
        for key, name in zip(reform_keys, reforms, strict=True):
            columns.append(GivenColumn(key, f"Factor for {name}", FACTOR, otherwise=1.0))
        latest = "reformed" if load_keys else "loss_ratio"
        rule = partial(_product_of, keys=[trended, *reform_keys])
        columns.append(ratio(latest, "Ratio at Today's Level", rule))
    if load_keys:
        columns += [Cited(key, key) for key in load_keys]
        rule = partial(_product_of, keys=[latest, *load_keys])
        columns.append(ratio("loss_ratio", "Projected Ratio", rule))
    return columns


def _experience(row: Row, steps: YearSteps) -> Expression:
    losses = ultimate_losses(row, steps.is_alae_ultimate)
    for divisor in those_in(row, "earned", "on_level"):
        losses = losses / divisor
    needed = those_in(row, "reported", "alae", "development", "earned", "on_level")
    return na_unless_numbers(needed, losses)


def _of_both_parts(row: Row) -> Expression:
    return times([row["frequency"], row["severity"]])


def _trended(row: Row) -> Expression:
    trended = row["experience"] * row["loss_trend"]
    if "premium_trend" in row:
        trended = trended / row["premium_trend"]
    return na_unless_numbers(those_in(row, "experience", "loss_trend", "premium_trend"), trended)


def _product_of(row: Row, keys: Sequence[str]) -> Expression:
    return times(those_in(row, *keys))


def load_factors(loads: Sequence[Provision]) -> list[WorkedColumn]:
    """The factor of each load. Loss costs have LAE in them already, so only its change counts.

    >>> [column] = load_factors([LAE])
    >>> show(column.rule({"lae": Expression(0.21), "current_lae": Expression(0.10)}))
    1.1
    """

    def factor(row: Row, load: Provision) -> Expression:
        if load is LAE:
            return (1 + row[LAE.key]) / (1 + row[CURRENT_LAE.key])
        return 1 + row[load.key]

    columns = []
    for load in loads:
        heading = "Factor for the Change in LAE" if load is LAE else f"Factor for {load.heading}"
        rule = partial(factor, load=load)
        columns.append(
            WorkedColumn(factor_key(load), heading, FACTOR, rule=rule, only_with=[load.key])
        )
    return columns


def change_due_to(
    components: Sequence[Row], loads: Sequence[Provision]
) -> Mapping[str, Expression]:
    """How much each step adds to the change. They add up to the change before credibility.

    Each component gives its average `RATIOS`, and the factors of its loads.

    >>> figures = {"experience": 0.9, "trended": 0.99, "loss_ratio": 1.089, "lae_factor": 1.1}
    >>> component = {key: Expression(figure) for key, figure in figures.items()}
    >>> {step: show(part) for step, part in change_due_to([component], [LAE]).items()}
    {'Experience': -0.1, 'Trend': 0.09, 'Reforms': 0.0, 'LAE': 0.099}
    """
    keys = [key for key in RATIOS if key in components[0]]
    averages = [component[key] for component in components for key in keys]
    nothing = Expression(0.0, "0")

    def of_all(key: str) -> Expression:
        return sum_of([component[key] for component in components])

    experience, trended, *later = keys
    if loads:
        later.pop()  # The last ratio has the loads in it.
    reformed = later[0] if later else trended
    parts = {
        "Experience": of_all(experience) - 1,
        "Trend": of_all(trended) - of_all(experience),
        "Reforms": nothing if reformed == trended else of_all(reformed) - of_all(trended),
    }
    ratios = [component[reformed] for component in components]
    for load in loads:
        factors = [component[factor_key(load)] for component in components]
        added = [ratio * (factor - 1) for ratio, factor in zip(ratios, factors, strict=True)]
        parts[load.label] = sum_of(added)
        ratios = [ratio * factor for ratio, factor in zip(ratios, factors, strict=True)]
    parts.setdefault(LAE.label, nothing)
    return {step: na_unless_numbers(averages, part) for step, part in parts.items()}
