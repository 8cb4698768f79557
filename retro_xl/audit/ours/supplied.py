"""Sets each input table of one of our workbooks beside its counterpart among those supplied."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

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
    comparison = Comparison(study.measure.decimals)
    forms = product(_forms_of(study), _forms_of(supplied))
    comparison.take_likeliest(_components(study, ours, supplied, theirs) for ours, theirs in forms)

    kinds = dict(study.side_table_figures)
    if study.frequency:
        kinds[study.frequency] = headings.FREQUENCY
    for table, kind in kinds.items():
        title = kind if table.name in (kind, "", UNNAMED) else f"{kind}, {table.name}"
        if theirs := _side_tables(supplied, kind, table.name):
            comparison.take_likeliest(
                _table(title, study, table, supplied, other) for other in theirs
            )
        else:
            _lacks_table(kind, study, comparison)
    if study.development_shown:
        _compare_development(study, supplied, comparison)
    if study.settings.as_known:
        _compare_valuations(study, supplied, comparison)
    return list(dict.fromkeys(comparison.problems))


def _forms_of(study: Study) -> list[Sequence[Component]]:
    """What may be supplied: the inputs, their sums, or a measure that is worked out from them."""
    measures = [view.actuals for view in study.by_measure]
    return list(dict.fromkeys([study.given, study.shown, *measures]))


def _components(
    study: Study, ours: Sequence[Component], supplied: Study, theirs: Sequence[Component]
) -> Comparison:
    comparison = Comparison()
    by_name = {component.name.casefold(): component for component in theirs}
    for component in ours:
        other = (
            theirs[0] if len(ours) == len(theirs) == 1 else by_name.get(component.name.casefold())
        )
        if other:
            comparison.take_likeliest([_table(component.name, study, component, supplied, other)])
        else:
            comparison.lacks(f"component '{component.name}'", Place(study.source))
    return comparison


def _table(
    title: str,
    study: Study,
    ours: Component,
    supplied: Study,
    theirs: Component,
    is_placed: bool = True,
) -> Comparison:
    comparison = Comparison(study.measure.decimals)
    table = DataTable.of(ours, study.calendar_of(ours), title)
    table.titles = []
    among = DataTable.of(theirs, supplied.calendar_of(theirs), "").series
    for series, column in zip(table.series, ours.columns, strict=True):
        for position, (period, value) in enumerate(column.by_period().items()):
            has_a_cell = is_placed and not math.isnan(value)
            place = study.place_in(column, period) if has_a_cell else Place(study.source)
            series.pieces[position] = Piece(value, Span(0, 0), place, "", value, _in_full(value))
        is_a_lone_frequency = ours is study.frequency and len(among) == 1
        comparison.compare_series(
            series, among if is_a_lone_frequency else named(series.name, among), title
        )
    return comparison


def _in_full(value: float) -> Printed:
    return Printed(value, _DIGITS - len(f"{abs(value):.0f}"))


def _side_tables(supplied: Study, kind: str, name: str) -> list[Component]:
    """The tables that may be the counterpart of one. One table may serve all the components."""
    if kind == headings.FREQUENCY:
        return [supplied.frequency] if supplied.frequency else []
    tables = supplied.benchmarks if kind == headings.BENCHMARKS else supplied.experience_data
    return [tables[name]] if name in tables else list(tables.values())


def _lacks_table(kind: str, study: Study, comparison: Comparison) -> None:
    remedy = f"Give it with {BY_SHEET[kind].flag} FILE."
    comparison.lacks(f"{kind} table", Place(study.source), remedy)


def _compare_development(study: Study, supplied: Study, comparison: Comparison) -> None:
    theirs = {
        tuple(map(str.casefold, names)): factor
        for row in supplied.development
        for names, factor in row.factors.items()
    }
    if not theirs:
        _lacks_table(headings.DEVELOPMENT, study, comparison)
        return
    for row in study.development_shown:
        for names, factor in row.factors.items():
            component, series, age, kind = map(str.casefold, names)
            # A row that names no component, or no series, is for them all.
            serving = product((component, ""), (series, ""), [age], [kind])
            given = next((theirs[key] for key in serving if key in theirs), math.nan)
            what = ", ".join(filter(None, (headings.DEVELOPMENT, *names)))
            comparison.compare_figure(what, _in_full(factor), given, row.place)


def _compare_valuations(study: Study, supplied: Study, comparison: Comparison) -> None:
    """Compare the earlier estimates on which a test "as known at the time" was fitted."""
    theirs = {(label, table.name.casefold()): table for label, table in _valuations(supplied)}
    for label, table in _valuations(study, only_used=True):
        if other := theirs.get((label, table.name.casefold())):
            title = f"{table.name} valued {label}"
            comparison.take_likeliest(
                [_table(title, study, table, supplied, other, is_placed=False)]
            )
        else:
            comparison.lacks(f"valuation of {label}", Place(study.source))


def _valuations(study: Study, only_used: bool = False) -> Iterator[tuple[str, Component]]:
    for view in study.by_measure:
        for index, component in enumerate(view.components):
            used = component.known or {}
            for estimates in used.values() if only_used else view.estimates_of(index):
                yield estimates.label, estimates.figures
