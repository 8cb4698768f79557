"""The names of rows that stand in several columns, or in one column with parts under
their wholes.
"""

from collections import Counter
from itertools import groupby, pairwise

from retro_xl.importing.layouts.detecting.outlines import sums_up
from retro_xl.importing.layouts.layout import Role
from retro_xl.spreadsheet.read.grid import Cells, Indented, text_of


def filled_in(rows: list[list[str]], roles: list[Role]) -> list[list[str]]:
    """Each row's names, from its cells.

    A blank repeats the name above it, unless a name before it has just changed.

    Then a blank series has the name before it, and a blank finer name, such as a region's state,
    stays blank.
    """
    filled: list[list[str]] = [[] for _ in rows]
    for index, role in enumerate(roles):
        cells = [row[index] for row in rows]
        starts_a_group = [True, *(names != above for above, names in pairwise(filled))]
        is_finer = index > 0 and role is not Role.COMPONENT and _is_finer(cells, starts_a_group)
        name, before = "", None
        for names, text, is_first in zip(filled, cells, starts_a_group, strict=True):
            if text:
                name = text
            elif role is Role.SERIES and index > 0 and names[-1] != before:
                name = names[-1]
            elif is_finer and is_first:
                name = ""
            before = names[-1] if names else None
            names.append(name)
    return filled


def _is_finer(cells: list[str], starts_a_group: list[bool]) -> bool:
    """True for a column that starts with a blank, or whose names change while those before it stay
    the same.
    """
    changes = (text and above and text != above for above, text in pairwise(cells))
    return not cells[0] or any(
        change and not starts for change, starts in zip(changes, starts_a_group[1:], strict=True)
    )


def under_their_wholes(rows: list[Cells], column: int) -> list[str]:
    """The names in a column. One that comes again under several wholes gets theirs first: 'Dental /
    Patient'.

    Indents show the wholes. With none, the names that come once do, if the rows bear that out.
    """
    cells = [row.get(column) for row in rows]
    names = list(map(text_of, cells))
    counts = Counter(filter(None, names))
    is_repeated = [counts[name] > 1 for name in names]
    depths = [cell.indent if isinstance(cell, Indented) else 0 for cell in cells]
    if len(set(depths)) == 1:
        depths = list(map(int, is_repeated))
        if not any(is_repeated) or not _are_parts_of_wholes(rows, names, is_repeated):
            return names
    path: list[tuple[int, str]] = []
    whole_names = []
    for name, depth, repeats in zip(names, depths, is_repeated, strict=True):
        path = [*((above, whole) for above, whole in path if above < depth), (depth, name)]
        whole_names.append(" / ".join(part for _, part in path) if repeats else name)
    return whole_names


def _are_parts_of_wholes(rows: list[Cells], names: list[str], is_repeated: list[bool]) -> bool:
    """True if each run of repeated names adds up to the row above it, or if the runs are all the
    same two or more.
    """
    runs = [
        list(run)
        for repeats, run in groupby(range(len(rows)), key=is_repeated.__getitem__)
        if repeats
    ]
    if is_repeated[0] or len(runs) < 2:
        return False
    are_alike = len({tuple(names[row] for row in run) for run in runs}) == 1 and len(runs[0]) > 1
    return are_alike or all(sums_up(rows[run[0] - 1], [rows[row] for row in run]) for run in runs)
