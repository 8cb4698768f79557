"""The frozen input: components, periods, series and settings."""

import hashlib
import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from retro_xl.periods import Calendar
from retro_xl.settings import NO_TREND, Settings

Floats = NDArray[np.float64]


class Procedure(NamedTuple):
    """A fit and how many points it uses."""

    fit: str
    points: int

    def __str__(self) -> str:
        return "no trend" if self.fit == NO_TREND else f"{self.points}-point {self.fit}"


BASELINE = Procedure(NO_TREND, 1)
Selection = Procedure | float
"""The actuary's selected procedure, or annual rate."""


@dataclass(frozen=True, eq=False)
class Component:
    """A row of ``values`` for each period, ascending, and a column for each series. NaN is a blank."""

    name: str
    periods: tuple[int, ...]
    series: tuple[str, ...]
    values: Floats

    def in_periods(self, periods: Container[int]) -> "Component":
        rows = [row for row, period in enumerate(self.periods) if period in periods]
        return replace(self, periods=tuple(self.periods[row] for row in rows), values=self.values[rows])

    def with_series(self, names: Sequence[str]) -> "Component":
        columns = {name: column for column, name in enumerate(self.series)}
        kept = tuple(name for name in names if name in columns)
        return replace(self, series=kept, values=self.values[:, [columns[name] for name in kept]])


@dataclass(frozen=True, eq=False)
class Study:
    """Data and settings, checked against each other."""

    source: str
    """The input's name, with no folder."""
    calendar: Calendar
    settings: Settings
    data: tuple[Component, ...]
    """Everything that was read."""
    shown: tuple[Component, ...]
    """The components and series that the settings choose."""
    frequency: Component | None = None
    """Claim frequency: one series for all components, or one named for each."""
    excluded: frozenset[int] = frozenset()
    first_comparable: int | None = None
    illustrated_window: tuple[int, int] | None = None
    selections: Mapping[str, Selection] = field(default_factory=dict)
    charted_series: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    """What it was read from, which no output may replace."""
    template_folder: Path | None = None
    """A template that a study names is found from the study's folder; one in a flag, from the current folder."""

    @cached_property
    def actuals(self) -> tuple[Component, ...]:
        """What the Actual pages show: the data, or their severity ratios."""
        return tuple(map(self._severity, self.shown)) if self.settings.severity else self.shown

    @cached_property
    def components(self) -> tuple[Component, ...]:
        """What is fitted and tested: the actuals less the excluded periods."""
        return tuple(each.in_periods(set(each.periods) - self.excluded) for each in self.actuals)

    @property
    def measure(self) -> str:
        if not self.settings.severity:
            return self.settings.measure
        return self.reworded(self.settings.measure) or "Severity Ratio"

    def reworded(self, text: str) -> str:
        """A title of the data as a title of the exhibits. Empty where it cannot be made to say severity."""
        if not self.settings.severity:
            return text
        reworded, changes = re.subn("loss(?= ratio)", "Severity", text, flags=re.IGNORECASE)
        return reworded if changes else ""

    @property
    def latest(self) -> int:
        """The period that the trend period runs from. Excluding it does not move the future date."""
        return max(each.periods[-1] for each in self.shown)

    @property
    def trend_period(self) -> float | None:
        if self.settings.trend_to:
            return self.calendar.years_to(self.latest, self.settings.trend_to)
        return self.settings.trend_years

    def frequency_column(self, component: Component) -> int:
        assert self.frequency
        return 0 if len(self.frequency.series) == 1 else self.frequency.series.index(component.name)

    def frequencies(self, component: Component) -> dict[int, float]:
        assert self.frequency
        column = self.frequency.values[:, self.frequency_column(component)].tolist()
        return {period: value for period, value in zip(self.frequency.periods, column, strict=True) if value > 0}

    def not_comparable(self, component: Component) -> frozenset[int]:
        """The periods that a severity exhibit of the same study lacks. Figures that need one are boxed."""
        if self.settings.severity:
            return frozenset()
        lacking = set(component.periods) - set(self.frequencies(component)) if self.frequency else set()
        return frozenset(lacking | {p for p in component.periods if p < (self.first_comparable or 0)})

    def checksum(self) -> str:
        """SHA-256 of the figures, whatever file they came in. docs/filing.md gives the recipe."""
        digest = hashlib.sha256()
        for each in (*self.shown, *filter(None, [self.frequency])):
            labels = [self.calendar.label(period) for period in each.periods]
            for name, values in zip(each.series, each.values.T.tolist(), strict=True):
                cells = zip(labels, values, strict=True)
                digest.update("".join(f"{each.name}\t{name}\t{p}\t{v:.15g}\n" for p, v in cells if v == v).encode())
        return digest.hexdigest()

    def _severity(self, component: Component) -> Component:
        frequencies = self.frequencies(component)
        kept = component.in_periods(frequencies)
        return replace(kept, values=kept.values / np.array([frequencies[p] for p in kept.periods])[:, None])
