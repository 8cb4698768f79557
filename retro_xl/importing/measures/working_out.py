"""Works out the measures that a study trends, from the columns of each component."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from retro_xl.errors import Log, Place, RetroError
from retro_xl.importing.measures.column_roles import (
    AMOUNT_SETTINGS,
    Column,
    Named,
    alae_columns,
    columns_of,
    development_columns,
)
from retro_xl.spreadsheet.formulas.figures import least_middle_size
from retro_xl.study import defaults
from retro_xl.study.component import Component, FiguresIn, TableColumn
from retro_xl.study.derivations import AsGiven, LossRatio, Ratio
from retro_xl.study.events import Dating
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
from retro_xl.study.study import Measured
from retro_xl.words import listed

_COUNTS_POLICIES = re.compile("polic|count|cnt", re.IGNORECASE)


class MeasureDerivation(NamedTuple):
    """How one component gets one measure."""

    measure: Measure
    series: Mapping[str, AsGiven | Ratio]
    periods: Sequence[int]

    def table(self, name: str) -> Component:
        return FiguresIn(self.periods).table(name, self.series)


def measures_asked_for(inputs: Inputs, named: Named, log: Log) -> tuple[Measured, ...]:
    """Those of the setting Measures."""
    finders = []
    for component in inputs.shown:
        # The column of weights may still be an amount that a measure is worked out from.
        series, columns = set(inputs.series_of(component)), columns_of(component, named)
        usable = [
            column
            for column in columns
            if column.source in series or column.quantity in AMOUNT_SETTINGS
        ]
        factors = development_columns(component)
        usable = [column for column in usable if column.source not in factors]
        finders.append(_MeasureFinder(inputs, component, usable, named, log))
    measured = []
    for key in inputs.settings.measures:
        derivations = [finder.derivation(MEASURE_KINDS[key]) for finder in finders]
        if len({derivation.measure.name for derivation in derivations}) > 1:
            text = (
                f"The components have different kinds of column for {key}. "
                "Give them the same kinds."
            )
            raise RetroError(text, Place(inputs.source))
        pairs = zip(inputs.shown, derivations, strict=True)
        actuals = tuple(derivation.table(component.name) for component, derivation in pairs)
        definition = " ".join(
            dict.fromkeys(derivation.measure.definition for derivation in derivations)
        ).strip()
        measure = replace(derivations[0].measure, definition=definition)
        measured.append(
            Measured(replace(measure, decimals=_decimals(inputs, measure, actuals)), actuals)
        )
    for finder in finders:
        finder.warn_of_columns()
    return tuple(measured)


def the_data(inputs: Inputs, measure: Measure) -> Measured:
    """Every series as it stands. Dollars show cents or none, unless Decimals has been changed."""
    least = least_middle_size(table.values for table in inputs.shown)
    if measure.decimals == defaults.DECIMALS and least >= defaults.LEAST_AMOUNT:
        measure = replace(measure, decimals=suited_decimals(least))
    if not inputs.settings.weights:
        return Measured(measure, inputs.shown)
    tables = (
        FiguresIn(table.periods).table(
            table.name, {column.name: AsGiven(column) for column in inputs.series_of(table)}
        )
        for table in inputs.shown
    )
    return Measured(measure, tuple(tables))


def _per_claim(
    measure: Measure,
    ratios: Mapping[str, TableColumn],
    component: Component,
    frequency: TableColumn,
) -> MeasureDerivation:
    """Severity ratios: the loss ratios over the claim frequency, in the periods that have one."""
    series = {name: Ratio(column, frequency) for name, column in ratios.items()}
    return MeasureDerivation(
        measure.per_claim(), series, component.in_periods(frequency.positive_periods()).periods
    )


def suggest_measures(inputs: Inputs, log: Log) -> None:
    """Amounts that are trended as they stand were probably meant to be divided."""
    possible: dict[str, None] = {}
    amounts: dict[str, None] = {}
    for component in inputs.shown:
        weights = inputs.weights_of(component.name)
        series = [column for column in columns_of(component, {}) if column.source != weights]
        columns = [column for column in series if column.quantity in AMOUNT_SETTINGS]
        if all(column.is_small for column in columns):
            continue
        held = {column.quantity for column in columns}
        of_losses = (kind for kind in MEASURE_KINDS.values() if kind.role is not Role.PREMIUM)
        possible |= {
            kind.key: None for kind in of_losses if {kind.numerator, kind.denominator} <= held
        }
        amounts |= dict.fromkeys(column.name for column in columns)
    if possible:
        text = f"{listed(amounts, 5)} are trended as they stand."
        remedy = f"To trend what they give, set Measures, as with --measures {','.join(possible)}."
        log.warn(f"{text} {remedy}", Place(inputs.source))


def suited_decimals(size: float) -> int:
    """Four digits or more of a figure of this size. Money under 10,000 keeps its cents."""
    if size >= 10_000:
        return 0
    return min(10, max(2, 3 - math.floor(math.log10(size)))) if size else defaults.DECIMALS


def _decimals(inputs: Inputs, measure: Measure, actuals: Sequence[Component]) -> int:
    """Ratios follow the setting Decimals. So do the others, once it has been changed."""
    given = inputs.settings.decimals
    if given != defaults.DECIMALS or measure.dividend or measure.key == LOSS_RATIO_KIND.key:
        return given
    return suited_decimals(least_middle_size(part.values for part in actuals))


def _noun(quantity: Quantity) -> str:
    return (
        "claim counts" if quantity is Quantity.COUNTS else quantity.name.lower().replace("_", " ")
    )


def _with_its_role(column: Column) -> str:
    """Such as 'Paid Claims (as losses)'."""
    return f"{column.name} (as {_noun(column.quantity)})" if column.quantity else column.name


def _dating(premium: Column) -> Dating:
    return Dating.WRITTEN_PREMIUM if premium.is_written else Dating.EARNED_PREMIUM


def _best_denominators(numerator: Column, columns: list[Column]) -> list[Column]:
    """Each preference in turn narrows the choice, unless no column meets it."""
    basis = numerator.basis
    preferences: tuple[Callable[[Column], bool], ...] = (
        lambda column: bool(basis) and column.basis == basis,
        lambda column: bool(basis) and column.has_basis(basis),
        lambda column: column.has_basis("Earned"),
        lambda column: (
            column.quantity is not Quantity.EXPOSURES or not _COUNTS_POLICIES.search(column.name)
        ),
        lambda column: "Earned" in column.basis,
        lambda column: bool(basis) and basis.split()[0] in column.basis.split(),
        lambda column: column.basis == basis,
    )
    for is_preferred in preferences:
        columns = list(filter(is_preferred, columns)) or columns
    return columns


@dataclass
class _MeasureFinder:
    inputs: Inputs
    component: Component
    columns: list[Column]
    named: Named
    log: Log
    used: set[TableColumn] = field(default_factory=set)

    def derivation(self, kind: MeasureKind) -> MeasureDerivation:
        """From amounts if there are any; or else from a ready-made column, or the frequencies."""
        if kind is PREMIUM_KIND:
            found = self._average_premium()
        else:
            found = (
                self._from_amounts(kind) or self._ready_made(kind) or self._from_frequencies(kind)
            )
        if found:
            self.used.update(column for operands in found.series.values() for column in operands)
            return found
        lacking = [
            needed for needed in (kind.numerator, kind.denominator) if not self._holding(needed)
        ]
        flags = " ".join(f'--set {AMOUNT_SETTINGS[needed]}="HEADING"' for needed in lacking)
        nouns = listed(map(_noun, lacking), last="or")
        text = (
            f"{kind.title} cannot be worked out for {self.component.name}, which has no "
            f"column of {nouns}."
        )
        remedy = (
            f"Its columns are {listed(map(_with_its_role, self.columns), 8)}. "
            f"Name the right one with {flags}"
        )
        if kind.role is Role.PART and self._ready_made(LOSS_RATIO_KIND):
            remedy += "; or give the frequencies, in the Frequency sheet or with --frequency FILE"
        raise RetroError(f"{text} {remedy}.", Place(self.inputs.source))

    def warn_of_columns(self) -> None:
        """Of those whose role was in doubt, and of those that no measure uses."""
        name, place = self.component.name, Place(self.inputs.source)
        used = [column for column in self.columns if column.source in self.used]
        kinds = [MEASURE_KINDS[key] for key in self.inputs.settings.measures]
        needed = {quantity for kind in kinds for quantity in (kind.numerator, kind.denominator)}
        for column in self.columns:
            if column.doubt and needed & {Quantity.COUNTS, Quantity.LOSSES}:
                self.log.warn(
                    f"In {name}, {column.doubt}", place, "columns that their figures decide"
                )
        otherwise = [
            column for column in self.columns if column.source == self.inputs.weights_of(name)
        ]
        # Beside written premium, the earned amounts may be the experience.
        otherwise += [
            own for own in self.columns if PREMIUM_KIND in kinds and own.has_basis("Earned")
        ]
        # So may the ALAE.
        otherwise += [
            column for column in self.columns if column.source in alae_columns(self.component)
        ]
        # An amount of a kind that no measure needs is no surprise.
        spare = set(AMOUNT_SETTINGS) - {column.quantity for column in used}
        if unused := [
            column
            for column in self.columns
            if column not in (*used, *otherwise) and column.quantity not in spare
        ]:
            text = (
                f"No measure of {name} is worked out from "
                f"{listed((column.name for column in unused), 5)}."
            )
            taken = f"Those used are {listed(map(_with_its_role, used), 8)}." if used else ""
            remedy = self._how_to_use(unused[0], used, kinds)
            self.log.warn(
                " ".join(filter(None, (text, taken, remedy))),
                place,
                "components with unused columns",
            )

    def _how_to_use(self, column: Column, used: list[Column], kinds: list[MeasureKind]) -> str:
        if column.is_an_average_premium and PREMIUM_KIND not in kinds:
            return f"To trend {column.name}, add {PREMIUM_KIND.key} to Measures."
        if column.quantity in AMOUNT_SETTINGS:
            return (
                f"To use {column.name} instead, give --set "
                f'{AMOUNT_SETTINGS[column.quantity]}="{column.name}".'
            )
        if any(column.quantity is kind.quantity for kind in kinds):
            names = " ".join(f'"{taken.name}"' for taken in (*used, column))
            return f"To show {column.name} too, give --series {names}."
        for key, kind in MEASURE_KINDS.items():
            if column.quantity is kind.quantity:
                return f"To trend {column.name}, add {key} to Measures."
        return (
            "If it is one of the amounts, name it in the setting for its kind, as with --set "
            f'losses="{column.name}".'
        )

    def _holding(self, quantity: Quantity) -> list[Column]:
        """In the order of their setting, if it names them."""
        by_name = {column.name: column for column in self.columns if column.quantity is quantity}
        return [by_name[name] for name in self.named.get(quantity, ()) if name in by_name] or list(
            by_name.values()
        )

    def _average_premium(self) -> MeasureDerivation | None:
        """Written goes before earned, and amounts before a ready-made column of the same kind."""
        premium, exposures = self._holding(Quantity.PREMIUM), self._holding(Quantity.EXPOSURES)
        averages = [column for column in self.columns if column.is_an_average_premium]
        if measure_key(self.inputs.settings.measure) == PREMIUM_KIND.key:
            averages = averages or [column for column in self.columns if column.quantity is None]
        for is_written in (True, False):
            above = [column for column in premium if column.is_written == is_written]
            # Written premium over earned exposures would take growth for trend.
            below = [
                own
                for own in exposures
                if own.is_written == is_written or not (own.is_written or own.has_basis("Earned"))
            ]
            if above and below:
                return self._from_amounts(PREMIUM_KIND, above, below)
            if given := [
                column for column in averages if ("earned" not in spaced(column.name)) == is_written
            ]:
                dating = Dating.WRITTEN_PREMIUM if is_written else Dating.EARNED_PREMIUM
                definition = (
                    f"{listed(column.name for column in given)} as given, taken to be at today's "
                    "rates already."
                )
                measure = Measure(
                    PREMIUM_KIND.title, 0, None, frozenset(), definition, False, dating, True
                )
                series = {
                    column.name if given[1:] else PREMIUM_KIND.title: AsGiven(column.source)
                    for column in given
                }
                return MeasureDerivation(measure, series, self.component.periods)
        if premium and exposures:
            text = (
                f"In {self.component.name}, {premium[0].name} and {exposures[0].name} are not "
                "both written or "
                f"both earned."
            )
            raise RetroError(
                f"{text} Add a column so that they are, or one of Average Premium.",
                Place(self.inputs.source),
            )
        return None

    def _from_amounts(
        self, kind: MeasureKind, above: Sequence[Column] = (), below: Sequence[Column] = ()
    ) -> MeasureDerivation | None:
        above, below = (
            list(above or self._holding(kind.numerator)),
            list(below or self._holding(kind.denominator)),
        )
        if not above or not below:
            return None
        pairs = self._paired(above, below)
        names = [top.basis or kind.title for top, _ in pairs]
        names = names if len(set(names)) == len(names) else [top.name for top, _ in pairs]
        ratio = LossRatio if kind is LOSS_RATIO_KIND else Ratio
        series: dict[str, AsGiven | Ratio] = {
            name: ratio(top.source, bottom.source)
            for name, (top, bottom) in zip(names, pairs, strict=True)
        }
        # Series shown has left only those ready-made columns that it names.
        for column in (
            self._holding(kind.quantity)
            if self.inputs.settings.series and kind is not PREMIUM_KIND
            else ()
        ):
            series[column.name if column.basis in ("", *series) else column.basis] = AsGiven(
                column.source
            )
        definition = (
            "; ".join(f"{top.name} divided by {bottom.name}" for top, bottom in pairs) + "."
        )
        premium = next(
            (_dating(column) for column in pairs[0] if column.quantity is Quantity.PREMIUM), None
        )
        measure = Measure(kind.title, 0, definition=definition, is_the_data=False, premium=premium)
        return MeasureDerivation(measure, series, self.component.periods)

    def _paired(self, above: list[Column], below: list[Column]) -> list[tuple[Column, Column]]:
        """Each numerator with its denominator.

        Columns that the settings name pair up in their order.
        """
        top_kind, bottom_kind = above[0].quantity, below[0].quantity
        assert top_kind and bottom_kind
        if len(above) == len(below) and bottom_kind in self.named and top_kind in self.named:
            return list(zip(above, below, strict=True))
        pairs = []
        for top in above:
            chosen = _best_denominators(top, below)
            if len(chosen) > 1:
                choices = listed((taken.name for taken in chosen), last="or")
                text = f"In {self.component.name}, {top.name} could be divided by {choices}."
                keys = [AMOUNT_SETTINGS[top_kind], AMOUNT_SETTINGS[bottom_kind]]
                remedy = (
                    f"Name one in the setting {keys[1]}; "
                    f"or list both {listed(keys)}, in the order that pairs them."
                )
                raise RetroError(f"{text} {remedy}", Place(self.inputs.source))
            pairs.append((top, chosen[0]))
        return pairs

    def _ready_made(self, kind: MeasureKind) -> MeasureDerivation | None:
        """Columns whose headings name the measure, and those that name none if it is what the data
        are called.
        """
        data_measure = Measure(self.inputs.settings.measure, self.inputs.settings.decimals)
        is_the_data = data_measure.key == kind.key
        is_a_loss_ratio = kind is LOSS_RATIO_KIND

        def holds_it(column: Column) -> bool:
            if column.quantity is kind.quantity:
                return True
            if is_a_loss_ratio and (is_the_data or data_measure.name == MIXED):
                return column.is_small and column.quantity in (None, Quantity.LOSSES)
            return is_the_data and column.quantity is None

        holding = list(filter(holds_it, self.columns))
        if not holding:
            return None
        names = [
            (candidate.basis or kind.title)
            if candidate.quantity is kind.quantity
            else candidate.name
            for candidate in holding
        ]
        names = (
            names if len(set(names)) == len(names) else [candidate.name for candidate in holding]
        )
        series = {name: AsGiven(held.source) for name, held in zip(names, holding, strict=True)}
        measure = (
            data_measure
            if is_the_data
            else Measure(kind.title, data_measure.decimals, is_the_data=False)
        )
        return MeasureDerivation(measure, series, self.component.periods)

    def _from_frequencies(self, kind: MeasureKind) -> MeasureDerivation | None:
        """The frequencies themselves, or the loss ratios over them, in the periods that
        have one.
        """
        in_table = self._holding(Quantity.FREQUENCY)
        if self.inputs.frequency:
            frequency = self.inputs.frequency_of(self.component)
        elif len(in_table) == 1:
            frequency = in_table[0].source
        else:
            return None
        if kind is FREQUENCY_KIND:
            periods = self.component.in_periods(frequency.positive_periods()).periods
            return MeasureDerivation(
                Measure(kind.title, 0, is_the_data=False), {kind.title: AsGiven(frequency)}, periods
            )
        if kind is not SEVERITY_KIND:
            return None
        ratios = self._ready_made(LOSS_RATIO_KIND) or self._as_they_stand()
        if ratios is None:
            return None
        severity = ratios.measure.per_claim().name
        columns = {
            severity if name == LOSS_RATIO else name: given[0]
            for name, given in ratios.series.items()
        }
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
