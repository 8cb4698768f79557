"""The retrospective test as an exhibit: its pages in order, and its cover with the worked illustration."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from retro_xl.errors import Log
from retro_xl.exhibits.actuals import actuals
from retro_xl.exhibits.exhibit import Exhibit, Fields, Live, PageNumbers, left_out
from retro_xl.exhibits.formulas import NA
from retro_xl.exhibits.page import AFTER_TWO, for_series
from retro_xl.exhibits.retro import Tested, tested
from retro_xl.exhibits.workings import Workings
from retro_xl.settings import FITS, LINEAR
from retro_xl.study import Component
from retro_xl.words import listed

ILLUSTRATION = (
    *("component", "series_name", "curve", "first", "last", "target"),
    *("actual", "trended", "difference", "direction", "actual_page", "trended_page", "difference_page"),
)
_UNKNOWN = "cannot be compared with"


class Illustration(NamedTuple):
    component: Component
    pages: Tested
    points: int
    window: int
    column: int


def retro_exhibit(workings: Workings, log: Log) -> Exhibit:
    pages = []
    for component in workings.study.components:
        pages.append(actuals(workings, component).page)
        for each in filter(None, (tested(workings, component, fit) for fit in FITS)):
            pages += [each.trended, each.differences]
    illustration = _choose(workings, log)

    def cover(numbers: PageNumbers) -> Fields:
        study = workings.study
        boxed = sorted(set().union(*map(study.not_comparable, study.components)) - study.excluded)
        return {
            **left_out(workings, lambda component: tested_points(workings, component)),
            "boxed": listed(map(workings.calendar.label, boxed), last="or") or None,
            **(_illustrate(workings, illustration, numbers) if illustration else dict.fromkeys(ILLUSTRATION)),
        }

    return Exhibit("Retrospective Test", pages, "retro", cover)


def tested_points(workings: Workings, component: Component) -> set[int]:
    pages = tested(workings, component, LINEAR)
    return set(pages.trials) if pages else set()


def _choose(workings: Workings, log: Log) -> Illustration | None:
    settings = workings.settings
    wanted = settings.illustration_component, settings.illustration_series, workings.study.illustrated_window
    chosen = next(_candidates(workings, *wanted), None)
    if chosen is None and any(wanted):
        named = ", ".join(filter(None, (*wanted[:2], settings.illustration_window)))
        log.warn(f"The illustration ({named}) has no figure in this test, so the cover shows another.")
        chosen = next(_candidates(workings, *wanted[:2], None), None) or next(_candidates(workings), None)
    return chosen


def _candidates(
    workings: Workings, name: str = "", series: str = "", span: tuple[int, int] | None = None
) -> Iterator[Illustration]:
    """The tests that match and have a figure: the shortest windows first, and the latest of those."""
    for component in workings.study.components:
        pages = tested(workings, component, workings.settings.illustration_fit)
        if pages is None or name and name.casefold() != component.name.casefold():
            continue
        for column, own in enumerate(component.series):
            for points, trials in pages.trials.items() if series.casefold() in ("", own.casefold()) else ():
                for index, window in reversed(list(enumerate(trials.windows))):
                    ends = component.periods[window.first], component.periods[window.last]
                    if span in (None, ends) and not math.isnan(trials.differences[index, column]):
                        yield Illustration(component, pages, points, index, column)


def _illustrate(workings: Workings, illustration: Illustration, numbers: PageNumbers) -> Fields:
    component, pages, points, index, column = illustration
    trials, actual = pages.trials[points], actuals(workings, component)
    window, row = trials.windows[index], pages.rows[points][index]
    trended, difference = (
        for_series(page.ref(f"{AFTER_TWO}{row}"), column) for page in (pages.trended, pages.differences)
    )
    shortfall = float(workings.rounded(trials.differences[index])[column])
    first, last, target = (workings.calendar.label(component.periods[position]) for position in window)
    return {
        "component": component.name,
        "series_name": component.series[column],
        "curve": "a straight line" if trials.procedure.fit == LINEAR else "an exponential curve",
        "first": first,
        "last": last,
        "target": target,
        "actual": Live(for_series(actual.value(window.target), column), float(component.values[window.target, column])),
        "trended": Live(trended, float(workings.rounded(trials.trended[index])[column])),
        "difference": Live(f"IF(ISNUMBER({difference}),ABS({difference}),{NA})", abs(shortfall)),
        "direction": Live(
            f'IF(ISNUMBER({difference}),CHOOSE(SIGN({difference})+2,"overstates","misses","understates"),"{_UNKNOWN}")',
            "overstates" if shortfall < 0 else "understates" if shortfall > 0 else "misses",
        ),
        "actual_page": numbers.of_cell(actual.page, actual.first_row + window.target, column + 2),
        "trended_page": numbers.of_cell(pages.trended, row, column + 3),
        "difference_page": numbers.of_cell(pages.differences, row, column + 3),
    }
