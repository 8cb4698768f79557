"""Completes the names of rows that span several columns, or list parts under their wholes."""

from collections import Counter
from itertools import groupby, pairwise

from retro_xl.importing.layouts.detecting.outlines import sums_up
from retro_xl.importing.layouts.layout import Role
from retro_xl.spreadsheet.read.grid import Cells, Indented, text_of


def filled_in(rows: list[list[str]], roles: list[Role]) -> list[list[str]]:
    """Each row's names, from its cells.

    A blank repeats the name above it, unless a name before it has just changed. Then a blank series
    has the name before it, and a blank finer name, such as a region's state, stays blank.
    """
    filled: list[list[str]] = [[] for _ in rows]
    for index, role in enumerate(roles):
        cells = [row[index] for row in rows]
        starts_a_group = [True] + [names != above for above, names in pairwise(filled)]
        is_finer = index > 0 and role is not Role.COMPONENT and _is_finer(cells, starts_a_group)
        name = ""
        left_of_row_above = None
        for names, text, is_first_of_group in zip(filled, cells, starts_a_group, strict=True):
            left = names[-1] if names else None
            if text:
                name = text
            elif role is Role.SERIES and left is not None and left != left_of_row_above:
                name = left
            elif is_finer and is_first_of_group:
                name = ""
            names.append(name)
            left_of_row_above = left
    return filled


def _is_finer(cells: list[str], starts_a_group: list[bool]) -> bool:
    """True if a column starts with a blank, or its names change while those before it do not."""
    if not cells[0]:
        return True
    for (above, text), is_first_of_group in zip(pairwise(cells), starts_a_group[1:], strict=True):
        if text and above and text != above and not is_first_of_group:
            return True
    return False


def under_their_wholes(rows: list[Cells], column: int) -> list[str]:
    """The names in a column, with a repeated one prefixed by its group: 'Dental / Patient'.

    Indents show the groups. With no indents, the names that appear once are the groups, if the rows
    bear that out.
    """
    cells = [row.get(column) for row in rows]
    names = list(map(text_of, cells))
    counts = Counter(filter(None, names))
    is_repeated = [counts[name] > 1 for name in names]
    depths = [cell.indent if isinstance(cell, Indented) else 0 for cell in cells]
    if len(set(depths)) == 1:
        if not any(is_repeated) or not _are_parts_of_wholes(rows, names, is_repeated):
            return names
        depths = [1 if repeats else 0 for repeats in is_repeated]

    name_at_depth: dict[int, str] = {}
    full_names = []
    for name, depth, repeats in zip(names, depths, is_repeated, strict=True):
        name_at_depth = {outer: whole for outer, whole in name_at_depth.items() if outer < depth}
        name_at_depth[depth] = name
        full_names.append(" / ".join(name_at_depth.values()) if repeats else name)
    return full_names


def _are_parts_of_wholes(rows: list[Cells], names: list[str], is_repeated: list[bool]) -> bool:
    """True if each run of repeated names adds up to the row above it.

    It is true as well if the runs all have the same names, and two or more of them.
    """
    groups = groupby(range(len(rows)), key=lambda row: is_repeated[row])
    runs = [list(run) for repeats, run in groups if repeats]
    if is_repeated[0] or len(runs) < 2:
        return False
    names_of_runs = {tuple(names[row] for row in run) for run in runs}
    if len(names_of_runs) == 1 and len(runs[0]) > 1:
        return True
    for run in runs:
        whole = rows[run[0] - 1]
        parts = [rows[row] for row in run]
        if not sums_up(whole, parts):
            return False
    return True
