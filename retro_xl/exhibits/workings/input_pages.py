"""The pages of the tables behind a measure that is worked out, and the formulas that cite them."""

from collections.abc import Mapping, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from retro_xl.exhibits.workings.context import FilingContext, once
from retro_xl.exhibits.workings.development_page import BY_AGE, FACTOR_TO_ULTIMATE, factor_cell
from retro_xl.spreadsheet.formulas.expressions import (
    Expression,
    is_number,
    na_unless,
    or_zero,
    scaled,
)
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.spreadsheet.page.columns import figure_cell, numbered
from retro_xl.spreadsheet.page.legend import (
    as_printed,
    in_one_note,
    rules_note,
    sources_note,
    stand_in,
)
from retro_xl.spreadsheet.page.page import Cell, Figures, Page, figure_with, heading_row
from retro_xl.study import headings
from retro_xl.study.component import Component, Derivation, TableColumn
from retro_xl.study.defaults import LEAST_AMOUNT
from retro_xl.study.derivations import (
    AsGiven,
    Developed,
    ExCatastrophes,
    Mean,
    Ratio,
    Summed,
    at_ultimate,
    column_as_given,
    steps_behind,
)
from retro_xl.study.development import FactorsByAge, factors_by_age, is_developed_by_age
from retro_xl.study.experience import Experience
from retro_xl.study.heading_words import unit_of
from retro_xl.study.measures import MIXED
from retro_xl.study.periods import long_date
from retro_xl.words import column_letter, column_number, listed, plural, runs

FILERS_DATA = "the filer's data"
_MOST_DECIMALS = 6
_WORDS_FOR_STEP = {ExCatastrophes: "Ex-Cat", Developed: "Developed"}


class TablePage(NamedTuple):
    """A page that has a table's series from column B on, or as `_letter_of` has them."""

    page: Page
    heading: str
    """What stands before each series' name in its heading."""
    rows: dict[int, int]
    """By period."""


class CellsIn(NamedTuple):
    """The operands that give a derivation's formula in one period."""

    context: FilingContext
    period: int

    def figure(self, column: TableColumn) -> Expression:
        if isinstance(column.table, FactorsByAge):
            return factor_cell(self.context, column.table, self.period)
        page, _, rows = add_table_page(self.context.whole, column.table)
        value = column.table.values.item(column.table.periods.index(self.period), column.position)
        letter = _letter_of(column)
        return Expression(value, page.ref(f"{letter}{rows[self.period]}"))

    def run(self, column: TableColumn, offsets: Sequence[int]) -> Expression:
        return cells_of(self.context, column, [self.period + offset for offset in offsets])


class InWords:
    """The operands that give a derivation's rule in words."""

    def __init__(self, context: FilingContext, numbers: Mapping[TableColumn, str]) -> None:
        """``numbers`` has the columns that are on the page of the rule."""
        self._context = context
        self._numbers = numbers
        self._names: dict[str, str] = {}

    def rule(self, derivation: Derivation) -> str:
        if isinstance(derivation, Summed):
            periods = plural(self._context.study.given_calendar.unit)
            return f"the sum over the year's {periods} of {self._name(derivation.column)}"
        return as_printed(derivation.worked_out(self), self._names)

    def figure(self, column: TableColumn) -> Expression:
        key = f"operand_{len(self._names)}"
        self._names[key] = self._name(column)
        return stand_in(key)

    def run(self, column: TableColumn, offsets: Sequence[int]) -> Expression:
        raise NotImplementedError("A sum is put in words, and has no formula.")

    def _name(self, column: TableColumn) -> str:
        if column in self._numbers:
            return self._numbers[column]
        source = source_of(self._context, column)
        if source != FILERS_DATA:
            return f"[{source}]"
        if column.table is self._context.study.frequency:
            return "the filer's claim frequency"
        return f"the filer's {column.name}"


def source_of(context: FilingContext, column: TableColumn) -> str:
    """Where a reader finds a column: on a page that works it out, or else by its rule."""
    table = column.table
    if isinstance(table, FactorsByAge):
        return f"{BY_AGE}, at the period's age"
    study = context.study
    is_a_side_table = table is study.frequency or table in study.side_table_figures
    if not table.derivations or (is_a_side_table and not is_developed_by_age(table)):
        return FILERS_DATA
    step = table.derivations[column.position]
    if isinstance(step, AsGiven):
        return source_of(context, step.column)
    if isinstance(step, Summed):
        periods = plural(study.given_calendar.unit)
        return f"{source_of(context, step.column)}, summed over each year's {periods}"
    if isinstance(step, ExCatastrophes | Developed):
        page = add_table_page(context.whole, table).page
        number = column_number(_letter_of(column))
        if number not in page.unprinted_columns:
            return f"column ({number}) of {page.titles[1]}"
    return InWords(context, {}).rule(step)


def _letter_of(column: TableColumn) -> str:
    """Where a series is on its table's page.

    After the ages, each that is developed by age has three columns. The others come last.
    """
    by_age = list(filter(factors_by_age, column.table.columns))
    if not by_age:
        return column_letter(column.position + 2)
    if column in by_age:
        return column_letter(3 * by_age.index(column) + 5)
    others = [other for other in column.table.columns if other not in by_age]
    return column_letter(3 * len(by_age) + 3 + others.index(column))


def reported_figure(cells: CellsIn, reported: Component, series: int) -> Expression:
    """One of a measure's figures before it is restated: as worked out, or else as given."""
    if reported.derivations:
        return reported.derivations[series].worked_out(cells)
    return AsGiven(TableColumn(reported, series)).worked_out(cells)


def cells_of(context: FilingContext, column: TableColumn, periods: Sequence[int]) -> Expression:
    """A column's cells in these periods, as the fewest ranges."""
    page, _, rows = add_table_page(context.whole, column.table)
    letter = _letter_of(column)
    figures = column.by_period()
    ranges = (
        f"{letter}{first}:{letter}{last}"
        for first, last in runs(sorted(rows[period] for period in periods))
    )
    return Expression([figures[period] for period in periods], ",".join(map(page.ref, ranges)))


def experience_cell(
    context: FilingContext, experience: Experience, column: TableColumn, year: int
) -> Expression:
    """A year's figure, in dollars even if headed as thousands. A blank catastrophe is zero."""
    cell = CellsIn(context, experience.periods_in(column)[year]).figure(column)
    unit = unit_of(column.name)
    if column == experience.catastrophes:
        return scaled(or_zero(cell), unit)
    return na_unless(is_number(cell), scaled(cell, unit))


def summary_views(context: FilingContext, of_premium: bool) -> list[FilingContext]:
    """The measures on one summary. Average premium has a separate summary."""
    return [view for view in context.filing.by_measure if view.is_of_premium == of_premium]


def amounts_divided(
    context: FilingContext, table: Component, of_premium: bool
) -> list[TableColumn]:
    """The columns of a table that a summary divides.

    There are none if any of its measures is not such a ratio.
    """
    if not context.settings.measures:
        return []
    used: list[object] = []
    for view in summary_views(context, of_premium):
        for derivation in view.study.adjustments_of(table).reported.derivations:
            if isinstance(derivation, Mean):
                continue  # Its parts are among the series.
            if not isinstance(derivation, Ratio):
                return []
            used += derivation
    return [column for column in table.columns if column in used]


def is_on_the_summary(context: FilingContext, table: Component) -> bool:
    """True if the component's only summary divides its amounts, so they need no other page."""
    if "summary" not in context.settings.exhibits:
        return False
    if table not in context.study.shown or table.derivations:
        return False
    if summary_views(context, of_premium=True):
        return False
    return bool(amounts_divided(context, table, of_premium=False))


@once
def start_summary_page(context: FilingContext, table: Component, of_premium: bool) -> TablePage:
    """The page with its rows numbered but not filled, so that formulas can cite it.

    The excluded periods come last.
    """
    views = summary_views(context, of_premium)
    adjustments = [view.study.adjustments_of(table) for view in views]
    tables = [adjustment.reported for adjustment in adjustments]
    if is_on_the_summary(context, table):
        tables.append(table)
    periods = sorted({period for shown in tables for period in shown.periods})
    titles = [f"Trend in {listed(view.measure.name for view in views)}", context.filer_and_subtitle]
    name = "Premium" if of_premium else "Summary"
    page = context.new_page(name, titles, *numbered([]), labels=1, of=table)
    fitted = [
        period
        for period in periods
        if not all(period in adjustment.excluded for adjustment in adjustments)
    ]
    rows = {period: row for row, period in enumerate(fitted, page.next_row)}
    excluded = [period for period in periods if period not in rows]
    # A gap and a heading stand between the two runs of rows.
    for row, period in enumerate(excluded, page.next_row + len(fitted) + 2):
        rows[period] = row
    return TablePage(page, "", rows)


@once
def add_table_page(context: FilingContext, table: Component) -> TablePage:
    """The page of a component's figures or of the claim frequencies.

    It is made when it is first needed.
    """
    if is_on_the_summary(context, table):
        return start_summary_page(context, table, False)
    study = context.study
    kind = study.side_table_figures.get(table)
    is_a_side_table = table is study.frequency or bool(kind)
    if is_developed_by_age(table):
        return _add_page_by_age(context, table)
    if table.derivations and not is_a_side_table:
        return _add_prepared_page(context, table)
    calendar = study.calendar_of(table)
    heading, sheet, title, component = _names_of(context, table)
    series_headings = [headings.series_heading(heading, series) for series in table.series]
    row = heading_row([calendar.heading], series_headings)
    page = context.new_page(sheet, [title], row, labels=1, of=component)
    # The indication's own page shows the experience.
    page.is_printed = kind != headings.EXPERIENCE
    formats = input_formats(table)
    rows = {}
    for period, values in zip(table.periods, table.values, strict=True):
        figures: Sequence[Cell | Figures]
        if study.settings.measures or not heading:
            figures = input_cells(values, formats)
        else:
            figures = [Figures(values)]
        rows[period] = page.add(Cell(calendar.cell(period)), *figures)
    if study.settings.data_note and table in study.given:
        page.gap()
        page.note(study.settings.data_note)
    return TablePage(page, heading, rows)


class _PageNames(NamedTuple):
    heading: str
    """What stands before each series' name in its heading."""
    sheet: str
    title: str
    component: Component | None
    """The component whose name comes first, in the titles and on the tab."""


def _names_of(context: FilingContext, table: Component) -> _PageNames:
    """What the page of a table is called, if its figures are as they were given."""
    study = context.study
    if table is study.frequency:
        return _PageNames(headings.FREQUENCY, headings.FREQUENCY, "Claim Frequency", None)
    if kind := study.side_table_figures.get(table):
        sheet = kind if kind == headings.EXPERIENCE else "Indexes"
        return _PageNames("", sheet, f"{kind} as Given", table if study.whose(table) else None)
    measure = " ".join(context.settings.measure.split())
    if study.settings.measures or study.extract:
        is_named = measure != MIXED and any(view.measure.is_the_data for view in study.by_measure)
        subject = plural(measure) if is_named else "Data"
        return _PageNames("", "Data", f"{subject} as Given", table)
    measures = plural(measure)
    if study.settings.weights:
        return _PageNames("", measures, f"{measures} as Given", table)
    if not study.measure.before_frequency:
        return _PageNames(measure, measures, f"{measures} as Given", table)
    # The audit of a stored filing gets here when the setting "Measures" is blank and the
    # measure is divided by frequency.
    return _PageNames(measure, measures, f"{measures} Before Dividing by Frequency", table)


def _add_prepared_page(context: FilingContext, table: Component) -> TablePage:
    """The page of the amounts without their catastrophes, or developed, or summed.

    The catastrophes or the factors stand at its right.
    """
    study = context.study
    calendar = context.study.calendar_of(table)
    taken_out = []
    factors = []
    for derivation in table.derivations:
        if isinstance(derivation, ExCatastrophes) and derivation.catastrophes not in taken_out:
            taken_out.append(derivation.catastrophes)
        if isinstance(derivation, Developed) and derivation.factor not in factors:
            factors.append(derivation.factor)
    if taken_out:
        name = "Ex-Cat"
        title = "Losses Less Catastrophes"
    elif factors:
        name = "Developed"
        title = "Developed to Ultimate"
    elif isinstance(table.derivations[0], Mean):
        name = "Average"
        title = "Average of the Series"
    else:
        name = "Sums"
        title = f"Sums for Each {calendar.noun.title()}"
    beside = taken_out + factors
    names = [*map(column_heading, table.columns), *(column.name for column in beside)]
    top_rows = numbered(heading_row([calendar.heading], names))
    page = context.new_page(name, [title], *top_rows, labels=1, of=table)
    formats = input_formats(table)
    formats += [input_formats(column.table)[column.position] for column in beside]
    rows = {}
    for period in table.periods:
        cells = CellsIn(context, period)
        figures = [derivation.worked_out(cells) for derivation in table.derivations]
        figures += [or_zero(cells.figure(column)) for column in taken_out]
        figures += [AsGiven(column).worked_out(cells) for column in factors]
        rows[period] = page.add(Cell(calendar.cell(period)), *map(figure_cell, figures, formats))
    page.gap()
    page.note(_note_on_prepared(context, table, beside))
    page.is_printed = bool(beside) or "summary" not in study.settings.exhibits
    return TablePage(page, "", rows)


def _note_on_prepared(context: FilingContext, table: Component, beside: list[TableColumn]) -> str:
    columns = [*table.columns, *beside]
    numbers = {column: f"({number})" for number, column in enumerate(columns, 2)}
    copied = {column: numbers[column] for column in beside}
    worked = {}
    for column, step in zip(table.columns, table.derivations, strict=True):
        if isinstance(step, AsGiven):
            copied[step.column] = numbers[column]
        else:
            worked[numbers[column]] = step
    sources = {number: source_of(context, column) for column, number in copied.items()}
    in_words = InWords(context, copied)
    return in_one_note(
        sources_note({number: number for number in numbers.values()}, sources),
        rules_note(f"{number} = {in_words.rule(step)}" for number, step in worked.items()),
    )


def _add_page_by_age(context: FilingContext, table: Component) -> TablePage:
    """The page of each period's age, and each amount as reported, its factor and its ultimate."""
    study = context.study
    calendar = study.calendar_of(table)
    by_age: dict[Developed, FactorsByAge] = {}
    others = []
    for column, step in zip(table.columns, table.derivations, strict=True):
        if isinstance(step, Developed) and (factors := factors_by_age(column)):
            by_age[step] = factors
        else:
            others.append(column)
    names = ["Age in Months"]
    for step in by_age:
        names += [column_heading(step.reported), "Factor to Ultimate", "Ultimate"]
    names += map(column_heading, others)
    is_of_experience = table is study.developed_experience.get(table.name)
    assert study.settings.valued_at
    titles = [
        f"{'Experience' if is_of_experience else 'Data'} Developed to Ultimate",
        f"Valued at {long_date(study.settings.valued_at)}",
    ]
    name = "Years by Age" if is_of_experience else "By Age"
    first_other = 3 * len(by_age) + 3
    top_rows = numbered(heading_row([calendar.heading], names), printed=first_other - 1)
    page = context.new_page(name, titles, *top_rows, labels=1, of=table)
    page.unprinted_columns = list(range(first_other, first_other + len(others)))
    page.joined_columns = {number for number in range(4, first_other) if number % 3}
    formats = input_formats(table)
    as_reported = [input_formats(step.reported.table)[step.reported.position] for step in by_age]
    ages = next(iter(by_age.values())).ages
    rows = {}
    for period in table.periods:
        operands = CellsIn(context, period)
        cells = [Cell(ages[period], "figure", format="General")]
        for step, shown in zip(by_age, as_reported, strict=True):
            on_this_page = []
            for column, its_format in ((step.reported, shown), (step.factor, FACTOR_TO_ULTIMATE)):
                figure = AsGiven(column).worked_out(operands)
                cells.append(figure_cell(figure, its_format))
                address = f"{column_letter(len(cells) + 1)}{page.next_row}"
                on_this_page.append(Expression(figure.value, address))
            cells.append(figure_cell(at_ultimate(*on_this_page), shown))
        for column in others:
            figure = table.derivations[column.position].worked_out(operands)
            cells.append(figure_cell(figure, formats[column.position]))
        rows[period] = page.add(Cell(calendar.cell(period)), *cells)
    page.gap()
    page.note(_note_on_ages(context, list(by_age)))
    if is_of_experience and study.experiences[table.name].catastrophes:
        page.note("The indication takes the catastrophes out before it applies these factors.")
    return TablePage(page, "", rows)


def _note_on_ages(context: FilingContext, steps: Sequence[Developed]) -> str:
    sources: dict[str, str] = {}
    rules = []
    for first, step in zip(count(3, 3), steps):
        numbers = {step.reported: f"({first})", step.factor: f"({first + 1})"}
        sources |= {number: source_of(context, column) for column, number in numbers.items()}
        rules.append(f"({first + 2}) = {InWords(context, numbers).rule(step)}")
    given = sources_note({number: number for number in sources}, sources)
    return in_one_note(given, rules_note(rules))


def column_heading(column: TableColumn) -> str:
    """A column's name, marked if catastrophes were taken out or it was developed."""
    done = {type(step) for step in steps_behind(column)}
    steps = [words for step, words in _WORDS_FOR_STEP.items() if step in done]
    return ", ".join([column.name, *steps])


def input_cells(values: Floats, formats: list[str]) -> list[Cell]:
    return [
        Cell(value, "figure", format=shown)
        for value, shown in zip(values.tolist(), formats, strict=True)
    ]


def input_formats(table: Component) -> list[str]:
    """Each column's number format, with the decimals that it holds, up to a few.

    Large amounts show none past the cents, and developed ones no more than were reported.
    """
    formats = []
    for column in table.columns:
        if any(isinstance(step, Developed) for step in steps_behind(column)):
            column = column_as_given(column)
        figures = column.table.values[:, column.position]
        filled = figures[~np.isnan(figures)]
        most = 2 if abs(filled).max(initial=0) >= LEAST_AMOUNT else _MOST_DECIMALS
        formats.append(figure_with(_decimals_held(filled, most)))
    return formats


def _decimals_held(values: Floats, most: int) -> int:
    """The fewest decimals that show these values in full, up to ``most``."""
    noise = 1e-12 * abs(values)
    for places in range(most):
        if (abs(values - values.round(places)) <= noise).all():
            return places
    return most
