"""Compares the inputs that a trend exhibit prints with the actuals that the reviewer supplied."""

from collections.abc import Iterator, Sequence

import numpy as np

from retro_xl.audit.insurer.data_tables import DataTable, Series
from retro_xl.audit.insurer.labels import MEASURES, quantity_in, words_of
from retro_xl.audit.insurer.verdicts import Verdicts
from retro_xl.errors import Problem
from retro_xl.study.period_labels import period_among
from retro_xl.study.study import Study
from retro_xl.words import fixed, listed


def supplied_tables(supplied: Study) -> Iterator[DataTable]:
    """A table for each component, as if the exhibit had printed it unrounded."""
    for component in supplied.shown:
        name = "" if supplied.is_unnamed else component.name
        table = DataTable(
            list(component.periods),
            supplied.calendar,
            titles=[name],
            page=supplied.source,
            order=0,
            component=name,
        )
        for heading, values in zip(component.series, component.values.T, strict=True):
            uncertainty = np.zeros_like(values)
            series = Series(heading, quantity_in(heading), table, values, values, uncertainty)
            table.series.append(series)
        yield table


def compare_with_supplied(
    table: DataTable, sources: Sequence[DataTable], verdicts: Verdicts
) -> None:
    """Compare each input column with the supplied series that it is most like.

    An input is a column that was not checked against others.
    """
    supplied_series = [series for source in sources for series in source.series]
    unmatched = []
    for series in table.unfitted_series:
        pieces = series.pieces
        if not pieces or any(piece in verdicts.checked for piece in pieces):
            continue
        alike = [supplied for supplied in supplied_series if _may_be(series, supplied)]
        if alike:
            differences = [list(_differences(series, supplied)) for supplied in alike]
            fewest = min(differences, key=len)
            verdicts.findings.other_actuals += fewest
        else:
            unmatched.append(series)
    if unmatched:
        names = listed((series.name for series in unmatched), last="or")
        text = f"The actuals supplied have no {names}, so what is printed is not confirmed."
        verdicts.findings.other_actuals.append(Problem(text, unmatched[0].pieces[0].place))


def _may_be(series: Series, supplied: Series) -> bool:
    if words_of(series.name) == words_of(supplied.name):
        return True
    return series.quantity is not None and series.quantity is supplied.quantity


def _differences(series: Series, supplied: Series) -> Iterator[Problem]:
    table = series.table
    actuals = {
        position: _value_for(table.label_at(position), supplied) for position in series.figures
    }
    scale = _scale(series, actuals)
    for position, actual in actuals.items():
        piece = series.figures[position].piece
        if not piece.shown.agrees(actual * scale):
            what = f"{series.name}, {table.label_at(position)}"
            as_supplied = fixed(actual * scale, piece.shown.decimals)
            text = f"{what} is printed as {piece.shown}, and supplied as {as_supplied}."
            yield Problem(text, piece.place)


def _value_for(period_label: str, series: Series) -> float:
    """The series' value for this period, or NaN if it has no such period."""
    periods = series.table.periods
    period = period_among(period_label, periods, series.table.calendar)
    value: float = series.values[periods.index(period)] if period in periods else np.nan
    return value


def _scale(series: Series, actuals: dict[int, float]) -> float:
    """The power of ten that brings the actuals nearest to what is printed.

    An amount may be in thousands or millions on either side. Only a ratio may be per 10 or per 100.
    """
    ratios = [
        series.printed[position] / actual
        for position, actual in actuals.items()
        if actual * series.printed[position] > 0
    ]
    if not ratios:
        return 1.0
    digits_in_a_step = 1 if series.quantity in MEASURES else 3
    steps: int = round(np.log10(np.median(ratios)) / digits_in_a_step)
    return 10.0 ** (digits_in_a_step * steps)
