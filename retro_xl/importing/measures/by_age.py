"""Gives each period's losses and claims the factor to ultimate of its age."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from retro_xl.errors import Log
from retro_xl.importing.measures.column_roles import bases_in
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.study.component import Component, TableColumn
from retro_xl.study.development import FactorsByAge, Pattern
from retro_xl.study.inputs import Inputs
from retro_xl.study.periods import Calendar, long_date, months_at
from retro_xl.words import listed

_MOST_NAMED = 60


class ByAge:
    """Finds the factors for the columns of one table, and asks whatever that leaves open."""

    def __init__(self, inputs: Inputs, table: Component, calendar: Calendar, log: Log) -> None:
        self._inputs = inputs
        self._table = table
        self._calendar = calendar
        self._log = log
        self._rows = [row for row in inputs.development if row.component in ("", table.name)]

    def factors(
        self,
        losses: Sequence[TableColumn],
        claims: Sequence[TableColumn],
        own_factors: Sequence[TableColumn],
    ) -> dict[TableColumn, TableColumn]:
        """The factors of each column that has some. ``own_factors`` are those beside them."""
        inputs = self._inputs
        is_asked_for = inputs.development or inputs.settings.valued_at
        if not is_asked_for or self._calendar.basis == "calendar":
            return {}
        patterns = self._patterns(losses, of_claims=False) | self._patterns(claims, of_claims=True)
        if own_factors:
            if patterns:
                self._ask_of_both(own_factors[0])
            return {}
        self._ask_of_losses([column for column in losses if column not in patterns])
        if patterns:
            self._ask_of_dates()
        return {column: self._factors_of(column, pattern) for column, pattern in patterns.items()}

    def _patterns(
        self, columns: Sequence[TableColumn], of_claims: bool
    ) -> dict[TableColumn, Pattern]:
        patterns: dict[TableColumn, Pattern] = {}
        for column in columns:
            if pattern := self._pattern(column, of_claims):
                for other, its_pattern in patterns.items():
                    ask_of_one_pattern(other, its_pattern, column, pattern, self._log)
                patterns[column] = pattern
        return patterns

    def _pattern(self, column: TableColumn, of_claims: bool) -> Pattern | None:
        """The most specific rows. Naming a component counts for more than naming a series."""
        ranks = {}
        for row in self._rows:
            fit = _fit_of(row.series, column.name)
            if fit and row.factor(of_claims) is not None:
                ranks[row] = bool(row.component), fit
        if not ranks:
            return None
        best = max(ranks.values())
        rows = sorted((row for row in ranks if ranks[row] == best), key=lambda row: row.age)
        names = {row.series.casefold(): row.series for row in rows}
        if len(names) > 1:
            text = f"{column.name} could take the factors of {listed(names.values(), last='or')}."
            self._log.ask(f"{text} Say in its heading which it is.", rows[0].place)
        return Pattern(rows, of_claims)

    def _ask_of_both(self, own_factors: TableColumn) -> None:
        text = (
            f"{self._table.name} has both the column {own_factors.name} "
            "and factors in the Development table."
        )
        self._log.ask(f"{text} Keep one of them.", self._rows[0].place)

    def _ask_of_losses(self, without_factors: Sequence[TableColumn]) -> None:
        name = self._table.name
        if not without_factors or self._inputs.settings.losses_are.of(name):
            return
        subject = f"{listed(column.name for column in without_factors)} of {name}"
        self._log.ask(
            f"No Development table has factors for {subject}, to go with Valued at. "
            "Give them on the Development sheet, or with --development FILE. "
            "If they need none, set Losses are to ultimate, as with --set losses_are=ultimate.",
            self._inputs.place_of_setting("valued_at"),
        )

    def _ask_of_dates(self) -> None:
        inputs = self._inputs
        if inputs.settings.valued_at is None:
            self._log.ask(
                "The Development table needs the date at which the losses are valued. "
                "Give it in Valued at, as with --set valued_at=2025-12-31.",
                inputs.place_of_setting("valued_at"),
            )
        if self._calendar.year_starts is None:
            self._log.ask(
                "A fiscal period has no age until it is known when the year starts. "
                "Give its first month in Year starts, as with --set year_starts=July.",
                inputs.place_of_setting("year_starts"),
            )

    def _factors_of(self, column: TableColumn, pattern: Pattern) -> TableColumn:
        """Under an open question no figure is given, and 1 stands in for a factor that lacks."""
        valued_at = self._inputs.settings.valued_at
        periods = self._table.periods
        ages = ages_at(months_at(valued_at) if valued_at else math.nan, periods, self._calendar)
        filled = [period for period in periods if not math.isnan(column.by_period()[period])]
        if valued_at:
            needed = {period: ages[period] for period in filled}
            self._ask_of_ages(pattern, needed, long_date(valued_at))
        values = _values(pattern, ages)
        is_filled = np.isin(periods, filled)[:, None]
        values[is_filled & np.isnan(values)] = 1.0
        name = "age"
        factors = FactorsByAge(
            self._table.name, periods, (name,), values, pattern=pattern, ages=ages
        )
        return TableColumn(factors, 0)

    def _ask_of_ages(self, pattern: Pattern, ages: Mapping[int, float], day: str) -> None:
        calendar = self._calendar
        unfinished = [period for period, age in ages.items() if age < calendar.length]
        if unfinished:
            labels = listed(map(calendar.label, unfinished), 12)
            self._log.ask(
                f"Valued at is {day}, which is before the end of {labels}. "
                "Give the date of these figures, or leave out a period that is not complete.",
                self._inputs.place_of_setting("valued_at"),
            )
        whole = {period: age for period, age in ages.items() if period not in unfinished}
        ask_of_lacking_ages(pattern, whole, calendar, day, self._log)


def _fit_of(series: str, heading: str) -> int:
    """How well a row's Series suits a column, from 0 for not at all."""
    if series.casefold() == heading.casefold():
        return 4
    if not series:
        return 2
    if bases_in(series) and bases_in(series) == bases_in(heading):
        return 3
    return 1 if bases_in(series) and not bases_in(heading) else 0


def ages_at(months: float, periods: Sequence[int], calendar: Calendar) -> dict[int, float]:
    """Each period's age at a time, which is in months from the start of year 0."""
    return {period: float(months - calendar.start(period)) for period in periods}


def _values(pattern: Pattern, ages: Mapping[int, float]) -> Floats:
    rows = [pattern.row_for(age) for age in ages.values()]
    factors = [row.factor(pattern.of_claims) if row else None for row in rows]
    return np.array(factors, dtype=float).reshape(-1, 1)


def at_valuation(factors: FactorsByAge, month: int, calendar: Calendar) -> FactorsByAge:
    """The factors of the ages that the periods had at the end of another month."""
    ages = ages_at(month + 1, factors.periods, calendar)
    return replace(factors, values=_values(factors.pattern, ages), ages=ages)


def ask_of_lacking_ages(
    pattern: Pattern, ages: Mapping[int, float], calendar: Calendar, when: str, log: Log
) -> None:
    lacking = {period: age for period, age in ages.items() if pattern.row_for(age) is None}
    if not lacking:
        return
    last = pattern.rows[-1]
    named = [f"{age:g} ({calendar.label(period)})" for period, age in reversed(lacking.items())]
    kind = "Claims" if pattern.of_claims else "Losses"
    whose = " ".join(filter(None, (last.component, last.series, kind)))
    text = (
        f"The Development table has no factor of {whose} for these ages, in months at {when}: "
        f"{listed(named, _MOST_NAMED)}. Add them, or correct the date."
    )
    if max(lacking.values()) > last.age:
        text += f" If the last factor holds for every later age, write its age as {last.age:g}+."
    log.ask(text, last.place._replace(row=0, column=0))


def ask_of_one_pattern(
    one: TableColumn, its_pattern: Pattern, other: TableColumn, pattern: Pattern, log: Log
) -> None:
    """Ask if paid and incurred figures would take the same factors."""
    bases = bases_in(one.name), bases_in(other.name)
    if its_pattern == pattern and all(bases) and bases[0] != bases[1]:
        text = f"The Development table's factors could be those of {one.name} or {other.name}."
        remedy = "Give each its own rows, with Paid or Incurred in a column Series."
        log.ask(f"{text} {remedy}", pattern.rows[0].place)
