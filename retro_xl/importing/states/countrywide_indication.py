"""Countrywide as the complement of an indication: what all the states' experience indicates."""

import math
from collections.abc import Mapping
from copy import copy
from dataclasses import replace

from retro_xl.errors import Log, RetroError
from retro_xl.importing.reader import Reader
from retro_xl.importing.states.countrywide import FEWEST_STATES
from retro_xl.ratemaking.indication.calculation import Calculation
from retro_xl.ratemaking.indication.records import calculation_of
from retro_xl.ratemaking.indication.results import catastrophes_in_the_change
from retro_xl.ratemaking.indication.scope import indicates, provided
from retro_xl.study.headings import COUNTRYWIDE
from retro_xl.study.provision_values import Countrywide, Dollars
from retro_xl.study.provisions import COMPLEMENT, FULL_CREDIBILITY, PRIOR_INDICATION, PROPOSED
from retro_xl.study.settings import AVERAGE_RATE, Settings
from retro_xl.study.study import Study
from retro_xl.words import counted, listed

_DATES = ("effective_date", "trend_to", "trend_years", "rates_months")
_LEFT_OUT = {
    provision.key for provision in (FULL_CREDIBILITY, COMPLEMENT, PRIOR_INDICATION, PROPOSED)
}


class CountrywideIndication:
    """Each state counts with its own trends and provisions, at the dates of the one that files."""

    def __init__(self, readers: Mapping[str, Reader], names: list[str], by: str) -> None:
        self._readers = readers
        self._names = names
        self._by = by
        self._by_dates: dict[tuple[str, ...], dict[str, Calculation]] = {}
        self._left_out: dict[str, None] = {}

    @property
    def warnings(self) -> list[str]:
        """They name other states, so they go into no filing."""
        if not self._left_out:
            return []
        why = "an open question, another method or component, or no amounts"
        states = listed(self._left_out, 12)
        return [f"The complement {COUNTRYWIDE} leaves out {states} in some filings, for {why}."]

    def add_to(self, study: Study) -> Study:
        """The study, with the figure of each complement that is Countrywide and can have one."""
        complements = study.settings.value(COMPLEMENT.key)
        for name in study.experiences:
            if provided(study, COMPLEMENT, name) == Countrywide():
                complements = complements.giving(name, self._complement(study, name))
        return replace(study, settings=study.settings.with_value(COMPLEMENT.key, complements))

    def _complement(self, study: Study, name: str) -> Countrywide:
        method = indicates(study)
        parts = {}
        for state, calculation in self._calculations(study.settings).items():
            if calculation.method == method and name in calculation.totals:
                part = _figure_and_weight(calculation, name)
                if part:
                    parts[state] = part
        self._left_out |= {state: None for state in self._names if state not in parts}
        if len(parts) < FEWEST_STATES:
            return Countrywide()
        whole = sum(weight for _, weight in parts.values())
        mean = sum(figure * weight for figure, weight in parts.values()) / whole
        # The filing keeps it as text, so it is rounded as that will be.
        mean = float(f"{mean:.12g}")
        figure = Dollars(mean) if method == AVERAGE_RATE else mean
        return Countrywide(figure, counted(len(parts), self._by.lower()))

    def _calculations(self, filed: Settings) -> dict[str, Calculation]:
        key = tuple(map(filed.text, _DATES))
        if key not in self._by_dates:
            self._by_dates[key] = {}
            for state, reader in self._readers.items():
                try:
                    self._by_dates[key][state] = _at_full_credibility(reader, filed)
                except RetroError:
                    continue
        return self._by_dates[key]


def _at_full_credibility(reader: Reader, filed: Settings) -> Calculation:
    provisions = reader.settings.provisions
    kept = {key: value for key, value in provisions.items() if key not in _LEFT_OUT}
    dates = {key: getattr(filed, key) for key in _DATES}
    reader = copy(reader)
    reader.settings = replace(reader.settings, provisions=kept, **dates)
    reader.log = Log()
    study = reader.study()
    study = replace(study, questions=tuple(reader.log.questions), doubts=tuple(reader.log.doubts))
    return calculation_of(study, Log())


def _figure_and_weight(calculation: Calculation, name: str) -> tuple[float, float] | None:
    """What a component's credibility weighs in one state, and that state's size."""
    results = calculation.premium_of(name).steps
    totals = calculation.totals[name]
    if calculation.method == AVERAGE_RATE:
        figure = results.number("pure_premium")
        weight = totals.number("exposures")
    elif "premium" in totals:
        figure = results.number("indicated")
        weight = totals.number("premium")
        if "catastrophes" in results:
            # They are added after credibility, so the complement is without them.
            figure -= float(catastrophes_in_the_change(results).value)
    else:
        return None
    return None if math.isnan(figure) else (figure, weight)
