"""Prepares an extract: takes out its catastrophes, develops its losses, and sums its quarters or
months to years.
"""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from retro_xl.errors import Log, Place, RetroError
from retro_xl.importing.checks.choices import Places
from retro_xl.importing.measures.column_roles import (
    AMOUNT_SETTINGS,
    Column,
    Named,
    alae_columns,
    bases_in,
    columns_of,
    development_columns,
)
from retro_xl.study.component import Component, Derivation, FiguresIn, TableColumn, Valuation
from retro_xl.study.derivations import AsGiven, Developed, Less, Summed
from retro_xl.study.heading_words import says_ex_catastrophes, says_ultimate
from retro_xl.study.inputs import Extract, Inputs
from retro_xl.study.measures import Quantity, spaced
from retro_xl.study.periods import Calendar
from retro_xl.study.settings import Settings
from retro_xl.study.statements import heading_of
from retro_xl.words import listed, plural

_READY_MADE = None, Quantity.RATIO, Quantity.SEVERITY, Quantity.PURE_PREMIUM


def developed(inputs: Inputs, table: Component, named: Named, log: Log) -> Component:
    """The table at ultimate, less its factors.

    It is the same table if there is nothing to develop.
    """
    every_factor = development_columns(table)
    if not every_factor:
        return table
    losses, claims = _losses_and_claims(inputs, table, every_factor, named)
    of_claims = [
        factor
        for factor in every_factor
        if claims and _is_of_claims(factor, has_losses=bool(losses))
    ]
    of_losses = [factor for factor in every_factor if factor not in of_claims]
    factors = _paired(inputs, losses, of_losses, log) | _paired(inputs, claims, of_claims, log)
    for alae in alae_columns(table):
        like_it = [
            factors[column] for column in losses if column in factors and _may_pair(column, alae)
        ]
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
    ready_made = [
        column
        for column in ready_made
        if column.name.casefold() != inputs.settings.weights.casefold()
    ]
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
            log.ask(
                f"{column.name} could be developed by {names}. Keep one of them.",
                inputs.place_in(column),
            )
        if possible:
            pairs[column] = possible[0]
    for factor in factors:
        served = [column.name for column in pairs if pairs[column] == factor]
        if len(served) > 1:
            remedy = (
                "Give each its own, as Paid Development and Incurred Development; "
                "or show only one series."
            )
            log.ask(
                f"{factor.name} could be that of {listed(served, last='or')}. {remedy}",
                inputs.place_in(factor),
            )
    return pairs


def _check_factors(inputs: Inputs, column: TableColumn, factor: TableColumn, log: Log) -> None:
    for period, amount in column.by_period().items():
        if not math.isnan(amount) and not factor.by_period()[period] > 0:
            text = (
                f"{column.table.name}, {factor.name}, {inputs.calendar.label(period)} has no "
                "factor above 0."
            )
            log.ask(
                f"{text} Fill it in, with 1 if that period is at ultimate.",
                inputs.place_in(factor, period),
            )


def prepared(
    inputs: Inputs, named: Named, places: Places, log: Log, of_experience: Collection[str] = ()
) -> Inputs:
    """The inputs, with the tables that are shown worked out from those that were given.

    ``of_experience`` are the headings of the Experience table, which may be the only one that has
    the catastrophes.
    """
    settings, calendar = inputs.settings, inputs.calendar
    ex_catastrophes = inputs.shown
    if settings.catastrophes:
        ex_catastrophes = tuple(
            _less_catastrophes(inputs, table, named, log) for table in inputs.shown
        )
        if ex_catastrophes == inputs.shown and settings.catastrophes.casefold() not in map(
            str.casefold, of_experience
        ):
            text = f"Catastrophes names '{settings.catastrophes}', which is no column of the data."
            choices = listed(inputs.shown[0].series, last="or")
            raise RetroError(f"{text} Choose {choices}.", places.get("catastrophes"))
    tables = tuple(developed(inputs, table, named, log) for table in ex_catastrophes)
    if tables == inputs.shown and not settings.sum_to:
        return inputs
    before_summing = *ex_catastrophes, *tables
    if settings.sum_to:
        if calendar.length == 12:
            text = (
                f"Sum to needs single quarters or months, and these are {plural(calendar.noun)} "
                "already. Clear it."
            )
            raise RetroError(text, places.get("sum_to"))
        calendar = (
            calendar.by_year(settings.year_starts)
            if settings.sum_to == "years"
            else replace(calendar, is_rolling=True)
        )
        tables = tuple(_summed(inputs, table, calendar, named, log) for table in tables)
    valuations = {
        table.name: tuple(
            _valued(table, given, valuation) for valuation in inputs.valuations[table.name]
        )
        for table, given in zip(tables, inputs.shown, strict=True)
        if table.name in inputs.valuations
    }
    extract = Extract(inputs.calendar, inputs.shown, before_summing, inputs.valuations)
    return replace(inputs, calendar=calendar, shown=tables, valuations=valuations, extract=extract)


def _valued(table: Component, given: Component, valuation: Valuation) -> Valuation:
    """The table as it would be worked out from an earlier valuation."""
    operands = FiguresIn(
        table.periods, {given: valuation.figures.laid_out_as(given.periods, given.series)}
    )
    derivations = table.derivations or tuple(map(AsGiven, table.columns))
    figures = operands.table(table.name, dict(zip(table.series, derivations, strict=True)))
    return Valuation(
        valuation.month, replace(figures.in_periods(figures.filled_periods), derivations=())
    )


def _less_catastrophes(inputs: Inputs, table: Component, named: Named, log: Log) -> Component:
    wanted = inputs.settings.catastrophes.casefold()
    catastrophes = next(
        (column for column in table.columns if column.name.casefold() == wanted), None
    )
    if catastrophes is None:
        return table
    rest = table.with_series([name for name in table.series if name != catastrophes.name])
    alae = [column.name for column in alae_columns(rest)]
    losses = [
        column.name for column in columns_of(rest, named) if column.quantity is Quantity.LOSSES
    ]
    place = inputs.place_in(catastrophes)
    if not losses:
        remedy = 'Name the losses with --set losses="HEADING".'
        raise RetroError(
            f"{table.name} has no column of losses to take {catastrophes.name} from. {remedy}",
            place,
        )
    losses = [name for name in losses if name not in alae and not says_ex_catastrophes(name)]
    if losses[1:] and Quantity.LOSSES not in named:
        remedy = "Name in the setting Losses the one that it is a part of, or each of them."
        log.ask(
            f"{catastrophes.name} could be taken from {listed(losses, last='or')}. {remedy}", place
        )
    series: dict[str, Derivation] = {}
    for column in table.columns:
        if column.name in losses:
            series[column.name] = Less(column, catastrophes)
            _check_included(inputs, Less(column, catastrophes), log)
        elif column != catastrophes:
            series[column.name] = AsGiven(column)
    return FiguresIn(table.periods).table(table.name, series)


def _check_included(inputs: Inputs, less: Less, log: Log) -> None:
    """Only in a calendar period, which has the recoveries of earlier ones, can the other losses be
    under zero.
    """
    losses, catastrophes = less
    periods = losses.table.periods
    for period, rest in zip(periods, less.worked_out(FiguresIn(periods)).value, strict=True):
        if rest < 0 and catastrophes.by_period()[period] > 0:
            subject = f"{losses.table.name}, {inputs.calendar.label(period)}"
            text = (
                f"{subject}: {catastrophes.name} is more than {losses.name}. "
                "Check that the losses include it."
            )
            if inputs.calendar.basis == "calendar":
                log.warn(text, inputs.place_in(catastrophes, period), "such periods")
            else:
                log.ask(
                    f"{text} If they do not, head them Ex-Cat Losses.",
                    inputs.place_in(catastrophes, period),
                )


def amounts_in(settings: Settings, table: Component, named: Named) -> list[TableColumn]:
    """The columns that can be added up.

    'Paid Losses' over small figures is a ratio, unless a setting names it.
    """

    def is_an_amount(column: Column) -> bool:
        is_money = column.quantity in (Quantity.LOSSES, Quantity.PREMIUM)
        is_named = any(column.name in names for names in named.values())
        return column.quantity in AMOUNT_SETTINGS and (
            is_named or not (is_money and column.is_small and column.size)
        )

    added = [name.casefold() for name in (settings.weights, settings.catastrophes)]
    added += [column.name.casefold() for column in alae_columns(table)]
    return [
        own.source
        for own in columns_of(table, named)
        if is_an_amount(own) or own.name.casefold() in added
    ]


def _summed(
    inputs: Inputs, table: Component, calendar: Calendar, named: Named, log: Log
) -> Component:
    given, amounts, place = (
        inputs.calendar,
        amounts_in(inputs.settings, table, named),
        inputs.place_in(table.columns[0]),
    )
    remedy = 'If one is an amount, name it, as with --set losses="HEADING".'
    if others := [
        column.name
        for column in table.columns
        if column not in (*amounts, *development_columns(table))
    ]:
        text = f"Only amounts are summed, never a ratio, so {listed(others, 6)} cannot be used."
        if not amounts:
            raise RetroError(f"{text} Give the losses, counts and exposures. {remedy}", place)
        log.warn(f"{text} {remedy}", place)
    # How far each of the periods within a year lies from that year's own.
    offsets = tuple(
        calendar.start(0) - given.start(0) + month for month in range(0, 12, given.step)
    )
    filled = set(
        np.array(table.periods)[
            ~np.isnan(table.values[:, [own.position for own in amounts]]).all(axis=1)
        ].tolist()
    )
    years = _years_touched(table.periods, offsets, calendar)
    whole = [year for year in years if all(year + offset in filled for offset in offsets)]
    if not whole:
        raise RetroError(
            f"{table.name} has no whole year of {plural(given.unit)}. Add some, or clear Sum to.",
            place,
        )
    if incomplete := [calendar.label(year) for year in years if year not in whole]:
        # Components that all lack the same years get one warning between them.
        is_usual = len({other.periods for other in inputs.shown}) == 1 and len(filled) == len(
            table.periods
        )
        whose = "" if is_usual else f" of {table.name}"
        text = (
            f"These {plural(calendar.noun)}{whose} are incomplete, and are left out: "
            f"{listed(incomplete, 12)}."
        )
        log.warn(text, Place(inputs.source), "components with incomplete years")
    return FiguresIn(whole).table(
        table.name, {column.name: Summed(column, offsets) for column in amounts}
    )


def _years_touched(periods: Sequence[int], offsets: Sequence[int], calendar: Calendar) -> list[int]:
    """Every year that has any of these periods; or, of rolling years, those that end
    within them.
    """
    if calendar.is_rolling:
        return list(range(periods[0], periods[-1] + 1, calendar.step))
    first, last = ((period - offsets[0]) // 12 * 12 for period in (periods[0], periods[-1]))
    return list(range(first, last + 1, 12))
