"""Lays out a table whose periods run down a column."""

import re
from collections import Counter

from retro_xl.importing import vocabulary
from retro_xl.importing.layouts.detecting.blocks import Block, find_blocks
from retro_xl.importing.layouts.detecting.columns import Column, ColumnSorter
from retro_xl.importing.layouts.detecting.context import SheetContext, section_names
from retro_xl.importing.layouts.detecting.nested_names import filled_in
from retro_xl.importing.layouts.detecting.outlines import flattened
from retro_xl.importing.layouts.layout import Entry, Label, PeriodCell, Role, TableLayout
from retro_xl.spreadsheet.read.grid import Cells, text_of
from retro_xl.words import column_letter, listed

_PIVOT_PREFIX = re.compile(r"^(?:Sum|Average|Max|Min) of (?=\S)")
_FOOTNOTE_MARK = re.compile(r"\s*(?:[*†‡¹²³]+|[(\[]\w[)\]])$")


def lay_out_down(sheet: SheetContext, period_column: int, are_headed: bool) -> TableLayout | None:
    sheet = sheet.with_grid(flattened(sheet, period_column, are_headed))
    grid, blocks = sheet.grid, find_blocks(sheet, period_column, are_headed)
    if not blocks:
        return None
    sorter = _sorted_columns(sheet, blocks, period_column)
    if not sorter.values:
        return None
    labels, values = sorter.labels, [column.number for column in sorter.values]
    headings = [_series_headings(sheet, block, values) for block in blocks]
    corners = [
        _corner(block, period_column, {label.column for label in labels}) for block in blocks
    ]
    sections = corners if all(corners) else _sections(blocks, headings)
    are_tables = (
        len(set(sections)) > 1 and all(sections) and all(block.has_own_headings for block in blocks)
    )
    table = TableLayout(
        grid,
        # After the columns of labels come the block's title, the heading over a group of columns,
        # and the column's own.
        [
            *labels,
            Label(Role.COMPONENT if are_tables else Role.SECTION),
            Label(Role.SECTION),
            Label(Role.HEADING),
        ],
        period_heading=_heading(blocks[0], period_column),
        name=sheet.named_component(min(blocks[0].periods)) or corners[0],
        titles=blocks[0].titles,
    )
    rows = [row for block in blocks for row in block.periods]
    cells = [[text_of(grid.get(row, label.column)) for label in labels] for row in rows]
    names_of = dict(zip(rows, filled_in(cells, [label.role for label in labels]), strict=True))
    statuses = _statuses(blocks, sorter.status)
    for block, section, series in zip(blocks, sections, headings, strict=True):
        for row, period_row in block.periods.items():
            names = names_of[row]
            period = PeriodCell(
                grid.rows[period_row][period_column], row, period_column, statuses[row]
            )
            sheet.ledger.use(row, [period_column, *(label.column for label in labels)])
            table.entries += [
                Entry((*names, section, *heading), period, row, c) for c, heading in series.items()
            ]
    return table if table.entries else None


def _sorted_columns(sheet: SheetContext, blocks: list[Block], period_column: int) -> ColumnSorter:
    grid = sheet.grid
    period_rows = {row: source for block in blocks for row, source in block.periods.items()}
    cells: dict[int, Cells] = {
        column: {}
        for block in blocks
        for heading_row in block.heading_rows
        for column in heading_row
    }
    for row in period_rows:
        for column, value in grid.rows[row].items():
            cells.setdefault(column, {})[row] = value
    columns = [
        Column(number, _heading(blocks[0], number), in_row, is_left=number < period_column)
        for number, in_row in sorted(cells.items())
        if number != period_column
    ]
    periods = [grid.rows[source][period_column] for source in period_rows.values()]
    sorter = ColumnSorter(
        sheet, columns, list(period_rows), periods_repeat=len(set(periods)) < len(periods)
    )
    sorter.sort()
    return sorter


def _heading(block: Block, column: int, skip: int = 0) -> str:
    """A column's heading, from all its rows but the first ``skip``.

    A pivot table's 'Sum of' is left off.
    """
    text = " ".join(
        filter(None, (text_of(cells.get(column)) for cells in block.heading_rows[skip:]))
    )
    is_pivot = _PIVOT_PREFIX.search(text) and any(
        cell in vocabulary.PIVOT for cell in block.heading_rows[-1].values()
    )
    return _PIVOT_PREFIX.sub("", text) if is_pivot else text


def _statuses(blocks: list[Block], column: Column | None) -> dict[int, str]:
    """What a column of statuses or short notes, or else a title such as Projected, says of each
    row.
    """
    cells = column.cells if column else {}
    # A column that marks the actuals too may name each run of rows only once.
    carries_down = any(value in vocabulary.ACTUAL for value in cells.values())
    found, status = {}, ""
    for block in blocks:
        title = next((line for line in block.titles[-1:] if line in vocabulary.STATUS), "")
        for row in block.periods:
            status = text_of(cells.get(row)) or (status if carries_down else "")
            found[row] = status if 0 < len(status.split()) <= 3 else title
    return found


def _sections(blocks: list[Block], headings: list[dict[int, tuple[str, str]]]) -> list[str]:
    """Each block's name: its title, or the heading of its one column if no block has a title of its
    own.
    """
    titles = [[vocabulary.CONTINUED.sub("", line) for line in block.titles] for block in blocks]
    sections = section_names(
        [[line for line in title if line not in vocabulary.STATUS] for title in titles]
    )
    own_headings = [listed(name for _, name in heading.values()) for heading in headings]
    have_one_column_each = (
        all(len(heading) == 1 for heading in headings) and len(set(own_headings)) == len(blocks) > 1
    )
    return own_headings if have_one_column_each and not all(sections) else sections


def _corner(block: Block, period_column: int, label_columns: set[int]) -> str:
    """The component's name in capitals, over or beside the period's heading, as the bureaus print
    it.
    """
    cells = [
        (column, text_of(value)) for row in block.heading_rows for column, value in row.items()
    ]
    if not any(text in vocabulary.PERIOD for _, text in cells):
        return ""
    for column, text in cells:
        is_name = (
            text.isupper() and text not in vocabulary.PERIOD and text not in vocabulary.PERIOD_PART
        )
        if is_name and column <= period_column and column not in label_columns:
            return next((line for line in block.titles if line.upper() == text), text.title())
    return ""


def _series_headings(
    sheet: SheetContext, block: Block, columns: list[int]
) -> dict[int, tuple[str, str]]:
    """For each column of values, the component over it, if any, and its own heading."""
    grid, log = sheet.grid, sheet.log
    headed = [column for column in columns if _heading(block, column)]
    for column in columns:
        rows = [row for row in block.periods if column in grid.rows[row]]
        if column not in headed and rows and headed:
            log.problem(
                "This figure has no heading over it. Head its column; "
                "in a CSV, look for a comma that has "
                "split a number in this row.",
                grid.place(rows[0], column),
            )
    if not headed:
        log.warn(
            "The figures have no headings, so each series is named after its column.", grid.place()
        )
        return {column: ("", f"Column {column_letter(column)}") for column in columns}
    found = _grouped(block, headed) or {column: ("", _heading(block, column)) for column in headed}
    seen: Counter[tuple[str, str]] = Counter()
    for column, (group, name) in found.items():
        seen[group, name] += 1
        if seen[group, name] > 1:
            names = (f"{name} ({count})" for count in range(2, len(found) + 2))
            found[column] = (
                group,
                next(name for name in names if (group, name) not in found.values()),
            )
            log.warn(
                f"'{name}' heads another column too, so this one is called '{found[column][1]}'.",
                grid.place(column=column),
                "repeated headings",
            )
    return found


def _grouped(block: Block, columns: list[int]) -> dict[int, tuple[str, str]] | None:
    """Components side by side, each named once over its own run of the same series."""
    if len(block.heading_rows) < 2:
        return None
    found, group = {}, ""
    for column in columns:
        group = text_of(block.heading_rows[0].get(column)) or group
        found[column] = group, _heading(block, column, skip=1)
    unmarked = {
        column: (group, _FOOTNOTE_MARK.sub("", name)) for column, (group, name) in found.items()
    }
    return next(filter(_is_a_grid, (found, unmarked)), None)


def _is_a_grid(headings: dict[int, tuple[str, str]]) -> bool:
    groups, names = ({pair[part] for pair in headings.values()} for part in (0, 1))
    both_repeat = 1 < len(names) < len(headings) and 1 < len(groups) < len(headings)
    return (
        all(groups) and all(names) and both_repeat and len(set(headings.values())) == len(headings)
    )
