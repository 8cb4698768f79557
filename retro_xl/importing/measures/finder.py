"""Finds a measure among one component's columns: as a ratio of amounts, or ready-made."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from retro_xl.errors import Log, Place, RetroError
from retro_xl.importing.measures.column_roles import (
    AMOUNT_SETTINGS,
    DataColumn,
    NamedAmounts,
    alae_columns,
)
from retro_xl.study.component import Component, FiguresIn, TableColumn
from retro_xl.study.derivations import AsGiven, LossRatio, Ratio
from retro_xl.study.events import DateBasis
from retro_xl.study.inputs import Inputs
from retro_xl.study.measures import (
    FREQUENCY_KIND,
    LOSS_RATIO,
    LOSS_RATIO_KIND,
    MEASURE_KINDS,
    MIXED,
    PREMIUM_KIND,
    SEVERITY_KIND,
    Measure,
    MeasureKind,
    Quantity,
    Role,
    measure_key,
    spaced,
)
from retro_xl.words import listed

_COUNTS_POLICIES = re.compile("polic|count|cnt", re.IGNORECASE)


class MeasureDerivation(NamedTuple):
    """How one component gets one measure."""

    measure: Measure
    series: Mapping[str, AsGiven | Ratio]
    periods: Sequence[int]

    def table(self, name: str) -> Component:
        return FiguresIn(self.periods).table(name, self.series)


@dataclass
class MeasureFinder:
    """Finds each measure among the columns of one component, and notes which columns it used."""

    inputs: Inputs
    component: Component
    columns: list[DataColumn]
    named: NamedAmounts
    log: Log
    used: set[TableColumn] = field(default_factory=set)

    def derivation(self, kind: MeasureKind) -> MeasureDerivation:
        """From amounts if there are any; or else from a ready-made column, or the frequencies."""
        if kind is PREMIUM_KIND:
            derivation = self._average_premium()
        else:
            derivation = (
                self._from_amounts(kind) or self._ready_made(kind) or self._from_frequencies(kind)
            )
        if derivation is None:
            raise RetroError(self._what_is_lacking(kind), Place(self.inputs.source))
        for columns in derivation.series.values():
            self.used.update(columns)
        return derivation

    def _what_is_lacking(self, kind: MeasureKind) -> str:
        needed = (kind.numerator, kind.denominator)
        lacking = [quantity for quantity in needed if not self._holding(quantity)]
        flags = " ".join(f'--set {AMOUNT_SETTINGS[quantity]}="HEADING"' for quantity in lacking)
        nouns = listed(map(_noun, lacking), last="or")
        text = (
            f"{kind.title} cannot be worked out for {self.component.name}, "
            f"which has no column of {nouns}."
        )
        remedy = (
            f"Its columns are {listed(map(_with_its_role, self.columns), 8)}. "
            f"Name the right one with {flags}"
        )
        if kind.role is Role.PART and self._ready_made(LOSS_RATIO_KIND):
            remedy += "; or give the frequencies, in the Frequency sheet or with --frequency FILE"
        return f"{text} {remedy}."

    def warn_of_columns(self) -> None:
        """Warn of the columns whose role was in doubt, and of those that no measure uses."""
        kinds = [MEASURE_KINDS[key] for key in self.inputs.settings.measures]
        self._warn_of_doubts(kinds)
        self._warn_of_unused(kinds)

    def _warn_of_doubts(self, kinds: list[MeasureKind]) -> None:
        """Warn of columns that could be claim counts or losses, if a measure needs either."""
        needed = {quantity for kind in kinds for quantity in (kind.numerator, kind.denominator)}
        if needed.isdisjoint((Quantity.COUNTS, Quantity.LOSSES)):
            return
        for column in self.columns:
            if column.doubt:
                text = f"In {self.component.name}, {column.doubt}"
                self.log.warn(text, Place(self.inputs.source), "columns that their figures decide")

    def _warn_of_unused(self, kinds: list[MeasureKind]) -> None:
        name = self.component.name
        used = [column for column in self.columns if column.source in self.used]
        weights = self.inputs.weights_of(name)
        alae = alae_columns(self.component)
        spare_kinds = set(AMOUNT_SETTINGS) - {column.quantity for column in used}

        def is_a_surprise(column: DataColumn) -> bool:
            if column in used or column.source == weights:
                return False
            # Beside written premium, the earned amounts may be the experience. So may the ALAE.
            if (PREMIUM_KIND in kinds and column.has_basis("Earned")) or column.source in alae:
                return False
            # An amount of a kind that no measure needs is no surprise.
            return column.quantity not in spare_kinds

        unused = [column for column in self.columns if is_a_surprise(column)]
        if not unused:
            return
        headings = listed((column.name for column in unused), 5)
        text = f"No measure of {name} is worked out from {headings}."
        if used:
            text += f" Those used are {listed(map(_with_its_role, used), 8)}."
        remedy = self._how_to_use(unused[0], used, kinds)
        self.log.warn(
            f"{text} {remedy}", Place(self.inputs.source), "components with unused columns"
        )

    def _how_to_use(
        self, column: DataColumn, used: list[DataColumn], kinds: list[MeasureKind]
    ) -> str:
        if column.is_an_average_premium and PREMIUM_KIND not in kinds:
            return f"To trend {column.name}, add {PREMIUM_KIND.key} to Measures."
        if column.quantity in AMOUNT_SETTINGS:
            setting = AMOUNT_SETTINGS[column.quantity]
            return f'To use {column.name} instead, give --set {setting}="{column.name}".'
        if any(column.quantity is kind.quantity for kind in kinds):
            names = " ".join(f'"{taken.name}"' for taken in (*used, column))
            return f"To show {column.name} too, give --series {names}."
        for key, kind in MEASURE_KINDS.items():
            if column.quantity is kind.quantity:
                return f"To trend {column.name}, add {key} to Measures."
        return (
            "If it is one of the amounts, name it in the setting for its kind, "
            f'as with --set losses="{column.name}".'
        )

    def _holding(self, quantity: Quantity) -> list[DataColumn]:
        """The columns of this quantity, in the order of their setting if it names them."""
        by_name = {column.name: column for column in self.columns if column.quantity is quantity}
        in_setting = [by_name[name] for name in self.named.get(quantity, ()) if name in by_name]
        return in_setting or list(by_name.values())

    def _average_premium(self) -> MeasureDerivation | None:
        """How average premium is derived, if it can be.

        Written is preferred to earned, and amounts to a ready-made column of the same kind.
        """
        premium = self._holding(Quantity.PREMIUM)
        exposures = self._holding(Quantity.EXPOSURES)
        averages = [column for column in self.columns if column.is_an_average_premium]
        if not averages and measure_key(self.inputs.settings.measure) == PREMIUM_KIND.key:
            averages = [column for column in self.columns if column.quantity is None]
        for is_written in (True, False):
            numerators = [column for column in premium if column.is_written == is_written]
            denominators = [
                column for column in exposures if _may_divide_premium(column, is_written)
            ]
            if numerators and denominators:
                return self._from_amounts(PREMIUM_KIND, numerators, denominators)
            given = [column for column in averages if _is_a_written_average(column) == is_written]
            if given:
                return self._average_premium_as_given(given, is_written)
        if premium and exposures:
            text = (
                f"In {self.component.name}, {premium[0].name} and {exposures[0].name} "
                "are not both written or both earned."
            )
            remedy = "Add a column so that they are, or one of Average Premium."
            raise RetroError(f"{text} {remedy}", Place(self.inputs.source))
        return None

    def _average_premium_as_given(
        self, columns: list[DataColumn], is_written: bool
    ) -> MeasureDerivation:
        headings = listed(column.name for column in columns)
        measure = Measure(
            PREMIUM_KIND.title,
            decimals=0,
            definition=f"{headings} as given, taken to be at today's rates already.",
            is_the_data=False,
            premium=_written_or_earned(is_written),
            is_at_todays_rates=True,
        )
        if len(columns) == 1:
            series = {PREMIUM_KIND.title: AsGiven(columns[0].source)}
        else:
            series = {column.name: AsGiven(column.source) for column in columns}
        return MeasureDerivation(measure, series, self.component.periods)

    def _from_amounts(
        self,
        kind: MeasureKind,
        numerators: Sequence[DataColumn] = (),
        denominators: Sequence[DataColumn] = (),
    ) -> MeasureDerivation | None:
        """A series for each numerator. Unless they are given, all columns of the kind are used."""
        numerators = list(numerators or self._holding(kind.numerator))
        denominators = list(denominators or self._holding(kind.denominator))
        if not numerators or not denominators:
            return None
        pairs = self._paired(numerators, denominators)
        names = _series_names([column.basis or kind.title for column in numerators], numerators)
        ratio = LossRatio if kind is LOSS_RATIO_KIND else Ratio
        series: dict[str, AsGiven | Ratio] = {}
        divisions = []
        for name, (numerator, denominator) in zip(names, pairs, strict=True):
            series[name] = ratio(numerator.source, denominator.source)
            divisions.append(f"{numerator.name} divided by {denominator.name}")

        if self.inputs.settings.series and kind is not PREMIUM_KIND:
            # "Series shown" has left only those ready-made columns that it names.
            for column in self._holding(kind.quantity):
                is_basis_free = column.basis and column.basis not in series
                series[column.basis if is_basis_free else column.name] = AsGiven(column.source)

        premiums = [column for column in pairs[0] if column.quantity is Quantity.PREMIUM]
        measure = Measure(
            kind.title,
            decimals=0,
            definition="; ".join(divisions) + ".",
            is_the_data=False,
            premium=_written_or_earned(premiums[0].is_written) if premiums else None,
        )
        return MeasureDerivation(measure, series, self.component.periods)

    def _paired(
        self, numerators: list[DataColumn], denominators: list[DataColumn]
    ) -> list[tuple[DataColumn, DataColumn]]:
        """Each numerator with its denominator.

        Columns that the settings name pair up in their order.
        """
        numerator_kind = numerators[0].quantity
        denominator_kind = denominators[0].quantity
        assert numerator_kind and denominator_kind
        are_both_named = numerator_kind in self.named and denominator_kind in self.named
        if are_both_named and len(numerators) == len(denominators):
            return list(zip(numerators, denominators, strict=True))
        pairs = []
        for numerator in numerators:
            best = _best_denominators(numerator, denominators)
            if len(best) > 1:
                choices = listed((column.name for column in best), last="or")
                text = f"In {self.component.name}, {numerator.name} could be divided by {choices}."
                numerator_key = AMOUNT_SETTINGS[numerator_kind]
                denominator_key = AMOUNT_SETTINGS[denominator_kind]
                remedy = (
                    f"Name one in the setting {denominator_key}; or list both "
                    f"{numerator_key} and {denominator_key}, in the order that pairs them."
                )
                raise RetroError(f"{text} {remedy}", Place(self.inputs.source))
            pairs.append((numerator, best[0]))
        return pairs

    def _ready_made(self, kind: MeasureKind) -> MeasureDerivation | None:
        """The columns whose headings name the measure.

        If the data are called by its name, the columns that name no quantity hold it too.
        """
        data_measure = Measure(self.inputs.settings.measure, self.inputs.settings.decimals)
        is_the_data = data_measure.key == kind.key
        is_a_loss_ratio = kind is LOSS_RATIO_KIND

        def holds_it(column: DataColumn) -> bool:
            if column.quantity is kind.quantity:
                return True
            if is_a_loss_ratio and (is_the_data or data_measure.name == MIXED):
                return column.is_small and column.quantity in (None, Quantity.LOSSES)
            return is_the_data and column.quantity is None

        holding = list(filter(holds_it, self.columns))
        if not holding:
            return None
        short_names = []
        for column in holding:
            if column.quantity is kind.quantity:
                short_names.append(column.basis or kind.title)
            else:
                short_names.append(column.name)
        names = _series_names(short_names, holding)
        series = {name: AsGiven(column.source) for name, column in zip(names, holding, strict=True)}
        if is_the_data:
            measure = data_measure
        else:
            measure = Measure(kind.title, data_measure.decimals, is_the_data=False)
        return MeasureDerivation(measure, series, self.component.periods)

    def _from_frequencies(self, kind: MeasureKind) -> MeasureDerivation | None:
        """The frequencies themselves, or loss ratios over them, in the periods that have one."""
        in_table = self._holding(Quantity.FREQUENCY)
        if self.inputs.frequency:
            frequency = self.inputs.frequency_of(self.component)
        elif len(in_table) == 1:
            frequency = in_table[0].source
        else:
            return None
        if kind is FREQUENCY_KIND:
            periods = self.component.in_periods(frequency.positive_periods()).periods
            measure = Measure(kind.title, decimals=0, is_the_data=False)
            return MeasureDerivation(measure, {kind.title: AsGiven(frequency)}, periods)
        if kind is not SEVERITY_KIND:
            return None
        ratios = self._ready_made(LOSS_RATIO_KIND) or self._as_they_stand()
        if ratios is None:
            return None
        severity = ratios.measure.per_claim().name
        columns = {}
        for name, as_given in ratios.series.items():
            assert isinstance(as_given, AsGiven)
            columns[severity if name == LOSS_RATIO else name] = as_given.column
        return _per_claim(ratios.measure, columns, self.component, frequency)

    def _as_they_stand(self) -> MeasureDerivation | None:
        """Every series, where the data are named as some other cost, such as a loss cost."""
        measure = Measure(self.inputs.settings.measure, self.inputs.settings.decimals)
        is_named = "measure" in self.inputs.setting_places
        has_amounts = any(
            column.quantity in AMOUNT_SETTINGS and not column.is_small for column in self.columns
        )
        if not (is_named and self.inputs.frequency) or has_amounts:
            return None
        if measure.key in (LOSS_RATIO_KIND.key, FREQUENCY_KIND.key):
            return None
        series = {column.name: AsGiven(column.source) for column in self.columns}
        return MeasureDerivation(measure, series, self.component.periods)


def _per_claim(
    measure: Measure,
    ratios: Mapping[str, TableColumn],
    component: Component,
    frequency: TableColumn,
) -> MeasureDerivation:
    """Severity ratios: the loss ratios over the claim frequency, in the periods that have one."""
    series = {name: Ratio(column, frequency) for name, column in ratios.items()}
    periods = component.in_periods(frequency.positive_periods()).periods
    return MeasureDerivation(measure.per_claim(), series, periods)


def _noun(quantity: Quantity) -> str:
    if quantity is Quantity.COUNTS:
        return "claim counts"
    return quantity.name.lower().replace("_", " ")


def _with_its_role(column: DataColumn) -> str:
    """Such as 'Paid Claims (as losses)'."""
    return f"{column.name} (as {_noun(column.quantity)})" if column.quantity else column.name


def _written_or_earned(is_written: bool) -> DateBasis:
    return DateBasis.WRITTEN_PREMIUM if is_written else DateBasis.EARNED_PREMIUM


def _may_divide_premium(exposures: DataColumn, is_premium_written: bool) -> bool:
    """True if the exposures suit the premium.

    Written premium over earned exposures would mistake growth for trend.
    """
    if exposures.is_written:
        return is_premium_written
    return not is_premium_written or not exposures.has_basis("Earned")


def _is_a_written_average(average: DataColumn) -> bool:
    """An average premium is taken for written unless its heading says earned."""
    return "earned" not in spaced(average.name)


def _series_names(short_names: list[str], columns: Sequence[DataColumn]) -> list[str]:
    """The short names, such as Paid, if they all differ. Otherwise the columns' whole headings."""
    if len(set(short_names)) == len(short_names):
        return short_names
    return [column.name for column in columns]


def _best_denominators(numerator: DataColumn, columns: list[DataColumn]) -> list[DataColumn]:
    """The denominators that best suit a numerator.

    Each preference in turn narrows the choice, unless no column meets it.
    """
    basis = numerator.basis

    def is_no_count_of_policies(column: DataColumn) -> bool:
        return column.quantity is not Quantity.EXPOSURES or not _COUNTS_POLICIES.search(column.name)

    preferences: tuple[Callable[[DataColumn], bool], ...] = (
        lambda column: bool(basis) and column.basis == basis,
        lambda column: bool(basis) and column.has_basis(basis),
        lambda column: column.has_basis("Earned"),
        is_no_count_of_policies,
        lambda column: "Earned" in column.basis,
        lambda column: bool(basis) and basis.split()[0] in column.basis.split(),
        lambda column: column.basis == basis,
    )
    for is_preferred in preferences:
        preferred = [column for column in columns if is_preferred(column)]
        columns = preferred or columns
    return columns
