"""Compares the figures that an exhibit rests on with the actuals that the reviewer supplied."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product

import numpy as np

from retro_xl.audit.findings import Printed
from retro_xl.audit.page.data_tables import Series
from retro_xl.audit.page.labels import MEASURES
from retro_xl.errors import Place, Problem
from retro_xl.study.heading_words import unit_of, without_unit
from retro_xl.words import fixed, squeezed

_PER = re.compile(r"(?i)(?:\bper|[x×/]) ?\$?(?P<digits>1[0,]*0|hundred|thousand|million)\b")
_IN_WORDS = {"hundred": "100", "thousand": "1000", "million": "1000000"}


@dataclass
class Comparison:
    """One way of pairing an exhibit's figures with those supplied, and what comes of it."""

    decimals: int = 99
    """The most that a finding shows, if those are enough to tell two figures apart."""
    agreeing: int = 0
    compared: int = 0
    problems: list[Problem] = field(default_factory=list)

    def take_likeliest(self, trials: Iterable["Comparison"]) -> None:
        """Add the trial in which most figures agree, or else most are compared."""
        best = max(trials, key=lambda trial: (trial.agreeing, trial.compared))
        self.agreeing += best.agreeing
        self.compared += best.compared
        self.problems += best.problems

    def lacks(self, what: str, place: Place, remedy: str = "") -> None:
        text = f"The actuals supplied have no {what}, so what is printed for it is not confirmed."
        self.problems.append(Problem(f"{text} {remedy}".strip(), place))

    def compare_figure(self, what: str, figure: Printed, given: float, place: Place) -> None:
        self.compared += 1
        if figure.agrees(given):
            self.agreeing += 1
            return
        places = min(self.decimals, figure.decimals)
        if fixed(figure.value, places) == fixed(given, places):
            places = figure.decimals
        printed, supplied = fixed(figure.value, places), fixed(given, places)
        text = f"{what} is printed as {printed}, and supplied as {supplied}."
        self.problems.append(Problem(text, place))

    def compare_series(self, series: Series, candidates: Sequence[Series], title: str = "") -> None:
        """Compare a series with the supplied one that it is most like."""
        if candidates:
            ways = product(candidates, _units(series))
            self.take_likeliest(self._trial(title, series, *way) for way in ways)
        elif series.numbers:
            self.lacks(f"series '{series.name}'", series.place)

    def _trial(self, title: str, series: Series, supplied: Series, unit: float) -> "Comparison":
        trial = Comparison(self.decimals)
        scaled = supplied.values * _unit(supplied.name) / unit
        given = dict(zip(supplied.table.periods, scaled.tolist(), strict=True))
        for position, piece in series.pieces.items():
            label = series.table.calendar.label(series.table.periods[position])
            period = supplied.table.period_named(label)
            if period in given:
                what = ", ".join(filter(None, (title, series.name, label)))
                trial.compare_figure(what, piece.shown, given[period], piece.place)
            elif not np.isnan(piece.shown.value):
                trial.lacks(f"period '{label}'", piece.place)
        return trial


def named(heading: str, among: Sequence[Series]) -> list[Series]:
    """The series whose name ends the heading, or none: 'Ult Severity Ratio (Incur)' is Incur.

    A scan may keep only the bracket of 'Average (Pd & Inc)', which will do if no other has it.
    """
    endings = [heading]
    for mark in re.finditer(r"[ (]", heading):
        before = heading[: mark.start()]
        if before.count("(") == before.count(")"):
            endings.append(heading[mark.end() :])
    spellings: list[Callable[[str], str]] = [_as_it_is, _plain, _last_bracket]
    for spelling, ending in product(spellings, endings):
        matches = [series for series in among if spelling(series.name) == spelling(ending)]
        if len(matches) == 1:
            return matches
    return []


def _as_it_is(name: str) -> str:
    return name.removesuffix(")")


@lru_cache(maxsize=2**12)
def _plain(name: str) -> str:
    return squeezed(without_unit(name)) or name


def _last_bracket(name: str) -> str:
    return _plain(name.rpartition("(")[2])


def _units(series: Series) -> list[float]:
    """What a printed 1 may stand for. A title such as 'In thousands' is not of every column."""
    unit = 1 if series.is_percent else _unit(series.name)
    if series.quantity in MEASURES:
        return [0.01, unit] if "%" in series.name and not series.is_percent else [unit]
    return [unit] if unit != 1 else sorted({1, *map(unit_of, series.table.titles)})


def _unit(heading: str) -> float:
    """What a 1 under this heading stands for: 1,000 under '($000)', and 0.01 under 'per 100'."""
    if per := _PER.search(heading):
        digits = per["digits"].lower()
        return 1 / float(_IN_WORDS.get(digits, digits).replace(",", ""))
    return unit_of(heading)
