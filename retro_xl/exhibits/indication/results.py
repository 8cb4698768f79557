"""The lower part of the indication: the provisions' input cells, and each indicated change."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from retro_xl.exhibits.indication.years import YearRows
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.selections_page import SelectionsPage
from retro_xl.ratemaking.indication import IndicationLine, indicates, loads_among, premium_groups
from retro_xl.ratemaking.indication_tables import (
    MOVES,
    change_in_words,
    indicated_changes,
    losses_in_words,
)
from retro_xl.spreadsheet.formulas.expressions import Expression, Steps, na_unless_numbers, sum_of
from retro_xl.spreadsheet.page.columns import figure_cell, input_cell
from retro_xl.spreadsheet.page.page import Cell, Page
from retro_xl.spreadsheet.page.table import Row, Table
from retro_xl.study import headings
from retro_xl.study.provisions import CountsAs, Provision
from retro_xl.study.settings import RATES
from retro_xl.words import listed


@dataclass
class _ResultRow:
    """The result row of a component, of several that share one premium, or of all."""

    label: str
    components: Sequence[str]
    role: str
    number: int
    steps: Steps = field(default_factory=Steps)
    """The row's figures. Empty until the years are on the page."""


class ResultRows:
    """The rows of results. They are numbered first, since the years above them cite the loads."""

    def __init__(
        self, context: FilingContext, years: YearRows, provisions: list[Provision], first_row: int
    ) -> None:
        self.context = context
        self.years = years
        self.provisions = provisions
        self.first_row = first_row
        self.is_of_rates = indicates(context.study) == RATES
        self.groups = premium_groups(context.study, [trend.name for trend in years.factors.trends])
        keys = [provision.key for provision in provisions]
        declared = indicated_changes(provisions, self.is_of_rates, years.has_amounts)
        self.table = Table(declared, [*keys, "loss_ratio", *MOVES], ["Component"])
        self.columns = self.table.columns
        self._result_keys = [key for key in self.columns.figures if key not in keys]

        self.rows: list[_ResultRow] = []
        self._of_component: dict[str, _ResultRow] = {}
        self._of_premium = [self._lay_out(group) for group in self.groups]
        self._total: _ResultRow | None = None
        # Ratios to several premiums cannot be weighed.
        if len(self.groups) > 1 and years.has_amounts:
            self._total = self._new_row(headings.TOTAL, list(self._of_component), "selected")

    def _lay_out(self, group: list[str]) -> _ResultRow:
        """Make the rows of one premium's components, and return the premium's row."""
        is_all = len(self.groups) == 1
        role = "selected" if is_all else "figure"
        if len(group) == 1:
            name = group[0]
            self._of_component[name] = self._new_row(name, group, role)
            return self._of_component[name]
        for name in group:
            self._of_component[name] = self._new_row(name, [name], "figure")
        return self._new_row(headings.TOTAL if is_all else listed(group), group, role)

    def _new_row(self, label: str, components: Sequence[str], role: str) -> _ResultRow:
        row = _ResultRow(label, components, role, self.first_row + len(self.rows))
        self.rows.append(row)
        return row

    def load_cells(self, name: str) -> Row:
        """A component's loads, as its years cite them."""
        number = self._of_component[name].number
        return {
            key: Expression(load.value, self.columns.at(key, number))
            for key, load in self._typed(name, CountsAs.LOAD).items()
        }

    def _typed(self, name: str, *counts_as: CountsAs) -> dict[str, Expression]:
        """A component's provisions of these kinds, by key. One that is not given is 0."""
        settings = self.context.settings
        return {
            provision.key: Expression(settings.provision_of(provision, name) or 0.0)
            for provision in self.provisions
            if provision.counts_as in counts_as
        }

    def add(self, page: Page) -> None:
        """Add the rows of results. Call this once the years are on the page."""
        for row in self._of_premium:
            self._work_out_premium(row)
        if self._total:
            self._total.steps = self.table.work_out(self._weighted(), self._total.number)
        # A page is as wide as its headings.
        spare = len(self.columns.headings) - len(page.headings[0])
        page.headings = [[*page.headings[0], *[Cell(role="heading")] * spare]]
        page.second_headings_row = page.next_row
        page.group(
            "Provisions and the Indicated Change" if self.provisions else "The Indicated Change"
        )
        page.add(*self.columns.headings)
        assert page.next_row == self.first_row
        for row in self.rows:
            page.add(*self._cells(row))
        page.inputs = (self.first_row - 1, 1, page.next_row - 1, len(self.provisions) + 1)
        page.gap()
        for note in self._notes():
            page.note(note)

    def _given_for_component(self, name: str) -> dict[str, Expression]:
        loss_ratio = self.years.totals[name].cell("loss_ratio")
        return self._typed(name, CountsAs.LOAD) | {"loss_ratio": loss_ratio}

    def _work_out_premium(self, row: _ResultRow) -> None:
        """Work out one premium's row, adding the loss ratios of its components."""
        names = row.components
        if len(names) == 1:
            given = self._given_for_component(names[0])
        else:
            ratios = []
            for name in names:
                part = self._of_component[name]
                part.steps = self.table.work_out(self._given_for_component(name), part.number)
                ratios.append(part.steps.cell("loss_ratio"))
            given = {"loss_ratio": na_unless_numbers(ratios, sum_of(ratios))}
        given |= self._typed(names[0], CountsAs.FIXED, CountsAs.VARIABLE)
        for key, by in MOVES.items():
            moved = [self.years.loss_ratio_with_trend_moved(name, by) for name in names]
            given[key] = sum_of(moved)
        row.steps = self.table.work_out(given, row.number)

    def _weighted(self) -> Row:
        """The total's figures. Each premium counts once, by its projected amount."""
        premiums = [self.years.totals[group[0]].cell("premium") for group in self.groups]
        averages = {}
        for key in self._result_keys:
            figures = [row.steps.cell(key) for row in self._of_premium]
            products = [premium * figure for premium, figure in zip(premiums, figures, strict=True)]
            averages[key] = na_unless_numbers(figures, sum_of(products) / sum_of(premiums))
        return averages

    def _cells(self, row: _ResultRow) -> list[Cell]:
        cells = self.columns.cells(row.steps, row.role)
        # The provisions are the first columns.
        for position, provision in enumerate(self.provisions):
            if provision.key in row.steps:
                typed = input_cell(row.steps.number(provision.key))
                cells[position] = typed._replace(role=row.role)
        label = Cell(row.label, "label" if row.role == "figure" else row.role)
        return [label, *cells]

    def _notes(self) -> list[str]:
        notes = []
        if self.is_of_rates:
            notes.append(f"Indicated change = {change_in_words(self.provisions)}.")
        else:
            notes.append(
                "The ratios are to expected losses, "
                "so the indicated change in loss costs is the ratio less 1."
            )
        loads = loads_among(self.provisions)
        if any(load.may_be_blank for load in loads):
            # The Method sheet has only the provisions that every filing has.
            notes.append(f"Projected losses = {losses_in_words(loads)}.")
        for group in self.groups:
            if len(group) > 1:
                notes.append(
                    f"{listed(group)} share one premium, which counts once. "
                    "Their loss ratios are added."
                )
        if len(self.groups) > 1 and not self._total:
            notes.append(
                "There is no total, since each of these has a premium of its own, "
                "which is not given."
            )
        notes.append(
            "A point is added to, or taken from, both the past and the future trend of the losses."
        )
        return notes

    def repeat_on(self, selections: SelectionsPage, page: Page) -> None:
        """Copy the results under the selections, where a reader sees what a change there does."""
        columns = {key: self.columns.figures[key] for key in self._result_keys}
        copies = {}
        for row in self.rows:
            cells = []
            for key, column in columns.items():
                if key in row.steps:
                    cited = page.cite(row.steps.cell(key))
                    cells.append(figure_cell(cited, column.format, row.role))
                else:
                    cells.append(Cell(role="figure"))
            copies[row.label] = cells
        names = [column.heading.replace(" Point", "\nPoint") for column in columns.values()]
        selections.add_table(page.listed_as, names, copies)

    def lines(self) -> list[IndicationLine]:
        """The figures for a CSV: each row of results, after the years of its component."""
        lines = []
        for row in self.rows:
            if len(row.components) == 1:
                lines += self.years.lines(row.label)
            figures = self._amounts_of(row.components) | self.table.record(row.steps)
            lines.append(IndicationLine(row.label, headings.TOTAL, figures))
        return lines

    def _amounts_of(self, components: Sequence[str]) -> dict[str, float]:
        """The components' total premium and losses. A shared premium counts once."""
        if not self.years.has_amounts:
            return {}
        totals = self.years.totals
        first_of_each_premium = [group[0] for group in self.groups if group[0] in components]
        counted = first_of_each_premium or components
        return {
            "premium": sum(totals[name].number("premium") for name in counted),
            "losses": sum(totals[name].number("losses") for name in components),
        }
