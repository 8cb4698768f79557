"""Checks each printed trend and R² against a fit of the series that it is of.

Labels leave much unsaid: which series, which fit, and how a line's slope is made a rate. So a group
of figures is read in the way that its labels allow and that most of its figures bear out. One wrong
figure then stands out.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import NamedTuple

from retro_xl.audit.findings import Key
from retro_xl.audit.insurer import labels
from retro_xl.audit.insurer.claims import Claim, Group, Said
from retro_xl.audit.insurer.data_tables import DataTable, Series, restore_last_zeros
from retro_xl.audit.insurer.fits import CONVENTIONS, Convention, Fitted, positions_in
from retro_xl.audit.insurer.labels import MEASURES, R2, TREND
from retro_xl.audit.insurer.verdicts import Verdicts
from retro_xl.study.fits import EXPONENTIAL, LINEAR, Fit
from retro_xl.study.measures import Quantity

_MOST_SERIES = 40
_DAYS_IN_A_YEAR = 1e-3
"""A fit on dates has years of 365 or 365.25 days, and quarters that differ.

That moves it by about this share.
"""
_AS_A_RATE, _AS_A_PERCENTAGE, _AS_A_FACTOR = (0, 1), (0, 100), (1, 1)
"""What is added to a rate, and what it is multiplied by: 0.051, 5.1 or 1.051."""


class Reading(NamedTuple):
    series: Series
    statistic: str
    fit: Fit
    form: tuple[int, int]
    convention: Convention


class Outcome(NamedTuple):
    """Of one figure, under one reading."""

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
            restore_last_zeros([claim.figure.entry for claim in group.claims])
        usual = self._conventions()
        readings = {group: self._reading(group, usual) for group in self.order_of}
        for group, reading in readings.items():
            self._record(group, reading, readings)
        others = {
            (reading.statistic, reading.fit, reading.convention.words): None
            for reading in readings.values()
            if reading
        }
        for statistic, fit, words in (other for other in others if other[-1]):
            self.verdicts.findings.remarks.append(
                f"Its {fit} {_name(statistic)} is taken to be {words}, as its figures are."
            )

    def _conventions(self) -> dict[tuple[str, Fit], Convention]:
        """An exhibit states all its trends in one way.

        If each could have its own, a wrong one might find an excuse.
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
            is_borne_out = max(counts) > counts[0] + 1 or (fit is LINEAR and not counts[0])
            usual[statistic, fit] = conventions[counts.index(max(counts)) if is_borne_out else 0]
        return usual

    def _reading(
        self, group: Group, usual: dict[tuple[str, Fit], Convention] | None
    ) -> Reading | None:
        """The likeliest, unless most of the figures bear out another.

        With no usual conventions, any will do.
        """
        best, most, size = None, -1, len(group.claims)
        for reading, fewest in self._readings(group, usual):
            count = self._count(group, reading)
            if best is None or (count > most and count > size / 2 and count >= fewest):
                best, most = reading, count
            if most == size:
                break
        return best

    def _readings(
        self, group: Group, usual: dict[tuple[str, Fit], Convention] | None
    ) -> Iterator[tuple[Reading, int]]:
        """Each with the fewest figures that must bear it out: more, if it goes against a title or
        the usual way.
        """
        said_statistic, said_fit, first = group.statistic, group.fit, group.claims[0].figure.entry
        forms = [_AS_A_RATE] if first.is_percent else [_AS_A_RATE, _AS_A_PERCENTAGE, _AS_A_FACTOR]
        if not first.is_percent and said_statistic.value == TREND:
            size = sorted(abs(claim.figure.entry.shown.value) for claim in group.claims)[
                len(group.claims) // 2
            ]
            is_a_factor = 0.7 < size < 1.3 and first.shown.decimals > 2
            likeliest = (
                _AS_A_FACTOR if is_a_factor else _AS_A_PERCENTAGE if size > 0.3 else _AS_A_RATE
            )
            forms.sort(key=lambda form: form != likeliest)
        statistics = [
            said_statistic.value or TREND,
            *([] if said_statistic.is_firm else [TREND, R2]),
        ]
        fits = [said_fit.value or EXPONENTIAL, *([] if said_fit.is_firm else [EXPONENTIAL, LINEAR])]
        for (series, is_against_labels), statistic, fit in product(
            self._series(group), dict.fromkeys(statistics), dict.fromkeys(fits)
        ):
            is_unlikely = (
                is_against_labels or _is_against(said_statistic, statistic) or fit is not fits[0]
            )
            conventions = CONVENTIONS[statistic, fit]
            for convention, form in product(
                conventions, forms if statistic == TREND else forms[:1]
            ):
                if usual is None or convention is usual[statistic, fit]:
                    reading = Reading(
                        series,
                        statistic,
                        fit,
                        form if statistic == TREND else _AS_A_RATE,
                        convention,
                    )
                    yield reading, 1 + is_unlikely

    def _series(self, group: Group) -> list[tuple[Series, bool]]:
        """Those that it may be of, the likeliest first, each with whether that goes against what
        the page suggests.
        """
        said, above, order = group.measure, set(group.columns_above), self.order_of[group]
        block = group.claims[0].figure.block
        own_words, title_words = labels.words_of(*group.own_labels), labels.words_of(*block.titles)
        every = [series for table in self.tables for series in table.series if not series.is_fitted]
        stands_under = next(
            (series for series in every if series.columns & above and series.quantity in MEASURES),
            None,
        )
        wanted = (
            said.value
            if said.is_firm
            else stands_under.quantity
            if stands_under and block.columns[1:]
            else said.value
        )
        if said.is_firm or (stands_under and block.columns[1:] and not block.has_headings):
            # A premium's trend, or a loss ratio's, may stand over a column with no such name.
            every = [series for series in every if series.quantity in (wanted, None)]

        def unlikeliness(series: Series) -> tuple[object, ...]:
            table = series.table
            return (
                wanted is not None and series.quantity is not wanted,
                -len(own_words & labels.words_of(series.name, *table.titles))
                if said.is_firm or not above
                else 0,
                table.page != block.page,
                -len(title_words & labels.words_of(*table.titles))
                if table.page != block.page
                else 0,
                table.order > order,
                abs(table.order - order),
                series is not stands_under,
                series.quantity not in MEASURES,
                not series.figures,
            )

        ranked = sorted(every, key=unlikeliness)[:_MOST_SERIES]
        return [(series, wanted is not None and series.quantity is not wanted) for series in ranked]

    def _count(self, group: Group, reading: Reading) -> int:
        return sum(bool(outcome and outcome.agrees) for outcome in self._outcomes(group, reading))

    @cached_property
    def _excluded_in_notes(self) -> list[str]:
        return labels.years_excluded_in(self.verdicts.notes)

    def _outcomes(self, group: Group, reading: Reading) -> list[Outcome | None]:
        """There is none for a window that the series is too short for."""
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

    def _outcome(self, claim: Claim, reading: Reading, positions: tuple[int, ...]) -> Outcome:
        key = reading.series, positions, reading.fit
        if key not in self._fitted:
            self._fitted[key] = Fitted(*key)
        best, *from_printed, reach = reading.convention.estimate(self._fitted[key])
        (added, times), shown = reading.form, claim.figure.entry.shown
        allowance = _DAYS_IN_A_YEAR * abs(best) * times if reading.statistic == TREND else 0.0
        agrees = shown.agrees(added + times * best, times * reach + allowance)
        agrees = agrees or any(
            shown.agrees(added + times * figure, allowance) for figure in from_printed
        )
        return Outcome(agrees, added + times * best, positions)

    def _record(
        self, group: Group, reading: Reading | None, readings: dict[Group, Reading | None]
    ) -> None:
        entries, verdicts = [claim.figure.entry for claim in group.claims], self.verdicts
        outcomes = self._outcomes(group, reading) if reading else []
        is_borne_out = 2 * sum(bool(outcome and outcome.agrees) for outcome in outcomes) > len(
            entries
        )
        if not is_borne_out and (
            group.statistic.value is None or "factor" in labels.words_of(*group.own_labels)
        ):
            return
        if reading is None or not (is_borne_out or self._is_told(group, reading)):
            verdicts.cannot_check(
                entries,
                f"The series of {_these(entries)} cannot be told. Supply it with --actuals.",
            )
            return
        series, table = reading.series, reading.series.table
        method = labels.another_method_in(
            " ".join([*group.own_labels, *group.titles, "" if is_borne_out else verdicts.notes])
        )
        doubtful = []
        for claim, outcome in zip(group.claims, outcomes, strict=True):
            entry = claim.figure.entry
            if outcome is None or outcome.expected != outcome.expected:
                verdicts.cannot_check(
                    [entry], f"This is not checked: {series.name} cannot be fitted on its window."
                )
                continue
            agrees = outcome.agrees or _is_combined(claim, reading, readings)
            if method and not agrees:
                doubtful.append(entry)
                continue
            first, last = (
                table.calendar.cell(table.periods[outcome.positions[end]]) for end in (0, -1)
            )
            key = Key(
                reading.statistic,
                table.component,
                reading.fit.key,
                len(outcome.positions),
                first,
                last,
            )
            note = (
                ""
                if is_borne_out or len(entries) < 3
                else "most like it differ, so they may be fitted another way"
            )
            verdicts.record(entry, agrees, outcome.expected, key, series.name, note)
            if reading.statistic == TREND:
                self.shown.setdefault(series, set()).add((reading.fit, len(outcome.positions)))
        if doubtful:
            text = (
                f"A plain fit of {series.name} does not give {_these(doubtful)}, but the exhibit "
                f"says '{method}'."
            )
            verdicts.cannot_check(doubtful, f"{text} Ask for the workings.")

    def _is_told(self, group: Group, reading: Reading) -> bool:
        """True if the page leaves no doubt of which series is meant, so that a figure can be called
        wrong.
        """
        series = reading.series
        measures = [
            other for other in series.table.series if other.quantity in MEASURES and other.figures
        ]
        is_named = group.measure.value is series.quantity or bool(
            labels.words_of(series.name) & labels.words_of(*group.own_labels)
        )
        return is_named or bool(series.columns & set(group.columns_above)) or measures == [series]


def _is_against(said: Said[str], value: str) -> bool:
    return said.value not in (None, value)


def _is_combined(claim: Claim, reading: Reading, readings: dict[Group, Reading | None]) -> bool:
    """True for a trend in pure premium that is made from the printed trends in frequency and
    severity.
    """
    if reading.statistic != TREND or reading.series.quantity is not Quantity.PURE_PREMIUM:
        return False
    parts: dict[Quantity | None, float] = {}
    for group, other in readings.items():
        if other and other[1:4] == reading[1:4] and other.series.table is reading.series.table:
            for part in (part for part in group.claims if part.window == claim.window):
                parts[other.series.quantity] = (
                    part.figure.entry.shown.value - other.form[0]
                ) / other.form[1]
    factor = (1 + parts.get(Quantity.FREQUENCY, float("nan"))) * (
        1 + parts.get(Quantity.SEVERITY, float("nan"))
    )
    return claim.figure.entry.shown.agrees(reading.form[0] + reading.form[1] * (factor - 1))


def _name(statistic: str) -> str:
    return "R²" if statistic == R2 else statistic


def _these(entries: Sequence[object]) -> str:
    return f"this figure and {len(entries) - 1} like it" if entries[1:] else "this figure"
