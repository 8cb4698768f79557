"""Compares the figures that an exhibit rests on with the actuals that the reviewer supplied."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from retro_xl.audit.findings import Printed
from retro_xl.audit.page.data_tables import Series
from retro_xl.audit.page.labels import MEASURES
from retro_xl.errors import Place, Problem
from retro_xl.study.heading_words import unit_of, without_unit
from retro_xl.study.period_labels import period_among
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
        text = (
            f"is printed as {fixed(figure.value, places)}, and supplied as {fixed(given, places)}."
        )
        self.problems.append(Problem(f"{what} {text}", place))

    def compare_series(self, series: Series, candidates: Sequence[Series], title: str = "") -> None:
        """Compare a series with the supplied one that it is most like."""
        if not series.numbers:
            return
        trials = []
        for supplied in candidates:
            for unit in _units(series):
                trials.append(Comparison(self.decimals))
                trials[-1]._compare_figures(title, series, supplied, _unit(supplied.name) / unit)
        if trials:
            self.take_likeliest(trials)
        else:
            self.lacks(f"series '{series.name}'", next(iter(series.numbers.values())).place)

    def _compare_figures(self, title: str, series: Series, supplied: Series, scale: float) -> None:
        table = series.table
        given = dict(zip(supplied.table.periods, supplied.values.tolist(), strict=True))
        for position, piece in series.pieces.items():
            label = table.calendar.label(table.periods[position])
            period = period_among(label, supplied.table.periods, supplied.table.calendar)
            if period in given:
                what = ", ".join(filter(None, (title, series.name, label)))
                self.compare_figure(what, piece.shown, scale * given[period], piece.place)
            elif not np.isnan(piece.shown.value):
                self.lacks(f"period '{label}'", piece.place)


def named(heading: str, among: Sequence[Series]) -> list[Series]:
    """The series whose name ends the heading, or none: 'Ult Severity Ratio (Incur)' is Incur.

    A scan may keep only the bracket of 'Average (Pd & Inc)', which will do if no other has it.
    """
    endings = [heading]
    for mark in re.finditer(r"[ (]", heading):
        before = heading[: mark.start()]
        if before.count("(") == before.count(")"):
            endings.append(heading[mark.end() :])
    for spelling in (str, _plain):
        for ending in endings:
            matches = [series for series in among if spelling(series.name) == spelling(ending)]
            if len(matches) == 1:
                return matches
    bracket = _plain(heading.rpartition("(")[2])
    matches = [series for series in among if _plain(series.name.rpartition("(")[2]) == bracket]
    return matches if len(matches) == 1 and bracket else []


def _plain(name: str) -> str:
    return squeezed(without_unit(name))


def _units(series: Series) -> list[float]:
    """What a printed 1 may stand for. A title such as 'In thousands' is not of every column."""
    is_ratio = series.quantity in MEASURES
    if any(piece.is_percent for piece in series.pieces.values()):
        return [1.0]
    if is_ratio and "%" in series.name:
        return [0.01]
    own_unit = _unit(series.name)
    if is_ratio or own_unit != 1:
        return [own_unit]
    return [1.0, *(unit for unit in map(unit_of, series.table.titles) if unit > 1)]


def _unit(heading: str) -> float:
    """What a 1 under this heading stands for: 1,000 under '($000)', and 0.01 under 'per 100'."""
    if per := _PER.search(heading):
        digits = per["digits"].lower()
        return 1 / float(_IN_WORDS.get(digits, digits).replace(",", ""))
    return unit_of(heading)
