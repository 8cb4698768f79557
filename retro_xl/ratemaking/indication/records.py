"""An indication's figures as lines, for a CSV, a DataFrame or an overview."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from retro_xl.errors import Log
from retro_xl.ratemaking.factors import trends_for_factors
from retro_xl.ratemaking.indication.calculation import Calculation, ResultRow
from retro_xl.ratemaking.indication.sources import Sources
from retro_xl.ratemaking.questions.asking import ask_open_questions
from retro_xl.ratemaking.questions.credibility import warn_of_unused_provisions
from retro_xl.study import headings
from retro_xl.study.settings import AVERAGE_RATE
from retro_xl.study.study import Study


class IndicationLine(NamedTuple):
    """A line of retro-xl indication --csv. A figure that does not apply is NaN."""

    component: str
    year: int | str
    on_level: float = math.nan
    premium: float = math.nan
    losses: float = math.nan
    loss_ratio: float = math.nan
    indicated: float = math.nan
    before_credibility: float = math.nan
    credibility: float = math.nan
    complement: float = math.nan
    """It and the figure before credibility are changes, or pure premiums for an average rate."""
    average_rate: float = math.nan
    proposed: float = math.nan


_FIELD_OF_RESULT = {
    "loss_ratio": "loss_ratio",
    "indicated": "indicated",
    "before_credibility": "before_credibility",
    "pure_premium": "before_credibility",
    "credibility": "credibility",
    "against": "complement",
    "average_rate": "average_rate",
    "as_proposed": "proposed",
}


def calculation_of(study: Study, log: Log) -> Calculation:
    """A study's indication, worked out. A RetroError gives any open questions.

    >>> study = insurer(lae="0%", fixed_expense="0%", variable_expense="0%", profit="0%")
    >>> [auto] = calculation_of(study, Log()).rows
    >>> show(auto.steps["loss_ratio"])  # 1331 × 1.1² / 2000
    0.8053
    """
    ask_open_questions(study, ["indication"])
    warn_of_unused_provisions(study, log)
    return Calculation(Sources(study, trends_for_factors(study, log))).work_out()


def indication_lines(calculation: Calculation) -> list[IndicationLine]:
    """Each row of results, after the years of its component.

    >>> study = insurer(lae="0%", fixed_expense="0%", variable_expense="0%", profit="0%")
    >>> [(line.year, show(line.losses)) for line in indication_lines(calculation_of(study, Log()))]
    [(2024, 1610.51), (2025, 1610.51), ('Total', 3221.02)]
    """
    lines = []
    amounts = {}
    for row in calculation.rows:
        if len(row.components) == 1:
            years = _years_of(calculation, row.label)
            amounts[row.label] = years
            lines += years
        figures = _amounts_of(calculation, row, amounts) | _results_of(calculation, row)
        # The total of several average rates has no loss ratio on its page.
        figures.setdefault("loss_ratio", figures["losses"] / figures["premium"])
        lines.append(IndicationLine(row.label, headings.TOTAL, **figures))
    return lines


def _years_of(calculation: Calculation, name: str) -> list[IndicationLine]:
    lines = []
    for year, steps in calculation.years[name].items():
        figures = calculation.year_tables[name].record(steps)
        if "premium" in figures:
            figures.setdefault("on_level", 1.0)
            figures.setdefault("losses", figures["premium"] * figures["loss_ratio"])
        label = calculation.study.experience_calendar.cell(year)
        lines.append(IndicationLine(name, label, **figures))
    return lines


def _amounts_of(
    calculation: Calculation, row: ResultRow, years: Mapping[str, Sequence[IndicationLine]]
) -> dict[str, float]:
    """The row's total premium and losses. A shared premium counts once."""
    one_for_each_premium = {calculation.premium_of(name): name for name in row.components}
    return {
        "premium": sum(
            line.premium for name in one_for_each_premium.values() for line in years[name]
        ),
        "losses": sum(line.losses for name in row.components for line in years[name]),
    }


def _results_of(calculation: Calculation, row: ResultRow) -> dict[str, float]:
    steps = row.steps
    figures = {field: steps.number(key) for key, field in _FIELD_OF_RESULT.items() if key in steps}
    if row in calculation.of_premium:
        figures.setdefault("credibility", 1.0)
    if calculation.method != AVERAGE_RATE:
        figures.setdefault("before_credibility", figures.get("indicated", math.nan))
    elif row is not calculation.total:
        totals = [calculation.totals[name] for name in row.components]
        if "loss_ratio" in totals[0]:
            figures["loss_ratio"] = sum(total.number("loss_ratio") for total in totals)
    return figures
