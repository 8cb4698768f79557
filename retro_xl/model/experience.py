"""The columns that a component's indication starts from."""

from collections.abc import Mapping
from typing import NamedTuple

from retro_xl.errors import Problem
from retro_xl.model.component import TableColumn
from retro_xl.model.expressions import Expression


class Experience(NamedTuple):
    """An insurer has premium and losses. A bureau has only loss ratios."""

    periods: Mapping[int, int]
    """By experience year, the period of its table that covers the same months. A year that it lacks has none."""
    premium: TableColumn | None = None
    losses: TableColumn | None = None
    exposures: TableColumn | None = None
    development: TableColumn | None = None
    loss_ratio: TableColumn | None = None
    doubt: Problem | None = None
    """Why the losses could not be told, if they could not."""

    def figure(self, column: TableColumn, year: int) -> Expression:
        return Expression(column.by_period().get(self.periods.get(year, -1), float("nan")))
