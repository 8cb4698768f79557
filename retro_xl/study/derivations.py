"""The ways in which a series is worked out from others.

Each gives its values and its formulas alike.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from retro_xl.spreadsheet.formulas.expressions import (
    Expression,
    both,
    is_number,
    na_unless,
    or_zero,
    scaled,
    sum_of,
    total,
)
from retro_xl.study.component import Component, Operands, TableColumn
from retro_xl.study.heading_words import unit_of


class AsGiven(NamedTuple):
    column: TableColumn

    def worked_out(self, operands: Operands) -> Expression:
        figure = operands.figure(self.column)
        return na_unless(is_number(figure), figure)


class Ratio(NamedTuple):
    """One column over another. It is n/a if either is blank or the denominator is zero or less."""

    numerator: TableColumn
    denominator: TableColumn

    def worked_out(self, operands: Operands) -> Expression:
        numerator = operands.figure(self.numerator)
        denominator = operands.figure(self.denominator)
        can_be_divided = both(is_number(numerator), or_zero(denominator) > 0)
        return na_unless(can_be_divided, scaled(numerator, self.scale) / denominator)

    @property
    def scale(self) -> float:
        """A severity of losses in thousands is in thousands too."""
        return 1


class LossRatio(Ratio):
    """Losses over premium, of which one may be in thousands and the other not."""

    @property
    def scale(self) -> float:
        return unit_of(self.numerator.name) / unit_of(self.denominator.name)


class Restated(NamedTuple):
    """A measure as it was reported, times the factor that brings it to today's level."""

    reported: TableColumn
    factor: TableColumn

    def worked_out(self, operands: Operands) -> Expression:
        reported = operands.figure(self.reported)
        factor = operands.figure(self.factor)
        return na_unless(is_number(reported), reported * factor)


class ExCatastrophes(NamedTuple):
    """Losses minus their catastrophes. A blank catastrophe figure counts as zero."""

    losses: TableColumn
    catastrophes: TableColumn

    def worked_out(self, operands: Operands) -> Expression:
        losses = operands.figure(self.losses)
        catastrophes = operands.figure(self.catastrophes)
        scale = unit_of(self.catastrophes.name) / unit_of(self.losses.name)
        return na_unless(is_number(losses), losses - scaled(or_zero(catastrophes), scale))


class Developed(NamedTuple):
    """Losses or claims, times their factor to ultimate."""

    reported: TableColumn
    factor: TableColumn

    def worked_out(self, operands: Operands) -> Expression:
        return at_ultimate(operands.figure(self.reported), operands.figure(self.factor))


def at_ultimate(reported: Expression, factor: Expression) -> Expression:
    return na_unless(both(is_number(reported), or_zero(factor) > 0), reported * factor)


class Mean(NamedTuple):
    """The mean of several series. It is n/a where any of them is."""

    parts: tuple[AsGiven | Ratio, ...]

    def worked_out(self, operands: Operands) -> Expression:
        figures = [
            operands.figure(part.column) if isinstance(part, AsGiven) else part.worked_out(operands)
            for part in self.parts
        ]
        are_numbers = reduce(both, map(is_number, figures))
        return na_unless(are_numbers, sum_of(figures) / len(figures))


def with_means_of(actuals: Component, earlier: Component) -> Component:
    """Earlier estimates of the same series, with the means that were not selected then."""
    values = earlier.values.copy()
    for position, step in enumerate(actuals.derivations):
        if isinstance(step, Mean) and np.isnan(values[:, position]).all():
            parts = [actuals.derivations.index(part) for part in step.parts]
            values[:, position] = values[:, parts].mean(axis=1)
    return replace(earlier, values=values)


def columns_averaged(column: TableColumn) -> list[TableColumn]:
    """The columns that this one is the mean of, or else itself."""
    step = column.table.derivations[column.position] if column.table.derivations else None
    return [part[0] for part in step.parts] if isinstance(step, Mean) else [column]


class Summed(NamedTuple):
    """An amount for a whole year, from its quarters or months."""

    column: TableColumn
    offsets: tuple[int, ...]

    def worked_out(self, operands: Operands) -> Expression:
        return total(operands.run(self.column, self.offsets))


def steps_behind(column: TableColumn) -> Iterator[AsGiven | ExCatastrophes | Developed | Summed]:
    """What was done to an amount since it was given, the last step first.

    A mean has had the same done to each of its parts.
    """
    column = columns_averaged(column)[0]
    while column.table.derivations:
        step = column.table.derivations[column.position]
        if not isinstance(step, AsGiven | ExCatastrophes | Developed | Summed):
            return
        yield step
        column = step[0]  # The first field of each kind of step is the amount that it starts from.


def column_as_given(column: TableColumn) -> TableColumn:
    """The column that an amount's first step starts from."""
    steps = list(steps_behind(column))
    return steps[-1][0] if steps else columns_averaged(column)[0]


def unit_of_figures(column: TableColumn) -> float:
    """What a figure of 1 stands for in a series, by the headings of the columns behind it."""
    step = column.table.derivations[column.position] if column.table.derivations else None
    if isinstance(step, Mean):
        step = step.parts[0]
    if isinstance(step, Ratio):
        return unit_of_figures(step.numerator) / unit_of_figures(step.denominator) / step.scale
    if isinstance(step, AsGiven):
        return unit_of_figures(step.column)
    if isinstance(step, Restated):
        return unit_of_figures(step.reported)
    return unit_of(column.name)
