"""A component's table of figures, and where they come from if they are worked out."""

import math
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from retro_xl.model.figures import Floats, finite
from retro_xl.model.periods import Calendar


class InputColumn(NamedTuple):
    """One series of a table that the user gave."""

    table: "Component"
    position: int

    def by_period(self) -> dict[int, float]:
        return dict(zip(self.table.periods, self.table.values[:, self.position].tolist(), strict=True))


class Quotient(NamedTuple):
    """A series that is one column of the input divided by another, or else as it stands."""

    numerator: InputColumn
    denominator: InputColumn | None

    def in_periods(self, periods: Sequence[int]) -> list[float]:
        """NaN where either is blank, or the denominator is zero or less."""
        above = self.numerator.by_period()
        below = self.denominator.by_period() if self.denominator else dict.fromkeys(periods, 1.0)
        return [above[period] / below[period] if below[period] > 0 else math.nan for period in periods]


@dataclass(frozen=True, eq=False)
class Component:
    """A part of the losses that has pages of its own, such as Indemnity."""

    name: str
    periods: tuple[int, ...]
    """In ascending order."""
    series: tuple[str, ...]
    values: Floats
    """A row for each period and a column for each series."""
    quotients: tuple[Quotient, ...] = ()
    """How each series is worked out. There are none for figures that are used as they were given."""
    known: Mapping[int, "Estimates"] | None = None
    """For the test as known at the time: what a window is fitted on, by its last period."""

    def in_periods(self, periods: Container[int]) -> "Component":
        """The same component, with only those of its periods that are among these."""
        rows = [row for row, period in enumerate(self.periods) if period in periods]
        return replace(self, periods=tuple(self.periods[row] for row in rows), values=self.values[rows])

    def with_series(self, names: Sequence[str]) -> "Component":
        """The same component, with only those of its series that are named, and in that order."""
        position = {name: column for column, name in enumerate(self.series)}
        kept = tuple(name for name in names if name in position)
        columns = [position[name] for name in kept]
        quotients = tuple(self.quotients[column] for column in columns) if self.quotients else ()
        known = self.known and {last: each.with_series(kept) for last, each in self.known.items()}
        return replace(self, series=kept, values=self.values[:, columns], quotients=quotients, known=known)

    def laid_out_as(self, periods: Sequence[int], series: Sequence[str]) -> "Component":
        """Its figures in just these periods and series, with a blank wherever it has none."""
        rows = {period: row for row, period in enumerate(self.periods)}
        columns = {name: column for column, name in enumerate(self.series)}
        with_a_blank_edge = np.pad(self.values, (0, 1), constant_values=np.nan)
        chosen = np.ix_([rows.get(period, -1) for period in periods], [columns.get(name, -1) for name in series])
        return Component(self.name, tuple(periods), tuple(series), with_a_blank_edge[chosen])

    @property
    def filled_periods(self) -> list[int]:
        """Those in which any series has a figure."""
        return [period for period, row in zip(self.periods, self.values, strict=True) if not np.isnan(row).all()]


def from_quotients(name: str, periods: Sequence[int], series: Mapping[str, Quotient]) -> Component:
    values = np.array([quotient.in_periods(periods) for quotient in series.values()]).T
    return Component(name, tuple(periods), tuple(series), finite(values), tuple(series.values()))


class Valuation(NamedTuple):
    """A component's figures as they were estimated at one time."""

    month: int
    """At whose end they were valued, counted from January of year 0."""
    figures: Component


def valuation_label(month: int) -> str:
    """Such as 'Dec 2025'."""
    return Calendar(step=1).label(month)


class Estimates(NamedTuple):
    """One measure of one component, as it was estimated at some earlier time."""

    measure: str
    """Its key."""
    label: str
    """The valuation's date, or the name of the file that it came from."""
    figures: Component

    def with_series(self, names: Sequence[str]) -> "Estimates":
        return self._replace(figures=self.figures.laid_out_as(self.figures.periods, names))


def worked_out_from(inputs: Component, given: Component, actuals: Component) -> Component:
    """The actuals as they would be if these inputs stood in place of those given. Claim frequencies stay today's."""
    if not actuals.quotients:
        return inputs.laid_out_as(inputs.periods, actuals.series)
    earlier = inputs.laid_out_as(given.periods, given.series)

    def then(column: InputColumn) -> InputColumn:
        return column._replace(table=earlier) if column.table is given else column

    series = {
        name: Quotient(then(above), below and then(below))
        for name, (above, below) in zip(actuals.series, actuals.quotients, strict=True)
    }
    return from_quotients(actuals.name, [period for period in actuals.periods if period in inputs.periods], series)
