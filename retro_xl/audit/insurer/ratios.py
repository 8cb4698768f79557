"""Checks frequencies, severities and other ratios against the amounts beside them, at any scale."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations, product

import numpy as np

from retro_xl.audit.insurer.calculations import MINUS, OVER, PLUS, TIMES, Calculation
from retro_xl.audit.page.data_tables import DataTable, Series
from retro_xl.audit.page.labels import MEASURES, another_method_in, words_of
from retro_xl.audit.page.verdicts import Verdicts
from retro_xl.study import measures
from retro_xl.study.measures import Quantity

_KINDS = {
    Quantity.FREQUENCY: measures.FREQUENCY_KIND,
    Quantity.SEVERITY: measures.SEVERITY_KIND,
    Quantity.PURE_PREMIUM: measures.PURE_PREMIUM_KIND,
    Quantity.RATIO: measures.LOSS_RATIO_KIND,
}
_MOST_AMOUNTS = 14
_MOST_NEIGHBOURS = 4
_ROUGHEST_RATIO = 0.05
"""An amount of 3 or 4 is so rough that anything agrees with it.

So an unusual ratio counts as evidence only if rounding can move it by less than this share.
"""


def check_ratios(table: DataTable, tables: Sequence[DataTable], verdicts: Verdicts) -> None:
    """Check a table's ratios, and add to it the measures that it does not print.

    The nearest other ``tables`` of the same periods may hold its amounts.
    """
    alike = [other for other in tables if other is not table and other.periods == table.periods]
    alike.sort(key=lambda other: abs(other.order - table.order))
    beside = [series for other in alike[:_MOST_NEIGHBOURS] for series in other.unfitted_series]
    in_table = table.unfitted_series
    ratios = [series for series in in_table if series.quantity in MEASURES and series.numbers]
    ways = {series: _check(series, in_table, beside, verdicts) for series in ratios}
    for series, way in ways.items():
        # The ratio that is worked out from the amounts may be more precise than the printed one.
        if way and np.nanmedian(way.reach) < np.nanmedian(series.uncertainty):
            is_known = np.isfinite(way.values)
            series.values = np.where(is_known, way.values, series.values)
            series.uncertainty = np.where(is_known, way.reach, series.uncertainty)
    for measure, kind in _KINDS.items():
        if all(series.quantity is not measure for series in in_table):
            from_others = _products(in_table) if measure is Quantity.PURE_PREMIUM else []
            for way in (_usual_ways(measure, in_table) or from_others)[:_MOST_AMOUNTS]:
                name = f"{kind.title} ({way.words})"
                table.series.append(Series(name, measure, table, way.values, way.reach))


def _check(
    series: Series, in_table: list[Series], beside: list[Series], verdicts: Verdicts
) -> Calculation | None:
    """Check a ratio. Return how it was worked out, if enough of its figures agree with one way."""
    pieces = series.numbers
    best = None
    best_count = 1
    for way, is_usual in _ways(series, in_table, beside):
        way = _at_scale_of(series, way)
        is_telling = is_usual | (way.reach < _ROUGHEST_RATIO * abs(way.values) + 1e-12)
        count = is_telling[way.agreeing(pieces)].sum()
        known = len(way.known(pieces))
        if count > max(best_count, known / 2):
            best, best_count = way, count
            if count == known:
                break
    if best:
        return _record(series, best, verdicts)
    for usual in _usual_ways(series.quantity, _amounts(series, in_table))[:1]:
        text = f"{series.name} is not {usual.words}, at any scale, nor from other amounts here."
        verdicts.cannot_check(pieces.values(), text)
    return None


def _at_scale_of(series: Series, way: Calculation) -> Calculation:
    """The calculation times the power of ten that best matches the series, as for 'per 100'."""
    powers = np.log10(abs(series.values / way.values))
    powers = powers[np.isfinite(powers)]
    return way.scaled(10.0 ** np.round(np.median(powers))) if powers.size else way


def _ways(
    series: Series, in_table: list[Series], beside: list[Series]
) -> Iterator[tuple[Calculation, bool]]:
    """How the series may have been worked out, the likeliest first, and whether that is usual."""
    for columns in (in_table, in_table + beside):
        amounts = _amounts(series, columns)
        yield from ((way, True) for way in _usual_ways(series.quantity, amounts))
        for top, bottom in permutations(map(Calculation.of, amounts), 2):
            yield top.then(OVER, bottom), False
        if series.quantity in (Quantity.PURE_PREMIUM, Quantity.RATIO):
            yield from ((way, False) for way in _products(columns))

    operands = [Calculation.of(amount) for amount in _amounts(series, in_table)]
    periods_in_a_year = 12 // series.table.calendar.step
    if 1 < periods_in_a_year < len(series.values):
        years = [_rolled(operand, periods_in_a_year) for operand in operands]
        yield from ((top.then(OVER, bottom), False) for top, bottom in permutations(years, 2))
    # Such as losses × development / claims, or (losses + expenses) / claims.
    for operation, (one, other) in product((TIMES, PLUS, MINUS), combinations(operands, 2)):
        top = one.then(operation, other)
        bottoms = (bottom for bottom in operands if bottom is not one and bottom is not other)
        yield from ((top.then(OVER, bottom), False) for bottom in bottoms)


def _amounts(series: Series, columns: list[Series]) -> list[Series]:
    """The columns of amounts, first those that share most words with the series' name.

    So paid losses come first for paid severity.
    """
    words = words_of(series.name)
    amounts = [column for column in columns if column.quantity not in MEASURES]
    amounts.sort(key=lambda amount: len(words_of(amount.name) & words), reverse=True)
    return amounts[:_MOST_AMOUNTS]


def _of(quantity: Quantity | None, columns: list[Series]) -> list[Calculation]:
    return [Calculation.of(column) for column in columns if column.quantity is quantity]


def _usual_ways(measure: Quantity | None, columns: list[Series]) -> list[Calculation]:
    """Such as losses over claims, for severity."""
    assert measure
    kind = _KINDS[measure]
    pairs = product(_of(kind.numerator, columns), _of(kind.denominator, columns))
    return [top.then(OVER, bottom) for top, bottom in pairs]


def _products(columns: list[Series]) -> list[Calculation]:
    pairs = product(_of(Quantity.FREQUENCY, columns), _of(Quantity.SEVERITY, columns))
    return [frequency.then(TIMES, severity) for frequency, severity in pairs]


def _rolled(amount: Calculation, count: int) -> Calculation:
    """The sum of each period and those before it."""
    values, reach = (
        np.convolve(np.pad(array, (count - 1, 0), constant_values=np.nan), np.ones(count), "valid")
        for array in (amount.values, amount.reach)
    )
    return Calculation(f"a year of {amount.words}", values, reach)


def _record(series: Series, way: Calculation, verdicts: Verdicts) -> Calculation:
    """Record a verdict on each figure. Return ``way``, with what is now known of its rounding."""
    pieces = way.known(series.numbers)
    is_exact = way.is_exact(pieces)
    narrowed = way.narrowed(pieces)
    may_be_set = "".join(re.findall("(?i)selected|adjusted", series.name))
    method = another_method_in(series.name) or may_be_set
    for at in pieces.keys() - narrowed.agreeing(pieces):
        if method:
            text = f"This is not {way.words}. Its heading says '{method}', so it may be right."
            verdicts.cannot_check([pieces.pop(at)], text)
        else:
            series.values[at] = way.values[at]
            series.uncertainty[at] = way.reach[at]
            series.corrected[at] = round(way.values[at], pieces[at].shown.decimals)
    narrowed.record(pieces, series.table.keys, series.name, verdicts)
    return way._replace(reach=np.minimum(way.reach, series.uncertainty / 2)) if is_exact else way
