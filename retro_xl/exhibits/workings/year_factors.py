"""Pages that bring the experience years to today's level, for changes of rate or for events."""

from collections.abc import Sequence
from typing import NamedTuple

from retro_xl.exhibits.workings.context import FilingContext, once
from retro_xl.exhibits.workings.events_page import (
    add_restating_notes,
    add_todays_row,
    restating_columns,
    sizes_of,
)
from retro_xl.exhibits.workings.input_pages import experience_cell
from retro_xl.ratemaking.factors import FACTOR, rate_changes
from retro_xl.spreadsheet.formulas.expressions import Expression, na_unless_numbers
from retro_xl.spreadsheet.page.columns import Columns, PageColumn, figure_cell
from retro_xl.spreadsheet.page.page import PERCENT, Cell, Page, percent_for
from retro_xl.study.adjustments import Restatement
from retro_xl.study.component import Component
from retro_xl.study.events import Event


class YearFactors(NamedTuple):
    page: Page
    by_year: dict[int, Expression]
    sizes: dict[Event, Expression]
    """Each year's factor and each event's size, as another page cites them."""
    source: str
    """The column of factors, as another page's note names it."""


def add_year_factors(
    context: FilingContext,
    name: str,
    title: str,
    restatement: Restatement,
    sizes: Sequence[Expression],
    of: Component | None,
) -> YearFactors:
    by_year = restatement.calendar
    years = context.study.years_of(of.name) if of else context.study.experience_years
    columns = Columns(
        [by_year.heading],
        **restating_columns(restatement, years),
        factor=PageColumn(title.removesuffix("s"), FACTOR),
    )
    page = context.new_page(name, [title], *columns.numbered_headings, labels=1, of=of)
    size_cells = _add_sizes(page, columns, restatement, sizes)
    has_estimates = any(event.size is None for event in restatement.events)
    factors = {}
    for year in years:
        steps = columns.steps(page.next_row)
        factor = restatement.work_out(steps, year, size_cells)
        if has_estimates:
            # An estimated size may be n/a. The shares do not rest on it.
            for step in columns.figures:
                if not step.startswith("share"):
                    steps.put(step, na_unless_numbers(size_cells, steps[step]))
        page.add(Cell(by_year.cell(year)), *columns.cells(steps))
        factors[year] = page.cite(factor)
    add_todays_row(page, columns, restatement, size_cells)
    add_restating_notes(page, columns, restatement, years)
    cited_sizes = dict(zip(restatement.events, map(page.cite, size_cells), strict=True))
    return YearFactors(page, factors, cited_sizes, f"column {columns.numbers['factor']} of {title}")


def _add_sizes(
    page: Page, columns: Columns, restatement: Restatement, sizes: Sequence[Expression]
) -> list[Expression]:
    """Put each event's size over its shares, and return those cells."""
    cells = []
    for size, event in zip(sizes, restatement.events, strict=True):
        cells.append(figure_cell(size, percent_for(event.size) if event.size else PERCENT))
    row = page.add(Cell("Size"), *cells)
    letters = [columns.letters[f"share_{index}"] for index in range(len(sizes))]
    return [page.cell(f"{letter}$", row) for letter in letters]


@once
def add_on_level_page(context: FilingContext, table: Component) -> YearFactors | None:
    """The page of on-level factors, or None if there is no change of rates.

    Components whose changes and policies are the same share one.
    """
    study = context.study
    changes = rate_changes(study, table.name)
    if changes is None:
        return None

    def is_alike(other: Component) -> bool:
        theirs = rate_changes(study, other.name)
        if theirs is None or theirs.events != changes.events:
            return False
        return theirs.calendar.policy_months == changes.calendar.policy_months

    is_shared = all(map(is_alike, study.shown))
    if is_shared and table is not study.shown[0]:
        return add_on_level_page(context, study.shown[0])
    sizes = sizes_of(context, changes)
    return add_year_factors(
        context, "On-Level", "On-Level Factors", changes, sizes, None if is_shared else table
    )


def on_level_cell(context: FilingContext, name: str, year: int) -> Expression | None:
    """An experience year's on-level factor: the actuary's own, or that of the changes of rate."""
    experience = context.study.experiences[name]
    if experience.on_level:
        return experience_cell(context, experience, experience.on_level, year)
    page = add_on_level_page(context, context.study.table_named(name))
    return page.by_year[year] if page else None
