"""Lays out a table whose periods run down a column."""

import re
from itertools import count
from typing import NamedTuple

from retro_xl.importing import vocabulary
from retro_xl.importing.layouts.detecting.blocks import Block, find_blocks
from retro_xl.importing.layouts.detecting.columns import ColumnSorter, SheetColumn
from retro_xl.importing.layouts.detecting.context import SheetContext, section_names
from retro_xl.importing.layouts.detecting.nested_names import filled_in
from retro_xl.importing.layouts.detecting.outlines import flattened
from retro_xl.importing.layouts.layout import Entry, Label, PeriodCell, Role, TableLayout
from retro_xl.spreadsheet.read.grid import Cells, Grid, text_of
from retro_xl.words import column_letter

_PIVOT_PREFIX = re.compile(r"^(?:Sum|Average|Max|Min) of (?=\S)")
_FOOTNOTE_MARK = re.compile(r"\s*(?:[*†‡¹²³]+|[(\[]\w[)\]])$")
_MOST_WORDS_IN_A_STATUS = 3


class SeriesHeading(NamedTuple):
    """What stands over a column of figures."""

    group: str
    """The component over a run of columns, if there is one."""
    name: str


Headings = dict[int, SeriesHeading]
"""The headings, by column."""


def lay_out_down(sheet: SheetContext, period_column: int, are_headed: bool) -> TableLayout | None:
    sheet = sheet.with_grid(flattened(sheet, period_column, are_headed))
    grid = sheet.grid
    blocks = find_blocks(sheet, period_column, are_headed)
    if not blocks:
        return None
    sorter = _sorted_columns(sheet, blocks, period_column)
    if not sorter.values:
        return None
    label_columns = [label.column for label in sorter.labels]
    value_columns = [column.number for column in sorter.values]

    headings = [_series_headings(sheet, block, value_columns) for block in blocks]
    corner_names = [_corner_name(block, period_column, label_columns) for block in blocks]
    sections = corner_names if all(corner_names) else _sections(blocks, headings)
    are_separate_tables = (
        len(set(sections)) > 1 and all(sections) and all(block.has_own_headings for block in blocks)
    )
    block_title = Label(Role.COMPONENT if are_separate_tables else Role.SECTION)
    group_heading = Label(Role.SECTION)
    column_heading = Label(Role.HEADING)
    table = TableLayout(
        grid,
        [*sorter.labels, block_title, group_heading, column_heading],
        period_heading=_heading(blocks[0], period_column),
        name=sheet.named_component(min(blocks[0].periods)) or corner_names[0],
        titles=blocks[0].titles,
    )

    names_by_row = _names_by_row(grid, blocks, sorter.labels)
    statuses = _statuses(blocks, sorter.status)
    for block, section, block_headings in zip(blocks, sections, headings, strict=True):
        for row, period_row in block.periods.items():
            period_value = grid.rows[period_row][period_column]
            period = PeriodCell(period_value, row, period_column, statuses[row])
            sheet.ledger.use(row, [period_column, *label_columns])
            row_names = (*names_by_row[row], section)
            for column, heading in block_headings.items():
                table.entries.append(Entry(row_names + heading, period, row, column))
    return table if table.entries else None


def _names_by_row(grid: Grid, blocks: list[Block], labels: list[Label]) -> dict[int, list[str]]:
    rows = [row for block in blocks for row in block.periods]
    texts = [[text_of(grid.get(row, label.column)) for label in labels] for row in rows]
    names = filled_in(texts, [label.role for label in labels])
    return dict(zip(rows, names, strict=True))


def _sorted_columns(sheet: SheetContext, blocks: list[Block], period_column: int) -> ColumnSorter:
    grid = sheet.grid
    period_row_of: dict[int, int] = {}
    cells_by_column: dict[int, Cells] = {}
    for block in blocks:
        period_row_of.update(block.periods)
        # A heading makes a column, even if nothing stands under it.
        for heading_row in block.heading_rows:
            for column in heading_row:
                cells_by_column[column] = {}
    for row in period_row_of:
        for column, value in grid.rows[row].items():
            cells_by_column.setdefault(column, {})[row] = value

    columns = [
        SheetColumn(number, _heading(blocks[0], number), cells, is_left=number < period_column)
        for number, cells in sorted(cells_by_column.items())
        if number != period_column
    ]
    periods = [grid.rows[row][period_column] for row in period_row_of.values()]
    periods_repeat = len(set(periods)) < len(periods)
    sorter = ColumnSorter(sheet, columns, list(period_row_of), periods_repeat)
    sorter.sort()
    return sorter


def _heading(block: Block, column: int, skip: int = 0) -> str:
    """A column's heading, from all its rows but the first ``skip``.

    A pivot table's 'Sum of' is left off.
    """
    lines = [text_of(cells.get(column)) for cells in block.heading_rows[skip:]]
    text = " ".join(filter(None, lines))
    is_pivot = _PIVOT_PREFIX.search(text) and any(
        cell in vocabulary.PIVOT for cell in block.heading_rows[-1].values()
    )
    return _PIVOT_PREFIX.sub("", text) if is_pivot else text


def _statuses(blocks: list[Block], column: SheetColumn | None) -> dict[int, str]:
    """Each row's status, such as Projected: from a column of statuses or notes, or else a title."""
    cells = column.cells if column else {}
    # A column that marks the actuals too may name each run of rows only once.
    carries_down = any(value in vocabulary.ACTUAL for value in cells.values())
    statuses = {}
    status = ""
    for block in blocks:
        nearest_title = block.titles[-1] if block.titles else ""
        status_in_title = nearest_title if nearest_title in vocabulary.STATUS else ""
        for row in block.periods:
            text = text_of(cells.get(row))
            if text or not carries_down:
                status = text
            is_short = 0 < len(status.split()) <= _MOST_WORDS_IN_A_STATUS
            statuses[row] = status if is_short else status_in_title
    return statuses


def _sections(blocks: list[Block], headings: list[Headings]) -> list[str]:
    """Each block's name: its title or, if some block has none, the heading of its one column."""
    titles = []
    for block in blocks:
        lines = [vocabulary.CONTINUED.sub("", line) for line in block.titles]
        titles.append([line for line in lines if line not in vocabulary.STATUS])
    by_title = section_names(titles)
    if all(by_title) or len(blocks) == 1:
        return by_title
    if any(len(block_headings) != 1 for block_headings in headings):
        return by_title
    by_heading = [
        heading.name for block_headings in headings for heading in block_headings.values()
    ]
    return by_heading if len(set(by_heading)) == len(blocks) else by_title


def _corner_name(block: Block, period_column: int, label_columns: list[int]) -> str:
    """The component's name as bureaus print it: in capitals, by the periods' heading."""
    cells = [
        (column, text_of(value)) for row in block.heading_rows for column, value in row.items()
    ]
    if not any(text in vocabulary.PERIOD for _, text in cells):
        return ""
    for column, text in cells:
        is_in_the_corner = column <= period_column and column not in label_columns
        if not is_in_the_corner or not text.isupper():
            continue
        if text in vocabulary.PERIOD or text in vocabulary.PERIOD_PART:
            continue
        # A title may show which of its letters are really capitals.
        return next((line for line in block.titles if line.upper() == text), text.title())
    return ""


def _series_headings(sheet: SheetContext, block: Block, columns: list[int]) -> Headings:
    """For each column of values, the component over it, if any, and its own heading."""
    headed = [column for column in columns if _heading(block, column)]
    if not headed:
        text = "The figures have no headings, so each series is named after its column."
        sheet.log.warn(text, sheet.grid.place())
        return {column: SeriesHeading("", f"Column {column_letter(column)}") for column in columns}
    for column in columns:
        if column not in headed:
            _report_figure_without_heading(sheet, block, column)
    headings = _grouped(block, headed)
    if not headings:
        headings = {column: SeriesHeading("", _heading(block, column)) for column in headed}
    _number_repeated_headings(sheet, headings)
    return headings


def _report_figure_without_heading(sheet: SheetContext, block: Block, column: int) -> None:
    filled_rows = [row for row in block.periods if column in sheet.grid.rows[row]]
    if filled_rows:
        text = (
            "This figure has no heading over it. Head its column; "
            "in a CSV, look for a comma that has split a number in this row."
        )
        sheet.log.problem(text, sheet.grid.place(filled_rows[0], column))


def _number_repeated_headings(sheet: SheetContext, headings: Headings) -> None:
    """A second column headed 'Paid' becomes 'Paid (2)'."""
    seen = set()
    for column, heading in headings.items():
        if heading not in seen:
            seen.add(heading)
            continue
        for number in count(2):
            numbered = SeriesHeading(heading.group, f"{heading.name} ({number})")
            if numbered not in headings.values():
                break
        headings[column] = numbered
        text = (
            f"'{heading.name}' heads another column too, so this one is called '{numbered.name}'."
        )
        sheet.log.warn(text, sheet.grid.place(column=column), "repeated headings")


def _grouped(block: Block, columns: list[int]) -> Headings | None:
    """Components side by side, each named once over its own run of the same series."""
    if len(block.heading_rows) < 2:
        return None
    headings = {}
    group = ""
    for column in columns:
        group = text_of(block.heading_rows[0].get(column)) or group
        headings[column] = SeriesHeading(group, _heading(block, column, skip=1))
    if _names_repeat_under_groups(headings):
        return headings
    without_footnote_marks = {
        column: SeriesHeading(heading.group, _FOOTNOTE_MARK.sub("", heading.name))
        for column, heading in headings.items()
    }
    if _names_repeat_under_groups(without_footnote_marks):
        return without_footnote_marks
    return None


def _names_repeat_under_groups(headings: Headings) -> bool:
    """True if groups and names both repeat, and it takes the two to tell the columns apart."""
    groups = {heading.group for heading in headings.values()}
    names = {heading.name for heading in headings.values()}
    both_repeat = 1 < len(names) < len(headings) and 1 < len(groups) < len(headings)
    pairs_all_differ = len(set(headings.values())) == len(headings)
    return all(groups) and all(names) and both_repeat and pairs_all_differ
