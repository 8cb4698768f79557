"""Checks each printed trend and R² against a fit of its series.

Labels leave much unsaid: which series, which fit, and how a line's slope is made a rate. So a group
of figures is read in the way that its labels allow and that most of its figures agree with. One
wrong figure then stands out.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from statistics import median_high
from typing import NamedTuple, TypeVar

from retro_xl.audit.findings import Key
from retro_xl.audit.insurer import labels
from retro_xl.audit.insurer.claims import Group, Said, TrendClaim
from retro_xl.audit.insurer.data_tables import DataTable, Series
from retro_xl.audit.insurer.fits import (
    CONVENTIONS,
    FOR_DAY_COUNTS,
    Convention,
    Fitted,
    positions_in,
)
from retro_xl.audit.insurer.labels import MEASURES, R2, TREND
from retro_xl.audit.insurer.verdicts import Verdicts
from retro_xl.audit.page.lines import restore_last_zeros
from retro_xl.study.fits import EXPONENTIAL, LINEAR, Fit
from retro_xl.study.measures import Quantity

T = TypeVar("T")
_MOST_SERIES = 40
_FEWEST_FOR_A_NOTE = 3
"""The fewest figures in a group that can suggest it was fitted in another way."""


class Form(NamedTuple):
    """How a rate is written: what it is multiplied by, and what is then added."""

    times: int
    added: int

    def written(self, rate: float) -> float:
        return self.added + self.times * rate

    def rate_of(self, figure: float) -> float:
        return (figure - self.added) / self.times


_AS_A_RATE = Form(times=1, added=0)  # 0.051
_AS_A_PERCENTAGE = Form(times=100, added=0)  # 5.1
_AS_A_FACTOR = Form(times=1, added=1)  # 1.051
_LARGEST_RATE = 0.3
"""A larger trend is more likely to be written as a percentage or as a factor."""

_Conventions = dict[tuple[str, Fit], Convention]
"""By statistic and fit."""


class Reading(NamedTuple):
    """One way of understanding a group of figures."""

    series: Series
    statistic: str
    fit: Fit
    form: Form
    convention: Convention

    def is_stated_like(self, other: "Reading") -> bool:
        return (
            self.statistic == other.statistic and self.fit == other.fit and self.form == other.form
        )


class Outcome(NamedTuple):
    """The result of checking one figure under one reading."""

    agrees: bool
    expected: float
    positions: tuple[int, ...]


@dataclass
class TrendChecker:
    tables: Sequence[DataTable]
    order_of: dict[Group, int]
    """How many blocks stand before each group's."""
    verdicts: Verdicts
    shown: dict[Series, set[tuple[Fit, int]]] = field(default_factory=dict)
    """The fit and the points of each trend that the exhibit shows."""
    _fitted: dict[tuple[Series, tuple[int, ...], Fit], Fitted] = field(default_factory=dict)

    def check(self) -> None:
        for group in self.order_of:
            restore_last_zeros(group.pieces)
        usual = self._conventions()
        readings = {group: self._reading(group, usual) for group in self.order_of}
        for group, reading in readings.items():
            self._record(group, reading, readings)
        remarks = [
            f"Its {reading.fit} {_name(reading.statistic)} is taken to be "
            f"{reading.convention.words}, as its figures are."
            for reading in readings.values()
            if reading and reading.convention.words
        ]
        self.verdicts.findings.remarks += dict.fromkeys(remarks)

    def _conventions(self) -> _Conventions:
        """The one convention that the exhibit uses for each statistic and fit.

        If each figure could have its own, a wrong one might match by chance.
        """
        votes: Counter[tuple[str, Fit, Convention]] = Counter()
        for group in self.order_of:
            if best := self._reading(group, None):
                for convention in CONVENTIONS[best.statistic, best.fit]:
                    trial = best._replace(convention=convention)
                    votes[best.statistic, best.fit, convention] += self._count(group, trial)
        usual = {}
        for (statistic, fit), conventions in CONVENTIONS.items():
            counts = [votes[statistic, fit, convention] for convention in conventions]
            for_ours = counts[0]
            most = max(counts)
            is_another = most > for_ours + 1 or (fit is LINEAR and not for_ours)
            index = counts.index(most) if is_another else 0
            usual[statistic, fit] = conventions[index]
        return usual

    def _reading(self, group: Group, usual: _Conventions | None) -> Reading | None:
        """The likeliest reading of a group, unless most of its figures agree with another.

        If ``usual`` is None, any convention is allowed.
        """
        size = len(group.claims)
        best = None
        best_count = -1
        for reading, fewest in self._readings(group, usual):
            count = self._count(group, reading)
            is_borne_out = count > size / 2 and count >= fewest
            if best is None or (is_borne_out and count > best_count):
                best = reading
                best_count = count
            if best_count == size:
                break
        return best

    def _readings(self, group: Group, usual: _Conventions | None) -> Iterator[tuple[Reading, int]]:
        """A group's readings, likeliest first, each with the fewest figures that must agree.

        More must agree if the reading goes against a title or the usual way.
        """
        said_statistic = group.statistic
        statistics = _allowed(said_statistic, [TREND, R2])
        fits = _allowed(group.fit, [EXPONENTIAL, LINEAR])
        trend_forms = _forms(group, is_said_to_be_a_trend=said_statistic.value == TREND)
        for (series, is_another_measure), statistic, fit in product(
            self._series(group), statistics, fits
        ):
            is_another_statistic = said_statistic.value not in (None, statistic)
            is_unlikely = is_another_measure or is_another_statistic or fit is not fits[0]
            fewest = 2 if is_unlikely else 1
            conventions = CONVENTIONS[statistic, fit] if usual is None else [usual[statistic, fit]]
            forms = trend_forms if statistic == TREND else [_AS_A_RATE]
            for convention, form in product(conventions, forms):
                yield Reading(series, statistic, fit, form, convention), fewest

    def _series(self, group: Group) -> list[tuple[Series, bool]]:
        """The series that the group may have been fitted on, the likeliest first.

        Each comes with whether its measure differs from the one that the page suggests.
        """
        said = group.measure
        block = group.block
        order = self.order_of[group]
        columns_above = set(group.columns_above)
        candidates = [series for table in self.tables for series in table.unfitted_series]
        measures = (series for series in candidates if series.quantity in MEASURES)
        series_above = next((series for series in measures if series.columns & columns_above), None)

        wanted = said.value
        is_certain = said.is_firm
        if not said.is_firm and series_above and len(block.columns) > 1:
            wanted = series_above.quantity
            is_certain = not block.has_headings
        if is_certain:
            # A premium's trend, or a loss ratio's, may stand over a column with no such name.
            candidates = [series for series in candidates if series.quantity in (wanted, None)]

        go_by_labels = said.is_firm or not columns_above
        label_words = labels.words_of(*group.own_labels) if go_by_labels else set()
        title_words = labels.words_of(*block.titles)

        def is_another_measure(series: Series) -> bool:
            return wanted is not None and series.quantity is not wanted

        def unlikeliness(series: Series) -> tuple[int, ...]:
            """A sort key, in which each item only breaks a tie in those before it."""
            table = series.table
            is_on_another_page = table.page != block.page
            shared_with_labels = len(label_words & labels.words_of(series.name, *table.titles))
            shared_with_titles = 0
            if is_on_another_page:
                shared_with_titles = len(title_words & labels.words_of(*table.titles))
            comes_later = table.order > order
            blocks_away = abs(table.order - order)
            is_unprinted = not series.figures
            return (
                is_another_measure(series),
                -shared_with_labels,
                is_on_another_page,
                -shared_with_titles,
                comes_later,
                blocks_away,
                series is not series_above,
                series.quantity not in MEASURES,
                is_unprinted,
            )

        ranked = sorted(candidates, key=unlikeliness)[:_MOST_SERIES]
        return [(series, is_another_measure(series)) for series in ranked]

    def _count(self, group: Group, reading: Reading) -> int:
        return _count_agreeing(self._outcomes(group, reading))

    @cached_property
    def _excluded_in_notes(self) -> list[str]:
        return labels.years_excluded_in(self.verdicts.notes)

    def _outcomes(self, group: Group, reading: Reading) -> list[Outcome | None]:
        """The outcome for each figure, or None where the series is too short for its window."""
        excluded = labels.years_excluded_in(" ".join([*group.own_labels, *group.titles]))
        outcomes: list[Outcome | None] = []
        for claim in group.claims:
            windows = positions_in(reading.series, claim.window, excluded)
            windows += positions_in(reading.series, claim.window, self._excluded_in_notes)
            tried = [
                self._outcome(claim, reading, positions) for positions in dict.fromkeys(windows)
            ]
            outcomes.append(max(tried, key=lambda outcome: outcome.agrees, default=None))
        return outcomes

    def _outcome(self, claim: TrendClaim, reading: Reading, positions: tuple[int, ...]) -> Outcome:
        key = (reading.series, positions, reading.fit)
        if key not in self._fitted:
            self._fitted[key] = Fitted(*key)
        estimate = reading.convention.estimate(self._fitted[key])
        form = reading.form
        shown = claim.figure.piece.shown
        adjustment = 0.0
        if reading.statistic == TREND:
            adjustment = FOR_DAY_COUNTS * abs(estimate.best) * form.times
        expected = form.written(estimate.best)
        agrees = (
            shown.agrees(expected, form.times * estimate.reach + adjustment)
            or shown.agrees(form.written(estimate.from_printed), adjustment)
            or shown.agrees(form.written(estimate.from_corrected), adjustment)
        )
        return Outcome(agrees, expected, positions)

    def _record(
        self, group: Group, reading: Reading | None, readings: dict[Group, Reading | None]
    ) -> None:
        verdicts = self.verdicts
        pieces = group.pieces
        outcomes = self._outcomes(group, reading) if reading else []
        is_borne_out = 2 * _count_agreeing(outcomes) > len(pieces)
        if not is_borne_out and _may_be_something_else(group):
            return
        if reading is None or not (is_borne_out or _is_plainly_of(group, reading.series)):
            text = f"The series of {_these(pieces)} cannot be told. Supply it with --actuals."
            verdicts.cannot_check(pieces, text)
            return
        series = reading.series
        footnotes = "" if is_borne_out else verdicts.notes
        method = labels.another_method_in(" ".join([*group.own_labels, *group.titles, footnotes]))
        note = ""
        if not is_borne_out and len(pieces) >= _FEWEST_FOR_A_NOTE:
            note = "most like it differ, so they may be fitted another way"
        doubtful = []
        for claim, outcome in zip(group.claims, outcomes, strict=True):
            piece = claim.figure.piece
            if outcome is None or math.isnan(outcome.expected):
                text = f"This is not checked: {series.name} cannot be fitted on its window."
                verdicts.cannot_check([piece], text)
                continue
            agrees = outcome.agrees or _is_combined(claim, reading, readings)
            if method and not agrees:
                doubtful.append(piece)
                continue
            key = _key(reading, outcome.positions)
            verdicts.record(piece, agrees, outcome.expected, key, series.name, note)
            if reading.statistic == TREND:
                verdicts.has_trend = True
                verdicts.inputs.update(series.pieces)
                self.shown.setdefault(series, set()).add((reading.fit, len(outcome.positions)))
        if doubtful:
            verdicts.cannot_check(
                doubtful,
                f"A plain fit of {series.name} does not give {_these(doubtful)}, "
                f"but the exhibit says '{method}'. Ask for the workings.",
            )


def _allowed(said: Said[T], choices: list[T]) -> list[T]:
    """The choices that the page leaves open, with the one that it suggests first."""
    likeliest = said.value or choices[0]
    if said.is_firm:
        return [likeliest]
    return [likeliest] + [choice for choice in choices if choice != likeliest]


def _forms(group: Group, is_said_to_be_a_trend: bool) -> list[Form]:
    """The ways in which its figures may be written if they are trends, the likeliest first."""
    first = group.pieces[0]
    if first.is_percent:
        return [_AS_A_RATE]
    if is_said_to_be_a_trend:
        size = median_high(abs(piece.shown.value) for piece in group.pieces)
        if 1 - _LARGEST_RATE < size < 1 + _LARGEST_RATE and first.shown.decimals > 2:
            return [_AS_A_FACTOR, _AS_A_RATE, _AS_A_PERCENTAGE]
        if size > _LARGEST_RATE:
            return [_AS_A_PERCENTAGE, _AS_A_RATE, _AS_A_FACTOR]
    return [_AS_A_RATE, _AS_A_PERCENTAGE, _AS_A_FACTOR]


def _count_agreeing(outcomes: Sequence[Outcome | None]) -> int:
    return sum(bool(outcome and outcome.agrees) for outcome in outcomes)


def _may_be_something_else(group: Group) -> bool:
    """True if nothing says that its figures are trends or R², or if they are called factors."""
    return group.statistic.value is None or "factor" in labels.words_of(*group.own_labels)


def _is_plainly_of(group: Group, series: Series) -> bool:
    """True if the page leaves no doubt that this series is meant, so a figure can be wrong."""
    names_its_measure = group.measure.value is series.quantity
    shares_a_word = bool(labels.words_of(series.name) & labels.words_of(*group.own_labels))
    stands_under_it = bool(series.columns & set(group.columns_above))
    printed_measures = [
        other for other in series.table.series if other.quantity in MEASURES and other.figures
    ]
    return names_its_measure or shares_a_word or stands_under_it or printed_measures == [series]


def _key(reading: Reading, positions: tuple[int, ...]) -> Key:
    table = reading.series.table
    return Key(
        reading.statistic,
        table.component,
        reading.fit.key,
        points=len(positions),
        first_year=table.calendar.cell(table.periods[positions[0]]),
        last_year=table.calendar.cell(table.periods[positions[-1]]),
    )


def _is_combined(
    claim: TrendClaim, reading: Reading, readings: dict[Group, Reading | None]
) -> bool:
    """True for a pure premium trend that is made from the printed frequency and severity trends."""
    if reading.statistic != TREND or reading.series.quantity is not Quantity.PURE_PREMIUM:
        return False
    rates: dict[Quantity | None, float] = {}
    for group, other in readings.items():
        if other is None or other.series.table is not reading.series.table:
            continue
        if not other.is_stated_like(reading):
            continue
        for other_claim in group.claims:
            if other_claim.window == claim.window:
                printed = other_claim.figure.piece.shown.value
                rates[other.series.quantity] = other.form.rate_of(printed)
    frequency = rates.get(Quantity.FREQUENCY, math.nan)
    severity = rates.get(Quantity.SEVERITY, math.nan)
    combined = (1 + frequency) * (1 + severity) - 1
    return claim.figure.piece.shown.agrees(reading.form.written(combined))


def _name(statistic: str) -> str:
    return "R²" if statistic == R2 else statistic


def _these(pieces: Sequence[object]) -> str:
    others = len(pieces) - 1
    return f"this figure and {others} like it" if others else "this figure"
