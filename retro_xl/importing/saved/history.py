"""Earlier estimates, for the test as known at the time: from other files, and from a workbook's own
sheets.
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
    place, calendar = Place(earlier.source), study.calendar
    if not earlier.calendar.is_like(calendar) or (
        is_own_workbook and earlier.calendar.basis != calendar.basis
    ):
        kinds = (
            f"This has {earlier.calendar.description}, and {study.source} has "
            f"{calendar.description}."
        )
        log.problem(f"{kinds} Give a history with the same kind of period.", place)
        return []
    found = []
    for view in study.by_measure:
        same = next(
            (
                earlier_view
                for earlier_view in earlier.by_measure
                if earlier_view.measure.key == view.measure.key
            ),
            None,
        )
        is_worked_out = any(allowance.reported.derivations for allowance in view.allowances)
        if same is None and is_own_workbook and not is_worked_out:
            text = (
                f"This is of {earlier.measure.name}, and {study.source} is of {view.measure.name}."
            )
            log.problem(f"{text} Give a history of the same measure.", place)
            return []
        for index in range(len(study.shown)):
            found += _of_component(earlier, same if is_own_workbook else None, view, index)
    if not found:
        names = (
            f"{listed((component.name for component in earlier.shown), 4)}: "
            f"{listed(earlier.shown[0].series, 4)}"
        )
        log.problem(
            f"This has no component and series of {study.source}. It has {names}. Name them alike.",
            place,
        )
    return found


def _of_component(
    earlier: Study, same_measure: Study | None, view: Study, index: int
) -> list[Estimates]:
    """A study or filing of the same measure gives its own figures.

    Other data are worked out as today's are.
    """
    given, actuals, key = view.shown[index], view.allowances[index].reported, view.measure.key
    names = [component.name.casefold() for component in earlier.shown]
    if given.name.casefold() not in names:
        return []
    position = names.index(given.name.casefold())
    if same_measure:
        latest = Estimates(key, earlier.source, same_measure.allowances[position].reported)
        every = [*same_measure.estimates_of(position), latest]
    else:
        dated = [
            (valuation_label(month), figures)
            for month, figures in earlier.valuations.get(given.name, ())
        ]
        tables = [*dated, (earlier.source, earlier.shown[position])]
        every = [
            Estimates(key, label, worked_out_from(figures, given, actuals))
            for label, figures in tables
        ]
    named = (
        estimates._replace(figures=replace(estimates.figures, name=given.name))
        for estimates in every
    )
    shared = (estimates.with_series(actuals.series) for estimates in named)
    return [estimates for estimates in shared if not np.isnan(estimates.figures.values).all()]


def warn_of_ties(files: Sequence[Study], log: Log) -> None:
    """A file does not say when it was valued."""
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
    """Count what the test as known at the time must leave out, and refuse it if that is
    everything.
    """
    settings, place, has_a_test = study.settings, Place(study.source), False
    for view in study.by_measure:
        for component in view.components:
            left_out, every = windows_left_out(component, settings.points, settings.horizon)
            name, has_a_test = view.title_of(component), has_a_test or left_out < every
            if left_out:
                text = f"{name}: {left_out:,} of {counted(every, 'window')} are left out"
                log.warn(
                    f"{text}, since no valuation ends where they do.",
                    place,
                    "components that lack valuations",
                )
            tested = series_tested(component)
            if tested and (
                lacking := [name for n, name in enumerate(component.series) if n not in tested]
            ):
                text = (
                    f"{name} has no earlier valuation of {listed(lacking, 8)}, so that has no test."
                )
                log.warn(text, place, "components with series that lack valuations")
            for last, estimates in (component.known or {}).items():
                needed = [period for period in component.periods if period <= last][
                    -settings.points[-1] :
                ]
                if np.isnan(
                    estimates.figures.laid_out_as(needed, component.series).values[:, tested]
                ).any():
                    text = (
                        f"{name}: the valuation {estimates.label} lacks figures that a window "
                        "needs, so it is n/a."
                    )
                    log.warn(text, place, "valuations that lack figures")
    if not has_a_test:
        text = (
            "As known needs a valuation that ends where a window does, with the horizon still to "
            "come in the data."
        )
        log.problem(f"{text} {_HOW_TO_GIVE_THEM}", place)


_Key = tuple[str, str, str]
"""A component's name, a measure's key and a valuation's label."""
_Figures = dict[int, list[float]]
"""By period, a figure for each series."""


def is_valuations_sheet(book: Book, name: str) -> bool:
    """Its headings tell it from a component that has the same name."""
    if not name.casefold().startswith(headings.VALUATIONS.casefold()):
        return False
    first_row = next(iter(book.load(name).rows.values()), {})
    return tuple(map(text_of, first_row.values()))[:3] == headings.VALUATION_COLUMNS


def typed_estimates(grid: Grid, study: Study, components: list[str], log: Log) -> list[Estimates]:
    """A row for each period of each valuation. ``components`` are all that the data have."""
    top, period_column = min(grid.rows), len(headings.VALUATION_COLUMNS) + 1
    series = {
        column: text_of(name) for column, name in grid.rows[top].items() if column > period_column
    }
    found: dict[_Key, _Figures] = {}
    for row, cells in grid.rows.items():
        component, measure, label = (
            text_of(cells.get(column)) for column in range(1, period_column)
        )
        if row > top and component not in components:
            text = (
                f"'{component}' is not a component, so this row is not used. "
                f"Choose from {listed(components)}."
            )
            log.warn(text, grid.place(row, 1), "valuations of no component")
        elif row > top:
            figures = found.setdefault(
                (component, measure_key(measure) or study.measure.key, label), {}
            )
            _add_row(figures, grid, row, period_column, series, study, log)
    return _estimates(found, tuple(series.values()))


def filed_estimates(grid: Grid, subject: str, study: Study, log: Log) -> list[Estimates]:
    """The ``subject`` is what the Method sheet lists the page with: its measure's key, a colon and
    its component.
    """
    measure, _, component = subject.partition(": ")
    top = next(
        (row for row, cells in grid.rows.items() if cells.get(1) == headings.VALUATION), None
    )
    if top is None:
        raise RetroError(
            f"The headings are gone. Put back '{headings.VALUATION}' in column A.", grid.place()
        )
    names = {column: text_of(name) for column, name in grid.rows[top].items() if column > 2}
    series = {
        column: name for column, name in names.items() if not name.startswith(headings.YEARS_SINCE)
    }
    found: dict[_Key, _Figures] = {}
    figures: _Figures = {}
    for row, cells in grid.rows.items():
        if row > top and _is_a_row_of_figures(cells):
            if 1 in cells:
                # Two files may have the same name.
                figures = found[component, measure, f"{text_of(cells[1])}\n{row}"] = {}
            _add_row(figures, grid, row, 2, series, study, log)
    return _estimates(found, tuple(series.values()))


def _is_a_row_of_figures(cells: Cells) -> bool:
    return 2 in cells and isinstance(cells[max(cells)], float)


def _add_row(
    figures: _Figures,
    grid: Grid,
    row: int,
    period_column: int,
    series: Mapping[int, str],
    study: Study,
    log: Log,
) -> None:
    label, calendar = grid.get(row, period_column), study.calendar
    period = period_among(label, [study.latest], calendar)
    if period is None or period in figures:
        fault = "is given twice in this valuation" if period else "is not a period"
        remedy = f"Write each once, like {calendar.label(study.latest)}."
        log.problem(f"'{text_of(label)}' {fault}. {remedy}", grid.place(row, period_column))
        return
    figures[period] = []
    for column in series:
        value = number(cell := grid.get(row, column))
        if value is None:
            log.problem(
                f"'{text_of(cell)}' is not a number. Correct it, or leave it blank.",
                grid.place(row, column),
            )
        figures[period].append(math.nan if value is None else value)


def _estimates(found: Mapping[_Key, _Figures], series: tuple[str, ...]) -> list[Estimates]:
    estimates = []
    for (component, measure, label), figures in found.items():
        periods = sorted(figures)
        values = np.array([figures[period] for period in periods]).reshape(
            len(periods), len(series)
        )
        table = Component(component, tuple(periods), series, values)
        estimates.append(Estimates(measure, label.partition("\n")[0], table))
    return estimates
