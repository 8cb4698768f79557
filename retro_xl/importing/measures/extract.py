"""Prepares an extract: takes out catastrophes, develops losses, and sums periods to years."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from retro_xl.errors import Log, Place, RetroError
from retro_xl.importing.checks.choices import Places
from retro_xl.importing.measures.by_age import ByAge, ages_at, ask_of_lacking_ages, at_valuation
from retro_xl.importing.measures.column_roles import (
    AMOUNT_SETTINGS,
    DataColumn,
    NamedAmounts,
    alae_columns,
    bases_in,
    columns_of,
    development_columns,
)
from retro_xl.study.component import (
    Component,
    Derivation,
    FiguresIn,
    TableColumn,
    Valuation,
    valuation_label,
)
from retro_xl.study.derivations import AsGiven, Developed, ExCatastrophes, Summed
from retro_xl.study.development import factors_by_age
from retro_xl.study.heading_words import says_ex_catastrophes, says_ultimate
from retro_xl.study.inputs import Extract, Inputs
from retro_xl.study.measures import MEASURE_KINDS, Quantity, measure_key, quantity_named_in, spaced
from retro_xl.study.periods import Calendar
from retro_xl.study.settings import Settings
from retro_xl.study.statements import heading_of
from retro_xl.words import listed, plural

_READY_MADE = (None, Quantity.RATIO, Quantity.SEVERITY, Quantity.PURE_PREMIUM)
"""The kinds of ready-made column that a factor for losses can develop."""


def developed(
    inputs: Inputs, table: Component, named: NamedAmounts, measure: str, log: Log
) -> Component:
    """The table at ultimate, without its factors.

    It is the same table if there is nothing to develop. ``measure`` is what its figures are called.
    """
    factors = development_columns(table)
    factor_of = _factors_by_age(inputs, table, named, measure, log)
    if factors:
        factor_of = _factor_of_each_column(inputs, table, factors, named, log)
    if not factor_of:
        return table
    series: dict[str, Derivation] = {}
    for column in table.columns:
        if column in factor_of:
            series[column.name] = Developed(column, factor_of[column])
            _check_factors(inputs, column, factor_of[column], log)
        elif column not in factors:
            series[column.name] = AsGiven(column)
    return FiguresIn(table.periods).table(table.name, series)


def _factors_by_age(
    inputs: Inputs, table: Component, named: NamedAmounts, measure: str, log: Log
) -> dict[TableColumn, TableColumn]:
    """The amounts that the Development table develops, each with its factors."""
    if not inputs.development and not inputs.settings.valued_at:
        return {}
    own_factors = development_columns(table)
    others = [*own_factors, *alae_columns(table)]
    columns = [column for column in columns_of(table, named) if column.source not in others]
    bases = (Quantity.COUNTS, Quantity.EXPOSURES, Quantity.PREMIUM)
    are_divided = inputs.settings.measures and any(column.quantity in bases for column in columns)
    kind = MEASURE_KINDS.get(measure_key(measure))
    are_per_unit = kind is not None and kind.denominator is not Quantity.PREMIUM
    amounts = amounts_in(inputs.settings, table, named)
    losses = []
    claims = []
    for column in columns:
        heading = column.name if quantity_named_in(column.name) else f"{measure} {column.name}"
        if says_ultimate(heading):
            continue
        is_an_amount = are_divided or (column.source in amounts and not are_per_unit)
        if column.quantity is Quantity.LOSSES and is_an_amount:
            losses.append(column.source)
        elif column.quantity is Quantity.COUNTS:
            claims.append(column.source)
    factor_of = ByAge(inputs, table, inputs.calendar, log).factors(losses, claims, own_factors)
    return _with_alae(table, losses, factor_of)


def _factor_of_each_column(
    inputs: Inputs, table: Component, factors: Sequence[TableColumn], named: NamedAmounts, log: Log
) -> dict[TableColumn, TableColumn]:
    """The columns that are to be developed, each with its factors."""
    losses, claims = _losses_and_claims(inputs, table, factors, named)
    claim_factors = []
    loss_factors = []
    for factor in factors:
        if claims and _is_of_claims(factor, has_losses=bool(losses)):
            claim_factors.append(factor)
        else:
            loss_factors.append(factor)
    factor_of = _paired(inputs, losses, loss_factors, log) | _paired(
        inputs, claims, claim_factors, log
    )
    return _with_alae(table, losses, factor_of)


def _with_alae(
    table: Component, losses: Sequence[TableColumn], factor_of: dict[TableColumn, TableColumn]
) -> dict[TableColumn, TableColumn]:
    """ALAE takes the factors of the losses that have its basis."""
    for alae in alae_columns(table):
        like_it = [column for column in losses if column in factor_of and _may_pair(column, alae)]
        if like_it and not says_ultimate(alae.name):
            factor_of[alae] = factor_of[like_it[0]]
    return factor_of


def _losses_and_claims(
    inputs: Inputs, table: Component, factors: Sequence[TableColumn], named: NamedAmounts
) -> tuple[list[TableColumn], list[TableColumn]]:
    """The columns of losses, and those of claim counts.

    Where the table has no amounts of losses, its ready-made figures take their place.
    """
    others = [*factors, *alae_columns(table)]
    columns = [column for column in columns_of(table, named) if column.source not in others]
    losses = [column.source for column in columns if column.quantity is Quantity.LOSSES]
    claims = [column.source for column in columns if column.quantity is Quantity.COUNTS]
    weights = inputs.settings.weights.casefold()
    ready_made = [
        column.source
        for column in columns
        if column.quantity in _READY_MADE and column.name.casefold() != weights
    ]
    return losses or ready_made, claims


def _is_of_claims(factor: TableColumn, has_losses: bool) -> bool:
    return not has_losses or bool(re.search(r"\b(?:claims?|counts?)\b", spaced(factor.name)))


def _may_pair(one: TableColumn, other: TableColumn) -> bool:
    """False if one says paid and the other incurred."""
    bases = bases_in(one.name)
    other_bases = bases_in(other.name)
    return not bases or not other_bases or bases == other_bases


def _paired(
    inputs: Inputs, columns: Sequence[TableColumn], factors: Sequence[TableColumn], log: Log
) -> dict[TableColumn, TableColumn]:
    """Each column's factors. A column whose heading says ultimate gets none."""
    pairs = {}
    for column in columns:
        if says_ultimate(heading_of(inputs, column)):
            continue
        possible = [factor for factor in factors if _may_pair(column, factor)]
        with_a_basis = [factor for factor in possible if bases_in(factor.name)]
        possible = with_a_basis or possible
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
        if math.isnan(amount) or factor.by_period()[period] > 0:
            continue
        subject = f"{column.table.name}, {factor.name}, {inputs.calendar.label(period)}"
        remedy = "Fill it in, with 1 if that period is at ultimate."
        log.ask(f"{subject} has no factor above 0. {remedy}", inputs.place_in(factor, period))


def prepared(
    inputs: Inputs,
    named: NamedAmounts,
    places: Places,
    log: Log,
    of_experience: Collection[str] = (),
    measures: Mapping[str, str] = {},
) -> Inputs:
    """The inputs, with the tables that are shown worked out from those that were given.

    ``of_experience`` are the headings of the Experience table, which may be the only one that has
    the catastrophes. ``measures`` are what each component's headings call its figures.
    """
    settings = inputs.settings
    ex_catastrophes = inputs.shown
    if settings.catastrophes:
        ex_catastrophes = tuple(
            _less_catastrophes(inputs, table, named, log) for table in inputs.shown
        )
        is_in_the_data = ex_catastrophes != inputs.shown
        is_in_the_experience = settings.catastrophes.casefold() in map(str.casefold, of_experience)
        if not is_in_the_data and not is_in_the_experience:
            text = f"Catastrophes names '{settings.catastrophes}', which is no column of the data."
            choices = listed(inputs.shown[0].series, last="or")
            raise RetroError(f"{text} Choose {choices}.", places.get("catastrophes"))

    at_ultimate = tuple(
        developed(inputs, table, named, measures.get(table.name) or settings.measure, log)
        for table in ex_catastrophes
    )
    tables = at_ultimate
    if tables == inputs.shown and not settings.sum_to:
        return inputs

    before_summing = (*ex_catastrophes, *tables)
    calendar = inputs.calendar
    if settings.sum_to:
        calendar = _calendar_of_sums(inputs, places)
        tables = tuple(_summed(inputs, table, calendar, named, log) for table in tables)

    valuations = {}
    for table, given, unsummed in zip(tables, inputs.shown, at_ultimate, strict=True):
        if table.name in inputs.valuations:
            _ask_of_valuations(inputs, unsummed, log)
            valuations[table.name] = tuple(
                _at_valuation(table, given, valuation, _factors_then(inputs, unsummed, valuation))
                for valuation in inputs.valuations[table.name]
            )
    extract = Extract(inputs.calendar, inputs.shown, before_summing, inputs.valuations)
    return replace(inputs, calendar=calendar, shown=tables, valuations=valuations, extract=extract)


def _calendar_of_sums(inputs: Inputs, places: Places) -> Calendar:
    """The years, or the rolling years, that the setting "Sum to" asks for."""
    calendar = inputs.calendar
    if calendar.length == 12:
        text = (
            "Sum to needs single quarters or months, "
            f"and these are {plural(calendar.noun)} already."
        )
        raise RetroError(f"{text} Clear it.", places.get("sum_to"))
    if inputs.settings.sum_to == "years":
        return calendar.by_year(inputs.settings.year_starts)
    return replace(calendar, is_rolling=True)


def _factors_then(
    inputs: Inputs, table: Component, valuation: Valuation
) -> dict[Component, Component]:
    """What stands in for each of a developed table's factors by age, at an earlier valuation."""
    return {
        factors: at_valuation(factors, valuation.month, inputs.calendar)
        for factors in filter(None, map(factors_by_age, table.columns))
    }


def _ask_of_valuations(inputs: Inputs, table: Component, log: Log) -> None:
    """Ask if the data's own valuations contradict Valued at, or lack factors that a test needs."""
    calendar = inputs.calendar
    for column in table.columns:
        factors = factors_by_age(column)
        if factors is None or inputs.settings.valued_at is None:
            continue
        latest: dict[int, float] = {}
        for month, figures in inputs.valuations[table.name]:
            periods = figures.with_series([column.name]).filled_periods
            ages = ages_at(month + 1, periods, calendar)
            latest |= at_valuation(factors, month, calendar).in_periods(periods).series_by_period[0]
            if inputs.settings.as_known:
                ask_of_lacking_ages(factors.pattern, ages, calendar, valuation_label(month), log)
        today = factors.series_by_period[0]
        if others := [period for period in sorted(latest) if latest[period] != today[period]]:
            log.ask(
                f"Valued at is not the date of the latest valuation of {table.name} in "
                f"{listed(map(calendar.label, others), 6)}. Make them agree.",
                inputs.place_of_setting("valued_at"),
            )


def _at_valuation(
    table: Component, given: Component, valuation: Valuation, factors: Mapping[Component, Component]
) -> Valuation:
    """The table as it would be worked out from an earlier valuation."""
    earlier = valuation.figures.laid_out_as(given.periods, given.series)
    derivations = table.derivations or tuple(map(AsGiven, table.columns))
    series = dict(zip(table.series, derivations, strict=True))
    figures = FiguresIn(table.periods, {given: earlier, **factors}).table(table.name, series)
    figures = figures.in_periods(figures.filled_periods)
    return Valuation(valuation.month, replace(figures, derivations=()))


def _less_catastrophes(
    inputs: Inputs, table: Component, named: NamedAmounts, log: Log
) -> Component:
    """The table with its catastrophes taken from its losses, if it has a column of them."""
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
    if len(losses) > 1 and Quantity.LOSSES not in named:
        remedy = "Name in the setting Losses the one that it is a part of, or each of them."
        log.ask(
            f"{catastrophes.name} could be taken from {listed(losses, last='or')}. {remedy}", place
        )
    series: dict[str, Derivation] = {}
    for column in table.columns:
        if column.name in losses:
            less = ExCatastrophes(column, catastrophes)
            series[column.name] = less
            _check_included(inputs, less, log)
        elif column != catastrophes:
            series[column.name] = AsGiven(column)
    return FiguresIn(table.periods).table(table.name, series)


def _check_included(inputs: Inputs, less: ExCatastrophes, log: Log) -> None:
    """Check that the losses are at least as large as the catastrophes that they include.

    Only in a calendar period, which has the recoveries of earlier ones, can the rest be negative.
    """
    losses, catastrophes = less
    periods = losses.table.periods
    other_losses = less.worked_out(FiguresIn(periods)).value
    for period, rest in zip(periods, other_losses, strict=True):
        if rest < 0 and catastrophes.by_period()[period] > 0:
            subject = f"{losses.table.name}, {inputs.calendar.label(period)}"
            text = (
                f"{subject}: {catastrophes.name} is more than {losses.name}. "
                "Check that the losses include it."
            )
            place = inputs.place_in(catastrophes, period)
            if inputs.calendar.basis == "calendar":
                log.warn(text, place, "such periods")
            else:
                log.ask(f"{text} If they do not, head them Ex-Cat Losses.", place)


def amounts_in(settings: Settings, table: Component, named: NamedAmounts) -> list[TableColumn]:
    """The columns that can be added up.

    'Paid Losses' over small figures is a ratio, unless a setting names it.
    """

    def is_an_amount(column: DataColumn) -> bool:
        if column.quantity not in AMOUNT_SETTINGS:
            return False
        if any(column.name in names for names in named.values()):
            return True
        is_money = column.quantity in (Quantity.LOSSES, Quantity.PREMIUM)
        is_a_ratio = is_money and column.is_small and column.size != 0
        return not is_a_ratio

    always_summed = [settings.weights.casefold(), settings.catastrophes.casefold()]
    always_summed += [column.name.casefold() for column in alae_columns(table)]
    return [
        column.source
        for column in columns_of(table, named)
        if is_an_amount(column) or column.name.casefold() in always_summed
    ]


def _summed(
    inputs: Inputs, table: Component, calendar: Calendar, named: NamedAmounts, log: Log
) -> Component:
    """The table's amounts, summed to each whole year of this calendar."""
    given = inputs.calendar
    amounts = amounts_in(inputs.settings, table, named)
    place = inputs.place_in(table.columns[0])
    _report_ratios(table, amounts, place, log)

    # How far each of the periods within a year lies from that year's own.
    first_offset = calendar.start(0) - given.start(0)
    offsets = tuple(range(first_offset, first_offset + 12, given.step))
    filled = set(table.with_series([column.name for column in amounts]).filled_periods)
    years = _years_touched(table.periods, offsets, calendar)
    whole = [year for year in years if all(year + offset in filled for offset in offsets)]
    if not whole:
        text = f"{table.name} has no whole year of {plural(given.unit)}."
        raise RetroError(f"{text} Add some, or clear Sum to.", place)

    incomplete = [calendar.label(year) for year in years if year not in whole]
    if incomplete:
        # Components that all lack the same years get one warning between them.
        have_same_periods = len({other.periods for other in inputs.shown}) == 1
        has_no_blank_period = len(filled) == len(table.periods)
        whose = "" if have_same_periods and has_no_blank_period else f" of {table.name}"
        text = (
            f"These {plural(calendar.noun)}{whose} are incomplete, and are left out: "
            f"{listed(incomplete, 12)}."
        )
        log.warn(text, Place(inputs.source), "components with incomplete years")
    series = {column.name: Summed(column, offsets) for column in amounts}
    return FiguresIn(whole).table(table.name, series)


def _report_ratios(
    table: Component, amounts: Sequence[TableColumn], place: Place, log: Log
) -> None:
    """Warn of the columns that cannot be summed, and refuse a table that has no others."""
    usable = [*amounts, *development_columns(table)]
    ratios = [column.name for column in table.columns if column not in usable]
    if not ratios:
        return
    text = f"Only amounts are summed, never a ratio, so {listed(ratios, 6)} cannot be used."
    remedy = 'If one is an amount, name it, as with --set losses="HEADING".'
    if not amounts:
        raise RetroError(f"{text} Give the losses, counts and exposures. {remedy}", place)
    log.warn(f"{text} {remedy}", place)


def _years_touched(periods: Sequence[int], offsets: Sequence[int], calendar: Calendar) -> list[int]:
    """Every year that has any of these periods, or every rolling year that ends within them."""
    if calendar.is_rolling:
        return list(range(periods[0], periods[-1] + 1, calendar.step))
    first = (periods[0] - offsets[0]) // 12 * 12
    last = (periods[-1] - offsets[0]) // 12 * 12
    return list(range(first, last + 1, 12))
