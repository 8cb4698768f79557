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


class ChangedFigure(NamedTuple):
    series: str
    period: int
    old: float
    new: float


class Standing(NamedTuple):
    """A procedure's annual trend on the latest periods, and its rank in the scorecard."""

    trend: float = math.nan
    rank: float = math.nan


def check_comparable(old: Study, new: Study) -> None:
    """Raise a RetroError unless both have the same kind of period.

    >>> check_comparable(insurer(), insurer(losses=[900, 1000, 1100]))  # Both are by year.
    """
    old_label = old.calendar.label(old.latest)
    new_label = new.calendar.label(new.latest)
    if old.calendar.label(new.latest) != new_label:
        units = f"This has periods like {new_label}, and {old.source} like {old_label}."
        raise RetroError(
            f"{units} Compare two studies with the same kind of period.", Place(new.source)
        )


def named_tables(study: Study) -> dict[Component, Calendar]:
    """Every table that a study rests on.

    A component's benchmarks and experience are named apart from its data.

    >>> [table.name for table in named_tables(insurer(coverages=["Auto", "Home"]))]
    ['Auto', 'Home']
    """
    calendars = {}
    for table in study.tables:
        named = table
        if kind := study.side_table_figures.get(table):
            whose = study.whose(table)
            named = replace(table, name=f"{whose}, {kind}" if whose else kind)
        calendars[named] = study.calendar_of(table)
    return calendars


def pairs(old: tuple[Component, ...], new: tuple[Component, ...]) -> list[Pair]:
    """The components that both studies have, in the new one's order.

    >>> old = insurer(coverages=["Auto", "Boat"])
    >>> new = insurer(coverages=["Auto", "Home"])
    >>> [pair.new.name for pair in pairs(old.shown, new.shown)]
    ['Auto']
    """
    earlier = {component.name: component for component in old}
    in_both = []
    for later in new:
        if later.name in earlier:
            before = earlier[later.name].with_series(later.series)
            in_both.append(Pair(before, later.with_series(before.series)))
    return in_both


def restatements(pair: Pair) -> Iterator[ChangedFigure]:
    """The figures that changed. A workbook keeps 15 digits, so a smaller difference is ignored.

    >>> pair = Pair(old=yearly(100, 110), new=yearly(100, 112, 120))
    >>> list(restatements(pair))
    [ChangedFigure(series='Severity', period=12, old=110.0, new=112.0)]
    """
    old = pair.old.in_periods(set(pair.new.periods))
    new = pair.new.in_periods(set(pair.old.periods))
    by_series = zip(new.series, old.values.T.tolist(), new.values.T.tolist(), strict=True)
    for series, before, after in by_series:
        for period, was, now in zip(new.periods, before, after, strict=True):
            # Adding 0.0 makes -0.0 print as 0.
            if f"{was + 0.0:.15g}" != f"{now + 0.0:.15g}":
                yield ChangedFigure(series, period, was, now)


def changed_settings(old: Study, new: Study) -> Iterator[tuple[str, str, str]]:
    """Each changed setting's or factor by age's label, with its old and new text.

    Templates are compared by name, since a built workbook does not keep the template's folder.

    >>> list(changed_settings(insurer(lae="10%"), insurer(lae="12%")))
    [('LAE', '10%', '12%')]
    """
    for key, setting in SETTINGS.items():
        was = old.settings.text(key)
        now = new.settings.text(key)
        if key == "template":
            was = PureWindowsPath(was).name
            now = PureWindowsPath(now).name
        if was != now and setting.is_filed:
            yield setting.label, was, now
    yield from _changed_factors(old, new)


def changed_events(old: Study, new: Study) -> Iterator[tuple[str, str]]:
    """The name and description of each event that was added, removed or changed.

    >>> new = insurer(events=["Reform,level,2025-01-01,-10%"])
    >>> list(changed_events(insurer(), new))
    [('Reform', 'Now: level, ..., -10%.')]
    """
    before = [_described(event) for event in old.events]
    after = [_described(event) for event in new.events]
    for name, words in before:
        if (name, words) not in after:
            yield name, f"Was: {words}."
    for name, words in after:
        if (name, words) not in before:
            yield name, f"Now: {words}."


def _changed_factors(old: Study, new: Study) -> Iterator[tuple[str, str, str]]:
    """Each factor of the Development table that differs, with its old and new text."""
    before = _factors_by_label(old)
    after = _factors_by_label(new)
    for label in before | after:
        if before.get(label) != after.get(label):
            yield label, before.get(label, ""), after.get(label, "")


def _factors_by_label(study: Study) -> dict[str, str]:
    factors = {}
    for row in study.development:
        age = f"{row.age:g}{'+' if row.is_open_ended else ''}"
        for kind, factor in (("Losses", row.losses), ("Claims", row.claims)):
            whose = " ".join(filter(None, (row.component, row.series, kind)))
            if factor is not None:
                factors[f"Development of {whose} at {age}"] = f"{factor:.15g}"
    return factors


def _described(event: Event) -> tuple[str, str]:
    size = "" if event.size is None else f"{event.size * 100:+.6g}%"
    applies_to = event.applies_to.value if event.applies_to else ""
    facts = [event.kind.value, event.dates, size, applies_to, event.component, event.measure]
    return event.name, ", ".join(fact for fact in facts if fact)


def standings(study: Study, component: Component) -> list[dict[Procedure, Standing]]:
    """Each procedure's standing in each series, under the study's own points and horizon.

    The line rises by 12.1 to 133.1, which is 9.09%, and it tests better than no trend:

    >>> study = insurer()
    >>> for procedure, standing in standings(study, study.components[0])[0].items():
    ...     print(procedure, show(standing))
    no trend [0.0, 2.0]
    2-point linear [0.0909, 1.0]
    """
    card = scorecard(component, study.settings)
    ranks = dict(zip(card.procedures, card.rank.tolist(), strict=True))
    trends = {BASELINE: [0.0] * len(component.series)}
    for fit in study.settings.fits:
        for latest in goodness_of_fit(component, fit, study.settings.points):
            trends[latest.procedure] = latest.curves.annual_trend()[0].tolist()
    by_series = []
    for column in range(len(component.series)):
        series_standings = {}
        for procedure, rates in trends.items():
            rank = ranks[procedure][column] if procedure in ranks else math.nan
            series_standings[procedure] = Standing(rates[column], rank)
        by_series.append(series_standings)
    return by_series
