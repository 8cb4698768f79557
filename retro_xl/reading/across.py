"""Reads a table whose periods run across a row, with a series to each row under it."""

import re

from retro_xl.errors import Log
from retro_xl.files.grid import Grid, Value, text_of
from retro_xl.reading import vocabulary
from retro_xl.reading.numbers import is_missing
from retro_xl.reading.period_labels import stamp
from retro_xl.reading.table import (
    Entry,
    Hints,
    Label,
    Role,
    Table,
    is_figure,
    label_roles,
    named_component,
    row_text,
    section_names,
)


def read_across(grid: Grid, period_rows: list[int], known: bool, hints: Hints, log: Log) -> Table | None:
    """Each of ``period_rows`` starts a table of its own, under the one before."""
    periods = {
        (row, column): value for row in period_rows for column, value in grid.rows[row].items() if stamp(value, known)
    }
    columns = {row: [column for own, column in periods if own == row] for row in period_rows}
    first = min(column for _, column in periods)
    runs = _runs_of_series(grid, columns, first, log)
    rows = [row for _, _, run in runs for row in run]
    if not rows:
        return None
    top = period_rows[0]
    used = _label_columns(grid, rows, top, {column for _, column in periods})
    headings = {column: text_of(grid.get(top, column) or _upper_heading(grid, top, column)) for column in used}
    roles = label_roles(grid, headings, hints)
    labels = [
        Label(roles.get(column, Role.EITHER if column < first else Role.DOUBTFUL), heading, column)
        for column, heading in headings.items()
    ]
    table = Table(grid, [*labels, Label(Role.SECTION)], periods, name=named_component(grid, top))
    around = (*grid.rows.get(top - 1, {}).values(), *grid.rows[top].values())
    table.period_heading = next((text_of(value) for value in around if value in vocabulary.PERIOD), "")

    names = [""] * len(labels)
    for (period_row, _, run), section in zip(runs, section_names([titles for _, titles, _ in runs]), strict=True):
        _report_strays(grid, period_row, columns[period_row], run, log)
        for row in run:
            cells = grid.rows[row]
            if _is_total([cells.get(label.column) for label in labels if label.role is not Role.DOUBTFUL]):
                continue
            names = [text_of(cells.get(label.column)) or name for label, name in zip(labels, names, strict=True)]
            table.entries += [Entry((*names, section), (period_row, c), row, c) for c in columns[period_row]]
    return table


def _label_columns(grid: Grid, rows: list[int], top: int, periods: set[int]) -> list[int]:
    """Those before the periods, and any later one that has a heading and a name in every row."""
    first, others = min(periods), {column for row in rows for column in grid.rows[row]} - periods

    def holds_names(column: int) -> bool:
        cells = [grid.get(row, column) for row in (top, *rows)]
        return cells[0] not in vocabulary.NOTE and not any(is_missing(cell) or is_figure(cell) for cell in cells)

    return sorted(column for column in others if column < first or holds_names(column))


def _is_total(names: list[Value | None]) -> bool:
    """A series may be called Average. A row that says only that, where the others have more names, is none."""
    given = [name for name in names if name is not None]
    return len(given) == 1 and names[-1] is None and given[0] in vocabulary.TOTAL


def _upper_heading(grid: Grid, row: int, column: int) -> Value | None:
    return grid.get(row - 1, column) if len(grid.rows.get(row - 1, ())) > 1 else None


def _runs_of_series(
    grid: Grid, columns: dict[int, list[int]], first: int, log: Log
) -> list[tuple[int, list[str], list[int]]]:
    """Each unbroken run of series: its row of periods, the text above it, and its rows."""
    runs: list[tuple[int, list[str], list[int]]] = []
    period_row = 0
    titles: list[str] = []
    for row, cells in grid.rows.items():
        if row in columns:
            period_row = row
            titles += [text_of(value) for column, value in cells.items() if column < first][:1]
            continue
        under = [cells[column] for column in columns.get(period_row, ()) if column in cells]
        is_blank_series = not under and period_row and len(cells) > 1 and max(cells) < first
        if is_blank_series or any(is_figure(v) or is_missing(v) or re.match(r"\d", text_of(v)) for v in under):
            if titles or not runs or runs[-1][0] != period_row:
                runs.append((period_row, titles, []))
            runs[-1][2].append(row)
            titles = []
        else:
            titles.append(row_text(cells))
            if sum(map(is_figure, cells.values())) > 1:
                log.warn("This row's figures are under no period, and are not read.", grid.place(row), "such rows")
    return runs


def _report_strays(grid: Grid, period_row: int, columns: list[int], rows: list[int], log: Log) -> None:
    """Figures in a column that is headed by neither a period nor a total."""
    strays = {c for row in rows for c, value in grid.rows[row].items() if c >= columns[0] - 1 and is_figure(value)}
    for column in sorted(strays - set(columns)):
        heading = text_of(grid.get(period_row, column))
        if heading in vocabulary.TOTAL or column < columns[0] and not re.search(r"\d", heading):
            continue
        if column < columns[-1] or not heading or heading[0].isdigit():
            fault = f"'{heading}' is not a period." if heading else "This column has figures but no period."
            log.problem(f"{fault} Head it like the others, or delete it.", grid.place(period_row, column))
        else:
            log.warn(f"'{heading}' is not a period, and its column is not read.", grid.place(period_row, column))
