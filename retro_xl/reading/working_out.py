"""Works out the measures that the setting Measures asks for, from the columns of each component."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from retro_xl.errors import Log, Place, RetroError
from retro_xl.model import defaults
from retro_xl.model.component import Component, Quotient, from_quotients
from retro_xl.model.figures import middle_size
from retro_xl.model.measures import (
    FREQUENCY_KIND,
    LOSS_RATIO,
    LOSS_RATIO_KIND,
    MEASURE_KINDS,
    MIXED,
    SEVERITY_KIND,
    Measure,
    MeasureKind,
)
from retro_xl.model.quantities import Quantity
from retro_xl.model.study import Measured, Study
from retro_xl.reading.input_columns import AMOUNT_SETTINGS, Column, Named, columns_of
from retro_xl.words import listed

_NOUNS = {Quantity.COUNTS: "claim counts"}


class _Way(NamedTuple):
    """How one component gets one measure."""

    measure: Measure
    series: dict[str, Quotient]
    periods: Sequence[int]


def with_measures(study: Study, named: Named, log: Log) -> Study:
    """The study, with the actuals of each measure. It then stands for the first of them."""
    finders = [_WayFinder(study, each, columns_of(each, named), named, log) for each in study.shown]
    measured = []
    for key in study.settings.measures:
        ways = [finder.way(MEASURE_KINDS[key]) for finder in finders]
        if len({way.measure.name for way in ways}) > 1:
            text = f"The components have different kinds of column for {key}. Give them the same kinds."
            raise RetroError(text, Place(study.source))
        pairs = zip(study.shown, ways, strict=True)
        actuals = tuple(from_quotients(each.name, way.periods, way.series) for each, way in pairs)
        definition = " ".join(dict.fromkeys(way.measure.definition for way in ways)).strip()
        measure = replace(ways[0].measure, definition=definition)
        measured.append(Measured(replace(measure, decimals=_decimals(study, measure, actuals)), actuals))
    for finder in finders:
        finder.warn_of_unused(measured)
    return replace(study, measure=measured[0].measure, measured=tuple(measured))


def suggest_measures(study: Study, log: Log) -> None:
    """Amounts that are trended as they stand were probably meant to be divided."""
    possible: dict[str, None] = {}
    amounts: dict[str, None] = {}
    for component in study.shown:
        columns = [each for each in columns_of(component, {}) if each.quantity in AMOUNT_SETTINGS]
        if all(each.is_small for each in columns):
            continue
        held = {each.quantity for each in columns}
        possible |= {key: None for key, kind in MEASURE_KINDS.items() if {kind.numerator, kind.denominator} <= held}
        amounts |= dict.fromkeys(each.name for each in columns)
    if possible:
        text = f"{listed(amounts, 5)} are trended as they stand."
        remedy = f"To trend what they give, set Measures, as with --measures {','.join(possible)}."
        log.warn(f"{text} {remedy}", Place(study.source))


def suited_decimals(size: float) -> int:
    """Four digits or more of a figure of this size. Money under 10,000 keeps its cents."""
    if size >= 10_000:
        return 0
    return min(10, max(2, 3 - math.floor(math.log10(size)))) if size else defaults.DECIMALS


def _decimals(study: Study, measure: Measure, actuals: Sequence[Component]) -> int:
    """Ratios follow the setting Decimals. So do the others, once it has been changed."""
    given = study.settings.decimals
    if given != defaults.DECIMALS or measure.dividend or measure.key == LOSS_RATIO_KIND.key:
        return given
    return suited_decimals(min((size for each in actuals if (size := middle_size(each.values))), default=0.0))


@dataclass
class _WayFinder:
    study: Study
    component: Component
    columns: list[Column]
    named: Named
    log: Log

    def way(self, kind: MeasureKind) -> _Way:
        """From amounts if there are any; or else from a ready-made column, or the frequencies."""
        found = self._from_amounts(kind) or self._ready_made(kind) or self._from_frequencies(kind)
        if found:
            return found
        lacking = [each for each in (kind.numerator, kind.denominator) if not self._holding(each)]
        flags = " ".join(f'--set {AMOUNT_SETTINGS[each]}="HEADING"' for each in lacking)
        nouns = listed((_NOUNS.get(each, AMOUNT_SETTINGS[each]) for each in lacking), last="or")
        text = f"{kind.title} cannot be worked out for {self.component.name}, which has no column of {nouns}."
        remedy = f"Its columns are {listed(self.component.series, 8)}. Name the right one with {flags}"
        if kind.is_a_part and self._ready_made(LOSS_RATIO_KIND):
            remedy += "; or give the frequencies, in the Frequency sheet or with --frequency FILE"
        raise RetroError(f"{text} {remedy}.", Place(self.study.source))

    def warn_of_unused(self, measured: Sequence[Measured]) -> None:
        own = (each for one in measured for each in one.actuals if each.name == self.component.name)
        used = {column for each in own for quotient in each.quotients for column in quotient}
        kinds = {each.quantity for each in self.columns if each.source in used}
        # An amount of a kind that no measure needs is no surprise.
        spare = set(AMOUNT_SETTINGS) - kinds
        if unused := [each.name for each in self.columns if each.source not in used and each.quantity not in spare]:
            text = f"No measure of {self.component.name} is worked out from {listed(unused, 5)}."
            remedy = "To use a column, name it with --series, or in the setting for its kind, such as Losses."
            self.log.warn(f"{text} {remedy}", Place(self.study.source), "components with unused columns")

    def _holding(self, quantity: Quantity) -> list[Column]:
        """In the order of their setting, if it names them."""
        own = {each.name: each for each in self.columns if each.quantity is quantity}
        return [own[name] for name in self.named.get(quantity, ()) if name in own] or list(own.values())

    def _from_amounts(self, kind: MeasureKind) -> _Way | None:
        above, below = self._holding(kind.numerator), self._holding(kind.denominator)
        if not above or not below:
            return None
        pairs = self._paired(above, below)
        names = [top.basis or kind.title for top, _ in pairs]
        names = names if len(set(names)) == len(names) else [top.name for top, _ in pairs]
        series = {name: Quotient(top.source, bottom.source) for name, (top, bottom) in zip(names, pairs, strict=True)}
        definition = "; ".join(f"{top.name} divided by {bottom.name}" for top, bottom in pairs) + "."
        measure = Measure(kind.title, 0, definition=definition, is_the_data=False)
        return _Way(measure, series, self.component.periods)

    def _paired(self, above: list[Column], below: list[Column]) -> list[tuple[Column, Column]]:
        """Each numerator with the only denominator, the one of its own basis, or else the earned one."""
        top_kind, bottom_kind = above[0].quantity, below[0].quantity
        assert top_kind and bottom_kind
        if len(above) == len(below) and bottom_kind in self.named and top_kind in self.named:
            return list(zip(above, below, strict=True))
        pairs = []
        for top in above:
            same = [each for each in below if each.basis == top.basis]
            alike = [each for each in below if each.has_basis(top.basis)]
            earned = [each for each in below if each.has_basis("Earned")]
            chosen = same or alike or earned or below
            if len(chosen) > 1:
                choices = listed((each.name for each in chosen), last="or")
                text = f"In {self.component.name}, {top.name} could be divided by {choices}."
                keys = [AMOUNT_SETTINGS[top_kind], AMOUNT_SETTINGS[bottom_kind]]
                remedy = (
                    f"Name one in the setting {keys[1]}; or list both {listed(keys)}, in the order that pairs them."
                )
                raise RetroError(f"{text} {remedy}", Place(self.study.source))
            pairs.append((top, chosen[0]))
        return pairs

    def _ready_made(self, kind: MeasureKind) -> _Way | None:
        """Columns whose headings name the measure, and those that name none if it is what the data are called."""
        data_measure = Measure(self.study.settings.measure, self.study.settings.decimals)
        is_the_data = data_measure.key == kind.key
        is_a_loss_ratio = kind is LOSS_RATIO_KIND

        def holds_it(column: Column) -> bool:
            if column.quantity is kind.quantity:
                return True
            if is_a_loss_ratio and (is_the_data or data_measure.name == MIXED):
                return column.is_small and column.quantity in (None, Quantity.LOSSES)
            return is_the_data and column.quantity is None

        own = list(filter(holds_it, self.columns))
        if not own:
            return None
        names = [(each.basis or kind.title) if each.quantity is kind.quantity else each.name for each in own]
        names = names if len(set(names)) == len(names) else [each.name for each in own]
        series = {name: Quotient(each.source, None) for name, each in zip(names, own, strict=True)}
        measure = data_measure if is_the_data else Measure(kind.title, data_measure.decimals, is_the_data=False)
        return _Way(measure, series, self.component.periods)

    def _from_frequencies(self, kind: MeasureKind) -> _Way | None:
        """The frequencies themselves, or the loss ratios over them, in the periods that have one."""
        in_table = self._holding(Quantity.FREQUENCY)
        if self.study.frequency:
            frequency = self.study.frequency_of(self.component)
        elif len(in_table) == 1:
            frequency = in_table[0].source
        else:
            return None
        by_period = frequency.by_period()
        periods = [period for period in self.component.periods if by_period.get(period, np.nan) > 0]
        if kind is FREQUENCY_KIND:
            return _Way(Measure(kind.title, 0, is_the_data=False), {kind.title: Quotient(frequency, None)}, periods)
        ratios = self._ready_made(LOSS_RATIO_KIND) if kind is SEVERITY_KIND else None
        if ratios is None:
            return None
        series = {name: Quotient(each.numerator, frequency) for name, each in ratios.series.items()}
        measure = ratios.measure.per_claim()
        return _Way(measure, {measure.name if name == LOSS_RATIO else name: q for name, q in series.items()}, periods)
