"""Compares the input tables of one of our workbooks with those that the reviewer supplies."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

from retro_xl.audit.bureau.actuals import KnownActuals, no_counterpart
from retro_xl.audit.findings import Printed
from retro_xl.errors import Place, Problem
from retro_xl.study import headings
from retro_xl.study.component import Component, TableColumn
from retro_xl.study.heading_words import unit_of, without_unit
from retro_xl.study.period_labels import period_among
from retro_xl.study.side_tables import BY_SHEET
from retro_xl.study.study import Study
from retro_xl.words import UNNAMED, fixed, listed

_DIGITS = 12
"""Two figures are the same if they agree to this many."""
_EVERY_PLACE = 12
"""The decimals shown where two figures that differ would otherwise print the same."""


@dataclass
class _Comparison:
    """One way of pairing the filing's tables with those supplied, and what comes of it."""

    study: Study
    supplied: Study
    compared: int = 0
    differing: int = 0
    problems: list[Problem] = field(default_factory=list)

    @property
    def _file(self) -> Place:
        return Place(self.study.source)

    def compare_components(self, ours: Sequence[Component], theirs: Sequence[Component]) -> None:
        by_name = {component.name.casefold(): component for component in theirs}
        for component in ours:
            other = by_name.get(component.name.casefold())
            if len(ours) == len(theirs) == 1:
                other = theirs[0]
            if other is None:
                text = f"The actuals supplied have no component '{component.name}'."
                self.problems.append(Problem(text, self._file))
            else:
                self.compare_table(component.name, component, other)

    def compare_table(
        self, title: str, table: Component, other: Component, is_placed: bool = True
    ) -> None:
        calendar = self.study.calendar_of(table)
        their_calendar = self.supplied.calendar_of(other)
        known = KnownActuals(other, their_calendar)
        bare_names = tuple(map(without_unit, other.series))
        unitless = KnownActuals(replace(other, series=bare_names), their_calendar)
        is_a_lone_frequency = table is self.study.frequency and len(other.series) == 1
        unmatched: dict[str, Place] = {}
        for column in table.columns:
            position = 0 if is_a_lone_frequency else known.column(column.name)
            if position is None:
                position = unitless.column(without_unit(column.name))
            given = {} if position is None else _in_units_of(column, TableColumn(other, position))
            for period, value in column.by_period().items():
                label = calendar.label(period)
                is_blank = math.isnan(value)
                place = self._file
                if is_placed and not is_blank:
                    place = self.study.place_in(column, period)
                same_period = period_among(label, other.periods, their_calendar)
                if same_period is not None and same_period in given:
                    what = f"{title}, {column.name}, {label}"
                    self._compare_figure(what, value, given[same_period], place)
                elif not is_blank:
                    what = f"series '{column.name}'" if position is None else f"period '{label}'"
                    unmatched.setdefault(what, place)
        for what, place in unmatched.items():
            self.problems.append(Problem(no_counterpart(title, what), place))

    def _compare_figure(self, what: str, value: float, given: float, place: Place) -> None:
        self.compared += 1
        if Printed(value, _DIGITS - len(f"{abs(value):.0f}")).agrees(given):
            return
        self.differing += 1
        places = self.study.measure.decimals
        if fixed(value, places) == fixed(given, places):
            places = _EVERY_PLACE
        text = f"is printed as {fixed(value, places)}, and supplied as {fixed(given, places)}."
        self.problems.append(Problem(f"{what} {text}", place))

    def compare_side_table(self, kind: str, table: Component, theirs: Sequence[Component]) -> None:
        """Compare a table with the supplied one most like it. One may serve all components."""
        if not theirs:
            self._lacks(kind)
            return
        title = kind if table.name in (kind, "", UNNAMED) else f"{kind}, {table.name}"
        trials = []
        for other in theirs:
            trial = _Comparison(self.study, self.supplied)
            trial.compare_table(title, table, other)
            trials.append(trial)
        self.problems += max(trials, key=_likeness).problems

    def _lacks(self, kind: str) -> None:
        text = (
            f"The actuals supplied have no {kind} table, "
            f"so that of the filing is not confirmed. Give it with {BY_SHEET[kind].flag} FILE."
        )
        self.problems.append(Problem(text, self._file))

    def compare_development(self) -> None:
        theirs = {
            tuple(map(str.casefold, names)): factor
            for row in self.supplied.development
            for names, factor in row.factors.items()
        }
        if not theirs:
            self._lacks(headings.DEVELOPMENT)
            return
        for row in self.study.development_shown:
            for names, factor in row.factors.items():
                component, series, age, kind = map(str.casefold, names)
                # A row that names no component, or no series, is for them all.
                serving = product((component, ""), (series, ""), [age], [kind])
                given = next((theirs[key] for key in serving if key in theirs), math.nan)
                what = ", ".join(filter(None, (headings.DEVELOPMENT, *names)))
                self._compare_figure(what, factor, given, row.place)

    def compare_valuations(self) -> None:
        """Compare the earlier estimates on which a test "as known at the time" was fitted."""
        theirs = {
            (label, figures.name.casefold()): figures
            for label, figures in _valuations(self.supplied)
        }
        lacking = []
        for label, figures in _valuations(self.study, only_used=True):
            if other := theirs.get((label, figures.name.casefold())):
                title = f"{figures.name} valued {label}"
                self.compare_table(title, figures, other, is_placed=False)
            else:
                lacking.append(label)
        if lacking:
            labels = listed(dict.fromkeys(lacking), last="or")
            text = (
                f"The actuals supplied have no valuation of {labels}, "
                "so those of the filing are not confirmed."
            )
            self.problems.append(Problem(text, self._file))


def other_actuals(study: Study, supplied: Study) -> list[Problem]:
    """Where the filing's tables differ from those supplied."""
    trials = []
    for ours, theirs in product(_forms_of(study), _forms_of(supplied)):
        trial = _Comparison(study, supplied)
        trial.compare_components(ours, theirs)
        trials.append(trial)
    comparison = max(trials, key=_likeness)
    if study.frequency:
        frequencies = [supplied.frequency] if supplied.frequency else []
        comparison.compare_side_table(headings.FREQUENCY, study.frequency, frequencies)
    for table, kind in study.side_table_figures.items():
        tables = supplied.benchmarks if kind == headings.BENCHMARKS else supplied.experience_data
        comparison.compare_side_table(kind, table, _serving(table.name, tables))
    if study.development_shown:
        comparison.compare_development()
    if study.settings.as_known:
        comparison.compare_valuations()
    return list(dict.fromkeys(comparison.problems))


def _in_units_of(column: TableColumn, supplied: TableColumn) -> dict[int, float]:
    """The supplied figures, at another scale only if a heading says so, as with ($000)."""
    scale = unit_of(supplied.name) / unit_of(column.name)
    return {period: value * scale for period, value in supplied.by_period().items()}


def _forms_of(study: Study) -> list[Sequence[Component]]:
    """What may be supplied: the inputs, their sums, or a measure that is worked out from them."""
    measures = [view.actuals for view in study.by_measure]
    return list(dict.fromkeys([study.given, study.shown, *measures]))


def _likeness(comparison: _Comparison) -> tuple[int, int]:
    """A sort key: the number of figures that agree, and then the number compared."""
    return comparison.compared - comparison.differing, comparison.compared


def _serving(name: str, tables: Mapping[str, Component]) -> list[Component]:
    return [tables[name]] if name in tables else list(tables.values())


def _valuations(study: Study, only_used: bool = False) -> Iterator[tuple[str, Component]]:
    for view in study.by_measure:
        for index, component in enumerate(view.components):
            used = component.known or {}
            valuations = used.values() if only_used else view.estimates_of(index)
            for estimates in valuations:
                yield estimates.label, estimates.figures
