"""A table of figures by period, and how it is worked out from other tables if it was not given."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from retro_xl.spreadsheet.formulas.expressions import Expression
from retro_xl.spreadsheet.formulas.figures import Floats, finite
from retro_xl.study.design import PLAIN, Design
from retro_xl.study.periods import Calendar


class TableColumn(NamedTuple):
    """One series of a table. That table may be worked out in its turn, so derivations chain."""

    table: "Component"
    position: int

    @property
    def name(self) -> str:
        return self.table.series[self.position]

    def by_period(self) -> Mapping[int, float]:
        return self.table.series_by_period[self.position]

    def positive_periods(self) -> list[int]:
        return [period for period, value in self.by_period().items() if value > 0]


class Operands(Protocol):
    """What a derivation works on: all its periods' figures, or one period's cells on a page."""

    def figure(self, column: TableColumn) -> Expression: ...

    def run(self, column: TableColumn, offsets: Sequence[int]) -> Expression:
        """The figures of several periods, each so many months from the one at hand."""


class Derivation(Protocol):
    """How a series is worked out. study/derivations.py has the ways."""

    def worked_out(self, operands: Operands) -> Expression: ...


@dataclass(frozen=True, eq=False)
class Component:
    """A part of the losses that has its own pages, such as Indemnity."""

    name: str
    periods: tuple[int, ...]
    """In ascending order."""
    series: tuple[str, ...]
    values: Floats
    """A row for each period and a column for each series."""
    derivations: tuple[Derivation, ...] = ()
    """One for each series. There are none for figures that are used as they were given."""
    design: Design = PLAIN
    """What its fits allow for besides time."""
    known: Mapping[int, "Estimates"] | None = None
    """For the test as known at the time: what a window is fitted on, by its last period."""

    @property
    def columns(self) -> list[TableColumn]:
        return [TableColumn(self, position) for position in range(len(self.series))]

    @cached_property
    def series_by_period(self) -> list[Mapping[int, float]]:
        return [dict(zip(self.periods, figures, strict=True)) for figures in self.values.T.tolist()]

    def in_periods(self, periods: Container[int]) -> "Component":
        """The same component, with only those of its periods that are among these."""
        rows = [row for row, period in enumerate(self.periods) if period in periods]
        return replace(
            self, periods=tuple(self.periods[row] for row in rows), values=self.values[rows]
        )

    def with_series(self, names: Sequence[str]) -> "Component":
        """The same component, with only those of its series that are named, and in that order."""
        position_of = {name: position for position, name in enumerate(self.series)}
        kept = tuple(name for name in names if name in position_of)
        positions = [position_of[name] for name in kept]
        derivations = self.derivations
        if derivations:
            derivations = tuple(derivations[position] for position in positions)
        known = self.known
        if known:
            known = {last: estimates.with_series(kept) for last, estimates in known.items()}
        values = self.values[:, positions]
        return replace(self, series=kept, values=values, derivations=derivations, known=known)

    def laid_out_as(self, periods: Sequence[int], series: Sequence[str]) -> "Component":
        """Its figures in just these periods and series, with a blank wherever it has none."""
        row_of = {period: row for row, period in enumerate(self.periods)}
        column_of = {name: column for column, name in enumerate(self.series)}
        # A last row and a last column of blanks stand for whatever it lacks.
        padded = np.pad(self.values, (0, 1), constant_values=np.nan)
        rows = [row_of.get(period, -1) for period in periods]
        columns = [column_of.get(name, -1) for name in series]
        return Component(self.name, tuple(periods), tuple(series), padded[np.ix_(rows, columns)])

    @property
    def filled_periods(self) -> list[int]:
        """The periods in which any series has a figure."""
        return [
            period
            for period, row in zip(self.periods, self.values, strict=True)
            if not np.isnan(row).all()
        ]


def table_of(name: str, columns: Mapping[str, TableColumn]) -> Component:
    """Columns of any tables, side by side under these names."""
    periods = sorted({period for column in columns.values() for period in column.table.periods})
    figures = [FiguresIn(periods).figure(column).value for column in columns.values()]
    values = np.array(figures).reshape(len(columns), len(periods)).T
    return Component(name, tuple(periods), tuple(columns), values)


class FiguresIn(NamedTuple):
    """The operands that give a derivation's values in these periods."""

    periods: Sequence[int]
    stand_ins: Mapping[Component, Component] = {}
    """Tables to take in place of some that were given.

    Whatever rests on those is worked out afresh.
    """

    def figure(self, column: TableColumn) -> Expression:
        table, position = column
        if self.stand_ins and table.derivations and table not in self.stand_ins:
            return table.derivations[position].worked_out(self)
        figures = TableColumn(self.stand_ins.get(table, table), position).by_period()
        return Expression(np.array([figures.get(period, np.nan) for period in self.periods]))

    def run(self, column: TableColumn, offsets: Sequence[int]) -> Expression:
        figures = []
        for offset in offsets:
            shifted = self._replace(periods=[period + offset for period in self.periods])
            figures.append(shifted.figure(column).value)
        return Expression(np.array(figures))

    def table(self, name: str, series: Mapping[str, Derivation]) -> Component:
        """A table of these series, worked out."""
        derivations = tuple(series.values())
        values = np.array([derivation.worked_out(self).value for derivation in derivations]).T
        return Component(name, tuple(self.periods), tuple(series), finite(values), derivations)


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
    """The unadjusted figures."""
    factors: Mapping[int, float] = {}
    """By period: what restates them for today's events of known size."""

    def with_series(self, names: Sequence[str]) -> "Estimates":
        return self._replace(figures=self.figures.laid_out_as(self.figures.periods, names))


def worked_out_from(inputs: Component, given: Component, actuals: Component) -> Component:
    """The actuals as they would be if these inputs stood in place of those given.

    Claim frequencies stay today's.
    """
    if not actuals.derivations:
        return inputs.laid_out_as(inputs.periods, actuals.series)
    periods = [period for period in actuals.periods if period in inputs.periods]
    stand_ins = {given: inputs.laid_out_as(given.periods, given.series)}
    series = dict(zip(actuals.series, actuals.derivations, strict=True))
    return FiguresIn(periods, stand_ins).table(actuals.name, series)
