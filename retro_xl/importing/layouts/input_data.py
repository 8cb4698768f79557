"""What an input holds before any setting chooses from it, with the cell of each figure."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from retro_xl.errors import Log, Place
from retro_xl.importing.layouts.layout import Entry
from retro_xl.importing.layouts.period_columns import PeriodColumn
from retro_xl.importing.numbers import is_error
from retro_xl.spreadsheet.read.grid import Grid
from retro_xl.study.component import Component, Valuation
from retro_xl.study.inputs import ReadingReport, SetAside, TableRead


class Figure(NamedTuple):
    """A number, with the cell that it was read from."""

    value: float
    grid: Grid
    entry: Entry

    @property
    def place(self) -> Place:
        return self.grid.place(self.entry.row, self.entry.column)


Figures = dict[str, dict[int, Figure]]
"""By series, and then by period."""


@dataclass
class SheetRead:
    """What came of reading one sheet. None of it matters unless one of its components is shown."""

    log: Log = field(default_factory=Log)
    components: set[str] = field(default_factory=set)
    tables: list[TableRead] = field(default_factory=list)
    set_asides: list[SetAside] = field(default_factory=list)
    seen: str = ""
    """If it has no table: what it has instead, with the remedy."""


@dataclass
class InputData:
    file: str
    sheets: dict[str, SheetRead] = field(default_factory=dict)
    figures: dict[str, Figures] = field(default_factory=dict)
    """The actuals, by component."""
    valued: dict[str, dict[int, Figures]] = field(default_factory=dict)
    """For a component with several valuations: every figure, by the month of its valuation."""
    periods: dict[str, PeriodColumn] = field(default_factory=dict)
    """How each component's periods were read."""
    measures: dict[str, str] = field(default_factory=dict)
    """What each component's headings say that its figures are, if they do."""
    frequency_series: dict[str, str] = field(default_factory=dict)
    """By component: the series of frequencies that stood beside it, in the same table."""

    def component(self, name: str) -> Component:
        return _component(name, self.figures[name])

    def valuations(self, name: str) -> tuple[Valuation, ...]:
        """A component's valuations, earliest first. Each has all the component's series."""
        every_series: Figures = {series: {} for series in self.figures[name]}
        by_month = sorted(self.valued.get(name, {}).items())
        return tuple(
            Valuation(month, _component(name, every_series | figures))
            for month, figures in by_month
        )

    def place(self, component: str, series: str = "", period: int | None = None) -> Place:
        """A value's cell, or else the sheet of its component."""
        figures = self.figures[component]
        if period is not None and period in figures.get(series, {}):
            return figures[series][period].place
        first = next(figure for by_period in figures.values() for figure in by_period.values())
        return first.grid.place()

    def place_if_read(self, component: str, series: str, period: int) -> Place | None:
        return self.place(component, series, period) if component in self.figures else None

    def ask_of_errors(self, component: str, series: str, log: Log) -> None:
        """Ask about each error cell in a series where a blank counts as 0.

        An error is read as a blank, but must not count as 0.
        """
        for figure in self.figures[component].get(series, {}).values():
            shown = figure.grid.get(figure.entry.row, figure.entry.column)
            if is_error(shown):
                log.ask(f"{series} shows the error {shown}. Mend it, or type 0.", figure.place)

    def whole_log(self) -> Log:
        log = Log()
        for sheet in self.sheets.values():
            log.take_in(sheet.log)
        return log


def _component(name: str, figures: Figures) -> Component:
    periods = sorted(set().union(*figures.values()))
    row_of = {period: row for row, period in enumerate(periods)}
    values = np.full((len(periods), len(figures)), np.nan)
    for column, by_period in enumerate(figures.values()):
        rows = [row_of[period] for period in by_period]
        values[rows, column] = [figure.value for figure in by_period.values()]
    return Component(name, tuple(periods), tuple(figures), values)


def report_on_shown(
    data: InputData, shown: Sequence[Component], is_chosen_by_name: bool, log: Log
) -> ReadingReport:
    """The account of the sheets that are used. Their warnings and problems go to the log.

    A sheet that gave no component may have been meant to. So it is reported unless the components
    are named.
    """
    if log.problems:
        # A name that is not in the data may be on a sheet that could not be read.
        log.take_in(data.whole_log())

    # A message matters if it is about nothing in particular, or about what is shown.
    subjects: set[tuple[str, ...]] = {()}
    for component in shown:
        subjects.add((component.name,))
        subjects.update((component.name, series) for series in component.series)
    shown_names = {component.name for component in shown}
    used = [sheet for sheet in data.sheets.values() if sheet.components & shown_names]
    for sheet in used:
        log.take_in(sheet.log, matters=lambda subject: subject in subjects)

    unread = Log()
    for sheet in data.sheets.values():
        if not sheet.components and not is_chosen_by_name:
            unread.take_in(sheet.log)
    log.problems += unread.problems
    return ReadingReport(
        data.file,
        tuple(table for sheet in used for table in sheet.tables),
        tuple(set_aside for sheet in used for set_aside in sheet.set_asides),
        tuple(unread.warnings()),
    )
