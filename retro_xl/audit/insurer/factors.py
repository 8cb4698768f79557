"""Checks each trend factor against its rates and its years, or the factors that make it.

It may have been trended in one step or in two.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import combinations, permutations, product
from typing import NamedTuple

import numpy as np

from retro_xl.audit.findings import Key
from retro_xl.audit.insurer import labels
from retro_xl.audit.insurer.blocks import Figure, FigureColumn, Row
from retro_xl.audit.insurer.ratios import Calculation
from retro_xl.audit.insurer.verdicts import Verdicts, agreeing, narrowed
from retro_xl.audit.page.lines import Piece
from retro_xl.study.period_labels import parse_period

_FACTOR = re.compile(r"(?i)factor|\bfctr\b")
_OF_NO_TREND = re.compile(
    r"(?i)develop|\b[lc]df\b|level|lae\b|expense|\bcat|credib|event|benefit|law|reform|load|limit"
    r"|tail|annual|adjust|season"
)
_RATE = re.compile(r"(?i)trend|rate|annual|select|frequency|severity|premium|%")
_YEARS = re.compile(r"(?i)years?\b|\byrs\b|period|length|months|\btime\b|^[nt]$")
_MOST_OPERANDS = 8
_LARGEST_SLIP = 0.1
"""Factors that are further out than this, in all, may be meant as something else."""
_LARGEST_RATE = 0.5
_HALF_A_MONTH = 1 / 24
_ROUGHEST_RATE = 0.0005
"""A rate of 5% is taken for 5.0%, and not for anything from 4.5% to 5.5%."""


class _Input(NamedTuple):
    """What factors may have been worked out from: a name, and a piece for each factor."""

    name: str
    pieces: list[Piece | None]

    @property
    def is_percent(self) -> bool:
        return any(piece and piece.is_percent for piece in self.pieces)


@dataclass
class _Factors:
    """A column or a row of factors, with what stands beside each."""

    name: str
    figures: list[Figure]
    beside: list[_Input]
    """The other columns or rows."""

    @property
    def pieces(self) -> list[Piece]:
        return [figure.piece for figure in self.figures]


def check_factors(all_figures: Sequence[Figure], verdicts: Verdicts) -> None:
    """Check each column or row of trend factors."""
    figures = [figure for figure in all_figures if np.isfinite(figure.piece.shown.value)]
    with np.errstate(all="ignore"):
        for factors in _find_factors(figures, verdicts):
            _check(factors, figures, verdicts)


def is_a_trend_factor(name: str) -> bool:
    return bool(_FACTOR.search(name)) and not _OF_NO_TREND.search(name)


def _find_factors(figures: Sequence[Figure], verdicts: Verdicts) -> Iterator[_Factors]:
    groups: dict[FigureColumn | Row, list[Figure]] = {}
    for figure in figures:
        if figure.piece in verdicts.checked or figure.piece.is_percent:
            continue
        if is_a_trend_factor(figure.headed.heading):
            groups.setdefault(figure.column, []).append(figure)
        elif is_a_trend_factor(figure.row.label):
            groups.setdefault(figure.row, []).append(figure)
    for column_or_row, members in groups.items():
        is_a_column = isinstance(column_or_row, FigureColumn)
        name = _name(members[0], is_a_column)
        yield _Factors(name, members, _inputs_beside(members, figures, is_a_column))


def _name(figure: Figure, is_a_column: bool) -> str:
    return figure.headed.heading if is_a_column else figure.row.label


def _inputs_beside(
    factors: Sequence[Figure], figures: Sequence[Figure], is_a_column: bool
) -> list[_Input]:
    inputs: dict[FigureColumn | Row, _Input] = {}
    for position, factor in enumerate(factors):
        for other in figures:
            if other is factor or not _is_beside(factor, other, is_a_column):
                continue
            column_or_row = other.column if is_a_column else other.row
            if column_or_row not in inputs:
                inputs[column_or_row] = _Input(_name(other, is_a_column), [None] * len(factors))
            inputs[column_or_row].pieces[position] = other.piece
    return list(inputs.values())


def _is_beside(factor: Figure, other: Figure, is_a_column: bool) -> bool:
    if is_a_column:
        return other.row.line is factor.row.line
    block = factor.block
    is_near = other.block is block or (other.block is block.above and block.goes_on)
    return is_near and not other.row.period and other.column.span.overlap(factor.column.span) > 0


def _operand(source: _Input) -> Calculation:
    pieces = source.pieces
    values = [np.nan if piece is None or piece.number is None else piece.number for piece in pieces]
    roundings = [piece.rounding if piece else np.nan for piece in pieces]
    return Calculation(source.name, np.array(values), np.array(roundings))


def _read_each(
    inputs: Sequence[_Input], read: Callable[[_Input], Calculation | None]
) -> list[Calculation]:
    """What ``read`` makes of each input, such as a rate, skipping those that it cannot read."""
    return [operand for operand in map(read, inputs) if operand]


def _as_rate(source: _Input) -> Calculation | None:
    """The input as a rate, or None.

    It may be 5.0%, 0.05, 5.0 under a heading with a % in it, or the annual factor 1.05.
    """
    name = source.name
    rate = _operand(source)
    size = np.nanmax(abs(rate.values))
    is_a_fitted_trend = labels.window_in(name) and not re.search("(?i)select", name)
    if is_a_fitted_trend:
        return None
    if source.is_percent:
        if size > _LARGEST_RATE:
            return None
    elif "%" in name:
        rate = rate._replace(values=rate.values / 100, reach=rate.reach / 100)
    elif _YEARS.search(name):
        return None
    elif re.search("(?i)annual|select", name) and 1 - _LARGEST_RATE < size < 1 + _LARGEST_RATE:
        rate = rate._replace(values=rate.values - 1)
    elif size > _LARGEST_RATE or not _RATE.search(name):
        return None
    return rate._replace(reach=np.minimum(rate.reach, _ROUGHEST_RATE))


def _as_years(source: _Input) -> Calculation | None:
    if not _YEARS.search(source.name) or _FACTOR.search(source.name) or source.is_percent:
        return None
    length = _operand(source)
    units_in_a_year = 12 if "month" in source.name.lower() else 1
    reach = length.reach / units_in_a_year
    is_whole = np.nanmax(length.reach) >= 0.5
    if is_whole:
        # Whole years or months are taken as exact.
        reach = reach * 0
    return length._replace(values=length.values / units_in_a_year, reach=reach)


def _years_between_dates(factors: _Factors) -> list[Calculation]:
    """The years from each date on a factor's line to the next."""
    dates_by_line = [_dates_on_line_of(figure) for figure in factors.figures]
    fewest_dates = min(len(dates) for dates in dates_by_line)
    steps = []
    for step in range(fewest_dates - 1):
        days = [(dates[step + 1] - dates[step]).days for dates in dates_by_line]
        years = np.array(days) / 365.25
        reach = np.full(len(years), _HALF_A_MONTH / 4)
        steps.append(Calculation("the years between its dates", years, reach))
    return steps


def _dates_on_line_of(figure: Figure) -> list[date]:
    stamps = [parse_period(piece.value) for piece in figure.row.line.pieces if not piece.is_figure]
    return [day for stamp in stamps if stamp for day in stamp.readings()[:1]]


def _lone_figures(factors: _Factors, figures: Sequence[Figure]) -> Iterator[_Input]:
    """Figures of no period on the factors' page, such as 'Selected trend 5.0%', nearest first."""
    first = factors.figures[0]
    near = [
        figure
        for figure in figures
        if figure.block.page == first.block.page or figure.block is first.block.above
    ]
    lone = [figure for figure in near if not figure.row.period and figure not in factors.figures]
    lone.sort(key=lambda figure: abs(figure.row.index - first.row.index))
    for figure in lone:
        heading = figure.column.heading
        name = figure.row.label if labels.is_period(heading) else f"{figure.row.label} {heading}"
        yield _Input(name.strip(), [figure.piece] * len(factors.figures))


def _earlier_factors(factors: _Factors) -> list[Calculation]:
    """The factors that come before these, which these may be made from.

    Later ones are left out, or one wrong factor would put the blame on the others too.
    """
    start = _reading_order(factors.pieces[0])
    earlier = []
    for source in factors.beside:
        first = source.pieces[0]
        if _FACTOR.search(source.name) and first and _reading_order(first) < start:
            earlier.append(_operand(source))
    return earlier


def _reading_order(piece: Piece) -> tuple[int, float]:
    return piece.place.row, piece.span.left


def _compounded(rate: Calculation, years: Calculation) -> Calculation:
    factor = (1 + rate.values) ** years.values
    # How far the rounding of each can move the factor's logarithm.
    from_rate = abs(years.values) * rate.reach / (1 + rate.values)
    from_years = abs(np.log1p(rate.values)) * years.reach
    reach = factor * np.expm1(from_rate + from_years)
    return Calculation(f"(1 + {rate.words}) ^ {years.words}", factor, reach)


def _ways(
    rates: list[Calculation], years: list[Calculation], factors: list[Calculation]
) -> Iterator[Calculation]:
    """How a factor may have been worked out, the likeliest first."""
    # In one step.
    for span, rate in product(years, rates):
        yield _compounded(rate, span)
    # In two steps.
    for first_span, second_span in combinations(years, 2):
        for first_rate, second_rate in product(rates, repeat=2):
            yield _compounded(first_rate, first_span).times(_compounded(second_rate, second_span))
    # From two rates over the same years, as frequency and severity, or losses net of premium.
    for span in years:
        for one, other in permutations(rates, 2):
            yield _compounded(one, span).times(_compounded(other, span))
            yield _compounded(one, span).over(_compounded(other, span))
    # From two other factors.
    for one, other in permutations(factors, 2):
        yield one.times(other)
        yield one.over(other)


def _is_of_something_else(factors: _Factors, way: Calculation, verdicts: Verdicts) -> bool:
    """True if the rates and years seem to belong to other factors.

    A loss factor may stand beside a premium factor's rates and years, and not depend on them.
    """
    other_factors = [source for source in factors.beside if _FACTOR.search(source.name)]
    are_spoken_for = any(
        piece in verdicts.checked for source in other_factors for piece in source.pieces
    )
    if not are_spoken_for:
        return False
    return len(factors.figures) > 2 or _total_error(factors.pieces, way) > _LARGEST_SLIP


def _total_error(pieces: Sequence[Piece], way: Calculation) -> float:
    errors = abs(way.values - [piece.shown.value for piece in pieces])
    return float(np.nan_to_num(errors, nan=np.inf).sum())


def _best_way(pieces: Sequence[Piece], ways: list[Calculation]) -> tuple[Calculation, bool]:
    """The way that most figures agree with, and whether those are more than half of them."""
    counts = [int(agreeing(pieces, way.values, way.reach).sum()) for way in ways]
    most = max(counts)
    tied = [way for way, count in zip(ways, counts, strict=True) if count == most]
    if 2 * most > len(pieces):
        return tied[0], True
    return min(tied, key=lambda way: _total_error(pieces, way)), False


def _check(factors: _Factors, figures: Sequence[Figure], verdicts: Verdicts) -> None:
    rates_beside = _read_each(factors.beside, _as_rate)
    years_beside = _read_each(factors.beside, _as_years) or _years_between_dates(factors)
    rates = rates_beside
    years = years_beside
    # Either the rate or the years may be given once for all, elsewhere on the page.
    elsewhere = [] if rates_beside and years_beside else list(_lone_figures(factors, figures))
    if not rates_beside:
        rates = _read_each(elsewhere, _as_rate)
    elif not years_beside:
        years = _read_each(elsewhere, _as_years)
    earlier = _earlier_factors(factors)
    ways = list(_ways(rates[:_MOST_OPERANDS], years[:_MOST_OPERANDS], earlier[:_MOST_OPERANDS]))
    if not ways:
        return
    way, is_borne_out = _best_way(factors.pieces, ways)
    if not is_borne_out:
        # Then they are called wrong only if the page leaves no doubt of their years and their rate.
        if _is_of_something_else(factors, way, verdicts) or not years_beside or not rates:
            return
        if not rates_beside and len(rates) > 1:
            text = f"{factors.name} does not follow from its years and any rate on this page."
            verdicts.cannot_check(factors.pieces, text)
            return
    has_one_rate = all(np.ptp(rate.values) == 0 for rate in rates)
    reach = narrowed(factors.pieces, way.values, way.reach) if has_one_rate else way.reach
    _record(factors, way._replace(reach=reach), verdicts)
    for source in (*factors.beside, *elsewhere):
        is_its_rate = f"(1 + {source.name})" in way.words
        if source.name and (is_its_rate or f"^ {source.name}" in way.words):
            verdicts.inputs.update(filter(None, source.pieces))


def _record(factors: _Factors, way: Calculation, verdicts: Verdicts) -> None:
    agrees = agreeing(factors.pieces, way.values, way.reach)
    for figure, does_agree, expected in zip(
        factors.figures, agrees.tolist(), way.values.tolist(), strict=True
    ):
        if not math.isnan(expected):
            key = Key("", figure.piece.place.sheet, year=_label(figure, factors.name) or None)
            verdicts.record(figure.piece, does_agree, expected, key, factors.name, way.words)


def _label(figure: Figure, factors_name: str) -> str:
    """The label that distinguishes a factor from the others in its column or row."""
    if figure.row.period:
        return figure.row.period.text
    if figure.row.label == factors_name:
        return figure.headed.heading
    return figure.row.label
