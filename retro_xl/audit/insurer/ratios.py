"""Checks a table's frequencies, severities and other ratios against the amounts beside them, at any
scale.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from retro_xl.audit.findings import Key
from retro_xl.audit.insurer.data_tables import DataTable, Series
from retro_xl.audit.insurer.labels import MEASURES, another_method_in, words_of
from retro_xl.audit.insurer.verdicts import Verdicts, agreeing, is_exact, narrowed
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
_FEWEST_UNNAMED = 6
"""A column whose heading names no ratio is taken for one only if so many of its figures are."""


class Worked(NamedTuple):
    """Figures that are worked out from a table's own, with how far rounding can move them."""

    words: str
    values: Floats
    reach: Floats
    is_usual: bool = False
    """True for a measure's usual amounts, such as losses over claims for severity."""

    @classmethod
    def of(cls, series: Series) -> "Worked":
        return cls(series.name, series.values, series.doubt)

    def times(self, other: "Worked") -> "Worked":
        reach = (
            abs(self.values) * other.reach
            + abs(other.values) * self.reach
            + self.reach * other.reach
        )
        return Worked(f"{self.words} × {other.words}", self.values * other.values, reach)

    def over(self, other: "Worked") -> "Worked":
        ratio = self.values / other.values
        reach = (self.reach + abs(ratio) * other.reach) / (abs(other.values) - other.reach)
        return Worked(f"{self.words} / {other.words}", ratio, reach)

    def plus(self, other: "Worked", sign: int) -> "Worked":
        words = f"({self.words} {'+' if sign > 0 else '-'} {other.words})"
        return Worked(words, self.values + sign * other.values, self.reach + other.reach)

    def rolled(self, count: int) -> "Worked":
        """The sum of each period and those before it."""
        values, reach = (
            np.convolve(
                np.pad(part, (count - 1, 0), constant_values=np.nan), np.ones(count), "valid"
            )
            for part in (self.values, self.reach)
        )
        return Worked(f"a year of {self.words}", values, reach)


def check_ratios(table: DataTable, others: Sequence[DataTable], verdicts: Verdicts) -> None:
    """``others`` have the same periods, and may hold its amounts.

    A measure that it lacks is added to it.
    """
    own = [series for series in table.series if not series.is_fitted]
    beside = [series for other in others for series in other.series if not series.is_fitted]
    with np.errstate(all="ignore"):
        checked = [
            (series, _check(series, own, beside, verdicts))
            for series in own
            if series.quantity in (*MEASURES, None)
        ]
        for series, worked in checked:
            if worked and np.nanmedian(worked.reach) < np.nanmedian(series.doubt):
                is_known = np.isfinite(worked.values)
                series.values = np.where(is_known, worked.values, series.values)
                series.doubt = np.where(is_known, worked.reach, series.doubt)
        table.series += _unprinted_measures(table, own)


def _check(
    series: Series, own: list[Series], beside: list[Series], verdicts: Verdicts
) -> Worked | None:
    positions = [
        position for position in sorted(series.figures) if np.isfinite(series.values[position])
    ]
    if not positions:
        return None
    entries = [series.figures[position].entry for position in positions]

    def scored(way: Worked) -> tuple[float, Worked]:
        scale = 10.0 ** np.round(np.log10(_median(abs(series.values / way.values))))
        way = way._replace(values=way.values * scale, reach=way.reach * scale)
        # An amount of 3 or 4 is so rough that anything agrees with it.
        is_telling = way.reach[positions] < 0.05 * abs(way.values[positions]) + 1e-12
        agrees = agreeing(entries, way.values[positions], way.reach[positions])
        return float((agrees & (is_telling | way.is_usual)).sum()) + 0.5 * way.is_usual, way

    best: tuple[float, Worked] | None = None
    for ways in _ways(series, own, beside):
        best = max(
            [*filter(None, [best]), *map(scored, ways)], key=lambda pair: pair[0], default=None
        )
        if best and best[0] >= np.isfinite(best[1].values[positions]).sum() > 0:
            break
    if best is None:
        return None
    count, way = best
    known = [position for position in positions if np.isfinite(way.values[position])]
    fewest = (
        max(2, len(known) // 2 + 1) if series.quantity else max(_FEWEST_UNNAMED, 0.8 * len(known))
    )
    if count >= fewest:
        return _record(series, known, way, verdicts)
    if usual := next((way for way in next(_ways(series, own, [])) if way.is_usual), None):
        verdicts.cannot_check(
            entries,
            f"{series.name} is not {usual.words}, at any scale, nor from other amounts here.",
        )
    return None


def _median(values: Floats) -> float:
    usable = values[np.isfinite(values) & (values > 0)]
    return float(np.median(usable)) if usable.size else 1.0


def _ways(series: Series, own: list[Series], beside: list[Series]) -> Iterator[list[Worked]]:
    """How it may have been worked out, the likeliest ways first."""
    if series.quantity is None:
        before = (
            [other for other in own[: own.index(series)] if _is_telling(other)]
            if _is_telling(series)
            else []
        )
        yield [
            Worked.of(top).over(Worked.of(bottom))
            for top, bottom in permutations(before[-_MOST_AMOUNTS:], 2)
        ]
        return
    amounts = _amounts(series, own)
    yield _quotients(series, amounts) + _products(series.quantity, own)
    yield _quotients(series, _amounts(series, own + beside)) + _products(
        series.quantity, own + beside
    )
    worked, in_a_year = [Worked.of(amount) for amount in amounts], 12 // series.table.calendar.step
    if 1 < in_a_year < len(series.values):
        yield [
            top.rolled(in_a_year).over(bottom.rolled(in_a_year))
            for top, bottom in permutations(worked, 2)
        ]
    tops = [(one.times(other), one, other) for one, other in combinations(worked, 2)]
    tops += [
        (one.plus(other, sign), one, other)
        for one, other in combinations(worked, 2)
        for sign in (1, -1)
    ]
    yield [
        top.over(bottom)
        for top, one, other in tops
        for bottom in worked
        if bottom is not one and bottom is not other
    ]


def _is_telling(series: Series) -> bool:
    """False for a column of few or rough values, such as a factor.

    It is too easily matched by chance.
    """
    is_precise = series.doubt < 0.01 * abs(series.values)
    return len(np.unique(series.values[is_precise])) >= _FEWEST_UNNAMED


def _amounts(series: Series, every: list[Series]) -> list[Series]:
    """Those whose names share most words with its own come first, as paid losses do for paid
    severity.
    """
    amounts = [other for other in every if other.quantity not in MEASURES]
    return sorted(amounts, key=lambda amount: -len(words_of(amount.name) & words_of(series.name)))[
        :_MOST_AMOUNTS
    ]


def _quotients(series: Series, amounts: list[Series]) -> list[Worked]:
    kind = _KINDS.get(series.quantity) if series.quantity else None
    usual = (kind.numerator, kind.denominator) if kind else None
    return [
        Worked.of(top)
        .over(Worked.of(bottom))
        ._replace(is_usual=(top.quantity, bottom.quantity) == usual)
        for top, bottom in permutations(amounts, 2)
    ]


def _products(measure: Quantity | None, every: list[Series]) -> list[Worked]:
    if measure not in (Quantity.PURE_PREMIUM, Quantity.RATIO):
        return []
    frequencies, severities = (
        [other for other in every if other.quantity is quantity] for quantity in MEASURES[:2]
    )
    return [
        Worked.of(frequency).times(Worked.of(severity))
        for frequency in frequencies
        for severity in severities
    ]


def _record(series: Series, positions: list[int], way: Worked, verdicts: Verdicts) -> Worked:
    """Return the way, with what is now known of its rounding."""
    table, entries = series.table, [series.figures[position].entry for position in positions]
    expected = way.values[positions]
    agrees = agreeing(entries, expected, narrowed(entries, expected, way.reach[positions]))
    method = another_method_in(series.name) or "".join(
        re.findall("(?i)selected|adjusted", series.name)
    )
    for position, entry, does_agree in zip(positions, entries, agrees.tolist(), strict=True):
        period = table.periods[position]
        if method and not does_agree:
            verdicts.cannot_check(
                [entry],
                f"This is not {way.words}. Its heading says '{method}', so it may be right.",
            )
        else:
            if not does_agree:
                series.values[position], series.doubt[position] = (
                    way.values[position],
                    way.reach[position],
                )
                series.put_right[position] = round(way.values[position], entry.shown.decimals)
            key = Key("", table.component, year=table.calendar.cell(period))
            verdicts.record(
                entry, does_agree, float(way.values[position]), key, series.name, way.words
            )
    return (
        way._replace(reach=np.minimum(way.reach, series.doubt / 2))
        if is_exact(entries, expected)
        else way
    )


def _unprinted_measures(table: DataTable, own: list[Series]) -> Iterator[Series]:
    """An exhibit may give the trend in a measure that it has no column for."""
    for measure, kind in _KINDS.items():
        if any(series.quantity is measure for series in own):
            continue
        quotients = [
            Worked.of(top).over(Worked.of(bottom))
            for top, bottom in permutations(own, 2)
            if (top.quantity, bottom.quantity) == (kind.numerator, kind.denominator)
        ]
        if measure is Quantity.RATIO and not quotients:
            continue
        for way in (quotients or _products(measure, own))[:_MOST_AMOUNTS]:
            yield Series(
                f"{kind.title} ({way.words})", measure, table, way.values, way.values, way.reach
            )
