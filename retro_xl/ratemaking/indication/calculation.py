"""Works an indication out: each component's years, each premium's answer, and their total."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from retro_xl.ratemaking.factors import rate_events
from retro_xl.ratemaking.indication.loss_costs import load_factors, years_of_loss_costs
from retro_xl.ratemaking.indication.results import MOVES, Block, result_blocks
from retro_xl.ratemaking.indication.scope import (
    claims_counted,
    has_amounts,
    has_premium,
    indicates,
    premium_groups,
    typed_provisions,
)
from retro_xl.ratemaking.indication.sources import Sources
from retro_xl.ratemaking.indication.year_figures import YearFigures
from retro_xl.ratemaking.indication.years import YearSteps, over, years_of_amounts, years_of_ratios
from retro_xl.ratemaking.selected import combined
from retro_xl.spreadsheet.formulas.expressions import Expression, Steps, na_unless_numbers, sum_of
from retro_xl.spreadsheet.page.table import Declaration, GivenColumn, Row, Table, WorkedColumn
from retro_xl.study import headings
from retro_xl.study.heading_words import says_ultimate
from retro_xl.study.provisions import (
    CATASTROPHE_LOAD,
    FULL_CREDIBILITY,
    LOADS,
    OF_A_COMPONENT,
    PRIOR_INDICATION,
    PROVISIONS,
    ProvisionColumn,
)
from retro_xl.study.settings import AVERAGE_RATE, LOSS_COSTS
from retro_xl.words import listed

_CATASTROPHES_IN_DOLLARS = ProvisionColumn(CATASTROPHE_LOAD, is_in_dollars=True)
_TOTALLED = ("loss_ratio", "before_credibility", "indicated", "as_proposed", *MOVES)


@dataclass(eq=False)
class ResultRow:
    """The results of a component, of several that share one premium, or of all."""

    label: str
    components: Sequence[str]
    steps: Steps = field(default_factory=Steps)
    given: Row = field(default_factory=dict)
    """For a premium's row, what its rules started from."""


class Addresses(NamedTuple):
    """Where each figure has its cell. A calculation that is on no page needs none."""

    of_year: Callable[[str, int | None, str], str] = lambda name, year, key: key
    """By component, year and key. The year None is the total of the years."""
    of_result: Callable[[ResultRow, str], str] = lambda row, key: key


_ON_NO_PAGE = Addresses()


class Calculation:
    """Creating it settles the rows and columns, so that a page can place them before `work_out`."""

    def __init__(self, sources: Sources) -> None:
        study = sources.study
        names = list(sources.trends)
        self.sources = sources
        self.study = study
        self.method = indicates(study)
        self.losses_key = "pure_premium" if self.method == AVERAGE_RATE else "loss_ratio"
        """The figure that the years lead to."""
        self.typed = typed_provisions(study, names)
        in_use = {column for name in names for column in self.typed[name]}
        self.provisions = sorted(in_use, key=_in_order)
        self.loads = [load for load in LOADS if ProvisionColumn(load) in in_use]
        """Those that are percentages."""

        figures = YearFigures(sources)
        self.year_figures = {
            name: {year: figures.of(name, year) for year in study.years_of(name)} for name in names
        }
        keys = {
            key for years in self.year_figures.values() for row in years.values() for key in row
        }
        self.year_tables = {
            name: Table(
                self._of_years(name, figures.reforms), keys, [study.experience_calendar.heading]
            )
            for name in names
        }
        self.years: dict[str, dict[int, Steps]] = {}
        self.totals: dict[str, Steps] = {}
        """Both are by component."""

        self.rows: list[ResultRow] = []
        self.of_component: dict[str, ResultRow] = {}
        groups = premium_groups(study, names)
        self.of_premium = [self._add_rows(group, is_all=len(groups) == 1) for group in groups]
        self.total: ResultRow | None = None
        # Ratios to several premiums cannot be weighed.
        if len(groups) > 1 and has_premium(study):
            self.total = ResultRow(headings.TOTAL, names)
            self.rows.append(self.total)

        result_keys = self._result_keys(keys)
        self.load_factors = load_factors(self.loads) if self.method == LOSS_COSTS else []
        self.blocks: list[Block] = result_blocks(self.method, result_keys, has_amounts(study))
        self.declared: list[GivenColumn | WorkedColumn] = [
            GivenColumn(column.key, column.heading) for column in self.provisions
        ]
        for block in self.blocks:
            self.declared += block.columns
        self.result_table = Table(self.declared, result_keys)
        self.answer_key = "indicated"
        """The figure that a reader is after."""
        if "indicated" not in self.result_table.columns.figures:
            self.answer_key = "average_rate"

    def _of_years(self, name: str, reforms: Sequence[str]) -> Declaration:
        experience = self.study.experiences[name]
        is_alae_ultimate = experience.alae is not None and says_ultimate(experience.alae.name)
        steps = YearSteps(self.loads, is_alae_ultimate, has_weights=bool(experience.weights))
        if self.method == LOSS_COSTS:
            return years_of_loss_costs(steps, reforms, has_amounts(self.study))
        if has_amounts(self.study):
            return years_of_amounts(steps, has_pure_premium=self.method == AVERAGE_RATE)
        return years_of_ratios(steps)

    def _add_rows(self, group: list[str], is_all: bool) -> ResultRow:
        """Add the rows of one premium's components, and return the premium's row."""
        for name in group:
            self.of_component[name] = ResultRow(name, [name])
            self.rows.append(self.of_component[name])
        if len(group) > 1:
            self.rows.append(ResultRow(headings.TOTAL if is_all else listed(group), group))
        return self.rows[-1]

    def _result_keys(self, year_keys: set[str]) -> set[str]:
        """The keys of the figures that any row of results is to be given."""
        keys = {self.losses_key, *MOVES, *(column.key for column in self.provisions)}
        if {"earned", "exposures"} <= year_keys:
            keys.add("average_premium")
        if _CATASTROPHES_IN_DOLLARS.key in keys:
            keys.add("catastrophes")
        if FULL_CREDIBILITY.key in keys:
            keys.add("claims")
        for name, typed in self.typed.items():
            if ProvisionColumn(PRIOR_INDICATION) in typed:
                keys |= {"last_change", "future_loss_trend", "years_since"}
                if self.sources.trends[name].premium:
                    keys.add("future_premium_trend")
        return keys

    def work_out(self, addresses: Addresses = _ON_NO_PAGE) -> "Calculation":
        for row in self.rows:
            row.steps = Steps(partial(addresses.of_result, row))
        for name in self.of_component:
            self._work_out_component(name, addresses)
        for row in self.of_premium:
            row.given = self._given_for(row)
            self.result_table.fill(row.steps, row.given)
        self.work_out_total()
        return self

    def _work_out_component(self, name: str, addresses: Addresses) -> None:
        steps = self.of_component[name].steps
        loads = {}
        for column, figure in self.typed[name].items():
            if column.provision in OF_A_COMPONENT:
                loads[column.key] = steps.put(column.key, figure)
        for factor in self.load_factors:
            loads[factor.key] = steps.put(factor.key, factor.rule(loads))
        table = self.year_tables[name]
        self.years[name] = {}
        for year, figures in self.year_figures[name].items():
            of_the_year = Steps(partial(addresses.of_year, name, year))
            self.years[name][year] = table.fill(of_the_year, {**figures, **loads})
        of_all_years = Steps(partial(addresses.of_year, name, None))
        self.totals[name] = table.fill_total(of_all_years, list(self.years[name].values()))
        steps.put(self.losses_key, self.totals[name].cell(self.losses_key))

    def _given_for(self, row: ResultRow) -> Row:
        """What a premium's rules start from. The losses of its components are added."""
        names = row.components
        typed = self.typed[names[0]]
        given = {
            column.key: Expression(figure)
            for column, figure in typed.items()
            if len(names) == 1 or column.provision not in OF_A_COMPONENT
        }
        losses = [self.totals[name].cell(self.losses_key) for name in names]
        given[self.losses_key] = _added(losses)
        per_exposure = [self.totals[name] for name in names if "exposures" in self.totals[name]]
        if per_exposure and "premium" in per_exposure[0]:
            totals = per_exposure[0]
            given["average_premium"] = over(totals.cell("premium"), totals.cell("exposures"))
        parts = [self.of_component[name].steps for name in names]
        key = _CATASTROPHES_IN_DOLLARS.key
        catastrophes = [part.cell(key) for part in parts if key in part]
        if catastrophes and per_exposure:
            given["catastrophes"] = sum_of(catastrophes)
        if FULL_CREDIBILITY.key in given:
            counted = claims_counted(self.study, names)
            given["claims"] = _added([self.totals[name].cell("claims") for name in counted])
        if PRIOR_INDICATION.key in given:
            given |= self._of_present_rates(names[0])
            trends = [self.sources.rates(name)[1] for name in names]
            given["future_loss_trend"] = trend_of_parts(trends, losses)
        return given

    def _of_present_rates(self, name: str) -> dict[str, Expression]:
        events = rate_events(self.study, name)
        day = max(event.start.months for event in events)
        sizes = [self.sources.known_size(event) for event in events if event.start.months == day]
        new_rates = self.study.dates_of(name).new_rates
        assert new_rates
        given = {
            "last_change": sizes[0] if len(sizes) == 1 else combined(sizes),
            "years_since": Expression((new_rates.start - day) / 12),
        }
        if premium := self.sources.trends[name].premium:
            _, given["future_premium_trend"] = self.sources.rates(name, premium)
        return given

    def work_out_total(self) -> None:
        """Total what the premiums' rows have so far. Each counts once, by its projected amount."""
        if self.total is None:
            return
        premiums = [self.totals[row.components[0]].cell("premium") for row in self.of_premium]
        for key in _TOTALLED:
            if all(key in row.steps for row in self.of_premium):
                figures = [row.steps.cell(key) for row in self.of_premium]
                self.total.steps.put(key, _weighted_mean(figures, premiums))

    @property
    def whole(self) -> ResultRow | None:
        """The row that stands for all the components, if one does."""
        return self.of_premium[0] if len(self.of_premium) == 1 else self.total

    def premium_of(self, name: str) -> ResultRow:
        """The row of the premium that a component is priced by."""
        return next(row for row in self.of_premium if name in row.components)


def _in_order(column: ProvisionColumn) -> tuple[int, bool]:
    return PROVISIONS.index(column.provision), column.is_in_dollars


def _added(figures: Sequence[Expression]) -> Expression:
    return figures[0] if len(figures) == 1 else na_unless_numbers(figures, sum_of(figures))


def _weighted_mean(figures: Sequence[Expression], weights: Sequence[Expression]) -> Expression:
    products = [weight * figure for weight, figure in zip(weights, figures, strict=True)]
    return na_unless_numbers(figures, sum_of(products) / sum_of(weights))


def trend_of_parts(trends: Sequence[Expression], losses: Sequence[Expression]) -> Expression:
    """The trend of losses that are in parts, each weighed by its projected size.

    >>> trends, losses = [Expression(0.02), Expression(0.06)], [Expression(0.3), Expression(0.1)]
    >>> show(trend_of_parts(trends, losses))
    0.03
    """
    if len(trends) == 1:
        return trends[0]
    return na_unless_numbers(losses, _weighted_mean(trends, losses))
