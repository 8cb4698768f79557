"""The upper part of the indication: each component's experience years, and their total."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from retro_xl.analysis.factors import ONE
from retro_xl.analysis.indication import ratio, with_trend_moved, work_out_amounts, work_out_ratio
from retro_xl.analysis.selected import ComponentTrend
from retro_xl.exhibits.factors import Factors
from retro_xl.exhibits.indication.event_factors import add_event_factors_page
from retro_xl.exhibits.shared.context import FilingContext
from retro_xl.exhibits.shared.events_page import FACTOR
from retro_xl.exhibits.shared.input_pages import experience_cell
from retro_xl.exhibits.shared.year_factors import on_level_factor
from retro_xl.model import headings
from retro_xl.model.expressions import Expression, Steps, na_unless_numbers, total
from retro_xl.pages.columns import Column, Columns
from retro_xl.pages.page import Cell, Page, figure_with
from retro_xl.words import listed

AMOUNT, RATIO = figure_with(0), "0.0%"
_OF_AMOUNTS = {
    "earned": Column(headings.EARNED_PREMIUM, AMOUNT),
    "on_level": Column("On-Level Factor", FACTOR),
    "premium_trend": Column("Premium Trend", FACTOR),
    "premium": Column("Projected Premium", AMOUNT),
    "reported": Column(headings.LOSSES, AMOUNT),
    "development": Column(headings.DEVELOPMENT, FACTOR),
    "events": Column("Event Factor", FACTOR),
    "loss_trend": Column("Loss Trend", FACTOR),
    "losses": Column("Projected Losses and LAE", AMOUNT),
    "loss_ratio": Column("Loss Ratio", RATIO),
}
_OF_RATIOS = {
    "reported": Column("Reported Loss Ratio", FACTOR),
    "events": Column("Event Factor", FACTOR),
    "restated": Column("At Today's Level", FACTOR),
    "loss_trend": Column("Loss Trend", FACTOR),
    "premium_trend": Column("Premium Trend", FACTOR),
    "trended": Column("Trended Loss Ratio", FACTOR),
    "lae": Column("LAE Factor", FACTOR),
    "loss_ratio": Column("Projected Loss Ratio", FACTOR),
}


@dataclass
class YearRows:
    context: FilingContext
    factors: Factors
    years: dict[str, list[Steps]] = field(default_factory=dict)
    totals: dict[str, Steps] = field(default_factory=dict)
    """Both are by component."""

    def __post_init__(self) -> None:
        study = self.context.study
        self.are_ratios = study.experiences[self.factors.trends[0].name].loss_ratio is not None
        self.columns = Columns([study.experience_calendar.heading], **(_OF_RATIOS if self.are_ratios else _OF_AMOUNTS))
        self.height = len(self.factors.trends) * (len(study.experience) + 3)
        """Each component has its name, its years, their total and a gap."""

    def add(self, page: Page, trend: ComponentTrend, lae: Expression) -> None:
        study, name = self.context.study, trend.name
        page.group(self.context.name_of(name))
        for year in study.experience:
            steps = self.columns.steps(page.next_row)
            for step, figure in self._given(trend, year).items():
                steps.put(step, figure)
            (work_out_ratio if self.are_ratios else work_out_amounts)(steps, lae)
            self.years.setdefault(name, []).append(steps)
            page.add(Cell(study.experience_calendar.cell(year)), *self.columns.cells(steps))
        steps = self.totals[name] = self.columns.steps(page.next_row)
        if self.are_ratios:
            steps.put("loss_ratio", self._mean(total(self._run(name, "loss_ratio"))))
        else:
            sums = {
                step: steps.put(step, total(self._run(name, step)))
                for step in ("earned", "premium", "reported", "losses")
            }
            steps.put("loss_ratio", ratio(sums["losses"], sums["premium"]))
        page.add(
            Cell("Average" if self.are_ratios else headings.TOTAL, "selected"), *self.columns.cells(steps, "selected")
        )
        page.gap()

    def _given(self, trend: ComponentTrend, year: int) -> dict[str, Expression]:
        """A year's figures and factors, each of which stands on another page."""
        context, name, of_premium = self.context, trend.name, self.factors.of_premium
        experience, events = context.study.experiences[name], add_event_factors_page(context, name)
        columns = {
            "earned": experience.premium,
            "reported": experience.loss_ratio or experience.losses,
            "development": experience.development,
        }
        given = {
            step: experience_cell(context, experience, column, year)
            for step, column in columns.items()
            if column and step in self.columns.figures
        }
        if not self.are_ratios:
            given = {"development": ONE, **given, "on_level": on_level_factor(context, name, year)}
        given |= {
            "events": events.by_year[year] if events else ONE,
            "loss_trend": self.factors.of_losses.figure("factor", name, year),
            "premium_trend": of_premium.figure("premium_factor", name, year) if of_premium and trend.premium else ONE,
        }
        return {step: Expression(1.0) if figure is ONE else figure for step, figure in given.items()}

    def _run(self, name: str, step: str) -> Expression:
        """A step's cells in all of a component's years."""
        return _run_of([steps.cell(step) for steps in self.years[name]])

    def _mean(self, of_the_years: Expression) -> Expression:
        return na_unless_numbers([of_the_years], of_the_years / len(self.context.study.experience))

    def loss_ratio_with_trend_moved(self, name: str, by: float) -> Expression:
        """The component's loss ratio, if its past and its future trend were both so much higher."""
        years, totals, of_losses = self.context.study.experience, self.totals[name], self.factors.of_losses
        steps = [
            (
                of_losses.figure(f"{step}_trend", name, years[0]),
                _run_of([of_losses.figure(f"{step}_years", name, year) for year in years]),
            )
            for step in ("past", "future")
        ]
        moved = with_trend_moved(self._run(name, "loss_ratio" if self.are_ratios else "losses"), steps, by)
        return moved / (len(years) if self.are_ratios else totals.cell("premium"))

    def notes(self) -> Iterator[str]:
        study = self.context.study
        experiences = {name: study.experiences[name] for name in self.years}
        if self.are_ratios:
            yield "The loss ratios are taken to be ultimate and at today's rates. The components' ratios are added."
        elif undeveloped := [name for name, experience in experiences.items() if not experience.development]:
            whose = "" if len(undeveloped) == len(experiences) else f" of {listed(undeveloped)}"
            yield f"No development is given, so the losses{whose} are taken to be ultimate."
        columns = (
            own.loss_ratio or own.losses for name, own in experiences.items() if name not in study.experience_data
        )
        if names := list(dict.fromkeys(column.name for column in columns if column)):
            yield f"The experience is that of the data: {listed(names)}."


def _run_of(cells: list[Expression]) -> Expression:
    """Cells that stand one under another, as a range."""
    return Expression(
        np.array([cell.value for cell in cells], dtype=float),
        f"{cells[0].formula}:{cells[-1].formula.rpartition('!')[2]}",
    )
