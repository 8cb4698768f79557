"""The mean of several series, which a selection asks for as 'average of Paid and Incurred'."""

import re
from collections.abc import Sequence
from dataclasses import replace

from retro_xl.errors import Log
from retro_xl.importing.measures.column_roles import bases_in
from retro_xl.study.component import Component, Derivation, FiguresIn, TableColumn
from retro_xl.study.derivations import AsGiven, Mean, Ratio, unit_of_figures
from retro_xl.study.study import Measured, Study
from retro_xl.words import listed, squeezed

_MEAN = r"(?:average|avg\.?|mean)"
_WORD_FIRST = re.compile(rf"(?:the )?{_MEAN}(?: of)?(?: the)?(?::? ?\((.+)\)|:? (.+))", re.I)
_WORD_LAST = re.compile(rf"(.+?),? {_MEAN}", re.I)
_BETWEEN = re.compile(r"\s*(?:,? \band\b|[,;&+/])\s*", re.I)


def series_averaged(text: str, names: Sequence[str]) -> list[int]:
    """The positions of the names that a text averages. A series of that very name is no mean."""
    match = _WORD_FIRST.fullmatch(text) or _WORD_LAST.fullmatch(text)
    if match is None or text.casefold() in map(str.casefold, names):
        return []
    positions = []
    for part in _BETWEEN.split(match[match.lastindex or 0]):
        found = _named_by(part, names)
        if len(found) != 1 or found[0] in positions:
            return []
        positions += found
    return sorted(positions) if len(positions) > 1 else []


def _named_by(part: str, names: Sequence[str]) -> list[int]:
    """By the whole name; or else by some of its words; or else by its basis, such as paid."""
    words = set(part.casefold().split())
    exact = [index for index, name in enumerate(names) if squeezed(name) == squeezed(part)]
    within = [index for index, name in enumerate(names) if words <= set(name.casefold().split())]
    alike = [index for index, name in enumerate(names) if bases_in(name) == bases_in(part)]
    return exact or within or (alike if bases_in(part) else [])


def mean_of(columns: Sequence[TableColumn]) -> TableColumn:
    """The mean of some columns of one component, as a table of its own."""
    table = columns[0].table
    for column in columns:
        table = table.in_periods(column.table.periods)
    name = f"Average of {listed(column.name for column in columns)}"
    mean = Mean(tuple(map(AsGiven, columns)))
    return TableColumn(FiguresIn(table.periods).table(table.name, {name: mean}), 0)


def with_averages(study: Study, log: Log) -> Study:
    """The study, with a further series in each measure whose selection names a mean."""
    measured = []
    added: list[str] = []
    for view, (measure, reported) in zip(study.by_measure, study.measured, strict=True):
        tables = tuple(_with_its_means(view, table, log) for table in reported)
        for table, before in zip(tables, reported, strict=True):
            added += table.series[len(before.series) :]
        measured.append(Measured(measure, tables))
    charted = study.charted_series
    if charted and not study.settings.charted_series:
        charted = tuple(dict.fromkeys([*charted, *added]))
    return replace(study, measured=tuple(measured), charted_series=charted)


def _with_its_means(view: Study, table: Component, log: Log) -> Component:
    own = view.selection_for(table)
    # A component that has no selection is fitted as those are whose complement it is.
    weighed = [selection for selection in view.selections if selection.complement == table.name]
    derivations = table.derivations or tuple(map(AsGiven, table.columns))
    means: dict[str, Derivation] = {}
    for selection in [own] if own else weighed:
        positions = series_averaged(selection.series, table.series)
        if len({unit_of_figures(table.columns[position]) for position in positions}) > 1:
            text = f"The series in '{selection.series}' have different units. Give them the same."
            log.ask(text, selection.place)
        parts = [derivations[position] for position in positions]
        if parts:
            name = selection.series[0].upper() + selection.series[1:]
            means[name] = Mean(tuple(part for part in parts if isinstance(part, AsGiven | Ratio)))
    if not means:
        return table
    series = dict(zip(table.series, derivations, strict=True))
    return FiguresIn(table.periods).table(table.name, series | means)
