"""Text whose columns are lined up with spaces, as in a printed report."""

import re
from collections import Counter

from retro_xl.errors import Place, RetroError

_CELL = re.compile(r"(?:^ +)?\S+(?: \S+)*")
"""Words with single spaces between them. The first of a line keeps its indent."""


def aligned_rows(text: str, file: str) -> list[list[str]]:
    """A line with fewer cells than most has each put in the column that it stands under."""
    lines = [list(_CELL.finditer(line.expandtabs())) for line in text.splitlines()]
    counts = Counter(len(cells) for cells in lines if len(cells) > 1)
    width = max(counts, key=lambda count: (counts[count], count), default=0)
    columns = [
        range(min(_span(cell).start for cell in cells), max(cell.end() for cell in cells))
        for cells in zip(*(cells for cells in lines if len(cells) == width), strict=True)
    ]
    rows = []
    for number, cells in enumerate(lines, 1):
        row = [cell[0] for cell in cells]
        if 1 < len(cells) < width:
            if placed := _placed(cells, columns):
                row = placed
            elif any(re.fullmatch(r"[-($]*[\d.,]+%?\)?", cell) for cell in row[1:]):
                fault = "This line has fewer cells than the others, and does not line up with them."
                raise RetroError(f"{fault} Type n/a where a cell is blank.", Place(file, row=number))
        rows.append(row)
    return rows


def _span(cell: re.Match[str]) -> range:
    return range(cell.end() - len(cell[0].lstrip()), cell.end())


def _placed(cells: list[re.Match[str]], columns: list[range]) -> list[str] | None:
    """The line with a blank in each column that it skips, or None unless each cell is under a column of its own."""
    row = [""] * len(columns)
    for cell in cells:
        under = [index for index, column in enumerate(columns) if set(column).intersection(_span(cell))]
        if len(under) != 1 or row[under[0]]:
            return None
        row[under[0]] = cell[0]
    return row
