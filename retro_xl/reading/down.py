"""Reads a table whose periods run down a column: sorts its columns into labels and values."""

import re
from collections import Counter

from retro_xl.errors import Log
from retro_xl.files.grid import Grid, Value, text_of
from retro_xl.model.headings import YEARS_SINCE
from retro_xl.reading import vocabulary
from retro_xl.reading.blocks import Block, find_blocks
from retro_xl.reading.numbers import is_missing, number
from retro_xl.reading.period_labels import stamp
from retro_xl.reading.table import (
    Entry,
    Hints,
    Label,
    Role,
    Table,
    find_column,
    is_figure,
    label_roles,
    named_component,
    section_names,
)
from retro_xl.words import column_letter


def read_down(grid: Grid, period_column: int, known: bool, hints: Hints, log: Log) -> Table | None:
    blocks = find_blocks(grid, period_column, known, log)
    if not blocks:
        return None
    rows = {row: source for block in blocks for row, source in block.periods.items()}
    used = {column for row in rows for column in grid.rows[row]}
    used.update(column for block in blocks for cells in block.heading_rows for column in cells)
    headings = {column: _heading(blocks[0], column) for column in sorted(used)}
    table = Table(grid, [], {}, period_heading=headings.pop(period_column))
    part = _subperiod_column(grid, headings, rows, period_column)
    for row, source in rows.items():
        period = grid.rows[source][period_column]
        table.periods[row, period_column] = _with_part(period, grid.get(row, part), headings[part]) if part else period
    headings.pop(part, None)

    labels, value_columns = _sort_columns(table, headings, list(rows), period_column, hints, log)
    if not value_columns:
        return None
    table.labels = [*labels, Label(Role.SECTION), Label(Role.SECTION), Label(Role.HEADING)]
    corners = [_corner(block, period_column, {label.column for label in labels}) for block in blocks]
    sections = corners if all(corners) else section_names([block.titles for block in blocks])
    table.name = named_component(grid, min(rows)) or corners[0]
    names = [""] * len(labels)
    for block, section in zip(blocks, sections, strict=True):
        series = _series_headings(grid, block, value_columns, log)
        for row in block.periods:
            cells = grid.rows[row]
            names = [text_of(cells.get(label.column)) or name for label, name in zip(labels, names, strict=True)]
            table.entries += [
                Entry((*names, section, *heading), (row, period_column), row, column)
                for column, heading in series.items()
            ]
    return table


def _heading(block: Block, column: int, skip: int = 0) -> str:
    return " ".join(filter(None, (text_of(cells.get(column)) for cells in block.heading_rows[skip:])))


def _corner(block: Block, period_column: int, label_columns: set[int]) -> str:
    """The component's name in capitals, over or beside the period's heading, as the bureaus print it."""
    for cells in block.heading_rows:
        for column, value in cells.items():
            text = text_of(value)
            is_name = text.isupper() and text not in vocabulary.PERIOD and text not in vocabulary.PERIOD_PART
            has_period = any(value in vocabulary.PERIOD for row in block.heading_rows for value in row.values())
            if is_name and has_period and column <= period_column and column not in label_columns:
                return next((line for line in block.titles if line.upper() == text), text.title())
    return ""


def _subperiod_column(grid: Grid, headings: dict[int, str], rows: dict[int, int], period_column: int) -> int:
    """The column of quarters, halves or months that goes with a column of years, or 0."""
    row, source = next(iter(rows.items()))
    year = grid.rows[source][period_column]
    for column, heading in headings.items():
        is_headed = len(heading.split()) <= 2 and any(heading in words for words in vocabulary.SUBPERIOD.values())
        if is_headed and row in grid.rows and stamp(_with_part(year, grid.get(row, column), heading)):
            return column
    return 0


def _with_part(year: Value, part: Value | None, heading: str) -> str:
    letter = next(letter for letter, words in vocabulary.SUBPERIOD.items() if heading in words)
    return f"{text_of(year)} {letter if part is None or text_of(part).isdigit() else ''}{text_of(part)}"


def _sort_columns(
    table: Table, headings: dict[int, str], rows: list[int], period_column: int, hints: Hints, log: Log
) -> tuple[list[Label], list[int]]:
    grid = table.grid
    roles = label_roles(grid, headings, hints)
    flagged = {find_column(grid, headings, name) for name in (hints.component_column, hints.series_column) if name}
    chosen = [find_column(grid, headings, name) for name in hints.value_columns]
    periods_repeat = len(set(table.periods.values())) < len(table.periods)
    labels, values = [], []
    for column, heading in headings.items():
        cells = [value for row in rows if (value := grid.rows[row].get(column)) is not None]
        is_left = column < period_column
        if column in chosen:
            values.append(column)
        elif column in flagged:
            labels.append(Label(roles[column], heading, column))
        elif heading.startswith(YEARS_SINCE) or is_left and (not cells or _counts_rows(heading, cells)):
            continue
        elif heading in vocabulary.VALUATION and any(map(stamp, cells)):
            labels.append(Label(Role.DOUBTFUL, heading, column))
        elif _holds_values(heading, cells, is_left) and not (
            periods_repeat and (is_left or column in roles) and _holds_codes(cells)
        ):
            values += [] if chosen else [column]
        elif heading in vocabulary.NOTE and not (periods_repeat and len(cells) == len(rows)):
            if cells:
                log.warn(f"'{heading}' holds notes, and is not read.", grid.place(column=column))
        else:
            is_sure = is_left and heading not in vocabulary.NOTE and column in grid.rows[rows[0]]
            role = Role.EITHER if is_sure else Role.DOUBTFUL
            labels.append(Label(roles.get(column, role), heading, column))
    return labels, values


def _holds_values(heading: str, cells: list[Value], is_left: bool) -> bool:
    """Mistyped numbers count, so that a column of them is an error rather than a label."""
    present = {value: count for value, count in Counter(cells).items() if not is_missing(value)}
    if not present:
        return heading not in vocabulary.NOTE
    figures = sum(n for value, n in present.items() if is_figure(value) or re.match(r"\W?\d+[.,]\d", text_of(value)))
    is_text = is_left or any(heading in words for words in (vocabulary.NOTE, vocabulary.SERIES, vocabulary.COMPONENT))
    return figures > (sum(present.values()) / 2 if is_text else 0)


def _holds_codes(cells: list[Value]) -> bool:
    texts = [text_of(value) for value in cells]
    return all(map(str.isdigit, texts)) and len(set(texts)) <= len(texts) / 2


def _counts_rows(heading: str, cells: list[Value]) -> bool:
    numbers = [number(value) for value in cells]
    is_headed = not heading or heading in vocabulary.COUNTER
    return is_headed and len(set(numbers)) == len(numbers) and all(n is not None and n.is_integer() for n in numbers)


def _series_headings(grid: Grid, block: Block, columns: list[int], log: Log) -> dict[int, tuple[str, str]]:
    """For each column of values, the component over it, if any, and its own heading."""
    headed = [column for column in columns if _heading(block, column)]
    for column in columns:
        rows = [row for row in block.periods if column in grid.rows[row]]
        if column not in headed and rows and headed:
            log.problem(
                "This figure has no heading over it. Head its column; in a CSV, look for a comma that has "
                "split a number in this row.",
                grid.place(rows[0], column),
            )
    if not headed:
        log.warn("The figures have no headings, so each series is named after its column.", grid.place())
        return {column: ("", f"Column {column_letter(column)}") for column in columns}
    found = _grouped(block, headed) or {column: ("", _heading(block, column)) for column in headed}
    seen: Counter[tuple[str, str]] = Counter()
    for column, (group, name) in found.items():
        seen[group, name] += 1
        if seen[group, name] > 1:
            names = (f"{name} ({count})" for count in range(2, len(found) + 2))
            found[column] = group, next(each for each in names if (group, each) not in found.values())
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
    groups, names = ({pair[part] for pair in found.values()} for part in (0, 1))
    is_grid = all(groups) and all(names) and 1 < len(names) < len(columns) and 1 < len(groups) < len(columns)
    return found if is_grid and len(set(found.values())) == len(columns) else None
