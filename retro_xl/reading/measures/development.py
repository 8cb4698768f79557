"""Develops the losses and claims of the data by the factors that stand beside them."""

import math
import re
from collections.abc import Sequence

from retro_xl.errors import Log
from retro_xl.model.component import Component, Derivation, FiguresIn, TableColumn
from retro_xl.model.derivations import AsGiven, Developed
from retro_xl.model.heading_words import says_ultimate
from retro_xl.model.inputs import Inputs
from retro_xl.model.quantities import Quantity, spaced
from retro_xl.model.statements import heading_of
from retro_xl.reading.measures.column_roles import Named, alae_columns, bases_in, columns_of, development_columns
from retro_xl.words import listed

_READY_MADE = None, Quantity.RATIO, Quantity.SEVERITY, Quantity.PURE_PREMIUM


def developed(inputs: Inputs, table: Component, named: Named, log: Log) -> Component:
    """The table at ultimate, less its factors. It is the same table if there is nothing to develop."""
    every_factor = development_columns(table)
    if not every_factor:
        return table
    losses, claims = _losses_and_claims(inputs, table, every_factor, named)
    of_claims = [factor for factor in every_factor if claims and _is_of_claims(factor, has_losses=bool(losses))]
    of_losses = [factor for factor in every_factor if factor not in of_claims]
    factors = _paired(inputs, losses, of_losses, log) | _paired(inputs, claims, of_claims, log)
    for alae in alae_columns(table):
        like_it = [factors[column] for column in losses if column in factors and _may_pair(column, alae)]
        if like_it and not says_ultimate(alae.name):
            factors[alae] = like_it[0]
    if not factors:
        return table
    series: dict[str, Derivation] = {}
    for column in table.columns:
        if column in factors:
            series[column.name] = Developed(column, factors[column])
            _check_factors(inputs, column, factors[column], log)
        elif column not in every_factor:
            series[column.name] = AsGiven(column)
    return FiguresIn(table.periods).table(table.name, series)


def _losses_and_claims(
    inputs: Inputs, table: Component, factors: Sequence[TableColumn], named: Named
) -> tuple[list[TableColumn], list[TableColumn]]:
    """Where the table has no amounts of losses, its ready-made figures stand for them."""
    others = *factors, *alae_columns(table)
    columns = [column for column in columns_of(table, named) if column.source not in others]
    losses = [column.source for column in columns if column.quantity is Quantity.LOSSES]
    claims = [column.source for column in columns if column.quantity is Quantity.COUNTS]
    ready_made = [column.source for column in columns if column.quantity in _READY_MADE]
    ready_made = [column for column in ready_made if column.name.casefold() != inputs.settings.weights.casefold()]
    return losses or ready_made, claims


def _is_of_claims(factor: TableColumn, has_losses: bool) -> bool:
    return not has_losses or bool(re.search(r"\b(?:claims?|counts?)\b", spaced(factor.name)))


def _may_pair(one: TableColumn, other: TableColumn) -> bool:
    """False if one says paid and the other incurred."""
    bases = bases_in(one.name), bases_in(other.name)
    return not all(bases) or bases[0] == bases[1]


def _paired(
    inputs: Inputs, columns: Sequence[TableColumn], factors: Sequence[TableColumn], log: Log
) -> dict[TableColumn, TableColumn]:
    """Each column's factors. A column whose heading says ultimate gets none."""
    pairs = {}
    for column in columns:
        if says_ultimate(heading_of(inputs, column)):
            continue
        possible = [factor for factor in factors if _may_pair(column, factor)]
        possible = [factor for factor in possible if bases_in(factor.name)] or possible
        if len(possible) > 1:
            names = listed((factor.name for factor in possible), last="or")
            log.ask(f"{column.name} could be developed by {names}. Keep one of them.", inputs.place_in(column))
        if possible:
            pairs[column] = possible[0]
    for factor in factors:
        served = [column.name for column in pairs if pairs[column] == factor]
        if len(served) > 1:
            remedy = "Give each its own, as Paid Development and Incurred Development; or show only one series."
            log.ask(f"{factor.name} could be that of {listed(served, last='or')}. {remedy}", inputs.place_in(factor))
    return pairs


def _check_factors(inputs: Inputs, column: TableColumn, factor: TableColumn, log: Log) -> None:
    for period, amount in column.by_period().items():
        if not math.isnan(amount) and not factor.by_period()[period] > 0:
            text = f"{column.table.name}, {factor.name}, {inputs.calendar.label(period)} has no factor above 0."
            log.ask(f"{text} Fill it in, with 1 if that period is at ultimate.", inputs.place_in(factor, period))
