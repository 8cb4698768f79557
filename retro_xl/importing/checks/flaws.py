"""Warns of what is odd in data that could be read, and refuses data that are too short."""

import numpy as np
from numpy.typing import NDArray

from retro_xl.errors import Log, Place
from retro_xl.importing.layouts.input_data import InputData
from retro_xl.ratemaking.retrospective import testable_windows
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.study import exhibit_list
from retro_xl.study.component import Component
from retro_xl.study.periods import Calendar
from retro_xl.study.study import Study
from retro_xl.words import counted, listed, plural, spanned

SLIP = 30
"""A value this many times its neighbours is taken for a percentage among ratios, or the reverse."""


def without_empty_periods(data: InputData, name: str) -> Component:
    """The component without its trailing empty rows, which are left ready for future years."""
    component = data.component(name)
    place = data.place(name)
    filled_rows = np.flatnonzero(~np.isnan(component.values).all(axis=1))
    if len(filled_rows) == 0:
        return component
    end = filled_rows[-1] + 1
    empty = component.periods[end:]
    if not empty:
        return component
    labels = listed(map(data.periods[name].calendar.label, empty), 12)
    text = f"{name} has no figures yet for {labels}: left out."
    data.sheets[place.sheet].log.warn(text, place, "components with empty periods", (name,))
    return component.in_periods(component.periods[:end])


def report_flaws(study: Study, data: InputData, log: Log) -> None:
    """Warn of short components, missing periods, odd cells, constant series and tiny figures."""
    for name, text in short_components(study):
        log.warn(text, data.place(name), "components that end early or lack fits")
    for shown, actual, fitted in zip(study.shown, study.actuals, study.components, strict=True):
        if not fitted.periods:
            continue
        _report_missing_periods(study, shown, actual, data, log)

        not_excluded = shown.in_periods(fitted.periods)
        if study.extract:
            given = study.extract.tables[study.shown.index(shown)].with_series(shown.series)
        else:
            given = not_excluded
        _report_weights(study, given.name, data, log)
        _report_cells(study, given, study.given_calendar, data, log)
        _report_constants(study, fitted if study.settings.measures else not_excluded, data, log)

        largest = np.nanmax(abs(fitted.values), initial=0)
        least_with_two_digits = 10.0 ** (1 - study.measure.decimals)
        if 0 < largest < least_with_two_digits:
            text = f"{fitted.name}'s figures show one digit or none. Raise the Decimals setting."
            log.warn(text, data.place(fitted.name))


def _report_missing_periods(
    study: Study, shown: Component, actual: Component, data: InputData, log: Log
) -> None:
    """Warn of periods that the data skip, or that the measure lacks for having no frequency."""
    calendar = study.calendar
    expected = range(shown.periods[0], shown.periods[-1], calendar.step)
    absent = sorted(set(expected) - set(shown.periods))
    if absent:
        text = (
            f"{actual.name} has no {calendar.noun} {listed(map(calendar.label, absent), 12)}. "
            "Windows count the periods present, each at its true time."
        )
        log.warn(text, data.place(actual.name), "components with absent periods")
    lacking = sorted(set(shown.periods) - set(actual.periods))
    if lacking:
        text = (
            f"{actual.name} has no frequency for {listed(map(calendar.label, lacking), 12)}, "
            f"so its {plural(study.measure.in_prose)} leave that out."
        )
        log.warn(text, Place(study.source), "components that lack a frequency")


def _report_weights(study: Study, name: str, data: InputData, log: Log) -> None:
    weights = study.weights_of(name)
    if weights is None:
        return
    for period, weight in weights.by_period().items():
        if weight <= 0 and period not in study.excluded:
            text = (
                f"{name}'s weight in {study.calendar.label(period)} is not above 0, "
                "so the fits that need it are n/a."
            )
            remedy = "Correct it, or exclude that period."
            log.warn(f"{text} {remedy}", data.place(name, weights.name, period))


def _report_cells(
    study: Study, component: Component, calendar: Calendar, data: InputData, log: Log
) -> None:
    values = component.values

    def warn_of(is_flawed: NDArray[np.bool_], kind: str, fault: str) -> None:
        """Warn of each flawed cell. ``fault`` may have a placeholder for the cell's value."""
        for column, row in np.argwhere(is_flawed.T).tolist():
            series = component.series[column]
            period = component.periods[row]
            subject = f"{component.name}, {series}, {calendar.label(period)}"
            text = f"{subject} {fault.format(values[row, column])}"
            log.warn(text, data.place(component.name, series, period), kind)

    warn_of(
        np.isnan(values),
        "blank, n/a or error cells",
        "has no value. The figures that need it are n/a.",
    )
    # A quarter with no claims does no harm to the sum of its year.
    is_too_low = values < 0 if study.settings.sum_to else values <= 0
    divided = ", and those that are divided by it," if study.settings.measures else ""
    warn_of(
        is_too_low,
        "values of zero or less",
        f"is {{:g}}. The exponential figures that need it{divided} are n/a.",
    )
    warn_of(
        _slips(values),
        "values far from their neighbours",
        "is {:g}, about 100 times or a hundredth of a neighbour. "
        "It is used as typed: check for a lost % sign.",
    )


def _report_constants(study: Study, component: Component, data: InputData, log: Log) -> None:
    """Warn of each series that does not change within the shortest of the latest fits."""
    values = component.values
    points = study.settings.points[0]
    if len(values) < 2:
        return
    is_constant = (values[-points:] == values[-1]).all(axis=0)
    for column in np.flatnonzero(is_constant).tolist():
        subject = f"{study.title_of(component)}, {component.series[column]}"
        span = study.calendar.span(component.periods[-points:])
        text = f"{subject} is constant over {span}, so R² there is n/a."
        log.warn(text, data.place(component.name), "constant series")


def _slips(values: Floats) -> NDArray[np.bool_]:
    """Which values are far above both of their neighbours, or far below both.

    A value at either end is compared with the two next to it.
    """
    count = len(values)
    if count < 3:
        return np.zeros_like(values, dtype=bool)
    size = np.where(values == 0, np.nan, abs(values))
    rows_before = [2, *range(count - 1)]
    rows_after = [*range(1, count), count - 3]
    with np.errstate(all="ignore"):
        to_before = size / size[rows_before]
        to_after = size / size[rows_after]
    # Beside a blank, the one neighbour decides.
    is_far_above = np.fmin(to_before, to_after) > SLIP
    is_far_below = np.fmax(to_before, to_after) < 1 / SLIP
    is_slip: NDArray[np.bool_] = is_far_above | is_far_below
    # Where several in a row slip, each has a neighbour like itself. The first of them is marked,
    # and the one after.
    is_step = (to_before[1:] > SLIP) | (to_before[1:] < 1 / SLIP)
    is_slip[1:] |= is_step & ~is_slip[:-1]
    return is_slip


def short_components(study: Study) -> list[tuple[str, str]]:
    """The components that end early or are too short for some fits, each as a name and a text."""
    calendar = study.calendar
    points = study.settings.points
    longest = max(len(component.periods) for component in study.components)
    warnings = []
    for shown, component in zip(study.shown, study.components, strict=True):
        if shown.periods[-1] < study.latest:
            text = (
                f"{shown.name} ends in {calendar.label(shown.periods[-1])}, "
                f"and the data in {calendar.label(study.latest)}. Its latest fits end there too."
            )
            remedy = "Add its later periods, or look for rows that spell its name another way."
            warnings.append((shown.name, f"{text} {remedy}"))
        length = len(component.periods)
        lacking = [count for count in points if length < count <= longest]
        if lacking:
            if length < points[0]:
                left_out = "it is left out of every fit"
            else:
                left_out = f"its fits of {spanned(lacking)} points are left out"
            name = study.title_of(component)
            text = f"{name} has only {counted(length, calendar.unit)}, so {left_out}."
            remedy = "Add periods, lower the points, or check the spelling of its name."
            warnings.append((shown.name, f"{text} {remedy}"))
    return warnings


def check_length(study: Study, data: InputData, log: Log) -> None:
    """Report components with too few periods.

    That is an error only if nothing that was asked for can be made, or if a component has no
    periods at all.
    """
    settings = study.settings
    calendar = study.calendar
    exhibits = [exhibit_list.BY_KEY[key] for key in settings.exhibits]
    shows_no_test = all(exhibit.spans_measures for exhibit in exhibits)
    if shows_no_test and all(component.periods for component in study.components):
        return

    points = settings.points[0]
    has_test = [
        bool(testable_windows(component.periods, points, settings.horizon))
        for component in study.components
    ]
    has_fit = any(len(component.periods) >= points for component in study.components)
    needs_only_a_fit = any(not exhibit.needs_a_test for exhibit in exhibits)
    is_useful = any(has_test) or (has_fit and needs_only_a_fit)

    for_test = points + round(settings.horizon * 12) // calendar.step
    needs = (
        f"With {points} points and a horizon of {counted(settings.horizon, 'year')}, "
        f"the goodness of fit needs {points} and the retrospective test needs {for_test}."
    )
    for component, is_tested in zip(study.components, has_test, strict=True):
        length = len(component.periods)
        text = f"{study.title_of(component)} has {counted(length, calendar.unit)}. {needs}"
        if not is_useful or length == 0:
            remedy = "Add periods, or lower the points or the horizon."
            log.problem(f"{text} {remedy}", data.place(component.name))
        elif not is_tested and length >= points:
            outcome = "What it is too short for is left out."
            log.warn(f"{text} {outcome}", data.place(component.name), "short components")
