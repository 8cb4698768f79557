"""Sets each input table of one of our workbooks beside its counterpart among those supplied."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import product, starmap

from retro_xl.audit.findings import Printed
from retro_xl.audit.page.data_tables import DataTable
from retro_xl.audit.page.lines import Piece, Span
from retro_xl.audit.page.supplied import Comparison, named
from retro_xl.errors import Place, Problem
from retro_xl.study import headings
from retro_xl.study.component import Component
from retro_xl.study.side_tables import BY_SHEET
from retro_xl.study.study import Study
from retro_xl.words import UNNAMED

_DIGITS = 12
"""Two figures are the same if they agree to this many."""


def other_actuals(study: Study, supplied: Study) -> list[Problem]:
    """Where the filing's tables differ from those supplied."""
    beside = _Beside(study, supplied)
    comparison = beside.comparison
    forms = product(_forms_of(study), _forms_of(supplied))
    comparison.take_likeliest(starmap(beside.components, forms))
    if study.frequency:
        beside.side_table(study.frequency, headings.FREQUENCY, filter(None, [supplied.frequency]))
    for table, kind in study.side_table_figures.items():
        theirs = supplied.benchmarks if kind == headings.BENCHMARKS else supplied.experience_data
        # One table may serve all the components.
        serving = [theirs[table.name]] if table.name in theirs else theirs.values()
        beside.side_table(table, kind, serving)
    if study.development_shown:
        beside.development()
    if study.settings.as_known:
        beside.valuations()
    return comparison.problems


class _Beside:
    def __init__(self, study: Study, supplied: Study) -> None:
        self.study = study
        self.supplied = supplied
        self.file = Place(study.source)
        self.comparison = Comparison(study.measure.decimals)

    def components(self, ours: Sequence[Component], theirs: Sequence[Component]) -> Comparison:
        trial = Comparison()
        by_name = {component.name.casefold(): component for component in theirs}
        if len(ours) == len(theirs) == 1:
            by_name[ours[0].name.casefold()] = theirs[0]
        for component in ours:
            if other := by_name.get(component.name.casefold()):
                trial.take_likeliest([self._table(component.name, component, other)])
            else:
                trial.lacks(f"component '{component.name}'", self.file)
        return trial

    def _table(
        self, title: str, ours: Component, theirs: Component, has_cells: bool = True
    ) -> Comparison:
        trial = Comparison(self.comparison.decimals)
        table = DataTable.of(ours, self.study.calendar_of(ours), "")
        among = DataTable.of(theirs, self.supplied.calendar_of(theirs), "").series
        is_a_lone_frequency = ours is self.study.frequency and len(among) == 1
        for series, column in zip(table.series, ours.columns, strict=True):
            for position, (period, value) in enumerate(column.by_period().items()):
                has_a_cell = has_cells and not math.isnan(value)
                place = self.study.place_in(column, period) if has_a_cell else self.file
                shown = _in_full(value)
                series.pieces[position] = Piece(value, Span(0, 0), place, "", value, shown)
            candidates = among if is_a_lone_frequency else named(series.name, among)
            trial.compare_series(series, candidates, title)
        return trial

    def side_table(self, table: Component, kind: str, theirs: Iterable[Component]) -> None:
        title = kind if table.name in (kind, "", UNNAMED) else f"{kind}, {table.name}"
        if trials := [self._table(title, table, other) for other in theirs]:
            self.comparison.take_likeliest(trials)
        else:
            self._lacks(kind)

    def _lacks(self, kind: str) -> None:
        remedy = f"Give it with {BY_SHEET[kind].flag} FILE."
        self.comparison.lacks(f"{kind} table", self.file, remedy)

    def development(self) -> None:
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
                self.comparison.compare_figure(what, _in_full(factor), given, row.place)

    def valuations(self) -> None:
        """Compare the earlier estimates on which a test "as known at the time" was fitted."""
        theirs = {
            (label, table.name.casefold()): table for label, table in _valuations(self.supplied)
        }
        for label, table in dict.fromkeys(_valuations(self.study, only_used=True)):
            if other := theirs.get((label, table.name.casefold())):
                trial = self._table(f"{table.name} valued {label}", table, other, has_cells=False)
                self.comparison.take_likeliest([trial])
            else:
                self.comparison.lacks(f"valuation of {label}", self.file)


def _forms_of(study: Study) -> list[Sequence[Component]]:
    """What may be supplied: the inputs, their sums, or a measure that is worked out from them."""
    measures = [view.actuals for view in study.by_measure]
    return list(dict.fromkeys([study.given, study.shown, *measures]))


def _in_full(value: float) -> Printed:
    return Printed(value, _DIGITS - len(f"{abs(value):.0f}"))


def _valuations(study: Study, only_used: bool = False) -> Iterator[tuple[str, Component]]:
    for view in study.by_measure:
        for index, component in enumerate(view.components):
            used = component.known or {}
            for estimates in used.values() if only_used else view.estimates_of(index):
                yield estimates.label, estimates.figures
