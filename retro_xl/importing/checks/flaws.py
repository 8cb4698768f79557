"""Warns of what is odd in data that could be read, and refuses data that are too short."""

import numpy as np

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
"""A value this many times its neighbours is taken for a percentage typed as a ratio, or the
reverse.
"""


def without_empty_periods(data: InputData, name: str) -> Component:
    """The component, less the rows left ready for future years, which are not its latest period."""
    component, place = data.component(name), data.place(name)
    filled = np.flatnonzero(~np.isnan(component.values).all(axis=1))
    if not len(filled) or not (empty := component.periods[filled[-1] + 1 :]):
        return component
    text = (
        f"{name} has no figures yet for "
        f"{listed(map(data.periods[name].calendar.label, empty), 12)}: left out."
    )
    data.sheets[place.sheet].log.warn(text, place, "components with empty periods", (name,))
    return component.in_periods(component.periods[: filled[-1] + 1])


def report_flaws(study: Study, data: InputData, log: Log) -> None:
    calendar = study.calendar
    for name, text in short_components(study):
        log.warn(text, data.place(name), "components that end early or lack fits")
    for shown, actual, component in zip(study.shown, study.actuals, study.components, strict=True):
        if not component.periods:
            continue
        place = data.place(component.name)
        every = range(shown.periods[0], shown.periods[-1], calendar.step)
        if absent := sorted(set(every) - set(shown.periods)):
            log.warn(
                f"{component.name} has no {calendar.noun} "
                f"{listed(map(calendar.label, absent), 12)}. "
                "Windows count the periods present, each at its true time.",
                place,
                "components with absent periods",
            )
        if lacking := sorted(set(shown.periods) - set(actual.periods)):
            log.warn(
                f"{component.name} has no frequency for "
                f"{listed(map(calendar.label, lacking), 12)}, "
                f"so its {plural(study.measure.in_prose)} leave that out.",
                Place(study.source),
                "components that lack a frequency",
            )
        if study.extract:
            given = study.extract.tables[study.shown.index(shown)]
            _report_cells(study, given.with_series(shown.series), study.extract.calendar, data, log)
        else:
            _report_cells(study, shown.in_periods(component.periods), calendar, data, log)
        _report_constants(
            study,
            component if study.settings.measures else shown.in_periods(component.periods),
            data,
            log,
        )
        if 0 < np.nanmax(abs(component.values), initial=0) < 10.0 ** (1 - study.measure.decimals):
            log.warn(
                f"{component.name}'s figures show one digit or none. Raise the Decimals setting.",
                place,
            )


def _report_cells(
    study: Study, component: Component, calendar: Calendar, data: InputData, log: Log
) -> None:
    values, divided = (
        component.values,
        ", and those that are divided by it," if study.settings.measures else "",
    )
    if weights := study.weights_of(component.name):
        for period in (
            period
            for period, weight in weights.by_period().items()
            if weight <= 0 and period not in study.excluded
        ):
            text = (
                f"{component.name}'s weight in {study.calendar.label(period)} is not above 0, so "
                "the fits that need it"
            )
            log.warn(
                f"{text} are n/a. Correct it, or exclude that period.",
                data.place(component.name, weights.name, period),
            )
    for flawed, kind, fault in (
        (
            np.isnan(values),
            "blank, n/a or error cells",
            "has no value. The figures that need it are n/a.",
        ),
        # A quarter with no claims does no harm to the sum of its year.
        (
            values < 0 if study.settings.sum_to else values <= 0,
            "values of zero or less",
            f"is {{:g}}. The exponential figures that need it{divided} are n/a.",
        ),
        (
            _slips(values),
            "values far from their neighbours",
            (
                "is {:g}, about 100 times or a hundredth of a neighbour. It is used as typed: "
                "check for a lost % sign."
            ),
        ),
    ):
        for column, row in np.argwhere(flawed.T).tolist():
            series, period = component.series[column], component.periods[row]
            what = f"{component.name}, {series}, {calendar.label(period)}"
            log.warn(
                f"{what} {fault.format(values[row, column])}",
                data.place(component.name, series, period),
                kind,
            )


def _report_constants(study: Study, component: Component, data: InputData, log: Log) -> None:
    values, latest = component.values, slice(-study.settings.points[0], None)
    for column in np.flatnonzero(
        (values[latest] == values[-1]).all(axis=0) & (len(values) > 1)
    ).tolist():
        log.warn(
            f"{study.title_of(component)}, {component.series[column]} is constant over "
            f"{study.calendar.span(component.periods[latest])}, so R² there is n/a.",
            data.place(component.name),
            "constant series",
        )


def _slips(values: Floats) -> Floats:
    """A value at either end is set beside the two next to it."""
    count = len(values)
    if count < 3:
        return np.zeros_like(values)
    size = np.where(values == 0, np.nan, abs(values))
    with np.errstate(all="ignore"):
        ratios = np.array(
            [size / size[[2, *range(count - 1)]], size / size[[*range(1, count), count - 3]]]
        )
    # Beside a blank, the one neighbour decides.
    is_slip = (np.fmin(*ratios) > SLIP) | (np.fmax(*ratios) < 1 / SLIP)
    # Where several in a row slip, each has a neighbour like itself. The first of them is marked,
    # and the one after.
    is_step = (ratios[0, 1:] > SLIP) | (ratios[0, 1:] < 1 / SLIP)
    is_slip[1:] |= is_step & ~is_slip[:-1]
    return np.asarray(is_slip, dtype=float)


def short_components(study: Study) -> list[tuple[str, str]]:
    """The name of each component that ends before the others or is too short for their fits, and
    what that means.
    """
    calendar, points, found = study.calendar, study.settings.points, []
    longest = max(len(component.periods) for component in study.components)
    for shown, component in zip(study.shown, study.components, strict=True):
        name, held = study.title_of(component), len(component.periods)
        if shown.periods[-1] < study.latest:
            own_end, end = calendar.label(shown.periods[-1]), calendar.label(study.latest)
            ends = f"{shown.name} ends in {own_end}, and the data in {end}"
            remedy = "Add its later periods, or look for rows that spell its name another way."
            found.append((shown.name, f"{ends}. Its latest fits end there too. {remedy}"))
        if lacking := [count for count in points if held < count <= longest]:
            left_out = (
                "it is left out of every fit"
                if held < points[0]
                else f"its fits of {spanned(lacking)} points are left out"
            )
            remedy = "Add periods, lower the points, or check the spelling of its name."
            found.append(
                (
                    shown.name,
                    f"{name} has only {counted(held, calendar.unit)}, so {left_out}. {remedy}",
                )
            )
    return found


def check_length(study: Study, data: InputData, log: Log) -> None:
    """Too few periods is an error only if nothing that was asked for can be made."""
    settings, calendar = study.settings, study.calendar
    points = settings.points[0]
    for_test = points + round(settings.horizon * 12) // calendar.step
    needs = (
        f"With {points} points and a horizon of {counted(settings.horizon, 'year')}, the "
        "goodness of fit needs "
        f"{points} and the retrospective test needs {for_test}."
    )
    has_test = [
        bool(testable_windows(component.periods, points, settings.horizon))
        for component in study.components
    ]
    has_fit = any(len(component.periods) >= points for component in study.components)
    needs_only_a_fit = any(not exhibit_list.BY_KEY[key].needs_a_test for key in settings.exhibits)
    shows_no_test = all(exhibit_list.BY_KEY[key].spans_measures for key in settings.exhibits)
    if shows_no_test and all(component.periods for component in study.components):
        return
    is_useful = any(has_test) or (has_fit and needs_only_a_fit)
    for component, is_tested in zip(study.components, has_test, strict=True):
        text = (
            f"{study.title_of(component)} has {counted(len(component.periods), calendar.unit)}. "
            f"{needs}"
        )
        if not is_useful or not component.periods:
            log.problem(
                f"{text} Add periods, or lower the points or the horizon.",
                data.place(component.name),
            )
        elif not is_tested and len(component.periods) >= points:
            log.warn(
                f"{text} What it is too short for is left out.",
                data.place(component.name),
                "short components",
            )
