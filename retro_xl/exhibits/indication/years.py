"""The upper part of the indication: each component's experience years, and their total."""

from collections.abc import Mapping

import numpy as np

from retro_xl.exhibits.factors import Factors
from retro_xl.exhibits.workings.context import FilingContext, once
from retro_xl.exhibits.workings.events_page import FACTOR, add_events_page
from retro_xl.exhibits.workings.input_pages import experience_cell
from retro_xl.exhibits.workings.regressions import window_formulas
from retro_xl.exhibits.workings.selections_page import add_selections_page
from retro_xl.exhibits.workings.windows import RegressionWindow
from retro_xl.exhibits.workings.year_factors import YearFactors, add_on_level_page, add_year_factors
from retro_xl.ratemaking.goodness import fit_of
from retro_xl.ratemaking.indication import (
    fits_that_estimate,
    has_amounts,
    loss_events,
    ratio,
    with_trend_moved,
    work_out_amounts,
    work_out_ratio,
)
from retro_xl.ratemaking.selected import ComponentTrend, SelectedTrend, averaged, combined
from retro_xl.spreadsheet.formulas.expressions import Expression, Steps, na_unless_numbers, total
from retro_xl.spreadsheet.page.columns import Column, Columns
from retro_xl.spreadsheet.page.page import Cell, Page, figure_with, for_series
from retro_xl.study import headings
from retro_xl.study.allowances import Restatement
from retro_xl.study.component import Component
from retro_xl.study.design import EventTerm, Valued
from retro_xl.study.events import Event
from retro_xl.study.heading_words import says_ultimate
from retro_xl.study.provisions import CATASTROPHE_LOAD, LAE, Provision
from retro_xl.study.selections import Procedure


@once
def add_event_factors_page(context: FilingContext, name: str) -> YearFactors | None:
    """There is none unless some event changes an experience year of the component of this name."""
    study, events, selections = (
        context.study,
        add_events_page(context),
        add_selections_page(context),
    )
    if events is None or selections is None:
        return None
    trend, sizes = next(trend for trend in selections.trends if trend.name == name), {}
    for event in loss_events(study, trend):
        if event.size is not None:
            sizes[event] = events.sizes[event]
            continue
        touched = [selected for selected in trend.used if event.measure in ("", selected.key)]
        estimates = [_estimate(context, selected, event) for selected in touched]
        if found := [estimate for estimate in estimates if estimate]:
            sizes[event] = combined(found) if found[1:] else found[0]
    if not sizes:
        return None
    dates = study.dates_of(name)
    restatement = Restatement(tuple(sizes), dates.by_year, new_rates=dates.new_rates)
    made = add_year_factors(
        context,
        "Events",
        "Event Factors",
        restatement,
        list(sizes.values()),
        study.table_named(name),
    )
    if estimated := [event.name for event in sizes if event.size is None]:
        made.page.note(f"Estimated by the selected fit: {', '.join(estimated)}.")
    return made


def _estimate(context: FilingContext, selected: SelectedTrend, event: Event) -> Expression | None:
    """There is none unless one of the selected fits can estimate it."""
    view, component, series = context.view_of(selected.key), selected.component, selected.series
    if view is None or component is None or series is None:
        return None
    effects = [
        _effect(view, component, series, procedure, event)
        for procedure in fits_that_estimate(selected, event)
    ]
    return averaged(effects) if effects[1:] else next(iter(effects), None)


def _effect(
    context: FilingContext, component: Component, series: int, procedure: Procedure, event: Event
) -> Expression:
    """As a fraction of the latest fitted value without the event.

    For an exponential fit, any value would do.
    """
    latest = fit_of(component, procedure)
    assert latest
    curves, fit = latest.curves, latest.curves.fit
    window = window_formulas(context, component, fit, latest.positions)
    assert curves.terms and isinstance(window, RegressionWindow)
    terms = window.terms
    term = next(term for term in terms if isinstance(term, EventTerm) and term.event is event)
    cell = window.coefficients[terms.index(term) + 2]
    coefficient = curves.terms.coefficients[:, component.design.terms.index(term)]
    share = term.value_in(latest.window.periods[-1], Valued.FOR_THE_TREND)
    without = curves.distance(0.0, Valued.FOR_THE_TREND) - coefficient * share
    effect = fit.annual_trend(curves.last_actual, without, coefficient)[0, series]
    formula = fit.rate_formula(f"{window.level('')}-{cell}*{share:.15g}", cell)
    return Expression(float(effect), for_series(window.guarded(formula), series))


AMOUNT, RATIO = figure_with(0), "0.0%"
_OF_AMOUNTS = {
    "earned": Column(headings.EARNED_PREMIUM, AMOUNT),
    "on_level": Column("On-Level Factor", FACTOR),
    "premium_trend": Column("Premium Trend", FACTOR),
    "premium": Column("Projected Premium", AMOUNT),
    "reported": Column(headings.LOSSES, AMOUNT),
    "alae": Column(headings.ALAE, AMOUNT),
    "catastrophes": Column(f"Less {headings.CATASTROPHES}", AMOUNT),
    "development": Column(headings.DEVELOPMENT, FACTOR),
    "events": Column("Event Factor", FACTOR),
    "loss_trend": Column("Loss Trend", FACTOR),
    "losses": Column("Projected Losses and LAE", AMOUNT),
    "loss_ratio": Column("Loss Ratio", RATIO),
}
_OF_RATIOS = {
    "reported": Column("Reported Loss Ratio", FACTOR),
    "events": Column("Event Factor", FACTOR),
    "on_level": Column("On-Level Factor", FACTOR),
    "restated": Column("At Today's Level", FACTOR),
    "loss_trend": Column("Loss Trend", FACTOR),
    "premium_trend": Column("Premium Trend", FACTOR),
    "trended": Column("Trended Loss Ratio", FACTOR),
    CATASTROPHE_LOAD.key: Column("Catastrophe Factor", FACTOR),
    LAE.key: Column("LAE Factor", FACTOR),
    "loss_ratio": Column("Projected Loss Ratio", FACTOR),
}
_CHANGES_NOTHING = {
    **dict.fromkeys(("on_level", "premium_trend", "development", "events"), 1.0),
    **dict.fromkeys(("alae", "catastrophes"), 0.0),
}
"""What stands in a column that only another component uses."""
_TOTALLED = "earned", "premium", "reported", "alae", "catastrophes", "losses"


class YearRows:
    """A step that no component uses has no column."""

    def __init__(self, context: FilingContext, factors: Factors, loads: list[Provision]) -> None:
        study = context.study
        self.context, self.factors, self.has_amounts = context, factors, has_amounts(study)
        self.years: dict[str, list[Steps]] = {}
        self.totals: dict[str, Steps] = {}
        """Both are by component."""
        self._given = {
            (trend.name, year): self._figures_of(trend, year)
            for trend in factors.trends
            for year in study.years_of(trend.name)
        }
        self.columns = Columns([study.experience_calendar.heading], **self._columns_used(loads))
        self.height = len(self._given) + 3 * len(factors.trends)
        """Each component has its name, its years, their total and a gap."""

    def _columns_used(self, loads: list[Provision]) -> dict[str, Column]:
        used = {step for figures in self._given.values() for step in figures} | {
            "premium",
            "losses",
            "loss_ratio",
        }
        if used & {"events", "on_level"}:
            used.add("restated")
        if loads:
            used |= {"trended", *(load.key for load in loads)}
        every = _OF_AMOUNTS if self.has_amounts else _OF_RATIOS
        if self.has_amounts and LAE not in loads:
            every = every | {"losses": Column("Projected Losses", AMOUNT)}
        return {step: column for step, column in every.items() if step in used}

    def _figures_of(self, trend: ComponentTrend, year: int) -> dict[str, Expression]:
        """A year's figures and factors, each of which stands on another page."""
        context, name = self.context, trend.name
        experience = context.study.experiences[name]
        columns = {
            "earned": experience.premium if self.has_amounts else None,
            "reported": experience.reported,
            "alae": experience.alae,
            "catastrophes": experience.catastrophes,
            "development": experience.development,
        }
        figures = {
            step: experience_cell(context, experience, own, year)
            for step, own in columns.items()
            if own
        }
        figures["loss_trend"] = self.factors.of_losses.figure("factor", name, year)
        if on_level := add_on_level_page(context, context.study.table_named(name)):
            figures["on_level"] = on_level.by_year[year]
        if events := add_event_factors_page(context, name):
            figures["events"] = events.by_year[year]
        if trend.premium and self.factors.of_premium:
            figures["premium_trend"] = self.factors.of_premium.figure("premium_factor", name, year)
        return figures

    def add(self, page: Page, name: str, loads: Mapping[Provision, Expression]) -> None:
        study = self.context.study
        alae = study.experiences[name].alae
        neutral = {
            step: Expression(value)
            for step, value in _CHANGES_NOTHING.items()
            if step in self.columns.figures
        }
        page.group(self.context.name_of(name))
        for year in study.years_of(name):
            steps = self.columns.steps(page.next_row)
            for step, figure in (neutral | self._given[name, year]).items():
                steps.put(step, figure)
            if self.has_amounts:
                work_out_amounts(
                    steps, loads, is_alae_ultimate=bool(alae and says_ultimate(alae.name))
                )
            else:
                work_out_ratio(steps, loads)
            self.years.setdefault(name, []).append(steps)
            page.add(Cell(study.experience_calendar.cell(year)), *self.columns.cells(steps))
        self._add_total(page, name)
        page.gap()

    def _add_total(self, page: Page, name: str) -> None:
        steps = self.totals[name] = self.columns.steps(page.next_row)
        if self.has_amounts:
            for step in (step for step in _TOTALLED if step in self.columns.figures):
                steps.put(step, total(self._run(name, step)))
            steps.put("loss_ratio", ratio(steps.cell("losses"), steps.cell("premium")))
        else:
            of_the_years = total(self._run(name, "loss_ratio"))
            steps.put(
                "loss_ratio",
                na_unless_numbers([of_the_years], of_the_years / len(self.years[name])),
            )
        label = headings.TOTAL if self.has_amounts else "Average"
        page.add(Cell(label, "selected"), *self.columns.cells(steps, "selected"))

    def _run(self, name: str, step: str) -> Expression:
        """A step's cells in all of a component's years."""
        return _run_of([steps.cell(step) for steps in self.years[name]])

    def loss_ratio_with_trend_moved(self, name: str, by: float) -> Expression:
        """The component's loss ratio, if its past and its future trend were both so much higher."""
        years, of_losses = self.context.study.years_of(name), self.factors.of_losses
        steps = [
            (
                of_losses.figure(f"{step}_trend", name, years[0]),
                _run_of([of_losses.figure(f"{step}_years", name, year) for year in years]),
            )
            for step in ("past", "future")
        ]
        if self.has_amounts:
            return with_trend_moved(self._run(name, "losses"), steps, by) / self.totals[name].cell(
                "premium"
            )
        return with_trend_moved(self._run(name, "loss_ratio"), steps, by) / len(years)


def _run_of(cells: list[Expression]) -> Expression:
    """Cells that stand one under another, as a range."""
    return Expression(
        np.array([cell.value for cell in cells], dtype=float),
        f"{cells[0].formula}:{cells[-1].formula.rpartition('!')[2]}",
    )
