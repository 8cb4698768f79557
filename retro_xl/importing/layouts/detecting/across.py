"""Lays out a table whose periods run across a row, with a series to each row under it."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from retro_xl.importing import vocabulary
from retro_xl.importing.layouts.detecting.context import SheetContext, row_text, section_names
from retro_xl.importing.layouts.detecting.nested_names import filled_in, under_their_wholes
from retro_xl.importing.layouts.detecting.outlines import sums_up
from retro_xl.importing.layouts.detecting.year_parts import year_part
from retro_xl.importing.layouts.layout import (
    Entry,
    Label,
    PeriodCell,
    Role,
    TableLayout,
    figure_count,
    has_figures,
    is_figure,
)
from retro_xl.importing.numbers import is_missing
from retro_xl.spreadsheet.read.grid import Cells, Grid, Value, text_of
from retro_xl.study.period_labels import parse_period, period_among_words

_HEAD_IT = "To keep it, head it with a period."
_MOST_ROWS_UNDER_A_SUBTOTAL = 49
_PERIOD_IN_WORDS = re.compile(r"(?i)\d{4}(?:[ _-]?[qhm]\d\d?|[-/]\d{2,4})?|_")
"""A period such as 2014, 2014 Q1 or 2014-15, or an underscore that joins it to other words."""


@dataclass
class PeriodRow:
    """The headings of one table's columns of figures."""

    row: int
    periods: dict[int, PeriodCell]
    parts: dict[int, str] = field(default_factory=dict)
    """The quarter or month under each year, where the headings have two rows."""
    groups: dict[int, str] = field(default_factory=dict)
    """What else each heading says: the Cost of 2014__Cost, or the Paid over a run of years."""


@dataclass
class Run:
    """An unbroken run of series."""

    heading: PeriodRow
    titles: list[str]
    rows: list[int] = field(default_factory=list)


def lay_out_across(
    sheet: SheetContext, rows_of_periods: list[int], are_headed: bool
) -> TableLayout | None:
    """Each of ``rows_of_periods`` starts a table of its own, under the one before."""
    grid = sheet.grid
    top = rows_of_periods[0]
    period_rows = {row: _period_row(sheet, row, are_headed) for row in rows_of_periods}
    period_columns = {column for heading in period_rows.values() for column in heading.periods}
    if not period_columns:
        return None
    runs = _runs_of_series(sheet, period_rows, min(period_columns))
    if not runs:
        return None
    series_rows = [row for run in runs for row in run.rows]
    labels = _labels(sheet, series_rows, top, period_columns)
    table = TableLayout(
        grid,
        [*labels, Label(Role.SECTION)],
        period_heading=_period_heading(grid, top),
        runs_down=False,
        name=sheet.named_component(top),
        titles=[row_text(cells) for row, cells in grid.rows.items() if row < top],
    )
    has_parts = any(heading.parts for heading in period_rows.values())
    if has_parts:
        table.labels.append(Label(Role.PART))
    has_groups = any(heading.groups for heading in period_rows.values())
    if has_groups:
        table.labels.append(Label(Role.HEADING))

    for run in runs:
        _account_for_other_columns(sheet, run, labels)
        _set_summaries_aside(sheet, run, labels)
    names_by_row = _names_by_row(grid, runs, labels)
    sections = section_names([run.titles for run in runs])
    for run, section in zip(runs, sections, strict=True):
        for row in run.rows:
            sheet.ledger.use(row, [label.column for label in labels])
            for column, period in run.heading.periods.items():
                names = [*names_by_row[row], section]
                if has_parts:
                    names.append(run.heading.parts.get(column, ""))
                if has_groups:
                    names.append(run.heading.groups.get(column, ""))
                table.entries.append(Entry(tuple(names), period, row, column))
    return table if table.entries else None


def _names_by_row(grid: Grid, runs: list[Run], labels: list[Label]) -> dict[int, list[str]]:
    rows = [row for run in runs for row in run.rows]
    if not rows:
        return {}
    if len(labels) == 1:
        texts = []
        for run in runs:
            cells = [grid.rows[row] for row in run.rows]
            texts += [[name] for name in under_their_wholes(cells, labels[0].column)]
    else:
        texts = [[text_of(grid.get(row, label.column)) for label in labels] for row in rows]
    names = filled_in(texts, [label.role for label in labels])
    return dict(zip(rows, names, strict=True))


def second_table_column(grid: Grid, row: int, are_headed: bool) -> int | None:
    """The column where a second table starts: one of names among a row's periods. Or None."""
    period_columns = [
        column for column, value in grid.rows[row].items() if parse_period(value, are_headed)
    ]
    if not period_columns:
        return None
    rows_under = (cells for number, cells in grid.rows.items() if number > row)
    first_with_figures: Cells = next(filter(has_figures, rows_under), {})
    for column, value in first_with_figures.items():
        is_in_their_midst = period_columns[0] < column < period_columns[-1]
        if is_in_their_midst and column not in period_columns and _is_a_name(value):
            return column
    return None


def _is_a_name(value: Value) -> bool:
    """True if the cell is a name, and not a figure, even a missing or a mistyped one."""
    return not (is_figure(value) or is_missing(value) or re.search(r"\d[.,]", text_of(value)))


def _period_row(sheet: SheetContext, row: int, are_headed: bool) -> PeriodRow:
    grid = sheet.grid
    cells = grid.rows[row]
    sheet.ledger.use(row, cells)
    plain = {column: value for column, value in cells.items() if parse_period(value, are_headed)}
    other_cells = {column: value for column, value in cells.items() if column not in plain}
    worded = _worded_periods(other_cells, len(plain))
    periods = dict(plain)
    for column, value in worded.items():
        # Before plain periods, a heading with a year in it heads the names.
        if len(plain) < 2 or column > min(plain):
            periods[column] = value
    periods = dict(sorted(periods.items()))

    parts = _parts_in_row(grid, row + 1)
    if len(parts) > len(periods):
        sheet.ledger.use(row + 1, grid.rows[row + 1])
        periods = _spread_over(periods, parts)
    else:
        parts = {}

    row_above = grid.rows.get(row - 1, {})
    upper = {column: text_of(value) for column, value in row_above.items() if column in periods}
    over_each = {column: upper.get(_last_up_to(upper, column), "") for column in periods}
    upper_are_statuses = all(text in vocabulary.STATUS for text in upper.values())
    period_cells = {}
    for column, value in periods.items():
        status = over_each[column] if upper_are_statuses else ""
        period_cells[column] = PeriodCell(value, row, column, status)

    remarks = {
        column: _words_around_period(value)
        for column, value in periods.items()
        if column in worded and not parse_period(value, is_period_cell=True)
    }
    distinct_periods = {(value, parts.get(column)) for column, value in periods.items()}
    periods_repeat = len(distinct_periods) < len(periods)
    if len(remarks) > len(periods) / 2:
        groups = remarks
    elif periods_repeat and len(set(upper.values())) > 1 and not upper_are_statuses:
        groups = over_each
    else:
        groups = {}
    return PeriodRow(row, period_cells, parts, groups)


def _parts_in_row(grid: Grid, row: int) -> dict[int, str]:
    """The quarters, halves or months in a row, by column."""
    texts = {column: text_of(value) for column, value in grid.rows.get(row, {}).items()}
    return {column: text for column, text in texts.items() if year_part(text)}


def _spread_over(years: Cells, parts: dict[int, str]) -> Cells:
    """The year of each column that has a part of a year."""
    spread = {}
    for column in parts:
        year_column = _last_up_to(years, column)
        if year_column:
            spread[column] = years[year_column]
    return spread


def _worded_periods(cells: Cells, plain_periods: int) -> Cells:
    """The headings that have a period among other words, such as '2025 all claims'.

    A total or a change does not count, unless each year has one: '2014 Total'.
    """
    stamps = {}
    for column, value in cells.items():
        if stamp := period_among_words(value):
            stamps[column] = stamp
    remark_counts = Counter(stamp.remark for stamp in stamps.values())

    periods = {}
    for column, stamp in stamps.items():
        heading = cells[column]
        is_derived = heading in vocabulary.SUMMARY_ROW or heading in vocabulary.COMPARISON
        each_year_has_one = plain_periods < 2 and remark_counts[stamp.remark] > 2
        if not is_derived or each_year_has_one:
            periods[column] = heading
    return periods


def _last_up_to(headings: Mapping[int, object], column: int) -> int:
    """The column of the heading that covers this one, or 0.

    A heading is written once, over the first of its columns.
    """
    return max((start for start in headings if start <= column), default=0)


def _words_around_period(value: Value) -> str:
    words = _PERIOD_IN_WORDS.sub(" ", text_of(value)).split()
    return " ".join(words).strip(" .,:-")


def _period_heading(grid: Grid, top: int) -> str:
    around = (*grid.rows.get(top - 1, {}).values(), *grid.rows[top].values())
    return next((text_of(value) for value in around if value in vocabulary.PERIOD), "")


def _labels(sheet: SheetContext, rows: list[int], top: int, periods: set[int]) -> list[Label]:
    """The columns before the periods, and any later one with a heading and a name in every row."""
    grid = sheet.grid
    first_period_column = min(periods)
    has_upper_headings = len(grid.rows.get(top - 1, ())) > 1

    def heading(column: int) -> str:
        cell = grid.get(top, column)
        if not cell:
            cell = grid.get(top - 1, column) if has_upper_headings else None
        return text_of(cell)

    def holds_names(column: int) -> bool:
        if grid.get(top, column) in vocabulary.NOTE:
            return False
        cells = (grid.get(row, column) for row in (top, *rows))
        return not any(is_missing(cell) or is_figure(cell) for cell in cells)

    def is_a_summary(column: int) -> bool:
        if heading(column) not in vocabulary.SUMMARY_ROW:
            return False
        return any(is_figure(grid.get(row, column)) for row in rows)

    def holds_valuations(column: int) -> bool:
        if heading(column) not in vocabulary.VALUATION:
            return False
        return all(parse_period(grid.get(row, column), is_period_cell=True) for row in rows)

    filled_columns = {column for row in rows for column in grid.rows[row]}
    headings = {}
    for column in sorted(filled_columns - periods):
        if (column < first_period_column and not is_a_summary(column)) or holds_names(column):
            headings[column] = heading(column)

    roles = sheet.label_roles(headings)
    labels = []
    for column, text in headings.items():
        if column in roles:
            role = roles[column]
        elif holds_valuations(column):
            role = Role.VALUATION
        elif column < first_period_column:
            role = Role.EITHER
        else:
            role = Role.DOUBTFUL
        labels.append(Label(role, text, column))
    return labels


def _runs_of_series(
    sheet: SheetContext, period_rows: dict[int, PeriodRow], first_period_column: int
) -> list[Run]:
    runs: list[Run] = []
    heading: PeriodRow | None = None
    titles: list[str] = []
    subtotals = _pivot_subtotals(sheet.grid, period_rows)
    for row, cells in sheet.grid.rows.items():
        names = {column: value for column, value in cells.items() if column < first_period_column}
        if row in period_rows:
            heading = period_rows[row]
            if names:
                first_name = next(iter(names.values()))
                titles.append(text_of(first_name))
        elif heading and heading.parts and row == heading.row + 1:
            continue
        elif row in subtotals:
            remedy = "To trend it, copy it to a table of its own."
            sheet.ledger.set_row_aside(row, cells, row_text(names), "a subtotal", remedy)
            titles.append(row_text(names))
        elif heading and runs and _stands_apart(sheet.grid, row, heading):
            remedy = "To keep it as a series, delete the blank row above it."
            reason = "a lone figure under the table"
            sheet.ledger.set_row_aside(row, cells, row_text(cells), reason, remedy)
        elif heading and _is_series(cells, heading, first_period_column):
            if titles or not runs or runs[-1].heading is not heading:
                runs.append(Run(heading, titles))
            runs[-1].rows.append(row)
            titles = []
        else:
            titles.append(row_text(cells))
    return runs


def _stands_apart(grid: Grid, row: int, heading: PeriodRow) -> bool:
    """A single figure after a blank row, such as a credibility or a selection."""
    follows_a_blank_row = row - 1 not in grid.rows
    return follows_a_blank_row and figure_count(grid.rows[row]) == 1 and len(heading.periods) > 1


def _is_series(cells: Cells, heading: PeriodRow, first_period_column: int) -> bool:
    """A row with figures under the periods, even mistyped ones; or with two names and none yet."""
    under = [cells[column] for column in heading.periods if column in cells]
    if not under:
        return len(cells) > 1 and max(cells) < first_period_column
    if all(value in vocabulary.UNIT for value in under):
        return False
    return any(
        is_figure(value) or is_missing(value) or re.match(r"\d", text_of(value)) for value in under
    )


def _pivot_subtotals(grid: Grid, period_rows: dict[int, PeriodRow]) -> set[int]:
    """The rows of a pivot table's subtotals, which its compact form puts above their groups."""
    top = min(period_rows)
    if not any(value in vocabulary.PIVOT for value in grid.rows[top].values()):
        return set()
    rows = [row for row in grid.rows if row > top]
    subtotals = set()
    for index, row in enumerate(rows):
        rows_below = rows[index + 1 : index + 1 + _MOST_ROWS_UNDER_A_SUBTOTAL]
        below = [grid.rows[number] for number in rows_below]
        if any(sums_up(grid.rows[row], below[:count]) for count in range(2, len(below) + 1)):
            subtotals.add(row)
    return subtotals


def _set_summaries_aside(sheet: SheetContext, run: Run, labels: list[Label]) -> None:
    """Set aside the rows of totals and averages.

    A series may be called Average. A row counts as a summary if it says only that, where the others
    have more names.
    """
    name_columns = [label.column for label in labels if label.role is not Role.DOUBTFUL]
    series_rows = []
    for row in run.rows:
        cells = sheet.grid.rows[row]
        names = [text_of(cells.get(column)) for column in name_columns]
        given = [name for name in names if name]
        if len(given) == 1 and not names[-1] and given[0] in vocabulary.SUMMARY_ROW:
            remedy = "To keep it, give it a name in each column of names."
            sheet.ledger.set_row_aside(row, cells, given[0], "a total or an average", remedy)
        else:
            series_rows.append(row)
    run.rows = series_rows


def _heading_of_other_column(grid: Grid, heading: PeriodRow, column: int) -> str:
    """The heading of a column that has no period.

    It is beside the periods or their parts. After the last period, it may be in the rows above
    them.
    """
    cell = grid.get(heading.row, column)
    if not cell and heading.parts:
        cell = grid.get(heading.row + 1, column)
    if cell:
        return text_of(cell)
    if column > max(heading.periods):
        for row in (heading.row - 1, heading.row - 2):
            cell = grid.get(row, column)
            if cell and not is_figure(cell):
                return text_of(cell)
    return ""


def _account_for_other_columns(sheet: SheetContext, run: Run, labels: list[Label]) -> None:
    """Figures under no period are set aside, unless their heading looks like a mistyped one."""
    grid = sheet.grid
    period_columns = list(run.heading.periods)
    label_columns = {label.column for label in labels}
    with_figures: set[int] = set()
    for row in run.rows:
        with_figures.update(column for column, value in grid.rows[row].items() if is_figure(value))

    for column in sorted(with_figures - set(period_columns)):
        heading = _heading_of_other_column(grid, run.heading, column)
        cells = [(row, column) for row in run.rows if column in grid.rows[row]]
        is_a_mistyped_first_period = column == period_columns[0] - 1 and re.search(r"\d", heading)
        if heading in vocabulary.SUMMARY_ROW:
            sheet.ledger.set_aside(cells, heading, "a total or an average", _HEAD_IT)
        elif column in label_columns and not is_a_mistyped_first_period:
            continue
        elif heading in vocabulary.COMPARISON:
            sheet.ledger.set_aside(cells, heading, "a comparison of periods", _HEAD_IT)
        elif column < period_columns[-1] or not heading or heading[0].isdigit():
            if heading:
                fault = f"'{heading}' is not a period."
            else:
                fault = "This column has figures but no period."
            place = grid.place(run.heading.row, column)
            sheet.log.problem(f"{fault} Head it like the others, or delete it.", place)
        else:
            sheet.ledger.set_aside(cells, heading, "a column with no period", _HEAD_IT)
