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
from retro_xl.importing.layouts.layout import Entry, Label, PeriodCell, Role, TableLayout, is_figure
from retro_xl.importing.numbers import is_missing
from retro_xl.spreadsheet.read.grid import Cells, Grid, Value, text_of
from retro_xl.study.period_labels import parse_period, period_among_words

_HEAD_IT = "To keep it, head it with a period."


@dataclass
class PeriodRow:
    """The headings of one table's columns of figures."""

    row: int
    periods: dict[int, PeriodCell]
    parts: dict[int, str] = field(default_factory=dict)
    """The quarter or month under each year, where the headings have two rows."""
    groups: dict[int, str] = field(default_factory=dict)
    """What else each heading says, such as the Cost of 2014__Cost, or the Paid over a
    run of years.
    """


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
    grid, top = sheet.grid, rows_of_periods[0]
    period_rows = {row: _period_row(sheet, row, are_headed) for row in rows_of_periods}
    period_columns = {column for stamp in period_rows.values() for column in stamp.periods}
    runs = _runs_of_series(sheet, period_rows, min(period_columns)) if period_columns else []
    if not runs:
        return None
    labels = _labels(sheet, [row for run in runs for row in run.rows], top, period_columns)
    has_parts = any(stamp.parts for stamp in period_rows.values())
    has_groups = any(stamp.groups for stamp in period_rows.values())
    table = TableLayout(
        grid,
        [
            *labels,
            Label(Role.SECTION),
            *[Label(Role.PART)] * has_parts,
            *[Label(Role.HEADING)] * has_groups,
        ],
        period_heading=_period_heading(grid, top),
        runs_down=False,
        name=sheet.named_component(top),
        titles=[row_text(cells) for row, cells in grid.rows.items() if row < top],
    )
    for run in runs:
        _account_for_other_columns(sheet, run, labels)
        run.rows = [row for row in run.rows if not _set_aside_as_summary(sheet, row, labels)]
    names_of = _names_by_row(grid, runs, labels)
    for run, section in zip(runs, section_names([run.titles for run in runs]), strict=True):
        for row in run.rows:
            sheet.ledger.use(row, [label.column for label in labels])
            for column, period in run.heading.periods.items():
                names = [*names_of[row], section]
                if has_parts:
                    names.append(run.heading.parts.get(column, ""))
                if has_groups:
                    names.append(run.heading.groups.get(column, ""))
                table.entries.append(Entry(tuple(names), period, row, column))
    return table if table.entries else None


def _names_by_row(grid: Grid, runs: list[Run], labels: list[Label]) -> dict[int, list[str]]:
    rows = [row for run in runs for row in run.rows]
    cells = [[text_of(grid.get(row, label.column)) for label in labels] for row in rows]
    if len(labels) == 1:
        in_runs = (
            under_their_wholes([grid.rows[row] for row in run.rows], labels[0].column)
            for run in runs
        )
        cells = [[name] for names in in_runs for name in names]
    return (
        dict(zip(rows, filled_in(cells, [label.role for label in labels]), strict=True))
        if rows
        else {}
    )


def second_table_column(grid: Grid, row: int, are_headed: bool) -> int | None:
    """A column of names in the midst of a row's periods starts another table."""
    periods = [
        column for column, value in grid.rows[row].items() if parse_period(value, are_headed)
    ]
    under = next(
        (
            cells
            for number, cells in grid.rows.items()
            if number > row and any(map(is_figure, cells.values()))
        ),
        {},
    )
    for column, value in under.items():
        is_a_name = (
            not is_figure(value)
            and not is_missing(value)
            and not re.search(r"\d[.,]", text_of(value))
        )
        if periods and periods[0] < column < periods[-1] and column not in periods and is_a_name:
            return column
    return None


def _period_row(sheet: SheetContext, row: int, are_headed: bool) -> PeriodRow:
    grid, cells = sheet.grid, sheet.grid.rows[row]
    values = {column: value for column, value in cells.items() if parse_period(value, are_headed)}
    worded = _worded_periods(
        {column: value for column, value in cells.items() if column not in values}, len(values)
    )
    # Before plain periods, a heading with a year in it heads the names.
    values |= {
        column: value for column, value in worded.items() if len(values) < 2 or column > min(values)
    }
    values = dict(sorted(values.items()))
    sheet.ledger.use(row, cells)

    parts = {
        column: text_of(value)
        for column, value in grid.rows.get(row + 1, {}).items()
        if year_part(text_of(value))
    }
    if len(parts) > len(values):
        sheet.ledger.use(row + 1, grid.rows[row + 1])
        values = {
            column: values[start] for column in parts if (start := _last_up_to(values, column))
        }
    else:
        parts = {}
    upper = {
        column: text_of(value)
        for column, value in grid.rows.get(row - 1, {}).items()
        if column in values
    }
    over = {column: upper.get(_last_up_to(upper, column), "") for column in values}
    statuses = over if upper and all(text in vocabulary.STATUS for text in upper.values()) else {}
    found = PeriodRow(
        row,
        {c: PeriodCell(value, row, c, statuses.get(c, "")) for c, value in values.items()},
        parts,
    )

    remarks = {
        c: _words_around_period(v)
        for c, v in values.items()
        if c in worded and not parse_period(v, is_period_cell=True)
    }
    if len(remarks) > len(values) / 2:
        found.groups = remarks
    elif len(set(upper.values())) > 1 and not statuses:
        found.groups = (
            over if len({(values[c], parts.get(c)) for c in values}) < len(values) else {}
        )
    return found


def _worded_periods(cells: Cells, plain_periods: int) -> Cells:
    """Headings such as '2025 all claims'.

    A total or a change is none, unless each year has one: '2014 Total'.
    """
    stamps = {
        column: found for column, value in cells.items() if (found := period_among_words(value))
    }
    remarks = Counter(found.remark for found in stamps.values())

    def is_a_period(column: int) -> bool:
        is_derived = (
            cells[column] in vocabulary.SUMMARY_ROW or cells[column] in vocabulary.COMPARISON
        )
        return not is_derived or (plain_periods < 2 and remarks[stamps[column].remark] > 2)

    return {column: cells[column] for column in stamps if is_a_period(column)}


def _last_up_to(cells: Mapping[int, object], column: int) -> int:
    """The column of the heading that covers this one: a heading is written once, over the first of
    its columns.
    """
    return max((cell for cell in cells if cell <= column), default=0)


def _words_around_period(value: Value) -> str:
    return " ".join(
        re.sub(r"(?i)\d{4}(?:[ _-]?[qhm]\d\d?|[-/]\d{2,4})?|_", " ", text_of(value)).split()
    ).strip(" .,:-")


def _period_heading(grid: Grid, top: int) -> str:
    around = (*grid.rows.get(top - 1, {}).values(), *grid.rows[top].values())
    return next((text_of(value) for value in around if value in vocabulary.PERIOD), "")


def _labels(sheet: SheetContext, rows: list[int], top: int, periods: set[int]) -> list[Label]:
    """The columns before the periods, and any later one that has a heading and a name
    in every row.
    """
    grid, first = sheet.grid, min(periods)

    def holds_names(column: int) -> bool:
        cells = [grid.get(row, column) for row in (top, *rows)]
        return cells[0] not in vocabulary.NOTE and not any(
            is_missing(cell) or is_figure(cell) for cell in cells
        )

    def heading(column: int) -> str:
        has_upper_headings = len(grid.rows.get(top - 1, ())) > 1
        return text_of(
            grid.get(top, column) or (grid.get(top - 1, column) if has_upper_headings else None)
        )

    def is_a_summary(column: int) -> bool:
        return heading(column) in vocabulary.SUMMARY_ROW and any(
            is_figure(grid.get(row, column)) for row in rows
        )

    others = sorted({column for row in rows for column in grid.rows[row]} - periods)
    headings = {
        c: heading(c) for c in others if (c < first and not is_a_summary(c)) or holds_names(c)
    }
    roles = sheet.label_roles(headings)
    for column, text in headings.items():
        if text in vocabulary.VALUATION and all(
            parse_period(grid.get(row, column), is_period_cell=True) for row in rows
        ):
            roles.setdefault(column, Role.VALUATION)
    return [
        Label(roles.get(c, Role.EITHER if c < first else Role.DOUBTFUL), text, c)
        for c, text in headings.items()
    ]


def _runs_of_series(
    sheet: SheetContext, period_rows: dict[int, PeriodRow], first: int
) -> list[Run]:
    runs: list[Run] = []
    heading: PeriodRow | None = None
    titles: list[str] = []
    subtotals = _pivot_subtotals(sheet.grid, period_rows)
    for row, cells in sheet.grid.rows.items():
        names = {column: value for column, value in cells.items() if column < first}
        if row in period_rows:
            heading = period_rows[row]
            titles += [text_of(value) for value in names.values()][:1]
        elif heading and heading.parts and row == heading.row + 1:
            continue
        elif row in subtotals:
            remedy = "To trend it, copy it to a table of its own."
            sheet.ledger.set_row_aside(row, cells, row_text(names), "a subtotal", remedy)
            titles.append(row_text(names))
        elif heading and runs and _stands_apart(sheet.grid, row, heading):
            remedy = "To keep it as a series, delete the blank row above it."
            sheet.ledger.set_row_aside(
                row, cells, row_text(cells), "a lone figure under the table", remedy
            )
        elif heading and _is_series(cells, heading, first):
            if titles or not runs or runs[-1].heading is not heading:
                runs.append(Run(heading, titles))
            runs[-1].rows.append(row)
            titles = []
        else:
            titles.append(row_text(cells))
    return runs


def _stands_apart(grid: Grid, row: int, heading: PeriodRow) -> bool:
    """A single figure after a blank row, such as a credibility or a selection."""
    figures = sum(map(is_figure, grid.rows[row].values()))
    return figures == 1 and len(heading.periods) > 1 and row - 1 not in grid.rows


def _is_series(cells: Cells, heading: PeriodRow, first: int) -> bool:
    """A row with figures under the periods, even mistyped ones; or with two names and no figures
    yet.
    """
    under = [cells[column] for column in heading.periods if column in cells]
    if under and all(value in vocabulary.UNIT for value in under):
        return False
    if not under:
        return len(cells) > 1 and max(cells) < first
    return any(
        is_figure(value) or is_missing(value) or re.match(r"\d", text_of(value)) for value in under
    )


def _pivot_subtotals(grid: Grid, period_rows: dict[int, PeriodRow]) -> set[int]:
    """In a pivot table's compact form, a group's name and its subtotals stand above its rows."""
    top = min(period_rows)
    if not any(value in vocabulary.PIVOT for value in grid.rows[top].values()):
        return set()
    rows = [row for row in grid.rows if row > top]
    found = set()
    for index, row in enumerate(rows):
        below = [grid.rows[below] for below in rows[index + 1 : index + 50]]
        if any(sums_up(grid.rows[row], below[:count]) for count in range(2, len(below) + 1)):
            found.add(row)
    return found


def _set_aside_as_summary(sheet: SheetContext, row: int, labels: list[Label]) -> bool:
    """A series may be called Average.

    A row that says only that, where the others have more names, is none.
    """
    names = [
        text_of(sheet.grid.get(row, label.column))
        for label in labels
        if label.role is not Role.DOUBTFUL
    ]
    given = [name for name in names if name]
    if len(given) != 1 or names[-1] or given[0] not in vocabulary.SUMMARY_ROW:
        return False
    remedy = "To keep it, give it a name in each column of names."
    sheet.ledger.set_row_aside(row, sheet.grid.rows[row], given[0], "a total or an average", remedy)
    return True


def _heading_of_other_column(grid: Grid, heading: PeriodRow, column: int) -> str:
    """It stands beside the periods or their parts.

    After the last period, it may stand in the rows above them.
    """
    rows = [heading.row, heading.row + bool(heading.parts)]
    if column > max(heading.periods):
        rows += [heading.row - 1, heading.row - 2]
    cells = (grid.get(row, column) for row in rows)
    return next(
        (
            text_of(cell)
            for index, cell in enumerate(cells)
            if cell and (index < 2 or not is_figure(cell))
        ),
        "",
    )


def _account_for_other_columns(sheet: SheetContext, run: Run, labels: list[Label]) -> None:
    """Figures under no period are set aside, unless their heading looks like a mistyped one."""
    grid, periods = sheet.grid, list(run.heading.periods)
    with_figures = {
        column for row in run.rows for column, value in grid.rows[row].items() if is_figure(value)
    }
    for column in sorted(with_figures - set(periods)):
        heading = _heading_of_other_column(grid, run.heading, column)
        cells = [(row, column) for row in run.rows if column in grid.rows[row]]
        is_a_mistyped_first = column == periods[0] - 1 and re.search(r"\d", heading)
        if heading in vocabulary.SUMMARY_ROW:
            sheet.ledger.set_aside(cells, heading, "a total or an average", _HEAD_IT)
        elif any(label.column == column for label in labels) and not is_a_mistyped_first:
            continue
        elif heading in vocabulary.COMPARISON:
            sheet.ledger.set_aside(cells, heading, "a comparison of periods", _HEAD_IT)
        elif column < periods[-1] or not heading or heading[0].isdigit():
            fault = (
                f"'{heading}' is not a period."
                if heading
                else "This column has figures but no period."
            )
            sheet.log.problem(
                f"{fault} Head it like the others, or delete it.",
                grid.place(run.heading.row, column),
            )
        else:
            sheet.ledger.set_aside(cells, heading, "a column with no period", _HEAD_IT)
