"""Works out the measures that a study trends, from the columns of each component."""

import math
from collections.abc import Sequence
from dataclasses import replace

from retro_xl.errors import Log, Place, RetroError
from retro_xl.importing.measures.column_roles import (
    AMOUNT_SETTINGS,
    DataColumn,
    NamedAmounts,
    columns_of,
    development_columns,
)
from retro_xl.importing.measures.finder import MeasureFinder
from retro_xl.spreadsheet.formulas.figures import least_median_size
from retro_xl.study import defaults
from retro_xl.study.component import Component, FiguresIn
from retro_xl.study.derivations import AsGiven
from retro_xl.study.inputs import Inputs
from retro_xl.study.measures import (
    LOSS_RATIO_KIND,
    MEASURE_KINDS,
    Measure,
    Role,
)
from retro_xl.study.study import Measured
from retro_xl.words import listed


def measures_asked_for(inputs: Inputs, named: NamedAmounts, log: Log) -> tuple[Measured, ...]:
    """Work out each measure that the setting "Measures" lists."""
    finders = [
        MeasureFinder(inputs, component, _usable_columns(inputs, component, named), named, log)
        for component in inputs.shown
    ]
    measured = tuple(_measured(inputs, key, finders) for key in inputs.settings.measures)
    for finder in finders:
        finder.warn_of_columns()
    return measured


def _usable_columns(inputs: Inputs, component: Component, named: NamedAmounts) -> list[DataColumn]:
    """The columns that a measure may be worked out from."""
    series = set(inputs.series_of(component))
    factors = development_columns(component)
    usable = []
    for column in columns_of(component, named):
        if column.source in factors:
            continue
        # The column of weights may still be an amount that a measure is worked out from.
        if column.source in series or column.quantity in AMOUNT_SETTINGS:
            usable.append(column)
    return usable


def _measured(inputs: Inputs, key: str, finders: Sequence[MeasureFinder]) -> Measured:
    """One measure, for every component that is shown."""
    derivations = [finder.derivation(MEASURE_KINDS[key]) for finder in finders]
    if len({derivation.measure.name for derivation in derivations}) > 1:
        text = f"The components have different kinds of column for {key}."
        raise RetroError(f"{text} Give them the same kinds.", Place(inputs.source))
    actuals = tuple(
        derivation.table(component.name)
        for component, derivation in zip(inputs.shown, derivations, strict=True)
    )
    definitions = dict.fromkeys(derivation.measure.definition for derivation in derivations)
    measure = derivations[0].measure
    measure = replace(
        measure,
        definition=" ".join(definitions).strip(),
        decimals=_decimals(inputs, measure, actuals),
    )
    return Measured(measure, actuals)


def the_data(inputs: Inputs, measure: Measure) -> Measured:
    """Every series as given. Dollars show cents or none, unless "Decimals" has been changed."""
    least = least_median_size(table.values for table in inputs.shown)
    if measure.decimals == defaults.DECIMALS and least >= defaults.LEAST_AMOUNT:
        measure = replace(measure, decimals=suited_decimals(least))
    if not inputs.settings.weights:
        return Measured(measure, inputs.shown)
    tables = []
    for table in inputs.shown:
        series = {column.name: AsGiven(column) for column in inputs.series_of(table)}
        tables.append(FiguresIn(table.periods).table(table.name, series))
    return Measured(measure, tuple(tables))


def suggest_measures(inputs: Inputs, log: Log) -> None:
    """Suggest measures where amounts are trended as given, but were probably to be divided."""
    possible = []
    headings = []
    for component in inputs.shown:
        weights = inputs.weights_of(component.name)
        series = [column for column in columns_of(component, {}) if column.source != weights]
        amounts = [column for column in series if column.quantity in AMOUNT_SETTINGS]
        if all(column.is_small for column in amounts):
            continue
        held = {column.quantity for column in amounts}
        for kind in MEASURE_KINDS.values():
            if kind.role is not Role.PREMIUM and {kind.numerator, kind.denominator} <= held:
                possible.append(kind.key)
        headings += [column.name for column in amounts]
    if possible:
        text = f"{listed(dict.fromkeys(headings), 5)} are trended as they stand."
        keys = ",".join(dict.fromkeys(possible))
        remedy = f"To trend what they give, set Measures, as with --measures {keys}."
        log.warn(f"{text} {remedy}", Place(inputs.source))


def suited_decimals(size: float) -> int:
    """The decimals that show four or more digits at this size. Under 10,000, cents are kept."""
    if size >= 10_000:
        return 0
    if size == 0:
        return defaults.DECIMALS
    for_four_digits = 3 - math.floor(math.log10(size))
    return min(10, max(2, for_four_digits))


def _decimals(inputs: Inputs, measure: Measure, actuals: Sequence[Component]) -> int:
    """A measure's decimals. Ratios follow the setting "Decimals", as all do if it is changed."""
    given = inputs.settings.decimals
    if given != defaults.DECIMALS or measure.before_frequency or measure.key == LOSS_RATIO_KIND.key:
        return given
    return suited_decimals(least_median_size(part.values for part in actuals))
