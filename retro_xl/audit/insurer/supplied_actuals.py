"""Compares the inputs that a trend exhibit prints with the actuals that the reviewer supplied."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from retro_xl.audit.insurer.data_tables import DataTable, Series
from retro_xl.audit.insurer.labels import MEASURES, quantity_in, words_of
from retro_xl.audit.insurer.verdicts import Verdicts
from retro_xl.errors import Problem
from retro_xl.study.period_labels import period_among
from retro_xl.study.study import Study
from retro_xl.words import fixed, listed

_THOUSANDS = re.compile(r"(?i)thousand|(?<![\d,])000")
_MILLIONS = re.compile(r"(?i)million|(?<![\d,])000,000|\$ ?mm?\b")
_PER = re.compile(r"(?i)(?:\bper|[x×/]) ?\$?(?P<digits>1[0,]*0|hundred|thousand|million)\b")
_IN_WORDS = {"hundred": "100", "thousand": "1000", "million": "1000000"}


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
            differences = [
                list(_differences(series, supplied, _unit(supplied.name) / unit))
                for supplied in alike
                for unit in _units(series)
            ]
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


def _differences(series: Series, supplied: Series, scale: float) -> Iterator[Problem]:
    table = series.table
    for position, figure in series.figures.items():
        piece = figure.piece
        actual = _value_for(table.label_at(position), supplied)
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


def _units(series: Series) -> list[float]:
    """What a printed 1 may stand for. A title such as 'In thousands' is not of every column."""
    is_ratio = series.quantity in MEASURES
    if series.pieces[0].is_percent:
        return [1.0]
    if is_ratio and "%" in series.name:
        return [0.01]
    own_unit = _unit(series.name)
    if is_ratio or own_unit != 1:
        return [own_unit]
    return [1.0, *(unit for unit in map(_unit, series.table.titles) if unit > 1)]


def _unit(heading: str) -> float:
    """What a 1 under this heading stands for: 1,000 under '($000)', and 0.01 under 'per 100'."""
    if per := _PER.search(heading):
        digits = per["digits"].lower()
        return 1 / float(_IN_WORDS.get(digits, digits).replace(",", ""))
    if _MILLIONS.search(heading):
        return 1e6
    return 1e3 if _THOUSANDS.search(heading) else 1.0
