"""Sets every table that one of retro-xl's workbooks rests on beside those that the reviewer
supplies.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from retro_xl.audit.bureau.actuals import KnownActuals, no_counterpart
from retro_xl.errors import Place, Problem
from retro_xl.study import headings
from retro_xl.study.component import Component, TableColumn
from retro_xl.study.period_labels import period_among
from retro_xl.study.study import Study
from retro_xl.words import UNNAMED, fixed, listed

_FLAGS = {
    headings.FREQUENCY: "--frequency",
    headings.BENCHMARKS: "--benchmarks",
    headings.EXPERIENCE: "--experience-data",
}


@dataclass
class _Comparison:
    study: Study
    supplied: Study
    compared: int = 0
    differing: int = 0
    problems: list[Problem] = field(default_factory=list)

    def of_components(
        self, ours: Sequence[Component], theirs: Sequence[Component]
    ) -> "_Comparison":
        by_name = {component.name.casefold(): component for component in theirs}
        for component in ours:
            other = (
                theirs[0]
                if len(ours) == len(theirs) == 1
                else by_name.get(component.name.casefold())
            )
            if other is None:
                self.problems.append(
                    Problem(
                        f"The actuals supplied have no component '{component.name}'.", self._file
                    )
                )
            else:
                self.of_table(component.name, component, other)
        return self

    @property
    def _file(self) -> Place:
        return Place(self.study.source)

    def of_table(
        self, title: str, table: Component, other: Component, is_placed: bool = True
    ) -> None:
        calendar, their_calendar = self.study.calendar_of(table), self.supplied.calendar_of(other)
        known, unmatched = KnownActuals(other, their_calendar), dict[str, Place]()
        for column in table.columns:
            is_the_one = table is self.study.frequency and len(other.series) == 1
            position = 0 if is_the_one else known.column(column.name)
            given = {} if position is None else TableColumn(other, position).by_period()
            for period, value in column.by_period().items():
                label = calendar.label(period)
                place = (
                    self.study.place_in(column, period)
                    if is_placed and value == value
                    else self._file
                )
                same_period = period_among(label, other.periods, their_calendar)
                if same_period is not None and same_period in given:
                    self._of_figure(
                        f"{title}, {column.name}, {label}", value, given[same_period], place
                    )
                elif value == value:
                    unmatched.setdefault(
                        f"series '{column.name}'" if position is None else f"period '{label}'",
                        place,
                    )
        self.problems += [
            Problem(no_counterpart(title, what), place) for what, place in unmatched.items()
        ]

    def _of_figure(self, what: str, value: float, given: float, place: Place) -> None:
        self.compared += 1
        if not math.isclose(value, given, rel_tol=1e-12) and not (
            math.isnan(value) and math.isnan(given)
        ):
            self.differing += 1
            places = self.study.measure.decimals
            places = places if fixed(value, places) != fixed(given, places) else 12
            text = f"is printed as {fixed(value, places)}, and supplied as {fixed(given, places)}."
            self.problems.append(Problem(f"{what} {text}", place))

    def of_further_table(self, kind: str, table: Component, theirs: Sequence[Component]) -> None:
        """Of several, the one that is most like it is taken: one may be for all components."""
        title = kind if table.name in (kind, "", UNNAMED) else f"{kind}, {table.name}"
        trials = [_Comparison(self.study, self.supplied) for _ in theirs]
        for trial, other in zip(trials, theirs, strict=True):
            trial.of_table(title, table, other)
        if trials:
            self.problems += max(trials, key=_likeness).problems
        else:
            text = (
                f"The actuals supplied have no {kind} table, so that of the filing is "
                "not confirmed."
            )
            self.problems.append(Problem(f"{text} Give it with {_FLAGS[kind]} FILE.", self._file))

    def of_valuations(self) -> None:
        """The earlier estimates that a test as known at the time was fitted on."""
        theirs = {
            (label, figures.name.casefold()): figures
            for label, figures in _valuations(self.supplied)
        }
        lacking = []
        for label, figures in _valuations(self.study, only_used=True):
            if other := theirs.get((label, figures.name.casefold())):
                self.of_table(f"{figures.name} valued {label}", figures, other, is_placed=False)
            else:
                lacking.append(label)
        if lacking:
            text = (
                "The actuals supplied have no valuation of "
                f"{listed(dict.fromkeys(lacking), last='or')}"
            )
            self.problems.append(
                Problem(f"{text}, so those of the filing are not confirmed.", self._file)
            )


def other_actuals(study: Study, supplied: Study) -> list[Problem]:
    """What is supplied may be the filing's inputs, their sums, or a measure that is worked out from
    them.
    """
    ours = dict.fromkeys([study.given, study.shown, *(view.actuals for view in study.by_measure)])
    theirs = dict.fromkeys(
        [supplied.given, supplied.shown, *(view.actuals for view in supplied.by_measure)]
    )
    trials = [
        _Comparison(study, supplied).of_components(own, other) for own in ours for other in theirs
    ]
    comparison = max(trials, key=_likeness)
    if study.frequency:
        comparison.of_further_table(
            headings.FREQUENCY, study.frequency, [supplied.frequency] if supplied.frequency else []
        )
    for table, kind in study.further_tables.items():
        tables = supplied.benchmarks if kind == headings.BENCHMARKS else supplied.experience_data
        comparison.of_further_table(kind, table, _serving(table.name, tables))
    if study.settings.as_known:
        comparison.of_valuations()
    return list(dict.fromkeys(comparison.problems))


def _likeness(comparison: _Comparison) -> tuple[int, int]:
    """The more figures agree, the more alike; and then the more there are to set side by side."""
    return comparison.compared - comparison.differing, comparison.compared


def _serving(name: str, tables: Mapping[str, Component]) -> list[Component]:
    return [tables[name]] if name in tables else list(tables.values())


def _valuations(study: Study, only_used: bool = False) -> Iterator[tuple[str, Component]]:
    for view in study.by_measure:
        for index, component in enumerate(view.components):
            every = (component.known or {}).values() if only_used else view.estimates_of(index)
            yield from ((estimates.label, estimates.figures) for estimates in every)
