"""The Actual page that every formula leads back to, and the inputs behind a severity ratio."""

from dataclasses import dataclass
from typing import NamedTuple

from retro_xl import headings
from retro_xl.exhibits.formulas import NA, Fit
from retro_xl.exhibits.page import AFTER_ONE, Cell, Figures, Page, heading_row
from retro_xl.exhibits.workings import Workings, once
from retro_xl.study import Component, Procedure
from retro_xl.words import column_letter, plural, short_number


class Inputs(NamedTuple):
    """A page of figures as they were given, which a later build reads back."""

    page: Page
    measure: str
    rows: dict[int, int]


@dataclass(frozen=True)
class Actuals:
    """The Actual page, and references to it by position in the component's periods."""

    page: Page
    measure: str
    first_row: int
    time_column: str

    def value(self, position: int) -> str:
        return self.page.ref(f"{AFTER_ONE}{self.first_row + position}")

    def time(self, position: int) -> str:
        return self.page.ref(f"${self.time_column}{self.first_row + position}")

    def fit(self, procedure: Procedure, last: int) -> Fit:
        first, end = last - procedure.points + 1, self.first_row + last
        return Fit(*procedure, f"{self.value(first)}:{AFTER_ONE}{end}", f"{self.time(first)}:${self.time_column}{end}")


@once
def actuals(workings: Workings, component: Component) -> Actuals:
    study, settings, calendar = workings.study, workings.settings, workings.calendar
    index = study.components.index(component)
    every, origin = study.actuals[index], component.periods[0]
    measure = " ".join(study.reworded(settings.actual_heading).split()) or study.measure
    ultimate = "" if calendar.basis == "calendar" or "ult" in study.measure.lower().split()[0] else "Ultimate "
    title = study.reworded(settings.actual_title) or f"Actual {ultimate}{workings.measures}"
    # GROWTH overflows on calendar years when the trend is steep, so the fits use this column instead.
    time_heading = f"{headings.YEARS_SINCE} {calendar.label(origin)}"
    names = [headings.series_heading(measure, name) for name in component.series]
    row = heading_row([calendar.heading], [*names, time_heading])
    page = workings.page("Actual", [title, settings.actual_note], row, labels=1, of=component)
    made = Actuals(page, measure, page.next_row, column_letter(len(component.series) + 2))
    boxed = study.not_comparable(component)

    def add(period: int, *after: Cell) -> None:
        formula = _severity(workings, study.shown[index], period) if settings.severity else ""
        figures = Figures(every.values[every.periods.index(period)], formula, "boxed" if period in boxed else "figure")
        page.add(Cell(calendar.cell(period)), figures, *after)

    for period in component.periods:
        add(period, Cell((period - origin) / 12, "figure", format={12: "0", 1: "0.0000"}.get(calendar.step, "0.00")))
    if excluded := [period for period in every.periods if period in study.excluded]:
        page.gap()
        page.group(headings.EXCLUDED)
        for period in excluded:
            add(period)
    page.gap()
    page.note(f"Trend # Years = {short_number(settings.horizon)}")
    return made


def _severity(workings: Workings, given: Component, period: int) -> str:
    ratios, counts = undivided(workings, given), frequencies(workings)
    ratio = ratios.page.ref(f"{AFTER_ONE}{ratios.rows[period]}")
    frequency = counts.page.ref(f"${column_letter(workings.study.frequency_column(given) + 2)}{counts.rows[period]}")
    return f"IF(AND(ISNUMBER({ratio}),N({frequency})>0),{ratio}/{frequency},{NA})"


@once
def undivided(workings: Workings, given: Component) -> Inputs:
    measure = " ".join(workings.settings.measure.split())
    title = f"{plural(measure)} Before Dividing by Frequency"
    return _inputs(workings, given, plural(measure), title, measure, given)


@once
def frequencies(workings: Workings) -> Inputs:
    assert workings.study.frequency
    return _inputs(workings, workings.study.frequency, headings.FREQUENCY, "Claim Frequency", headings.FREQUENCY, None)


def _inputs(workings: Workings, data: Component, name: str, title: str, measure: str, of: Component | None) -> Inputs:
    row = heading_row([workings.calendar.heading], (headings.series_heading(measure, each) for each in data.series))
    page = workings.page(name, [title], row, labels=1, of=of)
    periods = zip(data.periods, data.values, strict=True)
    rows = {period: page.add(Cell(workings.calendar.cell(period)), Figures(values)) for period, values in periods}
    return Inputs(page, measure, rows)
