"""Works out the measures that the setting Measures asks for, from the columns of each component."""

import math
import re
from collections.abc import Callable, Sequence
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
from retro_xl.reading.measures.column_roles import AMOUNT_SETTINGS, Column, Named, columns_of
from retro_xl.words import listed

_COUNTS_POLICIES = re.compile("polic|count|cnt", re.IGNORECASE)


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
        finder.warn_of_columns(measured)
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


def _noun(quantity: Quantity) -> str:
    return "claim counts" if quantity is Quantity.COUNTS else quantity.name.lower().replace("_", " ")


def _with_its_role(column: Column) -> str:
    """Such as 'Paid Claims (as losses)'."""
    return f"{column.name} (as {_noun(column.quantity)})" if column.quantity else column.name


def _best_denominators(numerator: Column, columns: list[Column]) -> list[Column]:
    """Each preference in turn narrows the choice, unless no column meets it."""
    basis = numerator.basis
    preferences: tuple[Callable[[Column], bool], ...] = (
        lambda column: bool(basis) and column.basis == basis,
        lambda column: bool(basis) and column.has_basis(basis),
        lambda column: column.has_basis("Earned"),
        lambda column: column.quantity is not Quantity.EXPOSURES or not _COUNTS_POLICIES.search(column.name),
        lambda column: "Earned" in column.basis,
        lambda column: bool(basis) and basis.split()[0] in column.basis.split(),
        lambda column: column.basis == basis,
    )
    for is_preferred in preferences:
        columns = list(filter(is_preferred, columns)) or columns
    return columns


def _with_ready_made(way: _Way, columns: list[Column]) -> _Way:
    """A ready-made series whose basis names another goes by its whole heading."""
    series = dict(way.series)
    for column in columns:
        series[column.name if column.basis in ("", *series) else column.basis] = Quotient(column.source, None)
    return way._replace(series=series)


@dataclass
class _WayFinder:
    study: Study
    component: Component
    columns: list[Column]
    named: Named
    log: Log

    def way(self, kind: MeasureKind) -> _Way:
        """From amounts if there are any; or else from a ready-made column, or the frequencies."""
        from_amounts, ready_made = self._from_amounts(kind), self._ready_made(kind)
        if from_amounts and self.study.settings.series:
            # Series shown has left only those ready-made columns that it names.
            return _with_ready_made(from_amounts, self._holding(kind.quantity))
        if found := from_amounts or ready_made or self._from_frequencies(kind):
            return found
        lacking = [each for each in (kind.numerator, kind.denominator) if not self._holding(each)]
        flags = " ".join(f'--set {AMOUNT_SETTINGS[each]}="HEADING"' for each in lacking)
        nouns = listed(map(_noun, lacking), last="or")
        text = f"{kind.title} cannot be worked out for {self.component.name}, which has no column of {nouns}."
        remedy = f"Its columns are {listed(map(_with_its_role, self.columns), 8)}. Name the right one with {flags}"
        if kind.is_a_part and self._ready_made(LOSS_RATIO_KIND):
            remedy += "; or give the frequencies, in the Frequency sheet or with --frequency FILE"
        raise RetroError(f"{text} {remedy}.", Place(self.study.source))

    def warn_of_columns(self, measured: Sequence[Measured]) -> None:
        """Of those whose role was in doubt, and of those that no measure uses."""
        name, place = self.component.name, Place(self.study.source)
        tables = (table for one in measured for table in one.actuals if table.name == name)
        sources = {source for table in tables for quotient in table.quotients for source in quotient}
        used = [column for column in self.columns if column.source in sources]
        kinds = [MEASURE_KINDS[key] for key in self.study.settings.measures]
        needed = {quantity for kind in kinds for quantity in (kind.numerator, kind.denominator)}
        for column in self.columns:
            if column.doubt and needed & {Quantity.COUNTS, Quantity.LOSSES}:
                self.log.warn(f"In {name}, {column.doubt}", place, "columns that their figures decide")
        # An amount of a kind that no measure needs is no surprise.
        spare = set(AMOUNT_SETTINGS) - {column.quantity for column in used}
        if unused := [column for column in self.columns if column not in used and column.quantity not in spare]:
            text = f"No measure of {name} is worked out from {listed((column.name for column in unused), 5)}."
            taken = f"Those used are {listed(map(_with_its_role, used), 8)}." if used else ""
            remedy = self._how_to_use(unused[0], used, kinds)
            self.log.warn(" ".join(filter(None, (text, taken, remedy))), place, "components with unused columns")

    def _how_to_use(self, column: Column, used: list[Column], kinds: list[MeasureKind]) -> str:
        if column.quantity in AMOUNT_SETTINGS:
            return f'To use {column.name} instead, give --set {AMOUNT_SETTINGS[column.quantity]}="{column.name}".'
        if any(column.quantity is kind.quantity for kind in kinds):
            names = " ".join(f'"{each.name}"' for each in (*used, column))
            return f"To show {column.name} too, give --series {names}."
        for key, kind in MEASURE_KINDS.items():
            if column.quantity is kind.quantity:
                return f"To trend {column.name}, add {key} to Measures."
        return (
            f'If it is one of the amounts, name it in the setting for its kind, as with --set losses="{column.name}".'
        )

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
        """Each numerator with its denominator. Columns that the settings name pair up in their order."""
        top_kind, bottom_kind = above[0].quantity, below[0].quantity
        assert top_kind and bottom_kind
        if len(above) == len(below) and bottom_kind in self.named and top_kind in self.named:
            return list(zip(above, below, strict=True))
        pairs = []
        for top in above:
            chosen = _best_denominators(top, below)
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
