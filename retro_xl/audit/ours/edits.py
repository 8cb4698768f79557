"""Finds what was edited in another release's filing.

Its seal shows only that something was. So likely contents are put back until the seal matches.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from difflib import SequenceMatcher
from itertools import combinations, islice, pairwise, product

from retro_xl.audit.findings import AGREES, Findings
from retro_xl.audit.ours.open_filing import OpenFiling
from retro_xl.errors import Place
from retro_xl.spreadsheet.read.grid import Grid
from retro_xl.spreadsheet.read.references import shifted, with_references
from retro_xl.spreadsheet.write import seal
from retro_xl.spreadsheet.write.seal import Contents
from retro_xl.words import column_letter, listed

_MOST_PAIRS = 400
_MOST_NAMED = 5


def report_edits(
    filing: OpenFiling,
    grids: Mapping[str, Grid],
    today: Mapping[str, Grid],
    unsealed: Collection[str],
    findings: Findings,
) -> None:
    """Report what differs from the seal, except on the ``unsealed`` sheets."""
    file = filing.file
    whole = filing.seal.get(seal.CELLS)
    if whole is None:
        findings.unread(Place(file.file), "Its seal is gone, so its words cannot be checked.")
        return
    digests = {sheet: seal.sheet_digest(grid) for sheet, grid in grids.items()}
    own = {sheet: digest for sheet, digest in filing.digests.items() if sheet in grids}

    def is_as_built(restored: dict[str, str]) -> bool:
        if restored.keys() <= own.keys():
            return restored.items() <= own.items()
        return seal.whole_digest(digests | own | restored) == whole

    edited = [[sheet] for sheet in own if own[sheet] != digests[sheet] and sheet not in unsealed]
    if seal.whole_digest(digests | own) != whole:
        edited.append([sheet for sheet in grids if sheet not in own])
    for sheets in edited:
        if _report_restored(sheets, grids, today, is_as_built, findings):
            continue
        text = "This has been edited since it was built, and its seal cannot tell where."
        tables = [grids[sheet] for sheet in sheets if sheet in today]
        odd = [cell for kind in (float, str) for cell in _odd_cells(tables, today, kind)]
        if odd and findings.status == AGREES:
            text += f" Look first at these, which are unlike today's: {listed(odd)}."
        findings.alteration(Place(file.file, sheets[0] if len(sheets) == 1 else ""), text)


def _report_restored(
    sheets: list[str],
    grids: Mapping[str, Grid],
    today: Mapping[str, Grid],
    is_as_built: Callable[[dict[str, str]], bool],
    findings: Findings,
) -> bool:
    """Report the cells whose former contents make the seal match, if any can be found."""
    contents = {sheet: seal.contents_of(grid) for sheet, grid in grids.items()}
    for trial in _trials(sheets, grids, today, contents):
        restored = {sheet: _digest_with(former, contents[sheet]) for sheet, former in trial.items()}
        if not is_as_built(restored):
            continue
        for sheet, former in trial.items():
            for cell, was in former.items():
                then = f"'{was}'" if was else "empty"
                text = f"This is '{contents[sheet][cell]}', and was built {then}."
                findings.alteration(grids[sheet].place(*cell), text)
        return True
    return False


def _digest_with(former: Contents, contents: Contents) -> str:
    restored = contents | former
    for cell in (cell for cell in former if not former[cell]):
        del restored[cell]
    return seal.contents_digest(restored)


def _trials(
    sheets: list[str],
    grids: Mapping[str, Grid],
    today: Mapping[str, Grid],
    contents: Mapping[str, Contents],
) -> Iterator[dict[str, Contents]]:
    """By sheet, what to put back: one cell, a row's blanks, or two headings or titles swapped."""
    words = defaultdict[tuple[int, int], set[str]](set)
    for on_sheet in contents.values():
        for cell, content in on_sheet.items():
            words[cell].update([content] if content[:1].isalpha() else [])
    for sheet in sheets:
        now = contents[sheet]
        for cell, was in _likely(grids[sheet], today.get(sheet, Grid("")), words):
            if was != now[cell]:
                yield {sheet: {cell: was}}
        for row, cells in grids[sheet].rows.items():
            yield {sheet: {(row, column): "" for column in cells}}
        for one, other in pairwise(cell for cell in now if now[cell] in words[cell]):
            yield {sheet: {one: now[other], other: now[one]}}
    titles = [(sheet, *first) for sheet in sheets for first in islice(contents[sheet].items(), 1)]
    for (sheet, cell, title), (other_sheet, other_cell, other_title) in combinations(titles, 2):
        yield {sheet: {cell: other_title}, other_sheet: {other_cell: title}}


def _likely(
    grid: Grid, today: Grid, words: Mapping[tuple[int, int], set[str]]
) -> Iterator[tuple[tuple[int, int], str]]:
    """What a cell may have held: what today's page has thereabouts, what another sheet has in that
    cell, a neighbour's formula, or nothing.
    """
    cells = [(row, column) for row in grid.rows for column in grid.rows[row]]
    then, now = (
        [seal.constant_content(value) for row in each.rows.values() for value in row.values()]
        for each in (grid, today)
    )
    for _, start, stop, first, last in SequenceMatcher(None, then, now, False).get_opcodes():
        if then[start:stop] != now[first:last] and (stop - start) * (last - first) <= _MOST_PAIRS:
            yield from product(cells[start:stop], now[first:last])
    for row, column in cells:
        if not grid.formula_in(row, column):
            yield from product([(row, column)], ["", *words[row, column]])
        for down, across in ((0, 1), (0, -1), (1, 0), (-1, 0)):
            if formula := grid.formula_in(row - down, column - across):
                yield (row, column), seal.formula_content(shifted(formula, down, across))


def _odd_cells(grids: list[Grid], today: Mapping[str, Grid], kind: type) -> list[str]:
    """A few of the words or figures that today's pages have otherwise, the rarest first."""
    ways = {way for grid in today.values() for _, way in _ways(grid, kind)}
    odd = defaultdict[str, list[Place]](list)
    for place, way in (each for grid in grids for each in _ways(grid, kind)):
        if way not in ways and way not in ("0", "1"):
            odd[way].append(place)
    rarest = [places[0] for places in sorted(odd.values(), key=len)[:_MOST_NAMED]]
    return [f"'{place.sheet}'!{column_letter(place.column)}{place.row}" for place in rarest]


def _ways(grid: Grid, kind: type) -> Iterator[tuple[Place, str]]:
    """Each cell's formula less its references, or else what it holds."""
    for place, value in (cell for cell in grid.cells() if isinstance(cell[1], kind)):
        formula = grid.formula_in(place.row, place.column)
        yield place, with_references(formula, lambda _: "_") or seal.constant_content(value)
