"""The retrospective test: for each component the actuals, then each fit's trended and differences pages."""

from dataclasses import dataclass

from retro_xl.analysis.retrospective import Trials, retrospective_test
from retro_xl.exhibits.actuals import actuals
from retro_xl.exhibits.formulas import difference
from retro_xl.exhibits.page import AFTER_TWO, Cell, Figures, Page
from retro_xl.exhibits.workings import FIT_IN_SHEET_NAME, FIT_TITLES, Workings, once
from retro_xl.settings import LINEAR
from retro_xl.study import Component
from retro_xl.words import short_number

DIFFERENCES_TITLE = "Differences: (Actual - Trended)"


@dataclass(frozen=True)
class Tested:
    """One fit's two pages, which have the same rows."""

    trended: Page
    differences: Page
    trials: dict[int, Trials]
    rows: dict[int, range]
    """Both are by number of points."""


def target_heading(workings: Workings) -> str:
    return f"{short_number(workings.settings.horizon)} Yr Trend To"


@once
def tested(workings: Workings, component: Component, fit: str) -> Tested | None:
    """None if the component is too short for any test."""
    settings, calendar, periods = workings.settings, workings.calendar, component.periods
    trials = {t.procedure.points: t for t in retrospective_test(component, fit, settings.points, settings.horizon)}
    if not trials:
        return None
    actual, boxed = actuals(workings, component), workings.study.not_comparable(component)
    unit = calendar.unit.title()
    used = "Years Used (# Yrs)" if calendar.step == 12 else f"{unit}s Used (# {unit}s)"
    row = workings.headings(component, used, target_heading(workings))
    trended, differences = (
        workings.page(f"{FIT_IN_SHEET_NAME[fit]} {name}", [FIT_TITLES[fit], title], row, of=component)
        for name, title in (("Trended", f"Trended {workings.measures}"), ("Differences", DIFFERENCES_TITLE))
    )
    rows = {}
    for points, each in trials.items():
        if trended.rows and workings.house.gap_between_groups:
            trended.gap()
            differences.gap()
        rows[points] = range(trended.next_row, trended.next_row + len(each.windows))
        projected = workings.rounded(each.trended) if fit == LINEAR else each.trended
        shortfalls = workings.rounded(each.differences)
        for index, (first, last, target) in enumerate(each.windows):
            labels = (
                Cell(workings.window_label(periods[first], periods[last], points)),
                Cell(calendar.cell(periods[target])),
            )
            role = "boxed" if boxed.intersection((*periods[first : last + 1], periods[target])) else "figure"
            formula = actual.fit(each.procedure, last).value(actual.time(target), workings.places)
            number = trended.add(*labels, Figures(projected[index], formula, role), starts_group=not index)
            formula = difference(actual.value(target), trended.ref(f"{AFTER_TWO}{number}"), workings.places)
            differences.add(*labels, Figures(shortfalls[index], formula, role), starts_group=not index)
    return Tested(trended, differences, trials, rows)
