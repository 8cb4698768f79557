"""Checks each printed trend and R² against a fit of its series.

Labels leave much unsaid: which series, which fit, and how a line's slope is made a rate. So a group
of figures is read in the way that its labels allow and that most of its figures agree with. One
wrong figure then stands out.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import product
from statistics import median_high
from typing import NamedTuple

from retro_xl.audit.findings import Key
from retro_xl.audit.insurer.claims import Group
from retro_xl.audit.insurer.fits import (
    CONVENTIONS,
    FOR_DAY_COUNTS,
    WHOLE_TRIALS,
    Fitted,
    positions_in,
    reach_of,
)
from retro_xl.audit.page import labels
from retro_xl.audit.page.data_tables import DataTable, Series
from retro_xl.audit.page.labels import MEASURES, R2, TREND, Window, words_of
from retro_xl.audit.page.lines import Piece
from retro_xl.audit.page.verdicts import Verdicts
from retro_xl.study.fits import LINEAR, Fit
from retro_xl.study.measures import Quantity

_MOST_SERIES = 40
_FEWEST_FOR_A_NOTE = 3
"""The fewest figures in a group that can suggest it was fitted in another way."""
_LARGEST_RATE = 0.3
"""A larger trend is more likely to be written as a percentage or as a factor."""


class Form(NamedTuple):
    """How a rate is written: what it is multiplied by, and what is then added."""

    times: int
    added: int

    def written(self, rate: float) -> float:
        return self.added + self.times * rate


_AS_A_RATE = Form(times=1, added=0)  # 0.051
_AS_A_PERCENTAGE = Form(times=100, added=0)  # 5.1
_AS_A_FACTOR = Form(times=1, added=1)  # 1.051


class Reading(NamedTuple):
    """One way of understanding a group of figures."""

    series: Series
    statistic: str
    fit: Fit
    form: Form
    convention: str


class Outcome(NamedTuple):
    """The result of checking one figure under one reading."""

    agrees: bool = False
    expected: float = math.nan
    positions: tuple[int, ...] = ()


class TrendChecker:
    def __init__(
        self, tables: Sequence[DataTable], groups: list[Group], verdicts: Verdicts
    ) -> None:
        self._series = [series for table in tables for series in table.unfitted_series]
        self._verdicts = verdicts
        self._fitted = cache(Fitted)
        self._windows = cache(self._find_windows)
        self.shown: dict[Series, set[tuple[Fit, int]]] = {}
        """The fit and the points of each trend that the exhibit shows."""
        usual = self._usual_conventions(groups)
        self._readings = {group: self._reading(group, usual) for group in groups}

    def check(self) -> None:
        for group, reading in self._readings.items():
            self._record(group, reading)
            if reading and reading.convention:
                name = f"{reading.fit} {'R²' if reading.statistic == R2 else TREND}"
                remark = f"Its {name} is taken to be {reading.convention}, as its figures are."
                self._verdicts.findings.remarks.append(remark)

    def _usual_conventions(self, groups: list[Group]) -> dict[tuple[str, Fit], list[str]]:
        """The one convention that the exhibit uses for each statistic and fit.

        If each figure could have its own, a wrong one might match by chance.
        """
        every_one = {kind: list(conventions) for kind, conventions in CONVENTIONS.items()}
        votes = {kind: Counter(dict.fromkeys(every_one[kind], 0)) for kind in every_one}
        for group in groups:
            if best := self._reading(group, every_one):
                for convention in every_one[best.statistic, best.fit]:
                    count = self._count(group, best._replace(convention=convention))
                    votes[best.statistic, best.fit][convention] += count
        usual = {}
        for (statistic, fit), counts in votes.items():
            [(commonest, most)] = counts.most_common(1)
            is_another = most > counts[""] + 1 or (fit is LINEAR and not counts[""])
            usual[statistic, fit] = [commonest if is_another else ""]
        return usual

    def _reading(
        self, group: Group, conventions: Mapping[tuple[str, Fit], list[str]]
    ) -> Reading | None:
        """The likeliest reading of a group, unless most of its figures agree with another."""
        size = len(group.pieces)
        best = None
        best_count = 0
        ranked, measure = _likeliest_series(group, self._series)
        for series, statistic, fit in product(ranked, group.statistics, group.fits):
            # More must agree with a reading that goes against a title or the usual way.
            is_likely = measure in (None, series.quantity) and group.statistic in (None, statistic)
            fewest = 1 if is_likely and fit is group.fits[0] else 2
            forms = _forms(group) if statistic == TREND else [_AS_A_RATE]
            for convention, form in product(conventions[statistic, fit], forms):
                reading = Reading(series, statistic, fit, form, convention)
                count = self._count(group, reading)
                if best is None or count > max(size / 2, best_count, fewest - 1):
                    best, best_count = reading, count
                if best_count == size:
                    return best
        return best

    def _count(self, group: Group, reading: Reading) -> int:
        return sum(self._outcome(group, piece, reading).agrees for piece in group.pieces)

    def _find_windows(self, group: Group, series: Series, window: Window) -> list[tuple[int, ...]]:
        """The periods that a window may mean, given what its titles or the notes leave out."""
        texts = " ".join([*group.own_labels, *group.titles]), self._verdicts.notes
        readings = [positions_in(series, window, labels.years_excluded_in(text)) for text in texts]
        return list(dict.fromkeys(readings[0] + readings[1]))

    def _outcome(self, group: Group, piece: Piece, reading: Reading) -> Outcome:
        """It is empty where the series is too short for the figure's window."""
        series, statistic, fit, form, convention = reading
        outcomes = []
        for positions in self._windows(group, series, group.windows[piece]):
            results = CONVENTIONS[statistic, fit][convention](self._fitted(series, positions, fit))
            best, *from_printed = results[0, :WHOLE_TRIALS].tolist()
            slack = form.times * FOR_DAY_COUNTS * abs(best) if statistic == TREND else 0.0
            reach = form.times * reach_of(results).item()
            agrees = piece.shown.agrees(form.written(best), slack + reach) or any(
                piece.shown.agrees(form.written(result), slack) for result in from_printed
            )
            outcomes.append(Outcome(agrees, form.written(best), positions))
        return max(outcomes, key=lambda outcome: outcome.agrees, default=Outcome())

    def _record(self, group: Group, reading: Reading | None) -> None:
        verdicts = self._verdicts
        is_borne_out = reading is not None and 2 * self._count(group, reading) > len(group.pieces)
        may_be_something_else = not group.statistic or "factor" in words_of(*group.own_labels)
        are_counts = not any(piece.shown.decimals for piece in group.pieces)
        if not is_borne_out and (may_be_something_else or are_counts):
            return
        if reading is None or not (is_borne_out or _is_plainly_of(group, reading.series)):
            text = "The series of this figure cannot be told. Supply it with --actuals."
            verdicts.cannot_check(group.pieces, text)
            return
        series = reading.series
        # If most are of a plain fit, a title or a note about another method is not about them.
        elsewhere = [] if is_borne_out else [*group.titles, verdicts.notes]
        method = labels.another_method_in(" ".join(group.own_labels + elsewhere))
        note = ""
        if not is_borne_out and len(group.pieces) >= _FEWEST_FOR_A_NOTE:
            note = "most like it differ, so they may be fitted another way"
        for piece in group.pieces:
            agrees, expected, positions = self._outcome(group, piece, reading)
            agrees = agrees or piece.shown.agrees(self._combined(group.windows[piece], reading))
            if math.isnan(expected):
                text = f"This is not checked: {series.name} cannot be fitted on its window."
                verdicts.cannot_check([piece], text)
            elif method and not agrees:
                text = f"A plain fit of {series.name} does not give this figure, but the exhibit"
                verdicts.cannot_check([piece], f"{text} says '{method}'. Ask for the workings.")
            else:
                table = series.table
                key = Key(reading.statistic, table.component, reading.fit.key)
                key = key.in_periods(table.calendar, [table.periods[at] for at in positions])
                verdicts.record(piece, agrees, expected, key, series.name, note)
                if reading.statistic == TREND:
                    verdicts.has_trend = True
                    verdicts.inputs.update(series.pieces.values())
                    self.shown.setdefault(series, set()).add((reading.fit, len(positions)))

    def _combined(self, window: Window, reading: Reading) -> float:
        """A pure premium trend as made from the printed frequency and severity trends, or NaN."""
        if reading.statistic != TREND or reading.series.quantity is not Quantity.PURE_PREMIUM:
            return math.nan
        factors = dict.fromkeys((Quantity.FREQUENCY, Quantity.SEVERITY), math.nan)
        for group, other in self._readings.items():
            is_stated_alike = other and other._replace(series=reading.series) == reading
            if not other or not is_stated_alike or other.series.table is not reading.series.table:
                continue
            for piece in group.pieces:
                if group.windows[piece] == window and other.series.quantity in factors:
                    rate = (piece.shown.value - other.form.added) / other.form.times
                    factors[other.series.quantity] = 1 + rate
        return reading.form.written(math.prod(factors.values()) - 1)


def _likeliest_series(
    group: Group, candidates: list[Series]
) -> tuple[list[Series], Quantity | None]:
    """The series that the group may have been fitted on, and the measure that the page suggests."""
    block = group.block
    above = (series for series in candidates if group.column_above in series.columns)
    series_above = next((series for series in above if series.quantity in MEASURES), None)
    wanted = group.measure
    is_certain = bool(group.own_measure)
    if not group.own_measure and series_above and len(block.columns) > 1:
        wanted = series_above.quantity
        is_certain = not block.has_headings
    if is_certain:
        # A premium's trend, or a loss ratio's, may stand over a column with no such name.
        candidates = [series for series in candidates if series.quantity in (wanted, None)]
    go_by_labels = group.own_measure or not group.column_above
    label_words = words_of(*group.own_labels) if go_by_labels else set()

    def unlikeliness(series: Series) -> tuple[int, ...]:
        """A sort key, in which each item only breaks a tie in those before it."""
        table = series.table
        is_on_another_page = table.page != block.line.page_name
        title_words = words_of(*block.titles) if is_on_another_page else set()
        return (
            wanted not in (None, series.quantity),
            -len(label_words & words_of(series.name, *table.titles)),
            is_on_another_page,
            -len(title_words & words_of(*table.titles)),
            table.order > block.order,
            abs(table.order - block.order),
            series is not series_above,
            series.quantity not in MEASURES,
            not series.pieces,
        )

    return sorted(candidates, key=unlikeliness)[:_MOST_SERIES], wanted


def _forms(group: Group) -> list[Form]:
    """The ways in which its figures may be written if they are trends, the likeliest first."""
    first = group.pieces[0]
    if first.is_percent:
        return [_AS_A_RATE]
    size = median_high(abs(piece.shown.value) for piece in group.pieces)
    if group.statistic == TREND and abs(size - 1) < _LARGEST_RATE and first.shown.decimals > 2:
        return [_AS_A_FACTOR, _AS_A_RATE, _AS_A_PERCENTAGE]
    if group.statistic == TREND and size > _LARGEST_RATE:
        return [_AS_A_PERCENTAGE, _AS_A_RATE, _AS_A_FACTOR]
    return [_AS_A_RATE, _AS_A_PERCENTAGE, _AS_A_FACTOR]


def _is_plainly_of(group: Group, series: Series) -> bool:
    """True if the page leaves no doubt that this series is meant, so a figure can be wrong."""
    printed = [
        other for other in series.table.series if other.quantity in MEASURES and other.pieces
    ]
    return (
        group.measure is series.quantity
        or bool(words_of(series.name) & words_of(*group.own_labels))
        or group.column_above in series.columns
        or printed == [series]
    )
