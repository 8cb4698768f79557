"""Checks frequencies, severities and other ratios against the amounts beside them, at any scale."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from retro_xl.audit.insurer.data_tables import DataTable, Series
from retro_xl.audit.insurer.labels import MEASURES, another_method_in, words_of
from retro_xl.audit.insurer.verdicts import Verdicts, agreeing, is_exact, narrowed
from retro_xl.audit.page.lines import Piece
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.study.measures import (
    FREQUENCY_KIND,
    LOSS_RATIO_KIND,
    PURE_PREMIUM_KIND,
    SEVERITY_KIND,
    Quantity,
)

_KINDS = {
    kind.quantity: kind
    for kind in (FREQUENCY_KIND, SEVERITY_KIND, PURE_PREMIUM_KIND, LOSS_RATIO_KIND)
}
_MOST_AMOUNTS = 14
_ROUGHEST_RATIO = 0.05
"""An amount of 3 or 4 is so rough that anything agrees with it.

So a ratio counts as evidence only if rounding can move it by less than this share.
"""
_FOR_BEING_USUAL = 0.5
"""Added to the score of a measure's usual amounts, so that they win a tie."""


class Calculation(NamedTuple):
    """Figures that are worked out from a table's own, with how far rounding can move them."""

    words: str
    values: Floats
    reach: Floats
    is_usual: bool = False
    """True for a measure's usual amounts, such as losses over claims for severity."""

    @classmethod
    def of(cls, series: Series) -> "Calculation":
        return cls(series.name, series.values, series.uncertainty)

    def times(self, other: "Calculation") -> "Calculation":
        reach = (
            abs(self.values) * other.reach
            + abs(other.values) * self.reach
            + self.reach * other.reach
        )
        return Calculation(f"{self.words} × {other.words}", self.values * other.values, reach)

    def over(self, other: "Calculation") -> "Calculation":
        ratio = self.values / other.values
        reach = (self.reach + abs(ratio) * other.reach) / (abs(other.values) - other.reach)
        return Calculation(f"{self.words} / {other.words}", ratio, reach)

    def plus(self, other: "Calculation") -> "Calculation":
        words = f"({self.words} + {other.words})"
        return Calculation(words, self.values + other.values, self.reach + other.reach)

    def minus(self, other: "Calculation") -> "Calculation":
        words = f"({self.words} - {other.words})"
        return Calculation(words, self.values - other.values, self.reach + other.reach)

    def rolled(self, count: int) -> "Calculation":
        """The sum of each period and those before it."""
        values = _rolling_sum(self.values, count)
        reach = _rolling_sum(self.reach, count)
        return Calculation(f"a year of {self.words}", values, reach)


def _rolling_sum(values: Floats, count: int) -> Floats:
    padded = np.pad(values, (count - 1, 0), constant_values=np.nan)
    return np.convolve(padded, np.ones(count), "valid")


def _quotient(top: Series, bottom: Series) -> Calculation:
    return Calculation.of(top).over(Calculation.of(bottom))


class _Scored(NamedTuple):
    score: float
    """How many printed figures bear it out, and a little more if it is the usual way."""
    way: Calculation


def check_ratios(table: DataTable, others: Sequence[DataTable], verdicts: Verdicts) -> None:
    """Check a table's ratios, and add to it the measures that it does not print.

    ``others`` have the same periods, and may hold its amounts.
    """
    in_table = table.unfitted_series
    beside = [series for other in others for series in other.unfitted_series]
    ratios = [series for series in in_table if series.quantity in MEASURES]
    with np.errstate(all="ignore"):
        ways = [_check(series, in_table, beside, verdicts) for series in ratios]
        for series, way in zip(ratios, ways, strict=True):
            if way:
                _take_if_more_precise(series, way)
        table.series += _unprinted_measures(table, in_table)


def _take_if_more_precise(series: Series, way: Calculation) -> None:
    """Use the ratio worked out from the amounts, if that is more precise than the printed one."""
    if np.nanmedian(way.reach) < np.nanmedian(series.uncertainty):
        is_known = np.isfinite(way.values)
        series.values = np.where(is_known, way.values, series.values)
        series.uncertainty = np.where(is_known, way.reach, series.uncertainty)


def _check(
    series: Series, in_table: list[Series], beside: list[Series], verdicts: Verdicts
) -> Calculation | None:
    """Check a ratio. Return how it was worked out, if enough of its figures agree with one way."""
    positions = series.printed_positions
    if not positions:
        return None
    best = _best_way(series, positions, _ways(series, in_table, beside))
    if best is None:
        return None
    known = [position for position in positions if np.isfinite(best.way.values[position])]
    if best.score >= max(2, len(known) // 2 + 1):
        return _record(series, known, best.way, verdicts)
    likeliest_ways = next(_ways(series, in_table, []))
    usual = next((way for way in likeliest_ways if way.is_usual), None)
    if usual:
        verdicts.cannot_check(
            series.pieces_at(positions),
            f"{series.name} is not {usual.words}, at any scale, nor from other amounts here.",
        )
    return None


def _best_way(
    series: Series, positions: list[int], batches: Iterable[list[Calculation]]
) -> _Scored | None:
    """The best-scoring calculation. The search stops once one explains every figure it can."""
    pieces = series.pieces_at(positions)
    best = None
    for ways in batches:
        for way in ways:
            scaled = _at_scale_of(series, way)
            score = _score(scaled, pieces, positions)
            if best is None or score > best.score:
                best = _Scored(score, scaled)
        if best:
            known = np.isfinite(best.way.values[positions]).sum()
            if known and best.score >= known:
                break
    return best


def _at_scale_of(series: Series, way: Calculation) -> Calculation:
    """The calculation times the power of ten that best matches the series, as for 'per 100'."""
    usual_ratio = _median(abs(series.values / way.values))
    scale = 10.0 ** np.round(np.log10(usual_ratio))
    return way._replace(values=way.values * scale, reach=way.reach * scale)


def _score(way: Calculation, pieces: list[Piece], positions: list[int]) -> float:
    values = way.values[positions]
    reach = way.reach[positions]
    agrees = agreeing(pieces, values, reach)
    if way.is_usual:
        return float(agrees.sum()) + _FOR_BEING_USUAL
    is_telling = reach < _ROUGHEST_RATIO * abs(values) + 1e-12
    return float((agrees & is_telling).sum())


def _median(values: Floats) -> float:
    usable = values[np.isfinite(values) & (values > 0)]
    return float(np.median(usable)) if usable.size else 1.0


def _ways(
    series: Series, in_table: list[Series], beside: list[Series]
) -> Iterator[list[Calculation]]:
    """How the series may have been worked out, in batches, the likeliest first."""
    amounts = _amounts(series, in_table)
    yield _quotients(series, amounts) + _products(series.quantity, in_table)

    with_beside = in_table + beside
    all_amounts = _amounts(series, with_beside)
    yield _quotients(series, all_amounts) + _products(series.quantity, with_beside)

    operands = [Calculation.of(amount) for amount in amounts]
    periods_in_a_year = 12 // series.table.calendar.step
    if 1 < periods_in_a_year < len(series.values):
        years = [operand.rolled(periods_in_a_year) for operand in operands]
        yield [top.over(bottom) for top, bottom in permutations(years, 2)]

    yield _two_over_a_third(operands)


def _two_over_a_third(amounts: list[Calculation]) -> list[Calculation]:
    """Two amounts over a third: losses × development / claims, (losses + expenses) / claims."""
    pairs = list(combinations(amounts, 2))
    tops = [(one.times(other), one, other) for one, other in pairs]
    for one, other in pairs:
        tops.append((one.plus(other), one, other))
        tops.append((one.minus(other), one, other))
    ways = []
    for top, one, other in tops:
        bottoms = [amount for amount in amounts if amount is not one and amount is not other]
        ways += [top.over(bottom) for bottom in bottoms]
    return ways


def _amounts(series: Series, columns: list[Series]) -> list[Series]:
    """The columns of amounts, first those that share most words with the series' name.

    So paid losses come first for paid severity.
    """
    words = words_of(series.name)
    amounts = [column for column in columns if column.quantity not in MEASURES]
    amounts.sort(key=lambda amount: len(words_of(amount.name) & words), reverse=True)
    return amounts[:_MOST_AMOUNTS]


def _quotients(series: Series, amounts: list[Series]) -> list[Calculation]:
    kind = _KINDS.get(series.quantity) if series.quantity else None
    usual_quantities = (kind.numerator, kind.denominator) if kind else None
    quotients = []
    for top, bottom in permutations(amounts, 2):
        is_usual = (top.quantity, bottom.quantity) == usual_quantities
        quotients.append(_quotient(top, bottom)._replace(is_usual=is_usual))
    return quotients


def _products(measure: Quantity | None, columns: list[Series]) -> list[Calculation]:
    """Each frequency times each severity, for a measure that can be made so."""
    if measure not in (Quantity.PURE_PREMIUM, Quantity.RATIO):
        return []
    frequencies = [column for column in columns if column.quantity is Quantity.FREQUENCY]
    severities = [column for column in columns if column.quantity is Quantity.SEVERITY]
    return [
        Calculation.of(frequency).times(Calculation.of(severity))
        for frequency in frequencies
        for severity in severities
    ]


def _record(
    series: Series, positions: list[int], way: Calculation, verdicts: Verdicts
) -> Calculation:
    """Record a verdict on each figure. Return ``way``, with what is now known of its rounding."""
    pieces = series.pieces_at(positions)
    expected = way.values[positions]
    agrees = agreeing(pieces, expected, narrowed(pieces, expected, way.reach[positions]))
    method = another_method_in(series.name)
    if not method:
        method = "".join(re.findall("(?i)selected|adjusted", series.name))
    for position, piece, does_agree in zip(positions, pieces, agrees.tolist(), strict=True):
        if method and not does_agree:
            text = f"This is not {way.words}. Its heading says '{method}', so it may be right."
            verdicts.cannot_check([piece], text)
            continue
        value = way.values[position]
        if not does_agree:
            series.values[position] = value
            series.uncertainty[position] = way.reach[position]
            series.corrected[position] = round(value, piece.shown.decimals)
        key = series.table.key_at(position)
        verdicts.record(piece, does_agree, float(value), key, series.name, way.words)
    if is_exact(pieces, expected):
        return way._replace(reach=np.minimum(way.reach, series.uncertainty / 2))
    return way


def _unprinted_measures(table: DataTable, columns: list[Series]) -> Iterator[Series]:
    """The measures that the table's columns give but it does not print. They may be trended."""
    for measure, kind in _KINDS.items():
        if any(series.quantity is measure for series in columns):
            continue
        ways = [
            _quotient(top, bottom)
            for top, bottom in permutations(columns, 2)
            if top.quantity == kind.numerator and bottom.quantity == kind.denominator
        ]
        if not ways and measure is not Quantity.RATIO:
            ways = _products(measure, columns)
        for way in ways[:_MOST_AMOUNTS]:
            name = f"{kind.title} ({way.words})"
            yield Series(name, measure, table, way.values, way.values, way.reach)
