"""Reads earlier estimates, for the test as known at the time.

They come from other files, or from a workbook's own sheets.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from retro_xl.errors import Log, Place, RetroError
from retro_xl.importing.numbers import number
from retro_xl.ratemaking.retrospective import series_tested, windows_left_out
from retro_xl.spreadsheet.read.grid import Book, Cells, Grid, text_of
from retro_xl.study import headings
from retro_xl.study.component import Component, Estimates, valuation_label, worked_out_from
from retro_xl.study.measures import measure_key
from retro_xl.study.period_labels import period_among
from retro_xl.study.study import Study
from retro_xl.words import counted, listed

_HOW_TO_GIVE_THEM = (
    "Give the data a Valuation column, or name earlier studies or filings with --history."
)


def estimates_in(earlier: Study, study: Study, is_own_workbook: bool, log: Log) -> list[Estimates]:
    """What an earlier study knew of each of this one's measures and components."""
    place = Place(earlier.source)
    theirs = earlier.calendar
    ours = study.calendar
    if not theirs.is_like(ours) or (is_own_workbook and theirs.basis != ours.basis):
        kinds = f"This has {theirs.description}, and {study.source} has {ours.description}."
        log.problem(f"{kinds} Give a history with the same kind of period.", place)
        return []
    estimates = []
    for view in study.by_measure:
        same_measure = _view_of(earlier, view.measure.key) if is_own_workbook else None
        is_worked_out = any(adjustment.reported.derivations for adjustment in view.adjustments)
        if is_own_workbook and same_measure is None and not is_worked_out:
            text = (
                f"This is of {earlier.measure.name}, and {study.source} is of {view.measure.name}."
            )
            log.problem(f"{text} Give a history of the same measure.", place)
            return []
        for index in range(len(study.shown)):
            estimates += _of_component(earlier, same_measure, view, index)
    if not estimates:
        components = listed((component.name for component in earlier.shown), 4)
        series = listed(earlier.shown[0].series, 4)
        text = f"This has no component and series of {study.source}."
        log.problem(f"{text} It has {components}: {series}. Name them alike.", place)
    return estimates


def _view_of(study: Study, measure: str) -> Study | None:
    return next((view for view in study.by_measure if view.measure.key == measure), None)


def _of_component(
    earlier: Study, same_measure: Study | None, view: Study, index: int
) -> list[Estimates]:
    """A study or filing of the same measure gives its own figures.

    Other data are worked out as today's are.
    """
    given = view.shown[index]
    actuals = view.adjustments[index].reported
    key = view.measure.key
    names = [component.name.casefold() for component in earlier.shown]
    if given.name.casefold() not in names:
        return []
    position = names.index(given.name.casefold())
    if same_measure:
        latest = Estimates(key, earlier.source, same_measure.adjustments[position].reported)
        valuations = [*same_measure.estimates_of(position), latest]
    else:
        dated = earlier.valuations.get(given.name, ())
        tables = [(valuation_label(month), figures) for month, figures in dated]
        tables.append((earlier.source, earlier.shown[position]))
        valuations = [
            Estimates(key, label, worked_out_from(figures, given, actuals))
            for label, figures in tables
        ]
    with_figures = []
    for valuation in valuations:
        renamed = valuation._replace(figures=replace(valuation.figures, name=given.name))
        shared = renamed.with_series(actuals.series)
        if not np.isnan(shared.figures.values).all():
            with_figures.append(shared)
    return with_figures


def warn_of_ties(files: Sequence[Study], log: Log) -> None:
    """Warn of files that end in the same period, since a file does not say when it was valued."""
    first_ending_in: dict[int, Study] = {}
    for file in files:
        first = first_ending_in.setdefault(file.latest, file)
        if first is not file:
            text = f"This ends in {file.calendar.label(file.latest)}, as {first.source} does"
            log.warn(
                f"{text}, which is taken as the earlier. Name the earlier one first.",
                Place(file.source),
            )


def report_valuations(study: Study, log: Log) -> None:
    """Count what the test as known at the time must leave out. Refuse it if that is everything."""
    settings = study.settings
    place = Place(study.source)
    has_a_test = False
    for view in study.by_measure:
        for component in view.components:
            left_out, windows = windows_left_out(component, settings.points, settings.horizon)
            name = view.title_of(component)
            if left_out < windows:
                has_a_test = True
            if left_out:
                text = (
                    f"{name}: {left_out:,} of {counted(windows, 'window')} are left out, "
                    "since no valuation ends where they do."
                )
                log.warn(text, place, "components that lack valuations")
            _warn_of_missing_figures(component, name, settings.points[-1], place, log)
    if not has_a_test:
        text = (
            "As known needs a valuation that ends where a window does, "
            "with the horizon still to come in the data."
        )
        log.problem(f"{text} {_HOW_TO_GIVE_THEM}", place)


def _warn_of_missing_figures(
    component: Component, name: str, most_points: int, place: Place, log: Log
) -> None:
    tested = series_tested(component)
    untested = [series for index, series in enumerate(component.series) if index not in tested]
    if tested and untested:
        text = f"{name} has no earlier valuation of {listed(untested, 8)}, so that has no test."
        log.warn(text, place, "components with series that lack valuations")
    for last, estimates in (component.known or {}).items():
        periods = [period for period in component.periods if period <= last]
        longest_window = estimates.figures.laid_out_as(periods[-most_points:], component.series)
        if np.isnan(longest_window.values[:, tested]).any():
            text = (
                f"{name}: the valuation {estimates.label} lacks figures that a window needs, "
                "so it is n/a."
            )
            log.warn(text, place, "valuations that lack figures")


_Key = tuple[str, str, str]
"""A component's name, a measure's key and a valuation's label."""
_Figures = dict[int, list[float]]
"""By period, a figure for each series."""


def is_valuations_sheet(book: Book, name: str) -> bool:
    """True for a sheet of valuations. Its headings distinguish it from a component so named."""
    if not name.casefold().startswith(headings.VALUATIONS.casefold()):
        return False
    first_row = next(iter(book.load(name).rows.values()), {})
    texts = tuple(text_of(value) for value in first_row.values())
    return texts[: len(headings.VALUATION_COLUMNS)] == headings.VALUATION_COLUMNS


def typed_estimates(grid: Grid, study: Study, components: list[str], log: Log) -> list[Estimates]:
    """The estimates on a study's sheet, which has a row for each period of each valuation.

    ``components`` are all those in the data.
    """
    top = min(grid.rows)
    period_column = len(headings.VALUATION_COLUMNS) + 1
    series = {
        column: text_of(name) for column, name in grid.rows[top].items() if column > period_column
    }
    valuations: dict[_Key, _Figures] = {}
    for row, cells in grid.rows.items():
        if row == top:
            continue
        component, measure, label = (
            text_of(cells.get(column)) for column in range(1, period_column)
        )
        if component not in components:
            text = f"'{component}' is not a component, so this row is not used."
            remedy = f"Choose from {listed(components)}."
            log.warn(f"{text} {remedy}", grid.place(row, 1), "valuations of no component")
            continue
        measure = measure_key(measure) or study.measure.key
        figures = valuations.setdefault((component, measure, label), {})
        _add_row(figures, grid, row, period_column, series, study, log)
    return _estimates(valuations, tuple(series.values()))


def filed_estimates(grid: Grid, subject: str, study: Study, log: Log) -> list[Estimates]:
    """The estimates on a filing's page of valuations.

    The ``subject`` is as the Method sheet lists it: a measure's key, a colon and a component.
    """
    label_column = 1
    period_column = 2
    measure, _, component = subject.partition(": ")
    tops = (row for row, cells in grid.rows.items() if cells.get(1) == headings.VALUATION)
    top = next(tops, None)
    if top is None:
        text = f"The headings are gone. Put back '{headings.VALUATION}' in column A."
        raise RetroError(text, grid.place())
    series = {}
    for column, heading in grid.rows[top].items():
        name = text_of(heading)
        if column > period_column and not name.startswith(headings.YEARS_SINCE):
            series[column] = name
    valuations: dict[_Key, _Figures] = {}
    figures: _Figures = {}
    for row, cells in grid.rows.items():
        if row <= top or period_column not in cells or not _ends_in_a_figure(cells):
            continue
        if label_column in cells:
            # Two files may have the same name, so the row tells their valuations apart.
            label = f"{text_of(cells[label_column])}\n{row}"
            figures = {}
            valuations[component, measure, label] = figures
        _add_row(figures, grid, row, period_column, series, study, log)
    return _estimates(valuations, tuple(series.values()))


def _ends_in_a_figure(cells: Cells) -> bool:
    return isinstance(cells[max(cells)], float)


def _add_row(
    figures: _Figures,
    grid: Grid,
    row: int,
    period_column: int,
    series: Mapping[int, str],
    study: Study,
    log: Log,
) -> None:
    label = grid.get(row, period_column)
    calendar = study.calendar
    period = period_among(label, [study.latest], calendar)
    if period is None or period in figures:
        fault = "is given twice in this valuation" if period else "is not a period"
        remedy = f"Write each once, like {calendar.label(study.latest)}."
        log.problem(f"'{text_of(label)}' {fault}. {remedy}", grid.place(row, period_column))
        return
    figures[period] = []
    for column in series:
        cell = grid.get(row, column)
        value = number(cell)
        if value is None:
            log.problem(
                f"'{text_of(cell)}' is not a number. Correct it, or leave it blank.",
                grid.place(row, column),
            )
        figures[period].append(math.nan if value is None else value)


def _estimates(valuations: Mapping[_Key, _Figures], series: tuple[str, ...]) -> list[Estimates]:
    estimates = []
    for (component, measure, label), figures in valuations.items():
        periods = sorted(figures)
        rows = [figures[period] for period in periods]
        values = np.array(rows).reshape(len(periods), len(series))
        table = Component(component, tuple(periods), series, values)
        label_without_row, _, _ = label.partition("\n")
        estimates.append(Estimates(measure, label_without_row, table))
    return estimates
