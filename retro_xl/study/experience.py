"""The columns that a component's indication starts from."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from retro_xl.errors import Problem
from retro_xl.spreadsheet.formulas.expressions import Expression, scaled
from retro_xl.study.component import Component, TableColumn
from retro_xl.study.derivations import ExCatastrophes, column_as_given, steps_behind
from retro_xl.study.heading_words import includes_alae, says_ex_catastrophes, unit_of


class Experience(NamedTuple):
    """An insurer has premium and losses. A bureau has only loss ratios."""

    periods: Mapping[int, int]
    """By experience year, the period of its table that covers the same months.

    A year that it lacks has none.
    """
    premium: TableColumn | None = None
    losses: TableColumn | None = None
    exposures: TableColumn | None = None
    development: TableColumn | None = None
    """There is none where the losses are ultimate already."""
    loss_ratio: TableColumn | None = None
    alae: TableColumn | None = None
    catastrophes: TableColumn | None = None
    """Catastrophes that are still to be subtracted from the losses."""
    on_level: TableColumn | None = None
    """The actuary's own factors to today's rates, which take the place of the changes of rate."""
    weights: TableColumn | None = None
    claims: TableColumn | None = None
    added: Component | None = None
    """An Experience table that only adds columns, such as weights, to the data's own experience."""
    questions: tuple[Problem, ...] = ()
    """What must be answered before an indication can start from it."""

    def periods_in(self, column: TableColumn) -> Mapping[int, int]:
        """By experience year, the period of this column that covers the same months."""
        if self.added and column_as_given(column).table is self.added:
            return {year: year for year in column.table.periods}
        return self.periods

    def figure(self, column: TableColumn, year: int) -> Expression:
        """A column's figure for a year, in dollars even if its heading says thousands."""
        periods = self.periods_in(column)
        value = math.nan
        if year in periods:
            value = column.by_period().get(periods[year], math.nan)
        return scaled(Expression(value), unit_of(column.name))

    @property
    def reported(self) -> TableColumn | None:
        return self.losses or self.loss_ratio

    @property
    def has_alae(self) -> bool:
        if self.alae:
            return True
        return self.reported is not None and includes_alae(self.reported.name)

    @property
    def leaves_out_catastrophes(self) -> bool:
        if self.reported is None:
            return False
        are_taken_out = any(
            isinstance(step, ExCatastrophes) for step in steps_behind(self.reported)
        )
        return bool(self.catastrophes) or are_taken_out or says_ex_catastrophes(self.reported.name)
