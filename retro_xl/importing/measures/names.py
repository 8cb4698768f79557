"""Decides what the data are called, so that no column's title contradicts its heading."""

from os.path import commonprefix

from retro_xl.errors import Log, Place
from retro_xl.importing.layouts.input_data import InputData
from retro_xl.spreadsheet.formulas.figures import Floats, median_size
from retro_xl.study.component import Component
from retro_xl.study.defaults import LARGEST_RATIO
from retro_xl.study.measures import LOSS_RATIO, MIXED, Measure, Quantity, quantity_named_in
from retro_xl.study.settings import Settings
from retro_xl.words import listed, plural


def measure_of_the_data(
    shown: tuple[Component, ...], data: InputData, settings: Settings, is_stated: bool, log: Log
) -> Measure:
    """The data's measure: from the settings, or else the headings, or else the loss ratio."""
    in_headings = {data.measures[component.name] for component in shown} - {""}
    kinds = set(map(quantity_named_in, in_headings))
    # What one component's heading says does not name the figures of another that says nothing.
    silent = [component for component in shown if not data.measures[component.name]]
    may_be_ratios = any(median_size(component.values) <= LARGEST_RATIO for component in silent)
    if may_be_ratios and not all(map(_names_its_kind, silent)):
        kinds.add(Quantity.RATIO)

    name = settings.measure if is_stated else min(in_headings, default=LOSS_RATIO)
    foreign = _foreign_names(shown, name)
    if not is_stated and (foreign or len(kinds) > 1):
        name = _common_name(shown)
        foreign = _foreign_names(shown, name)
    elif foreign:
        text = (
            f"By their headings, {listed(foreign, 5)} are no {plural(name).lower()}, "
            "though the titles say so."
        )
        remedy = "Change the setting Data are, or leave them out with --series."
        log.warn(f"{text} {remedy}", Place(data.file))
    if quantity_named_in(name) is Quantity.RATIO or name == MIXED:
        warn_of_large_ratios(shown, data, name, foreign, log)
    return Measure(name, settings.decimals, foreign=frozenset(foreign))


def _names_its_kind(component: Component) -> bool:
    return all(map(quantity_named_in, component.series))


def _foreign_names(components: tuple[Component, ...], measure: str) -> list[str]:
    """The series and components whose names say that they hold something else than this measure."""
    expected = quantity_named_in(measure)
    if expected is None and measure != MIXED:
        return []

    def is_foreign(name: str, values: Floats) -> bool:
        quantity = quantity_named_in(name)
        if quantity is None or quantity is expected:
            return False
        # 'Paid Losses' or 'On-Level Premium' over small figures says how a ratio was estimated.
        return not (quantity.is_an_amount and median_size(values) <= LARGEST_RATIO)

    foreign = []
    for component in components:
        if is_foreign(component.name, component.values):
            foreign.append(component.name)
        for series, values in zip(component.series, component.values.T, strict=True):
            if is_foreign(series, values):
                foreign.append(series)
    return list(dict.fromkeys(foreign))


def _common_name(components: tuple[Component, ...]) -> str:
    """The 'Severity' of 'Paid Severity' and 'Incurred Severity'.

    Series with no such ending are only values.
    """
    backwards = [name.split()[::-1] for component in components for name in component.series]
    ending = " ".join(reversed(commonprefix(backwards)))
    if quantity_named_in(ending) and not _foreign_names(components, ending):
        return ending
    return MIXED


def warn_of_large_ratios(
    components: tuple[Component, ...], data: InputData, measure: str, foreign: list[str], log: Log
) -> None:
    """Warn of very large loss ratios: 65 was probably meant as 65%."""
    for component in components:
        large = [
            name
            for name, values in zip(component.series, component.values.T, strict=True)
            if median_size(values) > LARGEST_RATIO
            and _is_called_a_loss_ratio(name, measure, foreign)
        ]
        if large:
            figure = median_size(component.with_series(large[:1]).values)
            text = (
                f"{component.name}, {listed(large, 3)}: "
                f"a loss ratio of about {figure:,.0f} is {figure:,.0%}."
            )
            remedy = (
                "If these are percentages, type them with a % sign. "
                "If they are something else, say what in the setting Data are."
            )
            log.warn(
                f"{text} {remedy}",
                data.place(component.name),
                "components with very large loss ratios",
            )


def _is_called_a_loss_ratio(series: str, measure: str, foreign: list[str]) -> bool:
    if measure == MIXED:
        return quantity_named_in(series) is Quantity.RATIO
    return series not in foreign
