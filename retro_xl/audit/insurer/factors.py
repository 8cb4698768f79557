"""Checks each trend factor against its rates and its years, or the factors that make it.

It may have been trended in one step or in two.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import combinations, pairwise, permutations, product
from typing import NamedTuple

import numpy as np

from retro_xl.audit.findings import Key
from retro_xl.audit.insurer.calculations import COMPOUNDED, OVER, TIMES, Calculation, borne_out
from retro_xl.audit.page import labels
from retro_xl.audit.page.blocks import Figure, FigureColumn, Row
from retro_xl.audit.page.labels import FACTOR
from retro_xl.audit.page.lines import Piece
from retro_xl.audit.page.verdicts import Verdicts
from retro_xl.study.period_labels import parse_period

_RATE = re.compile(r"(?i)trend|rate|annual|select|frequency|severity|premium|%")
_YEARS = re.compile(r"(?i)years?\b|\byrs\b|period|length|months|\btime\b|^[nt]$")
_MOST_OPERANDS = 8
_LARGEST_SLIP = 0.1
"""Factors that are further out than this, in all, may be meant as something else."""
_LARGEST_RATE = 0.5
_A_FEW_DAYS = 0.01
_ROUGHEST_RATE = 0.0005
"""A rate of 5% is taken for 5.0%, and not for anything from 4.5% to 5.5%."""


class _Input(NamedTuple):
    """What factors may have been worked out from, with a piece for some of their positions."""

    name: str
    pieces: dict[int, Piece]
    positions: int

    @property
    def is_percent(self) -> bool:
        return any(piece.is_percent for piece in self.pieces.values())

    def as_printed(self) -> Calculation:
        values, reach = np.full((2, self.positions), np.nan)
        for position, piece in self.pieces.items():
            values[position], reach[position] = piece.number, piece.rounding
        return Calculation(self.name, values, reach)

    def as_rate(self) -> Calculation | None:
        """It may be 5.0%, 0.05, 5.0 under a heading with a % in it, or the annual factor 1.05."""
        name = self.name.lower()
        rate = self.as_printed()
        size = np.nanmax(abs(rate.values))
        is_a_fitted_trend = labels.window_in(name) and "select" not in name
        is_of_years = _YEARS.search(name) and "%" not in name
        if is_a_fitted_trend or not (self.is_percent or (_RATE.search(name) and not is_of_years)):
            return None
        is_an_annual_factor = re.search("annual|select", name) and abs(size - 1) < _LARGEST_RATE
        if "%" in name and not self.is_percent:
            rate = rate.scaled(0.01)
        elif is_an_annual_factor and not self.is_percent:
            rate = rate.scaled(1, less=1)
        elif size > _LARGEST_RATE:
            return None
        return rate._replace(reach=np.minimum(rate.reach, _ROUGHEST_RATE))

    def as_years(self) -> Calculation | None:
        if not _YEARS.search(self.name) or FACTOR.search(self.name) or self.is_percent:
            return None
        length = self.as_printed()
        if np.nanmax(length.reach) >= 0.5:  # Whole years or months are taken as exact.
            length = length._replace(reach=0 * length.reach)
        return length.scaled(1 / 12) if "month" in self.name.lower() else length


def check_factors(all_figures: Sequence[Figure], verdicts: Verdicts) -> None:
    """Check each column or row of trend factors."""
    figures = [figure for figure in all_figures if np.isfinite(figure.piece.shown.value)]
    runs: dict[FigureColumn | Row, list[Figure]] = {}
    for figure in figures:
        if figure.piece in verdicts.checked or figure.piece.is_percent:
            continue
        if labels.is_a_trend_factor(figure.headed.heading):
            runs.setdefault(figure.column, []).append(figure)
        elif labels.is_a_trend_factor(figure.row.label):
            runs.setdefault(figure.row, []).append(figure)
    for run, factors in runs.items():
        _check(factors, isinstance(run, FigureColumn), figures, verdicts)


def _check(
    factors: list[Figure], run_down: bool, figures: Sequence[Figure], verdicts: Verdicts
) -> None:
    name = factors[0].headed.heading if run_down else factors[0].row.label
    pieces = dict(enumerate(factor.piece for factor in factors))
    beside = _inputs_beside(factors, run_down, figures)
    rates = _rates(beside)
    years = _years(beside) or _years_between_dates(factors)
    are_rates_beside, are_years_beside = bool(rates), bool(years)
    # Either the rate or the years may be given once for all, elsewhere on the page.
    elsewhere = [] if rates and years else list(_lone_figures(factors, figures))
    if not rates:
        rates = _rates(elsewhere)
    elif not years:
        years = _years(elsewhere)
    other_factors = [source for source in beside if FACTOR.search(source.name)]
    # Later factors are left out, or one wrong factor would put the blame on the others too.
    earlier = [source.as_printed() for source in other_factors if _is_before(source, pieces[0])]
    ways = list(_ways(rates, years, earlier[:_MOST_OPERANDS]))

    way = borne_out(ways, pieces)
    if way is None:
        # Then they are called wrong only if the page leaves no doubt of their years and their rate.
        if not (are_years_beside and rates):
            return
        way = min(ways, key=lambda way: (-len(way.agreeing(pieces)), _total_error(pieces, way)))
        # A loss factor may stand beside a premium factor's rates and years, and not depend on them.
        are_spoken_for = any(
            verdicts.checked & set(other.pieces.values()) for other in other_factors
        )
        if are_spoken_for and (len(pieces) > 2 or _total_error(pieces, way) > _LARGEST_SLIP):
            return
        if not are_rates_beside and len(rates) > 1:
            text = f"{name} does not follow from its years and any rate on this page."
            verdicts.cannot_check(pieces.values(), text)
            return
    if all(np.ptp(rate.values) == 0 for rate in rates):
        way = way.narrowed(pieces)
    way.record(pieces, [_key(factor, run_down) for factor in factors], name, verdicts)
    for source in (*beside, *elsewhere):
        if source.name and (f"(1 + {source.name})" in way.words or f"^ {source.name}" in way.words):
            verdicts.inputs.update(source.pieces.values())


def _rates(inputs: Iterable[_Input]) -> list[Calculation]:
    return list(filter(None, map(_Input.as_rate, inputs)))[:_MOST_OPERANDS]


def _years(inputs: Iterable[_Input]) -> list[Calculation]:
    return list(filter(None, map(_Input.as_years, inputs)))[:_MOST_OPERANDS]


def _inputs_beside(
    factors: list[Figure], run_down: bool, figures: Sequence[Figure]
) -> list[_Input]:
    """The other columns, or the other rows."""
    inputs: dict[FigureColumn | Row, _Input] = {}
    for (position, factor), other in product(enumerate(factors), figures):
        if other is not factor and _is_beside(factor, other, run_down):
            source = _Input(other.headed.heading if run_down else other.row.label, {}, len(factors))
            source = inputs.setdefault(other.column if run_down else other.row, source)
            source.pieces[position] = other.piece
    return list(inputs.values())


def _is_beside(factor: Figure, other: Figure, run_down: bool) -> bool:
    if run_down:
        return other.row.line is factor.row.line
    block = factor.block
    is_near = other.block is block or (other.block is block.above and block.goes_on)
    return is_near and not other.row.period and other.column.span.overlap(factor.column.span) > 0


def _is_before(source: _Input, factor: Piece) -> bool:
    first = source.pieces.get(0)
    return first is not None and (first.place.row, first.span) < (factor.place.row, factor.span)


def _years_between_dates(factors: list[Figure]) -> list[Calculation]:
    """The years from each date on a factor's line to the next."""
    steps = []
    for starts, ends in pairwise(zip(*map(_dates_on_line_of, factors), strict=False)):
        days = np.array([(end - start).days for start, end in zip(starts, ends, strict=True)])
        reach = np.full(len(days), _A_FEW_DAYS)
        steps.append(Calculation("the years between its dates", days / 365.25, reach))
    return steps


def _dates_on_line_of(figure: Figure) -> list[date]:
    stamps = [parse_period(piece.value) for piece in figure.row.line.pieces if not piece.is_figure]
    return [day for stamp in stamps if stamp for day in stamp.readings()[:1]]


def _lone_figures(factors: list[Figure], figures: Sequence[Figure]) -> Iterator[_Input]:
    """Figures of no period on the factors' page, such as 'Selected trend 5.0%', nearest first."""
    first = factors[0]
    lone = [figure for figure in figures if not figure.row.period and figure not in factors]
    for figure in sorted(lone, key=lambda figure: abs(figure.row.index - first.row.index)):
        is_on_the_page = figure.block.line.page_name == first.block.line.page_name
        if is_on_the_page or figure.block is first.block.above:
            heading = "" if labels.is_period(figure.column.heading) else figure.column.heading
            for_each = dict.fromkeys(range(len(factors)), figure.piece)
            yield _Input(f"{figure.row.label} {heading}".strip(), for_each, len(factors))


def _ways(
    rates: list[Calculation], years: list[Calculation], factors: list[Calculation]
) -> Iterator[Calculation]:
    """How a factor may have been worked out, the likeliest first."""
    in_one_step = [[rate.then(COMPOUNDED, span) for rate in rates] for span in years]
    for over_a_span in in_one_step:
        yield from over_a_span
    # In two steps, which more likely have two rates than one.
    for first_steps, second_steps in combinations(in_one_step, 2):
        pairs = sorted(product(range(len(rates)), repeat=2), key=lambda pair: pair[0] == pair[1])
        yield from (first_steps[one].then(TIMES, second_steps[other]) for one, other in pairs)
    # From two others, as frequency and severity, or losses net of premium.
    for others in (*in_one_step, factors):
        for one, other in permutations(others, 2):
            yield from (one.then(TIMES, other), one.then(OVER, other))


def _total_error(pieces: dict[int, Piece], way: Calculation) -> float:
    errors = abs(way.values - [piece.shown.value for piece in pieces.values()])
    return float(np.nan_to_num(errors, nan=np.inf).sum())


def _key(factor: Figure, run_down: bool) -> Key:
    """It has the label that tells a factor from the others in its column or row."""
    label = factor.row.label if run_down else factor.headed.heading
    period = factor.row.period
    return Key("", factor.piece.place.sheet, year=period.text if period else label or None)
