"""The lower part of the indication: the provisions, which are input cells, and the indicated change
of each premium.
"""

from collections.abc import Sequence
from typing import NamedTuple

from retro_xl.exhibits.indication.years import RATIO, YearRows
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.events_page import FACTOR
from retro_xl.exhibits.workings.selections_page import SelectionsPage
from retro_xl.ratemaking.indication import (
    POINT,
    IndicationRow,
    change_in_loss_costs,
    change_in_rates,
    indicates,
    premium_groups,
)
from retro_xl.spreadsheet.formulas.expressions import Expression, Steps, na_unless_numbers, sum_of
from retro_xl.spreadsheet.page.columns import Column, Columns, figure_cell, input_cell
from retro_xl.spreadsheet.page.page import Cell, Page
from retro_xl.study import headings
from retro_xl.study.provisions import OF_PREMIUM, Provision
from retro_xl.study.settings import RATES
from retro_xl.words import listed

_MOVES = {"indicated": 0.0, "higher": POINT, "lower": -POINT}
"""By how much the loss trend is moved in each column of results."""
_RESULTS = {
    "indicated": Column("Indicated Change", RATIO),
    "higher": Column("Trend a Point Higher", RATIO),
    "lower": Column("Trend a Point Lower", RATIO),
}


class _Row(NamedTuple):
    """That of a component, of several that share one premium, or of all."""

    label: str
    components: Sequence[str]
    steps: Steps
    role: str


class ResultRows:
    def __init__(
        self, context: FilingContext, years: YearRows, loads: list[Provision], first_row: int
    ) -> None:
        """``loads`` are the provisions that go on the losses."""
        self.context, self.years, self.loads, self.first_row = context, years, loads, first_row
        self.is_of_rates = indicates(context.study) == RATES
        self.provisions = [*loads, *(OF_PREMIUM if self.is_of_rates else ())]
        self.groups = premium_groups(context.study, [trend.name for trend in years.factors.trends])
        self.columns = Columns(
            ["Component"],
            **{provision.key: Column(provision.heading) for provision in self.provisions},
            loss_ratio=Column("Loss Ratio", RATIO if years.has_amounts else FACTOR),
            **_RESULTS,
        )
        self.rows: list[_Row] = []
        self._of_component: dict[str, Steps] = {}
        self._of_group: list[Steps] = []
        for group in self.groups:
            self._lay_out(group)
        self._total = (
            self._new_row(headings.TOTAL, list(self._of_component), "selected")
            if self._has_total
            else None
        )

    @property
    def _has_total(self) -> bool:
        """Ratios to several premiums cannot be weighed."""
        return len(self.groups) > 1 and self.years.has_amounts

    def _lay_out(self, group: list[str]) -> None:
        is_all = len(self.groups) == 1
        for name in group:
            self._of_component[name] = self._new_row(
                name, [name], "selected" if is_all and not group[1:] else "figure"
            )
        if not group[1:]:
            self._of_group.append(self._of_component[group[0]])
        elif is_all:
            self._of_group.append(self._new_row(headings.TOTAL, group, "selected"))
        else:
            self._of_group.append(self._new_row(listed(group), group, "figure"))

    def _new_row(self, label: str, components: Sequence[str], role: str) -> Steps:
        self.rows.append(
            _Row(label, components, self.columns.steps(self.first_row + len(self.rows)), role)
        )
        return self.rows[-1].steps

    def put_loads(self, name: str) -> dict[Provision, Expression]:
        """Return their cells, for the component's years to cite."""
        return {
            load: self._put_provision(self._of_component[name], load, name) for load in self.loads
        }

    def _put_provision(self, steps: Steps, provision: Provision, name: str) -> Expression:
        return steps.put(provision.key, self.context.settings.provision_of(provision, name) or 0.0)

    def add(self, page: Page) -> None:
        """Call this once the years are on the page."""
        for name, steps in self._of_component.items():
            steps.put("loss_ratio", self.years.totals[name].cell("loss_ratio"))
        for group, steps in zip(self.groups, self._of_group, strict=True):
            self._put_results(steps, group)
        if self._total is not None:
            self._put_weighted(self._total)
        # A page is as wide as its headings.
        spare = len(self.columns.headings) - len(page.headings[0])
        page.headings = [[*page.headings[0], *[Cell(role="heading")] * spare]]
        page.own_headings_row = page.next_row
        page.group(
            "Provisions and the Indicated Change" if self.provisions else "The Indicated Change"
        )
        page.add(*self.columns.headings)
        assert page.next_row == self.first_row
        for row in self.rows:
            cells = dict(
                zip(self.columns.figures, self.columns.cells(row.steps, row.role), strict=True)
            )
            for key in (
                provision.key for provision in self.provisions if provision.key in row.steps
            ):
                cells[key] = input_cell(row.steps.number(key))._replace(role=row.role)
            page.add(
                Cell(row.label, "label" if row.role == "figure" else row.role), *cells.values()
            )
        page.inputs = self.first_row - 1, 1, page.next_row - 1, len(self.provisions) + 1
        page.gap()
        for note in self._notes():
            page.note(note)

    def _put_results(self, steps: Steps, group: list[str]) -> None:
        """For the components of one premium, whose loss ratios are added."""
        if group[1:]:
            parts = [self._of_component[name].cell("loss_ratio") for name in group]
            steps.put("loss_ratio", na_unless_numbers(parts, sum_of(parts)))
        expenses = [
            self._put_provision(steps, own, group[0])
            for own in OF_PREMIUM
            if own in self.provisions
        ]
        for column, by in _MOVES.items():
            loss_ratio = steps.cell("loss_ratio")
            if by:
                loss_ratio = sum_of(
                    [self.years.loss_ratio_with_trend_moved(name, by) for name in group]
                )
            change = (
                change_in_rates(loss_ratio, *expenses)
                if self.is_of_rates
                else change_in_loss_costs(loss_ratio)
            )
            steps.put(column, na_unless_numbers([steps.cell("loss_ratio")], change))

    def _put_weighted(self, steps: Steps) -> None:
        """Each premium counts once, by its projected amount."""
        premiums = [self.years.totals[group[0]].cell("premium") for group in self.groups]
        for column in ("loss_ratio", *_MOVES):
            figures = [of_group.cell(column) for of_group in self._of_group]
            weighted = sum_of(
                [premium * figure for premium, figure in zip(premiums, figures, strict=True)]
            )
            steps.put(column, na_unless_numbers(figures, weighted / sum_of(premiums)))

    def _notes(self) -> list[str]:
        if self.is_of_rates:
            notes = [
                (
                    "Indicated change = (loss ratio + fixed expense) / (1 - variable expense "
                    "- profit) - 1."
                )
            ]
        else:
            notes = [
                (
                    "The ratios are to expected losses, so the indicated change in loss costs is "
                    "the ratio less 1."
                )
            ]
        for group in (group for group in self.groups if group[1:]):
            notes.append(
                f"{listed(group)} share one premium, which counts once. "
                "Their loss ratios are added."
            )
        if len(self.groups) > 1 and not self._has_total:
            notes.append(
                "There is no total, since each of these has a premium of its own, "
                "which is not given."
            )
        return [
            *notes,
            "A point is added to, or taken from, both the past and the future trend of the losses.",
        ]

    def repeat_on(self, selections: SelectionsPage, page: Page) -> None:
        shown, rows = ("loss_ratio", *_RESULTS), {}
        for label, _, steps, role in self.rows:
            rows[label] = [
                figure_cell(page.cite(steps.cell(key)), self.columns.figures[key].format, role)
                if key in steps
                else Cell(role="figure")
                for key in shown
            ]
        names = [self.columns.figures[key].heading.replace(" Point", "\nPoint") for key in shown]
        selections.add_table(page.listed_as, names, rows)

    def records(self) -> list[IndicationRow]:
        study, found = self.context.study, []
        for label, components, steps, _ in self.rows:
            if len(components) == 1:
                for year, of_year in zip(
                    study.years_of(label), self.years.years[label], strict=True
                ):
                    usual = {"on_level": 1.0} if self.years.has_amounts else {}
                    figures = usual | _recorded(of_year)
                    found.append(
                        IndicationRow(label, study.experience_calendar.cell(year), **figures)
                    )
            found.append(
                IndicationRow(
                    label, headings.TOTAL, **self._amounts_of(components), **_recorded(steps)
                )
            )
        return found

    def _amounts_of(self, components: Sequence[str]) -> dict[str, float]:
        if not self.years.has_amounts:
            return {}
        totals = self.years.totals
        firsts = [group[0] for group in self.groups if group[0] in components] or components
        return {
            "premium": sum(totals[name].number("premium") for name in firsts),
            "losses": sum(totals[name].number("losses") for name in components),
        }


def _recorded(steps: Steps) -> dict[str, float]:
    return {key: steps.number(key) for key in IndicationRow._fields if key in steps}
