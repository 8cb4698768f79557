"""Checks each trend factor against its rates and its years, in one step or two, or against the
factors that make it.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import combinations, permutations, product

import numpy as np

from retro_xl.audit.findings import Key
from retro_xl.audit.insurer import labels
from retro_xl.audit.insurer.blocks import Block, Figure
from retro_xl.audit.insurer.data_tables import DataTable, Series
from retro_xl.audit.insurer.entries import Entry
from retro_xl.audit.insurer.ratios import Worked
from retro_xl.audit.insurer.verdicts import Verdicts, agreeing, narrowed
from retro_xl.study.period_labels import parse_period

_FACTOR = re.compile(r"(?i)factor|\bfctr\b")
_OF_NO_TREND = re.compile(
    r"(?i)develop|\b[lc]df\b|level|lae\b|expense|\bcat|credib|event|benefit|law|reform|load|limit|tail|annual|adjust|season"
)
_RATE = re.compile(r"(?i)trend|rate|annual|select|frequency|severity|premium|%")
_YEARS = re.compile(r"(?i)years?\b|\byrs\b|period|length|months|\btime\b|^[nt]$")
_RATE_IN_WORDS = re.compile(r"([-+]?\d+(?:\.(\d+))?) ?%")
_MOST_OPERANDS, _LARGEST_SLIP = 8, 0.1
_ROUGHEST_RATE, _HALF_A_MONTH = 0.0005, 1 / 24
"""A rate of 5% is taken for 5.0%, and not for anything from 4.5% to 5.5%."""


@dataclass
class _Factors:
    """A column or a row of factors, with what stands beside each."""

    name: str
    figures: list[Figure]
    beside: dict[object, tuple[str, list[Entry | None]]]
    """For each of the other columns or rows: its name, and its entry for each of these figures."""

    @property
    def entries(self) -> list[Entry]:
        return [figure.entry for figure in self.figures]


def check_factors(
    blocks: Sequence[Block], sentences: Sequence[tuple[str, str]], verdicts: Verdicts
) -> None:
    """``sentences`` are the words of the file, each with its page. They may give a rate."""
    figures = [
        figure
        for block in blocks
        for figure in block.figures
        if np.isfinite(figure.entry.shown.value)
    ]
    with np.errstate(all="ignore"):
        for factors in _find_factors(figures, verdicts):
            _check(factors, figures, sentences, verdicts)


def _is_a_trend_factor(name: str) -> bool:
    return bool(_FACTOR.search(name)) and not _OF_NO_TREND.search(name)


def _find_factors(figures: Sequence[Figure], verdicts: Verdicts) -> Iterator[_Factors]:
    groups: dict[tuple[object, bool], list[Figure]] = {}
    for figure in figures:
        if figure.entry in verdicts.checked or figure.entry.is_percent:
            continue
        if _is_a_trend_factor(figure.headed.heading):
            groups.setdefault((figure.column, True), []).append(figure)
        elif _is_a_trend_factor(figure.row.label):
            groups.setdefault((figure.row, False), []).append(figure)
    for (_, is_a_column), members in groups.items():
        factors = _Factors(
            members[0].headed.heading if is_a_column else members[0].row.label, members, {}
        )
        for position, member in enumerate(members):
            for other in figures:
                if other is not member and _is_beside(member, other, is_a_column):
                    key, name = (
                        (other.column, other.headed.heading)
                        if is_a_column
                        else (other.row, other.row.label)
                    )
                    factors.beside.setdefault(key, (name, [None] * len(members)))[1][position] = (
                        other.entry
                    )
        yield factors


def _is_beside(factor: Figure, other: Figure, is_a_column: bool) -> bool:
    if is_a_column:
        return other.row.line is factor.row.line
    is_near = other.block is factor.block or (
        other.block is factor.block.above and factor.block.goes_on
    )
    return is_near and not other.row.period and other.column.span.overlap(factor.column.span) > 0


def _operand(name: str, entries: Sequence[Entry | None]) -> Worked:
    values = [
        np.nan if entry is None or entry.number is None else entry.number for entry in entries
    ]
    return Worked(
        name, np.array(values), np.array([entry.rounding if entry else np.nan for entry in entries])
    )


def _as_rate(name: str, entries: Sequence[Entry | None]) -> Worked | None:
    """It may be written 5.0%, 0.05, 5.0 under a heading with a % in it, or as the annual factor
    1.05.
    """
    rate, is_percent = _operand(name, entries), any(entry and entry.is_percent for entry in entries)
    size = np.nanmax(abs(rate.values))
    if labels.window_in(name) and not re.search("(?i)select", name):
        return None
    if not is_percent and "%" in name:
        rate = rate._replace(values=rate.values / 100, reach=rate.reach / 100)
    elif (
        not is_percent
        and re.search("(?i)annual|select", name)
        and 0.5 < size < 1.5
        and not _YEARS.search(name)
    ):
        rate = rate._replace(values=rate.values - 1)
    elif size > 0.5 or not (is_percent or (_RATE.search(name) and not _YEARS.search(name))):
        return None
    return rate._replace(reach=np.minimum(rate.reach, _ROUGHEST_RATE))


def _as_years(name: str, entries: Sequence[Entry | None]) -> Worked | None:
    if (
        not _YEARS.search(name)
        or _FACTOR.search(name)
        or any(entry and entry.is_percent for entry in entries)
    ):
        return None
    years, unit = _operand(name, entries), 12 if "month" in name.lower() else 1
    is_whole = np.nanmax(years.reach) >= 0.5
    return years._replace(values=years.values / unit, reach=years.reach / unit * (not is_whole))


def _years_between_dates(factors: _Factors) -> list[Worked]:
    """From each date on a factor's line to the next."""
    dates = [
        [day for entry in figure.row.line.entries if (day := _date_in(entry))]
        for figure in factors.figures
    ]
    steps = range(min(map(len, dates)) - 1)
    spans = (
        np.array([(days[step + 1] - days[step]).days / 365.25 for days in dates]) for step in steps
    )
    return [
        Worked("the years between its dates", years, np.full(len(years), _HALF_A_MONTH / 4))
        for years in spans
    ]


def _date_in(entry: Entry) -> date | None:
    stamp = None if entry.is_figure else parse_period(entry.value)
    if stamp is None or stamp.year < 100 or stamp.days[0] < 1 or stamp.months[0] < 0:
        return None
    return date.fromordinal(
        date(stamp.year, stamp.months[0] + 1, 1).toordinal() + stamp.days[0] - 1
    )


def _elsewhere(
    factors: _Factors, figures: Sequence[Figure], sentences: Sequence[tuple[str, str]]
) -> Iterator[tuple[str, list[Entry | None]]]:
    """The lone figures of its page, such as 'Selected trend 5.0%', the nearest first."""
    first, count = factors.figures[0], len(factors.figures)
    near = (
        figure
        for figure in figures
        if figure.block.page == first.block.page or figure.block is first.block.above
    )
    lone = (figure for figure in near if not figure.row.period)
    for figure in sorted(lone, key=lambda figure: abs(figure.row.index - first.row.index)):
        heading = figure.column.heading
        if figure not in factors.figures:
            yield (
                f"{figure.row.label} {'' if labels.is_period(heading) else heading}".strip(),
                [figure.entry] * count,
            )
    for page, sentence in sentences:
        for found in _RATE_IN_WORDS.finditer(sentence) if page == first.block.page else ():
            rounding = 0.005 * 10.0 ** -len(found[2] or "")
            entry = Entry(
                found[0],
                first.entry.span,
                first.entry.place,
                number=float(found[1]) / 100,
                rounding=rounding,
                is_percent=True,
            )
            yield found[0], [entry] * count


def _compounded(rate: Worked, years: Worked) -> Worked:
    factor = (1 + rate.values) ** years.values
    share = (
        abs(years.values) * rate.reach / (1 + rate.values)
        + abs(np.log1p(rate.values)) * years.reach
    )
    return Worked(f"(1 + {rate.words}) ^ {years.words}", factor, factor * np.expm1(share))


def _ways(rates: list[Worked], years: list[Worked], others: list[Worked]) -> Iterator[Worked]:
    """The likeliest first."""
    steps = [_compounded(rate, span) for span, rate in product(years, rates)]
    yield from steps
    for (first, second), (one, other) in product(combinations(years, 2), product(rates, repeat=2)):
        yield _compounded(one, first).times(_compounded(other, second))
    for span, (one, other) in product(years, permutations(rates, 2)):
        yield _compounded(one, span).times(_compounded(other, span))
        yield _compounded(one, span).over(_compounded(other, span))
    for one, other in permutations(others, 2):
        yield one.times(other)
        yield one.over(other)


def _is_of_something_else(factors: _Factors, error: float, verdicts: Verdicts) -> bool:
    """A loss factor may stand beside the rates and years of a premium factor, and owe nothing to
    them.
    """
    others = (found for name, found in factors.beside.values() if _FACTOR.search(name))
    are_spoken_for = any(entry in verdicts.checked for found in others for entry in found)
    return are_spoken_for and (len(factors.figures) > 2 or error > _LARGEST_SLIP)


def _check(
    factors: _Factors,
    figures: Sequence[Figure],
    sentences: Sequence[tuple[str, str]],
    verdicts: Verdicts,
) -> None:
    entries, beside = factors.entries, list(factors.beside.values())
    own_rates = [rate for name, found in beside if (rate := _as_rate(name, found))]
    own_years = [
        span for name, found in beside if (span := _as_years(name, found))
    ] or _years_between_dates(factors)
    # A factor is made of those before it. Otherwise one wrong step would put the blame on the
    # others too.
    position = (entries[0].place.row, entries[0].span.left)
    earlier = [
        _operand(name, found)
        for name, found in beside
        if _FACTOR.search(name) and found[0] and (found[0].place.row, found[0].span.left) < position
    ]
    lone = list(_elsewhere(factors, figures, sentences)) if not own_rates or not own_years else []
    rates = own_rates or [rate for name, found in lone if (rate := _as_rate(name, found))]
    years = own_years or (
        [span for name, found in lone if (span := _as_years(name, found))] if own_rates else []
    )
    ways = list(_ways(rates[:_MOST_OPERANDS], years[:_MOST_OPERANDS], earlier[:_MOST_OPERANDS]))
    if not ways:
        return
    counts = [int(agreeing(entries, way.values, way.reach).sum()) for way in ways]
    is_borne_out = 2 * max(counts) > len(entries)
    errors = [
        np.nan_to_num(abs(way.values - [entry.shown.value for entry in entries]), nan=np.inf).sum()
        for way in ways
    ]
    best = min(
        range(len(ways)), key=lambda index: (-counts[index], 0 if is_borne_out else errors[index])
    )
    if not is_borne_out and _is_of_something_else(factors, errors[best], verdicts):
        return
    if not is_borne_out and not (own_years and rates and (own_rates or len(rates) == 1)):
        if own_years and rates:
            verdicts.cannot_check(
                entries, f"{factors.name} does not follow from its years and any rate on this page."
            )
        return
    way = ways[best]
    has_one_rate = all(np.ptp(rate.values) == 0 for rate in rates)
    agrees = agreeing(
        entries, way.values, narrowed(entries, way.values, way.reach) if has_one_rate else way.reach
    )
    for figure, does_agree, expected in zip(
        factors.figures, agrees.tolist(), way.values.tolist(), strict=True
    ):
        if expected == expected:
            label = figure.headed.heading if figure.row.label == factors.name else figure.row.label
            key = Key(
                "",
                figure.entry.place.sheet,
                year=(figure.row.period.text if figure.row.period else label) or None,
            )
            verdicts.record(figure.entry, does_agree, expected, key, factors.name, way.words)


def check_repeats(tables: Sequence[DataTable], verdicts: Verdicts) -> None:
    """Factors that were worked out on one page may be carried to another."""
    every = [series for table in tables for series in table.series]
    worked = {
        series: _as_checked(series, verdicts) for series in every if _is_a_trend_factor(series.name)
    }
    for series in (series for series in every if not _as_checked(series, verdicts)):
        figures = {series.table.periods[row]: figure for row, figure in series.figures.items()}
        entries = [figure.entry for figure in figures.values()]
        sources = {
            source: np.array([own.get(period, np.nan) for period in figures])
            for source, own in worked.items()
        }
        source = max(
            sources, key=lambda source: agreeing(entries, sources[source]).sum(), default=None
        )
        if source is None or not entries or min(entry.shown.decimals for entry in entries) < 3:
            continue
        expected = sources[source]
        agrees = agreeing(
            entries, expected, np.nanmax(source.doubt) * (source.doubt[0] > series.doubt[0])
        )
        if len(set(expected[agrees].tolist())) > max(len(entries) / 2, 2):
            for period, entry, does_agree, factor in zip(
                figures, entries, agrees.tolist(), expected.tolist(), strict=True
            ):
                if factor == factor:
                    key = Key("", series.table.component, year=series.table.calendar.cell(period))
                    verdicts.record(
                        entry, does_agree, factor, key, series.name, f"as on {source.table.page}"
                    )


def _as_checked(series: Series, verdicts: Verdicts) -> dict[int, float]:
    """By period: what each of its figures should be, if it was checked."""
    entries = {series.table.periods[row]: figure.entry for row, figure in series.figures.items()}
    return {
        period: verdicts.checked[entry]
        for period, entry in entries.items()
        if entry in verdicts.checked
    }
