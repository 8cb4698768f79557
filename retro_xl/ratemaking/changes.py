"""What changed from one study to another."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import NamedTuple

from retro_xl.errors import Place, RetroError
from retro_xl.ratemaking.goodness import goodness_of_fit
from retro_xl.ratemaking.scorecard import scorecard
from retro_xl.study.component import Component
from retro_xl.study.events import Event
from retro_xl.study.periods import Calendar
from retro_xl.study.selections import BASELINE, Procedure
from retro_xl.study.settings import SETTINGS
from retro_xl.study.study import Study


class Pair(NamedTuple):
    """A component that both studies have, cut down to the series that both have."""

    old: Component
    new: Component


class Restatement(NamedTuple):
    series: str
    period: int
    old: float
    new: float


class Standing(NamedTuple):
    """A procedure's annual trend on the latest periods, and its rank in the scorecard."""

    trend: float = math.nan
    rank: float = math.nan


def check_comparable(old: Study, new: Study) -> None:
    old_label, new_label = (filed.calendar.label(filed.latest) for filed in (old, new))
    if old.calendar.label(new.latest) != new_label:
        units = f"This has periods like {new_label}, and {old.source} like {old_label}."
        raise RetroError(
            f"{units} Compare two studies with the same kind of period.", Place(new.source)
        )


def named_tables(study: Study) -> dict[Component, Calendar]:
    """Every table that a study rests on.

    A component's benchmarks and experience are named apart from its data.
    """
    found = {}
    for table in study.tables:
        kind = study.further_tables.get(table)
        named = (
            replace(table, name=", ".join(filter(None, (study.whose(table), kind))))
            if kind
            else table
        )
        found[named] = study.calendar_of(table)
    return found


def pairs(old: tuple[Component, ...], new: tuple[Component, ...]) -> list[Pair]:
    earlier, found = {component.name: component for component in old}, []
    for later in (component for component in new if component.name in earlier):
        before = earlier[later.name].with_series(later.series)
        found.append(Pair(before, later.with_series(before.series)))
    return found


def restatements(pair: Pair) -> Iterator[Restatement]:
    """A workbook keeps 15 digits, so a difference beyond them is none."""
    old, new = (
        pair.old.in_periods(set(pair.new.periods)),
        pair.new.in_periods(set(pair.old.periods)),
    )
    for series, before, after in zip(
        new.series, old.values.T.tolist(), new.values.T.tolist(), strict=True
    ):
        for period, was, now in zip(new.periods, before, after, strict=True):
            if f"{was + 0.0:.15g}" != f"{now + 0.0:.15g}":
                yield Restatement(series, period, was, now)


def changed_settings(old: Study, new: Study) -> Iterator[tuple[str, str, str]]:
    """Each one's label, and its old and new text. A built workbook keeps no template's folder."""
    for key, setting in SETTINGS.items():
        was, now = (side.settings.text(key) for side in (old, new))
        if key == "template":
            was, now = PureWindowsPath(was).name, PureWindowsPath(now).name
        if was != now and setting.is_filed:
            yield setting.label, was, now


def changed_events(old: Study, new: Study) -> Iterator[tuple[str, str]]:
    """The name of each event that only one of them has just so, and what it is."""

    def described(event: Event) -> tuple[str, str]:
        size = "" if event.size is None else f"{event.size * 100:+.6g}%"
        return event.name, ", ".join(
            filter(None, (event.kind.value, event.dates, size, event.component, event.measure))
        )

    before, after = ([described(event) for event in study.events] for study in (old, new))
    yield from ((name, f"Was: {words}.") for name, words in before if (name, words) not in after)
    yield from ((name, f"Now: {words}.") for name, words in after if (name, words) not in before)


def standings(study: Study, component: Component) -> list[dict[Procedure, Standing]]:
    """Each procedure's standing in each series, under the study's own points and horizon."""
    points = study.settings.points
    card = scorecard(component, study.settings)
    ranks = dict(zip(card.procedures, card.rank.tolist(), strict=True))
    trends = {BASELINE: [0.0] * len(component.series)}
    for latest in (
        latest for fit in study.settings.fits for latest in goodness_of_fit(component, fit, points)
    ):
        trends[latest.procedure] = latest.curves.annual_trend()[0].tolist()
    found = []
    for column in range(len(component.series)):
        rank = {procedure: rank[column] for procedure, rank in ranks.items()}
        found.append(
            {key: Standing(rates[column], rank.get(key, math.nan)) for key, rates in trends.items()}
        )
    return found
