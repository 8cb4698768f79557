"""Sets the data that an exhibit prints beside those that the reviewer supplies, or takes those where it prints none."""

from collections.abc import Iterator, Sequence

import numpy as np

from retro_xl.auditing.trend_exhibits.data_tables import DataTable, Series
from retro_xl.auditing.trend_exhibits.labels import MEASURES, quantity_in, words_of
from retro_xl.auditing.trend_exhibits.verdicts import Verdicts
from retro_xl.errors import Problem
from retro_xl.model.period_labels import period_among
from retro_xl.model.study import Study
from retro_xl.words import fixed, listed


def supplied_tables(supplied: Study) -> Iterator[DataTable]:
    for component in supplied.shown:
        name = "" if supplied.is_unnamed else component.name
        table = DataTable(list(component.periods), supplied.calendar, [name], supplied.source, 0, name)
        for heading, values in zip(component.series, component.values.T, strict=True):
            table.series.append(Series(heading, quantity_in(heading), table, values, values, np.zeros_like(values)))
        yield table


def compare_with_supplied(table: DataTable, sources: Sequence[DataTable], verdicts: Verdicts) -> None:
    """Each column that was not checked against others is an input. Its source is the one that it is most like."""
    found, unmatched = verdicts.findings.other_actuals, []
    for series in table.series:
        entries = [figure.entry for figure in series.figures.values()]
        if not entries or series.is_fitted or any(entry in verdicts.checked for entry in entries):
            continue
        alike = [other for source in sources for other in source.series if _may_be(series, other)]
        differences = min((list(_differences(series, other)) for other in alike), key=len, default=None)
        found += differences or []
        unmatched += [series] if differences is None else []
    if unmatched:
        text = f"The actuals supplied have no {listed((series.name for series in unmatched), last='or')}"
        found.append(
            Problem(
                f"{text}, so what is printed is not confirmed.", next(iter(unmatched[0].figures.values())).entry.place
            )
        )


def _may_be(series: Series, other: Series) -> bool:
    return words_of(series.name) == words_of(other.name) or (
        series.quantity is not None and series.quantity is other.quantity
    )


def _differences(series: Series, other: Series) -> Iterator[Problem]:
    """An amount may be in thousands or millions on either side. Only a ratio may be per 10 or per 100."""
    table, source, given = series.table, other.table, {}
    for position in series.figures:
        period = period_among(table.calendar.label(table.periods[position]), source.periods, source.calendar)
        given[position] = other.values[source.periods.index(period)] if period in source.periods else np.nan
    ratios = [
        series.printed[position] / value for position, value in given.items() if value * series.printed[position] > 0
    ]
    digits = 1 if series.quantity in MEASURES else 3
    scale = 10.0 ** (digits * round(np.log10(np.median(ratios)) / digits)) if ratios else 1.0
    for position, value in given.items():
        entry, label = series.figures[position].entry, table.calendar.label(table.periods[position])
        if not entry.shown.agrees(value * scale):
            text = f"is printed as {entry.shown}, and supplied as {fixed(value * scale, entry.shown.decimals)}."
            yield Problem(f"{series.name}, {label} {text}", entry.place)
