"""Notes on what the data lack or leave in doubt, for the page of the figures that it bears on.

They are worked out from the study, so a filing that is read back has the same ones.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence

from retro_xl.importing.measures.column_roles import columns_of
from retro_xl.study.component import Component, TableColumn
from retro_xl.study.derivations import Summed, column_as_given
from retro_xl.study.measures import Quantity
from retro_xl.study.periods import Calendar
from retro_xl.study.study import Study
from retro_xl.words import counted, listed, plural, spanned


def of_the_data(views: Sequence[Study], name: str) -> str:
    """The note on one component's figures in these measures. It is usually empty."""
    study = views[0]
    index = [table.name for table in study.shown].index(name)
    sentences = [*_of_the_periods(study, index)]
    for view in views:
        sentences += _of_the_measure(view, index)
    sentences += _of_the_figures(views, index)
    return " ".join(dict.fromkeys(sentences))


def _labels(calendar: Calendar, periods: Iterable[int]) -> str:
    return listed(map(calendar.label, sorted(periods)), 12)


def _of_the_periods(study: Study, index: int) -> Iterator[str]:
    calendar = study.calendar
    shown = study.shown[index]
    if not shown.periods:
        return
    if summed := next((step for step in shown.derivations if isinstance(step, Summed)), None):
        used = {year + offset for year in shown.periods for offset in summed.offsets}
        if spare := set(study.given[index].filled_periods) - used:
            labels = _labels(study.given_calendar, spare)
            yield f"Incomplete years are left out, and with them the data of {labels}."
    if absent := set(range(shown.periods[0], shown.periods[-1], calendar.step)) - {*shown.periods}:
        yield (
            f"There is no {calendar.noun} {_labels(calendar, absent)}. "
            "A fit counts the periods present, each at its true time."
        )
    if shown.periods[-1] < study.latest:
        yield (
            f"These data and their fits end in {calendar.label(shown.periods[-1])}, "
            f"and the other data in {calendar.label(study.latest)}."
        )
    if excluded := study.excluded & set(shown.periods):
        yield f"Excluded from every fit: {_labels(calendar, excluded)}."
    if weights := study.weights_of(shown.name):
        by_period = weights.by_period()
        fitted = [period for period in study.components[index].periods if period in by_period]
        if flawed := [period for period in fitted if not by_period[period] > 0]:
            labels = _labels(calendar, flawed)
            yield f"There is no weight above 0 in {labels}, so the fits that need one are n/a."


def _of_the_measure(study: Study, index: int) -> Iterator[str]:
    calendar = study.calendar
    if lacking := set(study.shown[index].periods) - set(study.actuals[index].periods):
        yield (
            f"There is no claim frequency for {_labels(calendar, lacking)}, "
            f"so the {plural(study.measure.in_prose)} leave that out."
        )
    length = len(study.components[index].periods)
    longest = max(len(component.periods) for component in study.components)
    if too_many := [points for points in study.settings.points if length < points <= longest]:
        periods = counted(length, calendar.unit)
        yield f"With {periods}, there is no fit of {spanned(too_many)} points."


def _of_the_figures(views: Sequence[Study], index: int) -> Iterator[str]:
    """The figures that make a fit n/a."""

    def where(is_flawed: Callable[[float], bool]) -> Iterator[str]:
        names: dict[str, list[str]] = {}
        for view in views:
            for column in view.components[index].columns:
                periods = [at for at, figure in column.by_period().items() if is_flawed(figure)]
                if periods:
                    heading = view.measure.heading(column.name)
                    names.setdefault(_labels(view.calendar, periods), []).append(heading)
        return (f"{listed(names[labels], 6)} in {labels}" for labels in names)

    for figures in where(math.isnan):
        yield f"There is no figure for {figures}, so the fits that need it are n/a."
    for figures in where(lambda figure: figure <= 0):
        yield f"Zero or less: {figures}. The exponential fits that need it are n/a."


def of_doubtful_columns(study: Study, used: Sequence[TableColumn]) -> str:
    """The note on those of these columns whose heading could be of claims or of losses."""
    stated = f"{study.settings.losses};{study.settings.counts}".casefold()
    sentences = []
    for given in map(column_as_given, used):
        column = columns_of(given.table, {})[given.position]
        if column.doubt and column.name.casefold() not in stated:
            holds = "losses" if column.quantity is Quantity.LOSSES else "a count of claims"
            sentences.append(f"{column.name} is taken for {holds}, by the size of its figures.")
    return " ".join(sentences)


def of_gaps_in(benchmarks: Sequence[Component], calendar: Calendar) -> str:
    """The note on the periods that benchmarks lack. Each is a table of one series."""
    sentences = []
    for table in benchmarks:
        if gaps := set(table.periods) - set(table.filled_periods):
            sentences.append(
                f"{table.series[0]} has no figure for {_labels(calendar, gaps)}, "
                "so its trends that need one are n/a."
            )
    return " ".join(sentences)
